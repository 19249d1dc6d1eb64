"""Variances and other moments in Markov models, where growth may exceed interest."""

import mpmath
import numpy as np
import pytest
from markov_oracle import Constant
from pytest import approx

import annuitykit as ak

LEVEL = ak.LifeTable([0], [0.03])
LAW = ak.Makeham(0.00022, 2.7e-6, 1.124)
PENSION = ak.life_annuity(40)


def on(forces, delta):
    return ak.Basis(ak.MultiState(forces), ak.FlatRate(force=delta))


def one_move(force, delta):
    return on({("alive", "dead"): force}, delta)


def test_one_move_under_negative_interest():
    assert ak.variance(PENSION, one_move(0.03, -0.01)) == approx(7_500, rel=1e-11)
    basis = one_move(0.03, -0.02)
    assert ak.convexity(PENSION, basis) == approx(20_000, rel=1e-11)
    row = ak.stress(PENSION, basis, basis.shifted(interest=0.001)).iloc[0]
    assert [row.first_order, row.second_order] == approx([-0.1, -0.09], rel=1e-11)


def test_an_income_that_outgrows_interest():
    basis = on({("well", "ill"): 0.1, ("well", "dead"): 0.06, ("ill", "dead"): 0.05}, 0.01)
    income = ak.life_annuity(40, growth=0.03, start="well", state="ill")
    assert ak.variance(income, basis) == approx(4_447.24, abs=0.005)


def test_the_discount_alone_would_overflow():
    assert ak.value(PENSION, one_move(0.03, -0.0299)) == approx(1e4, rel=1e-9)
    variance = 0.03 / (0.03 - 2 * 0.0149) / (0.03 - 0.0149) ** 2
    assert ak.variance(PENSION, one_move(0.03, -0.0149)) == approx(variance, rel=1e-9)


SICKNESS = {("well", "ill"): 0.1, ("well", "dead"): 0.06, ("ill", "dead"): 0.05}
CASES = {  # the forces, the force of interest, and the streams of `Constant`
    "recovery within weeks": (
        {**SICKNESS, ("ill", "well"): 26},
        -0.02,
        [({"ill": 1}, 0), ({("well", "ill"): 2}, 0.004)],
    ),
    "a slow state that pays nothing": (
        {**SICKNESS, ("ill", "dead"): 0.001},
        -0.05,
        [({"well": 1}, 0)],
    ),
    "fast growth in a state that is soon left": (
        {**SICKNESS, ("ill", "dead"): 0.002},
        0.0005,
        [({"well": 1}, 0.07), ({"ill": -0.1}, 0), ({("ill", "dead"): 5}, 0)],
    ),
    "a final state that pays": (SICKNESS, 0.01, [({"dead": 1}, 0), ({"ill": 1}, 0.03)]),
    "a leg that can never pay": (
        {**SICKNESS, ("ill", "well"): 2, ("abroad", "dead"): 0.001},
        0.01,
        [({"ill": 1}, 0.02), ({"abroad": 1}, 0.5)],
    ),
}


def contract_of(streams):
    parts = []
    for pays, growth in streams:
        ((place, amount),) = pays.items()
        if isinstance(place, str):
            level = ak.life_annuity(40, start="well", state=place)
        else:
            level = ak.life_insurance(40, start="well", on=place)
        parts.append(amount * ak.indexed(level, np.expm1(growth)))
    return sum(parts)


@pytest.mark.parametrize("name", CASES)
def test_against_the_linear_equations(name):
    forces, delta, streams = CASES[name]
    contract, basis = contract_of(streams), on(forces, delta)
    lighter = ak.Basis(basis.mortality.scaled(1.1), basis.interest.shifted(0.002))

    def mean(shift, rise):
        return Constant(forces, delta + shift, 1 + rise).mean(streams)

    with mpmath.workdps(40):
        orders = [(0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (1, 1)]
        V, dV_interest, dV_level, *second = (float(mpmath.diff(mean, (0, 0), n)) for n in orders)
        variance = float(Constant(forces, delta).variance(streams))
        margin = V - float(mean(0.002, 0.1))

    figures = {
        "value": (ak.value(contract, basis), V),
        "future": (ak.future(contract, basis).value, V),
        "thiele": (ak.thiele(contract, basis, [0, 500]).reserve[0], V),
        "duration": (ak.duration(contract, basis, money=True), -dV_interest),
        "entropy": (ak.entropy(contract, basis, money=True), -dV_level),
        "variance": (ak.variance(contract, basis), variance),
        "decompose": (ak.decompose(contract, lighter, basis, money=True).total, margin),
        "surplus": (ak.surplus(contract, basis, lighter).to_numpy().sum(), margin),
        "loss": (ak.surplus(contract, lighter, basis).to_numpy().sum(), -margin),
    }
    for of, exact in zip(["interest", "mortality", "cross"], second, strict=True):
        figures[of] = ak.convexity(contract, basis, of, money=True), exact
    for figure, (computed, exact) in figures.items():
        assert computed == approx(exact, rel=1e-9), figure


MORTALITIES = {
    "level": LEVEL,
    "law": LAW,
    "last q of 1": ak.LifeTable.from_qx([0, 70, 80, 90], [0.01, 0.3, 0.6, 1]),
    "improving": LAW.improving(0.02),
    "select": LEVEL.select(lambda s: 0.5 + s / 10, 5),
}
CONTRACTS = {
    "policy": ak.life_insurance(40) - 0.02 * ak.life_annuity(40, growth=0.003),
    "annuity-due": ak.life_annuity(40, timing="due"),
    "year-end cover": ak.life_insurance(40, timing="year-end"),
    "deferred": ak.life_annuity(40, deferral=45),
}


@pytest.mark.parametrize("mortality", MORTALITIES)
@pytest.mark.parametrize("name", CONTRACTS)
def test_one_move_is_the_single_life(name, mortality):
    contract, force = CONTRACTS[name], MORTALITIES[mortality]

    def figures(basis):
        heavier = ak.Basis(basis.mortality.scaled(1.2), basis.interest.shifted(0.001))
        return [
            ak.value(contract, basis, at=2.5),
            ak.variance(contract, basis, at=1.5),
            ak.convexity(contract, basis, "cross", money=True),
            *ak.surplus(contract, heavier, basis).sum(),
        ]

    model = one_move(force, -0.008)
    assert figures(model) == approx(figures(ak.Basis(force, model.interest)), rel=1e-9)


@pytest.mark.parametrize("force", [LEVEL, MORTALITIES["select"]])
def test_a_remote_tail_is_accurate_beside_its_own_size(force):
    cover, model = ak.life_insurance(40), one_move(force, -0.01)
    expected = ak.tail(cover, ak.Basis(force, model.interest), [3, 2000, 4000])
    assert ak.tail(cover, model, [3, 2000, 4000]) == approx(expected, rel=1e-9, abs=0)


def test_a_leg_that_has_stopped_does_not_go_on_growing():
    short, later = ak.life_annuity(40, 20, growth=0.5), ak.life_annuity(40, deferral=20)
    single, model = ak.Basis(LEVEL, ak.FlatRate(force=-0.01)), one_move(0.03, -0.01)
    # The later income is paid only to a life that has had the whole of the short one.
    whole = ak.value(ak.annuity_certain(20, growth=0.5), single)
    covariance = (whole - ak.value(short, single)) * ak.value(later, single)
    variance = ak.variance(short, single) + ak.variance(later, single) + 2 * covariance
    assert ak.variance(short + later, model) == approx(variance, rel=1e-9)


@pytest.mark.parametrize("model", [LEVEL, ak.MultiState({("alive", "dead"): LEVEL})])
@pytest.mark.parametrize(
    ("function", "contract", "delta", "message"),
    [
        (ak.variance, PENSION, -0.015, "no finite variance"),
        (ak.variance, ak.life_insurance(40), -0.02, "no finite variance"),
        (ak.convexity, PENSION, -0.03, "no finite value"),
        (ak.value, ak.life_annuity(40, 1e5), -0.05, "too large"),
        (ak.variance, ak.life_annuity(40, benefit=lambda t: 1.016**t), 0, "does not settle"),
    ],
)
def test_what_is_infinite_is_refused(model, function, contract, delta, message):
    with pytest.raises(ValueError, match=message):
        function(contract, ak.Basis(model, ak.FlatRate(force=delta)))


def test_a_variance_that_overflows_is_refused():
    with pytest.raises(ValueError, match=r"variance of life_annuity.* is too large"):
        ak.variance(ak.life_annuity(40, 2e4), one_move(0.03, -0.04))


def test_a_final_state_that_pays_needs_interest():
    with pytest.raises(ValueError, match="no finite value"):
        ak.value(ak.life_annuity(40, start="well", state="dead"), on(SICKNESS, 0))


@pytest.mark.parametrize("model", [LEVEL, ak.MultiState({("alive", "dead"): LEVEL})])
def test_thiele_with_growth_and_a_distant_time(model):
    basis = ak.Basis(model, ak.FlatRate(force=0.03))
    income = ak.life_annuity(40, growth=np.expm1(0.05))
    reserves = ak.thiele(income, basis, [0, 1000]).reserve
    assert reserves.tolist() == approx([100, 100 * np.exp(50)], rel=1e-9)
    with pytest.raises(ValueError, match="grows for too long"):
        ak.thiele(income, basis.shifted(interest=-0.009), 0)


@pytest.mark.parametrize("gap", [4e-4, 1e-4, 1e-5])
def test_a_value_that_is_nearly_infinite(gap):
    moves = {("well", "ill"): 0.02, ("well", "dead"): 0.031, ("ill", "dead"): 0.05}
    income = ak.life_annuity(40, start="well", state="ill")
    assert ak.value(income, on(moves, gap - 0.05)) == approx(0.02 / (gap + 0.001) / gap, rel=1e-8)
