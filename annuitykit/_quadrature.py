"""Gauss-Legendre integration on the unit interval, and the cuts that make it exact to rounding.

The rule has ten nodes: the integral of f from 0 to 1 is ``WEIGHTS @ f(NODES)``. That is exact for a
polynomial of degree up to 19, and very nearly so for a smooth function on a short interval. It is
poor across a jump or a kink. So a long range is cut into pieces, with a cut at each of those, and
the rule is applied to each piece.
"""

import numpy as np
from numpy.polynomial import legendre

from ._types import Array, ArrayFunction


def to_legendre(nodes: Array) -> Array:
    """The matrix that turns a function's values at `nodes` into a series of Legendre polynomials.

    The nodes lie between 0 and 1. The series is the polynomial through those values, in the
    variable 2 t − 1, which runs from −1 to 1. The matrix has the axes (degree, node).
    """
    polynomials_at_nodes = legendre.legvander(2 * nodes - 1, nodes.size - 1)
    return np.linalg.inv(polynomials_at_nodes).astype(float)


# NumPy's rule is for the interval from −1 to 1, which is twice as wide as the unit interval.
_STANDARD_NODES, _STANDARD_WEIGHTS = legendre.leggauss(10)
NODES = (_STANDARD_NODES + 1) / 2
WEIGHTS = _STANDARD_WEIGHTS / 2

# PARTIAL_WEIGHTS[k] @ f(NODES) is the integral of f from 0 to NODES[k]. It integrates the
# polynomial through the values at the nodes.
_ANTIDERIVATIVES = legendre.legint(to_legendre(NODES), lbnd=-1)
PARTIAL_WEIGHTS = legendre.legval(_STANDARD_NODES, _ANTIDERIVATIVES).T / 2

# The points at which a user's function is compared with its polynomial. They lie just inside both
# ends of a piece and evenly between, which is every six days in a piece that is a year long.
_PROBES = np.linspace(1e-12, 1 - 1e-12, 62)
# f(NODES) @ _NODES_TO_PROBES is that polynomial at the probes.
_NODES_TO_PROBES = legendre.legval(2 * _PROBES - 1, to_legendre(NODES))

_TOLERANCE = 1e-11  # for the error in a piece's integral, relative to the size of the function
_NARROWEST_PIECE = 1e-11  # a piece as narrow as this is not halved again
_MOST_PIECES = 100_000  # that may be waiting to be tested at one time


def gauss_legendre(function: ArrayFunction, start: Array, width: Array) -> Array:
    """Integrate a smooth function over each interval from `start` to ``start + width``."""
    points = start[..., None] + width[..., None] * NODES
    return width * (function(points) @ WEIGHTS)


def whole_years(low: float, high: float) -> Array:
    """`low`, `high` and the whole numbers between them, in rising order."""
    covering_years = np.arange(np.floor(low), high + 1)
    return np.unique(np.clip(covering_years, low, high))


def smooth_cuts(name: str, function: ArrayFunction, cuts: Array) -> Array:
    """Add to `cuts` until a user's function is close to a polynomial between every two of them.

    A piece is halved for as long as the polynomial through its nodes misses the function at any
    probe. The cuts thus close in on any jump or kink. In a piece a year long, a feature that lasts
    less than a week can fall between the probes, and be missed.

    Parameters
    ----------
    name : what to call the function in an error.
    function : the user's function, which must take an array.
    cuts : the rising edges of the first pieces.

    Returns
    -------
    The old cuts and the new ones together, in rising order.
    """
    cuts_by_round = [cuts]
    left, right = cuts[:-1], cuts[1:]  # the ends of the pieces that are still to be tested
    nodes_and_probes = np.concatenate([NODES, _PROBES])
    while left.size:
        width = right - left
        values = function(left[:, None] + width[:, None] * nodes_and_probes)
        at_nodes, at_probes = values[:, : NODES.size], values[:, NODES.size :]
        largest_miss = np.abs(at_nodes @ _NODES_TO_PROBES - at_probes).max(axis=1)
        if len(cuts_by_round) == 1:
            # The function's size is measured on the first pieces, and their halves inherit it.
            size = np.abs(values).max(axis=1)
        is_rough = (largest_miss * width > _TOLERANCE * size) & (width > _NARROWEST_PIECE)

        middle = (left + width / 2)[is_rough]
        cuts_by_round.append(middle)
        # The next round tests all the left halves, and then all the right halves.
        left = np.append(left[is_rough], middle)
        right = np.append(middle, right[is_rough])
        size = np.tile(size[is_rough], 2)
        if left.size > _MOST_PIECES:
            raise ValueError(
                f"{name} is too irregular to integrate near {left[0]:g}. "
                "It must give the same answer each time and be smooth between its jumps."
            )
    return np.unique(np.concatenate(cuts_by_round))
