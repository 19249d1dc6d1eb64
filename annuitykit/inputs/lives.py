"""Which of a contract's payments are on the same person.

An expected value does not depend on this, but a variance does. The rules are these.

- Each policy of a book is on a life of its own, or on a couple. Its member and its spouse are told
  apart by their roles, so they may have the same age and group.
- Outside books, parts are on one life if they have the same age and group. In a Markov model, that
  holds whether or not each part names the state that it starts in. Only parts that all do so, and
  name different states, are on different lives, since a life is in one state at a time.
- Two lives that a joint contract links are followed together, as a couple.
- All other lives are independent.
"""

from collections.abc import Callable, Hashable, Sequence

from .contracts import Contract, leaves_of
from .legs import Life
from .parts import Holding, ModelPoints, Policy


def lives(contract: Contract) -> list[Policy]:
    """The holdings of a contract, gathered into one `Policy` for each life or couple.

    A policy of a book keeps its own key and its number of like lives. Holdings that are on no life,
    such as bonds, are left out.
    """
    leaves = leaves_of(contract)
    outside_books = [leaf for leaf in leaves if isinstance(leaf, Holding)]
    couples, start_of = _couples(outside_books), starts_that_tell_apart(outside_books)
    policies: dict[Hashable, Policy] = {}
    for leaf in leaves:
        if isinstance(leaf, Holding):
            if leaf.leg.lifeless:
                continue
            life = leaf.people[0]
            policy = Policy((couples.get(life, life), start_of(leaf)), lives=1, parts=(leaf,))
        elif isinstance(leaf, ModelPoints) or not leaf.lives:
            raise ValueError("A grouped book has no separate lives. Leave out grouped=True.")
        else:
            policy = leaf
        if policy.key in policies:
            policy = policy._replace(parts=policies[policy.key].parts + policy.parts)
        policies[policy.key] = policy
    return list(policies.values())


def starts_that_tell_apart(parts: Sequence[Holding]) -> Callable[[Holding], str]:
    """A function that gives a part's first state if that may tell two lives apart, or else ""."""
    by_default = {life for part in parts if not part.leg.first_state for life in part.people}
    return lambda part: "" if by_default.intersection(part.people) else part.leg.first_state


def insured_by(parts: Sequence[Holding]) -> list[Life]:
    """The one or two lives on which the holdings of one policy depend.

    Two lives are in the order of the first joint holding, if there is one.
    """
    couple = next((part.people for part in parts if part.leg.partner), None)
    if couple is None:
        return list(dict.fromkeys(part.people[0] for part in parts))
    if couple[0] == couple[1] and not all(part.leg.partner for part in parts):
        raise ValueError(
            f"Both lives are aged {couple[0].age:g}, so it is not clear on which of them the other "
            "payments depend. Give each a group of its own."
        )
    return couple


def _couples(parts: Sequence[Holding]) -> dict[Life, tuple[Life, ...]]:
    """The couple of each life that a joint contract links to another."""
    couples: dict[Life, tuple[Life, ...]] = {}
    for part in parts:
        if not part.leg.partner:
            continue
        couple = tuple(sorted(part.people))
        for life in couple:
            if couples.setdefault(life, couple) != couple:
                raise ValueError(
                    f"The life aged {life.age:g} is joined to two others, but only a couple can be "
                    "followed together. If these are different people, give them different groups."
                )
    return couples
