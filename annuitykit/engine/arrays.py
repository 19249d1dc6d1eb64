"""The arrays over the future, on which every derivation is written.

`Future` names the arrays, and `Block` computes them from some `Cells` and the forces at their
points. With E(s) = exp(−Λ − Δ), a rate b paid to a survivor and a benefit c paid on death,

    T(s) = ∫ (b + μ c) E du from s onwards, plus today's value of the lump sums after s.

The value is T at the outset. The tail identity, which the derivations apply, says that small
changes in the forces change it by

    dV = − ∫ dμ (T − cE) ds − ∫ dδ T ds.

With Gauss points, Λ + Δ and T are found at each point by the integrals of `cell_integrals`.

The closed form in a cell
-------------------------
On a table the forces are constant in a cell. Let it begin at the time a and have the width h, and
let z = (μ + δ) h, which is called its *fall*. At the share u of the way through the cell,

    E(a + u h) = E(a) exp(−z u).

So the average of E over the cell is E(a) m(z), and the cell pays W = (b + μ c) h E(a) m(z), where

    m(z) = ∫₀¹ exp(−z u) du = (1 − exp(−z)) / z                          (`mean_decay`).

A payment at u is in the tail for the share u of the cell. So the average of T over the cell is the
value of all later cells, plus W ū(z), where

    ū(z) = ∫₀¹ u exp(−z u) du / m(z) = 1 + (1 − 1 / m(z)) / z            (`mean_time`).

The cell's one point holds these averages. A formula multiplies them by a force, or by a change in
one, which is constant in the cell. So its sum is exact, with a tenth of the points.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from .._quadrature import NODES
from .._types import Array
from .cell_integrals import Cells, sum_after, sum_before
from .horizon import unsettled_error

COLUMNS = ("term", "age", "ds", "mu", "delta", "bE", "cE", "lumps", "T", "at_risk")
_TINY = 1e-300  # added to a divisor so that it is not 0
_SERIES_BELOW = 2e-3  # for a smaller fall, the closed form of ū cancels, and its series is exact

# A user's benefit has not settled if the last 2% of the future holds over 1e-12 of the value.
_LATE_FROM = 0.98
_LATE_SHARE = 1e-12
_LONGEST_TABLE = 300  # in years: a table with a limiting age stops long before this


class Future:
    """A contract's future in short steps, with an entry for each step in each array.

    `future` makes one. An integral over the future is a sum over the steps: for example, the
    integral of mu (T - cE) ds is ``(f.mu * f.at_risk * f.ds).sum()``. Such a sum is exact to
    rounding. On a table, the forces are constant in a step, and each entry is the average over
    its step. On a law, or with your own benefit, each entry is the value at a point of the
    Gauss-Legendre rule, which serves as that average.

    Below, s is the policy time, and E(s) = exp(-Lambda(s) - Delta(s)) is today's value of 1 that
    is paid at s if the life is then alive. Lambda and Delta are the integrals of mu and delta.

    Attributes
    ----------
    term, age : the policy time s, and the life's age then. With no life, age is s and mu is 0.
    ds : the length of the step, in years.
    mu, delta : the forces of mortality and of interest. If a table has a limiting age, those who
        reach it die in a last step of a billionth of a year, whose mu is about 1e12. Sums over the
        steps are right with it, but leave it out of a plot.
    bE : the yearly rate b that is paid to a survivor, times E(s).
    cE : today's value of the benefit c for a death at s, times the chance of reaching s.
    lumps : today's value of a lump sum that is due to a survivor as the step begins. It is an
        amount and not a rate, so do not multiply it by ds.
    T : the tail, which is today's value of all that is paid after s. A small rise in delta during
        the step lowers the value by that rise times T ds.
    at_risk : T - cE, the value that a death at s would release. A small rise in mu during the step
        lowers the value by that rise times at_risk ds. Guaranteed payments, and a year-end benefit
        for an earlier death, are in T but are not at risk, since a death at s would not stop them.
    state, to : in a Markov model, the state that each entry belongs to. If the entry is for a move
        out of that state, `to` is where the move leads. Each is "" where it does not apply.
    value : the contract's value, which is T at the outset. It is one number.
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
        """The arrays as the columns of a DataFrame, with a row for each step.

        For a Markov model, the first two columns are `state` and `to`.
        """
        state_columns = ("state", "to") if (self.state != "").any() else ()
        return pd.DataFrame({name: getattr(self, name) for name in (*state_columns, *COLUMNS)})

    def __repr__(self) -> str:
        return f"Future({self.ds.size:,} steps, value {self.value:z,.4f})"


class Block(Future):
    """The future of a block of lives: the `f` that a derivation's formula is given.

    It is made from `cells`, and the forces `mu` and `delta` at their points. Its arrays are those
    of `Future`, on the axes (..., life, point), where the axes in front are those of the forces.
    An array that does not depend on the forces may lack them. In place of `value` it has `values`,
    and it has no `state` or `to`. `T` and `at_risk` are computed only if a formula asks for them.
    """

    _rate: Array  # (b + μ c) E: today's value of what is paid at each point, per year

    def __init__(self, cells: Cells, mu: Array, delta: Array) -> None:
        self.cells, self.mu, self.delta = cells, mu, delta
        self.term, self.age, self.ds = cells.term, cells.age, cells.ds
        self.bE = self.cE = self.lumps = np.zeros(cells.ds.shape)  # a leg has only one of the three
        # NumPy in a browser reports no overflow, so we look for one in the result.
        with np.errstate(over="ignore", invalid="ignore"):
            self._value_payments()
            if not np.isfinite(self.values).all():
                raise too_large_error(cells)
        require_settled(cells, lambda: self._cell_values)

    def _value_payments(self) -> None:
        """Multiply each payment by its E, and so set `lumps`, `cE` or `bE`."""
        cells, leg = self.cells, self.cells.leg
        # Growth in the payments has the same effect as negative interest.
        net_delta = self.delta - leg.growth if leg.growth else self.delta
        if leg.on_survival_dates:
            total_force = cells.until_certain(self.mu) + net_delta
            self._cell_values = _paid_times(cells, np.exp(-cells.integral_to_cell(total_force)))
            self.lumps = cells.at_first_point(self._cell_values)
            return
        if cells.closed_form:
            benefit_E = self._mean_benefit_E(net_delta)
        else:
            benefit_E = _paid_times(cells, np.exp(-self.accumulated(self.mu, net_delta)))
        if leg.on_death:
            self.cE = benefit_E
            self._rate = self.mu * benefit_E
        else:
            self.bE = self._rate = benefit_E

    def _mean_benefit_E(self, net_delta: Array) -> Array:
        """The benefit times E, averaged over each cell by the closed form E(a) m(z).

        It keeps z and m(z), which the tail needs too.
        """
        cells = self.cells
        if cells.leg.paid_late:
            # All of a cell's deaths are paid on one date, so only survival falls across it.
            self._fall = self.mu * cells.ds
            exponent = sum_before(self._fall) + cells.integral_to_period_end(net_delta)
        else:
            self._fall = (cells.until_certain(self.mu) + net_delta) * cells.ds
            exponent = sum_before(self._fall)
            if cells.leg.yearly_rise:  # that part of the growth comes between cells, not in them
                self._fall = self._fall + cells.leg.yearly_rise * cells.ds
        self._mean_decay = mean_decay(self._fall)
        return cells.payment * np.exp(-exponent) * self._mean_decay

    @cached_property
    def values(self) -> Array:
        """Each life's value: (..., life)."""
        return self._cell_values.sum(axis=-1)

    @cached_property
    def gross(self) -> Array:
        """Each life's value without its sign. Added up, these set the scale of rounding."""
        return np.abs(self.values)

    @cached_property
    def elapsed(self) -> Array:
        """The time from now to each point: (life, point)."""
        return self.term - self.cells.edges[:, :1]

    def accumulated(self, dmu: Array, ddelta: Array) -> Array:
        """Λ + Δ for the payment at each Gauss point, if the forces were `dmu` and `ddelta`.

        Λ runs to the event that triggers the payment, or to the start of a guarantee if that is
        sooner. Δ runs to the time when the money is paid. The sum is linear in the forces, so for
        shifts in them it gives the shift in Λ + Δ.
        """
        cells = self.cells
        dmu = cells.until_certain(dmu)
        if cells.leg.on_survival_dates:
            return cells.at_points(cells.integral_to_cell(dmu + ddelta))
        if cells.leg.paid_late:
            return cells.integral_to_point(dmu) + cells.integral_to_period_end(ddelta)
        return cells.integral_to_point(dmu + ddelta)

    @cached_property
    def T(self) -> Array:  # type: ignore[override]
        """The tail: today's value of all that is paid after each point."""
        if self.cells.leg.paid_late:  # the deaths since this period began are still unpaid
            from_cell_on = self._cell_values + sum_after(self._cell_values)
            return self.cells.at_period_start(from_cell_on)
        return self._triggered_later

    @cached_property
    def at_risk(self) -> Array:  # type: ignore[override]
        """What a death at each point would cancel, less what it would cost.

        That is T − cE, but for any part of T that a death would not cancel: payments that are
        guaranteed by then, and a benefit that is still owed for an earlier death.
        """
        if self.cells.leg.on_death:
            return self._triggered_later - self.cE
        return self.cells.until_certain(self._triggered_later)

    @cached_property
    def _cell_values(self) -> Array:
        """Today's value of the payments that are triggered in each cell: (..., life, cell).

        For lump sums, which have no `_rate`, it is set directly.
        """
        return self.cells.integral_by_cell(self._rate)

    @cached_property
    def _triggered_later(self) -> Array:
        """At each point, today's value of all that later survival, or a later death, triggers."""
        cells = self.cells
        later_cells = cells.at_points(sum_after(self._cell_values))
        if cells.leg.on_survival_dates:  # this cell's own sum was paid as it began
            return later_cells
        if cells.closed_form:
            return later_cells + self._cell_values * mean_time(self._fall, self._mean_decay)
        return later_cells + cells.rest_of_cell(self._rate)


class WeightedPayments(Block):
    """The payments whose value is ∫ w (T − cE) ds on the block `f`, for a fixed weight w.

    T is itself an integral over payments. Swap the two integrals, and let W(s) be the integral of
    w from now to s. Then

        ∫ w (T − cE) ds = ∫ [ W (b + μ c) E − w c E ] ds,

    and any lump sums are multiplied by W too. The right side is the value of a contract, so an
    exposure such as the entropy has a tail and a tail identity of its own.

    `w` is given at each point, and `f` must have Gauss points. Only `cE`, `values`, `T` and
    `at_risk` are meant to be read, since the constructor of `Block` is not run.
    """

    def __init__(self, f: Block, w: Array) -> None:
        self.cells = f.cells
        W = f.accumulated(w, np.zeros(w.shape))
        self.cE = f.cE * W
        if f.cells.leg.on_survival_dates:
            self._cell_values = f._cell_values * W[..., :: NODES.size]
        else:
            self._rate = f._rate * W - w * f.cE


def _paid_times(cells: Cells, E: Array) -> Array:
    """Each payment times its E. Long after a growing leg has stopped, E may have overflowed."""
    paid_E = cells.payment * E
    return np.where(cells.payment == 0, 0, paid_E) if cells.leg.growth > 0 else paid_E


def mean_decay(z: Array) -> Array:
    """The mean of exp(−z u) for u from 0 to 1, which is (1 − exp(−z)) / z. It is 1 where z is 0."""
    minus_z = -z - _TINY
    return np.expm1(minus_z) / minus_z


def mean_time(z: Array, mean: Array) -> Array:
    """The mean of u from 0 to 1 under the weights exp(−z u), given ``mean = mean_decay(z)``.

    It is also the share of a cell's value that is still to come, on average over the cell.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_u = (1 - 1 / mean) / z + 1
    small = np.abs(z) < _SERIES_BELOW
    if small.any():
        mean_u[small] = 1 / 2 - z[small] / 12 + z[small] ** 3 / 720
    return mean_u


def too_large_error(cells: Cells, quantity: str = "value") -> ValueError:
    """The error for a `quantity` that floating point cannot hold."""
    return ValueError(
        f"The {quantity} of {cells.leg.label.format(cells.entry[0, 0])} is too large to compute: "
        "its payments grow, or interest is negative, for too long. Check those rates, or give the "
        "contract a term."
    )


def require_settled(cells: Cells, by_cell: Callable[[], Array], quantity: str = "value") -> None:
    """Refuse a user's benefit that grows as fast as mortality and interest shrink it.

    The horizon allows for steady growth, but such a benefit may grow ever faster. So if it has no
    term, we check afterwards that the last cells add next to nothing. `by_cell` gives each cell's
    part of the `quantity`. It is a function so that the parts are computed only if they are needed.
    """
    if not cells.leg.amount_varies or cells.leg.stop < math.inf:
        return
    now, end = cells.edges[:, :1], cells.edges[:, -1:]
    size = np.abs(by_cell())
    late = cells.edges[:, 1:] > now + _LATE_FROM * (end - now)
    late &= end > _LONGEST_TABLE  # at a limiting age the future really ends, and nothing is lost
    if ((size * late).sum(axis=-1) > _LATE_SHARE * size.sum(axis=-1)).any():
        raise unsettled_error(quantity)
