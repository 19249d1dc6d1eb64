"""The menus that say which rows count: those of one population, and those of each status."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any

import ipywidgets as widgets
import pandas as pd

from annuitykit.for_course import Grid

from .controls import MOST_OPTIONS, NO_CHOICE, choice_menu, refill, row_of, sentence, sized
from .layout_menus import cell_text
from .menu_words import LABELS, STATUS_WORDS

# A column of a membership file that has more values than this is likely to identify the members.
MOST_PERSONAL_VALUES = 40
_LONGEST_STATUS = 60  # letters


class WhereMenus:
    """Pairs of menus, for a column and a value in it, which give a reader's `where`.

    Parameters
    ----------
    grid, heading_row : the sheet's cells, and the row that names its columns.
    offered : the values that refusals have listed, by the label that they were listed for.
    where : the conditions so far.
    is_personal : whether the rows are people, so that a column of many values is not listed.
    on_choice : is called with all the conditions, whenever they change.
    """

    def __init__(
        self,
        grid: Grid,
        heading_row: int,
        offered: Mapping[str, Sequence[str]],
        where: Mapping[str, Any],
        is_personal: bool,
        on_choice: Callable[[dict[str, Any]], None],
    ) -> None:
        self._grid = grid
        self._heading_row = heading_row
        self._offered = offered
        self._is_personal = is_personal
        self._on_choice = on_choice
        headings = islice(grid.rows.get(heading_row, {}).items(), MOST_OPTIONS)
        self._column_of = {cell_text(cell): column for column, cell in headings}
        # A column that a refusal asks about is chosen already, and waits for its value.
        self._conditions = {**where, **{x: NO_CHOICE for x in offered if x not in where}}
        self.widget = widgets.VBox()
        self._show()

    def _show(self) -> None:
        labels = list(self._conditions)
        if NO_CHOICE not in self._conditions.values():
            labels.append(NO_CHOICE)  # for one more condition
        refill(self.widget, map(self._pair_of_menus, labels))

    def _pair_of_menus(self, label: str) -> Any:
        def choose_column(new_label: str) -> None:
            old_value = self._conditions.pop(label, NO_CHOICE)
            if new_label != NO_CHOICE:
                self._conditions[new_label] = NO_CHOICE
            self._changed(old_value != NO_CHOICE)

        def choose_value(value: Any) -> None:
            self._conditions[label] = value
            self._changed(True)

        free = [x for x in [*self._column_of, *self._offered] if x not in self._conditions]
        options = {NO_CHOICE: "(keep all rows)", **{x: x for x in free}}
        column_menu = choice_menu(LABELS["where"], options, label, choose_column)
        if label == NO_CHOICE:
            return row_of([column_menu])
        values = self._values_under(label)
        if self._is_personal and len(values) > MOST_PERSONAL_VALUES:
            return row_of([column_menu, sentence("That column has too many values to list.")])
        options = {NO_CHOICE: "choose…", **{x: x for x in values[: 10 * MOST_OPTIONS]}}
        value_menu = choice_menu("is", options, self._conditions[label], choose_value)
        return row_of([column_menu, sized(value_menu, 20, 440)])

    def _changed(self, affects_rows: bool) -> None:
        self._show()
        if affects_rows:
            self._on_choice(
                {x: value for x, value in self._conditions.items() if value != NO_CHOICE}
            )

    def _values_under(self, label: str) -> list[str]:
        column = self._column_of.get(label)
        if column is None:
            return list(self._offered.get(label, ()))
        below = (cells for row, cells in self._grid.rows.items() if row > self._heading_row)
        return list(dict.fromkeys(cell_text(cells[column]) for cells in below if column in cells))


def status_menus(
    statuses: pd.DataFrame, chosen: Mapping[Any, str], on_choice: Callable[[dict[str, str]], None]
) -> list[Any]:
    """Make a menu for each status in a file, labelled with the number of rows that have it.

    `statuses` is the table from `statuses_in`, with the meanings that the words have by themselves.
    `on_choice` is called with all the meanings that the user has chosen, which start as `chosen`.
    """
    meanings = {str(value): meaning for value, meaning in chosen.items()}
    rows = {value: (count, meaning) for value, count, meaning in statuses.itertuples(index=False)}
    for value in meanings:
        rows.setdefault(value, (0, None))  # it is in no row, but needs a menu to be unset with

    def menu_for(value: str) -> Any:
        def explain(meaning: str) -> None:
            meanings[value] = meaning
            on_choice({x: meaning for x, meaning in meanings.items() if meaning != NO_CHOICE})

        count, understood = rows[value]
        unset = f"understood as {understood}" if understood else "choose…"
        label = (
            f"{value[:_LONGEST_STATUS] or '(blank)'}: {count:,} {'row' if count == 1 else 'rows'}"
        )
        options = {NO_CHOICE: unset, **STATUS_WORDS}
        return sized(choice_menu(label, options, meanings.get(value, NO_CHOICE), explain), 240, 440)

    if not rows:
        return []
    shown = list(rows)
    heading = "Statuses. Say what each one means."
    if len(shown) > MOST_PERSONAL_VALUES:
        shown = sorted(shown, key=lambda x: bool(rows[x][1] or x in meanings))[
            :MOST_PERSONAL_VALUES
        ]
        heading += (
            f" The column has {len(rows):,} different values, so check that it is the right one. "
            "Those that are not yet understood come first. Open this panel again to see more."
        )
    return [sentence(heading), row_of(map(menu_for, shown))]
