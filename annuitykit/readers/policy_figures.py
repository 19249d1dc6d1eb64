"""Reading the figures in a file of policies, and pointing out amounts that may be misread."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array
from ..inputs.policy_columns import AMOUNTS, FREQUENCIES, MAX_AGE, MAX_GROWTH, require_share
from ..inputs.policy_rows import figures, known_ages, warn_of_rows
from ..inputs.unused_columns import WORDS_FOR_NONE
from .cells import plain_words
from .pension_periods import stated_period
from .policy_header import Columns
from .sheet import Sheet
from .units import as_counts, stated_multiple, stated_scale

_SCALABLE_COLUMNS = (*AMOUNTS, "spouse_pension", "count")  # these may be given in thousands
_MAY_BE_BLANK = ("retirement_age", "deferral", "per_year", "spouse_age")
# The columns that hold proportions. If the label says per cent but no figure is above this size,
# the figures are more likely to be decimals.
_SMALL_PERCENTAGE = {"growth": 0.1, "revaluation": 0.1, "spouse_share": 1}
_RATES = ("growth", "revaluation")

_ZEROS = dict.fromkeys(("", *WORDS_FOR_NONE), 0)
_FRACTIONS = {"1/2": 1 / 2, "1/3": 1 / 3, "2/3": 2 / 3, "3/4": 3 / 4}
# For each column, the words that may stand for a figure. A blank term means for life.
_WORDS_FOR_FIGURES: dict[str, Mapping[str, object]] = {
    "growth": _ZEROS,
    "revaluation": _ZEROS,
    "guarantee": _ZEROS,
    "spouse_pension": _ZEROS,
    "spouse_share": {**_ZEROS, **_FRACTIONS},
    "term": dict.fromkeys(("inf", "life", "whole life", "whole of life", "-"), ""),
    "retirement_age": dict.fromkeys(("-", "n/a"), ""),
    "per_year": FREQUENCIES,
}


def read_figures(
    sheet: Sheet, columns: Columns, names: list[str], decimal: str | None
) -> pd.DataFrame:
    """Read the columns `names` in plain units. The index is the file's row numbers."""
    positions = [columns.used[name] for name in names]
    for name, i in zip(names, positions, strict=True):
        if meanings := _WORDS_FOR_FIGURES.get(name):
            for _, cells in sheet.rows:
                cells[i] = meanings.get(str(cells[i]).lower(), cells[i])
    # A column that the user has renamed is still in thousands if the file's label says so.
    labels = [max(sheet.header[i], columns.written[i], key=stated_multiple) for i in positions]
    numbers = sheet.parse_numbers(positions, decimal)
    is_scalable = np.isin(names, _SCALABLE_COLUMNS)
    values = np.where(is_scalable, as_counts(sheet, labels, numbers), numbers.values)
    row_numbers = pd.Index([number for number, _ in sheet.rows], name="row")
    frame = pd.DataFrame(values, index=row_numbers, columns=names)

    for j, (name, i) in enumerate(zip(names, positions, strict=True)):
        has_percent_sign = numbers.has_percent_sign[:, j]
        in_per_cent = has_percent_sign.any() or stated_scale(columns.written[i])
        if name == "spouse_pension" and in_per_cent:
            advice = {columns.written[i]: "spouse share"}
            remedy = "Point at it as 'spouse_share'" if sheet.ranges else f"Pass columns={advice}"
            raise sheet.error(
                sheet.header_row,
                f"{columns.written[i]!r} is in per cent, so it is no amount. {remedy}.",
            )
        if name in _SMALL_PERCENTAGE:
            frame[name] = _as_decimals(sheet, columns, name, values[:, j], has_percent_sign)
        if name == "term":
            frame[name] = frame[name].mask(_is_blank(sheet, i), np.inf)
    if "pension" in frame:
        _fill_mixed_book(frame)
    return frame


def _is_blank(sheet: Sheet, position: int) -> Any:
    """Which cells of a column are empty. A mark such as #N/A is not, and so takes no default."""
    return np.array([cells[position] == "" for _, cells in sheet.rows])


def mark_words_as_missing(cells: list[Any], columns: Columns, names: list[str]) -> None:
    """Mark as missing any unknown word, such as "ceased", that a row has in place of a figure.

    The mark is not a blank, so the row is still refused if it turns out to be in force.
    """
    for name in names:
        cell = cells[columns.used[name]]
        is_word = cell != "" and not re.search(r"\d", str(cell))
        if is_word and str(cell).lower() not in _WORDS_FOR_FIGURES.get(name, ()):
            cells[columns.used[name]] = "#N/A"


def _as_decimals(
    sheet: Sheet, columns: Columns, name: str, values: Array, has_percent_sign: Any
) -> Array:
    """Return a column of proportions as decimals. A cell with its own % sign is one already."""
    label, written = sheet.header[columns.used[name]], columns.label(name)
    largest_unmarked = np.abs(np.nan_to_num(values[~has_percent_sign])).max(initial=0)
    look_like_decimals = 0 < largest_unmarked <= _SMALL_PERCENTAGE[name]
    # To rename a column is the way to say that its small figures are decimals after all.
    scale = stated_scale(label) or (not look_like_decimals and stated_scale(written)) or 1
    if scale == 100 and look_like_decimals:
        advice = {written: name}
        raise sheet.error(
            sheet.header_row,
            f"{written!r} says per cent, but its figures look like decimals. "
            f"If they are, pass columns={advice}. If not, write a % sign in each cell.",
        )
    if sheet.ranges and look_like_decimals and stated_scale(written):
        sheet.assume(f"{written!r} is read as decimals. If it is per cent, write % in each cell.")
    if not has_percent_sign.any():
        require_share(label, values)
    decimals = values / np.where(has_percent_sign, 1, scale)
    most = MAX_GROWTH if name in _RATES else 1
    is_too_large = (has_percent_sign | (scale == 100)) & (np.abs(decimals) > most)
    if is_too_large.any():
        i = int(is_too_large.argmax())
        raise sheet.error(
            sheet.rows[i][0],
            f"{written!r} is {100 * decimals[i]:g}%, but it can be at most {most:.0%}. Correct it.",
        )
    return decimals


def _fill_mixed_book(frame: pd.DataFrame) -> None:
    """Write 0 where pensions and insurances, in one book, leave each other's columns blank."""
    insurance_columns = frame.columns.intersection(["benefit", "premium"])
    has_pension = frame.pension.notna()
    has_insurance = frame[insurance_columns].notna().any(axis=1)
    frame.loc[has_pension & ~has_insurance, insurance_columns] = 0.0
    frame.loc[has_insurance & ~has_pension, "pension"] = 0.0


def require_in_range(sheet: Sheet, frame: pd.DataFrame, columns: Columns, is_counted: Any) -> None:
    """Refuse the first figure that is out of range or missing, in the rows that are counted."""
    for name, values in frame.select_dtypes(float).items():
        least = -1 if name in _RATES else 0
        most = MAX_AGE if str(name).endswith("age") else np.inf
        is_bad = is_counted & ~values.between(least, most).to_numpy()
        if name in _MAY_BE_BLANK:
            is_bad &= ~_is_blank(sheet, columns.used[str(name)])
        if is_bad.any():
            row, value = frame.index[is_bad][0], values[is_bad].iloc[0]
            shown = "missing" if np.isnan(value) else f"{value:g}"
            rule = f"{least} or more" if most == np.inf else f"from 0 to {most}"
            raise sheet.error(row, f"{name} is {shown}, but it must be {rule}. Correct it.")


def point_out_amounts(
    sheet: Sheet, frame: pd.DataFrame, columns: Columns, pension_per: str | None
) -> None:
    """Say how an amount was read, where its label could as well mean something else."""
    if "pension" in frame and pension_per is None:
        _point_out_period(sheet, frame, columns)
    if "benefit" in frame and not {"pension", "premium", "term"}.intersection(frame):
        label = columns.label("benefit")
        if label == sheet.header[columns.used["benefit"]] and plain_words(label)[0] == "benefit":
            advice = {label: "pension"}
            sheet.assume(
                f"{label!r} is read as a sum paid on death. If it is a pension, pass "
                f"columns={advice}."
            )
    if "premium" in frame and stated_period(columns.label("premium")) != "year":
        _warn_of_single_premiums(sheet, frame, columns.label("premium"))
    if "pension" in frame and not {"status", "deferral", "retirement_age"}.intersection(frame):
        _warn_if_called_deferred(sheet, columns.label("pension"))
    if "pension" in frame and "status" not in columns.used:
        _warn_if_called_paid(sheet, frame, columns.label("pension"))


def _point_out_period(sheet: Sheet, frame: pd.DataFrame, columns: Columns) -> None:
    """Say that a pension is read as yearly, if the file hints at another period."""
    label = columns.label("pension")
    if stated_period(label):
        return
    texts_above = [sheet.title, *sheet.headings.get("pension", [])]
    reading = f"{label!r} is read as a yearly amount."
    is_paid_often = ((figures(frame, "per_year") > 1) & (frame["pension"] > 0)).any()
    if is_paid_often and columns.label("per_year") != "per_year":  # a book's own name is no hint
        sheet.assume(f"{reading} If it is the amount of each payment, pass pension_per='payment'.")
    elif (period := stated_period(" ".join(texts_above))) in ("month", "week", "quarter"):
        sheet.assume(f"{reading} If it is for a {period}, pass pension_per={period!r}.")


def _warn_of_single_premiums(sheet: Sheet, frame: pd.DataFrame, label: Any) -> None:
    """Warn of a yearly premium that is too large beside what it buys to be paid more than once."""
    premium, pension, benefit = (figures(frame, name) for name in ("premium", "pension", "benefit"))
    is_long = ~(figures(frame, "term") < 10)
    buys_pension = (pension > 0) & (premium >= 3 * pension) & ~(benefit > 0)
    buys_cover = (benefit > 0) & (premium >= benefit / 4) & (known_ages(frame, None) < 80) & is_long
    is_called_single = (premium > 0) & ("single" in plain_words(label))
    advice = "of cells=" if sheet.ranges else f"with columns={ {label: None} }"
    warn_of_rows(
        frame,
        (buys_pension | buys_cover | is_called_single) & ~(figures(frame, "term") <= 1),
        "seems to have a single premium, but it is valued as one that is paid every year. If it "
        f"has been paid already, leave it out {advice}.",
    )


def _warn_if_called_deferred(sheet: Sheet, label: Any) -> None:
    """Warn if the pension's label or the sheet's name says that it has yet to start."""
    _, _, sheet_title = sheet.name.partition(", sheet ")
    if re.search(r"(?i)deferred|preserved|accrued", f"{label} {sheet_title}"):
        check.warn(
            f"The pensions in {sheet.name} seem to be deferred, but are valued as being paid from "
            "today. If they have yet to start, add a column of retirement ages."
        )


def _warn_if_called_paid(sheet: Sheet, frame: pd.DataFrame, label: Any) -> None:
    """Warn of a member below the retirement age, if a label or a title says all are paid."""
    _, _, sheet_title = sheet.name.partition(", sheet ")
    names = f"{label} {sheet_title}".lower()
    if re.search("pensioner|retiree|in payment", names) and "defer" not in names:
        warn_of_rows(
            frame,
            figures(frame, "retirement_age") > known_ages(frame, None),
            f"is valued as deferred until its retirement age, but {sheet.name} seems to hold "
            "pensions in payment. If they all are, leave out the column of retirement ages.",
        )
