"""When the value of a life annuity moves, how much came from mortality and how much from interest?

The names in `__all__` are the supported interface. Plots, explorers and exercises are in the
package `annuitycourse`. Each part of the library builds on those above it::

    inputs        mortality, interest, contracts, books and bases
    models        projections of mortality and of interest, and smoothing
    engine        turns a contract and a basis into arrays over the future
    derivations   one module for each result of the course, written on those arrays
    simulation    the change in a value on random futures
    gompertz      closed forms and fits for Gompertz's law
    study         the yearly sums with which the UK study's figures are reproduced
    readers       read tables, rates and policies from a user's files
    datasets      the data that ships with the kit, and the UK files
    for_course    the few internal names that annuitycourse may use
    classroom     annuitycourse, under its earlier name

These serve all the rest::

    _checks       checks on input, and the wording of their errors
    _quadrature   Gauss's rule for integration
    _types        names for the types that recur
    _frozen       the base of objects that never change
    _display      the base of results that print as a small table
    _locations    where the shipped data is
    _browser      fetches a library on first use, when the kit runs in a browser
    _old_paths    keeps the module paths of earlier releases working
    _old_pickles  opens the objects that earlier releases pickled
"""

from . import _browser, _old_paths, datasets, gompertz  # noqa: F401 - _browser acts as it loads
from .derivations.convexity import convexity
from .derivations.decomposition import Change, decompose
from .derivations.distribution import distribution
from .derivations.experience import experience
from .derivations.hedging import Hedge, hedge
from .derivations.history import attribution, history
from .derivations.model_pace import mortality_pace
from .derivations.movement import movement, movements
from .derivations.reserves import net_premium, reserve, reserve_drift, reserve_sensitivities
from .derivations.sensitivity import (
    duration,
    duration_by_term,
    entropy,
    entropy_by_age,
    entropy_by_cause,
    keyfitz_entropy,
    sensitivities,
)
from .derivations.stress import stress
from .derivations.surplus import surplus
from .derivations.tabulation import cash_flows, tabulate
from .derivations.thiele import thiele
from .derivations.time_derivative import covariance_form, time_derivative
from .derivations.transitions import duration_by_state, entropy_by_transition, state_probabilities
from .derivations.value import life_expectancy, tail, value
from .derivations.variance import variance
from .engine.future import future
from .inputs.basis import Basis
from .inputs.books import book
from .inputs.contracts import Contract
from .inputs.dated import Dated
from .inputs.improvement import ImprovementScale
from .inputs.interest import FlatRate, Interest, YieldCurve
from .inputs.laws import Gompertz, Makeham
from .inputs.life_tables import LifeTable
from .inputs.mortality import Mortality
from .inputs.multi_state import MultiState
from .inputs.products import (
    annuity_certain,
    bond,
    indexed,
    joint,
    life_annuity,
    life_insurance,
    pure_endowment,
)
from .inputs.realised import realised
from .models.age_period_cohort import AgePeriodCohort
from .models.cairns_blake_dowd import CairnsBlakeDowd
from .models.lee_carter import LeeCarter
from .models.short_rate import CoxIngersollRoss, Vasicek
from .models.smoothing import smooth_mortality, smooth_rates
from .models.spread import Spread
from .models.user_scenarios import projection_from
from .readers import (
    DataError,
    read_causes,
    read_counts,
    read_improvement,
    read_mortality,
    read_policies,
    read_rates,
)
from .simulation.monte_carlo import simulate
from .simulation.risk_measures import Simulation

__all__ = [
    "AgePeriodCohort",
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
    "ImprovementScale",
    "Interest",
    "LeeCarter",
    "LifeTable",
    "Makeham",
    "Mortality",
    "MultiState",
    "Simulation",
    "Spread",
    "Vasicek",
    "YieldCurve",
    "annuity_certain",
    "attribution",
    "bond",
    "book",
    "cash_flows",
    "convexity",
    "covariance_form",
    "datasets",
    "decompose",
    "distribution",
    "duration",
    "duration_by_state",
    "duration_by_term",
    "entropy",
    "entropy_by_age",
    "entropy_by_cause",
    "entropy_by_transition",
    "experience",
    "future",
    "gompertz",
    "hedge",
    "history",
    "indexed",
    "joint",
    "keyfitz_entropy",
    "life_annuity",
    "life_expectancy",
    "life_insurance",
    "mortality_pace",
    "movement",
    "movements",
    "net_premium",
    "projection_from",
    "pure_endowment",
    "read_causes",
    "read_counts",
    "read_improvement",
    "read_mortality",
    "read_policies",
    "read_rates",
    "realised",
    "reserve",
    "reserve_drift",
    "reserve_sensitivities",
    "sensitivities",
    "simulate",
    "smooth_mortality",
    "smooth_rates",
    "state_probabilities",
    "stress",
    "surplus",
    "tabulate",
    "tail",
    "thiele",
    "time_derivative",
    "value",
    "variance",
]

_old_paths.forward(_old_paths.MOVED, __name__, __name__)
