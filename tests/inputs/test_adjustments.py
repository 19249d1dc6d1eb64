"""Chains of adjustments: each acts on what the earlier ones made, and none is lost or slow."""

import pickle
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

AGES = np.arange(60, 100)
Q = np.minimum(0.01 * 1.1 ** (AGES - 60), 0.4)
TABLE, LAW = ak.LifeTable.from_qx(AGES, Q), ak.Makeham(0.00022, 2.7e-6, 1.124)
TABLES = {"table": TABLE, "uniform": ak.LifeTable.from_qx(AGES, Q, "udd"), "law": LAW}
SCALE = ak.ImprovementScale(pd.Series({0: 0.03, 80: 0.02}))
PENSION, THREE = ak.life_annuity(70, timing="due"), ak.FlatRate(force=0.03)
K = np.arange(20)  # the policy years of a life of 70


def times_q(factor, hazard):
    return -np.log(1 - factor * (1 - np.exp(-hazard)))


# Each adjustment, and what it does to the hazard of each of those years.
ADJUSTMENTS = {
    "scaled": (
        lambda m: m.scaled(0.8, ages=(75, 85)),
        lambda h: h * np.where(abs(K - 9.5) < 5, 0.8, 1),
    ),
    "shifted": (lambda m: m.shifted(0.01, ages=(71, None)), lambda h: h + 0.01 * (K >= 1)),
    "scaled_q": (lambda m: m.scaled_q(1.2), lambda h: times_q(1.2, h)),
    "select": (lambda m: m.select(0.5, 3), lambda h: h * np.where(K < 3, 0.5, 1)),
    "rate": (lambda m: m.improving(0.015), lambda h: h * 0.985**K),
    "scale": (
        lambda m: m.improving(SCALE, base_year=2010, year=2020),
        lambda h: times_q(np.where(K < 10, 0.97, 0.98) ** (K + 10), h),
    ),
}
OF_THE_TABLE, IMPROVEMENTS = ["scaled", "shifted", "scaled_q", "select"], ["rate", "scale"]


def adjusted(mortality, *names):
    for name in names:
        mortality = ADJUSTMENTS[name][0](mortality)
    return mortality


def parts(old, new, contract=PENSION):
    change = ak.decompose(contract, ak.Basis(old, THREE), ak.Basis(new, THREE))
    assert abs(change.total) > 1e-4
    return (change.by_assumption() / change.total).tolist()


ALL_TABLE, ALL_IMPROVEMENT = approx([1, 0, 0], abs=1e-9), approx([0, 1, 0], abs=1e-9)


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("first", ADJUSTMENTS)
def test_every_pair_and_triple_against_yearly_hazards(table, first):
    for second, third in product(ADJUSTMENTS, repeat=2):
        mortality = TABLES[table]
        hazard = mortality.hazard(70 + K, 1)
        for name in (first, second, third):
            mortality, hazard = adjusted(mortality, name), ADJUSTMENTS[name][1](hazard)
            assert mortality.hazard(70, 1, at=K) == approx(hazard, rel=1e-10), (second, third)


def test_a_scale_takes_q_from_the_table_that_it_is_given():
    one, other = TABLE.scaled_q(1.5), ak.LifeTable.from_qx(AGES, 1.5 * Q)
    for contract in [ak.life_annuity(70, 60, timing="due"), ak.life_insurance(72.4, 60)]:
        values = [ak.value(contract, ak.Basis(x.improving(SCALE), THREE)) for x in (one, other)]
        assert values[0] == approx(values[1], rel=1e-12)
    select = TABLE.with_select([70, 71], [[0.1, 0.3], [0.2, 0.4]]).improving(SCALE)
    assert 1 - select.survival(71, 1, at=[0, 1, 2]) == approx([0.2, 0.4 * 0.97, Q[13] * 0.97**2])
    lived = ak.realised({2000: TABLE, 2001: other, 2002: TABLE}, 2000).improving(SCALE)
    assert 1 - lived.survival(70, 1, at=1) == approx(1.5 * Q[11] * 0.97)


@pytest.mark.parametrize("improvement", IMPROVEMENTS)
@pytest.mark.parametrize("others", list(permutations(OF_THE_TABLE, 2)), ids="-".join)
def test_an_unchanged_assumption_has_no_part(improvement, others):
    plain = adjusted(TABLE, *others)
    for place in range(3):
        chain = [*others[:place], improvement, *others[place:]]
        new = adjusted(TABLE, *chain)
        assert parts(plain, new) == ALL_IMPROVEMENT == parts(new, plain)
        assert parts(new, new.improving(0.01)) == ALL_IMPROVEMENT
        assert parts(adjusted(TABLE.improving(0.001), *others), new) == ALL_IMPROVEMENT
        assert parts(adjusted(TABLE, improvement), new) == ALL_TABLE
        assert parts(new, new.scaled(0.8)) == ALL_TABLE
        assert parts(new, adjusted(TABLE.scaled(0.7), *chain)) == ALL_TABLE


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_assumptions_of_groups_and_of_moves(table):
    assert parts(table.shifted(0.01), table.improving(0.015).shifted(0.01)) == ALL_IMPROVEMENT
    sexes = ak.Basis({"male": table, "female": table.scaled(0.7)}, THREE).mortality
    couple = ak.life_annuity(70, 20, group="male") + ak.life_annuity(65, 20, group="female")
    model = ak.MultiState({("well", "ill"): 0.02, ("well", "dead"): table, ("ill", "dead"): 0.2})
    for old, contract in [(sexes, couple), (model, ak.life_annuity(70, 20, start="well"))]:
        new = old.improving(SCALE).shifted(0.01)
        assert parts(old.shifted(0.01), new, contract) == ALL_IMPROVEMENT
        assert parts(new, new.scaled(0.8), contract) == ALL_TABLE
    recovery = ak.MultiState({**model, ("ill", "well"): 0.3})
    income = ak.life_annuity(70, 20, start="well", state="ill")
    assert parts(model.improving(0.01), recovery.improving(0.01), income) == ALL_TABLE


def test_both_assumptions_change_under_a_shift_that_is_not_improved():
    # Only the second year's force matters. It goes from 0.1 + 0.05 to 0.3 x 0.9 + 0.05.
    old, new = (ak.LifeTable([60, 61], [0, mu]) for mu in (0.1, 0.3))
    expected = approx(np.array([0.2 * 0.95, -0.1 * 0.2, 0]) / 0.17)
    new, endowment = new.improving(0.1).shifted(0.05), ak.pure_endowment(60, 2)
    assert parts(old.shifted(0.05), new, endowment) == expected
    assert parts(old.improving(0).shifted(0.05), new, endowment) == expected


@pytest.mark.parametrize("between", [[], ["scaled", "rate"], ["select", "shifted"]], ids=str)
def test_a_long_chain_asks_its_law_as_often_as_a_short_one(between):
    calls = []

    def law(age):
        calls.append(age)
        return 0.001 * 1.05**age

    def calls_to_value(links):
        mortality = ak.Mortality.from_function(law)
        for _ in range(links):
            mortality = adjusted(mortality.scaled_q(0.99), *between)
        calls.clear()
        mortality.survival(70, 10)
        return len(calls)

    assert calls_to_value(6) == calls_to_value(1) > 0


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_forty_stresses_on_q_are_one(table):
    chain = table
    for _ in range(40):
        chain = chain.scaled_q(0.99)
    chain, once = pickle.loads(pickle.dumps(chain)), table.scaled_q(0.99**40)
    pension = ak.life_annuity(70.5, 25)
    values = [ak.value(pension, ak.Basis(x, THREE)) for x in (chain, once)]
    assert values[0] == approx(values[1], rel=1e-11)


def test_causes_are_kept_or_their_loss_is_announced(recwarn):
    table = ak.LifeTable.from_causes([60], {"a": [0.01], "b": [0.03]})
    sexes = ak.Basis({"male": table, "female": table}, THREE)
    assert sexes.scaled(mortality=0.5).mortality["male"].causes["b"] == approx([0.015])
    assert table.shifted(0) == table and not recwarn
    for source in [table, table.improving(0.01), sexes.mortality]:
        with pytest.warns(UserWarning, match="belongs to no cause of death"):
            source.shifted(0.01)
    with pytest.warns(UserWarning, match="Select rates have no causes"):
        table.with_select([60], [[0.01]])
