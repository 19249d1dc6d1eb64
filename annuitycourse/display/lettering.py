"""The words on a chart: labels, ticks, legends, and descriptions of lines."""

from typing import Any

import numpy as np


def as_text(label: Any) -> str:
    """A label that matplotlib prints as it is, where a pair of $ would start a formula."""
    return str(label).replace("$", r"\$")


def tick(value: float, _: Any = None) -> str:
    text = f"{value:z,.10g}" if abs(value) >= 1e4 else f"{round(value, 10):zg}"
    return text.replace("-", "−")


def in_words(label: Any, x: Any, y: Any, style: str) -> list[str]:
    """Where a line starts, turns and ends; or where its points are."""
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if not x.size:
        return []
    name = str(label or ("a dot" if style == "o" else "the line"))
    places = sorted({0, int(y.argmax()), int(y.argmin()), x.size - 1})
    figures = ", then ".join(f"{y[i]:z.3g} at {x[i]:z.4g}" for i in places)
    return [f"{name[0].upper()}{name[1:]}: {figures}."]


def columns_that_fit(names: list[str], letters: int) -> int:
    """The most legend columns whose widest entries fit in a row of this many letters."""
    for count in range(len(names), 1, -1):
        columns = np.array_split([len(name) + 6 for name in names], count)
        if sum(column.max() for column in columns) <= letters:
            return count
    return 1
