"""Reserves: V(u) = T(u) / E(u), the value at policy time u of what is left, for a life then alive.

A yield curve keeps its origin at policy time 0, so a reserve at u uses the forward rates from u
on. For a contract on several lives the reserve assumes that all of them are alive. Lesson 08
derives these results.
"""

from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._quadrature import gauss, smooth_cuts
from .._types import Array, ArrayFunction, Function
from ..engine.arrays import Future
from ..engine.totals import add_up
from ..inputs.basis import Basis
from ..inputs.composite_forces import force_on
from ..inputs.contracts import Contract, holdings, people, starting_in
from ..inputs.force_interface import force_of
from ..inputs.forces import NO_FORCE
from ..inputs.legs import SAME_INSTANT, Holding
from .sensitivity import sensitivity_table
from .time_derivative import Paces
from .value import present_value, value


def after_payment(f: Future) -> Array:
    """The value just after any lump sum that is due at once."""
    return present_value(f) - (f.lumps * (f.term == f.term[..., :1])).sum(axis=-1)


@overload
def reserve(
    contract: Contract,
    basis: Basis,
    at: float = 0,
    *,
    include_due: bool = True,
    state: str | None = None,
) -> float: ...
@overload
def reserve(
    contract: Contract,
    basis: Basis,
    at: ArrayLike,
    *,
    include_due: bool = True,
    state: str | None = None,
) -> Array: ...
def reserve(
    contract: Contract,
    basis: Basis,
    at: ArrayLike = 0,
    *,
    include_due: bool = True,
    state: str | None = None,
) -> float | Array:
    """The prospective reserve at one policy time or many.

    A payment that falls due at that very instant is counted, so the reserve at 0 is the value.
    With ``include_due=False`` the result is the reserve just after that payment. In a `MultiState`
    it is for a life that is then in `state`; by default, in the contract's `start`.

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
    formulas = {"V": present_value if include_due else after_payment}
    found = add_up(
        formulas, [starting_in(contract, state)] * times.size, basis, times.ravel().tolist()
    )
    return check.plain(found.sums["V"].reshape(times.shape))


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
    return sensitivity_table([contract] * times.size, basis, money, times.tolist(), times)


def reserve_drift(
    contract: Contract,
    basis: Basis,
    at: ArrayLike,
    improvement: float | Function = 0,
    rate_change: float | Function = 0,
) -> pd.DataFrame:
    """How the reserve at each policy time moves as the basis drifts, in money per year.

    `improvement` and `rate_change` are as for `time_derivative`. The columns are
    `reserve` (V), `longevity`, `financial`, their sum `drift` (dV/dt), and `mixed`, its slope
    in policy time. The drift obeys Thiele's equation, with g = -(dmu/dt + ddelta/dt):

        d(drift)/du = (mu + delta) drift - g V - c dmu/dt

    A year-end benefit adds the drift of its own discounting to the year's end.
    """
    times = policy_times(at)
    u = times.to_numpy()
    paces = Paces.of(improvement, rate_change)
    reserves, longevity, financial, mixed = np.zeros((4, u.size))
    for holding in holdings(contract):
        leg, _, amount = holding
        if not (live := u <= leg.stop + SAME_INSTANT).any():
            continue
        part, t = [Contract((holding,))] * live.sum(), u[live]
        found = add_up(paces.formulas(), part, basis, t.tolist(), paces.cuts)
        V, by_mu, by_delta = found.value, found.sums["longevity"], found.sums["financial"]
        mu, delta = felt_force(holding, basis, t), basis.interest.forward_at(t)
        mu_dot, delta_dot = np.zeros(t.size), paces.delta_dot(t)
        for entry, group in people(holding):
            alone = Holding(leg.replace(group=group, partner=None), entry, amount)
            mu_dot -= paces.rho(entry + t) * felt_force(alone, basis, t)
        c = amount * leg.rates(t, force_of(basis.interest))[1]
        slope = (mu + delta) * (by_mu + by_delta) + (mu_dot + delta_dot) * V - mu_dot * c
        # A benefit that is paid some time after the death is discounted over that time too.
        delays = zip(t, leg.paid_at(t), strict=True)
        slope += mu * c * [_integral(paces.delta_dot, died, paid) for died, paid in delays]
        for total, each in zip(
            (reserves, longevity, financial, mixed), (V, by_mu, by_delta, slope), strict=True
        ):
            total[live] += each
    columns = {"reserve": reserves, "longevity": longevity, "financial": financial}
    return pd.DataFrame(columns | {"drift": longevity + financial, "mixed": mixed}, times)


def felt_force(holding: Holding, basis: Basis, t: Array) -> Array:
    """μ just after policy time `t`, or 0 where a death no longer stops the payments."""
    leg, age, _ = holding
    mortality = NO_FORCE if leg.lifeless else force_on(leg, age, force_of(basis.mortality))
    return mortality.along(np.array(age), t) * (t < leg.certain_from)


def policy_times(at: ArrayLike) -> pd.Index:
    """Check policy times, and make them a table's index."""
    times = np.atleast_1d(check.numbers("at", at, least=0))
    if times.ndim != 1 or not times.size:
        raise ValueError(f"at has shape {times.shape}, but it must be one time or a list of times.")
    return pd.Index(times, name="policy time")


def _integral(delta_dot: ArrayFunction, start: float, stop: float) -> float:
    if stop == start:
        return 0.0
    edges = smooth_cuts("rate_change", delta_dot, np.array([start, stop]))
    return float(gauss(delta_dot, edges[:-1], np.diff(edges)).sum())
