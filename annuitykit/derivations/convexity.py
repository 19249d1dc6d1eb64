"""Convexity: the second derivative of the value (lesson 03).

Entropy and duration, in `sensitivity`, are the first derivatives. `stress` uses the second
derivative to improve on their estimate of a change, and a hedge can match it.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from .. import _checks as check
from .._types import Array
from ..engine.arrays import Block
from ..engine.grid import Cuts
from ..engine.states import StatesBlock
from ..engine.totals import total_of
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from .sensitivity import is_proportional

# A direction in which the basis moves. From a future, it gives dμ and dδ at each of its points.
Shift: TypeAlias = Callable[[Block], tuple[Array, Array]]


def second_derivative(f: Block, one: Shift, other: Shift) -> Array:
    """The derivative of V along one shift and then along another. It needs Gauss points.

    Each payment carries exp(−Λ − Δ), so each derivative brings down minus the accumulated shift
    A: s for a parallel one, and Λ for a proportional one in mortality. That gives `payments`. A
    death benefit also carries μ itself, on which one of the two derivatives may act instead. That
    gives `deaths`.
    """
    (dmu1, ddelta1), (dmu2, ddelta2) = one(f), other(f)
    A1, A2 = f.accumulated(dmu1, ddelta1), f.accumulated(dmu2, ddelta2)
    payments = ((f.bE + f.mu * f.cE) * f.ds + f.lumps) * A1 * A2
    deaths = f.cE * (dmu1 * A2 + dmu2 * A1) * f.ds
    return (payments - deaths).sum(axis=-1)


def curvature(f: Block, one: Shift, other: Shift) -> Array:
    """The second derivative on any future, including that of a life with many states.

    With many states a payment can be reached by many routes, so it has no single Λ and
    `second_derivative` does not apply. The engine then gives the derivative in two halves.
    """
    if isinstance(f, StatesBlock):
        first, second = one(f), other(f)
        return f.half_second_derivative(first, second) + f.half_second_derivative(second, first)
    return second_derivative(f, one, other)


def shift_in_mortality(proportional: bool) -> Shift:
    """The shift of mortality alone: dμ = μ if it is proportional, and otherwise dμ = 1."""

    def shift(f: Block) -> tuple[Array, Array]:
        dmu = f.mu if proportional else np.ones_like(f.ds)
        return dmu, np.zeros_like(f.ds)

    return shift


def shift_in_interest(proportional: bool) -> Shift:
    """The shift of interest alone: dδ = δ if it is proportional, and otherwise dδ = 1."""

    def shift(f: Block) -> tuple[Array, Array]:
        ddelta = f.delta if proportional else np.ones_like(f.ds)
        return np.zeros_like(f.ds), ddelta

    return shift


def convexity(
    contract: Contract,
    basis: Basis,
    of: str = "interest",
    money: bool = False,
    *,
    mortality_shift: str = "proportional",
    interest_shift: str = "parallel",
    at: float = 0,
) -> float:
    """The second derivative of the value, with respect to interest, mortality or one of each.

    Let Lambda(s) be the cumulative hazard, and E(s) survival times discount. For a life annuity
    and the default shifts, the three convexities are::

        interest:   integral of s^2 E(s) ds / V
        mortality:  integral of Lambda(s)^2 E(s) ds / V
        cross:      integral of s Lambda(s) E(s) ds / V

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    of : "interest" or "mortality" differentiates twice along that shift. "cross" differentiates
        once along each.
    money : if true, the result is an amount of money, and is not divided by the value.
    mortality_shift, interest_shift : "proportional" multiplies that force by 1 + gamma, and
        "parallel" adds gamma to it.
    at : the policy time. Above 0, the result is the convexity of the reserve then.

    Returns
    -------
    A float: the second derivative with respect to gamma, divided by the value unless `money`.

    References
    ----------
    Redington (1952), Review of the principles of life-office valuations.

    Tsai and Chung (2013), Actuarial applications of the linear hazard transform in mortality
    immunization.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.convexity(ak.pure_endowment(65, 10), basis), 9)
    100.0
    """
    check.choice("of", of, ("interest", "mortality", "cross"))
    mortality = shift_in_mortality(is_proportional(mortality_shift))
    interest = shift_in_interest(is_proportional(interest_shift))
    one, other = {
        "interest": (interest, interest),
        "mortality": (mortality, mortality),
        "cross": (mortality, interest),
    }[of]
    formula = partial(curvature, one=one, other=other)
    return float(total_of(formula, contract, basis, money, at, Cuts(smooth=True)))
