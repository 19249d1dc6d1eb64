"""Each lesson is run once, and its prose, solutions and feedback are held to the results."""

import contextlib
import importlib
import io
import json
import re
from types import SimpleNamespace

import numpy as np
import prose
import pytest

from annuitycourse import check
from annuitycourse.marking import EXERCISES
from annuitycourse.publishing import course

LESSONS = [path for path in course.notebooks() if path.name[:2].isdigit()]


@pytest.fixture(scope="module", params=LESSONS, ids=lambda path: path.stem)
def lesson(request):
    notebook, variables = course.read(request.param), {}
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in notebook.cells:
            if cell.cell_type == "code":
                exec(cell.source, variables)
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    number = request.param.name[:2]
    exercises = {n: e for n, e in EXERCISES.items() if n.startswith(f"{int(number)}.")}
    return SimpleNamespace(
        notebook=notebook, variables=variables, text=text, number=number, exercises=exercises
    )


def test_prose(lesson):
    module = importlib.import_module(f"claims_{lesson.number}")
    claims = module.claims(SimpleNamespace(**lesson.variables))
    found = prose.faults(prose.prose(lesson.notebook), claims, module.GIVEN)
    assert not found, "\n".join(found)


def answers_given(solution, variables):
    """Run a solution's code, which may not lean on another's, and collect what it has checked."""
    given = []
    names = variables | {"check": lambda number, answer: given.append((number, answer))}
    exec(re.search(r"(?s)```python\n(.*?)```", solution)[1], names)
    return given


def test_solutions(lesson):
    solved = []
    for solution in course.SOLUTION.findall(lesson.text):
        given = answers_given(solution, lesson.variables)
        for number, answer in given:
            assert check(number, answer), check(number, answer)
        solved += [number for number, _ in given]
        figures = {n: np.ravel(answer) for n, answer in given if not callable(answer)}
        line = re.search(r"To four figures:.*|$", solution)[0]
        printed = [np.ravel(json.loads(x)).tolist() for x in re.findall(r"`(.*?)`", line)]
        assert printed == [[float(f"{x:.4g}") for x in each] for each in figures.values()], given
        for number, answer in figures.items():
            for quoted in quotes(solution, answer):
                assert check(number, quoted), (
                    f"{number} refuses {quoted}, which its solution quotes"
                )
            for wrong in (1.005 * answer, -answer, 0 * answer, np.nan * answer):
                assert not check(number, wrong), number
    assert list(dict.fromkeys(solved)) == list(lesson.exercises)
    formulas = [number for number, entry in lesson.exercises.items() if entry.arguments]
    assert [n for n in formulas if solved.count(n) < 1 + bool(EXERCISES[n].stated)] == []


def quotes(solution, answer):
    """The answer, with each entry in turn as the solution's words round it."""
    words = re.sub(r"(?s)```.*?```|\$.*?\$|<summary>.*?</summary>|\(\w\)", " ", solution)
    for figure in re.findall(prose.FIGURE, words):
        digits = figure.rstrip("%").replace(",", "")
        shift = 2 * figure.endswith("%")
        value, places = float(f"{digits}e-{shift}"), len(digits.partition(".")[2]) + shift
        for i, exact in enumerate(answer):
            if round(abs(exact), places) == value and len(digits.replace(".", "").lstrip("0")) > 1:
                yield np.where(np.arange(answer.size) == i, np.copysign(value, exact), answer)


def test_feedback(lesson):
    for number, entry in lesson.exercises.items():
        assert len(entry.hints) >= 2 and len(entry.mistakes) >= 2, number
        assert not entry.arguments or len(entry.inputs()) >= 3, number
        for remark, mistake in entry.mistakes.items():
            answers = [mistake] if entry.arguments else []
            answers += [] if entry.stated is None else [mistake(*entry.stated)]
            for answer in answers:
                verdict = check(number, answer)
                assert not verdict and remark in repr(verdict), (number, remark, verdict)
        if entry.stated is not None:
            assert check(
                number, [float(f"{x:.3g}") for x in np.ravel(entry.answer(*entry.stated))]
            ), number


def test_the_prose_check_finds_each_kind_of_fault():
    text = "At 3% in 2019 (lesson 02) it is 13.40, and $x=2.5$ hardly matters."
    good = ["it is 13.40", ("hardly matters", True)]
    assert prose.faults(text, good, ["3%"]) == []
    for claims, given, fault in [
        (["it is 13.4", good[1]], ["3%"], "is not in the lesson"),
        ([good[0], ("hardly matters", False)], ["3%"], "is false"),
        ([good[0], "hardly matters"], ["3%"], "has no figure and no test"),
        (good[:1], ["3%"], "is not checked: hardly"),
        (good, [], "is not checked: 3%"),
        (good, ["3%", "4%"], "is given but never used"),
    ]:
        assert prose.faults(text, claims, given)[0].startswith(fault)
