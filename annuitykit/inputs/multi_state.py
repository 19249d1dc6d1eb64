"""Markov models, in which a life moves among states (lesson 17).

`MultiState` is the model that a user builds. `routes` says what a contract means in it.
"""

from collections.abc import Callable, Mapping
from itertools import combinations
from numbers import Real

from .. import _checks as check
from .composite_forces import ByMove, Move
from .force_interface import force_of
from .forces import NO_FORCE
from .groups import Collection, require_mortality
from .life_tables import LifeTable
from .mortality import Mortality

MAX_STATES = 20


class MultiState(Collection[Move]):
    """A Markov model, with a force for each move between states.

    It takes the place of the mortality in a `Basis`. With mu(j, k) for the force of the move from
    the state j to k, the chance P(j) of being in j follows Kolmogorov's forward equations::

        dP(j)/dt = sum over k of (P(k) mu(k, j) - P(j) mu(j, k))

    A force depends on age, and on policy time if it improves or is select. It cannot depend on the
    time spent in a state. `scaled`, `scaled_q`, `shifted`, `improving` and `select` act on every
    move, or on those that ``move=`` names. ``model["well", "ill"]`` gives the force of one move.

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

    def _changed(self, move: object, change: Callable[[Mortality], Mortality]) -> "MultiState":
        if move is None:
            return self.each(change)
        moves = [move] if is_move(move) else move
        if not (isinstance(moves, (list, tuple)) and moves and all(map(is_move, moves))):
            raise ValueError(
                f"move is {check.shown(move)}, but it must be one of {list(self)}, "
                "or a list of them."
            )
        return MultiState({**self, **{name: change(self[name]) for name in moves}})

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


def is_move(value: object) -> bool:
    """Whether `value` is a pair of names, such as ``("well", "ill")``."""
    return (
        isinstance(value, tuple)
        and len(value) == 2
        and all(isinstance(name, str) and name for name in value)
    )
