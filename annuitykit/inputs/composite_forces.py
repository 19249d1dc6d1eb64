"""Forces that are made of several: one for each group or each move, or two that act together."""

import math
from collections.abc import Mapping
from typing import Any, NoReturn, Self, TypeAlias

import numpy as np

from .._types import Array, Indices
from .force_interface import Force
from .legs import Leg

Move: TypeAlias = tuple[str, str]  # from, to


class NamedForces(Force):
    """A force, or a stack of them, under each name. It has no rates of its own."""

    def __init__(self, members: Mapping[Any, Force]) -> None:
        self.members: Mapping[Any, Any] = members
        self.knots = np.unique(np.concatenate([each.knots for each in members.values()]))
        self.durations = np.unique(np.concatenate([each.durations for each in members.values()]))
        self.stepwise = all(each.stepwise for each in members.values())

    @property
    def shape(self) -> tuple[int, ...]:
        return next(iter(self.members.values())).shape

    def rows(self, index: slice | Indices) -> Self:
        return type(self)({name: each.rows(index) for name, each in self.members.items()})

    def limits(self) -> Array:
        return np.column_stack([each.limits() for each in self.members.values()])

    def at(self, *_: object, **__: object) -> NoReturn:
        raise ValueError(self._no_single_force())

    horizon = integral = adjusted = require_alive = at

    def _no_single_force(self) -> str:
        raise NotImplementedError


class ByGroup(NamedForces):
    """A force for each group, of which `of` picks one."""

    def of(self, group: str) -> Any:
        if group not in self.members:
            raise ValueError(self._no_single_force(group))
        return self.members[group]

    def _no_single_force(self, group: str = "") -> str:
        first = next(iter(self.members))
        whom = f"the group {group!r}" if group else "a life with no group"
        return (
            f"There is mortality for the groups {list(self.members)}, and none for {whom}. Name "
            f"one in the contract, as in life_annuity(65, group={first!r}), or take "
            f"mortality[{first!r}]."
        )


class ByMove(NamedForces):
    """A force for each move between states."""

    @property
    def states(self) -> list[str]:
        """The states, in the order in which they are first named."""
        return list(dict.fromkeys(state for move in self.members for state in move))

    def _no_single_force(self) -> str:
        return (
            "This needs one force of mortality, but a MultiState has one for each move. Take one, "
            f"as in model[{next(iter(self.members))}], or value a contract with start= and state=."
        )


class JointForce(Force):
    """The force of the first death, by the age of the first life. The second is `gap` older.

    With a column of gaps, one for each couple, the knots are the first life's alone.
    """

    def __init__(self, first: Any, second: Any, gap: Array) -> None:
        self.first, self.second, self.gap = first, second, gap
        self.stepwise = first.stepwise and second.stepwise
        self.knots, self.durations = first.knots, np.union1d(first.durations, second.durations)
        if not gap.ndim:
            self.knots = np.union1d(first.knots, second.knots - gap)
            self.end = min(first.end, second.end - float(gap))

    def at(self, t: Array) -> Array:
        return self.along(t, np.zeros(()))

    def along(self, entry: Array, term: Array) -> Array:
        return self.first.along(entry, term) + self.second.along(entry + self.gap, term)

    def integral(self, start: Array, length: Array) -> Array:
        return self.hazard(start, np.zeros(()), length)

    def hazard(self, entry: Array, since: Array, length: Array) -> Array:
        other = self.second.hazard(entry + self.gap, since, length)
        return self.first.hazard(entry, since, length) + other

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        """Either life's own horizon will do. If neither has one, their last forces may together."""
        lives = (self.first, 0), (self.second, self.gap)
        ends = [np.minimum(x.horizon(start + gap, drift, depth), x.end) - gap for x, gap in lives]
        if np.minimum(*ends).max() == math.inf:
            settled = start + self.durations.max(initial=0) + self.second.knots[-1]
            last = self.second.along(self.second.knots[-1:], self.durations.max(initial=0))
            return self.first.horizon(settled + np.abs(self.gap), drift + last[..., 0], depth)
        return np.minimum(*ends)

    def require_entry(self, youngest: float, oldest: float) -> None:
        self.first.require_entry(youngest, oldest)
        self.second.require_entry(youngest + self.gap, oldest + self.gap)

    def require_alive(self, youngest: float, oldest: float) -> None:
        self.first.require_alive(youngest, oldest)
        self.second.require_alive(youngest + self.gap, oldest + self.gap)


def force_on(leg: Leg, age: float, mortality: Force) -> Force:
    """The force of the death that stops a leg, on a life aged `age` at policy time 0."""
    own = mortality.of(leg.group)
    if leg.partner is None:
        return own
    return JointForce(own, mortality.of(leg.partner.group), np.array(leg.partner.age - age))
