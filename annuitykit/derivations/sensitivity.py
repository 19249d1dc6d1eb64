"""Entropy and duration, whole and in bands (lessons 02, 03, 05 and 06).

Small changes in the two forces move the value by the tail identity,

    dV = − ∫ dμ (T − cE) ds − ∫ dδ T ds.

Each measure is −dV/dγ for one choice of dμ or dδ, so it is positive for an annuity. The formulas
give it in money, and the public functions divide by V.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Label
from ..engine.arrays import Block, Future
from ..engine.bands import Bands, from_edges
from ..engine.grid import Cuts
from ..engine.totals import add_up, measure
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract, labelled, require_contract, youngest
from ..inputs.force_interface import Force
from ..inputs.mortality import Mortality, causes_of
from ..inputs.products import life_annuity
from .value import NO_INTEREST


def proportional_entropy(f: Future) -> Array:
    """Hᵖ V = ∫ μ (T − cE) ds, for dμ = γ μ."""
    return (f.mu * f.at_risk * f.ds).sum(axis=-1)


def parallel_entropy(f: Future) -> Array:
    """Hᶜ V = ∫ (T − cE) ds, for dμ = γ."""
    return (f.at_risk * f.ds).sum(axis=-1)


def parallel_duration(f: Future) -> Array:
    """Dᶜ V = ∫ T ds, for dδ = γ."""
    return (f.T * f.ds).sum(axis=-1)


def proportional_duration(f: Future) -> Array:
    """Dᵖ V = ∫ δ T ds, for dδ = γ δ."""
    return (f.delta * f.T * f.ds).sum(axis=-1)


def key_age_entropies(f: Future, bands: Bands) -> Array:
    """∫ μ (T − cE) ds over each band of ages."""
    return bands.sum(f.mu * f.at_risk * f.ds, by=f.age)


def key_rate_durations(f: Future, bands: Bands, proportional: bool = False) -> Array:
    """∫ T ds over each band of terms; or ∫ δ T ds."""
    return bands.sum((f.delta if proportional else 1) * f.T * f.ds, by=f.term)


def cause_entropies(f: Block, causes: Iterable[Force]) -> Array:
    """∫ μⱼ (T − cE) ds for each cause j."""
    mu = np.array([f.cells.force(cause) for cause in causes])
    return (mu * f.at_risk * f.ds).sum(axis=-1)


SENSITIVITIES = {
    "entropy": proportional_entropy,
    "duration": parallel_duration,
    "proportional_duration": proportional_duration,
}


def is_proportional(shift: str) -> bool:
    """Whether a shift multiplies a force, as against adding to it."""
    return check.choice("shift", shift, ("proportional", "parallel")) == "proportional"


def entropy(
    contract: Contract,
    basis: Basis,
    shift: str = "proportional",
    money: bool = False,
    *,
    at: float = 0,
) -> float:
    """The sensitivity of the value to mortality.

    An entropy of 0.3 means that 1% less mortality at every age adds 0.3% to the value. A life
    insurance has negative entropy.

    Parameters
    ----------
    shift : "proportional" multiplies mu by 1 + gamma; "parallel" adds gamma to it.
    money : if true, return -dV/dgamma, not divided by the value.
    at : the policy time. Above 0, it is the sensitivity of the reserve then.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.3.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.entropy(ak.life_annuity(65), basis), 6)
    0.276947
    """
    formula = proportional_entropy if is_proportional(shift) else parallel_entropy
    return float(measure(formula, contract, basis, money, at))


def duration(
    contract: Contract, basis: Basis, shift: str = "parallel", money: bool = False, *, at: float = 0
) -> float:
    """The sensitivity of the value to the force of interest.

    A duration of 9 means that a fall of 0.01 in delta at every term adds about 9% to the value.

    Parameters
    ----------
    shift : "parallel" adds gamma to delta, and gives years; "proportional" multiplies
        delta by 1 + gamma.
    money : if true, return -dV/dgamma, not divided by the value.
    at : the policy time. Above 0, it is the sensitivity of the reserve then.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.duration(ak.pure_endowment(65, 10), basis), 9)
    10.0
    """
    formula = proportional_duration if is_proportional(shift) else parallel_duration
    return float(measure(formula, contract, basis, money, at))


def keyfitz_entropy(mortality: Mortality, age: float = 0) -> float:
    """The entropy of life expectancy at `age`: that of a life annuity at zero interest.

    Examples
    --------
    >>> round(ak.keyfitz_entropy(ak.LifeTable([0], [0.02])), 9)
    1.0
    """
    return entropy(life_annuity(age), Basis(mortality, NO_INTEREST))


def sensitivities(
    contracts: Mapping[Label, Contract] | Iterable[Contract],
    basis: Basis,
    money: bool = False,
    *,
    at: float = 0,
) -> pd.DataFrame:
    """Value, entropy, duration and proportional duration of many contracts, in one pass.

    The keys of a dictionary or a pandas Series label the rows. `at` is the policy time.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.sensitivities({age: ak.life_annuity(age) for age in (65, 85)}, basis).round(2)
        value  entropy  duration  proportional_duration
    65  12.69     0.28      9.37                   0.37
    85   5.64     0.55      4.41                   0.18
    """
    labels, listed = labelled("contracts", contracts)
    times = [check.number("at", at, least=0)] * len(listed)
    return sensitivity_table(listed, basis, money, times, pd.Index(labels))


def sensitivity_table(
    contracts: Sequence[Contract], basis: Basis, money: bool, at: Sequence[float], index: pd.Index
) -> pd.DataFrame:
    """The value and the `SENSITIVITIES` of each contract, at its own policy time."""
    found = add_up(SENSITIVITIES, contracts, basis, at)
    columns = {"value": found.value} | found.over_value(money)
    return pd.DataFrame(np.column_stack([*columns.values()]), index, list(columns))


def entropy_by_age(
    contract: Contract, basis: Basis, ages: ArrayLike, money: bool = False, *, at: float = 0
) -> pd.Series:
    """Key-age entropies: the entropy split into bands with lower edges `ages`, the last open."""
    require_contract(contract)
    bands = from_edges("ages", ages, youngest(contract) + check.number("at", at, least=0))
    formula = partial(key_age_entropies, bands=bands)
    parts = measure(formula, contract, basis, money, at, Cuts(ages=bands.cuts))
    return pd.Series(parts, pd.Index(bands.labels, name="age"), name="entropy")


def entropy_by_cause(
    contract: Contract, basis: Basis, money: bool = False, *, at: float = 0
) -> pd.Series:
    """Cause entropies: the entropy split by the table's causes of death."""
    require_basis(basis)
    causes = causes_of(basis.mortality)
    parts = measure(partial(cause_entropies, causes=causes.values()), contract, basis, money, at)
    return pd.Series(parts, pd.Index(list(causes), name="cause"), name="entropy")


def duration_by_term(
    contract: Contract,
    basis: Basis,
    terms: ArrayLike,
    shift: str = "parallel",
    money: bool = False,
    *,
    at: float = 0,
) -> pd.Series:
    """Key-rate durations: the duration split into bands of the forward curve.

    `terms` are the lower edges of the bands, in policy time, and the last band is open.
    """
    bands = from_edges("terms", terms, check.number("at", at, least=0))
    formula = partial(key_rate_durations, bands=bands, proportional=is_proportional(shift))
    parts = measure(formula, contract, basis, money, at, Cuts(terms=bands.cuts))
    return pd.Series(parts, pd.Index(bands.labels, name="term"), name="duration")
