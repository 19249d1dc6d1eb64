"""Checking that one year's ages follow one another, with no gap and no overlap."""

import numpy as np

from .._types import Array
from .records import describe_age
from .sheet import Sheet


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
    ends_evenly = steps.size == 1 or steps[-1] == steps[-2] or ages.tolist() == [0, 1, 5, 10]
    width = steps[-1] if is_bare.all() and steps[-1] > 1 and ends_evenly else 1.0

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
    return float(width)
