"""Building a life table from each year's records, and closing it at the oldest ages.

Real tables are ragged at the top: the oldest ages have blanks, no deaths or no exposure. The rules
that close them are listed in docs/data.md, under "The oldest ages". The records come from
`records`, and the finished tables are checked by `plausibility`.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._types import Array
from ..inputs.dated import Dated
from ..inputs.life_tables import LifeTable, chances_of_dying, widths_of
from ..inputs.notes import Assumption, with_notes
from .ages import NEGLIGIBLE_AGE, OLD_AGE, checked_group_width, group_ends
from .death_totals import note_totals, without_unmatched_old_ages
from .insisting import Insist, insists_on
from .plausibility import EARLY_END_AGE, check_mortality
from .records import NO_YEAR, describe_age
from .sheet import DataError, Sheet, listed

FEWEST_DEATHS = 5  # an open group that has to be made is widened until it has this many
_ADULT_AGE = 15
_LONGEST_LIFE = 125  # a larger sum of age and ex shows that the column is not a life expectancy

# Below this age a central death rate is never far above 1, so a high one shows a wrong unit.
_BOUNDED_RATES_AGE = 85
_HIGHEST_RATE = 2
_HIGHEST_MEDIAN_RATE = 0.5


class _YearFigures(NamedTuple):
    """One year's figures, as arrays by increasing age.

    Attributes
    ----------
    year : the year, or `NO_YEAR`.
    measure : what the figures are: "deaths", "mx", "qx" or "lx".
    causes : the causes' names. For all causes together there is one name, "".
    ages, tops, rows : (age,) each group's `low` and `top`, and its row in the file.
    values : (cause, age) the figures, with NaN where one is missing.
    exposure : (age,) the years lived; or ones, if the measure is not deaths.
    ex : (age,) the file's own life expectancy, with NaN where it gives none.
    """

    year: int
    measure: str
    causes: Array
    ages: Array
    tops: Array
    rows: Array
    values: Array
    exposure: Array
    ex: Array

    @property
    def is_empty(self) -> NDArray[np.bool_]:
        """For each age, whether it lacks a figure or has no exposure."""
        return np.isnan(self.values).any(axis=0) | ~(self.exposure > 0)

    def sliced(self, start: int | None, stop: int | None) -> "_YearFigures":
        """Keep the ages from position `start` up to, but not including, `stop`."""
        kept = slice(start, stop)
        return self._replace(
            ages=self.ages[kept],
            tops=self.tops[kept],
            rows=self.rows[kept],
            values=self.values[:, kept],
            exposure=self.exposure[kept],
            ex=self.ex[kept],
        )

    def describe(self, position: int) -> str:
        """Name the age at a position, and the year, for a message."""
        return describe_age(self.year, self.ages[position])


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
    # The years whose tables stop before old age.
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
        if self._lacks_old_age(figures):
            self._without_old_age.add(year)
        first_empty = self._first_empty_age(figures)
        if measure == "deaths":
            ages, rates = self._rates_from_counts(figures, first_empty)
            self._require_plausible_counts(figures, rates.sum(axis=0))
        else:
            self._require_plausible_rates(figures.sliced(0, first_empty))
            usable = self._usable_ages(figures, first_empty)
            if measure != "mx":
                table = self._table_from_survival(figures.sliced(0, usable))
                self._compare_expectancy(table, figures.sliced(0, usable))
                return table
            ages = figures.ages[:usable]
            rates = figures.values[:, :usable]
        if _stops_early(figures):
            self._remark("The table stops early, and its last rate holds on", year, ages[-1])
        if figures.causes[0] == "":
            return LifeTable(ages, rates[0])
        return LifeTable.from_causes(ages, dict(zip(figures.causes, rates, strict=True)))

    def _lacks_old_age(self, figures: _YearFigures) -> bool:
        """Say whether a table stops before 60, and is not plainly meant for its own ages alone.

        It is so meant if its publisher states its range, if it is an actuary's qx or lx for adults,
        or if it covers only a few years of age.
        """
        first_age = figures.ages[0]
        end = group_ends(figures.ages, figures.tops)[-1]
        is_for_adults = figures.measure in ("qx", "lx") and first_age >= _ADULT_AGE
        if self.sheet.conventions.get("states its ages") or is_for_adults or end - first_age <= 5:
            return False
        return figures.ages[-1] < 60 and end < np.inf

    def _as_arrays(self, year: int, records: pd.DataFrame, measure: str) -> _YearFigures:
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
        return _YearFigures(year, measure, causes, ages, tops, rows, values, exposure, ex)

    def _from_first_filled_age(self, figures: _YearFigures) -> _YearFigures:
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

    def _first_empty_age(self, figures: _YearFigures) -> int:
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

    def _rates_from_counts(self, figures: _YearFigures, first_empty: int) -> tuple[Array, Array]:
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
        if open_start < ages.size - 1:
            self._remark("Oldest ages pooled into one open group", figures.year, ages[open_start])

        # Each age is its own group, except that reduceat sums the last group to the end.
        group_starts = np.arange(open_start + 1)
        group_deaths = np.add.reduceat(deaths, group_starts, axis=1)
        group_exposure = np.add.reduceat(exposure, group_starts)
        self._deaths_used += group_deaths.sum()
        return ages[group_starts], group_deaths / group_exposure

    def _usable_ages(self, figures: _YearFigures, first_empty: int) -> int:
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
            self._remark(
                "Cut at the first empty old age, so the rate before it holds on",
                figures.year,
                figures.ages[usable - 1],
            )
        return usable

    def _table_from_survival(self, figures: _YearFigures) -> LifeTable:
        """Build a table from qx or lx.

        Neither says how long people live in an open group such as 85+. So its rate is 1 / ex.
        """
        year = figures.year
        if figures.measure == "lx":
            self._require_falling_survivors(figures)
        ages, q, end = _death_probabilities(figures)
        try:
            table = _from_probabilities(ages, q, end, figures.measure, self.between)
        except ValueError as error:
            raise self.sheet.error(int(figures.rows[q.argmax()]), str(error)) from None

        start = self._start_of_open_group(figures)
        if start is not None:
            open_age, rate = figures.ages[start], 1 / figures.ex[start]
            self._remark("The open group's rate is 1 / ex", year, open_age)
            return _with_open_group(table, open_age, rate)
        if table.limit < np.inf:
            self._remark("A q of 1 ends the table, so nobody is alive", year, table.limit)
            is_wide = table.limit - table.ages[-1] > 1 and np.isnan(figures.tops[-1])
            if is_wide and figures.measure == "qx" and np.isnan(figures.ex[-1]):
                self._remark(
                    "If the last group is open, its rate is too high. Add a column 'ex' with the "
                    "life expectancy",
                    year,
                    table.ages[-1],
                )
        elif not table.mu[-1]:
            raise self.sheet.error(
                int(figures.rows[-1]), "lx stops falling, so some would never die. End it with 0."
            )
        else:
            self._remark("The last q is below 1, so its rate holds on", year, ages[-1])
        return table

    def _start_of_open_group(self, figures: _YearFigures) -> int | None:
        """Return the position of the open group whose rate must come from ex, or None.

        That is the last age that anyone reaches, if its q is 1 or unknown. It is open if it is
        written so, or if the file's ex there shows that people outlive it.
        """
        values = figures.values[0]
        if figures.measure == "lx":
            last = int(np.count_nonzero(values)) - 1
        elif values[-1] == 1:
            last = int(values.argmax())
        else:
            return None
        age, top, ex = figures.ages[last], figures.tops[last], figures.ex[last]
        if top == np.inf and not ex > 0 and age < NEGLIGIBLE_AGE:
            raise self.sheet.error(
                int(figures.rows[last]),
                f"{figures.measure} does not say how long people live in the open group "
                f"{age:g}+. Add a column 'ex' with their life expectancy, or give mx.",
            )
        if top == np.inf:
            return last if ex > 0 else None
        if not 0 < ex < _LONGEST_LIFE - age:
            return None

        width = group_ends(figures.ages, figures.tops)[last] - age
        if figures.measure == "lx" and width <= 1 and age >= NEGLIGIBLE_AGE:
            return None  # a complete table, whose last few survivors are only rounded
        # If all die within the group, evenly, then ex is half its width.
        is_open_edge = np.isnan(top) and width > 1 and abs(ex - width / 2) > 0.05 * width
        return last if ex > width or is_open_edge else None

    def _compare_expectancy(self, table: LifeTable, figures: _YearFigures) -> None:
        """Remark on a table that is far from the file's own life expectancy at its first age.

        The file's ex at the last age stands for all later years, so an extract can be judged too::

            e(first) = years lived up to the last age + survival to it * e(last)
        """
        usable = (figures.ex > 0) & (figures.ages + figures.ex < _LONGEST_LIFE)
        usable &= figures.ages < table.limit
        if usable.sum() < 2:
            return
        (first, last), (first_ex, last_ex) = (
            figures.ages[usable][[0, -1]],
            figures.ex[usable][[0, -1]],
        )
        times = np.linspace(0, last - first, 1001)
        survival = table.survival(first, times)
        implied = np.mean(survival[:-1] + survival[1:]) / 2 * times[-1] + survival[-1] * last_ex
        # A curtate ex is half a year lower, and wide groups lose a little more.
        if abs(implied - first_ex) > 0.75 + 0.02 * first_ex:
            self._remark(
                "Check the columns and their unit: the file's own ex does not agree with the rates "
                "that were read",
                figures.year,
                first,
            )

    def _require_falling_survivors(self, figures: _YearFigures) -> None:
        """Refuse lx that rises with age, or has a single row."""
        rises = np.diff(figures.values[0]) > 0
        if figures.ages.size >= 2 and not rises.any():
            return
        i = int(rises.argmax()) + 1 if rises.any() else 0
        raise self.sheet.error(
            int(figures.rows[i]),
            f"lx must fall with age over two or more rows, and at {figures.describe(i)} it does "
            "not. Correct it, or pass kind=.",
        )

    def _require_plausible_rates(self, figures: _YearFigures) -> None:
        """Refuse mx or qx so high that the unit must be wrong. lx may be on any scale."""
        if figures.measure == "lx":
            return
        rates = figures.values.sum(axis=0)
        if figures.measure == "qx":
            too_high = rates > 1
            rule = "a probability cannot be above 1"
        else:
            too_high = (rates > _HIGHEST_RATE) & (figures.ages < _BOUNDED_RATES_AGE)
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

    def _require_plausible_counts(self, figures: _YearFigures, rates: Array) -> None:
        """Refuse deaths that are too many for their exposures. `rates` is by age, after pooling.

        A tiny group can have any rate, so the median is judged and not each rate.
        """
        younger_rates = rates[figures.ages[: rates.size] < _BOUNDED_RATES_AGE]
        if younger_rates.size > 0 and np.median(younger_rates) > _HIGHEST_MEDIAN_RATE:
            i = int((rates > _HIGHEST_MEDIAN_RATE).argmax())
            raise self.sheet.error(
                int(figures.rows[i]),
                f"deaths over exposure is {rates[i]:g} at {figures.describe(i)}, "
                "but that is too high. "
                "Check the exposures' units and decimal mark, and the order of the files.",
            )

    def _remark(self, text: str, year: int, age: float = np.nan) -> None:
        """Record something done to a year's table. Equal remarks are merged into one note."""
        self._remarks.setdefault(text, []).append((year, age))


def _death_probabilities(figures: _YearFigures) -> tuple[Array, Array, float]:
    """Turn qx or lx into the intervals' first ages, their q, and the age at which the last ends."""
    if figures.measure == "lx":
        q = chances_of_dying(figures.values[0])
        return figures.ages[: q.size], q, figures.ages[q.size]
    end = group_ends(figures.ages, figures.tops)[-1]
    if np.isnan(figures.tops[-1]) or end == np.inf:
        end = figures.ages[-1] + widths_of(figures.ages)[-1]
    return figures.ages, figures.values[0], end


def _from_probabilities(ages: Array, q: Array, end: float, measure: str, between: str) -> LifeTable:
    """Call `LifeTable.from_qx`, for intervals of which the last runs to the age `end`.

    `from_qx` takes the last interval to be as wide as the one before it. One more interval with the
    same q gives it its true width, as in `LifeTable.from_lx`. At a constant force it is enough to
    restate the last q for the width that is assumed.
    """
    width_ratio = widths_of(ages)[-1] / (end - ages[-1])
    if between == "constant" and q[-1] < 1:
        return LifeTable.from_qx(ages, np.append(q[:-1], 1 - (1 - q[-1]) ** width_ratio))
    if measure == "qx" and width_ratio == 1:
        return LifeTable.from_qx(ages, q, between)
    return LifeTable.from_qx(np.append(ages, end), np.append(q, q[-1]), between)


def _with_open_group(table: LifeTable, open_age: float, rate: float) -> LifeTable:
    """Return the table with the force `rate` from `open_age` on.

    A table with uniform deaths is built from q, so it gets that force as the q of single years.
    """
    closed = table.ages < open_age
    if table.between == "constant":
        return LifeTable([*table.ages[closed], open_age], [*table.mu[closed], rate])
    q = -np.expm1(-rate)
    ages = [*table.ages[closed], open_age, open_age + 1]
    return LifeTable.from_qx(ages, [*table.qx[closed], q, q], table.between)


def _stops_early(figures: _YearFigures) -> bool:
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
