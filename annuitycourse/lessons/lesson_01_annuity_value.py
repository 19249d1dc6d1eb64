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

# The explorer


def annuity() -> Explorer:
    """Explore how survival and discount make up the value of a life annuity.

    The left picture shows the chance of survival, the discount factor and their product E(s),
    against the term s. The area under E is the annuity's value. The right picture shows the tail
    T(s), which is today's value of all the payments after s.

    The controls, by the names that `set` takes:

    - `age` is the annuitant's age, in years.
    - `rate` is the flat force of interest, in per cent a year.
    - `year` is the year of the life table for US men.
    - `wait` is the term, in years, from which the area under E is shaded.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """

    def draw(left: Panel, right: Panel, age: int, rate: float, year: int, wait: int) -> str:
        basis = us_basis(year, rate)
        survival = basis.mortality.survival(age, TERMS)
        discount = basis.interest.discount(TERMS)
        E = survival * discount
        tail_start = 2 * wait  # its place in TERMS, which has two points a year
        left.scale(x=(0, 50), y=(0, 1.25))
        right.scale(x=(0, 50), y=(0, 25))
        # At a negative rate the discount factor grows without limit, so it is cut off at the top.
        discount_in_view = np.where(discount <= 1.25, discount, np.nan)
        curves = {"survival": survival, "discount": discount_in_view, "value E(s)": E}
        plots.lines(
            curves,
            "What 1 at term s is worth",
            "term s (years)",
            "value today of 1 promised",
            at=TERMS,
            on=left,
        )
        left.area(TERMS[tail_start:], 0, E[tail_start:], INK)
        tails = ak.tail(ak.life_annuity(age), basis, TERMS)
        plots.lines(
            {"value": tails},
            "The tail T(s)",
            "term s (years)",
            "value today of 1 a year",
            at=TERMS,
            on=right,
        )
        right.line([wait], [tails[tail_start]], INK, style="o")
        right.rule("x", wait, style=":")
        return (
            f"The annuity is worth {tails[0]:.2f}. The shaded tail from year {wait} is worth "
            f"{tails[tail_start]:.2f}, which is {tails[tail_start] / tails[0]:.0%} of it."
        )

    return Explorer(
        "the value of an annuity",
        draw,
        age=age_slider(),
        rate=rate_slider(),
        year=year_slider(),
        wait=slider("Tail starts at (years)", 0, 40, 20),
    )


# The exercises


def _price_in_2019(age: float = 65, sex: str = "male", interest: ak.Interest = THREE) -> float:
    """The price of a life annuity of 1 a year, on the US table of 2019."""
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
def annuity_on_constant_forces(mu: float = 0.02, delta: float = 0.03) -> Any:
    return ak.value(PENSION, constant(mu, delta))


@exercise(
    "1.2",
    "Find what an income of 1 a year costs her.",
    "Load the table with sex='female', and use FlatRate(force=0.03).",
    "Value life_annuity(65) on that basis, and divide the savings by it.",
    mistakes={
        "You took 3% as an effective rate. It is a force: FlatRate(force=0.03).": (
            lambda: 200_000 / _price_in_2019(65, "female", ak.FlatRate(effective=0.03))
        ),
        "That is a man's income. Load the table with sex='female'.": lambda: (
            200_000 / _price_in_2019()
        ),
        "You divided by her life expectancy, which leaves out interest.": (
            lambda: 200_000 / _price_in_2019(65, "female", ak.FlatRate(force=0))
        ),
    },
)
def income_from_savings() -> Any:
    return 200_000 / _price_in_2019(65, "female")


@exercise(
    "1.3",
    "Which part of the area under E does this contract pay?",
    "The deferred annuity is the tail T(20). Divide it by T(0).",
    mistakes={
        "That is the price at 85 over the price at 65. Multiply by E(20), to bring it to today.": (
            lambda: _price_in_2019(85) / _price_in_2019()
        ),
        "You allowed for survival to 85, but not for 20 years of interest.": (
            lambda: us(2019).mortality.survival(65, 20) * _price_in_2019(85) / _price_in_2019()
        ),
        "That is the price itself. Divide it by the price of the full annuity.": (
            lambda: ak.tail(PENSION, us(2019, THREE), 20)
        ),
    },
)
def share_of_the_tail() -> Any:
    return ak.tail(PENSION, us(2019, THREE), 20) / _price_in_2019()


# The value of the first ten years' payments in exercise 1.4, where μ + δ is 0.05.
_FIRST_TEN_YEARS = (1 - np.exp(-0.5)) / 0.05


@exercise(
    "1.4",
    "Cut the future where the forces change. What is the total force k in each piece?",
    "Use equation (6) twice: for a piece 10 years wide, and for one without end.",
    "The second piece is E(10) / k, and E(10) allows for both forces over the first ten years.",
    mistakes={
        "The second piece starts in ten years. Multiply it by E(10).": lambda: (
            _FIRST_TEN_YEARS + 1 / 0.12
        ),
        "Your E(10) has survival in it, but no discount.": lambda: (
            _FIRST_TEN_YEARS + np.exp(-0.2) / 0.12
        ),
        "Your E(10) has discount in it, but no survival.": lambda: (
            _FIRST_TEN_YEARS + np.exp(-0.3) / 0.12
        ),
        "Your E(10) uses the later forces. It depends only on those of the first ten years.": (
            lambda: _FIRST_TEN_YEARS + np.exp(-1.2) / 0.12
        ),
    },
)
def annuity_in_two_pieces() -> Any:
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
    stated=lambda: (0.03, _price_in_2019()),
)
def insurance_from_annuity(delta: float, a: float) -> Any:
    """Value the insurance on the constant force of mortality at which the annuity is worth `a`."""
    return ak.value(ak.life_insurance(65), constant(1 / a - delta, delta))


def _open_ended_cases() -> Cases:
    """Pairs of (mu, delta) whose last total force is positive, so that it can hold for ever."""
    return [
        (np.array([0.1]), 0.03),
        (np.array([0.02, 0.5]), 0.04),
        (death_rates(1980), 0.0),
        (death_rates(2019, 85), -0.01),
    ]


def _sum_of_pieces(
    mu: Array, delta: float, E_at_year_end: bool = False, open_end: bool = True
) -> float:
    """An annuity added up year by year, as a student would. Each option can make one mistake."""
    k = mu + delta
    exponent = k.cumsum() if E_at_year_end else k.cumsum() - k
    E = np.exp(-exponent)
    listed_years = (E * (1 - np.exp(-k)) / k).sum()
    later_years = E[-1] * np.exp(-k[-1]) / k[-1] if open_end else 0.0
    return float(listed_years + later_years)


@exercise(
    "1.6",
    "Each year is one piece of equation (6), with h = 1.",
    "E at the start of a year holds the total force of the earlier years only: cumsum(k) - k.",
    "The last piece has no end, so it is E / k.",
    mistakes={
        "Your last year stops. The last force holds for ever, so its piece is E / k.": (
            lambda mu, delta: _sum_of_pieces(mu, delta, open_end=False)
        ),
        "Your E is taken at the end of each year. Equation (6) needs it at the start.": (
            lambda mu, delta: _sum_of_pieces(mu, delta, E_at_year_end=True)
        ),
        "You have left out interest.": lambda mu, delta: _sum_of_pieces(mu, 0),
    },
    cases=_open_ended_cases,
)
def annuity_from_rates(mu: Array, delta: float) -> Any:
    return ak.value(ak.life_annuity(0), yearly(mu, delta))


# The exam question: a woman of 60 buys a pension from 70.
_EXAM_TABLE = ak.LifeTable([60, 70], [0.01, 0.06])
_EXAM_INTEREST = ak.FlatRate(effective=0.05)


def _pension_from_70(interest: ak.Interest = _EXAM_INTEREST) -> float:
    """Today's value of her pension of 12,000 a year."""
    return 12_000 * ak.value(ak.life_annuity(60, deferral=10), ak.Basis(_EXAM_TABLE, interest))


def _premium_annuity(
    interest: ak.Interest = _EXAM_INTEREST, table: ak.LifeTable = _EXAM_TABLE
) -> float:
    """Today's value of premiums of 1 a year, paid while she is alive and under 70."""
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
def chance_of_reaching_75() -> Any:
    return _EXAM_TABLE.survival(60, 15)


@exercise(
    "1.7b",
    "First turn the effective rate into a force.",
    "The pension is 12,000 times the tail T(10), which is E(10) / k with the later force in k.",
    mistakes={
        "You used 5% as the force. It is ln(1.05).": (
            lambda: _pension_from_70(ak.FlatRate(force=0.05))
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
            lambda: _pension_from_70() / _premium_annuity(table=ak.LifeTable([0], [0]))
        ),
    },
)
def level_premium() -> Any:
    return _pension_from_70() / _premium_annuity()
