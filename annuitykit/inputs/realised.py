"""The mortality that cohorts really met, read along the diagonals of a series of period tables.

`realised` checks the series and decides what follows its last year. `cohort_forces.spliced` then
joins the tables' forces, one to each policy year, once each has been put on the calendar.
"""

import copy
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from .. import _checks as check
from .cohort_forces import in_proportion, spliced
from .dated import by_date, year_of
from .force_interface import Force, force_of
from .groups import (
    Collection,
    Groups,
    MortalitySeries,
    as_mortality,
    groups_by_date,
    is_by_group,
    require_mortality,
)
from .improvement import calendar_year
from .mortality import Adjustment, Link, Mortality, chain_of, on_calendar
from .notes import Assumption, Noted


class Realised(Mortality, Noted):
    """A mortality that has a period table for each policy year, and a projection after the last.

    `realised` makes one.

    Parameters
    ----------
    year : the calendar year at policy time 0.
    tables : the table of each calendar year, from `year` on.
    later : the mortality after the last table. Its year 0 is the year of that table.
    how : the words that describe `later` in the note.

    Attributes
    ----------
    year : the calendar year at policy time 0.
    projected_from : the first calendar year that has no table of its own.
    """

    year: int
    projected_from: int
    _tables: tuple[Mortality, ...]  # `tables`, followed by `later`
    _start: int = 0  # the policy time at which `year` begins; only `on_calendar` moves it

    def __init__(self, year: int, tables: Sequence[Mortality], later: Mortality, how: str) -> None:
        projected_from = year + len(tables)
        note = Assumption(
            f"The tables end in {projected_from - 1}. From {projected_from} on, which is policy "
            f"time {len(tables)}, mortality is projected: {how}."
        )
        self._set(year=year, projected_from=projected_from, notes=(note,))
        self._join((*tables, later), start=0)

    @property
    def base(self) -> Mortality:
        """The period table of the first year."""
        return self._tables[0].base

    @property
    def ultimate(self) -> Mortality:
        """This mortality without its selection, if it has any."""
        tables = tuple(table.ultimate for table in self._tables)
        return self if tables == self._tables else copy.copy(self)._join(tables, self._start)

    def _join(self, tables: tuple[Mortality, ...], start: int) -> "Realised":
        """Finish making this mortality, or a copy of it, from its tables."""
        self._set(_tables=tables, _start=start)
        self._set(_force=spliced([force_of(table) for table in self._by_policy_year()]))
        return self

    def _by_policy_year(self) -> list[Mortality]:
        """The mortality of each policy year, on the calendar. The last holds in all later years."""
        first_year = self.year - self._start
        listed_years = [*range(self.year, self.projected_from), self.projected_from - 1]
        tables = [
            on_calendar(table, listed_year, first_year)
            for table, listed_year in zip(self._tables, listed_years, strict=True)
        ]
        last = len(tables) - 1
        years = np.arange(max(self._start + last, 0) + 1)
        return [tables[i] for i in np.clip(years - self._start, 0, last)]

    def _on_calendar(self, listed_year: int, first_year: int) -> Mortality:
        start = calendar_year(self.year, 0, listed_year) - first_year
        return copy.copy(self)._join(self._tables, start) if start else self

    def _chain(self) -> tuple[Force, list[Link]]:
        """The improvement is the ratio of this mortality to the first year's table."""
        first_force, links = chain_of(self.base)
        ratio = partial(in_proportion, self._force, force_of(self.base))
        step = Adjustment("realised", key=(), improves=True)
        return first_force, [*links, Link(ratio, step, self.year)]

    def _cause_forces(self) -> Mapping[str, Force]:
        """Each cause's own spliced force. There are none unless all tables have the same causes."""
        by_year = [table._cause_forces() for table in self._by_policy_year()]
        if any(forces.keys() != by_year[0].keys() for forces in by_year):
            return {}
        return {cause: spliced([forces[cause] for forces in by_year]) for cause in by_year[0]}

    def _key(self) -> tuple[object, ...]:
        return self.year, self._tables, self._start

    def __repr__(self) -> str:
        return self._with_its_notes(f"Realised mortality from the start of {self.year}")


def realised(mortality: MortalitySeries, year: int, then: float | Mortality = 0) -> Mortality:
    """The mortality that each life really met, from the start of `year` on.

    In policy year k a life has the period table of ``year + k``, at the age that it has reached.
    So for a life aged x at the start::

        force at the time t = mu(x + t) in the table of the year (year + floor(t))

    On select tables a life is selected once, at policy time 0. A table that improves does so on the
    calendar: from its `base_year`, or else from the year under which it is listed.

    Parameters
    ----------
    mortality : a series or dictionary of tables, with one for every calendar year from `year` to
        the last. It may be a dictionary of series by group, or a series of `MultiState` models.
    year : the calendar year at policy time 0.
    then : what follows the last table. A number is the yearly rate at which that table improves,
        so the default of 0 keeps it as it is. Or give a generational mortality whose year 0 is the
        year of that table, such as a projection from it. If it has a `base_year`, it improves from
        that year instead.

    Returns
    -------
    A `Mortality`. Its attribute `projected_from` is the first year that had to be projected, and
    printing it says so too. With groups or moves, each of those has that attribute.

    Examples
    --------
    >>> us = ak.datasets.load("us")
    >>> basis = ak.Basis(ak.realised(us.mortality, 1975), ak.FlatRate(force=0.03))
    >>> round(ak.value(ak.life_annuity(65), basis), 4), basis.mortality.projected_from
    (10.986, 2023)
    """
    series = groups_by_date(mortality)
    if isinstance(series, Mortality):
        raise ValueError("mortality has no years, but it must be a series: {year: table, ...}.")
    dated = by_date("mortality", series)
    by_year = {year_of(date): table for date, table in dated.items()}
    first_year = check.whole("year", year, least=0)
    if len(by_year) < len(dated):
        raise ValueError("mortality has two tables in one year. Give one for each year.")

    last_year = int(max([first_year, *by_year]))
    tables = []
    for listed_year in range(first_year, last_year + 1):
        if listed_year not in by_year:
            raise ValueError(
                f"mortality has no table for {listed_year}, but a cohort from {first_year} needs "
                "one for every year up to the last. Choose another year, or fill the gap."
            )
        require_mortality(by_year[listed_year], f"mortality[{listed_year}]")
        tables.append(by_year[listed_year])
    return _joined(tables, first_year, as_mortality(then, "then") if is_by_group(then) else then)


def _joined(tables: Sequence[Mortality], first_year: int, then: float | Mortality) -> Mortality:
    """The result of `realised` from the table of each year. Each group or move is joined apart."""
    collections = [table for table in [*tables, then] if isinstance(table, Collection)]
    if collections:
        members = {}
        for name in dict.fromkeys(name for collection in collections for name in collection):
            *its_tables, its_then = (
                _member(table, name, collections[0]) for table in [*tables, then]
            )
            members[name] = _joined(its_tables, first_year, its_then)
        return type(collections[0])(members)

    later, description = _projection_after(tables[-1], then)
    limits = [force_of(table).end for table in [*tables, later]]
    if np.unique(limits).size > 1:
        raise ValueError(
            f"These tables end (with a q of 1) at different ages, from {min(limits):g} to "
            f"{max(limits):g}, so a cohort cannot pass from one to the next. Build them from mx."
        )
    return Realised(first_year, tables, later, description)


def _member(table: Any, name: object, like: Collection[Any]) -> Any:
    """One group's or move's own mortality. A rate serves all, and a table serves every group."""
    if not isinstance(table, Mortality):
        return table
    if isinstance(table, Collection):
        if name in table:
            return table[name]
    elif isinstance(like, Groups):
        return table
    raise ValueError(
        f"Only some of these mortalities have {name!r}. Give the same groups or moves in every "
        "year, and in then."
    )


def _projection_after(last_table: Mortality, then: float | Mortality) -> tuple[Mortality, str]:
    """The mortality that `then` stands for in `realised`, and words that describe it."""
    if isinstance(then, Mortality):
        return then, repr(then).splitlines()[0]
    check.instance("then", then, Real, "a rate, or a mortality: model.central(1).generational()")
    rate = check.number("then", then)
    if rate == 0:
        return last_table, "the last table holds on"
    return last_table.improving(rate), f"the last table improves by {rate:.2%} a year"
