"""The parts that a `Contract` is a sum of.

A `Holding` is an amount of a leg on a life of a given age. A `Policy` ties some holdings to one
life or couple of a book. `ModelPoints` stand in for all the policies of a grouped book.
"""

from collections.abc import Callable, Hashable, Iterable
from functools import partial, reduce
from typing import NamedTuple

from .legs import Leg, Life


class Holding(NamedTuple):
    """`amount` units of a leg, on a life aged `age` at policy time 0. With no life, `age` is 0."""

    leg: Leg
    age: float
    amount: float

    @property
    def people(self) -> list[Life]:
        """The lives on which the holding depends. There may be none, one or two."""
        if self.leg.lifeless:
            return []
        first_life = Life(self.age, self.leg.group, self.leg.role)
        return [first_life, self.leg.partner] if self.leg.partner else [first_life]

    def times(self, factor: float) -> "Holding":
        """A multiple of this holding."""
        return Holding(self.leg, self.age, self.amount * factor)


class Policy(NamedTuple):
    """The holdings that are on one life or couple, or on several that are alike.

    Attributes
    ----------
    key : what tells these lives from all others.
    lives : how many independent lives share the holdings equally. It is 0 in a grouped book from
        a pickle of version 1, whose lives are merged and cannot be told apart.
    parts : the holdings, added up over those lives.
    """

    key: Hashable
    lives: float
    parts: tuple[Holding, ...]

    def times(self, factor: float) -> "Policy":
        """The same lives, with a multiple of each holding."""
        return Policy(self.key, self.lives, tuple(part.times(factor) for part in self.parts))

    def changed(self, change: Callable[[Holding], Holding]) -> "Policy":
        """The same lives, with `change` applied to each holding."""
        return Policy(self.key, self.lives, tuple(map(change, self.parts)))


class ModelPoints(NamedTuple):
    """The few holdings that stand in for the many policies of a grouped book.

    They have almost the policies' value today, but they are on other ages and may pay on other
    dates. So the policies can still be made, for a question that the model points cannot answer.

    Attributes
    ----------
    parts : the holdings of the model points.
    make_policies : a function that gives the book's policies, as they were before any `changes`.
    serve_whole_years : whether the model points also have almost the policies' reserve at each
        anniversary, and their payments between anniversaries.
    changes : what has since been done to every holding, in order, such as a change of sign.
    """

    parts: tuple[Holding, ...]
    make_policies: Callable[[], Iterable[Policy]]
    serve_whole_years: bool
    changes: tuple[Callable[[Holding], Holding], ...] = ()

    def times(self, factor: float) -> "ModelPoints":
        """A multiple of the book."""
        return self.changed(partial(Holding.times, factor=factor))

    def changed(self, change: Callable[[Holding], Holding]) -> "ModelPoints":
        """The book with `change` applied to each holding. Pickles hold it, so it is no lambda."""
        return self._replace(parts=tuple(map(change, self.parts)), changes=(*self.changes, change))

    def policies(self) -> list[Policy]:
        """The policies for which the model points stand."""
        return [reduce(Policy.changed, self.changes, policy) for policy in self.make_policies()]
