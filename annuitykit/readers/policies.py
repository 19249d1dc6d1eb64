"""The reader of a book of policies or a scheme's members, `read_policies`.

It turns a file's spellings of numbers, dates, sexes and statuses into the plain DataFrame that
`book` takes. `_sheet_policies` lists the steps, each of which has a module of its own.
"""

from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from ..inputs.leavers import LEAVING_COLUMNS
from ..inputs.member_status import STATUS_COLUMNS, with_statuses
from ..inputs.policy_rows import Day, valuation_time
from ..inputs.status_words import GONE
from . import policy_cells, policy_figures, policy_records
from .cells import is_missing
from .files import Source, open_sheets
from .insisting import Insist
from .options import Options
from .pension_periods import PENSION_PERIODS, PENSIONS, make_yearly
from .pointed_policies import pointed_columns
from .policy_cells import column_cells
from .policy_header import Columns, find_policy_columns
from .policy_labels import check_columns
from .policy_statuses import SheetStatuses
from .roles import ROLES
from .sheet import DataError, Sheet
from .sheet_choice import read_table

_BIRTH_COLUMNS = ("birth", "spouse_birth")
_SEX_COLUMNS = ("sex", "spouse_sex")
_TEXT_COLUMNS = (*_BIRTH_COLUMNS, *_SEX_COLUMNS, *STATUS_COLUMNS, "valuation_date", "group")


def read_policies(
    path: Source,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    cells: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Mapping[str, object] | None = None,
    insist: Insist = False,
    valuation_date: Day | None = None,
    dayfirst: bool | None = None,
    status: Mapping[str, str] | None = None,
    pension_per: str | None = None,
) -> pd.DataFrame:
    """Read a table of policies or members into the DataFrame that `book` takes.

    The file may have any of `book`'s columns, under their usual names. A blank term means for life,
    and a blank deferral, escalation, revaluation, guarantee or spouse's share means none. IDs,
    names and addresses are left out in silence, and any other column with a warning; but one that
    seems to change the payments is refused. Rows of totals are left out. A repeated member and a
    sheet of members that was not read get a warning.

    Parameters
    ----------
    path : a path, an open file or a DataFrame, with a row for each policy or member. It needs an
        age or a date of birth, and at least one of a benefit, a premium and a pension.
    sheet, decimal, encoding, where : as for `read_mortality`.
    cells : where each column is, as a spreadsheet's range, if the header is not recognised:
        ``{"birth": "C5:C904", "pension": "F5:F904"}``. The names are those of `book`.
    columns : what labels mean, in the names of `book`: ``{"Rente": "pension"}``. A value of None
        leaves that column out.
    insist : if true, leave out with a warning every unknown column that seems to change the
        payments. ``"unused column: GMP"`` does so for that one. All other checks still apply.
    valuation_date : the date at which ages are worked out, such as "2025-12-31". Dates of birth
        need it, here or in `book`, unless the file has it as a column. It replaces the file's.
        A member who died after this date is still in force.
    dayfirst : whether 01/02/1960 is in February, if no date in the column shows the order.
    status : what the values in the column of status mean: ``{"P": "paid", "D": "deferred", "X":
        "gone"}``, with "" for a blank. Ordinary words such as "Pensioner" need no explaining, but
        may be given another meaning here. Any other value is refused, and listed with its count.
    pension_per : the period that the pension and the spouse's pension are for: "year", "quarter",
        "month", "week" (52 a year), or "payment" to multiply by each row's `per_year`. By default
        it is a year, and a label that says otherwise is refused.

    Returns
    -------
    A DataFrame with a row for each policy, and its columns under the names that `book` uses.
    Pensions are yearly, growth and shares are decimals, dates are text such as "1960-12-31", and a
    term for life is infinite. The index is the file's row numbers, and ``policies.attrs["notes"]``
    lists what was assumed.

    If the file has statuses, deaths or exits, the column `status` is "paid", "deferred" or "gone".
    The rows that are gone are kept, and `book` leaves them out. Without a valuation date, a row
    whose status depends on its age is "in force", and `book` decides.
    """
    options = Options(
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        cells=cells,
        columns=columns,
        where=where,
        insist=insist,
        dayfirst=dayfirst,
    )
    if pension_per is not None:
        check.choice("pension_per", pension_per, PENSION_PERIODS)
    parse = partial(_sheet_policies, options, valuation_date, status, pension_per)
    frame, read = read_table(path, parse, options, ROLES["read_policies"])
    if ", sheet " in read.name:  # only a workbook with several sheets names them so
        _point_out_other_sheets(path, read)
    frame.attrs["notes"] = tuple(dict.fromkeys(read.notes))
    return frame


def statuses_in(path: Source, **arguments: Any) -> pd.DataFrame:
    """List the values in a file's column of status, without refusing any that is not understood.

    Parameters
    ----------
    path, arguments : as for `read_policies`.

    Returns
    -------
    A DataFrame with the columns `value`, `count` and `meaning`, and no rows if the file has no
    column of status. A blank is the value "". The meaning is "paid", "deferred" or "gone", or None
    if it is not known. "Active" and the like are shown as "deferred" if any such row may have to
    wait, since a deferred member who has reached the retirement age is paid from today.
    """
    shared = {field.name for field in fields(Options)}.intersection(arguments)
    options = Options(**{name: arguments[name] for name in shared})

    def parse(sheet: Sheet) -> pd.DataFrame:
        _, statuses = _policy_table(sheet, options, arguments.get("status"))
        return statuses.summary()

    return read_table(path, parse, options, ROLES["read_policies"])


def _sheet_policies(
    options: Options,
    valuation_date: Day | None,
    status: Mapping[Any, str] | None,
    pension_per: str | None,
    sheet: Sheet,
) -> tuple[pd.DataFrame, Sheet]:
    """Read one sheet's policies. The sheet is returned too, with its notes."""
    columns, statuses = _policy_table(sheet, options, status)
    check_columns(sheet, columns, options, pension_per, statuses.problems(options))

    figure_names = [name for name in columns.used if name not in _TEXT_COLUMNS]
    if columns.used.keys() & set(STATUS_COLUMNS):
        for _, cells in sheet.rows:
            if statuses.may_be_gone(cells):
                policy_figures.mark_words_as_missing(cells, columns, figure_names)
    frame = policy_figures.read_figures(sheet, columns, figure_names, options.decimal)
    frame = policy_records.without_totals(sheet, frame, columns, statuses.may_be_gone)
    _add_texts(sheet, frame, columns, options.dayfirst, valuation_date)
    try:
        frame = with_statuses(frame, status, None, sheet.assume)
    except ValueError as error:
        raise DataError(f"{sheet.name}: {error}") from None

    is_counted = np.broadcast_to(frame.get("status", "") != GONE, len(frame))
    _require_ages(sheet, columns, is_counted)
    policy_figures.require_in_range(sheet, frame, columns, is_counted)
    if pension_per is not None:
        label = next(columns.label(name) for name in PENSIONS if name in frame)
        make_yearly(sheet, frame, is_counted, label, pension_per)
    if "deferral" in frame:
        frame["deferral"] = frame["deferral"].fillna(0)

    policy_figures.point_out_amounts(sheet, frame[is_counted], columns, pension_per)
    policy_records.warn_of_unlabelled_total(sheet, frame)
    policy_records.warn_of_repeats(sheet, frame, columns, is_counted)
    policy_cells.warn_of_placeholders(frame[is_counted])
    return frame, sheet


def _point_out_other_sheets(source: Any, read: Sheet) -> None:
    """Open the workbook again, to see what its other sheets hold."""
    if hasattr(source, "read"):
        try:
            source.seek(0)
        except (AttributeError, OSError):  # a stream can be read only once
            read.assume("the other sheets were not read. Check that they hold no members.")
            return
    _, loaders, _ = open_sheets(source, None, is_pointed=True)
    policy_records.point_out_other_sheets(read, loaders)


def _policy_table(
    sheet: Sheet, options: Options, status: Mapping[Any, str] | None
) -> tuple[Columns, SheetStatuses]:
    """Find the sheet's columns, and keep only the rows that may be policies."""
    columns = (pointed_columns if options.cells else find_policy_columns)(sheet, options)
    for name in columns.used.keys() & set(_BIRTH_COLUMNS):
        policy_cells.read_early_serials(sheet, columns.used[name])
    statuses = SheetStatuses(sheet, columns, status)
    policy_records.keep_policy_rows(sheet, columns, statuses.may_be_gone)
    return columns, statuses


def _add_texts(
    sheet: Sheet,
    frame: pd.DataFrame,
    columns: Columns,
    dayfirst: bool | None,
    valuation_date: Day | None,
) -> None:
    """Add the columns of sexes, groups, dates and statuses to the frame of figures."""
    usual = policy_cells.order_of_dates(sheet, columns.used.get("birth"))
    for name, position in columns.used.items():
        if name not in _TEXT_COLUMNS or name in LEAVING_COLUMNS:
            continue
        cells = column_cells(sheet, position)
        if name in (*_BIRTH_COLUMNS, "valuation_date"):
            frame[name] = policy_cells.read_dates(sheet, cells, name, dayfirst, usual)
        elif name == "spouse_sex" and policy_cells.spouses_have_groups(sheet, columns):
            frame["spouse_group"] = ["" if is_missing(cell) else str(cell) for cell in cells]
        elif name in _SEX_COLUMNS:
            frame[name] = policy_cells.read_sexes(sheet, columns, name)
        else:
            frame[name] = [str(cell) for cell in cells]
    if valuation_date is not None:
        if "valuation_date" in frame and (frame.valuation_date != str(valuation_date)).any():
            sheet.notes.append(f"The valuation date is {valuation_date}, not the file's.")
        frame["valuation_date"] = valuation_date

    today = valuation_time(frame, None)
    for name, position in columns.used.items():
        if name in _BIRTH_COLUMNS:
            policy_cells.mend_centuries(sheet, frame, name, position, today)
        elif name in LEAVING_COLUMNS:
            frame[name] = policy_cells.read_leaving(sheet, position, name, dayfirst, usual, today)


def _require_ages(sheet: Sheet, columns: Columns, is_counted: Any) -> None:
    """Refuse a row that has no age or date of birth, unless it is gone."""
    what = "an age" if "age" in columns.used else "a date of birth"
    for (number, cells), counts in zip(sheet.rows, is_counted, strict=True):
        if counts and cells[columns.key] == "":
            raise sheet.error(number, f"a blank is not {what}. Fill it in, unless it is a total.")
