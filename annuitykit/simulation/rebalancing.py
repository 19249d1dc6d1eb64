"""A hedge that is held, and one that is matched anew each year, in simulation (lesson 18)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._display import Summary
from .._types import Array, Indices
from ..derivations.exposures import MatchedExposures
from ..inputs.contracts import Contract
from .ageing import Ageing, Revaluation
from .batches import run_batches, since_today
from .cohort_sums import YearlyBook
from .scenarios import ScenarioSet

REMATCHED = ("level", "duration", "interest convexity", "value")


@dataclass(frozen=True, repr=False, eq=False)
class HedgedLosses(Summary):
    """Losses since today, in today's money, with a row a scenario and a column a year.

    Attributes
    ----------
    unhedged : on the liability alone.
    held : less the gain on today's weights, which are never changed.
    rebalanced : less the gain on weights that are matched anew at each year's start. That year's
        rates are known, so only the exposures to later years count. So it differs from `held` in
        the first year too, most of all for a short instrument.
    """

    unhedged: pd.DataFrame
    held: pd.DataFrame
    rebalanced: pd.DataFrame

    def effectiveness(self) -> pd.DataFrame:
        """By year, the share of the mean squared loss that each rule removes."""
        risk = (self.unhedged**2).mean().iloc[1:]
        if not risk.all():
            raise ValueError("No scenario moves the liability. Add some volatility.")
        left = {name: (getattr(self, name) ** 2).mean().iloc[1:] for name in ("held", "rebalanced")}
        return 1 - pd.DataFrame(left).div(risk, axis=0)

    def _title(self) -> str:
        return f"Root mean squared loss by year {self.held.columns[-1]} (simulated)"

    def _rows(self) -> list[tuple[str, str]]:
        names = "unhedged", "held", "rebalanced"
        return [(x, f"{(getattr(self, x).iloc[:, -1] ** 2).mean() ** 0.5:,.4f}") for x in names]


def rebalanced_loss(losses: Array, exposures: Array) -> Array:
    """A year's loss on the liability, less that on the instruments in amounts that match it.

    The liability comes first in both: `losses` by contract, and `exposures` by (exposure,
    contract).
    """
    scale = np.abs(exposures[..., :1])
    relative = np.divide(exposures, scale, out=np.zeros(exposures.shape), where=scale > 0)
    size = np.linalg.norm(relative[..., 1:], axis=-2, keepdims=True) + 1e-300
    weights = np.linalg.pinv(relative[..., 1:] / size, 1e-6) @ relative[..., :1]
    weights = np.where(size > 1e-300, weights.swapaxes(-1, -2), 0) / size
    return losses[..., 0] - (weights[..., 0, :] * losses[..., 1:]).sum(axis=-1)


def hedged_losses(
    contracts: Sequence[Contract],
    weights: Array,
    matched: MatchedExposures,
    scenarios: ScenarioSet,
    years: int,
    count: int,
) -> HedgedLosses:
    """Follow a hedge through `count` scenarios of `years`.

    The first of `contracts` is the liability. The rest are the instruments, with today's `weights`.
    """
    basis, dates = scenarios.best_estimate(), list(range(years + 1))
    books = [
        Ageing(YearlyBook(contract, basis, scenarios.at), scenarios, dates, count)
        for contract in contracts
    ]
    work = partial(_yearly_losses, books, weights, matched)
    losses = run_batches(work, count, min(book.batch for book in books))
    return HedgedLosses(*since_today(losses, dates))


def _yearly_losses(
    books: Sequence[Ageing], weights: Array, matched: MatchedExposures, rows: Indices
) -> Array:
    """Each year's loss unhedged, held and rebalanced, as (3, scenario, year)."""
    by_year = []
    for steps in zip(*(book.steps(rows) for book in books), strict=True):
        losses = np.column_stack([step.parts[0] for step in steps])  # (scenario, contract)
        exposures = [_exposures(*pair, matched) for pair in zip(books, steps, strict=True)]
        unhedged = losses[:, 0]
        held = unhedged - losses[:, 1:] @ weights
        by_year.append([unhedged, held, rebalanced_loss(losses, np.stack(exposures, axis=-1))])
    return np.stack(by_year, axis=-1)


def _exposures(book: Ageing, step: Revaluation, matched: MatchedExposures) -> Array:
    """A contract's exposures as a step begins, by (scenario, exposure)."""
    f = book.future(step.value, step.old, step.year)
    return np.vstack([formula(f) for formula in matched.formulas.values()]).T
