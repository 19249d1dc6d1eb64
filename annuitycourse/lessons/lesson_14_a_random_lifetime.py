"""Lesson 14 (a random lifetime): its explorer, then its exercises."""

from typing import Any

import numpy as np
import pandas as pd
import scipy

import annuitykit as ak
from annuitykit.for_course import Array

from ..display.colours import GREY, INK, LONGEVITY
from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import age_slider, us_basis, year_slider
from .examples import PENSION, THREE, constant, death_rates, us

# Explorers

_TERMS = np.arange(0, 45, 0.05)
_AMOUNTS = np.arange(0, 46, 0.05)
_CONTRACTS = {
    "pension": lambda age: ak.life_annuity(age),
    "pension, yearly in advance": lambda age: ak.life_annuity(age, timing="due"),
    "pension, 15 years guaranteed": lambda age: ak.life_annuity(age, guarantee=15),
    "pension, and 20 on death": lambda age: ak.life_annuity(age) + 20 * ak.life_insurance(age),
    "insurance of 20": lambda age: 20 * ak.life_insurance(age),
}


def one_life() -> Explorer:
    """What a contract costs for each time of death, and the distribution that follows."""

    def draw(left: Panel, right: Panel, rate: float, age: int, year: int, contract: str) -> str:
        basis, policy = us_basis(year, rate), _CONTRACTS[contract](age)
        cost, sd = ak.distribution(policy, basis), ak.variance(policy, basis) ** 0.5
        deaths = basis.mortality.force(age + _TERMS) * basis.mortality.survival(age, _TERMS)
        left.frame("The cost, by time of death", "time of death (years)", "present value Y")
        left.scale(x=(0, 45), y=(0, 46))
        left.area(_TERMS, 0, 100 * deaths, GREY, "deaths (% a year)")
        left.line(_TERMS, cost.if_death_at(_TERMS), INK, "present value")

        right.frame("Its distribution", "present value y", "chance that Y ≤ y")
        right.scale(x=(0, 46), y=(0, 1.02))
        right.line(_AMOUNTS, cost.cdf(_AMOUNTS), LONGEVITY)
        right.rule("x", cost.mean, style=":")
        return (
            f"The mean, at the dotted line, is {cost.mean:.2f}, and the standard deviation is "
            f"{sd:.2f}, or {sd / cost.mean:.0%} of it.\nThe chance that the contract costs more "
            f"than its mean is {1 - cost.cdf(cost.mean):.0%}."
        )

    return Explorer(
        "one life",
        draw,
        rate=slider("Interest δ (% a year)", 0, 14, 3, 0.25),
        age=age_slider(),
        year=year_slider(),
        contract=menu("Contract", list(_CONTRACTS)),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


def _sd(contract: ak.Contract, basis: ak.Basis) -> float:
    return ak.variance(contract, basis) ** 0.5


@exercise(
    "14.1",
    "Use equation (4). What is the reserve, when the forces are the same at every age?",
    "R is -1 / (mu + delta) throughout, and p times v squared is exp(-(mu + 2 delta) s).",
    mistakes={
        "That is the variance. Take its square root.": (
            lambda mu, delta: _sd(PENSION, constant(mu, delta)) ** 2
        ),
        "You discounted once. The discount is squared too, which doubles delta.": (
            lambda mu, delta: (mu / (mu + delta) ** 3) ** 0.5
        ),
        "That is the standard deviation of the lifetime, with no interest.": lambda mu, delta: (
            1 / mu
        ),
    },
    cases=[(0.1, 0.01), (0.03, 0.08)],
)
def constant_sd(mu: float = 0.02, delta: float = 0.03) -> Any:
    return _sd(PENSION, constant(mu, delta))


def _cost(contract: ak.Contract = PENSION, sex: str = "female") -> Any:
    return ak.distribution(contract, us(2019, THREE, sex))


@exercise(
    "14.2",
    "The fund runs out at the time t at which Y(t), in equation (1), reaches 16.",
    "Solve for t, and find the chance that she is alive then.",
    mistakes={
        "That is the chance that the fund is enough.": lambda: _cost().cdf(16),
        "You have left out the interest that the fund earns.": (
            lambda: us(2019, THREE, "female").mortality.survival(65, 16)
        ),
        "You used the table for men.": lambda: 1 - _cost(sex="male").cdf(16),
    },
)
def ruin() -> Any:
    return 1 - _cost().cdf(16)


def _fund(pensions: list[float], counts: list[int]) -> float:
    members = pd.DataFrame({"age": 65, "pension": pensions, "count": counts})
    owed, basis = -ak.book(members), us(2019, THREE)
    return 100 * _sd(owed, basis) / ak.value(owed, basis)


@exercise(
    "14.3",
    "The lives are independent, so variances add. A pension of 50 has 2,500 times the variance.",
    "Build the book with ak.book, or use one pension's mean and variance from the lesson.",
    mistakes={
        "You treated the 1,000 pensions as equal. The large ones do not pool so well.": (
            lambda: _fund([1], [1000])
        ),
        "You multiplied a variance by 50. It goes with the square of the pension.": (
            lambda: _fund([1], [1490])
        ),
        "You added standard deviations, as if all lived and died together.": lambda: _fund(
            [1], [1]
        ),
    },
)
def concentration() -> Any:
    return _fund([1, 50], [990, 10])


def _sd_change(money: bool = False, measure: str = "sd") -> ak.Change:
    old, new = us(1981, sex="female"), us(2019, sex="female")
    return ak.decompose(PENSION, old, new, money, measure=measure)


@exercise(
    "14.4",
    "Use ak.decompose with the two bases. The argument measure chooses what is split.",
    'Pass measure="sd", and give .longevity and .financial in that order.',
    mistakes={
        "That is the change in the price. Split the standard deviation.": (
            lambda: [_sd_change(measure="value").longevity, _sd_change(measure="value").financial]
        ),
        "Those are the parts of the variance, which are twice as large.": (
            lambda: 2 * np.array(women_s_spread())
        ),
        "Those are in money. Give log points.": (
            lambda: [_sd_change(True).longevity, _sd_change(True).financial]
        ),
    },
)
def women_s_spread() -> Any:
    return [_sd_change().longevity, _sd_change().financial]


def _tables() -> Cases:
    return [
        (np.array([0.5, 1]), 0.25),
        (np.array([0.1, 0.2, 0.3, 1]), 0.0),
        (np.append(-np.expm1(-death_rates(2019, 80)), 1), 0.04),
    ]


def _yearly(q: Array, i: float) -> ak.Basis:
    return ak.Basis(ak.LifeTable.from_qx(np.arange(len(q)), q), ak.FlatRate(effective=i))


_DUE = ak.life_annuity(0, timing="due")


@exercise(
    "14.5",
    "List the outcomes. A death in year k, counted from 0, comes after k + 1 payments.",
    "Its chance is that of surviving k years, times q[k]. Its cost is a cumulative sum of v ** k.",
    "The variance is the mean of the squared distance from the mean.",
    mistakes={
        "That is the mean square. Subtract the square of the mean.": (
            lambda q, i: ak.variance(_DUE, _yearly(q, i)) + ak.value(_DUE, _yearly(q, i)) ** 2
        ),
        "That is the standard deviation.": lambda q, i: _sd(_DUE, _yearly(q, i)),
        "You discounted each payment for a year too long. The first is paid at once.": (
            lambda q, i: ak.variance(_DUE, _yearly(q, i)) / (1 + i) ** 2
        ),
    },
    cases=_tables,
)
def variance_due(q: Array, i: float) -> Any:
    return ak.variance(_DUE, _yearly(q, i))


_EXAM, _COVER = constant(0.04, 0.06), 1000 * ak.life_insurance(0)
_LOSS = _COVER - 45 * ak.life_annuity(0)


@exercise(
    "14.6a",
    "Write the loss for a death at t: 1000 v(t), less 45 times equation (1).",
    "It is (1000 + 45 / delta) v(t) - 45 / delta, and the mean of v(t) is mu / (mu + delta).",
    mistakes={
        "That is the cover alone. Subtract the premiums.": lambda: ak.value(_COVER, _EXAM),
        "You took the premiums for certain. They stop at death.": (
            lambda: ak.value(_COVER - 45 * ak.annuity_certain(None), _EXAM)
        ),
    },
)
def mean_loss() -> Any:
    return ak.value(_LOSS, _EXAM)


@exercise(
    "14.6b",
    "Only v(t) is random. Its mean square is its mean at twice the force of interest.",
    "Multiply the standard deviation of v(t) by 1000 + 45 / delta.",
    mistakes={
        "That is the cover alone. An early death loses premiums too.": lambda: _sd(_COVER, _EXAM),
        "You added the two variances. Both parts depend on one life.": (
            lambda: _sd(_COVER - 45 * ak.life_annuity(1), _EXAM)
        ),
        "That is the variance.": lambda: ak.variance(_LOSS, _EXAM),
    },
)
def sd_of_loss() -> Any:
    return _sd(_LOSS, _EXAM)


@exercise(
    "14.6c",
    "The loss falls as the lifetime grows. Find the time of death at which it is 0.",
    "There v(t) = 750 / 1750. The policy makes a loss if he dies before then.",
    mistakes={
        "That is the chance of a profit.": lambda: ak.distribution(_LOSS, _EXAM).cdf(0),
        "You used a normal curve. One policy's loss is far from normal.": (
            lambda: scipy.special.ndtr(mean_loss() / sd_of_loss())
        ),
    },
)
def chance_of_loss() -> Any:
    return 1 - ak.distribution(_LOSS, _EXAM).cdf(0)


@exercise(
    "14.6d",
    "The total has mean n x (a), and standard deviation (b) x the square root of n.",
    "Its mean must lie 1.645 standard deviations below 0. Solve for n, and round up.",
    mistakes={
        "That is the square root of n.": lambda: -1.645 * sd_of_loss() / mean_loss(),
        "Round up to a whole number of policies.": lambda: (
            (1.645 * sd_of_loss() / mean_loss()) ** 2
        ),
        "You used 1.96, which leaves 5% in the two tails together.": (
            lambda: np.ceil((1.96 * sd_of_loss() / mean_loss()) ** 2)
        ),
    },
)
def policies_needed() -> Any:
    return np.ceil((1.645 * sd_of_loss() / mean_loss()) ** 2)
