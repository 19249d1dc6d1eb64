"""Hedges: a shock that was matched leaves no gain, and one that was not still does."""

import oracle
import pytest
from pytest import approx

import annuitykit as ak

LAW = ak.Gompertz(-11, 10)
BASIS = ak.Basis(LAW, ak.FlatRate(force=0.04))
PENSION = 1000 * ak.life_annuity(65)


def policy(age):
    return 12 * ak.life_annuity(age) - 1000 * ak.life_insurance(age)


SHOCKS = {
    "level": lambda h: BASIS.scaled(mortality=1 + h),
    "slope": lambda h: ak.Basis(ak.Gompertz(-11, 10 + h), BASIS.interest),
    "duration": lambda h: BASIS.shifted(interest=h / 10),
}


def test_one_instrument_has_the_closed_form_weight():
    ratio = 1000 * ak.gompertz.annuity_derivative(LAW, 65, 0.04)
    ratio /= ak.gompertz.policy_derivative(LAW, 45, 0.04, 12, 1000)
    hedge = ak.hedge(PENSION, [policy(45)], BASIS)
    assert hedge.weights.tolist() == approx([ratio], rel=1e-11)
    assert hedge.exposure.left["level"] == approx(0, abs=1e-8)
    assert abs(hedge.exposure.left["slope"]) > 100


@pytest.mark.parametrize("count", [1, 2, 3])
def test_matched_shocks_vanish_and_others_remain(count):
    match = list(SHOCKS)[:count]
    hedge = ak.hedge(PENSION, [policy(age) for age in (35, 60, 80)[:count]], BASIS, match)
    gains = hedge.revalue({name: shock(1e-6) for name, shock in SHOCKS.items()})
    left = (gains.hedged / gains.unhedged).abs()
    assert (left[match] < 1e-4).all() and (left.drop(match) > 0.01).all()


def test_convexity_match_leaves_a_third_order_error():
    hedge = ak.hedge(PENSION, [policy(40), policy(75)], BASIS, ["level", "convexity"])
    gains = hedge.revalue({h: SHOCKS["level"](h) for h in (0.01, 0.02)}).hedged
    assert gains[0.02] / gains[0.01] == approx(8, rel=0.03)


def test_age_bands_on_a_table_and_a_curve():
    basis = ak.Basis(oracle.MORTALITIES["table"][0], oracle.INTERESTS["curve"][0])
    instruments = {age: policy(age) for age in (65, 72, 85)}
    hedge = ak.hedge(PENSION, instruments, basis, ages=[65, 72.5, 85])
    for band in [(65, 72.5), (72.5, 85), (85, None)]:
        shocked = ak.Basis(basis.mortality.scaled(1 - 1e-6, ages=band), basis.interest)
        assert hedge.effectiveness({"band": shocked}) == approx(1, abs=1e-9)


def test_long_only_and_short():
    cover = ak.life_insurance(45)
    assert ak.hedge(PENSION, cover, BASIS).weights[0] < 0
    with pytest.raises(ValueError, match=r"cannot hedge.*100% of level.*short positions"):
        ak.hedge(PENSION, cover, BASIS, long_only=True)
    both = ak.hedge(PENSION, [cover, policy(50)], BASIS, long_only=True)
    assert both.complete and both.weights[0] == 0


def test_instruments_that_cannot_hedge():
    with pytest.raises(ValueError, match="cannot hedge"):
        ak.hedge(PENSION, ak.life_insurance(45), BASIS.scaled(interest=0))
    twins = [policy(45), 2 * policy(45)]
    with pytest.raises(ValueError, match="cannot hedge"):
        ak.hedge(PENSION, twins, BASIS, ["level", "slope"])
    assert not ak.hedge(PENSION, twins, BASIS, ["level", "slope"], closest=True).complete


def test_groups_that_improve_differently():
    hedge = ak.hedge(PENSION, policy(45), BASIS)
    assert hedge.effectiveness({"pensioners only": (SHOCKS["level"](-0.1), BASIS)}) == 0


def test_a_scenario_is_one_basis_or_two():
    basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    hedge = ak.hedge(ak.life_annuity(65), ak.life_annuity(70), basis)
    with pytest.raises(ValueError, match="'three' is a tuple of 3"):
        hedge.revalue({"three": (basis, basis, basis)})
