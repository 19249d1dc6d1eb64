"""The pictures of the course. Each is drawn on a `Chart`, which shows itself in Jupyter.

To put two pictures in one chart, take two panels from `side_by_side`, and pass one to each function
as `on`.

A series is coloured by its name: "longevity" and "entropy" always have the colour of longevity, and
"financial" and "duration" that of interest. Give `family` as "longevity" or "financial" to draw all
the series in shades of that colour instead.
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
from annuitykit.for_course import Array, in_years

from . import colours
from .chart import Chart
from .lettering import describe_line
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

_MOST_BLACK_DOTS = 60  # a series with more is drawn in grey, so that lines show through it
_BAR_GROUP_THICKNESS = 0.76  # of one row's bars together, where rows are 1 apart


def side_by_side(height: float = 3.8) -> list[Panel]:
    """Make a new chart of two panels, on which to draw two pictures.

    Parameters
    ----------
    height : the chart's height, in inches.

    Returns
    -------
    The left and the right panel. Pass each as `on` to another function of this module.
    """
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
    """Draw a line for each series, with a legend if there are several.

    Parameters
    ----------
    data : one Series, a table with a series in each column, or a dictionary of series by name.
    title : the picture's title.
    x, y : the labels of the axes.
    at : the x values of all the series. Without it, each series is drawn against its own index,
        which may hold numbers or dates.
    log : if true, the y axis is logarithmic.
    family : "longevity" or "financial", to draw the lines in shades of that colour.
    points : the names of the series to draw as dots, and not as lines.
    on : the panel to draw on. Without it, a new chart is made.

    Returns
    -------
    The `Chart` that holds the picture.
    """
    panel = _framed_panel(on, title, x, y, log)
    named_series = [(data.name, data)] if isinstance(data, pd.Series) else list(data.items())
    names, series = zip(*named_series, strict=True)
    dashes = cycle(["--", ":", "-."])
    for i, colour in enumerate(colours.by_name(names, family)):
        name, values = named_series[i]
        # After the first, lines that have no colour of their own differ by their dashes too.
        style = next(dashes) if i > 0 and colour in colours.OTHERS else "-"
        if name in points:
            style = "o"
            colour = colours.GREY if len(values) > _MOST_BLACK_DOTS else colours.INK
        x_values = _as_numbers(values.index) if at is None else at
        label = name if len(series) > 1 else None
        panel.line(x_values, values, colour, label, style)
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
    """Draw a horizontal bar for each row, or a group of bars if there are several columns.

    Parameters
    ----------
    data : a Series, or a table. Its index names the rows, from the top down.
    title : the picture's title.
    x : the label of the axis along which the bars lie.
    family : "longevity" or "financial", to draw the bars in shades of that colour.
    digits : if 1 or more, each bar's value is written beside it, to this many decimal places.
    on : the panel to draw on. Without it, a new chart is made, as tall as the bars need.

    Returns
    -------
    The `Chart` that holds the picture.
    """
    inches_per_bar = 0.17 if digits else 0.11
    height = max(2.6, 1.3 + data.size * inches_per_bar + len(data) * 0.1)
    panel = _framed_panel(on or Chart(height=height).panels[0], title, x, "")
    panel.name_ticks("y", [textwrap.shorten(str(name), 40, placeholder="…") for name in data.index])

    is_series = isinstance(data, pd.Series)
    values = data.to_numpy().reshape(len(data), -1)  # (row, column)
    names = [None] if is_series else list(data.columns)
    fills: list[Any] = colours.by_name(names, family)
    if is_series and not family:
        fills = [colours.by_name(data.index)]  # a colour for each bar of the one column

    thickness = _BAR_GROUP_THICKNESS / values.shape[1]
    group_tops = np.arange(len(data)) - _BAR_GROUP_THICKNESS / 2
    for i, (name, fill) in enumerate(zip(names, fills, strict=True)):
        column = values[:, i]
        tops = group_tops + i * thickness
        panel.boxes(0, column, tops, tops + thickness, fill, name)
        figures = [f"{row} {value:z.3g}" for row, value in zip(data.index, column, strict=True)]
        panel.notes.append(f"{'Bars' if is_series else name}: {'; '.join(figures)}.")
        if digits:
            for value, middle in zip(column, tops + thickness / 2, strict=True):
                panel.text(max(value, 0), middle, f" {value:+z.{digits}f}", ha="left", va="center")
    if digits:
        room_for_text = 0.07 * len(panel.chart.panels) * np.ptp([0, *values.flat])
        panel.include(x=[max(values.max(), 0) + room_for_text])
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
    """Draw a bar for each row, with its positive parts stacked upward and negative ones downward.

    Parameters
    ----------
    data : a table with a column for each part. Its index, of rising numbers or dates, places the
        bars along the x axis.
    title : the picture's title.
    x, y : the labels of the axes.
    family : "longevity" or "financial", to draw the parts in shades of that colour.
    on : the panel to draw on. Without it, a new chart is made.

    Returns
    -------
    The `Chart` that holds the picture.
    """
    panel = _framed_panel(on, title, x, y)
    centres = _as_numbers(data.index)
    spacing = np.diff(centres).min() if len(centres) > 1 else 1
    half_width = 0.42 * spacing
    stack_top = np.zeros(len(centres))
    stack_bottom = np.zeros(len(centres))
    fills = colours.by_name(data.columns, family)
    for name, values, fill in zip(data.columns, data.to_numpy().T, fills, strict=True):
        base = np.where(values >= 0, stack_top, stack_bottom)
        panel.boxes(centres - half_width, centres + half_width, base, base + values, fill, name)
        panel.notes += describe_line(name, centres, values, "-")
        stack_top = stack_top + np.maximum(values, 0)
        stack_bottom = stack_bottom + np.minimum(values, 0)
    panel.rule("y", 0)
    return panel.chart


def decomposition(
    history: pd.DataFrame, *, money: bool = False, on: Sequence[Panel] | None = None
) -> Chart:
    """Draw a history, and why it moved.

    The left panel shows what the history measures: the value, its standard deviation or its
    entropy. The right panel shows the change since the first row, and the longevity and financial
    parts of that change.

    Parameters
    ----------
    history : a table from `annuitykit.history`.
    money : true if the table was made with ``money=True``. It changes only the labels.
    on : the two panels to draw on. Without them, a new chart is made.

    Returns
    -------
    The `Chart` that holds the two pictures.
    """
    left, right = on or side_by_side()
    measure = history.attrs.get("measure", "value")
    title, measure_label = {
        "value": ("The value", "present value"),
        "sd": ("The standard deviation", "sd of the present value"),
        "entropy": ("The entropy", "money entropy" if money else "entropy (% per 1%)"),
    }[measure]
    lines(history[measure], title, "year", measure_label, on=left)
    left.include(y=[0])

    change_so_far = history[["longevity", "financial", "total"]].cumsum()
    unit = "money" if money else LOG_POINTS
    return lines(change_so_far, "Why it moved", "year", f"change so far ({unit})", on=right)


def waterfall(steps: pd.Series, title: str, y: str, *, on: Panel | None = None) -> Chart:
    """Draw the steps from an opening amount, through its changes, to the closing amount.

    The first and last bars do not start at zero. They are cut short, so that the changes between
    them are large enough to see.

    Parameters
    ----------
    steps : the opening amount, each change in turn, and the closing amount, indexed by their
        names. The result of `annuitykit.movement` has this form.
    title : the picture's title.
    y : the label of the y axis.
    on : the panel to draw on. Without it, a new chart is made.

    Returns
    -------
    The `Chart` that holds the picture.
    """
    panel = _framed_panel(on, title, "", y)
    panel.name_ticks("x", [textwrap.fill(str(name), 12) for name in steps.index])
    amounts = steps.to_numpy()
    centres = np.arange(len(steps))

    # A bar ends at the running total, and the bar of a change starts where the last one ended.
    ends = np.append(amounts[:-1].cumsum(), amounts[-1])
    span = np.ptp(ends) or 1.0
    floor = ends.min() - 0.5 * span
    starts = np.concatenate([[floor], ends[:-2], [floor]])
    panel.boxes(centres - 0.35, centres + 0.35, starts, ends, colours.by_name(steps.index))
    panel.notes.append("; ".join(f"{name} {amount:z.3g}" for name, amount in steps.items()) + ".")

    decimals = max(0, 2 - int(np.log10(span)))  # about three figures of the span
    for i, amount in enumerate(amounts):
        is_change = 0 < i < len(steps) - 1
        sign = "+" if is_change else ""
        top = max(starts[i], ends[i])
        panel.text(i, top, f"{amount:{sign}z,.{decimals}f}", ha="center", va="bottom")
    panel.include(y=[ends.max() + 0.1 * span])  # room for the highest text
    return panel.chart


def fan(run: Simulation) -> Chart:
    """Draw fan charts of the simulated longevity and financial parts by year, on one scale.

    Each shows the median, and the bands that hold the middle 90% and 99% of the scenarios.

    Parameters
    ----------
    run : the result of `annuitykit.simulate`.

    Returns
    -------
    A `Chart` with the longevity part on the left and the financial part on the right.
    """
    panels = side_by_side()
    levels = [0.005, 0.05, 0.5, 0.95, 0.995]
    quantiles = {part: run.quantiles(part, levels) for part in ("longevity", "financial")}
    all_values = np.ravel(list(quantiles.values()))
    unit = "money" if run.money else LOG_POINTS
    for panel, part, colour in zip(panels, quantiles, colours.by_name(quantiles), strict=True):
        table = quantiles[part]
        darker = colours.shades(colour, 2)[0]
        panel.frame(f"{part.capitalize()} part (simulated)", "years ahead", f"change ({unit})")
        panel.area(table.index, table[0.005], table[0.995], colour, "middle 99%")
        panel.area(table.index, table[0.05], table[0.95], darker, "middle 90%")
        panel.line(table.index, table[0.5], colour, "median")
        panel.include(y=all_values)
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
    """Draw a table as a map, in which each band of values has its own colour.

    Parameters
    ----------
    data : the table. Its columns run along x and its index along y. Both must be evenly spaced
        numbers or dates.
    title : the picture's title.
    x, y : the labels of the axes.
    levels : the values at which the bands begin, rising from the least value or below. Give them
        to keep the same colours from one map to the next. By default there are a few bands that
        begin at round numbers.
    shades : a colour for each band. The default colours are light enough for black marks to show
        on every band.
    on : the panel to draw on. Without it, a new chart is made.

    Returns
    -------
    The `Chart` that holds the picture.
    """
    panel = _framed_panel(on, title, x, y)
    x_values = _as_numbers(data.columns)
    y_values = _as_numbers(data.index)
    dx = x_values[1] - x_values[0]
    dy = y_values[1] - y_values[0]
    values = data.to_numpy()
    band_starts = _round_levels(values) if levels is None else np.asarray(levels)
    band_of_cell = np.searchsorted(band_starts[1:], values, "right")

    # A run of cells in one band along a row is drawn as one box, which is far quicker.
    # It starts where the band differs from the previous cell's, and ends where the next differs.
    row, first_column = np.nonzero(np.diff(band_of_cell, axis=1, prepend=-1))
    last_column = np.nonzero(np.diff(band_of_cell, axis=1, append=-1))[1]
    band_of_run = band_of_cell[row, first_column]

    fills = shades or colormaps["YlGn"](np.linspace(0.08, 0.66, len(band_starts)))
    for band, fill in enumerate(fills):
        in_band = band_of_run == band
        left = x_values[first_column[in_band]] - dx / 2
        right = x_values[last_column[in_band]] + dx / 2
        low = y_values[row[in_band]] - dy / 2
        label = _band_label(band_starts, band)
        panel.boxes(left, right, low, low + dy, to_hex(fill), label, backdrop=True)

    for extreme, flat_index in (("lowest", values.argmin()), ("highest", values.argmax())):
        i, j = np.unravel_index(flat_index, values.shape)
        place = f"{x_values[j]:g} and {y_values[i]:g}"
        panel.notes.append(f"The map is {extreme}, {values[i, j]:z.3g}, at {place}.")
    return panel.chart


def residuals(tables: Mapping[str, pd.DataFrame]) -> Chart:
    """Draw maps of the residuals of fitted mortality models, side by side.

    Purple means fewer deaths than were fitted, and orange means more. The colours change at
    residuals of -2, -1, 1 and 2.

    Parameters
    ----------
    tables : the tables of residuals, with ages down and years across, each under its title.

    Returns
    -------
    A `Chart` with a panel for each table.
    """
    panels = Chart(len(tables)).panels
    levels = [-np.inf, -2, -1, 1, 2]
    shades = ["#542788", "#B2ABD2", "#F4F4F4", "#FDB863", "#B35806"]
    for panel, (name, table) in zip(panels, tables.items(), strict=True):
        surface(table, name, "year", "age (years)", levels=levels, shades=shades, on=panel)
    return panels[0].chart


def _round_levels(values: Array) -> Array:
    """Round numbers at which the bands of a map can begin.

    Few bands and short labels keep the legend on one row, where it reads in order.
    """
    locator = MaxNLocator(4, steps=[1, 2, 3, 4, 5, 10])
    edges = locator.tick_values(values.min(), values.max())
    return np.asarray(edges[:-1])


def _band_label(band_starts: Array, band: int) -> str:
    """The range of values in one band of a map, for the legend."""
    start = band_starts[band]
    if start == -np.inf:
        return f"under {band_starts[1]:g}"
    if band == len(band_starts) - 1:
        return f"{start:g}+"
    separator = " to " if band_starts[0] < 0 else "\N{EN DASH}"  # a dash would look like a minus
    return f"{start:g}{separator}{band_starts[band + 1]:g}"


def _framed_panel(on: Panel | None, title: str, x: str, y: str, log: bool = False) -> Panel:
    """Give a title and labels to the panel `on`, or to that of a new chart, and return it."""
    panel = on or Chart().panels[0]
    panel.frame(title, x, y, log)
    return panel


def _as_numbers(index: pd.Index) -> Any:
    """An index as positions along an axis. Numbers stay as they are, and dates become years."""
    return in_years(list(index))
