"""Rearranging a sheet into a plain table, which the readers can then interpret by its labels.

A plain table has one header row, holds one population, and has a column for each measure. The
functions that take a sheet change it in place. The user's `columns=` and `where=` are applied here.
"""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

from .cells import (
    LEFT_OUT,
    as_age,
    as_named_sex,
    as_year,
    is_missing,
    looks_like_data,
    plain_words,
    words,
)
from .options import Options
from .sheet import HEADER_SEARCH_ROWS, DataError, Row, Sheet, find_columns, listed

# The labels of a column that says which population a row belongs to.
_PLACE_LABELS = ("country", "countryname", "location", "geo", "geography", "region", "popname")
# In `where=`, any of these finds a column that has any other of them.
_PLACE_SYNONYMS = (*_PLACE_LABELS, "name")


def rename_columns(sheet: Sheet, options: Options) -> None:
    """Apply `columns=` to the opening rows, before the header is looked for."""
    if sheet.ranges:  # the roles have taken the place of the labels
        return
    for old, new in options.columns.items():
        matches = [
            (cells, i)
            for _, cells in sheet.rows[:HEADER_SEARCH_ROWS]
            for i, cell in enumerate(cells)
            if same_label(cell, old)
        ]
        every_cell = (cell for _, cells in sheet.rows for cell in cells)
        if not matches and not any(same_label(cell, old) for cell in every_cell):
            if options.paired:
                sheet.missing_columns.add(old)
                continue
            raise sheet.no_table_error(f"has no column {old!r}. Correct that name in columns=.")
        # A label in several rows of figures is the name of a cause, which `records` renames later.
        is_in_one_row = len({id(cells) for cells, _ in matches}) == 1
        for cells, i in matches:
            if is_in_one_row or not any(map(looks_like_data, cells)):
                sheet.original_labels[new or LEFT_OUT] = str(cells[i])
                cells[i] = new or LEFT_OUT


def filter_rows(sheet: Sheet, options: Options) -> None:
    """Keep the rows that `where=` picks. It may name a column by its old label or its new one."""
    if sheet.ranges:  # `point_at` has chosen the rows already
        return
    for name, wanted in options.where.items():
        new_name = options.columns.get(name)
        positions = [
            i
            for i, label in enumerate(sheet.header)
            if same_label(label, name) or same_label(label, new_name)
        ]
        if not positions and find_columns([name], _PLACE_SYNONYMS):
            positions = find_columns(sheet.header, _PLACE_SYNONYMS)
        if positions:
            _keep_matching_rows(sheet, positions[0], name, wanted)
        elif same_label(name, sheet.consumed_label):
            continue  # the publisher's own step has dealt with this choice
        elif options.paired:
            sheet.missing_columns.add(name)
        else:
            labels = listed([label for label in sheet.header if label != ""], 30)
            raise sheet.layout_error(
                sheet.header_row, f"where= names {name!r}. The columns are: {labels}."
            )


def _keep_matching_rows(sheet: Sheet, column: int, name: str, wanted: Any) -> None:
    """Keep the rows that have `wanted` in a column, which the user called `name`."""
    spellings = {cell for cell in distinct_cells(sheet, column) if same_label(cell, wanted)}
    if not spellings:
        raise _ask_for_where(sheet, column, f"no row has {wanted!r} under {name!r}")
    sheet.rows = [
        (number, cells)
        for number, cells in sheet.rows
        if column < len(cells) and cells[column] in spellings
    ]
    sheet.notes.append(f"{sheet.name}: used the rows where {name} is {wanted}.")


def require_one_population(
    sheet: Sheet, key_columns: Collection[int], figure_columns: Collection[int]
) -> None:
    """Refuse a table that mixes several populations or series, and ask for `where=`.

    The sign of a mixture is a column, outside the keys and the figures, that names several places,
    or that tells apart two rows with the same keys.
    """
    others = [
        i for i in range(len(sheet.header)) if i not in key_columns and i not in figure_columns
    ]
    suspects = [
        i for i in find_columns(sheet.header, _PLACE_LABELS) if len(distinct_cells(sheet, i)) > 1
    ]
    if others and not suspects:
        suspects = _distinguishing_columns(sheet, key_columns, others)
    suspects = [i for i in suspects if i in others]
    if suspects:
        raise _ask_for_where(sheet, suspects[0], "the file holds several populations or series")


def _distinguishing_columns(
    sheet: Sheet, key_columns: Collection[int], others: list[int]
) -> list[int]:
    """Return those of `others` that tell apart the first two rows that have the same keys.

    Columns of names come before columns of numeric codes. Columns of figures are left out.
    """
    first_row_with: dict[tuple[Any, ...], list[Any]] = {}
    for _, cells in sheet.rows:
        earlier = first_row_with.setdefault(tuple(cells[i] for i in key_columns), cells)
        if earlier is not cells:
            break
    else:
        return []
    differing = [i for i in others if cells[i] != earlier[i] and sheet.header[i] != ""]
    names = [i for i in differing if not looks_like_data(cells[i])]
    # Codes repeat from row to row, whereas figures are mostly different.
    most_codes = len(sheet.rows) / 2
    codes = [i for i in differing if i not in names and len(distinct_cells(sheet, i)) <= most_codes]
    return names + codes


def _ask_for_where(sheet: Sheet, column: int, problem: str) -> DataError:
    """Make the error that asks for `where=`, and lists the choices that a column offers."""
    choices = distinct_cells(sheet, column)
    example = {str(sheet.header[column]): choices[0] if choices else ""}
    return sheet.error(
        sheet.header_row,
        f"{problem}. Pass where={example}, or another of: {listed(choices, 300)}.",
    )


def pivot_wider(
    sheet: Sheet, label_column: int, key_columns: Sequence[int], figure_columns: Sequence[int]
) -> None:
    """Merge the rows that have the same keys, giving each label its own columns of figures.

    For example, the columns age, indicator and value become age, mx and qx, if "mx" and "qx" are
    the labels in the column indicator. Columns that are not named in the call are dropped.
    """
    label_order = {label: i for i, label in enumerate(distinct_cells(sheet, label_column))}
    block_width = len(figure_columns)
    no_figures = ["."] * (len(label_order) * block_width)
    wide_rows: dict[tuple[Any, ...], Row] = {}
    seen: set[tuple[Any, ...]] = set()
    for number, cells in sheet.rows:
        key = tuple(cells[i] for i in key_columns)
        label = cells[label_column]
        if (key, label) in seen or label not in label_order:
            raise sheet.layout_error(number, "a duplicate of an earlier row, or unlabelled.")
        seen.add((key, label))
        _, wide_cells = wide_rows.setdefault(key, (number, [*key, *no_figures]))
        start = len(key_columns) + label_order[label] * block_width
        wide_cells[start : start + block_width] = [cells[i] for i in figure_columns]

    suffixes = [sheet.header[i] for i in figure_columns]
    sheet.consumed_label = suffixes[0]
    if block_width == 1 and is_value_label(suffixes[0]):
        suffixes = [""]
    new_labels = [f"{label} {suffix}".strip() for label in label_order for suffix in suffixes]
    sheet.header = [sheet.header[i] for i in key_columns] + new_labels
    sheet.rows = list(wide_rows.values())


def merge_header_rows(sheet: Sheet, is_key_label: Callable[[Any], bool]) -> None:
    """Merge a header of several rows, which starts at a row of sexes, into one row.

    For example, "Males" above "qx" becomes "Males qx". A row of years just above the sexes is part
    of the header too. `is_key_label` recognises the label of a key column, such as "Age". A sheet
    without such a header is left as it is.
    """
    rows = sheet.rows[:60]
    span = _header_span(rows, is_key_label)
    if span is None:
        return
    start, stop = span
    width = max(len(cells) for _, cells in rows[start : stop + 2])
    stacks = _stacked_labels(rows[start:stop], width, is_key_label)

    header: list[Any] = []
    for i, labels in enumerate(stacks):
        key_label = _key_label_among(labels, is_key_label)
        if key_label is not None:
            # Side by side, each sex's table may have its own column of ages. The first is enough.
            is_repeat = any(words(key_label) == words(earlier) for earlier in header)
            header.append("" if is_repeat else key_label)
        elif i == 0:
            header.append(labels[-1] if labels else "age")
        elif _has_figures(rows[stop : stop + 20], i):
            header.append(" ".join(map(str, labels)))
        else:  # an empty column, or one of flags
            header.append("")
    number, _ = rows[start]
    sheet.rows[start:stop] = [(number, header)]


def _header_span(rows: list[Row], is_key_label: Callable[[Any], bool]) -> tuple[int, int] | None:
    """Return the slice's start and stop for a header of several rows, or None if there is none."""
    rows_of_sexes = (i for i, (_, cells) in enumerate(rows) if _names_sexes(cells, is_key_label))
    start = next(rows_of_sexes, None)
    if start is None:
        return None
    next_few = range(start + 1, min(start + 8, len(rows)))
    stop = next((i for i in next_few if _has_age_and_figures(rows[i][1])), None)
    if stop is None:
        return None
    if start > 0 and _is_row_of_years(rows[start - 1][1]):
        start -= 1
    if _is_year_heading(rows[stop - 1][1]):  # it belongs to the data below it
        stop -= 1
    return (start, stop) if stop - start >= 2 else None


def _stacked_labels(
    header_rows: list[Row], width: int, is_key_label: Callable[[Any], bool]
) -> list[list[Any]]:
    """List each column's different labels, from the top row down.

    A label stands for the blank cells to its right, as a merged cell does. A key's label does not.
    """
    stacks: list[list[Any]] = [[] for _ in range(width)]
    for _, cells in header_rows:
        label: Any = ""
        for i, cell in enumerate(cells + [""] * (width - len(cells))):
            if cell != "" or is_key_label(label):
                label = cell
            if label != "" and label not in stacks[i]:
                stacks[i].append(label)
    return stacks


def _key_label_among(labels: list[Any], is_key_label: Callable[[Any], bool]) -> Any:
    """Return the first of a column's labels that names a key, or None.

    In a stack such as "Males", "ex", "years", the last word is a unit, and does not name a key.
    """
    key_label = next((label for label in labels if is_key_label(label)), None)
    is_unit = (
        words(key_label) in (("year",), ("years",))
        and any(map(as_named_sex, labels))
        and key_label is labels[-1]
        and len(labels) > 2
    )
    return None if is_unit else key_label


def _has_figures(rows: list[Row], column: int) -> bool:
    """Say whether a column has a figure, or a mark for one, in any row of three or more cells."""
    column_cells = [cells[column] for _, cells in rows if len(cells) > max(column, 2)]
    return any(map(_is_figure_or_mark, column_cells))


def _is_figure_or_mark(cell: Any) -> bool:
    return cell != "" and (looks_like_data(cell) or is_missing(cell))


def _names_sexes(cells: list[Any], is_key_label: Callable[[Any], bool]) -> bool:
    """Say whether a row holds only sexes, apart from the labels of keys.

    "Total" alone is not enough. Nor is one sex in the first cell, which may be a title.
    """
    labels = [cell for cell in cells if cell != "" and not is_key_label(cell)]
    if words(cells[0]) == ("indicator",):  # the WHO's column of measures
        labels = labels[1:]
    sexes = {as_named_sex(label) for label in labels}
    if None in sexes or not sexes - {"total"}:
        return False
    return len(sexes) > 1 or cells[0] not in labels


def _has_age_and_figures(cells: list[Any]) -> bool:
    """Say whether a row has an age in its first three cells, and a figure somewhere after it."""
    for i, cell in enumerate(cells[:3]):
        if as_age(cell):
            return any(map(_is_figure_or_mark, cells[i + 1 :]))
    return False


def _is_row_of_years(cells: list[Any]) -> bool:
    """Say whether a row starts with a blank, and holds only years after it."""
    filled = [cell for cell in cells if cell != ""]
    return bool(filled) and all(map(as_year, filled)) and cells[0] == ""


def _is_year_heading(cells: list[Any]) -> bool:
    """Say whether a row holds only a year, which heads the rows below it."""
    return len(cells) == 1 and as_year(cells[0]) is not None


def year_headings_to_column(sheet: Sheet) -> None:
    """If the data come in sections, each headed by a year, put the years in a first column."""
    if not (sheet.rows and _is_year_heading(sheet.rows[0][1])):
        return
    year = None
    rows = []
    for number, cells in sheet.rows:
        if _is_year_heading(cells):
            year = cells[0]
        elif len(cells) > 1:
            rows.append((number, [year, *cells]))
    sheet.header = ["year", *sheet.header]
    sheet.rows = rows


def same_label(cell: Any, name: Any) -> bool:
    """Say whether a cell is what the user typed, whatever the case, accents and punctuation."""
    if name is None or name == "":
        return False
    # A whole number may have been stored as a float, and 2020.0 is the same as 2020.
    cell_text, name_text = (re.sub(r"^(\d+)\.0$", r"\1", str(label)) for label in (cell, name))
    if cell_text == name_text:
        return True
    cell_words = plain_words(cell_text)
    return bool(cell_words) and cell_words == plain_words(name_text)


def is_value_label(label: Any) -> bool:
    """Say whether a label is a general one, such as "Value" or "OBS_VALUE", naming no measure."""
    return words(label) in (("value",), ("obs", "value"), ("fact", "value", "numeric"))


def distinct_cells(sheet: Sheet, column: int) -> list[Any]:
    """List a column's different cells in order, skipping blanks and rows of only one cell."""
    column_cells = (cells[column] for _, cells in sheet.rows if len(cells) > max(column, 1))
    return [cell for cell in dict.fromkeys(column_cells) if cell != ""]
