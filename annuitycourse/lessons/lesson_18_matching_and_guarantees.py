"""Lesson 18 (matching and guarantees): its explorer, then its exercises."""

from typing import Any

import numpy as np
import pandas as pd

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import FINANCIAL, GREY, INK
from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import us_basis
from .examples import PENSION, THREE, constant, us

# Explorers

_SHIFTS = np.linspace(-3, 3, 13)
_PIVOT = 10  # years


def redington() -> Explorer:
    """Two bonds that match a pension's value and duration, under shifts, a twist and longevity."""
    basis, pension = us_basis(2019, 3), ak.life_annuity(65)
    price = ak.value(pension, basis)

    def draw(left: Panel, right: Panel, long: int, short: int, twist: float, cut: int) -> str:
        bonds = ak.hedge(
            pension, [ak.bond(short), ak.bond(long)], basis, ["value", "duration"]
        ).weights.to_numpy()
        mortality = basis.mortality.scaled(1 - cut / 100)
        twisted = basis.interest.shifted(-twist / 200, terms=(0, _PIVOT)).shifted(
            twist / 200, terms=(_PIVOT, None)
        )

        def surplus(shift: float) -> float:
            curve = twisted.shifted(shift / 100)
            held = bonds @ curve.discount([short, long])
            return float(100 * (held - ak.value(pension, ak.Basis(mortality, curve))) / price)

        flows = ak.cash_flows(pension, ak.Basis(mortality, basis.interest))[:51]
        left.frame("What is paid", "years from now", "payment (pension of 1 a year)")
        left.scale(x=(0, 51), y=(0, 18))
        left.boxes(flows.index, flows.index + 1, 0, flows, GREY, "pension")
        left.boxes(
            np.array([short, long]) - 0.4,
            np.array([short, long]) + 0.4,
            0,
            bonds,
            FINANCIAL,
            "bonds",
        )
        left.notes.append(
            f"The bonds pay {bonds[0]:.1f} at {short} years and {bonds[1]:.1f} at {long}."
        )
        after = pd.Series([surplus(shift) for shift in _SHIFTS], _SHIFTS)
        plots.lines(
            {"value": after},
            "Bonds less pension",
            "parallel shift in δ (% points)",
            "surplus (% of the price)",
            at=_SHIFTS,
            on=right,
        )
        right.rule("y", 0, INK, ":")
        right.scale(x=(-3, 3), y=(-18, 18))
        return (
            f"With no shift the surplus is {after[0]:+z.2f}% of the price. After a fall of one "
            "point "
            f"it is {after[-1]:+z.2f}%, and after a rise {after[1]:+z.2f}%."
        )

    return Explorer(
        "Redington's conditions",
        draw,
        long=slider("Long bond (years)", 10, 40, 25),
        short=slider("Short bond (years)", 1, 9, 3),
        twist=slider("Steepening (% points)", -2, 2, 0, 0.25),
        cut=slider("Cut in mortality (%)", -20, 30, 0, 5),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


@exercise(
    "18.1",
    "Use equation (3). The reserve and both differences in force are constant.",
    "V* is 1 / (mu* + delta*), and the integral of v x P is 1 / (mu + delta).",
    mistakes={
        "You used the actual reserve. The margin is earned on the prudent one.": (
            lambda: np.array([0.01, 0.02]) * ak.value(PENSION, constant(0.05, 0.04)) ** 2
        ),
        "You used the prudent survival and discount. Use the actual ones.": (
            lambda: np.array([0.01, 0.02]) * ak.value(PENSION, constant(0.04, 0.02)) ** 2
        ),
    },
)
def two_sources() -> Any:
    return ak.surplus(PENSION, constant(0.04, 0.02), constant(0.05, 0.04)).sum().tolist()


def _barbell(sex: str = "female", match: Any = ("value", "duration")) -> Any:
    bonds = [ak.bond(5), ak.bond(30)]
    return ak.hedge(PENSION, bonds, us(2019, THREE, sex), match).weights.to_numpy()


@exercise(
    "18.2",
    "Two bonds can meet two conditions. Use ak.hedge with a list of both.",
    'Pass match=["value", "duration"], and take the result\'s weights.',
    mistakes={
        "You used the table for men.": lambda: _barbell("male"),
        "Those are the bonds' values. Give their face amounts.": (
            lambda: _barbell() * THREE.discount([5, 30])
        ),
    },
)
def two_bonds() -> Any:
    return _barbell()


def _indexation(rate: float = 0.01, money: bool = False) -> Any:
    old, new = us(2019, THREE), us(2019, ak.FlatRate(force=0.04))
    change = ak.decompose(PENSION, old, new, money, revised=ak.indexed(PENSION, rate))
    return [change.financial, change.benefit]


@exercise(
    "18.3",
    "The new contract is ak.indexed(pension, 0.01). Pass it to ak.decompose as revised.",
    "Give the result's financial and benefit, in that order.",
    mistakes={
        "Those are in money. Give log points.": lambda: _indexation(money=True),
        "You left the pension level.": lambda: _indexation(0),
    },
)
def inflation() -> Any:
    return _indexation()


def _flows() -> Cases:
    return [
        (np.array([0, 0, 0, 1.0]), 0.05, 1, 5),
        (np.array([1, 0.9, 0.7, 0.4, 0.1]), 0.0, 1, 4),
        (ak.cash_flows(ak.life_annuity(65, timing="due"), us(2019)).to_numpy(), 0.03, 3, 25),
    ]


@exercise(
    "18.4",
    "Find the liability's value and its duration, which is the mean time of its discounted "
    "payments.",
    "Share that value between the two bonds so that their mean term is the duration.",
    "Each face amount is its share of the value, times exp(delta x its term).",
    mistakes={
        "Those are the bonds' values. Give their face amounts.": (
            lambda flows, delta, short, long: (
                immunise(flows, delta, short, long) * np.exp(-delta * np.array([short, long]))
            )
        ),
        "You did not discount the payments.": lambda flows, delta, short, long: immunise(
            flows, 0, short, long
        ),
    },
    cases=_flows,
)
def immunise(flows: Array, delta: float, short: float, long: float) -> Any:
    owed = ak.Contract(amount * ak.bond(time) for time, amount in enumerate(flows))
    bonds = [ak.bond(short), ak.bond(long)]
    return ak.hedge(owed, bonds, constant(0, delta), ["value", "duration"]).weights.to_numpy()


_EXAM, _OWED = constant(0.05, 0.05), 100 * PENSION
_BONDS = [ak.bond(5), ak.bond(20)]


def _hedge() -> ak.Hedge:
    return ak.hedge(_OWED, _BONDS, _EXAM, ["value", "duration"])


@exercise(
    "18.5a",
    "With constant forces, the value of 1 a year and its duration are both 1 / (mu + delta).",
    "The bonds' values add up to 1,000, and their mean term is 10.",
    mistakes={
        "Those are face amounts. Give what each costs today.": lambda: _hedge().weights.to_numpy(),
        "You took the expectation of life, 20, for the duration.": lambda: [
            0,
            ak.value(_OWED, _EXAM),
        ],
    },
)
def invested() -> Any:
    return _hedge().weights.to_numpy() * _EXAM.interest.discount([5, 20])


@exercise(
    "18.5b",
    "Convexity is the mean square of the term, under the discounted payments.",
    "For the pension it is 2 / (mu + delta) squared. For the bonds, weigh 25 and 400 by their "
    "shares.",
    mistakes={
        "For the pension, you squared the duration. The mean square is twice that.": (
            lambda: [convexities()[0], ak.duration(_OWED, _EXAM) ** 2]
        ),
        "Those are the variances of the term. Give the mean squares.": (
            lambda: np.subtract(convexities(), ak.duration(_OWED, _EXAM) ** 2)
        ),
    },
)
def convexities() -> Any:
    return [ak.convexity(each, _EXAM) for each in (_hedge().portfolio, _OWED)]


def _gain(mu: float, delta: float, part: str = "hedged") -> float:
    return float(_hedge().revalue({"": constant(mu, delta)})[part].iloc[0])


@exercise(
    "18.5c",
    "Revalue both sides in full. Each bond's value grows by exp(0.01 x its term).",
    "The pensions are now worth 100 / 0.09. Subtract that from the bonds' new value.",
    mistakes={
        "You left out the gain on the bonds.": lambda: _gain(0.05, 0.04, "unhedged"),
        "That is for a rise in interest.": lambda: _gain(0.05, 0.06),
    },
)
def after_a_fall() -> Any:
    return _gain(0.05, 0.04)
