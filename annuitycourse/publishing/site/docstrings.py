"""A Sphinx extension that turns the kit's docstrings into reStructuredText.

They have NumPy's headings, but `name : text` describes an argument, where NumPy's gives its type.
Sphinx's own reader of that style would show each description as a type.

Only the headings, the entries under them and the references are rewritten. Everything else, such as
a literal block or an example, is reStructuredText already.
"""

import re
from typing import Any

_HEADING = re.compile(r"(?m)^(\S.*)\n-{3,}$")  # a line that is underlined with hyphens
# The start of an entry, such as "before, after : ". An indented line never starts one.
_ENTRY = re.compile(r"(?m)^([\w*][\w*, ]*) : ")


def setup(app: Any) -> None:
    """Register the extension. Sphinx calls this as it starts."""
    app.connect("autodoc-process-docstring", _rewrite_in_place)


def _rewrite_in_place(
    app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    lines[:] = to_restructured_text("\n".join(lines)).split("\n")


def to_restructured_text(docstring: str) -> str:
    """Rewrite one docstring, whose common indentation has been removed."""
    introduction, *headings_and_bodies = _HEADING.split(docstring)
    parts = [introduction]
    for heading, body in zip(headings_and_bodies[::2], headings_and_bodies[1::2], strict=True):
        if heading == "References":
            body = _as_paragraphs(body)
        elif heading != "Examples":
            body = _as_definition_list(body)
        # A rubric looks like a heading, but does not start a section of the page.
        parts.append(f".. rubric:: {heading}\n{body}")
    return "".join(parts)


def _as_definition_list(body: str) -> str:
    """Put each entry's names on a line of their own, with the description indented under them."""
    return _ENTRY.sub(r"\n``\1``\n    ", body)


def _as_paragraphs(references: str) -> str:
    """Make each reference a paragraph.

    A line starts a new reference if it is not indented and the line before ends in a full stop.
    The indentation of any other line is removed, or the line before would be shown as a term.
    """
    separated = re.sub(r"\.\n(?=\S)", ".\n\n", references)
    return re.sub(r"(?m)^ +", "", separated)
