"""Improving mortality, improvement scales, stresses on q, and realised cohorts."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

US = ak.datasets.load("us")
STANDARD = ak.Makeham(0.00022, 2.7e-6, 1.124)
THREE, DUE = ak.FlatRate(force=0.03), ak.life_annuity(65, timing="due")
Q = ak.LifeTable.from_qx([60, 61, 62, 63], [0.1, 0.2, 0.3, 1])
LARGE_FALLS = pytest.mark.filterwarnings("ignore:A rate of improvement is")


def q_along(mortality, age, years):
    """The q of each policy year, for a life that starts at `age`."""
    return 1 - mortality.survival(age, 1, at=np.arange(years))


def test_published_value():
    basis = ak.Basis(STANDARD.improving(0.015), ak.FlatRate(effective=0.05))
    assert ak.value(DUE, basis) == approx(14.111187, abs=5e-7)


@pytest.mark.parametrize("rate", [0.015, -0.02])
def test_a_constant_force_against_its_series(rate):
    mu = 0.02 * (1 - rate) ** np.arange(900) + 0.05
    series = (np.exp(-(mu.cumsum() - mu)) * -np.expm1(-mu) / mu).sum()
    basis = ak.Basis(ak.LifeTable([0], [0.02]).improving(rate), ak.FlatRate(force=0.05))
    assert ak.value(ak.life_annuity(65), basis) == approx(series, rel=1e-12)


def test_nobody_becomes_immortal():
    improving = US.mortality[2019].improving(0.03)
    assert improving.force(65, at=[134.5, 135.5]) == approx(
        US.mortality[2019].mu[-1] * np.array([0.97**134, 1])
    )
    basis = ak.Basis(improving, ak.FlatRate(force=0.01))
    growing, capped = (ak.life_annuity(65, term, growth=0.03) for term in (None, 60))
    assert ak.value(growing, basis) == approx(ak.value(capped, basis), rel=0.01)


@LARGE_FALLS
def test_a_function_gets_the_whole_age_and_the_year():
    def scalar_rate(age, year):
        return 0.1 if year < 2021 else 0.002 * age

    table = ak.LifeTable([0], [0.02])
    expected = 0.02 * np.array([1, 0.9, 0.9 * 0.876, 0.9 * 0.874, 0.9 * 0.874**2])
    at = [0, 1.2, 2.2, 2.7, 3.2]
    assert table.improving(scalar_rate, year=2020).force(60.5, at=at) == approx(expected)
    from_zero = table.improving(lambda age, k: np.where(k < 1, 0.1, 0.002 * age))
    assert from_zero.force(60.5, at=at) == approx(expected)
    assert table.improving(scalar_rate, base_year=2020, year=2022).force(62) == approx(expected[2])


def test_recent_rates_converge():
    recent = pd.Series({0: 0.04, 80: 0.0})
    table = ak.LifeTable([0], [1]).improving(recent, long_term=0.02, years=2)
    recent[0] = 0.5
    assert table.force(60, at=range(5)) == approx(np.cumprod([1, 0.96, 0.97, 0.98, 0.98]))
    assert table.force(85, at=range(5)) == approx(np.cumprod([1, 1, 0.99, 0.98, 0.98]))


@LARGE_FALLS
@pytest.mark.parametrize("between", ["constant", "udd"])
def test_a_scale_acts_on_q(between):
    table = ak.LifeTable.from_qx(Q.ages, Q.qx, between)
    rates = pd.DataFrame(
        {2014: 0.5, 2015: [0.01, 0.02, 0.03], 2016: [0.04, 0.05, 0.06]}, Q.ages[:3]
    )
    improved = table.improving(ak.ImprovementScale(rates), base_year=2014, year=2015)
    assert q_along(improved, 60, 4) == approx(
        [0.1 * 0.99, 0.2 * 0.98 * 0.95, 0.3 * 0.97 * 0.94**2, 1]
    )
    by_age = table.improving(ak.ImprovementScale(rates[2016]))
    assert q_along(by_age, 60, 4) == approx([0.1, 0.2 * 0.95, 0.3 * 0.94**2, 1])


@pytest.mark.parametrize(
    "mortality",
    [
        US.mortality[2019],
        US.mortality[2019].improving(0.02),
        STANDARD,
        STANDARD.select(lambda s: 0.9 ** (2 - s), 2).improving(0.01),
        ak.LifeTable.from_qx(range(60, 111), np.linspace(0.01, 0.6, 51), "udd"),
    ],
    ids=repr,
)
def test_the_standard_stress_on_q(mortality):
    q = q_along(mortality, 65, 60)
    assert q_along(mortality.scaled_q(0.8), 65, 60) == approx(0.8 * q, rel=1e-10)
    pension, basis = ak.life_annuity(65, 61, timing="due"), ak.Basis(mortality, THREE)
    old, new = (1 + np.cumprod((1 - factor * q) * np.exp(-0.03)).sum() for factor in (1, 0.8))
    assert ak.stress(pension, basis, on="q").full.iloc[0] == approx(new / old - 1, rel=1e-9)


def test_a_limiting_age_and_causes_survive():
    assert Q.improving(0.1).survival(60, 4) == Q.scaled_q(0.8).survival(60, 4) == 0
    table = ak.datasets.load("denmark").causes[1983]
    scale = ak.ImprovementScale(pd.Series({0: 0.02}))
    for changed in [table.improving(0.02), table.improving(scale), table.scaled_q(0.8)]:
        old, new = ak.Basis(table, THREE), ak.Basis(changed, THREE)
        assert ak.entropy_by_cause(DUE, new).sum() == approx(ak.entropy(DUE, new), rel=1e-11)
        change = ak.decompose(DUE, old, new)
        assert change.by_cause().sum() == approx(change.total, rel=1e-10)


def test_selection_and_improvement_commute():
    one = STANDARD.select(0.5, 3).improving(0.02)
    other = STANDARD.improving(0.02).select(0.5, 3)
    unpickled = pickle.loads(pickle.dumps(one))
    values = [ak.value(DUE, ak.Basis(mortality, THREE)) for mortality in (one, other, unpickled)]
    assert values == approx([values[0]] * 3, rel=1e-13)
    assert one.ultimate == other.ultimate == STANDARD.improving(0.02)
    assert one.base == other.base == STANDARD.select(0.5, 3)


@pytest.mark.parametrize(
    ("year", "period", "cohort"), [(1960, 10.074895, 10.188840), (1975, 10.555543, 10.985988)]
)
def test_realised_cohorts(year, period, cohort):
    lived = ak.realised(US.mortality, year)
    values = [
        ak.value(ak.life_annuity(65), ak.Basis(table, THREE)) for table in (lived.base, lived)
    ]
    assert values == approx([period, cohort], abs=5e-7)


def test_a_realised_cohort_says_what_was_projected():
    lived = ak.realised(US.mortality, 2020, then=0.01)
    assert lived.projected_from == 2023 and "From 2023 on" in lived.assumptions[0] in repr(lived)
    seen = [US.mortality[min(2020 + k, 2022)].force(70 + k) for k in range(5)]
    assert lived.force(70, at=np.arange(5) + 0.5) == approx(
        np.multiply(seen, [1, 1, 1, 0.99, 0.99**2])
    )
    same = ak.realised(US.mortality, 2020, then=US.mortality[2022].improving(0.01))
    assert same.survival(70, 30) == lived.survival(70, 30)
    change = ak.decompose(DUE, ak.Basis(lived.base, THREE), ak.Basis(lived, THREE))
    assert change.by_assumption().tolist() == approx([0, change.total, 0], abs=1e-12)


SCALE = ak.ImprovementScale(pd.DataFrame({2000: [0.01]}, [60]))
STANDARD_BASIS = ak.Basis(STANDARD, THREE)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Q.improving(1.5), "for 1.5% write 0.015"),
        (lambda: Q.improving("fast"), "rate is 'fast'"),
        (lambda: Q.improving(lambda age: 0.01), r"function of \(age, year\)"),
        (lambda: Q.improving(lambda age, year: np.nan), "finite"),
        (lambda: Q.improving(0.01, long_term=0.01), "together"),
        (lambda: Q.improving(0.01, base_year=2020, year=2010), "2020 or more"),
        (lambda: Q.improving(pd.Series({2020: 0.01})), "no age"),
        (lambda: Q.improving(0.02, long_term=0.01, years=2040), "a period"),
        (lambda: Q.improving(SCALE), "calendar year of the table"),
        (lambda: Q.improving(SCALE, base_year=1990), "1999 or later"),
        (lambda: ak.ImprovementScale(pd.DataFrame({2000: [0], 2005: [0]})), "every calendar year"),
        (lambda: ak.realised(US.mortality, 2030), "no table for 2030"),
        (lambda: ak.realised({2000: Q, 2002: Q}, 2000), "no table for 2001"),
        (lambda: ak.realised({2000: Q, 2001: STANDARD}, 2000), "different ages"),
        (lambda: ak.stress(DUE, STANDARD_BASIS, STANDARD_BASIS, on="q"), "scaled_q"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
