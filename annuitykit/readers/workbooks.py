"""Opening a workbook as sheets, for `files`.

An ordinary .xlsx file is read by openpyxl, which can see whether a cell is formatted as per cent.
Strict Open XML, .xls and .ods files are read by calamine, which cannot. Each library is imported
only when a file needs it.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

from .cells import Percent
from .sheet import (
    MAX_CELLS,
    DataError,
    Row,
    Sheet,
    SheetLoaders,
    clean_rows,
    listed,
    too_many_cells,
)

Result = TypeVar("Result")
RowReader = Callable[[], Iterable[Row]]

MAX_UNPACKED_BYTES = 250_000_000

_ZIP_SIGNATURE = b"PK\x03\x04"  # the first bytes of .xlsx and .ods files
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
WORKBOOK_SIGNATURES = (_ZIP_SIGNATURE, _XLS_SIGNATURE)

_STRICT_NAMESPACE = b"purl.oclc.org/ooxml"  # only Strict Open XML uses it


def workbook_sheets(name: str, data: bytes) -> SheetLoaders:
    """Return a loader for each sheet of an .xlsx (ordinary or Strict), .xls or .ods file."""
    is_zip = data.startswith(_ZIP_SIGNATURE)
    expected_format = "a readable .xlsx or .ods" if is_zip else "a readable old .xls"

    def guarded(action: Callable[[], Result]) -> Result:
        """Run `action`, and report any failure of the workbook's library as a DataError."""
        try:
            with warnings.catch_warnings():  # openpyxl warns about styles, which do not matter
                warnings.simplefilter("ignore")
                return action()
        except (DataError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a damaged workbook can raise almost anything
            raise DataError(
                f"{name} is not {expected_format} workbook ({error}). "
                "If it has a password, remove that. Save it again as .xlsx or CSV."
            ) from None

    is_ordinary = is_zip and guarded(partial(_is_ordinary_xlsx, name, data))
    open_workbook = _open_with_openpyxl if is_ordinary else _open_with_calamine
    row_readers = guarded(partial(open_workbook, data))
    if not row_readers:
        raise DataError(f"{name} has no sheets of cells. Save it again as .xlsx or CSV.")

    def load(title: str) -> Sheet:
        sheet_name = f"{name}, sheet {title!r}" if len(row_readers) > 1 else name
        rows = clean_rows(name, row_readers[title]())
        return Sheet(sheet_name, rows, title=title, shows_percent=is_ordinary)

    return {title: partial(guarded, partial(load, title)) for title in row_readers}


def _is_ordinary_xlsx(name: str, data: bytes) -> bool:
    """Say whether a zip file is an ordinary .xlsx. Refuse one that is too large, or is .xlsb."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked_bytes = sum(member.file_size for member in archive.infolist())
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        raise DataError(
            f"{name} unpacks to {unpacked_bytes / 1e6:,.0f} MB, "
            f"over the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
            "Copy the sheet you need to a new workbook."
        )
    members = archive.namelist()
    if "xl/workbook.xml" in members and _STRICT_NAMESPACE not in archive.read("xl/workbook.xml"):
        return True
    if "xl/workbook.bin" in members:
        raise DataError(f"{name} is a binary .xlsb workbook. Save it as .xlsx or CSV.")
    if not any(member.startswith("xl/") or member == "content.xml" for member in members):
        files = [member[:80] for member in members if not member.endswith("/")]
        raise DataError(
            f"{name} is a zip archive, not a workbook. Unzip it, and read one of its files: "
            f"{listed(files, 20)}."
        )
    # calamine holds a sheet as a full rectangle, however few of its cells are used.
    for member in members:
        if member.endswith(".xml") and _rectangle_size(archive.read(member)) > MAX_CELLS:
            raise too_many_cells(name)
    return False


def _rectangle_size(xml: bytes) -> int:
    """Count the cells from A1 to the last row and column in use, in an .xlsx or .ods sheet."""
    references = re.findall(rb"""\br\s*=\s*["']([A-Za-z]+)(\d+)["']""", xml)  # such as r="AB12"
    if not references:
        return _ods_rectangle_size(xml)
    columns = (column.upper() for column, _ in references)
    last_column = max(columns, key=lambda letters: (len(letters), letters))
    # The letters are the digits of a number in base 26, with A for 1.
    digits = [letter - ord("A") + 1 for letter in last_column]
    width = sum(26**place * digit for place, digit in enumerate(reversed(digits)))
    height = max(int(row) for _, row in references)
    return width * height


def _ods_rectangle_size(xml: bytes) -> int:
    """Count the cells of the largest sheet in an .ods file.

    Its cells do not state their places, and one tag may stand for many repeated rows or cells. So
    the place is counted while the tags go by.
    """
    largest = row = column = height = width = 0
    tags = re.findall(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s>/])([^>]*)", xml)
    for tag, attributes in tags:
        repeated = re.search(rb"""-repeated\s*=\s*["'](\d+)""", attributes)
        count = int(repeated[1]) if repeated else 1
        if tag == b"table":
            row = height = width = 0
        elif tag == b"table-row":
            row += count
            column = 0
        else:
            column += count
            if b"value-type" in attributes:  # the cell is not empty
                height = row
                width = max(width, column)
                largest = max(largest, height * width)
    return largest


def _open_with_openpyxl(data: bytes) -> dict[str, RowReader]:
    """Return a reader of each sheet's rows. A number shown with a % sign becomes a `Percent`."""
    from openpyxl import load_workbook

    def value(cell: Any) -> Any:
        if type(cell.value) in (int, float):
            # In a number format, a % that is quoted or escaped is mere text, and scales nothing.
            format_codes = re.sub(r'".*?"|\\.', "", cell.number_format)
            if "%" in format_codes:
                return Percent(cell.value)
        return cell.value

    def rows(worksheet: Any) -> Iterable[Row]:
        worksheet.reset_dimensions()  # the stated size is often wrong
        for number, row in enumerate(worksheet.rows, 1):
            yield number, [value(cell) for cell in row]

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {worksheet.title: partial(rows, worksheet) for worksheet in book.worksheets}


def _open_with_calamine(data: bytes) -> dict[str, RowReader]:
    """Return a reader of each sheet's rows. Whole numbers become ints, as they do in openpyxl."""
    from python_calamine import CalamineWorkbook

    def value(cell: Any) -> Any:
        return int(cell) if isinstance(cell, float) and cell.is_integer() else cell

    def rows(title: str) -> Iterable[Row]:
        table = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        for number, row in enumerate(table, 1):
            yield number, [value(cell) for cell in row]

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {title: partial(rows, title) for title in book.sheet_names}
