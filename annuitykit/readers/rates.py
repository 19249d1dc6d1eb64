"""The reader of interest rates and yield curves, `read_rates`.

For each file, `rate_tables` finds the rates and `rate_conventions` decides what they mean. This
module lists them as quotes, one to a row, and `rate_series` makes the quotes into the result.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks as check
from ..inputs.dated import Dated
from ..inputs.interest import Interest
from ..inputs.notes import Assumption
from .files import Source
from .insisting import Insist
from .options import Options
from .plausibility import check_observations
from .rate_conventions import read_yields
from .rate_series import to_series
from .rate_tables import find_rate_table
from .roles import ROLES
from .sheet import DataError, Sheet
from .sheet_choice import read_table

# Patterns for the titles of sheets: the Bank of England's two kinds of curve, and EIOPA's curve
# without its volatility adjustment.
_FORWARD_SHEET = "(fwd|forward) curve$"
_SPOT_SHEET = "spot curve$"
_EIOPA_SHEET = "RFR_spot_no_VA"


def read_rates(
    path: Source | Sequence[Source],
    *,
    by: str = "year",
    units: str | None = None,
    compounding: str | None = None,
    curve: str | None = None,
    column: str | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    cells: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Mapping[str, object] | None = None,
    insist: Insist = False,
    changes: bool | None = None,
) -> Dated[Interest] | Interest:
    """Read interest rates by date from one file or several: ``rates[1980]`` is a rate or a curve.

    A date with one rate gives a `FlatRate`. Columns named by maturity, or a column `term`, give a
    `YieldCurve` for each date. The result's `notes` list all that was assumed or left out, and its
    `assumptions` are those that change the result.

    Parameters
    ----------
    path : a path, an open file or a DataFrame; or a list of them, which may cover different dates
        or different terms.
    by : "year" averages the forces of interest of each year's months; "month" keeps the months,
        keyed by `pandas.Period`. Either way, the rates quoted within a month are averaged.
    units : "percent" or "decimal". If the file does not say, figures that pass 1 are per cent and
        figures that stay under 0.25 are decimals; for those between you must say.
    compounding : "continuous", "annual", "semiannual", "quarterly" or "monthly". By default, what
        the labels say or the publisher is known to use; otherwise "annual", or "semiannual" for
        a par curve.
    curve : "spot", "forward" or "par", if the labels of a curve do not say.
    column : the one column to read, if there are several; or a publisher's family of columns that
        make a curve, such as "bills".
    dayfirst : whether 01/02/2024 is in February, if no date in the file shows the order.
    changes : True if each rate holds until the next date, as a central bank's does; False if the
        rates are observations.
    cells : where the figures are, as a spreadsheet's ranges, if the layout is not recognised:
        ``{"term": "B4:B63", "rate": "D4:D63"}``. The roles are "rate", "term", and either "date"
        or "year" with perhaps "month". A block of rates has the dates and the terms as its margins.
        The ranges apply to each file of a list, and may have an open end, as in "D4:D".
    sheet, decimal, encoding, columns, where : as for `read_mortality`.
    insist : if true, accept figures that the check of sense would refuse, such as a yield of over
        100% a year.

    Returns
    -------
    A `Dated` series of `FlatRate` or `YieldCurve` objects; or one of them, if the file has no
    dates.

    Examples
    --------
    >>> import pandas as pd
    >>> rates = ak.read_rates(pd.DataFrame({"Year": [2020, 2021], "Yield": ["2%", "3%"]}))
    >>> round(rates[2021].effective, 9)
    0.03
    """
    check.choice("by", by, ("year", "month"))
    options = Options(
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        cells=cells,
        columns=columns,
        where=where,
        insist=insist,
        units=units,
        compounding=compounding,
        curve=curve,
        column=column,
        dayfirst=dayfirst,
        changes=changes,
    )
    sources: Any = path if isinstance(path, (list, tuple)) else [path]
    if not sources:
        raise DataError("The list of files is empty. Name at least one.")
    quotes_of_files = []
    notes = []
    for source in sources:
        file_quotes, file_notes = _read_file(source, options)
        quotes_of_files.append(file_quotes)
        notes += file_notes
    return to_series(pd.concat(quotes_of_files, ignore_index=True), by, notes)


def _read_file(source: Any, options: Options) -> tuple[pd.DataFrame, list[str]]:
    """Return one file's quotes, and the notes on them.

    The Bank of England's workbooks have a sheet of forward rates and one of spot rates. Unless the
    user chooses, the forward sheet is read; but if its terms start beyond a year, the spot sheet.
    """

    def parse(sheet: Sheet) -> tuple[pd.DataFrame, list[str]]:
        return _sheet_quotes(sheet, options), sheet.notes

    def read_preferring(title_pattern: str) -> tuple[pd.DataFrame, list[str]]:
        def is_preferred(title: str) -> bool:
            return bool(re.search(title_pattern, title))

        return read_table(source, parse, options, ROLES["read_rates"], is_preferred)

    # An open file may have to be read a second time, from the same place.
    start = source.tell() if hasattr(source, "tell") and source.seekable() else None
    curve_sheet = _SPOT_SHEET if options.curve == "spot" else _FORWARD_SHEET
    quotes, notes = read_preferring(f"{curve_sheet}|^{_EIOPA_SHEET}$")
    sheet_name = quotes.file[0]  # such as "rates.xlsx, sheet '2. fwd curve'"
    if _EIOPA_SHEET in sheet_name and options.sheet is None and not options.cells:
        notes.append(Assumption("Used EIOPA's curve without the volatility adjustment."))

    starts_late = quotes.curve[0] == "forward" and quotes.dropna(subset="value").term.min() > 1
    user_chose = options.sheet or options.curve or options.cells
    if starts_late and sheet_name.endswith("curve'") and not user_chose:
        if start is not None:
            source.seek(start)
        return read_preferring(_SPOT_SHEET)
    return quotes, notes


def _sheet_quotes(sheet: Sheet, options: Options) -> pd.DataFrame:
    """Give each rate in a sheet a row, with its date, file, row, term, value and conventions."""
    table, options = find_rate_table(sheet, options)
    rates, compounding, kind = read_yields(sheet, table, options)
    dates = np.array([(date.year, date.month, date.day) for date in table.dates])
    rates_per_row = rates.shape[1]
    is_one_series = rates_per_row == 1 and len(np.unique(table.terms)) == 1
    all_dates_have_days = dates.all()
    if options.changes is None and is_one_series and all_dates_have_days:
        check_observations(sheet, dates, rates[:, 0], options.insist)
    frame = pd.DataFrame(dates.repeat(rates_per_row, axis=0), columns=["year", "month", "day"])
    quotes = frame.assign(
        file=sheet.name,
        row=np.repeat([number for number, _ in sheet.rows], rates_per_row),
        term=table.terms.ravel(),
        value=rates.ravel(),
        compounding=compounding,
        curve=kind,
        changes=bool(options.changes),
    )
    if kind in ("spot", "par") and (quotes.term == 0).any() and (quotes.term > 0).any():
        sheet.notes.append(f"{sheet.name}: left out term 0, whose {kind} rate discounts nothing.")
        quotes = quotes[quotes.term > 0].reset_index(drop=True)
    _refuse_duplicates(sheet, quotes.dropna(subset="value"))
    return quotes


def _refuse_duplicates(sheet: Sheet, quotes: pd.DataFrame) -> None:
    """Refuse a sheet that has two rates for the same date and term."""
    identity = ["year", "month", "day", "term"]
    is_repeat = quotes.duplicated(identity)
    if is_repeat.any():
        first_rows = quotes.groupby(identity, dropna=False).row.transform("first")
        repeat = quotes[is_repeat].iloc[0]
        what = "date" if repeat.year else "term"
        raise sheet.layout_error(
            repeat.row,
            f"a duplicate of the {what} in row {first_rows[is_repeat].iloc[0]}. "
            "If there are several tables or series, point at one. If not, keep one of the two.",
        )
