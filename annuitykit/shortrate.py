"""Stochastic interest: the short-rate models of Vasicek, and of Cox, Ingersoll and Ross.

    dr = speed × (mean − r) dt + volatility × r^p dW,    p = 0 (Vasicek) or ½ (CIR)

Bonds are priced with the same parameters that drive the rate, so there is no risk premium.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Array
from .basis import require_interest
from .interest import Interest, YieldCurve
from .series import evenly_spaced

# A model's curve has the model's bond prices at these terms, and its last forward rate holds on.
TERMS = np.arange(61.0)


@dataclass(frozen=True, repr=False)
class RateModel:
    """What the two models share. `rate` is today's short rate, as a force of interest."""

    rate: float
    speed: float
    mean: float
    volatility: float

    def __post_init__(self) -> None:
        check.number("rate", self.rate)
        check.number("speed", self.speed, above=0)
        check.number("mean", self.mean)
        check.number("volatility", self.volatility, least=0)

    @classmethod
    def fit(cls, rates: Mapping[Any, Interest]) -> Self:
        """Fit to evenly spaced rates, by regressing each on the one before.

        A curve counts by its shortest forward rate. The model starts from the last rate.
        """
        dates, step = evenly_spaced("rates", rates)
        for date in dates:
            require_interest(rates[date], f"rates[{date}]")
        r = np.array([rates[date].forward_at(0) for date in dates])
        if len(r) < 4 or np.ptp(r[:-1]) == 0:
            raise ValueError("A fit needs four or more rates that are not all the same.")
        kept, intercept = np.polyfit(r[:-1], r[1:], 1)
        if not 0 < kept < 1:
            raise ValueError(
                f"Each rate is {kept:.3f} times the one before, plus a constant. Mean reversion "
                "needs a number between 0 and 1. Fit a longer period, or set the model by hand."
            )
        unit = cls(float(r[-1]), -math.log(kept) / step, float(intercept / (1 - kept)), 1.0)
        squares = (r[1:] - intercept - kept * r[:-1]) ** 2
        variance = squares.sum() / unit._variance(r[:-1], step).sum() * (len(r) - 1) / (len(r) - 3)
        return cls(unit.rate, unit.speed, unit.mean, math.sqrt(variance))

    def bond_price(self, term: ArrayLike) -> Any:
        """Today's price of 1 paid after `term` years, in closed form."""
        log_a, b = self._affine(check.numbers("term", term, least=0))
        return check.plain(np.exp(log_a - b * self.rate))

    def curve(self, rate: float | None = None) -> YieldCurve:
        """The yield curve when the short rate is `rate`; by default, today's."""
        now = check.number("rate", self.rate if rate is None else rate)
        return YieldCurve(TERMS[:-1], self._forwards(np.array(now)))

    def simulate(self, years: int, scenarios: int, *, seed: int, per_year: int = 1) -> Array:
        """Paths of the short rate from its exact transition law: (scenario, step from 0)."""
        steps = check.whole("years", years) * check.whole("per_year", per_year)
        generator = np.random.default_rng([check.whole("seed", seed, least=0), 1])
        paths = np.full((check.whole("scenarios", scenarios), steps + 1), float(self.rate))
        for i in range(steps):
            paths[:, i + 1] = self._step(paths[:, i], 1 / per_year, generator)
        return paths

    def _forwards(self, rates: Array) -> Array:
        log_a, b = self._affine(TERMS)
        return np.multiply.outer(rates, np.diff(b)) - np.diff(log_a)

    def _affine(self, terms: Array) -> tuple[Array, Array]:
        """ln A and B in the bond price A exp(−B r)."""
        raise NotImplementedError

    def _variance(self, rates: Array, step: float) -> Array:
        raise NotImplementedError

    def _step(self, rates: Array, step: float, generator: np.random.Generator) -> Array:
        raise NotImplementedError

    def __repr__(self) -> str:
        listed = ", ".join(f"{f.name}={getattr(self, f.name):.4f}" for f in fields(self))
        return f"{type(self).__name__}({listed})"


class Vasicek(RateModel):
    """Vasicek's (1977) model. Its shocks are normal, and rates may be negative.

    Examples
    --------
    >>> round(ak.Vasicek(rate=0.03, speed=0.1, mean=0.03, volatility=0).bond_price(10), 6)
    0.740818
    """

    def _affine(self, terms: Array) -> tuple[Array, Array]:
        b = -np.expm1(-self.speed * terms) / self.speed
        spread = self.volatility**2 / (2 * self.speed**2)
        return (self.mean - spread) * (b - terms) - spread * self.speed * b**2 / 2, b

    def _variance(self, rates: Array, step: float) -> Array:
        share = -math.expm1(-2 * self.speed * step) / (2 * self.speed)
        return np.full(rates.shape, self.volatility**2 * share)

    def _step(self, rates: Array, step: float, generator: np.random.Generator) -> Array:
        expected = self.mean + (rates - self.mean) * math.exp(-self.speed * step)
        return generator.normal(expected, np.sqrt(self._variance(rates, step)))


class CoxIngersollRoss(RateModel):
    """Cox, Ingersoll and Ross's (1985) model. Shocks shrink with the rate, which stays above 0."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive(self.rate)
        check.number("mean", self.mean, above=0)
        check.number("volatility", self.volatility, above=0)

    def _affine(self, terms: Array) -> tuple[Array, Array]:
        root = math.sqrt(self.speed**2 + 2 * self.volatility**2)
        gap = 2 * self.volatility**2 / (root + self.speed)  # root − speed, without cancellation
        faded = -np.expm1(-root * terms)
        log_base = -gap * terms / 2 - np.log1p(-gap * faded / (2 * root))
        power = 2 * self.speed * self.mean / self.volatility**2
        return power * log_base, 2 * faded / (2 * root - gap * faded)

    def _variance(self, rates: Array, step: float) -> Array:
        self._require_positive(rates.min())
        kept = math.exp(-self.speed * step)
        level = rates * kept + self.mean * (1 - kept) / 2
        return self.volatility**2 * (1 - kept) / self.speed * level

    def _step(self, rates: Array, step: float, generator: np.random.Generator) -> Array:
        kept = math.exp(-self.speed * step)
        scale = self.volatility**2 * (1 - kept) / (4 * self.speed)
        freedom = 4 * self.speed * self.mean / self.volatility**2
        return scale * generator.noncentral_chisquare(freedom, rates * kept / scale)

    @staticmethod
    def _require_positive(rate: float) -> None:
        if rate < 0:
            raise ValueError(f"A rate is {rate:g}, but this model has none below 0. Use Vasicek.")
