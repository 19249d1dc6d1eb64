"""The dates that a fit uses, once the years in its `leave_out` are taken away.

Every fit follows one rule. A year that is left out is never read, so its data may be wrong or NaN,
or absent between two other years. It still counts as time: the gap keeps its length, and the model
starts from the last date of the data even if that date is left out.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _checks as check
from .._types import Array
from ..inputs.dated import in_years, year_of

# Calendar years, as numbers or yearly periods: one, several or none.
Years: TypeAlias = float | pd.Period | Iterable[float | pd.Period] | None

_SAME_STEP = 1e-9  # in years: two steps between dates that are this close differ only by rounding


class FittedDates(NamedTuple):
    """The dates of an evenly spaced series that are left for a fit."""

    dates: list[Any]
    times: Array  # the same dates, in years
    step: float  # the years from one date to the next, where there is no gap
    last_year: int  # the calendar year of the series' last date, which may have been left out
    years_unseen: float  # from the last of `dates` to the series' last date


def fitted_dates(name: str, dates: Sequence[Any], leave_out: Years, fewest: int) -> FittedDates:
    """Take the years in `leave_out` from the rising `dates` of the series that is called `name`.

    At least `fewest` dates must be left. They must be evenly spaced, but for the gaps that
    `leave_out` accounts for.
    """
    left_out = calendar_years(leave_out)
    is_kept = kept_dates(name, dates, left_out, fewest)
    kept = [date for date, keep in zip(dates, is_kept, strict=True) if keep]
    all_times = in_years(dates)
    times, years = all_times[is_kept], _years_of(kept)
    step = float(np.diff(all_times).min())
    for i in np.flatnonzero(~are_successive(times, step)):
        if not any(years[i] <= year <= years[i + 1] for year in left_out):
            raise ValueError(
                f"{name} jumps from {kept[i]} to {kept[i + 1]}, but a fit needs evenly spaced "
                "dates. Name the years of the gap in leave_out, fit a stretch without a gap, or "
                "use weekly or monthly figures."
            )
    last_year = math.floor(year_of(dates[-1]))
    return FittedDates(kept, times, step, last_year, float(all_times[-1] - times[-1]))


def kept_dates(name: str, dates: Sequence[Any], leave_out: Years, fewest: int) -> NDArray[np.bool_]:
    """Whether each of the rising `dates` is outside the years in `leave_out`.

    At least `fewest` must be. A year to leave out must be in the series, or in a gap of it: any
    other is likely to be a slip.
    """
    left_out = calendar_years(leave_out)
    years = _years_of(dates)
    is_kept = ~np.isin(years, left_out)
    if is_kept.sum() < fewest:
        after = "" if is_kept.all() else " outside the years in leave_out"
        raise ValueError(
            f"{name} has too few dates{after}: {is_kept.sum()}, where the fit needs {fewest} or "
            "more. Give it more years."
        )
    times = in_years(dates)
    is_gap = ~are_successive(times, np.diff(times).min())
    for year in left_out:
        is_in_a_gap = (is_gap & (years[:-1] < year) & (year < years[1:])).any()
        if year not in years and not is_in_a_gap:
            raise ValueError(
                f"leave_out has {year}, but {name} runs from {dates[0]} to {dates[-1]} and has no "
                "date in that year. Correct the year, or take it out of leave_out."
            )
    return is_kept


def calendar_years(leave_out: Years) -> list[int]:
    """Check a user's `leave_out`, and return it as a list of whole numbers."""
    if leave_out is None:
        return []
    is_several = isinstance(leave_out, Iterable) and getattr(leave_out, "ndim", 1) > 0
    given: Any = leave_out if is_several and not isinstance(leave_out, str) else [leave_out]
    years = []
    for year in given:
        if isinstance(year, pd.Period) and year == year.asfreq("Y"):
            year = year.year
        try:
            years.append(check.whole("leave_out", year, least=0))
        except ValueError:
            raise ValueError(
                f"leave_out has {year!r}, but it must list whole calendar years, as numbers or "
                "yearly periods: leave_out=[2020, 2021]."
            ) from None
    return years


def are_successive(times: Array, step: float = 1) -> NDArray[np.bool_]:
    """Whether each of the rising `times` but the last is followed by another, one `step` later."""
    return np.diff(times) <= step + _SAME_STEP


def _years_of(dates: Sequence[Any]) -> Array:
    """The calendar year of each date. A time such as 2020.25 is in 2020."""
    return np.floor([year_of(date) for date in dates])
