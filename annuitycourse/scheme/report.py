"""A scheme's results as pictures, in words, and as a workbook."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from ..display import export, plots
from ..display.colours import GREY, INK, LONGEVITY
from ..display.panel import Panel
from .assumptions import View
from .what_if import Scheme

_SHARE = "change (% of the liability)"


def draw_liability(left: Panel, right: Panel, scheme: Scheme, view: View) -> str:
    """The payments on both views, and the change in value."""
    found = scheme.outcome(view)
    size, unit = _unit(found.payments.start.abs().max())
    left.frame("Expected payments", "years from now", f"payments ({unit} a year)")
    left.scale(x=(0, 70), y=(0, 1.5 * found.payments.start.abs().max() / size))
    for name, colour in [("start", GREY), ("what if", INK)]:
        left.line(found.payments.index[1:71], found.payments[name].iloc[1:71] / size, colour, name)
    parts = found.headline.iloc[1:4]
    parts["total"] = parts.sum()
    plots.bars(_per_cent(parts, scheme), "Why it moved", _SHARE, digits=1, on=right)
    right.scale(x=(-20, 30))
    return in_words(found.headline)


def draw_sources(left: Panel, right: Panel, scheme: Scheme, view: View) -> str:
    """The longevity part by age and sex, and the financial part by term."""
    found = scheme.outcome(view)
    by_age, by_term = _per_cent(found.by_age, scheme), _per_cent(found.by_term, scheme)
    plots.bars(by_age, "Longevity, by age (years)", _SHARE, family="longevity", on=left)
    plots.bars(by_term, "Interest, by term (years)", _SHARE, family="financial", digits=1, on=right)
    left.scale(x=(-2, 2))
    right.scale(x=(-8, 8))
    return in_words(found.headline)


def draw_deaths(left: Panel, right: Panel, scheme: Scheme, view: View) -> str:
    """The scheme's own deaths against the table."""
    table = scheme.own_deaths(view)
    plots.bars(
        table[["actual", "expected"]],
        "Deaths, by age (years)",
        "deaths",
        family="longevity",
        on=left,
    )
    right.frame("Actual over expected", "ratio (%), with its 95% interval", "")
    right.name_ticks("y", list(table.index))
    right.scale(x=(0, 200))
    rows = np.arange(len(table))
    low, ratio, high = (np.minimum(100 * table[name], 400) for name in ("low", "ratio", "high"))
    right.boxes(low, high, rows - 0.2, rows + 0.2, LONGEVITY + "60", backdrop=True)
    right.line(ratio, rows, LONGEVITY, style="o")
    right.rule("x", 100, INK)
    whole = table.iloc[-1]
    verdict = "can" if whole.low <= 1 <= whole.high else "is unlikely to"
    return (
        f"There were {whole.actual:,.0f} deaths, against {whole.expected:,.1f} on "
        f"{view.level:.0%} of "
        f"the table: a ratio of {whole.ratio:.0%}, with the interval {whole.low:.0%} to "
        f"{whole.high:.0%}. Chance {verdict} explain that."
    )


def draw_hedge(left: Panel, right: Panel, scheme: Scheme, view: View) -> str:
    """The bonds that match the start, and what they and a swap leave of the change."""
    size, unit = _unit(scheme.bonds.abs().max())
    plots.bars(
        scheme.bonds / size,
        "Zero-coupon bonds to hold",
        f"face amount ({unit})",
        family="financial",
        digits=1,
        on=left,
    )
    loss = _per_cent(scheme.hedged(view), scheme)
    plots.bars(loss, "What is left of the change", "loss (% of the liability)", digits=1, on=right)
    right.scale(x=(-20, 30))
    return (
        f"The loss is {loss.iloc[0]:+z.2f}% with no hedge, {loss.iloc[1]:+z.2f}% with the "
        "bonds, and "
        f"{loss.iloc[2]:+z.2f}% with a longevity swap too. Neither hedges escalation."
    )


PICTURES: dict[str, Callable[[Panel, Panel, Scheme, View], str]] = {
    "the liability": draw_liability,
    "by age, sex and term": draw_sources,
    "own deaths": draw_deaths,
    "the hedge": draw_hedge,
}


def in_words(headline: pd.Series) -> str:
    """A headline as a sentence."""
    start, longevity, financial, escalation, end = headline
    return (
        f"The liability goes from {start:,.0f} to {end:,.0f}: longevity {longevity:+z,.0f}, "
        f"financial {financial:+z,.0f}, escalation {escalation:+z,.0f}."
    )


def accuracy(scheme: Scheme, view: View, exact: pd.Series | None) -> str:
    """How far the quick figures can be trusted; with the exact ones, if they are known."""
    if exact is None:
        error = scheme.grouping_error
        return f"Members are grouped by age. On a sample, the starting value errs by {error:.3%}."
    gap = (scheme.outcome(view).headline - exact).abs().max() / (abs(exact.start) or 1)
    return f"Exact: {in_words(exact)} Grouping errs by {gap:.3%} of it at most."


def save_workbook(
    scheme: Scheme, view: View, path: export.PathLike, exact: pd.Series | None = None
) -> Path:
    """Write the results, assumptions and charts to a new .xlsx file. It lists no member."""
    export.require_new(path, (".xlsx",))
    found, assumed = scheme.outcome(view), scheme.assumptions
    views = pd.DataFrame({"start": asdict(scheme.start), "what if": asdict(view)}, dtype=object)
    for name in ("valuation_date", "spouse_gap", "table_year"):
        views.loc[name] = getattr(assumed, name)
    notes = [*scheme.held.notes, accuracy(scheme, view, exact)]
    flows = {"start": scheme.cash_flows(scheme.start), "what if": scheme.cash_flows(view)}
    tables = {
        "Liability": pd.DataFrame(
            {"grouped": found.headline} | ({} if exact is None else {"exact": exact})
        ),
        "Assumptions": views,
        "Notes": pd.DataFrame({"note": notes}, range(1, len(notes) + 1)),
        "Cash flows": pd.DataFrame(flows).fillna(0),
        "Longevity by age": found.by_age,
        "Interest by term": found.by_term,
        "Bonds": scheme.bonds,
        "Hedged loss": scheme.hedged(view),
    }
    if scheme.held.deaths:
        tables["Own deaths"] = scheme.own_deaths(view)
    charts = []
    for name, draw in PICTURES.items():
        if name != "own deaths" or scheme.held.deaths:
            left, right = plots.side_by_side()
            draw(left, right, scheme, view)
            charts.append(left.chart)
    return export.save_sheets(tables, charts, path)


def _per_cent(amounts: pd.Series | pd.DataFrame, scheme: Scheme) -> pd.Series:
    return 100 * amounts / (abs(scheme.value) or 1)


def _unit(largest: float) -> tuple[float, str]:
    return (
        (1e6, "millions")
        if largest >= 2e6
        else (1e3, "thousands")
        if largest >= 2e3
        else (1, "money")
    )
