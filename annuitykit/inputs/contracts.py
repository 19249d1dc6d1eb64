"""Contracts: what is paid, when, and on whose survival or death.

`products` and `books` make contracts. This module defines their arithmetic, and takes them apart.
`holdings` gives the payments alone, which is all that an expected value needs. A variance also
needs to know which payments are on the same life, and the module `lives` says that.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, TypeAlias

from .. import _checks as check
from .._frozen import Frozen
from .._types import Label
from .legs import SAME_INSTANT, Leg
from .parts import Holding, ModelPoints, Policy

Leaf: TypeAlias = Holding | Policy | ModelPoints  # a part of a contract that is not itself a sum

# A long sum is stored as nested runs of this many parts. Nesting it once for each addition would
# make it so deep that freeing it overflows a browser's stack.
_MAX_PARTS_IN_RUN = 256
_MAX_PARTS_PRINTED = 6


class Contract(Frozen):
    """Payments on one life or many. Contracts add, subtract, and scale by a number.

    Make one with `life_annuity`, `life_insurance`, `pure_endowment`, `annuity_certain`, `bond` or
    `book`, and not by calling this class. A contract says only what is paid. Its value comes from
    `value`, with a `Basis`.

    In a sum, the parts with the same age and group are on one life, and ages that differ only by
    rounding count as the same. Each policy of a `book` is on a life of its own. Two contracts are
    equal if they make the same payments, in whatever order they were added up.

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
    _parts: "tuple[Leaf | Contract, ...]"
    _factor: float = 1.0

    __array_ufunc__ = None  # so that a NumPy number on the left defers to __rmul__

    def __init__(self, parts: "Iterable[Leaf | Contract]") -> None:
        check.instance("parts", parts, Iterable, "a list of contracts")
        self._set(_parts=tuple(parts))
        for part in self._parts:
            if not isinstance(part, (Holding, Policy, ModelPoints)):
                require_contract(part, "one of the parts")

    @cached_property
    def _listed(self) -> tuple[Leaf, ...]:
        """The leaves of the tree, in order, each multiplied by all the factors above it.

        The tree may be too deep for recursion, so the contracts that are partly read are kept on a
        stack, each with an iterator over its remaining parts.
        """
        leaves: list[Leaf] = []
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
        return _with_common_ages(leaves)

    @cached_property
    def _holdings(self) -> tuple[Holding, ...]:
        """The holdings of all the policies of books, followed by those that are in no book.

        An expected value does not depend on which life is which. So where policies hold the same
        leg at the same age, their amounts are added into one holding.
        """
        policies = [leaf for leaf in self._listed if not isinstance(leaf, Holding)]
        outside_books = [leaf for leaf in self._listed if isinstance(leaf, Holding)]
        pooled: dict[tuple[Leg, float], Holding] = {}
        for policy in policies:
            for holding in policy.parts:
                key = holding.leg, holding.age
                earlier = pooled.get(key)
                pooled[key] = Holding(*key, earlier.amount + holding.amount) if earlier else holding
        return (*pooled.values(), *outside_books)

    @cached_property
    def _grouped_books(self) -> tuple[ModelPoints, ...]:
        return tuple(leaf for leaf in self._listed if isinstance(leaf, ModelPoints))

    @cached_property
    def _ungrouped(self) -> "Contract":
        """The contract with the policies of any grouped book in place of its model points."""
        return Contract(
            Contract(leaf.policies()) if isinstance(leaf, ModelPoints) else leaf
            for leaf in self._listed
        )

    @cached_property
    def ages(self) -> tuple[float, ...]:
        """The distinct ages, at policy time 0, of the lives that the contract covers, in order."""
        return tuple(sorted({life.age for part in self._holdings for life in part.people}))

    def __add__(self, other: "Contract") -> "Contract":
        require_contract(other, "what is added to a contract")
        if self._factor == 1 and len(self._parts) < _MAX_PARTS_IN_RUN:
            return _sum_of((*self._parts, other))
        return _sum_of((self, other))

    def __radd__(self, other: "Literal[0] | Contract") -> "Contract":
        if isinstance(other, (int, float)) and other == 0:  # `sum` starts from 0
            return self
        return self + other

    def __mul__(self, factor: float) -> "Contract":
        return _sum_of((self,), check.number("a contract's multiplier", factor))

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
        """The total amount of each kind of payment, whichever of the payments share a life."""
        amounts: dict[Hashable, list[float]] = {}
        for leaf in self._listed:
            for part in [leaf] if isinstance(leaf, Holding) else leaf.parts:
                payments = part.leg.replace(label="", listed=True, group="", partner=None, role="")
                insured = sorted((life.age, life.group) for life in part.people)
                amounts.setdefault((payments, *insured), []).append(part.amount)
        # Unlike a plain sum, `fsum` rounds in the same way whatever the order of its terms.
        totals = ((kind, math.fsum(terms)) for kind, terms in amounts.items())
        return (frozenset((kind, total) for kind, total in totals if total),)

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


def _sum_of(parts: tuple[Leaf | Contract, ...], factor: float = 1.0) -> Contract:
    """`factor` times the sum of `parts`, which have been checked already."""
    contract = Contract.__new__(Contract)
    contract._set(_parts=parts, _factor=factor)
    return contract


def _with_common_ages(leaves: list[Leaf]) -> tuple[Leaf, ...]:
    """The leaves, with one age for a life that was given several which differ only by rounding.

    In floating point, 64.1 - 3 is not 61.1. Whoever wrote both in one sum meant one person, who
    gets the age that is shortest to write. The policies of books are left as they are.
    """
    loose = [leaf for leaf in leaves if isinstance(leaf, Holding)]
    ages = {part.age for part in loose} | {p.leg.partner.age for p in loose if p.leg.partner}
    alike: dict[float, list[float]] = {}  # for each age that has any, all the ways it was written
    for younger, older in pairwise(sorted(ages)):
        if older - younger <= SAME_INSTANT:
            alike[older] = alike.setdefault(younger, [younger])
            alike[older].append(older)
    if not alike:
        return tuple(leaves)

    def common(age: float) -> float:
        return min(alike.get(age, [age]), key=lambda spelling: len(repr(spelling)))

    def with_common_age(part: Holding) -> Holding:
        leg, partner = part.leg, part.leg.partner
        if partner:
            leg = leg.replace(partner=partner._replace(age=common(partner.age)))
        return Holding(leg, common(part.age), part.amount)

    return tuple(with_common_age(leaf) if isinstance(leaf, Holding) else leaf for leaf in leaves)


def from_holdings(parts: tuple[Holding, ...]) -> Contract:
    """``Contract(parts)``, but quicker to value: holdings alone need no flattening or pooling."""
    contract = Contract.__new__(Contract)
    contract._set(_parts=parts, _listed=parts, _holdings=parts, _grouped_books=())
    return contract


def holdings(contract: Contract) -> tuple[Holding, ...]:
    """The holdings of a contract, with like policies pooled. Anything but a contract is refused."""
    require_contract(contract)
    return contract._holdings


def leaves_of(contract: Contract) -> tuple[Leaf, ...]:
    """The holdings, policies and model points that a contract adds up, with nothing pooled."""
    require_contract(contract)
    return contract._listed


def has_book(contract: Contract) -> bool:
    """Whether any part of the contract comes from a book, grouped or not."""
    return not all(isinstance(leaf, Holding) for leaf in leaves_of(contract))


def is_grouped(contract: Contract) -> bool:
    """Whether the contract has the model points of a grouped book among its parts."""
    require_contract(contract)
    return bool(contract._grouped_books)


def ungrouped(contract: Contract, times: Iterable[float] | None = None) -> Contract:
    """The contract, with the policies of any grouped book in place of its model points.

    `times` are the policy times at which the caller will ask what is left to pay. If they are
    given, model points that can tell that are kept, since they are far quicker to value.
    """
    if not is_grouped(contract):
        return contract
    if times is not None:
        serve_whole_years = all(book.serve_whole_years for book in contract._grouped_books)
        if all(time == 0 or (serve_whole_years and time % 1 == 0) for time in times):
            return contract
    return contract._ungrouped


def split_by(contract: Contract, key: Callable[[Holding], Label]) -> dict[Label, Contract]:
    """Split a contract into one contract for each value of ``key(holding)``, in sorted order."""
    by_label: dict[Any, list[Holding]] = {}
    for holding in holdings(contract):
        by_label.setdefault(key(holding), []).append(holding)
    return {label: Contract(by_label[label]) for label in sorted(by_label)}


def groups_of(contract: Contract) -> list[str]:
    """The groups of a contract's lives, in sorted order. "" stands for a life with no group."""
    return sorted({life.group for part in holdings(contract) for life in part.people})


def map_holdings(contract: Contract, change: Callable[[Holding], Holding]) -> Contract:
    """The contract with `change` applied to every holding. A book's policies stay separate."""
    return Contract(
        change(leaf) if isinstance(leaf, Holding) else leaf.changed(change)
        for leaf in leaves_of(contract)
    )


def only_holdings(contract: Contract, keep: Callable[[Holding], bool]) -> Contract:
    """The contract with only the holdings that pass `keep`. A book's policies stay separate."""
    kept: list[Leaf] = []
    for leaf in leaves_of(contract):
        if isinstance(leaf, Holding):
            kept += [leaf] if keep(leaf) else []
        elif parts := tuple(filter(keep, leaf.parts)):
            kept.append(leaf._replace(parts=parts))
    return Contract(kept)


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
