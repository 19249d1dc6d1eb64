"""Thiele's differential equation, solved backward in policy time.

    dV/du = δ V + μ V − (b + μ c)

The reserve earns interest, inherits the reserves of those who die, and pays the benefits (lesson
08). This is a second route to `reserve`: it does not use the engine's arrays. With many states,
it takes from the engine only the times at which to restart.
"""

from typing import NamedTuple, cast

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .._types import Array
from ..engine.grouping import lay_out
from ..engine.state_grid import incidence
from ..inputs.basis import Basis, require_basis
from ..inputs.composite_forces import ByMove, force_on
from ..inputs.contracts import Contract, holdings, no_finite_value, starting_in
from ..inputs.force_interface import Force, force_of
from ..inputs.forces import NO_FORCE
from ..inputs.legs import SAME_INSTANT, Holding, Leg
from ..inputs.multi_state import route_of
from .reserves import policy_times

_SPANS = np.geomspace(1e-6, 1e6, 600)  # years to look ahead, for a place to start
_MOST_JUMPS = 100_000


def thiele_slope(V: Array, mu: Array, delta: Array, b: Array, c: Array) -> Array:
    """dV/du: interest, plus the mortality credit, less the benefits."""
    return delta * V + mu * V - (b + mu * c)


def thiele(
    contract: Contract, basis: Basis, at: ArrayLike, *, state: str | None = None
) -> pd.DataFrame:
    """Solve Thiele's equation, and give the reserve and the equation's terms at each time.

    In a `MultiState` there is an equation for each state. The result is that of `state`, or of the
    contract's `start`. Its mortality credit adds up mu_jk (V_j - V_k) over the moves out of it.

    Returns
    -------
    A row for each policy time, with

    - `reserve`: V, counting a lump sum that is due at that instant;
    - `lump_sum`: that lump sum, by which the reserve at once drops;
    - `interest` (delta V), `mortality_credit` (mu V) and `benefits` (b + mu c, net of premiums):
      rates per year, just after the drop;
    - `slope`: interest + mortality credit - benefits.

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
    for holding in holdings(starting_in(contract, state)):
        moves = _Moves.of(holding, basis)
        after, due = _solve(holding, basis, moves, u)
        out, inflow, b, c = moves.rates(holding, basis, u, after)
        amount, here = holding.amount, moves.start
        reserve += amount * (after + due)[:, here]
        lump += amount * due[:, here]
        interest += amount * basis.interest.forward_at(u) * after[:, here]
        credit += amount * (out * after - inflow)[:, here]
        benefits += amount * (b + out * c)[:, here]
    columns = {"reserve": reserve, "lump_sum": lump, "interest": interest}
    columns |= {"mortality_credit": credit, "benefits": benefits}
    return pd.DataFrame(columns | {"slope": interest + credit - benefits}, times)


class _Moves(NamedTuple):
    """The states of a leg. A single life has one, and one move out of it."""

    forces: list[Force]
    leaves: Array  # (move, state)
    enters: Array
    in_state: Array
    on_move: Array
    start: int

    @classmethod
    def of(cls, holding: Holding, basis: Basis) -> "_Moves":
        leg, age, _ = holding
        force = NO_FORCE if leg.lifeless else force_on(leg, age, force_of(basis.mortality))
        if leg.lifeless or not (isinstance(force, ByMove) or leg.first_state or leg.paying):
            return cls([force], np.ones((1, 1)), np.zeros((1, 1)), np.ones(1), np.ones(1), 0)
        course, model = route_of(leg, force), cast(ByMove, force)
        moves, states = list(model.members), model.states
        in_state, on_move = (
            np.array([x in course.paid for x in each], float) for each in (states, moves)
        )
        forces = list(model.members.values())
        return cls(forces, *incidence(moves, states), in_state, on_move, states.index(course.start))

    def rates(self, holding: Holding, basis: Basis, t: Array, V: Array) -> list[Array]:
        """By (time, state): the force of leaving, Σₖ μⱼₖ Vₖ, b, and the mean c of a move."""
        leg, age, _ = holding
        mu = np.array(
            [force.along(np.array(age), t) * (t < leg.certain_from) for force in self.forces]
        ).T
        (b, c), out = leg.rates(t, force_of(basis.interest)), mu @ self.leaves
        share = mu * self.on_move @ self.leaves / np.where(out > 0, out, 1)
        return [
            out,
            mu * (V @ self.enters.T) @ self.leaves,
            b[:, None] * self.in_state,
            c[:, None] * share,
        ]


def _solve(holding: Holding, basis: Basis, moves: _Moves, times: Array) -> tuple[Array, Array]:
    """For a unit of a leg, by (time, state): the reserve just after, and the lump sum due."""
    (leg, age, _), interest = holding, force_of(basis.interest)
    live, single = times[times <= leg.stop + SAME_INSTANT], moves.in_state.size == 1
    if not live.size or leg.start > leg.stop + SAME_INSTANT:
        return np.zeros((times.size, moves.in_state.size)), np.zeros(
            (times.size, moves.in_state.size)
        )
    if single:
        (mortality,) = moves.forces
        mortality.require_entry(age, age)
        mortality.require_alive(age + live.min(), age + live.max())
        edges = _jumps(leg, age, mortality, interest, live)
    else:
        pairs, nows = [(force_of(basis.mortality), interest)], [live.min(), live.max()]
        cells = lay_out([Contract([holding])] * 2, pairs, nows)
        edges = np.unique(np.concatenate([live, *(each.edges.ravel() for each in cells)]))
    dates = leg.dates(edges[-1])
    sums, end = leg.amount(dates), min(force.end for force in moves.forces)
    jumps = dict(zip(dates.tolist(), sums.tolist(), strict=True))

    def slope(back: float, V: Array, left: float, right: float) -> Array:
        margin = min(1e-12, (right - left) / 2)  # keeps the forces on this side of any jump
        t = np.array([min(max(right - back, left + margin), right - margin)])
        mu, inflow, b, c = moves.rates(holding, basis, t, V[None])
        return (inflow - thiele_slope(V, mu, interest.at(t), b, c))[0]

    after = np.zeros((edges.size, moves.in_state.size))  # at the last edge nothing of value is left
    for i in range(edges.size - 2, -1, -1):
        left, right = edges[i], edges[i + 1]
        start = after[i + 1] + jumps.get(right, 0.0) * moves.in_state
        # Near a limiting age the force may soar, and rounding the age then blurs its last digits.
        smooth = not all(force.stepwise for force in moves.forces)
        blur = 1e-13 / max(abs(end - age - right), 1e-9) * smooth
        forces = moves.rates(holding, basis, np.array([(left + right) / 2]), start[None])[0]
        stiff = not single and forces.max() * (right - left) > 30
        solution = scipy.integrate.solve_ivp(
            slope,
            (0, right - left),
            start,
            "LSODA" if stiff else "DOP853",
            args=(left, right),
            first_step=None if stiff else right - left,
            rtol=max(1e-12, blur),
            atol=1e-14 * (np.abs(start).max() or 1),
        )
        if not solution.success:
            raise ValueError(f"Thiele's equation failed near time {right:g}: {solution.message}")
        after[i] = solution.y[:, -1]

    # A date that only rounding sets after a requested time is due at it, not later.
    paid = np.outer(np.append(0, sums.cumsum()), moves.in_state)
    to_time, just_before, just_after = (
        paid[dates.searchsorted(times + gap, "right")] for gap in (0, -SAME_INSTANT, SAME_INSTANT)
    )
    later = np.transpose([np.interp(times, edges, each, right=0) for each in after.T])
    return later - (just_after - to_time), just_after - just_before


def _jumps(leg: Leg, age: float, mortality: Force, interest: Force, times: Array) -> Array:
    """`times`, and every jump in a force or a payment from then until nothing of value is left."""
    ending = NO_FORCE if leg.guaranteed else mortality  # what ends the payments
    begin, name = np.array(max(times.max(), leg.start)), leg.label.format(age)
    fall = ending.hazard(np.array(age), begin, _SPANS) + interest.integral(begin, _SPANS)
    matters = fall - leg.growth * _SPANS < (120 if leg.benefit else 40)  # a benefit may grow
    span = np.append(_SPANS, np.inf)[np.flatnonzero(matters).max(initial=-1) + 1]
    end = max(min(begin + span, leg.stop + SAME_INSTANT, ending.end - age), times.max())
    if end == np.inf:
        raise no_finite_value(name)
    if leg.has_jumps and (end - leg.start) * leg.per_year > _MOST_JUMPS:
        raise ValueError(
            f"{name} has more than {_MOST_JUMPS:,} steps, which is the limit for thiele. Give it "
            "a term, pay it less often, or use reserve."
        )
    jumps: list[ArrayLike] = [
        times,
        [leg.start, leg.stop, leg.certain_from, end],
        mortality.knots - age,
        mortality.durations,
        interest.knots,
    ]
    jumps += [own.ravel() for own in leg.jumps(np.array([[leg.start]]), np.array([[end]]))]
    return np.unique(np.clip(np.concatenate(jumps), times.min(), end))
