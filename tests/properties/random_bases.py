"""Random bases, each drawn as a line of Python, so that a failing test can print its own case."""

import numpy as np
import pandas as pd
from oracle import AGES, CURVE, GROUPS, RATES, SELECT, Q, stepped

import annuitykit as ak

TABLE = ak.LifeTable(AGES, RATES)
CLOSED_Q = np.append(Q[:100], 1)  # nobody reaches 101
FALLS = pd.DataFrame({2020: [0.02, 0.01, 0], 2021: [0.01, -0.005, 0], 2022: [0.015, 0.01, 0]})


# These functions have names, since Python cannot pickle a lambda.
def rising(t):
    return 1.03**t


def wearing_off(s):
    return 0.9 ** (2 - s)


def law_with_a_jump(x):
    return 0.002 * (x > 70) + np.exp(0.1 * x - 11)


def de_moivre(x):
    return 1 / (105 - x)


# The names that a drawn line may use.
NAMES = {
    "ak": ak,
    "np": np,
    "pd": pd,
    "rising": rising,
    "wearing_off": wearing_off,
    "stepped": stepped,
    "TABLE": TABLE,
    "ABRIDGED": ak.LifeTable(*GROUPS),
    "UNIFORM": ak.LifeTable.from_qx(AGES, Q, between="udd"),
    "CLOSED": ak.LifeTable.from_qx(AGES[:101], CLOSED_Q),
    "CLOSED_UNIFORM": ak.LifeTable.from_qx(AGES[:101], CLOSED_Q, between="udd"),
    "CAUSES": ak.LifeTable.from_causes(AGES, {"heart": RATES * AGES / 200, "other": RATES / 2}),
    "SELECTED": TABLE.with_select(AGES[:101], -np.expm1(-SELECT(AGES[:101]))),
    "OWN_LAW": ak.Mortality.from_function(law_with_a_jump),
    "DE_MOIVRE": ak.Mortality.from_function(de_moivre, limit=105),
    "SCALE": ak.ImprovementScale(FALLS.set_axis([0, 75, 100])),
    "CURVE": ak.YieldCurve(*CURVE),
}
TABLES = ["TABLE", "ABRIDGED", "UNIFORM", "CLOSED", "CLOSED_UNIFORM", "CAUSES"]
LAWS = ["ak.Gompertz(-11, 10)", "ak.Makeham(0.00022, 2.7e-6, 1.124)", "OWN_LAW", "DE_MOIVRE"]


def build(line):
    return eval(line, NAMES)


def pick(rng, *options):
    return options[rng.integers(len(options))]


def draw_rescaling(rng):
    band = pick(rng, None, None, (60, 75), (72.5, None))
    return pick(
        rng,
        f".scaled({pick(rng, 0.8, 1.3)}, ages={band})",
        f".shifted({pick(rng, 0.002, 0.01)}, ages={band})",
        f".scaled_q({pick(rng, 0.8, 1.2)})",
    )


def draw_improvement(rng):
    return pick(
        rng,
        f".improving({pick(rng, 0.005, 0.015, -0.005)})",
        ".improving(0.02, long_term=0.005, years=10)",
        ".improving(SCALE, base_year=2019, year=2021)",
    )


def draw_mortality(rng):
    """A table or a law with a chain of adjustments. Its force ends well above any drawn growth."""
    line = pick(rng, *TABLES, *LAWS, "SELECTED", "realised")
    adjustments = [draw_rescaling(rng) for _ in range(pick(rng, 0, 0, 1, 2))]
    if line == "realised":
        table, then = pick(rng, *TABLES), pick(rng, 0, 0.01)
        line = f"ak.realised({{y: {table}.scaled(0.9**y) for y in range(3)}}, 0, then={then})"
    elif rng.random() < 0.35:
        adjustments.append(draw_improvement(rng))
    if line != "SELECTED" and rng.random() < 0.15:
        adjustments.append(pick(rng, ".select(0.5, 3)", ".select(wearing_off, 2)"))
    return line + "".join(rng.permutation(adjustments))


def draw_groups(rng):
    return f"{{'male': {draw_mortality(rng)}, 'female': {draw_mortality(rng)}}}"


def draw_states(rng):
    """A model of sickness, in which recovery may be slow, fast or impossible."""
    onset = pick(rng, 0.02, 0.1, "TABLE.scaled(0.5)")
    recovery = pick(rng, 0, 0.3, 4)
    death = draw_mortality(rng)
    moves = f"('well', 'ill'): {onset}, ('ill', 'well'): {recovery}, ('well', 'dead'): {death}"
    return f"ak.MultiState({{{moves}, ('ill', 'dead'): {death}.scaled({pick(rng, 1, 2)})}})"


def draw_interest(rng):
    return pick(
        rng,
        "ak.FlatRate(effective=0.05)",
        f"ak.FlatRate(force={pick(rng, 0.01, 0.03, 0.08)})",
        "ak.FlatRate(force=0)",
        "ak.FlatRate(force=-0.02)",
        "CURVE",
        "ak.YieldCurve([0, 3, 20], [0.04, 0.01, -0.01])",
    )
