"""The readers' settings for a scheme: as they are typed, saved, and used by the command."""

import datetime
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from annuitycourse import cli
from annuitycourse.scheme import Assumptions, Scheme, View, load_scheme
from annuitycourse.scheme.settings import laid_over, reader_arguments

HEAD = 'format = "annuitykit assumptions"\nversion = 2\n'
MEMBERS = "age,sex,status,pension,nra\n60,M,P,100,65\n60,F,D,100,65\n70,M,X,100,65\n"
SIDE_BY_SIDE = "Invented tables\nx,first,second\n50,0.05,0.03\n51,0.05,0.03\n"
CURVE = "term,forward rate (continuous)\n1,5%\n30,5%\n"


def test_settings_are_saved_exactly(tmp_path):
    labels = ["ikä", "年齢", "😀", 'a "b" \\ c', "line\nbreak\t\x7f\x00", "", "a.b = [c]", "1"]
    settings = {
        "members": {
            "status": {1: "paid", "1": "gone", 2.5: "deferred", None: "paid"},
            "columns": dict.fromkeys(labels) | {"Rente": "pension"},
            "insist": ("long lives", "subtotal"),
            "dayfirst": False,
        },
        "mortality": {
            "cells": {"age": "A5:A115", "qx": "E5:E115"},
            "where": {"code": np.int64(7), "day": datetime.date(2020, 1, 2), "any": [1, "a", None]},
            "per": 1e5,
            "sheet": "2024",
            "kind": None,
        },
        "female_mortality": {},
        "rates": {"columns": {}, "where": {2020: True}},
    }
    saved = Assumptions(rises="yearly", revaluation=np.float64(0.025), settings=settings)
    loaded = Assumptions.load(saved.save(tmp_path / "a.toml"))
    assert repr(loaded.settings) == repr(saved.settings)  # so the types and the order agree too
    assert loaded == saved == pickle.loads(pickle.dumps(saved)) and hash(loaded) == hash(saved)
    assert loaded.settings["members"]["columns"] == settings["members"]["columns"]
    assert loaded.settings["members"]["status"] == settings["members"]["status"]
    settings["members"]["status"].clear()
    assert loaded == saved != Assumptions(rises="yearly", revaluation=0.025)


def test_the_examples_in_the_docs():
    page = (Path(__file__).parents[3] / "docs" / "scheme.md").read_text("utf-8")
    blocks = dict(re.findall(r"```(toml|python)\n(.*?)```", page, re.S))
    assumptions = Assumptions.from_bytes("a.toml", blocks["toml"].encode())
    assert assumptions.settings["members"]["columns"] == {"GMP": None}
    names = {}
    exec(blocks["python"], names)
    assert names["totals"].members["in force"] == 600 and names["change"].longevity > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[settings.member]", "'member', which is none of members"),
        ("[settings.rates]\nkind = 'qx'", "reader of rates has no setting 'kind'"),
        ("[settings.mortality]\nexposures = 'other.csv'", "no setting 'exposures'"),
        ("[settings.members]\nstatus = 'paid'", "settings.members.status is 'paid'"),
        ("[settings.members]\nstatus = [['P']]", "settings.members.status is"),
        ("[settings.mortality]\nper = nan", "settings.mortality.per holds nan"),
        ("[settings.mortality]\nsheet = {a = 1}", "settings.mortality.sheet holds"),
        ("settings = 3", "settings is 3"),
        ("rises = 'annual'", "rises is 'annual'"),
        ("revaluation = 2.5", "Write 2.5% as 0.025"),
    ],
)
def test_a_bad_setting_is_named(text, message):
    with pytest.raises(ValueError, match=f"a.toml cannot be read.*{message}"):
        Assumptions.from_bytes("a.toml", (HEAD + text).encode())


@pytest.mark.parametrize(
    ("file", "texts", "expected"),
    [
        ("members", ["status=P=paid", "status={1: 'gone'}"], {"status": {"P": "paid", 1: "gone"}}),
        ("members", ["pension_per=month", "sheet=2024"], {"pension_per": "month", "sheet": "2024"}),
        ("members", ["columns=GMP=", "insist=True"], {"columns": {"GMP": None}, "insist": True}),
        (
            "mortality",
            ["cells=age=A5:A9", "cells=qx=B5:B9"],
            {"cells": {"age": "A5:A9", "qx": "B5:B9"}},
        ),
        (
            "rates",
            ['cells={"term": "A1:A2"}, curve="spot".'],
            {"cells": {"term": "A1:A2"}, "curve": "spot"},
        ),
        ("female_mortality", ["between=udd", "per=1000"], {"between": "udd", "per": 1000}),
        (
            "mortality",
            ['insist="long lives"', "insist=subtotal"],
            {"insist": ["long lives", "subtotal"]},
        ),
        (
            "mortality",
            ['insist=["long lives", "subtotal"]'],
            {"insist": ["long lives", "subtotal"]},
        ),
    ],
)
def test_typed_settings(file, texts, expected):
    assert reader_arguments(file, texts) == expected


@pytest.mark.parametrize(
    "text", ["status=paid", "status={P: paid}", "statis={'P': 'paid'}", "status"]
)
def test_a_mistyped_setting_is_refused_with_the_right_form(text):
    with pytest.raises(ValueError, match=r"status=P=paid|one of .*status"):
        reader_arguments("members", [text])


def test_newer_settings_add_to_saved_statuses_and_replace_saved_cells():
    saved = {"members": {"status": {"P": "paid"}, "cells": {"age": "A1:A2"}, "sheet": "a"}}
    newer = {"members": {"status": {"X": "gone"}, "cells": {"birth": "B1:B2"}}}
    assert laid_over(saved, newer)["members"] == {
        "status": {"P": "paid", "X": "gone"},
        "cells": {"birth": "B1:B2"},
        "sheet": "a",
    }


@pytest.fixture
def command(save):
    files = {"members": MEMBERS, "mortality": SIDE_BY_SIDE, "rates": CURVE}
    options = [f"--{name}={save(text, f'{name}.csv')}" for name, text in files.items()]
    return ["scheme", *options, "--start-improvement=0"]


STATUSES = [f"--read-members=status={x}" for x in ("P=paid", "D=deferred", "X=gone")]
MENS_CELLS = ["--read-mortality=cells=age=A3:A4", "--read-mortality=cells=mx=B3:B4"]
WOMENS_CELLS = ["--read-female-mortality", "cells={'age': 'A3:A4', 'mx': 'C3:C4'}"]


def test_saved_assumptions_repeat_a_run(command, tmp_path, capsys):
    assert cli.main(command) == 1 and '--read-members "name=value"' in capsys.readouterr().err
    saved = str(tmp_path / "a.toml")
    settings = [*STATUSES, *MENS_CELLS, *WOMENS_CELLS, "--read-members=pension_per=month"]
    rules = ["--rises=yearly", "--revaluation=0.025", "--level=0.9"]
    assert cli.main([*command, *settings, *rules, "--save-assumptions", saved]) == 0
    first = capsys.readouterr().out
    by_hand = 1200 / 0.10 + 1200 * 1.025**5 * np.exp(-0.08 * 5) / 0.08
    assert (
        first.index("in force") < first.index("Revaluation: 2.5%") < first.index(f"{by_hand:,.2f}")
    )
    assert "same table as men" not in first
    assert cli.main([*command, "--assumptions", saved]) == 0
    assert first == capsys.readouterr().out + f"Saved {saved}\n"


def test_one_pointed_table_for_both_sexes_is_said_once_and_before_the_liability(command):
    run = [sys.executable, "-m", "annuitykit", *command, *STATUSES, *MENS_CELLS]
    shown = subprocess.check_output(run, stderr=subprocess.STDOUT, text=True, encoding="utf-8")
    assert shown.count("same table as men") == 1
    assert shown.index("! Women are valued on the same table") < shown.index("Liability")


def test_the_womens_file_takes_the_mens_settings_only_if_it_has_no_entry(save):
    members = save("age,sex,pension\n70,M,1\n70,F,1\n", "members.csv")
    men, women = save("age,mx\n50+,50\n", "men.csv"), save("age,mx\n50+,0.3\n", "women.csv")
    for settings, force in [({}, 0.0003), ({"female_mortality": {"insist": False}}, 0.3)]:
        settings |= {"mortality": {"per": 1000, "insist": True}}
        data = load_scheme(members, men, female_mortality=women, settings=settings)
        assert data.tables["female"].force(70) == approx(force)
    data = load_scheme(
        members, men, female_mortality=women, settings=settings | {"female_mortality": {}}
    )
    assert data.tables["female"].force(70) == approx(0.3)


def test_a_convention_for_the_men_alone_is_pointed_out(command, capsys):
    run = [*command, *STATUSES, *MENS_CELLS, *WOMENS_CELLS, "--read-mortality=select=False"]
    assert cli.main(run) == 0 and "the women's does not" not in capsys.readouterr().out
    as_q = [text.replace("mx", "qx") for text in run]
    assert cli.main([*as_q, "--read-mortality=between=udd"]) == 0
    assert "! The men's table has the setting between, but" in capsys.readouterr().out


def test_a_scale_on_the_command_line(command, save, tmp_path, capsys):
    lines = ["Table Name:,Flat", "Content Type:,Projection Scale", "Table # ,1", "AxisName:,Age"]
    lines += ["MinScaleValue:,50", "MaxScaleValue:,50", "Row\\Column,1", "50,0.02"]
    scale, saved = save("\n".join(lines), "scale.csv"), str(tmp_path / "a.toml")
    plain = [*command[:-1], *STATUSES, *MENS_CELLS]
    run = [*plain, f"--scale={scale}"]
    assert cli.main([*run, "--improvement=0.005", "--save-assumptions", saved]) == 0
    assumptions = Assumptions.load(saved)
    files = [tmp_path / f"{name}.csv" for name in ("members", "mortality", "rates")]
    scheme = Scheme(load_scheme(*files, scale=scale, assumptions=assumptions))
    out = capsys.readouterr().out
    assert f"{scheme.value:,.2f}" in out and "improvement of +0.5% a year on the scale" in out
    assert scheme.flat_improvement(View(), "male") == 0
    assert cli.main([*plain, "--assumptions", saved]) == 0
    assert "! The settings expect an improvement scale" in capsys.readouterr().out
    flat = str(Assumptions().save(tmp_path / "flat.toml"))
    assert cli.main([*run, "--assumptions", flat, "--improvement=0.005"]) == 0
    assert capsys.readouterr().out == out.removesuffix(f"Saved {saved}\n")
    assert cli.main([*run, "--start-improvement=0.005"]) == 0
    later_start = scheme.outcome(assumptions.what_if).headline["what if"]
    out = capsys.readouterr().out
    assert "+0.5% a year on top of it" in out
    start = re.search(r"\nstart +([\d,.]+)", out)[1]
    assert float(start.replace(",", "")) == pytest.approx(later_start, rel=1e-3)
