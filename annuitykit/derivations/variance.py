"""The variance of a present value, and how it and the entropy respond to the basis (lesson 14).

With R = c − V the sum at risk, Hattendorff's theorem says

    Var = ∫ p μ (v R)² ds.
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


def variance(contract: Contract, basis: Basis, *, at: float = 0) -> float:
    """The variance of a contract's present value, when only the lifetimes are uncertain.

    Parts with the same age and group are on one life, and each policy of a `book` is on its own.
    Different lives are independent, and `joint` ties a couple's payments together. With `at` above
    0, it is the variance of what is left to pay to lives then alive, valued at that time.

    References
    ----------
    Hattendorff (1868); Dickson, Hardy and Waters (2020), chapters 4 to 6.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.variance(ak.life_annuity(65), basis), 6)
    20.270493
    """
    now = check.number("at", at, least=0)
    return float(sum(hattendorff(f).sum() for f in lives_at_risk(contract, basis, now, power=2)))


def variance_response(legs: Sequence[BlendedBlock]) -> BlendedBlock:
    """The variance, with the arrays that its own tail identity has for T − cE and for T.

    A rise in μ(s) adds deaths at s, takes weight from all later ones, and changes the earlier
    sums at risk. A rise in δ(s) only does the last. That change is the one in an exposure, since
    d(p μ (vR)²) = −2 μ vR d(T − cE) when p and μ are held.
    """
    f = SingleLife(legs)
    deaths_now = f.alive * f.sum_at_risk**2
    later_deaths = f.cells.after_point(f.mu * deaths_now)
    earlier = [WeightedPayments(leg, -2 * f.mu * f.sum_at_risk) for leg in legs]
    return legs[0].standing_for(
        values=hattendorff(f),
        at_risk=np.sum([each.at_risk for each in earlier], axis=0) - deaths_now - later_deaths,
        T=np.sum([each.T for each in earlier], axis=0),
        rounding=1e-6 * np.sum([leg.values**2 for leg in legs], axis=0),
    )


def entropy_response(legs: Sequence[BlendedBlock]) -> BlendedBlock:
    """The same for the money entropy ∫ μ (T − cE) ds, in which both factors change."""
    (f,) = legs
    held = WeightedPayments(f, f.mu)
    return f.standing_for(held.values, held.at_risk - f.at_risk, held.T, 1e-3 * f.gross)


VARIANCE = Measure(variance_response, lives_at_risk=True)
MONEY_ENTROPY = Measure(entropy_response, lives_at_risk=False)
