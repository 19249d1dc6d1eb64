"""Reserves and their drift, against Thiele's equation, the oracle and differences."""

import numpy as np
import oracle
import pytest
from pytest import approx

import annuitykit as ak

CURVE, RATES = oracle.INTERESTS["curve"]
TABLE = ak.Basis(oracle.MORTALITIES["groups"][0], CURVE)
LAW = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
TIMES = [0, 0.4, 5.5, 10, 10.2, 17.7, 33]


@pytest.mark.parametrize("contract", oracle.CONTRACTS)
@pytest.mark.parametrize("mortality", ["makeham", "groups", "select table"])
def test_reserve_by_integral_by_thiele_and_by_brute_force(contract, mortality):
    make, payments = oracle.CONTRACTS[contract]
    model, forces = oracle.MORTALITIES[mortality]
    basis, arguments = ak.Basis(model, CURVE), (payments, 61.3, forces, RATES)
    expected = [oracle.value(*arguments, at=u) for u in TIMES]
    assert ak.reserve(make(61.3), basis, TIMES) == approx(expected, rel=1e-10, abs=1e-12)
    assert ak.thiele(make(61.3), basis, TIMES).reserve.tolist() == approx(expected, abs=1e-9)
    table = ak.reserve_sensitivities(make(61.3), basis, TIMES, money=True)
    for column, force, shift in [
        ("entropy", "mu", "proportional"),
        ("duration", "delta", "parallel"),
    ]:
        losses = [oracle.loss(*arguments, force=force, shift=shift, at=u) for u in TIMES]
        assert table[column].tolist() == approx(losses, rel=1e-10, abs=1e-11)


def test_payment_due_at_the_instant():
    monthly = ak.life_annuity(65, deferral=0.1, timing="due", per_year=12)
    times = 0.1 + np.cumsum(np.full(9, 1 / 12))  # the payment dates, but for rounding
    gap = ak.reserve(monthly, LAW, times) - ak.reserve(monthly, LAW, times, include_due=False)
    assert gap == approx(1 / 12)
    terms = ak.thiele(monthly, LAW, times)
    assert terms.lump_sum.to_numpy() == approx(1 / 12)
    assert terms.reserve.to_numpy() == approx(ak.reserve(monthly, LAW, times), abs=1e-9)
    assert ak.reserve(ak.pure_endowment(65, 10), LAW, [10, 10.01]).tolist() == [1, 0]


def test_net_premium_reserve_has_its_textbook_form():
    premium = ak.net_premium(ak.life_insurance(40), ak.life_annuity(40), LAW)
    policy = ak.life_insurance(40) - premium * ak.life_annuity(40)
    annuities = ak.gompertz.annuity(LAW.mortality, [40, 50, 90], 0.04)
    assert ak.reserve(policy, LAW, [0, 10, 50]) == approx(1 - annuities / annuities[0], abs=1e-12)


@pytest.mark.parametrize(
    "contract", [name for name in oracle.CONTRACTS if "monthly own" not in name]
)
def test_both_clocks_against_differences(contract):
    policy = oracle.CONTRACTS[contract][0](60) - 0.3 * ak.life_annuity(45, 20)
    u, h = np.array([3.21, 8.9]), 1e-4

    def reserve(times, t):
        law = ak.Gompertz(-11 - 0.05 * t, 1 / (0.1 + 0.0004 * t))
        curve = ak.YieldCurve([0, 3.6], [0.02 + 0.003 * t, 0.04 - 0.001 * t])
        return ak.reserve(policy, ak.Basis(law, curve), times)

    def drift(times):
        return (reserve(times, 10 * h) - reserve(times, -10 * h)) / (20 * h)

    basis = ak.Basis(LAW.mortality, ak.YieldCurve([0, 3.6], [0.02, 0.04]))
    paces = lambda x: 0.05 - 0.0004 * x, lambda s: np.where(s < 3.6, 0.003, -0.001)
    table = ak.reserve_drift(policy, basis, u, *paces)
    assert table.drift.to_numpy() == approx(drift(u), abs=1e-8)
    assert table.mixed.to_numpy() == approx((drift(u + h) - drift(u - h)) / (2 * h), abs=2e-7)
    slope = (reserve(u + h, 0) - reserve(u - h, 0)) / (2 * h)
    assert ak.thiele(policy, basis, u).slope.to_numpy() == approx(slope, abs=1e-8)


def test_change_in_a_reserve_by_age_and_term():
    policy, after = ak.life_annuity(55, deferral=10), TABLE.scaled(mortality=0.9, interest=0.5)
    change = ak.decompose(policy, TABLE, after, money=True, at=20)
    assert change.total == approx(ak.reserve(policy, after, 20) - ak.reserve(policy, TABLE, 20))
    ages, terms = change.by_age([55, 75, 90]), change.by_term([0, 20, 30])
    assert ages.iloc[0] == terms.iloc[0] == 0
    assert ages.sum() + terms.sum() == approx(change.total, abs=1e-11)
