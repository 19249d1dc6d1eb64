"""Thiele's differential equation, solved backward in policy time.

    dV/du = δ V + μ V − (b + μ c)

The reserve earns interest, inherits the reserves of those who die, and pays the benefits. This
is a second route to `reserve`, which integrates forward: the two share only the contract.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from ._checks import Array
from .basis import Basis, require_basis
from .contracts import SAME_INSTANT, Contract, Holding, Leg, holdings
from .engine.grid import edges_of
from .reserves import payment_rates, policy_times


def thiele(contract: Contract, basis: Basis, at: ArrayLike) -> pd.DataFrame:
    """Solve Thiele's equation, and give the reserve and the equation's terms at each time.

    Returns
    -------
    A row for each policy time, with

    - `reserve`: V, counting a lump sum that is due at that instant;
    - `lump_sum`: that lump sum, by which the reserve at once drops;
    - `interest` (δV), `mortality_credit` (μV) and `benefits` (b + μc, net of premiums): rates
      per year, just after the drop;
    - `slope`: interest + mortality credit − benefits.

    Examples
    --------
    >>> basis = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=0.03))
    >>> terms = ak.thiele(ak.life_annuity(65), basis, at=0).iloc[0]
    >>> terms[["reserve", "interest", "mortality_credit", "benefits"]].round(6).tolist()
    [20.0, 0.6, 0.4, 1.0]
    """
    require_basis(basis)
    times = policy_times(at)
    u = times.to_numpy()
    reserve, lump, interest, credit, benefits = np.zeros((5, u.size))
    for leg, age, amount in holdings(contract):
        after, due = _solve(leg, age, basis, u)
        mu, (b, c) = basis.mortality.force(age + u), payment_rates(leg, basis, u)
        reserve += amount * (after + due)
        lump += amount * due
        interest += amount * basis.interest.forward_at(u) * after
        credit += amount * mu * after
        benefits += amount * (b + mu * c)
    columns = {"reserve": reserve, "lump_sum": lump, "interest": interest}
    columns |= {"mortality_credit": credit, "benefits": benefits}
    return pd.DataFrame(columns | {"slope": interest + credit - benefits}, times)


def _solve(leg: Leg, age: float, basis: Basis, times: Array) -> tuple[Array, Array]:
    """For one unit of a leg: the reserve just after each time, and the lump sum due then."""
    mortality, interest = basis.mortality._force, basis.interest._force
    live = times[times <= leg.stop + SAME_INSTANT]
    unit = Contract((Holding(leg, age, 1.0),))
    edges = np.union1d(edges_of(unit, basis, [live.min(), live.max()] if live.size else []), live)
    if not edges.size:
        return np.zeros(times.size), np.zeros(times.size)
    dates = leg.dates(edges[-1]) if leg.kind == "lumps" else np.empty(0)
    sums = leg.amount(dates)
    jumps = dict(zip(dates.tolist(), sums.tolist(), strict=True))

    def slope(back: float, v: Array, left: float, right: float) -> Array:
        margin = min(1e-12, (right - left) / 2)  # keeps the forces on this side of any jump
        t = np.array([min(max(right - back, left + margin), right - margin)])
        mu, (b, c) = mortality.at(age + t), payment_rates(leg, basis, t)
        return b + mu * c - (mu + interest.at(t)) * v

    after = np.zeros(edges.size)  # at the last edge nothing of value is left
    for i in range(edges.size - 2, -1, -1):
        left, right = edges[i], edges[i + 1]
        start = after[i + 1] + jumps.get(right, 0.0)
        solution = solve_ivp(
            slope,
            (0, right - left),
            [start],
            "DOP853",
            args=(left, right),
            first_step=right - left,
            rtol=1e-12,
            atol=1e-14 * (abs(start) or 1),
        )
        if not solution.success:
            raise ValueError(f"Thiele's equation failed near time {right:g}: {solution.message}")
        after[i] = solution.y[0, -1]

    # A date that only rounding sets after a requested time is due at it, not later.
    gap = dates - times[:, None]
    due = (np.abs(gap) <= SAME_INSTANT) @ sums
    early = ((gap > 0) & (gap <= SAME_INSTANT)) @ sums
    return np.interp(times, edges, after, right=0) - early, due
