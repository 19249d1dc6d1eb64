"""Timing shared by the benchmarks. Every figure is a ratio of times taken in the same run."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

Work = Callable[[], Any]


def race(*works: Work, rounds: int = 15, least: float = 0.02) -> list[float]:
    """The best time of each piece of work. They take turns, so that noise falls on all alike."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for i, work in enumerate(works):
            start, count = time.perf_counter(), 0
            while not count or time.perf_counter() - start < least:
                work()
                count += 1
            best[i] = min(best[i], (time.perf_counter() - start) / count)
    return best


def peak_megabytes(work: Work) -> float:
    """The most memory that Python and NumPy hold at once for the work."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
