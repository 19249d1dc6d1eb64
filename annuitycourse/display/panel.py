"""One pair of axes, whose marks are updated in place from one pass to the next."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .colours import GREY, INK
from .lettering import as_text, columns_that_fit, in_words, tick

if TYPE_CHECKING:
    from .chart import Chart

Limits = tuple[float, float]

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


class _Trace(NamedTuple):
    """A curve or some outlines, as a pin keeps them."""

    points: Any  # (point, 2) for a line, and (polygon, corner, 2) for shapes
    colour: Any
    style: str


class Panel:
    """One pair of axes. The n-th mark drawn in a pass reuses the n-th artist of its kind."""

    def __init__(self, chart: "Chart", axes: Axes) -> None:
        self.chart, self.axes = chart, axes
        self._pool: dict[str, list[Any]] = {}
        self.legend_rows = 0
        self._shown: tuple[Any, ...] = ()
        self._limits: dict[str, Limits] = {}
        self._pinned: tuple[object, list[_Trace]] = None, []
        self._pinned_marks: list[Artist] = []
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(color=GREY, labelsize=9.5)
        axes.grid(color="#E8E8E8", linewidth=0.8)
        axes.set_axisbelow(True)
        self.begin()

    def begin(self) -> None:
        """Start a new pass."""
        self.marks: list[Artist] = []
        self._used: dict[str, int] = {}
        self._legend: list[tuple[str, str, str]] = []
        self._data: dict[str, list[float]] = {"x": [], "y": []}
        self._names: dict[str, tuple[str, ...]] = {}
        self._scales: dict[str, Limits] = {}
        self._traces: list[_Trace] = []
        self.notes: list[str] = []  # what is drawn, in words
        self.frame("", "", "")

    def frame(self, title: str, x: str, y: str, log: bool = False) -> None:
        """Set the title and the axes' labels. `log` makes the y axis logarithmic."""
        self.title, self._labels, self._log = title, (x, y), log

    def include(self, x: Any = (), y: Any = ()) -> None:
        """Make the axes reach these values."""
        for axis, values in (("x", np.asarray(x, float)), ("y", np.asarray(y, float))):
            shown = values[np.isfinite(values) & ((values > 0) | (axis == "x" or not self._log))]
            self._data[axis] += [shown.min(), shown.max()] if shown.size else []

    def scale(self, x: Limits | None = None, y: Limits | None = None) -> None:
        """Hold the axes still at these limits. They widen only if data would be cut off."""
        self._scales |= {axis: span for axis, span in (("x", x), ("y", y)) if span}

    def scale_of(self, axis: str) -> tuple[str, Limits] | None:
        """The label and the limits of an axis that is held still."""
        span = self._scales.get(axis)
        return span and (self._labels["xy".index(axis)], span)

    def name_ticks(self, axis: str, names: Sequence[Any]) -> None:
        """Put names at 0, 1, 2, ... on the "x" or "y" axis."""
        self._names[axis] = tuple(map(as_text, names))

    def diagram(self, title: str, x: Limits, y: Limits) -> None:
        """A panel for a drawing, with no axes."""
        self.frame(title, "", "")
        self.scale(x, y)
        self.axes.set_axis_off()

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
        """A line in a matplotlib line style, or points if `style` is "o".

        A `backdrop` is thin, and is neither pinned nor described.
        """
        x, y = np.asarray(x, float), np.asarray(y, float)
        mark = self._mark("line", lambda: self.axes.add_line(Line2D([], [])))
        self._styled(mark, colour, style).set_data(x, y)
        mark.set_linewidth(0.8 if backdrop else 2)
        self._record(x, y, label, colour, style)
        if not backdrop:
            self._traces.append(_Trace(np.column_stack([x, y]), colour, style))
            self.notes += in_words(label, x, y, style)

    def rule(self, axis: str, at: float, colour: str = GREY, style: str = "-") -> None:
        """A thin line right across the panel, at this x or y."""
        make = self.axes.axvline if axis == "x" else self.axes.axhline
        rule = self._mark(axis, lambda: make(at, linewidth=1))
        rule.set(color=colour, linestyle=style, **{f"{axis}data": [at, at]})
        self.include(**{axis: [at]})

    def area(
        self, x: Any, low: Any, high: Any, colour: str, label: Any = None, *, strong: bool = False
    ) -> None:
        """A translucent band between two curves; a `strong` one is nearly solid."""
        x, low, high = np.broadcast_arrays(x, low, high)
        outline = np.column_stack([np.append(x, x[::-1]), np.append(low, high[::-1])])
        self.shapes(outline[None], colour + ("C0" if strong else "40"), label, backdrop=True)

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
        """Rectangles, in one colour or one each."""
        x0, x1, y0, y1 = np.broadcast_arrays(left, right, low, high)
        corners = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]]).transpose(2, 0, 1)
        self.shapes(corners, colour, label, backdrop=backdrop)

    def shapes(
        self, corners: Any, colour: Any, label: Any = None, *, backdrop: bool = False
    ) -> None:
        """Filled polygons, as an array (polygon, corner, 2). A `backdrop` is not pinned."""
        shapes = self._mark(
            "shapes", lambda: self.axes.add_collection(PolyCollection([], linewidths=0), False)
        )
        shapes.set_verts(corners)
        shapes.set_facecolor(colour)
        self._record(corners[..., 0], corners[..., 1], label, colour, "box")
        if not backdrop:
            self._traces.append(_Trace(corners, colour, "box"))

    def text(self, x: float, y: float, words: str, **style: Any) -> None:
        """A few words at a point."""
        mark = self._mark("text", lambda: self.axes.text(0, 0, "", fontsize=9))
        mark.set(position=(x, y), text=as_text(words).replace("-", "−"), **style)

    def pin(self) -> None:
        """Keep this pass's curves as faint lines, and its bars as outlines."""
        for old in self._pinned_marks:
            old.remove()
        self._pinned, self._pinned_marks = (self._meaning(), self._traces), []
        for points, colour, style in self._traces:
            mark: Artist
            if style == "box":
                outlines = PolyCollection(points, facecolors="none", edgecolors=INK, linewidths=0.8)
                mark = self.axes.add_collection(outlines, False)
            else:
                mark = self.axes.add_line(self._styled(Line2D(*points.T), colour, style))
            mark.set(alpha=0.4 if style == "box" else 0.28, zorder=1.5)
            mark.set(animated=True, in_layout=False)
            self._pinned_marks.append(mark)

    @property
    def ghosts(self) -> list[Artist]:
        """The pinned marks, for as long as the axes mean what they meant then."""
        return self._pinned_marks if self._pinned[0] == self._meaning() else []

    def describe(self) -> str:
        """The title, the axes and the main figures."""
        x, y = self._labels
        axes = f"{y} against {x}" if x and y else x or y
        return " ".join([f"{self.title}: {axes or 'a diagram'}.", *self.notes])

    def limits(self) -> dict[str, Limits]:
        """The limits that each axis needs for this pass."""
        for points, _, _ in self._pinned[1] if self.ghosts else []:
            self.include(points[..., 0], points[..., 1])
        if self._log != (self.axes.get_yscale() == "log"):
            self._limits = {}  # those of another kind of axis cannot be kept
        used = [axis for axis in "xy" if self._data[axis] or axis in {*self._names, *self._scales}]
        return {axis: self._fit(axis) for axis in used}

    def finish(self, limits: dict[str, Limits]) -> tuple[bool, bool]:
        """End the pass. Say whether the labels changed, and whether the limits did."""
        for kind, artists in self._pool.items():
            for i, artist in enumerate(artists):
                artist.set_visible(i < self._used.get(kind, 0))
        for mark in self._pinned_marks:
            mark.set_visible(bool(self.ghosts))
        shown = (self.title, self._labels, self._log, self._legend, self._names)
        relabelled, self._shown = shown != self._shown, shown
        if relabelled:
            self._label()
        rescaled, self._limits = limits != self._limits, limits
        if rescaled or relabelled:
            self.axes.set(**{f"{axis}lim": span for axis, span in limits.items()})
        return relabelled, rescaled

    def _meaning(self) -> object:
        return self._labels, self._log, self._names

    def _fit(self, axis: str) -> Limits:
        """Limits for the data. Old ones are kept while they suit, so that the frame stays still."""
        if axis in self._names:
            ends = (-0.6, len(self._names[axis]) - 0.4)
            return ends if axis == "x" else ends[::-1]
        forward, back = (np.log, np.exp) if axis == "y" and self._log else (float, float)
        if axis in self._scales:
            start, stop = map(forward, self._scales[axis])
            reach = [forward(x) for x in self._data[axis]] + [start, stop]
            step = (stop - start) / 4  # widen in steps, so that the frame is seldom redrawn
            below, above = np.ceil(np.array([start - min(reach), max(reach) - stop]) / step - 1e-6)
            return float(back(start - below * step)), float(back(stop + above * step))
        low, high = forward(min(self._data[axis])), forward(max(self._data[axis]))
        span = (high - low) or abs(high) or 1.0
        room = 0.05 if axis == "y" or low < 0 < high else 0.02
        if axis in self._limits:
            old_low, old_high = map(forward, self._limits[axis])
            if old_low <= low and high <= old_high and span > 0.45 * (old_high - old_low):
                return self._limits[axis]
            room = 0.2  # it is moving: leave room for the next few moves
        return float(back(low - room * span * (low != 0))), float(back(high + room * span))

    def _label(self) -> None:
        axes = self.axes
        axes.set_yscale("log" if self._log else "linear")
        for name, axis, label in zip("xy", (axes.xaxis, axes.yaxis), self._labels, strict=True):
            axis.set_label_text(as_text(label), fontsize=10)
            axis.grid(name not in self._names)
            axis.set_minor_locator(NullLocator())
            if name in self._names:
                axis.set_ticks(range(len(self._names[name])), self._names[name])
                continue
            ticks = 7 if name == "y" else 12 // len(self.chart.panels)
            logarithmic = name == "y" and self._log
            axis.set_major_locator(
                LogLocator(subs=(1, 3))
                if logarithmic
                else MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=label == "year")
            )
            width = 4 * (name == "y")  # digit-wide spaces keep room for longer numbers later
            axis.set_major_formatter(
                FuncFormatter(lambda x, _, n=width: tick(x).rjust(n, "\u2007"))
            )
        if legend := axes.get_legend():
            legend.remove()
        self.legend_rows = 0
        if self._legend:
            handles = [
                Patch(facecolor=colour)
                if style == "box"
                else self._styled(Line2D([], []), colour, style)
                for _, colour, style in self._legend
            ]
            names = [as_text(name) for name, _, _ in self._legend]
            columns = columns_that_fit(names, 112 // len(self.chart.panels) - 4)
            self.legend_rows = -(-len(names) // columns)
            axes.legend(handles, names, ncols=columns, **_LEGEND_ABOVE)

    def _mark(self, kind: str, make: Callable[[], Any]) -> Any:
        artists, index = self._pool.setdefault(kind, []), self._used.get(kind, 0)
        if index == len(artists):
            artists.append(make())
            artists[-1].set(animated=True, in_layout=False)  # animated: not part of the frame
        self._used[kind] = index + 1
        self.marks.append(artists[index])
        return artists[index]

    def _record(self, x: Any, y: Any, label: Any, colour: Any, style: str) -> None:
        self.include(x, y)
        if label is not None:
            self._legend.append((str(label), colour, style))

    @staticmethod
    def _styled(line: Line2D, colour: str, style: str) -> Line2D:
        points = style == "o"
        line.set(
            color=colour,
            linewidth=2,
            linestyle="" if points else style,
            marker="o" * points,
            markersize=4.5,
        )
        return line
