"""Integration within one cell, written for the unit interval."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_sh_legendre

from .._checks import Array


def to_legendre(nodes: Array) -> Array:
    """The matrix from values at `nodes` to the Legendre coefficients of their polynomial."""
    return np.linalg.inv(legendre.legvander(2 * nodes - 1, nodes.size - 1)).astype(float)


_SMALL = 2e-3
NODES, WEIGHTS = roots_sh_legendre(10)
# PARTIAL[k] @ f(NODES) is the integral of f from 0 to NODES[k].
PARTIAL = legendre.legval(2 * NODES - 1, legendre.legint(to_legendre(NODES), lbnd=-1)).T / 2
# Where a user's function is compared with its polynomial: both ends, and every six days of a year.
_PROBES = np.linspace(1e-12, 1 - 1e-12, 62)
_AT_PROBES = legendre.legval(2 * _PROBES - 1, to_legendre(NODES))


def decay_moments(z: Array) -> tuple[Array, Array]:
    """The integrals of exp(−z u) and of u exp(−z u) over u in [0, 1], for z of any size."""
    small: Any = z.min() < _SMALL and np.abs(z) < _SMALL
    patch = np.any(small)
    minus_z = np.where(small, -1.0, -z) if patch else -z
    fall = np.expm1(minus_z)
    zeroth = fall / minus_z
    first = fall
    first += 1
    first -= zeroth
    first /= minus_z
    if patch:  # the closed forms cancel near 0, where their series need five terms
        y = z[small]
        zeroth[small] = 1 - y * (1 / 2 - y * (1 / 6 - y * (1 / 24 - y / 120)))
        first[small] = 1 / 2 - y * (1 / 3 - y * (1 / 8 - y * (1 / 30 - y / 144)))
    return zeroth, first


def smooth_cuts(name: str, function: Callable[[Array], Array], low: float, high: float) -> Array:
    """Cuts between which a user's function is as smooth as a polynomial.

    Whole years are cut first. A piece is halved for as long as the polynomial through its
    nodes misses the function at any probe, which closes in on any jump or kink. A feature that
    lasts less than a week can fall between the probes.
    """
    cuts = np.unique(np.clip(np.arange(np.floor(low), high + 1), low, high))
    found, left, right = [cuts], cuts[:-1], cuts[1:]
    places = np.concatenate([NODES, _PROBES])
    while left.size:
        width = right - left
        values = function(left[:, None] + width[:, None] * places)
        miss = np.abs(values[:, : NODES.size] @ _AT_PROBES - values[:, NODES.size :]).max(axis=1)
        if len(found) == 1:
            size = np.abs(values).max(axis=1)
        rough = (miss * width > 1e-11 * size) & (width > 1e-11)
        middle = (left + width / 2)[rough]
        found.append(middle)
        left, right = np.append(left[rough], middle), np.append(middle, right[rough])
        size = np.tile(size[rough], 2)
        if left.size > 100_000:
            raise ValueError(
                f"{name} is too irregular to integrate near {left[0]:g}. It must give the same "
                "answer each time and be smooth between its jumps."
            )
    return np.concatenate(found)
