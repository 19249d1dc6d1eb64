"""Marking an answer, naming the mistake in it, and giving hints one at a time.

The right answers, the hints and the likely mistakes all come from `register`.
"""

import copy
import inspect
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from annuitykit.for_course import Array

from .register import EXERCISES, Calculation, Exercise

# All the tolerances are relative.
NUMBER_TOLERANCE = 1e-3
FUNCTION_TOLERANCE = 1e-4  # room for a fine grid or a finite difference, but not for a wrong term
_SLIP_TOLERANCE = 5e-3  # for an answer that is right but for its sign, its unit or its order
_NEAR_MISS_TOLERANCE = 0.02
# An answer that is rightly rounded to more figures than this is within NUMBER_TOLERANCE anyway.
_MOST_ROUNDED_FIGURES = 4
_LONGEST_LIST_SHOWN = 6

_hints_seen: Counter[str] = Counter()  # how many times each exercise's hints have been shown


@dataclass(frozen=True, repr=False)
class Verdict:
    """The result of marking. It counts as true if the answer is `right`, and prints as `text`."""

    right: bool
    text: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.text


class _CannotMark(Exception):
    """The answer is missing, or has the wrong form. The student is told so, but gets no hint."""


def check(exercise: str, answer: object) -> Verdict:
    """Mark an answer. If it is wrong, name the likely mistake and give one more hint.

    A number is right if it is within 0.1%, or is the answer rounded to three figures or more.
    A function is tried on several inputs, and must be within 0.01% on them all. The first input
    on which it fails is shown.

    Parameters
    ----------
    exercise : the exercise's number, in quotes, such as "1.1" or "2.6a".
    answer : a number, a list of numbers or a function, as the exercise asks. None or ``...`` means
        that it is not answered yet.

    Returns
    -------
    A verdict, which prints as the feedback and counts as true if the answer is right.

    Examples
    --------
    >>> from annuitycourse import check
    >>> check("1.1", 1 / (0.02 + 0.03))
    Exercise 1.1: right.
    >>> check("1.1", lambda mu, delta: 1 / (mu + delta))
    Exercise 1.1: right, on all 3 inputs.
    """
    entry = _look_up(exercise)
    heading = f"Exercise {exercise}"
    try:
        if is_blank(answer):
            raise _CannotMark("not answered yet.")
        if callable(answer):
            fault = _fault_in_function(entry, answer)
        else:
            fault = _fault_in_numbers(entry, answer)
    except _CannotMark as reason:
        return Verdict(False, f"{heading}: {reason}")

    if fault is not None:
        feedback = f"{heading}: not yet. {fault}".rstrip()
        return Verdict(False, f"{feedback}\n{hint(exercise).text}")
    if callable(answer):
        return Verdict(True, f"{heading}: right, on all {len(entry.inputs())} inputs.")
    return Verdict(True, f"{heading}: right.")


def hint(exercise: str) -> Verdict:
    """Show the hints that you have had for an exercise, and one more if there is one.

    Parameters
    ----------
    exercise : the exercise's number, in quotes, such as "1.1" or "2.6a".

    Returns
    -------
    A verdict that prints as the hints, one on each line. It always counts as false.
    """
    hints = _look_up(exercise).hints
    _hints_seen[exercise] += 1
    revealed = hints[: _hints_seen[exercise]]
    lines = [f"Hint {i} of {len(hints)}: {text}" for i, text in enumerate(revealed, 1)]
    return Verdict(False, "\n".join(lines))


def is_blank(answer: object) -> bool:
    """Whether an answer is still the placeholder that a notebook comes with."""
    return answer is None or answer is ...


def agrees(submitted: Array, expected: Array, figures: int) -> Any:
    """Mark each submitted number against the expected one, and return an array of booleans.

    A number is right if it is within 0.1%, or if it is the expected number rounded to `figures`
    significant figures or more.
    """

    def is_rounding_of(number: float, exact: float) -> bool:
        precisions = range(figures, _MOST_ROUNDED_FIGURES + 1)
        return any(number == float(f"{exact:.{precision}g}") for precision in precisions)

    pairs = zip(submitted.flat, expected.flat, strict=True)
    rightly_rounded = [is_rounding_of(number, exact) for number, exact in pairs]
    close = np.isclose(submitted, expected, rtol=NUMBER_TOLERANCE, atol=0)
    return close | np.reshape(rightly_rounded, submitted.shape)


def _look_up(exercise: str) -> Exercise:
    if isinstance(exercise, str) and exercise in EXERCISES:
        return EXERCISES[exercise]
    parts = [number for number in EXERCISES if number[:-1] == exercise and number[-1].isalpha()]
    if parts:
        raise ValueError(f"Exercise {exercise} is in parts. Name one of: {', '.join(parts)}.")
    raise ValueError(f'There is no exercise {exercise!r}. Give its number in quotes: "1.1".')


def _fault_in_numbers(entry: Exercise, answer: object) -> str | None:
    """Say what is wrong with a number or a list of numbers, or return None if it is right.

    The text is empty if the answer is wrong in a way that is not recognised.
    """
    if entry.stated is None:
        raise _CannotMark(f"give the function itself, without calling it: {_call_form(entry)}.")
    expected = _as_array(entry.answer(*entry.stated))
    submitted = _as_array(answer)
    if submitted.shape != expected.shape:
        raise _CannotMark(f"the answer must be {_describe_size(expected)}.")
    if agrees(submitted, expected, entry.figures).all():
        return None
    for remark, mistake in entry.mistakes.items():
        mistaken = _as_array(mistake(*entry.stated))
        if agrees(submitted, mistaken, entry.figures).all():
            return remark
    return _common_slip(submitted, expected, entry.figures)


def _common_slip(submitted: Array, expected: Array, figures: int) -> str:
    """Name a slip that can be made in any exercise, or return "" if none explains the answer."""

    def is_near(numbers: Array, tolerance: float = _SLIP_TOLERANCE) -> bool:
        return np.allclose(numbers, expected, rtol=tolerance, atol=0)

    if is_near(-submitted):
        return "Check the sign."
    if is_near(submitted / 100) or is_near(submitted * 100):
        return "You are out by a factor of 100: check per cent against decimals."
    if submitted.size > 1 and is_near(submitted[::-1]):
        return "Those are the right numbers in the wrong order."
    if agrees(submitted, expected, figures=1).all():
        return "That may be right, but give three figures or more."
    is_right = agrees(submitted, expected, figures)
    if is_right.any():
        return f"Number {int(is_right.argmin()) + 1} in your list is the first that is wrong."
    if is_near(submitted, _NEAR_MISS_TOLERANCE):
        return "It is within 2%. Did you approximate, or round a figure along the way?"
    return ""


def _fault_in_function(entry: Exercise, function: Calculation) -> str | None:
    """Say what is wrong with a student's function, or return None if it is right on every input.

    The text shows the first input on which it fails. Before that comes the remark on a known
    mistake, if that mistake explains all the function's results.
    """
    _require_right_arguments(entry, function)
    inputs = entry.inputs()
    results = []
    for case in inputs:
        try:
            result = function(*copy.deepcopy(case))  # a copy, since the function may change it
        except Exception as error:
            opening = _describe_case(entry, case)
            return f"{opening} your function raises {type(error).__name__}: {error}"
        if is_blank(result):
            raise _CannotMark("not answered yet. Your function must return its result.")
        results.append(_as_array(result))

    def cases_that_differ_from(calculation: Calculation) -> list[int]:
        return [
            i
            for i, case in enumerate(inputs)
            if not _results_match(results[i], _as_array(calculation(*case)))
        ]

    failed = cases_that_differ_from(entry.answer)
    if not failed:
        return None
    failure = _describe_failure(entry, inputs[failed[0]], results[failed[0]])
    for remark, mistake in entry.mistakes.items():
        if not cases_that_differ_from(mistake):
            return f"{remark}\n{failure}"
    return failure


def _require_right_arguments(entry: Exercise, function: Calculation) -> None:
    """Check that the exercise accepts a function, and that this one can take its arguments."""
    if not entry.arguments:
        size = _describe_size(_as_array(entry.answer()))
        raise _CannotMark(f"the answer must be {size}, not a function.")
    try:
        inspect.signature(function).bind(*entry.arguments)
    except TypeError:
        form = _call_form(entry)
        raise _CannotMark(f"your function must take these arguments: {form}.") from None
    except ValueError:  # a built-in function has no signature to check
        pass


def _results_match(result: Array, expected: Array) -> bool:
    if result.shape != expected.shape:
        return False
    # A relative tolerance alone would refuse any rounding error where the answer is 0.
    absolute_tolerance = 1e-9 * max(np.abs(expected).max(), 1e-3)
    return bool(np.allclose(result, expected, rtol=FUNCTION_TOLERANCE, atol=absolute_tolerance))


def _as_array(answer: Any) -> Array:
    """An answer as an array of floats, which is empty if the answer is not made of numbers."""
    try:
        return np.atleast_1d(np.asarray(answer, dtype=float))
    except (TypeError, ValueError):
        return np.empty(0)


def _describe_size(expected: Array) -> str:
    return "one number" if expected.size == 1 else f"a list of {expected.size} numbers"


def _call_form(entry: Exercise) -> str:
    """How a student's function will be called, such as "f(mu, delta)"."""
    return f"f({', '.join(entry.arguments)})"


def _describe_case(entry: Exercise, case: tuple[Any, ...]) -> str:
    """The opening of a sentence about one input, such as "For mu=0.1, delta=0,"."""
    pairs = zip(entry.arguments, case, strict=True)
    arguments = ", ".join(f"{name}={_abbreviate(value)}" for name, value in pairs)
    return f"For {arguments},"


def _describe_failure(entry: Exercise, case: tuple[Any, ...], result: Array) -> str:
    """A sentence that sets a function's wrong result on one input beside the right one."""
    expected = _as_array(entry.answer(*case))
    wanted = _abbreviate(expected) if result.shape == expected.shape else _describe_size(expected)
    return f"{_describe_case(entry, case)} your function gives {_abbreviate(result)}, not {wanted}."


def _abbreviate(value: Any) -> str:
    """Write a value briefly: numbers to six figures, and a long list by its two ends."""
    if not isinstance(value, (int, float, list, tuple, np.ndarray)):
        return repr(value).splitlines()[0]
    numbers = [f"{number:z.6g}" for number in np.ravel(value)]
    if not numbers:
        return "something that is not a number"
    if len(numbers) == 1:
        return numbers[0]
    if len(numbers) > _LONGEST_LIST_SHOWN:
        numbers = [*numbers[:3], "...", numbers[-1]]
    return f"[{', '.join(numbers)}]"
