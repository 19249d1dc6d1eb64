"""Gathering the lives of some contracts into blocks, each of which is laid out on one grid."""

from collections.abc import Hashable, Iterator, Sequence
from operator import add
from typing import TypeAlias

import numpy as np

from .._quadrature import NODES
from ..inputs.composite_forces import ByMove
from ..inputs.contracts import Contract, holdings, lives, people
from ..inputs.legs import SAME_INSTANT, ContinuousIncome, Holding, Leg
from .cell_integrals import Cells
from .grid import NO_CUTS, Cuts, Lives, Pair, cells_of, shared_cells
from .state_grid import state_cells

_BLOCK_CELLS = 20_000  # lives are valued in blocks of about this many cells, to bound memory
_NO_LEG = ContinuousIncome(0, 0, "nothing", certain_from=0, lifeless=True)

_Row: TypeAlias = tuple[float, ...]  # of `Lives`


def lay_out(
    contracts: Sequence[Contract], bases: Sequence[Pair], at: Sequence[float], cuts: Cuts = NO_CUTS
) -> Iterator[Cells]:
    """Blocks of cells that suit all of `bases`, for each contract seen from its time in `at`."""
    groups: dict[Hashable, dict[_Row, float]] = {}
    longest: dict[Hashable, Leg] = {}
    for owner, (contract, now) in enumerate(zip(contracts, at, strict=True)):
        seen: dict[int, dict[_Row, float]] = {}  # a book's many lives share a few legs
        for leg, age, amount in holdings(contract):
            if id(leg) not in seen:
                pattern = _pattern(leg, now, longest)
                seen[id(leg)] = groups.setdefault(pattern, {}) if pattern else {}
            amounts, life = seen[id(leg)], _row(leg, age, now, owner)
            amounts[life] = amounts.get(life, 0.0) + amount
    if not groups:
        yield _nobody()
    for pattern, amounts in groups.items():
        rows = [(*life, amounts[life]) for life in sorted(amounts)]
        if _has_states(longest[pattern], bases):
            for row in rows:
                yield from state_cells([longest[pattern]], [_columns([row])], bases, cuts)
            continue
        _require_rates(longest[pattern], rows, bases)
        done, count = 0, 100
        while done < len(rows):
            cells = cells_of(longest[pattern], _columns(rows[done : done + count]), bases, cuts)
            done, count = done + count, max(1, _BLOCK_CELLS // cells.width.shape[1])
            yield cells


def lay_out_lives(
    contract: Contract, bases: Sequence[Pair], now: float, cuts: Cuts, power: int
) -> Iterator[list[Cells]]:
    """Blocks of whole lives: the cells of each of their legs, all on the same Gauss points.

    The cells suit the payments raised to `power`. Like lives are one row, scaled so that its
    variance is that of their sum: n lives that share an amount A count as one with A / √n.
    """
    groups: dict[tuple[tuple[Hashable, object], ...], list[list[_Row]]] = {}
    longest: dict[Hashable, Leg] = {}
    for _, count, parts in lives(contract):
        patterns: list[tuple[Hashable, object]] = []
        rows: list[_Row] = []
        couple = couple_of(parts)
        for leg, age, amount in parts:
            if pattern := _pattern(leg, now, longest):
                patterns.append((pattern, couple and (age, leg.group) == couple[0]))
                rows.append((*_row(leg, age, now, 0), amount / count**0.5))
        if rows:
            groups.setdefault(tuple(patterns), []).append(rows)
    if not groups:
        yield [_nobody()]
    for alike, members in groups.items():
        legs, by_leg = (
            [longest[each] for each, _ in alike],
            list(zip(*sorted(members), strict=True)),
        )
        if _has_states(legs[0], bases):
            for life in members:
                columns = [_columns([row]) for row in life]
                yield state_cells(legs, columns, bases, cuts._replace(smooth=True), power)
            continue
        for leg, its_rows in zip(legs, by_leg, strict=True):
            _require_rates(leg, its_rows, bases)
        done, size = 0, 20
        while done < len(members):
            columns = [_columns(its_rows[done : done + size]) for its_rows in by_leg]
            block = shared_cells(legs, columns, bases, cuts, power)
            done, size = done + size, max(1, _BLOCK_CELLS // block[0].ds.shape[1])
            yield block


def _pattern(leg: Leg, now: float, longest: dict[Hashable, Leg]) -> Hashable:
    """What the legs of one block have in common; None if this one has nothing left to pay.

    `longest` keeps the leg of each pattern that runs longest, which stands for them all.
    """
    if max(now, leg.start) > leg.stop + SAME_INSTANT:
        return None
    pattern = leg.pattern
    if pattern not in longest or leg.stop > longest[pattern].stop:
        longest[pattern] = leg
    return pattern


def _require_rates(leg: Leg, rows: Sequence[_Row], bases: Sequence[Pair]) -> None:
    """Refuse lives that a mortality does not cover. Guaranteed payments may outlast a table."""
    if leg.lifeless:
        return
    age, now, _, _, _, certain_from, other, _ = zip(*rows, strict=True)
    for ages, group in [(age, leg.group), *([(other, leg.partner.group)] if leg.partner else [])]:
        youngest = min(map(add, ages, now))
        oldest = max(map(add, ages, map(min, now, certain_from)))
        for forces, _ in bases:
            mortality = forces.of(group)
            mortality.require_entry(min(ages), max(ages))
            mortality.require_alive(youngest, oldest)


def _has_states(leg: Leg, bases: Sequence[Pair]) -> bool:
    if leg.lifeless:
        return False
    return bool(leg.first_state or leg.paying) or type(bases[0][0].of(leg.group)) is ByMove


def couple_of(parts: Sequence[Holding]) -> list[tuple[float, str]] | None:
    """The two lives of a policy, if it has two."""
    couple = next((people(part) for part in parts if part.leg.partner), None)
    if couple and couple[0] == couple[1] and not all(part.leg.partner for part in parts):
        raise ValueError(
            f"Both lives are aged {couple[0][0]:g}, so it is not clear on which of them the other "
            "payments depend. Give each a group of its own."
        )
    return couple


def _row(leg: Leg, age: float, now: float, owner: int) -> _Row:
    """The columns of `Lives` but the last."""
    other = leg.partner.age if leg.partner else age
    return age, now, owner, leg.start, leg.stop, leg.certain_from, other


def _columns(rows: Sequence[_Row]) -> Lives:
    return Lives(*np.array(rows).T[:, :, None])


def _nobody() -> Cells:
    """A block of no lives, so that a formula still gives its total a shape."""
    none, one = np.empty((0, NODES.size)), np.empty((0, 1))
    return Cells(_NO_LEG, np.empty(0, int), one, one, False, np.empty((0, 2)), one, *[none] * 4)
