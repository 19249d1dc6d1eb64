"""The laws of Gompertz and Makeham."""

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
_MOST_EXPONENT = 60.0  # far beyond the last survivor, the force stops growing


def _makeham(constant: float, log_factor: float, slope: float, last: float, age: Array) -> Array:
    return constant + np.exp(log_factor + slope * np.minimum(age, last))


def _law(constant: float, log_factor: float, slope: float) -> SmoothForce:
    """The force ``constant + exp(log_factor + slope * age)``.

    It grows by at most e**0.75 between knots. They are 5 years apart, or that times a power of
    two, so that the laws of a long history share them.
    """
    doublings = math.floor(math.log2(0.75 / slope / 5))
    step = 5 * 2.0**doublings
    low, high = ((edge - log_factor) / slope / step for edge in (-_MOST_EXPONENT, _MOST_EXPONENT))
    even = step * np.arange(max(math.floor(low), 1), max(high, 1) + 1)
    knots = np.concatenate([[0], 5 * 2.0 ** np.arange(doublings), even])
    oldest = (math.log(ABSURD_FORCE) - log_factor) / slope
    return SmoothForce(knots, partial(_makeham, constant, log_factor, slope, knots[-1]), oldest)


class Gompertz(Mortality):
    """Gompertz's law: mu(age) = exp(beta0 + age / kappa).

    Parameters
    ----------
    beta0 : the logarithm of the force at age 0, about -11 for people.
    kappa : the years in which the force grows by a factor of e, about 10.

    Examples
    --------
    >>> round(ak.Gompertz(-11, 10).survival(65, 20), 4)
    0.4918
    """

    beta0: float
    kappa: float

    def __init__(self, beta0: float, kappa: float) -> None:
        beta0, kappa = check.number("beta0", beta0), check.number("kappa", kappa, above=0)
        self._set(beta0=beta0, kappa=kappa, _force=_law(0.0, beta0, 1 / kappa))

    @classmethod
    def from_mode(cls, mode: float, dispersion: float) -> "Gompertz":
        """The law mu = exp((age - mode) / dispersion) / dispersion, whose deaths peak at `mode`."""
        kappa = check.number("dispersion", dispersion, above=0)
        return cls(-check.number("mode", mode) / kappa - math.log(kappa), kappa)

    @property
    def mode(self) -> float:
        """The modal age at death."""
        return -self.kappa * (self.beta0 + math.log(self.kappa))

    @property
    def dispersion(self) -> float:
        """The spread of ages at death around the mode, in years: another name for `kappa`."""
        return self.kappa

    def tilted(self, amount: float) -> "Gompertz":
        """A copy whose log mu is steeper by `amount` per decade, and the same at age 65."""
        step = check.number("amount", amount, above=-10 / self.kappa) / 10
        return Gompertz(self.beta0 - step * PIVOT_AGE, 1 / (1 / self.kappa + step))

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> Mortality:
        if band == (0, math.inf) and factor > 0 and amount == 0:
            return Gompertz(self.beta0 + math.log(factor), self.kappa)
        return super()._adjusted(band, factor, amount)

    def _key(self) -> tuple[object, ...]:
        return self.beta0, self.kappa

    def __repr__(self) -> str:
        return f"Gompertz(beta0={self.beta0:.6g}, kappa={self.kappa:.6g})"


class Makeham(Mortality):
    """Makeham's law: mu(age) = a + b * c**age.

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
        b, c = check.number("b", b, least=0), check.number("c", c, least=1)
        a = check.number("a", a, least=-b or 0)
        force: Force
        if b == 0 or c == 1:
            force = StepForce(np.zeros(1), np.array([a + b]))
        else:
            force = _law(a, math.log(b), math.log(c))
        self._set(a=a, b=b, c=c, _force=force)

    def _key(self) -> tuple[object, ...]:
        return self.a, self.b, self.c

    def __repr__(self) -> str:
        return f"Makeham(a={self.a:.6g}, b={self.b:.6g}, c={self.c:.6g})"
