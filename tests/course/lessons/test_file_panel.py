"""The panel for uploads, in lesson 12's explorer: files that are read by its menus alone."""

import io
import math

import ipywidgets as widgets
import openpyxl
import pytest
from menus import control, controls, describe, on_page, pick, text_of, upload
from pytest import approx

import annuitykit as ak
from annuitycourse import explorers
from annuitycourse.display.uploads import in_menu_words
from annuitycourse.display.uploads.menu_words import LABELS, QUESTIONS
from annuitycourse.scheme.settings import READERS

SIDE_BY_SIDE = "Fund tables\n,Staff,Retired\nx,A1,B1\n98,0.2,0.3\n99,0.25,0.35\n100,1,1\n"


@pytest.fixture
def mine():
    return explorers.own_data()


def give(explorer, name, content, file="f.csv"):
    upload(explorer.controls[name], content, file)
    return explorer.panels[name]


def workbook(**sheets):
    """The bytes of a workbook. Each sheet is given as {address of a first cell: rows}."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, blocks in sheets.items():
        sheet = book.create_sheet(title)
        for corner, rows in blocks.items():
            for down, row in enumerate(rows):
                for across, value in enumerate(row):
                    sheet[corner].offset(down, across).value = value
    book.save(file := io.BytesIO())
    return file.getvalue()


def q(table, age):
    return 1 - table.survival(age, 1)


def test_a_file_that_is_understood_needs_no_click_and_can_be_removed(mine):
    panel = give(mine, "deaths", "year,age,mx\n2001,65+,0.05\n", "my fund.csv")
    assert mine.error is None and not panel.body.children
    assert panel.button.tooltip == "Mortality: my fund.csv"
    controls(mine, "Remove")[0].click()
    assert len(mine.mortality) == 23 and panel.button.tooltip == "Upload mortality"


def test_a_refusal_opens_the_panel_with_one_preview_and_no_python(mine):
    panel = give(mine, "deaths", SIDE_BY_SIDE.replace("Staff", "<b>Staff</b>"))
    shown = text_of(panel.body)
    assert "A B C 1 Fund tables 2 <b>Staff</b> Retired 3 x A1 B1 4 98 0.2 0.3" in shown
    assert shown.count("0.35") == 1 and "f.csv, row 3: none of the columns" in shown
    assert "cells=" in str(mine.error) and "=" not in shown
    assert not [x for x in on_page(mine.widget) if isinstance(x, widgets.Text)]


def test_pointing_at_columns_and_rows(mine):
    panel = give(mine, "deaths", SIDE_BY_SIDE)
    columns = {"Column A": "age", "Column B": "not read", "Column C": "qx (probability of death)"}
    describe(mine, "Point at columns", {**columns, "First row of figures": 5, "Last row": 6})
    assert q(mine.mortality, 99) == approx(0.35) and mine.mortality.ages[0] == 99
    assert panel.file.arguments == {"cells": {"age": "A5:A", "qx": "C5:C"}}
    describe(mine, "Point at columns", {"Column B": "qx (probability of death)"})
    assert "The columns B and C are each set to" in text_of(panel.body)
    assert q(mine.mortality, 99) == approx(0.35)


def test_a_table_far_down_and_to_the_right_of_a_second_sheet(mine):
    rows = [[98, 0.3], [99, 0.35], [100, 1]]
    panel = give(mine, "deaths", workbook(Notes={"A1": [["Read me"]]}, Q={"AD900": rows}))
    pick(mine, {"Sheet": "Q"})
    pick(mine, {"Show from row": 900, "and column": "AD"})
    assert "AD AE 900 98 0.3" in text_of(panel.body)
    columns = {"Column AD": "age", "Column AE": "qx (probability of death)"}
    describe(mine, "Point at columns", {**columns, "First row of figures": 900})
    assert q(mine.mortality, 99) == approx(0.35)
    pick(mine, {"Sheet": "Notes"})
    assert panel.file.arguments == {"sheet": "Notes"}


def test_the_preview_of_a_large_sheet_is_small(mine):
    panel = give(mine, "deaths", "\n".join(",".join(["x" * 200] * 40) for _ in range(1000)))
    assert "The sheet ends at AN1000." in [getattr(x, "value", "") for x in on_page(panel.body)]
    assert len(text_of(panel.body)) < 100_000


def test_a_block_with_years_across(mine):
    give(mine, "deaths", "Taulu\nikä,2019,2020,muutos\n65-84,30,36,6\n85+,150,180,30\n")
    block = {"The block holds": "mx (central death rate)", "First column": "B", "Last column": "C"}
    margins = {"Across the top are": "years", "Down the side are": "ages"}
    describe(mine, "Point at a block", {**block, **margins, "First row of figures": 3})
    pick(mine, {"Rates are": "per 1,000"})
    assert {year: table.force(90) for year, table in mine.mortality.items()} == approx(
        {2019: 0.15, 2020: 0.18}
    )


def test_blocks_of_deaths_and_exposures_on_one_sheet(mine):
    give(mine, "deaths", "k,2019,2020,,2019,2020\n65-84,3,4,,100,100\n85+,15,18,,100,90\n")
    block = {"The block holds": "deaths", "First column": "B", "Last column": "C"}
    margins = {"Across the top are": "years", "Down the side are": "ages"}
    describe(mine, "Point at a block", {**block, **margins, "Exposures start in": "E"})
    assert mine.mortality[2020].force(90) == approx(18 / 90)


def test_one_row_with_terms_across(mine):
    give(mine, "yields", "juoksuaika,1,2,5\nvanha,1,1,1\nuusi,2,3,4\n")
    block = {"The block holds": "rate", "First column": "B", "First row of figures": 3}
    margins = {"Across the top are": "terms", "Down the side are": "none: it is one row"}
    describe(mine, "Point at a block", {**block, **margins})
    pick(mine, {"The curve holds": "spot rates", "Compounding": "continuous"})
    assert mine.rates.discount(5) == approx(math.exp(-0.2))


def test_headings_and_a_population(mine):
    give(mine, "deaths", 'Maa,year,ikä,mx\n"A, B",2001,65+,0.05\nC,2001,65+,0.06\n')
    describe(mine, "Go by the headings", {"Column C": "age"})
    assert control(mine, "is").options[1:] == (("A, B", "A, B"), ("C", "C"))
    pick(mine, {"is": "C"})
    assert mine.mortality[2001].force(70) == approx(0.06)


def test_one_series_of_several(mine):
    give(mine, "yields", "year,Euro,Krona\n2001,2%,3%\n")
    pick(mine, {"Series to read": "Krona"})
    assert mine.rates[2001].effective == approx(0.03)


def test_one_stop_is_accepted_and_withdrawn(mine):
    panel = give(mine, "deaths", "age,mx\n65-74,0.00002\n75-84,0.00005\n85+,0.00015\n")
    assert "tick the box “Accept”" in text_of(panel.body)
    pick(mine, {"Accept: long lives": True})
    assert mine.error is None and panel.file.arguments == {"insist": ["long lives"]}
    pick(mine, {"Accept: long lives": False})
    assert "live too long" in str(mine.error)


def test_another_file_does_not_inherit_choices_unless_asked(mine):
    panel = give(mine, "deaths", SIDE_BY_SIDE)
    columns = {"Column A": "age", "Column B": "not read", "Column C": "qx (probability of death)"}
    describe(mine, "Point at columns", {**columns, "First row of figures": 4})
    give(mine, "deaths", SIDE_BY_SIDE.replace("0.35", "0.36"))
    assert mine.error and panel.file.arguments == {}
    control(mine, "Use them for this file too").click()
    assert q(mine.mortality, 99) == approx(0.36)


def test_a_choice_for_the_sample_is_not_one_for_a_file(mine):
    mine.panels["yields"].toggle.value = True
    before = mine.rates[2000].force
    pick(mine, {"Compounding": "continuous"})
    assert mine.rates[2000].force > before
    give(mine, "yields", "year,yield\n2001,3%\n")
    assert mine.rates[2001].effective == approx(0.03)


def test_exposures_alone_are_not_ignored_and_can_be_pointed_at(mine):
    panel = give(mine, "exposures", "Vuodet\nv,k\n1000,65-84\n100,85+\n")
    assert "no deaths to go with it" in text_of(panel.body)
    give(mine, "deaths", "age,deaths\n65-84,30\n85+,15\n", "deaths.csv")
    assert mine.error and panel.toggle.value and not mine.panels["deaths"].toggle.value
    columns = {"Column A": "exposure (years lived)", "Column B": "age"}
    describe(mine, "Point at columns", {**columns, "First row of figures": 3})
    assert mine.mortality.mu.tolist() == approx([0.03, 0.15])


def test_a_file_that_cannot_be_opened_shows_only_its_reason(mine):
    panel = give(mine, "deaths", b"%PDF-1.7", "table.pdf")
    assert "table.pdf is a PDF" in text_of(panel.body) and not controls(mine, "Read it this way")


def test_a_programs_arguments_set_the_menus_and_outlast_a_file(mine):
    mine.set(kind="qx", where="Location=Togo")
    for rate in (0.3, 0.4):
        panel = give(mine, "deaths", f"Location,age,rate\nMali,99,0.2\nTogo,99,{rate}\n")
        assert q(mine.mortality, 99) == approx(rate)
    panel.toggle.value = True
    assert control(mine, "The figures are").value == "qx" and control(mine, "is").value == "Togo"
    pick(mine, {"The figures are": "central death rates (mx)"})
    assert mine.mortality.force(99) == approx(0.4)
    mine.set(deaths=())
    assert len(mine.mortality) == 23


def test_the_age_slider_reads_no_file(mine, monkeypatch):
    give(mine, "deaths", "year,age,mx\n2001,50+,0.05\n2002,50+,0.04\n")
    monkeypatch.setattr(ak, "read_mortality", None)
    monkeypatch.setattr(ak, "read_rates", None)
    mine.set(age=70)
    assert mine.error is None


@pytest.mark.parametrize(
    "reader", dict.fromkeys(READERS.values()), ids=lambda reader: reader.__name__
)
def test_each_argument_of_a_reader_has_a_control(reader):
    code = reader.__code__
    arguments = set(code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount])
    others = {"cells", "columns", "status", "exposures", "open_age", "by"}
    assert arguments - others <= {*QUESTIONS, *LABELS}


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("Pass per=1 or per=100.", "Choose “Rates are: per 1” or “Rates are: per 100”."),
        ("If so, pass columns={'A=1': None}.", "If so, choose “leave out A=1” in the menus above"),
        ("The sheets are ['a', 'b']. Choose with sheet=.", "are 'a', 'b'. Choose with “Sheet”."),
        ('To accept it, pass insist=["a", "b"].', "To accept it, tick the box “Accept”."),
    ],
)
def test_advice_names_menus(message, words):
    assert words in in_menu_words(message)
