"""Who is paid, who is deferred and who is gone, in a table of policies.

A column of status says so, in the words of `status_words` or in codes that the user explains. A
date of death or of exit says so too. `read_policies` and `book` both call `with_statuses`, on a
table whose columns have a book's names.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from .policy_rows import (
    Day,
    dates_in_years,
    figures,
    first_row,
    known_ages,
    valuation_time,
    warn_of_rows,
)
from .status_words import kind_of_status

PAID, DEFERRED, GONE = MEANINGS = ("paid", "deferred", "gone")
IN_FORCE = "in force"  # not gone, and paid or deferred as the retirement age or the deferral says
LEAVING_COLUMNS = ("death_date", "deceased", "exit_date")
STATUS_COLUMNS = ("status", *LEAVING_COLUMNS)
STARTS = ("retirement_age", "deferral")  # either says when a deferred pension starts

_MEANING_OF_KIND = {
    "pensioner": PAID,
    "dependant": PAID,
    "deferred": DEFERRED,
    "active": IN_FORCE,
    "in force": IN_FORCE,
    "dead": GONE,
    "left": GONE,
}
# What a column of deaths or exits may hold in place of a date.
YES = {"y", "yes", "true", "1", "x", "j", "ja", "si", "sí", "oui", "dead", "deceased", "died"}
NO = {"", "n", "no", "false", "0", "-", "n/a", "nee", "nein", "non", "alive"}

_SPOUSE_AMOUNTS = ("spouse_share", "spouse_pension")
_USUAL_RETIREMENT = 65
_MOST_LISTED = 20


def status_text(cell: Any) -> str:
    """A status as text. A blank is "", and the codes 1 and 1.0 are both "1"."""
    return "" if pd.isna(cell) else str(cell).strip().removesuffix(".0")


def meanings_of(values: Iterable[str], status: Mapping[Any, str] | None) -> dict[str, str | None]:
    """What each distinct value of a column of status means, or None if that is not known.

    The user's `status` comes before the ordinary words. Its keys match whatever their case.
    """
    explained = _explanations(status)
    in_any_case = {value.casefold(): meaning for value, meaning in explained.items()}
    kinds = {value: kind_of_status(value) or "" for value in values}
    meanings = {}
    for value, kind in kinds.items():
        meaning = _MEANING_OF_KIND.get(kind)
        meanings[value] = explained.get(value) or in_any_case.get(value.casefold()) or meaning
    return meanings


def is_working(value: str, meanings: Mapping[str, str | None]) -> bool:
    """Whether a value says that the member is still at work, given the `meanings` of all values.

    Beside "Pensioner", an "Active" member is, and must wait. With no pensioners to be told from,
    the word may as well describe an annuity that is being paid.
    """
    return kind_of_status(value) == "active" and any(
        meaning == PAID and kind_of_status(other) != "dependant"
        for other, meaning in meanings.items()
    )


def unknown_statuses(texts: pd.Series, status: Mapping[Any, str] | None) -> str:
    """Sentences that list the values that are not understood, or "" if there are none."""
    counts = texts.value_counts(sort=False)
    unknown = [value for value, meaning in meanings_of(counts.index, status).items() if not meaning]
    if not unknown:
        return ""
    shown = unknown[:_MOST_LISTED]
    listing = ", ".join(
        f"{repr(value) if value else 'a blank'} ({counts[value]:,} "
        f"{'row' if counts[value] == 1 else 'rows'})"
        for value in shown
    )
    if len(unknown) > len(shown):
        listing += f" and {len(unknown) - len(shown):,} more"
    example = _explanations(status) | dict.fromkeys(shown, "...")
    return (
        f"These statuses are not understood: {listing}. Pass status={example}, with 'paid' (from "
        "today), 'deferred' or 'gone' in place of the dots."
    )


def with_statuses(
    table: pd.DataFrame,
    status: Mapping[Any, str] | None,
    valuation_date: Day | None,
    assume: Callable[[str], None],
) -> pd.DataFrame:
    """The table with one column `status`, in place of all those that say who is paid.

    Parameters
    ----------
    table : the policies. If they have none of the `STATUS_COLUMNS`, they are returned as they are.
    status, valuation_date : as for `book`.
    assume : is called with a sentence for each reading on which the value depends.

    Returns
    -------
    The same rows, with one of the `MEANINGS` in each; or `IN_FORCE` where that depends on an age
    that is not known yet. A row that can have no spouse's pension has 0 for it.
    """
    if _explanations(status) and "status" not in table:
        raise ValueError(
            "status= is given, but there is no column of status. Name that column 'status', as "
            "read_policies does with columns={'its label': 'status'}; or leave status= out."
        )
    if not any(name in table for name in STATUS_COLUMNS):
        return table
    texts = _texts(table["status"]) if "status" in table else pd.Series(IN_FORCE, table.index)
    if problem := unknown_statuses(texts, status):
        raise ValueError(problem)
    _warn_of_idle_keys(texts, status)
    values = texts.unique()
    meanings = meanings_of(values, status)
    meaning = texts.map(meanings).to_numpy(object)
    kind = texts.map({value: kind_of_status(value) or "" for value in values}).to_numpy(object)

    today = valuation_time(table, valuation_date)
    _warn_of_late_dates(table, texts, meaning, today)
    age = known_ages(table, valuation_date)
    meaning, has_left = _with_leavers(table, meaning, kind, age, today, assume)
    at_work = texts.isin([value for value in values if is_working(value, meanings)]).to_numpy()
    meaning = _with_actives(table, meaning, kind, at_work, age, assume)
    _require_starts(table, meaning, texts)
    table = _without_lost_spouses(table, meaning, kind, has_left, assume)
    return table.drop(columns=list(LEAVING_COLUMNS), errors="ignore").assign(status=meaning)


def paid_or_deferred(table: pd.DataFrame, age: Any) -> Any:
    """Each row's status by its deferral or retirement age, or `IN_FORCE` for want of its `age`."""
    retirement_age = figures(table, "retirement_age")
    must_wait = (figures(table, "deferral") > 0) | (retirement_age > age)
    needs_age = np.isnan(age) & ~np.isnan(retirement_age)
    has_pension = _has_pension(table)
    return np.select([has_pension & must_wait, has_pension & needs_age], [DEFERRED, IN_FORCE], PAID)


def _explanations(status: Mapping[Any, str] | None) -> dict[str, str]:
    """The user's `status`, checked, and with its keys as text."""
    if status is None:
        return {}
    explained = {}
    for value, meaning in check.mapping("status", status, "like {'P': 'paid'}").items():
        word = str(meaning).strip().lower()
        if word not in MEANINGS:
            raise ValueError(
                f"status says that {value!r} means {meaning!r}, but each meaning must be 'paid', "
                "'deferred' or 'gone'."
            )
        explained[status_text(value)] = word
    return explained


def _texts(cells: pd.Series) -> pd.Series:
    return cells.astype("string").fillna("").str.strip().str.removesuffix(".0").astype(object)


def _has_pension(table: pd.DataFrame) -> Any:
    return (figures(table, "pension") > 0) | (figures(table, "spouse_pension") > 0)


def _has_start(table: pd.DataFrame) -> Any:
    return np.any([~np.isnan(figures(table, name)) for name in STARTS], axis=0)


def _warn_of_idle_keys(texts: pd.Series, status: Mapping[Any, str] | None) -> None:
    """Warn of a key of `status` that no row has, since it may be misspelt."""
    present = {value.casefold() for value in texts.unique()}
    idle = [value for value in _explanations(status) if value.casefold() not in present]
    if idle:
        check.warn(
            f"status= explains {', '.join(map(repr, idle))}, but no row has that status. The rows "
            f"have {', '.join(map(repr, texts.unique()[:_MOST_LISTED]))}."
        )


def _warn_of_late_dates(table: pd.DataFrame, texts: pd.Series, meaning: Any, today: float) -> None:
    """Warn of a status such as "Died 03/02/2026" whose date may be after the valuation date."""
    values = pd.Series(texts[meaning == GONE].unique(), dtype=object)
    written = values.str.extract(r"(\d.*\d)")[0]
    is_late = np.zeros(len(values), bool)
    for dayfirst in (True, False):
        dates = pd.to_datetime(written, dayfirst=dayfirst, format="mixed", errors="coerce")
        is_late |= dates_in_years(dates) > today
    warn_of_rows(
        table,
        texts.isin(values[is_late]),
        "is left out, but the date in its status may be after the valuation date. If so, explain "
        "that value with status=, as 'paid' or 'deferred'.",
    )


def _leaving(table: pd.DataFrame, name: str, today: float) -> tuple[Any, Any]:
    """Which rows a column of deaths or exits marks by `today`, and which it marks for later."""
    if name not in table:
        return np.zeros(len(table), bool), np.zeros(len(table), bool)
    texts = _texts(table[name]).str.lower()
    when = dates_in_years(texts)
    is_unclear = np.isnan(when) & ~texts.isin(YES | NO)
    if is_unclear.any():
        raise ValueError(
            f"{first_row(table, is_unclear)} has {table[name][is_unclear].iloc[0]!r} as its "
            f"{name}. Write a date such as 2024-12-31, or yes or no."
        )
    # A system that allows no blank date writes one such as 1900-01-01 or 9999-12-31 instead.
    is_real_date = (when > 1902) & (when < 2099)
    is_later = is_real_date & (when > today)
    return texts.isin(YES).to_numpy() | (is_real_date & ~is_later), is_later


def _with_leavers(
    table: pd.DataFrame,
    meaning: Any,
    kind: Any,
    age: Any,
    today: float,
    assume: Callable[[str], None],
) -> tuple[Any, Any]:
    """The meanings once deaths and exits are allowed for, and which rows left while alive."""
    has_died, dies_later = _leaving(table, "death_date", today)
    is_flagged, flagged_later = _leaving(table, "deceased", today)
    has_exit, exits_later = _leaving(table, "exit_date", today)
    dies_later = dies_later | flagged_later
    is_dead = (has_died | is_flagged) & ~dies_later
    is_said_to_stay = np.isin(meaning, [PAID, DEFERRED])

    is_survivor = is_dead & (meaning == PAID) & (kind == "dependant")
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
        must_wait = paid_or_deferred(table, age) != PAID
        is_said_to_stay |= has_exit.all() or (must_wait.any() and has_exit[must_wait].all())
    has_left = has_exit & ~is_said_to_stay
    warn_of_rows(
        table,
        has_left & ~is_dead & (meaning != GONE) & _has_pension(table),
        "has a date of exit, and is left out as gone. If that is only the date of leaving work, "
        "leave out that column.",
    )
    goes_later = (dies_later | (exits_later & ~has_died & (kind != "dead"))) & ~has_left
    for chosen, reading in [
        (is_dead & (meaning != GONE), "has a death recorded, and is left out as gone."),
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


def _with_actives(
    table: pd.DataFrame,
    meaning: Any,
    kind: Any,
    at_work: Any,
    age: Any,
    assume: Callable[[str], None],
) -> Any:
    """The meanings, with the rows that are only known to be in force made paid or deferred."""
    is_open = meaning == IN_FORCE
    is_active = is_open & (kind == "active") & _has_pension(table)
    settled = np.where(is_active & at_work, DEFERRED, paid_or_deferred(table, age))
    warn_of_rows(
        table,
        is_active & (settled == PAID) & ~_has_start(table) & (age < _USUAL_RETIREMENT),
        f"is active and under {_USUAL_RETIREMENT}, and is valued as being paid from today. If that "
        "is right, explain the status as 'paid' with status=. If not, give a retirement age.",
    )
    if (waiting := is_active & (settled == DEFERRED) & _has_start(table)).any():
        assume(
            f"{first_row(table, waiting)} is active, and is valued as deferred, with no pension "
            "for future service."
        )
    return np.where(is_open, settled, meaning)


def _require_starts(table: pd.DataFrame, meaning: Any, texts: pd.Series) -> None:
    """Refuse a deferred pension if nothing says when it starts."""
    has_no_start = (meaning == DEFERRED) & _has_pension(table) & ~_has_start(table)
    if has_no_start.any():
        raise ValueError(
            f"{first_row(table, has_no_start)} has the status {texts[has_no_start].iloc[0]!r} but "
            "no retirement age, so a deferred pension would be valued as being paid. Give each "
            "such row a retirement age, or a deferral in years, in a column of that name."
        )


def _without_lost_spouses(
    table: pd.DataFrame, meaning: Any, kind: Any, has_left: Any, assume: Callable[[str], None]
) -> pd.DataFrame:
    """The table with no spouse's pension for a row that is gone, or is itself a dependant's."""
    has_spouse = (figures(table, "spouse_share") > 0) | (figures(table, "spouse_pension") > 0)
    is_gone = meaning == GONE
    warn_of_rows(
        table,
        has_spouse & is_gone & ~has_left,
        "is gone, and the spouse's pension on that row is left out too. If a spouse is now being "
        "paid, check that they have a row of their own, with their own age, sex and pension.",
    )
    is_dependant = has_spouse & (meaning == PAID) & (kind == "dependant")
    lacks_own_pension = is_dependant & ~(figures(table, "pension") > 0) & _has_pension(table)
    if lacks_own_pension.any():
        raise ValueError(
            f"{first_row(table, lacks_own_pension)} is a dependant who is being paid, but has only "
            "a spouse's pension, which would start at a death. Put that amount under the pension, "
            "and the dependant's own age and sex in place of the member's."
        )
    names_spouse = ~np.isnan(figures(table, "spouse_age"))
    if "spouse_birth" in table:
        names_spouse |= table["spouse_birth"].notna().to_numpy()
    warn_of_rows(
        table,
        is_dependant & names_spouse,
        "is a dependant, but has a spouse's age and pension too, so a further pension is valued. "
        "If that spouse is the member who died, clear those cells.",
    )
    if (is_last := is_dependant & ~names_spouse).any():
        assume(f"{first_row(table, is_last)} is a dependant, so leaves no spouse's pension.")
    amounts = [name for name in _SPOUSE_AMOUNTS if name in table]
    return table.assign(**{name: table[name].mask(is_gone | is_last, 0) for name in amounts})
