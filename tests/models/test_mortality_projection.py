import numpy as np
import pytest
from cases import ANNUITY, BASIS, CBD, LEE_CARTER
from pytest import approx

import annuitykit as ak


def test_lee_carter_recovers_its_parameters():
    past = LEE_CARTER.simulate(400, 1, seed=2)
    fitted = ak.LeeCarter.fit({year: past.period(year) for year in range(401)})
    assert fitted.b == approx(LEE_CARTER.b, rel=1e-9)
    assert fitted.drift == approx(-0.012, abs=3 * 0.02 / 20)
    assert fitted.volatility == approx(0.02, rel=3 / np.sqrt(800))
    assert fitted.table == past.period(400)


def test_cbd_recovers_its_parameters():
    past = CBD.simulate(1600, 1, seed=2)
    fitted = ak.CairnsBlakeDowd.fit({year: past.period(year) for year in range(1601)})
    assert fitted.k == approx(past.states[0, -1], rel=1e-9)
    assert (np.abs(fitted.drift - CBD.drift) < 3 * np.array([0.02, 0.001]) / 40).all()
    assert np.diag(fitted.covariance) == approx([4e-4, 1e-6], rel=3 * np.sqrt(2 / 1600))
    assert fitted.covariance[0, 1] / 2e-5 == approx(0.3, abs=3 / 40)
    assert 1 - CBD.table.survival(80, 1) == approx(1 / (1 + np.exp(3 - 0.25)))


@pytest.mark.parametrize("model", [LEE_CARTER, CBD], ids=repr)
def test_cohort_reads_the_diagonal(model):
    future = model.simulate(10, 3, seed=1)
    assert future.cohort(65, 2).force(72.5) == approx(future.period(7, 2).force(72.5))
    assert future.cohort(65.5, 1).force(67.2) == approx(future.period(1, 1).force(67.2))
    assert model.central(2).cohort(65).force(90) == approx(model.central(25).period(25).force(90))
    run = ak.simulate(ANNUITY, model, BASIS.interest, seed=1, scenarios=2, cohort=True)
    assert run.value == approx(
        ak.value(ANNUITY, ak.Basis(model.central(1).cohort(65), BASIS.interest))
    )


def logit_table(ages, year=0):
    """A table whose logit q is a line with slope 0.11, read at the middle of each group."""
    widths = np.diff(ages, append=2 * ages[-1] - ages[-2])
    logits = -3.5 - 0.01 * year + 0.11 * (ages + (widths - 1) / 2 - 72)
    return ak.LifeTable(ages, np.log1p(np.exp(logits)))


@pytest.mark.parametrize("ages", [np.arange(60, 85), np.arange(60, 90, 5)], ids=len)
def test_cbd_does_not_take_a_rate_that_holds_on_for_data(ages):
    fitted = ak.CairnsBlakeDowd.fit({year: logit_table(ages, year) for year in range(5)})
    assert fitted.k[1] == approx(0.11, rel=1e-10) and fitted.drift == approx([-0.01, 0], abs=1e-12)
    old, truth = ak.life_annuity(85), logit_table(np.arange(60, 121), 4)
    values = [ak.value(old, ak.Basis(table, BASIS.interest)) for table in (fitted.table, truth)]
    assert values[0] == approx(values[1], rel=1e-10)
    with pytest.raises(ValueError, match="too few age groups"):
        ak.CairnsBlakeDowd.fit(dict.fromkeys(range(5), logit_table(ages)), from_age=84)


def test_lee_carter_uses_only_the_ages_that_every_table_has():
    def table(year, last):
        ages = np.arange(60, last + 1)
        return ak.LifeTable(ages, np.exp(ages / 10 - 11 - 0.02 * year))

    fitted = ak.LeeCarter.fit({year: table(year, 85 if year < 4 else 100) for year in range(8)})
    assert fitted.b == approx(np.ones(41)) and fitted.table == table(7, 100)
    assert [fitted.drift, fitted.volatility] == approx([-0.02, 0], abs=1e-12)
