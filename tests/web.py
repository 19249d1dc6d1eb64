"""A built site on loopback, under a sub-path, in a browser that can reach nothing else."""

import contextlib
import http.server
import re
import threading
from pathlib import Path

import lab

from annuitykit.datasets import uk

SUB_PATH = "/teaching/annuities"


@contextlib.contextmanager
def serve(folder):
    """Yield the site's address, and a list that gains (path, bytes) for each file sent."""
    sent = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def __init__(self, *arguments):
            super().__init__(*arguments, directory=folder)

        def translate_path(self, path):
            inside = path.startswith(SUB_PATH + "/")
            return super().translate_path(path.removeprefix(SUB_PATH) if inside else "/absent")

        def copyfile(self, source, output):
            path = Path(self.translate_path(self.path))
            sent.append((path, path.stat().st_size))
            with contextlib.suppress(ConnectionError):
                super().copyfile(source, output)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{SUB_PATH}/", sent
        finally:
            server.shutdown()


@contextlib.contextmanager
def visitor(window):
    """A first visit. Yield a page, and a list of the outside addresses that it was refused."""
    context = window.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(180_000)
    refused = lab.refuse_outside(context)
    try:
        yield context.new_page(), refused
    finally:
        context.close()


def stand_in(page, address, file_for):
    """Answer requests under an outside address from local files. They never leave the browser."""

    def answer(route):
        file = file_for(route.request.url.removeprefix(address))
        route.fulfill(path=file, headers={"Access-Control-Allow-Origin": "*"})

    page.context.route(re.compile("^" + re.escape(address)), answer)


def stand_in_for_the_uk_files(page):
    files = {uk._url(name).removeprefix(uk.BASE_URL): uk.folder() / name for name in uk.FILES}
    stand_in(page, uk.BASE_URL, files.get)


def live_address(site, path):
    return f"{site}live/lab/index.html?path={path.name}"
