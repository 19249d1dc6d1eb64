"""Joining the select rates of a Society of Actuaries file to its ultimate table.

Select rates depend on the age at entry and on the years since. `soa` finds them, and they are used
only if `read_mortality` is given `select=True`. A `sheet` is passed here only to name the file.
"""

import re

import numpy as np
from numpy.typing import NDArray

from .._types import Array
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import AdjustedMortality
from ..inputs.notes import Assumption, with_notes
from .sheet import DataError, Sheet
from .soa_tables import SoaTable, parse_points, require_probabilities

_LONGEST_SELECT_PERIOD = 120  # years


def join_select_rates(
    sheet: Sheet, select_tables: list[SoaTable], ultimate: LifeTable
) -> AdjustedMortality:
    """Return the select-and-ultimate mortality, for the ages at entry whose rows are complete.

    It keeps the notes of `ultimate`, except the one that says that the select rates were not used.
    """
    if len(select_tables) > 1:
        raise DataError(
            f"{sheet.name} has {len(select_tables)} tables of select rates. "
            "Give those that you need to LifeTable.with_select."
        )
    ages, q = _select_rates(sheet, select_tables[0])
    period = q.shape[1]
    notes = [note for note in ultimate.notes if "and not the select rates" not in note]
    if _is_by_attained_age(select_tables[0]):
        notes.append("The select rates are listed by the age reached, as q[x-t]+t.")
        q = _by_age_at_entry(q)

    is_complete = _complete_rows(ages, q, ultimate)
    if not is_complete.any() or (np.diff(ages[is_complete]) > 1).any():
        raise DataError(
            f"{sheet.name} has gaps in its select rates, or lists them for groups of ages. "
            "Give the rates that you need to LifeTable.with_select."
        )
    ages = ages[is_complete]
    q = q[is_complete]
    notes.append(
        f"Used {period} years of select rates, for entry at {ages[0]:g} to {ages[-1]:g}, "
        "and then the ultimate rates."
    )
    if ages[-1] + period > ultimate.ages[-1] + 1 and ultimate.limit == np.inf:
        notes.append(Assumption("The oldest select rates run on past the last ultimate rate."))
    try:
        return with_notes(ultimate.with_select(ages, q), notes)
    except ValueError as error:
        raise DataError(f"{sheet.name}: {error}") from None


def _select_rates(sheet: Sheet, table: SoaTable) -> tuple[Array, Array]:
    """Return every age from first to last, and q by (age, policy year), which is NaN if absent."""
    points = parse_points(sheet, table)
    require_probabilities(sheet, points)
    year_labels = [point.year or "1" for point in points]
    for label in year_labels:
        if not re.fullmatch(r"\d{1,3}", label) or int(label) > _LONGEST_SELECT_PERIOD:
            raise DataError(f"{sheet.name} does not number its select years. Download it again.")
    ages = np.array([point.age for point in points])
    years = np.array(year_labels, dtype=int)  # some files count from 0, and some from 1
    has_repeats = len(set(zip(ages, years, strict=True))) < len(points)
    if years.min() > 1 or has_repeats:
        raise DataError(f"{sheet.name} lacks or repeats a select year. Download it again.")
    q = np.full((np.ptp(ages) + 1, np.ptp(years) + 1), np.nan)
    q[ages - ages.min(), years - years.min()] = [point.value for point in points]
    return np.arange(ages.min(), ages.max() + 1.0), q


def _is_by_attained_age(table: SoaTable) -> bool:
    """Say whether each row is for an age reached, and not for an age at entry.

    The UK's 92 series is printed so, as q[x-t]+t. AM92's file does not say it, so that file is
    recognised by the figures in its first row.
    """
    first_row = [cell.text.replace(",", ".") for cell in table.cells[:2]]
    is_am92 = "AM92" in table.description and first_row == ["0.000427", "0.000552"]
    return is_am92 or bool(re.search(r"\[x ?[-–] ?t\]", table.description))


def _by_age_at_entry(q: Array) -> Array:
    """Realign rates listed by attained age. A life is k rows further down after k years."""
    columns = [np.append(q[k:, k], np.full(k, np.nan)) for k in range(q.shape[1])]
    return np.array(columns).T


def _complete_rows(ages: Array, q: Array, ultimate: LifeTable) -> NDArray[np.bool_]:
    """Say, for each age at entry, whether its select rates lead on to the ultimate table.

    A rate may be missing, or be 1, only in a year by whose end the ultimate table has nobody alive.
    """
    period = q.shape[1]
    ages_at_year_end = ages[:, None] + np.arange(1, period + 1)
    stops_too_soon = (np.isnan(q) | (q == 1)) & (ages_at_year_end < ultimate.limit)
    reaches_ultimate = ages + period >= ultimate.ages[0]
    return ~stops_too_soon.any(axis=1) & (ages < ultimate.limit) & reaches_ultimate
