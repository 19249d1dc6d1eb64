"""Closed forms under Gompertz's law and a flat force of interest r (lesson 10).

With L = κ μ(age) and Γ the upper incomplete gamma function:

    annuity     A = κ L^(rκ) e^L Γ(−rκ, L)         ∂A/∂β₀ = (rκ + L) A − κ
    insurance   D = L^(rκ) e^L Γ(1 − rκ, L)        ∂D/∂β₀ = (rκ + L) D − L

L is the cumulative hazard up to that age, if the law is run back to an age of minus infinity.
Raising β₀ multiplies mortality at every age by the same factor, so the derivatives in β₀ measure
the risk of a general change in longevity. Ages and forces may be arrays, which broadcast together.

References
----------
Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
with limited data. docs/mathematics.md lists where these formulas differ from the printed ones.
"""

from typing import Any, overload

import numpy as np
import pandas as pd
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
    """The value A of a whole-life annuity of 1 a year, paid continuously.

    With L = kappa mu(age), and Gamma the upper incomplete gamma function::

        A = kappa L^(r kappa) exp(L) Gamma(-r kappa, L)

    Parameters
    ----------
    law : a `Gompertz` law.
    age : the life's age today, as a number or an array.
    force : the flat force of interest r, as a number or an array: 0.04 for 4%.

    Returns
    -------
    The present value. It is a float, or an array if any argument is one.

    References
    ----------
    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
    with limited data.

    Examples
    --------
    >>> round(ak.gompertz.annuity(ak.Gompertz(-11, 10), 65, 0.04), 9)
    12.689754952
    """
    age, force = _paired(age, force)
    L = _cumulative_hazard(law, age)
    r = _checked_force(force)
    return check.plain(annuity_formula(law.kappa, r, L))


@overload
def moment(law: Gompertz, age: float, force: float, power: float) -> float: ...
@overload
def moment(law: Gompertz, age: ArrayLike, force: ArrayLike, power: ArrayLike) -> Array: ...
def moment(law: Gompertz, age: ArrayLike, force: ArrayLike, power: ArrayLike) -> float | Array:
    """A discounted moment of the cumulative hazard at death.

    Let X be the age at death of a life now aged `age`, L(x) = kappa mu(x), and L = L(age). With
    Gamma the upper incomplete gamma function::

        E[exp(-r (X - age)) L(X)^p] = L^(r kappa) exp(L) Gamma(p + 1 - r kappa, L)

    Parameters
    ----------
    law : a `Gompertz` law.
    age : the life's age today, as a number or an array.
    force : the flat force of interest r, as a number or an array: 0.04 for 4%.
    power : p, as a number or an array. It need not be whole. A power of 0 gives `insurance`.

    Returns
    -------
    The expectation. It is a float, or an array if any argument is one.

    References
    ----------
    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
    with limited data.
    """
    age, force, power = _paired(age, force, power)
    L = _cumulative_hazard(law, age)
    r = _checked_force(force)
    p = check.numbers("power", power)
    # The scaled gamma function has the factor L^(rκ − p − 1), so L^(p + 1) leaves L^(rκ).
    return check.plain(L ** (p + 1) * scaled_upper_gamma(p + 1 - r * law.kappa, L))


@overload
def insurance(law: Gompertz, age: float, force: float) -> float: ...
@overload
def insurance(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Array: ...
def insurance(law: Gompertz, age: ArrayLike, force: ArrayLike) -> float | Array:
    """The value D of a whole-life insurance of 1, paid at the moment of death.

    With L = kappa mu(age), Gamma the upper incomplete gamma function, and A the `annuity`::

        D = L^(r kappa) exp(L) Gamma(1 - r kappa, L) = 1 - r A

    Parameters
    ----------
    law : a `Gompertz` law.
    age : the life's age today, as a number or an array.
    force : the flat force of interest r, as a number or an array: 0.04 for 4%.

    Returns
    -------
    The present value. It is a float, or an array if any argument is one.

    References
    ----------
    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
    with limited data.
    """
    return moment(law, age, force, power=0)


@overload
def policy(law: Gompertz, age: float, force: float, premium: float, benefit: float) -> float: ...
@overload
def policy(
    law: Gompertz, age: ArrayLike, force: ArrayLike, premium: ArrayLike, benefit: ArrayLike
) -> Array: ...
def policy(
    law: Gompertz, age: ArrayLike, force: ArrayLike, premium: ArrayLike, benefit: ArrayLike
) -> float | Array:
    """The value of a whole-life policy to the insurer: its premiums less its benefit.

    With A the `annuity` and D the `insurance`::

        value = P A - S D

    Parameters
    ----------
    law : a `Gompertz` law.
    age : the life's age today, as a number or an array.
    force : the flat force of interest r, as a number or an array: 0.04 for 4%.
    premium : P, the yearly rate of a premium that is paid continuously for life.
    benefit : S, the sum that is paid at the moment of death.

    Returns
    -------
    The present value, in money. It is a float, or an array if any argument is one.

    References
    ----------
    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
    with limited data.
    """
    age, force, premium, benefit = _paired(age, force, premium, benefit)
    A = annuity(law, age, force)
    D = insurance(law, age, force)
    return _premiums_less_benefit(premium, A, benefit, D)


@overload
def annuity_derivative(law: Gompertz, age: float, force: float) -> float: ...
@overload
def annuity_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Array: ...
def annuity_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> float | Array:
    """The derivative in beta0 of the `annuity` A.

    Raising beta0 multiplies mortality at every age by the same factor. So the derivative is minus
    the annuity's entropy H^p, times its value. With L = kappa mu(age)::

        dA/dbeta0 = (r kappa + L) A - kappa = -H^p A

    Parameters
    ----------
    law : a `Gompertz` law.
    age : the life's age today, as a number or an array.
    force : the flat force of interest r, as a number or an array: 0.04 for 4%.

    Returns
    -------
    The derivative, which is negative. It is a float, or an array if any argument is one.

    References
    ----------
    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
    with limited data.
    """
    age, force = _paired(age, force)
    L = _cumulative_hazard(law, age)
    r = _checked_force(force)
    return check.plain(derivative_formula(law.kappa, r, L))


@overload
def insurance_derivative(law: Gompertz, age: float, force: float) -> float: ...
@overload
def insurance_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> Array: ...
def insurance_derivative(law: Gompertz, age: ArrayLike, force: ArrayLike) -> float | Array:
    """The derivative in beta0 of the `insurance` D.

    With L = kappa mu(age), and A the `annuity`::

        dD/dbeta0 = (r kappa + L) D - L = -r dA/dbeta0

    The second form is the one that is computed, because it keeps its digits as r nears 0.

    Parameters
    ----------
    law : a `Gompertz` law.
    age : the life's age today, as a number or an array.
    force : the flat force of interest r, as a number or an array: 0.04 for 4%.

    Returns
    -------
    The derivative, which has the sign of r. It is a float, or an array if any argument is one.

    References
    ----------
    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
    with limited data.
    """
    age, force = _paired(age, force)
    dA = annuity_derivative(law, age, force)
    return check.plain(-np.multiply(dA, np.asarray(force)))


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
    """The derivative in beta0 of the value of a whole-life `policy` to the insurer.

    The premium and the benefit stay fixed. With A the `annuity` and D the `insurance`::

        derivative = P dA/dbeta0 - S dD/dbeta0

    Parameters
    ----------
    law : a `Gompertz` law.
    age : the life's age today, as a number or an array.
    force : the flat force of interest r, as a number or an array: 0.04 for 4%.
    premium : P, the yearly rate of a premium that is paid continuously for life.
    benefit : S, the sum that is paid at the moment of death.

    Returns
    -------
    The derivative, in money. It is a float, or an array if any argument is one.

    References
    ----------
    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
    with limited data.
    """
    age, force, premium, benefit = _paired(age, force, premium, benefit)
    dA = annuity_derivative(law, age, force)
    dD = insurance_derivative(law, age, force)
    return _premiums_less_benefit(premium, dA, benefit, dD)


@overload
def expectation(law: Gompertz, age: float, payoff: Function) -> float: ...
@overload
def expectation(law: Gompertz, age: ArrayLike, payoff: Function) -> Array: ...
def expectation(law: Gompertz, age: ArrayLike, payoff: Function) -> float | Array:
    """The expected value of your own function g of the age at death X.

    It is computed by numerical integration::

        V = E[g(X) | X >= age]

    Parameters
    ----------
    law : a `Gompertz` law.
    age : the life's age today, as a number or an array.
    payoff : the function g. No interest is applied, so g must do any discounting itself.

    Returns
    -------
    The expectation. It is a float, or an array if `age` is one.

    References
    ----------
    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
    with limited data.

    Examples
    --------
    >>> round(ak.gompertz.expectation(ak.Gompertz(-11, 10), 65, lambda x: x >= 85), 4)
    0.4918
    """
    return _expected_payoff(law, age, payoff, times_score=False)


@overload
def expectation_derivative(law: Gompertz, age: float, payoff: Function) -> float: ...
@overload
def expectation_derivative(law: Gompertz, age: ArrayLike, payoff: Function) -> Array: ...
def expectation_derivative(law: Gompertz, age: ArrayLike, payoff: Function) -> float | Array:
    """The derivative in beta0 of the `expectation` V of a function g of the age at death X.

    Let L(x) = kappa mu(x). The logarithm of the density of X has the derivative 1 + L(age) - L(X)
    in beta0, which is called the score. So::

        dV/dbeta0 = E[g(X) (1 + L(age) - L(X)) | X >= age]

    Parameters
    ----------
    law : a `Gompertz` law.
    age : the life's age today, as a number or an array.
    payoff : the function g, which must not depend on beta0. It may have jumps and kinks.

    Returns
    -------
    The derivative. It is a float, or an array if `age` is one.

    References
    ----------
    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries
    with limited data.
    """
    return _expected_payoff(law, age, payoff, times_score=True)


def _expected_payoff(
    law: Gompertz, age: ArrayLike, payoff: Function, times_score: bool
) -> float | Array:
    """The expectation of `payoff` at the age of death, or of `payoff` times the score.

    This is the value, at zero interest, of a life insurance that pays that amount on death.
    """
    _cumulative_hazard(law, age)  # only for its checks of the law and the ages
    if not callable(payoff):
        raise ValueError(f"payoff is {check.shown(payoff)}, but it must be a function of age.")
    g = check.vectorised("payoff", payoff)
    basis = Basis(law, NO_INTEREST)

    def expectation_at(age_today: float) -> float:
        def benefit(term: Array) -> Array:
            amount = g(age_today + term)
            if times_score:
                score = 1 - law.hazard(age_today, term)  # the hazard is L(X) − L(age)
                return amount * score
            return amount

        return value(life_insurance(age_today, benefit=benefit), basis)

    return check.plain(np.vectorize(expectation_at, otypes=[float])(age))


def _paired(*arguments: ArrayLike) -> list[Any]:
    """The arguments, with each Series in the order of the first one, if their labels agree."""
    first = next((argument for argument in arguments if isinstance(argument, pd.Series)), None)
    return [check.in_order_of(first, argument) for argument in arguments]


def _cumulative_hazard(law: Gompertz, age: ArrayLike) -> Array:
    """Check the law and the ages, and return L = κ μ(age)."""
    check.instance("law", law, Gompertz, "a Gompertz(beta0, kappa); use value() for others")
    ages = check.numbers("age", age, least=0)
    force_of(law).require_alive(0, ages.max(initial=0))
    return law.kappa * force_of(law).at(ages)


def _checked_force(force: ArrayLike) -> Array:
    """Forces of interest as an array, with a warning if one looks like a per cent figure."""
    forces = check.numbers("force", force)
    check.decimals("force", forces)
    return forces


def _premiums_less_benefit(
    premium: ArrayLike, A: Array, benefit: ArrayLike, D: Array
) -> float | Array:
    """P A − S D, where A and D are the annuity and the insurance, or else their derivatives."""
    P = check.numbers("premium", premium)
    S = check.numbers("benefit", benefit)
    return check.plain(P * A - S * D)
