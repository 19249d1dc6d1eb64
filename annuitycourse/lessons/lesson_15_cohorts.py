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
from .examples import PENSION, THREE, death_rates, us, yearly

# The explorer

_CONVERGENCE_YEARS = 20  # the time that improvement takes to reach its long-term rate


def diagonal() -> Explorer:
    """Explore the death rates that one man will meet, and what they add to his pension's price.

    The base table is that of US men in 2019, and the pension starts at 65, or at once if he is
    older. The left picture shows the force of mortality at each age: on that period table, and in
    the year when he reaches the age. The right one shows today's value of each year's pension, on
    both.

    The controls, by the names that `set` takes:

    - `recent` is the rate at which mortality is improving now, in per cent a year.
    - `later` is the long-term rate, which improvement reaches in 20 years.
    - `age` is his age now, in years.
    - `rate` is the flat force of interest, in per cent a year.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """

    def draw(left: Panel, right: Panel, recent: float, later: float, age: int, rate: float) -> str:
        period = us_basis(2019, rate)
        pension = ak.life_annuity(age, deferral=max(65 - age, 0))
        table = period.mortality
        improving = table.improving(recent / 100, long_term=later / 100, years=_CONVERGENCE_YEARS)
        period_price = ak.value(pension, period)
        cohort_price = ak.value(pension, ak.Basis(improving, period.interest))
        terms = np.arange(0.5, 110 - age)
        left.frame(
            "The rates that he meets", "age (years)", "force of mortality (per year)", log=True
        )
        left.scale(x=(30, 110), y=(0.0005, 2))
        left.line(age + terms, table.force(age + terms), GREY, "period, 2019")
        left.line(age + terms, improving.force(age, at=terms), LONGEVITY, "his own diagonal")

        discounted_pension = period.interest.discount(terms) * (age + terms > 65)
        before = discounted_pension * table.survival(age, terms)
        after = discounted_pension * improving.survival(age, terms)
        right.frame("What his pension is worth", "age (years)", "today's value of a year's pension")
        right.scale(x=(30, 110), y=(0, 1.6))
        right.area(age + terms, before, after, LONGEVITY)
        right.line(age + terms, before, GREY, "period, 2019")
        right.line(age + terms, after, LONGEVITY, "his own diagonal")
        return (
            f"A pension of 1 a year from {max(age, 65)} costs {period_price:.2f} on the period "
            f"table, and {cohort_price:.2f} on his diagonal.\n"
            f"Improvement changes the price by {cohort_price / period_price - 1:+z.1%}."
        )

    return Explorer(
        "a cohort's diagonal",
        draw,
        recent=slider("Improving now (% a year)", -1, 4, 1.5, 0.25),
        later=slider(f"In {_CONVERGENCE_YEARS} years (% a year)", 0, 3, 1.5, 0.25),
        age=slider("Age now (years)", 30, 90, 65),
        rate=rate_slider(),
    )


# The exercises


def _improving_survival(mu: float, rate: float, years: int, lag: int = 0) -> Any:
    """The chance of surviving `years`, if the force `mu` falls by the fraction `rate` each year.

    The first year's force has already had `lag` years of that improvement.
    """
    return ak.LifeTable([0], [mu]).improving(rate, base_year=0, year=lag).survival(0, years)


@exercise(
    "15.1",
    "In year k, counted from 0, the force is mu x (1 - rate) ** k. Add up the ten hazards.",
    "The sum is geometric: mu x (1 - (1 - rate) ** years) / rate. Survival is exp of minus that.",
    mistakes={
        "You left the force as it is today.": (
            lambda mu, rate, years: _improving_survival(mu, 0, years)
        ),
        "You improved the first year too. It has today's force.": (
            lambda mu, rate, years: _improving_survival(mu, rate, years, lag=1)
        ),
        "That is the hazard. Survival is exp of minus it.": (
            lambda mu, rate, years: -np.log(_improving_survival(mu, rate, years))
        ),
    },
    cases=[(0.02, 0.01, 30), (0.3, 0.1, 4)],
)
def improving_survival(mu: float = 0.1, rate: float = 0.03, years: int = 10) -> Any:
    return _improving_survival(mu, rate, years)


def _realised_excess(sex: str = "female", own_rate: bool = True) -> float:
    """By what percentage the realised cost of a pension bought in 1970 exceeded its price.

    Both are valued at the rate of 1970, or at 3% if `own_rate` is false.
    """
    data = ak.datasets.load("us", sex)
    realised = ak.realised(data.mortality.between(1970, 2022), 1970)
    interest = data.rates[1970] if own_rate else THREE
    cost = ak.value(PENSION, ak.Basis(realised, interest))
    price = ak.value(PENSION, ak.Basis(realised.base, interest))
    return 100 * (cost / price - 1)


@exercise(
    "15.2",
    "Value the annuity twice at the rate of 1970: on that year's table, and on ak.realised.",
    "Give 100 x (realised cost / period price - 1).",
    mistakes={
        "You used the tables for men.": lambda: _realised_excess("male"),
        "You used 3%. Use the rate of 1970.": lambda: _realised_excess(own_rate=False),
    },
)
def realised_excess_for_women_of_1970() -> Any:
    return _realised_excess()


def _parts_by_assumption(
    years: tuple[int, int] = (2009, 2019), rates: tuple[float, float] = (0.02, 0.01)
) -> Any:
    """The parts of a change due to the base table, the improvement and interest.

    `years` and `rates` give the year and the rate of improvement of the old basis and the new.
    """
    old, new = (
        ak.Basis(us(year).mortality.improving(rate), us(year).interest)
        for year, rate in zip(years, rates, strict=True)
    )
    return ak.decompose(PENSION, old, new).by_assumption().tolist()


@exercise(
    "15.3",
    "Build each basis with .improving(rate), and pass the two to ak.decompose.",
    "The result's by_assumption() has the three parts, in the order asked for.",
    mistakes={
        "You went from the new basis to the old.": (
            lambda: _parts_by_assumption((2019, 2009), (0.01, 0.02))
        ),
        "You swapped the two rates of improvement.": (
            lambda: _parts_by_assumption(rates=(0.01, 0.02))
        ),
    },
)
def parts_by_assumption() -> Any:
    return _parts_by_assumption()


def _annuity_on_forces(mu: Array, delta: float, timing: str = "due") -> float:
    """The value of a yearly annuity that runs for as many years as `mu` has forces."""
    return ak.value(ak.life_annuity(0, len(mu), timing=timing), yearly(mu, delta))


def _surface_cases() -> Cases:
    """Pairs of (forces by age and year, force of interest) to try a student's function on."""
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
            lambda mu, delta: _annuity_on_forces(mu[:, 0], delta)
        ),
        "You went along the first row. The life grows older too.": (
            lambda mu, delta: _annuity_on_forces(mu[0], delta)
        ),
        "You paid at the end of each year. The first payment is certain.": (
            lambda mu, delta: _annuity_on_forces(np.diag(mu), delta, "immediate")
        ),
    },
    cases=_surface_cases,
)
def cohort_annuity_due(mu: Array, delta: float) -> Any:
    ages = np.arange(len(mu))
    tables = {year: ak.LifeTable(ages, mu[:, year]) for year in range(len(mu))}
    basis = ak.Basis(ak.realised(tables, 0), ak.FlatRate(force=delta))
    return ak.value(ak.life_annuity(0, len(mu), timing="due"), basis)


# The exam question: a table of 2015 with an improvement scale, for a woman of 80 in 2025.
_BASE_TABLE = ak.LifeTable.from_qx([80, 81, 82], [0.06, 0.07, 0.08])
_EXAM_INTEREST = ak.FlatRate(effective=0.05)


def _improving_table(year: int = 2025) -> ak.Mortality:
    """The base table with its improvement scale, for a valuation in `year`."""
    scale = ak.ImprovementScale(pd.Series({80: 0.02, 81: 0.018, 82: 0.016}))
    return _BASE_TABLE.improving(scale, base_year=2015, year=year)


def _period_table_of_2025() -> ak.Mortality:
    """The forces of 2025, with no improvement after that year."""
    return ak.LifeTable([80, 81, 82], _improving_table().force([80, 81, 82]))


@exercise(
    "15.5a",
    "In which calendar year is she 81? Count the years from 2015 to then.",
    "Multiply the table's q at 81 by (1 - 0.018) for each of those 11 years.",
    mistakes={
        "That is for 2025. She is 81 a year later.": lambda: 1 - _improving_table().survival(81, 1),
        "You improved for one year only. The table is for 2015.": (
            lambda: 1 - _improving_table(2015).survival(80, 1, at=1)
        ),
    },
)
def q_at_81() -> Any:
    return 1 - _improving_table().survival(80, 1, at=1)


def _three_year_annuity(mortality: ak.Mortality, timing: str = "immediate") -> float:
    """The value of three yearly payments of 1 to a life of 80."""
    return ak.value(ak.life_annuity(80, 3, timing=timing), ak.Basis(mortality, _EXAM_INTEREST))


@exercise(
    "15.5b",
    "Find q at 80 in 2025, at 81 in 2026 and at 82 in 2027.",
    "Multiply up the chances of survival, and discount 1,000 for one, two and three years.",
    mistakes={
        "You used the table of 2015, with no improvement.": lambda: (
            1000 * _three_year_annuity(_BASE_TABLE)
        ),
        "You paid at the start of each year.": lambda: (
            1000 * _three_year_annuity(_improving_table(), "due")
        ),
    },
    figures=4,
)
def value_of_three_payments() -> Any:
    return 1000 * _three_year_annuity(_improving_table())


@exercise(
    "15.5c",
    "The period table of 2025 improves every age for ten years, and no more.",
    "Value the annuity on it, and subtract that from (b).",
    mistakes={
        "You compared with the table of 2015. Bring it up to 2025 first.": (
            lambda: value_of_three_payments() - 1000 * _three_year_annuity(_BASE_TABLE)
        ),
        "That is the period price itself.": lambda: (
            1000 * _three_year_annuity(_period_table_of_2025())
        ),
    },
)
def excess_over_period_price() -> Any:
    return value_of_three_payments() - 1000 * _three_year_annuity(_period_table_of_2025())
