"""Lesson 15 (cohorts): its explorer, then its exercises."""

from typing import Any

import numpy as np
import pandas as pd

import annuitykit as ak
from annuitykit.for_course import Array

from ..display.colours import GREY, LONGEVITY
from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import rate_slider, us_basis
from .examples import PENSION, THREE, death_rates, us

# Explorers

_CONVERGENCE = 20  # years


def diagonal() -> Explorer:
    """The rates that one life will meet, and what they add to the price of its pension from 65."""

    def draw(left: Panel, right: Panel, recent: float, later: float, age: int, rate: float) -> str:
        period, pension = us_basis(2019, rate), ak.life_annuity(age, deferral=max(65 - age, 0))
        table = period.mortality
        improving = table.improving(recent / 100, long_term=later / 100, years=_CONVERGENCE)
        price, cost = (ak.value(pension, ak.Basis(x, period.interest)) for x in (table, improving))
        terms = np.arange(0.5, 110 - age)
        left.frame("The rates that he meets", "age (years)", "force of mortality (per year)", True)
        left.scale(x=(30, 110), y=(0.0005, 2))
        left.line(age + terms, table.force(age + terms), GREY, "period, 2019")
        left.line(age + terms, improving.force(age, at=terms), LONGEVITY, "his own diagonal")

        paid = period.interest.discount(terms) * (age + terms > 65)
        before, after = (paid * x.survival(age, terms) for x in (table, improving))
        right.frame("What his pension is worth", "age (years)", "today's value of a year's pension")
        right.scale(x=(30, 110), y=(0, 1.6))
        right.area(age + terms, before, after, LONGEVITY)
        right.line(age + terms, before, GREY, "period, 2019")
        right.line(age + terms, after, LONGEVITY, "his own diagonal")
        return (
            f"A pension of 1 a year from {max(age, 65)} costs {price:.2f} on the period table, "
            f"and {cost:.2f} on his diagonal.\nImprovement changes the price by "
            f"{cost / price - 1:+z.1%}."
        )

    return Explorer(
        "a cohort's diagonal",
        draw,
        recent=slider("Improving now (% a year)", -1, 4, 1.5, 0.25),
        later=slider(f"In {_CONVERGENCE} years (% a year)", 0, 3, 1.5, 0.25),
        age=slider("Age now (years)", 30, 90, 65),
        rate=rate_slider(),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


def _survival(mu: float, rate: float, years: int, lag: int = 0) -> Any:
    return ak.LifeTable([0], [mu]).improving(rate, base_year=0, year=lag).survival(0, years)


@exercise(
    "15.1",
    "In year k, counted from 0, the force is mu x (1 - rate) ** k. Add up the ten hazards.",
    "The sum is geometric: mu x (1 - (1 - rate) ** years) / rate. Survival is exp of minus that.",
    mistakes={
        "You left the force as it is today.": lambda mu, rate, years: _survival(mu, 0, years),
        "You improved the first year too. It has today's force.": (
            lambda mu, rate, years: _survival(mu, rate, years, lag=1)
        ),
        "That is the hazard. Survival is exp of minus it.": (
            lambda mu, rate, years: -np.log(_survival(mu, rate, years))
        ),
    },
    cases=[(0.02, 0.01, 30), (0.3, 0.1, 4)],
)
def improving_survival(mu: float = 0.1, rate: float = 0.03, years: int = 10) -> Any:
    return _survival(mu, rate, years)


def _shortfall(sex: str = "female", own_rate: bool = True, last: int = 2022) -> float:
    data = ak.datasets.load("us", sex)
    lived, rate = ak.realised(data.mortality.between(1970, last), 1970), data.rates[1970]
    cost, price = (
        ak.value(PENSION, ak.Basis(x, rate if own_rate else THREE)) for x in (lived, lived.base)
    )
    return 100 * (cost / price - 1)


@exercise(
    "15.2",
    "Value the annuity twice at the rate of 1970: on that year's table, and on ak.realised.",
    "Give 100 x (realised cost / period price - 1).",
    mistakes={
        "You used the tables for men.": lambda: _shortfall("male"),
        "You used 3%. Use the rate of 1970.": lambda: _shortfall(own_rate=False),
    },
)
def women_of_1970() -> Any:
    return _shortfall()


def _review(
    years: tuple[int, int] = (2009, 2019), rates: tuple[float, float] = (0.02, 0.01)
) -> Any:
    old, new = (us(year) for year in years)
    bases = [
        ak.Basis(x.mortality.improving(r), x.interest)
        for x, r in zip((old, new), rates, strict=True)
    ]
    return ak.decompose(PENSION, bases[0], bases[1]).by_assumption().tolist()


@exercise(
    "15.3",
    "Build each basis with .improving(rate), and pass the two to ak.decompose.",
    "The result's by_assumption() has the three parts, in the order asked for.",
    mistakes={
        "You went from the new basis to the old.": lambda: _review((2019, 2009), (0.01, 0.02)),
        "You swapped the two rates of improvement.": lambda: _review(rates=(0.01, 0.02)),
    },
)
def three_assumptions() -> Any:
    return _review()


def _on(ages: Array, mu: Array, delta: float, timing: str = "due") -> float:
    basis = ak.Basis(ak.LifeTable(ages, mu), ak.FlatRate(force=delta))
    return ak.value(ak.life_annuity(0, len(mu), timing=timing), basis)


def _surfaces() -> Cases:
    return [
        (np.array([[0.1, 0.05], [0.4, 0.2]]), 0.1),
        (np.arange(1, 10).reshape(3, 3) / 10, 0.0),
        (np.column_stack([death_rates(year, 80)[:20] for year in range(1990, 2010)]), 0.03),
    ]


@exercise(
    "15.4",
    "The life meets mu[0, 0], then mu[1, 1], and so on. np.diag gives those.",
    "The payment at time k is worth exp(-(the first k forces, added up) - delta x k).",
    mistakes={
        "That is the period price, down the first column.": (
            lambda mu, delta: _on(np.arange(len(mu), dtype=float), mu[:, 0], delta)
        ),
        "You went along the first row. The life grows older too.": (
            lambda mu, delta: _on(np.arange(len(mu), dtype=float), mu[0], delta)
        ),
        "You paid at the end of each year. The first payment is certain.": (
            lambda mu, delta: _on(np.arange(len(mu), dtype=float), np.diag(mu), delta, "immediate")
        ),
    },
    cases=_surfaces,
)
def cohort_due(mu: Array, delta: float) -> Any:
    ages = np.arange(len(mu))
    lived = ak.realised({year: ak.LifeTable(ages, mu[:, year]) for year in range(len(mu))}, 0)
    return ak.value(
        ak.life_annuity(0, len(mu), timing="due"), ak.Basis(lived, ak.FlatRate(force=delta))
    )


_TABLE = ak.LifeTable.from_qx([80, 81, 82], [0.06, 0.07, 0.08])
_FIVE = ak.FlatRate(effective=0.05)


def _exam(year: int = 2025, base_year: int = 2015) -> ak.Mortality:
    scale = ak.ImprovementScale(pd.Series({80: 0.02, 81: 0.018, 82: 0.016}))
    return _TABLE.improving(scale, base_year=base_year, year=year)


def _frozen() -> ak.Mortality:
    return ak.LifeTable([80, 81, 82], _exam().force([80, 81, 82]))


@exercise(
    "15.5a",
    "In which calendar year is she 81? Count the years from 2015 to then.",
    "Multiply the table's q at 81 by (1 - 0.018) for each of those 11 years.",
    mistakes={
        "That is for 2025. She is 81 a year later.": lambda: 1 - _exam().survival(81, 1),
        "You improved for one year only. The table is for 2015.": (
            lambda: 1 - _exam(2015).survival(80, 1, at=1)
        ),
    },
)
def q_at_81() -> Any:
    return 1 - _exam().survival(80, 1, at=1)


def _three_years(mortality: ak.Mortality, timing: str = "immediate") -> float:
    return ak.value(ak.life_annuity(80, 3, timing=timing), ak.Basis(mortality, _FIVE))


@exercise(
    "15.5b",
    "Find q at 80 in 2025, at 81 in 2026 and at 82 in 2027.",
    "Multiply up the chances of survival, and discount 1,000 for one, two and three years.",
    mistakes={
        "You used the table of 2015, with no improvement.": lambda: 1000 * _three_years(_TABLE),
        "You paid at the start of each year.": lambda: 1000 * _three_years(_exam(), "due"),
    },
    figures=4,
)
def three_payments() -> Any:
    return 1000 * _three_years(_exam())


@exercise(
    "15.5c",
    "The period table of 2025 improves every age for ten years, and no more.",
    "Value the annuity on it, and subtract that from (b).",
    mistakes={
        "You compared with the table of 2015. Bring it up to 2025 first.": (
            lambda: three_payments() - 1000 * _three_years(_TABLE)
        ),
        "That is the period price itself.": lambda: 1000 * _three_years(_frozen()),
    },
)
def period_gap() -> Any:
    return three_payments() - 1000 * _three_years(_frozen())
