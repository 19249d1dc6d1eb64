"""A spread's scale of ages, and its shocks."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

LARGE = ak.LeeCarter(ak.LifeTable([60, 80, 100], [0.01, 0.05, 0.3]), 1, -0.01, 0.02)


def spread(large=LARGE, level=0.1, **options):
    return ak.Spread(large, [level, 0.2], [0, 0], [0.5, 0.5], np.eye(2) / 1e4, **options)


def test_an_open_end_is_the_large_models_last_age():
    assert np.log(spread(ages=(60, None)).table.mu / LARGE.table.mu) == approx([-0.1, 0.1, 0.3])
    with pytest.raises(ValueError, match="last age of large is 100"):
        spread(ages=(100, None))


def test_two_spreads_share_their_shocks_unless_one_is_on_the_other():
    first, second, nested = (
        model.simulate(1, 4000, seed=1).states[:, 1]
        for model in (spread(), spread(level=0.3), spread(spread()))
    )
    assert np.corrcoef(first[:, -2], second[:, -2])[0, 1] == approx(1)
    assert (nested[:, :3] == first).all()
    assert np.corrcoef(first[:, -2], nested[:, -2])[0, 1] == approx(0, abs=3 / 4000**0.5)


@pytest.mark.parametrize("model", [ak.LeeCarter, ak.CairnsBlakeDowd])
def test_a_population_has_no_spread_on_its_own_fit_to_age_groups(model):
    ages, years = np.arange(60, 96), np.arange(1990, 2022)
    mu = np.exp(-10 + 0.095 * ages[:, None] - 0.02 * (years - 1990) + 0.01 * np.sin(years))
    exposures = pd.DataFrame(1e6 * np.exp(mu / 2 - mu.cumsum(axis=0)), ages, years)
    deaths = exposures * mu
    large = model.fit_counts(*(x.groupby(ages // 5 * 5).sum() for x in (deaths, exposures)))
    spread = ak.Spread.fit_counts(deaths, exposures, large)
    assert spread.table.mu == approx(large.table.mu, rel=0.01)
    assert spread.estimate.rates.index.tolist() == list(range(60, 95, 5))
