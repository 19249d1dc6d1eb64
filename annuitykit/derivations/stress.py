"""Stress tests: the change in value under a shocked basis, estimated and exact (lesson 09).

The shock is the difference between the two bases' forces. With V′ and V″ the derivatives of the
value along it, the change is V′ to first order, and V′ + V″ / 2 to second order. `decomposition`
gives V′ and the exact change, and `convexity` gives V″.
"""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array, Label
from ..engine.arrays import Block
from ..engine.basis_path import stack_bases
from ..engine.grid import Cuts
from ..engine.grouping import lay_out
from ..engine.totals import add_up, block_of
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract
from .convexity import curvature
from .decomposition import decompose

SOLVENCY_II_FACTOR = 0.8  # the longevity stress is a permanent fall of 20% in mortality
_COLUMNS = ["first_order", "second_order", "full", "longevity", "financial"]


def stress(
    contract: Contract,
    basis: Basis,
    stressed: Basis | Mapping[Label, Basis] | None = None,
    money: bool = False,
    *,
    at: float = 0,
    on: str = "mu",
) -> pd.DataFrame:
    """The change in value under each stress: to first order, to second order, and in full.

    For example, if mortality is multiplied by 1 + gamma, the relative change is::

        first order:   -gamma × entropy
        second order:  -gamma × entropy + gamma^2 × mortality convexity / 2
        in full:       stressed value / value - 1

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest before any stress.
    stressed : a shocked basis, or a dictionary of them by name. Make them with `scaled` and
        `shifted`, which take age bands, term bands and causes. The default is Solvency II's
        longevity stress, a permanent fall of 20% in mortality.
    money : if false, changes are fractions of the unstressed value (not log points).
    at : the policy time. Above 0, it is the reserve then that is stressed.
    on : "q" applies that default fall to each year's chance of dying, as the regulation has it, and
        "mu" to the force. It is applied to every life, so pass only the policies that lose by it.

    Returns
    -------
    A DataFrame with a row for each stress. Its columns are `first_order` (from entropy and
    duration), `second_order` (with the convexities too), `full` (by revaluation), and the
    `longevity` and `financial` parts of `full`.

    References
    ----------
    Commission Delegated Regulation (EU) 2015/35, article 138.

    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 5.2.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.stress(ak.life_annuity(65), basis).iloc[0, :3].round(4).tolist()
    [0.0554, 0.0603, 0.061]
    """
    require_basis(basis)
    stresses = _named_stresses(basis, stressed, on)
    names = [name for name, _ in stresses]
    rows = [_changes_in_money(contract, basis, shocked, at) for _, shocked in stresses]
    unstressed = add_up({}, [contract], basis, [check.number("at", at, least=0)])
    changes = np.reshape(rows, (-1, len(_COLUMNS))) / unstressed.divisor(money)
    return pd.DataFrame(changes, names, _COLUMNS)


def _named_stresses(basis: Basis, stressed: object, on: str) -> list[tuple[Hashable, Basis]]:
    """The name and the shocked basis of each stress that the user asked for."""
    on_q = check.choice("on", on, ("mu", "q")) == "q"
    if stressed is None:
        scaled = basis.mortality.scaled_q if on_q else basis.mortality.scaled
        return [("Solvency II longevity", Basis(scaled(SOLVENCY_II_FACTOR), basis.interest))]
    if on_q:
        raise ValueError("on='q' is for the default stress. For your own, use mortality.scaled_q.")
    if isinstance(stressed, Basis):
        return [("stress", stressed)]
    return check.pairs("stressed", stressed, "a Basis, or a dictionary of them")


def _changes_in_money(contract: Contract, basis: Basis, shocked: Basis, at: float) -> list[float]:
    """One stress's figures, in the order of `_COLUMNS`."""
    require_basis(shocked, "stressed")
    full = decompose(contract, basis, shocked, money=True, at=at)
    linear = decompose(contract, basis, shocked, money=True, at=at, method="first-order")
    first_order = linear.longevity + linear.financial
    second_order = first_order + _second_derivative(contract, basis, shocked, at) / 2
    return [first_order, second_order, full.total, full.longevity, full.financial]


def _second_derivative(contract: Contract, basis: Basis, shocked: Basis, at: float) -> float:
    """V″ along the shock. The future is that of the unstressed basis, on cells that suit both."""
    both = stack_bases([basis.mortality, shocked.mortality], [basis.interest, shocked.interest])

    def shock(f: Block) -> tuple[Array, Array]:
        mu, shocked_mu = f.cells.force(both.mortality)
        delta, shocked_delta = both.interest.at(f.term)
        return shocked_mu - mu, shocked_delta - delta

    total = 0.0
    for cells in lay_out([contract], [(both.mortality, both.interest)], [at], Cuts(smooth=True)):
        f = block_of(cells, cells.force(both.mortality)[0], both.interest.at(cells.term)[0])
        total += curvature(f, shock, shock).sum()
    return float(total)
