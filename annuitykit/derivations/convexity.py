"""Convexity: the second derivative of the value (lesson 03)."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from .. import _checks as check
from .._types import Array
from ..engine.arrays import Block
from ..engine.grid import Cuts
from ..engine.states import StatesBlock
from ..engine.totals import measure
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from .sensitivity import is_proportional

Shift: TypeAlias = Callable[[Block], tuple[Array, Array]]  # dμ and dδ at each step


def second_derivative(f: Block, one: Shift, other: Shift) -> Array:
    """The derivative of V along one shift and then along another. It needs Gauss points.

    Each payment carries exp(−Λ − Δ), so each derivative brings down the accumulated shift: s for
    a parallel one, and Λ for a proportional one in mortality. A death benefit also carries μ
    itself, which gives the second line.
    """
    (dmu1, ddelta1), (dmu2, ddelta2) = one(f), other(f)
    A1, A2 = f.accumulated(dmu1, ddelta1), f.accumulated(dmu2, ddelta2)
    payments = ((f.bE + f.mu * f.cE) * f.ds + f.lumps) * A1 * A2
    deaths = f.cE * (dmu1 * A2 + dmu2 * A1) * f.ds
    return (payments - deaths).sum(axis=-1)


def curvature(f: Block, one: Shift, other: Shift) -> Array:
    """The same on any future. With many states, a payment has no single Λ."""
    if isinstance(f, StatesBlock):
        return f.bend(one(f), other(f)) + f.bend(other(f), one(f))
    return second_derivative(f, one, other)


def of_mortality(proportional: bool) -> Shift:
    """The shift dμ = μ, or dμ = 1."""
    return lambda f: (f.mu if proportional else np.ones_like(f.ds), np.zeros_like(f.ds))


def of_interest(proportional: bool) -> Shift:
    """The shift dδ = δ, or dδ = 1."""
    return lambda f: (np.zeros_like(f.ds), f.delta if proportional else np.ones_like(f.ds))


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
    """The second derivative of the value, divided by the value unless `money`.

    `of` is "interest", "mortality" or "cross". For an annuity and the default shifts they are
    the integrals of s² E, Lambda² E and s Lambda E, over V. `at` is the policy time.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.convexity(ak.pure_endowment(65, 10), basis), 9)
    100.0
    """
    check.choice("of", of, ("interest", "mortality", "cross"))
    mortality = of_mortality(is_proportional(mortality_shift))
    interest = of_interest(is_proportional(interest_shift))
    one = interest if of == "interest" else mortality
    other = mortality if of == "mortality" else interest
    formula = partial(curvature, one=one, other=other)
    return float(measure(formula, contract, basis, money, at, Cuts(smooth=True)))
