"""A spreadsheet's ranges, such as "A5:A115": reading what the user typed, and writing it back.

Rows and columns are both counted from 1, so that A1 is row 1 of column 1.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .. import _checks as check

Place = tuple[int, int]  # a cell's row and column

TO_CHOOSE = "?"  # stands in a suggested range where only the user knows the column or the row

_CORNER = r"([A-Z]{1,3})?(\d{1,8})?"


class Range(NamedTuple):
    """A rectangle of cells. A `bottom` or a `right` of 0 is an open end, as in "A5:A" or "B1:1"."""

    top: int
    left: int
    bottom: int
    right: int
    sheet: str | None = None

    @property
    def start(self) -> Place:
        """The row and the column of the first cell."""
        return self.top, self.left

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def size(self) -> int:
        """The number of cells."""
        height, width = self.shape
        return height * width

    def overlaps(self, other: "Range") -> bool:
        """Say whether the two ranges have a cell in common."""
        share_rows = self.top <= other.bottom and other.top <= self.bottom
        return share_rows and self.left <= other.right and other.left <= self.right

    def transposed(self) -> "Range":
        """Return the range with its rows and columns exchanged."""
        return Range(self.left, self.top, self.right, self.bottom)

    def __str__(self) -> str:
        first = address(self.top, self.left)
        last = f"{letters(self.right)}{self.bottom or ''}"
        return first if first == last else f"{first}:{last}"


def letters(column: int) -> str:
    """Name a column as a spreadsheet does: 1 is A, 26 is Z and 27 is AA."""
    name = ""
    while column:
        column, digit = divmod(column - 1, 26)
        name = chr(ord("A") + digit) + name
    return name


def column_number(name: str) -> int:
    """Return the number of the column that has these capital letters."""
    number = 0
    for letter in name:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def address(row: int, column: int) -> str:
    """Name one cell, as in E17."""
    return f"{letters(column)}{row}"


def checked_ranges(cells: Any) -> dict[str, Range]:
    """Turn the user's `cells=` into a range for each role. None gives an empty dictionary."""
    if cells is None:
        return {}
    typed: Mapping[Any, Any] = check.mapping("cells", cells, 'like {"age": "A5:A115"}')
    return {str(role).strip(): _parse(role, text) for role, text in typed.items()}


def _parse(role: Any, typed: Any) -> Range:
    """Read "E5:E115", in either case, and perhaps with $ signs, a sheet's title or an open end."""
    if isinstance(typed, Range):
        return typed
    title, _, text = str(typed).strip().removeprefix("=").rpartition("!")
    text = re.sub(r"[$\s]", "", text).upper()
    if TO_CHOOSE in text:
        raise ValueError(
            f"cells= has {typed!r} for {role!r}. Replace each {TO_CHOOSE} by the letter of the "
            "column that you want, or by the number of the row."
        )
    first, colon, last = text.partition(":")
    start = re.fullmatch(_CORNER, first)
    end = re.fullmatch(_CORNER, last if colon else first)
    is_whole = start and end and first and (last if colon else all(start.groups()))
    has_row_zero = re.search(r"(?<!\d)0+(?!\d)", text)
    if not (isinstance(typed, str) and start and end and is_whole) or has_row_zero:
        raise ValueError(
            f"cells= has {typed!r} for {role!r}, which is not a range. Write its first and last "
            "cells, as in 'E5:E115', or write 'E5:E' to read down to the last figure."
        )
    top, left = int(start[2] or 1), column_number(start[1] or "A")
    bottom, right = int(end[2] or 0), column_number(end[1] or "")
    # A spreadsheet accepts the corners in either order.
    if bottom:
        top, bottom = sorted((top, bottom))
    if right:
        left, right = sorted((left, right))
    if quoted := re.fullmatch(r"'(.*)'", title):
        title = quoted[1].replace("''", "'")
    return Range(top, left, bottom, right, title or None)
