"""The reader of a book of policies or a scheme's members, `read_policies`.

It turns a file's spellings of numbers, dates and sexes into the plain DataFrame that `book` takes.
The usual names of the columns are in `inputs.policy_columns`, and `policy_labels` checks that the
file's labels can be trusted. Below, `columns` maps a book's name for a column to its position.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._types import Array
from ..inputs.policy_columns import (
    AMOUNTS,
    FREQUENCIES,
    NAMES,
    Day,
    require_share,
    spouses_keep_their_names,
)
from .cells import as_sex, is_missing, looks_like_data
from .dates import Date, as_date, resolve_dates
from .files import Source
from .options import Options
from .policy_labels import WORDS_FOR_NONE, require_clear_labels, require_known_payments
from .reshape import filter_rows, rename_columns
from .roles import ROLES
from .sheet import Sheet, find_columns, is_total
from .sheet_choice import read_table
from .units import as_counts, stated_scale

_DATE_COLUMNS = ("birth", "spouse_birth", "valuation_date")
_SEX_COLUMNS = ("sex", "spouse_sex")
_TEXT_COLUMNS = (*_DATE_COLUMNS, *_SEX_COLUMNS, "group")
_SCALABLE_COLUMNS = (*AMOUNTS, "spouse_pension", "count")  # these may be given in thousands
_MAY_BE_BLANK = ("retirement_age", "per_year", "spouse_age")
# The columns that hold proportions. If the label says per cent but no figure is above this size,
# the figures are more likely to be decimals.
_SMALL_PERCENTAGE = {"growth": 0.1, "spouse_share": 1}
_OLDEST_AGE = 130

_ZEROS = dict.fromkeys(("", *WORDS_FOR_NONE), 0)
_FRACTIONS = {"1/2": 1 / 2, "1/3": 1 / 3, "2/3": 2 / 3, "3/4": 3 / 4}
# For each column, the words that may stand for a figure. A blank term means for life.
_WORDS_FOR_FIGURES: dict[str, Mapping[str, object]] = {
    "growth": _ZEROS,
    "guarantee": _ZEROS,
    "spouse_pension": _ZEROS,
    "spouse_share": {**_ZEROS, **_FRACTIONS},
    "term": dict.fromkeys(("inf", "life", "whole life", "whole of life", "-"), ""),
    "deferral": {"": 0},
    "per_year": FREQUENCIES,
}


def read_policies(
    path: Source,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Mapping[str, object] | None = None,
    insist: bool = False,
    valuation_date: Day | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read a table of policies or members into the DataFrame that `book` takes.

    The file may have any of `book`'s columns, under their usual names. A blank term means for life,
    and a blank deferral, escalation, guarantee or spouse's share means none. Any other column is
    left out with a warning; but one that seems to change the payments is refused unless you
    `insist`.

    Parameters
    ----------
    path : a path, an open file or a DataFrame, with a row for each policy or member. It needs an
        age or a date of birth, and at least one of a benefit, a premium and a pension.
    sheet, decimal, encoding, where : as for `read_mortality`.
    columns : what labels mean, in the names of `book`: ``{"Rente": "pension"}``. A value of None
        leaves that column out.
    insist : if true, leave out a column even if it seems to change the payments.
    valuation_date : the date at which ages are worked out, such as "2025-12-31". Dates of birth
        need it, here or in `book`, unless the file has it as a column. It replaces the file's.
    dayfirst : whether 01/02/1960 is in February, if no date in the column shows the order.

    Returns
    -------
    A DataFrame with a row for each policy, and its columns under the names that `book` uses. Growth
    and shares are decimals, dates are text such as "1960-12-31", and a term for life is infinite.
    The index is the file's row numbers, and ``policies.attrs["notes"]`` lists what was assumed.
    """
    options = Options(
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        columns=columns,
        where=where,
        insist=insist,
        dayfirst=dayfirst,
    )
    frame = read_table(
        path, partial(_sheet_policies, options=options), options, ROLES["read_policies"]
    )
    if valuation_date is not None:
        if "valuation_date" in frame and (frame.valuation_date != str(valuation_date)).any():
            frame.attrs["notes"] += (f"The valuation date is {valuation_date}, not the file's.",)
        frame["valuation_date"] = valuation_date
    return frame


def _sheet_policies(sheet: Sheet, options: Options) -> pd.DataFrame:
    """Read one sheet's policies. The columns of figures come first, and then those of text."""
    rename_columns(sheet, options)
    sheet.find_header(_is_header, "a column 'age' and one of 'benefit', 'premium' or 'pension'")
    filter_rows(sheet, options)
    columns = {}
    for name, labels in NAMES.items():
        position = sheet.find_column(labels)
        if position is not None:
            columns[name] = position
    if not options.insist:
        require_known_payments(sheet, columns)
    require_clear_labels(sheet, columns)
    _keep_policy_rows(sheet, columns)
    _replace_words_by_figures(sheet, columns)

    figure_columns = {name: i for name, i in columns.items() if name not in _TEXT_COLUMNS}
    text_columns = {name: i for name, i in columns.items() if name in _TEXT_COLUMNS}
    frame = _read_figures(sheet, figure_columns, options.decimal)
    for name, position in text_columns.items():
        cells = [row[position] for _, row in sheet.rows]
        if name in _DATE_COLUMNS:
            frame[name] = _read_dates(sheet, cells, name, options.dayfirst)
        elif name == "spouse_sex" and _spouses_have_groups(sheet, columns):
            frame["spouse_group"] = ["" if is_missing(cell) else str(cell) for cell in cells]
        elif name in _SEX_COLUMNS:
            frame[name] = _read_sexes(sheet, cells, name)
        else:
            frame[name] = [str(cell) for cell in cells]
    frame.attrs["notes"] = tuple(sheet.notes)
    return frame


def _is_header(cells: list[object]) -> bool:
    """Say whether a row names an amount, and an age or a date of birth."""
    has_amount = any(find_columns(cells, NAMES[name]) for name in AMOUNTS)
    return has_amount and bool(find_columns(cells, NAMES["age"] + NAMES["birth"]))


def _keep_policy_rows(sheet: Sheet, columns: dict[str, int]) -> None:
    """Keep the rows that have an age or a date of birth, and leave out totals and notes."""
    key_column = columns.get("age", columns.get("birth", 0))
    for _, cells in sheet.rows:
        if is_total(cells[0]) and 0 < key_column < len(cells):
            cells[key_column] = ""  # a row of totals may show an average age
    if "age" in columns:
        sheet.keep_data_rows(
            key_column, lambda cell: looks_like_data(cell) and not is_missing(cell), "an age"
        )
    else:
        sheet.keep_data_rows(key_column, lambda cell: as_date(cell) is not None, "a date of birth")


def _replace_words_by_figures(sheet: Sheet, columns: dict[str, int]) -> None:
    """Write figures for the words that stand for them, such as 12 for "monthly"."""
    for name, i in columns.items():
        if meanings := _WORDS_FOR_FIGURES.get(name):
            for _, cells in sheet.rows:
                cells[i] = meanings.get(str(cells[i]).lower(), cells[i])


def _read_figures(sheet: Sheet, columns: dict[str, int], decimal: str | None) -> pd.DataFrame:
    """Read the columns of figures in plain units, fill in the blanks, and check the ranges."""
    names = list(columns)
    positions = list(columns.values())
    labels = [sheet.header[i] for i in positions]
    numbers = sheet.parse_numbers(positions, decimal)
    is_scalable = np.isin(names, _SCALABLE_COLUMNS)
    values = np.where(is_scalable, as_counts(sheet, labels, numbers), numbers.values)
    row_numbers = pd.Index([number for number, _ in sheet.rows], name="row")
    frame = pd.DataFrame(values, index=row_numbers, columns=names)
    # A mark such as #N/A is NaN too, but it is not a blank, and so takes no default.
    blank_cells = [[cells[i] == "" for i in positions] for _, cells in sheet.rows]
    is_blank = pd.DataFrame(blank_cells, index=row_numbers, columns=names)

    for j, (name, label) in enumerate(zip(names, labels, strict=True)):
        has_percent_sign = numbers.has_percent_sign[:, j]
        if name == "spouse_pension" and (has_percent_sign.any() or stated_scale(label)):
            advice = {label: "spouse share"}
            raise sheet.error(
                sheet.header_row,
                f"{label!r} is in per cent, so it is no amount. Pass columns={advice}.",
            )
        if name in _SMALL_PERCENTAGE:
            frame[name] = _as_decimals(sheet, name, label, values[:, j], has_percent_sign)
    if "term" in frame:
        frame["term"] = frame.term.mask(is_blank.term, np.inf)
    if "pension" in frame:
        _fill_mixed_book(frame)
    _require_in_range(sheet, frame, is_blank, values)
    return frame


def _as_decimals(
    sheet: Sheet, name: str, label: object, values: Array, has_percent_sign: Any
) -> Array:
    """Return a column of proportions as decimals. A cell with its own % sign is one already."""
    scale = stated_scale(label) or 1
    largest_unmarked = np.abs(np.nan_to_num(values[~has_percent_sign])).max(initial=0)
    if scale == 100 and 0 < largest_unmarked <= _SMALL_PERCENTAGE[name]:
        advice = {label: name}
        raise sheet.error(
            sheet.header_row,
            f"{label!r} says per cent, but its figures look like decimals. "
            f"If they are, pass columns={advice}. If not, write a % sign in each cell.",
        )
    if not has_percent_sign.any():
        require_share(label, values)
    return values / np.where(has_percent_sign, 1, scale)


def _fill_mixed_book(frame: pd.DataFrame) -> None:
    """Write 0 where pensions and insurances, in one book, leave each other's columns blank."""
    insurance_columns = frame.columns.intersection(["benefit", "premium"])
    has_pension = frame.pension.notna()
    has_insurance = frame[insurance_columns].notna().any(axis=1)
    frame.loc[has_pension & ~has_insurance, insurance_columns] = 0.0
    frame.loc[has_insurance & ~has_pension, "pension"] = 0.0


def _require_in_range(
    sheet: Sheet, frame: pd.DataFrame, is_blank: pd.DataFrame, values_as_read: Array
) -> None:
    """Refuse the first figure that is out of range, or is missing where one is needed."""
    least = pd.Series({name: -1 if name == "growth" else 0 for name in frame})
    most = pd.Series({name: _OLDEST_AGE if name.endswith("age") else np.inf for name in frame})
    in_range = (frame >= least) & (frame <= most)
    allowed_blank = is_blank & frame.columns.isin(_MAY_BE_BLANK)
    is_bad = ~(in_range | allowed_blank).to_numpy()
    if is_bad.any():
        i, j = map(int, np.argwhere(is_bad)[0])
        name = frame.columns[j]
        value = values_as_read[i, j]
        shown = "missing" if np.isnan(value) else f"{value:g}"
        rule = f"from 0 to {_OLDEST_AGE}" if name.endswith("age") else f"{least[name]} or more"
        raise sheet.error(frame.index[i], f"{name} is {shown}, but it must be {rule}. Correct it.")


def _read_dates(
    sheet: Sheet, cells: list[object], name: str, dayfirst: bool | None
) -> list[str | None]:
    """Write a column of dates in the form 1960-12-31, with None for a blank."""
    dates = []
    for (row, _), cell in zip(sheet.rows, cells, strict=True):
        # resolve_dates wants a date in every row, so a blank has a stand-in until the end.
        date = Date(2000, 1, 1) if cell == "" else as_date(cell)
        if date is None or not date.day:
            raise sheet.error(row, f"the {name} {cell!r} is not a whole date. Write 1960-12-31.")
        dates.append(date)
    return [
        None if cell == "" else f"{date.year}-{date.month:02}-{date.day:02}"
        for cell, date in zip(cells, resolve_dates(sheet, dates, dayfirst), strict=True)
    ]


def _spouses_have_groups(sheet: Sheet, columns: dict[str, int]) -> bool:
    """Whether the column of the spouses' sexes names groups, which are kept as they are written."""
    if "group" not in columns:
        return False
    groups = {str(row[columns["group"]]) for _, row in sheet.rows}
    return spouses_keep_their_names(sheet.header[columns["spouse_sex"]], groups)


def _read_sexes(sheet: Sheet, cells: list[object], name: str) -> list[str]:
    """Read a column of sexes. A label that is no sex is kept as it is, for `book` to deal with."""
    spellings = {str(cell).removesuffix(".0") for cell in cells}
    if "0" in spellings:
        raise sheet.error(
            sheet.header_row, f"{name} is coded with 0, which could be either. Use M and F."
        )
    if spellings & {"1", "2"}:
        sheet.assume(f"{name} 1 is read as male, and 2 as female.")
    return [as_sex(cell) or str(cell) for cell in cells]
