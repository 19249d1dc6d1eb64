"""Scenarios of mortality from a user's own model."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Indices
from ..inputs.life_tables import LifeTable
from .mortality_projection import MortalityModel, Projection


class UserModel(MortalityModel):
    """Rates that were given. The state is each age's gap in ln μ from the trend, and the year."""

    _trend: Array  # (year, age)

    def __init__(self, ages: Array, trend: Array) -> None:
        still = np.zeros(ages.size + 1)
        self._begin(LifeTable(ages, trend[0]), still, np.append(still[1:], 1), still[:, None], None)
        self._set(_trend=trend)

    def _normals(self, size: tuple[int, int], seed: int, stream: int) -> Array:
        raise ValueError("Only your own model can make more scenarios. Use the projection itself.")

    def _years_of_data(self) -> float:
        raise ValueError("Your own scenarios have no drift to estimate again. Leave out refit.")

    def _rates(self, states: Array, rows: Indices) -> Array:
        year = np.minimum(np.rint(states[..., -1]).astype(int), len(self._trend) - 1)
        place = np.arange(year.size).reshape(year.shape) * states.shape[-1] + rows
        return self._trend[year, rows] * np.exp(states.ravel()[place])

    def _key(self) -> tuple[object, ...]:
        return self.ages.tobytes(), self._trend.tobytes()

    def __repr__(self) -> str:
        return f"your own model of ages {self.ages[0]:g} to {self.ages[-1]:g}+"


def projection_from(
    ages: ArrayLike, rates: ArrayLike, trend: ArrayLike | None = None
) -> Projection:
    """A projection from your own model's scenarios, for `generational` and `simulate`.

    Parameters
    ----------
    ages : the lower edges of the tables, as for `LifeTable`.
    rates : forces of mortality, as (scenario, year from 0, age). Year 0 is today's table.
    trend : today's best estimate, as (year, age); by default the scenarios' geometric mean. The
        last year's rates hold on. When `simulate` values the future in a later year, it expects
        each age's ratio to the trend to stay as it is then.

    Examples
    --------
    >>> rates = [[[0.02], [0.01]], [[0.02], [0.04]]]
    >>> round(ak.projection_from([65], rates).generational(1).force(65, at=1), 12)
    0.04
    """
    grid, mu = check.increasing("ages", ages), check.numbers("rates", rates)
    if mu.ndim != 3 or mu.shape[2] != grid.size or mu.shape[1] < 2 or not mu.size:
        raise ValueError(
            f"rates has shape {mu.shape}, but it must be (scenario, year, age), with two or more "
            f"years and {grid.size} ages."
        )
    centre = mu[0] if trend is None else check.numbers("trend", trend)
    if centre.shape != mu.shape[1:]:
        raise ValueError(f"trend has shape {centre.shape}, but it must be {mu.shape[1:]}.")
    if (least := min(mu.min(), centre.min())) <= 0:
        raise ValueError(
            f"A rate is {least:g}, but all must be above 0. Give μ, not its logarithm."
        )
    if not np.allclose(mu[:, 0], centre[0], rtol=1e-9, atol=0):
        raise ValueError("Year 0 must be today's table in every scenario. Put it in front of each.")
    if trend is None:
        centre = mu[0] * np.exp(np.log(mu / mu[0]).mean(axis=0))
    years = np.broadcast_to(np.arange(mu.shape[1])[:, None], (*mu.shape[:2], 1))
    states = np.concatenate([np.log(mu / centre), years], axis=-1)
    return Projection(UserModel(grid, centre), check.numbers("states", states))
