"""Members who have died or left, as the dates and flags in a table of policies record it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .policy_rows import as_texts, dates_in_years, first_row, has_pension, warn_of_rows
from .status_words import DEFERRED, GONE, IN_FORCE, PAID, date_in_status, kind_of_status

LEAVING_COLUMNS = ("death_date", "deceased", "exit_date")
# What a column of deaths or exits may hold in place of a date, besides the words for a status.
_YES = {"y", "yes", "true", "1", "x", "j", "ja", "si", "sí", "oui"}
_NO = {"", "n", "no", "false", "0", "-", "n/a", "nee", "nein", "non"}


def says_gone(text: str) -> bool | None:
    """Whether a flag or a status, in lower case, says that a member has gone. None if unclear."""
    if text in _YES | _NO:
        return text in _YES
    kind = kind_of_status(text) if text[0].isalpha() and not date_in_status(text) else None
    return kind in ("dead", "left") if kind else None


def _in_both_orders(texts: pd.Series) -> Any:
    """Dates as years, in two rows: with the day read before the month, and with it read after."""
    both = np.tile(dates_in_years(texts), (2, 1))
    is_other = np.isnan(both[0]) & texts.str.contains(r"\d{4}|\w[-/. ]\d\d$").to_numpy(bool)
    for row, dayfirst in zip(both, (True, False), strict=True):
        dates = pd.to_datetime(texts[is_other], dayfirst=dayfirst, format="mixed", errors="coerce")
        row[is_other] = dates_in_years(dates)
    return both


def _leaving(table: pd.DataFrame, name: str, today: float) -> tuple[Any, Any]:
    """Which rows a column of deaths or exits marks by `today`, and which it marks for later."""
    if name not in table:
        return np.zeros(len(table), bool), np.zeros(len(table), bool)
    texts = as_texts(table[name]).str.lower()
    flags = texts.map({text: says_gone(text) for text in texts.unique()})
    when, if_swapped = _in_both_orders(texts)
    is_unclear = (np.isnan(when) | ((when > today) != (if_swapped > today))) & flags.isna()
    if is_unclear.any():
        raise ValueError(
            f"{first_row(table, is_unclear)} has {table[name][is_unclear].iloc[0]!r} as its "
            f"{name}. Write a date such as 2024-12-31, or yes or no."
        )
    # A system that allows no blank date writes one such as 1900-01-01 or 9999-12-31 instead.
    is_real_date = (when > 1902) & (when < 2099)
    is_later = is_real_date & (when > today)
    return flags.eq(True).to_numpy() | (is_real_date & ~is_later), is_later


def goes_later_by_status(table: pd.DataFrame, texts: pd.Series, today: float) -> Any:
    """Which rows have a status, such as "Died 15/01/2026", whose date is after `today`."""
    dates = texts.map({text: date_in_status(text) for text in texts.unique()})
    is_later = _in_both_orders(dates) > today
    warn_of_rows(
        table,
        is_later[0] != is_later[1],
        "is left out, but the date in its status may be after the valuation date. If so, explain "
        "that value with status=, as 'paid' or 'deferred'.",
    )
    return is_later.all(axis=0)


def with_leavers(
    table: pd.DataFrame,
    meaning: Any,
    kind: Any,
    must_wait: Any,
    is_dated_later: Any,
    today: float,
    assume: Callable[[str], None],
) -> tuple[Any, Any]:
    """The meanings once deaths and exits are allowed for, and which rows left while alive.

    `meaning` and `kind` are those of each row's status, and `must_wait` marks the pensions that may
    not have started. `today` is the valuation date in years, or NaN. `is_dated_later` marks the
    statuses that say that a member went after it.
    """
    has_died, dies_later = _leaving(table, "death_date", today)
    is_flagged, flagged_later = _leaving(table, "deceased", today)
    has_exit, exits_later = _leaving(table, "exit_date", today)
    dies_later = dies_later | flagged_later | (is_dated_later & ~has_died)
    is_dead = (has_died | is_flagged) & ~dies_later
    is_said_to_stay = np.isin(meaning, [PAID, DEFERRED])

    # If the dependants all have a death, and nobody else who is paid has, it may be the member's.
    is_dependant = (meaning == PAID) & (kind == "dependant")
    is_survivor = is_dependant & np.array_equal(is_dead & is_said_to_stay, is_dependant)
    warn_of_rows(
        table,
        is_survivor,
        "is a dependant with a death recorded. That is taken to be the member's death, so the "
        "pension is still paid. If the dependant has died, write Deceased as the status.",
    )
    is_dead &= ~is_survivor
    # Beside "Deferred" or "Pensioner", a date of exit is the day on which the member left work.
    # Where there are no statuses, so it is if every row has one, or every row that must wait.
    if "status" not in table:
        is_said_to_stay |= has_exit.all() or (must_wait.any() and has_exit[must_wait].all())
    has_left = has_exit & ~is_said_to_stay
    warn_of_rows(
        table,
        has_left & ~is_dead & (meaning != GONE) & has_pension(table),
        "has a date of exit, and is left out as gone. If that is only the date of leaving work, "
        "leave out that column.",
    )
    goes_later = (dies_later | (exits_later & ~has_died & (kind != "dead"))) & ~has_left
    for chosen, reading in [
        (is_dead & (meaning != GONE), "is recorded as dead or gone, and is left out."),
        (
            has_exit & is_said_to_stay & ~is_dead,
            "is kept: its date of exit is taken to be from work.",
        ),
        (
            goes_later & (dies_later | ~is_said_to_stay),
            "is in force, since it goes only after the valuation date.",
        ),
    ]:
        if chosen.any():
            assume(f"{first_row(table, chosen)} {reading}")
    if np.isnan(today) and (has_died | has_left).any():
        assume("There is no valuation date, so every death and exit is taken to be before it.")

    meaning = np.where(goes_later & (meaning == GONE), IN_FORCE, meaning)
    return np.where(is_dead | has_left, GONE, meaning), (has_left | (kind == "left")) & ~is_dead
