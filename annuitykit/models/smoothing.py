"""Smoothing the past: Poisson P-splines for mortality by age and year, and a spline for rates.

Yearly data is noisy, and a split of each year's change inherits the noise. Both functions here
return a smoother series by date, which can be used wherever the raw one can. They project nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
import scipy

from .. import _checks as check
from .._types import Array, Label
from ..inputs.dated import Dated, by_date, in_years
from ..inputs.interest import FlatRate
from ..inputs.life_tables import LifeTable
from .counts import cell_values, column_years, matched_tables
from .fitted_years import Years, calendar_years, kept_dates
from .likelihood import cell_deviances

_DEGREE = 3  # the splines are cubic, so n intervals need n + 3 of them
_MOST_SPLINES = 6000
_MOST_ITERATIONS = 100
_TOLERANCE = 1e-6  # a fit has settled when an iteration moves no exposed cell's ln μ by this much
_LARGEST_STEP = 3  # in an exposed cell's ln μ, in one iteration, so that exp cannot overflow
# The search for the lowest BIC tries a smoothness from 0.001 to 10,000,000, and starts at 100.
_LOWEST_LOG10, _FIRST_LOG10, _HIGHEST_LOG10 = -3.0, 2.0, 7.0


def smooth_mortality(
    deaths: pd.DataFrame,
    exposures: pd.DataFrame,
    smoothness: float | tuple[float, float] | None = None,
    *,
    spacing: float = 5,
    leave_out: Years = None,
) -> Dated[LifeTable]:
    """Smooth death rates over age and year at once, with P-splines.

    Deaths are taken to be Poisson, and ln mu is a surface of cubic B-splines in age and year. The
    fit chooses the splines' coefficients to minimise::

        deviance + smoothness[0] (roughness across ages) + smoothness[1] (roughness across years)

    where a roughness is the sum of the squared second differences of the coefficients.

    Cells with no exposure carry no weight, and the surface runs on through them. A shock in one
    year is spread over its neighbours. Mortality at age 0 is unlike that at age 1, so its observed
    rates are kept, provided that it has exposure in every year.

    Parameters
    ----------
    deaths, exposures : tables with ages down and years across, as `read_counts` gives.
    smoothness : the weight of the roughness: one number, or a pair (across ages, across years).
        None searches for the pair with the lowest Bayesian information criterion (BIC), to within
        a factor of sqrt(10).
    spacing : the years between the splines' knots, both in age and in time. It is adjusted so that
        equal intervals cover the data.
    leave_out : calendar years to give no weight, such as ``[2020, 2021]``. Their counts may be NaN.
        They still get tables, from the surface that runs on through them. At age 0 these have a
        straight line between the nearest years that were kept, or the nearest rate at either end.

    Returns
    -------
    A `Dated` series with a `LifeTable` for each year. Its `notes` state the smoothness.

    References
    ----------
    Currie, Durban and Eilers (2004), Smoothing and forecasting mortality rates.
    """
    left_out = calendar_years(leave_out)
    all_deaths, all_exposures = matched_tables(deaths, exposures, left_out)
    ages, years = all_deaths.index.to_numpy(), all_deaths.columns.to_numpy()
    is_kept = kept_dates("deaths", years.tolist(), left_out, fewest=4)
    died, exposed = np.zeros((2, ages.size, years.size))
    died[:, is_kept] = cell_values("deaths", all_deaths.loc[:, is_kept])
    exposed[:, is_kept] = cell_values("exposures", all_exposures.loc[:, is_kept])

    keep_age_zero = ages[0] == 0 and (exposed[0, is_kept] > 0).all()
    first = 1 if keep_age_zero else 0  # the first row that is smoothed
    has_deaths = (died * exposed)[first:] > 0
    ages_with_deaths = has_deaths.any(axis=1).sum()
    years_with_deaths = has_deaths.any(axis=0).sum()
    if ages_with_deaths < 4 or years_with_deaths < 4:
        raise ValueError("Smoothing needs deaths at four or more ages and in four or more years.")

    spacing = check.number("spacing", spacing, above=0)
    surface = _SplineSurface(ages[first:], years, died[first:], exposed[first:], spacing)
    if smoothness is None:
        fit = _fit_with_lowest_bic(surface)
        choice = "chosen by BIC"
    else:
        fit = surface.fit(_smoothness_pair(smoothness))
        choice = "as given"

    rates = np.exp(fit.log_mu)
    if keep_age_zero:
        observed = died[0, is_kept] / exposed[0, is_kept]
        rates = np.vstack([np.interp(years, years[is_kept], observed), rates])
    columns = years.searchsorted(column_years("deaths", deaths))
    tables = {
        label: LifeTable(ages, rates[:, column])
        for label, column in zip(deaths.columns, columns, strict=True)
    }
    across_ages, across_years = fit.smoothness
    note = (
        f"P-splines with a knot every {spacing:g} years; "
        f"smoothness {across_ages:.3g} across ages and {across_years:.3g} across years, {choice}."
    )
    return Dated(tables, "Smoothed mortality", [note, *_notes_on(left_out)])


def smooth_rates(
    rates: Mapping[Label, FlatRate], smoothness: float | None = None, *, leave_out: Years = None
) -> Dated[FlatRate]:
    """Smooth the force of interest through time, with SciPy's cubic smoothing spline.

    With the time t in years, the spline f minimises::

        sum of (force - f(t))^2  +  smoothness (integral of f''(t)^2 dt)

    Parameters
    ----------
    rates : five or more flat rates, by date.
    smoothness : the weight of the second term. For yearly rates, the spline averages over about
        ``smoothness ** 0.25`` years to each side. None chooses it by generalised cross-validation.
        That smooths little when shocks persist, as they do in rates of interest.
    leave_out : calendar years to give no weight. Their dates still get rates, from the spline.
        Beyond the first and the last date that are kept, it goes on in a straight line.

    Returns
    -------
    A `Dated` series with a `FlatRate` for each of the same dates. Its `notes` state the
    smoothness, or that it was chosen by cross-validation.
    """
    series = by_date("rates", rates)
    dates = list(series)
    left_out = calendar_years(leave_out)
    is_kept = kept_dates("rates", dates, left_out, fewest=5)
    kept = list(compress(dates, is_kept))
    for date in kept:
        check.instance(f"rates[{date}]", series[date], FlatRate, "a FlatRate")
    if smoothness is None:
        choice = "chosen by cross-validation"
    else:
        smoothness = check.number("smoothness", smoothness, least=0)
        choice = f"{smoothness:g}"

    times = in_years(dates)
    forces = [series[date].force for date in kept]
    spline = scipy.interpolate.make_smoothing_spline(times[is_kept], forces, lam=smoothness)
    nearest = times.clip(times[is_kept][0], times[is_kept][-1])
    fitted = spline(nearest) + spline.derivative()(nearest) * (times - nearest)
    smoothed = {date: FlatRate(force=force) for date, force in zip(dates, fitted, strict=True)}
    note = f"Cubic smoothing spline; smoothness {choice}."
    return Dated(smoothed, "Smoothed rates", [note, *_notes_on(left_out)])


def _notes_on(left_out: list[int]) -> list[str]:
    """A note that names the years that were left out, if there are any."""
    listed = ", ".join(str(year) for year in sorted(set(left_out)))
    return [f"The smoothing gave no weight to {listed}."] if left_out else []


def _smoothness_pair(smoothness: float | tuple[float, float]) -> list[float]:
    """Check a user's smoothness, and return it as [across ages, across years]."""
    pair = np.ravel(smoothness) if np.ndim(smoothness) else np.array([smoothness, smoothness])
    if len(pair) != 2:
        raise ValueError(f"smoothness has {len(pair)} numbers, but it must have one or two.")
    return [check.number("smoothness", weight, above=0) for weight in pair]


@dataclass(frozen=True)
class _SplineFit:
    """A surface that has been fitted at one smoothness, with what its BIC needs."""

    smoothness: list[float]  # across ages, and across years
    log_mu: Array  # (age, year)
    deviance: float
    information: Array  # BᵀWB
    cholesky: Array  # the Cholesky factor of information + penalty, in banded form


class _SplineSurface:
    """The P-spline model of ln μ for one table of counts, ready to be fitted at any smoothness.

    Each coefficient multiplies one spline in age times one spline in year. Write B for the matrix
    of those products by (cell, coefficient). It is large, so it is never formed: all the work is
    done with `age_basis` and `year_basis`.

    The coefficients are ordered by year, and by age within a year. A cubic spline overlaps only
    three others on each side, so the matrices by (coefficient, coefficient) are then banded.
    """

    def __init__(
        self, ages: Array, years: Array, deaths: Array, exposures: Array, spacing: float
    ) -> None:
        self.deaths = np.where(exposures > 0, deaths, 0)
        self.exposures = exposures
        self.age_splines = _spline_count(ages, spacing)
        self.year_splines = _spline_count(years, spacing)
        coefficient_count = self.age_splines * self.year_splines
        if coefficient_count > _MOST_SPLINES:
            raise ValueError(
                f"A spacing of {spacing:g} needs {coefficient_count:,} splines, "
                f"but the limit is {_MOST_SPLINES:,}. Use a wider one."
            )
        self.age_basis = _spline_basis(ages, self.age_splines)  # (age, age spline)
        self.year_basis = _spline_basis(years, self.year_splines)  # (year, year spline)

        # The Kronecker product repeats the roughness in one direction for each spline in the other.
        kron, eye = scipy.sparse.kron, scipy.sparse.eye
        self.age_penalty = kron(eye(self.year_splines), _roughness(self.age_splines)).toarray()
        self.year_penalty = kron(_roughness(self.year_splines), eye(self.age_splines)).toarray()

    def fit(self, smoothness: list[float], start: Array | None = None) -> _SplineFit:
        """Fit by penalised iteratively reweighted least squares, from the ln μ in `start`.

        With W the diagonal matrix of the expected deaths, each iteration solves

            (BᵀWB + penalty) coefficients = Bᵀ (expected × ln μ + deaths − expected)

        and moves ln μ towards B @ coefficients.
        """
        penalty = smoothness[0] * self.age_penalty + smoothness[1] * self.year_penalty
        # By default, start from the observed rates, nudged so that every cell has a logarithm.
        log_mu = np.log((self.deaths + 0.5) / (self.exposures + 1)) if start is None else start
        for _ in range(_MOST_ITERATIONS):
            expected = self.exposures * np.exp(log_mu)
            information = self._information(expected)
            cholesky = self._banded_cholesky(information + penalty)
            weighted_response = expected * log_mu + self.deaths - expected
            right_side = self.year_basis.T @ weighted_response.T @ self.age_basis
            solution = scipy.linalg.cho_solve_banded((cholesky, False), right_side.ravel())
            coefficients = solution.reshape(self.year_splines, self.age_splines)

            step = self.age_basis @ coefficients.T @ self.year_basis.T - log_mu
            largest = np.abs(step[self.exposures > 0]).max()
            damping = _LARGEST_STEP / largest if largest > _LARGEST_STEP else 1
            log_mu = log_mu + step * damping
            if largest < _TOLERANCE:
                deviance = cell_deviances(self.deaths, self.exposures * np.exp(log_mu)).sum()
                return _SplineFit(smoothness, log_mu, float(deviance), information, cholesky)
        raise ValueError(f"The fit did not settle at smoothness {smoothness}. Use a larger one.")

    def bic(self, fit: _SplineFit) -> float:
        """The deviance, plus ln(cells with exposure) for each effective parameter.

        The effective number of parameters is the trace of (BᵀWB + penalty)⁻¹ BᵀWB. It falls as the
        smoothness rises.
        """
        ratio = scipy.linalg.cho_solve_banded((fit.cholesky, False), fit.information)
        effective_parameters = np.trace(ratio)
        exposed_cells = np.count_nonzero(self.exposures)
        return float(fit.deviance + np.log(exposed_cells) * effective_parameters)

    def _information(self, expected: Array) -> Array:
        """BᵀWB by (coefficient, coefficient), from the `expected` deaths by (age, year)."""
        m, n = self.age_splines, self.year_splines
        # Sum over the cells, for each pair of year splines and each pair of age splines.
        sums = _pair_products(self.year_basis).T @ expected.T @ _pair_products(self.age_basis)
        # Reorder the splines from (year, year, age, age) to (year, age, year, age).
        return sums.reshape(n, n, m, m).swapaxes(1, 2).reshape(n * m, n * m)

    def _banded_cholesky(self, matrix: Array) -> Array:
        """The Cholesky factor of a matrix by (coefficient, coefficient), in SciPy's banded form."""
        # Two coefficients interact if they are within three splines in both year and age.
        bandwidth = _DEGREE * self.age_splines + _DEGREE
        diagonals = [np.pad(matrix.diagonal(k), (k, 0)) for k in range(bandwidth, -1, -1)]
        return scipy.linalg.cholesky_banded(diagonals)


def _fit_with_lowest_bic(surface: _SplineSurface) -> _SplineFit:
    """Search for the smoothness with the lowest BIC, and return the fit there.

    A point of the search is log10 of the smoothness (across ages, across years). The search goes
    on in one direction while the BIC falls, and then tries the next direction. When none helps, it
    repeats this once with half the stride.
    """
    best_point = (_FIRST_LOG10, _FIRST_LOG10)
    best_fit = surface.fit([10.0**power for power in best_point])
    bic_at = {best_point: surface.bic(best_fit)}
    for stride in (1.0, 0.5):
        improved = True
        while improved:
            improved = False
            for age_step, year_step in [(stride, 0), (-stride, 0), (0, stride), (0, -stride)]:
                while True:
                    point = (best_point[0] + age_step, best_point[1] + year_step)
                    if point in bic_at or min(point) < _LOWEST_LOG10 or max(point) > _HIGHEST_LOG10:
                        break
                    fit = surface.fit([10.0**power for power in point], start=best_fit.log_mu)
                    bic_at[point] = surface.bic(fit)
                    if bic_at[point] < bic_at[best_point]:
                        best_point, best_fit = point, fit
                        improved = True
    return best_fit


def _spline_count(points: Array, spacing: float) -> int:
    """The number of cubic B-splines that cover `points`, with knots about `spacing` apart."""
    intervals = max(round((points[-1] - points[0]) / spacing), 1)
    return intervals + _DEGREE


def _spline_basis(points: Array, count: int) -> Array:
    """The values of `count` cubic B-splines with evenly spaced knots, by (point, spline)."""
    intervals = count - _DEGREE
    knot_numbers = np.arange(-_DEGREE, intervals + _DEGREE + 1)  # three more beyond each end
    knots = points[0] + (points[-1] - points[0]) * knot_numbers / intervals
    basis = scipy.interpolate.BSpline.design_matrix(points, knots, _DEGREE, extrapolate=True)
    return basis.toarray()


def _roughness(count: int) -> Array:
    """The matrix R for which c @ R @ c sums the squared second differences of `count` numbers c."""
    second_differences = np.diff(np.eye(count), 2, axis=0)
    return second_differences.T @ second_differences


def _pair_products(basis: Array) -> Array:
    """The product of every pair of splines at each point, by (point, pair)."""
    return (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
