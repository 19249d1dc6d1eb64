"""The mortality that cohorts really met, read along the diagonals of a series of period tables."""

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
    """What `realised` makes.

    Attributes
    ----------
    year : the calendar year at policy time 0.
    projected_from : the first calendar year that has no table of its own.
    """

    year: int
    projected_from: int
    _tables: tuple[Mortality, ...]

    def __init__(self, year: int, tables: Sequence[Mortality], later: Mortality, how: str) -> None:
        end = year + len(tables)
        note = Assumption(
            f"The tables end in {end - 1}. From {end} on, which is policy time {len(tables)}, "
            f"mortality is projected: {how}."
        )
        forces = [force_of(table) for table in tables]
        self._set(year=year, projected_from=end, notes=(note,), _tables=(*tables, later))
        self._set(_force=spliced(forces, force_of(later)))

    @property
    def base(self) -> Mortality:
        """The period table of the first year."""
        return self._tables[0]

    def _improvement(self) -> Callable[[Force], Force]:
        return partial(in_proportion, self._force, force_of(self.base))

    def _cause_forces(self) -> Mapping[str, Force]:
        causes = [table._cause_forces() for table in self._tables]
        if any(each.keys() != causes[0].keys() for each in causes):
            return {}
        return {n: spliced([each[n] for each in causes[:-1]], causes[-1][n]) for n in causes[0]}

    def _key(self) -> tuple[object, ...]:
        return self.year, self._tables

    def __repr__(self) -> str:
        return self._with_its_notes(f"Realised mortality from the start of {self.year}")


def realised(
    mortality: Mapping[Label, Mortality], year: int, then: float | Mortality = 0
) -> Realised:
    """The mortality that each life really met, from the start of `year` on.

    In policy year k it has the period table of ``year + k``, at the age that it has reached. The
    result states the years that had to be projected, when printed and as `projected_from`.

    Parameters
    ----------
    mortality : a table for every calendar year.
    then : what follows the last table: its yearly rate of improvement; or a generational mortality
        whose year 0 is the year of that table, such as a projection from it.

    Examples
    --------
    >>> us = ak.datasets.load("us")
    >>> basis = ak.Basis(ak.realised(us.mortality, 1975), ak.FlatRate(force=0.03))
    >>> round(ak.value(ak.life_annuity(65), basis), 4), basis.mortality.projected_from
    (10.986, 2023)
    """
    dated = by_date("mortality", mortality)
    tables, first = (
        {year_of(date): x for date, x in dated.items()},
        check.whole("year", year, least=0),
    )
    if len(tables) < len(dated):
        raise ValueError("mortality has two tables in one year. Give one for each year.")
    years = range(first, int(max([first, *tables])) + 1)
    for each in years:
        if each not in tables:
            raise ValueError(
                f"mortality has no table for {each}, but a cohort from {first} needs one for every "
                "year up to the last. Choose another year, or fill the gap."
            )
        require_mortality(tables[each], f"mortality[{each}]")
    last = tables[years[-1]]
    if not isinstance(then, Mortality):
        check.instance(
            "then", then, Real, "a rate, or a mortality: model.central(1).generational()"
        )
    if isinstance(then, Mortality):
        later, how = then, repr(then).splitlines()[0]
    elif (rate := check.number("then", then)) == 0:
        later, how = last, "the last table holds on"
    else:
        later, how = last.improving(rate), f"the last table improves by {rate:.2%} a year"
    ends = [force_of(table).end for table in (*(tables[each] for each in years), later)]
    if np.unique(ends).size > 1:
        raise ValueError(
            f"These tables end (with a q of 1) at different ages, from {min(ends):g} to "
            f"{max(ends):g}, so a cohort cannot pass from one to the next. Build them from mx."
        )
    return Realised(first, [tables[each] for each in years], later, how)
