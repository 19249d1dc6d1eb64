"""A scheme's statuses, rules, scales and calendar years, against sums that are done here."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitycourse.scheme import Assumptions, Scheme, View, load_scheme, report

AGES = np.arange(40, 131)
SEXES = ("male", "female")
MU = {"male": 0.002 * 1.1 ** (AGES - 40), "female": 0.001 * 1.11 ** (AGES - 40)}
Q = {sex: -np.expm1(-mu) for sex, mu in MU.items()}
TABLES = pd.DataFrame({"age": AGES, "male qx": Q["male"], "female qx": Q["female"]})
CURVE = pd.DataFrame({"term": [1, 30], "spot rate (%)": [3, 3]})
MEMBERS = pd.DataFrame(
    {
        "age": [58, 70, 55, 75],
        "sex": ["M", "F", "F", "M"],
        "status": ["P", "P", "D", "X"],
        "pension": [1000, 2000, 3000, 4000],
        "retirement_age": 65,
        "growth": 0.03,
        "per_year": 4,
    }
)
STATUS = {"members": {"status": {"P": "paid", "D": "deferred", "X": "gone"}}}
YEARS = {"valuation_date": "2025-12-31", "table_year": 2013}


def fall(age, year, sex):
    """The invented scales: the fall in q from the year before to this one."""
    size = 1 if sex == "male" else 0.6
    return size * (0.03 if age < 75 else 0.01) * (1 - (min(max(year, 2010), 2030) - 2010) / 25)


@pytest.fixture
def scales(save):
    def scale_file(sex):
        years = range(2010, 2031)
        lines = [f"Table Name:,Invented {sex}", "Content Type:,Projection Scale", "Table # ,1"]
        lines += ["AxisName:,Age,Year", "MinScaleValue:,40,2010", "MaxScaleValue:,130,2030"]
        lines.append(",".join(["Row\\Column", *map(str, years)]))
        lines += [",".join([str(x), *(f"{fall(x, y, sex):.8f}" for y in years)]) for x in AGES]
        return save("\n".join(lines), f"{sex} scale.csv")

    return {"scale": scale_file("male"), "female_scale": scale_file("female")}


def force(age, year, sex, level=1.0, flat=0.0, scaled=False, table_year=2013):
    """The force of mortality at a whole age in a calendar year."""
    q = 1 - (1 - Q[sex][min(age, 130) - 40]) ** level
    if scaled:
        q *= np.prod([1 - fall(age, y, sex) for y in range(table_year + 1, year + 1)])
        q /= np.prod([1 - fall(age, y, sex) for y in range(year + 1, table_year + 1)])
    return -np.log(1 - q) * (1 - flat) ** (year - table_year)


def direct_sum(rises, revaluation, view, flat, scaled):
    """The liability for MEMBERS, a quarter's payment at a time."""
    total = 0
    for age, sex, pension, start in [
        (58, "male", 1000, 0),
        (70, "female", 2000, 0),
        (55, "female", 3000, 10),
    ]:
        mu = [force(age + k, 2025 + k, sex, view.level, flat, scaled) for k in range(125)]
        t = np.arange(500) / 4
        alive = np.exp(-np.append(0, np.cumsum(np.repeat(mu, 4) / 4))[:-1])
        in_payment = np.floor(t - start) if rises == "yearly" else t - start
        paid = (t >= start) * pension / 4 * (1 + revaluation) ** start * 1.03**in_payment
        total += (
            paid * (1 + view.escalation) ** t * alive * 1.03**-t * np.exp(-view.shift * t)
        ).sum()
    return total


def valued(members=MEMBERS, tables=TABLES, files=None, **assumed):
    assumptions = Assumptions(**{"settings": STATUS, **YEARS, **assumed})
    data = load_scheme(members, tables, CURVE, assumptions=assumptions, **(files or {}))
    return Scheme(data, assumptions)


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize(("rises", "revaluation"), [("smooth", None), ("yearly", 0.025)])
def test_the_rules_and_the_scale_against_a_direct_sum(rises, revaluation, scaled, scales):
    scheme = valued(files=scales if scaled else None, rises=rises, revaluation=revaluation)
    view = View(0.9, 0.015, -0.005, 0.004)
    replaced = 0.01 if scaled else 0  # a scale takes the place of the starting improvement

    def by_hand(view):
        return direct_sum(rises, revaluation or 0, view, view.improvement - replaced, scaled)

    start, end = by_hand(View()), by_hand(view)
    exact, quick = scheme.exact(view), scheme.outcome(view).headline
    assert [exact["start"], exact["what if"]] == approx([start, end], rel=1e-9)
    assert scheme.value == approx(start, rel=1e-7)
    assert quick.tolist() == approx(exact.tolist(), rel=1e-3)
    with_swap = by_hand(View(shift=-0.005, escalation=0.004)) - start
    losses = scheme.hedged(view)
    assert losses["no hedge"] == approx(end - start, rel=1e-3)
    assert losses["bonds"] - losses["bonds and swap"] == approx(end - start - with_swap, rel=1e-3)
    small = scheme.hedged(View(shift=0.0001))
    assert abs(small["bonds"]) < 2e-3 * abs(small["no hedge"])


def test_the_grouping_error_is_that_of_the_members_in_force(scales):
    generator = np.random.default_rng(1)
    members = MEMBERS.sample(700, replace=True, random_state=1, ignore_index=True)
    members = members.assign(age=generator.uniform(58, 61, 700), per_year=1)
    members.loc[250:, ["status", "age"]] = "X", 59.5  # those of middling age are gone
    scheme = valued(members, files=scales, rises="yearly", revaluation=0.025)
    rows = ak.read_policies(members, **STATUS["members"]).assign(revaluation=0.025)
    exact = -ak.value(ak.book(rows, rises="yearly"), scheme.basis(View()))
    grouped = -ak.value(ak.book(rows, rises="yearly", grouped=True), scheme.basis(View()))
    assert scheme.grouping_error == approx(abs(grouped / exact - 1), rel=1e-3)
    assert 0 < scheme.grouping_error < 1e-5


def test_the_rules_are_those_that_the_members_were_read_with():
    scheme = valued(rises="yearly")
    assert Scheme(scheme.held).exact(View())["start"] == approx(scheme.value)
    with pytest.raises(ValueError, match="same assumptions to load_scheme"):
        Scheme(valued().held, Assumptions(rises="yearly"))


def test_a_files_own_revaluation_is_kept():
    scheme = valued(MEMBERS.assign(revaluation=0.01), revaluation=0.025)
    assert scheme.value == approx(direct_sum("smooth", 0.01, View(), 0.01, False))
    assert "2.50% is not used" in report.cautions(scheme)[0]
    no_deferred = valued(MEMBERS[:2], revaluation=0.025)
    assert not any("revaluation" in note for note in no_deferred.held.notes)


@pytest.mark.parametrize(
    ("assumed", "message"),
    [
        ({"table_year": None}, "Give it as table_year"),
        ({"valuation_date": None}, "Give it as valuation_date"),
        ({"table_year": 2005}, "begin in 2010, and cannot carry on from a table of 2005"),
        ({"table_year": 2027}, "later than the valuation in 2025"),
    ],
)
def test_a_scale_by_year_needs_both_years(assumed, message, scales):
    with pytest.raises(ValueError, match=message) as refusal:
        valued(files=scales, **assumed)
    assert refusal.value.file in scales


def test_a_scale_for_one_sex_is_pointed_out(scales):
    shared = valued(files={"scale": scales["scale"]})
    assert any("same scale as men" in line for line in report.cautions(shared))
    womens = valued(files={"female_scale": scales["female_scale"]})
    assert any("Only the women have a scale" in line for line in report.cautions(womens))
    assert womens.flat_improvement(View(), "male") == 0.01
    assert womens.flat_improvement(View(), "female") == 0


def test_each_sex_improves_from_the_year_of_its_own_table():
    men = pd.DataFrame({"year": 2010, "age": AGES, "qx": Q["male"]})
    women = pd.DataFrame({"year": 2020, "age": AGES, "qx": Q["female"]})
    scheme = valued(tables=men, files={"female_mortality": women}, table_year=None)
    for sex, year in [("male", 2010), ("female", 2020)]:
        basis = scheme.basis(View())
        one_year = ak.value(ak.pure_endowment(70, 1, group=sex), basis) * 1.03
        assert -np.log(one_year) == approx(force(70, 2025, sex, flat=0.01, table_year=year))


def expected_deaths(years, **basis):
    rows = [
        (year, sex, age, 100 * force(age, year, sex, **basis), 100)
        for year in years
        for sex in SEXES
        for age in range(60, 100)
    ]
    return pd.DataFrame(rows, columns=["year", "sex", "age", "deaths", "exposure"])


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize(
    ("years", "table_year"), [(range(2019, 2025), 2013), (range(2006, 2023), 2020)]
)
def test_deaths_that_equal_the_basis_give_100_per_cent(years, table_year, scaled, scales):
    for view in (View(), View(0.8, 0.02)):
        flat = view.improvement - 0.01 * scaled
        basis = {"level": view.level, "flat": flat, "scaled": scaled, "table_year": table_year}
        files = {"deaths": expected_deaths(years, **basis)} | (scales if scaled else {})
        scheme = valued(files=files, table_year=table_year)
        assert scheme.own_deaths(view).ratio.tolist() == approx([1] * 6, rel=1e-9)
    says_scale_is_extended = "Before 2010" in report.deaths_compared_with(scheme)
    assert says_scale_is_extended == (scaled and years[0] < 2009)


def test_what_is_assumed_of_deaths_when_a_year_is_not_known():
    def compared(deaths, **assumed):
        scheme = valued(files={"deaths": deaths}, **assumed)
        return scheme.own_deaths(View()).ratio["all"], report.basis_in_words(scheme)["Own deaths"]

    as_the_table = expected_deaths([2020])
    ratio, text = compared(as_the_table.drop(columns="year"))
    assert ratio == approx(1) and "The deaths have no years" in text
    ratio, text = compared(as_the_table, table_year=None)
    assert ratio == approx(0.99**5) and "is taken to be 2025" in text
    ratio, text = compared(as_the_table, table_year=None, valuation_date=None)
    assert ratio == approx(1) and "as it stands" in text


def test_deaths_with_no_sex_are_not_counted_for_both():
    men = expected_deaths([2020]).query("sex == 'male'")
    with pytest.raises(ValueError, match="does not tell the sexes apart"):
        valued(files={"deaths": men.drop(columns="sex")})


def test_a_death_in_a_year_with_no_exposure_at_its_age_is_counted():
    deaths = expected_deaths([2019, 2020, 2021], flat=0.01)
    deaths.loc[deaths.year == 2021, ["deaths", "exposure"]] = 0
    lost = deaths.deaths[0]
    deaths.loc[0, "exposure"] = 0
    total = valued(files={"deaths": deaths}).own_deaths(View()).loc["all"]
    assert [total.actual, total.expected] == approx(deaths.deaths.sum() - np.array([0, lost]))


def test_the_summary_has_the_members_and_then_what_matters(scales):
    scheme = valued(
        MEMBERS.assign(section="Works"), files=scales, rises="yearly", revaluation=0.025
    )
    lines = report.summary(scheme)
    assert lines[:4] == [
        "Paid: 2 members, 3,000 of pension a year, mean age 64.0.",
        "Deferred: 1 member, 3,000 of pension a year, mean age 55.0.",
        "Gone: 1 member, 4,000 of pension a year, mean age 75.0.",
        "In force: 3 members, 6,000 of pension a year, mean age 61.0.",
    ]
    assert lines[4].startswith("! ") and "'section'" in lines[4]
    text = "\n".join(lines)
    for words in [
        "Valuation date: 2025-12-31",
        "the table of 2013",
        '"Invented female"',
        "in place of the flat 1% a year",
        "3.00%, 3.00% and 3.00%",
        "3% a year, once a year",
        "2.5% a year, until",
        "quarterly, in advance",
    ]:
        assert words in text
    assert scheme.held.notes == report.cautions(scheme) + report.routine_notes(scheme)


def test_the_data_is_still_a_tuple_of_seven(scales):
    scheme = valued(files=scales, rises="yearly")
    members, _, tables, lag, curve, deaths, notes = scheme.held
    assert (len(members), set(tables), lag, deaths) == (4, set(SEXES), 12, {})
    copies = [pickle.loads(pickle.dumps(scheme.held, protocol)) for protocol in (0, 5)]
    for data in [*copies, scheme.held._replace(curve=curve)]:
        assert data.notes == notes and Scheme(data).value == scheme.value
    no_lag = Scheme(valued().held._replace(lag=0))
    assert no_lag.value == approx(valued(table_year=2025).value)


def test_with_a_scale_a_view_means_the_same_as_a_start_and_as_a_what_if(scales):
    view = View(0.9, 0.015)
    by_hand = direct_sum("smooth", 0, view, 0.005, True)
    assert valued(files=scales).exact(view)["what if"] == approx(by_hand, rel=1e-9)
    restarted = valued(files=scales, start=view)
    assert restarted.value == approx(by_hand, rel=1e-7)
    assert "+0.5% a year on top" in report.basis_in_words(restarted)["Improvement"]
    with pytest.warns(UserWarning, match="1% a year less improvement than the scale"):
        valued(files=scales, start=View(improvement=0))


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("period", ["2019-2024", "2019-24"])
def test_the_deaths_of_a_period_meet_the_mortality_of_all_its_years(period, scaled, scales):
    yearly = expected_deaths(range(2019, 2025), flat=0.01 * (not scaled), scaled=scaled)
    pooled = yearly.groupby(["sex", "age"], as_index=False).sum().assign(year=period)
    scheme = valued(files={"deaths": pooled} | (scales if scaled else {}))
    assert scheme.own_deaths(View()).ratio.tolist() == approx([1] * 6, rel=1e-9)
    assert "2019 to 2024" in report.deaths_compared_with(scheme)


def test_a_member_below_the_table_is_called_a_member():
    with pytest.raises(ValueError, match=r"Age 37 is below .* youngest member or spouse"):
        valued(MEMBERS.assign(age=[58, 70, 37, 75]))


def test_settings_given_to_load_scheme_are_saved_with_the_assumptions(tmp_path):
    assumptions = Assumptions(settings=STATUS)
    monthly = {"members": {"pension_per": "month"}}
    data = load_scheme(MEMBERS, TABLES, CURVE, assumptions=assumptions, settings=monthly)
    saved = Assumptions.load(Scheme(data, assumptions).assumptions.save(tmp_path / "a.toml"))
    repeated = Scheme(load_scheme(MEMBERS, TABLES, CURVE, assumptions=saved))
    assert repeated.value == approx(12 * valued(valuation_date=None, table_year=None).value)
