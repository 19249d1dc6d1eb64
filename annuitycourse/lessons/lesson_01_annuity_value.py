"""Lesson 01 (annuity value): its explorer, then its exercises."""

from typing import Any

import numpy as np
import scipy

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import INK
from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import TERMS, age_slider, rate_slider, us_basis, year_slider
from .examples import PENSION, THREE, constant, death_rates, us, yearly

# Explorers


def annuity() -> Explorer:
    """Survival, discount, their product, and the tail."""

    def draw(left: Panel, right: Panel, age: int, rate: float, year: int, wait: int) -> str:
        basis = us_basis(year, rate)
        survival, discount = basis.mortality.survival(age, TERMS), basis.interest.discount(TERMS)
        left.scale(x=(0, 50), y=(0, 1.25))
        right.scale(x=(0, 50), y=(0, 25))
        in_view = np.where(discount <= 1.25, discount, np.nan)  # at a negative rate it has no top
        curves = {"survival": survival, "discount": in_view, "value E(s)": survival * discount}
        plots.lines(
            curves,
            "What 1 at term s is worth",
            "term s (years)",
            "value today of 1 promised",
            at=TERMS,
            on=left,
        )
        left.area(TERMS[2 * wait :], 0, curves["value E(s)"][2 * wait :], INK)
        tails = ak.tail(ak.life_annuity(age), basis, TERMS)
        plots.lines(
            {"value": tails},
            "The tail T(s)",
            "term s (years)",
            "value today of 1 a year",
            at=TERMS,
            on=right,
        )
        right.line([wait], [tails[2 * wait]], INK, style="o")
        right.rule("x", wait, style=":")
        return (
            f"The annuity is worth {tails[0]:.2f}. The shaded tail from year {wait} is worth "
            f"{tails[2 * wait]:.2f}, which is {tails[2 * wait] / tails[0]:.0%} of it."
        )

    wait = slider("Tail starts at (years)", 0, 40, 20)
    return Explorer(
        "the value of an annuity",
        draw,
        age=age_slider(),
        rate=rate_slider(),
        year=year_slider(),
        wait=wait,
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


def _price(age: float = 65, sex: str = "male", interest: ak.Interest = THREE) -> float:
    return ak.value(ak.life_annuity(age), us(2019, interest, sex))


@exercise(
    "1.1",
    "Start from equation (4). What is E(s) when neither force changes?",
    "E(s) is exp(-(mu + delta) s). Integrate it from 0 to infinity.",
    mistakes={
        "That is life expectancy: you have left out interest.": lambda mu, delta: 1 / mu,
        "You added up E once a year, which gives the annuity-due. The flow is continuous.": (
            lambda mu, delta: 1 / (1 - np.exp(-mu - delta))
        ),
        "You paid for exactly the expected lifetime. Average the payments, not the lifetime.": (
            lambda mu, delta: scipy.special.exprel(-delta / mu) / mu
        ),
    },
    cases=[(0.1, 0.0), (0.05, -0.01)],
)
def constant_forces(mu: float = 0.02, delta: float = 0.03) -> Any:
    return ak.value(PENSION, constant(mu, delta))


@exercise(
    "1.2",
    "Find what an income of 1 a year costs her.",
    "Load the table with sex='female', and use FlatRate(force=0.03).",
    "Value life_annuity(65) on that basis, and divide the savings by it.",
    mistakes={
        "You took 3% as an effective rate. It is a force: FlatRate(force=0.03).": (
            lambda: 200_000 / _price(65, "female", ak.FlatRate(effective=0.03))
        ),
        "That is a man's income. Load the table with sex='female'.": lambda: 200_000 / _price(),
        "You divided by her life expectancy, which leaves out interest.": (
            lambda: 200_000 / _price(65, "female", ak.FlatRate(force=0))
        ),
    },
)
def income_from_savings() -> Any:
    return 200_000 / _price(65, "female")


@exercise(
    "1.3",
    "Which part of the area under E does this contract pay?",
    "The deferred annuity is the tail T(20). Divide it by T(0).",
    mistakes={
        "That is the price at 85 over the price at 65. Multiply by E(20), to bring it to today.": (
            lambda: _price(85) / _price()
        ),
        "You allowed for survival to 85, but not for 20 years of interest.": (
            lambda: us(2019).mortality.survival(65, 20) * _price(85) / _price()
        ),
        "That is the price itself. Divide it by the price of the full annuity.": (
            lambda: ak.tail(PENSION, us(2019, THREE), 20)
        ),
    },
)
def share_of_the_tail() -> Any:
    return ak.tail(PENSION, us(2019, THREE), 20) / _price()


_FIRST_TEN = (1 - np.exp(-0.5)) / 0.05


@exercise(
    "1.4",
    "Cut the future where the forces change. What is the total force k in each piece?",
    "Use equation (6) twice: for a piece 10 years wide, and for one without end.",
    "The second piece is E(10) / k, and E(10) allows for both forces over the first ten years.",
    mistakes={
        "The second piece starts in ten years. Multiply it by E(10).": lambda: (
            _FIRST_TEN + 1 / 0.12
        ),
        "Your E(10) has survival in it, but no discount.": lambda: _FIRST_TEN + np.exp(-0.2) / 0.12,
        "Your E(10) has discount in it, but no survival.": lambda: _FIRST_TEN + np.exp(-0.3) / 0.12,
        "Your E(10) uses the later forces. It depends only on those of the first ten years.": (
            lambda: _FIRST_TEN + np.exp(-1.2) / 0.12
        ),
    },
)
def two_pieces() -> Any:
    basis = ak.Basis(ak.LifeTable([65, 75], [0.02, 0.08]), ak.YieldCurve([0, 10], [0.03, 0.04]))
    return ak.value(PENSION, basis)


@exercise(
    "1.5",
    "Differentiate E(s) in equation (4).",
    "You get -dE/ds = (mu + delta) E. Integrate both sides from 0 to infinity.",
    mistakes={
        "That is delta times the annuity. The insurance is what it leaves of 1.": (
            lambda delta, a: delta * a
        ),
        "You used the effective rate i. For continuous payments the identity has the force.": (
            lambda delta, a: 1 - np.expm1(delta) * a
        ),
    },
    cases=[(0.05, 12.0), (-0.01, 20.0)],
    stated=lambda: (0.03, _price()),
)
def insurance_from_annuity(delta: float, a: float) -> Any:
    """On a constant force of mortality that gives the annuity that value."""
    return ak.value(ak.life_insurance(65), constant(1 / a - delta, delta))


def _tables() -> Cases:
    return [
        (np.array([0.1]), 0.03),
        (np.array([0.02, 0.5]), 0.04),
        (death_rates(1980), 0.0),
        (death_rates(2019, 85), -0.01),
    ]


def _summed(mu: Array, delta: float, lag: int = 0, open_end: bool = True) -> float:
    k = mu + delta
    E = np.exp(-(k.cumsum() - k * (1 - lag)))
    return float((E * (1 - np.exp(-k)) / k).sum() + open_end * E[-1] * np.exp(-k[-1]) / k[-1])


@exercise(
    "1.6",
    "Each year is one piece of equation (6), with h = 1.",
    "E at the start of a year holds the total force of the earlier years only: cumsum(k) - k.",
    "The last piece has no end, so it is E / k.",
    mistakes={
        "Your last year stops. The last force holds for ever, so its piece is E / k.": (
            lambda mu, delta: _summed(mu, delta, open_end=False)
        ),
        "Your E is taken at the end of each year. Equation (6) needs it at the start.": (
            lambda mu, delta: _summed(mu, delta, lag=1)
        ),
        "You have left out interest.": lambda mu, delta: _summed(mu, 0),
    },
    cases=_tables,
)
def annuity_from_rates(mu: Array, delta: float) -> Any:
    return ak.value(ak.life_annuity(0), yearly(mu, delta))


_EXAM_TABLE = ak.LifeTable([60, 70], [0.01, 0.06])
_FIVE = ak.FlatRate(effective=0.05)


def _pension_from_70(interest: ak.Interest = _FIVE) -> float:
    return 12_000 * ak.value(ak.life_annuity(60, deferral=10), ak.Basis(_EXAM_TABLE, interest))


def _ten_premiums(interest: ak.Interest = _FIVE, table: ak.LifeTable = _EXAM_TABLE) -> float:
    return ak.value(ak.life_annuity(60, 10), ak.Basis(table, interest))


@exercise(
    "1.7a",
    "Survival is exp(-hazard), by equation (2).",
    "The hazard is ten years at the first force and five at the second.",
    mistakes={
        "That is the chance of dying before 75.": lambda: 1 - np.exp(-0.4),
        "You took the forces for yearly probabilities. Use exp(-hazard).": lambda: (
            0.99**10 * 0.94**5
        ),
        "That is E(15). A probability has no discount in it.": lambda: np.exp(-0.4) / 1.05**15,
    },
)
def reaches_75() -> Any:
    return _EXAM_TABLE.survival(60, 15)


@exercise(
    "1.7b",
    "First turn the effective rate into a force.",
    "The pension is 12,000 times the tail T(10), which is E(10) / k with the later force in k.",
    mistakes={
        "You used 5% as the force. It is ln(1.05).": lambda: _pension_from_70(
            ak.FlatRate(force=0.05)
        ),
        "That is the value at 70. Multiply it by E(10).": lambda: 12_000 / (0.06 + np.log(1.05)),
        "You discounted to today, but she may die before 70.": lambda: (
            _pension_from_70() * np.exp(0.1)
        ),
    },
)
def deferred_pension() -> Any:
    return _pension_from_70()


@exercise(
    "1.7c",
    "The premiums are an annuity too, for the first ten years.",
    "Value 1 a year for ten years by equation (6), and divide your answer to (b) by it.",
    mistakes={
        "You divided by 10. The premiums must be discounted, and stop on death.": lambda: (
            _pension_from_70() / 10
        ),
        "Your premiums go on after her death.": (
            lambda: _pension_from_70() / _ten_premiums(table=ak.LifeTable([0], [0]))
        ),
    },
)
def level_premium() -> Any:
    return _pension_from_70() / _ten_premiums()
