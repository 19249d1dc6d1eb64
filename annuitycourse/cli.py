"""The command line. `annuitykit --help` lists the commands.

`_parser` declares every command, with the function that runs it. Most of those functions are here,
and hand the work to `publishing`. The two commands with many options have modules of their own:
`decompose_command` and `scheme.command`.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from annuitykit import DataError

from . import decompose_command
from .display import export
from .publishing import course, site, working_copy
from .publishing.homework import papers
from .scheme import command as scheme_command

EXAMPLES = """examples (type each on one line):
  annuitykit lab my-course
  annuitykit decompose --dataset us --from 1980 --to 2019
  annuitykit decompose --mortality deaths.txt --exposures exposures.txt --rates yields.csv
      --sex female --age 60 --table result.xlsx --chart result.png
  annuitykit scheme --members members.csv --mortality table.xml --rates curve.csv
      --level 0.9 --shift -0.01 --workbook result.xlsx
  annuitykit students handout
  annuitykit site public --no-solutions
  annuitykit homework week-2 --students class.txt --lessons 2 3
  annuitykit mark week-2 handed-in --table marks.csv
"""
MARKING_WARNING = (
    "Marking runs students' code, which can read, change and send whatever your account can. "
    "Use an account or a virtual machine that holds nothing else."
)
_EXIT_BAD_INPUT = 1
_EXIT_BAD_USAGE = 2  # as argparse does
_EXIT_INTERRUPTED = 130  # as a shell does after Ctrl+C


class _Parser(argparse.ArgumentParser):
    """A parser that reports an error in one line, without the whole of the usage message."""

    def error(self, message: str) -> NoReturn:
        self.exit(_EXIT_BAD_USAGE, f"{self.prog}: {message} (see --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command in `arguments`, or else in `sys.argv`, and return the exit code.

    Bad input is reported in one line, with no traceback, and the exit code is then not 0. If a
    file's layout is refused, its first rows follow that line.
    """
    parser = _parser()
    options, unknown_arguments = parser.parse_known_args(arguments)
    if unknown_arguments and options.run is not _lab:
        parser.error(f"unrecognized arguments: {' '.join(unknown_arguments)}")
    options.jupyter_arguments = unknown_arguments
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Windows's code page for pipes lacks most letters
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        return options.run(options) or 0
    except (ValueError, OSError) as error:
        shows_a_sheet = isinstance(error, DataError) and error.sheet is not None
        message = str(error) if shows_a_sheet else " ".join(str(error).split())
        print("annuitykit:", message, file=sys.stderr)
        return _EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    """Declare the commands and their options. Parsing sets `run` to the command's function."""
    help_style: Any = {"epilog": EXAMPLES, "formatter_class": argparse.RawDescriptionHelpFormatter}
    parser = _Parser(
        prog="annuitykit", description="Why did the value of a life annuity move?", **help_style
    )
    commands = parser.add_subparsers(required=True, metavar="command")

    def command(name: str, run: Any, summary: str) -> Any:
        """Declare a command, and return the function that adds an argument to it."""
        subparser = commands.add_parser(
            name, help=summary, description=summary, allow_abbrev=False, **help_style
        )
        subparser.set_defaults(run=run)
        return subparser.add_argument

    summary = "copy the course to a folder and open it; other --options=... go to JupyterLab"
    add = command("lab", _lab, summary)
    default_folder = Path("annuitykit-course")
    add("folder", nargs="?", type=_path, default=default_folder, help=f"default: {default_folder}")

    summary = "split each year's change in an annuity into its two parts"
    add = command("decompose", decompose_command.run, summary)
    decompose_command.add_options(add)

    add = command("scheme", scheme_command.run, "value a pension scheme, and ask what if")
    scheme_command.add_options(add)

    add = command("students", _students, "write copies of the lessons without their solutions")
    add("folder", type=_path)

    add = command("html", _html, "write the course as linked web pages")
    add("folder", type=_path)
    add("--no-solutions", action="store_true", help="leave the solutions out")

    add = command("site", _site, "write the course as a site whose lessons run in the browser")
    add("folder", type=_path)
    add("--no-solutions", action="store_true", help="leave the solutions out")
    add("--pyodide", type=_path, metavar="FOLDER", help="serve this Pyodide, not the official one")

    add = command("homework", _homework, "write homework whose numbers differ by student")
    add("folder", type=_path, help="gets `papers` to hand out, and a `key` to keep")
    add("--students", type=_path, required=True, metavar="FILE", help="one student on each line")
    add("--lessons", type=int, nargs="+", default=[], metavar="N", help="take their questions")
    add("--questions", type=_path, metavar="FILE", help="a Python file of your own questions")

    add = command("mark", _mark, f"mark a folder of homework into a table. {MARKING_WARNING}")
    add("homework", type=_path, help="the folder that `homework` wrote")
    add("submissions", type=_path, help="the folder of notebooks that were handed in")
    add("--table", default="marks.csv", metavar="FILE", help=".csv or .xlsx (default: marks.csv)")
    add("--seconds", type=float, default=120, help="the time for each notebook (default: 120)")

    add = command("refresh", _refresh, "run notebooks and store their outputs in them")
    add("notebook", type=_path, nargs="+", help="a notebook, or a folder of them")
    return parser


def _path(typed: str) -> Path:
    return Path(typed).expanduser()  # Windows's shells leave ~ as it is


def _lab(options: argparse.Namespace) -> int:
    """Bring a student's copy of the course up to date, and run JupyterLab there until it stops."""
    folder = options.folder.resolve()
    for message in working_copy.update(folder):
        print(message)
    print(
        f"The course is in {folder}. Opening JupyterLab; press Ctrl+C here to stop it.", flush=True
    )
    first_lesson = course.notebooks()[0].name
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{first_lesson}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    command += options.jupyter_arguments
    server = subprocess.Popen(command, cwd=folder, env=course.jupyter_environment())
    while True:
        try:
            return server.wait()
        except KeyboardInterrupt:  # JupyterLab gets it too, and asks before it stops
            continue


def _students(options: argparse.Namespace) -> None:
    course.student_copies(options.folder)
    print(f"Wrote the lessons, without solutions, to {options.folder}.")


def _html(options: argparse.Namespace) -> None:
    """Write the site's pages if Sphinx is installed, and otherwise plain pages of the lessons."""
    folder = options.folder
    solutions = not options.no_solutions
    if site.can_build_pages():
        site.build(folder, solutions, with_live=False)
    else:
        course.html_pages(folder, solutions)
    print(f"Wrote the course. Open {folder / 'index.html'}.")


def _site(options: argparse.Namespace) -> None:
    print("Building the site, which takes about a minute ...", flush=True)
    folder = options.folder
    site.build(folder, solutions=not options.no_solutions, pyodide=options.pyodide)
    print(
        f"Wrote the site to {folder}. The live lessons need a web server. To try them, run\n"
        f'    python -m http.server --bind 127.0.0.1 --directory "{folder}"\n'
        "and open http://127.0.0.1:8000"
    )


def _homework(options: argparse.Namespace) -> None:
    questions = papers.for_lessons(options.lessons)
    if options.questions:
        questions |= papers.from_file(options.questions)
    if not questions:
        raise ValueError("Choose the questions with --lessons, --questions or both.")
    students = papers.read_students(options.students)
    new_students = papers.write(options.folder, students, questions)
    print(
        f"Questions: {len(questions)}. "
        f"Students: {len(students)}, from {students[0]} to {students[-1]}. "
        f"New papers: {len(new_students)}.\n"
        f"Give each student their own notebook from {options.folder / 'papers'}.\n"
        f"Keep {options.folder / 'key'} safe and to yourself: it has the only copy of the answers."
    )
    keys = papers.read_keys(options.folder)
    unlisted = [key.student for key in keys if key.student not in students]
    if unlisted:
        print(f"Not on this list, but their papers stay: {', '.join(unlisted)}.")


def _mark(options: argparse.Namespace) -> None:
    course.require_extra("homework", ["otter", "psutil"])
    from .publishing.homework import submissions  # only here, since it needs that extra

    if not options.seconds > 0:  # written so as to refuse NaN too
        raise ValueError(f"--seconds is {options.seconds:g}, but it must be more than 0.")
    target = export.require_new(options.table, export.TABLE_ENDINGS)
    keys = papers.read_keys(options.homework)
    print(MARKING_WARNING, flush=True)
    marks = submissions.mark(keys, options.submissions, options.seconds)
    saved = export.save_table(marks, target)
    rows_with_notes = (marks.note != "").sum()
    print(f"Saved {saved}. Rows with a note: {rows_with_notes}.")


def _refresh(options: argparse.Namespace) -> None:
    from nbclient.exceptions import CellExecutionError

    for argument in options.notebook:
        paths = sorted(argument.glob("*.ipynb")) if argument.is_dir() else [argument]
        for path in paths:
            print("Running", path.name, flush=True)
            try:
                course.refresh(path)
            except CellExecutionError as error:
                raise ValueError(
                    f"{path.name} is unchanged: {error.ename}: {error.evalue}"
                ) from None
