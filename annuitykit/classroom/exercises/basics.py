"""Answers for lessons 01 to 04."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

import annuitykit as ak

from .exercise import PENSION, THREE, constant, exercise, us


@exercise("1.1", "E(s) is exp(-(mu + delta) s). Integrate it from 0 to infinity.")
def constant_forces() -> Any:
    return ak.value(PENSION, constant(0.02, 0.03))


@exercise("1.2", "Value life_annuity(65) on the female table, and divide the savings by it.")
def income_from_savings() -> Any:
    return 200_000 / ak.value(PENSION, us(2019, THREE, "female"))


@exercise("1.3", "The deferred annuity is the tail T(20). Divide it by T(0).")
def share_of_the_tail() -> Any:
    return ak.tail(PENSION, us(2019, THREE), 20) / ak.value(PENSION, us(2019, THREE))


@exercise("1.4", "Use equation (6) with two pieces: one 10 years wide, and one without end.")
def two_pieces() -> Any:
    basis = ak.Basis(ak.LifeTable([65, 75], [0.02, 0.08]), ak.YieldCurve([0, 10], [0.03, 0.04]))
    return ak.value(PENSION, basis)


@exercise("1.5", "Integrate mu E by parts, or note that -dE/ds = (mu + delta) E.")
def insurance_from_annuity() -> Any:
    return ak.value(ak.life_insurance(65), us(2019, THREE))


@exercise("2.1", "The change is about entropy x cut x value. Write 2% as 0.02.")
def cost_of_two_per_cent() -> Any:
    return 0.02 * 500 * ak.entropy(PENSION, us(2019, THREE))


@exercise("2.2", "The value is 1 / (mu (1 + gamma) + delta). Differentiate its logarithm.")
def entropy_of_constant_forces() -> Any:
    return ak.entropy(PENSION, constant(0.02, 0.03))


@exercise("2.3", "Use life_annuity(45, deferral=20), and then life_annuity(65).")
def deferred_entropy() -> Any:
    return [ak.entropy(c, us(2019, THREE)) for c in (ak.life_annuity(45, deferral=20), PENSION)]


@exercise("2.4", "The insurance is 1 - delta x annuity. Differentiate, then divide by its value.")
def insurance_entropy() -> Any:
    return ak.entropy(ak.life_insurance(65), us(2019, THREE))


@exercise("3.1", "The change is about -duration x shift x value, and the shift is -0.005.")
def half_a_point() -> Any:
    return 0.005 * 500 * ak.duration(PENSION, us(2019, THREE))


@exercise("3.2", "The value is 1 / (mu + delta). Differentiate once and twice in delta.")
def duration_of_constant_forces() -> Any:
    return [ak.duration(PENSION, constant(0.02, 0.03)), ak.convexity(PENSION, constant(0.02, 0.03))]


@exercise("3.3", "Set duration x fall equal to entropy x 0.10. A basis point is 0.0001.")
def exchange_rate() -> Any:
    return 1000 * ak.entropy(PENSION, us(2019, THREE)) / ak.duration(PENSION, us(2019, THREE))


@exercise("3.4", "Find the root of entropy minus proportional duration as a function of delta.")
def crossing() -> Any:
    def gap(delta: float) -> float:
        basis = us(2019, ak.FlatRate(force=delta))
        return ak.entropy(PENSION, basis) - ak.duration(PENSION, basis, "proportional")

    return brentq(gap, 0, 0.1)


@exercise("3.5", "The amounts add up to the value, and their average term is the duration.")
def two_bonds() -> Any:
    basis = us(2019, THREE)
    price, years = ak.value(PENSION, basis), ak.duration(PENSION, basis)
    return np.linalg.solve([[1, 1], [5, 20]], [price, price * years])


@exercise("4.1", "Use equation (4). Rising rates lower the value.")
def one_year_ahead() -> Any:
    return ak.time_derivative(PENSION, us(2019, THREE), 0.015, 0.002).total


@exercise("4.2", "Decompose from the 1953 basis to the 1981 basis, each with its own rate.")
def rising_rates() -> Any:
    change = ak.decompose(PENSION, us(1953), us(1981))
    return [change.longevity, change.financial]


@exercise("4.3", "Give time_derivative a function of age, and read its mortality_pace.")
def improvement_under_eighty() -> Any:
    return ak.time_derivative(PENSION, us(2019, THREE), lambda x: 0.02 * (x < 80)).mortality_pace


@exercise("4.4", "Both forces have the same weight at every lambda, so they share in proportion.")
def constant_forces_step() -> Any:
    return ak.decompose(PENSION, constant(0.05, 0.07), constant(0.04, 0.02)).longevity
