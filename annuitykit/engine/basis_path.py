"""The straight line from old bases to new ones, on which the forces are (1 − λ) old + λ new.

Many steps are followed at once, one to a row: the years of a history, or scenarios.
"""

import copy
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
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
from .cell_integrals import Cells, Strands
from .grid import Cuts
from .grouping import lay_out, lay_out_lives
from .joint_lives import JointBlock, JointCells
from .lambda_rules import QuadratureRule
from .state_grid import StateCells
from .states import StatesBlock
from .totals import Totals

_BLOCK = 60_000  # numbers in one working array: few enough that a block stays in the cache


@dataclass(frozen=True)
class BasisStack:
    """Many bases, one to a row: the years of a history, say, or the scenarios of a simulation.

    `causes` has the force of each cause of death. It is empty unless they are to be told apart.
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

    def steps(self) -> tuple["BasisStack", "BasisStack"]:
        """The bases before and after the step from each row to the next."""
        return self.rows(slice(-1)), self.rows(slice(1, None))


def stack_bases(
    mortalities: Sequence[Mortality], interests: Sequence[Interest], causes: bool = False
) -> BasisStack:
    """Stack bases, with their causes if asked. A cause that a table lacks is zero there."""
    tables = [causes_of(mortality) for mortality in mortalities] if causes else []
    names = dict.fromkeys(name for table in tables for name in table)
    by_cause = {name: stack([table.get(name, NO_FORCE) for table in tables]) for name in names}
    return BasisStack(
        stack([*map(force_of, mortalities)]), stack([*map(force_of, interests)]), by_cause
    )


class Forces(NamedTuple):
    """The forces at one end of the line. `causes` has them in front: (cause, 1, row, ...)."""

    mu: Array
    delta: Array
    causes: Array


class BlendedBlock(Block):
    """The future part of the way from `old` to `new`, on the axes (λ, row, life, point)."""

    def __init__(self, cells: Cells, old: Forces, new: Forces, shares: Array) -> None:
        self.old, self.new, self._shares = old, new, shares
        super().__init__(cells, self._blend(old.mu, new.mu), self._blend(old.delta, new.delta))

    @cached_property
    def causes(self) -> Array:
        """The force of each cause. If causes are not told apart, there is one: μ itself."""
        if len(self.old.causes) == 1:
            return self.mu[None]
        return self._blend(self.old.causes[:, 0], self.new.causes[:, 0]).swapaxes(0, 1)

    def standing_for(
        self, values: Array, at_risk: Array, T: Array, rounding: Array
    ) -> "BlendedBlock":
        """A copy that has another quantity for the value, and the arrays of its tail identity."""
        other = copy.copy(self)
        other.values, other.at_risk, other.T = values, at_risk, T
        other.gross = np.abs(values) + rounding
        return other

    def only(self, test: Callable[[Array, str | None, Hashable], object]) -> "BlendedBlock":
        """A copy in which nothing is exposed but at the points that `Cells.where` picks."""
        picked = self.cells.where(test)
        return self.standing_for(self.values, self.at_risk * picked, self.T * picked, np.zeros(()))

    def _blend(self, old: Array, new: Array) -> Array:
        """(1 − λ) old + λ new, with the λ of each node on a new first axis."""
        blended = self._shares @ np.array([old, new]).reshape(2, -1)
        return blended.reshape(len(self._shares), *old.shape)


class BlendedJointBlock(BlendedBlock, JointBlock):
    """The same for couples."""


class BlendedStatesBlock(BlendedBlock, StatesBlock):
    """The same for a life that moves among states."""


_BETWEEN: dict[type, type[BlendedBlock]] = {
    Cells: BlendedBlock,
    JointCells: BlendedJointBlock,
    StateCells: BlendedStatesBlock,
}


class Measure(NamedTuple):
    """A quantity other than the value, whose change is to be split."""

    response: Callable[[Sequence[BlendedBlock]], BlendedBlock]
    lives_at_risk: bool  # whether it needs all the legs of a life at once, or one at a time


class BasisPath(NamedTuple):
    """A contract, seen from the policy time `at`, on its way from `before` to `after`.

    If it is `revised`, its payments move along the straight line to those too.
    """

    contract: Contract
    before: BasisStack
    after: BasisStack
    at: float
    cuts: Cuts
    measure: Measure | None = None
    revised: Contract | None = None

    def rows(self, index: slice | Indices) -> "BasisPath":
        """Some of the steps."""
        return self._replace(before=self.before.rows(index), after=self.after.rows(index))

    def add_up(
        self, formulas: Mapping[str, Callable[[BlendedBlock], Array]], rule: QuadratureRule
    ) -> Totals:
        """Each formula's total at each node of the rule. The last two axes are (λ, row)."""
        if self.revised is not None:
            return self._with_revision(self.revised, formulas, rule)
        shape = len(rule.weights), len(self.before)
        value, gross = np.zeros((2, *shape))
        sums: dict[str, Array] = {}
        ends = self.before, self.after
        for legs in self._blocks():
            cells = legs[0]
            if self.measure and any(isinstance(leg, Strands) for leg in legs):
                raise ValueError(
                    "The change in a standard deviation or an entropy is split only for single "
                    "lives with one state. Compare variance or entropy on the two bases."
                )
            room = _BLOCK // max(cells.ds.size, 1)  # how many futures make one block
            for rows in _slices(shape[1], room // shape[0]):
                old, new = (_sample(cells, end.rows(rows)) for end in ends)
                for nodes in _slices(shape[0], room):
                    shares = np.column_stack([rule.old[nodes], rule.new[nodes]])
                    futures = [_BETWEEN[type(leg)](leg, old, new, shares) for leg in legs]
                    f = self.measure.response(futures) if self.measure else futures[0]
                    value[nodes, rows] += f.values.sum(axis=-1)
                    gross[nodes, rows] += f.gross.sum(axis=-1)
                    for name, formula in formulas.items():
                        total = formula(f).sum(axis=-1)
                        if name not in sums:
                            sums[name] = np.zeros((*total.shape[:-2], *shape))
                        sums[name][..., nodes, rows] += total
        return Totals(value, gross, sums)

    def _with_revision(
        self,
        revised: Contract,
        formulas: Mapping[str, Callable[[BlendedBlock], Array]],
        rule: QuadratureRule,
    ) -> Totals:
        """Every formula is linear in the payments. Their own part of dV/dλ is V_new − V_old."""
        old, new = (
            self._replace(contract=each, revised=None).add_up(formulas, rule)
            for each in (self.contract, revised)
        )

        def blend(a: Array, b: Array) -> Array:
            return rule.old[:, None] * a + rule.new[:, None] * b

        sums = {name: blend(x, new.sums[name]) for name, x in old.sums.items()}
        sums["benefit"] = new.value - old.value
        return Totals(blend(old.value, new.value), blend(old.gross, new.gross), sums)

    def _blocks(self) -> Iterator[list[Cells]]:
        pairs = [(end.mortality, end.interest) for end in (self.before, self.after)]
        if self.measure and self.measure.lives_at_risk:
            return lay_out_lives(self.contract, pairs, self.at, self.cuts, power=2)
        cuts = self.cuts._replace(smooth=bool(self.measure))
        return ([cells] for cells in lay_out([self.contract], pairs, [self.at], cuts))


def _sample(cells: Cells, bases: BasisStack) -> Forces:
    mu = cells.force(bases.mortality)
    causes = np.array([cells.force(cause) for cause in bases.causes.values()] or [mu])
    return Forces(mu, bases.interest.at(cells.term), causes[:, None])


def _slices(count: int, size: int) -> list[slice]:
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, count, size)]
