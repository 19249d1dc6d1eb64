"""The age-period-cohort model: ln μ = α(age) + k(year) + γ(year of birth)."""

from typing import Self

import numpy as np
import pandas as pd

from .._types import Array, Indices
from ..inputs.life_tables import LifeTable
from .fitting_tools import closed, persistence, walk_moments
from .likelihood import Counts, Estimate, most_likely
from .mortality_projection import CountedModel

_FEWEST_YEARS = 4  # a cohort that was seen for less has a γ that is mostly noise
_UNBORN = 300  # cohorts to come, by when γ has faded


class AgePeriodCohort(CountedModel):
    """ln mu = alpha(age) + k(year) + gamma(year - age). Make it with `fit_counts`.

    A straight line can be moved among the three terms, so gamma is given no level and no slope over
    the cohorts seen for four years or more. Then k walks at random with a drift. The gamma of
    younger cohorts fades from the last of those towards 0, without shocks.

    Attributes
    ----------
    index : k in each past year, and 0 in the last.
    gamma : the cohorts' terms by year of birth, as it is projected.
    drift, volatility : the mean and standard deviation of the yearly step in k.

    Examples
    --------
    >>> danes = ak.datasets.load("denmark-yearly")
    >>> ak.AgePeriodCohort.fit_counts(danes.deaths, danes.exposures, to_age=89).estimate.parameters
    134
    """

    index: pd.Series
    gamma: pd.Series
    drift: float
    volatility: float
    _gamma: Array
    _now: Indices  # the place in `gamma` of the cohort that is now at each age

    def __init__(self) -> None:
        raise ValueError("Make this model with AgePeriodCohort.fit_counts(deaths, exposures).")

    @property
    def cohort_step(self) -> Array:
        """At each age, the gamma of next year's cohort less that of this year's."""
        return self._gamma[self._now + 1] - self._gamma[self._now]

    @classmethod
    def _from_counts(cls, counts: Counts) -> Self:
        counts.require_deaths(axis=1)
        ages, years, deaths, exposures = counts
        a, k = np.arange(ages.size)[:, None], ages.size + np.arange(years.size)
        cohort = np.arange(years.size) - a + ages.size - 1  # from 0, for the oldest
        g = k[-1] + 1 + cohort  # a, k and g are where each parameter is kept
        # A cohort with no deaths has a fitted rate of 0, and says nothing of the other parameters.
        died = np.bincount(cohort.ravel(), deaths.ravel()) > 0
        used = counts._replace(exposures=exposures * died[cohort])

        def surface(x: Array) -> tuple[Array, list[tuple[Indices, Array | float]]]:
            return x[a] + x[k] + x[g], [(a, 1.0), (k, 1.0), (g, 1.0)]

        start = np.log(deaths.sum(axis=1) / exposures.sum(axis=1))
        x = most_likely(surface, np.pad(start, (0, years.size + died.size)), used)
        (seen,) = np.nonzero(died & (np.bincount(cohort.ravel()) >= _FEWEST_YEARS))
        if seen.size < 3:
            raise ValueError("Too few cohorts have deaths in these counts. Fit more ages or years.")
        fitted = x[k[-1] + 1 :][seen]
        slope, level = np.polyfit(seen, fitted, 1)
        fitted = fitted - level - slope * seen
        index = x[k] + slope * np.arange(years.size)
        alpha = x[a].ravel() + level + slope * cohort[:, 0] + index[-1]

        every_age, alpha = closed(ages, alpha)
        places = np.arange(ages.size - every_age.size, died.size + _UNBORN)
        gamma = np.interp(places, seen, fitted)
        gamma *= persistence(fitted) ** np.maximum(places - seen[-1], 0)
        born = (places + years[0] - ages[-1]).astype(int)
        now = (years[-1] - every_age - born[0]).astype(int)
        (drift,), ((variance,),) = walk_moments(index[:, None], 1)

        model = cls.__new__(cls)
        today = LifeTable(every_age, np.exp(alpha + gamma[now]))
        model._hold(today, drift, variance**0.5, years.size - 1)
        model._set(_gamma=gamma, _now=now)
        model._set(
            index=pd.Series(index - index[-1], pd.Index(years.astype(int), name="year"), name="k"),
            gamma=pd.Series(gamma, pd.Index(born, name="born"), name="gamma")[seen[0] <= places],
            estimate=Estimate(counts, np.exp(surface(x)[0]) * died[cohort], x.size - 3),
        )
        return model

    def _hold(self, today: LifeTable, drift: float, volatility: float, years: int) -> None:
        self._begin(today, [0.0, 0.0], [drift, 1.0], [[volatility], [0.0]], years)
        self._set(drift=drift, volatility=volatility)

    def _rates(self, states: Array, rows: Indices) -> Array:
        """The state is k, and the years from now."""
        k, years, now = states[..., 0], np.rint(states[..., 1]).astype(int), self._now[rows]
        moved = self._gamma.take(now + years, mode="clip") - self._gamma[now]
        return self.table.mu[rows] * np.exp(k + moved)

    def __repr__(self) -> str:
        return (
            f"AgePeriodCohort(ages {self.ages[0]:g} to {self.ages[-1]:g}+, "
            f"drift={self.drift:.4f}, volatility={self.volatility:.4f})"
        )
