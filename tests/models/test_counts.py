"""Counts with cells that have no data, and the figures of R's package StMoMo."""

import warnings

import numpy as np
import pandas as pd
import pytest
from danes import BORN, COUNTS, KINDS, fit, grouped, only, price
from pytest import approx

import annuitykit as ak

AGE, YEAR = np.meshgrid(COUNTS[0].index, COUNTS[0].columns, indexing="ij")
CLIPPED = (BORN > 1887) & (BORN < 1950)  # without three cohorts at each end


@pytest.mark.parametrize(
    ("kind", "counts", "leave_out", "deviance", "parameters"),
    [
        (ak.LeeCarter, COUNTS, None, 1382.953626, 97),
        (ak.AgePeriodCohort, COUNTS, None, 1284.751918, 134),
        (ak.LeeCarter, COUNTS, [1995], 1343.411768, 30 + 30 + 38 - 2),
        (ak.LeeCarter, only(YEAR != 1995), None, 1343.411768, 30 + 30 + 38 - 2),
        (ak.LeeCarter, grouped(range(60, 90, 5)), None, 448.895470, 6 + 6 + 39 - 2),
    ],
)
def test_deviances_against_stmomo(kind, counts, leave_out, deviance, parameters):
    estimate = fit(kind, counts, leave_out=leave_out).estimate
    assert estimate.deviance == approx(deviance, abs=5e-7) and estimate.parameters == parameters


@pytest.mark.parametrize(
    ("cells", "parameters"),
    [
        (CLIPPED, [97, 78, 128, 78]),  # StMoMo counts 128 too
        (BORN != 1920, [97, 78, 133, 78]),
        (YEAR != 1995, [96, 76, 133, 76]),
        (YEAR != 2012, [96, 76, 132, 76]),  # and with it the youngest cohort
        (AGE != 75, [95, 78, 133, 78]),
        (AGE != 60, [95, 78, 132, 78]),
        (AGE < 88, [93, 78, 130, 78]),
        ((AGE != 75) | (YEAR == 1995), [96, 78, 134, 78]),  # one year fixes a, but not b
    ],
)
def test_a_parameter_without_data_is_not_counted(cells, parameters):
    for kind, count in zip(KINDS, parameters, strict=True):
        model = fit(kind, only(cells))
        estimate = model.estimate
        assert estimate.parameters == count
        assert estimate.dispersion == approx(estimate.deviance / (cells.sum() - count))
        assert estimate.bic == approx(estimate.deviance + count * np.log(cells.sum()))
        # Nor does such a parameter spoil the fitted rates or the projection.
        full = fit(kind)
        assert np.log(estimate.rates / full.estimate.rates).abs().max(axis=None) < 0.15
        assert price(model) == approx(price(full), rel=0.02)


@pytest.mark.filterwarnings("ignore")
def test_cells_without_data_against_statsmodels():
    sm = pytest.importorskip("statsmodels.api")
    cells = CLIPPED & (AGE != 75) & (YEAR != 1995)
    columns = [AGE, YEAR, BORN, *(table.to_numpy() for table in COUNTS)]
    frame = pd.DataFrame(np.array(columns)[:, cells].T, columns=["x", "t", "c", "d", "e"])
    reference = sm.GLM.from_formula(
        "d ~ C(x) + C(t) + C(c)", frame, family=sm.families.Poisson(), exposure=frame.e
    ).fit(tol=1e-10)
    estimate = fit(ak.AgePeriodCohort, only(cells)).estimate
    assert estimate.parameters == reference.df_model + 1
    assert estimate.dispersion == approx(reference.deviance / reference.df_resid, rel=1e-9)


def test_a_cohort_is_seen_only_in_the_years_of_its_exposure():
    gamma = fit(ak.AgePeriodCohort, only((BORN != 1888) | (YEAR == 1974))).gamma
    assert gamma.index[0] == 1889


def test_counts_are_matched_by_their_labels():
    deaths, exposures = COUNTS
    shuffled = deaths.sample(frac=1, random_state=1), exposures.iloc[::-1, ::-1]
    for kind in KINDS:
        assert fit(kind, shuffled) == fit(kind)
    assert ak.smooth_mortality(exposures.iloc[:, ::-1] / 50, exposures.iloc[::-1], 1) == (
        ak.smooth_mortality(exposures / 50, exposures, 1)
    )


@pytest.mark.parametrize("bad", [np.nan, -1, np.inf, None, "n/a"])
def test_a_bad_cell_is_named_by_its_age_and_year(bad):
    spoiled = COUNTS[0].astype(object)
    spoiled.loc[70, 1977] = bad
    with pytest.raises(ValueError, match=f"deaths is {bad} at age 70 in 1977"):
        fit(ak.LeeCarter, (spoiled, COUNTS[1]))
    with pytest.raises(ValueError, match=f"exposures is {bad} at age 70 in 1977"):
        ak.smooth_mortality(COUNTS[0], spoiled)


def thinned(share):
    deaths = np.random.default_rng(0).binomial(COUNTS[0].astype(int), share)
    return pd.DataFrame(deaths, COUNTS[0].index, COUNTS[0].columns), COUNTS[1] * share


def test_noise_is_not_taken_for_a_slip_in_the_units():
    tables = {year: ak.LifeTable([60], [mu]) for year, mu in enumerate([0.01, 0.1, 0.01, 0.1])}
    with pytest.warns(UserWarning, match="at age 60 changes by a factor"):
        ak.LeeCarter.fit(tables)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        refits = fit(ak.LeeCarter, thinned(0.003)).bootstrap(20, seed=1)
    assert max(refit.volatility * np.abs(refit.b).max() for refit in refits) > 1


def test_a_bootstrap_that_cannot_refit_says_that_it_drew_the_deaths():
    model = fit(ak.CairnsBlakeDowd, thinned(0.0002))
    with pytest.raises(ValueError, match="too few deaths for a bootstrap"):
        model.bootstrap(50, seed=1)


@pytest.mark.parametrize(
    ("kind", "cells", "message"),
    [
        (ak.CairnsBlakeDowd, (YEAR != 1995) | (AGE == 70), "Only one age has exposure in 1995"),
        (ak.Spread, (YEAR != 1995) | (AGE == 70), "Only one age has exposure in 1995"),
        (ak.LeeCarter, (AGE < 75) == (YEAR < 1995), "would be arbitrary"),
        (ak.AgePeriodCohort, YEAR % 2 == 0, "would be arbitrary"),
        (ak.Spread, YEAR % 2 == 0, "0 pairs of successive years"),
        (ak.LeeCarter, YEAR > 2009, "exposure in 3 years"),
        (ak.LeeCarter, AGE == 70, "Only age 70"),
    ],
)
def test_too_little_data_for_a_projection_is_refused(kind, cells, message):
    with pytest.raises(ValueError, match=message):
        fit(kind, only(cells))
