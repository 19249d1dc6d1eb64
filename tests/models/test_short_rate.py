import numpy as np
import pytest
from cases import RATE_MODELS
from pytest import approx
from scipy import stats
from scipy.integrate import solve_ivp

import annuitykit as ak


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
    fitted = type(model).fit({year: ak.FlatRate(force=r) for year, r in enumerate(path)})
    assert fitted.speed == approx(0.2, abs=0.025)
    assert fitted.mean == approx(0.04, abs=0.0025)
    assert fitted.volatility == approx(model.volatility, rel=0.03)


@pytest.mark.parametrize("speed", [0, 1e-12, 1e-8, 1e-4, 0.0999, 0.1001, 3])
@pytest.mark.parametrize("volatility", [0, 1e-200, 1e-9, 0.01, 0.2])
@pytest.mark.parametrize("kind", [ak.Vasicek, ak.CoxIngersollRoss])
def test_models_hold_as_their_parameters_near_zero(kind, speed, volatility):
    def riccati(_, y):
        half, normal = volatility**2 * y[1] ** 2 / 2, kind is ak.Vasicek
        return [-speed * 0.03 * y[1] + half * normal, 1 - speed * y[1] - half * (not normal)]

    model = kind(0.05, speed, 0.03, volatility)
    log_a, b = solve_ivp(riccati, (0, 10), [0, 0], "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    assert model.bond_price(10) == approx(np.exp(log_a - 0.05 * b), rel=1e-11)
    later = model.simulate(1, 4000, seed=1)[:, 1]
    mean = 0.03 + 0.02 * np.exp(-speed)
    assert later.mean() == approx(mean, abs=4 * stats.sem(later) + 1e-15)


def test_vasicek_with_no_pull_to_its_mean():
    assert ak.Vasicek(0.05, 0, 0.03, 0.01).bond_price(10) == approx(0.616724, abs=5e-7)


def flat_rates(forces):
    return {2000 + year: ak.FlatRate(force=force) for year, force in enumerate(forces)}


def test_a_fit_does_not_blame_the_user_for_its_own_estimates():
    with pytest.warns(UserWarning, match="hardly revert") as caught:
        ak.Vasicek.fit(flat_rates(2 - 1.99 * 0.999 ** np.arange(20)))
    assert len(caught) == 1
    falling = -0.01 + 0.06 * 0.9 ** np.arange(20)
    with pytest.raises(ValueError, match=r"head for a mean of -0\.01"):
        ak.CoxIngersollRoss.fit(flat_rates(falling[:10]))
    with pytest.raises(ValueError, match="The rate of 2019 is -0"):
        ak.CoxIngersollRoss.fit(flat_rates(falling))
