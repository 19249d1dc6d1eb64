"""The command `annuitykit scheme`, which prints the workbench's figures for a scheme's files.

`cli` calls `add_options` to declare the command, and `run` to carry it out.
"""

import argparse
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any

import annuitykit as ak
from annuitykit.for_course import RISES

from ..display import export
from .assumptions import (
    FILE_ENDINGS,
    RANGES,
    READING_FIELDS,
    RULE_FIELDS,
    USUAL_IMPROVEMENT,
    Assumptions,
    View,
)
from .report import (
    accuracy,
    assumption_lines,
    cautions,
    labelled_membership,
    views_for_a_reader,
    what_if_in_words,
)
from .scheme_data import SchemeData, load_scheme
from .settings import READERS, laid_over, reader_arguments
from .what_if import Scheme
from .workbook import save_workbook

_HELP_FOR_VIEW = {
    "level": "a multiple of the table's force of mortality (default: 1)",
    "improvement": "its yearly fall (default: 0.01), or with --scale a further fall (default: 0)",
    "shift": "added to the force of interest (default: 0)",
    "escalation": "a further yearly rise in every payment (default: 0)",
}


def add_options(add: Callable[..., Any]) -> None:
    """Declare the command's options. `add` is the `add_argument` method of its parser."""
    add("--members", metavar="FILE", required=True, help="the membership file")
    add("--mortality", metavar="FILE", required=True, help="a table, for both sexes or for men")
    add("--female-mortality", metavar="FILE", help="the women's table, if it has its own file")
    add("--scale", metavar="FILE", help="an improvement scale, in place of the flat improvement")
    add("--female-scale", metavar="FILE", help="the women's scale, if they have their own")
    add("--rates", metavar="FILE", required=True, help="a yield curve, or a series of rates")
    add("--deaths", metavar="FILE", help="the scheme's own deaths and exposures by age")
    add("--assumptions", metavar="FILE", help="saved assumptions, which the next options change")
    for name, text in _HELP_FOR_VIEW.items():
        add(f"--{name}", type=float, help=f"what if: {text}")
        add(f"--start-{name}", type=float, metavar=name.upper(), help="the same, at the start")
    add("--valuation-date", metavar="2025-12-31", help="needed for dates of birth")
    add(
        "--spouse-gap", type=float, metavar="YEARS", help="how much younger a wife is, if not given"
    )
    add("--table-year", type=int, metavar="YEAR", help="the year of the table's rates")
    add("--rises", choices=RISES, help="how pensions in payment rise (default: smooth)")
    add("--revaluation", type=float, metavar="RATE", help="deferred pensions' yearly growth")
    for name in READERS:
        add(
            _read_option(name),
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help="a setting for that file, such as one that an error asks for; may be repeated",
        )
    add("--exact", action="store_true", help="value every member in full too")
    add("--workbook", metavar="FILE", help="save the results, assumptions and charts as .xlsx")
    add("--save-assumptions", metavar="FILE", help="save the assumptions as .toml")


def run(options: argparse.Namespace) -> None:
    """Value the scheme, print the figures, and save the files that were asked for."""
    # A file that cannot be saved is refused before the slow work starts.
    if options.workbook:
        export.require_new(options.workbook, export.WORKBOOK_ENDINGS)
    if options.save_assumptions:
        export.require_new(options.save_assumptions, FILE_ENDINGS)

    assumptions = _assumptions(options)
    scheme = Scheme(_load(options, assumptions), assumptions)
    view = assumptions.what_if
    _print_summary(scheme, view)
    exact = scheme.exact(view) if options.exact else None
    _print_tables(scheme, view)
    print(accuracy(scheme, view, exact))
    if options.workbook:
        print("Saved", save_workbook(scheme, view, options.workbook, exact))
    if options.save_assumptions:
        print("Saved", assumptions.save(options.save_assumptions))


def _read_option(file: str) -> str:
    return f"--read-{file.replace('_', '-')}"


def _load(options: argparse.Namespace, assumptions: Assumptions) -> SchemeData:
    """Read the files. A reader's error is told which option takes the argument that it asks for."""
    try:
        files = {name: getattr(options, name) for name in READERS}
        return load_scheme(**files, assumptions=assumptions)
    except ak.DataError as error:
        if "=" in str(error):
            option = _read_option(vars(error)["file"])
            error.args = (f'{error}\nGive a setting for this file as {option} "name=value".',)
        raise


def _print_summary(scheme: Scheme, view: View) -> None:
    """Print the members and the assumptions, and send the notes to standard error."""
    formats = ["{:,.10g}".format, "{:,.2f}".format, "{:.1f}".format]
    totals = labelled_membership(scheme).rename_axis(None)
    print(f"Members\n{totals.to_string(formatters=formats, na_rep='', col_space=12)}\n")
    print("Assumptions that matter", *assumption_lines(scheme), sep="\n")
    print(f"What if: {what_if_in_words(scheme, view)}", flush=True)
    already_seen = cautions(scheme) if _errors_go_with_output() else []
    for note in scheme.held.notes:
        if note not in already_seen:
            print("note:", note, file=sys.stderr)


def _errors_go_with_output() -> bool:
    """Whether standard error and standard output are one terminal or one file."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except OSError:  # one of them is no file at all
        return False


def _print_tables(scheme: Scheme, view: View) -> None:
    outcome = scheme.outcome(view)
    views = views_for_a_reader(scheme, view)
    print(f"\nAssumptions\n{views.to_string(float_format='{:g}'.format)}\n")
    tables = {
        "Liability": outcome.headline,
        "Longevity": outcome.by_age,
        "Interest": outcome.by_term,
        "Bonds that match the start": scheme.bonds,
        "Loss": scheme.hedged(view),
    }
    if scheme.held.deaths:
        tables["Own deaths"] = scheme.own_deaths(view)
    for title, table in tables.items():
        print(f"{title}\n{table.to_string(float_format='{:z,.2f}'.format)}\n")


def _assumptions(options: argparse.Namespace) -> Assumptions:
    """The saved assumptions, or else the defaults, as the options change them.

    The what-if follows the start, except in the fields where the saved what-if differs from the
    saved start, or where an option sets it.
    """
    saved = Assumptions.load(options.assumptions) if options.assumptions else Assumptions()
    start = replace(saved.start, **_view_options(options, prefix="start_"))
    saved_changes = {
        name: value
        for name, value in asdict(saved.what_if).items()
        if value != getattr(saved.start, name)
    }
    what_if = replace(start, **(saved_changes | _view_options(options)))
    settings = laid_over(saved.settings, _typed_settings(options))
    others = _options_set(options, READING_FIELDS + RULE_FIELDS)
    return replace(saved, start=start, what_if=what_if, settings=settings, **others)


def _view_options(options: argparse.Namespace, prefix: str = "") -> dict[str, float]:
    """The fields of a `View` that the options set. With a scale, the improvement counts from it."""
    values = _options_set(options, RANGES, prefix)
    if options.scale and "improvement" in values:
        values["improvement"] += USUAL_IMPROVEMENT
    return values


def _typed_settings(options: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """The settings of each file that has any on the command line.

    A scale has an entry even if it is empty, so that saved assumptions show that they need one.
    """
    typed = {name: getattr(options, f"read_{name}") for name in READERS}
    return {
        name: reader_arguments(name, texts)
        for name, texts in typed.items()
        if texts or (name == "scale" and options.scale)
    }


def _options_set(
    options: argparse.Namespace, names: Iterable[str], prefix: str = ""
) -> dict[str, Any]:
    """The value of each option `prefix + name` that is on the command line, under `name`."""
    values = {name: getattr(options, prefix + name) for name in names}
    return {name: value for name, value in values.items() if value is not None}
