"""The reader of published scales of mortality improvement, `read_improvement`.

`xtbml` parses the Society of Actuaries' files, and `pointed_scales` reads a spreadsheet's cells.
This module checks that the figures are plain yearly falls in q, and makes the scale.
"""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from ..inputs.improvement import ImprovementScale
from ..inputs.notes import with_notes
from .files import Source, open_soa_file
from .options import Options
from .pointed_scales import LARGEST_YEARLY_FALL, pointed_falls
from .roles import ROLES
from .sheet import DataError, Sheet
from .sheet_choice import read_table
from .soa_tables import SoaTable, parse_points, require_stated_ages
from .xtbml import SoaFile

_REMEDY = "Put its yearly falls in a pandas Series or DataFrame, and pass that to ImprovementScale."
_NOT_FALLS = f"are not yearly falls in q, as decimals. {_REMEDY}"


def read_improvement(
    path: Source,
    *,
    encoding: str | None = None,
    cells: Mapping[str, str] | None = None,
    sheet: str | None = None,
    units: str | None = None,
    decimal: str | None = None,
) -> ImprovementScale:
    """Read a scale such as AA, G2 or MP-2020, from a Society of Actuaries file or a spreadsheet.

    A scale whose figures are not yearly falls in q, with a fall counted as positive, is refused
    with a `DataError`.

    Parameters
    ----------
    path : a path, an open file or a DataFrame. The Society's XTbML or CSV file is read as it is,
        if it holds one table, by age or by age and calendar year. Any other file needs `cells`.
    encoding : the encoding of the text, such as "cp1252". By default it is detected.
    cells : where the scale is, as a spreadsheet's ranges: ``{"age": "A2:A100", "rate": "B2:B100"}``
        or ``{"age": "A3:A100", "year": "B2:Z2", "rate": "B3:Z100"}``. The rate for 2015 takes q
        from 2014 to 2015.
    sheet, decimal : as for `read_mortality`. They go with `cells`.
    units : "percent" or "decimal", if the cells and their label do not say. It goes with `cells`.

    Returns
    -------
    An `ImprovementScale` of yearly falls as decimals, to give to `Mortality.improving`. Its `notes`
    hold the scale's published name, or the cells that were read.
    """
    options = Options(encoding=encoding, cells=cells, sheet=sheet, units=units, decimal=decimal)
    if not options.cells and not isinstance(path, (pd.DataFrame, pd.Series)):
        # An open file may have to be read a second time, from the same place.
        file: Any = path
        start = file.tell() if hasattr(file, "tell") and file.seekable() else None
        name, soa_file = open_soa_file(path, encoding)
        if soa_file is not None:
            if sheet or units or decimal:
                raise ValueError("sheet=, units= and decimal= go with cells=. Leave them out.")
            return _published_scale(name, soa_file)
        if start is not None:
            file.seek(start)

    parse = partial(pointed_falls, options=options)
    falls, source = read_table(path, parse, options, ROLES["read_improvement"])
    _require_yearly_falls(source.name, falls)
    try:
        return with_notes(ImprovementScale(falls), source.notes)
    except ValueError as error:
        raise DataError(f"{source.name}: {error}") from None


def _require_yearly_falls(name: str, falls: Any) -> None:
    """Refuse a Series or DataFrame too large for yearly falls in q, or with the other sign."""
    largest, smallest = falls.max(axis=None), falls.min(axis=None)
    if largest <= 0 and smallest < 0:
        raise DataError(
            f"{name} has no rate above 0, so it seems to write a fall as negative. {_REMEDY}"
        )
    if max(largest, -smallest) > LARGEST_YEARLY_FALL:
        raise DataError(f"The figures of {name} {_NOT_FALLS}")


def _published_scale(name: str, soa_file: SoaFile) -> ImprovementScale:
    """Read the scale in one of the Society's files."""
    table = _scale_table(name, soa_file)
    sheet = Sheet(name, [])  # only to name the file in errors
    points = parse_points(sheet, table, allow_negative=True)
    if "age" in table.axes[0]:
        require_stated_ages(sheet, table, points)

    cells = pd.DataFrame(points)
    _require_yearly_falls(name, cells.value)
    if re.search(r"lamb?da|λ", soa_file.heading, re.I):  # these are the coefficients of a trend
        raise DataError(f"The figures of {name} {_NOT_FALLS}")
    # In a scale by age alone, the year of every figure is "".
    if not cells.year.str.fullmatch(r"\d{4}" if table.by_year else "").all():
        raise DataError(f"{name} has a figure under no calendar year. Download it again.")

    rates = cells.pivot_table(values="value", index="age", columns="year")
    if rates.size != len(cells) or rates.isna().to_numpy().any():
        raise DataError(f"{name} lacks some of its figures, or repeats some. Download it again.")
    scale = ImprovementScale(rates.rename(columns=int) if table.by_year else rates[""])
    return with_notes(scale, [f"{name}: {soa_file.heading.rstrip('.')}."])


def _scale_table(name: str, soa_file: SoaFile) -> SoaTable:
    """Return the file's one table, if it is a projection scale by age, or by age and year."""
    _, content_type, tables = soa_file
    if not re.search(r"projection scale|improvement", content_type, re.I):
        raise DataError(
            f"{name} holds {content_type!r}, not a projection scale. Choose one that does."
        )
    if len(tables) != 1:
        raise DataError(f"{name} has {len(tables)} tables, but a scale has one. {_REMEDY}")
    table = tables[0]
    by_age = any("age" in axis for axis in table.axes)
    expected_axes = 2 if table.by_year else 1
    if not by_age or len(table.axes) != expected_axes or table.is_scaled:
        raise DataError(f"{name} is not plain rates by age, or by age and calendar year. {_REMEDY}")
    return table
