"""Mortality: what every model offers, and the laws of Gompertz and Makeham."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Array, Band
from ._force import Force
from ._frozen import Frozen

PIVOT_AGE = 65.0  # a change of slope leaves mortality at this age as it was
_ABSURD_FORCE = 1e6  # a life expectancy of half a minute: a law is not valued beyond this


class Mortality(Frozen):
    """A force of mortality μ by age. Make one with `Gompertz`, `Makeham` or `LifeTable`."""

    _force: Force

    def force(self, age: ArrayLike) -> Any:
        """The force of mortality μ at one age or many, per year."""
        return check.plain(self._force.at(self._covered(age)))

    def hazard(self, age: ArrayLike, term: ArrayLike) -> Any:
        """The cumulative hazard Λ: μ integrated from `age` to ``age + term``."""
        start = self._covered(age)
        if start.size:
            require_alive(self._force, float(start.min()), float(start.max()))
        stop = start + check.numbers("term", term, least=0)
        return check.plain(self._force.integral(stop) - self._force.integral(start))

    def survival(self, age: ArrayLike, term: ArrayLike) -> Any:
        """The chance exp(−Λ) that a life aged `age` is alive `term` years later."""
        return check.plain(np.exp(-self.hazard(age, term)))

    def scaled(self, factor: float, *, ages: Band | None = None) -> "Mortality":
        """A copy with μ multiplied by `factor`, at all ages or from ``ages[0]`` to ``ages[1]``."""
        return self._adjusted(check.band("ages", ages), check.number("factor", factor, least=0), 0)

    def shifted(self, amount: float, *, ages: Band | None = None) -> "Mortality":
        """A copy with `amount` added to μ, at all ages or from ``ages[0]`` to ``ages[1]``."""
        return self._adjusted(check.band("ages", ages), 1, check.number("amount", amount))

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "Mortality":
        return _AdjustedLaw(self, band, factor, amount)

    def _cause_forces(self) -> dict[str, Force]:
        return {}

    def _covered(self, age: ArrayLike) -> Array:
        ages = check.numbers("age", age, least=0)
        if ages.size:
            require_alive(self._force, float(ages.min()), 0)
        return ages


def require_alive(force: Force, youngest: float, oldest: float) -> None:
    """Refuse ages that the mortality does not cover."""
    if youngest < force.knots[0]:
        raise ValueError(
            f"Age {youngest:g} is below the table's first age, {force.knots[0]:g}. "
            "Use an older age, or a table that starts earlier."
        )
    if oldest >= force.oldest:
        raise ValueError(
            f"Nobody is alive at age {oldest:g} on this mortality, which ends at "
            f"{force.oldest:.5g}. Use a younger age or an earlier time."
        )


def _law(constant: float, log_factor: float, slope: float) -> Force:
    oldest = (math.log(_ABSURD_FORCE) - log_factor) / slope
    return Force(np.zeros(1), np.array([constant]), np.array([log_factor]), np.array(slope), oldest)


class Gompertz(Mortality):
    """Gompertz's law: μ(age) = exp(beta0 + age / kappa).

    Parameters
    ----------
    beta0 : the logarithm of the force at age 0, about −11 for people.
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
        """The law μ = exp((age − mode) / dispersion) / dispersion, whose deaths peak at `mode`."""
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
        """A copy whose log μ is steeper by `amount` per decade, and the same at age 65."""
        step = check.number("amount", amount, above=-10 / self.kappa) / 10
        return Gompertz(self.beta0 - step * PIVOT_AGE, 1 / (1 / self.kappa + step))

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> Mortality:
        if band == (0, math.inf) and factor > 0 and amount == 0:
            return Gompertz(self.beta0 + math.log(factor), self.kappa)
        return super()._adjusted(band, factor, amount)

    def _key(self) -> tuple[Any, ...]:
        return self.beta0, self.kappa

    def __repr__(self) -> str:
        return f"Gompertz(beta0={self.beta0:.6g}, kappa={self.kappa:.6g})"


class Makeham(Mortality):
    """Makeham's law: μ(age) = a + b * c**age.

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
        if b == 0 or c == 1:
            force = Force(np.zeros(1), np.array([a + b]))
        else:
            force = _law(a, math.log(b), math.log(c))
        self._set(a=a, b=b, c=c, _force=force)

    def _key(self) -> tuple[Any, ...]:
        return self.a, self.b, self.c

    def __repr__(self) -> str:
        return f"Makeham(a={self.a:.6g}, b={self.b:.6g}, c={self.c:.6g})"


class _AdjustedLaw(Mortality):
    """A law scaled or shifted in a way that its own parameters cannot express."""

    _recipe: tuple[Mortality, tuple[float, float], float, float]

    def __init__(
        self, law: Mortality, band: tuple[float, float], factor: float, amount: float
    ) -> None:
        force = law._force.adjusted(band, factor, amount)
        require_not_negative(force, amount)
        self._set(_recipe=(law, band, factor, amount), _force=force)

    def _key(self) -> tuple[Any, ...]:
        return self._recipe

    def __repr__(self) -> str:
        law, (low, high), factor, amount = self._recipe
        call = f"shifted({amount:g}" if amount else f"scaled({factor:g}"
        end = "None" if high == math.inf else f"{high:g}"
        ages = "" if (low, high) == (0, math.inf) else f", ages=({low:g}, {end})"
        return f"{law!r}.{call}{ages})"


def require_not_negative(force: Force, amount: float) -> None:
    """Refuse a shift that takes mortality below zero. Each piece is lowest at its start."""
    lowest = force.at(force.knots)
    if lowest.min() < 0:
        raise ValueError(
            f"A shift of {amount:g} makes the force of mortality negative at age "
            f"{force.knots[np.argmax(lowest < 0)]:g}. Use a smaller shift, limit it to older "
            "ages with ages=(start, None), or use scaled()."
        )
