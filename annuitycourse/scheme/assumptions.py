"""A scheme's assumptions, and the small text file in which they are kept."""

import datetime
import json
import tomllib
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from annuitykit.for_course import checks as check

from ..display.export import PathLike, require_new, write_new

FORMAT, VERSION = "annuitykit assumptions", 1
# The least and the most of each. The workbench's sliders have the same range.
RANGES = {
    "level": (0.5, 1.5),
    "improvement": (0.0, 0.04),
    "shift": (-0.03, 0.03),
    "escalation": (-0.02, 0.04),
}


@dataclass(frozen=True)
class View:
    """One view of the future, in decimals.

    Attributes
    ----------
    level : multiplies the table's force of mortality.
    improvement : its yearly fall, from the table's year on.
    shift : is added to the force of interest at every term.
    escalation : a yearly rise in every payment, from today, on top of each member's own.
    """

    level: float = 1.0
    improvement: float = 0.01
    shift: float = 0.0
    escalation: float = 0.0

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            if not low <= check.number(name, getattr(self, name)) <= high:
                raise ValueError(
                    f"{name} is {getattr(self, name):g}, but it must be a decimal from {low:g} to "
                    f"{high:g}."
                )


@dataclass(frozen=True)
class Assumptions:
    """All that a valuation assumes, beyond its files. It holds no data on members.

    Attributes
    ----------
    start, what_if : the two views. A change runs from the first to the second.
    valuation_date, spouse_gap : as for `book`.
    table_year : the year of the table's rates. It picks one, if the file has several.
    """

    start: View = View()
    what_if: View = View()
    valuation_date: str | None = None
    spouse_gap: float | None = None
    table_year: int | None = None

    def __post_init__(self) -> None:
        for name in ("start", "what_if"):
            check.instance(name, getattr(self, name), View, "a View")
        if self.valuation_date is not None:
            try:
                day = datetime.date.fromisoformat(str(self.valuation_date))
            except ValueError:
                raise ValueError(
                    f"valuation_date is {self.valuation_date!r}, but it must be like 2025-12-31."
                ) from None
            object.__setattr__(self, "valuation_date", day.isoformat())
        if self.spouse_gap is not None:
            check.number("spouse_gap", self.spouse_gap)
        if self.table_year is not None:
            check.whole("table_year", self.table_year)

    def save(self, path: PathLike) -> Path:
        """Write them as TOML, to a file that must not exist yet."""
        stated: dict[str, Any] = {"format": FORMAT, "version": VERSION} | asdict(self)
        views = {name: stated.pop(name) for name in ("start", "what_if")}
        lines = _lines(stated)
        for name, view in views.items():
            lines += ["", f"[{name}]", *_lines(view)]
        return write_new(require_new(path, (".toml", ".txt")), "\n".join([*lines, ""]).encode())

    @classmethod
    def load(cls, path: PathLike) -> "Assumptions":
        """Read a file that `save` wrote, or that was edited since."""
        return cls.from_bytes(Path(path).name, Path(path).expanduser().read_bytes())

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> "Assumptions":
        """The same, from a file's content."""
        try:
            wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as Notepad may save it
            stated = tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
            if stated.pop("format", None) != FORMAT:
                raise ValueError(f'it lacks the line format = "{FORMAT}"')
            if (version := stated.pop("version", None)) != VERSION:
                raise ValueError(f"it has version {version}, and this kit reads {VERSION}")
            start = _changed(View(), stated.get("start", {}))
            views = {"start": start, "what_if": _changed(start, stated.get("what_if", {}))}
            return _changed(cls(), stated | views)
        except ValueError as error:
            raise ValueError(
                f"{name} cannot be read as assumptions: {str(error).rstrip('.')}."
            ) from None


def _lines(values: dict[str, Any]) -> list[str]:
    return [f"{name} = {json.dumps(x)}" for name, x in values.items() if x is not None]


def _changed(default: Any, values: Any) -> Any:
    known = [field.name for field in fields(default)]
    if unknown := check.mapping("a section", values, "a table of names").keys() - set(known):
        raise ValueError(f"{min(unknown)!r} is none of {', '.join(known)}")
    return replace(default, **values)
