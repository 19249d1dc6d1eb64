"""The sources from which Sphinx builds the site's pages: the lessons, the docs and the docstrings.

A lesson's page shows the outputs that are stored in its notebook. No lesson is run.
"""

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
FIRST_LESSON_OF_SECOND_PART = 13
# Each of these gets a page of reference, made from the docstrings of the names in its `__all__`.
MODULES = [
    "annuitykit",
    "annuitykit.gompertz",
    "annuitykit.datasets",
    "annuitycourse",
    "annuitycourse.plots",
    "annuitycourse.explorers",
    "annuitycourse.export",
    "annuitycourse.scheme",
]

# These become Sphinx's conf.py.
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
    """Write a Sphinx project in `folder`. If `live` is true, each lesson links to its live form.

    No folder is copied whole, so no other file that lies in one can reach the site.
    """
    (folder / "static").mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("site.css"), folder / "static")
    conf = "".join(f"{name} = {value!r}\n" for name, value in SETTINGS.items())
    _write_text(folder / "conf.py", conf)

    docs = [f"docs/{page.name}" for page in ROOT.glob("docs/*.md")]
    for name in ("README.md", "data/README.md", *docs):
        text = _shipped_file(name).read_text("utf-8")
        # On the site the lessons are at the top level, so a link to one loses its "notebooks/".
        _write_text(folder / name, re.sub(r"(\]\((?:\.\./)?)notebooks/", r"\1", text))
    for name in ("LICENSE", "docs/overview.png", "data/rebuild.py"):
        shutil.copy(_shipped_file(name), folder / name)

    for module in MODULES:
        _write_text(folder / "api" / f"{module}.rst", _reference_page(module))

    for path in course.notebooks():
        notebook = _notebook_as_page(path, solutions, live)
        if path.stem == HOME:
            notebook.cells.append(nbformat.v4.new_markdown_cell(_navigation()))
        (folder / path.name).write_bytes(course.as_bytes(notebook))


def finish(site: Path) -> None:
    """Make a built site open on the first lesson, and drop the unused parts of MathJax."""
    shutil.copy(site / f"{HOME}.html", site / "index.html")
    (site / ".nojekyll").touch()  # or GitHub Pages would hide the folders that start with _
    for script in (site / "_static" / "mathjax").glob("*.js"):
        if script.name != "tex-chtml.js":
            script.unlink()


def _shipped_file(name: str) -> Path:
    """Find a file of the kit by its path in a checkout.

    Once the kit is installed, the data is inside `annuitykit` and the rest inside `annuitycourse`.
    """
    root = DATA.parent if name.startswith("data/") else ROOT
    return root / name


def _notebook_as_page(path: Path, solutions: bool, live: bool) -> Any:
    """Read a notebook, and fit it for a reader who cannot run it."""
    notebook = course.read(path, solutions)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            # This note says which of Jupyter's menus runs the lesson, but a page has no menu.
            cell.source = re.sub(r"(?m)^> \*\*To begin.*$", "", cell.source)
            continue
        if 'check("' in cell.source:
            cell.outputs = []  # they would only say "not answered yet"
        _pass_on_alternative_text(cell)
    if live:
        _add_live_links(notebook, path.name)
    return notebook


def _pass_on_alternative_text(cell: Any) -> None:
    """Copy the descriptions of a cell's pictures to the metadata that MyST-NB reads."""
    descriptions = [
        output.get("metadata", {}).get("image/png", {}).get("alt", "") for output in cell.outputs
    ]
    if any(descriptions):
        cell.metadata["mystnb"] = {"image": {"alt": " ".join(descriptions).strip()}}


def _add_live_links(notebook: Any, file_name: str) -> None:
    """Add a button that opens the live lesson under the title, and another under each explorer."""

    def button(text: str) -> str:
        return f'<a class="annuitykit-live" href="live/lab/index.html?path={file_name}">{text}</a>'

    cells = []
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "code" and "explorers." in cell.source:
            cells.append(nbformat.v4.new_markdown_cell(button("Move these sliders live")))
    if any(cell.cell_type == "code" for cell in cells):
        title, _, rest = cells[0].source.partition("\n")
        invitation = f"{button('Open this lesson live')} It runs in your browser, with no install."
        cells[0].source = f"{title}\n\n{invitation}\n{rest}"
    notebook.cells = cells


def _navigation() -> str:
    """The tables of contents, in Markdown, that make the site's side bar."""
    *lessons, notation = (path.stem for path in course.notebooks())
    readme = (ROOT / "README.md").read_text("utf-8")
    # The docs are listed in the order of the README's table of them.
    docs = re.findall(r"(?m)^\| \[.*?\]\((docs/\w+)\.md\)", readme)
    sections = {
        "The core course": lessons[1:FIRST_LESSON_OF_SECOND_PART],  # lesson 00 is the home page
        "The second part (optional)": lessons[FIRST_LESSON_OF_SECOND_PART:],
        "Manual": ["About and install <README>", notation, *docs, "Data sources <data/README>"],
        "Functions and classes": [f"api/{module}" for module in MODULES],
    }
    lines = []
    for caption, entries in sections.items():
        lines += ["```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```"]
    return "\n".join(lines)


def _reference_page(module_name: str) -> str:
    """The reStructuredText that tells Sphinx to document all that a module exports."""
    module = import_module(module_name)
    members = [name for name in module.__all__ if not inspect.ismodule(getattr(module, name))]
    lines = [
        module_name,
        "=" * len(module_name),
        "",
        f".. automodule:: {module_name}",
        f"   :members: {', '.join(members)}",
        "   :imported-members:",
    ]
    return "\n".join(lines) + "\n"


def _write_text(path: Path, text: str) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, "utf-8")
