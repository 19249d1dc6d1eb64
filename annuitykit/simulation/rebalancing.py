"""A hedge that is held, and one that is matched anew each year, in simulation (lesson 18).

This is the work behind `Hedge.simulate`. The liability and each instrument age through the same
scenarios, each as an `Ageing` of its own. A hedge's loss in a year is the liability's loss less the
gain on the instruments, in the amounts that were held as the year began.
"""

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

# The exposures that can be matched again each year. Bands of ages and of terms can be too.
REMATCHED = ("level", "duration", "interest convexity", "value")

_TINY = 1e-300  # added to a size so that it can be divided by
_RANK_TOLERANCE = 1e-6  # a singular value below this share of the largest counts as 0


@dataclass(frozen=True, repr=False, eq=False)
class HedgedLosses(Summary):
    """The losses since today on a liability, with no hedge and with two ways of hedging it.

    Each table is in today's money, with a row for each scenario and a column for each year.

    Attributes
    ----------
    unhedged : the loss on the liability alone.
    held : that loss, less the gain on the instruments in today's weights, which are never changed.
    rebalanced : that loss, less the gain on weights that are matched anew at each year's start.
        That year's rates are known by then, so only the exposures to later years are matched. It
        therefore differs from `held` in the first year too, most of all for a short instrument.
    """

    unhedged: pd.DataFrame
    held: pd.DataFrame
    rebalanced: pd.DataFrame

    def effectiveness(self) -> pd.DataFrame:
        """The share of the mean squared loss that each way of hedging removes.

        The means are taken over the scenarios::

            effectiveness = 1 - mean(hedged loss ** 2) / mean(unhedged loss ** 2)

        Returns
        -------
        A table with a row for each year from 1, and the columns "held" and "rebalanced". A perfect
        hedge has 1, and one that adds to the risk has less than 0.
        """
        unhedged = _mean_square(self.unhedged)
        if not unhedged.all():
            raise ValueError("No scenario moves the liability. Add some volatility.")
        hedged = {"held": _mean_square(self.held), "rebalanced": _mean_square(self.rebalanced)}
        return 1 - pd.DataFrame(hedged).div(unhedged, axis=0)

    def _title(self) -> str:
        return f"Root mean squared loss by year {self.held.columns[-1]} (simulated)"

    def _rows(self) -> list[tuple[str, str]]:
        rows = []
        for name in ("unhedged", "held", "rebalanced"):
            final_loss = getattr(self, name).iloc[:, -1]
            root_mean_square = (final_loss**2).mean() ** 0.5
            rows.append((name, f"{root_mean_square:,.4f}"))
        return rows


def _mean_square(losses: pd.DataFrame) -> pd.Series:
    """The mean squared loss over the scenarios, for each year after today."""
    return (losses**2).mean().iloc[1:]


def rebalanced_loss(losses: Array, exposures: Array) -> Array:
    """A year's loss on the liability, less that on the instruments in amounts that match it.

    In each scenario the weights solve Σ weight × instrument's exposure = liability's exposure, with
    an equation for each exposure. The pseudo-inverse gives the closest match, by least squares, if
    there is no exact one. An exposure that the liability does not have is not matched.

    Parameters
    ----------
    losses : (scenario, contract) the rise in each contract's value. The liability comes first.
    exposures : (scenario, exposure, contract) as the year begins, in the same order.

    Returns
    -------
    (scenario,) the loss that is left, in money.
    """
    # Measure each exposure against the liability's, so that their units do not matter.
    scale = np.abs(exposures[..., :1])
    relative = np.divide(exposures, scale, out=np.zeros(exposures.shape), where=scale > 0)
    liability, instruments = relative[..., :1], relative[..., 1:]
    # Solve for instruments of size 1. One with no exposure left gets no weight.
    size = np.linalg.norm(instruments, axis=-2, keepdims=True) + _TINY
    solution = np.linalg.pinv(instruments / size, _RANK_TOLERANCE) @ liability
    weights = np.where(size > _TINY, solution.swapaxes(-1, -2), 0) / size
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
    The rebalanced hedge matches the exposures in `matched` again at the start of each year.
    """
    basis = scenarios.best_estimate()
    dates = list(range(years + 1))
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
        exposures = [
            _exposures(book, step, matched) for book, step in zip(books, steps, strict=True)
        ]
        unhedged = losses[:, 0]
        held = unhedged - losses[:, 1:] @ weights
        rebalanced = rebalanced_loss(losses, np.stack(exposures, axis=-1))
        by_year.append([unhedged, held, rebalanced])
    return np.stack(by_year, axis=-1)


def _exposures(book: Ageing, step: Revaluation, matched: MatchedExposures) -> Array:
    """A contract's exposures as a step begins, by (scenario, exposure)."""
    f = book.future(step.value, step.old, step.year)
    return np.vstack([formula(f) for formula in matched.formulas.values()]).T
