"""Steps that the fits of the mortality models share.

The first three functions turn a series of life tables into an array of death rates. The others
estimate how a fitted index moves from year to year, and extend a fitted table to the oldest ages.
Fitting to deaths and exposures is in `likelihood`.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from .._types import Array
from ..inputs.dated import evenly_spaced
from ..inputs.groups import require_mortality
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import Mortality

LAST_AGE = 120  # the age to which the models extend their tables
_AGES_FOR_SLOPE = 10  # the number of oldest ages whose slope is used to extend a table


def evenly_spaced_tables(mortality: object) -> tuple[list[Any], float, list[Any]]:
    """Check a series of tables. Return its dates, the years between two dates, and its tables."""
    series, step = evenly_spaced("mortality", mortality)
    for year, table in series.items():
        require_mortality(table, f"mortality[{year}]")
    return list(series), step, list(series.values())


def common_age_edges(tables: Sequence[Mortality], edges: Array) -> Array:
    """Keep those of the ages `edges` at which every table starts a new age group.

    A law such as Gompertz's has a rate of its own at every age, so it rules out no edge.
    """
    ages_of_tables = [table.ages for table in tables if isinstance(table, LifeTable)]
    return reduce(np.intersect1d, ages_of_tables, edges)


def observed_rates(
    years: list[Any], tables: list[Mortality], edges: Array, fewest_groups: int
) -> Array:
    """The mean force of mortality between successive `edges`, by (year, age group).

    The fits take logarithms, so a rate of 0 is refused. So are edges that make fewer than
    `fewest_groups` age groups.
    """
    if edges.size - 1 < fewest_groups:
        raise ValueError(
            "Over these ages the tables have too few age groups in common below their last rates. "
            "Use a wider range of ages, or tables with the same groups."
        )
    ages, widths = edges[:-1], np.diff(edges)
    rates = np.array([table.hazard(ages, widths) / widths for table in tables])
    if not rates.all():
        row, column = np.argwhere(rates == 0)[0]
        raise ValueError(
            f"The death rate at age {ages[column]:g} in {years[row]} is 0, which has no "
            "logarithm. Start at an older age, or smooth the data with smooth_mortality."
        )
    return rates


def random_walk_moments(states: Array, step: float) -> tuple[Array, Array]:
    """Estimate the drift and the covariance of a random walk's yearly steps.

    `states` has the axes (date, factor), and its dates are `step` years apart. The mean and the
    covariance of a walk's move both grow in proportion to the time, so both are divided by `step`.
    The drift has the axis (factor,) and the covariance (factor, factor).
    """
    moves = np.diff(states, axis=0)
    drift = moves.mean(axis=0) / step
    covariance = np.atleast_2d(np.cov(moves.T)) / step
    return drift, covariance


def extend_to_last_age(ages: Array, log_mu: Array) -> tuple[Array, Array]:
    """Extend ln μ at single ages up to age 120. Return the longer lists of ages and of ln μ.

    From the last age given, ln μ goes on in a straight line, with the least-squares slope of the
    last ten ages. If that slope is negative, ln μ stays level.
    """
    slope = np.polyfit(ages[-_AGES_FOR_SLOPE:], log_mu[-_AGES_FOR_SLOPE:], 1)[0]
    years_beyond = np.arange(1, LAST_AGE - ages[-1] + 1)
    older_ages = ages[-1] + years_beyond
    older_log_mu = log_mu[-1] + max(slope, 0) * years_beyond
    return np.append(ages, older_ages), np.append(log_mu, older_log_mu)


def lag_one_autocorrelation(series: Array) -> Array:
    """The correlation of a yearly series with itself a year later. Time is the first axis.

    This is Yule and Walker's estimate of the coefficient of a first-order autoregression: the
    share of a distance from the mean that is expected to be left a year later.
    """
    centred = series - series.mean(axis=0)
    lagged_products = (centred[1:] * centred[:-1]).sum(axis=0)
    squares = (centred**2).sum(axis=0)
    return lagged_products / (squares + 1e-300)  # a constant series gives 0, and not 0 / 0


def covariance_square_root(covariance: Array) -> Array:
    """The symmetric matrix S for which S @ S is `covariance`.

    If z holds independent standard normals, then S @ z holds shocks with that covariance.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)  # the smallest comes first
    is_symmetric = np.allclose(covariance, covariance.T, atol=0)
    rounding = 1e-12 * abs(eigenvalues[-1])
    if not is_symmetric or eigenvalues[0] < -rounding:
        raise ValueError("covariance must be symmetric, with a correlation from -1 to 1.")
    return (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))) @ eigenvectors.T
