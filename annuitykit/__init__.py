"""When the value of a life annuity moves, how much came from mortality and how much from interest?

The names below are the supported interface. Plots, explorers and exercise checks are in
`annuitykit.classroom`, which is loaded only when you import it.
"""

from . import datasets, gompertz
from .analysis import movement, movements
from .basis import Basis
from .books import book
from .contracts import Contract, life_annuity, life_insurance, pure_endowment
from .decomposition import Change, decompose
from .derivative import covariance_form, time_derivative
from .hedging import Hedge, hedge
from .interest import FlatRate, Interest, YieldCurve
from .lifetable import LifeTable
from .mortality import Gompertz, Makeham, Mortality
from .ode import thiele
from .projection import CairnsBlakeDowd, LeeCarter
from .readers import DataError, read_causes, read_counts, read_mortality, read_policies, read_rates
from .reserves import net_premium, reserve, reserve_drift, reserve_sensitivities
from .risk import Simulation, simulate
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
from .shortrate import CoxIngersollRoss, Vasicek
from .smoothing import smooth_mortality, smooth_rates
from .stresses import stress
from .timeline import attribution, history
from .valuation import life_expectancy, tail, value

__all__ = [
    "Basis",
    "CairnsBlakeDowd",
    "Change",
    "Contract",
    "CoxIngersollRoss",
    "DataError",
    "Dated",
    "FlatRate",
    "Gompertz",
    "Hedge",
    "Interest",
    "LeeCarter",
    "LifeTable",
    "Makeham",
    "Mortality",
    "Simulation",
    "Vasicek",
    "YieldCurve",
    "attribution",
    "book",
    "convexity",
    "covariance_form",
    "datasets",
    "decompose",
    "duration",
    "duration_by_term",
    "entropy",
    "entropy_by_age",
    "entropy_by_cause",
    "gompertz",
    "hedge",
    "history",
    "keyfitz_entropy",
    "life_annuity",
    "life_expectancy",
    "life_insurance",
    "movement",
    "movements",
    "net_premium",
    "pure_endowment",
    "read_causes",
    "read_counts",
    "read_mortality",
    "read_policies",
    "read_rates",
    "reserve",
    "reserve_drift",
    "reserve_sensitivities",
    "sensitivities",
    "simulate",
    "smooth_mortality",
    "smooth_rates",
    "stress",
    "tail",
    "thiele",
    "time_derivative",
    "value",
]
