"""The workbench's files, menus and rules: what it shows, saves and keeps private."""

import math

import ipywidgets as widgets
import pytest
from menus import control, controls, describe, on_page, pick, saved_state, text_of, upload
from pytest import approx

from annuitycourse import cli, explorers
from annuitycourse.scheme import Assumptions, workbench
from annuitykit.for_course import ROLES

MEMBERS = (
    "Name,Sex,Age,Pension,NRA,Code,GMP\n"
    "Abara,M,70,100,65,P,7\n"
    "Brandt,F,60,50,65,D,8\n"
    "Castillo,M,80,30,65,X,9\n"
    "Dlamini,F,62,10,65,P,9\n"
)
TABLES = "x,A1,B1\n50+,0.05,0.03\n"
CURVE = "term,forward rate (continuous)\n1,5%\n30,5%\n"
FILES = {"members": MEMBERS, "mortality": TABLES, "female_mortality": TABLES, "rates": CURVE}
# A pension is worth 1 / (mu + delta) when it starts, and these are monthly amounts.
LIABILITY = 12 * (100 / 0.10 + 50 * math.exp(-5 * 0.08) / 0.08 + 10 / 0.08)
STATUSES = {"P: 2 rows": "being paid", "D: 1 row": "deferred", "X: 1 row": "gone (dead or left)"}
SCALE = "age,fall\n50,0.02\n120,0.02\n"


@pytest.fixture
def bench(tmp_path):
    return explorers.workbench(tmp_path)


def give(bench, name, content=None):
    upload(bench.uploads[name], content or FILES[name], f"{name}.csv")


def explain_members(bench):
    give(bench, "members")
    describe(bench, "Go by the headings", {"Column F": "status", "Column G": "leave out"})
    pick(bench, {**STATUSES, "Pensions are": "per month"})


def point_at_table(bench, name, column):
    give(bench, name)
    columns = dict.fromkeys(["Column B", "Column C"], "not read")
    columns |= {"Column A": "age", f"Column {column}": "mx (central death rate)"}
    describe(bench, "Point at columns", columns)


@pytest.fixture
def explained(bench):
    bench.set(improvement=0)
    bench.actions["Start from here"].click()
    explain_members(bench)
    point_at_table(bench, "mortality", "B")
    point_at_table(bench, "female_mortality", "C")
    give(bench, "rates")
    return bench


def test_totals_and_assumptions_come_before_any_liability(explained):
    assert explained.scheme.value == approx(LIABILITY, rel=1e-4)
    page = text_of(explained.widget)
    totals = "Paid 2 1,320 66.0 Deferred 1 600 60.0 Gone 1 360 80.0 In force 3 1,920 64.0"
    places = [page.index(x) for x in (totals, "Mortality:", "Revaluation:", "The liability goes")]
    assert places == sorted(places) and "=" not in page
    assert explained.caption.index("In force: 3") < explained.caption.index("The liability goes")
    boxes = [x.description for x in on_page(explained.widget) if isinstance(x, widgets.Text)]
    assert not [label for label in boxes if label.startswith("To read")]


@pytest.mark.parametrize("place", [0, 2, 4])
def test_saved_assumptions_set_the_menus_before_or_after_the_files(explained, tmp_path, place):
    explained.set(level=90, rises="yearly", revaluation=2.5)
    explained.actions["Save assumptions"].click()
    steps = [*FILES.items()]
    steps.insert(place, ("assumptions", (tmp_path / "assumptions-1.toml").read_text()))
    fresh = explorers.workbench()
    for name, content in steps:
        give(fresh, name, content)
    assert fresh.assumptions == explained.assumptions and fresh.caption == explained.caption
    fresh.panels["members"].toggle.value = True
    assert control(fresh, "D: 1 row").value == "deferred"
    assert control(fresh, "Column G").label == "leave out"
    fresh.panels["female_mortality"].toggle.value = True
    assert control(fresh, "Column C").value == "mx"


def test_the_command_gives_the_same_figures(explained, tmp_path, capsys):
    explained.set(rises="yearly", revaluation=2.5, table_year=2020)
    explained.set(valuation_date="2024-12-31")
    give(explained, "scale", SCALE)
    describe(explained, "Point at columns", {"Column A": "age", "Column B": "rate"})
    assert "For the scale alone, set Improvement to 1%" in text_of(explained.widget)
    explained.set(improvement=1, level=100, shift=0)
    explained.actions["Start from here"].click()
    explained.set(improvement=1.5, level=90, shift=-1)
    explained.actions["Save assumptions"].click()
    arguments = ["scheme", "--assumptions", str(tmp_path / "assumptions-1.toml")]
    for name, content in (FILES | {"scale": SCALE}).items():
        (tmp_path / f"{name}.csv").write_text(content)
        arguments += [f"--{name.replace('_', '-')}", str(tmp_path / f"{name}.csv")]
    assert cli.main(arguments) == 0
    printed = capsys.readouterr().out
    headline = explained.scheme.outcome(explained.assumptions.what_if).headline
    assert "the scale in scale.csv" in explained.caption and headline.start > LIABILITY
    assert all(f"{figure:z,.2f}" in printed for figure in headline)


def test_the_two_rules(explained):
    pick(explained, {"Revaluation (% a year)": "2,5%"})
    deferred = 12 * 50 * math.exp(-5 * 0.08) / 0.08
    assert explained.scheme.value == approx(LIABILITY + deferred * (1.025**5 - 1), rel=1e-4)
    give(explained, "members", "sex,age,pension,growth\nM,70,100,0.03\n")
    explained.set(revaluation=None)
    pick(explained, {"Pensions rise": "once a year"})
    first_year = 100 * (1 - math.exp(-0.1)) / 0.1
    assert explained.scheme.value == approx(first_year / (1 - 1.03 * math.exp(-0.1)), rel=1e-4)
    pick(explained, {"Revaluation (% a year)": "250"})
    assert "must be from -25 to 25" in text_of(explained.widget)


def test_the_womens_file_is_not_read_at_the_mens_cells(explained):
    give(explained, "female_mortality", "age,other,mx\n50+,0.09,0.02\n")
    assert explained.scheme.held.tables["female"].force(70) == approx(0.02)


def test_new_members_do_not_inherit_statuses(explained):
    give(explained, "members", "sex,age,pension,status\nM,70,1,P\nM,70,1,D\n")
    assert "members" not in explained.assumptions.settings
    assert control(explained, "D: 1 row").label == "choose…"


def test_rows_are_in_the_widgets_only_while_they_are_shown(bench):
    names = ["Okonkwo", "Pereira", "Quispe", "Rautio"]
    rows = "".join(f"{name},70,100,{code}\n" for name, code in zip(names, "PPXX", strict=True))
    give(bench, "members", f"Name,Age,Pension,Status\n{rows}")

    def in_state():
        state = saved_state()
        return [name for name in names if name in state]

    assert in_state() == names[:3] and workbench.PRIVACY_WARNING in text_of(bench.widget)
    bench.panels["members"].toggle.value = False
    assert in_state() == []
    bench.panels["members"].toggle.value = True
    pick(bench, {"P: 2 rows": "being paid", "X: 2 rows": "gone (dead or left)"})
    assert bench.error is None and in_state() == []
    control(bench, "Show the rows again").click()
    assert in_state() == names[:3]
    controls(bench, "Remove")[0].click()
    assert in_state() == [] and "INVENTED" in bench.caption


def test_a_slider_reads_no_file_even_after_a_refusal(bench, monkeypatch):
    for content in ("age,pension\n70,1\n", MEMBERS.replace("Code", "Status")):
        give(bench, "members", content)
        error = bench.error
        with monkeypatch.context() as patch:
            patch.setattr(workbench, "load_scheme", None)
            bench.set(level=bench.values["level"] - 10)
        assert bench.error is error
    assert "not understood" in str(error)


def test_a_refusal_that_stands_leaves_another_panel_open(bench):
    give(bench, "members", "DOB,pension\n1950-03-25,1\n")
    assert "Fill in the box “Valuation date”" in text_of(bench.widget)
    give(bench, "rates")
    bench.panels["rates"].toggle.value = True
    pick(bench, {"Compounding": "annual"})
    assert bench.panels["rates"].toggle.value and not bench.panels["members"].toggle.value


def test_typed_arguments_still_act_on_both_tables(bench):
    bench.set(read_mortality="kind=qx; per=1000")
    for name, rate in [("mortality", 50), ("female_mortality", 30)]:
        ages = "".join(f"{age},{rate}\n" for age in range(0, 101))
        bench.give(name, "t.csv", f"age,rate\n{ages}".encode())
    tables = bench.scheme.held.tables
    assert [tables[sex].survival(70, 1) for sex in ("male", "female")] == approx([0.95, 0.97])
    bench.set(read_mortality="sort=qx")
    assert "Cannot use 'sort=qx'" in str(bench.error)


def test_every_role_of_a_members_column_is_on_offer(bench):
    give(bench, "members")
    assert [value for _, value in control(bench, "Column A").options[2:]] == [
        *ROLES["read_policies"]
    ]


def test_assumptions_without_settings_leave_the_menus_and_say_so(explained):
    give(explained, "assumptions", 'format = "annuitykit assumptions"\nversion = 1\n')
    assert explained.scheme.membership.pension["in force"] == 1920
    assert "your choices still apply" in text_of(explained.widget)


def test_saved_cells_for_women_in_the_mens_file_go_with_that_file(bench, tmp_path):
    ranges = {"mortality": "B2", "female_mortality": "C2"}
    cells = {key: {"cells": {"age": "A2", "mx": area}} for key, area in ranges.items()}
    give(bench, "assumptions", Assumptions(settings=cells).save(tmp_path / "a.toml").read_text())
    give(bench, "members", "sex,age,pension\nM,70,1\nF,70,1\n")
    give(bench, "mortality")
    assert bench.scheme.held.tables["female"].force(70) == approx(0.03)
    give(bench, "mortality", "age,mx,other\n50+,0.04,0.5\n")
    assert bench.scheme.held.tables["female"].force(70) == approx(0.04)


def test_members_without_headings_leave_no_cell_behind(bench):
    give(bench, "members", "Szabo,70,100\nTanaka,75,50\n")
    columns = {"Column B": "age", "Column C": "pension", "First row of figures": 1}
    describe(bench, "Point at columns", columns)
    assert bench.scheme.membership.pension["paid"] == 150 and "Szabo" not in saved_state()


def test_several_refusals_are_settled_in_one_open_panel(bench):
    give(bench, "members", "Age,Monthly pension,GMP,Status\n70,100,7,P\n71,10,7,X\n")
    pick(bench, {"P: 1 row": "being paid", "X: 1 row": "gone (dead or left)"})
    pick(bench, {"Pensions are": "per month", "Accept: unused column: GMP": True})
    assert bench.scheme.membership.pension["in force"] == 1200
