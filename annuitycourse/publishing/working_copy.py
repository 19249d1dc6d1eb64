"""A student's own copy of the course. An edited lesson is never overwritten.

A lesson counts as unedited only if its fingerprint is that of a published version.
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
# What Jupyter itself notes as a notebook is run, folded or scrolled.
_AUTOMATIC = {"collapsed", "execution", "jp-MarkdownHeadingCollapsed", "jupyter", "scrolled"}
_AUTOMATIC |= {"editable", "kernelspec", "language_info", "trusted", "widgets"}


def update(folder: Path, solutions: bool = True) -> list[str]:
    """Bring the course in `folder` up to date, and return what to tell its owner.

    A folder of lessons without solutions stays without them.
    """
    present = [_cells(folder / path.name) for path in course.notebooks()]
    texts = [cell["source"] for cells in present for cell in cells]
    has_exercises = any(text.startswith("### Exercise") for text in texts)
    solutions &= any(map(course.SOLUTION.match, texts)) or not has_exercises

    news = []
    for own in course.copy(folder, solutions):
        new = course.content(course.NOTEBOOKS / own.name, solutions)
        if fingerprint(own.read_bytes()) == fingerprint(new):
            continue  # it has only been run
        if is_published(own):
            course.replace(own, new)
            news.append(f"Brought {own.name} up to date. You had not edited it.")
        elif not _has_all_of(own, new):
            place = _put_aside(folder / LATEST / own.name, new)
            news.append(f"Kept your own version of {own.name}. The kit's version is {place}.")
    return news


def fingerprint(notebook: bytes) -> str:
    """A digest of what a person can write in a notebook. Running it changes nothing here."""
    written = [
        [cell["cell_type"], cell["source"], cell.get("attachments") or {}, _notes(cell)]
        for cell in _cells(notebook)
    ]
    with contextlib.suppress(ValueError, LookupError, TypeError):
        written += [x for x in json.loads(notebook)["metadata"].items() if x[0] not in _AUTOMATIC]
    return hashlib.sha256(json.dumps(written, sort_keys=True).encode()).hexdigest()[:16]


def is_published(path: Path) -> bool:
    """Whether this is a lesson as it was once published, with or without its solutions."""
    return f"{path.stem} {fingerprint(path.read_bytes())}" in PUBLISHED.read_text().splitlines()


def _cells(notebook: Path | bytes) -> list[dict[str, Any]]:
    """The cells that are not empty; none for a file that is missing or is no notebook."""
    try:
        cells = json.loads(notebook if isinstance(notebook, bytes) else notebook.read_bytes())
        joined = [cell | {"source": "".join(cell["source"])} for cell in cells["cells"]]
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return []
    return [cell for cell in joined if cell["source"].strip()]


def _notes(cell: dict[str, Any]) -> dict[str, Any]:
    """Tags, slide types and the like. JupyterLab adds blank ones by itself."""
    return {
        name: value
        for name, value in cell.get("metadata", {}).items()
        if name not in _AUTOMATIC and value not in ([], {"slide_type": ""})
    }


def _has_all_of(own: Path, new: bytes) -> bool:
    """Whether the student has only answered the exercises of this version, or added to it."""
    has = {cell["source"] for cell in _cells(own)}
    wanted = (cell["source"] for cell in _cells(new))
    return all(text in has or 'check("' in text for text in wanted)


def _put_aside(path: Path, new: bytes) -> Path:
    """Keep `new` at `path`, or under a free name if the student has edited that file too."""
    for place in [path, *sorted(path.parent.glob(f"{path.stem}-*.ipynb"))]:
        if place.exists() and fingerprint(place.read_bytes()) == fingerprint(new):
            return place
    if path.exists() and not is_published(path):
        path = free_name(path.parent, path.stem, path.suffix)
    course.replace(path, new)
    return path
