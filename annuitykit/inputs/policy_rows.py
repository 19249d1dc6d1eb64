"""What the checks on a table of policies share: messages that name a row, and plain columns."""

import datetime
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array

Day: TypeAlias = str | datetime.date


def first_row(table: pd.DataFrame, chosen: Any) -> str:
    """Name the first row at which `chosen` is true, as in "Row 7 (like 2 more)"."""
    count = np.sum(chosen)
    others = f" (like {count - 1:,} more)" if count > 1 else ""
    return f"Row {table.index[np.argmax(chosen)]}{others}"


def warn_of_rows(table: pd.DataFrame, doubtful: Any, problem: str) -> None:
    """Warn of the first row at which `doubtful` is true, and say how many more there are."""
    if np.any(doubtful):
        check.warn(f"{first_row(table, doubtful)} {problem}")


def figures(table: pd.DataFrame, name: str) -> Array:
    """A column's numbers, unchecked. NaN stands for any other cell, and for an absent column."""
    if name not in table:
        return np.full(len(table), np.nan)
    return pd.to_numeric(table[name], errors="coerce").to_numpy(float, na_value=np.nan)


def as_texts(cells: pd.Series) -> pd.Series:
    """A column as text. A blank is "", and the codes 1 and 1.0 are both "1"."""
    return cells.astype("string").fillna("").str.strip().str.removesuffix(".0").astype(object)


def has_pension(table: pd.DataFrame) -> Any:
    """Which rows have a pension, for the member or for a spouse."""
    return (figures(table, "pension") > 0) | (figures(table, "spouse_pension") > 0)


def dates_in_years(dates: pd.Series) -> Array:
    """Dates such as 1960-12-31 as numbers of years, with NaN for anything else.

    Leap days are not counted, so that two birthdays are a whole number of years apart.
    """
    text = dates.astype("string").str.strip().str[:10]  # without any time of day
    days = pd.to_datetime(text, format="%Y-%m-%d", errors="coerce").dt
    after_leap_day = days.is_leap_year & (days.month > 2)
    years = days.year + (days.day_of_year - after_leap_day) / 365
    return years.to_numpy(float, na_value=np.nan)


def valuation_time(table: pd.DataFrame, valuation_date: Day | None) -> float:
    """The valuation date in years: the one given, or else the table's own, or else NaN."""
    if valuation_date is not None:
        dates = pd.Series([valuation_date])
    else:
        dates = table.get("valuation_date", pd.Series()).dropna().head(1)
    return float(dates_in_years(dates)[0]) if len(dates) else np.nan


def known_ages(table: pd.DataFrame, valuation_date: Day | None) -> Array:
    """Each row's age, unchecked: from its date of birth, or else as stated, or else NaN."""
    stated = figures(table, "age")
    if "birth" not in table:
        return stated
    from_birth = valuation_time(table, valuation_date) - dates_in_years(table["birth"])
    return np.where(np.isnan(from_birth), stated, from_birth.round(9))
