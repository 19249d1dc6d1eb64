"""Stress tests: the change in value under a shocked basis, estimated and exact (lesson 09)."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array, Label
from ..engine.arrays import Block
from ..engine.grid import Cuts
from ..engine.totals import add_up, measure
from ..inputs.basis import Basis, require_basis
from ..inputs.contracts import Contract
from ..inputs.force_interface import force_of
from .convexity import curvature
from .decomposition import decompose

SOLVENCY_II_FACTOR = 0.8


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

    Parameters
    ----------
    stressed : a shocked basis, or a dictionary of them by name. Make them with `scaled` and
        `shifted`, which take age bands, term bands and causes. The default is Solvency II's
        longevity stress, a permanent fall of 20% in mortality.
    money : if false, changes are fractions of the unstressed value (not log points).
    at : the policy time. Above 0, it is the reserve then that is stressed.
    on : "q" applies that default fall to each year's chance of dying, as the regulation has it, and
        "mu" to the force. It is applied to every life, so pass only the policies that lose by it.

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
    named: object = stressed
    on_q = check.choice("on", on, ("mu", "q")) == "q"
    if stressed is None:
        scaled = basis.mortality.scaled_q if on_q else basis.mortality.scaled
        named = {"Solvency II longevity": Basis(scaled(SOLVENCY_II_FACTOR), basis.interest)}
    elif on_q:
        raise ValueError("on='q' is for the default stress. For your own, use mortality.scaled_q.")
    elif isinstance(stressed, Basis):
        named = {"stress": stressed}
    stresses = check.pairs("stressed", named, "a Basis, or a dictionary of them")
    rows = [_stressed(contract, basis, shocked, at) for _, shocked in stresses]
    divisor = add_up({}, [contract], basis, [check.number("at", at, least=0)]).divisor(money)
    columns = ["first_order", "second_order", "full", "longevity", "financial"]
    return pd.DataFrame(np.reshape(rows, (-1, 5)) / divisor, [n for n, _ in stresses], columns)


def _stressed(contract: Contract, basis: Basis, shocked: Basis, at: float) -> list[float]:
    require_basis(shocked, "stressed")
    mu, delta = force_of(shocked.mortality), force_of(shocked.interest)

    def shock(f: Block) -> tuple[Array, Array]:
        return f.cells.force(mu) - f.mu, delta.at(f.term) - f.delta

    full = decompose(contract, basis, shocked, money=True, at=at)
    linear = decompose(contract, basis, shocked, money=True, at=at, method="first-order")
    bend = partial(curvature, one=shock, other=shock)
    cuts = Cuts(mu.knots, np.union1d(delta.knots, mu.durations), smooth=True)
    first = linear.longevity + linear.financial
    second = first + float(measure(bend, contract, basis, True, at, cuts)) / 2
    return [first, second, full.total, full.longevity, full.financial]
