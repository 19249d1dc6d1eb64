"""A book's change of value between two bases, from its yearly sums (lesson 19).

It approximates `decompose` in money, and is quick enough for a slider however large the book is.
The sums are found once, on the old basis, and each new basis only revalues them.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..derivations.decomposition import group_labels
from ..engine.arrays import mean_decay, mean_time
from ..engine.bands import bands_from_edges
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from ..inputs.force_interface import force_of
from .cohort_sums import Surprise, YearlyBook, step_between


class QuickChange(NamedTuple):
    """A change in money. The first five are as in `Change`.

    Attributes
    ----------
    by_age : the longevity part, with a row for each age band and a column for each group.
    by_term : the financial part by term band.
    payments : the expected payments "before" and "after", not discounted. Each is shared between
        the anniversaries on either side of it.
    """

    value_before: float
    longevity: float
    financial: float
    benefit: float
    value_after: float
    by_age: pd.DataFrame
    by_term: pd.Series
    payments: pd.DataFrame


class QuickSplitter:
    """A contract's yearly sums on the basis `before`, ready to split its change to any other."""

    def __init__(self, contract: Contract, before: Basis) -> None:
        self._before, self._book = before, YearlyBook(contract, before, at=0.0)
        self._mu = self._book.forces(before.mortality)
        self.value = float(self._book.value.sum())

    def split(
        self, after: Basis, indexation: float, ages: ArrayLike, terms: ArrayLike
    ) -> QuickChange:
        """The change to the basis `after`, with every payment `indexed` at a further yearly rate.

        `ages` and `terms` are the lower edges of the bands.
        """
        book, change = self._book, self._change_to(after)
        d_Lambda, d_Delta = book.accumulated(change)
        new_value, mean_value, _, _ = step_between(book.value, d_Lambda, d_Delta)

        # With indexation, a payment is worth w (1 + λ rise) exp(−λ z) on the straight path.
        # Its benefit part is the integral of w rise exp(−λ z), which is rise times the mean above.
        # Its own mean gains w rise ∫ λ exp(−λ z) dλ, and `mean_time` is that integral divided by
        # ∫ exp(−λ z) dλ.
        rise, z = (1 + indexation) ** book.paid - 1, d_Lambda + d_Delta
        benefit = (rise * mean_value).sum()
        mean_value = mean_value * (1 + rise * mean_time(z, mean_decay(z)))
        (new_value,) = new_value * (1 + rise)

        age_bands, term_bands = (
            bands_from_edges("ages", ages, 0),
            bands_from_edges("terms", terms, 0),
        )
        by_group, by_term = book.parts(mean_value, change, age_bands, term_bands)
        labels = group_labels(list(by_group))
        by_age = {labels[group]: parts for group, parts in by_group.items()}
        years = np.arange(book.years + 1)
        payments = {
            name: np.bincount(book.paid, value, years.size) / basis.interest.discount(years)
            for name, value, basis in [
                ("before", book.value, self._before),
                ("after", new_value, after),
            ]
        }
        return QuickChange(
            value_before=self.value,
            longevity=float(np.sum(list(by_group.values()))),
            financial=float(by_term.sum()),
            benefit=float(benefit),
            value_after=float(new_value.sum()),
            by_age=pd.DataFrame(by_age, pd.Index(age_bands.labels, name="age")),
            by_term=pd.Series(by_term, pd.Index(term_bands.labels, name="term"), name="financial"),
            payments=pd.DataFrame(payments, pd.Index(years, name="year")),
        )

    def _change_to(self, after: Basis) -> Surprise:
        """The change in each year's mean forces, as a single scenario."""
        starts, one_year = np.arange(self._book.years, dtype=float), np.ones(())
        old, new = (force_of(x.interest).integral(starts, one_year) for x in (self._before, after))
        mu = self._book.forces(after.mortality) - self._mu
        return Surprise(mu[None], (new - old)[None])
