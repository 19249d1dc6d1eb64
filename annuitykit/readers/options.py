"""The readers' optional arguments, which settle what a file leaves open.

Each reader puts its arguments into one `Options`, which checks them and is passed to every stage.
"""

import ast
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from .. import _checks as check
from ..inputs.interest import COMPOUNDING
from .cells import as_sex
from .insisting import Insist, insisted_names
from .ranges import checked_ranges

KINDS = ("deaths", "mx", "qx", "lx")
CURVES = ("spot", "forward", "par")
UNITS = ("percent", "decimal")


@dataclass(frozen=True)
class Options:
    """A reader's arguments, as `read_mortality` and `read_rates` describe them.

    None means "as the file says". `columns` and `where` are stored as dictionaries, empty for None.
    So is `cells`, with a `Range` for each role.
    """

    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    cells: Any = None
    columns: Any = None
    where: Any = None
    insist: Insist = False
    # Of mortality:
    sex: str | None = None
    kind: str | None = None
    per: float | None = None
    # Of interest:
    units: str | None = None
    compounding: str | None = None
    curve: str | None = None
    column: str | None = None
    dayfirst: bool | None = None
    changes: bool | None = None
    # Whether `columns` and `where` may name columns that only the other file of a pair has.
    paired: bool = False
    is_second_file: bool = False  # whether the file in hand is that of the exposures

    def __post_init__(self) -> None:
        insisted_names(self.insist)  # to refuse an unknown name, even if nothing stops
        if self.sex is not None and as_sex(str(self.sex)) is None:
            check.choice("sex", self.sex, ("male", "female", "total"))
        insisted_names(self.insist)
        if self.per is not None:
            check.number("per", self.per, above=0)
        allowed = {
            "kind": KINDS,
            "units": UNITS,
            "curve": CURVES,
            "decimal": (".", ","),
            "compounding": tuple(COMPOUNDING),
        }
        for name, choices in allowed.items():
            if getattr(self, name) is not None:
                check.choice(name, getattr(self, name), choices)
        for name, example in [("columns", '{"ikä": "age"}'), ("where", '{"Location": "Togo"}')]:
            argument = getattr(self, name)
            mapping = {} if argument is None else check.mapping(name, argument, f"like {example}")
            object.__setattr__(self, name, mapping)
        object.__setattr__(self, "cells", checked_ranges(self.cells))

    def with_defaults(self, conventions: Mapping[str, Any]) -> "Options":
        """Return a copy in which a publisher's conventions fill in what the user left as None."""
        unset = (field.name for field in fields(self) if getattr(self, field.name) is None)
        return replace(self, **{name: conventions[name] for name in unset if name in conventions})


def typed_pairs(texts: Iterable[str]) -> dict[str, Any]:
    """Turn what a user typed for `cells`, `columns` or `where` into a dictionary.

    Each text is either ``name=value``, where an empty value means None, or a dictionary pasted from
    an error message, such as ``where={'Location': 'Togo'}``. Blank texts are skipped.
    """
    pairs: dict[str, Any] = {}
    for text in map(str.strip, texts):
        if not text:
            continue
        name, equals, value = (part.strip() for part in text.partition("="))
        try:
            if pasted := re.fullmatch(r"(?:cells=|where=|columns=)?(\{.*\})", text):
                pairs |= ast.literal_eval(pasted[1])
            elif name and equals:
                pairs[name] = value or None
            else:
                raise ValueError
        except (ValueError, SyntaxError, TypeError):
            raise ValueError(
                f"Cannot read {text!r}. Write name=value, as in Location=Togo or age=A5:A115."
            ) from None
    return pairs
