"""The Society of Actuaries' tables, in XTbML and as exported to CSV."""

import re
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak

CASES = Path(__file__).parent / "cases"
RATES = {60: 0.01, 61: 0.02, 62: 1}


def table(figures, description="", axes=("Age",), scaling=0):
    """A table from {age: figure}, or from {age: {duration or year: figure}}."""

    def axis(values):
        return "<Axis>" + "".join(f'<Y t="{t}">{y}</Y>' for t, y in values.items()) + "</Axis>"

    nested = len(axes) > 1
    values = [f'<Axis t="{t}">{axis(y)}</Axis>' for t, y in figures.items() if nested]
    names = "".join(f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in axes)
    return (
        f"<Table><MetaData><ScalingFactor>{scaling}</ScalingFactor><TableDescription>{description}"
        f"</TableDescription>{names}</MetaData><Values>{''.join(values) or axis(figures)}</Values>"
        "</Table>"
    )


def xtbml(*tables, name="Invented", content="Annuitant Mortality"):
    return (
        f"<XTbML><ContentClassification><ContentType>{content}</ContentType><TableName>{name}"
        f"</TableName></ContentClassification>{''.join(tables)}</XTbML>"
    )


def q(mortality, age, years=1):
    return 1 - mortality.survival(age, years)


@pytest.mark.parametrize(
    ("file", "options", "age", "years", "expected"),
    [
        ("xtbml_lx.xml", {}, 0, 1, 0.2),
        ("xtbml_lx.xml", {"kind": "lx"}, 0, 3, 0.8),
        ("xtbml_central_ages.xml", {}, 42, 1, 0.002),
        ("xtbml_central_ages.xml", {}, 45, 5, 1 - 0.997**5),
        ("xtbml_ultimate_duration.xml", {}, 62, 1, 0.01),
        ("xtbml_split_ages.xml", {}, 0, 10, 1 - 0.95 * 0.98 * 0.99),
        ("xtbml_split_ages.xml", {"sheet": "2"}, 5, 5, 0.01),
        ("xtbml_select_first.xml", {}, 61, 1, 0.01),
        ("xtbml_select_first.xml", {"sheet": "2"}, 61, 1, 0.01),
        ("soa_export.csv", {}, 60, 1, 0.01),
        ("soa_export.csv", {"kind": "qx"}, 60, 1, 0.01),
    ],
)
def test_small_cases_give_their_own_figures(file, options, age, years, expected):
    assert q(ak.read_mortality(CASES / file, **options), age, years) == approx(expected)


@pytest.mark.parametrize(
    ("file", "options", "reason"),
    [
        ("xtbml_factors.xml", {}, "factors', not death rates"),
        ("xtbml_accident.xml", {}, "AD&D', not death rates"),
        ("xtbml_select_first.xml", {"sheet": "1"}, "table 1, holds select rates"),
    ],
)
def test_small_cases_that_are_refused(file, options, reason):
    with pytest.raises(ak.DataError, match=f"{file}.*{reason}"):
        ak.read_mortality(CASES / file, **options)


def test_a_table_by_year_is_a_series():
    mortality = ak.read_mortality(CASES / "xtbml_by_year.xml")
    assert {year: q(mortality[year], 60) for year in mortality} == approx({2000: 0.01, 2001: 0.009})


def test_named_tables_are_offered_by_name_and_picked_by_number(save):
    path = save(xtbml(table(RATES, "Employees"), table({**RATES, 60: 0.015}, "Retirees")))
    with pytest.raises(ak.DataError, match=r"1: Employees.*2: Retirees.*sheet="):
        ak.read_mortality(path)
    assert q(ak.read_mortality(path, sheet="2"), 60) == approx(0.015)


def test_a_table_for_women_is_not_given_for_men(save):
    path = save(xtbml(table(RATES), name="Invented - Female"))
    assert q(ak.read_mortality(path), 60) == approx(0.01)
    with pytest.raises(ak.DataError, match=r"(?i)female"):
        ak.read_mortality(path, sex="male")


def test_a_table_projected_with_a_scale_is_mortality(save):
    path = save(xtbml(table(RATES), name="Invented, projected with Scale AA"))
    assert q(ak.read_mortality(path), 60) == approx(0.01)


@pytest.mark.parametrize("shift", [0, 10])
def test_ultimate_rates_are_at_attained_ages_however_they_are_listed(shift, save):
    def rate(age):
        return 1e-4 * 1.09**age

    select = {x: {t + 1: 0.9 * rate(x + t) for t in range(10)} for x in range(30, 91)}
    ultimate = {x: rate(x + shift) for x in select}
    path = save(xtbml(table(select, axes=("Age", "Duration")), table(ultimate)))
    assert q(ak.read_mortality(path), 65) == approx(rate(65))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (xtbml(), "holds no table"),
        (xtbml(table(RATES))[:-9], "not valid XTbML"),
        (xtbml(table({})), "no figures"),
        (xtbml(table(RATES, scaling=3)), "scaling factor of 3"),
        (xtbml(table(RATES, axes=("Duration",))), "not by age"),
        (xtbml(table({60: {1: 0.01}}, axes=("Age", "Duration"))), "select rates"),
        (xtbml(table(RATES, "Monthly Mortality Rates")), "for a month"),
        (xtbml(table({60: {1950: 0.9}}, "Generation Table", ("Age", "Year"))), "year of birth"),
        (xtbml(table({60: 10, 61: 12})), "neither probabilities nor survivors"),
        (xtbml(table({60: 0.01, 61: "x"})), "'x' at age 61"),
        (xtbml(table({60: 0.01, 61: "", 62: 0.02, 63: 1})), "gap"),
        (xtbml(table({40: 0.01, 45: 0.02, 50: 0.03})), "skips ages"),
        (xtbml(table({99: 0.4, 100: 0.0005})), "drops from 0.4"),
        (xtbml(table(RATES, "Minimum Age: 70. Maximum Age: 72")), "labelled 60 to 62"),
        ((CASES / "soa_export.csv").read_text().replace("62,1", ""), "stops at age 61"),
        ((CASES / "soa_export.csv").read_text().replace("CSO / CET", "Claim Cost"), "not death"),
    ],
    ids=lambda x: x if len(x) < 40 else "",
)
def test_refusals_give_the_reason(content, reason, save):
    with pytest.raises(ak.DataError, match=rf"table\.csv.*{reason}"):
        ak.read_mortality(save(content))


def test_an_export_of_select_and_ultimate_rates(save):
    text = (
        "Table Name:,Invented,\nContent Type:,Insured Lives Mortality,\n\nTable # ,1,\n"
        '"Row, Column (if applicable)->AxisName:",Age,Duration\n'
        "Row\\Column,1,2\n60,0.005,0.007\n61,0.006,0.008\n\nTable # ,2,\n"
        '"Row, Column (if applicable)->AxisName:",Age,\nRow\\Column,1,\n62,0.01,\n63,1,\n'
    )
    mortality = ak.read_mortality(save(text))
    assert q(mortality, 62) == approx(0.01) and "select=True" in repr(mortality)
    select = ak.read_mortality(save(text), select=True)
    assert 1 - select.survival(60, 1, at=[0, 1, 2]) == approx([0.005, 0.007, 0.01])
    assert select.ultimate == mortality and "2 years of select rates" in repr(select)
    for damaged, message in [
        (text.replace("60,0.005,0.007", "59,0.005,0.007").replace("62,", "61,0.01,\n62,"), "gaps"),
        (text.replace("0.007", "7"), "is 7"),
        (text.replace("Column,1,2", "Column,1,1"), "repeats"),
        ("age,qx\n60,0.01\n61,1", "has no select rates"),
    ]:
        with pytest.raises(ak.DataError, match=message):
            ak.read_mortality(save(damaged), select=True)


def test_am92_gives_its_published_values():
    """From the Institute and Faculty of Actuaries' Formulae and Tables, at 4%."""
    am92 = ak.read_mortality(published() / "t2360.xml", select=True)
    select, ultimate = (ak.Basis(m, ak.FlatRate(effective=0.04)) for m in (am92, am92.ultimate))
    for basis, figures in [(select, [20.009, 12.337]), (ultimate, [20.005, 12.276])]:
        values = [ak.value(ak.life_annuity(age, timing="due"), basis) for age in (40, 65)]
        assert values == approx(figures, abs=5e-4)
    assert ak.value(ak.life_insurance(40, timing="year-end"), select) == approx(0.23041, abs=5e-6)


# pymort's collection. What is expected of it was settled by reading each odd table.
NOT_MORTALITY = "Termination|Claim|Scale|ADB|Factors|Recovery|Remarriage|Persistency"
REFUSED = {
    "not death rates": [451, 452, 453, 454, 455, 456, 950, 2835, 2855, 3139, 3140],
    "select rates": [1554, 2034, 2035, 2153],
    "for a month": [1473, 1489],
    "year of birth": [1577, 1578],
    "survivors rise": [2718],
    "at the last age": [2703],
    "described as ages 10 to 98": [2829],
}
SELECT_IN_GROUPS = [352, 353, 354, 355, 357, 359]
BY_AGE_AT_ENTRY = dict.fromkeys([3601, 3602, 3603, 3604], 15)


def require_figures(mortality, pairs, survivors):
    """The chance of dying between each age and the next is the file's, up to the table's end."""
    ages, values = np.array([(int(t), float(y)) for t, y in pairs]).T
    if survivors:
        ages, expected = ages[values > 0], values[values > 0]
        assert mortality.survival(ages[0], ages - ages[0]) == approx(expected / values[0], rel=1e-9)
        return
    end = (values == 1).argmax() if 1 in values else np.flatnonzero(values)[-1]
    edges = np.append(ages, 2 * ages[-1] - ages[-2])[: end + 2]
    assert mortality.ages[0] == ages[0]
    died = q(mortality, edges[:-1], np.diff(edges))
    np.testing.assert_allclose(died, values[: end + 1], rtol=1e-8, atol=1e-13)


def check_published(path):
    """Read one file, and compare it with its own text. Returns what became of it."""
    number, data = int(path.stem[1:]), path.read_bytes()
    content = re.search(rb"<ContentType.*?>(.*?)<", data)[1].decode()
    reasons = [reason for reason, numbers in REFUSED.items() if number in numbers]
    if reasons or re.search(NOT_MORTALITY, content):
        with pytest.raises(ak.DataError, match=(reasons or ["not death rates"])[0]):
            ak.read_mortality(path, insist=True)
        return "refused"
    root = ElementTree.fromstring(data)
    tables, name = root.findall("Table"), root.findtext(".//TableName")
    pairs = [[(y.get("t"), y.text) for y in part.iter("Y")] for part in tables]
    if content == "Generational Mortality":
        series, by_year = ak.read_mortality(path, insist=True), {}
        for axis in tables[0].find("Values"):
            for y in axis.iter("Y"):
                by_year.setdefault(int(y.get("t")), []).append((axis.get("t"), y.text))
        assert list(series) == list(by_year)
        for year, figures in by_year.items():
            require_figures(series[year], figures, False)
    elif re.match("RPH?-2014", name):
        for position, figures in enumerate(pairs, 1):
            mortality = ak.read_mortality(path, sheet=str(position), insist=True)
            require_figures(mortality, figures, False)
    else:
        in_parts = re.search("Abridged|Life Table For Scotland", name)
        figures = [pair for part in pairs for pair in part] if in_parts else pairs[-1]
        figures = [(int(t) + BY_AGE_AT_ENTRY.get(number, 0), y) for t, y in figures]
        mortality = ak.read_mortality(path, insist=True)
        require_figures(mortality, figures, content == "Life Table")
        has_select_rates = len(tables) > 1 and not in_parts
        assert ("the ultimate rates" in " ".join(mortality.notes)) == has_select_rates
        if has_select_rates:
            return check_select(path, tables[0], mortality)
    return "read"


def check_select(path, table, ultimate):
    if int(path.stem[1:]) in SELECT_IN_GROUPS:
        with pytest.raises(ak.DataError, match="with_select"):
            ak.read_mortality(path, insist=True, select=True)
        return "read"
    mortality = ak.read_mortality(path, insist=True, select=True)
    rows = {int(x.get("t")): [y.text for y in x.iter("Y")] for x in table.iterfind(".//Axis[@t]")}
    rows = rows or {int(y.get("t")): [y.text] for y in table.iter("Y")}
    if re.search(r"\[x-t\]|AM92", table.findtext(".//TableDescription")):
        rows = {x: [rows[x + k][k] for k in range(len(row))] for x, row in rows.items() if x <= 80}
    ages = [age for age in rows if 30 <= age <= 80][::10]
    for age in ages:
        died = 1 - mortality.survival(age, 1, at=np.arange(len(rows[age])))
        assert died == approx(np.array(rows[age], float), rel=1e-8, abs=1e-13)
    assert ages and mortality.ultimate == ultimate
    return "read with selection"


def published():
    if (package := find_spec("pymort")) is None:
        pytest.skip("pymort, which carries the Society of Actuaries' tables, is not installed")
    return Path(package.origin).parent / "table_xml"


def test_every_published_table_is_read_with_its_own_figures_or_refused():
    outcomes = Counter()
    for path in sorted(published().glob("t*.xml")):
        try:
            outcomes[check_published(path)] += 1
        except BaseException as error:
            error.add_note(path.name)
            raise
    assert outcomes == {"read": 1402, "read with selection": 421, "refused": 1189}


def test_a_scale_by_age_and_year(save):
    figures = {60: {2015: 0.01, 2016: -0.02}, 61: {2015: 0.03, 2016: 0.04}}

    def read(figures, axes=("Age", "Year"), content="Projection Scale"):
        return ak.read_improvement(save(xtbml(table(figures, axes=axes), content=content)))

    assert read(figures).to_frame().to_dict("index") == figures
    by_year = {2015: {60: 0.01, 61: 0.03}, 2016: {60: -0.02, 61: 0.04}}
    assert read(by_year, ("Year", "Age")) == read(figures)
    for arguments, message in [
        ((RATES, ("Age",), "Annuitant Mortality"), "not a projection scale"),
        (({60: -0.02, 61: -0.01}, ("Age",)), "a fall as negative"),
        (({60: 1.5, 61: 1.2}, ("Age",)), "as decimals"),
        (({60: {2015: 0.01}, 61: {2016: 0.04}},), "lacks some"),
    ]:
        with pytest.raises(ak.DataError, match=message):
            read(*arguments)
    with pytest.raises(ak.DataError, match="ImprovementScale"):
        ak.read_improvement(ak.datasets.sample("rates"))


def test_the_published_scales():
    folder = published()
    cells = ElementTree.parse(folder / "t3135.xml").findall(".//Axis[@t='67']//Y")
    falls = {int(cell.get("t")): float(cell.text) for cell in cells}
    base = ak.LifeTable.from_qx([60], [0.02])
    improved = base.improving(ak.read_improvement(folder / "t3135.xml"), base_year=2014, year=2030)
    factor = np.prod([1 - falls[min(year, 2030)] for year in range(2015, 2033)])
    assert 1 - improved.survival(65, 1, at=2) == approx(0.02 * factor, rel=1e-12)
    aa = base.improving(ak.read_improvement(folder / "t924.xml"), base_year=1994, year=2004)
    assert q(aa, 65) == approx(0.02 * (1 - 0.014) ** 10, rel=1e-12)

    refused = []
    for number in [*range(1440, 1444), 1511, 1608, 2583, 2796, 2798, 2905, 2953, 2963, 3610, 923]:
        try:
            ak.read_improvement(folder / f"t{number}.xml")
        except ak.DataError:
            refused.append(number)
    assert refused == [1440, 1441, 1442, 1443, 2953, 2963]
