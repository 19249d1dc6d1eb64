"""A table of policies: the usual names of its columns, and the checks on every row.

`checked_policies` gives `books` a table in which every column is present and valid. The reader of
policy files uses the same names to find its columns.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array
from .member_status import STATUS_COLUMNS, status_text, with_statuses
from .policy_rows import Day, dates_in_years, warn_of_rows
from .status_words import DEFERRED, GONE, PAID, is_about_something_else
from .unused_columns import (
    has_entries,
    is_identifier,
    is_member_id,
    may_change_the_payments,
    statuses_among,
    warn_of_payments,
)

AMOUNTS = ("benefit", "premium", "pension")
SPOUSE = ["spouse", "partner", "dependant", "dependent", "widow"]  # the words for a spouse


def _spouse_labels(endings: str) -> str:
    """Every word for a spouse with each of the endings: "spouseage spousesage partnerage ..."."""
    return " ".join(
        word + possessive + ending
        for word in SPOUSE
        for possessive in ("", "s")
        for ending in endings.split()
    )


# Each column that a book uses, and the other labels that it goes by, with spaces between them.
_OTHER_LABELS = {
    "age": "currentage attainedage memberage",
    "benefit": "deathbenefit sumassured suminsured faceamount",
    "premium": "annualpremium yearlypremium premiumpa",
    "pension": "annualpension yearlypension annuity pensionpa pensionperannum pensionperyear",
    "count": "policies lives numberofpolicies policycount",
    "term": "remainingterm yearsleft",
    "deferral": "defermentperiod deferredperiod deferment yearsdeferred",
    "retirement_age": "normalretirementage pensionage normalpensionage nra npa retage",
    "growth": "escalation escalationrate indexation increase increases pensionincrease cola "
    "escalation% indexation% increase% growth%",
    "guarantee": "guaranteed guaranteeperiod guaranteedperiod guaranteeyears certainperiod",
    "per_year": "paymentsperyear frequency paymentfrequency",
    "sex": "gender",
    "group": "",
    "birth": "dateofbirth birthdate dob born",
    "valuation_date": "dateofvaluation",
    "spouse_share": "spouse reversion " + _spouse_labels("share fraction percentage percent pct %"),
    "spouse_pension": _spouse_labels("pension"),
    "spouse_age": "ageofspouse " + _spouse_labels("age"),
    "spouse_birth": _spouse_labels("dob dateofbirth birthdate"),
    "spouse_sex": _spouse_labels("sex gender group"),
    "revaluation": "revaluationrate revaluation% revaluationrate% revaluationindeferment reval "
    "reval% revalrate",
    "status": "memberstatus membershipstatus participantstatus policystatus pensionstatus "
    "currentstatus schemestatus benefitstatus paymentstatus statuscode statut estado situacion",
    "death_date": "dateofdeath dod datedied datedeceased deceaseddate overlijdensdatum sterbedatum "
    "todesdatum fechadefallecimiento",
    "deceased": "dead died deceasedflag deathflag isdeceased deathindicator overleden verstorben "
    "fallecido",
    "exit_date": "dateofexit",
}
# All the labels of each column, its own name first, in lower case and without spaces.
NAMES = {name: (name.replace("_", ""), *others.split()) for name, others in _OTHER_LABELS.items()}
_NAME_OF_LABEL = {label: name for name, labels in NAMES.items() for label in labels}

# The number of payments a year, for each way of writing it in words.
FREQUENCIES = {"annual": 1, "annually": 1, "yearly": 1, "quarterly": 4, "monthly": 12, "weekly": 52}
FREQUENCIES |= {"a": 1, "y": 1, "half-yearly": 2, "q": 4, "m": 12}
FREQUENCIES |= {"semi-annual": 2, "four-weekly": 13, "fortnightly": 26}
_SEXES = dict.fromkeys(["m", "male", "man", "men"], "male")
_SEXES |= dict.fromkeys(["f", "female", "woman", "women"], "female")
_OTHER_SEX = {"male": "female", "female": "male"}

# A row beyond one of these limits is refused.
MAX_AGE = 130
MAX_GROWTH = 0.25  # a year, up or down
_MAX_GUARANTEE = 50  # years

# An age beyond one of these may be a mistake or a placeholder, so it gets a warning.
_ADULT = 16
_VERY_OLD = 110
_EARLY_RETIREMENT = 50


def checked_policies(
    policies: pd.DataFrame,
    valuation_date: Day | None,
    spouse_gap: float | None,
    status: Mapping[Any, str] | None = None,
) -> pd.DataFrame:
    """The user's table of policies, checked, and with every column that a book uses filled in.

    Parameters
    ----------
    policies, valuation_date, spouse_gap, status : as for `book`.

    Returns
    -------
    A DataFrame with a row for each row of `policies` that is not gone, and these columns.

    age, benefit, premium, count, growth, guarantee : as `book` describes them.
    pension : the yearly amount when it starts, which is after any revaluation.
    term : infinite for life.
    deferral : the years until the pension starts, even where the user gave a retirement age.
    per_year : 0 where the user did not say.
    group : the group or else the sex, or "" for neither.
    spouse_amount, spouse_age, spouse_group : the spouse's yearly pension, age and group. They are
        0, 0 and "" where there is no spouse's pension.
    """
    named = with_standard_names(policies)
    _check_columns(policies, named)
    reader = _ColumnReader(_in_force(named, status, valuation_date))
    columns = {"age": reader.age("age", "birth", valuation_date)}
    reader.refuse(np.isnan(columns["age"]), "has no age. Give one, or a date of birth.")
    for name in AMOUNTS:
        columns[name] = reader.number(name, default=0, allow_blanks=False)
    columns["count"] = reader.number("count", default=1, allow_blanks=False)
    columns["term"] = reader.number("term", default=np.inf)
    columns |= _pension_terms(reader, columns)
    columns["deferral"] = _deferral(reader, columns)
    revalued = _revaluation_factor(reader, columns["deferral"])
    columns["pension"] = columns["pension"] * revalued
    columns["spouse_amount"] = columns["spouse_amount"] * revalued
    group = reader.groups("group" if "group" in reader.table else "sex")
    table = pd.DataFrame(columns).assign(group=group)
    spouse_group = _spouse_groups(table, reader, labels=policies.columns)
    return _with_spouses(table, reader, spouse_group, valuation_date, spouse_gap)


def warn_of_unused(columns: list[str]) -> None:
    """Warn that these columns of a table of policies are left out, unless they are IDs or names."""
    columns = [label for label in columns if not is_identifier(label)]
    if columns:
        check.warn(
            f"These columns are not used: {', '.join(map(repr, columns))}. If one of them changes "
            f"what is paid or who is paid, the value is wrong. A book uses {', '.join(NAMES)}."
        )


def require_share(label: object, values: Any) -> None:
    """Refuse a column "Spouse" of ones and zeros, which may only say who is married.

    It would otherwise be read as the spouse's share, and give each spouse the whole pension.
    """
    if str(label).strip().lower() != "spouse":
        return
    if set(pd.Series(values).dropna()) - {0} == {1}:
        raise ValueError(
            f"The column {label!r} holds only 1 and 0, so it may say who is married. Put each "
            "spouse's share there, or name it spouse_share if 1 does mean the whole pension."
        )


def spouses_keep_their_names(label: object, members_groups: Iterable[str]) -> bool:
    """Whether a spouse's group is taken as written, in a table that has the column `group`.

    A member's group always is, and one basis must have both. So "F" beside a member's "M" stays
    "F", as does anything in a column whose `label` says "group". It becomes "female" only if it is
    given as a sex beside other kinds of group, or if members' groups are "male" and "female" too.
    """
    groups = {group.strip() for group in members_groups}
    if groups & _OTHER_SEX.keys():
        return False
    return "group" in str(label).lower() or any(group.lower() in _SEXES for group in groups)


def _standard_name(label: object) -> object:
    """The key of `NAMES` that a column's label stands for, or the label if it is not known."""
    return _NAME_OF_LABEL.get(re.sub(r"[\s_'’.-]", "", str(label).lower()), label)


def with_standard_names(policies: pd.DataFrame) -> pd.DataFrame:
    """The table with its columns renamed to the keys of `NAMES`, where their labels are known.

    Of several columns of status, the first that is about payment is the one. The others are named
    "", so that they are not used.
    """
    check.instance("policies", policies, pd.DataFrame, "a DataFrame; read_policies reads a file")
    names: list[object] = []
    for label, cells in policies.items():
        name = _standard_name(label)
        is_spare = name in STATUS_COLUMNS and name in names
        if is_spare or (name == "status" and is_about_something_else(map(status_text, cells))):
            name = ""
        names.append(name)
    return policies.set_axis(names, axis="columns")


def _check_columns(policies: pd.DataFrame, table: pd.DataFrame) -> None:
    """Refuse a table that cannot make a book, and warn of the columns that are not used.

    `table` is the user's `policies`, with its standard names.
    """
    present = set(table)
    has_age = "age" in present or "birth" in present
    has_amount = any(name in present for name in AMOUNTS)
    if not has_age or not has_amount or table.empty:
        raise ValueError(
            f"policies has {len(table)} rows and the columns {list(table.columns)}. It needs "
            "a row or more, the column 'age', and one or more of 'benefit', 'premium', 'pension'. "
            "A premium and a pension must be yearly amounts."
        )
    # Where there is a column of groups, it takes the place of the sex.
    used = table.columns.isin(NAMES.keys() - {"sex"} if "group" in table else NAMES.keys())
    check.mapping("policies", table.loc[:, used], "a DataFrame")  # refuses a name that repeats
    for label, values in policies.items():
        require_share(label, values)
    unused = []
    for label, cells in policies.loc[:, ~used].items():
        counts = cells.dropna().astype(str).value_counts().to_dict()
        if statuses := statuses_among(label, counts):
            check.warn(
                f"The column {label!r} is not used, but holds statuses such as {min(statuses)!r}. "
                "If it says who is paid, name it 'status'. If not, drop it. Of two such columns, "
                "name the one that says only who has gone 'deceased'."
            )
        elif re.search("(?i)alive|retired|in.?payment", str(label)):
            check.warn(
                f"The column {label!r} is not used, but may say who is paid. If it does, make from "
                "it a column 'status' with 'paid', 'deferred' or 'gone'. If not, drop it."
            )
        elif may_change_the_payments(label) and has_entries(counts):
            warn_of_payments(label)
        else:
            unused.append(str(label))
    warn_of_unused(unused)
    if ids := [label for label in policies if is_member_id(label)]:
        shares_id = policies.duplicated(ids, keep=False) & policies[ids].notna().any(axis=1)
        sharing = policies[shares_id.to_numpy()].astype(str)
        warn_of_rows(sharing, sharing.duplicated(), "repeats an earlier row, ID and all.")


def _in_force(
    table: pd.DataFrame, status: Mapping[Any, str] | None, valuation_date: Day | None
) -> pd.DataFrame:
    """The rows that are not gone, with their statuses explained if they have any."""
    table = with_statuses(table, status, valuation_date, assume=check.warn)
    if "status" not in table:
        return table
    if (table["status"] == GONE).all():
        raise ValueError("Every row is gone, by its status or its dates, so the book is empty.")
    return table[table["status"] != GONE]


def _revaluation_factor(reader: "_ColumnReader", deferral: Array) -> Array:
    """How much each pension grows between today and its start."""
    revaluation = reader.number("revaluation", default=0, least=-MAX_GROWTH, most=MAX_GROWTH)
    if not deferral.any():
        reader.warn(
            revaluation != 0,
            "has a revaluation, but no pension is deferred, so it changes nothing. Deferred "
            "members need a retirement age, and a rise in payment belongs in the column growth.",
        )
    return (1 + revaluation) ** deferral


def _deferral(reader: "_ColumnReader", columns: dict[str, Array]) -> Array:
    """The years until each pension starts. `columns` has the ages and the amounts."""
    age = columns["age"]
    has_pension = columns["pension"] + columns["spouse_amount"] > 0
    retirement_age = reader.number("retirement_age", default=np.nan, most=MAX_AGE)
    has_retirement_age = ~np.isnan(retirement_age)
    years_to_retirement = np.fmax(retirement_age - age, 0)  # fmax gives 0 in place of NaN
    stated_deferral = reader.number("deferral", default=0)
    status = np.asarray(reader.table.get("status", ""))
    is_paid = (status == PAID) & has_pension
    reader.warn(
        is_paid & (stated_deferral > 0),
        "is being paid, by its status, so its deferral is not used.",
    )
    reader.warn(
        (status == DEFERRED) & has_pension & (stated_deferral + years_to_retirement == 0),
        "is deferred, but has reached the retirement age. The pension is paid from today, with no "
        "arrears and no increase for starting late.",
    )
    reader.warn(
        (status == DEFERRED) & ~has_pension & (columns["premium"] > 0),
        "is paid up or deferred, but its premium is still valued. If that has stopped, write 0.",
    )
    years_to_retirement = np.where(is_paid, 0, years_to_retirement)
    has_deferral = (stated_deferral > 0) & ~is_paid

    reader.refuse(
        has_deferral & has_retirement_age & (np.abs(stated_deferral - years_to_retirement) > 1),
        "has a deferral and a retirement age that disagree. Keep one.",
    )
    if has_retirement_age.any() and "status" not in reader.table:
        reader.warn(
            has_pension & ~has_deferral & ~has_retirement_age & (age < _EARLY_RETIREMENT),
            f"is under {_EARLY_RETIREMENT} with no retirement age, "
            "so the pension is paid from today.",
        )
    if "birth" in reader.table:
        reader.warn(
            has_pension & (age < _ADULT),
            "has a pension and a child's date of birth. Check the century.",
        )
        reader.warn(
            age > _VERY_OLD,
            f"is aged over {_VERY_OLD}, so its date of birth may be a placeholder. Check it.",
        )

    # A retirement age counts only for a pension, and only where no deferral is stated.
    reader.warn(
        ~has_pension & (years_to_retirement > 0) & (columns["benefit"] + columns["premium"] > 0),
        "has a retirement age but no pension, so that age is not used. To end its premium or its "
        "cover then, give it a term.",
    )
    implied_deferral = np.where(has_pension, years_to_retirement, 0)
    deferral = np.where(has_deferral, stated_deferral, implied_deferral)
    reader.refuse(
        (deferral > 0) & (columns["benefit"] + columns["premium"] > 0),
        "has a deferral beside a premium or a benefit, but only a pension can be deferred. Give "
        "those a row of their own, with their own term.",
    )
    return deferral


def _pension_terms(reader: "_ColumnReader", columns: dict[str, Array]) -> dict[str, Array]:
    """The columns `growth`, `guarantee`, `per_year` and `spouse_amount`.

    `columns` has the amounts and the terms.
    """
    growth = reader.number("growth", default=0, least=-MAX_GROWTH, most=MAX_GROWTH)
    guarantee = reader.number("guarantee", default=0, most=_MAX_GUARANTEE)
    reader.refuse(guarantee > columns["term"], "has a guarantee beyond its term. Shorten it.")

    per_year = reader.number("per_year", default=0, least=1, most=365)
    reader.refuse(per_year % 1 > 0, "has payments a year that are not a whole number.")

    spouse_share = reader.number("spouse_share", default=0, most=1)
    spouse_pension = reader.number("spouse_pension", default=0)
    reader.refuse(
        (spouse_share > 0) & (spouse_pension > 0),
        "has a spouse's share and a spouse's pension. Keep one.",
    )

    # Growth applies to a spouse's pension too, but the other two need the member's own.
    no_pension = columns["pension"] == 0
    needs_pension = ((growth != 0) & (spouse_pension == 0)) | (guarantee > 0) | (spouse_share > 0)
    has_other_amounts = columns["benefit"] + columns["premium"] > 0
    reader.refuse(
        no_pension & needs_pension & has_other_amounts,
        "has growth, a guarantee or a spouse's share, but no pension for it to apply to.",
    )
    reader.warn(
        no_pension & (guarantee > 0) & (spouse_pension > 0),
        "has a guarantee, but only a spouse's pension, to which a guarantee does not apply.",
    )
    return {
        "growth": growth,
        "guarantee": guarantee,
        "per_year": per_year,
        "spouse_amount": spouse_share * columns["pension"] + spouse_pension,
    }


def _spouse_groups(table: pd.DataFrame, reader: "_ColumnReader", labels: Iterable[object]) -> Any:
    """The group of each row's spouse. `labels` are the user's own, for the columns.

    Unless the user says otherwise, the spouse of a "male" or a "female" is of the other sex, and
    the spouse of any other member is in the member's own group.
    """
    label = next((label for label in labels if _standard_name(label) == "spouse_sex"), "")
    as_written = "group" in reader.table and spouses_keep_their_names(label, table.group.unique())
    stated = reader.groups("spouse_sex", as_written)
    by_default = table.group.replace(_OTHER_SEX)
    reader.warn(
        (table.spouse_amount > 0)
        & (stated == "")
        & table.group.isin(_spellings(table.group, "male", "female") - set(_OTHER_SEX)),
        "has a group that looks like a sex, and a spouse who is put in that same group. Add the "
        "column spouse_group, or name the column sex in place of group.",
    )
    return np.where(stated != "", stated, by_default)


def _spellings(groups: pd.Series, *sexes: str) -> set[str]:
    """Those of the `groups` that are a way of writing one of the `sexes`."""
    return {group for group in groups.unique() if _SEXES.get(group.lower()) in sexes}


def _with_spouses(
    table: pd.DataFrame,
    reader: "_ColumnReader",
    group: Any,
    valuation_date: Day | None,
    spouse_gap: float | None,
) -> pd.DataFrame:
    """`table`, with the columns `spouse_age` and `spouse_group` added. `group` is the latter."""
    has_spouse = table.spouse_amount.to_numpy() > 0
    age = reader.age("spouse_age", "spouse_birth", valuation_date)
    if spouse_gap is not None:
        is_woman = table.group.isin(_spellings(table.group, "female"))
        older_by = np.where(is_woman, 1, -1) * check.number("spouse_gap", spouse_gap)
        age = np.where(np.isnan(age), np.maximum(table.age + older_by, 0), age)

    reader.refuse(
        has_spouse & np.isnan(age),
        "has a spouse's pension, but no spouse's age. Add the column spouse_age, or say how many "
        "years younger a wife is, with spouse_gap=3.",
    )
    reader.warn(
        has_spouse & ((age < _ADULT) | (age > _VERY_OLD)),
        f"has a spouse under {_ADULT} or over {_VERY_OLD}. "
        "If the age is not known, leave it blank.",
    )
    gives_ages = "spouse_age" in reader.table or "spouse_birth" in reader.table
    gives_amounts = "spouse_share" in reader.table or "spouse_pension" in reader.table
    if gives_ages and not gives_amounts:
        reader.warn(
            ~np.isnan(age),
            "has a spouse's age, but there is no spouse_share, so the spouse gets nothing.",
        )
    return table.assign(
        spouse_age=np.where(has_spouse, age, 0), spouse_group=np.where(has_spouse, group, "")
    )


class _ColumnReader:
    """Reads the columns of a table as arrays, with errors and warnings that name the row."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table

    def refuse(self, bad: Any, problem: str) -> None:
        """Raise "Row ... `problem`" for the first row at which `bad` is true, if there is one."""
        if np.any(bad):
            raise ValueError(f"Row {self.table.index[np.argmax(bad)]} {problem}")

    def warn(self, doubtful: Any, problem: str) -> None:
        """Warn of the first row at which `doubtful` is true, and say how many more there are."""
        warn_of_rows(self.table, doubtful, problem)

    def number(
        self,
        name: str,
        default: float,
        least: float = 0,
        most: float = np.inf,
        allow_blanks: bool = True,
    ) -> Array:
        """A column of numbers, each of which must be from `least` to `most`.

        `default` fills a column that is absent. It fills blank cells too, if they are allowed.
        """
        if name not in self.table:
            return np.full(len(self.table), float(default))
        cells = self.table[name]
        if name == "per_year":
            cells = cells.map(lambda cell: FREQUENCIES.get(str(cell).strip().lower(), cell))
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        use_default = cells.isna().to_numpy() & allow_blanks
        valid = (values >= least) & (values <= most)
        if name != "term":  # only a term may be infinite
            valid &= np.isfinite(values)
        bad = ~(valid | use_default)
        if bad.any():
            rule = f"{least:g} or more" if most == np.inf else f"from {least:g} to {most:g}"
            hint = " Write 3% as 0.03." if most <= 1 else ""
            cell = cells.iloc[int(bad.argmax())]
            self.refuse(bad, f"has the {name} {cell}, but it must be a number, {rule}.{hint}")
        return np.where(use_default, default, values)

    def age(self, age_column: str, birth_column: str, valuation_date: Day | None) -> Array:
        """Each row's age: from its date of birth if it has one, or else as stated, or else NaN.

        Where a row has both, they must agree to within a year.
        """
        most = np.inf if age_column == "age" else MAX_AGE
        stated_age = self.number(age_column, default=np.nan, most=most)
        if birth_column not in self.table:
            return stated_age

        if valuation_date is not None:
            valuation_dates = pd.Series(valuation_date, self.table.index)
        elif "valuation_date" in self.table:
            valuation_dates = self.table["valuation_date"]
        elif age_column in self.table:
            warn_of_unused([birth_column])
            return stated_age
        else:
            raise ValueError(
                "A date of birth needs the valuation date: valuation_date='2025-12-31'."
            )
        today = self._in_years(valuation_dates, "valuation date")
        self.refuse(today != today[0], "has another valuation date than the first row, or none.")

        age = today - self._in_years(self.table[birth_column], "date of birth")
        self.refuse(
            (age < 0) | (age > MAX_AGE),
            f"has a {birth_column} that gives no age from 0 to {MAX_AGE}.",
        )
        self.refuse(
            np.abs(age - stated_age) > 1,
            f"has a {birth_column} that disagrees with its {age_column}.",
        )
        # Rounding makes an age exactly whole on a birthday, whatever the subtraction left over.
        return np.where(np.isnan(age), stated_age, age.round(9))

    def groups(self, name: str, as_written: bool = False) -> Any:
        """Each row's group, from the column "group", "sex" or "spouse_sex". "" stands for none.

        A sex becomes "male" or "female", however it was written, unless it is wanted `as_written`.
        """
        if name not in self.table:
            return np.full(len(self.table), "", object)
        cells = self.table[name].astype("string").str.strip().fillna("")
        if name == "group":
            self.refuse((cells == "").to_numpy(bool), "has no group. Give every policy one.")
        if name == "group" or as_written:
            return cells.to_numpy(object)
        sexes = cells.str.lower().map(_SEXES)
        unknown = sexes.isna().to_numpy()
        if name == "sex" and unknown.any():
            check.warn(
                f"Row {cells.index[unknown][0]} has the sex {cells[unknown].iloc[0]!r}, "
                "which is neither male nor female. It is kept as a group of its own."
            )
        return sexes.fillna(cells).to_numpy(object)

    def _in_years(self, dates: pd.Series, description: str) -> Array:
        """Dates as numbers of years, or NaN where blank. `description` names them in an error."""
        years = dates_in_years(dates)
        self.refuse(
            np.isnan(years) & dates.notna().to_numpy(),
            f"has a {description} that is not written as 1960-12-31. "
            "read_policies knows other ways.",
        )
        return years
