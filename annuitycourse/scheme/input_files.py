"""A scheme's files as they are read: which settings each takes, and a record of what it was.

`scheme_data` decides what to do with their contents. The records let a report name its inputs.
"""

import hashlib
import io
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from annuitykit.for_course import Assumption, Source, open_soa_file, preview

from .settings import READERS, Arguments, Settings, as_text, require_argument

WOMENS_KEY = {"mortality": "female_mortality", "scale": "female_scale"}
# The settings that change a table, and for which a reader never asks.
_CONVENTIONS = ("between", "open_age", "select")
_PERIOD = re.compile(r"([12]\d{3}) ?[-–/] ?(\d{4}|\d\d)")  # 2019-2024, or 2019-24


class InputFile(NamedTuple):
    """One use that was made of a file.

    Attributes
    ----------
    kind : "members", "mortality", "scale", "rates" or "deaths".
    name : the file's name and any sheet that its reader names, or what the sample is.
    is_sample : whether the kit's own data stood in for a file.
    group : the sex or group for which it was read, or "" if it was read for everyone.
    part : the table or the curve that was taken from it, such as "the table of 2019".
    title : the name that the file gives to its table or scale, if it is the Society of Actuaries'.
    settings : the reader's arguments, as text.
    notes : the reader's notes, which say what sheet, columns and units it used.
    sha256 : the hash of the file's bytes. It is "" for a DataFrame or a stream.
    """

    kind: str
    name: str
    is_sample: bool = False
    group: str = ""
    part: str = ""
    title: str = ""
    settings: str = ""
    notes: tuple[str, ...] = ()
    sha256: str = ""


class SchemeFiles:
    """Reads the files that were given, and gathers all that there is to tell the user.

    Parameters
    ----------
    sources : each file, or None, by its key in `READERS`.
    settings : the readers' arguments, by the same keys.

    Attributes
    ----------
    notes : sentences for the user. Those that may change the result are `Assumption`s.
    inputs : an `InputFile` for each use that was made of a file or of a sample.
    """

    def __init__(self, sources: Mapping[str, Source | None], settings: Settings) -> None:
        self.sources = dict(sources)
        self.settings = dict(settings)
        self.notes: list[str] = []
        self.inputs: list[InputFile] = []
        for mens, womens in WOMENS_KEY.items():
            if self.sources[womens] is None and self.settings.get(womens):
                self.sources[womens] = self.sources[mens]  # both sexes are in the one file

    def has(self, key: str) -> bool:
        """Whether there is a file under this key."""
        return self.sources[key] is not None

    def key_for(self, kind: str, group: str) -> str:
        """The key of the file that holds a group's "mortality" or "scale"."""
        return WOMENS_KEY[kind] if group == "female" and self.has(WOMENS_KEY[kind]) else kind

    def arguments(self, key: str) -> Arguments:
        """The settings of a file. The women's file takes the men's, if it has no entry at all."""
        return self.settings.get(key, self.settings.get(key.removeprefix("female_"), {}))

    def assume(self, note: str) -> None:
        """Add a note on something that may change the result."""
        self.notes.append(Assumption(note))

    def read(self, key: str, group: str = "", **defaults: Any) -> Any:
        """Read a file for a group, and record that. The user's settings override the `defaults`."""
        source, arguments = self.sources[key], self.arguments(key)
        kind = key.removeprefix("female_")
        for name in arguments.keys() - {"exposures"}:  # a program may pass that second file
            require_argument(key, name)
        if kind not in ("members", "rates"):  # any other file is read once for each group
            source = _rewound(source)
        if "cells" in arguments and key not in self.settings:
            self.assume(
                f"{_name_of(source)} is read at the cells that were given for the men's file."
            )
        for name in _CONVENTIONS:
            if self.arguments(kind).get(name) and name not in arguments:
                self.assume(f"The men's table has the setting {name}, but the women's does not.")
        contents = READERS[key](source, **{**defaults, **arguments})
        notes = _notes_of(contents)
        self.notes += [note for note in notes if isinstance(note, Assumption)]
        record = InputFile(
            kind=kind,
            name=_name_of(source) + ("" if arguments.get("sheet") else _sheet_named_in(notes)),
            group=group,
            settings=as_text(arguments),
            notes=notes,
            sha256=_sha256(source),
        )
        if kind in WOMENS_KEY and record.sha256 and not arguments.get("cells"):
            _, published = open_soa_file(_rewound(source), arguments.get("encoding"))
            record = record._replace(title=published.heading.rstrip(".") if published else "")
        self.inputs.append(record)
        return contents

    def periods_of_deaths(self) -> dict[int, int]:
        """The last year of each period, such as 2019-2024, in the file of deaths, by its first.

        `read_counts` gives only the first, so the file's text is searched for them.
        """
        if not self.has("deaths"):
            return {}
        sheet, encoding = map(self.arguments("deaths").get, ("sheet", "encoding"))
        try:
            shown = preview(_rewound(self.sources["deaths"]), sheet, encoding, 500, 200)
        except ValueError:  # a stream can be read only once
            return {}
        matches = filter(None, map(_PERIOD.fullmatch, map(str, shown.frame.to_numpy().flat)))
        periods = {int(each[1]): int(each[1][: -len(each[2])] + each[2]) for each in matches}
        return {first: last for first, last in periods.items() if last > first}

    def amend_record(self, **fields: Any) -> None:
        """Change some fields in the record of the file that was read last."""
        self.inputs[-1] = self.inputs[-1]._replace(**fields)

    @contextmanager
    def working_on(self, key: str) -> Iterator[None]:
        """Turn the warnings of a block into notes, and give its error the attribute `file`.

        A widget shows no warnings, and it needs to know which file's settings to offer.
        """
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                yield
            except ValueError as error:
                vars(error).setdefault("file", key)
                raise
        for warning in caught:
            if issubclass(warning.category, UserWarning):
                self.assume(str(warning.message))


def _notes_of(contents: Any) -> tuple[str, ...]:
    """The notes on what any reader gave: members, deaths with exposures, or anything else."""
    table = contents[0] if isinstance(contents, tuple) else contents
    return tuple(table.attrs["notes"] if isinstance(table, pd.DataFrame) else table.notes)


def _sheet_named_in(notes: tuple[str, ...]) -> str:
    """The words ", sheet 'Males'", if all the notes that name a sheet name that one."""
    sheets = set(re.findall(r""", sheet (?:'[^']*'|"[^"]*")""", " ".join(notes)))
    return sheets.pop() if len(sheets) == 1 else ""


def _rewound(file: Any) -> Any:
    """Go back to the start of an open file, which may have been read already."""
    if isinstance(file, io.IOBase) and file.seekable():
        file.seek(0)
    return file


def _name_of(file: Any) -> str:
    if isinstance(file, (list, tuple)):  # rates may come in several files
        return ", ".join(map(_name_of, file))
    if isinstance(file, (pd.DataFrame, pd.Series)):
        return "a DataFrame"
    if isinstance(file, (str, os.PathLike)):
        return Path(file).name
    return Path(str(getattr(file, "name", "an open file"))).name


def _sha256(file: Any) -> str:
    """The hash of a file that has been read, or "" if its bytes cannot be read again."""
    if isinstance(file, (list, tuple)):
        return " ".join(map(_sha256, file)).strip()
    if isinstance(file, (str, os.PathLike)) and Path(file).expanduser().is_file():
        return hashlib.sha256(Path(file).expanduser().read_bytes()).hexdigest()
    if isinstance(file, (io.BufferedIOBase, io.RawIOBase)) and file.seekable():
        return hashlib.sha256(_rewound(file).read()).hexdigest()
    return ""
