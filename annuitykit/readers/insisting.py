"""Insisting: how a user accepts one thing at which a reader stops, and keeps every other check.

Each such stop has a short name, which its message offers as ``insist="name"``. `insist` takes one
name or a list of them. A stop that is passed over is recorded as an assumption of the result.
"""

import json
from collections.abc import Sequence
from typing import TypeAlias

from .sheet import DataError, Sheet

Insist: TypeAlias = bool | str | Sequence[str]

# The stops that ``insist=True`` passes over. Programs rely on that, but the list must not grow:
# whoever wrote True did not accept a stop that they had never been shown.
GENERAL_STOPS = (
    "falling rates",
    "long lives",
    "living cohorts",
    "some causes",
    "subtotal",
    "unused deaths",
    "extreme rate",
    "uneven dates",
    "unused column",
)
# The stops that only their own name passes over.
NAMED_STOPS = (
    "unread statuses",
    "deaths left out",
    "last age",
    "kind of curve",
    "terms in years",
)


class Stop(DataError):
    """A refusal that the user may overrule. Its attribute `insist` is the value to pass."""

    insist: str | list[str]


def insisted_names(insist: Insist | None) -> list[str]:
    """Return the names in `insist`, of which True and False have none. Refuse an unknown name.

    A name may be followed by a colon and the one thing that it is about, such as a column.
    """
    if not isinstance(insist, (str, list, tuple, set)):
        return []
    names = [name for name in ([insist] if isinstance(insist, str) else insist) if name != ""]
    known = sorted(GENERAL_STOPS + NAMED_STOPS)
    for name in names:
        if not isinstance(name, str) or name.partition(":")[0] not in known:
            raise ValueError(
                f"insist names {name!r}, but there is no such stop. Copy the name from the "
                f"message that stopped you, or leave insist out. The names are {known}."
            )
    return names


def insists_on(insist: Insist, name: str) -> bool:
    """Say whether the user has accepted the stop called `name`."""
    if isinstance(insist, (str, list, tuple, set)):
        return name in insisted_names(insist)
    return bool(insist) and name.partition(":")[0] in GENERAL_STOPS


def stop_unless_insisted(
    sheet: Sheet, insist: Insist, name: str, problem: str, remedy: str, row: int | None = None
) -> None:
    """Raise `Stop`; or, if the user insists on `name`, record the problem as an assumption.

    Parameters
    ----------
    sheet : names the file, and takes the assumption.
    insist : the user's argument.
    name : the stop's name, from the lists above.
    problem, remedy : whole sentences that say what was found, and how to put it right.
    row : the row of the file that shows the problem, if one does.
    """
    if insists_on(insist, name):
        sheet.assume(f"{problem} This was accepted because you insisted.")
        return
    accepted = insisted_names(insist)  # the advice keeps these, so that it can be copied whole
    to_pass = [*accepted, name] if accepted else name
    written = json.dumps(to_pass, ensure_ascii=False)  # as Python writes it, with double quotes
    place = sheet.name if row is None else f"{sheet.name}, row {row}"
    stop = Stop(f"{place}: {problem} {remedy} To accept it as it is, pass insist={written}.")
    stop.insist = to_pass
    raise stop
