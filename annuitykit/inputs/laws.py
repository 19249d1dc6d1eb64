"""The laws of Gompertz and Makeham, in which the force of mortality grows exponentially with age.

Both become a `SmoothForce`, which the engine integrates like any other. The closed forms for
Gompertz's law are in the package `annuitykit.gompertz`.
"""

import math
from functools import partial

import numpy as np

from .. import _checks as check
from .._types import Array
from .force_interface import Force
from .forces import SmoothForce, StepForce
from .mortality import Mortality
from .user_force import ABSURD_FORCE

PIVOT_AGE = 65.0  # a change of slope leaves mortality at this age as it was
_MAX_EXPONENT = 60.0  # far beyond the last survivor, the force stops growing
_MAX_RISE = 0.75  # in the exponent between two knots, so that the quadrature is accurate
_USUAL_SPACING = 5  # years between knots


def _makeham(
    constant: float, log_factor: float, slope: float, last_age: float, age: Array
) -> Array:
    """μ = constant + exp(log_factor + slope × age), which stays level after `last_age`."""
    return constant + np.exp(log_factor + slope * np.minimum(age, last_age))


def _exponential_force(constant: float, log_factor: float, slope: float) -> SmoothForce:
    """The force ``constant + exp(log_factor + slope * age)``, with knots to integrate it between.

    Wherever the exponential is large enough to matter, it grows by at most e**0.75 between knots.
    Their spacing is 5 years, or that times a power of two, so that the laws of a long history share
    their knots.
    """

    def age_at(exponent: float) -> float:
        return (exponent - log_factor) / slope

    doublings = math.floor(math.log2(_MAX_RISE / slope / _USUAL_SPACING))
    spacing = _USUAL_SPACING * 2.0**doublings
    # Evenly spaced knots cover the ages at which the exponent is between −60 and 60.
    first_multiple = max(math.floor(age_at(-_MAX_EXPONENT) / spacing), 1)
    last_multiple = max(age_at(_MAX_EXPONENT) / spacing, 1)
    even_knots = spacing * np.arange(first_multiple, last_multiple + 1)
    # If the spacing is wider than usual, knots at 5, 10, 20, ... lead up to it.
    early_knots = _USUAL_SPACING * 2.0 ** np.arange(doublings)
    knots = np.concatenate([[0], early_knots, even_knots])
    function = partial(_makeham, constant, log_factor, slope, knots[-1])
    return SmoothForce(knots, function, oldest=age_at(math.log(ABSURD_FORCE)))


class Gompertz(Mortality):
    """Gompertz's law, under which the force of mortality grows exponentially with age.

    The force, and the chance that a life aged x survives t years, are::

        mu(x) = exp(beta0 + x / kappa)
        S(t)  = exp(-kappa * mu(x) * (exp(t / kappa) - 1))

    Parameters
    ----------
    beta0 : the logarithm of the force at age 0, about -11 for people.
    kappa : the years in which the force grows by a factor of e, about 10.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 2.

    Examples
    --------
    >>> round(ak.Gompertz(-11, 10).survival(65, 20), 4)
    0.4918
    """

    beta0: float
    kappa: float

    def __init__(self, beta0: float, kappa: float) -> None:
        beta0 = check.number("beta0", beta0)
        kappa = check.number("kappa", kappa, above=0)
        self._set(beta0=beta0, kappa=kappa, _force=_exponential_force(0.0, beta0, 1 / kappa))

    @classmethod
    def from_mode(cls, mode: float, dispersion: float) -> "Gompertz":
        """The law whose deaths peak at the age `mode`.

        It is the same law, written with other parameters::

            mu(x) = exp((x - mode) / dispersion) / dispersion

        Parameters
        ----------
        mode : the modal age at death.
        dispersion : the spread of the ages at death around the mode, in years. It equals `kappa`.

        Returns
        -------
        A `Gompertz` law.
        """
        kappa = check.number("dispersion", dispersion, above=0)
        beta0 = -check.number("mode", mode) / kappa - math.log(kappa)
        return cls(beta0, kappa)

    @property
    def mode(self) -> float:
        """The modal age at death: the age at which mu equals ``1 / kappa``."""
        return -self.kappa * (self.beta0 + math.log(self.kappa))

    @property
    def dispersion(self) -> float:
        """The spread of ages at death around the mode, in years: another name for `kappa`."""
        return self.kappa

    def tilted(self, amount: float) -> "Gompertz":
        """A copy whose log mu is steeper by `amount` per decade of age, and the same at age 65.

        At the age x, the force is multiplied by ``exp(amount * (x - 65) / 10)``. A negative
        `amount` flattens the law, but it must leave the force rising with age.
        """
        extra_slope = check.number("amount", amount, above=-10 / self.kappa) / 10
        return Gompertz(self.beta0 - extra_slope * PIVOT_AGE, 1 / (1 / self.kappa + extra_slope))

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> Mortality:
        if band == (0, math.inf) and factor > 0 and amount == 0:  # it is still Gompertz's law
            return Gompertz(self.beta0 + math.log(factor), self.kappa)
        return super()._adjusted(band, factor, amount)

    def _key(self) -> tuple[object, ...]:
        return self.beta0, self.kappa

    def __repr__(self) -> str:
        return f"Gompertz(beta0={self.beta0:.6g}, kappa={self.kappa:.6g})"


class Makeham(Mortality):
    """Makeham's law: Gompertz's law, plus a force that is the same at every age.

    The force at the age x is::

        mu(x) = a + b * c**x

    Parameters
    ----------
    a : the part of the force that does not depend on age. It may be negative, but not below -b.
    b : the size at age 0 of the part that grows. It must be 0 or more.
    c : the factor by which that part grows in each year of age. It must be 1 or more.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 2.

    Examples
    --------
    The Standard Ultimate Life Table of Dickson, Hardy and Waters:

    >>> round(ak.Makeham(0.00022, 2.7e-6, 1.124).force(65), 6)
    0.005605
    """

    a: float
    b: float
    c: float

    def __init__(self, a: float, b: float, c: float) -> None:
        b = check.number("b", b, least=0)
        c = check.number("c", c, least=1)
        a = check.number("a", a, least=-b or 0)  # an error should say 0, and not -0
        force: Force
        if b == 0 or c == 1:  # the force is then constant
            force = StepForce(np.zeros(1), np.array([a + b]))
        else:
            force = _exponential_force(a, math.log(b), math.log(c))
        self._set(a=a, b=b, c=c, _force=force)

    def _key(self) -> tuple[object, ...]:
        return self.a, self.b, self.c

    def __repr__(self) -> str:
        return f"Makeham(a={self.a:.6g}, b={self.b:.6g}, c={self.c:.6g})"
