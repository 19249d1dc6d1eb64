"""Writing values as TOML, which Python's own library can read but cannot write.

TOML lacks two things that the readers' settings need. It has no None, so that is written as the
empty table {}. And its keys are all text, so a dictionary with any other key is written as a list
of [key, value] pairs.
"""

import datetime
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from annuitykit.for_course import checks as check

from .settings import DICTIONARIES


def toml_lines(entries: Mapping[str, Any]) -> list[str]:
    """A line `name = value` for each entry that is not None."""
    return [f"{name} = {_toml(value)}" for name, value in entries.items() if value is not None]


def settings_from_toml(section: Any) -> dict[str, dict[str, Any]]:
    """The readers' settings as they were before `toml_lines` wrote them, from `tomllib`'s form."""
    settings: dict[str, dict[str, Any]] = {}
    for file, arguments in check.mapping("settings", section, "a table of files").items():
        settings[file] = check.mapping(f"settings.{file}", arguments, "a table of names")
        for name in settings[file].keys() & DICTIONARIES.keys():
            settings[file][name] = _dictionary(f"settings.{file}.{name}", settings[file][name])
    return settings


def _toml(value: Any) -> str:
    if value is None:
        return "{}"
    if isinstance(value, Mapping):
        if not all(isinstance(key, str) for key in value):
            return _toml([[key, item] for key, item in value.items()])
        entries = [f"{_toml(key)} = {_toml(item)}" for key, item in value.items()]
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str):
        # JSON escapes text as TOML does, except for the character "delete".
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, datetime.date):
        return value.isoformat()
    number = value.item() if isinstance(value, np.generic) else value
    return str(number).lower()  # True is written as true


def _dictionary(label: str, written: Any) -> dict[Any, Any]:
    """A dictionary that was written as a table or as pairs. `label` names it in an error."""
    try:
        pairs = written.items() if isinstance(written, dict) else written
        if not isinstance(written, dict) and not all(isinstance(pair, list) for pair in pairs):
            raise TypeError
        return {_or_none(key): _or_none(item) for key, item in pairs}
    except (TypeError, ValueError):
        raise ValueError(
            f'{label} is {check.shown(written)}, but it must be like {{"a" = "b"}} or [[1, "b"]].'
        ) from None


def _or_none(written: Any) -> Any:
    """A value that was read, with None again in place of each empty table."""
    if isinstance(written, list):
        return [_or_none(item) for item in written]
    return None if written == {} else written
