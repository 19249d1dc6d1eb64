"""Stochastic mortality: a small state moves at random, and each state gives a life table.

The state is a short vector of factors, such as Lee and Carter's k. `MortalityModel` moves it from
year to year, and each model in this folder adds only its formula from a state to death rates, and
its fits. A `Projection` holds the simulated states, and turns them into tables when they are asked
for. The functions after it give `annuitykit.simulation` the rates of many scenarios at once.
"""

from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._frozen import Frozen
from .._types import Array, Indices
from ..inputs.cohort_forces import improvement_span
from ..inputs.force_interface import force_of
from ..inputs.forces import SLIVER_YEARS, StepForce, interval_of
from ..inputs.improvement import times_factors
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import AdjustedMortality, Adjustment, Mortality
from .age_groups import LAST_AGE
from .counts import Counts, Extent, counts_for_fit
from .fitted_years import Years
from .likelihood import Estimate

_MOST_REFITS = 10_000
_FEWEST_REFITS_FOR_PROGRESS_BAR = 300

# One seed serves several independent streams of random numbers: default_rng([seed, stream]).
# Stream 1 is the short rate's, and stream 3 is for sampled deaths.
_YEARLY_SHOCKS_STREAM = 0
_DRIFT_ERROR_STREAM = 2
_BOOTSTRAP_STREAM = 4
_UNSEEN_YEARS_STREAM = 5
_UNSHARED_STREAM_OFFSET = 10  # added to a stream for the normals that follow a shared first one


class StateProcess(NamedTuple):
    """How a model's state moves. Each year it becomes ``kept * state + drift + loading @ normals``.

    The normals are independent and standard, and are drawn afresh in each year.
    """

    start: Array  # (factor,) today's state
    drift: Array  # (factor,)
    kept: Array  # (factor,) 1 for a random walk, and less for a factor that reverts to a mean
    loading: Array  # (factor, normal) how far each normal moves each factor


class MortalityModel(Frozen):
    """The base of the mortality models: a state that moves at random, and gives death rates.

    A subclass calls `_set_process` as it is made, and defines `_rates`.

    Attributes
    ----------
    motion : the `StateProcess` that says how the state moves.
    ages : the lower edges of the age groups in the model's tables.
    years : the number of years of data from which the drift was estimated; None if it is not known.
        They run from the first fitted date to the last, and include any gap between the two.
    start_year : for a fitted model, the calendar year of today's `table`, which is year 0 of a
        projection. It is the last year of the data, even if that was left out. Otherwise None.
    years_unseen : the years from the last fitted date to today. It is 0 unless the last years of
        the data were left out. Today's table is then the one that the trend leads to, and a
        simulation adds the shocks of those years to its first year.
    """

    motion: StateProcess
    ages: Array
    years: float | None
    start_year: int | None = None
    years_unseen: float = 0
    _table: LifeTable

    def _set_process(
        self,
        table: LifeTable,
        start: ArrayLike,
        drift: ArrayLike,
        loading: ArrayLike,
        years: float | None,
        kept: ArrayLike = 1,
    ) -> None:
        """Check and keep today's `table`, the parts of the `StateProcess`, and `years`."""
        kept = np.broadcast_to(kept, np.shape(start))
        parts = [
            check.numbers("the model's parameters", part) for part in (start, drift, kept, loading)
        ]
        if years is not None:
            years = check.number("years", years, above=0)
        self._set(_table=table, ages=table.ages, motion=StateProcess(*parts), years=years)

    @property
    def table(self) -> LifeTable:
        """Today's life table, from which the model starts."""
        return self._table

    def simulate(
        self, years: int, scenarios: int, *, seed: int, uncertain_drift: bool = False
    ) -> "Projection":
        """Simulate futures of mortality, in yearly steps.

        Parameters
        ----------
        years : the number of yearly steps in each future.
        scenarios : the number of futures.
        seed : a whole number, 0 or more. The same call with the same seed gives the same futures.
        uncertain_drift : if true, each future has its own drift. It is drawn about the estimate,
            with the estimate's standard error: the volatility divided by the square root of the
            number of years of data.

        Returns
        -------
        A `Projection`, whose methods `period`, `cohort` and `generational` give the death rates in
        any one future.
        """
        size = check.simulation_size(scenarios, check.whole("years", years))
        return simulate_projection(self, size, check.whole("seed", seed, least=0), uncertain_drift)

    def central(self, years: int) -> "Projection":
        """Project the one future in which the state follows its trend, without shocks.

        Parameters
        ----------
        years : the number of yearly steps.

        Returns
        -------
        A `Projection` with a single scenario.
        """
        scenarios, steps = check.simulation_size(1, check.whole("years", years))
        no_shocks = np.zeros((scenarios, steps, self.motion.start.size))
        return self._project(no_shocks)

    def _draw_normals(self, size: tuple[int, int], seed: int, stream: int) -> Array:
        """Standard normals by (scenario, year, normal), for the `size` (scenarios, years)."""
        generator = np.random.default_rng([seed, stream])
        return generator.standard_normal((*size, self.motion.loading.shape[1]))

    def _project(self, shocks: Array) -> "Projection":
        """Move the state on from today, a year at a time, by `shocks` (scenario, year, factor)."""
        scenarios, years, _ = shocks.shape
        start, drift, kept, _ = self.motion
        states = np.empty((scenarios, years + 1, start.size))
        states[:, 0] = start
        for year in range(years):
            states[:, year + 1] = kept * states[:, year] + drift + shocks[:, year]
        return Projection(self, check.numbers("states", states))

    def _expected_states(self, states: Array, years_ahead: Indices, drift: Array) -> Array:
        """What `states` become in `years_ahead` years, if there are no more shocks.

        After n years a factor is keptⁿ × state + drift × (1 + kept + ... + keptⁿ⁻¹). The sum is n
        for a random walk, and otherwise (1 − keptⁿ) / (1 − kept).
        """
        n = np.asarray(years_ahead)[..., None]
        kept = self.motion.kept
        is_random_walk = kept == 1
        share_left = kept**n
        denominator = np.where(is_random_walk, 1, 1 - kept)  # never 0
        years_of_drift = np.where(is_random_walk, n, (1 - share_left) / denominator)
        return share_left * states + drift * years_of_drift

    def _unseen_loading(self) -> Array:
        """The `loading` of all the shocks in `years_unseen`: how far today's state may be out.

        A random walk's variance grows in proportion to the time.
        """
        return self.motion.loading * np.sqrt(self.years_unseen)

    def _years_of_data(self) -> float:
        """The years from the first fitted date to today, for a calculation that needs them."""
        if self.years is None:
            raise ValueError(
                f"{self!r} does not know how many years of data its drift rests on. "
                "Fit a model, or set one up with years=."
            )
        return self.years + self.years_unseen

    def _start_in_words(self) -> str:
        """The end of a `repr`, which says where a model starts if its last years were left out."""
        return f", carried on its trend to {self.start_year}" if self.years_unseen else ""

    def _rates(self, states: Array, age_rows: Indices) -> Array:
        """The model's formula: μ in the given `states`, whose last axis is the factor.

        `age_rows` are positions in `ages`. They broadcast against ``states[..., 0]``.
        """
        raise NotImplementedError

    def _key(self) -> tuple[object, ...]:
        # The rates in a second state stand for the parameters of a subclass, such as b.
        shifted_rates = self._rates(self.motion.start + 1, np.arange(self.ages.size))
        arrays = (shifted_rates, self.motion.drift, self.motion.kept, self.motion.loading)
        return self.table, *(array.tobytes() for array in (*arrays, self._unseen_loading()))


class CountedModel(MortalityModel):
    """A mortality model that can be fitted to counts of deaths and exposures.

    A subclass defines `_from_counts`.

    Attributes
    ----------
    estimate : for a model from `fit_counts`, an `Estimate` with the fitted `rates`, the
        `residuals`, the `deviance` and the `bic`. Otherwise it is None.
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
        leave_out: Years = None,
    ) -> Self:
        """Fit the model to deaths and exposures, by maximum likelihood.

        The deaths at each age in each year are taken to be Poisson, with the mean exposure × mu.

        Parameters
        ----------
        deaths, exposures : tables with ages down and successive years across, as from
            `read_counts`. A row may be an age group, labelled with its youngest age, except for
            `AgePeriodCohort`. Cells may have no deaths, and those with no exposure have no weight.
            To choose the years, cut both tables, as in ``deaths.loc[:, 1980:2010]``.
        from_age, to_age : the ages to fit, both included, with the whole of the groups that hold
            them. By default the last row is taken to be an open age group, and is left out. If it
            is 85 to 89, say, give ``to_age=89``.
        leave_out : calendar years to give no weight, such as ``[2020, 2021]``. Their counts may be
            NaN or absent. The drift and the volatility allow for the length of the gap.

        Returns
        -------
        The fitted model, whose `estimate` says how well it fits. Its tables go on to age 120. It
        starts from the fitted rates of the tables' last year, which is its `start_year`. If that
        year is left out, the rates are carried to it on the trend, from the last fitted year.
        """
        model = cls._from_counts(*counts_for_fit(deaths, exposures, from_age, to_age, leave_out))
        model._warn_of_noise()
        return model

    def bootstrap(self, count: int, *, seed: int) -> list[Self]:
        """Fit the model again and again, to new deaths that are drawn from its fitted rates.

        The spread of the refitted models is the sampling error of the fit. It leaves out the
        larger doubt about the drift, which `simulate` adds with `uncertain_drift`. The model must
        have come from `fit_counts`.

        Parameters
        ----------
        count : the number of refits, up to 10,000.
        seed : a whole number, 0 or more. The same seed gives the same refits.

        Returns
        -------
        A list of `count` models of the same class.
        """
        from tqdm import tqdm

        if self.estimate is None:
            raise ValueError(f"{self!r} was not fitted to counts. Make it with fit_counts.")
        if check.whole("count", count) > _MOST_REFITS:
            raise ValueError(f"count is {count:,}, but the limit is {_MOST_REFITS:,}.")
        generator = np.random.default_rng([check.whole("seed", seed, least=0), _BOOTSTRAP_STREAM])
        is_quick = count < _FEWEST_REFITS_FOR_PROGRESS_BAR
        refits = tqdm(range(int(count)), unit=" fits", disable=is_quick, leave=False)
        estimate = self.estimate
        try:
            return [
                self._from_counts(estimate.resampled(generator), estimate.extent) for _ in refits
            ]
        except ValueError as error:
            raise ValueError(
                "These counts have too few deaths for a bootstrap. One set of the deaths that it "
                f"drew at random could not be fitted, for this reason. {error}"
            ) from None

    @classmethod
    def _from_counts(cls, counts: Counts, extent: Extent) -> Self:
        """Fit the model to counts that have been checked, and set its `estimate` and its start."""
        raise NotImplementedError

    def _warn_of_noise(self) -> None:
        """Warn if the fitted parameters look like chance. A subclass may have a test of that."""


class Projection(Frozen):
    """Futures of mortality, from a model's `simulate` or `central`, or from `projection_from`.

    Attributes
    ----------
    model : the model that turns a state into death rates.
    states : the model's state, by (scenario, year, factor). Year 0 is today.
    """

    model: MortalityModel
    states: Array

    def __init__(self, model: MortalityModel, states: Array) -> None:
        self._set(model=model, states=states)

    def period(self, year: int, scenario: int = 0) -> LifeTable:
        """The period table of a future year: the rates at all ages in that one year.

        Parameters
        ----------
        year : the number of years from now, from 0 to the last that was simulated.
        scenario : the number of the future, from 0.

        Returns
        -------
        A `LifeTable` at the model's ages.
        """
        model = self.model
        path = self.states[self._checked_scenario(scenario)]
        state = path[_checked_index("year", year, len(path))]
        rates = model._rates(state, np.arange(model.ages.size))
        return LifeTable(model.ages, rates, limit=model.table.limit)

    def cohort(self, age: float, scenario: int = 0) -> LifeTable:
        """The cohort table of one life: the rate at each age in the year when the life reaches it.

        Past the last simulated year the state follows its trend, until the life is 120.

        Parameters
        ----------
        age : the life's age today.
        scenario : the number of the future, from 0.

        Returns
        -------
        A `LifeTable` that starts at `age`. It is right only for lives of that age today.
        """
        ages, years = _cohort_diagonal(self.model, age)
        rows = np.array([self._checked_scenario(scenario)])
        (rates,) = outlook(self, rows, self._last_year, ages, years)
        return LifeTable(ages, rates, limit=self.model.table.limit)

    def generational(self, scenario: int = 0) -> Mortality:
        """One future, for lives of any age: in each year from now, they meet that year's table.

        Past the last simulated year the state follows its trend.

        Parameters
        ----------
        scenario : the number of the future, from 0.

        Returns
        -------
        A `Mortality` that depends on both the age and the time from now, for use in a `Basis`.

        Examples
        --------
        >>> model = ak.LeeCarter(ak.LifeTable([65], [0.02]), 1, drift=-0.1, volatility=0.02)
        >>> model.central(1).generational().force(65, at=[0, 1, 2]).round(4).tolist()
        [0.02, 0.0181, 0.0164]
        """
        return scenario_mortality(self, self._checked_scenario(scenario), self._last_year)

    @property
    def _last_year(self) -> int:
        return self.states.shape[1] - 1

    def _checked_scenario(self, scenario: int) -> int:
        return _checked_index("scenario", scenario, len(self.states))

    def _key(self) -> tuple[object, ...]:
        return self.model, self.states.shape, self.states.tobytes()

    def __repr__(self) -> str:
        count, years = len(self.states), self._last_year
        return f"Projection({count:,} simulated futures of {years} years from {self.model!r})"


def simulate_projection(
    model: MortalityModel, size: tuple[int, int], seed: int, uncertain: bool, shared: bool = False
) -> Projection:
    """Simulate a model, once the size and the seed have been checked.

    Parameters
    ----------
    size : the numbers of scenarios and of years.
    uncertain : if true, each scenario has its own error in the drift, the same in every year.
    shared : if true, each year's first normal is drawn apart from the rest. It is then the same
        for every model with this seed, however many normals the model needs. That makes the
        mortality of several groups of lives move together.
    """

    def draw_shocks(shape: tuple[int, int], stream: int, loading: Array) -> Array:
        """Shocks with the covariance that `loading` gives, by (scenario, year, factor)."""
        if shared:
            normals = model._draw_normals(shape, seed, stream + _UNSHARED_STREAM_OFFSET)
            normals[..., 0] = np.random.default_rng([seed, stream]).standard_normal(shape)
        else:
            normals = model._draw_normals(shape, seed, stream)
        return normals @ loading.T

    scenarios, _ = size
    _, _, kept, loading = model.motion
    shocks = draw_shocks(size, _YEARLY_SHOCKS_STREAM, loading)
    unseen_loading = model._unseen_loading()
    if unseen_loading.any():
        # The shocks of years that were left out at the end come to light in the first year.
        shocks[:, :1] += kept * draw_shocks((scenarios, 1), _UNSEEN_YEARS_STREAM, unseen_loading)
    if uncertain:
        # A drift is the mean of n yearly steps, so its error is like one shock divided by √n.
        n = model._years_of_data() - model.years_unseen
        one_shock = draw_shocks((scenarios, 1), _DRIFT_ERROR_STREAM, loading)
        drift_error = np.where(kept == 1, one_shock, 0) / n**0.5  # for random walks only
        shocks += drift_error
        shocks[:, :1] += model.years_unseen * drift_error
    return model._project(shocks)


def outlook(
    projection: Projection,
    rows: Indices,
    now: int,
    ages: Array,
    years: Indices,
    refit: bool = False,
) -> Array:
    """μ as it is known in the year `now`: as simulated up to then, and on the trend after that.

    Parameters
    ----------
    rows : the numbers of the scenarios.
    now : the year from which the future is viewed. If it is past the last simulated year, that
        year is used.
    ages, years : the points at which μ is wanted, as ages and as whole years from today. They
        broadcast together.
    refit : if true, each random walk's drift is estimated again, as the mean step over the n years
        of data and the `now` simulated years.

    Returns
    -------
    μ, with an axis for the scenario followed by the axes of `ages` and `years`.
    """
    model = projection.model
    now = min(now, projection._last_year)
    paths = projection.states[rows, : now + 1]  # (scenario, year, factor)
    drift = np.broadcast_to(model.motion.drift, paths[:, 0].shape)
    if refit:
        n = model._years_of_data()
        mean_step = (n * drift + paths[:, -1] - paths[:, 0]) / (n + now)
        drift = np.where(model.motion.kept == 1, mean_step, drift)  # for random walks only
    drift = np.expand_dims(drift, tuple(range(1, years.ndim + 1)))  # add the axes of `years`
    last_known = np.minimum(years, now)
    states = model._expected_states(paths[:, last_known], years - last_known, drift)
    return model._rates(states, interval_of(model.ages, ages))


def scenario_mortality(
    projection: Projection, scenario: int, now: int, refit: bool = False, start: float = 0
) -> Mortality:
    """One scenario's `outlook` from the year `now`, as a `Mortality` for lives of any age.

    It is today's table, multiplied by a factor for each age and year. The projection's year 0
    begins at the policy time `start`.
    """
    table = projection.model.table
    _, year_count = improvement_span(force_of(table))
    ages, years = table.ages[:, None], np.arange(year_count)[None]
    with np.errstate(over="ignore"):  # a rising trend may overflow; `times_factors` caps it
        (mu,) = outlook(projection, np.array([scenario]), now, ages, years, refit)
    mu_today = table.mu[:, None]
    factors = np.divide(mu, mu_today, out=np.ones(mu.shape), where=mu_today > 0)  # (age, year)

    origin = f"projected by {type(projection.model).__name__}, scenario {scenario}"
    adjustment = Adjustment(
        f"generational({origin})", (factors.tobytes(), start), pro_rata=True, improves=True
    )
    apply_factors = partial(times_factors, table.ages, factors, start=start)
    return AdjustedMortality(table, apply_factors, adjustment)


def year_tables(projection: Projection, age: float | None, rows: Indices, year: int) -> StepForce:
    """The table that is used in a future `year`, for each of the scenarios numbered `rows`.

    If `age` is None, it is that year's period table. Otherwise it is the cohort table of a life
    who is of that age in that year, with the state following its trend from then on.
    """
    model = projection.model
    if age is None:
        ages, years_ahead = model.ages, np.zeros(1, int)
    else:
        ages, years_ahead = _cohort_diagonal(model, age)
    mu = outlook(projection, rows, year, ages, year + years_ahead)
    return StepForce(ages, mu).ending(model.table.limit)


def _cohort_diagonal(model: MortalityModel, age: float) -> tuple[Array, Indices]:
    """The ages at which the rate changes for a life now aged `age`, and the year of each change.

    The rate changes when a new year of the projection begins, up to age 120, and when the life
    enters a new age group of the model. The years are counted from 0 for the present one.
    """
    age = check.number("age", age, least=model.ages[0])
    ages_at_new_year = age + np.arange(max(LAST_AGE - age, 0) + 1)
    ages = np.union1d(ages_at_new_year, model.ages[model.ages > age])
    ages = ages[ages < model.table.limit - SLIVER_YEARS]
    force_of(model.table).require_alive(age, age)
    years = ages_at_new_year.searchsorted(ages, "right") - 1
    return ages, years


def _checked_index(name: str, value: int, count: int) -> int:
    """Return `value` if it is a whole number from 0 to ``count - 1``."""
    if check.whole(name, value, least=0) >= count:
        raise ValueError(f"{name} is {value}, but this projection has only 0 to {count - 1}.")
    return int(value)
