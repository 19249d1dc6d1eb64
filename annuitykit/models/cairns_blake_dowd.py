"""Cairns, Blake and Dowd's model: logit q is a straight line in age, which moves."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Indices, Label
from ..inputs.force_interface import force_of
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import Mortality
from .fitting_tools import LAST_AGE, observed, run_of, shared_groups, square_root, walk_moments
from .likelihood import Counts, Estimate, most_likely
from .mortality_projection import CountedModel


class CairnsBlakeDowd(CountedModel):
    """Cairns, Blake and Dowd's (2006) model: logit q(age) = k1 + k2 (age - centre).

    Parameters
    ----------
    k, drift : today's (k1, k2), and the mean of their yearly steps.
    covariance : the 2 by 2 covariance of those steps.
    centre : the age at which k1 is the level.
    from_age : the first of the single ages, up to 120, that its tables cover.
    years : the years of data behind the drift, if it is to be uncertain or estimated again.
    """

    k: Array
    drift: Array
    covariance: Array
    centre: float

    def __init__(
        self,
        k: ArrayLike,
        drift: ArrayLike,
        covariance: ArrayLike,
        centre: float,
        from_age: int = 50,
        *,
        years: float | None = None,
    ) -> None:
        k, drift = check.numbers("k", k), check.numbers("drift", drift)
        matrix = check.numbers("covariance", covariance)
        if (k.shape, drift.shape, matrix.shape) != ((2,), (2,), (2, 2)):
            raise ValueError("k and drift must each be two numbers, and covariance 2 by 2.")
        ages = check.increasing(
            "ages", np.arange(check.whole("from_age", from_age, least=0), LAST_AGE + 1)
        )
        self._set(k=k, drift=drift, covariance=matrix, centre=check.number("centre", centre))
        self._set(ages=ages)
        today = LifeTable(ages, self._rates(k, np.arange(ages.size)))
        self._begin(today, k, drift, square_root(matrix), years)

    @classmethod
    def fit(
        cls, mortality: Mapping[Label, Mortality], *, from_age: int = 60, to_age: int = 95
    ) -> "CairnsBlakeDowd":
        """Fit a least-squares line to logit q in each year. The model starts from the last line.

        A table's last rate holds on, but is no observation of any one age. So the fit stops
        below it, even if that is short of `to_age`. An age group counts once, at its middle.
        """
        years, step, tables = run_of(mortality)
        from_age = check.whole("from_age", from_age, least=0)
        to_age = check.whole("to_age", to_age, least=from_age + 1)
        edges = np.arange(from_age, min(to_age, 2 * LAST_AGE) + 2.0)
        for table in tables:
            force_of(table).require_alive(from_age, 0)
        edges = shared_groups(tables, edges)
        logits = np.log(np.expm1(observed(years, tables, edges, fewest=2)))
        ages = (edges[:-1] + edges[1:] - 1) / 2  # the year of age from x has its middle at x + ½
        k = np.polyfit(ages - ages.mean(), logits.T, 1)[::-1].T
        return cls(
            k[-1],
            *walk_moments(k, step),
            float(ages.mean()),
            from_age,
            years=step * (len(years) - 1),
        )

    @classmethod
    def _from_counts(cls, counts: Counts) -> Self:
        ages, years, deaths, exposures = counts
        k1, z = np.arange(years.size), ages[:, None] - ages.mean()
        k2 = k1 + years.size  # where each parameter is kept

        def surface(x: Array) -> tuple[Array, list[tuple[Indices, Array | float]]]:
            mu = np.logaddexp(0, x[k1] + x[k2] * z) + 1e-300
            q = -np.expm1(-mu)
            return np.log(mu), [(k1, q / mu), (k2, q / mu * z)]

        level = np.log(deaths.sum(axis=0) / exposures.sum(axis=0))
        x = most_likely(surface, np.append(level, np.zeros(years.size)), counts)
        k = np.column_stack([x[k1], x[k2]])
        model = cls(k[-1], *walk_moments(k, 1), ages.mean(), int(ages[0]), years=years.size - 1)
        model._set(estimate=Estimate(counts, np.exp(surface(x)[0]), x.size))
        return model

    def _rates(self, states: Array, rows: Indices) -> Array:
        logit = states[..., 0] + states[..., 1] * (self.ages[rows] - self.centre)
        return np.logaddexp(0, logit)  # −ln(1 − q)

    def __repr__(self) -> str:
        return (
            f"CairnsBlakeDowd(k=({self.k[0]:.3f}, {self.k[1]:.4f}), "
            f"drift=({self.drift[0]:.4f}, {self.drift[1]:.5f}), centre={self.centre:g})"
        )
