"""The datasets whose files come with the kit, in its folder data/.

Each public function makes one `Dataset` for `load`. It only says how each part is to be read: no
file is opened until that part is used.
"""

from functools import cache, partial
from typing import cast

import pandas as pd

from .._locations import DATA
from ..inputs.dated import Dated
from ..inputs.interest import Interest
from ..inputs.life_tables import LifeTable
from ..inputs.multi_state import MultiState
from ..readers import read_causes, read_counts, read_mortality, read_rates
from .dataset import Dataset

_DANISH_NOTES = (
    "Five-year periods, each keyed by its first year.",
    "Do not rely on 1988: the source's person-years are incomplete, and its rates about 13% high.",
)
_DIABETES_NOTES = (
    "Events over person-years at each age from 1, with the rates at 99 holding on.",
    "For men in 2001 the rate with diabetes at 99 is 0, so a whole-life value needs interest.",
)


@cache
def _treasury_yields(column: str | None) -> Dated[Interest]:
    """One column of yields as flat rates, or all as curves if None. Both sexes share the result."""
    return cast(Dated[Interest], read_rates(DATA / "us_treasury.csv", column=column))


def us(sex: str) -> Dataset:
    """United States: period death rates and Treasury yields."""
    return Dataset(
        "us",
        sex,
        "Human Mortality Database; Federal Reserve Board, through FRED.",
        mortality=partial(read_mortality, DATA / "us_mortality.csv", sex=sex),
        rates=partial(_treasury_yields, "GS10"),  # the 10-year yield
        curves=partial(_treasury_yields, None),
    )


def denmark(sex: str) -> Dataset:
    """Denmark: death rates by cause in five-year periods. Each table is the sum of its causes."""
    path = DATA / "denmark.csv"

    @cache
    def by_cause() -> Dated[LifeTable]:
        rates = pd.read_csv(path).drop(columns=["deaths", "exposure"])
        tables = cast(Dated[LifeTable], read_causes(rates, sex=sex, kind="mx", per=1000))
        return Dated(tables, tables.name, _DANISH_NOTES)

    def counts() -> tuple[pd.DataFrame, pd.DataFrame]:
        without_causes = pd.read_csv(path)[["year", "sex", "age", "deaths", "exposure"]]
        return read_counts(without_causes, sex=sex)

    source = (
        "Statistics Denmark and the National Board of Health; causes grouped by Michael Andersson."
    )
    return Dataset("denmark", sex, source, mortality=by_cause, causes=by_cause, counts=counts)


def denmark_yearly(sex: str) -> Dataset:
    """Denmark: deaths and person-years by single year."""
    path = DATA / "denmark_yearly.csv"
    return Dataset(
        "denmark-yearly",
        sex,
        "Statistics Denmark, through the R package Epi.",
        mortality=partial(read_mortality, path, sex=sex),
        counts=partial(read_counts, path, sex=sex),
    )


def denmark_diabetes(sex: str) -> Dataset:
    """Denmark: onsets of diabetes, and deaths with and without it. The rates are crude."""

    def models() -> Dated[MultiState]:
        counts = pd.read_csv(DATA / "denmark_diabetes.csv")
        used = counts[(counts.sex == sex) & (counts.age >= 1)]
        by_year = {year: _diabetes_model(rows) for year, rows in used.groupby("year")}
        return Dated(by_year, "Diabetes", _DIABETES_NOTES)

    source = (
        "Danish registers, through the R package Epi. Small counts are permuted, and the data is "
        "published for illustration only."
    )
    return Dataset("denmark-diabetes", sex, source, models=models)


def _diabetes_model(counts: pd.DataFrame) -> MultiState:
    """One year's model. A transition's rate is its count over the years lived in the state left."""
    rates = {
        ("well", "diabetes"): counts.onsets / counts.years_without,
        ("well", "dead"): counts.deaths_without / counts.years_without,
        ("diabetes", "dead"): counts.deaths_with / counts.years_with,
    }
    return MultiState({transition: LifeTable(counts.age, mu) for transition, mu in rates.items()})


def ghana(sex: str) -> Dataset:
    """Ghana: one modelled life table."""
    return Dataset(
        "ghana",
        sex,
        "United Nations, World Population Prospects 2024: modelled, not registered deaths.",
        mortality=partial(read_mortality, DATA / "ghana.csv", sex=sex),
    )
