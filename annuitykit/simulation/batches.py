"""Working through scenarios a few at a time, so that memory does not grow with their number."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from .._types import Array, Indices

_SHOW_PROGRESS = 5.0  # the seconds after which a bar of progress appears


def in_batches(scenarios: Indices, size: int) -> Iterator[Indices]:
    """The numbers of some scenarios, `size` at a time."""
    for first in range(0, scenarios.size, size):
        yield scenarios[first : first + size]


def run_batches(work: Callable[[Indices], Array], count: int, size: int) -> Array:
    """Do `work` on all `count` scenarios, and join its arrays of (part, scenario, step)."""
    from tqdm import tqdm

    results = []
    with tqdm(total=count, unit=" scenarios", delay=_SHOW_PROGRESS, leave=False) as bar:
        for scenarios in in_batches(np.arange(count), size):
            results.append(work(scenarios))
            bar.update(scenarios.size)
    return np.concatenate(results, axis=1)


def since_today(steps: Array, years: list[int]) -> list[pd.DataFrame]:
    """For each part of `steps`, which is (part, scenario, step), a table of its running total.

    A table has a row for each scenario, and a column for each of `years`. The first column is 0.
    """
    index = pd.RangeIndex(steps.shape[1], name="scenario")
    columns = pd.Index(years, name="year")
    running_totals = np.pad(steps, ((0, 0), (0, 0), (1, 0))).cumsum(axis=2)
    return [pd.DataFrame(part, index, columns) for part in running_totals]
