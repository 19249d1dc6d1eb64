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
from .examples import PENSION, THREE, constant, us

_Z_995 = 2.576  # the standard normal distribution's 99.5% point


def _first_year_variance(pension: ak.Contract, basis: ak.Basis, age: float) -> float:
    """The part of a pension's variance that arises in its first year, at a flat rate.

    By Hattendorff's theorem it is the whole variance, less that of the later years. Those count
    only if the life survives the year, and a variance is discounted twice over.
    """
    weight_of_later_years = basis.mortality.survival(age, 1) * basis.interest.discount(2)
    return ak.variance(pension, basis) - weight_of_later_years * ak.variance(pension, basis, at=1)


# The explorer

_FUND_SIZES = np.arange(100, 10_001, 50)  # numbers of pensioners, for the curves


def capital() -> Explorer:
    """Explore the capital that pensions need for longevity risk, beside the standard stress.

    The model is Lee-Carter, fitted to US men, and each 99.5% value at risk is found to first order.
    The left picture shows the one-year value at risk against the number of pensioners: from the
    model's shock and refit, from chance, and from both together. The right one compares five
    measures of capital, in per cent of the pensions' value.

    The controls, by the names that `set` takes:

    - `lives` is the number of pensioners.
    - `years` is the number of yearly steps, up to 2019, to which the model is fitted.
    - `age` is the pensioners' age, in years.
    - `rate` is the flat force of interest, in per cent a year.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """

    @cache
    def fitted(years: int) -> tuple[ak.LeeCarter, ak.Mortality, ak.Mortality]:
        """The model, its central projection, and that projection with q cut by 20%."""
        tables = ak.datasets.load("us").mortality.between(2019 - years, 2019)
        model = ak.LeeCarter.fit(tables, from_age=50)
        expected = model.central(1).generational()
        return model, expected, expected.scaled_q(0.8)

    def draw(left: Panel, right: Panel, lives: int, years: int, age: int, rate: float) -> str:
        model, expected, stressed = fitted(years)
        pension = ak.life_annuity(age)
        basis = ak.Basis(expected, ak.FlatRate(force=rate / 100))
        f = ak.future(pension, basis)

        # g is the relative gain in value for a unit fall in the model's index, in each year alone.
        # A shock lasts, so the exposure G to a shock in year 1, 2, ... adds up g from then on.
        b = np.interp(np.floor(f.age), model.ages, model.b)
        g = np.bincount(f.term.astype(int), b * f.mu * f.at_risk * f.ds / f.value)
        G = g[::-1].cumsum()[::-1][1:]

        # Each amount of capital is a 99.5% value at risk, in per cent of the value.
        capital_per_exposure = 100 * _Z_995 * model.volatility
        # Refitting moves the drift by shock / (years + 1), and so moves every later step.
        model_capital = capital_per_exposure * (G[0] + G[1:].sum() / (years + 1))
        one_life_capital = 100 * _Z_995 * _first_year_variance(pension, basis, age) ** 0.5 / f.value
        stressed_value = ak.value(pension, ak.Basis(stressed, basis.interest))

        left.frame("Capital for one year", "pensioners", "99.5% VaR (% of value)")
        left.scale(x=(0, 10_000), y=(0, 6))
        for curve, colour, name in [
            (np.hypot(model_capital, one_life_capital / _FUND_SIZES**0.5), INK, "together"),
            (np.full(_FUND_SIZES.size, model_capital), LONGEVITY, "shock and refit"),
            (one_life_capital / _FUND_SIZES**0.5, GREEN, "chance"),
        ]:
            in_view = curve <= 6
            left.line(_FUND_SIZES[in_view], curve[in_view], colour, name)
        left.rule("x", lives, style=":")
        figures = {
            "one shock": capital_per_exposure * G[0],
            "and refit": model_capital,
            "and chance": np.hypot(model_capital, one_life_capital / lives**0.5),
            "run-off, all shocks": capital_per_exposure * np.linalg.norm(G),
            "standard stress": 100 * (stressed_value / f.value - 1),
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


# The exercises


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
    """The drift that Lee-Carter finds on tables that took `years` equal steps, and then `step`."""
    steps = np.append(np.full(years, drift), step)
    index = [0, *steps.cumsum()]
    tables = {year: ak.LifeTable([0], [0.02 * np.exp(k)]) for year, k in enumerate(index)}
    return ak.LeeCarter.fit(tables).drift


def _standard_stress(on: str = "q", rate: float = 0.01) -> float:
    """The rise, in per cent, in a pension to a woman of 85, from a 20% cut in "q" or in "mu"."""
    basis = ak.Basis(us(2019, sex="female").mortality.improving(rate), THREE)
    return float(100 * ak.stress(ak.life_annuity(85), basis, on=on).full.iloc[0])


@exercise(
    "16.2",
    "Build the basis with .improving(0.01). The regulation's fall is in q.",
    'Use ak.stress with on="q", and take the column "full", times 100.',
    mistakes={
        "You cut the force. At this age that is less than the same cut in q.": lambda: (
            _standard_stress(on="mu")
        ),
        "You left out the improvement.": lambda: _standard_stress(rate=0),
    },
)
def stress_at_85() -> Any:
    return _standard_stress()


@cache
def _simulated_var(**options: bool) -> float:
    """A woman's one-year VaR, in per cent of the value. The options go to `ak.simulate`."""
    tables = ak.datasets.load("us", "female").mortality.between(1970, 2019)
    model = ak.LeeCarter.fit(tables, from_age=50)
    run = ak.simulate(PENSION, model, THREE, seed=1, scenarios=4000, money=True, **options)
    return float(100 * run.risk().estimate.iloc[0] / run.value)


@exercise(
    "16.3",
    "Fit the women's tables as the lesson does. The life must age, and the drift be refitted.",
    "Pass ageing=True, refit=True and money=True. Divide the VaR by the run's value.",
    mistakes={
        "You kept the drift as it was. Pass refit=True.": lambda: _simulated_var(ageing=True),
        "She did not age, so the trend was counted as a loss.": lambda: _simulated_var(),
    },
)
def one_year_var() -> Any:
    return _simulated_var(ageing=True, refit=True)


def _exposure_cases() -> Cases:
    """Arguments (g, sigma, n) to try a student's function on."""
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
                _Z_995 * sigma * g @ (1 + np.maximum(np.arange(len(g)) - 1, 0) / (n + 1))
            )
        ),
        "You left out the change in the drift.": lambda g, sigma, n: _Z_995 * sigma * g[1:].sum(),
        "The new drift first acts on year 2. Year 1 has the shock alone.": (
            lambda g, sigma, n: _Z_995 * sigma * g[1:] @ (1 + np.arange(1, len(g)) / (n + 1))
        ),
    },
    cases=_exposure_cases,
)
def first_order_var(g: Array, sigma: float, n: int) -> Any:
    G = g[::-1].cumsum()[::-1]
    return _Z_995 * sigma * (G[1] + G[2:].sum() / (n + 1))


# The exam question: 1,000 pensions, on constant forces.
_EXAM_BASIS = constant(0.05, 0.03)
_EXAM_PENSION = ak.life_annuity(0)


def _rise_in_liability(mortality: ak.Mortality) -> float:
    """The rise in the value of all 1,000 pensions, on changing to this mortality."""
    stressed = ak.Basis(mortality, _EXAM_BASIS.interest)
    return 1000 * (ak.value(_EXAM_PENSION, stressed) - ak.value(_EXAM_PENSION, _EXAM_BASIS))


@exercise(
    "16.5a",
    "Turn the force into q = 1 - exp(-mu), cut that by 20%, and turn it back into a force.",
    "Each pension is worth 1 / (mu + delta). The capital is the rise in the value of all 1,000.",
    mistakes={
        "You cut the force by 20%. Cut q.": (
            lambda: _rise_in_liability(_EXAM_BASIS.mortality.scaled(0.8))
        ),
        "That is the whole stressed liability. Subtract today's.": (
            lambda: standard_capital() + 1000 * ak.value(_EXAM_PENSION, _EXAM_BASIS)
        ),
    },
)
def standard_capital() -> Any:
    return _rise_in_liability(_EXAM_BASIS.mortality.scaled_q(0.8))


@exercise(
    "16.5b",
    "Use Hattendorff's theorem from 0 to 1. The sum at risk is -1 / (mu + delta) throughout.",
    "One life's variance is R squared x mu x (1 - exp(-(mu + 2 delta))) / (mu + 2 delta).",
    mistakes={
        "That is the whole run-off. Stop the integral at one year.": (
            lambda: _Z_995 * (1000 * ak.variance(_EXAM_PENSION, _EXAM_BASIS)) ** 0.5
        ),
        "You added standard deviations, as if all died together.": lambda: (
            1000**0.5 * chance_capital()
        ),
    },
)
def chance_capital() -> Any:
    """The one-year value at risk from the chance of who dies, by the normal approximation."""
    first_year = _first_year_variance(_EXAM_PENSION, _EXAM_BASIS, age=0)
    return _Z_995 * (1000 * first_year) ** 0.5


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
def combined_capital() -> Any:
    capitals = np.array([standard_capital(), 1500])
    correlation = np.array([[1, 0.25], [0.25, 1]])
    return (capitals @ correlation @ capitals) ** 0.5


@exercise(
    "16.5d",
    "The number of breaches is binomial, with 40 trials and the chance 0.005.",
    "Subtract the chances of no breach and of one breach from 1.",
    mistakes={
        "That is the chance of one or more.": lambda: scipy.special.bdtrc(0, 40, 0.005),
        "That is the chance of exactly two. More would count too.": (
            lambda: chance_of_two_breaches() - scipy.special.bdtrc(2, 40, 0.005)
        ),
    },
)
def chance_of_two_breaches() -> Any:
    """The chance of two or more breaches. SciPy's `bdtrc(k, n, p)` is that of more than k."""
    return scipy.special.bdtrc(1, 40, 0.005)
