"""Lesson 00, the start: its explorer. It has no exercises."""

import annuitykit as ak

from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from .common import age_slider, sex_menu, show_history


def price_history() -> Explorer:
    """Explore seventy years of US annuity prices, split into longevity and interest.

    The left picture shows the price of a life annuity of 1 a year, on each year's life table and
    10-year rate. The right one shows the change since the first year, in log points, with its
    longevity and financial parts.

    The controls, by the names that `set` takes:

    - `first` and `last` are the years in which the history starts and ends.
    - `age` is the annuitant's age, in years.
    - `sex` is "male" or "female".

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """

    def draw(left: Panel, right: Panel, first: int, last: int, age: int, sex: str) -> str:
        data = ak.datasets.load("us", sex)
        left.scale(x=(1951, 2024), y=(0, 26))
        right.scale(x=(1951, 2024), y=(-1.05, 1.1))
        mortality = data.mortality.between(*sorted([first, last]))
        history = ak.history(ak.life_annuity(age), mortality, data.rates)
        return show_history(left, right, history)

    return Explorer(
        "US annuity prices",
        draw,
        first=slider("From (year)", 1953, 2022, 1953),
        last=slider("To (year)", 1953, 2022, 2022),
        age=age_slider(),
        sex=sex_menu(),
    )
