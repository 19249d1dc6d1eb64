"""The mortality that cohorts really met, read along the diagonals of a series of period tables.

`realised` checks the series and decides what follows its last year. `cohort_forces.spliced` then
joins the tables' forces, one to each policy year.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Real

import numpy as np

from .. import _checks as check
from .._types import Label
from .cohort_forces import in_proportion, spliced
from .dated import by_date, year_of
from .force_interface import Force, force_of
from .groups import require_mortality
from .mortality import Mortality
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

    def __init__(self, year: int, tables: Sequence[Mortality], later: Mortality, how: str) -> None:
        projected_from = year + len(tables)
        note = Assumption(
            f"The tables end in {projected_from - 1}. From {projected_from} on, which is policy "
            f"time {len(tables)}, mortality is projected: {how}."
        )
        forces = [force_of(table) for table in tables]
        self._set(year=year, projected_from=projected_from, notes=(note,), _tables=(*tables, later))
        self._set(_force=spliced(forces, force_of(later)))

    @property
    def base(self) -> Mortality:
        """The period table of the first year."""
        return self._tables[0]

    def _improvement(self) -> Callable[[Force], Force]:
        """The improvement is the ratio of this mortality to the first year's table."""
        return partial(in_proportion, self._force, force_of(self.base))

    def _cause_forces(self) -> Mapping[str, Force]:
        """Each cause's own spliced force. There are none unless all tables have the same causes."""
        *yearly, later = [table._cause_forces() for table in self._tables]
        if any(forces.keys() != later.keys() for forces in yearly):
            return {}
        return {
            cause: spliced([forces[cause] for forces in yearly], later[cause])
            for cause in yearly[0]
        }

    def _key(self) -> tuple[object, ...]:
        return self.year, self._tables

    def __repr__(self) -> str:
        return self._with_its_notes(f"Realised mortality from the start of {self.year}")


def realised(
    mortality: Mapping[Label, Mortality], year: int, then: float | Mortality = 0
) -> Realised:
    """The mortality that each life really met, from the start of `year` on.

    In policy year k a life has the period table of ``year + k``, at the age that it has reached.
    So for a life aged x at the start::

        force at the time t = mu(x + t) in the table of the year (year + floor(t))

    Parameters
    ----------
    mortality : a series or dictionary of tables, with one for every calendar year from `year` to
        the last.
    year : the calendar year at policy time 0.
    then : what follows the last table. A number is the yearly rate at which that table improves,
        so the default of 0 keeps it as it is. Or give a generational mortality whose year 0 is the
        year of that table, such as a projection from it.

    Returns
    -------
    A `Mortality`. Its attribute `projected_from` is the first year that had to be projected, and
    printing it says so too.

    Examples
    --------
    >>> us = ak.datasets.load("us")
    >>> basis = ak.Basis(ak.realised(us.mortality, 1975), ak.FlatRate(force=0.03))
    >>> round(ak.value(ak.life_annuity(65), basis), 4), basis.mortality.projected_from
    (10.986, 2023)
    """
    dated = by_date("mortality", mortality)
    by_year = {year_of(date): table for date, table in dated.items()}
    first_year = check.whole("year", year, least=0)
    if len(by_year) < len(dated):
        raise ValueError("mortality has two tables in one year. Give one for each year.")

    last_year = int(max([first_year, *by_year]))
    tables = []
    for calendar_year in range(first_year, last_year + 1):
        if calendar_year not in by_year:
            raise ValueError(
                f"mortality has no table for {calendar_year}, but a cohort from {first_year} needs "
                "one for every year up to the last. Choose another year, or fill the gap."
            )
        require_mortality(by_year[calendar_year], f"mortality[{calendar_year}]")
        tables.append(by_year[calendar_year])

    later, description = _projection_after(tables[-1], then)
    limits = [force_of(table).end for table in [*tables, later]]
    if np.unique(limits).size > 1:
        raise ValueError(
            f"These tables end (with a q of 1) at different ages, from {min(limits):g} to "
            f"{max(limits):g}, so a cohort cannot pass from one to the next. Build them from mx."
        )
    return Realised(first_year, tables, later, description)


def _projection_after(last_table: Mortality, then: float | Mortality) -> tuple[Mortality, str]:
    """The mortality that `then` stands for in `realised`, and words that describe it."""
    if isinstance(then, Mortality):
        return then, repr(then).splitlines()[0]
    check.instance("then", then, Real, "a rate, or a mortality: model.central(1).generational()")
    rate = check.number("then", then)
    if rate == 0:
        return last_table, "the last table holds on"
    return last_table.improving(rate), f"the last table improves by {rate:.2%} a year"
