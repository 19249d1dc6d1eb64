"""Interest: a flat rate or a curve, both held as the forward force δ by term."""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from . import _checks as check
from ._checks import Array, Band
from ._force import Force
from ._frozen import Frozen

COMPOUNDING = {
    "continuous": math.inf,
    "annual": 1,
    "semiannual": 2,
    "quarterly": 4,
    "monthly": 12,
}


class Interest(Frozen):
    """A forward force of interest δ by term. Make one with `FlatRate` or `YieldCurve`."""

    _force: Force

    def forward_at(self, term: ArrayLike) -> Any:
        """The forward force δ at one term or many, per year."""
        return check.plain(self._force.at(check.numbers("term", term, least=0)))

    def discount(self, term: ArrayLike) -> Any:
        """Today's value exp(−Δ) of 1 paid for certain after `term` years."""
        return check.plain(np.exp(-self._force.integral(check.numbers("term", term, least=0))))

    def spot(self, term: ArrayLike) -> Any:
        """The continuously compounded zero-coupon yield: the average of δ up to `term`."""
        terms = np.maximum(check.numbers("term", term, least=0), 1e-100)
        return check.plain(self._force.integral(terms) / terms)

    def scaled(self, factor: float, *, terms: Band | None = None) -> "Interest":
        """A copy with δ multiplied by `factor`, at all terms or in the band `terms`."""
        return self._adjusted(terms, check.number("factor", factor), 0)

    def shifted(self, amount: float, *, terms: Band | None = None) -> "Interest":
        """A copy with `amount` added to δ, at all terms or in the band `terms`."""
        return self._adjusted(terms, 1, check.number("amount", amount))

    def _adjusted(self, terms: Band | None, factor: float, amount: float) -> "Interest":
        force = self._force.adjusted(check.band("terms", terms), factor, amount)
        if force.knots.size == 1:
            return FlatRate(force=force.level[0])
        return YieldCurve(force.knots, force.level)

    def _key(self) -> tuple[Any, ...]:
        return self._force.knots.tobytes(), self._force.level.tobytes()


def _warn_if_per_cent(name: str, largest: float) -> None:
    if abs(largest) > 1:
        warnings.warn(
            f"{name} is {largest:g}, which means {largest:.0%} a year. Rates are decimals: "
            f"for {largest:g}% write {largest / 100:g}.",
            stacklevel=3,
        )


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
            delta = check.number("force", force)
            _warn_if_per_cent("force", delta)
        else:
            delta = math.log1p(check.number("effective", effective, above=-1))
            _warn_if_per_cent("effective", float(effective))
        self._set(force=delta, _force=Force(np.zeros(1), np.array([delta])))

    @property
    def effective(self) -> float:
        """The effective yearly rate i = exp(δ) − 1."""
        return math.expm1(self.force)

    def __repr__(self) -> str:
        return f"FlatRate(force={self.force:.6g})"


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
        _warn_if_per_cent("a forward rate", float(rates[np.abs(rates).argmax()]))
        self._set(terms=grid, forward=rates, _force=Force(grid, rates))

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
        return cls(np.append(0, maturities[:-1]), forward)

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
        knots, forward = np.append(0, maturities[:-1]), np.zeros(maturities.size)
        for i, (maturity, coupon) in enumerate(zip(maturities, coupons, strict=True)):
            dates = maturity - np.arange(math.ceil(maturity * times - 1e-9))[::-1] / times
            flows = coupon * np.diff(dates, prepend=0)
            flows[-1] += 1
            known = flows * np.exp(-Force(knots, forward).integral(dates))
            beyond = np.maximum(dates - knots[i], 0)
            try:
                forward[i] = brentq(_above_par, -1, 5, args=(known, beyond), xtol=1e-15)
            except ValueError:
                raise ValueError(
                    f"No forward rate prices the {maturity:g}-year bond with coupon {coupon:g} "
                    "at par. Check that the rates are decimals (0.05, not 5)."
                ) from None
        return cls(knots, forward)

    def to_frame(self) -> pd.DataFrame:
        """The forward force by the term from which it holds."""
        return pd.DataFrame({"forward": self.forward}, index=pd.Index(self.terms, name="term"))

    def __repr__(self) -> str:
        return (
            f"YieldCurve({self.terms.size} forward rates, {self.forward[0]:.2%} at term 0, "
            f"{self.forward[-1]:.2%} from term {self.terms[-1]:g})"
        )


def to_force(rate: Any, times: float) -> Any:
    """The force of interest equal to a yearly rate that is compounded `times` a year."""
    return rate if times == math.inf else times * np.log1p(rate / times)


def _above_par(forward: float, known: Array, beyond: Array) -> float:
    return float(known @ np.exp(-forward * beyond)) - 1


def _quotes(terms: ArrayLike, rates: ArrayLike, compounding: str) -> tuple[Array, Array, float]:
    maturities = check.increasing("terms", terms)
    check.number("the first maturity", maturities[0], above=0)
    yields = check.one_each("rates", rates, maturities)
    check.number("the lowest rate", yields.min(), above=-1)
    times = COMPOUNDING[check.choice("compounding", compounding, list(COMPOUNDING))]
    return maturities, yields, times
