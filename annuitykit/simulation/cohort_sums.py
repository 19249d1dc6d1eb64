"""A book's yearly sums, gathered by cohort, and their response to news about the two forces."""

from itertools import product
from typing import NamedTuple

import numpy as np

from .._types import Array, Indices
from ..engine.cell_integrals import sum_after, sum_before
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from ..inputs.force_interface import force_of
from ..inputs.mortality import Mortality
from .yearly_sums import MOST_YEARS, YearlyLives, yearly_hazard, yearly_lives

# A key is a number of four digits, in these bases: a sum's two cohorts and its two years.
# It needs 64 bits, and in a browser NumPy's own indices have only 32.
_BASES = np.array([10**6, 10**6, MOST_YEARS + 1, MOST_YEARS + 1], np.int64)
_UNITS = np.array([_BASES[i + 1 :].prod() for i in range(4)])


class Surprise(NamedTuple):
    """Δμ by (scenario, cohort, year), and Δδ by (scenario, year)."""

    mu: Array
    delta: Array


class YearlyBook:
    """The sums of a book by cohort, which is a group and a whole age. Cohort 0 has no life.

    Attributes
    ----------
    first, second : the cohorts whose survival each sum needs.
    alive, paid, worth : as in `YearlySums`.
    age : by (cohort, year), the age in the middle of that year of age.
    members : the cohorts of each group.
    """

    def __init__(self, contract: Contract, basis: Basis, at: float) -> None:
        self._cohorts: dict[tuple[str | None, float], int] = {(None, 0): 0}
        self._at, found = at, [_gathered(np.empty(0, int), np.empty(0))]
        for lives in yearly_lives([contract], basis, at):
            found.append(_gathered(*self.place(lives)[:2]))
            if sum(keys.size for keys, _ in found[1:]) > found[0][0].size + 1_000_000:
                found = [_gathered(*map(np.concatenate, zip(*found, strict=True)))]
        self.keys, self.worth = _gathered(*map(np.concatenate, zip(*found, strict=True)))
        digits = self.keys // _UNITS[:, None] % _BASES[:, None]
        self.first, self.second, self.alive, self.paid = digits.astype(int)
        self.years = int(max(self.paid.max(initial=1), self.alive.max(initial=1)))
        self.age = np.array([x for _, x in self._cohorts])[:, None] + np.arange(self.years) + 0.5
        groups = [group for group, _ in self._cohorts]
        self.members = {
            group: np.flatnonzero([each == group for each in groups])
            for group in sorted({each for each in groups if each is not None})
        }
        cohorts = [self.first, self.second] if self.second.any() else [self.first]
        self._places = [cohort * (self.years + 1) + self.alive for cohort in cohorts]

    def place(self, lives: YearlyLives) -> tuple[Indices, Array, Indices]:
        """Each sum on the cohorts on either side of its lives: a key, a value and whose it is."""
        life, alive, paid, worth = lives.sums
        none = [(np.zeros(lives.owner.size, int), np.ones(lives.owner.size))]
        sides = [list(zip(*self.sides(*person), strict=True)) for person in lives.people]
        found = []
        for (first, one), (second, other) in product(*[*sides, none, none][:2]):
            (used,) = np.nonzero((one * other)[life])
            its = life[used]
            keys = _UNITS @ np.array([first[its], second[its], alive[used], paid[used]])
            found.append((keys, (one * other)[its] * worth[used], its))
        keys, shared, whose = map(np.concatenate, zip(*found, strict=True))
        return keys, shared, whose

    def sides(self, group: str, age: Array) -> tuple[Indices, Array]:
        """The younger and the older cohort of each life, and its share in each: (2, life)."""
        age = age.round(8)
        whole, back = np.unique([np.floor(age), np.ceil(age)], return_inverse=True)
        index = [self._cohorts.setdefault((group, x), len(self._cohorts)) for x in whole]
        return np.array(index, int)[back].reshape(2, -1), np.array([1 - age % 1, age % 1])

    def forces(self, mortality: Mortality) -> Array:
        """μ by (cohort, year)."""
        mu = np.zeros(self.age.shape)
        for group, its in self.members.items():
            entry = self.age[its, :1] - 0.5 - self._at
            mu[its] = yearly_hazard(force_of(mortality).of(group), entry, self._at, self.years)
        return mu

    def accumulated(self, surprise: Surprise, since: int = 0) -> tuple[Array, Array]:
        """ΔΛ and ΔΔ for each (scenario, sum). Deaths before the year `since` are left out."""
        mu = surprise.mu * (np.arange(self.years) >= since) if since else surprise.mu
        hazard, discount = _from_zero(mu).reshape(len(mu), -1), _from_zero(surprise.delta)
        first, *second = (hazard.take(place, axis=1) for place in self._places)
        return sum(second, first), discount.take(self.paid, axis=1)

    def tails(self, worth: Array) -> tuple[Array, Array]:
        """The value that depends on survival, and on interest, in each year: as in `Surprise`."""
        rows, width = np.arange(len(worth))[:, None], self.years + 1

        def by(place: Indices, size: int) -> Array:
            sums = np.bincount((rows * size + place).ravel(), worth.ravel(), rows.size * size)
            return sum_after(sums.reshape(rows.size, -1, width).astype(float))[..., :-1]

        at_risk = np.sum([by(place, len(self.age) * width) for place in self._places], axis=0)
        return at_risk, by(self.paid, width)[:, 0]


def _gathered(keys: Indices, worth: Array) -> tuple[Indices, Array]:
    distinct, back = np.unique(keys, return_inverse=True)
    return distinct, np.bincount(back, worth).astype(float)


def _from_zero(yearly: Array) -> Array:
    """The integral of a force from now to each anniversary, now included."""
    return sum_before(np.concatenate([yearly, yearly[..., :1]], axis=-1))
