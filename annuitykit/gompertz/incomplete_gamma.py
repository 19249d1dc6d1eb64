"""The upper incomplete gamma function for any real first argument.

    Γ(s, x) = ∫ t^(s − 1) e^(−t) dt, from x to infinity

The annuity in `closed_forms` needs it at s = −rκ, which is negative when interest is positive.
SciPy's `gammaincc` takes only a positive s, and its `hyperu` loses all accuracy when s is near a
whole number. So the standard continued fraction and series are written out here.

Every function in this module returns the scaled form x^(−s) e^x Γ(s, x).
"""

import numpy as np
import scipy

from .._types import Array

_FRACTION_TERMS = 130  # enough for x ≥ 1; the fraction converges faster as x grows
_SERIES_TERMS = 22  # enough for x < 1, since term n is divided by n!


def scaled_upper_gamma(s: Array, x: Array) -> Array:
    """x^(−s) e^x Γ(s, x) for x > 0. The scaling keeps it finite where e^x would overflow.

    `s` and `x` broadcast together. Each element is computed by whichever of three methods is
    accurate for it.
    """
    s, x = np.broadcast_arrays(s, x)
    use_scipy = (s > 1) & (x < s + 1)
    use_series = ~use_scipy & (x < 1)
    use_fraction = ~use_scipy & ~use_series
    methods = [
        (use_scipy, _by_scipy),
        (use_series, _by_series),
        (use_fraction, _by_continued_fraction),
    ]
    result = np.empty(s.shape)
    with np.errstate(all="ignore"):  # an overflow is reported below
        for chosen, method in methods:
            if chosen.any():
                result[chosen] = method(s[chosen], x[chosen])
    if not np.isfinite(result).all():
        raise ValueError(
            "The result is too large to compute: interest is too negative, or the power too high, "
            "for a law with so little mortality. People's laws are near beta0 = -11, kappa = 10."
        )
    return result


def _by_scipy(s: Array, x: Array) -> Array:
    """Use SciPy's `gammaincc`, which is Γ(s, x) / Γ(s) for a positive s."""
    log_scale = scipy.special.gammaln(s) + x - s * np.log(x)
    return scipy.special.gammaincc(s, x) * np.exp(log_scale)


def _by_continued_fraction(s: Array, x: Array) -> Array:
    """Use Legendre's continued fraction, for x ≥ 1. It is evaluated from its far end backwards."""
    remainder = np.zeros(s.shape)
    for n in range(_FRACTION_TERMS, 0, -1):
        remainder = n * (s - n) / (x + 2 * n + 1 - s + remainder)
    return 1 / (x + 1 - s + remainder)


def _by_series(s: Array, x: Array) -> Array:
    """Use Γ(s, x) = Γ(s, 1) + the integral from x to 1, for x < 1.

    Γ(s, 1) comes from the continued fraction. In the integral, e^(−t) is expanded as a power
    series and integrated term by term. After the scaling by x^(−s), term n is

        (−1)ⁿ / n! × (x^(−s) − xⁿ) / (s + n)

    The last factor is 0 / 0 where s + n = 0. So the larger of the two powers is taken out of it,
    and the rest is written with exprel(y) = (e^y − 1) / y, which is smooth through y = 0.
    """
    n = np.arange(_SERIES_TERMS)[:, None]
    minus_log_x = -np.log(x)
    larger_power = x ** np.minimum(n, -s)
    integrals = larger_power * minus_log_x * scipy.special.exprel(-minus_log_x * np.abs(s + n))
    below_one = ((-1.0) ** n / scipy.special.factorial(n) * integrals).sum(axis=0)
    above_one = x**-s * _by_continued_fraction(s, np.ones(s.shape)) / np.e
    return np.exp(x) * (above_one + below_one)
