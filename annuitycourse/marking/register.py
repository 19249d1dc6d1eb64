"""The register of exercises: how to compute each right answer, and what to say to a wrong one."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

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
