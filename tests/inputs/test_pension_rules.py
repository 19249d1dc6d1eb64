"""Yearly rises and revaluation in deferment, against sums that use no part of the engine."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

# The forces are constant between these ages and terms, so their integrals are broken lines.
AGES, TERMS = np.arange(30.0, 111), np.array([0, 2.5, 10, 30])
OLD = 2e-5 * 1.105**AGES, np.array([0.01, 0.02, 0.035, 0.04])
NEW = 1.5e-5 * 1.107**AGES, np.array([0.02, 0.015, 0.03, 0.032])
YEARS = 130  # of payment, after which nothing is left

MEMBERS = pd.DataFrame(
    {
        "age": [52.4, 61.0, 70.3, 44.75],
        "pension": [1000, 2500, 1800, 400],
        "retirement_age": [65, 65, 65, 60],
        "growth": [0.03, 0.05, 0.025, 0],
        "revaluation": [0.025, 0, 0.04, 0.05],
        "guarantee": [5, 7.5, 0, 0],
        "spouse_share": [0.5, 0, 2 / 3, 0.5],
        "spouse_age": [49.1, 60, 71, 44.75],
    }
)


def basis(forces):
    mu, delta = forces
    return ak.Basis(ak.LifeTable(AGES, mu), ak.YieldCurve(TERMS, delta))


def integral(knots, force, until):
    return np.clip(until[:, None] - knots, 0, np.diff(knots, append=np.inf)) @ force


def instalments(row, per_year):
    """The times, the lengths and the years of payment of a row's instalments or Gauss points."""
    deferral = max(row.retirement_age - row.age, 0)
    if per_year:
        number = np.arange(YEARS * per_year)
        return deferral, deferral + number / per_year, 1 / per_year, number // per_year
    kinks = [AGES - row.age, AGES - row.spouse_age, TERMS, deferral + np.arange(2 * YEARS) / 2]
    edges = np.unique(np.concatenate(kinks).clip(deferral))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(edges)[:, None] / 2
    t = (edges[:-1, None] + half * (1 + nodes)).ravel()
    return deferral, t, (half * weights).ravel(), np.floor(t - deferral)


def direct_liability(mu, delta, per_year, rises):
    """The liability as a sum over payments. The forces may be complex, for their derivatives."""

    def survival(age, t):
        return np.exp(integral(AGES, mu, np.array([age])) - integral(AGES, mu, age + t))

    total = 0
    for row in MEMBERS.itertuples():
        deferral, t, dt, year = instalments(row, per_year)
        amount = row.pension * (1 + row.revaluation) ** deferral
        amount *= (1 + row.growth) ** (year if rises == "yearly" else t - deferral)
        own = survival(row.age, np.where(t < deferral + row.guarantee - 1e-9, deferral, t))
        spouse = row.spouse_share * survival(row.spouse_age, t) * (1 - survival(row.age, t))
        total += (amount * (own + spouse) * np.exp(-integral(TERMS, delta, t)) * dt).sum()
    return total


def slope(forces, d_mu, d_delta, *rules):
    """The derivative of the liability along a change in the forces, by a complex step."""
    mu, delta = forces
    return direct_liability(mu + 1e-20j * d_mu, delta + 1e-20j * d_delta, *rules).imag / 1e-20


def part_of_change(d_mu, d_delta, *rules):
    """The integral of that derivative along the straight line from the old basis to the new."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    on_line = [[a + (b - a) * (1 + x) / 2 for a, b in zip(OLD, NEW, strict=True)] for x in nodes]
    return weights @ [slope(forces, d_mu, d_delta, *rules) for forces in on_line] / 2


@pytest.fixture(params=[(0, "yearly"), (1, "yearly"), (12, "yearly"), (0, "smooth")], ids=str)
def rules(request):
    return request.param


@pytest.fixture
def owed(rules):
    per_year, rises = rules
    return -ak.book(MEMBERS.assign(per_year=per_year or np.nan), rises=rises)


def test_value_entropy_and_duration_are_the_direct_sums(owed, rules):
    V = direct_liability(*OLD, *rules)
    assert ak.value(owed, basis(OLD)) == approx(V, rel=1e-11)
    assert ak.entropy(owed, basis(OLD)) == approx(-slope(OLD, OLD[0], 0, *rules) / V, rel=1e-11)
    assert ak.duration(owed, basis(OLD)) == approx(-slope(OLD, 0, 1, *rules) / V, rel=1e-11)


def test_the_split_by_age_and_by_term_is_the_direct_sum(owed, rules):
    d_mu, d_delta = NEW[0] - OLD[0], NEW[1] - OLD[1]
    change = ak.decompose(owed, basis(OLD), basis(NEW), money=True)
    by_age = [part_of_change(d_mu * band, 0, *rules) for band in (AGES < 80, AGES >= 80)]
    by_term = [part_of_change(0, d_delta * band, *rules) for band in (TERMS < 10, TERMS >= 10)]
    assert list(change.by_age([0, 80])) == approx(by_age, rel=1e-10)
    assert list(change.by_term([0, 10])) == approx(by_term, rel=1e-10)
    assert [change.longevity, change.financial] == approx([sum(by_age), sum(by_term)], rel=1e-10)


@pytest.mark.parametrize(("timing", "per_year"), [("continuous", 1), ("due", 4), ("immediate", 12)])
def test_each_year_of_payment_pays_one_more_rise(timing, per_year):
    nothing = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0))
    for years in (1, 2, 40):
        income = ak.annuity_certain(years, 2.6, timing, per_year, 0.03, rises="yearly")
        assert ak.value(income, nothing) == approx((1.03**years - 1) / 0.03, rel=1e-13)


def test_a_perpetuity_with_yearly_rises_is_a_geometric_series():
    interest = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(effective=0.035))
    income = ak.annuity_certain(None, timing="due", per_year=12, growth=0.03, rises="yearly")
    first_year = np.mean(1.035 ** (-np.arange(12) / 12))
    assert ak.value(income, interest) == approx(first_year / (1 - 1.03 / 1.035), rel=1e-11)


@pytest.mark.parametrize("timing", ["continuous", "due"])
def test_thiele_follows_the_rises_through_a_guarantee(timing):
    pension = ak.life_annuity(60, 20, 2.6, timing, growth=0.05, rises="yearly", guarantee=4.5)
    times = [0, 2.6, 3.6, 7.1, 9.9]
    expected = ak.reserve(pension, basis(OLD), times)
    assert list(ak.thiele(pension, basis(OLD), times).reserve) == approx(list(expected), rel=1e-9)


@pytest.mark.parametrize("per_year", [np.nan, 12])
def test_a_grouped_book_keeps_both_rules_through_a_pickle(per_year):
    rng = np.random.default_rng(5)
    members = pd.concat([MEMBERS.assign(guarantee=5, per_year=per_year)] * 25, ignore_index=True)
    members[["age", "spouse_age"]] += rng.uniform(0, 0.2, (100, 2))
    exact = ak.book(members, rises="yearly")
    grouped = pickle.loads(pickle.dumps(ak.book(members, rises="yearly", grouped=True)))
    assert len(grouped.ages) < len(exact.ages)
    assert ak.value(grouped, basis(OLD)) == approx(ak.value(exact, basis(OLD)), rel=1e-5)
    # Between anniversaries a grouped book is valued by its members, who must rise yearly too.
    assert ak.reserve(grouped, basis(OLD), 0.4) == approx(ak.reserve(exact, basis(OLD), 0.4))


def test_the_rule_is_printed_and_a_wrong_one_is_refused():
    pension = ak.life_annuity(65, growth=0.03, rises="yearly")
    assert repr(pension) == "life_annuity(65, growth=0.03, rises='yearly')"
    with pytest.raises(ValueError, match=r"rises is 'annual'.*'yearly'"):
        ak.life_annuity(65, growth=0.03, rises="annual")
    with pytest.raises(ValueError, match=r"rises is 'annual'.*'yearly'"):
        ak.book(MEMBERS[["age", "pension"]], rises="annual")
