"""From quoted rates to a series of rates or curves, by month or averaged by year."""

from typing import Any

import numpy as np
import pandas as pd

from .._types import Array
from ..inputs.dated import Dated
from ..inputs.interest import COMPOUNDING, FlatRate, Interest, YieldCurve, mean_interest, to_force
from ..inputs.notes import Assumption, with_notes
from .sheet import DataError, listed


def to_series(quotes: pd.DataFrame, by: str, notes: list[str]) -> Dated[Interest] | Interest:
    """Average days into months, make each month's rate or curve, and average those into years."""
    first = quotes.iloc[0]
    place = f"{first.file}, row {first.row}"
    is_curve = quotes.term.nunique() > 1
    quotes = quotes.assign(term=quotes.term if is_curve else 0.0)
    if quotes.compounding.nunique() > 1:
        raise DataError(
            f"The files {listed(quotes.file.unique())} compound differently. Read each alone, or "
            "pass compounding= if in fact they compound alike."
        )
    if is_curve and (not first.curve or quotes.curve.nunique() > 1 or quotes.term.isna().any()):
        raise DataError(
            f"{place}: the labels do not say what kind of curve every file holds. Pass "
            "curve='spot', 'forward' or 'par'."
        )
    if (yearly := quotes.month == 0).any() and (by == "month" or not yearly.all()):
        row = quotes[yearly].iloc[0]
        raise DataError(
            f"{row.file}, row {row.row}: {row.year} has no month. Give all dates one, or none and "
            "by='year'."
        )
    if is_curve and first.curve == "par" and first.compounding == "continuous":
        raise DataError(f"{place}: continuous par yields fix no coupon dates. Use the spot rates.")
    if (undated := quotes.year == 0).any() and not undated.all():
        raise DataError(f"{quotes[undated].file.iloc[0]} has no dates. Read it by itself.")
    given = _without_repeats(quotes, notes)
    if given.changes.any():
        notes.append(
            Assumption("Each rate holds until the next date; the last, to its month's end.")
        )
        given = pd.concat(_day_by_day(part) for _, part in given.groupby("term"))

    means = given.groupby(["year", "month", "term"]).value.mean().unstack()
    terms = means.columns.to_numpy(dtype=float)
    monthly: dict[Any, Interest] = {}
    for date, rates in zip(means.index, means.to_numpy(), strict=True):
        known = ~np.isnan(rates)
        try:
            if is_curve:
                monthly[date] = _curve(terms[known], rates[known], first.curve, first.compounding)
            else:
                monthly[date] = FlatRate(force=to_force(rates, COMPOUNDING[first.compounding])[0])
        except ValueError as error:
            raise DataError(f"{first.file}, year {date[0]}: {error}") from None
    if is_curve:
        notes.append(
            f"Read as {first.curve} rates. Each curve uses the terms quoted at its date, and its "
            "last forward rate holds on."
        )
    late = int((means.loc[:, terms <= 1].count(axis=1) == 0).sum())
    if late and first.curve == "forward":
        notes.append(
            Assumption(
                f"{late:,} of {len(means):,} curves have no forward rate within a year, and "
                "their first is used from term 0. Spot rates need no such guess."
            )
        )
    if undated.all():
        return with_notes(monthly[0, 0], notes)
    name = "Yield curves" if is_curve else "Interest rates"
    if by == "month":
        return Dated(
            {pd.Period(year=y, month=m, freq="M"): x for (y, m), x in monthly.items()}, name, notes
        )

    years: dict[int, list[Interest]] = {}
    for (year, _), interest in monthly.items():
        years.setdefault(int(year), []).append(interest)
    most = max(map(len, years.values()))
    most = 12 if most > 4 else most  # quarterly and half-yearly series are complete with fewer
    if most > 1:
        notes.append("Each year is the mean of its months' forces of interest.")
    if short := [
        f"{year} ({len(x)} of {most} months)" for year, x in years.items() if len(x) < most
    ]:
        notes.append(
            Assumption(f"Incomplete years, averaged over the months they have: {listed(short)}.")
        )
    if absent := sorted(set(range(min(years), max(years))) - set(years)):
        notes.append(f"Years with no rate: {listed(absent)}.")
    return Dated({year: mean_interest(each) for year, each in years.items()}, name, notes)


def _day_by_day(changes: pd.DataFrame) -> pd.DataFrame:
    """The rate in force on each day, from the first change to the end of the last one's month."""
    changes = changes.sort_values(["year", "month", "day"])
    year, month, day = (changes[part].clip(lower=1).to_numpy() for part in ("year", "month", "day"))
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    days = np.arange(dates[0], (months[-1] + np.timedelta64(1, "M")).astype("datetime64[D]"))
    year, month = divmod(days.astype("datetime64[M]").astype(int), 12)
    return changes.iloc[dates.searchsorted(days, "right") - 1].assign(
        year=year + 1970, month=month + 1
    )


def _without_repeats(quotes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Files may overlap where they agree. Any other date given twice is an error."""
    identity = ["year", "month", "day", "term"]
    given = quotes.dropna(subset="value")
    blank = quotes.groupby(["file", "row"]).value.count()
    if count := int((blank == 0).sum()):
        notes.append(
            "Rows left out for having no rate: "
            f"{listed([row for _, row in blank.index[blank == 0]])} ({count:,} in all)."
        )
    overlap = given.duplicated([*identity, "value"]) & ~given.duplicated([*identity, "file"])
    given = given[~overlap]
    if (repeats := given.duplicated(identity)).any():
        again = given[repeats].iloc[0]
        earlier = given[(given[identity] == again[identity]).all(axis=1)].iloc[0]
        raise DataError(
            f"{again.file}, row {again.row}: a duplicate of the date in {earlier.file}, "
            f"row {earlier.row}. Keep one of them."
        )
    return given


def _curve(terms: Array, rates: Array, kind: str, compounding: str) -> YieldCurve:
    if kind == "spot":
        return YieldCurve.from_spot(terms, rates, compounding=compounding)
    if kind == "par":
        return YieldCurve.from_par(terms, rates, compounding=compounding)
    forces = to_force(rates, COMPOUNDING[compounding])
    if terms[0] == 0:  # already steps, each holding from its term
        return YieldCurve(terms, forces)
    # Instantaneous forward rates: join the points with lines, and hold the two ends flat.
    between = (forces[:-1] + forces[1:]) / 2
    return YieldCurve(np.append(0, terms), np.concatenate([forces[:1], between, forces[-1:]]))
