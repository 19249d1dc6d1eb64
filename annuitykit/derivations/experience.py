"""A scheme's own deaths against a table, with the range that chance allows (lesson 19)."""

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array
from ..engine.bands import from_edges
from ..inputs.groups import require_mortality
from ..inputs.life_tables import widths_of
from ..inputs.mortality import Mortality

_LEVEL = 0.95


def poisson_interval(deaths: Array, level: float) -> tuple[Array, Array]:
    """The least and the most expected deaths that leave `deaths` plausible (Garwood, 1936)."""
    low = scipy.special.gammaincinv(np.maximum(deaths, 1e-300), (1 - level) / 2)
    return low, scipy.special.gammaincinv(deaths + 1, (1 + level) / 2)


def against_expected(counts: pd.DataFrame, level: float = _LEVEL) -> pd.DataFrame:
    """`actual` and `expected` deaths, with their sum, their ratio and its interval."""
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

    If 1 lies between `low` and `high`, chance alone can explain the `ratio`. Lives are counted, and
    not pensions. The table is used as it stands today, with no improvement.

    Parameters
    ----------
    deaths, exposures : by age, as from `read_counts`. Any years across are added up.
    ages : the lower edges of the bands.

    Examples
    --------
    >>> import pandas as pd
    >>> found = ak.experience(pd.Series({70: 10}), pd.Series({70: 1000}), ak.LifeTable([0], [0.02]))
    >>> found.loc["all"].round(2).to_dict()
    {'actual': 10.0, 'expected': 20.0, 'ratio': 0.5, 'low': 0.24, 'high': 0.92}
    """
    require_mortality(mortality)
    if not 0 < check.number("level", level) < 1:
        raise ValueError(f"level is {level:g}, but it must be between 0 and 1, as 0.95 is.")
    for name, given in [("deaths", deaths), ("exposures", exposures)]:
        check.instance(name, given, (pd.Series, pd.DataFrame), "a Series or DataFrame by age")
    if not deaths.index.equals(exposures.index):
        raise ValueError("deaths and exposures must have the same ages.")
    if deaths.size != exposures.size or (
        deaths.size > len(deaths) and {*deaths.columns} != {*exposures.columns}
    ):
        raise ValueError("deaths and exposures must cover the same years, in the same columns.")
    x = check.increasing("ages", deaths.index)
    died, exposed = (
        check.numbers(name, given, least=0).reshape(x.size, -1).sum(axis=1)
        for name, given in [("deaths", deaths), ("exposures", exposures)]
    )
    used, width = (exposed > 0) | (died > 0), widths_of(x)
    if (width[x >= 5] == 1).any() and (wide := used & (width > 1) & (x >= 5)).any():
        check.warn(
            f"Among single ages, {x[wide][0]:g} is taken for a group of {width[wide][0]:g} years. "
            "If the ages after it are merely missing, add them with no exposure."
        )
    expected = np.zeros(x.size)
    expected[used] = exposed[used] * mortality.ultimate.hazard(x[used], width[used]) / width[used]
    if (lost := (died > 0) & (expected == 0)).any() or not expected.any():
        raise ValueError(f"No deaths are expected at age {x[lost.argmax()]:g}. Check its exposure.")
    bands = from_edges("ages", ages, x[0])
    counts = {"actual": bands.sum(died, by=x), "expected": bands.sum(expected, by=x)}
    return against_expected(pd.DataFrame(counts, pd.Index(bands.labels, name="age")), level)
