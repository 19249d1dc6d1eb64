"""Checks on input, shared so that every error names the value, the rule and the remedy."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Band = tuple[float | None, float | None]
Function = Callable[[Any], Any]


def number(
    name: str, value: Any, *, least: float | None = None, above: float | None = None
) -> float:
    """Return `value` as one finite float within its bounds."""
    try:
        if isinstance(value, (str, bytes, bool)) or getattr(value, "ndim", None):
            raise TypeError
        result = float(value)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is {value!r}, but it must be a single number.") from None
    if not math.isfinite(result):
        raise ValueError(f"{name} is {result}, but it must be a finite number.")
    if least is not None and result < least:
        raise ValueError(f"{name} is {result:g}, but it must be {least:g} or more.")
    if above is not None and result <= above:
        raise ValueError(f"{name} is {result:g}, but it must be more than {above:g}.")
    return result


def whole(name: str, value: Any, *, least: int = 1) -> int:
    """Return `value` as a whole number no smaller than `least`."""
    result = number(name, value, least=least)
    if not result.is_integer():
        raise ValueError(f"{name} is {result:g}, but it must be a whole number.")
    return int(result)


def numbers(name: str, values: ArrayLike, *, least: float | None = None) -> Array:
    """Return a read-only float copy of `values`, of any shape, all finite."""
    try:
        result = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers only ({error}).") from None
    bad = ~np.isfinite(result) if least is None else ~np.isfinite(result) | (result < least)
    if bad.any():
        first = int(np.argmax(bad))
        where = f"{name}[{first}]" if result.ndim else name
        rule = "a finite number" + ("" if least is None else f", {least:g} or more")
        raise ValueError(f"{where} is {result.flat[first]:g}, but it must be {rule}.")
    result.flags.writeable = False
    return result


def increasing(name: str, values: ArrayLike) -> Array:
    """Return a list of ages or terms: not empty, not negative, strictly rising."""
    result = numbers(name, values, least=0)
    if result.ndim != 1 or not result.size:
        raise ValueError(f"{name} is {values!r}, but it must be a list of one or more numbers.")
    falls = result[1:] <= result[:-1]
    if falls.any():
        i = int(np.argmax(falls))
        raise ValueError(
            f"{name} must rise strictly, but {result[i]:g} is followed by {result[i + 1]:g}. "
            "Sort them and remove repeats."
        )
    return result


def one_each(name: str, values: ArrayLike, grid: Array, least: float | None = None) -> Array:
    """Return `values` as one number for each age or term of `grid`."""
    result = numbers(name, values, least=least)
    if result.shape != grid.shape:
        raise ValueError(
            f"{name} has shape {result.shape}, but it must be a list of {grid.size} numbers: "
            "one for each age or term."
        )
    return result


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise ValueError(f"{name} is {value!r}, but it must be one of {listed}.")
    return value


def instance(name: str, value: Any, kind: type, example: str) -> None:
    """Refuse a `value` that is not a `kind`, with an example of one that is."""
    if not isinstance(value, kind):
        shown = repr(value) if isinstance(value, (int, float, str)) else type(value).__name__
        raise ValueError(f"{name} is {shown}, but it must be {example}.")


def band(name: str, value: Band | None) -> tuple[float, float]:
    """Return the two ends of a band of ages or terms. None leaves an end open."""
    if value is None:
        return 0.0, math.inf
    if not isinstance(value, (tuple, list)) or len(value) != 2:
        raise ValueError(f"{name} is {value!r}, but it must be a pair: (65, 75) or (85, None).")
    low = 0.0 if value[0] is None else number(f"the start of {name}", value[0], least=0)
    if value[1] is None or value[1] == math.inf:
        return low, math.inf
    return low, number(f"the end of {name}", value[1], above=low)


def vectorised(name: str, function: Function) -> Callable[[Array], Array]:
    """Wrap a user's function of one number so that it takes arrays and returns finite values."""

    def wrapped(points: Array) -> Array:
        flat = points.ravel()
        try:
            result = np.asarray(function(flat), dtype=float)
        except (TypeError, ValueError):  # written for one number at a time
            result = np.empty(0)
        if result.shape != flat.shape:
            result = np.array([function(point) for point in flat.tolist()], dtype=float)
        if result.shape != flat.shape:
            raise ValueError(f"{name} must return one number for each number that it is given.")
        if not np.isfinite(result).all():
            i = int(np.argmin(np.isfinite(result)))
            raise ValueError(f"{name} gives {result[i]} at {flat[i]:g}, but it must stay finite.")
        return result.reshape(points.shape)

    return wrapped


def plain(result: Any) -> Any:
    """Return a float for a single number, and an array unchanged."""
    return float(result) if np.ndim(result) == 0 else result
