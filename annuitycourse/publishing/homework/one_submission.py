"""The process in which otter-grader runs one submission and marks it."""

import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from ...marking.verdicts import agrees

TEST = """\
from otter.test_files import test_case

OK_FORMAT = False
name = "{number}"

@test_case(points=1)
def test(answer_{number}):
    from {package}.one_submission import require_right
    require_right(answer_{number}, {answer!r})
"""
UNANSWERED, NO_NUMBER = "Not answered", "Not one number"


def require_right(given: object, expected: float) -> None:
    """The rule of the lessons' exercises: within 0.1%, or rightly rounded to three figures."""
    if given is None or given is ...:
        raise ValueError(UNANSWERED)
    try:
        number = np.asarray(given, dtype=float).item()
    except (TypeError, ValueError):
        number = math.nan
    if math.isnan(number):
        raise ValueError(NO_NUMBER)
    if not agrees(np.array([number]), np.array([expected]), 3).all():
        raise ValueError("Wrong")


def grade(notebook: str, answers: list[float]) -> tuple[list[int], list[str]]:
    """The mark for each question, and notes for the lecturer. A cell that fails stops no other."""
    from otter.execute import grade_notebook

    folder, names = Path(tempfile.mkdtemp()), [str(i + 1) for i in range(len(answers))]
    tests = [folder / f"{name}.py" for name in names]
    for test, answer in zip(tests, answers, strict=True):
        test.write_text(TEST.format(number=test.stem, answer=answer, package=__package__))
    try:
        files = [test.as_posix() for test in tests]
        graded = grade_notebook(notebook, tests_glob=files, test_dir=folder.as_posix())
    except Exception as error:
        # On Windows, otter's tidying up can fail in turn, and hide the reason.
        reason = (error.__context__ or error) if isinstance(error, OSError) else error
        return [0] * len(answers), [f"It could not be run: {type(reason).__name__}."]
    if set(names) - set(graded.results):
        return [0] * len(answers), ["It ran, but kept the marking from running after it."]

    results, notes = [graded.results[name] for name in names], []
    for fault in (UNANSWERED, NO_NUMBER):
        if which := [x.name for x in results if x.test_case_results[0].message.endswith(fault)]:
            notes.append(f"{fault}: {', '.join(which)}.")
    outputs = [output for cell in graded.notebook.cells for output in cell.get("outputs", [])]
    if errors := dict.fromkeys(x.ename for x in outputs if x.output_type == "error"):
        notes.append(f"Its cells raised {', '.join(errors)}.")
    return [int(result.passed_all) for result in results], notes


if __name__ == "__main__":
    job = json.loads(sys.argv[1])
    Path(job["result"]).write_text(json.dumps(grade(job["notebook"], job["answers"])))
