import functools
import hashlib
import http.server
import threading

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit._locations import DATA
from annuitykit.datasets import uk


@pytest.mark.parametrize(
    ("name", "sex", "year", "published"),
    [("us", "male", 1933, 59.19), ("ghana", "male", 2023, 63.13), ("ghana", "female", 2023, 67.94)],
)
def test_life_expectancy_is_the_publishers(name, sex, year, published):
    # Constant force spreads infant deaths over the year; the publishers put them earlier.
    table = ak.datasets.load(name, sex).mortality[year]
    assert ak.life_expectancy(table) == approx(published, abs=0.07)


def test_us_series_line_up_and_say_what_is_incomplete():
    us = ak.datasets.load("us")
    table = ak.history(ak.life_annuity(65), us.mortality, us.curves)
    assert table.index.tolist() == list(range(1953, 2023))
    assert (table.total - table.longevity - table.financial).abs().max() < 1e-10
    assert "1953 (9 of 12 months), 2022 (9 of 12 months)" in repr(us.rates)
    quotes = pd.read_csv(DATA / "us_treasury.csv", index_col="date").GS10 / 100
    for month, curve in ak.read_rates(DATA / "us_treasury.csv", by="month").items():
        par = 2 * (1 - curve.discount(10)) / curve.discount(np.arange(1, 21) / 2).sum()
        assert par == approx(quotes[str(month)], abs=1e-12)
    assert us.rates[1981].force == approx(2 * np.log1p(quotes["1981-01":"1981-12"] / 2).mean())


@pytest.mark.parametrize("sex", ["male", "female"])
def test_danish_causes_add_up_to_deaths_over_exposure(sex):
    denmark = ak.datasets.load("denmark", sex)
    for year, table in denmark.mortality.items():
        assert len(table.causes) == 15
        assert table.mu == approx((denmark.deaths / denmark.exposures)[year].to_numpy(), abs=1e-5)


def test_what_a_dataset_lacks_and_the_size_of_the_data():
    with pytest.raises(ValueError, match="no rates, only mortality"):
        _ = ak.datasets.load("ghana").rates
    assert "modelled" in ak.datasets.load("ghana").source
    assert sum(path.stat().st_size for path in DATA.rglob("*.csv")) < 2_000_000


def test_sample_is_the_bundled_data_in_another_shape():
    sample = ak.read_mortality(ak.datasets.sample("mortality"))[2010]
    assert sample.mu == approx(ak.datasets.load("us", "female").mortality[2010].mu[50:])
    assert isinstance(ak.read_policies(ak.datasets.sample("policies")), pd.DataFrame)


@pytest.fixture
def served(tmp_path, monkeypatch):
    """Stand-ins for the UK files, on a server on loopback."""
    remote = tmp_path / "remote"
    files = {}
    for name, (path, _) in uk.FILES.items():
        (remote / path).parent.mkdir(parents=True, exist_ok=True)
        (remote / path).write_text(name)
        files[name] = (path, hashlib.sha256(name.encode()).hexdigest())
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=remote)
    server = http.server.HTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(uk, "FILES", files)
    monkeypatch.setattr(uk, "BASE_URL", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("ANNUITYKIT_DATA", str(tmp_path / "my data"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    yield server, remote
    server.shutdown()
    server.server_close()


def test_download_once_with_progress_then_work_offline(served, capsys):
    ak.datasets.load("uk")
    assert not uk.missing() and "100%" in capsys.readouterr().err
    served[0].shutdown()
    served[0].server_close()
    assert ak.datasets.load("uk", "female").sex == "female"


def test_offline_says_which_files_and_where(served):
    served[0].shutdown()
    served[0].server_close()
    with pytest.raises(ak.DataError, match="my data") as caught:
        ak.datasets.load("uk")
    assert all(name in str(caught.value) for name in uk.FILES)


def test_broken_download_leaves_nothing_and_a_users_file_is_never_replaced(served):
    (served[1] / uk.FILES["GBRTENW_e.csv"][0]).write_text("<html>Log in</html>")
    with pytest.raises(ak.DataError, match=r"GBRTENW_e.csv \(it arrived damaged"):
        ak.datasets.load("uk")
    assert "GBRTENW_e.csv" in uk.missing()
    (uk.folder() / "GBRTENW_e.csv").write_text("my own edition")
    with pytest.raises(ak.DataError, match="not the pinned file"):
        ak.datasets.load("uk")
    assert (uk.folder() / "GBRTENW_e.csv").read_text() == "my own edition"


def test_the_two_danish_datasets_agree():
    yearly, periods = (ak.datasets.load(name, "female") for name in ("denmark-yearly", "denmark"))
    assert yearly.deaths.shape == (100, 39) and list(yearly.mortality) == list(range(1974, 2013))
    for part in ("deaths", "exposures"):
        five_years = getattr(yearly, part).loc[:, 1983:1987].to_numpy().sum()
        assert five_years == approx(getattr(periods, part)[1983].sum(), rel=0.005)


def test_danish_diabetes():
    data = ak.datasets.load("denmark-diabetes")
    old, new = (ak.Basis(data.models[year], ak.FlatRate(force=0.03)) for year in (1996, 2016))
    pensions = [ak.life_annuity(65, start=state) for state in ("well", "diabetes")]
    values = [ak.value(pension, basis) for pension in pensions for basis in (old, new)]
    assert values == approx([11.136677, 13.652387, 8.043138, 11.687277], abs=5e-7)
    parts = ak.decompose(pensions[0], old, new).by_transition()
    assert parts.tolist() == approx([-0.002007, 0.181400, 0.024278], abs=5e-7)
    assert "illustration only" in data.source


@pytest.mark.uk
def test_uk_files_with_converted_line_ends_are_the_same_data(tmp_path, monkeypatch):
    original = ak.datasets.load("uk")
    (tmp_path / "uk").mkdir()
    for name in uk.FILES:
        content = (uk.folder() / name).read_bytes()
        if not name.endswith(".xlsx"):
            ends = (b"\r\n", b"\n") if b"\r\n" in content else (b"\n", b"\r\n")
            content = content.replace(*ends)
        (tmp_path / "uk" / name).write_bytes(content)
    monkeypatch.setenv("ANNUITYKIT_DATA", str(tmp_path))
    converted = ak.datasets.load("uk")
    assert converted.rates[1980].force == original.rates[1980].force
    assert converted.causes[2020].mu == approx(original.causes[2020].mu, rel=1e-15)
