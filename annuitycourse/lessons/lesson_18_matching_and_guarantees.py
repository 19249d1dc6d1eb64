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
from .examples import PENSION, THREE, constant, us

_VALUE_AND_DURATION = ("value", "duration")  # what each pair of bonds in this lesson matches

# The explorer

_SHIFTS = np.linspace(-3, 3, 13)  # percentage points
_TWIST_PIVOT = 10  # years. A steepening lowers the forward rates before it, and raises the rest


def redington() -> Explorer:
    """Explore how two bonds that match a pension's value and duration stand up to shocks.

    The pension is a US man's from 65, on the table of 2019 with a force of interest of 3%. The left
    picture shows its expected payments, and those of the two zero-coupon bonds. The right one shows
    the surplus after each parallel shift in interest, on top of the twist and the cut in mortality
    that you choose.

    The controls, by the names that `set` takes:

    - `long` and `short` are the terms of the bonds, in years.
    - `twist` steepens the curve by so many percentage points. Forward rates fall by half of it for
      the first ten years, and rise by half of it after that.
    - `cut` is the cut in the force of mortality, in per cent.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    basis = us(2019, THREE)
    price = ak.value(PENSION, basis)

    def draw(left: Panel, right: Panel, long: int, short: int, twist: float, cut: int) -> str:
        terms = np.array([short, long])
        bonds = [ak.bond(short), ak.bond(long)]
        faces = ak.hedge(PENSION, bonds, basis, _VALUE_AND_DURATION).weights.to_numpy()
        mortality = basis.mortality.scaled(1 - cut / 100)
        half_twist = twist / 200  # as a decimal
        twisted = basis.interest.shifted(-half_twist, terms=(0, _TWIST_PIVOT))
        twisted = twisted.shifted(half_twist, terms=(_TWIST_PIVOT, None))

        def surplus(shift: float) -> float:
            """The bonds less the pension after a parallel shift too, in per cent of the price."""
            curve = twisted.shifted(shift / 100)
            assets = faces @ curve.discount(terms)
            liability = ak.value(PENSION, ak.Basis(mortality, curve))
            return float(100 * (assets - liability) / price)

        flows = ak.cash_flows(PENSION, ak.Basis(mortality, basis.interest))[:51]
        left.frame("What is paid", "years from now", "payment (pension of 1 a year)")
        left.scale(x=(0, 51), y=(0, 18))
        left.boxes(flows.index, flows.index + 1, 0, flows, GREY, "pension")
        left.boxes(terms - 0.4, terms + 0.4, 0, faces, FINANCIAL, "bonds")
        left.notes.append(
            f"The bonds pay {faces[0]:.1f} at {short} years and {faces[1]:.1f} at {long}."
        )

        surplus_by_shift = pd.Series([surplus(shift) for shift in _SHIFTS], _SHIFTS)
        plots.lines(
            {"value": surplus_by_shift},
            "Bonds less pension",
            "parallel shift in δ (% points)",
            "surplus (% of the price)",
            at=_SHIFTS,
            on=right,
        )
        right.rule("y", 0, INK, ":")
        right.scale(x=(-3, 3), y=(-18, 18))
        no_shift, after_fall, after_rise = surplus_by_shift.loc[[0, -1, 1]]
        return (
            f"With no shift the surplus is {no_shift:+z.2f}% of the price. After a fall of one "
            f"point it is {after_fall:+z.2f}%, and after a rise {after_rise:+z.2f}%."
        )

    return Explorer(
        "Redington's conditions",
        draw,
        long=slider("Long bond (years)", 10, 40, 25),
        short=slider("Short bond (years)", 1, 9, 3),
        twist=slider("Steepening (% points)", -2, 2, 0, 0.25),
        cut=slider("Cut in mortality (%)", -20, 30, 0, 5),
    )


# The exercises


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
def surplus_by_source() -> Any:
    return ak.surplus(PENSION, constant(0.04, 0.02), constant(0.05, 0.04)).sum().tolist()


def _face_amounts(sex: str = "female") -> Any:
    """The face amounts of the bonds of 5 and 30 years that match the pension in 2019, at 3%."""
    bonds = [ak.bond(5), ak.bond(30)]
    return ak.hedge(PENSION, bonds, us(2019, THREE, sex), _VALUE_AND_DURATION).weights.to_numpy()


@exercise(
    "18.2",
    "Two bonds can meet two conditions. Use ak.hedge with a list of both.",
    'Pass match=["value", "duration"], and take the result\'s weights.',
    mistakes={
        "You used the table for men.": lambda: _face_amounts("male"),
        "Those are the bonds' values. Give their face amounts.": (
            lambda: _face_amounts() * THREE.discount([5, 30])
        ),
    },
)
def face_amounts_of_two_bonds() -> Any:
    return _face_amounts()


def _financial_and_benefit_parts(rate: float = 0.01, money: bool = False) -> Any:
    """The two parts when δ goes from 3% to 4%, and the pension starts to rise by `rate` a year."""
    old, new = us(2019, THREE), us(2019, ak.FlatRate(force=0.04))
    change = ak.decompose(PENSION, old, new, money, revised=ak.indexed(PENSION, rate))
    return [change.financial, change.benefit]


@exercise(
    "18.3",
    "The new contract is ak.indexed(pension, 0.01). Pass it to ak.decompose as revised.",
    "Give the result's financial and benefit, in that order.",
    mistakes={
        "Those are in money. Give log points.": lambda: _financial_and_benefit_parts(money=True),
        "You left the pension level.": lambda: _financial_and_benefit_parts(rate=0),
    },
)
def parts_of_rise_in_inflation() -> Any:
    return _financial_and_benefit_parts()


def _cash_flow_cases() -> Cases:
    """Arguments (flows, delta, short, long) to try a student's function on."""
    return [
        (np.array([0, 0, 0, 1.0]), 0.05, 1, 5),
        (np.array([1, 0.9, 0.7, 0.4, 0.1]), 0.0, 1, 4),
        (ak.cash_flows(ak.life_annuity(65, timing="due"), us(2019)).to_numpy(), 0.03, 3, 25),
    ]


@exercise(
    "18.4",
    "Find the liability's value and its duration, "
    "which is the mean time of its discounted payments.",
    "Share that value between the two bonds so that their mean term is the duration.",
    "Each face amount is its share of the value, times exp(delta x its term).",
    mistakes={
        "Those are the bonds' values. Give their face amounts.": (
            lambda flows, delta, short, long: (
                immunise(flows, delta, short, long) * np.exp(-delta * np.array([short, long]))
            )
        ),
        "You did not discount the payments.": (
            lambda flows, delta, short, long: immunise(flows, 0, short, long)
        ),
    },
    cases=_cash_flow_cases,
)
def immunise(flows: Array, delta: float, short: float, long: float) -> Any:
    """The face amounts of two zero-coupon bonds that match the flows' value and duration."""
    owed = ak.Contract(amount * ak.bond(time) for time, amount in enumerate(flows))
    bonds = [ak.bond(short), ak.bond(long)]
    return ak.hedge(owed, bonds, constant(0, delta), _VALUE_AND_DURATION).weights.to_numpy()


# The exam question: pensions of 100 a year, backed by bonds of 5 and 20 years.
_EXAM_BASIS = constant(0.05, 0.05)
_LIABILITY = 100 * PENSION
_BONDS = [ak.bond(5), ak.bond(20)]


def _exam_hedge() -> ak.Hedge:
    """The holding of the two bonds that matches the liability."""
    return ak.hedge(_LIABILITY, _BONDS, _EXAM_BASIS, _VALUE_AND_DURATION)


@exercise(
    "18.5a",
    "With constant forces, the value of 1 a year and its duration are both 1 / (mu + delta).",
    "The bonds' values add up to 1,000, and their mean term is 10.",
    mistakes={
        "Those are face amounts. Give what each costs today.": lambda: (
            _exam_hedge().weights.to_numpy()
        ),
        "You took the expectation of life, 20, for the duration.": (
            lambda: [0, ak.value(_LIABILITY, _EXAM_BASIS)]
        ),
    },
)
def amounts_invested() -> Any:
    return _exam_hedge().weights.to_numpy() * _EXAM_BASIS.interest.discount([5, 20])


@exercise(
    "18.5b",
    "Convexity is the mean square of the term, under the discounted payments.",
    "For the pension it is 2 / (mu + delta) squared. "
    "For the bonds, weigh 25 and 400 by their shares.",
    mistakes={
        "For the pension, you squared the duration. The mean square is twice that.": (
            lambda: [convexities()[0], ak.duration(_LIABILITY, _EXAM_BASIS) ** 2]
        ),
        "Those are the variances of the term. Give the mean squares.": (
            lambda: np.subtract(convexities(), ak.duration(_LIABILITY, _EXAM_BASIS) ** 2)
        ),
    },
)
def convexities() -> Any:
    """The convexity of the bonds, and that of the pensions."""
    return [
        ak.convexity(contract, _EXAM_BASIS) for contract in (_exam_hedge().portfolio, _LIABILITY)
    ]


def _gain_on_new_forces(mu: float, delta: float, part: str = "hedged") -> float:
    """The scheme's gain, "hedged" or "unhedged", when the constant forces change to these."""
    return float(_exam_hedge().revalue({"": constant(mu, delta)})[part].iloc[0])


@exercise(
    "18.5c",
    "Revalue both sides in full. Each bond's value grows by exp(0.01 x its term).",
    "The pensions are now worth 100 / 0.09. Subtract that from the bonds' new value.",
    mistakes={
        "You left out the gain on the bonds.": lambda: _gain_on_new_forces(0.05, 0.04, "unhedged"),
        "That is for a rise in interest.": lambda: _gain_on_new_forces(0.05, 0.06),
    },
)
def surplus_after_a_fall() -> Any:
    return _gain_on_new_forces(0.05, 0.04)
