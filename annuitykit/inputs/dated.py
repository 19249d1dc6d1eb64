"""Life tables or interest rates by date, and the dates themselves as times in years.

The readers and the data sets give a `Dated`. A function that takes a series accepts a dictionary or
a pandas Series too, by passing it through `by_date`.
"""

import datetime
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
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
_NEAR_MONTH_END = 3  # days before a month's last, within which a date counts as its end


class MissingDate(KeyError, ValueError):
    """A year or month that a series does not have.

    It is a KeyError, as a dictionary's would be, and a ValueError, as all bad input is.
    """

    __str__ = ValueError.__str__  # a KeyError would print its message in quotes


class Dated(Noted, Mapping[Hashable, Item]):
    """A read-only dictionary from dates to tables or rates.

    A date is a year, written as a number; a `pandas.Period` of any length; or a calendar date.

    Parameters
    ----------
    items : a dictionary or a pandas Series of at least one table or rate, by date. The dates must
        all be of one kind. They may be in any order, and are sorted.
    name : what the series is. It is shown in printing and in errors, and kept as `name`.
    notes : everything that was assumed, pooled or left out in making it. They are kept as `notes`.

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
        sorted_items = by_date(str(name), items)
        if not sorted_items:
            raise ValueError(f"{name} has no dates. It needs at least one.")
        self._set(_items=sorted_items, name=name, notes=tuple(notes))

    def between(self, first: int, last: int) -> "Dated[Item]":
        """The part of the series that lies between two years.

        Parameters
        ----------
        first, last : calendar years, written as numbers. Both are included.

        Returns
        -------
        A new `Dated` with the same name and notes. It is an error if no date is left.
        """
        for name, year in [("first", first), ("last", last)]:
            check.instance(name, year, Real, "a year, written as a number")
        kept = {date: item for date, item in self.items() if first <= year_of(date) <= last}
        if not kept:
            raise MissingDate(f"{self._span()}, so it has nothing from {first} to {last}.")
        return Dated(kept, self.name, self.notes)

    def map(self, function: Callable[[Item], Other]) -> "Dated[Other]":
        """A new `Dated` in which `function` has been applied to every table or rate.

        It has the same dates, name and notes.
        """
        return Dated({date: function(item) for date, item in self.items()}, self.name, self.notes)

    def __getitem__(self, key: Hashable) -> Item:
        try:
            return self._items[key]
        except KeyError:
            raise MissingDate(f"{self._span()}, and has no {key!r}.") from None

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def _key(self) -> tuple[object, ...]:
        return tuple(self._items.items())

    def _span(self) -> str:
        """The opening words of an error about a missing date."""
        return f"{self.name} runs from {min(self._items)} to {max(self._items)}"

    def __repr__(self) -> str:
        first, last = min(self._items), max(self._items)
        span = f"{first} to {last} ({len(self)} dates)" if len(self) > 1 else first
        return self._with_its_notes(f"{self.name}: {span}")


def by_date(name: str, series: object) -> dict[Any, Any]:
    """A `Dated`, a dictionary or a pandas Series as a new dictionary, in the order of its dates.

    `name` is what an error calls the series.
    """
    if isinstance(series, Dated):  # it was checked and sorted when it was made
        return dict(series._items)
    items = check.mapping(name, series, "a series or dictionary by date")
    try:
        return {date: items[date] for date in sorted(items)}
    except (TypeError, ValueError):
        raise ValueError(f"{name} mixes kinds of date. Write them all in the same way.") from None


def year_of(date: Any) -> Any:
    """The calendar year of a date. A date that is written as a number is returned as it is."""
    if isinstance(date, (int, Real)):  # an int is a Real too, but is quicker to test for
        return date
    return _as_date(date).year


def in_years(dates: Sequence[Any]) -> Array:
    """Dates of one kind as times in years, such as 2020.25 for April 2020 in a monthly series.

    A period stands for its first day. Months count as twelfths of a year, if every date is in a
    month of its own and on the same day of it (or all near its end). Otherwise days count, at
    365.25 to the year. Dates that are written as numbers are years already.
    """
    if isinstance(dates[0], Real):
        return np.array(dates, dtype=float)
    days = pd.DatetimeIndex([_first_day(_as_date(date)) for date in dates])

    months = (12 * days.year + days.month - 1).to_numpy()  # since January of the year 0
    same_day_of_month = np.ptp(days.day) == 0
    at_month_ends = (days.days_in_month - days.day).max() <= _NEAR_MONTH_END
    if (same_day_of_month or at_month_ends) and np.unique(months).size == days.size:
        return months / 12

    first = days[0]
    days_since_first = ((days - first) / pd.Timedelta(days=1)).to_numpy()
    return first.year + (first.day_of_year - 1 + days_since_first) / _DAYS_IN_A_YEAR


def _first_day(date: Any) -> Any:
    """The start of a period. A calendar date is returned as it is."""
    return date.start_time if isinstance(date, pd.Period) else date


def _as_date(date: Any) -> Any:
    """Check that `date` is a period or a calendar date. One of NumPy's becomes a Timestamp."""
    if isinstance(date, np.datetime64):
        return pd.Timestamp(date)
    if not isinstance(date, (pd.Period, datetime.date)) or date is pd.NaT:
        raise ValueError(
            f"The date {date!r} must be a year, written as a number (1980), a pandas.Period or "
            "a calendar date."
        )
    return date
