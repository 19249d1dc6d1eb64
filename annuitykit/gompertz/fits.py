"""Estimating Gompertz's law from little data (lesson 10)."""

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

_NOT_RISING = (
    "Mortality does not rise with age in these data, so Gompertz's law does not describe them. "
    "Use adult ages only, or pool more years."
)


@dataclass(frozen=True, repr=False, eq=False)
class GompertzFit(Summary):
    """A Gompertz law estimated by Poisson likelihood, with its sampling error.

    Attributes
    ----------
    law : the estimate.
    covariance : of (beta0, kappa), from the Fisher information.
    deviance, degrees_of_freedom : if the law holds, the first is about as large as the second.
    table : deaths, exposure, observed rate and fitted rate for each age group.
    """

    law: Gompertz
    covariance: Array
    deviance: float
    degrees_of_freedom: int
    table: pd.DataFrame

    def standard_error(self, quantity: Callable[[Gompertz], Quantity]) -> Quantity:
        """The sampling error of anything computed from the law, by the delta method.

        `quantity` takes a law and returns a number, an array or a Series: an annuity's value,
        say, or a hedge's weights. The error of using Gompertz's law at all is not included.
        """
        centre, step = np.array([self.law.beta0, self.law.kappa]), 1e-3
        squares = []
        for direction in step * np.linalg.cholesky(self.covariance).T:
            up, down = (quantity(Gompertz(*(centre + sign * direction))) for sign in (1, -1))
            squares.append(((up - down) / (2 * step)) ** 2)
        return (squares[0] + squares[1]) ** 0.5

    def _title(self) -> str:
        return f"Gompertz fit to {self.table.deaths.sum():,.0f} deaths (± one standard error)"

    def _rows(self) -> list[tuple[str, str]]:
        errors = np.sqrt(np.diag(self.covariance))
        return [
            ("beta0", f"{self.law.beta0:.3f} ± {errors[0]:.3f}"),
            ("kappa", f"{self.law.kappa:.3f} ± {errors[1]:.3f}"),
            ("deviance", f"{self.deviance:,.1f} on {self.degrees_of_freedom} degrees of freedom"),
        ]


def fit(
    ages: ArrayLike, deaths: ArrayLike, exposures: ArrayLike, *, end: float | None = None
) -> GompertzFit:
    """Estimate Gompertz's law from deaths and person-years, in single or grouped ages.

    A group's expected deaths are its exposure times the law's central rate for it: deaths over
    years lived in the law's own life table. That assumes that ages within a group are spread as
    in a stationary population.

    Parameters
    ----------
    ages : the lower edge of each group.
    end : the upper edge of the last group. None means that it is open, as in "85 and over".

    Examples
    --------
    >>> found = ak.gompertz.fit([60, 70, 80], deaths=[45, 52, 38], exposures=[2000, 1000, 250])
    >>> round(found.law.kappa, 1)
    10.9
    """
    lower = check.increasing("ages", ages)
    died = check.one_each("deaths", np.ravel(deaths), lower, least=0)
    exposed = check.one_each("exposures", np.ravel(exposures), lower, least=0)
    _require_information(lower, died, exposed)
    if not check.endless(end):
        return _fit(
            lower, died, exposed, np.append(lower, check.number("end", end, above=lower[-1]))
        )
    found = _fit(lower, died, exposed, lower)
    if end is None and found.deviance > 15 + 2 * found.degrees_of_freedom:
        top = 2 * lower[-1] - lower[-2]
        closed = _fit(lower, died, exposed, np.append(lower, top))
        if closed.deviance < (found.deviance - 15) / 2:
            raise ValueError(
                f"The last group does not look like {lower[-1]:g} and over. Pass end={top:g} if it "
                "stops there, or end=math.inf if it is open."
            )
    return found


def _fit(lower: Array, died: Array, exposed: Array, edges: Array) -> GompertzFit:
    centre, used = float(np.average(lower, weights=died)), exposed > 0
    lives = [life_annuity(age) for age in edges.tolist()]

    def law(guess: Array) -> Gompertz:  # log μ at the centre and the slope: nearly uncorrelated
        return Gompertz(guess[0] - guess[1] * centre, 1 / guess[1])

    def expected(guess: Array) -> Array:
        return (exposed * _central_rates(law(guess), edges, lives)[: lower.size])[used]

    def residuals(guess: Array) -> Array:
        mean = expected(guess)
        return np.sign(died[used] - mean) * np.sqrt(
            2 * np.maximum(scipy.special.kl_div(died[used], mean), 0)
        )

    start = [np.clip(math.log(died.sum() / exposed.sum()), -20, 0), 0.1]
    steepest = 8 / max(edges[-1] - centre, 8)
    start[1] = min(start[1], steepest / 2)
    bounds = ([-25, 2e-3], [3, steepest])
    best = scipy.optimize.least_squares(
        residuals, start, bounds=bounds, x_scale=[1, 0.1], diff_step=1e-6
    )
    if not best.success or best.active_mask.any():
        raise ValueError(
            "No plausible Gompertz law fits these data: the rates are flat, or leap between "
            "groups. Check the units of the exposures, or pool more years."
        )
    steps = np.diag([1e-5, 1e-6])
    slopes = np.array([(expected(best.x + h) - expected(best.x - h)) / h.sum() / 2 for h in steps])
    covariance = np.linalg.inv(slopes / expected(best.x) @ slopes.T)
    if best.x[1] < 2 * math.sqrt(covariance[1, 1]):
        raise ValueError(
            f"With {died.sum():g} deaths the rise of mortality with age is less than two standard "
            "errors from zero: too little data. Pool more years, or add other ages."
        )
    found = law(best.x)
    to_law = np.array([[1, -centre], [0, -(found.kappa**2)]])
    table = pd.DataFrame({"deaths": died, "exposure": exposed}, pd.Index(lower, name="age"))[used]
    table = table.assign(
        observed=table.deaths / table.exposure, fitted=expected(best.x) / table.exposure
    )
    return GompertzFit(found, to_law @ covariance @ to_law.T, 2 * best.cost, len(table) - 2, table)


def fit_rates(ages: ArrayLike, rates: ArrayLike) -> Gompertz:
    """The law whose log mu is the least-squares line through two or more death rates.

    Each rate is read as the force at that exact age, so give a group's rate at its middle.

    Examples
    --------
    >>> ak.gompertz.fit_rates([62.5, 82.5], [0.02, 0.12])
    Gompertz(beta0=-9.51127, kappa=11.1622)
    """
    x, mu = _rates(ages, rates)
    slope, intercept = np.polyfit(x, np.log(mu), 1)
    return Gompertz(intercept, 1 / _rising(slope))


@dataclass(frozen=True, repr=False, eq=False)
class HazardLine(Summary):
    """The line of hazard on cumulative hazard: its `law`, and a `table` of points to plot."""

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
    """Estimate the law from mu(x) - mu(c) = [cumulative hazard from c to x] / kappa.

    c is the first age, and each rate is read as the force at its exact age. Between ages log mu
    is interpolated linearly. The line goes through the first point, and the oldest ages weigh
    most in its slope.
    """
    x, mu = _rates(ages, rates)
    hazard = np.append(
        0, np.cumsum(np.diff(x) * mu[:-1] * scipy.special.exprel(np.diff(np.log(mu))))
    )
    slope = _rising(hazard @ (mu - mu[0]) / (hazard @ hazard))
    columns = {"cumulative_hazard": hazard, "observed": mu, "fitted": mu[0] + slope * hazard}
    law = Gompertz(math.log(mu[0]) - slope * x[0], 1 / slope)
    return HazardLine(law, pd.DataFrame(columns, pd.Index(x, name="age")))


def _central_rates(law: Gompertz, edges: Array, lives: list[Contract]) -> Array:
    """Deaths over years lived between successive edges, and then beyond the last."""
    expectancy = values(lives, Basis(law, NO_INTEREST), [0.0] * len(lives))
    hazard = law.hazard(edges[:-1], np.diff(edges))
    lived = expectancy[:-1] - np.exp(-hazard) * expectancy[1:]
    return np.append(-np.expm1(-hazard) / lived, 1 / expectancy[-1])


def _require_information(ages: Array, deaths: Array, exposures: Array) -> None:
    if deaths.sum() > 2 * exposures.sum():
        raise ValueError("There are far more deaths than person-years. Check the exposures' units.")
    if (orphans := (deaths > 0) & (exposures == 0)).any():
        raise ValueError(
            f"Age {ages[orphans][0]:g} has deaths but no exposure. Correct or pool it."
        )
    if not deaths.any():
        raise ValueError("There are no deaths, so no law can be estimated. Pool more years.")
    if np.count_nonzero(deaths) < 2:
        raise ValueError(
            "Only one age group has deaths: too little data for the law's two parameters. "
            "It needs deaths in at least two groups."
        )
    _rising(np.average(ages, weights=deaths) - np.average(ages, weights=exposures))


def _rates(ages: ArrayLike, rates: ArrayLike) -> tuple[Array, Array]:
    x = check.increasing("ages", ages)
    mu = check.one_each("rates", rates, x, least=0)
    if x.size < 2:
        raise ValueError("One rate is too little data: the law needs rates at two ages or more.")
    if not mu.all():
        raise ValueError(
            f"The rate at age {x[mu.argmin()]:g} is 0 (no deaths), which has no logarithm. "
            "Pool ages, or give deaths and exposures to fit()."
        )
    return x, mu


def _rising(slope: float) -> float:
    if slope <= 1e-9:
        raise ValueError(_NOT_RISING)
    return float(slope)
