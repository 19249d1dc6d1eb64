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

_MAKEHAM = ak.Makeham(0.00022, 2.7e-6, 1.124)  # the law of the Standard Ultimate Life Table

# The explorer

_TABLE_AGES = np.arange(50, 121)
_ANNUITY_AGES = np.arange(50, 101, 5)  # those at which the errors are drawn
_SMALLEST_ERROR = 1e-4  # per cent: a smaller error is drawn at this level


def within_the_year() -> Explorer:
    """Explore four ways to value frequent payments from a yearly table, against the exact law.

    The table is made from Makeham's law. The left picture shows the force of mortality over three
    years: under uniform deaths, under a constant force in each year, and under the law itself. The
    right one shows the error in an annuity-due at each age, under those two assumptions and by
    Woolhouse's formula with two terms and with three.

    The controls, by the names that `set` takes:

    - `age` is the annuitant's age, in years.
    - `rate` is the effective rate of interest, in per cent a year.
    - `m` is the number of payments a year: 1, 2, 4 or 12.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    q = 1 - _MAKEHAM.survival(_TABLE_AGES, 1)
    tables = {
        "uniform deaths": ak.LifeTable.from_qx(_TABLE_AGES, q, between="udd"),
        "constant force": ak.LifeTable.from_qx(_TABLE_AGES, q),
    }
    # Twelve points in each of three years. Each year's last is just before the force jumps.
    s = np.add.outer(np.arange(3), np.linspace(0, 1 - 1e-9, 12)).ravel()

    def draw(left: Panel, right: Panel, age: int, rate: float, m: int) -> str:
        interest = ak.FlatRate(effective=rate / 100)

        def annuity_values(mortality: ak.Mortality, per_year: int) -> pd.Series:
            """The value of an annuity-due, paid `per_year` times a year, at each age."""
            annuities = {
                x: ak.life_annuity(x, timing="due", per_year=per_year)
                for x in _ANNUITY_AGES.tolist()
            }
            return ak.sensitivities(annuities, ak.Basis(mortality, interest)).value

        mortalities = tables | {"exact": _MAKEHAM}
        forces = {name: mortality.force(age + s) for name, mortality in mortalities.items()}
        relative = {name: force / _MAKEHAM.force(age) for name, force in forces.items()}
        left.scale(x=(0, 3), y=(0.85, 1.75))
        plots.lines(
            relative,
            "The force of mortality from the chosen age",
            "term s (years)",
            "force, relative to the law's at s = 0",
            at=s,
            on=left,
        )

        exact = annuity_values(_MAKEHAM, m)
        total_force = _MAKEHAM.force(_ANNUITY_AGES) + interest.force
        two_terms = annuity_values(_MAKEHAM, 1) - (m - 1) / (2 * m)
        three_terms = two_terms - (m**2 - 1) / (12 * m**2) * total_force
        estimates = {name: annuity_values(table, m) for name, table in tables.items()}
        estimates |= {"Woolhouse, 2 terms": two_terms, "Woolhouse, 3 terms": three_terms}
        errors = 100 * (pd.DataFrame(estimates).div(exact, axis=0) - 1)
        right.scale(x=(50, 100), y=(_SMALLEST_ERROR, 10))
        sizes = errors.abs().clip(lower=_SMALLEST_ERROR)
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


# The exercises

_FIVE_PER_CENT = ak.FlatRate(effective=0.05)
_STANDARD_BASIS = ak.Basis(_MAKEHAM, _FIVE_PER_CENT)
_SELECT_BASIS = ak.Basis(_MAKEHAM.select(lambda s: 0.9 ** (2 - s), 2), _FIVE_PER_CENT)
_SURVIVORS = np.array([1000, 800, 560, 336])  # at ages 90 to 93, in exercise 13.1


def _chance_of_death(start: float, stop: float, between: str = "udd") -> float:
    """The chance that a life aged `start` dies before `stop`, on the table of `_SURVIVORS`."""
    table = ak.LifeTable.from_qx([90, 91, 92], 1 - _SURVIVORS[1:] / _SURVIVORS[:-1], between)
    return 1 - table.survival(start, stop - start)


@exercise(
    "13.1",
    "Find the survivors at 90.5 and at 92.25. Each lies on a straight line between two whole ages.",
    "The deaths between those ages are divided by the survivors at 90.5.",
    mistakes={
        "You divided by the survivors at 90. This life has reached 90.5.": (
            lambda: _chance_of_death(90, 92.25) - _chance_of_death(90, 90.5)
        ),
        "You held the force constant. With uniform deaths, l itself is a straight line.": (
            lambda: _chance_of_death(90.5, 92.25, "constant")
        ),
        "That is the chance of surviving.": lambda: 1 - _chance_of_death(90.5, 92.25),
    },
)
def death_between_fractional_ages() -> Any:
    return _chance_of_death(90.5, 92.25)


def _annuity_due(age: float, basis: ak.Basis = _STANDARD_BASIS, **options: Any) -> float:
    """The value of a yearly annuity-due. The options go to `ak.life_annuity`."""
    return ak.value(ak.life_annuity(age, timing="due", **options), basis)


@exercise(
    "13.2",
    "For ten years he is paid whether he lives or dies. After that, only if he is alive.",
    "Add an annuity-certain, due, to a life annuity-due that is deferred ten years.",
    "The deferred annuity is the pure endowment for ten years, times the annuity-due at 80.",
    mistakes={
        "That is the annuity with no guarantee.": lambda: _annuity_due(70),
        "You paid the first ten years in arrears. All payments are in advance.": (
            lambda: guaranteed_annuity() - 1 + _FIVE_PER_CENT.discount(10)
        ),
        "The payments from 80 on need him to reach 80. Multiply them by that chance too.": (
            lambda: (
                guaranteed_annuity()
                - _annuity_due(70, deferral=10)
                + _FIVE_PER_CENT.discount(10) * _annuity_due(80)
            )
        ),
    },
)
def guaranteed_annuity() -> Any:
    return _annuity_due(70, guarantee=10)


def _woolhouse(m: int, correct_the_end: bool = True) -> float:
    """Woolhouse's three terms for an annuity-due from 65 to 75, paid `m` times a year."""
    total_force_at_65 = _MAKEHAM.force(65) + _FIVE_PER_CENT.force
    total_force_at_75 = _MAKEHAM.force(75) + _FIVE_PER_CENT.force
    E = ak.value(ak.pure_endowment(65, 10), _STANDARD_BASIS) if correct_the_end else 0.0
    second_term = (m - 1) / (2 * m) * (1 - E)
    third_term = (m**2 - 1) / (12 * m**2) * (total_force_at_65 - E * total_force_at_75)
    return _annuity_due(65, term=10) - second_term - third_term


@exercise(
    "13.3",
    "The annuity for ten years is the one for life, less the one that is deferred ten years.",
    "Apply equation (7) at 65 and at 75, and multiply the second by the pure endowment.",
    mistakes={
        "You corrected only the start. The payments stop at 75, which needs its own terms.": (
            lambda m: _woolhouse(m, correct_the_end=False)
        ),
        "You have the whole-life annuity. Subtract the part that is paid from 75 on.": (
            lambda m: (
                _annuity_due(65)
                - (m - 1) / (2 * m)
                - (m**2 - 1) / (12 * m**2) * (_MAKEHAM.force(65) + _FIVE_PER_CENT.force)
            )
        ),
    },
    cases=[(2,), (4,)],
)
def temporary_woolhouse(m: int = 12) -> Any:
    return _woolhouse(m)


def _gross_premium(
    basis: ak.Basis = _SELECT_BASIS, extra_commission: float = 0.45, fee: float = 50
) -> float:
    """The gross premium of exercise 13.4.

    Commission takes 5% of every premium, and `extra_commission` more of the first. The `fee` is the
    expense at the start of each year.
    """
    premiums = ak.life_annuity(50, 20, timing="due")
    at_issue = ak.pure_endowment(50, 0)
    outgo = 200_000 * ak.life_insurance(50, 20, "year-end") + 300 * at_issue + fee * premiums
    income = 0.95 * premiums - extra_commission * at_issue
    return ak.net_premium(outgo, income, basis)


@exercise(
    "13.4",
    "Write the outgo and the income from a premium of 1 as two contracts, as in the lesson.",
    "A payment at issue is ak.pure_endowment(50, 0). Both the cover and the premiums have term=20.",
    "Commission takes 5% of every premium, and 45% more of the first.",
    mistakes={
        "Either you used ultimate mortality, or you took 50% more on the first premium, not 45%.": (
            lambda: _gross_premium(_STANDARD_BASIS)
        ),
        "You have left out the higher commission on the first premium.": (
            lambda: _gross_premium(extra_commission=0)
        ),
        "You have left out the yearly expense of 50.": lambda: _gross_premium(fee=0),
    },
)
def gross_premium() -> Any:
    return _gross_premium()


def _table_cases() -> Cases:
    """Pairs of (q by age, ending in 1; effective rate) to try a student's function on."""
    return [
        (np.array([0.2, 0.5, 1]), 0.25),
        (np.array([0.1, 0, 0.3, 1]), 0.0),
        (np.append(-np.expm1(-death_rates(2019, 90)), 1), 0.04),
    ]


def _annuity_at_each_age(q: Array, i: float, timing: str = "due") -> Array:
    """The value of a yearly annuity at each age of the table `q`, at the effective rate `i`."""
    basis = ak.Basis(ak.LifeTable.from_qx(np.arange(len(q)), q), ak.FlatRate(effective=i))
    return np.array([ak.value(ak.life_annuity(x, timing=timing), basis) for x in range(len(q))])


@exercise(
    "13.5",
    "At the last age he gets the first payment, and no other. So start there, with 1.",
    "Loop over the ages from the last to the first, with equation (3).",
    mistakes={
        "Your values are in the order that you found them. Put the youngest first.": (
            lambda q, i: _annuity_at_each_age(q, i)[::-1]
        ),
        "Those are paid in arrears. An annuity-due pays 1 at once.": (
            lambda q, i: _annuity_at_each_age(q, i, "immediate")
        ),
        "You took i for a force of interest. The discount factor is 1 / (1 + i).": (
            lambda q, i: _annuity_at_each_age(q, np.expm1(i))
        ),
    },
    cases=_table_cases,
)
def annuities_due(q: Array, i: float) -> Any:
    return _annuity_at_each_age(q, i)


# The exam question: three years' cover for a select life of 80.
_ULTIMATE_TABLE = ak.LifeTable.from_qx([80, 81, 82, 83], [0.15, 0.2, 0.25, 0.3], between="udd")
_TEN_PER_CENT = ak.FlatRate(effective=0.1)
_EXAM_BASIS = ak.Basis(_ULTIMATE_TABLE.with_select([80], [[0.05]]), _TEN_PER_CENT)
_ULTIMATE_BASIS = ak.Basis(_ULTIMATE_TABLE, _TEN_PER_CENT)
_PREMIUMS = ak.life_annuity(80, 3, timing="due")
_AT_ISSUE = ak.pure_endowment(80, 0)  # a payment of 1, at once
_YEAR_END_COVER = 1000 * ak.life_insurance(80, 3, "year-end")


@exercise(
    "13.6a",
    "There are three payments, at times 0, 1 and 2.",
    "The first year's q is the select one. The second year's is the ultimate q at 81.",
    mistakes={
        "You used the ultimate q in the first year.": lambda: ak.value(_PREMIUMS, _ULTIMATE_BASIS),
        "You paid in arrears. Premiums are due at the start of each year.": (
            lambda: ak.value(ak.life_annuity(80, 3, timing="immediate"), _EXAM_BASIS)
        ),
    },
)
def exam_annuity() -> Any:
    return ak.value(_PREMIUMS, _EXAM_BASIS)


@exercise(
    "13.6b",
    "With uniform deaths, equation (5) turns the year-end value into the continuous one.",
    "Add up v, v squared and v cubed, each times the chance of dying in that year.",
    mistakes={
        "That is paid at the year's end. Multiply by i / delta.": (
            lambda: ak.value(_YEAR_END_COVER, _EXAM_BASIS)
        ),
        "You multiplied by delta / i. Paying sooner must cost more.": (
            lambda: ak.value(_YEAR_END_COVER, _EXAM_BASIS) * _TEN_PER_CENT.force / 0.1
        ),
    },
)
def exam_cover() -> Any:
    return ak.value(1000 * ak.life_insurance(80, 3), _EXAM_BASIS)


def _outgo_and_income(fee: float = 40, share_kept: float = 0.9) -> tuple[ak.Contract, ak.Contract]:
    """The cover with the fee at issue, and what the insurer keeps of premiums of 1 a year."""
    return 1000 * ak.life_insurance(80, 3) + fee * _AT_ISSUE, share_kept * _PREMIUMS


@exercise(
    "13.6c",
    "What the insurer keeps of the premiums must pay for the cover and for the expense at issue.",
    "Solve 0.9 G x (a) = (b) + 40.",
    mistakes={
        "That is the net premium. Allow for the expenses.": (
            lambda: ak.net_premium(*_outgo_and_income(fee=0, share_kept=1), _EXAM_BASIS)
        ),
        "You added 10% to the premium. The expense is 10% of the gross premium: divide by 0.9.": (
            lambda: 1.1 * ak.net_premium(*_outgo_and_income(share_kept=1), _EXAM_BASIS)
        ),
    },
)
def exam_premium() -> Any:
    return ak.net_premium(*_outgo_and_income(), _EXAM_BASIS)


def _gross_reserve(at: float, share_kept: float = 0.9, due: bool = True) -> float:
    """The reserve at time `at`. If `due` is false, the premium that falls due then is left out."""
    outgo, income = _outgo_and_income(share_kept=share_kept)
    return ak.reserve(outgo - exam_premium() * income, _EXAM_BASIS, at, include_due=due)


@exercise(
    "13.6d",
    "One year is left. The expense at issue is in the past.",
    "Take the cover for the year from 82, and subtract what is kept of one premium.",
    mistakes={
        "You counted the whole premium. The insurer keeps 90% of it.": (
            lambda: _gross_reserve(2, share_kept=1)
        ),
        "You have left out the premium that is due at time 2.": (
            lambda: _gross_reserve(2, due=False)
        ),
    },
)
def exam_reserve() -> Any:
    return _gross_reserve(2)
