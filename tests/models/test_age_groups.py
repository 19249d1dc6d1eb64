"""Fits to counts in age groups."""

import numpy as np
import pandas as pd
import pytest
from danes import COUNTS, DANES, PENSION, THREE_PER_CENT, fit, grouped, price
from pytest import approx
from scipy.optimize import minimize

import annuitykit as ak

FIVES, UNEVEN = grouped(range(60, 90, 5)), grouped([60, 61, 65, 70, 80, 85])
KINDS = [ak.LeeCarter, ak.CairnsBlakeDowd, ak.Spread]


@pytest.mark.parametrize("counts", [FIVES, UNEVEN], ids=["fives", "uneven"])
@pytest.mark.parametrize("kind", KINDS)
def test_groups_give_nearly_the_price_and_the_risk_of_single_ages(kind, counts):
    models = fit(kind, counts), fit(kind)
    assert price(models[0]) == approx(price(models[1]), rel=0.01)
    today = models[0].table
    ratio = models[0].central(1).period(1).mu / today.mu
    ends = {h: ak.LifeTable(today.ages, today.mu * ratio**h) for h in (-1e-4, 1e-4)}
    pace = ak.history(PENSION, ends, THREE_PER_CENT).mortality_pace.iloc[-1]
    # A whole year's step stands for the slope, which is exact but for Cairns-Blake-Dowd's curve.
    assert ak.mortality_pace(PENSION, models[0], THREE_PER_CENT) == approx(pace, rel=1e-3)
    for ageing in (False, True):
        runs = [
            ak.simulate(PENSION, model, THREE_PER_CENT, seed=1, scenarios=200, ageing=ageing)
            for model in models
        ]
        risks = [run.total.iloc[:, -1].std() for run in runs]
        assert risks[0] == approx(risks[1], rel=0.1)
    assert "ages 60 to 89" in repr(models[0].estimate)


def test_lee_carter_recovers_uneven_groups_and_extends_them():
    ages, years = np.array([0, 1, *range(5, 90, 5)]), np.arange(2000, 2012)
    middles = (ages + np.append(ages[1:], 90) - 1) / 2
    b, k = np.where(ages < 50, 1.5, 0.5), -0.02 * (years - 2011) + 0.01 * (years % 2 == 0)
    mu = np.exp(-10 + 0.09 * middles[:, None] + np.outer(b, k))
    exposures = pd.DataFrame(1e5, ages, years)
    model = ak.LeeCarter.fit_counts(exposures * mu, exposures, from_age=0, to_age=89)
    assert model.table.force([0.5, 4.9, 89.9]) == approx(mu[[0, 1, -1], -1])
    assert model.table.force([90, 120]) == approx(np.exp(-10 + 0.09 * np.array([90, 120])))

    # A life of 47.5 changes its group in the middle of the third year.
    step = (k[-1] - k[0]) / 11
    expected = mu[[10, 11], -1] * np.exp(2 * step * np.array([1.5, 0.5]))
    future = model.central(5)
    assert future.cohort(47.5).force([49.9, 50.1]) == approx(expected)
    assert future.generational().force(47.5, at=[2.4, 2.6]) == approx(expected)


def test_cairns_blake_dowd_against_a_search():
    def loss(k):
        mu = np.log1p(np.exp(k[0] + k[1] * (np.arange(60, 90) - 74.5))).reshape(6, 5)
        survivors = np.exp(mu / 2 - mu.cumsum(axis=1))
        m = np.average(mu, axis=1, weights=survivors)
        return (FIVES[1][2012] * m - FIVES[0][2012] * np.log(m)).sum()

    best = minimize(loss, [-3, 0.1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-9})
    model = fit(ak.CairnsBlakeDowd, FIVES)
    assert model.k == approx(best.x, abs=1e-6)
    # A line through the groups' middles would have a slope that is 1% too low.
    assert model.k[1] == approx(fit(ak.CairnsBlakeDowd).k[1], rel=1e-3)


def test_a_stationary_population_in_groups_has_no_spread_from_itself():
    large = fit(ak.CairnsBlakeDowd)
    mu = large.estimate.rates
    deaths = 1e6 * np.exp(mu - mu.cumsum()) * -np.expm1(-mu)
    model = ak.Spread.fit_counts(
        *grouped(range(60, 90, 5), [deaths, deaths / mu]), large, to_age=89
    )
    assert model.index.abs().to_numpy().max() < 3e-4


def test_a_spread_on_a_grouped_model_starts_from_its_fitted_rates():
    women = ak.datasets.load("denmark-yearly", "female")
    large = fit(ak.LeeCarter, UNEVEN)
    counts = grouped(UNEVEN[0].index, [women.deaths.loc[60:89], women.exposures.loc[60:89]])
    model = ak.Spread.fit_counts(*counts, large, to_age=89)
    assert model.table.mu[:6] == approx(model.estimate.rates[2012].to_numpy())


@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_bootstrap_keeps_the_groups_and_the_gaps(kind):
    model = fit(kind, UNEVEN, leave_out=[1995, 2012])
    refits = model.bootstrap(20, seed=1)
    assert all(refit.estimate.extent == (90, 2012, 1) for refit in refits)
    assert np.mean([price(refit) for refit in refits]) == approx(price(model), rel=0.002)


@pytest.mark.parametrize(
    ("options", "ages"),
    [
        ({"to_age": None}, "60 to 84"),
        ({"to_age": 85}, "60 to 89"),
        ({"to_age": 99}, "60 to 99"),
        ({"from_age": 67, "to_age": 82}, "65 to 84"),
    ],
)
def test_the_groups_that_hold_the_ages_are_fitted(options, ages):
    assert f"ages {ages}," in repr(fit(ak.LeeCarter, FIVES, **options).estimate)


def test_single_ages_stay_single_before_a_gap_in_the_rows():
    counts = [table.drop([90, 91]) for table in (DANES.deaths, DANES.exposures)]
    assert fit(ak.AgePeriodCohort, counts) == fit(ak.AgePeriodCohort)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(ak.AgePeriodCohort, FIVES), "group 60 to 64.*single ages.*LeeCarter"),
        (lambda: fit(ak.LeeCarter, FIVES, from_age=75), "3 ages or age groups"),
        (lambda: fit(ak.LeeCarter, to_age=95), "have the ages 60 to 89"),
        (lambda: fit(ak.LeeCarter, [x.drop(75) for x in COUNTS]), "no row for age 75"),
        (lambda: fit(ak.LeeCarter, [x.rename({65: 65.5}) for x in FIVES]), "65.5.*whole"),
        (lambda: fit(ak.LeeCarter, [x.rename({85: "85+"}) for x in FIVES]), "youngest age of"),
        (lambda: fit(ak.LeeCarter, [x.loc[90:] for x in FIVES]), "empty table"),
        (lambda: fit(ak.LeeCarter, [0 * x for x in FIVES]), "no exposure at these ages"),
    ],
)
def test_bad_groups(call, message):
    with pytest.raises(ValueError, match=message):
        call()
