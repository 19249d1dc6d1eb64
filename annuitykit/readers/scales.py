"""The reader of published scales of mortality improvement, `read_improvement`.

`xtbml` parses the file. This module checks that it holds plain yearly falls in q, and arranges them
by age and year.
"""

import re

import pandas as pd

from ..inputs.improvement import ImprovementScale
from ..inputs.notes import with_notes
from .files import Source, open_soa_file
from .sheet import DataError, Sheet
from .soa_tables import SoaTable, parse_points, require_stated_ages
from .xtbml import SoaFile

_LARGEST_YEARLY_FALL = 0.15  # no published yearly fall comes near it
_REMEDY = "Put its yearly falls in a pandas Series or DataFrame, and pass that to ImprovementScale."


def read_improvement(path: Source, *, encoding: str | None = None) -> ImprovementScale:
    """Read a scale such as AA, G2 or MP-2020, from the Society of Actuaries' XTbML or CSV file.

    A scale whose figures are not yearly falls in q, with a fall counted as positive, is refused
    with a `DataError`.

    Parameters
    ----------
    path : a path or an open file. It holds one table, by age or by age and calendar year.
    encoding : the encoding of the text, such as "cp1252". By default it is detected.

    Returns
    -------
    An `ImprovementScale` of yearly falls as decimals, to give to `Mortality.improving`. Its `notes`
    hold the scale's published name.
    """
    name, soa_file = open_soa_file(path, encoding)
    if soa_file is None:
        raise DataError(f"{name} is not the Society of Actuaries' XTbML or CSV file. {_REMEDY}")
    table = _scale_table(name, soa_file)
    sheet = Sheet(name, [])  # only to name the file in errors
    points = parse_points(sheet, table, allow_negative=True)
    if "age" in table.axes[0]:
        require_stated_ages(sheet, table, points)

    cells = pd.DataFrame(points)
    if cells.value.max() <= 0 and cells.value.min() < 0:
        raise DataError(
            f"{name} has no rate above 0, so it seems to write a fall as negative. {_REMEDY}"
        )
    holds_trend_coefficients = re.search(r"lamb?da|λ", soa_file.heading, re.I)
    if cells.value.abs().max() > _LARGEST_YEARLY_FALL or holds_trend_coefficients:
        raise DataError(f"The figures of {name} are not yearly falls in q, as decimals. {_REMEDY}")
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
