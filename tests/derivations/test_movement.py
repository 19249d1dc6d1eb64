"""The analysis of movement: its lines add up, and one year's follow on from the last's."""

import oracle
import pytest
from pytest import approx

import annuitykit as ak

CURVE, RATES = oracle.INTERESTS["curve"]
TABLE = ak.Basis(oracle.MORTALITIES["groups"][0], CURVE)
LAW = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))


@pytest.mark.parametrize("contract", oracle.CONTRACTS)
@pytest.mark.parametrize("at", [0, 6.5, 17])
def test_movement_closes(contract, at):
    policy = oracle.CONTRACTS[contract][0](62.2) - 0.1 * ak.life_annuity(50, 10, timing="due")
    lines = ak.movement(policy, TABLE, LAW, at)
    assert lines.iloc[:-1].sum() == approx(lines["closing reserve"], abs=1e-10)


def test_movements_chain_and_mortality_lags():
    laws = {year: ak.Gompertz(-11 - 0.2 * (year >= 2001), 10) for year in range(1998, 2005)}
    curves = dict.fromkeys(laws, CURVE)
    table = ak.movements(ak.life_annuity(65), laws, curves, 2000, 2004, lag=2)
    assert (table["change of mortality basis"] != 0).tolist() == [False, False, True, False]
    assert table["opening reserve"].iloc[1:].tolist() == table["closing reserve"].iloc[:-1].tolist()
    fresh = ak.value(ak.life_annuity(69), ak.Basis(laws[2002], CURVE))
    assert table.loc[2004, "closing reserve"] == approx(fresh)
    with pytest.raises(ValueError, match="mortality has no year 1997"):
        ak.movements(ak.life_annuity(65), laws, curves, 2000, 2004, lag=3)


def test_many_states_are_refused_with_the_reason():
    model = ak.MultiState({("well", "ill"): 0.1, ("ill", "dead"): 0.1})
    income = ak.life_annuity(40, start="well", state="ill", group="male")
    for mortality in [model, {"male": model}]:
        basis = ak.Basis(mortality, CURVE)
        with pytest.raises(ValueError, match="cannot take a MultiState"):
            ak.movement(income, basis, basis)
        with pytest.raises(ValueError, match="cannot take a MultiState"):
            ak.movements(income, mortality, CURVE, 2000, 2001)
