"""What a contract is worth: V = ∫ b E for survival benefits, plus ∫ c μ E for death benefits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from .basis import Basis, require_basis
from .contracts import Contract, life_annuity, require_contract
from .engine.response import values
from .interest import FlatRate
from .mortality import Mortality

NO_INTEREST = FlatRate(force=0)


def value(contract: Contract, basis: Basis) -> float:
    """The expected present value of a contract.

    Tables are integrated in closed form and laws to rounding, with no last age.

    Examples
    --------
    The Standard Ultimate Life Table at 5% (Dickson, Hardy and Waters):

    >>> basis = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    >>> round(ak.value(ak.life_annuity(65, timing="due"), basis), 4)
    13.5498
    """
    return float(values([contract], basis)[0])


def tail(contract: Contract, basis: Basis, after: ArrayLike) -> Any:
    """The tail T(s): today's value of all that the contract pays from term s = `after` on.

    A payment due exactly at s is counted, so T(0) is the value. Death benefits count by the
    date of death. For a life annuity the tail is the deferred annuity.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.tail(ak.life_annuity(65), basis, [0, 10, 20]).round(3).tolist()
    [12.69, 5.022, 1.245]
    """
    require_contract(contract)
    require_basis(basis)
    terms = check.numbers("after", after, least=0)
    flat, total = terms.ravel(), np.zeros(terms.size)
    for age in contract.ages:
        life = Contract(tuple(holding for holding in contract._holdings if holding.age == age))
        reach = basis.mortality.survival(age, flat) * basis.interest.discount(flat)
        alive = (reach > 0) & (age + flat < basis.mortality._force.oldest)
        times = flat[alive].tolist()
        total[alive] += reach[alive] * values([life] * len(times), basis, times)
    return check.plain(total.reshape(terms.shape))


def life_expectancy(mortality: Mortality, age: float = 0) -> float:
    """The complete expectation of life at `age`: a life annuity at zero interest.

    Examples
    --------
    >>> round(ak.life_expectancy(ak.LifeTable([0], [0.02])), 9)
    50.0
    """
    return value(life_annuity(age), Basis(mortality, NO_INTEREST))
