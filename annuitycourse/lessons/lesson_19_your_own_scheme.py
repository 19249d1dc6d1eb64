"""Lesson 19 (your own scheme): its explorer, then its exercises."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import export
from ..marking.register import Cases, exercise
from ..scheme.workbench import Workbench
from .examples import THREE, constant, us

# The explorer


def workbench(folder: export.PathLike = ".") -> Workbench:
    """Explore what other assumptions would do to a pension scheme: an invented one, or yours.

    The pictures show the liability, the sources of its change, the scheme's own deaths against the
    table, or a hedge. Above them are the members' totals by status, and the assumptions. Each file
    has an upload button and a preview, with menus that say how to read it. Other buttons value the
    scheme in full, and save the assumptions or a workbook.

    The controls, by the names that `set` takes:

    - `level` is the force of mortality, in per cent of the table's.
    - `improvement` is its yearly fall, in per cent.
    - `shift` is added to the force of interest at every term, in percentage points.
    - `escalation` is a yearly rise in every payment, in per cent, on top of each member's own.
    - `picture` is "the liability", "by age, sex and term", "own deaths" or "the hedge".
    - `valuation_date`, `spouse_gap` and `table_year` are those assumptions, as text.
    - `rises` is "smooth" or "yearly".
    - `revaluation` is the yearly growth of a deferred pension until it starts, in per cent.
    - `read_members`, `read_mortality`, `read_rates` and `read_deaths` are for programs. Each sets
      the menus of a file from text such as "kind=qx", which holds for every file that is given.

    Parameters
    ----------
    folder : where the buttons save files. Each file gets a new name, so none is overwritten.

    Returns
    -------
    A new `Workbench`, which is an `Explorer` that keeps the scheme as its attribute `scheme`.
    """
    return Workbench(Path(folder))


# The exercises


@exercise(
    "19.1",
    "By (2), the half-width of the interval is 1.96 over the root of the deaths.",
    "Set that equal to the margin, and solve for the deaths.",
    mistakes={
        "That is the square root of the number.": lambda margin: 1.96 / margin,
        "That gives one standard deviation. A 95% interval takes 1.96.": lambda margin: margin**-2,
    },
    cases=[(0.1,), (0.01,)],
)
def deaths_needed(margin: float = 0.05) -> Any:
    return (1.96 / margin) ** 2


def _value_of_member(**changes: Any) -> float:
    """The value of the pension in exercise 19.2, with any of its columns changed."""
    row = {
        "age": 55,
        "sex": "F",
        "pension": 10_000,
        "retirement_age": 65,
        "growth": 0.02,
        "spouse_share": 0.5,
        "spouse_age": 58,
        "per_year": 12,
        **changes,
    }
    basis = ak.Basis({sex: us(2019, sex=sex).mortality for sex in ("male", "female")}, THREE)
    return -ak.value(ak.book(pd.DataFrame([row])), basis)


@exercise(
    "19.2",
    "Make a DataFrame of one row, pass it to ak.book, and value it on both sexes' tables.",
    "The columns are "
    "age, sex, pension, retirement_age, growth, spouse_share, spouse_age, per_year.",
    mistakes={
        "You left out her husband's pension.": lambda: _value_of_member(spouse_share=0),
        "You left out the escalation.": lambda: _value_of_member(growth=0),
        "You raised it once a year. Here each payment is above the last.": lambda: (
            _value_of_member() * np.mean(1.02 ** -(np.arange(12) / 12))
        ),
        "You started the pension at once.": lambda: _value_of_member(retirement_age=55),
    },
)
def value_of_one_member() -> Any:
    return _value_of_member()


def _rise_in_liability(level: float = 0.9, spouses: bool = True) -> float:
    """The rise in the sample scheme's liability, in per cent, when μ is multiplied by `level`."""
    rows = ak.read_policies(ak.datasets.sample("members"))
    if not spouses:
        rows = rows.assign(spouse_share=0.0)
    owed = -ak.book(rows, grouped=True)
    tables = {sex: us(2019, sex=sex).mortality.improving(0.01) for sex in ("male", "female")}
    basis = ak.Basis(tables, ak.datasets.load("us").curves[2019])
    return 100 * (ak.value(owed, basis.scaled(mortality=level)) / ak.value(owed, basis) - 1)


@exercise(
    "19.3",
    "Make a copy of the members with .assign(spouse_share=0), and build its grouped book.",
    "Value it on start, and on start.scaled(mortality=0.9). Give 100 x (the ratio - 1).",
    mistakes={
        "That is with the spouses' pensions.": lambda: _rise_in_liability(),
        "That is for 10% more mortality.": lambda: _rise_in_liability(1.1, spouses=False),
    },
)
def rise_without_spouses() -> Any:
    return _rise_in_liability(spouses=False)


def _experience_cases() -> Cases:
    """Arrays by age, as (deaths, exposures, mu), to try a student's function on."""
    return [
        (np.array([1.0, 3]), np.array([100.0, 50]), np.array([0.02, 0.04])),
        (np.array([0.0, 9, 16]), np.array([10.0, 400, 200]), np.array([0.01, 0.03, 0.05])),
        (np.array([100.0]), np.array([4000.0]), np.array([0.02])),
    ]


def _actual_over_expected(deaths: Array, exposures: Array, mu: Array) -> float:
    """All the deaths, over all those that the forces `mu` would lead one to expect."""
    table = ak.LifeTable(np.arange(len(mu)), mu)
    return float(ak.experience(pd.Series(deaths), pd.Series(exposures), table).ratio.iloc[-1])


@exercise(
    "19.4",
    "The expected deaths are the sum of exposure x mu. Divide the sum of the deaths by that.",
    "The standard error is that ratio, over the root of the total deaths.",
    mistakes={
        "You averaged the ages' ratios. Add up the deaths first, and divide once.": (
            lambda deaths, exposures, mu: (
                np.mean(deaths / exposures / mu) * np.array([1, deaths.sum() ** -0.5])
            )
        ),
        "That error is relative. Multiply it by the ratio.": (
            lambda deaths, exposures, mu: [
                _actual_over_expected(deaths, exposures, mu),
                deaths.sum() ** -0.5,
            ]
        ),
    },
    cases=_experience_cases,
)
def actual_over_expected(deaths: Array, exposures: Array, mu: Array) -> Any:
    """The ratio of actual to expected deaths, and its standard error."""
    return _actual_over_expected(deaths, exposures, mu) * np.array([1, deaths.sum() ** -0.5])


# The exam question: 144 deaths, where the table expects 160.
_EXAM_RATIO = 144 / 160


@exercise(
    "19.5a",
    "The table expects 4,000 x 0.04 deaths. Use (2).",
    "The ratio is 0.9, and its standard error is that over the root of 144. "
    "Go 1.96 of them each way.",
    mistakes={
        "That is one standard error each way.": lambda: _EXAM_RATIO * (1 + np.array([-1, 1]) / 12),
        "You centred the interval on 1. Centre it on the ratio.": (
            lambda: np.add(confidence_interval(), 1 - _EXAM_RATIO)
        ),
    },
)
def confidence_interval() -> Any:
    return _EXAM_RATIO * (1 + np.array([-1.96, 1.96]) / 144**0.5)


def _liability(level: float, growth: float = 0.01) -> float:
    """The liability in millions, at `level` times the table's force, with `growth` as a force."""
    pension = ak.life_annuity(0, growth=np.expm1(growth))
    return 8 * ak.value(pension, constant(0.04 * level, 0.03))


@exercise(
    "19.5b",
    "Escalation acts as negative interest. A pension is worth 1 / (mu + delta - its force).",
    "Value 8 a year with mu = 0.04, and with 0.9 times that. Subtract.",
    mistakes={
        "You left out the escalation.": lambda: (
            _liability(_EXAM_RATIO, growth=0) - _liability(1, growth=0)
        ),
        "That is the new liability. Give the rise.": lambda: _liability(_EXAM_RATIO),
    },
)
def cost_of_own_estimate() -> Any:
    return _liability(_EXAM_RATIO) - _liability(1)


@exercise(
    "19.5c",
    "Value the scheme at each end of the interval in (a).",
    "The least liability goes with the highest mortality.",
    mistakes={
        "You left out the escalation.": (
            lambda: [_liability(level, growth=0) for level in confidence_interval()[::-1]]
        ),
        "Those are the changes. Give the liabilities.": (
            lambda: np.subtract(range_of_liability(), _liability(1))
        ),
    },
)
def range_of_liability() -> Any:
    return [_liability(level) for level in confidence_interval()[::-1]]
