"""Stress tests: the change in value under a shocked basis, estimated and exact."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .basis import Basis, require_basis
from .contracts import Contract
from .decomposition import decompose
from .engine.grid import Cuts
from .engine.response import respond, respond_twice

SOLVENCY_II_FACTOR = 0.8


def stress(
    contract: Contract,
    basis: Basis,
    stressed: Basis | Mapping[Any, Basis] | None = None,
    money: bool = False,
    *,
    at: float = 0,
) -> pd.DataFrame:
    """The change in value under each stress: to first order, to second order, and in full.

    Parameters
    ----------
    stressed : a shocked basis, or a dictionary of them by name. Make them with `scaled` and
        `shifted`, which take age bands, term bands and causes. The default is Solvency II's
        longevity stress, a permanent fall of 20% in mortality, applied here to the force μ.
    money : if false, changes are fractions of the unstressed value (not log points).
    at : the policy time. Above 0, it is the reserve then that is stressed.

    Returns
    -------
    A row for each stress: `first_order` (entropy and duration), `second_order` (with the
    convexities), `full` (revaluation), and the `longevity` and `financial` parts of `full`.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.stress(ak.life_annuity(65), basis).iloc[0, :3].round(4).tolist()
    [0.0554, 0.0603, 0.061]
    """
    require_basis(basis)
    if stressed is None:
        stressed = {"Solvency II longevity": basis.scaled(mortality=SOLVENCY_II_FACTOR)}
    named = stressed if isinstance(stressed, Mapping) else {"stress": stressed}
    rows = []
    for shocked in named.values():
        require_basis(shocked, "stressed")
        full = decompose(contract, basis, shocked, money=True, at=at)
        linear = decompose(contract, basis, shocked, money=True, at=at, method="first-order")
        first = linear.longevity + linear.financial
        second = first + _curvature(contract, basis, shocked, at) / 2
        rows.append([first, second, full.total, full.longevity, full.financial])
    divisor = respond([contract], basis, at=[at]).divisor(money)
    columns = ["first_order", "second_order", "full", "longevity", "financial"]
    return pd.DataFrame(np.reshape(rows, (-1, 5)) / divisor, list(named), columns)


def _curvature(contract: Contract, basis: Basis, shocked: Basis, at: float) -> float:
    mu, delta = shocked.mortality._force, shocked.interest._force
    move = (lambda p: mu.at(p.ages) - p.mu, lambda p: delta.at(p.terms) - p.delta)
    cuts = Cuts(mu.knots, delta.knots, of_age=None if mu.log_factor is None else mu.at)
    return float(respond_twice([contract], basis, move, move, at=[at], cuts=cuts)[0])
