"""The use of `cells=` by `read_rates`. `rate_tables` then reads the dates and the terms."""

from typing import Any

from .cells import looks_like_data, words
from .dates import as_date, as_month
from .grid import LABEL_JOINER
from .options import Options
from .pointing import (
    NUMBER,
    NUMBER_OR_BLANK,
    YEAR,
    Expected,
    keep_conventions,
    point_at,
    require_known_roles,
    require_own_unit,
    require_role,
)
from .publishers import banks
from .roles import ROLES
from .sheet import DataError, Sheet, listed
from .units import stated_scale, term_in_years

# In a block's corner these label the dates below them, and are not the unit of the terms beside.
_LABELS_OF_DATES = (("month",), ("month", "end"), ("quarter",), ("week",), ("day",))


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

    has_corner = is_dated and "term" in ranges and sheet.ranges["term"].shape[0] == 1
    if has_corner and words(sheet.labels_above["term"]) in _LABELS_OF_DATES:
        sheet.original_labels["term"] = ""
    if code := _series_code(sheet):
        sheet.original_labels["rate"] = code
    elif options.units is None:
        require_own_unit(sheet, "rate", "Pass units='percent' or units='decimal'.")
    if stated_scale(sheet.labels_above["rate"]):  # the range's own unit comes before the title's
        parts = sheet.title.split(LABEL_JOINER)
        sheet.title = LABEL_JOINER.join(part for part in parts if not stated_scale(part))
    return options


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
