"""The select rates of a Society of Actuaries file, joined to its ultimate table."""

import re

import numpy as np

from .._types import Array
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import AdjustedMortality
from ..inputs.notes import Assumption, with_notes
from .sheet import DataError, Sheet
from .soa_tables import Table, points_of, require_probabilities

_LONGEST = 120  # years of selection


def select_table(sheet: Sheet, parts: list[Table], ultimate: LifeTable) -> AdjustedMortality:
    """The file's select table, with notes in place of the one that says it was not used."""
    ages, q = _rates(sheet, parts)
    notes = [note for note in ultimate.notes if "and not the select rates" not in note]
    if _by_age_reached(parts[0]):
        notes.append("The select rates are listed by the age reached, as q[x-t]+t.")
        q = np.array([np.append(q[k:, k], np.full(k, np.nan)) for k in range(q.shape[1])]).T
    # A row may stop short or reach 1, only where the ultimate table ends too.
    living = ages[:, None] + np.arange(1, q.shape[1] + 1) < ultimate.limit
    whole = ~((np.isnan(q) | (q == 1)) & living).any(axis=1) & (ages < ultimate.limit)
    whole &= ages + q.shape[1] >= ultimate.ages[0]
    if not whole.any() or np.ptp(ages[whole]) >= whole.sum():
        raise DataError(
            f"{sheet.name} has gaps in its select rates, or lists them for groups of ages. Give "
            "the rates that you need to LifeTable.with_select."
        )
    ages, q = ages[whole], q[whole]
    notes.append(
        f"Used {q.shape[1]} years of select rates, for entry at {ages[0]:g} to {ages[-1]:g}, and "
        "then the ultimate rates."
    )
    if ages[-1] + q.shape[1] > ultimate.ages[-1] + 1 and ultimate.limit == np.inf:
        notes.append(Assumption("The oldest select rates run on past the last ultimate rate."))
    try:
        return with_notes(ultimate.with_select(ages, q), notes)
    except ValueError as error:
        raise DataError(f"{sheet.name}: {error}") from None


def _by_age_reached(table: Table) -> bool:
    """The UK's 92 series is printed so. AM92's file does not say it, but its first row shows it."""
    first_row = [cell.text.replace(",", ".") for cell in table.cells[:2]]
    am92 = "AM92" in table.description and first_row == ["0.000427", "0.000552"]
    return am92 or bool(re.search(r"\[x ?[-–] ?t\]", table.description))


def _rates(sheet: Sheet, parts: list[Table]) -> tuple[Array, Array]:
    """Every age from the first to the last, and q by age and policy year: NaN where not given."""
    if len(parts) > 1:
        raise DataError(
            f"{sheet.name} has {len(parts)} tables of select rates. Give those that you need to "
            "LifeTable.with_select."
        )
    points = points_of(sheet, parts[0])
    require_probabilities(sheet, points)
    labels = [point.other or "1" for point in points]
    if not all(re.fullmatch(r"\d{1,3}", label) and int(label) <= _LONGEST for label in labels):
        raise DataError(f"{sheet.name} does not number its select years. Download it again.")
    age, year = np.array([point.age for point in points]), np.array(labels, dtype=int)
    if year.min() > 1 or len({*zip(age, year, strict=True)}) < len(points):
        raise DataError(f"{sheet.name} lacks or repeats a select year. Download it again.")
    q = np.full((np.ptp(age) + 1, np.ptp(year) + 1), np.nan)
    q[age - age.min(), year - year.min()] = [point.value for point in points]
    return np.arange(age.min(), age.max() + 1.0), q
