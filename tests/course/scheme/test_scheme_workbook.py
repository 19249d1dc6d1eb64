"""A scheme's workbook: what its report says, where programs find its tables, and how it prints."""

import hashlib
import re
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from annuitycourse.scheme import Assumptions, Scheme, View, load_scheme, save_workbook

MEMBERS = """Member ID,Surname,age,sex,status,pension,nra
A7001,Secret,70,M,Pensioner,11111,65
A7002,Hidden,72,F,Pensioner,22222,65
"""
TABLE = "age,male mx,female mx\n50+,0.05,0.03\n"
VIEW = View(0.9, 0.015, -0.01)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    scheme = Scheme(load_scheme())
    return scheme, save_workbook(scheme, VIEW, tmp_path_factory.mktemp("book") / "sample.xlsx")


def rows_of(sheet):
    return {row[0]: row[1:] for row in sheet.values}


def test_the_report_names_its_inputs_and_no_member(save, tmp_path):
    members, table = save(MEMBERS, "=Smith & Co.csv"), save(TABLE, "tables.csv")
    assumptions = Assumptions(valuation_date="2024-12-31", table_year=2013)
    settings = {"mortality": {"kind": "mx"}}
    scheme = Scheme(load_scheme(members, table, assumptions=assumptions, settings=settings))
    book = openpyxl.load_workbook(save_workbook(scheme, VIEW, tmp_path / "out.xlsx"))
    assert book.active.title == book.sheetnames[0] == "Report"
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert all(cell.data_type != "f" for cell in cells)
    assert not re.search(
        "Secret|A700|11111", " ".join(x.value for x in cells if x.data_type == "s")
    )
    assert not {11111, 22222} & {cell.value for cell in cells}

    text = "\n".join(str(value) for row in book["Report"].values for value in row if value)
    in_order = [
        "2024-12-31",
        "annuitykit",
        "=Smith & Co.csv",
        hashlib.sha256(members.read_bytes()).hexdigest(),
        "The table of 2013 from tables.csv (read with kind='mx')",
        "The mean curve of 2022 from the US Treasury's curves (a SAMPLE)",
        "In force\n2\n33333\n71",
        "Revaluation",
        "At the start",
    ]
    assert re.search(".*".join(map(re.escape, in_order)), text, re.S)
    assert rows_of(book["Report"])["At the start"][0] == approx(scheme.value)


def test_programs_find_the_tables_in_their_released_cells(sample):
    scheme, path = sample
    sheets = pd.read_excel(path, sheet_name=None, index_col=0, engine="openpyxl")
    outcome = scheme.outcome(VIEW)
    for name, table in {
        "Liability": outcome.headline.rename("grouped"),
        "Longevity by age": outcome.by_age,
        "Interest by term": outcome.by_term,
        "Bonds": scheme.bonds,
        "Hedged loss": scheme.hedged(VIEW),
        "Own deaths": scheme.own_deaths(VIEW),
    }.items():
        expected = pd.DataFrame(table)
        pd.testing.assert_frame_equal(sheets[name], expected, check_dtype=False, check_names=False)
    assert sheets["Cash flows"]["what if"].sum() == approx(scheme.cash_flows(VIEW).sum())
    assert sheets["Assumptions"]["what if"].tolist()[:4] == [0.9, 0.015, -0.01, 0]
    assert sheets["Notes"].note.tolist()[:-1] == scheme.held.notes


def test_every_figure_that_is_shown_has_a_format(sample):
    book = openpyxl.load_workbook(sample[1])
    shown = [sheet for sheet in book if sheet.sheet_state == "visible"]
    assert [sheet.title for sheet in shown] == ["Report", "Charts", "Cash flows"]
    cells = [cell for sheet in shown for row in sheet.iter_rows(min_col=2) for cell in row]
    formats = {cell.number_format for cell in cells if isinstance(cell.value, (int, float))}
    assert formats == {"#,##0", "#,##0.0", "0.00%", "0%"}


@pytest.mark.skipif(
    not (shutil.which("soffice") and shutil.which("pdfimages")),
    reason="LibreOffice and Poppler, which print and read the pages, are not installed",
)
def test_it_prints_on_a_few_pages_with_each_chart_whole(sample, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path]
    subprocess.run([*convert, sample[1]], check=True, capture_output=True)
    pdf = tmp_path / "sample.pdf"
    pages = subprocess.check_output(["pdftotext", pdf, "-"], encoding="utf-8").split("\f")[:-1]
    assert len(pages) <= 6
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page and "###" not in page
    # A chart that is cut is drawn on two pages, and so is listed twice.
    listing = subprocess.check_output(["pdfimages", "-list", pdf], encoding="utf-8")
    assert len(re.findall(r"^ *\d+ +\d+ image", listing, re.M)) == 4
