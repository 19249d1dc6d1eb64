"""`Explorer`: labelled controls above a chart that is redrawn whenever one of them changes.

A lesson makes its controls with `slider`, `menu` and `text_box`, and hands them to an
`Explorer` with a function that draws on the chart's two panels.
"""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont, ImageOps

from .chart import PIXEL_RATIO, WIDTH, Chart, picture_bundle

_CAPTION_STYLE = "line-height:1.4;white-space:pre-line;min-height:2.8em"
ERROR_STYLE = f"{_CAPTION_STYLE};color:var(--jp-error-color1,#C00);font-weight:bold"
_SCREEN_READERS_ONLY = "position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)"

# The text under a still picture. Sizes are in the page's pixels.
_FONT_SIZE = 13
_LINE_HEIGHT = 18
_MARGIN = 12
_CHARACTERS_PER_LINE = 122


def slider(label: str, low: float, high: float, start: float, step: float = 1) -> Any:
    """Make a slider from `low` to `high`, set at `start`. Put the unit in the label.

    Its values are integers if `step` is an `int`, and floats otherwise.
    """
    slider_class = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
    return slider_class(start, min=low, max=high, step=step, description=label, **_control_size())


def menu(label: str, options: Sequence[Any], start: Any = None) -> Any:
    """Make a menu of `options`, each of which is a value or a pair (text, value).

    It is set at the value `start`, or else at the first option.
    """
    control = widgets.Dropdown(options=options, description=label, **_control_size())
    if start is not None:
        control.value = start
    return control


def text_box(label: str, example: str) -> Any:
    """Make a box for a line of text, which takes effect on Enter. An empty box shows `example`."""
    return widgets.Text(
        description=label, placeholder=example, continuous_update=False, **_control_size()
    )


def _control_size() -> dict[str, Any]:
    """The arguments that make controls equally wide, so that they line up two to a row."""
    return {
        "style": {"description_width": "180px"},
        "layout": widgets.Layout(width="440px", max_width="100%"),
    }


def _small_button(label: str, icon: str, tip: str, action: Callable[[], None]) -> Any:
    button = widgets.Button(description=label, icon=icon, tooltip=tip, layout={"width": "80px"})
    button.on_click(lambda _: action())
    return button


def _chart_height(control_count: int) -> float:
    """The height, in inches, that a small screen has left under this many controls."""
    rows_of_controls = math.ceil(control_count / 2)
    return max(4.2 - 0.32 * rows_of_controls, 3.2)


class Explorer:
    """Controls above a chart of two panels, which is redrawn whenever a control changes.

    Parameters
    ----------
    title : a name for the explorer, which its `repr` shows.
    draw : is called as ``draw(left, right, **values)``, with the two panels and the controls'
        values. It draws on the panels, and returns the caption to show under them.
    controls : the widgets, each under the name of the argument of `draw` that it sets.

    Attributes
    ----------
    controls : the widgets, by those names.
    chart, picture : the chart, and the image widget that shows it.
    widget : the whole explorer. Its children are the bar of controls, the picture and the caption.
    caption : what `draw` last returned.
    error : what the last call of `draw` raised, or None. An error is shown in the widget too.
    description : the picture in words. It is in the page too, for screen readers.
    pinned : the controls' values for the faint curves. At first they are the starting values.
    """

    def __init__(self, title: str, draw: Callable[..., str], **controls: Any) -> None:
        self.title = title
        self.controls = controls
        self.chart = Chart(2, _chart_height(len(controls)))
        self.caption = ""
        self.description = ""
        self.pinned = self.values
        self.error: Exception | None = None
        self._draw = draw
        self._starting_values = self.values
        self._paused = False  # true while `set` moves several controls
        self._build_widget()

        # The browser keeps one message in flight for each control, so a drag builds no queue.
        for control in controls.values():
            control.observe(self._update, "value")
        self._update()
        if self.error:
            raise self.error
        self.pin()

    def _build_widget(self) -> None:
        full_width = {"width": f"{WIDTH}px", "max_width": "100%"}
        self.picture = widgets.Image(format="png", layout=widgets.Layout(**full_width))
        self.picture.add_class("annuitykit-picture")
        self._message = widgets.HTML(layout=widgets.Layout(**full_width))

        self._pin_note = widgets.HTML(layout=widgets.Layout(width="262px"))
        self._button = _small_button("Reset", "undo", "Put every control back", self.reset)
        self._pin = _small_button("Pin", "thumbtack", "Keep these curves, to compare", self.pin)
        buttons = widgets.HBox([self._button, self._pin, self._pin_note])
        wrapping_rows = widgets.Layout(flex_flow="row wrap", max_width="915px")
        self._bar = widgets.HBox([*self._controls_in_bar(), buttons], layout=wrapping_rows)

        self.widget = widgets.VBox([self._bar, self.picture, self._message])
        self.widget.add_class("annuitykit-explorer")

    def _controls_in_bar(self) -> list[Any]:
        """The controls that go directly above the picture. A subclass may put some elsewhere."""
        return list(self.controls.values())

    def _surround(self, above: Sequence[Any], below: Sequence[Any] = ()) -> None:
        """Add widgets above and below. The bar, the picture and the caption stay together."""
        self.widget.children = *above, widgets.VBox(self.widget.children), *below

    @property
    def values(self) -> dict[str, Any]:
        """The controls' current values, by name."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, **values: Any) -> None:
        """Move the named controls, and then draw once. A slider stops at the end of its range."""
        self._paused = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._paused = False
            self._update()

    def reset(self) -> None:
        """Put every control back where it started, and pin the curves there."""
        self.set(**self._starting_values)
        self.pin()

    def pin(self) -> None:
        """Keep the present curves faintly on screen, in place of those pinned before."""
        if not self.error:
            self.pinned = self.values
            self.chart.pin()
            self._update()

    def _update(self, _change: Any = None) -> None:
        """Draw the chart for the controls' values, and show it with its caption."""
        if self._paused:
            return
        try:
            self.chart.begin()
            self.caption = self._draw(*self.chart.panels, **self.values)
            self.error = None
            self.picture.value = self.chart.png()
            self.description = self.chart.describe()
        except Exception as error:  # raised in a callback, it would reach only the log
            self.error = error
        self.picture.layout.visibility = "hidden" if self.error else "visible"
        self._message.value = self._message_html()
        self._pin_note.value = self._pin_note_text()

    def _message_html(self) -> str:
        """What goes under the picture: the caption and a hidden description, or else the error."""
        if self.error:
            role, style = "alert", ERROR_STYLE
            text = f"Cannot show this. {self._error_in_words(self.error)}"
            description = ""
        else:
            role, style = "status", _CAPTION_STYLE
            text = self._caption_under_picture()
            description = self.description
        return (
            f'<div role="{role}" style="{style}">{escape(text)}</div>'
            f'<div role="note" style="{_SCREEN_READERS_ONLY}">{escape(description)}</div>'
        )

    def _caption_under_picture(self) -> str:
        """The caption. A subclass that shows a part of it elsewhere returns the rest."""
        return self.caption

    def _error_in_words(self, error: Exception) -> str:
        """A ValueError is worded for the user. Any other error needs its type to make sense."""
        return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"

    def _pin_note_text(self) -> str:
        if not any(panel.ghosts for panel in self.chart.panels):
            return "Pin these curves to compare."
        if self.pinned == self._starting_values:
            return "Faint lines show the start."
        return "Faint lines show what you pinned."

    def still(self) -> Image.Image:
        """Return the picture with its caption as one image, for readers with no running Python."""
        names = ", ".join(control.description for control in self._controls_in_bar())
        note = f"Still picture. Run this cell in JupyterLab to get the controls: {names}."
        lines = [
            (line, colour)
            for text, colour in [(self.caption, "black"), (note, "#666666")]
            for paragraph in text.splitlines()
            for line in textwrap.wrap(paragraph, _CHARACTERS_PER_LINE)
        ]
        return _with_text_below(Image.open(io.BytesIO(self.picture.value)).convert("RGB"), lines)

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Offer Jupyter both the live widget and a still picture, which a saved notebook keeps."""
        alternative_text = f"{self.description} {self.caption}"
        data, metadata = picture_bundle(self.still(), repr(self), alternative_text)
        return self.widget._repr_mimebundle_(**options) | data, metadata

    def __repr__(self) -> str:
        return f"<Explorer: {self.title}>"


def _with_text_below(picture: Image.Image, lines: list[tuple[str, str]]) -> Image.Image:
    """Extend a picture downward, and write these lines there. Each is a pair (text, colour)."""
    extra_height = PIXEL_RATIO * (_MARGIN + _LINE_HEIGHT * len(lines))
    extended = ImageOps.expand(picture, (0, 0, 0, extra_height), "white")
    pen = ImageDraw.Draw(extended)
    font = ImageFont.truetype(findfont("DejaVu Sans"), _FONT_SIZE * PIXEL_RATIO)
    for i, (text, colour) in enumerate(lines):
        top = picture.height + PIXEL_RATIO * (2 + _LINE_HEIGHT * i)
        pen.text((_MARGIN * PIXEL_RATIO, top), text, colour, font)
    return extended
