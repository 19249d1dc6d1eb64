"""Giving each group of deaths the exposure of exactly the same ages, from a second file.

Exposures by narrower groups are added up, where they fill a group of deaths with nothing over. In
every other case of different ages the files are refused. `paired_files` calls this for each year.
"""

import numpy as np
import pandas as pd

from .._types import Array
from .ages import describe_group, group_ends
from .insisting import Insist, stop_unless_insisted
from .plausibility import leaps
from .records import NO_YEAR
from .sheet import DataError, Sheet

_SAME_AGES = "Give both files the same ages, age groups and years."


def matched_exposures(
    sheet: Sheet, other: Sheet, deaths: pd.DataFrame, exposures: pd.DataFrame, insist: Insist
) -> Array:
    """Return the years lived in each group of `deaths`.

    `deaths` and `exposures` are one year's records, with one row for each age, in order of age.
    They come from `sheet` and from `other`. Notes go to `sheet`.
    """
    lows, tops = deaths.low.to_numpy(), deaths.top.to_numpy()
    other_lows, other_tops = exposures.low.to_numpy(), exposures.top.to_numpy()
    years_lived = exposures.exposure.to_numpy()
    ends = group_ends(lows, tops)
    other_ends = group_ends(other_lows, other_tops)
    if np.array_equal(lows, other_lows):
        # A bare age may be the lower edge of whatever closed group the other file writes in full.
        one_is_bare = np.isnan(tops + other_tops) & np.isfinite(ends + other_ends)
        if ((ends == other_ends) | one_is_bare).all():
            return years_lived

    # The exposures of group i are those from position first[i] up to, but not including, stop[i].
    first = other_lows.searchsorted(lows)
    stop = other_lows.searchsorted(ends)
    for i, (start, end) in enumerate(zip(first, stop, strict=True)):
        edges = np.append(lows[i], other_ends[start:end])
        if not np.array_equal(edges, np.append(other_lows[start:end], ends[i])):
            overlaps = (other_lows < ends[i]) & (other_ends > lows[i])
            raise _mismatch(
                sheet, other, deaths.iloc[i], ends[i], other_lows[overlaps], other_ends[overlaps]
            )
    matched = np.array([years_lived[i:j].sum() for i, j in zip(first, stop, strict=True)])

    were_added = (stop - first > 1).any()
    if were_added:
        sheet.notes.append(f"{other.name}: exposures were added up into the deaths' age groups.")
    if first[0] > 0:
        sheet.notes.append(
            f"{other.name}: exposures below age {lows[0]:g} have no deaths, and were not used."
        )
    if np.nansum(years_lived[stop[-1] :]) > 0:
        note = f"exposures from age {ends[-1]:g} on have no deaths, and were not used."
        sheet.notes.append(f"{other.name}: {note}")
        if np.isnan(tops[-1]):
            _question_last_age(sheet, other, deaths, matched, ends[-1], were_added, insist)
    return matched


def _mismatch(
    sheet: Sheet, other: Sheet, group: pd.Series, end: float, lows: Array, ends: Array
) -> DataError:
    """Make the error for a group of deaths. `lows` and `ends` are the exposures that overlap it."""
    in_year = "" if group.year == NO_YEAR else f" in {group.year}"
    problem = f"age {describe_group(group.low, end)}{in_year} has no match in {other.name}"
    if lows.size:
        labels = list(map(describe_group, lows, ends))
        shown = labels if len(labels) <= 6 else [*labels[:2], "...", labels[-1]]
        problem += f", which has {', '.join(shown)}"
    remedy = _SAME_AGES
    if lows.size and np.isinf(end) != np.isinf(ends[-1]):
        remedy += " If a last age stands for all older ages too, write it with a +."
    return sheet.error(group.row, f"{problem}. {remedy}")


def _question_last_age(
    sheet: Sheet,
    other: Sheet,
    deaths: pd.DataFrame,
    years_lived: Array,
    end: float,
    were_added: bool,
    insist: Insist,
) -> None:
    """Ask whether the deaths' bare last age, such as 85, means 85+, since the exposures go on.

    It may, if the two files group their ages differently, or if the death rate leaps there.
    """
    last = deaths.iloc[-1]
    if were_added or leaps(deaths.deaths.to_numpy(), years_lived, last.low, end):
        stop_unless_insisted(
            sheet,
            insist,
            "last age",
            f"the deaths at the last age are taken to be at {describe_group(last.low, end)} only, "
            f"but {other.name} goes on to older ages, whose deaths they may include.",
            f"If they do, write that age as {last.low:g}+, and end the exposures with a + too.",
            last.row,
        )
