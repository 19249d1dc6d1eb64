"""Checking that the columns of a file of policies mean what a book would take them to mean.

A book wants today's ages, yearly amounts and the years left. A monthly pension read as a yearly
one, or a column of increases that is ignored, would give a wrong value with no sign of a fault. So
`policies` runs these checks on the labels before it reads any figure. All that they find goes into
one refusal, so that the user can put everything right at once.
"""

import re
from typing import Any

from .. import _checks as check
from ..inputs.policy_columns import AMOUNTS, warn_of_unused
from ..inputs.status_words import kind_of_status
from ..inputs.unused_columns import warn_of_payments
from .cells import plain_words, words
from .ignored_columns import SPOUSE_WORDS, Ignored, ignored_columns
from .insisting import Stop, insisted_names, insists_on, stop_unless_insisted
from .options import Options
from .pension_periods import PENSIONS, period_problems, stated_period
from .policy_header import Columns, names_column
from .reshape import distinct_cells
from .sheet import Sheet, listed

# What a column that seems to change the payments most often turns out to be.
_MAY_BE_MISSED = (
    *("growth", "revaluation", "retirement_age", "guarantee", "per_year"),
    *("spouse_share", "spouse_pension", "spouse_birth"),
)
# In the label of a column that is used: a period other than a year, a scale, or an earlier date.
_OTHER_UNIT_OR_DATE = (
    r"\b(months?|monthly|mths?|pcm|p ?m|p ?w|weeks?|weekly|fortnight\w*|quarter\w*|days?"
    r"|k|mn?|entry|issue)\b"
)
_UNKNOWN_SCALE = r"\b([kK]|mn)\b|([£$€(]|[A-Z]{3} )m\b"
# A remark in brackets that changes nothing, or that the reader acts on.
_HARMLESS_REMARK = (
    r"(\b(years?|yrs|yearly|annual|per|annum|cent|in|p ?a|exact|thousands|millions|0+s?)\b|\W)*"
)


def check_columns(
    sheet: Sheet,
    columns: Columns,
    options: Options,
    pension_per: str | None,
    status_problems: list[str],
) -> None:
    """Refuse, in one error, every column that a book would misread or should not ignore.

    `status_problems` says what is wrong with the statuses, so that it is told at the same time. If
    there is nothing to refuse, the columns that are left out and may matter get a warning.
    """
    problems = status_problems + _used_label_problems(sheet, columns, pension_per)
    ignored = ignored_columns(sheet, columns)
    if labels := [column.label for column in ignored if words(column.label)]:
        sheet.notes.append(f"{sheet.name}: columns not used: {listed(labels)}.")
    if options.cells:
        _refuse(sheet, options, problems, [], [])
        _check_columns_not_pointed_at(sheet, options, ignored)
        return

    def judged(*verdicts: str) -> list[Any]:
        return [column.label for column in ignored if column.verdict in verdicts]

    problems += [
        f"{column.label!r} seems to say that some members have gone or must wait, but they would "
        f"be valued as being paid. {_status_advice(sheet, column, columns, options)}"
        for column in ignored
        if column.verdict == "who is gone"
    ]
    problems += map(_unclear, judged("unclear"))
    changing = judged("payments")
    refused = [label for label in changing if not insists_on(options.insist, _stop_name(label))]
    _refuse(sheet, options, problems, refused, judged("unclear") + refused)

    if changing:
        check.warn(
            f"These columns are not used: {', '.join(map(repr, changing))}. They seem to change "
            "the payments, and are left out because you insisted."
        )
    for column in ignored:
        if column.verdict == "who is paid":
            advice = _status_advice(sheet, column, columns, options)
            check.warn(
                f"The column {column.label!r} is not used, but may say who is paid. {advice}"
            )
    for label in judged("start"):
        check.warn(
            f"The column {label!r} is not used, so a member who retired before the retirement age "
            "is valued as deferred. If any did, add a column 'status' with 'paid' or 'deferred'."
        )
    for label in judged("may change"):
        warn_of_payments(label)
    for label in judged("pension"):
        check.warn(
            f"The column {label!r} is not used, but may be a second pension. If it is paid as "
            f"well, add it to the pension. If not, pass columns={_with(options, [label])}."
        )
    warn_of_unused(judged("unknown"))


def _status_advice(sheet: Sheet, column: Ignored, columns: Columns, options: Options) -> str:
    """What to do about a column that is not used, and that may say who is paid."""
    if column.role in columns.used:
        remedy = f"merge it into {columns.label(column.role)!r}, which is the one that is read"
        if column.role == "status" and (names := _both_statuses(sheet, column.label, columns)):
            remedy = f"pass columns={ {**options.columns, **names} }, which reads both columns"
    elif column.label == "":
        return f"If it does, give it the label {column.role!r}."
    else:
        remedy = f"pass columns={_with(options, [column.label], column.role)}"
    return f"If it does, {remedy}. If not, pass columns={_with(options, [column.label])}."


def _both_statuses(sheet: Sheet, label: Any, columns: Columns) -> dict[Any, str]:
    """Names under which one of two columns of status says who is paid, and the other who is gone.

    There are none unless one of them is in ordinary words, and says nothing else.
    """
    positions = columns.used["status"], sheet.header.index(label)
    for flag, other in (positions, positions[::-1]) if "deceased" not in columns.used else ():
        kinds = {kind_of_status(str(cell)) for cell in distinct_cells(sheet, flag) if cell != ""}
        if kinds <= {"active", "in force", "dead", "left"}:
            return {columns.written[other]: "status", columns.written[flag]: "deceased"}
    return {}


def _check_columns_not_pointed_at(sheet: Sheet, options: Options, ignored: list[Ignored]) -> None:
    """Stop at statuses that `cells=` leaves out, and warn of other columns that seem to matter."""
    doubtful = []
    for label, verdict, role in ignored:
        is_status = "status" not in sheet.ranges and names_column([label], "status")
        if verdict == "who is gone" or (verdict == "who is paid" and is_status):
            stop_unless_insisted(
                sheet,
                options.insist,
                f"unread statuses: {label}",
                f"{label!r} seems to say who is paid, but is not among the cells that are read.",
                f"Point at it too, as {role!r} in cells=.",
            )
        elif verdict not in ("harmless", "unknown"):
            doubtful.append(label)
    if doubtful:
        check.warn(
            "These columns are not used, since cells= does not point at them: "
            f"{', '.join(map(repr, doubtful))}. They may change what is paid or who is paid."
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
        elif not name.endswith("date"):
            _note_remark(sheet, label, name)
    return problems


def _contradicts(label: Any, name: str) -> bool:
    """Whether a label says that its column is in another unit, or is for another date or life."""
    text = " ".join(words(label))
    if re.search(SPOUSE_WORDS, text) and not name.startswith("spouse"):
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
    is_period = name in PENSIONS and stated_period(remark)
    if not (is_currency or is_harmless or is_period):
        sheet.assume(f"{label!r} is read as {name}, and its remark in brackets changes nothing.")


def _unclear(label: Any) -> str:
    return (
        f"It is not clear how to use the column {label!r}. Give today's age, yearly amounts and "
        "the years left, under a book's own names, such as age, pension, premium and term."
    )
