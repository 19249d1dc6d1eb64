"""The publishers of interest rates. docs/data.md gives their conventions in words.

Most name each series by a code, so `SERIES` declares what the codes mean. `PUBLISHERS` declares the
layouts and conventions that a code does not cover, and the first that matches a sheet is used.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ..cells import as_term
from ..dates import as_date
from ..options import Options
from ..sheet import Sheet
from .declaration import Publisher

# The two ways in which bills are quoted. They take the place of a compounding.
BANK_DISCOUNT = "bank discount"
SIMPLE_INTEREST = "simple"


class RateSeries(NamedTuple):
    """What a series with a known code holds. Its figures are always per cent.

    Attributes
    ----------
    family : the name of the series that together make up a curve, such as "Treasury yields".
    curve : "spot", "forward" or "par"; or "" if it is none of these.
    compounding : a name in `COMPOUNDING`, or one of the two ways in which bills are quoted.
    term : the term in years.
    """

    family: str
    curve: str
    compounding: str
    term: float


def _term(match: re.Match[str]) -> float:
    """Return the term in years, from a code's groups y for years and m for months."""
    counts = {unit: float(count) for unit, count in match.groupdict().items() if count}
    return counts.get("y", 0) + counts.get("m", 0) / 12


def _bill_term(match: re.Match[str]) -> float:
    """Return a bill's term in years. It runs for whole weeks, so three months are 13 weeks."""
    stated_weeks = float(match.groupdict().get("w") or 0)
    weeks = stated_weeks or round(52 * _term(match))
    return weeks * 7 / 365


def _gilt_term(match: re.Match[str]) -> float:
    """Return the term in years for the Bank of England's short, medium or long gilts."""
    return {"S": 5, "M": 10, "L": 20}[match["t"]]


_BANK_OF_ENGLAND = r"\bIU[DMQA]A?(?P<t>[SML])"
_ECB = r"\bYC\.B\.U2\.EUR\.4F\.G_N_{}\.SV_C_YM\.{}_(?=\d)((?P<y>\d+)Y)?((?P<m>\d+)M)?\b"
_BUNDESBANK = r"BBSIS\.[DM]\.I\.{}\..*\.R(?P<y>\d\d)XX\."

# Each key is a pattern for a column's label. Its value holds the fields of a `RateSeries`, with a
# function that finds the term from the match.
SERIES: dict[str, tuple[str, str, str, Callable[[re.Match[str]], float]]] = {
    # FRED
    r"^[DW]?GS((?P<m>\d+)MO?|(?P<y>\d+)(YR)?)$": ("Treasury yields", "par", "semiannual", _term),
    r"^[DW]?FII(?P<y>\d+)$": ("real Treasury yields", "par", "semiannual", _term),
    r"^[DW]?TB((?P<w>4)WK|(?P<y>1)YR|(?P<m>[36])(MS)?)$": (
        "bills",
        "spot",
        BANK_DISCOUNT,
        _bill_term,
    ),
    r"^THREEFY(?P<y>\d+)$": ("fitted zero-coupon yields", "spot", "continuous", _term),
    # The Federal Reserve's H.15, and Gürkaynak, Sack and Wright's curve
    r"RIFLGFC(M(?P<m>\d\d)|Y(?P<y>\d\d))_N\.": ("Treasury yields", "par", "semiannual", _term),
    r"RIFLGFCY(?P<y>\d\d)_XII_N\.": ("real Treasury yields", "par", "semiannual", _term),
    r"RIFSGFS(W(?P<w>\d\d)|M(?P<m>\d\d)|Y(?P<y>\d\d))_N\.": (
        "bills",
        "spot",
        BANK_DISCOUNT,
        _bill_term,
    ),
    r"^SVENY(?P<y>\d\d)$": ("fitted zero-coupon yields", "spot", "continuous", _term),
    r"^SVENPY(?P<y>\d\d)$": ("fitted par yields", "par", "semiannual", _term),
    r"^SVENF(?P<y>\d\d)$": ("fitted forward rates", "forward", "continuous", _term),
    r"^SVEN1F\d\d$": ("one-year forward rates", "", "semiannual", lambda _: 0),
    # The US Treasury's bills
    r"^(?P<w>\d+) WEEKS BANK DISCOUNT$": ("bills", "spot", BANK_DISCOUNT, _bill_term),
    r"^(?P<w>52) WEEKS COUPON EQUIVALENT$": ("year bills", "spot", "semiannual", _bill_term),
    r"^(?P<w>\d+) WEEKS COUPON EQUIVALENT$": (
        "bills' coupon equivalents",
        "spot",
        SIMPLE_INTEREST,
        _bill_term,
    ),
    # The Bank of England: nominal or real, then zero coupon, par yield or implied forward
    **{
        rf"{_BANK_OF_ENGLAND}{letter}{code}\b": (
            f"{name} gilt {curve} rates",
            curve,
            compounding,
            _gilt_term,
        )
        for letter, name in [("N", "nominal"), ("R", "real")]
        for code, curve, compounding in [
            ("ZC", "spot", "continuous"),
            ("PY", "par", "semiannual"),
            ("IF", "forward", "continuous"),
        ]
    },
    # The European Central Bank's curves, for AAA-rated bonds and for all
    **{
        _ECB.format(letter, code): (f"{name} {curve} rates", curve, "continuous", _term)
        for letter, name in [("A", "AAA euro"), ("C", "euro")]
        for code, curve in [("SR", "spot"), ("IF", "forward"), ("PY", "par")]
    },
    # The Bundesbank's term structure, and the yields of coupon bonds derived from it
    _BUNDESBANK.format("ZST"): ("German spot rates", "spot", "annual", _term),
    _BUNDESBANK.format("ZAR"): ("German par yields", "par", "annual", _term),
}


def known_series(label: Any) -> RateSeries | None:
    """Return what a column holds, if its label has a known code."""
    for pattern, (family, curve, compounding, term_from) in SERIES.items():
        # A code that is the whole label may be in any case. One inside a longer label may not.
        flags = re.IGNORECASE if pattern.startswith("^") else 0
        if match := re.search(pattern, str(label), flags):
            return RateSeries(family, curve, compounding, term_from(match))
    return None


def _dated_rows(sheet: Sheet, options: Options) -> None:
    """Move the rows between the header and the first date to the title.

    Those first rows describe the series, and may state its unit. A later row is dropped if its
    first cell is blank or a spreadsheet's error.
    """
    dated = (i for i, (_, cells) in enumerate(sheet.rows) if i > 0 and as_date(cells[0]))
    first_dated = next(dated, 1)
    description = " ".join(str(cell) for _, cells in sheet.rows[1:first_dated] for cell in cells)
    # Put the Bundesbank's "Prozent", "prozent" or "PROZENT" into English.
    sheet.title += " " + description.replace("rozent", "er cent").replace("PROZENT", "per cent")
    data_rows = [
        (number, cells)
        for number, cells in sheet.rows[first_dated:]
        if cells[0] not in ("", "#VALUE!")
    ]
    sheet.rows = sheet.rows[:1] + data_rows


def _bare_years(sheet: Sheet, options: Options) -> None:
    """Shorten the years of the World Bank's DataBank, which writes "2019 [YR2019]"."""
    _, header = sheet.rows[0]
    header[:] = [re.sub(r" \[YR\d+\]", "", str(label)) for label in header]


def _eiopa_curves(sheet: Sheet, options: Options) -> None:
    """Rewrite EIOPA's sheet with columns for the date, the term and each country's curve.

    Its first row names the countries, and its second has the curves' codes, which hold the date.
    Then come rows of parameters, and last the rates, with the terms in the second column.
    """
    (header_row, countries), (_, codes) = sheet.rows[:2]
    match = re.search(r"_(\d\d?)_(\d\d?)_(\d{4})", " ".join(map(str, codes)))
    if not match:
        raise sheet.error(
            header_row + 1, "the curves' codes hold no date. Download the file again."
        )
    day, month, year = match.groups()
    data_rows = [
        (number, [f"{year}-{month}-{day}", *cells[1:]])
        for number, cells in sheet.rows[2:]
        if len(cells) > 1 and as_term(cells[1])
    ]
    sheet.rows = [(header_row, ["date", "term", *countries[2:]]), *data_rows]


_TREASURY_CONVENTIONS = {"units": "percent", "dayfirst": False}

PUBLISHERS = [
    Publisher(
        "the Bank of England's yield curves",
        r"\A\|UK .*(forward|spot).*\n(.*\n)*years:\|",
        starts="years:",
        steps=[_dated_rows],
        conventions={"units": "percent", "compounding": "continuous"},
    ),
    Publisher(
        "the Bank of England's Bank Rate history",
        r"\ADate Changed\|Rate$",
        conventions={"units": "percent", "changes": True},
    ),
    Publisher(
        "the Bank of England's database",
        r"\A.*\bIU[DMQA][A-Z]{4,5}\b",
        conventions={"units": "percent"},
    ),
    Publisher(
        "FRED",
        r"\A(observation_date|DATE)(\|(?!RATE|YIELD|VALUE)[A-Z][A-Z0-9]{2,})+$",
        conventions={"units": "percent"},
    ),
    Publisher(
        "the Federal Reserve's H.15",
        r"\ASeries Description\|(?s:.*)^Time Period\|",
        starts="Time Period",
        conventions={"units": "percent"},
    ),
    Publisher("Gürkaynak, Sack and Wright", r"\|SVENYXX|^Date\|BETA0\|", starts=r"Date\|"),
    Publisher(
        "the US Treasury's par yields",
        r"\ADate\|([13] Mo\|.*\|(30 Yr|2 Yr\|3 Yr\|5 Yr\|7 Yr)|5 YR\|7 YR\|10 YR)",
        conventions=_TREASURY_CONVENTIONS | {"curve": "par", "compounding": "semiannual"},
    ),
    Publisher(
        "the US Treasury's bill rates",
        r"\ADate\|\d+ WEEKS BANK DISCOUNT",
        conventions=_TREASURY_CONVENTIONS,
    ),
    Publisher(
        "the European Central Bank",
        r"\AKEY\|FREQ\|.*TIME_PERIOD\|OBS_VALUE(?s:.*)\|PC(PA)?\b",
        conventions={"units": "percent"},
    ),
    Publisher(
        "the European Central Bank", r"\ADATE\|TIME PERIOD\|", conventions={"units": "percent"}
    ),
    Publisher(
        "the Bundesbank",
        r"\A\|BB[A-Z0-9]{3}\..*_FLAGS",
        labels={"": "date", ".*_FLAGS": ""},
        steps=[_dated_rows],
    ),
    Publisher(
        "EIOPA",
        r"\A\|Main menu\|(?s:.*)^\|Coupon_freq",
        steps=[_eiopa_curves],
        conventions={"units": "decimal", "curve": "spot", "compounding": "annual"},
    ),
    Publisher(
        "the World Bank",
        r"^Country Name\|Country Code\|(Indicator|Series) Name\|",
        starts="Country Name",
        ends="Data from database",
        steps=[_bare_years],
    ),
]
