"""Thiele's differential equation, solved backward in policy time.

    dV/du = δ V + μ V − (b + μ c)

The reserve earns interest, inherits the reserves of those who die, and pays the benefits (lesson
08). With many states, each state j has such an equation. Its μ is the whole force of leaving j,
and Σₖ μⱼₖ Vₖ is subtracted too, since a life that moves to k needs the reserve there.

The solver starts from V = 0, at a time when nothing of value is left to pay. It restarts wherever a
force or a payment jumps, and adds each lump sum to the reserve as it passes back over its date.

This is a second route to `reserve`: it does not use the engine's arrays. With many states or a
user's own benefit, it takes from the engine only the states to follow and the times to restart.
"""

import math
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .._types import Array
from ..engine.in_force import holdings_until_death
from ..engine.state_grid import followed_states, incidence
from ..engine.totals import blocks
from ..inputs.basis import Basis, forces_of
from ..inputs.composite_forces import ByMove, force_on
from ..inputs.contracts import Contract, no_finite_value
from ..inputs.force_interface import Force, force_of
from ..inputs.forces import NO_FORCE
from ..inputs.legs import SAME_INSTANT, Leg
from ..inputs.parts import Holding
from ..inputs.routes import route_of, valued_in
from .reserves import policy_times

_SPANS = np.geomspace(1e-6, 1e6, 600)  # years to look ahead, for a place to start
_MOST_JUMPS = 100_000
_MOST_GROWTH = 690  # in the logarithm of a payment, which overflows soon after this
# The solver starts where survival and discount have shrunk a payment by exp(−depth).
_DEPTH = 40
_STIFF = 30  # the force of leaving a state times an interval's length, above which LSODA is used


def thiele_slope(V: Array, mu: Array, delta: Array, b: Array, c: Array) -> Array:
    """dV/du: interest, plus the mortality credit, less the benefits."""
    return delta * V + mu * V - (b + mu * c)


def thiele(
    contract: Contract, basis: Basis, at: ArrayLike, *, state: str | None = None
) -> pd.DataFrame:
    """Solve Thiele's equation, and give the reserve and the equation's terms at each time.

    With b the rate that is paid to a survivor, and c the benefit on death::

        dV/du = delta V + mu V - (b + mu c)

    In a `MultiState` there is an equation for each state j. Its mortality credit adds up mu_jk (V_j
    - V_k) over the moves out of it.

    The reserves are those of `reserve`, which is far quicker.

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    at : a policy time, or a list of them.
    state : in a `MultiState`, the state whose equation is reported. The default is the contract's
        `start`.

    Returns
    -------
    A DataFrame in money, with a row for each policy time, and the columns

    - `reserve`: V, counting a lump sum that is due at that instant;
    - `lump_sum`: that lump sum, by which the reserve at once drops;
    - `interest` (delta V), `mortality_credit` (mu V) and `benefits` (b + mu c, net of premiums):
      rates per year, just after the drop;
    - `slope`: interest + mortality credit - benefits.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 7.

    Hoem (1969), Markov chain models in life insurance, for many states.

    Examples
    --------
    >>> basis = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=0.03))
    >>> terms = ak.thiele(ak.life_annuity(65), basis, at=0).iloc[0]
    >>> terms[["reserve", "interest", "mortality_credit", "benefits"]].round(6).tolist()
    [20.0, 0.6, 0.4, 1.0]
    """
    times = policy_times(at)
    u = times.to_numpy()
    terms = np.zeros((5, u.size))
    contract = valued_in(contract, state, basis)
    for holding, death in holdings_until_death(contract, [forces_of(basis)], u.max()):
        if (u < death).any():
            terms[:, u < death] += holding.amount * _terms_of_one_unit(holding, basis, u[u < death])
    reserve, lump_sum, interest, mortality_credit, benefits = terms
    columns = {
        "reserve": reserve,
        "lump_sum": lump_sum,
        "interest": interest,
        "mortality_credit": mortality_credit,
        "benefits": benefits,
        "slope": interest + mortality_credit - benefits,
    }
    return pd.DataFrame(columns, times)


def _terms_of_one_unit(holding: Holding, basis: Basis, u: Array) -> Array:
    """The first five columns of `thiele` for one unit of a holding's leg, as (column, time)."""
    equations = _Equations.of(holding, basis)
    V, due = _solve(equations, u)
    mu, transfers, b, c = equations.rates(u, V)
    delta = basis.interest.forward_at(u)[:, None]
    by_state = np.array([V + due, due, delta * V, mu * V - transfers, b + mu * c])
    return by_state[..., equations.first_state]


class _Equations(NamedTuple):
    """Thiele's equations for one unit of a holding's leg: one equation for each state.

    A single life has one state, and one move out of it that enters no state.

    Attributes
    ----------
    holding, basis : what is valued, and on what.
    forces : the force of each move.
    leaves, enters : (move, state) 1 where the move leaves the state, and where it enters it.
    pays_in_state, pays_on_move : 1 for each state in which the leg pays, and each move on which it
        does.
    first_state : the index of the state that the life is in when it is valued.
    has_states : whether the basis is a Markov model, and not a single life.
    """

    holding: Holding
    basis: Basis
    forces: list[Force]
    leaves: Array
    enters: Array
    pays_in_state: Array
    pays_on_move: Array
    first_state: int
    has_states: bool

    @classmethod
    def of(cls, holding: Holding, basis: Basis) -> "_Equations":
        """The equations of a holding on a basis."""
        leg, age, _ = holding
        force = NO_FORCE if leg.lifeless else force_on(leg, age, force_of(basis.mortality))
        has_states = isinstance(force, ByMove) or leg.first_state or leg.paying
        if leg.lifeless or not has_states:
            return cls(
                holding,
                basis,
                forces=[force],
                leaves=np.ones((1, 1)),
                enters=np.zeros((1, 1)),
                pays_in_state=np.ones(1),
                pays_on_move=np.ones(1),
                first_state=0,
                has_states=False,
            )
        route = route_of(leg, force)  # this refuses a leg that names states on a basis with none
        model = cast(ByMove, force)
        moves, states = list(model.members), followed_states(model, route)
        leaves, enters = incidence(moves, states)
        return cls(
            holding,
            basis,
            forces=list(model.members.values()),
            leaves=leaves,
            enters=enters,
            pays_in_state=np.array([state in route.paid for state in states], float),
            pays_on_move=np.array([move in route.paid for move in moves], float),
            first_state=states.index(route.start),
            has_states=True,
        )

    @property
    def state_count(self) -> int:
        """The number of states, and so of equations."""
        return self.pays_in_state.size

    def rates(self, t: Array, V: Array) -> tuple[Array, Array, Array, Array]:
        """The terms of the equations just after the times `t`, where the reserves are `V`.

        `V` and all four results are (time, state).

        Returns
        -------
        mu : the whole force of leaving the state.
        transfers : Σₖ μⱼₖ Vₖ, the rate at which reserves go with those who move to other states.
        b : the rate that is paid in the state.
        c : the mean benefit for a move out of the state.
        """
        leg, age, _ = self.holding
        contingent = t < leg.certain_from
        by_move = np.array([force.along(np.array(age), t) * contingent for force in self.forces]).T
        b, c = leg.rates(t, force_of(self.basis.interest))
        mu = by_move @ self.leaves
        transfers = (by_move * (V @ self.enters.T)) @ self.leaves
        paying_share = ((by_move * self.pays_on_move) @ self.leaves) / np.where(mu > 0, mu, 1)
        return mu, transfers, b[:, None] * self.pays_in_state, c[:, None] * paying_share


def _solve(equations: _Equations, times: Array) -> tuple[Array, Array]:
    """The reserve just after each of `times`, and the lump sum due then. Both are (time, state)."""
    leg = equations.holding.leg
    in_force = times[times <= leg.stop + SAME_INSTANT]
    if not in_force.size or leg.start > leg.stop + SAME_INSTANT:
        shape = times.size, equations.state_count
        return np.zeros(shape), np.zeros(shape)

    edges = _restart_times(equations, in_force)
    if leg.growth * (edges[-1] - leg.start) > _MOST_GROWTH:
        raise ValueError(
            f"{leg.label.format(equations.holding.age)} grows for too long for thiele, which "
            "follows the payments without discount. Give it a term, or use reserve."
        )
    dates = leg.dates(edges[-1])
    lump_sums = leg.amount(dates)
    lump_sum_at = dict(zip(dates.tolist(), lump_sums.tolist(), strict=True))

    # V[i] is the reserve just after edges[i]. At the last edge nothing of value is left.
    V = np.zeros((edges.size, equations.state_count))
    for i in reversed(range(edges.size - 1)):
        left, right = edges[i], edges[i + 1]
        before_payment = V[i + 1] + lump_sum_at.get(right, 0.0) * equations.pays_in_state
        V[i] = _solve_interval(equations, left, right, before_payment)
    # Each time in force is one of the edges, and after the last edge the reserve is 0.
    at_times = np.transpose([np.interp(times, edges, in_state, right=0) for in_state in V.T])

    running_total = np.outer(np.append(0, lump_sums.cumsum()), equations.pays_in_state)

    def paid_by(t: Array) -> Array:
        return running_total[dates.searchsorted(t, "right")]

    # A date that only rounding sets after a requested time is due at it, not later.
    paid_just_after = paid_by(times + SAME_INSTANT)
    late_by_rounding = paid_just_after - paid_by(times)
    due = paid_just_after - paid_by(times - SAME_INSTANT)
    return at_times - late_by_rounding, due


def _solve_interval(equations: _Equations, left: float, right: float, V_right: Array) -> Array:
    """Each state's reserve at the time `left`, from that at `right`. Nothing jumps between them.

    The solver's unknown is W, the reserve without the growth of the payments. W keeps to one size
    across the interval, so that one bound on its error suits both ends.
    """
    leg = equations.holding.leg
    growth = max(leg.growth, 0)
    interest = force_of(equations.basis.interest)
    length = right - left
    margin = min(1e-12, length / 2)  # keeps the forces on this side of any jump

    def grown(t: float) -> float:
        return math.exp(growth * (t - leg.start))

    W_right = V_right / grown(right)

    def backward_slope(years_back: float, W: Array) -> Array:
        """−dW/du, since the solver's time runs back from `right`."""
        t = np.array([min(max(right - years_back, left + margin), right - margin)])
        V = W * grown(t[0])
        mu, transfers, b, c = equations.rates(t, V[None])
        return (transfers - thiele_slope(V, mu, interest.at(t), b, c))[0] / grown(t[0]) + growth * W

    mu_at_middle, *_ = equations.rates(np.array([(left + right) / 2]), V_right[None])
    stiff = equations.has_states and mu_at_middle.max() * length > _STIFF
    solution = scipy.integrate.solve_ivp(
        backward_slope,
        (0, length),
        W_right,
        "LSODA" if stiff else "DOP853",
        first_step=None if stiff else length,
        rtol=_relative_tolerance(equations, right),
        atol=1e-14 * (np.abs(W_right).max() or 1),
    )
    if not solution.success:
        raise ValueError(f"Thiele's equation failed near time {right:g}: {solution.message}")
    return solution.y[:, -1] * grown(left)


def _relative_tolerance(equations: _Equations, time: float) -> float:
    """The accuracy to ask of the solver, in an interval that ends at this policy time.

    Near a limiting age a smooth force may soar, and rounding the age then blurs its last digits.
    So less is asked there.
    """
    tightest = 1e-12
    if all(force.stepwise for force in equations.forces):
        return tightest
    limiting_age = min(force.end for force in equations.forces)
    years_to_limit = abs(limiting_age - equations.holding.age - time)
    return max(tightest, 1e-13 / max(years_to_limit, 1e-9))


def _restart_times(equations: _Equations, times: Array) -> Array:
    """`times`, and every jump in a force or a payment from then until nothing of value is left."""
    holding, basis = equations.holding, equations.basis
    interest = force_of(basis.interest)
    if equations.has_states or holding.leg.amount_varies:
        futures = blocks([Contract([holding])] * 2, basis, [times.min(), times.max()])
        edges = np.unique(np.concatenate([times, *(f.cells.edges.ravel() for f in futures)]))
        _require_few_jumps(holding.leg, holding.age, edges[-1])
        return edges

    leg, age, _ = holding
    (mortality,) = equations.forces
    mortality.require_entry(age, age)
    # Guaranteed payments may outlast a table: the life need only reach the guarantee.
    mortality.require_alive(age + times.min(), age + min(times.max(), leg.certain_from))
    end = _horizon(leg, age, mortality, interest, times.max())
    jumps: list[ArrayLike] = [
        times,
        [leg.start, leg.stop, leg.certain_from, end],
        mortality.knots - age,
        mortality.durations,
        interest.knots,
    ]
    payment_jumps = leg.jumps(np.array([[leg.start]]), np.array([[end]]))
    jumps += [dates.ravel() for dates in payment_jumps]
    return np.unique(np.clip(np.concatenate(jumps), times.min(), end))


def _horizon(leg: Leg, age: float, mortality: Force, interest: Force, last_time: float) -> float:
    """The policy time after which a single life's payments add nothing to its reserves.

    It is no earlier than `last_time`, the last time for which a reserve is wanted. A leg that has
    no such time, or too many steps before it, is refused.
    """
    stopping = NO_FORCE if leg.guaranteed else mortality  # the force that ends the payments
    begin = np.array(max(last_time, leg.start))
    fall = stopping.hazard(np.array(age), begin, _SPANS) + interest.integral(begin, _SPANS)
    still_matters = fall - leg.growth * _SPANS < _DEPTH
    # Take the span after the last one at which a payment still matters.
    span = np.append(_SPANS, np.inf)[np.flatnonzero(still_matters).max(initial=-1) + 1]
    end = max(min(begin + span, leg.stop + SAME_INSTANT, stopping.end - age), last_time)

    if end == np.inf:
        raise no_finite_value(leg.label.format(age))
    _require_few_jumps(leg, age, end)
    return float(end)


def _require_few_jumps(leg: Leg, age: float, end: float) -> None:
    """Refuse a leg that would need too many restarts before the policy time `end`."""
    if leg.has_jumps and (end - leg.start) * leg.per_year > _MOST_JUMPS:
        raise ValueError(
            f"{leg.label.format(age)} has more than {_MOST_JUMPS:,} steps, which is the limit for "
            "thiele. Give it a term, pay it less often, or use reserve."
        )
