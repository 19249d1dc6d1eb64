"""What `simulate` gives: the losses, their value at risk, and where they came from.

A `Simulation` keeps only each scenario's total change and its parts. The finer results, such as the
tail's loss by age, are found when they are asked for, by revaluing the scenarios that they need.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._display import Summary
from .._types import Array, Indices
from ..derivations.decomposition import Change, decompose, group_labels
from ..derivations.liability import warn_if_not_owed
from ..engine.bands import WHOLE, Bands, bands_from_edges
from ..inputs.contracts import Contract, youngest
from ..inputs.life_tables import LifeTable
from ..inputs.mortality import causes_of
from ..models.mortality_projection import Projection
from .ageing import Ageing
from .batches import in_batches
from .repricing import Repricing

_FEWEST_IN_TAIL = 10  # scenarios in the smaller tail, below which a risk measure is refused
_ROUNDING = 1e-13  # a change in the value of no more than this share of it is only rounding


def tail_measures(loss: Array, level: float) -> tuple[float, float]:
    """The value at risk, and the expected shortfall, of equally likely losses.

    The value at risk is the smallest loss that at least the share `level` of all do not exceed. The
    expected shortfall is the mean loss in the worst share 1 − `level`. Writing it as the value at
    risk plus a mean excess keeps it right when that share is not a whole number of scenarios.
    """
    value_at_risk = np.sort(loss)[_rank(loss.size, level)]
    excess = np.maximum(loss - value_at_risk, 0)
    return value_at_risk, value_at_risk + excess.mean() / (1 - level)


def _rank(count: int, level: float) -> int:
    """The place, from 0, of the smallest loss that the share `level` of all do not exceed."""
    # The product is rounded first, lest an error in its last digit push it up to the next place.
    return math.ceil(round(level * count, 6)) - 1


class _Ranking(NamedTuple):
    """The scenarios in the order of their losses in one year.

    Attributes
    ----------
    year : that year.
    sign : what to multiply a change by, 1 or −1, to make it a loss.
    order : the numbers of the scenarios, from the smallest loss to the largest.
    rank : the place in `order` of the value at risk.
    """

    year: int
    sign: float
    order: Indices
    rank: int

    def losses(self, changes: pd.DataFrame) -> Array:
        """That year's column of a table of changes, as losses and in this order."""
        return self.sign * changes[self.year].to_numpy()[self.order]


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Summary):
    """The simulated changes in a value since today, as `simulate` gives them.

    Each table has a row for each scenario, and a column for each year. Year 0 is today.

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
    _paths: Ageing | Repricing | None = None  # what can revalue the scenarios again
    _contract: Contract | None = None

    @property
    def mortality_pace(self) -> pd.DataFrame:
        """The average proportional fall in mortality in each step, by scenario and year.

        It is the step's longevity part divided by the entropy, and stands under the year in which
        the step ends. With ageing, it counts only the surprise, and not the expected fall.
        """
        return self._paces[0]

    @property
    def interest_pace(self) -> pd.DataFrame:
        """The average proportional fall in the force of interest in each step.

        It is the step's financial part divided by the proportional duration. The table is laid out
        as `mortality_pace` is.
        """
        return self._paces[1]

    def risk(self, level: float = 0.995, year: int | None = None) -> pd.DataFrame:
        """The value at risk and the expected shortfall, for whoever owes the contract.

        A rise in the value is a loss, in money and in log points. So an insurer's risk is that of
        ``-book(policies)``, and a contract whose value or death benefits are negative gets a
        warning. The value at risk (VaR) is the smallest loss that at least the share `level` of
        the scenarios do not exceed, and::

            expected shortfall = VaR + mean(max(loss - VaR, 0)) / (1 - level)

        Parameters
        ----------
        level : the confidence level, between 0 and 1. It must leave ten scenarios in the tail.
        year : the horizon. By default it is the last year.

        Returns
        -------
        A table with a row for each of the two measures. The column "estimate" is in the unit of the
        simulation, and "standard_error" is the sampling error of the simulation alone. Then each
        part has a column, such as "longevity_share", with its share of the mean loss in the
        scenarios that are ranked near the value at risk, or for the expected shortfall beyond it.
        """
        ranking = self._ranking(level, year)
        loss, rank = ranking.losses(self.total), ranking.rank
        count = loss.size

        # The number of losses below the true quantile is binomial, which gives the standard
        # deviation of its rank. The losses within two of those deviations show how much the loss
        # rises with each rank. The product is the error of the value at risk, with no density.
        rank_sd = math.sqrt(count * level * (1 - level))
        half_width = round(2 * rank_sd)
        near = slice(rank - half_width, rank + half_width + 1)
        value_at_risk_error = np.ptp(loss[near]) * rank_sd / (2 * half_width)
        # The expected shortfall is the value at risk plus a mean, and has the error of that mean.
        excess = np.maximum(loss - loss[rank], 0) / (1 - level)
        shortfall_error = excess.std() / math.sqrt(count)

        columns: dict[str, object] = {
            "estimate": tail_measures(loss, level),
            "standard_error": [value_at_risk_error, shortfall_error],
        }
        beyond = slice(rank + 1, None)
        for name, part in self._parts.items():
            part_loss = ranking.losses(part)
            shares = [part_loss[ranks].sum() / loss[ranks].sum() for ranks in (near, beyond)]
            columns[f"{name}_share"] = shares
        return pd.DataFrame(columns, ["value at risk", "expected shortfall"])

    def by_age(self, ages: ArrayLike, level: float = 0.995, year: int | None = None) -> pd.Series:
        """The expected shortfall's longevity part, by band of the age at which mortality moved.

        Parameters
        ----------
        ages : the lower edges of the bands.
        level, year : the confidence level and the horizon, as for `risk`.

        Returns
        -------
        A Series by band, in the unit of the simulation. Each figure is a mean over the scenarios
        beyond the value at risk.
        """
        paths, contract = self._paths_and_contract()
        bands = bands_from_edges("ages", ages, youngest(contract) + paths.scenarios.at)
        by_group, _ = self._tail_means(level, year, ages=bands)
        parts = sum(by_group.values(), np.zeros(len(bands.labels)))
        return pd.Series(parts, pd.Index(bands.labels, name="age"), name="longevity")

    def by_term(self, terms: ArrayLike, level: float = 0.995, year: int | None = None) -> pd.Series:
        """The expected shortfall's financial part, by band of the forward curve.

        Parameters
        ----------
        terms : the lower edges of the bands, as policy times.
        level, year : the confidence level and the horizon, as for `risk`.

        Returns
        -------
        A Series by band, of means over the scenarios beyond the value at risk.
        """
        paths, _ = self._paths_and_contract()
        bands = bands_from_edges("terms", terms, paths.scenarios.at)
        _, parts = self._tail_means(level, year, terms=bands)
        return pd.Series(parts, pd.Index(bands.labels, name="term"), name="financial")

    def by_group(self, level: float = 0.995, year: int | None = None) -> pd.Series:
        """The expected shortfall's longevity part, by group of lives.

        Parameters
        ----------
        level, year : the confidence level and the horizon, as for `risk`.

        Returns
        -------
        A Series by group, of means over the scenarios beyond the value at risk. Lives that have no
        group are under "all", or under "(all)" if a group has that name.
        """
        by_group, _ = self._tail_means(level, year)
        labels = group_labels(list(by_group))
        parts = {labels[group]: all_ages for group, (all_ages,) in by_group.items()}
        return pd.Series(parts, name="longevity", dtype=float).rename_axis("group")

    def by_cause(
        self, causes: LifeTable | None = None, level: float = 0.995, year: int | None = None
    ) -> pd.Series:
        """The expected shortfall's longevity part, by cause of death.

        A model moves all causes together, so each age's part is shared among the causes in
        proportion to their deaths at that age.

        Parameters
        ----------
        causes : the table whose causes give those proportions. By default it is the model's own.
        level, year : the confidence level and the horizon, as for `risk`.

        Returns
        -------
        A Series by cause, of means over the scenarios beyond the value at risk.
        """
        paths, _ = self._paths_and_contract()
        if causes is not None:
            check.instance("causes", causes, LifeTable, "a LifeTable with causes")
        # A group whose mortality is held fixed has no longevity part, and so needs no table.
        tables = {
            group: causes or source.model.table
            for group, source in paths.scenarios.mortality.items()
            if isinstance(source, Projection)
        }
        forces = {group: causes_of(table) for group, table in tables.items()}
        # Cut the bands at the ages of all the tables, and read the proportions at each lower edge.
        ages = np.unique(np.concatenate([[0], *(table.ages for table in tables.values())]))
        by_group, _ = self._tail_means(level, year, ages=bands_from_edges("ages", ages, 0))

        parts: dict[str, float] = {}
        for group, by_age in by_group.items():
            group_forces = forces.get(group, forces.get("", {}))
            mu = {cause: force.at(ages) for cause, force in group_forces.items()}
            all_causes = sum(mu.values(), np.zeros(ages.size))
            if mu and by_age[all_causes == 0].any():
                raise ValueError("causes has an age with no deaths to share. Use wider age groups.")
            for cause, rates in mu.items():
                share = rates / np.where(all_causes > 0, all_causes, 1)
                parts[cause] = parts.get(cause, 0) + float(by_age @ share)
        return pd.Series(parts, name="longevity", dtype=float).rename_axis("cause")

    def revalue(self, scenario: int, year: int | None = None) -> Change:
        """With ageing, value one scenario in full, as a check on the quicker yearly sums.

        Parameters
        ----------
        scenario : the number of its row, from 0.
        year : the horizon. By default it is the last year.

        Returns
        -------
        The `Change` from today's best estimate to the scenario's basis as it is known in that year,
        in one step. It has the expected deaths, and so leaves out `chance`.
        """
        paths, contract = self._paths_and_contract()
        if not isinstance(paths, Ageing):
            raise ValueError("Without ageing=True every scenario is valued in full already.")
        if check.whole("scenario", scenario, least=0) >= len(self.total):
            raise ValueError(f"scenario is {scenario}, but there are 0 to {len(self.total) - 1}.")
        year = self._horizon(year)
        before = paths.scenarios.basis(int(scenario), 0)
        after = paths.scenarios.basis(int(scenario), year)
        return decompose(contract, before, after, self.money, at=paths.scenarios.at)

    def quantiles(self, part: str, levels: ArrayLike = (0.005, 0.5, 0.995)) -> pd.DataFrame:
        """The quantiles over the scenarios of the change since today, or of one of its parts.

        Parameters
        ----------
        part : "total", "longevity" or "financial"; or "chance", if deaths were sampled.
        levels : one or more probabilities, from 0 to 1.

        Returns
        -------
        A table with a row for each year and a column for each level.
        """
        check.choice("part", part, ("total", *self._parts))
        probabilities = np.atleast_1d(check.numbers("levels", levels, least=0))
        if probabilities.max(initial=0) > 1:
            raise ValueError(
                f"A level is {probabilities.max():g}, but it must be from 0 to 1, as 0.995 is."
            )
        return getattr(self, part).quantile(probabilities).T

    @property
    def _parts(self) -> dict[str, pd.DataFrame]:
        """The tables that add up to the total, by name."""
        parts = {"longevity": self.longevity, "financial": self.financial}
        if self.chance is not None:
            parts["chance"] = self.chance
        return parts

    @cached_property
    def _paces(self) -> list[pd.DataFrame]:
        """The tables of ρ̄ and of φ̄, for which every scenario is revalued again."""
        paths, _ = self._paths_and_contract()
        batches = in_batches(np.arange(len(self.total)), paths.batch)
        paces = np.concatenate([paths.paces(rows) for rows in batches], axis=1)
        paces = np.pad(paces, ((0, 0), (0, 0), (1, 0)))  # no step ends in year 0
        return [pd.DataFrame(table, self.total.index, self.total.columns) for table in paces]

    def _paths_and_contract(self) -> tuple[Ageing | Repricing, Contract]:
        """What is needed to revalue scenarios. Results that were put together by hand lack it."""
        if self._paths is None or self._contract is None:
            raise ValueError("These results do not hold their scenarios. Make them with simulate.")
        return self._paths, self._contract

    def _horizon(self, year: int | None) -> int:
        """Check that `year` is one of the simulated years. None stands for the last."""
        years = self.total.columns
        year = years[-1] if year is None else check.whole("year", year, least=0)
        if year not in years[1:]:
            raise ValueError(f"year is {year}, but the simulation has {years[1]} to {years[-1]}.")
        return int(year)

    def _ranking(self, level: float, year: int | None) -> _Ranking:
        """Rank the scenarios by their losses in `year`, if they can give a risk at that `level`."""
        if not 0 < check.number("level", level) < 1:
            raise ValueError(f"level is {level:g}, but it must be between 0 and 1, as 0.995 is.")
        year = self._horizon(year)
        # Log points measure the size of the value, and a negative value rises as its size shrinks.
        sign = 1 if self.money else np.sign(self.value)
        loss = sign * self.total[year].to_numpy()
        count, rank = loss.size, _rank(loss.size, level)
        if min(count - 1 - rank, rank + 1) < _FEWEST_IN_TAIL:
            needed = math.ceil(round(_FEWEST_IN_TAIL / min(level, 1 - level), 6))
            raise ValueError(
                f"{count:,} scenarios are too few for the level {level:g}. Use {needed:,} or more."
            )
        if np.abs(loss).max() <= _ROUNDING * (abs(self.value) if self.money else 1):
            raise ValueError(
                "The value does not move, so there is no risk. Either there is no volatility, or "
                "nothing is paid after the first year, whose rates are known."
            )
        warn_if_not_owed(self._contract, self.value)
        return _Ranking(year, sign, np.argsort(loss), rank)

    def _tail_means(
        self, level: float, year: int | None, ages: Bands = WHOLE, terms: Bands = WHOLE
    ) -> tuple[dict[str, Array], Array]:
        """The mean loss beyond the value at risk: longevity by group and age, financial by term."""
        ranking = self._ranking(level, year)
        paths, _ = self._paths_and_contract()
        tail = ranking.order[ranking.rank + 1 :]
        longevity, financial = [], []  # the totals of each batch
        for rows in in_batches(tail, paths.batch):
            by_group, by_term = paths.parts(rows, ranking.year, ages, terms)
            longevity.append(by_group)
            financial.append(by_term)

        def mean_loss(totals: list[Array]) -> Array:
            return ranking.sign * np.sum(totals, axis=0) / tail.size

        means = {group: mean_loss([batch[group] for batch in longevity]) for group in longevity[0]}
        return means, mean_loss(financial)

    def _title(self) -> str:
        unit = "money" if self.money else "log points"
        return f"{len(self.total):,} simulated changes to year {self.total.columns[-1]}, in {unit}"

    def _rows(self) -> list[tuple[str, str]]:
        rows = []
        for name, changes in (self._parts | {"total": self.total}).items():
            last_year = changes.iloc[:, -1]
            mean, sd = last_year.mean(), last_year.std(ddof=0)
            rows.append((name, f"mean {mean:+z,.4f}, standard deviation {sd:,.4f}"))
        return rows
