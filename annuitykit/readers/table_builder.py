"""Building a life table from each year's records, and closing it at the oldest ages.

Real tables are ragged at the top: the oldest ages have blanks, no deaths or no exposure. The rules
that close them are listed in docs/data.md, under "The oldest ages". The records come from
`records`, and the finished tables are checked by `plausibility`.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._types import Array
from ..inputs.dated import Dated
from ..inputs.life_tables import LifeTable
from ..inputs.notes import Assumption, with_notes
from .ages import NEGLIGIBLE_AGE, OLD_AGE, checked_group_width, group_ends
from .death_totals import note_totals, without_unmatched_old_ages
from .insisting import Insist, insists_on, stop_unless_insisted
from .plausibility import BOUNDED_RATES_AGE, EARLY_END_AGE, check_counts, check_mortality, leaps
from .records import NO_YEAR, describe_age
from .sheet import DataError, Sheet, listed
from .survival_tables import compare_expectancy, table_from_survival
from .year_figures import YearFigures

FEWEST_DEATHS = 5  # an open group that has to be made is widened until it has this many
_ADULT_AGE, _MIDDLE_AGE = 15, 50
_CUT_REMARK = "Cut at the first empty old age, so the rate before it holds on"
_YOUNG_REMARK = (
    "The table ends young, so people live too long on it. Use it only for contracts that end "
    "within its ages"
)

_HIGHEST_RATE = 2  # below `BOUNDED_RATES_AGE`, a higher central rate shows a wrong unit


@dataclass
class LifeTableBuilder:
    """Builds each year's life table, and gathers what it did to them into notes.

    Attributes
    ----------
    sheet : where the records came from, for notes and errors.
    insist : the stops that the user has accepted.
    open_age : with deaths, the age from which all are pooled into one open group, if given.
    between : with qx or lx, "constant" or "udd", as `LifeTable.from_qx` takes it.
    """

    sheet: Sheet
    insist: Insist
    open_age: float | None = None
    between: str = "constant"
    # For each year that has an empty old age, the last age before it.
    _cut_short: dict[int, float] = field(default_factory=dict)
    # The years whose observed rates are for the young alone.
    _without_old_age: set[int] = field(default_factory=set)
    _deaths_used: float = 0
    # For each remark, the years to which it applies, each with an age or NaN.
    _remarks: dict[str, list[tuple[int, float]]] = field(default_factory=dict)

    def build(self, frame: pd.DataFrame, name: str) -> Dated[LifeTable] | LifeTable:
        """Build a series called `name`, with a table a year; or one table, if there are no years.

        `frame` is that of `Records`, with exposures if it holds deaths.
        """
        measure = next(measure for measure in ("deaths", "mx", "qx", "lx") if measure in frame)
        if self.sheet.conventions.get("cohort"):
            frame = self._finished_cohorts(frame, measure)
        whole_frame = frame
        if measure == "deaths":
            frame = without_unmatched_old_ages(self.sheet, frame, self.insist)
        tables = {}
        for year, records in frame.sort_values("low", kind="stable").groupby("year"):
            if np.isnan(records[measure].to_numpy()).all():
                self._remark("Left out, having no figures", year)
                continue
            try:
                tables[int(year)] = self._table(int(year), records, measure)
            except DataError:
                raise
            except ValueError as error:  # from LifeTable, which knows nothing of the file
                raise self.sheet.error(records.row.iloc[0], str(error)) from None
        if not tables:
            raise self.sheet.error(frame.row.iloc[0], "every figure is missing. Check the file.")
        check_mortality(self.sheet, tables, self._cut_short, self._without_old_age, self.insist)
        if measure == "deaths":
            note_totals(self.sheet, whole_frame, self._deaths_used)
        notes = self.sheet.notes + [_as_note(text, cases) for text, cases in self._remarks.items()]
        if NO_YEAR in tables:
            return with_notes(tables[NO_YEAR], notes)
        return Dated(tables, name, notes)

    def _finished_cohorts(self, frame: pd.DataFrame, measure: str) -> pd.DataFrame:
        """Leave out the cohorts that are still alive.

        Their figures stop below age 100, and within ten years of the file's last calendar year.
        """
        self.sheet.assume("these are cohorts, and the keys are years of birth.")
        last_age = frame.dropna(subset=measure).groupby("year").low.max()  # by year of birth
        last_year = last_age + last_age.index
        is_alive = (last_age < NEGLIGIBLE_AGE) & (last_year >= last_year.max() - 10)
        living = list(last_age.index[is_alive])
        if not living:
            return frame
        if insists_on(self.insist, "living cohorts"):
            self.sheet.assume(
                f"those born from {living[0]} on are still alive, but were kept because you "
                "insisted. Their last rates hold for ever."
            )
            return frame
        if len(living) == len(last_age):
            raise DataError(
                f"{self.sheet.name} holds only cohorts that are still alive, "
                "whose later death rates are not known. Use period rates, or older cohorts."
            )
        self.sheet.assume(f"left out, being still alive: those born from {living[0]} on.")
        return frame[~frame.year.isin(living)]

    def _table(self, year: int, records: pd.DataFrame, measure: str) -> LifeTable:
        """Build one year's table from its records, which are in order of age."""
        figures = self._from_first_filled_age(self._as_arrays(year, records, measure))
        if self._is_of_the_young(figures):
            if measure in ("qx", "lx"):  # an actuary's table, which may be for children's cover
                self._remark(_YOUNG_REMARK, year)
            else:
                self._without_old_age.add(year)
        first_empty = self._first_empty_age(figures)
        if measure == "deaths":
            ages, rates = self._rates_from_counts(figures, first_empty)
            check_counts(self.sheet, year, ages, figures.rows, rates.sum(axis=0))
        else:
            self._require_plausible_rates(figures.sliced(0, first_empty))
            usable = self._usable_ages(figures, first_empty)
            if measure != "mx":
                figures = figures.sliced(0, usable)
                table = table_from_survival(self.sheet, figures, self.between, self._remark)
                compare_expectancy(table, figures, self._remark)
                return table
            ages = figures.ages[:usable]
            rates = figures.values[:, :usable]
        if _stops_early(figures):
            self._remark("The table stops early, and its last rate holds on", year, ages[-1])
        if figures.causes[0] == "":
            return LifeTable(ages, rates[0])
        return LifeTable.from_causes(ages, dict(zip(figures.causes, rates, strict=True)))

    def _is_of_the_young(self, figures: YearFigures) -> bool:
        """Say whether a table starts in childhood, as a whole one does, but stops by middle age.

        That is no surprise if its publisher states its range, or if it covers only a few ages.
        """
        first_age = figures.ages[0]
        end = group_ends(figures.ages, figures.tops)[-1]
        if self.sheet.conventions.get("states its ages"):
            return False
        return first_age < _ADULT_AGE and first_age + 5 < end <= _MIDDLE_AGE

    def _as_arrays(self, year: int, records: pd.DataFrame, measure: str) -> YearFigures:
        """Arrange a year's records by cause and age. Refuse gaps in the ages or in a cause."""
        record_ages = records.low.to_numpy()
        record_rows = records.row.to_numpy()
        ages, first_record, age_index = np.unique(
            record_ages, return_index=True, return_inverse=True
        )
        tops = records.top.to_numpy()[first_record]
        rows = record_rows[first_record]
        width = checked_group_width(self.sheet, year, ages, tops, rows)
        if width > 1:
            self._remark(f"Ages read as the lower edges of groups of {width:g} years", year)

        cause_index, causes = pd.factorize(records.cause.to_numpy())
        values = np.zeros((len(causes), ages.size))
        values[cause_index, age_index] = records[measure].to_numpy()
        if values.size > len(records):  # some cause has no record at some age
            if not self.sheet.conventions.get("absent is zero"):
                rarest = int(np.bincount(cause_index).argmin())
                is_rarest = cause_index == rarest
                absent_age = np.setdiff1d(ages, record_ages[is_rarest])[0]
                raise self.sheet.error(
                    record_rows[is_rarest][0],
                    f"the cause {causes[rarest]!r} has no row for "
                    f"{describe_age(year, absent_age)}. Correct its spelling, or add a row with 0.",
                )
            self._remark("A cause with no row counts as 0, though it may be suppressed", year)

        if measure == "deaths":
            exposure = records.exposure.to_numpy()[first_record]
        else:
            exposure = np.ones(ages.size)
        ex = records.ex.to_numpy()[first_record] if "ex" in records else np.full(ages.size, np.nan)
        return YearFigures(year, measure, causes, ages, tops, rows, values, exposure, ex)

    def _from_first_filled_age(self, figures: YearFigures) -> YearFigures:
        """Drop any empty ages at the start."""
        is_empty = figures.is_empty
        if is_empty.all():
            raise self.sheet.error(
                figures.rows[0],
                f"no age has both figures and exposure, from {figures.describe(0)} on. "
                "Check the file.",
            )
        start = int(is_empty.argmin())
        if start > 0:
            self._remark("Started at the first age with figures", figures.year, figures.ages[start])
        return figures.sliced(start, None)

    def _first_empty_age(self, figures: YearFigures) -> int:
        """Return the position of the first empty age, or the number of ages if none is empty.

        An empty age below `OLD_AGE` with figures above it is a gap, and is refused.
        """
        is_empty = figures.is_empty
        if not is_empty.any():
            return figures.ages.size
        first_empty = int(is_empty.argmax())
        if not is_empty[first_empty:].all() and figures.ages[first_empty] < OLD_AGE:
            raise self.sheet.error(
                figures.rows[first_empty],
                f"{figures.describe(first_empty)} has no figure or no exposure, "
                "which leaves a gap. Fill it in, or merge it into an age group.",
            )
        self._cut_short[figures.year] = figures.ages[first_empty - 1]
        return first_empty

    def _rates_from_counts(self, figures: YearFigures, first_empty: int) -> tuple[Array, Array]:
        """Divide deaths by exposures, and return the ages and the (cause, age) rates.

        The last group is open. It starts at `open_age`, or else at the last age. If that leaves an
        empty age on its own, or the group without deaths, the group starts younger: at or below the
        first empty age, and low enough to hold `FEWEST_DEATHS`.
        """
        ages = figures.ages
        known = ~np.isnan(figures.values).any(axis=0) & ~np.isnan(figures.exposure)
        deaths = np.where(known, figures.values, 0)
        exposure = np.where(known, figures.exposure, 0)
        # The totals at each age and above.
        deaths_above = deaths.sum(axis=0)[::-1].cumsum()[::-1]
        exposure_above = exposure[::-1].cumsum()[::-1]
        if not deaths_above[0]:
            raise self.sheet.error(
                int(figures.rows[0]),
                f"there are no deaths from {figures.describe(0)} on. Pool more years.",
            )

        open_start: int = ages.size - 1
        if self.open_age is not None:
            open_start = int(np.count_nonzero(ages[1:] <= self.open_age))
        if first_empty <= open_start or not deaths_above[open_start]:
            deaths_needed = min(FEWEST_DEATHS, deaths_above[0])
            has_enough = (deaths_above >= deaths_needed) & (exposure_above > 0)
            oldest_with_enough = int(np.flatnonzero(has_enough)[-1])
            open_start = min(open_start, first_empty, oldest_with_enough)
        if known[open_start + 1 :].any():
            self._remark("Oldest ages pooled into one open group", figures.year, ages[open_start])
        elif open_start < ages.size - 1:
            self._remark(_CUT_REMARK, figures.year, ages[open_start])
            self._question_last_deaths(figures, open_start)

        # Each age is its own group, except that reduceat sums the last group to the end.
        group_starts = np.arange(open_start + 1)
        group_deaths = np.add.reduceat(deaths, group_starts, axis=1)
        group_exposure = np.add.reduceat(exposure, group_starts)
        self._deaths_used += group_deaths.sum()
        return ages[group_starts], group_deaths / group_exposure

    def _question_last_deaths(self, figures: YearFigures, last: int) -> None:
        """Ask whether the last deaths, at the position `last`, include those of the blank ages."""
        age, next_age = figures.ages[last : last + 2]
        known = figures.sliced(0, last + 1)
        exposures_go_on = figures.exposure[last + 1] > 0
        if exposures_go_on and leaps(known.values.sum(axis=0), known.exposure, age, next_age):
            stop_unless_insisted(
                self.sheet,
                self.insist,
                "last age",
                f"the death rate leaps at {figures.describe(last)}, and older ages have exposures "
                "but no deaths, so its deaths may include theirs.",
                f"If they do, add up the exposures too, in one last row for {age:g}+.",
                int(figures.rows[last]),
            )

    def _usable_ages(self, figures: YearFigures, first_empty: int) -> int:
        """Count the ages to keep of mx, qx or lx: those before the first empty one.

        Rates of 0 at the end are dropped too, since the last rate holds on for ever.
        """
        nonzero = np.flatnonzero(figures.values.sum(axis=0)[:first_empty])
        if not nonzero.size:
            raise self.sheet.error(
                figures.rows[0],
                f"every rate from {figures.describe(0)} on is 0, so nobody would die. "
                "Check the file.",
            )
        usable = first_empty if figures.measure == "lx" else int(nonzero[-1]) + 1
        if usable < figures.ages.size:
            self._remark(_CUT_REMARK, figures.year, figures.ages[usable - 1])
        return usable

    def _require_plausible_rates(self, figures: YearFigures) -> None:
        """Refuse mx or qx so high that the unit must be wrong. lx may be on any scale."""
        if figures.measure == "lx":
            return
        rates = figures.values.sum(axis=0)
        if figures.measure == "qx":
            too_high = rates > 1
            rule = "a probability cannot be above 1"
        else:
            too_high = (rates > _HIGHEST_RATE) & (figures.ages < BOUNDED_RATES_AGE)
            rule = "that is too high"
        if rates.min() > _HIGHEST_RATE:  # at every age, however old
            too_high[:] = True
        if too_high.any():
            i = int(too_high.argmax())
            raise self.sheet.error(
                int(figures.rows[i]),
                f"{figures.measure} is {rates[i]:g} at {figures.describe(i)}, but {rule}. "
                "Correct it, or pass per=1000 (or 100, or 100000) if that is the file's unit.",
            )

    def _remark(self, text: str, year: int, age: float = np.nan) -> None:
        """Record something done to a year's table. Equal remarks are merged into one note."""
        self._remarks.setdefault(text, []).append((year, age))


def _stops_early(figures: YearFigures) -> bool:
    """Say whether the last rate is for a closed group, beyond which many people live.

    In an abridged table, a bare last age from 80 on usually stands for an open group.
    """
    last_age = figures.ages[-1]
    end = group_ends(figures.ages, figures.tops)[-1]
    may_be_open = np.isnan(figures.tops[-1]) and end - last_age > 1 and last_age >= EARLY_END_AGE
    return last_age < OLD_AGE and end < np.inf and not may_be_open


def _as_note(text: str, cases: list[tuple[int, float]]) -> str:
    """Write a remark as one note, with the ages and the years of its (year, age) cases."""
    years = [year for year, _ in cases]
    ages = sorted({age for _, age in cases})
    if np.isnan(ages[0]):
        from_age = ""
    elif ages[0] == ages[-1]:
        from_age = f" from age {ages[0]:g}"
    else:
        from_age = f" from age {ages[0]:g} to {ages[-1]:g}"

    if years == [NO_YEAR]:
        in_years = ""
    elif len(years) <= 8:
        in_years = f" ({listed(years)})"
    else:
        in_years = f" ({len(years)} years, {years[0]} to {years[-1]})"

    note = f"{text}{from_age}{in_years}."
    # What happens past 100 hardly moves a value, and nor does a late start or a year left out.
    is_routine = ages[0] >= NEGLIGIBLE_AGE or text.startswith(("Left", "Started"))
    return note if is_routine else Assumption(note)
