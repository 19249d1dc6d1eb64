"""Results by year: histories, movements of a reserve, and surplus."""

from collections.abc import Mapping

import numpy as np
import random_bases as bases
from pytest import approx
from random_bases import pick
from random_cases import BOOK, COUPLE, NO_STATES, ONE_LIFE, STATES, Case, seeded, shown

import annuitykit as ak


def by_year(case):
    """The mortality and the interest of three years, whose bases are the old, the new, the old."""
    years = {2000: case.basis, 2001: case.other, 2003: case.basis}
    rates = {year: basis.interest for year, basis in years.items()}
    if case.kind == STATES or not isinstance(case.basis.mortality, Mapping):
        return {year: basis.mortality for year, basis in years.items()}, rates
    groups = case.basis.mortality
    return {g: {year: basis.mortality[g] for year, basis in years.items()} for g in groups}, rates


@seeded(10)
def test_a_history_is_a_chain_of_decompositions(rng):
    case = Case(rng)
    change, arguments = case.decompose(), (case.contract, *by_year(case))
    case.gross += abs(change.value_after)
    history = ak.history(*arguments, True, at=case.at)
    values = [case.value(), case.value(case.other), case.value()]
    assert history.value.to_numpy() == case.near(values)
    assert history.entropy[2000] == case.near(case.call(ak.entropy, money=True))
    assert history.longevity.to_numpy() == case.near(change.longevity * np.array([0, 1, -1]))
    table = ak.attribution(*arguments, ages=[0, 70], terms=[0, 15], money=True, at=case.at)
    assert table.contribution.sum(axis=1).to_numpy() == case.near(np.diff(values))


@seeded(12)
def test_a_movement_leads_from_one_reserve_to_the_next(rng):
    case = Case(rng, NO_STATES)
    lines = case.call(ak.movement, case.other)
    closing = ak.reserve(case.contract, case.other, case.at + 1)
    case.gross += abs(closing)
    assert lines.iloc[[0, -1]].to_numpy() == case.near([case.value(), closing])
    assert lines.iloc[:-1].sum() == case.near(closing)


@seeded(6)
def test_movements_on_one_basis_follow_its_reserve(rng):
    case = Case(rng, [ONE_LIFE, COUPLE, BOOK])
    basis = ak.Basis(case.basis.mortality, ak.FlatRate(force=pick(rng, -0.01, 0.04)))
    table = ak.movements(case.contract, basis.mortality, basis.interest, 2021, 2024)
    reserves = ak.reserve(case.contract, basis, [1, 2, 3])
    assert table["closing reserve"].to_numpy() == case.near(reserves)
    assert table.filter(like="change of").to_numpy() == case.near(0)


def years_left(basis):
    """For each group, the whole years that a life of 90 can live, up to 110."""
    mortality = basis.mortality
    if isinstance(mortality, ak.MultiState):
        mortality = mortality["well", "dead"]
    groups = mortality.values() if isinstance(mortality, Mapping) else [mortality]
    return np.array([(m.survival(90, np.arange(110)) > 0).sum() for m in groups])


@seeded(14)
def test_surplus_adds_up_to_the_margin_in_the_reserve(rng):
    case = Case(rng)
    actual = case.value(case.other)
    case.gross += abs(actual)
    try:
        surplus = case.call(ak.surplus, case.other)
    except ValueError as refusal:
        assert "nobody reaches" in str(refusal)
        assert (years_left(case.other) > years_left(case.basis)).any()
        return
    assert surplus.sum().sum() == case.near(case.value() - actual, 1e-8)
    same_interest = case.call(ak.surplus, ak.Basis(case.other.mortality, case.basis.interest))
    assert same_interest["interest"].to_numpy() == approx(0, abs=1e-12 * case.gross)


@seeded(8)
def test_surplus_counts_the_deaths_at_a_limiting_age(rng):
    case = Case(rng, NO_STATES)
    case.basis = shown("basis", f"ak.Basis(TABLE, {bases.draw_interest(rng)})")
    table = pick(rng, "CLOSED", "CLOSED", "CLOSED_UNIFORM", "DE_MOIVRE")
    actual = shown("actual", f"ak.Basis({table}, {bases.draw_interest(rng)})")
    values = case.value(), case.value(actual)
    case.gross += np.abs(values).sum()
    assert case.call(ak.surplus, actual).sum().sum() == case.near(values[0] - values[1], 1e-8)
