"""Lee and Carter's model: one index moves the death rate at every age, each by its own amount.

This module has the model's formula and its two fits, to life tables and to counts of deaths. It is
simulated by the base class in `mortality_projection`.
"""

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
from .fitting_tools import (
    common_age_edges,
    evenly_spaced_tables,
    extend_to_last_age,
    observed_rates,
    random_walk_moments,
)
from .likelihood import Counts, Derivatives, Estimate, maximise_likelihood
from .mortality_projection import CountedModel


class LeeCarter(CountedModel):
    """Lee and Carter's model, in which one index k moves the death rates at all ages.

    The index is 0 today, and follows a random walk with a drift. With t in years from now, and Z a
    new standard normal in each year::

        mu(age, t) = mu(age, 0) exp(b(age) k(t))
        k(t + 1) = k(t) + drift + volatility Z

    Give the parameters yourself, or estimate them with `fit` or `fit_counts`.

    Parameters
    ----------
    table : today's rates, mu(age, 0), as a `LifeTable` with a constant force between its ages.
    b : how strongly ln mu responds to k: one number, or one for each age of the table.
    drift, volatility : the mean and standard deviation of the yearly step in k.
    years : the number of years of data from which the drift was estimated. It is needed only if a
        simulation is to treat the drift as uncertain, or to estimate it again.

    Attributes
    ----------
    index : for a fitted model, a Series of k in each past year. Otherwise it is empty.

    References
    ----------
    Lee and Carter (1992), Modeling and forecasting U.S. mortality.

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
                "table has uniform deaths, but the model moves a constant force at each age. "
                "Use LifeTable.from_qx(table.ages, table.qx)."
            )
        b_by_age = np.full(table.ages.size, b) if np.ndim(b) == 0 else b
        drift = check.number("drift", drift)
        volatility = check.number("volatility", volatility, least=0)
        self._set_process(table, start=[0.0], drift=[drift], loading=[[volatility]], years=years)
        self._set(b=check.one_each("b", b_by_age, table.ages))
        check.decimals("the yearly step in log μ", np.outer([drift, volatility], self.b))
        self._set(drift=drift, volatility=volatility, index=pd.Series(name="k", dtype=float))

    @classmethod
    def fit(cls, mortality: Mapping[Label, LifeTable], *, from_age: float = 0) -> "LeeCarter":
        """Fit the model to a series of life tables, by the singular value decomposition of ln mu.

        Each age's mean over the years is taken from ln mu, and b(age) k(year) is the least-squares
        fit to what is left. b is scaled to average 1, so a change in k is the fitted change in
        ln mu, averaged over the ages. The drift and the volatility come from the steps in k.

        Only rates that every table has observed are used. Where the tables end at different ages,
        the fit stops below the youngest of their open age groups, and older ages take the last
        fitted b.

        Parameters
        ----------
        mortality : three or more life tables, by evenly spaced dates.
        from_age : the youngest age to fit. The fit starts with the age group that holds it.

        Returns
        -------
        A `LeeCarter` whose `index` holds the fitted k. It starts from the last table as it was
        observed, and not as it was fitted, which avoids a jump in the first year.
        """
        years, step, tables = evenly_spaced_tables(mortality)
        check.instance(f"mortality[{years[-1]}]", tables[-1], LifeTable, "a LifeTable")
        today = _table_from_age(tables[-1], check.number("from_age", from_age, least=0))
        edges = _observed_age_edges(tables, today.ages)
        log_mu = np.log(observed_rates(years, tables, edges, fewest_groups=1))  # (year, age group)

        centred = log_mu - log_mu.mean(axis=0)
        _, _, age_patterns = np.linalg.svd(centred, full_matrices=False)
        b_by_group = age_patterns[0]  # the pattern that explains the most; its length is 1
        group_of_age = edges[1:-1].searchsorted(today.ages, "right")
        b = b_by_group[group_of_age]

        # Dividing b by its mean, and multiplying k by the same, leaves their product as it is.
        mean_b = b.mean()
        if abs(mean_b) < 1e-6:
            raise ValueError("These ages share no common trend, so Lee-Carter does not fit them.")
        k = (centred @ b_by_group) * mean_b

        drift, variance = random_walk_moments(k[:, None], step)
        volatility = variance[0, 0] ** 0.5
        model = cls(today, b / mean_b, drift[0], volatility, years=step * (len(years) - 1))
        model._set(index=pd.Series(k - k[-1], pd.Index(years, name="year"), name="k"))
        return model

    @classmethod
    def _from_counts(cls, counts: Counts) -> Self:
        """Fit ln μ = a(age) + b(age) k(year). Above the fitted ages, b stays at its last value."""
        counts.require_deaths_at_every_age()
        ages, years, deaths, exposures = counts

        # The positions of the parameters in theta: every a, then every b, then every k.
        a_at = np.arange(ages.size)[:, None]
        b_at = a_at + ages.size
        k_at = 2 * ages.size + np.arange(years.size)

        def predictor(theta: Array) -> tuple[Array, Derivatives]:
            a, b, k = theta[a_at], theta[b_at], theta[k_at]
            return a + b * k, [(a_at, 1.0), (b_at, k), (k_at, b)]

        # The first guess has b = 1: each age's overall rate, times a factor for each year.
        rate_by_age = deaths.sum(axis=1) / exposures.sum(axis=1)
        factor_by_year = deaths.sum(axis=0) / (rate_by_age @ exposures)
        guess = np.concatenate([np.log(rate_by_age), np.ones(ages.size), np.log(factor_by_year)])
        theta = maximise_likelihood(predictor, guess, counts)
        log_mu, _ = predictor(theta)

        # Two constraints leave the rates as they are: b averages 1, and k is 0 in the last year.
        mean_b = theta[b_at].mean()
        b = theta[b_at].ravel() / mean_b
        k = mean_b * (theta[k_at] - theta[k_at][-1])
        free_parameters = theta.size - 2

        drift, variance = random_walk_moments(k[:, None], step=1)
        all_ages, log_mu_today = extend_to_last_age(ages, log_mu[:, -1])
        model = cls(
            table=LifeTable(all_ages, np.exp(log_mu_today)),
            b=np.pad(b, (0, all_ages.size - ages.size), "edge"),
            drift=drift[0],
            volatility=variance[0, 0] ** 0.5,
            years=years.size - 1,
        )
        model._set(index=pd.Series(k, pd.Index(years.astype(int), name="year"), name="k"))
        model._set(estimate=Estimate(counts, np.exp(log_mu), free_parameters))
        return model

    def _rates(self, states: Array, age_rows: Indices) -> Array:
        k = states[..., 0]
        return self.table.mu[age_rows] * np.exp(self.b[age_rows] * k)

    def __repr__(self) -> str:
        return (
            f"LeeCarter(ages {self.ages[0]:g} to {self.ages[-1]:g}+, drift={self.drift:.4f}, "
            f"volatility={self.volatility:.4f})"
        )


def _table_from_age(table: LifeTable, age: float) -> LifeTable:
    """The part of `table` from the age group that holds `age` onwards, with its causes of death."""
    first = max(table.ages.searchsorted(age, "right") - 1, 0)
    if table.causes:
        causes = {name: mu[first:] for name, mu in table.causes.items()}
        return LifeTable.from_causes(table.ages[first:], causes)
    return LifeTable(table.ages[first:], table.mu[first:], limit=table.limit)


def _observed_age_edges(tables: list[LifeTable], ages: Array) -> Array:
    """The edges, from among `ages`, of the age groups that every table has observed.

    An open group, such as 110 and over, is included only if it starts at the same age in every
    table and no table has a limiting age. Its rate is constant, so any width will do for it.
    """
    edges = common_age_edges(tables, ages)
    # A law has no `ages`, and agrees with any open group.
    same_open_group = all(getattr(table, "ages", edges)[-1] == edges[-1] for table in tables)
    if same_open_group and all(force_of(table).end == math.inf for table in tables):
        return np.append(edges, edges[-1] + 1)
    return edges
