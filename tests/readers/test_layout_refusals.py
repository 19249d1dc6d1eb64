"""Layouts that are not recognised: the refusal shows the sheet, and `cells=` then reads it."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

LAYOUTS = Path(__file__).parent / "cases" / "layouts"


def refusal(read, source, **options):
    with pytest.raises(ak.DataError) as caught:
        read(source, **options)
    return caught.value


def q99(table):
    return 1 - table.survival(99, 1)


def completed(cells, letter, role=None):
    """Do as a suggestion asks: put in the column's letter, and choose the role."""
    return {
        role if " or " in name else name: area.replace("?", letter) for name, area in cells.items()
    }


# The file, the arguments, the cause that is named, the user's choice, a measure and its value.
MORTALITY = [
    ("groups_with_title.xlsx", {"sex": "female"}, "none of the columns", ("F", "qx"), q99, 0.30),
    ("age_twice.csv", {}, r"\['Age', 'Age'\]", ("B",), q99, 0.35),
    ("many_named_tables.csv", {"kind": "qx"}, "'AB-83M', 'CD-90M'", ("E",), q99, 0.28),
    ("qx_qy.csv", {}, "'qx2000', 'qy2000'", ("C",), q99, 0.30),
    ("margin_of_error.csv", {}, r"'qx', 'm.e.\(qx\)'", ("C",), q99, 0.35),
    ("two_expectancies.csv", {}, r"T\(x\).*e\(x\)", None, q99, 0.35),
    ("stacked_header.csv", {}, "do not follow it", ("D",), q99, 0.33),
    ("durations_across.csv", {}, "'0', '1'", ("G", "qx"), lambda t: 1 - t.survival(60, 1), 0.015),
    ("note_beside_table.xlsx", {}, "4 cells under a header of 2", None, q99, 0.35),
    ("last_row_no_age.csv", {}, "row 4: the empty cell is not an age", ("B",), q99, 0.35),
    ("column_total.csv", {}, "'Column Total'", None, lambda t: t.force(82), 0.06),
    ("sep_line.csv", {}, "no header row", None, lambda t: t.force(99.5), 0.4),
    ("no_header.csv", {"kind": "lx"}, "no header row", None, q99, 0.35),
    ("metadata_above.xlsx", {"kind": "qx"}, "layout was not understood", ("A",), q99, 0.35),
    ("indicator_one_sex.csv", {}, "do not follow it", ("C", "mx"), lambda t: t.force(82), 0.06),
    ("m_beside_exposure.csv", {}, "not known: M", ("E", "mx"), lambda t: t[2000].force(99), 0.4),
]


@pytest.mark.parametrize(("name", "options", "cause", "choice", "measure", "expected"), MORTALITY)
def test_following_the_suggestion_gives_the_file_s_figure(
    name, options, cause, choice, measure, expected
):
    error = refusal(ak.read_mortality, LAYOUTS / name, **options)
    first_line, _, rest = str(error).partition("\n")
    assert re.search(cause, first_line)
    assert not re.search("delete|rename", first_line, re.I)
    assert re.search(r"(?m)^ +A +B", rest) and f"cells={error.cells}" in rest
    cells = error.cells
    if choice:  # pasted unchanged, it must give no number
        with pytest.raises(ValueError, match=r"Replace each \?"):
            ak.read_mortality(LAYOUTS / name, cells=cells, **options)
        cells = completed(cells, *choice)
    assert measure(ak.read_mortality(LAYOUTS / name, cells=cells, **options)) == approx(expected)


def test_a_label_under_two_headings_is_listed_with_each():
    path = LAYOUTS / "groups_with_title.xlsx"
    error = refusal(ak.read_mortality, path, columns={"Retired": "qx"}, sex="female")
    assert "['Retired', 'Retired']" in str(error) and "leave out columns=" in str(error)
    assert "F5:F6  Retired (to the right of All lives; Females)" in str(error)


def test_advice_to_name_a_column_works():
    path = LAYOUTS / "many_named_tables.csv"
    assert "columns={'AB-83M': 'qx'}" in str(refusal(ak.read_mortality, path, kind="qx"))
    assert q99(ak.read_mortality(path, kind="qx", columns={"AB-83M": "qx"})) == approx(0.35)
    assert "columns=" not in str(refusal(ak.read_mortality, LAYOUTS / "margin_of_error.csv"))
    table = ak.read_mortality(LAYOUTS / "durations_across.csv", columns={"5": "qx"})
    assert 1 - table.survival(60, 1) == approx(0.015)
    tables = ak.read_mortality(LAYOUTS / "m_beside_exposure.csv", columns={"M": "mx"})
    assert tables[2000].force(99.5) == 0.4


def test_a_unit_in_the_third_row_of_a_header():
    path = LAYOUTS / "per_mil_third_row.csv"
    assert q99(ak.read_mortality(path, cells={"age": "A4:A5", "qx": "B4:B5"})) == approx(0.35)


def test_a_file_without_ages_is_said_to_have_none():
    assert "has no ages" in str(refusal(ak.read_causes, LAYOUTS / "no_ages.txt"))


def test_a_zip_archive_names_its_files():
    assert re.search("Unzip it.*curve.csv", str(refusal(ak.read_rates, LAYOUTS / "bundle.zip")))
    with zipfile.ZipFile(LAYOUTS / "bundle.zip").open("curve.csv") as file:
        assert ak.read_rates(file).discount(5) == approx(1.03**-5)


def test_rows_of_metadata_are_not_offered_as_columns():
    path = LAYOUTS / "rows_of_metadata.csv"
    error = refusal(ak.read_rates, path, column="B10D")
    assert "Pass column=" not in str(error) and "C5:C7  10 year bond" in str(error)
    rates = ak.read_rates(path, cells=completed(error.cells, "C"))
    assert rates[2021].effective == approx(0.022)
    assert any("per cent, as marked" in note for note in rates.notes)


def test_a_spot_rate_at_term_0_says_nothing():
    path = LAYOUTS / "spot_from_year_0.csv"
    error = refusal(ak.read_rates, path)
    assert "columns={'year': 'term'}" in str(error)
    for options in [{"columns": {"year": "term"}}, {"cells": error.cells}]:
        curve = ak.read_rates(path, **options)
        assert curve.discount([1, 2]) == approx([1 / 1.02, 1.025**-2])


def test_a_forward_rate_at_term_0_is_kept(save):
    curve = ak.read_rates(save("term,forward\n0,2%\n1,4%\n"))
    assert curve.discount(2) == approx(1 / 1.02 / 1.04)


def test_a_filtered_dataframe_keeps_its_columns():
    frame = pd.read_csv(LAYOUTS / "curve.csv")
    for part in [frame.iloc[1:], frame[frame.term > 1]]:
        assert ak.read_rates(part).discount(2) == approx(1.025**-2)
        renamed = part.rename(columns={"term": "T"})
        assert ak.read_rates(renamed, columns={"T": "term"}).discount(2) == approx(1.025**-2)
        pointed = ak.read_rates(renamed, cells={"term": "A2:A3", "rate": "B2:B3"})
        assert pointed.discount(2) == approx(1.025**-2)


def test_an_index_of_dates_beside_terms_is_not_dropped():
    dates = pd.to_datetime(["2020-12-31"] * 2 + ["2021-12-31"] * 2)
    frame = pd.DataFrame({"term": [1, 2, 1, 2], "spot": [0.01, 0.02, 0.03, 0.04]}, index=dates)
    assert ak.read_rates(frame)[2021].discount(2) == approx(1.04**-2)


def test_labels_that_are_also_listed_above_the_table_can_be_renamed():
    names = {"Y.A": "2y", "Y.B": "10y"}
    curves = ak.read_rates(LAYOUTS / "labels_listed_above.csv", curve="spot", columns=names)
    assert curves[2021].discount(10) == approx(1.021**-10)


def test_a_suggestion_never_covers_just_one_of_two_stacked_tables(save):
    path = save("Men\nage,qx\n99,0.35\n100,1\n\nWomen\nage,qx\n99,0.30\n100,1\n")
    cells = refusal(ak.read_mortality, path).cells
    assert "cell A6 holds 'Women'" in str(refusal(ak.read_mortality, path, cells=cells))


def test_a_suggestion_does_not_drop_a_last_age_in_unknown_words(save):
    path = save("age,mx\n83,0.1\n84,0.11\n85 ja yli,0.2\n")
    assert refusal(ak.read_mortality, path).cells == {"age": "A2:A4", "mx": "B2:B4"}


def test_a_count_of_the_rows_is_not_suggested_as_the_ages(save):
    error = refusal(ak.read_mortality, save("1,99,0.35\n2,100,1\n"), kind="qx")
    assert error.cells["age"] == "?1:?2"


def test_a_block_is_suggested_with_its_margins(save):
    path = save("ikä,,\n,2019,2020\n99,0.35,0.4\n100,0.5,0.6\nkaikki,0.4,0.5\n")
    error = refusal(ak.read_mortality, path, kind="mx")
    assert error.cells["year"] == "B2:C2" and error.cells["mx"].startswith("B3:C")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_the_sheet_with_figures_is_shown_and_the_others_are_named(save):
    path = save(workbook(Contents=[["Read me"]], Data=[["ikä", "qx"], [99, 0.35], [100, 1]]))
    error = refusal(ak.read_mortality, path)
    assert error.sheet == "Data" and "'Contents'" in str(error)
    assert "sheet='Data', cells=" in str(error)


def test_the_suggestion_for_a_file_of_exposures_points_into_that_file(save):
    deaths = save("age,deaths\n80-84,60\n85+,90\n", "deaths.csv")
    rows = [["age", "exposure"], ["80-84", 1000], ["85+", 600], ["Column total", 1600]]
    exposures = save(workbook(Notes=[["Read me"]], Lived=rows), "exposures.xlsx")
    error = refusal(ak.read_mortality, deaths, exposures=exposures)
    assert error.is_second_file
    assert ak.read_mortality(deaths, exposures, cells=error.cells).mu == approx([0.06, 0.15])


def test_a_refusal_stays_small_and_quotes_few_members(save):
    header = ",".join(["Who", "Född", "Belopp", *["x" * 5000] * 100])
    rows = [f"member{i},1950-01-01,1000,{'7,' * 99}7" for i in range(500)]
    message = str(refusal(ak.read_policies, save("\n".join([header, *rows]))))
    assert len(message) < 5000 and len(re.findall(r"member\d", message)) == 3
