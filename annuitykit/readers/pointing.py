"""Making a plain table from the cells that the user points at with `cells=`.

Nothing is guessed here. Each range has a role, such as "age" or "qx". The ranges are either lines
of equal length, or blocks of one shape with their margins. Every cell of a line or a block gives
one row of the plain table, and a margin's cells are repeated along the block.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

from .cells import as_year, is_missing
from .number_formats import possible_decimal_marks, strip_symbols
from .options import Options
from .pointed_text import keep_surrounding_text, note_figures_beyond, note_staggered_ranges
from .publishers.declaration import Publisher, apply_publisher
from .ranges import Place, Range, address, column_number
from .reshape import same_label
from .roles import ANY_CAUSE, KEY_ROLES, SHARED_ROLES
from .sheet import MAX_CELLS, DataError, LayoutError, Sheet, listed
from .sheet_grid import Grid, is_figure, is_text


class Expected(NamedTuple):
    """What every cell of a range must hold: words for it, and a test that it passes."""

    what: str
    accepts: Callable[[Any], Any]


def _is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return not isinstance(cell, bool) and not hasattr(cell, "year")
    return not is_missing(cell) and bool(possible_decimal_marks(strip_symbols(cell)))


NUMBER = Expected("a number", _is_number)
NUMBER_OR_BLANK = Expected("a number", lambda cell: is_missing(cell) or _is_number(cell))
YEAR = Expected("a year", as_year)


def point_at(
    sheet: Sheet,
    options: Options,
    roles: Sequence[str],
    expected: Mapping[str, Expected] | None = None,
) -> None:
    """Make a sheet into the plain table that `options.cells` points at, and apply `where=`.

    The header becomes the names of the roles, and each row keeps its number in the file. The text
    directly above each range goes to `sheet.labels_above`, and the titles to `sheet.title`.

    Parameters
    ----------
    sheet : a sheet as it was loaded.
    options : the reader's arguments.
    roles : the roles that the reader takes.
    expected : what the cells must hold, for the roles that are to be checked here.
    """
    require_known_roles(options.cells, roles)
    if options.columns and not options.paired and ANY_CAUSE not in roles:
        raise ValueError(
            f"columns= explains the labels {list(options.columns)}, but cells= finds no column by "
            "its label. Leave out columns=, and give each range its role in cells=."
        )
    grid = Grid.of(sheet)
    ranges = _closed(sheet, grid, options.cells)
    shape = _common_shape(sheet, ranges)
    _refuse_overlaps(sheet, ranges)
    # The ranges of the full size. The first gives each row its number, and is one of figures.
    body = [role for role, area in ranges.items() if area.size == shape[0] * shape[1]]
    body.sort(key=lambda role: (role in KEY_ROLES, is_text(grid.cell(*ranges[role].start))))
    figures = ranges[body[0]]

    is_wanted = _row_filter(sheet, grid, ranges, figures, options)
    sheet.rows = []
    blank_count = 0
    for places in _places(ranges, shape):
        cells = {role: grid.cell(*place) for role, place in places.items()}
        margins = [cells[role] for role in ranges if role not in body and ranges[role].size > 1]
        is_spacer = all(cells[role] == "" for role in body) and (not margins or "" in margins)
        row, _ = places[body[0]]
        if is_spacer:
            blank_count += 1
        elif is_wanted(row):
            _check_cells(sheet, ranges, places, cells, expected or {})
            sheet.rows.append((row, list(cells.values())))
    if not sheet.rows:
        raise LayoutError(f"{sheet.name} has nothing in {figures}. Correct the range.")
    sheet.header = list(ranges)
    sheet.header_row = sheet.rows[0][0]
    sheet.ranges = ranges
    sheet.delimiter = sheet.delimiter.strip()  # no row is to be taken for a line of prose now

    pointed = ", ".join(f"{role} from {area}" for role, area in ranges.items())
    sheet.notes.append(f"{sheet.name}: read {pointed}.")
    if blank_count:
        sheet.notes.append(
            f"{sheet.name}: passed over blank rows or columns, which take up {blank_count:,} of "
            f"the cells of {figures}."
        )
    keep_surrounding_text(sheet, grid, figures)
    for role in body:
        if role not in KEY_ROLES and (label := sheet.labels_above[role]):
            sheet.notes.append(f"{sheet.name}: the label of {ranges[role]} is {label[-150:]!r}.")
    note_staggered_ranges(sheet, figures)
    note_figures_beyond(sheet, grid, figures, is_wanted)


def require_known_roles(ranges: Mapping[str, Range], roles: Sequence[str]) -> None:
    """Refuse a role that the reader does not take."""
    for role in ranges:
        if role not in roles and ANY_CAUSE not in roles:
            raise ValueError(
                f"cells= has the role {role!r}, which is not known here. "
                f"The roles are: {', '.join(roles)}."
            )


def require_role(ranges: Mapping[str, Range], *choices: str) -> None:
    """Refuse ranges among which there is none for any of the roles `choices`."""
    if not set(choices) & set(ranges):
        raise ValueError(
            f"cells= has ranges for {list(ranges)}, but it also needs one for "
            f"{' or '.join(map(repr, choices))}. Add that range."
        )


def keep_conventions(sheet: Sheet, publishers: Sequence[Publisher], options: Options) -> None:
    """Record what the sheet's publisher documents, if it is known, and leave the rows in place."""
    copy = replace(sheet, rows=[(number, list(cells)) for number, cells in sheet.rows])
    try:
        apply_publisher(copy, publishers, options)  # the copy shares the notes and conventions
    except DataError as refusal:
        # The user has chosen the rows. Only an objection to the file as a whole still stands.
        if refusal.row is None:
            raise


def _closed(sheet: Sheet, grid: Grid, ranges: Mapping[str, Range]) -> dict[str, Range]:
    """Close each open end at the last figure, and refuse ranges that go beyond the sheet."""
    open_down = [area for area in ranges.values() if not area.bottom]
    open_across = [area.transposed() for area in ranges.values() if not area.right]
    last_row = _last_row_of_figures(grid, open_down) if open_down else 0
    last_column = _last_row_of_figures(grid.transposed(), open_across) if open_across else 0
    closed = {}
    for role, typed in ranges.items():
        area = closed[role] = typed._replace(
            bottom=typed.bottom or max(last_row, typed.top),
            right=typed.right or max(last_column, typed.left),
        )
        if area.bottom > grid.height or area.right > grid.width:
            raise LayoutError(
                f"{sheet.name} ends at {address(grid.height, grid.width) if grid.rows else 'A1'}, "
                f"but the range {typed} for {role!r} goes beyond that. Correct the range. "
                "An open end, as in 'E5:E', reads down to the last figure."
            )
    if sum(area.size for area in closed.values()) > MAX_CELLS:
        raise DataError(
            f"The ranges in {sheet.name} have over {MAX_CELLS:,} cells, the limit. "
            "Point only at what you need."
        )
    return closed


def _last_row_of_figures(grid: Grid, areas: list[Range]) -> int:
    """Return the last row that has a figure in the columns of any of `areas`, or 0."""
    for row in reversed(grid.rows):
        for column, cell in grid.rows[row].items():
            is_inside = any(area.left <= column <= (area.right or column) for area in areas)
            if is_inside and is_figure(cell):
                return row
    return 0


def _common_shape(sheet: Sheet, ranges: dict[str, Range]) -> tuple[int, int]:
    """Return the shape of the largest range, and refuse any range that does not go with it."""
    largest_role = max(ranges, key=lambda role: ranges[role].size)
    largest = ranges[largest_role]
    height, width = largest.shape
    is_block = height > 1 and width > 1
    for role, area in ranges.items():
        if not is_block:
            fits = area.size == largest.size and 1 in area.shape
            rule = "Make them equally long."
        else:
            # One exposure serves all the causes at an age.
            may_be_margin = role in KEY_ROLES or (role == "exposure" and "cause" in ranges)
            is_margin = may_be_margin and area.shape in ((height, 1), (1, width))
            fits = is_margin or area.shape == largest.shape
            rule = (
                "Blocks of figures must have one shape, and each margin needs a cell for every "
                "row of the block or for every column."
            )
        if not fits and not (area.size == 1 and role in SHARED_ROLES):
            raise LayoutError(
                f"{sheet.name}: {largest} for {largest_role!r} has {_describe_size(largest)}, but "
                f"{area} for {role!r} has {_describe_size(area)}. {rule}"
            )
    key_shapes = [area.shape for role, area in ranges.items() if role in KEY_ROLES]
    if is_block and not all(
        size in sizes for size, *sizes in zip((height, width), *key_shapes, strict=True)
    ):
        raise LayoutError(
            f"{sheet.name}: {largest} for {largest_role!r} has {_describe_size(largest)}, and no "
            "range tells them all apart. Point at one row or column of it, or give the block both "
            "its margins, such as the ages beside it and the years above it."
        )
    return height, width


def _describe_size(area: Range) -> str:
    height, width = area.shape
    if height > 1 and width > 1:
        return f"{height:,} rows and {width:,} columns"
    return "1 cell" if area.size == 1 else f"{area.size:,} cells"


def _refuse_overlaps(sheet: Sheet, ranges: dict[str, Range]) -> None:
    for (role, area), (other_role, other) in combinations(ranges.items(), 2):
        if area.overlaps(other):
            raise LayoutError(
                f"{sheet.name}: {area} for {role!r} and {other} for {other_role!r} overlap, but a "
                "cell can have only one role. Correct one of the ranges."
            )


def _places(ranges: dict[str, Range], shape: tuple[int, int]) -> Iterator[dict[str, Place]]:
    """For each row of the plain table, yield the place of each role's cell.

    A range of one row stays in that row, and one of a single column stays in that column. That is
    how a margin is repeated along its block, and how a line down is paired with a line across.
    """
    height, width = shape
    for position in range(height * width):
        down, across = divmod(position, width) if min(shape) > 1 else (position, position)
        yield {
            role: (min(area.top + down, area.bottom), min(area.left + across, area.right))
            for role, area in ranges.items()
        }


def _check_cells(
    sheet: Sheet,
    ranges: dict[str, Range],
    places: dict[str, Place],
    cells: dict[str, Any],
    expected: Mapping[str, Expected],
) -> None:
    """Refuse a label, a gap or other text in one row of the plain table, and name its cell."""
    is_first = not sheet.rows
    for role, cell in cells.items():
        if role in expected:
            what, accepts = expected[role]
            if accepts(cell):
                continue
        elif is_first and cell != "" and not any(map(is_figure, cells.values())):
            what = "a figure"
        else:
            continue
        if cell == "":
            problem = f"is empty, but the range {ranges[role]} for {role!r} needs {what} there"
            remedy = "Fill it in, or point only at the part of the table that has figures."
        else:
            problem = f"holds {str(cell)[:60]!r}, which is not {what}"
            remedy = f"Correct the cell, or the range {ranges[role]} for {role!r}."
            if is_first and is_text(cell):
                remedy = f"If it is a label, leave it out of the range {ranges[role]} for {role!r}."
            elif not any(map(is_figure, cells.values())):
                remedy += " If another table starts there, point at one table alone."
        raise LayoutError(f"{sheet.name}: cell {address(*places[role])} {problem}. {remedy}")


def _row_filter(
    sheet: Sheet, grid: Grid, ranges: dict[str, Range], figures: Range, options: Options
) -> Callable[[int], bool]:
    """Return a test of whether `where=` keeps a row of the sheet."""
    conditions = []
    rows = [row for row in grid.rows if figures.top <= row <= figures.bottom]
    for name, wanted in options.where.items():
        column = _column_called(name, grid, ranges, figures.top)
        if column is None and options.paired:
            sheet.missing_columns.add(name)
            continue
        if column is None:
            raise LayoutError(
                f"{sheet.name}: where= names {name!r}, but no column has that label above "
                f"{figures}. Name the column by its label or its letter."
            )
        choices = list(dict.fromkeys(grid.cell(row, column) for row in rows))
        spellings = {cell for cell in choices if same_label(cell, wanted)}
        if not spellings:
            raise DataError(
                f"{sheet.name}: no row of {figures} has {wanted!r} under {name!r}. "
                f"Choose one of: {listed(choices, 300)}."
            )
        conditions.append((column, spellings))
        sheet.notes.append(f"{sheet.name}: used the rows where {name} is {wanted}.")
    return lambda row: all(grid.cell(row, column) in kept for column, kept in conditions)


def _column_called(name: str, grid: Grid, ranges: dict[str, Range], top: int) -> int | None:
    """Find a column by a label above the row `top`, or else by its role or its letter."""
    for row in reversed([row for row in grid.rows if row < top]):
        for column, cell in grid.rows[row].items():
            if same_label(cell, name) and len(grid.rows[row]) > 1:
                return column
    if name in ranges and ranges[name].shape[1] == 1:
        return ranges[name].left
    is_letter = re.fullmatch("[A-Z]{1,3}", str(name)) and column_number(name) <= grid.width
    return column_number(name) if is_letter else None
