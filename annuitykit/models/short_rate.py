"""Stochastic interest: the short-rate models of Vasicek, and of Cox, Ingersoll and Ross (CIR).

The short rate r is the force of interest at term 0. It is pulled towards a mean, and shaken by a
Brownian motion W:

    dr = speed × (mean − r) dt + volatility × r^p dW,    p = 0 (Vasicek) or ½ (CIR)

In both models the price of 1 paid after the term t is A(t) exp(−B(t) r), so the short rate fixes
the whole yield curve. Bonds are priced with the same parameters that drive the rate, so there is no
risk premium.

`RateModel` has all that the two models share. `RatePaths` gives `annuitykit.simulation` the curves
of many scenarios at once.
"""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self, cast, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .. import _checks as check
from .._quadrature import NODES, WEIGHTS
from .._types import Array, Indices, Label
from ..inputs.basis import require_interest
from ..inputs.dated import by_date
from ..inputs.force_interface import force_of
from ..inputs.forces import StepForce
from ..inputs.interest import Interest, YieldCurve, plus_steps
from .fitted_years import Years, are_successive, fitted_dates

# A model's curve has the model's bond prices at these terms, and its last forward rate holds on.
TERMS = np.arange(61.0)
_SHORT_RATE_STREAM = 1  # keeps the rate's random numbers apart from mortality's on the same seed


@dataclass(frozen=True, repr=False)
class RateModel:
    """The base of the two short-rate models, whose docstrings describe the parameters.

    A subclass gives the bond price in `_bond_coefficients`, and the law of the next rate in
    `_unit_variance` and `_draw_next_rates`.

    `today` is the real curve that a model was given by `starting_from`, and otherwise None. The
    private methods leave it out: they describe the model before it is shifted onto that curve.
    """

    rate: float
    speed: float
    mean: float
    volatility: float
    today: Interest | None = field(default=None, kw_only=True)

    _LOWEST_RATE: ClassVar[float] = -math.inf

    def __post_init__(self) -> None:
        check.rate("rate", self.rate)
        check.number("speed", self.speed, least=0)
        check.rate("mean", self.mean)
        check.rate("volatility", self.volatility, least=0)
        if self.today is not None:
            require_interest(self.today, "today")

    def starting_from(self, curve: Interest) -> Self:
        """The same model, shifted so that it starts from a real yield curve.

        A known amount is added to the rate at each future time, so that today's bond prices are
        those of `curve`. The shocks are unchanged. For Vasicek's model, the result is the model of
        Hull and White (1990).

        Parameters
        ----------
        curve : today's interest, as a `YieldCurve` or a `FlatRate`.

        Returns
        -------
        A model of the same class, whose `today` is `curve` and whose `rate` is the curve's
        shortest forward rate. In Cox, Ingersoll and Ross's model, a negative `rate` is raised to 0.

        Examples
        --------
        >>> curve = ak.YieldCurve([0, 5], [0.01, 0.03])
        >>> model = ak.Vasicek(0.05, speed=0.1, mean=0.05, volatility=0.01).starting_from(curve)
        >>> round(model.bond_price(10) / curve.discount(10), 12)
        1.0
        """
        require_interest(curve, "curve")
        return replace(self, rate=max(curve.forward_at(0), self._LOWEST_RATE), today=curve)

    @classmethod
    def fit(cls, rates: Mapping[Label, Interest], *, leave_out: Years = None) -> Self:
        """Fit the model to a series of rates, by regressing each rate on the one before.

        For rates that are h years apart, the model expects::

            next r = mean + exp(-speed h) (r - mean)

        So the slope of the regression gives the speed, and its intercept then gives the mean. The
        volatility comes from the residuals.

        Parameters
        ----------
        rates : four or more flat rates or curves, by evenly spaced dates. Of a curve, only the
            shortest forward rate is used.
        leave_out : calendar years to give no weight, such as ``[2020, 2021]``. Their rates may be
            absent. The two rates on either side of a gap are not regressed on each other.

        Returns
        -------
        The fitted model, which starts from the rate at the last date. If that date is left out, it
        starts from the rate that is expected then, given the last one that was kept. To start from
        the real rate of that date instead, use `starting_from`.
        """
        series = by_date("rates", rates)
        dates, times, step, _, years_unseen = fitted_dates("rates", list(series), leave_out, 3)
        for date in dates:
            require_interest(series[date], f"rates[{date}]")
        r = np.array([series[date].forward_at(0) for date in dates])
        if r.min() < cls._LOWEST_RATE:
            raise ValueError(
                f"The rate of {dates[r.argmin()]} is {r.min():g}, but this model has none below 0. "
                "Use Vasicek, or name that year in leave_out."
            )
        is_pair = are_successive(times, step)
        earlier, later = r[:-1][is_pair], r[1:][is_pair]
        if earlier.size < 3 or np.ptp(earlier) == 0:
            raise ValueError(
                "A fit needs three or more pairs of successive rates, which are not all the same. "
                "Fit a longer period."
            )
        slope, intercept = np.polyfit(earlier, later, 1)
        if not 0 < slope < 1:
            raise ValueError(
                f"Each rate is {slope:.3f} times the one before, plus a constant. "
                "Mean reversion needs a number between 0 and 1. "
                "Fit a longer period, or set the model by hand."
            )
        speed = -math.log(slope) / step
        mean = float(intercept / (1 - slope))
        if mean <= cls._LOWEST_RATE:
            raise ValueError(
                f"These rates head for a mean of {mean:.3g}, but this model needs one above 0. "
                "Fit a longer period, or use Vasicek."
            )
        last_rate = float(r[-1] + (r[-1] - mean) * math.expm1(-speed * years_unseen))
        if abs(mean) >= 1 > np.abs(r).max():
            check.warn(
                f"These rates hardly revert, so their fitted mean is {mean:.0%}, far from any of "
                "them. Fit a longer period, or set the model by hand."
            )

        # A residual's variance is volatility² times a unit variance, which the speed and mean fix.
        without_shocks = cls._from_estimates(last_rate, speed, mean, volatility=0.0)
        unit_variances = without_shocks._unit_variance(earlier, step)
        residuals = later - intercept - slope * earlier
        biased_variance = (residuals**2).sum() / unit_variances.sum()
        # The slope and the intercept have used up two degrees of freedom.
        variance = biased_variance * residuals.size / (residuals.size - 2)
        return cls._from_estimates(last_rate, speed, mean, math.sqrt(variance))

    @classmethod
    def _from_estimates(cls, rate: float, speed: float, mean: float, volatility: float) -> Self:
        """Make a model without the warning about per cent figures, since nobody typed these."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return cls(rate, speed, mean, volatility)

    @overload
    def bond_price(self, term: float) -> float: ...
    @overload
    def bond_price(self, term: ArrayLike) -> Array: ...
    def bond_price(self, term: ArrayLike) -> float | Array:
        """Today's price of a zero-coupon bond, in closed form: A(term) exp(-B(term) rate).

        A model from `starting_from` gives the discount factors of its curve.

        Parameters
        ----------
        term : the years until the bond pays 1, as a number or an array.

        Returns
        -------
        The price: a float for one term, and an array for several.
        """
        if self.today is not None:
            return self.today.discount(term)
        log_A, B = self._bond_coefficients(check.numbers("term", term, least=0))
        return check.plain(np.exp(log_A - B * self.rate))

    def curve(self, rate: float | None = None) -> YieldCurve:
        """The yield curve that goes with a given short rate.

        Parameters
        ----------
        rate : the short rate, as a force of interest. By default it is today's.

        Returns
        -------
        A `YieldCurve` that has the model's bond prices at each whole term up to 60 years, and whose
        last forward rate holds on. A model from `starting_from` gives its real curve, plus the
        change in the model's forward rates when the short rate moves from today's to `rate`.
        """
        short_rate = check.rate("rate", self.rate if rate is None else rate)
        forwards = self._forwards(np.array(short_rate))
        if self.today is None:
            return YieldCurve(TERMS[:-1], forwards)
        change = forwards - self._forwards(np.array(self.rate))
        return cast(YieldCurve, plus_steps(self.today, TERMS[:-1], change))

    def simulate(self, years: int, scenarios: int, *, seed: int, per_year: int = 1) -> Array:
        """Simulate paths of the short rate.

        Each step is drawn from the model's exact transition law, so long steps are as accurate as
        short ones.

        Parameters
        ----------
        years : the length of each path, in whole years.
        scenarios : the number of paths.
        seed : a whole number, 0 or more. The same call with the same seed gives the same paths.
        per_year : the number of steps in a year.

        Returns
        -------
        An array of forces of interest, by (scenario, step). Step 0 is today, so there are
        ``years * per_year + 1`` columns.
        """
        paths = self._simulate_paths(years, scenarios, seed, per_year)
        if self.today is None:
            return paths
        # Shift each time by the real curve's forward rate less the model's.
        times = np.arange(paths.shape[1]) / per_year
        return paths + self.today.forward_at(times) - self._instantaneous_forwards(times)

    def _simulate_paths(self, years: int, scenarios: int, seed: int, per_year: int = 1) -> Array:
        """Paths of the short rate by (scenario, step from 0), before any shift onto `today`."""
        steps = check.whole("years", years) * check.whole("per_year", per_year)
        scenarios, steps = check.simulation_size(scenarios, steps)
        generator = np.random.default_rng([check.whole("seed", seed, least=0), _SHORT_RATE_STREAM])
        paths = np.full((scenarios, steps + 1), float(self.rate))
        for i in range(steps):
            paths[:, i + 1] = self._draw_next_rates(paths[:, i], 1 / per_year, generator)
        return paths

    def _forwards(self, rates: Array, terms: Array = TERMS) -> Array:
        """The forward force from each of `terms` to the next, which must be a year later.

        It is the fall in the logarithm of the bond price, ln A − B r, over that year. The result
        has the axes of the short rates `rates`, and then one for the term.
        """
        log_A, B = self._bond_coefficients(terms)
        return np.multiply.outer(rates, np.diff(B)) - np.diff(log_A)

    def _instantaneous_forwards(self, terms: Array) -> Array:
        """Today's forward force at each of `terms`, by a finite difference of ln(bond price)."""
        dt = 1e-6
        log_A, B = self._bond_coefficients(np.array([terms, terms + dt]))
        forwards = ((B[1] - B[0]) * self.rate - (log_A[1] - log_A[0])) / dt
        return np.where(terms > 0, forwards, self.rate)

    def _bond_coefficients(self, terms: Array) -> tuple[Array, Array]:
        """ln A and B in the bond price A exp(−B r), at each of `terms`."""
        raise NotImplementedError

    def _expected_rates(self, rates: Array, step: float) -> Array:
        """The mean of the short rate, `step` years after it stood at each of `rates`."""
        return self.mean + (rates - self.mean) * math.exp(-self.speed * step)

    def _unit_variance(self, rates: Array, step: float) -> Array:
        """The variance of the short rate `step` years later, divided by the squared volatility."""
        raise NotImplementedError

    def _draw_next_rates(self, rates: Array, step: float, generator: np.random.Generator) -> Array:
        """Draw the short rate `step` years after it stood at each of `rates`."""
        raise NotImplementedError

    def _draw_normal_rates(
        self, rates: Array, step: float, generator: np.random.Generator
    ) -> Array:
        """Draw the next rates from a normal law that has the model's mean and variance."""
        deviation = self.volatility * np.sqrt(self._unit_variance(rates, step))
        return generator.normal(self._expected_rates(rates, step), deviation)

    def __repr__(self) -> str:
        text = (
            f"{type(self).__name__}(rate={self.rate:.4f}, speed={self.speed:.4f}, "
            f"mean={self.mean:.4f}, volatility={self.volatility:.4f})"
        )
        if self.today is not None:
            text += f".starting_from({repr(self.today).splitlines()[0]})"
        return text


class RatePaths:
    """Simulated yearly paths of a model's short rate, and the yield curves that go with them.

    In both methods, `rows` holds the numbers of the scenarios that are wanted.
    """

    def __init__(self, model: RateModel, years: int, scenarios: int, seed: int) -> None:
        self.model = model
        self._short = model._simulate_paths(years, scenarios, seed)  # (scenario, year from 0)

    def curves(self, at: float, rows: Indices, year: int) -> StepForce:
        """Each scenario's forward curve in a future `year`, with term 0 at the policy time `at`."""
        model = self.model
        terms = TERMS[:-1]
        forwards = model._forwards(self._short[rows, year])  # (scenario, term)
        if model.today is not None:
            # Take the real curve from `year` on. To it, add the distance that the model's forward
            # rates for the same dates have moved since today. `times` are counted from today.
            real_curve = force_of(model.today)
            change = forwards - model._forwards(np.array(model.rate), year + TERMS)
            times = np.union1d(terms + year, real_curve.knots[real_curve.knots > year])
            forwards = real_curve.at(times) + StepForce(terms + year, change).at(times)
            terms = times - year
        policy_times = np.append(0, terms[1:] + at)  # the first rate also covers the time to `at`
        return StepForce(policy_times, forwards)

    def surprise(self, rows: Indices, now: int, years: int) -> Array:
        """How far δ is from today's forward rate in each of the first `years` years.

        δ is taken as it is known in the year `now`. An earlier year has earned the one-year rate
        of its first day. The year `now` and later ones have the forward rates of that year's curve.
        The result has the axes (scenario, year).
        """
        model = self.model
        short_rates = self._short[rows]
        terms = np.arange(years + 1.0)
        years_past = min(now, years)
        earned = model._forwards(short_rates[:, :years_past], terms[:2])[..., 0]
        ahead = model._forwards(short_rates[:, now], terms[: years - years_past + 1])
        forwards_today = model._forwards(np.array(model.rate), terms)
        return np.hstack([earned, ahead]) - forwards_today


def _decay_integral(speed: float, time: ArrayLike) -> Array:
    """∫ exp(−speed × s) ds from 0 to `time`, which is (1 − exp(−speed × time)) / speed.

    SciPy's exprel(x) = (exp(x) − 1) / x keeps it accurate near a speed of 0, where it is `time`.
    """
    return np.multiply(time, scipy.special.exprel(np.multiply(-speed, time)))


class Vasicek(RateModel):
    """Vasicek's (1977) model of the short rate r. Its shocks are normal, and r may be negative.

    With W a Brownian motion::

        dr = speed (mean - r) dt + volatility dW

    The price of 1 paid after t years has no risk premium. It is A exp(-B r), where::

        B = (1 - exp(-speed t)) / speed
        ln A = -mean (t - B) + (volatility^2 / 2) (integral of B^2 from 0 to t)

    Give the parameters yourself, or estimate them with `fit`.

    Parameters
    ----------
    rate : today's short rate, as a force of interest: 0.03 for 3%.
    speed : the strength of the pull towards the mean. A share exp(-speed) of the distance from the
        mean is expected to be left a year later.
    mean : the level towards which the rate is pulled.
    volatility : the size of the shocks. Over a short time dt, their standard deviation is
        volatility sqrt(dt).
    today : the real curve from which the model starts, or None. Set it with `starting_from`.

    Examples
    --------
    >>> round(ak.Vasicek(rate=0.03, speed=0.1, mean=0.03, volatility=0).bond_price(10), 6)
    0.740818
    """

    def _bond_coefficients(self, terms: Array) -> tuple[Array, Array]:
        B = _decay_integral(self.speed, terms)
        # The closed form of ∫ B² loses its digits by cancellation as speed × term nears 0. There
        # Gauss's rule is exact to rounding, so the closed form is used only above 1.
        B_at_nodes = _decay_integral(self.speed, terms[..., None] * NODES)
        integral_of_B_squared = terms * (B_at_nodes**2 @ WEIGHTS)
        use_closed_form = self.speed * terms > 1
        if use_closed_form.any():
            closed_form = (terms - B - self.speed * B**2 / 2) / self.speed**2
            integral_of_B_squared = np.where(use_closed_form, closed_form, integral_of_B_squared)
        log_A = -self.mean * (terms - B) + self.volatility**2 * integral_of_B_squared / 2
        return log_A, B

    def _unit_variance(self, rates: Array, step: float) -> Array:
        return np.full(rates.shape, _decay_integral(2 * self.speed, step))

    def _draw_next_rates(self, rates: Array, step: float, generator: np.random.Generator) -> Array:
        return self._draw_normal_rates(rates, step, generator)


class CoxIngersollRoss(RateModel):
    """Cox, Ingersoll and Ross's model of the short rate r, which never falls below 0.

    The shocks shrink as the rate nears 0. With W a Brownian motion::

        dr = speed (mean - r) dt + volatility sqrt(r) dW

    The price of 1 paid after t years has no risk premium. It is A exp(-B r), where::

        h = sqrt(speed^2 + 2 volatility^2)
        C = (h + speed) (exp(h t) - 1) + 2 h
        B = 2 (exp(h t) - 1) / C
        A = (2 h exp((h + speed) t / 2) / C) ^ (2 speed mean / volatility^2)

    Give the parameters yourself, or estimate them with `fit`.

    Parameters
    ----------
    rate : today's short rate, as a force of interest: 0.03 for 3%. It must be 0 or more.
    speed : the strength of the pull towards the mean. A share exp(-speed) of the distance from the
        mean is expected to be left a year later.
    mean : the level towards which the rate is pulled. It must be above 0.
    volatility : the size of the shocks. Over a short time dt, their standard deviation is
        volatility sqrt(r dt). So it is not on the same scale as the volatility of `Vasicek`.
    today : the real curve from which the model starts, or None. Set it with `starting_from`. The
        shift onto that curve can take rates below 0.

    References
    ----------
    Cox, Ingersoll and Ross (1985), A theory of the term structure of interest rates.
    """

    _LOWEST_RATE = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_not_negative(self.rate)
        check.number("mean", self.mean, above=0)

    def _bond_coefficients(self, terms: Array) -> tuple[Array, Array]:
        """The closed form, rearranged to stay accurate as the speed or the volatility nears 0.

        With F = (1 − exp(−h t)) / h and x = (h − speed) F / 2:

            B = F / (1 − x)
            ln A = −2 mean × speed / (h + speed) × (t − F × (−ln(1 − x) / x))
        """
        h = math.hypot(self.speed, math.sqrt(2) * self.volatility)
        speed_share = self.speed / (h + self.speed) if h else 0.0
        F = _decay_integral(h, terms)
        x = (h - self.speed) * F / 2
        log_ratio = np.divide(-np.log1p(-x), x, out=np.ones_like(x), where=x > 0)  # 1 at x = 0
        log_A = -2 * self.mean * speed_share * (terms - F * log_ratio)
        B = F / (1 - x)
        return log_A, B

    def _unit_variance(self, rates: Array, step: float) -> Array:
        self._require_not_negative(rates.min())
        kept = math.exp(-self.speed * step)
        return _decay_integral(self.speed, step) * (rates * kept + self.mean * (1 - kept) / 2)

    def _draw_next_rates(self, rates: Array, step: float, generator: np.random.Generator) -> Array:
        """The next rate is a multiple of a non-central chi-squared variable."""
        if self.volatility < 1e-8:
            # The exact law's parameters overflow as the volatility nears 0, where it is as good as
            # normal. The absolute value keeps the rate from going below 0.
            return np.abs(self._draw_normal_rates(rates, step, generator))
        scale = self.volatility**2 * _decay_integral(self.speed, step) / 4
        # At a speed of 0 there are no degrees of freedom, but NumPy needs a positive number.
        degrees_of_freedom = max(4 * self.speed * self.mean / self.volatility**2, 1e-300)
        noncentrality = rates * math.exp(-self.speed * step) / scale
        return scale * generator.noncentral_chisquare(degrees_of_freedom, noncentrality)

    @staticmethod
    def _require_not_negative(rate: float) -> None:
        if rate < 0:
            raise ValueError(f"A rate is {rate:g}, but this model has none below 0. Use Vasicek.")
