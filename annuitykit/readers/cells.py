"""Reading one cell: its words, or the age, year, sex or term that it names.

Each `as_...` function returns None for a cell that is not of its kind, so it also serves as a test.
The same labels recur in row after row, so most results are cached.
"""

import datetime
import math
import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from .vocabulary import AND_OVER, UNDER, UP_TO, YEARS_OLD, in_english

LEFT_OUT = "(left out)"  # the label that `columns={name: None}` gives

MISSING_MARKS = {
    "",
    ".",
    "..",
    "...",
    "-",
    "–",
    "—",
    ":",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "nd",
    "null",
    "none",
}

SEXES = {
    **dict.fromkeys(["male", "males", "m", "men", "man", "h"], "male"),
    **dict.fromkeys(["female", "females", "f", "women", "woman", "w", "v"], "female"),
    **dict.fromkeys(["total", "both", "all", "persons", "unisex", "t", "b"], "total"),
}

_SEX_CODES = {"1": "male", "2": "female", "3": "total"}

LONGEST_LABEL = 500  # letters; searching a longer text for brackets could take minutes
_OLDEST_AGE = 150  # a larger number is not taken for an age
FIRST_YEAR, LAST_YEAR = 1500, 2500  # a number outside this range is not taken for a year

_NUMBER_OR_DATE = re.compile(
    # Groups of digits and their separators, with any sign, currency, exponent or unit.
    r"[-+−<(]?[$£€]?\s?[.,]?\d+([.,'’/:T–-]\d+|\s\d{3}\b|\s\d\d:\d\d)*([eE][-+]?\d+)?\s?[%‰+)Z€]?"
    # A date with the name of its month, such as "30 Nov 19" or "November 30, 2019".
    r"|(\d\d?[ -])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\.?[ -](\d\d?,? )?\d{2,4}",
    re.IGNORECASE,
)


class Percent(float):
    """A workbook's number that is shown with a per cent sign. Its value is already a decimal."""


class Age(NamedTuple):
    """A single age or an age group.

    Attributes
    ----------
    low : the age, or the group's youngest age.
    top : the group's oldest age last birthday, which is 69 for "65-69" and infinity for "85+".
        It is None for a single age.
    """

    low: float
    top: float | None = None


def is_missing(cell: Any) -> bool:
    """Say whether a cell is blank or holds one of the usual marks for "not given"."""
    return isinstance(cell, str) and cell.lower() in MISSING_MARKS


@lru_cache(maxsize=4096, typed=True)
def plain_words(cell: Any) -> tuple[str, ...]:
    """Split a label into lower-case words and numbers, without accents or punctuation."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", str(cell))  # "AgeGroup" is two words
    text = unicodedata.normalize("NFKD", text).casefold()  # parts the accents from their letters
    text = re.sub(r"(?<=\d)[,.' ](?=000)", "", text)  # "1,000" is one number
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?|[%‰]", text))


@lru_cache(maxsize=4096, typed=True)
def words(cell: Any) -> tuple[str, ...]:
    """Split a label as `plain_words` does, and put the words that are known into English."""
    return tuple(in_english(" ".join(plain_words(cell))).split())


def looks_like_data(cell: Any) -> bool:
    """Say whether a cell is a number, an age group or a date, and not a label."""
    if not isinstance(cell, str):
        return True
    return bool(_NUMBER_OR_DATE.fullmatch(cell))


@lru_cache(maxsize=4096, typed=True)
def as_age(cell: Any) -> Age | None:
    """Read an age or a group, such as 65, "65-69", "65 to 69", "85+", "85 and over", "under 1"."""
    text = _compact_age_label(cell)
    number = r"(\d{1,3}(?:\.\d+)?)"
    if match := re.fullmatch(rf"(?:age|x)?{number}", text):
        age = Age(float(match[1]))
    elif match := re.fullmatch(rf"{number}(?:{UP_TO}){number}", text):
        top = float(match[2])
        if "unter" in text:  # the German "65 bis unter 70" is 65-69
            top -= 1
        age = Age(float(match[1]), top)
    elif match := re.fullmatch(rf"{number}(?:{AND_OVER})|(?:>=|≥|ge){number}", text):
        age = Age(float(match[1] or match[2]), math.inf)
    elif match := re.fullmatch(rf"(?:{UNDER}){number}", text):
        age = Age(0.0, float(match[1]) - 1)
    else:
        return None
    if age.low > _OLDEST_AGE or (age.top is not None and age.top < age.low):
        return None
    return age


def _compact_age_label(cell: Any) -> str:
    """Drop accents, spaces and words for "years old": "85 años y más" becomes "85ymas"."""
    text = unicodedata.normalize("NFKD", str(cell).lower().replace("_", " "))
    text = re.sub("[\u0300-\u036f]", "", text)
    text = re.sub(rf"\b({YEARS_OLD})\b|(?<=\d)y\b|\s", "", text)
    text = text.replace(",", ".").strip("[]")
    return re.sub(r"^y(?=\d|ge|lt)", "", text)  # Eurostat writes Y84 and Y_GE85


@lru_cache(maxsize=4096, typed=True)
def as_year(cell: Any) -> int | None:
    """Read a year, the year of a date, or the first year of a period such as "1980-1984"."""
    if isinstance(cell, datetime.date) or hasattr(cell, "freqstr"):  # a pandas Period has freqstr
        return int(cell.year)
    text = re.sub(r"^(\d)[,.'\s](\d{3})(?!\d)", r"\1\2", str(cell))  # "1,980" is 1980
    match = re.fullmatch(r"[xXyY]?([12]\d{3})([.,]0+|\s?[-–/]\s?\d{2,4}|-\d\d-\d\d)?", text)
    if match and FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
        return int(match[1])
    return None


@lru_cache(maxsize=256, typed=True)
def as_sex(cell: Any) -> str | None:
    """Read "male", "female" or "total" from a word, a letter, or the codes 1, 2 and 3."""
    label_words = [word for word in words(cell) if word not in ("sex", "sexes")]
    if len(label_words) != 1:
        return None
    return (SEXES | _SEX_CODES).get(label_words[0].removesuffix(".0"))


def as_named_sex(cell: Any) -> str | None:
    """Read a sex that is written as a word or a letter, but not as a code."""
    return None if looks_like_data(cell) else as_sex(cell)


def as_term(cell: Any) -> float | None:
    """Read a maturity in years from 10, "10y", "6 months", or FRED's names such as "DGS10"."""
    text = re.sub(r"\(.*?\)|[\s_%-]", "", str(cell)[:LONGEST_LABEL].lower()).replace(",", ".")
    prefix = r"(?:[dw]?gs|y|term)?"
    count = r"(?P<count>\d{1,3}(?:\.\d+)?)"
    years = rf"(y|{YEARS_OLD}|años?)?"
    months = r"(?P<months>m|mos?|months?|mois|monate?|meses|mesi)"
    match = re.fullmatch(rf"{prefix}{count}(?:{years}|{months})", text)
    if not match:
        return None
    units_per_year = 12 if match["months"] else 1
    return float(match["count"]) / units_per_year
