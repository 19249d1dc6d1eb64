"""Opening a file or a DataFrame as sheets of rows, which is every reader's first step.

The format is told from the file's contents, not from its name. `workbooks`, `text_files` and
`xtbml` then do the parsing.
"""

import os
import re
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from .cells import words
from .sheet import DataError, Sheet, SheetLoaders, clean_rows
from .soa import soa_sheets
from .text_files import decode_text, text_sheet
from .workbooks import WORKBOOK_SIGNATURES, workbook_sheets
from .xtbml import SoaFile, from_soa_csv, from_xtbml

Source: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame

MAX_FILE_BYTES = 50_000_000

# The first bytes of formats that cannot be read, and what to call each in the error.
_UNREADABLE_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
}


def open_sheets(
    source: Source, encoding: str | None, is_pointed: bool
) -> tuple[str, SheetLoaders, SheetLoaders]:
    """Return the source's name, its sheets as the user sees them, and its sheets for recognising.

    The two differ only for a DataFrame and for the Society of Actuaries' files. The tables of
    such a file have no cells, unless `is_pointed` asks for its CSV export as plain text.
    """
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        as_seen: SheetLoaders = {"": partial(_frame_as_seen, source)}
        return "The DataFrame", as_seen, {"": partial(_frame_sheet, source)}
    name, data = _read_bytes(source)
    if data.startswith(WORKBOOK_SIGNATURES):
        as_seen = workbook_sheets(name, data)
        return name, as_seen, as_seen
    for signature, description in _UNREADABLE_FORMATS.items():
        if data.startswith(signature):
            raise DataError(f"{name} is {description}. Save the table as .xlsx or CSV.")
    text, notes = decode_text(name, data, encoding)
    as_seen = {"": partial(text_sheet, name, text, notes)}
    soa_file = _as_soa_file(name, text)
    if soa_file is None:
        return name, as_seen, as_seen
    if not is_pointed:
        return name, {}, soa_sheets(name, soa_file)
    try:
        life_tables = soa_sheets(name, soa_file)
    except DataError:  # it holds no life table, but its cells can still be seen
        life_tables = as_seen
    return name, {} if text.lstrip().startswith("<") else as_seen, life_tables


def open_soa_file(source: Source, encoding: str | None) -> tuple[str, SoaFile | None]:
    """Return the source's name, and its tables if it is a Society of Actuaries file, else None."""
    name, data = _read_bytes(source)
    if data.startswith(WORKBOOK_SIGNATURES):
        return name, None
    text, _ = decode_text(name, data, encoding)
    return name, _as_soa_file(name, text)


def _as_soa_file(name: str, text: str) -> SoaFile | None:
    """Parse XTbML or the Society's CSV export. Refuse a web page; return None for other text."""
    opening = text[:4000].lstrip().lower()
    if opening.startswith("<") and "<xtbml" in opening:
        return from_xtbml(name, text)
    if re.search(r"<(!doctype html|html|head|body|script)[\s>]", opening):
        raise DataError(
            f"{name}, row 1: this is a web page, not data; probably a login or error page. "
            "Sign in with a browser, open the data file itself, and save that."
        )
    # The export has a line that starts "Table Name:", and a later one that starts "Table # ".
    first_lines = text[:20_000].lower().replace("\r", "\n")
    if re.search(r'(?ms)^"?table name:.*^"?table # ', first_lines):
        return from_soa_csv(name, text_sheet(name, text, []).rows)
    return None


def _read_bytes(source: Any) -> tuple[str, bytes]:
    """Return the name and the contents of a path or an open file, unless it is empty or huge."""
    if hasattr(source, "read"):
        name = Path(str(getattr(source, "name", "The file"))).name
        data = source.read(MAX_FILE_BYTES + 1)
    elif isinstance(source, (str, os.PathLike)):
        path = Path(source).expanduser()
        name = path.name
        try:
            with path.open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise DataError(
                f"Cannot open {path}: {error.strerror}. "
                "Check the name and the folder, and close the file in other programs."
            ) from None
    else:
        raise DataError(f"Cannot read a {type(source).__name__}. Give a path or a DataFrame.")
    if len(data) > MAX_FILE_BYTES:
        raise DataError(
            f"{name} is over the limit of {MAX_FILE_BYTES / 1e6:g} MB. Keep only what you need."
        )
    if not data.strip():
        raise DataError(f"{name} is empty. Save or download it again.")
    if isinstance(data, str):  # the file was opened in text mode
        data = data.encode()
    return name, data


def _frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Turn a DataFrame into a sheet whose header is row 0.

    The index becomes a column if it has a name. One without a name does too, unless it merely
    counts the rows, or the columns already have an age, a date or a year.
    """
    index_counts_rows = isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    label_words = {word for label in frame.columns for word in words(label)}
    has_key_column = bool(label_words & {"age", "date", "year"})
    if any(frame.index.names) or not (index_counts_rows or has_key_column):
        index_names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=index_names, allow_duplicates=True)
    return _sheet_of_frame(frame, header_row=0)


def _frame_as_seen(frame: pd.DataFrame) -> Sheet:
    """Turn a DataFrame into the sheet that `cells=` points at, whose row 1 holds the labels.

    Columns that are merely numbered from 0 have no such row. The index becomes column A, unless it
    is whole numbers without a name, as it is after rows have been filtered.
    """
    is_numbered = list(frame.columns) == list(range(frame.shape[1]))
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        index_names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=index_names, allow_duplicates=True)
    sheet = _sheet_of_frame(frame, header_row=0 if is_numbered else 1)
    sheet.rows = [(number, cells) for number, cells in sheet.rows if number > 0]
    return sheet


def _sheet_of_frame(frame: pd.DataFrame, header_row: int) -> Sheet:
    header = [
        " ".join(map(str, label)) if isinstance(label, tuple) else label for label in frame.columns
    ]
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet(
        "The DataFrame", clean_rows("The DataFrame", enumerate([header, *body], header_row))
    )
