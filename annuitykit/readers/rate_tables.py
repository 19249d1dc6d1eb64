"""Finding where a table of interest rates keeps its dates, its terms and its rates.

The dates may run down or across, and the terms may be in a column or in the labels. This module
brings each layout to one row for each date, or date and term. `rate_conventions` then reads the
figures.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from .cells import LEFT_OUT, as_term, is_missing, looks_like_data, words
from .dates import Date, as_date, as_month, resolve_dates
from .options import Options
from .pointed_rates import point_at_rates, term_in_label
from .publishers import banks
from .publishers.declaration import apply_publisher
from .reshape import (
    distinct_cells,
    filter_rows,
    is_value_label,
    pivot_wider,
    rename_columns,
    require_one_population,
    same_label,
)
from .sheet import Sheet, find_columns, listed
from .units import own_label, terms_per_year

NO_DATE = Date(0)  # the date of every row, in a file that has none

_DATE_LABELS = (
    *("date", "dates", "observationdate", "time", "period", "timeperiod", "monthend", "refdate"),
    *("datechanged", "valuationdate", "effectivedate", "referencedate", "reportingdate"),
    *("curvedate", "tradedate", "asofdate", "asof", "asat", "yearend", "quarterend", "data"),
)
_YEAR_LABELS = ("year", "years", "yr", "calendaryear")
_CALENDAR_LABELS = (*_DATE_LABELS, *_YEAR_LABELS, "month")
_TERM_LABELS = ("term", "maturity", "tenor", "termyears", "maturityyears", "yearstomaturity")
_SERIES_LABELS = ("key", "series", "seriesid", "serieskey")
RATE_KEY_LABELS = {
    "date": _DATE_LABELS,
    "year": _YEAR_LABELS,
    "month": ("month",),
    "term": _TERM_LABELS,
}


class RateTable(NamedTuple):
    """Where a sheet's rates are, and what each is for.

    Attributes
    ----------
    dates : the date of each row of the sheet.
    columns : the positions of the columns of rates.
    terms : (row, column) the term of each rate in years, or NaN if it has none.
    """

    dates: list[Date]
    columns: list[int]
    terms: Array


def find_rate_table(sheet: Sheet, options: Options) -> tuple[RateTable, Options]:
    """Find the rates of a sheet. The options come back with its publisher's conventions added."""
    options = point_at_rates(sheet, options) if options.cells else _make_plain(sheet, options)

    term_column = sheet.find_column(_TERM_LABELS)
    key_columns = set() if term_column is None else {term_column}
    if _is_undated(sheet.header) and not _has_unlabelled_dates(sheet):
        _keep_undated_rows(sheet, term_column)
        dates = [NO_DATE] * len(sheet.rows)
    else:
        dates, date_columns = _read_dates(sheet, options.dayfirst)
        key_columns |= date_columns
    columns = _rate_columns(sheet, key_columns, options)
    require_one_population(sheet, key_columns, columns)
    return RateTable(dates, columns, _read_terms(sheet, term_column, columns)), options


def _make_plain(sheet: Sheet, options: Options) -> Options:
    """Find a table by its labels, and give it a row for each date, or date and term."""
    apply_publisher(sheet, banks.PUBLISHERS, options)
    options = options.with_defaults(sheet.conventions)
    rename_columns(sheet, options)
    sheet.find_header(_is_header, "a column 'date', 'year' or 'term'")
    filter_rows(sheet, options)
    if first_date := _start_of_dates_across(sheet.header):
        _transpose(sheet, first_date)
    _pivot_series(sheet)
    return options


def _is_header(cells: list[Any]) -> bool:
    """Say whether a row could be the header of a table of rates."""
    if len(cells) < 2:
        return False
    if find_columns(cells, _CALENDAR_LABELS) or _is_undated(cells):
        return True
    if cells[0] == "" and cells[1] != "" and not as_date(cells[1]):
        # The dates have no label, as in a DataFrame's index. Terms follow, or one short name.
        all_terms = all(as_term(cell) is not None for cell in cells[1:] if cell != "")
        one_name = len(cells) == 2 and len(words(cells[1])) < 3 and not looks_like_data(cells[1])
        return all_terms or one_name
    return bool(_start_of_dates_across(cells))


def _is_undated(cells: list[Any]) -> bool:
    """Say whether a header has terms, down or across, and no place for a date."""
    if find_columns(cells, _CALENDAR_LABELS):
        return False
    if find_columns(cells, _TERM_LABELS):
        # The first column may have no label, as a DataFrame's row numbers have none.
        has_labels = cells[0] != "" or (len(cells) > 2 and "" not in cells[1:])
        return has_labels and not any(looks_like_data(cell) for cell in cells)
    return all(as_term(cell) and not looks_like_data(cell) for cell in cells)


def _has_unlabelled_dates(sheet: Sheet) -> bool:
    """Say whether the first column has no label and holds dates, as a DataFrame's index may."""
    cells = distinct_cells(sheet, 0)
    repeats = len(cells) < len(sheet.rows)  # each date has several terms; row numbers never repeat
    return sheet.header[0] == "" and repeats and any(map(as_date, cells))


def _start_of_dates_across(cells: list[Any]) -> int:
    """If a row has labels and then two or more dates, return the first date's position; else 0."""
    start = next((i for i, cell in enumerate(cells) if as_date(cell) or looks_like_data(cell)), 0)
    rest = cells[start:]
    return start if len(rest) >= 2 and all(map(as_date, rest)) else 0


def _transpose(sheet: Sheet, first_date: int) -> None:
    """Turn a table with dates across into one with dates down. Errors then name the header row.

    `first_date` is the position of the first column that is headed by a date. Each row becomes a
    column, labelled by its term if it has one, and otherwise by its first cell.
    """
    date_columns = range(first_date, len(sheet.header))
    sheet.keep_data_rows(0, lambda cell: cell != "", "a label")
    if sum(bool(as_date(cells[0]) and not as_term(cells[0])) for _, cells in sheet.rows) > 1:
        raise sheet.layout_error(
            sheet.header_row,
            "the layout was not understood: there are dates across this row, and also down the "
            "first column.",
        )
    first_number, first_cells = sheet.rows[0]
    term_columns = find_columns(sheet.header, _TERM_LABELS)
    if first_date > 1:
        require_one_population(sheet, term_columns, date_columns)
        if not term_columns:  # the row's labels describe the series, and may state its unit
            sheet.title += " " + " ".join(map(str, first_cells[:first_date]))
    series = [cells for _, cells in sheet.rows if not all(map(is_missing, cells[first_date:]))]
    if not series:
        raise sheet.error(first_number, "every rate is missing. Check the file.")
    sheet.rows = [
        (sheet.header_row, [sheet.header[j], *(cells[j] for cells in series)]) for j in date_columns
    ]
    label_column = term_columns[0] if term_columns else 0
    sheet.header = ["date", *(cells[label_column] for cells in series)]


def _pivot_series(sheet: Sheet) -> None:
    """If a column holds each row's series code, as at the ECB, give each series a column."""
    code_columns = find_columns(sheet.header, _SERIES_LABELS)
    date_columns = find_columns(sheet.header, _DATE_LABELS)
    value_columns = [i for i, label in enumerate(sheet.header) if is_value_label(label)]
    has_terms = find_columns(sheet.header, _TERM_LABELS)
    if has_terms or not (code_columns and date_columns and value_columns):
        return
    _keep_dated_rows(sheet, date_columns[0])
    # The pivot drops a column of titles. If all rows share one, keep it for the unit it may state.
    for i in find_columns(sheet.header, ["title", "titlecompl"]):
        titles = {cells[i] for _, cells in sheet.rows}
        if len(titles) == 1:
            sheet.title += f" {titles.pop()}"
    require_one_population(sheet, [code_columns[0], date_columns[0]], value_columns)
    pivot_wider(sheet, code_columns[0], date_columns[:1], value_columns[:1])


def _keep_dated_rows(sheet: Sheet, date_column: int) -> None:
    sheet.keep_data_rows(date_column, lambda cell: as_date(cell) is not None, "a date or a year")


def _keep_undated_rows(sheet: Sheet, term_column: int | None) -> None:
    """Keep the rows that have a term; or, if the terms run across, those that start with a rate."""

    def is_key(cell: Any) -> bool:
        return term_in_label(cell) is not None or (term_column is None and looks_like_data(cell))

    sheet.keep_data_rows(term_column or 0, is_key, "a term")


def _read_dates(sheet: Sheet, dayfirst: bool | None) -> tuple[list[Date], set[int]]:
    """Keep the dated rows, and return their dates and the positions of all columns about dates.

    A date is in one column, or is spread over columns for the year and its month or quarter.
    """
    year_column = sheet.find_column(_YEAR_LABELS)
    quarter_column = sheet.find_column(["quarter"])
    month_column = sheet.find_column(["month"])
    day_column = sheet.find_column(["day"])
    part_columns = (year_column, month_column, quarter_column, day_column)
    date_columns = find_columns(sheet.header, _DATE_LABELS)
    date_columns += [i for i in part_columns if i is not None]
    key_column = date_columns[0] if date_columns else 0

    if key_column == year_column:
        _refuse_terms_as_years(sheet, key_column)
    _keep_dated_rows(sheet, key_column)
    dates = sheet.parse_column(key_column, as_date, "a date")
    if key_column == year_column and (month_column is not None or quarter_column is not None):
        for i, (number, cells) in enumerate(sheet.rows):
            year = dates[i].year
            if month_column is None and quarter_column is not None:
                text = f"{year} Q{str(cells[quarter_column])[-1:]}"
            else:
                month = as_month(cells[month_column or 0])
                day = 1 if day_column is None else cells[day_column]
                text = f"{year}-{month}-{day}"
            date = as_date(text)
            if date is None or "None" in text:  # as_month gives None for what is not a month
                raise sheet.error(number, "the month or quarter is not valid. Correct it.")
            dates[i] = date
    return resolve_dates(sheet, dates, dayfirst), {key_column, *date_columns}


def _refuse_terms_as_years(sheet: Sheet, column: int) -> None:
    """Refuse a column "year" that counts 1, 2, 3 and so on, and say how to read it as terms."""
    first_cells = distinct_cells(sheet, column)[:2]
    if first_cells and all(as_term(cell) is not None and not as_date(cell) for cell in first_cells):
        advice = {sheet.header[column]: "term"}
        raise sheet.layout_error(
            sheet.header_row,
            f"the column {sheet.header[column]!r} starts at {first_cells[0]}, which is not a "
            f"calendar year. If it holds the terms in years, pass columns={advice}.",
        )


def _read_terms(sheet: Sheet, term_column: int | None, columns: list[int]) -> Array:
    """Return each rate's term in years, by (row, column): from `term_column`, or else its label."""
    if term_column is None:
        labels = [own_label(sheet, "rate")] if sheet.ranges else [sheet.header[i] for i in columns]
        column_terms = [term_in_label(label) for label in labels]
        return np.tile(np.array(column_terms, dtype=float), (len(sheet.rows), 1))

    per_year = terms_per_year(sheet, sheet.header[term_column])
    parse_term = partial(term_in_label, per_year=per_year)
    row_terms = sheet.parse_column(term_column, parse_term, "a term")
    return np.repeat(row_terms, len(columns)).reshape(-1, len(columns))


def _rate_columns(sheet: Sheet, key_columns: set[int], options: Options) -> list[int]:
    """Choose the columns to read: all those of one curve, or else the one column of rates."""
    labels = {
        i: label
        for i, label in enumerate(sheet.header)
        if i not in key_columns and label not in ("", LEFT_OUT)
    }
    families: dict[str, list[int]] = {}  # the columns with known codes, by their family's name
    curve_kinds: dict[str, str] = {}
    for i, label in labels.items():
        if series := banks.known_series(label):
            families.setdefault(series.family, []).append(i)
            curve_kinds.setdefault(series.family, series.curve)
    curves = {family: columns for family, columns in families.items() if len(columns) > 1}

    if options.column is None or same_label(options.column, sheet.consumed_label):
        curve_columns = _default_curve(labels, curves, curve_kinds, options.curve)
        candidates = _columns_of_figures(sheet, labels)
    else:  # `column=` names a family of series, or one label
        named = [family for family in families if same_label(family, options.column)]
        curve_columns = families[named[0]] if named else []
        candidates = [i for i, label in labels.items() if same_label(label, options.column)]

    if curve_columns:
        unused = [label for i, label in labels.items() if i not in curve_columns]
        if unused:
            sheet.notes.append(f"{sheet.name}: columns not used: {listed(unused)}.")
        return curve_columns
    if len(candidates) != 1:
        raise sheet.layout_error(
            sheet.header_row,
            "it is not clear which column holds the rate. "
            f"Pass column= with one of: {listed([*curves, *labels.values()], 60)}.",
        )
    if len(labels) > 1:
        sheet.notes.append(f"{sheet.name}: used the column {labels[candidates[0]]!r}.")
    return candidates


def _default_curve(
    labels: dict[int, Any],
    curves: dict[str, list[int]],
    curve_kinds: dict[str, str],
    wanted_kind: str | None,
) -> list[int]:
    """Return the columns of the curve to read when the user names no column, or [] if none.

    Columns labelled by terms come first. Next is the only family of known series that is of the
    kind wanted, and last the US Treasury's nominal yields. `curves` has each family's columns, and
    `curve_kinds` says whether it is spot, forward or par.
    """
    term_columns = [i for i, label in labels.items() if as_term(label) is not None]
    if len(term_columns) > 1:
        return term_columns
    suitable = [family for family in curves if wanted_kind in (None, curve_kinds[family])]
    if len(suitable) == 1:
        return curves[suitable[0]]
    return curves.get("Treasury yields", [])


def _columns_of_figures(sheet: Sheet, labels: dict[int, Any]) -> list[int]:
    """Narrow the columns down to those that could hold a single series of rates."""
    numeric = [i for i in labels if any(looks_like_data(cells[i]) for _, cells in sheet.rows)]
    # "Unnamed: 0" is what pandas calls the row numbers in a file that it saved and read again.
    named = [i for i in numeric if words(labels[i])[:1] != ("unnamed",)]
    candidates = named or list(labels)
    observed_values = [i for i in candidates if words(labels[i]) == ("obs", "value")]
    return observed_values or candidates
