"""The tail identity integrated along the straight line from old bases to new ones.

At λ the forces are (1 − λ) × old + λ × new. Integrating over λ gives parts that add up to the
whole change. Many steps are traced at once, one to a row: years of a history, or scenarios.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, roots_jacobi

from .._checks import Array
from .._force import Force, stack
from ..contracts import Contract
from ..interest import Interest
from ..mortality import Mortality
from .bands import WHOLE, Bands
from .grid import Cells, Cuts, lay_out
from .quadrature import to_legendre
from .tail import expose

# Numbers in one working array. Under 128 kB it stays in cache, and the allocator reuses its memory.
_BLOCK = 12_000
_LEVELS = 6
_AIM, _ACCEPT = 1e-13, 1e-10  # residuals, relative to the value


class Bases(NamedTuple):
    """A stack of bases, one to a row. `causes` is empty unless they are to be told apart."""

    mortality: Force
    interest: Force
    causes: tuple[Force, ...] = ()

    def rows(self, index: Any) -> "Bases":
        """Some of the rows."""
        causes = tuple(cause.rows(index) for cause in self.causes)
        return Bases(self.mortality.rows(index), self.interest.rows(index), causes)


def stack_bases(
    mortalities: Sequence[Mortality], interests: Sequence[Interest], causes: bool = False
) -> tuple[Bases, list[str]]:
    """Stack bases, with the names of their causes. A cause that a table lacks is zero there."""
    total = stack([m._force for m in mortalities]), stack([i._force for i in interests])
    if not causes:
        return Bases(*total), ["all"]
    tables = [require_causes(mortality) for mortality in mortalities]
    names = list(dict.fromkeys(name for table in tables for name in table))
    zero = Force(np.zeros(1), np.zeros(1))
    by_cause = tuple(stack([table.get(name, zero) for table in tables]) for name in names)
    return Bases(*total, by_cause), names


def require_causes(mortality: Mortality) -> dict[str, Force]:
    """The force of each cause of a mortality that must have some."""
    if causes := mortality._cause_forces():
        return causes
    raise ValueError(
        f"{mortality!r} has no causes of death. Every table needs them here: make each with "
        "LifeTable.from_causes or read_causes."
    )


class Path(NamedTuple):
    """What `trace` finds. Sensitivities are averages along the path, relative unless money."""

    ends: Array  # (row, old | new, value | entropy | duration | proportional duration)
    total: Array  # (row,): the true change
    longevity: Array  # (row, cause, age band)
    entropy: Array  # (row, cause, age band)
    financial: Array  # (row, term band)
    duration: Array  # (row, term band)
    proportional_duration: Array  # (row, term band)


class _Rule(NamedTuple):
    mix: Array  # (node, 2): 1 − λ and λ. The first two nodes are the ends of the path.
    weights: Array
    roughness: Array  # (node, any): sums that are near zero if the nodes resolve an integrand


@cache
def _rule(level: int) -> _Rule:
    """Gauss-Lobatto for the first two levels, then ever finer tanh-sinh rules.

    Lobatto's nodes include the two ends, which are needed anyway. Tanh-sinh crowds its nodes
    towards the ends, where the integrand has a boundary layer if one basis has survivors at ages
    that nobody reaches on the other.
    """
    if level < 2:
        count = (7, 17)[level]
        inner = roots_jacobi(count - 2, 1, 1)[0]
        new = np.concatenate([[0, 1], (inner + 1) / 2])
        coefficients = to_legendre(new)  # the first is the integral; the last two, what is left
        return _Rule(np.column_stack([1 - new, new]), coefficients[0], coefficients[-2:].T)
    step = 2.0 ** -(level + 1)
    t = np.arange(-6, 6 + step, step)
    old, new = expit(-np.pi * np.sinh(t)), expit(np.pi * np.sinh(t))
    weights = np.append([0, 0], step * np.pi * np.cosh(t) * old * new)
    mix = np.vstack([np.eye(2), np.column_stack([old, new])])
    return _Rule(mix, weights, (weights * (-1.0) ** np.arange(weights.size))[:, None])


_FIRST_ORDER = _Rule(np.eye(2), np.array([1.0, 0.0]), np.zeros((2, 1)))


def trace(
    contract: Contract,
    before: Bases,
    after: Bases,
    *,
    money: bool,
    exact: bool = True,
    at: float = 0.0,
    ages: Bands = WHOLE,
    terms: Bands = WHOLE,
    level: int = 0,
) -> Path:
    """Split the change in each row. Rows that a rule does not resolve go on to a finer one.

    With ``exact=False`` the weights are those of the old basis: the first-order method.
    """
    rule = _rule(level) if exact else _FIRST_ORDER
    value, gross, by_mu, by_delta = _along(contract, before, after, rule.mix, at, ages, terms)
    if money:
        total, scale = value[:, 1] - value[:, 0], gross.max(axis=1)
    else:
        if (value * np.sign(value[:, :1]) <= 1e-11 * gross).any():
            raise ValueError(
                "The contract's value is zero, or changes sign, between the two bases, so its "
                "change has no meaning in log points. Use money=True."
            )
        total, scale = np.log(value[:, 1] / value[:, 0]), (gross / np.abs(value)).max(axis=1)
        by_mu /= value[..., None]
        by_delta /= value[..., None]

    # Each block of by_mu and by_delta is a force (old, new, or 1) integrated against its weight.
    old_mu, new_mu = by_mu.reshape(*value.shape, 2, -1).transpose(2, 0, 1, 3)
    old_delta, new_delta, duration = by_delta.reshape(*value.shape, 3, -1).transpose(2, 0, 1, 3)
    old, new = rule.mix[:, :1], rule.mix[:, 1:]
    gain = old_mu - new_mu
    entropy, proportional = old * old_mu + new * new_mu, old * old_delta + new * new_delta
    at_ends = [each[:, :2].sum(axis=-1) for each in (entropy, duration, proportional)]
    shape = (len(value), -1, len(ages.labels))
    path = Path(
        np.stack([value[:, :2], *at_ends], axis=-1),
        total,
        (rule.weights @ gain).reshape(shape),
        (rule.weights @ entropy).reshape(shape),
        rule.weights @ (old_delta - new_delta),
        rule.weights @ duration,
        rule.weights @ proportional,
    )
    if not exact:
        return path

    residual = np.abs(total - path.longevity.sum(axis=(1, 2)) - path.financial.sum(axis=1))
    rough = np.abs(rule.roughness.T @ gain).max(axis=(1, 2)) > 1e-5 * scale
    if level + 1 == _LEVELS:
        if not (residual <= _ACCEPT * scale).all():
            raise ValueError(
                f"The parts miss the change by {residual.max():.1e}: the two bases differ too "
                "much at the oldest ages. Give the contract a term, or use money=True."
            )
        return path
    again = np.flatnonzero(rough | ~(residual <= _AIM * scale))
    if again.size:
        finer = trace(
            contract,
            before.rows(again),
            after.rows(again),
            money=money,
            at=at,
            ages=ages,
            terms=terms,
            level=level + 1,
        )
        for whole, part in zip(path, finer, strict=True):
            whole[again] = part
    return path


def _along(
    contract: Contract,
    before: Bases,
    after: Bases,
    mix: Array,
    at: float,
    ages: Bands,
    terms: Bands,
) -> tuple[Array, Array, Array, Array]:
    """At each row and node: the value, its gross size, and the forces against their weights."""
    rows, nodes = len(before.mortality.level), len(mix)
    value, gross = np.zeros((rows, nodes)), np.zeros((rows, nodes))
    by_mu = np.zeros((rows, nodes, 2 * max(len(before.causes), 1) * len(ages.labels)))
    by_delta = np.zeros((rows, nodes, 3 * len(terms.labels)))
    pairs = [(side.mortality, side.interest) for side in (before, after)]
    for cells in lay_out([contract], pairs, [at], Cuts(ages.cuts, terms.cuts)):
        size = cells.terms.size
        for outer in _blocks(rows, 2**18 // (size * by_mu.shape[-1])):
            mu, delta, mu_parts, delta_parts = _sample(
                cells, before.rows(outer), after.rows(outer), ages, terms
            )
            for row in _blocks(len(mu), _BLOCK // (size * nodes)):
                for node in _blocks(nodes, _BLOCK // size):
                    blend_mu, blend_delta = mix[node] @ mu[row], mix[node] @ delta[row]
                    flat = blend_mu.shape
                    shape = (*flat[:2], *cells.terms.shape)
                    found = expose(cells, blend_mu.reshape(shape), blend_delta.reshape(shape))
                    value[outer][row, node] += found.value @ cells.amount
                    gross[outer][row, node] += np.abs(found.value) @ np.abs(cells.amount)
                    by_mu[outer][row, node] += found.mortality.reshape(flat) @ mu_parts[row]
                    by_delta[outer][row, node] += found.interest.reshape(flat) @ delta_parts[row]
    return value, gross, by_mu, by_delta


def _sample(
    cells: Cells, before: Bases, after: Bases, ages: Bands, terms: Bands
) -> tuple[Array, Array, Array, Array]:
    """Old and new forces as (row, 2, point), and split into their parts as (row, point, part)."""
    age, term = cells.ages.ravel(), cells.terms.ravel()
    amount = np.repeat(cells.amount, age.size // cells.amount.size)

    def sample(forces: Sequence[Force], points: Array) -> Array:
        return np.stack([force.at(points) for force in forces], axis=1)

    def split(forces: Array, by: Bands, points: Array) -> Array:
        share = amount * (by.find(points) == np.arange(len(by.labels))[:, None])
        return (forces[:, :, None] * share).reshape(len(forces), -1, points.size).swapaxes(1, 2)

    mu = sample([before.mortality, after.mortality], age)
    delta = sample([before.interest, after.interest], term)
    causes = sample(before.causes + after.causes, age) if before.causes else mu
    with_one = np.concatenate([delta, np.ones_like(delta[:, :1])], axis=1)
    return mu, delta, split(causes, ages, age), split(with_one, terms, term)


def _blocks(count: int, size: int) -> list[slice]:
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, count, size)]
