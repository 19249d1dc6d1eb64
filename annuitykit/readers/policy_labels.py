"""Whether the columns of a file of policies mean what a book would take them for."""

import re

from ..inputs.policy_columns import AMOUNTS, NAMES, SPOUSE, warn_of_unused
from .cells import LEFT_OUT, plain_words, words
from .reshape import distinct
from .sheet import Sheet, listed

NOTHING = ("0", "0.0", "0%", "no", "n", "none", "nil", "level", "false", "-", "n/a")
_SPOUSE = "|".join(SPOUSE)
_CHANGES_THE_PAYMENTS = (
    r"escalat|indexation|increase|\bcola\b|retirement age|pension age|\b(nra|npa|nrd|gmp)\b"
    rf"|{_SPOUSE}|reversion|guarantee|growth|frequency|retirement date|revaluation"
    r"|survivor|bridging|date of (retirement|death)"
)
_GONE = {"dead", "deceased", "died", "lapsed", "surrendered", "transferred", "transferred out"}
_DOUBTFUL = {*AMOUNTS, "age", "count", "term", "deferral"}  # as a word in a longer label
# In the label of a column that is used: another period, another scale, another date.
_NOT_TODAYS_YEARLY = (
    r"\b(months?|monthly|mths?|pcm|p ?m|p ?w|weeks?|weekly|fortnight\w*|quarter\w*|days?"
    r"|k|mn?|entry|issue)\b"
)
# A remark in brackets that changes nothing, or that the reader acts on.
_HARMLESS = (
    r"(\b(years?|yrs|yearly|annual|per|annum|cent|in|p ?a|exact|thousands|millions|0+s?)\b|\W)*"
)


def require_known_payments(sheet: Sheet, columns: dict[str, int]) -> None:
    """Refuse columns that say that more is paid, or less, or later, than a book knows of."""
    waits = columns.keys() & {"deferral", "retirement_age"}
    not_paid = _GONE if waits else {*_GONE, "deferred"}
    unused = [
        (label, {str(cell).lower() for cell in distinct(sheet, i)})
        for i, label in enumerate(sheet.header)
        if label != LEFT_OUT and i not in columns.values()
    ]
    for label, cells in unused:
        if said := not_paid & cells:
            raise sheet.error(
                sheet.header_row,
                f"some rows have {min(said)!r} under {label!r}, but would be valued as being "
                "paid. Delete them, pick the others with where=, or give any who must wait a "
                "retirement age. To value them so all the same, pass insist=True.",
            )
    changing = [
        label
        for label, cells in unused
        if re.search(_CHANGES_THE_PAYMENTS, " ".join(words(label))) and cells.difference(NOTHING)
    ]
    if changing:
        raise sheet.error(
            sheet.header_row,
            f"{listed(changing)} would be ignored, and the value may then be wrong. Say what each "
            f"means, as in columns={{{changing[0]!r}: 'growth'}}, with one of {', '.join(NAMES)}. "
            "To leave them out, pass insist=True.",
        )


def require_plain_labels(sheet: Sheet, columns: dict[str, int]) -> None:
    """Refuse a column that would change the value, but is not in years or not clearly named."""
    unused = []
    for i, label in enumerate(sheet.header):
        said = set(words(label)) if label != LEFT_OUT else set()
        if i in columns.values():
            doubtful = _misleads(sheet, label, next(x for x in columns if columns[x] == i))
        else:
            doubtful = bool(said & (_DOUBTFUL - columns.keys()))
            unused += [label] if said else []
        if doubtful:
            raise sheet.error(
                sheet.header_row,
                f"it is not clear how to use the column {label!r}. Give today's age, yearly "
                f"amounts and the years left, under the names {', '.join(NAMES)}; or delete the "
                "column.",
            )
    if unused:
        sheet.notes.append(f"{sheet.name}: columns not used: {listed(unused)}.")
    warn_of_unused(unused)


def _misleads(sheet: Sheet, label: object, name: str) -> bool:
    """Whether a label says that its column is not `name`. Any other remark gets a note."""
    if name in ("per_year", "group") or name.endswith(("sex", "birth", "date")):
        return False
    said = " ".join(words(label))
    if re.search(_NOT_TODAYS_YEARLY, said) or (name == "age" and "retirement" in said):
        return True
    if re.search(_SPOUSE, said) and not name.startswith("spouse"):
        return True
    remark = "".join(re.findall(r"[(\[](.*)[)\]]", str(label)))
    currency = name in (*AMOUNTS, "spouse_pension") and re.fullmatch("[A-Z]{3}", remark)
    if not (currency or re.fullmatch(_HARMLESS, " ".join(plain_words(remark)))):
        sheet.assume(f"{label!r} is read as {name}, and its remark in brackets changes nothing.")
    return False
