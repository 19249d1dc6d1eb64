"""The straight line from an old basis to a new one, on which the forces are (1 − λ) old + λ new.

`derivations.path_integral` splits a change in value by integrating the slope dV/dλ along this line.
It chooses some values of λ, the *nodes* of a rule. This module gives the total of each of its
formulas at each node, as `totals` does on a single basis.

Many changes are followed at once, such as the years of a history or the scenarios of a simulation.
Each is a *step* from one row of a stack of old bases to the same row of a stack of new ones. So the
arrays have the axes (λ, step, life, point), with a λ for each node. All the nodes and steps share
the same cells, and the forces are looked up only at the two ends of the line.
"""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._types import Array, Indices
from ..inputs.contracts import Contract
from ..inputs.force_interface import Force, force_of
from ..inputs.forces import NO_FORCE, stack
from ..inputs.interest import Interest
from ..inputs.mortality import Mortality, causes_of
from .arrays import Block
from .cell_integrals import Cells, LifeTest, Strands
from .grid import Cuts
from .grouping import lay_out, lay_out_lives
from .joint_lives import JointBlock, JointCells
from .lambda_rules import QuadratureRule
from .state_grid import StateCells
from .states import StatesBlock
from .totals import Totals

# The numbers in one working array. With larger ones, each call must ask the operating system for
# fresh memory, which can take longer than the arithmetic.
_ARRAY_SIZE = 14_000


@dataclass(frozen=True)
class BasisStack:
    """Many bases, one to a row: the years of a history, say, or the scenarios of a simulation.

    Attributes
    ----------
    mortality, interest : stacks of forces, with the same number of rows.
    causes : a stack for each cause of death. It is empty unless the causes are to be told apart.
    """

    mortality: Force
    interest: Force
    causes: Mapping[str, Force] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.mortality.shape[0]

    @property
    def limits_differ(self) -> bool:
        """Whether the rows end, with a q of 1, at different ages."""
        return len(np.unique(self.mortality.limits(), axis=0)) > 1

    def rows(self, index: slice | Indices) -> "BasisStack":
        """The stack of some of the rows."""
        causes = {name: cause.rows(index) for name, cause in self.causes.items()}
        return BasisStack(self.mortality.rows(index), self.interest.rows(index), causes)

    def before_and_after(self) -> tuple["BasisStack", "BasisStack"]:
        """All the rows but the last, and all but the first. Row k of each is one end of step k."""
        return self.rows(slice(-1)), self.rows(slice(1, None))


def stack_bases(
    mortalities: Sequence[Mortality], interests: Sequence[Interest], causes: bool = False
) -> BasisStack:
    """Stack bases, one to a row, and with their causes of death if `causes` is true.

    A cause that one of the tables lacks has a force of zero in that table's row.
    """
    causes_by_row = [causes_of(mortality) for mortality in mortalities] if causes else []
    names = dict.fromkeys(name for row in causes_by_row for name in row)
    by_cause = {name: stack([row.get(name, NO_FORCE) for row in causes_by_row]) for name in names}
    mortality = stack([*map(force_of, mortalities)])
    interest = stack([*map(force_of, interests)])
    return BasisStack(mortality, interest, by_cause)


class EndForces(NamedTuple):
    """The forces at one end of the line, at the points of some cells.

    Attributes
    ----------
    mu, delta : (step, life, point).
    causes : (cause, 1, step, life, point). The axis of length 1 lets it broadcast against arrays
        that have an axis for λ. If causes are not told apart, there is one: μ itself.
    """

    mu: Array
    delta: Array
    causes: Array


class BlendedBlock(Block):
    """The future part of the way from `old` to `new`, on the axes (λ, step, life, point).

    `shares` is (λ, 2): for each node, the share 1 − λ of the old forces and the share λ of the new.

    Attributes
    ----------
    old, new : the forces at the two ends. Their difference is the derivative of a force by λ.
    """

    def __init__(self, cells: Cells, old: EndForces, new: EndForces, shares: Array) -> None:
        self.old, self.new = old, new
        self._shares = shares
        super().__init__(cells, self._blend(old.mu, new.mu), self._blend(old.delta, new.delta))

    @cached_property
    def causes(self) -> Array:
        """The force of each cause, as (cause, λ, step, life, point). A lone cause is μ itself."""
        if len(self.old.causes) == 1:
            return self.mu[None]
        return self._blend(self.old.causes[:, 0], self.new.causes[:, 0]).swapaxes(0, 1)

    def with_quantity(
        self, values: Array, at_risk: Array, T: Array, rounding: Array
    ) -> "BlendedBlock":
        """A copy in which another quantity, such as the variance, takes the place of the value.

        The formulas that split a change in the value then split a change in that quantity.

        Parameters
        ----------
        values : (λ, step, life) the quantity X.
        at_risk, T : the arrays of its own tail identity, dX = − ∫ dμ at_risk ds − ∫ dδ T ds.
        rounding : what to add to the size of X to get `gross`, the scale of its rounding. X alone
            will not do if it is a small difference between large terms.
        """
        block = copy.copy(self)
        block.values, block.at_risk, block.T = values, at_risk, T
        block.gross = np.abs(values) + rounding
        return block

    def restricted_to(self, test: LifeTest) -> "BlendedBlock":
        """A copy whose `at_risk` and `T` are zero except on the lives and strands that pass `test`.

        On it, a formula gives the part of its total that is due to one group, life or move.
        """
        mask = self.cells.mask(test)
        return self.with_quantity(self.values, self.at_risk * mask, self.T * mask, np.zeros(()))

    def _blend(self, old: Array, new: Array) -> Array:
        """(1 − λ) old + λ new, with the λ of each node on a new first axis."""
        blended = self._shares @ np.array([old, new]).reshape(2, -1)
        return blended.reshape(len(self._shares), *old.shape)


class BlendedJointBlock(BlendedBlock, JointBlock):
    """A `BlendedBlock` for couples. It passes the blended forces to `JointBlock`."""


class BlendedStatesBlock(BlendedBlock, StatesBlock):
    """A `BlendedBlock` for a Markov model. It passes the blended forces to `StatesBlock`."""


_BLOCK_FOR_CELLS: dict[type, type[BlendedBlock]] = {
    Cells: BlendedBlock,
    JointCells: BlendedJointBlock,
    StateCells: BlendedStatesBlock,
}


class Measure(NamedTuple):
    """A quantity other than the value, whose change is to be split.

    Attributes
    ----------
    response : takes a block for each leg, and gives one block for the quantity, which it makes by
        `BlendedBlock.with_quantity`.
    needs_whole_lives : whether `response` needs all the legs of a life at once, as the variance
        does. If not, it is given one leg at a time.
    """

    response: Callable[[Sequence[BlendedBlock]], BlendedBlock]
    needs_whole_lives: bool


class BasisPath(NamedTuple):
    """A contract on its way from each row of `before` to the same row of `after`.

    Attributes
    ----------
    at : the policy time from which the contract is seen.
    cuts : what the formulas need of the cells.
    measure : the quantity that is followed, or None for the value.
    revised : the contract at the end of the line, if its payments change too. They then move along
        a straight line, as the forces do.
    """

    contract: Contract
    before: BasisStack
    after: BasisStack
    at: float
    cuts: Cuts
    measure: Measure | None = None
    revised: Contract | None = None

    def rows(self, index: slice | Indices) -> "BasisPath":
        """The path for some of the steps."""
        return self._replace(before=self.before.rows(index), after=self.after.rows(index))

    def add_up(
        self, formulas: Mapping[str, Callable[[BlendedBlock], Array]], rule: QuadratureRule
    ) -> Totals:
        """The value and each formula, added up over all lives, at each node of the `rule`.

        A formula takes a block, and gives (..., λ, step, life). Its total is (..., λ, step).
        """
        if self.revised is not None:
            return self._add_up_with_revision(self.revised, formulas, rule)
        node_count, step_count = len(rule.weights), len(self.before)
        value, gross = np.zeros((2, node_count, step_count))
        sums: dict[str, Array] = {}
        for nodes, rows, f in self._blended_blocks(rule):
            value[nodes, rows] += f.values.sum(axis=-1)
            gross[nodes, rows] += f.gross.sum(axis=-1)
            for name, formula in formulas.items():
                total = formula(f).sum(axis=-1)
                if name not in sums:
                    sums[name] = np.zeros((*total.shape[:-2], node_count, step_count))
                sums[name][..., nodes, rows] += total
            del f  # so that the next piece can use the same memory
        return Totals(value, gross, sums)

    def _blended_blocks(self, rule: QuadratureRule) -> Iterator[tuple[slice, slice, BlendedBlock]]:
        """Every block of lives at every node and step, in pieces of about `_ARRAY_SIZE` numbers.

        It yields the nodes and the steps that a piece covers, and then the piece. A piece has all
        the nodes for as many steps as will fit. If not even one step fits, it has some of the
        nodes for one step.
        """
        node_count, step_count = len(rule.weights), len(self.before)
        for cells_by_leg in self._lay_out():
            if self.measure and any(isinstance(cells, Strands) for cells in cells_by_leg):
                raise ValueError(
                    "The change in a standard deviation or an entropy is split only for single "
                    "lives with one state. Compare variance or entropy on the two bases."
                )
            first_leg = cells_by_leg[0]  # any other legs have the same points and the same forces
            capacity = _ARRAY_SIZE // max(first_leg.ds.size, 1)  # in pairs of a node and a step
            for rows in _slices(step_count, capacity // node_count):
                old = _forces_at_points(first_leg, self.before.rows(rows))
                new = _forces_at_points(first_leg, self.after.rows(rows))
                for nodes in _slices(node_count, capacity):
                    shares = np.column_stack([rule.old_share[nodes], rule.new_share[nodes]])
                    yield nodes, rows, self._block(cells_by_leg, old, new, shares)

    def _block(
        self, cells_by_leg: list[Cells], old: EndForces, new: EndForces, shares: Array
    ) -> BlendedBlock:
        """The arrays on the blended forces: those of the value, or else those of the measure."""
        legs = [_BLOCK_FOR_CELLS[type(cells)](cells, old, new, shares) for cells in cells_by_leg]
        return self.measure.response(legs) if self.measure else legs[0]

    def _lay_out(self) -> Iterator[list[Cells]]:
        """For each block, the cells of its legs. It has one leg, unless the measure needs all."""
        bases = [(end.mortality, end.interest) for end in (self.before, self.after)]
        if self.measure and self.measure.needs_whole_lives:
            return lay_out_lives(self.contract, bases, self.at, self.cuts, power=2)
        cuts = self.cuts._replace(smooth=self.measure is not None)  # a measure needs Gauss points
        return ([cells] for cells in lay_out([self.contract], bases, [self.at], cuts))

    def _add_up_with_revision(
        self,
        revised: Contract,
        formulas: Mapping[str, Callable[[BlendedBlock], Array]],
        rule: QuadratureRule,
    ) -> Totals:
        """The totals when the payments are (1 − λ) old + λ new as well.

        Every formula is linear in the payments. So we follow each of the two contracts along the
        line, and blend their totals. The change in the payments adds a part of its own to dV/dλ,
        named "benefit": the new contract's value less the old one's, both on the basis at λ.
        """
        old = self._replace(revised=None).add_up(formulas, rule)
        new = self._replace(contract=revised, revised=None).add_up(formulas, rule)

        def blend(old_total: Array, new_total: Array) -> Array:
            return rule.old_share[:, None] * old_total + rule.new_share[:, None] * new_total

        sums = {name: blend(old.sums[name], new.sums[name]) for name in old.sums}
        sums["benefit"] = new.value - old.value
        return Totals(blend(old.value, new.value), blend(old.gross, new.gross), sums)


def _forces_at_points(cells: Cells, bases: BasisStack) -> EndForces:
    """The forces of each row of `bases`, at the points of `cells`."""
    mu = cells.force(bases.mortality)
    by_cause = [cells.force(cause) for cause in bases.causes.values()]
    causes = np.array(by_cause or [mu])
    return EndForces(mu, bases.interest.at(cells.term), causes[:, None])


def _slices(count: int, size: int) -> list[slice]:
    """Slices that take `count` things `size` at a time, or one at a time if `size` is 0."""
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, count, size)]
