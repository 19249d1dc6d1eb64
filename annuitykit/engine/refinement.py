"""Dividing the cells that are too long for ten Gauss points.

`grid` has cut the future at every jump, so the integrand is smooth in each cell. But it may still
be steep. Across a cell of width h, today's value of a payment that grows at the rate g shrinks by
exp(−z), where

    z = (μ + δ − g) h

is called the *fall* of the cell. A polynomial through ten points cannot follow exp(−z u) if z is
large, so such a cell is divided. A cell may fall by more where the payments before it have already
fallen, since its share of the error shrinks with them. That keeps the cells few at the oldest ages,
where μ is huge and almost nobody is alive. The forces are read at the middle of each cell.

Every function here returns edges: (life, cell + 1) policy times, in order.
"""

from collections.abc import Sequence

import numpy as np

from .._types import Array
from ..inputs.legs import Leg
from .cell_integrals import sum_before
from .horizon import UNDERFLOW_DEPTH
from .life_columns import ForcePair, LifeColumns

_MOST_FALL = 8.0  # ten Gauss points integrate a fall as large as this to rounding
_MOST_HALVINGS = 60  # by then a cell has 1e-18 of its first width

# In `subdivide_for_powers`, a cell may change by _FIRST_CHANGE + _SLACK × (the fall before it).
_FIRST_CHANGE = 2.0
_SLACK = 0.25
_LEAST_WIDENING = 1e-3  # above 0, since the sum of a geometric series divides by it
_LAST_SHARE = 0.99  # a cut that is further through a cell than this would leave only a sliver


def sorted_edges(times: Array, now: Array, end: Array) -> Array:
    """Each life's distinct times from `now` to `end`, in order: the edges of its cells.

    `times` is (life, any), and includes the columns `now` and `end`. Times outside those two are
    dropped. A life with fewer edges than the others repeats its `end`, so that the rows are equally
    long. The cells that this adds have no width, and add nothing to any integral.
    """
    edges = np.minimum(np.maximum(times, now), end)
    edges.sort()
    repeated = edges[:, 1:] == edges[:, :-1]
    if len(edges) == 1:  # a quicker way for one life, which needs no padding
        return np.concatenate([now[0], edges[:, 1:][~repeated]])[None]
    # Move the repeats to the end of each row, and keep as many columns as the longest row needs.
    right_edges = np.sort(np.where(repeated, end, edges[:, 1:]))
    most_cells = (~repeated).sum(axis=1).max()
    return np.concatenate([now, right_edges[:, :most_cells]], axis=1)


def halve_steep_cells(
    edges: Array,
    leg: Leg,
    lives: LifeColumns,
    bases: Sequence[ForcePair],
    has_factor: bool,
    last_tail: float,
) -> Array:
    """Halve cells, again and again, until none falls too steeply on any of the `bases`.

    Parameters
    ----------
    bases : each with the force of the death that stops this leg.
    has_factor : whether the formula multiplies the payments by a varying factor of its own. The
        product is harder to integrate, so only half the usual fall is allowed.
    last_tail : as in `Cuts`.
    """
    most_fall = _MOST_FALL / 2 if has_factor else _MOST_FALL
    for _ in range(_MOST_HALVINGS):
        width = edges[:, 1:] - edges[:, :-1]
        middle = edges[:, :-1] + 0.5 * width
        # Nothing is paid before the leg starts, so the cells there may be as steep as they like.
        # But a formula with a factor of its own, such as the surplus, may count the deaths there.
        paying_width = width * (middle > lives.start) if leg.start > 0 and not has_factor else width
        steep_by_basis = []
        for mortality, interest in bases:
            mu = mortality.along(lives.age, middle)
            net_delta = interest.at(middle) - leg.growth
            if leg.guaranteed:
                mu = mu * (middle < lives.certain_from)
            fall = (mu + net_delta) * paying_width
            fall_before = sum_before(fall)
            if last_tail:
                # Each tail up to then must be accurate by itself, so an earlier fall excuses no
                # steepness, unless it is so deep that the payments have underflowed to zero.
                since_last_tail = sum_before(fall * (middle > last_tail))
                fall_before = np.where(fall_before > UNDERFLOW_DEPTH, np.inf, since_last_tail)
            allowed = most_fall + np.maximum(fall_before, 0)
            steep_by_basis.append((mu + np.abs(net_delta)) * paying_width > allowed)
        if not any(map(np.count_nonzero, steep_by_basis)):
            break
        steep = np.reshape(steep_by_basis, (-1, *width.shape)).any(axis=0)
        end = edges[:, -1:]
        new_edges = np.where(steep, middle, end)  # one more copy of the end adds no cell
        edges = sorted_edges(np.hstack([edges, new_edges]), lives.now, end)
    return edges


def subdivide_for_powers(
    edges: Array,
    growths: Sequence[float],
    lives: LifeColumns,
    bases: Sequence[ForcePair],
    power: int,
) -> Array:
    """Cut cells until neither survival nor a payment to that `power` changes much across one.

    A sum over a cell's Gauss points is exact long before the tail at each of those points is. A
    variance squares the tail point by point, so it needs shorter cells than a value does.

    `growths` has the rate of growth of each leg that will share the cells.
    """
    left = edges[:, :-1]
    width = edges[:, 1:] - edges[:, :-1]
    middle = left + 0.5 * width
    fastest, slowest = max(growths), min(growths)
    # For each cell, `change` is the most by which the logarithm of any leg's integrand can change,
    # and `fall` is the least by which it must fall. Positive interest is left out of the fall.
    by_basis = []
    for mortality, interest in bases:
        mu, delta = mortality.along(lives.age, middle), interest.at(middle)
        change = (mu + power * (np.abs(delta - slowest) + fastest - slowest)) * width
        fall = (mu + power * np.minimum(delta - fastest, 0)) * width
        by_basis.append(np.array([change, fall]).reshape(2, -1, *width.shape))
    change, fall = np.concatenate(by_basis, axis=1)  # each is (basis, life, cell)
    allowed = _FIRST_CHANGE + _SLACK * np.maximum(sum_before(fall), 0)
    excess = (change / allowed).max(axis=0)  # (life, cell): how many times too long the cell is
    (long,) = np.nonzero(excess.max(axis=0) > 1)  # the cells that are too long for some life
    if not long.size:
        return edges

    # The first piece of a long cell is the share 1 / excess of it. The fall across each piece adds
    # to what the next is allowed, so each is 1 + w times as wide as the last, for a `widening` w.
    # The first k pieces therefore cover the share ((1 + w)ᵏ − 1) / (w × excess) of the cell.
    widening = (fall[..., long] / (change[..., long] + 1e-300)).min(axis=0) * _SLACK
    widening = np.maximum(widening, _LEAST_WIDENING)[..., None]
    excess = np.maximum(excess[:, long, None], 1)
    most_cuts = int((np.log1p(excess * widening) / np.log1p(widening)).max())
    k = np.arange(1, most_cuts + 1)
    shares = ((1 + widening) ** k - 1) / (widening * excess)  # (life, long cell, k)
    cuts = left[:, long, None] + width[:, long, None] * shares
    cuts = np.where(shares < _LAST_SHARE, cuts, np.inf)  # `sorted_edges` drops an infinite time
    times = np.concatenate([edges, cuts.reshape(len(edges), -1)], axis=1)
    return sorted_edges(times, lives.now, edges[:, -1:])
