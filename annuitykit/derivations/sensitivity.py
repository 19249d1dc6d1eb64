"""Entropy and duration, whole and in bands (lessons 02, 03, 05 and 06).

Small changes in the two forces move the value by the tail identity,

    dV = − ∫ dμ (T − cE) ds − ∫ dδ T ds.

T(s) is today's value of all that is paid after s. A death at s would release T − cE, which the
code calls `at_risk`: the later payments stop, and the death benefit c is paid.

Each measure is −dV/dγ for one choice of dμ or dδ whose size is γ, so it is positive for an annuity.
The formulas give it in money, and the public functions divide by V.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Label
from ..engine.arrays import Block, Future
from ..engine.bands import Bands, bands_from_edges
from ..engine.grid import Cuts
from ..engine.totals import add_up, total_of
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract, labels_and_contracts, require_contract, youngest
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
    """∫ T ds over each band of terms; or ∫ δ T ds, for a proportional shift."""
    return bands.sum((f.delta if proportional else 1) * f.T * f.ds, by=f.term)


def cause_entropies(f: Block, causes: Iterable[Force]) -> Array:
    """∫ μⱼ (T − cE) ds for each cause j."""
    mu = np.array([f.cells.force(cause) for cause in causes])
    return (mu * f.at_risk * f.ds).sum(axis=-1)


# The three that are reported together, under these names, by `sensitivities` and `history`.
SENSITIVITIES = {
    "entropy": proportional_entropy,
    "duration": parallel_duration,
    "proportional_duration": proportional_duration,
}


def is_proportional(shift: str) -> bool:
    """Check a user's `shift`, and say whether it multiplies a force rather than adding to it."""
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
    insurance has negative entropy. With T the `tail`, and cE today's value of the benefit for a
    death at s times the chance of reaching s::

        proportional:  H^p = integral of mu(s) (T(s) - cE(s)) ds / V
        parallel:      H^c = integral of (T(s) - cE(s)) ds / V

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    shift : "proportional" multiplies mu by 1 + gamma; "parallel" adds gamma to it.
    money : if true, return -dV/dgamma, not divided by the value.
    at : the policy time. Above 0, the result is the sensitivity of the reserve then.

    Returns
    -------
    The float -(dV/dgamma) / V. It has no unit for a proportional shift, and is in years for a
    parallel one.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.3.

    Haberman, Khalaf-Allah and Verrall (2011), Entropy, longevity and the cost of annuities.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.entropy(ak.life_annuity(65), basis), 6)
    0.276947
    """
    formula = proportional_entropy if is_proportional(shift) else parallel_entropy
    return float(total_of(formula, contract, basis, money, at))


def duration(
    contract: Contract, basis: Basis, shift: str = "parallel", money: bool = False, *, at: float = 0
) -> float:
    """The sensitivity of the value to the force of interest.

    A duration of 9 means that a fall of 0.01 in delta at every term adds about 9% to the value.
    With T the `tail`::

        parallel:      D^c = integral of T(s) ds / V
        proportional:  D^p = integral of delta(s) T(s) ds / V

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    shift : "parallel" adds gamma to delta; "proportional" multiplies delta by 1 + gamma.
    money : if true, return -dV/dgamma, not divided by the value.
    at : the policy time. Above 0, the result is the sensitivity of the reserve then.

    Returns
    -------
    The float -(dV/dgamma) / V. It is in years for a parallel shift, and has no unit for a
    proportional one.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.3.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> round(ak.duration(ak.pure_endowment(65, 10), basis), 9)
    10.0
    """
    formula = proportional_duration if is_proportional(shift) else parallel_duration
    return float(total_of(formula, contract, basis, money, at))


def keyfitz_entropy(mortality: Mortality, age: float = 0) -> float:
    """The entropy of life expectancy, which is that of a life annuity at zero interest.

    With p(s) the chance of surviving for s years::

        H = -(integral of p(s) ln p(s) ds) / (integral of p(s) ds)

    Parameters
    ----------
    mortality : a life table, a law or any other mortality.
    age : the age at which the expectation of life is taken.

    Returns
    -------
    A float: the percentage rise in the expectation of life, for 1% less mortality at every age.

    References
    ----------
    Keyfitz (1977), What difference would it make if cancer were eradicated? An examination of the
    Taeuber paradox.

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
    """The value, the entropy and both durations of many contracts, in one pass.

    `entropy` and `duration` give the formulas.

    Parameters
    ----------
    contracts : a list, a dictionary or a pandas Series of contracts. The keys of a dictionary or a
        Series label the rows.
    basis : the mortality and interest on which they are valued.
    money : if true, the sensitivities are amounts of money, and are not divided by the value.
    at : the policy time. Above 0, the figures are those of the reserves then.

    Returns
    -------
    A DataFrame with a row for each contract, and the columns `value`, `entropy` (H^p), `duration`
    (D^c) and `proportional_duration` (D^p).

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.sensitivities({age: ak.life_annuity(age) for age in (65, 85)}, basis).round(2)
        value  entropy  duration  proportional_duration
    65  12.69     0.28      9.37                   0.37
    85   5.64     0.55      4.41                   0.18
    """
    labels, contract_list = labels_and_contracts("contracts", contracts)
    times = [check.number("at", at, least=0)] * len(contract_list)
    return sensitivity_table(contract_list, basis, money, times, pd.Index(labels))


def sensitivity_table(
    contracts: Sequence[Contract], basis: Basis, money: bool, at: Sequence[float], index: pd.Index
) -> pd.DataFrame:
    """A row for each contract, at its own policy time: its value and its `SENSITIVITIES`."""
    totals = add_up(SENSITIVITIES, contracts, basis, at)
    columns = {"value": totals.value} | totals.over_value(money)
    return pd.DataFrame(np.column_stack([*columns.values()]), index, list(columns))


def entropy_by_age(
    contract: Contract, basis: Basis, ages: ArrayLike, money: bool = False, *, at: float = 0
) -> pd.Series:
    """Key-age entropies: the sensitivity to a proportional change in mortality in each age band.

    Each is the integral of `entropy`, taken only while the life's age is in the band::

        H(band) = integral over the band of mu(s) (T(s) - cE(s)) ds / V

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    ages : the lower edges of the age bands. The last band is open. If the first edge is above the
        youngest life's age, a band "under ..." holds the rest.
    money : if true, the result is an amount of money, and is not divided by the value.
    at : the policy time. Above 0, the result is the sensitivity of the reserve then.

    Returns
    -------
    A Series with an entry for each band, labelled as "65 to 80" or "80+". It adds up to `entropy`.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.5.
    """
    require_contract(contract)
    lowest_age = youngest(contract) + check.number("at", at, least=0)
    bands = bands_from_edges("ages", ages, lowest_age)
    formula = partial(key_age_entropies, bands=bands)
    parts = total_of(formula, contract, basis, money, at, Cuts(ages=bands.cuts))
    return pd.Series(parts, pd.Index(bands.labels, name="age"), name="entropy")


def entropy_by_cause(
    contract: Contract, basis: Basis, money: bool = False, *, at: float = 0
) -> pd.Series:
    """Cause entropies: the sensitivity to a proportional change in each cause of death.

    The force of mortality is the sum of the causes' forces mu_j, so `entropy` is the sum of::

        H(j) = integral of mu_j(s) (T(s) - cE(s)) ds / V

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued. The
        mortality must have causes of death, as one from `LifeTable.from_causes` or `read_causes`
        has.
    money : if true, the result is an amount of money, and is not divided by the value.
    at : the policy time. Above 0, the result is the sensitivity of the reserve then.

    Returns
    -------
    A Series with an entry for each cause.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.6.
    """
    require_basis(basis)
    causes = causes_of(basis.mortality)
    formula = partial(cause_entropies, causes=causes.values())
    parts = total_of(formula, contract, basis, money, at)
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
    """Key-rate durations: the sensitivity to the forward force of interest in each band of terms.

    Each is the integral of `duration`, taken only over the terms in the band::

        D(band) = integral over the band of T(s) ds / V

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    terms : the lower edges of the bands, in policy time. The last band is open. If the first edge
        is above `at`, a band "under ..." holds the rest.
    shift : "parallel" adds to delta. "proportional" multiplies it, which puts delta(s) T(s) in the
        integral.
    money : if true, the result is an amount of money, and is not divided by the value.
    at : the policy time. Above 0, the result is the sensitivity of the reserve then.

    Returns
    -------
    A Series with an entry for each band, labelled as "0 to 10" or "10+". It adds up to `duration`.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.5.

    Ho (1992), Key rate durations: measures of interest rate risks.
    """
    bands = bands_from_edges("terms", terms, check.number("at", at, least=0))
    formula = partial(key_rate_durations, bands=bands, proportional=is_proportional(shift))
    parts = total_of(formula, contract, basis, money, at, Cuts(terms=bands.cuts))
    return pd.Series(parts, pd.Index(bands.labels, name="term"), name="duration")
