"""Deciding, from the header of a mortality table, what each column holds.

A key column gives each row's age, year, sex or cause. The other columns hold figures, and their
labels may name a measure (such as qx or deaths), and also a sex, a year, an age or a cause.
`column_choice` then chooses among the columns of figures, and `records` reads them.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .cells import LEFT_OUT, SEXES, Age, as_age, as_year, looks_like_data, words
from .reshape import distinct_cells, is_value_label, pivot_wider, require_one_population
from .sheet import Sheet, find_columns
from .units import stated_scale

_AGE_LABELS = (
    *("age", "ages", "x", "agex", "agegroup", "agegrp", "ageband", "ageclass", "singleyearages"),
    *("attainedage", "exactage", "agelastbirthday", "ageyear", "ageyears", "ageinyears"),
)
_YEAR_LABELS = ("year", "years", "yr", "period", "calendaryear", "time", "timeperiod", "date")
_SEX_LABELS = ("sex", "gender")
_CAUSE_LABELS = ("cause", "causes", "causeofdeath")
KEY_LABELS = {"age": _AGE_LABELS, "year": _YEAR_LABELS, "sex": _SEX_LABELS, "cause": _CAUSE_LABELS}

# Tried in this order, on a label's words joined by spaces. "other" catches labels such as "expected
# deaths" before they are mistaken for a measure. A "rate" could be mx or qx.
_MEASURE_PATTERNS = {
    "other": r"\bexpected\b|lived\b|margin of error|standard error|\b(lower|upper) (limit|bound)",
    "exposure": r"exposures?|exposed|person ?years|population$|^population|^pop\b|\betr\b",
    "qx": r"\bn?q ?[xy]?\b|probability of d|death probability|probdeath",
    "mx": (
        r"\bn?m ?x\b|\bmu( ?x)?\b|μ|central(?=$| (death|mortality|rate))"
        r"|force of mortality|hazard|death ?rates?"
    ),
    "rate": r"\brates?\b|deaths per",
    "lx": r"\bl ?[xy]\b|survivors",
    "dx": r"^d ?x$|^deaths n?d ?x$",
    "deaths": r"deaths|^death counts?",
    "ex": r"^e ?x\b|expectation of life|life expectancy|lifexp",
}
# The Human Cause-of-Death Data Series labels a column with one of these letters, and then an age.
_HCD_MEASURES = {"d": "deaths", "e": "exposure", "m": "mx"}
# A column whose label has one of these words identifies the population, and is not a cause.
_IDENTIFIER_WORDS = {"code", "id", "country", "region", "area", "location"}
_M_AND_F = {"m": "male", "f": "female"}
_MOST_MEASURE_NAMES = 39  # a column with more different cells does not name measures


class Column(NamedTuple):
    """A column of figures: its position, and what its label says. None means that it is silent."""

    position: int
    measure: str | None = None
    sex: str | None = None
    year: int | None = None
    age: Age | None = None
    cause: str | None = None

    @property
    def is_described(self) -> bool:
        """Whether the label says anything at all about the figures."""
        return any((self.measure, self.sex, self.year, self.age, self.cause))


def is_hcd(header: list[Any]) -> bool:
    """Recognise the header of the Human Cause-of-Death Data Series by its column "agf"."""
    return "agf" in ["".join(words(cell)) for cell in header]


def _age_in_label(label: Any, hcd: bool) -> Age | None:
    """Read the age that heads a column. In an HCD file, "d65" is age 65 and "d85p" is 85+."""
    if not hcd:
        return as_age(label)
    match = re.fullmatch(r"[dem](\d+)(p?)", str(label).lower())
    if not match:
        return None
    return Age(float(match[1]), np.inf if match[2] else None)


def _is_corner(label: Any) -> bool:
    """Say whether a label suits a wide table's corner: blank, "index", "Unnamed" or "Age/Year"."""
    label_words = words(label)
    return (
        label_words in ((), ("index",))
        or label_words[:1] == ("unnamed",)
        or {"age", "year"} <= set(label_words)
    )


def is_header(cells: list[Any]) -> bool:
    """Say whether a row names a column of ages, or has ages or years across."""
    if len(cells) < 2:
        return False
    if find_columns(cells, _AGE_LABELS) or is_hcd(cells):
        return True
    start = next((i for i, cell in enumerate(cells) if as_age(cell) or as_year(cell)), None)
    if start is None:  # perhaps a DataFrame's unnamed index, beside a column such as "qx"
        has_measure = any(len(words(cell)) < 3 and measure_in(cell) for cell in cells)
        return cells[0] == "" and has_measure

    # A wide table: the labels of its key columns, and then the ages or years that run across.
    across = [cell for cell in cells[start:] if words(cell) != ("total",)]
    if start == 0 or len(across) < 2:
        return False
    starts_with_keys = all(
        _is_corner(cell) or find_columns([cell], _YEAR_LABELS + _SEX_LABELS + _CAUSE_LABELS)
        for cell in cells[:start]
    )
    if all(map(as_year, across)):
        return starts_with_keys
    whole_ages_across = all(age and age.low.is_integer() for age in map(as_age, across))
    return whole_ages_across and (starts_with_keys or bool(find_columns(cells, _YEAR_LABELS)))


def is_key_label(label: Any) -> bool:
    """Say whether a label names the column of ages, years or causes."""
    return bool(find_columns([label], _AGE_LABELS + _YEAR_LABELS + _CAUSE_LABELS))


def key_columns(sheet: Sheet) -> dict[str, int]:
    """Return the positions of the columns "age", "year", "sex" and "cause", where they exist.

    In a wide table the column under the corner is a key too. It holds years if the ages run across,
    and ages otherwise.
    """
    keys = {}
    for key, labels in KEY_LABELS.items():
        position = sheet.find_column(labels)
        if position is not None:
            keys[key] = position
    hcd = is_hcd(sheet.header)
    ages_across = sum(bool(_age_in_label(label, hcd)) for label in sheet.header) > 1
    corners = [i for i, label in enumerate(sheet.header) if _is_corner(label)]
    # "Age" names the row of ages, unless there are ages below it. The row may then be durations.
    has_ages_down = "age" in keys and all(map(as_age, distinct_cells(sheet, keys["age"])[:2]))
    if ages_across and "age" in keys and "year" not in keys and not has_ages_down:
        keys["year"] = keys.pop("age")
    elif "age" not in keys and corners and not (ages_across and "year" in keys):
        # Pass over blank columns that only make a margin.
        filled_corners = [
            i for i in corners if any(cells[i : i + 1] != [""] for _, cells in sheet.rows[:5])
        ]
        keys["year" if ages_across else "age"] = (filled_corners or corners)[0]
    return keys


def measure_in(label: Any) -> str | None:
    """Return the measure that a label names, such as "qx" or "exposure", or None."""
    # Words for a sex are dropped, except "m", which may be the start of "m x".
    text = " ".join(word for word in words(label) if word not in SEXES or word == "m")
    text = re.sub(r"(per \d+) .*", r"\1", text)  # "per 1,000 population" is not a population
    for measure, pattern in _MEASURE_PATTERNS.items():
        if re.search(pattern, text):
            return measure
    return None


def measure_in_title(title: str) -> str | None:
    """Return the measure that a title names, or None if it names none or several."""
    text = " ".join(words(title))
    patterns = {measure: _MEASURE_PATTERNS[measure] for measure in ("qx", "mx", "lx", "deaths")}
    patterns["exposure"] = "exposure"
    measures = [measure for measure, pattern in patterns.items() if re.search(pattern, text)]
    if "deaths" in measures and stated_scale(title):  # "deaths per 1,000" are rates
        return None
    return measures[0] if len(measures) == 1 else None


def figure_columns(sheet: Sheet, keys: dict[str, int], causes_across: bool) -> list[Column]:
    """Describe the columns that hold figures.

    `keys` comes from `key_columns`. If `causes_across` is true, labels are the names of causes.
    """
    labels = {
        i: label
        for i, label in enumerate(sheet.header)
        if i not in keys.values() and label not in ("", LEFT_OUT)
    }
    if "age" not in keys:
        return _age_columns(sheet, labels)
    if causes_across:
        columns = [
            _describe_cause(i, label, keys)
            for i, label in labels.items()
            if not _is_corner(label) and not _IDENTIFIER_WORDS & set(words(label))
        ]
    else:
        columns = []
        letters = sex_letters({" ".join(words(label)) for label in labels.values()})
        for i, label in labels.items():
            column = _describe(i, label, keys, letters)
            if column.is_described or words(label)[-1:] == ("value",):
                columns.append(column)
        columns = _apply_actuarial_notation(columns, labels)
    if columns:
        return columns
    if len(labels) == 1:  # whatever it is called, it is the only column that can hold the figures
        return [Column(position) for position in labels]
    raise sheet.layout_error(
        sheet.header_row,
        f"none of the columns {list(labels.values())[:8]} is known. Name one 'mx', 'qx' or 'lx', "
        "or two 'deaths' and 'exposure', in the file or with columns=.",
    )


def _age_columns(sheet: Sheet, labels: dict[int, Any]) -> list[Column]:
    """Describe the columns of a table with ages across. `labels` has their labels by position.

    Once the ages have begun, every label must be an age or "total". A word may come before them.
    """
    hcd = is_hcd(sheet.header)
    columns = []
    for i, label in labels.items():
        age = _age_in_label(label, hcd)
        if age:
            measure = _HCD_MEASURES[str(label)[0].lower()] if hcd else None
            columns.append(Column(i, measure, age=age))
        elif words(label) != ("total",) and (looks_like_data(label) or columns):
            raise sheet.layout_error(
                sheet.header_row,
                f"{label!r} is not an age, though the row was taken for one of ages.",
            )
    return columns


def sex_letters(labels: set[str]) -> dict[str, str]:
    """Say which single letters stand for which sex, in a header that has these lower-case labels.

    Beside H, for hombres or homens, M is for mujeres or mulheres.
    """
    return {"h": "male", "m": "female"} if {"h", "m"} <= labels and "f" not in labels else _M_AND_F


def sexes_in(label: Any, letters: Mapping[str, str]) -> list[str]:
    """List the sexes that a label names, in words or by one of the `letters`."""
    # The m of "m(x)", or of an abbreviation such as "m.e.", does not stand for male.
    unabbreviated = re.sub(r"\b([a-zA-Z]\.){2,}", " ", str(label))
    label_words = re.sub(r"\bm x\b", "mx", " ".join(words(unabbreviated))).split()
    sexes = ((SEXES if len(word) > 1 else letters).get(word) for word in label_words)
    return list(filter(None, sexes))


def _describe(
    position: int, label: Any, keys: dict[str, int], letters: Mapping[str, str] = _M_AND_F
) -> Column:
    """Read a label such as "qx", "Male", "1980" or "Female deaths 2020".

    A sex or a year in the label is ignored if the table has a key column for it.
    """
    sex = None if "sex" in keys else next(iter(sexes_in(label, letters)), None)
    year = None
    if "year" not in keys:
        year = next(filter(None, map(as_year, [label, *words(label)])), None)
    return Column(position, measure_in(label), sex, year)


def _describe_cause(position: int, label: Any, keys: dict[str, int]) -> Column:
    """Read a label such as "Cancer", "Female stroke" or "Population"."""
    without_sex = re.sub(r"(?i)\(?\b((fe)?males?|(wo)?men)\b\)?", "", str(label).replace("_", " "))
    names_a_sex = len(words(without_sex)) != len(words(label))
    sex = _describe(position, label, keys).sex if names_a_sex else None
    # "Exposure to risk" is the years lived, but "Exposure to smoke" is a cause of death.
    is_exposure_to_harm = re.search(r"(?i)exposure to (?!risk)", without_sex)
    if measure_in(label) == "exposure" and not is_exposure_to_harm:
        return Column(position, "exposure", sex)
    return Column(position, sex=sex, cause=without_sex.strip(" ,-") if sex else str(label))


def _apply_actuarial_notation(columns: list[Column], labels: dict[int, Any]) -> list[Column]:
    """Drop the columns that only resemble a measure, and read the sex from a subscript.

    Beside Nx or Cx, the columns Mx and Dx are commutation functions, and not rates or deaths.
    Beside lx, the column Lx is years lived. If there is a qy or an ly, then x stands for men and
    y for women. Columns whose measure is "other" are dropped too.
    """
    symbol_at = {i: _symbol(label) for i, label in labels.items()}
    symbols = set(symbol_at.values())
    lookalikes = set()
    if symbols & {"Nx", "Cx"}:
        lookalikes |= {"Mx", "Dx"}
    if "lx" in symbols:
        lookalikes |= {"Lx", "nLx"}
    columns = [
        column
        for column in columns
        if symbol_at[column.position] not in lookalikes and column.measure != "other"
    ]
    if not {symbol.lower() for symbol in symbols} & {"qy", "ly"}:
        return columns
    sex_of_subscript = {"x": "male", "y": "female"}
    return [
        column._replace(sex=sex_of_subscript.get(symbol_at[column.position][-1:].lower()))
        for column in columns
    ]


def _symbol(label: Any) -> str:
    """Return the symbol in a label such as "Males Lx" or "Survivors [l(x)]", with its case.

    A label without one is returned whole, less its spaces and punctuation.
    """
    match = re.search(r"(?<![^\W\d])(n?[A-Za-z])\(?([xy])\b", str(label))
    return match[1] + match[2] if match else re.sub(r"\W", "", str(label))


def pivot_measures(sheet: Sheet, keys: dict[str, int]) -> bool:
    """If a column says what each row measures, as at the WHO, give each measure its own column.

    Returns whether the sheet was rearranged, in which case its key columns may have moved.
    """
    labels = {
        i: label for i, label in enumerate(sheet.header) if i not in keys.values() and label != ""
    }
    if "age" not in keys or any(map(measure_in, labels.values())):
        return False
    figures = [i for i, label in labels.items() if is_value_label(label)]
    if not figures:
        figures = [i for i, label in labels.items() if _describe(i, label, keys).is_described]
    if not figures:
        return False
    for i in labels:
        if i in figures:
            continue
        names = distinct_cells(sheet, i)
        if len(names) <= _MOST_MEASURE_NAMES and any(map(measure_in, names)):
            require_one_population(sheet, [*keys.values(), i], figures)
            pivot_wider(sheet, i, list(keys.values()), figures)
            return True
    return False
