"""Membership files as administrators export them, against annuities written out by hand."""

import ast
import datetime
import io
import re
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit.for_course import Stop, statuses_in
from annuitykit.inputs.notes import Assumption

CASES = Path(__file__).parent / "cases"
TODAY = "2025-12-31"
BASIS = ak.Basis(
    {"male": ak.Gompertz(-10.6, 10), "female": ak.Gompertz(-11, 10)}, ak.FlatRate(effective=0.03)
)
# A warning that a test does not ask for is a false alarm.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def worth(sex, birth, pension, start=None, **terms):
    year, month, day = map(int, birth.split("-"))
    age = 2025 - year + (datetime.date(2025, 12, 31) - datetime.date(2025, month, day)).days / 365
    deferral = start - age if start else 0
    return pension * ak.value(ak.life_annuity(age, deferral=deferral, group=sex, **terms), BASIS)


MAN = worth("male", "1955-03-14", 12000)
WOMAN = worth("female", "1950-11-02", 8400)
THIRD = worth("male", "1948-07-25", 15250)
DEFERRED = worth("female", "1975-05-20", 3000, start=65)


def lines(text):
    return io.StringIO(text.replace(" | ", "\n"))


def read(source, **arguments):
    if isinstance(source, str):
        source = lines(source) if " | " in source else CASES / source
    return ak.read_policies(source, **{"valuation_date": TODAY} | arguments)


def liability(source, **arguments):
    return -ak.value(ak.book(read(source, **arguments)), BASIS)


def assumptions(source, **arguments):
    notes = read(source, **arguments).attrs["notes"]
    return " ".join(note for note in notes if isinstance(note, Assumption))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in text.split(" | "):
            sheet.append(row.split(","))
    file = io.BytesIO()
    book.save(file)
    file.seek(0)
    return file


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("h_m", {}, MAN + WOMAN),
        ("early_pensioner", {}, worth("male", "1967-03-14", 12000) + DEFERRED),
        ("widow_under_nra", {}, worth("female", "1973-03-14", 6000) + DEFERRED),
        ("died_with_date", {}, MAN + WOMAN),
        ("status_phrases", {}, MAN),
        ("status_transfer", {}, MAN),
        ("status_codes", {"status": {"P": "paid", "d": "gone"}}, MAN + WOMAN),
        ("status_phrases", {"status": {"Trivial commutation": "paid"}}, MAN + WOMAN),
        ("dod", {}, MAN + WOMAN),
        ("deceased_flag", {}, MAN + WOMAN),
        ("monthly", {"pension_per": "month"}, MAN + WOMAN),
        ("benefit", {"columns": {"Benefit": "pension"}}, MAN + WOMAN),
        (
            "per_payment",
            {"pension_per": "payment"},
            worth("male", "1955-03-14", 12000, timing="due", per_year=12)
            + worth("female", "1950-11-02", 8400, timing="due", per_year=4),
        ),
        (
            "esc",
            {},
            worth("male", "1955-03-14", 12000, growth=0.03)
            + worth("female", "1950-11-02", 8400, growth=0.025),
        ),
        ("serial_1927", {}, MAN + worth("female", "1927-05-09", 8400)),
        ("accounting_dash", {}, MAN + WOMAN + THIRD),
        ("current_pension", {}, MAN + WOMAN),
    ],
)
def test_a_file_is_valued_rightly_and_raises_no_warning(name, arguments, expected):
    assert liability(f"members_{name}.csv", **arguments) == approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("status_codes", {}, r"'P' \(2 rows\), 'D' \(1 row\).*status="),
        ("status_codes", {"insist": True}, "not understood"),
        ("deferred_member", {}, "'Deferred member' in row 5.*retirement_age"),
        ("deferred_member", {"insist": True}, "valued as being paid"),
        ("active", {}, "'Active' in row 5.*retirement_age"),
        ("deferred_blank_nra", {}, "Row 3 has the status 'Deferred' but no retirement age"),
        ("monthly", {}, "monthly. Pass pension_per='month'"),
        ("monthly", {"columns": {"Monthly pension": "pension"}}, "pension_per='month'"),
        ("monthly", {"cells": {"birth": "B2:B3", "pension": "C2:C3"}}, "pension_per='month'"),
        ("monthly", {"pension_per": "week"}, "monthly, but pension_per is 'week'"),
        ("monthly", {"pension_per": "payment"}, "needs a column per_year"),
        ("dod", {"pension_per": "month"}, "yearly, but pension_per is 'month'"),
        ("benefit", {"pension_per": "month"}, "no column is a pension"),
        ("avc", {}, "AVC pension would be ignored"),
    ],
)
def test_a_file_is_refused_with_its_cause(name, arguments, message):
    with pytest.raises(ak.DataError, match=message):
        read(f"members_{name}.csv", **arguments)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("members_duplicate_id.csv", "Row 5 has the same ID and the same figures as row 4"),
        ("members_unlabelled_total.csv", "Row 4 has the sum of the other rows"),
        ("members_two_sheets.xlsx", "members seem to be on Deferreds too"),
        ("members_1900.csv", "Row 3 is aged over 110.*placeholder"),
        ("single_premium.csv", "single premium"),
        ("Sex,DOB,Pension | M,14/03/1955,1 | F,02/11/1950,3 | F,02/11/1950,3", "Row 4.*as row 3"),
        ("Name,Age,Pension | Aa,70,1 | Bb,75,3 | Aa,70,1", "Row 4 is the same.*row 2"),
        ("Age,Pension | 70,1 | 125,3", "Row 3.*placeholder"),
        (
            "DOB,Pension | "
            + " | ".join(f"1970-01-01,{k} | 1955-03-1{k},1 | 1950-04-1{k},9" for k in (1, 2, 3)),
            "Row 2 .like 2 more. was born on 1970-01-01",
        ),
        ("Name,Age,Pension | Aa,70,1 | Deferred members | Bb,50,3", "Row 3 is the heading"),
        ("Name,Age,Pension | Aa,70,10 | Bb,72,30 | Males total,71,35", "Row 4.*If it is a total"),
        ("Age,Pension,Category,NRA | 58,1,Pensioner,65", "{'Category': 'status'}"),
        ("Age,Pension,Notes | 70,1, | 71,1,Died in May so check", "'Notes'.*who is paid"),
        ("Age,Pension,Post 97 pension | 70,5,2", "may be a second pension"),
        ("Sexo,Age,Pension | M,70,5 | M,72,3", "mujer"),
    ],
)
def test_a_doubt_gets_one_pointed_warning(name, message):
    with pytest.warns(UserWarning, match=message) as caught:
        ak.book(read(name))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("members_per_payment.csv", "'Pension' is read as a yearly amount.*'payment'"),
        ("members_benefit.csv", "'Benefit' is read as a sum paid on death"),
        ("members_dod.csv", "Row 4 is recorded as dead"),
        ("All amounts are monthly | Age,Pension | 70,5", "pension_per='month'"),
        ("Age,Annual pension (at retirement) | 70,5", "remark in brackets"),
        ("Ref,Age,Pension | 1,70,5 | 1,70,3", "Row 3.*tranches"),
        ("Ref,Age,Pension | 1,70,5 | 1,66,3", "Row 3.*different people"),
    ],
)
def test_a_reading_is_recorded_as_an_assumption(name, message):
    assert re.search(message, assumptions(name))


# The same two pensioners, whatever else the file holds.
@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        (
            "Member No,Title,Surname,NI Number,Post Code,Gender,D.O.B.,Status,Pension p.a. | "
            '1,Mr,Sum,AB1,N1 1AA,M,14/03/1955,Pensioner,"£12,000.00" | '
            '2,Mrs,Dead,AB2,N2 2BB,F,02/11/1950,Widow(er),"£8,400.00"',
            {},
        ),
        ("Surname,Sex,DOB,Pension | Sum,M,14/03/1955,12000 | Mean,F,02/11/1950,8400", {}),
        (
            "Sex,DOB,Annual pension,Monthly pension | M,14/03/1955,12000,1000 | "
            "F,02/11/1950,8400,700",
            {},
        ),
        (
            "Sex,DOB,Annual pension (paid monthly),Status | M,14/03/1955,12000,1 | "
            "F,02/11/1950,8400,2 | F,,,",
            {"status": {1: "paid", 2.0: "paid"}},
        ),
        (
            "Sex,DOB,Pension,Status | M,14/03/1955,12000,In payment | F,02/11/1950,8400, | "
            ",,ceased,Deceased | M,n/a,,Transferred out | ,,20400, | P = pensioner",
            {"status": {"": "paid"}},
        ),
        (
            "Sex,DOB,Status,Pension,Date of death | M,14/03/1955,Deceased,12000,15/01/2026 | "
            "F,02/11/1950,Pensioner,8400,31/12/9999 | M,01/02/1940,Pensioner,5,03/04/2025",
            {},
        ),
        (
            "Sex,DOB,Status,Pension,Exit date | M,14/03/1955,Pensioner,12000,14/03/2015 | "
            "F,02/11/1950,Pensioner,8400,01/01/1900",
            {},
        ),
        (
            "Sex,DOB,Pension,Exit date | M,14/03/1955,12000,14/03/2015 | "
            "F,02/11/1950,8400,02/11/2010",
            {},
        ),
        (
            "Contract Number,Sex,DOB,Annuity,Status | 1,M,3/14/1955,12000,Active | "
            "2,F,11/2/1950,8400,ACTIVE | 3,F,1/2/1950,8400,Surrendered",
            {},
        ),
        (
            "Participant ID,SSN,Gender,Birth Date,Status,Monthly Benefit | "
            '1,000-00-0001,M,3/14/1955,Retired,"$1,000.00" | 2,,F,11/2/1950,Beneficiary,$700.00',
            {"columns": {"Monthly Benefit": "pension"}, "pension_per": "month"},
        ),
        (
            "Deelnemersnummer;Naam;Geslacht;Geboortedatum;Status;Jaarpensioen | "
            "1;A;M;14-03-1955;Gepensioneerd;12.000,00 | 2;B;V;02-11-1950;Weduwe;8.400,00 | "
            "Totaal;;;;;20.400,00",
            {},
        ),
        (
            "DNI;Sexo;Fecha de nacimiento;Situación;Pensión anual | "
            "1;V;14/03/1955;Jubilado;12.000,00 € | 2;M;02/11/1950;Viuda;8.400,00 € | "
            "3;M;02/11/1951;Jubilada;-   €",
            {},
        ),
        (
            "Pers.-Nr.;Geschlecht;Geburtsdatum;Status;Monatsrente;Sterbedatum | "
            "1;m;14.03.1955;Rentner;1.000,00; | 2;w;02.11.1950;Witwe;700,00; | "
            "3;m;01.02.1940;verstorben;500,00;03.04.2025 | Summe;;;;2.200,00;",
            {"pension_per": "month"},
        ),
        (
            "Sex,DOB,Rente (£000) | M,14/03/1955,12 | F,02/11/1950,8.4",
            {"columns": {"Rente (£000)": "pension"}},
        ),
        (
            "Sex,DOB,Quarterly pension,GMP | M,14/03/1955,3000,1 | F,02/11/1950,2100,1",
            {"pension_per": "quarter", "columns": {"GMP": None}},
        ),
    ],
)
def test_an_administrators_export(text, arguments):
    assert liability(text, **arguments) == approx(MAN + WOMAN, rel=1e-9)


def test_the_result_has_the_three_statuses_and_no_names():
    members = read(
        "ID,Name,Age,Pension,NRA,Status | Z91,Quill,60,1,65,Retired | Z92,Rook,50,1,65,Preserved | "
        "Z93,Tarn,,,,Died 03/02/2025 | Z94,Vole,40,1,65,Active"
    )
    assert members.status.tolist() == ["paid", "deferred", "gone", "deferred"]
    assert not any(word in members.to_csv() + str(members.attrs) for word in ("Z9", "Quill"))
    assert ak.book(read(members)) == ak.book(members)


def test_without_a_valuation_date_the_book_settles_who_waits():
    text = "Sex,DOB,Pension,NRA,Deceased | M,14/03/1955,12000,65,N | F,20/05/1975,3000,65,N"
    members = read(text, valuation_date=None)
    assert -ak.value(ak.book(members, valuation_date=TODAY), BASIS) == approx(MAN + DEFERRED)


def test_the_order_of_a_date_of_death_is_asked_for_only_if_it_matters():
    text = "Age,Pension,DOD | 70,1, | 75,1,03/09/2025"
    assert read(text).status.tolist() == ["paid", "gone"]
    with pytest.raises(ak.DataError, match="dayfirst"):
        read(text, valuation_date="2025-06-30")
    for dayfirst, status in [(True, "paid"), (False, "gone")]:
        assert read(text, valuation_date="2025-06-30", dayfirst=dayfirst).status[3] == status


def test_totals_are_not_members():
    assert read("members_subtotals.csv").pension.sum() == 35650
    text = (
        "Name,Age,Pension | A,70,1000 | B,72,1500 | Total pensioners,71,2500 | C,50,700 | "
        "D,52,100 | Total deferreds,51,800 | Scheme total,61,3300"
    )
    assert read(text).pension.tolist() == [1000, 1500, 700, 100]
    with pytest.raises(ak.DataError, match=r"row 4.*not an age"):
        read("Age,Pension | 70,1000 | 72,1500 | ,900")


@pytest.mark.parametrize(
    "text",
    [
        "Age,Pension | 70,1000 | 70,1000 | 70,2000",
        "Age,Pension | 60,1000 | 65,2000 | 80,3000",
        "DOB,Pension | 1955-07-01,5 | 1955-07-01,5 | 1960-07-01,7",
        "Age,Benefit,Premium,Status | 45,1000,12,Active | 45,1000,12,In force | 50,900,9,Live",
    ],
)
def test_a_model_office_may_repeat_its_rows(text):
    assert len(read(text)) == 3 and not assumptions(text)


def test_a_member_is_not_taken_for_a_total():
    with pytest.warns(UserWarning, match="not used: 'Employer'"):
        assert len(read("Age,Sex,Pension,Employer | 70,M,5,Total SA | 71,F,6,Total SA")) == 2
    with pytest.warns(UserWarning, match="Row 3 is valued as a member"):
        assert len(read("Name,Age,Sex,Pension | A,70,M,5 | Males total,70,M,5 | B,71,F,6")) == 3


def test_a_member_without_an_age_is_never_left_out():
    for text in ("Sex,Age,Pension | M,,5 | M,70,5", "Age,Pension | 70,5 | ,5"):
        with pytest.raises(ak.DataError, match="not an age") as refusal:
            read(text)
        assert refusal.value.cells is None


def test_a_row_that_is_gone_needs_no_exact_dates():
    text = "DOB,Pension,Date of death | unknown,1,2024 | 1940-01-02,1,Mar 2025 | 1950-01-02,1,"
    assert read(text).status.tolist() == ["gone", "gone", "paid"]
    with pytest.raises(ak.DataError, match="'Mar 2025' is not a whole date"):
        read(text, valuation_date="2025-03-15")


def test_a_member_with_a_date_of_exit_keeps_the_terms_of_the_pension():
    text = "Age,Pension,Status,Exit date,Frequency,Escalation | 70,5,Retired,2015-01-01,Monthly,"
    assert read(text).per_year.tolist() == [12]
    with pytest.raises(ak.DataError, match="growth is missing"):
        read(text + "CPI")


def test_deferred_members_have_all_left_work():
    text = "Age,Pension,NRA,Date of exit | 50,5,65,2010-01-01 | 70,5,65,"
    assert read(text).status.tolist() == ["deferred", "paid"]
    assert "taken to be from work" in assumptions(text)


def test_two_digit_years_of_birth():
    with pytest.warns(UserWarning, match="Row 3 has a two-digit year"):
        old = liability("members_born_24.csv")
    assert old == approx(MAN + worth("female", "1924-11-02", 8400), rel=1e-9)
    orphan = read("DOB,Pension,Term | 14-Mar-55,9, | 02-Nov-24,1,17")
    assert orphan.birth.tolist() == ["1955-03-14", "2024-11-02"]


def test_a_sheet_of_members_is_pointed_out_and_a_sheet_of_notes_is_not():
    members = "Sex,DOB,Pension | M,1955-03-14,12000"
    others = {"Notes": "Run on,2026-01-05", "Basis": "Age,qx | 70,0.02 | 71,0.03"}
    notes = read(workbook(Members=members, **others)).attrs["notes"]
    assert "not read: Notes, Basis" in notes[-1]
    for second in (members, "F,1950-11-02,8400"):
        with pytest.warns(UserWarning, match="seem to be on More"):
            read(workbook(Members=members, More=second), sheet="Members")


def test_the_two_sheets_add_up():
    with pytest.warns(UserWarning, match="seem to be on"):
        paid = liability("members_two_sheets.xlsx")
        columns = {"Deferred pension": "pension"}
        deferred = liability("members_two_sheets.xlsx", sheet="Deferreds", columns=columns)
    assert paid + deferred == approx(MAN + DEFERRED, rel=1e-9)


def test_a_missing_header_names_the_column_that_is_lacking():
    with pytest.raises(ak.DataError, match=r"for the pension.*'Monthly Benefit'.*'month'"):
        read("Sex,DOB,Monthly Benefit | M,1955-03-14,1000")
    with pytest.raises(ak.DataError, match=r"for the age or the date of birth \([^)]*\)\. "):
        read("Sex,Geb,Pension | M,1955-03-14,1000")


def test_all_problems_with_columns_come_in_one_refusal():
    text = "Age,Monthly pension,Status,GMP,Policy term | 70,5,P,1,9 | 50,5,Deferred,1,9"
    with pytest.raises(ak.DataError) as refusal:
        read(text)
    for part in ("'P' (1 row)", "retirement_age", "pension_per=", "'Policy term'", "'GMP': None"):
        assert part in str(refusal.value)


def test_insisting_on_one_column_keeps_the_other_checks():
    text = "Age,Pension,GMP,Bridging | 70,5,1,2"
    with pytest.raises(Stop, match="Bridging would be ignored") as stop:
        read(text, insist="unused column: GMP")
    for insist in (stop.value.insist, True):
        with pytest.warns(UserWarning, match="'GMP', 'Bridging'.*insisted"):
            assert read(text, insist=insist).pension.tolist() == [5]
    for column in ("Kind | 70,5,Deceased", "Kind | 50,5,Deferred", "Death notified date | 70,5,Y"):
        with pytest.raises(ak.DataError, match="valued as being paid"):
            read(f"Age,Pension,{column}", insist=True)


def test_rates_in_per_cent():
    text = "Sex,DOB,Pension,NRA,Revaluation % | M,14/03/1955,12000,65, | F,20/05/1975,3000,65,2.5"
    years = 65 - (50 + 225 / 365)
    assert liability(text) == approx(MAN + DEFERRED * 1.025**years, rel=1e-9)
    with pytest.raises(ak.DataError, match="look like decimals"):
        read(text.replace("2.5", "0.025"))
    with pytest.raises(Stop, match="Revaluation % would be ignored"):
        read(text.replace("2.5", "CPI"))
    with pytest.raises(ak.DataError, match="is 30%, but it can be at most 25%"):
        read("Age,Pension,Escalation % | 70,1,30")
    assert read("Age,Pension,Up % | 70,1,3", columns={"Up %": "growth"}).growth[2] == 0.03


def test_a_period_applies_to_the_spouses_amount_and_not_to_a_share():
    text = "Age,Pension,Spouse pension,Spouse share,Frequency | 70,10,4,,14 | 70,10,,0.5,4"
    for period, pensions, spouse in [("week", [520, 520], 208), ("payment", [140, 40], 56)]:
        members = read(text, pension_per=period)
        assert members.pension.tolist() == pensions
        assert members.spouse_pension.tolist() == [spouse, 0]
        assert members.spouse_share.tolist() == [0, 0.5]
    with pytest.raises(ak.DataError, match="more than 12 payments"):
        read(text, pension_per="month")


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("Age,Annual pension,Spouse pension (pcm) | 70,9,1", {}, "different periods"),
        ("Age,Annual pension (per month) | 70,9", {}, "not plainly for a year"),
        ("Age,Pension (fortnightly) | 70,9", {"pension_per": "week"}, "not plainly"),
        ("Age,Annual pension (£m) | 70,9", {}, "not clear"),
        ("Age,Pension,Frequency | 70,9,", {"pension_per": "payment"}, "Row 2 has no number"),
        ("Age,Pension pcm,Frequency | 70,9,Q", {"pension_per": "payment"}, "not paid each month"),
        ("Age,Pension | 70,9", {"pension_per": "monthly"}, "pension_per"),
        ("Age,Pension,Sex | 70,9,H | 70,9,M | 70,9,F", {}, "M could be either"),
    ],
)
def test_a_contradiction_is_refused(text, arguments, message):
    with pytest.raises(ValueError, match=message):
        read(text, **arguments)


def test_pointing_keeps_the_checks():
    text = (
        "Liste | Ref,S,Geb,Betrag pro Monat,Zustand | 1,M,14/03/1955,1000,Pensioner | "
        "2,F,02/11/1950,700,Deceased | Total,,,1700,"
    )
    cells = {"sex": "B3:B5", "birth": "C3:C5", "pension": "D3:D5"}
    with pytest.raises(Stop, match=r"'Zustand'.*'status' in cells=") as stop:
        read(text, cells=cells, pension_per="month", insist=True)
    accepted = liability(text, cells=cells, pension_per="month", insist=stop.value.insist)
    assert accepted == approx(MAN + WOMAN)
    cells["status"] = "E3:E5"
    assert liability(text, cells=cells, pension_per="month") == approx(MAN)
    assert statuses_in(lines(text), cells=cells).meaning.tolist() == ["paid", "gone"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("70,5,P | 71,5,D", "'column C'"),
        ("70,5,Retired | 71,5,Widow", "'column C'"),
    ],
)
def test_statuses_that_are_not_pointed_at_get_a_warning(text, message):
    with pytest.warns(UserWarning, match=message):
        read(text, cells={"age": "A1:A2", "pension": "B1:B2"})


def test_pointing_finds_a_repeated_id_and_members_across():
    cells = {"sex": "B2:B5", "birth": "C2:C5", "pension": "D2:D5"}
    with pytest.warns(UserWarning, match="Row 5 has the same ID"):
        read("members_duplicate_id.csv", cells=cells)
    with pytest.warns(UserWarning, match="Row 3 may say who is paid"):
        read("Age,70,75 | Pension,1,2 | Status,P,X", cells={"age": "B1:C1", "pension": "B2:C2"})


def test_the_statuses_are_listed_without_a_refusal():
    text = "Age,Pension,GMP,Status | 70,1,1,P | 71,1,1,P | 50,1,1,Active | 72,1,1, | 73,1,1,Retired"
    listed = statuses_in(lines(text), status={"": "gone"}, pension_per="month")
    assert listed.to_numpy().tolist() == [
        ["P", 2, None],
        ["Active", 1, "deferred"],
        ["", 1, "gone"],
        ["Retired", 1, "paid"],
    ]
    assert statuses_in(CASES / "members_avc.csv").empty


def two_pensioners(labels, mans, womans):
    return f"Sex,DOB,Pension,{labels} | M,14/03/1955,12000,{mans} | F,02/11/1950,8400,{womans}"


@pytest.mark.parametrize(
    ("labels", "mans", "womans"),
    [
        ("State,MI,SIN,Suburb,Code postal", "PA,A,1,Kew,75001", "NY,B,2,Ryde,75002"),
        ("CPI,Uplift", "0,", "N,"),
        ("Status", "Issued", "Reinstated"),
        ("Status", "Pensioner", "Died 15/01/2026"),
        ("Status", "Pensioner", "Died March 2026"),
    ],
)
def test_columns_that_change_nothing_are_silent(labels, mans, womans):
    assert liability(two_pensioners(labels, mans, womans)) == approx(MAN + WOMAN, rel=1e-4)


@pytest.mark.parametrize(
    ("labels", "mans", "womans", "warning"),
    [
        ("CPI", "131.5", "131.5", "'CPI' is not used, but may change the payments"),
        ("AVC", "5000", "0", "'AVC' is not used, but may change the payments"),
        ("Form of payment", "J&S 50%", "SLA", "may change the payments"),
        ("Status", "P", "P", r"not understood: 'P' \(2 rows\)"),
        ("Member type", "PEN", "DEP", "may say who is paid"),
        ("NRA,Pension start date", "65,01/01/2020", "65,01/01/2015", "retired before"),
    ],
)
def test_a_column_that_may_change_nothing_is_pointed_out(labels, mans, womans, warning):
    with pytest.warns(UserWarning, match=warning):
        assert liability(two_pensioners(labels, mans, womans)) == approx(MAN + WOMAN, rel=1e-4)


def test_where_may_pick_one_code():
    with pytest.warns(UserWarning, match="as if it had no status"):
        picked = liability(two_pensioners("Status", "P", "X"), where={"Status": "P"})
    assert picked == approx(MAN, rel=1e-4)


def test_the_user_may_call_a_later_death_gone():
    text = two_pensioners("Status", "Pensioner", "Died 15/01/2026")
    assert liability(text, status={"Died 15/01/2026": "gone"}) == approx(MAN, rel=1e-4)


@pytest.mark.parametrize("labels", ["Status,Type", "Life,Status"])
def test_the_advice_on_two_columns_of_status_reads_both(labels):
    text = (
        f"Sex,DOB,Pension,NRA,{labels} | M,14/03/1955,12000,75,Active,Pensioner"
        " | F,20/05/1975,3000,65,Active,Deferred | F,02/11/1950,8400,65,Deceased,Pensioner"
    )
    with pytest.raises((UserWarning, ak.DataError), match="reads both columns") as advice:
        read(text)
    columns = ast.literal_eval(re.search("columns=({.*?})", str(advice.value))[1])
    assert liability(text, columns=columns) == approx(MAN + DEFERRED, rel=1e-4)


def test_pensioners_below_the_retirement_age_under_a_title_or_a_heading():
    header, member = "Sex,DOB,Pension,NRA", "M,14/03/1955,12000,75"
    with pytest.warns(UserWarning, match="the heading 'Pensioners'"):
        read(f"{header} | Pensioners,,, | {member}")
    book = workbook(Pensioners=f"{header} | {member}", Notes="Run in January")
    with pytest.warns(UserWarning, match="seems to hold pensions in payment"):
        read(book)
    book.seek(0)
    assert liability(book, columns={"NRA": None}) == approx(MAN, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("Age,Pension (p.f.) | 70,400", "not plainly for a year"),
        ("Age,Pension,Spouse pension (monthly) | 70,12000,500", "only if 'Pension' is monthly"),
        (two_pensioners("Datum overlijden", "", "14-03-2024"), "'death_date'"),
        (two_pensioners("State", "Normal", "Deceased"), "some members have gone"),
    ],
)
def test_further_labels_that_are_refused(text, refusal):
    with pytest.raises(ak.DataError, match=refusal):
        read(text)


def test_fortnightly_payments():
    policies = read("Age,Pension,Frequency | 70,400,Fortnightly", pension_per="payment")
    assert policies.pension.tolist() == [26 * 400]
