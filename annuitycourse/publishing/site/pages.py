"""What Sphinx builds the pages from: the stored lessons, the docs and the docstrings."""

import inspect
import re
import shutil
from importlib import import_module
from pathlib import Path
from typing import Any

import nbformat

from annuitykit.for_course import DATA

from .. import course
from ..locations import ROOT

HOME = course.notebooks()[0].stem
SECOND_PART = 13  # its first lesson
MODULES = ["annuitykit", "annuitykit.gompertz", "annuitykit.datasets", "annuitycourse"]
MODULES += [f"annuitycourse.{name}" for name in ("plots", "explorers", "export", "scheme")]

SETTINGS = {
    "project": "annuitykit",
    "root_doc": HOME,
    "extensions": [
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.mathjax",
        "sphinx-mathjax-offline",
        f"{__package__}.docstrings",
    ],
    "nb_execution_mode": "off",
    "myst_enable_extensions": ["dollarmath"],
    "myst_dmath_double_inline": True,
    "myst_heading_anchors": 3,
    "default_role": "code",
    "autodoc_typehints": "none",
    "autodoc_member_order": "bysource",
    "html_theme": "sphinx_book_theme",
    "html_title": "annuitykit",
    "html_domain_indices": False,
    "html_copy_source": False,
    "html_show_copyright": False,
    "html_static_path": ["static"],
    "html_css_files": ["site.css"],
    "html_theme_options": {
        "home_page_in_toc": True,
        "use_download_button": False,
        "footer_content_items": [],
        "navbar_persistent": [],  # or the search box shows twice
    },
}


def write_sources(folder: Path, solutions: bool, live: bool) -> None:
    """Write a Sphinx project. Files are named one by one, so no other data can come along."""
    (folder / "static").mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("site.css"), folder / "static")
    _write(folder / "conf.py", "".join(f"{name} = {x!r}\n" for name, x in SETTINGS.items()))
    pages = [f"docs/{page.name}" for page in ROOT.glob("docs/*.md")]
    for name in ("README.md", "data/README.md", *pages):
        text = _shipped(name).read_text("utf-8")
        _write(folder / name, re.sub(r"(\]\((?:\.\./)?)notebooks/", r"\1", text))
    for name in ("LICENSE", "docs/overview.png", "data/rebuild.py"):
        shutil.copy(_shipped(name), folder / name)
    for module in MODULES:
        _write(folder / "api" / f"{module}.rst", _reference(module))
    for path in course.notebooks():
        notebook = _as_page(path, solutions, live)
        if path.stem == HOME:
            notebook.cells.append(nbformat.v4.new_markdown_cell(_navigation()))
        (folder / path.name).write_bytes(course.as_bytes(notebook))


def finish(site: Path) -> None:
    """Open on the first lesson, and drop the parts of MathJax that no page loads."""
    shutil.copy(site / f"{HOME}.html", site / "index.html")
    (site / ".nojekyll").touch()  # or GitHub Pages would hide the folders that start with _
    for script in (site / "_static" / "mathjax").glob("*.js"):
        if script.name != "tex-chtml.js":
            script.unlink()


def _shipped(name: str) -> Path:
    """A file by its path in a checkout. Once installed, the data is inside the other package."""
    return (DATA.parent if name.startswith("data/") else ROOT) / name


def _as_page(path: Path, solutions: bool, live: bool) -> Any:
    notebook = course.read(path, solutions)
    link = f'<a class="annuitykit-live" href="live/lab/index.html?path={path.name}">{{}}</a>'
    cells = []
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"(?m)^> \*\*To begin.*$", "", cell.source)  # a page has no menu
            continue
        if 'check("' in cell.source:
            cell.outputs = []  # "not answered yet"
        words = [x.get("metadata", {}).get("image/png", {}).get("alt", "") for x in cell.outputs]
        if any(words):
            cell.metadata["mystnb"] = {"image": {"alt": " ".join(words).strip()}}
        if live and "explorers." in cell.source:
            cells.append(nbformat.v4.new_markdown_cell(link.format("Move these sliders live")))
    if live and any(cell.cell_type == "code" for cell in cells):
        title, _, rest = cells[0].source.partition("\n")
        button = link.format("Open this lesson live")
        cells[0].source = f"{title}\n\n{button} It runs in your browser, with no install.\n{rest}"
    notebook.cells = cells
    return notebook


def _navigation() -> str:
    *lessons, notation = (path.stem for path in course.notebooks())
    docs = re.findall(r"(?m)^\| \[.*?\]\((docs/\w+)\.md\)", (ROOT / "README.md").read_text("utf-8"))
    parts = {
        "The core course": lessons[1:SECOND_PART],
        "The second part (optional)": lessons[SECOND_PART:],
        "Manual": ["About and install <README>", notation, *docs, "Data sources <data/README>"],
        "Functions and classes": [f"api/{module}" for module in MODULES],
    }
    return "\n".join(
        "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```"])
        for caption, entries in parts.items()
    )


def _reference(name: str) -> str:
    module = import_module(name)
    names = [x for x in module.__all__ if not inspect.ismodule(getattr(module, x))]
    return (
        f"{name}\n{'=' * len(name)}\n\n"
        f".. automodule:: {name}\n   :members: {', '.join(names)}\n   :imported-members:\n"
    )


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, "utf-8")
