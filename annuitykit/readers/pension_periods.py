"""The period that a file's pensions are for. A book wants yearly amounts.

The user says what the period is, with `pension_per`. A label that names another one is refused and
not converted, since "monthly" can mean 12, 13 or 14 payments a year.
"""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..inputs.policy_rows import first_row
from .cells import plain_words
from .sheet import DataError, Sheet

PENSIONS = ("pension", "spouse_pension")  # the columns to which `pension_per` applies
_TIMES_A_YEAR = {"year": 1, "month": 12, "week": 52, "quarter": 4}
PENSION_PERIODS = (*_TIMES_A_YEAR, "payment")

# The words for each period. The first that a label has is its period.
_PERIOD_WORDS = {
    "year": r"annual\w*|yearly|p ?a|per (annum|year|jaar)|jahres\w+|jahrlich\w*|jaar\w+|anual",
    "other": r"fortnight\w*|p ?fn?|(bi|semi|half|two|four|2|4) ?(week|month)\w*|daily|per day",
    "month": r"months?|monthly|mo|mths?|mthly|pcm|p ?m|monat\w*|mtl|maand\w*|mensu[ae]l\w*|mes",
    "week": r"weeks?|weekly|wk|wkly|p ?w",
    "quarter": r"quarter\w*|qtr|qtrly|kwartaal\w*|trimestr\w+",
    "payment": r"(per|each) (payment|paga)|instal?lments?",
}
_ADJECTIVES = {
    "year": "yearly",
    "month": "monthly",
    "week": "weekly",
    "quarter": "quarterly",
    "payment": "for each payment",
}


def stated_period(label: Any) -> str | None:
    """The period that a label names: one of `PENSION_PERIODS`, or "other", or None."""
    text = " ".join(plain_words(label))
    if re.search(r"\b(semi|half|bi) ?(annual|year)", text):
        return "other"
    named = [
        period for period, words in _PERIOD_WORDS.items() if re.search(rf"\b({words})\b", text)
    ]
    # "Annual pension (paid monthly)" is for a year, but "Annual pension (per month)" may not be.
    names_two = "year" in named and not set(named) <= {"year", "payment"}
    if names_two and not re.search("paid|payable|annuali[sz]ed", text):
        return "other"
    return named[0] if named else None


def period_problems(
    labels: Sequence[Any], pension_per: str | None, has_per_year: bool
) -> list[str]:
    """Sentences for each way in which the `labels` of the pensions contradict `pension_per`."""
    periods = {label: period for label in labels if (period := stated_period(label))}
    if pension_per == "payment" and not has_per_year:
        return [
            "pension_per='payment' needs a column per_year, with the number of payments a year. "
            "Add one, or pass the period itself, as in pension_per='month'."
        ]
    if len(set(periods.values())) > 1:
        return [
            f"{' and '.join(map(repr, periods))} are for different periods. Make both yearly in "
            "the file, and label them so."
        ]
    for label, period in periods.items():
        if period == (pension_per or "year") or (pension_per == "payment" and period != "year"):
            continue
        if period == "other":
            return [
                f"{label!r} is not plainly for a year, a quarter, a month or a week. Give yearly "
                "amounts, and label them so; or add a column per_year, and pass "
                "pension_per='payment'."
            ]
        says = f"{label!r} says that the pension is {_ADJECTIVES[period]}"
        if pension_per is not None:
            return [
                f"{says}, but pension_per is {pension_per!r}. Pass pension_per={period!r}, or "
                "correct the label."
            ]
        times = _TIMES_A_YEAR.get(period, "each row's payments a year")
        advice = f"{says}. Pass pension_per={period!r}, which multiplies it by {times}."
        if period == "month":
            advice += " For 13 or 14 payments a year, give per_year and pass pension_per='payment'."
        if unmarked := [each for each in labels if each not in periods]:
            advice += (
                f" Do so only if {unmarked[0]!r} is {_ADJECTIVES[period]} too, since both are "
                "multiplied. If it is not, make both yearly in the file, and label them so."
            )
        return [advice]
    return []


def make_yearly(
    sheet: Sheet, frame: pd.DataFrame, is_counted: Any, label: Any, pension_per: str
) -> None:
    """Make the pensions yearly. `label` is theirs, and `is_counted` marks the rows in force."""
    names = [name for name in PENSIONS if name in frame]
    has_pension = is_counted & (frame[names] > 0).any(axis=1)
    per_year = frame.get("per_year", pd.Series(index=frame.index, dtype=float))
    period = stated_period(label)
    if pension_per != "payment":
        times: Any = _TIMES_A_YEAR[pension_per]
        if pension_per == "month" and (extra := has_pension & per_year.isin([13, 14])).any():
            raise DataError(
                f"{sheet.name}: {first_row(frame, extra)} has more than 12 payments a year. Pass "
                "pension_per='payment' if each is of the monthly amount. If not, make it yearly."
            )
    elif (is_blank := has_pension & per_year.isna()).any():
        raise DataError(
            f"{sheet.name}: {first_row(frame, is_blank)} has no number of payments a year, which "
            "pension_per='payment' needs. Fill it in."
        )
    else:
        times = per_year.fillna(0)
        if period in _TIMES_A_YEAR:
            disagrees = has_pension & ~(times - _TIMES_A_YEAR[period]).between(0, 2)
            if disagrees.any():
                raise DataError(
                    f"{sheet.name}: {first_row(frame, disagrees)} is not paid each {period}, but "
                    f"{label!r} is {_ADJECTIVES[period]}. Pass pension_per={period!r}."
                )
    frame[names] = frame[names].mul(times, axis=0)
    if pension_per != "year":
        sheet.notes.append(f"{sheet.name}: pensions per {pension_per} were made yearly.")
