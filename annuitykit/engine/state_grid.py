"""The cells of a life that moves among the states of a Markov model.

The steps are those of `grid`, and the cells end at the same jumps. Three things differ:

- The horizon. There is no single force of mortality, so `_SlowestDecay` stands in for one.
- The refinement. A fast move makes the chances steep only next to a jump, so `_graded_edges` puts
  short cells there. `_cut_steep_cells` then divides any cell in which the slowest mode is steep.
- The strands. There is one for each move and one for each state, which `states` fills in.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .._types import Array
from ..inputs.composite_forces import ByMove, Move
from ..inputs.force_interface import Force
from ..inputs.forces import NO_FORCE
from ..inputs.legs import SAME_INSTANT, Leg
from ..inputs.routes import Route, reachable, route_of
from . import horizon
from .cell_integrals import Cells, Strands, sum_before
from .grid import Cuts, fill_cells, has_closed_form, jump_times
from .life_columns import ForcePair, LifeColumns
from .refinement import sorted_edges

# These two are each a force times a width.
_MOST_FALL = 3.0  # `Collocation` follows an exponential to rounding if it falls no more than this
_FALL_CAP = 1e9  # in any cell: only a law far beyond the last survivor comes near it

# For the horizon.
_FORCE_CAP = 1e5  # a larger force would swamp the smallest eigenvalue in rounding
_EIGENVALUE_ROUNDING = 1e-10  # taken off the rate of decay, so that rounding cannot pass for decay
_DEPTH_PER_STATE = 3  # further depth, since a chain of states lingers beyond its slowest mode


@dataclass(eq=False)
class StateCells(Strands):
    """The cells of one life, with a strand for each move and then for each state that is followed.

    Attributes
    ----------
    moves : every move of the model, as (from, to).
    states : the states that are followed, which are those of `followed_states`. In any other, such
        as "dead", either the chance or the reserve is 0.
    leaves, enters : (move, state) 1 where the move leaves the state, and where it enters it.
    initial : (state,) 1 for the state in which the life is now.
    pays_in_state : (state,) 1 for the states in which the leg pays.
    pays_on_move : (move,) 1 for the moves on which it pays.
    may_pay : (life, point) whether anything can still be paid, at each point of the `grid`.
    """

    moves: list[Move]
    states: list[str]
    leaves: Array
    enters: Array
    initial: Array
    pays_in_state: Array
    pays_on_move: Array
    may_pay: NDArray[np.bool_]

    def force(self, mortality: Force) -> Array:
        """The force of each move on its own strand, and 0 on the strands of the states."""
        model = cast(ByMove, mortality.of(self.leg.group))
        forces = [model.members.get(move, NO_FORCE) for move in self.moves]
        of_moves = np.array(np.broadcast_arrays(*map(self.grid.force, forces)))
        if not self.closed_form:
            of_moves = np.minimum(of_moves, _FALL_CAP / self.grid.at_points(self.width))
        of_states = np.zeros((len(self.states), *of_moves.shape[1:]))
        return np.concatenate([*of_moves, *of_states], axis=-1)


def state_cells(
    legs: Sequence[Leg],
    lives_by_leg: Sequence[LifeColumns],
    bases: Sequence[ForcePair],
    cuts: Cuts,
    power: int = 1,
) -> list[Cells]:
    """The cells of one or more legs on one life, all with the same points.

    `lives_by_leg` has that life's columns for each leg. The cells suit all of the `bases`, and the
    payments raised to `power`. The moves and states are those of the first basis.
    """
    models: list[Any] = [mortality.of(legs[0].group) for mortality, _ in bases]
    routes = [route_of(leg, models[0]) for leg in legs]
    bases = [(model, interest) for model, (_, interest) in zip(models, bases, strict=True)]
    moves = list(models[0].members)
    age, now = lives_by_leg[0].age, lives_by_leg[0].now
    starts = {route.start for route in routes}
    _require_rates(models, age.item(), (age + now).item(), starts)

    ends, jumps, decays_by_leg = [], [], []
    for leg, life, route in zip(legs, lives_by_leg, routes, strict=True):
        states = _states_before_payment(route, moves)
        decays = [(_SlowestDecay(model, states, age), interest) for model, interest in bases]
        end = horizon.end_time(leg, life, decays, power, cuts.last_tail)
        ends.append(end)
        jumps.append(jump_times(leg, life, bases, cuts, end))
        decays_by_leg.append(decays)
    edges = sorted_edges(np.concatenate(jumps, axis=1), now, reduce(np.maximum, ends))
    # Claims that are not yet paid are found by `Cells.still_owed`, which needs Gauss points. So do
    # yearly rises, since the closed form for many states takes all growth to be smooth.
    needs_points = any(leg.paid_late or leg.yearly_rise for leg in legs)
    closed_form = not needs_points and all(has_closed_form(leg, bases, cuts) for leg in legs)
    if not closed_form:
        edges = _graded_edges(edges, age, bases, power, max(abs(leg.growth) for leg in legs))
        for leg, decays, end in zip(legs, decays_by_leg, ends, strict=True):
            edges = _cut_steep_cells(edges, age, decays, power, leg.growth, end)
    return [
        _with_strands(fill_cells(leg, life, edges, closed_form), models[0], route, life.stop)
        for leg, life, route in zip(legs, lives_by_leg, routes, strict=True)
    ]


def followed_states(model: ByMove, route: Route) -> list[str]:
    """The states whose equations must be solved, in the model's order.

    They are those that the life can reach, and in which it is paid or may yet be paid. If nothing
    can ever be paid, the first state is followed alone, and its reserve is 0.
    """
    followed = _states_before_payment(route, list(model.members)) or {route.start}
    return [state for state in model.states if state in followed]


def incidence(moves: Sequence[Move], states: Sequence[str]) -> tuple[Array, Array]:
    """Two (move, state) matrices, with 1 where the move leaves the state, and where it enters it.

    For values V by state, ``V @ leaves.T`` picks the value of the state that each move leaves. For
    amounts by move, ``amounts @ leaves`` adds up those of the moves out of each state.
    """
    leaves = np.array([[source == state for state in states] for source, _ in moves], float)
    enters = np.array([[target == state for state in states] for _, target in moves], float)
    return leaves, enters


def generator(mu: Array, leaves: Array, enters: Array) -> Array:
    """The generator Q, (..., state, state), from the forces `mu`, (..., move).

    It has μⱼₖ off the diagonal, and −Σₖ μⱼₖ on it. A move to a state that is not followed appears
    only on the diagonal, so a row may add up to less than 0.
    """
    Q_of_unit_force = leaves[:, :, None] * (enters - leaves)[:, None, :]  # (move, state, state)
    return np.tensordot(mu, Q_of_unit_force, 1).astype(float)


def _require_rates(
    models: Sequence[ByMove], entry: float, age_now: float, starts: set[str]
) -> None:
    """Refuse a life whose age is not covered by the force of some move."""
    for model in models:
        for (source, _), force in model.members.items():
            force.require_entry(entry, entry)
            # The life may be past the end of a table, unless that is for a move out of its state.
            force.require_alive(age_now, age_now if source in starts else 0.0)


def _states_before_payment(route: Route, moves: Sequence[Move]) -> set[str]:
    """The states that the life can reach, and in which it is paid or may yet be paid."""
    # A payment on a move is made from the state that the move leaves.
    paying = [place if isinstance(place, str) else place[0] for place in route.paid]
    reversed_moves = [(target, source) for source, target in moves]
    return reachable(paying, reversed_moves) & reachable([route.start], moves)


class _SlowestDecay(Force):
    """How fast a life leaves, for good, the `states` from which a payment can still be reached.

    The chance of still being among them is a mixture of exponentials, or *modes*, with one for each
    eigenvalue of Q among those states. In the long run the slowest mode is all that is left. So its
    rate takes the place of the force of mortality when the horizon and the cells are chosen. The
    class is only for that, and only for the one life that was aged `entry` at policy time 0.
    """

    def __init__(self, model: ByMove, states: set[str], entry: Array) -> None:
        self._model = model
        self._states = sorted(states)
        self._entry = entry

    def at(self, t: Array) -> Array:
        """The rate of the slowest mode at the ages `t`: minus the largest eigenvalue of Q."""
        if not self._states:
            return np.zeros(t.shape)
        forces = self._model.members
        term = t - self._entry
        by_move = [force.along(self._entry, term) for force in forces.values()]
        mu = np.stack(np.broadcast_arrays(*by_move), axis=-1)
        Q = generator(np.minimum(mu, _FORCE_CAP), *incidence(list(forces), self._states))
        return -np.linalg.eigvals(Q).real.max(axis=-1) - _EIGENVALUE_ROUNDING

    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        """An age by which the integral of this rate + `drift` from `start` has passed `depth`."""
        if not self._states:  # nothing can ever be paid
            return start
        knots = np.union1d(self._model.knots, self._model.durations + self._entry.item())
        knots = np.append(start, knots[knots > start.item()])
        # Read the rate midway between the knots, and once after the last, where it is constant.
        ages = np.append((knots[1:] + knots[:-1]) / 2, knots[-1] + 1)
        by_row = self.at(ages[None]) + np.reshape(drift, (-1, 1, 1))  # (row, life, age)
        rate = by_row.min(axis=(0, 1))
        if rate[-1] <= 0:
            return np.full(start.shape, math.inf)

        fall = np.append(0, (rate[:-1] * np.diff(knots)).cumsum())  # up to each knot
        depth += _DEPTH_PER_STATE * len(self._states)
        # Under a negative drift the fall can shrink again, so take its least from each knot on.
        lasting_fall = np.minimum.accumulate(fall[::-1])[::-1]
        first_deep_enough = lasting_fall.searchsorted(depth)
        if first_deep_enough < knots.size:
            end = knots[first_deep_enough]
        else:
            end = knots[-1] + (depth - fall[-1]) / rate[-1]
        return np.full(start.shape, end)


def _graded_edges(
    edges: Array, age: Array, bases: Sequence[Any], power: int, growth: float
) -> Array:
    """Cut each cell into pieces that double in width from both of its ends towards its middle.

    A fast move matters only next to a jump: just after it for the chances, which run forwards, and
    just before it for the reserves, which run backwards. Further off, they have settled down and
    change slowly. So recovery within weeks costs a few pieces for each cell, and not for each week.

    `edges` is (1, cell + 1), and `growth` is the largest rate of growth of any leg, without sign.
    """
    left, width = edges[:, :-1], np.diff(edges)
    middle = left + width / 2
    # A bound on how fast anything changes in each cell: the sum of all the forces, on any basis.
    speed = np.zeros(width.shape)
    for model, interest in bases:
        total = power * (np.abs(interest.at(middle)) + growth)
        for force in model.members.values():
            total = total + force.along(age, middle)
        speed = np.maximum(speed, total.reshape(-1, *width.shape).max(axis=0))

    # How many times too long the cell is, to be a piece at an end. Halve it until it is not.
    excess = np.minimum(speed * width, _FALL_CAP)[..., None] / _MOST_FALL
    halvings = np.arange(math.ceil(math.log2(max(excess.max(), 1))))
    still_too_long = excess * 0.5**halvings > 1  # (1, cell, halving)
    # The cuts are at the shares 1/2, 1/4, ... and 1/2, 3/4, ... of the cell. A cut that is not
    # needed goes to the share 0, where there is an edge already.
    share = 0.5 ** (halvings + 1)
    near_start = np.where(still_too_long, share, 0)
    near_end = np.where(still_too_long, 1 - share, 0)
    cuts = left[..., None] + width[..., None] * np.concatenate([near_start, near_end], axis=-1)
    return sorted_edges(np.hstack([edges, cuts.reshape(1, -1)]), edges[:, :1], edges[:, -1:])


def _cut_steep_cells(
    edges: Array, age: Array, decays: Sequence[ForcePair], power: int, growth: float, end: Array
) -> Array:
    """Cut cells into even pieces, across which a leg's slowest mode neither falls nor rises much.

    The mode is discounted, to the given `power`. Every chance is then accurate relative to its own
    size, as a remote payment needs, and so is a chance that the discount makes grow.

    `decays` has the `_SlowestDecay` and the interest of each basis. No cuts are made after the time
    `end`, when the leg is over, or where the mode has underflowed to zero.
    """
    left, width = edges[0, :-1], np.diff(edges[0])
    middle = (left + width / 2)[None]
    steepest = np.zeros(width.shape)
    for decay, interest in decays:
        fall = (decay.at(age + middle) + power * (interest.at(middle) - growth)) * width
        matters = (sum_before(fall) < horizon.UNDERFLOW_DEPTH) & (middle < end)
        steepest = np.maximum(steepest, np.abs(fall * matters).reshape(-1, width.size).max(axis=0))

    times = [edges[0]]
    for i in np.flatnonzero(steepest > _MOST_FALL):
        pieces = math.ceil(steepest[i] / _MOST_FALL)
        before_underflow = min(pieces, horizon.UNDERFLOW_DEPTH // _MOST_FALL)
        times.append(left[i] + width[i] * np.arange(1, before_underflow) / pieces)
    return np.unique(np.concatenate(times))[None]


def _with_strands(grid: Cells, model: ByMove, route: Route, stop: Array) -> StateCells:
    """The cells of `grid`, with a strand for each move and for each state that is followed."""
    moves = list(model.members)
    states = followed_states(model, route)
    names: list[str | Move] = [*moves, *states]
    leaves, enters = incidence(moves, states)
    in_term = grid.term <= stop + 2 * SAME_INSTANT  # rounding may put a last date after `stop`
    return StateCells(
        **Strands.fields_from(grid, [(grid.entry, grid.leg.group, name) for name in names]),
        moves=moves,
        states=states,
        leaves=leaves,
        enters=enters,
        initial=np.array([state == route.start for state in states], float),
        pays_in_state=np.array([state in route.paid for state in states], float),
        pays_on_move=np.array([move in route.paid for move in moves], float),
        may_pay=in_term & bool(_states_before_payment(route, moves)),
    )
