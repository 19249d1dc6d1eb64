"""Lesson 00, the start: its explorer. It has no exercises."""

import annuitykit as ak

from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from .common import age_slider, sex_menu, show_history


def price_history() -> Explorer:
    """Seventy years of US annuity prices, split into longevity and interest."""

    def draw(left: Panel, right: Panel, first: int, last: int, age: int, sex: str) -> str:
        us = ak.datasets.load("us", sex)
        left.scale(x=(1951, 2024), y=(0, 26))
        right.scale(x=(1951, 2024), y=(-1.05, 1.1))
        mortality = us.mortality.between(*sorted([first, last]))
        return show_history(left, right, ak.history(ak.life_annuity(age), mortality, us.rates))

    return Explorer(
        "US annuity prices",
        draw,
        first=slider("From (year)", 1953, 2022, 1953),
        last=slider("To (year)", 1953, 2022, 2022),
        age=age_slider(),
        sex=sex_menu(),
    )
