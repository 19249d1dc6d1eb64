"""The one form in which the engine sees a force of mortality or of interest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ._checks import Array

MAX_EXPONENT = 600.0  # far beyond the last survivor, and short of overflow

# A table with a limiting age ends in a sliver of time with so much hazard that survival is
# exactly zero in floating point. The engine then needs no special case for it.
SLIVER_YEARS = 1e-9
_SLIVER_FORCE = 800 / SLIVER_YEARS


@dataclass(frozen=True, eq=False)
class Force:
    """``level[i] + exp(log_factor[i] + slope * t)`` from ``knots[i]`` to the next knot.

    The last piece holds on. Tables and curves have no exponential part. A leading axis on
    `level`, `log_factor` and `slope` stacks many forces on the same knots, one to a row.
    `oldest` is the age from which no life can be valued on any row, and `end` the age by
    which every life on every row has died.
    """

    knots: Array
    level: Array
    log_factor: Array | None = None
    slope: Array = field(default_factory=lambda: np.ones(()))
    oldest: float = math.inf
    end: float = math.inf

    @cached_property
    def steepest(self) -> float:
        """The largest slope of the exponential part, or 0 if there is none."""
        return 0.0 if self.log_factor is None else float(self.slope.max())

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The lowest and the highest level."""
        return float(self.level.min()), float(self.level.max())

    def piece(self, t: Array) -> Any:
        """Index of the piece that holds at each `t`."""
        return self.knots[1:].searchsorted(t, "right")

    def at(self, t: Array) -> Array:
        """The force at `t`, with the rows (if any) in front of the axes of `t`."""
        if self.level.shape == (1,):  # one piece: nothing to look up
            if self.log_factor is None:
                return np.full(t.shape, self.level[0])
            exponent = np.minimum(self.log_factor[0] + self.slope * t, MAX_EXPONENT)
            return self.level[0] + np.exp(exponent)
        i = self.piece(t)
        level = self.level.take(i, axis=-1)
        if self.log_factor is None:
            return level
        exponent = self.log_factor.take(i, axis=-1) + np.multiply.outer(self.slope, t)
        return level + np.exp(np.minimum(exponent, MAX_EXPONENT))

    def integral(self, t: Array) -> Array:
        """The integral of a single force from its first knot to `t`."""

        def within(i: Any, stop: Array) -> Array:
            width = stop - self.knots[i]
            if self.log_factor is None:
                return self.level[i] * width
            top = np.exp(np.minimum(self.log_factor[i] + self.slope * stop, MAX_EXPONENT))
            return self.level[i] * width - top * np.expm1(-self.slope * width) / self.slope

        whole_pieces = within(np.arange(self.knots.size - 1), self.knots[1:])
        i = self.piece(t)
        return np.append(0.0, whole_pieces.cumsum())[i] + within(i, t)

    def on(self, knots: Array) -> "Force":
        """The same force, written on finer `knots`."""
        i = self.piece(knots)
        log_factor = None if self.log_factor is None else self.log_factor[..., i]
        return replace(self, knots=knots, level=self.level[..., i], log_factor=log_factor)

    def adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "Force":
        """``factor * force + amount`` inside `band`, and the same force outside it."""
        cuts = [edge for edge in band if self.knots[0] < edge < math.inf]
        fine = self.on(np.union1d(self.knots, cuts)) if cuts else self
        inside = (fine.knots >= band[0]) & (fine.knots < band[1])
        level = np.where(inside, fine.level * factor + amount, fine.level)
        if fine.log_factor is None:
            return replace(fine, level=level)
        log_factor = fine.log_factor + np.where(inside, math.log(factor) if factor else -np.inf, 0)
        return replace(fine, level=level, log_factor=log_factor)

    def ending(self, limit: float) -> "Force":
        """A table's force, with everyone who is left dying just before the age `limit`."""
        if limit == math.inf:
            return self
        knots, last = np.append(self.knots, [limit - SLIVER_YEARS, limit]), self.level[..., -1:]
        level = [self.level, np.full(last.shape, _SLIVER_FORCE), np.maximum(last, 2)]
        return Force(knots, np.concatenate(level, axis=-1), oldest=knots[-2], end=limit)

    def limits(self) -> Array:
        """The limiting age of each row: infinite where it has none."""
        return np.where(self.level == _SLIVER_FORCE, self.knots, np.inf).min(axis=-1)

    def rows(self, index: Any) -> "Force":
        """Some rows of a stack."""
        if self.log_factor is None:
            return Force(self.knots, self.level[index], None, self.slope, self.oldest, self.end)
        return replace(
            self,
            level=self.level[index],
            log_factor=self.log_factor[index],
            slope=self.slope[index],
        )


def stack(forces: Sequence[Force]) -> Force:
    """Put single forces on common knots, one to a row."""
    knots = forces[0].knots
    if len({force.knots.tobytes() for force in forces}) > 1:
        first = max(force.knots[0] for force in forces)
        knots = np.unique(np.concatenate([force.knots for force in forces]))
        knots = knots[knots >= first]
        forces = [force.on(knots) for force in forces]
    level = np.concatenate([force.level for force in forces]).reshape(len(forces), -1)
    oldest, end = min({force.oldest for force in forces}), max({force.end for force in forces})
    if not [force for force in forces if force.log_factor is not None]:
        return Force(knots, level, oldest=oldest, end=end)
    nothing = np.full(knots.size, -np.inf)
    log_factor = np.array([nothing if f.log_factor is None else f.log_factor for f in forces])
    slope = np.array([1e-3 if f.log_factor is None else f.slope for f in forces])
    return Force(knots, level, log_factor, slope, oldest, end)
