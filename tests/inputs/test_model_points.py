"""A grouped book has the figures of the exact one, for every question that it answers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

US = {sex: ak.datasets.load("us", sex) for sex in ("male", "female")}
OLD, NEW = (
    ak.Basis(
        {sex: us.mortality[year].improving(rate) for sex, us in US.items()}, US["male"].curves[year]
    )
    for year, rate in [(2018, 0.01), (2019, 0.0125)]
)
STANDARD = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))


def members(count=400, ages=(63, 67), **columns):
    """Members who are so close in age that nearly all of them are grouped."""
    generator = np.random.default_rng(1)
    age = generator.uniform(*ages, count)
    rows = {"age": age, "sex": "M", "pension": generator.lognormal(9, 0.7, count)}
    rows |= {"count": generator.integers(1, 4, count), "retirement_age": 65, "growth": 0.02}
    rows |= {"spouse_share": 0.5, "spouse_age": age - generator.uniform(1, 4, count)}
    return pd.DataFrame(rows | columns)


def both(rows, timing="continuous"):
    return -ak.book(rows, timing, grouped=True), -ak.book(rows, timing)


@pytest.mark.parametrize(
    ("columns", "timing", "error"),
    [
        ({}, "continuous", 1e-6),
        ({}, "annual", 1e-6),
        ({"per_year": 12}, "continuous", 1e-6),
        ({"per_year": 4}, "continuous", 1e-5),  # the spouses' model points are not by quarter
        ({"guarantee": 5, "term": 20}, "continuous", 1e-6),
        ({"retirement_age": 65.75}, "continuous", 1e-6),
        ({"retirement_age": None, "deferral": np.linspace(0, 2, 400)}, "annual", 1e-6),
    ],
)
def test_the_value_and_its_split(columns, timing, error):
    grouped, exact = both(members(**columns), timing)
    assert len(grouped.ages) < len(exact.ages) / 3
    quick, full = (ak.decompose(owed, OLD, NEW, money=True) for owed in (grouped, exact))
    for name in ("value_before", "longevity", "financial"):
        assert getattr(quick, name) == approx(getattr(full, name), rel=error)


def test_premiums_and_death_benefits():
    age = np.random.default_rng(2).uniform(40, 45, 200)
    rows = pd.DataFrame({"age": age, "sex": "F", "benefit": 1000, "premium": 1, "term": 20})
    for timing in ("continuous", "annual"):
        grouped, exact = both(rows, timing)
        assert ak.value(grouped, OLD) == approx(ak.value(exact, OLD), rel=1e-6)


def test_members_with_no_neighbours_are_left_as_they_are():
    grouped, exact = both(members(5, ages=(40, 90)))
    assert grouped == exact


def test_a_reserve_keeps_the_dates_of_payment():
    rows = pd.DataFrame({"age": [62.5, 62.3, 62.9], "retirement_age": 65, "pension": [1000, 1, 1]})
    owed = -ak.book(rows, "annual", grouped=True)
    assert 62 in owed.ages
    assert ak.value(owed, STANDARD, at=10) == approx(10_670 * 1.002, abs=1)


@pytest.mark.parametrize("timing", ["continuous", "annual"])
@pytest.mark.parametrize("columns", [{}, {"per_year": 12}, {"term": 9.5}, {"retirement_age": 60}])
def test_questions_about_later_dates(timing, columns):
    grouped, exact = (
        ak.indexed(owed, 0.01) for owed in both(members(30, ages=(64, 66), **columns), timing)
    )
    times = [0, 1, 2.3, 10]
    scale = ak.value(exact, OLD)  # among so few members, the errors hardly cancel
    for question in (ak.reserve, ak.tail):
        expected = question(exact, OLD, times)
        assert question(grouped, OLD, times) == approx(expected, abs=3e-6 * scale)
        assert question(grouped, OLD, 10) == approx(expected[-1], abs=3e-6 * scale)
    flows = ak.cash_flows(exact, OLD).head(60)
    assert ak.cash_flows(grouped, OLD).head(60).tolist() == approx(flows.tolist(), abs=1e-6 * scale)


@pytest.mark.parametrize("ages", [(99, 99.99), (60.2, 61)])
def test_model_points_that_are_off_the_table_give_way_to_the_members(ages):
    basis = ak.Basis(ak.LifeTable([60.2, 90], [0.02, 0.3], limit=100), STANDARD.interest)
    grouped, exact = both(members(20, ages, spouse_share=0, retirement_age=60), "annual")
    assert grouped != exact
    assert ak.value(grouped, basis) == approx(ak.value(exact, basis), rel=1e-12)


@pytest.mark.parametrize(
    ("mortality", "keeps_model_points"),
    [
        (ak.LifeTable([0, 64.25], [0.01, 0.1]), False),
        (STANDARD.mortality.scaled(2, ages=(64.25, None)), False),
        (STANDARD.mortality.scaled(2, ages=(64, None)), True),
        (ak.LifeTable.from_qx([0, 80, 90], [0.3, 0.7, 0.9], between="udd"), True),
    ],
)
def test_a_jump_between_birthdays_is_not_interpolated(mortality, keeps_model_points):
    basis = ak.Basis(mortality, STANDARD.interest)
    grouped, exact = (ak.value(owed, basis) for owed in both(members(60), "annual"))
    assert grouped == approx(exact, rel=1e-6)
    assert (grouped != approx(exact, rel=1e-12)) == keeps_model_points


def test_a_changed_book_survives_pickling_with_its_members():
    grouped, exact = (ak.indexed(3 * owed, 0.01) + ak.bond(20) for owed in both(members(30)))
    copy = pickle.loads(pickle.dumps(grouped))
    assert copy == grouped
    assert ak.value(copy, OLD, at=2.3) == approx(ak.value(exact, OLD, at=2.3), rel=1e-12)


@pytest.mark.parametrize("at", [0, 2.5])
def test_a_grouped_book_has_no_variance(at):
    with pytest.raises(ValueError, match="no separate lives"):
        ak.variance(ak.book(members(), grouped=True), OLD, at=at)


def test_figures_at_an_instant_are_the_members_own():
    grouped, exact = both(members(12, ages=(64, 65), spouse_share=0, term=3), "annual")
    assert grouped != exact
    after_payment = [ak.reserve(owed, OLD, 0, include_due=False) for owed in (grouped, exact)]
    assert after_payment[0] == approx(after_payment[1], rel=1e-12)
    assert ak.thiele(grouped, OLD, 0).to_numpy() == approx(ak.thiele(exact, OLD, 0).to_numpy())


AGES = np.arange(20, 101)
Q = 1 - STANDARD.mortality.survival(AGES, 1)
OPEN = ak.LifeTable.from_qx(AGES, Q)
CLOSED = ak.LifeTable.from_qx(AGES, np.append(Q[:-1], 1))


@pytest.mark.parametrize(
    ("mortality", "timing", "columns"),
    [
        (CLOSED, "annual", {"age": np.linspace(85, 95, 200), "pension": 1}),
        (CLOSED, "annual", {"benefit": 1}),
        (CLOSED, "continuous", {"pension": 1, "per_year": 12}),
        (OPEN, "continuous", {"benefit": 1, "term": 0.5}),
        (OPEN, "annual", {"pension": 1, "guarantee": 2.5}),
        (OPEN.select(0.3, 0.5), "continuous", {"benefit": 1, "term": 1}),
    ],
)
def test_values_that_are_not_smooth_between_birthdays(mortality, timing, columns):
    basis = ak.Basis(mortality, STANDARD.interest)
    grouped, exact = both(pd.DataFrame({"age": np.linspace(60, 65, 200)} | columns), timing)
    assert ak.value(grouped, basis) == approx(ak.value(exact, basis), rel=1e-6)


def test_a_limiting_age_that_hardly_anyone_reaches_keeps_the_model_points():
    ages = np.arange(20, 121)
    q = np.append(1 - STANDARD.mortality.survival(ages[:-1], 1), 1)
    old = ak.Basis(ak.LifeTable.from_qx(ages, q), STANDARD.interest)
    changes = [ak.decompose(x, old, old.scaled(mortality=0.9)) for x in both(members(), "annual")]
    assert 1e-12 < abs(changes[0].longevity / changes[1].longevity - 1) < 1e-5


def test_bands_that_end_between_birthdays_and_the_parts_by_life():
    basis = ak.Basis(OPEN, STANDARD.interest)
    grouped, exact = both(pd.DataFrame({"age": np.linspace(60.1, 61.9, 12), "pension": 1}))
    quick, full = (ak.decompose(x, basis, basis.scaled(mortality=0.8)) for x in (grouped, exact))
    assert quick.by_age([60, 60.5]).tolist() == approx(full.by_age([60, 60.5]).tolist(), rel=1e-9)
    pd.testing.assert_series_equal(quick.by_life(), full.by_life())
