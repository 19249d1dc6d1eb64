"""Set up annuitykit in the folder .venv, and open the course.

    python start.py             open your own copy, in the folder my-course, in JupyterLab
    python start.py lab FOLDER  open another copy, such as a lecturer's handout
    python start.py test        run the tests, the docstring examples and the notebooks
    python start.py refresh     run the notebooks and store their outputs

Further arguments go to JupyterLab, to pytest, or name the notebooks to refresh. The commands
decompose, scheme, students, html, site, homework and mark are passed on to `annuitykit`.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "annuitykit-installed"
UNFINISHED = "unfinished"
FAILED = (
    "The install failed; pip's reason is above. Check your internet connection and run this "
    "command again. On Windows, keep this folder's path short."
)
LESSONS, COURSE = ROOT / "notebooks", ROOT / "my-course"
# Commands that need more packages, and the extra of pyproject.toml that has them.
EXTRAS = {"site": "site", "mark": "homework"}


def run(*arguments: object, cwd: "Path | None" = None, quiet: bool = False) -> int:
    """Run the environment's Python, and wait for it even through Ctrl+C, which it gets too."""
    output = subprocess.DEVNULL if quiet else None
    try:
        child = subprocess.Popen(
            [PYTHON, *map(str, arguments)], cwd=cwd, stdout=output, stderr=output
        )
    except OSError:
        return 1
    interrupted = False
    while True:
        try:
            code = child.wait()
        except KeyboardInterrupt:
            interrupted = True
            continue
        if interrupted and code:
            raise KeyboardInterrupt
        return code


def pip_install(*arguments: str) -> int:
    """Install, and leave the link to this folder in a form that every Python can read."""
    options = ["--disable-pip-version-check", "--prefer-binary"]
    try:
        return run("-m", "pip", "install", *options, *arguments, cwd=ROOT)
    finally:
        # pip writes it in UTF-8, and Python 3.11 on Windows reads it in the local code page.
        for link in VENV.glob("**/site-packages/*annuitykit.pth"):
            if not link.read_bytes().isascii():
                link.write_text(f"import sys; sys.path.append({str(ROOT)!a})\n")


def fingerprint() -> str:
    """Changes when the requirements do, or when the folder is moved."""
    files = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    return hashlib.sha256(files + os.fsencode(ROOT)).hexdigest()


def is_ready() -> bool:
    """Whether an install finished here, and its packages are still there."""
    names = "annuitykit ipywidgets jupyterlab matplotlib nbval numpy pandas pytest scipy xdist"
    probe = f"import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, {names.split()})))"
    done = STAMP.is_file() and STAMP.read_text() == fingerprint()
    return done and run("-I", "-c", probe, quiet=True) == 0


def make_environment() -> None:
    """Make .venv, or mend one whose Python or pip does not run. Other packages stay."""
    if run("-m", "pip", "--version", quiet=True) == 0:
        return
    print(f"Making a Python environment in {VENV} ...", flush=True)
    for link in VENV.glob("bin/python*"):
        if link.is_symlink():  # venv would keep a link to a Python that has gone
            link.unlink()
    for half_written in VENV.glob("**/site-packages/pip-*.dist-info"):
        shutil.rmtree(half_written)
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit("Could not make .venv. On Debian or Ubuntu, run: sudo apt install python3-venv")


def install() -> None:
    """Install the tested versions, or else any versions that this Python can have."""
    make_environment()
    # pip takes a half-written package for a whole one, so after an interruption write them all.
    again = ["--ignore-installed"] if STAMP.is_file() and STAMP.read_text() == UNFINISHED else []
    STAMP.write_text(UNFINISHED)
    print("Installing the kit and JupyterLab. The first time takes a few minutes ...", flush=True)
    built = "--only-binary=numpy,scipy,pandas,matplotlib,pillow"
    if pip_install(*again, built, "-r", "requirements.txt", "-e", ".[test]"):
        print("The tested versions did not install. Trying other versions ...", flush=True)
        if pip_install(*again, "-e", ".[test]"):
            sys.exit(FAILED)
    STAMP.write_text(fingerprint())


def install_extra(extra: str) -> None:
    """Add an extra's packages, once for each install."""
    stamp = VENV / f"annuitykit-installed-{extra}"
    if stamp.is_file() and stamp.read_text() == fingerprint():
        return
    print(f"Installing the extra {extra!r} ...", flush=True)
    if pip_install("-e", f".[{extra}]"):
        sys.exit(FAILED)
    stamp.write_text(fingerprint())


def make_working_copy() -> None:
    """Copy notebooks/ once, with any edits and files of the student's own in it."""
    where = "were not copied just now: check that it has all that you want to keep"
    if not COURSE.exists():
        with tempfile.TemporaryDirectory(prefix=".my-course-", dir=ROOT) as scratch:
            shutil.copytree(LESSONS, Path(scratch) / "copy").rename(COURSE)
        where = "are copied there: check that you see them"
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        return
    status = ["git", "status", "--porcelain", "--untracked-files=no", "--", "."]
    if subprocess.run(status, cwd=LESSONS, capture_output=True).stdout:
        print(
            f"Some lessons in notebooks/ are edited, but you work in {COURSE.name}/.\n"
            f"The edits {where}.\nThen `git restore notebooks` discards them from notebooks/, so "
            "that the tests and `git pull` work again.",
            flush=True,
        )


def main(arguments: "list[str]") -> int:
    """Install if need be, and run the command."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this file must explain itself to an old Python
        sys.exit(f"annuitykit needs Python 3.11 or newer. This is {sys.version.split()[0]}.")
    command, rest = arguments[0] if arguments else "", arguments[1:]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    if command == "lab" and (not rest or rest[0].startswith("-")):
        return main(rest)
    known = ["lab", "test", "refresh", "decompose", "scheme", "students", "html", "homework"]
    known += EXTRAS
    if command and command not in known and not command.startswith("-"):
        sys.exit(f"There is no command {command!r}. Try: python start.py --help")
    if not is_ready():
        install()
    if command in EXTRAS:
        install_extra(EXTRAS[command])
    if command == "test":
        return run("-m", "pytest", *rest, cwd=ROOT)
    if command == "refresh":
        return run("-m", "annuitykit", command, *(rest or [str(LESSONS)]))
    if command in known:
        return run("-m", "annuitykit", *arguments)
    make_working_copy()
    return run("-m", "annuitykit", "lab", COURSE, *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to carry on.")
