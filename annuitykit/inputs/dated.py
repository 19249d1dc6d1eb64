"""Life tables or interest rates by date."""

import datetime
from collections.abc import Callable, Hashable, ItemsView, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array, Label
from .notes import Noted

Item = TypeVar("Item")
Other = TypeVar("Other")

_DAYS_IN_A_YEAR = 365.25


class MissingDate(KeyError, ValueError):
    """A year or month that a series does not have."""

    __str__ = ValueError.__str__


class Dated(Noted, Mapping[Hashable, Item]):
    """A read-only dictionary from dates to tables or rates.

    A date is a year, written as a number; a `pandas.Period` of any length; or a calendar date.

    Attributes
    ----------
    name : what the series is.
    notes : everything that was assumed, pooled or left out in making it.

    Examples
    --------
    >>> rates = ak.Dated({2020: ak.FlatRate(force=0.01), 2021: ak.FlatRate(force=0.02)}, "Rates")
    >>> rates
    Rates: 2020 to 2021 (2 dates)
    >>> rates[2021]
    FlatRate(force=0.02)
    """

    name: str
    _items: dict[Any, Item]

    def __init__(
        self, items: Mapping[Label, Item], name: str = "Series", notes: Iterable[str] = ()
    ) -> None:
        found = by_date(str(name), items)
        if not found:
            raise ValueError(f"{name} has no dates. It needs at least one.")
        self._set(_items=found, name=name, notes=tuple(notes))

    def between(self, first: int, last: int) -> "Dated[Item]":
        """The part from the year `first` to the year `last`, both included."""
        for name, year in [("first", first), ("last", last)]:
            check.instance(name, year, Real, "a year, written as a number")
        kept = {key: item for key, item in self.items() if first <= year_of(key) <= last}
        if not kept:
            raise MissingDate(f"{self._span()}, so it has nothing from {first} to {last}.")
        return Dated(kept, self.name, self.notes)

    def map(self, function: Callable[[Item], Other]) -> "Dated[Other]":
        """The series with `function` applied to every table or rate."""
        return Dated({key: function(item) for key, item in self.items()}, self.name, self.notes)

    def __getitem__(self, key: Hashable) -> Item:
        try:
            return self._items[key]
        except KeyError:
            raise MissingDate(f"{self._span()}, and has no {key!r}.") from None

    def items(self) -> ItemsView[Hashable, Item]:
        """Each date with its table or rate, in the order of the dates."""
        return self._items.items()

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def _key(self) -> tuple[object, ...]:
        return tuple(self._items.items())

    def _span(self) -> str:
        return f"{self.name} runs from {min(self._items)} to {max(self._items)}"

    def __repr__(self) -> str:
        first, last = min(self._items), max(self._items)
        span = f"{first} to {last} ({len(self)} dates)" if len(self) > 1 else first
        return self._with_its_notes(f"{self.name}: {span}")


def by_date(name: str, series: object) -> dict[Any, Any]:
    """A series, a dictionary or a pandas Series as a dictionary, in the order of its dates."""
    if isinstance(series, Dated):  # it was checked and sorted when it was made
        return dict(series.items())
    found = check.mapping(name, series, "a series or dictionary by date")
    try:
        return {date: found[date] for date in sorted(found)}
    except (TypeError, ValueError):
        raise ValueError(f"{name} mixes kinds of date. Write them all in the same way.") from None


def year_of(date: Any) -> Any:
    """The calendar year of a date."""
    if isinstance(date, (int, Real)):
        return date
    return _as_date(date).year


def in_years(dates: Sequence[Any]) -> Array:
    """Dates of one kind as numbers on one time axis.

    Months count as twelfths, if every date is in a month of its own and on the same day of it
    (or all near its end). Otherwise days count, at 365.25 to the year.
    """
    if isinstance(dates[0], Real):
        return np.array(dates, dtype=float)
    known = [_as_date(date) for date in dates]
    days = pd.DatetimeIndex([x.start_time if isinstance(x, pd.Period) else x for x in known])
    months = (12 * days.year + days.month - 1).to_numpy()
    in_step = np.ptp(days.day) == 0 or (days.days_in_month - days.day).max() <= 3
    if in_step and np.unique(months).size == days.size:
        return months / 12
    elapsed = ((days - days[0]) / pd.Timedelta(days=1)).to_numpy()
    return days[0].year + (days[0].day_of_year - 1 + elapsed) / _DAYS_IN_A_YEAR


def evenly_spaced(name: str, series: object) -> tuple[dict[Any, Any], float]:
    """A series that a model is fitted to, and the years between its dates."""
    found = by_date(name, series)
    dates = list(found)
    if len(dates) < 3:
        raise ValueError(f"{name} has {len(dates)} dates, but a fit needs at least three.")
    steps = np.diff(in_years(dates))
    if (uneven := steps > steps.min() + 1e-9).any():
        i = int(uneven.argmax())
        raise ValueError(
            f"{name} jumps from {dates[i]} to {dates[i + 1]}, but a fit needs evenly spaced "
            "dates. Fit a stretch without a gap, or weekly or monthly figures."
        )
    return found, float(steps.mean())


def _as_date(date: Any) -> Any:
    if isinstance(date, np.datetime64):
        return pd.Timestamp(date)
    if not isinstance(date, (pd.Period, datetime.date)) or date is pd.NaT:
        raise ValueError(
            f"The date {date!r} must be a year, written as a number (1980), a pandas.Period or "
            "a calendar date."
        )
    return date
