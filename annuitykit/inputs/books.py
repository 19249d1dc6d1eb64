"""Books of policies: many lives in one contract.

`policy_columns` checks the user's table and fills in its defaults. This module turns each row of
the checked table into holdings of the annuities and insurances in `products`. For a grouped book,
`model_points` first makes the table smaller.
"""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd

from .. import _checks as check
from .contracts import Contract, holdings
from .legs import SPOUSE, Leg, Life
from .model_points import MONEY, TERMS, model_points, serve_whole_years
from .parts import Holding, ModelPoints, Policy
from .policy_columns import Day, checked_policies
from .products import RISES, life_annuity, life_insurance, on_first_death

_COLUMNS = [*TERMS, *MONEY, "count"]


def book(
    policies: pd.DataFrame,
    timing: str = "continuous",
    *,
    valuation_date: Day | None = None,
    spouse_gap: float | None = None,
    grouped: bool = False,
    rises: str = "smooth",
    status: Mapping[str, str] | None = None,
) -> Contract:
    """A table of policies as one contract, valued from the insurer's side.

    Premiums count as positive, and benefits and pensions as negative. Each row adds::

        count * (premium * annuity - pension * annuity - benefit * insurance)

    less any spouse's pension. The liability for a book of pensions is therefore
    ``-book(policies)``. Each policy is on a life of its own, which matters for `variance`.
    A reserve at a later time is for the lives then alive. It leaves out only those who would be
    past the last age of their table, so a book can be run off to its end.

    The table needs the column `age` (or `birth`, a date of birth), and one or more of `benefit`
    (paid on death), `premium` and `pension` (both per year). It may also have these columns:

    - `count`: the number of like policies that the row stands for.
    - `term`: the years that are left. A blank means for life.
    - `sex` or `group`: which mortality the life has, on a basis with several.
    - `deferral` or `retirement_age`: when the pension starts. Its `term` counts from then, and so
      do its `growth` (a yearly rate) and its `guarantee` (in years).
    - `revaluation`: the yearly rate at which a deferred pension grows until it starts. `pension`
      is then today's amount, and the spouse's pension grows with it.
    - `status`: whether the member is "paid" from today, whatever the retirement age; "deferred";
      or "gone", and so left out. Ordinary words such as "Pensioner" and "Died" are understood.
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
    grouped : if true, value the book by *model points* on a grid of ages, among which each
        policy's amounts are shared. A large book is then far quicker to value, and its value
        differs by less than one part in a million. Spouses' pensions that are paid in quarters or
        half-years may add a few parts. Where model points would be less accurate, the policies are
        valued one by one, which is exact but slow. That happens for a reserve between two
        anniversaries, for example, and for yearly pensions on a table that ends while many are
        still alive. A grouped book has no variance, and its `ages` are those of its model points.
    rises : "smooth", or "yearly" if pensions take their `growth` in one step a year, as in
        `life_annuity`. A pension that is being paid then first rises a year from today, and a
        deferred one a year after it starts. A spouse's pension rises on the member's dates.
    status : what the values in the column of status mean, where they are not ordinary words:
        ``{"P": "paid", "D": "deferred", "X": "gone"}``.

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
    check.choice("rises", rises, RISES)
    table = checked_policies(policies, valuation_date, spouse_gap, status)
    if not (table[MONEY].any(axis=1) & (table["count"] > 0)).any():
        raise ValueError("Every policy has a count of 0 or pays nothing, so the book is empty.")
    columns = {name: table[name].to_numpy() for name in _COLUMNS}
    if not grouped:
        return Contract(_policies(columns, annual, rises))
    legs = _SharedLegs(annual, rises)
    points = (part for row in _rows(model_points(table)) for part in _holdings(row, legs))
    make_policies = partial(_policies, columns, annual, rises)
    return Contract([ModelPoints(tuple(points), make_policies, serve_whole_years(table, annual))])


def _policies(columns: Mapping[str, Any], annual: bool, rises: str = "smooth") -> list[Policy]:
    """A policy for each distinct row. The pickle of a grouped book names this function."""
    table = pd.DataFrame(columns).groupby(TERMS + MONEY, as_index=False)["count"].sum()
    # A policy's lives are identified by this hash and the number of their row. So two books from
    # equal tables are on the same lives, and books from different tables are on different lives.
    table_hash = hashlib.sha256(pd.util.hash_pandas_object(table).to_numpy().tobytes()).digest()
    legs = _SharedLegs(annual, rises)
    policies = [
        Policy((table_hash, number), row.lives, _holdings(row, legs))
        for number, row in enumerate(_rows(table))
    ]
    return [policy for policy in policies if policy.lives and policy.parts]


class _PolicyRow(NamedTuple):
    """A row of the checked table, in the order of `_COLUMNS`."""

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
    lives: float  # the column `count`


def _rows(table: pd.DataFrame) -> Iterator[_PolicyRow]:
    return map(_PolicyRow, *(table[name].tolist() for name in _COLUMNS))


class _SharedLegs:
    """Makes the legs of one book. A leg has no age, so all rows with the same terms share it.

    `annuity` and `insurance` remember their results, since making a leg is slow.
    """

    def __init__(self, annual: bool, rises: str) -> None:
        self.annual = annual
        self.rises = rises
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
            rises=self.rises,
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


def _holdings(row: _PolicyRow, legs: _SharedLegs) -> tuple[Holding, ...]:
    """All that a row pays and receives."""
    spouses = _spouse_holdings(row, legs) if row.spouse_amount else []
    return (*_member_holdings(row, legs), *spouses)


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
    schedule = row.term, row.deferral, row.per_year
    (on_member,) = legs.annuity(*schedule, row.group, growth=row.growth, guarantee=0)
    (on_spouse,) = legs.annuity(*schedule, row.spouse_group, growth=row.growth, guarantee=0)
    on_both = on_first_death(on_member, Life(row.spouse_age, row.spouse_group, SPOUSE))
    amount = row.lives * row.spouse_amount
    return [
        Holding(on_spouse.replace(role=SPOUSE), row.spouse_age, -amount),
        Holding(on_both, row.age, amount),
    ]
