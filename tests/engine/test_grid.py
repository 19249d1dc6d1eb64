"""The cells, their horizon and their refinement, seen through the values that they give."""

import mpmath
import numpy as np
import oracle
import pytest
from pytest import approx

import annuitykit as ak

GOMPERTZ = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))


@pytest.mark.parametrize(
    ("age", "deferral", "force"), [(0, 0, -0.3), (125, 0, 0.04), (160, 0, 0), (20, 100, 0.9)]
)
def test_extreme_cases_against_mpmath(age, deferral, force):
    with mpmath.workdps(40):
        level, shape = 10 * mpmath.exp(-11 + mpmath.mpf(age) / 10), 10 * mpmath.mpf(force)
        start = level * mpmath.exp(mpmath.mpf(deferral) / 10)
        expected = 10 * level**shape * mpmath.exp(level) * mpmath.gammainc(-shape, start)
    basis = ak.Basis(GOMPERTZ.mortality, ak.FlatRate(force=force))
    value = ak.value(ak.life_annuity(age, deferral=deferral), basis)
    assert value == approx(float(expected), rel=1e-10, abs=0)


@pytest.mark.parametrize("contract", oracle.CONTRACTS)
@pytest.mark.parametrize("mortality", ["gompertz", "table"])
def test_a_batch_of_ages_equals_one_at_a_time(contract, mortality):
    make = oracle.CONTRACTS[contract][0]
    basis = ak.Basis(oracle.MORTALITIES[mortality][0], oracle.INTERESTS["curve"][0])
    table = ak.sensitivities({age: make(age) for age in np.linspace(20, 115, 130)}, basis)
    for age, row in table.iloc[::43].iterrows():
        alone = [f(make(age), basis) for f in (ak.value, ak.entropy, ak.duration)]
        assert row.iloc[:3].tolist() == approx(alone, rel=1e-11, abs=0)


@pytest.mark.parametrize("timing", ["continuous", "due", "immediate", "year-end"])
def test_a_batch_of_terms_equals_one_at_a_time(timing):
    make = ak.life_insurance if timing == "year-end" else ak.life_annuity
    parts = [make(60 + term, term=term, timing=timing) for term in (0, 0.3, 1, 2, 7.5, 30)]
    for at in (0, 1, 2):
        alone = sum(ak.reserve(part, GOMPERTZ, at) for part in parts)
        assert ak.reserve(sum(parts), GOMPERTZ, at) == approx(alone, rel=1e-12)


def test_a_benefit_paid_for_one_week_is_found():
    for start in 10 + np.arange(20) / 20:
        week = ak.life_annuity(65, benefit=lambda t, a=start: (t >= a) & (t < a + 1 / 52))
        same = ak.life_annuity(65, term=1 / 52, deferral=start)
        assert ak.value(week, GOMPERTZ) == approx(ak.value(same, GOMPERTZ), rel=1e-8)


def test_benefit_written_for_one_number():
    stepped = ak.life_annuity(65, benefit=lambda t: 1 if t < 10.37 else 3)
    same = ak.life_annuity(65) + 2 * ak.life_annuity(65, deferral=10.37)
    assert ak.value(stepped, GOMPERTZ) == approx(ak.value(same, GOMPERTZ), rel=1e-11)


def test_benefit_that_outgrows_the_discount_is_refused():
    basis = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=0.03))
    assert ak.value(ak.life_annuity(0, benefit=lambda t: np.exp(0.03 * t)), basis) == approx(50)
    with pytest.raises(ValueError, match="does not settle"):
        ak.value(ak.life_annuity(0, benefit=lambda t: np.exp(0.05 * t)), basis)


@pytest.mark.parametrize("kappa", [0.7, 3.34, 6.67, 13.3, 13.4, 60])
@pytest.mark.parametrize("force", [-0.1, 0.04])
def test_laws_of_every_steepness_against_their_closed_form(kappa, force):
    law, ages = ak.Gompertz.from_mode(85, kappa), [0, 42.1, 65, 84, 85 + 4 * kappa]
    table = ak.sensitivities(map(ak.life_annuity, ages), ak.Basis(law, ak.FlatRate(force=force)))
    assert table.value.to_numpy() == approx(ak.gompertz.annuity(law, ages, force), rel=1e-11)
    slope = -ak.gompertz.annuity_derivative(law, ages, force)
    assert (table.entropy * table.value).to_numpy() == approx(slope, rel=1e-9)


def test_a_value_too_large_says_why():
    basis = ak.Basis(ak.LifeTable([0], [0.01]), ak.FlatRate(force=-0.9))
    with pytest.raises(ValueError, match=r"too large to compute.*interest is negative"):
        ak.value(ak.life_annuity(0, 900), basis)


def test_payments_that_fall_and_then_grow_back_are_followed():
    ages, mu = [0, 100], [1.7, 0]
    as_function = ak.Mortality.from_function(lambda age: 1.7 * (age < 100), limit=180)
    rate = ak.FlatRate(force=-0.9)
    on_table = ak.value(ak.life_annuity(0), ak.Basis(ak.LifeTable(ages, mu, limit=180), rate))
    assert ak.value(ak.life_annuity(0), ak.Basis(as_function, rate)) == approx(on_table, rel=1e-9)
