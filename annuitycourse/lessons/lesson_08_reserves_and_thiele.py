"""Lesson 08 (reserves and Thiele): its explorer, then its exercises."""

from typing import Any

import numpy as np
import pandas as pd

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import FINANCIAL, GREEN, GREY, INK, LONGEVITY
from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .examples import PENSION, THREE, constant, death_rates, us, yearly

_DEFERRED_PENSION = ak.life_annuity(55, deferral=10)

# The explorer

_POLICY_TIME_LABEL = "policy time u (years)"
_RESERVE_LEVELS = (0, 3, 6, 9, 12)  # where the map's colours change, for every contract


def two_clocks() -> Explorer:
    """Explore a reserve as a surface over policy time and the date of the basis.

    The left picture is a map of the reserve for a US man who was 55 at issue, with one policy's
    path across it. Two dots mark a step of one year on both clocks. The right picture splits that
    step into ageing and the longevity and financial parts of the change of basis.

    The controls, by the names that `set` takes:

    - `time` is the policy time at which the step starts, in years.
    - `year` is the date of the basis at that time.
    - `contract` is "pension from 65, bought at 55", "pension from 55" or
      "insurance of 10, bought at 55".
    - `zoom` is "step", for that split, or "all", to show on the right the reserve at every policy
      time, on the bases of both years.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    times = np.arange(46.0)
    years = range(1953, 2023)
    bases = {year: us(year) for year in years}
    contracts = {
        "pension from 65, bought at 55": _DEFERRED_PENSION,
        "pension from 55": ak.life_annuity(55),
        "insurance of 10, bought at 55": 10 * ak.life_insurance(55),
    }
    # Each contract's reserves, with the basis's year down and policy time across.
    surfaces = {
        name: pd.DataFrame(
            [ak.reserve(contract, bases[year], times) for year in years], years, times
        )
        for name, contract in contracts.items()
    }

    def draw(left: Panel, right: Panel, time: int, year: int, contract: str, zoom: str) -> str:
        reserves = surfaces[contract]
        title = "The reserve, and one policy's path"
        date_label = "date of the basis t (year)"
        plots.surface(
            reserves, title, _POLICY_TIME_LABEL, date_label, levels=_RESERVE_LEVELS, on=left
        )
        left.scale(x=(-0.5, 45.5), y=(1952.5, 2022.5))
        dates = year - time + times  # along one policy's path, the two clocks advance together
        on_map = (dates >= years[0]) & (dates <= years[-1])
        left.line(times[on_map], dates[on_map], INK, style=":")
        left.line([time, time + 1], [year, year + 1], INK, style="o")

        old, new = reserves.loc[year].to_numpy(), reserves.loc[year + 1].to_numpy()
        ageing = old[time + 1] - old[time]  # policy time moves alone
        step = new[time + 1] - old[time]  # both clocks move
        change = ak.decompose(
            contracts[contract], bases[year], bases[year + 1], money=True, at=time + 1
        )
        if zoom == "step":
            _draw_step(right, ageing, change.longevity, step)
        else:
            right.frame("Two rows of the map", _POLICY_TIME_LABEL, "reserve")
            right.scale(x=(-0.5, 45.5), y=(0, 22))
            right.line(times, old, GREEN, "this basis")
            right.line(times, new, GREY, "the next", "--")
            right.line([time, time + 1], [old[time], new[time + 1]], INK, "step", "o")
        return (
            f"At u = {time}, on the US male basis of {year}, the reserve is {old[time]:.2f}. "
            f"One year on each clock moves it by {step:+z.2f}.\n"
            f"Ageing gives {ageing:+z.2f}. The basis of {year + 1} gives {change.total:+z.2f}: "
            f"longevity {change.longevity:+z.2f}, financial {change.financial:+z.2f}."
        )

    return Explorer(
        "the two clocks",
        draw,
        time=slider("Policy time u (years)", 0, 44, 5),
        year=slider("Date of the basis t (year)", 1953, 2021, 1985),
        contract=menu("Contract", list(contracts)),
        zoom=menu("Right picture", [("the step, enlarged", "step"), ("all policy times", "all")]),
    )


def _draw_step(panel: Panel, ageing: float, longevity: float, step: float) -> None:
    """Draw a year of ageing, and then the jump in the reserve as the basis changes.

    The jump's two parts are drawn a little apart, so that neither hides the other when their signs
    differ.
    """
    panel.frame("The step, enlarged", "time since the first dot (years)", "change in the reserve")
    panel.scale(x=(-0.1, 1.2), y=(-2, 3))
    panel.rule("y", 0)
    panel.line([0, 1], [0, ageing], GREEN, "ageing")
    panel.line([0.99, 0.99], [ageing, ageing + longevity], LONGEVITY, "longevity")
    panel.line([1.01, 1.01], [ageing + longevity, step], FINANCIAL, "financial")
    panel.line([0, 1], [0, step], INK, "step", ":")
    panel.line([0, 1], [0, step], INK, style="o")


# The exercises


def _annuity_at(age: int) -> float:
    """The price of an annuity at an age, on the lesson's basis: US men in 2019, at 3%."""
    return ak.value(ak.life_annuity(age), us(2019, THREE))


def _force_at(age: int) -> float:
    """The force of mortality at an age, on the lesson's table."""
    return us(2019).mortality.force(age)


@exercise(
    "8.1",
    "With a flat rate, his reserve is the price of a new annuity at his present age.",
    "Use equation (3): interest plus mortality credit, less the pension, all at age 80.",
    mistakes={
        "You have left out the mortality credit, mu x V.": lambda: 0.03 * _annuity_at(80) - 1,
        "That is the reserve's income. It must also pay the pension.": (
            lambda: (0.03 + _force_at(80)) * _annuity_at(80)
        ),
        "You used his reserve at 65. V is what he is still owed at 80.": (
            lambda: (0.03 + _force_at(80)) * _annuity_at(65) - 1
        ),
    },
)
def slope_of_reserve_at_80() -> Any:
    return ak.thiele(PENSION, us(2019, THREE), 15).slope.iloc[0]


def _whole_life_policy() -> ak.Contract:
    """Cover of 1,000 for a man of 45, less the net premiums that he pays for life."""
    cover, premiums = 1000 * ak.life_insurance(45), ak.life_annuity(45)
    return cover - ak.net_premium(cover, premiums, us(2019, THREE)) * premiums


@exercise(
    "8.2",
    "The reserve is the value of the benefits still to come, less that of the premiums.",
    "Find the net premium at 45. It stays the same for life.",
    "Then use ak.reserve on the policy, with at=20.",
    mistakes={
        "That is the cover alone. Subtract the premiums that he has still to pay.": (
            lambda: 1000 * (1 - 0.03 * _annuity_at(65))
        ),
        "That is the tail, a value at issue. Divide it by E(20), as in equation (1).": (
            lambda: ak.tail(_whole_life_policy(), us(2019, THREE), 20)
        ),
        "That is the net premium. Go on to the reserve.": lambda: 1000 / _annuity_at(45) - 30,
    },
)
def insurance_reserve() -> Any:
    return ak.reserve(_whole_life_policy(), us(2019, THREE), 20)


def _deferred_reserve(mu: float, delta: float, u: float) -> float:
    """The deferred pension's reserve at policy time `u`, on constant forces."""
    return ak.reserve(_DEFERRED_PENSION, constant(mu, delta), u)


@exercise(
    "8.3",
    "Here g is the constant 0.001. What is V(y) before time 10, and what is it after?",
    "V(10) is 1 / (mu + delta). Split the integral in (4) at time 10.",
    "Before 10, V(y) E(y) is constant. After it, V(y) E(y) decays at the rate mu + delta.",
    mistakes={
        "You began the integral at time 10. The reserve loses interest before then too.": (
            lambda mu, delta, u: 0.001 * _deferred_reserve(mu, delta, u) / (mu + delta)
        ),
        "You stopped the integral at time 10. The shortfall goes on while the pension is paid.": (
            lambda mu, delta, u: 0.001 * _deferred_reserve(mu, delta, u) * (10 - u)
        ),
        "That is the relative change. Multiply it by the reserve.": (
            lambda mu, delta, u: 0.001 * (10 - u + 1 / (mu + delta))
        ),
    },
    cases=[(0.05, 0.01, 0.0), (0.01, 0.07, 9.0)],
)
def deferred_drift(mu: float = 0.02, delta: float = 0.03, u: float = 4) -> Any:
    table = ak.reserve_drift(_DEFERRED_PENSION, constant(mu, delta), u, rate_change=-0.001)
    return table.drift.iloc[0]


def _drift_at_75() -> Any:
    """The pension's row of `ak.reserve_drift` after ten years, if mortality falls 2% a year."""
    return ak.reserve_drift(PENSION, us(2019, THREE), 10, improvement=0.02).iloc[0]


@exercise(
    "8.4",
    "Equation (5) needs mu, V, the drift of V, and g, all at age 75.",
    "The drift is rho x entropy x value, for the annuity at 75, and g is rho x mu.",
    mistakes={
        "That is the drift itself. Put it into (5) to find its slope.": lambda: (
            _drift_at_75().drift
        ),
        "You have left out the imaginary benefit, gV.": (
            lambda: (_force_at(75) + 0.03) * _drift_at_75().drift
        ),
        "You took g to be rho. The force falls at the rate rho x mu.": (
            lambda: (_force_at(75) + 0.03) * _drift_at_75().drift - 0.02 * _annuity_at(75)
        ),
    },
)
def slope_of_drift() -> Any:
    """The reserve's mixed derivative, in policy time and in the date of the basis."""
    return _drift_at_75().mixed


def _term_policy(years: int, b: float, c: float) -> ak.Contract:
    """A policy that pays at the rate `b` while the life survives, and `c` on death, for a term."""
    return b * ak.life_annuity(0, years) + c * ak.life_insurance(0, years)


def _policy_cases() -> Cases:
    """Forces and benefits, as (mu, delta, b, c), to try a student's function on."""
    return [
        (np.array([0.1, 0.1]), 0.05, 1.0, 0.0),
        (np.array([0.02, 0.2, 0.5]), 0.04, -10.0, 100.0),
        (death_rates(2019, 85), -0.01, 1.0, 5.0),
    ]


@exercise(
    "8.5",
    "The reserve is 0 at the end. Loop over the years from the last to the first.",
    "Within a year, (3) says dV/du = k (V - L), with k = mu + delta and L = (b + mu c) / k.",
    "So V - L at the start of a year is exp(-k) times V - L at its end.",
    mistakes={
        "Your reserves are in the order that you found them. Put V(0) first.": (
            lambda mu, delta, b, c: reserves_from_rates(mu, delta, b, c)[::-1]
        ),
        "You have left out the death benefit, mu x c.": (
            lambda mu, delta, b, c: reserves_from_rates(mu, delta, b, 0)
        ),
        "Those are tails, valued at issue. A reserve is valued at u, for a survivor.": (
            lambda mu, delta, b, c: ak.tail(
                _term_policy(len(mu), b, c), yearly(mu, delta), np.arange(len(mu))
            )
        ),
    },
    cases=_policy_cases,
)
def reserves_from_rates(mu: Array, delta: float, b: float, c: float) -> Any:
    return ak.reserve(_term_policy(len(mu), b, c), yearly(mu, delta), np.arange(len(mu)))


# The exam question: a ten-year endowment insurance of 1,000, and then a fall in interest.
_OLD_BASIS, _NEW_BASIS = constant(0.02, 0.05), constant(0.02, 0.04)
_COVER = 1000 * ak.life_insurance(0, 10)
_PREMIUMS = ak.life_annuity(0, 10)
_ENDOWMENT = _COVER + 1000 * ak.pure_endowment(0, 10)


def _endowment_sold_on(basis: ak.Basis) -> ak.Contract:
    """The endowment's benefits less its premiums, with the net premium of that basis."""
    return _ENDOWMENT - ak.net_premium(_ENDOWMENT, _PREMIUMS, basis) * _PREMIUMS


@exercise(
    "8.6a",
    "At issue, the premiums must be worth as much as the two benefits together.",
    "With k = mu + delta, premiums of 1 a year are worth a = (1 - exp(-10 k)) / k.",
    "The benefits are worth 1000 (mu a + exp(-10 k)).",
    mistakes={
        "That pays for the death benefit alone. Survivors get 1,000 too.": (
            lambda: ak.net_premium(_COVER, _PREMIUMS, _OLD_BASIS)
        ),
        "That pays for the survival benefit alone. Deaths are paid too.": (
            lambda: ak.net_premium(_ENDOWMENT - _COVER, _PREMIUMS, _OLD_BASIS)
        ),
        "Your premiums run for life. They stop after 10 years.": (
            lambda: ak.net_premium(_ENDOWMENT, ak.life_annuity(0), _OLD_BASIS)
        ),
    },
)
def endowment_premium() -> Any:
    return ak.net_premium(_ENDOWMENT, _PREMIUMS, _OLD_BASIS)


@exercise(
    "8.6b",
    "Stand beside a survivor at time 4. What is still to be paid, each way?",
    "Value the benefits and the premiums as in (a), for 6 years, and subtract.",
    mistakes={
        "That is the benefits alone. Subtract the premiums still to come.": (
            lambda: ak.reserve(_ENDOWMENT, _OLD_BASIS, 4)
        ),
        "You valued 4 more years. At time 4, there are 6 left.": (
            lambda: ak.reserve(_endowment_sold_on(_OLD_BASIS), _OLD_BASIS, 6)
        ),
        "That is the tail, a value at issue. Divide it by E(4).": (
            lambda: ak.tail(_endowment_sold_on(_OLD_BASIS), _OLD_BASIS, 4)
        ),
    },
)
def endowment_reserve() -> Any:
    return ak.reserve(_endowment_sold_on(_OLD_BASIS), _OLD_BASIS, 4)


@exercise(
    "8.6c",
    "Use equation (3). What are b and c for this policy?",
    "A premium is a negative payment, so b = -P. The death benefit is c = 1000.",
    mistakes={
        "You have left out the mortality credit, mu x V.": (
            lambda: endowment_slope() - 0.02 * endowment_reserve()
        ),
        "You have left out the death benefits, mu x c.": lambda: endowment_slope() + 20,
        "You paid the premium out. It comes in, so b is negative.": (
            lambda: endowment_slope() - 2 * endowment_premium()
        ),
    },
)
def endowment_slope() -> Any:
    return ak.thiele(_endowment_sold_on(_OLD_BASIS), _OLD_BASIS, 4).slope.iloc[0]


@exercise(
    "8.6d",
    "Only the second clock moves: the policy and its time stay the same.",
    "Repeat (b) with delta = 0.04 and the premium of (a). Subtract the old reserve.",
    mistakes={
        "You worked out a new premium. It was fixed at issue.": (
            lambda: ak.reserve(_endowment_sold_on(_NEW_BASIS), _NEW_BASIS, 4) - endowment_reserve()
        ),
        "That is the new reserve. The question asks for the jump.": (
            lambda: ak.reserve(_endowment_sold_on(_OLD_BASIS), _NEW_BASIS, 4)
        ),
        "You revalued the benefits alone. The premiums are worth more too.": (
            lambda: ak.decompose(_ENDOWMENT, _OLD_BASIS, _NEW_BASIS, money=True, at=4).total
        ),
    },
)
def endowment_jump() -> Any:
    policy = _endowment_sold_on(_OLD_BASIS)
    return ak.decompose(policy, _OLD_BASIS, _NEW_BASIS, money=True, at=4).total
