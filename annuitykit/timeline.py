"""The decomposition repeated through a run of years."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._checks import Array
from .basis import require_interest, require_mortality
from .contracts import Contract
from .decomposition import Steps, pace
from .engine.path import Bases, stack_bases
from .interest import Interest
from .mortality import Mortality
from .series import in_years, year_of

Mortalities = Mapping[Any, Mortality] | Mortality
Rates = Mapping[Any, Interest] | Interest

_COLUMNS = pd.Index(
    [
        *("value", "entropy", "duration", "total", "longevity", "financial"),
        *("proportional_duration", "mortality_pace", "interest_pace", "rate_change"),
    ]
)


def history(
    contract: Contract,
    mortality: Mortalities,
    rates: Rates,
    money: bool = False,
    *,
    method: str = "exact",
) -> pd.DataFrame:
    """Value a contract in every year, and split each change between mortality and interest.

    Parameters
    ----------
    mortality, rates : series or dictionaries by year. The years that both have are used. One of
        them may be a single table or rate, held fixed. Monthly rates give monthly rows, each on
        the table of its year.
    money, method : as for `decompose`. "first-order" adds a column `residual`.

    Returns
    -------
    A row for each year, with

    - `value`, `entropy` (Hᵖ), `duration` (Dᶜ) and `proportional_duration` (Dᵖ) in that year;
    - `total`, `longevity` and `financial`: the change since the row before;
    - `mortality_pace` (ρ̄), `interest_pace` (φ̄) and `rate_change` (δ̇): the average changes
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
    steps = Steps(contract, money, method)
    index, years, bases, _ = _line_up(contract, mortality, rates, causes=False)
    path, _, _ = steps.split(bases)
    longevity, financial = path.longevity[:, 0, 0], path.financial[:, 0]
    table = np.zeros((len(years) + 1, len(_COLUMNS)))
    table[:, [0, 1, 2, 6]] = np.vstack([path.ends[:1, 0], path.ends[:, 1]])
    table[1:, 3], table[1:, 4], table[1:, 5] = path.total, longevity, financial
    table[1:, 7] = pace(longevity, path.entropy[:, 0, 0]) / years
    table[1:, 8] = pace(financial, path.proportional_duration[:, 0]) / years
    table[1:, 9] = pace(-financial, path.duration[:, 0]) / years
    frame = pd.DataFrame(table[: len(index)], index, _COLUMNS.copy())
    if method != "exact":
        frame.insert(6, "residual", frame.total - frame.longevity - frame.financial)
    return frame


def attribution(
    contract: Contract,
    mortality: Mortalities,
    rates: Rates,
    *,
    ages: ArrayLike | None = None,
    terms: ArrayLike | None = None,
    causes: bool = False,
    money: bool = False,
    method: str = "exact",
    shift: str = "parallel",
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
    steps = Steps(contract, money, method)
    index, years, bases, names = _line_up(contract, mortality, rates, causes)
    if len(index) < 2:
        raise ValueError(f"Only {index[0]} has both mortality and rates. A change needs two dates.")
    parts, measures = steps.parts(bases, names, ages, terms, shift, years)
    frames = {name: pd.DataFrame(values, index[1:], parts) for name, values in measures.items()}
    return pd.concat(frames, axis=1, names=["measure"])


def _line_up(
    contract: Contract, mortality: Mortalities, rates: Rates, causes: bool
) -> tuple[pd.Index, Array, Bases, list[str]]:
    """The dates that both series have, the years between them, and the basis at each."""
    tables, curves = _as_dict(mortality), _as_dict(rates)
    if tables is None:
        require_mortality(mortality)
    if curves is None:
        require_interest(rates, "rates")
        if tables is None:
            raise ValueError("A history needs dates: give mortality or rates as {year: ...}.")
        curves = dict.fromkeys(tables, rates)
    if tables is None:
        tables = dict.fromkeys(map(year_of, curves), mortality)

    monthly = all(isinstance(key, pd.Period) for key in curves)
    for key in {type(key): key for key in [*tables, *([] if monthly else curves)]}.values():
        if not isinstance(key, Real):
            raise ValueError(f"The date {key!r} must be a year, written as a number: 1980.")
    dates = sorted(key for key in curves if (key.year if monthly else key) in tables)
    if not dates:
        spans = [f"{min(each)} to {max(each)}" if each else "no years" for each in (tables, curves)]
        raise ValueError(
            f"Mortality covers {spans[0]} and rates cover {spans[1]}: they have no year in "
            "common. Give series that overlap."
        )
    index = pd.Index(np.array(dates), name="month" if monthly else "year")
    dates *= 2 if len(dates) == 1 else 1  # a lone date is a step to itself
    mortalities = [tables[key.year if monthly else key] for key in dates]
    interests = [curves[key] for key in dates]
    for key, table, curve in zip(dates, mortalities, interests, strict=True):
        if not (isinstance(table, Mortality) and isinstance(curve, Interest)):
            require_mortality(table, f"mortality[{key}]")
            require_interest(curve, f"rates[{key}]")
    years = np.diff(in_years(dates)) if len(index) > 1 else np.ones(1)
    bases, names = stack_bases(mortalities, interests, causes)
    if (start := bases.mortality.knots[0]) > contract.ages[0]:
        late = dates[[table._force.knots[0] for table in mortalities].index(start)]
        raise ValueError(
            f"Age {contract.ages[0]:g} is below the first age of the table for {late}, which is "
            f"{start:g}. Use an older age, or other years."
        )
    return index, years, bases, names


def _as_dict(series: Any) -> dict[Any, Any] | None:
    if hasattr(series, "_items"):
        return series._items
    return dict(series.items()) if hasattr(series, "items") else None
