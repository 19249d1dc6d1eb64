"""Select mortality, from a factor on the force or from a table of select rates."""

import pickle

import numpy as np
import pytest
from cases import ANNUITY, BASIS, NEW, OLD, TABLE
from pytest import approx

import annuitykit as ak

LAW = ak.Makeham(0.00022, 2.7e-6, 1.124)
SELECT = LAW.select(lambda s: 0.9 ** (2 - s), 2)
ULTIMATE = ak.LifeTable.from_qx([62, 63, 64], [0.3, 0.4, 1], between="udd")
FIVE = ak.FlatRate(effective=0.05)


def test_published_values():
    for age, annuity, insurance in [(40, 18.45956, 0.12097), (65, 13.56444, 0.35407)]:
        basis = ak.Basis(SELECT, FIVE)
        assert ak.value(ak.life_annuity(age, timing="due"), basis) == approx(annuity, abs=5e-6)
        cover = ak.life_insurance(age, timing="year-end")
        assert ak.value(cover, basis) == approx(insurance, abs=5e-6)


def test_selection_wears_off():
    assert SELECT.ultimate is LAW.ultimate is LAW
    assert SELECT.force(60, at=[0, 1, 2]) == approx(LAW.force([60, 61, 62]) * [0.81, 0.9, 1])
    assert SELECT.survival([60, 70], 5, at=2) == approx(LAW.survival([62, 72], 5), rel=1e-13)
    later = ak.value(ak.life_annuity(67), ak.Basis(LAW, FIVE))
    assert ak.reserve(ANNUITY, ak.Basis(SELECT, FIVE), 2) == approx(later, rel=1e-13)


def test_each_life_of_a_book_is_selected_at_its_own_age():
    basis = ak.Basis(TABLE.select(0.5, 3.5), FIVE)
    ages = [60, 61.25, 99]
    values = [
        ak.value(ak.life_annuity(age), ak.Basis(TABLE.scaled(0.5, ages=(age, age + 3.5)), FIVE))
        for age in ages
    ]
    assert ak.value(sum(map(ak.life_annuity, ages)), basis) == approx(sum(values), rel=1e-13)


@pytest.mark.filterwarnings("ignore:A shift of 0.01 belongs to no cause")
def test_causes_and_stresses_carry_through():
    def select_and_plain(basis):
        """Two bases that are the same for a life of 65: one by selection, and one by age."""
        select = basis.mortality.select(0.5, 3)
        banded = basis.mortality.scaled(0.5, ages=(65, 68))
        return ak.Basis(select, basis.interest), ak.Basis(banded, basis.interest)

    select, plain = select_and_plain(OLD)
    select_new, plain_new = select_and_plain(NEW)
    for call in [
        lambda old, new: ak.decompose(ANNUITY, old, new).by_age_and_cause([65, 80]),
        lambda old, new: ak.entropy_by_cause(ANNUITY, old.scaled(mortality=0.9)),
        lambda old, new: ak.stress(ANNUITY, old, new.shifted(mortality=0.01)),
        lambda old, new: ak.movement(ANNUITY, old, new, 2.5),
        lambda old, new: ak.tail(ANNUITY, old, [1, 2, 9], at=1),
        lambda old, new: ak.reserve_drift(ANNUITY, old, [1, 3], 0.02),
        lambda old, new: ak.covariance_form(ANNUITY, old, lambda x: x / 4000).covariance,
    ]:
        assert np.array(call(select, select_new)) == approx(np.array(call(plain, plain_new)))
    assert select.mortality.scaled(2).ultimate.force(65) == approx(2 * OLD.mortality.force(65))


def test_a_select_table_with_uniform_deaths():
    table = ULTIMATE.with_select([60, 61, 63], [[0.1, 0.2], [0.8, None], [0.35, 1]])
    assert table.survival(60, [0.5, 1.5, 2.5, 5]) == approx([0.95, 0.81, 0.612, 0], abs=1e-13)
    assert table.survival(61, 1.5, at=0.5) == approx(0.2 * 0.7 / 0.6, rel=1e-12)
    assert ak.life_expectancy(table, 63) == approx(0.825 + 0.65 / 2, rel=1e-12)
    assert table.force(60.25) == approx(0.75 * 0.1 + 0.25 * 0.8)
    assert ak.tabulate(table, [60, 61, 62]).lx.tolist() == approx([1e5, 9e4, 7.2e4])
    assert pickle.loads(pickle.dumps(table)) == table != ULTIMATE


def test_a_limiting_age_outlasts_any_factor():
    assert ak.life_expectancy(ULTIMATE.select(0, 10), 62) == approx(3)
    closed = ak.LifeTable.from_qx([62, 63], [0.3, 1]).select(0.5, 10).scaled(0)
    assert ak.life_expectancy(closed, 62) == approx(2)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: LAW.select(lambda s: 1 - s, 2), "factor gives -"),
        (lambda: LAW.select(-1, 2), "0 or more"),
        (lambda: LAW.select(0.5, 0), "more than 0"),
        (lambda: LAW.select(0.5, 1e6), "150 or less"),
        (lambda: TABLE.select(lambda s: 1 - s / 2, 2).shifted(-0.001), "negative"),
        (lambda: ULTIMATE.with_select([60], [0.1, 0.2]), "a row of numbers"),
        (lambda: ULTIMATE.with_select([60], [[0.1, 20]]), "qx is 20 in year 1"),
        (lambda: TABLE.with_select([60], [[0.01] * 500]), "500 years, but it must be 150 or less"),
        (lambda: ULTIMATE.with_select([59], [[0.1, 0.2]]), "leave off at age 61"),
        (
            lambda: ak.value(ANNUITY, ak.Basis(TABLE.with_select([60], [[0.01]]), BASIS.interest)),
            "enter at 60 to 60, not at 65",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
