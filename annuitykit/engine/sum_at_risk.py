"""The future of whole lives, for results that are not a sum over a contract's legs."""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce

import numpy as np

from .._types import Array
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract
from ..inputs.force_interface import force_of
from .arrays import Block, require_settled, too_large
from .grid import NO_CUTS
from .grouping import lay_out_lives
from .joint_lives import JointBlock
from .states import StatesBlock
from .totals import block_of

_LEAST = 1e-280  # a chance of survival that can still be divided by


class SingleLife:
    """The legs of a block of lives, added up at each Gauss point.

    Attributes
    ----------
    mu, ds : as in `Future`.
    hazard, alive : Λ(s), and the chance p(s) of being alive.
    sum_at_risk : v(s) R(s), the sum at risk discounted to today. R = c − V is what a death at s
        costs beyond the reserve that it releases.
    """

    def __init__(self, legs: Sequence[Block]) -> None:
        self.legs, self.cells = legs, legs[0].cells
        self.mu, self.ds = legs[0].mu, legs[0].ds
        self.hazard = self.cells.to_point(self.mu)
        self.alive = np.exp(-self.hazard)

    @cached_property
    def sum_at_risk(self) -> Array:
        """v(s) R(s) = (cE − T) / p."""
        stake = -reduce(np.add, [f.at_risk for f in self.legs])
        alive = self.alive
        if alive[..., -1:].min(initial=1) < _LEAST:
            if (np.abs(stake[alive < _LEAST]) > 1e-150).any():
                raise too_large(self.cells, "variance")
            alive = np.where(alive < _LEAST, np.inf, alive)
        found = stake / alive
        for f in self.legs:
            require_settled(f.cells, lambda: self.cells.across(self.mu * stake * found), "variance")
        return found


class Couple:
    """The same for two lives, on four strands: each one's death, before the other's and after it.

    The first death ends the joint legs as well as that life's own.
    """

    def __init__(self, legs: Sequence[Block]) -> None:
        both = [f for f in legs if isinstance(f, JointBlock)]
        cells, joint = both[0].cells, SingleLife([f.together for f in both]).sum_at_risk
        mu = np.split(both[0].mu, 2, axis=-1)
        p = [np.exp(-cells.grid.to_point(each)) for each in mu]
        own = []
        for entry, group in zip(cells.entries, cells.groups, strict=True):
            its = [f for f in legs if f not in both and f.cells.leg.group == group]
            its = [f for f in its if (f.cells.entry == entry).all()]
            own.append(SingleLife(its).sum_at_risk if its else np.zeros(joint.shape))
        self.mu, self.ds = np.hstack([*mu, *mu]), np.tile(cells.grid.ds, 4)
        self.alive = np.hstack([p[0] * p[1], p[0] * p[1], p[0] * (1 - p[1]), p[1] * (1 - p[0])])
        self.sum_at_risk = np.hstack([own[0] + joint, own[1] + joint, own[0], own[1]])


class MultiStateLife:
    """The same in a Markov model, where `alive` is the chance of the state that a move leaves."""

    def __init__(self, legs: Sequence[StatesBlock]) -> None:
        each = [f.standing() for f in legs]
        self.mu, self.alive = each[0].mu, each[0].P_from
        self.sum_at_risk = np.sum([x.vR for x in each], axis=0)
        self.ds = legs[0].cells.grid.ds[..., None]


def lives_at_risk(
    contract: Contract, basis: Basis, now: float, power: int
) -> Iterator[SingleLife | Couple | MultiStateLife]:
    """The futures of a contract's lives, on cells that suit its payments raised to `power`."""
    require_basis(basis)
    mortality, interest = force_of(basis.mortality), force_of(basis.interest)
    for cells in lay_out_lives(contract, [(mortality, interest)], now, NO_CUTS, power):
        legs = [block_of(each, each.force(mortality), interest.at(each.term)) for each in cells]
        if moving := [f for f in legs if isinstance(f, StatesBlock)]:
            yield MultiStateLife(moving)
        else:
            yield Couple(legs) if any(isinstance(f, JointBlock) for f in legs) else SingleLife(legs)
