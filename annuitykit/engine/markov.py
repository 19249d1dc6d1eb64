"""Solving Kolmogorov's and Thiele's equations across a row of cells, for `states`.

Let P(s) be the row of the chances of being in each state, each times the discount to today. Let
V(s) be the column of the states' reserves, and r(s) the column of the rates that the states pay.
The generator Q holds the forces of the moves. With the force of interest δ, and G = Q − δ I,

    P′ = P G              forwards from the state in which the life starts   (Kolmogorov)
    V′ = −G V − r         backwards from V = 0 at the end of the future      (Thiele)

Growth in the payments counts as negative interest. The discount must be inside G. Under negative
interest it grows without bound while the chances vanish, and only their product is of a modest
size. If it were applied afterwards, it would magnify the solver's error in a tiny chance.

Both equations are solved a cell at a time. Two things are needed for each cell: its matrix M of
discounted transition probabilities from its start to its end, and the value W at its start of what
it pays. Then

    P(end) = P(start) M          and          V(start) = W + M V(end).

If the forces are constant in a cell, M and W come from a matrix exponential, in
`solve_by_exponentials`. If they vary, M and W come from `Collocation` at the Gauss points.

A vector has the axes (..., cell or point, state), and a matrix (..., cell or point, state, state).
The axes in front end in one for lives, which has length 1 for a Markov model.
"""

from functools import cached_property

import numpy as np
import scipy

from .._quadrature import NODES, PARTIAL_WEIGHTS, WEIGHTS
from .._types import Array

_TINY_TRANSITIONS = 1e-2


def probabilities_at_edges(initial: Array, transitions: Array) -> Array:
    """P at each edge, (..., cell + 1, state), from the `initial` chances and each cell's M."""
    *front, cell_count, _, _ = transitions.shape
    P = np.empty((*front, cell_count + 1, 1, initial.size))  # each is a matrix of one row
    P[..., 0, 0, :] = initial
    for i in range(cell_count):
        P[..., i + 1, :, :] = P[..., i, :, :] @ transitions[..., i, :, :]
    return P[..., 0, :]


def reserves_at_cell_ends(transitions: Array, cell_values: Array) -> Array:
    """V at the end of each cell, (..., cell, state), from each cell's M and W."""
    cell_count = transitions.shape[-3]
    V = np.zeros((*cell_values.shape, 1))  # each is a matrix of one column
    for i in range(cell_count - 1, 0, -1):
        later_value = transitions[..., i, :, :] @ V[..., i, :, :]
        V[..., i - 1, :, :] = later_value + cell_values[..., i, :, None]
    return V[..., 0]


def solve_by_exponentials(
    G: Array, width: Array, initial: Array, unit_rate: Array, benefit: Array, lumps: Array
) -> tuple[Array, Array, Array]:
    """Solve the equations exactly, for forces that are constant in each cell.

    Take a cell of width h, in which the states pay r = ρ B, where ρ and B are `unit_rate` and
    `benefit`. Thiele's equation loses its term in r if B is carried as one more state. With

        y(s) = [ V(s) ]        and        A = [ G   ρ ]
               [ B    ]                       [ 0   0 ]

    it becomes y′ = −A y, so that y(s) = exp(A (h − s)) y(h). This exponential holds both M and W:

        exp(A h) = [ M   W / B ]
                   [ 0   1     ]

    The formulas need the mean over the cell of Pⱼ Vₖ, which is not the product of the two means.
    The row x(s) = (P(0), 0) exp(A s) begins with P(s). So the matrix y(s) x(s) holds every Vₖ Pⱼ,
    and its last row holds B Pⱼ. With C = y(h) x(0), its mean is

        ∫₀¹ exp(A h (1 − u)) C exp(A h u) du.

    Van Loan's trick (1978) is that this integral is the upper right block of a larger exponential,

        exp [ A h   C   ]
            [ 0     A h ]

    Parameters
    ----------
    G : (..., cell, state, state) the generator, less interest.
    width : (life, cell).
    initial : (state,) the chances now.
    unit_rate : (..., cell, state) what each state pays in a year, for a benefit of 1.
    benefit : (..., cell) the benefit.
    lumps : (..., cell, state) the lump sum that each state pays as the cell begins.

    Returns
    -------
    P : (..., cell + 1, state) at each edge.
    PV : (..., cell, j, k) the mean of Pⱼ Vₖ over each cell.
    P_benefit : (..., cell, j) the mean of Pⱼ times the benefit.
    """
    n = initial.size
    front = G.shape[:-2]
    # Only the product ρ B matters. In a cell of many thousand years, ρ h would dwarf the rest of
    # A h and cost the exponential its digits, so the factor h is moved into B.
    years = np.maximum(width, 1)
    unit_rate, benefit = unit_rate / years[..., None], benefit * years
    A = np.zeros((*front, n + 1, n + 1))
    A[..., :n, :n] = G
    A[..., :n, n] = unit_rate
    Ah = A * width[..., None, None]
    exp_Ah = _expm(Ah)
    transitions = exp_Ah[..., :n, :n]
    tiny = transitions.max(axis=(-2, -1)) < _TINY_TRANSITIONS
    if tiny.any():  # beside the 1 in exp(A h) such an M loses its digits, so it is found by itself
        transitions[tiny] = _expm(Ah[tiny][:, :n, :n])
    cell_values = exp_Ah[..., :n, n] * benefit[..., None] + lumps
    P = probabilities_at_edges(initial, transitions)
    V = reserves_at_cell_ends(transitions, cell_values)

    y_end = np.concatenate([V, benefit[..., None]], axis=-1)
    P_start = P[..., :-1, :]
    # The integral is linear in C. So both its factors are scaled to at most 1, which keeps the
    # large matrix well scaled, and the result is scaled back.
    y_size, P_size = (np.abs(x).max(axis=-1, keepdims=True) + 1e-300 for x in (y_end, P_start))
    C = (y_end / y_size)[..., None] * (P_start / P_size)[..., None, :]
    first_half, second_half = slice(n + 1), slice(n + 1, None)
    columns_of_P = slice(n + 1, -1)  # the second half, without the extra state
    van_loan = np.zeros((*front, 2 * n + 2, 2 * n + 2))
    van_loan[..., first_half, first_half] = Ah
    van_loan[..., second_half, second_half] = Ah
    van_loan[..., first_half, columns_of_P] = C
    upper_right = _expm(van_loan)[..., first_half, columns_of_P]
    means = upper_right.swapaxes(-1, -2) * (y_size * P_size)[..., None]
    return P, means[..., :-1], means[..., -1] / years[..., None]


def _expm(matrices: Array) -> Array:
    """The exponential of each matrix on the last two axes."""
    # SciPy has a shortcut for triangular matrices, which cancels if two eigenvalues nearly meet. A
    # negligible number in the lower left corner keeps it from taking that shortcut.
    nudged = matrices.copy()
    nudged[..., -1, 0] += 1e-100
    if scipy.__version__ == "1.18.0":  # Pyodide's; it gives wrong results for a stack of matrices
        return np.asarray(np.vectorize(scipy.linalg.expm, signature="(n,n)->(n,n)")(nudged))
    return scipy.linalg.expm(nudged)


class Collocation:
    """Solves the equations for forces that vary, by making them hold at each cell's Gauss points.

    Write each equation as an integral, and replace the integrand by the polynomial through its
    values at the ten points. In a cell of width h, let w be the Gauss `WEIGHTS`, and let a be the
    matrix `PARTIAL_WEIGHTS`, so that h Σₚ aᵢₚ fₚ is the integral of f from the cell's start to
    point i.
    Then Mᵢ, which is M from the cell's start to point i only, obeys

        Mᵢ = I + h Σₚ aᵢₚ Mₚ Gₚ.

    That is one linear system for all ten points. From its solution,

        M = I + h Σₚ wₚ Mₚ Gₚ,        W = h Σₚ wₚ Mₚ rₚ + any lump sum,        Pᵢ = P(start) Mᵢ.

    Once V is known at the end of the cell, a second linear system gives it at the points:

        Vᵢ = V(end) + h Σₚ (wₚ − aᵢₚ) (Gₚ Vₚ + rₚ).

    Parameters
    ----------
    G : (..., point, state, state) the generator, less interest.
    width : (life, cell).
    initial : (state,) the chances now.
    """

    def __init__(self, G: Array, width: Array, initial: Array) -> None:
        n = initial.size
        self._state_count = n
        self._initial = initial
        self._h = width[..., None, None]
        G_by_cell = G.reshape(*G.shape[:-3], width.shape[-1], NODES.size, n, n)
        self._hG = G_by_cell * self._h[..., None]  # (..., cell, 10, state, state)

    @cached_property
    def probabilities(self) -> tuple[Array, Array]:
        """P at each edge, (..., cell + 1, state), and at each point, (..., point, state)."""
        to_points, to_end = self._transitions
        at_edges = probabilities_at_edges(self._initial, to_end)
        at_cell_start = at_edges[..., :-1, None, None, :]  # the same row for each of the ten points
        at_points = (at_cell_start @ to_points)[..., 0, :]
        return at_edges, self._join_cells(at_points)

    def reserves(self, rate: Array, lumps: Array) -> Array:
        """V at each point, (..., point, state).

        `rate` is r, as (..., point, state). `lumps` is (..., cell, state), paid as a cell begins.
        """
        to_points, to_end = self._transitions
        hr = rate.reshape(self._hG.shape[:-1]) * self._h  # (..., cell, 10, state)
        seen_from_cell_start = (to_points @ hr[..., None])[..., 0]
        cell_values = WEIGHTS @ seen_from_cell_start + lumps
        V_end = reserves_at_cell_ends(to_end, cell_values)

        rest_of_cell = WEIGHTS - PARTIAL_WEIGHTS  # integrates from each point to the cell's end
        constant = V_end[..., None, :] + rest_of_cell @ hr
        V = self._solve(rest_of_cell, self._hG, constant[..., None])[..., 0]
        return self._join_cells(V)

    @cached_property
    def _transitions(self) -> tuple[Array, Array]:
        """Each Mᵢ, as (..., cell, 10, state, state); and each M, as (..., cell, state, state)."""
        identity = np.eye(self._state_count)
        at_every_point = np.broadcast_to(identity, self._hG.shape)
        # Here G multiplies the unknown on the right, so `_solve` is given the transposed equation.
        transposed = self._solve(PARTIAL_WEIGHTS, self._hG.swapaxes(-1, -2), at_every_point)
        to_points = transposed.swapaxes(-1, -2)
        to_end = identity + np.einsum("p,...pjk->...jk", WEIGHTS, to_points @ self._hG)
        return to_points, to_end

    def _solve(self, weights: Array, hG: Array, constant: Array) -> Array:
        """In each cell, the X for which Xᵢ = constantᵢ + Σₚ weightsᵢₚ hGₚ Xₚ at every point i.

        `constant` and the result are (..., cell, 10, state, any number of columns).
        """
        front = hG.shape[:-3]
        size = NODES.size * self._state_count  # there is an unknown for each point and state
        # By (i, j, p, k): how state k at point p enters the equation of state j at point i.
        coupling = weights[:, None, :, None] * hG.swapaxes(-3, -2)[..., None, :, :, :]
        system = np.eye(size) - coupling.reshape(*front, size, size)
        X: Array = np.linalg.solve(system, constant.reshape(*front, size, -1)).astype(float)
        return X.reshape(constant.shape)

    def _join_cells(self, values: Array) -> Array:
        """Reshape (..., cell, 10, state) to (..., point, state)."""
        return values.reshape(*values.shape[:-3], -1, self._state_count)
