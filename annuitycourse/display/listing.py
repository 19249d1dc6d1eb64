"""Showing the library's own code in a lesson.

The code is read from the library's files and never retyped, so a lesson shows what really runs.
"""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Listing:
    """Source code that shows itself, in colour, in Jupyter. `code` is its text."""

    code: str

    def __repr__(self) -> str:
        return self.code

    def _repr_markdown_(self) -> str:
        return f"```python\n{self.code}\n```"


def source(*functions: str | Callable[..., object]) -> Listing:
    """Show the code of some of the library's functions, under the names of their files.

    Each docstring is cut to its first line.

    Parameters
    ----------
    functions : one or more functions, or their names. A name is looked up in the modules of
        `annuitykit`, so it may be that of an internal function.

    Returns
    -------
    A listing, which Jupyter shows in colour. Its attribute `code` is the text.

    Examples
    --------
    >>> from annuitycourse import source
    >>> print(source("parallel_duration").code.splitlines()[-1].strip())
    return (f.T * f.ds).sum(axis=-1)
    """
    listings = []
    previous_heading = ""
    for function in map(_find_function, functions):
        heading = f"# {function.__module__.replace('.', '/')}.py\n"
        code = _code_with_short_docstring(function)
        listings.append(code if heading == previous_heading else heading + code)
        previous_heading = heading
    return Listing("\n\n".join(listings))


def _find_function(wanted: object) -> Callable[..., object]:
    """Return `wanted` if it is a function, and otherwise the library's function of that name."""
    if inspect.isfunction(wanted) or inspect.ismethod(wanted):
        return wanted
    for module_name, module in sorted(sys.modules.items()):
        if not module_name.startswith("annuitykit.") or module_name.startswith("annuitykit._old"):
            continue
        candidate = vars(module).get(str(wanted))
        # The module must define the function, and not merely import it.
        if inspect.isfunction(candidate) and candidate.__module__ == module_name:
            return candidate
    raise ValueError(f"The package has no function {wanted!r}. Try source(ak.entropy).")


def _code_with_short_docstring(function: Callable[..., object]) -> str:
    lines = textwrap.dedent(inspect.getsource(function)).splitlines()
    definition = ast.parse("\n".join(lines)).body[0]
    if isinstance(definition, ast.FunctionDef) and (text := ast.get_docstring(definition)):
        docstring = definition.body[0]
        indent = " " * docstring.col_offset
        summary = f'{indent}"""{text.splitlines()[0]}"""'
        lines[docstring.lineno - 1 : docstring.end_lineno] = [summary]
    return "\n".join(lines)
