"""Saving tables and figures. Nothing here overwrites a file."""

import csv
import io
import itertools
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .chart import DENSITY, Chart

__all__ = ["new_folder", "save_figure", "save_table"]

TABLES, FIGURES = (".csv", ".xlsx"), (".png", ".svg", ".pdf")
PathLike = str | os.PathLike[str]


def save_table(table: pd.DataFrame | pd.Series, path: PathLike) -> Path:
    """Save a table as .csv or .xlsx. A label such as "=A1" stays text in a spreadsheet."""
    target, rows = require_new(path, TABLES), _rows(table)
    return write_new(
        target, _csv(rows) if target.suffix.lower() == ".csv" else _workbook({"Sheet": rows})
    )


def save_sheets(
    tables: Mapping[str, pd.DataFrame | pd.Series], charts: Sequence[Chart], path: PathLike
) -> Path:
    """Save a workbook with a sheet for each table, and one for the charts."""
    sheets = {name: _rows(table) for name, table in tables.items()}
    return write_new(require_new(path, (".xlsx",)), _workbook(sheets, charts))


def save_figure(chart: Any, path: PathLike) -> Path:
    """Save a chart, or what an explorer now shows, as .png, .svg or .pdf."""
    target, drawn, buffer = require_new(path, FIGURES), getattr(chart, "chart", chart), io.BytesIO()
    if not isinstance(drawn, Chart):
        raise ValueError(
            f"chart is a {type(chart).__name__}, but it must come from plots or explorers."
        )
    drawn.figure.savefig(buffer, format=target.suffix[1:].lower(), dpi=200)
    return write_new(target, buffer.getvalue())


def new_folder(parent: PathLike | None) -> Path:
    """Make the next free folder run-1, run-2, ... in `parent`; a temporary one for None."""
    if parent is None:
        return Path(tempfile.mkdtemp(prefix="annuitykit-"))
    folder = free_name(parent, "run")
    folder.mkdir(parents=True)
    return folder


def free_name(parent: PathLike, stem: str, ending: str = "") -> Path:
    """The first of stem-1, stem-2, ... that is not in `parent` yet."""
    candidates = (Path(parent).expanduser() / f"{stem}-{n}{ending}" for n in itertools.count(1))
    return next(path for path in candidates if not path.exists())


def require_new(path: PathLike, endings: tuple[str, ...]) -> Path:
    """Check that a file can be saved under this name."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in endings:
        raise ValueError(f"{target.name} must end in one of {', '.join(endings)}.")
    if target.exists():
        raise ValueError(f"{target} already exists. Choose another name, or delete it first.")
    return target


def write_new(path: Path, content: bytes) -> Path:
    """Write a file that must not exist yet."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
    return path


def _csv(rows: list[list[Any]]) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs, and an apostrophe before a formula."""

    def safe(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    text = io.StringIO()
    csv.writer(text).writerows(map(safe, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _rows(table: pd.DataFrame | pd.Series) -> list[list[Any]]:
    frame = pd.DataFrame(table)
    labels = [" / ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    keys = [key if isinstance(key, tuple) else (key,) for key in frame.index.tolist()]
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [[name or "" for name in frame.index.names] + labels] + [
        [x if isinstance(x, (int, float)) else str(x) for x in key] + row
        for key, row in zip(keys, body, strict=True)
    ]


def _workbook(sheets: Mapping[str, list[list[Any]]], charts: Sequence[Chart] = ()) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.drawing.image import Image

    book, buffer = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(row, 1):
                if isinstance(value, str):
                    sheet.cell(i, j, ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
                else:
                    sheet.cell(i, j, value)
        sheet.freeze_panes, sheet.sheet_format.defaultColWidth = "A2", 16
    page: Any = book.create_sheet("Charts") if charts else None
    for i, chart in enumerate(charts):
        picture = Image(io.BytesIO(chart.png()))
        picture.width, picture.height = picture.width / DENSITY, picture.height / DENSITY
        page.add_image(picture, f"A{1 + 21 * i}")
    book.save(buffer)
    return buffer.getvalue()
