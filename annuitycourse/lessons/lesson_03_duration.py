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
from .common import TERMS, age_slider, per_cent_rise, rate_slider, us_basis
from .examples import PENSION, THREE, constant, trial_tables, us, yearly

# The explorer


def duration() -> Explorer:
    """Explore where an annuity's duration comes from, and what convexity adds to it.

    The table is that of US men in 2019. The left picture shows the share of the value that is still
    to be paid at each term. The area under that curve is the duration. The right picture shows the
    exact change in value for each parallel shift in interest, beside the estimates from duration
    alone and from duration with convexity.

    The controls, by the names that `set` takes:

    - `age` is the annuitant's age, in years.
    - `rate` is the flat force of interest, in per cent a year.
    - `growth` is the force at which the payments grow, in per cent a year.
    - `shift` is added to the force of interest, in percentage points.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    shifts = np.arange(-4, 4.1, 0.5)

    def draw(left: Panel, right: Panel, age: int, rate: float, growth: float, shift: float) -> str:
        basis = us_basis(2019, rate)
        pension = ak.life_annuity(age, growth=np.expm1(growth / 100))
        tails = ak.tail(pension, basis, TERMS)
        D = ak.duration(pension, basis)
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
        left.rule("x", D, style=":")

        moves = np.append(shifts, shift)  # the points of the curves, and then the chosen shift
        exact = [
            per_cent_rise(pension, basis, basis.shifted(interest=move / 100)) for move in moves
        ]
        first_order = -D * moves
        # Divide by 2 for Taylor's series, and by 100 as the moves and the result are in per cent.
        second_order = first_order + ak.convexity(pension, basis) * moves**2 / 200
        curves = {
            "exact": exact[:-1],
            "duration": first_order[:-1],
            "with convexity": second_order[:-1],
        }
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
            f"The duration is {D:.2f} years, and the proportional duration {D * rate / 100:z.3f}. "
            f"For a shift of {shift:+g} points, duration predicts {first_order[-1]:+z.1f}%, "
            f"with convexity {second_order[-1]:+z.1f}%; the true change is {exact[-1]:+z.1f}%."
        )

    return Explorer(
        "duration",
        draw,
        age=age_slider(),
        rate=rate_slider(),
        growth=slider("Force of growth (% a year)", 0, 5, 0, 0.5),
        shift=slider("Shift in δ (% points)", -4, 4, -2, 0.25),
    )


# The exercises


def _pension_duration(shift: str = "parallel") -> float:
    """The pension's duration on the lesson's basis: US men in 2019, at 3%."""
    return ak.duration(PENSION, us(2019, THREE), shift)


def _pension_entropy() -> float:
    """The pension's entropy on the lesson's basis."""
    return ak.entropy(PENSION, us(2019, THREE))


def _pension_price(force: float = 0.03) -> float:
    """The pension's value on the lesson's table, at a flat force of interest."""
    return ak.value(PENSION, us(2019, ak.FlatRate(force=force)))


@exercise(
    "3.1",
    "From 3% to 2.5% is a parallel shift. How large is it, as a decimal?",
    "The cost is about duration x 0.005 x 500.",
    mistakes={
        "You used the proportional duration. Half a point is a parallel shift.": lambda: (
            2.5 * _pension_duration("proportional")
        ),
        "That is the exact cost. The question asks for duration's estimate of it.": (
            lambda: 500 * (_pension_price(0.025) / _pension_price() - 1)
        ),
        "That is the relative rise. Multiply it by the 500 million.": lambda: (
            0.005 * _pension_duration()
        ),
    },
)
def cost_of_half_a_point() -> Any:
    return 0.005 * 500 * _pension_duration()


@exercise(
    "3.2",
    "Write down the value, with k = mu + delta.",
    "Differentiate 1 / k once and twice in delta, and divide each result by the value.",
    mistakes={
        "Your convexity lacks the 2 from the second derivative of 1 / k.": (
            lambda mu, delta: [1 / (mu + delta), 1 / (mu + delta) ** 2]
        ),
        "Those are in money. Divide both by the value.": (
            lambda mu, delta: [1 / (mu + delta) ** 2, 2 / (mu + delta) ** 3]
        ),
        "That is a perpetuity, which ignores mortality. Use the total force.": (
            lambda mu, delta: [1 / delta, 2 / delta**2]
        ),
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
            0.1 * _pension_entropy() / _pension_duration()
        ),
        "You used the proportional duration, which gives a relative fall and not a parallel one.": (
            lambda: 1000 * _pension_entropy() / _pension_duration("proportional")
        ),
    },
    figures=2,
)
def equivalent_basis_points() -> Any:
    """The fall in δ, in basis points, that costs as much as a 10% fall in mortality."""
    return 1000 * _pension_entropy() / _pension_duration()


def _crossover_rate() -> float:
    """The flat force of interest at which the entropy equals the proportional duration."""

    def gap(delta: float) -> float:
        basis = us(2019, ak.FlatRate(force=delta))
        return ak.entropy(PENSION, basis) - ak.duration(PENSION, basis, "proportional")

    return scipy.optimize.brentq(gap, 0, 0.1)


@exercise(
    "3.4",
    "Both measures change with delta, so write their difference as a function of it.",
    "In that function, make a new basis with FlatRate(force=delta). Use shift='proportional'.",
    "Its root lies between 0 and 0.1: brentq(gap, 0, 0.1).",
    mistakes={
        "You held the entropy and the duration at their values for 3%. Both move with delta.": (
            lambda: _pension_entropy() / _pension_duration()
        ),
        "That is the effective rate. The question asks for the force.": (
            lambda: np.expm1(_crossover_rate())
        ),
    },
)
def crossover_rate() -> Any:
    return _crossover_rate()


def _amounts_in_bonds() -> Array:
    """What to invest in bonds of 5 and 20 years, to match the pension's value and duration."""
    value = _pension_price()
    money_duration = value * _pension_duration()
    return np.linalg.solve([[1, 1], [5, 20]], [value, money_duration]).astype(float)


@exercise(
    "3.5",
    "A single payment has a duration equal to its term.",
    "The two amounts add up to the value, and their average term is the duration.",
    mistakes={
        "Those are the shares. Multiply them by the annuity's value.": lambda: (
            _amounts_in_bonds() / _pension_price()
        ),
        "Those are what the bonds pay at maturity. Give the amounts invested today.": (
            lambda: _amounts_in_bonds() / THREE.discount([5, 20])
        ),
    },
)
def amounts_in_two_bonds() -> Any:
    return _amounts_in_bonds()


def _duration_and_convexity(mu: Array, delta: float, money: bool = False) -> Array:
    """The duration and convexity of an annuity that runs for as many years as `mu` has forces."""
    annuity = ak.life_annuity(0, len(mu))
    basis = yearly(mu, delta)
    return np.array(
        [ak.duration(annuity, basis, money=money), ak.convexity(annuity, basis, money=money)]
    )


@exercise(
    "3.6",
    "Build s and E at the middle of each step, as in exercise 2.5.",
    "Both results are averages with E as the weights: of s, and of s squared.",
    mistakes={
        "Those are in money. Divide both by the value.": (
            lambda mu, delta: _duration_and_convexity(mu, delta, money=True)
        ),
        "Your convexity is halved. The half belongs to Taylor's series, not to C.": (
            lambda mu, delta: _duration_and_convexity(mu, delta) * [1, 0.5]
        ),
        "Your weights are survival alone. They need the discount too.": lambda mu, delta: (
            _duration_and_convexity(mu, 0)
        ),
    },
    cases=trial_tables,
)
def duration_from_rates(mu: Array, delta: float) -> Any:
    return _duration_and_convexity(mu, delta)


# The exam question: a pension that starts in ten years, on constant forces.
_DEFERRED_PENSION = ak.life_annuity(55, deferral=10)
_EXAM_BASIS = constant(0.03, 0.02)


@exercise(
    "3.7a",
    "The value is E(10) times the value of the pension when it starts.",
    "That is exp(-10 k) / k, with k = mu + delta. Differentiate its logarithm in delta.",
    mistakes={
        "That is the duration once it has started. Allow for the wait.": lambda: 1 / 0.05,
        "That is the money duration. Divide it by the value.": (
            lambda: ak.duration(_DEFERRED_PENSION, _EXAM_BASIS, money=True)
        ),
    },
)
def deferred_duration() -> Any:
    return ak.duration(_DEFERRED_PENSION, _EXAM_BASIS)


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
    return ak.convexity(_DEFERRED_PENSION, _EXAM_BASIS)


def _after_one_point_fall() -> Any:
    """The relative rise when δ falls by 0.01: to first order, to second order, and in full."""
    return ak.stress(_DEFERRED_PENSION, _EXAM_BASIS, _EXAM_BASIS.shifted(interest=-0.01)).iloc[0]


@exercise(
    "3.7c",
    "In equation (7), gamma is -0.01, so both terms are positive.",
    "For the exact figure, compare exp(-10 k) / k at k = 0.04 and at k = 0.05.",
    mistakes={
        "Your estimate has duration alone. Add the convexity term.": lambda: (
            _after_one_point_fall()[["first_order", "full"]]
        ),
        "Your convexity term lacks its half.": (
            lambda: [0.3 + 0.01**2 * 1300, _after_one_point_fall().full]
        ),
        "Your exact figure leaves out the ten years of waiting, which are also discounted less.": (
            lambda: [_after_one_point_fall().second_order, 0.05 / 0.04 - 1]
        ),
    },
)
def estimated_and_exact_rise() -> Any:
    return _after_one_point_fall()[["second_order", "full"]]
