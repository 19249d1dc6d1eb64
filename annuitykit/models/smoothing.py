"""Smoothing: Poisson P-splines for mortality by age and year, and a spline for rates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from .. import _checks as check
from .._types import Array, Label
from ..inputs.dated import Dated, by_date, in_years
from ..inputs.interest import FlatRate
from ..inputs.life_tables import LifeTable

_MOST_SPLINES = 6000
_LOG_RANGE = (-3.0, 7.0)  # BIC is searched between smoothness 0.001 and 10,000,000


def smooth_mortality(
    deaths: pd.DataFrame,
    exposures: pd.DataFrame,
    smoothness: float | tuple[float, float] | None = None,
    *,
    spacing: float = 5,
) -> Dated[LifeTable]:
    """Smooth death rates over age and year at once.

    Deaths are Poisson, and log mu is a surface of cubic B-splines whose coefficients pay a penalty
    on their second differences. Cells with no exposure carry no weight, and the surface runs on
    through them. A one-year shock is spread over its neighbours. Age 0 is unlike age 1, so its
    observed rates are kept.

    Parameters
    ----------
    deaths, exposures : tables with ages down and years across, as `read_counts` gives.
    smoothness : the penalty's weight, or a pair (across ages, across years). None chooses the
        pair with the lowest BIC, to within a factor of sqrt(10). The result's `notes` state it.
    spacing : years between knots.

    References
    ----------
    Currie, Durban and Eilers (2004), Smoothing and forecasting mortality rates.
    """
    for name, frame in [("deaths", deaths), ("exposures", exposures)]:
        check.instance(name, frame, pd.DataFrame, "a DataFrame with ages down and years across")
    if not (deaths.index.equals(exposures.index) and deaths.columns.equals(exposures.columns)):
        raise ValueError("deaths and exposures must have the same ages and the same years.")
    ages, years = check.increasing("ages", deaths.index), check.increasing("years", deaths.columns)
    died = check.numbers("deaths", deaths, least=0)
    exposed = check.numbers("exposures", exposures, least=0)
    infant = int(ages[0] == 0 and (exposed[0] > 0).all())
    seen = (died * exposed)[infant:] > 0
    if min(seen.any(axis=0).sum(), seen.any(axis=1).sum()) < 4:
        raise ValueError("Smoothing needs deaths at four or more ages and in four or more years.")
    spacing = check.number("spacing", spacing, above=0)
    surface = _Surface(ages[infant:], years, died[infant:], exposed[infant:], spacing)
    if smoothness is None:
        fit, how = _lowest_bic(surface), "chosen by BIC"
    else:
        pair = np.ravel(smoothness) if np.ndim(smoothness) else np.array([smoothness] * 2)
        if len(pair) != 2:
            raise ValueError(f"smoothness has {len(pair)} numbers, but it must have one or two.")
        fit, how = surface.fit([check.number("smoothness", x, above=0) for x in pair]), "as given"
    rates = np.vstack([died[:infant] / exposed[:infant], np.exp(fit.log_rates)])
    note = (
        f"P-splines with a knot every {spacing:g} years; smoothness {fit.weights[0]:.3g} across "
        f"ages and {fit.weights[1]:.3g} across years, {how}."
    )
    tables = {year: LifeTable(ages, mu) for year, mu in zip(deaths.columns, rates.T, strict=True)}
    return Dated(tables, "Smoothed mortality", [note])


def smooth_rates(
    rates: Mapping[Label, FlatRate], smoothness: float | None = None
) -> Dated[FlatRate]:
    """Smooth the force of interest through time with SciPy's cubic smoothing spline.

    `smoothness` weighs the squared second derivative, with time in years; for yearly rates the
    spline averages over about ``smoothness ** 0.25`` years to each side. None chooses it by
    generalised cross-validation, which smooths little when shocks persist, as they do in rates.
    """
    dated = by_date("rates", rates)
    dates = list(dated)
    for date, rate in dated.items():
        check.instance(f"rates[{date}]", rate, FlatRate, "a FlatRate")
    if len(dates) < 5:
        raise ValueError(f"There are {len(dates)} rates, but smoothing needs five or more.")
    weight = None if smoothness is None else check.number("smoothness", smoothness, least=0)
    times = in_years(dates)
    forces = [rate.force for rate in dated.values()]
    fitted = scipy.interpolate.make_smoothing_spline(times, forces, lam=weight)(times)
    how = "chosen by cross-validation" if weight is None else f"{weight:g}"
    smoothed = {date: FlatRate(force=force) for date, force in zip(dates, fitted, strict=True)}
    return Dated(smoothed, "Smoothed rates", [f"Cubic smoothing spline; smoothness {how}."])


@dataclass(frozen=True)
class _Fit:
    weights: list[float]
    log_rates: Array
    deviance: float
    information: Array  # BᵀWB
    factor: Array  # banded Cholesky factor of information + penalty


class _Surface:
    """Penalised iterative least squares. Coefficients run (year, age), so matrices are banded."""

    def __init__(
        self, ages: Array, years: Array, deaths: Array, exposures: Array, spacing: float
    ) -> None:
        self.deaths, self.exposures = deaths * (exposures > 0), exposures
        m, n = (max(round((x[-1] - x[0]) / spacing), 1) + 3 for x in (ages, years))
        if m * n > _MOST_SPLINES:
            raise ValueError(
                f"A spacing of {spacing:g} needs {m * n:,} splines, but the limit is "
                f"{_MOST_SPLINES:,}. Use a wider one."
            )
        self.by_age, self.by_year = _splines(ages, m - 3), _splines(years, n - 3)
        self.penalties = (
            scipy.sparse.kron(scipy.sparse.eye(n), _roughness(m)).toarray(),
            scipy.sparse.kron(_roughness(n), scipy.sparse.eye(m)).toarray(),
        )

    def fit(self, weights: list[float], start: Array | None = None) -> _Fit:
        a, y = self.by_age, self.by_year
        m, n = a.shape[1], y.shape[1]
        penalty = weights[0] * self.penalties[0] + weights[1] * self.penalties[1]
        eta = np.log((self.deaths + 0.5) / (self.exposures + 1)) if start is None else start
        for _ in range(100):
            expected = self.exposures * np.exp(eta)
            information = _row_products(y).T @ expected.T @ _row_products(a)
            information = information.reshape(n, n, m, m).swapaxes(1, 2).reshape(n * m, -1)
            system = information + penalty
            band = [np.pad(system.diagonal(k), (k, 0)) for k in range(3 * m + 3, -1, -1)]
            factor = scipy.linalg.cholesky_banded(band)
            right = y.T @ (expected * eta + self.deaths - expected).T @ a
            coefficients = scipy.linalg.cho_solve_banded((factor, False), right.ravel()).reshape(
                n, m
            )
            step = a @ coefficients.T @ y.T - eta
            largest = np.abs(step[self.exposures > 0]).max()
            eta = eta + step * min(1, 3 / max(largest, 3))  # damped, so that exp cannot overflow
            if largest < 1e-6:
                deviance = 2 * scipy.special.kl_div(self.deaths, self.exposures * np.exp(eta)).sum()
                return _Fit(weights, eta, float(deviance), information, factor)
        raise ValueError(f"The fit did not settle at smoothness {weights}. Use a larger one.")

    def bic(self, fit: _Fit) -> float:
        dimension = np.trace(scipy.linalg.cho_solve_banded((fit.factor, False), fit.information))
        return float(fit.deviance + np.log(np.count_nonzero(self.exposures)) * dimension)


def _lowest_bic(surface: _Surface) -> _Fit:
    """Walk downhill on a grid of log smoothness, one direction at a time."""
    here = (2.0, 2.0)
    best = surface.fit([10.0**x for x in here])
    scores = {here: surface.bic(best)}
    for stride in (1.0, 0.5):
        moved = True
        while moved:
            moved = False
            for across, along in [(stride, 0), (-stride, 0), (0, stride), (0, -stride)]:
                while (there := (here[0] + across, here[1] + along)) not in scores:
                    if min(there) < _LOG_RANGE[0] or max(there) > _LOG_RANGE[1]:
                        break
                    fit = surface.fit([10.0**x for x in there], best.log_rates)
                    scores[there] = surface.bic(fit)
                    if scores[there] < scores[here]:
                        here, best, moved = there, fit, True
    return best


def _splines(x: Array, count: int) -> Array:
    """Cubic B-splines on `count` equal intervals."""
    knots = x[0] + (x[-1] - x[0]) * np.arange(-3, count + 4) / count
    return scipy.interpolate.BSpline.design_matrix(x, knots, 3, extrapolate=True).toarray()


def _roughness(count: int) -> Array:
    second = np.diff(np.eye(count), 2, axis=0)
    return second.T @ second


def _row_products(basis: Array) -> Array:
    return (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
