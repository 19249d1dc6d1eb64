"""Forces that depend on a life's age at policy time 0, and not only on the age it has reached."""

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

Along: TypeAlias = Callable[[Array, Array], Array]  # μ by age at entry and policy time

# Improvement for ever would leave some lives immortal, and an annuity with no finite value.
LAST_IMPROVED, _OLDEST_IMPROVED = 200.0, 1000.0


@dataclass(frozen=True, eq=False)
class CohortForce(Force):
    """A `function` of the age at entry and the policy time.

    After the last of the `durations` it is the force `settled`, which depends on age alone and
    sets the limiting age. A `floor` is a force that it never falls below, and gives a nearer
    horizon.
    """

    knots: Array
    durations: Array = field()
    function: Along
    settled: Force
    stepwise: bool
    oldest: float = math.inf
    end: float = math.inf
    entries: tuple[float, float] = 0, math.inf
    floor: Force | None = None

    def along(self, entry: Array, term: Array) -> Array:
        force = self.function(entry, term)
        if self.end == math.inf:
            return force
        age = entry + term
        return np.where(age < self.end - SLIVER_YEARS, force, self.settled.at(age))

    def at(self, t: Array) -> Array:
        return self.along(t, np.zeros(t.shape))

    def hazard(self, entry: Array, since: Array, length: Array) -> Array:
        entry, since, length = np.broadcast_arrays(entry, since, length)
        result = np.zeros(entry.shape)
        for age in np.unique(entry):
            its = entry == age
            terms = np.union1d(self.durations, self.knots[self.knots > age] - age)
            by_term = SmoothForce(np.union1d(0, terms), partial(self.along, age))
            result[its] = by_term.integral(since[its], length[its])
        return result

    def integral(self, start: Array, length: Array) -> Array:
        return self.hazard(start, np.zeros(()), length)

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        if self.floor:
            return self.floor.horizon(start, drift, depth)
        return self.settled.horizon(start + self.durations[-1], drift, depth)

    def adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "CohortForce":
        return replace(
            self,
            knots=with_band(self.knots, band),
            function=partial(_adjusted, self.function, band, factor, amount),
            settled=self.settled.adjusted(band, factor, amount),
            floor=self.floor and self.floor.adjusted(band, factor, amount),
        )


def settled_of(force: Force) -> Force:
    """What `force` is in the end, by age alone."""
    return force.settled if isinstance(force, CohortForce) else force


def years_followed(force: Force) -> tuple[float, int]:
    """The age at which improvement stops, and the most years in which a life can reach it.

    It is 200; or later if the unimproved force has survivors then, as a constant one may.
    """
    first, settled = force.knots[0], settled_of(force)
    spans = np.arange(max(LAST_IMPROVED, first + 1), max(_OLDEST_IMPROVED, first + 1) + 1) - first
    over = settled.integral(settled.knots[:1], spans) > 45
    last = min(first + spans[over.argmax() if over.any() else -1], force.end)
    return last, math.ceil(last - first) + 1


def scaled_along(
    force: Force, factor: Along, ages: Array, terms: Array, least: float
) -> CohortForce:
    """`force` times a factor of `least` or more, which jumps at `ages` and `terms` only."""
    last, count = years_followed(force)
    ages = ages[(ages > force.knots[0]) & (ages < last)]
    return CohortForce(
        np.union1d(force.knots, [*ages, last]),
        np.union1d(force.durations, [*terms, terms.min(initial=0) + count]),
        partial(_times, force, factor, last),
        settled_of(force),
        force.stepwise,
        force.oldest,
        force.end,
        force.entries,
        force.adjusted((0, last), min(least, 1), 0),
    )


def in_proportion(new: Force, old: Force, force: Force) -> CohortForce:
    """`force`, changed in the proportion of `new` to `old`."""
    changed = scaled_along(force, partial(_ratio, new, old), new.knots, new.durations, 0)
    return replace(changed, stepwise=force.stepwise and new.stepwise and old.stepwise)


def spliced(yearly: Sequence[Force], later: Force) -> CohortForce:
    """``yearly[k]`` in policy year k; and then `later`, whose own year 0 is the last of those."""
    forces, start = [*yearly, later], len(yearly) - 1
    knots = np.unique(np.concatenate([force.knots for force in forces]))
    return CohortForce(
        knots[knots >= max(force.knots[0] for force in forces)],
        np.union1d(np.arange(len(forces)), start + later.durations),
        partial(_by_year, forces),
        settled_of(later),
        all(force.stepwise for force in forces),
        min(force.oldest for force in forces),
        later.end,
    )


def times_factor(factor: float | Function, years: float, force: Force) -> CohortForce:
    """`force`, multiplied by a number or by a function of policy time, for the first `years`."""
    durations = np.array([0, years])
    if callable(factor):
        durations = smooth_cuts("factor", partial(_factor, factor, years), whole_years(0, years))
    return CohortForce(
        force.knots,
        np.union1d(force.durations, durations),
        partial(select_force, force, factor, years),
        settled_of(force),
        force.stepwise and not callable(factor),
        force.oldest,
        force.end,
        force.entries,
    )


def with_rates(ages: Array, q: Array, uniform: bool, ultimate: Force) -> CohortForce:
    """Select rates `q` by (age at entry, policy year). Where one is NaN, `ultimate` holds."""
    years = np.arange(q.shape[1] + 1.0)
    if uniform:
        years = even_cuts(years, np.nan_to_num(q).max(axis=0))
    return CohortForce(
        np.union1d(ages[0], ultimate.knots[ultimate.knots > ages[0]]),
        years,
        partial(_from_rates, ages, q, uniform, ultimate),
        ultimate,
        not uniform,
        ultimate.oldest,
        ultimate.end,
        (ages[0], ages[-1]),
    )


def _times(force: Force, factor: Along, last: float, entry: Array, term: Array) -> Array:
    return force.along(entry, term) * np.where(entry + term < last, factor(entry, term), 1)


def _ratio(new: Force, old: Force, entry: Array, term: Array) -> Array:
    before = old.along(entry, term)
    return np.where(before > 0, new.along(entry, term) / np.where(before > 0, before, 1), 1)


def _by_year(forces: Sequence[Force], entry: Array, term: Array) -> Array:
    entry, term = np.broadcast_arrays(entry, term)
    result, year = np.empty(term.shape), np.minimum(term, len(forces) - 1).astype(int)
    for k in np.unique(year):
        then, start = year == k, min(k, len(forces) - 2)
        result[then] = forces[k].along(entry[then] + start, term[then] - start)
    return result


def _factor(factor: float | Function, years: float, term: Array) -> Array:
    term = np.asarray(term)
    result, early = np.ones(term.shape), term < years
    if not callable(factor):
        result[early] = factor
    elif early.any():
        result[early] = check.vectorised("factor", factor)(term[early])
    if (result < 0).any():
        raise ValueError(
            f"factor gives {result.min():g} at {term.flat[result.argmin()]:g} years since "
            "selection, but it must be 0 or more."
        )
    return result


def select_force(
    force: Force, factor: float | Function, years: float, entry: Array, term: Array
) -> Array:
    """μ at the age reached, times a factor that depends on the time since selection."""
    return force.along(entry, term) * _factor(factor, years, term)


def _from_rates(
    ages: Array, q: Array, uniform: bool, ultimate: Force, entry: Array, term: Array
) -> Array:
    """Between two ages at entry, the force lies on the straight line between theirs."""
    year, later = np.floor(term).astype(int), ultimate.at(entry + term)
    place = np.interp(entry, ages, np.arange(ages.size))
    forces = []
    for row in (np.floor(place), np.ceil(place)):
        rate = q[row.astype(int), np.minimum(year, q.shape[1] - 1)]
        force = rate / (1 - (term - year) * rate) if uniform else -np.log1p(-rate)
        forces.append(np.where(np.isnan(rate) | (year >= q.shape[1]), later, force))
    return forces[0] + place % 1 * (forces[1] - forces[0])


def _adjusted(
    function: Along,
    band: tuple[float, float],
    factor: float,
    amount: float,
    entry: Array,
    term: Array,
) -> Array:
    return in_band(function(entry, term), entry + term, band, factor, amount)
