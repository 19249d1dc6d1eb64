"""The one way in: any file or DataFrame becomes sheets of rows."""

import codecs
import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeVar

import pandas as pd

from .cells import Percent, looks_like_data, words
from .sheet import DataError, NoHeader, Row, Sheet
from .xtbml import xtbml_sheets

Source: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame
Found = TypeVar("Found")

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 250_000_000
MAX_CELLS = 20_000_000

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_sheet(
    source: Source,
    parse: Callable[[Sheet], Found],
    sheet: str | None = None,
    encoding: str | None = None,
    prefer: Callable[[str], bool] | None = None,
) -> Found:
    """Apply `parse` to the sheet named, or the one `prefer` picks, or the only one it can read."""
    name, sheets = open_sheets(source, encoding)
    if sheet is not None:
        chosen = [title for title in sheets if words(title) == words(sheet)]
        if not chosen:
            raise DataError(f"{name} has no sheet {sheet!r}. Its sheets are {list(sheets)}.")
    else:
        chosen = [title for title in sheets if prefer and prefer(title)] or list(sheets)
    results, refusals = {}, []
    for title in chosen:
        try:
            results[title] = parse(sheets[title]())
        except NoHeader as refusal:
            refusals.append(refusal)
    if len(results) > 1:
        raise DataError(f"{name} has data on the sheets {list(results)}. Choose one with sheet=.")
    if not results:
        raise refusals[0]
    return results.popitem()[1]


def open_sheets(source: Source, encoding: str | None) -> tuple[str, dict[str, Callable[[], Sheet]]]:
    """The source's name, and a loader for each of its sheets. A text file is one sheet."""
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return "The DataFrame", {"": partial(_frame_sheet, source)}
    name, data = _bytes(source)
    if data.startswith(b"PK\x03\x04"):
        return name, _workbook_sheets(name, data)
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise DataError(f"{name} is {kind}. Save the table as .xlsx or CSV.")
    text, notes = _decode(name, data, encoding)
    opening = text[:4000].lstrip().lower()
    if opening.startswith("<") and "<xtbml" in opening:
        return name, xtbml_sheets(name, text)
    if re.search(r"<(!doctype html|html|head|body|script)[\s>]", opening):
        raise DataError(
            f"{name}, row 1: this is a web page, not data; probably a login or error page. "
            "Sign in with a browser, open the data file itself, and save that."
        )
    return name, {"": partial(_text_sheet, name, text, notes)}


def _bytes(source: Any) -> tuple[str, bytes]:
    if hasattr(source, "read"):
        name, data = (
            Path(str(getattr(source, "name", "The file"))).name,
            source.read(MAX_FILE_BYTES + 1),
        )
    elif isinstance(source, (str, os.PathLike)):
        path = Path(source).expanduser()
        try:
            with path.open("rb") as file:
                name, data = path.name, file.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise DataError(
                f"Cannot open {path}: {error.strerror}. Check the name and the folder, and close "
                "the file in other programs."
            ) from None
    else:
        raise DataError(f"Cannot read a {type(source).__name__}. Give a path or a DataFrame.")
    if len(data) > MAX_FILE_BYTES:
        raise DataError(
            f"{name} is over the limit of {MAX_FILE_BYTES / 1e6:g} MB. Keep only what you need."
        )
    if not data.strip():
        raise DataError(f"{name} is empty. Save or download it again.")
    return name, data.encode() if isinstance(data, str) else data


def _decode(name: str, data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    notes = []
    if encoding is None:
        encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding is None:
        try:
            data.decode(encoding := "utf-8")
        except UnicodeDecodeError as error:
            lenient = data.decode(errors="replace")
            if 4 * lenient.count("\ufffd") < sum(not letter.isascii() for letter in lenient):
                row = data.count(b"\n", 0, error.start) + 1
                return lenient.lstrip("\ufeff"), [f"{name}, row {row}: a byte is not UTF-8."]
            encoding = _code_page(data)
            notes.append(
                f"{name} is not UTF-8; read as {encoding}. If labels look wrong, pass encoding=."
            )
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
    except (UnicodeError, LookupError) as error:
        raise DataError(f"{name} cannot be read as {encoding} ({error}). Pass encoding=.") from None
    if "\x00" in text:
        raise DataError(f"{name} is not a text file or a workbook. Save the table as .xlsx or CSV.")
    return text, notes


def _code_page(data: bytes) -> str:
    """Western Windows if it is plausible, since a few labels cannot tell its neighbours apart."""
    from charset_normalizer import from_bytes

    labels = b"\n".join(dict.fromkeys(x for x in data.splitlines() if not x.isascii()))[:20_000]
    pages = [*(f"cp{page}" for page in (*range(1250, 1259), 932, 949, 950)), "gbk"]
    matches = from_bytes(labels, cp_isolation=pages)
    best = matches.best()
    if best is None or any("cp1252" in match.could_be_from_charset for match in matches):
        return "cp1252"
    return best.encoding


def _text_sheet(name: str, text: str, notes: list[str]) -> Sheet:
    lines = io.StringIO(text, newline=None).readlines()
    if declared := re.fullmatch(r'"?sep=(.)"?\n?', "".join(lines[:1]), re.IGNORECASE):
        lines[0], delimiter = "", declared[1]
    else:
        delimiter = _delimiter([line[:5000] for line in lines[:300]])
    try:
        return Sheet(name, _tidy(name, _split(lines, delimiter)), delimiter, notes=list(notes))
    except csv.Error as error:
        raise DataError(f"{name} is not a table ({error}). Look for an unclosed quote.") from None


def _split(lines: list[str], delimiter: str) -> Iterable[Row]:
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            yield number, re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
        return
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    for cells in reader:
        yield number, cells
        number = reader.line_num + 1


def _delimiter(lines: list[str]) -> str:
    """The separator that yields the most numbers and dates."""

    def score(delimiter: str) -> int:
        rows = (cells for line in lines for _, cells in _split([line], delimiter) if len(cells) > 1)
        return sum(looks_like_data(cell.strip()) for cells in rows for cell in cells)

    scores = {delimiter: score(delimiter) for delimiter in "\t;|,"}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if best != "," and scores[best] > 1:
        return best
    return " " if score(" ") > scores[","] else ","


def _workbook_sheets(name: str, data: bytes) -> dict[str, Callable[[], Sheet]]:
    from openpyxl import load_workbook

    damaged = f"{name} is not a readable .xlsx workbook (%s). Save it again as .xlsx or CSV."
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except zipfile.BadZipFile as error:
        raise DataError(damaged.replace("%s", str(error))) from None
    if unpacked > MAX_UNPACKED_BYTES:
        raise DataError(
            f"{name} unpacks to {unpacked / 1e6:,.0f} MB, over the limit of "
            f"{MAX_UNPACKED_BYTES / 1e6:g} MB. Copy the sheet you need to a new workbook."
        )

    def guarded(action: Callable[[], Found]) -> Found:
        try:
            with warnings.catch_warnings():  # openpyxl warns about styles, which do not matter
                warnings.simplefilter("ignore")
                return action()
        except DataError:
            raise
        except Exception as error:  # a damaged workbook can raise almost anything
            raise DataError(damaged.replace("%s", str(error))) from None

    def cell_value(cell: Any) -> Any:
        if type(cell.value) in (int, float) and "%" in re.sub(r'".*?"|\\.', "", cell.number_format):
            return Percent(cell.value)
        return cell.value

    def load(page: Any) -> Sheet:
        page.reset_dimensions()  # the stated size is often wrong
        rows = ((n, [cell_value(cell) for cell in row]) for n, row in enumerate(page.rows, 1))
        label = f"{name}, sheet {page.title!r}" if len(book.worksheets) > 1 else name
        return Sheet(label, _tidy(name, rows), title=page.title)

    book = guarded(lambda: load_workbook(io.BytesIO(data), read_only=True, data_only=True))
    return {page.title: partial(guarded, partial(load, page)) for page in book.worksheets}


def _frame_sheet(frame: pd.DataFrame) -> Sheet:
    counts_rows = isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    named = {word for column in frame.columns for word in words(column)}
    is_key = any(frame.index.names) or not (counts_rows or named & {"age", "date", "year"})
    table = (
        frame.reset_index(names=[n or "" for n in frame.index.names], allow_duplicates=True)
        if is_key
        else frame
    )
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in table.columns]
    body = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return Sheet("The DataFrame", _tidy("The DataFrame", enumerate([header, *body])))


def _tidy(name: str, rows: Iterable[Row]) -> list[Row]:
    """Trim every cell, write blanks as "", and leave out empty rows and trailing blanks."""
    kept, count = [], 0
    for number, raw in rows:
        count += len(raw) + 1
        if count > MAX_CELLS:
            raise DataError(
                f"{name} has over {MAX_CELLS:,} cells, the limit. Keep only what you need."
            )
        cells = [
            _trim(cell) if isinstance(cell, str) else "" if cell is None else cell for cell in raw
        ]
        while cells and isinstance(cells[-1], str) and not cells[-1]:
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def _trim(cell: str) -> str:
    cell = cell.strip(" \t\n\xa0\u202f\u200b\ufeff")
    if not cell.isascii():
        cell = cell.translate(_FULL_WIDTH)
    if cell[:1] in ("=", '"', "'") and (quoted := re.fullmatch(r"""=?"(.*)"|'(.*?)'?""", cell)):
        return (quoted[1] or quoted[2] or "").strip()
    return cell
