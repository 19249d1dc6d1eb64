"""The split of a change between two bases."""

from operator import mul

import direct_sums as direct
import numpy as np
import pytest
import random_bases as bases
from oracle import points
from pytest import approx
from random_bases import pick
from random_cases import COUPLE, NO_STATES, ONE_LIFE, STATES, Case, quick, seeded, shown

import annuitykit as ak


class Blend:
    """The mortality whose force is the `share` of the way from `old` to `new`."""

    def __init__(self, old, new, share):
        self.ends = (old, 1 - share), (new, share)

    def survival(self, age, term, at):
        return np.prod([m.survival(age, term, at=at) ** share for m, share in self.ends], axis=0)

    def force(self, age, at):
        return sum(m.force(age, at=at) * share for m, share in self.ends)


@seeded(24)
def test_a_change_runs_between_the_two_values_and_its_parts_add_up(rng):
    case = Case(rng)
    change, before, after = case.decompose(), case.value(), case.value(case.other)
    case.gross += abs(after)
    assert [change.value_before, change.value_after] == case.near([before, after])
    assert change.longevity + change.financial == case.near(after - before)
    splits = [change.by_group, change.by_life, lambda: change.by_age([50, 67.5, 91])]
    splits += [change.by_transition] if case.kind == STATES else []
    assert pick(rng, *splits)().sum() == case.near(change.longevity)
    assert change.by_term([0, 9.7, 21]).sum() == case.near(change.financial)
    back = ak.decompose(case.contract, case.other, case.basis, True, at=case.at)
    assert [-back.longevity, -back.financial] == case.near([change.longevity, change.financial])


@seeded(10)
def test_log_points_do_not_depend_on_the_size_or_the_sign(rng):
    case = Case(rng)
    signs = [-1 if ak.value(x, case.basis, at=case.at) < 0 else 1 for x in case.parts]
    case.contract = ak.Contract([ak.bond(12), *map(mul, signs, case.parts)])  # always above 0
    change = case.call(ak.decompose, case.other)
    assert change.longevity + change.financial == approx(
        np.log(case.value(case.other) / case.value())
    )
    opposite = ak.decompose(-1000 * case.contract, case.basis, case.other, at=case.at)
    assert opposite.longevity == approx(change.longevity, abs=1e-9)
    assert change.table([0, 70], [0, 15]).contribution.sum() == approx(change.total, abs=1e-9)


@seeded(8)
def test_the_financial_part_equals_a_direct_integral_along_the_line(rng):
    case = Case(rng, [ONE_LIFE], where=quick)
    (old, new), group = (case.basis, case.other), case.lives[0][1]
    ends = [x.mortality[group] if group else x.mortality for x in (old, new)]

    def pace(share):
        _, date, size = direct.expected_payments(case.payments, Blend(*ends, share), case.at)
        v, w = (x.interest.discount(date) / x.interest.discount(case.at) for x in (old, new))
        return (size * v ** (1 - share) * w**share * np.log(w / v)).sum()

    shares, weights = points(np.array([0, 0.02, 0.2, 0.8, 0.98, 1]), order=4)
    expected = weights.ravel() @ [pace(share) for share in shares.ravel()]
    case.gross += abs(case.value(new))
    assert case.decompose().financial == case.near(expected, 1e-4)


@seeded(24)
def test_an_unchanged_assumption_gets_no_part_of_a_change(rng):
    case = Case(rng, NO_STATES)
    unchanged = shown("unchanged", repr(pick(rng, "base table", "improvement", "interest")))
    choices = {
        "base table": [pick(rng, *bases.TABLES, *bases.LAWS) for _ in range(2)],
        "improvement": [bases.draw_improvement(rng), pick(rng, "", bases.draw_improvement(rng))],
        "interest": [bases.draw_interest(rng) for _ in range(2)],
    }
    choices[unchanged][1] = choices[unchanged][0]
    afterwards = pick(rng, "", ".scaled(0.8)", ".shifted(0.01)", ".select(0.5, 3)")
    case.basis, case.other = (
        shown(name, f"ak.Basis({table}{improvement}{afterwards}, {interest})")
        for name, table, improvement, interest in zip(
            ["basis", "other"], *choices.values(), strict=True
        )
    )
    change = case.decompose()
    case.gross += abs(change.value_before) + abs(change.value_after)
    parts = change.by_assumption()
    assert parts.sum() == case.near(change.total)
    assert change.by_group_and_assumption().sum().to_numpy() == case.near(parts.to_numpy())
    assert parts[unchanged] == case.near(0)


@seeded(8)
def test_an_unchanged_cause_or_band_gets_no_part_of_a_change(rng):
    case = Case(rng, NO_STATES)
    case.basis = shown("basis", f"ak.Basis(CAUSES, {bases.draw_interest(rng)})")
    mortality = case.basis.mortality.scaled(0.5, ages=(72.5, 95), cause="heart")
    change = case.decompose(ak.Basis(mortality, case.basis.interest.shifted(0.01, terms=(10, 20))))
    cells = change.by_age_and_cause([0, 72.5, 95])[["heart", "other"]].to_numpy().ravel()
    assert cells == case.near([0, 0, change.longevity, 0, 0, 0])
    assert change.by_cause()["heart"] == case.near(change.longevity)
    assert change.by_term([0, 10, 20])["10 to 20"] == case.near(change.financial)
    entropies = case.call(ak.entropy_by_cause, money=True)
    assert entropies.sum() == case.near(case.call(ak.entropy, money=True))


@seeded(14)
def test_a_change_in_another_measure_runs_between_its_two_values(rng):
    case, measure = Case(rng, [ONE_LIFE] * 4 + [COUPLE, STATES]), pick(rng, "sd", "entropy")
    if case.kind != ONE_LIFE:
        with pytest.raises(ValueError, match="single lives"):
            case.decompose(measure=measure)
        return
    case.contract += ak.life_annuity(case.lives[0][0], group=case.lives[0][1])  # never certain
    ends = [
        ak.variance(case.contract, basis, at=case.at) ** 0.5
        if measure == "sd"
        else ak.entropy(case.contract, basis, money=True, at=case.at)
        for basis in (case.basis, case.other)
    ]
    change = case.decompose(measure=measure)
    case.gross += abs(ends[1])
    assert [change.value_before, change.value_after] == case.near(ends)
    assert change.longevity + change.financial == case.near(ends[1] - ends[0])
    assert change.by_age([0, 70]).sum() == case.near(change.longevity)


@seeded(10)
def test_a_revision_of_benefits_is_a_part_of_its_own(rng):
    case = Case(rng)
    revised = ak.indexed(case.contract, 0.01)
    on_old, on_new = (ak.value(revised, x, at=case.at) for x in (case.basis, case.other))
    case.gross += abs(on_new)
    alone = case.decompose(case.basis, revised=revised)
    assert [alone.longevity, alone.financial] == case.near([0, 0])
    assert alone.benefit == case.near(on_old - case.value())
    change = case.decompose(revised=revised)
    assert change.longevity + change.financial + change.benefit == case.near(on_new - case.value())
