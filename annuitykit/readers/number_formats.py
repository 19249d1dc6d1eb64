"""Reading a number that is written as text, such as "1,234.5", "€ 1.234,5" or "(5)".

`Sheet.parse_numbers` decides which decimal mark a table uses, and reads each cell with these.
"""

import re

SIGN_DIVISORS = {"%": 100.0, "‰": 1000.0}

# For each decimal mark, a number whose digits may be grouped with the other mark. With a point,
# the Indian grouping, as in 12,34,567, is allowed too.
_NUMBER_WITH_MARK = {
    ".": re.compile(
        r"[-+]?(\d*|[1-9]\d?(,\d\d)*,\d{3}|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?"
    ),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}
_SYMBOLS = re.compile(
    r"(?<=\d)[\s'’](?=\d{3})"  # a space or an apostrophe between groups of digits
    r"|\s?[%‰]$"
    r"|\s?(GH)?[$£€¥₵]\s?"
)


def strip_symbols(cell: str) -> str:
    """Remove a number's currency, its % or ‰, and any spaces or apostrophes between its digits."""
    text = _SYMBOLS.sub("", cell.replace("−", "-"))
    if text.strip() in ("-", "–") and re.search("[$£€¥₵]", cell):
        return "0"  # which an accountant writes as "£ -"
    if text.endswith(("-", ")")):  # an accountant's minus: 5- or (5)
        return re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", text)
    return text


def possible_decimal_marks(text: str) -> list[str]:
    """List the decimal marks with which `text` is a number: both for "1.234", one for "1.23"."""
    return [mark for mark, pattern in _NUMBER_WITH_MARK.items() if pattern.fullmatch(text)]


def parse_number(text: str, decimal_mark: str) -> float:
    """Read a number that `strip_symbols` has cleaned. Raise ValueError if it is not one."""
    if not _NUMBER_WITH_MARK[decimal_mark].fullmatch(text):
        raise ValueError
    if decimal_mark == ".":
        return float(text.replace(",", ""))
    return float(text.replace(".", "").replace(",", "."))
