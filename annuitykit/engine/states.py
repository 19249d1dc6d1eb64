"""The arrays over the future of a life that moves among states (lesson 17).

They are those of a single life. With the sum at risk Rⱼₖ = cⱼₖ + Vₖ − Vⱼ,

    the strand of a move has    mu = μⱼₖ    and    at_risk = −v Pⱼ Rⱼₖ
    the strand of a state has   T = v Pⱼ Vⱼ
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._quadrature import NODES
from .._types import Array
from .arrays import Block, mean_decay, require_settled, too_large
from .cell_integrals import Cells
from .markov import Collocation, by_exponentials
from .state_grid import StateCells, generator


def sums_at_risk(c: Array, V: Array, leaves: Array, enters: Array) -> Array:
    """Rⱼₖ = cⱼₖ + Vₖ − Vⱼ for each move, from the reserve V of each state."""
    return c + V @ enters.T - V @ leaves.T


def discounted(grid: Cells, delta: Array) -> Block:
    """A leg's payments, discounted and no more. They need not settle until chances are applied."""
    ending = replace(grid, leg=grid.leg.replace(stop=min(grid.leg.stop, 1e300)))
    return Block(ending, np.zeros(delta.shape), delta)


class StateArrays(NamedTuple):
    """A model at its Gauss points: the first two by (point, state), the rest by (point, move)."""

    P: Array
    vV: Array
    mu: Array
    P_from: Array
    vc: Array
    vR: Array


def one_state(f: Block) -> StateArrays:
    """A single life as a model with one state. Nothing is divided by a survival that may vanish."""
    cells, sure = f.cells, discounted(f.cells, f.delta)
    mu, vc = cells.while_needed(f.mu)[..., None], sure.cE[..., None]
    equations = Collocation(-mu[..., None], cells.width, np.ones(1))
    vV = equations.reserves(sure.bE[..., None] + mu * vc, sure.lumps[..., :: NODES.size, None])
    P = np.exp(-cells.to_point(mu[..., 0]))[..., None]
    return StateArrays(P, vV, mu, P, vc, vc - vV)


class StatesBlock(Block):
    """The future of one life in a Markov model.

    Attributes
    ----------
    chances : P by (edge, state).
    """

    cells: StateCells

    def __init__(self, cells: StateCells, mu: Array, delta: Array) -> None:
        self.cells, self.mu, self.delta = cells, mu, delta
        self.term, self.age, self.ds = cells.term, cells.age, cells.ds
        grid, leg = cells.grid, cells.leg
        self._mu, delta = self._of_moves(mu), delta[..., : grid.ds.shape[1]]
        self._sure = sure = discounted(grid, delta * np.ones(self._mu.shape[:-1]))
        Q, stake = generator(self._mu, cells.leaves, cells.enters), sure.bE + sure.cE
        with np.errstate(over="ignore", invalid="ignore"):
            if cells.closed_form:
                fading = (delta - leg.growth) * (not leg.in_lump_sums) * np.ones(stake.shape)
                at_start = stake / mean_decay(fading * grid.width)
                self.chances, means = by_exponentials(
                    Q,
                    grid.width,
                    cells.start,
                    self._rate_in_states(),
                    at_start,
                    fading,
                    self._lumps(),
                )
                PU, staked = means[..., :-1], means[..., -1]
            else:
                self._equations = Collocation(Q, grid.width, cells.start)
                self.chances, self._P = self._equations.chances
                self._U = self._reserves()
                PU, staked = (
                    self._P[..., None] * self._U[..., None, :],
                    self._P * stake[..., None],
                )
            self._lay(PU, staked)
        if not np.isfinite(self.values).all():
            raise too_large(cells)
        require_settled(grid, lambda: self._paid)

    def _lay(self, PU: Array, staked: Array) -> None:
        """The arrays, from Pⱼ Uₖ and from Pⱼ times the discounted payment."""
        cells, grid = self.cells, self.cells.grid
        cE = staked @ cells.leaves.T * cells.on_move
        # Row j of PU is the reserves times Pⱼ, and each move needs the row of the state it leaves.
        R = sums_at_risk(np.zeros(()), cells.leaves @ PU, cells.leaves, cells.enters)
        T, bE = PU.diagonal(axis1=-2, axis2=-1), staked * cells.in_state
        lumps = self.chances[..., :-1, :] * self._lumps()
        self._paid = grid.across(bE.sum(-1) + (self._mu * cE).sum(-1)) + lumps.sum(-1)
        if cells.leg.paid_late:  # claims that are not yet paid count in the state where they arose
            claims = np.moveaxis(self._mu * cE @ cells.leaves, -1, 0)
            T = T + np.moveaxis(grid.still_owed(claims), 0, -1)
        lumps = np.moveaxis(grid.at_first_point(np.moveaxis(lumps, -1, 0)), 0, -1)
        self.cE = self._strands(cE, 0 * T)
        self.at_risk = self._strands(-cE - R.diagonal(axis1=-2, axis2=-1), 0 * T)
        self.T, self.bE, self.lumps = (self._strands(0 * cE, x) for x in (T, bE, lumps))

    def standing(self) -> StateArrays:
        """The chances, reserves and sums at risk themselves. It needs Gauss points."""
        P_from, vc = self._P @ self.cells.leaves.T, self._sure.cE[..., None] * self.cells.on_move
        return StateArrays(self._P, self._U, self._mu, P_from, vc, self._vR(self._U))

    def bend(self, one: tuple[Array, Array], other: tuple[Array, Array]) -> Array:
        """Half of the second derivative along two shifts (dμ, dδ). The other half swaps them.

        Along `other`, each payment is discounted more, and each move releases its sum at risk more
        often. Those changes are themselves payments, whose sums at risk `one` then acts on.
        """
        sure, points, grid = self._sure, self._U.shape[-2], self.cells.grid
        A1, A2 = (sure.accumulated(sure.mu, ddelta[..., :points]) for _, ddelta in (one, other))
        released = self._of_moves(other[0]) * self._vR(self._U) @ self.cells.leaves
        vR = self._vR(self._reserves(-A2, released), -A2)
        moved = (self._of_moves(one[0]) * (self._P @ self.cells.leaves.T) * vR).sum(axis=-1)
        payments = (self.bE + self.mu * self.cE) * self.ds + self.lumps
        return (moved * grid.ds).sum(-1) + (payments * self.cells.tiled(A1 * A2)).sum(-1) / 2

    def _reserves(self, factor: Array | float = 1.0, extra: Array | float = 0.0) -> Array:
        rate = self._rate_in_states() * ((self._sure.bE + self._sure.cE) * factor)[..., None]
        return self._equations.reserves(rate + extra, self._lumps(factor))

    def _vR(self, U: Array, factor: Array | float = 1.0) -> Array:
        c = (self._sure.cE * factor)[..., None] * self.cells.on_move
        return sums_at_risk(c, U, self.cells.leaves, self.cells.enters)

    def _rate_in_states(self) -> Array:
        """What each state pays a year, for a benefit of 1."""
        return self.cells.in_state + self._mu * self.cells.on_move @ self.cells.leaves

    def _lumps(self, factor: Array | float = 1.0) -> Array:
        grid = self.cells.grid
        lumps = np.broadcast_to(self._sure.lumps * factor, self._mu.shape[:-1])
        return lumps[..., :: grid.ds.shape[1] // grid.width.shape[1], None] * self.cells.in_state

    def _of_moves(self, values: Array) -> Array:
        """From strands end to end, to (point, move)."""
        strands = values.reshape(*values.shape[:-1], len(self.cells.names), -1)
        return strands[..., : len(self.cells.moves), :].swapaxes(-1, -2)

    def _strands(self, of_moves: Array, of_states: Array) -> Array:
        both = np.concatenate([of_moves, of_states], axis=-1).swapaxes(-1, -2)
        return both.reshape(*both.shape[:-2], -1)
