"""Showing the package's own code in a lesson, read from its files and never retyped."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Listing:
    """Source code that shows itself, in colour, in Jupyter."""

    code: str

    def __repr__(self) -> str:
        return self.code

    def _repr_markdown_(self) -> str:
        return f"```python\n{self.code}\n```"


def source(*functions: str | Callable[..., object]) -> Listing:
    """The code of some of the package's functions, under the names of their files.

    Give each function, or its name. A docstring is cut to its first line.

    Examples
    --------
    >>> from annuitycourse import source
    >>> print(source("parallel_duration").code.splitlines()[-1].strip())
    return (f.T * f.ds).sum(axis=-1)
    """
    parts, shown = [], ""
    for function in map(_find, functions):
        file = f"# {function.__module__.replace('.', '/')}.py\n"
        parts.append(("" if file == shown else file) + _code(function))
        shown = file
    return Listing("\n\n".join(parts))


def _find(wanted: object) -> Callable[..., object]:
    if inspect.isfunction(wanted) or inspect.ismethod(wanted):
        return wanted
    for name, module in sorted(sys.modules.items()):
        found = vars(module).get(str(wanted)) if name.startswith("annuitykit.") else None
        if inspect.isfunction(found) and found.__module__ == name:
            return found
    raise ValueError(f"The package has no function {wanted!r}. Try source(ak.entropy).")


def _code(function: Callable[..., object]) -> str:
    lines = textwrap.dedent(inspect.getsource(function)).splitlines()
    definition = ast.parse("\n".join(lines)).body[0]
    if isinstance(definition, ast.FunctionDef) and (text := ast.get_docstring(definition)):
        docstring = definition.body[0]
        summary = f'{" " * docstring.col_offset}"""{text.splitlines()[0]}"""'
        lines[docstring.lineno - 1 : docstring.end_lineno] = [summary]
    return "\n".join(lines)
