"""The course as one static site: pages by Sphinx, and the live lessons by JupyterLite.

`build` writes each tool's sources in a temporary folder, runs the tool, and copies the result.

    pages        the sources for Sphinx: the stored lessons, the docs and the reference
    docstrings   a Sphinx extension that reads the kit's form of docstring
    live         the sources for JupyterLite, which runs the lessons in the reader's browser
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from .. import course
from . import live, pages

# The modules of the extra "site" that each half of the site needs.
PAGES_NEED = ("sphinx", "myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline")
LIVE_NEEDS = ("jupyterlite_core", "jupyterlite_pyodide_kernel", "wheel")
_LOG_CHARACTERS_SHOWN = 8000  # from the end of the output of a tool that fails


def can_build_pages() -> bool:
    """Whether Sphinx, and all else that the pages need, is installed."""
    return all(map(find_spec, PAGES_NEED))


def build(
    folder: Path, solutions: bool = True, with_live: bool = True, pyodide: Path | None = None
) -> None:
    """Write the site. Nothing is written unless all of it was built, and nothing is overwritten.

    Parameters
    ----------
    folder : where the site goes.
    solutions : if false, the exercises' solutions are left out.
    with_live : if false, only the pages are built, and no lesson runs in the browser.
    pyodide : a folder that holds Pyodide, which is Python for the browser. It is then served with
        the site, in place of the official one.
    """
    course.require_extra("site", (PAGES_NEED + LIVE_NEEDS) if with_live else PAGES_NEED)
    _require_free(folder, ["index.html", "_static", "docs"])  # refuse early, as building is slow
    with tempfile.TemporaryDirectory(prefix="annuitykit-") as scratch:
        built = Path(scratch) / "site"
        if with_live:
            live_sources = Path(scratch) / "live"
            live.write_sources(live_sources, solutions, pyodide)
            _run_tool(["jupyterlite_core", "build", f"--output-dir={built / 'live'}"], live_sources)
            shutil.move(live_sources / "wheels", built / "live")

        page_sources = Path(scratch) / "pages"
        pages.write_sources(page_sources, solutions, with_live)
        # -W makes every warning an error, and -d keeps Sphinx's cache out of the site.
        _run_tool(["sphinx", "-q", "-W", "-d", "../trees", ".", str(built)], page_sources)
        pages.finish(built)

        _require_free(folder, [path.name for path in built.iterdir()])
        shutil.copytree(built, folder, dirs_exist_ok=True)


def _require_free(folder: Path, names: Sequence[str]) -> None:
    """Check that files or folders with these names can be added to `folder`."""
    if folder.is_file():
        raise ValueError(f"{folder} is a file. Name a folder for the site.")
    for name in names:
        if (folder / name).exists():
            raise ValueError(
                f"{folder / name} already exists. Choose another folder, or delete the old site."
            )


def _run_tool(command: Sequence[str], folder: Path) -> None:
    """Run ``python -m`` with this command in `folder`. Its output is shown only if it fails."""
    process = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", *command],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if process.returncode:
        print(process.stdout[-_LOG_CHARACTERS_SHOWN:], file=sys.stderr)
        raise ValueError(f"The site was not built, as {command[0]} failed. Its reason is above.")
