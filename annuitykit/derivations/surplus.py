"""Surplus: when the margin in a prudent basis emerges, and from which source (lesson 18).

Mark the prudent basis with *. Let v be the discount and Pⱼ the chance of being in state j, both on
the actual basis. With Vⱼ the reserve in state j, and Rⱼₖ the sum at risk of the move from j to k,

    V* − V = ∫ v Σⱼ Pⱼ [ (δ − δ*) Vⱼ* + Σₖ (μⱼₖ* − μⱼₖ) Rⱼₖ* ] ds.

The first term is the surplus from interest, and the second is that from each move. A single life
is a model with one state and one move, so one formula serves every contract.
"""

import math

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array, Indices
from ..engine.arrays import Block
from ..engine.basis_path import stack_bases
from ..engine.cell_integrals import Cells
from ..engine.grid import Cuts
from ..engine.grouping import lay_out
from ..engine.horizon import UNDERFLOW_DEPTH
from ..engine.joint_lives import JointBlock
from ..engine.states import StateArrays, StatesBlock, single_life_arrays
from ..engine.totals import block_of
from ..inputs.basis import Basis, require_basis
from ..inputs.composite_forces import ByMove
from ..inputs.contracts import Contract, groups_of
from ..inputs.force_interface import Force

_MOST_YEARS = 300  # what emerges later is listed under the last of these
_NEGLIGIBLE_CHANCE = 1e-9
# These two are relative to the prudent value, with nothing netted.
_ACCEPTED_ERROR = 1e-8  # in the sum of all the surplus
_NEGLIGIBLE_SURPLUS = 1e-15  # the table ends with the last year that has more than this


def emerging(
    prudent: StateArrays, actual: StateArrays, ddelta: Array, cells: Cells
) -> tuple[Array, Array]:
    """The rate of surplus from each move and from interest, discounted. `ddelta` is δ − δ*.

    The first is by (life, point, move), and the second by (life, point).
    """
    reserves = (actual.vP * prudent.V).sum(axis=-1)
    # Claims that are not yet paid are in the reserve too. They grow at δ* and are discounted at δ,
    # so each shrinks by exp(−∫ (δ − δ*)) while it waits. That integral is taken within its period.
    claims = (actual.vP_from * actual.mu * prudent.c).sum(axis=-1)
    shrinkage = np.exp(-cells.still_owed(ddelta))
    reserves += shrinkage * cells.still_owed(claims / shrinkage)
    by_move = actual.vP_from * (prudent.mu - actual.mu) * prudent.R
    return by_move, ddelta * reserves


def surplus(contract: Contract, prudent: Basis, actual: Basis, *, at: float = 0) -> pd.DataFrame:
    """The surplus that emerges if reserves are held on `prudent`, and `actual` comes true.

    Let a star mark the prudent basis, and let E be survival times discount on the actual one. For a
    single life with the death benefit c, a year's surplus is::

        mortality = integral over the year of E (mu* - mu) (c - V*) ds
        interest  = integral over the year of E (delta - delta*) V* ds

    This is not the split of `decompose`: it weighs every difference by the prudent reserve, and
    says when the money is released.

    Parameters
    ----------
    contract : what is valued.
    prudent : the basis on which the reserves are held.
    actual : the mortality and interest that come true.
    at : the policy time from which the surplus is followed, and to which it is discounted, for
        lives then alive.

    Returns
    -------
    A DataFrame with a row for each policy year, and a column for each source: "mortality", or each
    move of a `MultiState`, and "interest". The figures are expected present values on the actual
    basis. They add up to the prudent value less the actual one. There are 300 rows at most, and the
    last of those includes all later years.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 7.

    Norberg (1999), A theory of bonus in life insurance, for many states.

    Examples
    --------
    >>> prudent = ak.Basis(ak.LifeTable([0], [0.02]), ak.FlatRate(force=0.02))
    >>> actual = ak.Basis(ak.LifeTable([0], [0.03]), ak.FlatRate(force=0.05))
    >>> ak.surplus(ak.life_annuity(65), prudent, actual).sum().round(6).to_dict()
    {'mortality': 3.125, 'interest': 9.375}
    """
    require_basis(prudent, "prudent")
    require_basis(actual, "actual")
    now = check.number("at", at, least=0)
    both = stack_bases([prudent.mortality, actual.mortality], [prudent.interest, actual.interest])
    years = math.floor(now) + np.arange(_MOST_YEARS)
    cuts = Cuts(terms=years.astype(float), smooth=True)

    by_source = {source: np.zeros(years.size) for source in _sources(contract, both.mortality)}
    margin = gross = 0.0
    for cells in lay_out([contract], [(both.mortality, both.interest)], [now], cuts):
        if not cells.owner.size:  # nothing is left to pay
            continue
        prudent_mu, actual_mu = cells.force(both.mortality)
        prudent_delta, actual_delta = both.interest.at(cells.term)
        on_prudent = block_of(cells, prudent_mu, prudent_delta)
        on_actual = block_of(cells, actual_mu, actual_delta)
        margin += (on_prudent.values - on_actual.values).sum()
        gross += on_prudent.gross.sum()
        for source, by_year in _surplus_of_block(on_prudent, on_actual, years).items():
            by_source[source] += by_year

    table = pd.DataFrame(by_source, pd.Index(years, name="year"), dtype=float)
    table = table.rename_axis(columns="source")
    if not abs(table.to_numpy().sum() - margin) <= _ACCEPTED_ERROR * gross:
        raise ValueError(
            "The surplus does not add up to the margin: the two bases differ too much at the "
            "oldest ages. Give the contract a term."
        )
    significant = table.abs().sum(axis=1) > _NEGLIGIBLE_SURPLUS * gross
    last_row = np.flatnonzero(significant).max(initial=0)
    return table.iloc[: last_row + 1]


def _sources(contract: Contract, mortality: Force) -> list[str]:
    """The table's columns: "mortality" or each move, for all the lives, and then "interest"."""
    sources: list[str] = []
    for group in groups_of(contract):
        force = mortality.of(group)
        sources += map(" to ".join, force.members) if isinstance(force, ByMove) else ["mortality"]
    return [*dict.fromkeys(sources), "interest"]


def _surplus_of_block(on_prudent: Block, on_actual: Block, years: Indices) -> dict[str, Array]:
    """Each source's surplus in each of `years`, from the same lives' futures on the two bases."""
    # The cells of a couple or a Markov model repeat one grid for each life, move or state. The
    # formula is written on that one grid.
    cells = on_prudent.cells
    grid = getattr(cells, "grid", cells)
    ddelta = (on_actual.delta - on_prudent.delta)[..., : grid.ds.shape[1]]
    prudent, actual = _state_arrays(on_prudent), _state_arrays(on_actual)
    least_hazard = grid.integral_to_point(prudent.mu_out.min(axis=-1))
    beyond_prudent_table = least_hazard > UNDERFLOW_DEPTH
    if (actual.vP.sum(axis=-1)[beyond_prudent_table] > _NEGLIGIBLE_CHANCE).any():
        raise ValueError(
            "The actual basis has lives at ages that nobody reaches on the prudent one, so they "
            "have no prudent reserve. Give the contract a term, or extend the prudent table."
        )

    from_moves, from_interest = emerging(prudent, actual, ddelta, grid)
    rates: dict[str, Array] = {}
    if hasattr(cells, "moves"):
        for i, move in enumerate(cells.moves):
            rates[" to ".join(move)] = from_moves[..., i]
    elif not cells.leg.lifeless:
        rates["mortality"] = from_moves[..., 0]
    rates["interest"] = from_interest

    year_index = years.searchsorted(grid.term.ravel(), "right") - 1
    return {
        source: np.bincount(year_index, (rate * grid.ds).ravel(), years.size).astype(float)
        for source, rate in rates.items()
    }


def _state_arrays(f: Block) -> StateArrays:
    """Any future as a Markov model. A life has one state, and so has a couple while both live."""
    if isinstance(f, StatesBlock):
        return f.state_arrays()
    return single_life_arrays(f.as_one_life if isinstance(f, JointBlock) else f)
