"""The register of exercises, and the data that many of them share."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import annuitykit as ak

from ..._types import Array

PENSION = ak.life_annuity(65)
THREE = ak.FlatRate(force=0.03)
LAW = ak.Gompertz(-11, 10)
BASIS = ak.Basis(LAW, ak.FlatRate(force=0.04))


Calculation = Callable[..., Any]
Cases = Sequence[tuple[Any, ...]]


class Exercise(NamedTuple):
    """How to compute the right answer, and what to say to a wrong one. See `exercise`."""

    answer: Calculation
    hints: Sequence[str]
    mistakes: Mapping[str, Calculation]
    cases: Cases | Callable[[], Cases]
    figures: int
    from_data: Callable[[], tuple[Any, ...]] | None

    @property
    def arguments(self) -> list[str]:
        """The names of the arguments of the function that a student may give."""
        return list(inspect.signature(self.answer).parameters)

    @property
    def stated(self) -> tuple[Any, ...] | None:
        """The question's own numbers; None if only a function will do."""
        if self.from_data:
            return self.from_data()
        defaults = getattr(self.answer, "__defaults__", None) or ()
        return defaults if len(defaults) == len(self.arguments) else None

    def inputs(self) -> list[tuple[Any, ...]]:
        """The arguments on which a student's function is tried."""
        cases = self.cases() if callable(self.cases) else self.cases
        return [self.stated, *cases] if self.stated else list(cases)


EXERCISES: dict[str, Exercise] = {}


def exercise(
    number: str,
    *hints: str,
    mistakes: Mapping[str, Calculation],
    cases: Cases | Callable[[], Cases] = (),
    figures: int = 3,
    stated: Callable[[], tuple[Any, ...]] | None = None,
) -> Callable[[Calculation], Calculation]:
    """Register the function that computes the answer to an exercise, or to a part such as "2.6a".

    With no arguments, it asks for a number. If its arguments have defaults, which are the
    question's numbers, the student may give a number or the formula as a function. If they have
    none, only a function will do.

    Parameters
    ----------
    hints : from a nudge to the method.
    mistakes : for each likely mistake, what to say, and a function of the same arguments that
        makes it.
    cases : further arguments on which to try a function; or a function that gives them, if they
        need data.
    figures : the fewest significant figures that count. Use 2 if the solution quotes only two.
    stated : gives the question's numbers, in place of defaults, if they must be computed.
    """

    def register(answer: Calculation) -> Calculation:
        EXERCISES[number] = Exercise(answer, hints, mistakes, cases, figures, stated)
        return answer

    return register


def us(year: int, interest: ak.Interest | None = None, sex: str = "male") -> ak.Basis:
    """The US table of a year, with that year's 10-year rate unless another is given."""
    data = ak.datasets.load("us", sex)
    return ak.Basis(data.mortality[year], interest or data.rates[year])


def constant(mu: float, delta: float) -> ak.Basis:
    """Constant forces, for exercises on paper."""
    return ak.Basis(ak.LifeTable([0], [mu]), ak.FlatRate(force=delta))


def yearly(mu: Array, delta: float) -> ak.Basis:
    """A force of mortality for each year from age 0, the last holding on, and a flat interest."""
    return ak.Basis(ak.LifeTable(np.arange(len(mu)), mu), ak.FlatRate(force=delta))


def death_rates(year: int, age: int = 65) -> Array:
    """US men's force in each year from that age to 110: an input for a student's function."""
    return us(year).mortality.force(np.arange(age, 111))


def trial_tables() -> Cases:
    """Forces of mortality by year, each with a force of interest, to try a function on."""
    return [
        (np.array([0.1]), 0.0),
        (np.array([0.02, 0.5]), 0.04),
        (death_rates(1980), 0.1),
        (death_rates(2019, 85), -0.01),
    ]
