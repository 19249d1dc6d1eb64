"""Simulation in which lives age and are paid, so that only a surprise is a loss (lesson 16).

In each year, the past is known and the future is at its best estimate. Together they make a basis,
and the loss is the change in today's value of the whole contract on it. A sum that is worth w today
is worth w exp(−ΔΛ − ΔΔ) on forces that differ from today's best estimate by Δμ and Δδ.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from .._types import Array, Indices
from ..derivations.decomposition import pace
from ..engine.bands import Bands
from ..inputs.basis import Basis
from ..inputs.interest import Interest, plus_steps, starting_at
from ..inputs.mortality import Mortality
from ..models.mortality_projection import Projection, as_known, outlook
from ..models.short_rate import RatePaths
from .cohort_sums import Surprise, YearlyBook
from .yearly_sums import MOST_YEARS


class ScenarioSet(NamedTuple):
    """Simulated mortality by group, in which "" serves every group, and simulated interest."""

    mortality: Mapping[str, Projection | Mortality]
    interest: RatePaths | Interest
    at: float
    refit: bool

    def basis(self, scenario: int, year: int) -> Basis:
        """One scenario as it was up to `year`, and as it is then expected to go on."""
        tables = {
            group: as_known(x, scenario, year, self.refit, self.at)
            if isinstance(x, Projection)
            else x
            for group, x in self.mortality.items()
        }
        interest = self.interest
        if isinstance(interest, RatePaths):
            (surprise,) = interest.surprise(np.array([scenario]), year, MOST_YEARS)
            today = starting_at(interest.model.curve(), self.at)
            interest = plus_steps(today, self.at + np.arange(MOST_YEARS, dtype=float), surprise)
        return Basis(tables.get("", tables), interest)


def step_between(worth: Array, hazard: Array, discount: Array) -> tuple[Array, Array, Array, Array]:
    """Each sum's new value and its mean over λ; and the longevity and financial parts, in money.

    On the straight line a sum is worth w exp(−λ z), with z = ΔΛ + ΔΔ. So its mean is closed.
    """
    z = hazard + discount
    mean = worth * scipy.special.exprel(-z)
    longevity, financial = -(hazard * mean).sum(axis=-1), -(discount * mean).sum(axis=-1)
    return worth * np.exp(-z), mean, longevity, financial


class Revaluation(NamedTuple):
    """Some scenarios, from one revaluation to the next."""

    old: Surprise
    new: Surprise
    start: Array  # each sum's value
    mean: Array  # of each sum's value, over λ
    parts: Array  # total, longevity, financial


class Ageing:
    """A book on its way through simulated futures, revalued in each of `years`.

    Attributes
    ----------
    scale : what turns each (scenario, step) from money into the unit of the results.
    """

    def __init__(
        self, book: YearlyBook, futures: ScenarioSet, years: list[int], count: int
    ) -> None:
        self.book, self.futures, self.years = book, futures, years
        self.scale = np.ones((count, len(years) - 1))
        self.batch = max(60_000 // (book.age.size + book.keys.size), 1)
        self._term = np.arange(book.years)
        self._today = self._rates(np.zeros(1, int), 0)

    def steps(self, rows: Indices) -> Iterator[Revaluation]:
        """The steps of some scenarios from each revaluation to the next."""
        shape = rows.size, *self.book.age.shape
        old, worth = (
            Surprise(np.zeros(shape), np.zeros(shape[::2])),
            np.tile(self.book.worth, (rows.size, 1)),
        )
        for year in self.years[1:]:
            new = Surprise(self._rates(rows, year) - self._today, np.zeros(shape[::2]))
            if isinstance(self.futures.interest, RatePaths):
                new = Surprise(new.mu, self.futures.interest.surprise(rows, year, self.book.years))
            moved = self.book.accumulated(Surprise(new.mu - old.mu, new.delta - old.delta))
            after, mean, longevity, financial = step_between(worth, *moved)
            yield Revaluation(
                old, new, worth, mean, np.array([(after - worth).sum(-1), longevity, financial])
            )
            old, worth = new, after

    def paces(self, rows: Indices) -> Array:
        """ρ̄ and φ̄ by (scenario, step): the surprise in each force, over the years still open."""
        mu, delta = self.mu, self._basis.interest.forward_at(self.futures.at + self._term + 0.5)
        found = []
        for (last, _), (old, new, _, mean, parts) in zip(
            pairwise(self.years), self.steps(rows), strict=True
        ):
            at_risk, T = (tail * (self._term > last) for tail in self.book.tails(mean))
            entropy = ((mu + (old.mu + new.mu) / 2) * at_risk).sum(axis=(1, 2))
            duration = ((delta + (old.delta + new.delta) / 2) * T).sum(axis=1)
            found.append(pace(parts[1:], np.array([entropy, duration])))
        return np.stack(found, axis=-1)

    def parts(
        self, rows: Indices, year: int, ages: Bands, terms: Bands
    ) -> tuple[dict[str, Array], Array]:
        """Over all `rows`: the longevity part by group and age band, and the financial by term."""
        by_cell, by_year = np.zeros(self.book.age.shape), np.zeros(self._term.size)
        for i, (old, new, _, mean, _) in zip(
            range(self.years.index(year)), self.steps(rows), strict=False
        ):
            at_risk, T = self.book.tails(mean * self.scale[rows, i, None])
            by_cell += ((old.mu - new.mu) * at_risk).sum(axis=0)
            by_year += ((old.delta - new.delta) * T).sum(axis=0)
        by_group = {
            group: ages.sum(by_cell[its].ravel(), by=self.book.age[its].ravel())
            for group, its in self.book.members.items()
        }
        return by_group, terms.sum(by_year, by=self.futures.at + self._term + 0.5)

    @cached_property
    def mu(self) -> Array:
        """Today's best estimate, by (cohort, year)."""
        return self.book.forces(self._basis.mortality)

    @cached_property
    def _basis(self) -> Basis:
        return self.futures.basis(0, 0)

    def _rates(self, rows: Indices, year: int) -> Array:
        """μ along each cohort's diagonal, as it is known in `year`; 0 where it is held fixed."""
        mu, given = np.zeros((rows.size, *self.book.age.shape)), self.futures.mortality
        for group, its in self.book.members.items():
            if isinstance(source := given.get(group, given.get("")), Projection):
                years = self._term[None]
                mu[:, its] = outlook(
                    source, rows, year, self.book.age[its], years, self.futures.refit
                )
        return mu
