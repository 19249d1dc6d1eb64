"""A reserve in simulation, by direct sums: a model's years count from today, a policy's from 0."""

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak

AT, ENTRY, YEARS = 3, 62, 12  # the last payment is 12 years from today
PENSION = ak.life_annuity(ENTRY, term=AT + YEARS + 1, timing="due", growth=0.05)
AMOUNTS = 1.05 ** (AT + np.arange(YEARS + 1))
THREE = ak.FlatRate(force=0.03)
AGES = np.arange(60, 80)
MU = 0.01 * 1.1 ** (AGES - 60)
K = np.arange(YEARS)

MODEL = ak.LeeCarter(ak.LifeTable(AGES, MU), 1, drift=-0.05, volatility=0.1)
FUTURES = MODEL.simulate(2, 3, seed=1)
INDEX = FUTURES.states[..., 0]  # (scenario, year)
# The same futures as a user's own rates, by (scenario, year, age), going on at the drift.
CONTINUED = np.hstack([INDEX, INDEX[:, -1:] - 0.05 * np.arange(1, 20)])
TREND = MU * np.exp(-0.05 * np.arange(22))[:, None]
OWN = ak.projection_from(AGES, MU * np.exp(CONTINUED)[..., None], TREND)


def direct_sum(log_factors, delta=0.03):
    """The reserve, if mortality in each year from today is the table's times those factors."""
    mu = MU[ENTRY + AT - 60 + K] * np.exp(log_factors)
    return AMOUNTS @ np.exp(-np.append(0, (mu + delta).cumsum()))


def as_known_in(year, index):
    """The index in each year from today: as it was up to `year`, and then at its drift."""
    return index[np.minimum(K, year)] - 0.05 * np.maximum(K - year, 0)


@pytest.mark.parametrize("futures", [FUTURES, OWN], ids=["model", "own scenarios"])
@pytest.mark.parametrize(
    ("options", "log_factors"),
    [
        ({}, lambda year, index: index[year]),
        ({"cohort": True}, lambda year, index: index[year] - 0.05 * K),
        ({"ageing": True}, as_known_in),
    ],
    ids=["period", "cohort", "ageing"],
)
def test_a_projection_starts_today(futures, options, log_factors):
    run = ak.simulate(PENSION, futures, THREE, seed=1, years=2, at=AT, money=True, **options)
    exact = [[direct_sum(log_factors(year, index)) for year in range(3)] for index in INDEX]
    assert run.value + run.total.to_numpy() == approx(np.array(exact), rel=1e-11)


def test_a_hedge_of_a_reserve():
    hedge = ak.hedge(PENSION, ak.pure_endowment(ENTRY, 10), ak.Basis(MODEL.table, THREE), at=AT)
    run = hedge.simulate(FUTURES, THREE, seed=1, years=2)

    def values(year, index):
        log_factors = as_known_in(year, index)
        mu = MU[ENTRY + AT - 60 + K] * np.exp(log_factors)
        return np.array([direct_sum(log_factors), np.exp(-(mu + 0.03)[: 10 - AT].sum())])

    loss, gain = np.array([values(2, index) - values(0, index) for index in INDEX]).T
    assert run.unhedged[2].to_numpy() == approx(loss)
    assert run.held[2].to_numpy() == approx(loss - hedge.weights[0] * gain)


@pytest.mark.parametrize("ageing", [False, True])
def test_a_fixed_mortality_counts_from_the_policy_and_a_model_s_curve_from_today(ageing):
    mortality = MODEL.table.select(0.5, AT + 2).improving(0.02)
    log_factors = np.log(np.where(K < 2, 0.5, 1) * 0.98 ** (AT + K))
    rates = ak.Vasicek(0.01, 0.3, 0.05, 0.01)
    run = ak.simulate(
        PENSION, mortality, rates, seed=1, scenarios=3, at=AT, money=True, ageing=ageing
    )
    today = rates.curve().forward_at(K)
    assert run.value == approx(direct_sum(log_factors, today), rel=1e-11)
    for scenario, rate in enumerate(rates.simulate(1, 3, seed=1)[:, 1]):
        forwards = rates.curve(rate).forward_at(K)
        delta = np.append(today[0], forwards[:-1]) if ageing else forwards
        assert run.value + run.total[1][scenario] == approx(direct_sum(log_factors, delta))


@pytest.mark.parametrize("options", [{}, {"cohort": True}, {"ageing": True}], ids=str)
def test_cover_in_the_last_year_of_a_table_does_not_respond_to_mortality(options):
    model = ak.LeeCarter(ak.LifeTable.from_qx([97, 98, 99], [0.3, 0.4, 1]), 1, 0, 0.2)
    cover = ak.life_insurance(96, timing="year-end")
    run = ak.simulate(cover, model, THREE, seed=1, scenarios=3, at=2, money=True, **options)
    k = model.simulate(1, 3, seed=1).states[:, 1, 0]
    p = np.full(3, 0.6) if "ageing" in options else 0.6 ** np.exp(k)  # this year's rate is known
    exact = (1 - p) * np.exp(-0.03) + p * np.exp(-0.06)
    assert run.value + run.total[1].to_numpy() == approx(exact, rel=1e-8)
