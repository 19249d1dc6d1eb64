"""Contracts on two lives, against published values, one older life and a four-state model."""

import numpy as np
import oracle
import pytest
from pytest import approx

import annuitykit as ak

STANDARD, FIVE = ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05)
SERIES = {sex: ak.datasets.load("us", sex).mortality for sex in ("male", "female")}
OLD, NEW = (
    ak.Basis({sex: x[year] for sex, x in SERIES.items()}, ak.FlatRate(force=r))
    for year, r in [(1980, 0.06), (2019, 0.03)]
)
HIS, HERS = ak.life_annuity(65, group="male"), ak.life_annuity(61.5, group="female")
BOTH = ak.joint(HIS, 61.5, group="female")


def due(age):
    return ak.life_annuity(age, timing="due")


def test_published_values():
    basis = ak.Basis(STANDARD, FIVE)
    assert ak.value(ak.joint(due(65), 62), basis) == approx(12.128319, abs=5e-7)
    assert ak.value(due(65) + (due(62) - ak.joint(due(65), 62)) / 2, basis) == approx(
        14.678659, abs=5e-7
    )
    basis = ak.Basis(ak.Makeham(0.0007, 0.00005, 10**0.04), ak.FlatRate(effective=0.06))
    assert ak.value(ak.joint(due(60), 70), basis) == approx(7.5563, abs=5e-5)
    assert ak.value(due(50) + due(60) - ak.joint(due(50), 60), basis) == approx(14.2178, abs=5e-5)


@pytest.mark.parametrize("name", oracle.CONTRACTS)
def test_two_gompertz_lives_are_one_older_life(name):
    make = oracle.CONTRACTS[name][0]
    basis = ak.Basis(ak.Gompertz(-11, 10), oracle.INTERESTS["curve"][0])

    def figures(contract):
        f = ak.future(contract, basis)
        return [
            *ak.sensitivities(contract, basis, at=1.5).iloc[0],
            ak.variance(contract, basis),
            ak.convexity(contract, basis, "mortality"),
            ak.tail(contract, basis, 7),
            *ak.cash_flows(contract, basis)[:8].reindex(range(8), fill_value=0),
            *ak.reserve_drift(contract, basis, [3.3], 0.01).iloc[0],
            (f.mu * f.at_risk * f.ds).sum(),
            ak.stress(contract, basis).second_order.iloc[0],
        ]

    older = 10 * np.log(np.exp(6.5) + np.exp(5.85))
    assert figures(ak.joint(make(65), 58.5)) == approx(figures(make(older)), rel=1e-9, abs=1e-12)


def as_states(basis):
    """The same couple by his age, with her table moved to match."""
    his, hers = basis.mortality["male"], basis.mortality["female"]
    hers = ak.LifeTable(hers.ages + 3.5, hers.mu)
    moves = {
        ("both", "widow"): his,
        ("both", "widower"): hers,
        ("widow", "dead"): hers,
        ("widower", "dead"): his,
    }
    return ak.Basis(ak.MultiState(moves), basis.interest)


def test_a_spouses_pension_against_four_states():
    second_death = ak.life_insurance(65, group="male") + ak.life_insurance(61.5, group="female")
    second_death -= ak.joint(ak.life_insurance(61.5, group="female"), 65, group="male")
    pension = HIS + 0.6 * (HERS - BOTH) + 4 * second_death
    same = ak.life_annuity(65, start="both") - 0.4 * ak.life_annuity(
        65, start="both", state="widow"
    )
    same += 4 * ak.life_insurance(65, start="both")
    assert ak.variance(pension, NEW, at=2) == approx(
        ak.variance(same, as_states(NEW), at=2), rel=1e-10
    )
    assert ak.thiele(pension, NEW, 3).iloc[0].reserve == approx(
        ak.reserve(same, as_states(NEW), 3), rel=1e-9
    )
    change = ak.decompose(pension, OLD, NEW)
    moves = ak.decompose(same, as_states(OLD), as_states(NEW)).by_transition()
    hers, his = moves.iloc[1:3].sum(), moves.iloc[[0, 3]].sum()
    assert change.by_life().to_dict() == approx(
        {(61.5, "female"): hers, (65, "male"): his}, abs=1e-10
    )
    assert change.by_group().tolist() == approx([hers, his], abs=1e-10)
    assert change.by_group_and_assumption()["base table"].tolist() == approx([hers, his], abs=1e-10)
    lines = ak.movement(pension, OLD, NEW, 4)
    assert lines.iloc[:-1].sum() == approx(lines.iloc[-1], rel=1e-10)


def test_each_life_is_banded_by_its_own_age():
    parts = ak.entropy_by_age(BOTH, NEW, [0, 65, 80.25], money=True)
    for band, ages in zip(parts, [(0, 65), (65, 80.25), (80.25, None)], strict=True):
        up, down = (
            ak.value(BOTH, ak.Basis(NEW.mortality.scaled(1 + x, ages=ages), NEW.interest))
            for x in (1e-4, -1e-4)
        )
        assert band == approx((down - up) / 2e-4, rel=1e-7)


def test_a_wide_gap_a_limiting_age_and_constant_forces():
    ending = ak.LifeTable.from_qx([20, 90, 91], [0.5, 0.5, 1])
    for mortality in (ending, STANDARD):
        basis = ak.Basis(mortality, FIVE)
        after = due(25) - ak.joint(due(90), 25)
        alive = [mortality.survival(age, np.arange(120)) for age in (90, 25)]
        died = [-np.diff(p) for p in alive]
        paid = np.cumsum(1.05 ** -np.arange(119.0))
        Y, chance = np.maximum(paid - paid[:, None], 0), np.outer(*died)
        assert ak.value(after, basis) == approx((chance * Y).sum(), rel=1e-10)
        assert ak.variance(after, basis) == approx(
            (chance * Y**2).sum() - (chance * Y).sum() ** 2, rel=1e-9
        )
    slow = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=-0.03))
    assert ak.value(ak.joint(ak.life_annuity(65), 65), slow) == approx(100)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ak.joint(HIS + HERS, 50), "one life"),
        (lambda: ak.joint(BOTH, 50), "one life"),
        (lambda: ak.joint(ak.bond(5), 50), "one life"),
        (lambda: ak.value(ak.joint(HIS, 60), NEW), "no group"),
        (
            lambda: ak.value(ak.joint(due(70), 20), ak.Basis(ak.LifeTable([60], [0.1]), FIVE)),
            "Age 20",
        ),
        (lambda: ak.variance(BOTH + ak.joint(HIS, 30, group="female"), NEW), "two others"),
        (
            lambda: ak.variance(2 * due(65) - ak.joint(due(65), 65), ak.Basis(STANDARD, FIVE)),
            "group of its own",
        ),
        (lambda: ak.distribution(BOTH, NEW), "couple"),
        (lambda: ak.covariance_form(BOTH, NEW), "couple"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
