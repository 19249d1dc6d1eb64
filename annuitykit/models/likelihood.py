"""Fitting a model of ln μ to deaths and exposures, by maximum likelihood (lesson 15).

A cell is one age in one year. Its deaths are Poisson, with the mean exposure × μ. So a cell with no
deaths is an observation like any other, and one with no exposure has no weight.

Each model writes its own formula for ln μ as a `Predictor`, and passes it to `maximise_likelihood`
with the `Counts`. `Estimate` then says how well the result fits.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import scipy

from .._display import Summary
from .._types import Array, Indices
from .counts import Counts, Extent

MOST_STEPS = 500
_TOLERANCE = 1e-9  # a fit has converged when a step would move no cell's ln μ by this much
_LARGEST_LOG_MU = 100  # ln μ is capped here, so that a wild trial step cannot overflow
_NO_EFFECT = 1e-10  # an eigenvalue below this, in a matrix with 1 on its diagonal, is rounding

# A model keeps all its parameters in one vector, theta. Each kind of parameter, such as Lee and
# Carter's b, has one pair in this list: the position in theta of the parameter that each cell uses,
# and the derivative of the cell's ln μ in that parameter. Both broadcast to (age, year).
Derivatives: TypeAlias = list[tuple[Indices, Array | float]]
# A model's formula. It takes theta, and returns ln μ by (age, year) with its derivatives.
Predictor: TypeAlias = Callable[[Array], tuple[Array, Derivatives]]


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


def free_parameters(predictor: Predictor, size: int, counts: Counts) -> int:
    """How many of a model's `size` parameters the data can tell apart.

    This is the rank of J over the cells with exposure. So it leaves out a parameter whose age, year
    or cohort has no data, and one for each constraint that the model needs. J is taken at arbitrary
    parameters, since special ones can lower its rank: if Lee and Carter's k is 0, b has no effect.
    """
    arbitrary = np.random.default_rng(0).standard_normal(size)
    J = _jacobian(predictor, arbitrary)[np.flatnonzero(counts.exposures)]
    products = (J.T @ J).toarray()
    lengths = np.sqrt(products.diagonal()) + 1e-100  # of J's columns, and never 0
    eigenvalues = np.linalg.eigvalsh(products / np.outer(lengths, lengths))
    return int((eigenvalues > _NO_EFFECT).sum())


def require_identified(free: int, needed: int) -> None:
    """Refuse counts that fix only `free` parameters, if a projection rests on `needed` of them."""
    if free < needed:
        raise ValueError(
            f"The cells with exposure fix only {free} of the model's {needed} parameters, so its "
            "projection would be arbitrary. Fit ages and years with fewer gaps."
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

    Its tables have ages down and years across. An age group is labelled with its youngest age. A
    year that was left out, or that has no exposure, has no column.

    Attributes
    ----------
    counts : the deaths and exposures that were fitted, with their ages and years.
    parameters : the number of free parameters. One that no exposure bears on is not counted.
    """

    counts: Counts
    _mu: Array  # the fitted force of mortality, by (age, year)
    parameters: int
    _extent: Extent | None = None  # a pickle from before age groups and leave_out has none

    @property
    def extent(self) -> Extent:
        """The age at which the last age group ends, and the year in which the data ends."""
        ages, years = self.counts.ages, self.counts.years
        return self._extent or Extent(ages[-1] + 1, int(years[-1]), years_unseen=0)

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
        counts = self.counts._replace(deaths=deaths)
        counts.require_deaths_in_every_year()
        return counts

    @property
    def _exposed_cells(self) -> int:
        return int((self.counts.exposures > 0).sum())

    def _title(self) -> str:
        ages, years = self.counts.ages, self.counts.years
        oldest = self.extent.end_age - 1
        title = f"Poisson fit to ages {ages[0]:g} to {oldest:g}, {years[0]:g} to {years[-1]:g}"
        gaps = np.setdiff1d(np.arange(years[0], years[-1]), years)
        if gaps.size:
            title += ", without " + ", ".join(f"{year:g}" for year in gaps)
        return title

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("parameters", f"{self.parameters}"),
            ("deviance", f"{self.deviance:,.1f}"),
            ("dispersion", f"{self.dispersion:.2f}"),
            ("BIC", f"{self.bic:,.1f}"),
        ]
