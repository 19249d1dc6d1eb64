"""Steps that the fits of the mortality models share.

The first three functions turn a series of life tables into an array of death rates. The others
estimate how a fitted index moves from year to year, extend a fitted table to the oldest ages, and
check the parameters of a model with two factors. Fitting to deaths and exposures is in
`likelihood`.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array
from ..inputs.dated import by_date
from ..inputs.groups import require_mortality
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import Mortality
from ..inputs.period_rates import period_rates
from .age_groups import LAST_AGE, middle_ages
from .fitted_years import FittedDates, Years, are_successive, fitted_dates

_AGES_FOR_SLOPE = 10  # the number of oldest ages whose slope is used to extend a table


def tables_for_fit(mortality: object, leave_out: Years) -> tuple[FittedDates, list[Any]]:
    """Check a series of tables. Return the dates that a fit uses, and their tables."""
    series = by_date("mortality", mortality)
    fitted = fitted_dates("mortality", list(series), leave_out, fewest=3)
    for date in fitted.dates:
        require_mortality(series[date], f"mortality[{date}]")
    return fitted, [series[date] for date in fitted.dates]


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
    rates = np.array([period_rates(table, ages, widths) for table in tables])
    if not rates.all():
        row, column = np.argwhere(rates == 0)[0]
        raise ValueError(
            f"The death rate at age {ages[column]:g} in {years[row]} is 0, which has no "
            "logarithm. Start at an older age, name the year in leave_out, or smooth the data "
            "with smooth_mortality."
        )
    return rates


def random_walk_moments(states: Array, times: Array) -> tuple[Array, Array]:
    """Estimate the drift and the covariance of a random walk's yearly steps.

    `states` has the axes (date, factor), and `times` holds its dates in years, which may have gaps.
    A move over g years has the mean g × drift and the covariance g × covariance. So

        drift = (last state − first state) / (years between them)
        shock = (move − g × drift) / √g

    and the shocks have a year's covariance. The estimate of the drift has that covariance, divided
    by the years from the first date to the last, however many are missing between them.

    The drift has the axis (factor,) and the covariance (factor, factor).
    """
    moves, g = np.diff(states, axis=0), np.diff(times)[:, None]
    drift = moves.sum(axis=0) / g.sum()
    shocks = (moves - g * drift) / np.sqrt(g)
    degrees_of_freedom = len(shocks) - 1  # the drift has used one up
    return drift, shocks.T @ shocks * (1 / degrees_of_freedom)


def extend_to_last_age(edges: Array, log_mu: Array) -> tuple[Array, Array]:
    """Extend ln μ of the age groups between `edges`, by single ages up to 120.

    From the middle of the last group, ln μ goes on in a straight line. It has the least-squares
    slope of the groups that hold the last ten ages, and of two groups at least. If that slope is
    negative, ln μ stays level. The result is the longer lists of ages and of ln μ.
    """
    middles = middle_ages(edges)
    count = max((edges[1:] > edges[-1] - _AGES_FOR_SLOPE).sum(), 2)
    slope = np.polyfit(middles[-count:], log_mu[-count:], 1)[0]
    older_ages = np.arange(edges[-1], LAST_AGE + 1)
    older_log_mu = log_mu[-1] + max(slope, 0) * (older_ages - middles[-1])
    return np.append(edges[:-1], older_ages), np.append(log_mu, older_log_mu)


def lag_one_autocorrelation(series: Array, years: Array) -> Array:
    """The correlation of a series with itself a year later. Its first axis is `years`.

    This is Yule and Walker's estimate of the coefficient of a first-order autoregression: the
    share of a distance from the mean that is expected to be left a year later.

    Two values with a gap between them are not a pair. Each of them then loses half of its part in
    the sum of products, so it counts half in the sum of squares too.
    """
    centred = series - series.mean(axis=0)
    is_pair = are_successive(years)
    lagged_products = (centred[1:] * centred[:-1])[is_pair].sum(axis=0)
    beside_gaps = (centred[1:] ** 2 + centred[:-1] ** 2)[~is_pair].sum(axis=0)
    squares = (centred**2).sum(axis=0) - beside_gaps / 2
    return lagged_products / (squares + 1e-300)  # a constant series gives 0, and not 0 / 0


def two_factors(factors: list[str], covariance: ArrayLike, **pairs: ArrayLike) -> list[Array]:
    """Check the parameters of two `factors`. Return each of `pairs`, and then the covariance.

    A Series or a DataFrame is read by its labels, if they are the names of the factors or the
    labels of the first pair. Anything else is read in its order.
    """
    given = {**pairs, "covariance": covariance}
    for leader in (next(iter(pairs.values())), pd.Series(0, factors)):
        for name, values in given.items():
            if isinstance(values, pd.DataFrame):
                values = check.in_order_of(leader, values.T).T  # its columns too
            given[name] = check.in_order_of(leader, values)
    *arrays, matrix = (check.numbers(name, values) for name, values in given.items())
    if any(array.shape != (2,) for array in arrays) or matrix.shape != (2, 2):
        raise ValueError(
            f"Each of {', '.join(pairs)} must be two numbers, for {' and '.join(factors)}, and "
            "covariance must be 2 by 2."
        )
    return [*arrays, matrix]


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
