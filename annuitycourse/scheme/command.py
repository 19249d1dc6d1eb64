"""`annuitykit scheme`: the workbench's figures from files."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from ..display import export
from .assumptions import RANGES, Assumptions
from .report import accuracy, save_workbook
from .scheme_data import READERS, load_scheme, reader_arguments
from .what_if import Scheme

_HELP = {
    "level": "a multiple of the table's force of mortality (default: 1)",
    "improvement": "its yearly fall (default: 0.01)",
    "shift": "added to the force of interest (default: 0)",
    "escalation": "a further yearly rise in every payment (default: 0)",
}


def add_options(add: Callable[..., Any]) -> None:
    """Declare the command's options."""
    add("--members", metavar="FILE", required=True, help="the membership file")
    add("--mortality", metavar="FILE", required=True, help="a table, for both sexes or for men")
    add("--female-mortality", metavar="FILE", help="the women's table, if it has its own file")
    add("--rates", metavar="FILE", required=True, help="a yield curve, or a series of rates")
    add("--deaths", metavar="FILE", help="the scheme's own deaths and exposures by age")
    add("--assumptions", metavar="FILE", help="saved assumptions, which the next options change")
    for name, text in _HELP.items():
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
    """Print the figures, and write any files."""
    for path, endings in [
        (options.workbook, (".xlsx",)),
        (options.save_assumptions, (".toml", ".txt")),
    ]:
        if path:
            export.require_new(path, endings)
    assumed = _assumptions(options)
    settings = {name: reader_arguments(name, getattr(options, f"read_{name}")) for name in READERS}
    files = options.members, options.mortality, options.rates, options.deaths
    held = load_scheme(
        *files, female_mortality=options.female_mortality, assumptions=assumed, settings=settings
    )
    for note in held.notes:
        print("note:", note, file=sys.stderr)
    scheme, view = Scheme(held, assumed), assumed.what_if
    found, exact = scheme.outcome(view), scheme.exact(view) if options.exact else None
    views = pd.DataFrame({"start": asdict(assumed.start), "what if": asdict(view)})
    print(f"Assumptions\n{views.to_string(float_format='{:g}'.format)}\n")
    tables = {"Liability": found.headline, "Longevity": found.by_age, "Interest": found.by_term}
    tables |= {"Bonds that match the start": scheme.bonds, "Loss": scheme.hedged(view)}
    if held.deaths:
        tables["Own deaths"] = scheme.own_deaths(view)
    for title, table in tables.items():
        print(f"{title}\n{table.to_string(float_format='{:z,.2f}'.format)}\n")
    print(accuracy(scheme, view, exact))
    if options.workbook:
        print("Saved", save_workbook(scheme, view, options.workbook, exact))
    if options.save_assumptions:
        print("Saved", assumed.save(options.save_assumptions))


def _assumptions(options: argparse.Namespace) -> Assumptions:
    def given(names: Any, prefix: str = "") -> dict[str, Any]:
        return {
            x: getattr(options, prefix + x)
            for x in names
            if getattr(options, prefix + x) is not None
        }

    saved = Assumptions.load(options.assumptions) if options.assumptions else Assumptions()
    start = replace(saved.start, **given(RANGES, "start_"))
    moved = {x: new for x, new in asdict(saved.what_if).items() if new != getattr(saved.start, x)}
    what_if = replace(start, **(moved | given(RANGES)))
    return replace(
        saved, start=start, what_if=what_if, **given(["valuation_date", "spouse_gap", "table_year"])
    )
