"""Markov models, against published values, the forward equations and the single life."""

import pickle

import markov_oracle as markov
import numpy as np
import oracle
import pytest
from markov_oracle import MODELS, MOVES
from pytest import approx

import annuitykit as ak

FIVE, CURVE = ak.FlatRate(effective=0.05), ak.YieldCurve([0, 2, 4], [-0.01, 0.03, 0.06])
DISABILITY = ak.Basis(MODELS["laws"][0], FIVE)
ILL = ak.life_annuity(60, 10, start="well", state="ill")
US = ak.datasets.load("us").mortality


def test_published_disability_values():
    chances = ak.state_probabilities(DISABILITY.mortality, 60, [10, 0], "well")
    assert chances.loc[10].tolist() == approx([0.58687347, 0.20284447, 0.21028206], abs=1e-8)
    assert chances.loc[0].tolist() == [1, 0, 0]
    well = ak.life_annuity(60, 10, start="well", state="well")
    cover = ak.life_insurance(60, 10, start="well")
    assert ak.value(well, DISABILITY) == approx(6.5682426, abs=5e-8)
    figures = [ak.value(ILL, DISABILITY), ak.variance(ILL, DISABILITY), ak.value(cover, DISABILITY)]
    assert figures == approx([0.66502362, 2.51991335, 0.16226944], abs=5e-9)
    assert ak.duration_by_state(ILL, DISABILITY).to_dict() == approx(
        {"well": 3.744444, "ill": 2.839877}, abs=5e-7
    )
    entropies = dict(zip(MOVES, [-0.9212026, 0.00787974, 0.07133367, 0.06680371], strict=True))
    assert ak.entropy_by_transition(ILL, DISABILITY).to_dict() == approx(entropies, abs=5e-8)


def mixed(timing):
    """A contract with payments of every kind, and the same for the oracle."""
    contract = (
        ak.life_annuity(60.5, 5, start="well", state="ill")
        - 0.3 * ak.life_annuity(60.5, 5, timing="due", start="well", state="well")
        + 2 * ak.life_insurance(60.5, 5, timing, start="well", on=("well", "ill"))
        + 5 * ak.life_insurance(60.5, 5, timing, start="well")
    )
    return contract, {
        "flow": (0, 1, 0),
        "due": (-0.3, 0, 0),
        "moves": (2, 0, 5, 5),
        "year_end": timing == "year-end",
    }


@pytest.mark.parametrize("timing", ["continuous", "year-end"])
@pytest.mark.parametrize("name", MODELS)
def test_against_the_forward_equations(name, timing):
    (model, forces), (contract, payments) = MODELS[name], mixed(timing)
    basis = ak.Basis(model, CURVE)
    chances, mean, square = markov.moments(forces, 60.5, CURVE, 5, **payments)
    assert ak.state_probabilities(model, 60.5, 5, "well").iloc[0].tolist() == approx(
        chances.real, abs=1e-10
    )
    assert ak.value(contract, basis) == approx(mean.real, rel=1e-10)
    assert ak.variance(contract, basis) == approx((square - mean**2).real, rel=1e-9)
    assert ak.thiele(contract, basis, 0).reserve[0] == approx(mean.real, rel=1e-9)

    weights = np.array([1, -2, 3, 0.5, 0])
    slopes = [
        -markov.moments(forces, 60.5, CURVE, 5, **payments, bump=1e-30j * bump)[1].imag / 1e-30
        for bump in (weights, np.eye(5)[4])
    ]
    entropies = ak.entropy_by_transition(contract, basis, money=True, ages=[60, 62.25])
    assert entropies.sum(axis=1) @ weights[:4] == approx(slopes[0], rel=1e-9)
    assert ak.duration_by_state(contract, basis, money=True).sum() == approx(slopes[1], rel=1e-9)
    f = ak.future(contract, basis).to_frame()
    assert (f.mu * f.at_risk * f.ds).groupby([f.state, f.to]).sum()[MOVES].tolist() == approx(
        entropies.sum(axis=1).tolist()
    )
    assert (f["T"] * f.ds).sum() == approx(slopes[1], rel=1e-9)


@pytest.mark.parametrize("name", [name for name in oracle.CONTRACTS if "guaranteed" not in name])
@pytest.mark.parametrize("mortality", ["makeham", "table", "improving", "limit"])
def test_two_states_are_the_single_life(name, mortality):
    ending = ak.LifeTable.from_qx([60, 70, 80, 90], [0.1, 0.3, 0.6, 1])
    force = oracle.MORTALITIES.get(mortality, [ending])[0]
    contract = oracle.CONTRACTS[name][0](65.5)

    def figures(m):
        basis = ak.Basis(m, oracle.INTERESTS["curve"][0])
        row = ak.sensitivities(contract, basis, at=1.25).iloc[0]
        return [
            *row,
            ak.variance(contract, basis),
            ak.convexity(contract, basis, "cross"),
            ak.tail(contract, basis, 7),
        ]

    assert figures(ak.MultiState({("alive", "dead"): force})) == approx(
        figures(force), rel=1e-9, abs=1e-12
    )


@pytest.mark.parametrize("name", MODELS)
def test_a_change_splits_by_move_and_age(name):
    old, contract = ak.Basis(MODELS[name][0], FIVE), ak.life_annuity(70, start="well") + ak.bond(3)
    new = ak.Basis(
        old.mortality.scaled(0.7, move=MOVES[2]).scaled(1.5, ages=(80, None), move=MOVES[0]), CURVE
    )
    change = ak.decompose(contract, old, new)
    assert change.longevity + change.financial == approx(
        np.log(ak.value(contract, new) / ak.value(contract, old)), abs=1e-10
    )
    parts = change.by_transition([70, 80])
    assert parts.sum().tolist() == approx(change.by_age([70, 80]).tolist(), abs=1e-11)
    assert (np.abs(parts.to_numpy()) > 1e-14).tolist() == [
        [False, True],
        [False] * 2,
        [True] * 2,
        [False] * 2,
    ]
    assert change.by_transition().sum() == approx(change.longevity, abs=1e-11)
    assert change.by_assumption().sum() == approx(change.total, abs=1e-10)
    table = ak.history(contract, {0: old.mortality, 1: new.mortality}, {0: FIVE, 1: CURVE})
    assert table.longevity[1] == approx(change.longevity, abs=1e-11)


@pytest.mark.parametrize("timing", ["continuous", "year-end"])
@pytest.mark.filterwarnings("ignore:The value is negative")
def test_stress_and_hedge(timing):
    (contract, _), model = mixed(timing), MODELS["tables"][0]
    basis = ak.Basis(model, CURVE)

    def shocked(size):
        moved = model.scaled(1 + size, move=MOVES[0]).scaled(1 - 2 * size, move=MOVES[1])
        return ak.Basis(moved, CURVE.shifted(size / 10))

    row = ak.stress(contract, basis, shocked(0.001), money=True).iloc[0]
    down, today, up = (ak.value(contract, shocked(size)) for size in (-0.001, 0, 0.001))
    assert row.second_order - row.first_order == approx((up - 2 * today + down) / 2, rel=1e-5)
    hedge = ak.hedge(contract, [ILL, ak.bond(5)], basis, ["level", "duration"])
    gains = hedge.revalue({"small": basis.scaled(mortality=1.001).shifted(interest=1e-5)}).iloc[0]
    assert abs(gains.hedged) < 0.002 * abs(gains.unhedged) and hedge.exposure.left["level"] == 0


def test_reserves_by_state_and_cash_flows():
    basis = ak.Basis(MODELS["tables"][0], CURVE)
    monthly = ak.life_annuity(60, 4, 0, "due", 12, start="well", state="ill")
    for contract in (monthly, ak.life_annuity(60, start="well", state="ill")):
        for state in ("well", "ill", "dead"):
            terms = ak.thiele(contract, basis, [1, 2.51], state=state)
            assert terms.reserve.tolist() == approx(
                ak.reserve(contract, basis, [1, 2.51], state=state), rel=1e-9
            )
            around = ak.reserve(contract, basis, [2.5099, 2.5101], state=state)
            assert terms.slope[2.51] == approx(np.diff(around)[0] / 0.0002, rel=1e-6)
    before, after = (
        ak.reserve(monthly, basis, 1, state="ill", include_due=x) for x in (True, False)
    )
    assert before - after == approx(1 / 12)
    ill = ak.state_probabilities(basis.mortality, 60, np.arange(48) / 12, "well").ill.to_numpy()
    assert ak.cash_flows(monthly, basis).tolist() == approx(ill.reshape(4, 12).mean(axis=1))


def test_a_lapse_pays_only_its_surrender_value():
    model = ak.MultiState({("in force", "dead"): 0.01, ("in force", "lapsed"): 0.05})
    cover = ak.life_insurance(40) + 0.2 * ak.life_insurance(40, on=("in force", "lapsed"))
    basis = pickle.loads(pickle.dumps(ak.Basis({"a": model}, ak.FlatRate(force=0.04))))
    assert ak.value(cover, ak.Basis(model, basis.interest)) == approx(0.1 + 0.2 * 0.5)
    change = ak.decompose(
        ak.life_insurance(40, group="a"),
        basis,
        ak.Basis(model.scaled(2, move=("in force", "lapsed")), basis.interest),
    )
    assert [*change.by_transition(), change.financial] == approx([0, np.log(0.1 / 0.15), 0])


def test_a_long_chain_and_a_state_that_is_never_left():
    chain = ak.MultiState({(f"s{i}", f"s{i + 1}"): 0.5 for i in range(19)})
    pension = ak.life_annuity(0, start="s0")
    zero = ak.Basis(chain, ak.FlatRate(force=0))
    assert [ak.value(pension, zero), ak.variance(pension, zero)] == approx([38, 76], rel=1e-10)
    after = ak.life_annuity(0, start="s0", state="s19")
    assert ak.value(after, ak.Basis(chain, ak.FlatRate(force=0.05))) == approx(
        (0.5 / 0.55) ** 19 / 0.05
    )


def test_a_force_that_grows_without_end():
    model = ak.MultiState(
        {("a", "b"): ak.Gompertz(-11, 10), ("a", "dead"): 0.02, ("b", "dead"): 0.02}
    )
    basis = ak.Basis(model, ak.FlatRate(force=0.03))
    assert ak.value(ak.life_annuity(65, start="a"), basis) == approx(20, rel=1e-10)
    cover = ak.life_insurance(65, start="a", on=("a", "b"))
    assert ak.value(cover, basis) == approx(
        ak.value(ak.life_insurance(65), ak.Basis(model["a", "b"], ak.FlatRate(force=0.05))),
        rel=1e-9,
    )


PLAIN, ENDLESS = (
    ak.Basis(US[2019], FIVE),
    ak.Basis(ak.MultiState({("a", "b"): 1, ("b", "a"): 2}), ak.FlatRate(force=0)),
)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ak.MultiState({("a", "a"): 1}), "to itself"),
        (lambda: ak.MultiState({"a": 1}), "dictionary by move"),
        (lambda: ak.MultiState({}), "0 states"),
        (lambda: ak.MultiState({("a", "b"): -1}), "0 or more"),
        (lambda: ak.MultiState({("a", "b"): US}), "several forces"),
        (lambda: ak.MultiState({("a", f"s{i}"): 1 for i in range(20)}), "21 states"),
        (lambda: DISABILITY.mortality.scaled(2, move=("ill", "il")), "There is no"),
        (lambda: ak.value(ak.life_annuity(60), DISABILITY), "where the life starts"),
        (lambda: ak.value(ak.life_annuity(60, start="Well"), DISABILITY), "start is 'Well'"),
        (lambda: ak.value(ak.life_annuity(60, start="well", state="sick"), DISABILITY), "'sick'"),
        (lambda: ak.reserve(ILL, DISABILITY, 1, state="sick"), "'sick'"),
        (
            lambda: ak.value(ak.life_insurance(60, start="well", on=("dead", "well")), DISABILITY),
            "no move",
        ),
        (lambda: ak.value(ak.life_insurance(60, start="a"), ENDLESS), 'no move into "dead"'),
        (lambda: ak.life_insurance(60, on="dead"), "a move such as"),
        (lambda: ak.value(ak.life_annuity(60, start="a"), ENDLESS), "no finite value"),
        (lambda: ak.value(ak.life_annuity(60, start="well", guarantee=5), DISABILITY), "guarantee"),
        (lambda: ak.value(ak.joint(ILL, 60), DISABILITY), "second life"),
        (lambda: ak.value(ILL, PLAIN), "the basis has none"),
        (lambda: ak.thiele(ILL, PLAIN, 0), "the basis has none"),
        (lambda: ak.entropy_by_transition(ak.life_annuity(60), PLAIN), "needs states"),
        (lambda: ak.decompose(ILL, DISABILITY, PLAIN), "cannot be compared"),
        (lambda: ak.decompose(ILL, DISABILITY, DISABILITY, measure="sd"), "one state"),
        (lambda: ak.distribution(ILL, DISABILITY), "one state"),
        (lambda: ak.covariance_form(ILL, DISABILITY), "many states"),
        (lambda: ak.movement(ILL, DISABILITY, DISABILITY), "cannot take a MultiState"),
        (lambda: ak.reserve_drift(ILL, DISABILITY, 1), "one for each move"),
        (lambda: ak.tabulate(DISABILITY.mortality, [60]), "one for each move"),
        (lambda: ak.entropy_by_cause(ILL, DISABILITY), "no causes"),
        (lambda: ak.simulate(ILL, DISABILITY.mortality, FIVE, seed=1, ageing=True), "yearly sums"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-12, 1e-9])
def test_eigenvalues_that_nearly_meet(gap):
    model = ak.MultiState({("a", "b"): 0.3, ("b", "dead"): 0.3 + gap})
    paid = ak.life_annuity(0, 40, start="a", state="b") + ak.pure_endowment(
        0, 40, start="a", state="b"
    )
    exact = (1 - 13 * np.exp(-12)) / 0.3 + 12 * np.exp(-12)
    assert ak.value(paid, ak.Basis(model, ak.FlatRate(force=0))) == approx(
        exact, abs=1e-12 + 12 * gap
    )


def test_slips_in_the_names_of_states():
    with pytest.raises(ValueError, match="Spell them one way"):
        ak.MultiState({("well", "dead"): 0.1, ("ill", "Dead"): 0.2})
    basis = ak.Basis(ak.MultiState({("active", "retired"): 0.1}), ak.FlatRate(force=0.03))
    with pytest.raises(ValueError, match="would pay nothing"):
        ak.value(ak.life_annuity(40, start="retired"), basis)
