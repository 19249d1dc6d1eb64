"""Cutting the future of a block of lives into cells, inside each of which nothing jumps.

A rule for integration is exact to rounding only where the integrand is smooth. So a cell ends
wherever something may jump or have a kink:

- the mortality: at each of its knots, such as a table's ages, and at each year of a select period;
- the interest: at each knot of the curve;
- the payments: where a leg starts, stops or becomes guaranteed, on each of its dates, at each
  yearly rise, and wherever a user's own benefit is not smooth;
- the formula: at the edges of its bands, and wherever else its `Cuts` say.

When several bases are given, the cells end at the jumps of them all. The same points then serve for
each of the bases, and for any blend of them.

`cells_for_leg` shows the steps. `horizon` says where the future ends, `jump_times` lists the cuts,
`refinement` divides any cell that is too steep, and `fill_cells` puts the points in the cells.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._quadrature import NODES, WEIGHTS, smooth_cuts, whole_years
from .._types import Array, ArrayFunction
from ..inputs.composite_forces import JointForce
from ..inputs.contracts import no_finite_value
from ..inputs.forces import NO_FORCE
from ..inputs.legs import MOST_DATES, SAME_INSTANT, Leg
from . import horizon
from .cell_integrals import Cells
from .joint_lives import JointCells
from .life_columns import ForcePair, LifeColumns
from .refinement import halve_steep_cells, sorted_edges, subdivide_for_powers


class Cuts(NamedTuple):
    """What a formula needs of the cells, beyond what the contract and the bases need.

    Attributes
    ----------
    ages, terms : cells end at these ages and policy times, such as the edges of bands.
    smooth : whether to use Gauss points even where the closed form would apply. A formula needs
        them if a factor of its own varies within a cell, since the average of a product is then
        not the product of the averages.
    of_age, of_term : a function of age, or of policy time, that the formula uses. Cells end
        wherever it is not smooth, and they have Gauss points.
    last_tail : up to this policy time, the value of what is still to come is to be accurate
        relative to its own size, however small that is beside the whole value.
    """

    ages: Array = np.empty(0)
    terms: Array = np.empty(0)
    smooth: bool = False
    of_age: ArrayFunction | None = None
    of_term: ArrayFunction | None = None
    last_tail: float = 0.0


NO_CUTS = Cuts()


def cells_for_leg(leg: Leg, lives: LifeColumns, bases: Sequence[ForcePair], cuts: Cuts) -> Cells:
    """The cells of one leg for a block of lives. They suit all of the `bases`."""
    bases = _forces_on_leg(leg, lives, bases)
    if leg.lifeless:
        cuts = cuts._replace(of_age=None)
    closed_form = has_closed_form(leg, bases, cuts)
    end = horizon.end_time(leg, lives, bases, last_tail=cuts.last_tail)
    edges = sorted_edges(jump_times(leg, lives, bases, cuts, end), lives.now, end)
    # The closed form is exact in a cell of any length. Lump sums are paid at the edges, so for them
    # only the forces are integrated, and not the steep exponential, unless a formula says so.
    if cuts.smooth or not (closed_form or leg.on_survival_dates):
        edges = halve_steep_cells(edges, leg, lives, bases, cuts.smooth, cuts.last_tail)
    return fill_cells(leg, lives, edges, closed_form)


def shared_cells(
    legs: Sequence[Leg],
    lives_by_leg: Sequence[LifeColumns],
    bases: Sequence[ForcePair],
    cuts: Cuts,
    power: int,
) -> list[Cells]:
    """The cells of several legs on the same lives, all with the same edges and Gauss points.

    The arrays of the legs can then be added point by point, and their sum raised to `power`. The
    cells are so short that the entry at each point is exact, and not only the sum over the points.
    """
    parts = [
        (leg, lives, _forces_on_leg(leg, lives, bases))
        for leg, lives in zip(legs, lives_by_leg, strict=True)
    ]
    ends = [horizon.end_time(leg, lives, forces, power) for leg, lives, forces in parts]
    jumps = [
        jump_times(leg, lives, forces, cuts, end)
        for (leg, lives, forces), end in zip(parts, ends, strict=True)
    ]
    now = lives_by_leg[0].now
    edges = sorted_edges(np.concatenate(jumps, axis=1), now, reduce(np.maximum, ends))

    # Legs on the same life have the same forces, so one of them can speak for all. A couple may
    # have three sets of forces: those on each of its lives, and those on the two together.
    by_life = {(leg.whose, lives.age[0, 0]): (lives, forces) for leg, lives, forces in parts}
    growths = [leg.growth for leg in legs]
    for lives, forces in by_life.values():
        edges = subdivide_for_powers(edges, growths, lives, forces, power)
    return [fill_cells(leg, lives, edges, closed_form=False) for leg, lives, _ in parts]


def has_closed_form(leg: Leg, bases: Sequence[ForcePair], cuts: Cuts) -> bool:
    """Whether forces and payments are constant in every cell, so that closed forms apply.

    Interest is not asked, since it is always constant between its knots. Nor is the growth of the
    payments, which counts as negative interest.
    """
    if cuts.of_age or cuts.of_term or cuts.smooth:
        return False
    return leg.stepwise and all(mortality.stepwise for mortality, _ in bases)


def jump_times(
    leg: Leg, lives: LifeColumns, bases: Sequence[ForcePair], cuts: Cuts, end: Array
) -> Array:
    """Each life's policy times at which a force, a payment or the formula may jump.

    `end` is the column of times at which the futures end. It is refused if it is infinite, or if
    it is so far off that there would be too many cells.

    Returns
    -------
    (life, any) times, with `lives.now` and `end` among them. They are in no order, and some may be
    repeats or lie outside the future: `sorted_edges` makes edges of them.
    """
    age, now = lives.age, lives.now
    age_list = age[:, 0].tolist()
    youngest, oldest = min(age_list), max(age_list)
    last_end = float(end.max())
    if last_end == math.inf:
        raise no_finite_value(leg.label.format(youngest))
    cut_every_period = leg.has_jumps or cuts.of_age or cuts.of_term
    if cut_every_period and (last_end - leg.start) * leg.per_year > MOST_DATES:
        raise ValueError(
            f"{leg.label.format(youngest)} would have to be followed for {last_end:,.0f} years, "
            f"which is more than {MOST_DATES:,} steps. Give it a term, or pay it less often."
        )

    # The jumps are collected in three lists.
    shared_terms = [cuts.terms]  # policy times that are the same for all lives
    shared_ages = [cuts.ages]  # ages, which each life reaches at a policy time of its own
    by_life = [now, end]  # policy times, as (life, any)
    for mortality, interest in bases:
        first, beyond = mortality.knots.searchsorted([youngest, oldest + last_end])
        shared_ages.append(mortality.knots[first:beyond])
        shared_terms += [interest.knots, mortality.durations]
    if leg.start > 0 or leg.stop < math.inf or leg.guaranteed:
        by_life += [lives.start, lives.stop, lives.certain_from]
    for payment_jumps in leg.jumps(lives.start, end):
        if payment_jumps.ndim == 1:
            shared_terms.append(payment_jumps)
        else:
            by_life.append(payment_jumps)
    if cuts.of_term:
        years = whole_years(now.min(), last_end)
        shared_terms.append(smooth_cuts("The function of term", cuts.of_term, years))
    if cuts.of_age:
        entry_ages = [age, lives.partner_age] if leg.partner else [age]
        for entry in entry_ages:
            years = whole_years((entry + now).min(), (entry + end).max())
            by_life.append(smooth_cuts("The function of age", cuts.of_age, years) - entry)
    if leg.partner:  # the knots of a `JointForce` were only those of the first life
        partner_knots = [mu.second.knots for mu, _ in bases if isinstance(mu, JointForce)]
        by_life.append(np.concatenate([cuts.ages, *partner_knots]) - lives.partner_age)

    by_life.append(np.concatenate(shared_ages) - age)
    by_life.append(np.concatenate(shared_terms)[None].repeat(len(age), axis=0))
    return np.concatenate(by_life, axis=1)


def fill_cells(leg: Leg, lives: LifeColumns, edges: Array, closed_form: bool) -> Cells:
    """The cells between `edges`, (life, cell + 1), with their points and what the leg pays."""
    left = edges[:, :-1]
    width = edges[:, 1:] - edges[:, :-1]
    term: Array
    if closed_form:
        term = left + width / 2
        ds = width
    else:
        # Scale the Gauss rule from the unit interval to each cell. `np.dot` of a column and a row
        # is their outer product, and the reshaping lays the cells' points end to end.
        ds = np.dot(width.reshape(-1, 1), WEIGHTS[None]).reshape(len(left), -1)
        term = np.dot(width.reshape(-1, 1), NODES[None]).reshape(ds.shape)
        term += left.repeat(NODES.size, axis=1)

    payment = lives.amount
    if leg.on_survival_dates:
        payment = payment * _lump_sums(leg, lives, left, width)
    else:
        if leg.start > 0 or leg.stop < math.inf:
            payment = payment * ((term > lives.start) & (term < lives.stop))
        payment = payment * leg.scale(term)
        if leg.yearly_rise:
            payment = payment * leg.awaiting_rise(lives.start, term)
            if closed_form:  # it wants the factor as the cell begins, and not in the middle
                payment = payment * np.exp(leg.yearly_rise * width / 2)
    if leg.growth:  # only the growth up to now: `Block` counts the rest as negative interest
        payment = payment * np.exp(leg.growth * (lives.now - lives.start))

    cells = Cells(
        leg=leg,
        owner=lives.owner[:, 0].astype(int),
        entry=lives.age,
        certain_from=lives.certain_from,
        closed_form=closed_form,
        edges=edges,
        width=width,
        term=term,
        age=lives.age + term,
        ds=ds,
        payment=payment,
    )
    if leg.partner:
        return JointCells.from_first_life(cells, lives.partner_age, leg.partner.group)
    return cells


def _forces_on_leg(leg: Leg, lives: LifeColumns, bases: Sequence[ForcePair]) -> Sequence[ForcePair]:
    """The bases, each with its mortality replaced by the force of the death that stops this leg."""
    if leg.lifeless:
        return [(NO_FORCE, interest) for _, interest in bases]
    if leg.partner:
        age_gap = lives.partner_age - lives.age
        first, second = leg.group, leg.partner.group
        return [
            (JointForce(mortality.of(first), mortality.of(second), age_gap), interest)
            for mortality, interest in bases
        ]
    if leg.group:
        return [(mortality.of(leg.group), interest) for mortality, interest in bases]
    return bases


def _lump_sums(leg: Leg, lives: LifeColumns, left: Array, width: Array) -> Array:
    """The lump sum that one unit of the leg pays at the `left` edge of each cell: (life, cell)."""
    date = leg.nearest_date(lives.start, left)
    # Every date was made an edge by the same arithmetic, so the two can be compared exactly.
    due = (date == left) & (width > 0) & (date > lives.now + SAME_INSTANT)
    # A date that differs from now only by rounding, on either side, is paid in the first cell.
    due[:, :1] = np.abs(date[:, :1] - lives.now) <= SAME_INSTANT
    due &= date <= lives.stop + 2 * SAME_INSTANT
    amounts = np.zeros(left.shape)
    amounts[due] = leg.scale(date[due])
    if leg.yearly_rise:
        amounts *= leg.awaiting_rise(lives.start, date)
    return amounts
