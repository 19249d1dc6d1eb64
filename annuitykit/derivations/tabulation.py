"""Tables by year: a contract's expected payments, and a printed life table (lesson 13).

The expected payments and the expectations of life are both values at zero interest, so they come
from the formulas in `value`.
"""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from ..engine.grid import Cuts
from ..engine.totals import blocks
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract, NoFiniteValue, ungrouped
from ..inputs.legs import SAME_INSTANT
from ..inputs.life_tables import RADIX, LifeTable, widths_of
from ..inputs.mortality import Mortality
from ..inputs.products import life_annuity
from .value import NO_INTEREST, payments, values

_MOST_YEARS = 100_000
_NEGLIGIBLE = 1e-15  # relative to the largest year's payments


def cash_flows(contract: Contract, basis: Basis, *, at: float = 0) -> pd.Series:
    """The payments that are expected in each policy year, not discounted.

    Each payment is multiplied by the chance that it is made. Year k runs from policy time k to just
    before k + 1. So a payment on an anniversary, such as a year-end death benefit, is listed under
    that anniversary.

    Parameters
    ----------
    contract, basis : what is paid, and the basis whose mortality gives the chances. Its interest is
        not used.
    at : the policy time. Above 0, they are the payments from then on, for lives then alive.

    Returns
    -------
    A Series of amounts of money by policy year. Premiums count as negative payments. It ends with
    the last year whose payments are more than rounding.

    Examples
    --------
    >>> basis = ak.Basis(ak.LifeTable.from_qx([65], [0.1]), ak.FlatRate(force=0.04))
    >>> ak.cash_flows(ak.life_annuity(65, 3, timing="due"), basis).round(9).to_dict()
    {0: 1.0, 1: 0.9, 2: 0.81}
    """
    require_basis(basis)
    now = check.number("at", at, least=0)
    contract = ungrouped(contract, [now, 1])  # the payments are counted between anniversaries
    undiscounted = Basis(basis.mortality, NO_INTEREST)
    horizon = _horizon(contract, undiscounted, now)
    if horizon > _MOST_YEARS:
        raise ValueError(f"The payments go on for over {_MOST_YEARS:,} years. Give them a term.")

    # Steps end at each anniversary, so all the payments of a step fall in one year.
    years = np.arange(math.floor(now), math.floor(horizon) + 2)
    flows = np.zeros(years.size)
    for f in blocks([contract], undiscounted, [now], Cuts(terms=years.astype(float))):
        paid_at = f.cells.leg.paid_at(f.cells.cell_start)
        # A payment that comes before an anniversary only through rounding counts as made on it.
        year_index = years.searchsorted(paid_at + SAME_INSTANT / 10, "right") - 1
        flows += np.bincount(year_index.ravel(), payments(f).ravel(), years.size)

    significant = np.abs(flows) > _NEGLIGIBLE * np.abs(flows).max()
    last_row = np.flatnonzero(significant).max(initial=0)
    return pd.Series(flows, pd.Index(years, name="year"), name="payments").iloc[: last_row + 1]


def tabulate(mortality: Mortality, ages: ArrayLike | None = None) -> pd.DataFrame:
    """Any mortality as a printed life table, which follows 100,000 lives from its first age.

    Parameters
    ----------
    mortality : a life table, a law or any other mortality.
    ages : the ages to list, in increasing order. The first is the lives' age at selection. The
        default is a `LifeTable`'s own ages.

    Returns
    -------
    A DataFrame with a row for each age, and the columns

    - `qx`: the chance of dying before the next age. The last step is as wide as the one before;
    - `lx`: the number who are alive at that age;
    - `dx`: the number who die before the next age, which is lx × qx;
    - `ex` and `curtate_ex`: the complete and the curtate expectation of life, in years.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 3.

    Examples
    --------
    >>> table = ak.LifeTable.from_qx([98, 99], [0.4, 1], between="udd")
    >>> ak.tabulate(table).loc[98].round(6).to_dict()
    {'qx': 0.4, 'lx': 100000.0, 'dx': 40000.0, 'ex': 1.1, 'curtate_ex': 0.6}
    """
    basis = Basis(mortality, NO_INTEREST)
    if ages is None:
        if not isinstance(mortality, LifeTable):
            raise ValueError(
                "Only a LifeTable has ages of its own. Give some: ages=range(60, 101)."
            )
        ages = mortality.ages
    x = check.increasing("ages", ages)
    entry_age = x[0]
    times = x - entry_age
    qx = -np.expm1(-mortality.hazard(entry_age, widths_of(x), at=times))
    lx = RADIX * mortality.survival(entry_age, times)

    # Each expectation is the reserve of an annuity that was bought at the first age, so that
    # selection and improvement count from then.
    complete = [life_annuity(entry_age)] * x.size
    curtate = [life_annuity(entry_age, deferral=u, timing="immediate") for u in times]
    ex, curtate_ex = values(complete + curtate, basis, [*times, *times]).reshape(2, -1)
    columns = {"qx": qx, "lx": lx, "dx": lx * qx, "ex": ex, "curtate_ex": curtate_ex}
    return pd.DataFrame(columns, pd.Index(x, name="age"))


def _horizon(contract: Contract, basis: Basis, now: float) -> float:
    """The policy time to which the engine follows the payments; infinite if they never die away."""
    try:
        return max(f.cells.edges.max(initial=now) for f in blocks([contract], basis, [now]))
    except NoFiniteValue:
        return math.inf
