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

# Explorers

_POLICY_TIME = "policy time u (years)"
_BANDS = (0, 3, 6, 9, 12)  # the same for every contract


def two_clocks() -> Explorer:
    """The reserve as a surface over policy time and the date of the basis."""
    us, times, years = ak.datasets.load("us"), np.arange(46.0), range(1953, 2023)
    bases = {year: ak.Basis(us.mortality[year], us.rates[year]) for year in years}
    contracts = {
        "pension from 65, bought at 55": ak.life_annuity(55, deferral=10),
        "pension from 55": ak.life_annuity(55),
        "insurance of 10, bought at 55": 10 * ak.life_insurance(55),
    }
    surfaces = {
        name: pd.DataFrame(
            [ak.reserve(contract, bases[year], times) for year in years], years, times
        )
        for name, contract in contracts.items()
    }

    def draw(left: Panel, right: Panel, time: int, year: int, contract: str, zoom: str) -> str:
        reserves = surfaces[contract]
        title, date = "The reserve, and one policy's path", "date of the basis t (year)"
        plots.surface(reserves, title, _POLICY_TIME, date, levels=_BANDS, on=left)
        left.scale(x=(-0.5, 45.5), y=(1952.5, 2022.5))
        dates = year - time + times
        mapped = (dates >= years[0]) & (dates <= years[-1])
        left.line(times[mapped], dates[mapped], INK, style=":")
        left.line([time, time + 1], [year, year + 1], INK, style="o")

        old, new = reserves.loc[year].to_numpy(), reserves.loc[year + 1].to_numpy()
        ageing, step = old[time + 1] - old[time], new[time + 1] - old[time]
        change = ak.decompose(
            contracts[contract], bases[year], bases[year + 1], money=True, at=time + 1
        )
        if zoom == "step":
            _draw_step(right, ageing, change.longevity, step)
        else:
            right.frame("Two rows of the map", _POLICY_TIME, "reserve")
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
    """A year of ageing, and the jump in the basis. Its two parts stand apart, lest one hide."""
    panel.frame("The step, enlarged", "time since the first dot (years)", "change in the reserve")
    panel.scale(x=(-0.1, 1.2), y=(-2, 3))
    panel.rule("y", 0)
    panel.line([0, 1], [0, ageing], GREEN, "ageing")
    panel.line([0.99, 0.99], [ageing, ageing + longevity], LONGEVITY, "longevity")
    panel.line([1.01, 1.01], [ageing + longevity, step], FINANCIAL, "financial")
    panel.line([0, 1], [0, step], INK, "step", ":")
    panel.line([0, 1], [0, step], INK, style="o")


# Exercises. Each function computes the right answer to the exercise that registers it.


def _annuity(age: int) -> float:
    return ak.value(ak.life_annuity(age), us(2019, THREE))


def _mu(age: int) -> float:
    return us(2019).mortality.force(age)


@exercise(
    "8.1",
    "With a flat rate, his reserve is the price of a new annuity at his present age.",
    "Use equation (3): interest plus mortality credit, less the pension, all at age 80.",
    mistakes={
        "You have left out the mortality credit, mu x V.": lambda: 0.03 * _annuity(80) - 1,
        "That is the reserve's income. It must also pay the pension.": (
            lambda: (0.03 + _mu(80)) * _annuity(80)
        ),
        "You used his reserve at 65. V is what he is still owed at 80.": (
            lambda: (0.03 + _mu(80)) * _annuity(65) - 1
        ),
    },
)
def thiele_slope() -> Any:
    return ak.thiele(PENSION, us(2019, THREE), 15).slope.iloc[0]


def _whole_life() -> ak.Contract:
    cover, premiums = 1000 * ak.life_insurance(45), ak.life_annuity(45)
    return cover - ak.net_premium(cover, premiums, us(2019, THREE)) * premiums


@exercise(
    "8.2",
    "The reserve is the value of the benefits still to come, less that of the premiums.",
    "Find the net premium at 45. It stays the same for life.",
    "Then use ak.reserve on the policy, with at=20.",
    mistakes={
        "That is the cover alone. Subtract the premiums that he has still to pay.": (
            lambda: 1000 * (1 - 0.03 * _annuity(65))
        ),
        "That is the tail, a value at issue. Divide it by E(20), as in equation (1).": (
            lambda: ak.tail(_whole_life(), us(2019, THREE), 20)
        ),
        "That is the net premium. Go on to the reserve.": lambda: 1000 / _annuity(45) - 30,
    },
)
def insurance_reserve() -> Any:
    return ak.reserve(_whole_life(), us(2019, THREE), 20)


def _deferred(mu: float, delta: float, u: float) -> float:
    return ak.reserve(ak.life_annuity(55, deferral=10), constant(mu, delta), u)


@exercise(
    "8.3",
    "Here g is the constant 0.001. What is V(y) before time 10, and what is it after?",
    "V(10) is 1 / (mu + delta). Split the integral in (4) at time 10.",
    "Before 10, V(y) E(y) is constant. After it, V(y) E(y) decays at the rate mu + delta.",
    mistakes={
        "You began the integral at time 10. The reserve loses interest before then too.": (
            lambda mu, delta, u: 0.001 * _deferred(mu, delta, u) / (mu + delta)
        ),
        "You stopped the integral at time 10. The shortfall goes on while the pension is paid.": (
            lambda mu, delta, u: 0.001 * _deferred(mu, delta, u) * (10 - u)
        ),
        "That is the relative change. Multiply it by the reserve.": (
            lambda mu, delta, u: 0.001 * (10 - u + 1 / (mu + delta))
        ),
    },
    cases=[(0.05, 0.01, 0.0), (0.01, 0.07, 9.0)],
)
def deferred_drift(mu: float = 0.02, delta: float = 0.03, u: float = 4) -> Any:
    pension = ak.life_annuity(55, deferral=10)
    return ak.reserve_drift(pension, constant(mu, delta), u, rate_change=-0.001).drift.iloc[0]


def _improving() -> Any:
    return ak.reserve_drift(PENSION, us(2019, THREE), 10, improvement=0.02).iloc[0]


@exercise(
    "8.4",
    "Equation (5) needs mu, V, the drift of V, and g, all at age 75.",
    "The drift is rho x entropy x value, for the annuity at 75, and g is rho x mu.",
    mistakes={
        "That is the drift itself. Put it into (5) to find its slope.": lambda: _improving().drift,
        "You have left out the imaginary benefit, gV.": (
            lambda: (_mu(75) + 0.03) * _improving().drift
        ),
        "You took g to be rho. The force falls at the rate rho x mu.": (
            lambda: (_mu(75) + 0.03) * _improving().drift - 0.02 * _annuity(75)
        ),
    },
)
def both_clocks() -> Any:
    return _improving().mixed


def _policy(years: int, b: float, c: float) -> ak.Contract:
    return b * ak.life_annuity(0, years) + c * ak.life_insurance(0, years)


def _policies() -> Cases:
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
            lambda mu, delta, b, c: reserves(mu, delta, b, c)[::-1]
        ),
        "You have left out the death benefit, mu x c.": (
            lambda mu, delta, b, c: reserves(mu, delta, b, 0)
        ),
        "Those are tails, valued at issue. A reserve is valued at u, for a survivor.": (
            lambda mu, delta, b, c: ak.tail(
                _policy(len(mu), b, c), yearly(mu, delta), np.arange(len(mu))
            )
        ),
    },
    cases=_policies,
)
def reserves(mu: Array, delta: float, b: float, c: float) -> Any:
    return ak.reserve(_policy(len(mu), b, c), yearly(mu, delta), np.arange(len(mu)))


_OLD, _NEW = constant(0.02, 0.05), constant(0.02, 0.04)
_COVER, _PREMIUMS = 1000 * ak.life_insurance(0, 10), ak.life_annuity(0, 10)
_ENDOWMENT = _COVER + 1000 * ak.pure_endowment(0, 10)


def _sold_on(basis: ak.Basis) -> ak.Contract:
    return _ENDOWMENT - ak.net_premium(_ENDOWMENT, _PREMIUMS, basis) * _PREMIUMS


@exercise(
    "8.6a",
    "At issue, the premiums must be worth as much as the two benefits together.",
    "With k = mu + delta, premiums of 1 a year are worth a = (1 - exp(-10 k)) / k.",
    "The benefits are worth 1000 (mu a + exp(-10 k)).",
    mistakes={
        "That pays for the death benefit alone. Survivors get 1,000 too.": (
            lambda: ak.net_premium(_COVER, _PREMIUMS, _OLD)
        ),
        "That pays for the survival benefit alone. Deaths are paid too.": (
            lambda: ak.net_premium(_ENDOWMENT - _COVER, _PREMIUMS, _OLD)
        ),
        "Your premiums run for life. They stop after 10 years.": (
            lambda: ak.net_premium(_ENDOWMENT, ak.life_annuity(0), _OLD)
        ),
    },
)
def endowment_premium() -> Any:
    return ak.net_premium(_ENDOWMENT, _PREMIUMS, _OLD)


@exercise(
    "8.6b",
    "Stand beside a survivor at time 4. What is still to be paid, each way?",
    "Value the benefits and the premiums as in (a), for 6 years, and subtract.",
    mistakes={
        "That is the benefits alone. Subtract the premiums still to come.": (
            lambda: ak.reserve(_ENDOWMENT, _OLD, 4)
        ),
        "You valued 4 more years. At time 4, there are 6 left.": (
            lambda: ak.reserve(_sold_on(_OLD), _OLD, 6)
        ),
        "That is the tail, a value at issue. Divide it by E(4).": (
            lambda: ak.tail(_sold_on(_OLD), _OLD, 4)
        ),
    },
)
def endowment_reserve() -> Any:
    return ak.reserve(_sold_on(_OLD), _OLD, 4)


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
    return ak.thiele(_sold_on(_OLD), _OLD, 4).slope.iloc[0]


@exercise(
    "8.6d",
    "Only the second clock moves: the policy and its time stay the same.",
    "Repeat (b) with delta = 0.04 and the premium of (a). Subtract the old reserve.",
    mistakes={
        "You worked out a new premium. It was fixed at issue.": (
            lambda: ak.reserve(_sold_on(_NEW), _NEW, 4) - endowment_reserve()
        ),
        "That is the new reserve. The question asks for the jump.": (
            lambda: ak.reserve(_sold_on(_OLD), _NEW, 4)
        ),
        "You revalued the benefits alone. The premiums are worth more too.": (
            lambda: ak.decompose(_ENDOWMENT, _OLD, _NEW, money=True, at=4).total
        ),
    },
)
def endowment_jump() -> Any:
    return ak.decompose(_sold_on(_OLD), _OLD, _NEW, money=True, at=4).total
