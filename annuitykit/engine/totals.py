"""Adding up formulas over all the lives of some contracts, on one basis.

This is how most derivations use the engine. `blocks` gives the arrays, a block of lives at a time.
`add_up` applies formulas to each block and totals them by contract. `total_of` is the short way
for one formula and one contract. Between two bases, `basis_path` does the same job.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._types import Array
from ..inputs.basis import Basis, forces_of
from ..inputs.contracts import Contract
from .arrays import Block
from .cell_integrals import Cells
from .grid import NO_CUTS, Cuts
from .grouping import lay_out
from .joint_lives import JointBlock, JointCells
from .state_grid import StateCells
from .states import StatesBlock

# A formula takes a block's arrays and gives an amount of money for each life, as (..., life). Any
# axes of its own, such as one for bands, go in front.
Formula = Callable[[Block], Array]

_ZERO_VALUE = 1e-11  # a value that is no more than this share of the gross value counts as zero


class Totals(NamedTuple):
    """Values and formulas, added up over lives.

    From `add_up`, the last axis of each array runs over the contracts. From `BasisPath.add_up`,
    the last two are (λ, step).

    Attributes
    ----------
    value : the present value.
    gross : the value with nothing netted, so that premiums do not cancel benefits. It sets the
        scale of rounding.
    sums : each formula's total by name, in money, with the formula's own axes in front.
    """

    value: Array
    gross: Array
    sums: dict[str, Array]

    def divisor(self, money: bool) -> Array:
        """What to divide by: 1 for money, and otherwise the value, which must not be zero."""
        if money:
            return np.ones(self.value.shape)
        if (np.abs(self.value) <= _ZERO_VALUE * self.gross).any():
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
    """The futures of all the lives, a block at a time. There is always at least one block.

    Each contract is seen from its own policy time in `at`. A block may mix the lives of several
    contracts, and its ``cells.owner`` says whose each life is.
    """
    mortality, interest = forces_of(basis)
    for cells in lay_out(contracts, [(mortality, interest)], at, cuts):
        yield block_of(cells, cells.force(mortality), interest.at(cells.term))


def block_of(cells: Cells, mu: Array, delta: Array) -> Block:
    """The kind of block that suits the `cells`, with the forces `mu` and `delta` at its points."""
    if isinstance(cells, StateCells):
        return StatesBlock(cells, mu, delta)
    if isinstance(cells, JointCells):
        return JointBlock(cells, mu, delta)
    return Block(cells, mu, delta)


def add_up(
    formulas: Mapping[str, Formula],
    contracts: Sequence[Contract],
    basis: Basis,
    at: Sequence[float],
    cuts: Cuts = NO_CUTS,
) -> Totals:
    """The value of each contract, and each formula's total for it, at its policy time in `at`.

    A contract with nothing left to pay gives zeros.
    """
    value, gross = np.zeros((2, len(contracts)))
    sums: dict[str, Array] = {}
    for f in blocks(contracts, basis, at, cuts):
        owner = f.cells.owner
        np.add.at(value, owner, f.values)
        np.add.at(gross, owner, f.gross)
        for name, formula in formulas.items():
            by_life = formula(f)
            if name not in sums:
                sums[name] = np.zeros((*by_life.shape[:-1], len(contracts)))
            np.add.at(sums[name].T, owner, by_life.T)  # `add.at` indexes the first axis
    return Totals(value, gross, sums)


def total_of(
    formula: Formula, contract: Contract, basis: Basis, money: bool, at: float, cuts: Cuts = NO_CUTS
) -> Array:
    """One formula's total for one contract at the policy time `at`.

    It is divided by the value unless `money`, and has only the formula's own axes, if any.
    """
    now = [check.number("at", at, least=0)]
    if money:  # no divisor is needed, so this skips the work of `add_up`
        by_block = [formula(f) for f in blocks([contract], basis, now, cuts)]
        by_life = by_block[0] if len(by_block) == 1 else np.concatenate(by_block, axis=-1)
        return by_life.sum(axis=-1)
    totals = add_up({"formula": formula}, [contract], basis, now, cuts)
    return totals.over_value(money)["formula"][..., 0]
