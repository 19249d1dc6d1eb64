"""Expected cash flows by year, expectations of life, and printed life tables."""

import numpy as np
import oracle
import pytest
from cases import ANNUITY, BASIS, TABLE
from pytest import approx

import annuitykit as ak


@pytest.mark.parametrize("contract", oracle.CONTRACTS)
@pytest.mark.parametrize("at", [0, 3.5])
def test_cash_flows_add_up_to_the_value_at_no_interest(contract, at):
    (make, payments), (model, forces) = oracle.CONTRACTS[contract], oracle.MORTALITIES["table"]
    flows = ak.cash_flows(make(61.3), ak.Basis(model, BASIS.interest), at=at)
    expected = oracle.value(payments, 61.3, forces, oracle.INTERESTS["zero"][1], at=at)
    assert flows.sum() == approx(expected, rel=1e-10) and flows.index[0] == int(at)


def test_yearly_payments_are_listed_under_their_dates():
    closed = ak.Basis(ak.LifeTable.from_qx([65, 66, 67], [0.1, 0.2, 1]), BASIS.interest)
    cover = ak.life_insurance(65, timing="year-end")
    assert ak.cash_flows(cover, closed).tolist() == approx([0, 0.1, 0.18, 0.72])
    assert ak.cash_flows(ak.life_insurance(65), closed).tolist() == approx([0.1, 0.18, 0.72])
    assert ak.cash_flows(ak.bond(3, 0.05), closed).tolist() == approx([0, 0.05, 0.05, 1.05])
    monthly = ak.annuity_certain(9, 1 / 3, "due", 12)
    assert ak.cash_flows(monthly, closed).tolist() == approx([8 / 12, *[1] * 8, 4 / 12])
    policy = cover - 0.05 * ak.life_annuity(65, timing="due", guarantee=5)
    flows = ak.cash_flows(policy, BASIS)
    assert flows @ np.exp(-0.03 * flows.index) == approx(ak.value(policy, BASIS), rel=1e-12)
    with pytest.raises(ValueError, match="Give them a term"):
        ak.cash_flows(ak.annuity_certain(None), BASIS)


def test_expectations_at_many_ages():
    ages = np.array([[60, 65.5], [80, 120]])
    flat = ak.LifeTable([0], [0.1])
    assert ak.life_expectancy(flat, ages, curtate=True) == approx(
        np.full((2, 2), 1 / np.expm1(0.1))
    )
    zero = ak.Basis(TABLE, ak.FlatRate(force=0))
    assert ak.life_expectancy(TABLE, [70, 65])[1] == approx(ak.value(ANNUITY, zero), rel=1e-13)
    printed = ak.tabulate(TABLE)
    assert printed.ex.to_numpy() == approx(ak.life_expectancy(TABLE, TABLE.ages))
    recursion = (1 - printed.qx) * (1 + printed.curtate_ex.shift(-1))
    assert printed.curtate_ex.iloc[:-1].tolist() == approx(recursion.iloc[:-1].tolist(), rel=1e-12)


def test_the_standard_table_as_printed():
    law = ak.Makeham(0.00022, 2.7e-6, 1.124)
    row = ak.tabulate(law, range(20, 101)).loc[65]
    assert row.lx == approx(94579.7, abs=0.05) and row.qx == approx(0.005915, abs=5e-7)
    with pytest.raises(ValueError, match="Give some"):
        ak.tabulate(law)
