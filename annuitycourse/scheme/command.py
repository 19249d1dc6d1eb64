"""The command `annuitykit scheme`, which prints the workbench's figures for a scheme's files.

`cli` calls `add_options` to declare the command, and `run` to carry it out.
"""

import argparse
import sys
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from ..display import export
from .assumptions import FILE_ENDINGS, RANGES, READING_FIELDS, Assumptions, View
from .report import accuracy, save_workbook
from .scheme_data import READERS, load_scheme, reader_arguments
from .what_if import Scheme

_HELP_FOR_VIEW = {
    "level": "a multiple of the table's force of mortality (default: 1)",
    "improvement": "its yearly fall (default: 0.01)",
    "shift": "added to the force of interest (default: 0)",
    "escalation": "a further yearly rise in every payment (default: 0)",
}


def add_options(add: Callable[..., Any]) -> None:
    """Declare the command's options. `add` is the `add_argument` method of its parser."""
    add("--members", metavar="FILE", required=True, help="the membership file")
    add("--mortality", metavar="FILE", required=True, help="a table, for both sexes or for men")
    add("--female-mortality", metavar="FILE", help="the women's table, if it has its own file")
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
    for name in READERS:
        add(
            f"--read-{name}",
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help="an argument that an error about that file asks for",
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
    settings = {name: reader_arguments(name, getattr(options, f"read_{name}")) for name in READERS}
    data = load_scheme(
        options.members,
        options.mortality,
        options.rates,
        options.deaths,
        female_mortality=options.female_mortality,
        assumptions=assumptions,
        settings=settings,
    )
    for note in data.notes:
        print("note:", note, file=sys.stderr)

    scheme = Scheme(data, assumptions)
    view = assumptions.what_if
    exact = scheme.exact(view) if options.exact else None
    _print_tables(scheme, view)
    print(accuracy(scheme, view, exact))
    if options.workbook:
        print("Saved", save_workbook(scheme, view, options.workbook, exact))
    if options.save_assumptions:
        print("Saved", assumptions.save(options.save_assumptions))


def _print_tables(scheme: Scheme, view: View) -> None:
    outcome = scheme.outcome(view)
    views = pd.DataFrame({"start": asdict(scheme.start), "what if": asdict(view)})
    print(f"Assumptions\n{views.to_string(float_format='{:g}'.format)}\n")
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
    start = replace(saved.start, **_options_set(options, RANGES, prefix="start_"))
    saved_changes = {
        name: value
        for name, value in asdict(saved.what_if).items()
        if value != getattr(saved.start, name)
    }
    what_if = replace(start, **(saved_changes | _options_set(options, RANGES)))
    return replace(saved, start=start, what_if=what_if, **_options_set(options, READING_FIELDS))


def _options_set(
    options: argparse.Namespace, names: Iterable[str], prefix: str = ""
) -> dict[str, Any]:
    """The value of each option `prefix + name` that is on the command line, under `name`."""
    values = {name: getattr(options, prefix + name) for name in names}
    return {name: value for name, value in values.items() if value is not None}
