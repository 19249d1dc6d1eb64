"""A worksheet that is laid out as a report, and prints on whole pages.

A spreadsheet does not fit a row's height to wrapped text in merged cells, and it breaks a page
wherever the page is full, even inside a table or a chart. So `PrintedSheet` works out each height
itself, and starts a new page before any block that would not fit.

This module imports openpyxl, which is slow to load, so it is loaded only to save a workbook.
"""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from ..display import export
from ..display.chart import Chart

# Widths are in characters, and heights in points.
_LABEL_WIDTH, _FIGURE_WIDTH, _FIGURE_COLUMNS = 21, 14.5, 5
_TEXT_WIDTH = _FIGURE_COLUMNS * _FIGURE_WIDTH
_LETTERS_PER_WIDTH = 1.2  # a width counts digits of 11 points, and our letters are narrower
_GAP, _LINE, _ROW, _HEADING, _TITLE = 7, 12, 14, 27, 30
_TALLEST_ROW = 409  # Excel's limit
_PAGE_HEIGHT = 730  # within the margins of an A4 page, with some to spare
_MOST_ROWS_ON_A_PAGE = 80  # of a long table, which is shrunk a little to fit them
_CHART_PIXELS = 660  # the width of a chart, which is a little less than that of the columns
_POINTS_PER_PIXEL = 0.75

_NAVY = "1F3864"
_PLAIN = Font(name="Arial", size=9)
_BOLD = Font(name="Arial", size=9, bold=True)
_WARNING = Font(name="Arial", size=9, bold=True, color="A63603")
_SHADE = PatternFill("solid", fgColor="E8ECF4")
_RULE = Side(style="thin", color=_NAVY)
_WRAPPED = Alignment(wrap_text=True, vertical="top")


class PrintedSheet:
    """Writes headings, text, tables and charts down a worksheet, from its first row."""

    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet
        self._row = 0  # the last that was written
        self._page_used = 0.0
        self._waiting_heading = ""
        sheet.sheet_view.showGridLines = False
        set_widths(sheet, [_LABEL_WIDTH] + [_FIGURE_WIDTH] * _FIGURE_COLUMNS)

    def title(self, text: str) -> None:
        """Write the title of the whole sheet."""
        self._new_row(_TITLE)
        cell = self._write(1, text, Font(name="Arial", size=16, bold=True, color=_NAVY))
        cell.alignment = Alignment(vertical="center")

    def heading(self, text: str) -> None:
        """Start a section. Its heading is written with the next block, so they share a page."""
        self._waiting_heading = text

    def text(self, label: str, text: str, warning: bool = False) -> None:
        """Write a label, with its text wrapped across the other columns. A `warning` stands out."""
        height = max(text_height(label, _LABEL_WIDTH * 0.9), text_height(text, _TEXT_WIDTH))
        self._make_room(height)
        self._new_row(height)
        self._write(1, label, _WARNING if warning else _BOLD).alignment = _WRAPPED
        self._write_across(2, text)

    def table(
        self, table: pd.DataFrame, formats: Sequence[str], remark: str = "", total: bool = False
    ) -> None:
        """Write a table under a `remark`, with a number format for each column after the index.

        If `total` is true, the last row is set apart as one. Columns that do not fit across the
        page go into another table below.
        """
        headings, *body = export.as_rows(table.iloc[:, :_FIGURE_COLUMNS])
        remark_height = _GAP + (text_height(remark, _LABEL_WIDTH + _TEXT_WIDTH) if remark else 0)
        self._make_room(remark_height + _ROW * (1 + len(body)))
        self._new_row(remark_height)
        self._write_across(1, remark).alignment = Alignment(wrap_text=True, vertical="center")
        for row in (headings, *body):
            self._new_row(_ROW)
            for column, value in enumerate(row, 1):
                self._write(column, value, _PLAIN)
        rows = self._sheet.iter_rows(self._row - len(body), self._row, 1, len(headings))
        style_table(list(rows), formats, total)
        if table.shape[1] > _FIGURE_COLUMNS:
            self.table(table.iloc[:, _FIGURE_COLUMNS:], formats[_FIGURE_COLUMNS:], total=total)

    def chart(self, chart: Chart, caption: str) -> None:
        """Draw a chart across the page, with its caption under it."""
        picture = Image(io.BytesIO(chart.png()))
        picture.height *= _CHART_PIXELS / picture.width
        picture.width = _CHART_PIXELS
        height = picture.height * _POINTS_PER_PIXEL + _GAP
        caption_height = text_height(caption, _LABEL_WIDTH + _TEXT_WIDTH)
        self._make_room(_GAP + height + caption_height)
        self._new_row(_GAP)  # so that the picture does not cover the heading's rule
        self._new_row(height)
        self._sheet.add_image(picture, f"A{self._row}")
        self._new_row(caption_height)
        self._write_across(1, caption)

    def _make_room(self, height: float) -> None:
        """Start a new page if a block of this height needs one, and write any waiting heading."""
        heading, self._waiting_heading = self._waiting_heading, ""
        if self._page_used + height + (_HEADING if heading else 0) > _PAGE_HEIGHT and self._row:
            self._sheet.row_breaks.append(Break(id=self._row))
            self._page_used = 0
        if heading:
            self._new_row(_HEADING)
            self._write(1, heading, Font(name="Arial", size=11, bold=True, color=_NAVY))
            for column in range(1, _FIGURE_COLUMNS + 2):
                self._sheet.cell(self._row, column).border = Border(bottom=_RULE)

    def _new_row(self, height: float) -> None:
        self._row += 1
        self._sheet.row_dimensions[self._row].height = height
        self._page_used += height

    def _write(self, column: int, value: Any, font: Font) -> Any:
        cell = export.write_cell(self._sheet, self._row, column, value)
        cell.font = font
        return cell

    def _write_across(self, first_column: int, text: str) -> Any:
        cell = self._write(first_column, text, _PLAIN)
        cell.alignment = _WRAPPED
        self._sheet.merge_cells(None, self._row, first_column, self._row, _FIGURE_COLUMNS + 1)
        return cell


def text_height(text: str, width: float) -> float:
    """The height of a row that holds this text, when it is wrapped in cells of this width."""
    letters = math.floor(width * _LETTERS_PER_WIDTH)
    lines = sum(len(textwrap.wrap(line, letters)) or 1 for line in text.split("\n"))
    return min(_LINE * lines + _ROW - _LINE, _TALLEST_ROW)


def style_table(rows: Sequence[Sequence[Any]], formats: Sequence[str], total: bool = False) -> None:
    """Shade the headings of a table of cells, and give each column after the first its format."""
    for row in rows:
        for cell in row:
            cell.font = _PLAIN
            cell.alignment = Alignment(horizontal="right", vertical="center")
        row[0].alignment = Alignment(horizontal="left", vertical="center")
        for cell, number_format in zip(row[1:], formats, strict=False):
            cell.number_format = number_format
    for cell in rows[0]:
        cell.font, cell.fill = _BOLD, _SHADE
    for cell in rows[-1] if total else ():
        cell.font, cell.border = _BOLD, Border(top=_RULE)


def wrap_column(sheet: Any, letter: str, width: float) -> None:
    """Widen a column of sentences, and wrap each in a row that is tall enough."""
    sheet.column_dimensions[letter].width = width
    for cell in sheet[letter]:
        cell.alignment = _WRAPPED
        sheet.row_dimensions[cell.row].height = text_height(cell.value, width)


def print_long_table(sheet: Any, rows: int, remark: str) -> None:
    """Print so many rows of a plain table, closely, with its headings and a remark on each page."""
    for row in range(2, sheet.max_row + 1):
        sheet.row_dimensions[row].height = _LINE
    sheet.print_area = f"A1:{get_column_letter(sheet.max_column)}{rows}"
    sheet.print_title_rows = "1:1"
    sheet.print_options.horizontalCentered = True
    sheet.page_setup.fitToHeight = math.ceil(rows / _MOST_ROWS_ON_A_PAGE)
    _set_margin_text(sheet.oddFooter.center, remark)


def set_widths(sheet: Any, widths: Sequence[float]) -> None:
    """Give the first columns of a worksheet these widths, in characters."""
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width


def set_up_pages(sheet: Any, header: str, footer: str) -> None:
    """Print a worksheet on A4, one page wide, and on as many pages as it needs.

    The sheet's name is added to the `header`, and the page's number to the `footer`.
    """
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    setup, margins = sheet.page_setup, sheet.page_margins
    setup.paperSize, setup.orientation = sheet.PAPERSIZE_A4, sheet.ORIENTATION_PORTRAIT
    setup.fitToWidth, setup.fitToHeight = 1, 0
    margins.left = margins.right = 0.6  # in inches
    margins.top = margins.bottom = 0.7
    margins.header = margins.footer = 0.35
    for part, text in [
        (sheet.oddHeader.left, header),
        (sheet.oddHeader.right, "&A"),
        (sheet.oddFooter.left, footer),
        (sheet.oddFooter.right, "Page &P of &N"),
    ]:
        _set_margin_text(part, text)


def _set_margin_text(part: Any, text: str) -> None:
    part.text, part.size, part.font = text, 8, "Arial,Regular"
