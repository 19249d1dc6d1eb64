"""Marking a folder of submissions. This runs students' code, with all the rights of the user.

Each notebook is run by `one_submission`, in a process and a folder of its own, so that an accident
costs only that student's marks. That is no defence against a student who means harm.
"""

import contextlib
import json
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import nbformat
import pandas as pd
import psutil

from .. import course
from .papers import IMPORTS, Key

MEMORY_GB = 2  # the most that one submission may use, with all the processes that it starts
_SECONDS_BETWEEN_CHECKS = 0.2
_AUTOMATIC_FOLDERS = {".ipynb_checkpoints", "__MACOSX"}  # made by Jupyter, and by zip on a Mac


class _Row(NamedTuple):
    """One row of the table of marks."""

    student: str  # "" if the file's owner is unknown
    file: str  # "" if the student handed nothing in
    marks: list[int] | None  # for each question; None if nothing was run
    notes: list[str]


def mark(keys: list[Key], folder: Path, seconds: float) -> pd.DataFrame:
    """Run and mark every submission in `folder`, at any depth, allowing each so many `seconds`.

    The table has a row for each file, and for each student who handed in none. Its columns are the
    mark for each question, the total, what the total is out of, the file and a note.
    """
    paths = _submitted_files(folder)
    if not any(path.suffix.lower() == ".ipynb" for path in paths):
        raise ValueError(f"{folder} holds no notebook. Name the folder of submissions, unzipped.")
    _require_that_marking_works(seconds)
    key_of_path = {path: _key_of(path, keys) for path in paths}
    files_with_code = Counter(key.code for key in key_of_path.values() if key)

    rows = []
    for number, (path, key) in enumerate(key_of_path.items(), 1):
        file = path.relative_to(folder).as_posix()
        if key is None:
            note = (
                "Not run: it is not a notebook, or it does not have the code of exactly one paper."
            )
            rows.append(_Row("", file, None, [note]))
            continue
        print(f"Marking {number} of {len(paths)}: {file}", flush=True)
        notes = []
        if classmates := _classmates_named_in(file, key.student, keys):
            notes.append(f"Its file or folder names {', '.join(classmates)}.")
        if files_with_code[key.code] > 1:
            notes.append(f"One of {files_with_code[key.code]} files with this student's code.")
        marks, notes_on_run = _run_and_mark(path, list(key.answers.values()), seconds)
        rows.append(_Row(key.student, file, marks, notes + notes_on_run))
    for key in keys:
        if key.code not in files_with_code:
            rows.append(_Row(key.student, "", None, ["No submission."]))
    return _table_of_marks(rows, questions=list(keys[0].answers))


def _submitted_files(folder: Path) -> list[Path]:
    """Every file under `folder`, except hidden files and those in automatic folders."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not path.name.startswith(".")
        and _AUTOMATIC_FOLDERS.isdisjoint(path.relative_to(folder).parts)
    ]


def _table_of_marks(rows: list[_Row], questions: list[str]) -> pd.DataFrame:
    """The rows in alphabetical order of student, with the files of unknown owners last."""
    records = []
    for row in sorted(rows, key=lambda row: (not row.student, row.student.casefold())):
        marks_and_total: list[int | None] = [None] * (len(questions) + 1)
        if row.marks:
            marks_and_total = [*row.marks, sum(row.marks)]
        note = " ".join(row.notes)
        records.append([row.student, *marks_and_total, len(questions), row.file, note])
    question_columns = [f"{number}: {name}" for number, name in enumerate(questions, 1)]
    columns = ["student", *question_columns, "total", "out of", "file", "note"]
    return pd.DataFrame(records, columns=columns, dtype=object).set_index("student")


def _require_that_marking_works(seconds: float) -> None:
    """Mark a trial notebook that is right. A fault of the machine would give the whole class 0."""
    cell = nbformat.v4.new_code_cell(f"{IMPORTS}\nanswer_1 = 1")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "trial.ipynb"
        path.write_bytes(course.as_bytes(nbformat.v4.new_notebook(cells=[cell])))
        marks, notes = _run_and_mark(path, [1.0], seconds)
    if marks != [1]:
        raise ValueError(
            f"Nothing was marked, since a right answer fails on this machine. {' '.join(notes)} "
            "Give more --seconds, or check the install."
        )


def _key_of(path: Path, keys: list[Key]) -> Key | None:
    """The key to a submitted notebook, or None unless it holds the code of exactly one paper.

    A paper is known by its code and not by its name, since learning platforms rename files.
    """
    if ".ipynb" not in path.name.lower():  # a browser may add .json or .txt
        return None
    content = path.read_bytes()
    matches = [key for key in keys if key.code.encode() in content]
    return matches[0] if len(matches) == 1 else None


def _classmates_named_in(file: str, owner: str, keys: list[Key]) -> list[str]:
    """The students whose whole names are in a file's path, although the paper is `owner`'s.

    One of them may have handed in the owner's paper. A name that is only a part of the owner's own
    does not count.
    """
    named = [key.student for key in keys if _words(key.student) <= _words(file)]
    return [student for student in named if not _words(student) <= _words(owner)]


def _words(text: str) -> set[str]:
    """The runs of letters and digits in a text, without regard to case."""
    return set(re.findall(r"[^\W_]+", text.casefold()))


def _run_and_mark(path: Path, answers: list[float], seconds: float) -> tuple[list[int], list[str]]:
    """Run one notebook in a new process and an empty folder. Return its marks and any notes."""
    with tempfile.TemporaryDirectory(prefix="annuitykit-", ignore_cleanup_errors=True) as scratch:
        working_folder = Path(scratch) / "work"
        working_folder.mkdir()
        result_file = Path(scratch) / "result.json"
        job = {"notebook": str(path.resolve()), "answers": answers, "result": str(result_file)}
        # The worker's temporary files go in `scratch` too, so a stopped run leaves none behind.
        temporary_folders = dict.fromkeys(["TMPDIR", "TEMP", "TMP"], scratch)
        worker = psutil.Popen(
            [sys.executable, "-X", "utf8", "-m", f"{__package__}.one_submission", json.dumps(job)],
            cwd=working_folder,
            env=course.jupyter_environment() | temporary_folders,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        why_stopped = _wait_within_limits(worker, seconds)
        try:
            marks, notes = json.loads(result_file.read_bytes())
        except (OSError, ValueError):
            return [0] * len(answers), [why_stopped or "Its process ended without a result."]
        return marks, notes


def _wait_within_limits(worker: psutil.Popen, seconds: float) -> str | None:
    """Wait for the worker, and stop it if it takes too long or uses too much memory.

    Return the reason if it was stopped, and otherwise None. In either case, every process that it
    was seen to start is ended too.
    """
    processes = {worker}
    deadline = time.monotonic() + seconds
    try:
        while worker.poll() is None:
            with contextlib.suppress(psutil.Error):  # a process may end as we look at it
                children = worker.children(recursive=True)
                processes.update(children)
                bytes_used = sum(process.memory_info().rss for process in [worker, *children])
                if bytes_used > MEMORY_GB * 1e9:
                    return f"Stopped at {MEMORY_GB} GB of memory."
            if time.monotonic() > deadline:
                return f"Stopped after {seconds:g} seconds."
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        return None
    finally:
        for process in processes:
            with contextlib.suppress(psutil.Error):
                process.kill()
        worker.wait()
