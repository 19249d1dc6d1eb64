"""Lesson 04 (change over time): its explorers, then its exercises."""

from typing import Any

import numpy as np
import pandas as pd

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import FINANCIAL, GREEN, GREY, INK, LONGEVITY
from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import CHANGE, age_slider
from .examples import PENSION, THREE, constant, death_rates, us, yearly

# Explorers

_YEARS = np.arange(1953, 2023)
_PARTS = ["longevity", "financial"]
_PRICES = 10 * np.exp(np.arange(-6, 6) / 10)  # contours, 0.1 log points apart


def _routes(pension: ak.Contract, old: ak.Basis, new: ak.Basis) -> dict[str, list[float]]:
    """The two parts of a change, by each analyst's route and along the straight line."""
    line = ak.decompose(pension, old, new)
    corners = ak.Basis(new.mortality, old.interest), ak.Basis(old.mortality, new.interest)
    by_mu, by_delta = (np.log(ak.value(pension, b) / line.value_before) for b in corners)
    return {
        "mortality first": [by_mu, line.total - by_mu],
        "interest first": [line.total - by_delta, by_delta],
        "straight line": [line.longevity, line.financial],
    }


def _year_sliders() -> dict[str, object]:
    return {
        "first": slider("Old basis (year)", 1953, 2022, 1980),
        "last": slider("New basis (year)", 1953, 2022, 2019),
    }


def mean_force(table: ak.Mortality) -> float:
    """Deaths per year lived from 65 on, in per cent: a whole table as one point on an axis."""
    return 100 / ak.life_expectancy(table, 65)


def price_map() -> pd.DataFrame:
    """The annuity at 65 by interest (down) and mean force (across), both in per cent.

    Its tables lie on the straight line through the US tables of 1953 and 2019.
    """
    old, new = (ak.datasets.load("us").mortality[year] for year in (1953, 2019))
    tables = [
        ak.LifeTable(old.ages, np.abs(old.mu + x * (new.mu - old.mu)))
        for x in np.linspace(1.15, -0.2, 12)
    ]
    rates, pension = np.linspace(-1, 17, 37), ak.life_annuity(65)
    flat = {i: ak.FlatRate(force=rate / 100) for i, rate in enumerate(rates)}
    prices = {mean_force(table): ak.history(pension, table, flat).value for table in tables}
    return pd.DataFrame(prices).set_axis(rates)


def _draw_contours(panel: Panel, prices: pd.DataFrame) -> None:
    """They never move, so they go straight on the axes and are painted with the frame."""
    for price in _PRICES:
        rates = np.array([np.interp(-price, -prices[x], prices.index) for x in prices])
        rates[(rates <= 0) | (rates >= 15)] = np.nan
        panel.axes.plot(prices.columns, rates, color=GREY, linewidth=0.8)
        if rates[-1] > 0:
            label = f" {price:.1f}"
            panel.axes.text(prices.columns[-1], rates[-1], label, va="center", color=GREY, size=9)


def plane() -> Explorer:
    """Four routes between two bases, on a map of the price by mortality and interest."""
    us, pension, prices = ak.datasets.load("us"), ak.life_annuity(65), price_map()
    x = pd.Series({year: mean_force(us.mortality[year]) for year in _YEARS})
    y = pd.Series({year: 100 * us.rates[year].force for year in _YEARS})
    so_far = ak.history(pension, us.mortality, us.rates)[_PARTS].cumsum()

    def draw(left: Panel, right: Panel, first: int, last: int) -> str:
        left.frame(
            "Routes across the price's contours",
            "mean force of mortality from 65 (% a year)",
            "interest δ (% a year)",
        )
        left.scale(x=(5.1, 8.5), y=(0, 15))
        if not left.axes.lines:
            _draw_contours(left, prices)
        (x0, x1), (y0, y1), years = (
            x[[first, last]],
            y[[first, last]],
            slice(*sorted([first, last])),
        )
        for name, style, level, side in [
            ("mortality first", "--", y0, x1),
            ("interest first", ":", y1, x0),
        ]:
            left.line([], [], GREY, name, style)
            left.line([x0, x1], [level, level], LONGEVITY, style=style)
            left.line([side, side], [y0, y1], FINANCIAL, style=style)
        left.line([x0, x1], [y0, y1], INK, "straight line")
        left.line(x.loc[years], y.loc[years], GREEN, "history")
        left.line([x0, x1], [y0, y1], INK, style="o")
        for year in (first, last):
            left.text(x[year] + 0.04, y[year] - 0.45, str(year), ha="left", va="top", color=INK)

        rows = _routes(pension, *(ak.Basis(us.mortality[t], us.rates[t]) for t in (first, last)))
        rows["history"] = list(so_far.loc[last] - so_far.loc[first])
        table = pd.DataFrame(list(rows.values()), list(rows), _PARTS)
        right.scale(x=(-0.9, 1.2))
        plots.bars(table, "The split on each route", CHANGE, digits=3, on=right)
        return (
            f"Every route gives the same total, {sum(rows['history']):+z.3f} log points. The "
            f"longevity part runs from {table.longevity.min():+z.3f} to "
            f"{table.longevity.max():+z.3f}. "
            "Each grey contour is marked with its price, and lies 0.1 log points from the next."
        )

    return Explorer("the plane of mortality and interest", draw, **_year_sliders())


def finite_step() -> Explorer:
    """The first-order method beside three exact routes, for one step."""
    us = ak.datasets.load("us")
    rates = {"interest": [100 * us.rates[year].force for year in _YEARS]}

    def draw(left: Panel, right: Panel, first: int, last: int, age: int) -> str:
        pension = ak.life_annuity(age)
        old, new = (ak.Basis(us.mortality[year], us.rates[year]) for year in (first, last))
        linear = ak.decompose(pension, old, new, method="first-order")
        rows = {name: [*parts, 0] for name, parts in _routes(pension, old, new).items()}
        rows["first order"] = [linear.longevity, linear.financial, linear.residual]
        table = pd.DataFrame(list(rows.values()), list(rows), [*_PARTS, "residual"])
        left.scale(x=(-1.25, 1.25))
        plots.bars(table, "Four answers", CHANGE, on=left)
        right.scale(x=(1951, 2024), y=(0, 15))
        plots.lines(
            rates, "The two dates", "year", "10-year rate δ (% a year)", at=_YEARS, on=right
        )
        right.line(
            [first, last], [100 * b.interest.forward_at(0) for b in (old, new)], INK, style="o"
        )
        part = table.longevity
        return (
            f"In log points, the true change is {linear.total:+z.4f}. Longevity gets "
            f"{part['mortality first']:+z.4f} if it moves first, {part['interest first']:+z.4f} if "
            f"it moves last, and {part['straight line']:+z.4f} on the straight line. First order "
            f"gives it {linear.longevity:+z.4f}, and leaves {linear.residual:+z.4f} unexplained."
        )

    return Explorer("one finite step", draw, **_year_sliders(), age=age_slider())


# Exercises. Each function computes the right answer to the exercise that registers it.


def _parts(change: Any) -> list[float]:
    return [change.longevity, change.financial]


def _drift(improvement: Any = 0.015, rate_change: float = 0.002, money: bool = False) -> Any:
    return ak.time_derivative(PENSION, us(2019, THREE), improvement, rate_change, money)


@exercise(
    "4.1",
    "Each part is a pace times a sensitivity. Which equation takes the change in delta itself?",
    "Use equation (4): 0.015 x entropy - 0.002 x duration.",
    mistakes={
        "Rising rates lower the value, so the financial part is negative.": lambda: (
            _drift(rate_change=-0.002).total
        ),
        "You used the proportional duration. A change in delta goes with the parallel one.": (
            lambda: _drift(rate_change=0.002 * 0.03).total
        ),
        "That is in money a year. Divide it by the value.": lambda: _drift(money=True).total,
    },
)
def one_year_ahead() -> Any:
    return _drift().total


@exercise(
    "4.2",
    "Each basis has its own year's table and its own year's rate.",
    "Call ak.decompose on bases[1953] and bases[1981], and read .longevity and .financial.",
    mistakes={
        "Those are the sums of the yearly steps. The question asks for one step.": lambda: _parts(
            ak.history(
                PENSION,
                ak.datasets.load("us").mortality.between(1953, 1981),
                ak.datasets.load("us").rates,
            ).sum()
        ),
        "Those are first-order parts. Leave out method='first-order'.": (
            lambda: _parts(ak.decompose(PENSION, us(1953), us(1981), method="first-order"))
        ),
        "Those are in money. The question asks for log points.": lambda: _parts(
            ak.decompose(PENSION, us(1953), us(1981), True)
        ),
    },
    figures=2,
)
def rising_rates() -> Any:
    return _parts(ak.decompose(PENSION, us(1953), us(1981)))


def _under_eighty(age: Array) -> Array:
    return np.where(age < 80, 0.02, 0.0)


@exercise(
    "4.3",
    "Equation (2) is an average of rho. What are its weights?",
    "It is 0.02 times the share of the weight mu T that lies below age 80.",
    "Or give ak.time_derivative a function of age, and read its mortality_pace.",
    mistakes={
        "You averaged over deaths. Equation (2) weighs each age by mu T.": (
            lambda: ak.covariance_form(PENSION, us(2019, THREE), _under_eighty).mean_improvement
        ),
        "That is the longevity part. Divide it by the entropy to get the pace.": lambda: (
            _drift(_under_eighty).longevity
        ),
        "You used the rate of 2019. The basis of exercise 4.1 has delta = 0.03.": (
            lambda: ak.time_derivative(PENSION, us(2019), _under_eighty).mortality_pace
        ),
    },
)
def improvement_under_eighty() -> Any:
    return _drift(_under_eighty).mortality_pace


@exercise(
    "4.4",
    "Neither fall depends on s, so each comes out of its integral. What is left?",
    "Both multiply the same number. So find the total from 1 / (mu + delta), and share it out.",
    mistakes={
        "That is the first analyst's figure, with mortality moved first.": (
            lambda mu0, delta0, mu1, delta1: np.log((mu0 + delta0) / (mu1 + delta0))
        ),
        "That is the second analyst's figure, with mortality moved last.": (
            lambda mu0, delta0, mu1, delta1: np.log((mu0 + delta1) / (mu1 + delta1))
        ),
        "That is the first-order figure, with the weights of the old basis.": (
            lambda mu0, delta0, mu1, delta1: (mu0 - mu1) / (mu0 + delta0)
        ),
    },
    cases=[(0.02, 0.01, 0.03, 0.04), (0.1, 0.0, 0.05, 0.02)],
)
def constant_forces_step(
    mu0: float = 0.05, delta0: float = 0.07, mu1: float = 0.04, delta1: float = 0.02
) -> Any:
    return ak.decompose(PENSION, constant(mu0, delta0), constant(mu1, delta1)).longevity


def _split(mu0: Array, delta0: float, mu1: Array, delta1: float, **options: Any) -> list[float]:
    annuity = ak.life_annuity(0, len(mu0))
    return _parts(ak.decompose(annuity, yearly(mu0, delta0), yearly(mu1, delta1), **options))


def _steps() -> Cases:
    return [
        (np.array([0.1, 0.3]), 0.05, np.array([0.05, 0.2]), 0.02),
        (death_rates(1980), 0.11, death_rates(2019), 0.02),
        (death_rates(2019, 85), -0.01, death_rates(2020, 85), 0.03),
    ]


@exercise(
    "4.5",
    "Follow the lesson's loop over the six Gauss-Legendre points.",
    "At each lambda, blend the total force, form E, and sum it from the far end to get T.",
    "Add weight x T / value to W. Each part is the sum of (old - new) x W x step.",
    mistakes={
        "You used the old basis's tail alone, which is the first-order method.": (
            lambda *step: _split(*step, method="first-order")
        ),
        "Those are in money. Divide each tail by the value at its own lambda.": lambda *step: (
            _split(*step, money=True)
        ),
        "Your signs are reversed: a fall in a force, old - new, raises the value.": lambda *step: (
            np.negative(_split(*step))
        ),
    },
    cases=_steps,
)
def split(mu0: Array, delta0: float, mu1: Array, delta1: float) -> Any:
    return _split(mu0, delta0, mu1, delta1)


_OLD, _NEW = constant(0.04, 0.04), constant(0.03, 0.01)


@exercise(
    "4.6a",
    "Use equation (3). With constant forces, each sensitivity is that force's share of the total.",
    "Both shares are 0.04 / 0.08, and both forces are falling.",
    mistakes={
        "phi is a relative fall, so it goes with the proportional duration.": lambda: (
            0.02 / 2 + 0.05 / 0.08
        ),
        "A positive phi means that interest is falling, which raises the value.": lambda: (
            (0.02 - 0.05) / 2
        ),
    },
)
def two_paces() -> Any:
    return ak.time_derivative(PENSION, _OLD, 0.02, -0.05 * 0.04).total


def _analysts(money: bool) -> list[float]:
    routes = [(_OLD, constant(0.03, 0.04)), (constant(0.04, 0.01), _NEW)]
    return [ak.decompose(PENSION, before, after, money).total for before, after in routes]


@exercise(
    "4.6b",
    "The value is 1 / (mu + delta). Change mu alone, at each of the two rates.",
    "Moving first, delta is still 0.04. Moving last, it is already 0.01.",
    mistakes={
        "Those are in log points. Work in money.": lambda: _analysts(money=False),
        "Your second figure is the financial part. Give the longevity part both times.": (
            lambda: [_analysts(money=True)[0], 1 / 0.04 - 1 / 0.07]
        ),
    },
)
def two_analysts() -> Any:
    return _analysts(money=True)


@exercise(
    "4.6c",
    "Both falls multiply the same integral, as in exercise 4.4.",
    "Share the whole change in value in the ratio of the two falls, 0.01 to 0.03.",
    mistakes={
        "That is the mean of the two analysts, which is another rule.": lambda: np.mean(
            _analysts(money=True)
        ),
        "That is in log points. Work in money.": lambda: (
            ak.decompose(PENSION, _OLD, _NEW).longevity
        ),
    },
)
def on_the_line() -> Any:
    return ak.decompose(PENSION, _OLD, _NEW, money=True).longevity


@exercise(
    "4.6d",
    "First order multiplies each fall by the integral of the old basis's tail.",
    "That integral is 1 / k squared. Subtract both parts from the true change.",
    mistakes={
        "That is in log points. Work in money.": lambda: (
            ak.decompose(PENSION, _OLD, _NEW, method="first-order").residual
        ),
        "You subtracted the financial part alone. Mortality has a first-order part too.": lambda: (
            12.5 - 0.03 / 0.08**2
        ),
    },
)
def first_order_residual() -> Any:
    return ak.decompose(PENSION, _OLD, _NEW, money=True, method="first-order").residual
