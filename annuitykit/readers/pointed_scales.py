"""Reading a scale of improvement from the cells that the user points at, for `scales`."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .cells import Age, as_age, as_year
from .options import Options
from .pointed_text import require_own_unit
from .pointing import (
    NUMBER,
    Expected,
    point_at,
    require_known_roles,
    require_role,
)
from .roles import ROLES
from .sheet import DataError, Sheet
from .units import stated_scale

LARGEST_YEARLY_FALL = 0.15  # no published yearly fall comes near it

_UNITS_ADVICE = "Pass units='percent' if 1.5 stands for 1.5%, or units='decimal' if 0.015 does."


def _as_scale_age(cell: Any) -> Age | None:
    """Read an age. A scale's first may be written "≤ 20", since its rates hold below it too."""
    return as_age(re.sub(r"^(≤|<=)", "", str(cell)))


def _as_scale_year(cell: Any) -> int | None:
    """Read a year. A scale's last may be written "2036+", since its rates hold afterwards too."""
    return as_year(cell.removesuffix("+") if isinstance(cell, str) else cell)


_EXPECTED = {
    "age": Expected("an age", _as_scale_age),
    "year": Expected("a year", _as_scale_year),
    "rate": NUMBER,
}


def pointed_falls(sheet: Sheet, options: Options) -> tuple[pd.Series | pd.DataFrame, Sheet]:
    """Return the yearly falls as decimals, by age or by age and year; and the sheet of notes."""
    if not options.cells:
        raise sheet.no_table_error(
            "is not the Society of Actuaries' XTbML or CSV file. Point at its scale with cells=, "
            "or pass its yearly falls to ImprovementScale."
        )
    require_known_roles(options.cells, ROLES["read_improvement"])
    require_role(options.cells, "age")
    require_role(options.cells, "rate")
    point_at(sheet, options, ROLES["read_improvement"], _EXPECTED)

    ages = sheet.parse_column(sheet.header.index("age"), _as_scale_age, "an age")
    falls = pd.DataFrame({"age": [age.low for age in ages], "year": 0})
    if "year" in sheet.header:
        falls["year"] = sheet.parse_column(sheet.header.index("year"), _as_scale_year, "a year")
    is_repeat = falls.duplicated()
    if is_repeat.any():
        row, _ = sheet.rows[int(is_repeat.argmax())]
        raise sheet.layout_error(
            row,
            f"age {falls.age[is_repeat].iloc[0]:g} has two rates. "
            "Point at one scale, and give a range for 'year' if it has years.",
        )
    table = (
        falls.assign(rate=_as_decimals(sheet, options)).set_index(["age", "year"]).rate.unstack()
    )
    if table.isna().to_numpy().any():
        age = table.index[table.isna().any(axis=1)][0]
        raise DataError(f"{sheet.name}: a rate is missing at age {age:g}. Fill it in.")
    return table if "year" in sheet.header else table[0], sheet


def _as_decimals(sheet: Sheet, options: Options) -> Any:
    """Read the rates in the unit of their own % signs, of `units`, or of their label or title."""
    figures = sheet.parse_numbers([sheet.header.index("rate")], options.decimal)
    values, has_sign = figures.values.ravel(), figures.has_percent_sign.ravel()
    largest = np.abs(np.nan_to_num(values[~has_sign])).max(initial=0)
    if options.units:
        divisor = 100.0 if options.units == "percent" else 1.0
    else:
        if largest:
            require_own_unit(sheet, "rate", _UNITS_ADVICE)
        divisor = stated_scale(sheet.labels_above["rate"]) or stated_scale(sheet.title) or 1.0
        if largest and (divisor == 1) != (largest <= LARGEST_YEARLY_FALL):
            stated = "no unit is stated" if divisor == 1 else f"it is marked per {divisor:,g}"
            raise DataError(
                f"{sheet.name}: the largest figure in {sheet.ranges['rate']} is {largest:g}, and "
                f"{stated}. {_UNITS_ADVICE}"
            )
    unit = f"per {divisor:,g}" if largest or not has_sign.any() else "with their own % signs"
    sheet.notes.append(f"{sheet.name}: read as yearly falls in q, {unit}.")
    return np.where(has_sign, values, values / divisor)
