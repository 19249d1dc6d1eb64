"""`TableFinder`: the preview, with the menus round it that say where the table is."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from annuitykit.for_course import EXPOSURE_KEYS, Grid, Range, checked_ranges

from .chosen_file import FileKind
from .controls import alert_html, button, refill, row_of
from .layout_menus import ByBlock, ByColumns, ByHeadings, Layout, cell_text
from .sheet_view import SheetView, first_wide_row

_ROWS_SHOWN = 150
_PERSONAL_ROWS_SHOWN = 4  # the headings and three members
_ROWS_ABOVE_HEADINGS = 3


class TableFinder:
    """A sheet's preview, a choice of the three ways to describe its table, and a button to read it.

    Parameters
    ----------
    grid : the sheet's cells.
    kind : what the columns may hold, and whether the rows are people, of whom few are shown.
    arguments : the reader's arguments, at whose `cells` and `columns` the menus start.
    suggested : the `cells` that a refusal suggests, if any. The menus for pointing start there.
    on_read : is called with the new `cells` and `columns`, when the user presses the button.

    Attributes
    ----------
    widget : the preview with its menus.
    """

    def __init__(
        self,
        grid: Grid,
        kind: FileKind,
        arguments: Mapping[str, Any],
        suggested: Mapping[str, str] | None,
        on_read: Callable[[dict[str, Any]], None],
    ) -> None:
        self._on_read = on_read
        ranges = _closed_ranges(arguments.get("cells") or suggested or {}, grid)
        heading_row = max(find_heading_row(grid, arguments), 1)
        shared = grid, kind.roles, heading_row, self._edited
        by_headings, by_columns, by_block = (
            ByHeadings(*shared),
            ByColumns(*shared),
            ByBlock(*shared),
        )
        by_headings.start_from(arguments.get("columns") or {})
        is_block = any(area.shape[1] > 1 for area in ranges.values())
        pointing: ByBlock | ByColumns = by_block if is_block else by_columns
        if ranges:
            pointing.start_from(ranges)
        layouts: list[Layout] = [by_headings] if "columns" in kind.arguments else []
        layouts += [by_columns] if kind.is_personal else [by_columns, by_block]
        # Pointing drops every column that is not chosen, so it is no start for a file of members.
        is_suggested = suggested and not arguments.get("columns") and not kind.is_personal
        is_pointed = (arguments.get("cells") or is_suggested) and pointing in layouts
        self._choice = widgets.ToggleButtons(
            options=[(layout.title, layout) for layout in layouts],
            value=pointing if is_pointed else layouts[0],
        )
        self._choice.observe(lambda _: self._show_layout(), "value")

        rows = _PERSONAL_ROWS_SHOWN if kind.is_personal else _ROWS_SHOWN
        top = heading_row if kind.is_personal else max(heading_row - _ROWS_ABOVE_HEADINGS, 1)
        self._view = SheetView(grid, rows, top, lambda column: self._layout.menu_for(column))
        self._controls = widgets.VBox()
        self._problem = widgets.HTML()
        read = button("Read it this way", self._read, button_style="primary")
        parts = [self._choice, self._controls, self._view.widget, row_of([read, self._problem])]
        self.widget = widgets.VBox(parts)
        self._show_layout()

    @property
    def _layout(self) -> Layout:
        return self._choice.value

    def _show_layout(self) -> None:
        refill(self._controls, self._layout.controls())
        self._view.redraw()
        self._view.shade(self._layout.ranges().values())
        self._problem.value = ""

    def _edited(self) -> None:
        if isinstance(self._layout, ByHeadings):
            self._view.redraw()  # the menus are now for the headings of another row
        self._view.shade(self._layout.ranges().values())
        self._problem.value = ""

    def _read(self) -> None:
        try:
            arguments = self._layout.arguments()
        except ValueError as error:
            self._problem.value = alert_html(str(error))
        else:
            self._on_read(arguments)


def find_heading_row(grid: Grid, arguments: Mapping[str, Any]) -> int:
    """The row that the menus first take for the headings, or 0. No reader depends on it."""
    if ranges := _closed_ranges(arguments.get("cells") or {}, grid):
        top = max(ranges.values(), key=lambda area: area.size).top
        wide_row = first_wide_row(grid)
        return wide_row if wide_row < top else top - 1
    labels = {str(x) for name in ("columns", "where") for x in arguments.get(name) or ()}
    for row in list(grid.rows)[: _ROWS_SHOWN if labels else 0]:
        if len(grid.rows[row]) > 1 and labels & set(map(cell_text, grid.rows[row].values())):
            return row
    return first_wide_row(grid)


def _closed_ranges(cells: Mapping[str, str], grid: Grid) -> dict[str, Range]:
    """The ranges that the menus can show, cut to the sheet. A "?" in a suggestion gives none."""
    ranges = {}
    for role, text in cells.items():
        try:
            (area,) = checked_ranges({role: text}).values()
        except ValueError:
            continue
        if area.top <= grid.height and area.left <= grid.width:
            bottom = min(area.bottom or grid.height, grid.height)
            # A suggestion for a second file calls that file's ages "exposure_age".
            ranges[EXPOSURE_KEYS.get(role, role)] = Range(
                area.top, area.left, bottom, min(area.right or grid.width, grid.width)
            )
    return ranges
