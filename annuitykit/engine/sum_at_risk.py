"""The future of whole lives, for results that are not a sum over a contract's legs.

The value of a life's payments is the sum of the values of its legs, but their variance is not.
Hattendorff's theorem gives it as

    Var = ∫ p μ (v R)² ds,

where p is the chance of being alive, and the *sum at risk* R = c − V is what a death at s costs
beyond the reserve that it releases. R must be added up over all the legs before it is squared.

So each class here takes the blocks of all the legs of some lives, on the same Gauss points, and has
the four arrays of that formula: `alive`, `mu`, `sum_at_risk` and `ds`.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce

import numpy as np

from .._types import Array
from ..inputs.basis import Basis, forces_of
from ..inputs.contracts import Contract
from .arrays import Block, require_settled, too_large_error
from .grid import NO_CUTS
from .grouping import lay_out_lives
from .joint_lives import JointBlock
from .states import StatesBlock, variance_arrays
from .totals import block_of

_LEAST_SURVIVAL = 1e-280  # the least chance of survival that can safely be divided by
_NEGLIGIBLE_AT_RISK = 1e-150  # where survival is less than that, p v R must be less than this


class SingleLife:
    """The legs of a block of lives, added up at each Gauss point. Arrays are (..., life, point).

    Attributes
    ----------
    legs : the block of each leg.
    cells : the cells of the first leg. The others have the same points.
    mu, ds : as in `Future`.
    hazard, alive : Λ(s), and the chance p(s) = exp(−Λ) of being alive.
    sum_at_risk : v(s) R(s), the sum at risk discounted to today.
    """

    def __init__(self, legs: Sequence[Block]) -> None:
        self.legs = legs
        self.cells, self.mu, self.ds = legs[0].cells, legs[0].mu, legs[0].ds
        self.hazard = self.cells.integral_to_point(self.mu)
        self.alive = np.exp(-self.hazard)

    @cached_property
    def sum_at_risk(self) -> Array:
        """v(s) R(s) = (cE − T) / p."""
        pvR = -reduce(np.add, [f.at_risk for f in self.legs])
        p = self.alive
        if p[..., -1:].min(initial=1) < _LEAST_SURVIVAL:  # survival is least at the last point
            vanished = p < _LEAST_SURVIVAL
            if (np.abs(pvR[vanished]) > _NEGLIGIBLE_AT_RISK).any():
                raise too_large_error(self.cells, "variance")
            p = np.where(vanished, np.inf, p)  # which makes the sum at risk 0 there
        vR = pvR / p

        def variance_by_cell() -> Array:
            return self.cells.integral_by_cell(self.mu * pvR * vR)

        for f in self.legs:
            require_settled(f.cells, variance_by_cell, "variance")
        return vR


class Couple:
    """The arrays of `SingleLife` for couples, with a strand for each of the four possible deaths.

    Call the lives 1 and 2. A death ends that life's own legs, and the first death ends the joint
    legs as well. `alive` is the chance of the state in which the death can happen.

        strand                        mu    alive          sum_at_risk
        1 dies while 2 is alive       μ₁    p₁ p₂          1's own + joint
        2 dies while 1 is alive       μ₂    p₁ p₂          2's own + joint
        1 dies after 2                μ₁    p₁ (1 − p₂)    1's own
        2 dies after 1                μ₂    p₂ (1 − p₁)    2's own
    """

    def __init__(self, legs: Sequence[Block]) -> None:
        joint_legs = [f for f in legs if isinstance(f, JointBlock)]
        single_legs = [f for f in legs if not isinstance(f, JointBlock)]
        cells = joint_legs[0].cells
        joint = SingleLife([f.as_one_life for f in joint_legs]).sum_at_risk
        # Life 1 is the first life of the first joint leg. Each leg's role says whose it is.
        first_role = cells.leg.role
        legs1 = [f for f in single_legs if f.cells.leg.role == first_role]
        legs2 = [f for f in single_legs if f.cells.leg.role != first_role]
        own1, own2 = (
            SingleLife(own).sum_at_risk if own else np.zeros(joint.shape) for own in (legs1, legs2)
        )
        mu1, mu2 = np.split(joint_legs[0].mu, 2, axis=-1)
        p1, p2 = (
            np.exp(-cells.grid.integral_to_point(mu1)),
            np.exp(-cells.grid.integral_to_point(mu2)),
        )

        self.mu = np.hstack([mu1, mu2, mu1, mu2])
        self.alive = np.hstack([p1 * p2, p1 * p2, p1 * (1 - p2), p2 * (1 - p1)])
        self.sum_at_risk = np.hstack([own1 + joint, own2 + joint, own1, own2])
        self.ds = np.tile(cells.grid.ds, 4)


class MultiStateLife:
    """The arrays of `SingleLife` for a life in a Markov model, on the axes (life, point, move).

    `alive` is the chance of being in the state that the move leaves. It holds the factor v² too,
    so `sum_at_risk` is not discounted.
    """

    def __init__(self, legs: Sequence[StatesBlock]) -> None:
        self.alive, self.mu, self.sum_at_risk = variance_arrays(legs)
        self.ds = legs[0].cells.grid.ds[..., None]


def lives_at_risk(
    contract: Contract, basis: Basis, now: float, power: int
) -> Iterator[SingleLife | Couple | MultiStateLife]:
    """The futures of a contract's lives from the policy time `now`, a block at a time.

    Their cells suit the payments raised to `power`, which is 2 for a variance.
    """
    mortality, interest = forces_of(basis)
    for cells_by_leg in lay_out_lives(contract, [(mortality, interest)], now, NO_CUTS, power):
        legs = [
            block_of(cells, cells.force(mortality), interest.at(cells.term))
            for cells in cells_by_leg
        ]
        multi_state_legs = [f for f in legs if isinstance(f, StatesBlock)]
        if multi_state_legs:
            yield MultiStateLife(multi_state_legs)
        elif any(isinstance(f, JointBlock) for f in legs):
            yield Couple(legs)
        else:
            yield SingleLife(legs)
