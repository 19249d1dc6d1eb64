"""On a basis with groups, each result is the sum of the groups' own results."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

SERIES = {sex: ak.datasets.load("us", sex).mortality for sex in ("male", "female")}
TABLES = {"male": SERIES["male"][2019].improving(0.01), "female": ak.Gompertz(-11.5, 10)}
THREE = ak.FlatRate(force=0.03)
BOTH = ak.Basis(TABLES, THREE)
SEPARATE = [ak.Basis(table, THREE) for table in TABLES.values()]


def contract(group):
    """A mix of several kinds of payment, on one life aged 65."""
    cover = ak.life_insurance(65, timing="year-end", group=group)
    return (
        ak.life_annuity(65, guarantee=5, group=group)
        - 3 * cover
        + ak.pure_endowment(65, 4, group=group)
    )


COUPLE = contract("male") + 2 * contract("female")


def money_entropy_from_future(contract, basis):
    future = ak.future(contract, basis)
    return (future.mu * future.at_risk * future.ds).sum()


@pytest.mark.parametrize(
    "function",
    [
        ak.value,
        money_entropy_from_future,
        lambda c, b: ak.entropy_by_age(c, b, [65, 80], money=True),
        lambda c, b: ak.convexity(c, b, "cross", money=True),
        lambda c, b: ak.tail(c, b, [0, 3, 20]),
        lambda c, b: ak.cash_flows(c, b)[:30],
        lambda c, b: ak.thiele(c, b, [0, 7.5]),
        lambda c, b: ak.reserve_drift(c, b, [2], 0.01, 0.001),
        lambda c, b: ak.movement(c, b, b.scaled(mortality=0.9), 3),
        lambda c, b: ak.movements(c, b.mortality, b.interest, 2000, 2001),
        lambda c, b: ak.stress(c, b, money=True, on="q"),
        lambda c, b: ak.value(c, ak.Basis(b.mortality.improving(0.01).select(0.5, 2), THREE)),
        lambda c, b: ak.value(c, pickle.loads(pickle.dumps(b.shifted(mortality=0.01)))),
    ],
)
def test_groups_add_up(function):
    male, female = (np.array(function(contract(None), basis)) for basis in SEPARATE)
    assert np.array(function(COUPLE, BOTH)) == approx(male + 2 * female, rel=1e-9, abs=1e-10)


def test_lives_of_one_age_in_two_groups_are_two_lives():
    male, female = (ak.variance(contract(None), basis) for basis in SEPARATE)
    assert ak.variance(COUPLE + ak.bond(5), BOTH) == approx(male + 4 * female)
    hers = ak.distribution(contract(None), ak.Basis(TABLES["female"], THREE))
    assert ak.distribution(contract("female"), BOTH).cdf(9) == approx(hers.cdf(9))
    assert ak.covariance_form(contract("female"), BOTH, 0.01).mean_improvement == approx(0.01)
    assert ak.value(ak.bond(5), BOTH) == ak.tail(ak.bond(5), BOTH, 0) == approx(np.exp(-0.15))


def test_a_book_and_a_history_by_group():
    rows = pd.DataFrame({"age": 65, "pension": [1, 2], "Group": ["male", " female"]})
    owed = -ak.book(rows)
    male, female = (
        ak.history(ak.life_annuity(65), tables, THREE, money=True) for tables in SERIES.values()
    )
    by_year = {year: {sex: SERIES[sex][year] for sex in SERIES} for year in SERIES["male"]}
    for mortality in (SERIES, by_year):
        longevity = ak.history(owed, mortality, THREE, money=True).longevity
        assert longevity.to_numpy() == approx((male + 2 * female).longevity.to_numpy())


def test_a_change_by_group_and_assumption():
    old = {sex: tables[2000].improving(0.01) for sex, tables in SERIES.items()}
    new = {
        "male": SERIES["male"][2019].improving(0.01),
        "female": old["female"].base.improving(0.02),
    }
    after = ak.Basis(new, ak.FlatRate(force=0.02))
    change = ak.decompose(COUPLE + ak.bond(9), ak.Basis(old, THREE), after, money=True)
    parts = change.by_group_and_assumption()
    for sex, size in [("male", 1), ("female", 2)]:
        alone = ak.decompose(size * contract(sex), ak.Basis(old[sex], THREE), after, money=True)
        # Only the men's table has changed, and only the women's improvement.
        table_and_improvement = [alone.longevity, 0] if sex == "male" else [0, alone.longevity]
        assert parts.loc[sex].tolist() == approx(
            [*table_and_improvement, alone.financial], abs=1e-11
        )
        assert change.by_group()[sex] == approx(alone.longevity)
    assert parts.loc["no life"].tolist() == approx([0, 0, np.exp(-0.18) - np.exp(-0.27)])
    assert change.by_assumption().sum() == approx(change.total, rel=1e-11)


@pytest.mark.filterwarnings("ignore:A rate of improvement is")
def test_table_and_improvement_share_a_change_in_both():
    # Only the second year's force matters, and it goes from 0.1 x 0.9 to 0.3 x 0.5.
    old, new = (
        ak.Basis(ak.LifeTable([60, 61], [0, mu]).improving(rate), THREE)
        for mu, rate in [(0.1, 0.1), (0.3, 0.5)]
    )
    parts = ak.decompose(ak.pure_endowment(60, 2), old, new).by_assumption()
    assert parts.tolist() == approx([-0.2 * 0.7, 0.4 * 0.2, 0])
    scale = ak.ImprovementScale(pd.Series({0: 0.02}))
    old, new = (ak.Basis(SERIES["male"][year].improving(scale), THREE) for year in (1990, 2019))
    assert ak.decompose(COUPLE, old, new).by_assumption()["improvement"] == approx(0, abs=1e-13)


def test_causes_by_group():
    old, new = (
        ak.Basis({sex: ak.datasets.load("denmark", sex).causes[year] for sex in SERIES}, THREE)
        for year in (1963, 1983)
    )
    change = ak.decompose(COUPLE, old, new)
    assert change.by_cause().sum() == approx(change.by_group().sum()) == change.longevity
    assert ak.entropy_by_cause(COUPLE, new).sum() == approx(ak.entropy(COUPLE, new))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ak.value(ak.life_annuity(65), BOTH), "none for a life with no group"),
        (lambda: ak.value(contract("Male"), BOTH), "none for the group 'Male'"),
        (lambda: ak.decompose(COUPLE, BOTH, ak.Basis({"male": TABLES["male"]}, THREE)), "'female'"),
        (lambda: BOTH.mortality.force(65), r"mortality\['male'\]"),
        (lambda: ak.life_expectancy(BOTH.mortality, 65), "no group"),
        (lambda: ak.Basis({"male": 0.02}, THREE), r"mortality\['male'\] is 0.02"),
        (lambda: ak.Basis(SERIES["male"], THREE), "one LifeTable"),
        (lambda: ak.life_annuity(65, group=1), "must be a name"),
        (lambda: ak.covariance_form(COUPLE, BOTH), "2 groups"),
        (lambda: ak.book(pd.DataFrame({"age": 65, "pension": 1, "group": ["a", None]})), "Row 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_group_may_have_the_name_of_a_label():
    old, new = (ak.Basis(SERIES["male"][year], THREE) for year in (2019, 1980))
    lives = {
        "(all)": ak.life_annuity(65),
        "all": 2 * ak.life_annuity(65, group="all"),
        "no life": ak.life_annuity(75, group="no life"),
    }
    alone = {name: ak.decompose(x, old, new, money=True).total for name, x in lives.items()}
    change = ak.decompose(sum(lives.values()) + ak.bond(5), old, new, money=True)
    assert change.by_group().to_dict() == approx(alone)
    assert change.by_life().droplevel("age").to_dict() == approx(alone)
    by_table = change.by_group_and_assumption()["base table"]
    assert by_table.to_dict() == approx(alone | {"(no life)": 0})
