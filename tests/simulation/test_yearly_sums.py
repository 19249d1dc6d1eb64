"""Yearly sums respond to a change of basis as the contract itself does."""

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak

RATE = ak.FlatRate(force=0.03)
AGES = np.arange(60, 101)
CLOSED = ak.LifeTable.from_qx(AGES, np.append(0.008 * 1.1 ** (AGES[:-1] - 60), 1))


def quick_and_full(contract, table):
    model = ak.LeeCarter(table, 1, drift=-0.012, volatility=0.02)
    run = ak.simulate(contract, model, RATE, seed=1, scenarios=3, money=True, ageing=True)
    return run.total[1].tolist(), [run.revalue(scenario, 1).total for scenario in range(3)]


@pytest.mark.parametrize(("age", "error"), [(70.5, 5e-4), (90.25, 1e-3), (98.5, 1e-2)])
def test_a_life_between_birthdays(age, error):
    quick, full = quick_and_full(ak.life_annuity(age), CLOSED)
    assert quick == approx(full, rel=error)


@pytest.mark.parametrize("before_the_jump", [0, 1e-4, 0.002])
def test_cover_on_a_force_that_jumps_between_birthdays(before_the_jump):
    table = ak.LifeTable([50, 60.5], [before_the_jump, 0.05])
    quick, full = quick_and_full(ak.life_insurance(55.73), table)
    assert quick == approx(full, rel=0.05)


def test_a_group_named_all_is_kept_apart_from_lives_with_no_group():
    model = ak.LeeCarter(CLOSED, 1, drift=-0.012, volatility=0.02)
    owed = ak.life_annuity(65) + ak.life_annuity(70, group="all")
    run = ak.simulate(owed, model, RATE, seed=1, scenarios=2000, ageing=True)
    assert sorted(run.by_group().index) == ["(all)", "all"]
    assert run.by_group().sum() == approx(run.by_age([0]).sum())


def test_models_that_start_in_different_years_get_a_warning():
    us = ak.datasets.load("us").mortality
    models = {
        "a": ak.LeeCarter.fit(us.between(2000, 2010)),
        "b": ak.LeeCarter.fit(us.between(2000, 2019)),
    }
    with pytest.warns(UserWarning, match="2010, 2019"):
        ak.simulate(ak.life_annuity(65, group="a"), models, RATE, seed=1, scenarios=2)
