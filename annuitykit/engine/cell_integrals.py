"""The cells of a block of lives, and the integrals within and across them.

A cell has one point when forces and payments are constant in it, since it is then integrated in
closed form, and ten Gauss points otherwise. Arrays end in the axes (life, point) or (life, cell),
and any axes in front of those are carried along.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._quadrature import NODES, PARTIAL, WEIGHTS
from .._types import Array, Indices
from ..inputs.force_interface import Force
from ..inputs.legs import Leg

_REST = WEIGHTS[:, None] - PARTIAL.T


@dataclass(eq=False)
class Cells:
    """The future of lives whose legs differ only in their start, stop and amount."""

    leg: Leg
    owner: Indices  # (life,): which of the contracts each life belongs to
    entry: Array  # (life, 1): the age at policy time 0
    certain_from: Array  # (life, 1): the policy time after which a death stops nothing
    closed_form: bool  # whether closed forms apply
    edges: Array  # (life, cell + 1): policy times. Short futures end in cells of no width.
    width: Array  # (life, cell)
    term: Array  # (life, point): policy time
    age: Array  # (life, point)
    ds: Array  # (life, point): the years that the point stands for
    benefit: Array  # paid at each point (or cell's start, for lump sums), before further growth

    def force(self, mortality: Force) -> Array:
        """The force of mortality at each point; 0 where there is no life."""
        if self.leg.lifeless:
            return np.zeros((*mortality.shape, *self.term.shape))
        return self.along(mortality.of(self.leg.group), self.entry)

    def along(self, force: Force, entry: Array) -> Array:
        """One force at each point, on lives of these ages at policy time 0."""
        if force.stepwise and not self.closed_form:  # one look for all the points of a cell
            return self.spread(force.along(entry, self.edges[:, :-1] + self.width / 2))
        return force.along(entry, self.term)

    def where(self, test: Callable[[Array, str | None, Hashable], object]) -> Array:
        """1 at the points that pass a test of the age at entry, the group and the strand's name."""
        group = None if self.leg.lifeless else self.leg.group
        return np.asarray(test(self.entry, group, ""), float) * np.ones(self.term.shape)

    def while_needed(self, values: Array) -> Array:
        """`values` for as long as the leg's payments depend on the life, and then 0."""
        if not self.leg.guaranteed:
            return values
        return values * (self.term < self.certain_from)

    def across(self, rate: Array) -> Array:
        """The integral of a rate over each cell."""
        return self.width * (rate if self.closed_form else self._by_cell(rate) @ WEIGHTS)

    def spread(self, by_cell: Array) -> Array:
        """Each cell's number, at each of its points."""
        return by_cell if self.closed_form else by_cell.repeat(NODES.size, axis=-1)

    def at_first_point(self, by_cell: Array) -> Array:
        """Each cell's number at its first point, and zero at the others."""
        if self.closed_form:
            return by_cell
        points = np.zeros((*by_cell.shape[:-1], self.ds.shape[1]))
        points[..., :: NODES.size] = by_cell
        return points

    def to_cell(self, rate: Array) -> Array:
        """The integral of a rate from now to the start of each cell."""
        return sum_before(self.across(rate))

    def to_point(self, rate: Array) -> Array:
        """The integral of a rate from now to each Gauss point."""
        within = self._by_cell(rate) @ PARTIAL.T * self.width[..., None]
        return (self.to_cell(rate)[..., None] + within).reshape(rate.shape)

    def after_point(self, rate: Array) -> Array:
        """The integral of a rate from each Gauss point to the end of the future."""
        return self.spread(sum_after(self.across(rate))) + self.rest_of_cell(rate)

    def rest_of_cell(self, rate: Array) -> Array:
        """The integral of a rate from each Gauss point to the end of its cell."""
        return (self._by_cell(rate) @ _REST * self.width[..., None]).reshape(rate.shape)

    def to_year_end(self, rate: Array) -> Array:
        """The integral of a rate from now to the end of each point's policy year."""
        last = self._year_cells()[1]
        return self.spread(_pick(self.across(rate).cumsum(axis=-1), last))

    def at_year_start(self, by_cell: Array) -> Array:
        """At each point, the number of the first cell in its policy year."""
        return self.spread(_pick(by_cell, self._year_cells()[0]))

    def still_owed(self, rate: Array) -> Array:
        """At each Gauss point, the claims that have arisen at this rate and are not yet paid."""
        if not self.leg.paid_late:
            return np.zeros(rate.shape)
        return self.to_point(rate) - self.at_year_start(self.to_cell(rate))

    def _by_cell(self, values: Array) -> Array:
        return values.reshape(*values.shape[:-1], self.width.shape[1], NODES.size)

    def _year_cells(self) -> tuple[Indices, Indices]:
        """For each cell, the first and the last cell of its policy year, or of its part of one."""
        year = self.leg.paid_at(self.edges[:, :-1])
        index = np.arange(year.shape[1])
        opens = np.where(np.diff(year, prepend=-1) > 0, index, 0)
        closes = np.where(np.diff(year, append=math.inf) > 0, index, index.size)
        first = np.maximum.accumulate(opens, axis=1)
        return first, np.minimum.accumulate(closes[:, ::-1], axis=1)[:, ::-1]


@dataclass(eq=False)
class Strands(Cells):
    """The points of a `grid` several times over, end to end: for each life, move or state.

    A formula that sums over points then sums over the strands too, and needs no change.
    """

    grid: Cells
    entries: Sequence[Array]  # by strand
    groups: Sequence[str]
    names: Sequence[Hashable]

    @staticmethod
    def fields(grid: Cells, strands: Sequence[tuple[Array, str, Hashable]]) -> dict[str, Any]:
        """The fields, from each strand's ages at entry, group and name."""
        entries, groups, names = zip(*strands, strict=True)
        tiled = {name: np.tile(getattr(grid, name), len(strands)) for name in ("term", "ds")}
        age = np.hstack([entry + grid.term for entry in entries])
        return (
            vars(grid)
            | tiled
            | {"age": age, "grid": grid, "entries": entries, "groups": groups, "names": names}
        )

    def tiled(self, values: Array) -> Array:
        """The same values on every strand."""
        return np.tile(values, len(self.names))

    def spread(self, by_cell: Array) -> Array:
        return self.tiled(self.grid.spread(by_cell))

    def where(self, test: Callable[[Array, str | None, Hashable], object]) -> Array:
        strands, ones = (
            zip(self.entries, self.groups, self.names, strict=True),
            np.ones(self.grid.ds.shape),
        )
        return np.hstack([np.asarray(test(*strand), float) * ones for strand in strands])


def sum_before(amounts: Array) -> Array:
    """For each cell, the sum over all earlier cells."""
    sums = np.zeros(amounts.shape)
    amounts[..., :-1].cumsum(axis=-1, out=sums[..., 1:])
    return sums


def sum_after(amounts: Array) -> Array:
    """For each cell, the sum over all later cells. Summing from the far end keeps small tails."""
    sums = np.zeros(amounts.shape)
    amounts[..., :0:-1].cumsum(axis=-1, out=sums[..., -2::-1])
    return sums


def _pick(by_cell: Array, index: Indices) -> Array:
    return by_cell[..., np.arange(len(index))[:, None], index]
