"""Deaths and exposures by age and year, checked and made ready for a fit.

A cell is one age, or one age group, in one year. `counts_for_fit` turns a user's two tables into
`Counts`, which holds only the rows and the years that the fit uses.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _checks as check
from .._types import Array
from ..inputs.dated import year_of
from .age_groups import fitted_edges
from .fitted_years import Years, calendar_years, fitted_dates

_FEWEST_YEARS = 4
_MOST_CELLS = 40_000


class Counts(NamedTuple):
    """Deaths and exposures by (age, year). Each of `ages` is the youngest of its group.

    A year that was left out, or that has no exposure, is not among `years`.
    """

    ages: Array
    years: Array
    deaths: Array
    exposures: Array

    @property
    def years_exposed(self) -> NDArray[np.intp]:
        """For each age, the number of years in which it has exposure."""
        return (self.exposures > 0).sum(axis=1)

    def require_plausible_rates(self) -> None:
        """Refuse deaths without exposure, and an overall rate that suggests swapped tables."""
        unexposed_deaths = (self.deaths > 0) & (self.exposures == 0)
        if unexposed_deaths.any():
            row, column = np.argwhere(unexposed_deaths)[0]
            raise ValueError(
                f"Age {self.ages[row]:g} in {self.years[column]:g} has deaths but no exposure. "
                "Correct it, stop at a younger age, or name the year in leave_out."
            )
        if not self.exposures.any():
            raise ValueError("The counts have no exposure at these ages. Fit other ages or years.")
        crude_rate = self.deaths.sum() / self.exposures.sum()
        if not 1e-5 < crude_rate < 2:
            raise ValueError(
                f"These counts have {crude_rate:.3g} deaths for each year lived. "
                "Give the numbers of deaths first, and then the person-years."
            )

    def require_deaths_in_every_year(self) -> None:
        """Refuse a year with no deaths at all. Every model has a parameter for each year."""
        has_no_deaths = ~self.deaths.any(axis=0)
        if has_no_deaths.any():
            raise ValueError(
                f"There are no deaths at all in {self.years[has_no_deaths][0]:g}, so its rate has "
                "no logarithm. Fit more ages, or name the year in leave_out."
            )

    def require_deaths_at_every_age(self) -> None:
        """Refuse an age with exposure but no deaths, for a model with a parameter for each age."""
        has_no_deaths = ~self.deaths.any(axis=1) & self.exposures.any(axis=1)
        if has_no_deaths.any():
            raise ValueError(
                f"There are no deaths at all at age {self.ages[has_no_deaths][0]:g}, so its rate "
                "has no logarithm. Fit other ages, or more years."
            )

    def require_two_ages_in_every_year(self) -> None:
        """Refuse a year with exposure at one age, for a model with a line in age for each year."""
        has_one_age = (self.exposures > 0).sum(axis=0) < 2
        if has_one_age.any():
            raise ValueError(
                f"Only one age has exposure in {self.years[has_one_age][0]:g}, but that year's "
                "slope needs two. Fit more ages, or name the year in leave_out."
            )

    def overall_rates(self, factors: Array | float = 1) -> Array:
        """Each age's deaths over all the years, divided by its exposure times `factors`.

        An age with no exposure has the rate 1, which stands in until a model replaces it.
        """
        exposure = (self.exposures * factors).sum(axis=1)
        ones = np.ones(self.ages.size)
        return np.divide(self.deaths.sum(axis=1), exposure, out=ones, where=exposure > 0)

    def frame(self, cells: Array) -> pd.DataFrame:
        """Label an array by (age, year) with the ages and years of these counts."""
        ages, years = self.ages.astype(int), self.years.astype(int)
        return pd.DataFrame(cells, pd.Index(ages, name="age"), pd.Index(years, name="year"))


class Extent(NamedTuple):
    """Where the data behind some `Counts` ends, which their own labels do not say."""

    end_age: float  # the upper edge of the last age group
    last_year: int  # the last year of the user's tables
    years_unseen: int  # the years that were left out at the end, up to `last_year`


def counts_for_fit(
    deaths: pd.DataFrame,
    exposures: pd.DataFrame,
    from_age: int,
    to_age: int | None,
    leave_out: Years,
) -> tuple[Counts, Extent]:
    """Take the ages and the years that a fit uses from a user's tables, and check them."""
    left_out = calendar_years(leave_out)
    deaths, exposures = matched_tables(deaths, exposures, left_out)
    edges = fitted_edges(deaths.index.to_numpy(), from_age, to_age)
    all_years = deaths.columns.tolist()
    fitted = fitted_dates("deaths", all_years, left_out, _FEWEST_YEARS)
    if fitted.step != 1:
        raise ValueError(
            f"The columns of the counts are {fitted.step:g} years apart, but the fit needs "
            "successive years. Fit their rates instead, as life tables, with LeeCarter.fit or "
            "CairnsBlakeDowd.fit."
        )
    ages, years = edges[:-1], fitted.times
    if ages.size * years.size > _MOST_CELLS:
        raise ValueError(f"The limit is {_MOST_CELLS:,} cells. Fit fewer ages or years.")
    died = cell_values("deaths", deaths.loc[ages, years])
    exposed = cell_values("exposures", exposures.loc[ages, years])
    Counts(ages, years, died, exposed).require_plausible_rates()

    # A year with no exposure says nothing, just as if it had been left out.
    has_data = exposed.any(axis=0)
    if has_data.sum() < _FEWEST_YEARS:
        raise ValueError(
            f"The counts have exposure in {has_data.sum()} years, but the fit needs "
            f"{_FEWEST_YEARS} or more."
        )
    counts = Counts(ages, years[has_data], died[:, has_data], exposed[:, has_data])
    counts.require_deaths_in_every_year()
    for array in counts:
        array.flags.writeable = False
    return counts, Extent(edges[-1], fitted.last_year, round(all_years[-1] - counts.years[-1]))


def without_empty_ends(counts: Counts, extent: Extent) -> tuple[Counts, Extent]:
    """Drop the youngest and the oldest ages, for as long as they have no exposure in any year."""
    (exposed,) = np.nonzero(counts.years_exposed)
    if exposed.size < 2:
        raise ValueError(
            f"Only age {counts.ages[exposed[0]]:g} has exposure, but the fit needs two or more."
        )
    rows = slice(exposed[0], exposed[-1] + 1)
    end_age = np.append(counts.ages, extent.end_age)[rows.stop]
    inner = Counts(counts.ages[rows], counts.years, counts.deaths[rows], counts.exposures[rows])
    return inner, extent._replace(end_age=end_age)


def matched_tables(
    deaths: pd.DataFrame, exposures: pd.DataFrame, left_out: list[int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables, with the same ages down and years across, as rising numbers.

    The tables are matched by their labels. Only a year that is `left_out` may be in one alone.
    """
    deaths, exposures = _by_numbers("deaths", deaths), _by_numbers("exposures", exposures)
    lone_ages = deaths.index.symmetric_difference(exposures.index)
    lone_years = deaths.columns.symmetric_difference(exposures.columns).difference(left_out)
    for kind, lone in [("age", lone_ages), ("year", lone_years)]:
        if len(lone):
            raise ValueError(
                "deaths and exposures must have the same ages and the same years, but only one "
                f"of them has the {kind} {lone[0]:g}."
            )
    years = deaths.columns.union(exposures.columns)
    return deaths.reindex(columns=years), exposures.reindex(columns=years)


def _by_numbers(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A table with its ages and its calendar years as numbers, in rising order."""
    check.instance(name, table, pd.DataFrame, "a DataFrame with ages down and years across")
    if table.empty:
        raise ValueError(f"{name} is an empty table. Check the ages and years to which it was cut.")
    try:
        ages = np.array(table.index, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"The rows of {name} run from {table.index[0]} to {table.index[-1]}, but each must be "
            "labelled with a number: its age, or the youngest age of its group."
        ) from None
    years = column_years(name, table)
    check.increasing(f"the ages of {name}", np.sort(ages))
    check.increasing(f"the years of {name}", np.sort(years))
    columns = years if (years % 1).any() else years.astype(int)  # errors should not say 1974.0
    return table.set_axis(ages).set_axis(columns, axis=1).sort_index().sort_index(axis=1)


def column_years(name: str, table: pd.DataFrame) -> Array:
    """The year of each column, whose label may be a number, a number as text, or a date."""
    years = [label if isinstance(label, str) else year_of(label) for label in table.columns]
    return check.numbers(f"the years of {name}", years)


def cell_values(name: str, table: pd.DataFrame) -> Array:
    """The numbers in a table by age and year. A bad one is refused, with its age and its year."""
    values = table.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    is_bad = ~np.isfinite(values) | (values < 0)
    if is_bad.any():
        row, column = np.argwhere(is_bad)[0]
        raise ValueError(
            f"{name} is {table.iat[row, column]} at age {table.index[row]:g} in "
            f"{table.columns[column]:g}, but it must be a finite number, 0 or more. Correct it, "
            "put 0 in both tables to give the cell no weight, or name the year in leave_out."
        )
    return values
