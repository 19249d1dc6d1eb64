"""Kolmogorov's and Thiele's equations across a row of cells.

With the generator Q, the chances obey P′ = P Q. A state's reserve in today's money, U = v V, obeys
U′ = −Q U − the rate that is paid there. Arrays end in the axes (cell or point, state).
"""

from functools import cached_property

import numpy as np
import scipy

from .._quadrature import NODES, PARTIAL, WEIGHTS
from .._types import Array


def forward(start: Array, steps: Array) -> Array:
    """The chances at each edge, from each cell's matrix of transition probabilities."""
    P = np.empty((*steps.shape[:-3], steps.shape[-3] + 1, 1, start.size))
    P[..., 0, 0, :] = start
    for i in range(steps.shape[-3]):
        P[..., i + 1, :, :] = P[..., i, :, :] @ steps[..., i, :, :]
    return P[..., 0, :]


def backward(steps: Array, paid: Array) -> Array:
    """U at the end of each cell, from the value at its start of what it pays in each state."""
    U = np.zeros((*paid.shape, 1))
    for i in range(steps.shape[-3] - 1, 0, -1):
        U[..., i - 1, :, :] = steps[..., i, :, :] @ U[..., i, :, :] + paid[..., i, :, None]
    return U[..., 0]


def by_exponentials(
    Q: Array, width: Array, start: Array, rate: Array, stake: Array, fading: Array, lumps: Array
) -> tuple[Array, Array]:
    """For constant forces: P at each edge, and each cell's mean of Pⱼ Uₖ.

    A time s into a cell, each state pays ``rate * stake * exp(-fading * s)``. That last factor is
    carried as one more state, so the means have one more column, for Pⱼ times the faded stake.
    They are the corner of a larger exponential (Van Loan, 1978).
    """
    n, h = start.size, width[..., None, None]
    A = np.zeros((*Q.shape[:-2], n + 1, n + 1))
    A[..., :n, :n], A[..., :n, n] = Q - fading[..., None, None] * np.eye(n), rate
    whole, unfade = _expm(A * h), np.exp(np.minimum(fading * width, 700))[..., None]
    steps = whole[..., :n, :n] * unfade[..., None]
    P, U = forward(start, steps), backward(steps, whole[..., :n, n] * stake[..., None] + lumps)

    end = np.concatenate([U * unfade, stake[..., None]], axis=-1)
    size = np.abs(end).max(axis=-1, keepdims=True) + 1e-300  # keeps the matrix well scaled
    both = np.zeros((*Q.shape[:-2], 2 * n + 2, 2 * n + 2))
    both[..., : n + 1, : n + 1] = both[..., n + 1 :, n + 1 :] = A * h
    both[..., : n + 1, n + 1 : -1] = (end / size)[..., None] * P[..., :-1, None, :]
    corner = _expm(both)[..., : n + 1, n + 1 : -1]
    return P, corner.swapaxes(-1, -2) * size[..., None]


def _expm(matrices: Array) -> Array:
    """SciPy has a shortcut for triangular matrices, which cancels if eigenvalues nearly meet."""
    full = matrices.copy()
    full[..., -1, 0] += 1e-100
    if scipy.__version__ == "1.18.0":  # Pyodide's; it gives wrong results for a stack of matrices
        return np.asarray(np.vectorize(scipy.linalg.expm, signature="(n,n)->(n,n)")(full))
    return scipy.linalg.expm(full)


class Collocation:
    """For forces that vary: the equations are made to hold at each cell's ten Gauss points."""

    def __init__(self, Q: Array, width: Array, start: Array) -> None:
        self._n, self._start = start.size, start
        shape = *Q.shape[:-3], width.shape[-1], NODES.size, self._n, self._n
        self._h = width[..., None, None]
        self._hQ = Q.reshape(shape) * self._h[..., None]

    @cached_property
    def chances(self) -> tuple[Array, Array]:
        """P at each edge, and at each point."""
        within, steps = self._from_start
        P = forward(self._start, steps)
        return P, self._by_point((P[..., :-1, None, None, :] @ within)[..., 0, :])

    def reserves(self, rate: Array, lumps: Array) -> Array:
        """U at each point, for a rate by (point, state) and lump sums by (cell, state)."""
        rest, steps = WEIGHTS - PARTIAL, self._from_start[1]
        paid = rate.reshape(self._hQ.shape[:-1]) * self._h
        from_start = self._from_start[0] @ paid[..., None]
        U = backward(steps, WEIGHTS @ from_start[..., 0] + lumps)
        known = U[..., None, :] + rest @ paid
        return self._by_point(self._solved(rest, self._hQ, known[..., None])[..., 0])

    @cached_property
    def _from_start(self) -> tuple[Array, Array]:
        """The transition probabilities from each cell's start to each point, and to its end."""
        same = np.broadcast_to(np.eye(self._n), self._hQ.shape)
        within = self._solved(PARTIAL, self._hQ.swapaxes(-1, -2), same).swapaxes(-1, -2)
        return within, np.eye(self._n) + np.einsum("p,...pjk->...jk", WEIGHTS, within @ self._hQ)

    def _solved(self, integral: Array, hQ: Array, known: Array) -> Array:
        """The X for which X = known + the integral of Q X, at every point of each cell."""
        size, front = NODES.size * self._n, hQ.shape[:-3]
        system = integral[:, None, :, None] * hQ.swapaxes(-3, -2)[..., None, :, :, :]
        system = np.eye(size) - system.reshape(*front, size, size)
        found: Array = np.linalg.solve(system, known.reshape(*front, size, -1)).astype(float)
        return found.reshape(known.shape)

    def _by_point(self, values: Array) -> Array:
        return values.reshape(*values.shape[:-3], -1, self._n)
