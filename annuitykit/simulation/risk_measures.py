"""What a simulation gives: losses, their value at risk, and where they came from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._display import Summary
from .._types import Array, Indices
from ..derivations.decomposition import Change, decompose
from ..engine.bands import WHOLE, Bands, from_edges
from ..inputs.contracts import Contract, youngest
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import causes_of
from ..models.mortality_projection import Projection
from .ageing import Ageing
from .batches import in_batches
from .repricing import Repricing

_FEWEST_IN_TAIL = 10


def tail_measures(loss: Array, level: float) -> tuple[float, float]:
    """The value at risk, and the expected shortfall, of equally likely losses."""
    value_at_risk = np.sort(loss)[_rank(loss.size, level)]
    excess = np.maximum(loss - value_at_risk, 0)
    return value_at_risk, value_at_risk + excess.mean() / (1 - level)


def _rank(count: int, level: float) -> int:
    """The place, from 0, of the smallest loss that the share `level` of all do not exceed."""
    return math.ceil(round(level * count, 6)) - 1


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Summary):
    """Simulated changes in a value since today, with a row a scenario and a column a year.

    Attributes
    ----------
    value : today's value.
    total, longevity, financial : the change by full revaluation, and its two parts.
    money : whether they are amounts of money, not log points.
    chance : with sampled deaths, the third part of the total: who happened to die. Otherwise None.
    """

    value: float
    total: pd.DataFrame
    longevity: pd.DataFrame
    financial: pd.DataFrame
    money: bool
    chance: pd.DataFrame | None = None
    _paths: Ageing | Repricing | None = None
    _contract: Contract | None = None

    @property
    def mortality_pace(self) -> pd.DataFrame:
        """Each step's longevity part over the entropy. With ageing, the surprise alone."""
        return self._paces[0]

    @property
    def interest_pace(self) -> pd.DataFrame:
        """Each step's financial part over the proportional duration."""
        return self._paces[1]

    def risk(self, level: float = 0.995, year: int | None = None) -> pd.DataFrame:
        """Value at risk and expected shortfall for whoever owes the contract: a rise is a loss.

        `year` is the horizon; by default the last. `standard_error` is the sampling error of the
        simulation alone. The shares split the mean loss in the scenarios beyond the value at
        risk (for expected shortfall) or ranked near it (for the value at risk itself).
        """
        year, sign, order, rank = self._ranked(level, year)
        loss, count = sign * self.total[year].to_numpy()[order], order.size
        # The rank of the true quantile is binomial, which gives its error with no density.
        spread = math.sqrt(count * level * (1 - level))
        reach = round(2 * spread)
        near, beyond = slice(rank - reach, rank + reach + 1), slice(rank + 1, None)
        excess = np.maximum(loss - loss[rank], 0) / (1 - level)
        estimates = tail_measures(loss, level)
        errors = [np.ptp(loss[near]) * spread / (2 * reach), excess.std() / math.sqrt(count)]
        columns: dict[str, object] = {"estimate": estimates, "standard_error": errors}
        for name, part in self._parts.items():
            its = sign * part[year].to_numpy()[order]
            columns[f"{name}_share"] = [its[x].sum() / loss[x].sum() for x in (near, beyond)]
        return pd.DataFrame(columns, ["value at risk", "expected shortfall"])

    def by_age(self, ages: ArrayLike, level: float = 0.995, year: int | None = None) -> pd.Series:
        """The expected shortfall's longevity part, by band of the age at which mortality moved.

        Each figure is a mean over the scenarios beyond the value at risk. `ages` are lower edges.
        """
        paths, contract = self._source()
        bands = from_edges("ages", ages, youngest(contract) + paths.scenarios.at)
        parts = sum(self._in_tail(level, year, ages=bands)[0].values(), np.zeros(len(bands.labels)))
        return pd.Series(parts, pd.Index(bands.labels, name="age"), name="longevity")

    def by_term(self, terms: ArrayLike, level: float = 0.995, year: int | None = None) -> pd.Series:
        """The expected shortfall's financial part, by band of the forward curve."""
        bands = from_edges("terms", terms, self._source()[0].scenarios.at)
        parts = self._in_tail(level, year, terms=bands)[1]
        return pd.Series(parts, pd.Index(bands.labels, name="term"), name="financial")

    def by_group(self, level: float = 0.995, year: int | None = None) -> pd.Series:
        """The expected shortfall's longevity part, by group of lives."""
        parts = {group or "all": x[0] for group, x in self._in_tail(level, year)[0].items()}
        return pd.Series(parts, name="longevity", dtype=float).rename_axis("group")

    def by_cause(
        self, causes: LifeTable | None = None, level: float = 0.995, year: int | None = None
    ) -> pd.Series:
        """The expected shortfall's longevity part, by cause of death.

        A model moves all causes together, so each age's part is shared as its deaths are: in the
        table `causes`, or else in the model's own table.
        """
        given = self._source()[0].scenarios.mortality
        if causes is not None:
            check.instance("causes", causes, LifeTable, "a LifeTable with causes")
        tables = {g: causes or x.model.table for g, x in given.items() if isinstance(x, Projection)}
        forces = {group: causes_of(table) for group, table in tables.items()}
        ages = np.unique(np.concatenate([[0], *(table.ages for table in tables.values())]))
        found: dict[str, float] = {}
        for group, part in self._in_tail(level, year, from_edges("ages", ages, 0))[0].items():
            mu = {name: x.at(ages) for name, x in forces.get(group, forces.get("", {})).items()}
            total = sum(mu.values(), np.zeros(ages.size))
            if mu and part[total == 0].any():
                raise ValueError("causes has an age with no deaths to share. Use wider age groups.")
            for name, rates in mu.items():
                share = rates / np.where(total > 0, total, 1)
                found[name] = found.get(name, 0) + float(part @ share)
        return pd.Series(found, name="longevity", dtype=float).rename_axis("cause")

    def revalue(self, scenario: int, year: int | None = None) -> Change:
        """With ageing, one scenario valued in full, without `chance`: a check on the sums."""
        paths, contract = self._source()
        if not isinstance(paths, Ageing):
            raise ValueError("Without ageing=True every scenario is valued in full already.")
        if check.whole("scenario", scenario, least=0) >= len(self.total):
            raise ValueError(f"scenario is {scenario}, but there are 0 to {len(self.total) - 1}.")
        bases = (paths.scenarios.basis(int(scenario), each) for each in (0, self._year(year)))
        return decompose(contract, next(bases), next(bases), self.money, at=paths.scenarios.at)

    def quantiles(self, part: str, levels: ArrayLike = (0.005, 0.5, 0.995)) -> pd.DataFrame:
        """Quantiles by year of "total", "longevity", "financial" or any "chance"."""
        check.choice("part", part, ("total", *self._parts))
        shares = np.atleast_1d(check.numbers("levels", levels, least=0))
        if shares.max(initial=0) > 1:
            raise ValueError(
                f"A level is {shares.max():g}, but it must be from 0 to 1, as 0.995 is."
            )
        return getattr(self, part).quantile(shares).T

    @property
    def _parts(self) -> dict[str, pd.DataFrame]:
        chance = {} if self.chance is None else {"chance": self.chance}
        return {"longevity": self.longevity, "financial": self.financial} | chance

    @cached_property
    def _paces(self) -> list[pd.DataFrame]:
        paths, rows = self._source()[0], np.arange(len(self.total))
        found = np.concatenate(
            [paths.paces(some) for some in in_batches(rows, paths.batch)], axis=1
        )
        found = np.pad(found, ((0, 0), (0, 0), (1, 0)))
        return [pd.DataFrame(x, self.total.index, self.total.columns) for x in found]

    def _source(self) -> tuple[Ageing | Repricing, Contract]:
        if self._paths is None or self._contract is None:
            raise ValueError("These results do not hold their scenarios. Make them with simulate.")
        return self._paths, self._contract

    def _year(self, year: int | None) -> int:
        years = self.total.columns
        year = years[-1] if year is None else check.whole("year", year, least=0)
        if year not in years[1:]:
            raise ValueError(f"year is {year}, but the simulation has {years[1]} to {years[-1]}.")
        return int(year)

    def _ranked(self, level: float, year: int | None) -> tuple[int, float, Indices, int]:
        """The year, the sign of a loss, the scenarios from best to worst, and the VaR's place."""
        if not 0 < check.number("level", level) < 1:
            raise ValueError(f"level is {level:g}, but it must be between 0 and 1, as 0.995 is.")
        year = self._year(year)
        sign = 1 if self.money else np.sign(self.value)  # a negative value rises as it shrinks
        loss = sign * self.total[year].to_numpy()
        count, rank = loss.size, _rank(loss.size, level)
        if min(count - 1 - rank, rank + 1) < _FEWEST_IN_TAIL:
            needed = math.ceil(round(_FEWEST_IN_TAIL / min(level, 1 - level), 6))
            raise ValueError(
                f"{count:,} scenarios are too few for the level {level:g}. Use {needed:,} or more."
            )
        if np.abs(loss).max() <= 1e-13 * (abs(self.value) if self.money else 1):
            raise ValueError(
                "The value does not move, so there is no risk. Either there is no volatility, or "
                "nothing is paid after the first year, whose rates are known."
            )
        if self.money and self.value < 0:
            check.warn(
                "The value is negative, and a rise in it counts as the loss. For a book, whose "
                "benefits are negative, the insurer's risk is that of -book(policies)."
            )
        return year, sign, np.argsort(loss), rank

    def _in_tail(
        self, level: float, year: int | None, ages: Bands = WHOLE, terms: Bands = WHOLE
    ) -> tuple[dict[str, Array], Array]:
        (year, sign, order, rank), paths = self._ranked(level, year), self._source()[0]
        tail = order[rank + 1 :]
        found = [paths.parts(rows, year, ages, terms) for rows in in_batches(tail, paths.batch)]
        by_group = {g: sign * np.sum([x[g] for x, _ in found], 0) / tail.size for g in found[0][0]}
        return by_group, sign * np.sum([x for _, x in found], axis=0) / tail.size

    def _title(self) -> str:
        unit = "money" if self.money else "log points"
        return f"{len(self.total):,} simulated changes to year {self.total.columns[-1]}, in {unit}"

    def _rows(self) -> list[tuple[str, str]]:
        last = {name: x.iloc[:, -1] for name, x in (self._parts | {"total": self.total}).items()}
        return [
            (name, f"mean {x.mean():+z,.4f}, standard deviation {x.std(ddof=0):,.4f}")
            for name, x in last.items()
        ]
