"""`Force`: the one form in which the engine sees any mortality or any interest.

`force_of` gives the force of a table, a law, a rate or a curve. A *stack* is many forces with one
to a row, such as the years of a history or the scenarios of a simulation, and it is a `Force` too.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self, TypeAlias

import numpy as np

from .._frozen import Frozen
from .._types import Array, Indices


class Force(ABC):
    """A force of mortality by age, or of interest by term; or a stack of them, one to a row.

    Attributes
    ----------
    knots : the ages, or terms, between which the force is smooth. After the last it is constant.
        The first is the youngest age that it covers.
    stepwise : whether it is constant between knots too, so that closed forms apply.
    oldest : the age from which no life can be valued, because nobody is left alive. In a stack it
        is the lowest such age of any row.
    end : the limiting age, which nobody reaches. In a stack it is the highest of any row.
    durations : the policy times at which it may jump as well, if it depends on the age at entry.
    entries : the youngest and the oldest age at entry for which it has rates.
    """

    knots: Array
    stepwise: bool
    oldest: float = math.inf
    end: float = math.inf
    durations: Array = np.empty(0)
    entries: tuple[float, float] = 0, math.inf

    @abstractmethod
    def at(self, t: Array) -> Array:
        """The force at the ages or terms `t`. A stack puts its rows in front of the axes of `t`."""

    def along(self, entry: Array, term: Array) -> Array:
        """The force at policy time `term` on a life that was aged `entry` at policy time 0."""
        return self.at(entry + term)

    @property
    def shape(self) -> tuple[int, ...]:
        """``(rows,)`` for a stack, and ``()`` for a single force."""
        return ()

    def of(self, group: str) -> Self:
        """The force on a life in `group`. A force that has no groups serves every group."""
        return self

    @abstractmethod
    def horizon(self, start: Array, drift: Array, depth: float) -> Array:
        """An age by which the integral of force + `drift` from `start` has passed `depth`.

        The engine uses it to decide how far to follow a life. With interest less growth as the
        drift, survival and discounting have by then shrunk a payment by exp(−depth) or more. It
        need not be the earliest such age, and it is infinite if there is none. A stack takes a
        drift for each row, and gives the latest age of any row.
        """

    def require_entry(self, youngest: float, oldest: float) -> None:
        """Refuse ages at entry that a select table has no rates for."""
        low, high = self.entries
        if youngest < low or oldest > high:
            outside = youngest if youngest < low else oldest
            raise ValueError(
                f"The select rates are for lives that enter at {low:g} to {high:g}, "
                f"not at {outside:g}. Use the table's .ultimate for them."
            )

    def require_alive(self, youngest: float, oldest: float) -> None:
        """Refuse ages that this force of mortality does not cover."""
        if youngest < self.knots[0]:
            raise ValueError(
                f"Age {youngest:g} is below the table's first age, {self.knots[0]:g}. "
                "Use an older age, or a table that starts earlier."
            )
        if self.shape and self.oldest <= oldest < self.end - 1e-6 < math.inf:
            raise ValueError(
                f"Nobody is alive at age {oldest:g} on one of these mortalities, which ends at "
                f"{self.oldest:.5g}, but another goes on to {self.end:g}. A change needs the same "
                "lives on each. Value them apart, or give the tables the same last age."
            )
        if oldest >= self.oldest:
            raise ValueError(
                f"Nobody is alive at age {oldest:g} on this mortality, which ends at "
                f"{self.oldest:.5g}. Use a younger age or an earlier time."
            )

    # Only a single force can be integrated or adjusted.

    def integral(self, start: Array, length: Array) -> Array:
        """The integral from `start` to ``start + length``."""
        raise NotImplementedError

    def hazard(self, entry: Array, since: Array, length: Array) -> Array:
        """The integral of `along`, over `length` years from the policy time `since`."""
        return self.integral(entry + since, length)

    def adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "Force":
        """``factor * force + amount`` inside `band`, and the same force outside it."""
        raise NotImplementedError

    # Only a stack has rows.

    def rows(self, index: slice | Indices) -> "Force":
        """A stack of only the rows that `index` picks."""
        raise NotImplementedError

    def limits(self) -> Array:
        """The limiting age of each row, which is infinite where there is none.

        With groups or moves, each row has one for each of those.
        """
        raise NotImplementedError


# A function of (scenarios, years from now). It gives a stack with a row for each of the scenarios.
Scenarios: TypeAlias = Callable[[Indices, int], Force]


class HasForce(Frozen):
    """The base of every mortality and interest, each of which sets `_force`."""

    _force: Force


def force_of(source: HasForce) -> Force:
    """The force of a mortality or an interest. A user's own subclass has none, and is refused."""
    try:
        return source._force
    except AttributeError:
        raise ValueError(
            f"A {type(source).__name__} has no force that can be valued. Do not subclass: give "
            "your own law to Mortality.from_function(force), and your own rates to YieldCurve."
        ) from None
