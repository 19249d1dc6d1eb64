"""A small population as a spread on a large one: the structure of the SAINT model.

`Spread` wraps any other mortality model of this folder. Its state is that model's state, followed
by two more factors: the level and the slope of the spread.
"""

from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Indices, Label
from ..inputs.dated import by_date
from ..inputs.groups import require_mortality
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import Mortality
from .fitting_tools import covariance_square_root, lag_one_autocorrelation
from .likelihood import Counts, Derivatives, Estimate, maximise_likelihood
from .mortality_projection import MortalityModel


class Spread(MortalityModel):
    """A small population's mortality, as a spread on the model of a large population.

    The spread in ln mu is a straight line in age. Its level and its slope each revert to a mean.
    With t in years from now, y = (level, slope), z the age on a scale from -1 to 1, and a new pair
    of normal shocks in each year::

        mu(age, t) = mu_large(age, t) exp(level(t) + slope(t) z(age))
        y(t + 1) = mean + kept (y(t) - mean) + shocks

    The trend comes from the large population, so the two never drift apart. On the same seed,
    this model and `large` share that population's future.

    Parameters
    ----------
    large : the large population's model, such as a `LeeCarter`.
    spread, mean : (level, slope) today, and in the long run.
    kept : for the level and for the slope, the share of its distance from the mean that is left a
        year later. Each must be between -1 and 1.
    covariance : the 2 by 2 covariance of their yearly shocks.
    ages : z runs from -1 to 1 between these two ages, and is constant outside them.

    Attributes
    ----------
    index : for a model from `fit_counts`, a table of the level and the slope in each past year.
        Otherwise it is None.
    estimate : for a model from `fit_counts`, how well it fits the counts. Otherwise it is None.

    References
    ----------
    Jarner and Kryger (2011), Modelling adult mortality in small populations: the SAINT model.
    """

    large: MortalityModel
    spread: Array
    mean: Array
    kept: Array
    covariance: Array
    index: pd.DataFrame | None = None
    estimate: Estimate | None = None
    _z: Array  # z at each of the model's ages

    def __init__(
        self,
        large: MortalityModel,
        spread: ArrayLike,
        mean: ArrayLike,
        kept: ArrayLike,
        covariance: ArrayLike,
        ages: tuple[float, float] = (60, 90),
    ) -> None:
        _require_model(large)
        spread = check.numbers("spread", spread)
        mean = check.numbers("mean", mean)
        kept = check.numbers("kept", kept)
        covariance = check.numbers("covariance", covariance)
        are_pairs = spread.shape == mean.shape == kept.shape == (2,)
        if not are_pairs or covariance.shape != (2, 2):
            raise ValueError(
                "spread, mean and kept must each be two numbers, and covariance 2 by 2."
            )
        if np.abs(kept).max() >= 1:
            raise ValueError(f"kept is {kept}, but a spread reverts only if both are below 1.")
        z = np.interp(large.ages, check.band("ages", ages), [-1, 1])
        self._set(large=large, spread=spread, mean=mean, kept=kept, covariance=covariance, _z=z)

        level, slope = spread
        mu_today = large.table.mu * np.exp(level + slope * z)
        self._set_process(
            LifeTable(large.ages, mu_today, limit=large.table.limit),
            start=np.append(large.motion.start, spread),
            # mean + kept × (y − mean) is kept × y, plus this drift.
            drift=np.append(large.motion.drift, (1 - kept) * mean),
            # The spread's shocks are independent of the large population's.
            loading=scipy.linalg.block_diag(
                large.motion.loading, covariance_square_root(covariance)
            ),
            years=large.years,
            kept=np.append(large.motion.kept, kept),
        )

    @classmethod
    def fit_counts(
        cls,
        deaths: pd.DataFrame,
        exposures: pd.DataFrame,
        large: MortalityModel,
        reference: Mapping[Label, Mortality] | None = None,
        *,
        from_age: int = 60,
        to_age: int | None = None,
    ) -> Self:
        """Fit the spread to a small population's deaths and exposures.

        Each year's level and slope are fitted by Poisson maximum likelihood. A first-order
        autoregression is then fitted to each of those two series. In a very small population the
        yearly estimates are mostly chance, which the fit mistakes for a spread that is volatile
        and short-lived.

        Parameters
        ----------
        deaths, exposures : the small population's tables, with single ages down and successive
            years across, as from `read_counts`.
        large : the large population's model. It must start in the last year of the counts.
        reference : the large population's table for each year of the counts. It can be left out if
            `large` was fitted to counts itself, and its fitted rates are then used.
        from_age, to_age : the ages to fit, both included. z runs from -1 to 1 between them. By
            default the last row is taken to be an open age group, and is left out.

        Returns
        -------
        A `Spread` that starts from the last year's level and slope, with an `index` and an
        `estimate`.
        """
        _require_model(large)
        counts = Counts.from_tables(deaths, exposures, from_age, to_age)
        log_mu_large = np.log(_large_population_rates(counts, large, reference))
        z = np.linspace(-1, 1, counts.ages.size)[:, None]

        # The positions of the parameters in theta: every year's level, then every year's slope.
        level_at = np.arange(counts.years.size)
        slope_at = level_at + counts.years.size

        def predictor(theta: Array) -> tuple[Array, Derivatives]:
            log_mu = log_mu_large + theta[level_at] + theta[slope_at] * z
            return log_mu, [(level_at, 1.0), (slope_at, z)]

        no_spread = np.zeros(2 * counts.years.size)
        theta = maximise_likelihood(predictor, no_spread, counts)
        log_mu, _ = predictor(theta)

        spreads = np.column_stack([theta[level_at], theta[slope_at]])  # (year, factor)
        mean = spreads.mean(axis=0)
        kept = lag_one_autocorrelation(spreads)
        shocks = (spreads[1:] - mean) - kept * (spreads[:-1] - mean)

        age_range = (counts.ages[0], counts.ages[-1])
        model = cls(large, spreads[-1], mean, kept, np.cov(shocks.T), age_range)
        years = pd.Index(counts.years.astype(int), name="year")
        model._set(index=pd.DataFrame(spreads, years, ["level", "slope"]))
        model._set(estimate=Estimate(counts, np.exp(log_mu), theta.size))
        return model

    @property
    def spread_step(self) -> Array:
        """The expected change in the spread of ln mu over the coming year, at each of `ages`."""
        level_step, slope_step = (1 - self.kept) * (self.mean - self.spread)
        return np.asarray(level_step + slope_step * self._z)

    def _draw_normals(self, size: tuple[int, int], seed: int, stream: int) -> Array:
        """The normals that `large` would draw on this seed, followed by two for the spread."""
        # The number of factors sets this stream apart from that of `large`, which may be a Spread.
        generator = np.random.default_rng([seed, stream, self.motion.start.size])
        spread_normals = generator.standard_normal((*size, 2))
        large_normals = self.large._draw_normals(size, seed, stream)
        return np.concatenate([large_normals, spread_normals], axis=-1)

    def _rates(self, states: Array, age_rows: Indices) -> Array:
        large_states, level, slope = states[..., :-2], states[..., -2], states[..., -1]
        spread = level + slope * self._z[age_rows]
        return self.large._rates(large_states, age_rows) * np.exp(spread)

    def __repr__(self) -> str:
        return (
            f"Spread(level={self.spread[0]:+.3f}, mean={self.mean[0]:+.3f}, "
            f"kept={self.kept[0]:.2f}, on {self.large!r})"
        )


def _require_model(large: object) -> None:
    check.instance("large", large, MortalityModel, "a model, such as a LeeCarter")


def _large_population_rates(counts: Counts, large: MortalityModel, reference: object) -> Array:
    """The large population's μ at the ages and in the years of `counts`, by (age, year)."""
    _require_same_last_year(counts, large)
    if reference is None:
        tables = _fitted_tables(large, counts.ages[-1])
    else:
        tables = by_date("reference", reference)
    for year in counts.years:
        if year not in tables:
            raise ValueError(f"The large population has no table for {year:g}. Fit other years.")
        require_mortality(tables[year], f"reference[{year:g}]")
    rates = np.array([tables[year].hazard(counts.ages, 1) for year in counts.years]).T
    if not rates.all():
        raise ValueError(
            "The large population has a death rate of 0. Smooth it, or fit other ages."
        )
    return rates


def _require_same_last_year(counts: Counts, large: MortalityModel) -> None:
    """Refuse a `large` that was fitted up to another year than the last of the counts.

    A model that does not record the years of its fit passes.
    """
    estimate = getattr(large, "estimate", None)
    past_states = getattr(large, "index", None)
    if estimate is not None:
        fitted_years = estimate.counts.years
    elif past_states is not None:
        fitted_years = past_states.index
    else:
        fitted_years = []
    if len(fitted_years) > 0 and fitted_years[-1] != counts.years[-1]:
        raise ValueError(
            f"The large model starts from {fitted_years[-1]:g}, "
            f"but the counts end in {counts.years[-1]:g}. Fit both up to the same year."
        )


def _fitted_tables(large: MortalityModel, oldest_age: float) -> dict[int, LifeTable]:
    """A table of the rates that `large` fitted in each past year. They must reach `oldest_age`."""
    estimate = getattr(large, "estimate", None)
    if estimate is None:
        raise ValueError("large was not fitted to counts, so give its tables by year as reference.")
    oldest_fitted = estimate.counts.ages[-1]
    if oldest_fitted < oldest_age:
        raise ValueError(f"The large model was fitted to age {oldest_fitted:g}. Lower to_age.")
    return {year: LifeTable(mu.index, mu) for year, mu in estimate.rates.items()}
