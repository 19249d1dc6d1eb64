"""Publishers' files whose ages are easily misread, each against its own figures."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from test_real_files import cells, real

import annuitykit as ak


def nomis(name):
    """The table of a Nomis workbook, without its titles and its row of totals."""
    sheet = cells(name, "Data")
    table = sheet[sheet[0].astype(str).str.match(r"Aged? ")]
    return table.set_axis(["age", 2013, 2014, 2015, 2016], axis=1)


def test_grouped_deaths_over_populations_by_single_age():
    deaths, people = nomis("nomis_deaths.xlsx"), nomis("nomis_pop_single.xlsx")
    mortality = ak.read_mortality(deaths, real("nomis_pop_single.xlsx"), sex="male")
    died = deaths.set_index("age")[2016]
    assert mortality[2016].force(65) == approx(died["Aged 65-69"] / people[2016][65:70].sum())
    column_total = cells("nomis_deaths.xlsx", "Data").iloc[-1, 4]
    assert f"In 2016 alone: {column_total:,.0f} deaths" in " ".join(mortality.notes)


def test_cdc_wonder_has_no_population_by_single_age_from_85():
    rows = pd.read_csv(real("wonder_c.txt"), sep="\t")
    lost = rows[(rows.Gender == "Male") & (rows.Population == "Not Applicable")].Deaths.sum()
    with pytest.raises(ak.DataError, match=f"{lost:,.0f} deaths at 85 and over"):
        ak.read_mortality(real("wonder_c.txt"), insist=True)


def test_an_export_of_the_young_alone():
    with pytest.raises(ak.DataError, match="people live too long"):
        ak.read_causes(real("wonder_b.txt"))


def test_insee_s_ages_reached_in_the_year():
    """Those who reach 65 in the year are 64½ at its start, so age 65 is half way through it."""
    sheet = cells("insee_quotients.xlsx", "T69qmorth")
    q = sheet[sheet[0].astype(str) == "2019"].iloc[0, 1:].to_numpy(float) / 100_000
    survival = np.sqrt(1 - q[65]) * np.prod(1 - q[66:90]) * np.sqrt(1 - q[90])
    mortality = ak.read_mortality(real("insee_quotients.xlsx"), sheet="T69qmorth", kind="qx")
    assert mortality[2019].survival(65, 25) == approx(survival)


@pytest.mark.parametrize("kind", ["qx", "lx"])
@pytest.mark.parametrize("name", ["ons_nlt_2021-23.xlsx", "ssa_M_hist.csv", "destatis_2022-24.csv"])
def test_published_tables_agree_with_their_own_life_expectancy(name, kind):
    assert "does not agree" not in " ".join(ak.read_mortality(real(name), kind=kind).notes)
