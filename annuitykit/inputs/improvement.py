"""Generational mortality: in year k from now, a life meets that year's rate for the age reached.

`Mortality.improving` takes rates of improvement in several forms. `Improvement` turns any of them
into a table of yearly falls by age and k, and then into a table of factors on μ (lesson 15).
`cohort_forces` applies those factors.

Improvement runs on the calendar, and not on policy time. The two start together unless a table is
one of a series by year that a single policy meets as it ages. Then the table's own year is at some
other policy time, which the functions here call `start`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array, Indices
from .cohort_forces import IMPROVEMENT_STOP_AGE, CohortForce, improvement_span, scaled_along
from .composite_forces import NamedForces
from .force_interface import Force
from .forces import interval_of
from .notes import Noted
from .yearly_q import hazard_factor, yearly_hazard

_MAX_FACTOR = 1e100  # worsening mortality is capped here: nobody lives to meet such a factor
_MAX_LAG = 200  # years from the table's rates to policy time 0

# Rates are probably in per cent if, over these years, the fall at a typical age is more than the
# first of these limits, or that at any age reaches the second.
_YEARS_JUDGED = 10
_MOST_TYPICAL_FALL = 0.1
_ABSURD_FALL = 0.5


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
        _warn_of_per_cent("A rate of improvement", self._rates)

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

    @property
    def table_year(self) -> int | None:
        """The calendar year of the table's rates, if one was given."""
        return self.year if self.base_year is None else self.base_year

    def __call__(self, force: Force, start: int = 0) -> CohortForce:
        """`force` improved, with the calendar year `year` beginning at the policy time `start`."""
        stop_age, years_to_stop = improvement_span(force)
        ages = self._ages(force.knots[0], stop_age)
        policy_years = np.arange(years_to_stop)
        k_by_policy_year = np.maximum(policy_years - start + self.lag, 0)
        k = np.arange(k_by_policy_year[-1] + 1, dtype=float)
        falls = self._fall_table(ages, k)
        if self.long_term is not None and self.years is not None:
            falls = converging_falls(falls, self.long_term, k, self.years)
        with np.errstate(over="ignore"):  # `times_factors` caps a factor that overflows
            factors = factors_from(falls)[:, k_by_policy_year]
        if isinstance(self.rate, ImprovementScale):  # these factors are on q, and not yet on μ
            factors = hazard_factor(factors, _hazard_table(force, ages, policy_years))
        return times_factors(ages, factors, force)

    def warn_of_per_cent(self, force: Force) -> None:
        """Warn if the rates, at the ages of `force`, seem to be in per cent and not decimals."""
        while isinstance(force, NamedForces):  # the ages of any one group or move will do
            force = next(iter(force.members.values()))
        if not isinstance(self.rate, ImprovementScale):  # a scale warns when it is made
            ages = self._ages(force.knots[0], improvement_span(force)[0])
            falls = self._fall_table(ages, np.arange(_YEARS_JUDGED, dtype=float))
            _warn_of_per_cent("A rate of improvement", falls)
        if self.long_term is not None:
            _warn_of_per_cent("long_term", np.array([[self.long_term]]))

    def _fall_table(self, ages: Array, k: Array) -> Array:
        """The checked falls from each year k to the next, as (age, k)."""
        falls = _checked_falls(self._falls(ages[:, None], k))
        return np.broadcast_to(falls, (ages.size, k.size))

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
        if isinstance(self.rate, ImprovementScale):
            return self.rate._falls_after(self.table_year, ages, k)
        if isinstance(self.rate, pd.Series):
            return self.rate.to_numpy()[:, None]
        if not callable(self.rate):
            kinds = "a number, a Series by age, a function or an ImprovementScale"
            check.instance("rate", self.rate, Real, kinds)
            return check.number("rate", self.rate)
        age_grid, year_grid = np.broadcast_arrays(ages, (self.table_year or 0) + k)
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
    `start`, which may be a whole number of years before policy time 0.
    """
    if start < 0:
        factors, start = factors[:, min(int(-start), factors.shape[1] - 1) :], 0
    factors = factors if factors.max() < _MAX_FACTOR else np.minimum(factors, _MAX_FACTOR)
    year_starts = start + np.arange(factors.shape[1], dtype=float)
    factor = partial(_look_up, ages, year_starts, factors)
    return scaled_along(force, factor, ages, year_starts, least=factors.min())


def calendar_year(table_year: int | None, lag: int, listed_year: int) -> int:
    """The calendar year at time 0 of an improvement, whose table a series lists under a year.

    It is `lag` years after the `table_year` that the improvement was given. Without one, it is the
    `listed_year`. So it is if `table_year` is centuries away, as 0 is, and so only starts a count.
    """
    if table_year is None or abs(table_year - listed_year) > _MAX_LAG:
        return listed_year
    if table_year > listed_year:
        raise ValueError(
            f"The mortality for {listed_year} improves from the rates of {table_year:g}, and has "
            f"none for an earlier year. Start in {table_year:g} or later, or use an earlier table."
        )
    return int(table_year) + lag


def _hazard_table(force: Force, ages: Array, policy_years: Indices) -> Array:
    """The hazard in the year of age from each of `ages`, as (age, policy year).

    One column serves every year, if `force` depends on age alone.
    """
    age = np.maximum(ages, force.knots[0])[:, None]
    if not force.durations.size:
        return force.integral(age, np.ones(()))
    year = np.minimum(policy_years, ages[:, None])  # no policy is older than its life
    return yearly_hazard(force, age - year, year)


def _look_up(ages: Array, year_starts: Array, factors: Array, entry: Array, term: Array) -> Array:
    """The factor for `times_factors`: the cell of `factors` for the age reached and the year."""
    return factors[interval_of(ages, entry + term), interval_of(year_starts, term)]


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


def _warn_of_per_cent(name: str, falls: Array) -> None:
    """Warn of falls, by (age, year), that are far faster than any population has kept up.

    Each age is judged by its mean over the years, so that one year of epidemic raises no warning.
    """
    by_age = falls.mean(axis=1)
    sizes = np.abs(by_age[by_age != 0]).round(12)
    if sizes.size and (np.median(sizes) > _MOST_TYPICAL_FALL or sizes.max() >= _ABSURD_FALL):
        fall = by_age[np.abs(by_age).argmax()]
        check.warn(
            f"{name} is {fall:g}, which means that mortality {'falls' if fall > 0 else 'rises'} by "
            f"{abs(fall):.0%} a year. Rates are decimals: for {fall:g}% write {fall / 100:g}."
        )
