"""The engine against np.exp, finite differences and actuarialmath: python benchmarks/engine.py"""

import numpy as np
from actuarialmath import Makeham
from numpy.testing import assert_allclose
from timing import race

import annuitykit as ak

AGES, ANNUITY = np.arange(65, 111), ak.life_annuity(65)
A, B, C, FORCE = 0.00022, 2.7e-6, 1.124, 0.04


def horiuchi(forces: np.ndarray, steps: int) -> np.ndarray:
    """Each year's two parts, by nudging each age's rate and the interest rate along the path."""

    def log_value(x: np.ndarray) -> np.ndarray:
        k = x[..., :-1] + x[..., -1:]
        share = -np.expm1(-k)
        share[..., -1] = 1
        return np.log((np.exp(k - k.cumsum(axis=-1)) * share / k).sum(axis=-1))

    move = np.diff(forces, axis=0)[:, None] / steps
    nudges, parts = move * np.eye(forces.shape[1]) / 2, 0
    for step in range(steps):
        here = forces[:-1, None] + (step + 0.5) * move
        parts = parts + log_value(here + nudges) - log_value(here - nudges)
    return np.add.reduceat(parts, [0, AGES.size], axis=1)


def history() -> None:
    """180 simulated years, about as rough as the raw data of England and Wales."""
    generator = np.random.default_rng(1)
    level = generator.normal(-0.005, 0.04, (181, 1)).cumsum(axis=0)
    mu = np.exp(-10 + AGES / 10.5 + level + generator.normal(0, 0.02, (181, AGES.size)))
    delta = ak.Vasicek(0.04, 0.05, 0.045, 0.005).simulate(180, 1, seed=1)[0]
    tables = {year: ak.LifeTable(AGES, row) for year, row in enumerate(mu)}
    rates = {year: ak.FlatRate(force=force) for year, force in enumerate(delta)}
    ours = ak.history(ANNUITY, tables, rates)[["longevity", "financial"]].to_numpy()[1:]
    forces, steps = np.column_stack([mu, delta]), 16
    while np.abs(horiuchi(forces, steps) - ours).max() > 1e-10:
        steps *= 2
        assert steps <= 4096, "the two methods do not agree"
    numbers = -generator.random((8, 180, 46))
    own, exp = race(lambda: ak.history(ANNUITY, tables, rates), lambda: np.exp(numbers), rounds=40)
    (slow,) = race(lambda: horiuchi(forces, steps), rounds=1)
    print(f"history: {1e3 * own:.2f} ms, {own / exp:.0f} times one np.exp (target: 40 or less)")
    print(f"  {slow / own:,.0f} times faster than Horiuchi with {steps} steps, equal to 1e-10")


def theirs(factor: float = 1, force: float = FORCE) -> Makeham:
    return Makeham(A=A * factor, B=B * factor, c=C).set_interest(delta=force)


def one_value() -> None:
    basis, life = ak.Basis(ak.Makeham(A, B, C), ak.FlatRate(force=FORCE)), theirs()
    table = ak.Basis(ak.datasets.load("us").mortality[2019], basis.interest)
    works = [lambda: ak.value(ANNUITY, basis), lambda: life.whole_life_annuity(65, discrete=False)]
    assert_allclose(works[0](), works[1](), rtol=1e-7)
    own, other, on_table = race(*works, lambda: ak.value(ANNUITY, table))
    print(f"one value: {1e3 * own:.3f} ms on a law, {1e3 * on_table:.3f} ms on a table")
    print(f"  {other / own:.1f} times faster than actuarialmath (target: 3)")


def eighty_ages() -> None:
    basis, ages, h = ak.Basis(ak.Makeham(A, B, C), ak.FlatRate(force=FORCE)), range(20, 100), 1e-5

    def ours() -> np.ndarray:
        return ak.sensitivities([ak.life_annuity(age) for age in ages], basis).to_numpy()[:, :3]

    def by_differences() -> np.ndarray:
        lives = [theirs(), theirs(1 - h), theirs(1 + h), theirs(1, FORCE - h), theirs(1, FORCE + h)]
        v = np.array([[life.whole_life_annuity(x, discrete=False) for x in ages] for life in lives])
        return np.column_stack(
            [v[0], (v[1] - v[2]) / (2 * h * v[0]), (v[3] - v[4]) / (2 * h * v[0])]
        )

    assert_allclose(ours(), by_differences(), rtol=1e-5)
    own, other = race(ours, by_differences, rounds=7)
    print(
        f"80 ages: {1e3 * own:.2f} ms, {other / own:.0f} times faster than actuarialmath (target: "
        "30)"
    )


if __name__ == "__main__":
    history()
    one_value()
    eighty_ages()
