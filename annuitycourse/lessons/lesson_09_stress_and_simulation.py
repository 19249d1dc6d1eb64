"""Lesson 09 (stress and simulation): its explorers, then its exercises."""

from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
import scipy

import annuitykit as ak
from annuitykit.for_course import Array, tail_measures

from ..display import plots
from ..display.colours import INK, LONGEVITY, shades
from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import CHANGE, age_slider, us_basis
from .examples import PENSION, THREE, constant, us

# Explorers

_SCENARIOS = 10_000
_SEED = 2019  # the lesson's, so that the figures here are those of its table
_BIN = 0.001  # log points


def stress() -> Explorer:
    """A stress of your own, estimated and in full."""

    def draw(left: Panel, right: Panel, cut: int, start: int, shift: float, age: int) -> str:
        basis, ages = us_basis(2019, 3), np.arange(50, 106)
        shocked = ak.Basis(
            basis.mortality.scaled(1 - cut / 100, ages=(start, None)),
            basis.interest.shifted(shift / 100),
        )
        curves = {
            "observed, 2019": basis.mortality.force(ages),
            "mortality, stressed": shocked.mortality.force(ages),
        }
        plots.lines(
            curves,
            "US males",
            "age (years)",
            "force of mortality (per year)",
            at=ages,
            log=True,
            on=left,
        )
        left.scale(x=(50, 105), y=(0.0004, 1))
        right.scale(x=(-25, 85))
        row = 100 * ak.stress(ak.life_annuity(age), basis, shocked).iloc[0]
        plots.bars(
            row.rename(lambda name: name.replace("_", " ")),
            "The loss",
            "rise in value (%)",
            digits=1,
            on=right,
        )
        return (
            f"From δ = 3%, the value changes by {row.first_order:+z.2f}% to first order, and by "
            f"{row.second_order:+z.2f}% to second order.\nIn full it changes by {row.full:+z.2f}%, "
            f"which is {np.log1p(row.full / 100):+z.3f} log points."
        )

    return Explorer(
        "a stress test",
        draw,
        cut=slider("Cut in mortality (%)", -50, 90, 20, 5),
        start=slider("Cut from age (years)", 50, 100, 50),
        shift=slider("Shift in δ (% points)", -3, 3, 0, 0.25),
        age=age_slider(),
    )


def one_year_risk() -> Explorer:
    """How the years in a Lee-Carter fit set the trend and the surprise in next year's price."""
    tables, years = ak.datasets.load("us").mortality.between(1950, 2022), np.arange(1951, 2023)
    moves = np.diff(np.log([table.force(np.arange(50, 111)) for table in tables.values()]), axis=0)
    dark, light = shades(LONGEVITY, 2)

    @cache
    def fitted(first: int, last: int) -> ak.LeeCarter:
        return ak.LeeCarter.fit(tables.between(first, last), from_age=50)

    def draw(left: Panel, right: Panel, first: int, last: int, age: int) -> str:
        model = fitted(first, last)
        steps = moves @ model.b / (model.b @ model.b)  # the fit's own index, in other years too
        used, span = (years > first) & (years <= last), [first + 0.5, last + 0.5]
        left.frame("Steps in the index K", "year", "step in K (log points)")
        left.scale(x=(1950, 2023), y=(-0.08, 0.12))
        for rows, colour, name in [(used, LONGEVITY, "fitted"), (~used, "#BBBBBB", "left out")]:
            x = years[rows]
            left.boxes(x - 0.4, x + 0.4, 0, steps[rows], colour, name, backdrop=True)
        left.line(span, [model.drift] * 2, INK, "drift")
        left.notes.append(
            f"The fitted steps run from {steps[used].min():.3f} to {steps[used].max():.3f}."
        )

        run = _next_year(model, age)
        changes = run.total[1].to_numpy()
        trend, (loss, error) = changes.mean(), run.risk(0.995).iloc[0, :2]
        edges = _BIN * np.arange(changes.min() // _BIN, changes.max() // _BIN + 2)
        shares = 100 * np.histogram(changes, edges)[0] / changes.size
        x, y = np.repeat(edges, 2), np.pad(np.repeat(shares, 2), 1)
        right.frame("Next year's price (simulated)", CHANGE, "share of scenarios (%)")
        right.scale(x=(-0.04, 0.045), y=(-3.5, 32))
        right.area(x, 0, y, LONGEVITY)
        right.line(x, y, LONGEVITY)
        right.boxes([0], trend, -2.7, -0.8, light, "trend", backdrop=True)
        right.boxes([trend], loss, -2.7, -0.8, dark, "surprise", backdrop=True)
        right.line([loss, loss], [-2.7, 16], INK, "99.5% VaR", "--")
        right.notes.append(f"A bar shows the trend, up to {trend:.4f}, and then the surprise.")
        return (
            f"Fitted from {first} to {last}, K has drift {model.drift:+.4f} and volatility "
            f"{model.volatility:.4f} log points a year.\nFor a new annuity at {age}, at δ = 3%: "
            f"trend {trend:+z.4f}, surprise {loss - trend:+.4f}, VaR {loss:.4f} ± {error:.4f} "
            "log points."
        )

    return Explorer(
        "one year's longevity risk",
        draw,
        first=slider("Fit starts in (year)", 1950, 1995, 1970),
        last=slider("Fit ends in (year)", 2005, 2022, 2019),
        age=age_slider(),
    )


def _next_year(model: ak.LeeCarter, age: int) -> ak.Simulation:
    """What `ak.simulate` gives at 3%, in the time that a slider allows.

    The price is a smooth function of the one index, so five revaluations stand for them all.
    """
    pension, three = ak.life_annuity(age), ak.FlatRate(force=0.03)

    def prices(index: Array) -> Array:
        tables = (ak.LifeTable(model.ages, model.table.mu * np.exp(model.b * k)) for k in index)
        return np.array([ak.value(pension, ak.Basis(table, three)) for table in tables])

    steps = model.simulate(1, _SCENARIOS, seed=_SEED).states[:, 1, 0]
    knots, today = np.linspace(steps.min(), steps.max(), 5), prices(np.zeros(1))[0]
    curve = np.polynomial.Polynomial.fit(knots, np.log(prices(knots) / today), 4)
    changes = pd.DataFrame({0: 0.0, 1: curve(steps)})
    return ak.Simulation(today, changes, changes, 0 * changes, money=False)


# Exercises. Each function computes the right answer to the exercise that registers it.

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
