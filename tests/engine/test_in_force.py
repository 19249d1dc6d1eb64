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
    with pytest.raises(ValueError, match="Nobody is alive"):
        ak.decompose(OWED, BASIS, longer, at=10)
