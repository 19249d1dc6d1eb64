"""From a scheme's files to its members, tables, curve and deaths."""

import inspect
import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import pandas as pd

import annuitykit as ak
from annuitykit.for_course import Source, groups_of, typed_pairs, year_of

from .assumptions import Assumptions

Settings = Mapping[str, Mapping[str, Any]]
READERS: dict[str, Callable[..., Any]] = {
    "members": ak.read_policies,
    "mortality": ak.read_mortality,
    "rates": ak.read_rates,
    "deaths": ak.read_counts,
}
_WORDS = {"true": True, "false": False}


class SchemeData(NamedTuple):
    """What the files hold. `lag` is the years from the table's to the valuation."""

    members: pd.DataFrame
    owed: ak.Contract  # grouped
    tables: dict[str, ak.Mortality]  # by group
    lag: int
    curve: ak.Interest
    deaths: dict[str, tuple[pd.DataFrame, pd.DataFrame]]  # by group
    notes: list[str]  # what was assumed or left out


def load_scheme(
    members: Source | None = None,
    mortality: Source | None = None,
    rates: Source | None = None,
    deaths: Source | None = None,
    *,
    female_mortality: Source | None = None,
    assumptions: Assumptions | None = None,
    settings: Settings | None = None,
) -> SchemeData:
    """Read a scheme's files, for `Scheme`. A note names each sample that stands in for one.

    Parameters
    ----------
    members : for `read_policies`. The default is an invented scheme.
    mortality, female_mortality : a table for both sexes, or one for each. The default is the US's.
    rates : a curve, or a series from which the valuation's year is taken. The default is the US's.
    deaths : the scheme's own deaths and exposures by age, for `read_counts`.
    settings : the readers' arguments, under "members", "mortality", "rates" and "deaths".
    """
    assumed, given, notes = assumptions or Assumptions(), settings or {}, list[str]()
    if members is None:
        notes.append("The members are INVENTED, as a sample.")
        members, given = ak.datasets.sample("members"), {**given, "members": {}}
        if deaths is None:
            deaths, given = ak.datasets.sample("deaths"), {**given, "deaths": {}}
    with _warnings_into(notes):
        rows = ak.read_policies(
            members, valuation_date=assumed.valuation_date, **given.get("members", {})
        )
        if "sex" in rows and "group" in rows:
            notes.append("The tables go by sex, so the column 'group' is not used.")
            rows = rows.drop(columns="group")
        owed = -ak.book(rows, spouse_gap=assumed.spouse_gap, grouped=True)
    notes += rows.attrs["notes"]
    today = int(str(rows.valuation_date.iloc[0])[:4]) if "valuation_date" in rows else None

    if female_mortality is not None and "female" not in groups_of(owed):
        if "male" not in groups_of(owed):
            raise ValueError(
                "The women's table would not be used. Give the members a column 'sex'."
            )
        notes.append("The women's table is not used, since no life is a woman's.")
    tables, lag = {}, 0
    for group in groups_of(owed):
        file = female_mortality if group == "female" and female_mortality is not None else mortality
        series = _tables(file, group, given.get("mortality", {}), notes)
        year, tables[group] = _one_of(series, assumed.table_year, today, "table", notes)
        lag = max((today or 0) - (year or today or 0), 0)
        if lag:
            notes.append(f"Improvement runs from {year} to the valuation in {today}, and on.")
        elif not (today and year):
            notes.append(
                "The table is taken for today's: its year or the valuation's is not given."
            )
    if len(tables) > len(set(tables.values())):
        notes.append("One table serves more than one sex or group.")
    if rates is None:
        notes.append("Interest is the US Treasury's curve, as a sample.")
    curves = (
        ak.datasets.load("us").curves
        if rates is None
        else ak.read_rates(rates, **given.get("rates", {}))
    )
    notes += () if rates is None else curves.assumptions
    curve = _one_of(curves, None, today, "mean curve", notes)[1]
    own = [x for x in tables if "sex" not in rows or x in set(rows.sex)] or list(tables)
    counts = {} if deaths is None else _counts(deaths, own, given.get("deaths", {}))
    return SchemeData(rows, owed, tables, lag, curve, counts, list(dict.fromkeys(notes)))


def reader_arguments(file: str, texts: Iterable[str]) -> dict[str, Any]:
    """A reader's arguments, typed as an error shows them: kind='qx'."""
    known = inspect.signature(READERS[file]).parameters.keys() - {
        "path",
        "exposures",
        "valuation_date",
    }
    found: dict[str, Any] = {}
    for text in filter(None, map(str.strip, texts)):
        name, _, value = (part.strip() for part in text.partition("="))
        if name not in known or not value:
            raise ValueError(
                f"Cannot use {text!r} for {file}. Write name=value, with one of "
                f"{', '.join(sorted(known))}."
            )
        if name in ("columns", "where"):
            found[name] = found.get(name, {}) | typed_pairs([value])
        elif name in ("per", "open_age") and value.replace("_", "").isdecimal():
            found[name] = int(value)
        else:
            found[name] = _WORDS.get(value.lower(), value.strip("'\""))
    return found


def _tables(file: Source | None, group: str, settings: Mapping[str, Any], notes: list[str]) -> Any:
    sex = group if group in ("male", "female") else None
    if file is None:
        notes.append(
            f"Mortality is that of the US population{'' if sex else ', for men'}, as a sample."
        )
        return ak.datasets.load("us", sex or "male").mortality
    found: Any = ak.read_mortality(_rewound(file), **{"sex": sex, **settings})
    notes += found.assumptions
    return found


def _one_of(
    series: Any, year: int | None, today: int | None, what: str, notes: list[str]
) -> tuple[int | None, Any]:
    """The year asked for; or else the last that is not after the valuation."""
    if not isinstance(series, ak.Dated):
        return year, series
    known = [date for date in series if year_of(date) <= (today or 9999)] or list(series)[:1]
    date = known[-1] if year is None else year
    notes += [f"The {what} of {date} is used."] * (year is None)
    return year_of(date), series[date]


def _counts(file: Source, groups: list[str], settings: Mapping[str, Any]) -> dict[str, Any]:
    if not set(groups) <= {"male", "female"} and len(groups) > 1:
        raise ValueError(
            "Deaths are compared for one table, or by sex. Leave them out for other groups."
        )
    found = {
        g: ak.read_counts(
            _rewound(file), **{"sex": g if g in ("male", "female") else None, **settings}
        )
        for g in groups
    }
    if len(found) == 2 and found["male"][1].equals(found["female"][1]):
        raise ValueError(
            "The file of deaths does not tell the sexes apart. Give it a column 'sex'."
        )
    return found


def _rewound(file: Source) -> Source:
    if isinstance(file, io.IOBase):
        file.seek(0)
    return file


@contextmanager
def _warnings_into(notes: list[str]) -> Iterator[None]:
    """A widget shows no warnings, so they become notes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    notes += [str(each.message) for each in caught]
