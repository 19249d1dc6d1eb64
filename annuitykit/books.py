"""Books of policies: many lives in one contract."""

from functools import cache

import numpy as np
import pandas as pd

from . import _checks as check
from .contracts import Contract, Holding, Leg, holdings, life_annuity, life_insurance

AMOUNTS = ("benefit", "premium", "pension")


def book(policies: pd.DataFrame, timing: str = "continuous") -> Contract:
    """A table of policies as one contract, valued from the insurer's side.

    Premiums count as positive, and benefits and pensions as negative. A book of pensions that
    are owed is therefore the liability ``-book(policies)``.

    Parameters
    ----------
    policies : a row for each policy or group of like policies, with the columns

        - `age`;
        - one or more of `benefit` (paid on death), `premium` and `pension` (both per year);
        - optionally `count` (1 if absent) and `term` (years left; absent or blank: for life).

        Letter case does not matter, and other columns are ignored.
    timing : "continuous", or "annual" for premiums and pensions at the start of each year and
        benefits at the end of the year of death.

    Examples
    --------
    >>> import pandas as pd
    >>> ak.book(pd.DataFrame({"age": [45], "benefit": [1000], "premium": [12], "count": [2]}))
    24 * life_annuity(45) - 2000 * life_insurance(45)
    """
    check.instance("policies", policies, pd.DataFrame, "a DataFrame; read_policies reads a file")
    annual = check.choice("timing", timing, ("continuous", "annual")) == "annual"
    policies = policies.rename(columns=lambda name: str(name).strip().lower())
    if "age" not in policies or not any(name in policies for name in AMOUNTS) or policies.empty:
        raise ValueError(
            f"policies has {len(policies)} rows and the columns {list(policies.columns)}. It needs "
            "a row or more, the column 'age', and one or more of 'benefit', 'premium', 'pension'."
        )

    def column(name: str, default: float) -> check.Array:
        values = policies.get(name, np.full(len(policies), default))
        return check.numbers(name, values, least=0)

    for_life = -1.0
    given = policies.get("term", pd.Series(np.inf, policies.index))
    endless = (given.isna() | (given == np.inf)).to_numpy()
    terms = np.where(endless, for_life, check.numbers("term", given.mask(endless, 0), least=0))
    count = column("count", 1)
    amounts = {
        "income": count * (column("premium", 0) - column("pension", 0)),
        "cover": -count * column("benefit", 0),
    }
    totals = pd.DataFrame(amounts).groupby([terms, column("age", 0)]).sum()

    @cache
    def legs(years: float) -> tuple[Leg, Leg]:
        term = None if years == for_life else years
        income = life_annuity(0, term, timing="due" if annual else "continuous")
        cover = life_insurance(0, term, timing="year-end" if annual else "continuous")
        return holdings(income)[0].leg, holdings(cover)[0].leg

    parts = [
        Holding(leg, age, amount)
        for (years, age), *both in totals.itertuples(name=None)
        for leg, amount in zip(legs(years), both, strict=True)
        if amount
    ]
    if not parts:
        raise ValueError("Every policy has a count of 0 or pays nothing, so the book is empty.")
    return Contract(tuple(parts))
