"""The menus that say where a table is, and what its columns hold.

There are three ways to say it, each a class here: by the file's own headings, by pointing at
columns, or by pointing at a block. The first gives a reader's `columns`, and the others its
`cells`. Nothing is read until the user has finished, since half a description may be read without
complaint.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from annuitykit.for_course import Grid, Range, letters

from .controls import NO_CHOICE, choice_menu, row_number, row_of, sentence, sized
from .menu_words import role_in_words
from .sheet_view import column_options

_LEAVE_OUT = "leave out"
_MARGIN_ROLES = ("age", "year", "term", "date")  # these can run along the edge of a block
# In a file of interest rates, a heading may also mean one of these.
_TERM_HEADINGS = {
    "term (months)": "term, in months",
    "term (days)": "term, in days",
    **{f"{n}m": f"the {n}-month rate" for n in (1, 2, 3, 4, 6, 9, 18)},
    **{f"{n}y": f"the {n}-year rate" for n in (*range(1, 31), 40, 50)},
}


class Layout:
    """One way to describe a table, with the description so far.

    Parameters
    ----------
    grid : the sheet's cells.
    roles : what a column may hold, in the reader's names.
    heading_row : the row of headings, as far as it is known.
    on_edit : is called whenever the description changes.
    """

    title = ""

    def __init__(
        self, grid: Grid, roles: Sequence[str], heading_row: int, on_edit: Callable[[], None]
    ) -> None:
        self.grid = grid
        self.roles = roles
        self.heading_row = heading_row
        self.on_edit = on_edit
        self.first_row = min(heading_row + 1, grid.height)
        self.last_row = grid.height

    def controls(self) -> list[Any]:
        """Make the controls that go above the preview."""
        raise NotImplementedError

    def menu_for(self, column: int) -> Any:
        """Make the menu that goes above one column of the preview, or return None."""

    def ranges(self) -> dict[str, Range]:
        """The cells that are pointed at, by their role."""
        return {}

    def arguments(self) -> dict[str, Any]:
        """The reader's `cells` and `columns`. A ValueError says what the description lacks."""
        if self.first_row > self.last_row:
            raise ValueError("The first row is below the last row. Correct one of them.")
        cells = {}
        for role, area in self.ranges().items():
            # A range that reaches the foot of the sheet is left open, so that saved choices read
            # all of a later file that has more rows.
            is_open = area.top < area.bottom == self.grid.height
            cells[role] = str(area._replace(bottom=0) if is_open else area)
        if not cells:
            raise ValueError("Say what the columns hold, in the menus above them.")
        return {"cells": cells, "columns": None}

    def setter(self, attribute: str) -> Callable[[Any], None]:
        """A function that stores a control's new value in one attribute."""

        def store(value: Any) -> None:
            setattr(self, attribute, value)
            self.on_edit()

        return store

    def row_controls(self) -> list[Any]:
        """Make the boxes for the first and last rows of figures."""
        height = self.grid.height
        return [
            row_number("First row of figures", self.first_row, height, self.setter("first_row")),
            row_number("Last row", self.last_row, height, self.setter("last_row")),
        ]

    def role_options(self) -> dict[str, str]:
        """The words for each role."""
        return {role: role_in_words(role) for role in self.roles}


class ByHeadings(Layout):
    """The reader finds the table. The user explains some of its headings, or leaves them out."""

    title = "Go by the headings"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.meanings: dict[str, str | None] = {}

    def start_from(self, columns: Mapping[str, str | None]) -> None:
        """Take over the meanings that some headings have been given already."""
        self.meanings = dict(columns)

    def controls(self) -> list[Any]:
        on_choice = self.setter("heading_row")
        box = row_number("Row of headings", self.heading_row, self.grid.height, on_choice)
        advice = "Use the menu above a column to say what it holds, or to leave it out."
        return [row_of([box, sentence(advice)])]

    def menu_for(self, column: int) -> Any:
        heading = cell_text(self.grid.cell(self.heading_row, column))

        def explain(role: str) -> None:
            self.meanings.pop(heading, None)
            if role != NO_CHOICE:
                self.meanings[heading] = None if role == _LEAVE_OUT else role

        options = {NO_CHOICE: "as headed", _LEAVE_OUT: _LEAVE_OUT, **self.role_options()}
        if "date" in self.roles:
            options |= _TERM_HEADINGS
        chosen = self.meanings.get(heading, NO_CHOICE) or (
            _LEAVE_OUT if heading in self.meanings else NO_CHOICE
        )
        menu = choice_menu(f"Column {letters(column)}", options, chosen, explain)
        menu.disabled = not heading
        return menu

    def arguments(self) -> dict[str, Any]:
        headings = [cell_text(cell) for cell in self.grid.rows.get(self.heading_row, {}).values()]
        for heading in self.meanings:
            if headings.count(heading) > 1:
                raise ValueError(
                    f"Several columns are headed {heading!r}, so that heading cannot say which you "
                    f"mean. Choose “{ByColumns.title}”."
                )
        return {"cells": None, "columns": dict(self.meanings) or None}


class ByColumns(Layout):
    """The user points at a column for each role, between a first and a last row."""

    title = "Point at columns"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.role_of: dict[int, str] = {}

    def start_from(self, ranges: Mapping[str, Range]) -> None:
        """Take over ranges that are parts of columns. A suggestion may leave a role open."""
        self.role_of = {area.left: role for role, area in ranges.items() if role in self.roles}
        longest = max(ranges.values(), key=lambda area: area.size)
        self.first_row, self.last_row = longest.top, longest.bottom

    def controls(self) -> list[Any]:
        advice = "Use the menus above the columns that you want. No other is read."
        return [row_of([*self.row_controls(), sentence(advice)])]

    def menu_for(self, column: int) -> Any:
        def point(role: str) -> None:
            self.role_of[column] = role
            self.on_edit()

        options = {NO_CHOICE: "not read", **self.role_options()}
        chosen = self.role_of.get(column, NO_CHOICE)
        return choice_menu(f"Column {letters(column)}", options, chosen, point)

    def ranges(self) -> dict[str, Range]:
        return {
            role: Range(self.first_row, column, self.last_row, column)
            for column, role in sorted(self.role_of.items())
            if role != NO_CHOICE
        }

    def arguments(self) -> dict[str, Any]:
        for role in self.ranges():
            columns = [letters(x) for x in sorted(self.role_of) if self.role_of[x] == role]
            if len(columns) > 1:
                raise ValueError(
                    f"The columns {' and '.join(columns)} are each set to “{role_in_words(role)}”. "
                    "Keep one, and set the rest to “not read”."
                )
        return super().arguments()


class ByBlock(Layout):
    """The user points at a block of figures, with one margin above it and one beside it."""

    title = "Point at a block"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.figures = self.across = self.down = NO_CHOICE  # the roles of the three parts
        self.side_column = 1
        self.first_column, self.last_column = min(2, self.grid.width), self.grid.width
        # The corner of a second block of the same shape, for the exposures beside deaths.
        self.exposure_column: Any = NO_CHOICE
        self.exposure_row = self.first_row

    def start_from(self, ranges: Mapping[str, Range]) -> None:
        """Take over the ranges of a block and its margins."""
        for role, area in sorted(ranges.items(), key=lambda item: item[0] == "exposure"):
            if role in _MARGIN_ROLES and area.shape[1] > 1:
                self.across, self.heading_row = role, area.top
            elif role in _MARGIN_ROLES:
                self.down, self.side_column = role, area.left
            elif role == "exposure" and self.figures:
                self.exposure_row, self.exposure_column = area.top, area.left
            else:
                self.figures = role if role in self.roles else NO_CHOICE
                self.first_row, self.first_column, self.last_row, self.last_column, _ = area

    def controls(self) -> list[Any]:
        height = self.grid.height
        columns = column_options(self.grid)
        margins = {role: f"{role}s" for role in self.roles if role in _MARGIN_ROLES}
        figures = self.role_options()
        for role in (*_MARGIN_ROLES, "sex", "month", "ex"):
            figures.pop(role, None)

        def menu(label: str, attribute: str, options: dict[Any, str], width: int = 220) -> Any:
            control = choice_menu(label, options, getattr(self, attribute), self.setter(attribute))
            return sized(control, 130, width)

        lines = [
            [
                menu("The block holds", "figures", {NO_CHOICE: "choose…", **figures}, 320),
                menu("First column", "first_column", columns),
                menu("Last column", "last_column", columns),
            ],
            self.row_controls(),
            [
                menu("Across the top are", "across", {NO_CHOICE: "choose…", **margins}, 320),
                row_number("in row", self.heading_row, height, self.setter("heading_row")),
            ],
            [
                menu(
                    "Down the side are", "down", {NO_CHOICE: "none: it is one row", **margins}, 320
                ),
                menu("in column", "side_column", columns),
            ],
        ]
        if "deaths" in self.roles:
            corner: dict[Any, str] = {NO_CHOICE: "no second block"}
            corner |= columns
            on_row = self.setter("exposure_row")
            lines.append(
                [
                    menu("Exposures start in", "exposure_column", corner, 320),
                    row_number("at row", self.exposure_row, height, on_row),
                ]
            )
        return [row_of(line) for line in lines]

    def ranges(self) -> dict[str, Range]:
        block = Range(self.first_row, self.first_column, self.last_row, self.last_column)
        ranges = {
            self.down: block._replace(left=self.side_column, right=self.side_column),
            self.across: block._replace(top=self.heading_row, bottom=self.heading_row),
            self.figures: block,
        }
        if self.exposure_column != NO_CHOICE:
            top, left = self.exposure_row, self.exposure_column
            height, width = block.shape
            ranges["exposure"] = Range(top, left, top + height - 1, left + width - 1)
        ranges.pop(NO_CHOICE, None)
        return ranges

    def arguments(self) -> dict[str, Any]:
        if NO_CHOICE in (self.figures, self.across):
            raise ValueError("Say what the block holds, and what is across its top.")
        if self.across == self.down:
            raise ValueError(f"The {self.across}s cannot be both across the top and down the side.")
        if self.first_column > self.last_column:
            raise ValueError("The first column is after the last column. Correct one of them.")
        return super().arguments()


def cell_text(cell: Any) -> str:
    """A cell in full, as a reader matches it with a label. The number 1990.0 is "1990"."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
