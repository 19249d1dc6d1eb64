"""`cells=` on each reader, and the preview. Expected values come from the rows by hand."""

import io
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit.for_course import preview, typed_pairs

CASES = Path(__file__).parent / "cases"
TABLE = "A title\n\nikä,a,b\n97,0.2,0.1\n98,0.3,0.2\n99,0.4,0.3\n100,1,1\n\nA footnote\n"
CELLS = {"age": "A4:A7", "qx": "C4:C7"}


def q(table, age):
    return 1 - table.survival(age, 1)


def said(result):
    return " ".join(result.notes)


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
        for cell in formats:
            sheet[cell].number_format = "0.0%"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("age", "rate"),
    [
        ("A4:A7", "C4:C7"),
        ("a4:a7", " c4 : c7 "),
        ("$A$4:$A$7", "=$C4:C$7"),
        ("A7:A4", "C7:C4"),
        ("A4:A", "C4:C"),
        ("A4:A", "C4:C7"),
        ("table!A4:A7", "'table'!C4:C7"),
    ],
)
def test_ranges_as_people_paste_them(save, age, rate):
    table = ak.read_mortality(save(TABLE), cells={"age": age, "qx": rate})
    assert [q(table, x) for x in (97, 98, 99)] == approx([0.1, 0.2, 0.3])
    assert "age from A4:A7, qx from C4:C7" in said(table)
    assert not [note for note in table.assumptions if "table.csv" in note]


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_empty_rows_and_columns_count_in_every_workbook(ending):
    path = CASES / "layouts" / f"starts_at_c4.{ending}"
    assert q(ak.read_mortality(path, cells={"age": "C5:C6", "qx": "D5:D6"}), 99) == approx(0.35)
    assert preview(path).frame.loc[4, "C"] == "Age" and preview(path).size == (6, 4)


def test_a_sep_line_counts_as_a_line_and_files_may_be_open():
    text = "sep=;\n\n99;0,35\n100;1\n"
    for file in (io.StringIO(text), io.BytesIO(text.encode("utf-16"))):
        assert q(ak.read_mortality(file, cells={"age": "A3:A4", "qx": "B3:B4"}), 99) == approx(0.35)


def test_a_dataframe_has_the_cells_of_the_file_that_it_came_from(save):
    path = save("ikä,a\n99,0.35\n100,1\n")
    frames = [pd.read_csv(path), pd.read_csv(path, header=None), pd.read_csv(path, index_col=0)]
    for frame in frames:
        table = ak.read_mortality(frame, cells={"age": "A2:A3", "qx": "B2:B3"})
        assert q(table, 99) == approx(0.35)
        assert preview(frame).frame.equals(preview(path).frame)


def test_the_society_s_csv_export_can_be_pointed_at_but_not_xtbml(save):
    path = save("Table Name:,T\nTable # ,1\nRow\\Column,1,2\n99,0.2,0.35\n100,1,1\n")
    assert q(ak.read_mortality(path, cells={"age": "A4:A5", "qx": "C4:C5"}), 99) == approx(0.35)
    with pytest.raises(ak.DataError, match="XTbML, which has no cells"):
        ak.read_mortality(CASES / "xtbml_lx.xml", cells=CELLS)
    assert preview(CASES / "xtbml_lx.xml").titles[0].startswith("1: ")


def test_ages_across(save):
    path = save("ikä,98,99,100\nmiehet,300,400,1000\nWomen (per 1000),200,300,1000\n")
    table = ak.read_mortality(path, cells={"age": "B1:1", "qx": "B3:3"})
    assert q(table, 99) == approx(0.3) and "sex is female" in said(table)


def test_a_square_block_in_either_orientation(save):
    down = save("per 1000,2019,2020\n99,350,400\n100,500,600\n", "down.csv")
    across = save("per 1000,99,100\n2019,350,500\n2020,400,600\n", "across.csv")
    for path, age, year in [(down, "A2:A3", "B1:C1"), (across, "B1:C1", "A2:A3")]:
        tables = ak.read_mortality(path, cells={"age": age, "year": year, "mx": "B2:C3"})
        assert [*tables[2019].mu, *tables[2020].mu] == approx([0.35, 0.5, 0.4, 0.6])


def test_a_block_of_deaths_above_a_block_of_exposures(save):
    text = "D\n,2019,2020\n84,10,12\n85+,30,33\nPopulation\n,2019,2020\n84,100,110\n85+,150,160\n"
    cells = {"age": "A3:A4", "year": "B2:C2", "deaths": "B3:C4", "exposure": "B7:C8"}
    assert ak.read_mortality(save(text), cells=cells)[2020].mu == approx([12 / 110, 33 / 160])
    deaths, exposures = ak.read_counts(save(text), cells=cells)
    assert deaths.loc[85, 2019] == 30 and exposures.loc[84, 2020] == 110


def test_a_lower_block_has_the_unit_of_its_own_title(save):
    path = save("Deaths\n84,10\n85+,30\n\nPopulation in thousands\n84,0.1\n85+,0.15\n")
    cells = {"age": "A2:A3", "exposure": "B6:B7", "deaths": "B2:B3"}
    assert ak.read_mortality(path, cells=cells).mu == approx([0.1, 0.2])


def test_the_label_of_an_earlier_table_gives_no_sex(save):
    path = save("x,Males\n99,0.35\n100,1\nSecond table\n99,0.30\n100,1\n")
    assert "sex is" not in said(ak.read_mortality(path, cells={"age": "A5:A6", "qx": "B5:B6"}))


def test_life_expectancy_closes_an_open_group(save):
    path = save("80-84,0.3,8\n85+,1,5\n")
    table = ak.read_mortality(path, cells={"age": "A1:A2", "qx": "B1:B2", "ex": "C1:C2"})
    assert table.force(90) == approx(1 / 5)


LONG = "maa,v,s,i,m\n" + "".join(
    f"{place},{year},{sex},{age},{(age - 98) / 10 + extra + (year - 2019) / 100 + more}\n"
    for place, extra in [("X", 0), ("Y", 0.2)]
    for year in (2019, 2020)
    for sex, more in [("M", 0), ("F", 0.05)]
    for age in (99, 100)
)


@pytest.mark.parametrize("name", ["maa", "A"])
def test_columns_of_years_and_sexes_with_where(save, name):
    cells = {"year": "B2:B", "sex": "C2:C", "age": "D2:D", "mx": "E2:E"}
    tables = ak.read_mortality(save(LONG), sex="female", cells=cells, where={name: "Y"})
    assert tables[2020].mu == approx([0.36, 0.46])
    with pytest.raises(ak.DataError, match="a duplicate"):
        ak.read_mortality(save(LONG), cells=cells)
    with pytest.raises(ak.DataError, match="Choose one of: X, Y"):
        ak.read_mortality(save(LONG), cells=cells, where={name: "Z"})


def test_a_pair_of_files(save):
    deaths = save("ikä,k\n84,10\n85+,30\n", "deaths.csv")
    alike = save("ikä,v\n84,100\n85+,150\n", "alike.csv")
    known = save("age,exposure\n84,100\n85+,150\n", "known.csv")
    moved = save("Thousands\n,,\n,84,0.1\n,85+,0.15\n", "moved.csv")
    own = {"exposure_age": "B3:B4", "exposure": "C3:C4"}
    first = {"age": "A2:A3", "deaths": "B2:B3"}
    for exposures, more in [(alike, {"exposure": "B2:B3"}), (known, {}), (moved, own)]:
        assert ak.read_mortality(deaths, exposures, cells=first | more).mu == approx([0.1, 0.2])
    recognised = save("age,deaths\n84,10\n85+,30\n", "recognised.csv")
    assert ak.read_mortality(recognised, moved, cells=own).mu == approx([0.1, 0.2])


def test_deaths_and_exposures_on_two_sheets(save):
    path = save(workbook(Died=[[84, 10], ["85+", 30]], Years_lived=[[84, 100], ["85+", 150]]))
    cells = {"age": "Died!A1:A2", "deaths": "Died!B1:B2", "exposure": "'Years lived'!B1:B2"}
    with pytest.raises(ak.DataError, match="give the file as exposures= too"):
        ak.read_mortality(path, cells=cells)
    assert ak.read_mortality(path, path, cells=cells).mu == approx([0.1, 0.2])


def test_causes_as_ranges_or_as_a_margin(save):
    path = save("ikä,v,syöpä,sydän,kaikki\n84,100,2,3,10\n85+,150,6,15,30\n")
    keys = {"age": "A2:A3", "exposure": "B2:B3"}
    by_range = ak.read_causes(
        path, cells=keys | {"cancer": "C2:C3", "heart": "D2:D3", "total": "E2:E3"}
    )
    by_margin = ak.read_causes(
        path,
        cells=keys | {"cause": "C1:E1", "deaths": "C2:E3"},
        columns={"syöpä": "cancer", "sydän": "heart", "kaikki": "total"},
    )
    for table in (by_range, by_margin):
        assert table.mu == approx([0.1, 0.2])
        assert np.asarray(table.causes["heart"]) == approx([0.03, 0.1])
        assert np.asarray(table.causes["other"]) == approx([0.05, 0.06])
    with pytest.raises(ValueError, match="role 'population'"):
        ak.read_causes(path, cells={"age": "A2:A3", "population": "B2:B3", "cancer": "C2:C3"})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"q": "B4:B7"}, "role 'q', which is not known here. The roles are: age, year"),
        ({"qx": "C4-C7"}, "'C4-C7' for 'qx', which is not a range"),
        ({"qx": "C0:C3"}, "not a range"),
        ({"qx": "C"}, "not a range"),
        ({"qx": 3}, "not a range"),
        ({"qx": "C4:C6"}, "has 4 cells, but C4:C6 for 'qx' has 3 cells"),
        ({"qx": "A4:A7"}, "overlap"),
        ({"qx": "B4:C7"}, "no range tells them all apart"),
        ({"qx": "D4:D7"}, "ends at C9, but the range D4:D7"),
        ({"qx": "A1:XFD1048576"}, "goes beyond"),
        ({"age": "A3:A7", "qx": "C3:C7"}, "cell A3 holds 'ikä'.*If it is a label"),
        ({"age": "A4:A9", "qx": "C4:C9"}, "cell A9 holds 'A footnote'"),
        ({"age": "A:A", "qx": "C:C"}, "cell A1 holds 'A title'"),
    ],
)
def test_bad_ranges_are_refused_with_their_cause(save, change, message):
    with pytest.raises(ValueError, match=message):
        ak.read_mortality(save(TABLE), cells=CELLS | change)


@pytest.mark.parametrize(
    ("cell", "fault"), [("", "is empty"), ("NA", "holds 'NA'"), ("x", "holds 'x'")]
)
def test_a_gap_or_text_is_named_by_its_cell(save, cell, fault):
    with pytest.raises(ak.DataError, match=f"cell C5 {fault}"):
        ak.read_mortality(save(TABLE.replace("0.3,0.2", f"0.3,{cell}")), cells=CELLS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cells": {"qx": "C4:C7"}}, "needs one for 'age'"),
        ({"cells": {"age": "A4:A7"}}, "needs one for 'qx' or 'mx'"),
        ({"cells": "A4:C7"}, "cells"),
        ({"cells": CELLS, "columns": {"b": "mx"}}, "Leave out columns="),
        ({"cells": CELLS, "kind": "mx"}, r"hold \['qx'\], but mx is needed"),
        ({"cells": CELLS, "select": True}, "no select rates"),
    ],
)
def test_arguments_that_do_not_go_with_the_ranges(save, options, message):
    with pytest.raises(ValueError, match=message):
        ak.read_mortality(save(TABLE), **options)


def test_one_of_several_sheets_must_be_chosen(save):
    path = save(workbook(Men=[[99, 0.35], [100, 1]], My_women=[[99, 0.3], [100, 1]]))
    cells = {"age": "A1:A2", "qx": "B1:B2"}
    with pytest.raises(ak.DataError, match=r"(?s)several sheets.*'My women'"):
        ak.read_mortality(path, cells=cells)
    assert q(ak.read_mortality(path, cells=cells, sheet="My women"), 99) == approx(0.3)
    cells["qx"] = "'My women'!B1:B2"
    assert q(ak.read_mortality(path, cells=cells), 99) == approx(0.3)
    with pytest.raises(ak.DataError, match="sheet= is 'Men', but cells= points at 'My women'"):
        ak.read_mortality(path, cells=cells, sheet="Men")
    with pytest.raises(ak.DataError, match="no figures for sex='male'"):
        ak.read_mortality(path, cells=cells, sex="male")


def test_figures_beyond_an_end_and_staggered_ranges_are_pointed_out(save):
    table = ak.read_mortality(save(TABLE), cells={"age": "A5:A6", "qx": "C5:C6"})
    assert "go on in C4" in " ".join(table.assumptions) and "go on in C7" in said(table)
    table = ak.read_mortality(save(TABLE), cells={"age": "A4:A6", "qx": "C5:C7"})
    assert "A4:A6 for 'age' is not level with C5:C7" in " ".join(table.assumptions)


def test_a_blank_row_that_pushes_the_table_beyond_its_range_is_pointed_out(save):
    path = save(TABLE.replace("98,", "\n98,"))
    table = ak.read_mortality(path, cells=CELLS)
    assert "blank rows" in said(table) and "go on in C8" in " ".join(table.assumptions)
    assert ak.read_mortality(path, cells={"age": "A4:A", "qx": "C4:C"}).limit == 101


def test_members_left_out_at_either_end_are_pointed_out(save):
    path = save("Born,Pension\nunknown,2000\n1950-01-01,1000\n1951-01-01,1500\n,700\n")
    members = ak.read_policies(path, cells={"birth": "A3:A4", "pension": "B3:B4"})
    notes = " ".join(members.attrs["notes"])
    assert members.pension.sum() == 2500 and "go on in B2" in notes and "go on in B5" in notes


def test_a_year_above_the_range_and_a_total_below_it_are_not_figures_that_go_on(save):
    path = save(",Men\nAge,2019\n84,0.1\n85+,0.2\nColumn total,0.15\n")
    assert "go on" not in said(ak.read_mortality(path, cells={"age": "A3:A4", "mx": "B3:B4"}))


def test_the_check_of_sense_still_applies(save):
    path = save("".join(f"{age},{(101 - age) / 100}\n" for age in range(60, 100)))
    with pytest.raises(ak.DataError, match="falls through old age"):
        ak.read_mortality(path, cells={"age": "A1:A", "mx": "B1:B"})


def test_a_role_that_contradicts_the_label_is_pointed_out(save):
    table = ak.read_mortality(save("x,mx\n99,0.3\n100,0.4\n"), cells={"age": "A2:A", "qx": "B2:B"})
    assert "read as qx, though its label is 'mx'" in " ".join(table.assumptions)


def test_a_unit_comes_from_the_range_s_own_label_and_not_its_neighbour_s(save):
    path = save("x,a per 1000,b,c (%)\n98,300,0.2,25\n99,400,0.3,35\n100,1000,1,100\n")
    for letter, expected in zip("BCD", [0.4, 0.3, 0.35], strict=True):
        cells = {"age": "A3:A4", "qx": f"{letter}3:{letter}4"}  # they start below the first row
        assert q(ak.read_mortality(path, cells=cells), 99) == approx(expected)


def test_a_unit_in_a_title_or_a_heading_never_acts_in_silence(save):
    cells = {"age": "A3:A4", "mx": "C3:C4"}
    table = ak.read_mortality(save("Per 1000\nx,a,b\n99,400,300\n100,500,450\n"), cells=cells)
    assert table.mu == approx([0.3, 0.45]) and "'Per 1000' is taken" in " ".join(table.assumptions)
    path = save(",Per 1000,\nx,a,b\n99,400,0.3\n100,500,1.2\n")
    with pytest.raises(ak.DataError, match="Pass per=1000 if it does, or per=1 if not"):
        ak.read_mortality(path, cells=cells)
    assert ak.read_mortality(path, cells=cells, per=1).mu == approx([0.3, 1.2])


def test_a_block_whose_columns_have_different_units_is_refused(save):
    path = save("x,a per 1000,b\n84,10,0.02\n85+,30,0.1\n")
    with pytest.raises(ak.DataError, match="do not all state the same unit"):
        ak.read_causes(path, cells={"age": "A2:A3", "cause": "B1:C1", "mx": "B2:C3"})


def test_a_title_is_one_line_in_a_file_that_is_split_at_spaces(save):
    path = save("Women per 1000\n\nx  q  n\n99  300  1\n100  1000  1\n")
    table = ak.read_mortality(path, cells={"age": "A4:A", "qx": "B4:B"})
    assert q(table, 99) == approx(0.3) and "sex is female" in said(table)


def test_total_deaths_are_not_said_to_be_those_of_both_sexes(save):
    path = save("x,Total deaths,All lives\n84,10,100\n85+,30,150\n")
    cells = {"age": "A2:A3", "deaths": "B2:B3", "exposure": "C2:C3"}
    for sex in (None, "female"):
        assert "sex is" not in said(ak.read_mortality(path, sex=sex, cells=cells))


def test_per_cent_formats_apply(save):
    path = save(workbook(["B2", "B3"], T=[["x", "q (%)"], [99, 0.35], [100, 1]]))
    assert q(ak.read_mortality(path, cells={"age": "A2:A3", "qx": "B2:B3"}), 99) == approx(0.35)


def test_a_sex_is_claimed_only_where_it_is_stated_for_the_range(save):
    path = save("Males\n,,Females,\nx,a,b,c\n99,0.4,0.3,0.2\n100,1,1,1\n")

    def read(letter, sex=None):
        return ak.read_mortality(path, sex=sex, cells={"age": "A4:A5", "qx": f"{letter}4:{letter}"})

    assert "sex is female" in said(read("C"))
    assert "sex is" not in said(read("B")) + said(read("D")) + said(read("D", "female"))
    with pytest.raises(ak.DataError, match="no figures for sex='male'"):
        read("C", "male")
    with pytest.raises(ak.DataError, match="nearest heading above D4:D5 is 'Females'"):
        read("D", "male")


def test_each_of_two_stacked_tables_has_its_own_sex(save):
    path = save("Men\nx,q\n99,0.35\n100,1\n\nWomen\nx,q\n99,0.30\n100,1\n")
    assert "sex is male" in said(ak.read_mortality(path, cells={"age": "A3:A4", "qx": "B3:B4"}))
    assert "sex is female" in said(ak.read_mortality(path, cells={"age": "A8:A", "qx": "B8:B"}))


def test_counts_of_different_sexes_are_refused(save):
    path = save("x,Men died,Women lived\n84,10,100\n85+,30,150\n")
    with pytest.raises(ak.DataError, match="different sexes"):
        ak.read_mortality(path, cells={"age": "A2:A3", "deaths": "B2:B3", "exposure": "C2:C3"})


CURVE = {"term": "A2:A3", "rate": "C2:C3"}


def test_a_curve_with_terms_in_months(save):
    path = save("Aika (months),other (bp),spot (%)\n6,50,2\n24,60,3\n")
    assert ak.read_rates(path, cells=CURVE).discount([0.5, 2]) == approx([1.02**-0.5, 1.03**-2])
    with pytest.raises(ValueError, match="column is 'spot', but cells="):
        ak.read_rates(path, cells=CURVE, column="spot")


@pytest.mark.parametrize(("corner", "years"), [("End of month", 24), ("Maturity (months)", 2)])
def test_a_block_of_rates_in_either_orientation(save, corner, years):
    down = save(f"{corner},12,24\n2020-12-31,2,3\n2021-12-31,4,5\n", "down.csv")
    cells = {"date": "A2:A3", "term": "B1:C1", "rate": "B2:C3"}
    curves = ak.read_rates(down, cells=cells, curve="spot")
    assert curves[2021].discount(years) == approx(1.05**-years)
    across = save("n,2020,2021\n1,2,4\n2,3,5\n", "across.csv")
    cells = {"year": "B1:C1", "term": "A2:A3", "rate": "B2:C3"}
    assert ak.read_rates(across, cells=cells, curve="spot")[2021].discount(2) == approx(1.05**-2)


def test_a_publisher_s_conventions_apply_to_each_file_of_a_list(save):
    first = save("observation_date,DGS10\n2020-01-02,0.2\n2020-01-03,\n", "first.csv")
    second = save("observation_date,DGS10\n2021-01-04,4\n2021-01-05,4\n2021-01-06,1\n")
    rates = ak.read_rates([first, second], cells={"date": "A2:A", "rate": "B2:B"})
    assert [rates[2020].effective, rates[2021].effective] == approx([1.001**2 - 1, 1.015**2 - 1])


def test_series_codes_give_the_terms_and_must_be_of_one_family(save):
    path = save("observation_date,DTB3,DTB6,DGS10\n2020-01-02,4,5,6\n")
    curve = ak.read_rates(path, cells={"date": "A2", "term": "B1:C1", "rate": "B2:C2"})[2020]
    assert curve.discount(182 / 365) == approx(1 - 0.05 * 182 / 360)
    with pytest.raises(ak.DataError, match="mixes series"):
        ak.read_rates(path, cells={"date": "A2", "term": "B1:D1", "rate": "B2:D2"})


def test_years_and_months_in_columns_of_their_own(save):
    path = save("2020,Jan,2%\n2020,Feb,3%\n")
    rates = ak.read_rates(path, by="month", cells={"year": "A1:A", "month": "B1:B", "rate": "C1:C"})
    assert rates[pd.Period("2020-02")].effective == approx(0.03)


def test_the_label_of_rates_comes_before_a_title_and_a_heading_is_asked_about(save):
    cells = {"term": "A3:A4", "rate": "C3:C4"}
    path = save("Continuous spot rates in bp\nn,a,effective (%)\n1,198,2\n2,296,3\n")
    assert ak.read_rates(path, cells=cells).discount(2) == approx(1.03**-2)
    path = save(",Continuous,\nn,forward,spot\n1,2,2\n2,4,3\n")
    with pytest.raises(ak.DataError, match="with compounding="):
        ak.read_rates(path, cells=cells)
    curve = ak.read_rates(path, cells=cells, compounding="continuous")
    assert curve.discount(2) == approx(np.exp(-0.06))


def test_a_scale_by_age_or_by_age_and_year(save):
    path = save("Age,Male (%),Female\n65,1.5,0.012\n66,1.4,0.011\n")
    with pytest.raises(ak.DataError, match="Point at its scale") as caught:
        ak.read_improvement(path)
    assert caught.value.cells == {"age": "A2:A3", "rate": "?2:?3"}
    for letter, falls in [("B", [0.015, 0.014]), ("C", [0.012, 0.011])]:
        scale = ak.read_improvement(path, cells={"age": "A2:A3", "rate": f"{letter}2:{letter}3"})
        assert scale.to_frame().to_numpy().ravel() == approx(falls)
    path = save(",2020,2021+\n≤ 65,0.01,0.02\n66,-0.005,0.03\n")
    scale = ak.read_improvement(path, cells={"age": "A2:A3", "year": "B1:C1", "rate": "B2:C3"})
    table = ak.LifeTable.from_qx([65], [0.02]).improving(scale, base_year=2019, year=2022)
    assert q(table, 65) == approx(0.02 * 0.99 * 0.98**2)


def test_a_scale_in_an_unstated_unit_or_with_the_other_sign_is_refused(save):
    cells = {"age": "A1:A2", "rate": "B1:B2"}
    with pytest.raises(ak.DataError, match="units='percent'"):
        ak.read_improvement(save("65,1.5\n66,1.4\n"), cells=cells)
    scale = ak.read_improvement(save("65,1.5\n66,1.4\n"), cells=cells, units="percent")
    assert scale.to_frame().iloc[0, 0] == approx(0.015)
    with pytest.raises(ak.DataError, match="a fall as negative"):
        ak.read_improvement(save("65,-0.015\n66,-0.014\n"), cells=cells)
    with pytest.raises(ak.DataError, match="age 65 has two rates"):
        ak.read_improvement(save("65,0.015\n65,0.014\n"), cells=cells)


def test_a_huge_range_in_a_sparse_sheet_is_refused_without_filling_it(save):
    path = save("1,2\n" + "\n" * 20_000 + "," * 5_000 + "3\n")
    tracemalloc.start()
    with pytest.raises(ak.DataError, match="over 20,000,000 cells"):
        ak.read_mortality(path, cells={"age": "A1:A", "mx": "B1:GJI20002"})
    frame = preview(path, rows=10**9, columns=10**9).frame
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100e6  # the sheet's 100 million places would take eight times that
    assert frame.shape == (500, 200)


def test_the_preview_cuts_long_cells_and_keeps_the_limit_on_files(save, monkeypatch):
    path = save("x" * 100_000 + ",1\n\n2,3\n")
    frame = preview(path).frame
    assert len(frame.loc[1, "A"]) == 60 and frame.loc[3].tolist() == ["2", "3"]
    monkeypatch.setattr("annuitykit.readers.files.MAX_FILE_BYTES", 1000)
    with pytest.raises(ak.DataError, match="over the limit"):
        preview(path)


def test_a_suggestion_can_be_pasted_as_it_is_printed():
    assert typed_pairs([f"cells={CELLS}"]) == typed_pairs(["age=A4:A7", "qx=C4:C7"]) == CELLS
