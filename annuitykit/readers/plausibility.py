"""The check of sense: refusing figures that were read without fault, but cannot be believed.

Such figures usually mean that a unit or a column was misunderstood. Each check stops and asks,
unless the user has insisted on it by name (see `insisting`). docs/data.md lists the rules.
"""

import datetime
from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from .._types import Array
from ..inputs.life_tables import LifeTable
from .insisting import Insist, stop_unless_insisted
from .sheet import Sheet, listed

HIGHEST_MEAN_AGE_AT_DEATH = 110  # no population comes near this
EARLY_END_AGE = 80  # a table that stops by this age does not claim to describe whole lives
BOUNDED_RATES_AGE = 85  # below this age a central death rate is never far above 1
LOWEST_YIELD, HIGHEST_YIELD = -0.1, 1.0
LONGEST_TERM = 200  # years; regulators' curves, which are the longest, run to 150

_HIGHEST_MEDIAN_RATE = 0.5
_HIGHEST_WORKING_AGE_RATE = 0.1  # even the oldest life tables have half of this, from 10 to 69
_YEARLY_RISE = 0.11  # in old age, the logarithm of mortality rises by about this much a year
_MANY_DEATHS = 100  # with this many, chance moves a death rate by only a tenth
_UNITS_ADVICE = "Check that they are deaths from all causes, and kind= and per=."
_OLD_AGES_ADVICE = "Add the older ages."


def mean_age_at_death(table: LifeTable) -> float:
    """Return the mean age at death of those alive at 20, or at the table's first age if later.

    Children are left out, because their deaths would lower the mean and hide a fault at old ages.
    """
    start_age = max(table.ages[0], 20)
    if start_age >= table.limit:
        return table.limit
    ages = np.union1d(table.ages[table.ages > 20], [start_age])
    widths = np.diff(ages, append=min(table.limit, 1e9))  # 1e9 years stands for an open group
    mu = np.maximum(table.force(ages), 1e-12)
    # At a constant force, one who enters an interval lives (1 − exp(−μ width)) / μ years in it.
    years_lived = -np.expm1(-mu * widths) / mu
    survival = table.survival(ages[0], ages - ages[0])
    return float(ages[0] + survival @ years_lived)


def check_mortality(
    sheet: Sheet,
    tables: Mapping[int, LifeTable],
    cut_short: Mapping[int, float],
    without_old_age: Collection[int],
    insist: Insist,
) -> None:
    """Refuse mortality that no human population has.

    `tables` is by year, with 0 for a table that has none. `cut_short` has the last age with a
    figure, for each year whose older ages are blank. `without_old_age` lists the years whose tables
    stop before old age. Each kind of fault is reported for the first year that has it.
    """
    if problem := _unfinished_cohorts(cut_short):
        stop_unless_insisted(sheet, insist, "living cohorts", problem, "Delete them.")
    if problem := next(filter(None, map(_short_lives, tables.values())), None):
        sheet.assume(problem)  # an exercise may have such rates, so this does not stop
    reported = set()
    for year, table in tables.items():
        ends_young = year in without_old_age
        faults = {
            "falling rates": _fall_with_age(table),
            "long lives": _long_lives(table, year in cut_short, ends_young),
        }
        for name, problem in faults.items():
            if problem and name not in reported:
                reported.add(name)
                in_year = f"in {year}, " if year else ""
                remedy = _OLD_AGES_ADVICE if ends_young else _UNITS_ADVICE
                stop_unless_insisted(sheet, insist, name, in_year + problem, remedy)


def _unfinished_cohorts(cut_short: Mapping[int, float]) -> str | None:
    """Describe any tables that stop a year younger with each year, as living cohorts' do."""
    for (year, age), (next_year, next_age) in pairwise(sorted(cut_short.items())):
        if age < 90 and age - next_age == next_year - year:
            return (
                f"{year} stops at age {age:g} and {next_year} at {next_age:g}, "
                "as cohorts that are still alive do. Their last rates would hold for ever."
            )
    return None


def _old_age_rates(table: LifeTable) -> tuple[Array, Array]:
    """Return the table's ages from 60 to 99, and its forces of mortality at them."""
    is_old = (table.ages >= 60) & (table.ages < 100)
    return table.ages[is_old], table.mu[is_old]


def _fall_with_age(table: LifeTable) -> str | None:
    """Describe rates that are clearly lower in the last third of old age than in the first."""
    ages, mu = _old_age_rates(table)
    if ages.size < 2 or np.ptp(ages) < 15:  # too short a span to show a trend
        return None
    third = max(ages.size // 3, 1)
    early_rate = mu[:third].mean()
    late_rate = mu[-third:].mean()
    if late_rate >= 0.9 * early_rate:
        return None
    return (
        f"the death rate falls through old age, from {early_rate:.3g} to {late_rate:.3g}. "
        "These may be counts or survivors."
    )


def _short_lives(table: LifeTable) -> str | None:
    """Describe rates before old age that are far above any population's."""
    mu = table.mu[(table.ages >= 10) & (table.ages < 70)]
    if not mu.size or np.median(mu) <= _HIGHEST_WORKING_AGE_RATE:
        return None
    return (
        f"the death rates below age 70 are about {np.median(mu):.2g} a year, far above any "
        "population's. Check the column, and its unit: for rates per 1,000, pass per=1000."
    )


def _long_lives(table: LifeTable, is_cut_short: bool, ends_young: bool) -> str | None:
    """Describe rates on which people would live too long.

    A table that stops early always gives long lives, since its last rate holds on. So it is judged
    only if it was cut short by blanks, or has no old age at all, or has tiny rates in old age.
    """
    last_age = table.ages[-1]
    claims_whole_lives = last_age > EARLY_END_AGE or is_cut_short
    _, old_mu = _old_age_rates(table)
    has_tiny_rates = 0 < old_mu.size < 200 and old_mu.max() < 5e-4
    if table.ages[0] >= 100 or not (claims_whole_lives or ends_young or has_tiny_rates):
        return None
    mean_age = mean_age_at_death(table)
    if mean_age <= HIGHEST_MEAN_AGE_AT_DEATH:
        return None
    problem = f"people live too long: on these rates they would live to {mean_age:,.0f} on average."
    if is_cut_short:
        problem += f" The ages after {last_age:g} are blank, as for a living cohort."
    elif ends_young:
        problem += (
            f" The table ends young, and its rate from age {last_age:g} would hold for ever. "
            "It can value only contracts that end within its ages."
        )
    return problem


def check_counts(sheet: Sheet, year: int, ages: Array, rows: Array, rates: Array) -> None:
    """Refuse deaths that are too many for their exposures. `rates` is their ratio at the `ages`.

    A tiny group can have any rate, so the median is judged and not each rate.
    """
    younger_rates = rates[ages < BOUNDED_RATES_AGE]
    if younger_rates.size > 0 and np.median(younger_rates) > _HIGHEST_MEDIAN_RATE:
        i = int((rates > _HIGHEST_MEDIAN_RATE).argmax())
        in_year = f" in {year}" if year else ""
        raise sheet.error(
            int(rows[i]),
            f"deaths over exposure is {rates[i]:g} at age {ages[i]:g}{in_year}, but that is too "
            "high. Check the exposures' units and decimal mark, and the order of the files.",
        )


def leaps(deaths: Array, exposure: Array, age: float, end: float) -> bool:
    """Say whether the last group, from `age` to `end`, has half as many deaths again as is usual.

    What is usual in old age follows from the rate of the group before it.
    """
    if age < 60 or deaths.size < 2 or not (deaths[-2:] >= _MANY_DEATHS).all():
        return False
    if not (exposure[-2:] > 0).all():
        return False
    rate_before, rate = deaths[-2:] / exposure[-2:]
    return bool(rate > 1.5 * np.exp(_YEARLY_RISE * (end - age)) * rate_before)


def check_causes(sheet: Sheet, figures: pd.DataFrame, insist: Insist) -> None:
    """Refuse a cause that is the sum of all the others, or of a run of its neighbours.

    `figures` has a row for each year and age, and a column for each cause, in the file's order.
    """
    causes = list(figures.columns)
    values = figures.fillna(0).to_numpy()
    # cumulative[k] is the sum of the first k causes in each row, and cumulative_total[k] is its sum
    # over the rows. So the causes from j up to k add up to cumulative[k] − cumulative[j].
    cumulative = np.vstack([np.zeros(len(values)), values.T.cumsum(axis=0)])
    cumulative_total = cumulative.sum(axis=1)
    for i, cause in enumerate(causes):
        cause_values = values[:, i]
        cause_total = cumulative_total[i + 1] - cumulative_total[i]
        all_others = cumulative[-1] - cause_values
        if cause_total > 0 and len(causes) > 2 and _nearly_equal(cause_values, all_others):
            advice = {cause: "total"}
            problem = f"the cause {cause!r} is the sum of the others, so deaths would count twice."
            remedy = f"Pass columns={advice}."
            stop_unless_insisted(sheet, insist, "subtotal", problem, remedy, sheet.header_row)
            continue
        if np.count_nonzero(cause_values) <= 3:  # so few figures could agree by chance
            continue

        # A subtotal stands just before its parts or just after them. On each side, take the run of
        # causes whose grand total is nearest to this cause's, and compare the two row by row.
        end_of_next_run = np.abs(cumulative_total - cumulative_total[i + 1] - cause_total).argmin()
        start_of_last_run = np.abs(cumulative_total[i] - cumulative_total - cause_total).argmin()
        for start, stop in [(i + 1, end_of_next_run), (start_of_last_run, i)]:
            run_values = cumulative[stop] - cumulative[start]
            causes_with_deaths = np.count_nonzero(np.diff(cumulative_total[start : stop + 1]))
            if causes_with_deaths > 1 and _nearly_equal(cause_values, run_values):
                leave_out = {cause: None}
                problem = (
                    f"the cause {cause!r} is the sum of {listed(causes[start:stop])}, "
                    "so those deaths would count twice."
                )
                remedy = f"Pass columns={leave_out}."
                stop_unless_insisted(sheet, insist, "subtotal", problem, remedy, sheet.header_row)


def _nearly_equal(total: Array, sum_of_parts: Array) -> bool:
    """Say whether two columns agree to 0.5%, which allows for the rounding of published figures."""
    return bool(np.abs(total - sum_of_parts).sum() <= 0.005 * total.sum())


def stop_at_unused_deaths(sheet: Sheet, deaths_label: str, rate_label: str, insist: Insist) -> None:
    """Refuse a column that would be taken for a rate, while deaths are left unused."""
    advice = {rate_label: "exposure"}
    stop_unless_insisted(
        sheet,
        insist,
        "unused deaths",
        f"{deaths_label!r} would be left unused, and {rate_label!r} taken for the death rate.",
        f"If it holds the years lived, pass columns={advice} and no kind= or per=.",
        sheet.header_row,
    )


def check_yields(sheet: Sheet, rates: Array, may_be_percent: bool, insist: Insist) -> None:
    """Refuse yields that no market has.

    `rates` is by (row, column), as decimals. `may_be_percent` says that some were read as decimals
    from cells without a % sign, so that the error should suggest the other unit.
    """
    is_extreme = (rates <= LOWEST_YIELD) | (rates > HIGHEST_YIELD)
    if is_extreme.any():
        i, j = np.argwhere(is_extreme)[0]
        row, _ = sheet.rows[i]
        remedy = "Pass units='percent' if it is per cent." if may_be_percent else "Correct it."
        problem = f"the rate comes to {rates[i, j]:.0%} a year."
        stop_unless_insisted(sheet, insist, "extreme rate", problem, remedy, row)


def check_terms(sheet: Sheet, terms: Array, insist: Insist) -> None:
    """Refuse terms that are too long to be years."""
    longest = np.nanmax(terms)
    if longest > LONGEST_TERM:
        stop_unless_insisted(
            sheet,
            insist,
            "terms in years",
            f"the terms run to {longest:g} years, which suggests that they are months or days.",
            "If so, label them 'term (months)' or 'term (days)', in the file or with columns=.",
        )


def check_observations(sheet: Sheet, dates: Array, rates: Array, insist: Insist) -> None:
    """Ask whether a series lists the changes of a rate, if it looks like that.

    It does if its dates are weeks apart and uneven, and the rate is new at each. Averaging such
    a list as if it were observations would ignore how long each rate held. `dates` has a row of
    year, month and day for each of the `rates`.
    """
    days = pd.DatetimeIndex(np.array([datetime.date(*date) for date in dates], "datetime64[s]"))
    order = days.argsort()
    gaps = np.diff(days[order]).astype("timedelta64[D]").astype(int)
    if gaps.size < 2:
        return
    usual_gap = np.median(gaps)
    all_near_month_ends = (days.days_in_month - days.day).max() <= 3
    always_changes = np.diff(rates[order]).all()
    if all_near_month_ends or usual_gap < 20 or not always_changes:
        return
    share_near_usual = np.mean(np.abs(gaps / usual_gap - 1) < 0.15)
    # Two gaps are equally far from their median, so they are also compared with each other.
    two_unequal_gaps = gaps.size == 2 and np.ptp(gaps) > 18
    if share_near_usual <= 0.6 or two_unequal_gaps:
        stop_unless_insisted(
            sheet,
            insist,
            "uneven dates",
            "the dates are uneven, and the rate is new at each, so they may not be observations.",
            "Pass changes=True if each rate holds until the next date, or changes=False if they "
            "are observations.",
            sheet.header_row,
        )
