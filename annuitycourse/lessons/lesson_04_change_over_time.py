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
from .common import CHANGE_LABEL, age_slider
from .examples import PENSION, THREE, constant, death_rates, us, yearly

# The explorers

_YEARS = np.arange(1953, 2023)  # those with both a US table and a 10-year rate
_PARTS = ["longevity", "financial"]
_CONTOUR_PRICES = 10 * np.exp(np.arange(-6, 6) / 10)  # 0.1 log points apart


def _parts_by_route(pension: ak.Contract, old: ak.Basis, new: ak.Basis) -> dict[str, list[float]]:
    """The longevity and financial parts of a change, in log points, on each of three routes.

    Two routes move one force all the way and then the other. The third moves both together.
    """
    change = ak.decompose(pension, old, new)
    only_mortality_moved = ak.Basis(new.mortality, old.interest)
    only_interest_moved = ak.Basis(old.mortality, new.interest)
    mortality_alone = np.log(ak.value(pension, only_mortality_moved) / change.value_before)
    interest_alone = np.log(ak.value(pension, only_interest_moved) / change.value_before)
    return {
        "mortality first": [mortality_alone, change.total - mortality_alone],
        "interest first": [change.total - interest_alone, interest_alone],
        "straight line": [change.longevity, change.financial],
    }


def _year_sliders() -> dict[str, object]:
    """The sliders `first` and `last`, for the years of the old basis and the new."""
    return {
        "first": slider("Old basis (year)", 1953, 2022, 1980),
        "last": slider("New basis (year)", 1953, 2022, 2019),
    }


def mean_force(table: ak.Mortality) -> float:
    """Sum up a table in one number, for the map's axis: deaths per 100 years lived from 65 on."""
    return 100 / ak.life_expectancy(table, 65)


def price_map() -> pd.DataFrame:
    """The annuity at 65 by interest (down) and mean force (across), both in per cent.

    Its tables lie on the straight line through the US tables of 1953 and 2019.
    """
    old, new = (ak.datasets.load("us").mortality[year] for year in (1953, 2019))
    # The line runs a little past both tables, so `abs` guards against a negative force.
    tables = [
        ak.LifeTable(old.ages, np.abs(old.mu + fraction * (new.mu - old.mu)))
        for fraction in np.linspace(1.15, -0.2, 12)
    ]
    rates = np.linspace(-1, 17, 37)
    # `history` values on a whole series of rates in one call, so each is given a dummy year.
    flat_rates = {i: ak.FlatRate(force=rate / 100) for i, rate in enumerate(rates)}
    prices = {mean_force(table): ak.history(PENSION, table, flat_rates).value for table in tables}
    return pd.DataFrame(prices).set_axis(rates)


def _draw_contours(panel: Panel, prices: pd.DataFrame) -> None:
    """Draw and label the contours of a `price_map`.

    They never move, so they go straight on the axes and are painted with the frame.
    """
    for price in _CONTOUR_PRICES:
        # Prices fall as interest rises, so they are negated: `np.interp` needs rising values.
        rates = np.array([np.interp(-price, -prices[force], prices.index) for force in prices])
        rates[(rates <= 0) | (rates >= 15)] = np.nan
        panel.axes.plot(prices.columns, rates, color=GREY, linewidth=0.8)
        if rates[-1] > 0:
            label = f" {price:.1f}"
            panel.axes.text(prices.columns[-1], rates[-1], label, va="center", color=GREY, size=9)


def plane() -> Explorer:
    """Explore four routes between two bases, on a map of the price by mortality and interest.

    The price is that of an annuity for a US man of 65. The left picture shows its contours, and the
    routes from one year's basis to another's: mortality first, interest first, the straight line,
    and the path that history took. The right picture shows the longevity and financial parts of the
    change on each route, in log points.

    The controls, by the names that `set` takes:

    - `first` and `last` are the years of the old basis and of the new.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    data = ak.datasets.load("us")
    prices = price_map()
    # Each year's place on the map.
    x = pd.Series({year: mean_force(data.mortality[year]) for year in _YEARS})
    y = pd.Series({year: 100 * data.rates[year].force for year in _YEARS})
    running_totals = ak.history(PENSION, data.mortality, data.rates)[_PARTS].cumsum()

    def draw(left: Panel, right: Panel, first: int, last: int) -> str:
        left.frame(
            "Routes across the price's contours",
            "mean force of mortality from 65 (% a year)",
            "interest δ (% a year)",
        )
        left.scale(x=(5.1, 8.5), y=(0, 15))
        if not left.axes.lines:
            _draw_contours(left, prices)
        x0, x1 = x[[first, last]]
        y0, y1 = y[[first, last]]
        years = slice(*sorted([first, last]))
        # Each of these routes is two sides of a rectangle, which meet at its corner.
        for name, style, corner_x, corner_y in [
            ("mortality first", "--", x1, y0),
            ("interest first", ":", x0, y1),
        ]:
            left.line([], [], GREY, name, style)  # for the legend alone
            left.line([x0, x1], [corner_y, corner_y], LONGEVITY, style=style)
            left.line([corner_x, corner_x], [y0, y1], FINANCIAL, style=style)
        left.line([x0, x1], [y0, y1], INK, "straight line")
        left.line(x.loc[years], y.loc[years], GREEN, "history")
        left.line([x0, x1], [y0, y1], INK, style="o")
        for year in (first, last):
            left.text(x[year] + 0.04, y[year] - 0.45, str(year), ha="left", va="top", color=INK)

        rows = _parts_by_route(PENSION, us(first), us(last))
        rows["history"] = list(running_totals.loc[last] - running_totals.loc[first])
        table = pd.DataFrame(list(rows.values()), list(rows), _PARTS)
        right.scale(x=(-0.9, 1.2))
        plots.bars(table, "The split on each route", CHANGE_LABEL, digits=3, on=right)
        return (
            f"Every route gives the same total, {sum(rows['history']):+z.3f} log points. The "
            f"longevity part runs from {table.longevity.min():+z.3f} to "
            f"{table.longevity.max():+z.3f}. "
            "Each grey contour is marked with its price, and lies 0.1 log points from the next."
        )

    return Explorer("the plane of mortality and interest", draw, **_year_sliders())


def finite_step() -> Explorer:
    """Explore how the first-order method compares with three exact routes, over one step.

    The left picture shows how each of the four splits the change in a US man's annuity, in log
    points. Only the first-order method leaves a residual. The right picture marks the two years on
    the history of the 10-year rate.

    The controls, by the names that `set` takes:

    - `first` and `last` are the years of the old basis and of the new.
    - `age` is the annuitant's age, in years.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    data = ak.datasets.load("us")
    rates = {"interest": [100 * data.rates[year].force for year in _YEARS]}

    def draw(left: Panel, right: Panel, first: int, last: int, age: int) -> str:
        pension = ak.life_annuity(age)
        old, new = us(first), us(last)
        first_order = ak.decompose(pension, old, new, method="first-order")
        # An exact route leaves a residual of 0.
        rows = {name: [*parts, 0] for name, parts in _parts_by_route(pension, old, new).items()}
        rows["first order"] = [first_order.longevity, first_order.financial, first_order.residual]
        table = pd.DataFrame(list(rows.values()), list(rows), [*_PARTS, "residual"])
        left.scale(x=(-1.25, 1.25))
        plots.bars(table, "Four answers", CHANGE_LABEL, on=left)
        right.scale(x=(1951, 2024), y=(0, 15))
        plots.lines(
            rates, "The two dates", "year", "10-year rate δ (% a year)", at=_YEARS, on=right
        )
        chosen_rates = [100 * basis.interest.forward_at(0) for basis in (old, new)]
        right.line([first, last], chosen_rates, INK, style="o")
        longevity = table.longevity
        return (
            f"In log points, the true change is {first_order.total:+z.4f}. "
            f"Longevity gets {longevity['mortality first']:+z.4f} if it moves first, "
            f"{longevity['interest first']:+z.4f} if it moves last, "
            f"and {longevity['straight line']:+z.4f} on the straight line. "
            f"First order gives it {first_order.longevity:+z.4f}, "
            f"and leaves {first_order.residual:+z.4f} unexplained."
        )

    return Explorer("one finite step", draw, **_year_sliders(), age=age_slider())


# The exercises


def _longevity_and_financial(change: Any) -> list[float]:
    """The two parts of a change, as the list that a student gives."""
    return [change.longevity, change.financial]


def _time_derivative(
    improvement: Any = 0.015, rate_change: float = 0.002, money: bool = False
) -> Any:
    """The pension's rate of change on the table of 2019 at 3%, by default as in exercise 4.1."""
    return ak.time_derivative(PENSION, us(2019, THREE), improvement, rate_change, money)


@exercise(
    "4.1",
    "Each part is a pace times a sensitivity. Which equation takes the change in delta itself?",
    "Use equation (4): 0.015 x entropy - 0.002 x duration.",
    mistakes={
        "Rising rates lower the value, so the financial part is negative.": lambda: (
            _time_derivative(rate_change=-0.002).total
        ),
        "You used the proportional duration. A change in delta goes with the parallel one.": (
            lambda: _time_derivative(rate_change=0.002 * 0.03).total
        ),
        "That is in money a year. Divide it by the value.": lambda: (
            _time_derivative(money=True).total
        ),
    },
)
def relative_rate_of_change() -> Any:
    return _time_derivative().total


def _sum_of_yearly_steps() -> list[float]:
    """The two parts from 1953 to 1981, added up year by year and not taken in one step."""
    data = ak.datasets.load("us")
    history = ak.history(PENSION, data.mortality.between(1953, 1981), data.rates)
    return _longevity_and_financial(history.sum())


@exercise(
    "4.2",
    "Each basis has its own year's table and its own year's rate.",
    "Call ak.decompose on bases[1953] and bases[1981], and read .longevity and .financial.",
    mistakes={
        "Those are the sums of the yearly steps. The question asks for one step.": (
            _sum_of_yearly_steps
        ),
        "Those are first-order parts. Leave out method='first-order'.": (
            lambda: _longevity_and_financial(
                ak.decompose(PENSION, us(1953), us(1981), method="first-order")
            )
        ),
        "Those are in money. The question asks for log points.": (
            lambda: _longevity_and_financial(ak.decompose(PENSION, us(1953), us(1981), money=True))
        ),
    },
    figures=2,
)
def parts_from_1953_to_1981() -> Any:
    return _longevity_and_financial(ak.decompose(PENSION, us(1953), us(1981)))


def _improvement_under_eighty(age: Array) -> Array:
    """The yearly improvement at each age: 2% below 80, and none from then on."""
    return np.where(age < 80, 0.02, 0.0)


@exercise(
    "4.3",
    "Equation (2) is an average of rho. What are its weights?",
    "It is 0.02 times the share of the weight mu T that lies below age 80.",
    "Or give ak.time_derivative a function of age, and read its mortality_pace.",
    mistakes={
        "You averaged over deaths. Equation (2) weighs each age by mu T.": (
            lambda: (
                ak.covariance_form(
                    PENSION, us(2019, THREE), _improvement_under_eighty
                ).mean_improvement
            )
        ),
        "That is the longevity part. Divide it by the entropy to get the pace.": lambda: (
            _time_derivative(_improvement_under_eighty).longevity
        ),
        "You used the rate of 2019. The basis of exercise 4.1 has delta = 0.03.": (
            lambda: ak.time_derivative(PENSION, us(2019), _improvement_under_eighty).mortality_pace
        ),
    },
)
def pace_of_improvement_under_eighty() -> Any:
    return _time_derivative(_improvement_under_eighty).mortality_pace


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
def longevity_part_on_constant_forces(
    mu0: float = 0.05, delta0: float = 0.07, mu1: float = 0.04, delta1: float = 0.02
) -> Any:
    return ak.decompose(PENSION, constant(mu0, delta0), constant(mu1, delta1)).longevity


def _parts_of_step(
    mu0: Array, delta0: float, mu1: Array, delta1: float, **options: Any
) -> list[float]:
    """The two parts for an annuity of `len(mu0)` years. The options go to `ak.decompose`."""
    annuity = ak.life_annuity(0, len(mu0))
    change = ak.decompose(annuity, yearly(mu0, delta0), yearly(mu1, delta1), **options)
    return _longevity_and_financial(change)


def _step_cases() -> Cases:
    """Old and new forces, as (mu0, delta0, mu1, delta1), to try a student's function on."""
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
            lambda *step: _parts_of_step(*step, method="first-order")
        ),
        "Those are in money. Divide each tail by the value at its own lambda.": lambda *step: (
            _parts_of_step(*step, money=True)
        ),
        "Your signs are reversed: a fall in a force, old - new, raises the value.": lambda *step: (
            np.negative(_parts_of_step(*step))
        ),
    },
    cases=_step_cases,
)
def parts_from_rates(mu0: Array, delta0: float, mu1: Array, delta1: float) -> Any:
    return _parts_of_step(mu0, delta0, mu1, delta1)


# The exam question: both constant forces fall.
_OLD_BASIS, _NEW_BASIS = constant(0.04, 0.04), constant(0.03, 0.01)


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
def rate_of_change_from_paces() -> Any:
    return ak.time_derivative(PENSION, _OLD_BASIS, improvement=0.02, rate_change=-0.05 * 0.04).total


def _longevity_first_and_last(money: bool) -> list[float]:
    """The longevity part if mortality moves before interest, and if it moves after."""
    routes = [(_OLD_BASIS, constant(0.03, 0.04)), (constant(0.04, 0.01), _NEW_BASIS)]
    return [ak.decompose(PENSION, before, after, money).total for before, after in routes]


@exercise(
    "4.6b",
    "The value is 1 / (mu + delta). Change mu alone, at each of the two rates.",
    "Moving first, delta is still 0.04. Moving last, it is already 0.01.",
    mistakes={
        "Those are in log points. Work in money.": lambda: _longevity_first_and_last(money=False),
        "Your second figure is the financial part. Give the longevity part both times.": (
            lambda: [_longevity_first_and_last(money=True)[0], 1 / 0.04 - 1 / 0.07]
        ),
    },
)
def longevity_first_and_last() -> Any:
    return _longevity_first_and_last(money=True)


@exercise(
    "4.6c",
    "Both falls multiply the same integral, as in exercise 4.4.",
    "Share the whole change in value in the ratio of the two falls, 0.01 to 0.03.",
    mistakes={
        "That is the mean of the two analysts, which is another rule.": (
            lambda: np.mean(_longevity_first_and_last(money=True))
        ),
        "That is in log points. Work in money.": lambda: (
            ak.decompose(PENSION, _OLD_BASIS, _NEW_BASIS).longevity
        ),
    },
)
def longevity_on_straight_line() -> Any:
    return ak.decompose(PENSION, _OLD_BASIS, _NEW_BASIS, money=True).longevity


@exercise(
    "4.6d",
    "First order multiplies each fall by the integral of the old basis's tail.",
    "That integral is 1 / k squared. Subtract both parts from the true change.",
    mistakes={
        "That is in log points. Work in money.": lambda: (
            ak.decompose(PENSION, _OLD_BASIS, _NEW_BASIS, method="first-order").residual
        ),
        "You subtracted the financial part alone. Mortality has a first-order part too.": lambda: (
            12.5 - 0.03 / 0.08**2
        ),
    },
)
def first_order_residual() -> Any:
    return ak.decompose(PENSION, _OLD_BASIS, _NEW_BASIS, money=True, method="first-order").residual
