"""Who is paid, who is deferred and who is gone, in a table of policies.

A column of status says so, in the words of `status_words` or in codes that the user explains. A
date of death or of exit says so too, which `leavers` reads. `read_policies` and `book` both call
`with_statuses`, on a table whose columns have a book's names.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from .leavers import LEAVING_COLUMNS, goes_later_by_status, with_leavers
from .policy_rows import (
    Day,
    as_texts,
    figures,
    first_row,
    has_pension,
    known_ages,
    valuation_time,
    warn_of_rows,
)
from .status_words import DEFERRED, GONE, IN_FORCE, MEANINGS, PAID, kind_of_status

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
    texts = as_texts(table["status"]) if "status" in table else pd.Series(IN_FORCE, table.index)
    values = texts.unique()
    if problem := unknown_statuses(texts, status):
        if len(values) > 1:
            raise ValueError(problem)
        # One value for everybody tells no rows apart, as in a file of pensioners that says "P".
        check.warn(f"{problem} Until then, every row is valued as if it had no status.")
        return with_statuses(table.drop(columns="status"), None, valuation_date, assume)
    _warn_of_idle_keys(texts, status)
    meanings = meanings_of(values, status)
    meaning = texts.map(meanings).to_numpy(object)
    kind = texts.map({value: kind_of_status(value) or "" for value in values}).to_numpy(object)

    today = valuation_time(table, valuation_date)
    is_gone_by_word = (meaning == GONE) & ~texts.isin(list(_explanations(status)))
    is_dated_later = goes_later_by_status(table, texts.where(is_gone_by_word, ""), today)
    age = known_ages(table, valuation_date)
    must_wait = paid_or_deferred(table, age) != PAID
    meaning, has_left = with_leavers(table, meaning, kind, must_wait, is_dated_later, today, assume)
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
    cases = [has_pension(table) & must_wait, has_pension(table) & needs_age]
    return np.select(cases, [DEFERRED, IN_FORCE], PAID)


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
    is_active = is_open & (kind == "active") & has_pension(table)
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
    has_no_start = (meaning == DEFERRED) & has_pension(table) & ~_has_start(table)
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
    lacks_own_pension = is_dependant & ~(figures(table, "pension") > 0) & has_pension(table)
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
