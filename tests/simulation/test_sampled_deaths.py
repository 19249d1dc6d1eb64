"""Drawn deaths, against the exact outcomes and variances of the same lives."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

US = ak.datasets.load("us").mortality[2019]
THREE = ak.FlatRate(force=0.03)
Q = [0.1, 0.15, 0.2, 0.3, 0.4, 1]
ENDING = ak.LifeTable.from_qx(range(94, 100), Q)
UNIFORM = ak.LifeTable.from_qx(range(94, 100), Q, between="udd")


def drawn(contract, mortality, scenarios=8000, **options):
    """The run-off of a contract in money, with sampled deaths."""
    options |= {"ageing": True, "run_off": True, "sample_deaths": True, "money": True}
    return ak.simulate(contract, mortality, THREE, seed=1, scenarios=scenarios, **options)


def book(**columns):
    return ak.book(pd.DataFrame(columns), "annual")


def assert_exact_moments(contract, mortality):
    chance = drawn(contract, mortality).chance.iloc[:, -1]
    sd = ak.variance(contract, ak.Basis(mortality, THREE)) ** 0.5
    assert chance.std() == approx(sd, rel=0.03) and abs(chance.mean()) < 3 * chance.sem()


@pytest.mark.parametrize(
    "contract",
    [
        book(age=[65, 65], pension=[1, 0], premium=[0, 1]),
        ak.life_annuity(65, timing="due") + book(age=[65, 90], pension=[1, 0.01]),
        book(age=[70], benefit=1) - book(age=[70], benefit=0.5, count=2),
        book(age=[70], pension=2, spouse_share=0.5, spouse_age=60)
        - book(age=[70], pension=1, spouse_share=0.5, spouse_age=60, count=2),
    ],
    ids=["in one book", "beside another life", "cover", "couples"],
)
def test_lives_whose_payments_cancel_keep_their_risk(contract):
    assert_exact_moments(contract, US)


@pytest.mark.parametrize("count", [0.1 * 30, 3e9, 8e18])
def test_counts_that_are_rounded_or_need_64_bits(count):
    assert_exact_moments(book(age=[85], pension=1, count=count), US)


@pytest.mark.parametrize(
    ("count", "message"),
    [(1e20, r"count of 1e\+20.*Leave out"), (1_000_000.5, r"count of 1000000\.5.*whole lives")],
)
def test_counts_that_cannot_be_drawn(count, message):
    with pytest.raises(ValueError, match=message):
        drawn(book(age=[65], pension=1, count=count), US)


@pytest.mark.parametrize("age", [96, 96.5, 99])
@pytest.mark.parametrize(
    "mortality",
    [ENDING, UNIFORM, ENDING.select(0.3, 2).improving(0.02)],
    ids=["constant", "uniform", "select"],
)
def test_nobody_outlives_a_last_q_of_1(mortality, age):
    # Every life is paid once, at the end of one of the years before the table ends.
    cover = ak.life_insurance(age, timing="year-end")
    for contract in (cover, ak.joint(cover, 94)):
        run = drawn(contract, mortality, scenarios=400)
        years = -np.log(run.value + run.total.iloc[:, -1].to_numpy()) / 0.03
        assert np.unique(years.round(5)).tolist() == list(range(1, int(np.ceil(100 - age)) + 1))


@pytest.mark.parametrize("timing", ["continuous", "due"])
def test_a_crowd_is_paid_as_expected_in_the_year_that_nobody_survives(timing):
    rows = pd.DataFrame({"age": [97, 98], "pension": 1, "count": 1e12})
    rows = rows.assign(spouse_share=0.5, spouse_age=[99, 95])
    crowd = -ak.book(rows if timing == "continuous" else rows.assign(per_year=12))
    run = drawn(crowd, ak.LeeCarter(ENDING, 1, -0.02, 0.05), scenarios=20)
    assert run.chance.abs().max().max() < 1e-3 * run.longevity.abs().max().max()


@pytest.mark.filterwarnings("ignore:A rate of improvement")  # it is large so that a slip shows
def test_selection_and_improvement_keep_to_the_policy_s_years():
    # From the policy time 1.25, selection ends and mortality improves in the middle of a year.
    mortality = ak.LifeTable([0], [0.4]).select(0.1, 2).improving(0.3)
    survival = np.exp(-0.75 * 0.04 * 0.7 - 0.25 * 0.4 * 0.7**2)
    run = drawn(ak.pure_endowment(60.5, 2.25), mortality, at=1.25)
    paid = (run.value + run.total[1]) / np.exp(-0.03)
    assert np.unique(paid.round(9)).tolist() == [0, 1]
    assert paid.mean() == approx(survival, abs=0.01)
