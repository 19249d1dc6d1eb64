"""Likely slips in making a table or a curve: rows in another order, and per cent for decimals."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

pytestmark = pytest.mark.filterwarnings("error")

GRID, RATES = [1, 5, 10], [0.01, 0.02, 0.04]
TABLE, THREE = ak.LifeTable([0], [0.02]), ak.FlatRate(force=0.03)
MAKERS = {
    "LifeTable": ak.LifeTable,
    "from_qx": lambda x, y: ak.LifeTable.from_qx(x, y, "udd"),
    "from_lx": lambda x, y: ak.LifeTable.from_lx(x, 1 - y),
    "from_causes": lambda x, y: ak.LifeTable.from_causes(x, {"a": y, "b": RATES}),
    "causes in a frame": lambda x, y: ak.LifeTable.from_causes(x, pd.DataFrame({"a": y})),
    "with_select": lambda x, y: TABLE.with_select(x, pd.DataFrame({0: y, 1: 2 * y})),
    "from_spot": lambda x, y: ak.YieldCurve.from_spot(x, y, compounding="annual"),
    "from_par": lambda x, y: ak.YieldCurve.from_par(x, y, compounding="annual"),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_a_series_is_matched_by_its_labels(make):
    expected, by_age = make(GRID, np.array(RATES)), pd.Series(RATES, GRID)
    assert make(GRID, by_age[::-1]) == make(pd.Series(GRID), by_age[::-1]) == expected
    assert make(GRID, by_age.rename(str)[::-1]) == expected
    for rows in [[0, 1, 2], [2, 0, 1], [700, 701, 702], ["c", "b", "a"]]:
        assert make(GRID, pd.Series(RATES, rows)) == expected
    # The labels of a sorted file are its old row numbers, however much they look like ages.
    file = pd.DataFrame({"age": GRID, "rate": RATES}, [10, 1, 5])
    assert make(file.age, file.rate) == make(file.age, file.rate[::-1]) == expected
    with pytest.raises(ValueError, match="label 10 beside the age or term 1, and its labels"):
        make(GRID, pd.Series(RATES, [10, 5, 2]))
    with pytest.warns(UserWarning, match="label 15 beside the age or term 10"):
        assert make(GRID, pd.Series(RATES, [1, 5, 15])) == expected


def test_other_labelled_arguments():
    assert ak.YieldCurve([0, 5], pd.Series({5: 0.02, 0: 0.01})).forward.tolist() == [0.01, 0.02]
    select = TABLE.with_select([60], pd.DataFrame({2: [0.2], 1: [0.1]}, [60]))
    assert select.survival(60, 1) == approx(0.9)
    ages, terms = pd.Series({"a": 60, "b": 70}), pd.Series({"b": 1, "a": 2})
    assert TABLE.hazard(ages, terms) == approx([0.04, 0.02])
    assert TABLE.select(0, 2).force(ages, at=terms) == approx([0.02, 0])
    from_birth = pd.Series({1: 0.1, 0: 0.2})
    assert ak.LifeTable([0, 1], from_birth.rename_axis("age")).mu.tolist() == [0.2, 0.1]
    with pytest.raises(ValueError, match="out of order"):  # they may be ages or row numbers
        ak.LifeTable([0, 1], from_birth)


@pytest.mark.parametrize(
    "slip",
    [
        lambda: TABLE.improving(0.9),
        lambda: TABLE.improving(-0.25),
        lambda: TABLE.improving(pd.Series({0: 0.4, 80: 0.2, 100: 0})),
        lambda: TABLE.improving(pd.Series({0: 0.01, 60: 0.9, 80: 0.01, 90: 0.005})),
        lambda: TABLE.improving(lambda age, year: 0.9 * (age < 90)),
        lambda: TABLE.improving(0.01, long_term=0.75, years=20),
        lambda: ak.ImprovementScale(pd.Series({65: 0.9})),
        lambda: ak.ImprovementScale(pd.DataFrame({2020: [0.3], 2021: [0.4]}, [65])),
        lambda: ak.realised({2000: TABLE}, 2000, then=0.9),
        lambda: ak.MultiState({("a", "b"): 0.1, ("b", "dead"): 0.1}).improving(0.9),
        lambda: TABLE.scaled(80),
        lambda: ak.Gompertz(-11, 10).scaled(110),
        lambda: TABLE.scaled_q(80),
        lambda: TABLE.select(50, 2),
        lambda: TABLE.shifted(1),
        lambda: THREE.shifted(-0.5),
        lambda: THREE.scaled(90),
    ],
)
def test_per_cent_in_place_of_a_decimal(slip):
    with pytest.warns(UserWarning, match="are decimals: for .*% write") as caught:
        slip()
    assert caught[0].filename == __file__


def test_real_rates_of_improvement_raise_no_warning():
    tables = ak.datasets.load("us").mortality
    mu = pd.DataFrame({year: table.force(np.arange(100)) for year, table in tables.items()})
    falls = (1 - mu / mu.shift(axis=1)).iloc[:, 1:]
    assert falls[2020].median() < -0.1  # the year of the epidemic
    scale = ak.ImprovementScale(falls)
    assert tables[2019].improving(scale, base_year=2019, year=2020).force(70) > mu.loc[70, 2019]
    assert TABLE.improving(falls[2019]).base == TABLE
    epidemic = TABLE.improving(lambda age, year: np.where(year == 0, -0.3, 0.01))
    assert epidemic.force(60, at=1) == approx(0.026)


def test_an_error_names_no_internal_class():
    lived, own = ak.realised({2000: TABLE}, 2000), ak.Mortality.from_function(lambda age: 0.1)
    for mortality in [TABLE.improving(0.01), lived, own, ak.Basis({"a": TABLE}, THREE).mortality]:
        with pytest.raises(ValueError, match="causes is of type Mortality, but"):
            TABLE.with_shares(mortality)
