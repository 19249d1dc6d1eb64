"""Stochastic mortality: a small state moves at random, and each state gives a life table."""

from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._frozen import Frozen
from .._types import Array, Indices
from ..inputs.cohort_forces import years_followed
from ..inputs.force_interface import force_of
from ..inputs.forces import SLIVER_YEARS, StepForce, interval_of
from ..inputs.improvement import times_factors
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import AdjustedMortality, Adjustment, Mortality
from .fitting_tools import LAST_AGE
from .likelihood import Counts, Estimate

_MOST_REFITS = 10_000


class StateProcess(NamedTuple):
    """Each year, a state becomes ``kept * state + drift + loading @ normals``."""

    start: Array  # (factor,)
    drift: Array
    kept: Array  # 1 for a random walk
    loading: Array  # (factor, normal)


class MortalityModel(Frozen):
    """What the models share.

    Attributes
    ----------
    motion : how its state moves.
    ages : the lower edges of its tables.
    years : the years of data behind the drift; None if they are not known.
    """

    motion: StateProcess
    ages: Array
    years: float | None
    _table: LifeTable

    def _begin(
        self,
        table: LifeTable,
        start: ArrayLike,
        drift: ArrayLike,
        loading: ArrayLike,
        years: float | None,
        kept: ArrayLike = 1,
    ) -> None:
        parts = start, drift, np.broadcast_to(kept, np.shape(start)), loading
        motion = StateProcess(*(check.numbers("the model's parameters", part) for part in parts))
        self._set(_table=table, ages=table.ages, motion=motion)
        self._set(years=None if years is None else check.number("years", years, above=0))

    @property
    def table(self) -> LifeTable:
        """Today's table, from which the model starts."""
        return self._table

    def simulate(
        self, years: int, scenarios: int, *, seed: int, uncertain_drift: bool = False
    ) -> "Projection":
        """Simulate `scenarios` futures of `years` yearly steps.

        With `uncertain_drift`, each future has its own drift, drawn about the estimate with its
        standard error: the volatility over the root of the years of data.
        """
        size = check.simulation_size(scenarios, check.whole("years", years))
        return projected(self, size, check.whole("seed", seed, least=0), uncertain_drift)

    def central(self, years: int) -> "Projection":
        """The one future in which the state follows its trend, without shocks."""
        shape = (*check.simulation_size(1, check.whole("years", years)), self.motion.start.size)
        return self._walk(np.zeros(shape))

    def _normals(self, size: tuple[int, int], seed: int, stream: int) -> Array:
        generator = np.random.default_rng([seed, stream])
        return generator.standard_normal((*size, self.motion.loading.shape[1]))

    def _walk(self, shocks: Array) -> "Projection":
        states = np.empty((len(shocks), shocks.shape[1] + 1, self.motion.start.size))
        states[:, 0] = self.motion.start
        for year in range(shocks.shape[1]):
            states[:, year + 1] = (
                self.motion.kept * states[:, year] + self.motion.drift + shocks[:, year]
            )
        return Projection(self, check.numbers("states", states))

    def _expected(self, states: Array, ahead: Indices, drift: Array) -> Array:
        """The states `ahead` years on, if there are no more shocks."""
        years = np.asarray(ahead)[..., None]
        left, walks = self.motion.kept**years, self.motion.kept == 1
        return left * states + drift * np.where(
            walks, years, (1 - left) / (1 - self.motion.kept + walks)
        )

    def _years_of_data(self) -> float:
        if self.years is None:
            raise ValueError(
                f"{self!r} does not know how many years of data its drift rests on. Fit a model, "
                "or set one up with years=."
            )
        return self.years

    def _rates(self, states: Array, rows: Indices) -> Array:
        """μ at the ages numbered `rows`, which broadcast against ``states[..., 0]``."""
        raise NotImplementedError

    def _key(self) -> tuple[object, ...]:
        moved = self._rates(self.motion.start + 1, np.arange(self.ages.size))
        parts = (moved, self.motion.drift, self.motion.kept, self.motion.loading)
        return self.table, *(part.tobytes() for part in parts)


class CountedModel(MortalityModel):
    """A model that can be fitted to deaths and exposures.

    Attributes
    ----------
    estimate : from `fit_counts`, its `rates`, `residuals`, `deviance` and `bic`; otherwise None.
    """

    estimate: Estimate | None = None

    @classmethod
    def fit_counts(
        cls,
        deaths: pd.DataFrame,
        exposures: pd.DataFrame,
        *,
        from_age: int = 60,
        to_age: int | None = None,
    ) -> Self:
        """Fit by Poisson maximum likelihood. The model starts from the last year's fitted rates.

        Parameters
        ----------
        deaths, exposures : single ages down and successive years across, as from `read_counts`.
            Cells may have no deaths. To choose the years, pass ``deaths.loc[:, 1980:2010]``.
        from_age, to_age : the ages to fit, both included. By default the last row is taken for an
            open group, and left out. The model's tables go on to age 120.
        """
        return cls._from_counts(Counts.of(deaths, exposures, from_age, to_age))

    def bootstrap(self, count: int, *, seed: int) -> list[Self]:
        """`count` refits to deaths drawn from the fitted rates: the sampling error of the fit.

        It leaves out the larger doubt about the drift, which is `simulate`'s `uncertain_drift`.
        """
        from tqdm import tqdm

        if self.estimate is None:
            raise ValueError(f"{self!r} was not fitted to counts. Make it with fit_counts.")
        if check.whole("count", count) > _MOST_REFITS:
            raise ValueError(f"count is {count:,}, but the limit is {_MOST_REFITS:,}.")
        generator = np.random.default_rng([check.whole("seed", seed, least=0), 4])
        rounds = tqdm(range(int(count)), unit=" fits", disable=count < 300, leave=False)
        return [self._from_counts(self.estimate.resampled(generator)) for _ in rounds]

    @classmethod
    def _from_counts(cls, counts: Counts) -> Self:
        raise NotImplementedError


class Projection(Frozen):
    """Simulated futures. `states` has the axes (scenario, year from 0, factor)."""

    model: MortalityModel
    states: Array

    def __init__(self, model: MortalityModel, states: Array) -> None:
        self._set(model=model, states=states)

    def period(self, year: int, scenario: int = 0) -> LifeTable:
        """The table of the rates in force `year` years from now."""
        model, state = self.model, self.states[self._row(scenario)[0]]
        rates = model._rates(state[_index("year", year, len(state))], np.arange(model.ages.size))
        return LifeTable(model.ages, rates, limit=model.table.limit)

    def cohort(self, age: float, scenario: int = 0) -> LifeTable:
        """The rates that a life now aged `age` will meet: each age at the year it is reached.

        Past the last simulated year the state follows its trend, until age 120.
        """
        ages, years = _diagonal(self.model, age)
        rates = outlook(self, self._row(scenario), self.states.shape[1] - 1, ages, years)
        return LifeTable(ages, rates[0], limit=self.model.table.limit)

    def generational(self, scenario: int = 0) -> Mortality:
        """One future, for lives of any age: in year k from now, each meets that year's table.

        Past the last simulated year the state follows its trend.

        Examples
        --------
        >>> model = ak.LeeCarter(ak.LifeTable([65], [0.02]), 1, drift=-0.1, volatility=0.02)
        >>> model.central(1).generational().force(65, at=[0, 1, 2]).round(4).tolist()
        [0.02, 0.0181, 0.0164]
        """
        return as_known(self, int(self._row(scenario)[0]), self.states.shape[1] - 1)

    def _row(self, scenario: int) -> Indices:
        return np.array([_index("scenario", scenario, len(self.states))])

    def _key(self) -> tuple[object, ...]:
        return self.model, self.states.shape, self.states.tobytes()

    def __repr__(self) -> str:
        count, years, _ = self.states.shape
        return f"Projection({count:,} simulated futures of {years - 1} years from {self.model!r})"


def projected(
    model: MortalityModel, size: tuple[int, int], seed: int, uncertain: bool, shared: bool = False
) -> Projection:
    """Futures of the `size` (scenarios, years). If `shared`, the first shock is every model's."""

    def shocks(shape: tuple[int, int], stream: int) -> Array:
        normals = model._normals(shape, seed, stream + 10 * shared)
        if shared:
            normals[..., 0] = np.random.default_rng([seed, stream]).standard_normal(shape)
        return normals @ model.motion.loading.T

    steps = shocks(size, 0)
    if uncertain:
        steps += shocks((size[0], 1), 2) * (model.motion.kept == 1) / model._years_of_data() ** 0.5
    return model._walk(steps)


def outlook(
    projection: Projection,
    rows: Indices,
    now: int,
    ages: Array,
    years: Indices,
    refit: bool = False,
) -> Array:
    """μ in each scenario at `ages` in `years`: as it was up to `now`, and then as expected then.

    With `refit`, the drift is the mean step over the years of data and the simulated years.
    """
    model, now = projection.model, min(now, projection.states.shape[1] - 1)
    paths, known = projection.states[rows, : now + 1], np.minimum(years, now)
    drift = np.broadcast_to(model.motion.drift, paths[:, 0].shape)
    if refit:
        n = model._years_of_data()
        drift = np.where(
            model.motion.kept == 1, (n * drift + paths[:, -1] - paths[:, 0]) / (n + now), drift
        )
    drift = np.expand_dims(drift, tuple(range(1, years.ndim + 1)))
    states = model._expected(paths[:, known], years - known, drift)
    return model._rates(states, interval_of(model.ages, ages))


def as_known(
    projection: Projection, scenario: int, now: int, refit: bool = False, start: float = 0
) -> Mortality:
    """One scenario's `outlook` as a mortality, whose year 0 begins at the policy time `start`."""
    table = projection.model.table
    years = np.arange(years_followed(force_of(table))[1])[None]
    with np.errstate(over="ignore"):
        (mu,) = outlook(projection, np.array([scenario]), now, table.ages[:, None], years, refit)
    factors = np.divide(mu, table.mu[:, None], out=np.ones(mu.shape), where=table.mu[:, None] > 0)
    call = f"projected by {type(projection.model).__name__}, scenario {scenario}"
    step = Adjustment(
        f"generational({call})", (factors.tobytes(), start), pro_rata=True, improves=True
    )
    return AdjustedMortality(table, partial(times_factors, table.ages, factors, start=start), step)


def year_tables(projection: Projection, age: float | None, rows: Indices, year: int) -> StepForce:
    """A future year's period tables; or the tables, on the trend, of a life then of that age."""
    model = projection.model
    ages, ahead = (model.ages, np.zeros(1, int)) if age is None else _diagonal(model, age)
    return StepForce(ages, outlook(projection, rows, year, ages, year + ahead)).ending(
        model.table.limit
    )


def _diagonal(model: MortalityModel, age: float) -> tuple[Array, Indices]:
    """The ages at which a cohort's rate changes, and the whole years until it reaches each."""
    age = check.number("age", age, least=model.ages[0])
    birthdays = age + np.arange(max(LAST_AGE - age, 0) + 1)
    ages = np.union1d(birthdays, model.ages[model.ages > age])
    ages = ages[ages < model.table.limit - SLIVER_YEARS]
    force_of(model.table).require_alive(age, age)
    return ages, birthdays.searchsorted(ages, "right") - 1


def _index(name: str, value: int, count: int) -> int:
    if check.whole(name, value, least=0) >= count:
        raise ValueError(f"{name} is {value}, but this projection has only 0 to {count - 1}.")
    return int(value)
