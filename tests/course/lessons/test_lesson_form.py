"""The form of the notebooks. nbval compares their outputs."""

import inspect
import re

import pytest

import annuitykit as ak
from annuitycourse import explorers, source
from annuitycourse.marking import EXERCISES
from annuitycourse.publishing import course

LESSONS = [path for path in course.notebooks() if path.name[:2].isdigit()]


def sources(path, kind):
    """The text of each "code" or "markdown" cell of a notebook."""
    return [cell.source for cell in course.read(path).cells if cell.cell_type == kind]


@pytest.mark.parametrize("path", course.notebooks(), ids=lambda path: path.name[:2])
def test_stored_notebook_reads_without_python(path):
    notebook = course.read(path)
    assert path.stat().st_size < 1_000_000 and "widgets" not in notebook.metadata
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        kinds = {kind for output in cell.outputs for kind in output.get("data", {})}
        assert kinds <= {"text/plain", "text/html", "text/markdown", "image/png"}
        assert "image/png" in kinds or "explorers." not in cell.source
        assert all(output.get("name") != "stderr" for output in cell.outputs)
    for link in re.findall(r"\]\((?!http)(.*?)\)", "\n".join(sources(path, "markdown"))):
        assert (path.parent / link).is_file()


@pytest.mark.parametrize("path", LESSONS[1:], ids=lambda path: path.name[:2])
def test_lesson_is_complete(path):
    prose = course.SOLUTION.sub("", "\n".join(sources(path, "markdown")))
    without_formulas = re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "", prose)
    assert len(re.findall(r"[A-Za-z]{2,}", without_formulas)) >= 1000
    assert prose.count("### Exercise") >= 4 and "(routine)" in prose
    assert any("explorers." in code for code in sources(path, "code"))
    tags = [int(tag) for tag in re.findall(r"\\tag\{(\d+)\}", prose)]
    assert tags == list(range(1, len(tags) + 1))


@pytest.mark.parametrize("path", LESSONS[1:12] + LESSONS[13:], ids=lambda path: path.name[:2])
def test_lesson_has_a_function_to_write_and_an_exam_question(path):
    text = "\n".join(sources(path, "markdown"))
    prefix = f"{int(path.name[:2])}."
    written = re.search(r"### Exercise (\S+) \(write the function\)", text)[1]
    assert EXERCISES[written].stated is None
    exam = re.search(r"### Exercise (\S+) \(exam question\)", text)[1]
    assert exam.startswith(prefix) and {exam + part for part in "abc"} <= EXERCISES.keys()


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.name[:2])
def test_questions_have_folded_answers_and_there_is_more_to_read(path):
    cells = sources(path, "markdown")
    questions = [cell for cell in cells if cell.startswith("**Predict, then try.**")]
    assert len(questions) == sum("explorers." in code for code in sources(path, "code"))
    for cell in questions:
        folded = re.findall(r"(?s)<summary>(\d)\. .*?</summary>\n\n.{20,}?\n\n</details>", cell)
        assert len(folded) >= 3 and folded == list("123456"[: cell.count("<details>")])
        assert not re.search(r"(?m)^\d\. ", cell)
    assert cells[-1].startswith("## Further reading")
    assert 2 <= cells[-1].count("\n- ") <= 4 and "Dickson" in cells[-1]
    assert "× 100" not in "".join(cells + sources(path, "code"))  # one unit for changes


def test_every_explorer_is_in_a_lesson():
    code = "\n".join(cell for path in LESSONS for cell in sources(path, "code"))
    assert set(re.findall(r"explorers\.(\w+)", code)) == set(explorers.__all__)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.name[:2])
def test_lesson_ends_with_the_packages_own_lines(path):
    last = [cell for cell in course.read(path).cells if cell.cell_type == "code"][-1]
    assert last.source.startswith("source(")
    stored = last.outputs[0].data["text/plain"]
    assert stored == repr(eval(last.source, {"source": source})) and "return" in stored


def test_source_is_the_files_text():
    shown = source("proportional_entropy", ak.entropy).code
    file = inspect.getsource(inspect.getmodule(ak.entropy))
    assert shown.startswith("# annuitykit/derivations/sensitivity.py\n")
    assert all(line.removesuffix('"""') in file for line in shown.splitlines()[1:])
    assert "Examples" not in shown
    with pytest.raises(ValueError, match="no function 'entropie'"):
        source("entropie")
