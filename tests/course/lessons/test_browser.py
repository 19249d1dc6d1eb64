"""Every lesson in JupyterLab, in a real browser."""

import os
import re
import urllib.error
import urllib.request

import lab
import pytest

from annuitycourse.publishing import course

pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(
        not os.environ.get("ANNUITYKIT_TEST_BROWSER"),
        reason="these take minutes, with Chromium and playwright: set ANNUITYKIT_TEST_BROWSER=1",
    ),
]
# Of a screen 768 pixels high, the browser and JupyterLab leave about this much for a notebook.
ROOM = 540
KEYS = {"16_capital": "Home"}  # one step there moves a bar by less than a pixel


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with lab.serve(tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.fixture(scope="module")
def window():
    with lab.browser() as opened:
        yield opened


def pixels(picture):
    """A hash of the pixels that the browser shows for a picture."""
    return picture.evaluate(
        """image => {
            const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight);
            const pen = canvas.getContext("2d");
            pen.drawImage(image, 0, 0);
            const all = pen.getImageData(0, 0, canvas.width, canvas.height).data;
            return all.reduce((hash, value) => (hash * 31 + value) | 0, 0);
        }"""
    )


def test_server_wants_its_token_and_opens_on_the_first_lesson(server):
    address, token = server
    direct = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
    )
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(f"{address}api/contents")
    assert "00_start_here.ipynb" in direct.open(f"{address}?token={token}").url


@pytest.mark.parametrize("path", course.notebooks()[:-1], ids=lambda path: path.stem)
def test_lesson_runs_and_its_explorers_move(path, server, window):
    cells = course.read(path).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    count = sum("explorers." in source for source in code)
    with lab.lesson(window, server, path) as page:
        for index in range(count):
            picture = page.locator(lab.PICTURE).nth(index)
            picture.scroll_into_view_if_needed()
            lab.wait_for_new_picture(page, picture, "")
            box = picture.locator("xpath=..")
            if path.stem.startswith("12"):  # what was read does not depend on the slider
                source = picture.get_attribute("src")
                box.get_by_label("Show", exact=True).select_option("the result")
                lab.wait_for_new_picture(page, picture, source)
                source = picture.get_attribute("src")
                box.get_by_role("button", name="Pin").click()
                lab.wait_for_new_picture(page, picture, source)
            before, source = pixels(picture), picture.get_attribute("src")
            top, foot = box.bounding_box()["y"], picture.bounding_box()
            assert foot["y"] + foot["height"] - top <= ROOM
            assert picture.evaluate("x => x.naturalWidth >= 2 * x.clientWidth")
            assert re.search(" against |a diagram", box.get_by_role("note").text_content())
            box.locator(".noUi-handle").first.press(KEYS.get(path.stem, "ArrowRight"))
            lab.wait_for_new_picture(page, picture, source)
            assert pixels(picture) != before
            moved, source = pixels(picture), picture.get_attribute("src")
            box.get_by_role("button", name="Pin").click()
            box.get_by_text("what you pinned").wait_for()
            lab.wait_for_new_picture(page, picture, source)
            assert pixels(picture) != moved
        assert page.locator(lab.ERRORS).all_inner_texts() == []
        labels = page.locator(".widget-label, .widget-readout")
        assert not labels.evaluate_all(
            "all => all.filter(x => x.scrollWidth > x.clientWidth).map(x => x.title || x.innerText)"
        )
        assert all(
            page.locator(".widget-dropdown select").evaluate_all("all => all.map(x => x.value)")
        )
        page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
        for text in page.locator(".jp-RenderedMarkdown").all_inner_texts():
            assert "$" not in text, "a formula was left as source"


def test_upload(server, window, tmp_path):
    file = tmp_path / "my fund.csv"
    file.write_text("Year;Age;Rate\n2010;65+;0,06\n2011;65+;0,05\n", encoding="utf-16")
    with lab.lesson(window, server, course.notebooks()[12]) as page:
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload mortality").click()
        chooser.value.set_files(file)
        page.locator('.jp-OutputArea [role="alert"]', has_text="my fund.csv, row 1").wait_for()
        page.get_by_label("The figures are").select_option("central death rates (mx)")
        page.locator('.jp-OutputArea [role="status"]', has_text="From 2010 to 2011").wait_for()
        assert page.locator(lab.ERRORS).count() == 0


def test_the_workbench_with_uploads(server, window, tmp_path):
    files = {
        "Members": "Name;DOB;Sex;Pension;Status\nSecret Person;25/03/1950;M;1000;P\n"
        "Other;01/02/1955;F;500;P\nThird;01/02/1940;F;700;X\n",
        "Table": "who,x,A1,B1\nmale,50+,0.09,0.05\nfemale,50+,0.08,0.03\n",
        "Curve": "term,forward rate (continuous)\n1,5%\n30,5%\n",
        "Assumptions": 'format = "annuitykit assumptions"\nversion = 1\n'
        'valuation_date = "2024-12-31"\n[start]\nimprovement = 0\n',
    }
    with lab.lesson(window, server, course.notebooks()[19]) as page:
        bench = page.locator(".annuitykit-explorer")

        def upload(label):
            (tmp_path / f"{label}.txt").write_text(files[label])
            with page.expect_file_chooser() as chooser:
                bench.get_by_role("button", name=f"Upload {label}").click()
            chooser.value.set_files(tmp_path / f"{label}.txt")
            bench.locator(f'button[title="{label}: {label}.txt"]').wait_for()

        upload("Members")
        bench.get_by_role("cell", name="Secret Person").wait_for()
        bench.get_by_label("P: 2 rows").select_option("being paid")
        bench.get_by_label("X: 1 row").select_option("gone (dead or left)")
        bench.get_by_role("alert").get_by_text("needs the valuation date").wait_for()
        upload("Assumptions")
        bench.get_by_role("row", name="In force 2 1,500").wait_for()
        assert "Secret Person" not in page.content()

        upload("Table")
        bench.get_by_role("button", name="Point at columns").click()
        bench.get_by_label("First row of figures").wait_for()
        for letter, role in {"A": "sex", "B": "age", "D": "mx (central death rate)"}.items():
            bench.get_by_label(f"Column {letter}").select_option(role)
        bench.get_by_role("button", name="Read it this way").click()
        upload("Curve")
        bench.get_by_text("goes from 16,250 to 16,250").wait_for()  # 1000 / 0.10 + 500 / 0.08
        bench.get_by_text("Your members are loaded").wait_for()
        bench.get_by_role("button", name="Exact figures").click()
        bench.get_by_text("Exact: The liability goes from 16,250").wait_for()
        for number in (1, 2):
            bench.get_by_role("button", name="Save workbook").click()
            bench.get_by_text(f"scheme-{number}.xlsx").wait_for()
        assert page.locator(lab.ERRORS).count() == 0
        saved = page.evaluate("JSON.stringify(jupyterapp.shell.currentWidget.model.toJSON())")
        assert "Secret Person" not in saved and "16,250" not in saved
