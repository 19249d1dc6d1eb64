"""Saving tables and charts to files. Nothing here overwrites a file."""

import csv
import io
import itertools
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from .chart import Chart

__all__ = ["new_folder", "save_figure", "save_table"]

TABLE_ENDINGS = (".csv", ".xlsx")
FIGURE_ENDINGS = (".png", ".svg", ".pdf")
WORKBOOK_ENDINGS = (".xlsx",)
PathLike = str | os.PathLike[str]

_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet runs text that starts with one of these


def save_table(table: pd.DataFrame | pd.Series, path: PathLike) -> Path:
    """Save a table, with its index, as a CSV file or an Excel workbook.

    A label such as "=A1" stays text in a spreadsheet, and does not become a formula. In a CSV file
    it gets an apostrophe in front for that purpose.

    Parameters
    ----------
    table : a pandas DataFrame or Series.
    path : the file to write, which must end in .csv or .xlsx and must not exist yet. Its folder
        is made if need be.

    Returns
    -------
    The path of the new file.
    """
    target = require_new(path, TABLE_ENDINGS)
    if target.suffix.lower() == ".csv":
        return write_new(target, _csv_bytes(as_rows(table)))
    return write_new(target, workbook_bytes(new_workbook({"Sheet": table})))


def save_figure(chart: Any, path: PathLike) -> Path:
    """Save a chart, or the picture that an explorer is showing.

    Parameters
    ----------
    chart : a chart from `plots`, or an explorer from `explorers`.
    path : the file to write, which must end in .png, .svg or .pdf and must not exist yet. Its
        folder is made if need be.

    Returns
    -------
    The path of the new file.
    """
    target = require_new(path, FIGURE_ENDINGS)
    to_save = getattr(chart, "chart", chart)  # an explorer keeps its chart as an attribute
    if not isinstance(to_save, Chart):
        raise ValueError(
            f"chart is a {type(chart).__name__}, but it must come from plots or explorers."
        )
    buffer = io.BytesIO()
    to_save.figure.savefig(buffer, format=target.suffix[1:].lower(), dpi=200)
    return write_new(target, buffer.getvalue())


def new_folder(parent: PathLike | None) -> Path:
    """Make an empty folder for the results of one run.

    Parameters
    ----------
    parent : the folder in which to make it. The new folder takes the first of the names run-1,
        run-2, ... that is free there. With None, it is made among the system's temporary files.

    Returns
    -------
    The path of the new folder.
    """
    if parent is None:
        return Path(tempfile.mkdtemp(prefix="annuitykit-"))
    folder = free_name(parent, "run")
    folder.mkdir(parents=True)
    return folder


def free_name(parent: PathLike, stem: str, ending: str = "") -> Path:
    """The first path of the form parent/stem-1, parent/stem-2, ... with `ending` that is free."""
    folder = Path(parent).expanduser()
    candidates = (folder / f"{stem}-{number}{ending}" for number in itertools.count(1))
    return next(path for path in candidates if not path.exists())


def require_new(path: PathLike, endings: tuple[str, ...]) -> Path:
    """Check that a path has one of these endings and does not exist. Return it with ~ expanded."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in endings:
        raise ValueError(f"{target.name} must end in one of {', '.join(endings)}.")
    if target.exists():
        raise ValueError(f"{target} already exists. Choose another name, or delete it first.")
    return target


def write_new(path: Path, content: bytes) -> Path:
    """Write a file that must not exist yet, making its folder if need be. Return its path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
    return path


def as_rows(table: pd.DataFrame | pd.Series) -> list[list[Any]]:
    """A table as lists of cells: a row of headings, and then each row with its index in front.

    A missing value becomes None, which is written as an empty cell.
    """
    frame = pd.DataFrame(table)
    labels = [*(name or "" for name in frame.index.names), *frame.columns]
    rows: list[list[Any]] = [[" / ".join(map(str, _levels(label))) for label in labels]]

    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    for label, cells in zip(frame.index.tolist(), body, strict=True):
        index_cells = [
            level if isinstance(level, (int, float)) else str(level) for level in _levels(label)
        ]
        rows.append(index_cells + cells)
    return rows


def _levels(label: Any) -> tuple[Any, ...]:
    """The parts of a row's or a column's label. Only a MultiIndex has more than one."""
    return label if isinstance(label, tuple) else (label,)


def _csv_bytes(rows: list[list[Any]]) -> bytes:
    """The rows as a CSV file, in UTF-8 with the byte-order mark that Excel needs."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_escape_formula, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _escape_formula(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def new_workbook(tables: Mapping[str, pd.DataFrame | pd.Series]) -> Any:
    """An openpyxl workbook with a sheet for each named table, whose headings are in row 1."""
    from openpyxl import Workbook

    workbook = Workbook()
    workbook.remove(workbook.active)  # a new workbook comes with an empty sheet
    for name, table in tables.items():
        sheet = workbook.create_sheet(name)
        for row_number, row in enumerate(as_rows(table), 1):
            for column_number, value in enumerate(row, 1):
                write_cell(sheet, row_number, column_number, value)
        sheet.freeze_panes = "A2"  # the headings stay in view
        sheet.sheet_format.defaultColWidth = 16
    return workbook


def write_cell(sheet: Any, row: int, column: int, value: Any) -> Any:
    """Put a value in a worksheet, and return its cell. Text never becomes a formula."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("", value))
    cell.data_type = "s"
    return cell


def workbook_bytes(workbook: Any) -> bytes:
    """An openpyxl workbook as the contents of an .xlsx file."""
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()
