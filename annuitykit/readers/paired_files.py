"""Reading a file of deaths together with its file of exposures, and joining their records.

`deaths` and `causes` both start here. Where the user gives one file only, it is passed through.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from .files import Source
from .options import Options
from .records import NO_YEAR, Records, describe_age, read_records
from .sheet import DataError, listed


def read_pair(
    path: Source, exposures: Source | None, options: Options, causes: bool
) -> tuple[Records, Records | None]:
    """Return the records of `path`, and those of `exposures` for the same sex, or None.

    `causes` says whether the figures of `path` are by cause of death. A name in `columns=` or
    `where=` need be in only one of the two files.
    """
    if exposures is None:
        return read_records(path, options, None, causes), None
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
    return deaths, exposed


def with_exposures(deaths: Records, exposures: Records | None) -> pd.DataFrame:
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
    left = deaths.frame.drop(columns="exposure", errors="ignore")
    left = left.assign(open=left.top == np.inf)
    right = exposures.frame.assign(open=exposures.frame.top == np.inf)
    keys = ["year", "low", "open"]  # age 85 must not be matched with the group 85+
    joined = left.merge(right[[*keys, "exposure"]], how="left", on=keys, indicator=True)
    unmatched = joined[joined["_merge"] == "left_only"]
    if not unmatched.empty:
        first = unmatched.iloc[0]
        raise sheet.error(
            first.row,
            f"{describe_age(first.year, first.low)} has no match in {exposures.sheet.name}. "
            "Give both files the same ages, age groups and years.",
        )
    sheet.notes += exposures.sheet.notes
    spare_years = sorted(set(right.year) - set(left.year))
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
