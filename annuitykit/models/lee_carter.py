"""Lee and Carter's model: one index moves every age, each by its own amount."""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Indices, Label
from ..inputs.force_interface import force_of
from ..inputs.life_tables import LifeTable
from .fitting_tools import closed, observed, run_of, shared_groups, walk_moments
from .likelihood import Counts, Estimate, most_likely
from .mortality_projection import CountedModel


class LeeCarter(CountedModel):
    """Lee and Carter's (1992) model: mu(age) = today's mu(age) × exp(b(age) k), with k now 0.

    Parameters
    ----------
    table : today's rates.
    b : each age's response to k: one number, or one for each age of the table.
    drift, volatility : the mean and standard deviation of the yearly step in k.
    years : the years of data behind the drift, if it is to be uncertain or estimated again.

    Attributes
    ----------
    index : for a fitted model, k in each past year; otherwise empty.

    Examples
    --------
    >>> model = ak.LeeCarter(ak.LifeTable([65, 80], [0.02, 0.1]), 1, drift=-0.01, volatility=0.02)
    >>> model.central(10).period(10).mu.round(4).tolist()
    [0.0181, 0.0905]
    """

    b: Array
    drift: float
    volatility: float
    index: pd.Series

    def __init__(
        self,
        table: LifeTable,
        b: ArrayLike,
        drift: float,
        volatility: float,
        *,
        years: float | None = None,
    ) -> None:
        check.instance("table", table, LifeTable, "a LifeTable")
        if table.between != "constant":
            raise ValueError(
                "table has uniform deaths, but the model moves a constant force at each age. Use "
                "LifeTable.from_qx(table.ages, table.qx)."
            )
        each = np.full(table.ages.size, b) if np.ndim(b) == 0 else b
        drift = check.number("drift", drift)
        volatility = check.number("volatility", volatility, least=0)
        self._begin(table, [0.0], [drift], [[volatility]], years)
        self._set(b=check.one_each("b", each, table.ages))
        check.decimals("the yearly step in log μ", np.outer([drift, volatility], self.b))
        self._set(drift=drift, volatility=volatility, index=pd.Series(name="k", dtype=float))

    @classmethod
    def fit(cls, mortality: Mapping[Label, LifeTable], *, from_age: float = 0) -> "LeeCarter":
        """Fit to evenly spaced tables by the singular value decomposition of log mu.

        b is scaled to average 1, so k is the change in log mu averaged over the ages. The model
        starts from the last table as observed, which avoids a jump in the first year.

        Only rates that every table has observed are used. Where tables end at different ages,
        the fit stops below the first open group, and older ages take the last fitted b.
        """
        years, step, tables = run_of(mortality)
        check.instance(f"mortality[{years[-1]}]", tables[-1], LifeTable, "a LifeTable")
        last, from_age = tables[-1], check.number("from_age", from_age, least=0)
        first = max(last.ages.searchsorted(from_age, "right") - 1, 0)
        today = LifeTable(last.ages[first:], last.mu[first:], limit=last.limit)
        if last.causes:
            today = LifeTable.from_causes(
                today.ages, {n: x[first:] for n, x in last.causes.items()}
            )
        edges = shared_groups(tables, today.ages)
        same_end = all(getattr(table, "ages", edges)[-1] == edges[-1] for table in tables)
        if same_end and all(force_of(table).end == math.inf for table in tables):
            edges = np.append(edges, edges[-1] + 1)  # the open group is the same in every year
        logs = np.log(observed(years, tables, edges, fewest=1))
        centred = logs - logs.mean(axis=0)
        b = np.linalg.svd(centred, full_matrices=False)[2][0]
        each_age = b[edges[1:-1].searchsorted(today.ages, "right")]
        if abs(size := each_age.mean()) < 1e-6:
            raise ValueError("These ages share no common trend, so Lee-Carter does not fit them.")
        k = centred @ b * size
        drift, variance = walk_moments(k[:, None], step)
        model = cls(
            today, each_age / size, drift[0], variance[0, 0] ** 0.5, years=step * (len(years) - 1)
        )
        model._set(index=pd.Series(k - k[-1], pd.Index(years, name="year"), name="k"))
        return model

    @classmethod
    def _from_counts(cls, counts: Counts) -> Self:
        """ln μ = a(age) + b(age) k(year). Above the fitted ages, b stays at its last value."""
        counts.require_deaths(axis=1)
        ages, years, deaths, exposures = counts
        a = np.arange(ages.size)[:, None]  # where each parameter is kept
        b, k = a + ages.size, 2 * ages.size + np.arange(years.size)

        def surface(x: Array) -> tuple[Array, list[tuple[Indices, Array | float]]]:
            return x[a] + x[b] * x[k], [(a, 1.0), (b, x[k]), (k, x[b])]

        mean = deaths.sum(axis=1) / exposures.sum(axis=1)
        level = deaths.sum(axis=0) / (mean @ exposures)
        x = most_likely(surface, np.log(np.r_[mean, np.full(ages.size, np.e), level]), counts)
        log_mu, size = surface(x)[0], x[b].mean()
        index = size * (x[k] - x[k][-1])
        drift, variance = walk_moments(index[:, None], 1)
        every_age, today = closed(ages, log_mu[:, -1])
        model = cls(
            LifeTable(every_age, np.exp(today)),
            np.pad(x[b].ravel() / size, (0, every_age.size - ages.size), "edge"),
            drift[0],
            variance[0, 0] ** 0.5,
            years=years.size - 1,
        )
        model._set(index=pd.Series(index, pd.Index(years.astype(int), name="year"), name="k"))
        model._set(estimate=Estimate(counts, np.exp(log_mu), x.size - 2))
        return model

    def _rates(self, states: Array, rows: Indices) -> Array:
        return self.table.mu[rows] * np.exp(self.b[rows] * states[..., 0])

    def __repr__(self) -> str:
        return (
            f"LeeCarter(ages {self.ages[0]:g} to {self.ages[-1]:g}+, drift={self.drift:.4f}, "
            f"volatility={self.volatility:.4f})"
        )
