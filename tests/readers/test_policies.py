import numpy as np
import pytest

import annuitykit as ak


@pytest.mark.filterwarnings("ignore:These columns are not used")
def test_policies(save):
    policies = ak.read_policies(
        save(
            "Policy;Age;Sum assured;Annual premium;Term\nA1;45;€ 100.000,00;1 "
            "200,50;\nA2;50;500;6;10\nTotal;;100.005;;\n"
        )
    )
    assert policies.to_numpy().tolist() == [[45, 1e5, 1200.5, np.inf], [50, 500, 6, 10]]
    assert "totals: row 4" in " ".join(policies.attrs["notes"])
    assert ak.read_policies(policies).to_numpy().tolist() == policies.to_numpy().tolist()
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
@pytest.mark.filterwarnings("ignore:These columns are not used")
def test_policy_refusals(content, message, save):
    with pytest.raises(ak.DataError, match=message):
        ak.read_policies(save(content))


def test_a_deferral_is_read_and_another_column_is_flagged(save):
    with pytest.warns(UserWarning, match="not used: 'Branch'"):
        policies = ak.read_policies(
            save("Age,Pension,Deferral,Branch\n45,100,20,North\n70,5,,South\n")
        )
    assert -ak.book(policies) == 5 * ak.life_annuity(70) + 100 * ak.life_annuity(45, deferral=20)


def test_a_membership_file(save):
    text = (
        "Members at year end\n\nDate of birth;Gender;Annual pension (£000);Escalation (%);"
        "Spouse %;Spouse DOB;Frequency;Guarantee\n"
        "01/03/1960;M;12,5;3;50%;25/03/1963;monthly;5\n02/01/1950;Female;8;level;;;4;\nTotal;;20,5\n"
    )
    with pytest.raises(ak.DataError, match="day or the month"):
        ak.read_policies(save(text))
    policies = ak.read_policies(save(text), dayfirst=True, valuation_date="2025-03-01")
    assert policies.drop(columns=["spouse_birth", "valuation_date"]).to_dict("list") == {
        "pension": [12500, 8000],
        "growth": [0.03, 0],
        "guarantee": [5, 0],
        "per_year": [12, 4],
        "spouse_share": [0.5, 0],
        "sex": ["male", "female"],
        "birth": ["1960-03-01", "1950-01-02"],
    }
    assert ak.book(policies).ages == pytest.approx((62 - 24 / 365, 65, 75 + 58 / 365))
    assert ak.book(ak.read_policies(policies.reset_index(drop=True))) == ak.book(policies)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,pension,CPI increase cap\n65,1,0.05\n", "CPI increase cap would be ignored"),
        ("age,pension,escalation\n65,1,CPI\n", "row 2.*not a number"),
        ("age,pension,spouse pension\n65,1,50%\n", "spouse share"),
        ("age,pension,sex\n65,1,0\n70,1,1\n", "could be either"),
        ("dob,pension\n1960,1\n", "row 2.*not a whole date"),
        ("age,pension,guarantee (months)\n65,1,60\n", "not clear"),
    ],
)
def test_membership_refusals(content, message, save):
    with pytest.raises(ak.DataError, match=message):
        ak.read_policies(save(content))


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("Pension (pcm)", "1000", "pension_per='month'"),
        ("Pension (p.m.)", "1000", "pension_per='month'"),
        ("Pension (per week)", "100", "pension_per='week'"),
        ("Pension (£k)", "12.5", "not clear"),
        ("Pension (spouse)", "500", "not clear"),
        ("Pension,Guarantee (mths)", "1000,36", "not clear"),
        ("Pension,Escalation (%)", "1000,0.03", "look like decimals"),
        ("Pension,Spouse %,Spouse age", "1000,0.5,67", "look like decimals"),
        ("Pension,Spouse,Spouse age", "1000,1,67", "who is married"),
        ("Pension,NRD", "1000,2040-01-01", "would be ignored"),
        ("Pension,Survivor %", "1000,50", "would be ignored"),
        ("Pension,Remark", "1000,Deceased", "valued as being paid"),
        ("Pension,Status", "1000,Deferred", "valued as being paid"),
    ],
)
def test_a_column_that_means_something_else(header, row, message, save):
    with pytest.raises(ValueError, match=message):
        ak.read_policies(save(f"Age,{header}\n70,{row}\n"))


def test_an_administrators_spellings(save):
    header = "Age (years),Pension p.a.,Escalation %,Spouse's share,Frequency\n"
    policies = ak.read_policies(save(header + "70,900,2.5,2/3,M\n71,800,0,N/A,Q\n"))
    assert policies.to_dict("list") == {
        "age": [70, 71],
        "pension": [900, 800],
        "growth": [0.025, 0],
        "per_year": [12, 4],
        "spouse_share": [2 / 3, 0],
    }
    assert not [note for note in policies.attrs["notes"] if "remark" in note]
    policies = ak.read_policies(save("Age (next birthday),Pension (GBP)\n70,900\n"))
    remarks = [note for note in policies.attrs["notes"] if "remark" in note]
    assert len(remarks) == 1 and "next birthday" in remarks[0]


def test_a_percentage_does_not_settle_in_silence_what_a_point_means(save):
    with pytest.warns(UserWarning, match=r"the point in 1\.000 is read as a decimal point"):
        ak.read_policies(save("age;pension;growth\n70;1.000;2.5%\n"))
    assert ak.read_policies(save("age;pension;growth\n70;1.000;2,5%\n")).pension.sum() == 1000
