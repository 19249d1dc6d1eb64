"""What a contract is worth (lesson 01).

With E(s) = exp(−Λ − Δ), a rate b paid to a survivor and a sum c paid on death:

    V = ∫ (b + μ c) E ds + the lump sums, each times its E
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
from ..engine.totals import add_up, blocks, measure
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from ..inputs.interest import FlatRate
from ..inputs.legs import SAME_INSTANT
from ..inputs.mortality import Mortality
from ..inputs.products import life_annuity

NO_INTEREST = FlatRate(force=0)


def present_value(f: Future) -> Array:
    """V = ∫ (b + μ c) E ds, plus any lump sums."""
    return ((f.bE + f.mu * f.cE) * f.ds + f.lumps).sum(axis=-1)


def payments(f: Future) -> Array:
    """Today's value of what is paid in each step."""
    return (f.bE + f.mu * f.cE) * f.ds + f.lumps


def value(contract: Contract, basis: Basis, *, at: float = 0) -> float:
    """The expected present value of a contract; at a policy time `at` above 0, its reserve.

    Tables are integrated in closed form and laws to rounding, with no last age.

    Examples
    --------
    The Standard Ultimate Life Table at 5% (Dickson, Hardy and Waters):

    >>> basis = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    >>> round(ak.value(ak.life_annuity(65, timing="due"), basis), 4)
    13.5498
    """
    return float(measure(present_value, contract, basis, money=True, at=at))


def values(contracts: Sequence[Contract], basis: Basis, at: Sequence[float]) -> Array:
    """The value of each contract at its own policy time, in one pass."""
    return add_up({"V": present_value}, contracts, basis, at).sums["V"]


@overload
def tail(contract: Contract, basis: Basis, after: float, *, at: float = 0) -> float: ...
@overload
def tail(contract: Contract, basis: Basis, after: ArrayLike, *, at: float = 0) -> Array: ...
def tail(contract: Contract, basis: Basis, after: ArrayLike, *, at: float = 0) -> float | Array:
    """The tail T(s): today's value of all that the contract pays from term s = `after` on.

    A payment due exactly at s is counted, so T(0) is the value. Death benefits count by the
    date of death. For a life annuity the tail is the deferred annuity. With `at` above 0, "today"
    is that policy time, for a life then alive, and `after` is a policy time too.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.tail(ak.life_annuity(65), basis, [0, 10, 20]).round(3).tolist()
    [12.69, 5.022, 1.245]
    """
    now = check.number("at", at, least=0)
    terms = check.numbers("after", after, least=now)
    starts, place = np.unique(terms, return_inverse=True)
    # Steps end at each start, so every step's payments fall between one start and the next.
    between = np.zeros(starts.size + 1)
    cuts = Cuts(terms=starts, last_tail=starts.max(initial=0))
    for f in blocks([contract], basis, [now], cuts):
        begins = f.cells.spread(f.cells.edges[:, :-1])
        starts_passed = starts.searchsorted(begins + SAME_INSTANT / 10, "right")
        between += np.bincount(starts_passed.ravel(), payments(f).ravel(), between.size)
    T = sum_after(between)[:-1]
    return check.plain(T[place].reshape(terms.shape))


@overload
def life_expectancy(mortality: Mortality, age: float = 0, *, curtate: bool = False) -> float: ...
@overload
def life_expectancy(mortality: Mortality, age: ArrayLike, *, curtate: bool = False) -> Array: ...
def life_expectancy(
    mortality: Mortality, age: ArrayLike = 0, *, curtate: bool = False
) -> float | Array:
    """The expectation of life at one age or many: a life annuity at zero interest.

    The `curtate` expectation counts only completed years.

    Examples
    --------
    >>> round(ak.life_expectancy(ak.LifeTable([0], [0.02])), 9)
    50.0
    """
    ages, timing = check.numbers("age", age, least=0), "immediate" if curtate else "continuous"
    annuities = [life_annuity(each, timing=timing) for each in ages.flat]
    found = values(annuities, Basis(mortality, NO_INTEREST), [0.0] * ages.size)
    return check.plain(found.reshape(ages.shape))
