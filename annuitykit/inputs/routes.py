"""What a leg means in a Markov model: the state in which its life starts, and what it pays for.

A contract may leave both unsaid, and `route_of` then takes them from the model's moves:

- a life starts in the only state that can be left;
- an annuity or an endowment pays in every state that can be left;
- an insurance pays on every move into "dead".

A default is refused if it would differ between two models that are compared. It gets a warning if
the names of the states suggest that the user meant something else. A name never changes a figure.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .. import _checks as check
from .basis import Basis, require_basis
from .composite_forces import ByMove, Move
from .contracts import Contract, map_holdings
from .force_interface import force_of
from .legs import Leg
from .parts import Holding

# Names of states that speak of a death, and names that speak of any end to a policy.
_DEATH = re.compile(r"dead|death|deceas|killed|suicid|(?<![a-z-])(die[sd]?|fatal)(?![a-z])", re.I)
_ENDED = re.compile(_DEATH.pattern + r"|(?<![a-z])lapse|surrender|withdr[ae]w|cancel", re.I)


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

    If `model` is a stack, the route must be right for each of the models in it.
    """
    name = _name_of(leg)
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
    moves = list(model.members)
    can_leave = _can_be_left(moves)
    if not leg.first_state and len(can_leave) > 1:
        raise ValueError(f"{name} must say where the life starts: start= one of {list(can_leave)}.")
    start = check.choice("start", leg.first_state or can_leave[0], model.states)

    if leg.on_death:
        route = Route(start, _paying_moves(leg, moves))
    else:
        route = Route(start, _paying_states(leg, start, model))
    for own_moves in model.stacked:
        _require_same_meaning(leg, route, own_moves)
    if not leg.paying:
        _warn_of_doubtful_default(leg, start, moves)
    return route


def valued_in(contract: Contract, state: str | None, basis: Basis) -> Contract:
    """The same payments, for a life that has come to be in `state`. None changes nothing.

    An annuity that is written to start in a state that cannot be left is refused as a slip. But a
    life may well move to such a state later, and its reserve there is 0. So such a leg is told
    where it pays, as if the user had said so.
    """
    if state is None:
        return contract
    check.instance("state", state, str, "a state's name")
    require_basis(basis)

    def paying_places(leg: Leg) -> tuple[str | Move, ...]:
        if leg.lifeless or leg.on_death or leg.paying or leg.first_state == state:
            return leg.paying
        model = force_of(basis.mortality).of(leg.group)
        if not isinstance(model, ByMove) or state in _can_be_left(model.members):
            return leg.paying
        return _can_be_left(model.members)

    def in_state(part: Holding) -> Holding:
        leg = part.leg.replace(first_state=state, paying=paying_places(part.leg))
        return part._replace(leg=leg)

    return map_holdings(contract, in_state)


def reachable(states: Iterable[str], moves: Sequence[Move]) -> set[str]:
    """The `states`, and all to which any chain of `moves` leads from them."""
    reached = set(states)
    while True:
        next_states = {target for source, target in moves if source in reached}
        if next_states <= reached:
            return reached
        reached |= next_states


def _can_be_left(moves: Iterable[Move]) -> tuple[str, ...]:
    """The states that have a move out of them, in order."""
    return tuple(dict.fromkeys(source for source, _ in moves))


def _name_of(leg: Leg) -> str:
    """The call that made the leg, with "..." for the age."""
    return leg.label.replace("{:g}", "...").format()


def _paying_states(leg: Leg, start: str, model: ByMove) -> tuple[str | Move, ...]:
    """The states in which an annuity or an endowment pays. Each must be one of the model's."""
    if leg.paying:
        return tuple(check.choice("state", state, model.states) for state in leg.paying)
    can_leave = _can_be_left(model.members)
    if start not in can_leave and not _ENDED.search(start):
        raise ValueError(
            f"{_name_of(leg)} would pay nothing: {start!r} cannot be left, so it is taken for the "
            "end of life. Give it a move out, or say where the annuity is paid with state=."
        )
    return can_leave


def _paying_moves(leg: Leg, moves: Sequence[Move]) -> tuple[str | Move, ...]:
    """The moves on which an insurance pays. Each must be one of the model's `moves`."""
    paying = leg.paying or tuple(move for move in moves if move[1] == "dead")
    unknown = [move for move in paying if move not in moves]
    if unknown or not paying:
        missing = f"move {unknown[0]}" if unknown else 'move into "dead"'
        raise ValueError(
            f"The model has no {missing}. Say what pays with on= one of {list(moves)}."
        )
    return paying


def _require_same_meaning(leg: Leg, route: Route, own_moves: Sequence[Move]) -> None:
    """Refuse a `route` through several models, if on one of them alone the leg would mean another.

    That model has `own_moves`. A state or a move that the leg names may be missing from it, since
    the life then never gets there, whichever way the leg is read.
    """
    if not any(route.start in move for move in own_moves):
        raise ValueError(
            f"{_name_of(leg)} starts in {route.start!r}, but one of the models has no such state. "
            "Give every model the moves out of that state."
        )
    if leg.paying:
        return
    if leg.on_death:
        _paying_moves(leg, own_moves)  # refuses a model that has no "dead"
        return
    final_states = reachable([route.start], own_moves) - set(_can_be_left(own_moves))
    in_doubt = [state for state in route.paid if state in final_states]
    if in_doubt:
        raise ValueError(
            f"{_name_of(leg)} pays in every state that can be left, but {in_doubt[0]!r} can be "
            "left in only some of these models, so it would not be the same contract on them all. "
            f"Say where it is paid with state=, from {list(route.paid)}."
        )


def _warn_of_doubtful_default(leg: Leg, start: str, moves: Sequence[Move]) -> None:
    """Warn if by default cover would miss a death, or an income would outlast the policy."""
    reached, can_leave = reachable([start], moves), set(_can_be_left(moves))
    if leg.on_death:
        deaths = {state for state in reached - can_leave if _DEATH.search(state)}
        if unpaid := sorted(deaths - {"dead", start}):
            every_death = [move for move in moves if move[1] in deaths]
            check.warn(
                f'{_name_of(leg)} pays only on a move into "dead", and not into {unpaid}. '
                f"Say which moves pay with on=, as in on={every_death}."
            )
    elif ended := sorted(state for state in reached & can_leave if _ENDED.search(state)):
        check.warn(
            f"{_name_of(leg)} pays in every state that can be left, and so in {ended} too. "
            "Say where it is paid with state=."
        )
