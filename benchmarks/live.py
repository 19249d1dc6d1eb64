"""A first visit to each live lesson: python benchmarks/live.py PYODIDE [LESSON ...]

PYODIDE is a folder that holds Pyodide. The site is served on loopback, without compression.
"""

import sys
import tempfile
import time
import zlib
from pathlib import Path
from statistics import median

from lessons import KEYS, LESSONS, PRESS

from annuitycourse.publishing import site

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
import lab  # type: ignore[import-not-found]
import web  # type: ignore[import-not-found]


def first_visit(folder: Path, path: Path) -> None:
    with web.serve(folder) as (address, sent), lab.browser() as window:
        with web.visitor(window) as (page, _):
            page.set_default_timeout(600_000)
            web.stand_in_for_the_uk_files(page)
            start = time.perf_counter()
            page.goto(web.live_address(address, path))
            lab.run_all(page)
            page.wait_for_function(
                f"""JSON.stringify({lab.PANEL}.model.toJSON()).includes("jupyter.widget-view")""",
                polling=250,
            )
            first, early = time.perf_counter() - start, sum(size for _, size in sent)
            lab.wait_for_all(page, path)
            done = time.perf_counter() - start
            picture = page.locator(lab.PICTURE).first
            picture.scroll_into_view_if_needed()
            wait = median(picture.evaluate(PRESS, [1, 0, key])[1] for key in KEYS)
        packed = sum(len(zlib.compress(file.read_bytes())) for file, _ in sent)
        print(
            f"{path.stem:30} first slider after {early / 1e6:.0f} MB and {first:.0f} s; the end "
            f"after {sum(size for _, size in sent) / 1e6:.0f} MB ({packed / 1e6:.0f} compressed) "
            f"and {done:.0f} s; key to picture {wait:.0f} ms",
            flush=True,
        )


if __name__ == "__main__":
    pyodide, *chosen = sys.argv[1:] or sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        site.build(Path(scratch), pyodide=Path(pyodide))
        for lesson in LESSONS:
            if not chosen or int(lesson.name[:2]) in map(int, chosen):
                first_visit(Path(scratch), lesson)
