"""The readers' settings: the arguments with which each of a scheme's files is read.

They come from Python, from a file of assumptions, or as text from the command line. This module
checks them, and lays one set of them over another.
"""

import ast
import datetime
import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

import annuitykit as ak
from annuitykit.for_course import GENERAL_STOPS, insisted_names, typed_pairs
from annuitykit.for_course import checks as check

Arguments = Mapping[str, Any]  # for one reader, by name
Settings = Mapping[str, Arguments]  # for each file, by its key in READERS

# The reader of each file, under the name of the argument of `load_scheme` that gives the file.
READERS: dict[str, Callable[..., Any]] = {
    "members": ak.read_policies,
    "mortality": ak.read_mortality,
    "female_mortality": ak.read_mortality,
    "rates": ak.read_rates,
    "deaths": ak.read_counts,
    "scale": ak.read_improvement,
    "female_scale": ak.read_improvement,
}
# The arguments that are dictionaries, each with an example of one entry as it is typed.
DICTIONARIES = {
    "cells": "age=A5:A115",
    "columns": "Rente=pension",
    "status": "P=paid",
    "where": "Location=Togo",
}
_NOT_SETTINGS = {"path", "exposures", "valuation_date"}  # files, and a field of Assumptions
_BOOLEANS = {"true": True, "false": False}


def reader_arguments(file: str, texts: Iterable[str]) -> dict[str, Any]:
    """Turn texts such as "kind='qx'" into arguments for the reader of one of the scheme's files.

    `file` is a key of `READERS`. Each text has the form in which a reader's error asks for an
    argument, so that a user can copy it from there. A dictionary may also be typed an entry at a
    time, as in "status=P=paid", and so may the names to insist on. Blank texts are passed over.
    """
    arguments: dict[str, Any] = {}
    for text in filter(None, map(str.strip, texts)):
        for name, value in _pasted(text) or [_typed(file, text)]:
            require_argument(file, name)
            if name in DICTIONARIES and isinstance(value, dict):
                value = arguments.get(name, {}) | value
            elif name == "insist" and name in arguments:
                value = _insisting_on_both(arguments[name], value)
            arguments[name] = value
    return arguments


def laid_over(saved: Settings, newer: Settings) -> dict[str, dict[str, Any]]:
    """The `saved` settings, with each of the `newer` arguments in place of the saved one.

    The entries of `columns`, `status` and `where` are added to the saved entries, and the names to
    insist on likewise. `cells` is replaced whole, since its ranges only make sense together.
    """
    settings = {file: dict(arguments) for file, arguments in saved.items()}
    for file, arguments in newer.items():
        merged = settings.setdefault(file, {})
        for name, value in arguments.items():
            if name in merged and name != "cells" and isinstance(value, Mapping):
                value = {**merged[name], **value}
            elif name in merged and name == "insist":
                value = _insisting_on_both(merged[name], value)
            merged[name] = value
    return settings


def savable(settings: Any) -> dict[str, dict[str, Any]]:
    """A checked copy of some settings, made only of values that a text file can hold exactly.

    An argument of None is left out, since it means the same as no argument.
    """
    example = 'a dictionary such as {"mortality": {"kind": "qx"}}'
    copy: dict[str, dict[str, Any]] = {}
    for file, arguments in check.mapping("settings", settings, example).items():
        if file not in READERS:
            raise ValueError(f"settings has {file!r}, which is none of {', '.join(READERS)}.")
        copy[file] = {}
        for name, value in check.mapping(f"settings.{file}", arguments, "a dictionary").items():
            require_argument(file, name)
            if value is not None:
                copy[file][name] = _savable_argument(f"settings.{file}.{name}", name, value)
    return copy


def savable_part(settings: Settings) -> dict[str, dict[str, Any]]:
    """Those of a program's settings that a text file can hold. A second file, say, is left out."""
    kept: dict[str, dict[str, Any]] = {file: {} for file in settings if file in READERS}
    for file, arguments in kept.items():
        for name, value in settings[file].items():
            with suppress(ValueError):
                arguments |= savable({file: {name: value}})[file]
    return kept


def as_text(arguments: Arguments) -> str:
    """A reader's arguments as they are written in Python. A file among them is only mentioned."""
    return ", ".join(
        "exposures from a second file" if name == "exposures" else f"{name}={value!r}"
        for name, value in arguments.items()
        if value is not None
    )


def _argument_names(file: str) -> list[str]:
    return sorted(inspect.signature(READERS[file]).parameters.keys() - _NOT_SETTINGS)


def require_argument(file: str, name: str) -> None:
    """Refuse a name that is no setting of this file's reader."""
    if name not in _argument_names(file):
        raise ValueError(
            f"The reader of {file} has no setting {name!r}. "
            f"Use one of {', '.join(_argument_names(file))}."
        )


def _pasted(text: str) -> list[tuple[str, Any]]:
    """The names and values in Python's own text for a dictionary or a list, or else no pairs.

    An error may offer several arguments together, and end with a full stop.
    """
    if "{" not in text and "[" not in text:
        return []
    try:
        call: Any = ast.parse(f"read({text.removesuffix('.')})", mode="eval").body
        return [(keyword.arg, ast.literal_eval(keyword.value)) for keyword in call.keywords]
    except (SyntaxError, ValueError, TypeError, AttributeError):
        return []


def _typed(file: str, text: str) -> tuple[str, Any]:
    """The name and the value in a text such as "kind=qx" or "status=P=paid"."""
    name, _, value = (part.strip() for part in text.partition("="))
    if name not in _argument_names(file) or not value:
        raise ValueError(
            f"Cannot use {text!r} for {file}. "
            f"Write name=value, with one of {', '.join(_argument_names(file))}."
        )
    if name in DICTIONARIES:
        try:
            return name, typed_pairs([value])
        except ValueError:
            raise ValueError(
                f"Cannot use {text!r} for {file}. Write {name}={DICTIONARIES[name]} for each "
                f'entry, or put the whole dictionary in double quotes: "{name}={{...}}".'
            ) from None
    if name in ("per", "open_age") and value.replace("_", "").isdecimal():
        return name, int(value)
    return name, _BOOLEANS.get(value.lower(), value.strip("'\""))


def _insisting_on_both(earlier: Any, later: Any) -> Any:
    """One value of `insist` for all that two of them accept. False withdraws the earlier."""
    if later is False or earlier == later:
        return later
    names = [GENERAL_STOPS if each is True else insisted_names(each) for each in (earlier, later)]
    return list(dict.fromkeys([*names[0], *names[1]]))


def _savable_argument(label: str, name: str, value: Any) -> Any:
    """A copy of one argument. `label` names it in an error."""
    if name in DICTIONARIES:
        entries = check.mapping(label, value, "a dictionary")
        return {_plain(label, key): _plain(label, item) for key, item in entries.items()}
    return _plain(label, value)


def _plain(label: str, value: Any) -> Any:
    """Python's own form of a text, a number, a date or None, or of a list of them."""
    if isinstance(value, (list, tuple, set, frozenset)):
        items = value if isinstance(value, (list, tuple)) else sorted(value, key=str)
        return [_plain(label, item) for item in items]
    if isinstance(value, np.generic):
        value = value.item()
    is_plain = value is None or isinstance(value, (str, int, float, datetime.date))
    if not is_plain or value != value:  # only NaN differs from itself
        raise ValueError(
            f"{label} holds {check.shown(value)}, but a setting must be text, a number, a date, "
            "true or false, or a list of those."
        )
    return value
