"""Gompertz's law, and changes to a basis that is built on it."""

import numpy as np
from pytest import approx

import annuitykit as ak

LAW, RATE = ak.Gompertz(-11, 10), ak.FlatRate(force=0.03)
ANNUITY, BASIS = ak.life_annuity(65), ak.Basis(LAW, RATE)


def test_mortality_adjustment_survives_a_change_of_rate():
    changed = BASIS.scaled(mortality=0.8).shifted(interest=0.01)
    assert changed.mortality.force(70) == approx(0.8 * np.exp(-4))
    assert changed.interest.force == approx(0.04)


def test_mode_is_where_deaths_peak():
    ages = np.linspace(60, 110, 50001)
    assert LAW.mode == approx(ages[np.argmax(LAW.force(ages) * LAW.survival(0, ages))], abs=1e-3)
    assert ak.Gompertz.from_mode(LAW.mode, LAW.dispersion).beta0 == approx(-11)


def test_hazard_keeps_its_digits_over_short_and_long_terms():
    terms = np.array([1e-14, 1e-6, 0.3, 12, 300])
    assert LAW.hazard(67.2, terms) == approx(
        10 * np.exp(6.72 - 11) * np.expm1(terms / 10), rel=1e-12, abs=0
    )
