"""Turning quoted rates into a series of flat rates or yield curves, by month or by year.

`rates` gathers the quotes of all its files in one DataFrame. That has a row for each quote, and the
columns year, month, day, file, row, term, value, compounding, curve and changes. As in `Date`, a
part of the date that is not known is 0.
"""

import numpy as np
import pandas as pd

from .._types import Array
from ..inputs.dated import Dated
from ..inputs.interest import COMPOUNDING, FlatRate, Interest, YieldCurve, mean_interest, to_force
from ..inputs.notes import Assumption, with_notes
from .sheet import DataError, listed

_ByMonth = dict[tuple[int, int], Interest]  # keyed by (year, month)

_EPOCH_YEAR = 1970  # NumPy counts its months and days from the start of this year


def to_series(quotes: pd.DataFrame, by: str, notes: list[str]) -> Dated[Interest] | Interest:
    """Average days into months, make each month's rate or curve, and average those into years.

    The last step is skipped if `by` is "month". Quotes without dates give one rate or curve.
    `notes` is added to, and is attached to the result.
    """
    first = quotes.iloc[0]
    is_curve = quotes.term.nunique() > 1
    if not is_curve:
        quotes = quotes.assign(term=0.0)
    _require_consistent(quotes, by, is_curve)
    is_undated = first.year == 0

    quotes = _without_blanks_and_repeats(quotes, notes)
    if quotes.changes.any():
        notes.append(
            Assumption("Each rate holds until the next date; the last, to its month's end.")
        )
        quotes = pd.concat(_day_by_day(changes) for _, changes in quotes.groupby("term"))
    # A row for each year and month, and a column for each term.
    mean_rates = quotes.groupby(["year", "month", "term"]).value.mean().unstack()
    monthly = _monthly_interest(mean_rates, first, is_curve)
    if is_curve:
        notes.append(
            f"Read as {first.curve} rates. "
            "Each curve uses the terms quoted at its date, and its last forward rate holds on."
        )
    if first.curve == "forward":
        _note_late_starts(mean_rates, notes)

    if is_undated:
        return with_notes(monthly[0, 0], notes)
    name = "Yield curves" if is_curve else "Interest rates"
    if by == "month":
        by_period = {
            pd.Period(year=year, month=month, freq="M"): interest
            for (year, month), interest in monthly.items()
        }
        return Dated(by_period, name, notes)
    yearly = _yearly_means(monthly, notes)
    return Dated(yearly, name, notes)


def _require_consistent(quotes: pd.DataFrame, by: str, is_curve: bool) -> None:
    """Refuse quotes that cannot make one series, for their conventions or their kinds of date."""
    first = quotes.iloc[0]
    place = f"{first.file}, row {first.row}"
    if quotes.compounding.nunique() > 1:
        raise DataError(
            f"The files {listed(quotes.file.unique())} compound differently. "
            "Read each alone, or pass compounding= if in fact they compound alike."
        )
    if is_curve and (not first.curve or quotes.curve.nunique() > 1 or quotes.term.isna().any()):
        raise DataError(
            f"{place}: the labels do not say what kind of curve every file holds. "
            "Pass curve='spot', 'forward' or 'par'."
        )
    lacks_month = quotes.month == 0
    if lacks_month.any() and (by == "month" or not lacks_month.all()):
        quote = quotes[lacks_month].iloc[0]
        raise DataError(
            f"{quote.file}, row {quote.row}: {quote.year} has no month. "
            "Give all dates one, or none and by='year'."
        )
    if is_curve and first.curve == "par" and first.compounding == "continuous":
        raise DataError(f"{place}: continuous par yields fix no coupon dates. Use the spot rates.")
    lacks_date = quotes.year == 0
    if lacks_date.any() and not lacks_date.all():
        raise DataError(f"{quotes[lacks_date].file.iloc[0]} has no dates. Read it by itself.")


def _without_blanks_and_repeats(quotes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop blank quotes, and those on which two files agree. Refuse any other repeated date."""
    rates_in_row = quotes.groupby(["file", "row"]).value.count()
    blank_rows = [row for _, row in rates_in_row.index[rates_in_row == 0]]
    if blank_rows:
        notes.append(
            f"Rows left out for having no rate: {listed(blank_rows)} ({len(blank_rows):,} in all)."
        )
    quotes = quotes.dropna(subset="value")

    identity = ["year", "month", "day", "term"]
    repeats_a_value = quotes.duplicated([*identity, "value"])
    repeats_within_file = quotes.duplicated([*identity, "file"])
    quotes = quotes[~repeats_a_value | repeats_within_file]
    is_repeat = quotes.duplicated(identity)
    if is_repeat.any():
        repeat = quotes[is_repeat].iloc[0]
        earlier = quotes[(quotes[identity] == repeat[identity]).all(axis=1)].iloc[0]
        raise DataError(
            f"{repeat.file}, row {repeat.row}: a duplicate of the date in {earlier.file}, "
            f"row {earlier.row}. Keep one of them."
        )
    return quotes


def _day_by_day(changes: pd.DataFrame) -> pd.DataFrame:
    """Repeat each change of rate for every day on which it is in force.

    The days run from the first change to the end of the last one's month. Each row gets the year
    and the month of its day, so that a month's mean weights each rate by its days.
    """
    changes = changes.sort_values(["year", "month", "day"])
    # A change that is dated by its year or month alone is taken to fall on the first day.
    year, month, day = (changes[part].clip(lower=1).to_numpy() for part in ("year", "month", "day"))
    change_months = (12 * (year - _EPOCH_YEAR) + month - 1).astype("datetime64[M]")
    change_days = change_months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    end = (change_months[-1] + np.timedelta64(1, "M")).astype("datetime64[D]")
    days = np.arange(change_days[0], end)

    latest_change = change_days.searchsorted(days, "right") - 1
    years_since_epoch, months_into_year = divmod(days.astype("datetime64[M]").astype(int), 12)
    return changes.iloc[latest_change].assign(
        year=years_since_epoch + _EPOCH_YEAR, month=months_into_year + 1
    )


def _monthly_interest(mean_rates: pd.DataFrame, first: pd.Series, is_curve: bool) -> _ByMonth:
    """Make each month's mean rates into a curve or a flat rate, on the `first` quote's basis."""
    terms = mean_rates.columns.to_numpy(dtype=float)
    monthly: _ByMonth = {}
    for (year, month), rates in zip(mean_rates.index, mean_rates.to_numpy(), strict=True):
        try:
            if is_curve:
                quoted = ~np.isnan(rates)
                monthly[year, month] = _yield_curve(
                    terms[quoted], rates[quoted], first.curve, first.compounding
                )
            else:
                forces = to_force(rates, COMPOUNDING[first.compounding])
                monthly[year, month] = FlatRate(force=forces[0])
        except ValueError as error:
            raise DataError(f"{first.file}, year {year}: {error}") from None
    return monthly


def _yield_curve(terms: Array, rates: Array, kind: str, compounding: str) -> YieldCurve:
    """Build a curve from rates whose `kind` is "spot", "par" or "forward"."""
    if kind == "spot":
        return YieldCurve.from_spot(terms, rates, compounding=compounding)
    if kind == "par":
        return YieldCurve.from_par(terms, rates, compounding=compounding)
    forces = to_force(rates, COMPOUNDING[compounding])
    if terms[0] == 0:  # already steps, each holding from its term
        return YieldCurve(terms, forces)
    # These are instantaneous forward rates. Between two terms take their mean, which discounts over
    # the interval as a straight line between them would. Hold the two ends flat.
    interval_means = (forces[:-1] + forces[1:]) / 2
    steps = np.concatenate([forces[:1], interval_means, forces[-1:]])
    return YieldCurve(np.append(0, terms), steps)


def _note_late_starts(mean_rates: pd.DataFrame, notes: list[str]) -> None:
    """Add an assumption if any month's forward rates start at a term beyond one year."""
    terms = mean_rates.columns.to_numpy(dtype=float)
    rates_within_a_year = mean_rates.loc[:, terms <= 1].count(axis=1)
    late_count = int((rates_within_a_year == 0).sum())
    if late_count:
        notes.append(
            Assumption(
                f"{late_count:,} of {len(mean_rates):,} curves have no forward rate within a year, "
                "and their first is used from term 0. Spot rates need no such guess."
            )
        )


def _yearly_means(monthly: _ByMonth, notes: list[str]) -> dict[int, Interest]:
    """Average each year's forces of interest, and note the years that are incomplete or absent."""
    by_year: dict[int, list[Interest]] = {}
    for (year, _), interest in monthly.items():
        by_year.setdefault(int(year), []).append(interest)
    most_months = max(map(len, by_year.values()))
    # A quarterly, half-yearly or yearly series is complete with fewer than 12.
    full_year = 12 if most_months > 4 else most_months
    if full_year > 1:
        notes.append("Each year is the mean of its months' forces of interest.")
    incomplete = [
        f"{year} ({len(months)} of {full_year} months)"
        for year, months in by_year.items()
        if len(months) < full_year
    ]
    if incomplete:
        notes.append(
            Assumption(
                f"Incomplete years, averaged over the months they have: {listed(incomplete)}."
            )
        )
    absent = sorted(set(range(min(by_year), max(by_year))) - set(by_year))
    if absent:
        notes.append(f"Years with no rate: {listed(absent)}.")
    return {year: mean_interest(months) for year, months in by_year.items()}
