"""Entropy, duration and convexity: how the value answers a small change in one force.

Each first-order measure is −(1/V) dV/dγ at γ = 0, so it is positive for an annuity.

    proportional   μ(1 + γ):  Hᵖ = ∫ μ (T − cE) / V        δ(1 + γ):  Dᵖ = ∫ δ T / V
    parallel       μ + γ:     Hᶜ = ∫ (T − cE) / V          δ + γ:     Dᶜ = ∫ T / V
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _checks as check
from .basis import Basis, require_basis
from .contracts import Contract, labelled, life_annuity, require_contract
from .engine.bands import bands
from .engine.grid import Cuts
from .engine.path import require_causes
from .engine.response import (
    Change,
    nothing,
    parallel,
    proportional_interest,
    proportional_mortality,
    respond,
    respond_twice,
)
from .mortality import Mortality
from .valuation import NO_INTEREST

SHIFTS = ("proportional", "parallel")


def entropy(
    contract: Contract, basis: Basis, shift: str = "proportional", money: bool = False
) -> float:
    """The sensitivity of the value to mortality.

    An entropy of 0.3 means that 1% less mortality at every age adds 0.3% to the value. A life
    insurance has negative entropy.

    Parameters
    ----------
    shift : "proportional" multiplies μ by 1 + γ; "parallel" adds γ to it.
    money : if true, return −dV/dγ, not divided by the value.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.3.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.entropy(ak.life_annuity(65), basis), 6)
    0.276947
    """
    found = respond([contract], basis, mortality=[_shift(shift, proportional_mortality)])
    return float(found.mortality[0, 0] / found.divisor(money)[0])


def duration(
    contract: Contract, basis: Basis, shift: str = "parallel", money: bool = False
) -> float:
    """The sensitivity of the value to the force of interest.

    A duration of 9 means that a fall of 0.01 in δ at every term adds about 9% to the value.

    Parameters
    ----------
    shift : "parallel" adds γ to δ, and gives years; "proportional" multiplies δ by 1 + γ.
    money : if true, return −dV/dγ, not divided by the value.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.duration(ak.pure_endowment(65, 10), basis), 9)
    10.0
    """
    found = respond([contract], basis, interest=[_shift(shift, proportional_interest)])
    return float(found.interest[0, 0] / found.divisor(money)[0])


def convexity(
    contract: Contract,
    basis: Basis,
    of: str = "interest",
    money: bool = False,
    *,
    mortality_shift: str = "proportional",
    interest_shift: str = "parallel",
) -> float:
    """The second derivative of the value, divided by the value unless `money`.

    `of` is "interest", "mortality" or "cross". For an annuity and the default shifts they are
    ∫ s²E / V, ∫ Λ²E / V and ∫ sΛE / V.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.convexity(ak.pure_endowment(65, 10), basis), 9)
    100.0
    """
    check.choice("of", of, ("interest", "mortality", "cross"))
    mortality = (_shift(mortality_shift, proportional_mortality), nothing)
    interest = (nothing, _shift(interest_shift, proportional_interest))
    one = interest if of == "interest" else mortality
    other = mortality if of == "mortality" else interest
    second = respond_twice([contract], basis, one, other)
    return float(second[0] / respond([contract], basis).divisor(money)[0])


def keyfitz_entropy(mortality: Mortality, age: float = 0) -> float:
    """The entropy of life expectancy at `age`: that of a life annuity at zero interest.

    Examples
    --------
    >>> round(ak.keyfitz_entropy(ak.LifeTable([0], [0.02])), 9)
    1.0
    """
    return entropy(life_annuity(age), Basis(mortality, NO_INTEREST))


def sensitivities(
    contracts: Mapping[Any, Contract] | Iterable[Contract], basis: Basis, money: bool = False
) -> pd.DataFrame:
    """Value, entropy, duration and proportional duration of many contracts, in one pass.

    A dictionary's keys label the rows.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.sensitivities({age: ak.life_annuity(age) for age in (65, 85)}, basis).round(2)
        value  entropy  duration  proportional_duration
    65  12.69     0.28      9.37                   0.37
    85   5.64     0.55      4.41                   0.18
    """
    named = labelled("contracts", contracts)
    return measures(list(named.values()), basis, money, pd.Index(list(named)))


def measures(
    contracts: list[Contract],
    basis: Basis,
    money: bool,
    index: pd.Index,
    at: list[float] | None = None,
) -> pd.DataFrame:
    """The table behind `sensitivities` and `reserve_sensitivities`."""
    interest = [parallel, proportional_interest]
    found = respond(contracts, basis, [proportional_mortality], interest, at=at)
    relative = np.hstack([found.mortality, found.interest]) / found.divisor(money)[:, None]
    columns = ["value", "entropy", "duration", "proportional_duration"]
    return pd.DataFrame(np.column_stack([found.value, relative]), index, columns)


def entropy_by_age(
    contract: Contract, basis: Basis, ages: ArrayLike, money: bool = False
) -> pd.Series:
    """Key-age entropies: Hᵖ split into bands with lower edges `ages`, the last open."""
    require_contract(contract)
    by = bands("ages", ages, contract.ages[0])
    changes = list(by.mortality_changes().values())
    found = respond([contract], basis, mortality=changes, cuts=Cuts(ages=by.cuts))
    parts = found.mortality[0] / found.divisor(money)
    return pd.Series(parts, pd.Index(by.labels, name="age"), name="entropy")


def entropy_by_cause(contract: Contract, basis: Basis, money: bool = False) -> pd.Series:
    """Cause entropies: Hᵖ split by the table's causes of death."""
    require_basis(basis)
    causes = require_causes(basis.mortality)
    changes = [lambda p, force=force: force.at(p.ages) for force in causes.values()]
    found = respond([contract], basis, mortality=changes)
    parts = found.mortality[0] / found.divisor(money)
    return pd.Series(parts, pd.Index(list(causes), name="cause"), name="entropy")


def duration_by_term(
    contract: Contract, basis: Basis, terms: ArrayLike, shift: str = "parallel", money: bool = False
) -> pd.Series:
    """Key-rate durations: the duration split into bands of the forward curve.

    `terms` are the lower edges of the bands, and the last is open.
    """
    by, move = bands("terms", terms, 0), _shift(shift, proportional_interest)
    changes = [lambda p, i=i: move(p) * (by.find(p.terms) == i) for i in range(len(by.labels))]
    found = respond([contract], basis, interest=changes, cuts=Cuts(terms=by.cuts))
    parts = found.interest[0] / found.divisor(money)
    return pd.Series(parts, pd.Index(by.labels, name="term"), name="duration")


def _shift(name: str, proportional: Change) -> Change:
    return proportional if check.choice("shift", name, SHIFTS) == "proportional" else parallel
