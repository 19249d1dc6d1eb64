"""The course's notebooks as files: reading them, copying them, and running them in Jupyter.

Every other form of the course starts from these functions. Where one takes `solutions`, false means
that the cells which hold the exercises' solutions are left out.
"""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat

from ..display.export import require_new, write_new
from .locations import NOTEBOOKS

# A solution is a cell of its own, which starts with this folded block.
SOLUTION = re.compile(r"<details>\s*<summary>Solution.*?</details>", re.DOTALL)
# Jupyter's settings for the course: a kernel in this Python, and no pop-up about news.
_JUPYTER_SETTINGS = Path(__file__).with_name("jupyter")
_WIDGET_MIME_TYPE = "application/vnd.jupyter.widget-view+json"


def notebooks() -> list[Path]:
    """The paths of the lessons in order, and then that of the page of notation."""
    return sorted(NOTEBOOKS.glob("*.ipynb"))


def read(path: Path, solutions: bool = True) -> Any:
    """Read one notebook, with or without its solutions, as an object of `nbformat`."""
    notebook = nbformat.read(path, as_version=4)
    if not solutions:
        notebook.cells = [cell for cell in notebook.cells if not SOLUTION.match(cell.source)]
    return notebook


def content(path: Path, solutions: bool = True) -> bytes:
    """Read one notebook, with or without its solutions, as the bytes of a file."""
    return path.read_bytes() if solutions else as_bytes(read(path, solutions))


def as_bytes(notebook: Any) -> bytes:
    """Turn a notebook into the bytes of its file."""
    return (nbformat.writes(notebook) + "\n").encode()


def write_atomically(path: Path, new_content: bytes) -> None:
    """Write or replace a file in one step, so that an interruption cannot leave half of it."""
    temporary = path.with_suffix(".refreshed")
    temporary.parent.mkdir(exist_ok=True)
    temporary.write_bytes(new_content)
    temporary.replace(path)


def copy(folder: Path, solutions: bool = True) -> list[Path]:
    """Copy into `folder` the notebooks that it lacks.

    A notebook that is there already is left alone. Return the paths of those that differ from the
    course's own.
    """
    differing = []
    for path in notebooks():
        target = folder / path.name
        latest = content(path, solutions)
        if not target.exists():
            write_new(target, latest)
        elif target.read_bytes() != latest:
            differing.append(target)
    return differing


def require_extra(extra: str, modules: Sequence[str]) -> None:
    """Check that one of the kit's optional extras is installed, by looking for its `modules`."""
    missing = [name for name in modules if not find_spec(name)]
    if missing:
        raise ValueError(
            f"This needs {missing[0]}, from the extra {extra!r}. In the kit's folder, run: "
            f'pip install ".[{extra}]"'
        )


def jupyter_environment() -> dict[str, str]:
    """The environment variables with which to start Jupyter.

    They are those of this process, with the course's settings put before the user's own.
    """
    environment = dict(os.environ)
    for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
        folders = [str(_JUPYTER_SETTINGS)]
        if environment.get(name):
            folders.append(environment[name])
        environment[name] = os.pathsep.join(folders)
    return environment


def refresh(path: Path) -> None:
    """Run a notebook and store its outputs, with a still picture in place of each widget.

    If a cell fails, its error is raised and the file is unchanged.
    """
    from nbclient import NotebookClient

    notebook = read(path)
    client = NotebookClient(
        notebook,
        resources={"metadata": {"path": str(path.parent)}},
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    # The course's kernel is found first, so the notebook runs in this Python.
    kernel_specs = client.create_kernel_manager().kernel_spec_manager
    kernel_specs.kernel_dirs.insert(0, str(_JUPYTER_SETTINGS / "kernels"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Proactor event loop")  # pyzmq on Windows; harmless
        # TQDM_DISABLE keeps progress bars out of the stored outputs.
        client.execute(env=os.environ | {"TQDM_DISABLE": "1"}, cleanup_kc=True)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(_WIDGET_MIME_TYPE, None)
    # Python's version is left out, so that the file does not depend on who ran it.
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    write_atomically(path, as_bytes(notebook))


def student_copies(folder: Path) -> None:
    """Write the course into `folder` without its solutions. No file there is overwritten."""
    for path, target in _paths_and_new_targets(folder, ".ipynb"):
        write_new(target, content(path, solutions=False))


def html_pages(folder: Path, solutions: bool = True) -> None:
    """Write the notebooks into `folder` as plain linked pages. index.html is lesson 00.

    Unlike the pages of `site`, these need none of the kit's optional extras.
    """
    from nbconvert import HTMLExporter

    index = require_new(folder / "index.html", (".html",))
    exporter = HTMLExporter(
        exclude_input_prompt=True, exclude_output_prompt=True, exclude_anchor_links=True
    )
    for path, target in _paths_and_new_targets(folder, ".html"):
        notebook = read(path, solutions)
        title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
        for cell in notebook.cells:
            if cell.cell_type == "markdown":  # a link to a notebook becomes a link to its page
                cell.source = re.sub(r"\]\((\w+)\.ipynb", r"](\1.html", cell.source)
        page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": title}})
        page = page.replace("</head>", "<style>main{max-width:60rem;margin:auto}</style></head>")
        write_new(target, page.encode())
        if not index.exists():
            write_new(index, page.encode())


def _paths_and_new_targets(folder: Path, ending: str) -> Iterator[tuple[Path, Path]]:
    """Pair each notebook with the file that it becomes in `folder`, if none of those exists yet."""
    targets = [require_new(folder / (path.stem + ending), (ending,)) for path in notebooks()]
    return zip(notebooks(), targets, strict=True)
