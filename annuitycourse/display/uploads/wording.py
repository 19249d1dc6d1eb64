"""A reader's messages and arguments, in words for someone who has menus and no Python.

A reader says "Pass kind='mx'". The same advice in a panel names the menu and the choice in it.
"""

import ast
import re
from collections.abc import Mapping
from typing import Any

from annuitykit.for_course import LayoutError

from .vocabulary import LABELS, QUESTIONS, STATUS_WORDS, role_in_words

# The arguments that have several menus each, and where a user finds those.
_PLACES = {
    "columns": "the menus above the columns",
    "cells": "the pointing menus",
    "status": "the menus of statuses",
    "exposures": "their own upload button",
}
_QUOTED = r"""'[^']*'|"[^"]*\""""
_VALUE = (
    rf"\{{(?:{_QUOTED}|[^{{}}])*\}}|\[(?:{_QUOTED}|[^\[\]])*\]|{_QUOTED}|True|False|\d+(?:\.\d+)?"
)
_ARGUMENT = re.compile(
    rf"(?P<verb>\b[Pp]ass )?\b(?P<name>{'|'.join([*QUESTIONS, *LABELS, *_PLACES])})="
    rf"(?P<value>{_VALUE})?"
)
# A dictionary that is only an example, or a form to fill in, says nothing about the user's file.
_EXAMPLE = re.compile(r"""\{'ikä'|\{'its label'|: '\.\.\.'""")
_LISTED_CHOICES = re.compile(r"(?:one|another) of: (.*?)(?: and [\d,]+ more)?\.$")


def reason_in_words(error: ValueError) -> str:
    """Why a file was refused. A reader's own drawing of the sheet is left out."""
    reason = str(error).splitlines()[0] if isinstance(error, LayoutError) else str(error)
    return in_menu_words(reason)


def in_menu_words(message: str) -> str:
    """Replace each argument that a message names by the menu that sets it."""
    return _ARGUMENT.sub(_reworded, message)


def choices_in_words(arguments: Mapping[str, Any]) -> str:
    """List a reader's arguments as the choices that were made in the menus."""
    return "; ".join(_choice(name, value) for name, value in arguments.items())


def offered_choices(error: ValueError) -> dict[tuple[str, str], list[str]]:
    """The values that a refusal lists for `where` or `column`, by (argument, column's label).

    A publisher's file may have choices that stand in no column, such as a family of series.
    """
    reason = str(error).partition("\n")[0]
    listing = _LISTED_CHOICES.search(reason)
    for match in _ARGUMENT.finditer(reason) if listing else ():
        value = _literal(match["value"])
        if listing and match["name"] == "column":
            return {("column", ""): listing[1].split(", ")}
        if listing and match["name"] == "where" and isinstance(value, dict):
            return {("where", label): listing[1].split(", ") for label in value}
    return {}


def _reworded(match: re.Match[str]) -> str:
    name, text = match["name"], match["value"] or ""
    value = None if _EXAMPLE.search(text) else _literal(text)
    if name == "insist":
        verb, words = "tick ", "the box “Accept”"
    elif value is None:
        label = QUESTIONS[name].label if name in QUESTIONS else LABELS.get(name)
        verb, words = "use ", f"“{label}”" if label else _PLACES[name]
    elif name in _PLACES and match["verb"]:
        verb, words = "choose ", f"“{_choice(name, value)}” in {_PLACES[name]}"
    else:
        verb, words = "choose ", f"“{_choice(name, value)}”"
    if not match["verb"]:
        return words
    return (verb.capitalize() if match["verb"][0] == "P" else verb) + words


def _literal(text: str | None) -> Any:
    """The value that Python writes as `text`, or None if there is none."""
    try:
        return ast.literal_eval(text or "")
    except (SyntaxError, ValueError, TypeError):
        return None


def _choice(name: str, value: Any) -> str:
    """One argument with its value, as the menus show it."""
    if name in QUESTIONS:
        label, answers, _ = QUESTIONS[name]
        return f"{label}: {answers.get(value, value)}"
    if name == "insist":
        return f"Accepted: {', '.join(value) if isinstance(value, list) else value}"
    if not isinstance(value, Mapping):
        return f"{LABELS.get(name, name)}: {value}"
    entries = []
    for key, item in value.items():
        if name == "cells":
            entries.append(f"{role_in_words(key)} in {item}")
        elif name == "columns":
            entries.append(f"{key}: {role_in_words(item) if item else 'leave out'}")
        elif name == "status":
            entries.append(f"status {key or '(blank)'}: {STATUS_WORDS.get(item, item)}")
        else:
            entries.append(f"{LABELS['where']} {key} is {item}")
    return ", ".join(entries)
