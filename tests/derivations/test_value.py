"""Values and tails, against published figures and closed forms."""

import pickle

import numpy as np
import oracle
import pytest
from pytest import approx

import annuitykit as ak

GOMPERTZ = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
ZERO = ak.FlatRate(force=0)
CLOSED = ak.LifeTable.from_qx(range(11), [0.1] * 10 + [1])


def test_published_values():
    assert ak.value(ak.life_annuity(65), GOMPERTZ) == approx(12.689754951990, abs=1e-11)
    assert ak.value(ak.life_insurance(65), GOMPERTZ) == approx(0.492409801920, abs=1e-11)
    assert ak.entropy(ak.life_annuity(65), GOMPERTZ) == approx(0.276947316491, abs=1e-11)
    sult = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    assert ak.value(ak.life_annuity(65, timing="due"), sult) == approx(13.549790, abs=5e-7)
    assert ak.value(ak.life_insurance(65, timing="year-end"), sult) == approx(0.354772, abs=5e-7)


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
    by_part = ak.sensitivities(parts, GOMPERTZ, money=True)
    assert ak.value(book, GOMPERTZ) == approx(amounts @ [ak.value(p, GOMPERTZ) for p in parts])
    assert ak.entropy(book, GOMPERTZ, money=True) == approx(amounts @ by_part.entropy)
    assert ak.value(-book / 4, GOMPERTZ) == approx(-ak.value(book, GOMPERTZ) / 4)


def test_tail_is_the_deferred_annuity():
    basis = ak.Basis(oracle.MORTALITIES["table"][0], oracle.INTERESTS["curve"][0])
    terms = [0, 3.3, 20, 70]
    deferred = [ak.value(ak.life_annuity(65, deferral=s), basis) for s in terms]
    assert ak.tail(ak.life_annuity(65), basis, terms) == approx(deferred, rel=1e-12, abs=0)
    assert ak.tail(ak.life_annuity(5), ak.Basis(CLOSED, ZERO), 6) == 0


def test_tail_of_many_ages_is_the_sum_of_theirs():
    ages = np.linspace(40, 100, 150)
    book = sum(ak.life_annuity(age) + ak.life_insurance(age) for age in ages)
    later = [ak.gompertz.policy(GOMPERTZ.mortality, ages + s, 0.04, 1, -1) for s in (0, 12)]
    reach = [GOMPERTZ.mortality.survival(ages, s) * np.exp(-0.04 * s) for s in (0, 12)]
    assert ak.tail(book, GOMPERTZ, [0, 12]) == approx(np.vecdot(reach, later), rel=1e-11)


def test_a_long_sum_of_contracts_keeps_its_order_and_can_be_copied():
    parts = [ak.life_annuity(60 + i / 1000) for i in range(20_000)]
    total = sum(parts)
    assert len(total.ages) == 20_000 and pickle.loads(pickle.dumps(total)) == total
    assert parts[0] + (parts[1] + parts[2]) == sum(parts[:3])


@pytest.mark.parametrize("c", [1, 1 + 1e-12, 1 + 1e-7])
def test_makeham_near_a_constant_force(c):
    basis = ak.Basis(ak.Makeham(0.01, 0.01, c), ak.FlatRate(force=0.03))
    rise = 0.01 * np.log(c) * (65 + 20) / 0.05**2  # to first order in c − 1
    assert ak.value(ak.life_annuity(65), basis) == approx(20 - rise, rel=1e-10)
    assert ak.value(ak.life_annuity(65, timing="due"), basis) == approx(20.504166, abs=1e-4)


@pytest.mark.parametrize("timing", ["continuous", "due"])
def test_a_far_tail_is_accurate_relative_to_itself(timing):
    basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    terms = [80, 0, 45, 60, 80, 200, 1e7]
    deferred = [ak.value(ak.life_annuity(65, deferral=s, timing=timing), basis) for s in terms[:5]]
    tails = ak.tail(ak.life_annuity(65, timing=timing), basis, terms)
    assert 0 < deferred[0] < 1e-100
    assert tails == approx([*deferred, 0, 0], rel=1e-11, abs=0)
