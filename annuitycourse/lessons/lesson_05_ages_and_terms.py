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
from .common import CHANGE_LABEL, age_slider
from .examples import PENSION, constant, death_rates, us


def _us_on_curve(year: int, sex: str = "male") -> ak.Basis:
    """The US table of a year, with that year's whole yield curve in place of its 10-year rate."""
    return us(year, ak.datasets.load("us").curves[year], sex)


# The explorer

_HORIZON = 40  # years ahead. The last band is open, and so holds all that lies beyond
_TERM_LABEL = "term s (years ahead)"


def bands() -> Explorer:
    """Explore a change in a US man's annuity, split by band of age and by band of term.

    The left picture shows the forward rates of two years' yield curves. The right one splits the
    change in value between those years, in log points: the longevity part by the ages at which
    mortality changed, and the financial part by the terms at which interest changed.

    The controls, by the names that `set` takes:

    - `first` and `last` are the years of the old basis and of the new.
    - `age` is the annuitant's age, in years.
    - `width` is the width of a band: 5 or 10 years.
    - `zoom` is "wide", for a change over decades, or "close", which magnifies the bars.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    corners = np.repeat(np.arange(_HORIZON + 1), 2)[1:-1]  # each year's two ends, to draw steps

    def draw(
        left: Panel, right: Panel, first: int, last: int, age: int, width: int, zoom: str
    ) -> str:
        old, new = _us_on_curve(first), _us_on_curve(last)
        before, after = (
            np.repeat(100 * basis.interest.forward_at(np.arange(0.5, _HORIZON)), 2)
            for basis in (old, new)
        )
        left.frame("The two curves", _TERM_LABEL, "forward rate δ (% a year)")
        left.scale(x=(0, _HORIZON), y=(0, 15))
        left.area(corners, before, after, FINANCIAL)
        left.line(corners, before, INK, "old", "--")
        left.line(corners, after, FINANCIAL, "new")

        change = ak.decompose(ak.life_annuity(age), old, new)
        edges = np.arange(0, _HORIZON, width)
        # A label of its own keeps bars that were pinned on one scale off the other.
        unit = f"{LOG_POINTS}, magnified" if zoom == "close" else CHANGE_LABEL
        right.frame("Each band's part", _TERM_LABEL, unit)
        right.scale(x=(0, _HORIZON), y=(-0.03, 0.03) if zoom == "close" else (-0.2, 0.6))
        # Each band has two bars, which start 0.1 and 0.5 of the way across it.
        for name, parts, colour, offset in [
            ("longevity, age x + s", change.by_age(age + edges), LONGEVITY, 0.1),
            ("financial, term s", change.by_term(edges), FINANCIAL, 0.5),
        ]:
            left_sides = edges + offset * width
            right.boxes(left_sides, left_sides + 0.4 * width, 0, parts.to_numpy(), colour, name)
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


# The exercises


def _entropy_from_85() -> float:
    """The part of the pension's entropy in 2019 that comes from ages 85 and over."""
    return ak.entropy_by_age(PENSION, _us_on_curve(2019), [65, 85])["85+"]


@exercise(
    "5.1",
    "Which slice of the entropy does this change touch?",
    "Take the band 85+ from entropy_by_age on bases[2019], and multiply it by 0.10.",
    mistakes={
        "You used the whole entropy. Mortality falls only from 85.": lambda: (
            0.1 * ak.entropy(PENSION, _us_on_curve(2019))
        ),
        "That is the band's entropy. Multiply it by the size of the cut.": _entropy_from_85,
        "You used only the band from 85 to 95. The cut goes on past 95.": lambda: (
            0.1 * ak.entropy_by_age(PENSION, _us_on_curve(2019), [65, 85, 95]).iloc[1]
        ),
    },
    figures=2,
)
def cost_of_cut_from_85() -> Any:
    return 0.1 * _entropy_from_85()


def _longevity_by_age(old: ak.Basis, new: ak.Basis, **options: Any) -> Any:
    """The longevity part at ages 65 to 80, and from 80. The options go to `ak.decompose`."""
    return ak.decompose(PENSION, old, new, **options).by_age([65, 80])


@exercise(
    "5.2",
    "The lesson's `bases` are for men. Make two new ones from load('us', sex='female').",
    "Give each its year's curve. Decompose, and then use by_age([65, 80]).",
    mistakes={
        "Those are the men's figures.": (
            lambda: _longevity_by_age(_us_on_curve(1980), _us_on_curve(2019))
        ),
        "You used the flat 10-year rates. Use `curves` in place of `rates`.": lambda: (
            _longevity_by_age(us(1980, sex="female"), us(2019, sex="female"))
        ),
        "That is the first-order split, with the weights of 1980. Use the exact one.": (
            lambda: _longevity_by_age(
                _us_on_curve(1980, "female"), _us_on_curve(2019, "female"), method="first-order"
            )
        ),
    },
)
def womens_longevity_by_age() -> Any:
    return _longevity_by_age(_us_on_curve(1980, "female"), _us_on_curve(2019, "female"))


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
def key_rate_on_constant_forces(mu: float = 0.02, delta: float = 0.03, n: float = 10) -> Any:
    return ak.duration_by_term(PENSION, constant(mu, delta), [0, n]).iloc[0]


def _short_over_long_duration() -> float:
    """The key-rate duration of the first ten years, over that of all later terms."""
    short, long = ak.duration_by_term(PENSION, _us_on_curve(2019), [0, 10])
    return short / long


@exercise(
    "5.4",
    "Each band changes the value by minus its key-rate duration times its shift.",
    "The two effects must cancel. Get both durations from duration_by_term with edges [0, 10].",
    mistakes={
        "The ratio is upside down. The band with less duration must move further.": lambda: (
            -0.01 / _short_over_long_duration()
        ),
        "An equal and opposite shift would do only if the two durations were equal.": lambda: -0.01,
        "You divided by the whole duration. The second shift acts only beyond 10 years.": lambda: (
            -0.01 / (1 + 1 / _short_over_long_duration())
        ),
    },
)
def neutral_twist() -> Any:
    """The shift beyond ten years that offsets a rise of 0.01 before then, to first order."""
    return -0.01 * _short_over_long_duration()


def _annuity_and_basis(mu: Array, delta: Array) -> tuple[ak.Contract, ak.Basis]:
    """An annuity of `len(mu)` years, and a basis with the given forces in each of those years."""
    years = np.arange(len(mu))
    basis = ak.Basis(ak.LifeTable(years, mu), ak.YieldCurve(years, delta))
    return ak.life_annuity(0, len(mu)), basis


def _durations_by_payment_date(mu: Array, delta: Array, edges: list[int]) -> Array:
    """The mistake of giving each payment's whole duration to the band in which it is paid."""
    f = ak.future(*_annuity_and_basis(mu, delta))
    return np.histogram(f.term, [*edges, np.inf], weights=f.term * f.bE * f.ds)[0] / f.value


def _curve_cases() -> Cases:
    """Forces by year and the bands' edges, as (mu, delta, edges), to try a function on."""
    observed = death_rates(2005)
    return [
        (np.array([0.1, 0.1]), np.zeros(2), [0, 1]),
        (np.array([0.02, 0.1, 0.5]), np.array([-0.01, 0.03, 0.08]), [0, 2]),
        (
            observed,
            _us_on_curve(2005).interest.forward_at(np.arange(observed.size)),
            [0, 5, 10, 20],
        ),
    ]


@exercise(
    "5.5",
    "E feels only the sum of the forces. np.repeat(mu + delta, 1000) puts it on the grid.",
    "At the middle of each step, the tail is (cumsum(E[::-1])[::-1] - E / 2) x step.",
    "Add up T x step within each band, as the lesson does with np.histogram. Divide by the value.",
    mistakes={
        "Those are money durations. Divide them by the value.": lambda mu, delta, edges: (
            ak.duration_by_term(*_annuity_and_basis(mu, delta), edges, money=True)
        ),
        "You sliced s x E, by the date of payment. It has the same total, but (4) slices T.": (
            _durations_by_payment_date
        ),
        "You weighed the tail by delta, which gives proportional durations.": (
            lambda mu, delta, edges: ak.duration_by_term(
                *_annuity_and_basis(mu, delta), edges, "proportional"
            )
        ),
    },
    cases=_curve_cases,
)
def key_rates_from_forces(mu: Array, delta: Array, edges: list[int]) -> Any:
    return ak.duration_by_term(*_annuity_and_basis(mu, delta), edges)


# The exam question: two yearly payments, on a curve made from two par yields.
_EXAM_TABLE = ak.LifeTable([0, 1], [0.05, 0.08])
_TWO_PAYMENTS = ak.life_annuity(0, 2, timing="immediate")


def _par_curve(y1: float = 0.04, y2: float = 0.05) -> ak.YieldCurve:
    """The curve on which bonds of one and two years, with these yearly coupons, are at par."""
    return ak.YieldCurve.from_par([1, 2], [y1, y2], compounding="annual")


def _exam_basis() -> ak.Basis:
    """The exam question's table, with the curve from its par yields."""
    return ak.Basis(_EXAM_TABLE, _par_curve())


@exercise(
    "5.6a",
    "Start with the one-year bond, which gives v(1).",
    "Take the first coupon's value off the two-year bond's price to find v(2). Then use (2).",
    mistakes={
        "You treated the par yields as spot yields. The two-year bond pays a coupon in year 1.": (
            lambda y1, y2: np.log((1 + y2) ** 2 / (1 + y1))
        ),
        "That is the effective forward rate. The force is the logarithm of 1 plus that.": (
            lambda y1, y2: np.expm1(_par_curve(y1, y2).forward[1])
        ),
        "That is the average force over both years. The question asks for the second alone.": (
            lambda y1, y2: _par_curve(y1, y2).spot(2)
        ),
    },
    cases=[(0.06, 0.02), (0.0, 0.1)],
)
def second_forward_rate(y1: float = 0.04, y2: float = 0.05) -> Any:
    return _par_curve(y1, y2).forward[1]


@exercise(
    "5.6b",
    "Each payment is worth its discount factor times the chance that he lives to receive it.",
    "The chances are exp(-0.05) and exp(-0.05 - 0.08).",
    mistakes={
        "You left out mortality.": lambda: _par_curve().discount([1, 2]).sum(),
        "To get the second payment he must survive both years, not only the second.": lambda: (
            _par_curve().discount([1, 2]) @ np.exp([-0.05, -0.08])
        ),
        "Your payments are at the start of each year. They come at the end.": (
            lambda: ak.value(ak.life_annuity(0, 2, timing="due"), _exam_basis())
        ),
    },
)
def value_of_two_payments() -> Any:
    return ak.value(_TWO_PAYMENTS, _exam_basis())


def _yearly_durations(money: bool = False) -> Array:
    """The key-rate durations of the first year and of the second."""
    return ak.duration_by_term(_TWO_PAYMENTS, _exam_basis(), [0, 1], money=money).to_numpy()


@exercise(
    "5.6c",
    "Which payments are still to come during the first year? And during the second?",
    "The tail is constant within each year: first V, and then E(2). Divide by V.",
    mistakes={
        "You weighed each payment by its own term. The second passes through year 1 too.": (
            lambda: [1 - _yearly_durations()[1], 2 * _yearly_durations()[1]]
        ),
        "Those are the payments' shares of the value. In year 1 the tail holds both.": (
            lambda: [1 - _yearly_durations()[1], _yearly_durations()[1]]
        ),
        "Those are money durations. Divide them by the value.": (
            lambda: _yearly_durations(money=True)
        ),
    },
)
def two_key_rates() -> Any:
    return _yearly_durations()


def _forward_changes() -> Array:
    """The change in each year's forward force when the one-year par yield rises to 5%."""
    return _par_curve(0.05, 0.05).forward - _par_curve().forward


@exercise(
    "5.6d",
    "Your durations are for forward rates. Does only one of those move?",
    "Bootstrap the new yields. Multiply each year's change in force by minus its duration.",
    mistakes={
        "You moved only the first forward rate. The second falls, to keep its bond at par.": (
            lambda: -_forward_changes()[0]
        ),
        "You used the change in the par yield. The durations need the changes in the forces.": (
            lambda: -0.01
        ),
    },
)
def change_when_short_yield_rises() -> Any:
    return -_yearly_durations() @ _forward_changes()
