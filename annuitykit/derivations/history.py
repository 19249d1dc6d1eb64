"""The decomposition repeated through a run of years (lessons 04 and 05).

The mortality and the rates are lined up by date, to give a basis at each date. `path_integral` then
splits all the steps from one date to the next at once. For every step, `history` gives what
`decompose` would, and `attribution` gives what `Change.table` would.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._types import Array, Label, OtherLabel
from ..engine.basis_path import BasisStack, stack_bases
from ..inputs.basis import require_interest
from ..inputs.contracts import Contract, youngest
from ..inputs.dated import by_date, in_years, year_of
from ..inputs.force_interface import force_of
from ..inputs.groups import MortalitySeries, groups_by_date, require_mortality
from ..inputs.interest import Interest
from ..inputs.mortality import Mortality
from .decomposition import pace, parts_with_paces
from .finite_covariance import level_part
from .path_integral import Split, Splitter
from .sensitivity import SENSITIVITIES


def history(
    contract: Contract | Mapping[Label, Contract],
    mortality: MortalitySeries,
    rates: Mapping[OtherLabel, Interest] | Interest,
    money: bool = False,
    *,
    method: str = "exact",
    at: float = 0,
    measure: str = "value",
    covariance: bool = False,
) -> pd.DataFrame:
    """Value a contract in every year, and split each change between mortality and interest.

    The life has the same age in every year, and only the basis moves. Each step is split as by
    `decompose`. With each sensitivity averaged along the step::

        longevity = mortality_pace × entropy × years
        financial = interest_pace × proportional_duration × years
                  = -rate_change × duration × years

    Parameters
    ----------
    contract : one contract; or one for each year, if benefits are revised with the basis. That adds
        the column `benefit`, as in `decompose`.
    mortality, rates : series or dictionaries by year. The years that both have are used. One of
        them may be a single table or rate, held fixed. Rates by quarter, month, week or day give
        a row each, on the table of its year. Mortality may be a dictionary of series by group.
    money, method, at : as for `decompose`. "first-order" adds a column `residual`. Each row is
        a new policy, whose time 0 is that row's year, so with `at` it is the reserve that is
        foreseen for that many years later. To follow one policy as it ages, use `movements`.
    measure : "sd" or "entropy" splits the change in that, as in `decompose`. The table then has
        the value, that measure and its changes, and no other columns.
    covariance : adds `level` and `covariance`, which add up to `longevity`: the finite steps of
        `covariance_form`. The contract must be on one life.

    Returns
    -------
    A DataFrame with a row for each year, and the columns

    - `value`, `entropy` (H^p), `duration` (D^c) and `proportional_duration` (D^p) in that year;
    - `total`, `longevity` and `financial`: the change since the row before, in log points unless
      `money`;
    - `mortality_pace`, `interest_pace` and `rate_change`: the average changes
      per year since the row before.

    Where rates cross zero a relative fall has no meaning: read `rate_change`, not
    `interest_pace`. The first row has no row before it, so its changes and paces are 0.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, sections 3.4 and
    4.1.

    Examples
    --------
    >>> laws = {2000: ak.Gompertz(-10.8, 10), 2010: ak.Gompertz(-11, 10)}
    >>> rates = {2000: ak.FlatRate(force=0.06), 2010: ak.FlatRate(force=0.04)}
    >>> table = ak.history(ak.life_annuity(65), laws, rates)
    >>> table.loc[2010, ["total", "longevity", "financial"]].round(3).tolist()
    [0.226, 0.053, 0.173]
    """
    contract_by_date = by_date("contract", contract) if hasattr(contract, "items") else {}
    first_contract = next(iter(contract_by_date.values())) if contract_by_date else contract
    splitter = Splitter(cast(Contract, first_contract), money, method, at, measure)
    dates, step_years, bases = _line_up(splitter, mortality, rates, causes=False)
    if contract_by_date:
        if covariance or measure != "value":
            raise ValueError("With a contract for each year, leave out measure and covariance.")
        split = _split_with_revisions(splitter, contract_by_date, dates, bases)
    else:
        split = splitter.through(bases, also=SENSITIVITIES if measure == "value" else None)

    if measure == "value":
        columns = {name: _at_each_date(split, name) for name in ("value", "entropy", "duration")}
    else:
        # In this split, what is called the "value" is the measure. The value needs its own.
        of_value = replace(splitter, measure="value", money=True).through(bases)
        columns = {
            "value": _at_each_date(of_value, "value"),
            measure: _at_each_date(split, "value"),
        }

    longevity, financial = split.longevity, split.financial
    columns["total"] = _since_date_before(split.total)
    columns["longevity"] = _since_date_before(longevity)
    columns["financial"] = _since_date_before(financial)
    if contract_by_date:
        columns["benefit"] = _since_date_before(split.benefit)
    if method != "exact":
        columns["residual"] = _since_date_before(split.residual)
    if measure == "value":
        columns["proportional_duration"] = _at_each_date(split, "proportional_duration")
        for name, part, sensitivity in [
            ("mortality_pace", longevity, "entropy"),
            ("interest_pace", financial, "proportional_duration"),
            ("rate_change", -financial, "duration"),
        ]:
            over_step = pace(part, split.integrals[sensitivity])
            columns[name] = _since_date_before(over_step / step_years)
    if covariance:
        columns["level"] = _since_date_before(level_part(splitter, bases))
        columns["covariance"] = columns["longevity"] - columns["level"]

    # A lone date was split as a step to itself, which leaves a second row to drop.
    rows = np.column_stack([*columns.values()])[: len(dates)]
    table = pd.DataFrame(rows, dates, list(columns))
    if measure != "value":
        table.attrs["measure"] = measure
    return table


def attribution(
    contract: Contract,
    mortality: MortalitySeries,
    rates: Mapping[OtherLabel, Interest] | Interest,
    *,
    ages: ArrayLike | None = None,
    terms: ArrayLike | None = None,
    causes: bool = False,
    money: bool = False,
    method: str = "exact",
    shift: str = "parallel",
    at: float = 0,
    measure: str = "value",
) -> pd.DataFrame:
    """`Change.table` for every step of a history: by age, term and cause in any combination.

    Here the paces are per year, so for each part::

        contribution = sensitivity × pace × the years in the step

    Parameters
    ----------
    contract : what is valued, at the same age in every year.
    mortality, rates : series or dictionaries by year, as for `history`. They must share at least
        two dates.
    ages, terms : the lower edges of the bands into which the longevity part and the financial part
        are cut. The default is one band.
    causes : if true, split the longevity part by cause of death too.
    shift : with "parallel", the pace of interest is the fall in delta itself. With "proportional",
        it is the relative fall.
    money, method, at, measure : as for `decompose`.

    Returns
    -------
    A DataFrame in which each row is the step that ends in that year. Its columns have three levels:
    the measure ("contribution", "sensitivity" or "pace"), the source ("longevity" or "financial"),
    and the part.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, sections 3.5, 3.6
    and 4.2.

    Examples
    --------
    >>> laws = {2000: ak.Gompertz(-10.8, 10), 2010: ak.Gompertz(-11, 10)}
    >>> parts = ak.attribution(ak.life_annuity(65), laws, ak.FlatRate(force=0.04), ages=[65, 80])
    >>> parts["contribution"]["longevity"].round(3).to_dict("index")
    {2010: {'65 to 80': 0.038, '80+': 0.02}}
    """
    splitter = Splitter(contract, money, method, at, measure)
    dates, step_years, bases = _line_up(splitter, mortality, rates, causes)
    if len(dates) < 2:
        raise ValueError(f"Only {dates[0]} has both mortality and rates. A change needs two dates.")
    parts, figures = parts_with_paces(splitter, bases, ages, terms, shift)
    figures["pace"] = figures["pace"] / step_years[:, None]
    frames = {name: pd.DataFrame(by_step, dates[1:], parts) for name, by_step in figures.items()}
    return pd.concat(frames, axis=1, names=["measure"])


def _at_each_date(split: Split, name: str) -> Array:
    """A column of a quantity: at the start of the first step, and then at the end of each step."""
    at_start, at_end = split.ends[name]
    return np.append(at_start[0], at_end)


def _since_date_before(by_step: Array) -> Array:
    """A column of changes: 0 at the first date, and then one for each step."""
    return np.append(0, by_step)


def _split_with_revisions(
    splitter: Splitter, contract_by_date: dict[Any, Any], dates: pd.Index, bases: BasisStack
) -> Split:
    """Split each step by itself, from one date's contract to the next, and join the results.

    A date that has no contract of its own takes that of its year.
    """
    contracts = []
    for date in dates:
        contract = contract_by_date.get(date, contract_by_date.get(year_of(date)))
        if contract is None:
            raise ValueError(f"contract has none for {date}. Give one for every year that is used.")
        contracts.append(contract)
    if len(contracts) == 1:
        contracts *= 2  # a lone date is a step to itself

    steps = []
    for i, (old, new) in enumerate(pairwise(contracts)):
        step_splitter = replace(splitter, contract=old, revised=new)
        steps.append(step_splitter.through(bases.rows(slice(i, i + 2)), also=SENSITIVITIES))

    def join(by_step: list[dict[str, Array]]) -> dict[str, Array]:
        names = by_step[0]
        return {name: np.concatenate([step[name] for step in by_step], axis=-1) for name in names}

    return Split(
        total=np.concatenate([step.total for step in steps]),
        integrals=join([step.integrals for step in steps]),
        ends=join([step.ends for step in steps]),
    )


def _line_up(
    splitter: Splitter, mortality: object, rates: object, causes: bool
) -> tuple[pd.Index, Array, BasisStack]:
    """Pair each date's rates with the life table of its year.

    Returns
    -------
    index : the dates that have both.
    step_years : the years from each date to the next.
    bases : a row for each date. A lone date has two rows, so that it is a step to itself.
    """
    table_by_year, curve_by_date = _both_by_date(mortality, rates)
    dates, tables, curves = [], [], []
    for date, curve in curve_by_date.items():
        year = year_of(date)
        if year in table_by_year:
            dates.append(date)
            tables.append(table_by_year[year])
            curves.append(curve)
    if not dates:
        raise ValueError(
            f"Mortality covers {_span(table_by_year)} and rates cover {_span(curve_by_date)}: "
            "they have no year in common. Give series that overlap."
        )

    index = pd.Index(np.array(dates), name=_index_name(dates[0]))
    if len(dates) > 1:
        step_years = np.diff(in_years(dates))
    else:
        step_years = np.ones(1)
        dates, tables, curves = dates * 2, tables * 2, curves * 2
    for date, table, curve in zip(dates, tables, curves, strict=True):
        # This quick test spares a long history the full checks, which word the error.
        if not (isinstance(table, Mortality) and isinstance(curve, Interest)):
            require_mortality(table, f"mortality[{date}]")
            require_interest(curve, f"rates[{date}]")
    bases = stack_bases(tables, curves, causes)

    age = youngest(splitter.contract) + splitter.at
    first_age = bases.mortality.knots[0]  # that of the table which starts latest
    if age < first_age:
        first_ages = [force_of(table).knots[0] for table in tables]
        date = dates[first_ages.index(first_age)]
        raise ValueError(
            f"Age {age:g} is below the first age of the table for {date}, which is "
            f"{first_age:g}. Use an older age, or other years."
        )
    return index, step_years, bases


def _both_by_date(mortality: object, rates: object) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """Tables by year and rates by date. One that is held fixed takes the other's dates."""
    mortality = groups_by_date(mortality)
    mortality_is_fixed = isinstance(mortality, Mortality) or not hasattr(mortality, "items")
    rates_are_fixed = not hasattr(rates, "items")
    if mortality_is_fixed:
        require_mortality(mortality)
        if rates_are_fixed:
            raise ValueError("A history needs dates: give mortality or rates as {year: ...}.")
        curve_by_date = by_date("rates", rates)
        return dict.fromkeys(map(year_of, curve_by_date), mortality), curve_by_date

    table_by_date = by_date("mortality", mortality)
    table_by_year = {year_of(date): table for date, table in table_by_date.items()}
    if len(table_by_year) < len(table_by_date):
        raise ValueError("mortality has two tables in one year. Give one for each year.")
    if rates_are_fixed:
        require_interest(rates, "rates")
        return table_by_year, dict.fromkeys(table_by_year, rates)
    return table_by_year, by_date("rates", rates)


def _span(series: dict[Any, Any]) -> str:
    """The dates that a series covers, in words for an error."""
    return f"{min(series)} to {max(series)}" if series else "no years"


def _index_name(date: object) -> str:
    """What to call an index of dates like this one: "year", "month" or "date"."""
    if isinstance(date, Real):
        return "year"
    return "month" if isinstance(date, pd.Period) and date.freqstr == "M" else "date"
