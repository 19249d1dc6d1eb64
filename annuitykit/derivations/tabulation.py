"""Tables by year: a contract's expected payments, and a printed life table (lesson 13)."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from ..engine.grid import Cuts
from ..engine.totals import blocks
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract, NoFiniteValue
from ..inputs.legs import SAME_INSTANT
from ..inputs.life_tables import RADIX, LifeTable, widths_of
from ..inputs.mortality import Mortality
from ..inputs.products import life_annuity
from .value import NO_INTEREST, payments, values

_MOST_YEARS = 100_000


def cash_flows(contract: Contract, basis: Basis, *, at: float = 0) -> pd.Series:
    """The payments that are expected in each policy year, not discounted.

    Year k runs from policy time k to just before k + 1. So a payment on an anniversary, such as
    a year-end death benefit, is listed under that anniversary. With `at` above 0, they are the
    payments from then on, for lives then alive.

    Examples
    --------
    >>> basis = ak.Basis(ak.LifeTable.from_qx([65], [0.1]), ak.FlatRate(force=0.04))
    >>> ak.cash_flows(ak.life_annuity(65, 3, timing="due"), basis).round(9).to_dict()
    {0: 1.0, 1: 0.9, 2: 0.81}
    """
    require_basis(basis)
    now, plain = check.number("at", at, least=0), Basis(basis.mortality, NO_INTEREST)
    try:
        last = max(f.cells.edges.max(initial=now) for f in blocks([contract], plain, [now]))
    except NoFiniteValue:
        last = math.inf
    if last > _MOST_YEARS:
        raise ValueError(f"The payments go on for over {_MOST_YEARS:,} years. Give them a term.")
    years = np.arange(math.floor(now), math.floor(last) + 2)
    flows = np.zeros(years.size)
    for f in blocks([contract], plain, [now], Cuts(terms=years.astype(float))):
        begins = f.cells.spread(f.cells.edges[:, :-1])
        paid_at = f.cells.leg.paid_at(begins)
        year = years.searchsorted(paid_at + SAME_INSTANT / 10, "right") - 1
        flows += np.bincount(year.ravel(), payments(f).ravel(), years.size)
    count = np.flatnonzero(np.abs(flows) > 1e-15 * np.abs(flows).max()).max(initial=0) + 1
    return pd.Series(flows, pd.Index(years, name="year"), name="payments").iloc[:count]


def tabulate(mortality: Mortality, ages: ArrayLike | None = None) -> pd.DataFrame:
    """Any mortality as a printed life table: `qx`, `lx`, `dx`, `ex` and `curtate_ex` by age.

    It follows 100,000 lives from the first of the `ages`, which is their age at selection. `qx`
    and `dx` run to the next age, and the last step is as wide as the one before. The default is a
    `LifeTable`'s own ages.

    Examples
    --------
    >>> table = ak.LifeTable.from_qx([98, 99], [0.4, 1], between="udd")
    >>> ak.tabulate(table).loc[98].round(6).to_dict()
    {'qx': 0.4, 'lx': 100000.0, 'dx': 40000.0, 'ex': 1.1, 'curtate_ex': 0.6}
    """
    basis = Basis(mortality, NO_INTEREST)
    if ages is None and not isinstance(mortality, LifeTable):
        raise ValueError("Only a LifeTable has ages of its own. Give some: ages=range(60, 101).")
    x = check.increasing("ages", getattr(mortality, "ages", ()) if ages is None else ages)
    since = x - x[0]
    q = -np.expm1(-mortality.hazard(x[0], widths_of(x), at=since))
    lx = RADIX * mortality.survival(x[0], since)
    complete = [life_annuity(x[0])] * x.size
    curtate = [life_annuity(x[0], deferral=u, timing="immediate") for u in since]
    ex, whole = values(complete + curtate, basis, [*since, *since]).reshape(2, -1)
    columns = {"qx": q, "lx": lx, "dx": lx * q, "ex": ex, "curtate_ex": whole}
    return pd.DataFrame(columns, pd.Index(x, name="age"))
