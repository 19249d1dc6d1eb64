"""The readers of mortality from all causes: `read_mortality` and `read_counts`.

`paired_files` gives them the records of one file or two. `read_mortality` passes those on to
`table_builder`, whereas `read_counts` only arranges them by age and year.
"""

from collections.abc import Mapping

import pandas as pd

from .. import _checks as check
from ..inputs.dated import Dated
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import Mortality
from .ages import checked_group_width
from .death_totals import by_year_and_age, describe_unmatched, note_totals, unmatched_deaths
from .files import Source
from .insisting import Insist, insists_on
from .options import Options
from .paired_files import read_pair, with_exposures
from .plausibility import check_counts
from .records import NO_YEAR
from .sheet import DataError, Sheet
from .table_builder import LifeTableBuilder


def read_mortality(
    path: Source,
    exposures: Source | None = None,
    sex: str | None = None,
    *,
    kind: str | None = None,
    per: float | None = None,
    open_age: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    cells: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Mapping[str, object] | None = None,
    insist: Insist = False,
    select: bool = False,
    between: str = "constant",
) -> Dated[LifeTable] | Mortality:
    """Read life tables from a publisher's file, any CSV, text or workbook, or a DataFrame.

    The table may be long, with a row for each age and year, or wide, with ages or years across. A
    file that cannot be read raises `DataError`.

    Parameters
    ----------
    path : a path, an open file or a DataFrame. It holds central death rates (mx), probabilities of
        death (qx), survivors (lx), or deaths. Deaths need exposures, beside them or in `exposures`.
    exposures : a second file, with the years lived, if `path` holds deaths alone.
    sex : "male", "female" or "total". By default males, or the only sex that the file has.
    kind : "mx", "qx", "lx" or "deaths", if the labels do not say or offer several.
    per : 1000 for rates per 1,000, and so on, if the labels do not say.
    open_age : with deaths, pool this age and all above it into one open group.
    sheet : the sheet of a workbook. By default it is found from the file.
    decimal : the decimal mark, "." or ",". By default it is found from the figures.
    encoding : the encoding of a text file, such as "cp1252". By default it is detected.
    cells : where the figures are, as a spreadsheet's ranges, if the layout is not recognised:
        ``{"age": "A5:A115", "qx": "E5:E115"}``. In a text file, A1 is the first field of the first
        line. Units, conventions and the check of sense still apply.
    columns : what labels mean, in any language: ``{"ikä": "age"}``. A value of None leaves that
        column out.
    where : the rows of one population: ``{"Location": "Togo"}``.
    insist : the name of a stop to pass over, as its message gives it, or a list of such names:
        ``insist="falling rates"``. The other checks still apply. True passes over the general
        checks of sense, but not those that compare deaths with their exposures.
    select : if true, use both parts of a select-and-ultimate file from the Society of Actuaries.
        The result is then a select `Mortality`. By default only the ultimate table is read.
    between : "constant" for a constant force from each age to the next, or "udd" for deaths that
        are spread uniformly, as in `LifeTable.from_qx`. "udd" needs qx or lx, so add `kind` if
        the file has central rates too.

    Returns
    -------
    A `Dated` series, so that ``mortality[1980]`` is a `LifeTable`; or one `LifeTable`, if the file
    names no years. Either way its `notes` list all that was assumed, pooled or left out, and its
    `assumptions` are those that change the result.

    Examples
    --------
    >>> import pandas as pd
    >>> ak.read_mortality(pd.DataFrame({"Age": ["65-84", "85+"], "mx (per 1,000)": [35, 180]}))
    LifeTable(2 rates, ages 65 to 85+)
      The DataFrame: read as mx, per 1,000.
    """
    options = Options(
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        cells=cells,
        columns=columns,
        where=where,
        insist=insist,
        sex=sex,
        kind=kind,
        per=per,
    )
    check.choice("between", between, ("constant", "udd"))
    source_sheet, frame = _read_joined(path, exposures, options)
    if between == "udd" and "qx" not in frame and "lx" not in frame:
        raise ValueError(
            f"between='udd' spreads the deaths of qx or lx over each interval, but "
            f"{source_sheet.name} was read as {'mx' if 'mx' in frame else 'deaths and exposures'}, "
            "which give the force itself. Leave out between=; or, if the file has a column of qx "
            "or lx too, choose it with kind='qx' or kind='lx'."
        )
    if open_age is not None:
        open_age = check.number("open_age", open_age, least=0)
        if "deaths" not in frame:
            raise ValueError(
                f"open_age pools deaths and exposures, but {source_sheet.name} holds rates."
            )
    builder = LifeTableBuilder(source_sheet, insist, open_age, between)
    mortality = builder.build(frame, "Mortality")
    if not select:
        return mortality
    if source_sheet.add_select_rates is None or isinstance(mortality, Dated):
        raise DataError(
            f"{source_sheet.name} has no select rates in the Society of Actuaries' layout. "
            "Leave out select=, or give such rates to LifeTable.with_select."
        )
    return source_sheet.add_select_rates(mortality)


def read_counts(
    path: Source,
    exposures: Source | None = None,
    sex: str | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    cells: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Mapping[str, object] | None = None,
    insist: Insist = False,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read deaths and exposures as they stand: two tables, with ages down and years across.

    No ages are pooled, so the tables suit `smooth_mortality` and `gompertz.fit`. Where either
    figure is missing both are 0, which gives the cell no weight. If more than a handful of deaths
    have no exposure, a warning counts them.

    Parameters
    ----------
    path : a path, an open file or a DataFrame that holds deaths, and perhaps exposures too.
    exposures : a second file, with the years lived, if `path` holds deaths alone.
    sex : "male", "female" or "total". By default males, or the only sex that the file has.
    sheet : the sheet of a workbook. By default it is found from the file.
    decimal : the decimal mark, "." or ",". By default it is found from the figures.
    encoding : the encoding of a text file, such as "cp1252". By default it is detected.
    cells, columns, where, insist : as for `read_mortality`.

    Returns
    -------
    Two DataFrames: the deaths, and the exposures in years lived. The index is the youngest age of
    each group. There is a column for each year, or one column "all" if the file names no years.
    ``deaths.attrs["notes"]`` lists what was assumed, and the totals that were read.
    """
    options = Options(
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        cells=cells,
        columns=columns,
        where=where,
        insist=insist,
        sex=sex,
        kind="deaths",
    )
    source_sheet, frame = _read_joined(path, exposures, options)
    for year, records in frame.sort_values("low").groupby("year"):
        ages, tops, rows = (records[name].to_numpy() for name in ("low", "top", "row"))
        checked_group_width(source_sheet, year, ages, tops, rows)  # to refuse gaps and overlaps

    exposed = frame[(frame.exposure > 0) & frame.deaths.notna()].sort_values("low")
    rates = (exposed.deaths / exposed.exposure).to_numpy()
    ages, rows = exposed.low.to_numpy(), exposed.row.to_numpy()
    check_counts(source_sheet, NO_YEAR, ages, rows, rates)

    deaths = _by_age_and_year(frame, "deaths")
    years_lived = _by_age_and_year(frame, "exposure")
    known = deaths.notna() & years_lived.notna()
    missing_count = int((~known).to_numpy().sum())
    if missing_count:
        source_sheet.notes.append(
            f"{missing_count:,} cells have a missing figure, and were given no weight."
        )
    deaths = deaths.where(known, 0.0)
    years_lived = years_lived.where(known, 0.0)
    note_totals(source_sheet, frame, deaths.to_numpy().sum())
    unmatched = unmatched_deaths(by_year_and_age(frame))
    if not unmatched.empty:
        problem = f"{describe_unmatched(unmatched)}, so the tables give no rate there."
        source_sheet.assume(problem)
        if not insists_on(insist, "deaths left out"):
            check.warn(
                f"{source_sheet.name}: {problem} Fill in the exposures; or, to use the other ages "
                'alone, pass insist="deaths left out".'
            )
    deaths.attrs["notes"] = tuple(source_sheet.notes)
    return deaths, years_lived


def _read_joined(
    path: Source, exposures: Source | None, options: Options
) -> tuple[Sheet, pd.DataFrame]:
    """Return the sheet of `path`, and its frame of records joined to those of any exposures."""
    records, exposure_records = read_pair(path, exposures, options, causes=False)
    return records.sheet, with_exposures(records, exposure_records, options.insist)


def _by_age_and_year(frame: pd.DataFrame, measure: str) -> pd.DataFrame:
    table = frame.pivot(index="low", columns="year", values=measure)
    return table.rename_axis(index="age").rename(columns={NO_YEAR: "all"})
