"""How time and memory grow with ten times the work: python benchmarks/scale.py"""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Work, peak_megabytes, race

import annuitykit as ak

US = ak.datasets.load("us")
BASIS = ak.Basis(US.mortality[2019], US.curves[2019])


def scenarios(count: int) -> Work:
    models = ak.LeeCarter.fit(US.mortality, from_age=50), ak.Vasicek.fit(US.curves)

    def work() -> None:
        run = ak.simulate(ak.life_annuity(65), *models, seed=1, scenarios=count)
        assert (run.total - run.longevity - run.financial).abs().max().max() < 1e-10

    return work


def policies(count: int) -> Work:
    """The hard case: no two policies have the same age."""
    generator = np.random.default_rng(1)
    spans = {"age": (25, 70), "benefit": (1e4, 1e5), "premium": (100, 2000), "count": (1, 5)}
    rows = pd.DataFrame({name: generator.uniform(*span, count) for name, span in spans.items()})

    def work() -> None:
        book = ak.book(rows)
        ak.value(book, BASIS)
        assert ak.hedge(ak.life_annuity(65), book, BASIS).complete

    return work


def reading(folder: Path, rows: int) -> Work:
    """Deaths and exposures in the HMD's layout. Its UK files have 20,091 rows."""
    cells = [(1500 + i // 222 % 1000, i % 222 / 2) for i in range(rows // 222 * 222)]
    generator, paths = np.random.default_rng(1), []
    for title, size in [("Deaths", 1e3), ("Exposure to risk", 1e5)]:
        figures = size * generator.uniform(1, 2, (len(cells), 3))
        lines = (
            f"  {year} {age:g}-{age + 0.5:g} {a:18.2f} {b:18.2f} {c:18.2f}"
            for (year, age), (a, b, c) in zip(cells, figures, strict=True)
        )
        paths.append(folder / f"{title} {rows}.txt")
        paths[-1].write_text(
            f"Simulated, {title}\n\n  Year Age Female Male Total\n" + "\n".join(lines)
        )

    def work() -> None:
        assert len(ak.read_mortality(*paths)) == rows // 222  # type: ignore[arg-type]

    return work


def growth(name: str, make: Callable[[int], Work], size: int) -> None:
    works = make(size), make(10 * size)
    small, large = race(*works, rounds=2)
    low, high = map(peak_megabytes, works)
    print(
        f"{size:,} {name}: {small:.2f} s, {low:.0f} MB. Ten times as many: "
        f"{large / small:.1f} times the time, {high / low:.1f} times the memory"
    )


def smoothing() -> None:
    ages, years = np.arange(111), np.arange(1841, 2022)
    mu = np.exp(-9.5 + ages[:, None] / 11.5 - (years - 1841) / 200 + 0.1 * np.sin(years / 7))
    exposures = pd.DataFrame(3e5 * np.exp(-mu.cumsum(axis=0)), ages, years)
    deaths = pd.DataFrame(np.random.default_rng(1).poisson(exposures * mu), ages, years)
    search, single = race(
        *(partial(ak.smooth_mortality, deaths, exposures, s) for s in (None, 10)), rounds=2
    )
    print(f"smoothing 111 by 181: {search:.1f} s with BIC, {search / single:.0f} times one fit")


if __name__ == "__main__":
    growth("scenarios", scenarios, 10_000)
    growth("policies", policies, 10_000)
    with tempfile.TemporaryDirectory() as scratch:
        growth("rows in each of two files", partial(reading, Path(scratch)), 20_202)
    smoothing()
