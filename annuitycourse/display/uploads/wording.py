"""A reader's messages and arguments, in words for someone who has menus and no Python.

A reader says "Pass kind='mx'". The same advice in a panel names the menu and the choice in it.
"""

import ast
import re
from collections.abc import Mapping
from typing import Any

from annuitykit.for_course import LayoutError

from .menu_words import LABELS, QUESTIONS, STATUS_WORDS, role_in_words

# The arguments that have several menus each, and where a user finds those.
_PLACES = {
    "columns": "the menus above the columns",
    "cells": "your choice of cells",
    "status": "the menus of statuses",
    "exposures": "the upload for exposures",
}
_QUOTED = r"""'[^']*'|"[^"]*\""""
_VALUE = (
    rf"\{{(?:{_QUOTED}|[^{{}}])*\}}|\[(?:{_QUOTED}|[^\[\]])*\]|{_QUOTED}|True|False|\d+(?:\.\d+)?"
)
_ARGUMENT = re.compile(
    rf"(?P<verb>\b[Pp]ass )?\b(?P<name>{'|'.join([*QUESTIONS, *LABELS, *_PLACES])})="
    rf"(?P<value>{_VALUE})?"
)
# Advice that only makes sense in Python, such as an example or a form to fill in, and what to say
# in its place. Each pattern is tried before the single arguments are reworded.
_PHRASES = {
    r", as in columns=\{'ikä'[^}]*\}": " in the menus above the columns",
    r", as read_policies does with columns=\{[^}]*\}": " in the menu above it",
    r"Pass status=\{.*?\}, with .*? in place of the dots": "Say what each means in its menu below",
    r"Pass kind='mx' \(.*?or 'deaths'": "Say which in the menu “The figures are”",
    r": valuation_date='[\d-]+'": ". Fill in the box “Valuation date”",
    r"start from View\(.*?\)[^.]*": "set Improvement to 1% and press “Start from here”",
    r"with spouse_gap=3": f"in the box “{LABELS['spouse_gap']}”",
    r"\b([Ll]eave out|leave) (?=\w+=)": r"\1 the choice in ",
}
_LIST_OF_TEXTS = re.compile(rf"\[((?:{_QUOTED})(?:, (?:{_QUOTED}))*)\]")
_LISTED_CHOICES = re.compile(r"(?:one|another) of: (.*?)(?: and [\d,]+ more)?\.$")


def reason_in_words(error: ValueError) -> str:
    """Why a file was refused. A reader's own drawing of the sheet is left out."""
    if isinstance(error, LayoutError) and error.sheet is not None:
        cause = in_menu_words(str(error).partition("\n")[0])
        return f"{cause}\nUse the preview and its menus to say where the table is."
    return in_menu_words(str(error))


def in_menu_words(message: str) -> str:
    """Replace each argument that a message names by the menu that sets it."""
    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)
    return _LIST_OF_TEXTS.sub(r"\1", _ARGUMENT.sub(_reworded, message))


def choices_in_words(arguments: Mapping[str, Any]) -> str:
    """List a reader's arguments as the choices that were made in the menus."""
    return "; ".join(_choice(name, value) for name, value in arguments.items())


def offered_choices(error: ValueError) -> dict[tuple[str, str], list[str]]:
    """The values that a refusal lists for `where` or `column`, by (argument, column's label).

    A publisher's file may have choices that stand in no column, such as a family of series.
    """
    reason = str(error).partition("\n")[0]
    listing = _LISTED_CHOICES.search(reason)
    if listing is None:
        return {}
    for match in _ARGUMENT.finditer(reason):
        value = _literal(match["value"])
        if match["name"] == "column":
            return {("column", ""): listing[1].split(", ")}
        if match["name"] == "where" and isinstance(value, dict):
            return {("where", label): listing[1].split(", ") for label in value}
    return {}


def _reworded(match: re.Match[str]) -> str:
    name, value = match["name"], _literal(match["value"])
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
            place = re.sub(r"^(.*\d):([A-Z]+)$", r"\1 to the foot of \2", str(item))
            entries.append(f"{role_in_words(key)} in {place}")
        elif name == "columns":
            entries.append(f"read {key} as {role_in_words(item)}" if item else f"leave out {key}")
        elif name == "status":
            entries.append(f"status {key or '(blank)'} is {STATUS_WORDS.get(item, item)}")
        else:
            entries.append(f"{LABELS['where']} {key} is {item}")
    return ", ".join(entries)
