"""Reading a scheme's files: its members, life tables, scales, yield curve and own deaths.

The library's readers parse each file. This module chooses one table and one scale for each sex and
one curve, puts samples in place of missing files, and keeps a note of each choice for the user.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import pandas as pd

import annuitykit as ak
from annuitykit.for_course import Assumption, Source, groups_of, totals_by_status, year_of

from .assumptions import Assumptions
from .improved_tables import calendar_years
from .input_files import WOMENS_KEY, InputFile, SchemeFiles
from .settings import READERS, Settings, laid_over, savable_part

_SEXES = ("male", "female")


class _Contents(NamedTuple):
    members: pd.DataFrame
    owed: ak.Contract
    tables: dict[str, ak.Mortality]
    lag: int
    curve: ak.Interest
    deaths: dict[str, tuple[pd.DataFrame, pd.DataFrame]]
    notes: list[str]


class SchemeData(_Contents):
    """What a scheme's files hold. It is a named tuple of the first seven attributes below.

    A group is a set of lives that share a table. It is usually "male" or "female", and is "" if the
    members have neither a sex nor a group.

    Attributes
    ----------
    members : the table of members, as `read_policies` gives it, with any assumed revaluation.
    owed : all that the scheme must pay, as one contract whose value is the liability. Its members
        are grouped into model points, as by ``book(grouped=True)``.
    tables : the mortality of each group, before a view's level and improvement are applied.
    lag : the whole years from the table's year to the valuation's, over which mortality has already
        improved. It is 0 if either year is unknown, or if the table is the later. If the groups'
        tables are of different years, it is the last group's, and `lag_of` gives each one's.
    curve : the interest, before a view's shift is applied.
    deaths : the scheme's own deaths and exposures for each group, as `read_counts` gives them. It
        is empty if there is no file of deaths.
    notes : sentences for the user, which say what was assumed or left out. Those that may change
        the result come first.
    assumptions : those with which the files were read, including any further settings.
    table_years : the year of each group's table, for the groups whose year is known.
    scales : the improvement scale of each group that has one.
    inputs : an `InputFile` for each use that was made of a file or of a sample.
    periods : the last year of each period in the file of deaths, such as 2019-2024, by its first.
    """

    # These are not in the tuple, so that a program can still unpack it into seven names. The
    # defaults serve a pickle from an earlier release, and are never changed in place.
    assumptions: Assumptions = Assumptions()
    table_years: Mapping[str, int] = {}
    scales: Mapping[str, ak.ImprovementScale] = {}
    inputs: Sequence[InputFile] = ()
    periods: Mapping[int, int] = {}

    @property
    def valuation_date(self) -> str | None:
        """The date from the assumptions or from the members' file, if either has one."""
        return _valuation_date(self.members)

    @property
    def valuation_year(self) -> int | None:
        """The year of the valuation date, if there is one."""
        return _year_in(self.valuation_date)

    def lag_of(self, group: str) -> int:
        """The whole years from the year of this group's table to the valuation's."""
        if len({self.table_years.get(each) for each in self.tables}) == 1:
            return self.lag
        return _lag(self.table_years.get(group), self.valuation_year)

    def year_of_table(self, group: str) -> int | None:
        """The year that a group's table stands for: its own, or else that of the valuation."""
        if group in self.table_years or self.valuation_year is None:
            return self.table_years.get(group)
        return self.valuation_year - self.lag_of(group)  # an old pickle has a lag, but no years

    def exposures_by_year(self, group: str) -> pd.DataFrame:
        """A group's exposures, in a column for each calendar year that has any.

        A period's exposure is shared evenly among its years. If the file names no years, there are
        no columns.
        """
        _, exposures = self.deaths[group]
        observed = [year for year in exposures if year != "all" and exposures[year].any()]
        by_year: dict[int, pd.Series] = {}
        for first in observed:
            years = range(first, self.periods.get(first, first) + 1)
            if len(set(years).intersection(observed)) > 1:  # the period was only a title
                years = years[:1]
            by_year |= dict.fromkeys(years, exposures[first] / len(years))
        return pd.DataFrame(by_year)

    def _replace(self, **fields: Any) -> Self:
        """Copy with some of the tuple's fields changed, and keep the other attributes too."""
        copy = super()._replace(**fields)
        vars(copy).update(vars(self))
        return copy


def load_scheme(
    members: Source | None = None,
    mortality: Source | None = None,
    rates: Source | None = None,
    deaths: Source | None = None,
    *,
    female_mortality: Source | None = None,
    scale: Source | None = None,
    female_scale: Source | None = None,
    assumptions: Assumptions | None = None,
    settings: Settings | None = None,
) -> SchemeData:
    """Read a pension scheme's files, ready for `Scheme` to value.

    Each file may be a path, an open file or a DataFrame. A sample stands in for members, mortality
    or rates that are not given, and a note says so. From a series of tables or curves, the last
    one that is not after the valuation's year is taken. An error about one file has the attribute
    `file`, which is the name of its argument here.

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
    scale : an improvement scale, for `read_improvement`. It takes the place of a view's default
        `improvement`. A scale by calendar year needs the table's year and the valuation date.
    female_scale : the women's scale, if they have their own.
    assumptions : gives the valuation date, the spouse gap, the table's year, the rules for rises
        and revaluation, and settings for the readers. Its two views are not used here.
    settings : further arguments for the readers, which are laid over those in `assumptions`. Each
        file's are under the name of its argument here, as in ``{"mortality": {"kind": "qx"}}``.
        Settings for "female_mortality" or "female_scale" may come without such a file. They then
        say where the women's figures are in the men's file.

    Returns
    -------
    A named tuple of the `members`, the contract that is `owed` to them, the life `tables` by sex or
    group, the `lag` in years from the table to the valuation, the yield `curve`, the scheme's own
    `deaths`, and `notes` that say what was assumed or left out. Its attributes `scales`,
    `table_years` and `inputs` give each group's scale and year, and a record of each file.
    """
    assumptions = assumptions or Assumptions()
    sources = {
        "members": members,
        "mortality": mortality,
        "female_mortality": female_mortality,
        "rates": rates,
        "deaths": deaths,
        "scale": scale,
        "female_scale": female_scale,
    }
    files = SchemeFiles(sources, laid_over(assumptions.settings, settings or {}))
    _note_unused_settings(files)

    rows, owed = _read_members(files, assumptions)
    year = _year_in(_valuation_date(rows))
    groups = list(groups_of(owed))
    _require_use_for_womens_files(files, groups)
    tables, table_years = _choose_tables(files, groups, assumptions.table_year, year)
    scales = _read_scales(files, groups, table_years, year)
    curve = _choose_curve(files, year)
    counts = _read_deaths(files, _groups_with_members(rows, groups), members is None)

    notes = sorted(dict.fromkeys(files.notes), key=lambda note: not isinstance(note, Assumption))
    lag = _lag(table_years.get(groups[-1]), year)
    data = SchemeData(rows, owed, tables, lag, curve, counts, notes)
    data.assumptions = replace(assumptions, settings=savable_part(files.settings))
    data.inputs, data.periods = files.inputs, files.periods_of_deaths()
    data.table_years, data.scales = table_years, scales
    return data


def liability_of(members: pd.DataFrame, assumptions: Assumptions, grouped: bool) -> ak.Contract:
    """All that is owed to these members. A book counts pensions as negative, and this does not."""
    return -ak.book(
        members, spouse_gap=assumptions.spouse_gap, rises=assumptions.rises, grouped=grouped
    )


def in_force(members: pd.DataFrame) -> pd.DataFrame:
    """The members who are not gone."""
    return members[members.status != "gone"] if "status" in members else members


def _note_unused_settings(files: SchemeFiles) -> None:
    """Point out settings under an unknown key, and saved ones that expect a scale."""
    for key in files.settings:
        if key not in READERS:
            files.assume(
                f"The settings for {key!r} are not used: that is none of {', '.join(READERS)}."
            )
        elif key == "scale" and not files.has(key):
            files.assume("The settings expect an improvement scale, but no such file is given.")


def _read_members(files: SchemeFiles, assumptions: Assumptions) -> tuple[pd.DataFrame, ak.Contract]:
    """Return the table of members, and all that is owed to them as one grouped contract."""
    with files.working_on("members"):
        if files.has("members"):
            rows = files.read("members", valuation_date=assumptions.valuation_date)
        else:
            files.assume("The members are INVENTED, as a sample.")
            files.inputs.append(InputFile("members", "an invented scheme", is_sample=True))
            sample = ak.datasets.sample("members")
            rows = ak.read_policies(sample, valuation_date=assumptions.valuation_date)
        files.notes += rows.attrs["notes"]
        if "sex" in rows and "group" in rows:
            files.assume("The tables go by sex, so the column 'group' is not used.")
            rows = rows.drop(columns="group")
        if assumptions.revaluation is not None:
            if "revaluation" in rows:
                files.assume(
                    f"The revaluation of {assumptions.revaluation:.2%} is not used, since the "
                    "members' file has its own column for that."
                )
            elif totals_by_status(rows).members["deferred"]:
                rows = rows.assign(revaluation=assumptions.revaluation)
        return rows, liability_of(rows, assumptions, grouped=True)


def _valuation_date(members: pd.DataFrame) -> str | None:
    if "valuation_date" not in members:
        return None
    dates = in_force(members).valuation_date.dropna()
    return str(dates.iloc[0]) if len(dates) else None


def _year_in(iso_date: str | None) -> int | None:
    return None if iso_date is None else int(iso_date[:4])


def _lag(table_year: int | None, valuation_year: int | None) -> int:
    return max(valuation_year - table_year, 0) if table_year and valuation_year else 0


def _require_use_for_womens_files(files: SchemeFiles, groups: list[str]) -> None:
    """Refuse a table or a scale for women, if the members have no sex to pick it by."""
    for key, noun in zip(WOMENS_KEY.values(), ("table", "scale"), strict=True):
        if not files.has(key) or "female" in groups:
            continue
        if "male" not in groups:
            raise ValueError(
                f"The women's {noun} would not be used. Give the members a column 'sex'."
            )
        files.notes.append(f"The women's {noun} is not used, since no life is a woman's.")


def _choose_tables(
    files: SchemeFiles, groups: list[str], table_year: int | None, valuation_year: int | None
) -> tuple[dict[str, ak.Mortality], dict[str, int]]:
    """Return one table for each group, and the years of those tables whose year is known."""
    tables, years = {}, {}
    for group in groups:
        key = files.key_for("mortality", group)
        with files.working_on(key):
            series = _read_tables(files, key, group)
            year, tables[group] = _choose_from(series, table_year, valuation_year, "table", files)
        if year:
            years[group] = int(year)
        if not (year and valuation_year):
            files.assume(
                "The table is taken for today's: its year or the valuation's is not given."
            )
        elif year > valuation_year:
            files.assume(f"The table of {year} is taken for today's, although that is earlier.")
        elif year < valuation_year:
            files.notes.append(
                f"Improvement runs from {year} to the valuation in {valuation_year}, and on."
            )
    shared = "One table serves more than one sex or group."
    if "male" in tables and tables["male"] == tables.get("female"):
        files.notes.append(shared)
        files.assume(
            "Women are valued on the same table as men. If they have their own, give its file, or "
            "its cells in the same file, as the women's table (female_mortality)."
        )
    elif len(tables) > len(set(tables.values())):
        files.assume(shared)
    return tables, years


def _read_tables(files: SchemeFiles, key: str, group: str) -> Any:
    """Read one group's mortality, which may be a single table or a series of them by year."""
    sex = _sex_of(group)
    if files.has(key):
        return files.read(key, group, sex=sex)
    for_whom = "" if sex else ", for men"
    files.assume(f"Mortality is that of the US population{for_whom}, as a sample.")
    files.inputs.append(InputFile("mortality", "the US population", is_sample=True, group=group))
    return ak.datasets.load("us", sex or "male").mortality


def _read_scales(
    files: SchemeFiles, groups: list[str], table_years: dict[str, int], valuation_year: int | None
) -> dict[str, ak.ImprovementScale]:
    """Return the improvement scale of each group that has one."""
    scales = {}
    for group in groups:
        key = files.key_for("scale", group)
        if files.has(key):
            with files.working_on(key):
                scales[group] = files.read(key, group)
                _require_years(scales[group], table_years.get(group), valuation_year)
    if "male" in scales and scales["male"] == scales.get("female"):
        files.assume(
            "Women improve by the same scale as men. If they have their own, give it as the "
            "women's scale (female_scale)."
        )
    if scales and len(scales) < len(groups):
        files.assume("Only the women have a scale. The other lives have the flat improvement.")
    return scales


def _require_years(
    scale: ak.ImprovementScale, table_year: int | None, valuation_year: int | None
) -> None:
    """Refuse a scale by calendar year that cannot carry the table to the valuation."""
    listed = calendar_years(scale)
    if not listed:
        return
    if table_year is None:
        problem = "the year of the table's rates is not known. Give it as table_year"
    elif valuation_year is None:
        problem = "the valuation date is not known. Give it as valuation_date"
    elif table_year > valuation_year:
        problem = (
            f"the table of {table_year} is later than the valuation in {valuation_year}. "
            "Use an earlier table"
        )
    elif table_year + 1 < listed[0]:
        problem = (
            f"its rates begin in {listed[0]}, and cannot carry on from a table of {table_year}. "
            "Use a later table, or a scale that begins earlier"
        )
    else:
        return
    raise ValueError(f"The improvement scale goes by calendar year, but {problem}.")


def _choose_curve(files: SchemeFiles, valuation_year: int | None) -> ak.Interest:
    with files.working_on("rates"):
        if files.has("rates"):
            curves = files.read("rates")
        else:
            files.assume("Interest is the US Treasury's curve, as a sample.")
            files.inputs.append(InputFile("rates", "the US Treasury's curves", is_sample=True))
            curves = ak.datasets.load("us").curves
        _, curve = _choose_from(curves, None, valuation_year, "mean curve", files)
    return curve


def _choose_from(
    series: Any, wanted_year: int | None, valuation_year: int | None, noun: str, files: SchemeFiles
) -> tuple[int | None, Any]:
    """Choose one table or curve from what was read last, and return its year with it.

    The choice is `wanted_year`, if that is given. Otherwise it is the last date that is not after
    the valuation's year, or the first date if they all are, and a note about the `noun` says which.
    A single table or curve is returned as it is, and is taken to be that of `wanted_year`.
    """
    date: Any = wanted_year
    if isinstance(series, ak.Dated) and date is None:
        past_dates = [day for day in series if not valuation_year or year_of(day) <= valuation_year]
        date = past_dates[-1] if past_dates else next(iter(series))
        files.notes.append(f"The {noun} of {date} is used.")
    if date is None:
        return None, series
    files.amend_record(part=f"the {noun} of {date}")
    return year_of(date), series[date] if isinstance(series, ak.Dated) else series


def _groups_with_members(members: pd.DataFrame, groups: Iterable[str]) -> list[str]:
    """The groups whose deaths to read. A sex that occurs only among the spouses is left out."""
    groups = list(groups)
    if "sex" not in members:
        return groups
    members_sexes = set(members.sex)
    return [group for group in groups if group in members_sexes] or groups


def _read_deaths(files: SchemeFiles, groups: list[str], invented: bool) -> dict[str, Any]:
    """Read the scheme's own deaths and exposures, as a pair of tables for each group.

    If the members are `invented`, they come with deaths of their own.
    """
    if not files.has("deaths"):
        if not invented:
            return {}
        files.inputs.append(InputFile("deaths", "those of the invented scheme", is_sample=True))
        return {sex: ak.read_counts(ak.datasets.sample("deaths"), sex=sex) for sex in groups}
    with files.working_on("deaths"):
        if len(groups) > 1 and not set(groups) <= set(_SEXES):
            raise ValueError(
                "Deaths are compared for one table, or by sex. Leave them out for other groups."
            )
        counts = {group: files.read("deaths", group, sex=_sex_of(group)) for group in groups}
        if len(counts) == 2:
            # A file with no column for sex gives both the same rows, which would count them twice.
            pairs = zip(counts["male"], counts["female"], strict=True)
            if all(mens.equals(womens) for mens, womens in pairs):
                raise ValueError(
                    "The file of deaths does not tell the sexes apart. Give it a column 'sex'."
                )
    return counts


def _sex_of(group: str) -> str | None:
    return group if group in _SEXES else None
