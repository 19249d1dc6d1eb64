"""A finite change in value, split with nothing left over (lessons 04 to 06).

`path_integral` has the integral that splits a change between mortality and interest. `decompose`
applies it to one pair of bases. The methods of its result, a `Change`, apply it again to cut the
parts by age, term, cause, group, life, transition and assumption.

A "slope" here is a part of dV/dλ, where λ runs from 0 on the old basis to 1 on the new one.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._display import Summary
from .._types import Array
from ..engine.bands import WHOLE, Bands, bands_from_edges
from ..engine.basis_path import BasisStack, BlendedBlock, stack_bases
from ..engine.cell_integrals import LifeTest
from ..inputs.base_and_improvement import improved_like
from ..inputs.basis import Basis, require_basis
from ..inputs.composite_forces import ByGroup
from ..inputs.contracts import Contract, groups_of, holdings, is_grouped, ungrouped, youngest
from ..inputs.force_interface import Force
from ..inputs.forces import NO_FORCE
from ..inputs.groups import of_group
from ..inputs.legs import SAME_INSTANT
from .path_integral import Formulas, Splitter, financial_slope, longevity_slope
from .sensitivity import is_proportional, key_rate_durations
from .transitions import has_name, moves_of

_MOST_LIVES = 100


def pace(contribution: Array, sensitivity: Array) -> Array:
    """The average fall in a force: contribution = sensitivity × pace. 0 if nothing is exposed."""
    exposed = sensitivity != 0
    return np.divide(contribution, sensitivity, out=np.zeros(contribution.shape), where=exposed)


def part_entropies(f: BlendedBlock, ages: Bands) -> Array:
    """∫ μⱼ (T − cE) ds, by age band and cause."""
    return ages.sum(f.causes * f.at_risk * f.ds, by=f.age)


def base_table_slope(f: BlendedBlock, crossed: tuple[Force, Force]) -> Array:
    """The part of dV/dλ that is the base table's: its change, under each improvement in turn.

    `crossed` is the new table with the old improvement, and the old table with the new. The fall
    in μ that is due to the table is the mean of its fall under the old improvement and the new.
    """
    new_table_old_improvement, old_table_new_improvement = map(f.cells.force, crossed)
    fall = ((f.old.mu - new_table_old_improvement) + (old_table_new_improvement - f.new.mu)) / 2
    return (fall * f.at_risk * f.ds).sum(axis=-1)


def in_group(
    group: str | None, formula: Callable[[BlendedBlock], Array]
) -> Callable[[BlendedBlock], Array]:
    """`formula` on the lives of one group; or, for None, on the payments that need no life."""

    def is_member(entry_age: Array, life_group: str | None, name: Hashable) -> bool:
        return life_group == group

    return lambda f: formula(f.restricted_to(is_member))


def group_labels(groups: Sequence[str]) -> dict[str | None, str]:
    """A different label for each of `groups`, and under None one for payments that need no life.

    A group's label is its name. The lives with no group are "all", and those payments "no life".
    Either of these is put in brackets if it is also a group's name.
    """
    labels: dict[str | None, str] = {}
    for group in [*groups, None]:
        label = group or ("no life" if group is None else "all")
        while not group and label in groups:
            label = f"({label})"
        labels[group] = label
    return labels


def parts_with_paces(
    splitter: Splitter,
    bases: BasisStack,
    ages: ArrayLike | None,
    terms: ArrayLike | None,
    shift: str,
) -> tuple[pd.MultiIndex, dict[str, Array]]:
    """The figures of `Change.table`, for the step from each row of `bases` to the next.

    Returns
    -------
    labels : (source, part) for each part. The longevity parts come first, by cause and within each
        cause by age band. Then come the financial parts, by term band.
    figures : the "contribution", the "sensitivity" and the "pace", each as (step, part).
    """
    age_bands = _age_bands(splitter, ages)
    term_bands = bands_from_edges("terms", terms, splitter.at)
    proportional = is_proportional(shift)
    sensitivities: Formulas = {
        "entropy": partial(part_entropies, ages=age_bands),
        "duration": partial(key_rate_durations, bands=term_bands, proportional=proportional),
    }
    integrals = splitter.through(bases, age_bands, term_bands, sensitivities).integrals

    labels = []
    for cause in bases.causes or [""]:
        for band in age_bands.labels:
            words = [cause] if bases.causes else []
            if ages is not None:
                words.append(band)
            labels.append(("longevity", ", ".join(words) or "all"))
    labels += [("financial", band) for band in term_bands.labels]

    def by_step_and_part(of_mortality: Array, of_interest: Array) -> Array:
        """Join (age band, cause, step) and (term band, step), in the order of the labels."""
        by_cause = of_mortality.swapaxes(0, 1)
        return np.vstack([*by_cause, of_interest]).T

    contribution = by_step_and_part(integrals["longevity"], integrals["financial"])
    sensitivity = by_step_and_part(integrals["entropy"], integrals["duration"])
    figures = {
        "contribution": contribution,
        "sensitivity": sensitivity,
        "pace": pace(contribution, sensitivity),
    }
    return pd.MultiIndex.from_tuples(labels, names=["source", "part"]), figures


@dataclass(frozen=True, repr=False)
class Change(Summary):
    """The change in a value between two bases. `decompose` makes it.

    Its methods cut the parts more finely. Their figures are in the same unit as `total`.

    Attributes
    ----------
    total : ln(new value / old value), or their difference if `money`.
    longevity, financial : the parts due to mortality and to interest.
    benefit : the part due to a revision of the payments, if the contract was `revised`.
    residual : what the parts leave unexplained; only rounding for the exact method.
    value_before, value_after : the two values; or standard deviations or entropies, by `measure`.
    """

    total: float
    longevity: float
    financial: float
    value_before: float
    value_after: float
    _splitter: Splitter
    _bases: tuple[Basis, Basis]
    benefit: float = 0.0

    @property
    def residual(self) -> float:
        """The total less the parts."""
        return self.total - self.longevity - self.financial - self.benefit

    @property
    def money(self) -> bool:
        """Whether the figures are amounts of money, not log points."""
        return self._splitter.money

    @property
    def measure(self) -> str:
        """What changed: "value", "sd" or "entropy"."""
        return self._splitter.measure

    def by_age(self, ages: ArrayLike) -> pd.Series:
        """The longevity part, by the ages at which mortality changed.

        Parameters
        ----------
        ages : the lower edges of the age bands. The last band is open. If the first edge is above
            the youngest life's age, a band "under ..." holds the rest.

        Returns
        -------
        A Series with an entry for each band. It adds up to `longevity`.

        References
        ----------
        Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.5.
        """
        return self._longevity_table(ages, causes=False).sum(axis=1).rename("longevity")

    def by_term(self, terms: ArrayLike) -> pd.Series:
        """The financial part, by the terms at which the forward force of interest changed.

        Parameters
        ----------
        terms : the lower edges of the bands, in policy time. The last band is open. If the first
            edge is after the valuation, a band "under ..." holds the rest.

        Returns
        -------
        A Series with an entry for each band. It adds up to `financial`.

        References
        ----------
        Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.5.
        """
        bands = bands_from_edges("terms", terms, self._splitter.at)
        parts = self._splitter.through(_stack(self._bases), terms=bands).integrals["financial"]
        return pd.Series(parts[:, 0], pd.Index(bands.labels, name="term"), name="financial")

    def by_cause(self) -> pd.Series:
        """The longevity part, by the cause of death whose force changed.

        Both bases must have causes. A cause that one table lacks is zero there.

        Returns
        -------
        A Series with an entry for each cause. It adds up to `longevity`.

        References
        ----------
        Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.6.
        """
        return self.by_age_and_cause([0]).iloc[0].rename("longevity")

    def by_age_and_cause(self, ages: ArrayLike) -> pd.DataFrame:
        """The longevity part, by age band and cause of death together.

        Parameters
        ----------
        ages : the lower edges of the age bands, as for `by_age`.

        Returns
        -------
        A DataFrame with a row for each age band and a column for each cause.
        """
        return self._longevity_table(ages, causes=True)

    def by_group(self) -> pd.Series:
        """The longevity part, by group of lives.

        Returns
        -------
        A Series with an entry for each group. Lives that name no group are under "all", or under
        "(all)" if a group has that name.
        """
        parts = self._parts_by_group(with_base_table=False).longevity
        no_life = group_labels(groups_of(self._splitter.with_revision))[None]
        return parts.drop(no_life, errors="ignore")

    def by_life(self) -> pd.Series:
        """The longevity part, by life. A `joint` contract has two lives.

        Lives of the same age and group count as one, and there may be 100 at most.

        Returns
        -------
        A Series labelled (age, group), with each life's age at policy time 0.
        """
        contract = self._splitter.with_revision
        if is_grouped(contract):  # its model points are nobody's lives
            old, new = self._splitter.contract, self._splitter.revised
            exact = replace(self._splitter, contract=ungrouped(old), revised=new and ungrouped(new))
            return replace(self, _splitter=exact).by_life()
        people = (life for holding in holdings(contract) for life in holding.people)
        lives = sorted({(life.age, life.group) for life in people})
        if len(lives) > _MOST_LIVES:
            raise ValueError(
                f"by_life takes {_MOST_LIVES} lives, not {len(lives):,}. Use by_group."
            )
        label_of = group_labels(groups_of(contract))
        labels = [(age, label_of[group]) for age, group in lives]
        index = pd.MultiIndex.from_tuples(labels, names=["age", "group"])
        parts = self._longevity_where([_is_life(age, group) for age, group in lives])
        return pd.Series(parts[:, 0], index, name="longevity")

    def by_transition(self, ages: ArrayLike | None = None) -> pd.Series | pd.DataFrame:
        """The longevity part, by the move of a `MultiState` whose force changed.

        Parameters
        ----------
        ages : the lower edges of age bands, as for `by_age`, if each move's part is to be split.

        Returns
        -------
        A Series labelled (from, to). With `ages`, a DataFrame with those rows and a column for each
        band.
        """
        moves = moves_of(*self._bases)
        bands = _age_bands(self._splitter, ages)
        parts = self._longevity_where([partial(has_name, move) for move in moves], bands)
        table = pd.DataFrame(parts, moves, pd.Index(bands.labels, name="age"))
        return table["all"].rename("longevity") if ages is None else table

    def by_assumption(self) -> pd.Series:
        """The whole change, by the assumption that caused it.

        A force of mortality is a base table times an improvement. The change in each is weighed by
        the mean of the other's old and new values, so neither comes first. The base table is the
        mortality's `base`, with all its scaling, shifts and selection, in whatever order they were
        made. An assumption that has not changed has no part.

        Returns
        -------
        A Series with the entries "base table" and "improvement", which add up to `longevity`, and
        "interest". If the contract was revised, it has "benefit" too.
        """
        parts = self.by_group_and_assumption().sum().rename("change")
        if self._splitter.revised is not None:
            parts["benefit"] = self.benefit
        return parts

    def by_group_and_assumption(self) -> pd.DataFrame:
        """The parts of `by_assumption`, for each group of lives.

        Returns
        -------
        A DataFrame with the columns "base table", "improvement" and "interest". It has a row for
        each group, and a row "no life" if some payments need no life.
        """
        parts = self._parts_by_group(with_base_table=True)
        improvement = parts.longevity - parts.table
        return pd.DataFrame(
            {"base table": parts.table, "improvement": improvement, "interest": parts.financial}
        )

    def table(
        self,
        ages: ArrayLike | None = None,
        terms: ArrayLike | None = None,
        causes: bool = False,
        *,
        shift: str = "parallel",
    ) -> pd.DataFrame:
        """Every part asked for, each with how exposed the value was and how far the force fell.

        For each part::

            contribution = sensitivity × pace

        The sensitivity is the part's entropy or duration, averaged along the path from the old
        basis to the new. The pace is the average fall over the whole step, which for mortality is a
        relative fall. For another `measure`, the sensitivities are that measure's own. A move of
        the limiting age is no relative fall, so the pace of a band that holds one has no meaning.

        Parameters
        ----------
        ages, terms : the lower edges of the bands, as for `by_age` and `by_term`. The default is
            one band.
        causes : if true, split the longevity part by cause of death too.
        shift : with "parallel", the pace of interest is the fall in delta itself. With
            "proportional", it is the relative fall, and the sensitivity is the proportional
            duration.

        Returns
        -------
        A DataFrame with the columns `contribution`, `sensitivity` and `pace`. Its rows are labelled
        (source, part), where the source is "longevity" or "financial".

        References
        ----------
        Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, sections 3.5 to
        3.8.
        """
        bases = _stack(self._bases, causes)
        index, figures = parts_with_paces(self._splitter, bases, ages, terms, shift)
        return pd.DataFrame({name: by_step[0] for name, by_step in figures.items()}, index)

    def _longevity_table(self, ages: ArrayLike, causes: bool) -> pd.DataFrame:
        """The longevity part by age band, with a column for each cause or the one column "all"."""
        bases = _stack(self._bases, causes)
        bands = _age_bands(self._splitter, ages)
        parts = self._splitter.through(bases, ages=bands).integrals["longevity"]
        columns = pd.Index(list(bases.causes) or ["all"], name="cause")
        return pd.DataFrame(parts[..., 0], pd.Index(bands.labels, name="age"), columns)

    def _longevity_where(self, tests: Sequence[LifeTest], ages: Bands = WHOLE) -> Array:
        """The longevity part at the points that pass each test, as (test, age band)."""

        def slope_where(test: LifeTest, f: BlendedBlock) -> Array:
            return longevity_slope(f.restricted_to(test), ages)

        formulas: Formulas = {str(i): partial(slope_where, test) for i, test in enumerate(tests)}
        integrals = self._splitter.through(_stack(self._bases), ages, also=formulas).integrals
        by_test = [integrals[key][:, 0, 0] for key in formulas]  # there is one cause and one step
        return np.reshape(by_test, (-1, len(ages.labels)))

    def _parts_by_group(self, with_base_table: bool) -> pd.DataFrame:
        """A row for each group, with its "longevity" and "financial" parts.

        If it is asked for, a column "table" has the base table's share of the longevity part.
        """
        contract = self._splitter.with_revision
        groups = groups_of(contract)
        row_labels = group_labels(groups)
        if not any(holding.leg.lifeless for holding in holdings(contract)):
            del row_labels[None]
        slopes = {
            "longevity": lambda f: longevity_slope(f, WHOLE)[0, 0],
            "financial": lambda f: financial_slope(f, WHOLE)[0],
        }
        if with_base_table:
            slopes["table"] = partial(base_table_slope, crossed=_crossed(self._bases, groups))

        # Each entry of the table has a formula of its own, and all are integrated in one pass.
        formulas = {}
        entry_of = {}
        for group, row in row_labels.items():
            for column, slope in slopes.items():
                key = f"{column} {group!r}"
                formulas[key] = in_group(group, slope)
                entry_of[key] = (row, column)
        integrals = self._splitter.through(_stack(self._bases), also=formulas).integrals
        parts = pd.Series({entry: integrals[key][0] for key, entry in entry_of.items()})
        return parts.unstack(sort=False).rename_axis("group")

    def _title(self) -> str:
        unit = "in money" if self.money else "in log points"
        opening = {
            "value": "From",
            "sd": "Standard deviation from",
            "entropy": "Money entropy from" if self.money else "Entropy from",
        }[self.measure]
        return f"{opening} {self.value_before:z,.4f} to {self.value_after:z,.4f}, {unit}"

    def _rows(self) -> list[tuple[str, str]]:
        names = ["longevity", "financial", "benefit", "residual", "total"]
        if self._splitter.revised is None:
            names.remove("benefit")
        if self._splitter.method == "exact":
            names.remove("residual")
        return [(name, f"{getattr(self, name):+z,.4f}") for name in names]


def decompose(
    contract: Contract,
    before: Basis,
    after: Basis,
    money: bool = False,
    *,
    method: str = "exact",
    at: float = 0,
    measure: str = "value",
    revised: Contract | None = None,
) -> Change:
    """Split the change in a contract's value between mortality and interest.

    Both forces move along the straight line from the old basis to the new. Each force's fall is
    weighed by the value's sensitivity to it, averaged along that line. With T and cE as in
    `entropy`::

        longevity = integral of (mu_old - mu_new) × mean((T - cE) / V) ds
        financial = integral of (delta_old - delta_new) × mean(T / V) ds

    These add up to ln(V_new / V_old). Without the division by V, they add up to V_new - V_old.

    Parameters
    ----------
    contract : what is valued.
    before, after : the old basis and the new one.
    money : if true, split the difference in value; otherwise the logarithm of the ratio.
    method : "exact" leaves no residual. "first-order" weighs each change by the old basis
        alone, and reports what that misses as `residual`.
    at : the policy time. Above 0, the change split is that of the reserve then.
    measure : "sd" splits the change in the present value's standard deviation, and "entropy" the
        change in the entropy. With `money`, that is times V, as in `entropy`.
    revised : the contract on the new basis, if its benefits change with it, as by `indexed`. The
        payments then move along the straight line too, and the change gains the part `benefit`.

    Returns
    -------
    A `Change`, with the `total` and its `longevity` and `financial` parts, in log points or in
    money. Its methods cut those parts by age, term, cause and more.

    References
    ----------
    Álvarez and Villegas (2025), Unraveling the time dynamics of life annuities, section 3.4, for
    the split of a rate of change.

    Horiuchi, Wilmoth and Pletcher (2008), A decomposition method based on a model of continuous
    change, for the straight line.

    Examples
    --------
    >>> before = ak.Basis(ak.Gompertz(-10.5, 10), ak.FlatRate(force=0.08))
    >>> after = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> ak.decompose(ak.life_annuity(65), before, after)
    From 8.1229 to 12.6898, in log points
      longevity  +0.1313
      financial  +0.3148
      total      +0.4461
    """
    require_basis(before, "before")
    require_basis(after, "after")
    splitter = Splitter(contract, money, method, at, measure, revised)
    split = splitter.through(_stack((before, after)))
    value_before, value_after = split.ends["value"]
    return Change(
        total=split.total.item(),
        longevity=split.longevity.item(),
        financial=split.financial.item(),
        value_before=value_before.item(),
        value_after=value_after.item(),
        _splitter=splitter,
        _bases=(before, after),
        benefit=split.benefit.item(),
    )


def _age_bands(splitter: Splitter, ages: ArrayLike | None) -> Bands:
    """Bands from their lower edges, which cover every age from the youngest life's on."""
    return bands_from_edges("ages", ages, youngest(splitter.with_revision) + splitter.at)


def _is_life(age: float, group: str) -> LifeTest:
    """A test for the points of the life with this age at entry and this group."""
    return lambda entry, its_group, name: (abs(entry - age) <= SAME_INSTANT) & (its_group == group)


def _crossed(bases: tuple[Basis, Basis], groups: list[str]) -> tuple[Force, Force]:
    """The new base tables with the old improvement, and the old base tables with the new."""

    def combine(table_from: Basis, improvement_from: Basis) -> Force:
        forces = {}
        for group in groups:
            table = of_group(table_from.mortality, group)
            forces[group] = improved_like(table, of_group(improvement_from.mortality, group))
        return ByGroup(forces or {"": NO_FORCE})  # a contract on no life has no groups

    old, new = bases
    return combine(new, improvement_from=old), combine(old, improvement_from=new)


def _stack(bases: tuple[Basis, Basis], causes: bool = False) -> BasisStack:
    """The old and the new basis as the two rows of a stack, which has one step."""
    old, new = bases
    return stack_bases([old.mortality, new.mortality], [old.interest, new.interest], causes)
