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
from .common import CHANGE_LABEL, age_slider
from .examples import PENSION, THREE, constant, us

# The explorers

_SCENARIOS = 10_000
_SEED = 2019  # the lesson's, so that the figures here are those of its table
_BIN_WIDTH = 0.001  # of the histogram, in log points


def stress() -> Explorer:
    """Explore a stress of mortality and interest, both estimated and revalued in full.

    The basis is the table of US men in 2019, with a force of interest of 3%. The left picture shows
    the force of mortality before and after the stress. The right one shows the rise in the
    annuity's value: to first order, to second order and in full.

    The controls, by the names that `set` takes:

    - `cut` is the cut in the force of mortality, in per cent.
    - `start` is the age from which the cut applies.
    - `shift` is added to the force of interest, in percentage points.
    - `age` is the annuitant's age, in years.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """

    def draw(left: Panel, right: Panel, cut: int, start: int, shift: float, age: int) -> str:
        basis = us(2019, THREE)
        ages = np.arange(50, 106)
        stressed = ak.Basis(
            basis.mortality.scaled(1 - cut / 100, ages=(start, None)),
            basis.interest.shifted(shift / 100),
        )
        curves = {
            "observed, 2019": basis.mortality.force(ages),
            "mortality, stressed": stressed.mortality.force(ages),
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
        row = 100 * ak.stress(ak.life_annuity(age), basis, stressed).iloc[0]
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
    """Explore how the years in a Lee-Carter fit set the risk in next year's annuity price.

    The model is fitted to US men of 50 and over, and the force of interest is 3%. The left picture
    shows the yearly steps in its index K, with their mean, the drift. The right one shows the
    simulated change in the price over one year, in log points. It splits the 99.5% value at risk
    into the trend and the surprise.

    The controls, by the names that `set` takes:

    - `first` and `last` are the years in which the fit starts and ends.
    - `age` is the annuitant's age, in years.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    tables = ak.datasets.load("us").mortality.between(1950, 2022)
    years = np.arange(1951, 2023)  # the year in which each step ends
    log_mu = np.log([table.force(np.arange(50, 111)) for table in tables.values()])
    log_mu_steps = np.diff(log_mu, axis=0)  # (year, age)

    @cache
    def fitted(first: int, last: int) -> ak.LeeCarter:
        return ak.LeeCarter.fit(tables.between(first, last), from_age=50)

    def draw(left: Panel, right: Panel, first: int, last: int, age: int) -> str:
        model = fitted(first, last)
        # Regress each year's change in log μ on b. This gives a step in K outside the fit too.
        steps = log_mu_steps @ model.b / (model.b @ model.b)
        in_fit = (years > first) & (years <= last)
        left.frame("Steps in the index K", "year", "step in K (log points)")
        left.scale(x=(1950, 2023), y=(-0.08, 0.12))
        for rows, colour, name in [(in_fit, LONGEVITY, "fitted"), (~in_fit, "#BBBBBB", "left out")]:
            x = years[rows]
            left.boxes(x - 0.4, x + 0.4, 0, steps[rows], colour, name, backdrop=True)
        left.line([first + 0.5, last + 0.5], [model.drift] * 2, INK, "drift")
        left.notes.append(
            f"The fitted steps run from {steps[in_fit].min():.3f} to {steps[in_fit].max():.3f}."
        )

        run = _simulate_next_year(model, age)
        changes = run.total[1].to_numpy()
        trend = changes.mean()
        value_at_risk, error = run.risk(0.995).iloc[0, :2]
        _draw_next_year(right, changes, trend, value_at_risk)
        return (
            f"Fitted from {first} to {last}, K has drift {model.drift:+.4f} and volatility "
            f"{model.volatility:.4f} log points a year.\nFor a new annuity at {age}, at δ = 3%: "
            f"trend {trend:+z.4f}, surprise {value_at_risk - trend:+.4f}, "
            f"VaR {value_at_risk:.4f} ± {error:.4f} log points."
        )

    return Explorer(
        "one year's longevity risk",
        draw,
        first=slider("Fit starts in (year)", 1950, 1995, 1970),
        last=slider("Fit ends in (year)", 2005, 2022, 2019),
        age=age_slider(),
    )


def _draw_next_year(panel: Panel, changes: Array, trend: float, value_at_risk: float) -> None:
    """Draw a histogram of the changes, over a bar that splits the VaR into trend and surprise."""
    first_bin, last_bin = changes.min() // _BIN_WIDTH, changes.max() // _BIN_WIDTH
    edges = _BIN_WIDTH * np.arange(first_bin, last_bin + 2)
    shares = 100 * np.histogram(changes, edges)[0] / changes.size
    # The histogram's outline has two corners at each edge, and starts and ends at 0.
    x, y = np.repeat(edges, 2), np.pad(np.repeat(shares, 2), 1)
    dark, light = shades(LONGEVITY, 2)
    panel.frame("Next year's price (simulated)", CHANGE_LABEL, "share of scenarios (%)")
    panel.scale(x=(-0.04, 0.045), y=(-3.5, 32))
    panel.area(x, 0, y, LONGEVITY)
    panel.line(x, y, LONGEVITY)
    panel.boxes([0], trend, -2.7, -0.8, light, "trend", backdrop=True)
    panel.boxes([trend], value_at_risk, -2.7, -0.8, dark, "surprise", backdrop=True)
    panel.line([value_at_risk, value_at_risk], [-2.7, 16], INK, "99.5% VaR", "--")
    panel.notes.append(f"A bar shows the trend, up to {trend:.4f}, and then the surprise.")


def _simulate_next_year(model: ak.LeeCarter, age: int) -> ak.Simulation:
    """What `ak.simulate` gives for one year at 3%, but fast enough to follow a slider.

    The price is a smooth function of the model's one index K. So it is revalued at five values of
    K, and a polynomial through those gives the price in every scenario.
    """
    pension = ak.life_annuity(age)

    def prices(index: Array) -> Array:
        tables = (ak.LifeTable(model.ages, model.table.mu * np.exp(model.b * k)) for k in index)
        return np.array([ak.value(pension, ak.Basis(table, THREE)) for table in tables])

    steps = model.simulate(1, _SCENARIOS, seed=_SEED).states[:, 1, 0]  # K after one year
    knots = np.linspace(steps.min(), steps.max(), 5)
    price_today = prices(np.zeros(1))[0]
    log_change = np.polynomial.Polynomial.fit(knots, np.log(prices(knots) / price_today), 4)
    changes = pd.DataFrame({0: 0.0, 1: log_change(steps)})
    # Interest is fixed, so the whole change is longevity's, and the financial part is 0.
    return ak.Simulation(price_today, changes, changes, 0 * changes, money=False)


# The exercises

_Z_LOW = NormalDist().inv_cdf(0.005)  # the 0.5% point of the standard normal


def _first_order_and_full_loss(age: int, factor: float = 0.8, money: bool = False) -> Any:
    """The rise in an annuity when μ is multiplied by `factor`, for US men in 2019 at 3%."""
    basis = us(2019, THREE)
    table = ak.stress(ak.life_annuity(age), basis, basis.scaled(mortality=factor), money)
    return table.iloc[0][["first_order", "full"]]


def _loss_from_step(basis: ak.Basis, step: float) -> float:
    """The change in the price, in log points, when log μ moves by `step` at every age."""
    return ak.decompose(PENSION, basis, basis.scaled(mortality=np.exp(step))).total


@exercise(
    "9.1",
    "The first figure needs only the entropy at 85. The second needs a revaluation.",
    "They are 0.2 x entropy, and the value on basis.scaled(mortality=0.8) over the old, less 1.",
    mistakes={
        "Those are amounts of money. Divide them by the value.": (
            lambda: _first_order_and_full_loss(85, money=True)
        ),
        "You raised mortality by 20%. The stress cuts it.": (
            lambda: _first_order_and_full_loss(85, 1.2)
        ),
        "Your full loss is in log points. Give it as a fraction of the value.": (
            lambda: [
                _first_order_and_full_loss(85).first_order,
                np.log1p(_first_order_and_full_loss(85).full),
            ]
        ),
    },
)
def stress_at_eighty_five() -> Any:
    return _first_order_and_full_loss(85)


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
def stress_on_constant_forces(mu: float = 0.05, delta: float = 0.03, gamma: float = 0.2) -> Any:
    basis = constant(mu, delta)
    return ak.stress(PENSION, basis, basis.scaled(mortality=1 - gamma)).full.iloc[0]


@exercise(
    "9.3",
    "The price depends on K alone. Which end of the distribution of K is the bad one?",
    "A loss is a fall in K. The 0.5% quantile of its step is drift - 2.5758 x sigma.",
    "Multiply mortality by exp(K), revalue, and take the logarithm of the new price over the old.",
    mistakes={
        "You have left out the drift. The VaR includes the trend.": (
            lambda: _loss_from_step(us(2019, THREE), 0.02 * _Z_LOW)
        ),
        "You took the high end of K, where mortality rises. That is a gain.": (
            lambda: _loss_from_step(us(2019, THREE), -0.01 - 0.02 * _Z_LOW)
        ),
        "That is a fraction of the value. Give it in log points.": (
            lambda: np.expm1(value_at_risk_by_revaluing())
        ),
    },
)
def value_at_risk_by_revaluing() -> Any:
    return _loss_from_step(us(2019, THREE), -0.01 + 0.02 * _Z_LOW)


def _central_projection() -> Any:
    """The lesson's Lee-Carter model, projected for 50 years along its drift, with no shocks."""
    tables = ak.datasets.load("us").mortality.between(1970, 2019)
    return ak.LeeCarter.fit(tables, from_age=50).central(50)


def _loading_over_2019(table: ak.Mortality) -> float:
    """The fraction by which the pension costs more on this table than on that of 2019."""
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
            lambda: _loading_over_2019(_central_projection().period(50))
        ),
    },
)
def cohort_loading() -> Any:
    return _loading_over_2019(_central_projection().cohort(65))


def _loss_cases() -> Cases:
    """Pairs of (equally likely losses, level) to try a student's function on."""
    generator = np.random.default_rng(9)
    return [
        (np.array([3.0, -1.0, 10.0, 0.0, 2.0]), 0.6),
        (generator.normal(0.004, 0.003, 1000), 0.995),
        (generator.exponential(1, 200) - 2, 0.9),
    ]


def _risk_one_rank_too_high(loss: Array, level: float) -> list[float]:
    """The three figures of `tail_risk`, if the VaR is taken one place too far up the losses."""
    ordered = np.sort(loss)
    count = round(level * len(loss))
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
        "Your VaR is one place too high. Python counts from 0.": _risk_one_rank_too_high,
        "By default np.quantile interpolates. This VaR is one of the losses.": (
            lambda loss, level: [
                loss.mean(),
                np.quantile(loss, level) - loss.mean(),
                tail_measures(loss, level)[1],
            ]
        ),
    },
    cases=_loss_cases,
)
def tail_risk(loss: Array, level: float) -> Any:
    """The trend, the surprise and the expected shortfall of equally likely losses."""
    value_at_risk, shortfall = tail_measures(loss, level)
    return [loss.mean(), value_at_risk - loss.mean(), shortfall]


# The exam question: constant forces, and an index K that moves log μ equally at every age.
_EXAM_BASIS = constant(0.04, 0.02)
_DRIFT = -0.015
_ADVERSE_SHOCK = 0.02 * _Z_LOW  # the 0.5% point of the shock to K, whose volatility is 0.02
_STRESSED_Q = -0.8 * np.expm1(-0.04)  # the yearly chance of death, cut by 20%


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
    return _loss_from_step(_EXAM_BASIS, np.log(0.8))


@exercise(
    "9.6b",
    "Turn the force into a chance, cut that, and turn it back into a force.",
    "q = 1 - exp(-mu), and the new force is -ln(1 - 0.8 q).",
    mistakes={
        "That is (a) again. Cutting q is not the same as cutting mu.": stress_on_the_force,
        "You used the new q as a force. Turn it back into one.": (
            lambda: np.log(0.06 / (_STRESSED_Q + 0.02))
        ),
    },
)
def stress_on_the_chance() -> Any:
    table = ak.LifeTable.from_qx([0], [_STRESSED_Q])
    return ak.decompose(PENSION, _EXAM_BASIS, ak.Basis(table, _EXAM_BASIS.interest)).total


@exercise(
    "9.6c",
    "The loss is large when K is low. What is the 0.5% point of K?",
    "It is drift - 2.5758 x sigma. The force is then mu x exp(K).",
    mistakes={
        "You have left out the drift. The VaR includes the trend.": (
            lambda: _loss_from_step(_EXAM_BASIS, _ADVERSE_SHOCK)
        ),
        "You took the high end of K, where mortality rises. That is a gain.": (
            lambda: _loss_from_step(_EXAM_BASIS, _DRIFT - _ADVERSE_SHOCK)
        ),
        "That is the fall in K. Go on to its effect on the price.": lambda: (
            -_DRIFT - _ADVERSE_SHOCK
        ),
    },
)
def exam_value_at_risk() -> Any:
    return _loss_from_step(_EXAM_BASIS, _DRIFT + _ADVERSE_SHOCK)


@exercise(
    "9.6d",
    "By equation (4), the surprise is the VaR less the trend.",
    "With Z = 0 the force is mu x exp(drift). Find that loss, and subtract it from (c).",
    mistakes={
        "That is the trend. The surprise is the rest of the VaR.": (
            lambda: _loss_from_step(_EXAM_BASIS, _DRIFT)
        ),
        "You subtracted the fall in K. The trend is its effect on the price.": (
            lambda: exam_value_at_risk() + _DRIFT
        ),
    },
)
def exam_surprise() -> Any:
    return exam_value_at_risk() - _loss_from_step(_EXAM_BASIS, _DRIFT)


@exercise(
    "9.6e",
    "Two losses are equal if the two forces of mortality are.",
    "So exp(drift - 2.5758 x sigma) must be 0.8. Take logarithms.",
    mistakes={
        "You have left out the drift, which does part of the work.": lambda: np.log(0.8) / _Z_LOW,
        "A cut of 20% is a step of ln(0.8) in K, not of -0.2.": lambda: (-0.2 - _DRIFT) / _Z_LOW,
    },
)
def implied_volatility() -> Any:
    """The volatility of K at which the value at risk equals the loss from a 20% cut in μ."""
    target = stress_on_the_force()

    def gap(sigma: float) -> float:
        return _loss_from_step(_EXAM_BASIS, _DRIFT + sigma * _Z_LOW) - target

    return scipy.optimize.brentq(gap, 0, 1)
