"""A pension scheme: its figures, its file of assumptions, the command and the workbench."""

import datetime
import io
import re

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitycourse import cli, explorers
from annuitycourse.scheme import Assumptions, Scheme, View, load_scheme, save_workbook
from annuitycourse.scheme.assumptions import RANGES

MEMBERS = "name,age,group,pension,site\nSecret Person,70.5,=A1,1000,x\nOther,60,=A1,500,y\n"
TABLE = "age,mx\n50+,0.05\n"
CURVE = "term,forward rate (continuous)\n1,5%\n30,5%\n"
VERSION_1 = """format = "annuitykit assumptions"
version = 1
valuation_date = "2024-12-31"
spouse_gap = 3.0
table_year = 2019

[start]
level = 0.95
improvement = 0.0125
shift = 0.0
escalation = 0.0

[what_if]
level = 0.9
improvement = 0.02
shift = -0.01
escalation = 0.005
"""
VERSION_2 = VERSION_1.replace("version = 1", "version = 2").replace(
    "2019\n", '2019\nrises = "smooth"\n'
)


def test_the_quick_figures_against_the_exact_ones():
    assumptions = Assumptions(start=View(0.95, 0.015, 0.002, 0.003))
    scheme = Scheme(load_scheme(assumptions=assumptions), assumptions)
    view = View(0.8, 0.02, -0.01, 0.01)
    quick, exact = scheme.outcome(view), scheme.exact(view)
    assert quick.headline.tolist() == approx(exact.tolist(), rel=1e-3)
    assert quick.headline.iloc[:4].sum() == approx(quick.headline["what if"], rel=1e-9)
    assert [quick.by_age.sum().sum(), quick.by_term.sum()] == approx(
        quick.headline.iloc[1:3].tolist()
    )
    owed = -ak.book(scheme.held.members)
    change = ak.decompose(
        ak.indexed(owed, 0.003),
        scheme.basis(assumptions.start),
        scheme.basis(view),
        True,
        revised=ak.indexed(owed, 0.01),
    )
    assert quick.by_age.sum().tolist() == approx(change.by_group().tolist(), rel=2e-3)
    assert quick.payments["what if"][20] == approx(scheme.cash_flows(view)[19:21].mean(), rel=0.01)
    small = scheme.hedged(View(0.95, 0.015, 0.0021, 0.003))
    assert abs(small["bonds"]) < 2e-3 * abs(small["no hedge"])


def test_the_tables_year_is_improved_up_to_the_valuation():
    assumptions = Assumptions(valuation_date="2024-12-31", table_year=2014)
    data = load_scheme(
        pd.DataFrame({"age": [70], "pension": [1]}), io.StringIO(TABLE), assumptions=assumptions
    )
    assert Scheme(data, assumptions).basis(View()).mortality.force(70) == approx(0.05 * 0.99**10)
    assert "Improvement runs from 2014" in " ".join(data.notes) and not data.deaths


def test_assumptions_are_saved_and_loaded(tmp_path):
    expected = Assumptions(
        View(0.95, 0.0125), View(0.9, 0.02, -0.01, 0.005), datetime.date(2024, 12, 31), 3.0, 2019
    )
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        saved_on_windows = VERSION_1.replace("\n", "\r\n").encode(encoding)
        assert Assumptions.from_bytes("a", saved_on_windows) == expected
    path = expected.save(tmp_path / "a.toml")
    assert path.read_text() == VERSION_2 and Assumptions.load(path) == expected
    with pytest.raises(ValueError, match="already exists"):
        expected.save(path)


def test_a_file_of_version_1_values_the_scheme_as_it_did():
    """Version 1 meant smooth rises, no revaluation, and one flat improvement."""
    assumptions = Assumptions.from_bytes("a.toml", VERSION_1.encode())
    scheme = Scheme(load_scheme(assumptions=assumptions), assumptions)
    us = {sex: ak.datasets.load("us", sex) for sex in ("male", "female")}
    tables = {
        sex: data.mortality[2019].scaled(0.95).improving(0.0125, base_year=2019, year=2024)
        for sex, data in us.items()
    }
    members = ak.read_policies(ak.datasets.sample("members"), valuation_date="2024-12-31")
    owed = -ak.value(ak.book(members), ak.Basis(tables, us["male"].curves[2022]))
    assert scheme.value == approx(owed, rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 3", "version 3, and this kit reads versions 1 to 2"),
        ("level = 0.9\n", "level = 90\n", "level is 90"),
        ("shift = -", "shfit = -", "'shfit' is none of"),
        ("[start]", "[start", "cannot be read"),
        ("2024-12-31", "31/12/2024", "like 2025-12-31"),
        ("format", "kind", "lacks the line"),
    ],
)
def test_bad_assumptions(old, new, message):
    with pytest.raises(ValueError, match=message):
        Assumptions.from_bytes("a.toml", VERSION_1.replace(old, new).encode())


def test_the_command_and_its_workbook(tmp_path, capsys):
    arguments = ["scheme", "--start-improvement", "0", "--level", "0.6", "--exact"]
    for name, text in [
        ("members", MEMBERS),
        ("mortality", TABLE.replace("mx", "rate")),
        ("rates", CURVE),
    ]:
        (tmp_path / f"{name}.csv").write_text(text)
        arguments += [f"--{name}", str(tmp_path / f"{name}.csv")]
    assert cli.main(arguments) == 1 and "kind=" in capsys.readouterr().err
    arguments += ["--read-mortality", "kind='mx'", "--workbook", str(tmp_path / "out.xlsx")]
    assert cli.main([*arguments, "--save-assumptions", str(tmp_path / "a.toml")]) == 0
    out, notes = capsys.readouterr()
    assert "from 15,000 to 18,750" in out and "'site'" in notes
    assert Assumptions.load(tmp_path / "a.toml").what_if == View(0.6, 0)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book["Liability"]["C6"].value == approx(18_750) and len(book["Charts"]._images) == 3
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert "=A1" in [cell.value for cell in cells] and all(cell.data_type != "f" for cell in cells)
    assert not any("Secret" in str(cell.value) for cell in cells)
    assert cli.main(arguments) == 1 and "already exists" in capsys.readouterr().err


def test_the_workbench(tmp_path):
    bench = explorers.workbench(tmp_path)
    assert "INVENTED" in bench.caption and "Your members" not in bench.caption
    for picture in bench.controls["picture"].options:
        for side in (0, 1):
            bench.set(picture=picture, **{name: 100 * ends[side] for name, ends in RANGES.items()})
            assert bench.error is None and not re.search(
                r"\b(nan|inf)\b", bench.caption + bench.description
            )
    bench.reset()
    file = {"name": "m.csv", "type": "", "size": 1, "content": memoryview(MEMBERS.encode())}
    bench.uploads["members"].value = (
        file | {"last_modified": datetime.datetime.now(datetime.UTC)},
    )
    assert "Your members are loaded" in bench.caption and "INVENTED" not in bench.caption
    assert bench.uploads["members"].value == ()  # so no saved state can hold the file
    bench.set(picture="own deaths")
    assert "deaths and exposures" in str(bench.error)
    bench.set(picture="the liability", level=80)
    bench.actions["Start from here"].click()
    assert bench.assumptions.start == View(0.8) and "longevity +0," in bench.caption
    bench.give("assumptions", "a.toml", VERSION_1.encode())
    for _ in range(2):
        bench.actions["Save assumptions"].click()
    assert (tmp_path / "assumptions-2.toml").read_text() == VERSION_2
    bench.actions["Exact figures"].click()
    assert "Exact:" in bench.caption
    bench.set(shift=0)
    assert "Exact:" not in bench.caption
    with pytest.raises(ValueError, match="must end in"):
        save_workbook(bench.scheme, View(), tmp_path / "results.csv")


def test_a_what_if_follows_the_start_where_it_is_silent():
    text = VERSION_1.split("[start]")[0] + "[start]\nshift = 0.01\n[what_if]\nlevel = 0.9\n"
    assert Assumptions.from_bytes("a", text.encode()).what_if == View(level=0.9, shift=0.01)


def test_the_womens_table_is_used_or_refused(save):
    men, women = save(TABLE, "men.csv"), save("age,mx\n50+,0.03\n", "women.csv")
    members = save("age,sex,group,pension\n70,M,staff,1\n70,F,staff,1\n")
    data = load_scheme(members, men, female_mortality=women)
    forces = {group: table.force(70) for group, table in data.tables.items()}
    assert forces == {"male": 0.05, "female": 0.03}
    with pytest.raises(ValueError, match="would not be used"):
        load_scheme(save("age,pension\n70,1\n", "plain.csv"), men, female_mortality=women)


def test_the_deaths_of_men_who_leave_widows(save):
    members = save("age,sex,pension,spouse share,spouse age\n70,M,1,0.5,67\n")
    deaths = save("age,deaths,exposure\n70,4,100\n71,5,100\n", "deaths.csv")
    scheme = Scheme(load_scheme(members, save(TABLE, "men.csv"), deaths=deaths))
    assert scheme.own_deaths(View()).ratio.iloc[-1] == approx(9 / (200 * 0.05))


def test_the_workbench_refuses_slips():
    bench = explorers.workbench()
    with pytest.raises(ValueError, match="per cent"):
        bench.set(level=0.9)
    with pytest.raises(ValueError, match="members"):
        bench.give("member", "a.csv", b"")
