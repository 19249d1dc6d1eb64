"""Invented figures in each publisher's layout: the files in cases/."""

import math
from pathlib import Path

import pandas as pd
import pytest
from file_makers import workbook
from pytest import approx

import annuitykit as ak

CASES = Path(__file__).parent / "cases"


def forces(*probabilities):
    return [-math.log(1 - q) for q in probabilities]


@pytest.mark.parametrize(
    ("name", "options", "year", "mu"),
    [
        ("ons_old.xlsx", {}, None, [0.4, 0.5]),
        ("ons_old.xlsx", {"sex": "female"}, None, [0.3, 0.4]),
        ("who_gho.csv", {}, 2019, [0.033, 0.0022, 0.022]),
        ("who_gho.csv", {"sex": "total"}, 2019, [0.03, 0.002, 0.02]),
        ("statcan.csv", {}, 2016, forces(0.005, 0.0003)),
        ("genesis.csv", {}, 2022, forces(0.004, 0.0003)),
        ("genesis.csv", {"sex": "female"}, 2022, forces(0.003, 0.0002)),
        ("eurostat_sdmx.csv", {}, 2019, [0.004, 0.0003, 0.02]),
        ("eurostat.tsv", {"kind": "mx"}, 2019, [0.004, 0.0003, 0.02]),
        ("eurostat.tsv", {}, 2018, [0.004, 0.0003, 0.02]),
        (
            "many_countries.txt",
            {"kind": "mx", "where": {"name": "Bland"}},
            1955,
            [0.1, 0.02, 0.01, 0.03],
        ),
        ("experience.csv", {}, 2022, [4 / 200, 5 / 190, 6 / 180]),
        ("hmd_both_sexes.txt", {}, 2000, [0.6, 0.7, 0.8]),
    ],
)
def test_mortality(name, options, year, mu):
    mortality = ak.read_mortality(CASES / name, **options)
    assert (mortality if year is None else mortality[year]).mu == approx(mu)


def test_causes_with_their_total_under_a_code_or_in_a_row():
    counts = ak.read_causes(CASES / "hcd_numeric_d.csv", CASES / "hcd_e.csv")[2000]
    rates = ak.read_causes(CASES / "hcd_rates_m.csv")[2000]
    assert counts.mu == approx([0.01, 0.001, 0.0006, 0.0006, 0.014]) == rates.mu
    assert len(counts.causes) == len(rates.causes) == 2
    wonder = ak.read_causes(CASES / "wonder.txt")[2019].causes
    assert {cause: mu[0] for cause, mu in wonder.items()} == approx({"A": 0.03, "B": 0.01})


@pytest.mark.parametrize(
    ("name", "options", "year", "effective"),
    [
        ("bank_rate_changes.csv", {}, 2001, 1.06 ** (11 / 12) * 1.02 ** (1 / 12) - 1),
        ("bank_rate_changes.csv", {}, 2002, 0.02),
        ("h15.csv", {"column": "RIFLGFCY10_N.B"}, 1981, 1.07**2 - 1),
        ("gsw.csv", {"column": "SVENPY10"}, 1981, 1.07**2 - 1),
        ("fred_weekly.csv", {}, 1981, 1.07**2 - 1),
        ("fred_bill.csv", {}, 1981, (1 - 0.14 * 91 / 360) ** (-365 / 91) - 1),
        ("boe_code_only.csv", {}, 2024, math.expm1(0.05)),
        ("ecb_sdmx.csv", {}, 2024, math.expm1(0.04)),
        ("ecb_sdmx.csv", {"column": "OBS_VALUE"}, 2024, math.expm1(0.04)),
        ("bundesbank.csv", {}, 2024, 0.025),
        ("worldbank.csv", {}, 2020, 0.035),
        ("valuations.csv", {}, 2019, 0.02),
        ("negative_yields.csv", {"units": "percent"}, 2019, -0.0021),
    ],
)
def test_one_rate_a_date(name, options, year, effective):
    assert ak.read_rates(CASES / name, **options)[year].effective == approx(effective)


@pytest.mark.parametrize(
    ("name", "options", "term", "discount"),
    [
        ("eiopa.xlsx", {"column": "Euro"}, 3, 1.03**-3),
        ("boe_late_start.xlsx", {}, 5, math.exp(-5 * 0.015)),
        ("boe_value_row.xlsx", {}, 1, math.exp(-0.029)),
        ("gsw.csv", {"curve": "spot"}, 10, math.exp(-1.38)),
        ("h15.csv", {}, 1, 1.06**-2),
    ],
)
def test_curves(name, options, term, discount):
    (curve,) = ak.read_rates(CASES / name, **options).values()
    assert curve.discount(term) == approx(discount)


def test_a_late_forward_curve_is_replaced_in_an_open_file_too_or_flagged():
    with (CASES / "boe_late_start.xlsx").open("rb") as file:
        assert ak.read_rates(file)[2025].spot(5) == approx(0.015)
    forward = ak.read_rates(CASES / "boe_late_start.xlsx", curve="forward")
    assert any("no forward rate within a year" in note for note in forward.assumptions)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["hmd_cohort_rates.txt"], {}, "still alive"),
        (["hmd_both_sexes.txt"], {"sex": "female"}, "no figures for sex='female'"),
        (["hmd_deaths.txt", "hmd_population.txt"], {}, "1 January.*Exposures_1x1"),
        (["hmd_deaths.txt", "hmd_population_plain.txt"], {}, "1 January.*Exposures_1x1"),
        (["many_countries.txt"], {"kind": "mx"}, "where=.*Aland, Bland"),
        (["many_countries.txt"], {"where": {"name": "Cland"}}, "no row has 'Cland'.*Aland, Bland"),
    ],
)
def test_refusals(names, options, message):
    with pytest.raises(ak.DataError, match=message):
        ak.read_mortality(*(CASES / name for name in names), **options)


def test_living_cohorts_are_left_out(save):
    rows = [
        f"{born} {age} {rate} {rate} {rate}"
        for born in (1900, 1960)
        for age in range(106)
        for rate in [f"{1e-4 * 1.09**age:.6f}" if born + age <= 2020 else "."]
    ]
    title = "Erewhon, Death rates (cohort 1x1)\n\nYear Age Female Male Total\n"
    mortality = ak.read_mortality(save(title + "\n".join(rows)))
    assert list(mortality) == [1900]
    assert "years of birth" in str(mortality.assumptions) and "1960" in str(mortality.assumptions)


def test_eurostat_open_groups_overlap(save):
    rows = {"Y84": "0.09\t0.08", "Y85": ":\t0.1", "Y_GE85": "0.2\t0.19", "Y_GE86": ":\t0.21 e"}
    text = "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2010\t2020\n"
    text += "".join(f"A,DEATHRATE,F,{age},XX\t{cells}\n" for age, cells in rows.items())
    mortality = ak.read_mortality(save(text))
    assert mortality[2010].mu.tolist() == [0.09, 0.2]
    assert mortality[2020].mu.tolist() == [0.08, 0.1, 0.21]


def test_long_tables_of_statistics_canada_and_the_un(save):
    canada = "REF_DATE,GEO,DGUID,Age group,Sex,Element,UOM,VECTOR,VALUE\n" + "".join(
        f'2019/2021,{place},{place[0]}1,{age} years,Males,"{element}",Number,v{age},{value}\n'
        for place, scale in [("Canada", 1), ("Quebec", 2)]
        for age in (65, 66)
        for element, value in [
            ("Death probability between age x and x+1 (qx)", scale * age / 5000),
            ("Margin of error of the death probability (m.e.(qx))", 0.0004),
            ("Life expectancy (in years) at age x (ex)", 19),
        ]
    )
    with pytest.raises(ak.DataError, match="Canada, Quebec"):
        ak.read_mortality(save(canada))
    assert ak.read_mortality(save(canada), where={"GEO": "quebec"})[2019].mu == approx(
        forces(0.026, 0.0264)
    )
    un = pd.DataFrame(
        {
            "LocID": 768,
            "Location": "Togo",
            "Variant": "Medium",
            "Time": 2020,
            "SexID": 1,
            "Sex": "Male",
        }
        | {"AgeGrp": ["60-64", "65+"], "AgeGrpStart": [60, 65], "mx": [0.03, 0.09], "qx": [0.14, 1]}
    )
    mortality = ak.read_mortality(un, where={"Location": "Togo"})
    assert mortality[2020].mu.tolist() == [0.03, 0.09] and "projections" in mortality.assumptions[0]


def test_a_sheet_for_each_period_makes_a_series(save):
    sheets = {
        f"{y}-{y + 2}": [["age", "mx"], [90, (y - 1800) / 1000], [91, 0.3]] for y in (2001, 2000)
    }
    path = save(workbook(**sheets), "tables.xlsx")
    assert [table.mu[0] for table in ak.read_mortality(path).values()] == [0.2, 0.201]
    assert ak.read_mortality(path, sheet="2001-2003").mu[0] == 0.201


def test_members_with_escalation_retirement_and_spouses():
    women = ak.read_policies(CASES / "members.csv", where={"sex": "F"})
    assert women.iloc[1].to_dict() == {
        "age": 55,
        "pension": 8000,
        "retirement_age": 65,
        "growth": 0.03,
        "spouse_share": 0.5,
        "sex": "female",
    }


def test_the_world_bank_s_databank_and_older_treasury_files(save):
    bank = "Country Name,Country Code,Series Name,Series Code,2019 [YR2019],2020 [YR2020]\n"
    bank += "Aland,AAA,Lending rate (%),X,0.1,0.2\nData from database: invented,,,,,\n"
    assert ak.read_rates(save(bank))[2020].effective == approx(0.002)
    treasury = "Date,1 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr\n07/02/2004,2,2,2,2,2,2,2,2\n"
    interest = ak.read_rates(save(treasury), by="month")
    assert interest[pd.Period("2004-07")].discount(10) == approx(1.01**-20, rel=1e-4)


def test_a_title_of_the_user_s_own_does_not_hide_the_publisher(save):
    def titled(name):
        return save(b"For the board\n" + (CASES / name).read_bytes(), name)

    assert ak.read_rates(titled("bank_rate_changes.csv"))[2002].effective == approx(0.02)
    assert ak.read_causes(titled("hcd_rates_m.csv"))[2000].mu[0] == approx(0.01)
    assert ak.read_mortality(titled("soa_export.csv")).survival(60, 1) == approx(0.99)
