"""A scheme's own deaths against a table, with the range that chance allows (lesson 19).

The number of deaths is taken to have a Poisson distribution. An exact interval for its mean,
divided by the deaths that the table expects, is an interval for the ratio of actual to expected.
"""

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .._types import Array
from ..engine.bands import bands_from_edges
from ..inputs.groups import require_mortality
from ..inputs.life_tables import widths_of
from ..inputs.mortality import Mortality
from ..inputs.period_rates import period_rates

_LEVEL = 0.95
_END_OF_INFANCY = 5  # tables of age groups often begin 0, 1, 5, with a single age among the groups


def poisson_interval(deaths: Array, level: float) -> tuple[Array, Array]:
    """The least and the most expected deaths that leave `deaths` plausible (Garwood, 1936).

    At the low mean, so many deaths or more have the chance (1 − level) / 2. At the high mean, so
    few or fewer have that chance. A Poisson tail is an incomplete gamma function of the mean, so
    its inverse gives both. That needs a count above 0, and a tiny one gives the low mean 0.
    """
    low = scipy.special.gammaincinv(np.maximum(deaths, 1e-300), (1 - level) / 2)
    high = scipy.special.gammaincinv(deaths + 1, (1 + level) / 2)
    return low, high


def against_expected(counts: pd.DataFrame, level: float = _LEVEL) -> pd.DataFrame:
    """`actual` and `expected` deaths, with their sum, their ratio and its interval.

    `counts` has those two columns. Rows that expect no deaths are dropped. The sum is a row "all",
    which is not added to a table of just one row.
    """
    counts = counts[counts.expected > 0].copy()
    if len(counts) != 1:
        counts.loc["all"] = counts.sum()
    low, high = poisson_interval(counts.actual.to_numpy(), level)
    expected = counts.expected
    return counts.assign(ratio=counts.actual / expected, low=low / expected, high=high / expected)


def experience(
    deaths: pd.Series | pd.DataFrame,
    exposures: pd.Series | pd.DataFrame,
    mortality: Mortality,
    ages: ArrayLike | None = None,
    level: float = _LEVEL,
) -> pd.DataFrame:
    """Actual against expected deaths, by band of age and in all, with an exact Poisson interval.

    Each age in the data stands for the ages from it to the next. Over those in a band::

        expected = sum of exposure × the table's mean force of mortality
        ratio    = actual / expected

    If 1 lies between `low` and `high`, chance alone can explain the `ratio`. Lives are counted, and
    not pensions. The table is used as it stands today, with no improvement. In the year
    of a q of 1, its force is the central rate that `LifeTable.from_qx` describes.

    Parameters
    ----------
    deaths, exposures : the deaths and the years lived, by age, as from `read_counts`. If they have
        a column for each year, the years are added up.
    mortality : the table or law to compare them with. Of a select table, the ultimate rates are
        used.
    ages : the lower edges of the bands. The default is one band of all ages.
    level : the confidence level of the interval, between 0 and 1.

    Returns
    -------
    A DataFrame with the columns `actual`, `expected` and `ratio`, and the ends `low` and `high` of
    the ratio's interval. It has a row for each band in which deaths are expected. If there are
    several, a last row "all" has their total.

    References
    ----------
    Garwood (1936), for the interval.

    Macdonald, Richards and Currie (2018), Modelling Mortality with Actuarial Applications.

    Examples
    --------
    >>> import pandas as pd
    >>> table = ak.experience(pd.Series({70: 10}), pd.Series({70: 1000}), ak.LifeTable([0], [0.02]))
    >>> table.loc["all"].round(2).to_dict()
    {'actual': 10.0, 'expected': 20.0, 'ratio': 0.5, 'low': 0.24, 'high': 0.92}
    """
    require_mortality(mortality)
    if not 0 < check.number("level", level) < 1:
        raise ValueError(f"level is {level:g}, but it must be between 0 and 1, as 0.95 is.")
    _require_same_cells(deaths, exposures)
    deaths, exposures = deaths.sort_index(), exposures.sort_index()
    x = check.increasing("ages", deaths.index)
    actual = check.numbers("deaths", deaths, least=0).reshape(x.size, -1).sum(axis=1)
    exposure = check.numbers("exposures", exposures, least=0).reshape(x.size, -1).sum(axis=1)

    observed = (exposure > 0) | (actual > 0)
    width = widths_of(x)
    _warn_of_missing_ages(x, width, observed)
    rates = period_rates(mortality.ultimate, x[observed], width[observed])
    expected = np.zeros(x.size)
    expected[observed] = exposure[observed] * rates
    unexpected = (actual > 0) & (expected == 0)
    if unexpected.any() or not expected.any():
        age = x[unexpected.argmax()]
        raise ValueError(f"No deaths are expected at age {age:g}. Check its exposure.")

    bands = bands_from_edges("ages", ages, x[0])
    counts = {"actual": bands.sum(actual, by=x), "expected": bands.sum(expected, by=x)}
    return against_expected(pd.DataFrame(counts, pd.Index(bands.labels, name="age")), level)


def _require_same_cells(
    deaths: pd.Series | pd.DataFrame, exposures: pd.Series | pd.DataFrame
) -> None:
    """Refuse deaths and exposures that are not tables of the same ages and years."""
    for name, table in [("deaths", deaths), ("exposures", exposures)]:
        check.instance(name, table, (pd.Series, pd.DataFrame), "a Series or DataFrame by age")
    if not deaths.index.sort_values().equals(exposures.index.sort_values()):
        raise ValueError("deaths and exposures must have the same ages.")
    same_years = deaths.size == exposures.size
    if same_years and deaths.size > len(deaths):  # both have several columns
        same_years = set(deaths.columns) == set(exposures.columns)
    if not same_years:
        raise ValueError("deaths and exposures must cover the same years, in the same columns.")


def _warn_of_missing_ages(x: Array, width: Array, observed: NDArray[np.bool_]) -> None:
    """Warn of a gap among single ages, since the age before it is read as a wider group."""
    after_infancy = x >= _END_OF_INFANCY
    has_single_ages = (width[after_infancy] == 1).any()
    wide = observed & (width > 1) & after_infancy
    if has_single_ages and wide.any():
        check.warn(
            f"Among single ages, {x[wide][0]:g} is taken for a group of {width[wide][0]:g} years. "
            "If the ages after it are merely missing, add them with no exposure."
        )
