"""Contracts: what is paid, when, and on whose survival or death."""

import math
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any, Literal

from .. import _checks as check
from .._frozen import Frozen
from .._types import Label
from .legs import Holding, Leg, Policy


class Contract(Frozen):
    """Payments on one life or many. Contracts add, subtract, and scale by a number.

    Make one with `life_annuity`, `life_insurance`, `pure_endowment`, `annuity_certain` or `bond`.
    In a sum, the parts with the same age and group are on one life. Each policy of a `book` is on
    its own.

    Examples
    --------
    >>> 12 * ak.life_annuity(45) - 1000 * ak.life_insurance(45)
    12 * life_annuity(45) - 1000 * life_insurance(45)
    """

    _parts: "tuple[Holding | Policy | Contract, ...]"
    _factor: float = 1.0

    __array_ufunc__ = None  # so that a NumPy number on the left defers to __rmul__

    def __init__(self, parts: "Iterable[Holding | Policy | Contract]") -> None:
        self._set(_parts=tuple(parts))

    @cached_property
    def _listed(self) -> tuple[Holding | Policy, ...]:
        """A sum or a multiple only points to its parts, and is listed out here: `sum` is linear."""
        found: list[Holding | Policy] = []
        waiting = [(iter(self._parts), self._factor)]
        while waiting:
            parts, factor = waiting[-1]
            for part in parts:
                if isinstance(part, Contract):
                    waiting.append((iter(part._parts), factor * part._factor))
                    break
                found.append(part if factor == 1 else part.times(factor))
            else:
                waiting.pop()
        return tuple(found)

    @cached_property
    def _holdings(self) -> tuple[Holding, ...]:
        """An expected value does not ask who is who, so like policies are pooled."""
        pooled: dict[tuple[Leg, float], Holding] = {}
        for policy in self._listed:
            for part in policy.parts if isinstance(policy, Policy) else ():
                like = pooled.get(key := part[:2])
                pooled[key] = Holding(*key, like.amount + part.amount) if like else part
        return (*pooled.values(), *(part for part in self._listed if isinstance(part, Holding)))

    @property
    def ages(self) -> tuple[float, ...]:
        """The distinct ages, at policy time 0, of the lives that the contract covers."""
        return tuple(sorted({age for part in self._holdings for age, _ in people(part)}))

    def __add__(self, other: "Contract") -> "Contract":
        require_contract(other, "what is added to a contract")
        # A long sum nests in runs, since freeing a deep nest overflows a browser's stack.
        room = self._factor == 1 and len(self._parts) < 256
        return Contract((*self._parts, other) if room else (self, other))

    def __radd__(self, other: "Literal[0] | Contract") -> "Contract":
        started_sum = isinstance(other, (int, float)) and other == 0
        return self if started_sum else self + other  # type: ignore[operator]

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
        """Equal contracts have the same expected payments, whoever shares a life."""
        return self._holdings

    def __reduce__(self) -> tuple[object, ...]:
        return Contract, (self._listed,)

    def __repr__(self) -> str:
        parts = [part for part in self._holdings if part.leg.listed]
        if len(parts) > 6:
            ages = f", ages {self.ages[0]:g} to {self.ages[-1]:g}" if self.ages else ""
            return f"Contract({len(parts):,} parts{ages})"
        text = ""
        for leg, age, amount in parts:
            size = "" if abs(amount) == 1 else f"{abs(amount):.7g} * "
            text += f" {'-' if amount < 0 else '+'} {size}{leg.label.format(age)}"
        return text[3:] if text.startswith(" +") else "-" + text[3:]


def from_holdings(parts: tuple[Holding, ...]) -> Contract:
    """A contract that has no sums to list out, and no policies to pool."""
    contract = Contract.__new__(Contract)
    contract._set(_parts=parts, _listed=parts, _holdings=parts)
    return contract


def holdings(contract: Contract) -> tuple[Holding, ...]:
    """The parts of a contract that a user passed in."""
    require_contract(contract)
    return contract._holdings


def lives(contract: Contract) -> list[Policy]:
    """The parts of a contract, by their life or couple. Certain ones are left out."""
    require_contract(contract)
    couples = _couples([part for part in contract._listed if isinstance(part, Holding)])
    found: dict[Hashable, Policy] = {}
    for policy in contract._listed:
        if isinstance(policy, Holding):
            life = policy.age, policy.leg.group
            policy = Policy((couples.get(life, life), policy.leg.first_state), 1, (policy,))
        if not policy.lives:
            raise ValueError("A grouped book has no separate lives. Leave out grouped=True.")
        if policy.key in found:
            policy = policy._replace(parts=found[policy.key].parts + policy.parts)
        if not policy.parts[-1].leg.lifeless:
            found[policy.key] = policy
    return list(found.values())


def _couples(parts: list[Holding]) -> dict[Hashable, Hashable]:
    """The couple to which each life belongs, if a joint contract links it to another."""
    found: dict[Hashable, Hashable] = {}
    for couple in (sorted(people(part)) for part in parts if part.leg.partner):
        for life in couple:
            if found.setdefault(life, tuple(couple)) != tuple(couple):
                raise ValueError(
                    f"The life aged {life[0]:g} is joined to two others, but only a couple can be "
                    "followed together. If these are different people, give them different groups."
                )
    return found


def gathered(contract: Contract, key: Callable[[Holding], Label]) -> dict[Label, Contract]:
    """The parts of a contract that share each key, in the order of the keys."""
    found: dict[Any, list[Holding]] = {}
    for holding in holdings(contract):
        found.setdefault(key(holding), []).append(holding)
    return {each: Contract(found[each]) for each in sorted(found)}


def groups_of(contract: Contract) -> list[str]:
    """The groups of a contract's lives, in order. "" stands for a life with none."""
    return sorted({group for part in holdings(contract) for _, group in people(part)})


def people(part: Holding) -> list[tuple[float, str]]:
    """The age and group of each life on which a holding depends: none, one or two."""
    if part.leg.lifeless:
        return []
    return [(part.age, part.leg.group), *filter(None, [part.leg.partner])]


def mapped(contract: Contract, change: Callable[[Holding], Holding]) -> Contract:
    """The contract with each holding changed, on the same lives."""
    require_contract(contract)
    return Contract(
        change(x) if isinstance(x, Holding) else x._replace(parts=tuple(map(change, x.parts)))
        for x in contract._listed
    )


def starting_in(contract: Contract, state: str | None) -> Contract:
    """The same payments, for a life that is in `state` when it is valued; if that is not None."""
    if state is None:
        return contract
    check.instance("state", state, str, "a state's name")
    return mapped(contract, lambda part: part._replace(leg=part.leg.replace(first_state=state)))


def youngest(*contracts: Contract) -> float:
    """The youngest age at policy time 0; infinite if the contracts cover no life."""
    return min((age for contract in contracts for age in contract.ages[:1]), default=math.inf)


def labelled(name: str, contracts: object) -> tuple[list[Hashable], list[Contract]]:
    """The labels and contracts of one contract, a list, a dictionary or a pandas Series.

    A list counts from 0. A Series may repeat a label, and every contract is kept.
    """
    example = "a contract, or a list or dictionary of them"
    found: list[tuple[Hashable, Contract]]
    if isinstance(contracts, Contract):
        found = [(0, contracts)]
    elif isinstance(contracts, Iterable) and not hasattr(contracts, "items"):
        found = list(enumerate(contracts))
    else:
        found = check.pairs(name, contracts, example)
    for _, contract in found:
        require_contract(contract, f"one of the {name}")
    return [label for label, _ in found], [contract for _, contract in found]


class NoFiniteValue(ValueError):
    """Payments that never die away."""


def no_finite_value(name: str) -> NoFiniteValue:
    """The error for such payments, by the name of their contract."""
    return NoFiniteValue(
        f"{name} has no finite value: at the oldest ages, mortality plus interest less growth "
        "must be above 0. Give the contract a term, or the table a higher last rate."
    )


def require_contract(value: object, name: str = "contract") -> None:
    """Refuse anything but a contract."""
    check.instance(name, value, Contract, "a contract, such as life_annuity(65)")
