"""The age-period-cohort model: ln μ = α(age) + k(year) + γ(year of birth).

This module has the model's formula and its fit to counts of deaths. It is simulated by the base
class in `mortality_projection`.

A cohort is the people with the same year of birth, which is taken as the year less the age. In the
fit, the cohorts are numbered from 0 for the oldest: those at the last age in the first year.
"""

from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._types import Array, Indices
from ..inputs.life_tables import LifeTable
from .counts import Counts, Extent, without_empty_ends
from .fitting_tools import extend_to_last_age, lag_one_autocorrelation, random_walk_moments
from .likelihood import (
    Derivatives,
    Estimate,
    free_parameters,
    maximise_likelihood,
    require_identified,
)
from .mortality_projection import CountedModel

_FEWEST_YEARS_SEEN = 4  # a cohort that was seen in fewer years has a γ that is mostly noise
_FUTURE_COHORTS = 300  # the number of later cohorts that get a γ; by the last, it has faded to 0


class AgePeriodCohort(CountedModel):
    """The age-period-cohort model, in which each year of birth has its own effect on mortality.

    Make it with `fit_counts`: it cannot be set up by hand. With Z a new standard normal in each
    year::

        ln mu(age, year) = alpha(age) + k(year) + gamma(year - age)
        k(year + 1) = k(year) + drift + volatility Z

    The year of birth is the year less the age, so a straight line can be taken out of gamma and
    put into alpha and k without changing any rate. To settle this, gamma is given no level and no
    slope over the cohorts that were seen for four years or more. The gamma of younger cohorts fades
    from the last of those towards 0, without shocks. A cohort is seen in a year if it has exposure
    then, and the year is not left out.

    The counts must be at single ages. An age group mixes several years of birth, whose effects
    could not be told apart from those of the calendar years.

    Attributes
    ----------
    index : a Series of k in each fitted year.
    start_year : the calendar year of today's table, in which k is 0.
    gamma : a Series of gamma by year of birth, as the projections use it.
    drift, volatility : the mean and standard deviation of the yearly step in k.

    References
    ----------
    Cairns and others (2009), A quantitative comparison of stochastic mortality models using data
    from England and Wales and the United States.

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
    _gamma: Array  # γ by year of birth, starting with cohorts older than those in `gamma`
    _now: Indices  # the position in `_gamma` of the cohort that is now at each age

    def __init__(self) -> None:
        raise ValueError("Make this model with AgePeriodCohort.fit_counts(deaths, exposures).")

    @property
    def cohort_step(self) -> Array:
        """The change in ln mu over the coming year that is due to gamma, at each of `ages`.

        It is the gamma of the cohort that will be at that age next year, less the gamma of the
        cohort that is at it now.
        """
        return self._gamma[self._now + 1] - self._gamma[self._now]

    @classmethod
    def _from_counts(cls, counts: Counts, extent: Extent) -> Self:
        """Fit the three terms, move γ's straight line into the other two, and project γ."""
        counts, extent = without_empty_ends(counts, extent)
        edges = np.append(counts.ages, extent.end_age)
        _require_single_ages(edges)
        counts.require_deaths_at_every_age()
        ages, years = counts.ages, counts.years
        year_number = np.rint(years - years[0]).astype(int)
        # The number of the cohort in each cell, by (age, year).
        cohort = year_number - np.arange(ages.size)[:, None] + ages.size - 1
        has_deaths = np.bincount(cohort.ravel(), counts.deaths.ravel()) > 0
        years_seen = np.bincount(cohort.ravel(), counts.exposures.ravel() > 0)

        alpha, k, gamma, mu, parameters = _fit_three_terms(counts, cohort, has_deaths)
        # Three constraints change no rate: the level of k, and the level and the slope of γ.
        has_alpha = counts.years_exposed > 0
        require_identified(parameters, has_alpha.sum() + k.size + (years_seen > 0).sum() - 3)

        (reliable,) = np.nonzero(has_deaths & (years_seen >= _FEWEST_YEARS_SEEN))
        if reliable.size < 3:
            raise ValueError("Too few cohorts have deaths in these counts. Fit more ages or years.")

        # Take the least-squares line out of γ. A cell's cohort number is the number of its year,
        # plus the cohort number of its age in the first year. So the line splits between k and α.
        slope, level = np.polyfit(reliable, gamma[reliable], 1)
        reliable_gamma = gamma[reliable] - level - slope * reliable
        k = k + slope * year_number
        alpha = alpha + level + slope * cohort[:, 0]
        alpha = np.interp(ages, ages[has_alpha], alpha[has_alpha])

        # Move today's k into α too, so that the model starts from k = 0.
        (drift,), variance = random_walk_moments(k[:, None], years)
        k_today = k[-1] + drift * extent.years_unseen
        alpha, k = alpha + k_today, k - k_today
        all_ages, all_alpha = extend_to_last_age(edges, alpha)

        # The added ages bring in older cohorts, whose numbers are negative.
        last_cohort = gamma.size + extent.years_unseen + _FUTURE_COHORTS
        all_cohorts = np.arange(ages.size - all_ages.size, last_cohort)
        all_gamma = _project_gamma(all_cohorts, reliable, reliable_gamma)
        born = (all_cohorts + years[0] - ages[-1]).astype(int)
        cohort_now = (extent.last_year - all_ages - born[0]).astype(int)
        gamma_by_birth = pd.Series(all_gamma, pd.Index(born, name="born"), name="gamma")

        # Where an age or a cohort has no data, the fit says nothing. Report the model's own rate.
        filled_in = np.exp(alpha[:, None] + k + all_gamma[cohort - all_cohorts[0]])
        mu = np.where(has_alpha[:, None] & (years_seen[cohort] > 0), mu, filled_in)

        today = LifeTable(all_ages, np.exp(all_alpha + all_gamma[cohort_now]))
        model = cls.__new__(cls)  # __init__ only refuses
        model._set_random_walk(today, drift, variance[0, 0] ** 0.5, np.ptp(years))
        model._set(
            _gamma=all_gamma,
            _now=cohort_now,
            index=pd.Series(k, pd.Index(years.astype(int), name="year"), name="k"),
            gamma=gamma_by_birth[all_cohorts >= reliable[0]],
        )
        model._set(estimate=Estimate(counts, mu, parameters, extent))
        model._set(start_year=extent.last_year, years_unseen=extent.years_unseen)
        return model

    def _set_random_walk(
        self, today: LifeTable, drift: float, volatility: float, years: float
    ) -> None:
        """Set up a state of two factors: k, and a clock that counts the years from now.

        The clock has a drift of 1 and no shocks. It tells `_rates` which cohort is at each age.
        """
        self._set_process(
            today, start=[0.0, 0.0], drift=[drift, 1.0], loading=[[volatility], [0.0]], years=years
        )
        self._set(drift=drift, volatility=volatility)

    def _rates(self, states: Array, age_rows: Indices) -> Array:
        k = states[..., 0]
        years_from_now = np.rint(states[..., 1]).astype(int)
        cohort_now = self._now[age_rows]
        gamma_then = self._gamma.take(cohort_now + years_from_now, mode="clip")
        change_in_gamma = gamma_then - self._gamma[cohort_now]
        return self.table.mu[age_rows] * np.exp(k + change_in_gamma)

    def __repr__(self) -> str:
        return (
            f"AgePeriodCohort(ages {self.ages[0]:g} to {self.ages[-1]:g}+, "
            f"drift={self.drift:.4f}, volatility={self.volatility:.4f}{self._start_in_words()})"
        )


def _require_single_ages(edges: Array) -> None:
    """Refuse age groups, given by their `edges`."""
    (groups,) = np.nonzero(np.diff(edges) > 1)
    if groups.size:
        youngest, end = edges[groups[0] : groups[0] + 2]
        raise ValueError(
            f"The counts have the age group {youngest:g} to {end - 1:g}, but AgePeriodCohort needs "
            "single ages, since a group mixes several years of birth. Fit only ages that have a "
            "row each, or use LeeCarter or CairnsBlakeDowd, which take age groups."
        )


def _fit_three_terms(
    counts: Counts, cohort: Indices, has_deaths: NDArray[np.bool_]
) -> tuple[Array, Array, Array, Array, int]:
    """Fit α, k and γ by maximum likelihood, with no constraint on them.

    Parameters
    ----------
    cohort : (age, year) the number of the cohort in each cell.
    has_deaths : (cohort,) whether the cohort has any deaths. One that has none has a fitted rate
        of 0, and says nothing of the other parameters. So its cells are left out of the fit.

    Returns
    -------
    α by age, k by year, γ by cohort, the fitted μ by (age, year), and the count of parameters.
    """
    ages, years, _, exposures = counts

    # The positions of the parameters in theta: every α, then every k, then every γ.
    alpha_at = np.arange(ages.size)[:, None]
    k_at = ages.size + np.arange(years.size)
    first_gamma_at = ages.size + years.size
    gamma_at = first_gamma_at + cohort

    def predictor(theta: Array) -> tuple[Array, Derivatives]:
        log_mu = theta[alpha_at] + theta[k_at] + theta[gamma_at]
        return log_mu, [(alpha_at, 1.0), (k_at, 1.0), (gamma_at, 1.0)]

    # The first guess is each age's overall rate, with k = γ = 0.
    guess = np.append(np.log(counts.overall_rates()), np.zeros(years.size + has_deaths.size))
    used = has_deaths[cohort]
    theta = maximise_likelihood(predictor, guess, counts._replace(exposures=exposures * used))
    log_mu, _ = predictor(theta)
    alpha, k, gamma = theta[alpha_at].ravel(), theta[k_at], theta[first_gamma_at:]
    return alpha, k, gamma, np.exp(log_mu) * used, free_parameters(predictor, theta.size, counts)


def _project_gamma(cohorts: Indices, reliable: Indices, reliable_gamma: Array) -> Array:
    """γ for each of `cohorts`, from its estimates for the `reliable` ones.

    Older cohorts take the first estimate, and gaps are filled by straight lines. After the last
    estimate γ shrinks towards 0, by the estimates' autocorrelation for each later year of birth.
    """
    gamma = np.interp(cohorts, reliable, reliable_gamma)
    years_after_last = np.maximum(cohorts - reliable[-1], 0)
    kept = lag_one_autocorrelation(reliable_gamma, reliable.astype(float))
    return gamma * kept**years_after_last
