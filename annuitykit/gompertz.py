"""Closed forms under Gompertz's law and a flat force of interest r.

With L = κ μ(age) and Γ the upper incomplete gamma function:

    annuity     A = κ L^(rκ) e^L Γ(−rκ, L)         ∂A/∂β₀ = (rκ + L) A − κ
    insurance   D = L^(rκ) e^L Γ(1 − rκ, L)        ∂D/∂β₀ = (rκ + L) D − L

Ages and forces may be arrays. `fit`, `fit_rates` and `hazard_line` estimate the law.

References
----------
Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
with limited data. docs/mathematics.md lists where these formulas differ from the printed ones.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Array, Function
from ._gamma import scaled_upper_gamma
from .basis import Basis
from .contracts import life_insurance
from .fitting import GompertzFit, HazardLine, fit, fit_rates, hazard_line
from .mortality import Gompertz, require_alive
from .valuation import NO_INTEREST, value

__all__ = [
    "GompertzFit",
    "HazardLine",
    "annuity",
    "annuity_derivative",
    "expectation",
    "expectation_derivative",
    "fit",
    "fit_rates",
    "hazard_line",
    "insurance",
    "insurance_derivative",
    "moment",
    "policy",
    "policy_derivative",
]


def annuity(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Any:
    """A, the continuous whole-life annuity.

    Examples
    --------
    >>> round(ak.gompertz.annuity(ak.Gompertz(-11, 10), 65, 0.04), 9)
    12.689754952
    """
    level, shape = _level(law, age), check.numbers("force", force) * law.kappa
    return check.plain(law.kappa * scaled_upper_gamma(-shape, level))


def moment(law: Gompertz, age: ArrayLike, force: ArrayLike, power: ArrayLike) -> Any:
    """E[exp(−r (X − age)) L(X)^power], for the age at death X of a life now aged `age`."""
    level, shape = _level(law, age), check.numbers("force", force) * law.kappa
    order = check.numbers("power", power) + 1
    return check.plain(level**order * scaled_upper_gamma(order - shape, level))


def insurance(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Any:
    """D = 1 − rA, the whole-life insurance paid at the moment of death."""
    return moment(law, age, force, 0)


def policy(
    law: Gompertz, age: ArrayLike, force: ArrayLike, premium: ArrayLike, benefit: ArrayLike
) -> Any:
    """P A − S D: what a whole-life policy with premium rate P and benefit S gives the insurer."""
    return _net(premium, annuity(law, age, force), benefit, insurance(law, age, force))


def annuity_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Any:
    """∂A/∂β₀, which is −Hᵖ A: raising β₀ multiplies mortality at every age."""
    values = annuity(law, age, force)
    return check.plain((np.multiply(force, law.kappa) + _level(law, age)) * values - law.kappa)


def insurance_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Any:
    """∂D/∂β₀, computed as −r ∂A/∂β₀ because that form keeps its digits as r nears 0."""
    return check.plain(-np.multiply(annuity_derivative(law, age, force), force))


def policy_derivative(
    law: Gompertz, age: ArrayLike, force: ArrayLike, premium: ArrayLike, benefit: ArrayLike
) -> Any:
    """The derivative of `policy` in β₀."""
    income, outgo = annuity_derivative(law, age, force), insurance_derivative(law, age, force)
    return _net(premium, income, benefit, outgo)


def expectation(law: Gompertz, age: ArrayLike, payoff: Function) -> Any:
    """E[g(X) | X ≥ age], for your own function g of the age at death. g does its own discounting.

    Examples
    --------
    >>> round(ak.gompertz.expectation(ak.Gompertz(-11, 10), 65, lambda x: x >= 85), 4)
    0.4918
    """
    return _expect(law, age, payoff, scored=False)


def expectation_derivative(law: Gompertz, age: ArrayLike, payoff: Function) -> Any:
    """The derivative of `expectation` in β₀: E[g(X) (1 + L(age) − L(X)) | X ≥ age]."""
    return _expect(law, age, payoff, scored=True)


def _expect(law: Gompertz, age: ArrayLike, payoff: Function, scored: bool) -> Any:
    """An expectation over the age at death is a life insurance at zero interest."""
    _level(law, age)
    if not callable(payoff):
        raise ValueError(f"payoff is {payoff!r}, but it must be a function of the age at death.")
    g, basis = check.vectorised("payoff", payoff), Basis(law, NO_INTEREST)

    def one(now: float) -> float:
        def benefit(term: Array) -> Array:
            return g(now + term) * (1 - law.hazard(now, term) if scored else 1)

        return value(life_insurance(now, benefit=benefit), basis)

    return check.plain(np.vectorize(one, otypes=[float])(age))


def _level(law: Gompertz, age: ArrayLike) -> Array:
    check.instance("law", law, Gompertz, "a Gompertz(beta0, kappa); use value() for others")
    ages = check.numbers("age", age, least=0)
    require_alive(law._force, 0, ages.max(initial=0))
    return law.kappa * law._force.at(ages)


def _net(premium: ArrayLike, income: Any, benefit: ArrayLike, outgo: Any) -> Any:
    premiums, benefits = check.numbers("premium", premium), check.numbers("benefit", benefit)
    return check.plain(premiums * income - benefits * outgo)
