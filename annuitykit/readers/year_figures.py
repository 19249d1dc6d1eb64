"""`YearFigures`: one year's records as arrays by age, from which its life table is built."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Array
from .records import describe_age


class YearFigures(NamedTuple):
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

    def sliced(self, start: int | None, stop: int | None) -> "YearFigures":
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
