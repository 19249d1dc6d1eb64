"""Tables of no known publisher: other languages, `columns`, `where`, and kinds of workbook."""

import io
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from pytest import approx

import annuitykit as ak

CASES = Path(__file__).parent / "cases"
DIFFERENT = "Location,year,age,mx\nTogo,2000,65+,0.09\nMali,2000,65+,0.1\n"


@pytest.mark.parametrize(
    ("header", "man", "woman", "ages"),
    [
        ("Année;Sexe;Âge;Décès;Exposition", "Hommes", "Femmes", ["84 ans", "85 ans et plus"]),
        (
            "Jahr;Geschlecht;Alter;Gestorbene;Bevölkerung",
            "männlich",
            "weiblich",
            ["84 Jahre", "85 und älter"],
        ),
        ("Año;Sexo;Edad;Defunciones;Población", "H", "M", ["84 años", "85 y más"]),
        ("Ano;Sexo;Idade;Óbitos;População", "Homens", "Mulheres", ["84 anos", "85 anos ou mais"]),
        ("Anno;Sesso;Età;Decessi;Esposti", "Maschi", "Femmine", ["84 anni", "85 e oltre"]),
        ("Jaar;Geslacht;Leeftijd;Overledenen;Bevolking", "M", "V", ["84 jaar", "85 jaar of ouder"]),
    ],
)
def test_languages(header, man, woman, ages, save):
    rows = [
        f"2020;{sex};{age};{n * (i + 1)};100"
        for sex, n in [(man, 9), (woman, 7)]
        for i, age in enumerate(ages)
    ]
    path = save("\n".join([header, *rows]))
    assert ak.read_mortality(path, sex="male")[2020].mu.tolist() == [0.09, 0.18]
    assert ak.read_mortality(path, sex="female")[2020].mu.tolist() == [0.07, 0.14]


def test_columns_in_any_language(save):
    path = save("vuosi,ikä,kuolleet,väkiluku\n2020,85+,20,100\n")
    with pytest.raises(ak.DataError, match=r"(?s)columns=.*vuosi +ikä"):
        ak.read_mortality(path)
    names = {"vuosi": "year", "Ikä": "age", "kuolleet": "deaths", "väkiluku": "exposure"}
    assert ak.read_mortality(path, columns=names)[2020].mu.tolist() == [0.2]
    with pytest.raises(ak.DataError, match=r"(?s)no column 'alder'.*vuosi +ikä"):
        ak.read_mortality(path, columns={"alder": "age"})
    rates = ak.read_rates(save("päivä,korko\n2020-01-31,2%\n"), columns={"päivä": "date"})
    assert rates[2020].effective == approx(0.02)


def test_where_picks_a_population_in_both_files(save):
    assert ak.read_mortality(save(DIFFERENT), where={"location": "MALI"})[2000].mu[0] == 0.1
    deaths = save(DIFFERENT.replace("mx", "deaths"), "d.csv")
    lived = save("Location,year,age,exposure\nTogo,2000,65+,1\nMali,2000,65+,2\n", "e.csv")
    assert ak.read_mortality(deaths, lived, where={"Location": "Mali"})[2000].mu[0] == 0.05


@pytest.mark.parametrize("text", [DIFFERENT, DIFFERENT.replace("Mali,2000", "Mali,2001")])
def test_two_populations_are_never_merged(text, save):
    with pytest.raises(ak.DataError, match=r"where=\{'Location': 'Togo'\}.*Togo, Mali"):
        ak.read_mortality(save(text))


def test_a_misspelt_where_is_never_ignored(save):
    deaths, lived = save("age,deaths\n65+,1\n", "d.csv"), save("age,exposure\n65+,9\n", "e.csv")
    with pytest.raises(ak.DataError, match="Scheme"):
        ak.read_mortality(deaths, lived, where={"Scheme": "A"})


@pytest.mark.parametrize("text", ["Term,Spot rate\n1,0.03\n5,0.028\n", "Spot\n1y,5y\n3%,2.8%\n"])
def test_one_undated_curve(text, save):
    curve = ak.read_rates(save(text))
    assert isinstance(curve, ak.YieldCurve) and curve.discount(5) == approx(1.028**-5)
    assert "annual compounding assumed" in curve.assumptions[-1] and "assumed" in repr(curve)


def test_assumptions_stand_apart_from_routine_notes(save):
    path = save("age,male mx,female mx,remark\n85+,0.2,0.15,x\n")
    mortality = ak.read_mortality(path)
    assert mortality.assumptions == ("table.csv: sex is male.",) and len(mortality.notes) == 3
    assert repr(mortality).endswith("change the result:\n  ! table.csv: sex is male.")
    assert ak.read_mortality(path, sex="male").assumptions == ()


def ods(rows):
    """An OpenDocument workbook, from the XML of its rows."""
    spaces = "".join(
        f' xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"'
        for x in ("office", "table", "text")
    )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content{spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{rows}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return packed.getvalue()


def row(*cells, repeated=1):
    kinds = {str: '"string" office:string-value', float: '"float" office:value'}
    xml = "".join(
        f'<table:table-cell office:value-type={kinds[type(x)]}="{x}" '
        f'table:number-columns-repeated="{repeated}"/>'
        for x in cells
    )
    return f'<table:table-row table:number-rows-repeated="{repeated}">{xml}</table:table-row>'


def test_other_workbooks(save):
    assert ak.read_mortality(CASES / "strict_ooxml.xlsx").survival(99, 1) == approx(0.6)
    assert ak.read_mortality(save(ods(row("age", "mx") + row(90.0, 0.2)))).mu.tolist() == [0.2]
    with pytest.raises(ak.DataError, match="formatted as per cent"):
        ak.read_rates(save(ods(row("year", "Yield (%)") + row(2020.0, 0.05))))
    with pytest.raises(ak.DataError, match="cells, the limit"):
        ak.read_mortality(save(ods(row(1.0, repeated=10_000))))


def test_the_library_for_other_workbooks_loads_only_when_needed():
    code = f"import sys, annuitykit as ak; ak.read_mortality({str(CASES / 'ons_old.xlsx')!r})"
    code += "; sys.exit('python_calamine' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
