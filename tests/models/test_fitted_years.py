"""Leaving years out of a fit."""

import pickle

import numpy as np
import pandas as pd
import pytest
from danes import AMERICANS, COUNTS, DANES, KINDS, PENSION, THREE_PER_CENT, US, fit, only, price
from pytest import approx

import annuitykit as ak
from annuitykit.models.fitting_tools import lag_one_autocorrelation
from annuitykit.models.mortality_projection import scenario_mortality

YEARS = COUNTS[0].columns
TO_2010 = [table.loc[:, :2010] for table in COUNTS]
RATES = US.rates.between(1960, 2012)
ON_TABLES = [ak.LeeCarter, ak.CairnsBlakeDowd]


def without(series, years):
    return {year: item for year, item in series.items() if year not in years}


@pytest.mark.parametrize("years", [[1995, 1996], [1974], [2011, 2012], [1974, 1990, 2012]], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_counts_that_are_left_out_are_never_read(kind, years):
    model, kept = fit(kind, leave_out=years), ~YEARS.isin(years)
    for spoiled in (np.nan, -1, 7):
        counts = only(np.where(kept, 1, spoiled))
        assert fit(kind, counts, leave_out=years) == model
    absent = COUNTS[0], COUNTS[1].loc[:, kept]
    assert fit(kind, absent, leave_out=years) == model != fit(kind)
    assert list(model.estimate.residuals) == list(YEARS[kept]) and model.start_year == 2012
    cells, estimate = 30 * kept.sum(), model.estimate
    assert estimate.dispersion == approx(estimate.deviance / (cells - estimate.parameters))
    assert estimate.bic == approx(estimate.deviance + estimate.parameters * np.log(cells))
    assert pickle.loads(pickle.dumps(model)).simulate(2, 2, seed=1) == model.simulate(2, 2, seed=1)


@pytest.mark.parametrize("kind", KINDS[:3])
def test_a_year_that_is_absent_or_has_no_exposure_is_the_same_gap(kind):
    model = fit(kind, leave_out=[1995])
    assert fit(kind, only(YEARS != 1995)) == model
    absent = [table.drop(columns=1995) for table in COUNTS]
    assert fit(kind, absent, leave_out=1995) == model
    with pytest.raises(ValueError, match=r"jumps from 1994 to 1996.*leave_out"):
        fit(kind, absent)
    assert fit(kind, only(YEARS != 2012)) == fit(kind, leave_out=2012)


@pytest.mark.parametrize(
    "make",
    [
        lambda years: fit(ak.LeeCarter, leave_out=years),
        lambda years: fit(ak.AgePeriodCohort, leave_out=years),
        lambda years: ak.LeeCarter.fit(AMERICANS, from_age=60, leave_out=years),
    ],
)
def test_the_drift_and_volatility_are_those_of_generalised_least_squares(make):
    """A random walk has the covariance volatility² × min(s, t), whatever dates are missing."""
    model = make([1974, 1985, 1986, 1987, 2000])
    k = model.index.to_numpy()[1:] - model.index.iloc[0]
    t = model.index.index.to_numpy()[1:] - 1975
    weights = np.linalg.inv(np.minimum.outer(t, t))
    drift = t @ weights @ k / (t @ weights @ t)
    variance = (k - drift * t) @ weights @ (k - drift * t) / (t.size - 1)
    assert [model.drift, model.volatility**2] == approx([drift, variance], rel=1e-10)
    assert model.years == approx(t @ weights @ t)  # the precision of the drift


def test_a_covariance_is_recovered_through_many_gaps():
    covariance = np.array([[4e-4, 6e-6], [6e-6, 1e-6]])
    past = ak.CairnsBlakeDowd([-3, 0.1], [-0.002, 0], covariance, 75).simulate(1500, 1, seed=2)
    gaps = [year for year in range(1500) if year % 5 > 1]
    tables = {year: past.period(year) for year in range(1501)}
    fitted = ak.CairnsBlakeDowd.fit(tables, from_age=70, to_age=80, leave_out=gaps)
    assert np.diag(fitted.covariance) == approx(np.diag(covariance), rel=3 * np.sqrt(2 / 600))
    assert fitted.drift == approx((past.states[0, -1] - past.states[0, 0]) / 1500)


@pytest.mark.parametrize("kind", KINDS)
def test_the_first_years_left_out_are_as_if_cut(kind):
    model = fit(kind, leave_out=[1974, 1975])
    cut = fit(kind, [table.loc[:, 1976:] for table in COUNTS], leave_out=[])
    assert model.estimate.deviance == approx(cut.estimate.deviance) and model.years == 36
    assert kind is ak.Spread or model == cut  # the spread's large model has other years


def ending_early():
    """Pairs of models: one that leaves out 2011 and 2012, and one whose data ends in 2010."""
    for kind in KINDS:
        yield fit(kind, leave_out=[2011, 2012]), fit(kind, TO_2010)
    for kind in ON_TABLES:
        model = kind.fit(AMERICANS, from_age=60, leave_out=[2011, 2012])
        yield model, kind.fit(AMERICANS.between(1974, 2010), from_age=60)


@pytest.mark.parametrize(("model", "cut"), list(ending_early()), ids=lambda x: type(x).__name__)
def test_the_calendar_does_not_slip_when_the_last_years_are_left_out(model, cut):
    assert (model.start_year, cut.start_year) == (2012, 2010) and "to 2012" in repr(model)
    fitted = slice(30)  # above these ages, each table is extended from its own start
    for year in (0, 8):
        expected = cut.central(10).period(year + 2).mu
        assert model.central(8).period(year).mu[fitted] == approx(expected[fitted], rel=1e-9)
    for uncertain in (False, True):
        ours = model.simulate(4, 40_000, seed=1, uncertain_drift=uncertain).states
        theirs = cut.simulate(6, 40_000, seed=2, uncertain_drift=uncertain).states
        assert ours[:, 1:].var(axis=0) == approx(theirs[:, 3:].var(axis=0), rel=0.035)


def test_a_refit_counts_the_years_that_were_left_out_at_the_end():
    model = fit(ak.LeeCarter, leave_out=[2011, 2012])
    future = model.simulate(1, 1, seed=1)
    drift = (future.states[0, 1, 0] - model.index[1974]) / (2013 - 1974)
    mu = scenario_mortality(future, 0, 1, refit=True).force(70, at=[1, 2])
    assert np.log(mu[1] / future.period(1).force(72)) == approx(model.b[12] * drift)
    run = ak.simulate(
        PENSION, model, THREE_PER_CENT, seed=1, scenarios=9, ageing=True, uncertain_drift=True
    )
    assert run.value == approx(price(model))


def test_tables_may_be_absent_or_spoiled_and_keep_their_causes():
    for kind in ON_TABLES:
        model = kind.fit(AMERICANS, from_age=60, leave_out=[1990, 2012])
        tables = {**without(AMERICANS, [1990]), 2012: np.nan}
        assert kind.fit(tables, from_age=60, leave_out=[1990, 2012]) == model
    tables = {
        year: ak.LifeTable.from_causes([60], {"a": [0.01 * 0.9**year], "b": [0.02 * 0.9**year]})
        for year in range(0, 25, 5)
    }
    model = ak.LeeCarter.fit(tables, leave_out=[10, 20])
    assert model.table.causes["b"] == approx(tables[20].causes["b"]) and model.years_unseen == 5
    with pytest.raises(ValueError, match="no date in that year"):
        ak.LeeCarter.fit(tables, leave_out=12)


@pytest.mark.parametrize("kind", KINDS[:3])
def test_a_bootstrap_leaves_out_the_same_years(kind):
    model = fit(kind, leave_out=[1995, 2012])
    for refit in model.bootstrap(3, seed=1):
        assert list(refit.estimate.rates) == list(model.estimate.rates)
        assert (refit.start_year, refit.years_unseen, refit.years) == (2012, 1, 37)
        assert price(refit) == approx(price(model), rel=0.02)


def test_an_autocorrelation_is_not_weakened_by_gaps():
    x = ak.Vasicek(0, -np.log(0.8), 0, 0.01).simulate(40_000, 1, seed=1)[0]
    years = np.flatnonzero(np.arange(x.size) % 6 < 3)
    assert lag_one_autocorrelation(x[years], years) == approx(0.8, abs=0.015)


def test_a_spread_has_no_shock_across_a_gap():
    model = fit(ak.Spread, leave_out=range(1990, 1999))
    gaps = model.index.reindex(YEARS) - model.mean
    assert model.covariance == approx((gaps - model.kept * gaps.shift()).cov().to_numpy())


def test_a_spread_and_its_large_model_keep_one_calendar():
    large = fit(ak.LeeCarter, leave_out=2012)
    with pytest.raises(ValueError, match=r"no table for 2012.*leave_out"):
        ak.Spread.fit_counts(*COUNTS, large, to_age=89)
    assert ak.Spread.fit_counts(*COUNTS, large, to_age=89, leave_out=2012).start_year == 2012
    large = ak.CairnsBlakeDowd.fit(AMERICANS, leave_out=[2011, 2012])
    with pytest.raises(ValueError, match="starts from 2012, but the counts end in 2010"):
        ak.Spread.fit_counts(*TO_2010, large, AMERICANS, to_age=89)


@pytest.mark.parametrize("kind", [ak.Vasicek, ak.CoxIngersollRoss])
def test_a_rate_is_not_regressed_across_a_gap(kind):
    years = [1980, 1981, 2011, 2012]
    model = kind.fit({**without(RATES, years), 2012: None}, leave_out=years)
    r = pd.Series({year: rate.force for year, rate in without(RATES, years).items()})
    pairs = pd.DataFrame({"x": r.rename(lambda year: year + 1), "y": r}).dropna()
    slope, intercept = np.polyfit(pairs.x, pairs.y, 1)
    assert [np.exp(-model.speed), model.mean] == approx([slope, intercept / (1 - slope)])
    assert model.rate == approx(intercept + slope * (intercept + slope * r[2010]))
    if kind is ak.Vasicek:
        variance = (pairs.y - intercept - slope * pairs.x).var(ddof=2)
        assert model.volatility**2 == approx(variance * 2 * model.speed / (1 - slope**2))


@pytest.mark.parametrize("frequency", ["M", "Q", "W"])
def test_a_year_takes_all_of_its_dates_with_it(frequency):
    dates = pd.period_range("2016", "2022", freq=frequency)
    forces = 0.02 + 0.03 * 0.99 ** np.arange(dates.size)
    rates = {date: ak.FlatRate(force=force) for date, force in zip(dates, forces, strict=True)}
    spoiled = {date: None if date.year == 2020 else rate for date, rate in rates.items()}
    absent = {date: rate for date, rate in spoiled.items() if rate}
    for series in (spoiled, absent):
        assert ak.Vasicek.fit(series, leave_out=2020).speed == approx(ak.Vasicek.fit(rates).speed)


@pytest.mark.parametrize("kind", KINDS)
def test_years_may_be_written_in_any_way(kind):
    model, period = fit(kind, leave_out=[1995]), pd.Period("1995", "Y")
    for year in (1995, 1995.0, np.int64(1995), {1995}, [1995, 1995], period, pd.Index([period])):
        assert fit(kind, leave_out=year) == model
    periods = pd.period_range("1974", "2012", freq="Y")
    for labels in (periods, periods.to_timestamp(), YEARS.astype(str)):
        assert fit(kind, [x.set_axis(labels, axis=1) for x in COUNTS], leave_out=1995) == model


def test_a_spread_takes_a_large_population_by_periods():
    tables = {pd.Period(str(year), "Y"): table for year, table in AMERICANS.items()}
    large = ak.LeeCarter.fit(tables, from_age=60)
    assert ak.Spread.fit_counts(*COUNTS, large, tables, to_age=89) == fit(ak.Spread)


def test_smoothing_runs_through_the_years_that_are_left_out():
    ages, years = np.arange(30), np.arange(2000, 2022)
    plane = np.exp(-6 + 0.09 * ages[:, None] - 0.015 * (years - 2000))
    exposures = pd.DataFrame(1e4, ages, years)
    deaths = exposures * plane * np.select([years == 2010, years == 2021], [np.nan, 2], 1)
    tables = ak.smooth_mortality(deaths, exposures, 10, leave_out=[2010, 2021])
    mu = np.array([table.mu for table in tables.values()]).T
    assert mu[1:] == approx(plane[1:], rel=1e-6) and "2010, 2021" in tables.notes[-1]
    assert mu[0, [10, 21]] == approx([plane[0, [9, 11]].mean(), plane[0, 20]])

    rates = {year: ak.FlatRate(force=0.03 + 0.01 * np.sin(year / 3)) for year in years}
    smoothed = ak.smooth_rates({**rates, 2020: None}, 1, leave_out=[2020, 2021])
    cut = ak.smooth_rates(without(rates, [2020, 2021]), 1)
    assert smoothed[2019].force == approx(cut[2019].force)
    assert smoothed[2020].force == approx((smoothed[2019].force + smoothed[2021].force) / 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda years: fit(ak.LeeCarter, leave_out=years),
        lambda years: ak.LeeCarter.fit(DANES.mortality, from_age=60, leave_out=years),
        lambda years: ak.CairnsBlakeDowd.fit(AMERICANS, leave_out=years),
        lambda years: ak.Vasicek.fit(RATES.between(1974, 2012), leave_out=years),
        lambda years: ak.smooth_mortality(*COUNTS, leave_out=years),
        lambda years: ak.smooth_rates(RATES.between(1974, 2012), leave_out=years),
    ],
)
@pytest.mark.parametrize(
    ("years", "message"),
    [
        ([2012, 2013], "leave_out has 2013, but .* runs from 1974 to 2012"),
        (range(1976, 2013), "too few dates outside the years in leave_out: 2,"),
        *[(x, "whole calendar years") for x in ("1995", 1995.5, True, [np.nan], [[1995]])],
        (pd.Period("1995-03", "M"), "whole calendar years"),
    ],
)
def test_bad_years_to_leave_out(call, years, message):
    with pytest.raises(ValueError, match=message):
        call(years)
