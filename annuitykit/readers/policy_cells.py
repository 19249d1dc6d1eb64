"""Reading the dates and the sexes in a file of policies."""

import datetime
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from ..inputs.leavers import LEAVING_COLUMNS, says_gone
from ..inputs.member_status import status_text
from ..inputs.policy_columns import spouses_keep_their_names
from ..inputs.policy_rows import dates_in_years, figures, warn_of_rows
from .cells import as_sex, is_missing, plain_words
from .dates import Date, as_date, from_serial, resolve_dates, shown_dayfirst
from .policy_header import Columns
from .sheet import Sheet

_ADULT = 16
_OLDEST_LIKELY = 105
_OLDEST_KNOWN = 122
_SPANISH = {"H": "male", "V": "male", "M": "female"}  # hombre or varón, and mujer
# What a system writes where it has no date of death or exit to give.
_NO_DATE = re.compile(r"[0\W]*|.*\b(9999|2999|1900|1899)\b.*|99991231")


def column_cells(sheet: Sheet, position: int) -> list[Any]:
    """The cells of one column."""
    return [cells[position] for _, cells in sheet.rows]


def read_early_serials(sheet: Sheet, position: int) -> None:
    """Read the serial dates of births before May 1927, which have four digits like a year.

    They are told by their neighbours with five digits. A number that could be a year is left alone.
    """
    rows = [cells for _, cells in sheet.rows if position < len(cells)]
    texts = [str(cells[position]).removesuffix(".0") for cells in rows]
    if any(len(text) == 5 and text.isdecimal() for text in texts):
        for cells, text in zip(rows, texts, strict=True):
            if len(text) == 4 and text.isdecimal() and not 1850 <= int(text) <= 2100:
                cells[position] = from_serial(int(text))


def order_of_dates(sheet: Sheet, position: int | None) -> bool | None:
    """Whether the day comes first in a column of dates, or None if none of them shows it."""
    if position is None:
        return None
    return shown_dayfirst(as_date(cells[position]) for _, cells in sheet.rows)


def read_dates(
    sheet: Sheet, cells: list[Any], name: str, dayfirst: bool | None, usual: bool | None = None
) -> list[str | None]:
    """Write a column of dates in the form 1960-12-31, with None for a blank.

    `dayfirst` is the user's. `usual` is the order in another column, for want of a better sign.
    """
    # resolve_dates wants a date in every row, so a blank has a stand-in until the end.
    parsed = {cell: Date(2000, 1, 1) if is_missing(cell) else as_date(cell) for cell in set(cells)}
    dates = []
    for (row, _), cell in zip(sheet.rows, cells, strict=True):
        date = parsed[cell]
        if date is None or not date.day:
            remedy = "2024-12-31, or yes or no" if name in LEAVING_COLUMNS else "1960-12-31"
            raise sheet.error(row, f"the {name} {cell!r} is not a whole date. Write {remedy}.")
        dates.append(date)
    if dayfirst is None and shown_dayfirst(dates) is None:
        dayfirst = usual
    return [
        None if is_missing(cell) else f"{date.year}-{date.month:02}-{date.day:02}"
        for cell, date in zip(cells, resolve_dates(sheet, dates, dayfirst), strict=True)
    ]


def marks_leaving(cell: Any) -> bool:
    """Whether a cell in a column of deaths or exits says anything but "no"."""
    text = status_text(cell).lower()
    return not (says_gone(text) is False or is_missing(text) or _NO_DATE.fullmatch(text))


def read_leaving(
    sheet: Sheet, position: int, name: str, dayfirst: bool | None, usual: bool | None, today: float
) -> list[str]:
    """Read a column of deaths or exits as dates, "yes" or "". `today` is the valuation date.

    The order of day and month is asked for only if it decides who had gone by `today`.
    """
    cells = [cell if marks_leaving(cell) else "" for cell in column_cells(sheet, position)]
    is_flag = [
        says_gone(status_text(cell).lower()) or _is_past_period(cell, today) for cell in cells
    ]
    dated = ["" if flag else cell for cell, flag in zip(cells, is_flag, strict=True)]
    swappable = [date for cell in set(dated) if (date := as_date(cell)) and date.swappable]
    if usual is None and not any(_straddles(date, today) for date in swappable):
        usual = True
    dates = read_dates(sheet, dated, name, dayfirst, usual)
    return ["yes" if flag else date or "" for date, flag in zip(dates, is_flag, strict=True)]


def _is_past_period(cell: Any, today: float) -> bool:
    """Whether a cell names only a month or a year, and that has ended by `today`."""
    date = as_date(cell)
    if date is None or date.day or date.year < 100:
        return False
    return not date.year + (date.month or 12) / 12 > today + 0.005


def _straddles(date: Date, today: float) -> bool:
    """Whether a date such as 03/09/2025 is before `today` in one order, and after in the other."""
    year = date.year if date.year >= 100 else 2000 + date.year
    both = [f"{year}-{date.month:02}-{date.day:02}", f"{year}-{date.day:02}-{date.month:02}"]
    return bool((dates_in_years(pd.Series(both)) > today).sum() == 1)


def mend_centuries(
    sheet: Sheet, frame: pd.DataFrame, name: str, position: int, today: float
) -> None:
    """Move back by a century those two-digit years of birth that would be impossible or a baby's.

    A pensioner born in "24" is far more likely to be 101 than 1. A pension with a term may well be
    an orphan's, so it is left as it is, and so is one whose status says so.
    """
    if np.isnan(today):
        today = float(dates_in_years(pd.Series([datetime.date.today()]))[0])
    age = today - dates_in_years(frame[name])
    if not (age < _ADULT).any():
        return
    dates = [as_date(cell) for cell in column_cells(sheet, position)]
    is_short = np.array([date is not None and date.year < 100 for date in dates])
    is_for_life = (figures(frame, "pension") > 0) & ~np.isfinite(figures(frame, "term"))
    stated_age = figures(frame, name.replace("birth", "age"))
    is_too_young = (is_for_life | (name != "birth")) & (age + 100 <= _OLDEST_LIKELY)
    if name == "birth" and "status" in frame:
        is_too_young &= ~frame["status"].str.contains("child|orphan", case=False).to_numpy()
    is_moved = is_short & ((age < 0) | is_too_young) & ~(stated_age < _ADULT)
    frame.loc[is_moved, name] = [f"{int(day[:4]) - 100}{day[4:]}" for day in frame[name][is_moved]]
    warn_of_rows(
        frame,
        is_moved & (age >= 0),
        f"has a two-digit year as its {name}, which is read as over 100 years ago. If it is a "
        "child's, write the year in full.",
    )


def warn_of_placeholders(frame: pd.DataFrame) -> None:
    """Warn of an age that nobody has, and of one 1 January on which too many members were born."""
    if "birth" not in frame:
        too_old = frame["age"] > _OLDEST_KNOWN
        warn_of_rows(frame, too_old, f"is aged over {_OLDEST_KNOWN}, which may be a placeholder.")
        return
    new_years = Counter(day for day in frame["birth"].dropna() if day.endswith("-01-01"))
    if new_years:
        day, count = new_years.most_common(1)[0]
        others = new_years.total() - count
        if count >= max(3, len(frame) / 500, others) and new_years.total() < len(frame) / 2:
            warn_of_rows(
                frame, frame["birth"] == day, f"was born on {day}, which may be a placeholder."
            )


def spouses_have_groups(sheet: Sheet, columns: Columns) -> bool:
    """Whether the column of the spouses' sexes names groups, which are kept as they are written."""
    if "group" not in columns.used:
        return False
    groups = set(map(str, column_cells(sheet, columns.used["group"])))
    return spouses_keep_their_names(sheet.header[columns.used["spouse_sex"]], groups)


def read_sexes(sheet: Sheet, columns: Columns, name: str) -> list[str]:
    """Read a column of sexes. A label that is no sex is kept as it is, for `book` to deal with."""
    cells = column_cells(sheet, columns.used[name])
    spellings = {str(cell).removesuffix(".0") for cell in cells}
    if "0" in spellings:
        raise sheet.error(
            sheet.header_row, f"{name} is coded with 0, which could be either. Use M and F."
        )
    if spellings & {"1", "2"}:
        sheet.assume(f"{name} 1 is read as male, and 2 as female.")
    sexes = {cell: as_sex(cell) or str(cell) for cell in set(cells)}
    sexes |= {cell: _SPANISH[str(cell).upper()] for cell in _spanish_letters(sheet, columns, sexes)}
    return [sexes[cell] for cell in cells]


def _spanish_letters(sheet: Sheet, columns: Columns, cells: dict[Any, str]) -> list[Any]:
    """Those of the `cells` that are Spanish initials, as the members' and spouses' sexes show."""
    names = [name for name in ("sex", "spouse_sex") if name in columns.used]
    letters = {str(c).upper() for name in names for c in column_cells(sheet, columns.used[name])}
    is_sexo = any("sexo" in plain_words(columns.label(name)) for name in names)
    if {"H", "M", "F"} <= letters:
        raise sheet.error(
            sheet.header_row, "the sexes include H, M and F, so M could be either. Use M and F."
        )
    if "F" in letters or not ("H" in letters or (is_sexo and "V" in letters)):
        if is_sexo and letters - {""} == {"M"}:
            check.warn("Every sex is M, which is read as male. If it is for mujer, write F.")
        return []
    if "M" in letters:
        sheet.notes.append(f"{sheet.name}: the sex M is read as female, for mujer.")
    return [cell for cell in cells if str(cell).upper() in _SPANISH]
