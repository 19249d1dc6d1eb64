"""The pace of improvement ρ̄ that a model implies, in closed form (lesson 15).

⟨·⟩ is the average over ages under the entropy's weights μ (T − cE), on the model's table of today.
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

Mean: TypeAlias = Callable[[Array], float]  # ⟨·⟩, of a number for each of the model's ages


def pace_of_model(model: MortalityModel, mean: Mean) -> float:
    """ρ̄ = ⟨−d ln μ / dt⟩, as the model's state follows its trend."""
    if isinstance(model, LeeCarter):
        return -model.drift * mean(model.b)
    if isinstance(model, CairnsBlakeDowd):
        mu, (k1_dot, k2_dot) = model.table.mu, model.drift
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
    """The pace that a model's trend implies today. A period price drifts by pace × entropy.

    For a `Gompertz` law, ln mu = beta0 + beta1 age, give `drift`: the yearly changes in beta0 and
    in beta1 = 1 / kappa. Then the pace is -(drift[0] + drift[1] × the mean age).

    Examples
    --------
    >>> model = ak.LeeCarter(ak.LifeTable([65, 80], [0.02, 0.1]), 1, drift=-0.01, volatility=0.02)
    >>> round(ak.mortality_pace(ak.life_annuity(65), model, ak.FlatRate(force=0.03)), 9)
    0.01
    """

    def mean(basis: Basis, of_age: ArrayFunction) -> float:
        return time_derivative(contract, basis, of_age, money=True, at=at).mortality_pace

    if isinstance(model, Gompertz):
        if np.shape(drift) != (2,):  # type: ignore[arg-type]
            raise ValueError("A Gompertz law needs drift=(change in beta0, change in 1 / kappa).")
        beta0_dot, beta1_dot = check.numbers("drift", drift)  # type: ignore[arg-type]
        return float(-beta0_dot - beta1_dot * mean(Basis(model, interest), lambda age: age))
    check.instance("model", model, MortalityModel, "a model such as LeeCarter, or a Gompertz law")
    if drift is not None:
        raise ValueError(f"{model!r} has its own drift. Leave out drift.")
    today = Basis(model.table, interest)
    return pace_of_model(model, lambda x: mean(today, lambda age: x[interval_of(model.ages, age)]))
