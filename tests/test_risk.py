import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import solve_ivp

import annuitykit as ak

AGES = np.arange(60, 101)
TABLE = ak.LifeTable(AGES, ak.Gompertz(-11, 10).force(AGES + 0.5))
BASIS = ak.Basis(TABLE, ak.FlatRate(force=0.03))
ANNUITY = ak.life_annuity(65)
LEE_CARTER = ak.LeeCarter(TABLE, np.linspace(1.5, 0.5, AGES.size), drift=-0.012, volatility=0.02)
CBD = ak.CairnsBlakeDowd([-3, 0.1], [-0.01, 1e-5], [[4e-4, 6e-6], [6e-6, 1e-6]], 77.5, 60)
RATE_MODELS = [ak.Vasicek(0.01, 0.2, 0.04, 0.015), ak.CoxIngersollRoss(0.01, 0.2, 0.04, 0.08)]


def test_solvency_stress_is_entropy_then_convexity_then_revaluation():
    row = ak.stress(ANNUITY, BASIS).iloc[0]
    assert row.first_order == approx(0.2 * ak.entropy(ANNUITY, BASIS))
    assert row.second_order - row.first_order == approx(
        0.02 * ak.convexity(ANNUITY, BASIS, "mortality")
    )
    full = ak.value(ANNUITY, BASIS.scaled(mortality=0.8)) / ak.value(ANNUITY, BASIS) - 1
    assert [row.full, row.longevity, row.financial] == approx([full, full, 0])


@pytest.mark.parametrize("law", [False, True])
def test_stress_errors_shrink_at_their_orders(law):
    causes = ak.LifeTable.from_causes(AGES, {"a": TABLE.mu / 3, "b": TABLE.mu})
    base = ak.Gompertz(-11, 10) if law else causes

    def shocked(h):
        mortality = base.scaled(1 - h, ages=(70.3, 88), **({} if law else {"cause": "a"}))
        return ak.Basis(mortality, BASIS.interest.shifted(-h / 20, terms=(7.7, None)))

    policy = ANNUITY + 3 * ak.life_insurance(65)
    table = ak.stress(
        policy, ak.Basis(base, BASIS.interest), {1: shocked(0.01), 2: shocked(0.02)}, at=2
    )
    errors = table[["first_order", "second_order"]].sub(table.full, axis=0)
    assert (errors.loc[2] / errors.loc[1]).tolist() == approx([4, 8], rel=0.02)


def test_lee_carter_recovers_its_parameters():
    past = LEE_CARTER.simulate(400, 1, seed=2)
    found = ak.LeeCarter.fit({year: past.period(year) for year in range(401)})
    assert found.b == approx(LEE_CARTER.b, rel=1e-9)
    assert found.drift == approx(-0.012, abs=3 * 0.02 / 20)
    assert found.volatility == approx(0.02, rel=3 / np.sqrt(800))
    assert found.table == past.period(400)


def test_cbd_recovers_its_parameters():
    past = CBD.simulate(1600, 1, seed=2)
    found = ak.CairnsBlakeDowd.fit({year: past.period(year) for year in range(1601)})
    assert found.k == approx(past.states[0, -1], rel=1e-9)
    assert (np.abs(found.drift - CBD.drift) < 3 * np.array([0.02, 0.001]) / 40).all()
    assert np.diag(found.covariance) == approx([4e-4, 1e-6], rel=3 * np.sqrt(2 / 1600))
    assert found.covariance[0, 1] / 2e-5 == approx(0.3, abs=3 / 40)
    assert 1 - CBD.table.survival(80, 1) == approx(1 / (1 + np.exp(3 - 0.25)))


@pytest.mark.parametrize("model", [LEE_CARTER, CBD], ids=repr)
def test_cohort_reads_the_diagonal(model):
    future = model.simulate(10, 3, seed=1)
    assert future.cohort(65, 2).force(72.5) == approx(future.period(7, 2).force(72.5))
    assert future.cohort(65.5, 1).force(67.2) == approx(future.period(1, 1).force(67.2))
    assert model.central(2).cohort(65).force(90) == approx(model.central(25).period(25).force(90))
    run = ak.simulate(ANNUITY, model, BASIS.interest, seed=1, scenarios=2, cohort=True)
    assert run.value == approx(
        ak.value(ANNUITY, ak.Basis(model.central(1).cohort(65), BASIS.interest))
    )


@pytest.mark.parametrize("model", RATE_MODELS, ids=repr)
def test_bond_prices_against_riccati_and_monte_carlo(model):
    def riccati(_, y):
        half = model.volatility**2 * y[1] ** 2 / 2
        normal = isinstance(model, ak.Vasicek)
        return [-0.2 * 0.04 * y[1] + half * normal, 1 - 0.2 * y[1] - half * (not normal)]

    log_a, b = solve_ivp(riccati, (0, 10), [0, 0], rtol=1e-12, atol=1e-14).y[:, -1]
    assert model.bond_price(10) == approx(np.exp(log_a - 0.01 * b), rel=1e-10)
    assert model.curve().discount([1, 10, 60]) == approx(model.bond_price([1, 10, 60]), rel=1e-12)
    paths = model.simulate(10, 20_000, seed=4, per_year=12)
    discounts = np.exp(-np.trapezoid(paths, dx=1 / 12))
    assert discounts.mean() == approx(model.bond_price(10), abs=3 * stats.sem(discounts))


@pytest.mark.parametrize("model", RATE_MODELS, ids=repr)
def test_rate_models_recover_their_parameters(model):
    path = model.simulate(10_000, 1, seed=6)[0]
    found = type(model).fit({year: ak.FlatRate(force=r) for year, r in enumerate(path)})
    assert found.speed == approx(0.2, abs=0.025)
    assert found.mean == approx(0.04, abs=0.0025)
    assert found.volatility == approx(model.volatility, rel=0.03)


def test_each_path_is_a_full_revaluation_split_exactly():
    rates = RATE_MODELS[0]
    run = ak.simulate(ANNUITY, LEE_CARTER, rates, seed=9, years=3, scenarios=5200, money=True)
    tables, short = LEE_CARTER.simulate(3, 5200, seed=9), rates.simulate(3, 5200, seed=9)
    one = ak.history(
        ANNUITY,
        {year: tables.period(year, 5100) for year in range(4)},
        {year: rates.curve(short[5100, year]) for year in range(4)},
        money=True,
    )
    assert run.value + run.total.loc[5100].to_numpy() == approx(one.value.to_numpy(), rel=1e-12)
    assert run.longevity.loc[5100].tolist() == approx(one.longevity.cumsum().tolist(), abs=1e-11)
    assert (run.total - run.longevity - run.financial).abs().max().max() < 1e-10
    assert abs(np.corrcoef(tables.states[:, 1, 0], short[:, 1])[0, 1]) < 3 / np.sqrt(5200)


def test_simulated_reserve_is_the_older_annuity():
    options = {"seed": 1, "scenarios": 20}
    later = ak.simulate(ANNUITY, CBD, RATE_MODELS[1], at=10, **options)
    older = ak.simulate(ak.life_annuity(75), CBD, RATE_MODELS[1], **options)
    assert later.financial.to_numpy() == approx(older.financial.to_numpy(), abs=1e-11)


def test_the_tail_is_the_same_in_money_and_in_log_points():
    runs = [
        ak.simulate(-ANNUITY, LEE_CARTER, BASIS.interest, seed=1, scenarios=2000, money=m)
        for m in (True, False)
    ]
    money, logs = (run.risk().estimate.iloc[0] for run in runs)
    assert money == approx(runs[0].value * np.expm1(-logs)) and money > 0


def test_a_limiting_age_is_kept_by_a_model_and_cannot_be_stressed():
    ended = ak.LifeTable.from_qx([97, 98, 99], [0.3, 0.4, 1])
    old, still = ak.life_annuity(97), ak.LeeCarter(ended, 1, 0, 0)
    for cohort in (False, True):
        run = ak.simulate(old, still, BASIS.interest, seed=1, scenarios=2, cohort=cohort)
        assert run.value == approx(ak.value(old, ak.Basis(ended, BASIS.interest)), rel=1e-12)
    with pytest.raises(ValueError, match="different ages"):
        ak.stress(old, BASIS, ak.Basis(ended, BASIS.interest))


def test_risk_measures_and_their_errors_on_normal_losses():
    def measured(seed):
        parts = np.random.default_rng(seed).normal(0, [[0.6], [0.8]], (2, 10_000))
        frames = [pd.DataFrame({0: 0.0, 1: x}) for x in (parts.sum(axis=0), *parts)]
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
