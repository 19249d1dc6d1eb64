"""Saving tables and figures. Nothing here overwrites a file."""

import csv
import io
import itertools
import os
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from .chart import Chart

__all__ = ["new_folder", "save_figure", "save_table"]

TABLES, FIGURES = (".csv", ".xlsx"), (".png", ".svg", ".pdf")
PathLike = str | os.PathLike[str]


def save_table(table: pd.DataFrame | pd.Series, path: PathLike) -> Path:
    """Save a table as .csv or .xlsx. A label such as "=A1" stays text in a spreadsheet."""
    target, frame = require_new(path, TABLES), pd.DataFrame(table)
    labels = [" / ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    keys = [key if isinstance(key, tuple) else (key,) for key in frame.index.tolist()]
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [[name or "" for name in frame.index.names] + labels]
    rows += [
        [x if isinstance(x, (int, float)) else str(x) for x in key] + row
        for key, row in zip(keys, body, strict=True)
    ]
    return write_new(target, _csv(rows) if target.suffix.lower() == ".csv" else _workbook(rows))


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
    candidates = (Path(parent).expanduser() / f"run-{number}" for number in itertools.count(1))
    folder = next(path for path in candidates if not path.exists())
    folder.mkdir(parents=True)
    return folder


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


def _workbook(rows: list[list[Any]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, buffer = Workbook(), io.BytesIO()
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            if isinstance(value, str):
                book.active.cell(i, j, ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
            else:
                book.active.cell(i, j, value)
    book.active.freeze_panes = "A2"
    book.save(buffer)
    return buffer.getvalue()
