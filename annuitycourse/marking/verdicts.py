"""Marking an answer, naming the mistake in it, and giving hints one at a time."""

import copy
import inspect
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from annuitykit.for_course import Array

from .register import EXERCISES, Calculation, Exercise

NUMBER_TOLERANCE = 1e-3
FUNCTION_TOLERANCE = 1e-4  # room for a fine grid or a finite difference, but not for a wrong term

_hints_seen: Counter[str] = Counter()


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the answer is right. It prints as the feedback."""

    right: bool
    text: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.text


def check(exercise: str, answer: object) -> Verdict:
    """Mark an answer. If it is wrong, name the likely mistake and give one more hint.

    A number is right if it is within 0.1%, or is the answer rounded to three figures or more.
    A function is tried on several inputs, and the first on which it fails is shown.

    Examples
    --------
    >>> from annuitycourse import check
    >>> check("1.1", 1 / (0.02 + 0.03))
    Exercise 1.1: right.
    >>> check("1.1", lambda mu, delta: 1 / (mu + delta))
    Exercise 1.1: right, on all 3 inputs.
    """
    entry, name = _entry(exercise), f"Exercise {exercise}"
    try:
        if answer is None or answer is ...:
            raise _Unmarked("not answered yet.")
        fault = _in_function(entry, answer) if callable(answer) else _in_number(entry, answer)
    except _Unmarked as reason:
        return Verdict(False, f"{name}: {reason}")
    if fault is None:
        tried = f", on all {len(entry.inputs())} inputs" if callable(answer) else ""
        return Verdict(True, f"{name}: right{tried}.")
    return Verdict(False, f"{name}: not yet. {fault}".rstrip() + f"\n{hint(exercise)!r}")


def hint(exercise: str) -> Verdict:
    """The hints that you have had for an exercise, and one more."""
    hints = _entry(exercise).hints
    _hints_seen[exercise] += 1
    shown = enumerate(hints[: _hints_seen[exercise]], 1)
    return Verdict(False, "\n".join(f"Hint {i} of {len(hints)}: {text}" for i, text in shown))


def agrees(given: Array, expected: Array, figures: int) -> Any:
    """For each number: whether it is close enough, or right to as many figures as it has."""

    def rounded(x: float, exact: float) -> bool:
        return any(x == float(f"{exact:.{n}g}") for n in range(figures, 5))

    as_rounded = [rounded(*pair) for pair in zip(given.flat, expected.flat, strict=True)]
    close = np.isclose(given, expected, rtol=NUMBER_TOLERANCE, atol=0)
    return close | np.reshape(as_rounded, given.shape)


class _Unmarked(Exception):
    """An answer that is missing or of the wrong form. It earns no hint."""


def _entry(exercise: str) -> Exercise:
    if isinstance(exercise, str) and exercise in EXERCISES:
        return EXERCISES[exercise]
    if parts := [number for number in EXERCISES if number[:-1] == exercise and number[-1] > "9"]:
        raise ValueError(f"Exercise {exercise} is in parts. Name one of: {', '.join(parts)}.")
    raise ValueError(f'There is no exercise {exercise!r}. Give its number in quotes: "1.1".')


def _in_number(entry: Exercise, answer: object) -> str | None:
    """What is wrong with a number or a list, if anything. The text may be empty."""
    if entry.stated is None:
        raise _Unmarked(f"give the function itself, without calling it: {_form(entry)}.")
    expected, given = _numbers(entry.answer(*entry.stated)), _numbers(answer)
    if given.shape != expected.shape:
        raise _Unmarked(f"the answer must be {_shape(expected)}.")
    if (right := agrees(given, expected, entry.figures)).all():
        return None
    for remark, mistake in entry.mistakes.items():
        if agrees(given, _numbers(mistake(*entry.stated)), entry.figures).all():
            return remark
    for remark, changed in {
        "Check the sign.": [-given],
        "You are out by a factor of 100: check per cent against decimals.": [
            given / 100,
            given * 100,
        ],
        "Those are the right numbers in the wrong order.": [given[::-1]] * (given.size > 1),
    }.items():
        if any(np.allclose(each, expected, rtol=5e-3, atol=0) for each in changed):
            return remark
    if any(agrees(given, expected, few).all() for few in (1, 2)):
        return "That may be right, but give three figures or more."
    if right.any():
        return f"Number {int(right.argmin()) + 1} in your list is the first that is wrong."
    if np.allclose(given, expected, rtol=0.02, atol=0):
        return "It is within 2%. Did you approximate, or round a figure along the way?"
    return ""


def _in_function(entry: Exercise, function: Calculation) -> str | None:
    """The first input on which a function fails, and the mistake that explains all its results."""
    if not entry.arguments:
        raise _Unmarked(f"the answer must be {_shape(_numbers(entry.answer()))}, not a function.")
    try:
        inspect.signature(function).bind(*entry.arguments)
    except TypeError:
        raise _Unmarked(f"your function must take these arguments: {_form(entry)}.") from None
    except ValueError:  # a built-in function has no signature to check
        pass
    inputs, results = entry.inputs(), []
    for case in inputs:
        try:
            result = function(*copy.deepcopy(case))
        except Exception as error:
            return f"{_shown(entry, case)} your function raises {type(error).__name__}: {error}"
        if result is None or result is ...:
            raise _Unmarked("not answered yet. Your function must return its result.")
        results.append(_numbers(result))

    def misses(calculation: Calculation) -> list[int]:
        wanted = (_numbers(calculation(*case)) for case in inputs)
        return [i for i, pair in enumerate(zip(results, wanted, strict=True)) if not _same(*pair)]

    if not (failed := misses(entry.answer)):
        return None
    case, given = inputs[failed[0]], results[failed[0]]
    expected = _numbers(entry.answer(*case))
    remarks = [remark for remark, mistake in entry.mistakes.items() if not misses(mistake)]
    wanted = _brief(expected) if given.shape == expected.shape else _shape(expected)
    failure = f"{_shown(entry, case)} your function gives {_brief(given)}, not {wanted}."
    return "\n".join([*remarks[:1], failure])


def _same(given: Array, expected: Array) -> bool:
    if given.shape != expected.shape:
        return False
    floor = 1e-9 * max(np.abs(expected).max(), 1e-3)
    return bool(np.allclose(given, expected, rtol=FUNCTION_TOLERANCE, atol=floor))


def _numbers(answer: Any) -> Array:
    try:
        return np.atleast_1d(np.asarray(answer, dtype=float))
    except (TypeError, ValueError):
        return np.empty(0)


def _shape(expected: Array) -> str:
    return "one number" if expected.size == 1 else f"a list of {expected.size} numbers"


def _form(entry: Exercise) -> str:
    return f"f({', '.join(entry.arguments)})"


def _shown(entry: Exercise, case: tuple[Any, ...]) -> str:
    pairs = zip(entry.arguments, case, strict=True)
    return "For " + ", ".join(f"{name}={_brief(value)}" for name, value in pairs) + ","


def _brief(value: Any) -> str:
    """A number, or the ends of a list, short enough to read."""
    if not isinstance(value, (int, float, list, tuple, np.ndarray)):
        return repr(value).splitlines()[0]
    figures = [f"{x:z.6g}" for x in np.ravel(value)]
    if len(figures) < 2:
        return figures[0] if figures else "something that is not a number"
    return f"[{', '.join(figures if len(figures) < 7 else [*figures[:3], '...', figures[-1]])}]"
