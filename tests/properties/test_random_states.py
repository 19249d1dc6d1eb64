"""Many states against a single life, against linear algebra, and against forward equations."""

from collections.abc import Mapping
from types import SimpleNamespace

import numpy as np
import pytest
import random_bases as bases
from markov_oracle import MODELS, MOVES, STATES, moments
from pytest import approx
from random_bases import pick
from random_cases import ONE_LIFE, Case, quick, seeded, shown

import annuitykit as ak

FIGURES = {
    "value": lambda case: case.value(),
    "tail": lambda case: case.call(ak.tail, case.at + np.array([0.5, 3, 12.2])),
    "cash_flows": lambda case: case.call(ak.cash_flows).reindex(range(40), fill_value=0),
    "entropy": lambda case: case.call(ak.entropy_by_age, [0, 70], money=True),
    "parallel entropy": lambda case: case.call(ak.entropy, "parallel", money=True),
    "duration": lambda case: case.call(ak.duration_by_term, [0, 12], money=True),
    "convexity": lambda case: case.call(ak.convexity, money=True),
    "cross convexity": lambda case: case.call(ak.convexity, "cross", money=True),
    "variance": lambda case: case.call(ak.variance) / case.gross,
    "stress": lambda case: case.call(ak.stress, money=True, on="q"),
    "by_age": lambda case: case.decompose().by_age([0, 70]),
    "by_assumption": lambda case: case.decompose().by_assumption(),
    "surplus": lambda case: case.call(ak.surplus, case.basis.scaled(mortality=1.2)).sum(),
}
ON_TWO_BASES = "stress", "by_age", "by_assumption", "surplus"


def with_one_move(basis):
    if not isinstance(basis.mortality, Mapping):
        return ak.Basis(ak.MultiState({("alive", "dead"): basis.mortality}), basis.interest)
    groups = {group: ak.MultiState({("alive", "dead"): m}) for group, m in basis.mortality.items()}
    return ak.Basis(groups, basis.interest)


@seeded(30)
def test_a_model_with_one_move_equals_a_single_life(rng):
    name = shown("figure", repr(pick(rng, *FIGURES)))

    def allowed(payment):
        guaranteed = payment.certain_from < np.inf  # a model of states refuses a guarantee
        return not guaranteed and (quick(payment) or name not in ON_TWO_BASES)

    case = Case(rng, [ONE_LIFE], where=allowed)
    expected = np.array(FIGURES[name](case))
    case.basis, case.other = with_one_move(case.basis), with_one_move(case.other)
    assert np.array(FIGURES[name](case)) == case.near(expected, 1e-8)


@seeded(30)
def test_constant_forces_give_the_moments_of_linear_algebra(rng):
    """For life, under growth and negative interest. Only an infinite figure may be refused."""
    forces = pick(rng, 0.02, 0.1), pick(rng, 0, 0.3), pick(rng, 0.031, 0.06), pick(rng, 0.05, 0.2)
    delta, growth = pick(rng, -0.02, -0.01, 0, 0.013, 0.05), pick(rng, 0, 0, 0.03)
    income, cover = pick(rng, (1, 0), (0, 1), (1, 0.5)), pick(rng, 0, 3)
    model = f"ak.MultiState({dict(zip(MOVES, forces, strict=True))})"
    basis = shown("basis", f"ak.Basis({model}, ak.FlatRate(force={delta}))")
    annuities = [f"ak.life_annuity(40, start='well', state={state!r})" for state in STATES[:2]]
    line = f"{income[0]} * {annuities[0]} + {income[1]} * {annuities[1]}"
    line += f" + {cover} * ak.life_insurance(40, start='well')" if cover else ""
    contract = shown("contract", f"ak.indexed({line}, {growth})")

    onset, recovery, *deaths = forces
    Q = np.array([[-onset, onset], [recovery, -recovery]]) - np.diag(deaths)
    net, b, mu = delta - np.log1p(growth), np.array(income), np.array(deaths)
    slowest = -np.linalg.eigvals(Q).max()
    A = net * np.eye(2) - Q
    V = np.linalg.solve(A, b + cover * mu)
    square = np.linalg.solve(A + net * np.eye(2), 2 * b * V + cover**2 * mu)
    second_derivative = 2 * np.linalg.solve(A @ A, V)
    finite, finite_square = slowest + net > 0, slowest + min(net, 2 * net) > 0
    for function, is_finite, expected in [
        (ak.value, finite, V[0]),
        (ak.convexity, finite, second_derivative[0] / V[0]),
        (ak.variance, finite_square, square[0] - V[0] ** 2),
    ]:
        if is_finite:
            assert function(contract, basis) == approx(expected, rel=1e-8), function.__name__
        else:
            with pytest.raises(ValueError, match="finite"):
                function(contract, basis)


@seeded(8)
def test_sickness_policies_match_the_forward_equations(rng):
    model, forces = MODELS[shown("model", repr(pick(rng, "laws", "tables", "improving")))]
    interest = shown("interest", bases.draw_interest(rng).replace("CURVE", "ak.FlatRate(force=0)"))
    age, years, at = shown("age, years, at", (pick(rng, 45, 71.3), 12, pick(rng, 0, 4)))
    growth, year_end = shown("growth, year_end", (pick(rng, 0, 0.06), pick(rng, True, False)))
    flow, due, moves = (rng.integers(-2, 3, size) for size in (3, 3, 4))
    life = {"age": age, "term": years, "start": "well"}
    parts = [
        *(x * ak.life_annuity(**life, state=s) for x, s in zip(flow, STATES, strict=True)),
        *(
            x * ak.life_annuity(**life, timing="due", state=s)
            for x, s in zip(due, STATES, strict=True)
        ),
        *(
            x * ak.life_insurance(**life, timing="year-end" if year_end else "continuous", on=move)
            for x, move in zip(moves, MOVES, strict=True)
        ),
    ]
    contract, basis = ak.indexed(ak.Contract(parts), growth), ak.Basis(model, interest)

    def discount(s):
        return (1 + growth) ** (at + s) * interest.discount(at + s) / interest.discount(at)

    later = [lambda x, s, force=force: force(x, at + s) for force in forces]
    _, mean, square = moments(
        later, age + at, SimpleNamespace(discount=discount), years - at, flow, moves, due, year_end
    )
    assert ak.value(contract, basis, at=at) == approx(mean.real, abs=1e-8)
    assert ak.variance(contract, basis, at=at) == approx((square - mean**2).real, abs=1e-7)
