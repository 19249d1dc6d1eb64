"""Dates in their usual spellings."""

import datetime
import re
from functools import lru_cache
from typing import Any, NamedTuple

from .cells import as_year, words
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
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


class Date(NamedTuple):
    """A month of 0 stands for the whole year, and a day of 0 for the whole month."""

    year: int
    month: int = 0
    day: int = 0
    swappable: bool = False  # written 01/02/2024, so `day` is the first number and may be the month


def as_month(cell: Any) -> int | None:
    """Read a month's number or its English name."""
    text = "".join(words(cell)).removesuffix(".0")
    if text.isdigit():
        return int(text) if 1 <= int(text) <= 12 else None
    return next(
        (i for i, name in enumerate(_MONTHS, 1) if len(text) > 2 and name.startswith(text)), None
    )


@lru_cache(maxsize=4096, typed=True)
def as_date(cell: Any) -> Date | None:
    """Read a date, a month, a quarter or a year. Two-digit years stay as written."""
    if isinstance(cell, datetime.date):
        return Date(cell.year, cell.month, cell.day)
    if isinstance(cell, float) and not cell.is_integer():  # 2020.1 may be January or October
        return None
    text = re.sub(_DECORATION, "", str(cell).lower())
    if re.fullmatch(r"\d{4}|\d[,.'\s]\d{3}", text):
        return Date(year) if (year := as_year(text)) else None
    if re.fullmatch(r"\d{5}", text):
        return as_date(_EXCEL_EPOCH + datetime.timedelta(int(text)))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1-\2-\3", text)
    numbers = [int(part) for part in re.findall(r"\d+", text)]
    letters = re.findall(r"[^\W\d]+", text)
    year_first = bool(numbers) and numbers[0] > 999
    match letters, numbers if year_first else numbers[-1:] + numbers[:-1]:
        case ["q"], [year, quarter]:
            date = Date(year, 3 * quarter - 2)
        case [] | ["m"], [year, month] if year > 999:
            date = Date(year, month)
        case [], [year, month, day] if year_first:
            date = Date(year, month, day)
        case [], [year, first, second]:
            return Date(year, second, first, True) if min(first, second) <= 12 else None
        case [name], [year, *days] if len(days) < 2:
            date = Date(year, as_month(name) or 0, sum(days))
        case _:
            return None
    return date if 1 <= date.month <= 12 and (year < 100 or 1500 <= year <= 2500) else None


def settle(sheet: Sheet, dates: list[Date], dayfirst: bool | None) -> list[Date]:
    """Decide, once for the whole column, the order of day and month and the century."""
    rows = [number for number, _ in sheet.rows]
    open_order = [
        (row, d) for row, d in zip(rows, dates, strict=True) if d.swappable and d.day != d.month
    ]
    if open_order and dayfirst is None:
        dayfirst = next((d.day > 12 for _, d in open_order if max(d.day, d.month) > 12), None)
        if dayfirst is None:
            row, date = open_order[0]
            raise sheet.error(
                row,
                f"{date.day}/{date.month}/{date.year} could have the day or the month first. "
                "Pass dayfirst=True or dayfirst=False.",
            )
        sheet.notes.append(f"{sheet.name}: dates have the {'day' if dayfirst else 'month'} first.")
    this_year, settled = datetime.date.today().year, []
    if any(date.year < 100 for date in dates):
        sheet.notes.append(
            f"{sheet.name}: two-digit years are read as within the last hundred years."
        )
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
                f"day {day} of month {month} in {year} does not exist. Correct it, and write all "
                "dates one way.",
            ) from None
        settled.append(Date(year, month, day))
    return settled
