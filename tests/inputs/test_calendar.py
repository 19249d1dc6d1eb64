"""When one policy meets a series of tables, improvement and selection keep their own clocks."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

YEARS = range(2000, 2011)
FIVE, LAW = ak.FlatRate(effective=0.05), ak.Makeham(0.00022, 2.7e-6, 1.124)
PENSION, K = ak.life_annuity(65, 40, timing="due"), np.arange(40)
FLAT = ak.LifeTable([0], [0.05])
PERIOD = {year: FLAT.scaled(0.98 ** (year - 2000)) for year in YEARS}
# Each of these says in its own way that the force is 0.05 in 2000, and falls by 2% a year.
SAME_FUTURE = {
    "base years": {y: table.improving(0.02, base_year=y) for y, table in PERIOD.items()},
    "no years": {y: table.improving(0.02) for y, table in PERIOD.items()},
    "one table": dict.fromkeys(YEARS, FLAT.improving(0.02, base_year=2000)),
    "rolled on": {y: FLAT.improving(0.02, base_year=2000, year=y) for y in YEARS},
    "a count": {y: FLAT.improving(0.02, base_year=0, year=y - 2000) for y in YEARS},
    "realised": {y: ak.realised(PERIOD, y, then=0.02) for y in YEARS},
    "one realised": dict.fromkeys(YEARS, ak.realised(PERIOD, 2000, then=0.02).scaled(1)),
    "projections": {
        y: ak.LeeCarter(table, 1, np.log(0.98), 0.01).central(1).generational()
        for y, table in PERIOD.items()
    },
}


def annuity_due(forces):
    return np.exp(forces - forces.cumsum()) @ 1.05 ** -np.arange(forces.size)


@pytest.mark.parametrize("tables", SAME_FUTURE.values(), ids=SAME_FUTURE)
def test_an_unchanged_future_is_no_change_of_basis(tables):
    lines = ak.movements(PENSION, tables, FIVE, 2000, 2010)
    assert lines.loc[2010, "closing reserve"] == approx(11.371, abs=5e-4)
    assert lines.loc[2010, "closing reserve"] == approx(annuity_due(0.05 * 0.98 ** K[10:]))
    assert lines["change of mortality basis"].tolist() == approx([0] * 10, abs=1e-11)
    late = ak.movements(PENSION, tables, FIVE, 2003, 2005, lag=2)
    assert late.loc[2005, "closing reserve"] == approx(annuity_due(0.05 * 0.98 ** (K[2:] + 3)))
    assert ak.realised(tables, 2002).force(65, at=K) == approx(0.05 * 0.98 ** (K + 2))


def test_selection_runs_from_issue_while_improvement_runs_on_the_calendar():
    scale = ak.ImprovementScale(pd.DataFrame({y: [0.002 * (y - 2000)] for y in YEARS}, [0]))
    tables = {y: FLAT.select(0.5, 5).improving(scale, base_year=y) for y in YEARS}
    q = 1 - np.exp(-0.05 * np.where(K < 5, 0.5, 1))
    falls = 0.002 * np.minimum(K, 10)
    closing = annuity_due(-np.log(1 - q[3:] * np.cumprod([1, *(1 - falls[4:])])))
    his = ak.life_annuity(65, 40, timing="due", group="male")
    for mortality in [tables, {"male": tables, "female": LAW}]:
        lines = ak.movements(his, mortality, FIVE, 2000, 2003)
        assert lines.loc[2003, "closing reserve"] == approx(closing, rel=1e-12)
        assert lines.iloc[:, :-1].sum(axis=1).tolist() == approx(lines["closing reserve"].tolist())
    assert 1 - ak.realised(tables, 2000).survival(65, 1, at=K[:11]) == approx(q[:11])


def test_a_table_that_is_held_fixed():
    for table, years in [(FLAT.improving(0.02), 0), (FLAT.improving(0.02, base_year=1990), 10)]:
        lines = ak.movements(PENSION, table, FIVE, 2000, 2002, lag=1)
        expected = annuity_due(0.05 * 0.98 ** (K[2:] + years))
        assert lines.loc[2002, "closing reserve"] == approx(expected)
    with pytest.raises(ValueError, match="for 2000 improves from the rates of 2005"):
        ak.movements(PENSION, FLAT.improving(0.02, base_year=2005), FIVE, 2000, 2002)


@pytest.mark.parametrize(
    "select",
    [
        LAW.select(lambda s: 0.9 ** (2 - s), 2),
        FLAT.select(0.5, 2.5),
        FLAT.with_select([64, 66], [[0.01, 0.02, 0.03], [0.02, 0.03, 0.04]]),
    ],
    ids=repr,
)
def test_a_realised_life_is_selected_once(select):
    lived = ak.realised(dict.fromkeys(YEARS, select), 2000)
    assert lived.survival(65, [1, 2.7, 10, 25]) == approx(select.survival(65, [1, 2.7, 10, 25]))
    assert lived.ultimate.survival(65, 10) == approx(select.ultimate.survival(65, 10))
    values = [ak.value(ak.life_insurance(65.5), ak.Basis(x, FIVE)) for x in (lived, select)]
    assert values[0] == approx(values[1], rel=1e-12)


def test_one_year_of_selection_is_not_repeated():
    lived = ak.realised(dict.fromkeys(YEARS, LAW.select(0.5, 1)), 2000)
    assert lived.survival(65, 10) == approx(0.9035, abs=5e-5)


def test_realised_keeps_the_ages_at_entry():
    lived = ak.realised(dict.fromkeys(YEARS, FLAT.with_select([64], [[0.01]])), 2000)
    with pytest.raises(ValueError, match="enter at 64 to 64, not at 65"):
        lived.survival(65, 1)


def test_realised_groups_and_moves():
    expected = 0.05 * 0.98**K
    sexes = ak.realised({"male": PERIOD, "female": FLAT}, 2000, then=0.02)
    assert sexes["male"].force(65, at=K) == approx(expected)
    assert sexes["female"].force(65, at=[10, 11]) == approx([0.05, 0.049])
    models = {y: ak.MultiState({("alive", "dead"): table}) for y, table in PERIOD.items()}
    lived = ak.Basis(ak.realised(models, 2000, then=0.02), FIVE)
    assert ak.value(PENSION, lived) == approx(annuity_due(expected))
    with pytest.raises(ValueError, match="same groups or moves in every year"):
        ak.realised(models | {2010: FLAT}, 2000)


@pytest.mark.parametrize("name", ["base years", "realised"])
def test_one_movement_warns_of_two_calendars(name, recwarn):
    old, new = (ak.Basis(SAME_FUTURE[name][year], FIVE) for year in (2000, 2001))
    ak.movement(PENSION, old, old.scaled(mortality=0.9))
    assert not recwarn
    with pytest.warns(UserWarning, match="in 2000 on the old mortality, and in 2001 on the new"):
        ak.movement(PENSION, old, new)


def test_experience_uses_the_table_as_it_stands_today():
    deaths, exposures = pd.Series({60: 25, 65: 35}), pd.Series({60: 1000, 65: 2000})
    table = ak.LifeTable([0], [0.02])
    for mortality, expected in [
        (table.improving(0.03), 60),
        (table.select(0.5, 3).improving(0.03, base_year=2000, year=2002), 60 * 0.97**2),
        (ak.realised(PERIOD, 2001), 3000 * 0.049),
        (ak.realised(dict.fromkeys(YEARS, table.select(0.5, 3)), 2000), 60),
        (LAW.improving(0.03), LAW.hazard([60, 65], 5) @ exposures / 5),
    ]:
        assert ak.experience(deaths, exposures, mortality).expected.item() == approx(expected)
