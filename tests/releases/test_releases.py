"""What was written against a release, or stored with it, still works."""

import importlib.util
import json
import lzma
import pickle
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pickles
import pytest
import record

import annuitycourse
from annuitycourse import check, explorers, source
from annuitycourse.publishing import course
from annuitykit import _old_paths, classroom

HERE = Path(__file__).resolve().parent
RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("*.json"))}
LESSONS = {"551f865": 13, "06b6616": 20}

PICKLES = {
    f"{path.name.split('.')[0]} {name}": (name, stored)
    for path in sorted(HERE.glob("*.pickles.xz"))
    for name, stored in json.loads(lzma.decompress(path.read_bytes())).items()
}


def promised(part):
    """What any release recorded under that heading. A promise that is repeated is tested once."""
    items = dict.fromkeys(x for release in RELEASES.values() for x in release.get(part, {}).items())
    return [
        pytest.param(*item, id=item[0], marks=[pytest.mark.uk] * item[0].startswith(("7.", "uk_")))
        for item in items
    ]


def breaks(old, new):
    """The ways in which a call written for the form `old` could fail on the form `new`."""
    named = {p.split("=")[0].lstrip("*"): p for p in new}
    found = []
    for place, p in enumerate(old):
        now = named.pop(p.split("=")[0].lstrip("*"), "")
        moved = p[0] != "*" and (not now or now[0] == "*" or new.index(now) != place)
        if not now or moved or ("=" in p and now.lstrip("*") != p.lstrip("*")):
            found.append(p)
    return found + [p for p in named.values() if old and "=" not in p and "..." not in p]


def test_a_break_is_recognised():
    old = ["a", "b=1", "*c=2"]
    assert breaks(old, ["a", "b=1", "d=0", "*c=2", "*e=None"]) == []
    assert breaks(old, ["a", "d=0", "b=1", "*c=2"]) == ["b=1"]
    assert breaks(old, ["a", "b=2", "*c=2", "*e"]) == ["b=1", "*e"]
    assert breaks(old, ["a", "*b=1"]) == ["b=1", "*c=2"]


@pytest.mark.parametrize("commit", RELEASES)
def test_names_and_arguments(commit):
    for name, form in RELEASES[commit]["names"].items():
        assert breaks(form.split(), record.call_form(pkgutil.resolve_name(name))) == [], name


def test_old_paths_import_in_a_new_process():
    needs_an_extra = (
        set() if importlib.util.find_spec("psutil") else {"editions.homework.submissions"}
    )
    paths = [
        *_old_paths.MOVED,
        *(f"classroom.{x}" for x in classroom.MOVED.keys() - needs_an_extra),
    ]
    code = "from importlib.util import find_spec; assert find_spec('annuitykit.classroom.plots')\n"
    code += "".join(f"from annuitykit.{old} import *; import annuitykit.{old}\n" for old in paths)
    code += "".join(f"annuitykit.{old}\n" for old in paths)
    code += "from annuitykit.ode import thiele; assert thiele is annuitykit.thiele"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("name", classroom.__all__)
def test_the_classroom_is_the_course(name):
    assert getattr(classroom, name) is getattr(annuitycourse, name)


def test_a_copied_hub_configuration_still_starts_a_student():
    spec = importlib.util.find_spec("annuitykit.classroom.editions.hub_student")
    assert spec.origin == importlib.util.find_spec("annuitycourse.publishing.hub_student").origin
    assert spec.loader.exec_module(importlib.util.module_from_spec(spec)) is None


@pytest.mark.parametrize(("command", "flags"), promised("flags"))
def test_flags(command, flags):
    assert set(flags.split()) <= set(record.flags()[command].split())


@pytest.mark.parametrize(("name", "controls"), promised("controls"))
def test_explorer_controls(name, controls):
    assert set(controls.split()) <= set(getattr(explorers, name)().controls)


@pytest.mark.parametrize(("number", "answer"), promised("answers"))
def test_exercises_keep_their_numbers_and_answers(number, answer):
    assert check(number, np.array(answer.split(), float))


@pytest.mark.parametrize(("name", "definition"), promised("sources"))
def test_source_finds_what_saved_notebooks_name(name, definition):
    assert f"{definition}(" in source(name).code


@pytest.mark.parametrize(("module", "names"), promised("modules"))
def test_supported_names_import_from_the_modules_that_defined_them(module, names):
    for name in names.split():
        assert pkgutil.resolve_name(f"{module}:{name}").__name__ == name


@pytest.fixture(scope="module")
def cases():
    return pickles.cases()


@pytest.mark.parametrize(("name", "stored"), PICKLES.values(), ids=PICKLES)
def test_pickles_open_and_give_the_same_figures(name, stored, cases):
    fresh, read = cases[name]
    for content in stored["pickles"]:
        thing = pickle.loads(bytes.fromhex(content))
        assert type(thing) is type(fresh)
        assert pickles.figures(read, thing) == pytest.approx(stored["figures"], rel=1e-9, abs=1e-12)
    again = pickle.loads(pickle.dumps(thing))
    assert pickles.figures(read, again) == pytest.approx(stored["figures"], rel=1e-9, abs=1e-12)
    if name.startswith(("mortality", "contract", "model")) and name != "mortality: own law":
        assert thing == fresh


@pytest.mark.parametrize(
    ("commit", "lesson"),
    [
        pytest.param(commit, lesson, id=f"{commit}-{lesson.stem}")
        for commit, count in LESSONS.items()
        for lesson in course.notebooks()[:count]
    ],
)
def test_a_students_old_notebook_runs(commit, lesson):
    try:
        show = ["git", "show", f"{commit}:notebooks/{lesson.name}"]
        stored = subprocess.run(show, cwd=HERE, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("the released notebooks are read from git's history, which is absent")
    names = {}
    for cell in json.loads(stored)["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert "explorers" in names
