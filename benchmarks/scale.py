"""How time and memory grow with ten times the work: python benchmarks/scale.py

The tables and curves are real, and the policies are invented. The first run downloads the UK files.
"""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Work, peak_megabytes, race

import annuitykit as ak
from annuitykit.datasets.uk import folder

US = ak.datasets.load("us")
BASIS, PENSION = ak.Basis(US.mortality[2019], US.curves[2019]), ak.life_annuity(65)
AGES_IN_A_YEAR, TITLE_LINES = 111, 3  # in a file of the Human Mortality Database


def scenarios(count: int) -> Work:
    models = ak.LeeCarter.fit(US.mortality, from_age=50), ak.Vasicek.fit(US.curves)

    def work() -> None:
        run = ak.simulate(PENSION, *models, seed=1, scenarios=count)
        assert (run.total - run.longevity - run.financial).abs().max().max() < 1e-10

    return work


def invented_policies(count: int) -> pd.DataFrame:
    """The hard case, in which no two policies have the same age."""
    generator = np.random.default_rng(1)
    spans = {"age": (25, 70), "benefit": (1e4, 1e5), "premium": (100, 2000), "count": (1, 5)}
    return pd.DataFrame({name: generator.uniform(*span, count) for name, span in spans.items()})


def policies(count: int) -> Work:
    rows = invented_policies(count)

    def work() -> None:
        book = ak.book(rows)
        assert ak.hedge(PENSION, book, BASIS).complete and ak.value(book, BASIS)

    return work


def variances(count: int) -> Work:
    return partial(ak.variance, ak.book(invented_policies(count)), BASIS)


def tails(count: int) -> Work:
    return partial(ak.tail, ak.book(invented_policies(count)), BASIS, 10)


def summed(count: int) -> Work:
    contracts = [ak.life_annuity(60 + i / count) for i in range(count)]
    return lambda: sum(contracts[1:], contracts[0]).ages


def reading(scratch: Path, years: int) -> Work:
    """Deaths and exposures for the first so many years of the UK files."""
    paths = []
    for name in ("Deaths_1x1.txt", "Exposures_1x1.txt"):
        lines = (folder() / name).read_bytes().splitlines(keepends=True)
        paths.append(scratch / f"{years} {name}")
        paths[-1].write_bytes(b"".join(lines[: TITLE_LINES + AGES_IN_A_YEAR * years]))
    return partial(ak.read_mortality, paths[0], paths[1])


def growth(name: str, make: Callable[[int], Work], size: int) -> None:
    works = make(size), make(10 * size)
    small, large = race(*works, rounds=2)
    low, high = map(peak_megabytes, works)
    print(
        f"{size:,} {name}: {small:.2f} s, {low:.0f} MB. Ten times as many: "
        f"{large / small:.1f} times the time, {high / low:.1f} times the memory"
    )


def smoothing(deaths: pd.DataFrame, exposures: pd.DataFrame) -> None:
    works = (partial(ak.smooth_mortality, deaths, exposures, penalty) for penalty in (None, 10))
    search, single = race(*works, rounds=2)
    print(f"smoothing {deaths.shape}: {search:.1f} s with BIC, {search / single:.0f} times one fit")


if __name__ == "__main__":
    uk = ak.datasets.load("uk")
    smoothing(uk.deaths, uk.exposures)
    growth("scenarios", scenarios, 10_000)
    growth("policies", policies, 10_000)
    growth("variances", variances, 10_000)
    growth("tails", tails, 10_000)
    growth("contracts summed", summed, 10_000)
    with tempfile.TemporaryDirectory() as scratch:
        growth("years in each of two files", partial(reading, Path(scratch)), 18)
