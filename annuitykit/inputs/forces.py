"""The kinds of `Force`: steps for tables and curves, functions for laws, and stacks of either."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import cast

import numpy as np

from .._quadrature import gauss
from .._types import Array, ArrayFunction, Indices
from .composite_forces import ByGroup, ByMove
from .force_interface import Force

# A limiting age comes at the end of a sliver of time with so much hazard that survival is
# exactly zero in floating point. The engine then needs no special case for it.
SLIVER_YEARS = 1e-9
_SLIVER_FORCE = 800 / SLIVER_YEARS
_AFTER_LIMIT = 2.0  # met only part of the way to a basis that has no such limit


def interval_of(knots: Array, t: Array) -> Indices:
    """Which piece holds at each `t`."""
    return knots[1:].searchsorted(t, "right")


def _held_on(start: Array, last_knot: float, rate: float, depth: float) -> Array:
    """A horizon that counts only on the constant `rate` after the last knot."""
    return np.maximum(start, last_knot) + (depth / rate if rate > 0 else math.inf)


class _Pieces(Force):
    """A force that is integrated knot by knot."""

    def _within(self, start: Array, width: Array) -> Array:
        """The integral over intervals that hold no knot."""
        return gauss(self.at, start, width)

    @cached_property
    def _to_knots(self) -> Array:
        return np.append(0.0, self._within(self.knots[:-1], np.diff(self.knots)).cumsum())

    def integral(self, start: Array, length: Array) -> Array:
        stop = start + length
        first, last = interval_of(self.knots, start), interval_of(self.knots, stop)
        before = self._to_knots[first] + self._within(self.knots[first], start - self.knots[first])
        # Inside one piece, integrate from `start` itself: a difference would lose a short term.
        inside = first == last
        rest = self._within(
            np.where(inside, start, self.knots[last]),
            np.where(inside, length, stop - self.knots[last]),
        )
        return np.where(inside, 0, self._to_knots[last] - before) + rest


@dataclass(frozen=True, eq=False)
class StepForce(_Pieces):
    """``level[i]`` from ``knots[i]`` to the next knot. In a stack, `level` has a row for each."""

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
        return _held_on(start, self.knots[-1], float((self.level[..., -1] + drift).min()), depth)

    def adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "StepForce":
        knots = with_band(self.knots, band)
        knots = knots[knots < self.oldest]
        return StepForce(knots, _adjusted(self.at, band, factor, amount, knots)).ending(self.end)

    def ending(self, limit: float) -> "StepForce":
        """The same force, with everyone who is left dying just before the age `limit`."""
        if limit == math.inf:
            return StepForce(self.knots, self.level)
        last, oldest = self.level[..., -1:], limit - SLIVER_YEARS
        levels = [self.level, np.full(last.shape, _SLIVER_FORCE), np.maximum(last, _AFTER_LIMIT)]
        knots = np.append(self.knots, [oldest, limit])
        return StepForce(knots, np.concatenate(levels, axis=-1), oldest, limit)

    def rows(self, index: slice | Indices) -> "StepForce":
        return StepForce(self.knots, self.level[index], self.oldest, self.end)

    def limits(self) -> Array:
        slivers = np.where(self.level == _SLIVER_FORCE, self.knots, np.inf)
        return slivers.min(axis=-1) + SLIVER_YEARS

    def _within(self, start: Array, width: Array) -> Array:
        return self.at(start) * width


NO_FORCE = StepForce(np.zeros(1), np.zeros(1))


@dataclass(frozen=True, eq=False)
class SmoothForce(_Pieces):
    """A `function` that ten Gauss points integrate between `knots`, up to a limiting age `end`."""

    knots: Array
    function: ArrayFunction
    oldest: float = math.inf
    end: float = math.inf
    stepwise = False

    def at(self, t: Array) -> Array:
        if self.end == math.inf:
            return self.function(t)
        dying = np.where(t < self.end, _SLIVER_FORCE, _AFTER_LIMIT)
        return np.where(t < self.end - SLIVER_YEARS, self.function(t), dying)

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        rate = self._last + float(drift)
        if rate > 0:
            fall = self._to_knots + float(drift) * self.knots
            # Under a negative drift the fall can shrink again, so take its least from each knot on.
            for_good = fall if drift >= 0 else np.minimum.accumulate(fall[::-1])[::-1]
            enough = for_good.searchsorted(fall[self.knots[:-1].searchsorted(start)] + depth)
            with suppress(IndexError):  # the knots run out first
                return self.knots[enough]
        return _held_on(start, self.knots[-1], rate, depth)

    def adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "SmoothForce":
        function = partial(_adjusted, self.function, band, factor, amount)
        return replace(self, knots=with_band(self.knots, band), function=function)

    @cached_property
    def _last(self) -> float:
        return float(self.at(self.knots[-1:])[0])


@dataclass(frozen=True, eq=False)
class _MixedStack(Force):
    """Forces of any kinds. Row i is ``forces[which[i]]``, so a force that repeats costs no more."""

    knots: Array
    forces: Sequence[Force]
    which: Indices
    stepwise: bool
    durations: Array = field()
    oldest: float = math.inf
    end: float = math.inf
    entries: tuple[float, float] = 0, math.inf

    @property
    def shape(self) -> tuple[int, ...]:
        return self.which.shape

    def at(self, t: Array) -> Array:
        return self.along(t, np.zeros(()))

    def along(self, entry: Array, term: Array) -> Array:
        used, rows = np.unique(self.which, return_inverse=True)
        return np.array([self.forces[i].along(entry, term) for i in used])[rows]

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        each = [
            self.forces[i].horizon(start, drift[self.which == i].min(), depth)
            for i in np.unique(self.which)
        ]
        return np.max(each, axis=0)

    def rows(self, index: slice | Indices) -> "_MixedStack":
        return replace(self, which=self.which[index])

    def limits(self) -> Array:
        return np.array([force.end for force in self.forces])[self.which]


def stack(forces: Sequence[Force]) -> Force:
    """Put single forces on common knots, one to a row.

    Only groups that every row serves are kept. A move that a row lacks has no force there.
    """
    kinds = set(map(type, forces))
    if ByGroup in kinds:
        named = [list(force.members) for force in forces if isinstance(force, ByGroup)]
        shared = [name for name in named[0] if all(name in names for names in named)]
        return ByGroup({g: stack([force.of(g) for force in forces]) for g in shared or named[0]})
    if ByMove in kinds:
        if len(kinds) > 1:
            raise ValueError("A MultiState cannot be compared with a single mortality. Use models.")
        models = [force.members for force in cast(Sequence[ByMove], forces)]
        moves = dict.fromkeys(move for model in models for move in model)
        return ByMove({m: stack([model.get(m, NO_FORCE) for model in models]) for m in moves})
    grids = {force.knots.tobytes(): force.knots for force in forces}.values()
    knots = np.unique(np.concatenate(list(grids)))
    knots = knots[knots >= max(grid[0] for grid in grids)]
    oldest, end = min([force.oldest for force in forces]), max([force.end for force in forces])
    if kinds != {StepForce}:
        stepwise = all(force.stepwise for force in forces)
        durations = np.unique(np.concatenate([force.durations for force in forces]))
        lows, highs = zip(*(force.entries for force in forces), strict=True)
        rows, entries = np.arange(len(forces)), (max(lows), min(highs))
        return _MixedStack(knots, forces, rows, stepwise, durations, oldest, end, entries)
    steps = cast(Sequence[StepForce], forces)
    level = [force.level if len(grids) == 1 else force.at(knots) for force in steps]
    return StepForce(knots, np.array(level), oldest, end)


def uniform_deaths(edges: Array, q: Array) -> SmoothForce:
    """The force under which the share ``q[i]`` die at an even rate from ``edges[i]`` to the next.

    After the last edge, the mean force of the last interval holds on, unless its q is 1.
    """
    knots, function = even_cuts(edges, q), partial(uniform_force, edges, q)
    if q[-1] < 1:
        return SmoothForce(knots, function)
    dying = edges[-1] - SLIVER_YEARS
    return SmoothForce(
        np.append(knots[knots < dying], [dying, edges[-1]]), function, dying, edges[-1]
    )


def even_cuts(edges: Array, q: Array) -> Array:
    """`edges`, and a cut wherever even deaths have taken a quarter of those left at the last."""
    dead = 1 - 0.75 ** np.arange(1, 80)
    i, cut = np.nonzero(dead < q[:, None])
    return np.union1d(edges, edges[i] + np.diff(edges)[i] * dead[cut] / q[i])


def uniform_force(edges: Array, q: Array, t: Array) -> Array:
    """μ = q / (1 − s q), a time s into a year of uniform deaths; likewise for any width."""
    i = interval_of(edges[:-1], t)
    width, beyond = np.diff(edges)[i], t >= edges[-1]
    force = q[i] / (width - np.where(beyond, 0, t - edges[i]) * q[i])
    return force if q[-1] == 1 else np.where(beyond, -np.log1p(-q[-1]) / width, force)


def in_band(
    force: Array, t: Array, band: tuple[float, float], factor: float, amount: float
) -> Array:
    """``factor * force + amount`` where `t` is inside `band`."""
    return np.where((t >= band[0]) & (t < band[1]), factor * force + amount, force)


def with_band(knots: Array, band: tuple[float, float]) -> Array:
    """`knots`, and the ends of a band."""
    return np.union1d(knots, [edge for edge in band if knots[0] < edge < math.inf])


def _adjusted(
    function: ArrayFunction, band: tuple[float, float], factor: float, amount: float, t: Array
) -> Array:
    return in_band(function(t), t, band, factor, amount)
