"""What is needed to set this kit beside Álvarez and Villegas's (2025) study. Lesson 07 uses it."""

import numpy as np
import pandas as pd

from .interest import FlatRate
from .lifetable import LifeTable

# Their Table 2: England and Wales, males aged 65.
PUBLISHED = pd.DataFrame(
    {"entropy": [0.49, 0.28, 0.30, 0.38, 0.37], "duration": [0.26, 0.68, 0.42, 0.16, 0.20]},
    pd.Index([1950, 1980, 2010, 2020, 2021], name="year"),
)

# The smoothness of `smooth_rates` that comes closest to their smoothed long rate.
RATE_SMOOTHNESS = 5.0


def yearly_sums(table: LifeTable, rate: FlatRate, age: int) -> pd.Series:
    """Entropy and proportional duration by the yearly sums that give the published digits.

    q = m / (1 + m/2), ending with the table's last age, and T is the deferred annuity-due. This
    is kept only to reproduce the study: it overstates both figures. Use `entropy` and `duration`.
    """
    m = table.force(np.arange(age, table.ages[-1] + 1))
    alive = np.append(1, np.cumprod(1 - np.minimum(m / (1 + m / 2), 1))[:-1])
    tails = (alive * rate.discount(np.arange(m.size)))[::-1].cumsum()[::-1]
    return pd.Series({"entropy": m @ tails, "duration": rate.force * tails.sum()}) / tails[0]
