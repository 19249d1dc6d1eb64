"""A Sphinx extension for the package's docstrings.

They have NumPy's headings, but `name : text` describes an argument, where NumPy's gives its type.
Sphinx's own reader of that style would show each description as a type.
"""

import re
from typing import Any


def setup(app: Any) -> None:
    """Called by Sphinx."""
    app.connect("autodoc-process-docstring", _rewrite)


def _rewrite(app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    text = re.sub(r"(?m)^(.+)\n-{3,}$", r".. rubric:: \1\n", "\n".join(lines))
    text = re.sub(r"(?m)^([\w, ]+) : ", r"\n``\1``\n    ", text)
    lines[:] = text.split("\n")
