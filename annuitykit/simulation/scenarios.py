"""The simulated mortality and interest on which a contract is revalued."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _checks as check
from ..inputs.basis import Basis, require_interest
from ..inputs.groups import is_by_group, require_mortality
from ..inputs.interest import Interest, plus_steps, starting_at
from ..inputs.mortality import Mortality
from ..models.mortality_projection import (
    MortalityModel,
    Projection,
    scenario_mortality,
    simulate_projection,
)
from ..models.short_rate import RateModel, RatePaths
from .yearly_sums import MOST_YEARS

# A model to simulate, futures that are simulated already, or a mortality to hold fixed.
Source: TypeAlias = MortalityModel | Projection | Mortality


class _DefaultCount(int):
    """A number of scenarios that can be told from the same number when a user asks for it."""


SCENARIOS: int = _DefaultCount(10_000)


class ScenarioSet(NamedTuple):
    """Futures of both forces.

    Attributes
    ----------
    mortality : for each group, its futures or its fixed mortality. The key "" serves every group.
    interest : the paths of a model's rate, or a fixed interest.
    at : the policy time of today.
    refit : whether a model's drift is estimated again in each simulated year.
    """

    mortality: Mapping[str, Projection | Mortality]
    interest: RatePaths | Interest
    at: float
    refit: bool

    def basis(self, scenario: int, year: int) -> Basis:
        """One scenario as it was up to `year`, and as it is then expected to go on."""
        tables = {}
        for group, source in self.mortality.items():
            if isinstance(source, Projection):
                source = scenario_mortality(source, scenario, year, self.refit, self.at)
            tables[group] = source
        interest = self.interest
        if isinstance(interest, RatePaths):
            (surprise,) = interest.surprise(np.array([scenario]), year, MOST_YEARS)
            today = starting_at(interest.model.curve(), self.at)
            interest = plus_steps(today, self.at + np.arange(MOST_YEARS, dtype=float), surprise)
        return Basis(tables.get("", tables), interest)

    def best_estimate(self) -> Basis:
        """What is expected today, which is the same in every scenario."""
        return self.basis(scenario=0, year=0)


def sources_by_group(mortality: Any) -> dict[str, Source]:
    """Check the `mortality` that a user gave. If it has no groups, it goes under the key ""."""
    by_group = is_by_group(mortality)
    sources = check.mapping("mortality", mortality, "") if by_group else {"": mortality}
    for group, source in sources.items():
        if not isinstance(source, (MortalityModel, Projection)):
            require_mortality(source, f"mortality[{group!r}]" if group else "mortality")
    models = (x.model if isinstance(x, Projection) else x for x in sources.values())
    start_years = {x.start_year for x in models if isinstance(x, MortalityModel) and x.start_year}
    if len(start_years) > 1:
        check.warn(
            f"The groups' models start in the years {sorted(start_years)}, but all are taken to "
            "start today. Fit them to data that end in the same year."
        )
    return sources


def scenario_count(
    sources: Mapping[str, Source], scenarios: int, years: int, uncertain_drift: bool = False
) -> int:
    """The number of scenarios to run.

    A projection that the user gave is refused if it has too few scenarios or too few years, or if
    `uncertain_drift` is asked for, which only a model can simulate.
    """
    shapes = [x.states.shape for x in sources.values() if isinstance(x, Projection)]
    if isinstance(scenarios, _DefaultCount):  # the default stands for all that the projections have
        scenarios = max((shape[0] for shape in shapes), default=SCENARIOS)
    count, _ = check.simulation_size(scenarios, years)
    for available, dates, _ in shapes:
        if uncertain_drift:
            raise ValueError(
                "A projection is simulated already. Give uncertain_drift to its model."
            )
        if available < count or dates <= years:
            raise ValueError(
                f"A projection has {available:,} scenarios of {dates - 1} years, but {count:,} of "
                f"{years} are needed. Ask for fewer, or project more."
            )
    return count


def simulate_scenarios(
    sources: Mapping[str, Source],
    interest: RateModel | Interest,
    *,
    years: int,
    count: int,
    seed: int,
    at: float,
    refit: bool,
    uncertain_drift: bool = False,
) -> ScenarioSet:
    """Simulate `count` futures of `years` from each model. Any other source is kept as it is."""
    size, move_together = check.simulation_size(count, years), len(sources) > 1
    mortality = {}
    for group, source in sources.items():
        if isinstance(source, MortalityModel):
            source = simulate_projection(source, size, seed, uncertain_drift, move_together)
        mortality[group] = source
    if isinstance(interest, RateModel):
        return ScenarioSet(mortality, RatePaths(interest, years, count, seed), at, refit)
    require_interest(interest)
    return ScenarioSet(mortality, interest, at, refit)
