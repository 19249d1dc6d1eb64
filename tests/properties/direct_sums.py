"""Values and variances summed forward in time, from `survival`, `force` and `discount` alone.

Nothing here uses the engine, a tail or a reserve. `test_adjustments.py` checks those three methods.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from oracle import CURVE, points

ORDER = 7  # Gauss points in each cell
INSTANT = 1e-9  # times that differ by less than this are the same date
JUMPS = [*CURVE[0], 7.3]  # where a drawn curve or benefit jumps between whole years


@dataclass(frozen=True)
class Payment:
    """What is paid from `start` to `stop` while all the `lives` survive, or on their first death.

    A life is (age, group). The kind is "continuous", "due", "immediate", "death" or "year-end".
    Dates count from `origin`, and a death after `certain_from` stops nothing.
    """

    lives: tuple
    kind: str
    start: float
    stop: float
    amount: Callable = np.ones_like
    per_year: int = 1
    origin: float = 0
    certain_from: float = np.inf
    indexation: float = 0
    factor: float = 1

    def times(self, factor):
        return replace(self, factor=self.factor * factor)

    def dates(self, at, end):
        """The dates of the instalments from `at` to `end`."""
        t = self.origin + np.arange(end * self.per_year + 1) / self.per_year
        edge = INSTANT if self.kind == "immediate" else -INSTANT
        return t[(t > self.start + edge) & (t < self.stop + edge) & (t > at - INSTANT)]

    def paid(self, t):
        """The date and the size of the payment that an instalment or a death at `t` brings."""
        date = np.ceil(t * self.per_year) / self.per_year if self.kind == "year-end" else t
        size = self.factor * self.amount(t) * (1 + self.indexation) ** date
        if self.kind in ("due", "immediate"):
            return date, size / self.per_year
        return date, size * (t > self.start) * (t < self.stop)


class Lives:
    """Independent lives on one mortality or on groups, all of whom are alive at the time `at`."""

    def __init__(self, lives, mortality, at):
        by_group = isinstance(mortality, Mapping)
        self.lives = [(age, mortality[group] if by_group else mortality) for age, group in lives]
        self.at = at

    def survival(self, t):
        years = np.maximum(t - self.at, 0)
        return np.prod([m.survival(age, years, at=self.at) for age, m in self.lives], axis=0)

    def deaths(self, edges):
        """Times of the first death, and their chances.

        Each cell ends with the deaths that the force does not explain, as at a limiting age.
        """
        t, dt = points(edges, ORDER)
        living = self.survival(t + 2 * INSTANT) > 0
        chance = self.survival(t) * dt * living
        chance[living] *= sum(m.force(age, at=t[living]) for age, m in self.lives)
        rest = -np.diff(self.survival(edges)) - chance.sum(axis=1)
        return np.c_[t, edges[1:] - np.diff(edges) / 1000].ravel(), np.c_[chance, rest].ravel()


def cell_edges(payments, mortality, at, extra=()):
    """Times between which nothing jumps, up to a time when no payment matters any more."""
    times = [JUMPS, extra, *([x.start, x.stop] for x in payments)]
    end = max([at + 1] + [x.stop for x in payments if not x.lives or x.certain_from < np.inf])
    for life in {life for x in payments for life in x.lives}:
        t = np.union1d(np.arange(0, 600, 0.5) - life[0], np.arange(500))
        t = t[t > at]
        alive = Lives([life], mortality, at).survival(t + INSTANT)
        last = t[alive * np.exp(0.3 * t) < 1e-16].min(initial=500)  # 0.3 exceeds any squared growth
        # A force may soar towards a limiting age, so the cells shrink there.
        times += [t, last - np.arange(16) / 8, last - 0.5 ** np.arange(27), [last + INSTANT]]
        end = max(end, last + 1)
    times += [np.arange(end), *(x.dates(at, end) for x in payments if x.kind != "continuous")]
    times += [x.origin + np.arange(end) for x in payments if x.origin % 1]  # any yearly rises
    times += [np.arange(end * x.per_year) / x.per_year for x in payments if x.kind == "year-end"]
    return np.unique(np.clip(np.concatenate([*times, [at, end]]), at, end).round(10))


def expected_payments(payments, mortality, at=0, cuts=()):
    """Three arrays: when each payment is earned, when it is paid, and its expected size."""
    rows = []
    for x in payments:
        lives, edges = Lives(x.lives, mortality, at), cell_edges([x], mortality, at, cuts)
        if x.kind in ("death", "year-end"):
            t, weight = lives.deaths(edges)
        else:
            t, dt = points(edges) if x.kind == "continuous" else (x.dates(at, edges[-1]), 1)
            weight = dt * lives.survival(np.minimum(t, x.certain_from) + 1e-12)
        date, size = x.paid(t)
        rows.append([t.ravel(), date.ravel(), (size * weight).ravel()])
    return np.hstack(rows)


def present_values(payments, mortality, interest, at=0, cuts=()):
    """As `expected_payments`, with each size discounted to `at`."""
    t, date, size = expected_payments(payments, mortality, at, cuts)
    return t, date, size * interest.discount(date) / interest.discount(at)


def paid_if_dying(payments, interest, at, edges, t):
    """The present value of the payments if their life ends at each of the times `t`."""

    def worth(x, s):
        date, size = x.paid(s)
        return size * interest.discount(date) / interest.discount(at)

    total = np.zeros(t.shape)
    for x in payments:
        until = np.where(t > x.certain_from, edges[-1], t)
        if x.kind in ("death", "year-end"):
            total += worth(x, t)
        elif x.kind == "continuous":
            knots = np.union1d(edges, t)
            s, ds = points(knots)
            total += np.interp(until, knots, np.append(0, (worth(x, s) * ds).sum(axis=1).cumsum()))
        else:
            dates = x.dates(at, edges[-1])
            total += np.append(0, worth(x, dates).cumsum())[dates.searchsorted(until, "right")]
    return total


def outcomes(payments, lives, mortality, interest, at):
    """Times of death; each life's chances; and the present values, by the lives that they need."""
    edges = cell_edges(payments, mortality, at)
    deaths = [Lives([life], mortality, at).deaths(edges) for life in lives]
    t = deaths[0][0]
    Y = {}
    for needed in [(), *((life,) for life in lives), tuple(lives)]:
        parts = [x for x in payments if x.lives == needed]
        Y[needed] = paid_if_dying(parts, interest, at, edges, t if needed else 0 * t + edges[-1])
    return t, [chance for _, chance in deaths], Y


def variance(payments, lives, mortality, interest, at):
    """The variance on one life or two, as a sum over every time of death or every pair of them."""
    _, chances, Y = outcomes(payments, lives, mortality, interest, at)
    if len(lives) == 1:
        (p,), own = chances, Y[tuple(lives)]
        return p @ (own - p @ own) ** 2
    moments = np.zeros(2)
    for first, second in [(0, 1), (1, 0)]:
        a, b = Y[(lives[first],)] + Y[tuple(lives)], Y[(lives[second],)]
        # The sums of 1, b and b squared over the later deaths. A tie counts a half each way.
        terms = chances[second] * b ** np.arange(3)[:, None]
        later = terms[:, ::-1].cumsum(axis=1)[:, ::-1] - terms / 2
        square = a**2 * later[0] + 2 * a * later[1] + later[2]
        moments += np.array([a * later[0] + later[1], square]) @ chances[first]
    return moments[1] - moments[0] ** 2
