"""Saving charts and tables: awkward labels stay text, and no file is overwritten."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

import annuitykit as ak
from annuitycourse import export, plots

# Labels that matplotlib, a spreadsheet or a browser could take for something other than text.
AWKWARD = ["cost in $ and $\\frac", "=1+1", "<b>bold</b>", "_private"]


@pytest.mark.parametrize(
    ("ending", "signature"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")]
)
def test_figures_save_with_awkward_labels(ending, signature, tmp_path):
    chart = plots.bars(pd.DataFrame(np.eye(4), AWKWARD, AWKWARD), AWKWARD[0], AWKWARD[0])
    assert len(chart.figure.axes[0].get_legend().texts) == 4
    assert signature in export.save_figure(chart, tmp_path / f"a.{ending}").read_bytes()[:400]


def test_saved_figure_has_its_marks(tmp_path):
    chart = plots.bars(pd.Series({"longevity": 1.0}), "t", "x")
    saved = Image.open(export.save_figure(chart, tmp_path / "a.png")).convert("RGB")
    has_longevity_colour = (np.asarray(saved) == (0xD5, 0x5E, 0)).all(axis=-1)
    assert has_longevity_colour.mean() > 0.1


def test_labels_stay_text_in_tables_and_html(tmp_path):
    table = pd.DataFrame({"=cmd": [-1.5, 0.1 + 0.2]}, pd.Index(["=1+1", "é"], name="@x"))
    page = openpyxl.load_workbook(export.save_table(table, tmp_path / "a.xlsx")).active
    assert (page["A2"].value, page["A2"].data_type, page["B2"].value) == ("=1+1", "s", -1.5)
    text = export.save_table(table, tmp_path / "a.csv").read_text("utf-8-sig")
    assert text.splitlines() == ["'@x,'=cmd", "'=1+1,-1.5", f"é,{0.1 + 0.2}"]
    basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.03))
    hedge = ak.hedge(ak.life_annuity(65), {AWKWARD[2]: ak.life_insurance(45)}, basis)
    assert "&lt;b&gt;bold" in hedge._repr_html_()


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "a.csv").write_text("mine")
    with pytest.raises(ValueError, match="already exists"):
        export.save_table(pd.Series([1]), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "mine"
    assert [export.new_folder(tmp_path).name for _ in range(2)] == ["run-1", "run-2"]


def test_an_index_whose_name_has_several_parts_is_saved(tmp_path):
    table = pd.DataFrame({"a": [1.5]}).rename_axis([("age", "band")])
    path = export.save_table(table, tmp_path / "table.xlsx")
    assert list(pd.read_excel(path, engine="openpyxl")) == ["age / band", "a"]
