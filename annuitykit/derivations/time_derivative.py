"""How fast the value moves when mortality and interest drift through calendar time (lesson 04).

A dot marks a derivative with respect to calendar time t. Put μ̇ and δ̇ in the tail identity of
`sensitivity`, and divide by V:

    (dV/dt) / V  =  ρ̄ Hᵖ + φ̄ Dᵖ  =  ρ̄ Hᵖ − δ̇ Dᶜ

Here ρ = −μ̇/μ is the rate of improvement and φ = −δ̇/δ the relative fall in interest. Each average
is taken under the weights of its own sensitivity. `decomposition` does the same for a finite step.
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
from ..engine.totals import Formula, add_up, total_of
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract, groups_of, holdings
from ..inputs.interest import PER_CENT_SHIFT
from ..inputs.products import life_insurance
from .sensitivity import SENSITIVITIES, proportional_entropy
from .value import NO_INTEREST

_PER_CENT_IMPROVEMENT = 0.11  # a yearly pace as large as this is probably a per cent figure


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
    """How fast the two forces drift through calendar time.

    Attributes
    ----------
    rho, delta_dot : ρ as a function of age, and δ̇ as a function of term.
    cuts : asks the engine to end its cells wherever a user's function is not smooth.
    """

    rho: ArrayFunction
    delta_dot: ArrayFunction
    cuts: Cuts

    @classmethod
    def of(cls, improvement: float | Function, rate_change: float | Function) -> "Paces":
        """The paces that a user gave, each as a number or as a function."""
        rho = _as_function("improvement", improvement, _PER_CENT_IMPROVEMENT)
        delta_dot = _as_function("rate_change", rate_change, PER_CENT_SHIFT)
        cuts = Cuts(
            of_age=rho if callable(improvement) else None,
            of_term=delta_dot if callable(rate_change) else None,
        )
        return cls(rho, delta_dot, cuts)

    def formulas(self) -> dict[str, Formula]:
        """The formulas for the two parts of dV/dt, at these paces."""
        return {
            "longevity": partial(longevity_drift, rho=self.rho),
            "financial": partial(financial_drift, delta_dot=self.delta_dot),
        }


@dataclass(frozen=True, repr=False)
class Drift(Summary):
    """The rate of change of a value, per year of calendar time. `time_derivative` makes it.

    Attributes
    ----------
    longevity, financial : the parts of the rate that are due to mortality and to interest.
    entropy, duration, proportional_duration : the sensitivities H^p, D^c and D^p.
    money : whether those five are amounts of money. If not, each is divided by the value.
    """

    longevity: float
    financial: float
    entropy: float
    duration: float
    proportional_duration: float
    money: bool

    @property
    def total(self) -> float:
        """The whole rate of change: longevity + financial."""
        return self.longevity + self.financial

    @property
    def mortality_pace(self) -> float:
        """The average rate of mortality improvement per year: longevity / entropy.

        It raises ValueError if the entropy is 0.
        """
        return _average(self.longevity, self.entropy, "entropy", instead="longevity")

    @property
    def interest_pace(self) -> float:
        """The average relative fall in delta per year: financial / proportional_duration.

        It raises ValueError if that duration is 0, as it is at zero interest.
        """
        return _average(
            self.financial,
            self.proportional_duration,
            "proportional duration",
            instead="rate_change",
        )

    @property
    def rate_change(self) -> float:
        """The average change in delta per year: -financial / duration.

        It is the one change at all terms that would have the same effect. It raises ValueError if
        the duration is 0.
        """
        return _average(-self.financial, self.duration, "duration", instead="financial")

    def _title(self) -> str:
        unit = "in money" if self.money else "relative to the value"
        return f"Rate of change, {unit}, per year"

    def _rows(self) -> list[tuple[str, str]]:
        names = ("longevity", "financial", "total")
        return [(name, f"{getattr(self, name):+z.5f}") for name in names]


@dataclass(frozen=True, repr=False)
class CovarianceForm(Summary):
    """A yearly rate of change as level + covariance + financial. `covariance_form` makes it.

    The three parts are relative to the value, unless money was asked for.

    Attributes
    ----------
    mean_improvement : the rate of improvement rho, averaged over the ages at death.
    level : that mean times the entropy. It is the longevity part if all ages improve alike.
    covariance : what is gained because improvement falls on the deaths that matter most.
    financial : the part that is due to interest.
    """

    mean_improvement: float
    level: float
    covariance: float
    financial: float

    @property
    def total(self) -> float:
        """The whole rate of change: level + covariance + financial."""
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
    """The rate at which the value changes as the basis drifts through calendar time t.

    The life's age stays the same, and only the basis moves. With T and cE as in `entropy`::

        longevity = integral of rho(s) mu(s) (T(s) - cE(s)) ds / V
        financial = -(integral of (ddelta/dt)(s) T(s) ds) / V

    Parameters
    ----------
    contract, basis : what is valued, and today's mortality and interest.
    improvement : rho = -(dmu/dt) / mu per year, as one number or a function of age.
    rate_change : the change in delta per year, as one number or a function of term.
    money : if true, do not divide by the value.
    at : the policy time. Above 0, the result is the drift of the reserve then.

    Returns
    -------
    A `Drift`, with the rates per year `longevity`, `financial` and `total`. It also has the
    sensitivities, and the averages `mortality_pace`, `interest_pace` and `rate_change`.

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
    paces = Paces.of(improvement, rate_change)
    now = check.number("at", at, least=0)
    totals = add_up(paces.formulas() | SENSITIVITIES, [contract], basis, [now], paces.cuts)
    figures = {name: float(total[0]) for name, total in totals.over_value(money).items()}
    return Drift(**figures, money=money)


def covariance_form(
    contract: Contract,
    basis: Basis,
    improvement: float | Function = 0,
    rate_change: float | Function = 0,
    money: bool = False,
    *,
    at: float = 0,
) -> CovarianceForm:
    """`time_derivative`, with its longevity part split into a level and a covariance.

    Let w(s) = (T(s) - cE(s)) exp(Lambda) be the gain from averting a death at s. Take means and
    covariances over the ages at death. In money, the longevity part is the mean of rho w, and the
    mean of w is H^p V. So::

        longevity = mean(rho) H^p + Cov(rho, w) / V = level + covariance

    At zero interest this is Vaupel and Canudas-Romo's formula for life expectancy.

    Parameters
    ----------
    contract, basis : what is valued, and today's mortality and interest. The contract must be on
        one age and group, with no second life and no states.
    improvement : rho = -(dmu/dt) / mu per year, as one number or a function of age.
    rate_change : the change in delta per year, as one number or a function of term.
    money : if true, do not divide by the value.
    at : the policy time. Above 0, the result is the drift of the reserve then.

    Returns
    -------
    A `CovarianceForm`, with the rates per year `level`, `covariance`, `financial` and `total`, and
    with `mean_improvement`, which is mean(rho).

    References
    ----------
    Vaupel and Canudas-Romo (2003), Decomposing change in life expectancy: a bouquet of formulas in
    honor of Nathan Keyfitz's 90th birthday.
    """
    require_basis(basis)
    deaths = unit_insurance_on(contract)
    undiscounted = Basis(basis.mortality, NO_INTEREST)
    paces = Paces.of(improvement, rate_change)
    now = check.number("at", at, least=0)

    mean_formula = partial(mean_over_deaths, rho=paces.rho)
    mean = float(total_of(mean_formula, deaths, undiscounted, money=True, at=now, cuts=paces.cuts))
    formulas: dict[str, Formula] = {
        "entropy": proportional_entropy,
        "covariance": partial(covariance, rho=paces.rho, mean=mean),
        "financial": partial(financial_drift, delta_dot=paces.delta_dot),
    }
    totals = add_up(formulas, [contract], basis, [now], paces.cuts)
    figures = {name: float(total[0]) for name, total in totals.over_value(money).items()}
    level = mean * figures["entropy"]
    return CovarianceForm(mean, level, figures["covariance"], figures["financial"])


def unit_insurance_on(contract: Contract) -> Contract:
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


def _as_function(name: str, pace: float | Function, per_cent_from: float) -> ArrayFunction:
    """The argument `name`, a number or a user's function, as a checked function of arrays."""
    if callable(pace):
        return check.vectorised(name, pace)
    constant = check.number(name, pace)
    check.decimals(name, constant, per_cent_from)
    return lambda points: np.full(points.shape, constant)


def _average(part: float, weight: float, weight_name: str, instead: str) -> float:
    """part / weight. If the weight is 0, the error tells the user which attribute to read."""
    if weight == 0:
        raise ValueError(f"This average does not exist: the {weight_name} is 0. Use .{instead}.")
    return part / weight
