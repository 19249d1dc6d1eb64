"""`SheetView`, the preview: a window on one sheet, with a spreadsheet's letters and row numbers."""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import ipywidgets as widgets

from annuitykit.for_course import Grid, Range, letters, shortened

from .controls import (
    MOST_OPTIONS,
    PLAIN_TEXT,
    button,
    choice_menu,
    refill,
    row_number,
    row_of,
    sized,
)

_COLUMNS = 8  # are shown at once
_LONGEST_CELL = 60  # letters
_HEADING_SEARCH_ROWS = 60
# Widths in pixels. The menus above the columns have the same, so that the two line up.
_NUMBER_WIDTH, _COLUMN_WIDTH = 48, 104
_LABEL_GAP = 8  # the browser leaves this before a menu, even one whose label is hidden
_LETTERS_IN_A_COLUMN = 14

SHEET_STYLE = """
.annuitykit-sheet table { table-layout: fixed; border-collapse: collapse; font-size: 12px }
.annuitykit-sheet td, .annuitykit-sheet th {
    border: 1px solid var(--jp-border-color2); padding: 1px 4px; line-height: 1.4;
    box-sizing: border-box; overflow-wrap: anywhere }
.annuitykit-sheet th { background: var(--jp-layout-color2); font-weight: normal }
.annuitykit-sheet thead th { position: sticky; top: 0 }
.annuitykit-sheet td.pointed { background: #2196F340 }
"""


class SheetView:
    """Some rows and columns of a sheet, with controls that move the window and a menu per column.

    Parameters
    ----------
    grid : the sheet's cells.
    rows : the number of rows in the window. Nothing outside the window is sent to the browser.
    top : the row at which the window starts.
    menu_for : makes the menu to go above the column of a given number, or returns None.

    Attributes
    ----------
    widget : the whole preview.
    """

    def __init__(self, grid: Grid, rows: int, top: int, menu_for: Callable[[int], Any]) -> None:
        self._grid = grid
        self._rows = rows
        self._menu_for = menu_for
        self._shaded: list[Range] = []
        self._top = row_number("Show from row", top, grid.height, lambda _: self._draw())
        self._left = choice_menu("and column", column_options(grid), 1, lambda _: self.redraw())
        indent = f"0 0 0 {_NUMBER_WIDTH - _LABEL_GAP // 2}px"
        self._menus = widgets.HBox(layout={"flex": "none", "margin": indent})
        width = f"{_NUMBER_WIDTH + _COLUMNS * _COLUMN_WIDTH + 18}px"  # with room for a scroll bar
        self._menus.layout.width = f"{_COLUMNS * _COLUMN_WIDTH}px"
        self._table = widgets.HTML(
            layout={"max_height": "260px", "overflow": "auto", "width": width, "margin": "0"}
        )
        self._table.add_class("annuitykit-sheet")
        moves = [self._top, sized(self._left, 80, 160)]
        if grid.width > _COLUMNS:
            moves.append(button("Earlier columns", lambda: self._turn(-1), icon="arrow-left"))
            moves.append(button("Later columns", lambda: self._turn(1), icon="arrow-right"))
        size = widgets.Label(f"The sheet ends at {letters(grid.width)}{grid.height}.")
        window = widgets.VBox([self._menus, self._table], layout={"overflow": "auto"})
        self.widget = widgets.VBox([row_of([*moves, size]), window])

    def redraw(self) -> None:
        """Make the columns' menus again, and draw the cells."""
        menus = [menu for menu in map(self._menu_for, self._columns()) if menu is not None]
        for menu in menus:
            sized(menu, 0, _COLUMN_WIDTH).layout.margin = "2px 0"
        refill(self._menus, menus)
        self._draw()

    def shade(self, ranges: Iterable[Range]) -> None:
        """Colour the cells that are pointed at."""
        self._shaded = list(ranges)
        self._draw()

    def _columns(self) -> range:
        return range(self._left.value, min(self._left.value + _COLUMNS, self._grid.width + 1))

    def _turn(self, pages: int) -> None:
        wanted = self._left.value + pages * _COLUMNS
        if wanted <= self._grid.width:
            self._left.value = min(column_options(self._grid), key=lambda x: abs(x - wanted))

    def _draw(self) -> None:
        columns = self._columns()
        head = "".join(f'<th style="width:{_COLUMN_WIDTH}px">{letters(x)}</th>' for x in columns)
        rows = range(self._top.value, min(self._top.value + self._rows, self._grid.height + 1))
        body = "".join(f"<tr><th>{row}</th>{self._cells(row, columns)}</tr>" for row in rows)
        self._table.value = (
            f'<table {PLAIN_TEXT} style="width:{_NUMBER_WIDTH + len(columns) * _COLUMN_WIDTH}px">'
            f'<thead><tr><th style="width:{_NUMBER_WIDTH}px"></th>{head}</tr></thead>'
            f"<tbody>{body}</tbody></table>"
        )

    def _cells(self, row: int, columns: range) -> str:
        """One row's cells. As in a spreadsheet, a long text runs on over empty cells beside it."""
        texts = {x: shortened(self._grid.cell(row, x), _LONGEST_CELL) for x in columns}
        cells = []
        column = columns.start
        while column in columns:
            span = 1
            while (
                len(texts[column]) > span * _LETTERS_IN_A_COLUMN and texts.get(column + span) == ""
            ):
                span += 1
            is_pointed = any(
                area.overlaps(Range(row, column, row, column)) for area in self._shaded
            )
            attributes = f' colspan="{span}"' * (span > 1) + ' class="pointed"' * is_pointed
            cells.append(f"<td{attributes}>{escape(texts[column])}</td>")
            column += span
        return "".join(cells)


def column_options(grid: Grid) -> dict[int, str]:
    """The letters of a sheet's columns, by number. Of a very wide sheet, the first and the last."""
    numbers = [*range(1, min(grid.width, MOST_OPTIONS)), max(grid.width, 1)]
    return {number: letters(number) for number in numbers}


def first_wide_row(grid: Grid) -> int:
    """The first row that is about as full as any near it. The box for the headings starts there."""
    widths = {row: len(grid.rows[row]) for row in list(grid.rows)[:_HEADING_SEARCH_ROWS]}
    least = max(max(widths.values(), default=0) - 1, 2)  # the corner above a block may be empty
    return next((row for row, width in widths.items() if width >= least), 1)
