"""The plain words in which a panel offers the readers' arguments, and the roles of columns."""

from typing import Any, NamedTuple


class Question(NamedTuple):
    """The menu for one argument: its label, the words for each value, and those for no choice."""

    label: str
    answers: dict[Any, str]
    unanswered: str = "as the file says"


# A panel has a menu for each of these that its reader takes, in this order.
QUESTIONS = {
    "pension_per": Question(
        "Pensions are",
        {period: f"per {period}" for period in ("year", "quarter", "month", "week", "payment")},
        "yearly, unless a heading says not",
    ),
    "kind": Question(
        "The figures are",
        {
            "qx": "probabilities of death (qx)",
            "mx": "central death rates (mx)",
            "lx": "survivors (lx)",
            "deaths": "numbers of deaths",
        },
    ),
    "per": Question(
        "Rates are", {per: f"per {per:,}" for per in (1, 100, 1000, 10**4, 10**5, 10**6)}
    ),
    "sex": Question(
        "Sex", {"male": "men", "female": "women", "total": "both together"}, "not chosen"
    ),
    "between": Question(
        "Between ages",
        {"constant": "the force is constant", "udd": "deaths are spread evenly"},
        "not chosen (a constant force)",
    ),
    "select": Question("Select rates", {True: "use them too"}, "use the ultimate rates alone"),
    "curve": Question(
        "The curve holds", {"spot": "spot rates", "forward": "forward rates", "par": "par yields"}
    ),
    "units": Question("Rates are written", {"percent": "in per cent", "decimal": "as decimals"}),
    "compounding": Question(
        "Compounding",
        {name: name for name in ("annual", "semiannual", "quarterly", "monthly", "continuous")},
    ),
    "changes": Question(
        "Each rate", {True: "holds until the next date", False: "is an observation"}
    ),
    "dayfirst": Question(
        "Dates have", {True: "the day first (31/12)", False: "the month first (12/31)"}
    ),
    "decimal": Question("Decimal mark", {".": "a point (1,234.5)", ",": "a comma (1.234,5)"}),
    "encoding": Question(
        "Alphabet",
        {
            "utf-8": "Unicode (UTF-8)",
            "utf-16": "Unicode (UTF-16)",
            "cp1252": "Western European",
            "cp1250": "Central European",
            "cp1257": "Baltic",
            "cp1251": "Cyrillic",
            "cp1253": "Greek",
            "cp1254": "Turkish",
            "cp932": "Japanese",
            "gb18030": "Chinese, simplified",
            "cp950": "Chinese, traditional",
            "cp949": "Korean",
        },
    ),
}

# The labels of the other controls, by the argument that each sets. The last five are the
# workbench's own.
LABELS = {
    "sheet": "Sheet",
    "column": "Series to read",
    "where": "Keep only rows where",
    "insist": "Accept",
    "valuation_date": "Valuation date",
    "spouse_gap": "Wife younger by (years)",
    "table_year": "Year of the table",
    "revaluation": "Revaluation (% a year)",
    "rises": "Pensions rise",
}

STATUS_WORDS = {"paid": "being paid", "deferred": "deferred", "gone": "gone (dead or left)"}

# The roles whose own names, with spaces for underscores, would not be clear.
_ROLE_WORDS = {
    "qx": "qx (probability of death)",
    "mx": "mx (central death rate)",
    "lx": "lx (survivors)",
    "ex": "ex (life expectancy)",
    "exposure": "exposure (years lived)",
    "birth": "date of birth",
    "benefit": "benefit on death",
    "count": "count of members",
    "deferral": "years of deferral",
    "growth": "rise in payment",
    "guarantee": "guaranteed years left",
    "per_year": "payments a year",
    "revaluation": "revaluation in deferment",
    "spouse_birth": "spouse's date of birth",
    "death_date": "date of death",
    "exit_date": "date of exit",
    "deceased": "deceased (yes or no)",
}


def role_in_words(role: str) -> str:
    """What a column holds, as its menu says it."""
    return _ROLE_WORDS.get(role, role.replace("spouse_", "spouse's ").replace("_", " "))
