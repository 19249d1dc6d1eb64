"""`future`: plain sums over its arrays give the results of the course."""

import numpy as np
import oracle
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad

import annuitykit as ak
from annuitykit.engine import future

CURVE, RATES = oracle.INTERESTS["curve"]
TABLE = ak.Basis(oracle.MORTALITIES["groups"][0], CURVE)


@pytest.mark.parametrize("contract", oracle.CONTRACTS)
@pytest.mark.parametrize("mortality", ["makeham", "table"])
@pytest.mark.parametrize("at", [0, 5.5])
def test_plain_sums_give_value_entropy_and_duration(contract, mortality, at):
    make, payments = oracle.CONTRACTS[contract]
    model, forces = oracle.MORTALITIES[mortality]
    f = ak.future(make(61.3), ak.Basis(model, CURVE), at=at)
    case = payments, 61.3, forces, RATES
    assert f.value == approx(oracle.value(*case, at=at), rel=1e-10)
    assert ((f.bE + f.mu * f.cE) * f.ds + f.lumps).sum() == approx(f.value, rel=1e-12)
    entropy = oracle.loss(*case, force="mu", shift="proportional", at=at)
    assert (f.mu * f.at_risk * f.ds).sum() == approx(entropy, rel=1e-10)
    duration = oracle.loss(*case, force="delta", shift="parallel", at=at)
    assert (f.T * f.ds).sum() == approx(duration, rel=1e-10)
    assert f.age[f.mu > 0] == approx((61.3 + f.term)[f.mu > 0])
    assert (f.ds > 0).all()
    assert f.term[0] > at


def test_on_a_table_each_entry_is_the_average_over_its_step():
    policy = ak.life_annuity(61.3, growth=0.01) + 3 * ak.life_insurance(61.3, 20)
    f = ak.future(policy, TABLE)
    for i in (0, 2, 4):
        ends = f.term[i] - f.ds[i] / 2, f.term[i] + f.ds[i] / 2
        tail = quad(lambda s: ak.tail(policy, TABLE, s), *ends)[0] / f.ds[i]
        E = (
            quad(lambda s: TABLE.mortality.survival(61.3, s) * CURVE.discount(s), *ends)[0]
            / f.ds[i]
        )
        assert [f.T[i], f.at_risk[i]] == approx([tail, tail - 3 * E], rel=1e-10)


@pytest.mark.parametrize("mortality", ["gompertz", "groups"])
def test_parts_on_one_life_share_their_steps(mortality):
    basis = ak.Basis(oracle.MORTALITIES[mortality][0], CURVE)
    policy = (
        ak.life_insurance(60, 20.5, "year-end")
        - 0.02 * ak.life_annuity(60, 10, timing="due", per_year=4)
        + ak.life_annuity(60, 30, 2.2, benefit=oracle.stepped)
    )
    f = ak.future(policy, basis)
    assert f.ds.sum() == approx(32.2) and (np.diff(f.term) > 0).all()
    assert (f.mu * f.at_risk * f.ds).sum() / f.value == approx(ak.entropy(policy, basis), rel=1e-11)


def test_lives_follow_one_another_and_a_band_is_exact():
    book = ak.life_annuity(80) + 2 * ak.life_annuity(65)
    f = ak.future(book, TABLE, ages=[88.8], terms=[3.3])
    frame = f.to_frame()
    assert (frame.age - frame.term).round(9).unique().tolist() == [65, 80]
    band_entropy = (f.mu * f.at_risk * f.ds)[f.age > 88.8].sum()
    lighter = ak.Basis(TABLE.mortality.scaled(1 - 1e-7, ages=(88.8, None)), CURVE)
    assert band_entropy == approx((ak.value(book, lighter) - f.value) / 1e-7, rel=1e-5)
    with pytest.raises(ValueError, match="read-only"):
        f.T[0] = 0


def test_a_contract_with_nothing_left():
    over = ak.life_annuity(65, 5)
    f = ak.future(over, TABLE, at=6)
    assert f.value == 0 and f.to_frame().empty
    assert ak.entropy_by_age(over, TABLE, [70, 80], money=True, at=6).tolist() == [0, 0]
    assert ak.convexity(over, TABLE, money=True, at=6) == 0
    change = ak.decompose(over, TABLE, TABLE.scaled(mortality=2), money=True, at=6)
    assert not change.table([70, 80], [0, 10]).to_numpy().any()


def test_a_future_too_large_to_hold_is_refused(monkeypatch):
    monkeypatch.setattr(future, "_MOST_STEPS", 100)
    book = ak.book(pd.DataFrame({"age": np.arange(50.0, 90), "pension": 1.0}))
    with pytest.raises(ValueError, match="more than 100 steps"):
        ak.future(book, TABLE)
