"""A large pension scheme: python benchmarks/scheme.py"""

import statistics
import time
from functools import partial

import numpy as np
import pandas as pd
from timing import peak_megabytes, race

import annuitykit as ak
from annuitycourse import explorers

US = {sex: ak.datasets.load("us", sex) for sex in ("male", "female")}
OLD, NEW = (
    ak.Basis(
        {sex: us.mortality[year].improving(rate) for sex, us in US.items()}, US["male"].curves[year]
    )
    for year, rate in [(2018, 0.01), (2019, 0.0125)]
)


def members(count: int) -> pd.DataFrame:
    """No two of the same age. Some are not yet retired, and 60% have a spouse."""
    generator = np.random.default_rng(1)
    age = generator.uniform(45, 95, count)
    columns = {
        "age": age,
        "sex": generator.choice(["M", "F"], count),
        "pension": generator.lognormal(9, 0.7, count),
        "retirement_age": 65,
        "growth": 0.02,
        "spouse_share": 0.5 * (generator.random(count) < 0.6),
        "spouse_age": age + generator.normal(0, 4, count),
    }
    return pd.DataFrame(columns)


def split(rows: pd.DataFrame, grouped: bool) -> ak.Change:
    return ak.decompose(-ak.book(rows, grouped=grouped), OLD, NEW, money=True)


def valuing() -> None:
    for grouped in (True, False):
        works = [partial(split, members(count), grouped) for count in (10_000, 100_000)]
        small, large = race(*works, rounds=1)
        print(
            f"{'grouped' if grouped else 'exact'}: 100,000 members valued and split in "
            f"{large:.1f} s, "
            f"{large / small:.1f} times 10,000, and {peak_megabytes(works[1]):.0f} MB"
        )


def grouping() -> None:
    timings = {"continuous": None, "yearly": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12}
    for name, per_year in timings.items():
        rows = members(100_000).assign(per_year=per_year)
        start = time.perf_counter()
        grouped = split(rows, grouped=True)
        middle = time.perf_counter()
        exact = split(rows, grouped=False)
        quick, slow = middle - start, time.perf_counter() - middle
        errors = (
            f"{x} {abs(getattr(grouped, x) / getattr(exact, x) - 1):.0e}"
            for x in ("value_before", "longevity", "financial")
        )
        print(
            f"{name}: grouped in {quick:.1f} s, {slow / quick:.0f} times as fast as exact; "
            f"it errs in {', '.join(errors)}"
        )


def sliding() -> None:
    bench, start = explorers.workbench(), time.perf_counter()
    bench.give(
        "members", "members.csv", members(10_000).assign(per_year=12).to_csv(index=False).encode()
    )
    loading, waits = time.perf_counter() - start, []
    for level in range(80, 100):
        start = time.perf_counter()
        bench.set(level=level)
        waits.append(time.perf_counter() - start)
    assert bench.error is None
    print(
        f"10,000 members paid monthly: {loading:.1f} s to load, and "
        f"{statistics.median(waits):.3f} s "
        "for a slider (target: 0.3)"
    )


if __name__ == "__main__":
    sliding()
    valuing()
    grouping()
