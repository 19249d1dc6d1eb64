"""A note names a sex only if the figures that were read are for that sex."""

import pytest
from pytest import approx

import annuitykit as ak

NAMED_TABLES = "x,T90M,T90F\n99,0.35,0.30\n100,1,1"


def claimed(mortality):
    return [note.split("sex is ")[1].strip(".") for note in mortality.notes if "sex is " in note]


@pytest.mark.parametrize(
    ("text", "label", "sex"),
    [
        (NAMED_TABLES, "T90F", ["female"]),
        ("x,Men,Women\n99,0.35,0.30", "Women", ["female"]),
        ("x,Male qx,Women\n99,0.35,0.30", "Women", ["female"]),
        ("x,Men,Naiset\n99,0.35,0.30", "Naiset", []),
        ("Males\nx,Men,Unisex\n99,0.35,0.30", "Unisex", ["total"]),
        ("Males\nx,Other,Female\n99,0.30,0.2", "Other", []),
        ("Males and both sexes\nx,A,B\n99,0.35,0.30", "B", []),
        ("Females\nx,2015 table,Smoothed\n99,0.35,0.30", "Smoothed", ["female"]),
        ("x,M\n99,0.30", "M", []),
    ],
)
def test_a_renamed_column(save, text, label, sex):
    table = ak.read_mortality(save(text), columns={label: "qx"})
    assert table.qx[0] == approx(0.30) and claimed(table) == sex


def test_sex_cannot_contradict_the_column_chosen(save):
    with pytest.raises(ak.DataError, match="no figures for sex='female'"):
        ak.read_mortality(save(NAMED_TABLES), columns={"T90M": "qx"}, sex="female")


def test_rates_beside_other_columns_that_are_by_sex(save):
    table = ak.read_mortality(save("age,mx,lx male,lx female\n99,0.4,90,200"), sex="female")
    assert not claimed(table) and "does not name a sex" in table.assumptions[0]


def test_total_deaths_under_a_title_that_names_a_sex(save):
    assert claimed(ak.read_mortality(save("Women\nage,Total deaths,exposure\n99,4,10"))) == [
        "female"
    ]


@pytest.mark.parametrize(
    "header", ["male deaths,female deaths,exposure", "deaths,male exposure,female exposure"]
)
def test_one_count_by_sex_beside_another_that_is_not(save, header):
    with pytest.raises(ak.DataError, match=r"is for one sex.*names none"):
        ak.read_mortality(save(f"age,{header}\n99,10,30,100"), sex="female")


def test_two_files_of_which_one_is_by_sex(save):
    deaths = save("Deaths\nage,male,female,total\n99,10,30,40", "deaths.csv")
    people = "age,exposure\n99,100"
    with pytest.warns(UserWarning, match=r"people\.csv names no sex.*'total'"):
        ak.read_mortality(deaths, save(people, "people.csv"))
    assert ak.read_mortality(deaths, save(people), sex="total").mu == approx([0.4])
    assert ak.read_mortality(deaths, save(people, "men.csv")).mu == approx([0.1])
