"""Markov models, in which a life moves among states (lesson 17)."""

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

MOST_STATES = 20


class MultiState(Collection[Move]):
    """A force for each move between states. It takes the place of the mortality in a `Basis`.

    A force is any `Mortality`, or one number. It depends on age, and on policy time if it improves
    or is select, but not on the time spent in a state. `scaled`, `shifted`, `improving` and
    `select` act on every move. A model may have 20 states.

    Examples
    --------
    >>> model = ak.MultiState({("well", "ill"): 0.1, ("ill", "well"): 0.4, ("ill", "dead"): 0.1})
    >>> income = ak.life_annuity(40, start="well", state="ill")
    >>> round(ak.value(income, ak.Basis(model, ak.FlatRate(force=0))), 9)
    10.0
    """

    def __init__(self, forces: Mapping[Move, Mortality | float]) -> None:
        example = 'a dictionary by move: {("well", "ill"): force, ...}'
        found = check.mapping("forces", forces, example)
        for move, force in found.items():
            if not is_move(move):
                raise ValueError(f"forces has the key {move!r}, but it must be {example}.")
            if move[0] == move[1]:
                raise ValueError(
                    f"{move} is a move from a state to itself. Leave it out: a life stays where it "
                    "is until it moves."
                )
            if isinstance(force, Real):
                found[move] = LifeTable([0], [check.number(f"forces[{move}]", force, least=0)])
            elif isinstance(force, Mapping):
                raise ValueError(
                    f"forces[{move}] is several forces, but a move has one. For groups or years, "
                    "make a dictionary of models."
                )
            require_mortality(found[move], f"forces[{move}]")
        states = sorted({state for move in found for state in move})
        for one, other in combinations(states, 2):
            if one.strip().casefold() == other.strip().casefold():
                raise ValueError(f"{one!r} and {other!r} would be two states. Spell them one way.")
        if not 0 < (count := len(states)) <= MOST_STATES:
            raise ValueError(f"The model has {count} states, but it must have 2 to {MOST_STATES}.")
        self._set(_members=found, _force=ByMove({m: force_of(x) for m, x in found.items()}))

    @property
    def states(self) -> tuple[str, ...]:
        """The states, in the order in which they are first named."""
        return tuple(ByMove(dict.fromkeys(self, NO_FORCE)).states)

    def scaled(
        self, factor: float, *, ages: Band | None = None, move: Move | None = None
    ) -> "MultiState":
        """A copy with the force of one `move`, or of all, multiplied by `factor`."""
        moves = list(self) if move is None else [move]
        return MultiState({**self, **{m: self[m].scaled(factor, ages=ages) for m in moves}})

    def _improvement(self) -> Callable[[Force], Force]:
        def improve(other: Force) -> Force:
            forces = other.members if isinstance(other, ByMove) else {}
            return ByMove(
                {m: self[m]._improvement()(x) if m in self else x for m, x in forces.items()}
            )

        return improve

    def __repr__(self) -> str:
        return f"MultiState({', '.join(f'{old} → {new}' for old, new in self)})"


class Route(NamedTuple):
    """Where a leg's life starts, and the states in which it pays or the moves on which it does."""

    start: str
    paid: tuple[str | Move, ...]


def route_of(leg: Leg, model: object) -> Route:
    """A leg's course through a model, with its defaults filled in and its names checked."""
    name = leg.label.replace("{:g}", "...").format()
    if not isinstance(model, ByMove):
        raise ValueError(f"{name} names states, but the basis has none. Give it a MultiState.")
    if leg.partner or leg.guaranteed:
        what = "a second life" if leg.partner else "a guarantee"
        remedy = (
            "Give the couple's states to the model" if leg.partner else "Add an annuity_certain"
        )
        raise ValueError(f"{name} has {what}, which a MultiState cannot follow. {remedy}.")
    states, moves = model.states, list(model.members)
    can_leave = tuple(dict.fromkeys(old for old, _ in moves))
    if not leg.first_state and len(can_leave) > 1:
        raise ValueError(f"{name} must say where the life starts: start= one of {list(can_leave)}.")
    start = check.choice("start", leg.first_state or can_leave[0], states)
    if not leg.on_death:
        if not leg.paying and start not in (*can_leave, "dead"):
            raise ValueError(
                f"{name} would pay nothing: {start!r} cannot be left, so it is taken for the "
                "end of "
                "life. Give it a move out, or say where the annuity is paid with state=."
            )
        return Route(
            start, tuple(check.choice("state", x, states) for x in leg.paying) or can_leave
        )
    paid = leg.paying or tuple(move for move in moves if move[1] == "dead")
    if not paid or not set(paid) <= set(moves):
        wanted = next((f"move {x}" for x in paid if x not in moves), 'move into "dead"')
        raise ValueError(f"The model has no {wanted}. Say what pays with on= one of {moves}.")
    return Route(start, paid)


def is_move(value: object) -> bool:
    """Whether `value` is a pair of names."""
    pair = isinstance(value, tuple) and len(value) == 2
    return pair and all(isinstance(name, str) and name for name in value)  # type: ignore[attr-defined]
