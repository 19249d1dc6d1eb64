"""The check of sense: each stop, the advice that it gives, and insisting."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak

AGES = np.arange(60, 100)
MX = 0.008 * 1.1 ** (AGES - 60)


@pytest.mark.parametrize(
    ("mx", "message"),
    [(MX[::-1], "falls through old age"), (MX / 1000, "live to"), (MX / 20, "live to")],
)
def test_mortality_that_nobody_has(mx, message):
    table = pd.DataFrame({"age": AGES, "mx": mx})
    with pytest.raises(ak.DataError, match=f'{message}.*insist="(falling rates|long lives)"'):
        ak.read_mortality(table)
    assert ak.read_mortality(table, insist=True).mu == approx(mx)


def test_cohorts_that_no_title_announces():
    wide = pd.DataFrame(
        {born: np.where(born + AGES < 2020, MX, np.nan) for born in (1935, 1936)}, AGES
    )
    with pytest.raises(ak.DataError, match="1935 stops at age 84 and 1936 at 83"):
        ak.read_mortality(wide, kind="mx")


def test_a_cause_that_sums_others_and_the_advice_given():
    parts = {"heart": 0.3 * MX, "stroke": 0.15 * MX, "cancer": 0.55 * MX}
    for label, share, advice in [("Yhteensä", 1, "total"), ("circulatory", 0.45, None)]:
        wide = pd.DataFrame({"age": AGES, label: share * MX} | parts)
        for table in (wide, wide.melt("age", var_name="cause", value_name="mx")):
            with pytest.raises(ak.DataError, match="count twice") as caught:
                ak.read_causes(table, kind="mx")
            assert f"columns={ {label: advice} }" in str(caught.value)
            assert ak.read_causes(table, kind="mx", columns={label: advice}).mu == approx(MX)
            assert ak.read_causes(table, kind="mx", insist=True).mu == approx((1 + share) * MX)


def test_deaths_unused_beside_a_supposed_rate():
    table = pd.DataFrame({"age": [90, 91], "deaths": [40, 50], "central": [200, 190]})
    for options in ({}, {"per": 1000}):
        with pytest.raises(ak.DataError, match=r"unused.*columns=\{'central': 'exposure'\}"):
            ak.read_mortality(table, **options)
    assert ak.read_mortality(table, columns={"central": "exposure"}).mu[0] == 0.2


def test_a_yield_of_minus_twenty_per_cent():
    table = pd.DataFrame({"year": [2019, 2020], "rate": [-0.21, -0.12]})
    with pytest.raises(ak.DataError, match=r"-21% a year.*units='percent'"):
        ak.read_rates(table)
    assert ak.read_rates(table, insist=True)[2019].effective == approx(-0.21)


def test_dates_of_changes():
    dates = ["2019-01-01", "2019-12-01", "2020-02-01", "2022-07-01"]
    table = pd.DataFrame({"date": dates, "rate": ["6%", "2%", "3%", "4%"]})
    with pytest.raises(ak.DataError, match="changes=True"):
        ak.read_rates(table)
    as_changes, as_observations = (ak.read_rates(table, changes=answer) for answer in (True, False))
    assert as_changes[2019].force == approx((11 * np.log(1.06) + np.log(1.02)) / 12)
    assert as_changes[2021].effective == approx(0.03) and 2021 not in as_observations


def test_insisting_on_one_point_leaves_the_other_checks():
    table = pd.DataFrame({"age": AGES, "mx": MX[::-1] / 1000})
    with pytest.raises(ak.DataError, match=r'insist=\["falling rates", "long lives"\]') as caught:
        ak.read_mortality(table, insist="falling rates")
    mortality = ak.read_mortality(table, insist=caught.value.insist)
    assert ["you insisted" in note for note in mortality.assumptions] == [True, True]
    yields = pd.DataFrame({"year": [2019, 2020], "rate": [-0.21, -0.12]})
    with pytest.raises(ak.DataError, match="-21% a year"):
        ak.read_rates(yields, insist="uneven dates")


def test_an_unknown_name_is_refused_though_nothing_stops():
    with pytest.raises(ValueError, match="insist names 'everything'"):
        ak.read_mortality(pd.DataFrame({"age": AGES, "mx": MX}), insist="everything")
