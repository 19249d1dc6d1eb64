"""The choice of a rule for the integral along the path from one basis to another."""

import math

import pytest
from pytest import approx

import annuitykit as ak


@pytest.mark.parametrize("a", [3, 10])
def test_errors_that_cancel_in_the_total_do_not_pass_for_accuracy(a):
    # Along this path the bond is worth exp(−a (1 − λ)), and the endowment exp(−a λ). Their sum is
    # symmetric about the middle, so even the coarsest rule finds the total change, which is 0.
    # The longevity part is ∫ −2a exp(−a λ) dλ, which such a rule misses.
    contract = ak.bond(50) + math.exp(a) * ak.pure_endowment(20, 50)
    before = ak.Basis(ak.LifeTable([0], [0]), ak.FlatRate(force=a / 50))
    after = ak.Basis(ak.LifeTable([0], [2 * a / 50]), ak.FlatRate(force=0))
    change = ak.decompose(contract, before, after, money=True)
    assert change.longevity == approx(2 * math.expm1(-a), rel=1e-11)
    assert change.financial == approx(-2 * math.expm1(-a), rel=1e-11)
