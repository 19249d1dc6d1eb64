"""The process that runs one student's notebook with otter-grader, and marks it.

`submissions` starts this module as a program. Its one argument is a JSON object that holds the path
of the "notebook", the right "answers", and the path of the file to write the "result" in.
"""

import json
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ...marking.verdicts import agrees, is_blank

# Otter's test of one question. It runs after the notebook, and is given the variable that it names.
TEST_TEMPLATE = """\
from otter.test_files import test_case

OK_FORMAT = False
name = "{number}"

@test_case(points=1)
def test(answer_{number}):
    from {package}.one_submission import require_right
    require_right(answer_{number}, {answer!r})
"""
UNANSWERED = "Not answered"
NO_NUMBER = "Not one number"


def require_right(submitted: object, expected: float) -> None:
    """Raise a ValueError that names the fault, unless the submitted answer is right.

    The rule is that of the lessons' exercises: within 0.1%, or rightly rounded to three figures.
    """
    if is_blank(submitted):
        raise ValueError(UNANSWERED)
    try:
        number = np.asarray(submitted, dtype=float).item()
    except (TypeError, ValueError):
        number = math.nan
    if math.isnan(number):
        raise ValueError(NO_NUMBER)
    if not agrees(np.array([number]), np.array([expected]), figures=3).all():
        raise ValueError("Wrong")


def grade(notebook: str, answers: list[float]) -> tuple[list[int], list[str]]:
    """Run a notebook. Return its mark for each question, 0 or 1, and notes for the lecturer.

    A cell that fails does not stop the cells after it.
    """
    from otter.execute import grade_notebook

    folder = Path(tempfile.mkdtemp())
    numbers = [str(i + 1) for i in range(len(answers))]
    test_files = []
    for number, answer in zip(numbers, answers, strict=True):
        path = folder / f"{number}.py"
        path.write_text(TEST_TEMPLATE.format(number=number, answer=answer, package=__package__))
        test_files.append(path.as_posix())

    no_marks = [0] * len(answers)
    try:
        graded = grade_notebook(notebook, tests_glob=test_files, test_dir=folder.as_posix())
    except Exception as error:
        # On Windows, otter's tidying up can fail in turn, and hide the reason.
        reason = (error.__context__ or error) if isinstance(error, OSError) else error
        return no_marks, [f"It could not be run: {type(reason).__name__}."]
    if set(numbers) - set(graded.results):
        return no_marks, ["It ran, but kept the marking from running after it."]

    results = [graded.results[number] for number in numbers]
    marks = [int(result.passed_all) for result in results]
    return marks, _notes_for_lecturer(results, graded.notebook)


def _notes_for_lecturer(results: list[Any], executed_notebook: Any) -> list[str]:
    """Say which questions have no answer that could be marked, and what errors cells raised."""
    notes = []
    for fault in (UNANSWERED, NO_NUMBER):
        questions = [
            result.name for result in results if result.test_case_results[0].message.endswith(fault)
        ]
        if questions:
            notes.append(f"{fault}: {', '.join(questions)}.")
    outputs = [output for cell in executed_notebook.cells for output in cell.get("outputs", [])]
    errors = [output.ename for output in outputs if output.output_type == "error"]
    if errors:
        notes.append(f"Its cells raised {', '.join(dict.fromkeys(errors))}.")
    return notes


if __name__ == "__main__":
    job = json.loads(sys.argv[1])
    marks_and_notes = grade(job["notebook"], job["answers"])
    Path(job["result"]).write_text(json.dumps(marks_and_notes))
