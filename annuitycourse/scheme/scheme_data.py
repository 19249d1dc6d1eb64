"""Reading a scheme's files: its members, life tables, yield curve and own deaths.

The library's readers parse each file. This module chooses one table for each sex and one curve,
puts samples in place of missing files, and keeps a note of each choice for the user.
"""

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

Arguments = Mapping[str, Any]  # for one reader, by name
Settings = Mapping[str, Arguments]  # for each of the READERS, by its key there
READERS: dict[str, Callable[..., Any]] = {
    "members": ak.read_policies,
    "mortality": ak.read_mortality,
    "rates": ak.read_rates,
    "deaths": ak.read_counts,
}
# The readers' arguments that a user cannot type as settings.
_NOT_SETTINGS = {"path", "exposures", "valuation_date"}
_BOOLEANS = {"true": True, "false": False}
_SEXES = ("male", "female")


class SchemeData(NamedTuple):
    """What a scheme's files hold.

    A group is a set of lives that share a table. It is usually "male" or "female", and is "" if the
    members have neither a sex nor a group.

    Attributes
    ----------
    members : the table of members, as `read_policies` gives it.
    owed : all that the scheme must pay, as one contract whose value is the liability. Its members
        are grouped into model points, as by ``book(grouped=True)``.
    tables : the mortality of each group, before a view's level and improvement are applied.
    lag : the whole years from the table's year to the valuation's, over which mortality has already
        improved. It is 0 if either year is unknown, or if the table is the later.
    curve : the interest, before a view's shift is applied.
    deaths : the scheme's own deaths and exposures for each group, as `read_counts` gives them. It
        is empty if there is no file of deaths.
    notes : sentences for the user, which say what was assumed or left out.
    """

    members: pd.DataFrame
    owed: ak.Contract
    tables: dict[str, ak.Mortality]
    lag: int
    curve: ak.Interest
    deaths: dict[str, tuple[pd.DataFrame, pd.DataFrame]]
    notes: list[str]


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
    """Read a pension scheme's files, ready for `Scheme` to value.

    Each file may be a path, an open file or a DataFrame. A sample stands in for members, mortality
    or rates that are not given, and a note says so. From a series of tables or curves, the last
    one that is not after the valuation's year is taken.

    Parameters
    ----------
    members : the membership file, for `read_policies`. The default is an invented scheme.
    mortality : the life tables, for `read_mortality`. The file may have one table for everyone, or
        one for each sex. The default is the mortality of the US population.
    rates : a yield curve, or a series of rates or curves, for `read_rates`. The default is the US
        Treasury's curve.
    deaths : the scheme's own deaths and exposures by age, for `read_counts`. By default there are
        none, except that the invented scheme comes with its own.
    female_mortality : the women's table, if it is in a file of its own.
    assumptions : gives the valuation date, the spouse gap and the table's year. Its two views are
        not used here.
    settings : further arguments for the readers, under the keys "members", "mortality", "rates"
        and "deaths". An example is ``{"mortality": {"kind": "qx"}}``.

    Returns
    -------
    A named tuple of the `members`, the contract that is `owed` to them, the life `tables` by sex or
    group, the `lag` in years from the table to the valuation, the yield `curve`, the scheme's own
    `deaths`, and `notes` that say what was assumed or left out.
    """
    assumptions = assumptions or Assumptions()
    arguments = {name: (settings or {}).get(name, {}) for name in READERS}
    notes: list[str] = []
    if members is None:
        notes.append("The members are INVENTED, as a sample.")
        members = ak.datasets.sample("members")
        arguments["members"] = {}  # the user's settings are for the user's own files
        if deaths is None:
            deaths = ak.datasets.sample("deaths")
            arguments["deaths"] = {}

    rows, owed = _read_members(members, assumptions, arguments["members"], notes)
    valuation_year = _valuation_year(rows)
    files = _mortality_files(owed, mortality, female_mortality, notes)
    tables, lag = _choose_tables(
        files, arguments["mortality"], assumptions.table_year, valuation_year, notes
    )
    curve = _choose_curve(rates, arguments["rates"], valuation_year, notes)
    counts = {}
    if deaths is not None:
        counts = _read_deaths(deaths, _groups_with_members(rows, tables), arguments["deaths"])
    distinct_notes = list(dict.fromkeys(notes))
    return SchemeData(rows, owed, tables, lag, curve, counts, distinct_notes)


def reader_arguments(file: str, texts: Iterable[str]) -> dict[str, Any]:
    """Turn texts such as "kind='qx'" into arguments for the reader of one of the scheme's files.

    `file` is a key of `READERS`. Each text has the form in which a reader's error asks for an
    argument, so that a user can copy it from there. Blank texts are passed over.
    """
    allowed = inspect.signature(READERS[file]).parameters.keys() - _NOT_SETTINGS
    arguments: dict[str, Any] = {}
    for text in filter(None, map(str.strip, texts)):
        name, _, value = (part.strip() for part in text.partition("="))
        if name not in allowed or not value:
            raise ValueError(
                f"Cannot use {text!r} for {file}. "
                f"Write name=value, with one of {', '.join(sorted(allowed))}."
            )
        if name in ("columns", "where"):  # these are dictionaries, and each text adds to them
            arguments[name] = arguments.get(name, {}) | typed_pairs([value])
        elif name in ("per", "open_age") and value.replace("_", "").isdecimal():
            arguments[name] = int(value)
        elif value.lower() in _BOOLEANS:
            arguments[name] = _BOOLEANS[value.lower()]
        else:
            arguments[name] = value.strip("'\"")
    return arguments


# A function below that takes `notes` adds to that list whatever it has to tell the user.


def _read_members(
    file: Source, assumptions: Assumptions, arguments: Arguments, notes: list[str]
) -> tuple[pd.DataFrame, ak.Contract]:
    """Return the table of members, and all that is owed to them as one grouped contract."""
    with _warnings_into(notes):
        rows = ak.read_policies(file, valuation_date=assumptions.valuation_date, **arguments)
        if "sex" in rows and "group" in rows:
            notes.append("The tables go by sex, so the column 'group' is not used.")
            rows = rows.drop(columns="group")
        # A book counts pensions as negative, and the liability counts them as positive.
        owed = -ak.book(rows, spouse_gap=assumptions.spouse_gap, grouped=True)
    notes += rows.attrs["notes"]
    return rows, owed


def _valuation_year(members: pd.DataFrame) -> int | None:
    if "valuation_date" not in members:
        return None
    iso_date = str(members.valuation_date.iloc[0])
    return int(iso_date[:4])


def _mortality_files(
    owed: ak.Contract, mortality: Source | None, female_mortality: Source | None, notes: list[str]
) -> dict[str, Source | None]:
    """The file that holds each group's table. None stands for the sample."""
    files: dict[str, Source | None] = dict.fromkeys(groups_of(owed), mortality)
    if female_mortality is None:
        return files
    if "female" in files:
        files["female"] = female_mortality
    elif "male" in files:
        notes.append("The women's table is not used, since no life is a woman's.")
    else:
        raise ValueError("The women's table would not be used. Give the members a column 'sex'.")
    return files


def _choose_tables(
    files: Mapping[str, Source | None],
    arguments: Arguments,
    table_year: int | None,
    valuation_year: int | None,
    notes: list[str],
) -> tuple[dict[str, ak.Mortality], int]:
    """Return one table for each group, and the years from the last group's to the valuation."""
    tables = {}
    lag = 0
    for group, file in files.items():
        series = _read_tables(file, group, arguments, notes)
        year, tables[group] = _choose_from(series, table_year, valuation_year, "table", notes)
        if year and valuation_year:
            lag = max(valuation_year - year, 0)
        else:
            lag = 0
            notes.append(
                "The table is taken for today's: its year or the valuation's is not given."
            )
        if lag:
            notes.append(
                f"Improvement runs from {year} to the valuation in {valuation_year}, and on."
            )
    if len(tables) > len(set(tables.values())):
        notes.append("One table serves more than one sex or group.")
    return tables, lag


def _read_tables(file: Source | None, group: str, arguments: Arguments, notes: list[str]) -> Any:
    """Read one group's mortality, which may be a single table or a series of them by year."""
    sex = _sex_of(group)
    if file is None:
        for_whom = "" if sex else ", for men"
        notes.append(f"Mortality is that of the US population{for_whom}, as a sample.")
        return ak.datasets.load("us", sex or "male").mortality
    mortality: Any = ak.read_mortality(_rewound(file), **{"sex": sex, **arguments})
    notes += mortality.assumptions
    return mortality


def _choose_curve(
    file: Source | None, arguments: Arguments, valuation_year: int | None, notes: list[str]
) -> ak.Interest:
    curves: Any
    if file is None:
        notes.append("Interest is the US Treasury's curve, as a sample.")
        curves = ak.datasets.load("us").curves
    else:
        curves = ak.read_rates(file, **arguments)
        notes += curves.assumptions
    _, curve = _choose_from(curves, None, valuation_year, "mean curve", notes)
    return curve


def _choose_from(
    series: Any, wanted_year: int | None, valuation_year: int | None, noun: str, notes: list[str]
) -> tuple[int | None, Any]:
    """Choose one table or curve from a series, and return its year with it.

    The choice is `wanted_year`, if that is given. Otherwise it is the last date that is not after
    the valuation's year, or the first date if they all are, and a note about the `noun` says which.
    A single table or curve is returned as it is, and is taken to be that of `wanted_year`.
    """
    if not isinstance(series, ak.Dated):
        return wanted_year, series
    if wanted_year is not None:
        return wanted_year, series[wanted_year]
    dates = list(series)
    past_dates = [date for date in dates if not valuation_year or year_of(date) <= valuation_year]
    date = past_dates[-1] if past_dates else dates[0]
    notes.append(f"The {noun} of {date} is used.")
    return year_of(date), series[date]


def _groups_with_members(members: pd.DataFrame, groups: Iterable[str]) -> list[str]:
    """The groups whose deaths to read. A sex that occurs only among the spouses is left out."""
    groups = list(groups)
    if "sex" not in members:
        return groups
    members_sexes = set(members.sex)
    return [group for group in groups if group in members_sexes] or groups


def _read_deaths(file: Source, groups: list[str], arguments: Arguments) -> dict[str, Any]:
    """Read the scheme's own deaths and exposures, as a pair of tables for each group."""
    if len(groups) > 1 and not set(groups) <= set(_SEXES):
        raise ValueError(
            "Deaths are compared for one table, or by sex. Leave them out for other groups."
        )
    counts = {
        group: ak.read_counts(_rewound(file), **{"sex": _sex_of(group), **arguments})
        for group in groups
    }
    if len(counts) == 2:
        # A file with no column for sex gives the same rows for both, which would count them twice.
        _, male_exposures = counts["male"]
        _, female_exposures = counts["female"]
        if male_exposures.equals(female_exposures):
            raise ValueError(
                "The file of deaths does not tell the sexes apart. Give it a column 'sex'."
            )
    return counts


def _sex_of(group: str) -> str | None:
    return group if group in _SEXES else None


def _rewound(file: Source) -> Source:
    """Go back to the start of an open file, which may have been read for another group already."""
    if isinstance(file, io.IOBase):
        file.seek(0)
    return file


@contextmanager
def _warnings_into(notes: list[str]) -> Iterator[None]:
    """Turn the warnings of a block of code into notes, since a widget shows no warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    notes += [str(warning.message) for warning in caught]
