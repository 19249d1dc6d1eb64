"""Installs in new environments. They are slow and need the package index, so they are opt-in."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from annuitycourse.publishing import course
from annuitykit.datasets.uk import missing

ROOT = Path(__file__).resolve().parent.parent
pytestmark = [
    pytest.mark.install,
    pytest.mark.skipif(
        not os.environ.get("ANNUITYKIT_TEST_INSTALL"),
        reason="installs take minutes and need a network: set ANNUITYKIT_TEST_INSTALL=1",
    ),
]


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """The working tree as a repository of its own."""
    copy = tmp_path / "source"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-m",
        "copy",
        cwd=copy,
    )
    return copy


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_kit_runs_the_course_outside_the_checkout(route, source, tmp_path):
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    python, target = scripts / "python", f"git+{source.as_uri()}"
    if route == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", source, cwd=tmp_path)
        target = f"{next(tmp_path.glob('*.whl'))}[site]"
    run(
        python,
        "-m",
        "pip",
        "install",
        "-c",
        ROOT / "requirements.txt",
        target,
        "nbval",
        cwd=tmp_path,
    )
    source.rename(tmp_path / "gone")

    assert "1953 to 2022" in run(
        scripts / "annuitykit", "decompose", "--dataset", "us", cwd=tmp_path
    )
    run(scripts / "annuitykit", "lab", "course", "--version", cwd=tmp_path)
    assert len(list((tmp_path / "course").glob("*.ipynb"))) == len(course.notebooks())
    run(scripts / "annuitykit", "site" if route == "wheel" else "html", "pages", cwd=tmp_path)
    assert (tmp_path / "pages" / "index.html").is_file()
    assert (tmp_path / "pages" / "live" / "lab" / "index.html").is_file() == (route == "wheel")
    offline = ["--ignore-glob=*07_*"] if missing() else []
    run(python, "-m", "pytest", "--nbval", "--nbval-current-env", *offline, cwd=tmp_path / "course")


def test_start_recovers_from_an_interrupted_install_in_a_path_with_spaces(source, tmp_path):
    folder = source.rename(tmp_path / "my course é")
    start = [sys.executable, folder / "start.py", "decompose", "--dataset", "us"]
    assert "Installing" in run(sys.executable, folder / "tests" / "first_start.py", cwd=tmp_path)
    assert run("git", "status", "--porcelain", cwd=folder) == ""
    assert "Installing" not in run(*start, cwd=tmp_path)
    (link,) = {x.resolve() for x in folder.glob(".venv/**/site-packages/*annuitykit.pth")}
    assert link.read_bytes().isascii()  # or Windows would misread the é

    # What an interruption leaves: packages that pip lists as installed, with files missing.
    (folder / ".venv" / "annuitykit-installed").write_text("unfinished")
    for name in ("pandas/core", "pip/_internal"):
        shutil.rmtree(next(folder.glob(f".venv/**/site-packages/{name}")))
    assert "1953 to 2022" in run(*start, cwd=tmp_path)
