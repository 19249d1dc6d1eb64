"""`Chart`: a row of panels that can be redrawn quickly, as a slider needs.

A picture has two layers. The frame is the axes, ticks, titles and legends. The marks are the lines,
boxes and words that show the data. The frame is slow to draw and seldom changes, so a chart keeps
its pixels and paints only the marks over them again. Matplotlib calls this blitting.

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

from .lettering import escape_dollars
from .panel import Limits, Panel

WIDTH = 900  # in the page's pixels
PIXEL_RATIO = 2  # a picture has this many pixels to each of the page's, so that it stays sharp
_PAGE_PIXELS_PER_INCH = 100
_TITLE_GAP = 8  # points between the axes and their title, if no legend comes between them
_LEGEND_ROW_HEIGHT = 16  # in points
_NEARLY_WHITE = 248  # a level of red, green or blue, out of 255


class Chart:
    """One or more panels side by side. A chart shows itself in Jupyter.

    Parameters
    ----------
    panels : how many panels there are.
    height : the height in inches. Every chart is 9 inches wide, which is 900 pixels on a page.

    Attributes
    ----------
    panels : the panels, from left to right. Pass one as `on` to a function of `plots`.
    """

    def __init__(self, panels: int = 1, height: float = 3.8) -> None:
        self._figure = Figure(
            figsize=(WIDTH / _PAGE_PIXELS_PER_INCH, height),
            dpi=_PAGE_PIXELS_PER_INCH * PIXEL_RATIO,
            facecolor="white",
        )
        self._canvas = FigureCanvasAgg(self._figure)
        row_of_axes = self._figure.subplots(1, panels, squeeze=False)[0]
        self.panels = [Panel(self, axes) for axes in row_of_axes]
        self._frame_pixels: Any = None

    @property
    def figure(self) -> Figure:
        """The matplotlib figure, laid out and ready to save or to change."""
        self._paint()
        self._frame_pixels = None  # the caller may change the frame, so it must be drawn afresh
        return self._figure

    def begin(self) -> None:
        """Start a new picture. What is drawn next replaces what the panels show."""
        for panel in self.panels:
            panel.begin()

    def pin(self) -> None:
        """Keep the present curves, faintly, behind later pictures that have the same axes."""
        for panel in self.panels:
            panel.pin()

    def describe(self) -> str:
        """Return the picture in words, for a reader who cannot see it."""
        return " ".join(panel.describe() for panel in self.panels)

    def png(self) -> bytes:
        """Return the present picture as the bytes of a PNG file."""
        self._paint()
        pixels = np.asarray(self._canvas.buffer_rgba())
        return to_png(Image.fromarray(pixels), quick=True)

    def _limits_of_panels(self) -> list[dict[str, Limits]]:
        """The limits of each panel's axes.

        Axes with the same label and the same fixed scale are meant to be compared. So if one of
        them has to widen, the others widen with it.
        """
        all_limits = [panel.limits() for panel in self.panels]
        for axis in "xy":
            scales = [panel.fixed_scale(axis) for panel in self.panels]
            for shared_scale in set(scales) - {None}:
                sharing = [
                    limits
                    for limits, scale in zip(all_limits, scales, strict=True)
                    if scale == shared_scale
                ]
                low = min(limits[axis][0] for limits in sharing)
                high = max(limits[axis][1] for limits in sharing)
                for limits in sharing:
                    limits[axis] = low, high
        return all_limits

    def _paint(self) -> None:
        """Bring the canvas up to date. The frame is drawn again only if it has changed."""
        changes = [
            panel.finish(limits)
            for panel, limits in zip(self.panels, self._limits_of_panels(), strict=True)
        ]
        relabelled, rescaled = np.any(changes, axis=0)
        if relabelled:
            self._lay_out()
        if relabelled or rescaled or self._frame_pixels is None:
            self._canvas.draw()  # this leaves out the marks, which are "animated" artists
            self._frame_pixels = self._canvas.copy_from_bbox(self._figure.bbox)
        else:
            self._canvas.restore_region(self._frame_pixels)
        for panel in self.panels:
            for mark in sorted(panel.ghosts + panel.marks, key=Artist.get_zorder):
                panel.axes.draw_artist(mark)

    def _lay_out(self) -> None:
        """Put the titles level with each other, above the tallest legend, and fit the panels in."""
        legend_rows = max(panel.legend_rows for panel in self.panels)
        pad = _TITLE_GAP + _LEGEND_ROW_HEIGHT * legend_rows
        for panel in self.panels:
            title = escape_dollars(panel.title)
            panel.axes.set_title(title, loc="left", fontsize=11, weight="bold", pad=pad, y=1)
        ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.08).execute(self._figure)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        picture = Image.open(io.BytesIO(self.png()))
        return picture_bundle(picture, repr(self), self.describe())

    def __repr__(self) -> str:
        titles = "; ".join(panel.title for panel in self.panels)
        return f"<Chart: {titles}>"


def to_png(picture: Image.Image, quick: bool = False) -> bytes:
    """Encode a picture as a PNG in 256 colours, which halves both its size and the time taken.

    Choosing the colours is the slow step. If `quick` is true, they are chosen from a sample of the
    pixels, and the file is only lightly compressed.
    """
    rgb = picture.convert("RGB")
    if quick:
        sample = rgb.resize((rgb.width // 3, rgb.height // 3), Image.Resampling.NEAREST)
        indexed = rgb.quantize(palette=_in_256_colours(sample), dither=Image.Dither.NONE)
    else:
        indexed = _in_256_colours(rgb)
    buffer = io.BytesIO()
    indexed.save(buffer, "png", compress_level=1 if quick else 9)
    return buffer.getvalue()


def _in_256_colours(picture: Image.Image) -> Image.Image:
    indexed = picture.quantize(256, Image.Quantize.FASTOCTREE)
    # Similar colours have been averaged, which would leave the white background slightly grey.
    palette = indexed.getpalette() or []
    indexed.putpalette([255 if level > _NEARLY_WHITE else level for level in palette])
    return indexed


def picture_bundle(
    picture: Image.Image, name: str, description: str
) -> tuple[dict[str, str], dict[str, Any]]:
    """Return a picture's data and metadata, as Jupyter stores them in a cell's output.

    `name` is the output as plain text, and must be the same on every run. `description` is the
    alternative text, for screen readers.
    """
    data = {"image/png": base64.b64encode(to_png(picture)).decode(), "text/plain": name}
    metadata = {"image/png": {"width": WIDTH, "alt": description}}
    return data, metadata
