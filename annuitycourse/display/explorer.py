"""An explorer: labelled controls above one lasting chart."""

import io
import textwrap
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont, ImageOps

from .chart import DENSITY, WIDTH, Chart, picture_bundle

_CAPTION = "line-height:1.4;white-space:pre-line;min-height:2.8em"
_UNSEEN = "position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)"


def _look() -> dict[str, Any]:
    return {
        "style": {"description_width": "180px"},
        "layout": widgets.Layout(width="440px", max_width="100%"),
    }


def slider(label: str, low: float, high: float, start: float, step: float = 1) -> Any:
    """A slider; of whole numbers if its step is whole. Put the unit in the label."""
    if isinstance(step, int):
        return widgets.IntSlider(start, min=low, max=high, step=step, description=label, **_look())
    return widgets.FloatSlider(start, min=low, max=high, step=step, description=label, **_look())


def menu(label: str, options: Sequence[Any], start: Any = None) -> Any:
    """A choice among `options`, each a value or a pair (text, value)."""
    control = widgets.Dropdown(options=options, description=label, **_look())
    if start is not None:
        control.value = start
    return control


def text_box(label: str, example: str) -> Any:
    """A line of text, which takes effect on Enter. `example` shows while it is empty."""
    return widgets.Text(description=label, placeholder=example, continuous_update=False, **_look())


def upload(label: str) -> Any:
    """A button that takes one file. The file stays in memory."""
    return widgets.FileUpload(description=label, layout=widgets.Layout(width="292px"))


def _button(label: str, icon: str, tip: str, action: Callable[[], None]) -> Any:
    button = widgets.Button(description=label, icon=icon, tooltip=tip, layout={"width": "80px"})
    button.on_click(lambda _: action())
    return button


class Explorer:
    """Calls ``draw(*panels, **values)`` whenever a control changes, and shows what it returns.

    Attributes
    ----------
    controls : the widgets, by the name of the argument that each sets.
    chart, picture : the chart, and the image widget that shows it.
    caption : what the last `draw` returned.
    error : what it raised instead, or None. An error is shown in the widget too.
    description : the picture in words. It is in the page too, for screen readers.
    pinned : the controls' values for the faint curves: at first, those of the start.
    """

    def __init__(self, title: str, draw: Callable[..., str], **controls: Any) -> None:
        height = max(4.2 - 0.32 * -(-len(controls) // 2), 3.2)  # what a small screen has left
        self.title, self.controls, self.chart = title, controls, Chart(2, height)
        self.caption = self.description = ""
        self.pinned = self.values
        self.error: Exception | None = None
        self._draw, self._start, self._paused = draw, self.values, False
        wide = {"width": f"{WIDTH}px", "max_width": "100%"}
        self.picture = widgets.Image(format="png", layout=widgets.Layout(**wide))
        self.picture.add_class("annuitykit-picture")
        self._message = widgets.HTML(layout=widgets.Layout(**wide))
        self._faint = widgets.HTML(layout=widgets.Layout(width="262px"))
        self._button = _button("Reset", "undo", "Put every control back", self.reset)
        self._pin = _button("Pin", "thumbtack", "Keep these curves, to compare", self.pin)
        buttons = widgets.HBox([self._button, self._pin, self._faint])
        row = widgets.Layout(flex_flow="row wrap", max_width="915px")
        bar = widgets.HBox([*controls.values(), buttons], layout=row)
        self.widget = widgets.VBox([bar, self.picture, self._message])
        self.widget.add_class("annuitykit-explorer")
        # The browser keeps one message in flight for each control, so a drag builds no queue.
        for control in controls.values():
            control.observe(self._update, "value")
        self._update()
        if self.error:
            raise self.error
        self.pin()

    @property
    def values(self) -> dict[str, Any]:
        """The controls' current values."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, **values: Any) -> None:
        """Move several controls, and draw once. A slider stops at the end of its range."""
        self._paused = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._paused = False
            self._update()

    def reset(self) -> None:
        """Put every control, and the pin, back where it started."""
        self.set(**self._start)
        self.pin()

    def pin(self) -> None:
        """Keep the present curves faintly on screen, in place of those pinned before."""
        if not self.error:
            self.pinned = self.values
            self.chart.pin()
            self._update()

    def _update(self, _change: Any = None) -> None:
        if self._paused:
            return
        try:
            self.chart.begin()
            self.caption, self.error = self._draw(*self.chart.panels, **self.values), None
            self.picture.value = self.chart.png()
            self.description = self.chart.describe()
        except Exception as error:  # raised in a callback, it would reach only the log
            self.error = error
        text, style = self.caption, _CAPTION
        if self.error:
            kind = "" if isinstance(self.error, ValueError) else f"{type(self.error).__name__}: "
            text = f"Cannot show this. {kind}{self.error}"
            style += ";color:var(--jp-error-color1,#C00);font-weight:bold"
        self.picture.layout.visibility = "hidden" if self.error else "visible"
        role = "alert" if self.error else "status"
        unseen = "" if self.error else escape(self.description)
        self._message.value = (
            f'<div role="{role}" style="{style}">{escape(text)}</div>'
            f'<div role="note" style="{_UNSEEN}">{unseen}</div>'
        )
        what = "the start" if self.pinned == self._start else "what you pinned"
        shown = any(panel.ghosts for panel in self.chart.panels)
        self._faint.value = f"Faint lines show {what}." if shown else "Pin these curves to compare."

    def still(self) -> Image.Image:
        """The picture with its caption, for readers who have no running Python."""
        bar = self.widget.children[0].children
        names = ", ".join(x.description for x in self.controls.values() if x in bar)
        note = f"Still picture. Run this cell in JupyterLab to get the controls: {names}."
        rows = [
            (row, colour)
            for text, colour in [(self.caption, "black"), (note, "#666666")]
            for paragraph in text.splitlines()
            for row in textwrap.wrap(paragraph, 122)
        ]
        chart = Image.open(io.BytesIO(self.picture.value)).convert("RGB")
        picture = ImageOps.expand(chart, (0, 0, 0, DENSITY * (12 + 18 * len(rows))), "white")
        pen, font = (
            ImageDraw.Draw(picture),
            ImageFont.truetype(findfont("DejaVu Sans"), 13 * DENSITY),
        )
        for i, (row, colour) in enumerate(rows):
            pen.text((12 * DENSITY, chart.height + DENSITY * (2 + 18 * i)), row, colour, font)
        return picture

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        words = f"{self.description} {self.caption}"
        data, metadata = picture_bundle(self.still(), repr(self), words)
        return self.widget._repr_mimebundle_(**options) | data, metadata

    def __repr__(self) -> str:
        return f"<Explorer: {self.title}>"
