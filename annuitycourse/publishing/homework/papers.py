"""Setting homework: a notebook for each student, and a key that only the lecturer has."""

import inspect
import json
import keyword
import math
import numbers
import re
import runpy
import secrets
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import numpy as np

from annuitykit.for_course import NoHeader, Sheet, read_sheet

from ...display.export import write_new
from .. import course
from . import questions as bank

Question = Callable[[np.random.Generator], bank.Drawn]

FORMAT, VERSION = "annuitykit homework key", 1
FIGURES = 10  # of the numbers given; answers that come from their differences need so many
_KEYS = "key/[!.]*.json"
_HEADINGS = {"name", "names", "surname", "username", "login", "id", "email", "e-mail"}
_HEADINGS |= {"student", "students", "candidate"}

OPENING = """\
# {title}

For **{student}**. Your numbers are yours alone. Leave this code in place: `{code}`.

Put each result in its variable, to four significant figures or more. Rates, chances and fractions \
are decimals. A life annuity pays 1 a year, continuously, unless the question says otherwise. \
Each question is worth one mark.

Your notebook will be run from top to bottom, with no other file beside it. Before you hand it in, \
choose Kernel ▸ Restart Kernel and Run All Cells, see that it reaches the end, and save it."""
IMPORTS = """\
import numpy as np
import scipy

import annuitykit as ak

us = ak.datasets.load("us", sex="male")"""


class Key(NamedTuple):
    """One student's answers, by the name of the question, in the order of their paper."""

    student: str
    code: str
    answers: dict[str, float]


def for_lessons(lessons: Sequence[int]) -> dict[str, Question]:
    """The kit's questions on those lessons."""
    found = _questions_in(vars(bank))
    covered = sorted({int(name[:2]) for name in found})
    for lesson in set(lessons) - set(covered):
        raise ValueError(f"There is no homework on lesson {lesson}. Choose from {covered}.")
    return {name: question for name, question in found.items() if int(name[:2]) in lessons}


def from_file(path: Path) -> dict[str, Question]:
    """A lecturer's own questions, written as the kit's are."""
    try:
        found = _questions_in(runpy.run_path(str(path)))
    except Exception as error:
        raise ValueError(f"{path} does not run: {type(error).__name__}: {error}") from None
    if not found:
        raise ValueError(f"{path} has no function whose name starts with question_.")
    return found


def read_students(path: Path) -> list[str]:
    """A student for each row of a text file or a workbook. A row of headings is passed over."""
    return read_sheet(path, _students)


def _students(sheet: Sheet) -> list[str]:
    lines = (
        " ".join(f"{x:.15g}" if isinstance(x, float) else str(x) for x in cells)
        for _, cells in sheet.rows
    )
    names = [name for line in lines if (name := " ".join(re.findall(r'[^\s,;"]+', line)))]
    first, second = ({*x.lower().replace("_", " ").split()} for x in [*names, "", ""][:2])
    if (first - second) & _HEADINGS:
        del names[0]
    if not names:
        raise NoHeader(f"{sheet.name} names no student. Give one name or number on each line.")
    return names


def write(folder: Path, students: Sequence[str], questions: dict[str, Question]) -> list[str]:
    """Write a paper and a key for each student who has none in `folder`. Return those students."""
    title, earlier = folder.resolve().name, read_keys(folder) if any(folder.glob(_KEYS)) else []
    if any(list(key.answers) != list(questions) for key in earlier):
        raise ValueError(f"{folder} holds a set with other questions. Choose another folder.")
    done = [key.student for key in earlier]
    new = [student for student in students if student not in done]
    taken: dict[str, str] = {}
    for student in [*students, *set(done) - set(students)]:
        if (stem := _stem(student).casefold()) in taken:
            raise ValueError(
                f"{taken[stem]!r} and {student!r} would have the same file. Add a number to one."
            )
        taken[stem] = student

    files = {}
    for student in new:
        notebook, key = _paper(title, student, questions)
        stem, stored = _stem(f"{title} {student}"), {"format": FORMAT, "version": VERSION}
        files[folder / "papers" / f"{stem}.ipynb"] = course.as_bytes(notebook)
        files[folder / "key" / f"{stem}.json"] = json.dumps(
            stored | key._asdict(), indent=1
        ).encode()
    for path in filter(Path.exists, files):
        raise ValueError(f"{path} already exists. Choose another folder, or delete it first.")
    for path in (folder / name / ".gitignore" for name in ("papers", "key")):
        if not path.exists():
            write_new(path, b"*\n")  # names and answers must not reach a public repository
    for path, content in files.items():
        write_new(path, content)
    return new


def read_keys(folder: Path) -> list[Key]:
    """The keys of the set in `folder`."""
    keys = []
    for path in sorted(folder.glob(_KEYS)):
        try:
            stored = json.loads(path.read_bytes())
            if (stored["format"], stored["version"]) != (FORMAT, VERSION):
                raise ValueError
            answers = {name: float(answer) for name, answer in stored["answers"].items()}
            keys.append(Key(stored["student"], stored["code"], answers))
        except (ValueError, LookupError, TypeError, AttributeError):
            raise ValueError(
                f"{path} is not a homework key of version {VERSION}. It is damaged, or comes from "
                "a later annuitykit."
            ) from None
    if not keys:
        raise ValueError(f"{folder} has no key. Name the folder that `annuitykit homework` wrote.")
    if len({tuple(key.answers) for key in keys}) > 1:
        raise ValueError(f"{folder / 'key'} mixes sets with different questions.")
    return keys


def _questions_in(names: dict[str, Any]) -> dict[str, Question]:
    return {
        name.removeprefix("question_"): thing
        for name, thing in names.items()
        if name.startswith("question_") and callable(thing)
    }


def _is_variable(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)


def _stem(name: str) -> str:
    return re.sub(r"[^\w@]+", "-", name).strip("-")[:100]


def _paper(title: str, student: str, questions: dict[str, Question]) -> tuple[Any, Key]:
    markdown, code = nbformat.v4.new_markdown_cell, nbformat.v4.new_code_cell
    key = Key(student, f"paper-{secrets.token_hex(6)}", {})
    cells = [markdown(OPENING.format(title=title, student=student, code=key.code)), code(IMPORTS)]
    for number, (name, question) in enumerate(questions.items(), 1):
        given, key.answers[name] = _draw(name, question)
        lesson = f" (lesson {name[:2]})" if question.__module__ == bank.__name__ else ""
        lines = [f"{label} = {value:.{FIGURES}g}" for label, value in given.items()]
        cells.append(markdown(f"## Question {number}{lesson}\n\n{inspect.getdoc(question)}"))
        cells.append(code("\n".join([*lines, "", f"answer_{number} = None"])))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    # The browser's kernel has another name, and is found by its language.
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata), key


def _draw(name: str, question: Question) -> bank.Drawn:
    if not question.__doc__:
        raise ValueError(f"question_{name} needs a docstring, which is its wording.")
    try:
        drawn: Any = question(np.random.default_rng())  # no seed, so nobody can draw it again
    except Exception as error:
        raise ValueError(f"question_{name} raises {type(error).__name__}: {error}") from None
    match drawn:
        case (dict(given), answer) if all(map(_is_variable, given)) and all(
            isinstance(x, numbers.Real) and math.isfinite(x) for x in [*given.values(), answer]
        ):
            return given, float(answer)
    raise ValueError(
        f"question_{name} must return a dictionary of finite numbers by variable name, and then "
        "one finite number: the answer."
    )
