"""The columns of a table of policies at which the user has pointed with `cells=`."""

from .. import _checks as check
from ..inputs.member_status import STATUS_COLUMNS
from ..inputs.policy_columns import AMOUNTS
from ..inputs.unused_columns import statuses_among
from .options import Options
from .pointing import point_at, require_role
from .policy_header import Columns, names_column
from .ranges import Range, letters
from .roles import ROLES
from .sheet import Sheet
from .sheet_grid import Grid, is_text

_MOST_COLUMNS = 300  # no more than this many are examined


def pointed_columns(sheet: Sheet, options: Options) -> Columns:
    """Make the plain table, with the sheet's other columns after those that were pointed at.

    The others are not read. They are there for the checks, which look in them for statuses, for
    IDs that repeat and for the labels of totals.
    """
    require_role(options.cells, "age", "birth")
    require_role(options.cells, *AMOUNTS)
    grid = Grid.of(sheet)
    point_at(sheet, options, ROLES["read_policies"])
    used = {role: i for i, role in enumerate(sheet.header)}
    written = [sheet.labels_above[role] or role for role in sheet.header]

    members = sheet.ranges["age" if "age" in used else "birth"]
    if members.shape[1] > 1:
        _warn_of_statuses_across(sheet, grid)
        return Columns(used, written)
    taken = {area.left for area in sheet.ranges.values() if area.size == members.size}
    filled = {column for number, _ in sheet.rows for column in grid.rows.get(number, ())}
    for column in sorted(filled - taken)[:_MOST_COLUMNS]:
        label = grid.surroundings(Range(members.top, column, members.bottom, column)).label
        written.append(label[-1] if label else f"column {letters(column)}")
        for number, cells in sheet.rows:
            cells.append(grid.cell(number, column))
    sheet.header = [*used, *written[len(used) :]]
    return Columns(used, written)


def _warn_of_statuses_across(sheet: Sheet, grid: Grid) -> None:
    """Where the members run across the sheet, warn of a row of statuses that was not read."""
    taken = {area.top for area in sheet.ranges.values()}
    for number, cells in grid.rows.items():
        texts = [cell for cell in cells.values() if is_text(cell)]
        is_labelled = any(names_column(texts[:1], name) for name in STATUS_COLUMNS)
        has_statuses = is_labelled or statuses_among("", dict.fromkeys(texts, 1))
        if has_statuses and number not in taken and len(cells) > 1:
            check.warn(f"Row {number} may say who is paid. If so, point at it too in cells=.")
