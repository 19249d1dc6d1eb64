"""Adding up formulas over all the lives of some contracts, a block at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._types import Array
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract
from ..inputs.force_interface import force_of
from .arrays import Block
from .cell_integrals import Cells
from .grid import NO_CUTS, Cuts
from .grouping import lay_out
from .joint_lives import JointBlock, JointCells
from .state_grid import StateCells
from .states import StatesBlock

# From the arrays to an amount of money for each life, with any axes of its own in front.
Formula = Callable[[Block], Array]


class Totals(NamedTuple):
    """Values and formulas, added up over lives. The last axis runs over contracts."""

    value: Array
    gross: Array  # the value with nothing netted, which sets the scale of rounding
    sums: dict[str, Array]

    def divisor(self, money: bool) -> Array:
        """What to divide by: 1 for money, and otherwise the value, which must not be zero."""
        if money:
            return np.ones(self.value.shape)
        if (np.abs(self.value) <= 1e-11 * self.gross).any():
            raise ValueError(
                "The contract is worth zero on this basis, so a change relative to its value "
                "has no meaning. Use money=True."
            )
        return self.value

    def over_value(self, money: bool) -> dict[str, Array]:
        """Each sum, divided by the value unless `money`."""
        divisor = self.divisor(money)
        return {name: total / divisor for name, total in self.sums.items()}


def blocks(
    contracts: Sequence[Contract], basis: Basis, at: Sequence[float], cuts: Cuts = NO_CUTS
) -> Iterator[Block]:
    """The futures of all the lives, each contract seen from its policy time in `at`."""
    require_basis(basis)
    mortality, interest = force_of(basis.mortality), force_of(basis.interest)
    for cells in lay_out(contracts, [(mortality, interest)], at, cuts):
        yield block_of(cells, cells.force(mortality), interest.at(cells.term))


def block_of(cells: Cells, mu: Array, delta: Array) -> Block:
    """The future on any kind of cells."""
    if isinstance(cells, StateCells):
        return StatesBlock(cells, mu, delta)
    return (
        JointBlock(cells, mu, delta) if isinstance(cells, JointCells) else Block(cells, mu, delta)
    )


def add_up(
    formulas: Mapping[str, Formula],
    contracts: Sequence[Contract],
    basis: Basis,
    at: Sequence[float],
    cuts: Cuts = NO_CUTS,
) -> Totals:
    """Each formula's total for each contract. Contracts with nothing left to pay give zeros."""
    value, gross = np.zeros((2, len(contracts)))
    sums: dict[str, Array] = {}
    for f in blocks(contracts, basis, at, cuts):
        np.add.at(value, f.cells.owner, f.values)
        np.add.at(gross, f.cells.owner, f.gross)
        for name, formula in formulas.items():
            by_life = formula(f)
            if name not in sums:
                sums[name] = np.zeros((*by_life.shape[:-1], len(contracts)))
            np.add.at(sums[name].T, f.cells.owner, by_life.T)
    return Totals(value, gross, sums)


def measure(
    formula: Formula, contract: Contract, basis: Basis, money: bool, at: float, cuts: Cuts = NO_CUTS
) -> Array:
    """One formula's total for one contract, divided by the value unless `money`."""
    now = [check.number("at", at, least=0)]
    if money:
        by_life = [formula(f) for f in blocks([contract], basis, now, cuts)]
        return (by_life[0] if len(by_life) == 1 else np.concatenate(by_life, axis=-1)).sum(axis=-1)
    return add_up({"": formula}, [contract], basis, now, cuts).over_value(money)[""][..., 0]
