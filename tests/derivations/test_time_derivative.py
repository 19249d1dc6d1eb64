"""The drift of a value through calendar time, and its covariance form."""

import numpy as np
import pytest
from cases import ANNUITY, OLD
from pytest import approx

import annuitykit as ak


def test_time_derivative_matches_a_difference_in_time():
    def basis(t):
        return ak.Basis(
            ak.Gompertz(-11 - 0.05 * t, 1 / (0.1 + 0.0004 * t)),
            ak.YieldCurve([0, 6.4], [0.02 + 0.003 * t, -0.001 * t]),
        )

    contract = ANNUITY + 4 * ak.life_insurance(65)
    drift = ak.time_derivative(
        contract, basis(0), lambda x: 0.05 - 0.0004 * x, lambda s: 0.003 if s < 6.4 else -0.001
    )
    slope = np.log(ak.value(contract, basis(1e-4)) / ak.value(contract, basis(-1e-4))) / 2e-4
    assert drift.total == approx(slope, rel=1e-8)


def test_averages_of_uniform_drifts_and_the_one_that_does_not_exist():
    flat = ak.Basis(OLD.mortality, ak.FlatRate(force=0.04))
    drift = ak.time_derivative(ANNUITY, flat, 0.02, -0.001)
    assert [drift.mortality_pace, drift.interest_pace] == approx([0.02, 0.025])
    at_zero = ak.time_derivative(ANNUITY, flat.scaled(interest=0), 0.02, -0.001)
    assert at_zero.rate_change == approx(-0.001)
    with pytest.raises(ValueError, match="does not exist"):
        _ = at_zero.interest_pace


def test_covariance_is_the_covariance():
    law = ak.Gompertz(-11, 10)
    basis = ak.Basis(law, ak.FlatRate(force=0.03))
    nodes, weights = np.polynomial.legendre.leggauss(120)
    s = 30 * (nodes + 1)
    f = 30 * weights * law.force(65 + s) * law.survival(65, s)
    w = np.exp(-0.03 * s) * [ak.value(ak.life_annuity(65 + term), basis) for term in s]
    rho = 0.05 - 0.0004 * (65 + s)
    form = ak.covariance_form(ANNUITY, basis, lambda x: 0.05 - 0.0004 * x, money=True)
    assert form.mean_improvement == approx(f @ rho, rel=1e-10)
    assert form.covariance == approx(f @ ((rho - f @ rho) * (w - f @ w)), rel=1e-9)


@pytest.mark.parametrize("pace", [{"improvement": 0.9}, {"rate_change": -0.5}])
def test_a_pace_in_per_cent_gets_a_warning(pace):
    basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    with pytest.warns(UserWarning, match="Rates are decimals"):
        ak.time_derivative(ak.life_annuity(65), basis, **pace)
