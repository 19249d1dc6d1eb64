"""A figure that lasts: its marks are updated in place, and its frame is redrawn only if it changed.

Nothing here touches pyplot or matplotlib's global settings.
"""

import base64
import io
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from .lettering import as_text
from .panel import Limits, Panel

WIDTH = 900  # in the page's pixels
DENSITY = 2  # a picture has this many pixels to each of the page's, so that it stays sharp


class Chart:
    """One or more panels side by side. It shows itself in Jupyter; `figure` is matplotlib's."""

    def __init__(self, panels: int = 1, height: float = 3.8) -> None:
        self._figure = Figure(figsize=(WIDTH / 100, height), dpi=100 * DENSITY, facecolor="white")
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

    def pin(self) -> None:
        """Keep the present curves, faintly, behind all later passes."""
        for panel in self.panels:
            panel.pin()

    def describe(self) -> str:
        """The picture in words, for a reader who cannot see it."""
        return " ".join(panel.describe() for panel in self.panels)

    def png(self) -> bytes:
        """The picture as it stands."""
        self._paint()
        return to_png(Image.fromarray(np.asarray(self._canvas.buffer_rgba())), quick=True)

    def _limits(self) -> list[dict[str, Limits]]:
        """Each panel's limits. Axes with the same label and the same fixed scale widen together."""
        wanted = [panel.limits() for panel in self.panels]
        for axis in "xy":
            keys = [panel.scale_of(axis) for panel in self.panels]
            for key in set(keys) - {None}:
                alike = [each for each, own in zip(wanted, keys, strict=True) if own == key]
                low, high = zip(*(each[axis] for each in alike), strict=True)
                for each in alike:
                    each[axis] = min(low), max(high)
        return wanted

    def _paint(self) -> None:
        both = zip(self.panels, self._limits(), strict=True)
        relabelled, rescaled = np.any([panel.finish(limits) for panel, limits in both], axis=0)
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
            for mark in sorted(panel.ghosts + panel.marks, key=Artist.get_zorder):
                panel.axes.draw_artist(mark)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        return picture_bundle(Image.open(io.BytesIO(self.png())), repr(self), self.describe())

    def __repr__(self) -> str:
        return f"<Chart: {'; '.join(panel.title for panel in self.panels)}>"


def to_png(picture: Image.Image, quick: bool = False) -> bytes:
    """A picture in 256 colours, which halves both its size and the time to pack it."""
    buffer, rgb = io.BytesIO(), picture.convert("RGB")
    # Choosing the colours is the slow step, so a quick picture chooses them from a sample.
    sample = (
        rgb.resize((rgb.width // 3, rgb.height // 3), Image.Resampling.NEAREST) if quick else rgb
    )
    few = sample.quantize(256, Image.Quantize.FASTOCTREE)
    few.putpalette(
        [255 if level > 248 else level for level in few.getpalette() or []]
    )  # keep white
    if quick:
        few = rgb.quantize(palette=few, dither=Image.Dither.NONE)
    few.save(buffer, "png", compress_level=1 if quick else 9)
    return buffer.getvalue()


def picture_bundle(
    picture: Image.Image, name: str, description: str
) -> tuple[dict[str, str], dict[str, Any]]:
    """A picture and its metadata as Jupyter stores them. `name` is the same on every run."""
    data = {"image/png": base64.b64encode(to_png(picture)).decode(), "text/plain": name}
    return data, {"image/png": {"width": WIDTH, "alt": description}}
