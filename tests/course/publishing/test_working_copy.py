"""A student's copy of the course, from one release to the next."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from annuitycourse.publishing import course, working_copy
from annuitycourse.publishing.working_copy import update

ROOT = Path(__file__).resolve().parents[3]
ENTROPY = course.notebooks()[2]


def change(path, edit):
    """Apply `edit` to the notebook in a file, and return the file's new bytes."""
    notebook = course.read(path)
    edit(notebook)
    nbformat.write(notebook, path)
    return path.read_bytes()


def answer(notebook):
    cell = next(cell for cell in notebook.cells if 'check("2.1"' in cell.source)
    cell.source = cell.source.replace("None", "3.22", 1)


def run_and_save(notebook):
    """Change a notebook as JupyterLab does when a student only runs it and saves it."""
    notebook.metadata.language_info = {"name": "python", "version": "3.13.1"}
    for cell in notebook.cells:
        cell.metadata.update(editable=True, tags=[], slideshow={"slide_type": ""})
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], 77
    notebook.cells.append(nbformat.v4.new_code_cell(""))


@pytest.fixture
def released(tmp_path):
    """The folder of a student who has had the first release."""
    if not shutil.which("git"):
        pytest.skip("this needs git")
    for path in course.notebooks()[:13]:
        shown = subprocess.run(
            ["git", "show", f"551f865:notebooks/{path.name}"], cwd=ROOT, capture_output=True
        )
        if shown.returncode:
            pytest.skip("the released notebooks are read from git's history, which is absent")
        (tmp_path / path.name).write_bytes(shown.stdout.replace(b"\n", b"\r\n"))
    return tmp_path


def test_todays_lessons_are_listed_as_published(tmp_path):
    course.student_copies(tmp_path)
    unknown = [
        path.name
        for path in [*course.notebooks(), *tmp_path.iterdir()]
        if not working_copy.is_published(path)
    ]
    assert not unknown, "after a change to a lesson, run: python tests/releases/publish.py"


def test_unedited_lessons_are_brought_up_to_date_even_if_they_were_run(released):
    change(released / ENTROPY.name, run_and_save)
    assert sum("up to date" in line for line in update(released)) == 13
    assert all(
        (released / path.name).read_bytes() == path.read_bytes() for path in course.notebooks()
    )
    assert update(released) == [] and not (released / "latest").exists()


EDITS = {
    "an answer": answer,
    "a note": lambda notebook: notebook.cells.append(
        nbformat.v4.new_markdown_cell("Ask about (3).")
    ),
    "a slide": lambda notebook: notebook.cells[0].metadata.update(
        slideshow={"slide_type": "slide"}
    ),
    "a deletion": lambda notebook: notebook.cells.pop(),
    "a setting": lambda notebook: notebook.metadata.update(rise={"scroll": True}),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_lesson_stays_and_the_new_one_goes_beside_it(released, edit):
    own = released / ENTROPY.name
    new = released / "latest" / ENTROPY.name
    edited = change(own, EDITS[edit])
    assert str(new) in "".join(update(released))
    assert own.read_bytes() == edited and new.read_bytes() == ENTROPY.read_bytes()


def test_work_in_the_new_version_stays_too(released):
    change(released / ENTROPY.name, answer)
    update(released)
    edited = change(released / "latest" / ENTROPY.name, answer)
    for _ in range(2):
        assert "02_entropy-1.ipynb" in "".join(update(released))
    assert (released / "latest" / ENTROPY.name).read_bytes() == edited
    assert len(list((released / "latest").iterdir())) == 2


def test_answers_in_todays_lesson_are_no_news(tmp_path):
    update(tmp_path)
    edited = change(tmp_path / ENTROPY.name, answer)
    assert update(tmp_path) == [] and (tmp_path / ENTROPY.name).read_bytes() == edited


def test_a_handout_gains_no_solutions(released):
    for path in released.iterdir():
        path.write_bytes(course.content(path, solutions=False))
    change(released / ENTROPY.name, answer)
    assert sum("up to date" in line for line in update(released)) == 12
    files = list(released.rglob("*.ipynb"))
    assert len(files) == len(course.notebooks()) + 1
    assert not [path.name for path in files if "<summary>Solution" in path.read_text("utf-8")]


def test_solutions_can_be_withheld_from_a_folder_that_was_emptied(tmp_path):
    update(tmp_path, solutions=False)
    assert (tmp_path / ENTROPY.name).read_bytes() == course.content(ENTROPY, solutions=False)


def test_start_opens_a_copy_that_git_ignores_and_brings_edits_along(tmp_path, monkeypatch, capsys):
    if not shutil.which("git"):
        pytest.skip("this needs git")

    def git(*words):
        who = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *who, *words], cwd=tmp_path, text=True)

    for name in ("start.py", ".gitignore"):
        shutil.copy(ROOT / name, tmp_path)
    course.copy(tmp_path / "notebooks")
    git("init", "-q")
    git("add", ".")
    git("commit", "-qm", "the kit")
    edited = change(tmp_path / "notebooks" / ENTROPY.name, answer)
    (tmp_path / "notebooks" / "deaths.csv").write_text("my data")

    spec = importlib.util.spec_from_file_location("start", tmp_path / "start.py")
    start = importlib.util.module_from_spec(spec)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    spec.loader.exec_module(start)
    calls = []
    start.is_ready = lambda: True
    start.run = lambda *words: calls.append(words)
    start.main([])
    copy = tmp_path / "my-course"
    assert calls == [("-m", "annuitykit", "lab", copy)] and "are copied" in capsys.readouterr().out
    start.main(["lab", "--no-browser"])
    assert calls[-1][-2:] == (copy, "--no-browser") and "not copied" in capsys.readouterr().out
    start.main(["lab", "handout"])
    assert calls[-1] == ("-m", "annuitykit", "lab", "handout")

    git("restore", "notebooks")
    start.main([])
    update(copy)
    assert (copy / ENTROPY.name).read_bytes() == edited and (copy / "deaths.csv").is_file()
    assert git("status", "--porcelain") == "?? notebooks/deaths.csv\n"
    assert capsys.readouterr().out == ""
