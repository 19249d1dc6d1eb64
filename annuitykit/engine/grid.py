"""Cutting the future into cells, inside each of which nothing jumps."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._quadrature import NODES, WEIGHTS, smooth_cuts, whole_years
from .._types import Array, ArrayFunction
from ..inputs.composite_forces import JointForce
from ..inputs.contracts import no_finite_value
from ..inputs.force_interface import Force
from ..inputs.forces import NO_FORCE
from ..inputs.legs import SAME_INSTANT, Leg
from .cell_integrals import Cells, sum_before
from .joint_lives import JointCells

_DEPTH = 45.0  # the future ends where survival and discount have shrunk a payment by e**-45
_UNDERFLOW = 750.0  # e**-750 is zero in floating point
_FALL = 8.0  # ten Gauss points integrate a fall of e**-8 to rounding; half that, times a factor
_MOST_CELLS = 500_000  # for one life
_SHORT_FALL, _SLACK = 2.0, 0.25  # for a square: the fall in a first cell, and its growth after

Pair = tuple[Force, Force]  # mortality, interest


class Cuts(NamedTuple):
    """What a formula needs of the cells, beyond what the contract and the bases need.

    Cells end at `ages` and `terms`, and wherever a function of age or of term is not smooth.
    `smooth` asks for Gauss points, which a formula needs if its own factor varies within a cell.
    Up to the policy time `last_tail`, the value of what is still to come is to be accurate relative
    to its own size, however small that is beside the whole value.
    """

    ages: Array = np.empty(0)
    terms: Array = np.empty(0)
    smooth: bool = False
    of_age: ArrayFunction | None = None
    of_term: ArrayFunction | None = None
    last_tail: float = 0.0


NO_CUTS = Cuts()


class Lives(NamedTuple):
    """Columns with a row for each life. Times are policy times."""

    age: Array  # at policy time 0
    now: Array
    owner: Array
    start: Array
    stop: Array
    certain_from: Array
    other: Array  # the age of a partner, if there is one
    amount: Array


def cells_of(leg: Leg, lives: Lives, bases: Sequence[Pair], cuts: Cuts) -> Cells:
    """The cells of one leg, for a block of lives."""
    bases, cuts = _on(leg, lives, bases), cuts._replace(of_age=None) if leg.lifeless else cuts
    closed_form = has_closed_form(leg, bases, cuts)
    end = end_of(leg, lives, bases, last_tail=cuts.last_tail)
    edges = in_order(jumps_of(leg, lives, bases, cuts, end), lives.now, end)
    if not (closed_form or leg.in_lump_sums):
        edges = _refine(edges, leg, lives, bases, cuts)
    return filled(leg, lives, edges, closed_form)


def shared_cells(
    legs: Sequence[Leg], lives: Sequence[Lives], bases: Sequence[Pair], cuts: Cuts, power: int
) -> list[Cells]:
    """The cells of several legs on the same lives, so short that each Gauss point is exact too."""
    parts = [(*part, _on(*part, bases)) for part in zip(legs, lives, strict=True)]
    ends = [end_of(*part, power) for part in parts]
    jumps = [jumps_of(*part, cuts, end) for part, end in zip(parts, ends, strict=True)]
    edges = in_order(np.concatenate(jumps, axis=1), lives[0].now, reduce(np.maximum, ends))
    for _, its, forces in {(x[0].whose, x[1].age[0, 0]): x for x in parts}.values():
        edges = _shorten(edges, [leg.growth for leg in legs], its, forces, power)
    return [filled(leg, its, edges, closed_form=False) for leg, its, _ in parts]


def has_closed_form(leg: Leg, bases: Sequence[Pair], cuts: Cuts) -> bool:
    """Whether forces and payments are constant in every cell, so that closed forms apply."""
    if cuts.of_age or cuts.of_term or cuts.smooth:
        return False
    return leg.stepwise and all(mortality.stepwise for mortality, _ in bases)


def _on(leg: Leg, lives: Lives, bases: Sequence[Pair]) -> Sequence[Pair]:
    """The bases, each with the force of the death that stops this leg."""
    if leg.lifeless:
        return [(NO_FORCE, delta) for _, delta in bases]
    if leg.partner:
        groups, gap = (leg.group, leg.partner.group), lives.other - lives.age
        return [(JointForce(mu.of(groups[0]), mu.of(groups[1]), gap), delta) for mu, delta in bases]
    return [(mu.of(leg.group), delta) for mu, delta in bases] if leg.group else bases


def filled(leg: Leg, lives: Lives, edges: Array, closed_form: bool) -> Cells:
    """The points between `edges`, and what the leg pays at each."""
    left, width = edges[:, :-1], edges[:, 1:] - edges[:, :-1]
    term: Array
    if closed_form:
        term, ds = left + width / 2, width
    else:
        ds = np.dot(width.reshape(-1, 1), WEIGHTS[None]).reshape(len(left), -1)
        term = np.dot(width.reshape(-1, 1), NODES[None]).reshape(ds.shape)
        term += left.repeat(NODES.size, axis=1)
    benefit = lives.amount
    if leg.in_lump_sums:
        benefit = benefit * _lump_sums(leg, lives, left, width)
    else:
        if leg.start > 0 or leg.stop < math.inf:
            benefit = benefit * ((term > lives.start) & (term < lives.stop))
        benefit = benefit * leg.scale(term)
    if leg.growth:
        benefit = benefit * np.exp(leg.growth * (lives.now - lives.start))
    whose = lives.owner[:, 0].astype(int), lives.age, lives.certain_from
    cells = Cells(leg, *whose, closed_form, edges, width, term, lives.age + term, ds, benefit)
    return JointCells.of(cells, lives.other, leg.partner.group) if leg.partner else cells


def jumps_of(leg: Leg, lives: Lives, bases: Sequence[Pair], cuts: Cuts, end: Array) -> Array:
    """Each life's policy times at which a force, a payment or the formula may jump."""
    age, now = lives.age, lives.now
    listed = age[:, 0].tolist()
    last, youngest, oldest = float(end.max()), min(listed), max(listed)
    if last == math.inf:
        raise no_finite_value(leg.label.format(youngest))
    step_by_step = leg.has_jumps or cuts.of_age or cuts.of_term
    if step_by_step and (last - leg.start) * leg.per_year > _MOST_CELLS:
        raise ValueError(
            f"{leg.label.format(youngest)} would have to be followed for {last:,.0f} years, which "
            f"is more than {_MOST_CELLS:,} steps. Give it a term, or pay it less often."
        )

    terms, ages = [cuts.terms], [cuts.ages]
    for mortality, interest in bases:
        first, beyond = mortality.knots.searchsorted([youngest, oldest + last])
        ages.append(mortality.knots[first:beyond])
        terms += [interest.knots, mortality.durations]
    own = [now, end]
    if leg.start > 0 or leg.stop < math.inf or leg.guaranteed:
        own += [lives.start, lives.stop, lives.certain_from]
    for jumps in leg.jumps(lives.start, end):
        (terms if jumps.ndim == 1 else own).append(jumps)
    if cuts.of_term:
        years = whole_years(now.min(), last)
        terms.append(smooth_cuts("The function of term", cuts.of_term, years))
    if cuts.of_age:
        for entry in [age, lives.other] if leg.partner else [age]:
            years = whole_years((entry + now).min(), (entry + end).max())
            own.append(smooth_cuts("The function of age", cuts.of_age, years) - entry)
    if leg.partner:
        theirs = [x.second.knots for x, _ in bases if isinstance(x, JointForce)]
        own.append(np.concatenate([cuts.ages, *theirs]) - lives.other)
    own.append(np.concatenate(ages) - age)
    own.append(np.concatenate(terms)[None].repeat(len(age), axis=0))
    return np.concatenate(own, axis=1)


def end_of(
    leg: Leg, lives: Lives, bases: Sequence[Pair], power: int = 1, last_tail: float = 0
) -> Array:
    """The policy time beyond which the leg's payments, to that power, are worth nothing."""
    depth = _DEPTH if leg.benefit is None else 3 * _DEPTH  # room for a benefit that grows
    end, first_payment = lives.now, np.maximum(lives.now, lives.start)
    for mortality, interest in bases:
        force = NO_FORCE if leg.guaranteed else mortality
        settled = interest.knots[-1]  # from here on, interest is constant
        begin = lives.age + np.maximum(first_payment, settled)
        drift = interest.at(settled) - leg.growth
        if power > 1:  # under negative interest, or growth, a square outlasts the value
            drift = np.minimum(drift, power * drift)
        oldest = force.horizon(np.maximum(begin, lives.age + last_tail), drift, depth)
        if last_tail:
            oldest = np.minimum(oldest, force.horizon(begin, drift, _UNDERFLOW))
        oldest = oldest if force.end == math.inf else np.minimum(oldest, force.end)
        end = np.maximum(end, oldest - lives.age)
    end = leg.followed_until(lives.stop, end)
    if power > 1 and end.max() == math.inf:
        raise ValueError(
            f"{leg.label.format(lives.age[0, 0])} has no finite variance: at the oldest ages, "
            "mortality plus twice (interest less growth) must be above 0. Give it a term."
        )
    return np.maximum(end, lives.now + SAME_INSTANT)


def in_order(times: Array, now: Array, end: Array) -> Array:
    """Each life's distinct times from `now` to `end`, in order. Short rows repeat their end."""
    edges = np.minimum(np.maximum(times, now), end)
    edges.sort()
    repeated = edges[:, 1:] == edges[:, :-1]
    if len(edges) == 1:
        return np.concatenate([now[0], edges[:, 1:][~repeated]])[None]
    later = np.sort(np.where(repeated, end, edges[:, 1:]))
    return np.concatenate([now, later[:, : (~repeated).sum(axis=1).max()]], axis=1)


def _refine(edges: Array, leg: Leg, lives: Lives, bases: Sequence[Pair], cuts: Cuts) -> Array:
    """Halve the cells across which payments fall too steeply for ten Gauss points.

    A cell may fall by more where the payments before it have already fallen, since its share
    of the error shrinks with them.
    """
    most = _FALL / 2 if cuts.smooth else _FALL
    for _ in range(60):
        width = edges[:, 1:] - edges[:, :-1]
        middle = edges[:, :-1] + 0.5 * width
        paying = width * (middle > lives.start) if leg.start > 0 else width
        steep = []
        for mortality, interest in bases:
            mu, delta = mortality.along(lives.age, middle), interest.at(middle) - leg.growth
            if leg.guaranteed:
                mu = mu * (middle < lives.certain_from)
            fall = (mu + delta) * paying
            fallen = sum_before(fall)
            if cuts.last_tail:  # a fall before then earns nothing, unless it has left nothing
                since_then = sum_before(fall * (middle > cuts.last_tail))
                fallen = np.where(fallen > _UNDERFLOW, np.inf, since_then)
            allowed = most + np.maximum(fallen, 0)
            steep.append((mu + np.abs(delta)) * paying > allowed)
        if not any(map(np.count_nonzero, steep)):
            break
        end, anywhere = edges[:, -1:], np.reshape(steep, (-1, *width.shape)).any(axis=0)
        edges = in_order(np.hstack([edges, np.where(anywhere, middle, end)]), lives.now, end)
    return edges


def _shorten(
    edges: Array, growths: Sequence[float], lives: Lives, bases: Sequence[Pair], power: int
) -> Array:
    """Cut cells until neither survival nor a payment to that power changes much across one.

    A sum over Gauss points is exact long before each of its terms is, and a square needs the terms.
    """
    left, width = edges[:, :-1], edges[:, 1:] - edges[:, :-1]
    middle, fastest, slowest = left + 0.5 * width, max(growths), min(growths)
    rows = []
    for mortality, interest in bases:
        mu, delta = mortality.along(lives.age, middle), interest.at(middle)
        change = (mu + power * (np.abs(delta - slowest) + fastest - slowest)) * width
        fall = (mu + power * np.minimum(delta - fastest, 0)) * width
        rows.append(np.array([change, fall]).reshape(2, -1, *width.shape))
    change, fall = np.concatenate(rows, axis=1)
    steep = (change / (_SHORT_FALL + _SLACK * np.maximum(fall.cumsum(-1) - fall, 0))).max(axis=0)
    (long,) = np.nonzero(steep.max(axis=0) > 1)
    if not long.size:
        return edges
    # Each piece of a long cell may be longer than the last, by as much as the weight has fallen.
    gain = (fall[..., long] / (change[..., long] + 1e-300)).min(axis=0) * _SLACK
    gain, steep = np.maximum(gain, 1e-3)[..., None], np.maximum(steep[:, long, None], 1)
    count = int((np.log1p(steep * gain) / np.log1p(gain)).max())
    shares = ((1 + gain) ** np.arange(1, count + 1) - 1) / (gain * steep)
    cuts = np.where(shares < 0.99, left[:, long, None] + width[:, long, None] * shares, np.inf)
    times = np.concatenate([edges, cuts.reshape(len(edges), -1)], axis=1)
    return in_order(times, lives.now, edges[:, -1:])


def _lump_sums(leg: Leg, lives: Lives, left: Array, width: Array) -> Array:
    """The lump sum at the start of each cell. One that only rounding sets off from now is due."""
    date = leg.nearest_date(lives.start, left)
    due = (date == left) & (width > 0) & (date > lives.now + SAME_INSTANT)
    due[:, :1] = np.abs(date[:, :1] - lives.now) <= SAME_INSTANT
    due &= date <= lives.stop + 2 * SAME_INSTANT
    sums = np.zeros(left.shape)
    sums[due] = leg.scale(date[due])
    return sums
