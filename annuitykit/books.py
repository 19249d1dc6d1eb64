"""Books of policies: many lives in one contract."""

import numpy as np
import pandas as pd

from . import _checks as check
from .contracts import Contract, Holding, life_annuity, life_insurance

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
        - optionally `count` (1 if absent) and `term` (years left; absent or inf is for life).

        Other columns are ignored.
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
    if "age" not in policies or not any(name in policies for name in AMOUNTS) or policies.empty:
        raise ValueError(
            f"policies has {len(policies)} rows and the columns {list(policies.columns)}. It needs "
            "a row or more, the column 'age', and one or more of 'benefit', 'premium', 'pension'."
        )

    def column(name: str, default: float) -> check.Array:
        if name not in policies:
            return np.full(len(policies), default)
        values = policies[name].replace(np.inf, 0) if name == "term" else policies[name]
        checked = check.numbers(name, values, least=0)
        return np.where(policies[name] == np.inf, np.inf, checked)

    count = column("count", 1)
    totals = pd.DataFrame(
        {
            "term": column("term", np.inf),
            "age": column("age", 0),
            "income": count * (column("premium", 0) - column("pension", 0)),
            "cover": -count * column("benefit", 0),
        }
    )
    parts: list[Holding] = []
    for years, lives in totals.groupby("term"):
        term = None if years == np.inf else years
        patterns = {
            "income": life_annuity(0, term, timing="due" if annual else "continuous"),
            "cover": life_insurance(0, term, timing="year-end" if annual else "continuous"),
        }
        for name, pattern in patterns.items():
            leg, amounts = pattern._holdings[0].leg, lives.groupby("age")[name].sum()
            parts += [Holding(leg, age, amount) for age, amount in amounts.items() if amount]
    if not parts:
        raise ValueError("Every policy has a count of 0 or pays nothing, so the book is empty.")
    return Contract(tuple(parts))
