"""The notes that a table, a curve or a series carries about how it was made.

A reader of files leaves two kinds. A routine note is a plain string. An `Assumption` records a
choice that changes the figures, so it is printed apart from the rest.
"""

import copy
from collections.abc import Iterable
from typing import TypeVar

from .._frozen import Frozen


class Assumption(str):
    """A note on something that the file left open, and on which the result depends."""


class Noted(Frozen):
    """The base of any table, curve or series that may have been read from a file.

    Attributes
    ----------
    notes : what was assumed, pooled or left out in making it. They are printed with it.
    """

    notes: tuple[str, ...] = ()

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Those of the `notes` that change the result. Check each against your source."""
        return tuple(note for note in self.notes if isinstance(note, Assumption))

    def _with_its_notes(self, head: str) -> str:
        """The text for `repr`: the line `head`, the routine notes, and then the assumptions."""
        lines = [head]
        lines += [f"  {note}" for note in self.notes if not isinstance(note, Assumption)]
        if self.assumptions:
            lines.append("Assumptions that change the result:")
            lines += [f"  ! {note}" for note in self.assumptions]
        return "\n".join(lines)


AnyNoted = TypeVar("AnyNoted", bound=Noted)


def with_notes(original: AnyNoted, notes: Iterable[str]) -> AnyNoted:
    """A copy that has `notes` in place of its own. A note that repeats is kept once."""
    noted = copy.copy(original)
    noted._set(notes=tuple(dict.fromkeys(notes)))
    return noted
