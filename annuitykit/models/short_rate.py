"""Stochastic interest: the short-rate models of Vasicek, and of Cox, Ingersoll and Ross.

    dr = speed × (mean − r) dt + volatility × r^p dW,    p = 0 (Vasicek) or ½ (CIR)

Bonds are priced with the same parameters that drive the rate, so there is no risk premium.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import ClassVar, Self, cast, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .. import _checks as check
from .._quadrature import NODES, WEIGHTS
from .._types import Array, Indices, Label
from ..inputs.basis import require_interest
from ..inputs.dated import evenly_spaced
from ..inputs.force_interface import force_of
from ..inputs.forces import StepForce
from ..inputs.interest import Interest, YieldCurve, plus_steps

# A model's curve has the model's bond prices at these terms, and its last forward rate holds on.
TERMS = np.arange(61.0)


@dataclass(frozen=True, repr=False)
class RateModel:
    """What the two models share. `rate` is today's short rate, as a force of interest.

    `today` is the real curve that a model was given by `starting_from`, and otherwise None.
    """

    rate: float
    speed: float
    mean: float
    volatility: float
    today: Interest | None = field(default=None, kw_only=True)

    _LOWEST: ClassVar[float] = -math.inf

    def __post_init__(self) -> None:
        check.rate("rate", self.rate)
        check.number("speed", self.speed, least=0)
        check.rate("mean", self.mean)
        check.rate("volatility", self.volatility, least=0)
        if self.today is not None:
            require_interest(self.today, "today")

    def starting_from(self, curve: Interest) -> Self:
        """The same model, moved by a known amount at each term so that today's curve is `curve`.

        Its shocks are unchanged, and `rate` becomes the curve's shortest forward rate. For
        Vasicek's model this is that of Hull and White (1990).

        Examples
        --------
        >>> curve = ak.YieldCurve([0, 5], [0.01, 0.03])
        >>> model = ak.Vasicek(0.05, speed=0.1, mean=0.05, volatility=0.01).starting_from(curve)
        >>> round(model.bond_price(10) / curve.discount(10), 12)
        1.0
        """
        require_interest(curve, "curve")
        return replace(self, rate=max(curve.forward_at(0), self._LOWEST), today=curve)

    @classmethod
    def fit(cls, rates: Mapping[Label, Interest]) -> Self:
        """Fit to evenly spaced rates, by regressing each on the one before.

        A curve counts by its shortest forward rate. The model starts from the last rate.
        """
        dated, step = evenly_spaced("rates", rates)
        for date, interest in dated.items():
            require_interest(interest, f"rates[{date}]")
        r = np.array([interest.forward_at(0) for interest in dated.values()])
        if len(r) < 4 or np.ptp(r[:-1]) == 0:
            raise ValueError("A fit needs four or more rates that are not all the same.")
        kept, intercept = np.polyfit(r[:-1], r[1:], 1)
        if not 0 < kept < 1:
            raise ValueError(
                f"Each rate is {kept:.3f} times the one before, plus a constant. Mean reversion "
                "needs a number between 0 and 1. Fit a longer period, or set the model by hand."
            )
        calm = cls(float(r[-1]), -math.log(kept) / step, float(intercept / (1 - kept)), 0.0)
        squares = (r[1:] - intercept - kept * r[:-1]) ** 2
        variance = squares.sum() / calm._spread(r[:-1], step).sum() * (len(r) - 1) / (len(r) - 3)
        return cls(calm.rate, calm.speed, calm.mean, math.sqrt(variance))

    @overload
    def bond_price(self, term: float) -> float: ...
    @overload
    def bond_price(self, term: ArrayLike) -> Array: ...
    def bond_price(self, term: ArrayLike) -> float | Array:
        """Today's price of 1 paid after `term` years, in closed form."""
        if self.today is not None:
            return self.today.discount(term)
        log_a, b = self._affine(check.numbers("term", term, least=0))
        return check.plain(np.exp(log_a - b * self.rate))

    def curve(self, rate: float | None = None) -> YieldCurve:
        """The yield curve when the short rate is `rate`; by default, today's."""
        now = check.rate("rate", self.rate if rate is None else rate)
        forwards = self._forwards(np.array(now))
        if self.today is None:
            return YieldCurve(TERMS[:-1], forwards)
        moved = forwards - self._forwards(np.array(self.rate))
        return cast(YieldCurve, plus_steps(self.today, TERMS[:-1], moved))

    def simulate(self, years: int, scenarios: int, *, seed: int, per_year: int = 1) -> Array:
        """Paths of the short rate from its exact transition law: (scenario, step from 0)."""
        paths = self._paths(years, scenarios, seed, per_year)
        if self.today is None:
            return paths
        times, moment = np.arange(paths.shape[1]) / per_year, 1e-6
        log_a, b = self._affine(times + np.array([[0], [moment]]))
        own = (np.diff(b, axis=0) * self.rate - np.diff(log_a, axis=0)) / moment
        return paths + self.today.forward_at(times) - np.where(times > 0, own, self.rate)

    def _paths(self, years: int, scenarios: int, seed: int, per_year: int = 1) -> Array:
        steps = check.whole("years", years) * check.whole("per_year", per_year)
        count, steps = check.simulation_size(scenarios, steps)
        generator = np.random.default_rng([check.whole("seed", seed, least=0), 1])
        paths = np.full((count, steps + 1), float(self.rate))
        for i in range(steps):
            paths[:, i + 1] = self._step(paths[:, i], 1 / per_year, generator)
        return paths

    def _forwards(self, rates: Array, terms: Array = TERMS) -> Array:
        """The forward force from each term to the next, at each short rate, before any move."""
        log_a, b = self._affine(terms)
        return np.multiply.outer(rates, np.diff(b)) - np.diff(log_a)

    def _affine(self, terms: Array) -> tuple[Array, Array]:
        """ln A and B in the bond price A exp(−B r)."""
        raise NotImplementedError

    def _expected(self, rates: Array, step: float) -> Array:
        return self.mean + (rates - self.mean) * math.exp(-self.speed * step)

    def _spread(self, rates: Array, step: float) -> Array:
        """The variance of the rate a step later, over the squared volatility."""
        raise NotImplementedError

    def _step(self, rates: Array, step: float, generator: np.random.Generator) -> Array:
        raise NotImplementedError

    def __repr__(self) -> str:
        listed = ", ".join(f"{f.name}={getattr(self, f.name):.4f}" for f in fields(self)[:4])
        start = "" if self.today is None else f".starting_from({repr(self.today).splitlines()[0]})"
        return f"{type(self).__name__}({listed}){start}"


class RatePaths:
    """Yearly paths of a model's short rate, and the curves that go with them."""

    def __init__(self, model: RateModel, years: int, scenarios: int, seed: int) -> None:
        self.model, self._short = model, model._paths(years, scenarios, seed)

    def curves(self, at: float, rows: Indices, year: int) -> StepForce:
        """Each scenario's curve in a future year, with its term 0 at the policy time `at`."""
        knots, forwards = TERMS[:-1], self.model._forwards(self._short[rows, year])
        if self.model.today is not None:
            today = force_of(self.model.today)
            surprise = forwards - self.model._forwards(np.array(self.model.rate), year + TERMS)
            later = np.union1d(knots + year, today.knots[today.knots > year])
            knots, forwards = (
                later - year,
                today.at(later) + StepForce(knots + year, surprise).at(later),
            )
        return StepForce(np.append(0, knots[1:] + at), forwards)

    def surprise(self, rows: Indices, now: int, years: int) -> Array:
        """How far δ in each of `years` is from today's forward rate, as it is known at `now`.

        A year that has begun by then earns the one-year rate of its first day.
        """
        short, terms, past = self._short[rows], np.arange(years + 1.0), min(now, years)
        earned = self.model._forwards(short[:, :past], terms[:2])[..., 0]
        ahead = self.model._forwards(short[:, now], terms[: years - past + 1])
        return np.hstack([earned, ahead]) - self.model._forwards(np.array(self.model.rate), terms)


def _faded(speed: float, time: ArrayLike) -> Array:
    """(1 − exp(−speed × time)) / speed, which is `time` itself at a speed of 0."""
    return np.multiply(time, scipy.special.exprel(np.multiply(-speed, time)))


class Vasicek(RateModel):
    """Vasicek's (1977) model. Its shocks are normal, and rates may be negative.

    Examples
    --------
    >>> round(ak.Vasicek(rate=0.03, speed=0.1, mean=0.03, volatility=0).bond_price(10), 6)
    0.740818
    """

    def _affine(self, terms: Array) -> tuple[Array, Array]:
        """ln A = −mean (t − B) + ½ volatility² ∫ B²."""
        b = _faded(self.speed, terms)
        # The closed form of ∫ B² cancels as the speed nears 0, where Gauss's rule is exact.
        squares = terms * (_faded(self.speed, terms[..., None] * NODES) ** 2 @ WEIGHTS)
        if (fast := self.speed * terms > 1).any():
            closed = (terms - b - self.speed * b**2 / 2) / self.speed**2
            squares = np.where(fast, closed, squares)
        return -self.mean * (terms - b) + self.volatility**2 * squares / 2, b

    def _spread(self, rates: Array, step: float) -> Array:
        return np.full(rates.shape, _faded(2 * self.speed, step))

    def _step(self, rates: Array, step: float, generator: np.random.Generator) -> Array:
        deviation = self.volatility * np.sqrt(self._spread(rates, step))
        return generator.normal(self._expected(rates, step), deviation)


class CoxIngersollRoss(RateModel):
    """Cox, Ingersoll and Ross's (1985) model. Shocks shrink with the rate, which stays above 0."""

    _LOWEST = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive(self.rate)
        check.number("mean", self.mean, above=0)

    def _affine(self, terms: Array) -> tuple[Array, Array]:
        """The usual closed form, arranged to hold as the speed or the volatility nears 0."""
        root = math.hypot(self.speed, math.sqrt(2) * self.volatility)
        share = self.speed / (root + self.speed) if root else 0.0
        faded = _faded(root, terms)
        x = (root - self.speed) * faded / 2
        stretch = np.divide(-np.log1p(-x), x, out=np.ones_like(x), where=x > 0)
        return -2 * self.mean * share * (terms - faded * stretch), faded / (1 - x)

    def _spread(self, rates: Array, step: float) -> Array:
        self._require_positive(rates.min())
        kept = math.exp(-self.speed * step)
        return _faded(self.speed, step) * (rates * kept + self.mean * (1 - kept) / 2)

    def _step(self, rates: Array, step: float, generator: np.random.Generator) -> Array:
        if self.volatility < 1e-8:  # the exact law overflows, and is normal to within its shocks
            deviation = self.volatility * np.sqrt(self._spread(rates, step))
            return np.abs(generator.normal(self._expected(rates, step), deviation))
        scale = self.volatility**2 * _faded(self.speed, step) / 4
        freedom = max(4 * self.speed * self.mean / self.volatility**2, 1e-300)
        centre = rates * math.exp(-self.speed * step) / scale
        return scale * generator.noncentral_chisquare(freedom, centre)

    @staticmethod
    def _require_positive(rate: float) -> None:
        if rate < 0:
            raise ValueError(f"A rate is {rate:g}, but this model has none below 0. Use Vasicek.")
