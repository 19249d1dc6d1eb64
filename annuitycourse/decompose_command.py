"""`annuitykit decompose`: the history of an annuity, from a dataset or from files."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

import annuitykit as ak
from annuitykit.for_course import COMPOUNDING, CURVES, KINDS, UNITS, typed_pairs

from .display import export, plots


def add_options(add: Callable[..., Any]) -> None:
    """Declare the command's options."""
    add("--dataset", choices=ak.datasets.NAMES, help="take mortality and rates from a dataset")
    add("--mortality", metavar="FILE", help="death rates, a life table, or deaths")
    add("--exposures", metavar="FILE", help="exposures, if --mortality holds deaths alone")
    add("--rates", metavar="FILE", nargs="+", help="interest rates or yield curves")
    add("--sex", choices=("male", "female", "total"), help="default: male, or the file's only sex")
    add("--age", type=float, default=65, help="the annuitant's age (default: 65)")
    add("--from", dest="first", type=int, default=0, metavar="YEAR", help="the first year")
    add("--to", dest="last", type=int, default=9999, metavar="YEAR", help="the last year")
    add("--money", action="store_true", help="give changes in money, not log points")
    add("--table", metavar="FILE", help="save the table as .csv or .xlsx")
    add("--chart", metavar="FILE", help="save the chart as .png, .svg or .pdf")
    add("--kind", choices=KINDS, help="what the mortality figures are")
    add("--per", type=float, help="1000 for death rates per 1,000")
    add("--units", choices=UNITS, help="of the interest rates")
    add("--compounding", choices=list(COMPOUNDING), help="of the interest rates")
    add("--curve", choices=CURVES, help="what kind of yields a curve holds")
    add("--column", help="the column of the rates file to use")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02 is in February")
    add("--sheet", help="the sheet of the mortality workbook")
    add("--rates-sheet", metavar="SHEET", help="the sheet of the rates workbook")
    add(
        "--changes",
        action=argparse.BooleanOptionalAction,
        help="whether each rate holds until the next date",
    )
    pairs: Any = {"action": "append", "default": [], "metavar": "NAME=VALUE"}
    for prefix, file in [("", "mortality"), ("rates-", "rates")]:
        add(
            f"--{prefix}columns",
            help=f"what a label of the {file} file means, as in vuosi=year",
            **pairs,
        )
        add(
            f"--{prefix}where",
            help=f"the rows of the {file} file to use, as in Location=Togo",
            **pairs,
        )
    add("--select", action="store_true", help="use a select-and-ultimate file's select rates too")
    add("--insist", action="store_true", help="accept figures that the check of sense stops at")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the files' decimal mark")
    add("--encoding", help="the files' text encoding")


def run(options: argparse.Namespace) -> None:
    """Print the history, and save what was asked for."""
    for path, endings in [(options.table, export.TABLES), (options.chart, export.FIGURES)]:
        if path:
            export.require_new(path, endings)
    mortality, rates = _series(options)
    annuity = ak.life_annuity(options.age)
    if isinstance(rates, ak.Dated):
        rates = rates.between(options.first, options.last)
    elif isinstance(mortality, ak.Dated):
        mortality = mortality.between(options.first, options.last)
    table = ak.history(annuity, mortality, rates, options.money)
    assumed = (*mortality.assumptions, *rates.assumptions)
    for note in (*mortality.notes, *rates.notes):
        if note not in assumed:
            print("note:", note, file=sys.stderr)
    for note in assumed:
        print("assumed:", note, file=sys.stderr)
    print(table.iloc[:, :6].to_string(float_format="{:z.4f}".format))
    sums = ", ".join(
        f"{name} {table[name].sum():+z.4f}" for name in ("total", "longevity", "financial")
    )
    unit = "money" if options.money else "log points"
    print(f"\n{annuity!r}, {table.index[0]} to {table.index[-1]}, in {unit}: {sums}")
    if options.table:
        print("Saved", export.save_table(table, options.table))
    if options.chart:
        print(
            "Saved",
            export.save_figure(plots.decomposition(table, money=options.money), options.chart),
        )


def _series(options: argparse.Namespace) -> tuple[Any, Any]:
    """Mortality and rates: from the files named, and from the dataset for any that is not."""
    if not (options.dataset or (options.mortality and options.rates)):
        raise ValueError("Give --dataset, or both --mortality and --rates.")
    if options.exposures and not options.mortality:
        raise ValueError("--exposures goes with a file of deaths. Name that with --mortality.")

    def settings(*names: str) -> dict[str, Any]:
        return {name: getattr(options, name) for name in (*names, "decimal", "encoding", "insist")}

    def picks(prefix: str) -> dict[str, Any]:
        return {x: typed_pairs(getattr(options, prefix + x)) for x in ("columns", "where")}

    def dataset() -> ak.datasets.Dataset:
        return ak.datasets.load(options.dataset, options.sex or "male")

    if options.mortality:
        mortality = ak.read_mortality(
            options.mortality,
            **settings("exposures", "sex", "kind", "per", "sheet", "select"),
            **picks(""),
        )
    else:
        mortality = dataset().mortality
    if not options.rates:
        return mortality, dataset().rates
    named = settings("units", "compounding", "curve", "column", "dayfirst", "changes") | picks(
        "rates_"
    )
    return mortality, ak.read_rates(options.rates, sheet=options.rates_sheet, **named)
