"""Surplus by year and source, revised benefits, and actual against expected deaths."""

import numpy as np
import oracle
import pandas as pd
import pytest
from markov_oracle import MODELS, MOVES
from pytest import approx

import annuitykit as ak

TABLE, CURVE = oracle.MORTALITIES["table"][0], oracle.INTERESTS["curve"][0]
PRUDENT = ak.Basis(oracle.MORTALITIES["gompertz"][0].scaled(0.8), ak.FlatRate(force=0.02))
ACTUAL = ak.Basis(TABLE, CURVE)


@pytest.mark.parametrize("name", oracle.CONTRACTS)
@pytest.mark.parametrize("couple", [False, True])
def test_the_surplus_is_the_margin(name, couple):
    contract = oracle.CONTRACTS[name][0](62.5)
    contract = ak.joint(contract, 70) if couple else contract
    margin = ak.value(contract, PRUDENT, at=1.5) - ak.value(contract, ACTUAL, at=1.5)
    assert ak.surplus(contract, PRUDENT, ACTUAL, at=1.5).to_numpy().sum() == approx(
        margin, abs=1e-10
    )


def test_each_source_and_year_from_the_reserves():
    pension, s = ak.life_annuity(65), 7 + np.arange(0.0025, 1, 0.005)
    discounted_reserve = (
        ACTUAL.mortality.survival(65, s) * CURVE.discount(s) * ak.reserve(pension, PRUDENT, s)
    )
    mortality = (TABLE.force(65 + s) - PRUDENT.mortality.force(65 + s)) * discounted_reserve
    expected = [mortality.mean(), ((CURVE.forward_at(s) - 0.02) * discounted_reserve).mean()]
    assert ak.surplus(pension, PRUDENT, ACTUAL).loc[7].tolist() == approx(expected, rel=1e-5)


@pytest.mark.parametrize("timing", ["continuous", "year-end"])
def test_many_states(timing):
    cover = ak.life_annuity(60, 20, start="well", state="ill") + ak.life_insurance(
        60, 20, timing, start="well"
    )
    prudent = ak.Basis(MODELS["laws"][0], PRUDENT.interest)
    actual = ak.Basis(MODELS["tables"][0], CURVE)
    surplus = ak.surplus(cover + ak.bond(5), prudent, actual)
    margin = ak.value(cover + ak.bond(5), prudent) - ak.value(cover + ak.bond(5), actual)
    assert surplus.to_numpy().sum() == approx(margin, abs=1e-10) and len(surplus) == 20
    faster_recovery = ak.surplus(
        cover, prudent, ak.Basis(prudent.mortality.scaled(2, move=MOVES[1]), prudent.interest)
    )
    assert faster_recovery.columns[faster_recovery.sum() != 0].tolist() == ["ill to well"]
    single = ak.life_insurance(60, timing=timing)
    two_states = [
        ak.Basis(ak.MultiState({("alive", "dead"): x.mortality}), x.interest)
        for x in (PRUDENT, ACTUAL)
    ]
    assert ak.surplus(single, *two_states).sum().tolist() == approx(
        ak.surplus(single, PRUDENT, ACTUAL).sum().tolist(), rel=1e-9
    )


def test_lives_beyond_the_prudent_table():
    short = ak.Basis(ak.LifeTable.from_qx([60, 70], [0.2, 1]), CURVE)
    assert ak.surplus(ak.life_annuity(65), short, short.scaled(mortality=2)).interest.sum() == 0
    with pytest.raises(ValueError, match="no prudent reserve"):
        ak.surplus(ak.life_annuity(65), short, ACTUAL)


def test_a_revised_benefit():
    old, new = ak.life_annuity(65), ak.indexed(ak.life_annuity(65), 0.02)
    assert ak.value(new, ACTUAL) == approx(ak.value(ak.life_annuity(65, growth=0.02), ACTUAL))
    for money in (False, True):
        change = ak.decompose(old, PRUDENT, ACTUAL, money, revised=new)
        assert change.value_after == approx(ak.value(new, ACTUAL)) and abs(change.residual) < 1e-11
        assert change.by_assumption().sum() == approx(change.total)
        assert change.by_age([65, 80]).sum() == approx(change.longevity)
    doubled = ak.decompose(old, PRUDENT, ACTUAL, revised=2 * old)
    plain = ak.decompose(old, PRUDENT, ACTUAL)
    assert [doubled.benefit, doubled.longevity] == approx([np.log(2), plain.longevity])
    bases = {1: PRUDENT, 2: ACTUAL, 3: ACTUAL}
    table = ak.history(
        {1: old, 2: 2 * old, 3: new},
        {t: x.mortality for t, x in bases.items()},
        {t: x.interest for t, x in bases.items()},
    )
    assert table.benefit.tolist() == approx(
        [0, np.log(2), np.log(ak.value(new, ACTUAL) / ak.value(2 * old, ACTUAL))]
    )
    with pytest.raises(ValueError, match="none for 3"):
        ak.history({1: old, 2: old}, dict.fromkeys(bases, TABLE), CURVE)


def test_own_deaths_against_the_poisson_law():
    from scipy.stats import poisson

    deaths, exposures = pd.Series({60: 0, 65: 7, 70: 30}), pd.Series({60: 50, 65: 400, 70: 900})
    table = ak.experience(deaths, exposures, ak.LifeTable([0, 70], [0.01, 0.03]), [60, 65, 70])
    assert table.expected.tolist() == approx([0.5, 4, 27, 31.5]) and table.low.iloc[0] == 0
    assert poisson.cdf(table.actual, table.high * table.expected) == approx(0.025)
    assert poisson.sf(table.actual - 1, table.low * table.expected)[1:] == approx(0.025)
    with pytest.raises(ValueError, match="No deaths are expected at age 65"):
        ak.experience(deaths, exposures * [1, 0, 1], TABLE)


def test_experience_with_missing_ages_or_years():
    counts = pd.Series(10.0, [70, 71, 72, 85])
    with pytest.warns(UserWarning, match="72 is taken for a group of 13 years"):
        ak.experience(counts, 50 * counts, TABLE)
    with pytest.raises(ValueError, match="same years"):
        ak.experience(pd.DataFrame({2023: counts, 2024: counts}), 50 * counts, TABLE)


def test_nothing_left_to_pay():
    table = ak.surplus(ak.life_annuity(65, 10), PRUDENT, ACTUAL, at=12.5)
    assert table.to_dict("index") == {12: {"mortality": 0, "interest": 0}}
    assert ak.surplus(ak.bond(5), PRUDENT, ACTUAL, at=6).to_dict("list") == {"interest": [0]}
    model = ak.Basis(ak.MultiState({("alive", "dead"): 0.02}), CURVE)
    table = ak.surplus(ak.life_insurance(65, 10), model, model.scaled(mortality=2), at=11)
    assert table.to_dict("list") == {"alive to dead": [0], "interest": [0]}


def test_lives_beyond_the_prudent_table_in_a_model():
    short, long = (
        ak.Basis(ak.MultiState({("alive", "dead"): force}), CURVE)
        for force in (ak.LifeTable.from_qx([60, 70], [0.2, 1]), ACTUAL.mortality)
    )
    with pytest.raises(ValueError, match="no prudent reserve"):
        ak.surplus(ak.life_annuity(65), short, long)
