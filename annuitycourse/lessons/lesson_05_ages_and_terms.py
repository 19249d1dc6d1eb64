"""Lesson 05 (ages and terms): its explorer, then its exercises."""

from typing import Any

import numpy as np

import annuitykit as ak
from annuitykit.for_course import Array

from ..display.colours import FINANCIAL, INK, LONGEVITY
from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..display.plots import LOG_POINTS
from ..marking.register import Cases, exercise
from .common import CHANGE, age_slider
from .examples import PENSION, constant, death_rates, us

# Explorers

_HORIZON = 40  # years ahead. The last band is open, and so holds all that lies beyond
_AHEAD = "term s (years ahead)"


def bands() -> Explorer:
    """Two US yield curves, and the step between their years by age band and by term band."""
    us = ak.datasets.load("us")
    corners = np.repeat(np.arange(_HORIZON + 1), 2)[1:-1]  # each year's two ends, to draw steps

    def draw(
        left: Panel, right: Panel, first: int, last: int, age: int, width: int, zoom: str
    ) -> str:
        old, new = (ak.Basis(us.mortality[year], us.curves[year]) for year in (first, last))
        before, after = (
            np.repeat(100 * basis.interest.forward_at(np.arange(0.5, _HORIZON)), 2)
            for basis in (old, new)
        )
        left.frame("The two curves", _AHEAD, "forward rate δ (% a year)")
        left.scale(x=(0, _HORIZON), y=(0, 15))
        left.area(corners, before, after, FINANCIAL)
        left.line(corners, before, INK, "old", "--")
        left.line(corners, after, FINANCIAL, "new")

        change = ak.decompose(ak.life_annuity(age), old, new)
        edges = np.arange(0, _HORIZON, width)
        # A label of its own keeps bars that were pinned on one scale off the other.
        unit = f"{LOG_POINTS}, magnified" if zoom == "close" else CHANGE
        right.frame("Each band's part", _AHEAD, unit)
        right.scale(x=(0, _HORIZON), y=(-0.03, 0.03) if zoom == "close" else (-0.2, 0.6))
        for name, parts, colour, start in [
            ("longevity, age x + s", change.by_age(age + edges), LONGEVITY, 0.1),
            ("financial, term s", change.by_term(edges), FINANCIAL, 0.5),
        ]:
            sides = edges + start * width
            right.boxes(sides, sides + 0.4 * width, 0, parts.to_numpy(), colour, name)
            figures = "; ".join(f"{band} {part:+z.3f}" for band, part in parts.items())
            right.notes.append(f"{name.capitalize()}: {figures}.")
        right.rule("y", 0)
        return (
            f"From {first} to {last}, in log points: the age bands, which start at {age}, add up "
            f"to {change.longevity:+z.3f}, and the term bands to {change.financial:+z.3f}. "
            f"Together they are the whole change of {change.total:+z.3f}."
        )

    return Explorer(
        "ages and terms",
        draw,
        first=slider("Old basis (year)", 1953, 2022, 1980),
        last=slider("New basis (year)", 1953, 2022, 2019),
        age=age_slider(),
        width=menu("Band width (years)", [5, 10]),
        zoom=menu("Scale of the bars", [("for decades", "wide"), ("for one year", "close")]),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


def _on_curve(year: int, sex: str = "male") -> ak.Basis:
    return us(year, ak.datasets.load("us").curves[year], sex)


def _oldest(money: bool = False) -> float:
    return ak.entropy_by_age(PENSION, _on_curve(2019), [65, 85], money=money)["85+"]


@exercise(
    "5.1",
    "Which slice of the entropy does this change touch?",
    "Take the band 85+ from entropy_by_age on bases[2019], and multiply it by 0.10.",
    mistakes={
        "You used the whole entropy. Mortality falls only from 85.": lambda: (
            0.1 * ak.entropy(PENSION, _on_curve(2019))
        ),
        "That is the band's entropy. Multiply it by the size of the cut.": _oldest,
        "You used only the band from 85 to 95. The cut goes on past 95.": lambda: (
            0.1 * ak.entropy_by_age(PENSION, _on_curve(2019), [65, 85, 95]).iloc[1]
        ),
    },
    figures=2,
)
def oldest_band() -> Any:
    return 0.1 * _oldest()


def _by_age(old: ak.Basis, new: ak.Basis, **options: Any) -> Any:
    return ak.decompose(PENSION, old, new, **options).by_age([65, 80])


@exercise(
    "5.2",
    "The lesson's `bases` are for men. Make two new ones from load('us', sex='female').",
    "Give each its year's curve. Decompose, and then use by_age([65, 80]).",
    mistakes={
        "Those are the men's figures.": lambda: _by_age(_on_curve(1980), _on_curve(2019)),
        "You used the flat 10-year rates. Use `curves` in place of `rates`.": lambda: _by_age(
            us(1980, sex="female"), us(2019, sex="female")
        ),
        "That is the first-order split, with the weights of 1980. Use the exact one.": (
            lambda: _by_age(
                _on_curve(1980, "female"), _on_curve(2019, "female"), method="first-order"
            )
        ),
    },
)
def women_by_age() -> Any:
    return _by_age(_on_curve(1980, "female"), _on_curve(2019, "female"))


@exercise(
    "5.3",
    "With constant forces, what share of the value is still to be paid at term s?",
    "T(s) / V is exp(-(mu + delta) s). Integrate it from 0 to n.",
    mistakes={
        "You weighed each payment in the band by its term. Later ones pass through it too.": (
            lambda mu, delta, n: (
                1 / (mu + delta) - (n + 1 / (mu + delta)) / np.exp((mu + delta) * n)
            )
        ),
        "That is the money duration of the band. Divide it by the value.": lambda mu, delta, n: (
            -np.expm1(-(mu + delta) * n) / (mu + delta) ** 2
        ),
        "That is the band's share of the value. Equation (4) integrates T, not E.": (
            lambda mu, delta, n: -np.expm1(-(mu + delta) * n)
        ),
    },
    cases=[(0.1, 0.0, 5), (0.05, -0.01, 30)],
)
def key_rate_on_paper(mu: float = 0.02, delta: float = 0.03, n: float = 10) -> Any:
    return ak.duration_by_term(PENSION, constant(mu, delta), [0, n]).iloc[0]


def _short_to_long() -> float:
    short, long = ak.duration_by_term(PENSION, _on_curve(2019), [0, 10])
    return short / long


@exercise(
    "5.4",
    "Each band changes the value by minus its key-rate duration times its shift.",
    "The two effects must cancel. Get both durations from duration_by_term with edges [0, 10].",
    mistakes={
        "The ratio is upside down. The band with less duration must move further.": lambda: (
            -0.01 / _short_to_long()
        ),
        "An equal and opposite shift would do only if the two durations were equal.": lambda: -0.01,
        "You divided by the whole duration. The second shift acts only beyond 10 years.": lambda: (
            -0.01 / (1 + 1 / _short_to_long())
        ),
    },
)
def neutral_twist() -> Any:
    return -0.01 * _short_to_long()


def _by_years(mu: Array, delta: Array) -> tuple[ak.Contract, ak.Basis]:
    years = np.arange(len(mu))
    return ak.life_annuity(0, len(mu)), ak.Basis(
        ak.LifeTable(years, mu), ak.YieldCurve(years, delta)
    )


def _by_payment(mu: Array, delta: Array, edges: list[int]) -> Array:
    f = ak.future(*_by_years(mu, delta))
    return np.histogram(f.term, [*edges, np.inf], weights=f.term * f.bE * f.ds)[0] / f.value


def _curves() -> Cases:
    real = death_rates(2005)
    return [
        (np.array([0.1, 0.1]), np.zeros(2), [0, 1]),
        (np.array([0.02, 0.1, 0.5]), np.array([-0.01, 0.03, 0.08]), [0, 2]),
        (real, _on_curve(2005).interest.forward_at(np.arange(real.size)), [0, 5, 10, 20]),
    ]


@exercise(
    "5.5",
    "E feels only the sum of the forces. np.repeat(mu + delta, 1000) puts it on the grid.",
    "At the middle of each step, the tail is (cumsum(E[::-1])[::-1] - E / 2) x step.",
    "Add up T x step within each band, as the lesson does with np.histogram. Divide by the value.",
    mistakes={
        "Those are money durations. Divide them by the value.": lambda mu, delta, edges: (
            ak.duration_by_term(*_by_years(mu, delta), edges, money=True)
        ),
        "You sliced s x E, by the date of payment. It has the same total, but (4) slices T.": (
            _by_payment
        ),
        "You weighed the tail by delta, which gives proportional durations.": (
            lambda mu, delta, edges: ak.duration_by_term(
                *_by_years(mu, delta), edges, "proportional"
            )
        ),
    },
    cases=_curves,
)
def key_rates(mu: Array, delta: Array, edges: list[int]) -> Any:
    return ak.duration_by_term(*_by_years(mu, delta), edges)


def _par(y1: float = 0.04, y2: float = 0.05) -> ak.YieldCurve:
    return ak.YieldCurve.from_par([1, 2], [y1, y2], compounding="annual")


_LIFE = ak.LifeTable([0, 1], [0.05, 0.08])
_TWO_PAYMENTS = ak.life_annuity(0, 2, timing="immediate")


def _exam() -> ak.Basis:
    return ak.Basis(_LIFE, _par())


@exercise(
    "5.6a",
    "Start with the one-year bond, which gives v(1).",
    "Take the first coupon's value off the two-year bond's price to find v(2). Then use (2).",
    mistakes={
        "You treated the par yields as spot yields. The two-year bond pays a coupon in year 1.": (
            lambda y1, y2: np.log((1 + y2) ** 2 / (1 + y1))
        ),
        "That is the effective forward rate. The force is the logarithm of 1 plus that.": (
            lambda y1, y2: np.expm1(_par(y1, y2).forward[1])
        ),
        "That is the average force over both years. The question asks for the second alone.": (
            lambda y1, y2: _par(y1, y2).spot(2)
        ),
    },
    cases=[(0.06, 0.02), (0.0, 0.1)],
)
def second_forward(y1: float = 0.04, y2: float = 0.05) -> Any:
    return _par(y1, y2).forward[1]


@exercise(
    "5.6b",
    "Each payment is worth its discount factor times the chance that he lives to receive it.",
    "The chances are exp(-0.05) and exp(-0.05 - 0.08).",
    mistakes={
        "You left out mortality.": lambda: _par().discount([1, 2]).sum(),
        "To get the second payment he must survive both years, not only the second.": lambda: (
            _par().discount([1, 2]) @ np.exp([-0.05, -0.08])
        ),
        "Your payments are at the start of each year. They come at the end.": lambda: ak.value(
            ak.life_annuity(0, 2, timing="due"), _exam()
        ),
    },
)
def two_payments() -> Any:
    return ak.value(_TWO_PAYMENTS, _exam())


def _key(money: bool = False) -> Array:
    return ak.duration_by_term(_TWO_PAYMENTS, _exam(), [0, 1], money=money).to_numpy()


@exercise(
    "5.6c",
    "Which payments are still to come during the first year? And during the second?",
    "The tail is constant within each year: first V, and then E(2). Divide by V.",
    mistakes={
        "You weighed each payment by its own term. The second passes through year 1 too.": (
            lambda: [1 - _key()[1], 2 * _key()[1]]
        ),
        "Those are the payments' shares of the value. In year 1 the tail holds both.": (
            lambda: [1 - _key()[1], _key()[1]]
        ),
        "Those are money durations. Divide them by the value.": lambda: _key(money=True),
    },
)
def two_key_rates() -> Any:
    return _key()


def _moves() -> Array:
    return _par(0.05, 0.05).forward - _par().forward


@exercise(
    "5.6d",
    "Your durations are for forward rates. Does only one of those move?",
    "Bootstrap the new yields. Multiply each year's change in force by minus its duration.",
    mistakes={
        "You moved only the first forward rate. The second falls, to keep its bond at par.": (
            lambda: -_moves()[0]
        ),
        "You used the change in the par yield. The durations need the changes in the forces.": (
            lambda: -0.01
        ),
    },
)
def short_yield_rises() -> Any:
    return -_key() @ _moves()
