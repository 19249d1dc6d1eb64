"""Simulation in which only the basis moves: the same contract is priced anew (lesson 09).

Nobody ages and nothing is paid. Each simulated year gives a table and a curve, and the step from
one year's basis to the next is split exactly, as `decompose` would split it. `Repricing` answers
the same questions as `Ageing` (`paces` and `parts`), so that a `Simulation` can hold either.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .._types import Array, Indices
from ..derivations.decomposition import in_group, pace
from ..derivations.path_integral import Formulas, Split, Splitter, longevity_slope
from ..derivations.sensitivity import SENSITIVITIES
from ..engine.bands import WHOLE, Bands
from ..engine.basis_path import BasisStack
from ..inputs.composite_forces import ByGroup
from ..inputs.contracts import Contract, groups_of
from ..inputs.force_interface import Force, HasForce, Scenarios, force_of
from ..inputs.forces import stack
from ..models.mortality_projection import Projection, year_tables
from ..models.short_rate import RatePaths
from .scenarios import ScenarioSet


class Repricing:
    """A contract, valued in full on the table and the curve of each of the simulated `years`.

    The `splitter` holds the contract, its policy time and the unit of the results. With `cohort`,
    a year's table is the one that the life would follow from then on, and not the period table.
    The methods take `rows`, which are the numbers of a batch of scenarios.
    """

    batch = 5_000  # scenarios revalued at once, which bounds memory

    def __init__(
        self, splitter: Splitter, scenarios: ScenarioSet, years: list[int], cohort: bool
    ) -> None:
        self.scenarios, self.years, self._splitter = scenarios, years, splitter
        cohort_age = _cohort_age(splitter.contract, scenarios) if cohort else None

        # Each of these is a function from (rows, year) to the forces of those scenarios then.
        self._mu: dict[str, Scenarios] = {}
        for group, source in scenarios.mortality.items():
            if isinstance(source, Projection):
                self._mu[group] = partial(year_tables, source, cohort_age)
            else:
                self._mu[group] = _held_fixed(source)
        self._delta: Scenarios
        if isinstance(scenarios.interest, RatePaths):
            self._delta = partial(scenarios.interest.curves, scenarios.at)
        else:
            self._delta = _held_fixed(scenarios.interest)

    def steps(
        self, rows: Indices, ages: Bands = WHOLE, terms: Bands = WHOLE, also: Formulas | None = None
    ) -> Iterator[Split]:
        """Split the step from each year to the next. A split's last axis runs over the scenarios.

        `ages`, `terms` and `also` are as for `Splitter.between`.
        """
        before = self._bases(rows, 0)
        for year in self.years[1:]:
            after = self._bases(rows, year)
            yield self._splitter.between(before, after, ages, terms, also)
            before = after

    def paces(self, rows: Indices) -> Array:
        """ρ̄ and φ̄, as (2, scenario, step): each part of a step, divided by its sensitivity."""
        paces = []
        for step in self.steps(rows, also=SENSITIVITIES):
            mortality_pace = pace(step.longevity, step.integrals["entropy"])
            interest_pace = pace(step.financial, step.integrals["proportional_duration"])
            paces.append([mortality_pace, interest_pace])
        return np.stack(paces, axis=-1)

    def parts(
        self, rows: Indices, year: int, ages: Bands, terms: Bands
    ) -> tuple[dict[str, Array], Array]:
        """The longevity part by group and age band, and the financial part by term band.

        Each is added up over the scenarios, and over the steps up to `year`.
        """
        groups = groups_of(self._splitter.contract)
        slope = partial(longevity_slope, ages=ages)
        group_slopes = {f"group {group}": in_group(group, slope) for group in groups}
        steps = self.steps(rows, ages, terms, group_slopes)
        integrals = [next(steps).integrals for _ in range(year)]

        longevity = {}
        for group in groups:
            of_group = [step[f"group {group}"] for step in integrals]
            longevity[group] = np.sum(of_group, axis=(0, 2, 3))  # over step, cause and scenario
        financial = [step["financial"] for step in integrals]
        return longevity, np.sum(financial, axis=(0, 2))  # over step and scenario

    def _bases(self, rows: Indices, year: int) -> BasisStack:
        """The bases of those scenarios in `year`, one to a row."""
        mu = {group: forces(rows, year) for group, forces in self._mu.items()}
        mortality = mu[""] if "" in mu else ByGroup(mu)
        return BasisStack(mortality, self._delta(rows, year))


def _cohort_age(contract: Contract, scenarios: ScenarioSet) -> float | None:
    """The age today of the cohort to follow; None if there is no life or nothing is projected."""
    ages = contract.ages
    projected = any(isinstance(source, Projection) for source in scenarios.mortality.values())
    if not (ages and projected):
        return None
    if len(ages) > 1:
        raise ValueError(
            "cohort=True follows one cohort, but this contract covers several ages. "
            "For a book, use ageing=True."
        )
    return ages[0] + scenarios.at


def _held_fixed(source: HasForce) -> Scenarios:
    """Scenarios in which a mortality or an interest is the same in every row and year."""
    return partial(_repeated, stack([force_of(source)]))


def _repeated(one_row: Force, rows: Indices, year: int) -> Force:
    """A stack's only row, once for each of `rows`. A pickled `Simulation` names this function."""
    return one_row.rows(np.zeros_like(rows))
