"""A Markov model, against bumping SciPy's solve_ivp: python benchmarks/states.py

The forces are those of Danish men in 2016: falling ill with diabetes, and dying with or without it.
"""

import numpy as np
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from timing import race

import annuitykit as ak

MODEL = ak.datasets.load("denmark-diabetes").models[2016]
AGE, TERM, FORCE = 60, 40, 0.04
MU = np.column_stack([table.force(AGE + np.arange(TERM)) for table in MODEL.values()])


def slope(s: float, y: np.ndarray, mu: np.ndarray, delta: np.ndarray) -> list[float]:
    """Kolmogorov's equations for the discounted chances, and the income that they earn."""
    (well, ill, _), (onset, death_well, death_ill) = y, mu
    return [
        -(onset + death_well + delta[0]) * well,
        onset * well - (death_ill + delta[1]) * ill,
        ill,
    ]


def solved(bump: np.ndarray) -> float:
    """An income while ill, with each force scaled and each state's interest shifted."""
    y = np.array([1.0, 0, 0])
    for mu in MU:  # the solver restarts at each birthday, where the forces jump
        forces = mu * (1 + bump[:3]), FORCE + bump[3:]
        y = solve_ivp(slope, (0, 1), y, "DOP853", args=forces, rtol=1e-11, atol=1e-11).y[:, -1]
    return y[-1]


def bumped(step: float = 3e-6) -> np.ndarray:
    value = solved(np.zeros(5))
    slopes = [solved(-bump) - solved(bump) for bump in step * np.eye(5)]
    return np.append(value, np.divide(slopes, 2 * step * value))


def exactly() -> np.ndarray:
    basis = ak.Basis(MODEL, ak.FlatRate(force=FORCE))
    income = ak.life_annuity(AGE, TERM, start="well", state="diabetes")
    by_move = ak.entropy_by_transition(income, basis)
    return np.r_[ak.value(income, basis), by_move, ak.duration_by_state(income, basis)]


if __name__ == "__main__":
    assert_allclose(exactly(), bumped(), rtol=1e-8)
    own, peer = race(exactly, bumped)
    print(
        f"value, 3 entropies and 2 durations in {1e3 * own:.1f} ms: {peer / own:.1f} times faster "
        "than bumping (target: 10), which agrees to 1e-8"
    )
