import itertools

import mpmath
import numpy as np
import oracle
import pytest
from pytest import approx

import annuitykit as ak

GOMPERTZ = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
ZERO = ak.FlatRate(force=0)
CLOSED = ak.LifeTable.from_qx(range(11), [0.1] * 10 + [1])


@pytest.mark.parametrize("contract", oracle.CONTRACTS)
@pytest.mark.parametrize("mortality", oracle.MORTALITIES)
def test_every_pairing_matches_direct_integration(contract, mortality):
    make, payments = oracle.CONTRACTS[contract]
    model, forces = oracle.MORTALITIES[mortality]
    for (interest, rates), age in zip(
        oracle.INTERESTS.values(), [65, 61.3, 90, 58.75], strict=True
    ):
        basis, arguments = ak.Basis(model, interest), (payments, age, forces, rates)
        assert ak.value(make(age), basis) == approx(oracle.value(*arguments), rel=1e-10)
        for shift, (measure, force) in itertools.product(
            ["proportional", "parallel"], [(ak.entropy, "mu"), (ak.duration, "delta")]
        ):
            expected = oracle.loss(*arguments, force=force, shift=shift)
            found = measure(make(age), basis, shift, money=True)
            assert found == approx(expected, rel=1e-10, abs=1e-11)


@pytest.mark.parametrize("contract", oracle.CONTRACTS)
@pytest.mark.parametrize("mortality", ["gompertz", "groups"])
def test_convexities_match_differences_of_the_oracle(contract, mortality):
    make, payments = oracle.CONTRACTS[contract]
    (model, forces), (curve, rates) = oracle.MORTALITIES[mortality], oracle.INTERESTS["curve"]

    def slope(mu, delta):
        return oracle.value(payments, 64.2, forces, rates, (mu, 0), (0, delta)).imag / 1e-30

    i, h = 1e-30j, 1e-6
    expected = {
        "mortality": (slope(i + 30 * h, 0) - slope(i - 30 * h, 0)) / (60 * h),
        "interest": (slope(0, i + h) - slope(0, i - h)) / (2 * h),
        "cross": (slope(i, h) - slope(i, -h)) / (2 * h),
    }
    for name, number in expected.items():
        found = ak.convexity(make(64.2), ak.Basis(model, curve), name, money=True)
        assert found == approx(number, rel=2e-8)


def test_published_values():
    assert ak.value(ak.life_annuity(65), GOMPERTZ) == approx(12.689754951990, abs=1e-11)
    assert ak.value(ak.life_insurance(65), GOMPERTZ) == approx(0.492409801920, abs=1e-11)
    assert ak.entropy(ak.life_annuity(65), GOMPERTZ) == approx(0.276947316491, abs=1e-11)
    sult = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    assert ak.value(ak.life_annuity(65, timing="due"), sult) == approx(13.549790, abs=5e-7)
    assert ak.value(ak.life_insurance(65, timing="year-end"), sult) == approx(0.354772, abs=5e-7)


@pytest.mark.parametrize(
    ("age", "deferral", "force"), [(0, 0, -0.3), (125, 0, 0.04), (160, 0, 0), (20, 100, 0.9)]
)
def test_extreme_cases_against_mpmath(age, deferral, force):
    with mpmath.workdps(40):
        level, shape = 10 * mpmath.exp(-11 + mpmath.mpf(age) / 10), 10 * mpmath.mpf(force)
        start = level * mpmath.exp(mpmath.mpf(deferral) / 10)
        expected = 10 * level**shape * mpmath.exp(level) * mpmath.gammainc(-shape, start)
    basis = ak.Basis(GOMPERTZ.mortality, ak.FlatRate(force=force))
    found = ak.value(ak.life_annuity(age, deferral=deferral), basis)
    assert found == approx(float(expected), rel=1e-10, abs=0)


@pytest.mark.parametrize("timing", ["continuous", "year-end"])
@pytest.mark.parametrize("age", [0, 6.2, 10, 10.9])
@pytest.mark.parametrize(
    "mortality",
    [CLOSED, ak.LifeTable.from_qx(range(11), [0.1] * 11), GOMPERTZ.mortality, CLOSED.scaled(0)],
    ids=repr,
)
def test_everyone_dies(mortality, age, timing):
    basis = ak.Basis(mortality, ZERO)
    assert ak.value(ak.life_insurance(age, timing=timing), basis) == approx(1, abs=1e-12)
    doubled = ak.life_insurance(age, timing=timing, benefit=lambda t: 2)
    assert ak.value(doubled, basis) == approx(2, abs=1e-11)


def test_last_age_is_paid_and_the_next_is_not():
    basis = ak.Basis(CLOSED, ZERO)
    assert ak.value(ak.life_annuity(0, timing="due"), basis) == approx(sum(0.9 ** np.arange(11)))
    assert ak.value(ak.life_annuity(10, timing="due"), basis) == 1
    assert ak.value(ak.pure_endowment(6.2, 4.8), basis) == 0
    assert ak.value(ak.life_annuity(10), basis) == approx((1 - np.exp(-2)) / 2)
    with pytest.raises(ValueError, match="Nobody is alive at age 11"):
        ak.value(ak.life_annuity(11), basis)


def test_open_age_group_keeps_its_rate():
    table = ak.LifeTable([0, 85], [0.01, 0.2])
    assert ak.life_expectancy(table, 85) == approx(5, rel=1e-14)
    assert ak.life_expectancy(table, 300) == approx(5, rel=1e-14)


def test_interest_that_exactly_cancels_mortality():
    basis = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=-0.02))
    assert ak.value(ak.life_annuity(40, 30), basis) == approx(30, rel=1e-14)
    assert ak.duration(ak.life_annuity(40, 30), basis) == approx(15, rel=1e-14)
    with pytest.raises(ValueError, match=r"no finite value.*Give the contract a term"):
        ak.value(ak.life_annuity(40), basis)


def test_contracts_scale_and_add_across_ages():
    parts = [ak.life_annuity(45), ak.life_insurance(70.5), ak.life_annuity(80)]
    amounts = np.array([12, -1000, 0.5])
    book = sum(amount * part for amount, part in zip(amounts, parts, strict=True))
    each = ak.sensitivities(parts, GOMPERTZ, money=True)
    assert ak.value(book, GOMPERTZ) == approx(amounts @ [ak.value(p, GOMPERTZ) for p in parts])
    assert ak.entropy(book, GOMPERTZ, money=True) == approx(amounts @ each.entropy)
    assert ak.value(-book / 4, GOMPERTZ) == approx(-ak.value(book, GOMPERTZ) / 4)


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


def test_tail_is_the_deferred_annuity():
    basis = ak.Basis(oracle.MORTALITIES["table"][0], oracle.INTERESTS["curve"][0])
    terms = [0, 3.3, 20, 70]
    deferred = [ak.value(ak.life_annuity(65, deferral=s), basis) for s in terms]
    assert ak.tail(ak.life_annuity(65), basis, terms) == approx(deferred, rel=1e-12, abs=0)
    assert ak.tail(ak.life_annuity(5), ak.Basis(CLOSED, ZERO), 6) == 0


def test_zero_value_points_to_money():
    annuity, insurance = ak.life_annuity(45), ak.life_insurance(45)
    policy = ak.value(insurance, GOMPERTZ) / ak.value(annuity, GOMPERTZ) * annuity - insurance
    for measure in (ak.entropy, ak.duration, ak.convexity):
        with pytest.raises(ValueError, match="money=True"):
            measure(policy, GOMPERTZ)
        assert measure(policy, GOMPERTZ, money=True) != 0


def test_benefit_written_for_one_number():
    stepped = ak.life_annuity(65, benefit=lambda t: 1 if t < 10.37 else 3)
    same = ak.life_annuity(65) + 2 * ak.life_annuity(65, deferral=10.37)
    assert ak.value(stepped, GOMPERTZ) == approx(ak.value(same, GOMPERTZ), rel=1e-11)


def test_benefit_that_outgrows_the_discount_is_refused():
    basis = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=0.03))
    assert ak.value(ak.life_annuity(0, benefit=lambda t: np.exp(0.03 * t)), basis) == approx(50)
    with pytest.raises(ValueError, match="does not settle"):
        ak.value(ak.life_annuity(0, benefit=lambda t: np.exp(0.05 * t)), basis)
