"""A book's yearly sums, gathered by cohort, and their response to a change of basis.

A *sum* is an amount that is paid at one anniversary if a life, or a couple, is alive at another. A
*cohort* is a group together with a whole age today. Every sum that needs the same cohorts and the
same two years responds alike to a change of basis, so the sums of all lives are added up. The
work in each scenario then no longer grows with the number of lives.
"""

from collections.abc import Iterable
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from .._types import Array, Indices
from ..engine.arrays import mean_decay
from ..engine.bands import Bands
from ..engine.cell_integrals import sum_after, sum_before
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from ..inputs.force_interface import force_of
from ..inputs.mortality import Mortality
from .yearly_sums import AGE_DIGITS, MOST_YEARS, YearlyLives, yearly_force, yearly_lives

# A sum's key is one whole number, whose four digits are its two cohorts and its two years. These
# are the digits' bases. The key needs 64 bits, and in a browser NumPy's own integers have only 32.
_BASES = np.array([10**6, 10**6, MOST_YEARS + 1, MOST_YEARS + 1], np.int64)
_PLACE_VALUES = np.array([_BASES[i + 1 :].prod() for i in range(4)])
# To bound memory, sums are merged by key once the unmerged ones outnumber the merged by this many.
_MOST_WAITING = 1_000_000


def step_between(
    value: Array, d_Lambda: Array, d_Delta: Array
) -> tuple[Array, Array, Array, Array]:
    """Revalue payments after a change of basis, and split the change.

    A payment worth w becomes w exp(−z), where z = ΔΛ + ΔΔ. Its mean along the straight path
    between the bases is w (1 − exp(−z)) / z. So the integral over λ needs no quadrature here.

    Parameters
    ----------
    value : (scenario, payment) present values on the old basis.
    d_Lambda, d_Delta : the rise in cumulative hazard and interest up to each payment.

    Returns
    -------
    new_value, mean_value : (scenario, payment)
    longevity, financial : (scenario,) in money. They add up to the change.
    """
    z = d_Lambda + d_Delta
    new_value = value * np.exp(-z)
    mean_value = value * mean_decay(z)  # which is (1 − exp(−z)) / z
    longevity = -(d_Lambda * mean_value).sum(axis=-1)
    financial = -(d_Delta * mean_value).sum(axis=-1)
    return new_value, mean_value, longevity, financial


class Surprise(NamedTuple):
    """How far the forces are from those expected before: Δμ and Δδ in each year from today.

    `mu` is (scenario, cohort, year), and `delta` is (scenario, year).
    """

    mu: Array
    delta: Array

    def since(self, earlier: "Surprise") -> "Surprise":
        """The part of this surprise that was not in an earlier one."""
        return Surprise(self.mu - earlier.mu, self.delta - earlier.delta)


class YearlyBook:
    """The sums of a contract, seen from the policy time `at`. Cohort 0 stands for no life.

    Payments on different lives may cancel, and then leave no sum. If some lives are to be followed
    one by one, give them as `followed`. The book then has a place for each of their sums.

    Attributes
    ----------
    keys : (sum,) the key of each sum, in rising order.
    first, second : (sum,) the cohorts whose survival it needs.
    alive, paid : (sum,) the year to which they must survive, and the year in which it is paid.
    value : (sum,) its present value on the basis.
    years : the number of years until everything is paid.
    age : (cohort, year) the age that the cohort has in the middle of that year.
    members : the numbers of each group's cohorts.
    """

    def __init__(
        self, contract: Contract, basis: Basis, at: float, followed: Iterable[YearlyLives] = ()
    ) -> None:
        self._at = at
        self._cohorts: dict[tuple[str | None, float], int] = {(None, 0): 0}  # by group and age
        blocks = chain(yearly_lives([contract], basis, at), map(_with_no_value, followed))
        self.keys, self.value = self._sums_of(blocks)
        digits = self.keys // _PLACE_VALUES[:, None] % _BASES[:, None]
        self.first, self.second, self.alive, self.paid = digits.astype(int)
        self.years = int(max(self.paid.max(initial=1), self.alive.max(initial=1)))

        groups, ages = zip(*self._cohorts, strict=True)
        self.age = np.array(ages)[:, None] + np.arange(self.years) + 0.5
        self.members = {
            group: np.flatnonzero([other == group for other in groups])
            for group in sorted(set(groups) - {None})
        }
        # Where each sum finds its hazard, in a flattened array of (cohort, anniversary).
        cohorts = [self.first, self.second] if self.second.any() else [self.first]
        self._places = [cohort * (self.years + 1) + self.alive for cohort in cohorts]

    def on_cohorts(self, lives: YearlyLives) -> tuple[Indices, Array, Indices]:
        """Share each sum of `lives` between the cohorts on either side of each life's age.

        Any of those cohorts that the book has not met is given a number.

        Returns
        -------
        keys, values, rows : for each share, its key, its value and the row of its life in `lives`.
        """
        sums, count = lives.sums, lives.sums.value.size
        # For each of a couple's two lives, each sum's choices of (cohort, share).
        choices = [[(np.zeros(count, int), np.ones(count))]] * 2  # for no life
        for person, (group, age) in enumerate(lives.people):
            (younger, older), _ = self.neighbours(group, age)
            share = sums.older[:, person]
            choices[person] = [(younger[sums.life], 1 - share), (older[sums.life], share)]
        shares = []
        for (first, first_share), (second, second_share) in product(*choices):
            share = first_share * second_share
            (used,) = np.nonzero(share)
            digits = np.array([first[used], second[used], sums.alive[used], sums.paid[used]])
            shares.append((_PLACE_VALUES @ digits, (share * sums.value)[used], sums.life[used]))
        keys, values, rows = map(np.concatenate, zip(*shares, strict=True))
        return keys, values, rows

    def neighbours(self, group: str, age: Array) -> tuple[Indices, Array]:
        """The younger and the older cohort of each life, and its share in each: both (2, life).

        A cohort that the book has not met is given the next number.
        """
        age = age.round(AGE_DIGITS)
        whole_ages, place = np.unique([np.floor(age), np.ceil(age)], return_inverse=True)
        cohorts = [self._cohorts.setdefault((group, x), len(self._cohorts)) for x in whole_ages]
        return np.array(cohorts, int)[place].reshape(2, -1), np.array([1 - age % 1, age % 1])

    def forces(self, mortality: Mortality) -> Array:
        """The mean force of a mortality in each (cohort, year)."""
        mu = np.zeros(self.age.shape)
        for group, cohorts in self.members.items():
            entry = self.age[cohorts, :1] - 0.5 - self._at
            mu[cohorts] = yearly_force(force_of(mortality).of(group), entry, self._at, self.years)
        return mu

    def accumulated(self, surprise: Surprise, since: int = 0) -> tuple[Array, Array]:
        """ΔΛ and ΔΔ up to each (scenario, sum). ΔΛ leaves out the years before `since`."""
        mu = surprise.mu * (np.arange(self.years) >= since) if since else surprise.mu
        hazard = _to_anniversaries(mu).reshape(len(mu), -1)
        of_first, *of_second = (hazard.take(place, axis=1) for place in self._places)
        return sum(of_second, of_first), _to_anniversaries(surprise.delta).take(self.paid, axis=1)

    def tails(self, value: Array) -> tuple[Array, Array]:
        """The two tails of the tail identity, from the `value` of each (scenario, sum).

        Returns
        -------
        at_risk : (scenario, cohort, year) the value that needs the cohort to survive that year.
        T : (scenario, year) the value that is paid at that year's end or later.
        """
        scenario, anniversaries = np.arange(len(value))[:, None], self.years + 1

        def due_later(place: Indices, size: int) -> Array:
            due = np.bincount((scenario * size + place).ravel(), value.ravel(), len(value) * size)
            return sum_after(due.reshape(len(value), -1, anniversaries).astype(float))[..., :-1]

        by_life = [due_later(place, len(self.age) * anniversaries) for place in self._places]
        return np.sum(by_life, axis=0), due_later(self.paid, anniversaries)[:, 0]

    def parts(
        self, mean_value: Array, change: Surprise, ages: Bands, terms: Bands
    ) -> tuple[dict[str, Array], Array]:
        """Split a `change` of basis by the tail identity, and add up over the scenarios.

        `mean_value` is that of `step_between`. The result is the longevity part by group and age
        band, and the financial part by term band.
        """
        at_risk, T = self.tails(mean_value)
        longevity = -(change.mu * at_risk).sum(axis=0)
        financial = -(change.delta * T).sum(axis=0)
        by_group = {
            group: ages.sum(longevity[cohorts].ravel(), by=self.age[cohorts].ravel())
            for group, cohorts in self.members.items()
        }
        return by_group, terms.sum(financial, by=self._at + np.arange(self.years) + 0.5)

    def _sums_of(self, blocks: Iterable[YearlyLives]) -> tuple[Indices, Array]:
        """The distinct keys of all the lives' sums, and the value under each."""
        keys, values = [np.empty(0, np.int64)], [np.empty(0)]
        for lives in blocks:
            new_keys, new_values, _ = self.on_cohorts(lives)
            keys.append(new_keys)
            values.append(new_values)
            if sum(map(len, keys[1:])) > len(keys[0]) + _MOST_WAITING:
                merged_keys, merged_values = _added_by_key(keys, values)
                keys, values = [merged_keys], [merged_values]
        return _added_by_key(keys, values)


def _with_no_value(lives: YearlyLives) -> YearlyLives:
    """The same sums, each worth 0, so that they take a place in a book and add nothing to it."""
    return lives._replace(sums=lives.sums._replace(value=np.zeros(lives.sums.value.shape)))


def _added_by_key(keys: list[Indices], values: list[Array]) -> tuple[Indices, Array]:
    distinct, place = np.unique(np.concatenate(keys), return_inverse=True)
    return distinct, np.bincount(place, np.concatenate(values)).astype(float)


def _to_anniversaries(yearly: Array) -> Array:
    """The integral of a force from today to each anniversary. The first is today's, which is 0."""
    # There is one more anniversary than there are years. The padding itself is never added.
    return sum_before(np.concatenate([yearly, yearly[..., :1]], axis=-1))
