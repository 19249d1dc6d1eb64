"""Turning a mortality table in any layout, long or wide, into one record for each figure.

This module directs the reading of one file. `reshape` makes the table plain, `headers` describes
its columns, and `column_choice` picks a sex and a measure. The result, `Records`, is what
`table_builder` makes into life tables.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._types import Array
from .cells import LEFT_OUT, as_age, as_sex, as_year, looks_like_data, plain_words, words
from .column_choice import choose_columns
from .files import Source
from .headers import (
    Column,
    figure_columns,
    is_hcd,
    is_header,
    is_key_label,
    key_columns,
    measure_in,
    pivot_measures,
)
from .options import Options
from .plausibility import stop_at_unused_deaths
from .pointed_mortality import cells_of_one_file, point_at_mortality
from .publishers import offices
from .publishers.declaration import apply_publisher
from .reshape import (
    distinct_cells,
    filter_rows,
    merge_header_rows,
    rename_columns,
    require_one_population,
    same_label,
    year_headings_to_column,
)
from .roles import ROLES
from .sheet import DataError, Sheet, listed
from .sheet_choice import read_table
from .units import as_deaths_and_exposures, as_rates, own_label

NO_YEAR = 0  # the year of every record, in a file that names none

_NAMES_A_RATE = r"\b(rates?|probability|force|hazard|n?[qm] ?[xy]?|mu)\b|μ"
_LATER_AGE = r"\b[ql][ _({\[]*x\]? ?\+ ?([1-9]\d?)"


class Records(NamedTuple):
    """One sex's figures from one file.

    Attributes
    ----------
    sheet : the sheet that they came from, which holds the notes.
    frame : a row for each year, age and cause. Its columns are `row`, the row in the file; `year`;
        `low` and `top`, as in `Age`, with NaN for a single age's top; `cause`, which is "" for all
        causes; and the measure, such as `qx`, with any companion, `exposure` or `ex`.
    sex : "male", "female" or "total"; or None, if the file names no sex.
    """

    sheet: Sheet
    frame: pd.DataFrame
    sex: str | None


def read_records(
    source: Source, options: Options, required_measure: str | None, causes: bool = False
) -> Records:
    """Read one file's records.

    `required_measure` is "deaths" or "exposure" for one of a pair of files, and otherwise None.
    `causes` says whether the figures are by cause of death.
    """
    wanted_sex = as_sex(options.sex or "male")
    options = cells_of_one_file(replace(options, is_second_file=required_measure == "exposure"))

    def is_likely_sheet(title: str) -> bool:
        if options.sheet is not None:
            return same_label(title, options.sheet)
        sexes = {as_sex(word) for word in words(title) if not word[0].isdigit()}
        # The Society of Actuaries' numbered tables differ by more than sex.
        is_for_sex = wanted_sex in sexes and not re.match(r"\d+:", title)
        return is_for_sex or measure_in(title) == (required_measure or "")

    def parse(sheet: Sheet) -> Records:
        return _sheet_records(sheet, options, required_measure, causes)

    roles = ROLES["read_causes" if causes else "read_mortality"]
    try:
        return read_table(source, parse, options, roles, is_likely_sheet, _join_yearly_sheets)
    except DataError as error:
        error.is_second_file = options.is_second_file
        raise


def _join_yearly_sheets(records_by_title: dict[str, Records]) -> Records | None:
    """Join sheets that are named by their years, as the ONS's are, into one series.

    Returns None unless each has a different year in its name, none has years inside it, and all
    have the same sex and measures.
    """
    years = [as_year(title) for title in records_by_title]
    parts = list(records_by_title.values())
    alike = len({(part.sex, *part.frame.columns) for part in parts}) == 1
    if None in years or len(set(years)) < len(years) or not alike:
        return None
    if any((part.frame.year != NO_YEAR).any() for part in parts):
        return None
    sheet = parts[0].sheet
    sheet.name = sheet.name.partition(", sheet ")[0]  # it stands for the whole workbook
    sheet.assume("each sheet is keyed by the first year in its name. Pass sheet= for one alone.")
    frames = (part.frame.assign(year=year) for year, part in zip(years, parts, strict=True))
    return Records(sheet, pd.concat(frames, ignore_index=True), parts[0].sex)


def _sheet_records(
    sheet: Sheet, options: Options, required_measure: str | None, causes: bool
) -> Records:
    """Read one sheet's records. The arguments are those of `read_records`."""
    if options.cells:
        keys, offered = point_at_mortality(sheet, options, causes)
    else:
        keys, offered = _recognise(sheet, options, causes)
    options = options.with_defaults(
        {name: value for name, value in sheet.conventions.items() if name in ("kind", "per")}
    )
    kind = required_measure or options.kind
    offered, columns, sex = choose_columns(sheet, keys, offered, options.sex, kind)
    _require_deaths_used(sheet, offered, columns[0], options)

    if required_measure is None:
        _require_both_counts(sheet, keys, columns)

    values = _read_figures(sheet, keys, columns, options)
    _refuse_negatives(sheet, columns, values)
    long = _long_frame(sheet, keys, columns, values, options)

    hcd = is_hcd(sheet.header)
    open_groups_overlap = sheet.conventions.get("open groups overlap")
    if hcd or open_groups_overlap:  # these leave blank the age groups that a year does not use
        long = long.dropna(subset="value")
    if not (long.measure == columns[0].measure).any():
        first_row, _ = sheet.rows[0]
        raise sheet.error(first_row, "every figure is missing. Check the file.")
    if open_groups_overlap:
        long = keep_oldest_open_group(long, long)
    if not hcd:  # an HCD file has both 85 and 85+, and `causes` chooses between them
        _refuse_duplicates(sheet, long, columns)
    return Records(sheet, _measures_side_by_side(long), sex)


def _recognise(sheet: Sheet, options: Options, causes: bool) -> tuple[dict[str, int], list[Column]]:
    """Find a table by its labels, and return its key columns and its columns of figures."""
    keys = _make_plain(sheet, options)
    if "cause" in keys and not causes:
        raise sheet.error(sheet.header_row, "this table is by cause of death. Use read_causes.")
    offered = figure_columns(sheet, keys, causes_across=causes and "cause" not in keys)
    require_one_population(sheet, list(keys.values()), [column.position for column in offered])
    return keys, offered


def _make_plain(sheet: Sheet, options: Options) -> dict[str, int]:
    """Bring a sheet to one header row above rows of data, and return its key columns."""
    apply_publisher(sheet, offices.PUBLISHERS, options)
    rename_columns(sheet, options)
    merge_header_rows(sheet, is_key_label)
    sheet.find_header(is_header, "a column 'age', or ages across")
    year_headings_to_column(sheet)
    filter_rows(sheet, options)
    keys = key_columns(sheet)
    if "age" in keys:
        _require_ages(sheet, keys["age"])
        sheet.keep_data_rows(
            keys["age"], lambda cell: as_age(cell) is not None, "an age or age group"
        )
    elif "year" in keys:
        sheet.keep_data_rows(keys["year"], lambda cell: as_year(cell) is not None, "a year")
    else:
        sheet.keep_data_rows(len(sheet.header) - 1, lambda cell: cell != "", "a number")
    if pivot_measures(sheet, keys):
        keys = key_columns(sheet)
    return keys


def _require_ages(sheet: Sheet, column: int) -> None:
    """Refuse a table whose only column that could hold the ages has no label, and holds years."""
    cells = distinct_cells(sheet, column)
    if sheet.header[column] == "" and any(map(as_year, cells)) and not any(map(as_age, cells)):
        raise sheet.layout_error(
            sheet.header_row,
            "the table has no ages: no column is labelled 'age', and no ages run across. "
            "A life table needs figures by age.",
        )


def _require_both_counts(sheet: Sheet, keys: dict[str, int], chosen: list[Column]) -> None:
    """Refuse deaths or exposures alone, where a column that is not understood may be the rest."""
    measures = {column.measure for column in chosen}
    known = {*keys.values(), *(column.position for column in chosen)}
    _, first_row = sheet.rows[0]
    unknown = [
        label
        for i, label in enumerate(sheet.header)
        if i not in known and label not in ("", LEFT_OUT) and looks_like_data(first_row[i])
        if not measure_in(label) and not (len(str(label)) > 1 and as_sex(label))
    ]
    if measures in ({"deaths"}, {"exposure"}) and unknown and not is_hcd(sheet.header):
        (found,) = measures
        wanted = "the exposures" if found == "deaths" else "deaths or a death rate"
        raise sheet.layout_error(
            sheet.header_row,
            f"{found} alone could be recognised, and these labels are not known: "
            f"{listed(unknown)}. If one holds {wanted}, name it with columns=. "
            "If the exposures are in a file of their own, give that as exposures=.",
        )


def _require_deaths_used(
    sheet: Sheet, offered: list[Column], chosen: Column, options: Options
) -> None:
    """Refuse to take a vague label, such as "central", for a rate when there are deaths beside it.

    Such a column is likely to be the central exposure.
    """
    label = sheet.header[chosen.position]
    names_a_rate = re.search(_NAMES_A_RATE, " ".join(words(label)))
    deaths = [column for column in offered if column.measure == "deaths"]
    if chosen.measure in ("mx", "qx") and deaths and not names_a_rate:
        stop_at_unused_deaths(sheet, sheet.header[deaths[0].position], label, options.insist)


def _read_figures(
    sheet: Sheet, keys: dict[str, int], columns: list[Column], options: Options
) -> Array:
    """Read the chosen columns as (row, column) numbers in plain units, and note what was used."""
    positions = [column.position for column in columns]
    labels = [sheet.header[i] for i in positions]
    used = {*positions, *keys.values()}
    unused = [label for i, label in enumerate(sheet.header) if label != "" and i not in used]
    if unused and not is_hcd(sheet.header):
        sheet.notes.append(f"{sheet.name}: used {listed(labels)}; not used: {listed(unused)}.")
    own_labels = [sheet.labels_above.get(label, label) for label in labels]
    if any("initial" in words(label) for label in own_labels):
        raise sheet.error(
            sheet.header_row,
            "initial exposure gives q, not a central rate. "
            "Subtract half the deaths from it, and call the column 'exposure'.",
        )
    _note_later_ages(sheet, keys, labels)
    figures = sheet.parse_numbers(positions, options.decimal)
    measure = columns[0].measure
    if measure not in ("mx", "qx"):
        measures = [column.measure for column in columns]
        return as_deaths_and_exposures(sheet, labels, measures, figures)
    rates, unit = as_rates(sheet, labels, figures, options.per)
    sheet.notes.append(f"{sheet.name}: read as {measure}, {unit}.")
    is_rate = [column.measure == measure for column in columns]  # and not the companion, ex
    return np.where(is_rate, rates, figures.values)


def _note_later_ages(sheet: Sheet, keys: dict[str, int], labels: list[Any]) -> None:
    """Point out a select table's column, such as qx+2, that is read against the ages at entry."""
    label = own_label(sheet, labels[0])
    later = re.search(_LATER_AGE, label)
    if later and "age" in keys and "+" not in own_label(sheet, sheet.header[keys["age"]]):
        sheet.assume(
            f"{label!r} is for the age x + {later[1]}, but was read as if for the age x. "
            f"Use cells= to point at a column of the ages x + {later[1]}."
        )


def _refuse_negatives(sheet: Sheet, columns: list[Column], values: Array) -> None:
    if (values < 0).any():
        i, j = np.argwhere(values < 0)[0]
        row, _ = sheet.rows[i]
        raise sheet.error(
            row, f"{columns[j].measure} is {values[i, j]:g}, but it cannot be negative. Correct it."
        )


def _long_frame(
    sheet: Sheet, keys: dict[str, int], columns: list[Column], values: Array, options: Options
) -> pd.DataFrame:
    """Give each cell of `values` a row: row, year, low, top, cause, measure and value.

    Causes are renamed or left out as `columns=` asks.
    """
    rows = np.array([number for number, _ in sheet.rows])
    cause_names: dict[tuple[str, ...], str] = {}

    def key_of_each_cell(
        name: str, parse: Callable[[Any], Any], what: str, default: Any
    ) -> list[Any]:
        """List a key for every cell, from its row if there is a key column, else from its label."""
        if name in keys:
            return [key for key in sheet.parse_column(keys[name], parse, what) for _ in columns]
        return [getattr(column, name) or default for column in columns] * len(rows)

    def cause_name(cell: Any) -> str | None:
        """Give a cause one name, however its case, accents and punctuation vary between rows."""
        spelling = plain_words(cell) or (str(cell),)
        if spelling not in cause_names:
            renamings = options.columns.items()
            new_names = (new or LEFT_OUT for old, new in renamings if same_label(cell, old))
            cause_names[spelling] = next(new_names, str(cell))
        return cause_names[spelling] or None

    ages = np.array(key_of_each_cell("age", as_age, "an age", None), dtype=float)
    long = pd.DataFrame(
        {
            "row": rows.repeat(len(columns)),
            "year": key_of_each_cell("year", as_year, "a year", NO_YEAR),
            "low": ages[:, 0],
            "top": ages[:, 1],
            "cause": key_of_each_cell("cause", cause_name, "a cause", ""),
            "measure": [column.measure for column in columns] * len(rows),
            "value": values.ravel(),
        }
    )
    if LEFT_OUT in cause_names.values():
        return long[long.cause != LEFT_OUT]
    return long


def keep_oldest_open_group(frame: pd.DataFrame, candidates: pd.DataFrame) -> pd.DataFrame:
    """Where open groups overlap, as 85+ and 95+ do, keep one a year, and the ages below it.

    The group kept is the year's oldest in `candidates`. A year that has none there keeps all its
    closed groups, and no open one.
    """
    oldest_by_year = candidates[candidates.top == np.inf].groupby("year").low.max()
    open_age = frame.year.map(oldest_by_year)  # NaN if the year has no open group
    is_oldest = frame.low == open_age
    is_covered = frame.low >= open_age
    return frame[np.where(frame.top == np.inf, is_oldest, ~is_covered)]


def _refuse_duplicates(sheet: Sheet, long: pd.DataFrame, columns: list[Column]) -> None:
    """Refuse two figures for the same year, age, cause and measure, and say where both are."""
    identity = ["year", "low", "cause", "measure"]
    is_repeat = long.duplicated(identity)
    if not is_repeat.any():
        return
    repeat = long[is_repeat].iloc[0]
    same = long[(long[identity] == repeat[identity]).all(axis=1)]
    first_row = same.row.iloc[0]
    age = describe_age(repeat.year, repeat.low)
    if first_row != repeat.row or sheet.ranges:
        raise sheet.layout_error(
            repeat.row,
            f"a duplicate: {age} is in row {first_row} too. If there are several tables, point "
            "at one, or tell them apart by a 'sex' or a 'year'.",
        )
    # The index of `long` counts the cells, row by row.
    positions = [columns[i % len(columns)].position for i in same.index[same.row == first_row]]
    labels = [own_label(sheet, sheet.header[i]) for i in positions]
    is_renamed = any(sheet.header[i] in sheet.original_labels for i in positions)
    problem = f"{age} is in two columns or more, and any of {labels[:12]} could be the one to read."
    # Naming one column settles the matter only if the others then name no measure.
    are_unnamed = not is_renamed and not any(map(measure_in, labels))
    is_one_table = len(positions) == len(columns) and repeat.measure in ("qx", "mx", "lx")
    if are_unnamed and is_one_table and sheet.header.count(labels[0]) == 1 and not repeat.cause:
        choice = {labels[0]: repeat.measure}
        problem += f" Name the one that you want, as in columns={choice}."
    raise sheet.layout_error(repeat.row, problem)


def _measures_side_by_side(long: pd.DataFrame) -> pd.DataFrame:
    """Keep a row for each figure of the first measure, with any exposure or ex in a column too."""
    measure, *companions = long.measure.unique()
    frame = long[long.measure == measure].drop(columns="measure").rename(columns={"value": measure})
    for name in companions:
        companion = long[long.measure == name].groupby(["year", "low"]).value.first()
        frame = frame.join(companion.rename(name), on=["year", "low"])
    return frame


def describe_age(year: int, age: float) -> str:
    """Write "age 65 in 1980" for a message, or "age 65" if there is no year."""
    return f"age {age:g}" + ("" if year == NO_YEAR else f" in {year}")
