"""Controls, data and pictures that several explorers share."""

from typing import Any

import numpy as np
import pandas as pd

import annuitykit as ak

from ..display import plots
from ..display.colours import FINANCIAL, INK, LONGEVITY
from ..display.explorer import menu, slider
from ..display.panel import Panel

TERMS = np.arange(0, 50.1, 0.5)  # every half year up to 50 years, for drawing curves
CHANGE_LABEL = f"change ({plots.LOG_POINTS})"


def age_slider() -> Any:
    """A slider for the annuitant's age."""
    return slider("Age (years)", 50, 90, 65)


def rate_slider() -> Any:
    """A slider for a flat force of interest, in per cent a year."""
    return slider("Interest δ (% a year)", -2, 14, 3, 0.25)


def year_slider() -> Any:
    """A slider for the year of a US life table."""
    return slider("US male table (year)", 1933, 2022, 2019)


def sex_menu() -> Any:
    """A menu that chooses male or female lives."""
    return menu("Sex", ["male", "female"])


def us_basis(year: int, per_cent: float) -> ak.Basis:
    """The table of US men in a year, with a flat force of interest that is given in per cent."""
    return ak.Basis(ak.datasets.load("us").mortality[year], ak.FlatRate(force=per_cent / 100))


def show_history(left: Panel, right: Panel, table: pd.DataFrame) -> str:
    """Draw a table from `ak.history`, with a dot where each line ends, and return its caption."""
    plots.decomposition(table, on=(left, right))
    left.line(table.index[-1:], table.value.iloc[-1:], INK, style="o")
    for part, colour in [("longevity", LONGEVITY), ("financial", FINANCIAL), ("total", INK)]:
        right.line(table.index[-1:], [table[part].sum()], colour, style="o")
    return history_in_words(table)


def history_in_words(table: pd.DataFrame) -> str:
    """Describe a table from `ak.history`: its first and last prices, and the change's parts."""
    first, last = table.index[[0, -1]]
    total, longevity, financial = (
        table[part].sum() for part in ("total", "longevity", "financial")
    )
    if first == last:
        return f"In {first} the price was {table.value.iloc[0]:.2f}. A change needs two years."
    return (
        f"From {first} to {last} the price of 1 a year went from {table.value.iloc[0]:.2f} to "
        f"{table.value.iloc[-1]:.2f}. In log points: longevity {longevity:+z.3f}, financial "
        f"{financial:+z.3f}, total {total:+z.3f}."
    )


def per_cent_rise(contract: ak.Contract, before: ak.Basis, after: ak.Basis) -> float:
    """The rise in a contract's value from one basis to another, in per cent."""
    return 100 * (ak.value(contract, after) / ak.value(contract, before) - 1)
