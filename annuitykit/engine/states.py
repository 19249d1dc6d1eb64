"""The arrays over the future of a life that moves among states (lesson 17).

Let Pⱼ be the chance of being in state j, Vⱼ the reserve there, and v the discount factor. A move
from j to k costs the *sum at risk* Rⱼₖ = cⱼₖ + Vₖ − Vⱼ. The tail identity is then

    dV = ∫ v Σⱼ Pⱼ [ Σₖ dμⱼₖ Rⱼₖ − dδ Vⱼ ] ds.

That is the identity of a single life, dV = − ∫ dμ at_risk ds − ∫ dδ T ds, summed over strands:

    the strand of a move has     mu = μⱼₖ,    at_risk = −v Pⱼ Rⱼₖ,    cE = v Pⱼ cⱼₖ
    the strand of a state has    T = v Pⱼ Vⱼ,    bE = v Pⱼ bⱼ,    and the lump sums

Each of these arrays is 0 on the other kind of strand. So the formulas for a single life need no
change. `state_grid` lays out the strands, and `markov` solves for v P and for V.

Growth in the payments counts as negative interest. So v includes the growth from now on, and the
benefits and reserves leave it out.

The work is done on the axes (..., life, point, state) and (..., life, point, move), with a single
copy of the points. Only the results are laid out in strands.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._quadrature import NODES
from .._types import Array
from .arrays import Block, require_settled, too_large_error
from .cell_integrals import Cells
from .markov import Collocation, solve_by_exponentials
from .state_grid import StateCells, generator

_DISTANT_STOP = 1e300  # later than any cell, but finite


def sums_at_risk(c: Array, V: Array, leaves: Array, enters: Array) -> Array:
    """Rⱼₖ = cⱼₖ + Vₖ − Vⱼ for each move, from the reserve V of each state."""
    return c + V @ enters.T - V @ leaves.T


def payments_alone(grid: Cells, mu: Array, delta: Array) -> Block:
    """A leg's payments on forces that are not those of its life, such as no mortality at all."""
    # They need not settle until the chances are applied. `require_settled` passes over a leg that
    # has a finite stop, so this one is given one. A guarantee would switch μ off, so it has none.
    leg = grid.leg.replace(stop=min(grid.leg.stop, _DISTANT_STOP), certain_from=math.inf)
    return Block(replace(grid, leg=leg), mu, delta)


def undiscounted_payments(grid: Cells, delta: Array) -> Block:
    """A leg's payments, each valued at the event that triggers it: a block in which E is 1.

    Its μ is chosen to cancel interest and growth. Only a benefit that is paid some time after the
    event is still discounted, over that delay.
    """
    return payments_alone(grid, grid.leg.growth - delta, delta)


class StateArrays(NamedTuple):
    """The chances, reserves and sums at risk of a model at its Gauss points, each by itself.

    Attributes
    ----------
    vP : (..., point, state) the chance of being in the state, times the discount to today.
    V : (..., point, state) its reserve.
    mu : (..., point, move) the force of the move.
    vP_from : (..., point, move) vP for the state that the move leaves.
    c : (..., point, move) the benefit that is paid on the move, valued at the time of the move.
    R : (..., point, move) its sum at risk.
    mu_out : (..., point, state) the force of the moves after which nothing more can be paid.
    """

    vP: Array
    V: Array
    mu: Array
    vP_from: Array
    c: Array
    R: Array
    mu_out: Array


def single_life_arrays(f: Block) -> StateArrays:
    """A block of single lives as a model with one state and one move. It needs Gauss points.

    The reserve comes from Thiele's equation. The tail divided by E would be the same thing, but E
    may have vanished.
    """
    cells = f.cells
    payments = undiscounted_payments(cells, f.delta)
    mu = cells.until_certain(f.mu)[..., None]
    c = payments.cE[..., None]
    total_force = mu[..., 0] + f.delta - cells.leg.growth
    solver = Collocation(-total_force[..., None, None], cells.width, np.ones(1))
    rate = payments.bE[..., None] + mu * c
    V = solver.reserves(rate, payments.lumps[..., :: NODES.size, None])
    vP = np.exp(-cells.integral_to_point(total_force))[..., None]
    return StateArrays(vP=vP, V=V, mu=mu, vP_from=vP, c=c, R=c - V, mu_out=mu)


class StatesBlock(Block):
    """The future of one life in a Markov model, with a strand for each move and each state.

    Attributes
    ----------
    chances : (..., life, edge, state) v P at the edges of the cells.
    """

    cells: StateCells

    def __init__(self, cells: StateCells, mu: Array, delta: Array) -> None:
        self.cells, self.mu, self.delta = cells, mu, delta
        self.term, self.age, self.ds = cells.term, cells.age, cells.ds
        grid = cells.grid
        self._mu = self._by_move(mu)
        delta = delta[..., : grid.ds.shape[1]]  # every strand has the same, so take the first
        delta = delta * np.ones(self._mu.shape[:-1])
        self._payments = undiscounted_payments(grid, delta)
        self._Q = generator(self._mu, cells.leaves, cells.enters)
        # Once the leg has stopped there is nothing to discount, and its growth could overflow.
        self._net_delta = (delta - cells.leg.growth) * cells.may_pay
        benefit = self._payments.bE + self._payments.cE  # a leg has at most one of the two
        with np.errstate(over="ignore", invalid="ignore"):  # we look for overflow in the result
            if cells.closed_form:
                PV, P_benefit = self._solve_in_closed_form(benefit)
            else:
                PV, P_benefit = self._solve_at_gauss_points(benefit)
            self._fill_strands(PV, P_benefit)
        if not (np.isfinite(self.values).all() and np.isfinite(PV).all()):
            raise too_large_error(cells)
        require_settled(grid, lambda: self._cell_values)

    def _discounted_generator(self, power: int = 1) -> Array:
        """Q − power × δ I. With it, Kolmogorov's equation gives P times v to that `power`."""
        identity = np.eye(len(self.cells.states))
        return self._Q - power * self._net_delta[..., None, None] * identity

    def _solve_in_closed_form(self, benefit: Array) -> tuple[Array, Array]:
        """Set `chances`, and give each cell's mean of the two products for `_fill_strands`."""
        cells, G = self.cells, self._discounted_generator()
        benefit = np.broadcast_to(benefit, self._net_delta.shape)  # for lump sums it lacks axes
        self.chances, PV, P_benefit = solve_by_exponentials(
            G, cells.width, cells.initial, self._unit_rate(), benefit, self._lumps()
        )
        return PV, P_benefit

    def _solve_at_gauss_points(self, benefit: Array) -> tuple[Array, Array]:
        """Set `chances`, and give the two products for `_fill_strands` at each point.

        It keeps the solver, and v P and V at the points, for `state_arrays` and
        `half_second_derivative`.
        """
        cells = self.cells
        self._solver = Collocation(self._discounted_generator(), cells.width, cells.initial)
        self.chances, self._vP = self._solver.probabilities
        self._V = self._reserves()
        return self._vP[..., None] * self._V[..., None, :], self._vP * benefit[..., None]

    def _fill_strands(self, PV: Array, P_benefit: Array) -> None:
        """Set the arrays of a `Block`.

        Parameters
        ----------
        PV : (..., point, j, k) v Pⱼ Vₖ.
        P_benefit : (..., point, j) v Pⱼ times the benefit.
        """
        cells, grid = self.cells, self.cells.grid

        # By move. Row j of PV is all the reserves times v Pⱼ, and each move needs the row of the
        # state that it leaves. That row gives v Pⱼ times the rise in V on every move. A move's own
        # rise, v Pⱼ (Vₖ − Vⱼ), is on the diagonal of that (move, move) matrix.
        cE = P_benefit @ cells.leaves.T * cells.pays_on_move
        every_pair = sums_at_risk(np.zeros(()), cells.leaves @ PV, cells.leaves, cells.enters)
        rise_in_reserve = every_pair.diagonal(axis1=-2, axis2=-1)
        at_risk = -cE - rise_in_reserve

        # By state. The methods of `grid` need time on the last axis, hence each `moveaxis`.
        bE = P_benefit * cells.pays_in_state
        T = PV.diagonal(axis1=-2, axis2=-1)
        if cells.leg.paid_late:  # claims that are not yet paid count in the state where they arose
            claims = np.moveaxis(self._mu * cE @ cells.leaves, -1, 0)
            T = T + np.moveaxis(grid.still_owed(claims), 0, -1)
        lumps_by_cell = self.chances[..., :-1, :] * self._lumps()
        lumps = np.moveaxis(grid.at_first_point(np.moveaxis(lumps_by_cell, -1, 0)), 0, -1)

        rate = bE.sum(axis=-1) + (self._mu * cE).sum(axis=-1)
        self._cell_values = grid.integral_by_cell(rate) + lumps_by_cell.sum(axis=-1)
        zero_by_move, zero_by_state = 0 * cE, 0 * T
        self.cE = _as_strands(cE, zero_by_state)
        self.at_risk = _as_strands(at_risk, zero_by_state)
        self.T = _as_strands(zero_by_move, T)
        self.bE = _as_strands(zero_by_move, bE)
        self.lumps = _as_strands(zero_by_move, lumps)

    def state_arrays(self) -> StateArrays:
        """The chances, reserves and sums at risk, each by itself. It needs Gauss points."""
        return StateArrays(
            vP=self._vP,
            V=self._V,
            mu=self._mu,
            vP_from=self._vP @ self.cells.leaves.T,
            c=self._payments.cE[..., None] * self.cells.pays_on_move,
            R=self._R(self._V),
            mu_out=-self._Q.sum(axis=-1),
        )

    def twice_discounted_chances(self) -> Array:
        """v² Pⱼ for the state that each move leaves, by (point, move). It needs Gauss points."""
        cells = self.cells
        solver = Collocation(self._discounted_generator(power=2), cells.width, cells.initial)
        _, at_points = solver.probabilities
        return at_points @ cells.leaves.T

    def half_second_derivative(self, one: tuple[Array, Array], other: tuple[Array, Array]) -> Array:
        """One of the two terms of the second derivative of V along two shifts, as (..., life).

        Each shift is a pair (dμ, dδ) on the strands. The second derivative is
        ``half_second_derivative(one, other) + half_second_derivative(other, one)``. It needs Gauss
        points.

        Call the shifts 1 and 2, and let A be the integral of dδ up to a payment. Along shift 2,
        each payment is discounted more, and so changes by −A₂ times itself. Each move also happens
        more often, which costs dμ₂ R a year in the state that it leaves. Those changes are
        themselves payments, with sums at risk R₂ of their own, on which shift 1 then acts:

            half = ∫ Σ Pⱼ dμ₁ v R₂ ds + ½ (the value of the payments, each multiplied by A₁ A₂).

        The last term is halved because it is the same when the shifts are swapped.
        """
        (dmu1, ddelta1), (dmu2, ddelta2) = one, other
        cells = self.cells
        point_count = cells.grid.ds.shape[1]
        no_mortality = np.zeros(self._net_delta.shape)
        A1 = self._payments.accumulated(no_mortality, ddelta1[..., :point_count])
        A2 = self._payments.accumulated(no_mortality, ddelta2[..., :point_count])

        cost_of_more_moves = self._by_move(dmu2) * self._R(self._V) @ cells.leaves
        V2 = self._reserves(factor=-A2, extra_rate=cost_of_more_moves)
        R2 = self._R(V2, factor=-A2)
        vP_from = self._vP @ cells.leaves.T
        rate = (self._by_move(dmu1) * vP_from * R2).sum(axis=-1)
        from_moves = (rate * cells.grid.ds).sum(axis=-1)

        payments = (self.bE + self.mu * self.cE) * self.ds + self.lumps
        from_interest = (payments * cells.on_every_strand(A1 * A2)).sum(axis=-1)
        return from_moves + from_interest / 2

    # In the methods below, `factor` multiplies the leg's payment at each point.

    def _reserves(self, factor: Array | float = 1.0, extra_rate: Array | float = 0.0) -> Array:
        """V by (point, state). The states may pay an `extra_rate` besides the leg's."""
        benefit = (self._payments.bE + self._payments.cE) * factor
        rate = self._unit_rate() * benefit[..., None]
        return self._solver.reserves(rate + extra_rate, self._lumps(factor))

    def _R(self, V: Array, factor: Array | float = 1.0) -> Array:
        """The sum at risk by (point, move), from the reserves `V`."""
        c = (self._payments.cE * factor)[..., None] * self.cells.pays_on_move
        return sums_at_risk(c, V, self.cells.leaves, self.cells.enters)

    def _lumps(self, factor: Array | float = 1.0) -> Array:
        """By (cell, state), the lump sum that is paid there as the cell begins."""
        grid = self.cells.grid
        by_point = np.broadcast_to(self._payments.lumps * factor, self._mu.shape[:-1])
        points_per_cell = grid.ds.shape[1] // grid.width.shape[1]
        return by_point[..., ::points_per_cell, None] * self.cells.pays_in_state

    def _unit_rate(self) -> Array:
        """By (point, state), what is paid in a year for a benefit of 1: bⱼ + Σₖ μⱼₖ cⱼₖ."""
        cells = self.cells
        return cells.pays_in_state + self._mu * cells.pays_on_move @ cells.leaves

    def _by_move(self, on_strands: Array) -> Array:
        """The values on the strands of the moves, as (..., point, move)."""
        by_strand = on_strands.reshape(*on_strands.shape[:-1], len(self.cells.names), -1)
        return by_strand[..., : len(self.cells.moves), :].swapaxes(-1, -2)


def variance_arrays(legs: Sequence[StatesBlock]) -> tuple[Array, Array, Array]:
    """The factors v² Pⱼ, μⱼₖ and Rⱼₖ of Hattendorff's theorem, for all the legs of one life.

    Each is (life, point, move), and R is added up over the legs. Legs that grow at different rates
    have different v. So each entry takes the v of the fastest leg that can still pay, and the sums
    at risk of the slower legs are scaled down to match. No factor then grows without bound.
    """
    legs = sorted(legs, key=lambda f: f.cells.leg.growth)
    grid, mu = legs[0].cells.grid, legs[0].state_arrays().mu
    elapsed = (grid.term - grid.edges[:, :1])[..., None]
    v2P, R = np.zeros((2, *mu.shape))
    growth_so_far = np.full(mu.shape, grid.leg.growth)
    with np.errstate(over="ignore", invalid="ignore"):  # we look for overflow in the result
        for f in legs:
            growth = f.cells.leg.growth
            can_pay = f.cells.may_pay[..., None] & f.cells.leaves.any(axis=-1)
            slower_legs = R * np.exp((growth_so_far - growth) * elapsed)
            R = np.where(can_pay, slower_legs + f.state_arrays().R, R)
            v2P = np.where(can_pay, f.twice_discounted_chances(), v2P)
            growth_so_far = np.where(can_pay, growth, growth_so_far)
        variance_by_cell = grid.integral_by_cell((v2P * mu * R**2).sum(axis=-1))
    if not np.isfinite(variance_by_cell).all():
        raise too_large_error(legs[-1].cells, "variance")
    for f in legs:
        require_settled(f.cells.grid, lambda: variance_by_cell, "variance")
    return v2P, mu, R


def _as_strands(by_move: Array, by_state: Array) -> Array:
    """Lay (..., point, move) and (..., point, state) end to end on one last axis, moves first."""
    by_strand = np.concatenate([by_move, by_state], axis=-1).swapaxes(-1, -2)
    return by_strand.reshape(*by_strand.shape[:-2], -1)
