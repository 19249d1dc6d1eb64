"""Lesson 13 (the exam's notation): its explorer, then its exercises."""

from typing import Any

import numpy as np
import pandas as pd

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .examples import death_rates

# Explorers

_LAW = ak.Makeham(0.00022, 2.7e-6, 1.124)
_TABLE_AGES, _AGES = np.arange(50, 121), np.arange(50, 101, 5)
_SMALLEST = 1e-4  # per cent: a smaller error is drawn at this level


def within_the_year() -> Explorer:
    """Four ways to value frequent payments from a yearly table, against the law behind it."""
    q = 1 - _LAW.survival(_TABLE_AGES, 1)
    tables = {
        "uniform deaths": ak.LifeTable.from_qx(_TABLE_AGES, q, between="udd"),
        "constant force": ak.LifeTable.from_qx(_TABLE_AGES, q),
    }
    s = np.add.outer(np.arange(3), np.linspace(0, 1 - 1e-9, 12)).ravel()

    def draw(left: Panel, right: Panel, age: int, rate: float, m: int) -> str:
        interest = ak.FlatRate(effective=rate / 100)

        def values(mortality: ak.Mortality, per_year: int) -> pd.Series:
            annuities = {x: ak.life_annuity(x, None, 0, "due", per_year) for x in _AGES.tolist()}
            return ak.sensitivities(annuities, ak.Basis(mortality, interest)).value

        forces = {name: table.force(age + s) for name, table in (tables | {"exact": _LAW}).items()}
        relative = {name: force / _LAW.force(age) for name, force in forces.items()}
        left.scale(x=(0, 3), y=(0.85, 1.75))
        plots.lines(
            relative,
            "The force of mortality from the chosen age",
            "term s (years)",
            "force, relative to the law's at s = 0",
            at=s,
            on=left,
        )

        exact, two = values(_LAW, m), values(_LAW, 1) - (m - 1) / (2 * m)
        three = two - (m**2 - 1) / (12 * m**2) * (_LAW.force(_AGES) + interest.force)
        estimates = {name: values(table, m) for name, table in tables.items()}
        estimates |= {"Woolhouse, 2 terms": two, "Woolhouse, 3 terms": three}
        errors = 100 * (pd.DataFrame(estimates).div(exact, axis=0) - 1)
        right.scale(x=(50, 100), y=(_SMALLEST, 10))
        sizes = errors.abs().clip(lower=_SMALLEST)
        plots.lines(
            sizes, "The error", "age (years)", "size of error (% of value)", log=True, on=right
        )
        right.rule("x", age)
        listed = "; ".join(f"{name} {error:+z.4f}%" for name, error in errors.loc[age].items())
        return f"At {age} the law gives {exact[age]:.4f}. The errors are: {listed}."

    return Explorer(
        "within the year",
        draw,
        age=slider("Age (years)", 50, 100, 65, 5),
        rate=slider("Interest i (% a year)", 0, 14, 5, 0.5),
        m=menu("Payments a year", [1, 2, 4, 12], 12),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.

_FIVE = ak.FlatRate(effective=0.05)
_STANDARD = ak.Basis(_LAW, _FIVE)
_SELECT = ak.Basis(_LAW.select(lambda s: 0.9 ** (2 - s), 2), _FIVE)
_SURVIVORS = np.array([1000, 800, 560, 336])


def _between(start: float, stop: float, between: str = "udd") -> float:
    """The chance of death between two ages, for a life of the first."""
    table = ak.LifeTable.from_qx([90, 91, 92], 1 - _SURVIVORS[1:] / _SURVIVORS[:-1], between)
    return 1 - table.survival(start, stop - start)


@exercise(
    "13.1",
    "Find the survivors at 90.5 and at 92.25. Each lies on a straight line between two whole ages.",
    "The deaths between those ages are divided by the survivors at 90.5.",
    mistakes={
        "You divided by the survivors at 90. This life has reached 90.5.": (
            lambda: _between(90, 92.25) - _between(90, 90.5)
        ),
        "You held the force constant. With uniform deaths, l itself is a straight line.": (
            lambda: _between(90.5, 92.25, "constant")
        ),
        "That is the chance of surviving.": lambda: 1 - _between(90.5, 92.25),
    },
)
def fractional_ages() -> Any:
    return _between(90.5, 92.25)


def _due(age: float, basis: ak.Basis = _STANDARD, **options: Any) -> float:
    return ak.value(ak.life_annuity(age, timing="due", **options), basis)


@exercise(
    "13.2",
    "For ten years he is paid whether he lives or dies. After that, only if he is alive.",
    "Add an annuity-certain, due, to a life annuity-due that is deferred ten years.",
    "The deferred annuity is the pure endowment for ten years, times the annuity-due at 80.",
    mistakes={
        "That is the annuity with no guarantee.": lambda: _due(70),
        "You paid the first ten years in arrears. All payments are in advance.": (
            lambda: guaranteed() - 1 + _FIVE.discount(10)
        ),
        "The payments from 80 on need him to reach 80. Multiply them by that chance too.": (
            lambda: guaranteed() - _due(70, deferral=10) + _FIVE.discount(10) * _due(80)
        ),
    },
)
def guaranteed() -> Any:
    return _due(70, guarantee=10)


def _woolhouse(m: int, factor: float = 1, third: float = 1) -> float:
    forces = _LAW.force(65) + _FIVE.force, _LAW.force(75) + _FIVE.force
    E = ak.value(ak.pure_endowment(65, 10), _STANDARD) * factor
    second = (m - 1) / (2 * m) * (1 - E)
    return (
        _due(65, term=10) - second - third * (m**2 - 1) / (12 * m**2) * (forces[0] - E * forces[1])
    )


@exercise(
    "13.3",
    "The annuity for ten years is the one for life, less the one that is deferred ten years.",
    "Apply equation (7) at 65 and at 75, and multiply the second by the pure endowment.",
    mistakes={
        "You corrected only the start. The payments stop at 75, which needs its own terms.": (
            lambda m: _woolhouse(m, factor=0)
        ),
        "You have the whole-life annuity. Subtract the part that is paid from 75 on.": (
            lambda m: (
                _due(65)
                - (m - 1) / (2 * m)
                - (m**2 - 1) / (12 * m**2) * (_LAW.force(65) + _FIVE.force)
            )
        ),
    },
    cases=[(2,), (4,)],
)
def temporary_woolhouse(m: int = 12) -> Any:
    return _woolhouse(m)


def _gross(basis: ak.Basis = _SELECT, first: float = 0.45, fee: float = 50) -> float:
    premiums, at_issue = ak.life_annuity(50, 20, timing="due"), ak.pure_endowment(50, 0)
    outgo = 200_000 * ak.life_insurance(50, 20, "year-end") + 300 * at_issue + fee * premiums
    return ak.net_premium(outgo, 0.95 * premiums - first * at_issue, basis)


@exercise(
    "13.4",
    "Write the outgo and the income from a premium of 1 as two contracts, as in the lesson.",
    "A payment at issue is ak.pure_endowment(50, 0). Both the cover and the premiums have term=20.",
    "Commission takes 5% of every premium, and 45% more of the first.",
    mistakes={
        "Either you used ultimate mortality, or you took 50% more on the first premium, not 45%.": (
            lambda: _gross(_STANDARD)
        ),
        "You have left out the higher commission on the first premium.": (lambda: _gross(first=0)),
        "You have left out the yearly expense of 50.": lambda: _gross(fee=0),
    },
)
def gross_premium() -> Any:
    return _gross()


def _tables() -> Cases:
    return [
        (np.array([0.2, 0.5, 1]), 0.25),
        (np.array([0.1, 0, 0.3, 1]), 0.0),
        (np.append(-np.expm1(-death_rates(2019, 90)), 1), 0.04),
    ]


def _annuities(q: Array, i: float, timing: str = "due") -> Array:
    basis = ak.Basis(ak.LifeTable.from_qx(np.arange(len(q)), q), ak.FlatRate(effective=i))
    return np.array([ak.value(ak.life_annuity(x, timing=timing), basis) for x in range(len(q))])


@exercise(
    "13.5",
    "At the last age he gets the first payment, and no other. So start there, with 1.",
    "Loop over the ages from the last to the first, with equation (3).",
    mistakes={
        "Your values are in the order that you found them. Put the youngest first.": (
            lambda q, i: _annuities(q, i)[::-1]
        ),
        "Those are paid in arrears. An annuity-due pays 1 at once.": (
            lambda q, i: _annuities(q, i, "immediate")
        ),
        "You took i for a force of interest. The discount factor is 1 / (1 + i).": (
            lambda q, i: _annuities(q, np.expm1(i))
        ),
    },
    cases=_tables,
)
def annuities_due(q: Array, i: float) -> Any:
    return _annuities(q, i)


_ULTIMATE = ak.LifeTable.from_qx([80, 81, 82, 83], [0.15, 0.2, 0.25, 0.3], between="udd")
_TEN = ak.FlatRate(effective=0.1)
_EXAM, _NOT_SELECT = (
    ak.Basis(_ULTIMATE.with_select([80], [[0.05]]), _TEN),
    ak.Basis(_ULTIMATE, _TEN),
)
_PREMIUMS, _ISSUE = ak.life_annuity(80, 3, timing="due"), ak.pure_endowment(80, 0)
_COVER = 1000 * ak.life_insurance(80, 3, "year-end")


@exercise(
    "13.6a",
    "There are three payments, at times 0, 1 and 2.",
    "The first year's q is the select one. The second year's is the ultimate q at 81.",
    mistakes={
        "You used the ultimate q in the first year.": lambda: ak.value(_PREMIUMS, _NOT_SELECT),
        "You paid in arrears. Premiums are due at the start of each year.": (
            lambda: ak.value(ak.life_annuity(80, 3, timing="immediate"), _EXAM)
        ),
    },
)
def exam_annuity() -> Any:
    return ak.value(_PREMIUMS, _EXAM)


@exercise(
    "13.6b",
    "With uniform deaths, equation (5) turns the year-end value into the continuous one.",
    "Add up v, v squared and v cubed, each times the chance of dying in that year.",
    mistakes={
        "That is paid at the year's end. Multiply by i / delta.": lambda: ak.value(_COVER, _EXAM),
        "You multiplied by delta / i. Paying sooner must cost more.": (
            lambda: ak.value(_COVER, _EXAM) * _TEN.force / 0.1
        ),
    },
)
def exam_cover() -> Any:
    return ak.value(1000 * ak.life_insurance(80, 3), _EXAM)


def _policy(fee: float = 40, kept: float = 0.9) -> tuple[ak.Contract, ak.Contract]:
    return 1000 * ak.life_insurance(80, 3) + fee * _ISSUE, kept * _PREMIUMS


@exercise(
    "13.6c",
    "What the insurer keeps of the premiums must pay for the cover and for the expense at issue.",
    "Solve 0.9 G x (a) = (b) + 40.",
    mistakes={
        "That is the net premium. Allow for the expenses.": (
            lambda: ak.net_premium(*_policy(0, 1), _EXAM)
        ),
        "You added 10% to the premium. The expense is 10% of the gross premium: divide by 0.9.": (
            lambda: 1.1 * ak.net_premium(*_policy(40, 1), _EXAM)
        ),
    },
)
def exam_premium() -> Any:
    return ak.net_premium(*_policy(), _EXAM)


def _reserve(at: float, kept: float = 0.9, due: bool = True) -> float:
    outgo, income = _policy(kept=kept)
    return ak.reserve(outgo - exam_premium() * income, _EXAM, at, include_due=due)


@exercise(
    "13.6d",
    "One year is left. The expense at issue is in the past.",
    "Take the cover for the year from 82, and subtract what is kept of one premium.",
    mistakes={
        "You counted the whole premium. The insurer keeps 90% of it.": lambda: _reserve(2, kept=1),
        "You have left out the premium that is due at time 2.": lambda: _reserve(2, due=False),
    },
)
def exam_reserve() -> Any:
    return _reserve(2)
