"""Marking a folder of submissions. This runs students' code, with all the rights of the user.

Each runs in a process and a folder of its own, so that an accident costs only its own marks.
That is no defence against a student who means harm.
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
from typing import Any

import nbformat
import pandas as pd
import psutil

from .. import course
from .papers import IMPORTS, Key

MEMORY_GB = 2
_NOT_SUBMITTED = {".ipynb_checkpoints", "__MACOSX"}


def mark(keys: list[Key], folder: Path, seconds: float) -> pd.DataFrame:
    """A row for each notebook at any depth in `folder`, and for each student who has none."""
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not path.name.startswith(".")
        and not _NOT_SUBMITTED & set(path.relative_to(folder).parts)
    ]
    if not any(path.suffix.lower() == ".ipynb" for path in files):
        raise ValueError(f"{folder} holds no notebook. Name the folder of submissions, unzipped.")
    _require_that_marking_works(seconds)
    owners = {path: _owner(path, keys) for path in files}
    counts = Counter(key.code for key in owners.values() if key)
    names = list(keys[0].answers)

    def row(student: str, file: str, marks: list[int] | None, notes: list[str]) -> list[Any]:
        figures = [*marks, sum(marks)] if marks else [None] * (len(names) + 1)
        return [student, *figures, len(names), file, " ".join(notes)]

    rows = []
    for number, (path, key) in enumerate(owners.items(), 1):
        file = path.relative_to(folder).as_posix()
        if key is None:
            rows.append(row("", file, None, ["Not run: it is no notebook with one paper's code."]))
            continue
        print(f"Marking {number} of {len(files)}: {file}", flush=True)
        marks, notes = _run(path, list(key.answers.values()), seconds)
        if counts[key.code] > 1:
            notes.insert(0, f"One of {counts[key.code]} files with this student's code.")
        named = (x.student for x in keys if _words(x.student) <= _words(file))
        if others := [name for name in named if not _words(name) <= _words(key.student)]:
            notes.insert(0, f"Its file or folder names {', '.join(others)}.")
        rows.append(row(key.student, file, marks, notes))
    absent = (key.student for key in keys if key.code not in counts)
    rows += [row(student, "", None, ["No submission."]) for student in absent]
    rows.sort(key=lambda cells: (not cells[0], cells[0].casefold()))
    columns = [f"{number}: {name}" for number, name in enumerate(names, 1)]
    columns = ["student", *columns, "total", "out of", "file", "note"]
    return pd.DataFrame(rows, columns=columns, dtype=object).set_index("student")


def _require_that_marking_works(seconds: float) -> None:
    """A fault of the machine would otherwise give the whole class 0."""
    cell = nbformat.v4.new_code_cell(f"{IMPORTS}\nanswer_1 = 1")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "trial.ipynb"
        path.write_bytes(course.as_bytes(nbformat.v4.new_notebook(cells=[cell])))
        marks, notes = _run(path, [1.0], seconds)
    if marks != [1]:
        raise ValueError(
            f"Nothing was marked, since a right answer fails on this machine. {' '.join(notes)} "
            "Give more --seconds, or check the install."
        )


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.casefold()))


def _owner(path: Path, keys: list[Key]) -> Key | None:
    """A paper is known by its code, since learning platforms rename files."""
    if ".ipynb" not in path.name.lower():  # a browser may add .json or .txt
        return None
    content = path.read_bytes()
    found = [key for key in keys if key.code.encode() in content]
    return found[0] if len(found) == 1 else None


def _run(path: Path, answers: list[float], seconds: float) -> tuple[list[int], list[str]]:
    with tempfile.TemporaryDirectory(prefix="annuitykit-", ignore_cleanup_errors=True) as scratch:
        work, result = Path(scratch) / "work", Path(scratch) / "result.json"
        work.mkdir()
        job = {"notebook": str(path.resolve()), "answers": answers, "result": str(result)}
        # What a stopped run leaves among temporary files then goes with the folder.
        temporary = dict.fromkeys(["TMPDIR", "TEMP", "TMP"], scratch)
        worker = psutil.Popen(
            [sys.executable, "-X", "utf8", "-m", f"{__package__}.one_submission", json.dumps(job)],
            cwd=work,
            env=course.jupyter_environment() | temporary,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        stopped = _watch(worker, seconds)
        try:
            marks, notes = json.loads(result.read_bytes())
        except (OSError, ValueError):
            return [0] * len(answers), [stopped or "Its process ended without a result."]
        return marks, notes


def _watch(worker: psutil.Popen, seconds: float) -> str | None:
    """Wait for the worker, and then end all that it started. Say why, if it had to be stopped."""
    family, deadline = {worker}, time.monotonic() + seconds
    try:
        while worker.poll() is None:
            with contextlib.suppress(psutil.Error):  # a process may end as we look at it
                children = worker.children(recursive=True)
                family.update(children)
                if sum(x.memory_info().rss for x in [worker, *children]) > MEMORY_GB * 1e9:
                    return f"Stopped at {MEMORY_GB} GB of memory."
            if time.monotonic() > deadline:
                return f"Stopped after {seconds:g} seconds."
            time.sleep(0.2)
        return None
    finally:
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.kill()
        worker.wait()
