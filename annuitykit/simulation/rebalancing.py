"""A hedge that is held, and one that is matched anew each year, in simulation (lesson 18)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._display import Summary
from .._types import Array, Indices
from ..engine.bands import Bands
from ..engine.cell_integrals import sum_after
from .ageing import Ageing, Revaluation

REMATCHED = ("level", "duration", "interest convexity", "value")


class MatchedExposures(NamedTuple):
    """The exposures that a hedge matches."""

    names: Sequence[str]
    ages: Bands | None
    terms: Bands | None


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


def yearly_losses(
    books: Sequence[Ageing], weights: Array, matched: MatchedExposures, rows: Indices
) -> Array:
    """By (rule, scenario, year): unhedged, held and rebalanced. The first book is the liability."""
    found = []
    for year, steps in enumerate(zip(*(book.steps(rows) for book in books), strict=True)):
        losses = np.column_stack([step.parts[0] for step in steps])
        exposures = [_exposures(*each, year, matched) for each in zip(books, steps, strict=True)]
        managed = rebalanced_loss(losses, np.stack(exposures, axis=-1))
        found.append([losses[:, 0], losses[:, 0] - losses[:, 1:] @ weights, managed])
    return np.stack(found, axis=-1)


def _exposures(book: Ageing, step: Revaluation, year: int, matched: MatchedExposures) -> Array:
    """By (scenario, exposure), as `year` begins. Its own rates are known, so they do not count."""
    term = np.arange(book.book.years) - year
    at_risk, T = (tail * (term > 0) for tail in book.book.tails(step.start))
    entropy = ((book.mu + step.old.mu) * at_risk).reshape(len(T), -1)
    every = {
        "level": entropy.sum(axis=-1),
        "duration": T.sum(axis=-1),
        "interest convexity": (T + 2 * sum_after(T)).sum(axis=-1),
        "value": (step.start * (book.book.paid > year)).sum(axis=-1),
    }
    found = [every[name] for name in matched.names]
    if matched.ages:
        found += [*matched.ages.sum(entropy, by=book.book.age.ravel())]
    if matched.terms:
        found += [*matched.terms.sum(T, by=book.futures.at + term + 0.5)]
    return np.column_stack(found)
