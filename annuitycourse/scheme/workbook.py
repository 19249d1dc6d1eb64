"""A scheme's workbook: a report that can be printed and filed, and its tables for programs.

The sheets "Report", "Charts" and "Cash flows" are for a reader. Each other table of the report is
also on a sheet of its own, from cell A1, where a program can find it. Those sheets are hidden, so
that they do not each print on an almost empty page.
"""

import datetime
import re
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..display import export, plots
from . import report
from .assumptions import READING_FIELDS, RULE_FIELDS, View
from .input_files import InputFile
from .pictures import PICTURES, draw_deaths
from .what_if import Scheme

if TYPE_CHECKING:
    from .printed_sheet import PrintedSheet

Tables = dict[str, pd.DataFrame | pd.Series]

_TITLE = "Pension scheme valuation"
_MONEY, _ONE_DECIMAL, _PER_CENT, _WHOLE_PER_CENT = "#,##0", "#,##0.0", "0.00%", "0%"
_LEAST_PRINTED = 0.001  # of the largest year's payments. Later years are on the sheet alone.
_DEATHS_FORMATS = [_MONEY, _ONE_DECIMAL, *[_WHOLE_PER_CENT] * 3]
_INPUT_LABELS = {
    "members": "Members",
    "mortality": "Mortality",
    "scale": "Scale",
    "rates": "Interest",
    "deaths": "Own deaths",
}
_VIEW_LABELS = {
    "level": "Level of mortality",
    "improvement": "Yearly improvement",
    "beyond the scale": "Fall beyond the scale",
    "shift": "Shift in interest",
    "escalation": "Further escalation",
}
_HEADLINE_LABELS = {
    "start": "At the start",
    "longevity": "Longevity",
    "financial": "Financial (interest)",
    "escalation": "Escalation",
    "what if": "On the what-if",
}


def save_workbook(
    scheme: Scheme, view: View, path: export.PathLike, exact: pd.Series | None = None
) -> Path:
    """Write a scheme's inputs, membership, assumptions, results and charts to an Excel workbook.

    The workbook holds totals, and lists no member. A note can quote a cell of the members' file,
    so read the notes before you share it.

    Parameters
    ----------
    scheme : the scheme, valued on its starting view.
    view : the what-if. The results are for the change from the starting view to this one.
    path : the file to write, which must end in .xlsx and must not exist yet.
    exact : the result of ``scheme.exact(view)``, to be shown beside the grouped figures.

    Returns
    -------
    The path of the new file.
    """
    from .printed_sheet import PrintedSheet, print_long_table, set_up_pages

    target = export.require_new(path, export.WORKBOOK_ENDINGS)  # before the slow work starts
    tables = _tables(scheme, view, exact)
    workbook = export.new_workbook(tables)
    for sheet in workbook:
        _format_table_sheet(sheet)

    page = PrintedSheet(workbook.create_sheet("Report", 0))
    _write_inputs(page, scheme)
    _write_members_and_assumptions(page, scheme, view)
    _write_liability(page, scheme, view, tables, exact)
    _write_analysis(page, scheme, tables)
    _write_notes(page, scheme)
    _draw_charts(PrintedSheet(workbook.create_sheet("Charts", 1)), scheme, view)

    date = scheme.held.valuation_date
    header = f"{_TITLE} at {date}" if date else _TITLE
    for sheet in workbook:
        set_up_pages(sheet, header, _kit())
    remark = f"Expected payments, until they fall below {_LEAST_PRINTED:.1%} of their peak"
    print_long_table(workbook["Cash flows"], 1 + _years_to_print(tables["Cash flows"]), remark)
    return export.write_new(target, export.workbook_bytes(workbook))


def _kit() -> str:
    try:
        return f"annuitykit {metadata.version('annuitykit')}"
    except metadata.PackageNotFoundError:
        return "annuitykit, run from its source"


def _tables(scheme: Scheme, view: View, exact: pd.Series | None) -> Tables:
    """The plain tables, under the names of their sheets. Programs rely on these names and cells."""
    outcome = scheme.outcome(view)
    liability = pd.DataFrame({"grouped": outcome.headline})
    if exact is not None:
        liability["exact"] = exact
    assumptions = report.views_side_by_side(scheme, view).astype(object)
    for name in READING_FIELDS + RULE_FIELDS:
        assumptions.loc[name] = getattr(scheme.assumptions, name)
    notes = [*scheme.held.notes, report.accuracy(scheme, view, exact)]
    cash_flows = {"start": scheme.cash_flows(scheme.start), "what if": scheme.cash_flows(view)}
    tables = {
        "Cash flows": pd.DataFrame(cash_flows).fillna(0),
        "Membership": scheme.membership,
        "Liability": liability,
        "Assumptions": assumptions,
        "Notes": pd.DataFrame({"note": notes}, index=range(1, len(notes) + 1)),
        "Longevity by age": outcome.by_age,
        "Interest by term": outcome.by_term,
        "Bonds": scheme.bonds,
        "Hedged loss": scheme.hedged(view),
    }
    if scheme.held.deaths:
        tables["Own deaths"] = scheme.own_deaths(view)
    return tables


def _format_table_sheet(sheet: Any) -> None:
    """Format the sheet of one plain table, and hide it if the report repeats it."""
    from .printed_sheet import set_widths, style_table, wrap_column

    formats = {
        "Membership": [_MONEY, _MONEY, _ONE_DECIMAL],
        "Assumptions": ["General"] * 2,
        "Own deaths": _DEATHS_FORMATS,
    }
    style_table(list(sheet.rows), formats.get(sheet.title, [_MONEY] * sheet.max_column))
    set_widths(sheet, [18] * sheet.max_column)
    if sheet.title == "Notes":
        wrap_column(sheet, "B", width=80)
    if sheet.title != "Cash flows":
        sheet.sheet_state = "hidden"


def _years_to_print(cash_flows: pd.DataFrame) -> int:
    """The number of years up to the last whose payments are not negligible."""
    sizes = cash_flows.abs().max(axis="columns").to_numpy()
    return 1 + int(np.flatnonzero(sizes >= _LEAST_PRINTED * sizes.max())[-1])


def _write_inputs(page: "PrintedSheet", scheme: Scheme) -> None:
    """Write the title, and name each file or sample. A file that served twice is named once."""
    page.title(_TITLE)
    page.text("Valuation date", scheme.held.valuation_date or "Not given")
    page.text("Prepared", f"{datetime.date.today()}, with {_kit()}")
    page.heading("Inputs")
    groups_by_text: dict[tuple[str, str], list[str]] = {}
    for file in scheme.held.inputs:
        groups_by_text.setdefault((file.kind, _described(file)), []).append(file.group)
    for (kind, text), groups in groups_by_text.items():
        for_whom = f", {groups[0]}" if len(groups) == 1 and groups[0] else ""
        page.text(_INPUT_LABELS[kind] + for_whom, text)
    if not scheme.held.inputs:
        page.text("Files", "This scheme has no record of its files. Read them with load_scheme.")


def _described(file: InputFile) -> str:
    name = report.input_in_words(file)
    lines = [_sentence(name) if file.part or file.is_sample else name]
    lines += [f"SHA-256 {digest}" for digest in file.sha256.split()]
    return "\n".join(lines)


def _write_members_and_assumptions(page: "PrintedSheet", scheme: Scheme, view: View) -> None:
    page.heading("Members")
    totals = report.labelled_membership(scheme)
    remark = (
        "Members who are gone are not valued. Pensions are the members' own, as they are today."
    )
    page.table(_capitalised(totals), [_MONEY, _MONEY, _ONE_DECIMAL], remark, total=True)

    page.heading("Assumptions")
    for caution in report.cautions(scheme):
        page.text("To be checked", caution, warning=True)
    for topic, text in report.basis_in_words(scheme).items():
        if topic != "Own deaths":  # their own section says it
            page.text(topic, _sentence(text))

    page.heading("What if")
    views = report.views_for_a_reader(scheme, view).rename(_VIEW_LABELS)
    remark = _sentence(report.what_if_in_words(scheme, view))
    page.table(_capitalised(views), [_PER_CENT] * 2, remark)


def _write_liability(
    page: "PrintedSheet", scheme: Scheme, view: View, tables: Tables, exact: pd.Series | None
) -> None:
    page.heading("Liability")
    heading = "amount" if exact is None else "quick"
    liability = tables["Liability"].rename(index=_HEADLINE_LABELS, columns={"grouped": heading})
    formats = [_MONEY] * liability.shape[1] + [_PER_CENT]
    liability["% of the start"] = liability[heading] / (abs(scheme.value) or 1)
    if exact is None:
        accuracy = report.accuracy(scheme, view, exact)
    else:
        error = report.error_of_quick_figures(scheme, view, exact)
        accuracy = f"The quick figures group the members, and the exact ones do not. {error}"
    remark = f"Amounts are in the currency of the members' file. {accuracy}"
    page.table(_capitalised(liability), formats, remark, total=True)


def _write_analysis(page: "PrintedSheet", scheme: Scheme, tables: Tables) -> None:
    """Write the parts of the change, the hedge, and the scheme's own deaths."""
    page.heading("Where the change comes from")
    by_age = _with_total(tables["Longevity by age"])
    remark = "The longevity part, by the age at which mortality changes."
    page.table(_capitalised(by_age), [_MONEY] * by_age.shape[1], remark, total=True)
    by_term = _with_total(tables["Interest by term"].to_frame())
    remark = "The financial part, by the term in years at which the force of interest changes."
    page.table(_capitalised(by_term), [_MONEY], remark, total=True)

    page.heading("Matching bonds")
    remark = "Zero-coupon bonds that match the key-rate durations at the start."
    page.table(_capitalised(tables["Bonds"].rename_axis("maturity").to_frame()), [_MONEY], remark)
    page.heading("Loss after hedging")
    remark = "The loss on the what-if. The swap is on the scheme's own lives, at no fee."
    page.table(
        _capitalised(tables["Hedged loss"].rename_axis("hedge").to_frame()), [_MONEY], remark
    )

    if scheme.held.deaths:
        page.heading("Own deaths")
        deaths = tables["Own deaths"].rename(columns={"low": "95% from", "high": "95% to"})
        at_start = scheme.own_deaths(scheme.start).ratio.iloc[-1]
        remark = (
            f"{report.deaths_compared_with(scheme)} These figures are on the what-if. On the "
            f"starting basis, the ratio for all ages is {at_start:.0%}."
        )
        page.table(_capitalised(deaths), _DEATHS_FORMATS, remark, total=len(deaths) > 1)


def _write_notes(page: "PrintedSheet", scheme: Scheme) -> None:
    """Write how each file was read and the other routine notes. The cautions came earlier."""
    page.heading("Notes")
    written = set(report.cautions(scheme))
    sections = [(_INPUT_LABELS[file.kind], file.notes) for file in scheme.held.inputs]
    by_label: dict[str, list[str]] = {}
    for label, notes in [*sections, ("Other", report.routine_notes(scheme))]:
        by_label.setdefault(label, []).extend(note for note in notes if note not in written)
        written.update(notes)
    for label, notes in by_label.items():
        if notes:
            page.text(label, "\n".join(notes))
    page.text("For programs", "Each table here is also on a hidden sheet of its own, unrounded.")


def _draw_charts(page: "PrintedSheet", scheme: Scheme, view: View) -> None:
    """Draw each of the `PICTURES` that the scheme has the data for."""
    for name, draw in PICTURES.items():
        if draw is draw_deaths and not scheme.held.deaths:
            continue
        left, right = plots.side_by_side()
        caption = draw(left, right, scheme, view)
        page.heading(_sentence(name))
        page.chart(left.chart, caption)


def _with_total(table: pd.DataFrame) -> pd.DataFrame:
    total = table.sum().to_frame("all").T
    return pd.concat([table, total]).rename_axis(table.index.name)


def _capitalised(table: pd.DataFrame) -> pd.DataFrame:
    """A table whose labels each begin with a capital."""
    labelled = table.rename(index=_sentence, columns=_sentence)
    return labelled.rename_axis(_sentence(table.index.name or ""))


def _sentence(text: str) -> str:
    """Text with a capital first letter, unless it begins with a file's name."""
    begins_with_file = re.match(r"[^,]*?\.[A-Za-z]", text) and not text.startswith("the ")
    return text if begins_with_file else text[:1].upper() + text[1:]
