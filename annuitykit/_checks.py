"""Checks on input, shared so that every error names the value, the rule and the remedy.

Modules import this one as `check`. Most checks take `name`, which is what the error calls the
argument, and then its value. They raise ValueError, or return the value in the form that the code
needs, as in ``age = check.number("age", age, least=0)``. A bound `least` may be reached, and a
bound `above` may not. An `example` is the words that follow "it must be" in the error.
"""

import inspect
import math
import sys
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._types import Array, ArrayFunction, Band, Function

MOST_SIMULATED = 50_000_000  # scenarios times steps, which take about 4 GB in `simulate`
_PACKAGE_PREFIXES = ("annuitykit.", "annuitycourse.")
_LONGEST_QUOTED = 60  # characters of a value in an error
_PER_CENT_FACTOR = 20  # a multiplier as large as this is probably a per cent figure


def shown(value: object) -> str:
    """A value as an error quotes it: itself if it is simple and short, and otherwise its type."""
    if isinstance(value, (int, float, str, list, tuple, type(None))):
        text = repr(value)
        if 0 < len(text) <= _LONGEST_QUOTED:
            return text
    return f"of type {type_name(value)}"


def type_name(value: object) -> str:
    """The name of a value's type. An internal class goes by that of the exported one it extends."""
    library = sys.modules["annuitykit"]
    kinds = type(value).__mro__
    if kinds[0].__module__.startswith("annuitykit."):
        for kind in kinds:
            if kind.__name__ in library.__all__:
                return kind.__name__
    return kinds[0].__name__


def number(
    name: str, value: Any, *, least: float | None = None, above: float | None = None
) -> float:
    """Return `value` as one finite float within its bounds."""
    try:
        # `float` would accept "65", True and perhaps an array of one, but each is a likely mistake.
        if isinstance(value, (str, bytes, bool)) or getattr(value, "ndim", None):
            raise TypeError
        result = float(value)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is {shown(value)}, but it must be a single number.") from None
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
    """Return a read-only float copy of `values`, of any shape, all finite and `least` or more."""
    try:
        result = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers only ({error}).") from None
    bad = ~np.isfinite(result)
    if least is not None:
        bad |= result < least
    if bad.any():
        first = int(np.argmax(bad))
        where = f"{name}[{first}]" if result.ndim else name
        rule = "a finite number" if least is None else f"a finite number, {least:g} or more"
        raise ValueError(f"{where} is {result.flat[first]:g}, but it must be {rule}.")
    result.flags.writeable = False
    return result


def increasing(name: str, values: ArrayLike) -> Array:
    """Return ages or terms as an array, if there are some, none is negative, and they rise."""
    result = numbers(name, values, least=0)
    if result.ndim != 1 or not result.size:
        raise ValueError(f"{name} is {shown(values)}, but it must list one or more numbers.")
    out_of_order = result[1:] <= result[:-1]
    if out_of_order.any():
        i = int(np.argmax(out_of_order))
        raise ValueError(
            f"{name} must rise strictly, but {result[i]:g} is followed by {result[i + 1]:g}. "
            "Sort them and remove repeats."
        )
    return result


def one_each(
    name: str, values: ArrayLike, grid: Array, least: float | None = None, beside: object = None
) -> Array:
    """Return `values` as one number for each age or term of `grid`.

    A Series is first put in order by `aligned`. `beside` is the grid as the user gave it.
    """
    result = numbers(name, aligned(name, values, grid, beside), least=least)
    if result.shape != grid.shape:
        raise ValueError(
            f"{name} has shape {result.shape}, but it must be a list of {grid.size} numbers: "
            "one for each age or term."
        )
    return result


def in_order_of(leader: object, values: Any) -> Any:
    """`values` in the order of the Series `leader`, if the two have the same labels."""
    if not (isinstance(leader, pd.Series) and isinstance(values, (pd.Series, pd.DataFrame))):
        return values
    rows = values.index
    same_labels = rows.is_unique and len(rows) == len(leader) and set(rows) == set(leader.index)
    return values.loc[leader.index] if same_labels else values


def aligned(name: str, values: Any, grid: Array, beside: object = None) -> Any:
    """The rows of a Series or DataFrame, in the order of the ages or terms of `grid`.

    If `beside`, the grid as the user gave it, is a Series with the same labels, the two are paired
    by label. Otherwise labels that are the ages or terms say where each row belongs. Labels that
    are only row numbers or names say nothing, so those rows are left in their order.
    """
    if not isinstance(values, (pd.Series, pd.DataFrame)) or len(values) != grid.size:
        return values
    values = in_order_of(beside, values)
    if isinstance(beside, pd.Series) and values.index.equals(beside.index):
        return values
    try:
        labels = np.array(values.index.tolist(), dtype=float)
    except (TypeError, ValueError):
        return values
    if labels.ndim != 1 or np.array_equal(labels, grid):
        return values

    named_as_ages = str(values.index.name).lower() in ("age", "term", "maturity")
    row_numbers = not named_as_ages and np.array_equal(np.sort(labels), np.arange(grid.size))
    same_ages = np.array_equal(np.sort(labels), grid)
    if same_ages and not row_numbers:
        return values.iloc[labels.argsort()]
    like_ages = same_ages if row_numbers else named_as_ages or np.isin(labels, grid).any()
    if like_ages:
        i = int(np.argmax(labels != grid))
        mismatch = f"{name} has the label {labels[i]:g} beside the age or term {grid[i]:g}"
        remedy = "Label it with the same ages or terms, or give its .to_numpy() to keep its order."
        if (np.diff(labels) <= 0).any():
            raise ValueError(f"{mismatch}, and its labels are out of order. {remedy}")
        warn(f"{mismatch}. Its rows are used in their order, whatever their labels. {remedy}")
    return values


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise ValueError(f"{name} is {shown(value)}, but it must be one of {listed}.")
    return value


def instance(name: str, value: Any, kind: type | tuple[type, ...], example: str) -> None:
    """Refuse a `value` that is not a `kind`, with an example of one that is."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} is {shown(value)}, but it must be {example}.")


def pairs(name: str, value: Any, example: str) -> list[tuple[Hashable, Any]]:
    """The labels and values of a dictionary or a pandas Series, in which labels may repeat."""
    if not hasattr(value, "items"):
        raise ValueError(f"{name} is {shown(value)}, but it must be {example}.")
    return list(value.items())


def mapping(name: str, value: Any, example: str) -> dict[Any, Any]:
    """A dictionary or a pandas Series as a dictionary. A repeated label is refused."""
    items = pairs(name, value, example)
    result = dict(items)
    if len(result) < len(items):
        seen: set[Hashable] = set()
        for label, _ in items:
            if label in seen:
                raise ValueError(f"{name} has {label} twice. Keep one, or rename one.")
            seen.add(label)
    return result


def simulation_size(scenarios: int, steps: int) -> tuple[int, int]:
    """Return the number of scenarios and of steps, if a computer can hold that many."""
    count = whole("scenarios", scenarios)
    if count * steps > MOST_SIMULATED:
        raise ValueError(
            f"{count:,} scenarios of {steps:,} steps are too many: the limit is "
            f"{MOST_SIMULATED:,} steps in all. Use fewer, or several runs with different seeds."
        )
    return count, steps


def warn(message: str) -> None:
    """Warn, and point at the user's line: the nearest caller that is outside the two packages."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(_PACKAGE_PREFIXES):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def decimals(name: str, rates: ArrayLike, limit: float = 1) -> None:
    """Warn of a yearly rate of `limit` or more, either way: it is probably a per cent figure."""
    largest = max(np.min(rates, initial=0), np.max(rates, initial=0), key=abs)
    if abs(largest) >= limit:
        warn(
            f"{name} is {largest:g}, which means {largest:.0%} a year. Rates are decimals: "
            f"for {largest:g}% write {largest / 100:g}."
        )


def rate(name: str, value: Any, *, least: float | None = None, above: float | None = None) -> float:
    """Return a yearly rate as `number` does, and warn if it looks like a per cent figure."""
    result = number(name, value, least=least, above=above)
    if abs(result) >= 1:
        decimals(name, result)
    return result


def factor(name: str, value: Any, *, least: float | None = None) -> float:
    """Return a multiplier as `number` does, and warn if it looks like a per cent figure."""
    result = number(name, value, least=least)
    if result >= _PER_CENT_FACTOR:
        warn(
            f"{name} is {result:g}, which means {result:g} times as much. Factors are decimals: "
            f"for {result:g}% write {result / 100:g}."
        )
    return result


def endless(end: object) -> bool:
    """Whether an upper end is left open, by None or by infinity."""
    return end is None or (isinstance(end, float) and end == math.inf)


def band(name: str, value: Band | None) -> tuple[float, float]:
    """Return the two ends of a band of ages or terms. None leaves an end open."""
    if value is None:
        return 0.0, math.inf
    if not isinstance(value, (tuple, list)) or len(value) != 2:
        raise ValueError(
            f"{name} is {shown(value)}, but it must be a pair: (65, 75) or (85, None)."
        )
    start, end = value
    low = 0.0 if start is None else number(f"the start of {name}", start, least=0)
    if endless(end):
        return low, math.inf
    return low, number(f"the end of {name}", end, above=low)


def vectorised(name: str, function: Function) -> ArrayFunction:
    """Wrap a user's function of one number so that it takes arrays and returns finite values.

    The wrapper first tries the function on a whole array, which is quick. If that fails, or does
    not give one value for each point, it calls the function on one point at a time.
    """
    call: Any = function  # it is tried on an array, whatever its annotation says

    def wrapped(points: Array) -> Array:
        flat = points.ravel()
        try:
            result = np.asarray(call(flat), dtype=float)
        except (TypeError, ValueError):  # written for one number at a time
            result = np.empty(0)
        if result.shape != flat.shape:
            result = np.array([call(point) for point in flat.tolist()], dtype=float)
        if result.shape != flat.shape:
            raise ValueError(f"{name} must return one number for each number that it is given.")
        if not np.isfinite(result).all():
            i = int(np.argmin(np.isfinite(result)))
            raise ValueError(f"{name} gives {result[i]} at {flat[i]:g}, but it must stay finite.")
        return result.reshape(points.shape)

    return wrapped


def plain(result: Array) -> float | Array:
    """Return a float for a single number, and an array unchanged."""
    return float(result) if np.ndim(result) == 0 else result
