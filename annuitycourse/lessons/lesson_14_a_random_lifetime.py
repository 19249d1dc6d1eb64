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


def _standard_deviation(contract: ak.Contract, basis: ak.Basis) -> float:
    """The standard deviation of a contract's present value."""
    return ak.variance(contract, basis) ** 0.5


# The explorer

_DEATH_TIMES = np.arange(0, 45, 0.05)
_PRESENT_VALUES = np.arange(0, 46, 0.05)
# The contracts in the menu, each as a function of the age.
_CONTRACTS = {
    "pension": lambda age: ak.life_annuity(age),
    "pension, yearly in advance": lambda age: ak.life_annuity(age, timing="due"),
    "pension, 15 years guaranteed": lambda age: ak.life_annuity(age, guarantee=15),
    "pension, and 20 on death": lambda age: ak.life_annuity(age) + 20 * ak.life_insurance(age),
    "insurance of 20": lambda age: 20 * ak.life_insurance(age),
}


def one_life() -> Explorer:
    """Explore what a contract costs for each time of death, and the distribution that follows.

    The left picture shows the contract's present value against the time of death, with the density
    of deaths shaded. The right one shows the distribution function of that present value, with a
    dotted line at its mean.

    The controls, by the names that `set` takes:

    - `rate` is the flat force of interest, in per cent a year.
    - `age` is the life's age, in years.
    - `year` is the year of the life table for US men.
    - `contract` is "pension", "pension, yearly in advance", "pension, 15 years guaranteed",
      "pension, and 20 on death" or "insurance of 20".

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """

    def draw(left: Panel, right: Panel, rate: float, age: int, year: int, contract: str) -> str:
        basis = us_basis(year, rate)
        policy = _CONTRACTS[contract](age)
        cost = ak.distribution(policy, basis)
        sd = _standard_deviation(policy, basis)
        survival = basis.mortality.survival(age, _DEATH_TIMES)
        death_density = basis.mortality.force(age + _DEATH_TIMES) * survival
        left.frame("The cost, by time of death", "time of death (years)", "present value Y")
        left.scale(x=(0, 45), y=(0, 46))
        left.area(_DEATH_TIMES, 0, 100 * death_density, GREY, "deaths (% a year)")
        left.line(_DEATH_TIMES, cost.if_death_at(_DEATH_TIMES), INK, "present value")

        right.frame("Its distribution", "present value y", "chance that Y ≤ y")
        right.scale(x=(0, 46), y=(0, 1.02))
        right.line(_PRESENT_VALUES, cost.cdf(_PRESENT_VALUES), LONGEVITY)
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


# The exercises


@exercise(
    "14.1",
    "Use equation (4). What is the reserve, when the forces are the same at every age?",
    "R is -1 / (mu + delta) throughout, and p times v squared is exp(-(mu + 2 delta) s).",
    mistakes={
        "That is the variance. Take its square root.": (
            lambda mu, delta: _standard_deviation(PENSION, constant(mu, delta)) ** 2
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
def sd_on_constant_forces(mu: float = 0.02, delta: float = 0.03) -> Any:
    return _standard_deviation(PENSION, constant(mu, delta))


def _cost_distribution(sex: str = "female") -> Any:
    """The distribution of the pension's present value, on the US table of 2019 at 3%."""
    return ak.distribution(PENSION, us(2019, THREE, sex))


@exercise(
    "14.2",
    "The fund runs out at the time t at which Y(t), in equation (1), reaches 16.",
    "Solve for t, and find the chance that she is alive then.",
    mistakes={
        "That is the chance that the fund is enough.": lambda: _cost_distribution().cdf(16),
        "You have left out the interest that the fund earns.": (
            lambda: us(2019, THREE, "female").mortality.survival(65, 16)
        ),
        "You used the table for men.": lambda: 1 - _cost_distribution(sex="male").cdf(16),
    },
)
def chance_of_ruin() -> Any:
    """The chance that she outlives savings of 16."""
    return 1 - _cost_distribution().cdf(16)


def _relative_sd_of_fund(pensions: list[float], counts: list[int]) -> float:
    """The standard deviation of a fund's cost, in per cent of its mean. Its members are all 65."""
    members = pd.DataFrame({"age": 65, "pension": pensions, "count": counts})
    owed = -ak.book(members)
    basis = us(2019, THREE)
    return 100 * _standard_deviation(owed, basis) / ak.value(owed, basis)


@exercise(
    "14.3",
    "The lives are independent, so variances add. A pension of 50 has 2,500 times the variance.",
    "Build the book with ak.book, or use one pension's mean and variance from the lesson.",
    mistakes={
        "You treated the 1,000 pensions as equal. The large ones do not pool so well.": (
            lambda: _relative_sd_of_fund([1], [1000])
        ),
        "You multiplied a variance by 50. It goes with the square of the pension.": (
            lambda: _relative_sd_of_fund([1], [1490])
        ),
        "You added standard deviations, as if all lived and died together.": lambda: (
            _relative_sd_of_fund([1], [1])
        ),
    },
)
def relative_sd_with_directors() -> Any:
    return _relative_sd_of_fund([1, 50], [990, 10])


def _parts_of_change(money: bool = False, measure: str = "sd") -> list[float]:
    """The longevity and financial parts of the change in a measure, for women from 1981 to 2019."""
    old, new = us(1981, sex="female"), us(2019, sex="female")
    change = ak.decompose(PENSION, old, new, money, measure=measure)
    return [change.longevity, change.financial]


@exercise(
    "14.4",
    "Use ak.decompose with the two bases. The argument measure chooses what is split.",
    'Pass measure="sd", and give .longevity and .financial in that order.',
    mistakes={
        "That is the change in the price. Split the standard deviation.": (
            lambda: _parts_of_change(measure="value")
        ),
        "Those are the parts of the variance, which are twice as large.": (
            lambda: 2 * np.array(parts_of_change_in_sd())
        ),
        "Those are in money. Give log points.": lambda: _parts_of_change(money=True),
    },
)
def parts_of_change_in_sd() -> Any:
    return _parts_of_change()


def _table_cases() -> Cases:
    """Pairs of (q by year, ending in 1; effective rate) to try a student's function on."""
    return [
        (np.array([0.5, 1]), 0.25),
        (np.array([0.1, 0.2, 0.3, 1]), 0.0),
        (np.append(-np.expm1(-death_rates(2019, 80)), 1), 0.04),
    ]


def _basis_from_q(q: Array, i: float) -> ak.Basis:
    """A basis with a chance of death for each year from age 0, and an effective rate."""
    return ak.Basis(ak.LifeTable.from_qx(np.arange(len(q)), q), ak.FlatRate(effective=i))


_ANNUITY_DUE = ak.life_annuity(0, timing="due")


@exercise(
    "14.5",
    "List the outcomes. A death in year k, counted from 0, comes after k + 1 payments.",
    "Its chance is that of surviving k years, times q[k]. Its cost is a cumulative sum of v ** k.",
    "The variance is the mean of the squared distance from the mean.",
    mistakes={
        "That is the mean square. Subtract the square of the mean.": (
            lambda q, i: (
                ak.variance(_ANNUITY_DUE, _basis_from_q(q, i))
                + ak.value(_ANNUITY_DUE, _basis_from_q(q, i)) ** 2
            )
        ),
        "That is the standard deviation.": (
            lambda q, i: _standard_deviation(_ANNUITY_DUE, _basis_from_q(q, i))
        ),
        "You discounted each payment for a year too long. The first is paid at once.": (
            lambda q, i: ak.variance(_ANNUITY_DUE, _basis_from_q(q, i)) / (1 + i) ** 2
        ),
    },
    cases=_table_cases,
)
def variance_of_annuity_due(q: Array, i: float) -> Any:
    return ak.variance(_ANNUITY_DUE, _basis_from_q(q, i))


# The exam question: the insurer's loss on whole-life cover with premiums of 45 a year.
_EXAM_BASIS = constant(0.04, 0.06)
_COVER = 1000 * ak.life_insurance(0)
_LOSS = _COVER - 45 * ak.life_annuity(0)


@exercise(
    "14.6a",
    "Write the loss for a death at t: 1000 v(t), less 45 times equation (1).",
    "It is (1000 + 45 / delta) v(t) - 45 / delta, and the mean of v(t) is mu / (mu + delta).",
    mistakes={
        "That is the cover alone. Subtract the premiums.": lambda: ak.value(_COVER, _EXAM_BASIS),
        "You took the premiums for certain. They stop at death.": (
            lambda: ak.value(_COVER - 45 * ak.annuity_certain(None), _EXAM_BASIS)
        ),
    },
)
def mean_loss() -> Any:
    return ak.value(_LOSS, _EXAM_BASIS)


@exercise(
    "14.6b",
    "Only v(t) is random. Its mean square is its mean at twice the force of interest.",
    "Multiply the standard deviation of v(t) by 1000 + 45 / delta.",
    mistakes={
        "That is the cover alone. An early death loses premiums too.": (
            lambda: _standard_deviation(_COVER, _EXAM_BASIS)
        ),
        "You added the two variances. Both parts depend on one life.": (
            # An annuity at another age is on another, independent life.
            lambda: _standard_deviation(_COVER - 45 * ak.life_annuity(1), _EXAM_BASIS)
        ),
        "That is the variance.": lambda: ak.variance(_LOSS, _EXAM_BASIS),
    },
)
def sd_of_loss() -> Any:
    return _standard_deviation(_LOSS, _EXAM_BASIS)


@exercise(
    "14.6c",
    "The loss falls as the lifetime grows. Find the time of death at which it is 0.",
    "There v(t) = 750 / 1750. The policy makes a loss if he dies before then.",
    mistakes={
        "That is the chance of a profit.": lambda: ak.distribution(_LOSS, _EXAM_BASIS).cdf(0),
        "You used a normal curve. One policy's loss is far from normal.": (
            lambda: scipy.special.ndtr(mean_loss() / sd_of_loss())
        ),
    },
)
def chance_of_loss() -> Any:
    return 1 - ak.distribution(_LOSS, _EXAM_BASIS).cdf(0)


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
    """The fewest policies whose total makes a loss with a chance of 5% or less, if it is normal."""
    return np.ceil((1.645 * sd_of_loss() / mean_loss()) ** 2)
