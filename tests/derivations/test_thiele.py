import numpy as np
import oracle
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit.engine import horizon

CURVE, RATES = oracle.INTERESTS["curve"]


def test_thiele_on_a_table_that_ends():
    basis = ak.Basis(ak.LifeTable.from_qx([60, 61, 62], [0.2, 0.5, 1]), CURVE)
    policy = ak.life_insurance(60) + ak.life_annuity(60, timing="due", per_year=12)
    times = [0, 1 / 3, 2.5, 2.99]
    assert ak.thiele(policy, basis, times).reserve.to_numpy() == approx(
        ak.reserve(policy, basis, times), abs=1e-9
    )


def test_thiele_does_not_share_the_engines_grid(monkeypatch):
    monkeypatch.setattr(horizon, "_DEPTH", 0.5)
    basis, annuity = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04)), ak.life_annuity(65)
    assert ak.reserve(annuity, basis) < 12
    assert ak.thiele(annuity, basis, 0).reserve.iloc[0] == approx(12.689754951990, abs=1e-10)


def test_thiele_refuses_what_has_no_end():
    basis = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=-0.02))
    with pytest.raises(ValueError, match="no finite value"):
        ak.thiele(ak.life_annuity(65), basis, 0)
    with pytest.raises(ValueError, match="limit for thiele"):
        ak.thiele(ak.life_annuity(65, 900, timing="due", per_year=365), basis, 0)


def test_a_users_benefit_is_followed_as_far_as_its_growth_needs():
    basis = ak.Basis(ak.LifeTable([0], [0.05]), ak.FlatRate(force=-0.005))
    growing = ak.life_annuity(60, benefit=lambda t: np.exp(0.04 * t))
    assert ak.thiele(growing, basis, 0).reserve[0] == approx(1 / 0.005, rel=1e-9)
    for too_fast in (lambda t: np.exp(0.044 * t), lambda t: 1.07**t):
        with pytest.raises(ValueError, match="does not settle"):
            ak.thiele(ak.life_annuity(60, benefit=too_fast), basis, 0)
