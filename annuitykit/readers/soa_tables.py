"""A Society of Actuaries table as its file gives it, and the checks that it is undamaged.

`xtbml` makes these tables, whose cells are still text. `parse_points` turns the cells into numbers,
for the modules that interpret them. A `sheet` is passed here only to name the file in errors.
"""

import re
from itertools import pairwise
from typing import NamedTuple

from .sheet import DataError, Sheet

# A number with no sign. A decimal comma is accepted only after 0 or 1, or with an exponent, where
# it is unlikely to be a thousands separator.
_PLAIN_NUMBER = r"(\d+\.?\d*|\.\d+|[01],\d+|\d,\d+(?=[eE]))([eE][-+]?\d\d?)?"


class SoaCell(NamedTuple):
    """A figure as it is written, and where it stands.

    Attributes
    ----------
    row : its row, for messages.
    first_key, second_key : its values on the table's two axes. The second is "" if there is none.
    text : the figure.
    """

    row: int
    first_key: str
    second_key: str
    text: str


class SoaTable(NamedTuple):
    """One table of a file.

    Attributes
    ----------
    description : what the file says of this table.
    scaling : its scaling factor, as written.
    axes : the names of its axes in lower case, such as ["age", "duration"].
    span : the least and the greatest value of the first axis, as declared.
    cells : its figures, in the file's order.
    """

    description: str
    scaling: str
    axes: list[str]
    span: tuple[str, str]
    cells: list[SoaCell]

    @property
    def by_year(self) -> bool:
        """Whether an axis holds calendar years. One called Year may count years since entry."""
        if "year" not in " ".join(self.axes) or not self.cells:
            return False
        cell = self.cells[0]
        return any(re.fullmatch(r"\d{4}", key) for key in (cell.first_key, cell.second_key))

    @property
    def is_scaled(self) -> bool:
        """Whether it declares a scaling factor other than 0, which leaves its unit in doubt."""
        return self.scaling not in ("", "0")


class SoaPoint(NamedTuple):
    """A figure as a number. `year` is its calendar year or its year since entry, or else ""."""

    row: int
    age: int
    year: str
    value: float


def parse_points(sheet: Sheet, table: SoaTable, allow_negative: bool = False) -> list[SoaPoint]:
    """Read the cells that are not blank, whichever axis holds the ages.

    A CSV file that was saved again from a spreadsheet may have decimal commas.
    """
    points = []
    for row, age, year, text in table.cells:
        if "age" not in table.axes[0]:
            age, year = year, age
        if not re.fullmatch(r"\d{1,3}", age):
            raise sheet.error(row, f"{age!r} is not an age. Download the file again.")
        unsigned = text.removeprefix("-") if allow_negative else text
        if re.fullmatch(_PLAIN_NUMBER, unsigned):
            points.append(SoaPoint(row, int(age), year, float(text.replace(",", "."))))
        elif text:
            rule = "" if allow_negative else " of 0 or more"
            raise sheet.error(
                row, f"{text!r} at age {age} is not a plain number{rule}. Correct it."
            )
    if not points:
        raise DataError(f"{sheet.name} has a table with no figures. Download it again.")
    return points


def require_probabilities(sheet: Sheet, points: list[SoaPoint]) -> None:
    """Refuse a figure above 1. It may be per 1,000, but the file states no such unit."""
    for row, age, _, value in points:
        if value > 1:
            raise sheet.error(
                row,
                f"the figure at age {age} is {value:g}, so the table holds neither probabilities "
                "nor survivors that fall with age. Check it against the published table.",
            )


def require_survivors(sheet: Sheet, points: list[SoaPoint]) -> None:
    """Refuse survivors that rise with age."""
    for younger, older in pairwise(points):
        if older.value > younger.value:
            raise sheet.error(
                older.row,
                f"the survivors rise from {younger.value:g} to {older.value:g} at age {older.age}. "
                "Correct the misprint from the published table.",
            )


def require_stated_ages(sheet: Sheet, table: SoaTable, points: list[SoaPoint]) -> None:
    """Refuse a file that was cut short, and one whose ages were numbered from the wrong start."""
    first_age = table.cells[0].first_key
    last = points[-1]
    declared_first, declared_last = table.span
    stops_early = False
    if re.fullmatch(r"\d{1,3}", declared_last):
        stops_early = last.age < min(int(declared_last), 100)
    ends_naturally = last.value in (0, 1)  # no survivors are left, or q is 1
    if stops_early and declared_first == first_age and not ends_naturally:
        raise sheet.error(
            last.row,
            f"the table stops at age {last.age}, not at {declared_last}. Download it again.",
        )

    described = re.search(r"Minimum Age: (\d{1,3})\W+Maximum Age: (\d{1,3})", table.description)
    if described:
        shift_at_start = int(described[1]) - int(first_age)
        shift_at_end = int(described[2]) - last.age
        if shift_at_start != 0 and shift_at_start == shift_at_end:
            raise DataError(
                f"{sheet.name} is described as ages {described[1]} to {described[2]}, "
                f"but its figures are labelled {first_age} to {last.age}. "
                "Correct the wrong ages from the published table."
            )
