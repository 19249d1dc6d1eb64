"""`Grid`, a sheet as the user sees it in a spreadsheet, and the text that stands round a range.

Text counts in one of three ways. A range's *label* is in its own column, and surely describes it. A
*title* has a row to itself, and probably describes the whole table. A *heading* is above and to the
left, where it may be a merged cell that covers the range, or may belong to another column. So is
the label of an earlier table in the same column.
"""

from typing import Any, NamedTuple

from .cells import as_age, is_missing, looks_like_data
from .ranges import Range
from .sheet import Sheet

LABEL_JOINER = " / "  # stands between the cells of a label that has several rows


class Surroundings(NamedTuple):
    """The text round a range: its label from the top down, and the rest from the nearest up.

    `far_titles` are those above an earlier table on the same sheet.
    """

    label: list[str]
    headings: list[str]
    titles: list[str]
    far_titles: list[str]


class Grid:
    """The filled cells of a sheet, by row and column. Empty cells take up no room."""

    def __init__(self, rows: dict[int, dict[int, Any]], split_at_spaces: bool = False) -> None:
        self.rows = rows
        self.split_at_spaces = split_at_spaces
        self.height = max(rows, default=0)
        self.width = max(map(max, rows.values()), default=0)

    @classmethod
    def of(cls, sheet: Sheet) -> "Grid":
        """Make the grid of a sheet that no reader has rearranged yet."""
        rows = {
            number: {column: cell for column, cell in enumerate(cells, 1) if cell != ""}
            for number, cells in sheet.rows
        }
        return cls(rows, sheet.delimiter == " ")

    def cell(self, row: int, column: int) -> Any:
        """Return what a cell holds, or "" if it is empty."""
        return self.rows.get(row, {}).get(column, "")

    def transposed(self) -> "Grid":
        """Return the grid with its rows and columns exchanged."""
        columns: dict[int, dict[int, Any]] = {}
        for row, cells in self.rows.items():
            for column, cell in cells.items():
                columns.setdefault(column, {})[row] = cell
        return Grid(dict(sorted(columns.items())))

    def surroundings(self, area: Range) -> Surroundings:
        """Collect the text above a range, passing over any figures with which its table starts."""
        text = Surroundings([], [], [], [])
        table_left = min(self.rows.get(area.top, [area.left]))
        is_past_header = False
        for row in reversed([row for row in self.rows if row < area.top]):
            cells = self.rows[row]
            own = [cell for column, cell in cells.items() if area.left <= column <= area.right]
            if title := self._title_in(row, table_left, area):
                (text.far_titles if is_past_header else text.titles).append(title)
            elif self._is_row_of_figures(cells, own, area):
                if table_left in cells and is_figure(cells[table_left]):
                    is_past_header = bool(text.label or text.titles)
            elif is_past_header:
                # An earlier table's header may serve this one too, if it has none of its own.
                text.headings.extend(() if text.label else filter(is_text, own))
            elif own:
                text.label[:0] = dict.fromkeys(str(cell) for cell in own if is_text(cell))
            elif to_the_left := [cell for column, cell in cells.items() if column < area.left]:
                text.headings.extend(filter(is_text, to_the_left[-1:]))
        return text

    def text_before(self, area: Range) -> list[str]:
        """List the text to the left of a range, in its first row."""
        cells = self.rows.get(area.top, {})
        return [cell for column, cell in cells.items() if column < area.left and is_text(cell)]

    def _is_row_of_figures(self, cells: dict[int, Any], own: list[Any], area: Range) -> bool:
        """Say whether a row has figures, and no label for a range. `own` is its cells above it."""
        are_figures = [is_figure(cell) for cell in cells.values()]
        if not any(map(is_text, own)):
            return bool(own) or any(are_figures)
        # Words in the body of a table are sexes or names, say, or marks for hidden figures.
        may_hold_words = is_text(self.cell(area.top, area.left)) or are_figures[0]
        return may_hold_words and 3 * sum(are_figures) >= len(cells)

    def _could_be_header(self, row: int, area: Range) -> bool:
        """Say whether a line is as wide as a table, and no blank line parts it from a header."""
        next_but_one = self.rows.get(row + 2, {}).values()
        is_apart = row + 1 not in self.rows and any(map(is_text, next_but_one))
        return len(self.rows[row]) == len(self.rows.get(area.top, ())) and not is_apart

    def _title_in(self, row: int, table_left: int, area: Range) -> str:
        """Return a row's text if it is a title: one cell at the table's left edge, or a line."""
        cells = self.rows[row]
        if self.split_at_spaces and not self._could_be_header(row, area):
            line = " ".join(map(str, cells.values()))
            return line if any(map(is_text, cells.values())) else ""
        column, cell = next(iter(cells.items()))
        return cell if len(cells) == 1 and column <= table_left and is_text(cell) else ""


def is_text(cell: Any) -> bool:
    """Say whether a cell holds words, and not a figure, a date or a mark for a missing figure."""
    return not looks_like_data(cell) and not is_missing(cell)


def is_figure(cell: Any) -> bool:
    """Say whether a cell holds a number, a date or an age group."""
    return looks_like_data(cell) or as_age(cell) is not None
