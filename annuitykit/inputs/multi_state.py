"""Markov models, in which a life moves among states (lesson 17).

`MultiState` is the model that a user builds. `route_of` tells the engine where a leg's life starts
in it, and what the leg pays for.
"""

from collections.abc import Callable, Mapping
from itertools import combinations
from numbers import Real
from typing import NamedTuple

from .. import _checks as check
from .._types import Band
from .composite_forces import ByMove, Move
from .force_interface import Force, force_of
from .forces import NO_FORCE
from .groups import Collection, require_mortality
from .legs import Leg
from .life_tables import LifeTable
from .mortality import Mortality

MAX_STATES = 20


class MultiState(Collection[Move]):
    """A Markov model, with a force for each move between states.

    It takes the place of the mortality in a `Basis`. With mu(j, k) for the force of the move from
    the state j to k, the chance P(j) of being in j follows Kolmogorov's forward equations::

        dP(j)/dt = sum over k of (P(k) mu(k, j) - P(j) mu(j, k))

    A force depends on age, and on policy time if it improves or is select. It cannot depend on the
    time spent in a state. `scaled`, `shifted`, `improving` and `select` act on every move, and
    ``model["well", "ill"]`` gives the force of one move.

    Parameters
    ----------
    forces : a dictionary from each move, such as ``("well", "ill")``, to its force. A force is any
        `Mortality`, or one number for all ages. A model may have up to 20 states. Unless it says
        otherwise, a `life_insurance` pays on a move into the state named "dead".

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 8.

    Examples
    --------
    >>> model = ak.MultiState({("well", "ill"): 0.1, ("ill", "well"): 0.4, ("ill", "dead"): 0.1})
    >>> income = ak.life_annuity(40, start="well", state="ill")
    >>> round(ak.value(income, ak.Basis(model, ak.FlatRate(force=0))), 9)
    10.0
    """

    def __init__(self, forces: Mapping[Move, Mortality | float]) -> None:
        example = 'a dictionary by move: {("well", "ill"): force, ...}'
        members = check.mapping("forces", forces, example)
        for move, force in members.items():
            if not is_move(move):
                raise ValueError(f"forces has the key {move!r}, but it must be {example}.")
            if move[0] == move[1]:
                raise ValueError(
                    f"{move} is a move from a state to itself. "
                    "Leave it out: a life stays where it is until it moves."
                )
            if isinstance(force, Real):
                members[move] = LifeTable([0], [check.number(f"forces[{move}]", force, least=0)])
            elif isinstance(force, Mapping):
                raise ValueError(
                    f"forces[{move}] is several forces, but a move has one. "
                    "For groups or years, make a dictionary of models."
                )
            require_mortality(members[move], f"forces[{move}]")
        _require_valid_states(sorted({state for move in members for state in move}))
        by_move = ByMove({move: force_of(member) for move, member in members.items()})
        self._set(_members=members, _force=by_move)

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in the order in which the moves first name them."""
        return tuple(ByMove(dict.fromkeys(self, NO_FORCE)).states)

    def scaled(
        self, factor: float, *, ages: Band | None = None, move: Move | None = None
    ) -> "MultiState":
        """A copy with the force of one move, or of every move, multiplied by `factor`.

        Parameters
        ----------
        factor : the multiplier, which must be 0 or more.
        ages : the band of ages to change, such as ``(65, 75)`` or ``(85, None)``. By default, all.
        move : the move to change, such as ``("well", "ill")``. By default, all.

        Returns
        -------
        A new `MultiState`.
        """
        moves = list(self) if move is None else [move]
        changed = {name: self[name].scaled(factor, ages=ages) for name in moves}
        return MultiState({**self, **changed})

    def _improvement(self) -> Callable[[Force], Force]:
        """A function that gives each move of another model the improvement that it has in this."""

        def improve(model: Force) -> Force:
            forces = model.members if isinstance(model, ByMove) else {}
            improved = {
                move: self[move]._improvement()(force) if move in self else force
                for move, force in forces.items()
            }
            return ByMove(improved)

        return improve

    def __repr__(self) -> str:
        moves = ", ".join(f"{origin} → {destination}" for origin, destination in self)
        return f"MultiState({moves})"


def _require_valid_states(states: list[str]) -> None:
    """Refuse two spellings of one name, and a model with no states or too many."""
    for one, other in combinations(states, 2):
        if one.strip().casefold() == other.strip().casefold():
            raise ValueError(f"{one!r} and {other!r} would be two states. Spell them one way.")
    if not 0 < len(states) <= MAX_STATES:
        raise ValueError(f"The model has {len(states)} states, but it must have 2 to {MAX_STATES}.")


class Route(NamedTuple):
    """What a leg means in a Markov model.

    Attributes
    ----------
    start : the state that the life is in when it is valued.
    paid : the states in which an annuity or endowment pays, or the moves on which an insurance
        does.
    """

    start: str
    paid: tuple[str | Move, ...]


def route_of(leg: Leg, model: object) -> Route:
    """The `Route` of a leg in the force `model`, with its defaults filled in and names checked.

    By default a life starts in the only state that can be left, an annuity pays in every state that
    can be left, and an insurance pays on every move into "dead".
    """
    name = leg.label.replace("{:g}", "...").format()  # the call, with "..." for the age
    if not isinstance(model, ByMove):
        raise ValueError(f"{name} names states, but the basis has none. Give it a MultiState.")
    if leg.partner:
        raise ValueError(
            f"{name} has a second life, which a MultiState cannot follow. "
            "Give the couple's states to the model."
        )
    if leg.guaranteed:
        raise ValueError(
            f"{name} has a guarantee, which a MultiState cannot follow. Add an annuity_certain."
        )
    states = model.states
    moves = list(model.members)
    can_leave = tuple(dict.fromkeys(origin for origin, _ in moves))
    if not leg.first_state and len(can_leave) > 1:
        raise ValueError(f"{name} must say where the life starts: start= one of {list(can_leave)}.")
    start = check.choice("start", leg.first_state or can_leave[0], states)

    if leg.on_death:
        return Route(start, _paying_moves(leg, moves))
    if leg.paying:
        return Route(start, tuple(check.choice("state", state, states) for state in leg.paying))
    if start not in can_leave and start != "dead":
        raise ValueError(
            f"{name} would pay nothing: {start!r} cannot be left, so it is taken for the end of "
            "life. Give it a move out, or say where the annuity is paid with state=."
        )
    return Route(start, can_leave)


def _paying_moves(leg: Leg, moves: list[Move]) -> tuple[str | Move, ...]:
    """The moves on which an insurance pays. Each must be one of the model's `moves`."""
    paying = leg.paying or tuple(move for move in moves if move[1] == "dead")
    unknown = [move for move in paying if move not in moves]
    if unknown or not paying:
        missing = f"move {unknown[0]}" if unknown else 'move into "dead"'
        raise ValueError(f"The model has no {missing}. Say what pays with on= one of {moves}.")
    return paying


def is_move(value: object) -> bool:
    """Whether `value` is a pair of names, such as ``("well", "ill")``."""
    return (
        isinstance(value, tuple)
        and len(value) == 2
        and all(isinstance(name, str) and name for name in value)
    )
