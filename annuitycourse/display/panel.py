"""`Panel`: one pair of axes in a `Chart`, with methods that draw lines, boxes and text.

A panel is drawn in passes, one for each position of an explorer's controls:

1. `begin` starts the pass.
2. The caller sets the title and labels with `frame`, and draws marks such as a `line`.
3. The chart asks for the `limits` that the axes need, calls `finish`, and paints the marks.

Matplotlib draws each mark with an object that it calls an artist. Artists are slow to make, so a
panel keeps them from one pass to the next, and only gives them new data.
"""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .colours import GREY, INK
from .lettering import describe_line, escape_dollars, format_tick, legend_columns

if TYPE_CHECKING:
    from .chart import Chart

Limits = tuple[float, float]  # the two ends of an axis

# A legend above the axes never covers the data, wherever a slider moves them.
_LEGEND_ABOVE: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "frameon": False,
    "fontsize": 9.5,
    "borderaxespad": 0,
    "handlelength": 1.6,
    "columnspacing": 1.2,
    "handletextpad": 0.5,
}
_CHARACTERS_ACROSS_CHART = 112  # in the legend's font
_X_INTERVALS_ACROSS_CHART = 12  # the most gaps between ticks, shared among the panels
_Y_INTERVALS = 7
_FIGURE_SPACE = "\u2007"  # a space as wide as a digit
# An axis keeps its limits from the last pass while the data fill more than this share of them.
_LEAST_SHARE_FILLED = 0.45


class _Trace(NamedTuple):
    """The data of a line or of some polygons, from which `Panel.pin` makes a faint copy."""

    points: Any  # (point, 2) for a line, and (polygon, corner, 2) for polygons
    colour: Any
    style: str  # a matplotlib line style, "o" for dots, or "box" for polygons


class Panel:
    """One pair of axes. The n-th mark of a kind in each pass reuses the same matplotlib artist.

    Attributes
    ----------
    chart, axes : the chart that the panel belongs to, and the panel's matplotlib axes.
    title : the title in this pass.
    marks : the artists drawn in this pass.
    notes : sentences that say what was drawn in this pass, for `describe`. A caller may add more.
    legend_rows : how many rows the legend takes, so that the chart can leave room for it.
    """

    def __init__(self, chart: "Chart", axes: Axes) -> None:
        self.chart = chart
        self.axes = axes
        self.legend_rows = 0
        self._artists: dict[str, list[Any]] = {}  # every artist made so far, by kind
        # What the last pass ended with, to tell whether the frame must be drawn again.
        self._last_lettering: tuple[Any, ...] = ()
        self._last_limits: dict[str, Limits] = {}
        # What `pin` kept.
        self._pinned_axes_meaning: object = None
        self._pinned_traces: list[_Trace] = []
        self._pinned_marks: list[Artist] = []

        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(color=GREY, labelsize=9.5)
        axes.grid(color="#E8E8E8", linewidth=0.8)
        axes.set_axisbelow(True)
        self.begin()

    def begin(self) -> None:
        """Start a new pass, with no marks, labels or fixed scales."""
        self.marks: list[Artist] = []
        self.notes: list[str] = []
        self._artists_in_use: dict[str, int] = {}  # how many, by kind
        self._legend_entries: list[tuple[str, str, str]] = []  # name, colour and style
        self._traces: list[_Trace] = []
        # These three are by axis, "x" or "y".
        self._extremes: dict[str, list[float]] = {"x": [], "y": []}  # values that it must reach
        self._tick_names: dict[str, tuple[str, ...]] = {}
        self._fixed_limits: dict[str, Limits] = {}
        self.frame("", "", "")

    # Setting up the axes

    def frame(self, title: str, x: str, y: str, log: bool = False) -> None:
        """Set the title and the axes' labels. `log` makes the y axis logarithmic."""
        self.title = title
        self._labels = x, y
        self._log = log

    def include(self, x: Any = (), y: Any = ()) -> None:
        """Make the axes reach these values. Any that an axis cannot show are passed over."""
        for axis, values in (("x", np.asarray(x, float)), ("y", np.asarray(y, float))):
            drawable = values[np.isfinite(values)]
            if self._is_logarithmic(axis):
                drawable = drawable[drawable > 0]
            if drawable.size:
                self._extremes[axis] += [drawable.min(), drawable.max()]

    def scale(self, x: Limits | None = None, y: Limits | None = None) -> None:
        """Hold the axes still at these limits. They widen only if data would be cut off."""
        if x:
            self._fixed_limits["x"] = x
        if y:
            self._fixed_limits["y"] = y

    def name_ticks(self, axis: str, names: Sequence[Any]) -> None:
        """Put names in place of the numbers 0, 1, 2, ... on the "x" or "y" axis."""
        self._tick_names[axis] = tuple(map(escape_dollars, names))

    def diagram(self, title: str, x: Limits, y: Limits) -> None:
        """Hide the axes, to use the panel for a drawing that lies within these limits."""
        self.frame(title, "", "")
        self.scale(x, y)
        self.axes.set_axis_off()

    # Drawing marks. A mark with a `label` gets an entry in the legend.

    def line(
        self,
        x: Any,
        y: Any,
        colour: str,
        label: Any = None,
        style: str = "-",
        *,
        backdrop: bool = False,
    ) -> None:
        """Draw a line in a matplotlib line style, or dots if `style` is "o".

        A `backdrop` is a thin line that is neither pinned nor described.
        """
        x, y = np.asarray(x, float), np.asarray(y, float)
        line = self._next_artist("line", lambda: self.axes.add_line(Line2D([], [])))
        _styled(line, colour, style).set_data(x, y)
        line.set_linewidth(0.8 if backdrop else 2)
        self._add_to_limits_and_legend(x, y, label, colour, style)
        if not backdrop:
            self._traces.append(_Trace(np.column_stack([x, y]), colour, style))
            self.notes += describe_line(label, x, y, style)

    def rule(self, axis: str, at: float, colour: str = GREY, style: str = "-") -> None:
        """Draw a thin line right across the panel, where `axis` ("x" or "y") has the value `at`."""
        if axis == "x":
            rule = self._next_artist("vertical", lambda: self.axes.axvline(at, linewidth=1))
            rule.set_xdata([at, at])
        else:
            rule = self._next_artist("horizontal", lambda: self.axes.axhline(at, linewidth=1))
            rule.set_ydata([at, at])
        rule.set(color=colour, linestyle=style)
        self.include(**{axis: [at]})

    def area(
        self, x: Any, low: Any, high: Any, colour: str, label: Any = None, *, strong: bool = False
    ) -> None:
        """Draw a translucent band between two curves. A `strong` one is nearly solid.

        `colour` must have the form "#RRGGBB". A band is not pinned.
        """
        x, low, high = np.broadcast_arrays(x, low, high)
        # The outline runs out along the lower curve, and back along the upper one.
        outline = np.column_stack([np.append(x, x[::-1]), np.append(low, high[::-1])])
        opacity = "C0" if strong else "40"  # 75% or 25%, in hexadecimal
        self.shapes(outline[None], colour + opacity, label, backdrop=True)

    def boxes(
        self,
        left: Any,
        right: Any,
        low: Any,
        high: Any,
        colour: Any,
        label: Any = None,
        *,
        backdrop: bool = False,
    ) -> None:
        """Draw rectangles with these edges, in one colour or in a colour for each."""
        left, right, low, high = np.broadcast_arrays(left, right, low, high)
        corners = np.array([[left, low], [right, low], [right, high], [left, high]])
        by_rectangle = corners.transpose(2, 0, 1)  # (rectangle, corner, 2)
        self.shapes(by_rectangle, colour, label, backdrop=backdrop)

    def shapes(
        self, corners: Any, colour: Any, label: Any = None, *, backdrop: bool = False
    ) -> None:
        """Draw filled polygons, from an array (polygon, corner, 2). A `backdrop` is not pinned."""

        def new_polygons() -> Any:
            return self.axes.add_collection(PolyCollection([], linewidths=0), autolim=False)

        polygons = self._next_artist("shapes", new_polygons)
        polygons.set_verts(corners)
        polygons.set_facecolor(colour)
        self._add_to_limits_and_legend(corners[..., 0], corners[..., 1], label, colour, "box")
        if not backdrop:
            self._traces.append(_Trace(corners, colour, "box"))

    def text(self, x: float, y: float, words: str, **style: Any) -> None:
        """Write a few words at a point. `style` holds matplotlib's properties of text."""
        text = self._next_artist("text", lambda: self.axes.text(0, 0, "", fontsize=9))
        text.set(position=(x, y), text=escape_dollars(words).replace("-", "−"), **style)

    def _next_artist(self, kind: str, make: Callable[[], Any]) -> Any:
        """Take the first artist of this kind that the pass has not used, or `make` a new one."""
        artists = self._artists.setdefault(kind, [])
        in_use = self._artists_in_use.get(kind, 0)
        if in_use == len(artists):
            artists.append(make())
            artists[-1].set(animated=True, in_layout=False)  # animated: not part of the frame
        self._artists_in_use[kind] = in_use + 1
        self.marks.append(artists[in_use])
        return artists[in_use]

    def _add_to_limits_and_legend(
        self, x: Any, y: Any, label: Any, colour: Any, style: str
    ) -> None:
        self.include(x, y)
        if label is not None:
            self._legend_entries.append((str(label), colour, style))

    # Keeping one pass in view, to compare later ones with

    def pin(self) -> None:
        """Keep this pass's curves as faint lines, and its bars as outlines, behind later passes."""
        for old_mark in self._pinned_marks:
            old_mark.remove()
        self._pinned_axes_meaning = self._axes_meaning()
        self._pinned_traces = self._traces
        self._pinned_marks = [self._faint_copy(trace) for trace in self._traces]

    @property
    def ghosts(self) -> list[Artist]:
        """The faint marks that `pin` kept. There are none while the axes show other quantities."""
        return self._pinned_marks if self._pinned_axes_meaning == self._axes_meaning() else []

    def _faint_copy(self, trace: _Trace) -> Artist:
        mark: Artist
        if trace.style == "box":
            outlines = PolyCollection(
                trace.points, facecolors="none", edgecolors=INK, linewidths=0.8
            )
            mark = self.axes.add_collection(outlines, autolim=False)
            mark.set_alpha(0.4)
        else:
            x, y = trace.points.T
            mark = self.axes.add_line(_styled(Line2D(x, y), trace.colour, trace.style))
            mark.set_alpha(0.28)
        # Matplotlib stacks polygons at 1 and lines at 2, so the copy lies between the two.
        mark.set(zorder=1.5, animated=True, in_layout=False)
        return mark

    def _axes_meaning(self) -> object:
        """What must be the same in two passes for their marks to be comparable."""
        return self._labels, self._log, self._tick_names

    # What the chart calls at the end of a pass

    def describe(self) -> str:
        """Put the panel into words: its title, its axes and its main figures."""
        x_label, y_label = self._labels
        if x_label and y_label:
            subject = f"{y_label} against {x_label}"
        else:
            subject = x_label or y_label or "a diagram"
        return " ".join([f"{self.title}: {subject}.", *self.notes])

    def fixed_scale(self, axis: str) -> tuple[str, Limits] | None:
        """The label and limits of an axis that `scale` holds still, or None for any other axis."""
        if axis not in self._fixed_limits:
            return None
        return self._labels["xy".index(axis)], self._fixed_limits[axis]

    def limits(self) -> dict[str, Limits]:
        """The limits that "x" and "y" need in this pass. An axis with nothing on it is left out."""
        if self.ghosts:
            for trace in self._pinned_traces:
                self.include(trace.points[..., 0], trace.points[..., 1])
        was_logarithmic = self.axes.get_yscale() == "log"
        if self._log != was_logarithmic:
            self._last_limits = {}  # those of another kind of axis cannot be kept
        limits = {}
        for axis in "xy":
            if axis in self._tick_names:
                limits[axis] = self._limits_around_names(axis)
            elif axis in self._fixed_limits:
                limits[axis] = self._widened_fixed_limits(axis)
            elif self._extremes[axis]:
                limits[axis] = self._limits_around_data(axis)
        return limits

    def finish(self, limits: dict[str, Limits]) -> tuple[bool, bool]:
        """End the pass, with the axes at these limits.

        Return whether the lettering has changed since the last pass, and whether the limits have.
        """
        for kind, artists in self._artists.items():
            for i, artist in enumerate(artists):
                artist.set_visible(i < self._artists_in_use.get(kind, 0))
        for mark in self._pinned_marks:
            mark.set_visible(bool(self.ghosts))

        lettering = (self.title, self._labels, self._log, self._legend_entries, self._tick_names)
        relabelled = lettering != self._last_lettering
        rescaled = limits != self._last_limits
        self._last_lettering = lettering
        self._last_limits = limits
        if relabelled:
            self._label_axes()
            self._replace_legend()
        if rescaled or relabelled:
            self.axes.set(**{f"{axis}lim": ends for axis, ends in limits.items()})
        return relabelled, rescaled

    # Choosing the limits

    def _is_logarithmic(self, axis: str) -> bool:
        return axis == "y" and self._log

    def _transforms(self, axis: str) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
        """The function from a value to its position along an axis, and the inverse function."""
        return (np.log, np.exp) if self._is_logarithmic(axis) else (float, float)

    def _limits_around_names(self, axis: str) -> Limits:
        """Leave 0.6 beyond the first name and the last. Names on the y axis read downward."""
        before_first = -0.6
        after_last = len(self._tick_names[axis]) - 0.4
        return (before_first, after_last) if axis == "x" else (after_last, before_first)

    def _widened_fixed_limits(self, axis: str) -> Limits:
        """The limits given to `scale`, widened if the data need it.

        They widen in steps of a quarter of their span, so that the frame is seldom redrawn.
        """
        to_position, to_value = self._transforms(axis)
        start, stop = map(to_position, self._fixed_limits[axis])
        positions = [*map(to_position, self._extremes[axis]), start, stop]
        step = (stop - start) / 4
        overshoots = np.array([start - min(positions), max(positions) - stop])
        steps_below, steps_above = np.ceil(overshoots / step - 1e-6)  # rounding error adds no step
        low = to_value(start - steps_below * step)
        high = to_value(stop + steps_above * step)
        return float(low), float(high)

    def _limits_around_data(self, axis: str) -> Limits:
        """The range of the data with a margin, or the last pass's limits if they still suit.

        Keeping the old limits keeps the frame still while a slider moves.
        """
        to_position, to_value = self._transforms(axis)
        low = to_position(min(self._extremes[axis]))
        high = to_position(max(self._extremes[axis]))
        span = (high - low) or abs(high) or 1.0  # never 0, even for a single point
        margin = 0.05 if axis == "y" or low < 0 < high else 0.02
        if axis in self._last_limits:
            old_low, old_high = map(to_position, self._last_limits[axis])
            data_fit = old_low <= low and high <= old_high
            if data_fit and span > _LEAST_SHARE_FILLED * (old_high - old_low):
                return self._last_limits[axis]
            margin = 0.2  # the data are moving, so leave room for the next few moves
        if low != 0:  # data that start at 0 start on the axis
            low -= margin * span
        high += margin * span
        return float(to_value(low)), float(to_value(high))

    # Lettering the frame

    def _label_axes(self) -> None:
        self.axes.set_yscale("log" if self._log else "linear")
        x_label, y_label = self._labels
        self._label_axis("x", self.axes.xaxis, x_label)
        self._label_axis("y", self.axes.yaxis, y_label)

    def _label_axis(self, axis: str, axis_artist: Axis, label: str) -> None:
        """Give one axis its label, its grid lines and its ticks."""
        axis_artist.set_label_text(escape_dollars(label), fontsize=10)
        axis_artist.grid(axis not in self._tick_names)
        axis_artist.set_minor_locator(NullLocator())
        if axis in self._tick_names:
            names = self._tick_names[axis]
            axis_artist.set_ticks(range(len(names)), names)
            return

        if axis == "x":
            intervals = _X_INTERVALS_ACROSS_CHART // len(self.chart.panels)
            least_width = 0
        else:
            intervals = _Y_INTERVALS
            least_width = 4  # padding keeps room for longer numbers in later passes
        if self._is_logarithmic(axis):
            axis_artist.set_major_locator(LogLocator(subs=(1, 3)))
        else:
            locator = MaxNLocator(intervals, steps=[1, 2, 5, 10], integer=label == "year")
            axis_artist.set_major_locator(locator)
        axis_artist.set_major_formatter(
            FuncFormatter(lambda value, _: format_tick(value).rjust(least_width, _FIGURE_SPACE))
        )

    def _replace_legend(self) -> None:
        if old_legend := self.axes.get_legend():
            old_legend.remove()
        self.legend_rows = 0
        if not self._legend_entries:
            return
        names = [escape_dollars(name) for name, _, _ in self._legend_entries]
        handles = [_legend_handle(colour, style) for _, colour, style in self._legend_entries]
        row_width = _CHARACTERS_ACROSS_CHART // len(self.chart.panels) - 4  # less a margin
        columns = legend_columns(names, row_width)
        self.legend_rows = math.ceil(len(names) / columns)
        self.axes.legend(handles, names, ncols=columns, **_LEGEND_ABOVE)


def _legend_handle(colour: str, style: str) -> Artist:
    """The sample of a mark that stands beside its name in the legend."""
    if style == "box":
        return Patch(facecolor=colour)
    return _styled(Line2D([], []), colour, style)


def _styled(line: Line2D, colour: str, style: str) -> Line2D:
    """Give a line its colour and style, and return it. The style "o" means dots with no line."""
    is_dots = style == "o"
    line.set(
        color=colour,
        linewidth=2,
        linestyle="" if is_dots else style,
        marker="o" if is_dots else "",
        markersize=4.5,
    )
    return line
