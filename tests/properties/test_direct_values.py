"""Values, tails, cash flows and variances against direct sums, and against each other."""

import pickle

import direct_sums as direct
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from random_cases import COUPLE, NO_STATES, ONE_LIFE, STATES, Case, quick, seeded

import annuitykit as ak


@seeded(40)
def test_value_and_tail_equal_direct_sums(rng):
    case = Case(rng, NO_STATES)
    terms = case.at + np.array([0, 0.4, 3, 11.15, 30.05])
    mortality, interest = case.basis.mortality, case.basis.interest
    t, _, worth = direct.present_values(case.payments, mortality, interest, case.at, terms)
    assert case.value() == case.near(worth.sum())
    tails = [worth[t > term - direct.INSTANT].sum() for term in terms]
    assert case.call(ak.tail, terms) == case.near(tails)


@seeded(20)
def test_cash_flows_equal_direct_sums(rng):
    case = Case(rng, NO_STATES)
    _, date, size = direct.expected_payments(case.payments, case.basis.mortality, case.at)
    by_year = pd.Series(size).groupby((date + 1e-13).astype(int)).sum()
    gaps = case.call(ak.cash_flows).sub(by_year, fill_value=0)
    assert gaps.to_numpy() == approx(0, abs=1e-9 * abs(size).sum())


@seeded(20)
def test_every_route_to_the_value_agrees(rng):
    case = Case(rng)
    value = case.near(case.value())
    assert sum(ak.value(part, case.basis, at=case.at) for part in case.parts) == value
    assert case.call(ak.tail, case.at) == value
    assert ak.reserve(case.contract, case.basis, [0, case.at])[1] == value
    f = case.call(ak.future)
    assert ((f.bE + f.mu * f.cE) * f.ds + f.lumps).sum() == value
    undiscounted = case.value(ak.Basis(case.basis.mortality, ak.FlatRate(force=0)))
    assert case.call(ak.cash_flows).sum() == case.near(undiscounted)


@seeded(10)
def test_thieles_equation_gives_the_reserve(rng):
    case = Case(rng, [ONE_LIFE, COUPLE, STATES], where=quick)
    row = case.call(ak.thiele).iloc[0]
    after = case.call(ak.reserve, include_due=False)
    assert [row.reserve, row.reserve - row.lump_sum] == case.near([case.value(), after], 1e-7)
    step = 1e-4
    later = ak.reserve(case.contract, case.basis, case.at + step * np.array([1, 2]))
    assert row.slope == case.near((4 * later[0] - later[1] - 3 * after) / (2 * step), 1e-5)


@seeded(30)
def test_variance_equals_a_sum_over_the_deaths(rng):
    case = Case(rng, [ONE_LIFE, COUPLE])
    basis = case.basis
    expected = direct.variance(case.payments, case.lives, basis.mortality, basis.interest, case.at)
    # The sum over pairs of deaths crosses a kink where the two fall together.
    tolerance = 1e-8 if case.kind == ONE_LIFE else 1e-5
    assert case.call(ak.variance) == approx(expected, rel=tolerance, abs=1e-11 * case.gross**2)


@seeded(12)
def test_a_variance_is_not_negative_and_ignores_certain_payments(rng):
    case = Case(rng)
    variance = case.call(ak.variance)
    assert variance >= 0
    tripled = ak.variance(ak.bond(15, 0.03) - 3 * case.contract, case.basis, at=case.at)
    assert tripled == approx(9 * variance, rel=1e-9, abs=1e-11 * case.gross**2)


@seeded(15)
def test_distribution_follows_from_the_time_of_death(rng):
    case = Case(rng, [ONE_LIFE, ONE_LIFE, ONE_LIFE, COUPLE])
    if case.kind == COUPLE:
        with pytest.raises(ValueError, match="one life"):
            case.call(ak.distribution)
        return
    basis = case.basis
    t, (chance,), parts = direct.outcomes(
        case.payments, case.lives, basis.mortality, basis.interest, case.at
    )
    Y, distribution = sum(parts.values()), case.call(ak.distribution)
    assert distribution.mean == case.near(chance @ Y)
    # The last time of each cell stands for a limiting age, and the others are Gauss points.
    likely = (chance > 1e-6) & (np.arange(t.size) % (direct.ORDER + 1) < direct.ORDER)
    assert distribution.if_death_at(t[likely]) == case.near(Y[likely], 1e-7)
    # Each time stands for the deaths around it, so the chances are only as fine as the largest.
    coarseness, slack = 2 * chance[likely].max() + 1e-9, 1e-6 * case.gross
    for p in (0.05, 0.5, 0.9):
        x = distribution.quantile(p)
        assert chance[x - slack > Y].sum() - coarseness <= p
        assert chance[x + slack >= Y].sum() + coarseness >= p
        assert distribution.cdf(x - slack) - 1e-9 <= p <= distribution.cdf(x) + 1e-9


@seeded(10)
def test_a_pickle_gives_the_same_figures(rng):
    case = Case(rng)
    change = case.decompose()
    contract, basis, copy = pickle.loads(pickle.dumps((case.contract, case.basis, change)))
    assert contract == case.contract
    assert ak.value(contract, basis, at=case.at) == case.value()
    assert ak.variance(contract + case.contract, basis) == approx(4 * ak.variance(contract, basis))
    assert copy.by_age([0, 80]).equals(change.by_age([0, 80]))
