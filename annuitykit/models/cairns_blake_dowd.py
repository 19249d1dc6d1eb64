"""Cairns, Blake and Dowd's model: logit q is a straight line in age, and the line moves.

This module has the model's formula and its two fits, to life tables and to counts of deaths. It is
simulated by the base class in `mortality_projection`.

The model is written in q, the chance of dying within a year, and the library works with the force
μ. With a constant force within each year of age, q = 1 − exp(−μ). So

    logit q = ln(q / (1 − q)) = ln(exp(μ) − 1),    μ = ln(1 + exp(logit q))
"""

from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Indices, Label
from ..inputs.force_interface import force_of
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import Mortality
from .age_groups import (
    LAST_AGE,
    central_rates,
    change_in_central_rates,
    group_of_each_age,
    middle_ages,
)
from .counts import Counts, Extent
from .fitted_years import Years
from .fitting_tools import (
    common_age_edges,
    covariance_square_root,
    observed_rates,
    random_walk_moments,
    tables_for_fit,
    two_factors,
)
from .likelihood import Derivatives, Estimate, maximise_likelihood
from .mortality_projection import CountedModel


class CairnsBlakeDowd(CountedModel):
    """Cairns, Blake and Dowd's (2006) model, in which the log-odds of dying is a line in age.

    q is the chance of dying within a year. The line's level k1 and its slope k2 follow a random
    walk together. With t in years from now, k = (k1, k2), and a new pair of normal shocks in each
    year::

        ln(q / (1 - q)) = k1(t) + k2(t) (age - centre)
        k(t + 1) = k(t) + drift + shocks

    Give the parameters yourself, or estimate them with `fit` or `fit_counts`. For counts in age
    groups, a group's rate is the model's own deaths over years lived at the ages that it holds.

    Parameters
    ----------
    k, drift : today's (k1, k2), and the means of their yearly steps.
    covariance : the 2 by 2 covariance of those steps.
    centre : the age at which the log-odds is k1.
    from_age : the first age of the model's tables. They have a rate at each single age up to 120.
    years : the number of years of data from which the drift was estimated. It is needed only if a
        simulation is to treat the drift as uncertain, or to estimate it again.

    Attributes
    ----------
    start_year : for a fitted model, the calendar year that `k` belongs to. Otherwise None.

    References
    ----------
    Cairns and others (2009), A quantitative comparison of stochastic mortality models using data
    from England and Wales and the United States.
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
        k, drift, covariance = two_factors(["k1", "k2"], covariance, k=k, drift=drift)
        from_age = check.whole("from_age", from_age, least=0)
        if from_age > LAST_AGE:
            raise ValueError(f"from_age is {from_age}, but it must be {LAST_AGE} or less.")
        ages = check.increasing("ages", np.arange(from_age, LAST_AGE + 1))
        centre = check.number("centre", centre)
        self._set(k=k, drift=drift, covariance=covariance, centre=centre, ages=ages)

        today = LifeTable(ages, self._rates(k, np.arange(ages.size)))
        loading = covariance_square_root(covariance)
        self._set_process(today, start=k, drift=drift, loading=loading, years=years)

    @classmethod
    def fit(
        cls,
        mortality: Mapping[Label, Mortality],
        *,
        from_age: int = 60,
        to_age: int = 95,
        leave_out: Years = None,
    ) -> "CairnsBlakeDowd":
        """Fit the model to a series of tables, by a least-squares line to logit q in each year.

        An age group counts once, at its middle. The drift and the covariance come from the steps
        in the lines' levels and slopes.

        Parameters
        ----------
        mortality : three or more life tables or laws, by evenly spaced dates.
        from_age, to_age : the ages to fit, both included. A table's last rate applies to all
            older ages, so it is not an observation of any one age. The fit stops below it, even
            if that is short of `to_age`.
        leave_out : calendar years to give no weight, such as ``[2020, 2021]``. Their tables may be
            absent. The drift and the covariance allow for the length of the gap.

        Returns
        -------
        A `CairnsBlakeDowd` that starts from the line of the last year, which is its `start_year`.
        If that year is left out, the last fitted line is carried to it on the trend. Its `centre`
        is the mean of the fitted ages.
        """
        fitted, tables = tables_for_fit(mortality, leave_out)
        from_age = check.whole("from_age", from_age, least=0)
        to_age = check.whole("to_age", to_age, least=from_age + 1)
        for table in tables:
            force_of(table).require_alive(from_age, 0)  # refuses a table that starts too late

        oldest = min(to_age, 2 * LAST_AGE)  # or a huge to_age would make a huge array
        edges = common_age_edges(tables, np.arange(from_age, oldest + 2.0))
        mu = observed_rates(fitted.dates, tables, edges, fewest_groups=2)  # (year, age group)
        logit_q = np.log(np.expm1(mu))

        ages = middle_ages(edges)
        centre = float(ages.mean())
        slopes, levels = np.polyfit(ages - centre, logit_q.T, 1)
        k = np.array([levels, slopes]).T  # (year, factor)

        drift, covariance = random_walk_moments(k, fitted.times)
        k_today = k[-1] + drift * fitted.years_unseen
        model = cls(k_today, drift, covariance, centre, from_age, years=np.ptp(fitted.times))
        model._set(start_year=fitted.last_year, years_unseen=fitted.years_unseen)
        return model

    @classmethod
    def _from_counts(cls, counts: Counts, extent: Extent) -> Self:
        """Fit each year's level k1 and slope k2 by maximum likelihood.

        No one age stands for an age group. Its middle would be too old, since more of its members
        are at its younger ages. So the line is read at each single age, and the group's rate is the
        central rate that results.
        """
        counts.require_two_ages_in_every_year()
        _, years, deaths, exposures = counts
        edges = np.append(counts.ages, extent.end_age)
        ages = np.arange(edges[0], edges[-1])
        centre = ages.mean()
        from_centre = ages[:, None] - centre

        # The positions of the parameters in theta: every year's k1, then every year's k2.
        k1_at = np.arange(years.size)
        k2_at = k1_at + years.size

        def predictor(theta: Array) -> tuple[Array, Derivatives]:
            logit_q = theta[k1_at] + theta[k2_at] * from_centre
            mu = np.logaddexp(0, logit_q) + 1e-300  # never 0, so that it has a logarithm
            q = -np.expm1(-mu)  # which is also the derivative of μ in logit q
            m = central_rates(mu, edges)
            response = q / m[group_of_each_age(edges)]  # divided by m, for the derivatives of ln m
            by_level = change_in_central_rates(mu, response, edges)
            by_slope = change_in_central_rates(mu, response * from_centre, edges)
            return np.log(m), [(k1_at, by_level), (k2_at, by_slope)]

        # The first guess is a level line in each year, at about that year's overall rate.
        rate_by_year = deaths.sum(axis=0) / exposures.sum(axis=0)
        guess = np.append(np.log(rate_by_year), np.zeros(years.size))
        theta = maximise_likelihood(predictor, guess, counts)
        log_mu, _ = predictor(theta)

        k = np.column_stack([theta[k1_at], theta[k2_at]])
        drift, covariance = random_walk_moments(k, years)
        k_today = k[-1] + drift * extent.years_unseen
        model = cls(k_today, drift, covariance, centre, int(ages[0]), years=np.ptp(years))
        model._set(estimate=Estimate(counts, np.exp(log_mu), theta.size, extent))
        model._set(start_year=extent.last_year, years_unseen=extent.years_unseen)
        return model

    def _rates(self, states: Array, age_rows: Indices) -> Array:
        k1, k2 = states[..., 0], states[..., 1]
        logit_q = k1 + k2 * (self.ages[age_rows] - self.centre)
        return np.logaddexp(0, logit_q)  # ln(1 + exp(logit q)), which is −ln(1 − q)

    def __repr__(self) -> str:
        return (
            f"CairnsBlakeDowd(k=({self.k[0]:.3f}, {self.k[1]:.4f}), "
            f"drift=({self.drift[0]:.4f}, {self.drift[1]:.5f}), centre={self.centre:g}"
            f"{self._start_in_words()})"
        )
