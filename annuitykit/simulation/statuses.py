"""A contract taken apart by whose survival each payment needs, so that deaths can be drawn.

A *status* is what must survive for a sum to be paid: a policy's first life, its second life, or the
two together. Statuses are numbered in this order: the first life of every policy, then the second
life of every policy that has one, then those couples. The first two kinds are the *persons*.
"""

from typing import NamedTuple

import numpy as np

from .._types import Indices
from ..engine.in_force import in_force
from ..inputs.basis import Basis, forces_of
from ..inputs.contracts import Contract
from ..inputs.legs import Life
from ..inputs.lives import insured_by, lives
from ..inputs.parts import Holding, Policy
from .yearly_sums import YearlyLives, yearly_lives

_MOST_POLICY_REVALUATIONS = 200_000  # policies times revaluations
_MOST_LIVES = 9e18  # in one policy. NumPy draws deaths as integers of 64 bits.
_ROUNDING = 1e-12  # a count that is within this share of a whole number is that number


class Statuses(NamedTuple):
    """The statuses of a contract's policies.

    Attributes
    ----------
    counts : (policy,) how many like lives or couples each policy has.
    couples : the numbers of the policies that are on two lives.
    persons : the first life of every policy, and then the second life of each of the `couples`.
    blocks : the yearly sums of all the statuses. Each `owner` is the number of a status.
    """

    counts: Indices
    couples: Indices
    persons: list[Life]
    blocks: list[YearlyLives]


def statuses_of(contract: Contract, basis: Basis, at: float, revaluations: int) -> Statuses:
    """The statuses of a contract, with their sums on the `basis` from the policy time `at`."""
    policies = lives(in_force(contract, [forces_of(basis)], at))
    counts = _whole_counts(policies)
    _require_few_enough(len(policies), revaluations)

    insured = [insured_by(policy.parts) for policy in policies]
    couples = np.flatnonzero([len(persons) > 1 for persons in insured])
    first_lives = [persons[0] for persons in insured]
    second_lives = [insured[i][1] for i in couples]
    contracts = _contracts_by_status(policies, first_lives, couples)
    blocks = list(yearly_lives(contracts, basis, at))
    return Statuses(counts, couples, first_lives + second_lives, blocks)


def _whole_counts(policies: list[Policy]) -> Indices:
    """The number of lives or couples in each policy, which must be whole and not too large."""
    counts = np.array([policy.lives for policy in policies], float)
    whole = counts.round()
    fractional = counts[np.abs(counts - whole) > _ROUNDING * counts]
    if fractional.size:
        raise ValueError(
            f"A policy has a count of {fractional[0]:.15g}, but only whole lives can die. "
            "Round the counts, or leave out sample_deaths."
        )
    if whole.max(initial=0) > _MOST_LIVES:
        raise ValueError(
            f"A policy has a count of {whole.max():g}, but deaths can be drawn among "
            f"{_MOST_LIVES:g} lives at most. Leave out sample_deaths: among so many lives, chance "
            "adds next to nothing."
        )
    return whole.astype(np.int64)  # in a browser, NumPy's own integers have only 32 bits


def _require_few_enough(policies: int, revaluations: int) -> None:
    """Refuse a run that is too large: each revaluation keeps a matrix of every policy's sums."""
    if policies * revaluations > _MOST_POLICY_REVALUATIONS:
        raise ValueError(
            f"{policies:,} policies in {revaluations} revaluations are too many for "
            f"sample_deaths: the limit is {_MOST_POLICY_REVALUATIONS:,} in all. "
            "Merge like policies with count."
        )


def _contracts_by_status(
    policies: list[Policy], first_lives: list[Life], couples: Indices
) -> list[Contract]:
    """For each status, a contract of the holdings that depend on it.

    `couples` has the numbers of the policies that are on two lives.
    """
    on_first: list[list[Holding]] = [[] for _ in policies]
    on_second: dict[int, list[Holding]] = {i: [] for i in couples.tolist()}
    on_both: dict[int, list[Holding]] = {i: [] for i in couples.tolist()}
    for i, (policy, first_life) in enumerate(zip(policies, first_lives, strict=True)):
        for part in policy.parts:
            if part.leg.partner:
                on_both[i].append(part)
            elif part.people == [first_life]:
                on_first[i].append(part)
            else:
                on_second[i].append(part)
    return [Contract(parts) for parts in [*on_first, *on_second.values(), *on_both.values()]]
