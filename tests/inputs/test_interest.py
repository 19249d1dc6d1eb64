"""Curves reproduce their quotes, and a rate that looks like a percentage gets a warning."""

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak


def test_per_cent_for_a_decimal_is_flagged():
    with pytest.warns(UserWarning, match="write 0.05"):
        ak.FlatRate(effective=5)


@pytest.mark.parametrize(("compounding", "per_year"), [("annual", 1), ("semiannual", 2)])
def test_bootstrapped_curve_prices_each_bond_at_par(compounding, per_year):
    terms, coupons = [1, 2, 5, 10, 30], [-0.004, 0.01, 0.03, 0.045, 0.04]
    curve = ak.YieldCurve.from_par(terms, coupons, compounding=compounding)
    for term, coupon in zip(terms, coupons, strict=True):
        dates = np.arange(1, term * per_year + 1) / per_year
        price = coupon / per_year * curve.discount(dates).sum() + curve.discount(term)
        assert price == approx(1, abs=1e-13)
    spot = ak.YieldCurve.from_spot(terms, coupons, compounding=compounding)
    growth = (1 + np.array(coupons) / per_year) ** (per_year * np.array(terms))
    assert spot.discount(terms) == approx(1 / growth, rel=1e-13)


BASIS = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.03))


@pytest.mark.parametrize(
    "make",
    [
        lambda: ak.YieldCurve.from_spot([1, 5], [1.5, 1.55], compounding="annual"),
        lambda: ak.YieldCurve.from_par([1, 2], [1.5, 1.55], compounding="annual"),
        lambda: ak.YieldCurve([0, 5], [0.5, 1.55]),
        lambda: ak.FlatRate(effective=1),
        lambda: BASIS.shifted(interest=-1),
        lambda: ak.Vasicek(3, 0.1, 0.03, 0.01),
        lambda: ak.CoxIngersollRoss(0.03, 0.1, 4, 0.01),
        lambda: ak.LeeCarter(ak.LifeTable([0], [0.1]), 1, -1.5, 0.02),
        lambda: ak.life_annuity(65, growth=2),
        lambda: ak.time_derivative(ak.life_annuity(65), BASIS, improvement=1.5),
        lambda: ak.gompertz.annuity(BASIS.mortality, 65, [0.03, 4]),
    ],
)
def test_every_yearly_rate_warns_once_at_the_users_line(make):
    with pytest.warns(UserWarning, match="Rates are decimals") as caught:
        make()
    assert [warning.filename for warning in caught] == [__file__]


def test_quotes_that_no_curve_fits_are_named():
    with pytest.raises(ValueError, match=r"30-year par yield of 11.70%.*year 20") as caught:
        ak.YieldCurve.from_par([10, 20, 30], [0.057, 0.06, 0.117], compounding="semiannual")
    assert "decimal" not in str(caught.value)
    with pytest.warns(UserWarning, match="50.00% at 10.1 years implies a forward rate"):
        ak.YieldCurve.from_spot([10, 10.1], [0.05, 0.5], compounding="annual")
