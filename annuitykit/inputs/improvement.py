"""Generational mortality: in year k from now, a life meets that year's rate for the age reached.

`Mortality.improving` takes rates of improvement in several forms. `Improvement` turns any of them
into a table of yearly falls by age and k, and then into a table of factors on μ (lesson 15).
`cohort_forces` applies those factors. `Mortality.scaled_q` is here too, since it shares the step
from a factor on q to a factor on μ.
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
from .cohort_forces import (
    IMPROVEMENT_STOP_AGE,
    CohortForce,
    improvement_span,
    scaled_along,
    settled_of,
)
from .force_interface import Force
from .forces import interval_of
from .legs import SAME_INSTANT
from .notes import Noted

_MAX_Q = 1 - 1e-12  # a higher q counts as 1
_MAX_YEARLY_HAZARD = 30  # a round number above the hazard that gives that q, which is 27.6
_MAX_FACTOR = 1e100  # worsening mortality is capped here: nobody lives to meet such a factor
_MAX_LAG = 200  # years from the table's rates to policy time 0


class ImprovementScale(Noted):
    """A published scale of yearly falls in q, such as AA or MP.

    `read_improvement` reads one from a file, and `Mortality.improving` applies it::

        q(age, year) = q(age, year - 1) * (1 - rate(age, year))

    Parameters
    ----------
    rates : the falls, as decimals. Give a Series by age, or a DataFrame with ages down and calendar
        years across, in which the column for 2015 takes q from 2014 to 2015. Each rate holds from
        its age to the next. The first age's rates also hold below it. The last age's rates hold at
        all later ages, and the last year's in all later years.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 3.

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
        if isinstance(rates, pd.DataFrame):
            years = check.increasing("years", rates.columns)
        else:
            check.instance("rates", rates, pd.Series, "a Series by age, or a DataFrame by year too")
            years = np.empty(0)
        if (np.diff(years) != 1).any() or (years % 1).any():
            raise ValueError("A scale needs a column for every calendar year from first to last.")
        ages = _checked_ages(rates)
        self._set(_ages=ages, _years=years, _rates=_checked_falls(rates).reshape(ages.size, -1))

    def to_frame(self) -> pd.DataFrame:
        """The rates as a DataFrame, with ages down and years across.

        A scale by age alone has one column, "all years".
        """
        years = self._years.astype(int) if self._years.size else ["all years"]
        return pd.DataFrame(self._rates, pd.Index(self._ages, name="age"), years, copy=True)

    def _falls_after(self, base_year: int | None, ages: Array, k: Array) -> Array:
        """The fall in q at `ages`, from the calendar year ``base_year + k`` to the next."""
        row = interval_of(self._ages, ages)
        if not self._years.size:
            return self._rates[row, 0]
        if base_year is None or base_year + 1 < self._years[0]:
            raise ValueError(
                f"base_year is {base_year}, but this scale needs the calendar year of the table's "
                f"rates, which must be {self._years[0] - 1:g} or later."
            )
        return self._rates[row, interval_of(self._years, base_year + k + 1)]

    def _key(self) -> tuple[object, ...]:
        return self._ages.tobytes(), self._years.tobytes(), self._rates.tobytes()

    def __repr__(self) -> str:
        years = f", {self._years[0]:g} to {self._years[-1]:g}" if self._years.size else ""
        ages = f"ages {self._ages[0]:g} to {self._ages[-1]:g}"
        return self._with_its_notes(f"ImprovementScale({ages}{years})")


# The forms in which a user may give a rate of improvement.
Rate: TypeAlias = float | Callable[[Array, Array], Array | float] | pd.Series | ImprovementScale


def factors_from(falls: Array) -> Array:
    """The factor at each age in each year k from 0: the product of 1 − fall over earlier years."""
    last_years_fall = np.pad(falls[:, :-1], ((0, 0), (1, 0)))  # (age, k), and 0 where k = 0
    return np.cumprod(1 - last_years_fall, axis=1, dtype=float)


def converging_falls(recent: Array, long_term: float, k: Array, years: float) -> Array:
    """Falls that move linearly from `recent` at k = 0 to `long_term` at k = `years`, and stay."""
    return recent + (long_term - recent) * np.minimum(k / years, 1)


def hazard_factor(q_factor: Array | float, hazard: Array) -> Array:
    """The factor on a year's `hazard` that multiplies the year's q by `q_factor`.

    Since q = 1 − exp(−hazard), it is −log(1 − q_factor × q) / hazard. Where the hazard is 0, it is
    the limit of that, which is `q_factor` itself. A q of 1 stays 1.
    """
    q = -np.expm1(-hazard)
    new_hazard = -np.log1p(-np.minimum(q_factor * q, _MAX_Q))
    divisor = np.where(q > 0, hazard, 1)
    factor = np.where(q > 0, new_hazard / divisor, q_factor)
    return np.where(q < _MAX_Q, factor, 1.0)


@dataclass(frozen=True, eq=False)
class Improvement:
    """The checked arguments of `Mortality.improving`. Called on a force, it improves that force.

    In its methods, k counts the years from the table's own year. That is `lag` years before policy
    time 0.
    """

    rate: Rate
    long_term: float | None
    years: float | None
    base_year: int | None
    year: int | None

    def __post_init__(self) -> None:
        if (self.long_term is None) != (self.years is None):
            raise ValueError("Give long_term and years together: the rate, and when it is reached.")
        if self.long_term is not None:
            _checked_falls(check.number("long_term", self.long_term))
            if check.number("years", self.years, above=0) > IMPROVEMENT_STOP_AGE:
                raise ValueError(f"years is {self.years:g}, but it is a period, such as 20.")
        if self.base_year is not None:
            check.whole("base_year", self.base_year, least=0)
        if self.year is not None:
            check.whole("year", self.year, least=self.base_year or 0)
        if self.lag > _MAX_LAG:
            raise ValueError(
                f"year is {self.lag} years after base_year, but the limit is {_MAX_LAG}."
            )

    @property
    def lag(self) -> int:
        """The years from the table's rates to policy time 0."""
        if self.base_year is None or self.year is None:
            return 0
        return int(self.year - self.base_year)

    def __call__(self, force: Force) -> CohortForce:
        stop_age, years_to_stop = improvement_span(force)
        ages = self._ages(force.knots[0], stop_age)
        k = np.arange(years_to_stop + self.lag, dtype=float)
        falls = _checked_falls(self._falls(ages[:, None], k))
        falls = np.broadcast_to(falls, (ages.size, k.size))
        if self.long_term is not None and self.years is not None:
            falls = converging_falls(falls, self.long_term, k, self.years)
        with np.errstate(over="ignore"):  # `times_factors` caps a factor that overflows
            factors = factors_from(falls)[:, self.lag :]
        if isinstance(self.rate, ImprovementScale):  # these factors are on q, and not yet on μ
            year_starts = np.maximum(np.floor(ages), force.knots[0])
            yearly_hazard = settled_of(force).integral(year_starts, np.ones(()))
            factors = hazard_factor(factors, yearly_hazard[:, None])
        return times_factors(ages, factors, force)

    def _ages(self, first_age: float, stop_age: float) -> Array:
        """The ages from which each row of the table of factors holds."""
        if isinstance(self.rate, pd.Series):
            return _checked_ages(self.rate)
        youngest = np.floor(first_age)
        if callable(self.rate) or isinstance(self.rate, ImprovementScale):
            end = min(stop_age, IMPROVEMENT_STOP_AGE)
            return np.arange(youngest, max(end, youngest + 1))
        return np.array([youngest])  # one rate serves every age

    def _falls(self, ages: Array, k: Array) -> object:
        """The fall from each year k to the next, unchecked. It broadcasts to (age, k)."""
        table_year = self.year if self.base_year is None else self.base_year
        if isinstance(self.rate, ImprovementScale):
            return self.rate._falls_after(table_year, ages, k)
        if isinstance(self.rate, pd.Series):
            return self.rate.to_numpy()[:, None]
        if not callable(self.rate):
            kinds = "a number, a Series by age, a function or an ImprovementScale"
            check.instance("rate", self.rate, Real, kinds)
            return check.number("rate", self.rate)
        age_grid, year_grid = np.broadcast_arrays(ages, (table_year or 0) + k)
        try:
            return np.broadcast_to(self.rate(age_grid, year_grid), age_grid.shape)
        except (TypeError, ValueError):  # written for one age and one year at a time
            try:
                return np.vectorize(self.rate, otypes=[float])(age_grid, year_grid)
            except TypeError as error:
                raise ValueError(f"rate must be a function of (age, year): {error}.") from None

    @property
    def key(self) -> tuple[object, ...]:
        """The arguments, in a form that can be compared and hashed."""
        rate = tuple(self.rate.items()) if isinstance(self.rate, pd.Series) else self.rate
        return rate, self.long_term, self.years, self.base_year, self.year

    def __str__(self) -> str:
        arguments = [f"{self.rate:g}" if isinstance(self.rate, (int, float)) else "..."]
        for name in ("long_term", "years", "base_year", "year"):
            value = getattr(self, name)
            if value is not None:
                arguments.append(f"{name}={value:g}")
        return f"improving({', '.join(arguments)})"


def times_factors(ages: Array, factors: Array, force: Force, start: float = 0) -> CohortForce:
    """`force` times a table of factors by age and year.

    ``factors[i, k]`` holds from ``ages[i]`` to the next age, in the year k after the policy time
    `start`.
    """
    factors = factors if factors.max() < _MAX_FACTOR else np.minimum(factors, _MAX_FACTOR)
    year_starts = start + np.arange(factors.shape[1], dtype=float)
    factor = partial(_look_up, ages, year_starts, factors)
    return scaled_along(force, factor, ages, year_starts, least=factors.min())


def q_times(factor: float, force: Force) -> Force:
    """`force`, with the chance of dying in each year multiplied by `factor`."""
    if force.stepwise:  # the factor on μ then jumps only where μ does
        year_starts = np.empty(0)
    else:
        _, years_to_stop = improvement_span(force)
        year_starts = np.arange(years_to_stop, dtype=float)
    # A cut in q cuts the hazard by more, but the new hazard is at least the new q. So the factor on
    # the hazard is at least factor × q / hazard.
    least = min(factor, 1) / _MAX_YEARLY_HAZARD
    return scaled_along(force, partial(_q_factor, factor, force), np.empty(0), year_starts, least)


def _look_up(ages: Array, year_starts: Array, factors: Array, entry: Array, term: Array) -> Array:
    """The factor for `times_factors`: the cell of `factors` for the age reached and the year."""
    return factors[interval_of(ages, entry + term), interval_of(year_starts, term)]


def _q_factor(factor: float, force: Force, entry: Array, term: Array) -> Array:
    """The factor on μ for `q_times`, which depends on the hazard of the year.

    For a table, each constant rate is taken as the hazard of a whole year. For any other force, the
    hazard is the integral over the policy year in which `term` falls.
    """
    if force.stepwise:
        return hazard_factor(factor, force.along(entry, term))
    # A time that rounding has left just short of a whole year belongs to the new year.
    entry, year = np.broadcast_arrays(entry, np.floor(term + SAME_INSTANT / 100))
    # Integrate each distinct pair (entry, year) once. As complex numbers, `unique` can find them.
    pairs, pair_index = np.unique(entry + 1j * year, return_inverse=True)
    pair_entry, pair_year = pairs.real, pairs.imag
    since = np.maximum(pair_year, force.knots[0] - pair_entry)  # not before the first age
    yearly_hazard = force.hazard(pair_entry, since, np.ones(()))
    return hazard_factor(factor, yearly_hazard)[pair_index].reshape(year.shape)


def _checked_ages(rates: pd.Series | pd.DataFrame) -> Array:
    """The ages in the index of `rates`. An index that looks like calendar years is refused."""
    ages = check.increasing("the ages of the rates", rates.index)
    if ages[-1] > IMPROVEMENT_STOP_AGE:
        raise ValueError(
            f"The rates are listed up to {ages[-1]:g}, which is no age. Put ages in the index. "
            "For rates by calendar year, give a function of (age, year)."
        )
    return ages


def _checked_falls(rates: object) -> Array:
    """Rates of improvement as an array. Each must be between −1 and 1."""
    falls = check.numbers("rate", rates)  # type: ignore[arg-type]
    if np.abs(falls).max(initial=0) >= 1:
        largest = falls.flat[np.abs(falls).argmax()]
        raise ValueError(
            f"A rate of improvement is {largest:g}, but it must be between -1 and 1. "
            "Rates are decimals: for 1.5% write 0.015."
        )
    return falls
