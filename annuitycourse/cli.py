"""The command line. `annuitykit --help` lists the commands."""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from . import decompose_command as decompose
from .display import export
from .publishing import course, site, working_copy
from .publishing.homework import papers
from .scheme import command as scheme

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
RUNS_CODE = (
    "Marking runs students' code, which can read, change and send whatever your account can. "
    "Use an account or a virtual machine that holds nothing else."
)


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
        type=_path,
        default=Path("annuitykit-course"),
        help="default: annuitykit-course",
    )

    text = "split each year's change in an annuity into its two parts"
    decompose.add_options(command("decompose", decompose.run, text))
    scheme.add_options(command("scheme", scheme.run, "value a pension scheme, and ask what if"))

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
    add = command("mark", _mark, f"mark a folder of homework into a table. {RUNS_CODE}")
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
    folder = options.folder.resolve()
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


def _students(options: argparse.Namespace) -> None:
    course.student_copies(options.folder)
    print(f"Wrote the lessons, without solutions, to {options.folder}.")


def _html(options: argparse.Namespace) -> None:
    folder, solutions = options.folder, not options.no_solutions
    if site.can_build_pages():
        site.build(folder, solutions, with_live=False)
    else:
        course.html_pages(folder, solutions)
    print(f"Wrote the course. Open {folder / 'index.html'}.")


def _site(options: argparse.Namespace) -> None:
    print("Building the site, which takes about a minute ...", flush=True)
    folder = options.folder
    site.build(folder, not options.no_solutions, pyodide=options.pyodide)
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
    new = papers.write(options.folder, students, questions)
    print(
        f"Questions: {len(questions)}. Students: {len(students)}, from {students[0]} to "
        f"{students[-1]}. New papers: {len(new)}.\n"
        f"Give each student their own notebook from {options.folder / 'papers'}.\n"
        f"Keep {options.folder / 'key'} safe and to yourself: it has the only copy of the answers."
    )
    if gone := [x.student for x in papers.read_keys(options.folder) if x.student not in students]:
        print(f"Not on this list, but their papers stay: {', '.join(gone)}.")


def _mark(options: argparse.Namespace) -> None:
    course.require_extra("homework", ["otter", "psutil"])
    from .publishing.homework import submissions

    if not options.seconds > 0:
        raise ValueError(f"--seconds is {options.seconds:g}, but it must be more than 0.")
    target = export.require_new(options.table, export.TABLES)
    keys = papers.read_keys(options.homework)
    print(RUNS_CODE, flush=True)
    table = submissions.mark(keys, options.submissions, options.seconds)
    print(
        f"Saved {export.save_table(table, target)}. Rows with a note: {(table.note != '').sum()}."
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
