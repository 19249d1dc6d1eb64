"""The workbench: a scheme's files and assumptions under sliders (lesson 19)."""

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
from .assumptions import RANGES, Assumptions, View
from .report import PICTURES, accuracy, save_workbook
from .scheme_data import READERS, load_scheme, reader_arguments
from .what_if import Scheme

_SLIDERS = {
    "level": ("Mortality (% of the table)", 1.0),
    "improvement": ("Improvement (% a year)", 0.05),
    "shift": ("Shift in δ (% points)", 0.05),
    "escalation": ("More escalation (% a year)", 0.05),
}
_FILES = {
    "members": "Members",
    "mortality": "Table",
    "female_mortality": "Women",
    "rates": "Curve",
    "deaths": "Own deaths",
    "assumptions": "Assumptions",
}
_EXAMPLES = {
    "members": "dayfirst=True",
    "mortality": "kind=qx",
    "rates": "units=percent",
    "deaths": "sheet=2024",
}
PRIVATE = (
    "! Your members are loaded. An error can quote a row, and these totals may be saved with the "
    "notebook: clear its outputs before you share it."
)


class Workbench(Explorer):
    """An explorer that keeps its `scheme`. Uploads stay in the kernel, and not in the widgets."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._files = folder, dict[str, tuple[str, bytes]]()
        self._first = View()
        self._loaded: tuple[object, Scheme] | None = None
        self._exact: tuple[object, pd.Series | None] = None, None
        sliders = {
            name: slider(
                label,
                100 * RANGES[name][0],
                100 * RANGES[name][1],
                100 * getattr(View(), name),
                step,
            )
            for name, (label, step) in _SLIDERS.items()
        }
        boxes = {
            "valuation_date": text_box("valuation_date", "2025-12-31"),
            "spouse_gap": text_box("spouse_gap", "3"),
            "table_year": text_box("table_year", "2019"),
            **{
                f"read_{name}": text_box(f"To read {name}", text)
                for name, text in _EXAMPLES.items()
            },
        }
        self.uploads = {name: self._upload(name, label) for name, label in _FILES.items()}
        self._status = widgets.HTML()
        self.actions = {
            label: self._action(label, work)
            for label, work in [
                ("Start from here", self._start_here),
                ("Exact figures", self._value_in_full),
                ("Save assumptions", self._save_assumptions),
                ("Save workbook", self._save_workbook),
            ]
        }
        rows = widgets.Layout(flex_flow="row wrap", max_width="930px")
        self._settings = widgets.Accordion(
            [widgets.HBox([*boxes.values()], layout=rows)],
            titles=["Settings for your files"],
            layout=widgets.Layout(max_width="930px"),
        )
        super().__init__(
            "your own scheme", self._show, **sliders, picture=menu("Show", list(PICTURES)), **boxes
        )
        bar, picture, message = self.widget.children
        bar.children = [child for child in bar.children if child not in boxes.values()]
        uploads, actions = (
            widgets.HBox([*x.values()], layout=rows) for x in (self.uploads, self.actions)
        )
        self.widget.children = bar, uploads, picture, message, actions, self._status, self._settings

    @property
    def assumptions(self) -> Assumptions:
        """What the controls now say."""
        values = self.values
        view = View(**{name: round(values[name] / 100, 10) for name in RANGES})
        typed = {name: _number(name, values[name]) for name in ("spouse_gap", "table_year")}
        return Assumptions(self._first, view, values["valuation_date"].strip() or None, **typed)

    @property
    def scheme(self) -> Scheme:
        """The scheme now shown: yours, or else the invented one."""
        assumed = replace(self.assumptions, what_if=self._first)
        typed = {name: self.values[f"read_{name}"] for name in READERS}
        key = assumed, typed, dict(self._files)
        if self._loaded is None or self._loaded[0] != key:
            settings = {
                name: reader_arguments(name, re.split(r";(?=[^;]*=)", x))
                for name, x in typed.items()
            }
            files: Any = {name: _opened(*file) for name, file in self._files.items()}
            self._status.value = "Reading and valuing…"
            try:
                held = load_scheme(**files, assumptions=assumed, settings=settings)
                self._loaded = key, Scheme(held, assumed)
            finally:
                self._status.value = ""
        return self._loaded[1]

    def give(self, name: str, file: str, content: bytes) -> None:
        """Take in a file, as its upload button does."""
        if check.choice("name", name, tuple(_FILES)) != "assumptions":
            self._files[name] = file, content
            self._update()
            self.pin()
            return
        assumed = Assumptions.from_bytes(file, content)
        self._first = assumed.start
        typed = {x: getattr(assumed, x) for x in ("valuation_date", "spouse_gap", "table_year")}
        sliders = {x: 100 * value for x, value in asdict(assumed.what_if).items()}
        self.set(
            **sliders, **{x: "" if value is None else str(value) for x, value in typed.items()}
        )

    def set(self, **values: Any) -> None:
        """Move several controls. The sliders are in per cent."""
        for name in values.keys() & RANGES.keys():
            low, high = (100 * end for end in RANGES[name])
            if not low <= values[name] <= high:
                raise ValueError(f"{name} is in per cent here, from {low:g} to {high:g}.")
        super().set(**values)

    def reset(self) -> None:
        """Put the sliders back at the start. Your files, and their settings, stay."""
        self.set(
            **{name: 100 * x for name, x in asdict(self._first).items()},
            picture=next(iter(PICTURES)),
        )
        self.pin()

    def _show(self, left: Panel, right: Panel, picture: str, **_: Any) -> str:
        try:
            scheme, view = self.scheme, self.assumptions.what_if
        except ValueError:
            self._settings.selected_index = 0
            raise
        lines = [
            PICTURES[picture](left, right, scheme, view),
            accuracy(scheme, view, self._known()),
        ]
        return "\n".join(
            [*lines, *[PRIVATE] * ("members" in self._files), " ".join(scheme.held.notes)]
        )

    def _known(self) -> pd.Series | None:
        return self._exact[1] if self._exact[0] == (self.scheme, self.assumptions) else None

    def _start_here(self) -> str:
        self._first = self.assumptions.what_if
        self._update()
        self.pin()
        return "Changes now run from these assumptions."

    def _value_in_full(self) -> str:
        self._exact = (self.scheme, self.assumptions), self.scheme.exact(self.assumptions.what_if)
        self._update()
        return ""

    def _save_assumptions(self) -> str:
        return (
            f"Saved {self.assumptions.save(export.free_name(self._folder, 'assumptions', '.toml'))}"
        )

    def _save_workbook(self) -> str:
        path = export.free_name(self._folder, "scheme", ".xlsx")
        return f"Saved {save_workbook(self.scheme, self.assumptions.what_if, path, self._known())}"

    def _attempt(self, work: Callable[[], str | None]) -> None:
        """Raised in a callback, an error would reach only the log."""
        self._status.value = "Working…"
        try:
            self._status.value = f'<div role="status">{escape(work() or "")}</div>'
        except (ValueError, OSError) as error:
            self._status.value = f'<div role="alert"><b>{escape(str(error))}</b></div>'

    def _action(self, label: str, work: Callable[[], str]) -> Any:
        button = widgets.Button(description=label, layout=widgets.Layout(width="170px"))
        button.on_click(lambda _: self._attempt(work))
        return button

    def _upload(self, name: str, label: str) -> Any:
        button = widgets.FileUpload(description=label, layout=widgets.Layout(width="148px"))

        def take(_: object) -> None:
            if button.value:
                file, content = button.value[0]["name"], bytes(button.value[0]["content"])
                button.value = ()  # a saved widget's state would hold the file
                button.icon, button.tooltip = "check", file
                self._attempt(lambda: self.give(name, file, content))

        button.observe(take, "value")
        return button


def _opened(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def _number(name: str, text: str) -> Any:
    try:
        return (
            (int if name == "table_year" else float)(text.replace(",", "."))
            if text.strip()
            else None
        )
    except ValueError:
        raise ValueError(f"{name} is {text!r}, but it must be a number, or blank.") from None
