"""The horizon: the policy time at which the engine stops following a leg.

A leg may pay for life, and a law of mortality has no last age, so the future must be cut off. It is
cut where what is left is lost in rounding. Let g be the rate at which the payments grow. From a
time t to a later time s, today's value of a payment shrinks by the factor

    exp(−∫ (μ + δ − g) du),    with the integral from t to s.

The horizon is a time by which that integral has passed a *depth* of 45. The count begins at the
first payment, so that a pension which is deferred for a long time is as accurate as any other,
relative to its own value. It also waits for the last knot of the interest curve. From there on
δ − g is a constant *drift*, and the force of mortality can find the horizon alone, by its own
method `Force.horizon`. A table counts only from its last age, which errs on the long side and costs
one cell. The future ends sooner if the leg stops, or the table has a limiting age.

A user's own benefit does not say how fast it grows. It is followed three times as deep as a level
payment would be. Its growth is measured over the later half of that time, and it is followed
further still if that growth calls for it.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .._types import Array
from ..inputs.forces import NO_FORCE
from ..inputs.legs import SAME_INSTANT, Leg
from .life_columns import ForcePair, LifeColumns

_DEPTH = 45.0  # exp(−45) is 3e-20, which is well below rounding
UNDERFLOW_DEPTH = 750.0  # exp(−750) is zero in floating point
_LARGEST_EXPONENT = 700.0  # a benefit that grows by much more than exp(700) overflows

_DEPTH_FOR_OWN_BENEFIT = 3 * _DEPTH
_YEARS_TO_MEASURE = 400.0  # the growth of a benefit, if a level one would have no horizon
_PROBES = (np.arange(31) + 0.5) / 31  # where a benefit is read, as shares of a stretch of time


def end_time(
    leg: Leg, lives: LifeColumns, bases: Sequence[ForcePair], power: int = 1, last_tail: float = 0
) -> Array:
    """The policy time beyond which a leg's payments are worth nothing on any of the `bases`.

    Parameters
    ----------
    bases : each with the force of the death that stops this leg.
    power : the power to which the discounted payments will be raised. It is 2 for a variance.
    last_tail : as in `Cuts`. The depth is counted from no earlier than this policy time.

    Returns
    -------
    (life, 1) times, each later than `lives.now`, so that every life has at least one cell. A time
    is infinite if the payments never shrink. With a `power` above 1, that is an error here.
    """
    horizon_for = partial(_horizon, leg, lives, bases, power, last_tail)
    if leg.amount_varies:
        end = _horizon_of_own_benefit(leg, lives, horizon_for, power)
    else:
        end = horizon_for(leg.growth, _DEPTH)
    end = leg.followed_until(lives.stop, end)
    if power > 1 and end.max() == math.inf:
        raise ValueError(
            f"{leg.label.format(lives.age[0, 0])} has no finite variance: at the oldest ages, "
            "mortality plus twice (interest less growth) must be above 0. Give it a term."
        )
    return np.maximum(end, lives.now + SAME_INSTANT)


def unsettled_error(quantity: str) -> ValueError:
    """The error for a user's benefit whose `quantity` is still growing wherever it is cut off."""
    return ValueError(
        "benefit grows nearly as fast as mortality and interest shrink it, or faster, "
        f"so the {quantity} does not settle. Give the contract a term."
    )


def _horizon(
    leg: Leg,
    lives: LifeColumns,
    bases: Sequence[ForcePair],
    power: int,
    last_tail: float,
    growth: float,
    depth: float,
) -> Array:
    """The policy time by which payments with that `growth` have shrunk by exp(−depth)."""
    first_payment = np.maximum(lives.now, lives.start)
    end = lives.now
    for mortality, interest in bases:
        force = NO_FORCE if leg.guaranteed else mortality  # only interest shrinks a guarantee
        flat_from = interest.knots[-1]  # from this term on, interest is constant
        from_age = lives.age + np.maximum(first_payment, flat_from)
        drift = interest.at(flat_from) - growth
        if power > 1:  # under negative interest, or growth, a square outlasts the value
            drift = np.minimum(drift, power * drift)
        last_age = force.horizon(np.maximum(from_age, lives.age + last_tail), drift, depth)
        if last_tail:  # a tail that has underflowed is zero, however far it is followed
            last_age = np.minimum(last_age, force.horizon(from_age, drift, UNDERFLOW_DEPTH))
        if force.end != math.inf:
            last_age = np.minimum(last_age, force.end)
        end = np.maximum(end, last_age - lives.age)
    return end


def _horizon_of_own_benefit(
    leg: Leg, lives: LifeColumns, horizon_for: Callable[[float, float], Array], power: int
) -> Array:
    """The horizon of a leg whose amount is a function. `horizon_for` takes a growth and a depth."""
    if_level = horizon_for(leg.growth, _DEPTH_FOR_OWN_BENEFIT)
    if leg.stop < math.inf and leg.stop <= if_level.max():
        return if_level  # the leg is followed until it stops
    first_payment = max(lives.now.max(), leg.start)
    if if_level.max() == math.inf:  # a benefit that shrinks may still have a finite value
        if_level = np.full(if_level.shape, first_payment + _YEARS_TO_MEASURE)

    growth = _late_growth(leg, first_payment, if_level.max())
    if_growing = horizon_for(leg.growth + growth, _DEPTH)
    last_payment = min(if_growing.max(), leg.stop)
    needs_longer = growth > 0 and last_payment > if_level.max()
    if needs_longer and growth * last_payment > _LARGEST_EXPONENT:
        raise unsettled_error("variance" if power > 1 else "value")
    return np.maximum(if_level, if_growing)


def _late_growth(leg: Leg, since: float, until: float) -> float:
    """The force at which the leg's `scale` grows over the later half of a stretch of time.

    It compares the largest amounts in the last two quarters, so that an amount which goes up and
    down is not taken for a growing one. It is 0 if nothing is paid in one of them.
    """
    quarter = (until - since) / 4
    if quarter <= 0:
        return 0.0
    times = until - quarter * np.array([2 - _PROBES, 1 - _PROBES])
    if leg.on_survival_dates:  # the amount may be defined on no other dates
        times = leg.nearest_date(np.array(leg.start), times)
    earlier, later = np.abs(leg.scale(times)).max(axis=1)
    if not (earlier and later):
        return 0.0
    return (math.log(later) - math.log(earlier)) / quarter
