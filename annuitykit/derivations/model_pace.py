"""The pace of improvement ρ̄ that a model of mortality implies, in closed form (lesson 15).

A model's trend gives a rate of improvement ρ = −d ln μ / dt at each age. The pace is its average
⟨ρ⟩ over ages, under the entropy's weights μ (T − cE) on the model's table of today. It is the ρ̄ of
`time_derivative`, which is used here to take that average.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, ArrayFunction
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from ..inputs.forces import interval_of
from ..inputs.interest import Interest
from ..inputs.laws import Gompertz
from ..models.age_period_cohort import AgePeriodCohort
from ..models.cairns_blake_dowd import CairnsBlakeDowd
from ..models.lee_carter import LeeCarter
from ..models.mortality_projection import MortalityModel
from ..models.spread import Spread
from .time_derivative import time_derivative

# The average ⟨·⟩. It takes an array with a number for each of the model's ages.
Mean: TypeAlias = Callable[[Array], float]


def pace_of_model(model: MortalityModel, mean: Mean) -> float:
    """ρ̄ = ⟨−d ln μ / dt⟩, as the model's state follows its trend."""
    if isinstance(model, LeeCarter):
        return -model.drift * mean(model.b)
    if isinstance(model, CairnsBlakeDowd):
        mu = model.table.mu
        k1_dot, k2_dot = model.drift
        return -mean((1 - np.exp(-mu)) / mu * (k1_dot + k2_dot * (model.ages - model.centre)))
    if isinstance(model, AgePeriodCohort):
        return -model.drift - mean(model.cohort_step)
    if isinstance(model, Spread):
        return pace_of_model(model.large, mean) - mean(model.spread_step)
    raise ValueError(f"{model!r} has no closed form. Pass its rates to time_derivative.")


def mortality_pace(
    contract: Contract,
    model: MortalityModel | Gompertz,
    interest: Interest,
    drift: ArrayLike | None = None,
    *,
    at: float = 0,
) -> float:
    """The average rate of mortality improvement that a model's trend implies today.

    A price on the period table drifts by pace × entropy a year, relative to itself. The average is
    over ages, and each age has the weight mu (T - cE) that it has in the `entropy`::

        any model:   pace = mean(-d ln mu / dt)
        Lee-Carter:  pace = -drift × mean(b)
        Gompertz:    pace = -(drift[0] + drift[1] × mean(age))

    Parameters
    ----------
    contract : the contract whose entropy gives the weights.
    model : a `LeeCarter`, `CairnsBlakeDowd`, `AgePeriodCohort` or `Spread`, or a `Gompertz` law.
    interest : the rate or curve at which the contract is valued.
    drift : only for a Gompertz law, ln mu = beta0 + beta1 age, which has no trend of its own. Give
        the yearly changes in beta0 and in beta1 = 1 / kappa.
    at : the policy time. Above 0, the weights are those of the reserve then.

    Returns
    -------
    A float: the relative fall in mortality per year, so that 0.01 is 1% a year.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.4,
    defines the average.

    Examples
    --------
    >>> model = ak.LeeCarter(ak.LifeTable([65, 80], [0.02, 0.1]), 1, drift=-0.01, volatility=0.02)
    >>> round(ak.mortality_pace(ak.life_annuity(65), model, ak.FlatRate(force=0.03)), 9)
    0.01
    """

    def weighted_mean(basis: Basis, of_age: ArrayFunction) -> float:
        """The average of any function of age: the pace, if it were the rate of improvement."""
        return time_derivative(contract, basis, of_age, money=True, at=at).mortality_pace

    if isinstance(model, Gompertz):
        if np.shape(drift) != (2,):  # type: ignore[arg-type]
            raise ValueError("A Gompertz law needs drift=(change in beta0, change in 1 / kappa).")
        beta0_dot, beta1_dot = check.numbers("drift", drift)  # type: ignore[arg-type]
        mean_age = weighted_mean(Basis(model, interest), lambda age: age)
        return float(-beta0_dot - beta1_dot * mean_age)

    check.instance("model", model, MortalityModel, "a model such as LeeCarter, or a Gompertz law")
    if drift is not None:
        raise ValueError(f"{model!r} has its own drift. Leave out drift.")
    today = Basis(model.table, interest)

    def mean_over_model_ages(by_age: Array) -> float:
        return weighted_mean(today, lambda age: by_age[interval_of(model.ages, age)])

    return pace_of_model(model, mean_over_model_ages)
