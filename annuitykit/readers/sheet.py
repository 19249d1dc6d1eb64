"""`Sheet`, the rows of one file or worksheet, and the errors that the readers raise.

`files` makes the sheets. A reader then changes its sheet in place, step by step: `find_header`
separates the title and the header from the rows, and `keep_data_rows` drops notes and totals. After
that, `parse_column` and `parse_numbers` read the cells.
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import _checks as check
from .._types import Array
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import Mortality
from ..inputs.notes import Assumption
from .cells import LONGEST_LABEL, Percent, is_missing, looks_like_data, words
from .number_formats import SIGN_DIVISORS, parse_number, possible_decimal_marks, strip_symbols
from .ranges import Range, address

Row = tuple[int, list[Any]]  # the row's number in the file, and its cells
Key = TypeVar("Key")

MAX_CELLS = 20_000_000
HEADER_SEARCH_ROWS = 200  # the header must be among this many opening rows

# East Asian text has a wide form of each ASCII character, at a fixed distance in Unicode.
_FULL_WIDTH_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TOTAL_LABELS = (
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "average",
    "mean",
    "all",
    "all ages",
)
_FOOTNOTE_START = re.compile(
    r"# |[*†]|\[\w\]|(sources?|notes?) ?:|(generated|exported|updated)\b", re.I
)


class DataError(ValueError):
    """A file that cannot be read as it is. The message names the file, the row and the remedy.

    Attributes
    ----------
    row : the number of the row at fault, or None if the fault is not in one row.
    cells : if the layout was not understood, the `cells=` that the message suggests; else None. It
        has a ? wherever the user must choose.
    sheet : the title of the sheet that the message shows, or None if it shows none.
    is_second_file : whether the fault is in the file of exposures, of a pair of files.
    """

    row: int | None = None
    cells: dict[str, str] | None = None
    sheet: str | None = None
    is_second_file: bool = False


class LayoutError(DataError):
    """The table was not found, or not understood. The user will be shown the sheet."""


class NoHeader(LayoutError):
    """The sheet does not hold the kind of table that is wanted, though another sheet may."""


class Numbers(NamedTuple):
    """Cells read as numbers.

    Attributes
    ----------
    values : (row, column) the numbers, with NaN where a cell is missing.
    has_percent_sign : (row, column) true where a cell carried its own % or ‰. Its value is then
        already a decimal, and no unit in a label applies to it.
    """

    values: Array
    has_percent_sign: Any


@dataclass
class Sheet:
    """The rows of one file or worksheet, with what has been learnt about them so far.

    Attributes
    ----------
    name : what messages call the sheet: the file's name, and the sheet's if there are several.
    rows : the rows that are not empty. After `find_header`, only those below the header.
    delimiter : the separator of a text file, with " " for any white space; otherwise "".
    title : the worksheet's name and all the text above the header, which may state units.
    notes : what the result will say about how it was read.
    header, header_row : the columns' labels, and the number of their row in the file.
    footer : the text below a known publisher's table.
    conventions : what the publisher documents. `Publisher` lists the keys.
    consumed_label : the label of a column that disappeared when the rows were rearranged. The
        user may still name it in `where` or `column`.
    missing_columns : names in `where` or `columns` that this sheet lacks, and that the other file
        of a pair may have.
    shows_percent : false if the workbook's format hides which cells are shown as per cent.
    add_select_rates : if the file has select rates, joins them to its ultimate table.
    original_labels : the file's own label for each column that `columns=` or `cells=` has named.
    labels_below : for each label, any text between it and its first figure, such as "(thousands)".
    ranges : the range of each role, if the user pointed at the table with `cells=`.
    labels_above, headings : for each of those roles, the text in the range's own column, and the
        texts above it and to its left. `sheet_grid` explains the difference.
    header_words : all the words above a pointed table's figures, in any column, but for titles.
    own_title : the part of a pointed table's `title` that is not above an earlier table.
    """

    name: str
    rows: list[Row]
    delimiter: str = ""
    title: str = ""
    notes: list[str] = field(default_factory=list)
    header: list[Any] = field(default_factory=list)
    header_row: int = 0
    footer: str = ""
    conventions: dict[str, Any] = field(default_factory=dict)
    consumed_label: str | None = None
    missing_columns: set[str] = field(default_factory=set)
    shows_percent: bool = True
    add_select_rates: Callable[[LifeTable], Mortality] | None = None
    original_labels: dict[str, str] = field(default_factory=dict)
    labels_below: dict[Any, str] = field(default_factory=dict)
    ranges: dict[str, Range] = field(default_factory=dict)
    labels_above: dict[str, str] = field(default_factory=dict)
    headings: dict[str, list[str]] = field(default_factory=dict)
    header_words: set[str] = field(default_factory=set)
    own_title: str = ""

    def assume(self, note: str) -> None:
        """Record something that the sheet left open, and on which the result depends."""
        self.notes.append(Assumption(f"{self.name}: {note}"))

    def no_table_error(self, problem: str) -> NoHeader:
        """Make the error for a sheet that lacks the table wanted, so that another may be tried."""
        return NoHeader(f"{self.name} {problem}")

    def error(self, row: int, problem: str) -> DataError:
        """Make an error that names this sheet and a row of it."""
        error = DataError(f"{self.name}, row {row}: {problem}")
        error.row = row
        return error

    def layout_error(self, row: int, problem: str) -> LayoutError:
        """Make an error for a row that may be sound, in a table that was not understood."""
        error = LayoutError(f"{self.name}, row {row}: {problem}")
        error.row = row
        return error

    def quote(self, row: int, column: int, cell: Any) -> str:
        """Write a cell for a message, with its address if the user pointed at its column."""
        area = self.ranges.get(self.header[column]) if column < len(self.header) else None
        text = repr(cell[:80] if isinstance(cell, str) else cell)
        if cell == "":
            text = "the empty cell"
        return f"{text} in {address(row, area.left)}" if area and area.shape[1] == 1 else text

    def find_header(self, is_header: Callable[[list[Any]], bool], wanted: str) -> None:
        """Find the header, add the text above it to the title, and keep the rows below it.

        `is_header` says whether a row's cells could be the header. `wanted` describes such a row,
        for the error if there is none.
        """
        opening = self.rows[:HEADER_SEARCH_ROWS]
        candidates = [i for i, (_, cells) in enumerate(opening) if is_header(cells)]
        if not candidates:
            raise self.no_table_error(
                f"has no header row with {wanted}, under names that are known. Say what your "
                "labels mean, as in columns={'ikä': 'age', 'vuosi': 'year'}, or point at the cells."
            )
        position = self._choose_header(candidates)
        text_above = [str(cell) for _, cells in self.rows[:position] for cell in cells]
        self.title = " ".join([self.title, *text_above])
        self.header_row, self.header = self.rows[position]
        self.rows = self.rows[position + 1 :]

    def _choose_header(self, candidates: list[int]) -> int:
        """Choose among the positions of rows that look like a header, as a title can.

        The header is the first that is above the figures and as wide as their first row. If none
        is that wide, it is the first of all.
        """
        rows_of_figures = (
            i
            for i, (_, cells) in enumerate(self.rows)
            if i > candidates[0] and i not in candidates and _holds_figures(cells)
        )
        data_start = next(rows_of_figures, candidates[0] + 1)
        _, first_figures = self.rows[min(data_start, len(self.rows) - 1)]
        for i in candidates:
            if i < data_start and len(self.rows[i][1]) == len(first_figures):
                return i
        return candidates[0]

    def keep_data_rows(self, key_column: int, is_key: Callable[[Any], bool], what: str) -> None:
        """Keep the rows that hold data, and pad them with blanks to the header's width.

        A row holds data if `is_key` accepts its cell in `key_column`, as an age or a date, say.
        Totals and remarks are dropped, with a note. Any other row is an error, which says that
        the cell is not `what`.
        """
        width = len(self.header)
        split_at_spaces = self.delimiter == " "
        kept: list[Row] = []
        skipped = []
        for number, cells in self.rows:
            cells = cells + [""] * (width - len(cells))
            if not is_key(cells[key_column]) or (split_at_spaces and _is_prose(cells, width)):
                if not self._is_note(cells, key_column):
                    raise self._keyless_error(number, cells, key_column, is_key, what, not kept)
                skipped.append(number)
                if not kept and not (split_at_spaces and _is_prose(cells, width)):
                    self._keep_labels_below(cells)
            elif len(cells) > width:
                problem = f"there are {len(cells)} cells under a header of {width}."
                if self.delimiter:
                    problem += " If a number or a label holds the separator, put quotes round it."
                raise self.layout_error(number, problem)
            elif split_at_spaces and cells[-1] == "":
                raise self.layout_error(
                    number, "a cell is missing. Write . where there is no value."
                )
            else:
                kept.append((number, cells))
        if not kept:
            raise self.no_table_error(
                f"has no data under row {self.header_row}, which was taken for its header."
            )
        if skipped:
            self.notes.append(f"{self.name}: left out as notes or totals: row {listed(skipped)}.")
        self.rows = kept

    def _keep_labels_below(self, cells: list[Any]) -> None:
        """Keep the text of a row between the header and the figures, for the units it may state."""
        for label, cell in zip(self.header, cells, strict=False):
            if not looks_like_data(cell):
                self.labels_below[label] = f"{self.labels_below.get(label, '')} {cell}".strip()

    def _keyless_error(
        self,
        row: int,
        cells: list[Any],
        key_column: int,
        is_key: Callable[[Any], bool],
        what: str,
        is_first: bool,
    ) -> LayoutError:
        """Make the error for a row without a key. Blame no cell if the header is at fault."""
        keys = [other[key_column] for _, other in self.rows if key_column < len(other)]
        has_no_keys = len(keys) > 2 and not any(map(is_key, keys))
        if is_first and not self.ranges and (has_no_keys or not any(map(looks_like_data, cells))):
            return self.layout_error(
                row,
                f"the layout was not understood. Row {self.header_row} was taken for the header, "
                "but the figures do not follow it as its labels say.",
            )
        cell = self.quote(row, key_column, cells[key_column])
        return self._cell_error(row, f"{cell} is not {what}", is_first)

    def _cell_error(self, row: int, fault: str, is_first: bool) -> LayoutError:
        """Make the error for a cell. In the first row, the fault may well be in the header."""
        if is_first and not self.ranges:
            return self.layout_error(
                row,
                f"the layout was not understood, or a cell is wrong. Row {self.header_row} was "
                f"taken for the header, but below it {fault}.",
            )
        return self.layout_error(row, f"{fault}. Correct it, if the row is part of the table.")

    def _is_note(self, cells: list[Any], key_column: int) -> bool:
        """Say whether a row without a key is a total, a repeated header or a remark."""
        repeats_header = cells[: len(self.header)] == self.header
        if is_total(cells[key_column]) or is_total(cells[0]) or repeats_header:
            return True
        filled = [cell for cell in cells if not is_missing(cell)]
        has_numbers = any(looks_like_data(cell) or str(cell)[0].isdigit() for cell in filled)
        is_lone_label = len(filled) == 1 and not looks_like_data(filled[0])
        if not has_numbers or is_lone_label:
            return True
        if self.delimiter == " " and _is_prose(cells, len(self.header)):
            return True
        return bool(_FOOTNOTE_START.match(str(filled[0])))

    def find_column(self, names: Sequence[str]) -> int | None:
        """Return the position of the column that has one of `names`, or None. Refuse several."""
        positions = find_columns(self.header, names)
        if len(positions) > 1:
            labels = [self.header[i] for i in positions]
            raise self.layout_error(
                self.header_row,
                f"the columns {labels} mean the same, so it is not clear which to read.",
            )
        return positions[0] if positions else None

    def parse_column(self, column: int, parse: Callable[[Any], Key | None], what: str) -> list[Key]:
        """Parse each cell of a column. Where `parse` gives None, refuse the cell as not `what`."""
        keys = []
        for number, cells in self.rows:
            key = parse(cells[column])
            if key is None:
                cell = self.quote(number, column, cells[column])
                raise self._cell_error(number, f"{cell} is not {what}", is_first=False)
            keys.append(key)
        return keys

    def parse_numbers(self, columns: Sequence[int], decimal: str | None) -> Numbers:
        """Read the cells of `columns` as numbers.

        One decimal mark applies to them all: `decimal`, or if that is None, the one that they show.
        """
        width = len(columns)
        cells = [row[column] for _, row in self.rows for column in columns]
        distinct_texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
        stripped = {cell: strip_symbols(cell) for cell in distinct_texts if not is_missing(cell)}

        def row_of(cell: Any) -> int:
            number, _ = self.rows[cells.index(cell) // width]
            return number

        mark = decimal or self._decimal_mark(stripped, row_of)
        values = np.empty(len(cells))
        has_percent_sign = np.zeros(len(cells), bool)
        for i, cell in enumerate(cells):
            try:
                if not isinstance(cell, str):
                    values[i] = cell
                    has_percent_sign[i] = isinstance(cell, Percent)
                elif cell in stripped:
                    values[i] = parse_number(stripped[cell], mark) / SIGN_DIVISORS.get(cell[-1], 1)
                    has_percent_sign[i] = cell[-1] in SIGN_DIVISORS
                else:  # a blank, or a mark for a missing figure
                    values[i] = math.nan
                    continue
                if not math.isfinite(values[i]) or isinstance(cell, bool):
                    raise ValueError
            except (TypeError, ValueError):
                column = columns[i % width]
                row, _ = self.rows[i // width]
                raise self._cell_error(
                    row,
                    f"{self.quote(row, column, cell)} under {self.header[column]!r} is not a "
                    f"number with {mark!r} as its decimal mark",
                    is_first=i < width,
                ) from None
        return Numbers(values.reshape(-1, width), has_percent_sign.reshape(-1, width))

    def _decimal_mark(self, stripped: dict[str, str], row_of: Callable[[Any], int]) -> str:
        """Find the decimal mark from the first cell that can be read in only one way.

        `stripped` maps each cell to its text without symbols. If the only marks are in cells such
        as "1.234", which can be read both ways, the file's separator may suggest one reading.
        Otherwise the user is asked.
        """
        ambiguous = mark_in_per_cent = None
        for cell, text in stripped.items():
            marks = possible_decimal_marks(text)
            if len(marks) == 1 and cell.endswith("%"):
                mark_in_per_cent = mark_in_per_cent or marks[0]
            elif len(marks) == 1:
                return mark_in_per_cent or marks[0]
            elif marks and not ambiguous and ("," in text or "." in text):
                ambiguous = cell
        if mark_in_per_cent:
            # Semicolons go with decimal commas, but a rate such as 2.5% may be typed by hand.
            has_doubtful_point = ambiguous and "." in ambiguous and not ambiguous.endswith("%")
            if has_doubtful_point and mark_in_per_cent == "." and self.delimiter == ";":
                check.warn(
                    f"{self.name}: the point in {ambiguous} is read as a decimal point, like those "
                    "in the percentages. If it separates thousands, remove it."
                )
            return mark_in_per_cent
        if ambiguous is None:
            return "."
        if "." in ambiguous and self.delimiter != ";":
            self.assume(f"the point in {ambiguous} is read as a decimal point.")
            return "."
        if self.delimiter == ",":
            self.assume(f"the comma in {ambiguous} is read as a thousands separator.")
            return "."
        raise self.error(
            row_of(ambiguous),
            f"{ambiguous!r} could hold a decimal mark or a thousands separator. "
            "Pass decimal='.' or decimal=','.",
        )


# For each title, a function that loads that sheet, so that only the sheets needed are read.
SheetLoaders = dict[str, Callable[[], Sheet]]


def find_columns(header: Sequence[Any], names: Sequence[str]) -> list[int]:
    """Return the positions of the labels that are one of `names`, apart from a remark in brackets.

    The names are in lower-case English without spaces: "agegroup" finds "Age group (years)".
    """
    labels = [re.sub(r"(?<=.)[(\[].*[)\]]", "", str(cell)[:LONGEST_LABEL]) for cell in header]
    return [i for i, label in enumerate(labels) if "".join(words(label)) in names]


def is_total(cell: Any) -> bool:
    """Say whether a cell labels a row that sums or averages the others."""
    return " ".join(words(cell)) in _TOTAL_LABELS


def listed(items: Sequence[Any], most: int = 8) -> str:
    """Write items for a message, with commas. Those after the first `most` are only counted."""
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def _holds_figures(cells: list[Any]) -> bool:
    """Say whether at least two of a row's filled cells, and a third of them, look like data."""
    filled = [cell for cell in cells if cell != ""]
    return sum(map(looks_like_data, filled)) >= max(2, len(filled) / 3)


def _is_prose(cells: list[Any], width: int) -> bool:
    """Say whether a line that was split at spaces is a sentence, and not a row of the table.

    A sentence is mostly words, and does not have the `width` of the header.
    """
    filled = [cell for cell in cells if cell != ""]
    word_count = sum(not looks_like_data(cell) and not is_missing(cell) for cell in filled)
    return len(filled) != width and word_count * 2 > len(filled)


def clean_rows(name: str, rows: Iterable[Row]) -> list[Row]:
    """Trim every cell, write blanks as "", and leave out empty rows and trailing blanks."""
    kept = []
    cell_count = 0
    for number, raw_cells in rows:
        cell_count += len(raw_cells) + 1  # so that empty rows count towards the limit too
        if cell_count > MAX_CELLS:
            raise too_many_cells(name)
        cells = [_clean_cell(cell) for cell in raw_cells]
        while cells and isinstance(cells[-1], str) and not cells[-1]:
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def too_many_cells(name: str) -> DataError:
    """Make the error for a sheet that is too large."""
    return DataError(f"{name} has over {MAX_CELLS:,} cells, the limit. Keep only what you need.")


def _clean_cell(cell: Any) -> Any:
    """Turn None into "". From text, remove outer spaces and quotes, and narrow wide characters."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    cell = cell.strip(" \t\n\xa0\u202f\u200b\ufeff")
    if not cell.isascii():
        cell = cell.translate(_FULL_WIDTH_TO_ASCII)
    # ="65-69" and '65-69 are ways to stop a spreadsheet from converting text.
    if cell[:1] in ("=", '"', "'") and (quoted := re.fullmatch(r"""=?"(.*)"|'(.*?)'?""", cell)):
        return (quoted[1] or quoted[2] or "").strip()
    return cell
