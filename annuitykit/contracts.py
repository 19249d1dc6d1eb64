"""Contracts: what is paid, when, and on whose survival or death."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from . import _checks as check
from ._checks import Array, Function

SAME_INSTANT = 1e-10  # years: dates this close differ only by rounding


class Leg(NamedTuple):
    """One pattern of payments, in policy time.

    A "flow" pays continuously from `start` to `stop` while the life survives. "lumps" pays
    `size` to a survivor at `start` and then every 1 / `per_year`, up to and including `stop`.
    "death" pays at the moment of a death between `start` and `stop`, and "year-end" at the end
    of that policy year. At time t the amount is multiplied by ``exp(growth * (t - start))``
    and by ``benefit(t)``.
    """

    kind: Literal["flow", "lumps", "death", "year-end"]
    start: float
    stop: float
    label: str
    per_year: int = 1
    size: float = 1.0
    growth: float = 0.0
    benefit: Function | None = None

    @property
    def on_death(self) -> bool:
        """Whether death, not survival, triggers the payment."""
        return self.kind in ("death", "year-end")

    def dates(self, until: float) -> Array:
        """The dates of the lump sums, up to `until`."""
        span = min(self.stop, until) - self.start + SAME_INSTANT
        return self.start + np.arange(math.floor(span * self.per_year) + 1) / self.per_year

    def scale(self, times: Array) -> Array:
        """What the user's benefit function, if any, makes of the amount at `times`."""
        if self.benefit is None:
            return np.full(times.shape, self.size)
        inside = np.clip(times, self.start, self.stop)
        return self.size * check.vectorised("benefit", self.benefit)(inside)

    def amount(self, times: Array) -> Array:
        """The amount of a payment made at `times`, growth included."""
        return self.scale(times) * np.exp(self.growth * (times - self.start))


class Holding(NamedTuple):
    """`amount` units of a leg, on a life aged `age` at policy time 0."""

    leg: Leg
    age: float
    amount: float


@dataclass(frozen=True, repr=False)
class Contract:
    """Payments on one life or many. Contracts add, subtract, and scale by a number.

    Make one with `life_annuity`, `life_insurance` or `pure_endowment`.

    Examples
    --------
    >>> 12 * ak.life_annuity(45) - 1000 * ak.life_insurance(45)
    12 * life_annuity(45) - 1000 * life_insurance(45)
    """

    _holdings: tuple[Holding, ...]

    __array_ufunc__ = None  # so that a NumPy number on the left defers to __rmul__

    @property
    def ages(self) -> tuple[float, ...]:
        """The distinct ages, at policy time 0, of the lives that the contract covers."""
        return tuple(sorted({holding.age for holding in self._holdings}))

    def __add__(self, other: "Contract") -> "Contract":
        require_contract(other, "what is added to a contract")
        return Contract(self._holdings + other._holdings)

    def __radd__(self, other: "int | Contract") -> "Contract":
        return self if other == 0 else self + other  # type: ignore[operator]

    def __mul__(self, factor: float) -> "Contract":
        factor = check.number("a contract's multiplier", factor)
        return Contract(tuple(Holding(leg, age, n * factor) for leg, age, n in self._holdings))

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

    def __repr__(self) -> str:
        if len(self._holdings) > 6:
            ages = self.ages
            return f"Contract({len(self._holdings):,} parts, ages {ages[0]:g} to {ages[-1]:g})"
        text = ""
        for leg, age, amount in self._holdings:
            size = "" if abs(amount) == 1 else f"{abs(amount):.7g} * "
            text += f" {'-' if amount < 0 else '+'} {size}{leg.label.format(age)}"
        return text[3:] if text.startswith(" +") else "-" + text[3:]


def combine(contracts: Iterable[Contract]) -> Contract:
    """The sum of many contracts, in time proportional to their number."""
    return Contract(tuple(holding for contract in contracts for holding in contract._holdings))


def holdings(contract: Contract) -> tuple[Holding, ...]:
    """The parts of a contract that a user passed in."""
    require_contract(contract)
    return contract._holdings


def labelled(name: str, contracts: Any) -> dict[Any, Contract]:
    """One contract, a list or a dictionary of them, as a dictionary. A list counts from 0."""
    if isinstance(contracts, Contract):
        return {0: contracts}
    check.instance(name, contracts, Iterable, "a contract, or a list or dictionary of them")
    found = dict(contracts.items() if hasattr(contracts, "items") else enumerate(contracts))
    for contract in found.values():
        require_contract(contract, f"one of the {name}")
    return found


def require_contract(value: object, name: str = "contract") -> None:
    """Refuse anything but a contract."""
    check.instance(name, value, Contract, "a contract, such as life_annuity(65)")


def life_annuity(
    age: float,
    term: float | None = None,
    deferral: float = 0,
    timing: str = "continuous",
    per_year: int = 1,
    growth: float = 0,
    *,
    benefit: Function | None = None,
) -> Contract:
    """An income of 1 a year while a life now aged `age` survives.

    Parameters
    ----------
    term : the most years for which it is paid, counted from the end of the deferral.
        None is for life.
    deferral : years until the income starts.
    timing : "continuous", "due" (at the start of each period) or "immediate" (at its end).
    per_year : payments a year, each of 1 / `per_year`, for "due" and "immediate".
    growth : effective yearly growth. A payment at time t is multiplied by
        ``(1 + growth) ** (t - deferral)``.
    benefit : your own function of policy time t, which multiplies the payment at t.

    Examples
    --------
    >>> ak.life_annuity(55, deferral=10, timing="due", per_year=12)
    life_annuity(55, deferral=10, timing='due', per_year=12)
    """
    years, start = _years(term), check.number("deferral", deferral, least=0)
    check.choice("timing", timing, ("continuous", "due", "immediate"))
    count = check.whole("per_year", per_year)
    force = math.log1p(check.number("growth", growth, above=-1))
    label = _label(
        "life_annuity",
        term=(term, None),
        deferral=(start, 0),
        timing=(timing, "continuous"),
        per_year=(count, 1),
        growth=(growth, 0),
        benefit=(benefit, None),
    )
    if timing == "continuous":
        if count != 1:
            raise ValueError(
                f"per_year is {count}, but a continuous annuity has no payment dates. "
                "Add timing='due' or timing='immediate'."
            )
        return _one(age, Leg("flow", start, start + years, label, growth=force, benefit=benefit))
    if timing == "due":  # the payment at the very end of the term belongs to the next period
        first, stop, size = start, start + years - 10 * SAME_INSTANT, 1 / count
    else:
        first, stop, size = start + 1 / count, start + years, math.exp(force / count) / count
    return _one(age, Leg("lumps", first, stop, label, count, size, force, benefit))


def life_insurance(
    age: float,
    term: float | None = None,
    timing: str = "continuous",
    *,
    benefit: Function | None = None,
) -> Contract:
    """A payment of 1 on the death of a life now aged `age`.

    Parameters
    ----------
    term : years of cover. None is for life.
    timing : "continuous" (at the moment of death) or "year-end" (of that policy year).
    benefit : your own function of the policy time of death, which multiplies the payment.
    """
    check.choice("timing", timing, ("continuous", "year-end"))
    years = _years(term)
    label = _label(
        "life_insurance", term=(term, None), timing=(timing, "continuous"), benefit=(benefit, None)
    )
    kind: Literal["death", "year-end"] = "death" if timing == "continuous" else "year-end"
    return _one(age, Leg(kind, 0.0, years, label, benefit=benefit))


def pure_endowment(age: float, term: float) -> Contract:
    """A payment of 1 after `term` years, if a life now aged `age` is then alive."""
    date = check.number("term", term, least=0)
    return _one(age, Leg("lumps", date, date, _label("pure_endowment", term=(date, None))))


def _one(age: float, leg: Leg) -> Contract:
    if leg.benefit is not None and not callable(leg.benefit):
        raise ValueError(
            f"benefit is {leg.benefit!r}, but it must be a function of policy time. "
            "For a level amount, multiply the contract: 1000 * life_annuity(65)."
        )
    return Contract((Holding(leg, check.number("age", age, least=0), 1.0),))


def _years(term: float | None) -> float:
    return math.inf if term is None else check.number("term", term, least=0)


def _label(name: str, **arguments: tuple[object, object]) -> str:
    """The call that makes a leg, with a slot for the age and without its default arguments."""
    text = ""
    for key, (value, default) in arguments.items():
        if value != default:
            shown = "..." if key == "benefit" else repr(value) if key == "timing" else f"{value:g}"
            text += f", {key}={shown}"
    return f"{name}({{:g}}{text})"
