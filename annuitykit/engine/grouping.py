"""Gathering the lives of some contracts into blocks, and laying out the cells of each block.

NumPy is quick only on large arrays, so lives whose legs have the same `Leg.pattern` become the rows
of the same arrays. Each row still has cells of its own. There are two ways to gather them:

- `lay_out` takes each leg by itself. That suits any result that is a sum over the legs, as the
  value and its derivatives are.
- `lay_out_lives` keeps all the legs of a life together, on the same points. A variance needs that,
  since it squares their sum.

`grid` makes the cells, or `state_grid` does for a life in a Markov model. Such a life is always a
block by itself.
"""

from collections.abc import Hashable, Iterator, Sequence
from operator import add
from typing import TypeAlias

import numpy as np

from .._quadrature import NODES
from ..inputs.composite_forces import ByMove
from ..inputs.contracts import Contract, holdings
from ..inputs.legs import SAME_INSTANT, SPOUSE, ContinuousIncome, Leg
from ..inputs.lives import insured_by, lives
from ..inputs.parts import Holding
from .cell_integrals import Cells
from .grid import NO_CUTS, Cuts, cells_for_leg, shared_cells
from .grouped_books import as_valued
from .in_force import in_force
from .life_columns import ForcePair, LifeColumns
from .state_grid import state_cells

# To bound memory, a block has about this many cells over all its lives; or, in `lay_out_lives`,
# this many points. We cannot know how many a life has before it is laid out. So the first block
# takes a fixed number of lives, and each later block is sized from the one before it.
_BLOCK_SIZE = 20_000
_FIRST_BLOCK_LEGS = 100
_FIRST_BLOCK_LIVES = 20

_NO_LEG = ContinuousIncome(0, 0, "nothing", certain_from=0, lifeless=True)

_Row: TypeAlias = tuple[float, ...]  # one leg on one life, in the order of `LifeColumns`
# For each leg of a life or a couple, its pattern and the role of the life that it is on.
_Design: TypeAlias = tuple[tuple[Hashable, str], ...]


def lay_out(
    contracts: Sequence[Contract],
    bases: Sequence[ForcePair],
    at: Sequence[float],
    cuts: Cuts = NO_CUTS,
) -> Iterator[Cells]:
    """The cells of every leg of the `contracts`, a block at a time. They suit all of the `bases`.

    Each contract is seen from its own policy time in `at`. Holdings of one contract that differ
    only in their amount are merged into one row. If nothing is left to pay, there is one block,
    which has no lives.
    """
    amounts_by_pattern: dict[Hashable, dict[_Row, float]] = {}
    longest_legs: dict[Hashable, Leg] = {}
    for owner, (contract, now) in enumerate(zip(contracts, at, strict=True)):
        # A book's many lives share a few leg objects, so find the pattern of each only once.
        amounts_by_leg: dict[int, dict[_Row, float]] = {}
        for leg, age, amount in holdings(as_valued(contract, bases, now, cuts)):
            if id(leg) not in amounts_by_leg:
                pattern = _register_pattern(leg, now, longest_legs)
                if pattern:
                    amounts_by_leg[id(leg)] = amounts_by_pattern.setdefault(pattern, {})
                else:  # it has nothing left to pay, so its amounts are not kept
                    amounts_by_leg[id(leg)] = {}
            amounts = amounts_by_leg[id(leg)]
            life = _row_without_amount(leg, age, now, owner)
            amounts[life] = amounts.get(life, 0.0) + amount
    if not amounts_by_pattern:
        yield _empty_block()

    for pattern, amounts in amounts_by_pattern.items():
        leg = longest_legs[pattern]
        # In order of age, the lives of a block need about the same number of cells.
        rows = [(*life, amounts[life]) for life in sorted(amounts)]
        if _has_states(leg, bases):
            for row in rows:
                yield from state_cells([leg], [_columns([row])], bases, cuts)
            continue
        _require_rates(leg, rows, bases)
        done = 0
        block_size = _FIRST_BLOCK_LEGS
        while done < len(rows):
            cells = cells_for_leg(leg, _columns(rows[done : done + block_size]), bases, cuts)
            done += block_size
            block_size = max(1, _BLOCK_SIZE // cells.width.shape[1])
            yield cells


def lay_out_lives(
    contract: Contract, bases: Sequence[ForcePair], now: float, cuts: Cuts, power: int
) -> Iterator[list[Cells]]:
    """Blocks of whole lives. Each block is a list with the cells of each of their legs.

    The legs of a block all have the same Gauss points, which suit the payments raised to `power`.
    Of a couple's two lives, the second has the role `SPOUSE`. Payments that need no life are left
    out. If nothing else is left to pay, there is one block, which has no lives.
    """
    longest_legs: dict[Hashable, Leg] = {}
    lives_by_design = _lives_by_design(in_force(contract, bases, now), now, longest_legs)
    if not lives_by_design:
        yield [_empty_block()]

    for design, rows_by_life in lives_by_design.items():
        legs = [longest_legs[pattern].replace(role=role) for pattern, role in design]
        if _has_states(legs[0], bases):
            for rows in rows_by_life:
                columns = [_columns([row]) for row in rows]
                yield state_cells(legs, columns, bases, cuts._replace(smooth=True), power)
            continue
        rows_by_leg = list(zip(*sorted(rows_by_life), strict=True))
        for leg, leg_rows in zip(legs, rows_by_leg, strict=True):
            _require_rates(leg, leg_rows, bases)
        done = 0
        block_size = _FIRST_BLOCK_LIVES
        while done < len(rows_by_life):
            columns = [_columns(leg_rows[done : done + block_size]) for leg_rows in rows_by_leg]
            cells_by_leg = shared_cells(legs, columns, bases, cuts, power)
            done += block_size
            block_size = max(1, _BLOCK_SIZE // cells_by_leg[0].ds.shape[1])
            yield cells_by_leg


def _lives_by_design(
    contract: Contract, now: float, longest_legs: dict[Hashable, Leg]
) -> dict[_Design, list[list[_Row]]]:
    """The lives that can share a block, since their legs match. Each life has a row for each leg.

    Independent lives that are exactly alike count as one, which is scaled so that its variance is
    that of their sum. If n lives share an amount A, that variance goes as n (A / n)² = (A / √n)².
    `longest_legs` is filled in as by `_register_pattern`.
    """
    lives_by_design: dict[_Design, list[list[_Row]]] = {}
    for _, count, parts in lives(contract):
        for followed_together in _followed_together(parts, now):
            first_life = insured_by(followed_together)[0]
            design = []
            rows = []
            for part in followed_together:
                leg, age, amount = part
                role = "" if part.people[0] == first_life else SPOUSE
                design.append((_register_pattern(leg, now, longest_legs), role))
                rows.append((*_row_without_amount(leg, age, now, 0), amount / count**0.5))
            lives_by_design.setdefault(tuple(design), []).append(rows)
    return lives_by_design


def _followed_together(parts: Sequence[Holding], now: float) -> list[list[Holding]]:
    """A policy's holdings that have something left to pay, in a list for each life or couple.

    Once a couple's joint payments have ended, its two lives are as independent as any others.
    """
    left = [part for part in parts if _pays_after(part.leg, now)]
    if any(part.leg.partner for part in left):
        return [left]
    return [[part for part in left if part.people == [life]] for life in insured_by(left)]


def _pays_after(leg: Leg, now: float) -> bool:
    """Whether the leg has anything left to pay at the policy time `now`."""
    return max(now, leg.start) <= leg.stop + SAME_INSTANT


def _register_pattern(leg: Leg, now: float, longest_legs: dict[Hashable, Leg]) -> Hashable:
    """The leg's pattern; or None if it has nothing left to pay at the policy time `now`.

    It also updates `longest_legs`, which keeps the leg of each pattern that stops last. That leg
    will stand for them all.
    """
    if not _pays_after(leg, now):
        return None
    pattern = leg.pattern
    if pattern not in longest_legs or leg.stop > longest_legs[pattern].stop:
        longest_legs[pattern] = leg
    return pattern


def _require_rates(leg: Leg, rows: Sequence[_Row], bases: Sequence[ForcePair]) -> None:
    """Refuse lives, or partners, whose ages the mortality of some basis does not cover."""
    if leg.lifeless:
        return
    age, now, _, _, _, certain_from, partner_age, _ = zip(*rows, strict=True)
    ages_and_groups = [(age, leg.group)]
    if leg.partner:
        ages_and_groups.append((partner_age, leg.partner.group))
    for entry_ages, group in ages_and_groups:
        youngest = min(map(add, entry_ages, now))
        # Guaranteed payments may outlast a table: the life need only reach the guarantee.
        must_survive_to = map(min, now, certain_from)
        oldest = max(map(add, entry_ages, must_survive_to))
        for mortality, _ in bases:
            force = mortality.of(group)
            force.require_entry(min(entry_ages), max(entry_ages))
            force.require_alive(youngest, oldest)


def _has_states(leg: Leg, bases: Sequence[ForcePair]) -> bool:
    """Whether the leg names states, or its mortality is a Markov model."""
    if leg.lifeless:
        return False
    if leg.first_state or leg.paying:
        return True
    mortality, _ = bases[0]
    return type(mortality.of(leg.group)) is ByMove


def _row_without_amount(leg: Leg, age: float, now: float, owner: int) -> _Row:
    """One life's entries in `LifeColumns`, up to but not including the last, `amount`."""
    partner_age = leg.partner.age if leg.partner else age
    return age, now, owner, leg.start, leg.stop, leg.certain_from, partner_age


def _columns(rows: Sequence[_Row]) -> LifeColumns:
    """Turn a row for each life into a (life, 1) column for each field."""
    return LifeColumns(*np.array(rows).T[:, :, None])


def _empty_block() -> Cells:
    """A block of no lives, so that a formula still runs and gives its total a shape."""
    column, by_point = np.empty((0, 1)), np.empty((0, NODES.size))
    return Cells(
        leg=_NO_LEG,
        owner=np.empty(0, int),
        entry=column,
        certain_from=column,
        closed_form=False,
        edges=np.empty((0, 2)),
        width=column,
        term=by_point,
        age=by_point,
        ds=by_point,
        payment=by_point,
    )
