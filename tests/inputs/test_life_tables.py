"""Life tables: their rates, their causes of death, and uniform deaths."""

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak

CAUSES = ak.LifeTable.from_causes([60, 80], {"a": [0.01, 0.1], "b": [0.02, 0.05], "c": [0, 0.1]})


def test_survival_never_rises_and_reproduces_qx():
    q = np.random.default_rng(1).uniform(0, 0.5, 30)
    table = ak.LifeTable.from_qx(5 * np.arange(30), q)
    assert (np.diff(table.survival(0.3, np.linspace(0, 160, 5001))) <= 0).all()
    assert 1 - table.survival(5 * np.arange(30), 5) == approx(q, rel=1e-12)


def test_causes_scale_delete_and_regroup():
    assert CAUSES.without("a").mu == approx([0.02, 0.15])
    halved = CAUSES.scaled(0.5, cause="b", ages=(70, 90))
    assert halved.force([65, 75, 85, 95]) == approx([0.03, 0.02, 0.225, 0.25])
    merged = CAUSES.regrouped({"ab": ["a", "b"]})
    assert list(merged.causes) == ["ab", "other"]
    assert merged.causes["ab"] == approx([0.03, 0.15])


def test_uniform_deaths_give_published_values():
    lx = np.array([89948, 89089, 88176, 87208, 86181, 85093, 83940, 82719, 81429])
    for between, chance in [("udd", 0.030957), ("constant", 0.030950)]:
        table = ak.LifeTable.from_qx(range(52, 60), 1 - lx[1:] / lx[:-1], between=between)
        assert -np.diff(table.survival(52.4, [3.2, 5.7])) == approx(chance, abs=5e-7)
        assert table.lx == approx(1e5 * lx[:-1] / lx[0]) and table.between == between
    line = ak.LifeTable.from_qx(range(10), 1 / np.arange(10, 0, -1), between="udd")
    quarterly = ak.life_annuity(6.2, timing="due", per_year=4)
    assert ak.value(quarterly, ak.Basis(line, ak.FlatRate(effective=0.04))) == approx(
        1.935549, abs=5e-7
    )
    q = 1 - ak.Makeham(0.0007, 0.00005, 10**0.04).survival(np.arange(60, 125), 1)
    basis = ak.Basis(ak.LifeTable.from_qx(range(60, 125), q, "udd"), ak.FlatRate(effective=0.06))
    assert ak.value(ak.life_annuity(60, timing="due", per_year=12), basis) == approx(
        10.68036, abs=5e-6
    )


@pytest.mark.parametrize("q", [[0.1, 0, 0.99, 1], [0.2, 0.999999, 0.5, 1], [1]])
def test_uniform_deaths_obey_their_identities(q):
    table = ak.LifeTable.from_qx(np.arange(len(q)), q, between="udd")
    i, delta = 0.06, np.log(1.06)
    basis = ak.Basis(table, ak.FlatRate(effective=i))
    yearly = ak.value(ak.life_insurance(0, timing="year-end"), basis)
    monthly = ak.value(ak.life_insurance(0, timing="year-end", per_year=12), basis)
    assert ak.value(ak.life_insurance(0), basis) == approx(i / delta * yearly, rel=1e-11)
    assert monthly == approx(i / (12 * np.expm1(delta / 12)) * yearly, rel=1e-11)
    printed = ak.tabulate(table)
    assert (printed.ex - printed.curtate_ex).to_numpy() == approx(0.5, rel=1e-10)
    assert printed.qx.tolist() == approx(q) == table.qx and printed.dx.sum() == approx(1e5)
    assert table != ak.LifeTable.from_qx(table.ages, table.qx)


def test_scaling_uniform_deaths_scales_the_force():
    table = ak.LifeTable.from_qx([0], [1], between="udd")
    assert table.scaled(2).survival(0, 0.5) == approx(0.25)
    assert ak.keyfitz_entropy(table) == approx(0.5, rel=1e-10)
    with pytest.raises(ValueError, match="uniform deaths"):
        ak.LeeCarter(table, 1, -0.01, 0.01)
    with pytest.raises(ValueError, match="'constant', 'udd'"):
        ak.LifeTable.from_qx([0], [1], between="balducci")


@pytest.mark.parametrize(("between", "expected"), [("udd", 0.030957), ("constant", 0.030950)])
def test_survivors_against_dickson_hardy_and_waters(between, expected):
    lx = [89948, 89089, 88176, 87208, 86181, 85093, 83940, 82719, 81429]  # their exercise 3.2
    table = ak.LifeTable.from_lx(range(52, 61), lx, between)
    assert table.survival(52.4, 3.2) - table.survival(52.4, 5.7) == approx(expected, abs=5e-7)
    assert table.lx * 0.89948 == approx(lx, rel=1e-13)


@pytest.mark.parametrize("between", ["constant", "udd"])
def test_survivors_at_uneven_ages(between):
    ages, lx = np.array([0, 1, 5, 15, 20, 30]), np.array([100, 90, 90, 60, 0, 0])
    closed = ak.LifeTable.from_lx(ages, lx, between)
    assert closed.limit == 20 and closed.survival(0, ages) == approx(lx / 100)
    still_open = ak.LifeTable.from_lx(ages[:4], lx[:4], between)
    assert still_open.survival(0, [1, 5, 15, 25, 35]) == approx([0.9, 0.9, 0.6, 0.4, 0.8 / 3])
    if between == "udd":
        assert ak.life_expectancy(closed, 0) == approx(0.95 + 3.6 + 7.5 + 1.5)


@pytest.mark.parametrize(
    ("lx", "message"),
    [
        ([100], "needs two"),
        ([0, 0], "0 at the first age"),
        ([100, 0, 5], "rises from 0 at age 1 to 5 at 2"),
        ([100, 50, 50], "would never die"),
        ([100, -1], "0 or more"),
    ],
)
def test_survivors_that_make_no_table(lx, message):
    with pytest.raises(ValueError, match=message):
        ak.LifeTable.from_lx(range(len(lx)), lx)
