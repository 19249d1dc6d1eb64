"""A user's function of age, checked and made into a `Force`."""

import math
from functools import partial

import numpy as np

from .. import _checks as check
from .._quadrature import gauss, smooth_cuts
from .._types import Array, Function
from .forces import SLIVER_YEARS, SmoothForce

ABSURD_FORCE = 1e6  # a life expectancy of half a minute: no life is valued beyond this
_EXTINCT = 1000  # a cumulative hazard that nobody survives, even in floating point
# Every year of age to 150, and then ever wider steps for a force that stays low.
_AGES = np.append(np.arange(150.0), np.geomspace(150, 1e5, 300).round())


def user_force(function: Function, limit: float) -> SmoothForce:
    """Follow a function from age 0 until nobody is left, and find where it is not smooth.

    After that age it is never called, so it may overflow there; its last value holds on.
    """
    dying = limit - SLIVER_YEARS
    ages = _AGES[dying > _AGES]
    if limit < math.inf:  # the force may be infinite at the limit, so halve the way there
        closer = limit - 2.0 ** -np.arange(-4, 30)
        ages = np.union1d(ages, [*closer[closer > 0], dying])
    anywhere, hazard = partial(_checked, function, dying), np.zeros(1)
    while hazard.size < ages.size:
        ahead = ages[hazard.size - 1 :][:6]
        pieces = gauss(anywhere, ahead[:-1], np.diff(ahead))
        hazard = np.append(hazard, hazard[-1] + pieces.cumsum())
        absurd = pieces[-1] > ABSURD_FORCE * (ahead[-1] - ahead[-2])
        if hazard[-1] > 2 * _EXTINCT and (absurd or ahead[-1] > 300):
            break
    ages = ages[: hazard.size]
    force = partial(_checked, function, ages[-1])
    knots = smooth_cuts("force", force, ages)
    oldest = float(np.interp(_EXTINCT, hazard, ages, right=dying))
    if limit < math.inf:
        knots = np.union1d(knots, [dying, limit])
    return SmoothForce(knots, force, oldest, limit)


def _checked(function: Function, last: float, ages: Array) -> Array:
    remedy = "If nobody reaches some age, give it as limit=."
    ages = np.minimum(ages, last)
    try:
        with np.errstate(all="ignore"):
            force = check.vectorised("force", function)(ages)
    except (ArithmeticError, ValueError) as error:
        raise ValueError(
            f"The force fails between the ages {ages.min():.0f} and {ages.max():.0f}: "
            f"{str(error).rstrip('.')}. {remedy}"
        ) from None
    if (negative := force < 0).any():
        raise ValueError(
            f"force gives {force[negative][0]:g} at age {ages[negative][0]:g}, but a force of "
            f"mortality cannot be negative. {remedy}"
        )
    return force
