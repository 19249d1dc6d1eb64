"""Stand-ins for the classes whose contents have changed since version 1 of the pickles.

`_old_paths` leads a pickle here. Each stand-in takes the old contents and gives today's object.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._types import Array
from .inputs.force_interface import Force
from .inputs.legs import ContinuousIncome, DeathBenefit, Leg, Life, PeriodicSums, YearEndBenefit
from .inputs.yearly_q import force_and_q_factor
from .simulation.ageing import Ageing
from .simulation.cohort_sums import YearlyBook
from .simulation.repricing import Repricing

_KINDS: dict[str, type[Leg]] = {
    "flow": ContinuousIncome,
    "lumps": PeriodicSums,
    "death": DeathBenefit,
    "year-end": YearEndBenefit,
}


class LegVersion1(tuple[Any, ...]):
    """A leg as a tuple, which began with the name of its kind."""

    def __new__(cls, *fields: Any) -> Any:
        return _leg(fields)

    # Pickle's protocols 0 and 1 do not call __new__, so the tuple must then act as the leg.
    def __getattr__(self, name: str) -> Any:
        return getattr(_leg(self), name)

    def __eq__(self, other: object) -> bool:
        return _leg(self) == other

    def __hash__(self) -> int:
        return hash(_leg(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return LegVersion1, tuple(self)


def _leg(fields: tuple[Any, ...]) -> Leg:
    kind, *payments, certain_from = fields[:9]
    lifeless = certain_from < 0  # minus infinity stood for "no life"
    arguments: list[Any] = [*payments, max(certain_from, 0.0), lifeless, *fields[9:]]
    leg = _KINDS[kind](*arguments)
    return leg.replace(partner=Life(*leg.partner)) if leg.partner else leg  # it had no role


def by_year_version_1(forces: Sequence[Force], entry: Array, term: Array) -> Array:
    """The force of `realised`, from forces that each count time from the start of their year.

    The last of them, which holds in all later years, counts it from a year earlier.
    """
    entry, term = np.broadcast_arrays(entry, term)
    mu = np.empty(term.shape)
    year = np.minimum(term, len(forces) - 1).astype(int)
    for k in np.unique(year):
        in_year, start = year == k, min(k, len(forces) - 2)
        mu[in_year] = forces[k].along(entry[in_year] + start, term[in_year] - start)
    return mu


def q_factor_version_1(factor: float, force: Force, entry: Array, term: Array) -> Array:
    """The factor on μ of `scaled_q`, which was kept apart from the force that it multiplies."""
    return force_and_q_factor(factor, force, entry, term)[1]


def _with_renamed(today: type, **new_names: str) -> type:
    """A stand-in that becomes the class `today`, with some of its attributes under new names."""

    def set_state(self: object, state: dict[str, Any]) -> None:
        self.__class__ = today
        vars(self).update({new_names.get(name, name): value for name, value in state.items()})

    return type(f"{today.__name__}Version1", (today,), {"__setstate__": set_state})


AgeingVersion1 = _with_renamed(Ageing, futures="scenarios")
RepricingVersion1 = _with_renamed(Repricing, futures="scenarios")
YearlyBookVersion1 = _with_renamed(YearlyBook, worth="value")
