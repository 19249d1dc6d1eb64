"""The course as one static site: pages by Sphinx, and the live lessons by JupyterLite."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from .. import course
from . import live, pages

PAGES_NEED = ("sphinx", "myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline")
LIVE_NEEDS = ("jupyterlite_core", "jupyterlite_pyodide_kernel", "wheel")


def can_build_pages() -> bool:
    """Whether the builder of the pages is installed."""
    return all(map(find_spec, PAGES_NEED))


def build(
    folder: Path, solutions: bool = True, with_live: bool = True, pyodide: Path | None = None
) -> None:
    """Write the site. Nothing is written unless all of it was built, and nothing is overwritten.

    `pyodide` is a folder that holds Pyodide, to be served in place of the official one.
    """
    course.require_extra("site", PAGES_NEED + LIVE_NEEDS * with_live)
    _require_free(folder, ["index.html", "_static", "docs"])
    with tempfile.TemporaryDirectory(prefix="annuitykit-") as scratch:
        work = Path(scratch)
        built = work / "site"
        if with_live:
            live.write_sources(work / "live", solutions, pyodide)
            _run(["jupyterlite_core", "build", f"--output-dir={built / 'live'}"], work / "live")
            shutil.move(work / "live" / "wheels", built / "live")
        pages.write_sources(work / "pages", solutions, with_live)
        _run(["sphinx", "-q", "-W", "-d", "../trees", ".", str(built)], work / "pages")
        pages.finish(built)
        _require_free(folder, [path.name for path in built.iterdir()])
        shutil.copytree(built, folder, dirs_exist_ok=True)


def _require_free(folder: Path, names: Sequence[str]) -> None:
    if folder.is_file():
        raise ValueError(f"{folder} is a file. Name a folder for the site.")
    for name in names:
        if (folder / name).exists():
            raise ValueError(
                f"{folder / name} already exists. Choose another folder, or delete the old site."
            )


def _run(command: Sequence[str], folder: Path) -> None:
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", *command],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        print(done.stdout[-8000:], file=sys.stderr)
        raise ValueError(f"The site was not built, as {command[0]} failed. Its reason is above.")
