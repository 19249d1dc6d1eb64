"""The arrays over the future of two independent lives, up to the first death.

Up to then the couple acts as one life whose force is μ₁ + μ₂, so an ordinary `Block` does the work.
But a formula may ask about each life's own force, or sort the deaths by each life's own age. So the
results are laid out on two strands, one for each life:

                    first strand    second strand
    mu, age         first life's    second life's
    cE, at_risk     the couple's    the couple's
    bE, lumps, T    the couple's    0

Then the sum of ``mu * at_risk * ds`` over both strands is ∫ (μ₁ + μ₂) (T − cE) ds, while the tail
and what is paid to survivors are counted only once.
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
    """The cells of a block of couples, with a strand for each of the two lives."""

    @classmethod
    def from_first_life(cls, grid: Cells, partner_age: Array, partner_group: str) -> "JointCells":
        """Add a strand for the second lives, whose ages at policy time 0 are a column."""
        first = grid.entry, grid.leg.group, ""
        second = partner_age, partner_group, ""
        return cls(**Strands.fields_from(grid, [first, second]))

    def force(self, mortality: Force) -> Array:
        """Each life's own force of mortality, on its own strand."""
        lives = zip(self.entries, self.groups, strict=True)
        mu = [self.grid.sample(mortality.of(group), entry) for entry, group in lives]
        return np.concatenate(mu, axis=-1)


class JointBlock(Block):
    """The future of a block of couples, on two strands.

    Attributes
    ----------
    as_one_life : the future of each couple as one life, on a single copy of the points.
    """

    cells: JointCells

    def __init__(self, cells: JointCells, mu: Array, delta: Array) -> None:
        self.cells, self.mu, self.delta = cells, mu, delta
        self.term, self.age, self.ds = cells.term, cells.age, cells.ds
        self.as_one_life = Block(cells.grid, *_as_one_life(mu, delta))
        self.bE = _on_first_strand(self.as_one_life.bE)
        self.cE = cells.on_every_strand(self.as_one_life.cE)
        self.lumps = _on_first_strand(self.as_one_life.lumps)
        self.values = self.as_one_life.values

    @cached_property
    def T(self) -> Array:  # type: ignore[override]
        return _on_first_strand(self.as_one_life.T)

    @cached_property
    def at_risk(self) -> Array:  # type: ignore[override]
        return self.cells.on_every_strand(self.as_one_life.at_risk)

    def accumulated(self, dmu: Array, ddelta: Array) -> Array:
        return self.cells.on_every_strand(self.as_one_life.accumulated(*_as_one_life(dmu, ddelta)))


def _as_one_life(mu: Array, delta: Array) -> tuple[Array, Array]:
    """From forces on two strands, the force of the first death and a single copy of interest."""
    first_mu, second_mu = np.split(mu, 2, axis=-1)
    first_delta, _ = np.split(delta, 2, axis=-1)
    return first_mu + second_mu, first_delta


def _on_first_strand(values: Array) -> Array:
    """`values` on the first strand, and zeros on the second."""
    return np.concatenate([values, np.zeros(values.shape)], axis=-1)
