"""A scheme's assumptions, and the small TOML file in which they are saved.

A `View` is four numbers that adjust the scheme's table, curve and pensions. `Assumptions` holds the
two views that are compared, the scheme's rules, and all that is needed to read its files.
"""

import codecs
import datetime
import tomllib
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from annuitykit.for_course import MAX_GROWTH, RISES
from annuitykit.for_course import checks as check

from ..display.export import PathLike, require_new, write_new
from .settings import Settings, savable
from .toml_text import settings_from_toml, toml_lines

FORMAT = "annuitykit assumptions"
VERSION = 2  # version 1 had no rules and no settings, and can still be read
FILE_ENDINGS = (".toml", ".txt")
USUAL_IMPROVEMENT = 0.01  # a year; an improvement scale takes the place of this much
# The lowest and highest value of each field of a View. The workbench's sliders have these ranges.
RANGES = {
    "level": (0.5, 1.5),
    "improvement": (0.0, 0.04),
    "shift": (-0.03, 0.03),
    "escalation": (-0.02, 0.04),
}
# The fields of Assumptions that give what the scheme's files may lack, and those for its rules.
READING_FIELDS = ("valuation_date", "spouse_gap", "table_year")
RULE_FIELDS = ("rises", "revaluation")
_VIEW_FIELDS = ("start", "what_if")


@dataclass(frozen=True)
class View:
    """One view of future mortality, interest and pension increases. Give decimals, not per cent.

    In the k-th year after that of the scheme's table, and for a payment that is due in t years::

        force of mortality = level * (1 - improvement) ** k * the table's force
        force of interest  = the curve's force + shift
        payment            = the member's own payment * (1 + escalation) ** t

    An improvement scale takes the place of the default `improvement` of 0.01, in every view. So the
    default is the scale alone, and 0.015 is the scale with a further fall of 0.5% a year.

    Parameters
    ----------
    level : multiplies the table's force of mortality. It may be from 0.5 to 1.5.
    improvement : the yearly fall in that force, from the table's year on. It may be from 0 to 0.04.
    shift : is added to the force of interest at every term. It may be from -0.03 to 0.03.
    escalation : a yearly rise in every payment, from today, on top of each member's own. It may be
        from -0.02 to 0.04.
    """

    level: float = 1.0
    improvement: float = USUAL_IMPROVEMENT
    shift: float = 0.0
    escalation: float = 0.0

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            value = getattr(self, name)
            if not low <= check.number(name, value) <= high:
                raise ValueError(
                    f"{name} is {value:g}, but it must be a decimal from {low:g} to {high:g}."
                )


@dataclass(frozen=True)
class Assumptions:
    """All that a valuation assumes, beyond its files. It holds no data on members.

    Parameters
    ----------
    start, what_if : the two views that are compared. A change runs from the first to the second.
    valuation_date : today's date, such as "2025-12-31". Dates of birth need it, unless the
        members' file has it as a column. It also picks the table and the curve from a series.
    spouse_gap : for a spouse who has no age, the years by which a wife is younger than her
        husband, as in `annuitykit.book`.
    table_year : the year of the table's rates, from which improvement runs. If the file has tables
        for several years, this one is used.
    rises : "smooth" if each payment is a little above the last, or "yearly" if pensions rise once a
        year, as in `annuitykit.book`.
    revaluation : the yearly rate at which a deferred pension grows until it starts, such as 0.025.
        It is used if the members' file has no column for that.
    settings : arguments for the readers, under the keys "members", "mortality", "female_mortality",
        "rates", "deaths", "scale" and "female_scale". An example is
        ``{"members": {"status": {"P": "paid"}}}``. If a key for the women is absent, the men's
        arguments are used.
    """

    start: View = View()
    what_if: View = View()
    valuation_date: str | None = None
    spouse_gap: float | None = None
    table_year: int | None = None
    rises: str = "smooth"
    revaluation: float | None = None
    settings: Settings = field(default_factory=dict, hash=False)  # a dictionary has no hash

    def __post_init__(self) -> None:
        for name in _VIEW_FIELDS:
            check.instance(name, getattr(self, name), View, "a View")
        if self.valuation_date is not None:
            try:
                day = datetime.date.fromisoformat(str(self.valuation_date))
            except ValueError:
                raise ValueError(
                    f"valuation_date is {self.valuation_date!r}, but it must be like 2025-12-31."
                ) from None
            # A date is kept as text, however it was given. The class is frozen, hence this form.
            object.__setattr__(self, "valuation_date", day.isoformat())
        if self.spouse_gap is not None:
            check.number("spouse_gap", self.spouse_gap)
        if self.table_year is not None:
            check.whole("table_year", self.table_year)
        check.choice("rises", self.rises, RISES)
        rate = 0 if self.revaluation is None else check.number("revaluation", self.revaluation)
        if abs(rate) > MAX_GROWTH:
            raise ValueError(
                f"revaluation is {rate:g}, but it must be a decimal from "
                f"{-MAX_GROWTH:g} to {MAX_GROWTH:g}. Write 2.5% as 0.025."
            )
        object.__setattr__(self, "settings", savable(self.settings))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle. One from an earlier release has no settings."""
        vars(self).update({"settings": {}} | state)

    def save(self, path: PathLike) -> Path:
        """Write the assumptions to a text file, in TOML.

        Parameters
        ----------
        path : the file to write, which must end in .toml or .txt and must not exist yet.

        Returns
        -------
        The path of the new file.
        """
        lines = toml_lines({"format": FORMAT, "version": VERSION})
        lines += toml_lines({name: getattr(self, name) for name in READING_FIELDS + RULE_FIELDS})
        for name in _VIEW_FIELDS:
            lines += ["", f"[{name}]", *toml_lines(asdict(getattr(self, name)))]
        for file, arguments in self.settings.items():
            lines += ["", f"[settings.{file}]", *toml_lines(arguments)]
        text = "\n".join(lines) + "\n"
        return write_new(require_new(path, FILE_ENDINGS), text.encode())

    @classmethod
    def load(cls, path: PathLike) -> "Assumptions":
        """Read assumptions from a file that `save` wrote, which may have been edited since.

        Any entry but the format and the version may be left out. It then takes its default, except
        that an entry left out of `what_if` takes its value from `start`.

        Parameters
        ----------
        path : the file to read.

        Returns
        -------
        The `Assumptions` in the file.
        """
        return cls.from_bytes(Path(path).name, Path(path).expanduser().read_bytes())

    @classmethod
    def from_bytes(cls, name: str, content: bytes) -> "Assumptions":
        """Read assumptions as `load` does, from a file that is in memory, such as an upload.

        Parameters
        ----------
        name : the file's name, which an error quotes.
        content : its bytes, in UTF-8, or in UTF-16 as Notepad may save it.

        Returns
        -------
        The `Assumptions` in the file.
        """
        try:
            is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            entries = tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
            if entries.pop("format", None) != FORMAT:
                raise ValueError(f'it lacks the line format = "{FORMAT}"')
            version = entries.pop("version", None)
            if version not in range(1, VERSION + 1):
                raise ValueError(
                    f"it has version {version!r}, and this kit reads versions 1 to {VERSION}. "
                    "If a newer kit saved it, update this one"
                )
            entries["settings"] = settings_from_toml(entries.get("settings", {}))
            start = _with_entries(View(), entries.get("start", {}))
            what_if = _with_entries(start, entries.get("what_if", {}))
            return _with_entries(cls(), entries | {"start": start, "what_if": what_if})
        except ValueError as error:
            reason = str(error).rstrip(".")
            raise ValueError(f"{name} cannot be read as assumptions: {reason}.") from None


def _with_entries(default: Any, entries: Any) -> Any:
    """Copy the dataclass `default`, with the fields that one section of a file sets."""
    field_names = [each.name for each in fields(default)]
    unknown = check.mapping("a section", entries, "a table of names").keys() - set(field_names)
    if unknown:
        raise ValueError(f"{min(unknown)!r} is none of {', '.join(field_names)}")
    return replace(default, **entries)
