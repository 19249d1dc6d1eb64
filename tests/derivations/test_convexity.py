"""Second derivatives, against differences of the oracle's first derivatives."""

import oracle
import pytest
from pytest import approx

import annuitykit as ak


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
        convexity = ak.convexity(make(64.2), ak.Basis(model, curve), name, money=True)
        assert convexity == approx(number, rel=2e-8)
