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


def _danish_table(year: int, sex: str = "male") -> ak.LifeTable:
    """The Danish table, by cause of death, of the five years that start in `year`."""
    return ak.datasets.load("denmark", sex).mortality[year]


def _danish_basis(year: int, sex: str = "male") -> ak.Basis:
    """The Danish table that starts in `year`, with a force of interest of 3%."""
    return ak.Basis(_danish_table(year, sex), THREE)


def _relative_rise(old: ak.Basis, new: ak.Basis) -> float:
    """The rise in the pension's value from one basis to another, as a fraction."""
    return ak.value(PENSION, new) / ak.value(PENSION, old) - 1


# The explorer


def causes() -> Explorer:
    """Explore what a cut in one cause of death would add to the price of a Danish annuity.

    The annuitant is 65, and the force of interest is 3%. The left picture shows the entropy of each
    cause. The right one shows the exact rise in price for each cut in the chosen cause, beside the
    estimate from that cause's entropy.

    The controls, by the names that `set` takes:

    - `cause` is the name of the cause, such as "cancer".
    - `cut` is the cut in its force of mortality, in per cent.
    - `year` is the first of the five years that the table covers.
    - `sex` is "male" or "female".

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    names = list(_danish_table(1983).causes)
    cuts = np.arange(0, 101, 20)

    def draw(left: Panel, right: Panel, cause: str, cut: int, year: int, sex: str) -> str:
        table = _danish_table(year, sex)
        basis = ak.Basis(table, THREE)
        entropies = ak.entropy_by_cause(PENSION, basis)
        price = ak.value(PENSION, basis)
        unit = "rise in value (%) for a 1% cut"
        left.scale(x=(0, 0.2))
        plots.bars(entropies, "Entropy by cause", unit, family="longevity", on=left)
        left.line([entropies[cause]], [names.index(cause)], INK, style="o")

        def rise_after_cut(per_cent: float) -> float:
            """The rise in the price, in per cent, when the chosen cause is cut by so much."""
            changed = table.scaled(1 - per_cent / 100, cause=cause)
            return 100 * (ak.value(PENSION, ak.Basis(changed, THREE)) / price - 1)

        *exact_rises, chosen_rise = map(rise_after_cut, [*cuts, cut])
        right.scale(x=(0, 102), y=(0, 25))
        plots.lines(
            {"exact": exact_rises, "entropy × cut (the tangent)": entropies[cause] * cuts},
            "Cutting the chosen cause",
            "cut in that cause (%)",
            "rise in value (%)",
            at=cuts,
            on=right,
        )
        right.line([cut], [chosen_rise], INK, style="o")
        return (
            f"Denmark, {year} to {year + 4}, age 65, δ = 3%. The entropy of “{cause}” is "
            f"{entropies[cause]:.3f}.\nIf the other causes stay as they are, a cut of {cut}% adds "
            f"{chosen_rise:z.2f}% to the price. "
            f"The tangent predicts {entropies[cause] * cut:.2f}%."
        )

    return Explorer(
        "causes of death",
        draw,
        cause=menu("Cause", names, "cancer"),
        cut=slider("Cut in the cause (%)", 0, 100, 50, 5),
        year=slider("Period starts (year)", 1943, 1983, 1983, 5),
        sex=sex_menu(),
    )


# The exercises


@exercise(
    "6.1",
    "A cause's entropy is the percentage rise in price for a 1% fall in that cause.",
    "Multiply the cardiac entry of entropy_by_cause by 0.10.",
    mistakes={
        "You used the entropy of all causes. Only cardiac deaths fall.": lambda: (
            0.1 * ak.entropy(PENSION, _danish_basis(1983))
        ),
        "That is the entropy itself. Multiply it by the size of the cut.": lambda: (
            ak.entropy_by_cause(PENSION, _danish_basis(1983))["cardiac"]
        ),
        "That is the exact rise, by revaluing. The question asks for the entropy's estimate.": (
            lambda: _relative_rise(
                _danish_basis(1983),
                ak.Basis(_danish_table(1983).scaled(0.9, cause="cardiac"), THREE),
            )
        ),
    },
)
def cost_of_cardiac_cut() -> Any:
    return 0.1 * ak.entropy_by_cause(PENSION, _danish_basis(1983))["cardiac"]


def _years_gained(sex: str = "female", age: int = 65) -> float:
    """The rise in life expectancy at an age if nobody died of cancer, on the table of 1983."""
    table = _danish_table(1983, sex)
    return ak.life_expectancy(table.without("cancer"), age) - ak.life_expectancy(table, age)


@exercise(
    "6.2",
    "A whole cause is too large a change for the tangent. Make a new table.",
    "Use women[1983].without('cancer'), and take the difference of two life expectancies.",
    mistakes={
        "That is the gain for men.": lambda: _years_gained("male"),
        "That is the gain at birth. The question asks about age 65.": lambda: _years_gained(age=0),
        "That is the new life expectancy. Subtract the old one.": (
            lambda: ak.life_expectancy(_danish_table(1983, "female").without("cancer"), 65)
        ),
    },
    figures=2,
)
def years_gained_without_cancer() -> Any:
    return _years_gained()


def _cardiac_and_cerebrovascular(sex: str = "female", column: str = "contribution") -> Any:
    """One column of the split from 1953 to 1983, for cardiac and cerebrovascular disease."""
    change = ak.decompose(PENSION, _danish_basis(1953, sex), _danish_basis(1983, sex))
    table = change.table(causes=True)
    return table[column]["longevity"][["cardiac", "cerebrovascular"]]


@exercise(
    "6.3",
    "The lesson has already made this decomposition, in `changes`.",
    "Read two entries of changes['women'].by_cause(), or of the table's column 'contribution'.",
    mistakes={
        "Those are the men's figures.": lambda: _cardiac_and_cerebrovascular("male"),
        "Those are the paces. A contribution is pace times sensitivity.": lambda: (
            _cardiac_and_cerebrovascular(column="pace")
        ),
        "Those are the sensitivities. A contribution is pace times sensitivity.": (
            lambda: _cardiac_and_cerebrovascular(column="sensitivity")
        ),
    },
)
def womens_parts_by_cause() -> Any:
    return _cardiac_and_cerebrovascular()


def _constant_causes(delta: float, **forces: float) -> ak.Basis:
    """A basis with a constant force of interest, and a constant force for each named cause."""
    by_cause = {name: [force] for name, force in forces.items()}
    return ak.Basis(ak.LifeTable.from_causes([0], by_cause), ak.FlatRate(force=delta))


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
def part_of_new_cause(
    before: float = 0.05, after: float = 0.045, new: float = 0.015, delta: float = 0.03
) -> Any:
    bases = _constant_causes(delta, old=before), _constant_causes(delta, old=after, new=new)
    return ak.decompose(PENSION, *bases).by_cause()["new"]


def _entropy_of_each_row(mu: Array, delta: float, money: bool = False) -> Any:
    """The entropy of each cause, from forces `mu` by (cause, year). The annuity ends with them."""
    years = mu.shape[1]
    forces = {str(number): row for number, row in enumerate(mu)}
    table = ak.LifeTable.from_causes(np.arange(years), forces)
    basis = ak.Basis(table, ak.FlatRate(force=delta))
    return ak.entropy_by_cause(ak.life_annuity(0, years), basis, money=money)


def _cause_cases() -> Cases:
    """Pairs of (forces by cause and year, force of interest) to try a function on."""
    table = _danish_table(1983).regrouped({"cardiac": ["cardiac"], "cancer": ["cancer"]})
    # The table has groups of ages. Find the group of each single age from 65 to 104.
    groups = np.searchsorted(table.ages, np.arange(65, 105), side="right") - 1
    return [
        (np.array([[0.1], [0.3]]), 0.0),
        (np.array([[0.2, 0.0], [0.0, 0.2]]), 0.05),
        (np.array([mu[groups] for mu in table.causes.values()]), 0.03),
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
        "Those are money entropies. Divide them by the value.": lambda mu, delta: (
            _entropy_of_each_row(mu, delta, money=True)
        ),
        "You have left out interest.": lambda mu, delta: _entropy_of_each_row(mu, 0),
    },
    cases=_cause_cases,
)
def cause_entropies_from_rates(mu: Array, delta: float) -> Any:
    return _entropy_of_each_row(mu, delta)


def _exam_basis(cancer: float = 0.015, heart: float = 0.025) -> ak.Basis:
    """The exam question's three constant causes. Give a cause the force 0 to abolish it."""
    return _constant_causes(0.02, cancer=cancer, heart=heart, other=0.02)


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
    return ak.entropy_by_cause(PENSION, _exam_basis())["cancer"]


@exercise(
    "6.6b",
    "Revalue: the price is 1 over the total force.",
    "The total force, with interest, falls from 0.08 to 0.065. Divide the prices, and subtract 1.",
    mistakes={
        "That is the tangent's estimate. The question asks for the exact rise.": entropy_of_cancer,
        "That is in log points. The question asks for the relative rise.": (
            lambda: np.log(0.08 / 0.065)
        ),
        "That is the rise in life expectancy. The price allows for interest.": lambda: (
            0.06 / 0.045 - 1
        ),
    },
)
def rise_without_cancer() -> Any:
    return _relative_rise(_exam_basis(), _exam_basis(cancer=0))


@exercise(
    "6.6c",
    "Find the whole change in log points first.",
    "In (3) both falls have the same weight, so they share the change in the ratio of their sizes.",
    mistakes={
        "That is cancer abolished alone. In (3) both causes fall together.": (
            lambda: np.log(0.08 / 0.065)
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
    return ak.decompose(PENSION, _exam_basis(), _exam_basis(cancer=0, heart=0)).by_cause()["cancer"]


def _rises_first_and_second() -> list[float]:
    """The relative rise from abolishing cancer, before heart disease is abolished and after."""
    return [
        _relative_rise(_exam_basis(heart=heart), _exam_basis(cancer=0, heart=heart))
        for heart in (0.025, 0)
    ]


@exercise(
    "6.6d",
    "What is the total force just before cancer goes, in each order?",
    "It is 0.08 if cancer goes first, and 0.055 if second. Each time it then falls by 0.015.",
    mistakes={
        "Those are relative rises. Take the logarithm of each ratio of prices.": (
            _rises_first_and_second
        ),
        "Your second number is heart disease's part. Both should be cancer's.": (
            lambda: np.log([0.08 / 0.065, 0.065 / 0.04])
        ),
    },
)
def cancer_first_and_second() -> Any:
    return np.log1p(_rises_first_and_second())
