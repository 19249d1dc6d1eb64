import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit.readers import files

AGES, MX = [65, 70, 75], {2000: [0.02, 0.035, 0.125], 2001: [0.018, 0.03, 0.1]}
LONG = "year,age,mx\n" + "".join(
    f"{year},{age},{rate}\n"
    for year, rates in MX.items()
    for age, rate in zip(["65-69", "70-74", "75+"], rates, strict=True)
)
WIDE = pd.DataFrame(MX, AGES)


@pytest.fixture
def save(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def workbook(formats=None, **sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        for cell, number_format in (formats or {}).items():
            page[cell].number_format = number_format
    book.save(buffer)
    return buffer.getvalue()


def hmd(title, rows):
    return (
        f"Erewhon, {title} (period 1x1), \tLast modified: 23 Nov 2023;  v6 (2017)\n\n"
        + "\n".join(
            "   " + "     ".join(map(str, row))
            for row in [["Year", "Age", "Female", "Male", "Total"], *rows]
        )
    )


SAME_TABLE = {
    "clean": LONG,
    "byte-order mark, CRLF": LONG.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16, tabs": LONG.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": LONG.encode("utf-16-le"),
    "code page, title, footnote": f"Mortalité générale\n\n{LONG}\nSource: Insée, 2024\n".encode(
        "cp1252"
    ),
    "semicolons, decimal commas": LONG.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + LONG.replace(",", "|"),
    "spaces": LONG.replace(",", "   "),
    "any order, blanks": " Calendar Year ,AGE_GROUP, M(x) \n\n"
    + "\n,,\n".join(LONG.split()[:0:-1]),
    "ages down": "Central death rates per 1,000\nAge,2000,2001\n65,20,18\n70,35,30\n75,125,100\n",
    "ages across": "mx\nYear,65 to 69,70 to 74,75 and over\n2000,2%,3.5%,12.5%\n2001,1.8%,3%,10%\n",
    "corner": "Death rates\nYear/Age;65;70;75\n2000;0,02;0,035;0,125\n2001;0,018;0,03;0,1\n",
    "counts": "Year,Sex,Age,Deaths,Person-years\n"
    + "".join(
        f'{year},{sex},{age},"{rate * factor * 1e5:,.0f}","100,000"\n'
        for year, rates in MX.items()
        for age, rate in zip(AGES, rates, strict=True)
        for sex, factor in [("Women", 0.5), ("M", 1)]
    ),
    "sex and year in labels": "age,Male mx 2000,Male mx 2001,Female mx 2000\n"
    "65,.02,.018,.1\n70,.035,.03,.1\n75,.125,.1,.1\n",
    "HMD in groups": hmd(
        "Death rates",
        [
            [y, a, 0.5, m, 0.5]
            for y, r in MX.items()
            for a, m in zip(["65-69", "70-74", "75+"], r, strict=True)
        ],
    ),
    "workbook": workbook(
        Notes=[["About this file"]],
        Female=[["age", "mx"], [65, 0.5]],
        Male=[
            ["mx by age"],
            [],
            [None, "Age", 2000, 2001],
            *([None, *row] for row in WIDE.itertuples()),
        ],
    ),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_a_table_as_people_save_it(form, save):
    found = ak.read_mortality(save(SAME_TABLE[form]))
    assert list(found) == list(MX)
    for year, rates in MX.items():
        assert found[year].ages.tolist() == AGES and found[year].mu == approx(rates)


@pytest.mark.parametrize(
    "frame",
    [
        WIDE,
        WIDE.T,
        WIDE.rename_axis("age"),
        pd.read_csv(io.StringIO(LONG)).sample(frac=1, random_state=1),
    ],
)
def test_data_frames(frame):
    assert ak.read_mortality(frame, kind="mx")[2001].mu == approx(MX[2001])


Q = [-np.log(0.99), -np.log(0.98)]


@pytest.mark.parametrize(
    ("content", "options", "mu"),
    [
        ("Life table at 5% interest\nx,qx\n65,0.01\n66,0.02", {}, Q),
        ("Survivors per 100,000 born\nAge,qx,lx\n65,0.01,900\n66,0.02,891", {}, Q),
        ("Age,Male 1000qx\n65,10\n66,20", {}, Q),
        ("Age,qx\n65-66,0.01\n66-67,0.02", {}, Q),
        ("x,qx,Dx,Nx,Cx,Mx\n65,0.01,3,4,5,0.6\n66,0.02,3,4,5,0.6", {}, Q),
        ("x,qx,qy\n65,0.5,0.01\n66,0.5,0.02", {"sex": "female"}, Q),
        ("Males,,,Females\nage,qx,,age,qx\n65,.5,,65,.01\n66,.5,,66,.02", {"sex": "female"}, Q),
        ("age,qx,ex\n84,0.01,5.9\n85+,1,5", {}, [Q[0], 0.2]),
        ("age,lx,ex\n84,100,5.9\n85+,99,5", {}, [Q[0], 0.2]),
        ("Age,Actual deaths,Expected deaths,Central exposure\n65,40,9,4000", {}, [0.01]),
        ("Age,Deaths,Population (thousands)\n65,40,4", {}, [0.01]),
        ("Age,Deaths,Exposure ('000)\n65,40,4", {}, [0.01]),
        ('Age,Population,"Deaths per 1,000"\n65,35000,10', {"kind": "mx"}, [0.01]),
        ("age,TIME_PERIOD,OBS_VALUE\nY84,2020,0.1\nY_GE85,2020,0.2", {"kind": "mx"}, [0.1, 0.2]),
        (
            'Age (x),"Central death rate m(x,n)",Survivors l(x),Deaths d(x),Person-years lived T(x)'
            "\n65,0.02,80000,7619,1300000",
            {"sex": "female"},
            [0.02],
        ),
    ],
    ids=range(15),
)
def test_labels_that_could_mislead(content, options, mu, save):
    found = ak.read_mortality(save(content), **options)
    assert (found[2020] if "2020" in content else found).mu == approx(mu)


def test_qx_and_lx_give_the_same_table(save):
    by_q = ak.read_mortality(save("age,qx\n98,0.2\n99,0.5\n100,1\n"))
    by_l = ak.read_mortality(save("x,lx,Lx\n98,1000,900\n99,800,600\n100,400,200\n101,0,0\n"))
    for table in (by_q, by_l):
        assert table.survival(98, [1, 2, 3]) == approx([0.8, 0.4, 0])
        assert "nobody is alive from age 101" in repr(table)


def test_life_table_keeps_its_open_rate_and_its_sex(save):
    path = save(
        "Erewhon, Life tables (period 5x1), Females\n\nYear Age mx qx ax lx dx Lx Tx ex\n"
        "1990 80-84 0.1 0.4 2.5 100 40 400 640 6.4\n1990 85+ 0.25 1.0 4 60 60 240 240 4\n"
    )
    assert ak.life_expectancy(ak.read_mortality(path)[1990], 85) == approx(4)
    with pytest.raises(ak.DataError, match="no figures for sex='male'"):
        ak.read_mortality(path, sex="male")


def test_empty_oldest_ages_are_pooled_and_reported(save):
    ages = [105, 106, 107, 108, 109, "110+"]
    deaths, exposures = (
        save(hmd(title, [[1900, a, 1, x, 1] for a, x in zip(ages, figures, strict=True)]), title)
        for title, figures in [
            ("Deaths", [9, 4, 2, 0, 0, 0]),
            ("Exposure to risk", [20, 7, 2, 1, 0, 0]),
        ]
    )
    found = ak.read_mortality(deaths, exposures)
    assert found[1900].mu == approx([0.45, 0.6])
    assert "pooled into one open group from age 106 (1900)" in repr(found)
    assert ak.read_mortality(deaths, exposures, open_age=105)[1900].mu == approx([0.5])
    assert ak.read_counts(deaths, exposures)[1][1900].tolist() == [20, 7, 2, 1, 0, 0]
    with pytest.raises(ak.DataError, match="order of the files"):
        ak.read_mortality(exposures, deaths)
    with pytest.raises(ak.DataError, match="exposures="):
        ak.read_mortality(deaths)


def test_empty_oldest_rates_never_mean_immortality(save):
    rows = [
        [1900, age, 1, m, 1] for age, m in zip(range(105, 109), [0.5, 0.8, 0, "."], strict=True)
    ]
    found = ak.read_mortality(save(hmd("Death rates", [*rows, [1901, 105, 1, ".", 1]])))
    assert found[1900].mu.tolist() == [0.5, 0.8]
    assert "holds on from age 106" in repr(found) and "no figures (1901)" in repr(found)


def xtbml(content="Insured Lives Mortality"):
    axis = "<AxisDef><AxisName>{}</AxisName></AxisDef>".format
    return (
        f'\ufeff<?xml version="1.0" encoding="utf-8"?><XTbML><ContentType>{content}</ContentType>'
        f'<Table><MetaData>{axis("Age")}{axis("Duration")}</MetaData><Y t="1">0.9</Y></Table>'
        f"<Table><MetaData><ScalingFactor>0</ScalingFactor>{axis('Age')}</MetaData>"
        '<Values><Axis><Y t="99">0.300</Y><Y t="100">1</Y></Axis></Values></Table></XTbML>'
    )


def test_xtbml_takes_the_ultimate_table(save):
    table = ak.read_mortality(save(xtbml(), "t.xml"))
    assert table.survival(99, [1, 2]) == approx([0.7, 0]) and "ultimate" in repr(table)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<!DOCTYPE html>\n<html><body>Log in, please</body></html>", "web page.*Sign in"),
        ("age,mx\n65,0.1\n66,0.1\n65,0.2\n", "row 4: a duplicate: age 65 is in row 2"),
        ("age,mx\n65,0.1\n66,0.1\n68,0.2\n", "row 4: age 68 follows 66.*gap"),
        ("age,mx\n65-74,0.1\n70-79,0.1\n", "row 3.*overlap"),
        ("age,mx\n65,0.1\n66,\n67,0.2\n", "row 3.*gap"),
        ("age,deaths,exposure\n65,-3,100\n", "row 2: deaths is -3.*negative"),
        ("age,deaths,exposure\n65,0,100\n", "no deaths"),
        ("age,qx\n65,0.5\n66,12\n", "row 3: qx is 12.*per=1000"),
        ("age,mx\n65,14.2\n66,15\n", "row 2.*per=1000"),
        ("age,lx\n65,100\n66,120\n", "row 3: lx must fall"),
        ("age,rate\n65,0.1\n", "kind='mx'"),
        ("age,mx\n65,0.1\nsixty-six,0.1\n", "row 3: 'sixty-six' is not an age"),
        ("age,mx\n65,0.1\n66,0.1x\n", "row 3: '0.1x' under 'mx' is not a number"),
        ("age,mx\n65,0,1\n66,0,2\n", "row 2: there are 3 cells"),
        ("age;deaths;exposure\n65;12;1.500\n", "row 2.*decimal="),
        ("age,sex,mx\n65,0,0.1\n", "row 2: '0' is not a sex"),
        ("age,qx\n80-84,0.4\n85+,1\n", "row 3.*open group 85.*'ex'"),
        ("qx per 1,000\nage,qx\n20,0.5\n21,0.6\n", "row 2.*per=1 or per=1000"),
        ("age,deaths,exposure\n65,4000,350\n", "row 2.*exposures' units"),
        ("age,deaths,initial exposure\n65,4,350\n", "Subtract half"),
        ("age,qx\n80,0.05\n81,\n82,0.07\n", "row 3.*gap"),
        ("age,mx\n99,0.4\n100+ (a),0.5 (b)\n", "row 3.*not an age"),
        ("a,b\n1,2\n", "no header row"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0....", "old .xls"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (workbook(A=[["age", "mx"], [1, 0.1]], B=[["age", "mx"], [1, 0.2]]), "sheet="),
        (xtbml("Projection Scale"), "not death rates"),
    ],
    ids=lambda x: x if isinstance(x, str) and "\n" not in x and len(x) < 60 else "",
)
def test_mortality_refusals_name_file_row_and_remedy(content, message, save):
    with pytest.raises(ak.DataError, match=rf"table\.csv.*{message}"):
        ak.read_mortality(save(content))


def test_years_that_do_not_overlap(save):
    deaths = save("year,age,deaths\n1990,65,3\n", "d.csv")
    with pytest.raises(ak.DataError, match=r"d\.csv covers 1990.*do not overlap"):
        ak.read_mortality(deaths, save("year,age,exposure\n2000,65,300\n"))


def test_size_limits(save, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 200_000)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10_000)
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(ak.DataError, match="unpacks to"):
        ak.read_mortality(save(packed.getvalue()))
    with pytest.raises(ak.DataError, match="over the limit"):
        ak.read_mortality(save(LONG * 100))


@pytest.mark.parametrize(
    "content",
    [
        "age,cause,deaths,exposure\n65-79,Cancer,10,1000\n65-79,other,30,1000\n"
        "80+,cancer,20,500\n80+,other,80,500\n",
        "age,exposure,Cancer,All causes\n65-79,1000,10,40\n80+,500,20,100\n",
        "age,Country code,Population,Cancer,other,Total deaths\n65-79,208,1000,10,30,40\n"
        "80+,208,500,20,80,100\n",
        "mx\nage,Male Cancer,Male other,Female Cancer\n65-79,.01,.03,.5\n80+,.04,.16,.5\n",
        "Death rates per 1000\ncause,65-79,80+\nCancer,10,40\nother,30,160\nTotal,40,200\n",
    ],
)
def test_causes_long_and_wide(content, save):
    table = ak.read_causes(save(content))
    assert list(table.causes) == ["Cancer", "other"]
    assert table.causes["Cancer"] == approx([0.01, 0.04]) and table.mu == approx([0.04, 0.2])


def test_hcd_layout_with_overlapping_ages(save):
    figures = {f"I{n:03d}": 1 for n in range(1, 57)} | {"I000": 56}
    deaths = "country,year,sex,list,agf,cause,total,d75,d80,d85p,d85,d90p,d90,d95p\n" + "".join(
        f"X,2020,{sex},interm,2,{code},0,{n},{n},{5 * n},{2 * n},{3 * n},.,.\n"
        for sex in (1, 2)
        for code, n in figures.items()
    )
    exposures = (
        "country,year,sex,agf,total,e75,e80,e85p,e85,e90p,e90,e95p\n"
        "X,2020,1,4,0,1000,1000,2000,1000,1000,900,100\n"
    )
    paths = save(deaths, "d.csv"), save(exposures, "e.csv")
    table = ak.read_causes(*paths, covid=True)[2020]
    assert table.ages.tolist() == [75, 80, 85, 90]
    assert list(table.causes)[3:] == ["respiratory", "COVID-19", "other"]
    assert [rates[-1] / 0.003 for rates in table.causes.values()] == approx([17, 4, 1, 5, 1, 28])
    assert len(ak.read_causes(*paths)[2020].causes) == 5


@pytest.mark.parametrize(
    "dates",
    [
        ("2019-11-30", "2020-02-29"),
        ("30/11/2019", "29/02/2020"),
        ("11/30/19", "2/29/20"),
        ("30.11.2019", "29.02.2020"),
        ("30 Nov 19", "29-Feb-2020"),
        ('"November 30, 2019"', "Feb 2020"),
        ("2019M11", "2020-02"),
        ("20191130", "202002"),
        ("43799", "2020-02-29T00:00:00"),
    ],
)
def test_date_spellings(dates, save):
    found = ak.read_rates(save("Date,Yield (%)\n{},0.5\n{},-0.1\n".format(*dates)), by="month")
    assert {str(month): rate.effective for month, rate in found.items()} == approx(
        {"2019-11": 0.005, "2020-02": -0.001}
    )


@pytest.mark.parametrize(
    "content",
    [
        "year,rate\n2000,0.03\n2001,0.04\n",
        "Year;Interest rate\n2000;3,0\n2001;4,0\n",
        "100% of the swap curve\nYear,Rate\n2000,0.03\n2001,0.04\n",
        "Year,Quarter,Yield (bps)\n2000,Q1,300\n2000,Q2,300\n2001,Q1,400\n",
        "Year,Month,Day,Rate\n2000,1,2,2\n2000,1,3,4\n2001,1,2,4\n",
        "Year,2000,2001\nRate,3%,4%\n",
        "Year;Month;rate\n2000;Jan;3\n2000;Feb;3\n2001;Sept;4\n",
        workbook(
            {"B2": "0.0%", "B3": "0%"}, Rates=[["Year", "Rate (%)"], [2000, 0.03], [2001, 0.04]]
        ),
    ],
    ids=range(8),
)
def test_rate_layouts_and_units(content, save):
    assert [rate.effective for rate in ak.read_rates(save(content)).values()] == approx(
        [0.03, 0.04]
    )


def test_fred_and_bank_of_england_conventions(save):
    fred = save(
        "observation_date,DGS10\n2020-01-02,0.6\n2020-01-03,.\n2020-01-06,0.8\n2020-02-03,0.5\n"
    )
    assert ak.read_rates(fred)[2020].force == approx(np.log(1.0035) + np.log(1.0025))
    assert "having no rate: 3" in repr(ak.read_rates(fred))
    bank = save('"Date","20 year Nominal Zero Coupon  [a]  IUMALNZC"\n"30 Nov 20","0.8"\n')
    assert ak.read_rates(bank)[2020].force == approx(0.008)
    bills = save("observation_date,DTB3\n2021-01-04,0.09\n")
    assert ak.read_rates(bills)[2021].effective == approx(0.0009)
    months = ak.read_rates(save("Year,Term (months),Spot\n2020,6,1.5\n2020,120,3\n"))
    assert months[2020].terms.tolist() == [0, 0.5]
    files = [save(f"DATE,GS{n}\n2020-01-01,{n}\n", f"{n}.csv") for n in (1, 5)]
    curve = ak.YieldCurve.from_par([1, 5], [0.01, 0.05], compounding="semiannual")
    assert ak.read_rates(files)[2020].forward == approx(curve.forward)


def test_curve_workbooks(save):
    def page(year, *rates):
        day = pd.Timestamp(year, 1, 31).to_pydatetime()
        title = [None, "UK instantaneous nominal forward curve"]
        rows = [title, [], ["Maturity"], ["years:", 0.5, 1, 1.5, 2], ["Refresh"], [day, *rates]]
        return workbook(**{"info": [["text"]], "2. fwd curve": rows, "4. spot curve": rows})

    paths = [
        save(page(2015, None, 1, 3, None), "a.xlsx"),
        save(page(2016, -0.2, 0, 0, 0), "b.xlsx"),
    ]
    found = ak.read_rates(paths)
    assert found[2015].forward_at([0.2, 1.2, 9]) == approx([0.01, 0.02, 0.03])
    assert found[2016].forward_at(0.7) == approx(-0.001)


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        ("year,rate\n2020,0.5\n2021,0.8\n", "row 3.*units=", {"units": "percent"}),
        ("date,rate\n01/02/2021,3\n01/03/2021,3\n", "row 2.*dayfirst=", {"dayfirst": True}),
        ("year,gilts,bunds\n2021,3,2\n", "row 1.*column=", {"column": "Bunds"}),
        ("year,1y,10y\n2021,3,4\n", "curve=", {"curve": "spot"}),
        ("year,rate\n2021,3\n2021,4\n", "row 3: a duplicate.*row 2", None),
        ("date,rate\n2021-02-30,3\n", "row 2.*does not exist", None),
    ],
)
def test_ambiguous_rates_ask_for_the_argument_that_settles_them(content, message, remedy, save):
    with pytest.raises(ak.DataError, match=message):
        ak.read_rates(save(content))
    if remedy:
        assert 2021 in ak.read_rates(save(content), **remedy)


def test_policies(save):
    found = ak.read_policies(
        save(
            "Policy;Age;Sum assured;Annual premium;Term\nA1;45;€ 100.000,00;1 "
            "200,50;\nA2;50;5;6;10\nTotal;;100.005;;\n"
        )
    )
    assert found.to_numpy().tolist() == [[45, 1e5, 1200.5, np.inf], [50, 5, 6, 10]]
    assert "row 4" in found.attrs["notes"][-1]
    assert ak.read_policies(found).to_numpy().tolist() == found.to_numpy().tolist()
    mixed = save("Kind,Age,Benefit,Pension (£000)\nA,45,9,\nB,70,,12\nTotal,57,9,12\n")
    assert ak.read_policies(mixed).to_numpy().tolist() == [[45, 9, 0], [70, 0, 12_000]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,benefit,premium\n45,1000,\n", "row 2: premium is missing"),
        ("name,age,pension\nPage,,1200\nSmith,70,900\n", "row 2.*not an age"),
        ("age,pension\n1955,1200\n", "row 2: age is 1955"),
        ("age,benefit,term\n45,1000,#N/A\n", "row 2: term is missing"),
        ("age,benefit,Premium (monthly)\n45,1000,5\n", "yearly amounts"),
        ("age,benefit,Policy term\n45,1000,5\n", "'Policy term'"),
    ],
)
def test_policy_refusals(content, message, save):
    with pytest.raises(ak.DataError, match=message):
        ak.read_policies(save(content))
