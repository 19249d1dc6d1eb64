"""Judging the columns of a file of policies that a book would ignore.

Each is judged by its label and its values. `policy_labels` turns the verdicts into one refusal or
into warnings.
"""

import re
from collections import Counter
from typing import Any, NamedTuple

from ..inputs.leavers import LEAVING_COLUMNS
from ..inputs.member_status import STARTS
from ..inputs.policy_columns import AMOUNTS, NAMES, SPOUSE
from ..inputs.status_words import is_about_something_else
from ..inputs.unused_columns import (
    has_entries,
    is_identifier,
    may_change_the_payments,
    statuses_among,
)
from .cells import LEFT_OUT, as_sex, looks_like_data, plain_words, words
from .pension_periods import stated_period
from .policy_cells import marks_leaving
from .policy_header import PENSION_WORDS, Columns, names_column
from .sheet import Sheet

SPOUSE_WORDS = "|".join(SPOUSE)
# The patterns below are looked for in a label.
_CHANGES_THE_PAYMENTS = (
    r"escalat|indexation|increase|\bcola\b|retirement age|pension age|\b(nra|npa|nrd|gmp)\b"
    rf"|{SPOUSE_WORDS}|reversion|guarantee|growth|frequency|retirement date|revaluation"
    r"|survivor|bridging|date of retirement"
)
_RECORDS_DEATHS = (
    r"(?=.*(date|datum|fecha)).*(death|overlijden|fallec|defunc)|\b(dod|deceased|died)\b"
)
_NOT_A_DEATH = r"\b(id|ref\w*|no|number|name|benefit|cover|birth|dob)\b"  # as in "Deceased's name"
_DATES_AN_EXIT = r"(?=.*date).*(left scheme|transfer|ceased|exit)"
_MAY_SAY_WHO_IS_PAID = r"\b(status|alive|in payment|retired|left scheme|transfer\w*|ceased|exit)\b"
_DATES_THE_START = r"retired|(pension|payment|annuity|benefit) (start|commence)|commencement"
_MAY_HOLD_CODES = r"\b(type|cat|category|class|code)\b"
_FURTHER_PENSION = r"\b(avcs?|additional|extra|supplement\w*|top up|second|temporary|other|2)\b"
_NOT_FURTHER = r"\b(total|of which|incl\w*|fund|contributions?|date|no|number|ref)\b"
# A longer label with one of these words, such as "Policy term", may or may not be that column.
_ESSENTIAL_NAMES = {*AMOUNTS, "age", "count", "term", "deferral"}
# Any one of these values is enough to show that a column says who has gone.
_EXIT_WORDS = {"dead", "deceased", "died", "lapsed", "surrendered", "transferred"}
_EXIT_WORDS |= {"transferred out"}
_MENTIONS_AN_EXIT = re.compile(r"\b(died|deceased|transferred out)\b")


class Ignored(NamedTuple):
    """A column that is not used, and what it seems to be.

    Attributes
    ----------
    label : the column's label.
    verdict : one of these.
        "who is gone": to ignore it would be to pay members who have gone or must wait.
        "who is paid": it may say who is paid.
        "start": it says when pensions started, which may be before the retirement age.
        "payments": it seems to change the payments.
        "may change": it may change them, or may be there only for the record.
        "unclear": it may be a column that the book needs.
        "pension": it may be a second pension.
        "harmless": it is an ID or a name, say.
        "unknown": nothing is known about it.
    role : the name that a book would have for it, if it says who is paid.
    """

    label: Any
    verdict: str
    role: str


def ignored_columns(sheet: Sheet, columns: Columns) -> list[Ignored]:
    """Judge each column that is neither used nor left out by the user."""
    ignored = []
    for i, label in enumerate(sheet.header):
        if label != LEFT_OUT and i not in columns.used.values():
            values = Counter([str(cells[i]) for _, cells in sheet.rows])
            verdict = _verdict(label, values, columns, is_pointed=bool(sheet.ranges))
            ignored.append(Ignored(label, verdict, _role(label)))
    return ignored


def _role(label: Any) -> str:
    text = " ".join(words(label))
    if names_column([label], "exit_date") or re.search(_DATES_AN_EXIT, text):
        return "exit_date"
    records_deaths = re.search(_RECORDS_DEATHS, text) and not re.search(_NOT_A_DEATH, text)
    is_named = any(names_column([label], name) for name in LEAVING_COLUMNS)
    return "death_date" if records_deaths or is_named else "status"


def _verdict(label: Any, values: Counter[str], columns: Columns, is_pointed: bool) -> str:
    """One of the verdicts that `Ignored` lists. `values` has the count of each text."""
    text = " ".join(words(label))
    is_about_member = not re.search(f"{SPOUSE_WORDS}|guarantee", text)
    statuses = statuses_among(label, values) if is_about_member else {}
    if is_about_member and _role(label) == "death_date":
        return "who is gone" if any(map(marks_leaving, values)) else "harmless"
    if statuses and _would_pay_the_wrong_rows(statuses, columns):
        return "who is gone"
    if is_identifier(label) and not statuses:
        return "harmless"
    if _changes_the_payments(label, values, columns):
        return "payments"
    if statuses:
        return "who is paid"
    if re.search(_DATES_THE_START, text) and "date" in text and "status" not in columns.used:
        return "start" if "retirement_age" in columns.used else "unknown"
    if not is_pointed and (_ESSENTIAL_NAMES - columns.used.keys()).intersection(words(label)):
        return "unclear"
    if _may_say_who_is_paid(text, values, columns, is_pointed):
        return "who is paid"
    if may_change_the_payments(label):
        return "may change" if has_entries(values) else "harmless"
    if _is_pension_for_another_period(label, columns) or not text:
        return "harmless"
    if _may_be_a_pension(label, values):
        return "pension"
    names = {name for name in NAMES if names_column([label], name)} - {"age", "birth", "status"}
    return "payments" if is_pointed and names and has_entries(values) else "unknown"


def _would_pay_the_wrong_rows(statuses: dict[str, str], columns: Columns) -> bool:
    """Whether to ignore these statuses would be to pay members who are gone or must wait."""
    kinds = set(statuses.values())
    has_gone = bool(kinds & {"dead", "left"})
    has_staying = bool(kinds & {"pensioner", "deferred", "active", "in force"})
    can_wait = bool(columns.used.keys() & set(STARTS))
    return (
        (has_gone and has_staying)
        or any(value.lower() in _EXIT_WORDS for value in statuses)
        or ("deferred" in kinds and "pension" in columns.used and not can_wait)
    )


def _may_say_who_is_paid(
    text: str, values: Counter[str], columns: Columns, is_pointed: bool
) -> bool:
    """Whether a column with no ordinary statuses has such a label, or remarks or codes of some."""
    if is_about_something_else(values) or re.search(r"marital|smok|health|tax|civil", text):
        return False
    if re.search(_MAY_SAY_WHO_IS_PAID, text):
        return has_entries(values)
    is_settled = bool(columns.used.keys() & {"status", *LEAVING_COLUMNS})
    # Codes are a sign under a label such as "Type", or under any if the user points at cells.
    may_hold_codes = re.search(_MAY_HOLD_CODES, text) or (is_pointed and not is_settled)
    are_codes = 1 < len(values) <= 8 and all(len(value) <= 3 for value in values)
    is_sex = "sex" not in columns.used and all(map(as_sex, values))
    if may_hold_codes and are_codes and not is_sex and all(map(str.isalpha, values)):
        return True
    return not is_settled and bool(_MENTIONS_AN_EXIT.search(" ".join(values).lower()))


def _changes_the_payments(label: Any, values: Counter[str], columns: Columns) -> bool:
    """Whether a column's label says that more is paid, or less, or later, and it is not empty."""
    text = " ".join(words(label))
    is_further_pension = (
        "pension" in columns.used
        and re.search(_FURTHER_PENSION, text)
        and any(map(looks_like_data, values))
        and re.search(PENSION_WORDS, text)
        and not re.search(_NOT_FURTHER, " ".join(words(f"{label} {columns.label('pension')}")))
    )
    matters = is_further_pension or re.search(_CHANGES_THE_PAYMENTS, text)
    return bool(matters) and has_entries(values)


def _is_pension_for_another_period(label: Any, columns: Columns) -> bool:
    """Whether a column is "Monthly pension", say, beside the "Annual pension" that is used."""
    if "pension" not in columns.used or not names_column([label], "pension"):
        return False
    periods = stated_period(label), stated_period(columns.label("pension"))
    return None not in periods and periods[0] != periods[1]


def _may_be_a_pension(label: Any, values: Counter[str]) -> bool:
    """Whether a column has figures under a label such as "Pension at retirement"."""
    text = " ".join(plain_words(label))
    is_named_so = re.search(PENSION_WORDS, text) and not re.search(
        r"date|datum|start|leeftijd|pensionable|\b(net|tax)\b", text
    )
    return bool(is_named_so) and has_entries(values) and any(map(looks_like_data, values))
