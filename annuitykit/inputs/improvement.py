"""Generational mortality: in year k from now, a life meets that year's rate for the age reached.

Each kind of improvement becomes a table of factors on μ, by age and k (lesson 15).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array
from .cohort_forces import LAST_IMPROVED, CohortForce, scaled_along, settled_of, years_followed
from .force_interface import Force
from .forces import interval_of
from .legs import SAME_INSTANT
from .notes import Noted

_MOST_Q = 1 - 1e-12


class ImprovementScale(Noted):
    """A published scale of yearly falls in q, such as AA or MP. `read_improvement` reads one.

    Parameters
    ----------
    rates : a Series by age; or a DataFrame with ages down and calendar years across, in which the
        column for 2015 takes q from 2014 to 2015. Each rate holds from its age to the next. The
        first age's also holds below it, and the last age's and the last year's hold on.

    Examples
    --------
    >>> import pandas as pd
    >>> scale = ak.ImprovementScale(pd.Series({65: 0.014}))
    >>> table = ak.LifeTable.from_qx([65], [0.02]).improving(scale, base_year=1994, year=2004)
    >>> round((1 - table.survival(65, 1)) / 0.986**10, 12)
    0.02
    """

    _ages: Array
    _years: Array  # empty, for a scale by age alone
    _rates: Array  # (age, year)

    def __init__(self, rates: pd.Series | pd.DataFrame) -> None:
        if not isinstance(rates, pd.DataFrame):
            check.instance("rates", rates, pd.Series, "a Series by age, or a DataFrame by year too")
        years = check.increasing("years", rates.columns) if rates.ndim == 2 else np.empty(0)
        if (np.diff(years) != 1).any() or (years % 1).any():
            raise ValueError("A scale needs a column for every calendar year from first to last.")
        ages = _ages_of(rates)
        self._set(_ages=ages, _years=years, _rates=_falls(rates).reshape(ages.size, -1))

    def to_frame(self) -> pd.DataFrame:
        """The rates, with ages down and years across."""
        years = self._years.astype(int) if self._years.size else ["all years"]
        return pd.DataFrame(self._rates, pd.Index(self._ages, name="age"), years, copy=True)

    def _from(self, base_year: int | None, ages: Array, k: Array) -> Array:
        if not self._years.size:
            return self._rates[interval_of(self._ages, ages), 0]
        if base_year is None or base_year + 1 < self._years[0]:
            raise ValueError(
                f"base_year is {base_year}, but this scale needs the calendar year of the table's "
                f"rates, which must be {self._years[0] - 1:g} or later."
            )
        return self._rates[
            interval_of(self._ages, ages), interval_of(self._years, base_year + k + 1)
        ]

    def _key(self) -> tuple[object, ...]:
        return self._ages.tobytes(), self._years.tobytes(), self._rates.tobytes()

    def __repr__(self) -> str:
        years = f", {self._years[0]:g} to {self._years[-1]:g}" if self._years.size else ""
        ages = f"ages {self._ages[0]:g} to {self._ages[-1]:g}"
        return self._with_its_notes(f"ImprovementScale({ages}{years})")


Rate: TypeAlias = float | Callable[[Array, Array], Array | float] | pd.Series | ImprovementScale


def factors_from(falls: Array) -> Array:
    """In year k from 0, the product of 1 − fall over the years before it: (age, k)."""
    return np.cumprod(1 - np.pad(falls[:, :-1], ((0, 0), (1, 0))), axis=1, dtype=float)


def converging(recent: Array, long_term: float, k: Array, years: float) -> Array:
    """Rates that move along a straight line from `recent` to `long_term` in `years`."""
    return recent + (long_term - recent) * np.minimum(k / years, 1)


def on_q(factor: Array | float, hazard: Array) -> Array:
    """The factor on a year's hazard that multiplies its q by `factor`. A q of 1 stays 1."""
    q = -np.expm1(-hazard)
    new = -np.log1p(-np.minimum(factor * q, _MOST_Q))
    return np.where(q < _MOST_Q, np.where(q > 0, new / np.where(q > 0, hazard, 1), factor), 1.0)


@dataclass(frozen=True, eq=False)
class Improvement:
    """The arguments of `Mortality.improving`. Called on a force, it improves that force."""

    rate: Rate
    long_term: float | None
    years: float | None
    base_year: int | None
    year: int | None

    def __post_init__(self) -> None:
        if (self.long_term is None) != (self.years is None):
            raise ValueError("Give long_term and years together: the rate, and when it is reached.")
        if self.long_term is not None:
            _falls(check.number("long_term", self.long_term))
            if check.number("years", self.years, above=0) > LAST_IMPROVED:
                raise ValueError(f"years is {self.years:g}, but it is a period, such as 20.")
        if self.base_year is not None:
            check.whole("base_year", self.base_year, least=0)
        if self.year is not None:
            check.whole("year", self.year, least=self.base_year or 0)
        if self.lag > 200:
            raise ValueError(f"year is {self.lag} years after base_year, but the limit is 200.")

    @property
    def lag(self) -> int:
        """The years from the table's rates to today."""
        return 0 if self.base_year is None or self.year is None else int(self.year - self.base_year)

    def __call__(self, force: Force) -> CohortForce:
        last, count = years_followed(force)
        ages, k = self._ages(force.knots[0], last), np.arange(count + self.lag, dtype=float)
        falls = np.broadcast_to(_falls(self._rates(ages[:, None], k)), (ages.size, k.size))
        if self.long_term is not None and self.years is not None:
            falls = converging(falls, self.long_term, k, self.years)
        with np.errstate(over="ignore"):
            factors = factors_from(falls)[:, self.lag :]
        if isinstance(self.rate, ImprovementScale):
            whole = np.maximum(np.floor(ages), force.knots[0])
            factors = on_q(factors, settled_of(force).integral(whole, np.ones(()))[:, None])
        return times_factors(ages, factors, force)

    def _ages(self, first: float, last: float) -> Array:
        """The ages at which the factor may change."""
        if isinstance(self.rate, pd.Series):
            return _ages_of(self.rate)
        by_age = callable(self.rate) or isinstance(self.rate, ImprovementScale)
        youngest = np.floor(first)
        return np.arange(youngest, max(min(last, LAST_IMPROVED) * by_age, youngest + 1))

    def _rates(self, ages: Array, k: Array) -> object:
        """The fall from year k to the next, counting from the table's own year."""
        start = self.year if self.base_year is None else self.base_year
        if isinstance(self.rate, ImprovementScale):
            return self.rate._from(start, ages, k)
        if isinstance(self.rate, pd.Series):
            return self.rate.to_numpy()[:, None]
        if not callable(self.rate):
            kinds = "a number, a Series by age, a function or an ImprovementScale"
            check.instance("rate", self.rate, Real, kinds)
            return check.number("rate", self.rate)
        grid = np.broadcast_arrays(ages, (start or 0) + k)
        try:
            return np.broadcast_to(self.rate(*grid), grid[0].shape)
        except (TypeError, ValueError):  # written for one age and one year at a time
            try:
                return np.vectorize(self.rate, otypes=[float])(*grid)
            except TypeError as error:
                raise ValueError(f"rate must be a function of (age, year): {error}.") from None

    @property
    def key(self) -> tuple[object, ...]:
        """The arguments, for comparison."""
        rate = tuple(self.rate.items()) if isinstance(self.rate, pd.Series) else self.rate
        return rate, self.long_term, self.years, self.base_year, self.year

    def __str__(self) -> str:
        named = zip(("long_term", "years", "base_year", "year"), self.key[1:], strict=True)
        first = f"{self.rate:g}" if isinstance(self.rate, (int, float)) else "..."
        return f"improving({first}{''.join(f', {n}={x:g}' for n, x in named if x is not None)})"


def times_factors(ages: Array, factors: Array, force: Force, start: float = 0) -> CohortForce:
    """`force` times ``factors[age, k]`` in year k from the policy time `start`."""
    if not factors.max() < 1e100:
        factors = np.minimum(factors, 1e100)  # nobody lives to meet it
    years = start + np.arange(factors.shape[1], dtype=float)
    return scaled_along(force, partial(_look_up, ages, years, factors), ages, years, factors.min())


def q_times(factor: float, force: Force) -> Force:
    """`force`, with the chance of dying in each year multiplied by `factor`."""
    years = np.empty(0) if force.stepwise else np.arange(years_followed(force)[1], dtype=float)
    change = partial(_q_factor, factor, force)
    return scaled_along(force, change, np.empty(0), years, min(factor, 1) / 30)


def _look_up(ages: Array, years: Array, factors: Array, entry: Array, term: Array) -> Array:
    return factors[interval_of(ages, entry + term), interval_of(years, term)]


def _q_factor(factor: float, force: Force, entry: Array, term: Array) -> Array:
    """A table's rates are each taken for a year's hazard. A law is integrated by policy year."""
    if force.stepwise:
        return on_q(factor, force.along(entry, term))
    entry, year = np.broadcast_arrays(entry, np.floor(term + SAME_INSTANT / 100))
    pairs, back = np.unique(entry + 1j * year, return_inverse=True)
    since = np.maximum(pairs.imag, force.knots[0] - pairs.real)
    return on_q(factor, force.hazard(pairs.real, since, np.ones(())))[back].reshape(year.shape)


def _ages_of(rates: pd.Series | pd.DataFrame) -> Array:
    ages = check.increasing("the ages of the rates", rates.index)
    if ages[-1] > LAST_IMPROVED:
        raise ValueError(
            f"The rates are listed up to {ages[-1]:g}, which is no age. Put ages in the index. For "
            "rates by calendar year, give a function of (age, year)."
        )
    return ages


def _falls(rates: object) -> Array:
    found = check.numbers("rate", rates)  # type: ignore[arg-type]
    if np.abs(found).max(initial=0) >= 1:
        worst = found.flat[np.abs(found).argmax()]
        raise ValueError(
            f"A rate of improvement is {worst:g}, but it must be between -1 and 1. Rates are "
            "decimals: for 1.5% write 0.015."
        )
    return found
