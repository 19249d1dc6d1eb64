"""The notebooks as a whole: copying them, refreshing their outputs, and making other editions."""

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

SOLUTION = re.compile(r"<details>\s*<summary>Solution.*?</details>", re.DOTALL)
# Jupyter's settings for the course: a kernel in this Python, and no pop-up about news.
_JUPYTER = Path(__file__).with_name("jupyter")
_WIDGET = "application/vnd.jupyter.widget-view+json"


def notebooks() -> list[Path]:
    """The lessons in order, and then the page of notation."""
    return sorted(NOTEBOOKS.glob("*.ipynb"))


def read(path: Path, solutions: bool = True) -> Any:
    """One notebook, with or without its solutions."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells = [x for x in notebook.cells if solutions or not SOLUTION.match(x.source)]
    return notebook


def content(path: Path, solutions: bool = True) -> bytes:
    """The same, as the bytes of a file."""
    return path.read_bytes() if solutions else as_bytes(read(path, solutions))


def as_bytes(notebook: Any) -> bytes:
    """A notebook as a file holds it."""
    return (nbformat.writes(notebook) + "\n").encode()


def replace(path: Path, new: bytes) -> None:
    """Write a file in one step, so that an interruption cannot leave half of it."""
    finished = path.with_suffix(".refreshed")
    finished.parent.mkdir(exist_ok=True)
    finished.write_bytes(new)
    finished.replace(path)


def copy(folder: Path, solutions: bool = True) -> list[Path]:
    """Copy the course into `folder`. Return the notebooks already there that differ: they stay."""
    kept = []
    for path in notebooks():
        target, new = folder / path.name, content(path, solutions)
        if not target.exists():
            write_new(target, new)
        elif target.read_bytes() != new:
            kept.append(target)
    return kept


def require_extra(extra: str, modules: Sequence[str]) -> None:
    """Check that one of the kit's optional extras is installed."""
    if absent := [name for name in modules if not find_spec(name)]:
        raise ValueError(
            f"This needs {absent[0]}, from the extra {extra!r}. In the kit's folder, run: "
            f'pip install ".[{extra}]"'
        )


def jupyter_environment() -> dict[str, str]:
    """This process's variables, with the course's settings put before the user's own."""
    return os.environ | {
        name: os.pathsep.join(filter(None, [str(_JUPYTER), os.environ.get(name)]))
        for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH")
    }


def refresh(path: Path) -> None:
    """Run a notebook and store its outputs, with a still picture in place of each widget."""
    from nbclient import NotebookClient

    notebook = read(path)
    client = NotebookClient(
        notebook,
        resources={"metadata": {"path": str(path.parent)}},
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    kernels = client.create_kernel_manager().kernel_spec_manager
    kernels.kernel_dirs.insert(0, str(_JUPYTER / "kernels"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Proactor event loop")  # pyzmq on Windows; harmless
        # No bar of progress is stored.
        client.execute(env=os.environ | {"TQDM_DISABLE": "1"}, cleanup_kc=True)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(_WIDGET, None)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    replace(path, as_bytes(notebook))


def student_copies(folder: Path) -> None:
    """Write the course without its solutions."""
    for path, target in _targets(folder, ".ipynb"):
        write_new(target, content(path, solutions=False))


def html_pages(folder: Path, solutions: bool = True) -> None:
    """Write the lessons as plain linked pages, which need no extra. index.html is lesson 00."""
    from nbconvert import HTMLExporter

    index = require_new(folder / "index.html", (".html",))
    exporter = HTMLExporter(
        exclude_input_prompt=True, exclude_output_prompt=True, exclude_anchor_links=True
    )
    for path, target in _targets(folder, ".html"):
        notebook = read(path, solutions)
        title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = re.sub(r"\]\((\w+)\.ipynb", r"](\1.html", cell.source)
        page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": title}})
        page = page.replace("</head>", "<style>main{max-width:60rem;margin:auto}</style></head>")
        write_new(target, page.encode())
        if not index.exists():
            write_new(index, page.encode())


def _targets(folder: Path, ending: str) -> Iterator[tuple[Path, Path]]:
    """Each notebook and where it goes, once it is known that none of those files exists."""
    targets = [require_new(folder / (path.stem + ending), (ending,)) for path in notebooks()]
    return zip(notebooks(), targets, strict=True)
