"""The death rate of each age group, on a mortality as it stands at policy time 0."""

import math

import numpy as np

from .._quadrature import gauss_legendre
from .._types import Array
from .force_interface import Force, force_of
from .forces import SLIVER_YEARS
from .mortality import Mortality

# A group is followed until this long before a limiting age, which keeps it clear of the sliver.
_SHORT_OF_LIMIT = 2 * SLIVER_YEARS


def period_rates(mortality: Mortality, ages: Array, widths: Array) -> Array:
    """The mean force of mortality from each of `ages` over its width, with no further improvement.

    A group stops at the limiting age, if it reaches one, and the deaths of those who are left at
    that instant are not counted. A smooth force may grow without bound towards that age, and then
    has no mean. So its last group has the central rate: the deaths divided by the years lived.
    """
    mortality.hazard(ages, 0)  # refuses any age that the mortality does not cover
    force = force_of(mortality)
    ends = np.minimum(ages + widths, force.end - _SHORT_OF_LIMIT)
    if not force.durations.size and (ends == ages + widths).all():  # by age alone, and no limit
        return force.integral(ages, widths) / widths
    rates = np.empty(ages.size)
    for i, (age, end) in enumerate(zip(ages, ends, strict=True)):
        # Each year of age is read in the first policy year of a life of that age.
        entry = age + np.arange(max(math.ceil(end - age - SLIVER_YEARS), 1))
        length = np.diff(entry, append=end)
        hazard = force.hazard(entry, np.zeros(()), length)
        if force.stepwise or end == age + widths[i]:
            rates[i] = hazard.sum() / length.sum()
        else:
            alive = np.exp(hazard - hazard.cumsum())  # as each year of age begins
            lived = [_years_lived(force, *year) for year in zip(entry, length, strict=True)]
            rates[i] = -np.expm1(-hazard.sum()) / (alive @ lived)
    return rates


def _years_lived(force: Force, age: float, length: float) -> float:
    """The time that a life aged `age` can expect to live in the next `length` years."""
    edges = np.unique(np.clip([0, *(force.knots - age), length], 0, length))

    def survival(term: Array) -> Array:
        return np.exp(-force.hazard(np.array(age), np.zeros(()), term))

    return float(gauss_legendre(survival, edges[:-1], np.diff(edges)).sum())
