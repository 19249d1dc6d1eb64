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
from .age_groups import middle_ages
from .counts import Counts, Extent, without_empty_ends
from .fitted_years import Years
from .fitting_tools import (
    common_age_edges,
    extend_to_last_age,
    observed_rates,
    random_walk_moments,
    tables_for_fit,
)
from .likelihood import (
    Derivatives,
    Estimate,
    free_parameters,
    maximise_likelihood,
    require_identified,
)
from .mortality_projection import CountedModel

_PLAIN_TABLE = "a LifeTable with no selection or improvement, such as LifeTable(ages, mu)"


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
    b : how strongly ln mu responds to k: one number, or one for each age of the table. A Series
        by age is matched to the table by its labels.
    drift, volatility : the mean and standard deviation of the yearly step in k.
    years : the number of years of data from which the drift was estimated. It is needed only if a
        simulation is to treat the drift as uncertain, or to estimate it again.

    Attributes
    ----------
    index : for a fitted model, a Series of k in each fitted year. Otherwise it is empty.
    start_year : for a fitted model, the calendar year of `table`, in which k is 0. Otherwise None.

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
        self._set_up(table, b, drift, volatility, years)
        check.decimals("the yearly step in log μ", np.outer([self.drift, self.volatility], self.b))

    def _set_up(
        self, table: LifeTable, b: ArrayLike, drift: float, volatility: float, years: float | None
    ) -> None:
        """Check and keep the parameters, whether they were given or fitted."""
        check.instance("table", table, LifeTable, _PLAIN_TABLE)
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
        self._set(drift=drift, volatility=volatility, index=pd.Series(name="k", dtype=float))

    @classmethod
    def fit(
        cls, mortality: Mapping[Label, LifeTable], *, from_age: float = 0, leave_out: Years = None
    ) -> "LeeCarter":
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
        leave_out : calendar years to give no weight, such as ``[2020, 2021]``. Their tables may be
            absent. The drift and the volatility allow for the length of the gap.

        Returns
        -------
        A `LeeCarter` whose `index` holds the fitted k. It starts from the last table as it was
        observed, and not as it was fitted, which avoids a jump in the first year. If the last
        year is left out, the last table that was kept is carried to that year on the trend. Either
        way, `start_year` is the last year of `mortality`.
        """
        fitted, tables = tables_for_fit(mortality, leave_out)
        years = fitted.dates
        check.instance(f"mortality[{years[-1]}]", tables[-1], LifeTable, _PLAIN_TABLE)
        from_age = check.number("from_age", from_age, least=0)
        ages = tables[-1].ages[_first_row(tables[-1], from_age) :]
        edges = _observed_age_edges(tables, ages)
        log_mu = np.log(observed_rates(years, tables, edges, fewest_groups=1))  # (year, age group)

        centred = log_mu - log_mu.mean(axis=0)
        _, _, age_patterns = np.linalg.svd(centred, full_matrices=False)
        b_by_group = age_patterns[0]  # the pattern that explains the most; its length is 1
        group_of_age = edges[1:-1].searchsorted(ages, "right")
        b = b_by_group[group_of_age]

        # Dividing b by its mean, and multiplying k by the same, leaves their product as it is.
        mean_b = b.mean()
        if abs(mean_b) < 1e-6:
            raise ValueError("These ages share no common trend, so Lee-Carter does not fit them.")
        b, k = b / mean_b, (centred @ b_by_group) * mean_b

        (drift,), variance = random_walk_moments(k[:, None], fitted.times)
        unseen_trend = drift * fitted.years_unseen
        today = _oldest_rows_times(tables[-1], np.exp(b * unseen_trend))
        model = cls.__new__(cls)  # __init__ would take a noisy fit for a slip in the units
        model._set_up(today, b, drift, variance[0, 0] ** 0.5, np.ptp(fitted.times))
        model._set(
            index=pd.Series(k - k[-1] - unseen_trend, pd.Index(years, name="year"), name="k"),
            start_year=fitted.last_year,
            years_unseen=fitted.years_unseen,
        )
        model._warn_of_noise()
        return model

    @classmethod
    def _from_counts(cls, counts: Counts, extent: Extent) -> Self:
        """Fit ln μ = a(age) + b(age) k(year). Above the fitted ages, b stays at its last value."""
        counts, extent = without_empty_ends(counts, extent)
        edges = np.append(counts.ages, extent.end_age)
        a, b, k, parameters = _fit_a_b_and_k(counts, middle_ages(edges))

        (drift,), variance = random_walk_moments(k[:, None], counts.years)
        k_today = k[-1] + drift * extent.years_unseen
        all_ages, log_mu_today = extend_to_last_age(edges, a + b * k_today)
        model = cls.__new__(cls)  # __init__ would take a noisy fit for a slip in the units
        model._set_up(
            table=LifeTable(all_ages, np.exp(log_mu_today)),
            b=np.pad(b, (0, all_ages.size - b.size), "edge"),
            drift=drift,
            volatility=variance[0, 0] ** 0.5,
            years=np.ptp(counts.years),
        )
        years = pd.Index(counts.years.astype(int), name="year")
        model._set(index=pd.Series(k - k_today, years, name="k"))
        mu = np.exp(a[:, None] + np.outer(b, k))
        model._set(estimate=Estimate(counts, mu, parameters, extent))
        model._set(start_year=extent.last_year, years_unseen=extent.years_unseen)
        return model

    def _warn_of_noise(self) -> None:
        steps = np.abs(self.b) * max(abs(self.drift), self.volatility)
        if steps.max() >= 1:
            check.warn(
                f"The fitted death rate at age {self.ages[steps.argmax()]:g} changes by a factor "
                f"of {np.exp(steps.max()):.3g} in a typical year, which is probably chance. Fit "
                "ages with more deaths, wider age groups, or a model with fewer parameters."
            )

    def _rates(self, states: Array, age_rows: Indices) -> Array:
        k = states[..., 0]
        return self.table.mu[age_rows] * np.exp(self.b[age_rows] * k)

    def __repr__(self) -> str:
        return (
            f"LeeCarter(ages {self.ages[0]:g} to {self.ages[-1]:g}+, drift={self.drift:.4f}, "
            f"volatility={self.volatility:.4f}{self._start_in_words()})"
        )


def _fit_a_b_and_k(counts: Counts, middles: Array) -> tuple[Array, Array, Array, int]:
    """Fit a and b by age, and k by year, by maximum likelihood. Count the free parameters too.

    `middles` holds the middle age of each row of the counts. b is scaled to average 1.
    """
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
    rate_by_age = counts.overall_rates()
    factor_by_year = deaths.sum(axis=0) / (rate_by_age @ exposures)
    guess = np.concatenate([np.log(rate_by_age), np.ones(ages.size), np.log(factor_by_year)])

    # An age needs one year of data for its a, and two for its b. Two constraints change no rate:
    # the level of k, and the scale of b.
    has_a, has_b = counts.years_exposed >= 1, counts.years_exposed >= 2
    parameters = free_parameters(predictor, guess.size, counts)
    require_identified(parameters, has_a.sum() + max(has_b.sum(), 1) + years.size - 2)
    theta = maximise_likelihood(predictor, guess, counts)
    b, k = theta[b_at].ravel(), theta[k_at]

    # An age without an estimate takes it from its neighbours. Given b and k, the best a is the one
    # at which the age's expected deaths equal its actual deaths.
    b = np.interp(middles, middles[has_b], b[has_b])
    b, k = b / b.mean(), (k - k[-1]) * b.mean()
    a = np.log(counts.overall_rates(np.exp(np.outer(b, k))))
    return np.interp(middles, middles[has_a], a[has_a]), b, k, parameters


def _first_row(table: LifeTable, age: float) -> int:
    """The row of the age group that holds `age`, or else the table's first."""
    return max(int(table.ages.searchsorted(age, "right")) - 1, 0)


def _oldest_rows_times(table: LifeTable, factors: Array) -> LifeTable:
    """The last rows of `table`, one for each of `factors` and multiplied by it, with any causes."""
    rows = slice(-factors.size, None)
    if table.causes:
        causes = {name: mu[rows] * factors for name, mu in table.causes.items()}
        return LifeTable.from_causes(table.ages[rows], causes)
    return LifeTable(table.ages[rows], table.mu[rows] * factors, limit=table.limit)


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
