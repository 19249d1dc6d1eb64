"""The contracts, bases and tables that several lessons share, above all in their exercises."""

import numpy as np

import annuitykit as ak
from annuitykit.for_course import Array

from ..marking.register import Cases

PENSION = ak.life_annuity(65)  # 1 a year, paid continuously for life from age 65
THREE = ak.FlatRate(force=0.03)  # the force of interest of most lessons
LAW = ak.Gompertz(-11, 10)
BASIS = ak.Basis(LAW, ak.FlatRate(force=0.04))  # for the exercises of lessons 10 and 11


def us(year: int, interest: ak.Interest | None = None, sex: str = "male") -> ak.Basis:
    """A basis with the US table of a year, and that year's 10-year rate unless one is given."""
    data = ak.datasets.load("us", sex)
    return ak.Basis(data.mortality[year], interest or data.rates[year])


def constant(mu: float, delta: float) -> ak.Basis:
    """A basis with constant forces of mortality and interest, for exercises on paper."""
    return ak.Basis(ak.LifeTable([0], [mu]), ak.FlatRate(force=delta))


def yearly(mu: Array, delta: float) -> ak.Basis:
    """A basis with a force of mortality for each year from age 0, and a flat force of interest.

    The last force in `mu` holds at all later ages.
    """
    return ak.Basis(ak.LifeTable(np.arange(len(mu)), mu), ak.FlatRate(force=delta))


def death_rates(year: int, age: int = 65) -> Array:
    """US men's force of mortality at each age from `age` to 110, to try a function on."""
    return us(year).mortality.force(np.arange(age, 111))


def trial_tables() -> Cases:
    """Pairs of (force of mortality in each year, force of interest) to try a function on."""
    return [
        (np.array([0.1]), 0.0),
        (np.array([0.02, 0.5]), 0.04),
        (death_rates(1980), 0.1),
        (death_rates(2019, 85), -0.01),
    ]
