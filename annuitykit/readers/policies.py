"""Reading a book of policies."""

import numpy as np
import pandas as pd

from ..books import AMOUNTS
from .cells import is_missing, looks_like_data
from .files import Source, read_sheet
from .sheet import Sheet, find_columns, listed

_NAMES = {
    "age": ("age", "currentage", "attainedage"),
    "benefit": ("benefit", "deathbenefit", "sumassured", "suminsured", "faceamount"),
    "premium": ("premium", "annualpremium", "yearlypremium"),
    "pension": ("pension", "annualpension", "yearlypension", "annuity"),
    "count": ("count", "policies", "lives", "numberofpolicies", "policycount"),
    "term": ("term", "remainingterm", "yearsleft"),
}


def read_policies(
    path: Source,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table of policies into the DataFrame that `book` takes.

    The file needs a column `age`, and one or more of `benefit`, `premium` and `pension`. `count`
    and `term` are optional, and a blank term means for life. The index is the file's row numbers,
    and ``policies.attrs["notes"]`` lists what was assumed or left out.
    """
    return read_sheet(path, lambda found: _policies(found, decimal), sheet, encoding)


def _policies(sheet: Sheet, decimal: str | None) -> pd.DataFrame:
    def is_header(cells: list[object]) -> bool:
        amounts = any(find_columns(cells, _NAMES[name]) for name in AMOUNTS)
        return amounts and bool(find_columns(cells, _NAMES["age"]))

    sheet.cut(is_header, "a column 'age' and one of 'benefit', 'premium' or 'pension'")
    columns = {
        name: i for name, labels in _NAMES.items() if (i := sheet.column(labels)) is not None
    }
    sheet.keep_data(
        columns["age"], lambda cell: looks_like_data(cell) and not is_missing(cell), "an age"
    )
    values = sheet.numbers(list(columns.values()), decimal).values
    frame = pd.DataFrame(values, pd.Index([n for n, _ in sheet.rows], name="row"), list(columns))
    if "term" in frame:
        frame["term"] = frame.term.fillna(np.inf)
    if (bad := ~(frame >= 0).to_numpy()).any():
        i, j = np.argwhere(bad)[0]
        found = "missing" if np.isnan(values[i, j]) else f"{values[i, j]:g}"
        raise sheet.error(
            frame.index[i], f"{frame.columns[j]} is {found}, but it must be 0 or more. Correct it."
        )
    if unused := [
        cell for i, cell in enumerate(sheet.header) if i not in columns.values() and cell != ""
    ]:
        sheet.notes.append(f"{sheet.name}: columns not used: {listed(unused)}.")
    frame.attrs["notes"] = tuple(sheet.notes)
    return frame
