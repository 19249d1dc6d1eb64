"""Hedging: choosing amounts of some contracts so that their sensitivities match a liability's.

Let Q be the liability's value, and Lᵢ that of an instrument, which is held in the amount wᵢ. The
book −Q + Σ wᵢ Lᵢ is immune to a shift when Σ wᵢ ∂Lᵢ = ∂Q along that shift (lesson 11). So each
exposure that is to be matched gives one linear equation in the weights.

`exposures` defines the exposures, and `simulation.rebalancing` follows a hedge through time.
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
from ..engine.bands import bands_from_edges
from ..engine.totals import add_up
from ..inputs.basis import Basis
from ..inputs.contracts import Contract, labels_and_contracts, require_contract, youngest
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
from .liability import warn_if_not_owed
from .value import value


def matching_weights(offered: Array, target: Array, long_only: bool) -> Array:
    """The w for which Σ wᵢ ∂Lᵢ comes closest to ∂Q, with a row of `offered` for each shift.

    `offered` is (exposure, instrument), and `target` has the liability's exposures. By `rcond`,
    instruments whose exposures are in proportion, but for rounding, count as one.
    """
    if long_only:
        return scipy.optimize.nnls(offered, target)[0]
    return np.linalg.lstsq(offered, target, rcond=1e-11)[0].astype(float)


MATCHES = tuple(EXPOSURES)
_MATCHED = 1e-9  # an exposure is matched if the gap is this small, relative to the liability's
_ROUNDING = 1e-12  # a figure this small, relative to those that it came from, is taken for 0


@dataclass(frozen=True, repr=False, eq=False)
class Hedge(Summary):
    """Amounts of some instruments that offset a liability's exposures. `hedge` makes it.

    Attributes
    ----------
    weights : the amount of each instrument, as a Series. Negative means a short position.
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
        """Every exposure in money, whether it was matched or not.

        It is a DataFrame with a row for each exposure that `hedge` can match by name, and for each
        band that it was given. The columns are `liability`, `hedge`, and their difference `left`.
        """
        every_exposure = self._matched._replace(names=MATCHES)
        table = _exposures([self._liability, self.portfolio], self._basis, every_exposure, self._at)
        table.columns = pd.Index(["liability", "hedge"])
        left = table.liability - table.hedge
        significant = left.abs() > _ROUNDING * table.liability.abs()
        return table.assign(left=left.where(significant, 0.0))

    def revalue(self, scenarios: Mapping[Label, Basis | tuple[Basis, Basis]]) -> pd.DataFrame:
        """The gain in each scenario by full revaluation, without the hedge and with it.

        The gains are measured from the basis on which the hedge was found::

            unhedged = the fall in the liability's value
            hedged   = unhedged + the rise in the portfolio's value

        Parameters
        ----------
        scenarios : a dictionary from names to scenarios. A scenario is a new basis, or a pair: one
            for the liability's lives, one for the instruments' lives.

        Returns
        -------
        A DataFrame in money, with a row for each scenario and the columns `unhedged` and `hedged`.
        """
        gains = self._gains(scenarios)
        self._warn_if_not_owed()
        return gains

    def _gains(self, scenarios: Mapping[Label, Basis | tuple[Basis, Basis]]) -> pd.DataFrame:
        """The table of `revalue`."""
        named = check.pairs("scenarios", scenarios, "a dictionary from names to bases")
        liability_on = partial(value, self._liability, at=self._at)
        portfolio_on = partial(value, self.portfolio, at=self._at)
        liability_now = liability_on(self._basis)
        portfolio_now = portfolio_on(self._basis)
        rows = []
        for name, scenario in named:
            if isinstance(scenario, tuple):
                if len(scenario) != 2:
                    raise ValueError(
                        f"The scenario {name!r} is a tuple of {len(scenario)}, but it must be one "
                        "basis, or a pair: the liability's and then the instruments'."
                    )
                liability_basis, portfolio_basis = scenario
            else:
                liability_basis = portfolio_basis = scenario
            unhedged = liability_now - liability_on(liability_basis)
            hedged = unhedged + portfolio_on(portfolio_basis) - portfolio_now
            rows.append((unhedged, hedged))
        return pd.DataFrame(rows, [name for name, _ in named], ["unhedged", "hedged"], dtype=float)

    def effectiveness(self, scenarios: Mapping[Label, Basis | tuple[Basis, Basis]]) -> float:
        """The share of the mean squared gain that the hedge removes.

        With the gains of `revalue`, it is::

            1 - (sum of hedged^2) / (sum of unhedged^2)

        Parameters
        ----------
        scenarios : as for `revalue`. All have the same weight.

        Returns
        -------
        A float, which is 1 for a perfect hedge. Below 0, the hedge adds risk.
        """
        unhedged, hedged = (self._gains(scenarios) ** 2).sum()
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

        The lives age, as in `simulate` with ageing. The instruments age too, and nothing new is
        bought. Trading is free, and any money left over earns the one-year rate. Where the
        instruments can no longer match, the closest mix is held. A hedge that is long only, or that
        matches "slope" or "convexity", is refused. A model's mortality and its curve both start at
        the policy time `at` for which the hedge was found.

        Parameters
        ----------
        mortality : a model, a projection, or a mortality to hold fixed; or a dictionary of them by
            group. For basis risk, give the instruments' lives a group of their own.
        interest : a model, or a rate or curve to hold fixed.
        seed : a whole number, 0 or more. The same seed gives the same scenarios.
        years, scenarios : for how many years the hedge is followed, and in how many scenarios. With
            a projection, leave out `scenarios` to use all that it has.
        refit : if true, estimate the drift of mortality again in each year, as `simulate` does.

        Returns
        -------
        A `HedgedLosses`. Its DataFrames `unhedged`, `held` and `rebalanced` have the losses since
        today, in today's money, with a row for each scenario and a column for each year.
        """
        if self._long_only or not set(self._matched.names) <= set(rebalancing.REMATCHED):
            raise ValueError(
                f"Only {', '.join(rebalancing.REMATCHED)}, ages and terms can be matched again "
                "each year, with shorts allowed. For this hedge, simulate the liability less its "
                "portfolio."
            )
        sources = sources_by_group(mortality)
        years = check.whole("years", years)
        count = scenario_count(sources, scenarios, years)
        seed = check.whole("seed", seed, least=0)
        simulated = simulate_scenarios(
            sources, interest, years=years, count=count, seed=seed, at=self._at, refit=refit
        )
        contracts = [self._liability, *self._instruments]
        weights = self.weights.to_numpy()
        self._warn_if_not_owed()
        return rebalancing.hedged_losses(contracts, weights, self._matched, simulated, years, count)

    def _warn_if_not_owed(self) -> None:
        warn_if_not_owed(self._liability, value(self._liability, self._basis, at=self._at))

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
    """Find the amounts of some instruments that together have the liability's exposures.

    The weights solve one linear equation for each exposure that is to be matched::

        sum of weight × the instrument's exposure = the liability's exposure

    With more instruments than exposures, the smallest solution is taken, each instrument being
    measured by the size of its exposures (with `long_only`, one that uses few instruments).

    Parameters
    ----------
    liability : the contract that is owed. For a book of policies, that is ``-book(policies)``.
    instruments : one contract, a list, or a dictionary whose keys label the weights.
    basis : the mortality and interest on which all the exposures are found.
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

    Returns
    -------
    A `Hedge`, with the `weights` and the `portfolio` that they make. Its methods test it on other
    bases and in simulation.

    References
    ----------
    Redington (1952), Review of the principles of life-office valuations.

    Cox and Lin (2007), Natural hedging of life and annuity mortality risks.

    Assabil and Eyiah-Bediako, Assessing and hedging the impact of longevity risk for countries with
    limited data.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> policy = 12 * ak.life_annuity(45) - 1000 * ak.life_insurance(45)
    >>> ak.hedge(1000 * ak.life_annuity(65), {"whole life": policy}, basis)
    Hedge weights
      whole life  29.5371
    """
    require_contract(liability, "liability")
    labels, contracts = labels_and_contracts("instruments", instruments)
    at = check.number("at", at, least=0)
    requested = [] if match is None else np.ravel(np.array(match, dtype=object))
    names = [check.choice("match", name, MATCHES) for name in requested]
    nothing_to_match = not names and ages is None and terms is None
    if not contracts or nothing_to_match:
        raise ValueError("A hedge needs at least one instrument and one exposure to match.")
    age_bands = term_bands = None
    if ages is not None:
        age_bands = bands_from_edges("ages", ages, youngest(liability, *contracts) + at)
    if terms is not None:
        term_bands = bands_from_edges("terms", terms, at)
    matched = MatchedExposures(names, age_bands, term_bands)

    table = _exposures([liability, *contracts], basis, matched, at)
    exposures = table.to_numpy()
    weights, gaps = _weights_and_gaps(exposures[:, 1:], exposures[:, 0], long_only)
    complete = bool(np.abs(gaps).max() <= _MATCHED)
    if not (complete or closest):
        raise _cannot_hedge(table.index, gaps, long_only)

    portfolio = Contract(w * contract for w, contract in zip(weights, contracts, strict=True))
    series = pd.Series(weights, labels, name="weight")
    return Hedge(series, portfolio, complete, liability, basis, matched, at, contracts, long_only)


def _weights_and_gaps(offered: Array, target: Array, long_only: bool) -> tuple[Array, Array]:
    """`matching_weights`, and the gap that is left in each exposure, relative to the liability's.

    The equations are scaled first, so that the result depends on no choice of units. Each row is
    divided by the liability's exposure, and then each instrument's column by its length.
    """
    fallback = np.abs(target).max() or 1.0  # for an exposure that the liability does not have
    row_scale = np.where(target != 0, np.abs(target), fallback)
    relative = offered / row_scale[:, None]
    column_scale = np.linalg.norm(relative, axis=0)
    column_scale[column_scale == 0] = 1
    scaled_offered = relative / column_scale
    scaled_target = target / row_scale
    scaled_weights = matching_weights(scaled_offered, scaled_target, long_only)
    return scaled_weights / column_scale, scaled_target - scaled_offered @ scaled_weights


def _cannot_hedge(exposure_names: Iterable[str], gaps: Array, long_only: bool) -> ValueError:
    """The error that says which exposures the closest mix leaves unmatched."""
    unmatched = ", ".join(
        f"{percent:.3g}% of {name}"
        for name, percent in zip(exposure_names, 100 * gaps, strict=True)
        if abs(percent) > 100 * _MATCHED
    )
    remedy = "allow short positions, " if long_only else ""
    return ValueError(
        f"These instruments cannot hedge the liability: the closest mix leaves {unmatched}. Add "
        f"an instrument that responds differently, {remedy}match less, or pass closest=True."
    )


def _exposures(
    contracts: list[Contract], basis: Basis, matched: MatchedExposures, at: float
) -> pd.DataFrame:
    """The named exposures, and those of any bands, with a column for each contract."""
    totals = add_up(matched.formulas, contracts, basis, [at] * len(contracts), matched.cuts)
    table = np.vstack(list(totals.sums.values()))
    table[np.abs(table) < _ROUNDING * totals.gross] = 0  # rounding must not pass for an exposure
    return pd.DataFrame(table, pd.Index(matched.labels, name="exposure"))
