"""Keeping a student's own copy of the course up to date. An edited lesson is never overwritten.

To tell whether a lesson was edited, we take its fingerprint: a hash of all that a person can write
in it. `published.txt` lists the fingerprint of every version that was ever published. A lesson
counts as unedited only if its fingerprint is on that list.
"""

import contextlib
import hashlib
import json
from pathlib import Path
from typing import Any

from ..display.export import free_name
from . import course

PUBLISHED = Path(__file__).with_name("published.txt")
LATEST = "latest"  # the folder, in a student's copy, for the new versions of edited lessons
# The metadata that Jupyter itself writes as a notebook is run, folded or scrolled.
_AUTOMATIC_METADATA = {
    "collapsed",
    "editable",
    "execution",
    "jp-MarkdownHeadingCollapsed",
    "jupyter",
    "kernelspec",
    "language_info",
    "scrolled",
    "trusted",
    "widgets",
}
_BLANK_METADATA: tuple[object, ...] = ([], {"slide_type": ""})  # JupyterLab adds these by itself


def update(folder: Path, solutions: bool = True) -> list[str]:
    """Bring the course in `folder` up to date, and return the messages for its owner.

    A missing lesson is added, and an unedited one is replaced by the latest version. An edited one
    stays. If it lacks something that the latest version has, that version goes in the folder
    `LATEST`.

    The solutions are left out if `solutions` is false, or if the lessons there already have none.
    """
    if _has_exercises_without_solutions(folder):
        solutions = False

    messages = []
    for own_copy in course.copy(folder, solutions):
        latest = course.content(course.NOTEBOOKS / own_copy.name, solutions)
        if fingerprint(own_copy.read_bytes()) == fingerprint(latest):
            continue  # it has only been run
        if is_published(own_copy):
            course.write_atomically(own_copy, latest)
            messages.append(f"Brought {own_copy.name} up to date. You had not edited it.")
        elif not _has_every_cell(own_copy, latest):
            saved = _save_latest(folder / LATEST / own_copy.name, latest)
            messages.append(
                f"Kept your own version of {own_copy.name}. The kit's version is {saved}."
            )
    return messages


def fingerprint(notebook: bytes) -> str:
    """A hash of all that a person can write in a notebook. Running the notebook does not change it.

    It covers the cells' types, text and attachments, and any metadata that is not automatic.
    """
    written = [
        [cell["cell_type"], cell["source"], cell.get("attachments") or {}, _written_metadata(cell)]
        for cell in _cells(notebook)
    ]
    with contextlib.suppress(ValueError, LookupError, TypeError):  # the file may be no notebook
        metadata = json.loads(notebook)["metadata"]
        written += [
            [name, value] for name, value in metadata.items() if name not in _AUTOMATIC_METADATA
        ]
    return hashlib.sha256(json.dumps(written, sort_keys=True).encode()).hexdigest()[:16]


def is_published(path: Path) -> bool:
    """Whether this is a lesson as it was once published, with or without its solutions."""
    entry = f"{path.stem} {fingerprint(path.read_bytes())}"
    return entry in PUBLISHED.read_text().splitlines()


def _has_exercises_without_solutions(folder: Path) -> bool:
    """Whether the lessons in `folder` were handed out with their solutions removed."""
    texts = [cell["source"] for path in course.notebooks() for cell in _cells(folder / path.name)]
    has_exercises = any(text.startswith("### Exercise") for text in texts)
    has_solutions = any(course.SOLUTION.match(text) for text in texts)
    return has_exercises and not has_solutions


def _cells(notebook: Path | bytes) -> list[dict[str, Any]]:
    """A notebook's cells that are not empty, each with its source as one string.

    A file that is missing, or is not a notebook, has no cells.
    """
    try:
        content = notebook if isinstance(notebook, bytes) else notebook.read_bytes()
        stored_cells = json.loads(content)["cells"]
        cells = [cell | {"source": "".join(cell["source"])} for cell in stored_cells]
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return []
    return [cell for cell in cells if cell["source"].strip()]


def _written_metadata(cell: dict[str, Any]) -> dict[str, Any]:
    """The metadata that a person gave a cell, such as its tags and its slide type."""
    return {
        name: value
        for name, value in cell.get("metadata", {}).items()
        if name not in _AUTOMATIC_METADATA and value not in _BLANK_METADATA
    }


def _has_every_cell(own_copy: Path, latest: bytes) -> bool:
    """Whether the student has the latest version, and has only answered it or added to it.

    A cell that calls `check` is where an answer is written, so it may differ.
    """
    own_texts = {cell["source"] for cell in _cells(own_copy)}
    latest_texts = (cell["source"] for cell in _cells(latest))
    return all(text in own_texts or 'check("' in text for text in latest_texts)


def _save_latest(path: Path, latest: bytes) -> Path:
    """Save the latest version of a lesson at `path`, and return where it is.

    If the student has edited the file there too, it is saved under a numbered name instead. If it
    was saved earlier, under either name, nothing is written.
    """
    numbered_copies = sorted(path.parent.glob(f"{path.stem}-*.ipynb"))
    for earlier in [path, *numbered_copies]:
        if earlier.exists() and fingerprint(earlier.read_bytes()) == fingerprint(latest):
            return earlier
    if path.exists() and not is_published(path):
        path = free_name(path.parent, path.stem, path.suffix)
    course.write_atomically(path, latest)
    return path
