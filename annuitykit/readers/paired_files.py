"""Reading a file of deaths together with its file of exposures, and joining their records.

`deaths` and `causes` both start here. Where the user gives one file only, it is passed through.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from .. import _checks as check
from ..inputs.notes import Assumption
from .age_conventions import at_exact_ages
from .ages import checked_group_width
from .cells import as_named_sex, words
from .death_totals import by_year_and_age
from .files import Source
from .headers import is_hcd
from .insisting import Insist
from .matching_ages import matched_exposures
from .options import Options
from .records import NO_YEAR, Records, describe_age, keep_oldest_open_group, read_records
from .sheet import DataError, listed


def read_pair(
    path: Source, exposures: Source | None, options: Options, causes: bool
) -> tuple[Records, Records | None]:
    """Return the records of `path`, and those of `exposures` for the same sex, or None.

    `causes` says whether the figures of `path` are by cause of death. A name in `columns=` or
    `where=` need be in only one of the two files.
    """
    if exposures is None:
        records = read_records(path, options, None, causes)
        return records._replace(frame=at_exact_ages(records.sheet, records.frame)), None
    if options.kind not in (None, "deaths"):
        raise ValueError(f"kind is {options.kind!r}, but exposures go with deaths. Leave one out.")
    options = replace(options, paired=True)
    deaths = read_records(path, options, "deaths", causes)
    same_sex = replace(options, sex=deaths.sex or options.sex)
    exposed = read_records(exposures, same_sex, "exposure")
    in_neither = sorted(deaths.sheet.missing_columns & exposed.sheet.missing_columns)
    if in_neither:
        raise DataError(
            f"Neither {deaths.sheet.name} nor {exposed.sheet.name} has a column {in_neither[0]!r}. "
            f"The first has: {listed(deaths.sheet.header, 30)}."
        )
    if options.sex is None:
        _question_unnamed_sex(deaths, exposed)
    return deaths._replace(frame=at_exact_ages(deaths.sheet, deaths.frame)), exposed


def _question_unnamed_sex(deaths: Records, exposures: Records) -> None:
    """Warn if the males of one file were taken by default, and the other file names no sex.

    That other file may well be for both sexes together, unless its own name says that it is not.
    """
    for by_sex, silent in [(deaths, exposures), (exposures, deaths)]:
        in_name = {as_named_sex(word) for word in words(silent.sheet.name)}
        if (
            by_sex.sheet.conventions.get("several sexes")
            and not silent.sex
            and "male" not in in_name
        ):
            doubt = (
                f"The males of {by_sex.sheet.name} were read, but {silent.sheet.name} names no "
                "sex. If it is for women or for both sexes, the rates are wrong. Say whose figures "
                "it holds, with sex='male', 'female' or 'total'."
            )
            deaths.sheet.notes.append(Assumption(doubt))
            check.warn(doubt)


def with_exposures(deaths: Records, exposures: Records | None, insist: Insist) -> pd.DataFrame:
    """Return the frame of `deaths`, with a column `exposure` taken from `exposures`.

    The notes on the exposures are added to the deaths' sheet. If there is no second file, the frame
    is returned as it is, provided that it holds either both counts or neither.
    """
    sheet = deaths.sheet
    if exposures is None:
        if ("deaths" in deaths.frame) != ("exposure" in deaths.frame):
            lone_count = "deaths" if "deaths" in deaths.frame else "exposure"
            raise sheet.error(
                sheet.header_row,
                f"the file holds {lone_count} alone. Give the deaths first, and the exposures "
                "with exposures=; or name their column with columns=.",
            )
        return deaths.frame

    _require_same_population(deaths, exposures)
    exposed = exposures.frame
    if is_hcd(exposures.sheet.header):  # it has 85+ as well as 85-89 and 90+
        exposed = keep_oldest_open_group(exposed, deaths.frame)
    sheet.notes += exposures.sheet.notes
    joined = deaths.frame.drop(columns="exposure", errors="ignore")
    groups = by_year_and_age(joined.assign(exposure=np.nan))
    exposed_by_year = dict(list(exposed.sort_values("low").groupby("year")))
    for year, year_groups in groups.groupby("year"):
        if year not in exposed_by_year:
            first = year_groups.iloc[0]
            raise sheet.error(
                first.row,
                f"{describe_age(year, first.low)} has no match in {exposures.sheet.name}, "
                "which lacks that year. Give both files the same ages, age groups and years.",
            )
        ages, tops, rows = (year_groups[name].to_numpy() for name in ("low", "top", "row"))
        checked_group_width(sheet, year, ages, tops, rows)
        groups.loc[year_groups.index, "exposure"] = matched_exposures(
            sheet, exposures.sheet, year_groups, exposed_by_year[year], insist
        )
    joined = joined.merge(groups[["year", "low", "exposure"]], how="left", on=["year", "low"])
    sheet.notes[:] = dict.fromkeys(sheet.notes)  # each year may have left the same note
    spare_years = sorted(set(exposed.year) - set(joined.year))
    if spare_years:
        sheet.notes.append(
            f"Exposures with no deaths to match were not used: {listed(spare_years)}."
        )
    return joined


def _require_same_population(deaths: Records, exposures: Records) -> None:
    """Refuse files that differ in sex, mix cohorts with periods, or have no year in common."""
    pair = (deaths, exposures)
    if len({deaths.sex, exposures.sex} - {None}) > 1:
        raise DataError(
            f"{deaths.sheet.name} is for {deaths.sex} but {exposures.sheet.name} for "
            f"{exposures.sex}. Use matching files."
        )
    if {records.sheet.conventions.get("cohort") for records in pair} == {True, False}:
        raise DataError(
            f"Of {deaths.sheet.name} and {exposures.sheet.name}, only one is by cohort. Match them."
        )
    if not set(deaths.frame.year) & set(exposures.frame.year):
        spans = {records.sheet.name: _describe_years(records.frame) for records in pair}
        coverage = " and ".join(f"{name} covers {span}" for name, span in spans.items())
        raise DataError(f"{coverage}: the years do not overlap. Use files for the same years.")


def _describe_years(frame: pd.DataFrame) -> str:
    if frame.year.max() == NO_YEAR:
        return "no named year"
    return f"{frame.year.min()} to {frame.year.max()}"
