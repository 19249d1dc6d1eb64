"""Closed forms under Gompertz's law and a flat force of interest r (lesson 10).

With L = κ μ(age) and Γ the upper incomplete gamma function:

    annuity     A = κ L^(rκ) e^L Γ(−rκ, L)         ∂A/∂β₀ = (rκ + L) A − κ
    insurance   D = L^(rκ) e^L Γ(1 − rκ, L)        ∂D/∂β₀ = (rκ + L) D − L

Ages and forces may be arrays.

References
----------
Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
with limited data. docs/mathematics.md lists where these formulas differ from the printed ones.
"""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Function
from ..derivations.value import NO_INTEREST, value
from ..inputs.basis import Basis
from ..inputs.force_interface import force_of
from ..inputs.laws import Gompertz
from ..inputs.products import life_insurance
from .incomplete_gamma import scaled_upper_gamma


def annuity_formula(kappa: float, r: Array, L: Array) -> Array:
    """A = κ L^(rκ) e^L Γ(−rκ, L). The scaled gamma function holds the last three factors."""
    return kappa * scaled_upper_gamma(-r * kappa, L)


def derivative_formula(kappa: float, r: Array, L: Array) -> Array:
    """∂A/∂β₀ = (rκ + L) A − κ."""
    return (r * kappa + L) * annuity_formula(kappa, r, L) - kappa


@overload
def annuity(law: Gompertz, age: float, force: float) -> float: ...
@overload
def annuity(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Array: ...
def annuity(law: Gompertz, age: ArrayLike, force: ArrayLike) -> float | Array:
    """A, the continuous whole-life annuity.

    Examples
    --------
    >>> round(ak.gompertz.annuity(ak.Gompertz(-11, 10), 65, 0.04), 9)
    12.689754952
    """
    L = _level(law, age)
    return check.plain(annuity_formula(law.kappa, _force(force), L))


@overload
def moment(law: Gompertz, age: float, force: float, power: float) -> float: ...
@overload
def moment(law: Gompertz, age: ArrayLike, force: ArrayLike, power: ArrayLike) -> Array: ...
def moment(law: Gompertz, age: ArrayLike, force: ArrayLike, power: ArrayLike) -> float | Array:
    """E[exp(-r (X - age)) L(X)^power], for the age at death X of a life now aged `age`."""
    level, shape = _level(law, age), _force(force) * law.kappa
    order = check.numbers("power", power) + 1
    return check.plain(level**order * scaled_upper_gamma(order - shape, level))


@overload
def insurance(law: Gompertz, age: float, force: float) -> float: ...
@overload
def insurance(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Array: ...
def insurance(law: Gompertz, age: ArrayLike, force: ArrayLike) -> float | Array:
    """D = 1 - r A, the whole-life insurance paid at the moment of death."""
    return moment(law, age, force, 0)


@overload
def policy(law: Gompertz, age: float, force: float, premium: float, benefit: float) -> float: ...
@overload
def policy(
    law: Gompertz, age: ArrayLike, force: ArrayLike, premium: ArrayLike, benefit: ArrayLike
) -> Array: ...
def policy(
    law: Gompertz, age: ArrayLike, force: ArrayLike, premium: ArrayLike, benefit: ArrayLike
) -> float | Array:
    """P A - S D: what a whole-life policy with premium rate P and benefit S gives the insurer."""
    return _net(premium, annuity(law, age, force), benefit, insurance(law, age, force))


@overload
def annuity_derivative(law: Gompertz, age: float, force: float) -> float: ...
@overload
def annuity_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Array: ...
def annuity_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> float | Array:
    """dA/dbeta0, which is -H^p A: raising beta0 multiplies mortality at every age."""
    L = _level(law, age)
    return check.plain(derivative_formula(law.kappa, _force(force), L))


@overload
def insurance_derivative(law: Gompertz, age: float, force: float) -> float: ...
@overload
def insurance_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Array: ...
def insurance_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> float | Array:
    """dD/dbeta0, computed as -r dA/dbeta0 because that form keeps its digits as r nears 0."""
    return check.plain(-np.multiply(annuity_derivative(law, age, force), np.asarray(force)))


@overload
def policy_derivative(
    law: Gompertz, age: float, force: float, premium: float, benefit: float
) -> float: ...
@overload
def policy_derivative(
    law: Gompertz, age: ArrayLike, force: ArrayLike, premium: ArrayLike, benefit: ArrayLike
) -> Array: ...
def policy_derivative(
    law: Gompertz, age: ArrayLike, force: ArrayLike, premium: ArrayLike, benefit: ArrayLike
) -> float | Array:
    """The derivative of `policy` in beta0."""
    income, outgo = annuity_derivative(law, age, force), insurance_derivative(law, age, force)
    return _net(premium, income, benefit, outgo)


@overload
def expectation(law: Gompertz, age: float, payoff: Function) -> float: ...
@overload
def expectation(law: Gompertz, age: ArrayLike, payoff: Function) -> Array: ...
def expectation(law: Gompertz, age: ArrayLike, payoff: Function) -> float | Array:
    """E[g(X) | X >= age], for your own function g of the age at death. g does its own discounting.

    Examples
    --------
    >>> round(ak.gompertz.expectation(ak.Gompertz(-11, 10), 65, lambda x: x >= 85), 4)
    0.4918
    """
    return _expect(law, age, payoff, scored=False)


@overload
def expectation_derivative(law: Gompertz, age: float, payoff: Function) -> float: ...
@overload
def expectation_derivative(law: Gompertz, age: ArrayLike, payoff: Function) -> Array: ...
def expectation_derivative(law: Gompertz, age: ArrayLike, payoff: Function) -> float | Array:
    """The derivative of `expectation` in beta0: E[g(X) (1 + L(age) - L(X)) | X >= age]."""
    return _expect(law, age, payoff, scored=True)


def _expect(law: Gompertz, age: ArrayLike, payoff: Function, scored: bool) -> float | Array:
    """An expectation over the age at death is a life insurance at zero interest."""
    _level(law, age)
    if not callable(payoff):
        raise ValueError(f"payoff is {check.shown(payoff)}, but it must be a function of age.")
    g, basis = check.vectorised("payoff", payoff), Basis(law, NO_INTEREST)

    def one(now: float) -> float:
        def benefit(term: Array) -> Array:
            return g(now + term) * (1 - law.hazard(now, term) if scored else 1)

        return value(life_insurance(now, benefit=benefit), basis)

    return check.plain(np.vectorize(one, otypes=[float])(age))


def _level(law: Gompertz, age: ArrayLike) -> Array:
    check.instance("law", law, Gompertz, "a Gompertz(beta0, kappa); use value() for others")
    ages = check.numbers("age", age, least=0)
    force_of(law).require_alive(0, ages.max(initial=0))
    return law.kappa * force_of(law).at(ages)


def _force(force: ArrayLike) -> Array:
    forces = check.numbers("force", force)
    check.decimals("force", forces)
    return forces


def _net(premium: ArrayLike, income: Array, benefit: ArrayLike, outgo: Array) -> float | Array:
    premiums, benefits = check.numbers("premium", premium), check.numbers("benefit", benefit)
    return check.plain(premiums * income - benefits * outgo)
