"""A finite change in value, split between mortality and interest with nothing left over.

Both forces move along the straight line from the old basis (λ = 0) to the new (λ = 1):

    longevity from age s, cause i  =  − [μⁱ_new − μⁱ_old](s) ∫₀¹ (T − cE)_λ(s) / V_λ dλ
    financial from term s          =  − [δ_new − δ_old](s)   ∫₀¹ T_λ(s) / V_λ dλ

These add up to ln(V_new / V_old), or without the division to V_new − V_old.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Array
from ._display import Summary
from .basis import Basis, require_basis
from .contracts import Contract, require_contract
from .engine.bands import bands
from .engine.path import Bases, Path, stack_bases, trace
from .sensitivity import SHIFTS

METHODS = ("exact", "first-order")


@dataclass(frozen=True)
class Steps:
    """A contract and how its changes are to be measured. `split` does so along a run of bases."""

    contract: Contract
    money: bool
    method: str
    at: float = 0.0

    def __post_init__(self) -> None:
        require_contract(self.contract)
        check.choice("method", self.method, METHODS)

    def split(
        self, bases: Bases, ages: ArrayLike | None = None, terms: ArrayLike | None = None
    ) -> tuple[Path, list[str], list[str]]:
        """The step from each row of `bases` to the next, and the labels of the bands."""
        if self.method != "exact" and len(set(bases.mortality.limits())) > 1:
            raise ValueError(
                "These tables end (with a q of 1) at different ages, and a change in the limiting "
                "age has no first-order estimate. Use decompose with its exact method."
            )
        by_age = bands("ages", ages, self.contract.ages[0] + self.at)
        by_term = bands("terms", terms, self.at)
        path = trace(
            self.contract,
            bases.rows(slice(None, -1)),
            bases.rows(slice(1, None)),
            money=self.money,
            exact=self.method == "exact",
            at=self.at,
            ages=by_age,
            terms=by_term,
        )
        return path, by_age.labels, by_term.labels

    def parts(
        self,
        bases: Bases,
        names: list[str],
        ages: ArrayLike | None,
        terms: ArrayLike | None,
        shift: str,
        years: Array,
    ) -> tuple[pd.MultiIndex, dict[str, Array]]:
        """Each part's label, and its contribution, sensitivity and pace in each step."""
        check.choice("shift", shift, SHIFTS)
        path, age_labels, term_labels = self.split(bases, ages, terms)
        labels = [
            ("longevity", ", ".join([cause] * bool(bases.causes) + [band] * (ages is not None)))
            for cause in names
            for band in age_labels
        ]
        labels = [(source, part or "all") for source, part in labels]
        labels += [("financial", band) for band in term_labels]
        duration = path.duration if shift == "parallel" else path.proportional_duration
        rows = len(path.total)
        contribution = np.hstack([path.longevity.reshape(rows, -1), path.financial])
        sensitivity = np.hstack([path.entropy.reshape(rows, -1), duration])
        return pd.MultiIndex.from_tuples(labels, names=["source", "part"]), {
            "contribution": contribution,
            "sensitivity": sensitivity,
            "pace": pace(contribution, sensitivity) / years[:, None],
        }


def pace(contribution: Array, sensitivity: Array) -> Array:
    """The average change in a force that explains a contribution; 0 where nothing is exposed."""
    exposed = sensitivity != 0
    return np.divide(contribution, sensitivity, out=np.zeros(contribution.shape), where=exposed)


@dataclass(frozen=True, repr=False)
class Change(Summary):
    """The change in a value between two bases. `decompose` makes it.

    Attributes
    ----------
    total : ln(new value / old value), or their difference if `money`.
    longevity, financial : the parts due to mortality and to interest.
    residual : what the parts leave unexplained; only rounding for the exact method.
    value_before, value_after : the two values.
    """

    total: float
    longevity: float
    financial: float
    value_before: float
    value_after: float
    _steps: Steps
    _bases: tuple[Basis, Basis]

    @property
    def residual(self) -> float:
        """The total less the two parts."""
        return self.total - self.longevity - self.financial

    @property
    def money(self) -> bool:
        """Whether the figures are amounts of money, not log points."""
        return self._steps.money

    def by_age(self, ages: ArrayLike) -> pd.Series:
        """The longevity part by age band. `ages` are lower edges, and the last band is open.

        If the first edge is above the contract's age, a band "under ..." holds the rest.
        """
        path, labels, _ = self._steps.split(self._stack()[0], ages=ages)
        return pd.Series(path.longevity[0, 0], pd.Index(labels, name="age"), name="longevity")

    def by_term(self, terms: ArrayLike) -> pd.Series:
        """The financial part by band of the forward curve, with lower edges `terms`."""
        path, _, labels = self._steps.split(self._stack()[0], terms=terms)
        return pd.Series(path.financial[0], pd.Index(labels, name="term"), name="financial")

    def by_cause(self) -> pd.Series:
        """The longevity part by cause of death. A cause that one table lacks is zero there."""
        return self.by_age_and_cause([0]).iloc[0].rename("longevity")

    def by_age_and_cause(self, ages: ArrayLike) -> pd.DataFrame:
        """The longevity part with a row for each age band and a column for each cause."""
        bases, names = self._stack(causes=True)
        path, labels, _ = self._steps.split(bases, ages=ages)
        index, columns = pd.Index(labels, name="age"), pd.Index(names, name="cause")
        return pd.DataFrame(path.longevity[0].T, index, columns)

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
        the average fall over the whole step: relative for mortality, and in δ itself for
        interest (relative too, with ``shift="proportional"``).
        """
        index, columns = self._steps.parts(*self._stack(causes), ages, terms, shift, np.ones(1))
        return pd.DataFrame({name: column[0] for name, column in columns.items()}, index)

    def _stack(self, causes: bool = False) -> tuple[Bases, list[str]]:
        return _stack(self._bases, causes)

    def _title(self) -> str:
        unit = "in money" if self.money else "in log points"
        return f"From {self.value_before:z,.4f} to {self.value_after:z,.4f}, {unit}"

    def _rows(self) -> dict[str, str]:
        names = ["longevity", "financial", "residual", "total"]
        if self._steps.method == "exact":
            names.remove("residual")
        return {name: f"{getattr(self, name):+z,.4f}" for name in names}


def decompose(
    contract: Contract,
    before: Basis,
    after: Basis,
    money: bool = False,
    *,
    method: str = "exact",
    at: float = 0,
) -> Change:
    """Split the change in a contract's value between mortality and interest.

    Parameters
    ----------
    before, after : the old basis and the new one.
    money : if true, split the difference in value; otherwise the logarithm of the ratio.
    method : "exact" leaves no residual. "first-order" weighs each change by the old basis
        alone, and reports what that misses as `residual`.
    at : the policy time. Above 0, the change split is that of the reserve then.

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
    steps = Steps(contract, money, method, check.number("at", at, least=0))
    path, _, _ = steps.split(_stack((before, after), causes=False)[0])
    figures: Any = [path.total[0], path.longevity.sum(), path.financial.sum(), *path.ends[0, :, 0]]
    total, longevity, financial, old, new = map(float, figures)
    return Change(total, longevity, financial, old, new, steps, (before, after))


def _stack(bases: tuple[Basis, Basis], causes: bool) -> tuple[Bases, list[str]]:
    return stack_bases([b.mortality for b in bases], [b.interest for b in bases], causes)
