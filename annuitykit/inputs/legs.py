"""Legs: the patterns of payment from which every contract is made.

A leg answers for its own payments: how much it pays, on which dates or at what rate, and how long
after the event. Each kind is a subclass of `Leg`.

    kind                triggered by   paid
    ContinuousIncome    survival       continuously
    LumpSums            survival       on the dates of its `schedule`, as `PeriodicSums` are
    DeathBenefit        death          at the moment of death
    DatedDeathBenefit   death          on the next of its `payment_dates`, as `YearEndBenefit` is

The engine knows how to integrate these four. A new kind subclasses one of them, and no other module
has to change. It overrides one method for each thing that is new:

    the amount, as time goes on       `scale`, of any kind
    the dates of lump sums            `LumpSums.schedule`
    when a death benefit is paid      `DatedDeathBenefit.payment_dates`

The other methods, which the engine calls, are worked out from those three. The engine values many
lives at once with one leg standing for all that share its `pattern`. So those three must not read
`stop` or `certain_from`, and only `scale` may read `start`. They may read any field that the new
kind adds, if it is a frozen dataclass too.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .. import _checks as check
from .._quadrature import smooth_cuts, whole_years
from .._types import Array, Function
from .force_interface import Force

SAME_INSTANT = 1e-10  # in years: two dates this close differ only by rounding
MOST_DATES = 500_000  # on which one leg can be followed
SPOUSE = "spouse"
_ROUNDING = 1e-15  # the most that a few sums can lose, as a share of the ages and times in them
_BEYOND_REACH = 1e9  # in years: the engine refuses to follow dated payments for anything like this


class Life(NamedTuple):
    """Who a payment depends on. Within one policy, two lives are the same person if they are equal.

    Attributes
    ----------
    age : the age at policy time 0.
    group : which mortality the life has, on a basis with several.
    role : `SPOUSE` for a member's spouse in a book, who may well have the member's age and group.
        It is "" for anyone else.
    """

    age: float
    group: str
    role: str = ""


@dataclass(frozen=True)
class Leg(ABC):
    """What every kind of leg has. All its times are policy times.

    A payment at the time t is ``size * exp(growth * (t - start)) * benefit(t)``. If some of that
    growth is granted only once a year, the payment is also multiplied by `awaiting_rise`.

    Attributes
    ----------
    start, stop : the first and the last time at which a payment can be triggered.
    label : the call that made the leg, with braces where its age goes.
    per_year : the number of payment dates in a year, for a kind that has dates. The engine uses it
        to refuse a future with too many.
    size, growth, benefit : as in the formula above. `benefit` is a user's own function, or None.
    certain_from : the time from which the payments are guaranteed, so that a later death does not
        stop them. It is infinite if that time never comes.
    lifeless : whether the payments belong to no life at all, as a bond's do. They are then certain
        from the time 0.
    listed : false for a leg that is not printed, since another's label covers it. A bond's coupons
        are printed with its principal, for example.
    group : which mortality the life has, on a basis with several.
    partner : the second life, for a joint contract. Its death has the same effect as the first's.
    first_state : in a Markov model, the state that the life is in when it is valued.
    paying : in a Markov model, the states in which the leg pays, or the moves on which it does.
    role : that of the leg's own `Life`.
    yearly_rise : the part of `growth` that is saved up, and granted in one step each year.
    since_rise : the years from the last such step to `start`.
    """

    start: float
    stop: float
    label: str
    per_year: int = 1
    size: float = 1.0
    growth: float = 0.0
    benefit: Function | None = None
    certain_from: float = math.inf
    lifeless: bool = False
    listed: bool = True
    group: str = ""
    partner: Life | None = None
    first_state: str = ""
    paying: tuple[str | tuple[str, str], ...] = ()
    role: str = ""
    yearly_rise: float = 0.0
    since_rise: float = 0.0

    # These three tell the engine how to integrate a kind of leg. The four kinds below set them.
    on_death: ClassVar[bool] = False  # a death triggers the payment, and not survival
    on_survival_dates: ClassVar[bool] = False  # it pays on its `dates`, and not at a rate
    paid_late: ClassVar[bool] = False  # it is paid at `paid_at`, after the event that triggers it

    def replace(self, **changes: Any) -> Self:
        """A copy of the leg with some of its attributes changed."""
        leg = object.__new__(type(self))  # a book copies many, and `dataclasses.replace` is slow
        vars(leg).update(vars(self), **changes)
        return leg

    @property
    def guaranteed(self) -> bool:
        """Whether a time comes after which a death no longer stops the payments."""
        return self.certain_from < math.inf

    @property
    def whose(self) -> tuple[str, str, Life | tuple[()]]:
        """What tells the leg's life or couple from any other of the same age."""
        return self.group, self.role, self.partner or ()

    @property
    def pattern(self) -> tuple[Any, ...]:
        """What legs must have in common to be valued together, as rows of the same arrays.

        They must be of one kind, and agree in every field but those below. Of most of those, the
        engine asks only whether they apply, since it has a column for each leg's own value.
        """
        fields = vars(self) | {
            "start": self.start if self.amount_varies else self.start > 0,
            "stop": self.stop < math.inf,
            "certain_from": self.guaranteed,
            "partner": self.partner and self.partner.group,
            "label": None,
            "listed": None,
        }
        return type(self), *fields.values()

    @property
    def amount_varies(self) -> bool:
        """Whether `scale` changes with time: by a user's function, or by a kind's own `scale`."""
        return self.benefit is not None or type(self).scale is not Leg.scale

    @property
    def on_dates(self) -> bool:
        """Whether money changes hands only on particular dates."""
        return self.on_survival_dates or self.paid_late

    @property
    def has_jumps(self) -> bool:
        """Whether `jumps` gives any times, so that the work grows with the length of the term."""
        return self.on_dates or self.amount_varies or bool(self.yearly_rise)

    @property
    def stepwise(self) -> bool:
        """Whether `scale` is constant between the `jumps`, so that closed forms apply."""
        return not self.amount_varies

    def scale(self, times: Array) -> Array:
        """The amount of a payment that is triggered at each of `times`, before its growth."""
        if self.benefit is None:
            return np.full(times.shape, self.size)
        in_term = np.clip(times, self.start, self.stop)
        return self.size * check.vectorised("benefit", self.benefit)(in_term)

    def awaiting_rise(self, start: Array | float, times: Array) -> Array:
        """The factor that takes back the growth since the last yearly rise, for legs from `start`.

        After k whole years and a fraction f of the next, smooth growth at the force g has made a
        payment exp(g (k + f)). This factor is exp(−g f), which leaves exp(g k). It stays close to
        1, so the engine can go on treating all of `growth` as negative interest.
        """
        years = times - start + self.since_rise
        rounding = _ROUNDING * (100 + times)  # so that an anniversary itself has the new amount
        return np.exp(-self.yearly_rise * (years - np.floor(years + rounding)))

    def amount(self, times: Array) -> Array:
        """The amount of a payment that is triggered at each of `times`, growth included."""
        grown = self.scale(times) * np.exp(self.growth * (times - self.start))
        return grown * self.awaiting_rise(self.start, times) if self.yearly_rise else grown

    @abstractmethod
    def rates(self, times: Array, interest: Force) -> tuple[Array, Array]:
        """The b and c of Thiele's equation, just after each of `times`.

        b is the rate that is paid to a survivor. c is what a death then costs, which is the
        benefit discounted at `interest` from the time when it is paid.
        """

    def dates(self, until: float) -> Array:
        """The dates, up to the time `until`, on which a survivor is paid a lump sum."""
        return np.empty(0)

    def nearest_date(self, start: Array, times: Array) -> Array:
        """The date of the lump sum that is nearest to each of `times`, for legs from `start`."""
        raise NotImplementedError

    def paid_at(self, times: Array) -> Array:
        """When the money is paid, for an event just after each of `times`."""
        return times

    def jumps(self, start: Array, end: Array) -> list[Array]:
        """The times at which the amount, or the date of payment, jumps or is not smooth.

        The engine ends a cell at each. Those of `scale` are found by bisection.

        Parameters
        ----------
        start, end : (life, 1) for legs of this `pattern`, when each starts and how far it is
            followed.

        Returns
        -------
        Any number of arrays. Each is (life, time), or just (time,) if all lives share it.
        """
        jumps = []
        if self.yearly_rise:
            jumps.append(start - self.since_rise + np.arange(1, (end - start).max() + 1))
        if self.amount_varies:
            years = whole_years(self.start, min(end.max(), self.stop))
            jumps.append(smooth_cuts("benefit", self.scale, years))
        return jumps

    def followed_until(self, stop: Array, horizon: Array) -> Array:
        """How far a valuation must look, to see the last payment made.

        `stop` is a column with each leg's own, and after `horizon` its life no longer matters.
        """
        return np.minimum(horizon, stop)

    def _amount_in_term(self, times: Array) -> Array:
        return self.amount(times) * ((times >= self.start) & (times < self.stop))


class ContinuousIncome(Leg):
    """1 a year, paid continuously from `start` to `stop` while the life survives."""

    def rates(self, times: Array, interest: Force) -> tuple[Array, Array]:
        return self._amount_in_term(times), np.zeros(times.shape)


class LumpSums(Leg):
    """1 paid to a survivor on each date of the `schedule`, up to and including `stop`."""

    on_survival_dates = True

    @property
    def stepwise(self) -> bool:
        return True  # `scale` is read only on the dates

    def rates(self, times: Array, interest: Force) -> tuple[Array, Array]:
        return np.zeros(times.shape), np.zeros(times.shape)

    @abstractmethod
    def schedule(self, years: float) -> Array:
        """The times after `start` at which a sum falls due, in order, for at least `years`."""

    def dates(self, until: float) -> Array:
        years = min(self.stop, until) - self.start + SAME_INSTANT
        schedule = self.schedule(years)
        return self.start + schedule[schedule <= years]

    def nearest_date(self, start: Array, times: Array) -> Array:
        since_start = times - start
        schedule = self.schedule(since_start.max(initial=0))
        halfway = (schedule[1:] + schedule[:-1]) / 2
        return start + schedule[halfway.searchsorted(since_start)]

    def jumps(self, start: Array, end: Array) -> list[Array]:
        return [start + self.schedule((end - start).max())]

    def followed_until(self, stop: Array, horizon: Array) -> Array:
        # The engine pays a lump sum as a cell begins, so the last one needs a cell after it.
        return np.minimum(horizon, stop + 2 * SAME_INSTANT)


class PeriodicSums(LumpSums):
    """1 paid to a survivor at `start`, and then every 1 / `per_year` of a year."""

    def schedule(self, years: float) -> Array:
        return np.arange(years * self.per_year + 1) / self.per_year

    def nearest_date(self, start: Array, times: Array) -> Array:
        periods = np.maximum(np.round((times - start) * self.per_year), 0)  # quicker than a search
        return start + periods / self.per_year


class DeathBenefit(Leg):
    """1 paid at the moment of a death between `start` and `stop`."""

    on_death = True

    def rates(self, times: Array, interest: Force) -> tuple[Array, Array]:
        return np.zeros(times.shape), self._amount_in_term(times)


class DatedDeathBenefit(DeathBenefit):
    """1 paid on the first of the `payment_dates` after a death between `start` and `stop`."""

    paid_late = True

    @abstractmethod
    def payment_dates(self, since: float, until: float) -> Array:
        """The dates from `since` to the first one after `until`, in order. It may give more."""

    def rates(self, times: Array, interest: Force) -> tuple[Array, Array]:
        b, benefit = super().rates(times, interest)
        # Until it is paid, the benefit goes on growing and is discounted.
        delay = self.paid_at(times) - times
        return b, benefit * np.exp(self.growth * delay - interest.integral(times, delay))

    def paid_at(self, times: Array) -> Array:
        if not times.size:
            return times
        dates = self.payment_dates(times.min(), times.max())
        return dates[dates.searchsorted(times, "right")]

    def jumps(self, start: Array, end: Array) -> list[Array]:
        return [self.payment_dates(0, end.max()), *super().jumps(start, end)]

    def followed_until(self, stop: Array, horizon: Array) -> Array:
        last_death = np.minimum(horizon, stop)
        if last_death.max() > _BEYOND_REACH:
            return last_death
        return self.paid_at(np.nextafter(last_death, 0))


class YearEndBenefit(DatedDeathBenefit):
    """1 paid at the end of the policy year of death, or of that 1 / `per_year` of it."""

    def payment_dates(self, since: float, until: float) -> Array:
        # A product may round either way, so there is a date to spare at each end.
        first, last = math.floor(since * self.per_year), math.floor(until * self.per_year) + 2
        return np.arange(first, last + 1, dtype=float) / self.per_year
