"""Checking that the columns of a file of policies mean what a book would take them to mean.

A book wants today's ages, yearly amounts and the years left. A monthly pension read as a yearly
one, or a column of increases that is ignored, would give a wrong value with no sign of a fault. So
`policies` runs these checks on the labels before it reads any figure. In each, `columns` maps a
book's name for a column to its position in the sheet.
"""

import re

from ..inputs.policy_columns import AMOUNTS, NAMES, SPOUSE, warn_of_unused
from .cells import LEFT_OUT, plain_words, words
from .reshape import distinct_cells
from .sheet import DataError, Sheet, listed

# Ways to write that a policy has none of something, such as no escalation.
WORDS_FOR_NONE = ("0", "0.0", "0%", "no", "n", "none", "nil", "level", "false", "-", "n/a")

_SPOUSE_WORDS = "|".join(SPOUSE)
# In the label of a column that is not used: a sign that it matters.
_CHANGES_THE_PAYMENTS = (
    r"escalat|indexation|increase|\bcola\b|retirement age|pension age|\b(nra|npa|nrd|gmp)\b"
    rf"|{_SPOUSE_WORDS}|reversion|guarantee|growth|frequency|retirement date|revaluation"
    r"|survivor|bridging|date of (retirement|death)"
)
_EXIT_STATUSES = {
    "dead",
    "deceased",
    "died",
    "lapsed",
    "surrendered",
    "transferred",
    "transferred out",
}
# A longer label with one of these words, such as "Policy term", may or may not be that column.
_ESSENTIAL_NAMES = {*AMOUNTS, "age", "count", "term", "deferral"}
# In the label of a column that is used: a period other than a year, a scale, or an earlier date.
_OTHER_UNIT_OR_DATE = (
    r"\b(months?|monthly|mths?|pcm|p ?m|p ?w|weeks?|weekly|fortnight\w*|quarter\w*|days?"
    r"|k|mn?|entry|issue)\b"
)
# A remark in brackets that changes nothing, or that the reader acts on.
_HARMLESS_REMARK = (
    r"(\b(years?|yrs|yearly|annual|per|annum|cent|in|p ?a|exact|thousands|millions|0+s?)\b|\W)*"
)


def require_known_payments(sheet: Sheet, columns: dict[str, int]) -> None:
    """Refuse unused columns that say that more is paid, or less, or later, than a book knows of."""
    not_in_payment = set(_EXIT_STATUSES)
    if "deferral" not in columns and "retirement_age" not in columns:
        not_in_payment.add("deferred")  # nothing would tell the book how long they wait
    unused = [
        (label, {str(cell).lower() for cell in distinct_cells(sheet, i)})
        for i, label in enumerate(sheet.header)
        if label != LEFT_OUT and i not in columns.values()
    ]
    for label, entries in unused:
        if statuses := not_in_payment & entries:
            raise sheet.error(
                sheet.header_row,
                f"some rows have {min(statuses)!r} under {label!r}, but would be valued as being "
                "paid. Delete them, pick the others with where=, or give any who must wait a "
                "retirement age. To value them so all the same, pass insist=True.",
            )
    ignored = [
        label
        for label, entries in unused
        if re.search(_CHANGES_THE_PAYMENTS, " ".join(words(label)))
        and entries.difference(WORDS_FOR_NONE)
    ]
    if ignored:
        example = {ignored[0]: "growth"}
        raise sheet.error(
            sheet.header_row,
            f"{listed(ignored)} would be ignored, and the value may then be wrong. "
            f"Say what each means, as in columns={example}, with one of {', '.join(NAMES)}. "
            "To leave them out, pass insist=True.",
        )


def require_clear_labels(sheet: Sheet, columns: dict[str, int]) -> None:
    """Refuse a label that leaves the meaning of its column in doubt, and warn of unused columns.

    A column that is used is in doubt if its label contradicts that use. One that is not used is in
    doubt if its label mentions an essential column that the file otherwise lacks.
    """
    lacking = _ESSENTIAL_NAMES - columns.keys()
    unused = []
    for i, label in enumerate(sheet.header):
        if i in columns.values():
            name = next(name for name, position in columns.items() if position == i)
            _check_used_label(sheet, label, name)
        elif label != LEFT_OUT and words(label):
            if lacking.intersection(words(label)):
                raise _unclear_label_error(sheet, label)
            unused.append(label)
    if unused:
        sheet.notes.append(f"{sheet.name}: columns not used: {listed(unused)}.")
    warn_of_unused(unused)


def _check_used_label(sheet: Sheet, label: object, name: str) -> None:
    """Refuse a label that says its column is not `name`. Note any other remark in brackets."""
    if name in ("per_year", "group") or name.endswith(("sex", "birth", "date")):
        return  # these have no unit to mistake
    text = " ".join(words(label))
    is_retirement_age = name == "age" and "retirement" in text
    is_for_spouse = re.search(_SPOUSE_WORDS, text) and not name.startswith("spouse")
    if re.search(_OTHER_UNIT_OR_DATE, text) or is_retirement_age or is_for_spouse:
        raise _unclear_label_error(sheet, label)
    remark = "".join(re.findall(r"[(\[](.*)[)\]]", str(label)))
    is_currency = name in (*AMOUNTS, "spouse_pension") and re.fullmatch("[A-Z]{3}", remark)
    if not (is_currency or re.fullmatch(_HARMLESS_REMARK, " ".join(plain_words(remark)))):
        sheet.assume(f"{label!r} is read as {name}, and its remark in brackets changes nothing.")


def _unclear_label_error(sheet: Sheet, label: object) -> DataError:
    return sheet.error(
        sheet.header_row,
        f"it is not clear how to use the column {label!r}. Give today's age, yearly amounts and "
        f"the years left, under the names {', '.join(NAMES)}; or delete the column.",
    )
