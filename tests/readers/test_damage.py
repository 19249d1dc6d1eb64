"""A damaged file gives the right numbers or a DataError, and never another exception."""

import contextlib
import io
import random
import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import annuitykit as ak

CASES = Path(__file__).parent / "cases"
READERS = {
    **dict.fromkeys(
        [
            "who_gho.csv",
            "statcan.csv",
            "genesis.csv",
            "eurostat.tsv",
            "eurostat_sdmx.csv",
            "experience.csv",
            "hmd_both_sexes.txt",
            "soa_export.csv",
            "xtbml_by_year.xml",
        ],
        ak.read_mortality,
    ),
    **dict.fromkeys(["wonder.txt", "hcd_rates_m.csv"], ak.read_causes),
    **dict.fromkeys(
        [
            "bank_rate_changes.csv",
            "h15.csv",
            "fred_bill.csv",
            "ecb_sdmx.csv",
            "bundesbank.csv",
            "worldbank.csv",
            "valuations.csv",
            "one_curve.csv",
        ],
        ak.read_rates,
    ),
    "gsw.csv": partial(ak.read_rates, curve="spot"),
    "many_countries.txt": partial(ak.read_mortality, kind="mx", where={"name": "Aland"}),
    "members.csv": partial(ak.read_policies, insist=True),
}
WORKBOOKS = {
    "ons_old.xlsx": ak.read_mortality,
    "strict_ooxml.xlsx": ak.read_mortality,
    "eiopa.xlsx": partial(ak.read_rates, column="Euro"),
}
JUNK = [
    b"",
    b",",
    b";",
    b"\t",
    b"\n",
    b'"',
    b"0",
    b"-",
    b".",
    b"1e999",
    b"\xff",
    b"\x00",
    b"total",
    b"9999",
]
ROUNDS = 60

pytestmark = pytest.mark.filterwarnings("ignore:These columns are not used")


def figures(result):
    """Every force that was read, by date and by age or term."""
    if hasattr(result, "pension"):
        return dict.fromkeys(zip(result.age, result.pension, strict=True), 0)
    forces = {}
    series = result if isinstance(result, ak.Dated) else {0: result}
    for date, entry in series.items():
        if isinstance(entry, ak.LifeTable):
            forces |= {(date, age): mu for age, mu in zip(entry.ages, entry.mu, strict=True)}
        else:
            forces[date, 1] = entry.spot(1)
    return forces


def mangled(data, rng):
    """Cut the file short, put junk in it, or drop, repeat or shuffle its lines."""
    lines = data.splitlines(True)
    at = rng.randrange(len(data))
    row = rng.randrange(len(lines))
    cell = rng.choice(list(re.finditer(rb"[^,;\t\n]+", data)))
    return rng.choice(
        [
            data[:at],
            data[:at] + rng.choice(JUNK) + data[at + rng.randrange(4) :],
            data[: cell.start()] + rng.choice(JUNK) + data[cell.end() :],
            b"".join(lines[:row] + lines[row + 1 :]),
            b"".join(lines[: row + 1] + lines[row:]),
            b"".join(rng.sample(lines, len(lines))),
        ]
    )


@pytest.mark.parametrize("name", [*READERS, *WORKBOOKS])
def test_any_damage_gives_finite_figures_or_a_data_error(name):
    """A changed digit makes another valid file, so here the figures need only be finite."""
    read = (READERS | WORKBOOKS)[name]
    data = (CASES / name).read_bytes()
    rng = random.Random(name)
    for _ in range(ROUNDS):
        with contextlib.suppress(ak.DataError):
            forces = figures(read(io.BytesIO(mangled(data, rng))))
            assert forces and np.isfinite(list(forces.values())).all()


@pytest.mark.parametrize("name", [name for name in READERS if not name.endswith("xml")])
def test_damage_that_changes_no_figure_gives_the_same_figures_or_a_data_error(name):
    read = READERS[name]
    data = (CASES / name).read_bytes()
    rng = random.Random(name)
    expected = figures(read(io.BytesIO(data)))
    lines = data.splitlines(True)
    accepted = 0
    for _ in range(ROUNDS // 2):
        row = rng.randrange(len(lines))
        extra = rng.choice([lines[row], b"\n", b"Draft: do not quote\n", b"#REF!\n"])
        with contextlib.suppress(ak.DataError):
            damaged = b"".join([*lines[:row], extra, *lines[row:]])
            assert figures(read(io.BytesIO(damaged))) == expected, damaged
            accepted += 1
    assert accepted
