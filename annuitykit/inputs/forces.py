"""The kinds of `Force` that depend on age alone or on term alone, and stacks of forces.

A `StepForce` is constant between its knots, as a life table or a forward curve is. A `SmoothForce`
is a function, such as a law of mortality. `stack` puts many forces of any kinds into one, with a
row for each. `force_interface` says what each method of a `Force` must do.

Users' pickles name the classes `StepForce`, `SmoothForce` and `_MixedStack`, and the functions
that are kept in a `partial`: `uniform_force` and `_adjusted`.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import cast

import numpy as np

from .._quadrature import gauss_legendre
from .._types import Array, ArrayFunction, Indices
from .composite_forces import ByGroup, ByMove
from .force_interface import Force

# A limiting age comes at the end of a sliver of time with so much hazard that survival is
# exactly zero in floating point, as exp(−800) is. The engine then needs no special case for it.
SLIVER_YEARS = 1e-9
_SLIVER_FORCE = 800 / SLIVER_YEARS
# The force after a limiting age is at least this. No life meets it on the basis itself, but some do
# on the path from that basis to one that has no such limit.
_FORCE_AFTER_LIMIT = 2.0

_MOMENT = 1e-13  # in years: about ten times the rounding in an age

# Under uniform deaths, an interval is cut each time that its survivors have fallen by a quarter.
_SURVIVAL_PER_CUT = 0.75
_MOST_CUTS = 79  # in one interval. After the last, about 1e-10 of the lives are left.


def interval_of(knots: Array, t: Array) -> Indices:
    """The i for which ``knots[i] <= t < knots[i + 1]``, at each `t`.

    Before the first knot it is 0, and from the last knot on it is the place of that knot.
    """
    return knots[1:].searchsorted(t, "right")


def jumps_between_birthdays(force: Force) -> Array:
    """The ages that are not whole at which a force jumps. A law's knots are no jumps."""
    knots = force.knots[1:]
    ages = knots[(knots % 1 != 0) & (knots < force.oldest - _MOMENT)]
    smooth = np.isclose(force.at(ages - _MOMENT), force.at(ages + _MOMENT), rtol=1e-3, atol=0)
    return ages[~np.atleast_2d(smooth).all(axis=0)]  # in a stack, a jump in any row counts


def _horizon_at_last_rate(start: Array, last_knot: float, rate: float, depth: float) -> Array:
    """A `Force.horizon` that counts only the constant `rate` that holds after the last knot."""
    years_needed = depth / rate if rate > 0 else math.inf
    return np.maximum(start, last_knot) + years_needed


class _PiecewiseForce(Force):
    """A force that is integrated piece by piece. A *piece* runs from one knot to the next."""

    def _integral_in_piece(self, start: Array, width: Array) -> Array:
        """The integral over intervals that have no knot inside them."""
        return gauss_legendre(self.at, start, width)

    @cached_property
    def _to_knots(self) -> Array:
        """The integral from the first knot to each knot."""
        whole_pieces = self._integral_in_piece(self.knots[:-1], np.diff(self.knots))
        return np.append(0.0, whole_pieces.cumsum())

    def integral(self, start: Array, length: Array) -> Array:
        knots, stop = self.knots, start + length
        first, last = interval_of(knots, start), interval_of(knots, stop)
        to_start = self._to_knots[first] + self._integral_in_piece(
            knots[first], start - knots[first]
        )
        # Add the integral from `start` to the last piece, and that within the last piece. If both
        # ends are in one piece, integrate from `start` itself: a difference of two long integrals
        # would lose a short one to rounding.
        same_piece = first == last
        before_last_piece = np.where(same_piece, 0, self._to_knots[last] - to_start)
        in_last_piece = self._integral_in_piece(
            np.where(same_piece, start, knots[last]),
            np.where(same_piece, length, stop - knots[last]),
        )
        return before_last_piece + in_last_piece


@dataclass(frozen=True, eq=False)
class StepForce(_PiecewiseForce):
    """A force that is ``level[i]`` from ``knots[i]`` to the next knot. The last level holds on.

    In a stack, `level` is (row, knot).
    """

    knots: Array
    level: Array
    oldest: float = math.inf
    end: float = math.inf
    stepwise = True

    @property
    def shape(self) -> tuple[int, ...]:
        return self.level.shape[:-1]

    def at(self, t: Array) -> Array:
        return self.level.take(interval_of(self.knots, t), axis=-1)

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        lowest_last_rate = float((self.level[..., -1] + drift).min())
        return _horizon_at_last_rate(start, self.knots[-1], lowest_last_rate, depth)

    def adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "StepForce":
        knots = with_band(self.knots, band)
        # A limiting age is not adjusted: take off its sliver, and put it back afterwards.
        knots = knots[knots < self.oldest]
        level = _adjusted(self.at, band, factor, amount, knots)
        return StepForce(knots, level).ending(self.end)

    def ending(self, limit: float) -> "StepForce":
        """The same force, with everyone who is left dying just before the age `limit`."""
        if limit == math.inf:
            return StepForce(self.knots, self.level)
        oldest = limit - SLIVER_YEARS
        knots = np.append(self.knots, [oldest, limit])
        last_level = self.level[..., -1:]
        in_sliver = np.full(last_level.shape, _SLIVER_FORCE)
        after_limit = np.maximum(last_level, _FORCE_AFTER_LIMIT)
        level = np.concatenate([self.level, in_sliver, after_limit], axis=-1)
        return StepForce(knots, level, oldest, limit)

    def rows(self, index: slice | Indices) -> "StepForce":
        return StepForce(self.knots, self.level[index], self.oldest, self.end)

    def limits(self) -> Array:
        sliver_starts = np.where(self.level == _SLIVER_FORCE, self.knots, np.inf)
        return sliver_starts.min(axis=-1) + SLIVER_YEARS

    def _integral_in_piece(self, start: Array, width: Array) -> Array:
        return self.at(start) * width


NO_FORCE = StepForce(np.zeros(1), np.zeros(1))  # 0 at every age or term


@dataclass(frozen=True, eq=False)
class SmoothForce(_PiecewiseForce):
    """A force that is given by a `function`, up to the limiting age `end` if there is one.

    The `knots` must be so close that ten Gauss points integrate the function between any two.
    """

    knots: Array
    function: ArrayFunction
    oldest: float = math.inf
    end: float = math.inf
    stepwise = False

    def at(self, t: Array) -> Array:
        if self.end == math.inf:
            return self.function(t)
        at_limit = np.where(t < self.end, _SLIVER_FORCE, _FORCE_AFTER_LIMIT)
        return np.where(t < self.end - SLIVER_YEARS, self.function(t), at_limit)

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        last_rate = self._last + float(drift)
        if last_rate > 0:
            # Look for a knot by which the integral of force + drift has risen by `depth`, counting
            # from the first knot that is not before `start`.
            integral = self._to_knots + float(drift) * self.knots
            target = integral[self.knots[:-1].searchsorted(start)] + depth
            if drift < 0:
                # The integral can then fall back again, so take its least from each knot on.
                integral = np.minimum.accumulate(integral[::-1])[::-1]
            with suppress(IndexError):  # the knots run out first
                return self.knots[integral.searchsorted(target)]
        return _horizon_at_last_rate(start, self.knots[-1], last_rate, depth)

    def adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "SmoothForce":
        function = partial(_adjusted, self.function, band, factor, amount)
        return replace(self, knots=with_band(self.knots, band), function=function)

    @cached_property
    def _last(self) -> float:
        """The force at the last knot, which holds from there on."""
        return float(self.at(self.knots[-1:])[0])


@dataclass(frozen=True, eq=False)
class _MixedStack(Force):
    """A stack of forces that are not all steps, and so cannot share one array of levels.

    Row i is ``forces[which[i]]``. A force that several rows repeat is evaluated only once.
    """

    knots: Array
    forces: Sequence[Force]
    which: Indices
    stepwise: bool
    durations: Array = field()  # so that it does not take the array in `Force` as its default
    oldest: float = math.inf
    end: float = math.inf
    entries: tuple[float, float] = 0, math.inf

    @property
    def shape(self) -> tuple[int, ...]:
        return self.which.shape

    def at(self, t: Array) -> Array:
        return self.along(t, np.zeros(()))

    def along(self, entry: Array, term: Array) -> Array:
        distinct, place = np.unique(self.which, return_inverse=True)
        return np.array([self.forces[i].along(entry, term) for i in distinct])[place]

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        horizons = [
            self.forces[i].horizon(start, drift[self.which == i].min(), depth)
            for i in np.unique(self.which)
        ]
        return np.max(horizons, axis=0)

    def rows(self, index: slice | Indices) -> "_MixedStack":
        return replace(self, which=self.which[index])

    def limits(self) -> Array:
        return np.array([force.end for force in self.forces])[self.which]


def stack(forces: Sequence[Force]) -> Force:
    """Put single forces on common knots, one to a row.

    Forces by group give a stack for each group that every row has. Multi-state models give a stack
    for each move, in which a row that lacks the move has a force of 0.
    """
    kinds = set(map(type, forces))
    if ByGroup in kinds:
        return _stack_by_group(forces)
    if ByMove in kinds:
        if len(kinds) > 1:
            raise ValueError("A MultiState cannot be compared with a single mortality. Use models.")
        return _stack_by_move(cast(Sequence[ByMove], forces))

    # The rows often have the same knots, as the years of one table do, so keep each set only once.
    knot_sets = {force.knots.tobytes(): force.knots for force in forces}.values()
    knots = np.unique(np.concatenate(list(knot_sets)))
    covered_from = max(knot_set[0] for knot_set in knot_sets)  # by every row
    knots = knots[knots >= covered_from]
    oldest = min([force.oldest for force in forces])
    end = max([force.end for force in forces])
    if kinds != {StepForce}:
        return _stack_mixed(forces, knots, oldest, end)
    if len(knot_sets) == 1:
        levels = [force.level for force in cast(Sequence[StepForce], forces)]
    else:
        levels = [force.at(knots) for force in forces]
    return StepForce(knots, np.array(levels), oldest, end)


def _stack_by_group(forces: Sequence[Force]) -> ByGroup:
    """`stack`, where some of the forces are by group. A force with no groups serves them all."""
    group_lists = [list(force.members) for force in forces if isinstance(force, ByGroup)]
    shared = [group for group in group_lists[0] if all(group in names for names in group_lists)]
    # If none is shared, ask for the first list's groups, so that `of` names one that is missing.
    groups = shared or group_lists[0]
    return ByGroup({group: stack([force.of(group) for force in forces]) for group in groups})


def _stack_by_move(forces: Sequence[ByMove]) -> ByMove:
    """`stack`, for multi-state models. The moves keep the order in which they first appear."""
    models = [force.members for force in forces]
    moves = dict.fromkeys(move for model in models for move in model)
    stacks = {move: stack([model.get(move, NO_FORCE) for model in models]) for move in moves}
    return ByMove(stacks, stacked=[tuple(model) for model in models])


def _stack_mixed(forces: Sequence[Force], knots: Array, oldest: float, end: float) -> _MixedStack:
    """`stack`, where not all the forces are steps. It covers the ages at entry that all do."""
    youngest_entries, oldest_entries = zip(*(force.entries for force in forces), strict=True)
    return _MixedStack(
        knots,
        forces,
        which=np.arange(len(forces)),
        stepwise=all(force.stepwise for force in forces),
        durations=np.unique(np.concatenate([force.durations for force in forces])),
        oldest=oldest,
        end=end,
        entries=(max(youngest_entries), min(oldest_entries)),
    )


def uniform_deaths(edges: Array, q: Array) -> SmoothForce:
    """The force under which the share ``q[i]`` die at an even rate from ``edges[i]`` to the next.

    After the last edge, the mean force of the last interval holds on. If that interval's q is 1,
    the last edge is a limiting age instead.
    """
    knots = even_cuts(edges, q)
    function = partial(uniform_force, edges, q)
    if q[-1] < 1:
        return SmoothForce(knots, function)
    limit = edges[-1]
    oldest = limit - SLIVER_YEARS
    knots = np.append(knots[knots < oldest], [oldest, limit])
    return SmoothForce(knots, function, oldest, limit)


def even_cuts(edges: Array, q: Array) -> Array:
    """Knots for uniform deaths: `edges`, and more cuts in any interval whose q is large.

    The force rises in inverse proportion to the survivors, and so without bound where q is 1. A cut
    wherever they have fallen by a quarter since the cut before keeps that rise to a third in each
    piece, which Gauss points can integrate.
    """
    share_dead = 1 - _SURVIVAL_PER_CUT ** np.arange(1, _MOST_CUTS + 1)  # at each possible cut
    interval, cut = np.nonzero(share_dead < q[:, None])
    into_interval = np.diff(edges)[interval] * share_dead[cut] / q[interval]
    return np.union1d(edges, edges[interval] + into_interval)


def uniform_force(edges: Array, q: Array, t: Array) -> Array:
    """μ = q / (1 − s q), a time s into a year of uniform deaths; likewise for any width.

    In an interval of any width it is q / (width − s q). `edges` and `q` are as for
    `uniform_deaths`, and `t` has the ages at which the force is wanted.
    """
    i = interval_of(edges[:-1], t)
    width = np.diff(edges)[i]
    after_table = t >= edges[-1]
    s = np.where(after_table, 0, t - edges[i])
    mu = q[i] / (width - s * q[i])
    if q[-1] == 1:  # nobody outlives the table
        return mu
    return np.where(after_table, -np.log1p(-q[-1]) / width, mu)


def in_band(
    force: Array, t: Array, band: tuple[float, float], factor: float, amount: float
) -> Array:
    """``factor * force + amount`` where the age or term `t` is in `band`, and `force` elsewhere."""
    inside = (t >= band[0]) & (t < band[1])
    return np.where(inside, factor * force + amount, force)


def with_band(knots: Array, band: tuple[float, float]) -> Array:
    """`knots`, with a new knot at each end of `band` that is finite and after the first knot."""
    return np.union1d(knots, [edge for edge in band if knots[0] < edge < math.inf])


def _adjusted(
    function: ArrayFunction, band: tuple[float, float], factor: float, amount: float, t: Array
) -> Array:
    """The force `function` at `t`, adjusted as `in_band` adjusts it."""
    return in_band(function(t), t, band, factor, amount)
