"""The cells of a block of lives, and the integrals within and across them.

`grid` chooses the cells, and `arrays` uses these integrals to compute the payments and the tail.

A cell is an interval of policy time in which nothing jumps. If forces and payments are constant in
the cells, each has one point, at its middle, since it is then integrated in closed form. Otherwise
each has ten Gauss points. The points of all the cells lie on one axis, in order of time:

    edges     |-------------|---------------------------|------ ...
    points     .. . . . . ..  . .  .  .   .  .   .  . .  .. . .

Let a cell have the width h, and let f be the values of a function at its ten points. Integrating
the polynomial through those values gives

    over the whole cell           h × WEIGHTS @ f
    from its start to point k     h × PARTIAL_WEIGHTS[k] @ f
    from point k to its end       h × (WEIGHTS − PARTIAL_WEIGHTS[k]) @ f

An integral over a longer time adds whole cells to one of these.

Arrays end in the axes (life, point) or (life, cell), and any axes in front of those are carried
along. In the methods, a `rate` is always by point, and `by_cell` is by cell.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._quadrature import NODES, PARTIAL_WEIGHTS, WEIGHTS
from .._types import Array, Indices
from ..inputs.force_interface import Force
from ..inputs.legs import Leg

# f(NODES) @ _TO_CELL_END is the integral of f from each node to 1.
_TO_CELL_END = WEIGHTS[:, None] - PARTIAL_WEIGHTS.T

# It takes the (life, 1) ages at entry, the group (None if there is no life) and the strand's name.
# It gives one truth value for all the lives, or a column of them.
LifeTest: TypeAlias = Callable[[Array, str | None, Hashable], object]


@dataclass(eq=False)
class Cells:
    """The cells and points of a block: lives whose legs have the same `Leg.pattern`.

    It holds times and payments, but no forces, so the same cells can serve for several bases.

    Attributes
    ----------
    leg : one of the legs, which stands for them all.
    owner : (life,) which of the contracts each life belongs to.
    entry : (life, 1) the age at policy time 0.
    certain_from : (life, 1) the policy time after which a death no longer stops the payments.
    closed_form : whether closed forms apply, so that each cell has one point and not ten.
    edges : (life, cell + 1) the policy times at which cells begin and end. The first is now. A life
        with fewer cells than the others ends in cells of no width.
    width : (life, cell) in years.
    term, age : (life, point) the policy time of each point, and the life's age then.
    ds : (life, point) the years that the point stands for: its weight in an integral.
    payment : (life, point) the rate of payment, or the sum that is paid on a death. For lump sums
        it is (life, cell), and is paid as the cell begins. It includes the growth up to now, but
        none after that.
    """

    leg: Leg
    owner: Indices
    entry: Array
    certain_from: Array
    closed_form: bool
    edges: Array
    width: Array
    term: Array
    age: Array
    ds: Array
    payment: Array

    # Forces and masks at the points.

    def force(self, mortality: Force) -> Array:
        """The force of mortality at each point; 0 if there is no life.

        The result is (life, point), or (row, life, point) if `mortality` is a stack.
        """
        if self.leg.lifeless:
            return np.zeros((*mortality.shape, *self.term.shape))
        return self.sample(mortality.of(self.leg.group), self.entry)

    def sample(self, force: Force, entry: Array) -> Array:
        """One group's force at each point, on lives that were aged `entry` at policy time 0."""
        if force.stepwise and not self.closed_form:  # look it up once for all ten points of a cell
            return self.at_points(force.along(entry, self.edges[:, :-1] + self.width / 2))
        return force.along(entry, self.term)

    def mask(self, test: LifeTest) -> Array:
        """(life, point): 1 on the lives and strands that pass the `test`, and 0 on the others."""
        group = None if self.leg.lifeless else self.leg.group
        return np.asarray(test(self.entry, group, ""), float) * np.ones(self.term.shape)

    def until_certain(self, values: Array) -> Array:
        """`values` for as long as the payments depend on the life, and 0 once they are certain."""
        if not self.leg.guaranteed:
            return values
        return values * (self.term < self.certain_from)

    # From cells to points.

    def at_points(self, by_cell: Array) -> Array:
        """Repeat each cell's value at each of its points."""
        return by_cell if self.closed_form else by_cell.repeat(NODES.size, axis=-1)

    @property
    def cell_start(self) -> Array:
        """At each point, the policy time at which that point's cell begins."""
        return self.at_points(self.edges[:, :-1])

    def at_first_point(self, by_cell: Array) -> Array:
        """Put each cell's value at its first point, and 0 at the others, so that it counts once."""
        if self.closed_form:
            return by_cell
        by_point = np.zeros((*by_cell.shape[:-1], self.ds.shape[1]))
        by_point[..., :: NODES.size] = by_cell
        return by_point

    # Integrals that give a number for each cell.

    def integral_by_cell(self, rate: Array) -> Array:
        """The integral of a rate over each cell."""
        mean = rate if self.closed_form else self._split_by_cell(rate) @ WEIGHTS
        return self.width * mean

    def integral_to_cell(self, rate: Array) -> Array:
        """The integral of a rate from now to the start of each cell."""
        return sum_before(self.integral_by_cell(rate))

    # Integrals that give a number for each point. They need Gauss points.

    def integral_to_point(self, rate: Array) -> Array:
        """The integral of a rate from now to each Gauss point."""
        from_cell_start = self._split_by_cell(rate) @ PARTIAL_WEIGHTS.T * self.width[..., None]
        return (self.integral_to_cell(rate)[..., None] + from_cell_start).reshape(rate.shape)

    def integral_after_point(self, rate: Array) -> Array:
        """The integral of a rate from each Gauss point to the end of the future."""
        return self.at_points(sum_after(self.integral_by_cell(rate))) + self.rest_of_cell(rate)

    def rest_of_cell(self, rate: Array) -> Array:
        """The integral of a rate from each Gauss point to the end of its cell."""
        to_cell_end = self._split_by_cell(rate) @ _TO_CELL_END * self.width[..., None]
        return to_cell_end.reshape(rate.shape)

    # For a benefit that is paid at the end of the period of death. A period runs from one of the
    # leg's payment dates to the next, and always consists of whole cells.

    def integral_to_period_end(self, rate: Array) -> Array:
        """At each point, the integral of a rate from now to the end of that point's period."""
        _, last_cell = self._first_and_last_of_period()
        return self.at_points(_take_cells(self.integral_by_cell(rate).cumsum(axis=-1), last_cell))

    def at_period_start(self, by_cell: Array) -> Array:
        """At each point, the value that `by_cell` has in the first cell of that point's period."""
        first_cell, _ = self._first_and_last_of_period()
        return self.at_points(_take_cells(by_cell, first_cell))

    def still_owed(self, rate: Array) -> Array:
        """At each Gauss point, the claims that have arisen at this rate and are not yet paid."""
        if not self.leg.paid_late:
            return np.zeros(rate.shape)
        return self.integral_to_point(rate) - self.at_period_start(self.integral_to_cell(rate))

    def _first_and_last_of_period(self) -> tuple[Indices, Indices]:
        """For each (life, cell), the index of the first cell of its period, and of the last."""
        paid_at = self.leg.paid_at(self.edges[:, :-1])  # the same for all the cells of a period
        index = np.arange(paid_at.shape[1])
        opens_period = np.diff(paid_at, prepend=-1) > 0
        closes_period = np.diff(paid_at, append=math.inf) > 0
        # Carry the index of each opening cell forwards, and that of each closing cell backwards.
        opening = np.where(opens_period, index, 0)
        closing = np.where(closes_period, index, index.size)
        first = np.maximum.accumulate(opening, axis=1)
        last = np.minimum.accumulate(closing[:, ::-1], axis=1)[:, ::-1]
        return first, last

    def _split_by_cell(self, values: Array) -> Array:
        """Reshape (..., life, point) to (..., life, cell, 10)."""
        return values.reshape(*values.shape[:-1], self.width.shape[1], NODES.size)


@dataclass(eq=False)
class Strands(Cells):
    """The points of a `grid` several times over, laid end to end. Each copy is a *strand*.

    A single life has one force at each time. A couple has two, and a Markov model has one for each
    move. So each life, move or state gets a strand, on which to hold its own force and its own sum
    at risk. A formula that sums over points then sums over the strands too, and needs no change.

    Only `term`, `age` and `ds` run over all the strands. The other fields of `Cells` are those of
    the `grid`, and an integral over time must be taken on the `grid` too.

    Attributes
    ----------
    grid : the cells with a single copy of the points.
    entries : for each strand, the (life, 1) ages at policy time 0.
    groups : for each strand, the group of its life.
    names : for each strand, its move or its state. The strands of a couple are both named "".
    """

    grid: Cells
    entries: Sequence[Array]
    groups: Sequence[str]
    names: Sequence[Hashable]

    @staticmethod
    def fields_from(grid: Cells, strands: Sequence[tuple[Array, str, Hashable]]) -> dict[str, Any]:
        """The constructor's arguments, from each strand's ages at entry, group and name."""
        entries, groups, names = zip(*strands, strict=True)
        return vars(grid) | {
            "term": np.tile(grid.term, len(strands)),
            "ds": np.tile(grid.ds, len(strands)),
            "age": np.hstack([entry + grid.term for entry in entries]),
            "grid": grid,
            "entries": entries,
            "groups": groups,
            "names": names,
        }

    def on_every_strand(self, values: Array) -> Array:
        """Repeat values at the points of the `grid`, once for each strand."""
        return np.tile(values, len(self.names))

    def at_points(self, by_cell: Array) -> Array:
        return self.on_every_strand(self.grid.at_points(by_cell))

    def mask(self, test: LifeTest) -> Array:
        strands = zip(self.entries, self.groups, self.names, strict=True)
        ones = np.ones(self.grid.ds.shape)
        return np.hstack([np.asarray(test(*strand), float) * ones for strand in strands])


def sum_before(amounts: Array) -> Array:
    """For each cell on the last axis, the sum over all earlier cells."""
    sums = np.zeros(amounts.shape)
    amounts[..., :-1].cumsum(axis=-1, out=sums[..., 1:])
    return sums


def sum_after(amounts: Array) -> Array:
    """For each cell on the last axis, the sum over all later cells.

    It sums from the far end. Taking a running sum away from the total would lose a small tail in
    the rounding of that total.
    """
    sums = np.zeros(amounts.shape)
    amounts[..., :0:-1].cumsum(axis=-1, out=sums[..., -2::-1])
    return sums


def _take_cells(by_cell: Array, index: Indices) -> Array:
    """For each (life, cell), the value that the same life has in the cell ``index[life, cell]``."""
    life = np.arange(len(index))[:, None]
    return by_cell[..., life, index]
