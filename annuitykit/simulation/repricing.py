"""Simulation in which only the basis moves: the same contract is priced anew (lesson 09)."""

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
from ..inputs.contracts import groups_of
from ..inputs.force_interface import Force, HasForce, Scenarios, force_of
from ..inputs.forces import stack
from ..models.mortality_projection import Projection, year_tables
from ..models.short_rate import RatePaths
from .scenarios import ScenarioSet


class Repricing:
    """A contract, valued in full on each simulated year's table and curve."""

    batch = 5_000  # scenarios revalued at once, which bounds memory

    def __init__(
        self, splitter: Splitter, scenarios: ScenarioSet, years: list[int], cohort: bool
    ) -> None:
        self.scenarios, self.years, self._splitter = scenarios, years, splitter
        ages, age = splitter.contract.ages, None
        if cohort and ages and any(isinstance(x, Projection) for x in scenarios.mortality.values()):
            if len(ages) > 1:
                raise ValueError(
                    "cohort=True follows one cohort, but this contract covers several ages. For a "
                    "book, use ageing=True."
                )
            age = ages[0] + scenarios.at
        self._mu: dict[str, Scenarios] = {
            group: partial(year_tables, x, age) if isinstance(x, Projection) else _held(x)
            for group, x in scenarios.mortality.items()
        }
        rates = scenarios.interest
        self._delta = (
            partial(rates.curves, scenarios.at) if isinstance(rates, RatePaths) else _held(rates)
        )

    def steps(
        self, rows: Indices, ages: Bands = WHOLE, terms: Bands = WHOLE, also: Formulas | None = None
    ) -> Iterator[Split]:
        """The steps of some scenarios from each year to the next."""
        after = self._bases(rows, 0)
        for year in self.years[1:]:
            before, after = after, self._bases(rows, year)
            yield self._splitter.between(before, after, ages, terms, also)

    def paces(self, rows: Indices) -> Array:
        """ρ̄ and φ̄ by (scenario, step)."""
        found = [
            [
                pace(x.longevity, x.integrals["entropy"]),
                pace(x.financial, x.integrals["proportional_duration"]),
            ]
            for x in self.steps(rows, also=SENSITIVITIES)
        ]
        return np.stack(found, axis=-1)

    def parts(
        self, rows: Indices, year: int, ages: Bands, terms: Bands
    ) -> tuple[dict[str, Array], Array]:
        """Over all `rows`: the longevity part by group and age band, and the financial by term."""
        groups, slope = groups_of(self._splitter.contract), partial(longevity_slope, ages=ages)
        steps = self.steps(rows, ages, terms, {f"group {g}": in_group(g, slope) for g in groups})
        found = [next(steps).integrals for _ in range(year)]
        by_group = {g: np.sum([x[f"group {g}"] for x in found], axis=(0, 2, 3)) for g in groups}
        return by_group, np.sum([x["financial"] for x in found], axis=(0, 2))

    def _bases(self, rows: Indices, year: int) -> BasisStack:
        mu = {group: forces(rows, year) for group, forces in self._mu.items()}
        return BasisStack(mu[""] if "" in mu else ByGroup(mu), self._delta(rows, year))


def _held(source: HasForce) -> Scenarios:
    """The same force in every scenario and year."""
    return partial(_repeated, stack([force_of(source)]))


def _repeated(one: Force, rows: Indices, year: int) -> Force:
    return one.rows(np.zeros_like(rows))
