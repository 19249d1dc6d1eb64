"""Answers for lessons 05 to 07, and 12."""

from typing import Any

import numpy as np

import annuitykit as ak

from ...study import yearly_sums
from .exercise import PENSION, THREE, constant, exercise, us


def _on_curve(year: int, sex: str = "male") -> ak.Basis:
    return us(year, ak.datasets.load("us").curves[year], sex)


def _danish(year: int, sex: str = "male") -> ak.Basis:
    return ak.Basis(ak.datasets.load("denmark", sex).mortality[year], THREE)


@exercise("5.1", "Take the key-age entropy of the band 85+, and multiply it by 0.10.")
def oldest_band() -> Any:
    return 0.1 * ak.entropy_by_age(PENSION, _on_curve(2019), [65, 85]).iloc[1]


@exercise("5.2", "Decompose on the female tables with the curves, then use by_age([65, 80]).")
def women_by_age() -> Any:
    change = ak.decompose(PENSION, _on_curve(1980, "female"), _on_curve(2019, "female"))
    return change.by_age([65, 80])


@exercise("5.3", "T(s) / V is exp(-(mu + delta) s). Integrate it from 0 to 10.")
def key_rate_on_paper() -> Any:
    return ak.duration_by_term(PENSION, constant(0.02, 0.03), [0, 10]).iloc[0]


@exercise("5.4", "The two bands' effects must cancel: duration x shift in each adds up to 0.")
def neutral_twist() -> Any:
    short, long = ak.duration_by_term(PENSION, _on_curve(2019), [0, 10])
    return -0.01 * short / long


@exercise("6.1", "Multiply the cause's entropy by 0.10.")
def cardiac_cut() -> Any:
    return 0.1 * ak.entropy_by_cause(PENSION, _danish(1983))["cardiac"]


@exercise("6.2", "Use table.without('cancer'), and take the difference of two life expectancies.")
def cancer_deleted() -> Any:
    table = ak.datasets.load("denmark", "female").mortality[1983]
    return ak.life_expectancy(table.without("cancer"), 65) - ak.life_expectancy(table, 65)


@exercise("6.3", "Decompose on the female tables, and read two entries of by_cause().")
def women_by_cause() -> Any:
    change = ak.decompose(PENSION, _danish(1953, "female"), _danish(1983, "female"))
    return change.by_cause()[["cardiac", "cerebrovascular"]]


@exercise("6.4", "Every force has the same weight, so each part is in proportion to its change.")
def new_cause() -> Any:
    old = ak.LifeTable.from_causes([0], {"old": [0.05]})
    new = ak.LifeTable.from_causes([0], {"old": [0.045], "new": [0.015]})
    return ak.decompose(PENSION, ak.Basis(old, THREE), ak.Basis(new, THREE)).by_cause()["new"]


@exercise("7.1", "Use the unsmoothed table and rate of 1980, and shift='proportional'.")
def women_in_1980() -> Any:
    uk = ak.datasets.load("uk", "female")
    basis = ak.Basis(uk.mortality[1980], uk.rates[1980])
    return [ak.entropy(PENSION, basis), ak.duration(PENSION, basis, "proportional")]


@exercise("7.2", "Sum the yearly parts of a history from 1980 to 2015, then divide.")
def share_at_eighty_five() -> Any:
    uk = ak.datasets.load("uk")
    table = ak.history(ak.life_annuity(85), uk.mortality.between(1980, 2015), uk.rates)
    return table.longevity.sum() / table.total.sum()


@exercise("7.3", "Value on the 2020 table with its causes, with and without COVID-19.")
def year_without_covid() -> Any:
    uk = ak.datasets.load("uk")
    table = uk.mortality[2020].with_shares(uk.causes[2020])
    bases = [ak.Basis(each, uk.rates[2020]) for each in (table, table.without("COVID-19"))]
    return ak.decompose(PENSION, bases[0], bases[1]).total


@exercise("7.4", "Each year multiplies E by z = (1 - q) exp(-delta). Sum the geometric series.")
def yearly_sums_on_paper() -> Any:
    table = ak.LifeTable([65, 1000], [0.07, 0.07])
    return yearly_sums(table, THREE, 65).entropy / ak.entropy(PENSION, ak.Basis(table, THREE))


def _samples(**settings: Any) -> tuple[Any, Any]:
    mortality = ak.read_mortality(ak.datasets.sample("mortality"))
    return mortality, ak.read_rates(ak.datasets.sample("rates"), **settings)


@exercise("12.1", "Read the sample mortality, and use life_expectancy on the table of 2019.")
def sample_expectancy() -> Any:
    return ak.life_expectancy(_samples()[0][2019], 65)


@exercise("12.2", "Pass compounding='semiannual' to read_rates, and value on the year 2000.")
def stated_compounding() -> Any:
    mortality, rates = _samples(compounding="semiannual")
    return ak.value(PENSION, ak.Basis(mortality[2000], rates[2000]))


@exercise("12.3", "The file needs two arguments: kind='mx' and per=1000.")
def unlabelled_table() -> Any:
    table = ak.LifeTable([65, 75, 85], np.array([18, 48, 150]) / 1000)
    return ak.value(PENSION, ak.Basis(table, THREE))


@exercise("12.4", "Make the book a contract, and decompose it with money=True.")
def book_in_2020() -> Any:
    policies = ak.read_policies(ak.datasets.sample("policies"))
    change = ak.decompose(ak.book(policies), us(2019), us(2020), money=True)
    return [change.longevity, change.financial]
