"""Lesson 03 (duration): its explorer, then its exercises."""

from typing import Any

import numpy as np
import scipy

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import FINANCIAL, INK
from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from ..marking.register import exercise
from .common import TERMS, age_slider, rate_slider, rise, us_basis
from .examples import PENSION, THREE, constant, trial_tables, us, yearly

# Explorers


def duration() -> Explorer:
    """Where duration comes from, and what convexity adds."""
    shifts = np.arange(-4, 4.1, 0.5)

    def draw(left: Panel, right: Panel, age: int, rate: float, growth: float, shift: float) -> str:
        basis, pension = us_basis(2019, rate), ak.life_annuity(age, growth=np.expm1(growth / 100))
        tails, years = ak.tail(pension, basis, TERMS), ak.duration(pension, basis)
        left.scale(x=(0, 50), y=(0, 1.05))
        right.scale(x=(-4.2, 4.2), y=(-60, 100))
        plots.lines(
            {"duration": tails / tails[0]},
            "The area is the duration",
            "term s (years)",
            "T(s) / ā (share still to be paid)",
            at=TERMS,
            on=left,
        )
        left.area(TERMS, 0, tails / tails[0], FINANCIAL)
        left.rule("x", years, style=":")
        moves = np.append(shifts, shift)
        exact = [rise(pension, basis, basis.shifted(interest=x / 100)) for x in moves]
        first = -years * moves
        second = first + ak.convexity(pension, basis) * moves**2 / 200
        curves = {"exact": exact[:-1], "duration": first[:-1], "with convexity": second[:-1]}
        plots.lines(
            curves,
            "What a shift does",
            "shift in δ (percentage points)",
            "change in value (%)",
            at=shifts,
            on=right,
        )
        right.line([shift], exact[-1:], INK, style="o")
        return (
            f"The duration is {years:.2f} years, and the proportional duration "
            f"{years * rate / 100:z.3f}. For a shift of {shift:+g} points, duration predicts "
            f"{first[-1]:+z.1f}%, with convexity {second[-1]:+z.1f}%; the true change is "
            f"{exact[-1]:+z.1f}%."
        )

    growth = slider("Force of growth (% a year)", 0, 5, 0, 0.5)
    shift = slider("Shift in δ (% points)", -4, 4, -2, 0.25)
    return Explorer(
        "duration", draw, age=age_slider(), rate=rate_slider(), growth=growth, shift=shift
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


def _duration(shift: str = "parallel") -> float:
    return ak.duration(PENSION, us(2019, THREE), shift)


def _entropy() -> float:
    return ak.entropy(PENSION, us(2019, THREE))


def _price(force: float = 0.03) -> float:
    return ak.value(PENSION, us(2019, ak.FlatRate(force=force)))


@exercise(
    "3.1",
    "From 3% to 2.5% is a parallel shift. How large is it, as a decimal?",
    "The cost is about duration x 0.005 x 500.",
    mistakes={
        "You used the proportional duration. Half a point is a parallel shift.": lambda: (
            2.5 * _duration("proportional")
        ),
        "That is the exact cost. The question asks for duration's estimate of it.": (
            lambda: 500 * (_price(0.025) / _price() - 1)
        ),
        "That is the relative rise. Multiply it by the 500 million.": lambda: 0.005 * _duration(),
    },
)
def half_a_point() -> Any:
    return 0.005 * 500 * _duration()


@exercise(
    "3.2",
    "Write down the value, with k = mu + delta.",
    "Differentiate 1 / k once and twice in delta, and divide each result by the value.",
    mistakes={
        "Your convexity lacks the 2 from the second derivative of 1 / k.": (
            lambda mu, delta: [1 / (mu + delta), 1 / (mu + delta) ** 2]
        ),
        "Those are in money. Divide both by the value.": lambda mu, delta: [
            1 / (mu + delta) ** 2,
            2 / (mu + delta) ** 3,
        ],
        "That is a perpetuity, which ignores mortality. Use the total force.": lambda mu, delta: [
            1 / delta,
            2 / delta**2,
        ],
    },
    cases=[(0.1, 0.01), (0.05, -0.01)],
)
def duration_of_constant_forces(mu: float = 0.02, delta: float = 0.03) -> Any:
    return [ak.duration(PENSION, constant(mu, delta)), ak.convexity(PENSION, constant(mu, delta))]


@exercise(
    "3.3",
    "Find the relative cost of each of the two changes, and set them equal.",
    "Solve duration x fall = entropy x 0.10, and then divide the fall by 0.0001.",
    mistakes={
        "That is the fall as a decimal. Divide it by 0.0001.": lambda: (
            0.1 * _entropy() / _duration()
        ),
        "You used the proportional duration, which gives a relative fall and not a parallel one.": (
            lambda: 1000 * _entropy() / _duration("proportional")
        ),
    },
    figures=2,
)
def exchange_rate() -> Any:
    return 1000 * _entropy() / _duration()


def _crossing(sex: str = "male") -> float:
    def gap(delta: float) -> float:
        basis = us(2019, ak.FlatRate(force=delta), sex)
        return ak.entropy(PENSION, basis) - ak.duration(PENSION, basis, "proportional")

    return scipy.optimize.brentq(gap, 0, 0.1)


@exercise(
    "3.4",
    "Both measures change with delta, so write their difference as a function of it.",
    "In that function, make a new basis with FlatRate(force=delta). Use shift='proportional'.",
    "Its root lies between 0 and 0.1: brentq(gap, 0, 0.1).",
    mistakes={
        "You held the entropy and the duration at their values for 3%. Both move with delta.": (
            lambda: _entropy() / _duration()
        ),
        "That is the effective rate. The question asks for the force.": lambda: np.expm1(
            _crossing()
        ),
    },
)
def crossing() -> Any:
    return _crossing()


def _two_bonds() -> Array:
    return np.linalg.solve([[1, 1], [5, 20]], [_price(), _price() * _duration()]).astype(float)


@exercise(
    "3.5",
    "A single payment has a duration equal to its term.",
    "The two amounts add up to the value, and their average term is the duration.",
    mistakes={
        "Those are the shares. Multiply them by the annuity's value.": lambda: (
            _two_bonds() / _price()
        ),
        "Those are what the bonds pay at maturity. Give the amounts invested today.": (
            lambda: _two_bonds() / THREE.discount([5, 20])
        ),
    },
)
def two_bonds() -> Any:
    return _two_bonds()


def _both(mu: Array, delta: float, money: bool = False) -> Array:
    annuity, basis = ak.life_annuity(0, len(mu)), yearly(mu, delta)
    return np.array(
        [ak.duration(annuity, basis, money=money), ak.convexity(annuity, basis, money=money)]
    )


@exercise(
    "3.6",
    "Build s and E at the middle of each step, as in exercise 2.5.",
    "Both results are averages with E as the weights: of s, and of s squared.",
    mistakes={
        "Those are in money. Divide both by the value.": lambda mu, delta: _both(mu, delta, True),
        "Your convexity is halved. The half belongs to Taylor's series, not to C.": (
            lambda mu, delta: _both(mu, delta) * [1, 0.5]
        ),
        "Your weights are survival alone. They need the discount too.": lambda mu, delta: _both(
            mu, 0
        ),
    },
    cases=trial_tables,
)
def duration_from_rates(mu: Array, delta: float) -> Any:
    return _both(mu, delta)


_DEFERRED, _EXAM = ak.life_annuity(55, deferral=10), constant(0.03, 0.02)


@exercise(
    "3.7a",
    "The value is E(10) times the value of the pension when it starts.",
    "That is exp(-10 k) / k, with k = mu + delta. Differentiate its logarithm in delta.",
    mistakes={
        "That is the duration once it has started. Allow for the wait.": lambda: 1 / 0.05,
        "That is the money duration. Divide it by the value.": lambda: ak.duration(
            _DEFERRED, _EXAM, money=True
        ),
    },
)
def deferred_duration() -> Any:
    return ak.duration(_DEFERRED, _EXAM)


@exercise(
    "3.7b",
    "Convexity is the average of the squared term.",
    "Expand (10 + y) squared, and use the mean and the mean square of y from exercise 3.2.",
    mistakes={
        "That is the square of the average term. You need the average of the square.": lambda: (
            30**2
        ),
        "That is the convexity once it has started. Allow for the wait.": lambda: 2 / 0.05**2,
    },
)
def deferred_convexity() -> Any:
    return ak.convexity(_DEFERRED, _EXAM)


def _stressed() -> Any:
    return ak.stress(_DEFERRED, _EXAM, _EXAM.shifted(interest=-0.01)).iloc[0]


@exercise(
    "3.7c",
    "In equation (7), gamma is -0.01, so both terms are positive.",
    "For the exact figure, compare exp(-10 k) / k at k = 0.04 and at k = 0.05.",
    mistakes={
        "Your estimate has duration alone. Add the convexity term.": lambda: _stressed()[
            ["first_order", "full"]
        ],
        "Your convexity term lacks its half.": lambda: [0.3 + 0.01**2 * 1300, _stressed().full],
        "Your exact figure leaves out the ten years of waiting, which are also discounted less.": (
            lambda: [_stressed().second_order, 0.05 / 0.04 - 1]
        ),
    },
)
def deferred_shift() -> Any:
    return _stressed()[["second_order", "full"]]
