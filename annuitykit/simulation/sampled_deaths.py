"""Deaths drawn life by life, in a simulation in which lives age (lesson 16).

Today's value of a sum holds the chance of surviving to it. As far as the simulation has come, that
chance is replaced by the share of the policy's lives that did survive.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from .._types import Array
from ..engine.grouping import couple_of
from ..inputs.basis import Basis
from ..inputs.contracts import Contract, lives, people
from ..inputs.force_interface import force_of
from ..inputs.legs import Holding
from .cohort_sums import Surprise, YearlyBook
from .yearly_sums import yearly_hazard, yearly_lives

_MOST = 200_000  # policies times revaluations


class SampledDeaths:
    """The policies of a book, each with its own lives. `chances` draws who dies."""

    def __init__(
        self,
        contract: Contract,
        book: YearlyBook,
        basis: Basis,
        at: float,
        years: list[int],
        seed: int,
    ) -> None:
        policies = lives(contract)
        counts = np.array([policy.lives for policy in policies], float)
        if (broken := counts % 1 != 0).any():
            raise ValueError(
                f"A policy has a count of {counts[broken][0]:g}, but only whole lives can die. "
                "Round the counts, or leave out sample_deaths."
            )
        if len(policies) * (len(years) - 1) > _MOST:
            raise ValueError(
                f"{len(policies):,} policies in {len(years) - 1} revaluations are too many for "
                f"sample_deaths: the limit is {_MOST:,} in all. Merge like policies with count."
            )
        self._book, self._years = book, [min(year, book.years) for year in years[1:]]
        self._generator, self._counts = np.random.default_rng([seed, 3]), counts.astype(np.int64)
        couples = [couple_of(policy.parts) or people(policy.parts[0]) for policy in policies]
        self._couples = np.flatnonzero([len(couple) > 1 for couple in couples])
        # Who must be alive: each first life, then each second life, and then each couple.
        persons = [couple[0] for couple in couples] + [couples[i][1] for i in self._couples]
        self._place(persons, basis, at)
        second = {i: counts.size + n for n, i in enumerate(self._couples.tolist())}
        owned: list[list[Holding]] = [[] for _ in range(len(persons) + len(second))]
        for i, (held, couple) in enumerate(zip(policies, couples, strict=True)):
            for part in held.parts:
                first = people(part) == couple[:1]
                owned[i if first else second[i] + len(second) * bool(part.leg.partner)].append(part)
        found = [(np.empty(0, int), np.empty(0), np.empty(0, int))]
        for block in yearly_lives([*map(Contract, owned)], basis, at):
            keys, value, life = book.on_cohorts(block)
            found.append((keys, value, block.owner[life]))
        keys, value, policy = map(np.concatenate, zip(*found, strict=True))
        kept = np.isin(keys, book.keys)
        sums, value, policy = book.keys.searchsorted(keys[kept]), value[kept], policy[kept]
        hazard = np.vstack(
            [self._hazard, self._hazard[self._couples] + self._hazard[counts.size :]]
        )
        survival = np.exp(-np.pad(hazard, ((0, 0), (1, 0))).cumsum(axis=1))
        counts = np.concatenate([counts, counts[self._couples], counts[self._couples]])
        # For each revaluation, the matrix from survivors by (year, policy) to each sum's value.
        self._per_survivor = []
        for year in self._years:
            seen = np.minimum(book.alive[sums], year)
            each = value / (counts[policy] * np.maximum(survival[policy, seen], 1e-200))
            shape = book.keys.size, (year + 1) * counts.size
            entries = each, (sums, seen * counts.size + policy)
            self._per_survivor.append(scipy.sparse.csr_array(entries, shape))
        self._expected = np.bincount(sums, value, book.keys.size)
        self.batch = max(4_000_000 // (hazard.size + counts.size + 1), 1)

    def chances(self, surprise: Sequence[Surprise]) -> Array:
        """By (scenario, step), the change in what the drawn lives cost beyond the expected ones."""
        mu = surprise[-1].mu.transpose(2, 1, 0)  # (year, cohort, scenario)
        alive = np.array(list(self._survivors(mu)), float)
        found = [np.zeros(mu.shape[-1])]
        for year, matrix, known in zip(self._years, self._per_survivor, surprise, strict=True):
            drawn = (matrix @ alive[: year + 1].reshape(-1, mu.shape[-1])).T
            drawn = drawn * np.exp(-np.add(*self._book.accumulated(known, since=year)))
            expected = self._expected * np.exp(-np.add(*self._book.accumulated(known)))
            found.append((drawn - expected).sum(axis=-1))
        return np.diff(found, axis=0).T

    def _survivors(self, mu: Array) -> Iterator[Array]:
        """At each anniversary, how many are alive of each first life, second life and couple."""
        draw, count = self._generator.binomial, self._counts.size
        first = np.repeat(self._counts[:, None], mu.shape[-1], axis=1)
        second = both = first[self._couples]
        yield np.vstack([first, second, both])
        for year in range(self._years[-1]):
            surprise = (self._share[..., None] * mu[year][self._cohort]).sum(axis=0)
            q = -np.expm1(-np.maximum(self._hazard[:, year, None] + surprise, 0))
            first[self._couples] -= both  # those who have no partner now are drawn first
            first -= draw(first, q[:count])
            second = second - both - draw(second - both, q[count:])
            widowed = draw(both, q[self._couples])
            first[self._couples] += both - widowed
            still = both - widowed - draw(both - widowed, q[count:])
            second, both = second + still + widowed - draw(widowed, q[count:]), still
            yield np.vstack([first, second, both])

    def _place(self, persons: list[tuple[float, str]], basis: Basis, at: float) -> None:
        """Each person's hazard in each year, and the cohorts whose news moves it."""
        ages, groups = np.array([age for age, _ in persons]), np.array([g for _, g in persons])
        self._hazard = np.zeros((ages.size, self._years[-1]))
        self._cohort, self._share = np.zeros((2, ages.size), int), np.zeros((2, ages.size))
        for group in set(groups.tolist()):
            its, force = groups == group, force_of(basis.mortality).of(group)
            self._hazard[its] = yearly_hazard(force, ages[its, None], at, self._years[-1])
            cohort, self._share[:, its] = self._book.neighbours(group, ages[its] + at)
            self._cohort[:, its] = np.where(cohort < len(self._book.age), cohort, 0)
