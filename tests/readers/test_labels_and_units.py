"""What a column's labels say about its unit, its sex and its ages, and what is done about it."""

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak


@pytest.mark.parametrize(
    ("text", "force"),
    [
        ("Age,mx\n,per 1000\n25,0.5\n26,0.6", 0.0005),
        ("Age,qx\nyears,%\n25,0.05\n26,0.06", -np.log(1 - 0.0005)),
        ("Age,qx (promille)\n25,0.5\n26,0.6", -np.log(1 - 0.0005)),
        ("Age,Deaths,Population\n,(number),(thousands)\n25,40,80\n26,50,80", 0.0005),
        ("Age,mx\n25,0.0005\n26,0.0006\nNote,rounded to 0.01 per cent", 0.0005),
    ],
)
def test_the_unit_of_mortality_may_stand_under_the_header(save, text, force):
    assert ak.read_mortality(save(text)).force(25) == approx(force)


@pytest.mark.parametrize(
    ("rows", "discount"),
    [
        ("(months),(%)\n12,2\n60,3\n120,4", 1.03**-5),
        ("years,% p.a.\n1,0.1\n5,0.2", 1.002**-5),
        ("years,continuously compounded\n1,0.02\n5,0.03", np.exp(-0.15)),
    ],
)
def test_the_units_of_a_curve_may_stand_under_the_header(save, rows, discount):
    assert ak.read_rates(save("Term,Spot rate\n" + rows)).discount(5) == approx(discount)


def test_rates_that_no_population_has_are_pointed_out(save):
    path = save("Age,qx\n25,0.5\n26,0.6\nRates are per 1000 lives")
    assert "pass per=1000" in ak.read_mortality(path).assumptions[0]
    table = ak.read_mortality(path, per=1000)
    assert table.survival(25, 1) == approx(0.9995)
    assert not any("far above" in note for note in table.assumptions)


@pytest.mark.parametrize("cells", [None, {"term": "A2:A3", "rate": "B2:B3"}])
def test_discount_factors_are_not_read_as_rates(save, cells):
    path = save("Term,Discount factor\n1,1.001\n5,0.8626")
    with pytest.raises(ak.DataError, match="holds prices, not rates"):
        ak.read_rates(path, curve="spot", cells=cells)


def test_m_is_for_women_in_a_header_beside_h(save):
    path = save("Edad,H,M\n99,0.35,0.3\n100,1,1")
    assert ak.read_mortality(path, kind="qx").survival(99, 1) == approx(0.65)
    for choice in (
        {"kind": "qx", "sex": "female"},
        {"columns": {"M": "qx"}},
        {"cells": {"age": "A2:A3", "qx": "C2:C3"}},
    ):
        table = ak.read_mortality(path, **choice)
        assert table.survival(99, 1) == approx(0.7)
        assert any("sex is female" in note for note in table.notes)


def test_one_sexs_deaths_over_the_others_population_are_pointed_out(save):
    path = save(",Men,,Women,\nAge,Deaths,Population,Deaths,Population\n90+,20,100,30,200")
    cells = {"age": "A3", "deaths": "D3"}
    slip = ak.read_mortality(path, cells=cells | {"exposure": "C3"})
    assert "the nearest heading above it is 'Men'" in slip.assumptions[0]
    right = ak.read_mortality(path, cells=cells | {"exposure": "E3"})
    assert right.force(90) == approx(0.15)
    assert not right.assumptions


def test_ultimate_rates_go_with_the_ages_reached(save):
    path = save("[x],q[x],q[x]+1,qx+2,x+2\n60,0.005,0.008,0.012,62\n61,0.006,0.009,0.013,63")
    with pytest.raises(ak.DataError) as refusal:
        ak.read_mortality(path)
    assert refusal.value.cells == {"age": "?2:?3", "qx": "?2:?3"}
    slip = ak.read_mortality(path, cells={"age": "A2:A3", "qx": "D2:D3"})
    assert "is for the age x + 2" in slip.assumptions[0]
    right = ak.read_mortality(path, cells={"age": "E2:E3", "qx": "D2:D3"})
    assert right.survival(62, 1) == approx(0.988)
    assert not any("x + 2" in note for note in right.assumptions)


def test_a_table_for_the_other_sex_may_be_further_down(save):
    path = save("Males\nage,qx\n99,0.35\n100,1\n\nFemales\nage,qx\n99,0.3\n100,1")
    with pytest.raises(ak.DataError, match=r"has that sex elsewhere.*cells="):
        ak.read_mortality(path, sex="female")
    with pytest.raises(ak.DataError, match=r"A6 holds 'Females'.*another table starts there"):
        ak.read_mortality(path, cells={"age": "A3:A9", "qx": "B3:B9"})
    table = ak.read_mortality(path, sex="female", cells={"age": "A8:A9", "qx": "B8:B9"})
    assert table.survival(99, 1) == approx(0.7)


def test_a_total_above_the_ranges_raises_no_alarm(save):
    path = save("Age,Deaths,Exposure\nAll ages,50,300\n90,20,200\n91+,30,100")
    table = ak.read_mortality(path, cells={"age": "A3:A4", "deaths": "B3:B4", "exposure": "C3:C4"})
    assert table.force(90) == approx(0.1)
    assert not table.assumptions


def test_a_range_that_is_short_is_pointed_out_beside_a_column_of_totals(save):
    path = save("Region,Age,mx\nTotal,90,0.2\nTotal,91,0.22\nTotal,92,0.25")
    table = ak.read_mortality(path, cells={"age": "B2:B3", "mx": "C2:C3"})
    assert "the figures go on in C4" in table.assumptions[0]


def test_a_very_long_label_is_refused_like_any_other(save):
    path = save("a" + "(" * 100_000 + ",b\n99,0.3\n100,1")
    for read in (ak.read_mortality, ak.read_rates):
        with pytest.raises(ak.DataError, match="has no header row"):
            read(path)
