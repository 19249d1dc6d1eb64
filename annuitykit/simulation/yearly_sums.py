"""A book as sums at whole years from now, which is quick to revalue on many scenarios.

Today's value of each payment is exact. Only its response to a scenario is interpolated: it is
shared between the anniversaries on either side of it, and between the whole ages on either side of
its life.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._types import Array, Indices
from ..engine.arrays import Block
from ..engine.grid import Cuts
from ..engine.joint_lives import JointBlock
from ..engine.states import StatesBlock
from ..engine.totals import blocks
from ..inputs.basis import Basis
from ..inputs.contracts import Contract
from ..inputs.force_interface import Force, force_of
from ..inputs.legs import SAME_INSTANT

MOST_YEARS = 300  # a later payment responds as if it were due then
_SLIGHT = 1e-9  # of a life's value: a year's payments that are worth less do not respond
_LAST_HAZARD = 20.0  # in one year: nobody is left, yet survival can still be divided by


class YearlySums(NamedTuple):
    """Sums that are paid at year `paid` if the life is alive at year `alive`, and their values."""

    life: Indices
    alive: Indices
    paid: Indices
    value: Array


class YearlyLives(NamedTuple):
    """A block of lives or couples, and their `sums`. `people` has each one's group and ages now."""

    owner: Indices
    people: list[tuple[str, Array]]
    sums: YearlySums


def yearly_lives(contracts: Sequence[Contract], basis: Basis, now: float) -> Iterator[YearlyLives]:
    """The lives of some contracts, with their payments from the policy time `now` on."""
    cuts = Cuts(terms=now + np.arange(MOST_YEARS, dtype=float))
    for f in blocks(contracts, basis, [now] * len(contracts), cuts):
        if isinstance(f, StatesBlock):
            raise ValueError(
                "Lives in a MultiState cannot be followed by yearly sums, as ageing=True needs. "
                "Without it, the same contract is priced anew on each scenario."
            )
        people = [] if f.cells.leg.lifeless else [(f.cells.leg.group, f.cells.entry)]
        if isinstance(f, JointBlock):
            people, f = list(zip(f.cells.groups, f.cells.entries, strict=True)), f.together
        cells, leg = f.cells, f.cells.leg
        early, late = _by_year(f, now)
        hazard = np.zeros(early.shape)
        for group, entry in people if leg.on_death else []:
            hazard += yearly_hazard(force_of(basis.mortality).of(group), entry, now, early.shape[1])
        life, year = np.nonzero(
            abs(early) + abs(late) > _SLIGHT * abs(early).sum(-1, keepdims=True)
        )
        parts = []
        for paid, value in [(year, early[life, year]), (year + 1, late[life, year])]:
            if leg.on_death:  # a death in the year is survival to its start, less that to its end
                q = -np.expm1(-np.maximum(hazard[life, year], 1e-9))
                needs = [(year, 1 / q), (year + 1, 1 - 1 / q)]
            elif leg.guaranteed:
                whole, part = np.divmod(np.clip(cells.certain_from[life, 0] - now, 0, year + 1), 1)
                needs = [(whole.astype(int), 1 - part), (np.ceil(whole + part).astype(int), part)]
            else:
                needs = [(paid, np.ones(life.size))]
            parts += [YearlySums(life, alive, paid, value * share) for alive, share in needs]
        sums = YearlySums(*map(np.concatenate, zip(*parts, strict=True)))
        sums = YearlySums(*(column[sums.value != 0] for column in sums))
        yield YearlyLives(
            cells.owner, [(group, entry[:, 0] + now) for group, entry in people], sums
        )


def yearly_hazard(mortality: Force, entry: Array, now: float, years: int) -> Array:
    """Each life's hazard in each year from now, from its force before and after its birthday."""
    start, before = now + np.arange(years), 1 - (entry + now) % 1
    hazard = before * mortality.along(entry, start + before / 2)
    hazard += (1 - before) * mortality.along(entry, start + (1 + before) / 2)
    return np.minimum(hazard, _LAST_HAZARD)


def _by_year(f: Block, now: float) -> tuple[Array, Array]:
    """By (life, year), the value that goes to the start of the year and to its end."""
    cells, count = f.cells, len(f.cells.owner)
    begins = cells.spread(cells.edges[:, :-1])
    time = f.term
    if cells.leg.on_dates:
        time = cells.leg.paid_at(begins)
    elif cells.closed_form:  # a cell's value leans to its start
        fall = (cells.while_needed(f.mu) + f.delta - cells.leg.growth) * f.ds
        time = time - f.ds * np.clip(fall / 12, -0.5, 0.5)
    year = np.minimum(begins - now + SAME_INSTANT / 10, MOST_YEARS - 1).astype(int)
    years, value = year.max(initial=0) + 1, (f.bE + f.mu * f.cE) * f.ds + f.lumps
    late = np.clip(time - now - year, 0, 2)
    place = (np.arange(count)[:, None] * years + year).ravel()
    early, at_end = (
        np.bincount(place, (value * share).ravel(), count * years).reshape(count, years)
        for share in (1 - late, late)
    )
    return early.astype(float), at_end.astype(float)
