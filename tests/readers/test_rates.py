import numpy as np
import pandas as pd
import pytest
from file_makers import workbook
from pytest import approx

import annuitykit as ak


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
    interest = ak.read_rates(save("Date,Yield (%)\n{},0.5\n{},-0.1\n".format(*dates)), by="month")
    assert {str(month): rate.effective for month, rate in interest.items()} == approx(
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
    assert ak.read_rates(bills)[2021].discount(91 / 365) == approx(1 - 0.0009 * 91 / 360, 1e-12)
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
    interest = ak.read_rates(paths)
    assert interest[2015].forward_at([0.2, 1.2, 9]) == approx([0.01, 0.02, 0.03])
    assert interest[2016].forward_at(0.7) == approx(-0.001)


@pytest.mark.parametrize(
    ("content", "message", "remedy", "discount"),
    [
        ("year,rate\n2020,0.5\n2021,0.8\n", "row 3.*units=", {"units": "percent"}, 1.008**-10),
        ("year,rate\n2020,0.5\n2021,0.8\n", "row 3.*units=", {"units": "decimal"}, 1.8**-10),
        ("year,gilts,bunds\n2021,3,2\n", "row 1.*column=", {"column": "Bunds"}, 1.02**-10),
        ("year,1y,10y\n2021,3,4\n", "curve=", {"curve": "spot"}, 1.04**-10),
    ],
)
def test_ambiguous_rates_ask_for_what_settles_them(content, message, remedy, discount, save):
    with pytest.raises(ak.DataError, match=message):
        ak.read_rates(save(content))
    assert ak.read_rates(save(content), **remedy)[2021].discount(10) == approx(discount)


def test_ambiguous_dates_ask_for_their_order(save):
    path = save("date,rate\n01/02/2021,3\n01/03/2021,5\n")
    with pytest.raises(ak.DataError, match=r"row 2.*dayfirst="):
        ak.read_rates(path)
    for dayfirst, months in [(True, {2: 0.03, 3: 0.05}), (False, {1: 0.04})]:
        rates = ak.read_rates(path, by="month", dayfirst=dayfirst)
        assert {date.month: rate.effective for date, rate in rates.items()} == approx(months)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,rate\n2021,3\n2021,4\n", "row 3: a duplicate.*row 2"),
        ("date,rate\n2021-02-30,3\n", "row 2.*does not exist"),
    ],
)
def test_rate_refusals(content, message, save):
    with pytest.raises(ak.DataError, match=message):
        ak.read_rates(save(content))
