"""The site, in Chromium, under a sub-path, with every outside request refused."""

import hashlib
import json
import os
import re
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import lab
import pytest
import web

from annuitycourse import cli
from annuitycourse.publishing import course, site
from annuitykit.datasets import uk

PYODIDE = os.environ.get("ANNUITYKIT_TEST_PYODIDE")
pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(
        not PYODIDE,
        reason="needs Chromium, playwright and the extra 'site': "
        "set ANNUITYKIT_TEST_PYODIDE to a folder that holds Pyodide",
    ),
]
LESSONS = course.notebooks()[:-1]
# These fetch the most as they go, and lean most on Pyodide's SciPy and its 32-bit NumPy.
CHOSEN = [LESSONS[number] for number in (12, 17, 19)]
LIVE = LESSONS if os.environ.get("ANNUITYKIT_TEST_EVERY_LESSON") else CHOSEN
IN_A_SOLUTION = "To four figures"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("site") / "my site é"
    assert cli.main(["site", str(place), "--pyodide", PYODIDE]) == 0
    return place


@pytest.fixture(scope="module")
def window():
    with lab.browser() as opened:
        yield opened


@pytest.fixture
def visit(folder, window):
    with web.serve(folder) as (address, sent), web.visitor(window) as (page, refused):
        yield page, address, sent
        assert refused == []


class Page(HTMLParser):
    """The links, the anchors and the pictures' alternative texts in one HTML file."""

    def __init__(self, path):
        super().__init__()
        self.links = []
        self.ids = {""}  # a link with no fragment leads to the page itself
        self.alts = []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        self.ids.add(attributes.get("id"))
        self.links += [attributes[name] for name in ("href", "src") if name in attributes]
        if tag == "img":
            self.alts.append(attributes.get("alt", ""))


def test_every_link_leads_somewhere_and_every_picture_has_words(folder):
    patterns = ["*.html", "docs/*.html", "data/*.html", "api/*.html"]
    paths = [path for pattern in patterns for path in folder.glob(pattern)]
    pages = {path: Page(path) for path in paths}
    for path, page in pages.items():
        local_links = [link for link in map(urlsplit, page.links) if not link.scheme]
        for link in local_links:
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.is_file() and target.is_relative_to(folder), (path.name, link)
            assert target not in pages or link.fragment in pages[target].ids, (path.name, link)
        assert all(len(words.split()) >= 8 for words in page.alts), path.name
    for lesson in LESSONS:
        page = pages[folder / f"{lesson.stem}.html"]
        assert page.alts and web.live_address("", lesson) in page.links
    docs = {f"docs/{path.stem}.html" for path in course.NOTEBOOKS.parent.glob("docs/*.md")}
    assert docs <= set(pages[folder / "index.html"].links)


def test_it_holds_no_uk_file_and_no_path_of_this_machine(folder):
    pinned = {checksum for _, checksum in uk.FILES.values()}
    files = {path.as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    with zipfile.ZipFile(next(folder.glob("live/wheels/annuitykit-*"))) as wheel:
        files |= {name: wheel.read(name) for name in wheel.namelist()}
    assert "annuitykit/bundled/data/us_mortality.csv" in files
    for name, content in files.items():
        assert Path(name).name not in uk.FILES
        assert hashlib.sha256(content).hexdigest() not in pinned
        assert os.fsencode(course.NOTEBOOKS.parent) + b"/" not in content, name


def test_formulas_show(visit):
    page, address, _ = visit
    for path in course.notebooks()[1:]:
        page.goto(f"{address}{path.stem}.html")
        page.wait_for_function("window.MathJax?.startup?.promise.then(() => true)")
        page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
        formulas = page.locator("article .math").count()
        assert page.locator("article .math:has(mjx-container)").count() == formulas > 0, path.name
        assert page.locator("mjx-merror").count() == 0, path.name
        assert "$" not in page.locator("article").inner_text(), path.name
    assert page.evaluate("document.fonts.load('16px MJXTEX-I').then(fonts => fonts.length)")


def test_search_leads_to_a_lesson_and_to_the_reference(visit):
    page, address, _ = visit
    page.goto(address)
    for word, title in [("Redington", "^18"), ("entropy_by_cause", "^annuitykit.entropy_by_cause")]:
        page.get_by_role("button", name="Search").first.click()
        page.keyboard.type(word)
        page.keyboard.press("Enter")
        page.wait_for_url(f"**/search.html?q={word}")
        page.locator("ul.search").get_by_role("link", name=re.compile(title)).first.click()
        page.wait_for_url(re.compile("/18_|/api/"))
        assert word in page.locator("article").inner_text()
    arguments = page.locator('[id="annuitykit.decompose"] + dd dl')
    assert arguments.locator("dt").all_inner_texts()[:2] == ["contract", "before, after"]


def move_a_slider(page):
    picture = page.locator(lab.PICTURE).first
    picture.scroll_into_view_if_needed()
    lab.wait_for_new_picture(page, picture, "")
    before = picture.get_attribute("src")
    picture.locator("xpath=..").locator(".noUi-handle").first.press("ArrowRight")
    lab.wait_for_new_picture(page, picture, before)


def test_the_button_opens_a_lesson_whose_slider_moves_and_whose_edits_are_kept(visit):
    page, address, sent = visit
    page.goto(address)
    page.get_by_role("link", name="Open this lesson live").click()
    page.locator("strong", has_text="Your work is kept in this browser").wait_for()
    lab.run_all(page)
    lab.wait_for_all(page, LESSONS[0])
    move_a_slider(page)
    page.get_by_role("status").get_by_text("From 1954 to 2022").wait_for()
    assert not [path for path, _ in sent if path.name.startswith(("scipy", "openpyxl"))]

    def first_cell():
        page.goto(web.live_address(address, LESSONS[0]))
        page.wait_for_function(f"{lab.PANEL}?.context?.isReady")
        return page.evaluate(f"{lab.PANEL}.model.cells.get(0).sharedModel.source")

    page.evaluate(f"{lab.PANEL}.model.cells.get(0).sharedModel.setSource('My notes')")
    page.evaluate(f"{lab.PANEL}.context.save()")
    assert first_cell() == "My notes"
    page.locator(".jp-DirListing-item", has_text=LESSONS[0].name).click(button="right")
    page.get_by_role("menuitem", name=re.compile("Delete|Trash")).click()
    page.get_by_role("dialog").get_by_role("button", name=re.compile("Delete|Trash")).click()
    page.wait_for_function(f"!{lab.PANEL}?.context")
    assert "Your work is kept" in first_cell()


def printed(cells):
    """For each cell of code, its text: all but pictures, widgets and news of a download."""

    def text(output):
        shown = output.get("data", {})
        if any(kind.startswith(("image", "application")) for kind in shown):
            return ""
        if output.get("name") == "stderr" and "Downloading data" in "".join(output["text"]):
            return ""
        return "".join(output.get("text") or shown.get("text/plain") or output.get("evalue", ""))

    code_cells = [cell for cell in cells if cell["cell_type"] == "code"]
    return ["".join(map(text, cell["outputs"])).split() for cell in code_cells]


@pytest.mark.parametrize("path", LIVE, ids=lambda path: path.stem)
def test_lesson_prints_live_what_is_stored(path, visit):
    page, address, _ = visit
    page.set_default_timeout(600_000)
    web.stand_in_for_the_uk_files(page)
    page.goto(web.live_address(address, path))
    lab.run_all(page)
    stored = course.read(path).cells
    assert printed(lab.wait_for_all(page, path)) == printed(stored)
    errors = page.locator(lab.ERRORS, has_not_text="Downloading data").all_inner_texts()
    assert not "".join(errors).strip()  # a finished bar of progress leaves a blank
    assert page.locator(lab.PICTURE).count() == sum(
        cell.cell_type == "code" and "explorers." in cell.source for cell in stored
    )


def test_without_solutions_and_with_pyodide_from_its_official_address(tmp_path, window, folder):
    from jupyterlite_pyodide_kernel.constants import PYODIDE_VERSION

    def with_solutions(place):
        files = [*place.glob("*.html"), *place.glob("live/files/*"), *place.glob("_sources/*")]
        return [path for path in files if IN_A_SOLUTION in path.read_text("utf-8")]

    assert cli.main(["site", str(tmp_path), "--no-solutions"]) == 0
    assert with_solutions(folder) and not with_solutions(tmp_path)
    assert not (tmp_path / "live" / "static" / "pyodide").exists()
    with web.serve(tmp_path) as (address, _), web.visitor(window) as (page, refused):
        official = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
        web.stand_in(page, official, Path(PYODIDE).joinpath)
        page.goto(web.live_address(address, LESSONS[3]))
        lab.run_all(page)
        assert printed(lab.wait_for_all(page, LESSONS[3])) == printed(course.read(LESSONS[3]).cells)
        move_a_slider(page)
        # Its own packages for Excel and for SciPy come only now.
        code = "import scipy, openpyxl; print(scipy.special.gamma(5), openpyxl.__name__)"
        # A notebook that a student saved with an earlier release still finds the course.
        code += "; from annuitykit.classroom import check; assert check('1.1', 20)"
        reply = page.evaluate(
            f"""async code => {{
                const asked = {lab.PANEL}.sessionContext.session.kernel.requestExecute({{code}});
                return (await asked.done).content;
            }}""",
            code,
        )
        assert reply["status"] == "ok" and refused == []


def test_html_is_the_same_pages_with_nothing_live(tmp_path):
    assert site.can_build_pages() and cli.main(["html", str(tmp_path)]) == 0
    assert all((tmp_path / f"{path.stem}.html").is_file() for path in course.notebooks())
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "search.html" in page and "live/lab" not in page and not (tmp_path / "live").exists()


def test_nothing_is_written_over_a_site_or_from_a_wrong_pyodide(folder, tmp_path, capsys):
    assert cli.main(["site", str(folder)]) == 1 and "already exists" in capsys.readouterr().err
    lock = json.loads((Path(PYODIDE) / "pyodide-lock.json").read_text())
    for content, message in [
        ("", "no pyodide-lock.json"),
        (lock | {"info": {"python": "3.9.5"}}, "Python 3.9.5"),
        (lock | {"packages": {}}, "lacks the package"),
        (lock, "lacks the file"),
    ]:
        (tmp_path / "pyodide-lock.json").write_text(json.dumps(content))
        assert cli.main(["site", str(tmp_path / "new"), "--pyodide", str(tmp_path)]) == 1
        assert message in capsys.readouterr().err and not (tmp_path / "new").exists()
