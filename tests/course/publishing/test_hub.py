"""A class of five on the shipped JupyterHub configuration."""

import os
import runpy
import shutil

import lab
import pytest
from traitlets.config import Config

from annuitycourse.publishing import course

CONFIG = course.NOTEBOOKS.parent / "hub" / "jupyterhub_config.py"
needs_hub = pytest.mark.skipif(
    not os.environ.get("ANNUITYKIT_TEST_HUB"),
    reason="needs Chromium, playwright, the extra 'hub' and configurable-http-proxy: "
    "set ANNUITYKIT_TEST_HUB=1",
)


def test_it_is_public_only_with_a_certificate_and_only_to_the_group(tmp_path):
    def settings():
        return runpy.run_path(shutil.copy(CONFIG, tmp_path), {"get_config": Config})["c"]

    c = settings()
    assert c.JupyterHub.bind_url.startswith("http://127.0.0.1:")
    assert c.PAMAuthenticator == {"allowed_groups": {"students"}} and "Authenticator" not in c
    (tmp_path / "fullchain.pem").touch()
    assert settings().JupyterHub.bind_url.startswith("https://")


@needs_hub
@pytest.mark.browser
def test_the_shipped_login_is_not_the_tests(tmp_path):
    import class_hub as hub

    with hub.serve(tmp_path, options=[]) as (address, _), lab.browser() as window:
        page = hub.log_in(window, address, "student1")
        page.get_by_text("Invalid username or password").wait_for()
    log = (tmp_path / "hub.log").read_text()
    assert "auth.PAMAuthenticator" in log and "spawner.LocalProcessSpawner" in log


@needs_hub
@pytest.mark.browser
def test_five_students_at_once_each_have_their_own_copy(tmp_path):
    import class_hub as hub

    first = course.notebooks()[0]
    names = [f"student{i}" for i in range(5)]
    kept = tmp_path / names[0] / "annuitykit-course" / course.notebooks()[1].name
    kept.parent.mkdir(parents=True)
    kept.write_text("last week's work")
    with hub.serve(tmp_path) as (address, _), lab.browser() as window:
        pages = [hub.log_in(window, address, name) for name in names]
        for page in pages:
            page.wait_for_url(f"**/lab/**/{first.name}")
            lab.run_all(page)
        for steps, page in enumerate(pages, 1):
            lab.wait_for_all(page, first)
            page.locator(
                ".jp-Cell", has_text="explorers.price_history"
            ).scroll_into_view_if_needed()
            for _ in range(steps):
                page.locator(".noUi-handle").first.press("ArrowRight")
        for steps, (name, page) in enumerate(zip(names, pages, strict=True), 1):
            page.get_by_role("status").get_by_text(f"From {1953 + steps} to 2022").wait_for()
            page.evaluate(f"{lab.PANEL}.model.cells.get(0).sharedModel.setSource('{name}')")
            page.evaluate(f"{lab.PANEL}.context.save()")
        # The first student may list their own files, but not a classmate's.
        statuses = [
            pages[0].evaluate(HTTP_STATUS, f"{address}user/{name}/api/contents")
            for name in names[:2]
        ]
        assert statuses == [200, 403]
    for name in names:
        own = tmp_path / name / "annuitykit-course"
        assert course.read(own / first.name).cells[0].source == name
        assert len(list(own.glob("*.ipynb"))) == len(course.notebooks())
    assert kept.read_text() == "last week's work" and (kept.parent / "latest" / kept.name).exists()
    assert course.read(first).cells[0].source.startswith("# 00")


# JavaScript that fetches an address with the page's own token, and returns the status.
HTTP_STATUS = """async address => {
    const token = jupyterapp.serviceManager.serverSettings.token;
    return (await fetch(address, {headers: {Authorization: `token ${token}`}})).status;
}"""
