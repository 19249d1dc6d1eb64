"""Drafting a `cells=` for a sheet that was refused. Nothing here decides how a file is read.

A draft may be pasted without thought, so a range is filled in only where the labels leave no
choice. Elsewhere it has a ? in place of the column's letter, and is refused until that is replaced.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ..inputs.policy_columns import AMOUNTS, NAMES
from .cells import as_age, as_term, as_year, looks_like_data, words
from .dates import as_date
from .headers import KEY_LABELS, measure_in
from .options import Options
from .ranges import TO_CHOOSE, Range, letters
from .rate_tables import RATE_KEY_LABELS
from .roles import ANY_CAUSE
from .sheet import find_columns
from .sheet_grid import LABEL_JOINER, Grid, is_figure

ANY_MEASURE = "qx or mx or lx"  # stands for the role, where the labels do not say what it is

_MOST_COLUMNS = 300  # no more than this many are examined
_TESTS: dict[str, Callable[[Any], Any]] = {
    "age": as_age,
    "date": as_date,
    "term": lambda cell: as_term(cell) is not None,
    "birth": lambda cell: getattr(as_date(cell), "day", 0),
    "year": as_year,
}


class Draft(NamedTuple):
    """A suggested `cells=`, and what the user needs to complete it.

    Attributes
    ----------
    cells : a range for each role.
    choices : the range and the label of each column that has figures.
    first_row : the row in which the figures start.
    """

    cells: dict[str, str]
    choices: list[tuple[str, str]]
    first_row: int


class _Table(NamedTuple):
    """The rows that seem to hold a table, and the label of each of its columns."""

    grid: Grid
    top: int
    bottom: int
    labels: dict[int, list[str]]
    is_transposed: bool

    def range(self, column: int | None) -> str:
        """Write the range of a column, or one with a ? if the column is None."""
        if column is not None:
            area = Range(self.top, column, self.bottom, column)
            return str(area.transposed() if self.is_transposed else area)
        if self.is_transposed:
            return f"{letters(self.top)}{TO_CHOOSE}:{letters(self.bottom)}{TO_CHOOSE}"
        return f"{TO_CHOOSE}{self.top}:{TO_CHOOSE}{self.bottom}"

    def column(self, column: int) -> list[Any]:
        """List a column's filled cells."""
        rows = (cells for row, cells in self.grid.rows.items() if self.top <= row <= self.bottom)
        return [cells[column] for cells in rows if column in cells]

    def describe(self, column: int) -> str:
        """Write a column's label for the user, with any heading that may cover it."""
        area = Range(self.top, column, self.bottom, column)
        all_labels = {text for label in self.labels.values() for text in label}
        headings = [text for text in self.grid.surroundings(area).headings if text in all_labels]
        label = LABEL_JOINER.join(self.labels[column])
        return f"{label} (to the right of {headings[0]})".strip() if headings else label

    def labelled(self, names: Sequence[str]) -> list[int]:
        """List the columns that have one of `names` in their labels."""
        return [column for column, label in self.labels.items() if find_columns(label, names)]


def draft_cells(grid: Grid, roles: Sequence[str], options: Options) -> Draft | None:
    """Draft a `cells=` for a reader that takes `roles`, or return None if there is no table."""
    if "pension" in roles:
        keys = ["birth", "age"]
    else:
        keys = ["date", "term"] if "term" in roles else ["age"]
    found = _find_table(grid, keys, may_run_across="pension" not in roles)
    if found is None:
        return None
    table, key, key_column = found
    if "pension" in roles:
        columns = _member_columns(table, key)
    else:
        columns = _key_columns(table, roles, key, key_column)
        figures = [
            column
            for column in table.labels
            if column not in (key_column, *columns.values())
            and any(map(looks_like_data, table.column(column)))
        ]
        columns |= _figure_columns(table, figures, roles, options)
    cells = {role: table.range(column) for role, column in columns.items()}
    if "pension" not in roles:
        cells |= _as_block(table, figures, [role for role in columns if role != key], key)
    choices = [(table.range(column), table.describe(column)) for column in table.labels]
    return Draft(cells, choices, min(table.labels) if table.is_transposed else table.top)


def _find_table(
    grid: Grid, keys: list[str], may_run_across: bool
) -> tuple[_Table, str, int] | None:
    """Find the line with the most keys, such as ages. Return its table, its role and its column."""
    views = [grid, grid.transposed()] if may_run_across else [grid]
    lines = [
        (rows, view, key, column)
        for view in views
        for key in keys
        for column, rows in _rows_with_keys(view, key).items()
        if view is grid or _may_run_across(view, key, column, rows)
    ]
    if not lines:
        return None

    def merit(line: tuple[list[int], Grid, str, int]) -> tuple[bool, bool, bool, int, int]:
        rows, view, key, column = line
        is_named = bool(find_columns(_label(view, column, rows[0])[-2:], _names(key)))
        count = sum(_is_key(view.cell(row, column), key) for row in rows)
        return len(rows) > 1, is_named and view is grid, key == keys[0], count, -column

    rows, view, key, key_column = max(lines, key=merit)
    top, bottom = rows[0], rows[-1]
    # A last key in unknown words, such as "85 ja yli", must not be left out without a word.
    while (cell := view.cell(bottom + 1, key_column)) != "" and "total" not in words(cell):
        if not any(map(looks_like_data, view.rows[bottom + 1].values())):
            break
        bottom += 1
    used = {column for row in rows for column in view.rows[row]}
    labels = {column: _label(view, column, top) for column in sorted(used)[:_MOST_COLUMNS]}
    return _Table(view, top, bottom, labels, view is not grid), key, key_column


def _names(key: str) -> Sequence[str]:
    return {**NAMES, **RATE_KEY_LABELS, **KEY_LABELS}[key]


def _may_run_across(view: Grid, key: str, column: int, rows: list[int]) -> bool:
    """Say whether a row of the sheet, which is a column of `view`, is likely to hold the keys.

    It is if it is labelled so, or if it has three or more keys in rising order.
    """
    if find_columns(_label(view, column, rows[0]), _names(key)):
        return True
    cells = [view.cell(row, column) for row in rows]
    # The first part of an age is its lower edge, and that of a date is its year.
    keys: list[Any] = [as_term(cell) if key == "term" else _TESTS[key](cell)[0] for cell in cells]
    return len(keys) > 2 and all(earlier < later for earlier, later in pairwise(keys))


def _rows_with_keys(grid: Grid, key: str) -> dict[int, list[int]]:
    """For each of the first columns, list the rows that have a key there and another figure."""
    rows: dict[int, list[int]] = {}
    for row, cells in grid.rows.items():
        first_cells = [item for item, _ in zip(cells.items(), range(12), strict=False)]
        if sum(is_figure(cell) or bool(as_term(cell)) for _, cell in first_cells) < 2:
            continue
        for column, cell in first_cells:
            if _TESTS[key](cell) if key == "term" else _is_key(cell, key):
                rows.setdefault(column, []).append(row)
    return rows


def _label(grid: Grid, column: int, top: int) -> list[str]:
    """List the cells of a column in the few rows above the figures, back to a blank row."""
    label: list[str] = []
    for row in range(top - 1, max(top - 7, 0), -1):
        cells = grid.rows.get(row, {})
        if label and len(cells) < 2 and min(cells, default=0) <= min(grid.rows[top]):
            break  # a blank row or a title
        if column in cells:
            label.insert(0, str(cells[column])[:200])
    return label


def _key_columns(
    table: _Table, roles: Sequence[str], key: str, key_column: int
) -> dict[str, int | None]:
    """Find the columns of keys. One that could be something else is left to choose."""
    label = " ".join(words(" ".join(table.labels[key_column])))
    rivals = [
        i
        for i in table.labels
        if all(_is_key(cell, key) for cell in table.column(i))
        and table.column(i) != table.column(key_column)
    ]
    # Dates can be nothing else, but small numbers could be durations, or merely count the rows.
    is_likely = table.is_transposed or not label or key in label
    is_likely = is_likely or (key == "term" and "year" in label)
    is_sure = key == "date" or key_column in table.labelled(_names(key))
    # A select table has the ages at entry, and also the ages reached, under a label such as x+2.
    is_sure = is_sure and not any(re.search(r"x\]? ?\+", " ".join(table.labels[i])) for i in rivals)
    columns = {key: key_column if is_sure or (is_likely and not rivals) else None}
    for role, names in (RATE_KEY_LABELS if "term" in roles else KEY_LABELS).items():
        matches = [i for i in table.labelled(names) if i != key_column]
        matches = [i for i in matches if all(map(_TESTS.get(role, str), table.column(i)))]
        if role in roles and role != key and matches:
            are_alike = all(table.column(i) == table.column(matches[0]) for i in matches)
            columns[role] = matches[0] if are_alike else None
    if key == "date" and "month" in columns and all(map(as_year, table.column(key_column))):
        columns["year"] = columns.pop("date")
    elif "date" in columns:  # a reader takes the dates, or else their years and months
        columns.pop("year", None)
        columns.pop("month", None)
    return columns


def _is_key(cell: Any, key: str) -> bool:
    """Say whether a cell could be a key. A fraction is far more likely to be a figure."""
    is_fraction = re.fullmatch(r"\d*[.,]\d*[1-9]\d*", str(cell))
    return not is_fraction and bool(_TESTS[key](cell))


def _figure_columns(
    table: _Table, figures: list[int], roles: Sequence[str], options: Options
) -> dict[str, int | None]:
    """Choose the roles of the figures, each with its column if only one could have that role."""
    if "rate" in roles:
        return {"rate": figures[0] if len(figures) == 1 else None}
    measures = {i: measure_in(" ".join(table.labels[i])) for i in figures}
    counts = Counter(measures.values())
    if options.paired:
        wanted = ["exposure" if options.is_second_file else "deaths"]
    elif options.kind in ("mx", "qx", "lx"):
        wanted = [options.kind]
    elif options.kind or (counts["deaths"] and counts["exposure"] and not counts["lx"]):
        wanted = ["deaths", "exposure"]
    elif ANY_CAUSE in roles:
        wanted = ["deaths", "exposure"] if counts["exposure"] or counts["deaths"] else ["mx"]
    else:
        named = {*counts, *options.columns.values()}
        wanted = [next((name for name in ("qx", "mx", "lx") if name in named), ANY_MEASURE)]
    if wanted in (["qx"], ["lx"]) and counts["ex"] == 1:
        wanted.append("ex")  # it closes a table that ends in an open group

    # A column without a known label could be the same measure for other lives.
    all_are_known = not counts[None] and not counts["rate"]
    columns: dict[str, int | None] = {}
    for role in wanted:
        matches = [i for i in figures if measures[i] == role]
        is_only = len(matches) == 1 and all_are_known
        columns[role] = matches[0] if is_only else None
    if len(figures) == 1 == len(wanted) and not all_are_known:
        columns[wanted[0]] = figures[0]
    return columns


def _as_block(table: _Table, figures: list[int], others: list[str], key: str) -> dict[str, str]:
    """Point at all the figures as one block, if each column is for its own year or term.

    `others` has the roles of the draft apart from its `key`. There must be just one.
    """
    margin, parse = ("term", as_term) if key == "date" else ("year", as_year)
    values = [parse(table.grid.cell(table.top - 1, column)) for column in figures]
    if len(others) != 1 or len(values) < 2 or None in values or len(set(values)) < len(values):
        return {}
    areas = {
        margin: Range(table.top - 1, figures[0], table.top - 1, figures[-1]),
        others[0]: Range(table.top, figures[0], table.bottom, figures[-1]),
    }
    return {
        role: str(area.transposed() if table.is_transposed else area)
        for role, area in areas.items()
    }


def _member_columns(table: _Table, key: str) -> dict[str, int | None]:
    """Find the columns of a book by their usual names.

    The amount is left to choose if any column is not known, since that column may matter.
    """
    matches = {role: table.labelled(names) for role, names in NAMES.items()}
    columns = {role: hits[0] if len(hits) == 1 else None for role, hits in matches.items() if hits}
    if not {"age", "birth"} & set(columns):
        columns = {key: None, **columns}
    amounts = [role for role in AMOUNTS if role in columns] or ["pension"]
    if set(table.labels) - set(columns.values()) or amounts[0] not in columns:
        columns[amounts[0]] = None
    return columns
