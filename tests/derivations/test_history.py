"""`history` and `attribution`, against the single steps of `decompose`."""

import numpy as np
import pandas as pd
import pytest
from cases import ANNUITY, NEW, OLD
from pytest import approx

import annuitykit as ak


def test_history_agrees_with_single_steps():
    run = {1990: OLD, 1995: ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0)), 1997: NEW}
    table = ak.history(
        ANNUITY,
        {year: b.mortality for year, b in run.items()} | {1900: OLD.mortality},
        {year: b.interest for year, b in reversed(run.items())},
    )
    assert table.index.tolist() == list(run) and np.isfinite(table.to_numpy()).all()
    assert table.value.tolist() == approx([ak.value(ANNUITY, b) for b in run.values()])
    assert table.entropy.tolist() == approx([ak.entropy(ANNUITY, b) for b in run.values()])
    assert table.duration.tolist() == approx([ak.duration(ANNUITY, b) for b in run.values()])
    step = ak.decompose(ANNUITY, run[1995], NEW)
    assert table.loc[1997, "longevity"] == approx(step.longevity, abs=1e-12)
    assert table.total.sum() == approx(np.log(table.value[1997] / table.value[1990]))


def test_history_paces_are_per_year():
    laws = {y: ak.Gompertz(-11 - 0.001 * y, 10) for y in (0, 4)}
    row = ak.history(ANNUITY, laws, {y: ak.FlatRate(force=0.04 * 0.999**y) for y in laws}).loc[4]
    assert row.mortality_pace == approx(0.001, rel=1e-4)
    assert row.interest_pace == approx(-np.log(0.999), rel=1e-4)
    assert row.rate_change == approx(0.01 * (0.999**4 - 1))


def test_history_by_month_and_with_one_side_fixed():
    months = pd.period_range("2000-11", periods=3, freq="M")
    rates = {month: ak.FlatRate(force=0.03 + 0.001 * i) for i, month in enumerate(months)}
    table = ak.history(ANNUITY, {2000: OLD.mortality, 2001: NEW.mortality}, rates)
    assert (table.longevity != 0).tolist() == [False, False, True]
    assert table.rate_change.iloc[1] == approx(0.012)
    assert ak.history(ANNUITY, {2000: OLD.mortality}, OLD.interest).total.tolist() == [0]


def test_history_refuses_what_it_cannot_line_up():
    with pytest.raises(ValueError, match="no year in common"):
        ak.history(ANNUITY, {1990: OLD.mortality}, {2000: OLD.interest})
    with pytest.raises(ValueError, match=r"rates\[1990\] is 0.03"):
        ak.history(ANNUITY, {1990: OLD.mortality}, {1990: 0.03})


def test_attribution_matches_the_single_step():
    parts = ak.attribution(
        ANNUITY,
        {2000: OLD.mortality, 2002: NEW.mortality, 2003: OLD.mortality},
        {2000: OLD.interest, 2002: NEW.interest, 2003: OLD.interest},
        terms=[0, 9],
        causes=True,
    )
    step = ak.decompose(ANNUITY, OLD, NEW).table(terms=[0, 9], causes=True)
    assert parts["contribution"].loc[2002].to_dict() == approx(step.contribution.to_dict())
    assert parts["pace"].loc[2002].to_dict() == approx((step.pace / 2).to_dict())
    assert parts["contribution"].sum().abs().max() < 1e-12
