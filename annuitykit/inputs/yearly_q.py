"""Changes to each year's chance of dying q, written as factors on the force μ.

`Mortality.scaled_q` and a published scale of improvement both multiply q. The factor on μ that does
so depends on the hazard of the year, which `yearly_hazard` finds on any force.
"""

from functools import partial

import numpy as np

from .._quadrature import NODES, WEIGHTS
from .._types import Array, Indices
from .cohort_forces import CohortForce, changed_along, improvement_span
from .force_interface import Force
from .legs import SAME_INSTANT

_MAX_Q = 1 - 1e-12  # a higher q counts as 1
_MAX_YEARLY_HAZARD = 30  # a round number above the hazard that gives that q, which is 27.6
_NO_POINTS = np.empty(0)


def hazard_factor(q_factor: Array | float, hazard: Array) -> Array:
    """The factor on a year's `hazard` that multiplies the year's q by `q_factor`.

    Since q = 1 − exp(−hazard), it is −log(1 − q_factor × q) / hazard. Where the hazard is 0, it is
    the limit of that, which is `q_factor` itself. A q of 1 stays 1.
    """
    q = -np.expm1(-hazard)
    new_hazard = -np.log1p(-np.minimum(q_factor * q, _MAX_Q))
    divisor = np.where(q > 0, hazard, 1)
    factor = np.where(q > 0, new_hazard / divisor, q_factor)
    return np.where(q < _MAX_Q, factor, 1.0)


def q_times(factor: float, force: Force) -> CohortForce:
    """`force`, with the chance of dying in each year multiplied by `factor`."""
    stop_age, years_to_stop = improvement_span(force)
    if force.stepwise:  # the factor on μ jumps only where μ does, and as the last year begins
        ages, terms = np.array([force.end - 1]), _NO_POINTS
    else:
        ages, terms = _NO_POINTS, np.arange(years_to_stop, dtype=float)
    # A cut in q cuts the hazard by more, but the new hazard is at least the new q. So the factor on
    # the hazard is at least factor × q / hazard.
    least = min(factor, 1) / _MAX_YEARLY_HAZARD
    return changed_along(force, partial(_with_q_times, factor, force, stop_age), ages, terms, least)


def yearly_hazard(force: Force, entry: Array, year: Array) -> Array:
    """The hazard in the policy year `year`, for a life that was aged `entry` at policy time 0."""
    _, hazard = _force_and_yearly_hazard(force, entry, year, _NO_POINTS, _NO_POINTS)
    return hazard


def force_and_q_factor(
    factor: float, force: Force, entry: Array, term: Array
) -> tuple[Array, Array]:
    """μ at each point, and the factor on it that multiplies the q of its year by `factor`.

    For a table, each constant rate is taken as the hazard of a whole year, except in the year
    before a limiting age, whose q is 1. For any other force, the hazard is the integral over the
    policy year in which `term` falls.
    """
    if force.stepwise:
        mu = force.along(entry, term)
        return mu, np.where(entry + term < force.end - 1, hazard_factor(factor, mu), 1)
    entry, term = np.broadcast_arrays(entry, term)
    # A time that rounding has left just short of a whole year belongs to the new year.
    year = np.floor(term + SAME_INSTANT / 100)
    mu, hazard = _force_and_yearly_hazard(force, entry, year, entry.ravel(), term.ravel())
    return mu.reshape(term.shape), hazard_factor(factor, hazard)


def _with_q_times(factor: float, force: Force, stop_age: float, entry: Array, term: Array) -> Array:
    """μ for `q_times`. Like an improvement, the change stops at `stop_age`."""
    mu, on_mu = force_and_q_factor(factor, force, entry, term)
    return mu * np.where(entry + term < stop_age, on_mu, 1)


def _force_and_yearly_hazard(
    force: Force, entry: Array, year: Array, point_entry: Array, point_term: Array
) -> tuple[Array, Array]:
    """μ at a list of points, and the hazard of each policy `year` of a life aged `entry`.

    Both come from one call of the force. It may itself be the result of `q_times`, and so on down a
    chain, in which two calls at each link would double the work with every link.
    """
    # Integrate each distinct pair (entry, year) once. As complex numbers, `unique` can find them.
    all_pairs = entry + 1j * year
    pairs, pair_index = np.unique(all_pairs, return_inverse=True)
    since = np.maximum(pairs.imag, force.knots[0] - pairs.real)  # not before the first age
    if not force.durations.size:  # it depends on age alone, so it is the start of any chain
        hazard = force.hazard(pairs.real, since, np.ones(()))
        return force.along(point_entry, point_term), hazard[pair_index].reshape(all_pairs.shape)

    pair, left, width = _smooth_pieces(force, pairs.real, since)
    node_entry = pairs.real[pair].repeat(NODES.size)
    node_term = (left[:, None] + width[:, None] * NODES).ravel()
    entries, terms = np.append(point_entry, node_entry), np.append(point_term, node_term)
    if _ends_with(point_term, node_term) and _ends_with(point_entry, node_entry):
        entries, terms = point_entry, point_term  # the link above has asked for the same nodes
    mu = force.along(entries, terms)
    at_nodes = mu[mu.size - node_term.size :].reshape(-1, NODES.size)
    by_piece = width * (at_nodes @ WEIGHTS)
    hazard = np.bincount(pair, by_piece, pairs.size).astype(float)
    return mu[: point_term.size], hazard[pair_index].reshape(all_pairs.shape)


def _ends_with(values: Array, ending: Array) -> bool:
    """Whether the last of `values` are those of `ending`."""
    return np.array_equal(values[-ending.size :], ending)


def _smooth_pieces(force: Force, entry: Array, since: Array) -> tuple[Indices, Array, Array]:
    """Cut the year after each policy time `since` at the knots and durations of `force`.

    Returns
    -------
    For every piece: the place of its year in `since`, the policy time at which it starts, and its
    width.
    """
    places = np.arange(since.size)
    owners, times = [places, places], [since, since + 1]
    # A knot is an age, so it is counted from birth. A duration is counted from policy time 0.
    for cuts, at_entry in [(force.knots, entry), (force.durations, np.zeros(entry.shape))]:
        first = cuts.searchsorted(at_entry + since, "right")
        count = cuts.searchsorted(at_entry + since + 1) - first
        for i in range(count.max(initial=0)):
            (cut,) = np.nonzero(count > i)  # the years that have more than i cuts inside them
            owners.append(cut)
            times.append(cuts[first[cut] + i] - at_entry[cut])
    owner, time = np.concatenate(owners), np.concatenate(times)
    order = np.lexsort((time, owner))
    owner, time = owner[order], time[order]
    same_year = owner[:-1] == owner[1:]
    return owner[:-1][same_year], time[:-1][same_year], np.diff(time)[same_year]
