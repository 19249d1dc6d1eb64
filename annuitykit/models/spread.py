"""A small population as a spread on a large one: the structure of the SAINT model."""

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
from .fitting_tools import persistence, square_root
from .likelihood import Counts, Estimate, most_likely
from .mortality_projection import MortalityModel


class Spread(MortalityModel):
    """mu = the `large` model's mu × exp(level + slope × z), with a spread that reverts to a mean.

    The trend comes from the large population, so the two never drift apart. On the same seed,
    this model and `large` share that population's future.

    Parameters
    ----------
    large : the large population's model.
    spread, mean : (level, slope) today, and in the long run.
    kept : for each, the share of its distance from the mean that is left a year later.
    covariance : the 2 by 2 covariance of their yearly shocks.
    ages : z runs from -1 to 1 between these two ages, and is constant outside them.

    Attributes
    ----------
    index, estimate : from `fit_counts`, the level and slope in each past year, and how they fit.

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
    _z: Array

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
        given = {"spread": spread, "mean": mean, "kept": kept, "covariance": covariance}
        self._set(large=large, **{name: check.numbers(name, x) for name, x in given.items()})
        if [getattr(self, name).shape for name in given] != [(2,), (2,), (2,), (2, 2)]:
            raise ValueError(
                "spread, mean and kept must each be two numbers, and covariance 2 by 2."
            )
        if np.abs(self.kept).max() >= 1:
            raise ValueError(f"kept is {self.kept}, but a spread reverts only if both are below 1.")
        self._set(_z=np.interp(large.ages, check.band("ages", ages), [-1, 1]))
        mu = large.table.mu * np.exp(self.spread[0] + self.spread[1] * self._z)
        self._begin(
            LifeTable(large.ages, mu, limit=large.table.limit),
            np.append(large.motion.start, self.spread),
            np.append(large.motion.drift, (1 - self.kept) * self.mean),
            scipy.linalg.block_diag(large.motion.loading, square_root(self.covariance)),
            large.years,
            np.append(large.motion.kept, self.kept),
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
        """Fit each year's level and slope by maximum likelihood, and an autoregression to each.

        `reference` has the large population's table for each year of the counts. It can be left
        out if `large` was fitted to counts itself. `large` must start in the last of those years.
        Chance in a very small population passes for a spread that is volatile and short-lived.
        """
        _require_model(large)
        counts = Counts.of(deaths, exposures, from_age, to_age)
        offset = np.log(_large_rates(counts, large, reference))
        level, z = np.arange(counts.years.size), np.linspace(-1, 1, counts.ages.size)[:, None]
        slope = level + level.size  # where each parameter is kept

        def surface(x: Array) -> tuple[Array, list[tuple[Indices, Array | float]]]:
            return offset + x[level] + x[slope] * z, [(level, 1.0), (slope, z)]

        x = most_likely(surface, np.zeros(2 * level.size), counts)
        y = np.column_stack([x[level], x[slope]])
        mean, kept = y.mean(axis=0), persistence(y)
        shocks = (y[1:] - mean) - kept * (y[:-1] - mean)
        model = cls(large, y[-1], mean, kept, np.cov(shocks.T), (counts.ages[0], counts.ages[-1]))
        years = pd.Index(counts.years.astype(int), name="year")
        model._set(index=pd.DataFrame(y, years, ["level", "slope"]))
        model._set(estimate=Estimate(counts, np.exp(surface(x)[0]), x.size))
        return model

    @property
    def spread_step(self) -> Array:
        """At each age, the expected change in the spread of ln mu over the coming year."""
        level, slope = (1 - self.kept) * (self.mean - self.spread)
        return np.asarray(level + slope * self._z)

    def _normals(self, size: tuple[int, int], seed: int, stream: int) -> Array:
        own = np.random.default_rng([seed, stream, self.motion.start.size]).standard_normal(
            (*size, 2)
        )
        return np.concatenate([self.large._normals(size, seed, stream), own], axis=-1)

    def _rates(self, states: Array, rows: Indices) -> Array:
        spread = states[..., -2] + states[..., -1] * self._z[rows]
        return self.large._rates(states[..., :-2], rows) * np.exp(spread)

    def __repr__(self) -> str:
        return (
            f"Spread(level={self.spread[0]:+.3f}, mean={self.mean[0]:+.3f}, "
            f"kept={self.kept[0]:.2f}, on {self.large!r})"
        )


def _require_model(large: object) -> None:
    check.instance("large", large, MortalityModel, "a model, such as a LeeCarter")


def _large_rates(counts: Counts, large: MortalityModel, reference: object) -> Array:
    """The large population's μ in the cells of `counts`."""
    estimate, index = getattr(large, "estimate", None), getattr(large, "index", None)
    known = estimate.counts.years if estimate else [] if index is None else index.index
    if len(known) and known[-1] != counts.years[-1]:
        raise ValueError(
            f"The large model starts from {known[-1]:g}, but the counts end in "
            f"{counts.years[-1]:g}. Fit both up to the same year."
        )
    if reference is not None:
        tables = by_date("reference", reference)
    elif estimate:
        tables = {year: LifeTable(mu.index, mu) for year, mu in estimate.rates.items()}
        if estimate.counts.ages[-1] < counts.ages[-1]:
            raise ValueError(
                f"The large model was fitted to age {estimate.counts.ages[-1]:g}. Lower to_age."
            )
    else:
        raise ValueError("large was not fitted to counts, so give its tables by year as reference.")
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
