"""Guarantees, bonds and annuities certain, and how a contract is printed."""

import numpy as np
import pytest
from cases import ANNUITY, BASIS, LEE_CARTER, NEW, OLD, RATE_MODELS
from pytest import approx

import annuitykit as ak

STANDARD = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))


def test_published_guarantee():
    guaranteed = ak.life_annuity(65, timing="due", guarantee=10)
    assert ak.value(guaranteed, STANDARD) == approx(13.814095, abs=5e-7)
    assert ak.value(ak.annuity_certain(None, timing="immediate"), STANDARD) == approx(20)


def test_a_guarantee_outlasts_the_table_but_needs_the_life_to_start():
    basis = ak.Basis(ak.LifeTable.from_qx([98, 99], [0.4, 1]), ak.FlatRate(force=0))
    pension = ak.life_annuity(98, deferral=1, guarantee=10)
    assert ak.tail(pension, basis, [0, 1, 6, 12]) == approx([6, 6, 3, 0])
    assert ak.thiele(pension, basis, [0, 1.5]).reserve.tolist() == approx([6, 9.5])
    assert ak.variance(pension, basis) == approx(100 * 0.6 * 0.4)


def test_a_bond_needs_no_life_anywhere():
    bond = ak.bond(30, 0.04)
    assert bond.ages == () and (bond + ANNUITY).ages == (65,)
    change = ak.decompose(bond, OLD, NEW)
    assert change.financial == approx(change.total) and not change.by_cause().any()
    assert change.table([60, 80], [0, 10]).contribution.sum() == approx(change.total)
    assert ak.entropy(bond, BASIS, "parallel") == 0 == ak.entropy_by_age(bond, BASIS, [70]).sum()
    assert ak.convexity(bond, BASIS, "mortality", mortality_shift="parallel") == 0
    assert ak.stress(bond, BASIS).iloc[0].tolist() == approx([0] * 5, abs=1e-14)
    assert ak.tail(ak.bond(90), BASIS, 80) == approx(np.exp(-2.7))
    assert ak.time_derivative(bond, BASIS, lambda age: 0.01, -0.01).longevity == 0
    assert ak.history(bond, {1: OLD.mortality, 2: NEW.mortality}, OLD.interest).total[2] == approx(
        0
    )
    run = ak.simulate(bond, LEE_CARTER, RATE_MODELS[0], seed=1, scenarios=5, cohort=True)
    assert run.financial[1].all() and not run.longevity[1].any()
    weight = ak.hedge(ANNUITY, ak.bond(10), BASIS, "duration").weights[0]
    assert 10 * weight * np.exp(-0.3) == approx(ak.duration(ANNUITY, BASIS, money=True))
    with pytest.raises(ValueError, match="covers 0 ages"):
        ak.covariance_form(bond, BASIS)


@pytest.mark.parametrize(
    "call",
    [
        "life_annuity(65, term=20, timing='due', per_year=12, growth=0.02, guarantee=10)",
        "life_insurance(45, timing='year-end', per_year=4, deferral=5)",
        "annuity_certain(10, deferral=2) - 3 * annuity_certain(None, timing='due')",
        "2 * bond(10, coupon=0.04) + bond(5)",
    ],
)
def test_a_contract_prints_as_it_was_made(call):
    assert repr(eval(call, vars(ak).copy())) == call


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: ak.life_annuity(65, 5, guarantee=10), "term is only 5"),
        (lambda: ak.life_annuity(65, guarantee=-1), "0 or more"),
        (lambda: ak.life_insurance(65, per_year=4), "timing='year-end'"),
        (lambda: ak.value(ak.annuity_certain(None, growth=0.05), BASIS), "no finite value"),
        (lambda: ak.bond(-1), "term is -1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
