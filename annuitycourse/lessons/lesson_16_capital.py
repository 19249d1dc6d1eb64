"""Lesson 16 (capital): its explorer, then its exercises."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import scipy

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import GREEN, INK, LONGEVITY
from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import age_slider, rate_slider
from .examples import THREE, constant, us

# Explorers

_Z = 2.576  # the normal distribution's 99.5% point
_SIZES = np.arange(100, 10_001, 50)


def capital() -> Explorer:
    """The value at risk of US men's pensions, to first order, beside the standard stress."""

    @cache
    def fitted(years: int) -> tuple[ak.LeeCarter, ak.Mortality, ak.Mortality]:
        tables = ak.datasets.load("us").mortality.between(2019 - years, 2019)
        model = ak.LeeCarter.fit(tables, from_age=50)
        expected = model.central(1).generational()
        return model, expected, expected.scaled_q(0.8)

    def draw(left: Panel, right: Panel, lives: int, years: int, age: int, rate: float) -> str:
        (model, expected, stressed), pension = fitted(years), ak.life_annuity(age)
        basis = ak.Basis(expected, ak.FlatRate(force=rate / 100))
        f = ak.future(pension, basis)
        b = np.interp(np.floor(f.age), model.ages, model.b)
        by_year = np.bincount(f.term.astype(int), b * f.mu * f.at_risk * f.ds / f.value)
        G = by_year[::-1].cumsum()[::-1][1:]  # the exposure to a shock in year 1, 2, ...
        per_unit = 100 * _Z * model.volatility
        news = per_unit * (G[0] + G[1:].sum() / (years + 1))
        kept = expected.survival(age, 1) * basis.interest.discount(2)
        first_year = ak.variance(pension, basis) - kept * ak.variance(pension, basis, at=1)
        chance = 100 * _Z * first_year**0.5 / f.value

        left.frame("Capital for one year", "pensioners", "99.5% VaR (% of value)")
        left.scale(x=(0, 10_000), y=(0, 6))
        for curve, colour, name in [
            (np.hypot(news, chance / _SIZES**0.5), INK, "together"),
            (np.full(_SIZES.size, news), LONGEVITY, "shock and refit"),
            (chance / _SIZES**0.5, GREEN, "chance"),
        ]:
            left.line(_SIZES[curve <= 6], curve[curve <= 6], colour, name)
        left.rule("x", lives, style=":")
        figures = {
            "one shock": per_unit * G[0],
            "and refit": news,
            "and chance": np.hypot(news, chance / lives**0.5),
            "run-off, all shocks": per_unit * np.linalg.norm(G),
            "standard stress": 100
            * (ak.value(pension, ak.Basis(stressed, basis.interest)) / f.value - 1),
        }
        plots.bars(
            pd.Series(figures),
            "Five answers",
            "loss (% of value)",
            family="longevity",
            digits=2,
            on=right,
        )
        right.scale(x=(0, 22))
        return (
            f"For {lives:,} men of {age}, the one-year value at risk is "
            f"{figures['and chance']:.2f}% of the liability.\nThe standard stress asks for "
            f"{figures['standard stress']:.1f}%."
        )

    return Explorer(
        "capital for longevity",
        draw,
        lives=slider("Pensioners (lives)", 100, 10_000, 5000, 100),
        years=slider("Data up to 2019 (years)", 10, 69, 49),
        age=age_slider(),
        rate=rate_slider(),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


@exercise(
    "16.1",
    "The drift is the mean step. What is the mean of the old steps and the new one?",
    "The old steps add up to years x drift. Add the new step, and divide by years + 1.",
    mistakes={
        "You divided by the old number of steps. There is one more now.": (
            lambda drift, years, step: drift + (step - drift) / years
        ),
        "You gave the new year as much weight as all the others together.": (
            lambda drift, years, step: (drift + step) / 2
        ),
        "You took the whole step for a surprise. The drift was expected.": (
            lambda drift, years, step: drift + step / (years + 1)
        ),
    },
    cases=[(-0.02, 4, 0.03), (0.0, 40, -0.05)],
)
def new_drift(drift: float = -0.01, years: int = 19, step: float = -0.05) -> Any:
    steps = np.append(np.full(years, drift), step)
    tables = {t: ak.LifeTable([0], [0.02 * np.exp(k)]) for t, k in enumerate([0, *steps.cumsum()])}
    return ak.LeeCarter.fit(tables).drift


def _stress(on: str = "q", rate: float = 0.01) -> float:
    basis = ak.Basis(us(2019, sex="female").mortality.improving(rate), THREE)
    return float(100 * ak.stress(ak.life_annuity(85), basis, on=on).full.iloc[0])


@exercise(
    "16.2",
    "Build the basis with .improving(0.01). The regulation's fall is in q.",
    'Use ak.stress with on="q", and take the column "full", times 100.',
    mistakes={
        "You cut the force. At this age that is less than the same cut in q.": lambda: _stress(
            "mu"
        ),
        "You left out the improvement.": lambda: _stress(rate=0),
    },
)
def stress_at_85() -> Any:
    return _stress()


@cache
def _var(**options: bool) -> float:
    tables = ak.datasets.load("us", "female").mortality.between(1970, 2019)
    model = ak.LeeCarter.fit(tables, from_age=50)
    run = ak.simulate(
        ak.life_annuity(65), model, THREE, seed=1, scenarios=4000, money=True, **options
    )
    return float(100 * run.risk().estimate.iloc[0] / run.value)


@exercise(
    "16.3",
    "Fit the women's tables as the lesson does. The life must age, and the drift be refitted.",
    "Pass ageing=True, refit=True and money=True. Divide the VaR by the run's value.",
    mistakes={
        "You kept the drift as it was. Pass refit=True.": lambda: _var(ageing=True),
        "She did not age, so the trend was counted as a loss.": lambda: _var(),
    },
)
def one_year_var() -> Any:
    return _var(ageing=True, refit=True)


def _years() -> Cases:
    return [
        (np.array([1.0, 2, 3]), 0.1, 4),
        (np.array([0.5, 0.0, 0.0, 0.25]), 0.02, 9),
        (0.03 * 0.9 ** np.arange(30), 0.015, 49),
    ]


@exercise(
    "16.4",
    "A shock moves nothing in year 0. In year j, it moves the index by 1 + (j - 1) / (n + 1).",
    "Weigh those by g[j], add them up, and multiply by 2.576 x sigma.",
    mistakes={
        "You let the shock act on year 0, whose rates are known.": (
            lambda g, sigma, n: (
                _Z * sigma * g @ (1 + np.maximum(np.arange(len(g)) - 1, 0) / (n + 1))
            )
        ),
        "You left out the change in the drift.": lambda g, sigma, n: _Z * sigma * g[1:].sum(),
        "The new drift first acts on year 2. Year 1 has the shock alone.": (
            lambda g, sigma, n: _Z * sigma * g[1:] @ (1 + np.arange(1, len(g)) / (n + 1))
        ),
    },
    cases=_years,
)
def first_order_var(g: Array, sigma: float, n: int) -> Any:
    G = g[::-1].cumsum()[::-1]
    return _Z * sigma * (G[1] + G[2:].sum() / (n + 1))


_EXAM, _PENSION = constant(0.05, 0.03), ak.life_annuity(0)


def _rise(mortality: ak.Mortality) -> float:
    return 1000 * (
        ak.value(_PENSION, ak.Basis(mortality, _EXAM.interest)) - ak.value(_PENSION, _EXAM)
    )


@exercise(
    "16.5a",
    "Turn the force into q = 1 - exp(-mu), cut that by 20%, and turn it back into a force.",
    "Each pension is worth 1 / (mu + delta). The capital is the rise in the value of all 1,000.",
    mistakes={
        "You cut the force by 20%. Cut q.": lambda: _rise(_EXAM.mortality.scaled(0.8)),
        "That is the whole stressed liability. Subtract today's.": (
            lambda: standard_capital() + 1000 * ak.value(_PENSION, _EXAM)
        ),
    },
)
def standard_capital() -> Any:
    return _rise(_EXAM.mortality.scaled_q(0.8))


@exercise(
    "16.5b",
    "Use Hattendorff's theorem from 0 to 1. The sum at risk is -1 / (mu + delta) throughout.",
    "One life's variance is R squared x mu x (1 - exp(-(mu + 2 delta))) / (mu + 2 delta).",
    mistakes={
        "That is the whole run-off. Stop the integral at one year.": (
            lambda: _Z * (1000 * ak.variance(_PENSION, _EXAM)) ** 0.5
        ),
        "You added standard deviations, as if all died together.": lambda: (
            1000**0.5 * chance_capital()
        ),
    },
)
def chance_capital() -> Any:
    later = _EXAM.mortality.survival(0, 1) * _EXAM.interest.discount(2)
    first_year = ak.variance(_PENSION, _EXAM) - later * ak.variance(_PENSION, _EXAM, at=1)
    return _Z * (1000 * first_year) ** 0.5


@exercise(
    "16.5c",
    "Standard deviations combine as the sides of a triangle, and so do normal values at risk.",
    "Take the root of a squared + b squared + 2 x 0.25 x a x b, with a from (a) and b = 1,500.",
    mistakes={
        "You added them, as if the two risks always struck together.": lambda: (
            standard_capital() + 1500
        ),
        "You took them for independent.": lambda: np.hypot(standard_capital(), 1500),
    },
)
def aggregated() -> Any:
    both = np.array([standard_capital(), 1500])
    return (both @ np.array([[1, 0.25], [0.25, 1]]) @ both) ** 0.5


@exercise(
    "16.5d",
    "The number of breaches is binomial, with 40 trials and the chance 0.005.",
    "Subtract the chances of no breach and of one breach from 1.",
    mistakes={
        "That is the chance of one or more.": lambda: scipy.special.bdtrc(0, 40, 0.005),
        "That is the chance of exactly two. More would count too.": (
            lambda: two_breaches() - scipy.special.bdtrc(2, 40, 0.005)
        ),
    },
)
def two_breaches() -> Any:
    return scipy.special.bdtrc(1, 40, 0.005)
