"""The module paths and class names of earlier releases, which keep working.

A program may say `from annuitykit.ode import thiele`, and a pickle records the module and the name
of every class inside it. So each old path stays importable, and looks its names up where they now
are. Nothing else in the package uses these paths.
"""

import sys
from collections.abc import Mapping
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from typing import Any

# Each old module of the library, and the modules that now hold its names.
MOVED = {
    # The first release had no folders.
    "analysis": "derivations.movement",
    "basis": "inputs.basis",
    "books": "inputs.books",
    "contracts": "inputs.contracts inputs.products",
    "decomposition": "derivations.decomposition",
    "derivative": "derivations.time_derivative",
    "fitting": "gompertz.fits",
    "hedging": "derivations.hedging",
    "interest": "inputs.interest",
    "lifetable": "inputs.life_tables",
    "mortality": "inputs.mortality inputs.laws",
    "ode": "derivations.thiele",
    "projection": "models.mortality_projection models.lee_carter models.cairns_blake_dowd",
    "reserves": "derivations.reserves",
    "risk": "simulation.monte_carlo simulation.risk_measures",
    "sensitivity": "derivations.sensitivity derivations.convexity",
    "series": "inputs.dated",
    "shortrate": "models.short_rate",
    "smoothing": "models.smoothing",
    "stresses": "derivations.stress",
    "timeline": "derivations.history",
    "valuation": "derivations.value",
    "readers.mortality": "readers.deaths",
    # The second release. A module that is still there is listed if a pickle needs a name it lost.
    "derivations.ageing": "simulation.scenarios _old_pickles",
    "derivations.margins": "derivations.surplus",
    "derivations.own_deaths": "derivations.experience",
    "derivations.rebalancing": "simulation.rebalancing derivations.exposures",
    "derivations.repricing": "simulation.repricing _old_pickles",
    "derivations.simulated_risk": "simulation.risk_measures",
    "derivations.simulation": "simulation.monte_carlo",
    "derivations.straight_line": "derivations.path_integral",
    "engine.cohort_sums": "simulation.cohort_sums _old_pickles",
    "inputs.diagonal": "inputs.cohort_forces _old_pickles",
    "inputs.forces": "inputs.forces",
    "inputs.improvement": "inputs.improvement inputs.yearly_q _old_pickles",
    "inputs.interface": "inputs.force_interface inputs.legs inputs.parts _old_pickles",
    "inputs.mortality": "inputs.mortality",
    "inputs.own_force": "inputs.user_force",
    "inputs.several": "inputs.composite_forces",
    "models.mortality_projection": "models.mortality_projection",
    "models.own_scenarios": "models.user_scenarios",
}
# The names in pickles that have changed, and what each is now.
RENAMED = {
    "Ageing": "AgeingVersion1",
    "Derived": "AdjustedMortality",
    "DiagonalForce": "CohortForce",
    "Futures": "ScenarioSet",
    "Held": "SchemeData",
    "Leg": "LegVersion1",
    "Matched": "MatchedExposures",
    "Motion": "StateProcess",
    "OwnModel": "UserModel",
    "Partner": "Life",
    "Repricing": "RepricingVersion1",
    "Step": "Adjustment",
    "StepStack": "StepForce",
    "YearlyBook": "YearlyBookVersion1",
    "_OwnLaw": "_UserLaw",
    "_by_year": "by_year_version_1",
    "_q_factor": "q_factor_version_1",
}


def forward(moved: Mapping[str, str], old_package: str, new_package: str) -> None:
    """Make each old module of `moved` importable. Its new homes are imported when it is used."""
    for old, new in moved.items():
        path, homes = f"{old_package}.{old}", [f"{new_package}.{home}" for home in new.split()]
        module = sys.modules.setdefault(path, module_from_spec(ModuleSpec(path, loader=None)))
        vars(module)["__getattr__"] = partial(_look_up, path, homes)
        parent, _, name = path.rpartition(".")
        vars(sys.modules[parent]).setdefault(name, module)


def _look_up(path: str, homes: list[str], name: str) -> Any:
    # Tools that inspect every module ask for names such as __file__, which must import nothing.
    if name == "__all__" or not name.startswith("__"):
        names = {key: x for home in homes for key, x in vars(import_module(home)).items()}
        names["__all__"] = [key for key in names if not key.startswith("_")]
        for wanted in (RENAMED.get(name), name):
            if wanted in names:
                return names[wanted]
    raise AttributeError(f"module {path!r} has no attribute {name!r}")
