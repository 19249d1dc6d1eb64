"""Contracts: what is paid, when, and on whose survival or death.

`products` and `books` make contracts. This module defines their arithmetic, and the two ways in
which the rest of the library takes one apart:

- `holdings` gives the payments alone, which is all that an expected value needs;
- `lives` also says which payments are on the same life, which a variance needs.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any, Literal

from .. import _checks as check
from .._frozen import Frozen
from .._types import Label
from .legs import Holding, Leg, Policy

# A long sum is stored as nested runs of this many parts. Nesting it once for each addition would
# make it so deep that freeing it overflows a browser's stack.
_MAX_PARTS_IN_RUN = 256
_MAX_PARTS_PRINTED = 6


class Contract(Frozen):
    """Payments on one life or many. Contracts add, subtract, and scale by a number.

    Make one with `life_annuity`, `life_insurance`, `pure_endowment`, `annuity_certain`, `bond` or
    `book`, and not by calling this class. A contract says only what is paid. Its value comes from
    `value`, with a `Basis`.

    In a sum, the parts with the same age and group are on one life. Each policy of a `book` is on
    a life of its own.

    Parameters
    ----------
    parts : the contracts to add up, or the internal pieces that those functions build.

    Examples
    --------
    >>> 12 * ak.life_annuity(45) - 1000 * ak.life_insurance(45)
    12 * life_annuity(45) - 1000 * life_insurance(45)
    """

    # A contract is a tree: the sum of its parts, times its factor. Adding and multiplying only
    # point to the contracts that they combine, so `sum` takes a time in proportion to its length.
    _parts: "tuple[Holding | Policy | Contract, ...]"
    _factor: float = 1.0

    __array_ufunc__ = None  # so that a NumPy number on the left defers to __rmul__

    def __init__(self, parts: "Iterable[Holding | Policy | Contract]") -> None:
        self._set(_parts=tuple(parts))

    @cached_property
    def _listed(self) -> tuple[Holding | Policy, ...]:
        """The leaves of the tree, in order, each multiplied by all the factors above it.

        The tree may be too deep for recursion, so the contracts that are partly read are kept on a
        stack, each with an iterator over its remaining parts.
        """
        leaves: list[Holding | Policy] = []
        stack = [(iter(self._parts), self._factor)]
        while stack:
            remaining, factor = stack[-1]
            for part in remaining:
                if isinstance(part, Contract):
                    stack.append((iter(part._parts), factor * part._factor))
                    break  # read the inner contract first, and then come back
                leaves.append(part if factor == 1 else part.times(factor))
            else:  # no part of this contract is left
                stack.pop()
        return tuple(leaves)

    @cached_property
    def _holdings(self) -> tuple[Holding, ...]:
        """The holdings of all the policies of books, followed by those that are in no book.

        An expected value does not depend on which life is which. So where policies hold the same
        leg at the same age, their amounts are added into one holding.
        """
        policies = [leaf for leaf in self._listed if isinstance(leaf, Policy)]
        outside_books = [leaf for leaf in self._listed if isinstance(leaf, Holding)]
        pooled: dict[tuple[Leg, float], Holding] = {}
        for policy in policies:
            for holding in policy.parts:
                key = holding.leg, holding.age
                earlier = pooled.get(key)
                pooled[key] = Holding(*key, earlier.amount + holding.amount) if earlier else holding
        return (*pooled.values(), *outside_books)

    @property
    def ages(self) -> tuple[float, ...]:
        """The distinct ages, at policy time 0, of the lives that the contract covers, in order."""
        return tuple(sorted({age for part in self._holdings for age, _ in people(part)}))

    def __add__(self, other: "Contract") -> "Contract":
        require_contract(other, "what is added to a contract")
        if self._factor == 1 and len(self._parts) < _MAX_PARTS_IN_RUN:
            return Contract((*self._parts, other))
        return Contract((self, other))

    def __radd__(self, other: "Literal[0] | Contract") -> "Contract":
        if isinstance(other, (int, float)) and other == 0:  # `sum` starts from 0
            return self
        return self + other

    def __mul__(self, factor: float) -> "Contract":
        multiple = Contract((self,))
        multiple._set(_factor=check.number("a contract's multiplier", factor))
        return multiple

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Contract":
        if check.number("a contract's divisor", divisor) == 0:
            raise ValueError("A contract cannot be divided by 0.")
        return self * (1 / divisor)

    def __neg__(self) -> "Contract":
        return self * -1

    def __sub__(self, other: "Contract") -> "Contract":
        require_contract(other, "what is subtracted from a contract")
        return self + -other

    def _key(self) -> tuple[object, ...]:
        """Contracts are equal if their holdings are, whichever of those share a life."""
        return self._holdings

    def __reduce__(self) -> tuple[object, ...]:
        return Contract, (self._listed,)  # flat, since `pickle` would recurse through the tree

    def __repr__(self) -> str:
        parts = [part for part in self._holdings if part.leg.listed]
        if len(parts) > _MAX_PARTS_PRINTED:
            ages = f", ages {self.ages[0]:g} to {self.ages[-1]:g}" if self.ages else ""
            return f"Contract({len(parts):,} parts{ages})"
        text = ""
        for leg, age, amount in parts:
            sign = "-" if amount < 0 else "+"
            multiplier = "" if abs(amount) == 1 else f"{abs(amount):.7g} * "
            text += f" {sign} {multiplier}{leg.label.format(age)}"
        # The first part needs no plus sign, and no spaces around a minus sign.
        return text[3:] if text.startswith(" +") else "-" + text[3:]


def from_holdings(parts: tuple[Holding, ...]) -> Contract:
    """``Contract(parts)``, but quicker to value: holdings alone need no flattening or pooling."""
    contract = Contract.__new__(Contract)
    contract._set(_parts=parts, _listed=parts, _holdings=parts)
    return contract


def holdings(contract: Contract) -> tuple[Holding, ...]:
    """The holdings of a contract, with like policies pooled. Anything but a contract is refused."""
    require_contract(contract)
    return contract._holdings


def lives(contract: Contract) -> list[Policy]:
    """The holdings of a contract, gathered into one `Policy` for each life or couple.

    A policy of a book keeps its own key and its number of like lives. Any other holdings are on
    the same life if they have the same age, group and first state, and two lives that a joint
    contract links make one couple. Holdings that are on no life, such as bonds, are left out.
    """
    require_contract(contract)
    couple_of = _couples([leaf for leaf in contract._listed if isinstance(leaf, Holding)])
    policies: dict[Hashable, Policy] = {}
    for leaf in contract._listed:
        if isinstance(leaf, Holding):
            life = leaf.age, leaf.leg.group
            key = couple_of.get(life, life), leaf.leg.first_state
            policy = Policy(key, lives=1, parts=(leaf,))
        else:
            policy = leaf
        if not policy.lives:
            raise ValueError("A grouped book has no separate lives. Leave out grouped=True.")
        if policy.parts[-1].leg.lifeless:
            continue
        if policy.key in policies:
            policy = policy._replace(parts=policies[policy.key].parts + policy.parts)
        policies[policy.key] = policy
    return list(policies.values())


def _couples(parts: list[Holding]) -> dict[Hashable, Hashable]:
    """The couple of each life that a joint contract links to another. A life is (age, group)."""
    couple_of: dict[Hashable, Hashable] = {}
    for part in parts:
        if not part.leg.partner:
            continue
        couple = tuple(sorted(people(part)))
        for life in couple:
            if couple_of.setdefault(life, couple) != couple:
                raise ValueError(
                    f"The life aged {life[0]:g} is joined to two others, but only a couple can be "
                    "followed together. If these are different people, give them different groups."
                )
    return couple_of


def split_by(contract: Contract, key: Callable[[Holding], Label]) -> dict[Label, Contract]:
    """Split a contract into one contract for each value of ``key(holding)``, in sorted order."""
    by_label: dict[Any, list[Holding]] = {}
    for holding in holdings(contract):
        by_label.setdefault(key(holding), []).append(holding)
    return {label: Contract(by_label[label]) for label in sorted(by_label)}


def groups_of(contract: Contract) -> list[str]:
    """The groups of a contract's lives, in sorted order. "" stands for a life with no group."""
    return sorted({group for part in holdings(contract) for _, group in people(part)})


def people(part: Holding) -> list[tuple[float, str]]:
    """The age and group of each life on which a holding depends. There may be none, one or two."""
    if part.leg.lifeless:
        return []
    first_life = part.age, part.leg.group
    return [first_life, part.leg.partner] if part.leg.partner else [first_life]


def map_holdings(contract: Contract, change: Callable[[Holding], Holding]) -> Contract:
    """The contract with `change` applied to every holding. A book's policies stay separate."""
    require_contract(contract)
    changed: list[Holding | Policy] = []
    for leaf in contract._listed:
        if isinstance(leaf, Holding):
            changed.append(change(leaf))
        else:
            changed.append(leaf._replace(parts=tuple(map(change, leaf.parts))))
    return Contract(changed)


def starting_in(contract: Contract, state: str | None) -> Contract:
    """The same payments, for a life that is in `state` when it is valued. None changes nothing."""
    if state is None:
        return contract
    check.instance("state", state, str, "a state's name")
    return map_holdings(
        contract, lambda part: part._replace(leg=part.leg.replace(first_state=state))
    )


def youngest(*contracts: Contract) -> float:
    """The youngest age at policy time 0. It is infinite if the contracts cover no life."""
    return min((age for contract in contracts for age in contract.ages[:1]), default=math.inf)


def labels_and_contracts(name: str, contracts: object) -> tuple[list[Hashable], list[Contract]]:
    """The labels and the contracts in one contract, a list, a dictionary or a pandas Series.

    One contract has the label 0, and a list's labels count from 0. A Series may repeat a label, and
    every contract is kept. `name` is the user's argument, for an error.
    """
    pairs: list[tuple[Hashable, Contract]]
    if isinstance(contracts, Contract):
        pairs = [(0, contracts)]
    elif isinstance(contracts, Iterable) and not hasattr(contracts, "items"):
        pairs = list(enumerate(contracts))
    else:
        pairs = check.pairs(name, contracts, "a contract, or a list or dictionary of them")
    for _, contract in pairs:
        require_contract(contract, f"one of the {name}")
    return [label for label, _ in pairs], [contract for _, contract in pairs]


class NoFiniteValue(ValueError):
    """The present values of a contract's payments never die away, so their sum is infinite."""


def no_finite_value(name: str) -> NoFiniteValue:
    """The error to raise for such a contract, which the message calls `name`."""
    return NoFiniteValue(
        f"{name} has no finite value: at the oldest ages, mortality plus interest less growth "
        "must be above 0. Give the contract a term, or the table a higher last rate."
    )


def require_contract(value: object, name: str = "contract") -> None:
    """Refuse anything but a contract."""
    check.instance(name, value, Contract, "a contract, such as life_annuity(65)")
