"""The distribution of a present value on one life (lesson 14).

The present value is a known function Y(t) of the time of death. The future is cut into pieces on
which Y only rises, only falls or is level. The chance that Y ≤ x is then the chance of dying in
the parts of those pieces where it is, and a level piece is a lump of probability.
"""

from collections.abc import Callable
from typing import NamedTuple, overload

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from .. import _checks as check
from .._display import Summary
from .._quadrature import NODES, to_legendre
from .._types import Array, Indices
from ..engine.arrays import Block
from ..engine.sum_at_risk import SingleLife, lives_at_risk
from ..inputs.basis import Basis
from ..inputs.contracts import Contract, gathered, lives
from .value import value

_ROUNDING = 1e-12  # present values this close, relative to the payments, are one value
_PROBES = np.linspace(-1, 1, 33)  # where a cell is searched for a turning point
_MOST_DRAWS = 10_000_000


def paid_if_dying(f: Block) -> tuple[Array, Array]:
    """Y for one leg: for a death at each Gauss point, and for a life that outlasts them all."""
    cells = f.cells
    sure = Block(cells, np.zeros(f.mu.shape), f.delta)  # the payments, discounted and no more
    if cells.leg.on_death:
        return sure.cE, 0 * sure.values
    so_far = cells.to_point(sure.bE) + sure.lumps.cumsum(axis=-1)
    return np.where(cells.term > cells.certain_from, sure.values[:, None], so_far), sure.values


class _Pieces(NamedTuple):
    """Stretches of the time of death. Each is the part `left` to `right` of its cell, from −1 to 1.

    `Y` and `hazard` are Legendre series across the cell: (degree, piece).
    """

    Y: Array
    hazard: Array
    left: Array
    right: Array

    def rows(self, index: Indices) -> "_Pieces":
        return _Pieces(*(column[..., index] for column in self))

    def paid(self, u: Array) -> Array:
        return np.asarray(legendre.legval(u, self.Y, tensor=False), float)

    def alive(self, u: Array) -> Array:
        return np.exp(-np.maximum(legendre.legval(u, self.hazard, tensor=False), 0))


class Distribution(Summary):
    """The distribution of a present value. `distribution` makes it.

    Attributes
    ----------
    mean : the expected value.
    """

    def __init__(self, f: SingleLife, certain: float, mean: float, now: float) -> None:
        self.mean, self._now = mean, now
        by_leg, at_end = zip(*map(paid_if_dying, f.legs), strict=True)
        Y, self._last = certain + np.sum(by_leg, axis=0), certain + np.sum(at_end)
        likely = np.abs(by_leg) * (f.alive > 1e-3 * f.alive.max(initial=0))
        self._close = _ROUNDING * (abs(certain) + likely.sum(axis=0).max(initial=0))
        self._edges = f.cells.edges.ravel()
        self._cells, cell, self._pieces = _monotone(Y, f.hazard, self._close)

        p = self._pieces
        to_edges = np.append(0, f.cells.across(f.mu).cumsum())
        self._alive = np.append(
            np.where(p.left > -1, p.alive(p.left), np.exp(-to_edges[cell])), np.exp(-to_edges[-1])
        )
        # The last entry of each is for those who outlast every piece.
        self._chance = -np.diff(self._alive, append=0)
        self._ends = np.append([p.paid(p.left), p.paid(p.right)], [[self._last]] * 2, axis=1)

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> Array: ...
    def cdf(self, x: ArrayLike) -> float | Array:
        """The chance that the present value is `x` or less."""
        amounts = check.numbers("x", x)
        return check.plain(self._below(amounts.ravel(), self._close).reshape(amounts.shape))

    @overload
    def quantile(self, p: float) -> float: ...
    @overload
    def quantile(self, p: ArrayLike) -> Array: ...
    def quantile(self, p: ArrayLike) -> float | Array:
        """The smallest x at which `cdf` reaches `p`, for `p` strictly between 0 and 1."""
        levels = check.numbers("p", p)
        if (bad := (levels <= 0) | (levels >= 1)).any():
            raise ValueError(
                f"p is {levels[bad][0]:g}, but it must lie between 0 and 1, as 0.95 does."
            )
        wanted, marks = levels.ravel(), np.unique(self._ends[:, self._chance > 0])
        reached = np.maximum.accumulate(self._below(marks, 0))
        i = np.minimum(reached.searchsorted(wanted * (1 - 1e-13)), marks.size - 1)
        x, under = marks[i], marks[np.maximum(i - 1, 0)]
        # Unless a lump at a mark covers p, the answer lies between that mark and the one before.
        smooth = self._below(np.maximum(x - self._close, under), 0) > wanted
        if smooth.any():
            goal = wanted[smooth]
            x[smooth] = _bisect(lambda y: self._below(y, 0) < goal, under[smooth], x[smooth])
        return check.plain(x.reshape(levels.shape))

    def sample(self, n: int, *, seed: int) -> Array:
        """The present values of `n` simulated, independent lives."""
        count = check.whole("n", n)
        if count > _MOST_DRAWS:
            raise ValueError(
                f"n is {count:,}, but the limit is {_MOST_DRAWS:,}. Draw fewer at once."
            )
        draws = 1 - np.random.default_rng(check.whole("seed", seed, least=0)).random(count)
        index = (-self._alive).searchsorted(-draws, "right") - 1
        result = self._ends[0, index]
        sloping = np.flatnonzero(np.ptp(self._ends, axis=0)[index] > self._close)
        for rows in np.array_split(sloping, 1 + sloping.size // 10_000):
            result[rows] = self._when_alive_is(draws[rows], self._pieces.rows(index[rows]))
        return result

    @overload
    def if_death_at(self, time: float) -> float: ...
    @overload
    def if_death_at(self, time: ArrayLike) -> Array: ...
    def if_death_at(self, time: ArrayLike) -> float | Array:
        """Y: the present value, if the life dies just after that policy time."""
        t, edges = check.numbers("time", time, least=self._now), self._edges
        if not edges.size:
            return check.plain(np.full(t.shape, self._last))
        i = np.minimum(edges.searchsorted(t, "right"), edges.size - 1) - 1
        u = 2 * (np.minimum(t, edges[-1]) - edges[i]) / (edges[i + 1] - edges[i]) - 1
        return check.plain(np.where(t < edges[-1], self._cells.rows(i).paid(u), self._last))

    def _below(self, x: Array, slack: float) -> Array:
        """All of each piece that lies below x, and the right part of each that crosses it."""
        low, high = np.sort(self._ends, axis=0)
        level = high - low <= self._close
        top = np.where(level, low - slack, high)
        by_top, by_x = top.argsort(), x.argsort()
        total = np.append(0, self._chance[by_top].cumsum())[top[by_top].searchsorted(x, "right")]

        first = x[by_x].searchsorted(low, "right")
        counts = np.where(level | (self._chance <= 0), 0, x[by_x].searchsorted(high) - first)
        piece = np.arange(low.size).repeat(counts)
        if piece.size:
            which = by_x[np.arange(piece.size) + (first + counts - counts.cumsum())[piece]]
            p, rising = self._pieces.rows(piece), self._ends[1, piece] > self._ends[0, piece]
            alive = p.alive(_bisect(lambda u: (p.paid(u) < x[which]) == rising, p.left, p.right))
            part = np.where(rising, self._alive[piece] - alive, alive - self._alive[piece + 1])
            total += np.bincount(which, np.clip(part, 0, self._chance[piece]), x.size)
        return np.minimum(total, 1)

    @staticmethod
    def _when_alive_is(chance: Array, p: _Pieces) -> Array:
        return p.paid(_bisect(lambda u: p.alive(u) > chance, p.left, p.right))

    def _title(self) -> str:
        return "Distribution of the present value"

    def _rows(self) -> list[tuple[str, str]]:
        figures = [self.mean, *self.quantile([0.05, 0.5, 0.95])]
        names = ["mean", "5% point", "median", "95% point"]
        return [(name, f"{x:z,.4f}") for name, x in zip(names, figures, strict=True)]


def distribution(contract: Contract, basis: Basis, *, at: float = 0) -> Distribution:
    """The distribution of the present value of a contract on one life, without simulation.

    The result has `cdf(x)`, `quantile(p)`, `sample(n, seed=)`, `if_death_at(time)` and `mean`.
    With `at` above 0, it is that of what is left to pay to a life then alive, valued at that time.

    Examples
    --------
    >>> basis = ak.Basis(ak.LifeTable([0], [0.05]), ak.FlatRate(force=0.05))
    >>> round(ak.distribution(ak.life_annuity(65), basis).cdf(15), 9)
    0.75
    """
    now, count = check.number("at", at, least=0), sum(life.lives for life in lives(contract))
    if count not in (0, 1) or len(lives(contract)) > 1:
        raise ValueError(
            f"The contract is on {count:,g} lives, but a distribution is for one. For many, use "
            "variance with a normal curve, or add up a sample from each life."
        )
    certain = gathered(contract, lambda part: part.leg.lifeless).get(True)
    (f,) = lives_at_risk(contract, basis, now, power=1)
    if not isinstance(f, SingleLife):
        raise ValueError(
            "A distribution is for one life with one state, whose cost depends on one time of "
            "death. For a couple or a MultiState, use variance."
        )
    fixed = 0.0 if certain is None else value(certain, basis, at=now)
    return Distribution(f, fixed, value(contract, basis, at=now), now)


def _monotone(Y: Array, hazard: Array, close: float) -> tuple[_Pieces, Indices, _Pieces]:
    """The cells; and the pieces into which Y's turning points cut them, each with its cell."""
    series = (to_legendre(NODES) @ x.reshape(-1, NODES.size).T for x in (Y, hazard))
    ones = np.ones(Y.size // NODES.size)
    cells = _Pieces(next(series), next(series), -ones, ones)
    level = np.ptp(Y.reshape(-1, NODES.size), axis=1) <= 1e-3 * close
    cells.Y[:, level] = np.eye(NODES.size, 1) * Y.ravel()[:: NODES.size][level]

    slope = legendre.legder(cells.Y)
    rising = legendre.legval(_PROBES, slope) > 0
    cell, probe = np.nonzero(rising[:, 1:] != rising[:, :-1])
    turns = _bisect(
        lambda u: (legendre.legval(u, slope[:, cell], tensor=False) > 0) == rising[cell, probe],
        _PROBES[probe],
        _PROBES[probe + 1],
    )
    owner, left = np.append(np.arange(ones.size), cell), np.append(-ones, turns)
    order = np.lexsort([left, owner])
    owner, left = owner[order], left[order]
    right = np.where(np.roll(left, -1) > -1, np.roll(left, -1), 1)
    return cells, owner, cells.rows(owner)._replace(left=left, right=right)


def _bisect(too_low: Callable[[Array], ArrayLike], low: Array, high: Array) -> Array:
    """Where each `too_low` stops being true. SciPy's root finders take one bracket at a time."""
    for _ in range(48 if low.size else 0):
        middle = (low + high) / 2
        go_up = too_low(middle)
        low, high = np.where(go_up, middle, low), np.where(go_up, high, middle)
    return (low + high) / 2
