"""A pandas Series is accepted wherever a list or a dictionary is, and never drops a row."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
from cases import ANNUITY, BASIS, CBD, LEE_CARTER, NEW, OLD, RATE_MODELS, TABLE
from pytest import approx

import annuitykit as ak

YEARS = range(2000, 2008)
TABLES = {year: OLD.mortality.scaled(0.98**year / 0.98**2000) for year in YEARS}
RATES = {year: ak.FlatRate(force=0.03 + 0.02 * 0.7 ** (year - 2000)) for year in YEARS}
LAW, CHANGE = ak.Gompertz(-11, 10), ak.decompose(ANNUITY, OLD, NEW)
RUN = ak.simulate(ANNUITY, CBD, BASIS.interest, seed=1, scenarios=2000)
COUNTS = pd.DataFrame(np.outer(np.arange(10, 20), np.ones(6)), range(60, 70), range(6))
CALLS = [
    (ak.life_annuity, 65),
    (ak.life_insurance, 65),
    (ak.pure_endowment, 65, 10),
    (ak.book, pd.DataFrame({"age": [65], "pension": [1]})),
    (ak.LifeTable, [60, 70], [0.01, 0.1]),
    (ak.Mortality.from_function, lambda age: 0.1),
    (ak.YieldCurve, [0, 5], [0.01, 0.02]),
    (ak.Dated, RATES),
    (ak.Dated(RATES).between, 2000, 2003),
    (BASIS.scaled,),
    (BASIS.shifted,),
    (OLD.mortality.scaled, 0.5),
    (OLD.mortality.regrouped, {"all": ["heart"]}),
    (OLD.interest.shifted, 0.01),
    *((f, ANNUITY, OLD) for f in (ak.value, ak.future, ak.entropy, ak.duration, ak.convexity)),
    *((f, ANNUITY, OLD) for f in (ak.stress, ak.reserve, ak.time_derivative, ak.covariance_form)),
    *((f, ANNUITY, OLD, [70]) for f in (ak.tail, ak.entropy_by_age, ak.duration_by_term)),
    *((f, ANNUITY, OLD, [1]) for f in (ak.thiele, ak.reserve_drift, ak.reserve_sensitivities)),
    *((f, ANNUITY, OLD, NEW) for f in (ak.decompose, ak.movement)),
    *((f, ANNUITY, TABLES, RATES) for f in (ak.history, ak.attribution)),
    (ak.movements, ANNUITY, TABLES, RATES, 2000, 2001),
    (ak.sensitivities, [ANNUITY], OLD),
    (ak.hedge, ANNUITY, ak.life_insurance(65), OLD),
    (CHANGE.table,),
    (RUN.risk,),
    (RUN.quantiles, "total"),
    (ak.LeeCarter, TABLE, 1, 0, 0),
    (ak.LeeCarter.fit, TABLES),
    (ak.CairnsBlakeDowd.fit, dict.fromkeys(YEARS, TABLE)),
    (LEE_CARTER.central(2).period, 1),
    (ak.Vasicek, 0.03, 0.1, 0.03, 0.01),
    (ak.Vasicek.fit, RATES),
    (RATE_MODELS[0].curve,),
    (ak.smooth_rates, RATES),
    (ak.smooth_mortality, COUNTS, 0 * COUNTS + 1000, 10),
    (ak.gompertz.fit, [60, 70, 80], [45, 52, 38], [2000, 1000, 250]),
    (ak.gompertz.annuity, LAW, 65, 0.03),
    (ak.gompertz.expectation, LAW, 65, np.sqrt),
]
SWITCHES = {"money", "causes", "include_due", "long_only", "closest", "covariance", "grouped"}


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0].__qualname__)
def test_a_series_in_any_place_is_used_or_refused_in_our_words(call):
    function, *arguments = call
    signature = inspect.signature(function)
    by_name = signature.bind(*arguments).arguments
    function(**by_name)
    for name in signature.parameters.keys() - SWITCHES:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                function(**by_name | {name: pd.Series([61.0, 62.0, 63.0], [2000, 2001, 2002])})
            except ValueError as error:
                assert "ambiguous" not in str(error) and "must be a series" not in str(error), name
                assert str(error).endswith(".") and "dtype" not in str(error), name


def test_a_series_by_date_is_a_series():
    tables, rates = pd.Series(TABLES), pd.Series(RATES)
    assert ak.Vasicek.fit(rates).speed == approx(-np.log(0.7))
    assert ak.LeeCarter.fit(tables).drift == approx(np.log(0.98))
    assert ak.Dated(rates) == ak.Dated(RATES) and ak.smooth_rates(rates) == ak.smooth_rates(RATES)
    assert ak.history(ANNUITY, tables, rates).equals(ak.history(ANNUITY, TABLES, RATES))
    moves = [
        ak.movements(ANNUITY, *both, 2000, 2001) for both in [(tables, rates), (TABLES, RATES)]
    ]
    assert moves[0].equals(moves[1])
    with pytest.raises(ValueError, match=r"rates\[2000\] is 0.03, but it must be FlatRate"):
        ak.Vasicek.fit(pd.Series(0.03, YEARS))


def test_repeated_labels_keep_every_row():
    contracts = pd.Series([60, 61, 62], index=["a", "a", "b"]).map(ak.life_annuity)
    table = ak.sensitivities(contracts, BASIS)
    assert table.index.tolist() == ["a", "a", "b"]
    assert table.value.tolist() == approx([ak.value(contract, BASIS) for contract in contracts])
    hedge = ak.hedge(ANNUITY, contracts, BASIS, pd.Series(["level", "duration", "value"]))
    assert hedge.weights.index.tolist() == ["a", "a", "b"] and repr(hedge).count("  a  ") == 2
    shocks = pd.Series([BASIS.scaled(mortality=f) for f in (0.8, 0.9)], ["cut", "cut"])
    assert ak.stress(ANNUITY, BASIS, shocks).full.is_unique
    assert len(hedge.revalue(shocks)) == len(ak.stress(ANNUITY, BASIS, shocks)) == 2


@pytest.mark.parametrize(
    "call",
    [
        ak.Dated,
        ak.Vasicek.fit,
        ak.smooth_rates,
        lambda rates: ak.history(ANNUITY, TABLE, rates),
        lambda rates: ak.movements(ANNUITY, TABLE, rates, 2000, 2001),
    ],
)
def test_a_repeated_date_is_refused(call):
    with pytest.raises(ValueError, match="has 2006 twice"):
        call(pd.Series(RATES).rename({2007: 2006}))


def test_two_series_are_paired_by_their_labels():
    law = ak.Gompertz(-11, 10)
    paired = law.survival(65, pd.Series({"b": 1, "a": 20}), at=pd.Series({"a": 0, "b": 25}))
    assert paired.tolist() == law.survival(65, [20, 1], at=[0, 25]).tolist()
    deaths, exposures = pd.Series({71: 30, 70: 10}), pd.Series({70: 900, 71: 1000})
    table = ak.experience(deaths, exposures, law, [70, 71])
    assert table.equals(ak.experience(deaths.sort_index(), exposures, law, [70, 71]))
