"""A book equals the contracts written by hand, and a bad row is named."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

LAW = ak.Gompertz(-11, 10)
BASIS = ak.Basis(LAW, ak.FlatRate(force=0.04))


def test_book_equals_the_closed_forms_summed():
    generator = np.random.default_rng(3)
    columns = {"age": (25, 70), "benefit": (0, 1e5), "premium": (0, 900), "count": (1, 5)}
    rows = pd.DataFrame({name: generator.uniform(*span, 3000) for name, span in columns.items()})
    rows["age"] = rows.age.round(2)
    closed_forms = ak.gompertz.policy(LAW, rows.age, 0.04, rows.premium, rows.benefit)
    assert ak.value(ak.book(rows), BASIS) == approx(closed_forms @ rows["count"], rel=1e-11)


def test_book_with_terms_pensions_and_annual_timing():
    rows = pd.DataFrame(
        {"age": [40, 70], "benefit": [9, 0], "pension": [0, 2], "term": [20, np.inf]}
    )
    same = -9 * ak.life_insurance(40, 20, "year-end") - 2 * ak.life_annuity(70, timing="due")
    assert ak.value(ak.book(rows, "annual"), BASIS) == approx(ak.value(same, BASIS))
    with pytest.raises(ValueError, match="Row 1 has no age"):
        ak.book(rows.assign(age=[40, None]))
    assert ak.book(rows.assign(term=[20, None]).rename(columns=str.title)) == ak.book(rows)
    with pytest.raises(ValueError, match="column 'age'"):
        ak.book(rows.drop(columns="age"))


def test_a_deferred_pension():
    standard = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    rows = pd.DataFrame({"age": [45], "pension": [10_000], "deferral": [20]})
    assert ak.value(-ak.book(rows), standard) == approx(46_955, abs=0.5)
    with pytest.raises(ValueError, match="Row 0 has a deferral beside a premium"):
        ak.book(rows.assign(premium=100))


@pytest.mark.parametrize("timing", ["continuous", "annual"])
def test_many_deferrals_equal_one_at_a_time(timing):
    generator = np.random.default_rng(2)
    spans = {"age": (30, 60), "pension": (1, 9), "deferral": (0, 30), "term": (0, 25)}
    rows = pd.DataFrame({name: generator.uniform(*span, 130) for name, span in spans.items()})
    annuity_timing = "due" if timing == "annual" else "continuous"
    pensions = [
        row.pension * ak.life_annuity(row.age, row.term, row.deferral, annuity_timing)
        for row in rows.itertuples()
    ]
    for at in (0, 11.5):
        alone = sum(ak.value(pension, BASIS, at=at) for pension in pensions)
        assert ak.value(-ak.book(rows, timing), BASIS, at=at) == approx(alone, rel=1e-12)


def test_a_column_is_never_dropped_in_silence():
    rows = pd.DataFrame({"age": [65], "pension": [1], "Bonus": [0.03]})
    with pytest.warns(UserWarning, match="not used: 'Bonus'") as caught:
        ak.book(rows)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="has pension twice"):
        ak.book(rows.rename(columns={"Bonus": "Pension"}))


SEXES = ak.Basis(
    {
        sex: ak.datasets.load("us", sex).mortality[2019].improving(0.01)
        for sex in ("male", "female")
    },
    ak.FlatRate(force=0.03),
)
MEMBER = {
    "age": 55.25,
    "sex": "F",
    "pension": 12,
    "NRA": 65,
    "Escalation": 0.02,
    "Guaranteed period": 5,
    "Spouse's share": 0.5,
    "spouse age": 58,
    "frequency": "Monthly",
}


def test_a_member_is_the_contract_written_by_hand():
    terms = {"deferral": 9.75, "growth": 0.02, "timing": "due", "per_year": 12}
    hers = ak.life_annuity(55.25, group="female", **terms)
    his = ak.life_annuity(58, group="male", **terms)
    pension = ak.life_annuity(55.25, guarantee=5, group="female", **terms)
    widowers_pension = his - ak.joint(hers, 58, group="male")
    by_hand = 12 * pension + 6 * widowers_pension
    owed = -ak.book(pd.DataFrame([MEMBER | {"count": 3}]))
    assert ak.value(owed, SEXES) == approx(3 * ak.value(by_hand, SEXES), rel=1e-12)
    assert ak.variance(owed, SEXES) == approx(3 * ak.variance(by_hand, SEXES), rel=1e-10)
    assert ak.variance(ak.indexed(owed, 0.01), SEXES) == approx(
        3 * ak.variance(ak.indexed(by_hand, 0.01), SEXES)
    )
    guessed = ak.book(pd.DataFrame([MEMBER | {"spouse age": None}]), spouse_gap=2.75)
    assert ak.value(guessed, SEXES) == approx(-ak.value(by_hand, SEXES), rel=1e-12)


def test_dates_of_birth_and_a_spouse_of_the_same_age():
    rows = pd.DataFrame({"DOB": ["1960-03-01", pd.Timestamp("1959-09-01")], "pension": 1})
    assert ak.book(rows, valuation_date="2025-03-01").ages == approx((65, 65 + 181 / 365))
    same = -ak.book(pd.DataFrame([{"age": 70, "pension": 1, "spouse_share": 1, "spouse_age": 70}]))
    basis = ak.Basis(ak.LifeTable([0], [0.1]), ak.FlatRate(force=0))
    assert [ak.value(same, basis), ak.variance(same, basis)] == approx([15, 125])


STANDARD = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))


@pytest.mark.parametrize("grouped", [False, True])
def test_a_retirement_age_defers_a_spouses_pension_too(grouped):
    row = {"age": 50, "pension": 0, "spouse_pension": 1000, "spouse_age": 47, "growth": 0.01}
    his, hers = (ak.life_annuity(age, deferral=15, growth=0.01) for age in (50, 47))
    by_hand = ak.value(1000 * (hers - ak.joint(his, 47)), STANDARD)
    for start in ({"retirement_age": 65}, {"deferral": 15}):
        owed = -ak.book(pd.DataFrame([row | start]), grouped=grouped)
        assert ak.value(owed, STANDARD) == approx(by_hand, rel=1e-12)


def test_a_spouses_pension_may_grow_beside_a_premium():
    row = {"age": 50, "premium": 30, "spouse_pension": 1000, "spouse_age": 47, "growth": 0.01}
    his, hers = (ak.life_annuity(age, growth=0.01) for age in (50, 47))
    by_hand = 30 * ak.life_annuity(50) - 1000 * (hers - ak.joint(his, 47))
    assert ak.book(pd.DataFrame([row])) == by_hand


@pytest.mark.parametrize(
    ("member", "column", "spouse", "names"),
    [
        ("M", "spouse_group", "F", ("M", "F")),
        ("Men", "spouse_sex", "Women", ("Men", "Women")),
        ("staff", "spouse_group", "F", ("staff", "F")),
        ("staff", "spouse_sex", "F", ("staff", "female")),
        ("male", "spouse_group", "F", ("male", "female")),
    ],
)
def test_a_spouses_group_is_named_as_the_members_is(member, column, spouse, names, tmp_path):
    rows = pd.DataFrame([{"age": 70, "pension": 1, "spouse_share": 0.5, "spouse_age": 67}])
    expected = ak.value(ak.book(rows.assign(sex="M")), SEXES)
    basis = ak.Basis(dict(zip(names, SEXES.mortality.values(), strict=True)), SEXES.interest)
    rows = rows.assign(group=member, **{column: spouse})
    rows.to_csv(tmp_path / "members.csv", index=False)
    for table in (rows, ak.read_policies(tmp_path / "members.csv")):
        assert ak.value(ak.book(table), basis) == approx(expected, rel=1e-12)


def test_a_womans_spouse_is_older_however_her_group_is_written():
    row = {"age": 70, "pension": 1, "spouse_share": 0.5, "group": "F", "spouse_group": "M"}
    assert ak.book(pd.DataFrame([row]), spouse_gap=3).ages == (70, 73)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Escalation": 3}, "growth 3.0, but.*0.03"),
        ({"Spouse's share": 50}, "spouse_share 50"),
        ({"spouse age": None}, "no spouse's age"),
        ({"frequency": "often"}, "per_year often"),
        ({"deferral": 3}, "disagree"),
        ({"term": 3}, "beyond its term"),
        ({"pension": None}, "pension nan"),
        ({"age": None}, "no age"),
        ({"birth": "01/02/1970"}, "not written as"),
        ({"birth": "1940-01-01"}, "disagrees"),
    ],
)
def test_a_bad_row_is_named(change, message):
    with pytest.raises(ValueError, match=f"Row B has .*{message}"):
        ak.book(pd.DataFrame([MEMBER, MEMBER | change], ["A", "B"]), valuation_date="2025-01-01")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"age": 70, "spouse_share": 0.5, "spouse_age": [0, 0]}, "1 more. has a spouse under"),
        ({"age": 70, "spouse_age": [67, None]}, "Row 0 .* gets nothing"),
        ({"age": 40, "retirement_age": [65, None]}, "Row 1 .* paid from today"),
        ({"birth": ["1950-01-01", "2022-03-20"]}, "Row 1 .* century"),
        ({"age": [40], "pension": 0, "premium": 1, "retirement_age": 65}, "age is not used"),
        ({"age": 70, "group": ["M"], "spouse_share": 1, "spouse_age": 67}, "that same group"),
        (
            {"age": [70], "pension": 0, "guarantee": 5, "spouse_pension": 1, "spouse_age": 67},
            "a guarantee does not apply",
        ),
    ],
)
def test_a_placeholder_gets_a_warning(columns, message):
    with pytest.warns(UserWarning, match=message):
        ak.book(pd.DataFrame({"pension": 1, **columns}), valuation_date="2024-12-31")
