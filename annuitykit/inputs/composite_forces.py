"""Forces that are made of several: one for each group or each move, or two that act together.

`ByGroup` is the force behind a basis with groups, and `ByMove` the force behind a `MultiState`.
`JointForce` is the force of the first death among two lives.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn, Self, TypeAlias

import numpy as np

from .._types import Array, Indices
from .force_interface import Force
from .legs import Leg

Move: TypeAlias = tuple[str, str]  # the state that is left, and the state that is entered


class NamedForces(Force):
    """A force, or a stack of them, under each of several names.

    It has all the knots and durations of its `members`, but no rates of its own. So any method that
    needs a single force raises an error, which tells the user how to choose one.
    """

    def __init__(self, members: Mapping[Any, Force]) -> None:
        self.members: Mapping[Any, Any] = members
        forces = members.values()
        self.knots = np.unique(np.concatenate([force.knots for force in forces]))
        self.durations = np.unique(np.concatenate([force.durations for force in forces]))
        self.stepwise = all(force.stepwise for force in forces)

    @property
    def shape(self) -> tuple[int, ...]:
        return next(iter(self.members.values())).shape

    def rows(self, index: slice | Indices) -> Self:
        return type(self)({name: force.rows(index) for name, force in self.members.items()})

    def limits(self) -> Array:
        return np.column_stack([force.limits() for force in self.members.values()])

    def at(self, *_: object, **__: object) -> NoReturn:
        raise ValueError(self._no_single_force())

    horizon = integral = adjusted = require_alive = at  # each of these refuses in the same way

    def _no_single_force(self) -> str:
        """The message for a user who has asked for a single force."""
        raise NotImplementedError


class ByGroup(NamedForces):
    """A force for each group of lives. `of` picks the force of one group."""

    def of(self, group: str) -> Any:
        if group not in self.members:
            raise ValueError(self._no_single_force(group))
        return self.members[group]

    def _no_single_force(self, group: str = "") -> str:
        example = next(iter(self.members))
        whom = f"the group {group!r}" if group else "a life with no group"
        return (
            f"There is mortality for the groups {list(self.members)}, and none for {whom}. "
            f"Give each life one, as in life_annuity(65, group={example!r}) and, for a second "
            f"life, joint(contract, 62, group={example!r}). Or take mortality[{example!r}]."
        )


class ByMove(NamedForces):
    """A force for each move between the states of a Markov model.

    Attributes
    ----------
    stacked : for a stack, the moves of each model that went into it. A stack has the moves of them
        all, but what a contract means on one model depends on that model's own moves.
    """

    stacked: Sequence[tuple[Move, ...]] = ()

    def __init__(
        self, members: Mapping[Move, Force], stacked: Sequence[tuple[Move, ...]] = ()
    ) -> None:
        super().__init__(members)
        self.stacked = tuple(dict.fromkeys(stacked))

    def rows(self, index: slice | Indices) -> Self:
        return type(self)(super().rows(index).members, self.stacked)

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
    """The force of the first death among two independent lives, by the age of the first life.

    It is the sum of the two lives' forces, `first` and `second`. The second life is `gap` years
    older than the first.

    `gap` is one number, or a column with a row for each couple. With a column, the second life's
    knots and limiting age would differ between couples. The knots are then the first life's alone,
    and no limiting age is recorded.
    """

    def __init__(self, first: Any, second: Any, gap: Array) -> None:
        self.first = first
        self.second = second
        self.gap = gap
        self.stepwise = first.stepwise and second.stepwise
        self.durations = np.union1d(first.durations, second.durations)
        if gap.ndim:
            self.knots = first.knots
        else:
            self.knots = np.union1d(first.knots, second.knots - gap)
            self.end = min(first.end, second.end - float(gap))

    def at(self, t: Array) -> Array:
        return self.along(t, np.zeros(()))

    def along(self, entry: Array, term: Array) -> Array:
        return self.first.along(entry, term) + self.second.along(entry + self.gap, term)

    def integral(self, start: Array, length: Array) -> Array:
        return self.hazard(start, np.zeros(()), length)

    def hazard(self, entry: Array, since: Array, length: Array) -> Array:
        second_hazard = self.second.hazard(entry + self.gap, since, length)
        return self.first.hazard(entry, since, length) + second_hazard

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        # The joint force is at least either life's own, so the nearer of their horizons will do.
        first, second, gap = self.first, self.second, self.gap
        first_horizon = np.minimum(first.horizon(start, drift, depth), first.end)
        second_horizon = np.minimum(second.horizon(start + gap, drift, depth), second.end) - gap
        nearer = np.minimum(first_horizon, second_horizon)
        if nearer.max() != math.inf:
            return nearer
        # Neither force alone outweighs the drift, but their sum may. So go on to an age by which
        # the second life's force has become constant, and count that force as part of the drift.
        last_duration = self.durations.max(initial=0)
        constant_from = start + last_duration + second.knots[-1] + np.abs(gap)
        final_force = second.along(second.knots[-1:], last_duration)[..., 0]
        return first.horizon(constant_from, drift + final_force, depth)

    def require_entry(self, youngest: float, oldest: float) -> None:
        self.first.require_entry(youngest, oldest)
        self.second.require_entry(youngest + self.gap, oldest + self.gap)

    def require_alive(self, youngest: float, oldest: float) -> None:
        self.first.require_alive(youngest, oldest)
        self.second.require_alive(youngest + self.gap, oldest + self.gap)


def force_on(leg: Leg, age: float, mortality: Force) -> Force:
    """The force of the death that stops or triggers a leg, on a life aged `age` at policy time 0.

    It is the force of the leg's group, or the joint force if the leg has a partner.
    """
    own_force = mortality.of(leg.group)
    if leg.partner is None:
        return own_force
    return JointForce(own_force, mortality.of(leg.partner.group), np.array(leg.partner.age - age))
