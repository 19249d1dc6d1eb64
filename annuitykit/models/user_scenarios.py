"""Scenarios of mortality from a user's own model.

The rest of the library expects a `Projection`: a model, with its simulated states. So
`projection_from` rewrites the user's rates as the states of a stand-in model, `UserModel`.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Indices
from ..inputs.life_tables import LifeTable
from .mortality_projection import MortalityModel, Projection


class UserModel(MortalityModel):
    """The stand-in model for rates that a user gave: μ(age, t) = trend(age, t) × exp(gap(age, t)).

    The state holds each age's gap in ln μ from the trend, and then a clock that counts the years
    from now. The gaps have no drift, so they are expected to stay as they are. After the trend's
    last year, that year's rates hold on. The model cannot simulate new scenarios.
    """

    _trend: Array  # μ by (year, age)

    def __init__(self, ages: Array, trend: Array) -> None:
        factors = ages.size + 1
        self._set_process(
            LifeTable(ages, trend[0]),
            start=np.zeros(factors),
            drift=np.append(np.zeros(ages.size), 1),  # only the clock moves
            loading=np.zeros((factors, 1)),
            years=None,
        )
        self._set(_trend=trend)

    def _draw_normals(self, size: tuple[int, int], seed: int, stream: int) -> Array:
        raise ValueError("Only your own model can make more scenarios. Use the projection itself.")

    def _years_of_data(self) -> float:
        raise ValueError("Your own scenarios have no drift to estimate again. Leave out refit.")

    def _rates(self, states: Array, age_rows: Indices) -> Array:
        clock = np.rint(states[..., -1]).astype(int)
        year = np.minimum(clock, len(self._trend) - 1)
        # Each state must give the gap at its own age. Once `states` is flattened, that gap lies
        # `age_rows` places after the start of the state.
        state_starts = np.arange(year.size).reshape(year.shape) * states.shape[-1]
        gap = states.ravel()[state_starts + age_rows]
        return self._trend[year, age_rows] * np.exp(gap)

    def _key(self) -> tuple[object, ...]:
        return self.ages.tobytes(), self._trend.tobytes()

    def __repr__(self) -> str:
        return f"your own model of ages {self.ages[0]:g} to {self.ages[-1]:g}+"


def projection_from(
    ages: ArrayLike, rates: ArrayLike, trend: ArrayLike | None = None
) -> Projection:
    """Make a projection from the scenarios of your own mortality model.

    When `simulate` values a contract in a later year of a scenario, it needs the rates that are
    then expected for the years after it. It expects each age's ratio to the trend to stay as it
    is then::

        expected mu(age, later) = trend(age, later) mu(age, then) / trend(age, then)

    Parameters
    ----------
    ages : the lower edges of the age groups, as for `LifeTable`.
    rates : forces of mortality, all above 0, by (scenario, year, age). Year 0 is today's table,
        and must be the same in every scenario. At least one more year must follow it. A
        scenario may be a DataFrame with years down and ages across, which is read by its labels.
    trend : today's best estimate of the forces, by (year, age). By default it is the geometric
        mean of the scenarios. After the last year, that year's rates hold on.

    Returns
    -------
    A `Projection`. Pass it to `simulate`, or take one scenario from it with `generational`,
    `cohort` or `period`.

    Examples
    --------
    >>> rates = [[[0.02], [0.01]], [[0.02], [0.04]]]
    >>> round(ak.projection_from([65], rates).generational(1).force(65, at=1), 12)
    0.04
    """
    given_ages, ages = ages, check.increasing("ages", ages)
    mu = _checked_rates("rates", rates, ages, given_ages)
    if mu.ndim != 3 or mu.shape[2] != ages.size or mu.shape[1] < 2 or not mu.size:
        raise ValueError(
            f"rates has shape {mu.shape}, but it must be (scenario, year, age), "
            f"with two or more years and {ages.size} ages."
        )
    if trend is None:
        _require_consistent_rates(mu, mu[0])
        # Taken relative to the first scenario, the mean is exact wherever all scenarios agree.
        trend_mu = mu[0] * np.exp(np.log(mu / mu[0]).mean(axis=0))
    else:
        trend_mu = _checked_rates("trend", trend, ages, given_ages)
        _require_consistent_rates(mu, trend_mu)

    scenarios, years, _ = mu.shape
    gaps = np.log(mu / trend_mu)
    clock = np.broadcast_to(np.arange(years)[:, None], (scenarios, years, 1))
    states = np.concatenate([gaps, clock], axis=-1)
    return Projection(UserModel(ages, trend_mu), check.numbers("states", states))


def _checked_rates(name: str, rates: ArrayLike, ages: Array, given_ages: ArrayLike) -> Array:
    """Scenarios or a trend as an array. A rate that is not finite is refused, with its place."""

    def by_label(part: Any) -> Any:
        if isinstance(part, pd.DataFrame):
            has_years = pd.api.types.is_numeric_dtype(part.index) or hasattr(part.index, "year")
            by_year = part.sort_index(kind="stable") if has_years else part
            return check.aligned(name, by_year.T, ages, given_ages).T
        if isinstance(part, (list, tuple)) and part and not np.isscalar(part[0]):
            return [by_label(item) for item in part]
        return check.aligned(name, part, ages, given_ages)

    ordered = by_label(rates)
    try:
        mu = np.asarray(ordered, dtype=float)
    except (TypeError, ValueError):
        mu = np.empty(0)  # refused by the last line
    if mu.ndim in (2, 3) and mu.shape[-1] == ages.size and not np.isfinite(mu).all():
        *scenario, year, row = place = np.argwhere(~np.isfinite(mu))[0]
        where = f"at age {ages[row]:g} in year {year}"
        where += f" of scenario {scenario[0]}" if scenario else ""
        raise ValueError(f"{name} is {mu[tuple(place)]} {where}, but it must be a finite number.")
    return check.numbers(name, ordered)


def _require_consistent_rates(mu: Array, trend: Array) -> None:
    """Require that the scenarios and a trend match in shape, are positive and agree in year 0."""
    if trend.shape != mu.shape[1:]:
        raise ValueError(f"trend has shape {trend.shape}, but it must be {mu.shape[1:]}.")
    lowest = min(mu.min(), trend.min())
    if lowest <= 0:
        raise ValueError(
            f"A rate is {lowest:g}, but all must be above 0. Give μ, not its logarithm."
        )
    if not np.allclose(mu[:, 0], trend[0], rtol=1e-9, atol=0):
        raise ValueError("Year 0 must be today's table in every scenario. Put it in front of each.")
