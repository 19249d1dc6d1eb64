"""Interest: a flat rate or a curve, both held as the forward force δ by term."""

import math
from collections.abc import Sequence
from typing import overload

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Band
from .force_interface import HasForce, force_of
from .forces import StepForce, stack
from .notes import Noted

COMPOUNDING = {
    "continuous": math.inf,
    "annual": 1,
    "semiannual": 2,
    "quarterly": 4,
    "monthly": 12,
}
_TODAY = np.zeros(())
_LONGEST_BOND = 1000  # years


class Interest(HasForce, Noted):
    """A forward force of interest delta by term. Make one with `FlatRate` or `YieldCurve`."""

    _force: StepForce

    @overload
    def forward_at(self, term: float) -> float: ...
    @overload
    def forward_at(self, term: ArrayLike) -> Array: ...
    def forward_at(self, term: ArrayLike) -> float | Array:
        """The forward force delta at one term or many, per year."""
        return check.plain(force_of(self).at(check.numbers("term", term, least=0)))

    @overload
    def discount(self, term: float) -> float: ...
    @overload
    def discount(self, term: ArrayLike) -> Array: ...
    def discount(self, term: ArrayLike) -> float | Array:
        """Today's value exp(-Delta) of 1 paid for certain after `term` years."""
        terms = check.numbers("term", term, least=0)
        return check.plain(np.exp(-force_of(self).integral(_TODAY, terms)))

    @overload
    def spot(self, term: float) -> float: ...
    @overload
    def spot(self, term: ArrayLike) -> Array: ...
    def spot(self, term: ArrayLike) -> float | Array:
        """The continuously compounded zero-coupon yield: the average of delta up to `term`."""
        terms = np.maximum(check.numbers("term", term, least=0), 1e-100)
        return check.plain(force_of(self).integral(_TODAY, terms) / terms)

    def scaled(self, factor: float, *, terms: Band | None = None) -> "Interest":
        """A copy with delta multiplied by `factor`, at all terms or in the band `terms`."""
        return self._adjusted(terms, check.number("factor", factor), 0)

    def shifted(self, amount: float, *, terms: Band | None = None) -> "Interest":
        """A copy with `amount` added to delta, at all terms or in the band `terms`."""
        return self._adjusted(terms, 1, check.rate("amount", amount))

    def _adjusted(self, terms: Band | None, factor: float, amount: float) -> "Interest":
        force = self._force.adjusted(check.band("terms", terms), factor, amount)
        return _derived(force.knots, force.level, flat=force.knots.size == 1)

    def _key(self) -> tuple[object, ...]:
        return self._force.knots.tobytes(), self._force.level.tobytes()


class FlatRate(Interest):
    """One rate for every term. Name the kind: ``force=0.03`` or ``effective=0.05``.

    Examples
    --------
    >>> ak.FlatRate(effective=0.05)
    FlatRate(force=0.0487902)
    """

    force: float

    def __init__(self, *, force: float | None = None, effective: float | None = None) -> None:
        if (force is None) == (effective is None):
            raise ValueError("Give exactly one rate: FlatRate(force=...) or (effective=...).")
        if effective is None:
            self._hold(check.rate("force", force))
        else:
            self._hold(math.log1p(check.rate("effective", effective, above=-1)))

    def _hold(self, delta: float) -> None:
        self._set(force=delta, _force=StepForce(np.zeros(1), np.array([delta])))

    @property
    def effective(self) -> float:
        """The effective yearly rate i = exp(delta) - 1."""
        return math.expm1(self.force)

    def __repr__(self) -> str:
        return self._with_its_notes(f"FlatRate(force={self.force:.6g})")


class YieldCurve(Interest):
    """A forward force of interest that is constant from each term to the next.

    Parameters
    ----------
    terms : rising terms in years, starting at 0.
    forward : ``forward[i]`` holds from ``terms[i]``, and the last holds on for ever.

    Examples
    --------
    >>> round(ak.YieldCurve([0, 10], [0.02, 0.04]).spot(20), 6)
    0.03
    """

    terms: Array
    forward: Array

    def __init__(self, terms: ArrayLike, forward: ArrayLike) -> None:
        grid = check.increasing("terms", terms)
        if grid[0] != 0:
            raise ValueError(
                f"terms starts at {grid[0]:g}, but the first forward rate must hold from 0. "
                "For yields by maturity use YieldCurve.from_spot or YieldCurve.from_par."
            )
        rates = check.one_each("forward", forward, grid)
        check.decimals("a forward rate", rates)
        self._hold(grid, rates)

    def _hold(self, terms: Array, forward: Array) -> None:
        self._set(terms=terms, forward=forward, _force=StepForce(terms, forward))

    @classmethod
    def from_spot(cls, terms: ArrayLike, rates: ArrayLike, *, compounding: str) -> "YieldCurve":
        """The curve that reproduces zero-coupon yields at the maturities `terms`.

        `compounding` is "continuous", "annual", "semiannual", "quarterly" or "monthly".

        Examples
        --------
        >>> curve = ak.YieldCurve.from_spot([1, 5], [0.02, 0.03], compounding="annual")
        >>> round(curve.discount(5) * 1.03**5, 12)
        1.0
        """
        maturities, yields, times = _quotes(terms, rates, compounding)
        spot = to_force(yields, times)
        forward = np.diff(spot * maturities, prepend=0) / np.diff(maturities, prepend=0)
        return cls._from_quotes(maturities, yields, forward)

    @classmethod
    def from_par(cls, terms: ArrayLike, rates: ArrayLike, *, compounding: str) -> "YieldCurve":
        """The curve on which a bond with each maturity and coupon rate is worth its face value.

        `compounding` says how often coupons are paid: "annual", "semiannual" (US Treasuries),
        "quarterly" or "monthly". Coupon dates count back from maturity, and a short first
        period pays in proportion. The forward rate is constant between maturities.
        """
        maturities, coupons, times = _quotes(terms, rates, compounding)
        if times == math.inf:
            raise ValueError("Par bonds pay coupons on dates: use compounding='semiannual', say.")
        if maturities[-1] > _LONGEST_BOND:
            raise ValueError(
                f"The longest maturity is {maturities[-1]:g}, but the limit is {_LONGEST_BOND} "
                "years. Give the terms in years."
            )
        knots, forward = np.append(0, maturities[:-1]), np.zeros(maturities.size)
        for i, (maturity, coupon) in enumerate(zip(maturities, coupons, strict=True)):
            dates = maturity - np.arange(math.ceil(maturity * times - 1e-9))[::-1] / times
            flows = coupon * np.diff(dates, prepend=0)
            flows[-1] += 1
            known = flows * np.exp(-StepForce(knots, forward).integral(_TODAY, dates))
            beyond = np.maximum(dates - knots[i], 0)
            try:
                forward[i] = scipy.optimize.brentq(_above_par, -1, 5, (known, beyond), xtol=1e-15)
            except ValueError:
                raise ValueError(_no_fit(maturities, coupons, i, known[beyond == 0])) from None
        return cls._from_quotes(maturities, coupons, forward)

    @classmethod
    def _from_quotes(cls, maturities: Array, quotes: Array, forward: Array) -> "YieldCurve":
        """One warning is enough: for the quotes if they are large, and else for what they imply."""
        if np.abs(quotes).max() < 1 <= np.abs(forward).max():
            i = int(np.abs(forward).argmax())
            check.warn(
                f"The yield of {quotes[i]:.2%} at {maturities[i]:g} years implies a forward rate "
                f"of {forward[i]:.0%} a year. Check that quote against the one before it."
            )
        return cls._unwarned(np.append(0, maturities[:-1]), forward)

    @classmethod
    def _unwarned(cls, terms: Array, forward: Array) -> "YieldCurve":
        curve = cls.__new__(cls)
        curve._hold(check.numbers("terms", terms), check.numbers("forward", forward))
        return curve

    def to_frame(self) -> pd.DataFrame:
        """The forward force by the term from which it holds."""
        return pd.DataFrame({"forward": self.forward}, index=pd.Index(self.terms, name="term"))

    def __repr__(self) -> str:
        return self._with_its_notes(
            f"YieldCurve({self.terms.size} forward rates, {self.forward[0]:.2%} at term 0, "
            f"{self.forward[-1]:.2%} from term {self.terms[-1]:g})"
        )


def to_force(rate: Array, times: float) -> Array:
    """The force of interest equal to a yearly rate that is compounded `times` a year."""
    return rate if times == math.inf else times * np.log1p(rate / times)


def mean_interest(interests: Sequence[Interest]) -> Interest:
    """The rate or curve whose forward force at each term is the mean of theirs."""
    forces = stack([force_of(interest) for interest in interests])
    flat = all(isinstance(interest, FlatRate) for interest in interests)
    return _derived(forces.knots, forces.at(forces.knots).mean(axis=0), flat)


def starting_at(interest: Interest, time: float) -> Interest:
    """A market curve moved so that its term 0 falls at a policy time."""
    if not isinstance(interest, YieldCurve):
        return interest
    return _derived(np.append(0, interest.terms[1:] + time), interest.forward, flat=False)


def plus_steps(interest: Interest, terms: Array, amounts: Array) -> Interest:
    """`interest`, with ``amounts[i]`` added to δ from ``terms[i]`` to the next."""
    force = force_of(interest)
    knots = np.union1d(force.knots, terms)
    return _derived(knots, force.at(knots) + StepForce(terms, amounts).at(knots), flat=False)


def _derived(terms: Array, forward: Array, flat: bool) -> Interest:
    """An interest worked out from others, which have had any warning that they needed."""
    if not flat:
        return YieldCurve._unwarned(terms, forward)
    rate = FlatRate.__new__(FlatRate)
    rate._hold(check.number("force", forward[0]))
    return rate


def _no_fit(maturities: Array, coupons: Array, i: int, earlier: Array) -> str:
    """Why no forward rate prices bond `i` at par. `earlier` are its coupons of known value."""
    quote = f"No curve fits the {maturities[i]:g}-year par yield of {coupons[i]:.2%}"
    if np.abs(coupons).max() >= 1:
        return f"{quote}. Rates are decimals: for 5% write 0.05."
    if earlier.sum() >= 1:
        return (
            f"{quote}: on the shorter quotes, its coupons up to year {maturities[i - 1]:g} are "
            f"already worth {earlier.sum():.1%} of its face value. Check that quote, or leave it "
            "out."
        )
    return f"{quote} with a forward rate from -100% to 500%. Check that quote, or leave it out."


def _above_par(forward: float, known: Array, beyond: Array) -> float:
    return float(known @ np.exp(-forward * beyond)) - 1


def _quotes(terms: ArrayLike, rates: ArrayLike, compounding: str) -> tuple[Array, Array, float]:
    maturities = check.increasing("terms", terms)
    check.number("the first maturity", maturities[0], above=0)
    yields = check.one_each("rates", rates, maturities)
    if yields.min() <= -1:
        raise ValueError(
            f"A rate is {yields.min():g}, which means {yields.min():.0%} a year, but it must be "
            "above -100%. Rates are decimals: for -1% write -0.01."
        )
    check.decimals("a rate", yields)
    times = COMPOUNDING[check.choice("compounding", compounding, list(COMPOUNDING))]
    return maturities, yields, times
