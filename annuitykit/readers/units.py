"""Reading units from labels and titles, and converting figures to plain units.

A rate may be given per cent or per 1,000, and a count in thousands or millions.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Array
from .cells import as_term, words
from .sheet import Numbers, Sheet

_IN_THOUSANDS = (
    r"(?<!per )(?<!hundred )(?<!100 )\bthousands?\b|(?<![\d,. ]) ?000s?\b|\b1,?000s\b"
    r"|\b(en milliers|in tausend|en miles|em milhares|in migliaia)\b|\((in|x|×) ?1[,. ]?000\)"
)
# The units in which a term may be given, and how many of each make a year.
_TERM_UNITS = {
    r"years?|yrs?": 1,
    r"quarters?": 4,
    r"months?|mths?|mos?|monate|meses|mesi|maanden": 12,
    r"weeks?": 365 / 7,
    r"business|trading|uteis": 252,  # days
    r"days?|jours|tage|dias|giorni|dagen": 365,
}


def own_label(sheet: Sheet, label: Any) -> str:
    """Return the file's own label for a column that the user may have renamed or pointed at."""
    return str(sheet.original_labels.get(label, label))


def whole_label(sheet: Sheet, label: Any) -> str:
    """Return all the text that may state a column's unit: its labels, and any below the header."""
    return "; ".join([str(label), own_label(sheet, label), sheet.labels_below.get(label, "")])


def stated_scale(label: Any) -> float | None:
    """Return what a label says to divide by: 100 for "%", 1,000 for "per 1,000", and so on.

    A percentage with its own number, as in "at 5%", is not a unit. None means that none is stated.
    """
    without_percentages = re.sub(r"(?i)(?<![\d-])\d{1,3}([.,]\d+)? ?(%|per ?cent)", "", str(label))
    text = " ".join(words(without_percentages))
    # "per 1000", "1000 qx" or "qx x 1000"
    if match := re.search(r"\bper (10+)\b|\b(10+) ?[qm] ?x|\b[qm] ?x (?:x )?(10{2,})\b", text):
        return float(match[1] or match[2] or match[3])
    if re.search(r"‰|per (mille|thousand)|promille", text):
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
    if re.search(_IN_THOUSANDS, text):
        return 1e3
    return 1e6 if re.search(r"\bmillions\b", text) else 1.0


def as_rates(
    sheet: Sheet, labels: Sequence[Any], figures: Numbers, per: float | None
) -> tuple[Array, str]:
    """Return death rates per 1, by (row, column), and words for the unit in which they were read.

    A cell's unit is its own % or ‰ sign; or else `per`; or else what its column's label says; or
    else what the title says.
    """
    column_scales = [
        per or stated_scale(label) or stated_scale(whole_label(sheet, label)) for label in labels
    ]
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


def terms_per_year(sheet: Sheet, label: Any) -> float:
    """Return how many of a column's terms make a year: 12 if its label says months, and so on.

    The first unit that is named counts, in the user's label and then in the file's own.
    """
    for word in words(whole_label(sheet, label)):
        for pattern, per_year in _TERM_UNITS.items():
            if re.fullmatch(pattern, word):
                if per_year > 1:
                    sheet.notes.append(f"{sheet.name}: terms read as {per_year:.4g} to a year.")
                return per_year
    return 1


def term_in_years(cell: Any, per_year: float = 1) -> float | None:
    """Read a term with its own unit, such as "6m", or a bare number of 1 / `per_year` years."""
    text = str(cell).replace(",", ".")
    return float(text) / per_year if re.fullmatch(r"\d{1,5}(\.\d+)?", text) else as_term(cell)


def _label_multiples(sheet: Sheet, labels: Sequence[Any]) -> Array:
    """Return what each column's label says to multiply by, even if the column was renamed."""
    return np.array([stated_multiple(whole_label(sheet, label)) for label in labels])


def as_deaths_and_exposures(
    sheet: Sheet, labels: Sequence[Any], measures: Sequence[str | None], figures: Numbers
) -> Array:
    """Return counts in ones, by (row, column), where they were in thousands or millions.

    `measures` says what each column holds. A unit in the title applies if no label has its own.
    Survivors are on any scale, so they and their life expectancy are left as they are.
    """
    if measures[0] == "lx":
        return figures.values
    multiples = _label_multiples(sheet, labels)
    in_title = stated_multiple(sheet.title)
    if multiples.max() == 1 and in_title > 1:
        is_exposure = np.array(measures) == "exposure"
        applies = _title_unit_applies(sheet.title, is_exposure, figures.values)
        multiples = np.where(applies, in_title, 1)
        scaled = " and ".join(sorted({str(measure) for measure in np.array(measures)[applies]}))
        if scaled:
            sheet.assume(
                f"the title's unit was applied to {scaled}, multiplied by {in_title:,.0f}."
            )
    elif multiples.max() > 1:
        sheet.notes.append(
            f"{sheet.name}: figures marked so were multiplied by {multiples.max():,g}."
        )
    return figures.values * multiples


def _title_unit_applies(
    title: str, is_exposure: NDArray[np.bool_], values: Array
) -> NDArray[np.bool_]:
    """Say, for each column, whether the title's "in thousands" is meant for it.

    It is always meant for exposures. It is meant for deaths too, unless the title is about the
    population alone, or the deaths would then be over half of the exposures beside them.
    """
    text = " ".join(words(title))
    names_population = bool(re.search(r"population|exposure|person years", text))
    names_deaths = bool(re.search(r"death|mortality", text))
    deaths, exposures = np.nansum(values[:, ~is_exposure]), np.nansum(values[:, is_exposure])
    too_many = is_exposure.any() and deaths > 0.5 * exposures
    return is_exposure | (not too_many and (names_deaths or not names_population))


def as_counts(sheet: Sheet, labels: Sequence[Any], figures: Numbers) -> Array:
    """Return counts or amounts in ones, by (row, column), where they were in thousands or millions.

    A unit in the title applies only if the sheet seems to hold one measure. That is taken to be so
    if no label has a word of over six letters, such as "exposure" or "population".
    """
    multiples = _label_multiples(sheet, labels)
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
