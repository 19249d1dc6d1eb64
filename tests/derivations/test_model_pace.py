"""The pace that a model implies, and the covariance form of a history."""

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak

THREE, PENSION = ak.FlatRate(force=0.03), ak.life_annuity(65)
US, DANES = ak.datasets.load("us"), ak.datasets.load("denmark-yearly")
COUNTS = DANES.deaths, DANES.exposures


def engines_pace(contract, before, after, step):
    """ρ̄ from two valuations, a short step on either side of today."""
    table = ak.history(contract, {0: before, 1: after}, THREE)
    return table.mortality_pace[1] / (2 * step)


@pytest.mark.parametrize("contract", [PENSION, ak.life_insurance(72.5, 20)], ids=repr)
@pytest.mark.parametrize("kind", ["LeeCarter", "CairnsBlakeDowd", "AgePeriodCohort", "Spread"])
def test_closed_forms_against_the_engine(kind, contract):
    large = []  # a Spread also takes a large population: its model, and its tables
    if kind == "Spread":
        large = [ak.LeeCarter.fit(US.mortality.between(1974, 2012)), US.mortality]
    model = getattr(ak, kind).fit_counts(*COUNTS, *large, to_age=95)
    step, today = 1e-4, model.table.mu
    if kind == "CairnsBlakeDowd":
        ends = [
            type(model)(model.k + h * model.drift, [0, 0], np.eye(2), model.centre).table
            for h in (-step, step)
        ]
    else:  # ln μ moves in a straight line to next year's table
        ratio = model.central(1).period(1).mu / today
        ends = [ak.LifeTable(model.ages, today * ratio**h) for h in (-step, step)]
    assert ak.mortality_pace(contract, model, THREE) == approx(
        engines_pace(contract, *ends, step), rel=1e-7
    )


def test_gompertz():
    ends = [ak.Gompertz(-11 - 0.05 * h, 1 / (0.1 + 0.0004 * h)) for h in (-1e-4, 1e-4)]
    pace = ak.mortality_pace(PENSION, ak.Gompertz(-11, 10), THREE, (-0.05, 0.0004))
    assert pace == approx(engines_pace(PENSION, *ends, 1e-4), rel=1e-7)
    with pytest.raises(ValueError, match="needs drift"):
        ak.mortality_pace(PENSION, ak.Gompertz(-11, 10), THREE)


def test_the_covariance_form_of_history():
    table = ak.history(
        PENSION, {x: US.mortality[x] for x in (1980, 2019)}, US.rates, covariance=True
    )
    assert table[["level", "longevity"]].sum().tolist() == approx([0.137692, 0.169619], abs=5e-7)
    assert (table.level + table.covariance).to_numpy() == approx(table.longevity.to_numpy())


@pytest.mark.parametrize("options", [{}, {"money": True, "at": 3}, {"method": "first-order"}])
def test_even_improvement_has_no_covariance(options):
    tables = {0: US.mortality[2000], 1: US.mortality[2000].scaled(0.3)}
    row = ak.history(
        PENSION, tables, {0: THREE, 1: US.curves[2000]}, covariance=True, **options
    ).loc[1]
    assert row.level == approx(row.longevity, rel=1e-10)


def test_a_short_step_is_the_instant_form():
    ages, table = US.mortality[2019].ages, US.mortality[2019]
    after = ak.LifeTable(ages, table.mu * (1 - 1e-6 * (120 - ages) / 50))
    row = ak.history(PENSION, {0: table, 1: after}, THREE, covariance=True).loc[1]
    instant = ak.covariance_form(
        PENSION, ak.Basis(table, THREE), lambda x: (120 - np.minimum(x // 1, 110)) / 50
    )
    assert [1e6 * row.level, 1e6 * row.covariance] == approx(
        [instant.level, instant.covariance], rel=1e-5
    )
    with pytest.raises(ValueError, match="2 ages"):
        ak.history(PENSION + ak.life_annuity(70), US.mortality, THREE, covariance=True)
