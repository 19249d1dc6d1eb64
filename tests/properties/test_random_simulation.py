"""Simulations against the value, and against a future in which nothing is uncertain."""

import numpy as np
import pytest
from random_bases import pick
from random_cases import NO_STATES, STATES, Case, seeded, shown

import annuitykit as ak

OPTIONS = {"seed": 1, "years": 2, "scenarios": 4, "money": True}


@seeded(12)
def test_on_a_fixed_basis_nothing_changes(rng):
    case, ageing = Case(rng), shown("ageing", pick(rng, True, False))
    case.basis = ak.Basis(case.basis.mortality, ak.FlatRate(force=pick(rng, -0.01, 0, 0.04)))
    arguments = case.contract, case.basis.mortality, case.basis.interest
    if ageing and case.kind == STATES:
        with pytest.raises(ValueError, match="MultiState"):
            ak.simulate(*arguments, ageing=True, at=case.at, **OPTIONS)
        return
    simulation = ak.simulate(*arguments, ageing=ageing, at=case.at, **OPTIONS)
    assert simulation.value == case.near(case.value())
    assert simulation.total.to_numpy() == case.near(0)


@seeded(14)
def test_each_scenario_is_a_revaluation(rng):
    case = Case(rng, NO_STATES)
    table = shown("table", pick(rng, "TABLE", "ABRIDGED", "CLOSED", "CAUSES"))
    model = ak.LeeCarter(table, np.linspace(1.5, 0.5, table.ages.size), -0.012, 0.02)
    future = model.simulate(years=2, scenarios=4, seed=1)
    rate = shown("rate", f"ak.FlatRate(force={pick(rng, -0.01, 0, 0.04)})")
    simulation = ak.simulate(case.contract, future, rate, at=case.at, **OPTIONS)
    today, later = (case.value(ak.Basis(future.period(year, 3), rate)) for year in (0, 2))
    case.gross += abs(today)
    assert [simulation.value, simulation.total.loc[3, 2]] == case.near([today, later - today])
    assert simulation.longevity.to_numpy() == case.near(simulation.total.to_numpy())

    rates = ak.Vasicek(0.01, 0.2, 0.04, 0.015)
    ageing = ak.simulate(case.contract, model, rates, at=case.at, ageing=True, **OPTIONS)
    # Scenarios with ageing are interpolated between whole years, and so are not exact.
    assert ageing.total.loc[3, 2] == case.near(ageing.revalue(3, 2).total, 1e-3)
