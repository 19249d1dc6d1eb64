"""Lesson 06 (causes of death): its explorer, then its exercises."""

from typing import Any

import numpy as np

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import INK
from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import sex_menu
from .examples import PENSION, THREE, yearly

# Explorers


def causes() -> Explorer:
    """What a cut in one Danish cause of death would cost."""
    names = list(ak.datasets.load("denmark").mortality[1983].causes)
    cuts = np.arange(0, 101, 20)
    pension, rate = ak.life_annuity(65), ak.FlatRate(force=0.03)

    def draw(left: Panel, right: Panel, cause: str, cut: int, year: int, sex: str) -> str:
        table = ak.datasets.load("denmark", sex).mortality[year]
        basis = ak.Basis(table, rate)
        entropies, price = ak.entropy_by_cause(pension, basis), ak.value(pension, basis)
        unit = "rise in value (%) for a 1% cut"
        left.scale(x=(0, 0.2))
        plots.bars(entropies, "Entropy by cause", unit, family="longevity", on=left)
        left.line([entropies[cause]], [names.index(cause)], INK, style="o")

        def rise(per_cent: float) -> float:
            changed = table.scaled(1 - per_cent / 100, cause=cause)
            return 100 * (ak.value(pension, ak.Basis(changed, rate)) / price - 1)

        *exact, here = map(rise, [*cuts, cut])
        right.scale(x=(0, 102), y=(0, 25))
        plots.lines(
            {"exact": exact, "entropy × cut (the tangent)": entropies[cause] * cuts},
            "Cutting the chosen cause",
            "cut in that cause (%)",
            "rise in value (%)",
            at=cuts,
            on=right,
        )
        right.line([cut], [here], INK, style="o")
        return (
            f"Denmark, {year} to {year + 4}, age 65, δ = 3%. The entropy of “{cause}” is "
            f"{entropies[cause]:.3f}.\nIf the other causes stay as they are, a cut of {cut}% adds "
            f"{here:z.2f}% to the price. The tangent predicts {entropies[cause] * cut:.2f}%."
        )

    return Explorer(
        "causes of death",
        draw,
        cause=menu("Cause", names, "cancer"),
        cut=slider("Cut in the cause (%)", 0, 100, 50, 5),
        year=slider("Period starts (year)", 1943, 1983, 1983, 5),
        sex=sex_menu(),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


def _table(year: int, sex: str = "male") -> ak.LifeTable:
    return ak.datasets.load("denmark", sex).mortality[year]


def _danish(year: int, sex: str = "male") -> ak.Basis:
    return ak.Basis(_table(year, sex), THREE)


@exercise(
    "6.1",
    "A cause's entropy is the percentage rise in price for a 1% fall in that cause.",
    "Multiply the cardiac entry of entropy_by_cause by 0.10.",
    mistakes={
        "You used the entropy of all causes. Only cardiac deaths fall.": lambda: (
            0.1 * ak.entropy(PENSION, _danish(1983))
        ),
        "That is the entropy itself. Multiply it by the size of the cut.": lambda: (
            ak.entropy_by_cause(PENSION, _danish(1983))["cardiac"]
        ),
        "That is the exact rise, by revaluing. The question asks for the entropy's estimate.": (
            lambda: _rise(_danish(1983), ak.Basis(_table(1983).scaled(0.9, cause="cardiac"), THREE))
        ),
    },
)
def cardiac_cut() -> Any:
    return 0.1 * ak.entropy_by_cause(PENSION, _danish(1983))["cardiac"]


def _rise(old: ak.Basis, new: ak.Basis) -> float:
    return ak.value(PENSION, new) / ak.value(PENSION, old) - 1


def _years_gained(sex: str = "female", age: int = 65) -> float:
    table = _table(1983, sex)
    return ak.life_expectancy(table.without("cancer"), age) - ak.life_expectancy(table, age)


@exercise(
    "6.2",
    "A whole cause is too large a change for the tangent. Make a new table.",
    "Use women[1983].without('cancer'), and take the difference of two life expectancies.",
    mistakes={
        "That is the gain for men.": lambda: _years_gained("male"),
        "That is the gain at birth. The question asks about age 65.": lambda: _years_gained(age=0),
        "That is the new life expectancy. Subtract the old one.": lambda: ak.life_expectancy(
            _table(1983, "female").without("cancer"), 65
        ),
    },
    figures=2,
)
def cancer_deleted() -> Any:
    return _years_gained()


def _two_causes(sex: str = "female", column: str = "contribution") -> Any:
    table = ak.decompose(PENSION, _danish(1953, sex), _danish(1983, sex)).table(causes=True)
    return table[column]["longevity"][["cardiac", "cerebrovascular"]]


@exercise(
    "6.3",
    "The lesson has already made this decomposition, in `changes`.",
    "Read two entries of changes['women'].by_cause(), or of the table's column 'contribution'.",
    mistakes={
        "Those are the men's figures.": lambda: _two_causes("male"),
        "Those are the paces. A contribution is pace times sensitivity.": lambda: _two_causes(
            column="pace"
        ),
        "Those are the sensitivities. A contribution is pace times sensitivity.": (
            lambda: _two_causes(column="sensitivity")
        ),
    },
)
def women_by_cause() -> Any:
    return _two_causes()


def _constant(delta: float, **forces: float) -> ak.Basis:
    causes = {name: [force] for name, force in forces.items()}
    return ak.Basis(ak.LifeTable.from_causes([0], causes), ak.FlatRate(force=delta))


@exercise(
    "6.4",
    "First find the whole change in log points. The price is 1 / (mu + delta).",
    "In (3) every force has the same weight, so each part is in proportion to its change.",
    mistakes={
        "You gave it its share of deaths. It gets its share of the change in the force.": (
            lambda before, after, new, delta: (
                np.log((before + delta) / (after + new + delta)) * new / (after + new)
            )
        ),
        "You deleted the cause and revalued. That depends on the order; (3) does not.": (
            lambda before, after, new, delta: np.log((after + delta) / (after + new + delta))
        ),
        "That is the first-order estimate, with the old weights. Use the exact split.": (
            lambda before, after, new, delta: -new / (before + delta)
        ),
    },
    cases=[(0.1, 0.05, 0.02, 0.0), (0.02, 0.02, 0.04, 0.06)],
)
def new_cause(
    before: float = 0.05, after: float = 0.045, new: float = 0.015, delta: float = 0.03
) -> Any:
    bases = _constant(delta, old=before), _constant(delta, old=after, new=new)
    return ak.decompose(PENSION, *bases).by_cause()["new"]


def _entropies(mu: Array, delta: float, money: bool = False) -> Any:
    years = mu.shape[1]
    table = ak.LifeTable.from_causes(np.arange(years), {str(j): row for j, row in enumerate(mu)})
    basis = ak.Basis(table, ak.FlatRate(force=delta))
    return ak.entropy_by_cause(ak.life_annuity(0, years), basis, money=money)


def _tables() -> Cases:
    table = _table(1983).regrouped({"cardiac": ["cardiac"], "cancer": ["cancer"]})
    rows = np.searchsorted(table.ages, np.arange(65, 105), side="right") - 1
    return [
        (np.array([[0.1], [0.3]]), 0.0),
        (np.array([[0.2, 0.0], [0.0, 0.2]]), 0.05),
        (np.array([mu[rows] for mu in table.causes.values()]), 0.03),
    ]


@exercise(
    "6.5",
    "How many tails are there in (2): one for each cause, or one in all?",
    "np.repeat(mu, 1000, axis=1) puts the causes on the grid. Make E and T from their sum.",
    "Then each entropy is that cause's row times T, added up, over the value.",
    mistakes={
        "You made a tail from each cause alone. There is one tail, with all causes at work.": (
            lambda mu, delta: [
                ak.entropy(ak.life_annuity(0, len(row)), yearly(row, delta)) for row in mu
            ]
        ),
        "Those are money entropies. Divide them by the value.": lambda mu, delta: _entropies(
            mu, delta, money=True
        ),
        "You have left out interest.": lambda mu, delta: _entropies(mu, 0),
    },
    cases=_tables,
)
def cause_entropies(mu: Array, delta: float) -> Any:
    return _entropies(mu, delta)


def _exam(cancer: float = 0.015, heart: float = 0.025) -> ak.Basis:
    return _constant(0.02, cancer=cancer, heart=heart, other=0.02)


@exercise(
    "6.6a",
    "With constant forces, T(s) over the price is exp(-k s). What goes into k?",
    "k holds all three causes and interest. Multiply by cancer's force, and integrate.",
    mistakes={
        "That is cancer's share of deaths. Interest shortens the tail too.": lambda: 0.015 / 0.06,
        "Your tail has only cancer in it. All the causes are at work.": lambda: 0.015 / 0.035,
        "That is the money entropy. Divide it by the price.": lambda: 0.015 / 0.08**2,
    },
)
def entropy_of_cancer() -> Any:
    return ak.entropy_by_cause(PENSION, _exam())["cancer"]


@exercise(
    "6.6b",
    "Revalue: the price is 1 over the total force.",
    "The total force, with interest, falls from 0.08 to 0.065. Divide the prices, and subtract 1.",
    mistakes={
        "That is the tangent's estimate. The question asks for the exact rise.": entropy_of_cancer,
        "That is in log points. The question asks for the relative rise.": lambda: np.log(
            0.08 / 0.065
        ),
        "That is the rise in life expectancy. The price allows for interest.": lambda: (
            0.06 / 0.045 - 1
        ),
    },
)
def cancer_abolished() -> Any:
    return _rise(_exam(), _exam(cancer=0))


@exercise(
    "6.6c",
    "Find the whole change in log points first.",
    "In (3) both falls have the same weight, so they share the change in the ratio of their sizes.",
    mistakes={
        "That is cancer abolished alone. In (3) both causes fall together.": lambda: np.log(
            0.08 / 0.065
        ),
        "You shared out the relative rise. The split is of the change in log points.": lambda: (
            0.015 / 0.04
        ),
        "You used cancer's share of all deaths. Use its share of the fall in the force.": lambda: (
            np.log(2) * 0.015 / 0.06
        ),
    },
)
def cancers_part() -> Any:
    return ak.decompose(PENSION, _exam(), _exam(0, 0)).by_cause()["cancer"]


def _in_turn() -> list[float]:
    return [_rise(_exam(heart=heart), _exam(0, heart)) for heart in (0.025, 0)]


@exercise(
    "6.6d",
    "What is the total force just before cancer goes, in each order?",
    "It is 0.08 if cancer goes first, and 0.055 if second. Each time it then falls by 0.015.",
    mistakes={
        "Those are relative rises. Take the logarithm of each ratio of prices.": _in_turn,
        "Your second number is heart disease's part. Both should be cancer's.": lambda: np.log(
            [0.08 / 0.065, 0.065 / 0.04]
        ),
    },
)
def cancer_first_and_second() -> Any:
    return np.log1p(_in_turn())
