"""Bands of age or term, by which a sum over the future is split.

A user gives the bands by their lower edges, and the last one is open. The split is exact only if no
cell lies in two bands, so a formula that uses bands also puts their `cuts` in its `Cuts`.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array


class Bands(NamedTuple):
    """Bands that between them cover everything, so that their parts add up to the whole.

    Attributes
    ----------
    cuts : where one band ends and the next begins. A cut itself belongs to the band above it.
    labels : a name for each band, such as "65 to 80". There is one more label than there are cuts.
    """

    cuts: Array
    labels: list[str]

    def sum(self, amounts: Array, by: Array) -> Array:
        """Add up `amounts` over the points in each band.

        Parameters
        ----------
        amounts : (..., point).
        by : the age or term of each point, which decides its band. It broadcasts against `amounts`.

        Returns
        -------
        The sums, as (band, ...).
        """
        if not self.cuts.size:
            return np.einsum("...p->...", amounts)[None]  # on a short axis, quicker than `sum`
        band_of_point = self.cuts.searchsorted(by, "right")
        in_band = np.equal.outer(range(len(self.labels)), band_of_point)  # (band, ..., point)
        return np.einsum("...p,b...p->b...", amounts, in_band.astype(float))


WHOLE = Bands(np.empty(0), ["all"])  # a single band, for a sum that is not split


def bands_from_edges(name: str, edges: ArrayLike | None, lowest: float) -> Bands:
    """The bands that have these lower `edges`, or `WHOLE` if `edges` is None.

    `lowest` is the least age or term that must be covered. If the edges start above it, a band
    "under ..." goes first. `name` is the user's name for the argument, for an error message.
    """
    if edges is None:
        return WHOLE
    lower = check.increasing(name, edges)
    labels = [f"{low:g} to {high:g}" for low, high in pairwise(lower)]
    labels.append(f"{lower[-1]:g}+")
    if lower[0] > lowest:
        return Bands(lower, [f"under {lower[0]:g}", *labels])
    return Bands(lower[1:], labels)
