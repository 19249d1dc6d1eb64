"""The arrays over the future, on which every derivation is written."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from .._quadrature import NODES
from .._types import Array
from .cell_integrals import Cells, sum_after, sum_before

COLUMNS = ("term", "age", "ds", "mu", "delta", "bE", "cE", "lumps", "T", "at_risk")
_TINY = 1e-300
_SMALL = 2e-3  # below this a closed form cancels, and its series is exact


class Future:
    """A contract's future in short steps, with an entry for each step in each array.

    A sum such as ``(f.mu * f.at_risk * f.ds).sum()`` is the integral, exact to rounding. On a
    table each entry is the average over its step, in which the forces are constant. On a law,
    or with your own benefit, it is the value at a Gauss point, which serves as that average.

    Attributes
    ----------
    term, age : policy time s, and the life's age then. With no life, age is s and mu is 0.
    ds : the length of the step, in years.
    mu, delta : the forces of mortality and of interest.
    bE : the rate paid to a survivor, times E(s) = exp(−Λ − Δ).
    cE : today's value of the benefit for a death at s, times the chance of reaching s.
    lumps : today's value of a lump sum due to a survivor as the step begins.
    T : the tail, today's value of all that is paid after s. Interest acts on it.
    at_risk : T − cE, the value that a death at s would release. Mortality acts on it.
        Guaranteed payments, and a year-end benefit for an earlier death, are in T but not at risk.
    state, to : in a Markov model, the state of each entry, and where its move leads, if it is one.
    value : T at the outset.
    """

    term: Array
    age: Array
    ds: Array
    mu: Array
    delta: Array
    bE: Array
    cE: Array
    lumps: Array
    T: Array
    at_risk: Array
    state: Array
    to: Array
    value: float

    def to_frame(self) -> pd.DataFrame:
        """The arrays as columns, with a row for each step."""
        named = ("state", "to") if (self.state != "").any() else ()
        return pd.DataFrame({name: getattr(self, name) for name in (*named, *COLUMNS)})

    def __repr__(self) -> str:
        return f"Future({self.ds.size:,} steps, value {self.value:z,.4f})"


class Block(Future):
    """The future of a block of lives, on the axes (..., life, point).

    What a formula does not ask for is not computed.
    """

    _rate: Array  # today's value of what is paid at each point, per year

    def __init__(self, cells: Cells, mu: Array, delta: Array) -> None:
        self.cells, self.mu, self.delta = cells, mu, delta
        self.term, self.age, self.ds = cells.term, cells.age, cells.ds
        self.bE = self.cE = self.lumps = np.zeros(cells.ds.shape)
        with np.errstate(over="ignore", invalid="ignore"):  # a browser reports neither
            self._pay()
            if not np.isfinite(self.values).all():
                raise too_large(cells)
        require_settled(cells, lambda: self._paid)

    def _pay(self) -> None:
        """Multiply each payment by its E."""
        cells, leg = self.cells, self.cells.leg
        net = self.delta - leg.growth if leg.growth else self.delta  # growth is negative interest
        if leg.in_lump_sums:
            total = cells.while_needed(self.mu) + net
            self._paid = cells.benefit * np.exp(-cells.to_cell(total))
            self.lumps = cells.at_first_point(self._paid)
            return
        if cells.closed_form:
            stake = self._mean_in_cell(net)
        else:
            stake = cells.benefit * np.exp(-self.accumulated(self.mu, net))
        if leg.on_death:
            self.cE, self._rate = stake, self.mu * stake
        else:
            self.bE = self._rate = stake

    @cached_property
    def values(self) -> Array:
        """Each life's value."""
        return self._paid.sum(axis=-1)

    @cached_property
    def gross(self) -> Array:
        """The size of each life's value, which sets the scale of rounding."""
        return np.abs(self.values)

    @cached_property
    def elapsed(self) -> Array:
        """The time from now to each point."""
        return self.term - self.cells.edges[:, :1]

    def accumulated(self, dmu: Array, ddelta: Array) -> Array:
        """Λ + Δ for the payment at each Gauss point, if the forces were `dmu` and `ddelta`.

        Λ runs to the event that triggers the payment, and Δ to the time when it is paid.
        """
        cells, dmu = self.cells, self.cells.while_needed(dmu)
        if cells.leg.in_lump_sums:
            return cells.spread(cells.to_cell(dmu + ddelta))
        if cells.leg.paid_late:
            return cells.to_point(dmu) + cells.to_year_end(ddelta)
        return cells.to_point(dmu + ddelta)

    @cached_property
    def T(self) -> Array:  # type: ignore[override]
        if self.cells.leg.paid_late:  # this year's deaths are still unpaid
            return self.cells.at_year_start(self._paid + sum_after(self._paid))
        return self._to_come

    @cached_property
    def at_risk(self) -> Array:  # type: ignore[override]
        if self.cells.leg.on_death:
            return self._to_come - self.cE
        return self.cells.while_needed(self._to_come)

    @cached_property
    def _paid(self) -> Array:
        """Today's value of what is paid in each cell."""
        return self.cells.across(self._rate)

    @cached_property
    def _to_come(self) -> Array:
        """Today's value of all that later survival, or a later death, will trigger."""
        cells = self.cells
        later_cells = cells.spread(sum_after(self._paid))
        if cells.leg.in_lump_sums:
            return later_cells
        if cells.closed_form:
            return later_cells + self._paid * mean_time(self._fall, self._mean)
        return later_cells + cells.rest_of_cell(self._rate)

    def _mean_in_cell(self, net: Array) -> Array:
        """The benefit times E, averaged over a cell across which E falls exponentially."""
        cells = self.cells
        if cells.leg.paid_late:
            self._fall = self.mu * cells.ds
            so_far = sum_before(self._fall) + cells.to_year_end(net)
        else:
            self._fall = (cells.while_needed(self.mu) + net) * cells.ds
            so_far = sum_before(self._fall)
        self._mean = mean_decay(self._fall)
        return cells.benefit * np.exp(-so_far) * self._mean


class WeightedPayments(Block):
    """The payments whose value is ∫ w (T − cE) ds, for a weight w that is held fixed.

    Swap the two integrals, and each payment is multiplied by the integral of w up to it. So an
    exposure has a tail and a tail identity of its own. It needs Gauss points.
    """

    def __init__(self, f: Block, w: Array) -> None:
        self.cells, cells = f.cells, f.cells
        so_far = f.accumulated(w, np.zeros(w.shape))
        self.cE = f.cE * so_far
        if cells.leg.in_lump_sums:
            self._paid = f._paid * so_far[..., :: NODES.size]
        else:
            self._rate = f._rate * so_far - w * f.cE


def mean_decay(z: Array) -> Array:
    """The mean of exp(−z u) for u from 0 to 1, which is (1 − exp(−z)) / z."""
    rise = -z - _TINY  # never quite 0, where the mean is 1
    return np.expm1(rise) / rise


def mean_time(z: Array, mean: Array) -> Array:
    """The mean of u under those weights: on average, that share of a cell's value is to come."""
    with np.errstate(divide="ignore", invalid="ignore"):
        time = (1 - 1 / mean) / z + 1
    if (small := np.abs(z) < _SMALL).any():
        time[small] = 1 / 2 - z[small] / 12 + z[small] ** 3 / 720
    return time


def too_large(cells: Cells, what: str = "value") -> ValueError:
    """The error for a result that floating point cannot hold."""
    return ValueError(
        f"The {what} of {cells.leg.label.format(cells.entry[0, 0])} is too large to compute: its "
        "payments grow, or interest is negative, for too long. Check those rates, or give the "
        "contract a term."
    )


def require_settled(cells: Cells, by_cell: Callable[[], Array], what: str = "value") -> None:
    """Refuse a user's benefit that grows as fast as mortality and interest shrink it."""
    if cells.leg.benefit is None or cells.leg.stop < math.inf:
        return
    start, end, size = cells.edges[:, :1], cells.edges[:, -1:], np.abs(by_cell())
    # A table with a limiting age stops long before 300 years.
    late = (cells.edges[:, 1:] > start + 0.98 * (end - start)) & (end > 300)
    if ((size * late).sum(axis=-1) > 1e-12 * size.sum(axis=-1)).any():
        raise ValueError(
            f"benefit grows nearly as fast as mortality and interest shrink it, so the {what} does "
            "not settle. Give the contract a term."
        )
