"""A scheme on its starting view, and the change to any other.

The quick figures come from the book grouped at whole ages, as sums at whole years. `exact` values
every member in full.
"""

import math
import warnings
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

import annuitykit as ak
from annuitykit._quadrature import NODES, WEIGHTS
from annuitykit.engine.bands import from_edges
from annuitykit.for_course import Array, against_expected
from annuitykit.simulation.cohort_sums import Surprise, YearlyBook

from .assumptions import Assumptions, View
from .scheme_data import SchemeData

AGES, TERMS = [0, 65, 75, 85, 95], [0, 5, 10, 20, 30]
BONDS = [3, 8, 15, 25, 40]  # one maturity in each band of terms
_SAMPLE = 50  # members who are valued in full, to measure the grouping's error


class Outcome(NamedTuple):
    """The change from the starting view to another, in money."""

    headline: pd.Series  # start, longevity, financial, escalation, what if
    by_age: pd.DataFrame  # the longevity part, by age band and group
    by_term: pd.Series  # the financial part
    payments: pd.DataFrame  # on each view, shared between the nearest anniversaries


def along_the_line(worth: Array, z: Array, rise: Array) -> tuple[Array, Array]:
    """Each sum's mean value over λ, and its part of the change in benefits.

    Its forces move by λ z in all, and its amount by the share λ × `rise`.
    """
    unrevised = worth * np.exp(-np.outer(NODES, z))
    return WEIGHTS @ (unrevised * (1 + np.outer(NODES, rise))), rise * (WEIGHTS @ unrevised)


class Scheme:
    """The files from `load_scheme`, valued on the starting view of `assumptions`."""

    def __init__(self, held: SchemeData, assumptions: Assumptions | None = None) -> None:
        self.held, self.assumptions = held, assumptions or Assumptions()
        self.start = self.assumptions.start
        self._owed, self._basis = (
            ak.indexed(held.owed, self.start.escalation),
            self.basis(self.start),
        )
        self._book = YearlyBook(self._owed, self._basis, 0.0)
        self.value = float(self._book.worth.sum())
        self._mu = self._book.forces(self._basis.mortality)

    def basis(self, view: View) -> ak.Basis:
        """The mortality and interest of a view."""
        tables = {
            group: table.scaled(view.level).improving(
                view.improvement, base_year=0, year=self.held.lag
            )
            for group, table in self.held.tables.items()
        }
        if "" in tables and len(tables) > 1:
            raise ValueError("Some members have a sex and some have none. Give every member one.")
        return ak.Basis(tables.get("", tables), self.held.curve.shifted(view.shift))

    def outcome(self, view: View) -> Outcome:
        """The quick figures for a view."""
        book, years = self._book, np.arange(self._book.years + 1)
        mu, shift = (
            book.forces(self.basis(view).mortality) - self._mu,
            view.shift - self.start.shift,
        )
        (hazard,), (discount,) = book.accumulated(
            Surprise(mu[None], np.full((1, book.years), shift))
        )
        rise = ((1 + view.escalation) / (1 + self.start.escalation)) ** book.paid - 1
        mean, benefit = along_the_line(book.worth, hazard + discount, rise)
        (at_risk,), (T,) = book.tails(mean[None])
        ages, terms = from_edges("ages", AGES[1:], 0), from_edges("terms", TERMS, 0)
        by_age = {
            group or "all": ages.sum(-(mu * at_risk)[its].ravel(), by=book.age[its].ravel())
            for group, its in book.members.items()
        }
        revised = book.worth * (1 + rise) * np.exp(-hazard)
        figures = [
            self.value,
            -hazard @ mean,
            -discount @ mean,
            benefit.sum(),
            revised @ np.exp(-discount),
        ]
        payments = {
            name: np.bincount(book.paid, worth, years.size) / self._basis.interest.discount(years)
            for name, worth in [("start", book.worth), ("what if", revised)]
        }
        return Outcome(
            _headline(figures),
            pd.DataFrame(by_age, pd.Index(ages.labels, name="age")),
            pd.Series(
                terms.sum(-shift * T, by=years[1:].astype(float) - 0.5),
                pd.Index(terms.labels, name="term"),
                name="financial",
            ),
            pd.DataFrame(payments, pd.Index(years, name="year")),
        )

    def exact(self, view: View) -> pd.Series:
        """The headline of `outcome`, from every member in full."""
        owed = self._members(self.held.members)
        old, new = (ak.indexed(owed, each.escalation) for each in (self.start, view))
        same = view.escalation == self.start.escalation
        change = ak.decompose(
            old, self._basis, self.basis(view), True, revised=None if same else new
        )
        return _headline(
            [
                change.value_before,
                change.longevity,
                change.financial,
                change.benefit,
                change.value_after,
            ]
        )

    def cash_flows(self, view: View) -> pd.Series:
        """The grouped book's expected payments in each year."""
        return ak.cash_flows(ak.indexed(self.held.owed, view.escalation), self.basis(view))

    @cached_property
    def grouping_error(self) -> float:
        """The relative error that grouping makes in the value of a sample of the members."""
        paid = self.held.members.filter(["pension", "benefit", "premium"]).sum(axis=1)
        rows = self.held.members[paid * self.held.members.get("count", 1) > 0]
        rows = rows.iloc[:: math.ceil(len(rows) / _SAMPLE)]
        exact, grouped = (
            ak.value(self._members(rows, each), self._basis) for each in (False, True)
        )
        return abs(grouped - exact) / (abs(exact) or 1)

    @cached_property
    def bonds(self) -> pd.Series:
        """The face amounts of zero-coupon bonds that match the key-rate durations at the start."""
        offered = {f"{term} years": ak.bond(term) for term in BONDS}
        return ak.hedge(self._owed, offered, self._basis, [], terms=TERMS).weights.rename(
            "face amount"
        )

    def hedged(self, view: View) -> pd.Series:
        """The loss with no hedge, with the `bonds`, and with a longevity swap at no fee as well."""
        new, old = (x.interest.discount(BONDS) for x in (self.basis(view), self._basis))
        swapped = View(self.start.level, self.start.improvement, view.shift, view.escalation)
        loss, rest = (self.outcome(x).headline.iloc[1:4].sum() for x in (view, swapped))
        gain = self.bonds @ (new - old)
        return pd.Series(
            {"no hedge": loss, "bonds": loss - gain, "bonds and swap": rest - gain}, name="loss"
        )

    def own_deaths(self, view: View) -> pd.DataFrame:
        """The scheme's deaths against the table at the view's level, for all groups together."""
        if not self.held.deaths:
            raise ValueError("Give the scheme's deaths and exposures by age, to compare them.")
        found = [
            ak.experience(*counts, self.held.tables[group].scaled(view.level), AGES[1:]).drop(
                "all", errors="ignore"
            )
            for group, counts in self.held.deaths.items()
        ]
        counts = pd.concat(found)[["actual", "expected"]].groupby("age").sum()
        return against_expected(counts.reindex(from_edges("ages", AGES[1:], 0).labels))

    def _members(self, rows: pd.DataFrame, grouped: bool = False) -> ak.Contract:
        with warnings.catch_warnings(
            action="ignore", category=UserWarning
        ):  # they are notes already
            return -ak.book(rows, spouse_gap=self.assumptions.spouse_gap, grouped=grouped)


def _headline(figures: list[float]) -> pd.Series:
    return pd.Series(
        figures, ["start", "longevity", "financial", "escalation", "what if"], dtype=float
    )
