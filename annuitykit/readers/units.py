"""Reading units from labels and titles, and converting figures to plain units.

A rate may be given per cent or per 1,000, and a count in thousands or millions.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import Array
from .cells import words
from .sheet import Numbers, Sheet


def stated_scale(label: Any) -> float | None:
    """Return what a label says to divide by: 100 for "%", 1,000 for "per 1,000", and so on.

    A percentage with its own number, as in "at 5%", is not a unit. None means that none is stated.
    """
    without_percentages = re.sub(r"(?i)(?<![\d-])\d{1,3}([.,]\d+)? ?(%|per ?cent)", "", str(label))
    text = " ".join(words(without_percentages))
    # "per 1000", "1000 qx" or "qx x 1000"
    if match := re.search(r"\bper (10+)\b|\b(10+) ?[qm] ?x|\b[qm] ?x (?:x )?(10{2,})\b", text):
        return float(match[1] or match[2] or match[3])
    if re.search(r"‰|per (mille|thousand)", text):
        return 1000.0
    if re.search(r"\bbps?\b|basis points", text):
        return 10_000.0
    if re.search(r"%|\bper ?cent|\bpct\b", text):
        return 100.0
    return None


def stated_multiple(label: Any) -> float:
    """Return what a label says to multiply by, or 1 if it says nothing.

    That is 1,000 for "Population (thousands)" or "Sum assured (£000)", and 1e6 for "millions".
    """
    text = str(label).lower()
    if re.search(r"(?<!per )\bthousands?\b|(?<![\d,. ]) ?000s?\b|\b1,?000s\b", text):
        return 1e3
    return 1e6 if re.search(r"\bmillions\b", text) else 1.0


def as_rates(
    sheet: Sheet, labels: Sequence[Any], figures: Numbers, per: float | None
) -> tuple[Array, str]:
    """Return death rates per 1, by (row, column), and words for the unit in which they were read.

    A cell's unit is its own % or ‰ sign; or else `per`; or else what its column's label says; or
    else what the title says.
    """
    column_scales = [per or stated_scale(label) for label in labels]
    title_scale = stated_scale(sheet.title)
    any_signs = figures.has_percent_sign.any()
    look_like_decimals = not (figures.values > 1).any()
    if title_scale and not all(column_scales) and not any_signs and look_like_decimals:
        if not re.search(r"survivors|born|radix", sheet.title.lower()):
            raise sheet.error(
                sheet.header_row,
                f"the title says per {title_scale:,g}, but no figure is above 1. "
                f"Pass per=1 or per={title_scale:g}.",
            )
        title_scale = None  # "per 100,000 born" is the size of the table's cohort, not a unit
    if per is None and not sheet.shows_percent and 100 in column_scales and look_like_decimals:
        raise sheet.error(
            sheet.header_row,
            "the cells may be formatted as per cent, which this kind of workbook does not show. "
            "Pass per=1 if they are, or per=100 if they are not.",
        )
    divisors = np.array([scale or title_scale or 1 for scale in column_scales])
    rates = np.where(figures.has_percent_sign, figures.values, figures.values / divisors)
    unit = "with their own % or ‰ signs" if any_signs else f"per {divisors[0]:,g}"
    return rates, unit


def as_counts(sheet: Sheet, labels: Sequence[Any], figures: Numbers) -> Array:
    """Return counts or amounts in ones, by (row, column), where they were in thousands or millions.

    A unit in the title applies only if the sheet seems to hold one measure. That is taken to be so
    if no label has a word of over six letters, such as "exposure" or "population".
    """
    multiples = np.array([stated_multiple(label) for label in labels])
    has_long_word = any(
        word.isalpha() and len(word) > 6 for label in labels for word in words(label)
    )
    if not has_long_word:
        multiples = np.maximum(multiples, stated_multiple(sheet.title))
    if multiples.max() > 1:
        sheet.notes.append(
            f"{sheet.name}: figures marked so were multiplied by {multiples.max():,g}."
        )
    return figures.values * multiples
