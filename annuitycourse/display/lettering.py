"""The words on a chart: labels, ticks, legends, and descriptions of lines for screen readers."""

from typing import Any

import numpy as np

_LEGEND_KEY_WIDTH = 6  # an entry's sample of colour and the gaps around it, in characters


def escape_dollars(label: Any) -> str:
    """Make matplotlib print a label as it is. It would take text between two $ for a formula."""
    return str(label).replace("$", r"\$")


def format_tick(value: float) -> str:
    """Write the number beside a tick, with a true minus sign, and with commas from 10,000 up."""
    text = f"{value:z,.10g}" if abs(value) >= 1e4 else f"{round(value, 10):zg}"
    return text.replace("-", "−")


def describe_line(label: Any, x: Any, y: Any, style: str) -> list[str]:
    """Put a line, or a set of dots, into words by its first, last, highest and lowest points.

    The result is a list of one sentence, or an empty list if the line has no finite point.
    """
    finite = np.isfinite(x) & np.isfinite(y)
    x, y = x[finite], y[finite]
    if not x.size:
        return []
    unlabelled = "a dot" if style == "o" else "the line"
    name = str(label or unlabelled)
    key_points = sorted({0, int(y.argmax()), int(y.argmin()), x.size - 1})
    figures = ", then ".join(f"{y[i]:z.3g} at {x[i]:z.4g}" for i in key_points)
    return [f"{name[0].upper()}{name[1:]}: {figures}."]


def legend_columns(names: list[str], row_width: int) -> int:
    """The most columns that a legend can have and still fit in `row_width` characters."""
    widths = [len(name) + _LEGEND_KEY_WIDTH for name in names]
    for count in range(len(names), 1, -1):
        columns = np.array_split(widths, count)
        if sum(column.max() for column in columns) <= row_width:
            return count
    return 1
