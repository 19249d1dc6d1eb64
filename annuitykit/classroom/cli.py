"""The command line. `annuitykit --help` lists the commands."""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import annuitykit as ak

from ..inputs.interest import COMPOUNDING
from ..readers.options import CURVES, KINDS, UNITS, typed_pairs
from . import course, export, plots
from .editions import site, working_copy
from .scheme import command as scheme

EXAMPLES = """examples:
  annuitykit lab my-course
  annuitykit decompose --dataset us --from 1980 --to 2019
  annuitykit decompose --mortality deaths.txt --exposures exposures.txt --rates yields.csv \\
      --sex female --age 60 --table result.xlsx --chart result.png
  annuitykit scheme --members members.csv --mortality table.xml --rates curve.csv \\
      --level 0.9 --shift -0.01 --workbook result.xlsx
  annuitykit students handout
  annuitykit site public --no-solutions
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. An error is one line and a non-zero exit."""
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    if extra and options.run is not _lab:
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    options.extra = extra
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Windows's code page for pipes lacks most letters
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        return options.run(options) or 0
    except (ValueError, OSError) as error:
        print("annuitykit:", " ".join(str(error).split()), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    look: Any = {"epilog": EXAMPLES, "formatter_class": argparse.RawDescriptionHelpFormatter}
    parser = _Parser(
        prog="annuitykit", description="Why did the value of a life annuity move?", **look
    )
    commands = parser.add_subparsers(required=True, metavar="command")

    def command(name: str, run: Any, text: str) -> Any:
        sub = commands.add_parser(name, help=text, description=text, allow_abbrev=False, **look)
        sub.set_defaults(run=run)
        return sub.add_argument

    add = command(
        "lab", _lab, "copy the course to a folder and open it; other --options=... go to JupyterLab"
    )
    add(
        "folder",
        nargs="?",
        type=Path,
        default=Path("annuitykit-course"),
        help="default: annuitykit-course",
    )

    add = command(
        "decompose", _decompose, "split each year's change in an annuity into its two parts"
    )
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

    scheme.add_options(command("scheme", scheme.run, "value a pension scheme, and ask what if"))

    add = command("students", _students, "write copies of the lessons without their solutions")
    add("folder", type=Path)
    add = command("html", _html, "write the course as linked web pages")
    add("folder", type=Path)
    add("--no-solutions", action="store_true", help="leave the solutions out")
    add = command("site", _site, "write the course as a site whose lessons run in the browser")
    add("folder", type=Path)
    add("--no-solutions", action="store_true", help="leave the solutions out")
    add("--pyodide", type=Path, metavar="FOLDER", help="serve this Pyodide, not the official one")
    add = command("refresh", _refresh, "run notebooks and store their outputs in them")
    add("notebook", type=Path, nargs="+", help="a notebook, or a folder of them")
    return parser


def _lab(options: argparse.Namespace) -> int:
    folder = options.folder.expanduser().resolve()
    for news in working_copy.update(folder):
        print(news)
    print(
        f"The course is in {folder}. Opening JupyterLab; press Ctrl+C here to stop it.", flush=True
    )
    as_root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    start = f"--LabApp.default_url=/lab/tree/{course.notebooks()[0].name}"
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}", start]
    server = subprocess.Popen(
        [*command, *as_root, *options.extra], cwd=folder, env=course.jupyter_environment()
    )
    while True:
        try:
            return server.wait()
        except KeyboardInterrupt:  # JupyterLab gets it too, and asks before it stops
            continue


def _decompose(options: argparse.Namespace) -> None:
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


def _students(options: argparse.Namespace) -> None:
    course.student_copies(options.folder)
    print(f"Wrote the lessons, without solutions, to {options.folder}.")


def _html(options: argparse.Namespace) -> None:
    folder, solutions = options.folder.expanduser(), not options.no_solutions
    if site.can_build_pages():
        site.build(folder, solutions, with_live=False)
    else:
        course.html_pages(folder, solutions)
    print(f"Wrote the course. Open {folder / 'index.html'}.")


def _site(options: argparse.Namespace) -> None:
    print("Building the site, which takes about a minute ...", flush=True)
    folder, pyodide = options.folder.expanduser(), options.pyodide and options.pyodide.expanduser()
    site.build(folder, not options.no_solutions, pyodide=pyodide)
    print(
        f"Wrote the site to {folder}. The live lessons need a web server. To try them, run\n"
        f'    python -m http.server --bind 127.0.0.1 --directory "{folder}"\n'
        "and open http://127.0.0.1:8000"
    )


def _refresh(options: argparse.Namespace) -> None:
    from nbclient.exceptions import CellExecutionError

    for given in options.notebook:
        for path in sorted(given.glob("*.ipynb")) if given.is_dir() else [given]:
            print("Running", path.name, flush=True)
            try:
                course.refresh(path)
            except CellExecutionError as error:
                raise ValueError(
                    f"{path.name} is unchanged: {error.ename}: {error.evalue}"
                ) from None
