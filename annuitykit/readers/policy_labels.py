"""Checking that the columns of a file of policies mean what a book would take them to mean.

A book wants today's ages, yearly amounts and the years left. A monthly pension read as a yearly
one, or a column of increases that is ignored, would give a wrong value with no sign of a fault. So
`policies` runs these checks on the labels before it reads any figure. All that they find goes into
one refusal, so that the user can put everything right at once.
"""

import re
from collections import Counter
from typing import Any

from .. import _checks as check
from ..inputs.policy_columns import AMOUNTS, NAMES, SPOUSE, warn_of_unused
from ..inputs.status_words import is_about_something_else
from ..inputs.statuses import LEAVING_COLUMNS, STATUS_COLUMNS
from ..inputs.unused_columns import is_identifier, statuses_among
from .cells import LEFT_OUT, looks_like_data, plain_words, words
from .insisting import Stop, insisted_names, insists_on, stop_unless_insisted
from .options import Options
from .pension_periods import PENSIONS, period_problems, stated_period
from .policy_cells import marks_leaving
from .policy_header import PENSION_WORDS, WORDS_FOR_NONE, Columns, names_column
from .sheet import Sheet, listed

_SPOUSE_WORDS = "|".join(SPOUSE)
# In the label of a column that is not used: a sign that it matters.
_CHANGES_THE_PAYMENTS = (
    r"escalat|indexation|increase|\bcola\b|retirement age|pension age|\b(nra|npa|nrd|gmp)\b"
    rf"|{_SPOUSE_WORDS}|reversion|guarantee|growth|frequency|retirement date|revaluation"
    r"|survivor|bridging|date of (retirement|death)"
    r"|\b(esc|reval|lpi|cpi|rpi|dod)\b|uprating|death date|indexatie|dynami|revalorizacion"
    r"|pensioenleeftijd|pensioendatum|rentenalter|rentenbeginn|de jubilacion|witwe|hinterblieben"
    r"|viudedad|nabestaanden"
)
# In the label of a column of figures: a sign that it is paid on top of the pension, or is not.
_FURTHER_PENSION = r"\b(avcs?|additional|extra|supplement\w*|top up|second|temporary|other)\b"
_NOT_FURTHER = r"\b(total|of which|incl\w*|fund|contributions?)\b"
# The columns that such a label most often turns out to be.
_MAY_BE_MISSED = (
    *("growth", "revaluation", "retirement_age", "guarantee", "per_year"),
    *("spouse_share", "spouse_pension", "spouse_birth", "death_date"),
)
# Any one of these in a column that is not used is enough to refuse it.
_EXIT_WORDS = {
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
_UNKNOWN_SCALE = r"\b([kK]|mn)\b|[£$€]m\b"
# A remark in brackets that changes nothing, or that the reader acts on.
_HARMLESS_REMARK = (
    r"(\b(years?|yrs|yearly|annual|per|annum|cent|in|p ?a|exact|thousands|millions|0+s?)\b|\W)*"
)


def check_columns(
    sheet: Sheet,
    columns: Columns,
    options: Options,
    pension_per: str | None,
    status_problem: str,
) -> None:
    """Refuse, in one error, every column that a book would misread or should not ignore.

    `status_problem` is what is wrong with the statuses, if anything, so that it is told too. If
    there is nothing to refuse, the columns that are left out get a warning.
    """
    problems = [status_problem] if status_problem else []
    problems += _used_label_problems(sheet, columns, pension_per)
    unused = _unused_columns(sheet, columns)
    if options.cells:
        _refuse(sheet, options, problems, [], [])
        _check_columns_not_pointed_at(sheet, columns, options, unused)
        return

    leave_out = []  # the labels that the advice offers to leave out
    changing = []  # the labels on which the user may insist
    warnings = []
    others = []
    for label, values in unused.items():
        if statuses := statuses_among(label, values):
            sentence = _status_advice(label, statuses, columns, options)
            if _would_pay_the_wrong_rows(statuses, columns):
                problems.append(f"Some rows would be valued as being paid, though {sentence}")
                leave_out.append(label)
            else:
                warnings.append(f"A column is not used, though {sentence}")
        elif is_identifier(label) or not words(label):
            continue
        elif _changes_the_payments(label, values, columns):
            changing.append(label)
        elif (_ESSENTIAL_NAMES - columns.used.keys()).intersection(words(label)):
            problems.append(_unclear(label))
            leave_out.append(label)
        elif _may_be_a_pension(label, values):
            warnings.append(
                f"The column {label!r} is not used, but may be a second pension. If it is paid as "
                f"well, add it to the pension. If not, pass columns={_with(options, [label])}."
            )
        else:
            others.append(label)

    ignored = [label for label in changing if not insists_on(options.insist, _stop_name(label))]
    _refuse(sheet, options, problems, ignored, leave_out + ignored)
    if changing:
        warnings.append(
            f"These columns are not used: {', '.join(map(repr, changing))}. They seem to change "
            "the payments, and are left out because you insisted."
        )
    if labels := [label for label in unused if words(label)]:
        sheet.notes.append(f"{sheet.name}: columns not used: {listed(labels)}.")
    for warning in warnings:
        check.warn(warning)
    warn_of_unused(others)


def _check_columns_not_pointed_at(
    sheet: Sheet, columns: Columns, options: Options, unused: dict[Any, Counter[str]]
) -> None:
    """Stop at statuses that `cells=` leaves out, and warn of other columns that seem to matter."""
    doubtful = []
    for label, values in unused.items():
        statuses = statuses_among(label, values)
        names = {name for name in NAMES if names_column([label], name)} - columns.used.keys()
        role = next((name for name in STATUS_COLUMNS if name in names), "status")
        has_codes = "status" in names and not is_about_something_else(values) and len(values) > 1
        has_leavers = bool(names & set(LEAVING_COLUMNS)) and any(map(marks_leaving, values))
        if has_codes or has_leavers or (statuses and _would_pay_the_wrong_rows(statuses, columns)):
            stop_unless_insisted(
                sheet,
                options.insist,
                f"unread statuses: {label}",
                f"{label!r} seems to say who is paid, but is not among the cells that are read.",
                f"Point at it too, as {role!r} in cells=.",
            )
        elif statuses or (names - {"age", "birth", *LEAVING_COLUMNS} and _has_entries(values)):
            doubtful.append(label)
        elif not is_identifier(label) and (
            _changes_the_payments(label, values, columns) or _may_be_a_pension(label, values)
        ):
            doubtful.append(label)
    if doubtful:
        check.warn(
            f"These columns are not used, since cells= does not point at them: "
            f"{', '.join(map(repr, doubtful))}. They seem to change what is paid or who is paid."
        )


def _refuse(
    sheet: Sheet, options: Options, problems: list[str], ignored: list[Any], leave_out: list[Any]
) -> None:
    """Raise one error for all that is wrong, if anything is.

    It is a `Stop`, on which the user may insist, if there are only columns that would be `ignored`.
    """
    points = list(problems)
    if ignored:
        points.append(
            f"{listed(ignored, 30)} would be ignored, and the value may then be wrong. A further "
            "amount must be added to the pension, or have a row of its own. A column that is the "
            f"{', '.join(_MAY_BE_MISSED[:-1])} or {_MAY_BE_MISSED[-1]} can be given that name "
            "with columns=."
        )
    if not points:
        return
    text = (
        points[0] if len(points) == 1 else "\n- ".join(["several things need settling.", *points])
    )
    if leave_out:
        text += " " if len(points) == 1 else "\n"
        text += (
            "Leave out any column that changes nothing, or is already included in another, "
            f"as in columns={_with(options, leave_out)}."
        )
    error = sheet.error(sheet.header_row, text)
    if problems:
        raise error
    names = [*insisted_names(options.insist), *map(_stop_name, ignored)]
    stop = Stop(str(error))
    stop.insist = names if len(names) > 1 else names[0]
    raise stop


def _stop_name(label: Any) -> str:
    return f"unused column: {label}"


def _with(options: Options, labels: list[Any], name: str | None = None) -> dict[Any, str | None]:
    """The user's `columns`, with `name` added for each of the labels."""
    return {**options.columns, **dict.fromkeys(labels, name)}


def _unused_columns(sheet: Sheet, columns: Columns) -> dict[Any, Counter[str]]:
    """For the label of each column that is neither used nor left out, the count of each text."""
    unused: dict[Any, Counter[str]] = {}
    for i, label in enumerate(sheet.header):
        if label != LEFT_OUT and i not in columns.used.values():
            texts = (str(cells[i]) for _, cells in sheet.rows if i < len(cells))
            unused.setdefault(label, Counter()).update(texts)
    return unused


def _status_advice(label: Any, statuses: dict[str, str], columns: Columns, options: Options) -> str:
    """The end of a sentence about a column of statuses that is not used, and the remedy."""
    found = f"{label!r} holds statuses: {listed(list(map(repr, statuses)), 5)}."
    if "status" in columns.used:
        return f"{found} Only {columns.label('status')!r} says who is paid, so merge the two."
    return f"{found} If it says who is paid, pass columns={_with(options, [label], 'status')}."


def _would_pay_the_wrong_rows(statuses: dict[str, str], columns: Columns) -> bool:
    """Whether to ignore these statuses would be to pay members who are gone or must wait."""
    kinds = set(statuses.values())
    has_gone = bool(kinds & {"dead", "left"})
    has_staying = bool(kinds & {"pensioner", "deferred", "active", "in force"})
    can_wait = bool(columns.used.keys() & {"deferral", "retirement_age"})
    return (
        (has_gone and has_staying)
        or any(value.lower() in _EXIT_WORDS for value in statuses)
        or ("deferred" in kinds and not can_wait and "status" not in columns.used)
    )


def _changes_the_payments(label: Any, values: Counter[str], columns: Columns) -> bool:
    """Whether a column's label says that more is paid, or less, or later, and it is not empty."""
    text = " ".join(words(label))
    is_further = False
    if "pension" in columns.used and re.search(_FURTHER_PENSION, text):
        both_labels = " ".join(words(f"{label} {columns.label('pension')}"))
        is_amount = re.search(f"{PENSION_WORDS}|avc|supplement", text)
        is_further = bool(is_amount) and not re.search(_NOT_FURTHER, both_labels)
    matters = is_further or re.search(
        _CHANGES_THE_PAYMENTS, f"{text} {' '.join(plain_words(label))}"
    )
    return bool(matters) and _has_entries(values)


def _has_entries(values: Counter[str]) -> bool:
    return any(value.lower() not in ("", "0.00", "0,00", *WORDS_FOR_NONE) for value in values)


def _may_be_a_pension(label: Any, values: Counter[str]) -> bool:
    """Whether a column has figures under a label such as "Pension at retirement"."""
    text = " ".join(plain_words(label))
    is_named_so = re.search(PENSION_WORDS, text) and not re.search("date|datum|start", text)
    return bool(is_named_so) and _has_entries(values) and any(map(looks_like_data, values))


def _used_label_problems(sheet: Sheet, columns: Columns, pension_per: str | None) -> list[str]:
    """Sentences for each label that contradicts the use to which its column would be put."""
    # The user's new name for a column says what it is, but the file's label still gives its period.
    pension_labels = [
        columns.written[i] if stated_period(columns.written[i]) else sheet.header[i]
        for name, i in columns.used.items()
        if name in PENSIONS
    ]
    problems = period_problems(pension_labels, pension_per, "per_year" in columns.used)
    if pension_per is not None and not pension_labels:
        problems.append(
            "pension_per is given, but no column is a pension. Say which is, as in "
            "columns={'Benefit': 'pension'}."
        )
    for name, i in columns.used.items():
        label, written = sheet.header[i], columns.written[i]
        if name in ("per_year", "group", "status") or name.endswith(("sex", "birth")):
            continue  # these have no unit to mistake
        if _contradicts(label, name):
            problems.append(_unclear(written))
        elif name not in PENSIONS and stated_period(written) not in (None, "year"):
            if name in ("premium", "term", "deferral", "guarantee"):
                check.warn(f"{written!r} is read as {name}, which must be for years. Convert it.")
        elif name in (*AMOUNTS, *PENSIONS) and re.search(_UNKNOWN_SCALE, str(written)):
            check.warn(f"{written!r} is read as {name}, in ones. Multiply it up if it is not.")
        elif not name.endswith("date") and not (name in PENSIONS and stated_period(label)):
            _note_remark(sheet, label, name)
    return problems


def _contradicts(label: Any, name: str) -> bool:
    """Whether a label says that its column is in another unit, or is for another date or life."""
    text = " ".join(words(label))
    if re.search(_SPOUSE_WORDS, text) and not name.startswith("spouse"):
        return True
    if name.endswith("date"):
        return False
    if name in PENSIONS and stated_period(label):  # `period_problems` deals with the period
        return bool(re.search(rf"{_UNKNOWN_SCALE}|\b(entry|issue)\b", f"{text} {label}"))
    return bool(re.search(_OTHER_UNIT_OR_DATE, text)) or (name == "age" and "retirement" in text)


def _note_remark(sheet: Sheet, label: Any, name: str) -> None:
    """Record that a remark in brackets is not acted on, unless it is plainly harmless."""
    remark = "".join(re.findall(r"[(\[](.*)[)\]]", str(label)))
    is_currency = name in (*AMOUNTS, "spouse_pension") and re.fullmatch("[A-Z]{3}", remark)
    is_harmless = name == "deceased" or re.fullmatch(
        _HARMLESS_REMARK, " ".join(plain_words(remark))
    )
    if not (is_currency or is_harmless):
        sheet.assume(f"{label!r} is read as {name}, and its remark in brackets changes nothing.")


def _unclear(label: Any) -> str:
    return (
        f"It is not clear how to use the column {label!r}. Give today's age, yearly amounts and "
        "the years left, under a book's own names, such as age, pension, premium and term."
    )
