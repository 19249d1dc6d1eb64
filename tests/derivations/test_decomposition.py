"""`decompose` and the methods of `Change`: the parts add up, and each is the right one."""

import numpy as np
import oracle
import pytest
from cases import ANNUITY, NEW, OLD
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

import annuitykit as ak

seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)
rates = st.floats(-0.03, 0.15)
mortalities = st.one_of(
    st.builds(ak.Gompertz.from_mode, st.floats(70, 100), st.floats(6, 14)),
    st.sampled_from([model for model, _ in oracle.MORTALITIES.values()]),
    st.builds(lambda mu: ak.LifeTable([0], [mu]), st.floats(0.1, 0.5)),
    st.builds(
        lambda n: ak.LifeTable.from_qx(range(n), [0.04] * (n - 1) + [1]), st.integers(95, 120)
    ),
)
interests = st.one_of(
    st.builds(ak.FlatRate, force=rates),
    st.builds(lambda f: ak.YieldCurve([0, 2.5, 11], f), st.tuples(rates, rates, rates)),
)
bases = st.builds(ak.Basis, mortalities, interests)
contracts = st.builds(
    lambda name, age: oracle.CONTRACTS[name][0](age),
    st.sampled_from([name for name in oracle.CONTRACTS if name != "monthly own benefit"]),
    st.floats(55, 75),
)


def blend(weight, bump=lambda age: 0.0):
    """The basis part of the way from OLD to NEW, built by hand."""
    ages, terms = np.array([60, 70.5, 72, 77.3, 80, 85, 95]), np.array([0, 4, 7.5, 15])
    mu = (1 - weight) * OLD.mortality.force(ages) + weight * NEW.mortality.force(ages)
    delta = (1 - weight) * OLD.interest.forward_at(terms) + weight * NEW.interest.forward_at(terms)
    return ak.Basis(ak.LifeTable(ages, mu + bump(ages)), ak.YieldCurve(terms, delta))


def cause_force(basis, cause, ages):
    table = basis.mortality
    return ak.LifeTable(table.ages, table.causes.get(cause, 0 * table.mu)).force(ages)


@seeded
@given(contracts, bases, bases, st.booleans())
def test_parts_add_up_and_swap_sign(contract, before, after, money):
    old, new = ak.value(contract, before), ak.value(contract, after)
    change, back = (ak.decompose(contract, *b, money) for b in [(before, after), (after, before)])
    truth = new - old if money else np.log(new / old)
    assert change.longevity + change.financial == approx(truth, abs=1e-10)
    assert back.longevity == approx(-change.longevity, abs=1e-10)
    assert change.by_age([66.6, 80.1]).sum() == approx(change.longevity, abs=1e-10)
    assert change.by_term([0, 3.3, 21]).sum() == approx(change.financial, abs=1e-10)


@seeded
@given(bases, st.floats(20, 90))
def test_identities(basis, age):
    annuity = ak.life_annuity(age)
    assert ak.entropy(annuity, basis, "parallel") == approx(ak.duration(annuity, basis))
    assert ak.entropy_by_age(annuity, basis, [50, 77.7]).sum() == approx(ak.entropy(annuity, basis))
    assert ak.duration_by_term(annuity, basis, [0, 6.1]).sum() == approx(
        ak.duration(annuity, basis)
    )
    if isinstance(basis.interest, ak.FlatRate):
        force = basis.interest.force
        insurance = ak.value(ak.life_insurance(age), basis)
        assert insurance == approx(1 - force * ak.value(annuity, basis), abs=1e-11)
        assert ak.duration(annuity, basis, "proportional") == approx(
            force * ak.duration(annuity, basis)
        )


@pytest.mark.parametrize("contract", [ANNUITY, ak.life_insurance(65, timing="year-end")], ids=repr)
@pytest.mark.parametrize("cause", ["heart", "new"])
def test_a_part_equals_differences_integrated_along_the_path(contract, cause):
    def slope(weight, h=1e-4):
        def log_value(step):
            def bump(x):
                return (
                    step * (cause_force(NEW, cause, x) - cause_force(OLD, cause, x)) * (x >= 77.3)
                )

            return np.log(ak.value(contract, blend(weight, bump)))

        return (log_value(h) - log_value(-h)) / (2 * h)

    table = ak.decompose(contract, OLD, NEW).by_age_and_cause([65, 77.3])
    assert table.loc["77.3+", cause] == approx(quad(slope, 0, 1)[0], abs=1e-9)


def test_bands_and_causes_merge():
    change = ak.decompose(ANNUITY + 5 * ak.life_insurance(81.5), OLD, NEW)
    fine = change.by_age_and_cause([65, 71.1, 77.3, 90])
    assert fine.sum().to_dict() == approx(change.by_cause().to_dict(), abs=1e-12)
    assert fine.iloc[:2].to_numpy().sum() == approx(change.by_age([65, 77.3]).iloc[0], abs=1e-12)
    assert change.by_cause().sum() == approx(change.longevity, abs=1e-12)
    table = change.table(ages=[70], terms=[0, 5.5], causes=True)
    assert table.contribution.sum() == approx(change.total, abs=1e-12)
    assert table.loc["longevity"].index[:2].tolist() == ["heart, under 70", "heart, 70+"]
    assert ak.entropy_by_cause(ANNUITY, NEW).sum() == approx(ak.entropy(ANNUITY, NEW))


def test_pace_recovers_a_uniform_change():
    after = OLD.scaled(mortality=0.999).shifted(interest=-0.002)
    table = ak.decompose(ANNUITY, OLD, after).table([65, 80], [0, 10], causes=True)
    # Along the path the fall is 0.001 of the old force, and 0.001 / 0.999 of the new one.
    assert table.pace["longevity"].between(0.001, 0.001 / 0.999).all()
    assert table.pace["financial"].to_numpy() == approx(0.002, rel=1e-10)


def test_a_force_that_stays_put_gets_nothing():
    assert ak.decompose(ANNUITY, OLD, ak.Basis(OLD.mortality, NEW.interest)).longevity == 0
    assert ak.decompose(ANNUITY, OLD, ak.Basis(NEW.mortality, OLD.interest)).financial == 0


def test_first_order_shows_its_residual():
    after = OLD.scaled(mortality=0.7).shifted(interest=-0.02)
    change = ak.decompose(ANNUITY, OLD, after, method="first-order")
    assert change.longevity == approx(0.3 * ak.entropy(ANNUITY, OLD))
    assert change.financial == approx(0.02 * ak.duration(ANNUITY, OLD))
    assert change.residual > 0.01 and "residual" in repr(change)


def test_sign_change_needs_money():
    policy = ak.life_annuity(65) - 14 * ak.life_insurance(65)
    low, high = (ak.Basis(OLD.mortality.scaled(f), OLD.interest) for f in (0.2, 3))
    with pytest.raises(ValueError, match="money=True"):
        ak.decompose(policy, low, high)
    assert abs(ak.decompose(policy, low, high, money=True).residual) < 1e-10


def test_by_cause_needs_causes_on_both_sides():
    with pytest.raises(ValueError, match="no causes of death"):
        ak.decompose(ANNUITY, OLD, blend(0.5)).by_cause()
