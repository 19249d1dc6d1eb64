"""Finding the header of a file of policies, and the column that holds each thing a book needs."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..inputs.member_status import STATUS_COLUMNS
from ..inputs.policy_columns import AMOUNTS, NAMES, SPOUSE
from ..inputs.status_words import is_about_something_else
from ..inputs.unused_columns import WORDS_FOR_NONE, compact, is_identifier
from .cells import LEFT_OUT, is_missing, looks_like_data
from .options import Options
from .pension_periods import stated_period
from .reshape import distinct_cells, filter_rows, same_label
from .sheet import HEADER_SEARCH_ROWS, NoHeader, Sheet, find_columns, listed

# In a label: a sign that the column may be a pension.
PENSION_WORDS = r"pension|annuity|rente\b|pensioen|uitkering"

_EACH = "(monthly|weekly|quarterly|pm|pcm|pw|permonth|perweek|perquarter|perpayment)"
_YEARLY = "(annual|yearly|pa|perannum|peryear)"
# Labels that stand for a column only if none of its `NAMES` is in the header. Each is a pattern for
# a whole label without spaces or accents, and the earlier ones are preferred.
_FURTHER_LABELS = {
    "pension": [
        rf"(current|total|gross)*{_YEARLY}?(pension|annuity)(amount|inpayment)?{_YEARLY}?",
        "jahresrente|jaarpensioen|pensionanual",
        rf"(current|total|gross)*{_EACH}?(pension|annuity)(amount|inpayment)?{_EACH}?",
        "monatsrente|maandpensioen|pensionmensual",
    ],
    "spouse_pension": [rf"({_EACH}|{_YEARLY})?({'|'.join(SPOUSE)})s?pension({_EACH}|{_YEARLY})?"],
    "growth": ["esc(rate|pct|pa)?|pensionescalation|cola(rate|pct)?"],
    "death_date": ["members?(dateofdeath|deathdate|dod)"],
    "birth": ["geburtsdatum|geboortedatum|fecha(de)?nacimiento|datedenaissance"],
}


class Columns(NamedTuple):
    """The columns of a sheet of policies.

    Attributes
    ----------
    used : the position of each column that is used, by a book's name for it.
    written : every column's label as the file has it. The sheet's header has the user's names.
    """

    used: dict[str, int]
    written: list[Any]

    @property
    def key(self) -> int:
        """The position of the age, or else of the date of birth."""
        return self.used["age" if "age" in self.used else "birth"]

    def label(self, name: str) -> Any:
        """The file's own label for a column that is used."""
        return self.written[self.used[name]]


def find_policy_columns(sheet: Sheet, options: Options) -> Columns:
    """Find the header, apply `columns=` and `where=`, and say which column is which."""

    def is_header(cells: list[Any]) -> bool:
        return not _lacking(_renamed(cells, options.columns))

    for label in options.columns:
        if not any(same_label(cell, label) for _, cells in sheet.rows for cell in cells):
            widest_row = max((cells for _, cells in sheet.rows[:20]), key=len, default=[])
            raise sheet.no_table_error(
                f"has no column {label!r}. Its labels are: {listed(widest_row, 30)}."
            )
    if not any(is_header(cells) for _, cells in sheet.rows[:HEADER_SEARCH_ROWS]):
        raise _missing_column_error(sheet, options)
    sheet.find_header(is_header, "an age and an amount")
    written = sheet.header
    sheet.header = _renamed(written, options.columns)
    filter_rows(sheet, options)

    used: dict[str, int] = {}
    for name in NAMES:
        position = _position(sheet, name, written)
        if position is not None and position not in used.values():
            used[name] = position
    return Columns(used, written)


def names_column(cells: list[Any], name: str) -> list[int]:
    """The positions of the labels that could be the column `name`, with the likeliest first."""
    positions = [i for label in NAMES[name] for i in find_columns(cells, [label])]
    bare_labels = [compact(re.sub(r"(?<=.)[(\[].*[)\]]", "", str(cell))) for cell in cells]
    positions += [i for i, label in enumerate(bare_labels) if label in NAMES[name] and label]
    for pattern in _FURTHER_LABELS.get(name, []):
        positions += [i for i, label in enumerate(bare_labels) if re.fullmatch(pattern, label)]
    return list(dict.fromkeys(positions))


def _renamed(cells: list[Any], renames: Mapping[str, str | None]) -> list[Any]:
    """A row with the user's names in place of the labels that `columns=` explains."""
    names = list(cells)
    for old, new in renames.items():
        matches = [i for i, cell in enumerate(cells) if cell == old]
        for i in matches or [i for i, cell in enumerate(cells) if same_label(cell, old)]:
            names[i] = new or LEFT_OUT
    return names


def _lacking(cells: list[Any]) -> list[str]:
    """Which of "age" and "amount" a row does not name. A header names both."""
    needs = {"age": ("age", "birth"), "amount": AMOUNTS}
    return [need for need, names in needs.items() if not any(names_column(cells, n) for n in names)]


def _position(sheet: Sheet, name: str, written: list[Any]) -> int | None:
    """The position of the column `name`, or None if the sheet has none that can be used."""
    if name not in (*STATUS_COLUMNS, "revaluation"):
        position = sheet.find_column(NAMES[name])
        if position is not None:
            return position
    candidates = names_column(sheet.header, name)
    named_by_user = [i for i in candidates if sheet.header[i] != written[i]]
    for i in named_by_user or candidates:
        is_chosen = bool(named_by_user)
        if name == "status":
            if is_chosen or not is_about_something_else(map(str, distinct_cells(sheet, i))):
                return i
        elif is_chosen or name not in ("growth", "revaluation") or _holds_rates(sheet, i):
            return i
    return None


def _holds_rates(sheet: Sheet, column: int) -> bool:
    """Whether a column holds figures, and not the names of rules such as "CPI"."""
    return all(
        looks_like_data(cell) or is_missing(cell) or cell.lower() in WORDS_FOR_NONE
        for cell in distinct_cells(sheet, column)
        if cell != sheet.header[column]
    )


def _missing_column_error(sheet: Sheet, options: Options) -> NoHeader:
    """Make the error for a sheet with no header, which says what its likeliest row lacks."""
    opening = [(number, _renamed(cells, options.columns)) for number, cells in sheet.rows[:30]]
    number, labels = max(
        opening,
        key=lambda row: sum(bool(names_column(row[1], name)) for name in NAMES),
        default=(0, []),
    )
    lacking = _lacking(labels)
    known = {i for name in NAMES for i in names_column(labels, name)}
    others = [
        label
        for i, label in enumerate(labels)
        if i not in known and label not in ("", LEFT_OUT) and not is_identifier(label)
    ]
    wanted = {
        "age": "the age or the date of birth ('age' or 'birth')",
        "amount": "the pension, the sum paid on death or the premium ('pension', 'benefit' or "
        "'premium')",
    }
    missing = ", nor for ".join(wanted[need] for need in lacking)
    problem = f"has no header row with a column for {missing}."
    example = {"its label": "pension"} if "amount" in lacking else {}
    example |= {"label of the dates of birth": "birth"} if "age" in lacking else {}
    advice = f"Say which column is which, as in columns={options.columns | example}."
    if not known:
        return sheet.no_table_error(f"{problem} {advice}")
    pensions = [label for label in others if re.search(f"(?i){PENSION_WORDS}|benefit", str(label))]
    if lacking == ["amount"] and len(pensions) == 1:
        advice = f"If {pensions[0]!r} is the pension, pass columns="
        advice += str(options.columns | {pensions[0]: "pension"})
        period = stated_period(pensions[0])
        advice += "." if period in (None, "year", "other") else f" and pension_per={period!r}."
    if others:
        problem += f" In row {number}, these labels are not known: {listed(others, 30)}."
    return sheet.no_table_error(f"{problem} {advice}")
