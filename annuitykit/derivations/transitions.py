"""Entropy for each move, duration for each state, and the chance of each state (lesson 17).

    entropy of j → k  =  −∫ v Pⱼ μⱼₖ Rⱼₖ ds / V          duration in j  =  ∫ v Pⱼ Vⱼ ds / V

Here v is the discount, Pⱼ the chance of being in state j, Vⱼ the reserve there, and
Rⱼₖ = cⱼₖ + Vₖ − Vⱼ the sum at risk of the move from j to k.

The engine lays the points of each move and of each state end to end in one set of arrays. So these
are the single life's formulas of `sensitivity`, each summed over its own part of those arrays.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array
from ..engine.arrays import Block
from ..engine.bands import Bands, bands_from_edges
from ..engine.grid import Cuts
from ..engine.states import StatesBlock
from ..engine.totals import blocks, total_of
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract, holdings, require_contract, youngest
from ..inputs.groups import Groups
from ..inputs.multi_state import MultiState
from ..inputs.products import life_annuity
from .sensitivity import is_proportional
from .value import NO_INTEREST


def move_entropies(f: Block, moves: Sequence[Hashable], ages: Bands) -> Array:
    """∫ μ (T − cE) ds on each move, by age band."""
    return ages.sum(_points_of(f, moves) * f.mu * f.at_risk * f.ds, by=f.age)


def state_durations(f: Block, states: Sequence[Hashable], proportional: bool) -> Array:
    """∫ T ds in each state; or ∫ δ T ds, for a proportional shift."""
    return (_points_of(f, states) * (f.delta if proportional else 1) * f.T * f.ds).sum(axis=-1)


def entropy_by_transition(
    contract: Contract,
    basis: Basis,
    money: bool = False,
    *,
    ages: ArrayLike | None = None,
    at: float = 0,
) -> pd.Series | pd.DataFrame:
    """The entropy of each move of a `MultiState`. They add up to `entropy`.

    It is the percentage rise in value for 1% less force on that move alone. So it is negative for
    a move that costs money. With v the discount, P_j the chance of being in state j, V_j the
    reserve there, and c_jk the benefit for the move from j to k::

        H(j, k) = -(integral of v P_j mu_jk (c_jk + V_k - V_j) ds) / V

    Parameters
    ----------
    contract, basis : what is valued, and a basis whose mortality is a `MultiState`.
    money : if true, the result is an amount of money, and is not divided by the value.
    ages : the lower edges of age bands, as for `entropy_by_age`, if each entropy is to be split.
    at : the policy time. Above 0, the result is the sensitivity of the reserve then.

    Returns
    -------
    A Series labelled (from, to). With `ages`, a DataFrame with those rows and a column for each
    band.

    References
    ----------
    Christiansen (2008), A sensitivity analysis concept for life insurance with respect to a
    valuation basis of infinite dimension.

    Examples
    --------
    >>> model = ak.MultiState({("in force", "dead"): 0.01, ("in force", "lapsed"): 0.05})
    >>> basis = ak.Basis(model, ak.FlatRate(force=0.04))
    >>> ak.entropy_by_transition(ak.life_insurance(40), basis).round(9).to_dict()
    {('in force', 'dead'): -0.9, ('in force', 'lapsed'): 0.5}
    """
    require_contract(contract)
    moves = moves_of(basis)
    lowest_age = youngest(contract) + check.number("at", at, least=0)
    bands = bands_from_edges("ages", ages, lowest_age)
    formula = partial(move_entropies, moves=list(moves), ages=bands)
    parts = total_of(formula, contract, basis, money, at, Cuts(ages=bands.cuts))
    table = pd.DataFrame(parts.T, moves, pd.Index(bands.labels, name="age"))
    return table["all"].rename("entropy") if ages is None else table


def duration_by_state(
    contract: Contract, basis: Basis, shift: str = "parallel", money: bool = False, *, at: float = 0
) -> pd.Series:
    """`duration`, split by the state that the life is in while the interest is earned.

    With v the discount, P_j the chance of being in state j, and V_j the reserve there::

        D(j) = integral of v P_j V_j ds / V

    Parameters
    ----------
    contract, basis : what is valued, and a basis whose mortality is a `MultiState`.
    shift : "parallel" adds to delta. "proportional" multiplies it, which puts a factor delta in the
        integral.
    money : if true, the result is an amount of money, and is not divided by the value.
    at : the policy time. Above 0, the result is the sensitivity of the reserve then.

    Returns
    -------
    A Series by state, which adds up to `duration`. It lists the states that can be left, and any
    other that adds to it. Payments that need no life, such as a bond's, are under "no life".

    References
    ----------
    Christiansen (2008), A sensitivity analysis concept for life insurance with respect to a
    valuation basis of infinite dimension.
    """
    moves = moves_of(basis)
    states = list(dict.fromkeys(state for move in moves for state in move))
    if any(holding.leg.lifeless for holding in holdings(contract)):
        states.append("")  # the engine's name for the points that are in no state
    formula = partial(state_durations, states=states, proportional=is_proportional(shift))
    index = pd.Index([state or "no life" for state in states], name="state")
    parts = pd.Series(total_of(formula, contract, basis, money, at), index, name="duration")
    can_be_left = index.isin(moves.get_level_values("from"))
    return parts[(parts != 0) | can_be_left]


def state_probabilities(
    model: MultiState, age: float, terms: ArrayLike, start: str | None = None
) -> pd.DataFrame:
    """The chance that a life is in each state of a `MultiState`, after each of some terms.

    The chances P_j solve Kolmogorov's forward equations::

        dP_j/ds = sum over k of (P_k mu_kj - P_j mu_jk)

    Parameters
    ----------
    model : the states, and the force of each move between them.
    age : the life's age now.
    terms : a number of years from now, or a list of them.
    start : the state that the life is in now. It may be left out if only one state can be left.

    Returns
    -------
    A DataFrame with a row for each term and a column for each state. Each row adds up to 1.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 8.

    Examples
    --------
    >>> model = ak.MultiState({("well", "ill"): 1, ("ill", "well"): 3})
    >>> ak.state_probabilities(model, 40, [0, 50], "well").round(9).to_dict("list")
    {'well': [1.0, 0.75], 'ill': [0.0, 0.25]}
    """
    check.instance("model", model, MultiState, "a MultiState")
    times = check.numbers("terms", terms, least=0).ravel()
    # The engine finds the chances as it values a contract. One that pays in every state makes it
    # follow every state that can be reached.
    in_any_state = life_annuity(age, times.max(initial=0), start=start, state=model.states)
    (f,) = blocks([in_any_state], Basis(model, NO_INTEREST), [0.0], Cuts(terms=times))
    f = cast(StatesBlock, f)
    edge_of_term = f.cells.edges[0].searchsorted(times)
    chances = f.chances[0, edge_of_term].clip(0, 1)
    table = pd.DataFrame(chances, pd.Index(times, name="term"), f.cells.states)
    return table.reindex(columns=pd.Index(model.states, name="state"), fill_value=0.0)


def moves_of(*bases: Basis) -> pd.MultiIndex:
    """Every move (from, to) in any of the bases, each of which must have states in all groups."""
    models: list[object] = []
    for basis in bases:
        require_basis(basis)
        if isinstance(basis.mortality, Groups):
            models.extend(basis.mortality.values())
        else:
            models.append(basis.mortality)
    if not all(isinstance(model, MultiState) for model in models):
        raise ValueError(
            "This needs states and moves. Give the basis a MultiState as its mortality."
        )
    moves = dict.fromkeys(move for model in models for move in cast(MultiState, model))
    return pd.MultiIndex.from_tuples(list(moves), names=["from", "to"])


def has_name(wanted: Hashable, entry_age: Array, group: str | None, name: Hashable) -> bool:
    """Whether some points belong to the move or state `wanted`.

    With `wanted` fixed by `partial`, it is a test for `Cells.mask` or `BlendedBlock.restricted_to`.
    """
    return name == wanted


def _points_of(f: Block, names: Sequence[Hashable]) -> Array:
    """1 at the points of each named move or state, and 0 elsewhere, as (name, life, point)."""
    return np.array([f.cells.mask(partial(has_name, name)) for name in names])
