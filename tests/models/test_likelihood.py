import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit.models import likelihood

DANES = ak.datasets.load("denmark-yearly")
MODELS = [ak.LeeCarter, ak.CairnsBlakeDowd, ak.AgePeriodCohort]
FULL = DANES.deaths.loc[70:84, 1993:], DANES.exposures.loc[70:84, 1993:]
# A simulated population, small enough to have cells with no deaths.
THIN = (
    FULL[0].apply(lambda d: np.random.default_rng(d.name).binomial(d.astype(int), 0.004)),
    FULL[1] * 0.004,
)
THREE_PER_CENT, PENSION = ak.FlatRate(force=0.03), ak.life_annuity(65)


def fit(model, counts=FULL):
    return model.fit_counts(*counts, from_age=70, to_age=84)


def cells(counts):
    frame = pd.DataFrame({"d": counts[0].stack(), "e": counts[1].stack()}).reset_index()
    return frame.assign(born=frame.year - frame.age)


def glm(formula, frame, offset=0):
    sm = pytest.importorskip("statsmodels.api")
    model = sm.GLM.from_formula(
        formula, frame, family=sm.families.Poisson(), offset=np.log(frame.e) + offset
    )
    return model.fit(tol=1e-12)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("counts", [FULL, THIN], ids=["full", "thin"])
def test_against_statsmodels(counts):
    frame = cells(counts)
    assert (frame.d == 0).any() == (counts is THIN)
    reference = glm("d ~ C(age) + C(year) + C(born)", frame)
    estimate = fit(ak.AgePeriodCohort, counts).estimate
    assert estimate.rates.stack().to_numpy() == approx(reference.mu / frame.e, rel=1e-7, abs=1e-9)
    assert estimate.residuals.stack().to_numpy() == approx(reference.resid_deviance, abs=1e-4)
    assert (estimate.deviance, estimate.parameters) == approx(
        (reference.deviance, reference.df_model + 1)
    )

    # Lee-Carter, as linear models in turn: for a and b given k, and for a and k given b.
    frame["k"] = frame.year - 2012.0
    for _ in range(40 if counts is THIN else 8):
        by_age = glm("d ~ 0 + C(age) + C(age):k", frame)
        frame["b"] = by_age.params.to_numpy()[15:][frame.age.astype(int) - 70]
        reference = glm("d ~ 0 + C(age) + C(year):b", frame)
        frame["k"] = reference.params.to_numpy()[15:][frame.year.astype(int) - 1993]
    estimate = fit(ak.LeeCarter, counts).estimate
    assert estimate.deviance == approx(reference.deviance, rel=1e-6)


@pytest.mark.parametrize("counts", [FULL, THIN], ids=["full", "thin"])
def test_cairns_blake_dowd_against_a_search(counts):
    from scipy.optimize import minimize

    d, e, z = counts[0][2012], counts[1][2012], np.arange(-7, 8)

    def loss(k):
        mu = np.log1p(np.exp(k[0] + k[1] * z))
        return (e * mu - d * np.log(mu)).sum()

    best = minimize(loss, [-3, 0.1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-11})
    assert fit(ak.CairnsBlakeDowd, counts).k == approx(best.x, abs=1e-6)


@pytest.mark.parametrize("kind", MODELS)
def test_the_model_starts_from_its_fit_and_goes_on_to_120(kind):
    model = fit(kind)
    assert model.table.mu[:12][4:] == approx(model.estimate.rates[2012].to_numpy()[4:12])
    assert model.ages[-1] == 120 and (np.diff(model.table.mu[14:]) > 0).all()
    assert model.years == 19


def test_the_cohort_effect_moves_with_its_cohort():
    model = fit(ak.AgePeriodCohort)
    later, gamma = model.central(3).period(3), model.gamma
    expected = 3 * model.drift + gamma[2015 - 80] - gamma[2012 - 80]
    assert np.log(later.force(80) / model.table.force(80)) == approx(expected)
    fitted = np.log(model.estimate.rates.loc[80])
    assert fitted[2012] - fitted[2000] == approx(gamma[1932] - gamma[1920] - model.index[2000])
    assert np.polyfit(range(28), gamma.loc[:1939], 1) == approx([0, 0], abs=1e-12)


def test_parameter_uncertainty():
    # The level of a year is known to about one over the root of its deaths.
    model = fit(ak.CairnsBlakeDowd)
    levels = [refit.k[0] for refit in model.bootstrap(150, seed=1)]
    assert np.std(levels) == approx(FULL[0][2012].sum() ** -0.5, rel=0.2)
    model = ak.LeeCarter(ak.LifeTable([0], [0.02]), 1, -0.01, 0.02, years=10)
    ends = model.simulate(30, 20_000, seed=1, uncertain_drift=True).states[:, -1, 0]
    assert ends.var() == approx(0.02**2 * (30 + 30**2 / 10), rel=0.03)


def test_a_spread_is_recovered_and_shares_its_future():
    us = ak.datasets.load("us").mortality.between(1933, 2019)
    large, ages = ak.LeeCarter.fit(us, from_age=50), np.arange(60, 91)
    true = ak.Spread(large, [0.2, 0], [0.1, -0.05], [0.7, 0.4], np.diag([0.02, 0.01]) ** 2)
    y = true.simulate(len(us) - 1, 1, seed=3).states[0, :, 1:]
    mu = np.array(
        [
            t.force(ages) * np.exp(a + b * (ages - 75) / 15)
            for t, (a, b) in zip(us.values(), y, strict=True)
        ]
    )
    exposures = pd.DataFrame(1e5, ages, list(us))
    fitted = ak.Spread.fit_counts(exposures * mu.T, exposures, large, us, to_age=90)
    assert fitted.index.to_numpy() == approx(y, abs=1e-9)
    assert fitted.kept == approx(true.kept, abs=0.2) and fitted.mean == approx(true.mean, abs=0.02)
    assert np.diag(fitted.covariance) ** 0.5 == approx([0.02, 0.01], rel=0.2)

    small, big = true.simulate(60, 4000, seed=5), large.simulate(60, 4000, seed=5)
    assert (small.states[..., :1] == big.states).all()
    gap = np.log(small.period(60, 7).force(75) / big.period(60, 7).force(75))
    assert gap == approx(small.states[7, 60, 1])
    assert small.states[:, 60, 1].std() == approx(0.02 / (1 - 0.7**2) ** 0.5, rel=0.05)
    far = true.central(1).generational().force(60, at=15) / large.central(1).generational().force(
        60, at=15
    )
    assert np.log(far) == approx(0.1 + 0.1 * 0.7**15)


def test_own_scenarios_are_followed():
    model = ak.LeeCarter.fit(ak.datasets.load("us").mortality.between(1970, 2019), from_age=60)
    simulated, trend = model.simulate(70, 3, seed=1), model.central(70)
    rates = [[simulated.period(year, s).mu for year in range(71)] for s in range(3)]
    rebuilt = ak.projection_from(model.ages, rates, [trend.period(year).mu for year in range(71)])
    values = [
        ak.value(PENSION, ak.Basis(x, THREE_PER_CENT))
        for x in (rebuilt.generational(2), simulated.generational(2), simulated.cohort(65, 2))
    ]
    assert values == approx([values[0]] * 3, rel=1e-10)
    runs = [
        ak.simulate(PENSION, x, THREE_PER_CENT, seed=0, years=2, ageing=True).total
        for x in (simulated, rebuilt)
    ]
    assert runs[0].shape == (3, 3) and runs[0].to_numpy() == approx(runs[1].to_numpy(), abs=1e-12)


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(likelihood, "MOST_STEPS", 2)
    with pytest.raises(ValueError, match="did not converge"):
        fit(ak.LeeCarter)


def test_a_likelihood_with_no_maximum_says_so():
    deaths = THIN[0].copy()
    deaths[2000] = [0] * 14 + [3]  # the steeper the line, the better
    with pytest.raises(ValueError, match="did not converge"):
        fit(ak.CairnsBlakeDowd, (deaths, THIN[1]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(ak.LeeCarter, FULL[::-1]), "deaths first"),
        (lambda: ak.LeeCarter.fit_counts(*FULL), "each single age from 60"),
        (lambda: fit(ak.LeeCarter, (FULL[0], FULL[1].loc[:, :2000])), "same ages"),
        (lambda: fit(ak.LeeCarter, [x.loc[:, ::2] for x in FULL]), "successive years"),
        (lambda: fit(ak.LeeCarter, (FULL[0], FULL[1] * 0)), "deaths but no exposure"),
        (
            lambda: fit(ak.LeeCarter, (FULL[0].mul(FULL[0].index != 75, axis=0), FULL[1])),
            "at age 75",
        ),
        (lambda: ak.LeeCarter(ak.LifeTable([0], [1]), 1, 0, 0).bootstrap(5, seed=1), "fit_counts"),
        (lambda: ak.Basis(fit(ak.LeeCarter).central(5), THREE_PER_CENT), "generational"),
        (
            lambda: ak.Spread.fit_counts(
                *(x.loc[:, :2010] for x in FULL), fit(ak.LeeCarter), from_age=70
            ),
            "same year",
        ),
        (lambda: ak.Spread(fit(ak.LeeCarter), [0, 0], [0, 0], [1, 0], np.eye(2)), "reverts"),
        (lambda: ak.projection_from([65], [[[1], [1]], [[2], [1]]]), "Year 0"),
        (lambda: ak.projection_from([65], [[[-4], [-4]]]), "not its logarithm"),
        (lambda: ak.projection_from([65, 66], [[1, 1]]), "shape"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
