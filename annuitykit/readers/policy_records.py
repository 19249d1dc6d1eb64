"""Which rows of a file are its members: not its totals, not the same member twice, and not only
those on one of its sheets.

A row is left out only if it is plainly a total. Where there is a doubt it is kept, with a warning.
No message quotes an ID or a name.
"""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from ..inputs.policy_columns import AMOUNTS, NAMES
from ..inputs.policy_rows import first_row, known_ages, warn_of_rows
from ..inputs.status_words import kind_of_status
from ..inputs.unused_columns import is_member_id, is_name
from .cells import as_sex, is_missing, looks_like_data
from .dates import as_date
from .policy_header import PENSION_WORDS, Columns, names_column
from .sheet import DataError, Sheet, SheetLoaders, is_total, listed

_TOTAL_WORD = r"(sub ?-?|grand )?totals?|(sub)?totaal|(zwischen|gesamt)?summe|gesamt|average"
_TOTAL_LABEL = re.compile(rf"(?i)({_TOTAL_WORD})\b.*|.*\b({_TOTAL_WORD})\W*")
_HINT_OF_TOTAL = re.compile("tota|summe|gesamt|average")  # quick to search for, in every row
_MAY_BE_NAMES = ("sum", "mean", "all", "all ages")  # as the first cell of a row
_KEY_TO_COME = object()  # stands in a blank age or date of birth while the rows are chosen
_WORKING_DAYS = 30 * 365  # about how many dates of birth a scheme's members are spread over


def keep_policy_rows(sheet: Sheet, columns: Columns, may_be_gone: Callable[[Any], bool]) -> None:
    """Keep the rows that have an age or a date of birth, and leave out plain totals and notes.

    Two kinds of row are kept without an age, for `without_totals` to judge: one whose cells
    `may_be_gone` accepts, and one that has nothing but figures.
    """
    key = columns.key
    has_ages = "age" in columns.used

    def is_key(cell: Any) -> bool:
        if cell is _KEY_TO_COME:
            return True
        return looks_like_data(cell) and not is_missing(cell) if has_ages else bool(as_date(cell))

    _warn_of_headings(sheet, columns)
    what = "an age" if has_ages else "a date of birth"
    has_members = any(is_key(cells[key]) for _, cells in sheet.rows if key < len(cells))
    totals = []
    for number, cells in sheet.rows:
        cells += [""] * (len(sheet.header) - len(cells))
        has_key = is_key(cells[key])
        if _is_plain_total(cells, columns, has_key):
            totals.append(number)
        elif not has_key and cells != columns.written:
            if is_missing(cells[key]):
                is_kept = may_be_gone(cells) or _has_only_figures(cells, columns)
            else:  # a word such as "unknown"; with no figure beside it, the row is a note
                is_kept = may_be_gone(cells) and any(map(looks_like_data, cells))
            if is_kept:
                cells[key] = _KEY_TO_COME
            elif has_members and _has_sex(cells, columns) and _has_amount(cells, columns):
                # This is no fault of layout, and to point round the row would lose a member.
                raise sheet.error(number, f"{cells[key]!r} is not {what}. Correct it.")
    left_out = set(totals)
    sheet.rows = [row for row in sheet.rows if row[0] not in left_out]
    sheet.keep_data_rows(key, is_key, what)
    for _, cells in sheet.rows:
        if cells[key] is _KEY_TO_COME:
            cells[key] = ""
    if totals:
        sheet.notes.append(f"{sheet.name}: left out as notes or totals: row {listed(totals)}.")


def _has_total_label(cells: list[Any]) -> bool:
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not _HINT_OF_TOTAL.search(" ".join(texts).lower()):
        return False
    return any(_TOTAL_LABEL.fullmatch(text) and "disab" not in text.lower() for text in texts)


def _is_a_person(cells: list[Any], columns: Columns) -> bool:
    """Whether a row has a date of birth, or an age and a sex. A row of totals has neither."""
    used = columns.used
    if "birth" in used and as_date(cells[used["birth"]]):
        return True
    return _has_sex(cells, columns) and looks_like_data(cells[columns.key])


def _has_sex(cells: list[Any], columns: Columns) -> bool:
    return "sex" in columns.used and as_sex(cells[columns.used["sex"]]) in ("male", "female")


def _has_amount(cells: list[Any], columns: Columns) -> bool:
    return any(looks_like_data(cells[i]) for name, i in columns.used.items() if name in AMOUNTS)


def _is_plain_total(cells: list[Any], columns: Columns, has_key: bool) -> bool:
    """Whether a row is labelled as a total, and lacks the age or the sex that a member has."""
    first = str(cells[0]).lower()
    if len(first) < 20 and _HINT_OF_TOTAL.search(first) and is_total(first):
        return True
    if first in _MAY_BE_NAMES:
        return not _is_a_person(cells, columns)
    lacks_something = not has_key or "sex" in columns.used
    return lacks_something and _has_total_label(cells) and not _is_a_person(cells, columns)


def _has_only_figures(cells: list[Any], columns: Columns) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return _has_amount(cells, columns) and all(map(looks_like_data, filled))


def _warn_of_headings(sheet: Sheet, columns: Columns) -> None:
    """Warn of a line such as "Deferred members" among the rows, which no column repeats."""
    if "status" in columns.used:
        return
    can_wait = bool(columns.used.keys() & {"deferral", "retirement_age"})
    # A retirement age would defer those who retired early, and without one nobody is deferred.
    misread = (
        "dead",
        "left",
        *(("pensioner", "dependant") if can_wait else ("deferred", "active")),
    )
    for number, cells in sheet.rows[:-1]:
        if cells.count("") == len(cells) - 1 and isinstance(cells[-1], str):
            kind = kind_of_status(cells[-1].lower().removesuffix("s"))
            if kind in misread:
                check.warn(
                    f"Row {number} is the heading {cells[-1]!r}, but the rows below it are valued "
                    "like the rest. Give each row its status, in a column."
                )


def without_totals(
    sheet: Sheet, frame: pd.DataFrame, columns: Columns, may_be_gone: Callable[[Any], bool]
) -> pd.DataFrame:
    """Leave out, from the sheet and its figures, each row whose amount adds up other rows.

    It must also be labelled as a total, or have no age. A labelled row that is kept gets a warning,
    unless it is plainly a member's.
    """
    key = columns.key
    amount = frame[[name for name in AMOUNTS if name in frame]].sum(axis=1).to_numpy()
    is_labelled = np.array([_has_total_label(cells) for _, cells in sheet.rows])
    has_no_key = np.array([cells[key] == "" and not may_be_gone(cells) for _, cells in sheet.rows])
    is_total_row = np.zeros(len(frame), bool)
    is_doubtful = np.zeros(len(frame), bool)
    above = np.cumsum(amount) - amount  # the sum of the members above each row
    run_start = dropped = 0.0
    for i in np.flatnonzero(is_labelled | has_no_key):
        so_far = above[i] - dropped
        sums = [so_far, so_far - run_start] if i else [amount[1:].sum()]
        adds_up = _is_sum(amount[i], np.array(sums)).any()
        is_person = _is_a_person(sheet.rows[i][1], columns)
        if not is_labelled[i] and i and amount[i] == amount[i - 1]:
            continue  # this may as well be a member with the same amount as the one before
        if adds_up and not is_person:
            is_total_row[i] = True
            run_start, dropped = so_far, dropped + amount[i]
        else:  # an employer may be called Total, and its name is then on many rows
            is_doubtful[i] = is_labelled[i] and (adds_up if is_person else is_labelled.sum() <= 4)
    if is_total_row.any():
        rows = listed(list(frame.index[is_total_row]))
        sheet.assume(f"left out as the sum of other rows: row {rows}.")
    warn_of_rows(frame, is_doubtful, "is valued as a member. If it is a total, delete it.")
    sheet.rows = [row for row, drop in zip(sheet.rows, is_total_row, strict=True) if not drop]
    return frame[~is_total_row].copy()


def _is_sum(amount: Any, total: Any) -> Any:
    """Whether an amount is a total, but for rounding."""
    return (total > 0) & (np.abs(amount - total) <= np.minimum(1e-4 * total, 1 + 1e-6 * total))


def warn_of_unlabelled_total(sheet: Sheet, frame: pd.DataFrame) -> None:
    """Warn if the first or the last row has the sum of all the others' amounts.

    Among a few round amounts that happens by chance. So the row must then have a second sign: the
    others' mean age or total age, or a blank where they have none.
    """
    amount = frame[[name for name in AMOUNTS if name in frame]].sum(axis=1).to_numpy()
    for i in (0, len(frame) - 1) if len(frame) > 2 else ():
        if _is_sum(amount[i], amount.sum() - amount[i]):
            age = known_ages(frame, None)
            others, weights = np.delete(age, i), np.delete(amount, i)
            means = np.array([others.mean(), np.average(others, weights=weights), others.sum()])
            blanks = [cells.count("") for _, cells in sheet.rows]
            has_sign = (np.abs(means - age[i]) <= 0.5).any() and np.ptp(others) > 0
            if has_sign or blanks[i] > max(np.delete(blanks, i)) or len(frame) > 5:
                check.warn(
                    f"Row {frame.index[i]} has the sum of the other rows' amounts, but is valued "
                    "as a member. If it is a row of totals, delete it."
                )


def warn_of_repeats(sheet: Sheet, frame: pd.DataFrame, columns: Columns, is_counted: Any) -> None:
    """Point out members who are on several rows, among those that `is_counted` marks."""
    cells = [cells for (_, cells), counts in zip(sheet.rows, is_counted, strict=True) if counts]
    frame = frame[is_counted]

    def joined(is_wanted: Callable[[Any], bool]) -> pd.Series:
        positions = [i for i, label in enumerate(sheet.header) if is_wanted(label)]
        texts = [" ".join([str(row[i]) for i in positions]).strip() for row in cells]
        return pd.Series(texts, frame.index, object)

    ids = joined(is_member_id)
    has_id = ~ids.map(is_missing).astype(bool)
    if has_id.any():
        _warn_of_repeated_ids(sheet, frame.assign(id=ids.to_numpy())[has_id])
    elif "count" not in frame:
        names = joined(is_name)
        whole_rows = pd.Series(map(tuple, cells), frame.index, object)
        if (names != "").any() or _repeats_are_unlikely(frame, whole_rows):
            _warn_of_copies(whole_rows.to_frame(), "is the same in every column as")


def _warn_of_copies(table: pd.DataFrame, likeness: str) -> Any:
    """Warn of the rows that repeat an earlier one, and return which they are."""
    is_copy = table.duplicated()
    if is_copy.any():
        same = table.groupby(list(table), dropna=False, sort=False).ngroup()
        original = same.index[same == same[is_copy].iloc[0]][0]
        check.warn(
            f"{first_row(table, is_copy)} {likeness} row {original}, so that member is counted "
            "twice. If it is a duplicate, delete it."
        )
    return is_copy


def _warn_of_repeated_ids(sheet: Sheet, table: pd.DataFrame) -> None:
    """Tell a copied row from another tranche of a member's pension, and from another person."""
    table = table[table["id"].duplicated(keep=False)]
    table = table[~_warn_of_copies(table, "has the same ID and the same figures as")]
    person = [name for name in ("id", "birth", "age", "sex") if name in table]
    is_tranche = table.duplicated(person)
    if is_tranche.any():
        sheet.assume(
            f"{first_row(table, is_tranche)} has the ID of an earlier row, with other amounts or "
            "terms. Both are valued, as tranches of one pension, and are counted as two members. "
            "If one replaces the other, delete the old one."
        )
    if (is_other := table.duplicated("id") & ~is_tranche).any():
        sheet.assume(
            f"{first_row(table, is_other)} has the ID of an earlier row, with another age or sex. "
            "They are valued as different people."
        )


def _repeats_are_unlikely(frame: pd.DataFrame, whole_rows: pd.Series) -> bool:
    """Whether two rows would hardly ever be the same, either by chance or by design.

    A model office repeats rows by design. It has ages or a few standard birthdays, and often many
    copies of a row. Real members have the same date of birth and amount only in a large scheme.
    """
    if "birth" not in frame or not whole_rows.duplicated().any():
        return False
    distinct = frame[~whole_rows.duplicated()]
    if whole_rows.value_counts().max() > 2 or (distinct["birth"].str[-2:] == "01").all():
        return False
    amounts = Counter(distinct[[name for name in AMOUNTS if name in frame]].sum(axis=1))
    pairs_with_one_amount = sum(count * (count - 1) / 2 for count in amounts.values())
    expected_by_chance = pairs_with_one_amount / _WORKING_DAYS
    return bool(len(frame) - len(distinct) > 20 * expected_by_chance)


def point_out_other_sheets(read: Sheet, loaders: SheetLoaders) -> None:
    """Warn of the workbook's other sheets that seem to hold members, and note them all."""
    titles = [title for title in loaders if not read.name.endswith(f"sheet {title!r}")]
    with_members = [title for title in titles if _may_hold_members(loaders[title], read)]
    if with_members:
        check.warn(
            f"Only {read.name} was read, but members seem to be on {listed(with_members)} too. To "
            "value them all, put them on one sheet with a column of status; or read each sheet "
            "with sheet=, and add the books."
        )
    read.notes.append(f"{read.name}: the other sheets were not read: {listed(titles)}.")


def _may_hold_members(load: Callable[[], Sheet], read: Sheet) -> bool:
    """Whether a sheet has figures under labels like a member's, or continues the one `read`."""
    try:
        other = load()
    except DataError:  # it is too large or is damaged, which need not stop the sheet that is wanted
        return True
    for position, (_, cells) in enumerate(other.rows[:30]):
        names = {name for name in NAMES if names_column(cells, name)}
        has_pension = any(re.search(f"(?i){PENSION_WORDS}", str(cell)) for cell in cells)
        has_person = "birth" in names or any(map(is_member_id, cells))
        has_amount = has_pension or bool(names & set(AMOUNTS))
        is_header = "birth" in names or (has_amount and ("age" in names or has_person))
        below = other.rows[position + 1 : position + 4]
        if is_header and any(sum(map(looks_like_data, row)) >= 2 for _, row in below):
            return True

    def shape(cells: list[Any]) -> list[bool]:
        return [looks_like_data(cell) for cell in cells if cell != ""]

    return bool(other.rows) and shape(other.rows[0][1]) == shape(read.rows[0][1])
