"""Deaths drawn life by life, in a simulation in which lives age (lesson 16).

`Ageing` revalues a book as if exactly the expected number of its lives died. This module draws how
many do die, and finds what that adds to the cost. The addition is the part `chance` of the loss.

Take a sum whose value today is w, on one of the `statuses`, of which the policy has n copies (its
count). The sum needs survival to year a, and the simulation has come to year k. With the expected
deaths it is then worth

    w exp(−ΔΛ(0 to a) − ΔΔ)

where ΔΛ and ΔΔ are the scenario's surprises in cumulative hazard and interest. But survival up to
the year s = min(a, k) is no longer a matter of chance: N of the n copies were alive then. The value
w includes today's estimate p of the chance of surviving to s. So divide p out, put the share N / n
in its place, and apply the surprise in mortality only to the years that are still to come:

    w N / (n p) × exp(−ΔΛ(s to a) − ΔΔ)

`chance` is the second value less the first, added up over the sums. Deaths are drawn on the
scenario's own mortality, so the mean of N / n is p exp(−ΔΛ(0 to s)), and the mean of `chance` is 0,
but for the interpolation between whole ages.

Deaths are drawn a year at a time. Within its year, the time of a death is averaged and not drawn.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from .._types import Array, Indices
from ..inputs.basis import Basis
from ..inputs.force_interface import force_of
from ..inputs.legs import Life
from .cohort_sums import Surprise, YearlyBook
from .statuses import Statuses
from .yearly_sums import CERTAIN_DEATH, YearlyLives, yearly_hazard

_RANDOM_STREAM = 3  # the models draw from other streams of the same seed
_LEAST_SURVIVAL = 1e-200  # so that a chance of survival can be divided by
# About how many counts of survivors one batch of scenarios may hold. The size of a batch sets the
# order of the draws, so a change here changes seeded results.
_BATCH_NUMBERS = 4_000_000


class _StatusSums(NamedTuple):
    """The book's sums, taken apart by status. Each column has an entry for each piece.

    Attributes
    ----------
    place : the place among the book's sums of the sum that the piece belongs to.
    status : the status that must survive for it to be paid.
    value : its value today.
    """

    place: Indices
    status: Indices
    value: Array


class SampledDeaths:
    """The policies of a book, ready to have their deaths drawn by `chance_part`.

    Parameters
    ----------
    statuses : the lives and couples that may die, and their yearly sums.
    book : the yearly sums of the whole contract, with a place for each of those.
    basis, at : today's best estimate, and the policy time of today.
    years : the years in which the book is valued. The first is 0.
    seed : the simulation's seed.

    Attributes
    ----------
    batch : how many scenarios to draw at once, at most.
    """

    def __init__(
        self,
        statuses: Statuses,
        book: YearlyBook,
        basis: Basis,
        at: float,
        years: list[int],
        seed: int,
    ) -> None:
        self._counts, self._couples = statuses.counts, statuses.couples
        self._book = book
        self._years = [min(year, book.years) for year in years[1:]]  # no later death matters
        self._generator = np.random.default_rng([seed, _RANDOM_STREAM])

        self._set_mortality(statuses.persons, basis, at)
        sums = _sums_by_status(statuses.blocks, book)
        survival = self._expected_survival()
        self._per_survivor = [self._per_survivor_matrix(sums, survival, k) for k in self._years]
        # Today's value of each of the book's sums, without the payments that depend on no life.
        self._value_today = np.bincount(sums.place, sums.value, book.keys.size)
        self.batch = max(_BATCH_NUMBERS // (survival.size + 1), 1)

    def chance_part(self, surprises: Sequence[Surprise]) -> Array:
        """Draw the deaths in a batch of scenarios, and find what they add to each step's loss.

        Parameters
        ----------
        surprises : for each revaluation, how far the forces then are from today's best estimate.

        Returns
        -------
        (scenario, step) in money: the rise in the book's value with the drawn deaths, less the rise
        in its value with the expected deaths.
        """
        # By the last revaluation, the mortality of every simulated year is known.
        d_mu = surprises[-1].mu.transpose(2, 1, 0)  # (year, cohort, scenario)
        count = d_mu.shape[-1]
        survivors = np.array(list(self._draw_survivors(d_mu)), float)  # (year, status, scenario)
        self._average_last_years(survivors, d_mu)

        since_today = [np.zeros(count)]
        for year, matrix, surprise in zip(self._years, self._per_survivor, surprises, strict=True):
            of_survivors = (matrix @ survivors[: year + 1].reshape(-1, count)).T  # (scenario, sum)
            drawn = of_survivors * self._response(surprise, since=year)
            expected = self._value_today * self._response(surprise, since=0)
            since_today.append((drawn - expected).sum(axis=-1))
        return np.diff(since_today, axis=0).T

    def _set_mortality(self, persons: list[Life], basis: Basis, at: float) -> None:
        """Set each person's expected hazard, and the cohorts whose surprises will change it.

        `_hazard` is (person, year). `_cohort` and `_share` are (2, person): the cohorts on either
        side of the person's age, and the weight of each.
        """
        ages = np.array([life.age for life in persons])
        groups = np.array([life.group for life in persons])
        years = self._years[-1]
        self._hazard = np.zeros((ages.size, years))
        self._cohort, self._share = np.zeros((2, ages.size), int), np.zeros((2, ages.size))
        for group in set(groups.tolist()):
            in_group = groups == group
            force = force_of(basis.mortality).of(group)
            self._hazard[in_group] = yearly_hazard(force, ages[in_group, None], at, years)
            cohort, share = self._book.neighbours(group, ages[in_group] + at)
            # A person with nothing left to be paid may be in a cohort that the book has no
            # surprises for. Cohort 0, whose surprise is always 0, then stands in.
            self._cohort[:, in_group] = np.where(cohort < len(self._book.age), cohort, 0)
            self._share[:, in_group] = share

    def _expected_survival(self) -> Array:
        """Today's estimate p of the chance of survival, by (status, anniversary)."""
        hazard = self._by_status(self._hazard)
        return np.exp(-np.pad(hazard, ((0, 0), (1, 0))).cumsum(axis=1))

    def _by_status(self, hazard: Array) -> Array:
        """A hazard with a row for each status, from one with a row for each person."""
        of_couples = hazard[self._couples] + hazard[self._counts.size :]
        return np.vstack([hazard, of_couples])

    def _per_survivor_matrix(self, sums: _StatusSums, survival: Array, year: int) -> Any:
        """The sparse matrix of w / (n p) for the revaluation in `year`.

        It has a row for each of the book's sums, and a column for each (anniversary, status) up to
        `year`. Its product with the numbers of survivors N is each sum's total of w N / (n p).
        """
        couple_counts = self._counts[self._couples]
        counts = np.concatenate([self._counts, couple_counts, couple_counts])  # n, by status
        known_until = np.minimum(self._book.alive[sums.place], year)  # s
        p = np.maximum(survival[sums.status, known_until], _LEAST_SURVIVAL)
        per_survivor = sums.value / (counts[sums.status] * p)
        column = known_until * counts.size + sums.status
        shape = self._book.keys.size, (year + 1) * counts.size
        return scipy.sparse.csr_array((per_survivor, (sums.place, column)), shape)

    def _response(self, surprise: Surprise, since: int) -> Array:
        """exp(−ΔΛ − ΔΔ) by (scenario, sum), where ΔΛ leaves out the years before `since`."""
        d_Lambda, d_Delta = self._book.accumulated(surprise, since)
        return np.exp(-(d_Lambda + d_Delta))

    def _draw_survivors(self, d_mu: Array) -> Iterator[Array]:
        """The number alive by (status, scenario), today and then at each anniversary.

        `d_mu` is the surprise in mortality, by (year, cohort, scenario). Lives die independently,
        so the deaths among like lives are binomial. A couple's policy has three sets of them to
        follow: whole couples, first lives who are left alone, and second lives who are left alone.
        """
        draw_deaths, couples = self._generator.binomial, self._couples
        policy_count = self._counts.size
        # `first` and `second` count every such life that is alive, with or without its partner.
        first = np.repeat(self._counts[:, None], d_mu.shape[-1], axis=1)
        second = both = first[couples]
        yield np.vstack([first, second, both])
        for year in range(self._years[-1]):
            q = -np.expm1(-self._hazard_in(year, d_mu[year]))
            q_first, q_second = q[:policy_count], q[policy_count:]

            # Those who begin the year with no partner. Until the end, `first` counts only them.
            first[couples] -= both
            first -= draw_deaths(first, q_first)
            second_alone = second - both
            second_alone -= draw_deaths(second_alone, q_second)

            # In whole couples, draw the first lives, and then the partners of the living and of
            # the dead separately, to learn how many couples are still whole.
            first_died = draw_deaths(both, q_first[couples])
            first_lived = both - first_died
            both = first_lived - draw_deaths(first_lived, q_second)
            newly_widowed = first_died - draw_deaths(first_died, q_second)

            first[couples] += first_lived
            second = second_alone + both + newly_widowed
            yield np.vstack([first, second, both])

    def _average_last_years(self, survivors: Array, d_mu: Array) -> None:
        """Put the expected `survivors` in place of the drawn ones, after a year of certain death.

        Part of an income in that year is a sum at its end, although nobody lives so long. With the
        expected number for N, and the same tiny chance in p, that part goes to all who began the
        year. With the drawn number, which is 0, it would be lost.
        """
        certain = self._by_status(self._hazard) >= CERTAIN_DEATH  # (status, year)
        for year in np.flatnonzero(certain.any(axis=0)).tolist():
            ending = certain[:, year]
            hazard = self._by_status(self._hazard_in(year, d_mu[year]))[ending]
            survivors[year + 1, ending] = survivors[year, ending] * np.exp(-hazard)

    def _hazard_in(self, year: int, d_mu: Array) -> Array:
        """The hazard in `year` by (person, scenario), from its surprise by (cohort, scenario)."""
        d_hazard = (self._share[..., None] * d_mu[self._cohort]).sum(axis=0)
        return np.maximum(self._hazard[:, year, None] + d_hazard, 0)


def _sums_by_status(blocks: Sequence[YearlyLives], book: YearlyBook) -> _StatusSums:
    """The sums of the statuses, with their places among the sums of the `book`."""
    pieces = [(np.empty(0, np.int64), np.empty(0), np.empty(0, int))]
    for block in blocks:
        keys, value, life = book.on_cohorts(block)
        pieces.append((keys, value, block.owner[life]))
    keys, value, status = map(np.concatenate, zip(*pieces, strict=True))
    return _StatusSums(book.keys.searchsorted(keys), status, value)
