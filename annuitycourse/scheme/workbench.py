"""The workbench of lesson 19: an explorer for a pension scheme's own files and assumptions.

This module holds only the controls and what they remember. `workbench_files` keeps the uploads,
`scheme_data` reads them, `what_if` gives the figures, and `pictures` draws them.
"""

import re
import warnings
from collections.abc import Callable
from dataclasses import asdict, replace
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from annuitykit.for_course import MAX_GROWTH
from annuitykit.for_course import checks as check

from ..display import export
from ..display.explorer import Explorer, menu, slider, text_box
from ..display.panel import Panel
from ..display.uploads import LABELS, LastReading, UploadButton, files_box, reason_in_words
from .assumptions import RANGES, READING_FIELDS, Assumptions, View
from .pictures import PICTURES
from .report import accuracy, routine_notes, summary
from .scheme_data import load_scheme
from .settings import reader_arguments
from .summary_view import summary_html
from .what_if import Scheme
from .workbench_files import WorkbenchFiles
from .workbook import save_workbook

# The label and the step of the slider for each field of a View. The sliders are in per cent.
_SLIDERS = {
    "level": ("Mortality (% of the table)", 1.0),
    "improvement": ("Improvement (% a year)", 0.05),
    "shift": ("Shift in δ (% points)", 0.05),
    "escalation": ("More escalation (% a year)", 0.05),
}
# What each box for an assumption shows while it is empty.
_EXAMPLES = {
    "valuation_date": "2025-12-31",
    "table_year": "2019",
    "spouse_gap": "3",
    "revaluation": "2.5",
}
_MOST_REVALUATION = round(100 * MAX_GROWTH)  # per cent a year, up or down
# A program may give the arguments for these files as text, in a control that is not on the page.
_TYPED_FILES = ("members", "mortality", "rates", "deaths")
# A semicolon starts a new argument only if "name=" follows it. Any other is part of a value.
_ARGUMENT_SEPARATOR = re.compile(r";(?=[^;]*=)")
PRIVACY_WARNING = (
    "! Your members are loaded. Their preview shows a few rows, and an error or a note can quote "
    "one. What is on this page may be saved with the notebook: fold the members' menus, and clear "
    "its outputs, before you share it."
)


class Workbench(Explorer):
    """An explorer that values a pension scheme, and shows the change to the view on its sliders.

    An uploaded file is kept in the running kernel, and not in the widgets, whose state a notebook
    may save. Only the part that an open panel shows is in that state. `folder` is where the buttons
    save assumptions and workbooks.

    Attributes
    ----------
    panels : the `FilePanel` of each file, by the name of that file's argument in `load_scheme`.
    uploads : their upload buttons by the same names, and the one for "assumptions".
    actions : the buttons under the picture, by their labels.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._start_view = View()
        self._reading = LastReading()
        self._exact: pd.Series | None = None
        self._exact_inputs: object = None  # what the exact figures were computed from

        self._files = WorkbenchFiles(self._files_changed)
        self.panels = self._files.panels
        self._assumptions_button = UploadButton("Assumptions", self._upload_assumptions)
        self.uploads = {name: panel.button for name, panel in self.panels.items()}
        self.uploads["assumptions"] = self._assumptions_button.widget
        actions = {
            "Start from here": self._start_here,
            "Exact figures": self._value_in_full,
            "Save assumptions": self._save_assumptions,
            "Save workbook": self._save_workbook,
        }
        self.actions = {
            label: self._action_button(label, action) for label, action in actions.items()
        }
        self._upload_status, self._summary, self._warning, self._status = (
            widgets.HTML(layout={"max_width": "915px"}) for _ in range(4)
        )
        self._summary_lines: list[str] = []  # the same in plain text, with the routine notes
        self._result = ""  # the part of the caption that goes under the picture

        rules = _rule_controls()
        typed = {f"read_{name}": text_box(f"To read {name}", "") for name in _TYPED_FILES}
        picture = menu("Show", list(PICTURES))
        super().__init__(
            "your own scheme", self._show, **_view_sliders(), picture=picture, **rules, **typed
        )
        wrapping_rows = widgets.Layout(flex_flow="row wrap", max_width="930px")
        above = [
            widgets.HBox([*rules.values()], layout=wrapping_rows),
            files_box([*self.panels.values()], self.uploads["assumptions"]),
            self._upload_status,
            self._warning,
            self._summary,
        ]
        self._surround(
            above, [widgets.HBox([*self.actions.values()], layout=wrapping_rows), self._status]
        )

    @property
    def assumptions(self) -> Assumptions:
        """The starting view, with the what-if on the sliders and what the other controls say."""
        values = self.values
        # Rounding removes the error of dividing by 100, which a saved file would show.
        what_if = View(**{name: round(values[name] / 100, 10) for name in RANGES})
        texts = {name: _ARGUMENT_SEPARATOR.split(values[f"read_{name}"]) for name in _TYPED_FILES}
        self._files.preset({name: reader_arguments(name, texts[name]) for name in texts})
        return Assumptions(
            start=self._start_view,
            what_if=what_if,
            valuation_date=values["valuation_date"].strip() or None,
            spouse_gap=_typed_number("spouse_gap", values["spouse_gap"], float),
            table_year=_typed_number("table_year", values["table_year"], int),
            rises=values["rises"],
            revaluation=_typed_revaluation(values["revaluation"]),
            settings=self._files.settings,
        )

    @property
    def scheme(self) -> Scheme:
        """The scheme that is shown: yours, or else the invented one."""
        # The what-if is left out, so that moving a slider does not read the files again.
        assumptions = replace(self.assumptions, what_if=self._start_view)
        inputs = assumptions, self._files.contents
        return self._reading.get(inputs, lambda: self._read_and_value(assumptions))

    def give(self, name: str, file: str, content: bytes) -> None:
        """Take in a file, as its upload button does.

        Parameters
        ----------
        name : which of the files it is: "members", "mortality", "female_mortality", "scale",
            "female_scale", "rates", "deaths" or "assumptions".
        file : the file's name.
        content : its bytes.
        """
        if check.choice("name", name, tuple(self.uploads)) == "assumptions":
            self._adopt(Assumptions.from_bytes(file, content))
            self._assumptions_button.show_name(file)
        else:
            self.panels[name].give(file, content)

    def set(self, **values: Any) -> None:
        """Move the named controls. The sliders are in per cent, and refuse a value out of range."""
        for name in values.keys() & RANGES.keys():
            low, high = _slider_range(name)
            if not low <= values[name] <= high:
                raise ValueError(f"{name} is in per cent here, from {low:g} to {high:g}.")
        for name in values.keys() & _EXAMPLES.keys():  # these boxes hold text
            values[name] = "" if values[name] is None else str(values[name])
        super().set(**values)

    def reset(self) -> None:
        """Go back to the starting view and the first picture. The files and the rules stay."""
        first_picture = next(iter(PICTURES))
        self.set(**_slider_values(self._start_view), picture=first_picture)
        self.pin()

    def _files_changed(self) -> None:
        self._update()
        self.pin()

    def _read_and_value(self, assumptions: Assumptions) -> Scheme:
        """Read the files, and show either what is in them or why one is refused."""
        sources = {name: panel.file.source() for name, panel in self.panels.items()}
        self._summary.value = "Reading and valuing…"
        try:
            data = load_scheme(**sources, assumptions=assumptions)
            with warnings.catch_warnings(record=True) as caught:  # a widget would not show them
                warnings.simplefilter("always", UserWarning)
                scheme = Scheme(data, assumptions)
        except ValueError as refusal:
            self._files.show_outcome(refusal)
            raise
        finally:
            self._summary.value = ""
        self._files.show_outcome(None)
        warned = [str(x.message) for x in caught if issubclass(x.category, UserWarning)]
        self._summary.value = summary_html(scheme, warned)
        self._summary_lines = [*summary(scheme), *warned, *routine_notes(scheme)]
        return scheme

    def _adopt(self, assumptions: Assumptions) -> None:
        """Start from these assumptions' first view, and set the controls to the rest of them."""
        self._start_view = assumptions.start
        if assumptions.settings:  # a file of version 1 has none, and says nothing about the menus
            self._files.load(assumptions.settings)
        rate = assumptions.revaluation
        self.set(
            **_slider_values(assumptions.what_if),
            **{name: getattr(assumptions, name) for name in READING_FIELDS},
            rises=assumptions.rises,
            revaluation=None if rate is None else f"{100 * rate:.10g}",
        )

    def _show(self, left: Panel, right: Panel, picture: str, **_: Any) -> str:
        """Draw the chosen picture, and return all that the workbench says, in the page's order."""
        warning = [PRIVACY_WARNING] if self.panels["members"].file.name else []
        self._warning.value = "".join(f'<div style="line-height:1.4">{x}</div>' for x in warning)
        scheme, view = self.scheme, self.assumptions.what_if
        caption = PICTURES[picture](left, right, scheme, view)
        self._result = f"{caption}\n{accuracy(scheme, view, self._current_exact())}"
        return "\n".join([*warning, *self._summary_lines, self._result])

    def _controls_in_bar(self) -> list[Any]:
        return [self.controls[name] for name in (*_SLIDERS, "picture")]

    def _caption_under_picture(self) -> str:
        return self._result

    def _error_in_words(self, error: Exception) -> str:
        if panel := self.panels.get(getattr(error, "file", "")):
            return f"{panel.refusal_notice()} The other files are checked once that one is read."
        if isinstance(error, ValueError):
            return reason_in_words(error)
        return super()._error_in_words(error)

    def _current_exact(self) -> pd.Series | None:
        """The exact figures, if they were computed for the present files and assumptions."""
        return self._exact if self._exact_inputs == (self.scheme, self.assumptions) else None

    # The buttons. Each action returns what to tell the user.

    def _upload_assumptions(self, file: str, content: bytes) -> None:
        def load() -> str:
            self.give("assumptions", file, content)
            has_choices = any(panel.file.arguments for panel in self.panels.values())
            if has_choices and not Assumptions.from_bytes(file, content).settings:
                return f"{file} says nothing on how to read the files, so your choices still apply."
            return ""

        self._run_and_report(load, self._upload_status)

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

    def _run_and_report(self, action: Callable[[], str | None], status: Any) -> None:
        """Run a button's action, and show its message or its error in the widget `status`.

        An error that is raised in a widget's callback would otherwise reach only the log.
        """
        status.value = "Working…"
        try:
            message = action() or ""
            status.value = f'<div role="status">{escape(message)}</div>'
        except (ValueError, OSError) as error:
            text = self._error_in_words(error) if isinstance(error, ValueError) else str(error)
            status.value = f'<div role="alert"><b>{escape(text)}</b></div>'

    def _action_button(self, label: str, action: Callable[[], str]) -> Any:
        button = widgets.Button(description=label, layout=widgets.Layout(width="170px"))
        button.on_click(lambda _: self._run_and_report(action, self._status))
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


def _rule_controls() -> dict[str, Any]:
    """The controls for the assumptions that hold for both views, by the name of each."""
    boxes = {name: text_box(LABELS[name], f"such as {text}") for name, text in _EXAMPLES.items()}
    rises = menu(LABELS["rises"], [("smoothly", "smooth"), ("once a year", "yearly")])
    return {**boxes, "rises": rises}


def _typed_number(name: str, text: str, number_type: type) -> Any:
    """The number in the text box `name`, or None if it is blank. A decimal comma is allowed."""
    if not text.strip():
        return None
    try:
        return number_type(text.replace(",", "."))
    except ValueError:
        raise ValueError(
            f"“{LABELS[name]}” is {text!r}, but it must be a number such as {_EXAMPLES[name]}, "
            "or blank."
        ) from None


def _typed_revaluation(text: str) -> float | None:
    """The rate of revaluation as a decimal, from its box, which is in per cent."""
    rate = _typed_number("revaluation", text.strip().removesuffix("%"), float)
    if rate is None:
        return None
    if not abs(rate) <= _MOST_REVALUATION:
        raise ValueError(
            f"“{LABELS['revaluation']}” is {rate:g}, but it must be from {-_MOST_REVALUATION} to "
            f"{_MOST_REVALUATION}."
        )
    return round(rate / 100, 12)
