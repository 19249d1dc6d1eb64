"""Finding where one year's age groups end, and checking that they have no gap or overlap."""

import numpy as np

from .._types import Array
from .records import describe_age
from .sheet import Sheet

OLD_AGE = 90  # an empty age from here on ends the table; a younger one is a gap, and an error
NEGLIGIBLE_AGE = 100  # how a table goes on from here hardly moves a value


def checked_group_width(sheet: Sheet, year: int, ages: Array, tops: Array, rows: Array) -> float:
    """Refuse gaps and overlaps, and return the number of years that a bare age stands for.

    A bare age is written as one number, and not as a group such as 65-69. It is usually a single
    age, so the width is 1. But bare ages that step evenly, such as 60, 65, 70, are the lower edges
    of groups. These may start 0, 1, 5, as an abridged life table does.

    Parameters
    ----------
    sheet, year : where the ages come from, for the error.
    ages : the lower edges, in increasing order.
    tops : each group's oldest age last birthday, or NaN for a bare age.
    rows : each age's row in the file.
    """
    steps = np.diff(ages)
    if not steps.size:
        return 1.0
    is_bare = np.isnan(tops[:-1])
    width = _width_of_bare_ages(ages, tops)

    # The group after 65-69 starts one past its top; the group after 65-70 starts at its top.
    adjoins_group = np.isin(ages[1:] - tops[:-1], (0, 1))
    follows_on = np.where(is_bare, steps == width, adjoins_group)
    if width > 1:
        follows_on |= np.isin(ages[1:], (1, 5))
    if not follows_on.all():
        i = int(follows_on.argmin())
        fault = "an overlap" if ages[i + 1] < tops[i] else "a gap"
        raise sheet.error(
            int(rows[i + 1]),
            f"{describe_age(year, ages[i + 1])} follows {ages[i]:g}: the ages have {fault}. "
            "Give every age once, or write groups with both ends, as in 65-69.",
        )
    return width


def _width_of_bare_ages(ages: Array, tops: Array) -> float:
    """Return the last step, if the ages are bare and end in even steps of over a year; else 1."""
    steps = np.diff(ages)
    if not steps.size or not np.isnan(tops[:-1]).all():
        return 1.0
    ends_evenly = steps.size == 1 or steps[-1] == steps[-2] or ages.tolist() == [0, 1, 5, 10]
    return float(steps[-1]) if steps[-1] > 1 and ends_evenly else 1.0


def group_ends(ages: Array, tops: Array) -> Array:
    """Return the exact age at which each group ends: 70 for 65-69, and infinity for 85+.

    The arguments are those of `checked_group_width`.
    """
    next_ages = np.append(ages[1:], np.inf)
    # Groups written 65-70, 70-75 share their edges. Otherwise 70-74 is five years wide.
    shares_edges = ages.size > 1 and tops[-2] == ages[-1]
    stated_ends = np.append(tops[:-1] + 1, tops[-1] if shares_edges else tops[-1] + 1)
    ends = np.where(np.isnan(tops), ages + _width_of_bare_ages(ages, tops), stated_ends)
    return np.minimum(ends, next_ages)


def describe_group(low: float, end: float) -> str:
    """Write the group that ends at the exact age `end` for a message: 65, 65-69 or 85+."""
    if end == np.inf:
        return f"{low:g}+"
    return f"{low:g}" if end - low <= 1 else f"{low:g}-{end - 1:g}"
