"""The use of `cells=` by `read_rates`. `rate_tables` then reads the dates and the terms."""

import re
from typing import Any

from .cells import looks_like_data, words
from .dates import as_date, as_month
from .options import Options
from .pointed_text import COMPOUNDING_WORDS, require_own_unit
from .pointing import (
    NUMBER,
    NUMBER_OR_BLANK,
    YEAR,
    Expected,
    keep_conventions,
    point_at,
    require_known_roles,
    require_role,
)
from .publishers import banks
from .roles import ROLES
from .sheet import DataError, Sheet, listed
from .sheet_grid import LABEL_JOINER
from .units import stated_scale, term_in_years

# For the arguments that a label may stand in for, the words that do so.
_CONVENTION_WORDS = {"compounding": COMPOUNDING_WORDS, "curve": r"\b(spot|zero|forwards?|par)\b"}
_SMALLER_UNITS = r"(?i)\bbps?\b|basis points|‰|per (mille|thousand|1[0,. ]+)"
_ABOUT_TERMS = r"\b(terms?|maturity|maturities|tenors?)\b|^(in )?(months|mths|days|weeks|quarters)$"


def term_in_label(label: Any, per_year: float = 1) -> float | None:
    """Read a term in years from a label such as "10y", or from a known series' code.

    A bare number is divided by `per_year`.
    """
    series = None if looks_like_data(label) else banks.known_series(label)
    return series.term if series else term_in_years(label, per_year)


_KEYS = {
    "date": Expected("a date or a year", as_date),
    "year": YEAR,
    "month": Expected("a month", as_month),
    "term": Expected("a term", lambda cell: term_in_label(cell) is not None),
}


def point_at_rates(sheet: Sheet, options: Options) -> Options:
    """Make the plain table, and return the options with its publisher's conventions added."""
    ranges = options.cells
    require_known_roles(ranges, ROLES["read_rates"])
    require_role(ranges, "rate")
    require_role(ranges, "term", "date", "year")
    if "month" in ranges:
        require_role(ranges, "year")
    if "date" in ranges and "year" in ranges:
        raise ValueError("cells= has ranges for both 'date' and 'year'. Leave one of them out.")
    if options.column is not None:
        raise ValueError(
            f"column is {options.column!r}, but cells= says where the rates are. Leave one out."
        )
    keep_conventions(sheet, banks.PUBLISHERS, options)
    options = options.with_defaults(sheet.conventions)
    is_dated = "date" in ranges or "year" in ranges  # a market is closed on some days
    rate = {"rate": NUMBER_OR_BLANK if is_dated else NUMBER}
    point_at(sheet, options, ROLES["read_rates"], _KEYS | rate)

    if "term" in ranges:
        sheet.original_labels["term"] = _label_of_terms(sheet)
    if code := _series_code(sheet):
        sheet.original_labels["rate"] = code
    else:
        _settle_conventions(sheet, options)
    return options


def _label_of_terms(sheet: Sheet) -> str:
    """Keep the parts of the terms' label that may give their unit.

    Those are the cell directly above a column of terms, and any that speaks of terms. "End of
    month", in a block's corner or further up, does not put the terms into months.
    """
    parts = sheet.labels_above["term"].split(LABEL_JOINER)
    kept = [part for part in parts if re.search(_ABOUT_TERMS, " ".join(words(part)))]
    is_column = sheet.ranges["term"].shape[0] > 1
    return LABEL_JOINER.join(parts[-1:] + kept if is_column else kept)


def _settle_conventions(sheet: Sheet, options: Options) -> None:
    """Put the rates' own label before the title, and ask about a heading that may be another's."""
    label = " ".join(words(sheet.labels_above["rate"]))
    if options.units is None:
        require_own_unit(sheet, "rate", "Pass units='percent' or units='decimal'.")
    if stated_scale(label) == 100:
        sheet.title = re.sub(_SMALLER_UNITS, "", sheet.title)
    is_annual = re.search(r"\b(annual(ly)? compound\w*|compounded annually|effective)\b", label)
    if is_annual:
        sheet.title = re.sub(f"(?i){COMPOUNDING_WORDS}", "", sheet.title)

    is_settled = {"compounding": is_annual, "curve": "term" not in sheet.ranges}
    for name, pattern in _CONVENTION_WORDS.items():
        if getattr(options, name) or is_settled[name] or re.search(pattern, label):
            continue
        for heading in sheet.headings["rate"]:
            if re.search(pattern, " ".join(words(heading))):
                raise DataError(
                    f"{sheet.name}: {heading!r} stands above {sheet.ranges['rate']} and to its "
                    f"left, and may or may not describe it. Say what these rates are with {name}=."
                )


def _series_code(sheet: Sheet) -> str | None:
    """Return a label of the rates that has a known series' code, or None if there is none."""
    labels = sheet.labels_above["rate"].split(LABEL_JOINER)
    if "term" in sheet.header:
        position = sheet.header.index("term")
        labels += dict.fromkeys(cells[position] for _, cells in sheet.rows)
    codes = {series.family: label for label in labels if (series := banks.known_series(label))}
    if len(codes) > 1:
        raise DataError(
            f"{sheet.name}: {sheet.ranges['rate']} mixes series that are quoted differently: "
            f"{listed(list(codes))}. Point at the columns of one of them."
        )
    return next(iter(codes.values()), None)
