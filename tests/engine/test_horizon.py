"""How far a user's own benefit is followed: it gives what the same `growth` gives."""

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak

US = ak.datasets.load("us").mortality[2019]
LAW = ak.Makeham(0.00022, 2.7e-6, 1.124)
MORTALITIES = {
    "table": US,
    "law": LAW,
    "last q of 1": ak.LifeTable.from_qx(range(111), [*US.qx[:110], 1]),
    "constant": ak.LifeTable([0], [0.04]),
    "improving table": US.improving(0.015),
    "improving law": LAW.improving(0.015),
    "select": US.select(0.5, 3).improving(0.02),
}


def constant(mu, delta):
    return ak.Basis(ak.LifeTable([0], [mu]), ak.FlatRate(force=delta))


def figures(contract, basis):
    after = basis.scaled(mortality=1.1, interest=0.9)
    rates = ak.Vasicek(0.03, 0.1, 0.03, 0.002)
    runs = [
        ak.simulate(contract, basis.mortality, rates, seed=1, scenarios=2, ageing=ageing).total[1]
        for ageing in (False, True)
    ]
    results = [
        *(f(contract, basis) for f in (ak.value, ak.variance, ak.entropy, ak.convexity)),
        ak.tail(contract, basis, [10, 30]),
        ak.cash_flows(contract, basis).to_numpy()[:30],
        ak.distribution(contract, basis, at=2.5).quantile([0.05, 0.5, 0.99]),
        *(ak.decompose(contract, basis, after, measure=m).longevity for m in ("value", "sd")),
        *runs,
    ]
    return np.concatenate([np.ravel(result) for result in results])


@pytest.mark.parametrize("timing", ["continuous", "due"])
@pytest.mark.parametrize("name", MORTALITIES)
def test_both_ways_of_writing_growth_agree(name, timing):
    basis = ak.Basis(MORTALITIES[name], ak.FlatRate(force=0.02))
    by_function = ak.life_annuity(65, timing=timing, benefit=lambda t: 1.03**t)
    by_rate = ak.life_annuity(65, timing=timing, growth=0.03)
    assert figures(by_function, basis) == approx(figures(by_rate, basis), rel=1e-6)


@pytest.mark.parametrize(
    ("mu", "delta", "growth", "term"),
    [
        (0.02, 0.015, 0.03, None),  # most of the value lies beyond a level payment's horizon
        (0.5, 0.04, 0.5, None),  # and that horizon is no further off than a table's last age
        (0.5, 0.04, 0.53, 600),  # or it comes before the term ends
        (0.02, -0.03, -0.05, None),  # a level payment would have no finite value
    ],
)
def test_an_exponential_benefit_on_constant_forces(mu, delta, growth, term):
    annuity = ak.life_annuity(0, term=term, benefit=lambda t: np.exp(growth * t))
    net = mu + delta - growth
    exact = -np.expm1(-net * (term or np.inf)) / net
    assert ak.value(annuity, constant(mu, delta)) == approx(exact, rel=1e-11)


def test_a_benefit_that_starts_to_shrink_late():
    annuity = ak.life_annuity(0, benefit=lambda t: np.exp(-np.maximum(t - 150, 0)))
    assert ak.value(annuity, constant(0.01, -0.01)) == approx(151)


def test_a_benefit_that_goes_up_and_down_is_not_taken_for_a_growing_one():
    odd_years = ak.life_annuity(0, timing="due", benefit=lambda t: np.sin(np.pi * t / 2) ** 2)
    for mu in np.linspace(0.02, 0.03, 8):
        v = np.exp(-mu - 0.03)
        assert ak.value(odd_years, constant(mu, 0.03)) == approx(v / (1 - v**2))


def test_a_step_just_before_a_limiting_age_is_not_taken_for_steep_growth():
    basis = ak.Basis(MORTALITIES["last q of 1"], ak.FlatRate(force=0.03))
    stepped = ak.life_annuity(65, benefit=lambda t: np.where(t < 45.99, 1, 3))
    same = ak.life_annuity(65) + 2 * ak.life_annuity(65, deferral=45.99)
    assert ak.value(stepped, basis, at=45.96) == approx(ak.value(same, basis, at=45.96))


def test_a_benefit_is_read_only_on_its_dates():
    amounts = dict.fromkeys(range(3000), 2.0)
    annuity = ak.life_annuity(0, timing="due", benefit=lambda t: amounts[t])
    assert ak.value(annuity, constant(0.05, 0.05)) == approx(2 / -np.expm1(-0.1))


def test_an_infinite_value_or_variance_is_refused_however_near_the_horizon():
    with pytest.raises(ValueError, match="the value does not settle"):
        ak.value(ak.life_annuity(0, benefit=lambda t: np.exp(0.55 * t)), constant(0.5, 0.04))
    with pytest.raises(ValueError, match="the variance does not settle"):
        ak.variance(ak.life_annuity(0, benefit=lambda t: np.exp(0.3 * t)), constant(0.5, 0.04))
