"""Reserves: V(u) = T(u) / E(u), the value at policy time u of what is left, for a life then alive.

A reserve is the formula of `value`, applied to the future as it is seen from u. Its sensitivities
and its drift are likewise those of `sensitivity` and `time_derivative`. Lesson 08 derives these
results, and `thiele` reaches the same reserves by a differential equation.

A yield curve keeps its origin at policy time 0, so a reserve at u uses the forward rates from u
on. For a contract on several lives the reserve assumes that all of them are alive.
"""

from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._quadrature import gauss_legendre, smooth_cuts
from .._types import Array, ArrayFunction, Function
from ..engine.arrays import Future
from ..engine.in_force import holdings_until_death
from ..engine.totals import add_up
from ..inputs.basis import Basis, forces_of
from ..inputs.composite_forces import force_on
from ..inputs.contracts import Contract, ungrouped
from ..inputs.force_interface import force_of
from ..inputs.forces import NO_FORCE
from ..inputs.legs import SAME_INSTANT
from ..inputs.parts import Holding
from ..inputs.routes import valued_in
from .sensitivity import sensitivity_table
from .time_derivative import Paces
from .value import present_value, value


def after_payment(f: Future) -> Array:
    """The value just after any lump sum that is due at once."""
    is_first_step = f.term == f.term[..., :1]
    return present_value(f) - (f.lumps * is_first_step).sum(axis=-1)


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
    """The prospective reserve: the value at a policy time of what is left, for a life then alive.

    With T the `tail`, and E(u) survival times discount up to the policy time u::

        V(u) = T(u) / E(u)

    A yield curve keeps its origin at policy time 0, so the reserve uses the forward rates from u
    on. On several lives, it assumes that all of them are alive.

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    at : the policy time u, or an array of them.
    include_due : if true, a payment that falls due at that very instant is counted, so the reserve
        at 0 is the value. If false, the result is the reserve just after that payment.
    state : in a `MultiState`, the state that the life is in at that time. The default is the
        contract's `start`. In a state from which nothing more can be paid, the reserve is 0.

    Returns
    -------
    The reserve in money: a float for one policy time, or else an array with the shape of `at`.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 7.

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
    formula = present_value if include_due else after_payment
    if not include_due:  # a model point may have moved a date of payment to today
        contract = ungrouped(contract, [1])
    one_for_each_time = [valued_in(contract, state, basis)] * times.size
    totals = add_up({"V": formula}, one_for_each_time, basis, times.ravel().tolist())
    return check.plain(totals.sums["V"].reshape(times.shape))


def net_premium(benefits: Contract, premiums: Contract, basis: Basis) -> float:
    """The P for which ``benefits - P * premiums`` is worth zero: the equivalence principle.

    That is::

        P = value of the benefits / value of the premiums

    Parameters
    ----------
    benefits : what the policy pays.
    premiums : when premiums are paid, as a contract that pays a premium of 1, such as a life
        annuity.
    basis : the mortality and interest on which both are valued.

    Returns
    -------
    P, as a float. If `premiums` pays 1 a year, P is the premium per year.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 6.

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
    """The reserve, its entropy and both its durations, at each of some policy times.

    They are the formulas of `entropy` and `duration`, for what is left to pay at that time.

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    at : a policy time, or a list of them.
    money : if true, the sensitivities are amounts of money, and are not divided by the reserve.
        That is needed if any of the reserves is zero.

    Returns
    -------
    A DataFrame with a row for each policy time, and the columns `value` (the reserve), `entropy`,
    `duration` and `proportional_duration`.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 5.
    """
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

    A reserve depends on the policy time u, and through the basis on the calendar time t. Its drift
    dV/dt is that of `time_derivative`. As u runs on, the drift obeys a form of Thiele's equation,
    with g = -(dmu/dt + ddelta/dt) and c the death benefit::

        d(drift)/du = (mu + delta) drift - g V - c dmu/dt

    A year-end benefit adds the drift of its own discounting to the year's end.

    Parameters
    ----------
    contract, basis : what is valued, and today's basis. Its mortality may not be a `MultiState`.
    at : a policy time, or a list of them.
    improvement : rho = -(dmu/dt) / mu per year, as one number or a function of age.
    rate_change : the change in delta per year, as one number or a function of term.

    Returns
    -------
    A DataFrame with a row for each policy time, and the columns

    - `reserve`: V;
    - `longevity` and `financial`: the parts of the drift that are due to mortality and to interest;
    - `drift`: their sum, dV/dt;
    - `mixed`: the drift's slope in policy time, d(drift)/du.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 5.1. The
    equation above corrects their (37).
    """
    times = policy_times(at)
    u = times.to_numpy()
    paces = Paces.of(improvement, rate_change)
    totals = np.zeros((4, u.size))
    for holding, death in holdings_until_death(contract, [forces_of(basis)], u.max()):
        in_force = (u <= holding.leg.stop + SAME_INSTANT) & (u < death)
        if in_force.any():
            totals[:, in_force] += _drift_of_holding(holding, basis, paces, u[in_force])
    reserves, longevity, financial, mixed = totals
    columns = {
        "reserve": reserves,
        "longevity": longevity,
        "financial": financial,
        "drift": longevity + financial,
        "mixed": mixed,
    }
    return pd.DataFrame(columns, times)


def _drift_of_holding(holding: Holding, basis: Basis, paces: Paces, u: Array) -> Array:
    """One holding's reserve, longevity drift, financial drift and mixed derivative: (4, time).

    Each holding is taken by itself because it has its own μ in Thiele's equation.
    """
    leg, _, amount = holding
    one_for_each_time = [Contract((holding,))] * u.size
    totals = add_up(paces.formulas(), one_for_each_time, basis, u.tolist(), paces.cuts)
    V = totals.value
    longevity, financial = totals.sums["longevity"], totals.sums["financial"]

    mu = contingent_force(holding, basis, u)
    delta = basis.interest.forward_at(u)
    delta_dot = paces.delta_dot(u)
    mu_dot = np.zeros(u.size)
    for entry_age, group, _ in holding.people:  # each life of a couple improves at its own age
        one_life = Holding(leg.replace(group=group, partner=None), entry_age, amount)
        mu_dot -= paces.rho(entry_age + u) * contingent_force(one_life, basis, u)
    _, unit_benefit = leg.rates(u, force_of(basis.interest))
    c = amount * unit_benefit
    mixed = (mu + delta) * (longevity + financial) + (mu_dot + delta_dot) * V - mu_dot * c

    # A benefit that is paid some time after the death is discounted over that time too.
    delays = zip(u, leg.paid_at(u), strict=True)
    mixed += mu * c * [_discount_drift(paces.delta_dot, died, paid) for died, paid in delays]
    return np.array([V, longevity, financial, mixed])


def contingent_force(holding: Holding, basis: Basis, t: Array) -> Array:
    """The force of the death on which a holding depends, just after each policy time `t`.

    For a couple it is the sum of their forces. It is 0 where a death no longer stops the payments.
    """
    leg, age, _ = holding
    mortality = NO_FORCE if leg.lifeless else force_on(leg, age, force_of(basis.mortality))
    return mortality.along(np.array(age), t) * (t < leg.certain_from)


def policy_times(at: ArrayLike) -> pd.Index:
    """Check policy times, and make them a table's index."""
    times = np.atleast_1d(check.numbers("at", at, least=0))
    if times.ndim != 1 or not times.size:
        raise ValueError(f"at has shape {times.shape}, but it must be one time or a list of times.")
    return pd.Index(times, name="policy time")


def _discount_drift(delta_dot: ArrayFunction, start: float, stop: float) -> float:
    """∫ δ̇ ds from `start` to `stop`: the relative fall per year in the discount between them."""
    if stop == start:
        return 0.0
    edges = smooth_cuts("rate_change", delta_dot, np.array([start, stop]))
    return float(gauss_legendre(delta_dot, edges[:-1], np.diff(edges)).sum())
