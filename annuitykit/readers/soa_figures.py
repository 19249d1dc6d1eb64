"""Turning a Society of Actuaries life table into a sheet with plain labels.

The file does not say whether its figures are qx or lx, nor what an age stands for when the ages go
up in fives. This module decides both from the figures and the description, and writes a sheet with
the columns "age" and "qx", say. `soa` has already judged that the table is a life table.
"""

import math
from dataclasses import replace
from itertools import pairwise

from ..inputs.notes import Assumption
from .sheet import DataError, Row, Sheet
from .soa_tables import (
    SoaPoint,
    SoaTable,
    parse_points,
    require_probabilities,
    require_stated_ages,
    require_survivors,
)

_OLD_AGE = 90  # a q of 1 from this age on ends the table
_LONG_SELECTION = 10  # years; over fewer, a shift of ages cannot be told from selection


def life_table_sheet(
    empty_sheet: Sheet, heading: str, parts: list[SoaTable], select_tables: list[SoaTable]
) -> Sheet:
    """Return a copy of `empty_sheet`, filled with a header and the rows of one life table.

    Parameters
    ----------
    empty_sheet : has the file's name, the sex as its title, and the first notes.
    heading : the file's content type and its name for itself.
    parts : the table, or its several parts in order of age.
    select_tables : the file's select rates, if any, which show how the ultimate ages are listed.
    """
    sheet = replace(empty_sheet, notes=list(empty_sheet.notes))
    points = [point for part in parts for point in parse_points(sheet, part)]
    wording = " ".join([heading, *(part.description for part in parts)]).lower()
    if parts[0].by_year:
        return replace(sheet, rows=_rows_by_year(sheet, points, wording))

    require_stated_ages(sheet, parts[-1], points)
    falls_with_age = points[0].value >= 1 and points[0].value > points[-1].value
    if falls_with_age and "life table" in wording:
        measure = "lx"
        require_survivors(sheet, points)
    else:
        measure = "qx"
        require_probabilities(sheet, points)
        points = _at_attained_ages(sheet, points, select_tables)
        points = _up_to_last_age(sheet, points)
    return replace(sheet, rows=_rows_by_age(sheet, points, measure, wording))


def _rows_by_year(sheet: Sheet, points: list[SoaPoint], wording: str) -> list[Row]:
    """Write the header and the rows of a table of q by age and calendar year."""
    require_probabilities(sheet, points)
    ages = sorted({point.age for point in points})
    skips_ages = ages[-1] - ages[0] >= len(ages)
    if skips_ages and "abridged" not in wording:
        raise _unclear_steps_error(sheet)
    sheet.notes.append("The table's years were read as calendar years.")
    rows: list[Row] = [(point.row, [point.year, str(point.age), point.value]) for point in points]
    return [(0, ["year", "age", "qx"]), *rows]


def _rows_by_age(sheet: Sheet, points: list[SoaPoint], measure: str, wording: str) -> list[Row]:
    """Write the header and the rows of a table by age alone, deciding what each age stands for.

    It is a single age; or the centre of five ages; or the start of a group in an abridged table.
    """
    ages = [point.age for point in points]
    steps = [older - younger for younger, older in pairwise(ages)]
    if set(steps) <= {1} or not _are_group_widths(steps):  # a gap is refused later, as in any file
        if measure == "qx":
            _note_sharp_fall(sheet, points)
        return [(0, ["age", measure]), *((p.row, [str(p.age), p.value]) for p in points)]
    if measure == "qx" and set(steps) == {5} and ("central age" in wording or ages[0] % 5 == 2):
        return _rows_at_central_ages(sheet, points)
    if measure == "lx" or "abridged" in wording or ages[:3] == [0, 1, 5]:
        return _abridged_rows(sheet, points, measure)
    raise _unclear_steps_error(sheet)


def _are_group_widths(steps: list[int]) -> bool:
    """Say whether steps of age never narrow, and end at 5 or 10, so that none is a missing age."""
    return steps == sorted(steps) and steps[0] > 0 and steps[-1] in (5, 10)


def _rows_at_central_ages(sheet: Sheet, points: list[SoaPoint]) -> list[Row]:
    """Turn a one-year q at age 42, say, into the force −log(1 − q) for the ages 40-44."""
    if max(point.value for point in points) == 1 or points[0].age < 2:
        raise _unclear_steps_error(sheet)
    groups = [f"{point.age - 2}-{point.age + 2}" for point in points]
    sheet.notes.append(
        Assumption(
            "The figures are one-year q at central ages. Each was turned into a force, "
            f"held over the five ages around it ({groups[0]} for {points[0].age})."
        )
    )
    rows: list[Row] = [(0, ["age", "mx"])]
    for point, group in zip(points, groups, strict=True):
        rows.append((point.row, [group, -math.log1p(-point.value)]))
    return rows


def _abridged_rows(sheet: Sheet, points: list[SoaPoint], measure: str) -> list[Row]:
    """Make each age a group that runs to the next. The last is as wide as the one before it."""
    ages = [point.age for point in points]
    last_width = ages[-1] - ages[-2]
    ends = [*ages[1:], ages[-1] + last_width]
    if measure == "qx":
        sheet.notes.append("Each q was read as the chance of dying before the next age given.")
        if points[-1].value == 1:
            sheet.notes.append(
                Assumption(
                    f"The file does not say how long people live after {ages[-1]}. "
                    f"All were taken to die by {ends[-1]}, which understates annuities at old ages."
                )
            )
    rows: list[Row] = [(0, ["age", measure])]
    for point, end in zip(points, ends, strict=True):
        rows.append((point.row, [f"{point.age}-{end - 1}", point.value]))
    return rows


def _at_attained_ages(
    sheet: Sheet, points: list[SoaPoint], select_tables: list[SoaTable]
) -> list[SoaPoint]:
    """Add the select period to the ages of ultimate rates that are listed by age at entry.

    Some files list them so, as if they were the select table's last column. To tell, take the last
    select rate for entry at x, which is for the attained age x + period − 1 and should be near the
    ultimate rate at that age. That rate is listed at x − 1 if the list is by age at entry, and at
    x + period − 1 if it is by attained age. The ages are shifted if the first is the nearer for
    over three quarters of the ages x.
    """
    if len(select_tables) != 1:
        return points
    entry_ages = {cell.first_key for cell in select_tables[0].cells}
    if entry_ages != {str(point.age) for point in points}:
        return points
    select_points = parse_points(sheet, select_tables[0])
    period = len({point.year for point in select_points})
    if period < _LONG_SELECTION:
        return points

    ultimate_q = {point.age: point.value for point in points}
    last_select_q = {point.age: point.value for point in select_points}  # later years overwrite
    nearer_by_entry_age = [
        abs(ultimate_q[age - 1] - q) < abs(ultimate_q[age + period - 1] - q)
        for age, q in last_select_q.items()
        if age - 1 in ultimate_q and age + period - 1 in ultimate_q
    ]
    if sum(nearer_by_entry_age) <= 0.75 * len(nearer_by_entry_age):
        return points
    sheet.notes.append(
        Assumption(
            "The ultimate rates carry on from the select rates in the same row, so they are listed "
            f"by age at entry. The select period of {period} years was added to their ages."
        )
    )
    return [point._replace(age=point.age + period) for point in points]


def _up_to_last_age(sheet: Sheet, points: list[SoaPoint]) -> list[SoaPoint]:
    """Drop what follows a q of 1 at an old age.

    If there is no such q, the last one will hold on for ever. So one at an old age is refused as a
    misprint if it is above 0 but under a tenth of the one before.
    """
    for i, point in enumerate(points):
        if point.value == 1 and point.age >= _OLD_AGE:
            if any(later.value != 1 for later in points[i:]):
                sheet.notes.append(f"Ages after {point.age}, where q is 1, were left out.")
            return points[: i + 1]
    last = points[-1]
    if len(points) > 1 and last.age >= _OLD_AGE and 0 < last.value < points[-2].value / 10:
        raise sheet.error(
            last.row,
            f"q drops from {points[-2].value:g} to {last.value:g} at the last age, {last.age}, "
            "and would stay there for ever. Correct that figure from the published table.",
        )
    return points


def _note_sharp_fall(sheet: Sheet, points: list[SoaPoint]) -> None:
    """Note the first place, from age 35 on, where q more than halves without reaching 0."""
    for younger, older in pairwise(points):
        if younger.age >= 35 and 0 < older.value < younger.value / 2:
            sheet.notes.append(
                Assumption(
                    f"The file's q falls from {younger.value:g} at age {younger.age} "
                    f"to {older.value:g} at {older.age}. It was kept, but may be a misprint."
                )
            )
            return


def _unclear_steps_error(sheet: Sheet) -> DataError:
    return DataError(
        f"{sheet.name} skips ages, and does not say whether a rate is for one year or for all the "
        "years to the next age. Copy it to a CSV file with ages as groups, such as 40-44, under "
        "'age', and the rates under 'mx' if they are yearly, or 'qx' if they span the group."
    )
