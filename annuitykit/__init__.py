"""When the value of a life annuity moves, how much came from mortality and how much from interest?

The names below are the supported interface. Plots, explorers and exercise checks are in
`annuitykit.classroom`, which is loaded only when you import it.
"""

from .basis import Basis
from .contracts import Contract, life_annuity, life_insurance, pure_endowment
from .decomposition import Change, decompose
from .derivative import covariance_form, time_derivative
from .interest import FlatRate, Interest, YieldCurve
from .lifetable import LifeTable
from .mortality import Gompertz, Makeham, Mortality
from .sensitivity import (
    convexity,
    duration,
    duration_by_term,
    entropy,
    entropy_by_age,
    entropy_by_cause,
    keyfitz_entropy,
    sensitivities,
)
from .series import Dated
from .timeline import attribution, history
from .valuation import life_expectancy, tail, value

__all__ = [
    "Basis",
    "Change",
    "Contract",
    "Dated",
    "FlatRate",
    "Gompertz",
    "Interest",
    "LifeTable",
    "Makeham",
    "Mortality",
    "YieldCurve",
    "attribution",
    "convexity",
    "covariance_form",
    "decompose",
    "duration",
    "duration_by_term",
    "entropy",
    "entropy_by_age",
    "entropy_by_cause",
    "history",
    "keyfitz_entropy",
    "life_annuity",
    "life_expectancy",
    "life_insurance",
    "pure_endowment",
    "sensitivities",
    "tail",
    "time_derivative",
    "value",
]
