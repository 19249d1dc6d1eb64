"""What of a contract is valued at a policy time: the lives that can then be alive.

A reserve is for lives that are alive at that time. But the members of a book pass the last age of
their table one after another, and the book goes on without them. So a life that must have died by
then is taken to be dead. Its own payments have ended, apart from any that are guaranteed, and its
spouse's pension is being paid. The same holds in any other sum of contracts, unless no life at all
is left. That is refused, since the age or the time is then likely to be a mistake.
"""

import math
from collections.abc import Iterator, Sequence

from ..inputs.composite_forces import ByMove, NamedForces
from ..inputs.contracts import (
    Contract,
    has_book,
    holdings,
    only_holdings,
    require_contract,
    ungrouped,
)
from ..inputs.force_interface import Force
from ..inputs.forces import SLIVER_YEARS
from ..inputs.parts import Holding
from .life_columns import ForcePair


def in_force(contract: Contract, bases: Sequence[ForcePair], now: float) -> Contract:
    """The part of a contract that is left at the policy time `now`, on all of the `bases`."""
    require_contract(contract)
    if now == 0 or not contract.ages:
        return contract
    if all(contract.ages[-1] + now < force.oldest for force in single_forces(bases)):
        return contract

    left = only_holdings(contract, lambda part: now < _ended_by_death(part, bases))
    # A sum with no life left is returned whole, so that `grouping` refuses its lives.
    return left if has_book(contract) or left.ages else contract


def holdings_until_death(
    contract: Contract, bases: Sequence[ForcePair], last_time: float
) -> list[tuple[Holding, float]]:
    """Each holding, with the policy time from which it is no longer `in_force`.

    This is for a result that takes the holdings one by one, at times up to `last_time`. Such a
    result reads the forces at an instant, which model points cannot stand for.
    """
    contract = ungrouped(contract)
    loses_a_life = in_force(contract, bases, last_time) is not contract
    return [
        (part, _ended_by_death(part, bases) if loses_a_life else math.inf)
        for part in holdings(contract)
    ]


def _ended_by_death(part: Holding, bases: Sequence[ForcePair]) -> float:
    """The policy time by which a death has surely ended a holding, on all of the `bases`.

    It is infinite if there is no such time. It is also infinite for a life that was past the end
    of its table from the outset, so that such a life is refused and not left out.
    """
    if part.leg.paying:  # it may pay in a state that never ends
        return math.inf
    years_to_live = [
        max(_age_of_certain_death(mortality.of(life.group)) for mortality, _ in bases) - life.age
        for life in part.people
    ]
    first_death = min(years_to_live, default=math.inf)
    return first_death if 0 < first_death <= part.leg.certain_from else math.inf


def _age_of_certain_death(force: Force) -> float:
    """The age from which nobody is alive on this force, or on any row of this stack."""
    if isinstance(force, ByMove):  # a state is empty once any one of the moves out of it is certain
        emptied: dict[str, float] = {}
        for (state, _), move in force.members.items():
            emptied[state] = min(emptied.get(state, math.inf), _age_of_certain_death(move))
        return max(emptied.values())
    return force.end - SLIVER_YEARS if force.shape else force.oldest


def single_forces(bases: Sequence[ForcePair]) -> Iterator[Force]:
    """The mortality of each basis, or that of each of its groups and moves."""
    forces = [mortality for mortality, _ in bases]
    while forces:
        force = forces.pop()
        if isinstance(force, NamedForces):
            forces += force.members.values()
        else:
            yield force
