"""A scheme's results as pictures.

The figures all come from a `Scheme`. Each `draw_` function draws the change to a view on a left and
a right panel, and returns the caption. The workbench shows one at a time, and the workbook has all.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..display import plots
from ..display.colours import GREY, INK, LONGEVITY
from ..display.panel import Panel
from .assumptions import View
from .report import deaths_compared_with, headline_in_words
from .what_if import Scheme

_CHANGE_LABEL = "change (% of the liability)"
_CHANGE_LIMITS = (-20, 30)  # of the axis for a whole change, in per cent of the liability
_YEARS_SHOWN = 70
_HIGHEST_RATIO_SHOWN = 400  # per cent. A band with few expected deaths has a very wide interval.


def draw_liability(left: Panel, right: Panel, scheme: Scheme, view: View) -> str:
    """Draw the expected payments on both views, and the parts of the change in their value."""
    outcome = scheme.outcome(view)
    largest_payment = outcome.payments.start.abs().max()
    unit, unit_name = _money_unit(largest_payment)
    left.frame("Expected payments", "years from now", f"payments ({unit_name} a year)")
    left.scale(x=(0, _YEARS_SHOWN), y=(0, 1.5 * largest_payment / unit))
    # Payments are shared between the nearest anniversaries, so year 0 has only half a year's.
    payments = outcome.payments.iloc[1 : _YEARS_SHOWN + 1] / unit
    left.line(payments.index, payments["start"], GREY, "start")
    left.line(payments.index, payments["what if"], INK, "what if")

    parts = outcome.headline[["longevity", "financial", "escalation"]]
    parts["total"] = parts.sum()
    plots.bars(_per_cent(parts, scheme), "Why it moved", _CHANGE_LABEL, digits=1, on=right)
    right.scale(x=_CHANGE_LIMITS)
    return headline_in_words(outcome.headline)


def draw_sources(left: Panel, right: Panel, scheme: Scheme, view: View) -> str:
    """Draw the longevity part of the change by age and sex, and the financial part by term."""
    outcome = scheme.outcome(view)
    by_age = _per_cent(outcome.by_age, scheme)
    plots.bars(by_age, "Longevity, by age (years)", _CHANGE_LABEL, family="longevity", on=left)
    left.scale(x=(-2, 2))

    by_term = _per_cent(outcome.by_term, scheme)
    title = "Interest, by term (years)"
    plots.bars(by_term, title, _CHANGE_LABEL, family="financial", digits=1, on=right)
    right.scale(x=(-8, 8))
    return headline_in_words(outcome.headline)


def draw_deaths(left: Panel, right: Panel, scheme: Scheme, view: View) -> str:
    """Draw the scheme's actual and expected deaths by age, and their ratio with its interval."""
    experience = scheme.own_deaths(view)
    deaths = experience[["actual", "expected"]]
    plots.bars(deaths, "Deaths, by age (years)", "deaths", family="longevity", on=left)

    right.frame("Actual over expected", "ratio (%), with its 95% interval", "")
    right.name_ticks("y", list(experience.index))
    right.scale(x=(0, 200))
    rows = np.arange(len(experience))
    per_cent = np.minimum(100 * experience[["low", "ratio", "high"]], _HIGHEST_RATIO_SHOWN)
    translucent = LONGEVITY + "60"
    right.boxes(per_cent.low, per_cent.high, rows - 0.2, rows + 0.2, translucent, backdrop=True)
    right.line(per_cent.ratio, rows, LONGEVITY, style="o")
    right.rule("x", 100, INK)

    all_ages = experience.iloc[-1]
    verdict = "can" if all_ages.low <= 1 <= all_ages.high else "is unlikely to"
    return (
        f"There were {all_ages.actual:,.0f} deaths, "
        f"against {all_ages.expected:,.1f} on {view.level:.0%} of the table: "
        f"a ratio of {all_ages.ratio:.0%}, "
        f"with the interval {all_ages.low:.0%} to {all_ages.high:.0%}. "
        f"Chance {verdict} explain that. {deaths_compared_with(scheme)}"
    )


def draw_hedge(left: Panel, right: Panel, scheme: Scheme, view: View) -> str:
    """Draw the bonds that match the starting view, and the loss that is left after each hedge."""
    unit, unit_name = _money_unit(scheme.bonds.abs().max())
    plots.bars(
        scheme.bonds / unit,
        "Zero-coupon bonds to hold",
        f"face amount ({unit_name})",
        family="financial",
        digits=1,
        on=left,
    )
    loss = _per_cent(scheme.hedged(view), scheme)
    plots.bars(loss, "What is left of the change", "loss (% of the liability)", digits=1, on=right)
    right.scale(x=_CHANGE_LIMITS)
    unhedged, with_bonds, with_swap = loss
    return (
        f"The loss is {unhedged:+z.2f}% with no hedge, {with_bonds:+z.2f}% with the bonds, "
        f"and {with_swap:+z.2f}% with a longevity swap too. Neither hedges escalation."
    )


# The pictures, under their names in the workbench's menu.
PICTURES: dict[str, Callable[[Panel, Panel, Scheme, View], str]] = {
    "the liability": draw_liability,
    "by age, sex and term": draw_sources,
    "own deaths": draw_deaths,
    "the hedge": draw_hedge,
}


def _per_cent(amounts: pd.Series | pd.DataFrame, scheme: Scheme) -> pd.Series:
    """Amounts of money as percentages of the scheme's starting liability."""
    return 100 * amounts / (abs(scheme.value) or 1)


def _money_unit(largest: float) -> tuple[float, str]:
    """The size and the name of the unit in which to draw amounts of up to `largest`."""
    if largest >= 2e6:
        return 1e6, "millions"
    if largest >= 2e3:
        return 1e3, "thousands"
    return 1, "money"
