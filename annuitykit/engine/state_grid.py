"""The cells of a life that moves among states."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from .._types import Array
from ..inputs.composite_forces import ByMove, Move
from ..inputs.force_interface import Force
from ..inputs.forces import NO_FORCE
from ..inputs.legs import Leg
from ..inputs.multi_state import Route, route_of
from .cell_integrals import Cells, Strands
from .grid import Cuts, Lives, Pair, end_of, filled, has_closed_form, in_order, jumps_of

_FIRST_PIECE = 3.0  # the force times the width of the pieces next to a cell's ends
_FASTEST = 1e9  # force times width: only a law far beyond the last survivor comes near it


@dataclass(eq=False)
class StateCells(Strands):
    """One life, with a strand for each move and then for each state that is followed.

    `leaves` and `enters` mark the states of each move, as (move, state). `start`, `in_state` and
    `on_move` mark where the life starts and what pays.
    """

    moves: list[Move]
    states: list[str]
    leaves: Array
    enters: Array
    start: Array
    in_state: Array
    on_move: Array

    def force(self, mortality: Force) -> Array:
        members = self._members(mortality.of(self.leg.group))
        mu = np.broadcast_arrays(*(self.grid.force(members.get(m, NO_FORCE)) for m in self.moves))
        if not self.closed_form:
            mu = np.minimum(mu, _FASTEST / self.grid.spread(self.width))  # type: ignore[assignment]
        return np.concatenate([*mu, *[np.zeros(mu[0].shape)] * len(self.states)], axis=-1)

    def _members(self, model: Force) -> Any:
        if not (isinstance(model, ByMove) and set(model.members) <= set(self.moves)):
            raise ValueError("The two bases need the same moves. Add any that one lacks, as 0.")
        return model.members


def state_cells(
    legs: Sequence[Leg], lives: Sequence[Lives], bases: Sequence[Pair], cuts: Cuts, power: int = 1
) -> list[Cells]:
    """The cells of several legs on one life, all on the same points."""
    models: list[Any] = [mortality.of(legs[0].group) for mortality, _ in bases]
    courses = [route_of(leg, model) for leg in legs for model in models][:: len(models)]
    pairs = [(model, interest) for model, (_, interest) in zip(models, bases, strict=True)]
    moves, age, now = list(models[0].members), lives[0].age, lives[0].now
    for model in models:
        for (old, _), force in model.members.items():
            force.require_entry(age.item(), age.item())
            force.require_alive((age + now).item(), (age + now).item() * (old == courses[0].start))

    ends, jumps = [], []
    for leg, its, course in zip(legs, lives, courses, strict=True):
        paying = [each if isinstance(each, str) else each[0] for each in course.paid]
        can_pay = _reached(paying, [move[::-1] for move in moves]) & _reached([course.start], moves)
        ends.append(end_of(leg, its, [(_Decay(x, can_pay, age), i) for x, i in pairs], power))
        jumps.append(jumps_of(leg, its, pairs, cuts, ends[-1]))
    edges = in_order(np.concatenate(jumps, axis=1), now, reduce(np.maximum, ends))
    closed_form = all(has_closed_form(leg, pairs, cuts) and not leg.paid_late for leg in legs)
    if not closed_form:
        edges = _graded(edges, age, pairs, power, max(abs(leg.growth) for leg in legs))
    return [
        _strands(filled(leg, its, edges, closed_form), models[0], course)
        for leg, its, course in zip(legs, lives, courses, strict=True)
    ]


def incidence(moves: Sequence[Move], states: Sequence[str]) -> tuple[Array, Array]:
    """By (move, state), 1 where the move leaves the state; and 1 where it enters it."""
    old, new = (np.array([[m[i] == x for x in states] for m in moves], float) for i in (0, 1))
    return old, new


def generator(mu: Array, leaves: Array, enters: Array) -> Array:
    """Q, from the force of each move on the last axis: μⱼₖ off the diagonal, and −Σₖ μⱼₖ on it."""
    each = leaves[:, :, None] * (enters - leaves)[:, None, :]
    return np.tensordot(mu, each, 1).astype(float)


class _Decay(Force):
    """How fast a life leaves, for good, the states from which a payment can still be reached."""

    def __init__(self, model: ByMove, states: set[str], entry: Array) -> None:
        self._model, self._states, self._entry = model, sorted(states), entry

    def at(self, t: Array) -> Array:
        """The rate of the slowest mode: minus the largest eigenvalue of Q among those states."""
        members, term = self._model.members, t - self._entry
        mu = np.stack(
            np.broadcast_arrays(*(x.along(self._entry, term) for x in members.values())), -1
        )
        Q = generator(np.minimum(mu, 1e5), *incidence(list(members), self._states))
        return -np.linalg.eigvals(Q).real.max(axis=-1) - 1e-10

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        if not self._states:
            return start
        knots = np.union1d(self._model.knots, self._model.durations + self._entry.item())
        knots = np.append(start, knots[knots > start.item()])
        rate = self.at(np.append((knots[1:] + knots[:-1]) / 2, knots[-1] + 1)[None])
        rate = (rate + np.reshape(drift, (-1, 1, 1))).min(axis=(0, 1))
        fall = np.append(0, (rate[:-1] * np.diff(knots)).cumsum())
        depth += 3 * len(self._states)  # a chain of states lingers beyond its slowest mode
        if rate[-1] <= 0:
            return np.full(start.shape, math.inf)
        enough = np.minimum.accumulate(fall[::-1])[::-1].searchsorted(depth)
        end = knots[enough] if enough < knots.size else knots[-1] + (depth - fall[-1]) / rate[-1]
        return np.full(start.shape, end)


def _reached(states: Iterable[str], moves: Sequence[Sequence[str]]) -> set[str]:
    found = set(states)
    while more := {new for old, new in moves if old in found} - found:
        found |= more
    return found


def _graded(edges: Array, age: Array, bases: Sequence[Any], power: int, growth: float) -> Array:
    """Cut each cell into pieces that double from both of its ends.

    A fast move matters only next to a jump: just after it for the chances, and just before it for
    the reserves. So recovery within weeks costs a few pieces for each cell, and not for each week.
    """
    left, width = edges[:, :-1], np.diff(edges)
    middle, rate = left + width / 2, np.zeros(width.shape)
    for model, interest in bases:
        forces = (x.along(age, middle) for x in model.members.values())
        total = sum(forces, power * (np.abs(interest.at(middle)) + growth))
        rate = np.maximum(rate, total.reshape(-1, *width.shape).max(axis=0))
    size = np.minimum(rate * width, _FASTEST)[..., None] / _FIRST_PIECE
    count = math.ceil(math.log2(max(size.max(), 1)))
    shares = np.where(size * 0.5 ** np.arange(count) > 1, 0.5 ** np.arange(1, count + 1), 0)
    cuts = left[..., None] + width[..., None] * np.concatenate([shares, (1 - shares) % 1], axis=-1)
    return in_order(np.hstack([edges, cuts.reshape(1, -1)]), edges[:, :1], edges[:, -1:])


def _strands(grid: Cells, model: ByMove, course: Route) -> StateCells:
    """A state is followed if it can be reached, and can be left or pays."""
    moves = list(model.members)
    followed = {course.start, *course.paid, *(old for old, _ in moves)}
    states = [x for x in model.states if x in followed & _reached([course.start], moves)]
    names: list[str | Move] = [*moves, *states]
    return StateCells(
        **Strands.fields(grid, [(grid.entry, grid.leg.group, name) for name in names]),
        moves=moves,
        states=states,
        leaves=incidence(moves, states)[0],
        enters=incidence(moves, states)[1],
        start=np.array([x == course.start for x in states], float),
        in_state=np.array([x in course.paid for x in states], float),
        on_move=np.array([x in course.paid for x in moves], float),
    )
