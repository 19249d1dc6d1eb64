"""The command line: what each command prints and writes, and how it reports an error."""

import math
import re
import subprocess
import types

import nbformat
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitycourse import cli
from annuitycourse.publishing import course, site

MORTALITY, RATES = (str(ak.datasets.sample(name)) for name in ("mortality", "rates"))


def test_decompose_files_prints_and_saves(tmp_path, capsys):
    table, chart = tmp_path / "out.csv", tmp_path / "out.svg"
    inputs = ["--mortality", MORTALITY, "--rates", RATES]
    outputs = ["--table", str(table), "--chart", str(chart)]
    assert cli.main(["decompose", *inputs, *outputs, "--age", "70", "--from", "2010"]) == 0
    printed = capsys.readouterr()
    assert "life_annuity(70), 2010 to 2022" in printed.out and "per 1,000" in printed.err
    basis = ak.Basis(ak.read_mortality(MORTALITY)[2015], ak.read_rates(RATES)[2015])
    saved = pd.read_csv(table, index_col="year")
    assert saved.value[2015] == approx(ak.value(ak.life_annuity(70), basis)) and chart.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["decompose"], "--dataset"),
        (["decompose", "--dataset", "ghana"], "has no rates"),
        (["decompose", "--dataset", "us", "--age", "-1"], "age is -1"),
        (["decompose", "--dataset", "us", "--from", "2050"], "nothing from 2050"),
        (["decompose", "--dataset", "us", "--table", RATES], "already exists"),
        (["decompose", "--dataset", "us", "--chart", "a.gif"], ".png"),
        (["decompose", "--mortality", "absent.csv", "--rates", RATES], "Cannot open"),
        (["decompose", "--mortality", RATES, "--rates", RATES, "--cells", "age=A"], "not a range"),
        (["decompose", "--dataset", "us", "--between", "udd"], "go with a file"),
        (["decompose", "--colour"], "unrecognized"),
        ([], "required"),
    ],
)
def test_errors_are_one_line(arguments, message, capsys):
    with pytest.raises(SystemExit) as stop:
        raise SystemExit(cli.main(arguments))
    error = capsys.readouterr().err
    assert stop.value.code and message in error and error.count("\n") == 1


def test_lab_keeps_edits_and_leaves_the_token_on(tmp_path, monkeypatch, capsys):
    started = []

    def start(command, cwd, env):
        started.append(command)
        return types.SimpleNamespace(wait=lambda: 0)

    monkeypatch.setattr(subprocess, "Popen", start)
    edited = tmp_path / course.notebooks()[1].name
    edited.write_text("my work")
    assert cli.main(["lab", str(tmp_path), "--no-browser"]) == 0
    assert edited.read_text() == "my work" and edited.name in capsys.readouterr().out
    assert len(list(tmp_path.glob("*.ipynb"))) == len(course.notebooks())
    arguments = started[0][1:]
    assert arguments[-1] == "--no-browser"
    # The temporary folder is named after this test, so its own name may hold the word.
    assert "token" not in " ".join(arguments).replace(str(tmp_path), "")


def test_student_copies_have_exercises_but_no_solutions(tmp_path):
    assert cli.main(["students", str(tmp_path)]) == 0
    for path in course.notebooks():
        original, copy = path.read_text("utf-8"), (tmp_path / path.name).read_text("utf-8")
        assert "<summary>Solution" not in copy
        assert copy.count("### Exercise") == original.count("<summary>Solution")
    assert cli.main(["students", str(tmp_path)]) == 1


def test_plain_html_pages_link_to_each_other_and_keep_their_pictures(tmp_path, monkeypatch):
    monkeypatch.setattr(site, "can_build_pages", lambda: False)
    assert cli.main(["html", str(tmp_path)]) == 0
    page = (tmp_path / "index.html").read_text("utf-8")
    links = set(re.findall(r'<a href="(\w+\.\w+)"', page))
    assert len(links) == len(course.notebooks()) - 1
    assert all((tmp_path / link).is_file() for link in links)
    assert "data:image/png;base64" in page


def test_refresh_stores_a_still_and_spares_a_notebook_that_fails(tmp_path):
    def notebook(source):
        path = tmp_path / "one.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), path)
        return path

    path = notebook("from annuitycourse import explorers\nexplorers.annuity()")
    assert cli.main(["refresh", str(path)]) == 0
    assert set(course.read(path).cells[0].outputs[0].data) == {"image/png", "text/plain"}
    before = notebook("1 / 0").read_bytes()
    assert cli.main(["refresh", str(path)]) == 1 and path.read_bytes() == before


def test_decompose_takes_the_readers_options(save, capsys):
    deaths = save("Maa,year,ikä,mx\nA,2001,65+,0.05\nA,2002,65+,0.04\nB,2001,65+,0.5\n", "m.csv")
    rates = save("Country,pvm,rate\nA,2001-01-01,3%\nA,2002-12-05,3%\nB,2001-01-01,9%\n", "r.csv")
    call = ["decompose", "--mortality", str(deaths), "--rates", str(rates), "--changes"]
    call += ["--columns", "ikä=age", "--where", "Maa=A", "--rates-columns", "pvm=date"]
    assert cli.main(call) == 1 and "where=" in capsys.readouterr().err
    assert cli.main([*call, "--rates-where", "Country=A"]) == 0
    printed = capsys.readouterr()
    assert f"{1 / (0.04 + math.log(1.03)):.4f}" in printed.out
    assert "assumed: r.csv: annual compounding" in printed.err
    assert cli.main([*call, "--rates-where", "Country"]) == 1
    assert "name=value" in capsys.readouterr().err
    curve = save("term,spot\n1,3%\n9,3%\n", "c.csv")
    assert cli.main([*call[:4], str(curve), *call[6:10]]) == 0
    assert f"{1 / (0.04 + math.log(1.03)):.4f}" in capsys.readouterr().out


def test_decompose_shows_a_refused_sheet_and_takes_the_cells_that_it_suggests(save, capsys):
    table = save("age,qx\n98,0.3\n99,0.5,a remark\n100,1\n", "table.csv")
    rates = save("vuosi,korko\n2019,0%\n2020,0%\n", "rates.csv")
    command = ["decompose", "--mortality", str(table), "--rates", str(rates), "--age", "99"]
    assert cli.main(command) == 1
    lines = capsys.readouterr().err.splitlines()
    assert "  3  99   0.5  a remark" in lines
    assert lines[-1].endswith('--cells "age=A2:A4" --cells "qx=B2:B4"')
    command += ["--between", "udd", "--rates-cells", "year=A2:A", "--rates-cells", "rate=B2:B"]
    for cells in (["--cells", "age=A2:A4", "--cells", "qx=B2:B4"], ["--cells", lines[-2]]):
        assert cli.main([*command, *cells]) == 0
        # With deaths spread uniformly, a life of 99 lives 0.75 + 0.25 years on average.
        assert "1.0000" in capsys.readouterr().out
