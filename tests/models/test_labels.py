"""A Series or a DataFrame that is given to a model is read by its labels."""

import numpy as np
import pandas as pd
import pytest

import annuitykit as ak

AGES = [60, 70, 80]
TABLE = ak.LifeTable(AGES, [0.01, 0.03, 0.1])
LARGE = ak.LeeCarter(TABLE, [1.5, 1, 0.5], -0.01, 0.02)
COVARIANCE = np.array([[4e-4, 1e-6], [1e-6, 1e-6]])
RATES = np.array([[TABLE.mu, 0.9 * TABLE.mu], [TABLE.mu, 1.2 * TABLE.mu]])


def backwards(values, labels):
    return pd.Series(values, labels).iloc[::-1]


def test_lee_carters_b():
    assert ak.LeeCarter(TABLE, backwards(LARGE.b, AGES), -0.01, 0.02) == LARGE
    assert ak.LeeCarter(TABLE, pd.Series(LARGE.b), -0.01, 0.02) == LARGE
    with pytest.raises(ValueError, match="label 90"):
        ak.LeeCarter(TABLE, backwards(LARGE.b, [70, 80, 90]), -0.01, 0.02)


def test_the_factors_of_a_spread():
    names, pairs = ["level", "slope"], [[0.1, 0.2], [0, 0.05], [0.8, 0.3]]
    covariance = pd.DataFrame(COVARIANCE, names, names).iloc[::-1, ::-1]
    labelled = ak.Spread(LARGE, *(backwards(pair, names) for pair in pairs), covariance)
    assert labelled == ak.Spread(LARGE, *pairs, COVARIANCE)


def test_factors_with_names_of_the_users_own_follow_the_first_pair():
    names, k, drift = ["height", "tilt"], [-3, 0.1], [-0.01, 0.001]
    covariance = pd.DataFrame(COVARIANCE, names, names).iloc[::-1]
    labelled = ak.CairnsBlakeDowd(pd.Series(k, names), backwards(drift, names), covariance, 75)
    assert labelled == ak.CairnsBlakeDowd(k, drift, COVARIANCE, 75)


def test_a_users_scenarios():
    expected = ak.projection_from(AGES, RATES, RATES[0])
    frames = [pd.DataFrame(mu, [2020, 2021], AGES).iloc[::-1, ::-1] for mu in RATES]
    assert ak.projection_from(AGES, frames, frames[0]) == expected
    series = [[backwards(mu, AGES) for mu in scenario] for scenario in RATES]
    assert ak.projection_from(AGES, series, series[0]) == expected
    with pytest.raises(ValueError, match="rates is nan at age 80 in year 1 of scenario 1"):
        ak.projection_from(AGES, np.where(RATES > 0.11, np.nan, RATES))
