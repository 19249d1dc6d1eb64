"""`PanelBody`: all that an open panel shows. It is made afresh each time that the panel opens."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

import ipywidgets as widgets

from annuitykit.for_course import Stop, insisted_names, statuses_in

from .chosen_file import ChosenFile, FileKind
from .controls import NO_CHOICE, alert_html, button, choice_menu, refill, row_of, sentence
from .layout_menus import cell_text
from .menu_words import LABELS, QUESTIONS
from .row_menus import WhereMenus, status_menus
from .table_finder import TableFinder, find_heading_row
from .wording import offered_choices, reason_in_words

# These describe one sheet, and so are withdrawn when another is chosen.
_OF_ONE_SHEET = ("cells", "columns", "where", "column", "status", "insist")


class PanelBody:
    """The reason for a refusal, the preview, and the menus for one file.

    Parameters
    ----------
    kind, file : what may be asked, and the file with the answers so far.
    refusal : why the file was last refused, or None.
    choose : is called with the arguments that the user changes.

    Attributes
    ----------
    widget : the whole body.
    """

    def __init__(
        self,
        kind: FileKind,
        file: ChosenFile,
        refusal: ValueError | None,
        choose: Callable[[Mapping[str, Any]], None],
    ) -> None:
        self._kind = kind
        self._file = file
        self._choose = choose
        self._refusal = refusal
        self._offered = offered_choices(refusal) if refusal else {}
        self._preview: Any = None
        self._shows_rows = True

        self._verdict = widgets.HTML()
        sections = [widgets.VBox() for _ in range(6)]
        self._stops, self._statuses, self._sheets, self._table, self._rows, self._others = sections
        name = f"{kind.label}: {file.name or 'no file yet'}"
        title = widgets.HTML(f"<b>{escape(name)}</b>")
        frame = {"border": "1px solid var(--jp-border-color1)", "padding": "2px 8px 8px"}
        self.widget = widgets.VBox([title, self._verdict, *sections], layout=frame)
        self._show_sheet()
        self._show_other_menus()
        self._show_verdict()

    def show_outcome(self, refusal: ValueError | None) -> None:
        """Show why a new reading was refused, or that it was not."""
        self._refusal = refusal
        self._show_verdict()
        if refusal is None and self._kind.is_personal and self._preview:
            self._hide_rows()
        elif refusal is not None and not self._shows_rows:
            self._show_table()
        offered = offered_choices(refusal) if refusal else {}
        if offered.keys() - self._offered.keys():
            self._offered |= offered
            self._show_row_menus()

    def _show_verdict(self) -> None:
        """Show the reason for a refusal, and a tick box for each stop that may be accepted."""
        self._verdict.value = alert_html(reason_in_words(self._refusal)) if self._refusal else ""
        insist = self._file.arguments.get("insist")
        try:
            accepted = insisted_names(insist)
        except ValueError:  # the refusal says what is wrong with it
            accepted = []
        asked = insisted_names(self._refusal.insist) if isinstance(self._refusal, Stop) else []

        def tick_box(name: str) -> Any:
            others = [other for other in accepted if other != name]
            box = widgets.Checkbox(
                name in accepted,
                description=f"{LABELS['insist']}: {name}",
                indent=False,
                layout={"width": "auto"},
            )
            box.observe(
                lambda tick: self._choose({"insist": others + [name] * tick.new or None}), "value"
            )
            return box

        refill(self._stops, map(tick_box, dict.fromkeys([*accepted, *asked])))

    def _show_sheet(self) -> None:
        """Open the chosen sheet, or else the refused one, and show all that depends on it."""
        chosen = self._file.arguments.get("sheet")
        self._preview = None
        for sheet in (chosen or getattr(self._refusal, "sheet", None), None):
            if self._file.name and not self._preview:
                # The reader refuses a file that cannot be opened, and its reason is shown.
                with contextlib.suppress(ValueError):
                    self._preview = self._file.preview(sheet)
        self._show_sheet_menu()
        self._show_table()
        self._show_row_menus()
        self._show_statuses()

    def _show_sheet_menu(self) -> None:
        chosen = self._file.arguments.get("sheet", NO_CHOICE)
        titles = self._preview.titles if self._preview else []
        shown = f" (showing {self._preview.title})" if titles and not chosen else ""
        options = {NO_CHOICE: f"not chosen{shown}", **{x: x for x in titles if x}}
        refill(self._sheets, [])
        if len(titles) > 1 or (chosen and self._file.name):
            refill(
                self._sheets, [choice_menu(LABELS["sheet"], options, chosen, self._choose_sheet)]
            )

    def _choose_sheet(self, title: str) -> None:
        self._choose({"sheet": title or None, **dict.fromkeys(_OF_ONE_SHEET)})
        self._offered = offered_choices(self._refusal) if self._refusal else {}
        is_hidden = not self._shows_rows
        self._show_sheet()
        if is_hidden:
            self._hide_rows()

    def _show_table(self) -> None:
        self._shows_rows = True
        if not (self._preview and self._preview.grid.rows):
            refill(self._table, [])
            return
        is_refused_sheet = getattr(self._refusal, "sheet", None) in (None, self._preview.title)
        suggested = getattr(self._refusal, "cells", None) if is_refused_sheet else None
        grid, arguments = self._preview.grid, self._file.arguments
        finder = TableFinder(grid, self._kind, arguments, suggested, self._choose_layout)
        refill(self._table, [finder.widget])

    def _hide_rows(self) -> None:
        self._shows_rows = False
        note = sentence("The file has been read, so its rows have been taken off the page.")
        refill(self._table, [row_of([button("Show the rows again", self._show_table), note])])

    def _choose_layout(self, layout: dict[str, Any]) -> None:
        if layout["cells"]:  # these are cells of the sheet on show, and they name the series too
            layout["column"] = None
            if len(self._preview.titles) > 1:
                layout["sheet"] = self._preview.title
        self._choose(layout)
        self._show_sheet_menu()
        self._show_row_menus()
        self._show_statuses()

    def _show_row_menus(self) -> None:
        """Show the menus that choose one population, and one series of rates."""
        if not (self._preview and self._preview.grid.rows and "where" in self._kind.arguments):
            refill(self._rows, [])
            return
        grid, arguments = self._preview.grid, self._file.arguments
        offered = {label: x for (name, label), x in self._offered.items() if name == "where"}
        where = arguments.get("where") or {}
        heading_row = find_heading_row(grid, {**arguments, "where": {**where, **offered}})
        where_menus = WhereMenus(
            grid, heading_row, offered, where, self._kind.is_personal, self._choose_where
        )
        menus = [where_menus.widget]
        if "column" in self._kind.arguments and "cells" not in arguments:
            headings = [cell_text(cell) for cell in grid.rows.get(heading_row, {}).values()]
            # The refusal's list is split at commas, so it may hold pieces of those headings.
            listed = self._offered.get(("column", ""), [])
            others = [x for x in listed if not any(x in y for y in headings if ", " in y)]
            options = {NO_CHOICE: "as the file says", **{x: x for x in [*others, *headings]}}
            menus.append(self._argument_menu("column", LABELS["column"], options))
        refill(self._rows, menus)

    def _choose_where(self, where: dict[str, Any]) -> None:
        self._choose({"where": where or None})
        self._show_statuses()

    def _show_statuses(self) -> None:
        menus: Iterable[Any] = []
        if self._file.name and "status" in self._kind.arguments:
            arguments = self._file.arguments
            chosen = arguments.pop("status", {})
            # The reading itself reports whatever is wrong with the file.
            with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
                statuses = statuses_in(self._file.source(), **arguments)
                menus = status_menus(
                    statuses, chosen, lambda x: self._choose({"status": x or None})
                )
        refill(self._statuses, menus)

    def _show_other_menus(self) -> None:
        asked = self._kind.arguments if self._file.name else self._kind.sample_arguments
        menus = [
            self._argument_menu(name, label, {NO_CHOICE: unanswered, **answers})
            for name, (label, answers, unanswered) in QUESTIONS.items()
            if name in asked
        ]
        refill(self._others, [row_of(menus)])

    def _argument_menu(self, name: str, label: str, options: Mapping[Any, str]) -> Any:
        def on_choice(value: Any) -> None:
            self._choose({name: None if value == NO_CHOICE else value})
            if name == "encoding":  # it changes the text of the cells
                self._show_sheet()

        return choice_menu(label, options, self._file.arguments.get(name, NO_CHOICE), on_choice)
