"""Bands of age or term, given by their lower edges with the last one open."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array


class Bands(NamedTuple):
    """Bands that between them cover everything, so that their parts add up to the whole."""

    cuts: Array  # where one band ends and the next begins
    labels: list[str]

    def find(self, points: Array) -> Any:
        """The band in which each point lies."""
        return self.cuts.searchsorted(points, "right")

    def mortality_changes(self) -> dict[str, Callable[[Any], Array]]:
        """For each band of age, the change that multiplies mortality inside it alone."""

        def inside(i: int) -> Callable[[Any], Array]:
            return lambda points: points.mu * (self.find(points.ages) == i)

        return {label: inside(i) for i, label in enumerate(self.labels)}


WHOLE = Bands(np.empty(0), ["all"])


def bands(name: str, edges: ArrayLike | None, lowest: float) -> Bands:
    """Bands from lower `edges`. If they start above `lowest`, a band "under ..." goes first."""
    if edges is None:
        return WHOLE
    lower = check.increasing(name, edges)
    labels = [f"{a:g} to {b:g}" for a, b in pairwise(lower)]
    labels.append(f"{lower[-1]:g}+")
    if lower[0] > lowest:
        return Bands(lower, [f"under {lower[0]:g}", *labels])
    return Bands(lower[1:], labels)
