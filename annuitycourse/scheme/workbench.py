"""The workbench of lesson 19: an explorer for a pension scheme's own files and assumptions.

This module holds only the controls and what they remember. `scheme_data` reads the files, `what_if`
gives the figures, and `report` draws them.
"""

import io
import re
from collections.abc import Callable
from dataclasses import asdict, replace
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from annuitykit.for_course import checks as check

from ..display import export
from ..display.explorer import Explorer, menu, slider, text_box
from ..display.panel import Panel
from .assumptions import RANGES, READING_FIELDS, Assumptions, View
from .pictures import PICTURES
from .report import accuracy
from .scheme_data import load_scheme
from .settings import reader_arguments
from .what_if import Scheme
from .workbook import save_workbook

# The label and the step of the slider for each field of a View. The sliders are in per cent.
_SLIDERS = {
    "level": ("Mortality (% of the table)", 1.0),
    "improvement": ("Improvement (% a year)", 0.05),
    "shift": ("Shift in δ (% points)", 0.05),
    "escalation": ("More escalation (% a year)", 0.05),
}
# The label of the button that uploads each argument of `load_scheme`.
_UPLOAD_LABELS = {
    "members": "Members",
    "mortality": "Table",
    "female_mortality": "Women",
    "rates": "Curve",
    "deaths": "Own deaths",
    "assumptions": "Assumptions",
}
# What the box for each reader's arguments shows while it is empty.
_EXAMPLE_ARGUMENTS = {
    "members": "dayfirst=True",
    "mortality": "kind=qx",
    "rates": "units=percent",
    "deaths": "sheet=2024",
}
# A semicolon starts a new argument only if "name=" follows it. Any other is part of a value.
_ARGUMENT_SEPARATOR = re.compile(r";(?=[^;]*=)")
PRIVACY_WARNING = (
    "! Your members are loaded. An error can quote a row, and these totals may be saved with the "
    "notebook: clear its outputs before you share it."
)


class Workbench(Explorer):
    """An explorer that values a pension scheme, and shows the change to the view on its sliders.

    An uploaded file is kept in the running kernel, and not in the widgets, whose state a notebook
    may save. `folder` is where the buttons save assumptions and workbooks.

    Attributes
    ----------
    uploads : the upload buttons, by the name of the argument of `load_scheme` that each supplies.
    actions : the buttons under the picture, by their labels.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[str, tuple[str, bytes]] = {}  # each upload's file name and content
        self._start_view = View()
        # Two slow results, each with the inputs that it was computed from.
        self._scheme: Scheme | None = None
        self._scheme_inputs: object = None
        self._exact: pd.Series | None = None
        self._exact_inputs: object = None

        sliders = _view_sliders()
        text_boxes = _settings_boxes()
        self.uploads = {
            name: self._upload_button(name, label) for name, label in _UPLOAD_LABELS.items()
        }
        self._status = widgets.HTML()
        actions = {
            "Start from here": self._start_here,
            "Exact figures": self._value_in_full,
            "Save assumptions": self._save_assumptions,
            "Save workbook": self._save_workbook,
        }
        self.actions = {
            label: self._action_button(label, action) for label, action in actions.items()
        }
        wrapping_rows = widgets.Layout(flex_flow="row wrap", max_width="930px")
        self._settings = widgets.Accordion(
            [widgets.HBox([*text_boxes.values()], layout=wrapping_rows)],
            titles=["Settings for your files"],
            layout=widgets.Layout(max_width="930px"),
        )
        picture_menu = menu("Show", list(PICTURES))
        super().__init__(
            "your own scheme", self._show, **sliders, picture=picture_menu, **text_boxes
        )

        # Explorer puts every control in its bar, but the text boxes belong in the folded settings.
        bar, picture, message = self.widget.children
        bar.children = [child for child in bar.children if child not in text_boxes.values()]
        self.widget.children = (
            bar,
            widgets.HBox([*self.uploads.values()], layout=wrapping_rows),
            picture,
            message,
            widgets.HBox([*self.actions.values()], layout=wrapping_rows),
            self._status,
            self._settings,
        )

    @property
    def assumptions(self) -> Assumptions:
        """The starting view, with the what-if on the sliders and the settings in the text boxes."""
        values = self.values
        # Rounding removes the error of dividing by 100, which a saved file would show.
        what_if = View(**{name: round(values[name] / 100, 10) for name in RANGES})
        return Assumptions(
            start=self._start_view,
            what_if=what_if,
            valuation_date=values["valuation_date"].strip() or None,
            spouse_gap=_typed_number("spouse_gap", values["spouse_gap"], float),
            table_year=_typed_number("table_year", values["table_year"], int),
        )

    @property
    def scheme(self) -> Scheme:
        """The scheme that is shown: yours, or else the invented one."""
        # The what-if is left out, so that moving a slider does not read the files again.
        assumptions = replace(self.assumptions, what_if=self._start_view)
        typed_arguments = {name: self.values[f"read_{name}"] for name in _EXAMPLE_ARGUMENTS}
        inputs = assumptions, typed_arguments, dict(self._files)
        if self._scheme is None or self._scheme_inputs != inputs:
            self._scheme = self._read_and_value(assumptions, typed_arguments)
            self._scheme_inputs = inputs
        return self._scheme

    def give(self, name: str, file: str, content: bytes) -> None:
        """Take in a file, as its upload button does.

        Parameters
        ----------
        name : which of the files it is: "members", "mortality", "female_mortality", "rates",
            "deaths" or "assumptions".
        file : the file's name.
        content : its bytes.
        """
        if check.choice("name", name, tuple(_UPLOAD_LABELS)) == "assumptions":
            self._adopt(Assumptions.from_bytes(file, content))
        else:
            self._files[name] = file, content
            self._update()
            self.pin()

    def set(self, **values: Any) -> None:
        """Move the named controls. The sliders are in per cent, and refuse a value out of range."""
        for name in values.keys() & RANGES.keys():
            low, high = _slider_range(name)
            if not low <= values[name] <= high:
                raise ValueError(f"{name} is in per cent here, from {low:g} to {high:g}.")
        super().set(**values)

    def reset(self) -> None:
        """Go back to the starting view and the first picture. The files and their settings stay."""
        first_picture = next(iter(PICTURES))
        self.set(**_slider_values(self._start_view), picture=first_picture)
        self.pin()

    def _read_and_value(self, assumptions: Assumptions, typed_arguments: dict[str, str]) -> Scheme:
        settings = {
            name: reader_arguments(name, _ARGUMENT_SEPARATOR.split(text))
            for name, text in typed_arguments.items()
        }
        files: Any = {name: _in_memory_file(*upload) for name, upload in self._files.items()}
        self._status.value = "Reading and valuing…"
        try:
            data = load_scheme(**files, assumptions=assumptions, settings=settings)
            return Scheme(data, assumptions)
        finally:
            self._status.value = ""

    def _adopt(self, assumptions: Assumptions) -> None:
        """Start from these assumptions' first view, and set the controls to the rest of them."""
        self._start_view = assumptions.start
        texts = {}
        for name in READING_FIELDS:
            value = getattr(assumptions, name)
            texts[name] = "" if value is None else str(value)
        self.set(**_slider_values(assumptions.what_if), **texts)

    def _show(self, left: Panel, right: Panel, picture: str, **_: Any) -> str:
        """Draw the chosen picture, and return its caption with the scheme's notes."""
        try:
            scheme = self.scheme
            view = self.assumptions.what_if
        except ValueError:
            self._settings.selected_index = 0  # unfold the settings, where the remedy may be
            raise
        lines = [PICTURES[picture](left, right, scheme, view)]
        lines.append(accuracy(scheme, view, self._current_exact()))
        if "members" in self._files:
            lines.append(PRIVACY_WARNING)
        lines.append(" ".join(scheme.held.notes))
        return "\n".join(lines)

    def _current_exact(self) -> pd.Series | None:
        """The exact figures, if they were computed for the present files and assumptions."""
        return self._exact if self._exact_inputs == (self.scheme, self.assumptions) else None

    # The four buttons under the picture. Each returns what to tell the user.

    def _start_here(self) -> str:
        self._start_view = self.assumptions.what_if
        self._update()
        self.pin()
        return "Changes now run from these assumptions."

    def _value_in_full(self) -> str:
        self._exact = self.scheme.exact(self.assumptions.what_if)
        self._exact_inputs = self.scheme, self.assumptions
        self._update()
        return ""

    def _save_assumptions(self) -> str:
        path = export.free_name(self._folder, "assumptions", ".toml")
        return f"Saved {self.assumptions.save(path)}"

    def _save_workbook(self) -> str:
        path = export.free_name(self._folder, "scheme", ".xlsx")
        saved = save_workbook(self.scheme, self.assumptions.what_if, path, self._current_exact())
        return f"Saved {saved}"

    def _run_and_report(self, action: Callable[[], str | None]) -> None:
        """Run a button's action, and show its message or its error under the buttons.

        An error that is raised in a widget's callback would otherwise reach only the log.
        """
        self._status.value = "Working…"
        try:
            message = action() or ""
            self._status.value = f'<div role="status">{escape(message)}</div>'
        except (ValueError, OSError) as error:
            self._status.value = f'<div role="alert"><b>{escape(str(error))}</b></div>'

    def _action_button(self, label: str, action: Callable[[], str]) -> Any:
        button = widgets.Button(description=label, layout=widgets.Layout(width="170px"))
        button.on_click(lambda _: self._run_and_report(action))
        return button

    def _upload_button(self, name: str, label: str) -> Any:
        button = widgets.FileUpload(description=label, layout=widgets.Layout(width="148px"))

        def take_file(_change: object) -> None:
            if not button.value:
                return
            file = button.value[0]["name"]
            content = bytes(button.value[0]["content"])
            button.value = ()  # or a saved widget's state would hold the file
            button.icon = "check"
            button.tooltip = file
            self._run_and_report(lambda: self.give(name, file, content))

        button.observe(take_file, "value")
        return button


def _view_sliders() -> dict[str, Any]:
    """A slider for each field of a View, set at its default."""
    defaults = _slider_values(View())
    sliders = {}
    for name, (label, step) in _SLIDERS.items():
        low, high = _slider_range(name)
        sliders[name] = slider(label, low, high, defaults[name], step)
    return sliders


def _slider_range(name: str) -> tuple[float, float]:
    low, high = RANGES[name]
    return 100 * low, 100 * high


def _slider_values(view: View) -> dict[str, float]:
    return {name: 100 * value for name, value in asdict(view).items()}


def _settings_boxes() -> dict[str, Any]:
    """The text boxes that say how to read the files, by the name of the control."""
    boxes = {
        "valuation_date": text_box("valuation_date", "2025-12-31"),
        "spouse_gap": text_box("spouse_gap", "3"),
        "table_year": text_box("table_year", "2019"),
    }
    for name, example in _EXAMPLE_ARGUMENTS.items():
        boxes[f"read_{name}"] = text_box(f"To read {name}", example)
    return boxes


def _in_memory_file(name: str, content: bytes) -> io.BytesIO:
    """An upload as an open file, with the name that a reader's notes and errors quote."""
    file = io.BytesIO(content)
    file.name = name
    return file


def _typed_number(name: str, text: str, number_type: type) -> Any:
    """The number in the text box `name`, or None if it is blank. A decimal comma is allowed."""
    if not text.strip():
        return None
    try:
        return number_type(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{name} is {text!r}, but it must be a number, or blank.") from None
