"""The decomposition repeated through a run of years (lessons 04 and 05)."""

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
from ..inputs.groups import MortalitySeries, over_time, require_mortality
from ..inputs.interest import Interest
from ..inputs.mortality import Mortality
from .decomposition import every_part, pace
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

    Parameters
    ----------
    contract : one contract; or one for each year, if benefits are revised with the basis. That adds
        the column `benefit`, as in `decompose`.
    mortality, rates : series or dictionaries by year. The years that both have are used. One of
        them may be a single table or rate, held fixed. Rates by quarter, month, week or day give
        a row each, on the table of its year. Mortality may be a dictionary of series by group.
    money, method, at : as for `decompose`. "first-order" adds a column `residual`.
    measure : "sd" or "entropy" splits the change in that, as in `decompose`. The table then has
        the value, that measure and its changes, and no other columns.
    covariance : adds `level` and `covariance`, which add up to `longevity`: the finite steps of
        `covariance_form`. The contract must be on one life.

    Returns
    -------
    A row for each year, with

    - `value`, `entropy` (H^p), `duration` (D^c) and `proportional_duration` (D^p) in that year;
    - `total`, `longevity` and `financial`: the change since the row before;
    - `mortality_pace`, `interest_pace` and `rate_change`: the average changes
      per year since the row before.

    Where rates cross zero a relative fall has no meaning: read `rate_change`, not
    `interest_pace`. The first row has no row before it, so its changes and paces are 0.

    Examples
    --------
    >>> laws = {2000: ak.Gompertz(-10.8, 10), 2010: ak.Gompertz(-11, 10)}
    >>> rates = {2000: ak.FlatRate(force=0.06), 2010: ak.FlatRate(force=0.04)}
    >>> table = ak.history(ak.life_annuity(65), laws, rates)
    >>> table.loc[2010, ["total", "longevity", "financial"]].round(3).tolist()
    [0.226, 0.053, 0.173]
    """
    revisions = by_date("contract", contract) if hasattr(contract, "items") else {}
    first = cast(Contract, next(iter(revisions.values()), contract))
    splitter = Splitter(first, money, method, at, measure)
    index, years, bases = _line_up(splitter, mortality, rates, causes=False)
    if revisions and (covariance or measure != "value"):
        raise ValueError("With a contract for each year, leave out measure and covariance.")
    if revisions:
        split = _revised(splitter, revisions, index, bases)
    else:
        split = splitter.through(bases, also=SENSITIVITIES if measure == "value" else None)
    longevity, financial, average = split.longevity, split.financial, split.integrals

    def each_date(name: str, of: Split = split) -> Array:
        old, new = of.ends[name]
        return np.append(old[0], new)

    def since_last(change: Array) -> Array:
        return np.append(0, change)

    if measure == "value":
        columns = {name: each_date(name) for name in ("value", "entropy", "duration")}
    else:
        of_value = replace(splitter, measure="value", money=True).through(bases)
        columns = {"value": each_date("value", of_value), measure: each_date("value")}
    columns["total"] = since_last(split.total)
    columns["longevity"] = since_last(longevity)
    columns["financial"] = since_last(financial)
    if revisions:
        columns["benefit"] = since_last(split.benefit)
    if method != "exact":
        columns["residual"] = since_last(split.residual)
    if measure == "value":
        columns["proportional_duration"] = each_date("proportional_duration")
        for name, part, sensitivity in [
            ("mortality_pace", longevity, "entropy"),
            ("interest_pace", financial, "proportional_duration"),
            ("rate_change", -financial, "duration"),
        ]:
            columns[name] = since_last(pace(part, average[sensitivity]) / years)
    if covariance:
        columns["level"] = since_last(level_part(splitter, bases))
        columns["covariance"] = columns["longevity"] - columns["level"]
    table = pd.DataFrame(np.column_stack([*columns.values()])[: len(index)], index, list(columns))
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

    Each row is the step that ends in that year. Columns have three levels: the measure
    ("contribution", "sensitivity" or "pace"), the source ("longevity" or "financial"), and the
    part. Paces are per year, so contribution = sensitivity × pace × the years in the step.

    Examples
    --------
    >>> laws = {2000: ak.Gompertz(-10.8, 10), 2010: ak.Gompertz(-11, 10)}
    >>> parts = ak.attribution(ak.life_annuity(65), laws, ak.FlatRate(force=0.04), ages=[65, 80])
    >>> parts["contribution"]["longevity"].round(3).to_dict("index")
    {2010: {'65 to 80': 0.038, '80+': 0.02}}
    """
    splitter = Splitter(contract, money, method, at, measure)
    index, years, bases = _line_up(splitter, mortality, rates, causes)
    if len(index) < 2:
        raise ValueError(f"Only {index[0]} has both mortality and rates. A change needs two dates.")
    parts, measures = every_part(splitter, bases, ages, terms, shift)
    measures["pace"] = measures["pace"] / years[:, None]
    frames = {name: pd.DataFrame(values, index[1:], parts) for name, values in measures.items()}
    return pd.concat(frames, axis=1, names=["measure"])


def _revised(
    splitter: Splitter, contracts: dict[Any, Any], dates: pd.Index, bases: BasisStack
) -> Split:
    """Each step by itself, from one date's contract to the next."""
    listed: list[Any] = [contracts.get(date, contracts.get(year_of(date))) for date in dates]
    if missing := [date for date, each in zip(dates, listed, strict=True) if each is None]:
        raise ValueError(
            f"contract has none for {missing[0]}. Give one for every year that is used."
        )
    steps = [
        replace(splitter, contract=old, revised=new).through(
            bases.rows(slice(i, i + 2)), also=SENSITIVITIES
        )
        for i, (old, new) in enumerate(pairwise(listed * (2 if len(listed) == 1 else 1)))
    ]

    def joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
        return {name: np.concatenate([each[name] for each in parts], axis=-1) for name in parts[0]}

    total = np.concatenate([step.total for step in steps])
    return Split(total, joined([x.integrals for x in steps]), joined([x.ends for x in steps]))


def _line_up(
    splitter: Splitter, mortality: object, rates: object, causes: bool
) -> tuple[pd.Index, Array, BasisStack]:
    """The dates that both series have, the years between them, and the basis at each."""
    tables, curves = _both_by_date(mortality, rates)
    table_at = {date: tables[year] for date in curves if (year := year_of(date)) in tables}
    dates = list(table_at)
    if not dates:
        spans = [f"{min(each)} to {max(each)}" if each else "no years" for each in (tables, curves)]
        raise ValueError(
            f"Mortality covers {spans[0]} and rates cover {spans[1]}: they have no year in "
            "common. Give series that overlap."
        )
    index = pd.Index(np.array(dates), name=_kind_of(dates[0]))
    years = np.diff(in_years(dates)) if len(dates) > 1 else np.ones(1)
    dates *= 2 if len(dates) == 1 else 1  # a lone date is a step to itself
    mortalities, interests = [table_at[d] for d in dates], [curves[d] for d in dates]
    for date, table, curve in zip(dates, mortalities, interests, strict=True):
        if not (isinstance(table, Mortality) and isinstance(curve, Interest)):
            require_mortality(table, f"mortality[{date}]")
            require_interest(curve, f"rates[{date}]")
    bases = stack_bases(mortalities, interests, causes)
    age, start = youngest(splitter.contract) + splitter.at, bases.mortality.knots[0]
    if age < start:
        late = dates[[force_of(table).knots[0] for table in mortalities].index(start)]
        raise ValueError(
            f"Age {age:g} is below the first age of the table for {late}, which is "
            f"{start:g}. Use an older age, or other years."
        )
    return index, years, bases


def _both_by_date(mortality: object, rates: object) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """Tables by year and rates by date. One that is held fixed takes the other's dates."""
    mortality = over_time(mortality)
    if isinstance(mortality, Mortality) or not hasattr(mortality, "items"):
        require_mortality(mortality)
        if not hasattr(rates, "items"):
            raise ValueError("A history needs dates: give mortality or rates as {year: ...}.")
        curves = by_date("rates", rates)
        return dict.fromkeys(map(year_of, curves), mortality), curves
    dated = by_date("mortality", mortality)
    tables = {year_of(date): table for date, table in dated.items()}
    if len(tables) < len(dated):
        raise ValueError("mortality has two tables in one year. Give one for each year.")
    if hasattr(rates, "items"):
        return tables, by_date("rates", rates)
    require_interest(rates, "rates")
    return tables, dict.fromkeys(tables, rates)


def _kind_of(date: object) -> str:
    if isinstance(date, Real):
        return "year"
    return "month" if isinstance(date, pd.Period) and date.freqstr == "M" else "date"
