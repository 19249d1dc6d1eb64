"""The distribution of a present value, against closed forms and the oracle's outcomes."""

import pickle

import numpy as np
import oracle
import pandas as pd
import pytest
from cases import ANNUITY, BASIS
from pytest import approx
from scipy import optimize, stats

import annuitykit as ak

LAW = ak.Gompertz(-11, 10)
LEVELS = np.array([1e-6, 0.01, 0.3, 0.5, 0.95, 0.995, 1 - 1e-6])


@pytest.mark.parametrize("delta", [0.04, 0, -0.02])
def test_an_annuity_s_percentiles_are_those_of_the_lifetime(delta):
    distribution = ak.distribution(ANNUITY, ak.Basis(LAW, ak.FlatRate(force=delta)))
    lifetimes = 10 * np.log1p(-np.log1p(-LEVELS) / (10 * LAW.force(65)))
    values = -np.expm1(-delta * lifetimes) / delta if delta else lifetimes
    assert distribution.quantile(LEVELS) == approx(values, rel=1e-9, abs=1e-11)
    assert distribution.cdf(values) == approx(LEVELS, abs=1e-11)
    assert distribution.if_death_at(lifetimes) == approx(values, abs=1e-10)
    assert distribution.cdf([-1, 1e6]).tolist() == approx([0, 1], abs=1e-15)


def test_lumps_of_probability():
    basis = ak.Basis(
        ak.LifeTable.from_qx([60, 61, 62], [0.25, 0.2, 1]), ak.FlatRate(effective=0.25)
    )
    due = ak.distribution(ak.life_annuity(60, timing="due"), basis)
    assert due.cdf([0.999, 1, 1.799, 1.8, 2.439, 2.44]) == approx([0, 0.25, 0.25, 0.4, 0.4, 1])
    assert due.quantile([0.1, 0.25, 0.2501, 0.4, 0.41]) == approx([1, 1, 1.8, 1.8, 2.44], rel=1e-13)
    cover = ak.distribution(ak.life_insurance(60, 1), basis)
    assert cover.cdf([-1e-9, 0, 0.8, 1]) == approx([0, 0.75, 0.75, 1])
    assert cover.quantile(0.75) == 0 and cover.quantile(0.7500001) == approx(0.8, abs=1e-6)
    guaranteed = ak.distribution(
        ak.life_annuity(65, guarantee=10), ak.Basis(LAW, ak.FlatRate(force=0))
    )
    assert guaranteed.cdf([9.999, 10]) == approx([0, 1 - LAW.survival(65, 10)])
    assert guaranteed.quantile(0.1) == approx(10, rel=1e-13)


def test_a_loss_that_rises_and_then_falls():
    def Y(t):
        return t * np.exp(-0.07 * t)

    cover = ak.life_insurance(65, benefit=lambda t: t)
    distribution = ak.distribution(cover, ak.Basis(LAW, ak.FlatRate(force=0.07)))
    for x in [1, 4, 5.2, Y(1 / 0.07) - 1e-6]:
        up, down = (optimize.brentq(lambda t, x=x: Y(t) - x, 1 / 0.07, end) for end in (0, 200))
        chance = 1 - LAW.survival(65, up) + LAW.survival(65, down)
        assert distribution.cdf(x) == approx(chance, abs=1e-9)
        assert distribution.quantile(chance) == approx(x, rel=1e-9)


@pytest.mark.parametrize("contract", oracle.CONTRACTS)
@pytest.mark.parametrize("mortality, interest", [("uniform", "curve"), ("select law", "negative")])
def test_any_contract_against_its_outcomes(contract, mortality, interest):
    (make, payments), (model, forces) = oracle.CONTRACTS[contract], oracle.MORTALITIES[mortality]
    curve, rates = oracle.INTERESTS[interest]
    policy, basis = make(61.3) - 0.05 * ak.life_annuity(61.3, 20), ak.Basis(model, curve)
    premiums = oracle.flow(0, 20, lambda t: np.full(t.shape, -0.05))
    t, chance, Y = oracle.outcomes([*oracle.parts(payments), premiums], 61.3, forces, rates)
    distribution, seen = ak.distribution(policy, basis), chance > 1e-9
    assert distribution.if_death_at(t[seen]) == approx(Y[seen], abs=1e-8 * np.abs(Y[seen]).max())
    assert distribution.mean == approx(chance @ Y, abs=1e-9)

    x = np.quantile(Y[seen], np.linspace(0.02, 0.98, 25)) + 1e-7
    assert distribution.cdf(x) == approx((x[:, None] >= Y) @ chance, abs=4 * chance.max())
    points, slack = distribution.quantile(LEVELS), 1e-9 * np.abs(Y[seen]).max()
    assert (distribution.cdf(points + slack) >= LEVELS).all()
    assert (distribution.cdf(points - slack) < LEVELS).all()
    draws = distribution.sample(4000, seed=1)
    assert np.mean(draws[:, None] <= x, axis=0) == approx(distribution.cdf(x), abs=0.03)


def test_samples_are_seeded_and_follow_the_law():
    distribution = ak.distribution(ANNUITY, BASIS, at=5)
    draws = distribution.sample(20_000, seed=3)
    assert stats.kstest(draws, distribution.cdf).pvalue > 0.01
    assert draws.var() == approx(ak.variance(ak.life_annuity(70), BASIS), rel=0.03)
    assert (pickle.loads(pickle.dumps(distribution)).sample(20_000, seed=3) == draws).all()
    assert distribution.sample(1, seed=4) != draws[0]


def test_a_certain_value_and_one_that_has_run_out():
    price = ak.value(ak.bond(5), BASIS)
    for contract, at, x in [(ak.bond(5), 0, price), (ak.pure_endowment(65, 5), 6, 0)]:
        distribution = ak.distribution(contract, BASIS, at=at)
        assert distribution.cdf([x - 1e-6, x]).tolist() == [0, 1]
        assert [
            distribution.quantile(0.5),
            *distribution.sample(2, seed=0),
            distribution.if_death_at(7),
        ] == [x] * 4
    assert "median" in repr(distribution)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: ak.distribution(ANNUITY + ak.life_annuity(70), BASIS), "on 2 lives"),
        (
            lambda: ak.distribution(ak.book(pd.DataFrame({"age": [65] * 3, "pension": 1})), BASIS),
            "on 3 lives",
        ),
        (
            lambda: ak.distribution(
                ak.book(pd.DataFrame({"age": [65, 70], "pension": 1, "count": 0.5})), BASIS
            ),
            "on 2 policies",
        ),
        (lambda: ak.distribution(ANNUITY, BASIS).quantile(95), "between 0 and 1"),
        (lambda: ak.distribution(ANNUITY, BASIS).cdf(np.nan), "finite"),
        (lambda: ak.distribution(ANNUITY, BASIS).sample(10**9, seed=1), "limit"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
