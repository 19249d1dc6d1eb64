"""Which payments are on the same person, and which contracts are equal."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

STANDARD = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
CONSTANT = ak.Basis(ak.LifeTable([0], [0.1]), ak.FlatRate(force=0))


def widows_pension(joint_age, own_age):
    his = ak.life_annuity(64.1)
    return his + (ak.life_annuity(own_age) - ak.joint(his, joint_age)) / 2


def test_ages_that_differ_by_rounding_are_one_life():
    assert 64.1 - 3 != 61.1
    exact = widows_pension(61.1, 61.1)
    assert ak.variance(exact, STANDARD) == approx(5.294, abs=5e-4)
    for rounded in (widows_pension(64.1 - 3, 61.1), widows_pension(61.1, 64.1 - 3)):
        assert rounded.ages == (61.1, 64.1) and rounded == exact
        assert ak.variance(rounded, STANDARD) == ak.variance(exact, STANDARD)
        assert len(ak.decompose(rounded, STANDARD, CONSTANT).by_life()) == 2
    policy = ak.life_insurance(61.1) - 0.02 * ak.life_annuity(64.1 - 3)
    assert ak.distribution(policy, STANDARD).mean == approx(ak.value(policy, STANDARD))
    # An insurance and the interest on it are worth 1, whenever the life dies.
    certain = ak.life_insurance(61.1) + np.log(1.05) * ak.life_annuity(64.1 - 3)
    assert ak.variance(certain, STANDARD) == approx(0, abs=1e-20)


def test_the_parts_by_life_add_up_when_a_revision_rounds_an_age_differently():
    old, new = ak.life_annuity(64.1 - 3), 2 * ak.life_annuity(61.1)
    change = ak.decompose(old, STANDARD, CONSTANT, revised=new)
    assert change.by_life().tolist() == approx([change.longevity])


def test_ages_that_differ_by_more_than_rounding_are_two_lives():
    two = ak.life_annuity(70) + ak.life_annuity(70 + 1e-9)
    assert ak.variance(two, CONSTANT) == approx(2 * 100)


def test_a_spouse_of_the_members_own_age_and_group_is_another_person():
    row = {"age": 70, "pension": 1, "spouse_share": 0.5, "spouse_age": 70}
    owed = -ak.book(pd.DataFrame([row]))
    assert owed.ages == (70,)
    x, y = np.random.default_rng(0).exponential(10, (2, 400_000))
    cost = x + 0.5 * np.maximum(y - x, 0)
    assert ak.variance(owed, CONSTANT) == approx(cost.var(), rel=0.01)
    named = ak.book(pd.DataFrame([row | {"group": "his", "spouse_group": "hers"}]))
    assert ak.variance(owed, CONSTANT) == approx(ak.variance(named, CONSTANT), rel=1e-12)


def test_a_couple_may_be_joined_from_either_side():
    his, hers = ak.life_annuity(65), ak.life_annuity(62)
    cover = ak.life_insurance(65), ak.life_insurance(62)
    one_way = his + hers / 2 - ak.joint(his, 62) / 2 + 5 * ak.joint(cover[0], 62)
    mixed = 5 * ak.joint(cover[1], 65) + his + hers / 2 - ak.joint(his, 62) / 2
    assert mixed == one_way
    assert ak.variance(mixed, STANDARD) == approx(ak.variance(one_way, STANDARD), rel=1e-12)


def test_a_couple_is_two_independent_lives_once_their_joint_payments_have_ended():
    his, hers = ak.life_annuity(65), ak.life_annuity(50)
    couple = his + hers + ak.joint(ak.life_annuity(65, term=5), 50)
    apart = ak.variance(his, STANDARD, at=10) + ak.variance(hers, STANDARD, at=10)
    assert ak.variance(couple, STANDARD, at=10) == approx(apart, rel=1e-12)


def test_contracts_are_equal_if_they_make_the_same_payments():
    a, b, c = ak.life_annuity(65), 0.1 * ak.life_insurance(40, 10), ak.bond(5, 0.03)
    pairs = [
        (a + b, b + a),
        (a + a, 2 * a),
        (b + b + c + b, c + 3 * b),
        (a + b - b, a),
        (ak.bond(3), ak.indexed(ak.bond(3), 0)),
        (ak.book(pd.DataFrame({"age": [65], "premium": [1], "count": [2]})), a + a),
    ]
    for left, right in pairs:
        assert left == right and hash(left) == hash(right)
    different = [a, 2 * a, a + b, ak.joint(a, 65), ak.joint(a, 62), ak.life_annuity(65, group="m")]
    different += [ak.life_annuity(66), ak.life_annuity(65, 10), ak.annuity_certain(None)]
    assert len(set(different)) == len(different)


@pytest.mark.parametrize("parts", [[1], [ak.bond(1), "bond"], 3])
def test_a_contract_is_made_only_of_contracts(parts):
    with pytest.raises(ValueError, match="parts"):
        ak.Contract(parts)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ak.life_annuity(20, timing="due", guarantee=1e9), "limit of 500,000"),
        (lambda: ak.life_annuity(20, timing="due", per_year=10**9, guarantee=5), "limit of"),
        (lambda: ak.life_annuity(20, growth=0.03, guarantee=1e5), "too large"),
        (lambda: ak.indexed(ak.life_annuity(20, deferral=1e6), 0.03), "too large"),
    ],
)
def test_an_absurd_size_is_refused_before_anything_is_built(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_life_is_the_same_whether_or_not_a_part_names_its_start():
    model = ak.MultiState({("in force", "dead"): 0.02, ("in force", "lapsed"): 0.05})
    basis = ak.Basis(model, ak.FlatRate(force=0.04))
    unnamed = ak.life_insurance(40) - 0.02 * ak.life_annuity(40)
    mixed = ak.life_insurance(40) - 0.02 * ak.life_annuity(40, start="in force")
    # The premium is the cost of cover, so the reserve is 0 and the sum at risk on a death is 1.
    assert ak.variance(mixed, basis) == approx(0.02 / (0.07 + 2 * 0.04), rel=1e-10)
    assert ak.future(mixed, basis).at_risk == approx(ak.future(unnamed, basis).at_risk)


def test_parts_that_start_in_different_states_are_different_lives():
    model = ak.MultiState({("well", "ill"): 0.1, ("well", "dead"): 0.02, ("ill", "dead"): 0.2})
    basis = ak.Basis(model, ak.FlatRate(force=0.04))
    well, ill = (ak.life_annuity(40, start=state) for state in ("well", "ill"))
    apart = ak.variance(well, basis) + ak.variance(ill, basis)
    assert ak.variance(well + ill, basis) == approx(apart, rel=1e-12)


def test_a_second_life_with_no_group_is_told_where_to_name_one():
    basis = ak.Basis({"male": STANDARD.mortality}, STANDARD.interest)
    with pytest.raises(ValueError, match=r"joint\(contract, 62, group='male'\)"):
        ak.value(ak.joint(ak.life_annuity(65, group="male"), 62), basis)


def test_joining_a_policy_of_a_book_gets_a_warning():
    policy = -ak.book(pd.DataFrame({"age": [65], "pension": [1]}))
    with pytest.warns(UserWarning, match="out of its book"):
        assert ak.joint(policy, 60) == ak.joint(ak.life_annuity(65), 60)
