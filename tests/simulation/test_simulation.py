"""Simulation in which only the basis moves, and the measures of risk."""

import numpy as np
import pandas as pd
import pytest
from cases import ANNUITY, BASIS, CBD, LEE_CARTER, RATE_MODELS, TABLE
from pytest import approx
from scipy import stats

import annuitykit as ak


def test_each_path_is_a_full_revaluation_split_exactly():
    rates = RATE_MODELS[0]
    run = ak.simulate(ANNUITY, LEE_CARTER, rates, seed=9, years=3, scenarios=5200, money=True)
    tables = LEE_CARTER.simulate(3, 5200, seed=9)
    short = rates.simulate(3, 5200, seed=9)
    path = ak.history(
        ANNUITY,
        {year: tables.period(year, 5100) for year in range(4)},
        {year: rates.curve(short[5100, year]) for year in range(4)},
        money=True,
    )
    assert run.value + run.total.loc[5100].to_numpy() == approx(path.value.to_numpy(), rel=1e-12)
    assert run.longevity.loc[5100].tolist() == approx(path.longevity.cumsum().tolist(), abs=1e-11)
    assert (run.total - run.longevity - run.financial).abs().max().max() < 1e-10
    assert abs(np.corrcoef(tables.states[:, 1, 0], short[:, 1])[0, 1]) < 3 / np.sqrt(5200)


def test_simulated_reserve_is_the_older_annuity():
    options = {"seed": 1, "scenarios": 20}
    later = ak.simulate(ANNUITY, CBD, RATE_MODELS[1], at=10, **options)
    older = ak.simulate(ak.life_annuity(75), CBD, RATE_MODELS[1], **options)
    assert later.financial.to_numpy() == approx(older.financial.to_numpy(), abs=1e-11)


@pytest.mark.filterwarnings("ignore:The value is negative")
def test_the_tail_is_the_same_in_money_and_in_log_points():
    runs = [
        ak.simulate(-ANNUITY, LEE_CARTER, BASIS.interest, seed=1, scenarios=2000, money=m)
        for m in (True, False)
    ]
    money, logs = (run.risk().estimate.iloc[0] for run in runs)
    assert money == approx(runs[0].value * np.expm1(-logs)) and money > 0


def test_a_limiting_age_is_kept_by_a_model_and_cannot_be_stressed():
    ended = ak.LifeTable.from_qx([97, 98, 99], [0.3, 0.4, 1])
    old = ak.life_annuity(97)
    unchanging = ak.LeeCarter(ended, 1, 0, 0)
    for cohort in (False, True):
        run = ak.simulate(old, unchanging, BASIS.interest, seed=1, scenarios=2, cohort=cohort)
        assert run.value == approx(ak.value(old, ak.Basis(ended, BASIS.interest)), rel=1e-12)
    with pytest.raises(ValueError, match="different ages"):
        ak.stress(old, BASIS, ak.Basis(ended, BASIS.interest))


def test_risk_measures_and_their_errors_on_normal_losses():
    def measured(seed):
        parts = np.random.default_rng(seed).normal(0, [[0.6], [0.8]], (2, 10_000))
        frames = [pd.DataFrame({0: 0.0, 1: loss}) for loss in (parts.sum(axis=0), *parts)]
        return ak.Simulation(1.0, *frames, True).risk(0.995).to_numpy()

    runs = np.array([measured(seed) for seed in range(200)])
    quantile = stats.norm.ppf(0.995)
    assert runs[:, :, 0].mean(axis=0) == approx(
        [quantile, stats.norm.pdf(quantile) / 0.005], abs=0.015
    )
    assert runs[:, :, 1].mean(axis=0) == approx(runs[:, :, 0].std(axis=0), rel=0.15)
    assert runs[:, :, 2].mean(axis=0) == approx(0.36, abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ak.simulate(ANNUITY, CBD, BASIS.interest, seed=1, scenarios=50).risk(), "2,000"),
        (lambda: ak.LeeCarter.fit(dict.fromkeys([1, 2, 5], TABLE)), "jumps from 2 to 5"),
        (lambda: ak.LeeCarter.fit(dict.fromkeys([1, 2, 3], TABLE.scaled(0))), "no logarithm"),
        (
            lambda: ak.Vasicek.fit({y: ak.FlatRate(force=1.1**y / 99) for y in range(9)}),
            "reversion",
        ),
        (lambda: ak.CoxIngersollRoss(-0.01, 0.1, 0.03, 0.05), "Use Vasicek"),
        (lambda: ak.CairnsBlakeDowd([0, 0], [0, 0], [[1, 2], [2, 1]], 70), "correlation"),
        (lambda: CBD.central(5).period(6), "only 0 to 5"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
