"""Books of policies: many lives in one contract."""

import hashlib
import math
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from .. import _checks as check
from .contracts import Contract, holdings
from .legs import Holding, Leg, Partner, Policy
from .policy_columns import AMOUNTS, Day, checked
from .products import life_annuity, life_insurance, on_both

_KIND = ["term", "deferral", "growth", "guarantee", "per_year", "group", "age"]
_KIND += ["spouse_group", "spouse_age"]
_MONEY = [*AMOUNTS, "spouse"]


def book(
    policies: pd.DataFrame,
    timing: str = "continuous",
    *,
    valuation_date: Day | None = None,
    spouse_gap: float | None = None,
    grouped: bool = False,
) -> Contract:
    """A table of policies as one contract, valued from the insurer's side.

    Premiums count as positive, and benefits and pensions as negative. A book of pensions that
    are owed is therefore the liability ``-book(policies)``. Each policy is on a life of its own,
    which matters for `variance`.

    Parameters
    ----------
    policies : a row for each policy or group of like policies. It needs `age` (or `birth`), and one
        or more of `benefit` (paid on death), `premium` and `pension` (both per year). It may have

        - `count`, and `term`: the years left, or blank for life;
        - `sex` or `group`, which names the life's mortality on a basis with several;
        - `deferral` or `retirement_age`: when the pension starts. Its `term`, its yearly `growth`
          and its `guarantee`, in years, count from then;
        - `per_year`: pensions and premiums are paid so often, in advance;
        - `spouse_share` or `spouse_pension`, with `spouse_age` (or `spouse_birth`) and perhaps
          `spouse_sex`. It is paid when the member is dead, from the pension's start to its end.

        Their usual names serve too, such as "Escalation". Any other column gets a warning.
    timing : "continuous", or "annual" for premiums and pensions at the start of each year and
        benefits at the end of the year of death.
    valuation_date : today, for dates of birth; unless it is a column.
    spouse_gap : where a spouse has no age, the years by which a woman's is older, and any other's
        is younger.
    grouped : share each life between the whole ages on either side of it, and merge like policies.
        A large book is then far quicker, and its value differs by about 0.01%. It has no variance.

    Examples
    --------
    >>> import pandas as pd
    >>> ak.book(pd.DataFrame({"age": [45], "benefit": [1000], "premium": [12], "count": [2]}))
    24 * life_annuity(45) - 2000 * life_insurance(45)
    """
    annual = check.choice("timing", timing, ("continuous", "annual")) == "annual"
    table = checked(policies, valuation_date, spouse_gap)
    if grouped:
        table = _model_points(table)
    table = table.groupby(_KIND + _MONEY, as_index=False)["count"].sum()
    # Equal tables make one and the same book. Any other book's lives are other lives.
    name = hashlib.sha256(pd.util.hash_pandas_object(table).to_numpy().tobytes()).digest()

    @cache
    def income(
        term: float, wait: float, growth: float, sure: float, often: float, group: str
    ) -> Sequence[Leg]:
        years, paid = None if term == math.inf else term, "due" if annual or often else "continuous"
        each = life_annuity(
            0, years, wait, paid, int(often or 1), growth, guarantee=sure, group=group or None
        )
        return [part.leg for part in holdings(each)]

    @cache
    def cover(term: float, group: str) -> Leg:
        years, paid = None if term == math.inf else term, "year-end" if annual else "continuous"
        return holdings(life_insurance(0, years, paid, group=group or None))[0].leg

    parts = []
    for i, row in enumerate(zip(*(table[column].tolist() for column in table), strict=True)):
        (
            term,
            wait,
            growth,
            sure,
            often,
            group,
            age,
            theirs,
            other,
            benefit,
            premium,
            pension,
            spouse,
            n,
        ) = row
        held = []
        if not (growth or sure):  # the two are then the same payments
            premium, pension = premium - pension, 0
        if premium:
            held.append(Holding(income(term, wait, 0, 0, often, group)[0], age, n * premium))
        if pension:
            held += [
                Holding(x, age, -n * pension)
                for x in income(term, wait, growth, sure, often, group)
            ]
        if benefit:
            held.append(Holding(cover(term, group), age, -n * benefit))
        if spouse:
            other += 1e-9 * (
                (other, theirs) == (age, group)
            )  # a life is known by its age and group
            both = on_both(income(term, wait, growth, 0, often, group)[0], Partner(other, theirs))
            alone = income(term, wait, growth, 0, often, theirs)[0]
            held += [Holding(alone, other, -n * spouse), Holding(both, age, n * spouse)]
        if n and held:
            parts.append(Policy((name, i), 0 if grouped else n, tuple(held)))
    if not parts:
        raise ValueError("Every policy has a count of 0 or pays nothing, so the book is empty.")
    return Contract(parts)


def _model_points(table: pd.DataFrame) -> pd.DataFrame:
    """The same money on whole ages and whole years of deferral."""
    table = table.assign(**{name: table[name] * table["count"] for name in _MONEY})
    table["deferral"] = table.deferral.where(table.retirement_age.isna(), 0)
    table["retirement_age"] = table.retirement_age.fillna(0)
    for column in ("age", "spouse_age", "deferral"):
        whole, part = np.divmod(table[column], 1)
        sides = [
            table.assign(
                **{column: whole + step}, **{name: table[name] * share for name in _MONEY}
            )[share > 0]
            for step, share in [(0, 1 - part), (1, part)]
        ]
        table = pd.concat(sides).groupby([*_KIND, "retirement_age"], as_index=False)[_MONEY].sum()
    table["deferral"] += np.maximum(table.retirement_age - table.age, 0)
    return table.assign(count=1.0)
