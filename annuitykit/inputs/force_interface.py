"""All that the engine knows of the inputs and the models.

    a mortality or an interest   a `Force`          force_of(mortality), force_of(interest)
    a table's causes of death    a `Force` each     mortality.causes_of(mortality)
    a contract                   `Holding`s         contracts.holdings(contract), or by life: lives
    a model's futures            `Scenarios`        year_tables, RatePaths.curves

No module reads another's private attributes. A new kind of input needs only to give one of these.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from .. import _checks as check
from .._frozen import Frozen
from .._types import Array, Function, Indices

SAME_INSTANT = 1e-10  # years: dates this close differ only by rounding


class Force(ABC):
    """A force of mortality by age, or of interest by term; or a stack of them, one to a row.

    Attributes
    ----------
    knots : between them the force is smooth, and after the last it is constant. The first is the
        youngest age that it covers.
    stepwise : whether it is constant between knots too, so that closed forms apply.
    oldest : the age from which no life can be valued, on some row.
    end : the limiting age, which nobody reaches on any row.
    durations : the policy times at which it may jump as well, if it depends on the age at entry.
    entries : the youngest and oldest age at entry that it has rates for.
    """

    knots: Array
    stepwise: bool
    oldest: float = math.inf
    end: float = math.inf
    durations: Array = np.empty(0)
    entries: tuple[float, float] = 0, math.inf

    @abstractmethod
    def at(self, t: Array) -> Array:
        """The force at `t`, with the rows (if any) in front of the axes of `t`."""

    def along(self, entry: Array, term: Array) -> Array:
        """The force at policy time `term` on a life that was aged `entry` at policy time 0."""
        return self.at(entry + term)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of rows, for a stack."""
        return ()

    def of(self, group: str) -> Self:
        """The force on a life in `group`."""
        return self

    @abstractmethod
    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        """A point by which the integral of force + `drift` from `start` has passed `depth`.

        It is infinite if there is none. A stack takes a drift for each row, and gives the latest.
        """

    def require_entry(self, youngest: float, oldest: float) -> None:
        """Refuse ages at entry that a select table has no rates for."""
        low, high = self.entries
        if youngest < low or oldest > high:
            raise ValueError(
                f"The select rates are for lives that enter at {low:g} to {high:g}, not at "
                f"{youngest if youngest < low else oldest:g}. Use the table's .ultimate for them."
            )

    def require_alive(self, youngest: float, oldest: float) -> None:
        """Refuse ages that this force of mortality does not cover."""
        if youngest < self.knots[0]:
            raise ValueError(
                f"Age {youngest:g} is below the table's first age, {self.knots[0]:g}. "
                "Use an older age, or a table that starts earlier."
            )
        if oldest >= self.oldest:
            raise ValueError(
                f"Nobody is alive at age {oldest:g} on this mortality, which ends at "
                f"{self.oldest:.5g}. Use a younger age or an earlier time."
            )


class SingleForce(Force):
    """One force."""

    @abstractmethod
    def integral(self, start: Array, length: Array) -> Array:
        """The integral from `start` to ``start + length``."""

    def hazard(self, entry: Array, since: Array, length: Array) -> Array:
        """The integral of `along`, over `length` years from the policy time `since`."""
        return self.integral(entry + since, length)

    @abstractmethod
    def adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "SingleForce":
        """``factor * force + amount`` inside `band`, and the same force outside it."""


class StackedForce(Force):
    """Many forces, one to a row: the years of a history, or scenarios."""

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self),)

    @abstractmethod
    def rows(self, index: slice | Indices) -> "StackedForce":
        """Some of the rows."""

    @abstractmethod
    def limits(self) -> Array:
        """The limiting age of each row, and in it of each group: infinite where there is none."""


# The forces of some of the scenarios, a given number of years from now.
Scenarios: TypeAlias = Callable[[Indices, int], StackedForce]


class HasForce(Frozen):
    """The base of every mortality and interest, each of which sets `_force`."""

    _force: SingleForce


def force_of(source: HasForce) -> SingleForce:
    """The force of a mortality or an interest."""
    try:
        return source._force
    except AttributeError:
        raise ValueError(
            f"A {type(source).__name__} has no force that can be valued. Do not subclass: give "
            "your own law to Mortality.from_function(force), and your own rates to YieldCurve."
        ) from None


class Partner(NamedTuple):
    """A second life, whose death counts as the first life's does."""

    age: float
    group: str


class Leg(NamedTuple):
    """One pattern of payments, in policy time.

    A "flow" pays 1 a year continuously from `start` to `stop` while the life survives. "lumps" pays
    1 to a survivor at `start` and then every 1 / `per_year`, up to and including `stop`.
    "death" pays 1 at the moment of a death between `start` and `stop`, and "year-end" at the end
    of that policy year, or of that 1 / `per_year` of it. At time t the amount is multiplied by
    `size`, by ``exp(growth * (t - start))`` and by ``benefit(t)``.

    A death after the policy time `certain_from` does not stop the payments. If that time is below
    0, there is no life at all. A leg that is not `listed` came with another, under the same label.
    `group` names the mortality of the life, where a basis has several. In a Markov model, the life
    is in the state `origin` when it is valued, and `paid` lists the states or the moves that pay.
    """

    kind: Literal["flow", "lumps", "death", "year-end"]
    start: float
    stop: float
    label: str
    per_year: int = 1
    size: float = 1.0
    growth: float = 0.0
    benefit: Function | None = None
    certain_from: float = math.inf
    listed: bool = True
    group: str = ""
    partner: Partner | None = None
    origin: str = ""
    paid: tuple[str | tuple[str, str], ...] = ()

    @property
    def lifeless(self) -> bool:
        """Whether the payments are certain from the outset, and belong to no life."""
        return self.certain_from < 0

    @property
    def whose(self) -> tuple[str, str, tuple[float, str] | tuple[()]]:
        """With the age, what tells the leg's life or couple from others."""
        return self.group, self.origin, self.partner or ()

    @property
    def on_death(self) -> bool:
        """Whether death, not survival, triggers the payment."""
        return self.kind in ("death", "year-end")

    def dates(self, until: float) -> Array:
        """The dates of the lump sums, up to `until`."""
        span = min(self.stop, until) - self.start + SAME_INSTANT
        return self.start + np.arange(math.floor(span * self.per_year) + 1) / self.per_year

    def paid_at(self, times: Array) -> Array:
        """When a "year-end" benefit is paid, for a death just after each of `times`."""
        m = self.per_year
        period = np.round(times * m)  # then compare dates, since a product may round either way
        return (period + (period / m <= times)) / m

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
    """`amount` units of a leg, on a life aged `age` at policy time 0; 0 if there is no life."""

    leg: Leg
    age: float
    amount: float

    def times(self, factor: float) -> "Holding":
        """A multiple of this holding."""
        return Holding(self.leg, self.age, self.amount * factor)


class Policy(NamedTuple):
    """Holdings shared equally among `lives` independent lives, which `key` tells from others.

    A model point, in which lives are merged, has none.
    """

    key: Hashable
    lives: float
    parts: tuple[Holding, ...]

    def times(self, factor: float) -> "Policy":
        """The same lives, with a multiple of each holding."""
        return Policy(self.key, self.lives, tuple(part.times(factor) for part in self.parts))
