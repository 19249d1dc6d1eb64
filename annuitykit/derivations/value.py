"""The expected present value of a contract (lesson 01).

E(s) = exp(−Λ − Δ) is the chance of surviving for s years, times the discount over those years.
With a rate b paid to a survivor and a sum c paid on death, the value is

    V = ∫ (b + μ c) E ds + the lump sums, each times its E

The tail T(s) is the part of V that is paid from s on. The sensitivities are built on it.
"""

from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array
from ..engine.arrays import Future
from ..engine.cell_integrals import sum_after
from ..engine.grid import Cuts
from ..engine.totals import add_up, blocks, total_of
from ..inputs.basis import Basis
from ..inputs.contracts import Contract, ungrouped
from ..inputs.interest import FlatRate
from ..inputs.legs import SAME_INSTANT
from ..inputs.mortality import Mortality
from ..inputs.multi_state import MultiState
from ..inputs.products import life_annuity

NO_INTEREST = FlatRate(force=0)


def present_value(f: Future) -> Array:
    """V = ∫ (b + μ c) E ds, plus any lump sums."""
    return ((f.bE + f.mu * f.cE) * f.ds + f.lumps).sum(axis=-1)


def payments(f: Future) -> Array:
    """Today's value of what is paid in each step: the terms that `present_value` adds up."""
    return (f.bE + f.mu * f.cE) * f.ds + f.lumps


def value(contract: Contract, basis: Basis, *, at: float = 0) -> float:
    """The expected present value of a contract.

    Let E(s) be the chance of surviving for s years, times the discount over those years. If the
    contract pays at the rate b to a survivor, and pays the sum c on death, then::

        V = integral of (b(s) + mu(s) c(s)) E(s) ds + each lump sum times its E

    Tables are integrated in closed form and laws to rounding, with no last age.

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    at : the policy time. Above 0, the result is the reserve then, for a life then alive.

    Returns
    -------
    The value, as a float in the contract's own units of money.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapters 4
    and 5.

    Examples
    --------
    The Standard Ultimate Life Table at 5% (Dickson, Hardy and Waters):

    >>> basis = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    >>> round(ak.value(ak.life_annuity(65, timing="due"), basis), 4)
    13.5498
    """
    return float(total_of(present_value, contract, basis, money=True, at=at))


def values(contracts: Sequence[Contract], basis: Basis, at: Sequence[float]) -> Array:
    """The value of each contract at its own policy time in `at`, in one pass of the engine."""
    return add_up({"V": present_value}, contracts, basis, at).sums["V"]


@overload
def tail(contract: Contract, basis: Basis, after: float, *, at: float = 0) -> float: ...
@overload
def tail(contract: Contract, basis: Basis, after: ArrayLike, *, at: float = 0) -> Array: ...
def tail(contract: Contract, basis: Basis, after: ArrayLike, *, at: float = 0) -> float | Array:
    """The tail T(s): today's value of all that the contract pays from the term s on.

    It is the integral of `value`, started at s::

        T(s) = integral from s on of (b + mu c) E + each lump sum from s on, times its E

    A payment due exactly at s is counted, so T(0) is the value. Death benefits count by the
    date of death. For a life annuity the tail is the deferred annuity.

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    after : the term s, or an array of terms. They are policy times, and none may come before `at`.
    at : the policy time that counts as today, for a life then alive.

    Returns
    -------
    The tail in money: a float for one term, or else an array with the shape of `after`.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.2.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.tail(ak.life_annuity(65), basis, [0, 10, 20]).round(3).tolist()
    [12.69, 5.022, 1.245]
    """
    now = check.number("at", at, least=0)
    terms = check.numbers("after", after, least=now)
    starts, start_of_term = np.unique(terms, return_inverse=True)

    # Steps end at each start, so every step's payments fall between one start and the next.
    # paid_between[k] is the value of the steps that come after exactly k of the starts.
    paid_between = np.zeros(starts.size + 1)
    cuts = Cuts(terms=starts, last_tail=starts.max(initial=0))
    for f in blocks([ungrouped(contract, starts)], basis, [now], cuts):
        # A step that begins before a start only through rounding counts as beginning at it.
        starts_passed = starts.searchsorted(f.cells.cell_start + SAME_INSTANT / 10, "right")
        paid_between += np.bincount(starts_passed.ravel(), payments(f).ravel(), paid_between.size)
    T = sum_after(paid_between)[:-1]
    return check.plain(T[start_of_term].reshape(terms.shape))


@overload
def life_expectancy(mortality: Mortality, age: float = 0, *, curtate: bool = False) -> float: ...
@overload
def life_expectancy(mortality: Mortality, age: ArrayLike, *, curtate: bool = False) -> Array: ...
def life_expectancy(
    mortality: Mortality, age: ArrayLike = 0, *, curtate: bool = False
) -> float | Array:
    """The expectation of life, which is the value of a life annuity at zero interest.

    With p(s) the chance of surviving for s years::

        complete expectation = integral of p(s) ds
        curtate expectation  = p(1) + p(2) + p(3) + ...

    Parameters
    ----------
    mortality : a life table, a law or any other mortality.
    age : the life's age, or an array of ages.
    curtate : if true, count only completed years.

    Returns
    -------
    The expected years of life that remain: a float for one age, or else an array with the shape of
    `age`.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 2.

    Examples
    --------
    >>> round(ak.life_expectancy(ak.LifeTable([0], [0.02])), 9)
    50.0
    """
    ages = check.numbers("age", age, least=0)
    if isinstance(mortality, MultiState) and len({state for state, _ in mortality}) > 1:
        raise ValueError(
            "In a MultiState, the expectation of life depends on the state that the life is in. "
            "Value life_annuity(age, start=...) on a basis with FlatRate(force=0)."
        )
    timing = "immediate" if curtate else "continuous"
    annuities = [life_annuity(x, timing=timing) for x in ages.flat]
    expectations = values(annuities, Basis(mortality, NO_INTEREST), [0.0] * ages.size)
    return check.plain(expectations.reshape(ages.shape))
