"""Simulation in which lives age, against sums by hand, full revaluation and exact variances."""

import os
import pickle
import subprocess
import sys

import numpy as np
import oracle
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

US = ak.datasets.load("us")
MODEL = ak.LeeCarter.fit(US.mortality.between(1970, 2019), from_age=40)
CALM = ak.LeeCarter(MODEL.table, MODEL.b, MODEL.drift, 0, years=49)
THREE, PENSION = ak.FlatRate(force=0.03), ak.life_annuity(65)
RATES = ak.Vasicek(0.03, 0.1, 0.04, 0.01).starting_from(US.curves[2019])
ROWS = pd.DataFrame(
    {"age": [50.3, 65, 71.8, 90.1], "pension": [1, 2, 3, 4], "deferral": [10.2, 0, 0, 0]}
)
BOOK = -ak.book(ROWS.assign(group=["a", "a", "b", "b"], count=[5, 10, 3, 1]))
DANES = ak.datasets.load("denmark-yearly")


def aged(contract=BOOK, mortality=MODEL, interest=RATES, **options):
    """A small seeded simulation with ageing. Any of the `options` overrides its default."""
    defaults = {"seed": 1, "scenarios": 4, "ageing": True}
    return ak.simulate(contract, mortality, interest, **(defaults | options))


@pytest.mark.parametrize(
    "options", [{"years": 3}, {"years": 3, "refit": True, "at": 2.5}, {"run_off": True}]
)
@pytest.mark.parametrize("kind", [ak.Vasicek, ak.CoxIngersollRoss])
def test_with_no_volatility_there_is_no_loss(kind, options):
    for rates in (
        kind(0.01, 0.02, 0.06, 0),
        kind(0.01, 0.02, 0.06, 0).starting_from(US.curves[1981]),
    ):
        run = aged(mortality=CALM, interest=rates, **options)
        assert np.abs([run.total, run.longevity, run.financial]).max() < 1e-13
    assert aged(PENSION, CALM, THREE, ageing=False).total[1].min() > 0.002


def test_one_year_by_hand():
    """What is paid in the year, and the survivors' value on the new table and curve."""
    rates = ak.Vasicek(0.03, 0.3, 0.04, 0.01)
    k = MODEL.simulate(1, 4, seed=1).states[:, 1, 0]
    short_rate = rates.simulate(1, 4, seed=1)[:, 1]
    due = ak.life_annuity(65, timing="due")
    for refit in (False, True):
        run = aged(due, interest=rates, money=True, refit=refit)
        for i in range(4):
            drift = (49 * MODEL.drift + k[i]) / 50 if refit else MODEL.drift
            moved = ak.LeeCarter(
                ak.LifeTable(MODEL.ages, MODEL.table.mu * np.exp(MODEL.b * k[i])), MODEL.b, drift, 0
            )
            new_basis = ak.Basis(moved.central(1).cohort(66), rates.curve(short_rate[i]))
            later = (
                rates.bond_price(1)
                * MODEL.table.survival(65, 1)
                * ak.value(ak.life_annuity(66, timing="due"), new_basis)
            )
            assert run.value + run.total[1][i] == approx(1 + later, rel=1e-9)


def test_the_run_off_is_the_value_on_each_future():
    run = aged(PENSION, interest=THREE, run_off=True)
    futures = MODEL.simulate(run.total.columns[-1], 4, seed=1)
    values = [ak.value(PENSION, ak.Basis(futures.generational(i), THREE)) for i in range(4)]
    assert run.total.iloc[:, -1].to_numpy() == approx(np.log(values) - np.log(run.value), abs=1e-6)
    yearly = aged(PENSION, interest=THREE, years=run.total.columns[-1])
    assert yearly.total.iloc[:, -1].to_numpy() == approx(run.total.iloc[:, -1].to_numpy())


@pytest.mark.parametrize("name", oracle.CONTRACTS)
@pytest.mark.parametrize("at", [0, 1.4])
def test_the_yearly_sums_against_full_revaluation(name, at):
    run = aged(oracle.CONTRACTS[name][0](62.6), money=True, years=2, at=at, refit=True)
    full = [run.revalue(i, 1) for i in range(4)]
    for part in ("longevity", "financial"):
        exact = np.array([getattr(change, part) for change in full])
        assert getattr(run, part)[1].to_numpy() == approx(exact, abs=0.01 * np.abs(exact).max())
    assert (run.total - run.longevity - run.financial).abs().max().max() < 1e-11


@pytest.mark.parametrize("kind", [ak.CairnsBlakeDowd, ak.AgePeriodCohort, ak.Spread])
@pytest.mark.filterwarnings("ignore:The groups. models start")
def test_every_model_and_groups(kind):
    large = []  # a Spread also needs a larger population's model and tables
    if kind is ak.Spread:
        large = [ak.LeeCarter.fit(US.mortality.between(1974, 2012)), US.mortality]
    model = kind.fit_counts(DANES.deaths, DANES.exposures, *large, from_age=50, to_age=95)
    run = aged(mortality={"a": model, "b": MODEL.table}, years=3, refit=True, uncertain_drift=True)
    assert run.total[3][0] == approx(run.revalue(0).total, rel=1e-3)
    run = aged(mortality={"a": model, "b": MODEL}, interest=THREE, run_off=True)
    exact = np.array([run.revalue(i).total for i in range(4)])
    assert run.total.iloc[:, -1].to_numpy() == approx(exact, abs=3e-3 * np.abs(exact).max())


@pytest.mark.parametrize(
    "contract",
    [
        PENSION,
        10 * ak.life_insurance(70.4, timing="year-end") - ak.life_annuity(70.4, timing="due"),
        ak.life_annuity(60, deferral=5, guarantee=10),
        BOOK,
    ],
    ids=repr,
)
def test_sampled_deaths_have_hattendorffs_variance(contract):
    run = aged(
        contract, MODEL.table, THREE, money=True, run_off=True, sample_deaths=True, scenarios=20_000
    )
    chance = run.chance.iloc[:, -1]
    sd = ak.variance(contract, ak.Basis(MODEL.table, THREE)) ** 0.5
    assert chance.std() == approx(sd, rel=0.02) and abs(chance.mean()) < 3 * sd / 20_000**0.5
    assert (run.total == run.chance).all().all()


def test_one_life_dies_or_survives():
    due = ak.life_annuity(90, timing="due")
    options = {"interest": ak.Vasicek(0.03, 0.1, 0.04, 0.01), "money": True, "scenarios": 4000}
    run = aged(due, sample_deaths=True, **options)
    mean = aged(due, sample_deaths=False, **options)
    cost = run.value + run.total[1]
    p = MODEL.table.survival(90, 1)
    died = np.isclose(cost, 1)
    assert died.mean() == approx(1 - p, abs=0.02)
    assert cost[~died].to_numpy() == approx(
        1 + (mean.value + mean.total[1][~died].to_numpy() - 1) / p
    )
    assert run.risk().filter(like="share").sum(axis=1).tolist() == approx([1, 1])


def test_deaths_are_drawn_on_each_scenarios_own_rates():
    crowd = -ak.book(ROWS.assign(count=10**10))
    run = aged(crowd, years=30, sample_deaths=True)
    assert np.abs(run.chance).max().max() < 3e-5 < 1e-3 < np.abs(run.longevity).max().max()


@pytest.mark.filterwarnings("ignore:The value is negative")
@pytest.mark.parametrize("ageing", [False, True])
def test_paces_and_attribution(ageing):
    # With b = 1, the pace is the fall in k. Group "b" is held fixed.
    table = ak.datasets.load("denmark").causes[1983]
    model = ak.LeeCarter(table, 1, -0.01, 0.02)
    run = aged(PENSION, model, ak.Vasicek(0.03, 0, 0.03, 1e-5), ageing=ageing)
    k = model.simulate(1, 4, seed=1).states[:, 1, 0]
    if ageing:  # only the surprise counts
        k = k - model.drift
    assert run.mortality_pace[1].to_numpy() == approx(-k, rel=1e-3)
    short = ak.Vasicek(0.03, 0, 0.03, 1e-5).simulate(1, 4, seed=1)[:, 1]
    assert run.interest_pace[1].to_numpy() == approx(1 - short / 0.03, rel=2e-3, abs=1e-7)

    run = aged(-BOOK, {"a": model, "b": table}, ageing=ageing, scenarios=200, years=2)
    run = pickle.loads(pickle.dumps(run))
    tail = run.risk(0.9).loc["expected shortfall"]
    longevity, financial = tail.estimate * tail[["longevity_share", "financial_share"]]
    assert run.by_group(0.9).to_dict() == approx({"a": longevity, "b": 0})
    assert run.by_age([60, 80], 0.9).sum() == approx(longevity) == run.by_cause(level=0.9).sum()
    assert run.by_term([0, 10], 0.9).sum() == approx(financial)


def test_attribution_against_full_revaluation():
    table = ak.datasets.load("denmark").causes[1983]
    run = aged(mortality=ak.LeeCarter(table, 1, -0.01, 0.02), scenarios=20, money=True)
    full = [run.revalue(i) for i in run.total[1].nlargest(10).index]
    for name, edges in [
        ("by_age", [[60, 75, 90]]),
        ("by_term", [[0, 5, 20]]),
        ("by_cause", []),
        ("by_group", []),
    ]:
        exact = sum(getattr(change, name)(*edges) for change in full) / 10
        quick = getattr(run, name)(*edges, level=0.5)
        assert quick.to_dict() == approx(exact.to_dict(), abs=0.01 * exact.abs().max()), name


@pytest.mark.parametrize("kind", [ak.Vasicek, ak.CoxIngersollRoss])
def test_a_model_starts_from_the_real_curve(kind):
    curve = ak.YieldCurve([0, 0.5, 7.25], [0.02, 0.03, 0.05])
    model = kind(0.06, 0.2, 0.03, 0.01 if kind is ak.Vasicek else 0.06).starting_from(curve)
    run = aged(PENSION, MODEL.table, model, ageing=False)
    assert run.value == approx(ak.value(PENSION, ak.Basis(MODEL.table, curve)), rel=1e-13)
    short = model.simulate(10, 4000, seed=1, per_year=24)
    assert np.exp(-short[:, :-1].sum(axis=1) / 24).mean() == approx(curve.discount(10), rel=4e-3)
    # Discounted at the rates that it earns, a bond has no expected gain.
    run = aged(ak.bond(20), MODEL, model, money=True, years=5, scenarios=20_000)
    assert abs(run.total[5].mean()) < 3 * run.total[5].sem()
    # With no shocks, each future curve is today's forward curve.
    calm = kind(0.06, 0.2, 0.03, 0).starting_from(curve)
    run = aged(ak.bond(8), MODEL.table, calm, ageing=False, years=2, money=True)
    assert run.value + run.total[2][0] == approx(curve.discount(10) / curve.discount(2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: aged(ageing=False, refit=True), "ageing=True"),
        (lambda: aged(run_off=True, years=5), "one step"),
        (lambda: aged(mortality=ak.LeeCarter(MODEL.table, 1, 0, 0), refit=True), "years="),
        (lambda: aged(mortality=MODEL.table, refit=True), "no drift"),
        (lambda: aged(mortality={"a": MODEL}), "none for the group 'b'"),
        (lambda: aged(mortality=MODEL.simulate(2, 3, seed=1)), "3 scenarios of 2 years"),
        (lambda: aged(ak.life_annuity(20)), "below the table's first age"),
        (lambda: aged(ak.book(ROWS.assign(count=0.5)), sample_deaths=True), "whole lives"),
        (lambda: aged(PENSION - PENSION), "money=True"),
        (lambda: aged(ageing=False).revalue(0), "in full already"),
        (lambda: aged(scenarios=40).by_cause(level=0.5), "no causes"),
        (lambda: aged(mortality=CALM, interest=THREE, scenarios=40).risk(0.5), "does not move"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_doubtful_runs_are_flagged():
    with pytest.warns(UserWarning, match="shocks for only 5"):
        aged(PENSION, MODEL.simulate(5, 4, seed=1), run_off=True)
    with pytest.warns(UserWarning, match="-book"):
        aged(-BOOK, money=True, scenarios=40).risk(0.5)
    with pytest.raises(ValueError, match="money=True"):
        aged(ak.life_annuity(90, timing="immediate"), sample_deaths=True, scenarios=100)


def test_groups_move_together_whatever_their_models():
    other = ak.CairnsBlakeDowd.fit(US.mortality.between(1970, 2019))
    runs = [
        aged(ak.life_annuity(75, group=g), {"a": MODEL, "b": other}, THREE, scenarios=200)
        for g in "ab"
    ]
    assert runs[0].total[1].corr(runs[1].total[1]) > 0.9


def test_a_long_run_shows_its_progress():
    code = (
        "from annuitykit.simulation import batches as s; s._SHOW_PROGRESS = 0; "
        "s.run_batches(lambda rows: rows[None], 10, 5)"
    )
    for disabled, shown in [("", True), ("1", False)]:
        env = os.environ | {"TQDM_DISABLE": disabled}
        run = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=True)
        assert (b"scenarios" in run.stderr) == shown
