"""Answers for lesson 09."""

from statistics import NormalDist
from typing import Any

import numpy as np
import scipy

import annuitykit as ak

from ..._types import Array
from ...derivations.simulated_risk import tail_measures
from .register import PENSION, THREE, Cases, constant, exercise, us

_WORST = NormalDist().inv_cdf(0.005)  # the 0.5% point of the standard normal


def _stressed(age: int, factor: float = 0.8, money: bool = False) -> Any:
    basis = us(2019, THREE)
    table = ak.stress(ak.life_annuity(age), basis, basis.scaled(mortality=factor), money)
    return table.iloc[0][["first_order", "full"]]


def _loss(basis: ak.Basis, step: float) -> float:
    """The change in the price, in log points, when log μ moves by `step` at every age."""
    return ak.decompose(PENSION, basis, basis.scaled(mortality=np.exp(step))).total


@exercise(
    "9.1",
    "The first figure needs only the entropy at 85. The second needs a revaluation.",
    "They are 0.2 x entropy, and the value on basis.scaled(mortality=0.8) over the old, less 1.",
    mistakes={
        "Those are amounts of money. Divide them by the value.": lambda: _stressed(85, money=True),
        "You raised mortality by 20%. The stress cuts it.": lambda: _stressed(85, 1.2),
        "Your full loss is in log points. Give it as a fraction of the value.": (
            lambda: [_stressed(85).first_order, np.log1p(_stressed(85).full)]
        ),
    },
)
def stress_at_eighty_five() -> Any:
    return _stressed(85)


@exercise(
    "9.2",
    "With constant forces the value is 1 / (mu + delta), and the entropy is mu / (mu + delta).",
    "Revalue with (1 - gamma) mu in place of mu. Divide by the old value, and subtract 1.",
    mistakes={
        "That is the tangent, gamma x H. The exact rise is larger.": (
            lambda mu, delta, gamma: gamma * mu / (mu + delta)
        ),
        "That is the new value over the old. Subtract 1.": (
            lambda mu, delta, gamma: (mu + delta) / (mu + delta - gamma * mu)
        ),
        "You cut interest too, or left it out. Only mu is cut.": (
            lambda mu, delta, gamma: gamma / (1 - gamma)
        ),
    },
    cases=[(0.1, 0.0, 0.5), (0.02, 0.06, -0.1)],
)
def stress_on_paper(mu: float = 0.05, delta: float = 0.03, gamma: float = 0.2) -> Any:
    basis = constant(mu, delta)
    return ak.stress(PENSION, basis, basis.scaled(mortality=1 - gamma)).full.iloc[0]


@exercise(
    "9.3",
    "The price depends on K alone. Which end of the distribution of K is the bad one?",
    "A loss is a fall in K. The 0.5% quantile of its step is drift - 2.5758 x sigma.",
    "Multiply mortality by exp(K), revalue, and take the logarithm of the new price over the old.",
    mistakes={
        "You have left out the drift. The VaR includes the trend.": (
            lambda: _loss(us(2019, THREE), 0.02 * _WORST)
        ),
        "You took the high end of K, where mortality rises. That is a gain.": (
            lambda: _loss(us(2019, THREE), -0.01 - 0.02 * _WORST)
        ),
        "That is a fraction of the value. Give it in log points.": (
            lambda: np.expm1(quantile_without_simulation())
        ),
    },
)
def quantile_without_simulation() -> Any:
    return _loss(us(2019, THREE), -0.01 + 0.02 * _WORST)


def _projection() -> Any:
    tables = ak.datasets.load("us").mortality.between(1970, 2019)
    return ak.LeeCarter.fit(tables, from_age=50).central(50)


def _loading(table: ak.Mortality) -> float:
    return ak.value(PENSION, ak.Basis(table, THREE)) / ak.value(PENSION, us(2019, THREE)) - 1


@exercise(
    "9.4",
    "A cohort table is a life table like any other. Put it in a Basis, with basis.interest.",
    "Value on model.central(50).cohort(65), and on model.table. Take the ratio, and subtract 1.",
    mistakes={
        "That is in log points. The question asks for a fraction.": (
            lambda: np.log1p(cohort_loading())
        ),
        "You divided by the cohort price. The rise is relative to the period price.": (
            lambda: 1 - 1 / (1 + cohort_loading())
        ),
        "You used the period table of 50 years on. He meets each year's rates in turn.": (
            lambda: _loading(_projection().period(50))
        ),
    },
)
def cohort_loading() -> Any:
    return _loading(_projection().cohort(65))


def _samples() -> Cases:
    generator = np.random.default_rng(9)
    return [
        (np.array([3.0, -1.0, 10.0, 0.0, 2.0]), 0.6),
        (generator.normal(0.004, 0.003, 1000), 0.995),
        (generator.exponential(1, 200) - 2, 0.9),
    ]


def _with_rank(loss: Array, level: float) -> list[float]:
    ordered, count = np.sort(loss), round(level * len(loss))
    return [loss.mean(), ordered[count] - loss.mean(), ordered[count:].mean()]


@exercise(
    "9.5",
    "The trend is the mean. For the other two, sort the losses.",
    "Count off round(level x len(loss)) of them. The last that you count is the VaR.",
    "The surprise is the VaR less the trend. The expected shortfall is the mean of the rest.",
    mistakes={
        "Your second number is the VaR. Subtract the trend from it.": (
            lambda loss, level: [loss.mean(), *tail_measures(loss, level)]
        ),
        "Your VaR is one place too high. Python counts from 0.": _with_rank,
        "By default np.quantile interpolates. This VaR is one of the losses.": (
            lambda loss, level: [
                loss.mean(),
                np.quantile(loss, level) - loss.mean(),
                tail_measures(loss, level)[1],
            ]
        ),
    },
    cases=_samples,
)
def tail_risk(loss: Array, level: float) -> Any:
    value_at_risk, shortfall = tail_measures(loss, level)
    return [loss.mean(), value_at_risk - loss.mean(), shortfall]


_EXAM, _DRIFT, _SHOCK = constant(0.04, 0.02), -0.015, 0.02 * _WORST
_CUT_Q = -0.8 * np.expm1(-0.04)


@exercise(
    "9.6a",
    "With constant forces the price is 1 / (mu + delta).",
    "Put 0.8 mu for mu, and take the logarithm of the new price over the old.",
    mistakes={
        "That is a fraction of the value. Give it in log points.": lambda: 0.06 / 0.052 - 1,
        "That is the tangent, 0.2 x entropy. Revalue in full.": lambda: 0.2 * 0.04 / 0.06,
    },
)
def stress_on_the_force() -> Any:
    return _loss(_EXAM, np.log(0.8))


@exercise(
    "9.6b",
    "Turn the force into a chance, cut that, and turn it back into a force.",
    "q = 1 - exp(-mu), and the new force is -ln(1 - 0.8 q).",
    mistakes={
        "That is (a) again. Cutting q is not the same as cutting mu.": stress_on_the_force,
        "You used the new q as a force. Turn it back into one.": (
            lambda: np.log(0.06 / (_CUT_Q + 0.02))
        ),
    },
)
def stress_on_the_chance() -> Any:
    table = ak.LifeTable.from_qx([0], [_CUT_Q])
    return ak.decompose(PENSION, _EXAM, ak.Basis(table, _EXAM.interest)).total


@exercise(
    "9.6c",
    "The loss is large when K is low. What is the 0.5% point of K?",
    "It is drift - 2.5758 x sigma. The force is then mu x exp(K).",
    mistakes={
        "You have left out the drift. The VaR includes the trend.": lambda: _loss(_EXAM, _SHOCK),
        "You took the high end of K, where mortality rises. That is a gain.": (
            lambda: _loss(_EXAM, _DRIFT - _SHOCK)
        ),
        "That is the fall in K. Go on to its effect on the price.": lambda: -_DRIFT - _SHOCK,
    },
)
def exam_value_at_risk() -> Any:
    return _loss(_EXAM, _DRIFT + _SHOCK)


@exercise(
    "9.6d",
    "By equation (4), the surprise is the VaR less the trend.",
    "With Z = 0 the force is mu x exp(drift). Find that loss, and subtract it from (c).",
    mistakes={
        "That is the trend. The surprise is the rest of the VaR.": lambda: _loss(_EXAM, _DRIFT),
        "You subtracted the fall in K. The trend is its effect on the price.": (
            lambda: exam_value_at_risk() + _DRIFT
        ),
    },
)
def exam_surprise() -> Any:
    return exam_value_at_risk() - _loss(_EXAM, _DRIFT)


@exercise(
    "9.6e",
    "Two losses are equal if the two forces of mortality are.",
    "So exp(drift - 2.5758 x sigma) must be 0.8. Take logarithms.",
    mistakes={
        "You have left out the drift, which does part of the work.": lambda: np.log(0.8) / _WORST,
        "A cut of 20% is a step of ln(0.8) in K, not of -0.2.": lambda: (-0.2 - _DRIFT) / _WORST,
    },
)
def implied_volatility() -> Any:
    target = stress_on_the_force()
    return scipy.optimize.brentq(lambda x: _loss(_EXAM, _DRIFT + x * _WORST) - target, 0, 1)
