"""Reserves: V(u) = T(u) / E(u), the value at policy time u of what is left, for a life then alive.

A yield curve keeps its origin at policy time 0, so a reserve at u uses the forward rates from u
on. For a contract on several lives the reserve assumes that all of them are alive.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Array, Function
from .basis import Basis
from .contracts import SAME_INSTANT, Contract, Leg, holdings
from .derivative import drift_changes
from .engine.quadrature import NODES, WEIGHTS, smooth_cuts
from .engine.response import Points, respond, values
from .sensitivity import measures
from .valuation import value


def reserve(
    contract: Contract, basis: Basis, at: ArrayLike = 0, *, include_due: bool = True
) -> Any:
    """The prospective reserve at one policy time or many.

    A payment that falls due at that very instant is counted, so the reserve at 0 is the value.
    With ``include_due=False`` the result is the reserve just after that payment.

    Examples
    --------
    >>> basis = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    >>> pension = ak.life_annuity(55, deferral=10, timing="due")
    >>> round(ak.reserve(pension, basis, at=10), 4)
    13.5498
    >>> round(ak.reserve(pension, basis, at=10, include_due=False), 4)
    12.5498
    """
    times = check.numbers("at", at, least=0)
    found = values([contract] * times.size, basis, times.ravel().tolist(), include_due)
    return check.plain(found.reshape(times.shape))


def net_premium(benefits: Contract, premiums: Contract, basis: Basis) -> float:
    """The P for which ``benefits - P * premiums`` is worth zero: the equivalence principle.

    Examples
    --------
    >>> basis = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=0.04))
    >>> round(ak.net_premium(1000 * ak.life_insurance(45), ak.life_annuity(45), basis), 9)
    20.0
    """
    income = value(premiums, basis)
    if income == 0:
        raise ValueError(f"The premiums {premiums!r} are worth zero. Give them a longer term.")
    return value(benefits, basis) / income


def reserve_sensitivities(
    contract: Contract, basis: Basis, at: ArrayLike, money: bool = False
) -> pd.DataFrame:
    """The reserve (as `value`), its entropy and both its durations at each policy time."""
    times = policy_times(at)
    return measures([contract] * times.size, basis, money, times, times.tolist())


def reserve_drift(
    contract: Contract,
    basis: Basis,
    at: ArrayLike,
    improvement: float | Function = 0,
    rate_change: float | Function = 0,
) -> pd.DataFrame:
    """How the reserve at each policy time moves as the basis drifts, in money per year.

    `improvement` is ρ and `rate_change` is δ̇, as for `time_derivative`. The columns are
    `reserve` (V), `longevity`, `financial`, their sum `drift` (V̇), and `mixed`, the slope of V̇
    in policy time. V̇ obeys Thiele's equation, with k = −(μ̇ + δ̇):

        ∂V̇/∂u = (μ + δ) V̇ − k V − μ̇ c

    A year-end benefit adds the drift of its own discounting to the year's end.
    """
    times = policy_times(at)
    u = times.to_numpy()
    mortality_fall, interest_fall, cuts = drift_changes(improvement, rate_change)
    reserves, longevity, financial, mixed = np.zeros((4, u.size))
    for holding in holdings(contract):
        leg, age, amount = holding
        if not (live := u <= leg.stop + SAME_INSTANT).any():
            continue
        part, t = [Contract((holding,))] * live.sum(), u[live]
        found = respond(part, basis, [mortality_fall], [interest_fall], at=t.tolist(), cuts=cuts)
        v, by_mu, by_delta = found.value, found.mortality[:, 0], found.interest[:, 0]
        here = Points(age + t, t, basis.mortality.force(age + t), basis.interest.forward_at(t))
        c = amount * payment_rates(leg, basis, t)[1]
        slope = (here.mu + here.delta) * (by_mu + by_delta)
        slope -= mortality_fall(here) * (v - c) + interest_fall(here) * v
        if leg.kind == "year-end":
            slope -= here.mu * c * [_rest_of_year(interest_fall, start) for start in t]
        for total, each in zip(
            (reserves, longevity, financial, mixed), (v, by_mu, by_delta, slope), strict=True
        ):
            total[live] += each
    columns = {"reserve": reserves, "longevity": longevity, "financial": financial}
    return pd.DataFrame(columns | {"drift": longevity + financial, "mixed": mixed}, times)


def payment_rates(leg: Leg, basis: Basis, t: Array) -> tuple[Array, Array]:
    """b and c just after policy time `t`: the rate paid to a survivor, and the cost of a death."""
    zero = np.zeros(t.shape)
    if leg.kind == "lumps":
        return zero, zero
    amount = leg.amount(t) * ((t >= leg.start) & (t < leg.stop))
    if leg.kind == "year-end":
        interest = basis.interest._force
        amount *= np.exp(interest.integral(t) - interest.integral(np.floor(t) + 1))
    return (zero, amount) if leg.on_death else (amount, zero)


def policy_times(at: ArrayLike) -> pd.Index:
    """Check policy times, and make them a table's index."""
    times = np.atleast_1d(check.numbers("at", at, least=0))
    if times.ndim != 1 or not times.size:
        raise ValueError(f"at has shape {times.shape}, but it must be one time or a list of times.")
    return pd.Index(times, name="policy time")


def _rest_of_year(change: Any, start: float) -> float:
    """The integral of a change in interest from `start` to the end of that policy year."""

    def rate(terms: Array) -> Array:
        return change(Points(terms, terms, terms, terms))

    edges = np.unique(smooth_cuts("rate_change", rate, start, np.floor(start) + 1))
    width = np.diff(edges)
    return float(width @ rate(edges[:-1, None] + width[:, None] * NODES) @ WEIGHTS)
