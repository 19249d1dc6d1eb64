"""A finite change in value, split with nothing left over (lessons 04 to 06).

`straight_line` has the integral. This module cuts its result by age, term, cause, group, life,
transition and assumption.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._display import Summary
from .._types import Array
from ..engine.bands import WHOLE, Bands, from_edges
from ..engine.basis_path import BasisStack, BlendedBlock, stack_bases
from ..inputs.basis import Basis, require_basis
from ..inputs.composite_forces import ByGroup
from ..inputs.contracts import Contract, groups_of, holdings, people, youngest
from ..inputs.force_interface import Force
from ..inputs.forces import NO_FORCE
from ..inputs.groups import of_group
from ..inputs.mortality import improved_like
from .path_integral import Formulas, Splitter, financial_slope, longevity_slope
from .sensitivity import is_proportional, key_rate_durations
from .transitions import moves_of

_NO_LIFE = "no life"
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

    `crossed` is the new table with the old improvement, and the old table with the new.
    """
    new_old, old_new = map(f.cells.force, crossed)
    return (((f.old.mu - new_old) + (old_new - f.new.mu)) / 2 * f.at_risk * f.ds).sum(axis=-1)


def in_group(
    group: str | None, formula: Callable[[BlendedBlock], Array]
) -> Callable[[BlendedBlock], Array]:
    """`formula` on the lives of one group; or, for None, on the payments that need no life."""
    return lambda f: formula(f.only(lambda entry, its, name: its == group))


def every_part(
    splitter: Splitter,
    bases: BasisStack,
    ages: ArrayLike | None,
    terms: ArrayLike | None,
    shift: str,
) -> tuple[pd.MultiIndex, dict[str, Array]]:
    """Each part's label, and its contribution, sensitivity and pace as (step, part)."""
    by_age, by_term = _age_bands(splitter, ages), from_edges("terms", terms, splitter.at)
    sensitivities: Formulas = {
        "entropy": partial(part_entropies, ages=by_age),
        "duration": partial(key_rate_durations, bands=by_term, proportional=is_proportional(shift)),
    }
    along = splitter.through(bases, by_age, by_term, sensitivities).integrals
    labels = [
        (
            "longevity",
            ", ".join([cause] * bool(bases.causes) + [band] * (ages is not None)) or "all",
        )
        for cause in bases.causes or [""]
        for band in by_age.labels
    ]
    labels += [("financial", band) for band in by_term.labels]
    contribution, sensitivity = (
        np.vstack([*along[of_mu].swapaxes(0, 1), along[of_delta]]).T
        for of_mu, of_delta in [("longevity", "financial"), ("entropy", "duration")]
    )
    return pd.MultiIndex.from_tuples(labels, names=["source", "part"]), {
        "contribution": contribution,
        "sensitivity": sensitivity,
        "pace": pace(contribution, sensitivity),
    }


def _age_bands(splitter: Splitter, ages: ArrayLike | None) -> Bands:
    return from_edges("ages", ages, youngest(splitter.with_revision) + splitter.at)


@dataclass(frozen=True, repr=False)
class Change(Summary):
    """The change in a value between two bases. `decompose` makes it.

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
        """The longevity part by age band. `ages` are lower edges, and the last band is open.

        If the first edge is above the contract's age, a band "under ..." holds the rest.
        """
        return self._longevity(ages, causes=False).sum(axis=1).rename("longevity")

    def by_term(self, terms: ArrayLike) -> pd.Series:
        """The financial part by band of the forward curve, with lower edges `terms`."""
        bands = from_edges("terms", terms, self._splitter.at)
        parts = self._splitter.through(_stack(self._bases), terms=bands).integrals["financial"]
        return pd.Series(parts[:, 0], pd.Index(bands.labels, name="term"), name="financial")

    def by_cause(self) -> pd.Series:
        """The longevity part by cause of death. A cause that one table lacks is zero there."""
        return self.by_age_and_cause([0]).iloc[0].rename("longevity")

    def by_age_and_cause(self, ages: ArrayLike) -> pd.DataFrame:
        """The longevity part with a row for each age band and a column for each cause."""
        return self._longevity(ages, causes=True)

    def by_group(self) -> pd.Series:
        """The longevity part by group of lives. Those that name no group are "all"."""
        parts = self._by_group(tables=False).longevity
        return parts.drop(_NO_LIFE, errors="ignore")

    def by_life(self) -> pd.Series:
        """The longevity part by life, labelled (age, group). A `joint` contract has two."""
        lives = sorted(
            {life for part in holdings(self._splitter.with_revision) for life in people(part)}
        )
        if len(lives) > _MOST_LIVES:
            raise ValueError(
                f"by_life takes {_MOST_LIVES} lives, not {len(lives):,}. Use by_group."
            )
        tests = [
            lambda entry, group, _, x=life: (entry == x[0]) & (group == x[1]) for life in lives
        ]
        index = pd.MultiIndex.from_tuples(
            [(x, g or "all") for x, g in lives], names=["age", "group"]
        )
        return pd.Series(self._picked(tests)[:, 0], index, name="longevity")

    def by_transition(self, ages: ArrayLike | None = None) -> pd.Series | pd.DataFrame:
        """The longevity part by move of a `MultiState`, labelled (from, to).

        With `ages`, it has a column for each band of age.
        """
        moves, bands = moves_of(*self._bases), _age_bands(self._splitter, ages)
        parts = self._picked([lambda _, __, name, x=move: name == x for move in moves], bands)
        table = pd.DataFrame(parts, moves, pd.Index(bands.labels, name="age"))
        return table["all"].rename("longevity") if ages is None else table

    def by_assumption(self) -> pd.Series:
        """The whole change, as "base table", "improvement", "interest" and any "benefit".

        A force is a base table times an improvement. The change in each is weighed by the mean of
        the other's old and new values, so neither comes first.
        """
        parts = self.by_group_and_assumption().sum().rename("change")
        if self._splitter.revised is not None:
            parts["benefit"] = self.benefit
        return parts

    def by_group_and_assumption(self) -> pd.DataFrame:
        """`by_assumption`, with a row for each group, and one for payments that need no life."""
        parts = self._by_group(tables=True)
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
        """Every part asked for, with contribution = sensitivity × pace.

        The sensitivity is the part's entropy or duration, averaged along the path. The pace is
        the average fall over the whole step: relative for mortality, and in delta itself for
        interest (relative too, with ``shift="proportional"``). For another `measure`, the
        sensitivities are that measure's own.
        """
        index, columns = every_part(self._splitter, _stack(self._bases, causes), ages, terms, shift)
        return pd.DataFrame({name: column[0] for name, column in columns.items()}, index)

    def _longevity(self, ages: ArrayLike, causes: bool) -> pd.DataFrame:
        bases, bands = _stack(self._bases, causes), _age_bands(self._splitter, ages)
        parts = self._splitter.through(bases, ages=bands).integrals["longevity"]
        columns = pd.Index(list(bases.causes) or ["all"], name="cause")
        return pd.DataFrame(parts[..., 0], pd.Index(bands.labels, name="age"), columns)

    def _picked(self, tests: Sequence[Callable[..., object]], ages: Bands = WHOLE) -> Array:
        """By (test, age band), the longevity part at the points that pass each test."""
        formulas: Formulas = {
            str(i): lambda f, test=test: longevity_slope(f.only(test), ages)
            for i, test in enumerate(tests)
        }
        along = self._splitter.through(_stack(self._bases), ages, also=formulas).integrals
        return np.reshape([along[key][:, 0, 0] for key in formulas], (-1, len(ages.labels)))

    def _by_group(self, tables: bool) -> pd.DataFrame:
        contract = self._splitter.with_revision
        groups: list[str | None] = [*groups_of(contract)]
        groups += [None] * any(part.leg.lifeless for part in holdings(contract))
        slopes = {
            "longevity": lambda f: longevity_slope(f, WHOLE)[0, 0],
            "financial": lambda f: financial_slope(f, WHOLE)[0],
        }
        if tables:
            slopes["table"] = partial(
                base_table_slope, crossed=_crossed(self._bases, groups_of(contract))
            )
        formulas, labels = {}, {}
        for group in groups:
            for part, slope in slopes.items():
                formulas[key := f"{part} {group!r}"] = in_group(group, slope)
                labels[key] = _NO_LIFE if group is None else group or "all", part
        along = self._splitter.through(_stack(self._bases), also=formulas).integrals
        found = pd.Series({label: along[key][0] for key, label in labels.items()})
        return found.unstack(sort=False).rename_axis("group")

    def _title(self) -> str:
        unit = "in money" if self.money else "in log points"
        entropy = "Money entropy from" if self.money else "Entropy from"
        start = {"value": "From", "sd": "Standard deviation from", "entropy": entropy}[self.measure]
        return f"{start} {self.value_before:z,.4f} to {self.value_after:z,.4f}, {unit}"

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

    Parameters
    ----------
    before, after : the old basis and the new one.
    money : if true, split the difference in value; otherwise the logarithm of the ratio.
    method : "exact" leaves no residual. "first-order" weighs each change by the old basis
        alone, and reports what that misses as `residual`.
    at : the policy time. Above 0, the change split is that of the reserve then.
    measure : "sd" splits the change in the present value's standard deviation, and "entropy" the
        change in the entropy. With `money`, that is times V, as in `entropy`.
    revised : the contract on the new basis, if its benefits change with it, as by `indexed`. The
        payments then move along the straight line too, and the change gains the part `benefit`.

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
    figures = np.concatenate([split.total, split.longevity, split.financial, *split.ends["value"]])
    total, longevity, financial, old, new = figures.tolist()
    return Change(
        total, longevity, financial, old, new, splitter, (before, after), split.benefit.item()
    )


def _crossed(bases: tuple[Basis, Basis], groups: list[str]) -> tuple[Force, Force]:
    def forces(improved: Basis, table: Basis) -> Force:
        pairs = {g: (of_group(improved.mortality, g), of_group(table.mortality, g)) for g in groups}
        return ByGroup(
            {g: improved_like(x, y.base) for g, (x, y) in pairs.items()} or {"": NO_FORCE}
        )

    return forces(*bases), forces(*bases[::-1])


def _stack(bases: tuple[Basis, Basis], causes: bool = False) -> BasisStack:
    return stack_bases([b.mortality for b in bases], [b.interest for b in bases], causes)
