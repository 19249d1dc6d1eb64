"""A table of policies: the usual names of its columns, and the checks on every row."""

import datetime
import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array

Day: TypeAlias = str | datetime.date

AMOUNTS = ("benefit", "premium", "pension")
SPOUSE = ["spouse", "partner", "dependant", "dependent", "widow"]


def _of_spouse(endings: str) -> str:
    return " ".join(
        word + s + ending for word in SPOUSE for s in ("", "s") for ending in endings.split()
    )


# Each column's labels, in lower case and without spaces.
NAMES = {
    name: (name.replace("_", ""), *others.split())
    for name, others in {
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
        "spouse_share": "spouse reversion " + _of_spouse("share fraction percentage percent pct %"),
        "spouse_pension": _of_spouse("pension"),
        "spouse_age": "ageofspouse " + _of_spouse("age"),
        "spouse_birth": _of_spouse("dob dateofbirth birthdate"),
        "spouse_sex": _of_spouse("sex gender group"),
    }.items()
}
FREQUENCIES = {"annual": 1, "annually": 1, "yearly": 1, "quarterly": 4, "monthly": 12, "weekly": 52}
FREQUENCIES |= {"a": 1, "y": 1, "half-yearly": 2, "q": 4, "m": 12}
_SEXES = dict.fromkeys(["m", "male", "man", "men"], "male")
_SEXES |= dict.fromkeys(["f", "female", "woman", "women"], "female")
_OTHER_SEX = {"male": "female", "female": "male"}
_OLDEST, _MOST_GROWTH = 130, 0.25
_ADULT, _VERY_OLD, _EARLY_RETIREMENT = 16, 110, 50  # beyond these, a warning


def checked(policies: pd.DataFrame, date: Day | None, gap: float | None) -> pd.DataFrame:
    """Every column that a book uses, filled in. `spouse` is an amount; `term` may be infinite."""
    rows = _Rows(_named(policies))
    found = {"age": rows.age("age", "birth", date)}
    rows.refuse(np.isnan(found["age"]), "has no age. Give one, or a date of birth.")
    found |= {name: rows.number(name, 0, needed=True) for name in AMOUNTS}
    found["count"], found["term"] = (
        rows.number("count", 1, needed=True),
        rows.number("term", np.inf),
    )
    found["retirement_age"] = rows.number("retirement_age", np.nan, most=_OLDEST)
    wait, until = rows.number("deferral", 0), np.fmax(found["retirement_age"] - found["age"], 0)
    rows.refuse(
        (wait > 0) & (np.abs(wait - until) > 1) & ~np.isnan(found["retirement_age"]),
        "has a deferral and a retirement age that disagree. Keep one.",
    )
    paid_now = (found["pension"] > 0) & (wait == 0) & np.isnan(found["retirement_age"])
    if not np.isnan(found["retirement_age"]).all():
        rows.doubt(
            paid_now & (found["age"] < _EARLY_RETIREMENT),
            f"is under {_EARLY_RETIREMENT} with no retirement age, so the pension is paid from "
            "today.",
        )
    if "birth" in rows.table:
        rows.doubt(
            (found["pension"] > 0) & (found["age"] < _ADULT),
            "has a pension and a child's date of birth. Check the century.",
        )
    found["deferral"] = np.where(wait > 0, wait, until * (found["pension"] > 0))
    found["retirement_age"][(wait > 0) | (found["pension"] == 0)] = np.nan
    rows.refuse(
        (found["deferral"] > 0) & (found["benefit"] + found["premium"] > 0),
        "has a deferral beside a premium or a benefit, but only a pension can be deferred. Give "
        "those a row of their own, with their own term.",
    )
    found["growth"] = rows.number("growth", 0, least=-_MOST_GROWTH, most=_MOST_GROWTH)
    found["guarantee"] = rows.number("guarantee", 0, most=50)
    rows.refuse(found["guarantee"] > found["term"], "has a guarantee beyond its term. Shorten it.")
    found["per_year"] = rows.number("per_year", 0, least=1, most=365)
    rows.refuse(found["per_year"] % 1 > 0, "has payments a year that are not a whole number.")
    share, amount = rows.number("spouse_share", 0, most=1), rows.number("spouse_pension", 0)
    rows.refuse(
        (share > 0) & (amount > 0), "has a spouse's share and a spouse's pension. Keep one."
    )
    found["spouse"] = share * found["pension"] + amount
    rows.refuse(
        (found["pension"] == 0)
        & (np.abs(found["growth"]) + found["guarantee"] + share > 0)
        & (found["benefit"] + found["premium"] > 0),
        "has growth, a guarantee or a spouse's share, but no pension for it to apply to.",
    )
    table = pd.DataFrame(found).assign(
        group=rows.groups("group" if "group" in rows.table else "sex")
    )
    return _with_spouses(table, rows, date, gap)


def warn_of_unused(columns: list[str]) -> None:
    """Say which columns of a table of policies will not count, if any."""
    if columns:
        check.warn(
            f"These columns are not used: {', '.join(map(repr, columns))}. If one of them changes "
            f"what is paid or who is paid, the value is wrong. A book uses {', '.join(NAMES)}."
        )


def require_share(label: object, values: Any) -> None:
    """Refuse a column "Spouse" of ones and zeros, which may only say who has one."""
    if str(label).strip().lower() == "spouse" and set(pd.Series(values).dropna()) - {0} == {1}:
        raise ValueError(
            f"The column {label!r} holds only 1 and 0, so it may say who is married. Put each "
            "spouse's share there, or name it spouse_share if 1 does mean the whole pension."
        )


def _with_spouses(
    table: pd.DataFrame, rows: "_Rows", date: Day | None, gap: float | None
) -> pd.DataFrame:
    """A spouse is of the other sex, or else of the member's group, unless a column says."""
    married, age = table.spouse.to_numpy() > 0, rows.age("spouse_age", "spouse_birth", date)
    stated = rows.groups("spouse_sex")
    group = np.where(stated != "", stated, table.group.replace(_OTHER_SEX))
    if gap is not None:
        older = np.where(table.group == "female", 1, -1) * check.number("spouse_gap", gap)
        age = np.where(np.isnan(age), np.maximum(table.age + older, 0), age)
    rows.refuse(
        married & np.isnan(age),
        "has a spouse's pension, but no spouse's age. Add the column spouse_age, or say how many "
        "years younger a wife is, with spouse_gap=3.",
    )
    rows.doubt(
        married & ((age < _ADULT) | (age > _VERY_OLD)),
        f"has a spouse under {_ADULT} or over {_VERY_OLD}. If the age is not known, leave it "
        "blank.",
    )
    if not {"spouse_share", "spouse_pension"} & {*rows.table}:
        rows.doubt(
            ("spouse_age" in rows.table or "spouse_birth" in rows.table) & ~np.isnan(age),
            "has a spouse's age, but there is no spouse_share, so the spouse gets nothing.",
        )
    return table.assign(
        spouse_age=np.where(married, age, 0), spouse_group=np.where(married, group, "")
    )


class _Rows:
    """The columns of a table, each checked so that an error names its row."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table

    def refuse(self, bad: Any, problem: str) -> None:
        if np.any(bad):
            raise ValueError(f"Row {self.table.index[np.argmax(bad)]} {problem}")

    def doubt(self, odd: Any, problem: str) -> None:
        if count := np.sum(odd):
            others = f" (like {count - 1:,} more)" if count > 1 else ""
            check.warn(f"Row {self.table.index[np.argmax(odd)]}{others} {problem}")

    def number(
        self,
        name: str,
        default: float,
        least: float = 0,
        most: float = np.inf,
        needed: bool = False,
    ) -> Array:
        if name not in self.table:
            return np.full(len(self.table), float(default))
        given = self.table[name]
        if name == "per_year":
            given = given.map(lambda x: FREQUENCIES.get(str(x).strip().lower(), x))
        values = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
        blank = given.isna().to_numpy() & (not needed)
        right = (values >= least) & (values <= most) & (np.isfinite(values) | (name == "term"))
        if (bad := ~(right | blank)).any():
            rule = f"{least:g} or more" if most == np.inf else f"from {least:g} to {most:g}"
            unit = " Write 3% as 0.03." if most <= 1 else ""
            shown = given.iloc[int(bad.argmax())]
            self.refuse(bad, f"has the {name} {shown}, but it must be a number, {rule}.{unit}")
        return np.where(blank, default, values)

    def age(self, name: str, born: str, date: Day | None) -> Array:
        """The age in a column, or else from a date of birth."""
        stated = self.number(name, np.nan, most=_OLDEST if name != "age" else np.inf)
        if born not in self.table:
            return stated
        if date is None and "valuation_date" not in self.table:
            if name not in self.table:
                raise ValueError(
                    "A date of birth needs the valuation date: valuation_date='2025-12-31'."
                )
            warn_of_unused([born])
            return stated
        today = self.table["valuation_date"] if date is None else pd.Series(date, self.table.index)
        now = self._years(today, "valuation date")
        self.refuse(now != now[0], "has another valuation date than the first row, or none.")
        age = now - self._years(self.table[born], "date of birth")
        self.refuse(
            (age < 0) | (age > _OLDEST), f"has a {born} that gives no age from 0 to {_OLDEST}."
        )
        self.refuse(np.abs(age - stated) > 1, f"has a {born} that disagrees with its {name}.")
        return np.where(np.isnan(age), stated, age.round(9))

    def groups(self, name: str) -> Any:
        """Each row's group; "" for none. A sex is "male" or "female", however it was written."""
        if name not in self.table:
            return np.full(len(self.table), "", object)
        names = self.table[name].astype("string").str.strip().fillna("")
        if name == "group":
            self.refuse((names == "").to_numpy(bool), "has no group. Give every policy one.")
            return names.to_numpy(object)
        sexes = names.str.lower().map(_SEXES)
        if name == "sex" and (odd := sexes.isna().to_numpy()).any():
            check.warn(
                f"Row {names.index[odd][0]} has the sex {names[odd].iloc[0]!r}, which is neither "
                "male nor female. It is kept as a group of its own."
            )
        return sexes.fillna(names).to_numpy(object)

    def _years(self, dates: pd.Series, what: str) -> Array:
        """Dates in years, so that two birthdays are a whole number apart."""
        text = dates.astype("string").str.strip().str[:10]
        days = pd.to_datetime(text, format="%Y-%m-%d", errors="coerce").dt
        self.refuse(
            (days.year.isna() & dates.notna()).to_numpy(bool),
            f"has a {what} that is not written as 1960-12-31. read_policies knows other ways.",
        )
        leap = days.is_leap_year & (days.month > 2)
        return (days.year + (days.day_of_year - leap) / 365).to_numpy(float, na_value=np.nan)


def _named(policies: pd.DataFrame) -> pd.DataFrame:
    """The table under the book's own names, once its columns are known to make a book."""
    check.instance("policies", policies, pd.DataFrame, "a DataFrame; read_policies reads a file")
    usual = {label: name for name, labels in NAMES.items() for label in labels}
    named = policies.rename(
        columns=lambda x: usual.get(re.sub(r"[\s_'’.-]", "", str(x).lower()), x)
    )
    if not ({"age", "birth"} & {*named} and {*AMOUNTS} & {*named}) or named.empty:
        raise ValueError(
            f"policies has {len(named)} rows and the columns {list(named.columns)}. It needs "
            "a row or more, the column 'age', and one or more of 'benefit', 'premium', 'pension'."
        )
    used = named.columns.isin(NAMES.keys() - {"sex"} if "group" in named else NAMES.keys())
    check.mapping("policies", named.loc[:, used], "a DataFrame")
    for label, values in policies.items():
        require_share(label, values)
    warn_of_unused([str(name) for name in policies.columns[~used]])
    return named
