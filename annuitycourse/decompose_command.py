"""The command `annuitykit decompose`, which prints the history of a life annuity's value.

It reads mortality and interest from a dataset or from files, and passes them to `ak.history`.
`cli` calls `add_options` to declare the command, and `run` to carry it out.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

import annuitykit as ak
from annuitykit.for_course import COMPOUNDING, CURVES, KINDS, UNITS, typed_pairs

from .display import export, plots

# The options that are passed to a reader under their own names.
_FOR_BOTH_READERS = ("decimal", "encoding")
_FOR_READ_MORTALITY = (
    "exposures",
    "sex",
    "kind",
    "per",
    "sheet",
    "select",
    "between",
    *_FOR_BOTH_READERS,
)
_FOR_READ_RATES = (
    "units",
    "compounding",
    "curve",
    "column",
    "dayfirst",
    "changes",
    *_FOR_BOTH_READERS,
)
_COLUMNS_PRINTED = (
    6  # the first few of the history's, which fit a terminal. --table saves them all.
)


def add_options(add: Callable[..., Any]) -> None:
    """Declare the command's options. `add` is the `add_argument` method of its parser."""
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
    repeatable_pairs: Any = {"action": "append", "default": [], "metavar": "NAME=VALUE"}
    files = [("", "mortality", "age=A5:A115"), ("rates-", "rates", "rate=D4:D63")]
    for prefix, file, example in files:
        add(
            f"--{prefix}cells",
            help=f"where the figures of the {file} file are, as in {example}",
            **repeatable_pairs | {"metavar": "ROLE=RANGE"},
        )
        add(
            f"--{prefix}columns",
            help=f"what a label of the {file} file means, as in vuosi=year",
            **repeatable_pairs,
        )
        add(
            f"--{prefix}where",
            help=f"the rows of the {file} file to use, as in Location=Togo",
            **repeatable_pairs,
        )
    add("--select", action="store_true", help="use a select-and-ultimate file's select rates too")
    add(
        "--between",
        choices=("constant", "udd"),
        default="constant",
        help="within a year of age, a constant force (the default) or deaths spread uniformly",
    )
    add(
        "--insist",
        action="append",
        nargs="?",
        const=True,
        default=[],
        metavar="NAME",
        help="accept figures that the check of sense stops at; NAME accepts that one stop",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="the files' decimal mark")
    add("--encoding", help="the files' text encoding")


def run(options: argparse.Namespace) -> None:
    """Print the history, and save the table and the chart if they were asked for."""
    # A file that cannot be saved is refused before any work is done.
    if options.table:
        export.require_new(options.table, export.TABLE_ENDINGS)
    if options.chart:
        export.require_new(options.chart, export.FIGURE_ENDINGS)
    if not (options.dataset or (options.mortality and options.rates)):
        raise ValueError("Give --dataset, or both --mortality and --rates.")
    if options.exposures and not options.mortality:
        raise ValueError("--exposures goes with a file of deaths. Name that with --mortality.")
    if not options.mortality and (options.cells or options.between != "constant"):
        raise ValueError("--cells and --between go with a file. Name that with --mortality.")
    if options.rates_cells and not options.rates:
        raise ValueError("--rates-cells goes with a file. Name that with --rates.")

    with _explaining("--cells", "--sheet"):
        mortality = _mortality(options)
    with _explaining("--rates-cells", "--rates-sheet"):
        rates = _rates(options)
    annuity = ak.life_annuity(options.age)
    # A history uses only the years that both series have, so it is enough to cut one of them.
    if isinstance(rates, ak.Dated):
        rates = rates.between(options.first, options.last)
    elif isinstance(mortality, ak.Dated):
        mortality = mortality.between(options.first, options.last)
    history = ak.history(annuity, mortality, rates, options.money)

    _print_notes(mortality, rates)
    _print_history(history, annuity, options.money)
    if options.table:
        print("Saved", export.save_table(history, options.table))
    if options.chart:
        chart = plots.decomposition(history, money=options.money)
        print("Saved", export.save_figure(chart, options.chart))


@contextmanager
def _explaining(cells_flag: str, sheet_flag: str) -> Iterator[None]:
    """Add to a reader's refusal how the `cells=` that it suggests is typed on the command line."""
    try:
        yield
    except ak.DataError as error:
        if error.cells:
            flags = " ".join(f'{cells_flag} "{role}={area}"' for role, area in error.cells.items())
            sheet = f'{sheet_flag} "{error.sheet}" ' if error.sheet else ""
            sheet = "" if error.is_second_file else sheet
            error.args = (f"{error}\nOn the command line, that is: {sheet}{flags}",)
        raise


def _mortality(options: argparse.Namespace) -> Any:
    """The mortality in the file that was named, or else the dataset's."""
    if not options.mortality:
        return _dataset(options).mortality
    return ak.read_mortality(
        options.mortality,
        cells=typed_pairs(options.cells),
        columns=typed_pairs(options.columns),
        where=typed_pairs(options.where),
        insist=_insist(options),
        **{name: getattr(options, name) for name in _FOR_READ_MORTALITY},
    )


def _rates(options: argparse.Namespace) -> Any:
    """The interest rates in the files that were named, or else the dataset's."""
    if not options.rates:
        return _dataset(options).rates
    return ak.read_rates(
        options.rates,
        sheet=options.rates_sheet,
        cells=typed_pairs(options.rates_cells),
        columns=typed_pairs(options.rates_columns),
        where=typed_pairs(options.rates_where),
        insist=_insist(options),
        **{name: getattr(options, name) for name in _FOR_READ_RATES},
    )


def _insist(options: argparse.Namespace) -> Any:
    """The readers' `insist`: the names that were typed, or True for --insist alone."""
    names = [name for name in options.insist if name is not True]
    if names and True in options.insist:
        raise ValueError("Give each --insist the name of a stop, or give one --insist alone.")
    return names or bool(options.insist)


def _dataset(options: argparse.Namespace) -> ak.datasets.Dataset:
    return ak.datasets.load(options.dataset, options.sex or "male")


def _print_notes(mortality: Any, rates: Any) -> None:
    """Print the notes on the data to standard error, with those that are assumptions last."""
    assumptions = (*mortality.assumptions, *rates.assumptions)
    for note in (*mortality.notes, *rates.notes):
        if note not in assumptions:
            print("note:", note, file=sys.stderr)
    for note in assumptions:
        print("assumed:", note, file=sys.stderr)


def _print_history(history: pd.DataFrame, annuity: ak.Contract, money: bool) -> None:
    """Print a row for each date, and then the change over the whole period with its two parts."""
    print(history.iloc[:, :_COLUMNS_PRINTED].to_string(float_format="{:z.4f}".format))
    sums = [f"{part} {history[part].sum():+z.4f}" for part in ("total", "longevity", "financial")]
    period = f"{history.index[0]} to {history.index[-1]}"
    unit = "money" if money else "log points"
    print(f"\n{annuity!r}, {period}, in {unit}: {', '.join(sums)}")
