"""`preview`, which gives the first rows of a sheet as a table, for a user to point at."""

from typing import NamedTuple

import pandas as pd

from .. import _checks as check
from .files import Source, open_sheets
from .ranges import letters
from .sheet_choice import titles_matching
from .sheet_grid import Grid
from .showing import shortened

_MOST_ROWS, _MOST_COLUMNS = 500, 200
_LONGEST_CELL = 60  # letters


class Preview(NamedTuple):
    """The top left corner of one sheet.

    Attributes
    ----------
    titles : the titles of all the sheets. A text file or a DataFrame has one, which is "".
        Those of a Society of Actuaries file name its life tables, and XTbML has no cells.
    title : the title of the sheet that is shown.
    size : the numbers of that sheet's last row and last column.
    frame : its first cells as text, with letters for the columns and row numbers for the index.
    grid : all its cells.
    """

    titles: list[str]
    title: str
    size: tuple[int, int]
    frame: pd.DataFrame
    grid: Grid


def preview(
    source: Source,
    sheet: str | None = None,
    encoding: str | None = None,
    rows: int = 12,
    columns: int = 12,
) -> Preview:
    """Return the first `rows` and `columns` of a sheet, in the places that `cells=` refers to.

    The first sheet is shown unless `sheet` names another. The readers' limits on size apply. At
    most 500 rows and 200 columns are given, and long cells are cut short.
    """
    rows = min(int(check.number("rows", rows, least=1)), _MOST_ROWS)
    columns = min(int(check.number("columns", columns, least=1)), _MOST_COLUMNS)
    name, as_seen, loaders = open_sheets(source, encoding, is_pointed=True)
    title = titles_matching(name, loaders, sheet)[0] if sheet else next(iter(loaders))
    load = as_seen.get(title) or as_seen.get("")
    grid = Grid.of(load()) if load else Grid({})
    numbers = range(1, min(rows, grid.height) + 1)
    cells = {
        letters(column): [shortened(grid.cell(row, column), _LONGEST_CELL) for row in numbers]
        for column in range(1, min(columns, grid.width) + 1)
    }
    frame = pd.DataFrame(cells, index=pd.Index(numbers, name="row"), dtype=object)
    return Preview(list(loaders), title, (grid.height, grid.width), frame, grid)
