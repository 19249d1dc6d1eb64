"""The promises of the README and the docs."""

import pkgutil
import re
from math import inf, log
from pathlib import Path

import pytest
from pytest import approx

import annuitycourse
import annuitykit as ak

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


CONTRIBUTING = ROOT / "docs" / "contributing.md"


@pytest.mark.parametrize("page", [PAGES[0], CONTRIBUTING], ids=lambda path: path.name)
def test_an_example_prints_what_it_says(page, capsys):
    code, printed = re.search(
        r"(?s)```python\n(.*?)```\s*```text\n(.*?)```", page.read_text("utf-8")
    ).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_the_guide_to_the_code_names_what_exists():
    text = CONTRIBUTING.read_text("utf-8")
    calls = re.findall(r"\w+\.[\w.]+", re.search(r"(?s)```text\n(.*?)```", text)[1])
    assert len(calls) > 10
    for name in calls:
        assert pkgutil.resolve_name(f"annuitykit.{name}").__doc__
    folders = ("annuitykit", "annuitycourse", "tests")
    files = [
        f"/{x.relative_to(ROOT).as_posix()}" for f in folders for x in (ROOT / f).rglob("*.py")
    ]
    for name in re.findall(r"`([a-z_/]+\.py)`", text):
        assert any(file.endswith(f"/{name}") for file in files), name


def listed_names(page):
    """The names that the reference's tables give an entry: in a first or a "Function" column."""
    names, column = set(), 0
    for row in re.findall(r"(?m)^\|(.*)\|$", page):
        cells = row.split(" | ")
        if cells[0].strip() in ("Formula", "Name", "Command"):
            column = int(cells[0].strip() == "Formula")
        names |= set(re.findall(r"`([\w.]+)[`(]", cells[column]))
    return names


def test_reference_lists_every_public_name():
    page = (ROOT / "docs" / "reference.md").read_text("utf-8")
    sections = {part.split("\n")[0]: part for part in page.split("\n## ")}
    gompertz = listed_names(sections.pop("`ak.gompertz`"))
    course = listed_names(sections.pop("`annuitycourse`"))
    names = listed_names("\n".join(sections.values()))
    assert set(ak.__all__) - names == {"datasets", "gompertz"}
    assert set(ak.gompertz.__all__) <= gompertz and set(annuitycourse.__all__) <= course
    assert not names & {"risk", "curve"}  # mentioned on the page, but as methods


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http|#)([^)#]*)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def forces(series):
    return [mu for table in series.values() for mu in table.mu]


# For each example in docs/data.md in turn: what to take from the result, and what the file says.
LAYOUTS = [
    (forces, [310 / 12000, 260 / 1900]),
    (forces, [0.0163, 0.0174, 0.0189, 0.0201]),
    (forces, [-log(1 - q) for q in (0.016, 0.017, 0.018)]),
    (lambda table: table.survival(99, [1, 2]), [0.65, 0]),
    (
        lambda found: [mu[0] for mu in found[2020].causes.values()],
        [90 / 12e3, 70 / 12e3, 150 / 12e3],
    ),
    (lambda rates: rates[2020].force, (log(1.0087) + log(1.0093)) / 2),
    (lambda curves: curves[2020].discount([0.5, 5, 20]), [1.002**-0.5, 1.005**-5, 1.013**-20]),
    (lambda rows: rows.to_numpy().ravel(), [45, 1e5, 1200, 0, 30, 20, 70, 0, 0, 12000, 8, inf]),
]


def test_layouts_in_the_docs_give_their_own_figures(save):
    page = (ROOT / "docs" / "data.md").read_text("utf-8")
    examples = re.findall(r"(?s)<!-- (read_\w+) -->\n```text\n(.*?)```", page)
    for (reader, content), (take, figures) in zip(examples, LAYOUTS, strict=True):
        assert take(getattr(ak, reader)(save(content))) == approx(figures), content
