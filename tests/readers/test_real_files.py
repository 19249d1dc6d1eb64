"""Publishers' own files, from the folder that ANNUITYKIT_REAL_FILES names.

The files keep their publishers' terms, so neither they nor their figures are here. Each expected
value is taken from the file by other means: pandas, or a pattern.
"""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak


def real(name):
    path = Path(os.environ.get("ANNUITYKIT_REAL_FILES", "nowhere")) / name
    if not path.exists():
        pytest.skip("the publishers' files are absent: set ANNUITYKIT_REAL_FILES")
    return path


def cells(name, sheet):
    return pd.read_excel(real(name), sheet, header=None, engine="calamine")


def q(table, age):
    return 1 - table.survival(age, 1)


def row_of_age(frame, age):
    return frame[frame[0].astype(str).str.strip().isin([str(age), f"{age}.0"])].iloc[0]


@pytest.mark.parametrize(
    ("name", "sheet", "year", "sex", "column", "per"),
    [
        ("abs_2011-13.xls", "Table_1.9", None, "female", 6, 1),
        ("france_TH00-02.xls", "Table", None, None, 2, 1),
        ("insee_t68.xlsx", "2019", 2019, "male", 2, 100_000),
        ("insee_t68.xlsx", "1977", 1977, "female", 5, 100_000),
    ],
)
def test_workbooks_of_q(name, sheet, year, sex, column, per):
    mortality = ak.read_mortality(real(name), sex=sex, sheet=None if year else sheet)
    expected = row_of_age(cells(name, sheet), 65)[column] / per
    assert q(mortality[year] if year else mortality, 65) == approx(expected)


@pytest.mark.parametrize(
    ("name", "column"), [("ons_nlt_2021-23.xlsx", 8), ("ons_nlt_2017-19.xlsx", 7)]
)
def test_ons(name, column):
    mortality = ak.read_mortality(real(name), sex="female")
    assert mortality[2010].force(65) == row_of_age(cells(name, "2010-2012"), 65)[column]


@pytest.mark.parametrize(
    ("name", "options", "year", "measure", "pattern"),
    [
        ("ssa_M_hist.csv", {}, 1950, "q", r"^1950,65,([\d.]+)"),
        ("cdc_nvsr_2011.csv", {}, None, "q", r"^65\D+66,([\d.]+)"),
        ("destatis_2022-24.csv", {}, 2022, "q", r"^65 Jahre;([\d,]+)"),
        ("soa_t17.csv", {}, None, "q", r"^65,([\d.]+)"),
        ("soa_t428.csv", {}, None, "q", r"^65,([\d.]+),*$"),
        ("who_gho_nigeria.csv", {}, 2019, "m", r'^"nMx.*"65-69.*?","[\d.]+","([\d.]+)'),
        ("wpp2022_mxM5.txt", {"where": {"Location": "Togo"}}, 1950, "m", r"\tTogo\t65\t([\d.]+)"),
        ("hmd_Mx_5x1.txt", {}, 1950, "m", r"1950 +65-69 +\S+ +(\S+)"),
        ("hmd_DNK_cMx_1x1.txt", {}, 1900, "m", r"1900 +65 +\S+ +(\S+)"),
        ("hmd_DNK_mltcoh_1x1.txt", {}, 1900, "m", r"1900 +65 +(\S+)"),
    ],
)
def test_text_tables_at_65(name, options, year, measure, pattern):
    expected = float(re.search(pattern, real(name).read_text("latin-1"), re.M)[1].replace(",", "."))
    mortality = ak.read_mortality(real(name), **options)
    table = mortality[year] if year else mortality
    assert (q(table, 65) if measure == "q" else table.force(65)) == approx(expected)


def test_living_cohorts_are_left_out():
    mortality = ak.read_mortality(real("hmd_DNK_cMx_1x1.txt"))
    assert min(table.ages[-1] for table in mortality.values()) > 95


def test_causes_add_up_to_the_file_s_total():
    paths = real("hcd_USA_d_short_idr.csv"), real("hcd_USA_e.csv")
    deaths, lived = (pd.read_csv(path).query("year == 2000 and sex == 1") for path in paths)
    expected = deaths.query("cause == 0").d65.item() / lived.e65.item()
    assert ak.read_causes(*paths)[2000].force(65) == approx(expected, rel=1e-5)
    rows = pd.read_csv(real("wonder_b.txt"), sep="\t")
    total = rows[(rows.Notes == "Total") & (rows.Year == 2010) & (rows.iloc[:, 4] == "15-24")]
    expected = total.Deaths.item() / float(total.Population.item())
    assert ak.read_causes(real("wonder_b.txt"), insist="long lives")[2010].force(20) == approx(
        expected
    )


def semiannual(y):
    return 2 * np.log1p(y / 2)


@pytest.mark.parametrize(
    ("name", "column", "month", "to_force"),
    [
        ("fred_DGS10_new.csv", "DGS10", "2020-03", semiannual),
        ("fred_DGS10_old.csv", "DGS10", "2010-03", semiannual),
        ("fed_H15.csv", "RIFLGFCY10_N.B", "1981-09", semiannual),
        ("fred_IRLTLT01RUM156N.csv", "IRLTLT01RUM156N", "2010-03", np.log1p),
        ("fred_DTB3.csv", "DTB3", "2019-03", lambda d: -np.log(1 - d * 91 / 360) * 365 / 91),
    ],
)
def test_a_month_of_a_series(name, column, month, to_force):
    table = pd.read_csv(real(name), skiprows=5 * ("H15" in name), na_values=[".", "ND"])
    quotes = table[table.iloc[:, 0].str.startswith(month)][column] / 100
    interest = ak.read_rates(real(name), column=column, by="month")
    assert interest[pd.Period(month)].force == approx(to_force(quotes.mean()), rel=1e-5)


def test_treasury_curves():
    bills = pd.read_csv(real("ust_bills.csv"))["13 WEEKS BANK DISCOUNT"].mean() / 100
    curve = ak.read_rates(real("ust_bills.csv"), column="bills")[2024]
    assert curve.discount(91 / 365) == approx(1 - bills * 91 / 360)
    table = pd.read_csv(real("ust_raw_2024.csv"))
    curve = list(ak.read_rates(real("ust_raw_2024.csv"), by="month").values())[-1]
    months = pd.to_datetime(table.Date).dt.month
    coupon = table["10 Yr"][months == months.max()].mean() / 200
    assert coupon * curve.discount(np.arange(1, 21) / 2).sum() + curve.discount(10) == approx(1)


@pytest.mark.parametrize(
    ("name", "within"), [("GLC_real", 1e-12), ("GLC_nominal", 3e-4), ("OIS", 3e-4)]
)
def test_the_bank_of_england_s_own_spot_rate(name, within):
    """A forward sheet has a point each half year, so its integral is near the spot rate only."""
    spot = cells(f"boe_{name}_daily.xlsx", "4. spot curve")
    five = spot.loc[4:, spot.iloc[3] == 5].astype(float).mean().item() / 100
    assert ak.read_rates(real(f"boe_{name}_daily.xlsx"))[2025].spot(5) == approx(five, abs=within)


def test_eiopa_the_world_bank_and_bank_rate():
    euro = cells("eiopa_2017-05.xlsx", "RFR_spot_no_VA").iloc[10:].set_index(1)[2]
    curve = ak.read_rates(real("eiopa_2017-05.xlsx"), column="Euro")[2017]
    assert curve.discount(30) == approx((1 + euro[30]) ** -30)
    countries = pd.read_csv(real("worldbank_rinr.csv"), index_col=0)
    interest = ak.read_rates(real("worldbank_rinr.csv"), where={"Country Name": "Australia"})
    assert interest[2000].effective == approx(countries.loc["Australia", "2000"] / 100)
    standing = re.search(r'Mar 09"?,"?([\d.]+)', real("boe_bankrate.csv").read_text("utf-8"))[1]
    assert ak.read_rates(real("boe_bankrate.csv"))[2012].effective == approx(float(standing) / 100)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("statcan_1310011401.csv", r"hold \['ex'\], but a death rate is needed"),
        ("hmd_Deaths_5x1.txt", "deaths alone"),
        ("hmd_BEL_Population.txt", "Exposures_1x1"),
        ("wpp2022_mxM5.txt", "where=.*Togo"),
    ],
)
def test_files_that_cannot_give_a_life_table_say_why(name, message):
    with pytest.raises(ak.DataError, match=message):
        ak.read_mortality(real(name))


@pytest.mark.parametrize(
    ("name", "sheet", "sex", "ages", "letter", "first", "last"),
    [
        ("soa_rp2014.xlsx", "Total Dataset", "female", "B", "I", 37, 107),
        ("soa_pub2010.xlsx", "PubT-2010", "male", "B", "J", 43, 108),
        ("statcan_2016-18.xlsx", "Canada - Females", "female", "B", "E", 6, 116),
        ("ll_mort_table.xlsx", None, None, "A", "G", 2, 104),
        ("gar1994.csv", None, "female", "A", "D", 5, 124),
    ],
)
def test_refused_tables_are_shown_and_can_be_pointed_at(
    name, sheet, sex, ages, letter, first, last
):
    with pytest.raises(ak.DataError, match=f"\n  {letter}\\d+:{letter}{last}  ") as caught:
        ak.read_mortality(real(name), sheet=sheet, sex=sex)
    assert "?" in str(caught.value.cells)
    ranges = {"age": f"{ages}{first}:{ages}{last}", "qx": f"{letter}{first}:{letter}{last}"}
    if "statcan" in name:
        ranges["ex"] = f"J{first}:J{last}"
    table = ak.read_mortality(real(name), sheet=sheet, sex=sex, cells=ranges)
    if name.endswith(".csv"):
        frame = pd.read_csv(real(name), header=None, skip_blank_lines=False)
    else:
        frame = cells(name, sheet or 0)
    age_column, rate_column = (frame[ord(x) - ord("A")] for x in (ages, letter))
    for age in (65, 90):
        expected = rate_column[age_column.astype(str).str.match(rf"{age}\b")].item()
        assert q(table, age) == approx(float(expected))


def test_suggestions_for_a_spot_curve_and_for_a_pair_of_blocks():
    with pytest.raises(ak.DataError) as caught:
        ak.read_rates(real("ll_disc_rate_ann.xlsx"))
    curve = ak.read_rates(real("ll_disc_rate_ann.xlsx"), cells=caught.value.cells)
    assert curve.discount(30) == approx(
        (1 + row_of_age(cells("ll_disc_rate_ann.xlsx", 0), 30)[1]) ** -30
    )

    pair = real("nomis_deaths.xlsx"), real("nomis_pop_single.xlsx")
    with pytest.raises(ak.DataError) as caught:
        ak.read_mortality(*pair)
    assert caught.value.cells == {"age": "A11:A30", "year": "B10:E10", "deaths": "B11:E30"}
    tables = ak.read_mortality(*pair, sheet="Data", cells=caught.value.cells)
    died = cells("nomis_deaths.xlsx", "Data").set_index(0)[1]
    lived = cells("nomis_pop_single.xlsx", 0).set_index(0)[1]
    expected = (
        died[died.index.str.contains("65", na=False)].item()
        / lived[[f"Age {age}" for age in range(65, 70)]].sum()
    )
    assert tables[2013].force(65) == approx(expected)


@pytest.mark.parametrize(
    ("name", "options", "sheet", "ranges", "year"),
    [
        ("fred_DTB3.csv", {}, None, {"date": "A2:A", "rate": "B2:B"}, 2019),
        ("boe_bankrate.csv", {}, None, {"date": "A2:A", "rate": "B2:B"}, 2012),
        (
            "boe_OIS_daily.xlsx",
            {"curve": "spot"},
            "4. spot curve",
            {"date": "A6:A12", "term": "B4:AY4", "rate": "B6:AY12"},
            2025,
        ),
        (
            "eiopa_2017-05.xlsx",
            {"column": "Bulgaria"},
            "RFR_spot_no_VA",
            {"term": "B11:B160", "rate": "F11:F160"},
            2017,
        ),
    ],
)
def test_pointed_rates_keep_their_publisher_s_conventions(name, options, sheet, ranges, year):
    recognised = ak.read_rates(real(name), **options)[year]
    pointed = ak.read_rates(real(name), sheet=sheet, cells=ranges)
    pointed = pointed[year] if "date" in ranges else pointed
    assert pointed.discount(10) == approx(recognised.discount(10), rel=1e-12)


def test_a_pointed_table_keeps_its_publisher_s_unit_and_sex():
    frame = cells("insee_t68.xlsx", "2019")
    row = row_of_age(frame, 65).name + 1
    ranges = {"age": f"A{row}:A{row + 30}", "qx": f"F{row}:F{row + 30}"}
    table = ak.read_mortality(real("insee_t68.xlsx"), sheet="2019", sex="female", cells=ranges)
    assert q(table, 65) == approx(row_of_age(frame, 65)[5] / 100_000)
    first = next(
        i for i, line in enumerate(real("hmd_DNK_mltcoh_1x1.txt").open(), 2) if "Age" in line
    )
    ranges = {role: f"{x}{first}:{x}" for role, x in {"year": "A", "age": "B", "mx": "C"}.items()}
    pointed = ak.read_mortality(real("hmd_DNK_mltcoh_1x1.txt"), cells=ranges)
    assert pointed[1900].mu == approx(ak.read_mortality(real("hmd_DNK_mltcoh_1x1.txt"))[1900].mu)
    assert any("sex is male" in note for note in pointed.notes)
