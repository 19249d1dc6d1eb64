"""JupyterLab on loopback, driven through Chromium. The browser tests and a benchmark use it."""

import contextlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time

from annuitycourse.publishing import course

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PANEL = "window.jupyterapp?.shell.currentWidget"
PICTURE = ".jp-NotebookPanel:not(.lm-mod-hidden) img.annuitykit-picture"
ERRORS = (
    '[data-mime-type="application/vnd.jupyter.stderr"], .jp-OutputArea [role="alert"], '
    ".jupyter-widgets-error-widget, mjx-merror"
)


def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("ANNUITYKIT_BROWSER") or next(
        filter(None, map(shutil.which, names)), None
    )


@contextlib.contextmanager
def serve(home, theme="JupyterLab Light"):
    """Run `annuitykit lab` with its settings under `home`, and yield (address, token)."""
    settings = {
        "notebook-extension/tracker": {"windowingMode": "none"},
        "apputils-extension/themes": {"theme": theme},
    }
    for name, values in settings.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    places = {
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
    }
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = ["--no-browser", "--ip=127.0.0.1", f"--port={port}", "--expose-app-in-browser"]
    options += ["--LabApp.extension_manager=readonly"]
    with (home / "server.log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", "annuitykit", "lab", str(home / "my course"), *options],
            env=os.environ | {name: str(home / folder) for name, folder in places.items()},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    info = None
    try:
        for _ in range(600):
            with contextlib.suppress(StopIteration, ValueError, OSError):
                info = json.loads(next((home / "runtime").glob("jpserver-*.json")).read_text())
                socket.create_connection(("127.0.0.1", info["port"])).close()
                break
            time.sleep(0.1)
        assert info, (home / "server.log").read_text()
        yield info["url"], info["token"]
    finally:
        os.kill(info["pid"] if info else server.pid, signal.SIGTERM)
        server.wait(60)


@contextlib.contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium(), args=QUIET)


def refuse_outside(page):
    """Let a page or a context reach loopback alone. Return a list that gains what it is refused."""
    refused = []

    def refuse(route):
        refused.append(route.request.url)
        route.abort()

    page.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    return refused


@contextlib.contextmanager
def lesson(window, server, path, height=768):
    """Open a notebook at laptop width, run all its cells, and yield the page."""
    address, token = server
    page = window.new_page(viewport={"width": 1366, "height": height})
    page.set_default_timeout(120_000)
    refuse_outside(page)
    try:
        page.goto(f"{address}lab/tree/{path.name}?token={token}&reset")
        run_all(page)
        wait_for_all(page, path)
        yield page
    finally:
        page.evaluate("window.jupyterapp?.serviceManager.sessions.shutdownAll()")
        page.close()


def wait_for_new_picture(page, picture, old):
    page.wait_for_function(
        "([image, old]) => image.src !== old && image.complete && image.naturalWidth > 0",
        arg=[picture.element_handle(), old],
    )


def run_all(page):
    """Once the kernel is ready, clear the stored outputs and start on every cell."""
    page.wait_for_function(f"{PANEL}?.sessionContext?.session?.kernel?.status === 'idle'")
    for command in ("clear-all-cell-outputs", "run-all-cells"):
        page.evaluate(f"void jupyterapp.commands.execute('notebook:{command}')")


def wait_for_all(page, path):
    """Wait for the last cell to have run, or for any to fail. Return the cells."""
    count = sum(cell.cell_type == "code" for cell in course.read(path).cells)
    page.wait_for_function(
        f"""[...{PANEL}.model.cells].some(cell => cell.executionCount >= {count}
            || cell.outputs?.toJSON().some(output => output.output_type === "error"))""",
        polling=250,
    )
    return page.evaluate(f"{PANEL}.model.toJSON().cells")
