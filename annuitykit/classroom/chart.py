"""A figure that lasts: its marks are updated in place, and its frame is redrawn only if it changed.

Nothing here touches pyplot or matplotlib's global settings.
"""

import base64
import io
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from PIL import Image

from .colours import GREY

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


def as_text(label: Any) -> str:
    """A label that matplotlib prints as it is, where a pair of $ would start a formula."""
    return str(label).replace("$", r"\$")


def _tick(value: float, _: Any = None) -> str:
    text = f"{value:z,.10g}" if abs(value) >= 1e4 else f"{round(value, 10):zg}"
    return text.replace("-", "−")


class Panel:
    """One pair of axes. The n-th mark drawn in a pass reuses the n-th artist of its kind."""

    def __init__(self, chart: "Chart", axes: Axes) -> None:
        self.chart, self.axes = chart, axes
        self._pool: dict[str, list[Any]] = {}
        self.legend_rows = 0
        self._shown: tuple[Any, ...] = ()
        self._limits: dict[str, Limits] = {}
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
        self.frame("", "", "")

    def frame(self, title: str, x: str, y: str, log: bool = False) -> None:
        """Set the title and the axes' labels. `log` makes the y axis logarithmic."""
        self.title, self._labels, self._log = title, (x, y), log

    def include(self, x: Any = (), y: Any = ()) -> None:
        """Make the axes reach these values."""
        for axis, values in (("x", np.asarray(x, float)), ("y", np.asarray(y, float))):
            shown = values[np.isfinite(values) & ((values > 0) | (axis == "x" or not self._log))]
            self._data[axis] += [shown.min(), shown.max()] if shown.size else []

    def name_ticks(self, axis: str, names: Sequence[Any]) -> None:
        """Put names at 0, 1, 2, ... on the "x" or "y" axis."""
        self._names[axis] = tuple(map(as_text, names))

    def line(self, x: Any, y: Any, colour: str, label: Any = None, style: str = "-") -> None:
        """A line in a matplotlib line style, or points if `style` is "o"."""
        self._styled(self._mark("line", lambda: self.axes.add_line(Line2D([], []))), colour, style)
        self.marks[-1].set(data=(np.asarray(x, float), np.asarray(y, float)))
        self._record(x, y, label, colour, style)

    def rule(self, axis: str, at: float, colour: str = GREY, style: str = "-") -> None:
        """A thin line right across the panel, at this x or y."""
        make = self.axes.axvline if axis == "x" else self.axes.axhline
        rule = self._mark(axis, lambda: make(at, linewidth=1))
        rule.set(color=colour, linestyle=style, **{f"{axis}data": [at, at]})
        self.include(**{axis: [at]})

    def area(self, x: Any, low: Any, high: Any, colour: str, label: Any = None) -> None:
        """A translucent band between two curves."""
        x, low, high = np.broadcast_arrays(x, low, high)
        outline = np.column_stack([np.append(x, x[::-1]), np.append(low, high[::-1])])
        self.shapes(outline[None], colour + "40", label)

    def boxes(
        self, left: Any, right: Any, low: Any, high: Any, colour: Any, label: Any = None
    ) -> None:
        """Rectangles, in one colour or one each."""
        x0, x1, y0, y1 = np.broadcast_arrays(left, right, low, high)
        self.shapes(
            np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]]).transpose(2, 0, 1), colour, label
        )

    def shapes(self, corners: Any, colour: Any, label: Any = None) -> None:
        """Filled polygons, as an array (polygon, corner, 2)."""
        shapes = self._mark(
            "shapes", lambda: self.axes.add_collection(PolyCollection([], linewidths=0), False)
        )
        shapes.set_verts(corners)
        shapes.set_facecolor(colour)
        self._record(corners[..., 0], corners[..., 1], label, colour, "box")

    def text(self, x: float, y: float, words: str, **style: Any) -> None:
        """A few words at a point."""
        mark = self._mark("text", lambda: self.axes.text(0, 0, "", fontsize=9))
        mark.set(position=(x, y), text=as_text(words).replace("-", "−"), **style)

    def finish(self) -> tuple[bool, bool]:
        """End the pass. Say whether the labels changed, and whether the limits did."""
        for kind, artists in self._pool.items():
            for i, artist in enumerate(artists):
                artist.set_visible(i < self._used.get(kind, 0))
        shown = (self.title, self._labels, self._log, self._legend, self._names)
        relabelled, self._shown = shown != self._shown, shown
        if relabelled:
            self._label()
        limits = {axis: self._fit(axis) for axis in "xy" if self._data[axis] or axis in self._names}
        rescaled, self._limits = limits != self._limits, limits
        if rescaled or relabelled:
            self.axes.set(**{f"{axis}lim": span for axis, span in limits.items()})
        return relabelled, rescaled

    def _fit(self, axis: str) -> Limits:
        """Limits for the data. Old ones are kept while they suit, so that the frame stays still."""
        if axis in self._names:
            ends = (-0.6, len(self._names[axis]) - 0.4)
            return ends if axis == "x" else ends[::-1]
        forward, back = (np.log, np.exp) if axis == "y" and self._log else (float, float)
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
            ticks = 8 if name == "y" else 12 // len(self.chart.panels)
            logarithmic = name == "y" and self._log
            axis.set_major_locator(
                LogLocator(subs=(1, 3)) if logarithmic else MaxNLocator(ticks, steps=[1, 2, 5, 10])
            )
            width = 4 * (name == "y")  # digit-wide spaces keep room for longer numbers later
            axis.set_major_formatter(
                FuncFormatter(lambda x, _, n=width: _tick(x).rjust(n, "\u2007"))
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
            columns = _columns_that_fit(names, 112 // len(self.chart.panels) - 4)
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


def _columns_that_fit(names: list[str], letters: int) -> int:
    """The most legend columns whose widest entries fit in a row of this many letters."""
    for count in range(len(names), 1, -1):
        columns = np.array_split([len(name) + 6 for name in names], count)
        if sum(column.max() for column in columns) <= letters:
            return count
    return 1


class Chart:
    """One or more panels side by side. It shows itself in Jupyter; `figure` is matplotlib's."""

    def __init__(self, panels: int = 1, height: float = 3.8) -> None:
        self._figure = Figure(figsize=(9, height), dpi=100, facecolor="white")
        self._canvas = FigureCanvasAgg(self._figure)
        self.panels = [
            Panel(self, axes) for axes in self._figure.subplots(1, panels, squeeze=False)[0]
        ]
        self._frame: Any = None

    @property
    def figure(self) -> Figure:
        """The matplotlib figure, laid out and ready to save or to change."""
        self._paint()
        self._frame = None
        return self._figure

    def begin(self) -> None:
        """Start to draw the marks again."""
        for panel in self.panels:
            panel.begin()

    def png(self) -> bytes:
        """The picture as it stands."""
        self._paint()
        buffer = io.BytesIO()
        pixels = Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")
        pixels.save(buffer, "png", compress_level=1)
        return buffer.getvalue()

    def _paint(self) -> None:
        relabelled, rescaled = np.any([panel.finish() for panel in self.panels], axis=0)
        if relabelled:
            pad = 8 + 16 * max(panel.legend_rows for panel in self.panels)
            for panel in self.panels:
                title = as_text(panel.title)
                panel.axes.set_title(title, loc="left", fontsize=11, weight="bold", pad=pad, y=1)
            ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.08).execute(self._figure)
        if relabelled or rescaled or self._frame is None:
            self._canvas.draw()
            self._frame = self._canvas.copy_from_bbox(self._figure.bbox)
        else:
            self._canvas.restore_region(self._frame)
        for panel in self.panels:
            for mark in sorted(panel.marks, key=Artist.get_zorder):
                panel.axes.draw_artist(mark)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return picture_bundle(Image.open(io.BytesIO(self.png())), repr(self))

    def __repr__(self) -> str:
        return f"<Chart: {'; '.join(panel.title for panel in self.panels)}>"


def picture_bundle(picture: Image.Image, description: str) -> dict[str, str]:
    """A picture as Jupyter stores it: compressed well, with text that is the same on every run."""
    buffer = io.BytesIO()
    picture.save(buffer, "png")
    return {"image/png": base64.b64encode(buffer.getvalue()).decode(), "text/plain": description}
