"""The tail identity, from which every value and sensitivity in the package comes.

With E(s) = exp(−Λ(s) − Δ(s)), c(s) the death benefit, and the tail T(s) today's value of
everything paid after s, small changes in the two forces move the value by

    dV = − ∫ dμ(s) [T(s) − c(s) E(s)] ds − ∫ dδ(s) T(s) ds.

`expose` returns V and the two weights in that formula, each multiplied by its ds. Forces come
sampled on the axes (life, cell, point), and any axes in front of those are carried along.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .grid import Cells
from .quadrature import PARTIAL, WEIGHTS, decay_moments

# Over few cells, a product with a triangle of ones is several times faster than a running sum.
_FEW = 64
_LATER = np.tri(_FEW, _FEW + 1)
_EARLIER = 1 - _LATER


class Exposure(NamedTuple):
    """One unit of a leg: its value, and what it loses per unit rise in each force at each point."""

    value: Array
    mortality: Array  # (T − cE) ds
    interest: Array  # T ds


def worth(cells: Cells, mu: Array, delta: Array) -> Array:
    """The value alone: the sum of the payments, each multiplied by E."""
    stake, _ = _payments(cells, mu, delta)
    paid = mu * stake if cells.leg.on_death else stake
    return _checked(cells, paid.sum(axis=(-2, -1)), paid)


def expose(cells: Cells, mu: Array, delta: Array) -> Exposure:
    """Value the payments, sum them from the far end into the tail, and weigh the two forces."""
    leg = cells.leg
    stake, inside = _payments(cells, mu, delta)
    paid = mu * stake if leg.on_death else stake
    if inside is None:  # the part of T ds that is paid within the same cell
        inside = paid * cells.weight if leg.kind == "lumps" else cells.width * _times(paid, PARTIAL)
    in_cell = paid if paid.shape[-1] == 1 else paid.sum(axis=-1, keepdims=True)

    at_edges = _from_here_on(in_cell)  # T at each edge
    tail = at_edges[..., 1:, :] * cells.weight
    tail += inside

    value = _checked(cells, at_edges[..., 0, 0], paid)
    if leg.kind == "year-end":  # this year's deaths are still unpaid, so interest acts on them
        return Exposure(value, tail - stake, _pick(at_edges, cells.year_first) * cells.weight)
    return Exposure(value, tail - stake if leg.on_death else tail, tail)


def curvature(
    cells: Cells, mu: Array, delta: Array, one: tuple[Array, Array], other: tuple[Array, Array]
) -> Array:
    """The second derivative of the value along two changes (dμ, dδ). Needs Gauss points.

    Each payment carries exp(−Λ − Δ), so each derivative brings down the accumulated change.
    A death benefit also carries μ itself, which gives the two further terms.
    """
    stake, _ = _payments(cells, mu, delta)
    first, second = _accumulated(cells, *one), _accumulated(cells, *other)
    factor = first * second
    if cells.leg.on_death:
        factor = mu * factor - one[0] * second - other[0] * first
    return (stake * factor).sum(axis=(-2, -1))


def _payments(cells: Cells, mu: Array, delta: Array) -> tuple[Array, Array | None]:
    """Benefit × E × ds at each point; and, if a closed form gives it, the cell's own T ds."""
    leg = cells.leg
    net = delta - leg.growth if leg.growth else delta
    if leg.kind == "lumps" or not cells.exact:
        stake = cells.benefit * np.exp(-_accumulated(cells, mu, net))
        return stake if leg.kind == "lumps" else stake * cells.weight, None

    # Constant forces: E falls exponentially across the cell, and its integrals are closed forms.
    fall = mu + (0.0 if leg.kind == "year-end" else net)
    fall *= cells.width
    exponent = _before(fall)
    if leg.kind == "year-end":
        exponent += _to_year_end(cells, net)
    opening = np.exp(np.negative(exponent, out=exponent), out=exponent)
    opening *= cells.benefit * cells.width
    stake, inside = decay_moments(fall)
    stake *= opening
    inside *= opening
    inside *= mu * cells.width if leg.on_death else cells.width
    return stake, inside


def _accumulated(cells: Cells, mu: Array, delta: Array) -> Array:
    """Λ + Δ for each payment: Λ up to the event that triggers it, Δ up to when it is paid."""
    if cells.leg.kind == "lumps":
        return _across(cells, mu + delta).cumsum(axis=-2)
    force = mu if cells.leg.kind == "year-end" else mu + delta
    so_far = _before(_across(cells, force)) + cells.width * _times(force, PARTIAL.T)
    return so_far + _to_year_end(cells, delta) if cells.leg.kind == "year-end" else so_far


def _across(cells: Cells, force: Array) -> Array:
    """The integral of a force over each cell."""
    return cells.width * (force if cells.exact else _times(force, WEIGHTS[:, None]))


def _before(steps: Array) -> Array:
    """For each cell, the sum over all earlier cells."""
    count = steps.shape[-2]
    if count <= _FEW:
        return (steps.reshape(-1, count) @ _EARLIER[:count, :count]).reshape(steps.shape)
    total = np.zeros(steps.shape)
    steps[..., :-1, :].cumsum(axis=-2, out=total[..., 1:, :])
    return total


def _from_here_on(steps: Array) -> Array:
    """For each edge, the sum over all later cells."""
    *front, count, _ = steps.shape
    if count <= _FEW:
        return (steps.reshape(-1, count) @ _LATER[:count, : count + 1]).reshape(*front, -1, 1)
    total = np.zeros((*front, count + 1, 1))
    steps[..., ::-1, :].cumsum(axis=-2, out=total[..., -2::-1, :])
    return total


def _to_year_end(cells: Cells, delta: Array) -> Array:
    return _pick(_across(cells, delta).cumsum(axis=-2), cells.year_last)


def _pick(by_cell: Array, index: Any) -> Array:
    return by_cell[..., np.arange(len(index))[:, None], index[..., 0], :]


def _times(values: Array, matrix: Array) -> Array:
    """`values @ matrix` as one product, which is faster than a product for each cell."""
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:-1], -1)


def _checked(cells: Cells, later: Array, paid: Array) -> Array:
    """The value of the later payments plus any due now, if it is a number to be trusted."""
    if not math.isfinite(later.sum()):
        age = cells.ages[0, 0, 0] - cells.terms[0, 0, 0]
        raise ValueError(
            f"The value of {cells.leg.label.format(age)} is too large to compute. Check that "
            "interest and growth are decimals (0.03, not 3)."
        )
    if cells.leg.benefit and cells.leg.stop == np.inf:
        _require_settled(cells, paid)
    return later + cells.due_now if cells.leg.kind == "lumps" else later


def _require_settled(cells: Cells, paid: Array) -> None:
    """Refuse a user's benefit that grows as fast as mortality and interest shrink it."""
    start, end = cells.edges[:, :1, None], cells.edges[:, -1:, None]
    late = cells.edges[:, 1:, None] > start + 0.98 * (end - start)
    late &= end > 300  # a table with a limiting age stops long before this
    size = np.abs(paid)
    if ((size * late).sum(axis=(-2, -1)) > 1e-12 * size.sum(axis=(-2, -1))).any():
        raise ValueError(
            "benefit grows nearly as fast as mortality and interest shrink it, so the value does "
            "not settle. Give the contract a term."
        )
