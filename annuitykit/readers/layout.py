"""Mortality tables in any layout, long or wide, as one tidy list of records."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _checks as check
from .cells import as_age, as_sex, as_year, stated_scale, words
from .files import Source, read_sheet
from .headers import is_hcd, is_header, key_columns, measure_in, one_measure, one_sex, value_columns
from .sheet import Sheet, listed

NO_YEAR = 0
KINDS = ("deaths", "mx", "qx", "lx")


@dataclass(frozen=True)
class Options:
    """The arguments that settle what a file leaves open."""

    sex: str | None
    kind: str | None
    per: float | None
    decimal: str | None
    encoding: str | None

    def __post_init__(self) -> None:
        if self.sex is not None and as_sex(self.sex) is None:
            check.choice("sex", self.sex, ("male", "female", "total"))
        if self.kind is not None:
            check.choice("kind", self.kind, KINDS)
        if self.per is not None:
            check.number("per", self.per, above=0)


class Records(NamedTuple):
    """One sex's figures: row, year, low, top, cause, and a column for each measure."""

    sheet: Sheet
    frame: pd.DataFrame
    sex: str | None


def read_records(
    source: Source, options: Options, sheet: str | None, expect: str | None, causes: bool = False
) -> Records:
    """Read one file. `expect` is the measure that it must hold, if that is known."""
    wanted = as_sex(options.sex or "male")

    def prefer(title: str) -> bool:
        return (as_sex(title) == wanted and not title.isdigit()) or measure_in(title) == (
            expect or ""
        )

    def parse(found: Sheet) -> Records:
        return _records(found, options, expect, causes)

    return read_sheet(source, parse, sheet, options.encoding, prefer)


def _records(sheet: Sheet, options: Options, expect: str | None, causes: bool) -> Records:
    sheet.cut(is_header, "a column 'age', or ages across")
    keys = key_columns(sheet)
    if "age" in keys:
        sheet.keep_data(keys["age"], lambda cell: as_age(cell) is not None, "an age or age group")
    elif "year" in keys:
        sheet.keep_data(keys["year"], lambda cell: as_year(cell) is not None, "a year")
    else:
        sheet.keep_data(len(sheet.header) - 1, lambda cell: cell != "", "a number")
    if "cause" in keys and not causes:
        raise sheet.error(sheet.header_row, "this table is by cause of death. Use read_causes.")
    columns = value_columns(sheet, keys, causes and "cause" not in keys)
    known = {*keys.values(), *(column.position for column in columns)}
    unused = [cell for i, cell in enumerate(sheet.header) if i not in known and cell != ""]
    if unused and not is_hcd(sheet.header):
        sheet.notes.append(f"{sheet.name}: columns not used: {listed(unused)}.")
    columns, sex = one_sex(sheet, keys, columns, options.sex)
    columns = one_measure(sheet, columns, options.kind if expect is None else expect)

    values, signed = sheet.numbers([column.position for column in columns], options.decimal)
    rates = columns[0].measure in ("mx", "qx")
    if rates:
        scales = [
            options.per or stated_scale(sheet.header[c.position]) or stated_scale(sheet.title) or 1
            for c in columns
        ]
        values = np.where(signed, values, values / scales)
        unit = "with their own % or ‰ signs" if signed.any() else f"per {scales[0]:,g}"
        sheet.notes.append(f"{sheet.name}: read as {columns[0].measure}, {unit}.")
    rows = np.array([number for number, _ in sheet.rows])
    if (values < 0).any():
        i, j = np.argwhere(values < 0)[0]
        raise sheet.error(
            rows[i],
            f"{columns[j].measure} is {values[i, j]:g}, but it cannot be negative. Correct it.",
        )

    def spread(name: str, parse: Any, what: str, default: Any) -> list[Any]:
        """A key for every cell of `values`, taken from its row or else from its column."""
        if name in keys:
            return [key for key in sheet.keys(keys[name], parse, what) for _ in columns]
        return [getattr(column, name) or default for column in columns] * len(rows)

    spellings: dict[tuple[str, ...], str] = {}

    def cause_name(cell: Any) -> str | None:
        """One name for a cause, however its case, accents and punctuation vary between rows."""
        return spellings.setdefault(words(cell) or (str(cell),), str(cell)) or None

    ages = np.array(spread("age", as_age, "an age", None), dtype=float)
    tidy = pd.DataFrame(
        {
            "row": rows.repeat(len(columns)),
            "year": spread("year", as_year, "a year", NO_YEAR),
            "low": ages[:, 0],
            "top": ages[:, 1],
            "cause": spread("cause", cause_name, "a cause", ""),
            "measure": [column.measure for column in columns] * len(rows),
            "value": values.ravel(),
        }
    )
    if is_hcd(sheet.header):
        return Records(sheet, _side_by_side(tidy.dropna(subset="value")), sex)
    _refuse_repeats(sheet, tidy)
    return Records(sheet, _side_by_side(tidy), sex)


def _side_by_side(tidy: pd.DataFrame) -> pd.DataFrame:
    """One row for each figure, with its exposure (which no cause divides) beside it."""
    measure = next((name for name in tidy.measure.unique() if name != "exposure"), "exposure")
    frame = tidy[tidy.measure == measure].drop(columns="measure").rename(columns={"value": measure})
    if len(frame) == len(tidy):
        return frame
    exposures = tidy[tidy.measure == "exposure"].groupby(["year", "low"]).value.first()
    return frame.join(exposures.rename("exposure"), on=["year", "low"])


def _refuse_repeats(sheet: Sheet, tidy: pd.DataFrame) -> None:
    identity = ["year", "low", "cause", "measure"]
    if (repeats := tidy.duplicated(identity)).any():
        again = tidy[repeats].iloc[0]
        first = tidy[(tidy[identity] == again[identity]).all(axis=1)].row.iloc[0]
        where = "in two columns" if first == again.row else f"in row {first} too"
        raise sheet.error(
            again.row,
            f"a duplicate: {describe(again.year, again.low)} is {where}. Keep one population "
            "in the file, or label them apart with a column 'sex' or 'year'.",
        )


def describe(year: int, age: float) -> str:
    """An age and a year, for a message."""
    return f"age {age:g}" + ("" if year == NO_YEAR else f" in {year}")
