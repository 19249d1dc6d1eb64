import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from file_makers import workbook
from pytest import approx

import annuitykit as ak
from annuitykit.readers import files, workbooks

AGES, MX = [65, 70, 75], {2000: [0.02, 0.035, 0.125], 2001: [0.018, 0.03, 0.1]}
LONG = "year,age,mx\n" + "".join(
    f"{year},{age},{rate}\n"
    for year, rates in MX.items()
    for age, rate in zip(["65-69", "70-74", "75+"], rates, strict=True)
)
WIDE = pd.DataFrame(MX, AGES)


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
Q = [-np.log(0.99), -np.log(0.98)]


def xtbml(content="Insured Lives Mortality"):
    axis = "<AxisDef><AxisName>{}</AxisName></AxisDef>".format
    return (
        f'\ufeff<?xml version="1.0" encoding="utf-8"?><XTbML><ContentType>{content}</ContentType>'
        f'<Table><MetaData>{axis("Age")}{axis("Duration")}</MetaData><Y t="1">0.9</Y></Table>'
        f"<Table><MetaData><ScalingFactor>0</ScalingFactor>{axis('Age')}</MetaData>"
        '<Values><Axis><Y t="99">0.300</Y><Y t="100">1</Y></Axis></Values></Table></XTbML>'
    )


@pytest.mark.parametrize("form", SAME_TABLE)
def test_a_table_as_people_save_it(form, save):
    mortality = ak.read_mortality(save(SAME_TABLE[form]))
    assert list(mortality) == list(MX)
    for year, rates in MX.items():
        assert mortality[year].ages.tolist() == AGES and mortality[year].mu == approx(rates)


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
    mortality = ak.read_mortality(save(content), **options)
    assert (mortality[2020] if "2020" in content else mortality).mu == approx(mu)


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
    mortality = ak.read_mortality(deaths, exposures)
    assert mortality[1900].mu == approx([0.45, 0.6])
    assert "pooled into one open group from age 106 (1900)" in repr(mortality)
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
    mortality = ak.read_mortality(save(hmd("Death rates", [*rows, [1901, 105, 1, ".", 1]])))
    assert mortality[1900].mu.tolist() == [0.5, 0.8]
    assert "holds on from age 106" in repr(mortality) and "no figures (1901)" in repr(mortality)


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
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(ak.DataError, match="unpacks to"):
        ak.read_mortality(save(packed.getvalue()))
    with pytest.raises(ak.DataError, match="over the limit"):
        ak.read_mortality(save(LONG * 100))
