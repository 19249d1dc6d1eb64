"""Showing the user a sheet whose layout was refused, with a `cells=` to copy.

`read_table` sends every `LayoutError` here, so that no other module has to describe the sheet.
"""

import datetime
from collections.abc import Sequence
from typing import Any

from .cells import Percent
from .options import Options
from .ranges import TO_CHOOSE, address, letters
from .roles import EXPOSURE_KEYS
from .sheet import LayoutError, Sheet, listed
from .sheet_grid import Grid, is_figure
from .suggestion import ANY_MEASURE, Draft, draft_cells

_OPENING_ROWS = 3  # shown from the top of the sheet
_HEADER_ROWS = 5  # shown from just above the figures
_FIGURE_ROWS = 3
_MOST_COLUMNS = 9
_MOST_CHOICES = 24
_CELL_WIDTH, _LINE_WIDTH = 18, 76  # letters


def with_sheet_shown(
    refusal: LayoutError,
    sheet: Sheet,
    other_titles: list[str],
    roles: Sequence[str],
    options: Options,
) -> LayoutError:
    """Return the refusal with the sheet's first rows added, and a `cells=` if none was given.

    `sheet` is as it was loaded. `other_titles` names the other sheets, if the user chose none.
    """
    grid = Grid.of(sheet)
    draft = draft_cells(grid, roles, options)
    is_frame = sheet.name == "The DataFrame"
    at_fault = None if is_frame else refusal.row  # a DataFrame's rows are counted in two ways
    lines = [str(refusal)]
    if grid.rows:
        which = f"The sheet {sheet.title!r}" if other_titles else "It"
        end = address(grid.height, grid.width)
        lines += [
            "",
            f"{which} runs from A1 to {end}, and starts:",
            *_first_rows(grid, draft, at_fault),
        ]
    if is_frame and refusal.row is not None and not options.cells:
        lines.append("In this picture and in cells=, a row of labels counts as row 1, not 0.")
    if other_titles:
        others = listed([repr(shortened(title, 40)) for title in other_titles], 12)
        lines.append(f"To see or read another sheet, pass sheet= with one of: {others}.")
    suggested = None
    if grid.rows and not options.cells:
        suggested = draft.cells if draft else None
        if suggested and options.is_second_file:
            names = {key: name for name, key in EXPOSURE_KEYS.items()}
            suggested = {names.get(role, role): area for role, area in suggested.items()}
            if other_titles:  # sheet= is for the first file
                title = sheet.title.replace("'", "''")
                suggested["exposure"] = f"'{title}'!{suggested['exposure']}"
        needs_sheet = other_titles and not options.is_second_file
        chosen_sheet = f"sheet={sheet.title!r}, " if needs_sheet else ""
        lines += _advice(draft, suggested, chosen_sheet, roles)
        if options.is_second_file:
            lines.append("These point into the exposures. Keep any ranges for the deaths too.")
        elif (options.columns or options.column) and not options.paired:
            lines.append(f"With cells=, leave out {'columns' if options.columns else 'column'}=.")
    shown = type(refusal)("\n".join(lines))
    shown.row = refusal.row
    shown.cells = suggested
    shown.sheet = sheet.title
    return shown


def shortened(cell: Any, most: int) -> str:
    """Write a cell on one line, in at most `most` letters."""
    if isinstance(cell, Percent):
        cell = f"{100 * cell:.6g}%"
    elif isinstance(cell, float):
        cell = f"{cell:.10g}"
    elif isinstance(cell, datetime.datetime):
        cell = cell.date()
    printable = (letter if letter.isprintable() else " " for letter in str(cell)[: 4 * most])
    text = " ".join("".join(printable).split())
    return text if len(text) <= most else text[: most - 3] + "..."


def _first_rows(grid: Grid, draft: Draft | None, at_fault: int | None) -> list[str]:
    """Draw the top of the sheet, the header, the first figures and any row that is at fault."""
    numbers = list(grid.rows)
    with_figures = (row for row in numbers if sum(map(is_figure, grid.rows[row].values())) > 1)
    start = numbers.index(draft.first_row if draft else next(with_figures, numbers[0]))
    near_figures = numbers[max(start - _HEADER_ROWS, 0) : start + _FIGURE_ROWS]
    rows = sorted(
        {*numbers[:_OPENING_ROWS], *near_figures, *(row for row in numbers if row == at_fault)}
    )
    used = sorted({column for row in rows for column in grid.rows[row]})
    columns = used[:_MOST_COLUMNS]

    table = {"": [letters(column) for column in columns]}
    for row in rows:
        # As in a spreadsheet, a title runs on over the empty cells beside it.
        most = _LINE_WIDTH if len(grid.rows[row]) == 1 else _CELL_WIDTH
        table[str(row)] = [shortened(grid.cell(row, column), most) for column in columns]
    widths = [min(max(map(len, texts)), _CELL_WIDTH) for texts in zip(*table.values(), strict=True)]
    margin = len(str(rows[-1])) + 2
    lines = [
        "  ".join([number.rjust(margin), *map(str.ljust, texts, widths)]).rstrip()
        for number, texts in table.items()
    ]
    if len(used) > len(columns):
        lines[0] += f"  ... to {letters(used[-1])}"
    return lines


def _advice(
    draft: Draft | None, cells: dict[str, str] | None, chosen_sheet: str, roles: Sequence[str]
) -> list[str]:
    """Write the lines that tell the user how to point at the table."""
    all_roles = f"The roles are: {', '.join(roles)}."
    if draft is None or cells is None:
        example = {roles[0]: f"{TO_CHOOSE}2:{TO_CHOOSE}9"}
        return [
            "If the table is on this sheet, give a range for each role, as in "
            f"{chosen_sheet}cells={example}, with a column's letter for each {TO_CHOOSE}. "
            + all_roles
        ]
    call = f"  {chosen_sheet}cells={cells}"
    if TO_CHOOSE not in str(cells) and ANY_MEASURE not in cells:
        return ["If these ranges hold the table that you want, pass:", call]
    lines = ["The ranges of the table, with their labels, are:"]
    for area, label in draft.choices[:_MOST_CHOICES]:
        lines.append(f"  {area}  {shortened(label, _LINE_WIDTH)}".rstrip())
    if len(draft.choices) > _MOST_CHOICES:
        lines.append(f"  and so on, to {draft.choices[-1][0]}")
    steps = [f"replace each {TO_CHOOSE}"] if TO_CHOOSE in str(cells) else []
    if ANY_MEASURE in cells:
        steps.append("keep the one role that says what the figures are")
    return [*lines, f"To point at the table, copy this and {' and '.join(steps)}:", call, all_roles]
