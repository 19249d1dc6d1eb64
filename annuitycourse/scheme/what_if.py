"""A scheme on its starting view, and the change to any other view.

This module turns views into bases, and gives the results their labels. The library does the
mathematics. The quick figures come from its yearly sums of the members' model points, and
`Scheme.exact` values every member in full.
"""

import warnings
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

import annuitykit as ak
from annuitykit.for_course import (
    QuickChange,
    QuickSplitter,
    against_expected,
    bands_from_edges,
    totals_by_status,
)
from annuitykit.for_course import checks as check

from .assumptions import READING_FIELDS, RULE_FIELDS, USUAL_IMPROVEMENT, Assumptions, View
from .improved_tables import carried_forward, in_year
from .scheme_data import SchemeData, in_force, liability_of

AGES, TERMS = [0, 65, 75, 85, 95], [0, 5, 10, 20, 30]  # the lower edges of the bands, in years
BONDS = [3, 8, 15, 25, 40]  # one maturity in each band of terms
_SAMPLE = 300  # members who are valued in full, to measure the error of grouping
_PARTS = ["longevity", "financial", "escalation"]


class Outcome(NamedTuple):
    """The change from the starting view to another, in money.

    Attributes
    ----------
    headline : the liability at the "start"; the "longevity", "financial" and "escalation" parts of
        its change; and the liability on the "what if".
    by_age : the longevity part, with a row for each age band and a column for each group.
    by_term : the financial part by term band.
    payments : the expected payments on each view, shared between the nearest anniversaries.
    """

    headline: pd.Series
    by_age: pd.DataFrame
    by_term: pd.Series
    payments: pd.DataFrame


class Scheme:
    """A pension scheme, valued on a starting view. Its methods ask "what if" of another view.

    Parameters
    ----------
    held : the members, tables, curve and deaths, as `load_scheme` returns them.
    assumptions : their `start` is the starting view. By default it is ``View()``. The rules for
        rises and revaluation are those that `load_scheme` was given, and must not differ here.

    Attributes
    ----------
    start : the starting view.
    value : the liability on that view, with the members grouped.
    """

    def __init__(self, held: SchemeData, assumptions: Assumptions | None = None) -> None:
        self.held, self.assumptions = held, _completed(assumptions or Assumptions(), held)
        self.start = self.assumptions.start
        self._owed = ak.indexed(held.owed, self.start.escalation)
        self._basis = self.basis(self.start)
        if held.scales and self.start.improvement == 0:
            check.warn(
                "The start has 1% a year less improvement than the scale, which takes the place of "
                "an improvement of 0.01. For the scale alone, start from View(improvement=0.01), "
                "or give the command --start-improvement 0, since it counts from the scale."
            )
        try:
            self.value = self._splitter.value
        except ValueError as error:
            if "is below the table's first age" not in str(error):
                raise
            raise ValueError(
                f"{str(error).partition('. ')[0]}. That is the age of the scheme's youngest member "
                "or spouse on that table. A deferred member needs rates from today's age, which a "
                "table for pensioners may lack. Add the younger ages to the table's file, or use "
                "a table that starts earlier. If the age is a mistake, correct the members' file."
            ) from None

    @cached_property
    def membership(self) -> pd.DataFrame:
        """The number of members, their yearly pension and their mean age, by status."""
        # Any warnings are among the scheme's notes already.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return totals_by_status(self.held.members)

    def flat_improvement(self, view: View, group: str) -> float:
        """Return the yearly fall in a group's force on a view, beyond that of any scale.

        A scale takes the place of the usual 1% a year, so only the difference from that is added.
        """
        if group in self.held.scales:
            return view.improvement - USUAL_IMPROVEMENT
        return view.improvement

    def basis(self, view: View) -> ak.Basis:
        """Return the `Basis` of a view: the tables scaled and improved, and the curve shifted."""
        tables = {}
        for group, table in self.held.tables.items():
            tables[group] = carried_forward(
                table.scaled(view.level),
                self.held.table_years.get(group, 0),
                self.held.lag_of(group),
                self.held.scales.get(group),
                self.flat_improvement(view, group),
            )
        if "" in tables and len(tables) > 1:
            raise ValueError("Some members have a sex and some have none. Give every member one.")
        return ak.Basis(tables.get("", tables), self.held.curve.shifted(view.shift))

    def outcome(self, view: View) -> Outcome:
        """Return the quick figures for a view, in money.

        The result has a `headline` with the two liabilities and the parts of the change, the
        longevity part `by_age`, the financial part `by_term`, and the `payments` on each view.
        """
        indexation = (1 + view.escalation) / (1 + self.start.escalation) - 1
        change = self._splitter.split(self.basis(view), indexation, AGES[1:], TERMS)
        payments = change.payments.rename(columns={"before": "start", "after": "what if"})
        return Outcome(_headline(change), change.by_age, change.by_term, payments)

    def exact(self, view: View) -> pd.Series:
        """Return the `headline` of `outcome`, from every member valued in full."""
        owed = self._liability_of(self.held.members)
        revised = None
        if view.escalation != self.start.escalation:
            revised = ak.indexed(owed, view.escalation)
        at_start = ak.indexed(owed, self.start.escalation)
        return _headline(
            ak.decompose(at_start, self._basis, self.basis(view), money=True, revised=revised)
        )

    def cash_flows(self, view: View) -> pd.Series:
        """Return the grouped members' expected payments in each year, on a view."""
        return ak.cash_flows(ak.indexed(self.held.owed, view.escalation), self.basis(view))

    @cached_property
    def grouping_error(self) -> float:
        """The relative error that grouping makes in the value of a sample of the members.

        The sample is the members of middling age. Members from all ages would be so far apart that
        none of them would be grouped.
        """
        members = in_force(self.held.members)
        amounts = members.filter(["pension", "spouse_pension", "benefit", "premium"]).sum(axis=1)
        paid = members[amounts * members.get("count", 1) > 0]
        by_age = paid.sort_values("age" if "age" in paid else "birth")
        sample = by_age.iloc[max(len(paid) - _SAMPLE, 0) // 2 :].head(_SAMPLE)
        exact = ak.value(self._liability_of(sample), self._basis)
        grouped = ak.value(self._liability_of(sample, grouped=True), self._basis)
        return abs(grouped - exact) / (abs(exact) or 1)

    @cached_property
    def bonds(self) -> pd.Series:
        """The face amounts of zero-coupon bonds that match the key-rate durations at the start."""
        offered = {f"{term} years": ak.bond(term) for term in BONDS}
        hedge = ak.hedge(self._owed, offered, self._basis, match=[], terms=TERMS)
        return hedge.weights.rename("face amount")

    def hedged(self, view: View) -> pd.Series:
        """Return the loss on a view: with no hedge, with the `bonds`, and with a swap as well.

        The longevity swap has no fee, so it puts mortality back at the starting view.
        """
        old_prices = self._basis.interest.discount(BONDS)
        gain_on_bonds = self.bonds @ (self.basis(view).interest.discount(BONDS) - old_prices)
        swapped = View(self.start.level, self.start.improvement, view.shift, view.escalation)
        loss, loss_with_swap = (self.outcome(x).headline[_PARTS].sum() for x in (view, swapped))
        losses = {
            "no hedge": loss,
            "bonds": loss - gain_on_bonds,
            "bonds and swap": loss_with_swap - gain_on_bonds,
        }
        return pd.Series(losses, name="loss")

    def own_deaths(self, view: View) -> pd.DataFrame:
        """Return the table of `experience` for all groups together, on a view.

        Each year's exposure meets that year's mortality: the table at the view's level, improved
        from its own year, or taken back to an earlier one. A table whose year is not known counts
        as that of the valuation. If that is not known either, or the deaths have no years, the
        table is not improved.
        """
        if not self.held.deaths:
            raise ValueError("Give the scheme's deaths and exposures by age, to compare them.")
        by_group = [self._actual_and_expected(group, view) for group in self.held.deaths]
        counts = pd.concat(by_group).groupby("age").sum()
        return against_expected(counts.reindex(bands_from_edges("ages", AGES[1:], 0).labels))

    def _actual_and_expected(self, group: str, view: View) -> pd.DataFrame:
        """One group's actual and expected deaths, by band of age."""
        deaths, exposures = self.held.deaths[group]
        table = self.held.tables[group].scaled(view.level)
        counts = ak.experience(deaths, exposures, table, AGES[1:])[["actual", "expected"]]
        table_year = self.held.year_of_table(group)
        exposures = self.held.exposures_by_year(group)
        years = list(exposures)
        if table_year is None or not years:
            return counts
        # A flat improvement multiplies a whole year's force, so it can act on the exposure instead.
        factors = (1 - self.flat_improvement(view, group)) ** (np.array(years) - table_year)
        lived = exposures * factors
        if group not in self.held.scales:
            return counts.assign(expected=_expected_deaths(lived, table))
        scale = self.held.scales[group]
        by_year = [
            _expected_deaths(lived[year], in_year(table, table_year, int(year), scale))
            for year in years
        ]
        return counts.assign(expected=pd.concat(by_year).groupby("age").sum())

    @cached_property
    def _splitter(self) -> QuickSplitter:
        return QuickSplitter(self._owed, self._basis)

    def _liability_of(self, members: pd.DataFrame, grouped: bool = False) -> ak.Contract:
        # Any warnings are among the scheme's notes already.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return liability_of(members, self.assumptions, grouped)


def _expected_deaths(exposures: pd.Series | pd.DataFrame, mortality: ak.Mortality) -> pd.Series:
    """The deaths that a mortality expects in each band of age. The actual ones play no part."""
    return ak.experience(0 * exposures, exposures, mortality, AGES[1:]).expected


def _completed(assumptions: Assumptions, held: SchemeData) -> Assumptions:
    """The `assumptions`, with those that the files were read with in place of their defaults.

    A rule that differs is refused, since the members' payments were fixed when they were read.
    """
    defaults = Assumptions()
    for name in (*READING_FIELDS, *RULE_FIELDS):
        given, read_with = getattr(assumptions, name), getattr(held.assumptions, name)
        if given == getattr(defaults, name):
            assumptions = replace(assumptions, **{name: read_with})
        elif name in RULE_FIELDS and given != read_with:
            raise ValueError(
                f"{name} is {given!r} here, but the members were read with {read_with!r}. "
                "Give the same assumptions to load_scheme."
            )
    return replace(assumptions, settings={**assumptions.settings, **held.assumptions.settings})


def _headline(change: ak.Change | QuickChange) -> pd.Series:
    parts = [change.longevity, change.financial, change.benefit]
    figures = [change.value_before, *parts, change.value_after]
    return pd.Series(figures, ["start", *_PARTS, "what if"], dtype=float)
