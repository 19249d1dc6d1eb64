"""Reading dates in their usual spellings.

`as_date` reads one cell, and leaves open what one cell cannot show: whether the day or the month
comes first, and the century. `resolve_dates` then decides those for a whole column.
"""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from .cells import FIRST_YEAR, LAST_YEAR, as_year, words
from .sheet import Sheet

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
# A time of day, an ordinal's ending, a weekday, or the ".0" of a year stored as a float.
_DECORATION = (
    r"(?<=\d)[t ]\d\d?:\d\d.*$|(?<=\d)(st|nd|rd|th)\b|^(mon|tue|wed|thu|fri|sat|sun)\w*,? "
    r"|(?<=\d{4})[.,]0+$"
)
_EXCEL_EPOCH = datetime.date(1899, 12, 30)  # a spreadsheet stores a date as the days since this


class Date(NamedTuple):
    """A day, a month or a year.

    Attributes
    ----------
    year, month, day : a month of 0 stands for the whole year, and a day of 0 for the whole month.
    swappable : true if the date was written like 01/02/2024. `day` then holds the first number and
        `month` the second, and they may have to change places.
    """

    year: int
    month: int = 0
    day: int = 0
    swappable: bool = False


def from_serial(days: int) -> datetime.date:
    """Read the number that a spreadsheet stores for a date."""
    return _EXCEL_EPOCH + datetime.timedelta(days)


def as_month(cell: Any) -> int | None:
    """Read a month from its number, or from three or more letters of its English name."""
    text = "".join(words(cell)).removesuffix(".0")
    if text.isdigit():
        return int(text) if 1 <= int(text) <= 12 else None
    for number, name in enumerate(_MONTHS, 1):
        if len(text) >= 3 and name.startswith(text):
            return number
    return None


@lru_cache(maxsize=65_536, typed=True)  # enough for the birthdays of a large scheme
def as_date(cell: Any) -> Date | None:
    """Read a date, a month, a quarter or a year. Two-digit years stay as written.

    A quarter is read as its first month. A cell that is none of these gives None.
    """
    if isinstance(cell, datetime.date):
        return Date(cell.year, cell.month, cell.day)
    if isinstance(cell, float) and not cell.is_integer():  # 2020.1 may be January or October
        return None
    text = re.sub(_DECORATION, "", str(cell).lower())
    if re.fullmatch(r"\d{4}|\d[,.'\s]\d{3}", text):
        whole_year = as_year(text)
        return Date(whole_year) if whole_year else None
    if re.fullmatch(r"\d{5}", text):
        return as_date(from_serial(int(text)))

    text = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1-\2-\3", text)  # 20191130 or 202002
    numbers = [int(part) for part in re.findall(r"\d+", text)]
    letters = re.findall(r"[^\W\d]+", text)
    year_first = bool(numbers) and numbers[0] > 999
    if not year_first:  # the year is last, so bring it to the front
        numbers = numbers[-1:] + numbers[:-1]
    match letters, numbers:
        case ["q"], [year, quarter]:  # 2020 Q1
            date = Date(year, 3 * quarter - 2)
        case [] | ["m"], [year, month] if year > 999:  # 2020-02 or 2020M02
            date = Date(year, month)
        case [], [year, month, day] if year_first:  # 2020-02-29
            date = Date(year, month, day)
        case [], [year, first, second]:  # 29/02/2020 or 02/29/2020
            if min(first, second) > 12:
                return None
            return Date(year, month=second, day=first, swappable=True)
        case [name], [year]:  # Feb 2020
            date = Date(year, as_month(name) or 0)
        case [name], [year, day]:  # 29 Feb 2020
            date = Date(year, as_month(name) or 0, day)
        case _:
            return None
    is_valid_year = year < 100 or FIRST_YEAR <= year <= LAST_YEAR
    return date if is_valid_year and 1 <= date.month <= 12 else None


def resolve_dates(sheet: Sheet, dates: list[Date], dayfirst: bool | None) -> list[Date]:
    """Put the day and the month in order, add the century, and refuse dates that do not exist.

    `dates` has one date for each row of the sheet. The order is decided once for them all: by
    `dayfirst`, or if that is None, by the dates themselves.
    """
    rows = [number for number, _ in sheet.rows]
    order_matters = [
        (row, date)
        for row, date in zip(rows, dates, strict=True)
        if date.swappable and date.day != date.month
    ]
    if order_matters and dayfirst is None:
        dayfirst = _infer_dayfirst(sheet, order_matters)
        sheet.notes.append(f"{sheet.name}: dates have the {'day' if dayfirst else 'month'} first.")
    if any(date.year < 100 for date in dates):
        sheet.notes.append(
            f"{sheet.name}: two-digit years are read as within the last hundred years."
        )

    this_year = datetime.date.today().year
    resolved = []
    for row, (year, month, day, swappable) in zip(rows, dates, strict=True):
        if swappable and not dayfirst:
            month, day = day, month
        if year < 100:
            year = this_year - (this_year - year) % 100
        try:
            datetime.date(year, month or 1, day or 1)
        except ValueError:
            raise sheet.error(
                row,
                f"day {day} of month {month} in {year} does not exist. "
                "Correct it, and write all dates one way.",
            ) from None
        resolved.append(Date(year, month, day))
    return resolved


def shown_dayfirst(dates: Iterable[Date | None]) -> bool | None:
    """Say whether the day comes first, from the first date with a number above 12; or else None."""
    for date in dates:
        if date and date.swappable and max(date.day, date.month) > 12:
            return date.day > 12
    return None


def _infer_dayfirst(sheet: Sheet, dated_rows: list[tuple[int, Date]]) -> bool:
    """Say whether the day comes first, if any date shows it; or else ask."""
    dayfirst = shown_dayfirst(date for _, date in dated_rows)
    if dayfirst is not None:
        return dayfirst
    row, date = dated_rows[0]
    raise sheet.error(
        row,
        f"{date.day}/{date.month}/{date.year} could have the day or the month first. "
        "Pass dayfirst=True or dayfirst=False.",
    )
