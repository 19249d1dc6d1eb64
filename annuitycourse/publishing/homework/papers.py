"""Setting homework: a notebook for each student, and a key that only the lecturer has.

A set of homework is a folder. Its subfolder `papers` has a notebook for each student, and `key` has
a JSON file of the answers to each. A paper and its key share a random code, by which `submissions`
knows whose paper has been handed in.
"""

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
from . import questions as question_bank

Question = Callable[[np.random.Generator], question_bank.Drawn]

FORMAT = "annuitykit homework key"
VERSION = 1
# The significant figures of the numbers on a paper. Some answers come from small differences
# between those numbers, and so need this many.
FIGURES = 10
_KEY_FILES = "key/[!.]*.json"  # but not hidden files
# Words that mark the first row of a class list as headings.
_HEADING_WORDS = {
    "candidate",
    "e-mail",
    "email",
    "id",
    "login",
    "name",
    "names",
    "student",
    "students",
    "surname",
    "username",
}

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
    """What is needed to mark one student's paper.

    Attributes
    ----------
    student : the student's name or number, as the class list gives it.
    code : the random code that is printed on their paper.
    answers : the right answers, by the name of the question, in the order of the paper.
    """

    student: str
    code: str
    answers: dict[str, float]


def for_lessons(lessons: Sequence[int]) -> dict[str, Question]:
    """The kit's questions on those lessons, by name. A name starts with its lesson's number."""
    questions = _questions_in(vars(question_bank))
    lesson_of = {name: int(name[:2]) for name in questions}
    covered = sorted(set(lesson_of.values()))
    uncovered = set(lessons) - set(covered)
    if uncovered:
        raise ValueError(
            f"There is no homework on lesson {uncovered.pop()}. Choose from {covered}."
        )
    return {name: question for name, question in questions.items() if lesson_of[name] in lessons}


def from_file(path: Path) -> dict[str, Question]:
    """Run a lecturer's Python file, and return its questions. They are written as the kit's are."""
    try:
        questions = _questions_in(runpy.run_path(str(path)))
    except Exception as error:
        raise ValueError(f"{path} does not run: {type(error).__name__}: {error}") from None
    if not questions:
        raise ValueError(f"{path} has no function whose name starts with question_.")
    return questions


def read_students(path: Path) -> list[str]:
    """Read a class list: a text file or a workbook with a student on each row.

    A row's cells are joined into one name. A first row of headings is passed over.
    """
    return read_sheet(path, _students_in)


def _students_in(sheet: Sheet) -> list[str]:
    rows = [_row_as_name(cells) for _, cells in sheet.rows]
    names = [name for name in rows if name]
    if _starts_with_headings(names):
        del names[0]
    if not names:
        raise NoHeader(f"{sheet.name} names no student. Give one name or number on each line.")
    return names


def _row_as_name(cells: Sequence[Any]) -> str:
    """Join the words of a row with single spaces, dropping commas, semicolons and quotes."""
    # A workbook may hold a student's number as a float, which must not gain a ".0".
    texts = [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells]
    return " ".join(re.findall(r'[^\s,;"]+', " ".join(texts)))


def _starts_with_headings(rows: list[str]) -> bool:
    """Whether the first row has a word such as "name" that the second row lacks.

    The comparison with the second row keeps the first of "Student 1", "Student 2" and so on.
    """

    def words(row: str) -> set[str]:
        return set(row.lower().replace("_", " ").split())

    first_row = words(rows[0]) if rows else set()
    second_row = words(rows[1]) if len(rows) > 1 else set()
    return bool((first_row - second_row) & _HEADING_WORDS)


def write(folder: Path, students: Sequence[str], questions: dict[str, Question]) -> list[str]:
    """Write a paper and a key for each student who has none in `folder`. Return those students.

    The folder's name is the papers' title. Every paper is made and checked before any is written.
    """
    title = folder.resolve().name
    earlier_keys = read_keys(folder) if any(folder.glob(_KEY_FILES)) else []
    if any(list(key.answers) != list(questions) for key in earlier_keys):
        raise ValueError(f"{folder} holds a set with other questions. Choose another folder.")
    earlier_students = {key.student for key in earlier_keys}
    no_longer_listed = earlier_students - set(students)
    _require_distinct_file_names([*students, *no_longer_listed])
    new_students = [student for student in students if student not in earlier_students]

    files = {}
    for student in new_students:
        notebook, key = _make_paper(title, student, questions)
        stem = _file_stem(f"{title} {student}")
        stored_key = {"format": FORMAT, "version": VERSION} | key._asdict()
        files[folder / "papers" / f"{stem}.ipynb"] = course.as_bytes(notebook)
        files[folder / "key" / f"{stem}.json"] = json.dumps(stored_key, indent=1).encode()
    for path in files:
        if path.exists():
            raise ValueError(f"{path} already exists. Choose another folder, or delete it first.")

    for subfolder in ("papers", "key"):
        gitignore = folder / subfolder / ".gitignore"
        if not gitignore.exists():
            write_new(gitignore, b"*\n")  # names and answers must not reach a public repository
    for path, content in files.items():
        write_new(path, content)
    return new_students


def read_keys(folder: Path) -> list[Key]:
    """Read every student's key from the set of homework in `folder`."""
    keys = []
    for path in sorted(folder.glob(_KEY_FILES)):
        try:
            stored = json.loads(path.read_bytes())
            if (stored["format"], stored["version"]) != (FORMAT, VERSION):
                raise ValueError  # the handler below words the message
            answers = {name: float(answer) for name, answer in stored["answers"].items()}
            keys.append(Key(stored["student"], stored["code"], answers))
        except (ValueError, LookupError, TypeError, AttributeError):
            raise ValueError(
                f"{path} is not a homework key of version {VERSION}. "
                "It is damaged, or comes from a later annuitykit."
            ) from None
    if not keys:
        raise ValueError(f"{folder} has no key. Name the folder that `annuitykit homework` wrote.")
    lists_of_questions = {tuple(key.answers) for key in keys}
    if len(lists_of_questions) > 1:
        raise ValueError(f"{folder / 'key'} mixes sets with different questions.")
    return keys


def _questions_in(namespace: dict[str, Any]) -> dict[str, Question]:
    """A module's functions whose names start with "question_", by the rest of their names."""
    return {
        name.removeprefix("question_"): function
        for name, function in namespace.items()
        if name.startswith("question_") and callable(function)
    }


def _file_stem(name: str) -> str:
    """Make a name fit for a file: at most 100 characters, with hyphens for spaces and symbols."""
    return re.sub(r"[^\w@]+", "-", name).strip("-")[:100]


def _require_distinct_file_names(students: Sequence[str]) -> None:
    """Check that no two students would share a file, even on a system that ignores case."""
    student_with_stem: dict[str, str] = {}
    for student in students:
        stem = _file_stem(student).casefold()
        if stem in student_with_stem:
            raise ValueError(
                f"{student_with_stem[stem]!r} and {student!r} would have the same file. "
                "Add a number to one."
            )
        student_with_stem[stem] = student


def _make_paper(title: str, student: str, questions: dict[str, Question]) -> tuple[Any, Key]:
    """Draw one student's numbers, and return their notebook and its key."""
    markdown_cell = nbformat.v4.new_markdown_cell
    code_cell = nbformat.v4.new_code_cell
    code = f"paper-{secrets.token_hex(6)}"
    opening = OPENING.format(title=title, student=student, code=code)
    cells = [markdown_cell(opening), code_cell(IMPORTS)]
    answers = {}
    for number, (name, question) in enumerate(questions.items(), 1):
        shown, answers[name] = _draw_numbers(name, question)
        heading = f"## Question {number}"
        if question.__module__ == question_bank.__name__:
            heading += f" (lesson {name[:2]})"
        assignments = [f"{variable} = {value:.{FIGURES}g}" for variable, value in shown.items()]
        cells.append(markdown_cell(f"{heading}\n\n{inspect.getdoc(question)}"))
        cells.append(code_cell("\n".join([*assignments, "", f"answer_{number} = None"])))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    # The browser's kernel has another name, and is found by its language.
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    return notebook, Key(student, code, answers)


def _draw_numbers(name: str, question: Question) -> question_bank.Drawn:
    """Call a question, which may be a lecturer's own, and check what it returns."""
    if not question.__doc__:
        raise ValueError(f"question_{name} needs a docstring, which is its wording.")
    try:
        drawn: Any = question(np.random.default_rng())  # no seed, so nobody can draw it again
    except Exception as error:
        raise ValueError(f"question_{name} raises {type(error).__name__}: {error}") from None
    match drawn:
        case (dict(shown), answer):
            names_are_valid = all(map(_is_variable_name, shown))
            if names_are_valid and all(map(_is_finite_number, [*shown.values(), answer])):
                return shown, float(answer)
    raise ValueError(
        f"question_{name} must return a dictionary of finite numbers by variable name, "
        "and then one finite number: the answer."
    )


def _is_variable_name(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)


def _is_finite_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and math.isfinite(value)
