"""Each life's payments as sums at whole years from now, which are quick to revalue.

A *sum* is an amount that is paid at the anniversary `paid` if the life is alive at the anniversary
`alive`. Both count years from now. If the forces change, its value w becomes

    w exp(−ΔΛ(alive) − ΔΔ(paid))

where ΔΛ and ΔΔ are the rises in cumulative hazard and interest up to those anniversaries. That
takes no integration. A contract is turned into such sums in two steps.

1. *When it is paid.* The engine gives today's value of each payment. That value is shared between
   the anniversaries on either side: a payment at 3.25 years puts 3/4 at year 3 and 1/4 at year 4.
   This keeps both the value and its mean time, and so the duration.
2. *Who must be alive.* A payment to a survivor needs survival until it is paid. A guaranteed one
   needs it only until the guarantee begins. A death benefit is the difference of two sums, since to
   die in a year is to survive to its start and not to its end.

The shares add up to 1, so today's value is kept. Only the response to a change of basis is
interpolated. `cohort_sums` goes on to share each sum between the whole ages on either side of its
life, and to add up the sums of all lives.

The two sharings are not independent. Let a life be u of a year past its birthday, and let a payment
fall v of the way through a year. It comes max(u + v − 1, 0) after the life's next birthday. So only
that share of it goes both to the older age and to the year's end, and not the product u v. The
interpolated ΔΛ is then exact on a table.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from .._quadrature import NODES, WEIGHTS
from .._types import Array, Indices
from ..derivations.value import payments
from ..engine.arrays import Block
from ..engine.grid import Cuts
from ..engine.joint_lives import JointBlock
from ..engine.states import StatesBlock
from ..engine.totals import blocks
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from ..inputs.force_interface import Force, force_of
from ..inputs.forces import jumps_between_birthdays
from ..inputs.legs import SAME_INSTANT

MOST_YEARS = 300  # a later payment responds as if it were due at about that time
AGE_DIGITS = 8  # an age that is whole to this many decimals is whole but for rounding
# A year whose payments are below this share of the life's value gets no sums.
_NEGLIGIBLE_SHARE = 1e-9
# A year's hazard is capped here. Hardly anyone survives that, but the chance is not 0 in floating
# point, as it would be at a limiting age, so it can still be divided by.
CERTAIN_DEATH = 20.0
_LEAST_HAZARD = 1e-9  # for a death benefit, whose value is divided by the chance of dying

# Rules for an integral from 0 to 1, as pairs of (node, weight). The first is exact on a table.
_Rule: TypeAlias = Sequence[tuple[float, float]]
_MIDPOINT: _Rule = [(0.5, 1.0)]
_GAUSS: _Rule = list(zip(NODES, WEIGHTS, strict=True))


class YearlySums(NamedTuple):
    """Sums as columns, with an entry for each sum.

    Attributes
    ----------
    life : the row of its life or couple in the block.
    alive : the anniversary to which that life, or both of the couple, must survive.
    paid : the anniversary at which it is paid.
    value : its value today, which allows for both survival and discount.
    older : (sum, person) for each life that it needs, its share at the whole age above that life's.
    """

    life: Indices
    alive: Indices
    paid: Indices
    value: Array
    older: Array


class YearlyLives(NamedTuple):
    """A block of lives or couples that have the same kind of payment, and their sums.

    Attributes
    ----------
    owner : (life,) the place of each one's contract, among those given to `yearly_lives`.
    people : the group and the (life,) ages now of the first lives, and for couples the same of the
        second lives. It is empty if the payments depend on no life.
    sums : the sums of the whole block.
    """

    owner: Indices
    people: list[tuple[str, Array]]
    sums: YearlySums


def yearly_lives(contracts: Sequence[Contract], basis: Basis, now: float) -> Iterator[YearlyLives]:
    """The sums of some contracts from the policy time `now` on, a block of lives at a time."""
    # With a cut at every anniversary, each of the engine's cells lies within one year.
    cuts = Cuts(terms=now + np.arange(MOST_YEARS, dtype=float))
    for f in blocks(contracts, basis, [now] * len(contracts), cuts):
        if isinstance(f, StatesBlock):
            raise ValueError(
                "Lives in a MultiState cannot be followed by yearly sums, as ageing=True needs. "
                "Without it, the same contract is priced anew on each scenario."
            )
        entries = _groups_and_entries(f)
        as_one_life = f.as_one_life if isinstance(f, JointBlock) else f
        sums = _block_sums(as_one_life, entries, force_of(basis.mortality), now)
        people = [(group, entry[:, 0] + now) for group, entry in entries]
        yield YearlyLives(as_one_life.cells.owner, people, sums)


def yearly_force(
    mortality: Force, entry: Array, now: float, years: int, rule: _Rule = _MIDPOINT
) -> Array:
    """The mean of μ in each of `years` from the policy time `now`, by (life, year).

    `entry` is (life, 1), the ages at policy time 0. Most tables jump at the life's birthday, and
    selection and improvement at the policy's anniversary. Each year is cut at both, and at any
    other time of year at which the force ever jumps. The `rule` integrates each piece. The deaths
    at a limiting age are left out, since no change of basis moves them.
    """
    year_start = now + np.arange(years)
    ages = np.append(0, jumps_between_birthdays(mortality))
    times = np.append(0, mortality.durations if mortality.stepwise else [])
    to_ages = [1 - (entry + now - fraction) % 1 for fraction in np.unique(ages % 1)]
    to_times = [1 - (now - fraction) % 1 for fraction in np.unique((times % 1).round(AGE_DIGITS))]
    cuts = np.sort(np.broadcast_arrays(0, *to_ages, *to_times, 1), axis=0)
    mean = np.zeros((len(entry), years))
    for start, end in pairwise(cuts):
        width = end - start
        if width.any():
            for node, weight in rule:
                mu = mortality.along(entry, year_start + start + node * width)
                mean += weight * width * mu
    return np.minimum(mean, CERTAIN_DEATH)


def yearly_hazard(mortality: Force, entry: Array, now: float, years: int) -> Array:
    """−ln of the chance of surviving each year, with the arguments and axes of `yearly_force`.

    It is the mean force, except that nobody survives a year that reaches a limiting age.
    """
    hazard = yearly_force(mortality, entry, now, years, _MIDPOINT if mortality.stepwise else _GAUSS)
    age_at_end = entry + now + np.arange(1, years + 1)
    return np.where(age_at_end >= mortality.oldest, CERTAIN_DEATH, hazard)


def _groups_and_entries(f: Block) -> list[tuple[str, Array]]:
    """For each life on which a payment depends, its group and the (life, 1) ages at entry."""
    if isinstance(f, JointBlock):
        return list(zip(f.cells.groups, f.cells.entries, strict=True))
    if f.cells.leg.lifeless:
        return []
    return [(f.cells.leg.group, f.cells.entry)]


def _block_sums(
    f: Block, entries: list[tuple[str, Array]], mortality: Force, now: float
) -> YearlySums:
    """The sums of one block, whose `entries` are those of `_groups_and_entries`."""
    leg = f.cells.leg
    year_of_point, v = _year_and_fraction(f, now)
    by_year = partial(_by_life_and_year, year_of_point)
    point_values = payments(f)
    at_start, at_end = by_year(point_values * (1 - v)), by_year(point_values * v)
    negligible = _NEGLIGIBLE_SHARE * abs(at_start).sum(-1, keepdims=True)
    life, year = np.nonzero(abs(at_start) + abs(at_end) > negligible)

    hazard = np.zeros(at_start.shape)  # of the first death, for a couple
    if leg.on_death:
        for group, entry in entries:
            hazard += yearly_hazard(mortality.of(group), entry, now, at_start.shape[1])

    older_at_start, older_at_end = np.zeros((2, life.size, len(entries)))
    for person, (_, entry) in enumerate(entries):
        u = (entry + now).round(AGE_DIGITS) % 1
        older_at_start[:, person] = older_at_end[:, person] = u[life, 0]
        if not (leg.on_death or leg.guaranteed):  # the life must be alive when it is paid
            past_birthday = np.maximum(u + v - 1, 0)
            for older, share, whole in [
                (older_at_start, u - past_birthday, at_start),
                (older_at_end, past_birthday, at_end),
            ]:
                older[:, person] = _ratio(by_year(point_values * share), whole)[life, year]

    pieces = []
    for paid, value, older in [
        (year, at_start[life, year], older_at_start),
        (year + 1, at_end[life, year], older_at_end),
    ]:
        if leg.on_death:
            shares = _death_benefit_shares(year, hazard[life, year])
        elif leg.guaranteed:
            shares = _guarantee_shares(year, f.cells.certain_from[life, 0] - now)
        else:
            shares = [(paid, np.ones(life.size))]
        pieces += [YearlySums(life, alive, paid, value * share, older) for alive, share in shares]
    sums = YearlySums(*map(np.concatenate, zip(*pieces, strict=True)))
    nonzero = sums.value != 0
    return YearlySums(*(column[nonzero] for column in sums))


def _year_and_fraction(f: Block, now: float) -> tuple[Indices, Array]:
    """By (life, point), the year from `now` of each payment, and how far through it it is paid.

    A death benefit belongs to the year of the death. If it is paid at the end of a policy year,
    that can be in the next year from `now`, and the fraction is then between 1 and 2.
    """
    # Rounding must not put a cell that starts on an anniversary into the year before.
    year = np.minimum(f.cells.cell_start - now + SAME_INSTANT / 10, MOST_YEARS - 1).astype(int)
    return year, np.clip(_payment_times(f) - now - year, 0, 2)


def _by_life_and_year(year: Indices, amounts: Array) -> Array:
    """Add up `amounts` by (life, year). They and their `year` are given by (life, point)."""
    lives, years = len(year), year.max(initial=0) + 1
    life_and_year = np.arange(lives)[:, None] * years + year
    totals = np.bincount(life_and_year.ravel(), amounts.ravel(), lives * years)
    return totals.reshape(lives, years).astype(float)


def _ratio(part: Array, whole: Array) -> Array:
    """`part` as a share of `whole`, from 0 to 1. It is 0 where the whole is."""
    return np.divide(part, whole, out=np.zeros(whole.shape), where=whole != 0).clip(0, 1)


def _payment_times(f: Block) -> Array:
    """By (life, point), the policy time at which the point's value is paid, on average."""
    cells = f.cells
    if cells.leg.on_dates:
        return cells.leg.paid_at(cells.cell_start)
    if not cells.closed_form:
        return f.term  # a Gauss point is a single time
    # The point stands for a whole cell, and `term` is its middle. Across the cell the payments'
    # value falls by the factor exp(−fall), so their mean time is earlier, by about fall / 12 of the
    # cell's width. The clip keeps it inside the cell when the fall is steep.
    smooth_growth = cells.leg.growth - cells.leg.yearly_rise
    fall = (cells.until_certain(f.mu) + f.delta - smooth_growth) * f.ds
    return f.term - f.ds * np.clip(fall / 12, -0.5, 0.5)


def _death_benefit_shares(year: Indices, hazard: Array) -> list[tuple[Indices, Array]]:
    """Write a benefit for a death in `year` as two pairs of (alive, share of its value).

    With S for the chance of survival, the chance of that death is S(year) − S(year + 1), which is
    q S(year). So the two terms are the shares 1 / q and 1 − 1 / q of the whole.
    """
    q = -np.expm1(-np.maximum(hazard, _LEAST_HAZARD))
    return [(year, 1 / q), (year + 1, 1 - 1 / q)]


def _guarantee_shares(year: Indices, until_certain: Array) -> list[tuple[Indices, Array]]:
    """Write a guaranteed payment in `year` as two pairs of (alive, share of its value).

    The life must survive for the time `until_certain`, when the guarantee begins, and no longer.
    The value is shared between the anniversaries on either side of that time.
    """
    whole_years, fraction = np.divmod(np.clip(until_certain, 0, year + 1), 1)
    before, after = whole_years.astype(int), np.ceil(whole_years + fraction).astype(int)
    return [(before, 1 - fraction), (after, fraction)]
