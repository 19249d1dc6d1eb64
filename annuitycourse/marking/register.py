"""The register of exercises: how to compute each right answer, and what to say to a wrong one.

The lessons' modules fill `EXERCISES` with the decorator `exercise`, and `verdicts` reads it.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

Calculation = Callable[..., Any]  # returns a number, or a list of numbers
Cases = Sequence[tuple[Any, ...]]  # each case is the arguments of one call


class Exercise(NamedTuple):
    """One exercise in the register.

    Attributes
    ----------
    answer : the function that computes the right answer.
    hints, mistakes, cases, figures : the arguments of `exercise` with those names.
    compute_stated : its argument `stated`, which computes the numbers in the question; or None.
    """

    answer: Calculation
    hints: Sequence[str]
    mistakes: Mapping[str, Calculation]
    cases: Cases | Callable[[], Cases]
    figures: int
    compute_stated: Callable[[], tuple[Any, ...]] | None

    @property
    def arguments(self) -> list[str]:
        """The names of the arguments of the function that a student may give."""
        return list(inspect.signature(self.answer).parameters)

    @property
    def stated(self) -> tuple[Any, ...] | None:
        """The numbers stated in the question, as arguments for `answer`.

        The tuple is empty if `answer` takes no arguments. The result is None if the question
        states no numbers, so that only a function will do as an answer.
        """
        if self.compute_stated:
            return self.compute_stated()
        defaults = getattr(self.answer, "__defaults__", None) or ()
        return defaults if len(defaults) == len(self.arguments) else None

    def inputs(self) -> list[tuple[Any, ...]]:
        """The cases on which a student's function is tried, starting with the question's own."""
        cases = self.cases() if callable(self.cases) else self.cases
        return [self.stated, *cases] if self.stated else list(cases)


EXERCISES: dict[str, Exercise] = {}  # by number, such as "2.1"


def exercise(
    number: str,
    *hints: str,
    mistakes: Mapping[str, Calculation],
    cases: Cases | Callable[[], Cases] = (),
    figures: int = 3,
    stated: Callable[[], tuple[Any, ...]] | None = None,
) -> Callable[[Calculation], Calculation]:
    """Register the function that computes the answer to an exercise. Use it as a decorator.

    The function's arguments decide what a student may give as an answer:

    - If it has no arguments, the student must give a number, or a list of numbers.
    - If they all have defaults, those are the numbers in the question. The student may give the
      result, or the formula as a function with the same arguments.
    - If they have no defaults, the student must give a function.

    Parameters
    ----------
    number : the number of the exercise, such as "2.1", or of one part of it, such as "2.6a".
    hints : the hints in the order in which they are given, from a nudge to the whole method.
    mistakes : the likely mistakes. Each key is what to say to the student, and its value is a
        function of the same arguments that makes that mistake.
    cases : further tuples of arguments on which to try a student's function. If they need data,
        give a function that returns them, so that nothing is loaded until it is needed.
    figures : the fewest significant figures to which an answer may be rounded. Use 2 if the
        solution quotes only two.
    stated : a function that returns the numbers in the question, in place of defaults, if they
        must be computed.

    Returns
    -------
    A decorator, which records the function in `EXERCISES` and returns it unchanged.
    """

    def register(answer: Calculation) -> Calculation:
        EXERCISES[number] = Exercise(answer, hints, mistakes, cases, figures, stated)
        return answer

    return register
