"""Hedging: choosing amounts of some contracts so that their sensitivities match a liability's.

The book −Q + Σ wᵢ Lᵢ is immune to a shift when Σ wᵢ ∂Lᵢ = ∂Q along that shift (lesson 11).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from .. import _checks as check
from .._display import Summary
from .._types import Array, Label
from ..engine.bands import from_edges
from ..engine.totals import add_up
from ..inputs.basis import Basis
from ..inputs.contracts import Contract, labelled, require_contract, youngest
from ..inputs.interest import Interest
from ..models.short_rate import RateModel
from ..simulation import rebalancing
from ..simulation.scenarios import (
    SCENARIOS,
    Source,
    scenario_count,
    simulate_scenarios,
    sources_by_group,
)
from .exposures import EXPOSURES, MatchedExposures
from .value import value


def matching_weights(offered: Array, target: Array, long_only: bool) -> Array:
    """The w for which Σ wᵢ ∂Lᵢ comes closest to ∂Q, with a row of `offered` for each shift."""
    if long_only:
        return scipy.optimize.nnls(offered, target)[0]
    return np.linalg.lstsq(offered, target, rcond=1e-11)[0].astype(float)


MATCHES = tuple(EXPOSURES)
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
    _matched: MatchedExposures
    _at: float
    _instruments: Sequence[Contract]
    _long_only: bool

    @cached_property
    def exposure(self) -> pd.DataFrame:
        """Every exposure in money, matched or not: of the `liability`, the `hedge`, and `left`."""
        both = [self._liability, self.portfolio]
        table = _exposures(both, self._basis, self._matched._replace(names=MATCHES), self._at)
        table.columns = pd.Index(["liability", "hedge"])
        left = table.liability - table.hedge
        return table.assign(left=left.where(left.abs() > 1e-12 * table.liability.abs(), 0.0))

    def revalue(self, scenarios: Mapping[Label, Basis | tuple[Basis, Basis]]) -> pd.DataFrame:
        """The gain in each scenario by full revaluation, `unhedged` and `hedged`.

        A scenario is a new basis, or a pair: one for the liability's lives, one for the
        instruments' lives.
        """
        named = check.pairs("scenarios", scenarios, "a dictionary from names to bases")
        owed, held = (partial(value, x, at=self._at) for x in (self._liability, self.portfolio))
        owed_now, held_now = owed(self._basis), held(self._basis)
        rows = []
        for _, scenario in named:
            theirs, ours = scenario if isinstance(scenario, tuple) else (scenario, scenario)
            gain = owed_now - owed(theirs)
            rows.append((gain, gain + held(ours) - held_now))
        return pd.DataFrame(rows, [name for name, _ in named], ["unhedged", "hedged"], dtype=float)

    def effectiveness(self, scenarios: Mapping[Label, Basis | tuple[Basis, Basis]]) -> float:
        """The share of the mean squared gain that the hedge removes. Below 0, it adds risk."""
        unhedged, hedged = (self.revalue(scenarios) ** 2).sum()
        if unhedged == 0:
            raise ValueError("No scenario moves the liability. Give some that change the basis.")
        return float(1 - hedged / unhedged)

    def simulate(
        self,
        mortality: Source | Mapping[str, Source],
        interest: RateModel | Interest,
        *,
        seed: int,
        years: int = 1,
        scenarios: int = SCENARIOS,
        refit: bool = False,
    ) -> rebalancing.HedgedLosses:
        """The losses with no hedge, with this one held, and with it rebalanced each year.

        The arguments are those of `simulate`, with ageing. For basis risk, give the instruments'
        lives a group of their own. The instruments age too, and nothing new is bought. Trading is
        free, and any money left over earns the one-year rate. Where the instruments can no longer
        match, the closest mix is held.
        """
        if self._long_only or not set(self._matched.names) <= set(rebalancing.REMATCHED):
            raise ValueError(
                f"Only {', '.join(rebalancing.REMATCHED)}, ages and terms can be matched again "
                "each year, with shorts allowed. For this hedge, simulate the liability less its "
                "portfolio."
            )
        sources, years = sources_by_group(mortality), check.whole("years", years)
        count, seed = scenario_count(sources, scenarios, years), check.whole("seed", seed, least=0)
        simulated = simulate_scenarios(
            sources, interest, years=years, count=count, seed=seed, at=self._at, refit=refit
        )
        contracts, weights = [self._liability, *self._instruments], self.weights.to_numpy()
        return rebalancing.hedged_losses(contracts, weights, self._matched, simulated, years, count)

    def _title(self) -> str:
        return "Hedge weights" if self.complete else "Closest weights (the hedge is incomplete)"

    def _rows(self) -> list[tuple[str, str]]:
        return [(str(name), f"{weight:z,.4f}") for name, weight in self.weights.items()]


def hedge(
    liability: Contract,
    instruments: Contract | Iterable[Contract] | Mapping[Label, Contract],
    basis: Basis,
    match: str | Sequence[str] = "level",
    *,
    ages: ArrayLike | None = None,
    long_only: bool = False,
    closest: bool = False,
    at: float = 0,
    terms: ArrayLike | None = None,
) -> Hedge:
    """Find weights such that the sum of weight × instrument matches the liability's exposures.

    Parameters
    ----------
    instruments : one contract, a list, or a dictionary whose keys label the weights.
    match : one or more of these, all in money:

        - "level": the entropy. Under Gompertz's law this is the exposure to beta0;
        - "slope": the loss per unit rise in the slope of log mu, per decade, about age 65.
          With "level", it covers the exposure to kappa;
        - "duration", "convexity" (in mortality), "interest convexity" and "value".
    ages : lower edges of age bands, whose key-age entropies are matched too.
    terms : lower edges of term bands, whose key-rate durations are matched too.
    long_only : allow no negative weight.
    closest : if the instruments cannot match everything, return the least-squares fit of the
        relative gaps. The default is to raise ValueError and say what is left.
    at : the policy time of the liability and of the instruments, whose reserves are then matched.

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
    labels, held = labelled("instruments", instruments)
    at = check.number("at", at, least=0)
    asked = [] if match is None else np.ravel(np.array(match, dtype=object))
    names = [check.choice("match", name, MATCHES) for name in asked]
    if not held or not (names or ages is not None or terms is not None):
        raise ValueError("A hedge needs at least one instrument and one exposure to match.")
    by_age = None if ages is None else from_edges("ages", ages, youngest(liability, *held) + at)
    matched = MatchedExposures(
        names, by_age, None if terms is None else from_edges("terms", terms, at)
    )
    table = _exposures([liability, *held], basis, matched, at)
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
    portfolio = Contract(w * contract for w, contract in zip(weights, held, strict=True))
    series = pd.Series(weights, labels, name="weight")
    return Hedge(series, portfolio, complete, liability, basis, matched, at, held, long_only)


def _solve(offered: Array, target: Array, long_only: bool) -> tuple[Array, Array]:
    """Weights, and the relative gap left in each exposure. Scaling removes all units."""
    fallback = np.abs(target).max() or 1.0  # for an exposure that the liability does not have
    rows = np.where(target != 0, np.abs(target), fallback)
    matrix = offered / rows[:, None]
    sizes = np.linalg.norm(matrix, axis=0)
    sizes[sizes == 0] = 1
    matrix, goal = matrix / sizes, target / rows
    scaled = matching_weights(matrix, goal, long_only)
    return scaled / sizes, goal - matrix @ scaled


def _exposures(
    contracts: list[Contract], basis: Basis, matched: MatchedExposures, at: float
) -> pd.DataFrame:
    """The named exposures, and those of any bands, with a column for each contract."""
    totals = add_up(matched.formulas, contracts, basis, [at] * len(contracts), matched.cuts)
    table = np.vstack(list(totals.sums.values()))
    table[np.abs(table) < 1e-12 * totals.gross] = 0  # rounding must not pass for an exposure
    return pd.DataFrame(table, pd.Index(matched.labels, name="exposure"))
