"""Books of policies: many lives in one contract.

`policy_columns` checks the user's table and fills in its defaults. This module turns each row of
the checked table into holdings of the annuities and insurances in `products`.
"""

import hashlib
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _checks as check
from .contracts import Contract, holdings
from .legs import Holding, Leg, Partner, Policy
from .policy_columns import AMOUNTS, Day, checked_policies
from .products import life_annuity, life_insurance, on_first_death

# The columns that say when a policy pays and on whose life, and those that say how much.
_TERMS = ["term", "deferral", "growth", "guarantee", "per_year", "group", "age"]
_TERMS += ["spouse_group", "spouse_age"]
_MONEY = [*AMOUNTS, "spouse_amount"]

# A life is known only by its age and its group, so a spouse who matches the member in both would
# be taken for the member. Such a spouse is made older by this many years, which is too little to
# show in a value.
_SPOUSE_NUDGE = 1e-9


def book(
    policies: pd.DataFrame,
    timing: str = "continuous",
    *,
    valuation_date: Day | None = None,
    spouse_gap: float | None = None,
    grouped: bool = False,
) -> Contract:
    """A table of policies as one contract, valued from the insurer's side.

    Premiums count as positive, and benefits and pensions as negative. Each row adds::

        count * (premium * annuity - pension * annuity - benefit * insurance)

    less any spouse's pension. The liability for a book of pensions is therefore
    ``-book(policies)``. Each policy is on a life of its own, which matters for `variance`.

    The table needs the column `age` (or `birth`, a date of birth), and one or more of `benefit`
    (paid on death), `premium` and `pension` (both per year). It may also have these columns:

    - `count`: the number of like policies that the row stands for.
    - `term`: the years that are left. A blank means for life.
    - `sex` or `group`: which mortality the life has, on a basis with several.
    - `deferral` or `retirement_age`: when the pension starts. Its `term` counts from then, and so
      do its `growth` (a yearly rate) and its `guarantee` (in years).
    - `per_year`: how many times a year pensions and premiums are paid, in advance.
    - `spouse_share` or `spouse_pension`: the spouse's pension, as a share of the member's or as an
      amount. It goes with `spouse_age` (or `spouse_birth`), and perhaps `spouse_sex`. It is paid
      while the spouse is alive and the member is dead, from the date on which the member's pension
      is due to start until the end of its `term`.

    The usual names for these columns are recognised too, such as "Escalation" for `growth`. Any
    other column is left out, with a warning.

    Parameters
    ----------
    policies : a DataFrame with a row for each policy, or for each group of like policies.
    timing : "continuous", or "annual" for premiums and pensions at the start of each year and
        benefits at the end of the year of death.
    valuation_date : the date on which ages are worked out from dates of birth. It is not needed
        if the table has a column `valuation_date`.
    spouse_gap : the difference in age, in years, to assume where a spouse's age is missing. A
        woman's spouse is taken to be older by this much, and any other member's to be younger.
    grouped : if true, share each life's amounts between the whole ages on either side of its age,
        and merge like policies into model points. A large book is then far quicker to value, and
        its value differs by about 0.01%. It has no variance, since its lives are merged.

    Returns
    -------
    One `Contract` for the whole book, in the currency of the table.

    Examples
    --------
    >>> import pandas as pd
    >>> ak.book(pd.DataFrame({"age": [45], "benefit": [1000], "premium": [12], "count": [2]}))
    24 * life_annuity(45) - 2000 * life_insurance(45)
    """
    annual = check.choice("timing", timing, ("continuous", "annual")) == "annual"
    table = checked_policies(policies, valuation_date, spouse_gap)
    if grouped:
        table = _model_points(table)
    table = table.groupby(_TERMS + _MONEY, as_index=False)["count"].sum()  # merges equal rows
    # A policy's lives are identified by this hash and the number of their row. So two books from
    # equal tables are on the same lives, and books from different tables are on different lives.
    table_hash = hashlib.sha256(pd.util.hash_pandas_object(table).to_numpy().tobytes()).digest()

    legs = _SharedLegs(annual)
    columns = [table[name].tolist() for name in table]
    parts = []
    for number, row in enumerate(map(_PolicyRow, *columns)):
        row_holdings = _member_holdings(row, legs)
        if row.spouse_amount:
            row_holdings += _spouse_holdings(row, legs)
        if row.lives and row_holdings:
            separate_lives = 0 if grouped else row.lives
            parts.append(Policy((table_hash, number), separate_lives, tuple(row_holdings)))
    if not parts:
        raise ValueError("Every policy has a count of 0 or pays nothing, so the book is empty.")
    return Contract(parts)


class _PolicyRow(NamedTuple):
    """A row of the checked table: the columns `_TERMS`, then `_MONEY`, and then the count."""

    term: float  # infinite for life
    deferral: float
    growth: float
    guarantee: float
    per_year: float  # 0 if the table does not say
    group: str
    age: float
    spouse_group: str
    spouse_age: float
    benefit: float
    premium: float
    pension: float
    spouse_amount: float
    lives: float


class _SharedLegs:
    """Makes the legs of one book. A leg has no age, so all rows with the same terms share it.

    `annuity` and `insurance` remember their results, since making a leg is slow.
    """

    def __init__(self, annual: bool) -> None:
        self.annual = annual
        self.annuity = cache(self._annuity)
        self.insurance = cache(self._insurance)

    def _annuity(
        self,
        term: float,
        deferral: float,
        per_year: float,
        group: str,
        growth: float,
        guarantee: float,
    ) -> Sequence[Leg]:
        """The legs of an annuity of 1 a year: one leg, or two if there is a guarantee."""
        annuity = life_annuity(
            age=0,
            term=None if term == math.inf else term,
            deferral=deferral,
            timing="due" if self.annual or per_year else "continuous",
            per_year=int(per_year or 1),
            growth=growth,
            guarantee=guarantee,
            group=group or None,
        )
        return [holding.leg for holding in holdings(annuity)]

    def _insurance(self, term: float, group: str) -> Leg:
        """The leg that pays 1 on death."""
        insurance = life_insurance(
            age=0,
            term=None if term == math.inf else term,
            timing="year-end" if self.annual else "continuous",
            group=group or None,
        )
        return holdings(insurance)[0].leg


def _member_holdings(row: _PolicyRow, legs: _SharedLegs) -> list[Holding]:
    """The premium, the pension and the death benefit of a row, with the insurer's signs."""
    premium, pension = row.premium, row.pension
    if not (row.growth or row.guarantee):
        # The pension then has the same leg as the premium, so one net amount serves for both.
        premium -= pension
        pension = 0
    schedule = row.term, row.deferral, row.per_year
    result = []
    if premium:
        (leg,) = legs.annuity(*schedule, row.group, growth=0, guarantee=0)
        result.append(Holding(leg, row.age, row.lives * premium))
    if pension:
        for leg in legs.annuity(*schedule, row.group, growth=row.growth, guarantee=row.guarantee):
            result.append(Holding(leg, row.age, -row.lives * pension))
    if row.benefit:
        leg = legs.insurance(row.term, row.group)
        result.append(Holding(leg, row.age, -row.lives * row.benefit))
    return result


def _spouse_holdings(row: _PolicyRow, legs: _SharedLegs) -> list[Holding]:
    """The spouse's pension of a row, with the insurer's sign.

    It is paid while the spouse is alive and the member is dead. That is an annuity on the spouse's
    life, less an annuity that is paid while both are alive.
    """
    spouse_age = row.spouse_age
    if spouse_age == row.age and row.spouse_group == row.group:
        spouse_age += _SPOUSE_NUDGE
    schedule = row.term, row.deferral, row.per_year
    (on_member,) = legs.annuity(*schedule, row.group, growth=row.growth, guarantee=0)
    (on_spouse,) = legs.annuity(*schedule, row.spouse_group, growth=row.growth, guarantee=0)
    on_both = on_first_death(on_member, Partner(spouse_age, row.spouse_group))
    amount = row.lives * row.spouse_amount
    return [Holding(on_spouse, spouse_age, -amount), Holding(on_both, row.age, amount)]


def _model_points(table: pd.DataFrame) -> pd.DataFrame:
    """A smaller table with the same total amounts, on whole ages and whole years of deferral.

    A life aged 65.25, for example, leaves three quarters of each amount at 65 and a quarter at 66.
    Rows that then have the same terms are merged, and each has a count of 1.
    """
    table = table.assign(**{name: table[name] * table["count"] for name in _MONEY})
    # A pension with a retirement age must still start at that age once the member's age has been
    # rounded. So its deferral is cleared here, and worked out again at the end.
    table["deferral"] = table.deferral.where(table.retirement_age.isna(), 0)
    table["retirement_age"] = table.retirement_age.fillna(0)
    for column in ("age", "spouse_age", "deferral"):
        whole, fraction = np.divmod(table[column], 1)
        below = _share_of_rows(table, column, whole, 1 - fraction)
        above = _share_of_rows(table, column, whole + 1, fraction)
        like_rows = pd.concat([below, above]).groupby([*_TERMS, "retirement_age"], as_index=False)
        table = like_rows[_MONEY].sum()
    table["deferral"] += np.maximum(table.retirement_age - table.age, 0)
    return table.assign(count=1.0)


def _share_of_rows(
    table: pd.DataFrame, column: str, rounded: pd.Series, share: pd.Series
) -> pd.DataFrame:
    """A `share` of each row's amounts, with `column` set to `rounded`. A share of 0 is left out."""
    amounts = {name: table[name] * share for name in _MONEY}
    return table.assign(**{column: rounded}, **amounts)[share > 0]
