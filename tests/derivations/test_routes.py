"""What a contract means in a Markov model, and the adjustment of single moves."""

import pickle
import warnings

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak

THREE = ak.FlatRate(force=0.03)
DEATH, LAPSE, REVIVAL = ("in force", "dead"), ("in force", "lapsed"), ("lapsed", "in force")
LAPSING = ak.MultiState({DEATH: 0.02, LAPSE: 0.1})
REVIVING = ak.MultiState({**LAPSING, REVIVAL: 0.5})
OLD, NEW = ak.Basis(LAPSING, THREE), ak.Basis(REVIVING, THREE)


@pytest.fixture(autouse=True)
def no_other_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


def test_a_stress_may_add_a_move():
    premiums = ak.life_annuity(40, start="in force", state="in force")
    row = ak.stress(premiums, OLD, NEW, money=True).iloc[0]
    # With revival at the force r, the value is 1 / (0.05 + 0.003 / (0.03 + r)).
    slope, second_derivative = 4000 / 27, -800_000 / 243
    assert row.first_order == approx(0.5 * slope)
    assert row.second_order == approx(0.5 * slope + 0.5**2 * second_derivative / 2)
    assert row.full == approx(1 / (0.05 + 0.003 / 0.53) - 1 / 0.15)


@pytest.mark.parametrize("other", ["dead by accident", "Accidental_Death", "died", "killed"])
def test_cover_warns_of_a_death_that_it_misses(other):
    accident = ("in force", other)
    basis = ak.Basis(ak.MultiState({**LAPSING, accident: 0.01}), THREE)
    with pytest.warns(UserWarning, match=f"not into .'{other}'"):
        assert ak.value(ak.life_insurance(40), basis) == approx(0.02 / 0.16)
    assert ak.value(ak.life_insurance(40, on=DEATH), basis) == approx(0.02 / 0.16)
    assert ak.value(ak.life_insurance(40, on=[DEATH, accident]), basis) == approx(0.03 / 0.16)
    assert ak.value(ak.life_annuity(40), basis) == approx(1 / 0.16)


@pytest.mark.parametrize("other", ["retired", "able-bodied", "on a diet", "non-fatal stroke"])
def test_other_final_states_give_no_warning(other):
    basis = ak.Basis(ak.MultiState({**LAPSING, ("in force", other): 0.01}), THREE)
    assert ak.value(ak.life_insurance(40), basis) == approx(0.02 / 0.16)


@pytest.mark.parametrize("move", [REVIVAL, ("dead", "claim paid")])
def test_an_annuity_warns_if_it_outlasts_the_policy(move):
    basis = ak.Basis(ak.MultiState({**LAPSING, move: 0.5}), THREE)
    with pytest.warns(UserWarning, match=f"and so in .'{move[0]}'"):
        by_default = ak.value(ak.life_annuity(40, start="in force"), basis)
    named = ak.life_annuity(40, start="in force", state=["in force", move[0]])
    assert by_default == ak.value(named, basis)


@pytest.mark.parametrize("state", ["lapsed", "dead", "retired"])
def test_the_reserve_in_a_final_state(state):
    basis = ak.Basis({"a": ak.MultiState({**LAPSING, ("in force", "retired"): 0.01})}, THREE)
    policy = (
        ak.life_insurance(40, group="a")
        + ak.pure_endowment(40, 10, group="a")
        - ak.life_annuity(40, timing="due", start="in force", group="a")
    )
    assert ak.reserve(policy, basis, [0, 5], state=state).tolist() == [0, 0]
    assert not ak.thiele(policy, basis, [0, 5], state=state).to_numpy().any()
    with_bond = ak.reserve(policy + ak.bond(10), basis, 5, state=state)
    assert with_bond == approx(ak.reserve(ak.bond(10), basis, 5))
    paid_there = ak.life_annuity(40, state=state, group="a")
    assert ak.reserve(paid_there, basis, 5, state=state) == approx(1 / 0.03)


def test_an_annuity_that_starts_in_a_final_state():
    assert ak.value(ak.life_annuity(40, start="lapsed"), OLD) == 0
    basis = ak.Basis(ak.MultiState({("active", "retired"): 0.1}), THREE)
    with pytest.raises(ValueError, match="would pay nothing"):
        ak.reserve(ak.life_annuity(40, start="retired"), basis, 1, state="retired")
    with pytest.raises(ValueError, match="'lapse'"):
        ak.reserve(ak.life_annuity(40), OLD, 1, state="lapse")


ADJUSTMENTS = {
    "scaled": lambda m, **move: m.scaled(0.5, ages=(50, None), **move),
    "scaled_q": lambda m, **move: m.scaled_q(0.5, **move),
    "shifted": lambda m, **move: m.shifted(0.01, ages=(50, 60), **move),
    "select": lambda m, **move: m.select(0.5, 3, **move),
    "improving": lambda m, **move: m.improving(
        0.02, long_term=0.01, years=10, base_year=2020, year=2022, **move
    ),
}


@pytest.mark.parametrize("name", ADJUSTMENTS)
def test_an_adjustment_of_some_moves(name):
    adjust = ADJUSTMENTS[name]
    model = pickle.loads(pickle.dumps(adjust(LAPSING, move=DEATH)))
    assert model == ak.MultiState({DEATH: adjust(LAPSING[DEATH]), LAPSE: 0.1})
    assert adjust(LAPSING, move=[DEATH, LAPSE]) == adjust(LAPSING) != model
    # A constant force of lapse acts on the value as more interest would.
    cover, single = ak.life_insurance(40, 30), ak.Basis(model[DEATH], THREE.shifted(0.1))
    assert ak.value(cover, ak.Basis(model, THREE)) == approx(ak.value(cover, single), rel=1e-11)
    for slip in ["dead", ["in force", "dead"], [], 3]:
        with pytest.raises(ValueError, match="must be one of"):
            adjust(LAPSING, move=slip)
    with pytest.raises(ValueError, match="There is no"):
        adjust(LAPSING, move=REVIVAL)


def test_by_assumption_when_only_deaths_improve():
    cover, improved = ak.life_insurance(40, 30), LAPSING.improving(0.02, move=DEATH)
    change = ak.decompose(cover, OLD, ak.Basis(improved, THREE))
    assert change.by_assumption().tolist() == approx([0, change.total, 0], abs=1e-12)
    more_lapses = ak.Basis(improved.shifted(0.01, move=LAPSE), THREE)
    change = ak.decompose(cover, ak.Basis(improved, THREE), more_lapses)
    assert change.by_assumption().tolist() == approx([change.total, 0, 0], abs=1e-12)
    assert np.abs(change.total) > 0.01


COMPARISONS = {
    "decompose": ak.decompose,
    "surplus": ak.surplus,
    "stress": ak.stress,
    "history": lambda c, a, b: ak.history(c, {2000: a.mortality, 2001: b.mortality}, THREE),
    "attribution": lambda c, a, b: ak.attribution(c, {2000: a.mortality, 2001: b.mortality}, THREE),
}


@pytest.mark.parametrize("name", COMPARISONS)
@pytest.mark.parametrize("by_group", [False, True])
def test_a_default_that_differs_between_models_is_refused(name, by_group):
    # The name "paid up" gives no warning, so this refusal does not rest on the names.
    stopping = {DEATH: 0.02, ("in force", "paid up"): 0.1}
    models = [ak.MultiState(stopping), ak.MultiState({**stopping, ("paid up", "in force"): 0.5})]
    old, new = (ak.Basis({"a": model} if by_group else model, THREE) for model in models)
    with pytest.raises(ValueError, match="Say where it is paid with state="):
        COMPARISONS[name](ak.life_annuity(40, start="in force", group="a"), old, new)
    with pytest.raises(ValueError, match="Say where it is paid with state="):
        COMPARISONS[name](ak.life_annuity(40, start="in force", group="a"), new, old)
    with pytest.raises(ValueError, match="where the life starts"):
        COMPARISONS[name](ak.life_annuity(40, group="a"), old, new)


def test_a_contract_that_means_the_same_on_both_models():
    with pytest.raises(ValueError, match="'lapsed' can be left in only some"):
        ak.decompose(ak.life_annuity(40, start="in force"), OLD, NEW)
    change = ak.decompose(ak.life_annuity(40, start="in force", state="in force"), OLD, NEW)
    assert change.value_before == approx(1 / 0.15)
    # On the old model the life never reaches the new state, so the default is not in doubt.
    sickness = ak.MultiState({**LAPSING, ("in force", "ill"): 0.1, ("ill", "dead"): 0.2})
    bases = OLD, ak.Basis(sickness, THREE)
    for contract in (
        ak.life_annuity(40, start="in force"),
        ak.life_insurance(40, start="in force"),
    ):
        change = ak.decompose(contract, *bases)
        values = [ak.value(contract, basis) for basis in bases]
        assert [change.value_before, change.value_after] == approx(values)
    with pytest.raises(ValueError, match="one of the models has no such state"):
        ak.decompose(ak.life_annuity(40, start="ill"), *bases)


def test_cover_needs_a_death_in_each_model():
    renamed = ak.Basis(ak.MultiState({("in force", "gone"): 0.02, LAPSE: 0.1}), THREE)
    with pytest.raises(ValueError, match='no move into "dead"'):
        ak.decompose(ak.life_insurance(40), renamed, OLD, money=True)


def test_one_move_is_changed_in_each_group():
    model = ak.MultiState(LAPSING)
    groups = ak.Basis({"a": model, "b": model.scaled(2)}, THREE).mortality
    assert groups.improving(0.01, move=DEATH)["b"] == model.scaled(2).improving(0.01, move=DEATH)
    with pytest.raises(ValueError, match="'a' has no moves"):
        ak.Basis({"a": ak.Gompertz(-11, 10)}, THREE).mortality.scaled(0.8, move=DEATH)
    with pytest.raises(ValueError, match="depends on the state"):
        ak.life_expectancy(NEW.mortality, 40)
