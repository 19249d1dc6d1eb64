"""Life tables or interest rates by date."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from . import _checks as check
from ._checks import Array
from ._frozen import Frozen

Item = TypeVar("Item")
Other = TypeVar("Other")


class MissingDate(KeyError, ValueError):
    """A year or month that a series does not have."""

    __str__ = ValueError.__str__


class Dated(Frozen, Mapping[Any, Item], Generic[Item]):
    """A read-only dictionary from years (or monthly `pandas.Period` keys) to tables or rates.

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
    notes: tuple[str, ...]
    _items: dict[Any, Item]

    def __init__(
        self, items: Mapping[Any, Item], name: str = "Series", notes: Iterable[str] = ()
    ) -> None:
        if not len(items):
            raise ValueError(f"{name} has no dates. It needs at least one.")
        self._set(_items={key: items[key] for key in sorted(items)}, name=name, notes=tuple(notes))

    def between(self, first: int, last: int) -> "Dated[Item]":
        """The part from the year `first` to the year `last`, both included."""
        kept = {key: item for key, item in self.items() if first <= year_of(key) <= last}
        if not kept:
            raise MissingDate(f"{self._span()}, so it has nothing from {first} to {last}.")
        return Dated(kept, self.name, self.notes)

    def map(self, function: Callable[[Item], Other]) -> "Dated[Other]":
        """The series with `function` applied to every table or rate."""
        return Dated({key: function(item) for key, item in self.items()}, self.name, self.notes)

    def __getitem__(self, key: Any) -> Item:
        try:
            return self._items[key]
        except KeyError:
            raise MissingDate(f"{self._span()}, and has no {key!r}.") from None

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def _key(self) -> tuple[Any, ...]:
        return tuple(self._items.items())

    def _span(self) -> str:
        return f"{self.name} runs from {min(self._items)} to {max(self._items)}"

    def __repr__(self) -> str:
        first, last = min(self._items), max(self._items)
        span = f"{first} to {last} ({len(self)} dates)" if len(self) > 1 else first
        return "\n".join([f"{self.name}: {span}", *(f"  {note}" for note in self.notes)])


def year_of(key: Any) -> Any:
    """The calendar year of a key that is a year or a month."""
    return getattr(key, "year", key)


def in_years(dates: Sequence[Any]) -> Array:
    """Years or months as numbers on one time axis."""
    if isinstance(dates[0], pd.Period):
        return np.array([date.year + (date.month - 1) / 12 for date in dates])
    return np.array(dates, dtype=float)


def evenly_spaced(name: str, series: Mapping[Any, Any]) -> tuple[list[Any], float]:
    """The dates of a series that a model is fitted to, and the years between them."""
    check.instance(name, series, Mapping, "a series or dictionary by date")
    dates = sorted(series)
    if len(dates) < 3:
        raise ValueError(f"{name} has {len(dates)} dates, but a fit needs at least three.")
    steps = np.diff(in_years(dates))
    if (uneven := steps > steps.min() + 1e-9).any():
        i = int(uneven.argmax())
        raise ValueError(
            f"{name} jumps from {dates[i]} to {dates[i + 1]}, but a fit needs evenly spaced "
            "dates. Fit a stretch without a gap."
        )
    return dates, float(steps.mean())
