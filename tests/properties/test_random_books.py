"""Books against their own rows, and grouped books against exact ones."""

import numpy as np
import pandas as pd
import random_bases as bases
import random_contracts as contracts
from pytest import approx
from random_bases import pick
from random_cases import seeded, shown

import annuitykit as ak

GROUPING_ERROR = 1e-4  # as a share of the gross value, for a handful of members
RESERVES = {
    "reserve": ak.reserve,
    "future": lambda book, basis, at: ak.future(book, basis, at=at).value,
    "thiele": lambda book, basis, at: ak.thiele(book, basis, at).reserve.iloc[0],
    "reserve_drift": lambda book, basis, at: ak.reserve_drift(book, basis, at).reserve.iloc[0],
    "movement": lambda book, basis, at: ak.movement(book, basis, basis, at - 1).iloc[:-1].sum(),
}


def draw(rng, size):
    members = shown("members", [contracts.draw_member(rng) for _ in range(size)])
    timing = shown("timing", repr(pick(rng, "continuous", "annual")))
    basis = shown("basis", f"ak.Basis({bases.draw_groups(rng)}, {bases.draw_interest(rng)})")
    return members, timing, basis


@seeded(8)
def test_the_policies_of_a_book_are_independent(rng):
    members, timing, basis = draw(rng, 2)
    members.append(members[0] | {"pension": 7})  # another policy, on other lives of the same ages
    at = shown("at", pick(rng, 0, 2.6, 9))
    book = ak.book(pd.DataFrame(members), timing)
    for function in (ak.value, ak.variance):
        rows = [
            row["count"]
            * function(ak.book(pd.DataFrame([row | {"count": 1}]), timing), basis, at=at)
            for row in members
        ]
        assert function(book, basis, at=at) == approx(sum(rows), rel=1e-9)


@seeded(10)
def test_a_book_runs_off_after_its_oldest_member_has_reached_the_last_age(rng):
    young = contracts.draw_member(rng) | {"age": 50.5, "benefit": 0, "spouse_share": 0}
    members = pd.DataFrame(shown("members", [young, young | {"age": 85}]))
    table = pick(rng, "CLOSED", "CLOSED_UNIFORM", "DE_MOIVRE") + bases.draw_rescaling(rng)
    basis = shown("basis", f"ak.Basis({table}, {bases.draw_interest(rng)})")
    at = shown("at", pick(rng, 20, 25.5, 40))
    figure = RESERVES[shown("function", repr(pick(rng, *RESERVES)))]
    expected = ak.value(ak.book(members[:1]), basis, at=at)
    assert figure(ak.book(members), basis, at) == approx(expected, rel=1e-7)


@seeded(10)
def test_a_grouped_book_equals_the_exact_one(rng):
    members, timing, basis = draw(rng, 2)
    # Policies are merged only with their neighbours, so each member gets some of nearly that age.
    table = pd.DataFrame(members * 5)
    table["age"] += shown("older", rng.uniform(0, 0.3, 10).round(3).tolist())
    table["spouse_age"] += shown("spouse_older", rng.uniform(0, 0.3, 10).round(3).tolist())
    rises = shown("rises", repr(pick(rng, "smooth", "yearly")))
    exact, grouped = (ak.book(table, timing, grouped=x, rises=rises) for x in (False, True))
    gross = -ak.value(exact, basis)  # every amount is a payment to a member, so nothing cancels
    assert ak.value(grouped, basis) == approx(-gross, rel=GROUPING_ERROR)

    at = shown("at", pick(rng, 1, 2.6, 9))
    for figure in (
        lambda book: ak.value(book, basis, at=at),
        lambda book: ak.tail(book, basis, [at, 20]),
        lambda book: ak.cash_flows(book, basis).reindex(range(30), fill_value=0).to_numpy(),
    ):
        expected = figure(exact)
        size = max(gross, np.abs(expected).max())
        assert figure(grouped) == approx(expected, abs=GROUPING_ERROR * size)
