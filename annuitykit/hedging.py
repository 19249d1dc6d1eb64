"""Hedging: choosing amounts of some contracts so that their sensitivities match a liability's.

The book −Q + Σ wᵢ Lᵢ is immune to a shift when Σ wᵢ ∂Lᵢ = ∂Q along that shift.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import lstsq
from scipy.optimize import nnls

from . import _checks as check
from ._checks import Array
from ._display import Summary
from .basis import Basis
from .contracts import Contract, combine, labelled, require_contract
from .engine.bands import Bands, bands
from .engine.grid import Cuts
from .engine.response import (
    Change,
    nothing,
    parallel,
    proportional_mortality,
    respond,
    respond_twice,
)
from .mortality import PIVOT_AGE
from .valuation import value

MATCHES = ("value", "level", "slope", "duration", "convexity", "interest convexity")
_MATCHED = 1e-9  # an exposure this small, relative to the liability's, is rounding


@dataclass(frozen=True, repr=False, eq=False)
class Hedge(Summary):
    """A hedge that `hedge` found.

    Attributes
    ----------
    weights : the amount of each instrument. Negative means a short position.
    portfolio : the instruments in those amounts, as one contract.
    complete : whether every exposure asked for is matched.
    """

    weights: pd.Series
    portfolio: Contract
    complete: bool
    _liability: Contract
    _basis: Basis
    _ages: Bands | None

    @cached_property
    def exposure(self) -> pd.DataFrame:
        """Every exposure in money, matched or not: of the `liability`, the `hedge`, and `left`."""
        table = _exposures([self._liability, self.portfolio], self._basis, MATCHES, self._ages)
        table.columns = pd.Index(["liability", "hedge"])
        left = table.liability - table.hedge
        return table.assign(left=left.where(left.abs() > 1e-12 * table.liability.abs(), 0.0))

    def revalue(self, scenarios: Mapping[Any, Basis | tuple[Basis, Basis]]) -> pd.DataFrame:
        """The gain in each scenario by full revaluation, `unhedged` and `hedged`.

        A scenario is a new basis, or a pair: one for the liability's lives, one for the
        instruments' lives.
        """
        check.instance("scenarios", scenarios, Mapping, "a dictionary from names to bases")
        owed, held = value(self._liability, self._basis), value(self.portfolio, self._basis)
        rows = []
        for scenario in scenarios.values():
            theirs, ours = scenario if isinstance(scenario, tuple) else (scenario, scenario)
            gain = owed - value(self._liability, theirs)
            rows.append((gain, gain + value(self.portfolio, ours) - held))
        return pd.DataFrame(rows, list(scenarios), ["unhedged", "hedged"], dtype=float)

    def effectiveness(self, scenarios: Mapping[Any, Basis | tuple[Basis, Basis]]) -> float:
        """The share of the mean squared gain that the hedge removes. Below 0, it adds risk."""
        unhedged, hedged = (self.revalue(scenarios) ** 2).sum()
        if unhedged == 0:
            raise ValueError("No scenario moves the liability. Give some that change the basis.")
        return float(1 - hedged / unhedged)

    def _title(self) -> str:
        return "Hedge weights" if self.complete else "Closest weights (the hedge is incomplete)"

    def _rows(self) -> dict[str, str]:
        return {str(name): f"{weight:z,.4f}" for name, weight in self.weights.items()}


def hedge(
    liability: Contract,
    instruments: Contract | Iterable[Contract] | Mapping[Any, Contract],
    basis: Basis,
    match: str | Sequence[str] = "level",
    *,
    ages: ArrayLike | None = None,
    long_only: bool = False,
    closest: bool = False,
) -> Hedge:
    """Find weights such that the sum of weight × instrument matches the liability's exposures.

    Parameters
    ----------
    instruments : one contract, a list, or a dictionary whose keys label the weights.
    match : one or more of these, all in money:

        - "level": the entropy. Under Gompertz's law this is the exposure to β₀;
        - "slope": the loss per unit rise in the slope of log μ, per decade, about age 65.
          With "level", it covers the exposure to κ;
        - "duration", "convexity" (in mortality), "interest convexity" and "value".
    ages : lower edges of age bands, whose key-age entropies are matched too.
    long_only : allow no negative weight.
    closest : if the instruments cannot match everything, return the least-squares fit of the
        relative gaps. The default is to raise ValueError and say what is left.

    With more instruments than exposures, the smallest solution is taken, each instrument being
    measured by the size of its exposures (with `long_only`, one that uses few instruments).

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> policy = 12 * ak.life_annuity(45) - 1000 * ak.life_insurance(45)
    >>> ak.hedge(1000 * ak.life_annuity(65), {"whole life": policy}, basis)
    Hedge weights
      whole life  29.5371
    """
    require_contract(liability, "liability")
    held = labelled("instruments", instruments)
    names = [
        check.choice("match", m, MATCHES)
        for m in ([match] if isinstance(match, str) else match or ())
    ]
    if not held or not (names or ages is not None):
        raise ValueError("A hedge needs at least one instrument and one exposure to match.")
    youngest = min(contract.ages[0] for contract in [liability, *held.values()])
    by_age = None if ages is None else bands("ages", ages, youngest)
    table = _exposures([liability, *held.values()], basis, names, by_age)
    target, offered = table.to_numpy()[:, 0], table.to_numpy()[:, 1:]
    weights, gaps = _solve(offered, target, long_only)

    complete = bool(np.abs(gaps).max() <= _MATCHED)
    if not (complete or closest):
        left = ", ".join(
            f"{gap:.3g}% of {name}"
            for name, gap in zip(table.index, 100 * gaps, strict=True)
            if abs(gap) > 100 * _MATCHED
        )
        remedy = "allow short positions, " if long_only else ""
        raise ValueError(
            f"These instruments cannot hedge the liability: the closest mix leaves {left}. Add "
            f"an instrument that responds differently, {remedy}match less, or pass closest=True."
        )
    portfolio = combine(w * contract for w, contract in zip(weights, held.values(), strict=True))
    series = pd.Series(weights, list(held), name="weight")
    return Hedge(series, portfolio, complete, liability, basis, by_age)


def _solve(offered: Array, target: Array, long_only: bool) -> tuple[Array, Array]:
    """Weights, and the relative gap left in each exposure. Scaling removes all units."""
    fallback = np.abs(target).max() or 1.0  # for an exposure that the liability does not have
    rows = np.where(target != 0, np.abs(target), fallback)
    matrix = offered / rows[:, None]
    sizes = np.linalg.norm(matrix, axis=0)
    sizes[sizes == 0] = 1
    matrix, goal = matrix / sizes, target / rows
    scaled = nnls(matrix, goal)[0] if long_only else lstsq(matrix, goal, cond=1e-11)[0]
    return scaled / sizes, goal - matrix @ scaled


def _exposures(
    contracts: list[Contract], basis: Basis, names: Sequence[str], ages: Bands | None
) -> pd.DataFrame:
    """The named exposures, and those of any age bands, with a column for each contract."""
    mortality: dict[str, Change] = {"level": proportional_mortality}
    if "slope" in names:
        mortality["slope"] = lambda p: p.mu * (p.ages - PIVOT_AGE) / 10
    banded = {} if ages is None else ages.mortality_changes()
    mortality |= {f"age {label}": change for label, change in banded.items()}
    cuts = Cuts(ages=() if ages is None else ages.cuts, smooth="slope" in names)
    found = respond(contracts, basis, list(mortality.values()), [parallel], cuts=cuts)
    rows = dict(zip(mortality, found.mortality.T, strict=True))
    rows |= {"value": found.value, "duration": found.interest[:, 0]}
    curved: dict[str, tuple[Change, Change]] = {
        "convexity": (proportional_mortality, nothing),
        "interest convexity": (nothing, parallel),
    }
    for name in curved.keys() & set(names):
        rows[name] = respond_twice(contracts, basis, curved[name], curved[name])
    wanted = [*dict.fromkeys(names), *(f"age {label}" for label in banded)]
    table = np.array([rows[name] for name in wanted])
    table[np.abs(table) < 1e-12 * found.gross] = 0  # rounding must not pass for an exposure
    return pd.DataFrame(table, pd.Index(wanted, name="exposure"))
