"""The checks after reading hold for a table that was pointed at with `cells=`."""

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak

COUNTS = {"age": "A2:A", "deaths": "B2:B", "exposure": "C2:C"}


def test_deaths_without_a_population(save):
    path = save("ikä,kuolleet,väki\n83,630,9000\n84,640,8000\n85+,4790,..")
    with pytest.raises(ak.DataError, match="4,790 deaths at 85 and over"):
        ak.read_mortality(path, cells=COUNTS)


def test_a_table_of_children(save):
    path = save("ikä,kuolleet,väki\n1-4,30,100000\n5-14,40,250000\n15-24,210,250000")
    with pytest.raises(ak.DataError, match="people live too long"):
        ak.read_mortality(path, cells=COUNTS)


def test_counts_in_thousands_and_their_totals(save):
    for header in ("ikä,kuolleet,väki (thousands)", "Population in thousands\nikä,kuolleet,väki"):
        first = 2 + header.count("\n")
        cells = {role: area.replace("2", str(first)) for role, area in COUNTS.items()}
        deaths, lived = ak.read_counts(save(f"{header}\n80-84,500,10\n85+,900,6"), cells=cells)
        assert list(lived["all"]) == [10_000, 6000]
        assert "1,400 deaths and 16,000 years lived" in " ".join(deaths.attrs["notes"])


def test_exposures_by_single_ages(save):
    deaths = save("ikä,kuolleet\n80-81,500\n82+,900", "deaths.csv")
    people = save("age,exposure\n80,4000\n81,6000\n82+,6000")
    table = ak.read_mortality(deaths, people, cells={"age": "A2:A3", "deaths": "B2:B3"})
    assert table.mu == approx([0.05, 0.15])


@pytest.mark.parametrize("between", ["constant", "udd"])
def test_a_last_q_of_1(save, between):
    path = save("ikä,a,b\n75,0.20,10.7\n80,0.33,7.8\n85,1,5.5")
    cells = {"age": "A2:A4", "qx": "B2:B4", "ex": "C2:C4"}
    assert ak.read_mortality(path, cells=cells, between=between).force(88) == approx(1 / 5.5)


def test_the_age_reached_in_the_year(save):
    path = save("Âge atteint dans l'année;q\n64;0,010\n65;0,011\n66;0,012")
    table = ak.read_mortality(path, cells={"age": "A2:A4", "qx": "B2:B4"})
    assert table.survival(65, 1) == approx(np.sqrt(0.989 * 0.988))


@pytest.mark.parametrize("header", ["x,T90M,T90F", "x,Hommes,Femmes"])
def test_the_sex_is_that_of_the_column(save, header):
    path = save(f"{header}\n99,0.35,0.30\n100,1,1")
    cells = {"age": "A2:A3", "qx": "C2:C3"}
    assert "table.csv: sex is female." in ak.read_mortality(path, cells=cells).notes
    with pytest.raises(ak.DataError, match="no figures for sex='male'"):
        ak.read_mortality(path, cells=cells, sex="male")


def test_a_title_does_not_speak_for_the_other_sex_s_columns(save):
    path = save("Males\n,Men,,Women\nx,l,q,l,q\n99,100,0.35,100,0.30\n100,65,1,70,1")
    table = ak.read_mortality(path, cells={"age": "A4:A5", "qx": "E4:E5"})
    assert "sex is male" not in " ".join(table.notes)


def test_terms_in_months(save):
    path = save("month no,forward\n0,0.03\n12,0.05\n60,0.05")
    curve = ak.read_rates(path, cells={"term": "A2:A4", "rate": "B2:B4"})
    assert curve.discount(5) == approx(1 / 1.03 / 1.05**4)


def test_par_codes(save):
    path = save("DATE,DGS1,DGS10\n2020-01-31,2,4\n2020-02-28,2,4")
    with pytest.raises(ak.DataError, match="these are par rates"):
        ak.read_rates(path, cells={"date": "A2:A3", "term": "B1:C1", "rate": "B2:C3"}, curve="spot")
