"""Forces that depend on a life's age at policy time 0, and not only on the age it has reached.

Select mortality is of this kind, and so is any mortality that changes from one calendar year to the
next. Each function here builds a `CohortForce` from another force, for the methods of `Mortality`.
Throughout, `entry` is the age at policy time 0 and `term` is the policy time, so the age reached is
``entry + term``.

A `CohortForce` keeps its formula as a `partial` of one of the functions at the end of this module,
because a lambda could not be pickled. Pickles therefore record those functions' names.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from .. import _checks as check
from .._quadrature import smooth_cuts, whole_years
from .._types import Array, Function
from .force_interface import Force
from .forces import SLIVER_YEARS, SmoothForce, even_cuts, in_band, with_band

CohortFunction: TypeAlias = Callable[[Array, Array], Array]  # of (entry, term)

# Improvement for ever would leave some lives immortal, and an annuity with no finite value. So a
# life that reaches a great age meets the unimproved force from then on (see `improvement_span`).
IMPROVEMENT_STOP_AGE = 200.0
_LATEST_STOP_AGE = 1000.0
_NO_SURVIVORS = 45  # a cumulative hazard: exp(-45) is below 1e-19


@dataclass(frozen=True, eq=False)
class CohortForce(Force):
    """A force of mortality that is a function of the age at entry and the policy time.

    Attributes
    ----------
    function : μ by (entry, term).
    settled : the force after the last of the `durations`, when selection has worn off and
        improvement has stopped. It depends on age alone, and it sets the limiting age.
    floor : a force that this one never falls below, or None. It gives a nearer `horizon`, which
        saves work.

    The other attributes are those of `Force`.
    """

    knots: Array
    durations: Array = field()  # required, although `Force` has a default
    function: CohortFunction
    settled: Force
    stepwise: bool
    oldest: float = math.inf
    end: float = math.inf
    entries: tuple[float, float] = 0, math.inf
    floor: Force | None = None

    def along(self, entry: Array, term: Array) -> Array:
        mu = self.function(entry, term)
        if self.end == math.inf:
            return mu
        # No selection or improvement lets a life pass the limiting age.
        age = np.asarray(entry + term)
        at_limit = age >= self.end - SLIVER_YEARS
        mu = np.array(np.broadcast_to(mu, age.shape))
        mu[at_limit] = self.settled.at(age[at_limit])
        return mu

    def at(self, t: Array) -> Array:
        return self.along(t, np.zeros(t.shape))

    def hazard(self, entry: Array, since: Array, length: Array) -> Array:
        entry, since, length = np.broadcast_arrays(entry, since, length)
        hazard = np.zeros(entry.shape)
        # For one age at entry the force depends on the policy time alone, so it can be integrated
        # like any other force.
        for age in np.unique(entry):
            in_cohort = entry == age
            terms = np.union1d(self.durations, self.knots[self.knots > age] - age)
            by_term = SmoothForce(np.union1d(0, terms), partial(self.along, age))
            hazard[in_cohort] = by_term.integral(since[in_cohort], length[in_cohort])
        return hazard

    def integral(self, start: Array, length: Array) -> Array:
        return self.hazard(start, np.zeros(()), length)

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        if self.floor:
            return self.floor.horizon(start, drift, depth)
        # Without a floor, count on no deaths until the force has settled.
        return self.settled.horizon(start + self.durations[-1], drift, depth)

    def adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "CohortForce":
        return replace(
            self,
            knots=with_band(self.knots, band),
            function=partial(_adjusted, self.function, band, factor, amount),
            settled=self.settled.adjusted(band, factor, amount),
            floor=self.floor.adjusted(band, factor, amount) if self.floor else None,
        )


def settled_of(force: Force) -> Force:
    """The force by age alone that holds once any selection and improvement are over."""
    return force.settled if isinstance(force, CohortForce) else force


def improvement_span(force: Force) -> tuple[float, int]:
    """The age at which improvement of `force` stops, and the years of factors that it needs.

    The age is usually 200. It is later, up to 1000, if the unimproved force still leaves survivors
    then, as a low constant force may. It is never beyond the limiting age. The years are enough for
    the youngest life that `force` covers to pass that age.
    """
    first_age = force.knots[0]
    earliest = max(IMPROVEMENT_STOP_AGE, first_age + 1)
    latest = max(_LATEST_STOP_AGE, first_age + 1)
    spans = np.arange(earliest, latest + 1) - first_age
    settled = settled_of(force)
    extinct = settled.integral(settled.knots[:1], spans) > _NO_SURVIVORS
    span = spans[extinct.argmax()] if extinct.any() else spans[-1]
    stop_age = min(first_age + span, force.end)
    return stop_age, math.ceil(stop_age - first_age) + 1


def scaled_along(
    force: Force, factor: CohortFunction, ages: Array, terms: Array, least: float
) -> CohortForce:
    """`force` times ``factor(entry, term)``, up to the age at which improvement stops.

    Parameters
    ----------
    ages, terms : the ages reached and the policy times at which the factor may jump.
    least : a number that the factor never falls below.
    """
    stop_age, _ = improvement_span(force)
    return changed_along(force, partial(_times, force, factor, stop_age), ages, terms, least)


def changed_along(
    force: Force, function: CohortFunction, ages: Array, terms: Array, least: float
) -> CohortForce:
    """As `scaled_along`, but from the `function` that gives the new μ, and not from its factor."""
    stop_age, years_to_stop = improvement_span(force)
    ages = ages[(ages > force.knots[0]) & (ages < stop_age)]
    settled_from = terms.min(initial=0) + years_to_stop
    return CohortForce(
        knots=np.union1d(force.knots, [*ages, stop_age]),
        durations=np.union1d(force.durations, [*terms, settled_from]),
        function=function,
        settled=settled_of(force),
        stepwise=force.stepwise,
        oldest=force.oldest,
        end=force.end,
        entries=force.entries,
        floor=force.adjusted((0, stop_age), min(least, 1), 0),
    )


def in_proportion(new: Force, old: Force, force: Force) -> CohortForce:
    """`force` times the ratio of `new` to `old`, at each age at entry and policy time."""
    changed = scaled_along(force, partial(_ratio, new, old), new.knots, new.durations, least=0)
    return replace(changed, stepwise=force.stepwise and new.stepwise and old.stepwise)


def spliced(forces: Sequence[Force]) -> CohortForce:
    """The force ``forces[k]`` in each policy year k, and the last of them in all later years.

    Each is read at the life's own age at entry and policy time, so a life is selected only once.
    """
    knots = np.unique(np.concatenate([force.knots for force in forces]))
    first_common_age = max(force.knots[0] for force in forces)
    durations = np.concatenate([force.durations for force in forces])
    youngest_entries, oldest_entries = zip(*(force.entries for force in forces), strict=True)
    return CohortForce(
        knots=knots[knots >= first_common_age],
        durations=np.union1d(np.arange(len(forces)), durations),
        function=partial(_by_policy_year, forces),
        settled=settled_of(forces[-1]),
        stepwise=all(force.stepwise for force in forces),
        oldest=min(force.oldest for force in forces),
        end=forces[-1].end,
        entries=(max(youngest_entries), min(oldest_entries)),
    )


def times_factor(factor: float | Function, years: float, force: Force) -> CohortForce:
    """A select force: `force` times a number or a function of policy time, for `years` years."""
    if callable(factor):
        durations = smooth_cuts("factor", partial(_factor, factor, years), whole_years(0, years))
    else:
        durations = np.array([0, years])
    return CohortForce(
        knots=force.knots,
        durations=np.union1d(force.durations, durations),
        function=partial(select_force, force, factor, years),
        settled=settled_of(force),
        stepwise=force.stepwise and not callable(factor),
        oldest=force.oldest,
        end=force.end,
        entries=force.entries,
    )


def with_rates(ages: Array, q: Array, uniform: bool, ultimate: Force) -> CohortForce:
    """A select force, from a table of select rates.

    Parameters
    ----------
    ages : the ages at entry that have rates.
    q : (age at entry, policy year) the chance of dying in the year, or NaN where `ultimate` holds.
    uniform : whether deaths are uniform within each year. If not, the force is constant in it.
    ultimate : the force after the select period.
    """
    durations = np.arange(q.shape[1] + 1.0)
    if uniform:  # the force then rises within a year, and steeply if q is high
        durations = even_cuts(durations, np.nan_to_num(q).max(axis=0))
    return CohortForce(
        knots=np.union1d(ages[0], ultimate.knots[ultimate.knots > ages[0]]),
        durations=durations,
        function=partial(_from_rates, ages, q, uniform, ultimate),
        settled=ultimate,
        stepwise=not uniform,
        oldest=ultimate.oldest,
        end=ultimate.end,
        entries=(ages[0], ages[-1]),
    )


def _times(
    force: Force, factor: CohortFunction, stop_age: float, entry: Array, term: Array
) -> Array:
    """μ for `scaled_along`: `force` times `factor` below `stop_age`, and `force` from then on."""
    return force.along(entry, term) * np.where(entry + term < stop_age, factor(entry, term), 1)


def _ratio(new: Force, old: Force, entry: Array, term: Array) -> Array:
    """The factor for `in_proportion`: `new` over `old`, or 1 where `old` is 0."""
    old_mu = old.along(entry, term)
    divisor = np.where(old_mu > 0, old_mu, 1)
    return np.where(old_mu > 0, new.along(entry, term) / divisor, 1)


def _by_policy_year(forces: Sequence[Force], entry: Array, term: Array) -> Array:
    """μ for `spliced`: ``forces[k]`` in policy year k, and the last of them in all later years."""
    entry, term = np.broadcast_arrays(entry, term)
    mu = np.empty(term.shape)
    year = np.minimum(term, len(forces) - 1).astype(int)
    for k in np.unique(year):
        in_year = year == k
        mu[in_year] = forces[k].along(entry[in_year], term[in_year])
    return mu


def _factor(factor: float | Function, years: float, term: Array) -> Array:
    """The factor on a select life's force: `factor` in the first `years`, and 1 after them."""
    term = np.asarray(term)
    factors = np.ones(term.shape)
    in_select_period = term < years
    if not callable(factor):
        factors[in_select_period] = factor
    elif in_select_period.any():
        factors[in_select_period] = check.vectorised("factor", factor)(term[in_select_period])
    if (factors < 0).any():
        raise ValueError(
            f"factor gives {factors.min():g} at {term.flat[factors.argmin()]:g} years since "
            "selection, but it must be 0 or more."
        )
    return factors


def select_force(
    force: Force, factor: float | Function, years: float, entry: Array, term: Array
) -> Array:
    """μ at the age reached, times a factor that depends on the time since selection."""
    return force.along(entry, term) * _factor(factor, years, term)


def _from_rates(
    ages: Array, q: Array, uniform: bool, ultimate: Force, entry: Array, term: Array
) -> Array:
    """μ for `with_rates`. Between two of the `ages` at entry, it is interpolated linearly."""
    select_years = q.shape[1]
    year = np.floor(term).astype(int)
    ultimate_mu = ultimate.at(entry + term)

    def force_on_row(row: Array) -> Array:
        rate = q[row.astype(int), np.minimum(year, select_years - 1)]
        select_mu = rate / (1 - (term - year) * rate) if uniform else -np.log1p(-rate)
        return np.where(np.isnan(rate) | (year >= select_years), ultimate_mu, select_mu)

    position = np.interp(entry, ages, np.arange(ages.size))  # a row of q, with a fraction
    younger = force_on_row(np.floor(position))
    older = force_on_row(np.ceil(position))
    return younger + (position % 1) * (older - younger)


def _adjusted(
    function: CohortFunction,
    band: tuple[float, float],
    factor: float,
    amount: float,
    entry: Array,
    term: Array,
) -> Array:
    """μ for `CohortForce.adjusted`: ``factor * μ + amount`` where the age reached is in `band`."""
    return in_band(function(entry, term), entry + term, band, factor, amount)
