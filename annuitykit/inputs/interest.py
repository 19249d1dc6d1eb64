"""Interest: a flat rate or a yield curve.

Both are held as a forward force δ that is constant between terms. Effective rates, spot yields and
par yields are all converted to that form when the rate or the curve is made.
"""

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

# How many times a year a quoted rate is compounded.
COMPOUNDING = {
    "continuous": math.inf,
    "annual": 1,
    "semiannual": 2,
    "quarterly": 4,
    "monthly": 12,
}
_TODAY = np.zeros(())  # the term 0
_LONGEST_BOND = 1000  # years
PER_CENT_SHIFT = 0.25  # a shift as large as this is probably in percentage points


class Interest(HasForce, Noted):
    """A forward force of interest delta by term.

    This is the base of `FlatRate` and `YieldCurve`. Make one of those, and do not call or subclass
    this class. An interest never changes: `scaled` and `shifted` give a new one.
    """

    _force: StepForce

    @overload
    def forward_at(self, term: float) -> float: ...
    @overload
    def forward_at(self, term: ArrayLike) -> Array: ...
    def forward_at(self, term: ArrayLike) -> float | Array:
        """The forward force delta, per year, at `term` years from now.

        One term gives a float, and many give an array.
        """
        return check.plain(force_of(self).at(check.numbers("term", term, least=0)))

    @overload
    def discount(self, term: float) -> float: ...
    @overload
    def discount(self, term: ArrayLike) -> Array: ...
    def discount(self, term: ArrayLike) -> float | Array:
        """Today's value of 1 that is paid for certain after `term` years.

        It is exp(-Delta), where Delta is the integral of delta from 0 to `term`. One term gives a
        float, and many give an array.
        """
        terms = check.numbers("term", term, least=0)
        return check.plain(np.exp(-force_of(self).integral(_TODAY, terms)))

    @overload
    def spot(self, term: float) -> float: ...
    @overload
    def spot(self, term: ArrayLike) -> Array: ...
    def spot(self, term: ArrayLike) -> float | Array:
        """The continuously compounded zero-coupon yield: the average of delta up to `term`.

        One term gives a float, and many give an array.
        """
        # A tiny term in place of 0 avoids 0 / 0, and gives the limit, which is δ(0).
        terms = np.maximum(check.numbers("term", term, least=0), 1e-100)
        return check.plain(force_of(self).integral(_TODAY, terms) / terms)

    def scaled(self, factor: float, *, terms: Band | None = None) -> "Interest":
        """A copy with delta multiplied by `factor`, at all terms or in a band of terms.

        Parameters
        ----------
        factor : the multiplier.
        terms : the band of terms to change, such as ``(0, 10)`` or ``(20, None)``. By default, all.

        Returns
        -------
        A `FlatRate` if the result has only one forward rate, and otherwise a `YieldCurve`.
        """
        return self._adjusted(terms, check.factor("factor", factor), 0)

    def shifted(self, amount: float, *, terms: Band | None = None) -> "Interest":
        """A copy with `amount` added to delta, at all terms or in a band of terms.

        Parameters
        ----------
        amount : the change in the force. For a fall of one percentage point, give -0.01.
        terms : the band of terms to change, such as ``(0, 10)`` or ``(20, None)``. By default, all.

        Returns
        -------
        A `FlatRate` if the result has only one forward rate, and otherwise a `YieldCurve`.
        """
        amount = check.number("amount", amount)
        check.decimals("amount", amount, PER_CENT_SHIFT)
        return self._adjusted(terms, 1, amount)

    def _adjusted(self, terms: Band | None, factor: float, amount: float) -> "Interest":
        force = self._force.adjusted(check.band("terms", terms), factor, amount)
        return _derived_interest(force.knots, force.level, flat=force.knots.size == 1)

    def _key(self) -> tuple[object, ...]:
        return self._force.knots.tobytes(), self._force.level.tobytes()


class FlatRate(Interest):
    """One rate of interest for every term.

    Give exactly one of the two arguments, by name and as a decimal. They are related by::

        1 + effective = exp(force)

    Parameters
    ----------
    force : the force of interest delta, which is the continuously compounded yearly rate.
    effective : the effective yearly rate i.

    Attributes
    ----------
    force : the force of interest, whichever way the rate was given.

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
            self._store(check.rate("force", force))
        else:
            self._store(math.log1p(check.rate("effective", effective, above=-1)))

    def _store(self, delta: float) -> None:
        self._set(force=delta, _force=StepForce(np.zeros(1), np.array([delta])))

    @property
    def effective(self) -> float:
        """The effective yearly rate i = exp(delta) - 1."""
        return math.expm1(self.force)

    def __repr__(self) -> str:
        return self._with_its_notes(f"FlatRate(force={self.force:.6g})")


class YieldCurve(Interest):
    """A forward force of interest that is constant from each term to the next.

    Today's value of 1 that is due in t years is::

        v(t) = exp(-integral from 0 to t of delta(s) ds)

    To start from quoted yields, use `from_spot` or `from_par`.

    Parameters
    ----------
    terms : rising terms in years, starting at 0.
    forward : the forward force delta, as a decimal. ``forward[i]`` holds from ``terms[i]`` to the
        next term, and the last holds for ever.

    Attributes
    ----------
    terms, forward : as they were given, in read-only arrays.
    notes : for a curve read from a file, what the reader assumed.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 12.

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
        rates = check.one_each("forward", forward, grid, beside=terms)
        check.decimals("a forward rate", rates)
        self._store(grid, rates)

    def _store(self, terms: Array, forward: Array) -> None:
        self._set(terms=terms, forward=forward, _force=StepForce(terms, forward))

    @classmethod
    def from_spot(cls, terms: ArrayLike, rates: ArrayLike, *, compounding: str) -> "YieldCurve":
        """The curve that reproduces zero-coupon yields at the maturities `terms`.

        Let s[i] be the yield at the maturity t[i], converted to continuous compounding. The
        forward force between two maturities is then::

            (s[i] t[i] - s[i - 1] t[i - 1]) / (t[i] - t[i - 1])

        Parameters
        ----------
        terms : the maturities in years, rising and above 0.
        rates : the zero-coupon yield at each maturity, as a decimal.
        compounding : how the yields are quoted: "continuous", "annual", "semiannual", "quarterly"
            or "monthly".

        Returns
        -------
        A `YieldCurve`. Its last forward rate also holds beyond the last maturity.

        Examples
        --------
        >>> curve = ak.YieldCurve.from_spot([1, 5], [0.02, 0.03], compounding="annual")
        >>> round(curve.discount(5) * 1.03**5, 12)
        1.0
        """
        maturities, yields, per_year = _checked_quotes(terms, rates, compounding)
        spot = to_force(yields, per_year)
        forward = np.diff(spot * maturities, prepend=0) / np.diff(maturities, prepend=0)
        return cls._from_quotes(maturities, yields, forward)

    @classmethod
    def from_par(cls, terms: ArrayLike, rates: ArrayLike, *, compounding: str) -> "YieldCurve":
        """The curve on which a bond with each maturity and coupon rate is worth its face value.

        The forward rate is constant between maturities. It is found for one maturity at a time,
        from the shortest, so that the bond with that maturity has the price 1::

            1 = v(maturity) + sum over its coupon dates t of coupon(t) * v(t)

        Coupon dates count back from maturity, and a short first period pays in proportion.

        Parameters
        ----------
        terms : the maturities in years, rising and above 0.
        rates : the par yield at each maturity, which is the yearly coupon rate, as a decimal.
        compounding : how often coupons are paid: "annual", "semiannual" (as on US Treasuries),
            "quarterly" or "monthly".

        Returns
        -------
        A `YieldCurve`. Its last forward rate also holds beyond the last maturity.
        """
        maturities, coupons, per_year = _checked_quotes(terms, rates, compounding)
        if per_year == math.inf:
            raise ValueError("Par bonds pay coupons on dates: use compounding='semiannual', say.")
        if maturities[-1] > _LONGEST_BOND:
            raise ValueError(
                f"The longest maturity is {maturities[-1]:g}, but the limit is {_LONGEST_BOND} "
                "years. Give the terms in years."
            )
        return cls._from_quotes(maturities, coupons, _bootstrap(maturities, coupons, per_year))

    @classmethod
    def _from_quotes(cls, maturities: Array, quotes: Array, forward: Array) -> "YieldCurve":
        """The curve on which ``forward[i]`` holds up to ``maturities[i]``.

        It warns if the quotes imply a forward rate of 100% or more. If a quote is itself that
        large, `_checked_quotes` has already warned, and one warning is enough.
        """
        if np.abs(quotes).max() < 1 <= np.abs(forward).max():
            i = int(np.abs(forward).argmax())
            check.warn(
                f"The yield of {quotes[i]:.2%} at {maturities[i]:g} years implies a forward rate "
                f"of {forward[i]:.0%} a year. Check that quote against the one before it."
            )
        return cls._without_warning(np.append(0, maturities[:-1]), forward)

    @classmethod
    def _without_warning(cls, terms: Array, forward: Array) -> "YieldCurve":
        """The curve with these terms and forward rates, with no warning if a rate is large."""
        curve = cls.__new__(cls)
        curve._store(check.numbers("terms", terms), check.numbers("forward", forward))
        return curve

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame with the column `forward`, by the term from which each force holds."""
        return pd.DataFrame({"forward": self.forward}, index=pd.Index(self.terms, name="term"))

    def __repr__(self) -> str:
        return self._with_its_notes(
            f"YieldCurve({self.terms.size} forward rates, {self.forward[0]:.2%} at term 0, "
            f"{self.forward[-1]:.2%} from term {self.terms[-1]:g})"
        )


def to_force(rate: Array, per_year: float) -> Array:
    """The force of interest equal to a yearly rate that is compounded `per_year` times a year."""
    return rate if per_year == math.inf else per_year * np.log1p(rate / per_year)


def mean_interest(interests: Sequence[Interest]) -> Interest:
    """The rate or curve whose forward force at each term is the mean of those of `interests`."""
    forces = stack([force_of(interest) for interest in interests])
    flat = all(isinstance(interest, FlatRate) for interest in interests)
    return _derived_interest(forces.knots, forces.at(forces.knots).mean(axis=0), flat)


def starting_at(interest: Interest, time: float) -> Interest:
    """A market curve, moved so that its term 0 falls at the policy time `time`.

    Its first forward rate also covers the time before then. A flat rate is returned as it is.
    """
    if not isinstance(interest, YieldCurve):
        return interest
    terms = np.append(0, interest.terms[1:] + time)
    return _derived_interest(terms, interest.forward, flat=False)


def plus_steps(interest: Interest, terms: Array, amounts: Array) -> Interest:
    """`interest` as a curve, with ``amounts[i]`` added to δ from ``terms[i]`` to the next term."""
    force = force_of(interest)
    knots = np.union1d(force.knots, terms)
    forward = force.at(knots) + StepForce(terms, amounts).at(knots)
    return _derived_interest(knots, forward, flat=False)


def _derived_interest(terms: Array, forward: Array, flat: bool) -> Interest:
    """A flat rate or a curve that was worked out from others.

    It gives no warning of a large rate, since the user's own rates have had any that they needed.
    """
    if not flat:
        return YieldCurve._without_warning(terms, forward)
    rate = FlatRate.__new__(FlatRate)
    rate._store(check.number("force", forward[0]))
    return rate


def _checked_quotes(
    terms: ArrayLike, rates: ArrayLike, compounding: str
) -> tuple[Array, Array, float]:
    """The maturities, the yields, and the number of times a year that they are compounded."""
    maturities = check.increasing("terms", terms)
    check.number("the first maturity", maturities[0], above=0)
    yields = check.one_each("rates", rates, maturities, beside=terms)
    if yields.min() <= -1:
        raise ValueError(
            f"A rate is {yields.min():g}, which means {yields.min():.0%} a year, but it must be "
            "above -100%. Rates are decimals: for -1% write -0.01."
        )
    check.decimals("a rate", yields)
    per_year = COMPOUNDING[check.choice("compounding", compounding, list(COMPOUNDING))]
    return maturities, yields, per_year


def _bootstrap(maturities: Array, coupons: Array, per_year: float) -> Array:
    """The forward rate up to each maturity that prices the bond with that maturity at par."""
    knots = np.append(0, maturities[:-1])
    forward = np.zeros(maturities.size)
    for i, (maturity, coupon) in enumerate(zip(maturities, coupons, strict=True)):
        count = math.ceil(maturity * per_year - 1e-9)  # rounding must not add a coupon at time 0
        dates = maturity - np.arange(count)[::-1] / per_year
        payments = coupon * np.diff(dates, prepend=0)
        payments[-1] += 1
        # The rates from knots[i] on are still 0, so this discounts each payment over the part of
        # its term that the shorter bonds have fixed. The unknown rate covers the rest.
        part_discounted = payments * np.exp(-StepForce(knots, forward).integral(_TODAY, dates))
        years_left = np.maximum(dates - knots[i], 0)
        try:
            forward[i] = scipy.optimize.brentq(
                _price_above_par, -1, 5, args=(part_discounted, years_left), xtol=1e-15
            )
        except ValueError:  # no rate from −100% to 500% will do
            fixed_values = part_discounted[years_left == 0]
            raise ValueError(_why_no_curve_fits(maturities, coupons, i, fixed_values)) from None
    return forward


def _price_above_par(forward: float, part_discounted: Array, years_left: Array) -> float:
    """A bond's price less 1, once each payment is discounted at `forward` for its `years_left`."""
    return float(part_discounted @ np.exp(-forward * years_left)) - 1


def _why_no_curve_fits(maturities: Array, coupons: Array, i: int, fixed_values: Array) -> str:
    """The message that says why no forward rate prices bond `i` at par.

    `fixed_values` are the present values of those of its coupons that the shorter bonds have fixed.
    """
    opening = f"No curve fits the {maturities[i]:g}-year par yield of {coupons[i]:.2%}"
    if np.abs(coupons).max() >= 1:
        return f"{opening}. Rates are decimals: for 5% write 0.05."
    if fixed_values.sum() >= 1:
        return (
            f"{opening}: on the shorter quotes, its coupons up to year {maturities[i - 1]:g} are "
            f"already worth {fixed_values.sum():.1%} of its face value. "
            "Check that quote, or leave it out."
        )
    return f"{opening} with a forward rate from -100% to 500%. Check that quote, or leave it out."
