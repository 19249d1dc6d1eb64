import mpmath
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit import gompertz

LAW = ak.Gompertz(-11, 10)
AGES = np.array([20, 45, 65, 86, 87, 95, 110, 125])
FORCES = [-0.3, -0.1, -0.1 + 1e-9, -0.02, -1e-12, 0, 1e-9, 0.04, 0.1 - 1e-10, 0.1, 0.2, 0.3 + 1e-7]


@pytest.mark.parametrize("law", [LAW, ak.Gompertz(-13.5, 7.5), ak.Gompertz(-8, 14)], ids=repr)
@pytest.mark.parametrize("force", FORCES)
def test_closed_forms_against_mpmath(law, force):
    def exact(age):
        level = law.kappa * mpmath.exp(law.beta0 + mpmath.mpf(int(age)) / law.kappa)
        shape = mpmath.mpf(force) * law.kappa
        front = level**shape * mpmath.exp(level)
        a, d, m = (front * mpmath.gammainc(p - shape, level) for p in (0, 1, 3.5))
        a *= law.kappa
        return [a, d, m, (shape + level) * a - law.kappa, (shape + level) * d - level]

    with mpmath.workdps(50):
        expected = np.array([exact(age) for age in AGES], dtype=float).T
    computed = [
        gompertz.annuity(law, AGES, force),
        gompertz.insurance(law, AGES, force),
        gompertz.moment(law, AGES, force, 2.5),
        gompertz.annuity_derivative(law, AGES, force),
        gompertz.insurance_derivative(law, AGES, force),
    ]
    assert np.array(computed) == approx(expected, rel=1e-10, abs=1e-40)


@pytest.mark.parametrize("force", [-0.02, 0, 0.1])
def test_closed_forms_agree_with_the_engine(force):
    basis = ak.Basis(LAW, ak.FlatRate(force=force))
    table = ak.sensitivities([ak.life_annuity(age) for age in AGES], basis)
    assert gompertz.annuity(LAW, AGES, force) == approx(table.value.to_numpy(), rel=1e-11)
    slope = -(table.entropy * table.value).to_numpy()
    assert gompertz.annuity_derivative(LAW, AGES, force) == approx(slope, rel=1e-11)
    policy = 12 * ak.life_annuity(45) - 1000 * ak.life_insurance(45)
    assert gompertz.policy(LAW, 45, force, 12, 1000) == approx(ak.value(policy, basis), rel=1e-11)
    assert gompertz.policy_derivative(LAW, 45, force, 12, 1000) == approx(
        -ak.entropy(policy, basis, money=True), rel=1e-11
    )


def test_score_formula_for_a_payoff_with_a_kink_and_a_jump():
    def payoff(x):
        return max(x - 82.3, 0) + (x > 90.7)

    def exact(beta0, age):
        def density(x):
            level = 10 * mpmath.exp(beta0 + mpmath.mpf(x) / 10)
            return level / 10 * mpmath.exp(10 * mpmath.exp(beta0 + age / 10) - level)

        return mpmath.quad(lambda x: payoff(x) * density(x), [82.3, 90.7, 110, 150])

    ages = [60, 80]
    assert gompertz.expectation(LAW, ages, payoff) == approx(
        [float(exact(-11, age)) for age in ages], rel=1e-10
    )
    assert gompertz.expectation_derivative(LAW, ages, payoff) == approx(
        [float(mpmath.diff(lambda b, age=age: exact(b, age), -11)) for age in ages], rel=1e-10
    )


@pytest.mark.parametrize(
    ("name", "count"),
    [
        *[(name, 2) for name in ("annuity", "insurance")],
        *[(name, 2) for name in ("annuity_derivative", "insurance_derivative")],
        ("moment", 3),
        ("policy", 4),
        ("policy_derivative", 4),
    ],
)
def test_series_are_paired_by_their_labels(name, count):
    formula, law = getattr(ak.gompertz, name), ak.Gompertz(-11, 10)
    columns = [[60, 80], [0.01, 0.05], [1, 2], [10, 30]][:count]
    ages, *others = (pd.Series(column, ["Ann", "Bob"]) for column in columns)
    assert formula(law, ages, *(x.iloc[::-1] for x in others)) == approx(formula(law, *columns))
