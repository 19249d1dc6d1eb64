"""What a publisher's declaration holds, and how it is applied to a sheet.

The declarations themselves are in `offices` and `banks`. One is applied before the general reader
looks at the sheet, and turns the publisher's layout into a table that the general reader can read.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ..options import Options
from ..sheet import Sheet

Step = Callable[[Sheet, Options], None]  # changes the sheet in place

_SIGNATURE_ROWS = 14  # a signature is looked for in this many rows
_MOST_ADDED_ROWS = 5  # a user may have put up to this many rows of their own above them


class Publisher(NamedTuple):
    """A publisher's layout, and its conventions.

    Attributes
    ----------
    name : what the note on the result calls the publisher.
    signature : a pattern for the opening rows, written one to a line with | between cells.
    starts, ends : patterns for the header row, and for the first row after the table.
    labels : patterns for the header's labels, and their plain names. "" leaves a column out.
    steps : functions that do anything else that is needed to make the table plain.
    conventions : what the publisher documents. The steps may add to it. A key is the name of an
        argument in `Options`, or one of these, whose values are true or false:

        - "cohort": the years are years of birth.
        - "absent is zero": a cause that has no row at some age has no deaths there.
        - "open groups overlap": a year may list several open groups, such as 85+ and 95+.
        - "states its ages": a table that stops young is meant for those ages alone.
        - "several sexes": one sex was chosen among several. `column_choice` sets this.
    """

    name: str
    signature: str
    starts: str = ""
    ends: str = ""
    labels: Mapping[str, str] = {}
    steps: Sequence[Step] = ()
    conventions: Mapping[str, Any] = {}


def row_text(cells: Sequence[Any]) -> str:
    """Write a row as the patterns see it: its first 40 cells, with | between them."""
    return "|".join(map(str, cells[:40]))


def apply_publisher(sheet: Sheet, publishers: Sequence[Publisher], options: Options) -> None:
    """If the sheet is from one of `publishers`, make it plain and record its conventions."""
    recognised = _recognise(sheet, publishers)
    if recognised is None:
        return
    publisher, added_rows = recognised
    _move_to_title(sheet, added_rows)
    sheet.notes.append(f"{sheet.name}: in the layout of {publisher.name}.")
    sheet.conventions |= publisher.conventions
    if publisher.starts:
        _move_to_title(sheet, _find_row(sheet, publisher.starts, default=0))
    if publisher.ends:
        end = _find_row(sheet, publisher.ends, default=len(sheet.rows))
        sheet.footer = "\n".join(row_text(cells) for _, cells in sheet.rows[end:])
        sheet.rows = sheet.rows[:end]
    if sheet.rows:
        _, header = sheet.rows[0]
        for pattern, name in publisher.labels.items():
            header[:] = [name if re.fullmatch(pattern, str(label)) else label for label in header]
    if len(sheet.rows) > 1:
        for step in publisher.steps:
            step(sheet, options)


def _recognise(sheet: Sheet, publishers: Sequence[Publisher]) -> tuple[Publisher, int] | None:
    """Return the sheet's publisher and the number of rows above its layout, or None if unknown."""
    lines = [row_text(cells) for _, cells in sheet.rows[: _MOST_ADDED_ROWS + _SIGNATURE_ROWS]]
    for added_rows in range(_MOST_ADDED_ROWS + 1):
        opening = "\n".join(lines[added_rows : added_rows + _SIGNATURE_ROWS])
        for publisher in publishers:
            if re.search(publisher.signature, opening, re.MULTILINE):
                return publisher, added_rows
    return None


def _move_to_title(sheet: Sheet, count: int) -> None:
    """Remove the first `count` rows, and add their text to the sheet's title."""
    text_above = (str(cell) for _, cells in sheet.rows[:count] for cell in cells)
    sheet.title = " ".join([sheet.title, *text_above])
    sheet.rows = sheet.rows[count:]


def _find_row(sheet: Sheet, pattern: str, default: int) -> int:
    """Return the position of the first row that starts with `pattern`, or else `default`."""
    for i, (_, cells) in enumerate(sheet.rows):
        if re.match(pattern, row_text(cells)):
            return i
    return default
