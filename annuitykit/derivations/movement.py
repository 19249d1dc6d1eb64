"""The analysis of movement: from a year's opening reserve to its closing reserve (lesson 08).

Two things move a reserve. Through the year it follows Thiele's equation on the old basis, which
gives the lines for interest, the mortality credit and the payments. At the year's end the basis
changes, and `decompose` gives the lines for that.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from .._quadrature import NODES, WEIGHTS
from .._types import Array, OtherLabel
from ..engine.in_force import holdings_until_death
from ..engine.totals import blocks
from ..inputs.basis import Basis, forces_of, require_basis
from ..inputs.composite_forces import ByMove, force_on
from ..inputs.contracts import Contract, groups_of
from ..inputs.dated import by_date
from ..inputs.force_interface import force_of
from ..inputs.forces import SLIVER_YEARS
from ..inputs.groups import MortalitySeries, as_mortality, groups_by_date, of_group
from ..inputs.interest import Interest, starting_at
from ..inputs.legs import SAME_INSTANT
from ..inputs.mortality import Mortality, chain_of, on_calendar
from ..inputs.parts import Holding
from .decomposition import decompose
from .reserves import contingent_force, reserve

_MOST_YEARS = 200
_LINES = (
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

    The year runs on the old basis. Three lines are the terms of Thiele's equation, integrated over
    the year::

        interest         = integral of delta V du
        mortality credit = integral of mu V du
        payments         = -(integral of (b + mu c) du + the lump sums)

    At the year's end the basis becomes the new one, and that change is split as `decompose` splits
    it. No line is a balancing item. Payments are benefits less premiums, shown as a fall; one due
    at the opening counts in this year, one due at the closing in the next.

    Parameters
    ----------
    contract : what is valued.
    before, after : the basis of the opening valuation, and that of the closing one. Their mortality
        may not be a `MultiState`. Both count their improvement and their terms from policy time 0.
    at : the policy time at which the year opens.

    Returns
    -------
    A Series of amounts of money. Its entries "opening reserve", "interest", "mortality credit",
    "payments", "change of mortality basis" and "change of interest basis" add up to the last,
    "closing reserve".

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 7.

    Examples
    --------
    >>> basis = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=0.03))
    >>> ak.movement(ak.life_annuity(65), basis, basis.scaled(mortality=0.5)).round(3).tolist()
    [20.0, 0.6, 0.4, -1.0, 5.0, 0.0, 25.0]
    """
    require_basis(before, "before")
    require_basis(after, "after")
    lines = _lines(contract, before, after, check.number("at", at, least=0))
    _warn_of_two_calendars(contract, before, after)
    return lines


def _lines(contract: Contract, before: Basis, after: Basis, start: float) -> pd.Series:
    """The lines of `movement`, for the year that opens at the policy time `start`."""
    for group in groups_of(contract):
        if any(isinstance(force_of(b.mortality).of(group), ByMove) for b in (before, after)):
            raise ValueError(
                "The analysis of movement follows a life that can only stay or die, so it cannot "
                "take a MultiState. Use reserve(state=) for the reserve in each state, and "
                "decompose(at=) for the change of basis."
            )
    end = start + 1
    change = decompose(contract, before, after, money=True, at=end)

    interest = mortality_credit = paid = 0.0
    bases = [forces_of(before), forces_of(after)]
    for holding, death in holdings_until_death(contract, bases, end):
        if death <= start:
            continue
        leg, _, amount = holding
        part = Contract((holding,))
        last_alive = min(end, death - SLIVER_YEARS)
        u, du = _gauss_points(part, before, start, last_alive)
        V = reserve(part, before, u)
        mu = contingent_force(holding, before, u)
        b, c = leg.rates(u, force_of(before.interest))
        interest += (before.interest.forward_at(u) * V * du).sum()
        mortality_credit += (mu * V * du).sum()
        paid += amount * ((b + mu * c) * du).sum()
        if death <= end:
            paid += _claim_at_limit(holding, before, last_alive)

        dates = leg.dates(last_alive)
        this_year = (dates + SAME_INSTANT >= start) & (dates + SAME_INSTANT < last_alive)
        paid += amount * leg.amount(dates)[this_year].sum()

    opening = reserve(contract, before, start)
    closing = reserve(contract, after, end)
    lines = [
        opening,
        interest,
        mortality_credit,
        -paid,
        change.longevity,
        change.financial,
        closing,
    ]
    return pd.Series(lines, pd.Index(_LINES, name="movement"), name="amount")


def _claim_at_limit(holding: Holding, basis: Basis, time: float) -> float:
    """The death benefit of a book's member who reaches the end of the table at this policy time."""
    leg, age, amount = holding
    mortality, interest = forces_of(basis)
    _, (benefit,) = leg.rates(np.array([time]), interest)
    if benefit and not force_on(leg, age, mortality).stepwise:
        raise ValueError(
            f"{leg.label.format(age)} reaches the end of its table in this year. Its force may be "
            "infinite there, and so would a survivor's mortality credit. Use reserve for this year."
        )
    return amount * benefit


def movements(
    contract: Contract,
    mortality: MortalitySeries,
    rates: Mapping[OtherLabel, Interest] | Interest,
    first: int,
    last: int,
    *,
    lag: int = 0,
) -> pd.DataFrame:
    """`movement` for each year of one policy, with a new basis at each year's valuation.

    Selection runs from the policy's issue, in the year `first`. Improvement runs on the calendar:
    from a table's `base_year`, or else from the year under which it is listed. A table that is held
    fixed counts as listed under `first`.

    Parameters
    ----------
    contract : what is valued. Its policy time 0 is the year `first`.
    mortality, rates : series or dictionaries by calendar year. Either may be a single table or
        rate, held fixed. A year's yield curve starts at that year's valuation date.
    first, last : the year in which the policy is issued, and the year of its last valuation. They
        may be 200 years apart at most.
    lag : each valuation uses that year's rate, and the life table of this many years earlier, since
        mortality is published late.

    Returns
    -------
    A DataFrame with a column for each line of `movement`, and a row for each policy year. Each row
    is labelled with the year of its closing valuation.
    """
    first = check.whole("first", first, least=0)
    years = range(first, check.whole("last", last, least=first + 1) + 1)
    lag = check.whole("lag", lag, least=0)
    if years[-1] - first > _MOST_YEARS:
        raise ValueError(f"last is {last}, but the limit is {_MOST_YEARS} years after first.")

    series = groups_by_date(mortality)
    table_of, rates_of = _lookup_by_year("mortality", series), _lookup_by_year("rates", rates)
    bases = []
    for year in years:
        listed_year = first if isinstance(series, Mortality) else year - lag
        table = on_calendar(as_mortality(table_of(year - lag)), listed_year, first)
        bases.append(Basis(table, starting_at(rates_of(year), year - first)))
    rows = [_lines(contract, bases[u], bases[u + 1], float(u)) for u in range(len(years) - 1)]
    return pd.DataFrame(rows, pd.Index(years[1:], name="year"))


def _warn_of_two_calendars(contract: Contract, before: Basis, after: Basis) -> None:
    """Warn if the two bases put policy time 0 in different calendar years."""
    for group in groups_of(contract):
        old, new = (_year_at_time_0(of_group(b.mortality, group)) for b in (before, after))
        if None not in (old, new) and old != new:
            check.warn(
                f"Policy time 0 is in {old:g} on the old mortality, and in {new:g} on the new, "
                "though both value one policy. For a table of each calendar year, use movements."
            )
            return


def _year_at_time_0(mortality: Mortality) -> int | None:
    """The calendar year that a mortality's improvement gives to policy time 0, if it gives one."""
    _, links = chain_of(mortality)
    return next((link.year for link in reversed(links) if link.year is not None), None)


def _gauss_points(
    contract: Contract, basis: Basis, start: float, end: float
) -> tuple[Array, Array]:
    """Policy times and weights that integrate over one year, each as (cell, point).

    Cells end wherever a force or a payment jumps, and at each quarter of the year.
    """
    jumps = [f.cells.edges.ravel() for f in blocks([contract], basis, [start])]
    quarters = np.linspace(start, end, 5)
    edges = np.unique(np.minimum(np.concatenate([*jumps, quarters]), end))
    width = np.diff(edges)[:, None]
    return edges[:-1, None] + width * NODES, width * WEIGHTS


def _lookup_by_year(name: str, series: object) -> Callable[[int], Any]:
    """A function from a year to its table or rate. One that is held fixed serves every year."""
    if isinstance(series, Mortality) or not hasattr(series, "items"):
        return lambda year: series
    by_year = by_date(name, series)

    def look_up(year: int) -> Any:
        if year not in by_year:
            raise ValueError(f"{name} has no year {year}. Change first, last or lag.")
        return by_year[year]

    return look_up
