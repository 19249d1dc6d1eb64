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
"""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Array
from ..inputs.forces import NO_FORCE
from ..inputs.legs import SAME_INSTANT, Leg
from .life_columns import ForcePair, LifeColumns

_DEPTH = 45.0  # exp(−45) is 3e-20, which is well below rounding
UNDERFLOW_DEPTH = 750.0  # exp(−750) is zero in floating point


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
    # A user's benefit may grow at a rate that we cannot know, so it is followed much further.
    depth = 3 * _DEPTH if leg.amount_varies else _DEPTH
    first_payment = np.maximum(lives.now, lives.start)
    end = lives.now
    for mortality, interest in bases:
        force = NO_FORCE if leg.guaranteed else mortality  # only interest shrinks a guarantee
        flat_from = interest.knots[-1]  # from this term on, interest is constant
        from_age = lives.age + np.maximum(first_payment, flat_from)
        drift = interest.at(flat_from) - leg.growth
        if power > 1:  # under negative interest, or growth, a square outlasts the value
            drift = np.minimum(drift, power * drift)
        last_age = force.horizon(np.maximum(from_age, lives.age + last_tail), drift, depth)
        if last_tail:  # a tail that has underflowed is zero, however far it is followed
            last_age = np.minimum(last_age, force.horizon(from_age, drift, UNDERFLOW_DEPTH))
        if force.end != math.inf:
            last_age = np.minimum(last_age, force.end)
        end = np.maximum(end, last_age - lives.age)
    end = leg.followed_until(lives.stop, end)
    if power > 1 and end.max() == math.inf:
        raise ValueError(
            f"{leg.label.format(lives.age[0, 0])} has no finite variance: at the oldest ages, "
            "mortality plus twice (interest less growth) must be above 0. Give it a term."
        )
    return np.maximum(end, lives.now + SAME_INSTANT)
