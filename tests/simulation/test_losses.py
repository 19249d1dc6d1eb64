"""Whose losses are reported, and from how many scenarios."""

import numpy as np
import pandas as pd
import pytest
from cases import ANNUITY, NEW, OLD, RATE_MODELS
from pytest import approx

import annuitykit as ak

MODEL = ak.LeeCarter(OLD.mortality, 1, drift=-0.01, volatility=0.02)
PENSIONS = ak.book(pd.DataFrame({"age": [65, 75], "pension": [1, 2], "count": 500}))
# The premiums are worth far more than the benefits, so this book's value is positive.
COVER = ak.book(pd.DataFrame({"age": [60], "benefit": 1, "premium": 0.2, "term": 10, "count": 500}))
MEASURES = [
    lambda run: run.risk(0.8),
    lambda run: run.by_age([60, 80], 0.8),
    lambda run: run.by_term([0, 10], 0.8),
    lambda run: run.by_cause(level=0.8),
    lambda run: run.by_group(0.8),
]
OPTIONS = [{}, {"ageing": True}, {"ageing": True, "sample_deaths": True}]


def simulated(contract, **options):
    return ak.simulate(contract, MODEL, RATE_MODELS[0], seed=1, scenarios=50, **options)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("money", [False, True])
@pytest.mark.parametrize("book", [PENSIONS, COVER], ids=["pensions", "cover"])
def test_every_measure_of_a_book_warns_that_its_tail_is_the_gains(book, money, options):
    run = simulated(book, money=money, **options)
    for measure in MEASURES:
        with pytest.warns(UserWarning, match=r"-book\(policies\)"):
            measure(run)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_liability_has_the_insurers_losses_and_no_warning(options):
    owed, held = (simulated(sign * PENSIONS, money=True, **options) for sign in (-1, 1))
    worst_falls = -held.total[1].nsmallest(10)
    assert owed.risk(0.8).estimate["expected shortfall"] == approx(worst_falls.mean())
    for measure in MEASURES:
        measure(owed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("book", [PENSIONS, COVER], ids=["pensions", "cover"])
def test_a_hedge_of_a_book_warns_wherever_the_sign_matters(book):
    hedge, mirror = (ak.hedge(sign * book, ANNUITY, OLD) for sign in (1, -1))
    with pytest.warns(UserWarning, match=r"-book\(policies\)"):
        hedge.revalue({"": NEW})
    with pytest.warns(UserWarning, match=r"-book\(policies\)"):
        hedge.simulate(MODEL, OLD.interest, seed=1, scenarios=2)
    assert hedge.effectiveness({"": NEW}) == approx(mirror.effectiveness({"": NEW}))


def test_ten_thousand_scenarios_are_not_taken_for_the_default():
    hedge = ak.hedge(ANNUITY, ak.life_annuity(70), OLD)

    def of_simulate(futures, **count):
        return ak.simulate(ANNUITY, futures, OLD.interest, seed=1, **count).total

    def of_hedge(futures, **count):
        return hedge.simulate(futures, OLD.interest, seed=1, **count).unhedged

    many, few = MODEL.simulate(1, 10_050, seed=1), MODEL.simulate(1, 30, seed=1)
    for losses in (of_simulate, of_hedge):
        every, first = losses(many), losses(many, scenarios=10_000)
        assert (len(every), len(first), len(losses(few))) == (10_050, 10_000, 30)
        assert np.allclose(first, every[:10_000], rtol=1e-9, atol=0)
        with pytest.raises(ValueError, match="has 30 scenarios of 1 years, but 10,000"):
            losses(few, scenarios=10_000)
