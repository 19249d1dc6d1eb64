"""Entropy and duration, against the oracle's direct integration."""

import itertools

import oracle
import pytest
from pytest import approx

import annuitykit as ak

GOMPERTZ = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))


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
            sensitivity = measure(make(age), basis, shift, money=True)
            assert sensitivity == approx(expected, rel=1e-10, abs=1e-11)


def test_zero_value_points_to_money():
    annuity, insurance = ak.life_annuity(45), ak.life_insurance(45)
    policy = ak.value(insurance, GOMPERTZ) / ak.value(annuity, GOMPERTZ) * annuity - insurance
    for measure in (ak.entropy, ak.duration, ak.convexity):
        with pytest.raises(ValueError, match="money=True"):
            measure(policy, GOMPERTZ)
        assert measure(policy, GOMPERTZ, money=True) != 0
