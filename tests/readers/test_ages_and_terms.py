"""What the last age, an age or a term means, and how deaths fall between two ages."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

CASES = Path(__file__).parent / "cases"
ABRIDGED = pd.DataFrame(
    {"age": [70, 75, 80, 85], "qx": [0.12, 0.2, 0.33, 1], "ex": [14.1, 10.7, 7.8, 5.5]}
)


def expectancy(mortality, age):
    return ak.value(ak.life_annuity(age), ak.Basis(mortality, ak.FlatRate(force=0)))


@pytest.mark.parametrize("between", ["constant", "udd"])
@pytest.mark.parametrize(
    "table",
    [
        ABRIDGED,
        ABRIDGED.assign(age=["70-74", "75-79", "80-84", "85+"]),
        ABRIDGED.assign(age=["70-74", "75-79", "80-84", "85-89"]),
        ABRIDGED.drop(columns="qx").assign(lx=[1000, 880, 704, 472]),
        pd.DataFrame({"age": [80, 85, 90], "lx": [704, 472, 0], "ex": [7.8, 5.5, 0]}),
        pd.DataFrame({"age": [84, 85], "qx": [0.09, 1], "ex": [6.0, 5.5]}),
    ],
)
def test_the_last_group_has_the_file_s_own_life_expectancy(table, between):
    mortality = ak.read_mortality(table, between=between)
    assert mortality.force(88) == approx(1 / 5.5)
    assert expectancy(mortality, 85) == approx(5.5, abs=0.01 if between == "udd" else 1e-9)
    assert "does not agree" not in " ".join(mortality.notes)


def test_a_last_q_of_1_that_agrees_with_ex_ends_the_table():
    assert ak.read_mortality(ABRIDGED.assign(ex=[12.7, 9.1, 5.8, 2.5])).limit == 90
    single = pd.DataFrame({"age": [99, 100], "qx": [0.4, 1], "ex": [1.1, 0.5]})
    assert ak.read_mortality(single).limit == 101
    assert "Add a column 'ex'" in ak.read_mortality(ABRIDGED[["age", "qx"]]).assumptions[-1]


def test_rates_that_contradict_the_file_s_life_expectancy():
    mortality = ak.read_mortality(ABRIDGED.assign(qx=[0.025, 0.044, 0.077, 1]))
    assert any("own ex does not agree" in note for note in mortality.assumptions)


@pytest.mark.parametrize(
    "figures",
    [{"deaths": [30, 40, 210], "exposure": 250_000}, {"mx": 3e-4}],
)
def test_a_table_of_children(figures):
    table = pd.DataFrame({"age": ["1-4", "5-14", "15-24"], **figures})
    with pytest.raises(
        ak.DataError, match=r'people live too long.*ends young.*insist="long lives"'
    ):
        ak.read_mortality(table)
    for insist in (True, "long lives", ["subtotal", "long lives"]):
        assert "you insisted" in ak.read_mortality(table, insist=insist).assumptions[0]


def test_an_actuarys_table_of_children_values_their_cover():
    table = ak.read_mortality(pd.DataFrame({"age": range(18), "qx": 4e-4}))
    assert table.survival(5, 10) == approx(0.9996**10)
    assert "only for contracts that end within its ages" in table.assumptions[0]


@pytest.mark.parametrize("figures", [{"deaths": 80, "exposure": 100_000}, {"mx": 8e-4}])
def test_the_experience_of_young_adults_opens(figures):
    table = ak.read_mortality(pd.DataFrame({"age": range(25, 41), **figures}))
    assert table.force(30) == approx(8e-4)
    assert "holds on from age 40" in table.assumptions[0]


def test_other_tables_that_stop_early_open_with_an_assumption():
    extract = pd.DataFrame({"age": range(30, 41), "lx": 10_000 - 40 * np.arange(11)})
    to_84 = pd.DataFrame({"age": ["75-79", "80-84"], "mx": [0.04, 0.07]})
    for table in (extract, to_84):
        assert "holds on" in ak.read_mortality(table).assumptions[0]


def test_the_age_reached_in_the_year(save):
    title = "Quotients de mortalité pour 100 000\n;Âge atteint dans l'année\n"
    path = save(title + "Année;64 ans;65 ans;66 ans\n2019;1000;1100;1200\n2020;1200;1300;1400")
    series = ak.read_mortality(path)
    assert series[2019].survival(65, 1) == approx(np.sqrt(0.989 * 0.988))
    assert series[2020].survival(64, 1) == approx(np.sqrt(0.988 * 0.987))
    counts = save("Age reached in the year,deaths,exposure\n90,20,100\n91+,60,200")
    table = ak.read_mortality(counts, columns={"Age reached in the year": "age"})
    assert "half a year too high" in table.assumptions[0]


@pytest.mark.parametrize(
    ("label", "per_year"), [("month no", 12), ("Tenor in days", 365), ("Laufzeit (Monate)", 12)]
)
def test_terms_take_the_unit_of_a_renamed_label(label, per_year):
    table = pd.DataFrame({label: [0, per_year, 30 * per_year], "forward": [0.03, 0.05, 0.05]})
    curve = ak.read_rates(table, columns={label: "term"})
    assert curve.discount(5) == approx(1 / 1.03 / 1.05**4)


def test_terms_too_long_to_be_years():
    table = pd.DataFrame({"term": [12, 60, 360], "spot": [0.03, 0.04, 0.05]})
    with pytest.raises(ak.DataError, match=r"run to 360.*'term \(months\)'"):
        ak.read_rates(table, insist=True)
    assert ak.read_rates(table, columns={"term": "term (months)"}).discount(5) == approx(1.04**-5)


def test_curve_cannot_overrule_a_publisher_s_codes_in_silence():
    table = pd.DataFrame({"DATE": ["2020-01-31"], "DGS1": [2.0], "DGS10": [4.0]})
    for columns in (None, {"DGS1": "1y", "DGS10": "10y"}):
        with pytest.raises(ak.DataError, match=r"these are par rates.*Leave out curve="):
            ak.read_rates(table, curve="spot", columns=columns, insist=True)
        curve = ak.read_rates(table, columns=columns)[2020]
        assert 0.02 * curve.discount(np.arange(1, 21) / 2).sum() + curve.discount(10) == approx(1)
    as_spot = ak.read_rates(table, curve="spot", insist="kind of curve")
    assert as_spot[2020].discount(10) == approx(1.02**-20)


@pytest.mark.parametrize(
    ("ages", "lx"),
    [
        ([97, 98, 99, 100], [500, 350, 210, 0]),
        ([97, 98, 99, 100], [500, 350, 210, 100]),
        (["80-84", "85-89", "90-99", "100+"], [1000, 700, 350, 20]),
    ],
)
def test_uniform_deaths_make_survivors_fall_in_straight_lines(ages, lx):
    edges = np.array([int(str(age).strip("+").partition("-")[0]) for age in ages])
    times = np.linspace(0, edges[-1] - edges[0], 41)
    expected = np.interp(edges[0] + times, edges, lx) / lx[0]
    survivors = pd.DataFrame({"age": ages, "lx": lx})
    chances = pd.DataFrame({"age": ages[:-1], "qx": 1 - np.divide(lx[1:], lx[:-1]), "year": 2020})
    from_lx = ak.read_mortality(survivors, between="udd")
    from_qx = ak.read_mortality(chances, between="udd")[2020]
    assert from_lx == ak.LifeTable.from_lx(edges, lx, "udd")
    for table in (from_lx, from_qx):
        assert table.survival(edges[0], times) == approx(expected, abs=1e-8)


def test_uniform_deaths_in_a_select_table():
    path = CASES / "xtbml_select_first.xml"
    constant, uniform = (
        ak.read_mortality(path, select=True, between=between) for between in ("constant", "udd")
    )
    age = int(constant.notes[-1].partition("entry at ")[2].split()[0])
    assert uniform.survival(age, 0.5) == approx((1 + constant.survival(age, 1)) / 2, rel=1e-12)


def test_uniform_deaths_need_probabilities():
    table = pd.DataFrame({"age": [98, 99], "mx": [0.35, 0.5], "qx": [0.3, 0.4]})
    with pytest.raises(ValueError, match=r"was read as mx.*kind='qx'"):
        ak.read_mortality(table, between="udd")
    assert ak.read_mortality(table, between="udd", kind="qx").survival(98, 0.5) == approx(0.85)
    with pytest.raises(ValueError, match="between"):
        ak.read_mortality(table, between="linear")
