"""Variances against direct moments, and the split of a change in the spread or the entropy."""

import numpy as np
import oracle
import pandas as pd
import pytest
from cases import ANNUITY, BASIS, NEW, OLD, TABLE
from pytest import approx

import annuitykit as ak

STANDARD = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
GOMPERTZ = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
EARLIER = ak.Basis(ak.Gompertz(-10.5, 10), ak.FlatRate(force=0.08))


def constant(mu, delta):
    return ak.Basis(ak.LifeTable([0], [mu]), ak.FlatRate(force=delta))


def test_published_values():
    assert ak.variance(ANNUITY, GOMPERTZ) == approx(20.270492713, abs=1e-9)
    assert ak.variance(ak.life_annuity(65, timing="due"), STANDARD) == approx(12.497316, abs=5e-7)
    illustrative = ak.Basis(ak.Makeham(0.0007, 0.00005, 10**0.04), ak.FlatRate(effective=0.06))
    cover = ak.life_insurance(55, timing="year-end")
    second = ak.variance(cover, illustrative) + ak.value(cover, illustrative) ** 2
    assert second == approx(0.1306687, abs=5e-8)
    for measure, parts in [("sd", [-0.027056, 0.519189]), ("entropy", [-0.219203, 0.329887])]:
        change = ak.decompose(ANNUITY, EARLIER, GOMPERTZ, measure=measure)
        assert [change.longevity, change.financial] == approx(parts, abs=5e-7)


@pytest.mark.parametrize("contract", oracle.CONTRACTS)
@pytest.mark.parametrize("mortality", ["banded law", "groups", "uniform", "select law"])
def test_hattendorff_against_direct_moments(contract, mortality):
    (make, payments), (model, forces) = oracle.CONTRACTS[contract], oracle.MORTALITIES[mortality]
    premiums = oracle.lumps(range(20), lambda t: np.full(t.shape, -0.05))
    for (curve, rates), age in zip(oracle.INTERESTS.values(), [65, 61.3, 90, 58.75], strict=True):
        policy = make(age) - 0.05 * ak.life_annuity(age, 20, timing="due")
        _, chance, Y = oracle.outcomes([*oracle.parts(payments), premiums], age, forces, rates)
        direct = chance @ (Y - chance @ Y) ** 2
        assert ak.variance(policy, ak.Basis(model, curve)) == approx(direct, rel=1e-10)


@pytest.mark.parametrize("mu, delta", [(0.02, 0.03), (5, 0.01), (1e-4, 0.3), (0.05, -0.02)])
@pytest.mark.parametrize("deferral", [0, 2])
def test_constant_forces(mu, delta, deferral):
    first, second = (mu / (mu + k * delta) * np.exp(-(mu + k * delta) * deferral) for k in (1, 2))
    variance = ak.variance(ak.life_insurance(30, deferral=deferral), constant(mu, delta))
    assert variance == approx(second - first**2, rel=1e-10)


def test_lifetimes_that_end_at_a_limit():
    even = ak.LifeTable.from_qx(range(90, 100), 1 / np.arange(10, 0, -1), between="udd")
    zero = ak.FlatRate(force=0)
    assert ak.variance(ak.life_annuity(92), ak.Basis(even, zero)) == approx(64 / 12, rel=1e-10)
    closed = ak.Basis(ak.LifeTable([0], [0], limit=70), ak.FlatRate(force=0.03))
    assert ak.variance(ANNUITY - ak.life_insurance(65), closed) == approx(0, abs=1e-15)


def test_a_reserve_s_variance_is_that_of_an_older_life():
    policy = ak.life_annuity(65, guarantee=10, timing="due")
    assert ak.variance(policy, STANDARD, at=4) == approx(
        ak.variance(ak.life_annuity(69, guarantee=6, timing="due"), STANDARD), rel=1e-11
    )
    assert ak.variance(ak.pure_endowment(65, 5), STANDARD, at=6) == 0
    assert ak.variance(ak.bond(10, 0.05), STANDARD) == 0


@pytest.mark.parametrize(
    "contract, basis, message",
    [
        (ANNUITY, constant(0.03, -0.02), "no finite variance"),
        (ak.life_annuity(65, growth=0.05), constant(0.03, 0.03), "no finite variance"),
        (ANNUITY, constant(0.0401, -0.02), "too large"),
        (ak.life_annuity(65, benefit=lambda t: 1.03**t), constant(0.05, 0.0), "variance does not"),
    ],
)
def test_a_finite_mean_with_no_finite_variance(contract, basis, message):
    assert np.isfinite(ak.value(contract, basis))
    with pytest.raises(ValueError, match=message):
        ak.variance(contract, basis)


def test_who_is_one_life():
    one, other = ak.variance(ANNUITY, BASIS), ak.variance(ak.life_annuity(70), BASIS)
    assert ak.variance(100 * ANNUITY, BASIS) == approx(100**2 * one)
    assert ak.variance(ANNUITY + ANNUITY + ak.life_annuity(70), BASIS) == approx(4 * one + other)
    certain = 0.03 * ANNUITY + ak.life_insurance(65)  # worth 1, whenever he dies
    assert ak.variance(certain, BASIS) ** 0.5 < 1e-9
    hundred = ak.book(pd.DataFrame({"age": [65] * 100, "pension": 1}))
    assert hundred == ak.book(pd.DataFrame({"age": [65], "pension": [1], "count": [100]}))
    assert ak.variance(hundred, BASIS) == approx(100 * one)
    assert ak.variance(2 * hundred, BASIS) == approx(400 * one)
    assert ak.variance(hundred + hundred, BASIS) == approx(400 * one)
    two = ak.book(pd.DataFrame({"age": [65, 65], "pension": [1, 3]}))
    assert ak.variance(hundred + two + ANNUITY, BASIS) == approx((100 + 1 + 9 + 1) * one)


def test_a_book_s_variance_is_the_sum_of_its_policies():
    random = np.random.default_rng(4)
    rows = pd.DataFrame(random.uniform([60, 0, 0, 1], [95, 100, 5, 30], (60, 4)))
    rows.columns, expected = ["age", "benefit", "premium", "term"], 0
    rows["count"], rows.loc[::3, "term"], rows.loc[::4, "premium"] = 3, np.inf, 0
    for age, benefit, premium, term, count in rows.itertuples(index=False):
        term = None if term == np.inf else term
        income = premium * ak.life_annuity(age, term, timing="due")
        expected += count * ak.variance(
            income - benefit * ak.life_insurance(age, term, "year-end"), OLD
        )
    assert ak.variance(ak.book(rows, "annual"), OLD) == approx(expected, rel=1e-11)


def measured(measure, contract, basis, money=False):
    if measure == "sd":
        return ak.variance(contract, basis) ** 0.5
    return ak.entropy(contract, basis, money=money)


POLICIES = {
    name: make(62.2) for name, (make, _) in oracle.CONTRACTS.items() if "monthly" not in name
}
POLICIES["loss"] = ak.life_insurance(62, 20, "year-end") - 0.1 * ak.life_annuity(62, 10)
POLICIES["book"] = ak.book(pd.DataFrame({"age": [61, 75], "pension": [1, 2], "count": [5, 2]}))


@pytest.mark.parametrize("measure", ["sd", "entropy"])
@pytest.mark.parametrize("name", POLICIES)
def test_parts_add_up_and_each_is_a_slope(name, measure):
    contract = POLICIES[name]
    change = ak.decompose(contract, OLD, NEW, True, measure=measure)
    old, new = (measured(measure, contract, basis, True) for basis in (OLD, NEW))
    assert [change.value_before, change.value_after] == approx([old, new], rel=1e-10)
    assert change.longevity + change.financial == approx(
        new - old, abs=1e-10 * max(abs(old), abs(new))
    )
    assert change.by_age_and_cause([62, 80]).to_numpy().sum() == approx(change.longevity)

    def bumped(h):
        mortality = OLD.mortality.scaled(1 + h, ages=(66.5, 80), cause="heart")
        return mortality, OLD.interest.shifted(h / 30, terms=(3.3, 9))

    step = ak.decompose(contract, *(ak.Basis(*bumped(h)) for h in (-1e-4, 1e-4)), measure=measure)
    for part, bases in [
        (
            step.by_age_and_cause([66.5, 80]).loc["66.5 to 80", "heart"],
            lambda m, _: (m, OLD.interest),
        ),
        (step.by_term([3.3, 9])["3.3 to 9"], lambda _, i: (OLD.mortality, i)),
    ]:
        low, high = (
            measured(measure, contract, ak.Basis(*bases(*bumped(h)))) for h in (-1e-4, 1e-4)
        )
        assert part == approx(np.log(high / low), rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("measure", ["sd", "entropy"])
def test_history_of_another_measure(measure):
    closed = ak.LifeTable.from_qx(TABLE.ages, [*TABLE.qx[:-1], 1], between="udd")
    tables = {2000: TABLE, 2001: closed, 2003: GOMPERTZ.mortality.select(0.5, 3)}
    rates = {year: ak.FlatRate(force=(2001 - year) / 100) for year in tables}
    history = ak.history(ANNUITY, tables, rates, measure=measure)
    bases = [ak.Basis(tables[year], rates[year]) for year in tables]
    levels = [measured(measure, ANNUITY, basis) for basis in bases]
    assert list(history) == ["value", measure, "total", "longevity", "financial"]
    assert history[measure].tolist() == approx(levels, rel=1e-10)
    assert history.value.tolist() == approx([ak.value(ANNUITY, basis) for basis in bases])
    assert (history.longevity + history.financial)[1:].tolist() == approx(np.diff(np.log(levels)))
    parts = ak.attribution(ANNUITY, tables, rates, ages=[65, 80], measure=measure)["contribution"]
    assert parts["longevity"].sum(axis=1).tolist() == approx(history.longevity[1:].tolist())
    rough = ak.decompose(ANNUITY, EARLIER, GOMPERTZ, measure=measure, method="first-order")
    assert abs(rough.residual) > 1e-3


@pytest.mark.parametrize(
    "contract, measure, message",
    [
        (ak.bond(5), "sd", "certain on one of the bases"),
        (ak.life_insurance(65), "sd", "certain on one of the bases"),
        (ak.life_insurance(65), "entropy", "entropy is zero"),
        (ANNUITY, "variance", "one of 'value', 'sd', 'entropy'"),
    ],
)
def test_a_measure_that_cannot_be_split(contract, measure, message):
    with pytest.raises(ValueError, match=message):
        ak.decompose(contract, BASIS, ak.Basis(TABLE, ak.FlatRate(force=0)), measure=measure)


@pytest.mark.parametrize("timing", ["continuous", "due"])
def test_a_short_leg_that_grows_fast_beside_one_for_life(timing):
    table = ak.LifeTable([0], [0.03])
    short = ak.life_annuity(40, 20, timing=timing, growth=0.3)
    variances = [
        ak.variance(short + ak.life_annuity(40), ak.Basis(mortality, ak.FlatRate(force=-0.01)))
        for mortality in (table, ak.MultiState({("alive", "dead"): table}))
    ]
    assert variances[0] == approx(variances[1], rel=1e-9)


@pytest.mark.filterwarnings("error")
def test_a_variance_too_large_for_floating_point_is_refused():
    basis = ak.Basis(ak.LifeTable([0], [0.03]), ak.FlatRate(force=-0.04))
    for contract in (ak.life_annuity(40, 2e4), 1e200 * ak.life_annuity(40, 10)):
        with pytest.raises(ValueError, match="too large"):
            ak.variance(contract, basis)
