"""The pictures of the course. Each function returns a `Chart`, which shows itself in Jupyter.

Pass ``on=`` a panel from `side_by_side` to draw two pictures in one. `family` is "longevity" or
"financial", for shades of that colour; without it, colours follow the series' names.
"""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from annuitykit import Simulation
from annuitykit.for_course import in_years

from . import colours
from .chart import Chart
from .lettering import in_words
from .panel import Panel

__all__ = [
    "Chart",
    "bars",
    "decomposition",
    "fan",
    "lines",
    "residuals",
    "side_by_side",
    "stacked",
    "surface",
    "waterfall",
]

LOG_POINTS = "log points"


def side_by_side(height: float = 3.8) -> list[Panel]:
    """Two panels of one new chart."""
    return Chart(2, height).panels


def lines(
    data: pd.DataFrame | pd.Series | Mapping[Any, Any],
    title: str,
    x: str,
    y: str,
    *,
    at: Any = None,
    log: bool = False,
    family: str | None = None,
    points: Sequence[Any] = (),
    on: Panel | None = None,
) -> Chart:
    """A line for each series, against its index or against `at`. Those in `points` are dots."""
    panel = _panel(on, title, x, y, log)
    pairs = [(data.name, data)] if isinstance(data, pd.Series) else list(data.items())
    names, series = zip(*pairs, strict=True)
    dashes = cycle(["--", ":", "-."])  # lines without a colour of their own also differ by style
    for i, colour in enumerate(colours.by_name(names, family)):
        name, values = pairs[i]
        style = next(dashes) if i and colour in colours.OTHERS else "-"
        if name in points:
            colour, style = colours.GREY if len(values) > 60 else colours.INK, "o"
        along = _numbers(values.index) if at is None else at
        panel.line(along, values, colour, name if len(series) > 1 else None, style)
    if not log and min(map(np.nanmin, series)) < 0 < max(map(np.nanmax, series)):
        panel.rule("y", 0)
    return panel.chart


def bars(
    data: pd.DataFrame | pd.Series,
    title: str,
    x: str,
    *,
    family: str | None = None,
    digits: int | None = None,
    on: Panel | None = None,
) -> Chart:
    """Horizontal bars: one for each row, or a group if there are several columns.

    With `digits`, each bar's value is written beside it.
    """
    height = max(2.6, 1.3 + data.size * (0.17 if digits else 0.11) + len(data) * 0.1)
    panel = _panel(on or Chart(height=height).panels[0], title, x, "")
    panel.name_ticks("y", [textwrap.shorten(str(name), 40, placeholder="…") for name in data.index])
    rows = np.arange(len(data))
    single, values = isinstance(data, pd.Series), data.to_numpy().reshape(len(data), -1)
    step = 0.76 / values.shape[1]
    names = [None] if single else list(data.columns)
    fills: list[Any] = colours.by_name(names, family)
    if single and not family:
        fills = [colours.by_name(data.index)]
    for i, (name, fill) in enumerate(zip(names, fills, strict=True)):
        top = rows - 0.38 + i * step
        panel.boxes(0, values[:, i], top, top + step, fill, name)
        each = zip(data.index, values[:, i], strict=True)
        figures = "; ".join(f"{row} {value:z.3g}" for row, value in each)
        panel.notes.append(f"{'Bars' if single else name}: {figures}.")
        for value, y in zip(values[:, i], top + step / 2, strict=True) if digits else ():
            panel.text(max(value, 0), y, f" {value:+z.{digits}f}", ha="left", va="center")
    if digits:
        panel.include(
            x=[max(values.max(), 0) + 0.07 * len(panel.chart.panels) * np.ptp([0, *values.flat])]
        )
    panel.rule("x", 0)
    return panel.chart


def stacked(
    data: pd.DataFrame,
    title: str,
    x: str,
    y: str,
    *,
    family: str | None = None,
    on: Panel | None = None,
) -> Chart:
    """A bar for each row, with positive parts stacked upward and negative ones downward."""
    panel = _panel(on, title, x, y)
    along = _numbers(data.index)
    half = 0.42 * (np.diff(along).min() if len(along) > 1 else 1)
    above, below = np.zeros((2, len(along)))
    for name, values, colour in zip(
        data.columns, data.to_numpy().T, colours.by_name(data.columns, family), strict=True
    ):
        base = np.where(values >= 0, above, below)
        panel.boxes(along - half, along + half, base, base + values, colour, name)
        panel.notes += in_words(name, along, values, "-")
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    panel.rule("y", 0)
    return panel.chart


def decomposition(
    history: pd.DataFrame, *, money: bool = False, on: Sequence[Panel] | None = None
) -> Chart:
    """A table from `history`: what it measures, and the change since the first row in two parts."""
    left, right = on or side_by_side()
    measure = history.attrs.get("measure", "value")
    title, unit = {
        "value": ("The value", "present value"),
        "sd": ("The standard deviation", "sd of the present value"),
        "entropy": ("The entropy", "money entropy" if money else "entropy (% per 1%)"),
    }[measure]
    lines(history[measure], title, "year", unit, on=left)
    left.include(y=[0])
    parts = history[["longevity", "financial", "total"]].cumsum()
    return lines(
        parts,
        "Why it moved",
        "year",
        f"change so far ({'money' if money else LOG_POINTS})",
        on=right,
    )


def waterfall(steps: pd.Series, title: str, y: str, *, on: Panel | None = None) -> Chart:
    """From an opening amount, through its changes, to the closing amount. Suits `movement`."""
    panel = _panel(on, title, "", y)
    panel.name_ticks("x", [textwrap.fill(str(name), 12) for name in steps.index])
    amounts, place = steps.to_numpy(), np.arange(len(steps))
    levels = np.append(amounts[:-1].cumsum(), amounts[-1])
    reach = np.ptp(levels) or 1.0
    floor = levels.min() - 0.5 * reach  # the two end bars are cut, so that the steps can be seen
    starts = np.concatenate([[floor], levels[:-2], [floor]])
    panel.boxes(place - 0.35, place + 0.35, starts, levels, colours.by_name(steps.index))
    panel.notes.append("; ".join(f"{name} {amount:z.3g}" for name, amount in steps.items()) + ".")
    digits = max(0, 2 - int(np.log10(reach)))
    for i, amount in enumerate(amounts):
        sign = "+" if 0 < i < len(steps) - 1 else ""
        panel.text(
            i, max(starts[i], levels[i]), f"{amount:{sign}z,.{digits}f}", ha="center", va="bottom"
        )
    panel.include(y=[levels.max() + 0.1 * reach])
    return panel.chart


def fan(run: Simulation) -> Chart:
    """The simulated longevity and financial parts by year, on one scale."""
    panels = side_by_side()
    levels = [0.005, 0.05, 0.5, 0.95, 0.995]
    parts = {name: run.quantiles(name, levels) for name in ("longevity", "financial")}
    for panel, (name, table), colour in zip(
        panels, parts.items(), colours.by_name(parts), strict=True
    ):
        unit = "money" if run.money else LOG_POINTS
        panel.frame(f"{name.capitalize()} part (simulated)", "years ahead", f"change ({unit})")
        panel.area(table.index, table[0.005], table[0.995], colour, "middle 99%")
        panel.area(
            table.index, table[0.05], table[0.95], colours.shades(colour, 2)[0], "middle 90%"
        )
        panel.line(table.index, table[0.5], colour, "median")
        panel.include(y=np.ravel(list(parts.values())))
    return panels[0].chart


def surface(
    data: pd.DataFrame,
    title: str,
    x: str,
    y: str,
    *,
    levels: Sequence[float] | None = None,
    shades: Sequence[str] | None = None,
    on: Panel | None = None,
) -> Chart:
    """A table as a map in bands of colour: its columns along x, and its index along y.

    `levels` are the values at which the bands begin, rising from the least value or below. Give
    them to keep the same colours from one map to the next. Black marks show on every band, unless
    you give each band its colour in `shades`.
    """
    panel = _panel(on, title, x, y)
    xs, ys, values = _numbers(data.columns), _numbers(data.index), data.to_numpy()
    # Few bands and short labels keep the legend on one row, where it reads in order.
    rounded = MaxNLocator(4, steps=[1, 2, 3, 4, 5, 10]).tick_values(values.min(), values.max())
    cuts = np.asarray(rounded[:-1] if levels is None else levels)
    band = np.searchsorted(cuts[1:], values, "right")
    dx, dy = xs[1] - xs[0], ys[1] - ys[0]
    # Runs of equal colour along a row become one box each, which is far quicker to draw.
    row, start = np.nonzero(np.diff(band, axis=1, prepend=-1))
    stop = np.nonzero(np.diff(band, axis=1, append=-1))[1]
    for i, shade in enumerate(shades or colormaps["YlGn"](np.linspace(0.08, 0.66, len(cuts)))):
        mine = band[row, start] == i
        to = " to " if cuts[0] < 0 else "\N{EN DASH}"
        label = f"{cuts[i]:g}" + (f"{to}{cuts[i + 1]:g}" if i + 1 < len(cuts) else "+")
        label = f"under {cuts[1]:g}" if cuts[i] == -np.inf else label
        low = ys[row[mine]] - dy / 2
        panel.boxes(
            xs[start[mine]] - dx / 2,
            xs[stop[mine]] + dx / 2,
            low,
            low + dy,
            to_hex(shade),
            label,
            backdrop=True,
        )
    for word, place in (("lowest", values.argmin()), ("highest", values.argmax())):
        j, k = np.unravel_index(place, values.shape)
        panel.notes.append(f"The map is {word}, {values[j, k]:z.3g}, at {xs[k]:g} and {ys[j]:g}.")
    return panel.chart


def residuals(tables: Mapping[str, pd.DataFrame]) -> Chart:
    """A map for each table of residuals by age and year. Purple is fewer deaths than fitted."""
    panels = Chart(len(tables)).panels
    levels, shades = (
        [-np.inf, -2, -1, 1, 2],
        ["#542788", "#B2ABD2", "#F4F4F4", "#FDB863", "#B35806"],
    )
    for panel, (name, table) in zip(panels, tables.items(), strict=True):
        surface(table, name, "year", "age (years)", levels=levels, shades=shades, on=panel)
    return panels[0].chart


def _panel(on: Panel | None, title: str, x: str, y: str, log: bool = False) -> Panel:
    panel = on or Chart().panels[0]
    panel.frame(title, x, y, log)
    return panel


def _numbers(index: pd.Index) -> Any:
    return in_years(list(index))
