"""Cutting the future into cells, inside each of which nothing jumps.

Arrays here have the axes (life, cell, point). A cell has one point when forces and payments
are constant in it, since it is then integrated in closed form, and ten Gauss points otherwise.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, Function
from .._force import Force
from ..basis import Basis
from ..contracts import SAME_INSTANT, Contract, Leg, holdings
from ..mortality import require_alive
from .quadrature import NODES, WEIGHTS, smooth_cuts

_DEPTH = 45.0  # the future ends where survival and discount have shrunk a payment by e**-45
_GROWTH = 0.6  # a law may grow by e**0.6 within a cell
_FALL = 8.0  # ten Gauss points integrate a fall of e**-8 to rounding
_MOST_CELLS = 500_000
_BATCH_CELLS = 20_000  # lives are valued in batches of about this many cells, to bound memory

Pair = tuple[Force, Force]  # mortality, interest


class Cuts(NamedTuple):
    """What a caller needs of the cells, beyond what the contract and the bases need.

    Cells end at `ages` and `terms`, and wherever a function of age or of term is not smooth.
    `smooth` asks for Gauss points even where the closed form would serve.
    """

    ages: Sequence[float] | Array = ()
    terms: Sequence[float] | Array = ()
    smooth: bool = False
    of_age: Function | None = None
    of_term: Function | None = None


@dataclass(slots=True)
class Cells:
    """The future of a batch of lives that hold the same leg."""

    leg: Leg
    owner: Any  # (life,): which of the contracts each life belongs to
    amount: Array  # (life,): units of the leg held
    due_now: Array | float  # (life,): a lump sum that falls due at the valuation instant
    exact: bool
    edges: Array  # (life, cell + 1): policy times
    width: Array  # (life, cell, 1)
    weight: Array  # (life, cell, point): the years that each point stands for
    terms: Array  # policy time at each point
    ages: Array  # age at each point
    benefit: Array  # paid at each point (for lump sums: at each cell's end), before growth
    year_first: Any = None  # (life, cell, 1): first and last cell of the same policy year
    year_last: Any = None


def lay_out(
    contracts: Sequence[Contract], bases: Sequence[Pair], at: Sequence[float], cuts: Cuts
) -> Iterator[Cells]:
    """Cells that suit all of `bases`, for each contract seen from its policy time in `at`."""
    # Legs that differ only in their term share a batch, under the one that runs longest.
    groups: dict[tuple[Any, ...], dict[tuple[float, float, int, float], float]] = {}
    longest: dict[tuple[Any, ...], Leg] = {}
    for owner, (contract, now) in enumerate(zip(contracts, at, strict=True)):
        for leg, age, amount in holdings(contract):
            stop = leg.stop
            if now <= stop + SAME_INSTANT and leg.start <= stop + SAME_INSTANT:
                pattern = (
                    leg.kind,
                    leg.start,
                    stop == math.inf,
                    leg.per_year,
                    leg.size,
                    leg.growth,
                    leg.benefit,
                )
                if pattern not in longest or stop > longest[pattern].stop:
                    longest[pattern] = leg
                lives, life = groups.setdefault(pattern, {}), (age, now, owner, stop)
                lives[life] = lives.get(life, 0.0) + amount
    for pattern, lives in groups.items():
        attained = [life[0] + life[1] for life in lives]
        youngest, oldest = min(attained), max(attained)
        for mortality, _ in bases:
            require_alive(mortality, youngest, oldest)
        rows = np.array([(*life, amount) for life, amount in sorted(lives.items())])
        done, count = 0, 100
        while done < len(rows):
            cells = _cells(longest[pattern], rows[done : done + count], oldest, bases, cuts)
            done += count
            count = max(1, _BATCH_CELLS // cells.width.shape[1])
            yield cells


def edges_of(contract: Contract, basis: Basis, at: Sequence[float]) -> Array:
    """The policy times, from each of `at` on, between which nothing in the valuation jumps."""
    pair = basis.mortality._force, basis.interest._force
    found = [c.edges.ravel() for c in lay_out([contract] * len(at), [pair], at, Cuts())]
    return np.unique(np.concatenate([np.empty(0), *found]))


def _cells(leg: Leg, rows: Array, oldest: float, bases: Sequence[Pair], cuts: Cuts) -> Cells:
    age, now, stop = rows[:, :1], rows[:, 1:2], rows[:, 3:4]
    end = _horizon(leg, age, now, *bases[0])
    for basis in bases[1:]:
        end = np.maximum(end, _horizon(leg, age, now, *basis))
    end = np.minimum(end, stop + SAME_INSTANT if leg.kind == "lumps" else stop)
    if leg.kind == "year-end":
        end = np.ceil(end)
    end = np.maximum(end, now + SAME_INSTANT)
    last = float(end.max())
    if last == math.inf:
        raise ValueError(
            f"{leg.label.format(age[0, 0])} has no finite value: at the oldest ages, mortality "
            "plus interest less growth must be above 0. Give the contract a term, or the table a "
            "higher last rate."
        )

    slope = max([mu.steepest for mu, _ in bases])
    functions = cuts.of_age or cuts.of_term or (leg.benefit and leg.kind != "lumps")
    exact = not (slope or functions or cuts.smooth)
    per_year = leg.per_year if functions or leg.kind in ("lumps", "year-end") else 0
    if (last - leg.start) * max(per_year, slope) > _MOST_CELLS:
        raise ValueError(
            f"{leg.label.format(age[0, 0])} would have to be followed for {last:,.0f} years, "
            "which is too many steps. Give it a term, or pay it less often."
        )

    terms = [(0.0, leg.start, math.inf), cuts.terms, *(d.knots for _, d in bases)]
    ages = [cuts.ages, *(mu.knots for mu, _ in bases)]
    if leg.kind == "lumps":
        terms.append(dates := leg.dates(last))
    elif leg.kind == "year-end":
        terms.append(np.arange(last))
    if leg.benefit and leg.kind != "lumps":
        terms.append(smooth_cuts("benefit", leg.scale, leg.start, min(last, leg.stop)))
    if cuts.of_term:
        terms.append(smooth_cuts("The function of term", cuts.of_term, now.min(), last))
    if cuts.of_age:
        span = (age + now).min(), (age + end).max()
        ages.append(smooth_cuts("The function of age", cuts.of_age, *span))
    if slope:
        terms.append(np.arange(0, last, _GROWTH / slope))
    own = np.concatenate([np.concatenate(ages) - age, stop], axis=1)
    edges = _merge(np.concatenate(terms), own, now, end)
    if not (exact or leg.kind == "lumps" or _gentle(leg, oldest, bases)):
        edges = _refine(edges, leg, age, bases)

    left, right = edges[:, :-1, None], edges[:, 1:, None]
    width = right - left
    points = left + width * (0.5 if exact else NODES)
    grown = np.exp(leg.growth * (now - leg.start))[..., None] if leg.growth else 1.0
    due_now: Any = 0.0
    if leg.kind == "lumps":
        benefit, due_now = _lump_sums(leg, dates, right, width, now)
    else:
        paying = (left >= leg.start) & (right <= stop[..., None])
        benefit = np.where(paying, leg.scale(points) if leg.benefit else leg.size, 0.0)
    cells = Cells(
        leg=leg,
        owner=rows[:, 2].astype(int),
        amount=rows[:, 4],
        due_now=(due_now * grown)[:, 0, 0] if leg.kind == "lumps" else 0.0,
        exact=exact,
        edges=edges,
        width=width,
        weight=width if exact else width * WEIGHTS,
        terms=points,
        ages=points + age[..., None],
        benefit=benefit * grown if leg.growth else benefit,
    )
    if leg.kind == "year-end":
        cells.year_first, cells.year_last = _policy_years(left)
    return cells


def _horizon(leg: Leg, age: Array, now: Array, mortality: Force, interest: Force) -> Array:
    """The policy time beyond which the leg's payments are worth nothing, to rounding."""
    depth = _DEPTH if leg.benefit is None else 3 * _DEPTH  # room for a benefit that grows
    begin = np.maximum(now, max(leg.start, interest.knots[-1]))
    begin = np.maximum(begin, mortality.knots[-1] - age)  # from here on, nothing jumps
    drift = mortality.level.T[-1] + interest.level.T[-1] - leg.growth  # one for each row
    slowest = float(drift.min() if drift.ndim else drift)
    if mortality.log_factor is None:
        span: Any = depth / slowest if slowest > 0 else math.inf
    else:
        slope = mortality.slope
        log_hazard = slope * (age + begin) + (mortality.log_factor.T[-1] - np.log(slope))
        span = np.logaddexp(0, math.log(depth) - log_hazard) / slope
        for _ in range(8 if slowest < 0 else 0):  # mortality must outrun what grows
            needed = depth + np.maximum(-drift, 0) * np.minimum(span, 1e9)
            span = np.logaddexp(0, np.log(needed) - log_hazard) / slope
        if drift.ndim:  # a table among laws ends by its drift alone; the slowest row decides
            span = np.minimum(span, np.where(drift > 0, depth / np.maximum(drift, 1e-300), np.inf))
            span = span.max(axis=1, keepdims=True)
        elif slowest > 0:
            span = np.minimum(span, depth / slowest)
    end = begin + span
    if mortality.end < math.inf:
        end = np.minimum(end, mortality.end - age)
    return end


def _merge(shared: Array, own: Array, now: Array, end: Array) -> Array:
    """Each life's sorted edges from `now` to `end`. Short rows end in cells of no width."""
    edges = np.empty((len(own), shared.size + own.shape[1]))
    edges[:, : shared.size], edges[:, shared.size :] = shared, own
    np.minimum(np.maximum(edges, now, out=edges), end, out=edges)
    edges.sort()
    repeated = edges[:, 1:] == edges[:, :-1]
    if len(edges) == 1:
        return np.concatenate([now[0], edges[0, 1:][~repeated[0]]])[None]
    np.copyto(edges[:, 1:], end, where=repeated)
    edges.sort()
    return edges[:, : edges.shape[1] - repeated.sum(axis=1).min()]


def _gentle(leg: Leg, oldest: float, bases: Sequence[Pair]) -> bool:
    """Whether `_refine` is sure to find nothing to do, as it is for an ordinary law.

    A law's hazard in a cell is less than all its hazard before that cell, so only the hazard
    before the first payment, and the constant part of the forces, can make a cell too steep.
    """
    (mortality, interest), slope = bases[0], bases[0][0].steepest
    if len(bases) > 1 or mortality.log_factor is None or mortality.level.size > 1:
        return False
    low, high = (mortality.extent[0] + delta - leg.growth for delta in interest.extent)
    exponent = min(mortality.log_factor[0] + slope * (oldest + leg.start), 10)
    return low >= 0 and (math.exp(exponent) + _GROWTH * high) / slope <= _FALL


def _refine(edges: Array, leg: Leg, age: Array, bases: Sequence[Pair]) -> Array:
    """Halve the cells across which payments fall too steeply for ten Gauss points.

    A cell may fall by more where the payments before it have already fallen, since its share
    of the error shrinks with them.
    """
    for _ in range(60):
        width = edges[:, 1:] - edges[:, :-1]
        middle = edges[:, :-1] + width / 2
        width *= middle > leg.start
        steep: Any = False
        for mortality, interest in bases:
            mu, delta = mortality.at(middle + age), interest.at(middle) - leg.growth
            fall = (mu + delta) * width
            allowed = _FALL + np.maximum(fall.cumsum(axis=-1) - fall, 0)
            too_much = (mu + np.abs(delta)) * width > allowed
            steep = steep | (too_much.any(axis=0) if too_much.ndim == 3 else too_much)
        if not steep.any():
            break
        now, end = edges[:, :1], edges[:, -1:]
        edges = _merge(np.empty(0), np.hstack([edges, np.where(steep, middle, end)]), now, end)
    return edges


def _lump_sums(
    leg: Leg, dates: Array, right: Array, width: Array, now: Array
) -> tuple[Array, Array]:
    """The lump sum at the end of each cell, and the one that is due at `now`."""
    now = now[..., None]
    sizes, dates = np.append(leg.scale(dates), 0.0), np.append(dates, math.inf)
    i = dates.searchsorted(right)
    paid = (dates[i] == right) & (width > 0) & (right > now + SAME_INSTANT)
    first = dates.searchsorted(now - SAME_INSTANT)
    return sizes[i] * paid, sizes[first] * (dates[first] <= now + SAME_INSTANT)


def _policy_years(left: Array) -> tuple[Any, Any]:
    """For each cell, the first and the last cell of its policy year."""
    year = np.floor(left)
    index = np.arange(left.shape[1])[:, None]
    opens = np.diff(year, axis=1, prepend=-1) > 0
    closes = np.diff(year, axis=1, append=math.inf) > 0
    first = np.maximum.accumulate(np.where(opens, index, 0), axis=1)
    last = np.minimum.accumulate(np.where(closes, index, index.size)[:, ::-1], axis=1)[:, ::-1]
    return first, last
