"""A user's own law of mortality, checked against mpmath and against closed forms."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from pytest import approx

import annuitykit as ak

RATE = ak.FlatRate(force=0.03)


def kannisto(age):
    return math.exp(0.11 * age - 11) / (1 + math.exp(0.11 * age - 11))


# Force, limit, and an integral of the force for mpmath.
LAWS = {
    "Weibull": (lambda x: 8 / 85 * (x / 85) ** 7, None, lambda x: (x / 85) ** 8),
    "Kannisto": (kannisto, None, lambda x: mpmath.log(1 + mpmath.exp(0.11 * x - 11)) / 0.11),
    "de Moivre": (lambda x: 1 / (100 - x), 100, lambda x: -mpmath.log(100 - x)),
    "root": (lambda x: 0.5 / (99.7 - x), 99.7, lambda x: -mpmath.log(99.7 - x) / 2),
    "constant": (lambda x: 0.004, None, lambda x: 0.004 * x),
    "jump": (
        lambda x: 0.01 if x < 77.7 else 0.2,
        None,
        lambda x: 0.01 * x + 0.19 * max(x - 77.7, 0),
    ),
}


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("age", [0, 64.5, 99])
def test_against_mpmath(name, age):
    force, limit, integral = LAWS[name]
    basis = ak.Basis(ak.Mortality.from_function(force, limit), RATE)
    annuity = ak.life_annuity(age)
    # The ends of the integral, and the ages between them at which mpmath should split it.
    ages = [age, *(x for x in (77.7, 100, 120, 200) if age < x < (limit or 999)), limit or 5000]

    def weighted_annuity(weight):
        """The annuity's value, with each payment multiplied by ``weight(term, hazard)``."""

        def paid(x):
            hazard = integral(x) - integral(mpmath.mpf(age))
            return weight(x - age, hazard) * mpmath.exp(-hazard - 0.03 * (x - age))

        return float(mpmath.quad(lambda x: paid(x) if x < ages[-1] else 0, ages))

    value = weighted_annuity(lambda s, hazard: 1)
    assert ak.value(annuity, basis) == approx(value, rel=1e-10)
    assert ak.duration(annuity, basis, money=True) == approx(
        weighted_annuity(lambda s, _: s), rel=1e-10
    )
    assert ak.entropy(annuity, basis, money=True) == approx(
        weighted_annuity(lambda _, h: h), rel=1e-9
    )
    assert ak.value(ak.life_insurance(age), basis) == approx(1 - 0.03 * value, abs=1e-9)


def test_de_moivre_in_closed_form():
    law = ak.Mortality.from_function(LAWS["de Moivre"][0], limit=100)
    assert law.survival(60, [10, 39.9, 40, 50]) == approx([0.75, 0.0025, 0, 0], abs=1e-11)
    basis = ak.Basis(law, RATE)
    years = np.arange(40)
    due = ((1 - years / 40) * np.exp(-0.03 * years)).sum()
    assert ak.value(ak.life_annuity(60, timing="due"), basis) == approx(due, rel=1e-11)
    assert ak.life_expectancy(law.scaled(2), 60) == approx(40 / 3, rel=1e-10)
    reserve = ak.thiele(ak.life_annuity(60), ak.Basis(law, ak.FlatRate(force=0)), 10).reserve
    assert reserve.iloc[0] == approx(15, rel=1e-9)
    with pytest.raises(ValueError, match="Nobody is alive at age 100"):
        law.force(100)


def test_a_limit_ends_a_force_that_stays_finite():
    law = ak.Mortality.from_function(lambda age: 0.02, limit=90)
    same = ak.LifeTable([0], [0.02], limit=90)
    for mortality in (law, same):
        assert ak.life_expectancy(mortality, 65) == approx(50 * (1 - np.exp(-0.5)), rel=1e-10)
        free = ak.Basis(mortality, ak.FlatRate(force=0))
        assert ak.value(ak.life_insurance(65), free) == approx(1, abs=1e-11)


def test_gompertz_written_by_hand_is_gompertz_everywhere():
    own, law = ak.Mortality.from_function(lambda x: np.exp(x / 10 - 11)), ak.Gompertz(-11, 10)
    old, annuity = ak.Basis(ak.LifeTable([0, 80], [0.03, 0.2]), RATE), ak.life_annuity(65)

    def results(mortality):
        basis = ak.Basis(mortality.scaled(0.9, ages=(70.5, 80)), ak.FlatRate(force=0.01))
        run = ak.simulate(
            annuity, mortality, ak.Vasicek(0.03, 0.1, 0.03, 0.01), seed=1, scenarios=3
        )
        return [
            *ak.decompose(annuity, old, basis).by_age([65, 90]),
            *ak.stress(annuity, basis).iloc[0],
            *run.total[1],
        ]

    assert results(own) == approx(results(law), rel=1e-9, abs=1e-13)


def test_a_change_between_two_own_laws_adds_up():
    old, new = (
        ak.Basis(ak.Mortality.from_function(*LAWS[name][:2]), RATE)
        for name in ("de Moivre", "Kannisto")
    )
    annuity = ak.life_annuity(65)
    truth = np.log(ak.value(annuity, new) / ak.value(annuity, old))
    assert ak.decompose(annuity, old, new).longevity == approx(truth, abs=1e-10)
    assert pickle.loads(pickle.dumps(new)) == new


@pytest.mark.parametrize(
    ("force", "message"),
    [
        (lambda x: 1 / (100 - x), "cannot be negative.*limit="),
        (lambda x: math.sqrt(100 - x), "fails between the ages 100 and 105.*limit="),
        (lambda x: np.nan * x, "gives nan"),
        (lambda x: [1, 2], "one number for each"),
        ([0.01, 0.02], "must be a function of age"),
    ],
)
def test_a_function_that_is_no_force(force, message):
    with pytest.raises(ValueError, match=message):
        ak.Mortality.from_function(force)


def test_a_subclass_is_told_what_to_use():
    class Weibull(ak.Mortality):
        def force(self, age):
            return 1e-10 * age**5

    for use in (lambda law: ak.Basis(law, RATE), lambda law: law.survival(65, 1)):
        with pytest.raises(ValueError, match=r"Mortality\.from_function"):
            use(Weibull())
