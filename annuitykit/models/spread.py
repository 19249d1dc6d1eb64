"""A small population as a spread on a large one: the structure of the SAINT model.

`Spread` wraps any other mortality model of this folder. Its state is that model's state, followed
by two more factors: the level and the slope of the spread.
"""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Band, Indices, Label
from ..inputs.dated import by_date, year_of
from ..inputs.groups import require_mortality
from ..inputs.life_tables import LifeTable, widths_of
from ..inputs.mortality import Mortality
from .age_groups import central_rates, middle_ages
from .counts import Counts, counts_for_fit
from .fitted_years import Years, are_successive
from .fitting_tools import (
    common_age_edges,
    covariance_square_root,
    lag_one_autocorrelation,
    two_factors,
)
from .likelihood import Derivatives, Estimate, maximise_likelihood
from .mortality_projection import MortalityModel

_FACTORS = ["level", "slope"]
_FEWEST_PAIRS = 3  # of successive years, from which to fit the autoregressions


class Spread(MortalityModel):
    """A small population's mortality, as a spread on the model of a large population.

    The spread in ln mu is a straight line in age. Its level and its slope each revert to a mean.
    With t in years from now, y = (level, slope), z the age on a scale from -1 to 1, and a new pair
    of normal shocks in each year::

        mu(age, t) = mu_large(age, t) exp(level(t) + slope(t) z(age))
        y(t + 1) = mean + kept (y(t) - mean) + shocks

    The trend comes from the large population, so the two never drift apart. On the same seed,
    this model and `large` share that population's future.

    Two spreads on one `large` draw the same normals for their own shocks too, whether they are
    simulated on the same seed or as two groups of one book. So they move together, as the models
    of a book's groups always do. The difference between them therefore understates the risk that
    two separate populations part. To measure that risk, make one of them the other's `large`.

    Parameters
    ----------
    large : the large population's model, such as a `LeeCarter`.
    spread, mean : (level, slope) today, and in the long run.
    kept : for the level and for the slope, the share of its distance from the mean that is left a
        year later. Each must be between -1 and 1.
    covariance : the 2 by 2 covariance of their yearly shocks.
    ages : z runs from -1 to 1 between these two ages, and is constant outside them. None as the
        second age stands for the last age of `large`. Where `large` has age groups, z is read at
        the youngest age of each.

    Attributes
    ----------
    index : for a model from `fit_counts`, a table of the level and the slope in each fitted year.
        Otherwise it is None.
    estimate : for a model from `fit_counts`, how well it fits the counts. Otherwise it is None.
    start_year : the calendar year of today's table, if this model or `large` was fitted.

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
    _spread_years_unseen: int = 0  # as `years_unseen`, which is that of `large`

    def __init__(
        self,
        large: MortalityModel,
        spread: ArrayLike,
        mean: ArrayLike,
        kept: ArrayLike,
        covariance: ArrayLike,
        ages: Band = (60, 90),
    ) -> None:
        _require_model(large)
        youngest, oldest = check.band("ages", ages)
        if oldest == math.inf:
            oldest = check.number("the last age of large", large.ages[-1], above=youngest)
        z = np.interp(large.ages, [youngest, oldest], [-1, 1])
        self._set_up(large, spread, mean, kept, covariance, z)

    def _set_up(
        self,
        large: MortalityModel,
        spread: ArrayLike,
        mean: ArrayLike,
        kept: ArrayLike,
        covariance: ArrayLike,
        z: Array,
    ) -> None:
        """Check and keep the parameters, with `z` at each of the large model's ages."""
        spread, mean, kept, covariance = two_factors(
            _FACTORS, covariance, spread=spread, mean=mean, kept=kept
        )
        if np.abs(kept).max() >= 1:
            raise ValueError(
                f"kept is {kept}, but a spread reverts only if both are between -1 and 1."
            )
        self._set(large=large, spread=spread, mean=mean, kept=kept, covariance=covariance, _z=z)
        self._set(start_year=_start_year(large), years_unseen=large.years_unseen)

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
        leave_out: Years = None,
    ) -> Self:
        """Fit the spread to a small population's deaths and exposures.

        Each year's level and slope are fitted by Poisson maximum likelihood. A first-order
        autoregression is then fitted to each of those two series. In a very small population the
        yearly estimates are mostly chance, which the fit mistakes for a spread that is volatile
        and short-lived.

        Parameters
        ----------
        deaths, exposures : the small population's tables, with ages down and successive years
            across, as from `read_counts`. A row may be an age group, labelled with its youngest
            age. It is compared with the large population's deaths over years lived at its ages.
            If the large population's tables have wider groups, the counts are added up into those.
        large : the large population's model. It must start in the last year of the counts.
        reference : the large population's table for each fitted year. It need not be given if
            `large` was fitted to counts itself, and its fitted rates are then used.
        from_age, to_age : the ages to fit, both included, with the whole of the groups that hold
            them. z runs from -1 to 1 over those ages, and is read at the middle of each group. By
            default the last row is taken to be an open age group, and is left out.
        leave_out : calendar years to give no weight, such as ``[2020, 2021]``. Their counts and
            their tables in `reference` may be absent. The autoregressions use only pairs of
            successive years. This does not change `large`, which has its own `leave_out`.

        Returns
        -------
        A `Spread` with an `index` and an `estimate`. It starts from the level and slope of the last
        year, which is its `start_year`. If that year is left out, it starts from those that are
        expected then, given the last fitted ones.
        """
        _require_model(large)
        counts, extent = counts_for_fit(deaths, exposures, from_age, to_age, leave_out)
        _require_same_start(large, extent.last_year)
        tables = _large_population_tables(counts, extent.end_age, large, reference)
        counts = _in_age_groups_of(tables, counts)
        counts.require_two_ages_in_every_year()
        edges = np.append(counts.ages, extent.end_age)
        log_mu_large = np.log(_large_population_rates(tables, edges, counts.years))
        age_range = [edges[0], edges[-1] - 1]
        z = np.interp(middle_ages(edges), age_range, [-1, 1])[:, None]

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
        mean, kept, covariance = _fit_autoregressions(spreads, counts.years)
        today = mean + kept**extent.years_unseen * (spreads[-1] - mean)

        large_edges = np.append(large.ages, large.ages[-1] + widths_of(large.ages)[-1])
        large_z = np.interp(middle_ages(large_edges), age_range, [-1, 1])
        model = cls.__new__(cls)  # __init__ would read z where each age group starts
        model._set_up(large, today, mean, kept, covariance, large_z)
        years = pd.Index(counts.years.astype(int), name="year")
        model._set(
            index=pd.DataFrame(spreads, years, _FACTORS),
            estimate=Estimate(counts, np.exp(log_mu), theta.size, extent),
            start_year=extent.last_year,
            _spread_years_unseen=extent.years_unseen,
        )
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

    def _unseen_loading(self) -> Array:
        """That of `large`, and the spread's own. Of a shock n years ago, keptⁿ is left today."""
        covariance = np.zeros((2, 2))
        for _ in range(self._spread_years_unseen):
            covariance = np.outer(self.kept, self.kept) * covariance + self.covariance
        own_loading = covariance_square_root(covariance)
        return scipy.linalg.block_diag(self.large._unseen_loading(), own_loading)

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


def _fit_autoregressions(spreads: Array, years: Array) -> tuple[Array, Array, Array]:
    """Estimate `mean`, `kept` and `covariance` from the spreads by (year, factor)."""
    is_pair = are_successive(years)
    if is_pair.sum() < _FEWEST_PAIRS:
        raise ValueError(
            f"The fitted years make {is_pair.sum()} pairs of successive years, but a spread needs "
            f"{_FEWEST_PAIRS} or more. Fit more years, or leave fewer out."
        )
    mean = spreads.mean(axis=0)
    kept = lag_one_autocorrelation(spreads, years)
    shocks = (spreads[1:] - mean) - kept * (spreads[:-1] - mean)
    return mean, kept, np.cov(shocks[is_pair].T)


def _large_population_tables(
    counts: Counts, end_age: float, large: MortalityModel, reference: object
) -> list[Mortality]:
    """The large population's table for each year of `counts`, whose ages go up to `end_age`."""
    if reference is None:
        tables = _fitted_tables(large, np.append(counts.ages, end_age))
        remedy = "give its tables as reference"
    else:
        tables = _tables_by_year(reference)
        remedy = "add its table to reference"
    for year in counts.years:
        if year not in tables:
            raise ValueError(
                f"The large population has no table for {year:g}. Name that year in leave_out, "
                f"or {remedy}."
            )
        require_mortality(tables[year], f"reference[{year:g}]")
    return [tables[year] for year in counts.years]


def _in_age_groups_of(tables: list[Mortality], counts: Counts) -> Counts:
    """The counts, with their rows added up wherever one of the `tables` has one rate for them.

    Within such a group the small population's rates rise with age and the table's do not, which
    would be taken for a spread.
    """
    ages = np.union1d(counts.ages[0], common_age_edges(tables, counts.ages))
    rows = counts.ages.searchsorted(ages)
    deaths, exposures = (np.add.reduceat(x, rows) for x in (counts.deaths, counts.exposures))
    for array in (ages, deaths, exposures):
        array.flags.writeable = False
    return Counts(ages, counts.years, deaths, exposures)


def _large_population_rates(tables: list[Mortality], edges: Array, years: Array) -> Array:
    """The death rates of `tables`, one for each of `years`, between `edges`: (age group, year)."""
    ages = np.arange(edges[0], edges[-1])
    mu = np.array([table.hazard(ages, 1) for table in tables]).T
    has_no_logarithm = (mu == 0) | np.isinf(mu)
    if has_no_logarithm.any():
        row, column = np.argwhere(has_no_logarithm)[0]
        raise ValueError(
            f"The large population has a death rate of {mu[row, column]:g} at age {ages[row]:g} in "
            f"{years[column]:g}. Smooth it, or fit other ages."
        )
    return central_rates(mu, edges)


def _tables_by_year(reference: object) -> dict[Any, Any]:
    """A user's series of tables, by calendar year. Its dates may be numbers, periods or days."""
    tables = {}
    for date, table in by_date("reference", reference).items():
        if year_of(date) in tables:
            raise ValueError(
                f"reference has two tables in {year_of(date)}. Give one for each year."
            )
        tables[year_of(date)] = table
    return tables


def _start_year(model: MortalityModel) -> int | None:
    """The model's `start_year`. One that was pickled without it may have it in its fitted years."""
    if model.start_year is not None:
        return model.start_year
    estimate, index = getattr(model, "estimate", None), getattr(model, "index", None)
    if estimate is not None:
        return int(estimate.extent.last_year)
    return None if index is None or index.empty else int(year_of(index.index[-1]))


def _require_same_start(large: MortalityModel, last_year: int) -> None:
    """Refuse a `large` that starts in another year than `last_year`. One set by hand passes."""
    start_year = _start_year(large)
    if start_year not in (None, last_year):
        raise ValueError(
            f"The large model starts from {start_year}, but the counts end in {last_year}. Fit "
            "both to data that end in the same year, counting any years in leave_out."
        )


def _fitted_tables(large: MortalityModel, edges: Array) -> dict[int, LifeTable]:
    """A table of the rates that `large` fitted in each past year. They must cover `edges`."""
    estimate = getattr(large, "estimate", None)
    if estimate is None:
        raise ValueError("large was not fitted to counts, so give its tables by year as reference.")
    youngest, end = estimate.counts.ages[0], estimate.extent.end_age
    if youngest > edges[0]:
        raise ValueError(f"The large model was fitted from age {youngest:g}. Raise from_age.")
    if end < edges[-1]:
        raise ValueError(f"The large model was fitted to age {end - 1:g}. Lower to_age.")
    return {year: LifeTable(mu.index, mu) for year, mu in estimate.rates.items()}
