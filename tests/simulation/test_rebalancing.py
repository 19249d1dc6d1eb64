"""Hedges in simulation, held and rebalanced; and the ageing of couples."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

US = ak.datasets.load("us")
MODEL = ak.LeeCarter.fit(US.mortality.between(1970, 2019), from_age=50)
RATES = ak.Vasicek(0.03, 0.1, 0.04, 0.01).starting_from(US.curves[2019])
BEST = ak.Basis(MODEL.central(1).generational(), US.curves[2019])
PENSION = ak.life_annuity(65)


def test_bonds_match_key_rates_and_entropy_together():
    instruments = [ak.life_annuity(70), ak.bond(4), ak.bond(12, 0.03), ak.bond(30)]
    hedge = ak.hedge(PENSION, instruments, BEST, "level", terms=[0, 5, 15])
    for band in [(0, 5), (5, 15), (15, None)]:
        moved = ak.Basis(BEST.mortality.scaled(1.0001), BEST.interest.shifted(1e-5, terms=band))
        gains = hedge.revalue({"": moved}).iloc[0]
        assert abs(gains.hedged) < 1e-3 * abs(gains.unhedged)
    assert hedge.exposure.left.filter(like="term").tolist() == [0, 0, 0]


def test_held_is_the_simulation_of_the_difference():
    hedge = ak.hedge(PENSION, [ak.life_annuity(70), ak.bond(20)], BEST, ["level", "duration"])
    run = hedge.simulate(MODEL, RATES, seed=1, years=10, scenarios=200)
    for losses, contract in [(run.unhedged, PENSION), (run.held, PENSION - hedge.portfolio)]:
        direct = ak.simulate(
            contract, MODEL, RATES, seed=1, years=10, scenarios=200, ageing=True, money=True
        )
        assert losses.to_numpy() == approx(direct.total.to_numpy(), abs=1e-9)
    assert run.effectiveness().held[10] == approx(
        1 - (run.held[10] ** 2).sum() / (run.unhedged[10] ** 2).sum()
    )


def test_rebalancing_removes_one_small_factor():
    # With parallel shocks, a duration that is matched each year leaves only the second order.
    rates = ak.Vasicek(0.03, 0, 0.03, 1e-5)
    flat = ak.Basis(MODEL.table, ak.FlatRate(force=0.03))
    run = ak.hedge(PENSION, ak.bond(25), flat, "duration").simulate(
        MODEL.table, rates, seed=1, years=8, scenarios=50
    )
    assert run.rebalanced[8].std() < 1e-3 * run.unhedged[8].std() < 0.1 * run.held[8].std()
    # A buy-in is perfect, and a bond that has matured is no longer held.
    run = ak.hedge(PENSION, [PENSION, ak.bond(2)], BEST, ["level", "duration"]).simulate(
        MODEL, RATES, seed=1, years=4, scenarios=20
    )
    assert np.abs(run.rebalanced).max().max() < 1e-9
    with pytest.raises(ValueError, match="matched again"):
        ak.hedge(PENSION, PENSION, BEST, "slope").simulate(MODEL, RATES, seed=1)


def test_couples_age_and_die():
    rows = pd.DataFrame(
        {"age": [66.3, 80], "pension": 1, "spouse": [0.6, 0], "spouse_age": 61.8, "count": [3, 2]}
    )
    owed = -ak.book(rows) + ak.joint(ak.life_insurance(70), 75.5)
    run = ak.simulate(owed, MODEL, RATES, seed=1, scenarios=4, ageing=True, years=2, money=True)
    exact = np.array([run.revalue(i, 1).longevity for i in range(4)])
    assert run.longevity[1].to_numpy() == approx(exact, abs=0.01 * np.abs(exact).max())
    run = ak.simulate(
        owed,
        MODEL.table,
        BEST.interest,
        seed=1,
        scenarios=20_000,
        ageing=True,
        run_off=True,
        sample_deaths=True,
        money=True,
    )
    chance = run.chance.iloc[:, -1]
    sd = ak.variance(owed, ak.Basis(MODEL.table, BEST.interest)) ** 0.5
    assert chance.std() == approx(sd, rel=0.02) and abs(chance.mean()) < 3 * chance.sem()


@pytest.mark.parametrize(
    ("match", "power"), [("value", 0), ("duration", 1), ("interest convexity", 2)]
)
def test_each_exposure_is_matched_from_the_first_year_that_is_still_open(match, power):
    # A bond's exposure is its value times a power of the years from next year's start to its end.
    rates = ak.Vasicek(0.03, 0.1, 0.04, 0.01)
    basis = ak.Basis(MODEL.table, rates.curve())
    options = {"seed": 1, "years": 3, "scenarios": 9}
    run = ak.hedge(ak.bond(10), ak.bond(25), basis, match).simulate(MODEL.table, rates, **options)
    short, long = (
        ak.simulate(ak.bond(term), MODEL.table, rates, ageing=True, money=True, **options)
        for term in (10, 25)
    )
    for year in range(3):
        liability = short.value + short.total[year]
        asset = long.value + long.total[year]
        weight = liability / asset * ((9 - year) / (24 - year)) ** power
        loss = short.total[year + 1] - short.total[year]
        gain = long.total[year + 1] - long.total[year]
        left = run.rebalanced[year + 1] - run.rebalanced[year]
        assert left.to_numpy() == approx((loss - weight * gain).to_numpy(), abs=1e-12)


@pytest.mark.parametrize("at", [0, 3.5])
def test_a_hedges_interest_convexity_is_the_second_derivative(at):
    ill = ak.MultiState({("well", "ill"): 0.05, ("well", "dead"): 0.02, ("ill", "dead"): 0.1})
    cover = ak.life_insurance(60, timing="year-end") + ak.life_annuity(
        60, timing="due", guarantee=9
    )
    for contract, mortality in [
        (cover + ak.joint(PENSION, 62) + ak.bond(8, 0.1), BEST.mortality),
        (ak.life_annuity(60, start="well", state="ill"), ill),
    ]:
        basis = ak.Basis(mortality, BEST.interest)
        exposure = ak.hedge(contract, ak.bond(30), basis, "interest convexity", at=at).exposure
        second = ak.convexity(contract, basis, money=True, at=at)
        assert exposure.liability["interest convexity"] == approx(second, rel=1e-10)


def test_cohort_is_not_ignored_in_silence_when_lives_age():
    with pytest.warns(UserWarning, match="cohort=True changes nothing"):
        ak.simulate(PENSION, MODEL, RATES, seed=1, scenarios=2, ageing=True, cohort=True)
