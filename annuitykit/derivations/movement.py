"""The analysis of movement: from a year's opening reserve to its closing reserve (lesson 08)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from .._quadrature import NODES, WEIGHTS
from .._types import OtherLabel
from ..engine.totals import blocks
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract, holdings
from ..inputs.dated import by_date
from ..inputs.force_interface import force_of
from ..inputs.groups import MortalitySeries, over_time
from ..inputs.interest import Interest, starting_at
from ..inputs.legs import SAME_INSTANT
from ..inputs.mortality import Mortality
from .decomposition import decompose
from .reserves import felt_force, reserve

_MOST_YEARS = 200
STEPS = (
    "opening reserve",
    "interest",
    "mortality credit",
    "payments",
    "change of mortality basis",
    "change of interest basis",
    "closing reserve",
)


def movement(contract: Contract, before: Basis, after: Basis, at: float = 0) -> pd.Series:
    """Explain the reserve's move from policy time `at` to one year later, for a survivor.

    The year runs on the basis `before`: interest, mortality credit and payments are the three
    terms of Thiele's equation, integrated. At its end the basis becomes `after`, and that change
    is split as `decompose` splits it. No line is a balancing item. Payments are benefits less
    premiums, shown as a fall; one due at the opening counts in this year, one due at the
    closing in the next.

    Examples
    --------
    >>> basis = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=0.03))
    >>> ak.movement(ak.life_annuity(65), basis, basis.scaled(mortality=0.5)).round(3).tolist()
    [20.0, 0.6, 0.4, -1.0, 5.0, 0.0, 25.0]
    """
    require_basis(before, "before")
    start = check.number("at", at, least=0)
    end = start + 1
    change = decompose(contract, before, after, money=True, at=end)
    interest = credit = paid = 0.0
    for holding in holdings(contract):
        leg, _, amount = holding
        part = Contract((holding,))
        jumps = [f.cells.edges.ravel() for f in blocks([part], before, [start])]
        edges = np.concatenate([*jumps, np.linspace(start, end, 5)])
        edges = np.unique(np.minimum(edges, end))
        width = np.diff(edges)[:, None]
        t, dt = edges[:-1, None] + width * NODES, width * WEIGHTS
        v, mu = reserve(part, before, t), felt_force(holding, before, t)
        b, c = leg.rates(t, force_of(before.interest))
        interest += (before.interest.forward_at(t) * v * dt).sum()
        credit += (mu * v * dt).sum()
        paid += amount * ((b + mu * c) * dt).sum()
        dates = leg.dates(end)
        this_year = (dates + SAME_INSTANT >= start) & (dates + SAME_INSTANT < end)
        paid += amount * leg.amount(dates)[this_year].sum()
    opening, closing = reserve(contract, before, start), reserve(contract, after, end)
    lines = [opening, interest, credit, -paid, change.longevity, change.financial, closing]
    return pd.Series(lines, pd.Index(STEPS, name="movement"), name="amount")


def movements(
    contract: Contract,
    mortality: MortalitySeries,
    rates: Mapping[OtherLabel, Interest] | Interest,
    first: int,
    last: int,
    *,
    lag: int = 0,
) -> pd.DataFrame:
    """`movement` for each year of a policy that is issued in `first` and followed to `last`.

    The valuation of each year uses that year's rate, and the life table of `lag` years earlier,
    since mortality is published late. A year's yield curve starts at that year's valuation date.
    Each row is labelled with the year of its closing valuation.
    """
    first = check.whole("first", first, least=0)
    years = range(first, check.whole("last", last, least=first + 1) + 1)
    lag = check.whole("lag", lag, least=0)

    if years[-1] - first > _MOST_YEARS:
        raise ValueError(f"last is {last}, but the limit is {_MOST_YEARS} years after first.")
    given = {"mortality": over_time(mortality), "rates": rates}
    dated = {
        name: by_date(name, x)
        for name, x in given.items()
        if hasattr(x, "items") and not isinstance(x, Mortality)
    }

    def pick(name: str, year: int) -> Any:
        if name in dated and year not in dated[name]:
            raise ValueError(f"{name} has no year {year}. Change first, last or lag.")
        return dated[name][year] if name in dated else given[name]

    bases = [
        Basis(
            pick("mortality", year - lag),
            starting_at(pick("rates", year), year - first),
        )
        for year in years
    ]
    rows = [movement(contract, bases[u], bases[u + 1], u) for u in range(len(years) - 1)]
    return pd.DataFrame(rows, pd.Index(years[1:], name="year"))
