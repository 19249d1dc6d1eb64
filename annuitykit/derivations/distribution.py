"""The distribution of a present value on one life (lesson 14).

The present value is a known function Y(t) of the time of death. The future is cut into pieces on
which Y only rises, only falls or is level. The chance that Y ≤ x is then the chance of dying in
the parts of those pieces where it is, and a level piece is a lump of probability.

The engine gives Y and the cumulative hazard at the Gauss points of its cells. Within a cell, each
is taken to be the polynomial through those points. `variance` gives only the variance, but it
takes any number of lives.
"""

from collections.abc import Callable
from typing import NamedTuple, overload

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .._display import Summary
from .._quadrature import NODES, to_legendre
from .._types import Array, Indices
from ..engine.arrays import Block
from ..engine.states import payments_alone
from ..engine.sum_at_risk import SingleLife, lives_at_risk
from ..inputs.basis import Basis
from ..inputs.contracts import Contract, split_by
from ..inputs.lives import lives
from .value import value

_ROUNDING = 1e-12  # present values this close, relative to the payments, are one value
_LIKELY = 1e-3  # payments set that scale only while the chance of being alive is above this
_PROBES = np.linspace(-1, 1, 33)  # where a cell is searched for a turning point
_HALVINGS = 48  # of a bracket, which leaves 4e-15 of its width
_MOST_DRAWS = 10_000_000
_DRAWS_AT_ONCE = 10_000  # to bound memory


def paid_if_dying(f: Block) -> tuple[Array, Array]:
    """Y for one leg: for a death at each Gauss point, and for a life that outlasts them all."""
    cells = f.cells
    discounted = payments_alone(cells, np.zeros(f.mu.shape), f.delta)  # with no mortality
    if cells.leg.on_death:
        return discounted.cE, 0 * discounted.values
    paid_so_far = cells.integral_to_point(discounted.bE) + discounted.lumps.cumsum(axis=-1)
    guaranteed = cells.term > cells.certain_from  # a death then stops nothing
    return np.where(guaranteed, discounted.values[:, None], paid_so_far), discounted.values


class _Pieces(NamedTuple):
    """Stretches of the time of death, each within one of the engine's cells.

    A place u in a cell runs from −1 at its start to 1 at its end.

    Attributes
    ----------
    Y, hazard : (degree, piece) the present value and the cumulative hazard, as Legendre series in u
        across the piece's whole cell.
    left, right : (piece,) the u at which the piece starts, and at which it ends.
    """

    Y: Array
    hazard: Array
    left: Array
    right: Array

    def take(self, index: Indices) -> "_Pieces":
        """The pieces at `index`, which may repeat."""
        return _Pieces(*(field[..., index] for field in self))

    def paid(self, u: Array) -> Array:
        """The present value for a death at `u`, which has one place for each piece."""
        return np.asarray(legendre.legval(u, self.Y, tensor=False), float)

    def alive(self, u: Array) -> Array:
        """The chance of surviving to `u`, which has one place for each piece."""
        return np.exp(-np.maximum(legendre.legval(u, self.hazard, tensor=False), 0))

    def paid_at_survival(self, chance: Array) -> Array:
        """The present value for a death at the place where survival has fallen to `chance`."""
        return self.paid(_bisect(lambda u: self.alive(u) > chance, self.left, self.right))


class Distribution(Summary):
    """The distribution of the present value Y of a contract on one life. `distribution` makes it.

    Attributes
    ----------
    mean : the expected value.
    """

    _now: float  # the policy time of the valuation
    _last: float  # Y for a life that outlasts every cell
    _close: float  # present values that differ by no more than this are one value
    _edges: Array  # the policy times between which the cells lie
    _cells: _Pieces  # the whole cells
    _pieces: _Pieces  # the cells, cut at the turning points of Y
    # These three have an entry for each piece, and a last one for those who outlast every piece.
    _alive: Array  # the chance of reaching the piece
    _chance: Array  # the chance of dying in it
    _ends: Array  # (2, piece): Y at its start, and at its end

    def __init__(self, f: SingleLife, certain: float, mean: float, now: float) -> None:
        """From the life's future, the value of any payments that need no life, and the mean."""
        self.mean = mean
        self._now = now
        Y_by_leg, last_by_leg = zip(*map(paid_if_dying, f.legs), strict=True)
        Y = certain + np.sum(Y_by_leg, axis=0)
        self._last = certain + np.sum(last_by_leg)

        likely = f.alive > _LIKELY * f.alive.max(initial=0)
        largest_payments = (np.abs(Y_by_leg) * likely).sum(axis=0).max(initial=0)
        self._close = _ROUNDING * (abs(certain) + largest_payments)

        self._edges = f.cells.edges.ravel()
        self._cells = _fit_cells(Y, f.hazard, self._close)
        pieces, cell_of_piece = _cut_at_turning_points(self._cells)
        self._pieces = pieces

        # Where a piece starts with its cell, survival is known without the polynomial.
        alive_at_edges = np.exp(-np.append(0, f.cells.integral_by_cell(f.mu).cumsum()))
        starts_inside = pieces.left > -1
        alive = np.where(starts_inside, pieces.alive(pieces.left), alive_at_edges[cell_of_piece])
        self._alive = np.append(alive, alive_at_edges[-1])
        self._chance = -np.diff(self._alive, append=0)
        ends = [pieces.paid(pieces.left), pieces.paid(pieces.right)]
        self._ends = np.append(ends, [[self._last], [self._last]], axis=1)

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> Array: ...
    def cdf(self, x: ArrayLike) -> float | Array:
        """The chance that the present value is `x` or less.

        Parameters
        ----------
        x : an amount of money, or an array of them.

        Returns
        -------
        A float for one amount, or else an array with the shape of `x`.
        """
        amounts = check.numbers("x", x)
        chances = self._chance_up_to(amounts.ravel(), slack=self._close)
        return check.plain(chances.reshape(amounts.shape))

    @overload
    def quantile(self, p: float) -> float: ...
    @overload
    def quantile(self, p: ArrayLike) -> Array: ...
    def quantile(self, p: ArrayLike) -> float | Array:
        """The smallest present value at which `cdf` reaches `p`.

        Parameters
        ----------
        p : a probability strictly between 0 and 1, or an array of them.

        Returns
        -------
        An amount of money: a float for one probability, or else an array with the shape of `p`.
        """
        levels = check.numbers("p", p)
        outside = (levels <= 0) | (levels >= 1)
        if outside.any():
            raise ValueError(
                f"p is {levels[outside][0]:g}, but it must lie between 0 and 1, as 0.95 does."
            )
        wanted = levels.ravel()

        # The cdf can jump only at a value that Y has at the end of a piece. Find the first such
        # knot at which it reaches p, or misses p only by rounding.
        knots = np.unique(self._ends[:, self._chance > 0])
        cdf_at_knots = np.maximum.accumulate(self._chance_up_to(knots))
        i = np.minimum(cdf_at_knots.searchsorted(wanted * (1 - 1e-13)), knots.size - 1)
        x = knots[i]
        knot_before = knots[np.maximum(i - 1, 0)]

        # Unless a lump at that knot covers p, the answer lies between it and the knot before.
        just_below = np.maximum(x - self._close, knot_before)
        between = self._chance_up_to(just_below) > wanted
        if between.any():
            goal = wanted[between]
            x[between] = _bisect(
                lambda y: self._chance_up_to(y) < goal, knot_before[between], x[between]
            )
        return check.plain(x.reshape(levels.shape))

    def sample(self, n: int, *, seed: int) -> Array:
        """The present values of simulated, independent lives.

        Each life draws a uniform number, and dies when the chance of survival has fallen to it.

        Parameters
        ----------
        n : the number of lives, which may be 10 million at most.
        seed : a whole number, 0 or more. The same seed gives the same sample.

        Returns
        -------
        An array of `n` amounts of money.
        """
        count = check.whole("n", n)
        if count > _MOST_DRAWS:
            raise ValueError(
                f"n is {count:,}, but the limit is {_MOST_DRAWS:,}. Draw fewer at once."
            )
        generator = np.random.default_rng(check.whole("seed", seed, least=0))
        survival = 1 - generator.random(count)
        # Survival falls from piece to piece, and `searchsorted` needs an array that rises.
        piece = (-self._alive).searchsorted(-survival, "right") - 1

        # On a level piece, Y is its value at the start. On any other, the time of death matters.
        Y = self._ends[0, piece]
        on_slope = np.flatnonzero(np.ptp(self._ends, axis=0)[piece] > self._close)
        for batch in np.array_split(on_slope, 1 + on_slope.size // _DRAWS_AT_ONCE):
            Y[batch] = self._pieces.take(piece[batch]).paid_at_survival(survival[batch])
        return Y

    @overload
    def if_death_at(self, time: float) -> float: ...
    @overload
    def if_death_at(self, time: ArrayLike) -> Array: ...
    def if_death_at(self, time: ArrayLike) -> float | Array:
        """Y: the present value, if the life dies just after a given policy time.

        Parameters
        ----------
        time : a policy time, or an array of them. None may come before the valuation.

        Returns
        -------
        An amount of money: a float for one time, or else an array with the shape of `time`.
        """
        t = check.numbers("time", time, least=self._now)
        edges = self._edges
        if not edges.size:  # nothing that is left to pay depends on the life
            return check.plain(np.full(t.shape, self._last))
        cell = np.minimum(edges.searchsorted(t, "right"), edges.size - 1) - 1
        u = 2 * (np.minimum(t, edges[-1]) - edges[cell]) / (edges[cell + 1] - edges[cell]) - 1
        return check.plain(np.where(t < edges[-1], self._cells.take(cell).paid(u), self._last))

    def _chance_up_to(self, x: Array, slack: float = 0) -> Array:
        """P(Y ≤ x) for a flat array of x. A lump up to `slack` above x is counted too."""
        low, high = np.sort(self._ends, axis=0)
        is_level = high - low <= self._close

        # A piece on which Y is never above x counts in full.
        top = np.where(is_level, low - slack, high)
        by_top = top.argsort()
        running_total = np.append(0, self._chance[by_top].cumsum())
        total = running_total[top[by_top].searchsorted(x, "right")]

        # A piece on which Y crosses x counts up to the crossing if Y rises, and after it if not.
        ignored = is_level | (self._chance <= 0)
        piece, x_index = _crossings(low, high, ignored, x)
        if piece.size:
            crossed = self._pieces.take(piece)
            rising = self._ends[1, piece] > self._ends[0, piece]
            crossing = _bisect(
                lambda u: (crossed.paid(u) < x[x_index]) == rising, crossed.left, crossed.right
            )
            alive = crossed.alive(crossing)
            part = np.where(rising, self._alive[piece] - alive, alive - self._alive[piece + 1])
            total += np.bincount(x_index, np.clip(part, 0, self._chance[piece]), x.size)
        return np.minimum(total, 1)

    def _title(self) -> str:
        return "Distribution of the present value"

    def _rows(self) -> list[tuple[str, str]]:
        figures = [self.mean, *self.quantile([0.05, 0.5, 0.95])]
        names = ["mean", "5% point", "median", "95% point"]
        return [(name, f"{figure:z,.4f}") for name, figure in zip(names, figures, strict=True)]


def distribution(contract: Contract, basis: Basis, *, at: float = 0) -> Distribution:
    """The distribution of the present value of a contract on one life, without simulation.

    The present value is a known function Y(t) of the time of death t. With p(t) the chance of
    surviving until then::

        P(Y <= x) = integral of p(t) mu(t) dt, over the times at which Y(t) <= x

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued. The
        contract may not be on a couple, or in a `MultiState`.
    at : the policy time. Above 0, it is the distribution of what is left to pay to a life then
        alive, valued at that time.

    Returns
    -------
    A `Distribution`, which has `cdf(x)`, `quantile(p)`, `sample(n, seed=)`, `if_death_at(time)` and
    `mean`.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapters 4 to
    6.

    Examples
    --------
    >>> basis = ak.Basis(ak.LifeTable([0], [0.05]), ak.FlatRate(force=0.05))
    >>> round(ak.distribution(ak.life_annuity(65), basis).cdf(15), 9)
    0.75
    """
    now = check.number("at", at, least=0)
    policies = lives(contract)
    life_count = sum(policy.lives for policy in policies)
    if life_count not in (0, 1) or len(policies) > 1:
        covered = f"{len(policies)} policies" if life_count == 1 else f"{life_count:,g} lives"
        raise ValueError(
            f"The contract is on {covered}, but a distribution is for one life. For many, "
            "use variance with a normal curve, or add up a sample from each life."
        )
    certain_part = split_by(contract, lambda holding: holding.leg.lifeless).get(True)
    (f,) = lives_at_risk(contract, basis, now, power=1)
    if not isinstance(f, SingleLife):
        raise ValueError(
            "A distribution is for one life with one state, whose cost depends on one time of "
            "death. For a couple or a MultiState, use variance."
        )
    certain_value = 0.0 if certain_part is None else value(certain_part, basis, at=now)
    return Distribution(f, certain_value, value(contract, basis, at=now), now)


def _fit_cells(Y: Array, hazard: Array, close: float) -> _Pieces:
    """Each whole cell as a piece, from Y and the cumulative hazard at the Gauss points.

    Where Y varies by far less than `close`, its series is made an exact constant. Rounding would
    otherwise give it turning points.
    """
    Y_by_cell = Y.reshape(-1, NODES.size)
    Y_series = to_legendre(NODES) @ Y_by_cell.T
    hazard_series = to_legendre(NODES) @ hazard.reshape(-1, NODES.size).T
    is_level = np.ptp(Y_by_cell, axis=1) <= 1e-3 * close
    constant_one = np.eye(NODES.size, 1)  # as a series
    Y_series[:, is_level] = constant_one * Y_by_cell[is_level, 0]
    ones = np.ones(len(Y_by_cell))
    return _Pieces(Y_series, hazard_series, left=-ones, right=ones)


def _cut_at_turning_points(cells: _Pieces) -> tuple[_Pieces, Indices]:
    """The pieces on which Y is monotone, in order of time; and the cell in which each lies."""
    slope = legendre.legder(cells.Y)
    rising = legendre.legval(_PROBES, slope) > 0  # (cell, probe)
    turning_cell, probe = np.nonzero(rising[:, 1:] != rising[:, :-1])

    def before_the_turn(u: Array) -> ArrayLike:
        rising_at_u = legendre.legval(u, slope[:, turning_cell], tensor=False) > 0
        return rising_at_u == rising[turning_cell, probe]

    turns = _bisect(before_the_turn, _PROBES[probe], _PROBES[probe + 1])

    # A piece starts with each cell, and at each turning point.
    cell = np.append(np.arange(cells.left.size), turning_cell)
    left = np.append(cells.left, turns)
    in_time_order = np.lexsort([left, cell])
    cell, left = cell[in_time_order], left[in_time_order]
    # It ends where the next piece starts, unless that one starts a new cell.
    next_left = np.roll(left, -1)
    right = np.where(next_left > -1, next_left, 1)
    return cells.take(cell)._replace(left=left, right=right), cell


def _crossings(
    low: Array, high: Array, ignored: NDArray[np.bool_], x: Array
) -> tuple[Indices, Indices]:
    """Every pair of a piece and an x for which low < x < high, as an array of indices for each.

    `low`, `high` and `ignored` have an entry for each piece. Once the x are sorted, those that a
    piece crosses come in one run, so no table of all pieces by all x is needed.
    """
    by_size = x.argsort()
    sorted_x = x[by_size]
    run_start = sorted_x.searchsorted(low, "right")
    run_length = np.where(ignored, 0, sorted_x.searchsorted(high) - run_start)
    piece = np.arange(low.size).repeat(run_length)
    earlier_pairs = run_length.cumsum() - run_length
    place_in_run = np.arange(piece.size) - earlier_pairs[piece]
    return piece, by_size[run_start[piece] + place_in_run]


def _bisect(too_low: Callable[[Array], ArrayLike], low: Array, high: Array) -> Array:
    """The point between each `low` and `high` at which `too_low` stops being true.

    All the brackets are halved together. SciPy's root finders take one bracket at a time.
    """
    if not low.size:
        return low
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        go_up = too_low(middle)
        low = np.where(go_up, middle, low)
        high = np.where(go_up, high, middle)
    return (low + high) / 2
