"""Statuses and revaluation in a book that is made from a DataFrame."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit.for_course import totals_by_status
from annuitykit.inputs.member_status import meanings_of

BASIS = ak.Basis(ak.Gompertz(-10.6, 10), ak.FlatRate(effective=0.03))
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def owed(columns, **arguments):
    return -ak.value(ak.book(pd.DataFrame(columns), **arguments), BASIS)


def annuity(age, deferral=0):
    return ak.value(ak.life_annuity(age, deferral=deferral), BASIS)


@pytest.mark.parametrize(
    ("meaning", "values"),
    [
        (
            "paid",
            "Pensioner|RETIRED|In payment|Pension in payment|Widow|Dependant|Spouse's pension"
            "|Widow of deceased member|Ill-health pensioner|Retired 01/04/2019|Rentnerin",
        ),
        ("deferred", "Deferred|Deferred pensioner|Deferred member|Preserved|Terminated vested"),
        (
            "gone",
            "Deceased|Died 12/03/2024|Died on 3 March 2024|Pensioner - deceased|Transferred out"
            "|Deceased - no dependant|Commuted|Death in deferment|Lapsed|Fallecido",
        ),
        (
            None,
            "Not retired|Suspended|Leaver|P|D|A|1||Member|Transferred in|Deceased?|Not deceased"
            "|Deceased - spouse in payment|Partly commuted|Deferred widow|Death benefit|Terminated"
            "|Death in service pension|Inactive|Retired - deferred|Deceased spouse",
        ),
    ],
)
def test_the_ordinary_words(meaning, values):
    assert meanings_of(values.split("|"), None) == dict.fromkeys(values.split("|"), meaning)


def test_the_status_decides_who_is_paid():
    members = {
        "Member ID": [1, 2, 3],
        "Name": ["A", "B", "C"],
        "age": [58, 50, np.nan],
        "pension": [3, 2, np.nan],
        "NRA": 65,
        "Member status": ["Pensioner", "Deferred", "Deceased"],
    }
    expected = 3 * annuity(58) + 2 * annuity(50, 15)
    assert owed(members) == approx(expected, rel=1e-12)
    assert owed(members, grouped=True) == approx(expected, rel=1e-6)
    assert owed(members, status={"deferred": "gone"}) == approx(3 * annuity(58), rel=1e-12)
    codes = members | {"Member status": [1, 2, None]}
    explained = {1: "paid", "2": "deferred", None: "gone"}
    assert owed(codes, status=explained) == approx(expected, rel=1e-12)


def test_a_status_that_changes_nothing_gives_the_same_book():
    plain = pd.DataFrame({"age": [50, 70], "pension": 1, "retirement_age": 65})
    assert ak.book(plain.assign(status="In force")) == ak.book(plain)
    assert ak.book(plain.assign(status=["Deferred", "Retired"], revaluation=0)) == ak.book(plain)
    cover = pd.DataFrame({"age": [30, 40], "benefit": 100, "premium": 1})
    assert ak.book(cover.assign(status="Active")) == ak.book(cover)


@pytest.mark.parametrize(
    ("columns", "status", "message"),
    [
        ({"status": ["P", None]}, None, r"'P' \(1 row\), a blank \(1 row\)"),
        ({"status": "P"}, {"P": "payed"}, "'P' means 'payed'"),
        ({}, {"P": "paid"}, "no column of status"),
        ({"status": "Deferred"}, None, "no retirement age"),
        ({"status": ["Pensioner", "Active"]}, None, "Row 1 has the status 'Active'"),
        ({"status": "Dead"}, None, "Every row is gone"),
        ({"DOD": [None, "03/09/2025"], "valuation_date": "2025-06-30"}, None, "Row 1.*death_date"),
        ({"status": "Widow", "pension": 0, "spouse_pension": 5}, None, "only a spouse's pension"),
    ],
)
def test_refusals(columns, status, message):
    with pytest.raises(ValueError, match=message):
        owed({"age": [70, 50], "pension": 1} | columns, status=status)


@pytest.mark.parametrize(
    ("columns", "arguments", "message", "ages_paid"),
    [
        ({"status": "Retired"}, {"status": {"Retierd": "gone"}}, "'Retierd'", [70, 60]),
        ({"status": ["Deferred", "Retired"], "NRA": 65}, {}, "no arrears", [70, 60]),
        ({"status": "Retired", "deferral": [0, 5]}, {}, "deferral is not used", [70, 60]),
        ({"status": "Active"}, {}, "Row 1 is active and under 65", [70, 60]),
        ({"Deceased": [False, True]}, {}, "Row 1 is recorded as dead", [70]),
        ({"status": ["Retired", "Died"], "spouse_share": [0, 0.5]}, {}, "spouse is now", [70]),
        (
            {"status": ["Retired", "Widow"], "spouse_share": [0, 0.5]},
            {"spouse_gap": 3},
            "leaves no spouse's pension",
            [70, 60],
        ),
        (
            {"status": ["Retired", "Widow"], "DOD": pd.to_datetime([None, "2020-05-01"])},
            {"valuation_date": "2025-12-31"},
            "taken to be the member's death",
            [70, 60],
        ),
        (
            {"status": "Widow", "DOD": [None, "2020-05-01"]},
            {"valuation_date": "2025-12-31"},
            "Row 1 is recorded as dead",
            [70],
        ),
        (
            {"Exit date": [None, "2024-05-01"]},
            {"valuation_date": "2025-12-31"},
            "Row 1 has a date of exit",
            [70],
        ),
        (
            {"status": ["Retired", "Died 03/01/2026"]},
            {"valuation_date": "2026-02-15"},
            "may be after the valuation date",
            [70],
        ),
        ({"Category": ["Pensioner", "Deceased"]}, {}, "'Category'.*statuses", [70, 60]),
        ({"Status": ["Married", "Widow"]}, {}, "not used: 'Status'", [70, 60]),
        ({"Marital status": ["Single", "Widow"]}, {}, "not used: 'Marital status'", [70, 60]),
        ({"revaluation": 0.02}, {}, "no pension is deferred", [70, 60]),
        ({"ID": 7, "age": [70, 70]}, {}, "Row 1 repeats", [70, 70]),
    ],
)
def test_a_doubt_gets_a_warning(columns, arguments, message, ages_paid):
    with pytest.warns(UserWarning, match=message):
        value = owed({"age": [70, 60], "pension": 1} | columns, **arguments)
    assert value == approx(sum(map(annuity, ages_paid)), rel=1e-12)


def test_revaluation_raises_both_pensions_until_they_start():
    members = {"age": [50, 58], "pension": 100.0, "NRA": 65, "status": ["Deferred", "Retired"]}
    members |= {"spouse_pension": 40.0, "spouse_age": 49, "growth": 0.02}
    at_start = {"pension": [100 * 1.025**15, 100], "spouse_pension": [40 * 1.025**15, 40]}
    assert owed(members | {"revaluation": 0.025}) == approx(owed(members | at_start), rel=1e-12)
    with pytest.raises(ValueError, match="Write 3% as"):
        owed(members | {"revaluation": 2.5})


def test_totals_by_status():
    members = pd.DataFrame({"age": [70, 60, 50], "pension": [10, 20, 30], "count": [3, 1, 2]})
    members = members.assign(retirement_age=65, revaluation=0.03)
    totals = totals_by_status(members)
    assert totals.loc["paid"].tolist() == [3, 30, 70]
    assert totals.loc["deferred"].tolist() == approx([3, 80, 160 / 3])
    totals = totals_by_status(members.assign(status=["gone", "paid", "deferred"]))
    assert totals.members.to_dict() == {"paid": 1, "deferred": 2, "gone": 3, "in force": 3}
    assert totals.pension.to_dict() == {"paid": 20, "deferred": 60, "gone": 30, "in force": 80}
    born = pd.DataFrame({"birth": ["1955-12-31"], "pension": 1})
    assert totals_by_status(born, "2025-12-31").mean_age["paid"] == 70
    with pytest.raises(ValueError, match="valuation date"):
        totals_by_status(born)


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"Date of exit": ["01/02/2010", "25/06/1999"]}, "taken to be from work"),
        ({"status": "P"}, "as if it had no status"),
        ({"is_alive": True}, "may say who is paid"),
        ({"Esc %": 3}, "may change the payments"),
    ],
)
def test_a_table_whose_further_column_is_only_pointed_out(columns, warning):
    with pytest.warns(UserWarning, match=warning):
        value = owed({"age": [70, 50], "pension": 1} | columns, valuation_date="2025-12-31")
    assert value == approx(annuity(70) + annuity(50))


def test_a_paid_up_policy_is_in_force_and_should_have_no_premium():
    policy = {"age": [50], "benefit": 1, "status": "Paid up"}
    assert owed(policy) == approx(ak.value(ak.life_insurance(50), BASIS))
    with pytest.warns(UserWarning, match="its premium is still valued"):
        owed(policy | {"premium": 0.01})
