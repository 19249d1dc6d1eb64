"""Lesson 07 (the UK study): its explorer, then its exercises."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import scipy

import annuitykit as ak
from annuitykit.for_course import Array
from annuitykit.study import RATE_SMOOTHNESS, yearly_sums

from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import CHANGE, age_slider, sex_menu, show_history
from .examples import PENSION, constant, death_rates, yearly

# Explorers


@cache
def _uk_series(sex: str, smoothing: str) -> tuple[Any, Any]:
    uk = ak.datasets.load("uk", sex)
    if smoothing == "none":
        return uk.mortality, uk.rates
    for_deaths, for_rates = (1.0, RATE_SMOOTHNESS) if smoothing == "light" else ((1.0, 1e5), 1000)
    mortality = ak.smooth_mortality(uk.deaths.loc[50:], uk.exposures.loc[50:], for_deaths)
    return mortality, ak.smooth_rates(uk.rates, for_rates)


def _reach(table: pd.DataFrame) -> tuple[float, float]:
    """The least of a few round scales that holds a history's running totals."""
    largest = table[["longevity", "financial", "total"]].cumsum().abs().to_numpy().max()
    limit = next((size for size in (0.1, 0.25, 0.5, 1.0) if largest < size), 2.0)
    return -limit, limit


def uk_study() -> Explorer:
    """England and Wales since 1860, by sex, age, period and smoothing."""
    smoothings = ["none", "light", "heavy"]
    series = {(sex, how): _uk_series(sex, how) for sex in ("male", "female") for how in smoothings}

    def draw(
        left: Panel,
        right: Panel,
        first: int,
        last: int,
        age: int,
        sex: str,
        smoothing: str,
        zoom: str,
    ) -> str:
        mortality, rates = series[sex, smoothing]
        start, end = sorted([first, last])
        table = ak.history(ak.life_annuity(age), mortality.between(start, end), rates)
        caption = show_history(left, right, table)
        if zoom == "all":
            years, reach = (1856, 2025), (-1.0, 1.0)
        else:
            # Labels of their own keep curves that were pinned on the full view off this one.
            left.frame(left.title, "year", "present value, chosen years")
            right.frame(right.title, "year", f"{CHANGE}, chosen years")
            room = max(1, (end - start) // 40)
            years, reach = (start - room, end + room), _reach(table)
        left.scale(x=years, y=(0, 26))
        right.scale(x=years, y=reach)
        return caption

    return Explorer(
        "the UK study",
        draw,
        first=slider("From (year)", 1860, 2021, 1860),
        last=slider("To (year)", 1860, 2021, 2021),
        age=age_slider(),
        sex=sex_menu(),
        smoothing=menu("Smoothing", smoothings, "light"),
        zoom=menu("Show", [("the chosen years", "chosen"), ("all years", "all")], "all"),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


def _uk(year: int, sex: str = "male") -> ak.Basis:
    uk = ak.datasets.load("uk", sex)
    return ak.Basis(uk.mortality[year], uk.rates[year])


def _sensitivities(basis: ak.Basis, shift: str = "proportional") -> list[float]:
    return [ak.entropy(PENSION, basis), ak.duration(PENSION, basis, shift)]


def _women_by_yearly_sums() -> Any:
    women = ak.datasets.load("uk", "female")
    return yearly_sums(women.mortality[1980], women.rates[1980], 65)


@exercise(
    "7.1",
    "The lesson's `uk` holds men. Load the data again with sex='female'.",
    "Make a basis from mortality[1980] and rates[1980]. Ask ak.duration for 'proportional'.",
    mistakes={
        "Those are the men's figures.": lambda: _sensitivities(_uk(1980)),
        "Your duration is in years. The proportional one is delta times that.": (
            lambda: _sensitivities(_uk(1980, "female"), "parallel")
        ),
        "Those are the yearly sums. The question asks for exact integrals.": _women_by_yearly_sums,
    },
)
def women_in_1980() -> Any:
    return _sensitivities(_uk(1980, "female"))


def _share(age: int = 85, part: str = "longevity") -> float:
    uk = ak.datasets.load("uk")
    table: pd.DataFrame = ak.history(
        ak.life_annuity(age), uk.mortality.between(1980, 2015), uk.rates
    )
    return table[part].sum() / table.total.sum()


def _share_in_one_jump() -> float:
    change = ak.decompose(ak.life_annuity(85), _uk(1980), _uk(2015))
    return change.longevity / change.total


@exercise(
    "7.2",
    "ak.history gives each year's parts. Which contract and which years does it need?",
    "Use life_annuity(85) and uk.mortality.between(1980, 2015). Add up two columns, and divide.",
    mistakes={
        "That is the share at 65. This man is 85.": lambda: _share(65),
        "That is interest's share.": lambda: _share(part="financial"),
        "You took one jump from 1980 to 2015. Yearly steps follow another path.": (
            _share_in_one_jump
        ),
    },
    figures=2,
)
def share_at_eighty_five() -> Any:
    return _share()


def _in_2020(without: bool = False) -> ak.Basis:
    uk = ak.datasets.load("uk")
    table = uk.mortality[2020].with_shares(uk.causes[2020])
    return ak.Basis(table.without("COVID-19") if without else table, uk.rates[2020])


def _spared() -> float:
    return ak.decompose(PENSION, _in_2020(), _in_2020(without=True)).total


@exercise(
    "7.3",
    "This is a 'what if', as in lesson 06. First give the 2020 table its causes: with_shares.",
    "Value on that table with and without('COVID-19'), and take the logarithm of the ratio.",
    mistakes={
        "That is the relative rise. Log points are the logarithm of the ratio.": lambda: np.expm1(
            _spared()
        ),
        "That is the tangent's estimate, from the entropy. Remove the cause and revalue.": (
            lambda: ak.entropy_by_cause(PENSION, _in_2020())["COVID-19"]
        ),
        "You went back to the table of 2019, which changes the other causes too.": lambda: (
            ak.decompose(
                PENSION, _uk(2020), ak.Basis(_uk(2019).mortality, _uk(2020).interest)
            ).total
        ),
    },
    figures=2,
)
def year_without_covid() -> Any:
    return _spared()


def _by_sums(m: float, delta: float) -> float:
    return yearly_sums(ak.LifeTable([65, 1000], [m, m]), ak.FlatRate(force=delta), 65).entropy


@exercise(
    "7.4",
    "Each year multiplies E by the same factor z. What is it, and what is T_n / T_0?",
    "z = (1 - q) exp(-delta), and T_n / T_0 is z to the power n. Sum the geometric series.",
    "The exact entropy is m / (m + delta).",
    mistakes={
        "That is the entropy by yearly sums. Divide it by the exact one.": _by_sums,
        "You used m as the chance of dying. It is q = m / (1 + m/2).": lambda m, delta: (
            (m + delta) / (1 - (1 - m) * np.exp(-delta))
        ),
        "The ratio is upside down: the yearly sums go on top.": lambda m, delta: (
            m / (m + delta) / _by_sums(m, delta)
        ),
    },
    cases=[(0.2, 0.0), (0.02, 0.1)],
)
def yearly_sums_on_paper(m: float = 0.07, delta: float = 0.03) -> Any:
    return _by_sums(m, delta) / ak.entropy(PENSION, constant(m, delta))


def _mean_force(mu: Array, delta: float, weight: str = "T") -> float:
    f = ak.future(ak.life_annuity(0, len(mu)), yearly(mu, delta))
    return float(np.average(f.mu, weights=getattr(f, weight) * f.ds))


def _settled(mu: Array, weight: str = "T") -> float:
    return scipy.optimize.brentq(lambda delta: _mean_force(mu, delta, weight) - delta, 0, 0.9)


def _tables() -> Cases:
    return [(np.array([0.1]),), (np.array([0.02, 0.5]),), (death_rates(1980),)]


@exercise(
    "7.5",
    "By (3), you want the delta that equals the average of mu, with the tail as the weight.",
    "For one delta, make E and T on the grid np.repeat(mu, 1000), and take that average.",
    "Use the result as the next delta. Twenty rounds are plenty.",
    mistakes={
        "You stopped after one round from zero. The tail depends on delta, so repeat.": lambda mu: (
            _mean_force(mu, 0)
        ),
        "You weighed mu by E. In (3) the weight is the tail T.": lambda mu: _settled(mu, "bE"),
    },
    cases=_tables,
)
def crossover(mu: Array) -> Any:
    return _settled(mu)


_OLD, _NEW = constant(0.06, 0.04), constant(0.05, 0.02)


@exercise(
    "7.6a",
    "With constant forces, T(s) over the price is exp(-(mu + delta) s).",
    "Multiply that by mu for the entropy and by delta for the duration, and integrate.",
    mistakes={
        "Your duration is in years. The proportional one is delta times that.": (
            lambda: _sensitivities(_OLD, "parallel")
        ),
        "Those are on the new basis.": lambda: _sensitivities(_NEW),
    },
)
def old_sensitivities() -> Any:
    return _sensitivities(_OLD)


@exercise(
    "7.6b",
    "The true change is the logarithm of the ratio of the two prices.",
    "Each first-order part is the fall in that force times the old duration, 1 / (mu + delta).",
    mistakes={
        "You took the true change as a relative rise. It is wanted in log points.": lambda: (
            0.1 / 0.07 - 1 - 0.3
        ),
        "You used the new basis's sensitivities.": lambda: np.log(0.1 / 0.07) - 0.03 / 0.07,
        "That is what the report explains. The residual is what is left.": lambda: 0.3,
    },
)
def first_order_residual() -> Any:
    return ak.decompose(PENSION, _OLD, _NEW, method="first-order").residual


@exercise(
    "7.6c",
    "In the exact split, the falls in mu and in delta have the same weight W.",
    "So share the true change in the ratio of the two falls.",
    mistakes={
        "Those are the first-order parts, which do not add up to the change.": lambda: [0.1, 0.2],
        "You changed mortality first and interest second. The exact split moves both at once.": (
            lambda: np.log([0.1 / 0.09, 0.09 / 0.07])
        ),
        "You shared the change by the sensitivities. The paces count too.": lambda: (
            np.log(0.1 / 0.07) * np.array([0.6, 0.4])
        ),
    },
)
def exact_parts() -> Any:
    change = ak.decompose(PENSION, _OLD, _NEW)
    return [change.longevity, change.financial]


@exercise(
    "7.6d",
    "Which of the two prices does the smoothing alter?",
    "Only the new one. Take the logarithm of the true new price over the smoothed one.",
    mistakes={
        "That is the second report's whole change. Subtract it from the true one.": lambda: np.log(
            0.1 / 0.075
        ),
        "You multiplied the gap by the old duration. Revalue at the new date.": lambda: 0.005 / 0.1,
    },
)
def error_at_the_end() -> Any:
    return ak.decompose(PENSION, constant(0.05, 0.025), _NEW).total
