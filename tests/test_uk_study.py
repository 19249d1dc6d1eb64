"""The published UK results. These need the study's files, found through ANNUITYKIT_DATA."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit import study
from annuitykit.datasets.uk import folder

pytestmark = pytest.mark.uk
ANNUITY = ak.life_annuity(65)


@pytest.fixture(scope="module")
def reference():
    """The authors' own smoothed series, for males."""
    place = folder().parent / "uk-reference"
    if not place.is_dir():
        pytest.skip("the authors' smoothed series are absent: no folder uk-reference beside uk")
    return study.from_frames(
        *(pd.read_csv(place / f"smoothed_{x}.csv") for x in ("mortality", "interest"))
    )


@pytest.fixture(scope="module")
def uk():
    return ak.datasets.load("uk")


@pytest.fixture(scope="module")
def ours(uk):
    rates = ak.smooth_rates(uk.rates, study.RATE_SMOOTHNESS)
    return ak.smooth_mortality(uk.deaths, uk.exposures), rates


def table_two(mortality, rates):
    return np.array([study.yearly_sums(mortality[y], rates[y], 65) for y in study.PUBLISHED.index])


def step(mortality, rates, first, last):
    return ak.decompose(ANNUITY, *(ak.Basis(mortality[y], rates[y]) for y in (first, last)))


def test_table_two_to_its_printed_digits(reference):
    found, printed = table_two(*reference).ravel(), study.PUBLISHED.to_numpy().ravel()
    assert found[:-1].round(2).tolist() == printed[:-1].tolist()
    # The duration of 2021 sits on a rounding boundary: it is 0.205, and is printed as 0.20.
    assert found[-1].round(3) == approx(printed[-1] + 0.005)


def test_table_two_from_the_raw_files(ours):
    assert table_two(*ours) == approx(study.PUBLISHED.to_numpy(), abs=0.02)


def test_exact_values(reference):
    table = ak.history(ANNUITY, *reference).loc[study.PUBLISHED.index]
    assert table.value.tolist() == approx([9.1461, 5.8109, 11.6583, 15.7438, 14.9776], abs=5e-5)
    assert table.entropy.tolist() == approx([0.4399, 0.2467, 0.2693, 0.3419, 0.3360], abs=5e-5)
    durations = [0.2427, 0.6095, 0.3880, 0.1548, 0.1923]
    assert table.proportional_duration.tolist() == approx(durations, abs=5e-5)


@pytest.mark.parametrize(
    ("first", "last", "parts"), [(1945, 1970, [-0.012, -0.376]), (1980, 2015, [0.241, 0.629])]
)
def test_long_periods(reference, first, last, parts):
    table = ak.history(ANNUITY, reference[0].between(first, last), reference[1])
    assert table[["longevity", "financial"]].sum().tolist() == approx(parts, abs=5e-4)


def test_residual_of_the_published_method(reference):
    table = study.yearly_split(reference[0].between(1859, 2021), reference[1], 65)
    assert table.residual.abs().sum() / table.total.abs().sum() == approx(0.16, abs=0.005)


def test_one_step_of_160_years_leaves_nothing(reference):
    assert abs(step(*reference, 1860, 2019).residual) < 1e-12


def test_covid_year_by_cause(uk, reference):
    def by_cause(mortality):
        tables = {year: mortality[year].with_shares(uk.causes[year]) for year in (2019, 2020)}
        return step(tables, uk.rates, 2019, 2020)

    raw = by_cause(uk.mortality)
    parts = 100 * raw.by_cause()
    assert [parts["COVID-19"], 100 * raw.financial] == approx([-5.3, 6.5], abs=0.05)
    assert [parts["neoplasms"], parts["respiratory"]] == approx([0.15, 0.65], abs=0.005)
    assert 100 * by_cause(reference[0]).by_cause()["neoplasms"] == approx(1.5, abs=0.05)


@pytest.mark.parametrize("sex", ["male", "female", "total"])
def test_every_raw_year_closes(sex):
    paths = folder() / "Deaths_1x1.txt", folder() / "Exposures_1x1.txt"
    tables, (deaths, exposures) = ak.read_mortality(*paths, sex), ak.read_counts(*paths, sex)
    assert len(tables) == 181
    for year, table in tables.items():
        assert table.mu[-1] > 0
        assert table.force(deaths.index) @ exposures[year] == approx(deaths[year].sum())


def test_forward_and_spot_sheets_describe_one_curve():
    path = folder() / "GLC_nominal_2016_2024.xlsx"
    month = pd.Period("2024-11")
    found = [ak.read_rates(path, by="month", curve=kind)[month] for kind in ("forward", "spot")]
    integrals = [np.log(curve.discount(5) / curve.discount(25)) for curve in found]
    assert integrals == approx([1.0027, 1.0028], abs=5e-5)
