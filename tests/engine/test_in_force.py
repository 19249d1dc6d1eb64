"""A book is run off past the last age of its table, one member after another."""

import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

TABLE = ak.LifeTable([0, 90], [0.02, 0.2], limit=100)
BASIS = ak.Basis(TABLE, ak.FlatRate(force=0.03))
LIGHTER = BASIS.scaled(mortality=0.8)
ROWS = pd.DataFrame(
    {
        "age": [95, 70],
        "pension": [10, 1],
        "guarantee": [12, 0],
        "spouse_share": [0.5, 0],
        "spouse_age": [80, None],
    }
)
OWED = -ak.book(ROWS)
# After ten years the first member must be dead. That leaves his guarantee and his widow.
LEFT = 10 * ak.annuity_certain(12) + 5 * ak.life_annuity(80) + ak.life_annuity(70)


@pytest.mark.parametrize("function", [ak.value, ak.variance, ak.entropy, ak.duration])
def test_a_member_past_the_last_age_counts_as_dead(function):
    assert function(OWED, BASIS, at=10) == approx(function(LEFT, BASIS, at=10), rel=1e-12)


def test_a_change_of_basis_in_run_off():
    change, expected = (ak.decompose(x, BASIS, LIGHTER, at=10) for x in (OWED, LEFT))
    assert change.value_before == approx(ak.value(OWED, BASIS, at=10), rel=1e-12)
    assert change.longevity == approx(expected.longevity, rel=1e-12)


@pytest.mark.parametrize("grouped", [False, True])
def test_the_reserve_runs_off_to_nothing(grouped):
    times = [10, 20, 25, 30, 60]
    last_member = ak.reserve(ak.life_annuity(70), BASIS, [20, 25])
    expected = [ak.value(LEFT, BASIS, at=10), *last_member, 0, 0]
    assert ak.reserve(-ak.book(ROWS, grouped=grouped), BASIS, times) == approx(expected)


def test_a_sum_of_contracts_runs_off_while_it_has_a_life():
    both = ak.life_annuity(95) + ak.life_annuity(70)
    assert ak.value(both, BASIS, at=10) == ak.value(ak.life_annuity(70), BASIS, at=10)
    for contract in (both, ak.life_annuity(95) + ak.bond(50)):
        with pytest.raises(ValueError, match="Nobody is alive"):
            ak.value(contract, BASIS, at=30)


def test_a_member_who_was_never_on_the_table_is_refused():
    for at in (0, 10):
        with pytest.raises(ValueError, match="Nobody is alive"):
            ak.value(ak.book(ROWS.assign(age=[101, 70])), BASIS, at=at)


def test_a_member_who_is_alive_on_only_one_of_two_bases_is_refused():
    longer = ak.Basis(ak.LifeTable([0, 90], [0.02, 0.2], limit=110), BASIS.interest)
    with pytest.raises(ValueError, match="ends at 100, but another goes on to 110"):
        ak.decompose(OWED, BASIS, longer, at=10)


@pytest.mark.parametrize("grouped", [False, True])
def test_results_that_take_the_holdings_one_by_one(grouped):
    owed, times = -ak.book(ROWS, grouped=grouped), [2, 10, 40]
    reserves = ak.reserve(owed, BASIS, times)
    assert ak.thiele(owed, BASIS, times).reserve.tolist() == approx(reserves, rel=1e-9)
    assert ak.reserve_drift(owed, BASIS, times, 0.01).reserve.tolist() == approx(reserves)
    assert [ak.future(owed, BASIS, at=time).value for time in times] == approx(reserves)


@pytest.mark.parametrize("timing", ["continuous", "annual"])
def test_the_movements_of_a_book_add_up_to_its_end(timing):
    rows = ROWS.assign(age=[95.4, 88], spouse_age=[91, None], benefit=[3, 0], guarantee=[7, 0])
    owed = -ak.book(rows, timing)
    tables = {year: TABLE.scaled(0.99**year) for year in range(14)}
    lines = ak.movements(owed, tables, BASIS.interest, first=0, last=13)
    closing = lines.pop("closing reserve")
    assert lines.sum(axis=1).tolist() == approx(closing.tolist(), abs=1e-7)
    assert closing.iloc[-1] == 0 < closing.iloc[-3]


def test_cover_on_uniform_deaths_has_no_movement_in_its_last_year():
    basis = ak.Basis(ak.LifeTable.from_qx([98, 99], [0.4, 1], between="udd"), BASIS.interest)
    rows = pd.DataFrame({"age": [98.5], "benefit": [1]})
    with pytest.raises(ValueError, match="reaches the end of its table"):
        ak.movement(ak.book(rows), basis, basis, at=1)


def test_a_book_on_a_model_with_one_move_runs_off_too():
    owed = -ak.book(ROWS[["age", "pension"]])
    model = ak.Basis(ak.MultiState({("alive", "dead"): TABLE}), BASIS.interest)
    assert ak.value(owed, model, at=10) == approx(ak.value(owed, BASIS, at=10), rel=1e-10)


def test_deaths_are_drawn_among_those_who_are_left():
    runs = [
        ak.simulate(
            x, TABLE, BASIS.interest, seed=1, at=10, ageing=True, sample_deaths=True, money=True
        )
        for x in (OWED, LEFT)
    ]
    assert runs[0].chance[1].std() == approx(runs[1].chance[1].std(), rel=0.05)
