"""Memory on the hub, for five students: python benchmarks/class_size.py. For Linux.

It needs Chromium, playwright, the extra `hub` and configurable-http-proxy.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from lessons import KEYS, LESSONS, PRESS

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
import class_hub  # type: ignore[import-not-found]
import lab  # type: ignore[import-not-found]

STUDENTS = 5


def use(hub: Any) -> tuple[float, float]:
    """Megabytes, with shared pages counted once; and seconds of processor time so far."""
    family = [hub, *hub.children(recursive=True)]
    seconds = sum(sum(x.cpu_times()[:2]) for x in family)
    return sum(x.memory_full_info().pss for x in family) / 1e6, seconds


def measure(window: Any, address: str, hub: Any) -> None:
    last = use(hub)
    print(f"{'the hub and its proxy':36} {last[0]:4.0f} MB")

    def report(step: str) -> None:
        nonlocal last
        now = use(hub)
        memory, seconds = ((new - old) / STUDENTS for new, old in zip(now, last, strict=True))
        print(f"{step:36} {memory:+4.0f} MB and {seconds:4.1f} s of a core, each", flush=True)
        last = now

    pages = [class_hub.log_in(window, address, f"student{i}") for i in range(STUDENTS)]
    for page in pages:
        page.wait_for_url(f"**/{LESSONS[0].name}")
    for path in (x for x in LESSONS if x.name[:2] in ("00", "04", "07", "16")):
        for page in pages:
            page.wait_for_function(f"{lab.PANEL}?.context?.isReady")
            page.evaluate(
                f"void jupyterapp.commands.execute('docmanager:open', {{path: '{path.name}'}})"
            )
            page.wait_for_function(f"{lab.PANEL}?.context?.path === '{path.name}'")
            lab.run_all(page)
        for page in pages:
            lab.wait_for_all(page, path)
        time.sleep(2)
        report("logged in, and lesson 00 run" if path == LESSONS[0] else f"{path.stem} too")
        if path == LESSONS[0]:
            for page in pages:
                page.locator(".jp-Cell", has_text="price_history").scroll_into_view_if_needed()
                for key in KEYS:
                    page.locator(lab.PICTURE).evaluate(PRESS, [1, 0, key])
            report(f"{len(KEYS)} moves of a slider")


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as home,
        class_hub.serve(Path(home)) as (address, hub),
        lab.browser() as window,
    ):
        measure(window, address, hub)
