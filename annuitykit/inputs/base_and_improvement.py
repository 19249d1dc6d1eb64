"""One mortality's base table under another's improvement, for `Change.by_assumption`.

A mortality is a table or a law followed by a chain of adjustments. Those that improve it are its
*improvement*, and all the others make its *base table*. Their order matters: an amount that is
added before an improvement is improved too, and one that is added afterwards is not.
"""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from .._types import Array
from .cohort_forces import CohortForce, settled_of
from .composite_forces import ByMove
from .force_interface import Force, force_of
from .mortality import Link, Mortality, chain_of
from .multi_state import MultiState

_SAME_RATE = 1e-12  # two forces whose ratio is this close to 1 differ only by rounding


def improved_like(table: Mortality, other: Mortality) -> Force:
    """The force of `table`, with the improvement of `other` in place of its own.

    If the two have the same base table, it is the force of `other`. If they have the same
    improvement, it is that of `table`. So an assumption that is unchanged makes no difference.
    """
    if isinstance(table, MultiState) and isinstance(other, MultiState):
        # A move that only one of the models has is a change of table, and not of improvement.
        return ByMove({move: improved_like(m, other.get(move, m)) for move, m in table.items()})
    first_force, own_links = chain_of(table)
    _, other_links = chain_of(other)
    improvements = [link for link in other_links if link.step.improves]
    if not improvements:
        return force_of(table.base)
    if _same_rates(table.base, other.base):
        return force_of(other)
    if any(link.step.improves for link in own_links):
        return _applied(_with_improvements(own_links, improvements), first_force)

    # `table` has no improvement to show where one belongs in its chain, so it goes at the end.
    improved = _applied(improvements, force_of(table))
    later_links = other_links[other_links.index(improvements[0]) :]
    if all(link.step.improves or link.step.by_cause for link in later_links):
        return improved
    # But `other` was then changed by more than a multiple of μ, as by a shift that it leaves
    # unimproved. The difference that this order makes to `other` is made here too.
    in_other_order = _applied(improvements, force_of(other.base))
    return _plus_difference(improved, force_of(other), in_other_order)


def _with_improvements(links: Sequence[Link], improvements: Sequence[Link]) -> list[Link]:
    """`links`, with each improvement in turn replaced by one of `improvements`.

    The last is replaced by all that are left.
    """
    places = [i for i, link in enumerate(links) if link.step.improves]
    replaced = [[link] for link in links]
    for n, place in enumerate(places):
        replaced[place] = list(improvements[n:] if place == places[-1] else improvements[n : n + 1])
    return [link for in_place in replaced for link in in_place]


def _applied(links: Iterable[Link], force: Force) -> Force:
    """`force` after each of the `links` in turn."""
    for link in links:
        force = link.change(force)
    return force


def _same_rates(table: Mortality, other_table: Mortality) -> bool:
    """Whether two mortalities have the same force, however each was made.

    They are compared in the middle of every piece of age at entry and of policy time.
    """
    if table == other_table:
        return True
    one, other = force_of(table), force_of(other_table)
    if one.end != other.end:
        return False
    knots = np.union1d(one.knots, other.knots)
    first_age = max(one.knots[0], other.knots[0])
    ages = np.union1d(knots, first_age + np.arange(120))  # a select table varies with each entry
    ages = _middles(ages[ages >= first_age])
    terms = np.append(0, _middles(np.union1d(0, np.append(one.durations, other.durations))))
    entry, term = np.meshgrid(ages, terms)
    alive = entry + term < min(one.oldest, other.oldest)
    entry, term = entry[alive], term[alive]
    return np.allclose(one.along(entry, term), other.along(entry, term), rtol=_SAME_RATE, atol=0)


def _middles(edges: Array) -> Array:
    """The middle of each piece between `edges`, and a point beyond the last."""
    return np.append((edges[:-1] + edges[1:]) / 2, edges[-1] + 0.5)


def _plus_difference(force: Force, new: Force, old: Force) -> CohortForce:
    """``force + new - old``, with the limiting age of `force`."""
    forces = [force, new, old]
    return CohortForce(
        knots=np.unique(np.concatenate([each.knots for each in forces])),
        durations=np.unique(np.concatenate([each.durations for each in forces])),
        function=partial(_sum, force, new, old),
        settled=settled_of(force),
        stepwise=all(each.stepwise for each in forces),
        oldest=force.oldest,
        end=force.end,
    )


def _sum(force: Force, new: Force, old: Force, entry: Array, term: Array) -> Array:
    """μ for `_plus_difference`."""
    return force.along(entry, term) + (new.along(entry, term) - old.along(entry, term))
