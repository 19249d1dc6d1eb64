"""Explorers and lessons: python benchmarks/lessons.py. The last part needs Chromium."""

import gc
import sys
import tempfile
import time
import tracemalloc
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from nbclient import NotebookClient

from annuitycourse import explorers
from annuitycourse.display.chart import Chart
from annuitycourse.publishing import course
from annuitykit.datasets.uk import missing

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
import lab  # type: ignore[import-not-found]

NAMES = [name for name in explorers.__all__ if name != "uk_study" or not missing()]
LESSONS = [path for path in course.notebooks()[:-1] if "07_" not in path.name or not missing()]


def moves(explorer: Any) -> list[tuple[Any, Any]]:
    """Each slider in turn: up to twelve steps away from its start, and back."""
    sweep = []
    for control in explorer.controls.values():
        if hasattr(control, "step") and np.isscalar(control.value):
            way = 1 if control.max - control.value > control.value - control.min else -1
            out = control.value + way * control.step * np.arange(1, 13)
            out = out[(out >= control.min) & (out <= control.max)].tolist()
            sweep += [(control, value) for value in [*out, *out[-2::-1], control.value]]
    return sweep


def redrawn(explorer: Any, pinned: bool = False) -> bytes:
    chart = Chart(2, explorer.chart._figure.get_figheight())
    explorer._draw(*chart.panels, **explorer.values)
    if pinned:
        chart.pin()
        chart.begin()
        explorer._draw(*chart.panels, **explorer.values)
    return chart.png()


def updates(name: str) -> None:
    explorer = getattr(explorers, name)()
    assert bytes(explorer.picture.value) == redrawn(explorer, pinned=True)
    sweep, quick, slow = moves(explorer), [], []
    for i, (control, value) in enumerate(sweep):
        start = time.perf_counter()
        control.value = value
        quick.append(time.perf_counter() - start)
        assert explorer.error is None
        if i % 6 == 0:
            start = time.perf_counter()
            redrawn(explorer)
            slow.append(time.perf_counter() - start)

    tracemalloc.start()
    held = []
    for count in (len(sweep), 500):
        for control, value in islice(cycle(sweep), count):
            control.value = value
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0] / 1e6)
    tracemalloc.stop()
    print(
        f"{name:14} median {1e3 * median(quick):3.0f} ms, {median(slow) / median(quick):4.1f} "
        "times "
        f"faster than redrawing; {held[1] - held[0]:+.2f} MB over 500 moves"
    )


def lessons() -> None:
    for path in LESSONS:
        start = time.perf_counter()
        NotebookClient(course.read(path)).execute()
        print(f"{path.stem:30} {time.perf_counter() - start:4.1f} s")


KEYS = (["ArrowRight"] * 3 + ["ArrowLeft"] * 3) * 2
# In the page: press a key on a slider `count` times, `gap` ms apart. Return how many pictures
# arrive, and how long after the last press the last of them has loaded.
PRESS = """async (image, [count, gap, key]) => {
    const handle = image.parentElement.querySelector(".noUi-handle");
    const sleep = ms => new Promise(done => setTimeout(done, ms));
    let pictures = 0, pressed = 0, loaded = 0;
    image.onload = () => { pictures += 1; loaded = performance.now(); };
    for (let i = 0; i < count; i++) {
        const other = key === "ArrowLeft" ? "ArrowRight" : "ArrowLeft";
        const now = Math.floor(i / 20) % 2 ? other : key;
        pressed = performance.now();
        handle.dispatchEvent(new KeyboardEvent("keydown", {key: now, bubbles: true}));
        await sleep(gap);
    }
    while (!pictures || performance.now() - loaded < (count > 1 ? 1000 : 30)) await sleep(10);
    return [pictures, loaded - pressed];
}"""


def in_the_browser() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        lab.serve(Path(home)) as server,
        lab.browser() as window,
    ):
        for path in LESSONS:
            with lab.lesson(window, server, path) as page:
                for picture in page.locator(lab.PICTURE).all():
                    picture.scroll_into_view_if_needed()
                    waits = [picture.evaluate(PRESS, [1, 0, key])[1] for key in KEYS]
                    count, lag = picture.evaluate(PRESS, [205, 4, "ArrowLeft"])
                    print(
                        f"{path.stem:30} key to picture {median(waits):3.0f} ms; 205 quick moves "
                        f"drew {count} pictures, the last {lag:.0f} ms after the last move"
                    )


if __name__ == "__main__":
    parts = sys.argv[1:] or ["explorers", "lessons", "browser"]
    for name in NAMES if "explorers" in parts else []:
        updates(name)
    if "lessons" in parts:
        lessons()
    if "browser" in parts:
        in_the_browser()
