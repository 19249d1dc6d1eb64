"""Simulation in which lives age and are paid, so that only a surprise is a loss (lesson 16).

In each simulated year the past is known, and the future is at its best estimate. Together they make
a basis, and the year's loss is the change in today's value of the whole contract on that basis.

The contract is held as the *sums* of `cohort_sums`: amounts that are paid at an anniversary, if a
life is then alive. Suppose that the forces differ from today's best estimate by Δμ and Δδ, and let
ΔΛ and ΔΔ be the integrals of those differences up to a sum's payment. If the sum was worth w, it is
then worth w exp(−ΔΛ − ΔΔ).
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from .._types import Array, Indices
from ..derivations.decomposition import pace
from ..derivations.sensitivity import proportional_duration, proportional_entropy
from ..engine.arrays import Block
from ..engine.bands import Bands
from ..inputs.basis import Basis
from ..models.mortality_projection import Projection, outlook
from ..models.short_rate import RatePaths
from .cohort_sums import Surprise, YearlyBook, step_between
from .scenarios import ScenarioSet

# The numbers in the arrays of one batch of scenarios, few enough to stay in the processor's cache.
# Deaths are sampled a batch at a time, so a change here also changes seeded results.
_BATCH_NUMBERS = 60_000


class Revaluation(NamedTuple):
    """A batch of scenarios, from one revaluation to the next.

    Attributes
    ----------
    year : the year in which the step begins.
    old, new : how far the forces are from today's best estimate, before and after the step.
    value : (scenario, sum) each sum's value before the step.
    mean_value : (scenario, sum) its mean along the straight path from `old` to `new`.
    parts : (3, scenario) the total change in money, its longevity part and its financial part.
    """

    year: int
    old: Surprise
    new: Surprise
    value: Array
    mean_value: Array
    parts: Array


class YearlyFuture(Block):
    """The arrays of a `Future` from yearly sums, so that the same formulas give their exposures.

    It is seen from the start of a simulated year. That year's rates are known by then, so only the
    later years are exposed. `mu`, `age` and `at_risk` have an entry for each cohort in each year.
    `delta`, `term` and `T` have one for each year.
    """

    def __init__(
        self, book: YearlyBook, value: Array, mu: Array, delta: Array, year: int, at: float
    ) -> None:
        years_on = np.arange(book.years) - year
        exposed = years_on > 0
        at_risk, T = book.tails(value)
        self.values = (value * (book.paid > year)).sum(axis=-1)
        self.at_risk = (at_risk * exposed).reshape(len(value), -1)
        self.mu, self.age = mu.reshape(len(value), -1), book.age.ravel()
        self.T, self.delta = T * exposed, delta
        # Bands of term count from this year's start, and each year is placed at its middle.
        self.term, self.ds = at + years_on + 0.5, np.ones(())
        self.elapsed = (
            years_on.astype(float) - 0.5
        )  # since the start of the first year that is exposed


class Ageing:
    """A book on its way through simulated futures, revalued in each of `years`.

    Its methods take `rows`, which are the numbers of a batch of scenarios.

    Attributes
    ----------
    scale : (scenario, step) what turns each step from money into the unit of the results.
    batch : how many scenarios to revalue at once.
    """

    def __init__(
        self, book: YearlyBook, scenarios: ScenarioSet, years: list[int], count: int
    ) -> None:
        self.book, self.scenarios, self.years = book, scenarios, years
        self.scale = np.ones((count, len(years) - 1))
        self.batch = max(_BATCH_NUMBERS // (book.age.size + book.keys.size), 1)
        self._term = np.arange(book.years)
        self._today = self._projected_mu(np.zeros(1, int), 0)

    def steps(self, rows: Indices) -> Iterator[Revaluation]:
        """The steps of those scenarios, from each revaluation to the next."""
        no_change = np.zeros((rows.size, self.book.years))
        old = Surprise(np.zeros((rows.size, *self.book.age.shape)), no_change)
        value, interest = np.tile(self.book.value, (rows.size, 1)), self.scenarios.interest
        for start, end in pairwise(self.years):
            new = Surprise(self._projected_mu(rows, end) - self._today, no_change)
            if isinstance(interest, RatePaths):
                new = new._replace(delta=interest.surprise(rows, end, self.book.years))
            d_Lambda, d_Delta = self.book.accumulated(new.since(old))
            new_value, mean_value, longevity, financial = step_between(value, d_Lambda, d_Delta)
            parts = np.array([(new_value - value).sum(axis=-1), longevity, financial])
            yield Revaluation(start, old, new, value, mean_value, parts)
            old, value = new, new_value

    def future(self, value: Array, surprise: Surprise, year: int) -> YearlyFuture:
        """The future as `year` begins, if the sums have that `value` after that `surprise`."""
        mu, delta = self.mu + surprise.mu, self.delta + surprise.delta
        return YearlyFuture(self.book, value, mu, delta, year, self.scenarios.at)

    def paces(self, rows: Indices) -> Array:
        """ρ̄ and φ̄, as (2, scenario, step): each part of a step, divided by its sensitivity."""
        paces = []
        for step in self.steps(rows):
            midway = Surprise(
                (step.old.mu + step.new.mu) / 2, (step.old.delta + step.new.delta) / 2
            )
            f = self.future(step.mean_value, midway, step.year)
            sensitivities = np.array([proportional_entropy(f), proportional_duration(f)])
            paces.append(pace(step.parts[1:], sensitivities))
        return np.stack(paces, axis=-1)

    def parts(
        self, rows: Indices, year: int, ages: Bands, terms: Bands
    ) -> tuple[dict[str, Array], Array]:
        """The longevity part by group and age band, and the financial part by term band.

        Each is multiplied by `scale`, and added up over the scenarios and the steps up to `year`.
        """
        longevity = {group: np.zeros(len(ages.labels)) for group in self.book.members}
        financial = np.zeros(len(terms.labels))
        for i, step in enumerate(islice(self.steps(rows), self.years.index(year))):
            mean_value = step.mean_value * self.scale[rows, i, None]
            by_group, by_term = self.book.parts(mean_value, step.new.since(step.old), ages, terms)
            financial += by_term
            for group, by_age in by_group.items():
                longevity[group] += by_age
        return longevity, financial

    @cached_property
    def mu(self) -> Array:
        """Today's best estimate of the force of mortality, by (cohort, year)."""
        return self.book.forces(self._basis.mortality)

    @cached_property
    def delta(self) -> Array:
        """Today's forward force of interest, in the middle of each year."""
        return self._basis.interest.forward_at(self.scenarios.at + self._term + 0.5)

    @cached_property
    def _basis(self) -> Basis:
        return self.scenarios.best_estimate()

    def _projected_mu(self, rows: Indices, year: int) -> Array:
        """μ by (scenario, cohort, year), as it is known in `year`; 0 where it is held fixed."""
        mu, sources = np.zeros((rows.size, *self.book.age.shape)), self.scenarios.mortality
        for group, cohorts in self.book.members.items():
            source = sources.get(group, sources.get(""))
            if isinstance(source, Projection):
                ages, years = self.book.age[cohorts], self._term[None]
                mu[:, cohorts] = outlook(source, rows, year, ages, years, self.scenarios.refit)
        return mu
