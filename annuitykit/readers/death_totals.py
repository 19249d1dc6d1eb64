"""Accounting for every death in a file: those that have no exposure, and the totals that were read.

A death that is dropped lowers mortality, and one that is pooled without its years lived raises it.
Each function takes a frame of records that has deaths and exposures.
"""

import numpy as np
import pandas as pd

from .ages import NEGLIGIBLE_AGE, OLD_AGE
from .insisting import Insist, stop_unless_insisted
from .records import NO_YEAR
from .sheet import Sheet

_A_HANDFUL = 5  # of deaths in one year
_SMALL_SHARE, _NEGLIGIBLE_SHARE = 0.05, 0.001  # of a year's deaths


def by_year_and_age(frame: pd.DataFrame) -> pd.DataFrame:
    """Add up the causes. The column `is_blank` says whether any cause lacks its figure."""
    groups = frame.assign(is_blank=frame.deaths.isna()).groupby(["year", "low"], as_index=False)
    return groups.agg(
        row=("row", "first"),
        top=("top", "first"),
        deaths=("deaths", "sum"),
        exposure=("exposure", "first"),
        is_blank=("is_blank", "any"),
    )


def unmatched_deaths(cells: pd.DataFrame) -> pd.DataFrame:
    """Return those of the `cells`, from `by_year_and_age`, whose deaths can give no rate.

    A year is excused if they are a handful beside an exposure that may have been rounded to 0, or
    too few and too old to move a value.
    """
    unmatched = cells[(cells.deaths > 0) & (~(cells.exposure > 0) | cells.is_blank)]
    by_year = unmatched.groupby("year")
    count = by_year.deaths.transform("sum")
    youngest = by_year.low.transform("min")
    share = count / unmatched.year.map(cells.groupby("year").deaths.sum())
    is_marginal = (youngest >= OLD_AGE) | (share < _SMALL_SHARE)
    is_rounded = (count <= _A_HANDFUL) & is_marginal & (unmatched.exposure == 0)
    is_negligible = (youngest >= NEGLIGIBLE_AGE) & (
        (count <= _A_HANDFUL) | (share < _NEGLIGIBLE_SHARE)
    )
    return unmatched[~(is_rounded | is_negligible)]


def describe_unmatched(unmatched: pd.DataFrame) -> str:
    """Say how many deaths can give no rate, at which ages, and why."""
    youngest, oldest = unmatched.low.min(), unmatched.low.max()
    if np.isinf(unmatched.top).any():
        ages = f"{youngest:g} and over"
    else:
        ages = f"age {youngest:g}" if youngest == oldest else f"ages {youngest:g} to {oldest:g}"
    has_exposure = (unmatched.exposure > 0).all()
    fault = "stand beside a blank for another cause" if has_exposure else "have no population"
    return f"{_count(unmatched.deaths.sum())} deaths at {ages}{_in_years(unmatched)} {fault}"


def without_unmatched_old_ages(sheet: Sheet, frame: pd.DataFrame, insist: Insist) -> pd.DataFrame:
    """Stop at deaths that have no exposure. If the user insists, end each year's table below them.

    Deaths before a year's first exposure do no harm, since its table starts after them. Those
    between two exposures, below old age, are a gap, which `table_builder` refuses.
    """
    cells = by_year_and_age(frame)
    filled_ages = cells[(cells.exposure > 0) & ~cells.is_blank].groupby("year").low
    is_in_table = cells.low >= cells.year.map(filled_ages.min())
    unmatched = unmatched_deaths(cells[is_in_table])
    is_gap = unmatched.low < unmatched.year.map(filled_ages.max()).clip(upper=OLD_AGE)
    if unmatched.empty or is_gap.any():
        return frame
    stop_unless_insisted(
        sheet,
        insist,
        "deaths left out",
        f"{describe_unmatched(unmatched)}. Without them the last rate below "
        f"{unmatched.low.min():g} holds at all older ages, so that people live too long.",
        "Fill in the figures, or give the deaths and the population of those ages as one open "
        "group, as CDC WONDER does in its ten-year groups.",
        unmatched.row.iloc[0],
    )
    first_unmatched = frame.year.map(unmatched.groupby("year").low.min())
    return frame[~(frame.low >= first_unmatched)]


def note_totals(sheet: Sheet, frame: pd.DataFrame, deaths_used: float) -> None:
    """Note the totals in the file, for the user to check, and any deaths that were not used."""
    cells = by_year_and_age(frame)
    oldest = cells.loc[cells.low.idxmax()]
    last_age = (
        f"{oldest.low:g}+" if oldest.top == np.inf else f"{np.fmax(oldest.low, oldest.top):g}"
    )
    note = f"{sheet.name}: read {_totals(cells)}, at ages {cells.low.min():g} to {last_age}"
    note += f"{_in_years(cells)}."
    if cells.year.nunique() > 1:
        last_year = cells.year.max()
        note += f" In {last_year} alone: {_totals(cells[cells.year == last_year])}."
    sheet.notes.append(note)

    total = cells.deaths.sum()
    left_out = total - deaths_used
    if left_out > 1e-9 * total:  # more than rounding error
        note = f"{_count(left_out)} of those deaths can give no rate, and were not used."
        if left_out > _NEGLIGIBLE_SHARE * total:
            sheet.assume(note)
        else:
            sheet.notes.append(f"{sheet.name}: {note}")


def _totals(cells: pd.DataFrame) -> str:
    return f"{_count(cells.deaths.sum())} deaths and {_count(cells.exposure.sum())} years lived"


def _count(number: float) -> str:
    """Write a count in whole numbers; or to three figures, if it is small and may be a fraction."""
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _in_years(cells: pd.DataFrame) -> str:
    first, last = cells.year.min(), cells.year.max()
    if last == NO_YEAR:
        return ""
    return f" in {first}" if first == last else f" in {first} to {last}"
