"""A user's own function of age, checked and made into a `Force` for `Mortality.from_function`."""

import math
from functools import partial

import numpy as np

from .. import _checks as check
from .._quadrature import gauss_legendre, smooth_cuts
from .._types import Array, Function
from .forces import SLIVER_YEARS, SmoothForce

ABSURD_FORCE = 1e6  # a life expectancy of half a minute: no life is valued beyond this
_EXTINCT = 1000  # a cumulative hazard that nobody survives, even in floating point
_ABSURD_AGE = 300
# Every year of age to 150, and then ever wider steps for a force that stays low.
_AGES = np.append(np.arange(150.0), np.geomspace(150, 1e5, 300).round())
_STEPS_AT_ONCE = 5  # few, so that the function is not called far beyond the last survivor


def user_force(function: Function, limit: float) -> SmoothForce:
    """The force that `function` gives, with the limiting age `limit`, which may be infinite.

    The function is followed from age 0 until nobody is left, and knots are put wherever it is not
    smooth. It is never called beyond that age, so it may overflow there. Its last value holds at
    all later ages.
    """
    last_alive = limit - SLIVER_YEARS
    ages = _AGES[last_alive > _AGES]
    if limit < math.inf:
        # The force may be infinite at the limit, so start 16 years short and keep halving the gap.
        near_limit = limit - 2.0 ** -np.arange(-4, 30)
        ages = np.union1d(ages, [*near_limit[near_limit > 0], last_alive])
    hazard = _hazard_until_extinct(function, ages, last_alive)
    ages = ages[: hazard.size]
    force = partial(_checked, function, ages[-1])
    knots = smooth_cuts("force", force, ages)
    oldest = float(np.interp(_EXTINCT, hazard, ages, right=last_alive))
    if limit < math.inf:
        knots = np.union1d(knots, [last_alive, limit])
    return SmoothForce(knots, force, oldest, limit)


def _hazard_until_extinct(function: Function, ages: Array, last_alive: float) -> Array:
    """The cumulative hazard from the first of `ages` to each, for as many of them as are needed.

    It stops early once the hazard is twice what nobody survives, and either the force or the age
    has become absurd too.
    """
    force = partial(_checked, function, last_alive)
    hazard = np.zeros(1)
    while hazard.size < ages.size:
        reached = hazard.size - 1
        edges = ages[reached : reached + _STEPS_AT_ONCE + 1]
        widths = np.diff(edges)
        steps = gauss_legendre(force, edges[:-1], widths)
        hazard = np.append(hazard, hazard[-1] + steps.cumsum())
        absurd = steps[-1] > ABSURD_FORCE * widths[-1] or edges[-1] > _ABSURD_AGE
        if hazard[-1] > 2 * _EXTINCT and absurd:
            break
    return hazard


def _checked(function: Function, last_age: float, ages: Array) -> Array:
    """The user's force at `ages`, which is held at its value at `last_age` beyond that age.

    A failure of the function, or a negative force, becomes an error that names the ages.
    """
    remedy = "If nobody reaches some age, give it as limit=."
    ages = np.minimum(ages, last_age)
    try:
        with np.errstate(all="ignore"):
            force = check.vectorised("force", function)(ages)
    except (ArithmeticError, ValueError) as error:
        raise ValueError(
            f"The force fails between the ages {ages.min():.0f} and {ages.max():.0f}: "
            f"{str(error).rstrip('.')}. {remedy}"
        ) from None
    negative = force < 0
    if negative.any():
        raise ValueError(
            f"force gives {force[negative][0]:g} at age {ages[negative][0]:g}, "
            f"but a force of mortality cannot be negative. {remedy}"
        )
    return force
