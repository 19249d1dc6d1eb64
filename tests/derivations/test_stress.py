"""Stress tests: each estimate misses the full revaluation by an error of the right order."""

import pytest
from cases import AGES, ANNUITY, BASIS, TABLE
from pytest import approx

import annuitykit as ak


def test_solvency_stress_is_entropy_then_convexity_then_revaluation():
    row = ak.stress(ANNUITY, BASIS).iloc[0]
    assert row.first_order == approx(0.2 * ak.entropy(ANNUITY, BASIS))
    assert row.second_order - row.first_order == approx(
        0.02 * ak.convexity(ANNUITY, BASIS, "mortality")
    )
    full = ak.value(ANNUITY, BASIS.scaled(mortality=0.8)) / ak.value(ANNUITY, BASIS) - 1
    assert [row.full, row.longevity, row.financial] == approx([full, full, 0])


@pytest.mark.parametrize("law", [False, True])
def test_stress_errors_shrink_at_their_orders(law):
    causes = ak.LifeTable.from_causes(AGES, {"a": TABLE.mu / 3, "b": TABLE.mu})
    base = ak.Gompertz(-11, 10) if law else causes

    def shocked(h):
        mortality = base.scaled(1 - h, ages=(70.3, 88), **({} if law else {"cause": "a"}))
        return ak.Basis(mortality, BASIS.interest.shifted(-h / 20, terms=(7.7, None)))

    policy = ANNUITY + 3 * ak.life_insurance(65)
    table = ak.stress(
        policy, ak.Basis(base, BASIS.interest), {1: shocked(0.01), 2: shocked(0.02)}, at=2
    )
    errors = table[["first_order", "second_order"]].sub(table.full, axis=0)
    assert (errors.loc[2] / errors.loc[1]).tolist() == approx([4, 8], rel=0.02)
