import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad

import annuitykit as ak
from annuitykit import gompertz

LAW = ak.Gompertz(-11, 10)
EDGES = np.array([60.0, 65, 70, 80, 90])


def central_rates(edges):
    return np.array(
        [
            (1 - LAW.survival(a, b - a)) / quad(lambda s, a=a: LAW.survival(a, s), 0, b - a)[0]
            for a, b in zip(edges, edges[1:], strict=False)  # noqa: RUF007
        ]
    )


@pytest.mark.parametrize(
    ("ages", "end"), [(EDGES, None), (np.arange(60.0, 91), 91), (EDGES[::4], None)]
)
def test_fit_recovers_the_law_from_its_own_expected_deaths(ages, end):
    exposures = np.linspace(3000, 200, ages.size)
    fitted = gompertz.fit(ages, exposures * central_rates([*ages, end or 160]), exposures, end=end)
    assert [fitted.law.beta0, fitted.law.kappa] == approx([-11, 10], rel=1e-6)


def test_standard_errors_match_the_spread_of_repeated_samples():
    exposures, generator = np.array([4000, 3000, 3500, 1200, 150]), np.random.default_rng(5)
    means = exposures * central_rates([*EDGES, 160])
    fits = [gompertz.fit(EDGES, generator.poisson(means), exposures) for _ in range(150)]
    truth = gompertz.fit(EDGES, means, exposures)

    def quantities(law):
        basis = ak.Basis(law, ak.FlatRate(force=0.04))
        weight = ak.hedge(ak.life_annuity(65), -ak.life_insurance(45), basis).weights[0]
        return np.array([law.kappa, gompertz.annuity(law, 65, 0.04), weight])

    spread = np.std([quantities(fitted.law) for fitted in fits], axis=0)
    assert truth.standard_error(quantities) == approx(spread, rel=3 / np.sqrt(2 * 150))
    assert np.mean([fitted.deviance for fitted in fits]) == approx(3, abs=3 * np.sqrt(6 / 150))


@pytest.mark.parametrize("ages", [[62.5, 82.5], [60, 61, 70, 93]])
def test_rates_alone_recover_the_law(ages):
    for law in (
        gompertz.fit_rates(ages, LAW.force(ages)),
        gompertz.hazard_line(ages, LAW.force(ages)).law,
    ):
        assert [law.beta0, law.kappa] == approx([-11, 10], rel=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gompertz.fit([60, 70], [0, 0], [9, 9]), "no deaths"),
        (lambda: gompertz.fit([60], [5], [90]), "too little data"),
        (lambda: gompertz.fit([60, 70], [1, 2], [90, 90]), "too little data"),
        (lambda: gompertz.fit([60, 70, 80], [30, 20, 10], [900] * 3), "does not rise"),
        (lambda: gompertz.fit([60, 70], [3, 5], [90, 0]), "deaths but no exposure"),
        (
            lambda: gompertz.fit(range(60, 70), 1e5 * central_rates(range(60, 71)), [1e5] * 10),
            "Pass end=",
        ),
        (lambda: gompertz.fit([60, 70], [45, 52], [2, 1]), "units"),
        (lambda: gompertz.fit_rates([60], [0.01]), "too little data"),
        (lambda: gompertz.fit_rates([60, 70], [0, 0.01]), "no deaths"),
        (lambda: gompertz.hazard_line([60, 70], [0.02, 0.01]), "does not rise"),
        (lambda: gompertz.annuity(ak.LifeTable([0], [0.1]), 65, 0.04), "must be a Gompertz"),
        (lambda: gompertz.annuity(ak.Gompertz(-90, 90), 20, -0.9), "too large"),
    ],
)
def test_a_message_in_place_of_a_number(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_series_is_read_by_its_labels():
    table = pd.DataFrame({"age": [60, 70, 80], "d": [45, 52, 38], "e": [2000, 1000, 250]})
    law = gompertz.fit(*table.to_numpy().T).law
    by_age = table.set_index("age").iloc[::-1]
    assert gompertz.fit(table.age, table.d.iloc[::-1], table.e).law == law
    assert gompertz.fit([60, 70, 80], by_age[["d"]], by_age.e).law == law
    rates = by_age.d / by_age.e
    in_order = rates.to_numpy()[::-1]
    assert gompertz.fit_rates(table.age, rates) == gompertz.fit_rates(table.age, in_order)
    with pytest.raises(ValueError, match="deaths at age 70 is nan"):
        gompertz.fit(table.age, [45, np.nan, 38], table.e)
