"""A q of 1 ends a table, and the large force by which the engine does so is never seen."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

CLOSED, UNIFORM = (ak.LifeTable.from_qx([98, 99], [0.4, 1], x) for x in ("constant", "udd"))
SCALE = ak.ImprovementScale(pd.Series({0: 0.02}))
DE_MOIVRE = ak.Mortality.from_function(lambda age: 1 / (100 - age), limit=100)


def copies(table):
    """Mortalities that have the rates of `table` at policy time 0, once selection is over."""
    select = table.with_select([98], [[0.1]])
    lived = ak.realised({2000: table, 2001: table}, 2000)
    return [table, table.improving(0.02), table.improving(SCALE), table.scaled_q(1), select, lived]


def expected_deaths(mortality, exposures):
    exposures = pd.Series(exposures)
    return ak.experience(exposures / 2, exposures, mortality).expected.item()


@pytest.mark.parametrize("mortality", [*copies(CLOSED), *copies(UNIFORM)], ids=repr)
def test_the_last_year(mortality):
    assert expected_deaths(mortality, {98: 100, 99: 10}) == approx(71.08, abs=5e-3)
    assert mortality.hazard(98, [2, 3]).tolist() == [np.inf, np.inf]
    assert mortality.hazard(98, 1.99) < 6 and mortality.survival(98, 2) == 0
    assert ak.tabulate(mortality, [98, 99]).qx[99] == 1


def test_expected_deaths_in_a_group_that_reaches_the_limit():
    assert expected_deaths(CLOSED.scaled(0.5), {99: 10}) == approx(10)
    assert expected_deaths(CLOSED, {93: 0, 98: 10}) == approx(10 * (2 - np.log(0.6)) / 2)
    for between in ("constant", "udd"):
        abridged = ak.LifeTable.from_qx([90, 95], [0.5, 1], between)
        assert expected_deaths(abridged, {90: 0, 95: 10}) == approx(10 / 2.5)
    assert expected_deaths(DE_MOIVRE, {80: 0, 90: 10}) == approx(10 / 5)


@pytest.mark.parametrize("factor", [0.8, 1.5])
def test_a_stress_on_q_leaves_the_last_year_alone(factor):
    direct = ak.LifeTable.from_qx([98, 99], [0.4 * factor, 1])
    assert CLOSED.scaled_q(factor).force([98.5, 99.5]) == approx(direct.mu)
    assert ak.life_expectancy(CLOSED.scaled_q(factor), 98) == approx(ak.life_expectancy(direct, 98))
