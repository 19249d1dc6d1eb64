"""Simulated risk: the change in a value on many futures, each split into its two parts."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from . import _checks as check
from ._display import Summary
from ._force import Force, stack
from .basis import require_interest, require_mortality
from .contracts import Contract, require_contract
from .engine.path import Bases, trace
from .interest import Interest
from .mortality import Mortality
from .projection import MortalityModel
from .shortrate import TERMS, RateModel

_BATCH = 5_000  # scenarios revalued at once, which bounds memory
_SHOW_PROGRESS = 150_000  # scenario-years from which a run takes several seconds
_FEWEST_IN_TAIL = 10


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Summary):
    """Simulated changes in a value since today, with a row a scenario and a column a year.

    Attributes
    ----------
    value : today's value.
    total, longevity, financial : the change by full revaluation, and its two parts.
    money : whether they are amounts of money, not log points.
    """

    value: float
    total: pd.DataFrame
    longevity: pd.DataFrame
    financial: pd.DataFrame
    money: bool

    def risk(self, level: float = 0.995, year: int | None = None) -> pd.DataFrame:
        """Value at risk and expected shortfall for whoever owes the contract: a rise is a loss.

        `year` is the horizon; by default the last. `standard_error` is the sampling error of the
        simulation alone. The shares split the mean loss in the scenarios beyond the value at
        risk (for expected shortfall) or ranked near it (for the value at risk itself).
        """
        if not 0 < check.number("level", level) < 1:
            raise ValueError(f"level is {level:g}, but it must be between 0 and 1, as 0.995 is.")
        year = self.total.columns[-1] if year is None else year
        if year not in self.total.columns[1:]:
            raise ValueError(
                f"year is {year}, but the simulation has 1 to {self.total.columns[-1]}."
            )
        sign = 1 if self.money else np.sign(self.value)  # a negative value rises as it shrinks
        parts = sign * np.array([self.total[year], self.longevity[year]])
        loss, longevity = parts[:, np.argsort(parts[0])]
        count, rank = loss.size, math.ceil(round(level * loss.size, 6)) - 1
        if min(count - 1 - rank, rank + 1) < _FEWEST_IN_TAIL:
            needed = math.ceil(round(_FEWEST_IN_TAIL / min(level, 1 - level), 6))
            raise ValueError(
                f"{count:,} scenarios are too few for the level {level:g}. Use {needed:,} or more."
            )
        # The rank of the true quantile is binomial, which gives its error with no density.
        spread = math.sqrt(count * level * (1 - level))
        reach = round(2 * spread)
        near, beyond = slice(rank - reach, rank + reach + 1), slice(rank + 1, None)
        excess = np.maximum(loss - loss[rank], 0) / (1 - level)
        estimates = [loss[rank], loss[rank] + excess.mean()]
        errors = [np.ptp(loss[near]) * spread / (2 * reach), excess.std() / math.sqrt(count)]
        if loss[near].sum() == 0:
            raise ValueError("The value does not move, so there is no risk. Add some volatility.")
        shares = np.array([longevity[rows].sum() / loss[rows].sum() for rows in (near, beyond)])
        columns = {"estimate": estimates, "standard_error": errors}
        return pd.DataFrame(
            columns | {"longevity_share": shares, "financial_share": 1 - shares},
            ["value at risk", "expected shortfall"],
        )

    def quantiles(self, part: str, levels: ArrayLike = (0.005, 0.5, 0.995)) -> pd.DataFrame:
        """Quantiles by year of "total", "longevity" or "financial"."""
        check.choice("part", part, ("total", "longevity", "financial"))
        return getattr(self, part).quantile(np.atleast_1d(levels)).T

    def _title(self) -> str:
        unit = "money" if self.money else "log points"
        return f"{len(self.total):,} simulated changes to year {self.total.columns[-1]}, in {unit}"

    def _rows(self) -> dict[str, str]:
        last = {
            name: getattr(self, name).iloc[:, -1] for name in ("longevity", "financial", "total")
        }
        return {
            name: f"mean {x.mean():+z,.4f}, standard deviation {x.std(ddof=0):,.4f}"
            for name, x in last.items()
        }


def simulate(
    contract: Contract,
    mortality: MortalityModel | Mortality,
    interest: RateModel | Interest,
    *,
    seed: int,
    years: int = 1,
    scenarios: int = 10_000,
    money: bool = False,
    at: float = 0,
    cohort: bool = False,
) -> Simulation:
    """Revalue a contract on simulated future bases, and split every path's change exactly.

    Only the basis moves: the same contract, at the same age and policy time, is valued on each
    year's table and curve. Mortality and interest are independent, and their parameters are
    taken as known.

    Parameters
    ----------
    mortality, interest : a model, or a table or rate to hold fixed.
    at : the policy time, for a reserve. A model's curve starts at that time.
    cohort : value on the table that projects each future state on with the model's drift. By
        default each year's period table is used. It needs a contract on one age.

    Examples
    --------
    >>> model = ak.LeeCarter(ak.LifeTable([65, 80], [0.02, 0.1]), 1, drift=-0.01, volatility=0.02)
    >>> run = ak.simulate(ak.life_annuity(65), model, ak.FlatRate(force=0.03), seed=1)
    >>> run.risk(0.995).longevity_share.round(9).tolist()
    [1.0, 1.0]
    """
    require_contract(contract)
    years, count = check.whole("years", years), check.whole("scenarios", scenarios)
    at = check.number("at", at, least=0)
    if isinstance(mortality, MortalityModel):
        states = mortality.simulate(years, count, seed=seed).states
        ages, ahead = (
            mortality._diagonal(_one_age(contract) + at) if cohort else (mortality.ages, 0)
        )
    else:
        require_mortality(mortality)
    if isinstance(interest, RateModel):
        short = interest.simulate(years, count, seed=seed)
    else:
        require_interest(interest)

    def bases(rows: np.ndarray, year: int) -> Bases:
        if isinstance(mortality, MortalityModel):
            mu = Force(ages, mortality._rates(states[rows, year], ages, ahead))
            mu = mu.ending(mortality._limit)
        else:
            mu = stack([mortality._force]).rows(0 * rows)
        if isinstance(interest, RateModel):
            delta = Force(np.append(0, TERMS[1:-1] + at), interest._forwards(short[rows, year]))
        else:
            delta = stack([interest._force]).rows(0 * rows)
        return Bases(mu, delta)

    steps = np.zeros((3, count, years + 1))
    quiet = count * years < _SHOW_PROGRESS
    with tqdm(total=count * years, unit=" revaluations", disable=quiet, leave=False) as bar:
        for first in range(0, count, _BATCH):
            rows = np.arange(first, min(first + _BATCH, count))
            after = bases(rows, 0)
            for year in range(1, years + 1):
                before, after = after, bases(rows, year)
                path = trace(contract, before, after, money=money, at=at)
                steps[:, rows, year] = path.total, path.longevity[:, 0, 0], path.financial[:, 0]
                if year == 1:
                    today = float(path.ends[0, 0, 0])
                bar.update(rows.size)
    index, columns = pd.RangeIndex(count, name="scenario"), pd.RangeIndex(years + 1, name="year")
    total, longevity, financial = (pd.DataFrame(x, index, columns) for x in steps.cumsum(axis=2))
    return Simulation(today, total, longevity, financial, money)


def _one_age(contract: Contract) -> float:
    if len(contract.ages) > 1:
        raise ValueError("cohort=True follows one cohort, but this contract covers several ages.")
    return contract.ages[0]
