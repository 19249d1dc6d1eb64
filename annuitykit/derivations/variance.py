"""The variance of a present value, and how it and the entropy respond to the basis (lesson 14).

Let p be survival and v the discount. The sum at risk R = c − V is what a death costs beyond the
reserve that it releases. Hattendorff's theorem says

    Var = ∫ p μ (v R)² ds.

The variance and the money entropy each have a tail identity like the value's, with other arrays in
the places of T − cE and T. The two "responses" here give those arrays, so that `path_integral` can
split a change in either quantity just as it splits a change in the value.
"""

from collections.abc import Sequence

import numpy as np

from .. import _checks as check
from .._types import Array
from ..engine.arrays import WeightedPayments
from ..engine.basis_path import BlendedBlock, Measure
from ..engine.sum_at_risk import Couple, MultiStateLife, SingleLife, lives_at_risk
from ..inputs.basis import Basis
from ..inputs.contracts import Contract


def hattendorff(f: SingleLife | Couple | MultiStateLife) -> Array:
    """Var = ∫ p μ (v R)² ds."""
    return (f.alive * f.mu * f.sum_at_risk**2 * f.ds).sum(axis=-1)


def variance_response(legs: Sequence[BlendedBlock]) -> BlendedBlock:
    """The variance, with the arrays that its own tail identity has for T − cE and for T.

    A rise in μ(s) has three effects. It adds deaths at s, it takes weight from all later deaths,
    and it changes the earlier sums at risk. A rise in δ(s) has only the last effect.

    When p and μ are held, d(p μ (vR)²) = −2 μ vR d(T − cE). So that last effect is the change in
    ∫ w (T − cE) ds for the fixed weight w = −2 μ vR, whose arrays `WeightedPayments` gives.

    `legs` are the futures of all the legs of the same lives. `rounding` adds to the scale by which
    rounding errors are judged, which would otherwise vanish with the variance.
    """
    f = SingleLife(legs)
    deaths_now = f.alive * f.sum_at_risk**2
    later_deaths = f.cells.integral_after_point(f.mu * deaths_now)
    earlier = [WeightedPayments(leg, -2 * f.mu * f.sum_at_risk) for leg in legs]
    return legs[0].with_quantity(
        values=hattendorff(f),
        at_risk=np.sum([leg.at_risk for leg in earlier], axis=0) - deaths_now - later_deaths,
        T=np.sum([leg.T for leg in earlier], axis=0),
        rounding=1e-6 * np.sum([leg.values**2 for leg in legs], axis=0),
    )


def entropy_response(legs: Sequence[BlendedBlock]) -> BlendedBlock:
    """The money entropy ∫ μ (T − cE) ds, with the arrays of its own tail identity.

    Both factors change with the basis. `WeightedPayments` gives the change in T − cE while μ is
    held fixed, and the change in μ itself gives the term that is subtracted from `at_risk`. The
    entropy is a sum over legs, so they come one at a time. `rounding` is as for the variance.
    """
    (f,) = legs
    fixed_mu = WeightedPayments(f, f.mu)
    return f.with_quantity(
        values=fixed_mu.values,
        at_risk=fixed_mu.at_risk - f.at_risk,
        T=fixed_mu.T,
        rounding=1e-3 * f.gross,
    )


VARIANCE = Measure(variance_response, needs_whole_lives=True)
MONEY_ENTROPY = Measure(entropy_response, needs_whole_lives=False)


def variance(contract: Contract, basis: Basis, *, at: float = 0) -> float:
    """The variance of a contract's present value, when only the lifetimes are uncertain.

    Let p be survival, v the discount, and R the sum at risk: the death benefit less the reserve.
    By Hattendorff's theorem, each life's variance is::

        Var = integral of p(s) mu(s) (v(s) R(s))^2 ds

    Parts with the same age and group are on one life, and each policy of a `book` is on its own.
    Different lives are independent, and `joint` ties a couple's payments together.

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    at : the policy time. Above 0, it is the variance of what is left to pay to lives then alive,
        valued at that time.

    Returns
    -------
    The variance, as a float in units of money squared.

    References
    ----------
    Hattendorff (1868); Dickson, Hardy and Waters (2020), chapters 4 to 6.

    Ramlau-Hansen (1988), Hattendorff's theorem: a Markov chain and counting process approach.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.variance(ak.life_annuity(65), basis), 6)
    20.270493
    """
    now = check.number("at", at, least=0)
    futures = lives_at_risk(contract, basis, now, power=2)
    with np.errstate(over="ignore", invalid="ignore"):  # we look for overflow in the result
        total = float(sum(hattendorff(f).sum() for f in futures))
    if not np.isfinite(total):
        raise ValueError(
            f"The variance of {contract!r} is too large to compute. Check its amounts, its growth "
            "and the interest, or give it a shorter term."
        )
    return total
