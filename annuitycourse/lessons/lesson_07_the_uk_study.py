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
from .common import CHANGE_LABEL, age_slider, sex_menu, show_history
from .examples import PENSION, constant, death_rates, yearly

# The explorer

# The smoothness of the death rates, and of the interest rates. A pair is (by age, by year).
_SMOOTHNESS: dict[str, tuple[float | tuple[float, float], float]] = {
    "light": (1.0, RATE_SMOOTHNESS),
    "heavy": ((1.0, 1e5), 1000),
}


@cache
def uk_series(sex: str, smoothing: str) -> tuple[Any, Any]:
    """The UK's life tables and interest rates by year, as the explorer uses them.

    `smoothing` is "none", "light" or "heavy". Mortality is smoothed on ages 50 and over.
    """
    uk = ak.datasets.load("uk", sex)
    if smoothing == "none":
        return uk.mortality, uk.rates
    mortality_smoothness, rate_smoothness = _SMOOTHNESS[smoothing]
    mortality = ak.smooth_mortality(uk.deaths.loc[50:], uk.exposures.loc[50:], mortality_smoothness)
    return mortality, ak.smooth_rates(uk.rates, rate_smoothness)


def _change_limits(table: pd.DataFrame) -> tuple[float, float]:
    """The narrowest of a few round scales that holds a history's running totals."""
    largest = table[["longevity", "financial", "total"]].cumsum().abs().to_numpy().max()
    limit = next((size for size in (0.1, 0.25, 0.5, 1.0) if largest < size), 2.0)
    return -limit, limit


def uk_study() -> Explorer:
    """Explore the price of an annuity in England and Wales since 1860.

    The left picture shows the price of 1 a year on each year's table and rate. The right one shows
    the change since the first year, in log points, with its longevity and financial parts. It needs
    the data of ``ak.datasets.load("uk")``.

    The controls, by the names that `set` takes:

    - `first` and `last` are the years in which the history starts and ends.
    - `age` is the annuitant's age, in years.
    - `sex` is "male" or "female".
    - `smoothing` is "none", "light" or "heavy", and acts on both mortality and interest.
    - `zoom` is "all", to keep every year on the axes, or "chosen", to fit them to the history.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    smoothings = ["none", *_SMOOTHNESS]
    # Smoothing is slow, so it is all done before any control can move.
    series = {
        (sex, smoothing): uk_series(sex, smoothing)
        for sex in ("male", "female")
        for smoothing in smoothings
    }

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
            year_limits = (1856, 2025)
            change_limits = (-1.0, 1.0)
        else:
            # Labels of their own keep curves that were pinned on the full view off this one.
            left.frame(left.title, "year", "present value, chosen years")
            right.frame(right.title, "year", f"{CHANGE_LABEL}, chosen years")
            margin = max(1, (end - start) // 40)
            year_limits = (start - margin, end + margin)
            change_limits = _change_limits(table)
        left.scale(x=year_limits, y=(0, 26))
        right.scale(x=year_limits, y=change_limits)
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


# The exercises


def _uk_basis(year: int, sex: str = "male") -> ak.Basis:
    """The unsmoothed UK table and rate of a year."""
    uk = ak.datasets.load("uk", sex)
    return ak.Basis(uk.mortality[year], uk.rates[year])


def _entropy_and_duration(basis: ak.Basis, shift: str = "proportional") -> list[float]:
    """The pension's entropy and its duration, which is the proportional one by default."""
    return [ak.entropy(PENSION, basis), ak.duration(PENSION, basis, shift)]


def _women_by_yearly_sums() -> Any:
    """The two sensitivities for women in 1980, by the study's yearly sums."""
    women = ak.datasets.load("uk", "female")
    return yearly_sums(women.mortality[1980], women.rates[1980], 65)


@exercise(
    "7.1",
    "The lesson's `uk` holds men. Load the data again with sex='female'.",
    "Make a basis from mortality[1980] and rates[1980]. Ask ak.duration for 'proportional'.",
    mistakes={
        "Those are the men's figures.": lambda: _entropy_and_duration(_uk_basis(1980)),
        "Your duration is in years. The proportional one is delta times that.": (
            lambda: _entropy_and_duration(_uk_basis(1980, "female"), "parallel")
        ),
        "Those are the yearly sums. The question asks for exact integrals.": _women_by_yearly_sums,
    },
)
def womens_sensitivities_in_1980() -> Any:
    return _entropy_and_duration(_uk_basis(1980, "female"))


def _share_of_rise(age: int = 85, part: str = "longevity") -> float:
    """One part's share of the rise in a man's annuity from 1980 to 2015, in yearly steps."""
    uk = ak.datasets.load("uk")
    table: pd.DataFrame = ak.history(
        ak.life_annuity(age), uk.mortality.between(1980, 2015), uk.rates
    )
    return table[part].sum() / table.total.sum()


def _share_in_one_jump() -> float:
    """Longevity's share of the rise from 1980 to 2015 at age 85, taken in a single step."""
    change = ak.decompose(ak.life_annuity(85), _uk_basis(1980), _uk_basis(2015))
    return change.longevity / change.total


@exercise(
    "7.2",
    "ak.history gives each year's parts. Which contract and which years does it need?",
    "Use life_annuity(85) and uk.mortality.between(1980, 2015). Add up two columns, and divide.",
    mistakes={
        "That is the share at 65. This man is 85.": lambda: _share_of_rise(65),
        "That is interest's share.": lambda: _share_of_rise(part="financial"),
        "You took one jump from 1980 to 2015. Yearly steps follow another path.": (
            _share_in_one_jump
        ),
    },
    figures=2,
)
def longevity_share_at_85() -> Any:
    return _share_of_rise()


def _basis_of_2020(without_covid: bool = False) -> ak.Basis:
    """The men's basis of 2020, with its mortality divided among the causes of death."""
    uk = ak.datasets.load("uk")
    table = uk.mortality[2020].with_shares(uk.causes[2020])
    return ak.Basis(table.without("COVID-19") if without_covid else table, uk.rates[2020])


def _change_without_covid() -> float:
    """How much higher the price of 2020 is with no deaths from COVID-19, in log points."""
    return ak.decompose(PENSION, _basis_of_2020(), _basis_of_2020(without_covid=True)).total


@exercise(
    "7.3",
    "This is a 'what if', as in lesson 06. First give the 2020 table its causes: with_shares.",
    "Value on that table with and without('COVID-19'), and take the logarithm of the ratio.",
    mistakes={
        "That is the relative rise. Log points are the logarithm of the ratio.": (
            lambda: np.expm1(_change_without_covid())
        ),
        "That is the tangent's estimate, from the entropy. Remove the cause and revalue.": (
            lambda: ak.entropy_by_cause(PENSION, _basis_of_2020())["COVID-19"]
        ),
        "You went back to the table of 2019, which changes the other causes too.": lambda: (
            ak.decompose(
                PENSION,
                _uk_basis(2020),
                ak.Basis(_uk_basis(2019).mortality, _uk_basis(2020).interest),
            ).total
        ),
    },
    figures=2,
)
def change_without_covid() -> Any:
    return _change_without_covid()


def _entropy_by_yearly_sums(m: float, delta: float) -> float:
    """The entropy by the study's yearly sums, for the death rate `m` at every age."""
    table = ak.LifeTable([65, 1000], [m, m])  # the sums stop at the last age, so it is far off
    return yearly_sums(table, ak.FlatRate(force=delta), 65).entropy


@exercise(
    "7.4",
    "Each year multiplies E by the same factor z. What is it, and what is T_n / T_0?",
    "z = (1 - q) exp(-delta), and T_n / T_0 is z to the power n. Sum the geometric series.",
    "The exact entropy is m / (m + delta).",
    mistakes={
        "That is the entropy by yearly sums. Divide it by the exact one.": _entropy_by_yearly_sums,
        "You used m as the chance of dying. It is q = m / (1 + m/2).": lambda m, delta: (
            (m + delta) / (1 - (1 - m) * np.exp(-delta))
        ),
        "The ratio is upside down: the yearly sums go on top.": lambda m, delta: (
            m / (m + delta) / _entropy_by_yearly_sums(m, delta)
        ),
    },
    cases=[(0.2, 0.0), (0.02, 0.1)],
)
def yearly_sums_over_exact_entropy(m: float = 0.07, delta: float = 0.03) -> Any:
    return _entropy_by_yearly_sums(m, delta) / ak.entropy(PENSION, constant(m, delta))


def _weighted_mean_force(mu: Array, delta: float, weight: str = "T") -> float:
    """The mean of μ over the annuity's term, weighted by the tail "T" or by the payments "bE"."""
    f = ak.future(ak.life_annuity(0, len(mu)), yearly(mu, delta))
    return float(np.average(f.mu, weights=getattr(f, weight) * f.ds))


def _crossover_rate(mu: Array, weight: str = "T") -> float:
    """The force of interest that equals the weighted mean of μ, whose weights depend on it.

    With the tail as the weight, the entropy equals the proportional duration at this rate.
    """

    def gap(delta: float) -> float:
        return _weighted_mean_force(mu, delta, weight) - delta

    return scipy.optimize.brentq(gap, 0, 0.9)


def _table_cases() -> Cases:
    """Forces of mortality by year, to try a student's function on."""
    return [(np.array([0.1]),), (np.array([0.02, 0.5]),), (death_rates(1980),)]


@exercise(
    "7.5",
    "By (3), you want the delta that equals the average of mu, with the tail as the weight.",
    "For one delta, make E and T on the grid np.repeat(mu, 1000), and take that average.",
    "Use the result as the next delta. Twenty rounds are plenty.",
    mistakes={
        "You stopped after one round from zero. The tail depends on delta, so repeat.": lambda mu: (
            _weighted_mean_force(mu, 0)
        ),
        "You weighed mu by E. In (3) the weight is the tail T.": (
            lambda mu: _crossover_rate(mu, "bE")
        ),
    },
    cases=_table_cases,
)
def crossover_from_rates(mu: Array) -> Any:
    return _crossover_rate(mu)


# The exam question: both constant forces fall from one year to the next.
_OLD_BASIS, _NEW_BASIS = constant(0.06, 0.04), constant(0.05, 0.02)


@exercise(
    "7.6a",
    "With constant forces, T(s) over the price is exp(-(mu + delta) s).",
    "Multiply that by mu for the entropy and by delta for the duration, and integrate.",
    mistakes={
        "Your duration is in years. The proportional one is delta times that.": (
            lambda: _entropy_and_duration(_OLD_BASIS, "parallel")
        ),
        "Those are on the new basis.": lambda: _entropy_and_duration(_NEW_BASIS),
    },
)
def old_sensitivities() -> Any:
    return _entropy_and_duration(_OLD_BASIS)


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
    return ak.decompose(PENSION, _OLD_BASIS, _NEW_BASIS, method="first-order").residual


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
    change = ak.decompose(PENSION, _OLD_BASIS, _NEW_BASIS)
    return [change.longevity, change.financial]


@exercise(
    "7.6d",
    "Which of the two prices does the smoothing alter?",
    "Only the new one. Take the logarithm of the true new price over the smoothed one.",
    mistakes={
        "That is the second report's whole change. Subtract it from the true one.": (
            lambda: np.log(0.1 / 0.075)
        ),
        "You multiplied the gap by the old duration. Revalue at the new date.": lambda: 0.005 / 0.1,
    },
)
def error_from_smoothing() -> Any:
    return ak.decompose(PENSION, constant(0.05, 0.025), _NEW_BASIS).total
