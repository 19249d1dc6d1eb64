"""The arrays over the future of two independent lives, up to the first death.

That is one life whose force is the sum of theirs. Each of the two has a strand, with its own age
and force and the common sum at risk. What is paid to survivors, and the tail, are on the first
strand.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._types import Array
from ..inputs.force_interface import Force
from .arrays import Block
from .cell_integrals import Cells, Strands


@dataclass(eq=False)
class JointCells(Strands):
    """Couples, with a strand for each of the two lives."""

    @classmethod
    def of(cls, grid: Cells, other: Array, group: str) -> "JointCells":
        """From the first life's cells, and the ages and group of the second."""
        return cls(**Strands.fields(grid, [(grid.entry, grid.leg.group, ""), (other, group, "")]))

    def force(self, mortality: Force) -> Array:
        lives = zip(self.entries, self.groups, strict=True)
        mu = [self.grid.along(mortality.of(group), entry) for entry, group in lives]
        return np.concatenate(mu, axis=-1)


class JointBlock(Block):
    """The future of a block of couples. `together` is the same as one life."""

    cells: JointCells

    def __init__(self, cells: JointCells, mu: Array, delta: Array) -> None:
        self.cells, self.mu, self.delta = cells, mu, delta
        self.term, self.age, self.ds = cells.term, cells.age, cells.ds
        self.together = f = Block(cells.grid, np.add(*_halves(mu)), _halves(delta)[0])
        self.bE, self.cE, self.lumps = _first(f.bE), cells.tiled(f.cE), _first(f.lumps)
        self.values = f.values

    @cached_property
    def T(self) -> Array:  # type: ignore[override]
        return _first(self.together.T)

    @cached_property
    def at_risk(self) -> Array:  # type: ignore[override]
        return self.cells.tiled(self.together.at_risk)

    def accumulated(self, dmu: Array, ddelta: Array) -> Array:
        return self.cells.tiled(
            self.together.accumulated(np.add(*_halves(dmu)), _halves(ddelta)[0])
        )


def _halves(values: Array) -> list[Array]:
    return np.split(values, 2, axis=-1)


def _first(values: Array) -> Array:
    return np.concatenate([values, np.zeros(values.shape)], axis=-1)
