"""Deaths against their exposures: the same ages, no death lost, and totals that can be checked."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

SINGLE_AGES = [*range(70, 90), "90+"]
LIVED = np.linspace(9000, 1000, 21)


def counts(name, ages, figures, **keys):
    return pd.DataFrame({"age": ages, **keys, name: figures})


def exposures(ages=SINGLE_AGES, **keys):
    return counts("exposure", ages, LIVED[: len(ages)], **keys)


def notes(result):
    return " ".join(result.notes)


@pytest.mark.parametrize(
    "groups", [["75-79", "80-84", "85+"], ["75-80", "80-85", "85+"], [75, 80, "85+"]]
)
def test_exposures_are_added_up_into_the_groups_of_deaths(groups):
    deaths = counts("deaths", groups, [900, 1200, 2000])
    lived = np.array([LIVED[5:10].sum(), LIVED[10:15].sum(), LIVED[15:].sum()])
    table = ak.read_mortality(deaths, exposures())
    assert table.mu == approx(deaths.deaths / lived)
    assert "added up" in notes(table) and "below age 75" in notes(table)
    assert all("lower edges" in note for note in table.assumptions)
    assert ak.read_counts(deaths, exposures())[1]["all"].to_numpy() == approx(lived)
    by_cause = deaths.assign(cancer=deaths.deaths / 4, rest=deaths.deaths * 3 / 4)
    causes = ak.read_causes(by_cause.drop(columns="deaths"), exposures()).causes
    assert causes["cancer"] == approx(table.mu / 4)


def test_each_year_has_its_own_groups():
    deaths = counts("deaths", ["80-84", "85+"] * 2, [500, 900] * 2, year=[2000, 2000, 2001, 2001])
    grouped = counts("exposure", ["80-84", "85+"], [10_000, 6000], year=2000)
    series = ak.read_mortality(deaths, pd.concat([grouped, exposures(year=2001)]))
    assert series[2000].force(82) == 0.05
    assert series[2001].force(82) == approx(500 / LIVED[10:15].sum())
    with pytest.raises(ak.DataError, match=r"age 80 in 2001 has no match.*lacks that year"):
        ak.read_mortality(deaths, grouped)


@pytest.mark.parametrize("reader", [ak.read_mortality, ak.read_counts])
@pytest.mark.parametrize(
    ("death_ages", "exposure_ages"),
    [
        ([80, 81, 82], ["80-84", "85+"]),
        ([80, 81, 82], [80, 85, 90]),
        (["80-84", "85+"], ["80-89", "90+"]),
        (["80-84", "85-89"], ["80-84", "85-99"]),
        (["80-84", "85-89", "90+"], ["80-84", "85+"]),
        (["80-84", "85+"], [80, 81, 83, 84, "85+"]),
        (["80-84", "85+"], [80, 81, 82, 83, 84, 85, 86]),
        (["80-84", "85-89"], [80, 81, 82, 83, 84, 85]),
        ([84, 85], [84, "85+"]),
    ],
)
def test_other_ages_are_refused_even_on_insisting(reader, death_ages, exposure_ages):
    with pytest.raises(ak.DataError, match=r"no match.*Give both files the same ages"):
        reader(counts("deaths", death_ages, 100), exposures(exposure_ages), insist=True)


def test_a_bare_last_age_that_may_be_an_open_group():
    deaths = counts("deaths", [75, 80, 85], [900, 1200, 2000])
    with pytest.raises(ak.DataError, match=r'write that age as 85\+.*insist="last age"'):
        ak.read_mortality(deaths, exposures(), insist=True)
    closed = ak.read_mortality(deaths, exposures(), insist="last age")
    assert closed.force(85) == approx(2000 / LIVED[15:20].sum())

    ages = [83, 84, 85]
    assert ak.read_mortality(counts("deaths", ages, 300), exposures()).mu == approx(
        300 / LIVED[13:16]
    )
    with pytest.raises(ak.DataError, match="last age"):
        ak.read_mortality(counts("deaths", ages, [300, 300, 2000]), exposures())


@pytest.mark.parametrize("absent", [np.nan, 0])
@pytest.mark.parametrize("options", [{}, {"insist": True}, {"open_age": 83}])
def test_deaths_without_a_population(absent, options):
    table = counts("deaths", [83, 84, 85, "86+"], [630, 640, 650, 4140])
    table["population"] = [9000, 8000, absent, absent]
    with pytest.raises(ak.DataError, match="4,790 deaths at 85 and over have no population"):
        ak.read_mortality(table, **options)
    accepted = ak.read_mortality(table, insist="deaths left out")
    assert accepted.mu == approx([0.07, 0.08]) and "pooled" not in notes(accepted)
    assert any("4,790 of those deaths" in note for note in accepted.assumptions)
    with pytest.raises(ak.DataError, match="4,790 deaths"):
        ak.read_causes(table.rename(columns={"deaths": "cancer"}))
    with pytest.warns(UserWarning, match="4,790 deaths"):
        ak.read_counts(table)
    ak.read_counts(table, insist="deaths left out")


def test_a_death_beside_an_exposure_that_was_rounded_to_0_is_pooled():
    table = counts("deaths", [104, 105, 106, "107+"], [20, 9, 1, 0], exposure=[40, 15, 0, 0])
    mortality = ak.read_mortality(table)
    assert mortality.mu == approx([0.5, 10 / 15]) and not mortality.assumptions


def test_the_totals_are_noted():
    table = counts(
        "deaths",
        ["80-84", "85+"] * 2,
        [500, 900, 400, 800],
        year=[2000, 2000, 2001, 2001],
        exposure=[10_000, 6000, 9000, 5000],
    )
    expected = (
        "The DataFrame: read 2,600 deaths and 30,000 years lived, at ages 80 to 85+ in 2000 to "
        "2001. In 2001 alone: 1,200 deaths and 14,000 years lived."
    )
    assert expected in ak.read_mortality(table, open_age=80).notes
    assert expected in ak.read_counts(table)[0].attrs["notes"]
    halves = pd.concat([table.assign(cause=name, deaths=table.deaths / 2) for name in "AB"])
    assert expected in ak.read_causes(halves).notes


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Population in thousands\nage,deaths,population\n80-84,500,10\n85+,900,6", {}),
        ("Deaths and population (thousands)\nage,deaths,population\n80-84,500,10\n85+,900,6", {}),
        ("Per hundred thousand\nage,deaths,population\n80-84,500,10000\n85+,900,6000", {}),
        ("In thousands\nage,deaths,exposure\n80-84,0.5,10\n85+,0.9,6", {}),
        (
            "age,deaths,Residents (thousands)\n80-84,500,10\n85+,900,6",
            {"columns": {"Residents (thousands)": "exposure"}},
        ),
    ],
)
def test_counts_in_thousands(save, text, options):
    deaths, lived = ak.read_counts(save(text), **options)
    assert list(deaths["all"]) == [500, 900] and list(lived["all"]) == [10_000, 6000]


def test_a_file_of_exposures_in_thousands(save):
    people = save("Residents, in thousands\nage,population\n80-84,10\n85+,6")
    _, lived = ak.read_counts(counts("deaths", ["80-84", "85+"], [500, 900]), people)
    assert list(lived["all"]) == [10_000, 6000]


def test_a_zero_and_an_unknown_age_in_a_dataframe_from_cdc_wonder():
    ages = ["83 years", "84 years", "85+ years", "Not Stated"]
    table = pd.DataFrame(
        {
            "Notes": None,
            "Single-Year Ages": ages,
            "Single-Year Ages Code": ["83", "84", "85+", "NS"],
            "Deaths": [5, 0, 20, 3],
            "Population": [100, 90, 100, "Not Applicable"],
        }
    )
    mortality = ak.read_mortality(table)
    assert list(mortality.mu) == [0.05, 0, 0.2]
    assert "unknown age left out, 3 in the whole file" in notes(mortality)


def test_last_deaths_that_stand_for_the_blank_ages_after_them():
    table = counts("deaths", [83, 84, 85, "86+"], [630, 640, 4790, None])
    table["population"] = [9000, 8000, 7000, 25_000]
    with pytest.raises(ak.DataError, match=r"leaps at age 85.*one last row for 85\+"):
        ak.read_mortality(table)
    cut = ak.read_mortality(table.assign(deaths=[630, 640, 650, None]))
    assert cut.force(90) == 650 / 7000 and "Cut at" in cut.assumptions[0]


def test_counts_whose_unit_was_lost_are_refused():
    with pytest.raises(ak.DataError, match="deaths over exposure is 50 at age 80"):
        ak.read_counts(counts("deaths", ["80-84", "85+"], [500, 900], exposure=[10, 6]))
