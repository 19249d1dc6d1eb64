"""`ChosenFile`: an uploaded file with the arguments chosen for its reader; and `FileKind`."""

import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from annuitykit.for_course import preview


class FileKind(NamedTuple):
    """What a panel may ask about its file.

    Attributes
    ----------
    label : what the file is for, as the page calls it.
    roles : what a column may hold, in the reader's names.
    arguments : the names of the reader's arguments that have controls.
    sample_arguments : those of them that also act on the sample, which stands in for no file.
    is_personal : whether the rows are people.
    """

    label: str
    roles: Sequence[str]
    arguments: Sequence[str]
    sample_arguments: Sequence[str]
    is_personal: bool


class ChosenFile:
    """A file in memory, with its reader's arguments. It decides which of those outlast the file.

    Attributes
    ----------
    name, content : the file's name, or None if there is no file; and its bytes.
    dropped : the choices that were made for the file before this one, and are no longer in force.
    awaits_file : whether saved choices have been loaded, and their file has yet to come.
    """

    def __init__(self) -> None:
        self.name: str | None = None
        self.content = b""
        self.dropped: dict[str, Any] = {}
        self.awaits_file = False
        self._presets: dict[str, Any] = {}  # from a program, for whatever file is given
        self._choices: dict[str, Any] = {}  # from the menus, for this file. None hides a preset.
        self._preview: tuple[object, Any] | None = None  # the last, with its sheet and encoding

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments for the reader."""
        both = self._presets | self._choices
        return {name: value for name, value in both.items() if value is not None}

    def source(self) -> Any:
        """The file, open and with the name that a reader's messages quote; or None."""
        if self.name is None:
            return None
        file = io.BytesIO(self.content)
        file.name = self.name
        return file

    def replace(self, name: str | None, content: bytes) -> None:
        """Take another file, or none. Choices that were made for other contents are dropped."""
        if content != self.content and not self.awaits_file:
            made = {key: value for key, value in self._choices.items() if value is not None}
            self.dropped = (made if self.name else {}) or self.dropped
            self._choices = {}
        self.name, self.content = name, content
        self.awaits_file = False
        self._preview = None

    def choose(self, choices: Mapping[str, Any]) -> None:
        """Change some arguments. None withdraws one."""
        self._choices |= choices
        self.dropped = {}

    def load(self, choices: Mapping[str, Any] | None) -> None:
        """Replace the choices by saved ones, or by none. With no file yet, they wait for it."""
        self._choices = dict(choices or {})
        self.dropped = {}
        self.awaits_file = self.name is None and choices is not None

    def preset(self, arguments: Mapping[str, Any]) -> bool:
        """Set the arguments that a program gives, which outlast a file. Say whether any changed."""
        names = {*arguments, *self._presets}
        changed = [name for name in names if arguments.get(name) != self._presets.get(name)]
        for name in changed:
            self._choices.pop(name, None)
        self._presets = dict(arguments)
        return bool(changed)

    def preview(self, sheet: str | None) -> Any:
        """The titles of the file's sheets, and the cells of one. The last answer is remembered."""
        wanted = sheet, self.arguments.get("encoding")
        if self._preview is None or self._preview[0] != wanted:
            self._preview = wanted, preview(self.source(), *wanted)
        return self._preview[1]
