"""Setting and marking homework. Students can read this file, so it solves none of the questions."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec

import nbformat
import numpy as np
import pandas as pd
import pytest

from annuitycourse import cli
from annuitycourse.marking.verdicts import agrees
from annuitycourse.publishing import course
from annuitycourse.publishing.homework import papers
from annuitycourse.publishing.homework.one_submission import require_right

LESSONS = [*range(1, 7), *range(8, 12), *range(13, 19)]
QUESTIONS = papers.for_lessons(LESSONS)
OWN_QUESTIONS = '''
def question_side(rng):
    """A square has this `area`. How long is its side?"""
    side = rng.uniform(1, 1000)
    return {"area": side**2}, side

def question_half(rng):
    """What is half of `whole`?"""
    half = rng.uniform(1, 1000)
    return {"whole": 2 * half}, half
'''
RIGHT = "answer_1, answer_2 = area**0.5, whole / 2"
needs_otter = pytest.mark.skipif(not find_spec("otter"), reason="needs the extra 'homework'")


class NudgedGenerator:
    """A generator of random numbers that moves one of a question's hidden draws a little.

    Draw number `nudged_draw`, counted from 1, moves by the share `nudge` of its range.
    """

    def __init__(self, seed, nudged_draw=None, nudge=0.0):
        self.rng = np.random.default_rng(seed)
        self.integers = self.rng.integers
        self.nudged_draw = nudged_draw
        self.nudge = nudge
        self.hidden_draws = 0

    def uniform(self, low, high, size=None):
        if size:
            return [self.uniform(low, high) for _ in range(size)]
        self.hidden_draws += 1
        value = self.rng.uniform(low, high)
        if self.hidden_draws == self.nudged_draw:
            value += (high - low) * self.nudge
        return value


@pytest.mark.parametrize("name", QUESTIONS)
@pytest.mark.parametrize("seed", range(3))
def test_the_numbers_as_printed_fix_the_answer(name, seed):
    def figures(nudged_draw=None, nudge=0.0):
        shown, answer = QUESTIONS[name](NudgedGenerator(seed, nudged_draw, nudge))
        return np.array([*shown.values(), answer])

    counter = NudgedGenerator(seed)
    QUESTIONS[name](counter)
    hidden = range(1, counter.hidden_draws + 1)
    # The relative slope of each figure in each hidden draw, as an array (draw, figure).
    slopes = np.array([figures(i, 1e-5) - figures(i, -1e-5) for i in hidden]) / 2e-5 / figures()
    shown_slopes, answer_slopes = slopes[:, :-1], slopes[:, -1]
    # Whatever moves the answer must show in the numbers given, and survive their rounding.
    weights = np.linalg.lstsq(shown_slopes, answer_slopes, rcond=1e-7)[0]
    assert np.abs(answer_slopes).max() > 0.01
    assert shown_slopes @ weights == pytest.approx(answer_slopes, abs=1e-6)
    assert np.abs(weights).sum() * 10.0 ** (1 - papers.FIGURES) < 1e-5


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_classmates_answer_rarely_serves_and_the_wording_names_each_number(name):
    drawn = [QUESTIONS[name](np.random.default_rng(seed)) for seed in range(20)]
    answers = np.array([answer for _, answer in drawn])
    expected, copied = np.meshgrid(answers, answers)
    different_students = ~np.eye(20, dtype=bool)
    assert agrees(copied, expected, 3)[different_students].mean() < 0.03
    assert all(answers > 0)
    shown, _ = drawn[0]
    assert all(f"`{label}`" in QUESTIONS[name].__doc__ for label in shown)


def set_homework(tmp_path, students, *options, folder="week 1"):
    """Run `annuitykit homework`, by default on `OWN_QUESTIONS`, and return its exit code."""
    (tmp_path / "class.txt").write_text(students, "utf-8")
    (tmp_path / "own.py").write_text(OWN_QUESTIONS)
    options = options or ["--questions", str(tmp_path / "own.py")]
    roll = ["--students", str(tmp_path / "class.txt")]
    return cli.main(["homework", str(tmp_path / folder), *roll, *options])


def test_papers_run_and_hold_no_answer_and_no_set_repeats(tmp_path):
    for folder in "ab":
        assert set_homework(tmp_path, "Ann", "--lessons", *map(str, LESSONS), folder=folder) == 0
    (first,), (second,) = (papers.read_keys(tmp_path / folder) for folder in "ab")
    assert all(first.answers[name] != second.answers[name] for name in QUESTIONS)
    paper = course.read(tmp_path / "a" / "papers" / "a-Ann.ipynb")
    nbformat.validate(paper)
    names = {}
    for cell in paper.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert [names[f"answer_{i + 1}"] for i in range(len(QUESTIONS))] == [None] * len(QUESTIONS)
    text = "".join(cell.source for cell in paper.cells)
    assert not [answer for answer in first.answers.values() if f"{answer:.10g}"[:-2] in text]


def test_a_late_student_is_added_and_no_file_changes(tmp_path, capsys):
    assert set_homework(tmp_path, "Ann\nBo") == 0
    before = {path: path.read_bytes() for path in tmp_path.glob("week 1/*/*")}
    assert set_homework(tmp_path, "Ann\nCy\nBo") == 0
    assert all(path.read_bytes() == content for path, content in before.items())
    assert [key.student for key in papers.read_keys(tmp_path / "week 1")] == ["Ann", "Bo", "Cy"]
    assert set_homework(tmp_path, "Di", "--lessons", "1") == 1
    assert set_homework(tmp_path, "Ann\nAnn") == 1  # a second Ann would get no paper
    assert set_homework(tmp_path, "Ann\nCy") == 0 and "stay: Bo." in capsys.readouterr().out


@pytest.mark.skipif(not shutil.which("git"), reason="this needs git")
def test_git_ignores_papers_and_keys(tmp_path):
    assert set_homework(tmp_path, "Ann") == 0
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    seen = subprocess.check_output(["git", "status", "--porcelain"], cwd=tmp_path, text=True)
    assert "class.txt" in seen and "week" not in seen


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_class_lists_as_people_save_them(encoding, save):
    text = 'Last name;First name\r\nMüller;Zoë\r\n\r\n"O\'Neil, Jr";Al\r\n007;\r\n'
    students = papers.read_students(save(text.encode(encoding)))
    assert students == ["Müller Zoë", "O'Neil Jr Al", "007"]


def test_a_class_list_in_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"Student ID": [20261234, 20261235]}).to_excel(book, index=False)
        pd.DataFrame().to_excel(book, sheet_name="Sheet2")
    assert papers.read_students(tmp_path / "a.xlsx") == ["20261234", "20261235"]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Name,Tutor group\nAnn,B", "Ann B"),
        ("Student 1\nStudent 2", "Student 1"),
        ("Amy Last\nBo Day", "Amy Last"),
    ],
)
def test_headings_are_told_from_a_first_student(text, first, save):
    assert papers.read_students(save(text))[0] == first


@pytest.mark.parametrize(
    ("students", "questions", "message"),
    [
        ("Ann\nann", OWN_QUESTIONS, "same file"),
        ("Ann\nAnn", OWN_QUESTIONS, "same file"),
        ("name\n", OWN_QUESTIONS, "names no student"),
        ("Ann", "x = 1", "no function"),
        ("Ann", "def (", "SyntaxError"),
        ("Ann", "def question_a(rng): return {}, 1", "docstring"),
        ("Ann", "def question_a(rng):\n 'What?'\n return {}, float('nan')", "finite"),
        ("Ann", "def question_a(rng):\n 'What?'\n return {'a b': 1}, 1", "variable name"),
        ("Ann", "def question_a(rng):\n 'What?'\n return {'lambda': 1}, 1", "variable name"),
        ("Ann", "def question_a(rng):\n 'What?'\n return 1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_bad_set_is_refused_whole(students, questions, message, tmp_path, save, capsys):
    assert set_homework(tmp_path, students, "--questions", str(save(questions, "q.py"))) == 1
    assert message in capsys.readouterr().err and not (tmp_path / "week 1").exists()


def test_a_key_of_version_1_opens_and_a_later_one_is_refused(tmp_path):
    stored = """{"format": "annuitykit homework key", "version": 1, "student": "Ann",
        "code": "paper-0123456789ab", "answers": {"01_survival": 0.25}}"""
    path = tmp_path / "key" / "Ann.json"
    path.parent.mkdir()
    path.write_text(stored)
    assert papers.read_keys(tmp_path) == [("Ann", "paper-0123456789ab", {"01_survival": 0.25})]
    path.write_text(json.dumps(json.loads(stored) | {"version": 2}))
    with pytest.raises(ValueError, match="later annuitykit"):
        papers.read_keys(tmp_path)


def test_the_question_in_the_docs(save):
    page = (course.NOTEBOOKS.parent / "docs" / "homework.md").read_text("utf-8")
    example = page.split("```")[3].removeprefix("python")  # the page's second block of code
    (question,) = papers.from_file(save(example, "q.py")).values()
    shown, answer = question(np.random.default_rng(1))
    assert answer == pytest.approx(1 / (1 / shown["price"] - 0.03))


def test_what_counts_as_right():
    for right in (12.3456, 12.35, 12.3, np.array([12.346]), pd.Series([12.346])):
        require_right(right, 12.3456)
    for wrong in (12, 12.4, -12.3456, None, [12.3456, 1], float("nan"), float("inf"), len, "x"):
        with pytest.raises(ValueError):
            require_right(wrong, 12.3456)


def hand_in(tmp_path, student, code, name=None):
    """Add these cells of code to a student's paper, and save it among the submissions."""
    paper = course.read(tmp_path / "week 1" / "papers" / f"week-1-{student}.ipynb")
    paper.cells += [nbformat.v4.new_code_cell(source) for source in code]
    paper.metadata.kernelspec.name = "python"  # as the browser edition saves it
    path = tmp_path / "in" / (name or f"{student}.ipynb")
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(paper, path)
    return path


def marks(tmp_path, *options):
    """Run `annuitykit mark`, and return its table as text."""
    folders = [str(tmp_path / "week 1"), str(tmp_path / "in")]
    assert cli.main(["mark", *folders, "--table", str(tmp_path / "marks.csv"), *options]) == 0
    return pd.read_csv(tmp_path / "marks.csv", dtype=str, keep_default_na=False, index_col=0)


@needs_otter
def test_a_submission_that_fails_costs_only_its_own_marks(tmp_path, capsys):
    work = {
        "Crash": [RIGHT, "import os; os._exit(1)"],
        "Error": ["answer_1 = 1 / 0", "input()", "answer_2 = whole / 2"],
        "Right": [RIGHT, "open('notes.txt', 'w').write('x')"],
        "Wrong": ["answer_1, answer_2 = 1.01 * area**0.5, [1, 2]"],
    }
    assert set_homework(tmp_path, "\n".join([*work, "Absent", "Damaged"])) == 0
    for student, code in work.items():
        hand_in(tmp_path, student, code, f"{student} 12_file/Łódź (1).ipynb")
    damaged = hand_in(tmp_path, "Damaged", [RIGHT])
    damaged.write_bytes(damaged.read_bytes()[:-50])
    hand_in(tmp_path, "Right", [], ".ipynb_checkpoints/old.ipynb")
    (tmp_path / "in" / "essay.pdf").write_bytes(b"%PDF")
    before = set(tmp_path.rglob("*"))

    table = marks(tmp_path)
    assert "runs students' code" in capsys.readouterr().out
    assert table.total.to_dict() == {
        "Absent": "",
        "Crash": "0",
        "Damaged": "0",
        "Error": "1",
        "Right": "2",
        "Wrong": "0",
        "": "",
    }
    assert list(table.loc["Error"][:2]) == ["0", "1"] and table.note["Right"] == ""
    for student, words in {
        "Absent": "No submission",
        "Crash": "DeadKernelError",
        "Damaged": "could not be run",
        "Error": "Not answered: 1. Its cells raised ZeroDivisionError",
        "Wrong": "Not one number: 2",
        "": "Not run",
    }.items():
        assert words in table.note[student]
    assert set(tmp_path.rglob("*")) - before == {tmp_path / "marks.csv"}


@needs_otter
def test_one_that_never_ends_is_stopped_with_all_that_it_started(tmp_path):
    import psutil

    assert set_homework(tmp_path, "Endless\nNext") == 0
    note = tmp_path / "processes"
    child = f"subprocess.Popen([{sys.executable!r}, '-c', 'import time; time.sleep(300)']).pid"
    record = f"pathlib.Path({str(note)!r}).write_text(str([os.getpid(), {child}]))"
    hand_in(tmp_path, "Endless", ["import os, pathlib, subprocess", record, "while True: pass"])
    for name in ("Next.ipynb", "Endless_12_file/Next.ipynb"):
        hand_in(tmp_path, "Next", [RIGHT], name)
    table = marks(tmp_path, "--seconds", "40")
    assert list(table.total) == ["0", "2", "2"] and "Stopped after 40" in table.note["Endless"]
    assert all("One of 2 files" in text for text in table.note["Next"])
    assert ["names Endless" in text for text in table.note["Next"]] == [True, False]
    left = [psutil.Process(pid) for pid in json.loads(note.read_text()) if psutil.pid_exists(pid)]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in left)


@needs_otter
def test_one_that_takes_too_much_memory_is_stopped(tmp_path, monkeypatch):
    from annuitycourse.publishing.homework import submissions

    monkeypatch.setattr(submissions, "MEMORY_GB", 0.8)
    assert set_homework(tmp_path, "Greedy") == 0
    hand_in(tmp_path, "Greedy", [RIGHT, "kept = np.ones(100_000_000)"])
    assert marks(tmp_path).note["Greedy"] == "Stopped at 0.8 GB of memory."


@needs_otter
def test_marking_refuses_before_it_runs_anything(tmp_path, capsys):
    assert set_homework(tmp_path, "Ann") == 0
    (tmp_path / "old.csv").write_text("mine")
    week, absent = str(tmp_path / "week 1"), str(tmp_path / "absent")
    for arguments, message in [
        ([week, week, "--table", str(tmp_path / "old.csv")], "already exists"),
        ([absent, week], "has no key"),
        ([week, absent], "holds no notebook"),
        ([week, week, "--seconds", "nan"], "more than 0"),
        ([week, week, "--seconds", "0.01"], "a right answer fails on this machine"),
    ]:
        assert cli.main(["mark", "--table", str(tmp_path / "new.csv"), *arguments]) == 1
        assert message in capsys.readouterr().err
