"""The engine against finite differences and actuarialmath: python benchmarks/engine.py

The history is that of England and Wales if the UK files are present, and otherwise that of the US.
"""

import subprocess
import sys
from functools import partial

import actuarialmath
import numpy as np
from numpy.testing import assert_allclose
from timing import race

import annuitykit as ak
from annuitykit.datasets.uk import missing

PENSION, FORCE = ak.life_annuity(65), 0.04
US_TABLE = ak.datasets.load("us").mortality[2019]
MAKEHAM = 0.00022, 2.7e-6, 1.124  # the Standard Ultimate Life Table of Dickson, Hardy and Waters
STANDARD = ak.Basis(ak.Makeham(*MAKEHAM), ak.FlatRate(force=FORCE))


def horiuchi(forces: np.ndarray, steps: int) -> np.ndarray:
    """Each year's two parts, by nudging each force in turn at `steps` places along the path.

    `forces` has a row for each year: the force of mortality at each age, and then of interest.
    """

    def log_value(forces: np.ndarray) -> np.ndarray:
        total = forces[..., :-1] + forces[..., -1:]
        lost_in_year = -np.expm1(-total)
        lost_in_year[..., -1] = 1  # the last age's force holds on for ever
        at_birthday = np.exp(total - total.cumsum(axis=-1))
        return np.log((at_birthday * lost_in_year / total).sum(axis=-1))

    move = np.diff(forces, axis=0)[:, None] / steps
    nudges, parts = move * np.eye(forces.shape[1]) / 2, 0
    for step in range(steps):
        here = forces[:-1, None] + (step + 0.5) * move
        parts = parts + log_value(here + nudges) - log_value(here - nudges)
    return np.add.reduceat(parts, [0, forces.shape[1] - 1], axis=1)


def history() -> None:
    name = "us" if missing() else "uk"
    data = ak.datasets.load(name)
    rates = data.rates
    mortality = {year: table for year, table in data.mortality.items() if year in rates}
    work = partial(ak.history, PENSION, mortality, rates)
    table = work()
    parts = table[["longevity", "financial"]].to_numpy()[1:]
    forces = np.array([[*mortality[year].mu[65:], rates[year].force] for year in table.index])
    steps = 16
    while np.abs(horiuchi(forces, steps) - parts).max() > 1e-10:
        steps *= 2
        assert steps <= 16384, "the two methods do not agree"
    (own,), (peer,) = race(work, rounds=60), race(partial(horiuchi, forces, steps), rounds=1)
    print(f"history of {len(parts)} years in the {name.upper()}: {1e3 * own:.2f} ms")
    print(f"  {peer / own:,.0f} times faster than Horiuchi with {steps} steps, equal to 1e-10")


def peer_on_the_law(factor: float = 1, force: float = FORCE) -> actuarialmath.Makeham:
    a, b, c = MAKEHAM
    return actuarialmath.Makeham(A=a * factor, B=b * factor, c=c).set_interest(delta=force)


def one_value() -> None:
    q = dict(enumerate([*US_TABLE.qx[:-1].tolist(), 1.0]))
    table = ak.Basis(ak.LifeTable.from_qx(list(q), list(q.values())), STANDARD.interest)
    peer_on_the_table = actuarialmath.LifeTable().set_table(q=q).set_interest(delta=FORCE)
    cases = {
        "a continuous annuity on the standard law": (
            partial(ak.value, PENSION, STANDARD),
            partial(peer_on_the_law().whole_life_annuity, 65, discrete=False),
        ),
        "an annuity-due on the US table": (
            partial(ak.value, ak.life_annuity(65, timing="due"), table),
            partial(peer_on_the_table.whole_life_annuity, 65),
        ),
    }
    for name, works in cases.items():
        assert_allclose(works[0](), works[1](), rtol=1e-7)
        own, peer = race(*works)
        print(f"{name}: {1e3 * own:.3f} ms")
        print(f"  {peer / own:.1f} times the speed of actuarialmath")


def eighty_ages() -> None:
    ages, h = range(20, 100), 1e-5

    def exactly() -> np.ndarray:
        table = ak.sensitivities([ak.life_annuity(age) for age in ages], STANDARD)
        return table[["value", "entropy", "duration"]].to_numpy()

    def by_differences() -> np.ndarray:
        bumps = [(1, FORCE), (1 - h, FORCE), (1 + h, FORCE), (1, FORCE - h), (1, FORCE + h)]
        lives = [peer_on_the_law(*bump) for bump in bumps]
        v = np.array([[life.whole_life_annuity(x, discrete=False) for x in ages] for life in lives])
        entropy, duration = (v[1] - v[2]) / (2 * h * v[0]), (v[3] - v[4]) / (2 * h * v[0])
        return np.column_stack([v[0], entropy, duration])

    assert_allclose(exactly(), by_differences(), rtol=1e-5)
    own, peer = race(exactly, by_differences, rounds=7)
    print(f"80 ages: {1e3 * own:.2f} ms")
    print(f"  {peer / own:.0f} times faster than actuarialmath (target: 30)")


def variance() -> None:
    contracts = {
        "an annuity": PENSION,
        "a monthly annuity": ak.life_annuity(65, timing="due", per_year=12),
        "cover less premiums": ak.life_insurance(45) - 0.01 * ak.life_annuity(45),
    }
    for name, basis in {"law": STANDARD, "table": ak.Basis(US_TABLE, STANDARD.interest)}.items():
        for kind, contract in contracts.items():
            works = (partial(function, contract, basis) for function in (ak.value, ak.variance))
            mean, spread = race(*works, rounds=40)
            print(f"variance of {kind} on a {name}: {spread / mean:.2f} values (target: 3 or less)")


def importing() -> None:
    commands = [[sys.executable, "-c", f"import {name}"] for name in ("annuitykit", "pandas")]
    own, pandas = race(*(partial(subprocess.check_call, command) for command in commands))
    print(f"import: {own:.2f} s, {own / pandas:.2f} times pandas (target: 1.5 or less)")


if __name__ == "__main__":
    history()
    one_value()
    eighty_ages()
    variance()
    importing()
