"""The value of contracts on one basis, and how it answers chosen changes in the two forces."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..basis import Basis, require_basis
from ..contracts import Contract
from .grid import Cells, Cuts, lay_out
from .tail import curvature, expose, worth

NO_CUTS = Cuts()


class Points(NamedTuple):
    """Where the engine samples the future, and the forces there."""

    ages: Array
    terms: Array
    mu: Array
    delta: Array


# A change in a force, as a function of the points. One that varies inside a cell needs
# Cuts(smooth=True); one that jumps needs a cut there.
Change = Callable[[Points], Any]


class Response(NamedTuple):
    """For each contract: its value, and the value lost along each change (−dV)."""

    value: Array  # (contract,)
    gross: Array  # (contract,): the value with nothing netted, which sets the scale of rounding
    mortality: Array  # (contract, change): ∫ dμ (T − cE)
    interest: Array  # (contract, change): ∫ dδ T

    def divisor(self, money: bool) -> Array:
        """What to divide by: 1 for money, and otherwise the value, which must not be zero."""
        if money:
            return np.ones(self.value.shape)
        if (np.abs(self.value) <= 1e-11 * self.gross).any():
            raise ValueError(
                "The contract is worth zero on this basis, so a change relative to its value "
                "has no meaning. Use money=True."
            )
        return self.value


def values(
    contracts: Sequence[Contract], basis: Basis, at: Sequence[float] | None = None, due: bool = True
) -> Array:
    """Each contract's value at its policy time in `at` (0 by default).

    `due` says whether a lump sum that falls due at that very instant is counted.
    """
    totals = np.zeros(len(contracts))
    for cells, points in _sampled(contracts, basis, at, NO_CUTS):
        each = worth(cells, points.mu, points.delta)
        np.add.at(totals, cells.owner, cells.amount * (each if due else each - cells.due_now))
    return totals


def respond(
    contracts: Sequence[Contract],
    basis: Basis,
    mortality: Sequence[Change] = (),
    interest: Sequence[Change] = (),
    *,
    at: Sequence[float] | None = None,
    cuts: Cuts = NO_CUTS,
) -> Response:
    """`values`, with the first derivative along each change in mortality and in interest."""
    totals = np.zeros((len(contracts), 2 + len(mortality) + len(interest)))
    for cells, points in _sampled(contracts, basis, at, cuts):
        exposure = expose(cells, points.mu, points.delta)
        columns = [exposure.value, np.abs(exposure.value) * np.sign(cells.amount)]
        columns += [(change(points) * exposure.mortality).sum(axis=(1, 2)) for change in mortality]
        columns += [(change(points) * exposure.interest).sum(axis=(1, 2)) for change in interest]
        np.add.at(totals, cells.owner, (np.array(columns) * cells.amount).T)
    split = 2 + len(mortality)
    return Response(totals[:, 0], totals[:, 1], totals[:, 2:split], totals[:, split:])


def respond_twice(
    contracts: Sequence[Contract],
    basis: Basis,
    one: tuple[Change, Change],
    other: tuple[Change, Change],
    *,
    at: Sequence[float] | None = None,
    cuts: Cuts = NO_CUTS,
) -> Array:
    """Each contract's second derivative along two changes, each a pair (dμ, dδ)."""
    totals = np.zeros(len(contracts))
    for cells, points in _sampled(contracts, basis, at, cuts._replace(smooth=True)):
        zero = np.zeros(points.mu.shape)
        first, second = (
            (zero + dmu(points), zero + ddelta(points)) for dmu, ddelta in (one, other)
        )
        result = curvature(cells, points.mu, points.delta, first, second)
        np.add.at(totals, cells.owner, result * cells.amount)
    return totals


def nothing(points: Points) -> float:
    """No change."""
    return 0.0


def parallel(points: Points) -> float:
    """The same amount added at every age or term."""
    return 1.0


def proportional_mortality(points: Points) -> Array:
    """Mortality multiplied by the same factor at every age."""
    return points.mu


def proportional_interest(points: Points) -> Array:
    """Interest multiplied by the same factor at every term."""
    return points.delta


def _sampled(
    contracts: Sequence[Contract], basis: Basis, at: Sequence[float] | None, cuts: Cuts
) -> Iterator[tuple[Cells, Points]]:
    require_basis(basis)
    mortality, interest = basis.mortality._force, basis.interest._force
    times = [0.0] * len(contracts) if at is None else at
    for cells in lay_out(contracts, [(mortality, interest)], times, cuts):
        mu, delta = mortality.at(cells.ages), interest.at(cells.terms)
        yield cells, Points(cells.ages, cells.terms, mu, delta)
