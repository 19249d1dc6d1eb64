"""How fast the value moves when mortality and interest drift through calendar time.

    (dV/dt) / V  =  ρ̄ Hᵖ + φ̄ Dᵖ  =  ρ̄ Hᵖ − δ̇ Dᶜ

with ρ = −μ̇/μ, φ = −δ̇/δ, and each average taken under the weights of its own sensitivity.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import _checks as check
from ._checks import Array, Function
from ._display import Summary
from .basis import Basis
from .contracts import Contract, life_insurance
from .engine.grid import Cuts
from .engine.response import (
    Change,
    parallel,
    proportional_interest,
    proportional_mortality,
    respond,
)
from .valuation import NO_INTEREST, value


@dataclass(frozen=True, repr=False)
class Drift(Summary):
    """The rate of change of a value, per year; relative to the value unless `money`."""

    longevity: float
    financial: float
    entropy: float
    duration: float
    proportional_duration: float
    money: bool

    @property
    def total(self) -> float:
        """The whole rate of change."""
        return self.longevity + self.financial

    @property
    def mortality_pace(self) -> float:
        """ρ̄, the average rate of mortality improvement: longevity = ρ̄ Hᵖ."""
        return _average(self.longevity, self.entropy, "entropy", "longevity")

    @property
    def interest_pace(self) -> float:
        """φ̄, the average relative fall in the force of interest: financial = φ̄ Dᵖ."""
        return _average(
            self.financial, self.proportional_duration, "proportional duration", "rate_change"
        )

    @property
    def rate_change(self) -> float:
        """The average of δ̇, for the single-rate form: financial = −δ̇ Dᶜ."""
        return _average(-self.financial, self.duration, "duration", "financial")

    def _title(self) -> str:
        return f"Rate of change, {'in money' if self.money else 'relative to the value'}, per year"

    def _rows(self) -> dict[str, str]:
        return {
            name: f"{getattr(self, name):+z.5f}" for name in ("longevity", "financial", "total")
        }


@dataclass(frozen=True, repr=False)
class CovarianceForm(Summary):
    """A rate of change as level + covariance + financial; relative unless money was asked for.

    `mean_improvement` is ρ averaged over the ages at death, and `level` is that times Hᵖ.
    `covariance` is what is gained because improvement falls on the deaths that matter most.
    """

    mean_improvement: float
    level: float
    covariance: float
    financial: float

    @property
    def total(self) -> float:
        """The whole rate of change."""
        return self.level + self.covariance + self.financial

    def _title(self) -> str:
        return f"Rate of change per year, with mean improvement {self.mean_improvement:.3%}"

    def _rows(self) -> dict[str, str]:
        names = ("level", "covariance", "financial", "total")
        return {name: f"{getattr(self, name):+z.5f}" for name in names}


def time_derivative(
    contract: Contract,
    basis: Basis,
    improvement: float | Function = 0,
    rate_change: float | Function = 0,
    money: bool = False,
    *,
    at: float = 0,
) -> Drift:
    """The rate at which the value changes as the basis drifts.

    Parameters
    ----------
    improvement : ρ = −μ̇/μ per year, as one number or a function of age.
    rate_change : δ̇ per year, as one number or a function of term.
    money : if true, do not divide by the value.
    at : the policy time. Above 0, the result is the drift of the reserve then.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.4.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.time_derivative(ak.life_annuity(65), basis, improvement=0.02, rate_change=-0.001)
    Rate of change, relative to the value, per year
      longevity  +0.00554
      financial  +0.00937
      total      +0.01491
    """
    mortality_fall, interest_fall, cuts = drift_changes(improvement, rate_change)
    found = respond(
        [contract],
        basis,
        [mortality_fall, proportional_mortality],
        [interest_fall, parallel, proportional_interest],
        at=[check.number("at", at, least=0)],
        cuts=cuts,
    )
    divisor = found.divisor(money)
    longevity, entropy = (found.mortality[0] / divisor).tolist()
    financial, duration, proportional = (found.interest[0] / divisor).tolist()
    return Drift(longevity, financial, entropy, duration, proportional, money)


def covariance_form(
    contract: Contract,
    basis: Basis,
    improvement: float | Function = 0,
    rate_change: float | Function = 0,
    money: bool = False,
) -> CovarianceForm:
    """`time_derivative` with its longevity part split into a level and a covariance.

    With f the density of deaths and w(s) = T(s) exp(Λ) what is gained by averting a death at s,
    the longevity part is E_f[ρ w] = E_f[ρ] E_f[w] + Cov_f(ρ, w), and E_f[w] = Hᵖ V. At zero
    interest this is Vaupel and Canudas-Romo's (2003) formula for life expectancy.
    """
    drift = time_derivative(contract, basis, improvement, rate_change, money)
    if len(contract.ages) > 1:
        raise ValueError(
            f"The contract covers {len(contract.ages)} ages, but the covariance is taken over "
            "one life's ages at death. Take each age separately, with money=True."
        )
    age, rho = contract.ages[0], _function("improvement", improvement)
    at_death = life_insurance(age, benefit=lambda term: rho(age + np.asarray(term)))
    mean = value(at_death, Basis(basis.mortality, NO_INTEREST))
    level = mean * drift.entropy
    return CovarianceForm(mean, level, drift.longevity - level, drift.financial)


def drift_changes(
    improvement: float | Function, rate_change: float | Function
) -> tuple[Change, Change, Cuts]:
    """−μ̇ and −δ̇ as changes for the engine, with the cuts that they need."""
    rho, delta_dot = _function("improvement", improvement), _function("rate_change", rate_change)
    cuts = Cuts(
        of_age=rho if callable(improvement) else None,
        of_term=delta_dot if callable(rate_change) else None,
    )
    return lambda p: rho(p.ages) * p.mu, lambda p: -delta_dot(p.terms), cuts


def _function(name: str, given: float | Function) -> Callable[[Array], Array]:
    if callable(given):
        return check.vectorised(name, given)
    constant = check.number(name, given)
    return lambda points: np.full(points.shape, constant)


def _average(part: float, weight: float, weight_name: str, instead: str) -> float:
    if weight == 0:
        raise ValueError(f"This average does not exist: the {weight_name} is 0. Use .{instead}.")
    return part / weight
