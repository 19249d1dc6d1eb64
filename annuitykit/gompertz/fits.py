"""Estimating Gompertz's law from little data (lesson 10).

The law is ln μ(x) = β₀ + x / κ. There are three ways to estimate it:

- `fit` takes deaths and exposures, and uses Poisson likelihood. Only it gives standard errors.
- `fit_rates` takes death rates, and draws a straight line through their logarithms.
- `hazard_line` takes death rates, and draws a straight line of hazard against cumulative hazard.

Each gives a `Gompertz`, which the functions of `closed_forms` take.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .. import _checks as check
from .._display import Summary
from .._types import Array
from ..derivations.value import NO_INTEREST, values
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from ..inputs.laws import Gompertz
from ..inputs.products import life_annuity

Quantity = TypeVar("Quantity", float, Array, pd.Series)

# The deviance that is allowed for chance, before the last age group is suspected of not being open.
_DEVIANCE_MARGIN = 15

# The bounds of the search for a law. A fit that ends on one of them is refused as implausible.
_LOWEST_LOG_MU, _HIGHEST_LOG_MU = -25, 3  # at the centre of the data
_FLATTEST_SLOPE = 2e-3  # of ln μ in age, which is a κ of 500 years
_LARGEST_RISE = 8  # in ln μ, from the centre of the data to the last edge of the age groups
_TYPICAL_SLOPE = 0.1  # a κ of 10 years


@dataclass(frozen=True, repr=False, eq=False)
class GompertzFit(Summary):
    """A Gompertz law estimated by Poisson likelihood, with its sampling error. `fit` returns it.

    Attributes
    ----------
    law : the estimated `Gompertz` law.
    covariance : the 2 by 2 covariance of the estimates of (beta0, kappa). It is the inverse of the
        Fisher information.
    deviance : how far the deaths are from those that the law expects. If the law holds, it is about
        as large as `degrees_of_freedom`.
    degrees_of_freedom : the number of age groups with exposure, less the law's two parameters.
    table : a DataFrame with a row for each of those groups. Its columns are the deaths, the
        exposure, and the observed and fitted death rates.
    """

    law: Gompertz
    covariance: Array
    deviance: float
    degrees_of_freedom: int
    table: pd.DataFrame

    def standard_error(self, quantity: Callable[[Gompertz], Quantity]) -> Quantity:
        """The sampling error of anything that is computed from the law, by the delta method.

        With g the gradient of the quantity in (beta0, kappa)::

            standard error = sqrt(g' covariance g)

        The error of using Gompertz's law at all is not included.

        Parameters
        ----------
        quantity : a function that takes a law, and returns a number, an array or a Series: an
            annuity's value, say, or a hedge's weights.

        Returns
        -------
        The standard error of each number that `quantity` returns, in the same form and unit.
        """
        estimate = np.array([self.law.beta0, self.law.kappa])
        step = 1e-3  # of the central differences, in standard errors
        # The two columns of the Cholesky factor are independent errors in the estimate, each of one
        # standard deviation. So the squares of their effects on the quantity add up.
        variances = []
        for shift in step * np.linalg.cholesky(self.covariance).T:
            up = quantity(Gompertz(*(estimate + shift)))
            down = quantity(Gompertz(*(estimate - shift)))
            variances.append(((up - down) / (2 * step)) ** 2)
        return (variances[0] + variances[1]) ** 0.5

    def _title(self) -> str:
        return f"Gompertz fit to {self.table.deaths.sum():,.0f} deaths (± one standard error)"

    def _rows(self) -> list[tuple[str, str]]:
        beta0_error, kappa_error = np.sqrt(np.diag(self.covariance))
        return [
            ("beta0", f"{self.law.beta0:.3f} ± {beta0_error:.3f}"),
            ("kappa", f"{self.law.kappa:.3f} ± {kappa_error:.3f}"),
            ("deviance", f"{self.deviance:,.1f} on {self.degrees_of_freedom} degrees of freedom"),
        ]


def fit(
    ages: ArrayLike, deaths: ArrayLike, exposures: ArrayLike, *, end: float | None = None
) -> GompertzFit:
    """Estimate Gompertz's law from deaths and person-years, in single or grouped ages.

    Each group's deaths are taken to be Poisson, and the law is the one of greatest likelihood. The
    mean of the deaths is the group's exposure times its central death rate in the law's own life
    table::

        expected deaths = exposure (deaths in the table) / (years lived in the table)

    That assumes that the ages within a group are spread as in a stationary population.

    Parameters
    ----------
    ages : the lower edge of each age group, in rising order.
    deaths, exposures : the number of deaths, and the person-years lived, in each group. At least
        two groups must have deaths. A Series is matched to the ages by its labels.
    end : the upper edge of the last group. None means that it is open, as in "85 and over", but
        the data is refused if a closed group would fit far better. ``math.inf`` means that it is
        open, without that check.

    Returns
    -------
    A `GompertzFit`, which holds the `law`, its sampling error and a table of fitted rates.

    Examples
    --------
    >>> fitted = ak.gompertz.fit([60, 70, 80], deaths=[45, 52, 38], exposures=[2000, 1000, 250])
    >>> round(fitted.law.kappa, 1)
    10.9
    """
    exposures = _one_for_each_age("exposures", check.in_order_of(deaths, exposures), ages)
    deaths = _one_for_each_age("deaths", deaths, ages)
    ages = check.increasing("ages", ages)
    _require_enough_data(ages, deaths, exposures)
    if not check.endless(end):
        end = check.number("end", end, above=ages[-1])
        return _fit_groups(ages, deaths, exposures, edges=np.append(ages, end))
    open_fit = _fit_groups(ages, deaths, exposures, edges=ages)
    if end is None:
        _require_open_last_group(open_fit, ages, deaths, exposures)
    return open_fit


def _require_open_last_group(
    open_fit: GompertzFit, ages: Array, deaths: Array, exposures: Array
) -> None:
    """Refuse a poor fit that becomes far better if the last group is as wide as the one before."""
    if open_fit.deviance > _DEVIANCE_MARGIN + 2 * open_fit.degrees_of_freedom:
        end = 2 * ages[-1] - ages[-2]
        closed_fit = _fit_groups(ages, deaths, exposures, edges=np.append(ages, end))
        if closed_fit.deviance < (open_fit.deviance - _DEVIANCE_MARGIN) / 2:
            raise ValueError(
                f"The last group does not look like {ages[-1]:g} and over. "
                f"Pass end={end:g} if it stops there, or end=math.inf if it is open."
            )


def _fit_groups(ages: Array, deaths: Array, exposures: Array, edges: Array) -> GompertzFit:
    """Fit the law to counts that have been checked.

    `edges` is `ages`, followed by the end of the last group if that group is closed.

    The search is over theta = (ln μ at the centre of the data, the slope of ln μ), because the
    estimates of these two are nearly uncorrelated, unlike those of β₀ and κ.
    """
    centre = float(np.average(ages, weights=deaths))
    used = exposures > 0
    annuities = [life_annuity(age) for age in edges.tolist()]

    def law_at(theta: Array) -> Gompertz:
        log_mu_at_centre, slope = theta
        return Gompertz(log_mu_at_centre - slope * centre, 1 / slope)

    def expected_deaths(theta: Array) -> Array:
        rates = _central_rates(law_at(theta), edges, annuities)[: ages.size]
        return (exposures * rates)[used]

    crude_rate = deaths.sum() / exposures.sum()
    theta, deviance = _minimise_deviance(
        deaths[used], expected_deaths, crude_rate, age_span=edges[-1] - centre
    )
    theta_covariance = np.linalg.inv(_fisher_information(expected_deaths, theta))
    slope, slope_error = theta[1], math.sqrt(theta_covariance[1, 1])
    if slope < 2 * slope_error:
        raise ValueError(
            f"With {deaths.sum():g} deaths the rise of mortality with age is less than two "
            "standard errors from zero: too little data. Pool more years, or add other ages."
        )

    law = law_at(theta)
    jacobian = np.array([[1, -centre], [0, -(law.kappa**2)]])  # of (β₀, κ) in theta
    covariance = jacobian @ theta_covariance @ jacobian.T

    counts = pd.DataFrame({"deaths": deaths, "exposure": exposures}, pd.Index(ages, name="age"))
    counts = counts[used]
    table = counts.assign(
        observed=counts.deaths / counts.exposure, fitted=expected_deaths(theta) / counts.exposure
    )
    return GompertzFit(law, covariance, deviance, degrees_of_freedom=len(table) - 2, table=table)


def _minimise_deviance(
    deaths: Array, expected_deaths: Callable[[Array], Array], crude_rate: float, age_span: float
) -> tuple[Array, float]:
    """Find the theta of greatest likelihood, and return it with its deviance.

    The deviance is the sum of the squared deviance residuals, so a least-squares solver can
    minimise it. The search starts from `crude_rate`, the death rate of all the groups together.
    `age_span`, the years from the centre of the data to the last edge, limits the slope.
    """

    def residuals(theta: Array) -> Array:
        expected = expected_deaths(theta)
        deviances = 2 * np.maximum(scipy.special.kl_div(deaths, expected), 0)
        return np.sign(deaths - expected) * np.sqrt(deviances)

    steepest_slope = _LARGEST_RISE / max(age_span, _LARGEST_RISE)  # never above 1
    # Both parts of the first guess are kept well inside their bounds.
    guess = [np.clip(math.log(crude_rate), -20, 0), min(_TYPICAL_SLOPE, steepest_slope / 2)]
    bounds = ([_LOWEST_LOG_MU, _FLATTEST_SLOPE], [_HIGHEST_LOG_MU, steepest_slope])
    solution = scipy.optimize.least_squares(
        residuals, guess, bounds=bounds, x_scale=[1, _TYPICAL_SLOPE], diff_step=1e-6
    )
    is_on_a_bound = solution.active_mask.any()
    if not solution.success or is_on_a_bound:
        raise ValueError(
            "No plausible Gompertz law fits these data: the rates are flat, or leap between "
            "groups. Check the units of the exposures, or pool more years."
        )
    return solution.x, 2 * solution.cost  # SciPy's cost is half the sum of the squares


def _fisher_information(expected_deaths: Callable[[Array], Array], theta: Array) -> Array:
    """The Poisson information about theta: the sum over the groups of g gᵀ / expected deaths.

    g is the gradient of a group's expected deaths, which is taken by central differences.
    """
    steps = [1e-5, 1e-6]  # in ln μ at the centre, and in the slope
    derivatives = []
    for step, shift in zip(steps, np.diag(steps), strict=True):
        change = expected_deaths(theta + shift) - expected_deaths(theta - shift)
        derivatives.append(change / (2 * step))
    gradients = np.array(derivatives)  # (parameter, group)
    return (gradients / expected_deaths(theta)) @ gradients.T


def fit_rates(ages: ArrayLike, rates: ArrayLike) -> Gompertz:
    """Estimate Gompertz's law from death rates, by a straight line through their logarithms.

    The line is fitted by least squares, with the same weight for every age::

        ln mu(age) = beta0 + age / kappa

    Parameters
    ----------
    ages : two or more ages, in rising order.
    rates : the death rate at each age, above 0. Each is read as the force of mortality at that
        exact age, so give an age group's rate at the middle of the group.

    Returns
    -------
    The `Gompertz` law.

    Examples
    --------
    >>> ak.gompertz.fit_rates([62.5, 82.5], [0.02, 0.12])
    Gompertz(beta0=-9.51127, kappa=11.1622)
    """
    ages, mu = _checked_ages_and_rates(ages, rates)
    slope, intercept = np.polyfit(ages, np.log(mu), 1)
    _require_rising(slope)
    return Gompertz(intercept, 1 / slope)


@dataclass(frozen=True, repr=False, eq=False)
class HazardLine(Summary):
    """The straight line of hazard against cumulative hazard. `hazard_line` returns it.

    Attributes
    ----------
    law : the `Gompertz` law that the line gives. The line's slope is 1 / kappa.
    table : the points to plot, as a DataFrame by age. Its columns are the cumulative hazard from
        the first age, and the observed and fitted hazards.
    """

    law: Gompertz
    table: pd.DataFrame

    def _title(self) -> str:
        return f"Hazard against cumulative hazard, from age {self.table.index[0]:g}"

    def _rows(self) -> list[tuple[str, str]]:
        kappa = self.law.kappa
        return [
            ("slope", f"{1 / kappa:.4f}"),
            ("kappa", f"{kappa:.3f}"),
            ("beta0", f"{self.law.beta0:.3f}"),
        ]


def hazard_line(ages: ArrayLike, rates: ArrayLike) -> HazardLine:
    """Estimate Gompertz's law from the straight line of hazard against cumulative hazard.

    The hazard is the force of mortality mu. Under the law, with c the first age::

        mu(x) - mu(c) = (integral of mu from c to x) / kappa

    For the integral, ln mu is interpolated linearly between the ages. The line is made to go
    through the first point, and its slope is fitted by least squares. So the oldest ages weigh
    most in it.

    Parameters
    ----------
    ages : two or more ages, in rising order.
    rates : the death rate at each age, above 0. Each is read as the force at that exact age.

    Returns
    -------
    A `HazardLine`, which holds the `law` and a `table` of the points.
    """
    ages, mu = _checked_ages_and_rates(ages, rates)
    # If ln μ rises steadily by y over an interval, μ averages its first value × (e^y − 1) / y.
    growth = scipy.special.exprel(np.diff(np.log(mu)))
    hazard_by_interval = np.diff(ages) * mu[:-1] * growth
    Lambda = np.append(0, np.cumsum(hazard_by_interval))

    slope = float(Lambda @ (mu - mu[0]) / (Lambda @ Lambda))
    _require_rising(slope)
    law = Gompertz(math.log(mu[0]) - slope * ages[0], 1 / slope)
    columns = {"cumulative_hazard": Lambda, "observed": mu, "fitted": mu[0] + slope * Lambda}
    return HazardLine(law, pd.DataFrame(columns, pd.Index(ages, name="age")))


def _central_rates(law: Gompertz, edges: Array, annuities: list[Contract]) -> Array:
    """The law's deaths over years lived, between successive `edges` and then beyond the last.

    `annuities` holds a life annuity at each edge, whose value at no interest is the life expectancy
    there. The caller makes them once, and uses them for every law that it tries.
    """
    expectancy = values(annuities, Basis(law, NO_INTEREST), [0.0] * len(annuities))
    hazard = law.hazard(edges[:-1], np.diff(edges))
    # These two are for each life that enters a group.
    deaths = -np.expm1(-hazard)
    years_lived = expectancy[:-1] - np.exp(-hazard) * expectancy[1:]
    open_group_rate = 1 / expectancy[-1]  # everyone who enters it dies in it
    return np.append(deaths / years_lived, open_group_rate)


def _require_enough_data(ages: Array, deaths: Array, exposures: Array) -> None:
    """Refuse counts that are plainly wrong, or from which no rising law can be estimated."""
    if deaths.sum() > 2 * exposures.sum():
        raise ValueError("There are far more deaths than person-years. Check the exposures' units.")
    unexposed_deaths = (deaths > 0) & (exposures == 0)
    if unexposed_deaths.any():
        raise ValueError(
            f"Age {ages[unexposed_deaths][0]:g} has deaths but no exposure. Correct or pool it."
        )
    if not deaths.any():
        raise ValueError("There are no deaths, so no law can be estimated. Pool more years.")
    if np.count_nonzero(deaths) < 2:
        raise ValueError(
            "Only one age group has deaths: too little data for the law's two parameters. "
            "It needs deaths in at least two groups."
        )
    # If mortality rises with age, those who die are older on average than those who are exposed.
    _require_rising(np.average(ages, weights=deaths) - np.average(ages, weights=exposures))


def _one_for_each_age(name: str, values: ArrayLike, ages: ArrayLike) -> Array:
    """A list, a Series or a table of one column, as a number for each of the user's `ages`."""
    grid = check.increasing("ages", ages)
    column = np.ravel(check.aligned(name, values, grid, beside=ages))
    for age, value in zip(grid, column, strict=False):  # so that an error names the age
        check.numbers(f"{name} at age {age:g}", value, least=0)
    return check.one_each(name, column, grid)


def _checked_ages_and_rates(ages: ArrayLike, rates: ArrayLike) -> tuple[Array, Array]:
    """Return two or more rising ages, and a positive death rate for each, as arrays."""
    mu = _one_for_each_age("rates", rates, ages)
    ages = check.increasing("ages", ages)
    if ages.size < 2:
        raise ValueError("One rate is too little data: the law needs rates at two ages or more.")
    if not mu.all():
        raise ValueError(
            f"The rate at age {ages[mu.argmin()]:g} is 0 (no deaths), which has no logarithm. "
            "Pool ages, or give deaths and exposures to fit()."
        )
    return ages, mu


def _require_rising(rise: float) -> None:
    """Refuse data in which a measure of the rise of mortality with age is not clearly above 0."""
    if rise <= 1e-9:
        raise ValueError(
            "Mortality does not rise with age in these data, so Gompertz's law does not describe "
            "them. Use adult ages only, or pool more years."
        )
