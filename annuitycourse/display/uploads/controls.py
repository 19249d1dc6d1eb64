"""The small widgets that the parts of a panel share, and the way to dispose of them."""

from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

import ipywidgets as widgets

from ..explorer import ERROR_STYLE, menu

NO_CHOICE = ""  # a menu's value while nothing is chosen; None would show as a blank
MOST_OPTIONS = 1000  # in one menu
PLAIN_TEXT = 'class="mathjax_ignore"'  # or the text between two dollar signs would be a formula


def choice_menu(
    label: str, options: Mapping[Any, str], chosen: Any, on_choice: Callable[[Any], None]
) -> Any:
    """Make a menu from the words for each value, and call `on_choice` with each new value.

    A `chosen` value that is not among the options, such as one from a saved file, is added to them.
    """
    words = {**options, chosen: options.get(chosen, str(chosen))}
    # The browser tells the options apart by their words, so no two may have the same.
    values = {text: value for value, text in words.items()} | {words[chosen]: chosen}
    control = menu(label, list(values.items()), chosen)
    control.observe(lambda change: on_choice(change.new), "value")
    return control


def row_number(label: str, start: int, last: int, on_choice: Callable[[int], None]) -> Any:
    """Make a box for the number of a row, from 1 to `last`."""
    box = widgets.BoundedIntText(start, min=1, max=max(last, 1), description=label)
    box.observe(lambda change: on_choice(change.new), "value")
    return sized(box, 130, 220)


def sized(control: Any, label_width: int, width: int) -> Any:
    """Give a control and its label these widths, in pixels, and return it."""
    control.style.description_width = f"{label_width}px"
    control.layout.width = f"{width}px"
    return control


def button(label: str, action: Callable[[], None], **traits: Any) -> Any:
    """Make a button that is as wide as its label."""
    control = widgets.Button(description=label, layout={"width": "auto"}, **traits)
    control.on_click(lambda _: action())
    return control


def sentence(text: str) -> Any:
    """Make a line of plain text."""
    return widgets.HTML(
        f'<div {PLAIN_TEXT} style="line-height:1.4;margin:4px 0">{escape(text)}</div>'
    )


def alert_html(text: str) -> str:
    """The HTML for a problem that the user must deal with."""
    return f'<div role="alert" {PLAIN_TEXT} style="{ERROR_STYLE};margin:4px 0">{escape(text)}</div>'


def row_of(controls: Iterable[Any]) -> Any:
    """Put controls side by side, on as many lines as they need."""
    return widgets.HBox(list(controls), layout={"flex_flow": "row wrap"})


def refill(box: Any, children: Iterable[Any]) -> None:
    """Give a box new children, and dispose of the old ones.

    A widget that is merely taken off the page stays in the state that a notebook may save, with
    whatever it showed of the file. A closed one does not.
    """
    old, box.children = box.children, tuple(children)
    if box.comm is None:  # the box itself was closed while its new children were being made
        old = box.children
    for child in old:
        _close(child)


def _close(widget: Any) -> None:
    for child in getattr(widget, "children", ()):
        _close(child)
    for part in (widget.layout, getattr(widget, "style", None), widget):
        if part is not None:
            part.close()
