"""Deciding what quoted rates mean: their unit, their compounding and the kind of curve.

The user's arguments come first, and then what the publisher documents or the labels state. Whatever
has to be assumed gets a note. `rate_tables` has already found where the rates are.
"""

import re
from typing import Any

import numpy as np

from .._types import Array
from ..inputs.notes import Assumption
from .cells import words
from .insisting import stop_unless_insisted
from .options import Options
from .plausibility import check_terms, check_yields
from .publishers import banks
from .rate_tables import RateTable
from .sheet import Numbers, Sheet
from .sheet_grid import LABEL_JOINER
from .units import own_label, stated_scale, whole_label

_CURVE_WORDS = {"spot": "spot|zero", "forward": "forwards?", "par": "par"}
_PRICE_LABEL = r"discount factors?|(zcb|zero coupon( bond)?|bond|clean|dirty) prices?"
# Unmarked figures that stay below this are decimals. From here up to 1 they could be per cent too.
_DECIMALS_BELOW = 0.25


def read_yields(sheet: Sheet, table: RateTable, options: Options) -> tuple[Array, str, str]:
    """Return the rates as decimals by (row, column), their compounding, and their kind of curve.

    The kind is "spot", "forward", "par", or "" if it is not known. The rates of bills come back as
    forces of interest, with continuous compounding.
    """
    figures = sheet.parse_numbers(table.columns, options.decimal)
    if np.isnan(figures.values).all():
        first_row, _ = sheet.rows[0]
        raise sheet.error(first_row, "every rate is missing. Check the file.")
    labels = [sheet.header[i] for i in table.columns]
    _refuse_prices(sheet, labels)
    known = _known_series(sheet, labels, table.terms)
    scale, stated_compounding, stated_kind = _stated_conventions(sheet, labels, known)
    divisor = _divisor(sheet, figures, scale, options.units)
    rates = np.where(figures.has_percent_sign, figures.values, figures.values / divisor)
    may_be_percent = divisor == 1 and not figures.has_percent_sign.all()
    check_yields(sheet, rates, may_be_percent, options.insist)

    kind = options.curve or stated_kind
    if len(np.unique(table.terms)) > 1:
        _check_kind_of_curve(sheet, known, stated_kind, options)
        check_terms(sheet, table.terms, options.insist)
    compounding = options.compounding or stated_compounding
    if compounding in (banks.BANK_DISCOUNT, banks.SIMPLE_INTEREST):
        sheet.notes.append(
            f"{sheet.name}: bills' {compounding} rates, converted to forces of interest."
        )
        return _bill_forces(sheet, rates, table.terms, compounding), "continuous", kind
    if compounding:
        sheet.notes.append(f"{sheet.name}: {compounding} compounding.")
        return rates, compounding, kind
    is_par_curve = kind == "par" and len(np.unique(table.terms)) > 1
    assumed = "semiannual" if is_par_curve else "annual"
    sheet.assume(f"{assumed} compounding assumed.")
    return rates, assumed, kind


def _refuse_prices(sheet: Sheet, labels: list[Any]) -> None:
    """Refuse a column of discount factors or prices, which would pass for rates in per cent."""
    for label in labels:
        own = own_label(sheet, label)
        if re.fullmatch(_PRICE_LABEL, " ".join(words(own.split(LABEL_JOINER)[-1]))):
            raise sheet.error(
                sheet.header_row,
                f"the column {own!r} holds prices, not rates of interest. Give a column of rates. "
                "A discount factor v at the term t has the annual spot rate v ** (-1 / t) - 1.",
            )


def _check_kind_of_curve(
    sheet: Sheet, known: list[banks.RateSeries], stated: str, options: Options
) -> None:
    """Question a `curve=` that contradicts the file.

    A publisher's word is certain, so that stops. A word in a title may be about something else.
    """
    documented = known[0].curve if known else sheet.conventions.get("curve")
    if options.curve and documented and options.curve != documented:
        stop_unless_insisted(
            sheet,
            options.insist,
            "kind of curve",
            f"these are {documented} rates, as their publisher documents, but curve= says "
            f"{options.curve!r}.",
            f"Leave out curve=. The curve is then built from {documented} rates, and gives spot "
            "and forward rates alike.",
        )
    elif options.curve and stated and options.curve != stated:
        sheet.assume(f"read as {options.curve} rates, as you said, though the file says {stated}.")


def _known_series(sheet: Sheet, labels: list[Any], terms: Array) -> list[banks.RateSeries]:
    """Return what each column holds, if all have known codes, even if renamed; or else []."""
    known = []
    for label in labels:
        series = banks.known_series(label) or banks.known_series(own_label(sheet, label))
        # A bill's rate means nothing without its term, which a new label may not give.
        is_bill = series and series.compounding in (banks.BANK_DISCOUNT, banks.SIMPLE_INTEREST)
        if not series or (is_bill and np.isnan(terms).any()):
            return []
        known.append(series)
    return known


def _bill_forces(sheet: Sheet, rates: Array, terms: Array, quoted_as: str) -> Array:
    """Convert the rates of bills, whose terms t are in years of 365 days, to forces of interest.

    A bank discount rate d comes off the face value, in a year of 360 days. The price is then
    1 − d t 365/360, and δ = −log(price) / t. A simple rate i makes 1 grow to 1 + i t, so that
    δ = log(1 + i t) / t.
    """
    is_discount = quoted_as == banks.BANK_DISCOUNT
    change = -rates * terms * 365 / 360 if is_discount else rates * terms
    if (change <= -1).any():
        raise sheet.error(sheet.header_row, "at these rates a bill has no price. Check units=.")
    log_change_per_year = np.log1p(change) / terms
    return -log_change_per_year if is_discount else log_change_per_year


def _stated_conventions(
    sheet: Sheet, labels: list[Any], known: list[banks.RateSeries]
) -> tuple[float | None, str | None, str]:
    """Return the scale, the compounding and the kind of curve that the file states.

    They come from the series' codes if all are known, and otherwise from the title and the labels.
    What is not stated is None, or "" for the kind.
    """
    if known:
        return 100, known[0].compounding, known[0].curve
    text = " ".join([sheet.title, *(whole_label(sheet, label) for label in labels)])
    english = " ".join(words(text))
    compounding = None
    if re.search(r"\b(force|delta|continuous(ly)?)\b", english):
        compounding = "continuous"
    elif re.search(r"semi ?annual", english):
        compounding = "semiannual"
    # A kind of curve in a label that the user gave comes before one in the label that it replaced.
    kinds = _kinds_named(" ".join([sheet.title, *map(str, labels)])) or _kinds_named(text)
    return stated_scale(text), compounding, kinds[0] if len(kinds) == 1 else ""


def _kinds_named(text: str) -> list[str]:
    english = " ".join(words(text))
    return [kind for kind, word in _CURVE_WORDS.items() if re.search(rf"\b({word})\b", english)]


def _divisor(sheet: Sheet, figures: Numbers, scale: float | None, units: str | None) -> float:
    """Return what to divide by, for figures without a % sign: 100 for per cent, 1 for decimals.

    `units` is from the user or the publisher, and `scale` from the labels, which may also say basis
    points. If neither is known, the size of the figures decides, or else the user is asked.
    """
    if units is None and scale is not None and scale != 100:
        sheet.notes.append(f"{sheet.name}: figures read as per {scale:,g}, as marked.")
        return scale

    any_signs = figures.has_percent_sign.any()
    # The sizes of the figures that have no sign of their own, with 0 in place of the rest.
    sizes = np.abs(np.where(figures.has_percent_sign | np.isnan(figures.values), 0, figures.values))
    largest = sizes.max()
    row_of_largest, _ = sheet.rows[int(sizes.max(axis=1).argmax())]
    note_type: type[str] = str
    if units is not None:
        is_publishers = units == sheet.conventions.get("units")
        reason = "as its publisher gives them" if is_publishers else "as you said"
    elif scale or (any_signs and not sizes.any()):
        if not sheet.shows_percent and 0 < largest < _DECIMALS_BELOW:
            raise sheet.error(
                row_of_largest,
                "the cells may be formatted as per cent, which this kind of workbook does not "
                "show. Pass units='decimal' if they are, or units='percent' if they are not.",
            )
        units = "percent"
        reason = "as marked"
    else:
        # The units seem mixed if only some cells have a sign, or a few figures dwarf the rest.
        mixed = any_signs or (largest > 1 and np.median(sizes[sizes > 0]) < 0.1)
        if mixed or _DECIMALS_BELOW <= largest <= 1:
            raise sheet.error(
                row_of_largest,
                f"{largest:g} could be per cent or a decimal. "
                "Pass units='percent' or units='decimal'.",
            )
        units = "percent" if largest > 1 else "decimal"
        reason = "judging by their size"
        note_type = Assumption
    unit_name = "per cent" if units == "percent" else "decimals"
    sheet.notes.append(note_type(f"{sheet.name}: figures read as {unit_name}, {reason}."))
    return 100.0 if units == "percent" else 1.0
