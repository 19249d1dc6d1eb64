"""The contracts, bases and tables that the exercises of several lessons share."""

import numpy as np

import annuitykit as ak
from annuitykit.for_course import Array

from ..marking.register import Cases

PENSION = ak.life_annuity(65)
THREE = ak.FlatRate(force=0.03)
LAW = ak.Gompertz(-11, 10)
BASIS = ak.Basis(LAW, ak.FlatRate(force=0.04))


def us(year: int, interest: ak.Interest | None = None, sex: str = "male") -> ak.Basis:
    """The US table of a year, with that year's 10-year rate unless another is given."""
    data = ak.datasets.load("us", sex)
    return ak.Basis(data.mortality[year], interest or data.rates[year])


def constant(mu: float, delta: float) -> ak.Basis:
    """Constant forces, for exercises on paper."""
    return ak.Basis(ak.LifeTable([0], [mu]), ak.FlatRate(force=delta))


def yearly(mu: Array, delta: float) -> ak.Basis:
    """A force of mortality for each year from age 0, the last holding on, and a flat interest."""
    return ak.Basis(ak.LifeTable(np.arange(len(mu)), mu), ak.FlatRate(force=delta))


def death_rates(year: int, age: int = 65) -> Array:
    """US men's force in each year from that age to 110: an input for a student's function."""
    return us(year).mortality.force(np.arange(age, 111))


def trial_tables() -> Cases:
    """Forces of mortality by year, each with a force of interest, to try a function on."""
    return [
        (np.array([0.1]), 0.0),
        (np.array([0.02, 0.5]), 0.04),
        (death_rates(1980), 0.1),
        (death_rates(2019, 85), -0.01),
    ]
