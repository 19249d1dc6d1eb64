"""Reading a text file as a sheet: finding its encoding and its separator, and splitting its lines.

`files` sends here whatever is not a workbook or a DataFrame.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterable

from .cells import looks_like_data
from .sheet import DataError, Row, Sheet, clean_rows

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows's code pages for alphabets, and those for Japanese, Korean and Chinese.
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp932", "cp949", "cp950", "gbk"]


def decode_text(name: str, data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """Return a file's text, and any notes on how it was decoded.

    If `encoding` is None, the choices are tried in this order: UTF-16 or UTF-32, UTF-8, UTF-8 with
    a few damaged bytes, and a Windows code page.
    """
    notes = []
    if encoding is None:
        encoding = _wide_encoding(data)
    if encoding is None:
        try:
            data.decode("utf-8")
            encoding = "utf-8"
        except UnicodeDecodeError as error:
            lenient_text = data.decode(errors="replace")
            damaged = lenient_text.count("\ufffd")
            non_ascii = sum(not letter.isascii() for letter in lenient_text)
            if 4 * damaged < non_ascii:  # over three quarters of such letters are valid UTF-8
                row = data.count(b"\n", 0, error.start) + 1
                return lenient_text.lstrip("\ufeff"), [f"{name}, row {row}: a byte is not UTF-8."]
            encoding = _guess_code_page(data)
            notes.append(
                f"{name} is not UTF-8; read as {encoding}. If labels look wrong, pass encoding=."
            )
    try:
        # Drop a byte-order mark at the start, and an end-of-file mark or padding at the end.
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
    except (UnicodeError, LookupError) as error:
        raise DataError(f"{name} cannot be read as {encoding} ({error}). Pass encoding=.") from None
    if "\x00" in text:
        raise DataError(f"{name} is not a text file or a workbook. Save the table as .xlsx or CSV.")
    return text, notes


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 by its byte-order mark, or UTF-16 by its many zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    opening = data[:400]
    if opening.count(0) > len(opening) / 4:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def _guess_code_page(data: bytes) -> str:
    """Guess the code page from the lines that are not ASCII.

    A few labels are too little to tell similar code pages apart, so the Western European one,
    cp1252, is chosen whenever it is plausible.
    """
    from charset_normalizer import from_bytes

    distinct_lines = dict.fromkeys(line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(distinct_lines)[:20_000]
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None or any("cp1252" in match.could_be_from_charset for match in matches):
        return "cp1252"
    return best.encoding


def text_sheet(name: str, text: str, notes: list[str]) -> Sheet:
    """Split text into a sheet. A first line such as "sep=;", as Excel uses, names the separator."""
    lines = io.StringIO(text, newline=None).readlines()
    first_line = lines[0] if lines else ""
    if declared := re.fullmatch(r'"?sep=(.)"?\n?', first_line, re.IGNORECASE):
        delimiter = declared[1]
        lines[0] = ""  # not removed, so that the other rows keep their numbers
    else:
        sample = [line[:5000] for line in lines[:300]]
        delimiter = _guess_delimiter(sample)
    try:
        rows = clean_rows(name, _split_lines(lines, delimiter))
    except csv.Error as error:
        raise DataError(f"{name} is not a table ({error}). Look for an unclosed quote.") from None
    return Sheet(name, rows, delimiter, notes=list(notes))


def _split_lines(lines: list[str], delimiter: str) -> Iterable[Row]:
    """Yield each row's line number and cells. A delimiter of " " means any run of white space."""
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            cells = re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
            yield number, cells
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    for cells in reader:
        yield number, cells
        number = reader.line_num + 1  # a quoted cell may have run over several lines


def _guess_delimiter(lines: list[str]) -> str:
    """Choose the separator that splits the lines into the most numbers and dates.

    White space is considered only if no tab, semicolon or bar does well.
    """

    def score(delimiter: str) -> int:
        count = 0
        for line in lines:
            for _, cells in _split_lines([line], delimiter):
                if len(cells) > 1:
                    count += sum(looks_like_data(cell.strip()) for cell in cells)
        return count

    scores = {delimiter: score(delimiter) for delimiter in "\t;|,"}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if best != "," and scores[best] > 1:
        return best
    return " " if score(" ") > scores[","] else ","
