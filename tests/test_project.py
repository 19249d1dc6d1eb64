"""The layers of the package, and the promises of the README and the docs."""

import ast
import re
from pathlib import Path

import pytest

import annuitykit as ak

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "annuitykit"
LAYERS = {"readers": 2, "datasets": 2, "_bundled": 2, "classroom": 3}  # all else is 1
LIBRARIES = {
    **dict.fromkeys(["pathlib", "openpyxl", "pooch", "csv", "os"], 2),
    **dict.fromkeys(["matplotlib", "ipywidgets", "PIL", "nbformat", "annuitykit"], 3),
}
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_imports_point_one_way():
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*.py")):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not isinstance(node, (ast.Import, ast.ImportFrom)):
                continue
            for name in (getattr(node, "module", None) or alias.name for alias in node.names):
                if level := getattr(node, "level", 0):
                    layer = LAYERS.get([*parts[:-level], *name.split(".")][0], 1)
                else:
                    layer = LIBRARIES.get(name.split(".")[0], 1)
                assert layer <= LAYERS.get(parts[0], 1), f"{path} imports {name}"


def test_readme_example_prints_what_it_says(capsys):
    code, printed = re.search(
        r"(?s)```python\n(.*?)```\s*```text\n(.*?)```", PAGES[0].read_text("utf-8")
    ).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_reference_lists_every_public_name():
    page = (ROOT / "docs" / "reference.md").read_text("utf-8")
    for name in [*ak.__all__, *ak.gompertz.__all__]:
        assert re.search(rf"`(\w+\.)?{name}\b", page), name


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http|#)([^)#]*)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_layouts_in_the_docs_can_be_read(tmp_path):
    page = (ROOT / "docs" / "data.md").read_text("utf-8")
    examples = re.findall(r"(?s)<!-- (read_\w+) -->\n```text\n(.*?)```", page)
    assert len(examples) >= 8
    for reader, content in examples:
        (tmp_path / "example.csv").write_text(content, "utf-8")
        getattr(ak, reader)(tmp_path / "example.csv")
