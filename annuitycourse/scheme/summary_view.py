"""What the workbench shows before any liability, as HTML: the members, then the assumptions."""

from collections.abc import Iterable
from html import escape

import pandas as pd

from ..display.uploads import in_menu_words
from .report import basis_in_words, cautions, routine_notes
from .what_if import Scheme

_CELL = '<{tag} style="text-align:right;padding:0 0 0 28px">{text}</{tag}>'


def summary_html(scheme: Scheme, warnings: Iterable[str]) -> str:
    """The totals by status, the assumptions that matter one to a line, and the rest folded.

    The `warnings`, from valuing the scheme, come first among the assumptions.
    """
    lines = [f"<b>! {_text(caution)}</b>" for caution in [*warnings, *cautions(scheme)]]
    lines += [f"<b>{topic}:</b> {_text(text)}" for topic, text in basis_in_words(scheme).items()]
    folded = ""
    if notes := routine_notes(scheme):
        folded = f"<details><summary>Routine notes</summary>{_lines(map(_text, notes))}</details>"
    table = _membership_table(scheme.membership)
    return f'<div style="line-height:1.4">{table}{_lines(lines)}{folded}</div>'


def _membership_table(membership: pd.DataFrame) -> str:
    rows = [_row("Status", ["Members", "Pension a year", "Mean age"], "th")]
    for status, (members, pension, age) in membership.iterrows():
        figures = [f"{members:,.10g}", f"{pension:,.0f}", "" if pd.isna(age) else f"{age:.1f}"]
        is_total = status == membership.index[-1]
        rows.append(_row(str(status).capitalize(), figures, "th" if is_total else "td"))
    return f'<table style="margin:4px 0 8px;border-collapse:collapse">{"".join(rows)}</table>'


def _row(heading: str, texts: list[str], tag: str) -> str:
    cells = "".join(_CELL.format(tag=tag, text=text) for text in texts)
    rule = ' style="border-block:1px solid var(--jp-border-color1)"' if tag == "th" else ""
    return f'<tr{rule}><{tag} style="text-align:left">{heading}</{tag}>{cells}</tr>'


def _lines(lines: Iterable[str]) -> str:
    return "".join(f'<div style="padding-left:1em;text-indent:-1em">{x}</div>' for x in lines)


def _text(note: str) -> str:
    return escape(in_menu_words(note))
