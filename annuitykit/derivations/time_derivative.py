"""How fast the value moves when mortality and interest drift through calendar time (lesson 04).

    (dV/dt) / V  =  ρ̄ Hᵖ + φ̄ Dᵖ  =  ρ̄ Hᵖ − δ̇ Dᶜ

with ρ = −μ̇/μ, φ = −δ̇/δ, and each average taken under the weights of its own sensitivity.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._display import Summary
from .._types import Array, ArrayFunction, Function
from ..engine.arrays import Future
from ..engine.grid import Cuts
from ..engine.totals import Formula, add_up, measure
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract, groups_of, holdings
from ..inputs.products import life_insurance
from .sensitivity import SENSITIVITIES, proportional_entropy
from .value import NO_INTEREST


def longevity_drift(f: Future, rho: ArrayFunction) -> Array:
    """−∫ μ̇ (T − cE) ds, where μ̇ = −ρ μ."""
    return (rho(f.age) * f.mu * f.at_risk * f.ds).sum(axis=-1)


def financial_drift(f: Future, delta_dot: ArrayFunction) -> Array:
    """−∫ δ̇ T ds."""
    return -(delta_dot(f.term) * f.T * f.ds).sum(axis=-1)


def mean_over_deaths(f: Future, rho: ArrayFunction) -> Array:
    """ρ̄_f = ∫ ρ f ds. For an insurance of 1 at zero interest, μ cE is the density f of deaths."""
    return (rho(f.age) * f.mu * f.cE * f.ds).sum(axis=-1)


def covariance(f: Future, rho: ArrayFunction, mean: float) -> Array:
    """Cov_f(ρ, w) = ∫ (ρ − ρ̄_f) w f ds, where w f = μ (T − cE)."""
    return ((rho(f.age) - mean) * f.mu * f.at_risk * f.ds).sum(axis=-1)


class Paces(NamedTuple):
    """ρ by age and δ̇ by term, with the cuts that they need."""

    rho: ArrayFunction
    delta_dot: ArrayFunction
    cuts: Cuts

    @classmethod
    def of(cls, improvement: float | Function, rate_change: float | Function) -> "Paces":
        """From what the user gave: each a number or a function."""
        rho = _function("improvement", improvement)
        delta_dot = _function("rate_change", rate_change)
        cuts = Cuts(
            of_age=rho if callable(improvement) else None,
            of_term=delta_dot if callable(rate_change) else None,
        )
        return cls(rho, delta_dot, cuts)

    def formulas(self) -> dict[str, Formula]:
        """The two parts of the drift."""
        return {
            "longevity": partial(longevity_drift, rho=self.rho),
            "financial": partial(financial_drift, delta_dot=self.delta_dot),
        }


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

    def _rows(self) -> list[tuple[str, str]]:
        names = ("longevity", "financial", "total")
        return [(name, f"{getattr(self, name):+z.5f}") for name in names]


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

    def _rows(self) -> list[tuple[str, str]]:
        names = ("level", "covariance", "financial", "total")
        return [(name, f"{getattr(self, name):+z.5f}") for name in names]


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
    improvement : rho = -(dmu/dt) / mu per year, as one number or a function of age.
    rate_change : the change in delta per year, as one number or a function of term.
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
    paces, now = Paces.of(improvement, rate_change), check.number("at", at, least=0)
    found = add_up(paces.formulas() | SENSITIVITIES, [contract], basis, [now], paces.cuts)
    return Drift(**{name: float(x[0]) for name, x in found.over_value(money).items()}, money=money)


def covariance_form(
    contract: Contract,
    basis: Basis,
    improvement: float | Function = 0,
    rate_change: float | Function = 0,
    money: bool = False,
    *,
    at: float = 0,
) -> CovarianceForm:
    """`time_derivative` with its longevity part split into a level and a covariance.

    With f the density of deaths and w(s) = T(s) exp(Lambda) the gain from averting a death at s,
    the longevity part is E_f[rho w] = E_f[rho] E_f[w] + Cov_f(rho, w), and E_f[w] = H^p V. At zero
    interest this is Vaupel and Canudas-Romo's (2003) formula for life expectancy.
    """
    require_basis(basis)
    deaths = deaths_of(contract), Basis(basis.mortality, NO_INTEREST)
    paces, now = Paces.of(improvement, rate_change), check.number("at", at, least=0)
    formula = partial(mean_over_deaths, rho=paces.rho)
    mean = float(measure(formula, *deaths, money=True, at=now, cuts=paces.cuts))
    formulas: dict[str, Formula] = {
        "entropy": proportional_entropy,
        "covariance": partial(covariance, rho=paces.rho, mean=mean),
        "financial": partial(financial_drift, delta_dot=paces.delta_dot),
    }
    found = add_up(formulas, [contract], basis, [now], paces.cuts).over_value(money)
    entropy, spread, financial = (float(x[0]) for x in found.values())
    return CovarianceForm(mean, mean * entropy, spread, financial)


def deaths_of(contract: Contract) -> Contract:
    """An insurance of 1 on the contract's one life. With no interest, it counts the deaths."""
    groups = groups_of(contract)
    if any(leg.partner or leg.first_state or leg.paying for leg, _, _ in holdings(contract)):
        raise ValueError(
            "The covariance is taken over one life's ages at death, which a couple or a life in "
            "many states does not have. Use time_derivative or decompose."
        )
    if len(contract.ages) != 1 or len(groups) > 1:
        covered = f"{len(groups)} groups" if len(groups) > 1 else f"{len(contract.ages)} ages"
        raise ValueError(
            f"The contract covers {covered}, but the covariance is taken over one life's ages at "
            "death. Take each age separately, with money=True."
        )
    return life_insurance(contract.ages[0], group=groups[0] or None)


def _function(name: str, given: float | Function) -> ArrayFunction:
    if callable(given):
        return check.vectorised(name, given)
    constant = check.rate(name, given)
    return lambda points: np.full(points.shape, constant)


def _average(part: float, weight: float, weight_name: str, instead: str) -> float:
    if weight == 0:
        raise ValueError(f"This average does not exist: the {weight_name} is 0. Use .{instead}.")
    return part / weight
