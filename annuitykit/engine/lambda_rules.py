"""Quadrature rules for an integral over λ, the share of the way from an old basis to a new one."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from .._quadrature import to_legendre
from .._types import Array

LEVELS = 6  # of `exact_rule`, each finer than the last
_LOBATTO_NODES = (6, 17)  # in the first two levels


class QuadratureRule(NamedTuple):
    """Nodes and weights for λ from 0 to 1. The first two nodes are always λ = 0 and λ = 1.

    Attributes
    ----------
    old_share : 1 − λ at each node. It is kept apart, since it can be smaller than rounding.
    new_share : λ at each node.
    weights : the integral of f is ``weights @ f(new_share)``.
    error_weights : (any, λ) weights for sums of f that are near zero if the nodes resolve it.
    finest : whether there is no finer rule to go on to.
    """

    old_share: Array
    new_share: Array
    weights: Array
    error_weights: Array
    finest: bool = False

    def roughness(self, integrand: Array) -> Array:
        """For each step of an `integrand` (..., λ, step), how poorly the nodes resolve it."""
        sums = np.abs(self.error_weights @ integrand)
        return sums.reshape(-1, sums.shape[-1]).max(axis=0)


# All the weight is on the old basis. The new one is a node only so that its value is known.
FIRST_ORDER = QuadratureRule(
    old_share=np.array([1.0, 0.0]),
    new_share=np.array([0.0, 1.0]),
    weights=np.array([1.0, 0.0]),
    error_weights=np.zeros((1, 2)),
)


@cache
def exact_rule(level: int) -> QuadratureRule:
    """Gauss-Lobatto rules for the first two levels, and then ever finer tanh-sinh rules."""
    if level < len(_LOBATTO_NODES):
        return _lobatto(_LOBATTO_NODES[level])
    return _tanh_sinh(spacing=2.0 ** -(level + 1))._replace(finest=level == LEVELS - 1)


def _lobatto(count: int) -> QuadratureRule:
    """The Gauss rule whose nodes include the two ends, where the values are needed anyway.

    Write the polynomial through the nodes as a Legendre series. Its first coefficient is the
    integral, and its last two are small if a polynomial follows the integrand well.
    """
    inner = Legendre.basis(count - 1, domain=[0, 1]).deriv().roots().real
    nodes = np.concatenate([[0, 1], inner])
    coefficients = to_legendre(nodes)
    return QuadratureRule(1 - nodes, nodes, coefficients[0], coefficients[-2:])


def _tanh_sinh(spacing: float) -> QuadratureRule:
    """A rule that crowds its nodes towards the two ends.

    The integrand changes very fast there if one basis has survivors at ages that nobody reaches on
    the other. With alternating signs, the weights give the gap to the rule of twice the spacing.
    """
    t = np.arange(-6, 6 + spacing, spacing)
    old, new = 1 / (1 + np.exp(np.pi * np.sinh([t, -t])))
    weights = np.append([0, 0], spacing * np.pi * np.cosh(t) * old * new)
    alternating = weights * (-1.0) ** np.arange(weights.size)
    return QuadratureRule(
        np.append([1, 0], old), np.append([0, 1], new), weights, alternating[None]
    )
