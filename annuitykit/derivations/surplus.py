"""Surplus: when the margin in a prudent basis emerges, and from which source (lesson 18).

With the prudent basis marked *, and v and P from the actual one,

    V* − V = ∫ v Σⱼ Pⱼ [ (δ − δ*) Vⱼ* + Σₖ (μⱼₖ* − μⱼₖ) Rⱼₖ* ] ds.
"""

import math

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array
from ..engine.arrays import Block
from ..engine.basis_path import stack_bases
from ..engine.cell_integrals import Cells
from ..engine.grid import Cuts
from ..engine.grouping import lay_out
from ..engine.joint_lives import JointBlock
from ..engine.states import StateArrays, StatesBlock, one_state
from ..engine.totals import block_of
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract

_MOST_YEARS = 300  # what emerges later is listed under the last of these


def emerging(
    prudent: StateArrays, actual: StateArrays, ddelta: Array, cells: Cells
) -> tuple[Array, Array]:
    """The rate of surplus from each move and from interest, discounted. `ddelta` is δ − δ*."""
    discount = np.exp(-cells.to_point(ddelta))  # v / v*, since the prudent amounts carry v*
    held = (actual.P * prudent.vV).sum(axis=-1)
    # Claims that are not yet paid still earn interest.
    held += cells.still_owed((actual.P_from * actual.mu * prudent.vc).sum(axis=-1))
    by_move = actual.P_from * (prudent.mu - actual.mu) * prudent.vR
    return by_move * discount[..., None], ddelta * held * discount


def surplus(contract: Contract, prudent: Basis, actual: Basis, *, at: float = 0) -> pd.DataFrame:
    """The surplus that emerges if reserves are held on `prudent`, and `actual` comes true.

    It has a row for each policy year, and a column for each source: "mortality", or each move of
    a `MultiState`, and "interest". The figures are expected present values on the actual basis.
    They add up to the prudent value less the actual one. This is not the split of `decompose`: it
    weighs every difference by the prudent reserve, and says when the money is released.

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
    found: dict[str, Array] = {}
    margin = gross = 0.0
    for cells in lay_out(
        [contract],
        [(both.mortality, both.interest)],
        [now],
        Cuts(terms=years.astype(float), smooth=True),
    ):
        forces = zip(cells.force(both.mortality), both.interest.at(cells.term), strict=True)
        safe, real = (block_of(cells, *pair) for pair in forces)
        margin, gross = margin + (safe.values - real.values).sum(), gross + safe.gross.sum()
        grid = getattr(cells, "grid", cells)
        ddelta = (real.delta - safe.delta)[..., : grid.ds.shape[1]]
        held, lived = _standing(safe), _standing(real)
        if (lived.P.sum(axis=-1)[held.P.sum(axis=-1) == 0] > 1e-9).any():
            raise ValueError(
                "The actual basis has lives at ages that nobody reaches on the prudent one, so "
                "they "
                "have no prudent reserve. Give the contract a term, or extend the prudent table."
            )
        by_move, interest = emerging(held, lived, ddelta, grid)
        names = [" to ".join(move) for move in getattr(cells, "moves", [["mortality"]])]
        rates = (
            {} if cells.leg.lifeless else dict(zip(names, np.moveaxis(by_move, -1, 0), strict=True))
        )
        year = years.searchsorted(grid.term.ravel(), "right") - 1
        for source, rate in (rates | {"interest": interest}).items():
            amounts = np.bincount(year, (rate * grid.ds).ravel(), years.size).astype(float)
            found[source] = found.get(source, 0) + amounts
    found = {name: found[name] for name in sorted(found, key="interest".__eq__)}
    table = pd.DataFrame(found, pd.Index(years, name="year"), dtype=float).rename_axis(
        columns="source"
    )
    if not abs(table.to_numpy().sum() - margin) <= 1e-8 * gross:
        raise ValueError(
            "The surplus does not add up to the margin: the two bases differ too much at the "
            "oldest ages. Give the contract a term."
        )
    return table.iloc[: np.flatnonzero(table.abs().sum(axis=1) > 1e-15 * gross).max(initial=0) + 1]


def _standing(f: Block) -> StateArrays:
    if isinstance(f, StatesBlock):
        return f.standing()
    return one_state(f.together if isinstance(f, JointBlock) else f)
