"""Every kind of date gives paces and fits that are per year."""

import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

LAW = ak.Gompertz(-11, 10)
DAY = 1 / 365.25
# Forty dates, and the years between them.
KINDS = {
    "days": (pd.period_range("2019-12-10", periods=40, freq="D"), DAY),
    "weeks": (pd.period_range("2019-12-10", periods=40, freq="W"), 7 * DAY),
    "months": (pd.period_range("2019-12", periods=40, freq="M"), 1 / 12),
    "quarters": (pd.period_range("2019Q3", periods=40, freq="Q"), 1 / 4),
    "years": (pd.period_range("2019", periods=40, freq="Y"), 1),
    "timestamps": (pd.date_range("2019-12-10", periods=40), DAY),
    "month ends": (pd.date_range("2019-12-31", periods=40, freq="ME"), 1 / 12),
    "last working days": (pd.date_range("2019-12-31", periods=40, freq="BME"), 1 / 12),
    "dates": ([datetime.date(2000 + i, 6, 30) for i in range(40)], 1),
    "numpy": (np.datetime64("2019-12-10") + 7 * np.arange(40), 7 * DAY),
}


@pytest.mark.parametrize("kind", KINDS)
def test_paces_and_fits_are_per_year(kind):
    dates, step = KINDS[kind]
    forces = 0.03 + 0.02 * 0.9 ** np.arange(40)
    rates = {date: ak.FlatRate(force=force) for date, force in zip(dates, forces, strict=True)}
    table = ak.history(ak.life_annuity(65), dict.fromkeys(range(2000, 2060), LAW), rates)
    assert table.rate_change.iloc[1:].to_numpy() == approx(np.diff(forces) / step, rel=1e-8)
    assert ak.Vasicek.fit(rates).speed == approx(-np.log(0.9) / step, rel=1e-8)
    smoothed = ak.smooth_rates(rates, smoothness=0)
    assert [rate.force for rate in smoothed.values()] == approx(forces)
    assert 0 < len(ak.Dated(rates).between(2020, 2020)) < 40


def test_a_weekend_is_a_longer_step():
    days = pd.to_datetime(["2021-01-07", "2021-01-08", "2021-01-11"])
    rates = pd.Series([ak.FlatRate(force=0.03 + 0.001 * i) for i in range(3)], days)
    table = ak.history(ak.life_annuity(65), LAW, rates)
    assert table.rate_change.iloc[1:].tolist() == approx([0.001 / DAY, 0.001 / DAY / 3])
    with pytest.raises(ValueError, match="jumps from 2021-01-08"):
        ak.Vasicek.fit(rates)


@pytest.mark.parametrize(
    ("dates", "message"),
    [(["2000", "2001"], "must be a year"), ([2000, pd.Period("2001", "M")], "mixes kinds")],
)
def test_dates_that_cannot_be_placed(dates, message):
    with pytest.raises(ValueError, match=message):
        ak.history(ak.life_annuity(65), LAW, dict.fromkeys(dates, ak.FlatRate(force=0.03)))
