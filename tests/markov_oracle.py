"""Markov models solved by SciPy's solve_ivp or by matrices, sharing no code with the engine."""

from itertools import pairwise

import mpmath
import numpy as np
from scipy.integrate import solve_ivp

import annuitykit as ak


def onset(x):
    return 0.0004 + 3.4674e-6 * np.exp(0.138155 * x)


def death(x):
    return 0.0005 + 7.5858e-5 * np.exp(0.087498 * x)


ONSET, DEATH = (
    ak.Makeham(0.0004, 3.4674e-6, np.exp(0.138155)),
    ak.Makeham(0.0005, 7.5858e-5, np.exp(0.087498)),
)
MOVES = [("well", "ill"), ("ill", "well"), ("well", "dead"), ("ill", "dead")]
STATES = ["well", "ill", "dead"]
AGES = np.arange(0, 111)


def stepped(function):
    return ak.LifeTable(AGES, function(AGES)), lambda x, s: function(min(x // 1, 110))


def model(*forces):
    """Each force is a number, or a mortality with its function of age and policy time."""
    pairs = [x if isinstance(x, tuple) else (x, lambda age, s, x=x: x) for x in forces]
    return ak.MultiState(dict(zip(MOVES, [x for x, _ in pairs], strict=True))), [
        f for _, f in pairs
    ]


LAW = DEATH, lambda x, s: death(x)
MODELS = {
    "laws": model(
        (ONSET, lambda x, s: onset(x)), (ONSET.scaled(0.1), lambda x, s: onset(x) / 10), LAW, LAW
    ),
    "tables": model(stepped(onset), 0.3, stepped(death), stepped(lambda x: 2 * death(x))),
    "stiff tables": model(1.5, 26.0, stepped(death), stepped(lambda x: 9 * death(x))),
    "stiff laws": model(1.5, 26.0, LAW, (DEATH.scaled(3), lambda x, s: 3 * death(x))),
    "repeated eigenvalues": model(0.2, 0.0, 0.1, 0.3),
    "improving": model(
        0.05, 0.2, (DEATH.improving(0.02), lambda x, s: death(x) * 0.98 ** (s // 1)), LAW
    ),
}


def moments(
    forces,
    age,
    interest,
    years,
    flow=(0, 0, 0),
    moves=(0, 0, 0, 0),
    due=(0, 0, 0),
    year_end=False,
    bump=(0,) * 5,
):
    """The chances at the end, and the mean and mean square of the present value, from "well".

    `bump` scales each force, and shifts interest. It may be complex.
    """
    old, new = np.array([[STATES.index(state) for state in move] for move in MOVES]).T

    def v(s):
        return interest.discount(s) * np.exp(-bump[4] * s)

    def paid(y, c):
        return np.array([y[0], y[1] + c * y[0], y[2] + 2 * c * y[1] + c**2 * y[0]])

    def slope(s, y, left, right):
        inside, y = min(max(s, left + 1e-11), right - 1e-11), y.reshape(3, 3)
        mu = np.array([f(age + inside, inside) for f in forces]) * (1 + np.array(bump[:4]))
        change = np.array([0 * y[0], y[0], 2 * y[1]]) * np.multiply(flow, v(s))
        arriving = paid(y[:, old], np.multiply(moves, v(np.ceil(inside) if year_end else s)))
        return (
            change + (arriving * mu) @ np.eye(3)[new] - (y[:, old] * mu) @ np.eye(3)[old]
        ).ravel()

    y = np.zeros((3, 3), complex)
    y[0, 0] = 1
    edges = np.unique(np.r_[0:years, np.arange(years) + (-age) % 1, years])
    for left, right in pairwise(edges):
        y = paid(y, np.multiply(due, v(left))) if left % 1 == 0 else y
        found = solve_ivp(
            slope, (left, right), y.ravel(), "DOP853", args=(left, right), rtol=1e-12, atol=1e-15
        )
        y = found.y[:, -1].reshape(3, 3)
    return y[0], y[1].sum(), y[2].sum()


class Constant:
    """Whole-life moments for constant forces, by linear equations in mpmath.

    A stream of payments is (amounts by state or by move, growth). The life starts in the state that
    is named first. `factor` multiplies every force.
    """

    def __init__(self, forces, delta, factor=1):
        self.states = list(dict.fromkeys(state for move in forces for state in move))
        self.moves = [
            (move, *map(self.states.index, move), mpmath.mpf(mu) * factor)
            for move, mu in forces.items()
        ]
        self.delta = mpmath.mpf(delta)

    def solve(self, net_delta, rates):
        matrix = mpmath.eye(len(self.states)) * net_delta
        for _, j, k, mu in self.moves:
            matrix[j, j] += mu
            matrix[j, k] -= mu
        return mpmath.lu_solve(matrix, rates)

    def reserves(self, stream):
        pays, growth = stream
        rates = [pays.get(state, 0) for state in self.states]
        for move, j, _, mu in self.moves:
            rates[j] += mu * pays.get(move, 0)
        return self.solve(self.delta - growth, rates)

    def mean(self, streams):
        return sum(self.reserves(stream)[0] for stream in streams)

    def mean_product(self, one, other):
        (a, growth_a), (b, growth_b) = one, other
        Va, Vb = self.reserves(one), self.reserves(other)
        rates = [a.get(x, 0) * Vb[j] + b.get(x, 0) * Va[j] for j, x in enumerate(self.states)]
        for move, j, k, mu in self.moves:
            ca, cb = a.get(move, 0), b.get(move, 0)
            rates[j] += mu * (ca * cb + ca * Vb[k] + cb * Va[k])
        return self.solve(2 * self.delta - growth_a - growth_b, rates)[0]

    def variance(self, streams):
        square = sum(self.mean_product(one, other) for one in streams for other in streams)
        return square - self.mean(streams) ** 2
