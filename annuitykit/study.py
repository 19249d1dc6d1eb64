"""What is needed to compare this kit with the study of Álvarez and Villegas (2025).

Their published figures come from sums over whole years, where the rest of this library integrates
exactly. This module holds those figures and those sums, so that lesson 07 can reproduce the study
and show where the two methods differ.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from ._types import Array, Label
from .inputs.dated import Dated, by_date
from .inputs.interest import FlatRate
from .inputs.life_tables import LifeTable

# Their Table 2: the entropy and the proportional duration for males aged 65 in England and Wales.
PUBLISHED = pd.DataFrame(
    {"entropy": [0.49, 0.28, 0.30, 0.38, 0.37], "duration": [0.26, 0.68, 0.42, 0.16, 0.20]},
    pd.Index([1950, 1980, 2010, 2020, 2021], name="year"),
)

# The smoothness of `smooth_rates` that comes closest to their smoothed long rate.
RATE_SMOOTHNESS = 5.0


def from_frames(
    mortality: pd.DataFrame, interest: pd.DataFrame
) -> tuple[Dated[LifeTable], Dated[FlatRate]]:
    """Turn the authors' own smoothed data into this library's series, for males.

    Parameters
    ----------
    mortality : a table with the columns year, age, sex and mx, the central death rate. Only the
        rows whose sex is "male" are used.
    interest : a table with the columns year and smoothed. The second is the long rate as a
        decimal, which is taken as the force of interest.

    Returns
    -------
    A pair of `Dated` series: a `LifeTable` for each year, and a `FlatRate` for each year.
    """
    males = mortality[mortality.sex == "male"]
    rates = {
        year: FlatRate(force=force)
        for year, force in zip(interest.year, interest.smoothed, strict=True)
    }
    tables = {year: LifeTable(rows.age, rows.mx) for year, rows in males.groupby("year")}
    return Dated(tables), Dated(rates)


def yearly_sums(table: LifeTable, rate: FlatRate, age: int) -> pd.Series:
    """Entropy and proportional duration by the yearly sums that give the published digits.

    This is kept only to reproduce the study: it overstates both figures. For your own work, use
    `entropy` and `duration`.

    Let m(k) be the death rate at ``age + k``. The chance of dying in that year is taken to be
    q = m / (1 + m/2), and the payments end with the table's last age. Let T(k) be today's value of
    an annuity-due that is deferred for k years, so that T(0) is the whole annuity. Then::

        entropy = (sum of m(k) T(k)) / T(0)
        duration = delta (sum of T(k)) / T(0)

    Parameters
    ----------
    table, rate : the life table, and the flat rate whose force of interest is delta.
    age : the annuitant's age, in whole years.

    Returns
    -------
    A Series with the entries "entropy" and "duration". Both are elasticities, without a unit.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, Table 2.
    """
    m, tails = _rates_and_tails(table, rate, age)
    annuity_due = tails[0]
    return pd.Series({"entropy": m @ tails, "duration": rate.force * tails.sum()}) / annuity_due


def yearly_split(
    mortality: Mapping[Label, LifeTable], rates: Mapping[Label, FlatRate], age: int
) -> pd.DataFrame:
    """Split each year's relative change in the annuity-due, to first order and by yearly sums.

    Each part is a pace of change times a weight. The paces are differences of logarithms, and the
    weights are those of the later year. With m, delta and T as in `yearly_sums`, and "old" for the
    earlier year::

        total = T(0) / old T(0) - 1
        longevity = (sum of ln(old m(k) / m(k)) m(k) T(k)) / T(0)
        financial = ln(old delta / delta) delta (sum of T(k)) / T(0)
        residual = total - longevity - financial

    Parameters
    ----------
    mortality : life tables by year, which all end at the same age.
    rates : a flat rate for each of those years.
    age : the annuitant's age in whole years, which is the same in every year.

    Returns
    -------
    A DataFrame with the columns total, longevity, financial and residual, as fractions of the
    annuity's value. Each row is the change up to its year, so the first year has none.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 4.1.
    """
    rows = {}
    for earlier, year in pairwise(by_date("mortality", mortality)):
        old_m, old_tails = _rates_and_tails(mortality[earlier], rates[earlier], age)
        m, tails = _rates_and_tails(mortality[year], rates[year], age)
        old_delta, delta = rates[earlier].force, rates[year].force
        rho = np.log(old_m / m)  # the pace at which mortality fell, at each age
        phi = np.log(old_delta / delta)  # the pace at which interest fell
        longevity = (rho * m) @ tails / tails[0]
        financial = phi * delta * tails.sum() / tails[0]
        total = tails[0] / old_tails[0] - 1
        rows[year] = (total, longevity, financial, total - longevity - financial)
    return pd.DataFrame(rows, ["total", "longevity", "financial", "residual"]).T


def _rates_and_tails(table: LifeTable, rate: FlatRate, age: int) -> tuple[Array, Array]:
    """The death rates m(k) and the deferred annuities T(k), from `age` to the table's last age."""
    m = table.force(np.arange(age, table.ages[-1] + 1))
    q = np.minimum(m / (1 + m / 2), 1)
    survival = np.append(1, np.cumprod(1 - q)[:-1])  # to the start of each year
    payment_values = survival * rate.discount(np.arange(m.size))
    tails = payment_values[::-1].cumsum()[::-1]  # each payment's value, with all the later ones
    return m, tails
