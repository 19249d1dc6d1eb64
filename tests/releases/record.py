"""Record what a release promises: python tests/releases/record.py > tests/releases/COMMIT.json

Run it at the top of that release's checkout, with the UK files in place.
"""

import importlib
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path

import numpy as np

PUBLIC = "gompertz datasets study classroom classroom.plots classroom.explorers classroom.export"
PUBLIC += " classroom.scheme"
MADE_BY_THE_PACKAGE = {"Change", "Contract", "Dataset", "GompertzFit", "HazardLine", "Hedge"}
MADE_BY_THE_PACKAGE |= {"Simulation"}


def call_form(thing):
    """A signature as text, without types, and with only those defaults that are plain values."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    plain = (str, int, float, type(None))
    return [
        {p.KEYWORD_ONLY: "*", p.VAR_POSITIONAL: "*...", p.VAR_KEYWORD: "*..."}.get(p.kind, "")
        + p.name
        + (
            ""
            if p.default is p.empty
            else f"={p.default!r}"
            if isinstance(p.default, plain)
            else "="
        )
        for p in found
    ]


def names():
    found = {}
    for path in ["annuitykit", *(f"annuitykit.{name}" for name in PUBLIC.split())]:
        module = importlib.import_module(path)
        defined = [n for n, x in vars(module).items() if getattr(x, "__module__", "") == path]
        for name in getattr(module, "__all__", defined):
            thing = getattr(module, name)
            if name[0] == "_" or inspect.ismodule(thing):
                continue
            found[f"{path}:{name}"] = [] if name in MADE_BY_THE_PACKAGE else call_form(thing)
            if (home := getattr(thing, "__module__", "")).count(".") == 1:
                found.setdefault(f"{home}:{name}", [])
            for member in dir(thing) if inspect.isclass(thing) else []:
                if member[0] != "_" and not issubclass(thing, Exception):
                    found[f"{path}:{name}.{member}"] = call_form(getattr(thing, member))
    return {name: " ".join(form) for name, form in found.items()}


def flags():
    from annuitykit.classroom import cli

    commands = cli._parser()._subparsers._group_actions[0].choices
    return {name: " ".join(sub._option_string_actions) for name, sub in commands.items()}


def controls():
    from annuitykit.classroom import explorers

    return {name: " ".join(getattr(explorers, name)().controls) for name in explorers.__all__}


def answers():
    from annuitykit.classroom.exercises import EXERCISES

    return {
        number: " ".join(f"{x:.7g}" for x in np.ravel(entry.answer(*entry.stated)))
        for number, entry in EXERCISES.items()
        if entry.stated is not None
    }


def sources():
    """The first line of each function that a lesson shows by giving its name to `source`."""
    from annuitykit.classroom import source

    lessons = " ".join(
        path.read_text("utf-8") for path in sorted(Path("notebooks").glob("*.ipynb"))
    )
    shown = re.findall(r'"(\w+)\\"', " ".join(re.findall(r"(?s)source\(.*?\)", lessons)))
    return {name: re.search(r"def \w+", source(name).code)[0] for name in shown}


def modules():
    """Each module, with the supported names that it defines."""
    found = {}
    for name in names():
        thing = pkgutil.resolve_name(name)
        if "." not in name.split(":")[1] and hasattr(thing, "__qualname__"):
            found.setdefault(thing.__module__, set()).add(thing.__name__)
    return {module: " ".join(sorted(found[module])) for module in sorted(found)}


if __name__ == "__main__":
    sys.path.insert(0, "")
    parts = names, flags, controls, answers, sources, modules
    print(json.dumps({part.__name__: part() for part in parts}, indent=1))
