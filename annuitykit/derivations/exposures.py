"""The exposures that a hedge can match, each in money (lessons 11 and 18).

They are defined once, on the arrays of a `Future`. `hedge` applies them to today's arrays, and a
simulation that rebalances applies them to each later year's.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from .._types import Array
from ..engine.arrays import Block, Future
from ..engine.bands import WHOLE, Bands
from ..engine.grid import Cuts
from ..engine.totals import Formula
from ..inputs.laws import PIVOT_AGE
from .convexity import curvature, shift_in_mortality
from .sensitivity import (
    key_age_entropies,
    key_rate_durations,
    parallel_duration,
    proportional_entropy,
)


def slope_exposure(f: Future) -> Array:
    """∫ dμ (T − cE) ds for a tilt: log μ steeper by 1 a decade, and the same at 65."""
    return ((f.age - PIVOT_AGE) / 10 * f.mu * f.at_risk * f.ds).sum(axis=-1)


def interest_convexity(f: Block) -> Array:
    """2 ∫ s T ds, which weighs each payment by the square of the time s until it is made."""
    return 2 * (f.elapsed * f.T * f.ds).sum(axis=-1)


_SCALED_MORTALITY = shift_in_mortality(proportional=True)
EXPOSURES: dict[str, Formula] = {
    "value": lambda f: f.values,
    "level": proportional_entropy,
    "slope": slope_exposure,
    "duration": parallel_duration,
    "convexity": partial(curvature, one=_SCALED_MORTALITY, other=_SCALED_MORTALITY),
    "interest convexity": interest_convexity,
}
# Each of these has a factor that varies within a cell, so it needs Gauss points.
_NEED_GAUSS_POINTS = {"slope", "convexity", "interest convexity"}


class MatchedExposures(NamedTuple):
    """The exposures that one hedge matches.

    Attributes
    ----------
    names : some of the `EXPOSURES`.
    ages, terms : the bands whose key-age entropies and key-rate durations are matched, or None.
    """

    names: Sequence[str]
    ages: Bands | None
    terms: Bands | None

    @property
    def formulas(self) -> dict[str, Formula]:
        """The formula of each exposure. One for bands gives a row for each band."""
        formulas = {name: EXPOSURES[name] for name in self.names}
        if self.ages:
            formulas["ages"] = partial(key_age_entropies, bands=self.ages)
        if self.terms:
            formulas["terms"] = partial(key_rate_durations, bands=self.terms)
        return formulas

    @property
    def labels(self) -> list[str]:
        """A label for each row that the `formulas` give, in their order."""
        labels = list(dict.fromkeys(self.names))
        if self.ages:
            labels += [f"age {band}" for band in self.ages.labels]
        if self.terms:
            labels += [f"term {band}" for band in self.terms.labels]
        return labels

    @property
    def cuts(self) -> Cuts:
        """What the `formulas` need of the engine's cells."""
        smooth = not _NEED_GAUSS_POINTS.isdisjoint(self.names)
        return Cuts((self.ages or WHOLE).cuts, (self.terms or WHOLE).cuts, smooth)
