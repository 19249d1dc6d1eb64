"""Whether a grouped book is valued by its model points, or gives way to its policies.

Model points take a policy's value to be smooth between one birthday and the next. That fails if a
force or a formula jumps at some other age or time, or if the value itself jumps at a birthday. A
model point can also be up to a year older or younger than any member, and so be off the table.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Array
from ..inputs.contracts import Contract, holdings, is_grouped, ungrouped
from ..inputs.force_interface import Force
from ..inputs.forces import jumps_between_birthdays
from .grid import Cuts
from .in_force import in_force, single_forces
from .life_columns import ForcePair

# The chance of reaching the limiting age, times the share of a year's amount that is paid at once.
# Below this, the jump that it makes at a birthday costs under a millionth of the value.
_NEGLIGIBLE_JUMP = 3e-5


def as_valued(contract: Contract, bases: Sequence[ForcePair], now: float, cuts: Cuts) -> Contract:
    """The contract `in_force`, with model points only if they can stand for a book's policies."""
    contract = ungrouped(contract, [now])
    if is_grouped(contract):
        cuts_are_whole = _all_whole(cuts.ages) and _all_whole(cuts.terms)
        if not (cuts_are_whole and _suits_model_points(contract, bases, now)):
            contract = ungrouped(contract)
    return in_force(contract, bases, now)


def _suits_model_points(contract: Contract, bases: Sequence[ForcePair], now: float) -> bool:
    """Whether the mortality of each group, on each of the `bases`, suits that group's lives."""
    lives_by_group: dict[str, list[tuple[float, float, float]]] = {}
    for part in holdings(contract):
        share_at_once = (part.leg.on_dates or part.leg.on_death) / part.leg.per_year
        for life in part.people:
            row = life.age, abs(part.amount), share_at_once
            lives_by_group.setdefault(life.group, []).append(row)
    for group, rows in lives_by_group.items():
        age, amount, share = np.transpose(rows)
        for force in single_forces([(mu.of(group), delta) for mu, delta in bases]):
            if not _has_rates(force, age, now):
                return False
            if jumps_between_birthdays(force).size or not _all_whole(force.durations):
                return False
            # A payment just before the limiting age is made, and one at that age is not. And the
            # claims of all who reach that age move at once from one policy year to the next.
            jump = share * _chance_of_reaching_limit(force, age, now)
            if (amount * jump).sum() > _NEGLIGIBLE_JUMP * amount.sum():
                return False
    return True


def _all_whole(values: Array) -> bool:
    return not (values % 1).any()


def _has_rates(force: Force, age: Array, now: float) -> bool:
    """Whether the force covers lives of these ages at entry, at the policy time `now`."""
    try:
        force.require_entry(age.min(), age.max())
        force.require_alive(age.min() + now, age.max() + now)
    except ValueError:
        return False
    return True


def _chance_of_reaching_limit(force: Force, age: Array, now: float) -> Array:
    """Roughly, the chance that lives of these ages at entry live from `now` to the limiting age.

    Of a stack, it is the higher chance on its first row and its last.
    """
    if force.end == math.inf:
        return np.zeros(age.shape)
    if force.shape:
        force = force.rows(np.array([0, force.shape[0] - 1]))
    whole_age, place = np.unique(np.floor(age), return_inverse=True)
    entry = whole_age[:, None]
    mid_years = now + 0.5 + np.arange(force.oldest - entry.min() - now)
    mu = force.along(entry, mid_years[None]) * (entry + mid_years < force.oldest)
    least_hazard = np.atleast_2d(mu.sum(axis=-1)).min(axis=0)
    return np.exp(-least_hazard)[place]
