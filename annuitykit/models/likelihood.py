"""Fitting a model of ln μ to deaths and exposures, by maximum likelihood (lesson 15).

A cell is one age in one year. Its deaths are Poisson, with the mean exposure × μ. So a cell with no
deaths is an observation like any other, and one with no exposure has no weight.

`Counts` holds the checked data. Each model writes its own formula for ln μ as a `Predictor`, and
passes it to `maximise_likelihood`. `Estimate` then says how well the result fits.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from .. import _checks as check
from .._display import Summary
from .._types import Array, Indices

MOST_STEPS = 500
_MOST_CELLS = 40_000
_TOLERANCE = 1e-9  # a fit has converged when a step would move no cell's ln μ by this much
_LARGEST_LOG_MU = 100  # ln μ is capped here, so that a wild trial step cannot overflow

# A model keeps all its parameters in one vector, theta. Each kind of parameter, such as Lee and
# Carter's b, has one pair in this list: the position in theta of the parameter that each cell uses,
# and the derivative of the cell's ln μ in that parameter. Both broadcast to (age, year).
Derivatives: TypeAlias = list[tuple[Indices, Array | float]]
# A model's formula. It takes theta, and returns ln μ by (age, year) with its derivatives.
Predictor: TypeAlias = Callable[[Array], tuple[Array, Derivatives]]


def ages_and_years(deaths: pd.DataFrame, exposures: pd.DataFrame) -> tuple[Array, Array]:
    """Check that two tables have the same rising ages down and years across, and return those."""
    for name, frame in [("deaths", deaths), ("exposures", exposures)]:
        check.instance(name, frame, pd.DataFrame, "a DataFrame with ages down and years across")
    if not (deaths.index.equals(exposures.index) and deaths.columns.equals(exposures.columns)):
        raise ValueError("deaths and exposures must have the same ages and the same years.")
    return check.increasing("ages", deaths.index), check.increasing("years", deaths.columns)


class Counts(NamedTuple):
    """Deaths and exposures by (age, year), at single ages in successive years."""

    ages: Array
    years: Array
    deaths: Array
    exposures: Array

    @classmethod
    def from_tables(
        cls, deaths: pd.DataFrame, exposures: pd.DataFrame, from_age: int, to_age: int | None
    ) -> "Counts":
        """Take the rows from `from_age` to `to_age` of a user's tables, and check them for a fit.

        If `to_age` is None, the last row is taken to be an open age group, and is left out.
        """
        ages, years = ages_and_years(deaths, exposures)
        youngest = check.whole("from_age", from_age, least=0)
        oldest = int(ages[-1]) - 1 if to_age is None else check.whole("to_age", to_age)
        used = (ages >= youngest) & (ages <= oldest)
        _require_full_grid(ages, years, used, youngest, oldest)
        counts = cls(
            ages[used],
            years,
            check.numbers("deaths", deaths[used], least=0),
            check.numbers("exposures", exposures[used], least=0),
        )
        counts.require_plausible_rates()
        counts.require_deaths_in_every_year()
        return counts

    def require_plausible_rates(self) -> None:
        """Refuse deaths without exposure, and an overall rate that suggests swapped tables."""
        unexposed_deaths = (self.deaths > 0) & (self.exposures == 0)
        if unexposed_deaths.any():
            row, column = np.argwhere(unexposed_deaths)[0]
            raise ValueError(
                f"Age {self.ages[row]:g} in {self.years[column]:g} has deaths but no exposure. "
                "Correct it, or stop at a younger age."
            )
        crude_rate = self.deaths.sum() / max(self.exposures.sum(), 1e-300)
        if not 1e-5 < crude_rate < 2:
            raise ValueError(
                f"These counts have {crude_rate:.3g} deaths for each year lived. "
                "Give the numbers of deaths first, and then the person-years."
            )

    def require_deaths_in_every_year(self) -> None:
        """Refuse a year with no deaths at all. Every model has a parameter for each year."""
        _require_deaths(self.deaths.sum(axis=0), "in", self.years)

    def require_deaths_at_every_age(self) -> None:
        """Refuse an age with no deaths at all, for a model that has a parameter for each age."""
        _require_deaths(self.deaths.sum(axis=1), "at age", self.ages)

    def frame(self, cells: Array) -> pd.DataFrame:
        """Label an array by (age, year) with the ages and years of these counts."""
        ages, years = self.ages.astype(int), self.years.astype(int)
        return pd.DataFrame(cells, pd.Index(ages, name="age"), pd.Index(years, name="year"))


def _require_full_grid(
    ages: Array, years: Array, used: NDArray[np.bool_], youngest: int, oldest: int
) -> None:
    """Refuse too few cells or too many, or a gap in the years or in the ages that `used` marks."""
    age_count = oldest - youngest + 1
    if age_count < 4 or years.size < 4:
        raise ValueError(
            f"The fit has the ages {youngest} to {oldest} in {years.size} years, "
            "but needs four or more of each."
        )
    has_single_ages = used.sum() == age_count and (ages[used] % 1 == 0).all()
    has_successive_years = (np.diff(years) == 1).all()
    if not (has_single_ages and has_successive_years):
        raise ValueError(
            f"The fit needs each single age from {youngest} to {oldest}, in successive years. "
            f"These counts have {ages.size} ages from {ages[0]:g} to {ages[-1]:g}, "
            f"and {years.size} years from {years[0]:g} to {years[-1]:g}. "
            "Change from_age or to_age."
        )
    if age_count * years.size > _MOST_CELLS:
        raise ValueError(f"The limit is {_MOST_CELLS:,} cells. Fit fewer ages or years.")


def _require_deaths(totals: Array, preposition: str, labels: Array) -> None:
    """Refuse a total of 0 deaths, and name its year or age from `labels`."""
    if not totals.all():
        raise ValueError(
            f"There are no deaths at all {preposition} {labels[totals.argmin()]:g}, "
            "so its rate has no logarithm. Fit other ages or years."
        )


def cell_deviances(deaths: Array, expected: Array) -> Array:
    """Each cell's Poisson deviance: 2 [deaths ln(deaths / expected) − deaths + expected].

    This is twice the log likelihood that the cell would gain if its fit were perfect.
    """
    return 2 * scipy.special.kl_div(deaths, expected)


def maximise_likelihood(predictor: Predictor, theta: Array, counts: Counts) -> Array:
    """Find the parameters of greatest likelihood by Fisher's scoring, starting from `theta`.

    Let J hold the derivatives of ln μ, by (cell, parameter). Each step solves

        information @ step = score
        score = Jᵀ (deaths − expected),    information = Jᵀ diag(expected) J

    and is halved for as long as it would make the deviance worse.

    In some models, different parameters give the same rates: a constant can be moved from one term
    to another, for example. The data cannot choose among them, and the fit does not try to. The
    caller applies its own constraints afterwards.
    """
    deaths, exposures = counts.deaths.ravel(), counts.exposures.ravel()

    def expected_deaths(parameters: Array) -> Array:
        log_mu, _ = predictor(parameters)
        return exposures * np.exp(np.minimum(log_mu.ravel(), _LARGEST_LOG_MU))

    for _ in range(MOST_STEPS):
        J = _jacobian(predictor, theta)
        expected = expected_deaths(theta)
        score = J.T @ (deaths - expected)
        information = (J.T @ (J * expected[:, None])).toarray()
        # Parameters that the data cannot tell apart make this singular. A tiny ridge mends that.
        information += np.diag(1e-9 * information.diagonal() + 1e-30)
        step = np.linalg.solve(information, score)

        change_in_log_mu = J @ step
        if np.abs(change_in_log_mu)[exposures > 0].max() < _TOLERANCE:
            return theta

        rounding = 1e-13 * deaths.sum()
        deviance_to_beat = cell_deviances(deaths, expected).sum() + rounding
        while cell_deviances(deaths, expected_deaths(theta + step)).sum() > deviance_to_beat:
            step = step / 2
        theta = theta + step
    raise ValueError(
        f"The fit did not converge in {MOST_STEPS} steps. There are probably too few deaths for "
        "so many parameters: fit older ages, more years, or a simpler model."
    )


def _jacobian(predictor: Predictor, theta: Array) -> Any:
    """The derivatives of ln μ at `theta`, as a sparse matrix by (cell, parameter)."""
    log_mu, derivatives = predictor(theta)

    def by_cell(values: Indices | Array | float) -> Any:
        return np.broadcast_to(values, log_mu.shape).ravel()

    rows = np.tile(np.arange(log_mu.size), len(derivatives))
    columns = np.concatenate([by_cell(position) for position, _ in derivatives])
    entries = np.concatenate([by_cell(derivative) for _, derivative in derivatives])
    shape = (log_mu.size, theta.size)
    return scipy.sparse.csr_array((entries, (rows, columns)), shape, dtype=float)


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Summary):
    """How well a model fits the counts from which it was estimated.

    Its tables have ages down and years across.

    Attributes
    ----------
    counts : the deaths and exposures that were fitted, with their ages and years.
    parameters : the number of free parameters.
    """

    counts: Counts
    _mu: Array  # the fitted force of mortality, by (age, year)
    parameters: int

    @property
    def rates(self) -> pd.DataFrame:
        """The fitted force of mortality at each age in each year."""
        return self.counts.frame(self._mu)

    @property
    def residuals(self) -> pd.DataFrame:
        """The deviance residuals, which are roughly standard normal if the model is right.

        Each is the square root of a cell's deviance, with the sign of its actual less its expected
        deaths. A cell with no exposure has a residual of 0.
        """
        deaths = self.counts.deaths
        expected = self.counts.exposures * self._mu
        magnitude = np.sqrt(np.maximum(cell_deviances(deaths, expected), 0))
        return self.counts.frame(np.sign(deaths - expected) * magnitude)

    @property
    def deviance(self) -> float:
        """The sum of the squared residuals."""
        return float((self.residuals.to_numpy() ** 2).sum())

    @property
    def dispersion(self) -> float:
        """The deviance divided by its degrees of freedom.

        It is near 1 if the model explains all but the Poisson chance in the deaths.
        """
        degrees_of_freedom = max(self._exposed_cells - self.parameters, 1)
        return self.deviance / degrees_of_freedom

    @property
    def bic(self) -> float:
        """The Bayesian information criterion: deviance + parameters × ln(cells with exposure).

        Of two models that were fitted to the same counts, the one with the lower figure is better.
        """
        return self.deviance + self.parameters * float(np.log(self._exposed_cells))

    def resampled(self, generator: np.random.Generator) -> Counts:
        """The same exposures, with new deaths that `generator` draws from the fitted rates."""
        deaths = generator.poisson(self.counts.exposures * self._mu).astype(float)
        return self.counts._replace(deaths=deaths)

    @property
    def _exposed_cells(self) -> int:
        return int((self.counts.exposures > 0).sum())

    def _title(self) -> str:
        ages, years = self.counts.ages, self.counts.years
        return f"Poisson fit to ages {ages[0]:g} to {ages[-1]:g}, {years[0]:g} to {years[-1]:g}"

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("parameters", f"{self.parameters}"),
            ("deviance", f"{self.deviance:,.1f}"),
            ("dispersion", f"{self.dispersion:.2f}"),
            ("BIC", f"{self.bic:,.1f}"),
        ]
