"""The arrays over the future of a life that moves among states (lesson 17).

Let Pⱼ be the chance of being in state j, Vⱼ the reserve there, and v the discount factor. A move
from j to k costs the *sum at risk* Rⱼₖ = cⱼₖ + Vₖ − Vⱼ. The tail identity is then

    dV = ∫ v Σⱼ Pⱼ [ Σₖ dμⱼₖ Rⱼₖ − dδ Vⱼ ] ds.

That is the identity of a single life, dV = − ∫ dμ at_risk ds − ∫ dδ T ds, summed over strands:

    the strand of a move has     mu = μⱼₖ,    at_risk = −v Pⱼ Rⱼₖ,    cE = v Pⱼ cⱼₖ
    the strand of a state has    T = v Pⱼ Vⱼ,    bE = v Pⱼ bⱼ,    and the lump sums

Each of these arrays is 0 on the other kind of strand. So the formulas for a single life need no
change. `state_grid` lays out the strands, and `markov` solves for P and for U = v V.

The work is done on the axes (..., life, point, state) and (..., life, point, move), with a single
copy of the points. Only the results are laid out in strands.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._quadrature import NODES
from .._types import Array
from .arrays import Block, mean_decay, require_settled, too_large_error
from .cell_integrals import Cells
from .markov import Collocation, solve_by_exponentials
from .state_grid import StateCells, generator

_DISTANT_STOP = 1e300  # later than any cell, but finite


def sums_at_risk(c: Array, V: Array, leaves: Array, enters: Array) -> Array:
    """Rⱼₖ = cⱼₖ + Vₖ − Vⱼ for each move, from the reserve V of each state."""
    return c + V @ enters.T - V @ leaves.T


def discounted_payments(grid: Cells, delta: Array) -> Block:
    """A leg's payments with interest alone: a block in which μ is 0, so that E is just v."""
    # They need not settle until the chances are applied. `require_settled` passes over a leg that
    # has a finite stop, so this one is given one.
    with_stop = grid.leg.replace(stop=min(grid.leg.stop, _DISTANT_STOP))
    return Block(replace(grid, leg=with_stop), np.zeros(delta.shape), delta)


class StateArrays(NamedTuple):
    """The chances, reserves and sums at risk of a model at its Gauss points, each by itself.

    Attributes
    ----------
    P : (..., point, state) the chance of being in the state.
    vV : (..., point, state) its reserve, discounted to today.
    mu : (..., point, move) the force of the move.
    P_from : (..., point, move) the chance of being in the state that the move leaves.
    vc : (..., point, move) the benefit that is paid on the move, discounted to today.
    vR : (..., point, move) its sum at risk, discounted to today.
    """

    P: Array
    vV: Array
    mu: Array
    P_from: Array
    vc: Array
    vR: Array


def single_life_arrays(f: Block) -> StateArrays:
    """A block of single lives as a model with one state and one move. It needs Gauss points.

    The reserve comes from Thiele's equation. The tail divided by the chance of survival would be
    the same thing, but that chance may have vanished.
    """
    cells = f.cells
    discounted = discounted_payments(cells, f.delta)
    mu = cells.until_certain(f.mu)[..., None]
    vc = discounted.cE[..., None]
    solver = Collocation(-mu[..., None], cells.width, np.ones(1))
    rate = discounted.bE[..., None] + mu * vc
    vV = solver.reserves(rate, discounted.lumps[..., :: NODES.size, None])
    P = np.exp(-cells.integral_to_point(mu[..., 0]))[..., None]
    return StateArrays(P=P, vV=vV, mu=mu, P_from=P, vc=vc, vR=vc - vV)


class StatesBlock(Block):
    """The future of one life in a Markov model, with a strand for each move and each state.

    Attributes
    ----------
    chances : (..., life, edge, state) P at the edges of the cells.
    """

    cells: StateCells

    def __init__(self, cells: StateCells, mu: Array, delta: Array) -> None:
        self.cells, self.mu, self.delta = cells, mu, delta
        self.term, self.age, self.ds = cells.term, cells.age, cells.ds
        grid = cells.grid
        self._mu = self._by_move(mu)
        delta = delta[..., : grid.ds.shape[1]]  # every strand has the same, so take the first
        self._discounted = discounted_payments(grid, delta * np.ones(self._mu.shape[:-1]))
        Q = generator(self._mu, cells.leaves, cells.enters)
        benefit = self._discounted.bE + self._discounted.cE  # a leg has at most one of the two
        with np.errstate(over="ignore", invalid="ignore"):  # we look for overflow in the result
            if cells.closed_form:
                PU, P_benefit = self._solve_in_closed_form(Q, benefit, delta)
            else:
                PU, P_benefit = self._solve_at_gauss_points(Q, benefit)
            self._fill_strands(PU, P_benefit)
        if not np.isfinite(self.values).all():
            raise too_large_error(cells)
        require_settled(grid, lambda: self._cell_values)

    def _solve_in_closed_form(self, Q: Array, benefit: Array, delta: Array) -> tuple[Array, Array]:
        """Set `chances`, and give each cell's mean of the two products for `_fill_strands`."""
        cells, leg = self.cells, self.cells.leg
        if leg.on_survival_dates:  # nothing is paid, or needs discounting, inside a cell
            net_delta = np.zeros(delta.shape)
        else:
            net_delta = (delta - leg.growth) * np.ones(benefit.shape)
        # `benefit` is the mean over each cell, and the solver needs its value as the cell begins.
        # This also gives it the front axes of the forces, which for lump sums it lacks.
        at_start = benefit / mean_decay(net_delta * cells.width)
        self.chances, PU, P_benefit = solve_by_exponentials(
            Q, cells.width, cells.initial, self._unit_rate(), at_start, net_delta, self._lumps()
        )
        return PU, P_benefit

    def _solve_at_gauss_points(self, Q: Array, benefit: Array) -> tuple[Array, Array]:
        """Set `chances`, and give the two products for `_fill_strands` at each point.

        It keeps the solver, and P and U at the points, for `state_arrays` and
        `half_second_derivative`.
        """
        self._solver = Collocation(Q, self.cells.width, self.cells.initial)
        self.chances, self._P = self._solver.probabilities
        self._U = self._reserves()
        return self._P[..., None] * self._U[..., None, :], self._P * benefit[..., None]

    def _fill_strands(self, PU: Array, P_benefit: Array) -> None:
        """Set the arrays of a `Block`.

        Parameters
        ----------
        PU : (..., point, j, k) Pⱼ Uₖ.
        P_benefit : (..., point, j) Pⱼ times the discounted benefit.
        """
        cells, grid = self.cells, self.cells.grid

        # By move. Row j of PU is all the reserves times Pⱼ, and each move needs the row of the
        # state that it leaves. That row gives Pⱼ times the rise in U on every move. A move's own
        # rise, v Pⱼ (Vₖ − Vⱼ), is on the diagonal of that (move, move) matrix.
        cE = P_benefit @ cells.leaves.T * cells.pays_on_move
        every_pair = sums_at_risk(np.zeros(()), cells.leaves @ PU, cells.leaves, cells.enters)
        rise_in_reserve = every_pair.diagonal(axis1=-2, axis2=-1)
        at_risk = -cE - rise_in_reserve

        # By state. The methods of `grid` need time on the last axis, hence each `moveaxis`.
        bE = P_benefit * cells.pays_in_state
        T = PU.diagonal(axis1=-2, axis2=-1)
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
            P=self._P,
            vV=self._U,
            mu=self._mu,
            P_from=self._P @ self.cells.leaves.T,
            vc=self._discounted.cE[..., None] * self.cells.pays_on_move,
            vR=self._vR(self._U),
        )

    def half_second_derivative(self, one: tuple[Array, Array], other: tuple[Array, Array]) -> Array:
        """One of the two terms of the second derivative of V along two shifts, as (..., life).

        Each shift is a pair (dμ, dδ) on the strands. The second derivative is
        ``half_second_derivative(one, other) + bend(other, one)``. It needs Gauss points.

        Call the shifts 1 and 2, and let A be the integral of dδ up to a payment. Along shift 2,
        each payment is discounted more, and so changes by −A₂ times itself. Each move also happens
        more often, which costs dμ₂ v R a year in the state that it leaves. Those changes are
        themselves payments, with sums at risk R₂ of their own, on which shift 1 then acts:

            bend = ∫ Σ Pⱼ dμ₁ v R₂ ds + ½ (the value of the payments, each multiplied by A₁ A₂).

        The last term is halved because it is the same when the shifts are swapped.
        """
        (dmu1, ddelta1), (dmu2, ddelta2) = one, other
        cells, discounted = self.cells, self._discounted
        point_count = cells.grid.ds.shape[1]
        no_mortality = discounted.mu  # all zeros
        A1 = discounted.accumulated(no_mortality, ddelta1[..., :point_count])
        A2 = discounted.accumulated(no_mortality, ddelta2[..., :point_count])

        cost_of_more_moves = self._by_move(dmu2) * self._vR(self._U) @ cells.leaves
        U2 = self._reserves(factor=-A2, extra_rate=cost_of_more_moves)
        vR2 = self._vR(U2, factor=-A2)
        P_from = self._P @ cells.leaves.T
        rate = (self._by_move(dmu1) * P_from * vR2).sum(axis=-1)
        from_moves = (rate * cells.grid.ds).sum(axis=-1)

        payments = (self.bE + self.mu * self.cE) * self.ds + self.lumps
        from_interest = (payments * cells.on_every_strand(A1 * A2)).sum(axis=-1)
        return from_moves + from_interest / 2

    # In the methods below, `factor` multiplies the leg's payment at each point.

    def _reserves(self, factor: Array | float = 1.0, extra_rate: Array | float = 0.0) -> Array:
        """U by (point, state). The states may pay a discounted `extra_rate` besides the leg's."""
        benefit = (self._discounted.bE + self._discounted.cE) * factor
        rate = self._unit_rate() * benefit[..., None]
        return self._solver.reserves(rate + extra_rate, self._lumps(factor))

    def _vR(self, U: Array, factor: Array | float = 1.0) -> Array:
        """The discounted sum at risk by (point, move), from the discounted reserves `U`."""
        vc = (self._discounted.cE * factor)[..., None] * self.cells.pays_on_move
        return sums_at_risk(vc, U, self.cells.leaves, self.cells.enters)

    def _lumps(self, factor: Array | float = 1.0) -> Array:
        """By (cell, state), the discounted lump sum that is paid there as the cell begins."""
        grid = self.cells.grid
        by_point = np.broadcast_to(self._discounted.lumps * factor, self._mu.shape[:-1])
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


def _as_strands(by_move: Array, by_state: Array) -> Array:
    """Lay (..., point, move) and (..., point, state) end to end on one last axis, moves first."""
    by_strand = np.concatenate([by_move, by_state], axis=-1).swapaxes(-1, -2)
    return by_strand.reshape(*by_strand.shape[:-2], -1)
