"""The tail identity, integrated from an old basis to a new one (lesson 04).

Both forces move along the straight line from the old basis (λ = 0) to the new (λ = 1):

    longevity from age s, cause i  =  − [μⁱ_new − μⁱ_old](s) ∫₀¹ (T − cE)_λ(s) / V_λ dλ
    financial from term s          =  − [δ_new − δ_old](s)   ∫₀¹ T_λ(s) / V_λ dλ

These add up to ln(V_new / V_old), or without the division to V_new − V_old. The variance and the
entropy have tail identities of their own, so the same integrals split them (lesson 14).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import _checks as check
from .._types import Array
from ..engine.bands import WHOLE, Bands
from ..engine.basis_path import (
    FIRST_ORDER,
    LEVELS,
    BasisPath,
    BasisStack,
    BlendedBlock,
    Measure,
    QuadratureRule,
    exact_rule,
)
from ..engine.grid import Cuts
from ..engine.totals import Totals
from ..inputs.contracts import Contract, require_contract
from .variance import MONEY_ENTROPY, VARIANCE

Formulas: TypeAlias = Mapping[str, Callable[[BlendedBlock], Array]]

_AIM, _ACCEPT = 1e-13, 1e-10  # residuals, relative to the value
_GAUGES: dict[str, Measure | None] = {"value": None, "sd": VARIANCE, "entropy": MONEY_ENTROPY}


def longevity_slope(f: BlendedBlock, ages: Bands) -> Array:
    """The part of dV/dλ that is ∫ (μ_old − μ_new) (T − cE) ds, by age band and cause."""
    return ages.sum((f.old.causes - f.new.causes) * f.at_risk * f.ds, by=f.age)


def financial_slope(f: BlendedBlock, terms: Bands) -> Array:
    """The part of dV/dλ that is ∫ (δ_old − δ_new) T ds, by term band."""
    return terms.sum((f.old.delta - f.new.delta) * f.T * f.ds, by=f.term)


def over_lambda(slope: Array, V: Array, rule: QuadratureRule) -> Array:
    """∫₀¹ slope / V dλ, from their values at the rule's nodes. In money, V is 1."""
    return rule.weights @ (slope / V)


class Split(NamedTuple):
    """Changes split into parts. The last axis has a row for each step.

    `along` has each formula integrated over λ: "longevity" by (age band, cause), "financial" by
    term band, and any others asked for. `ends` has "value" and those others at λ = 0 and 1, on
    the last axis but one. All but the value are relative to it, unless in money.
    """

    total: Array
    along: dict[str, Array]
    ends: dict[str, Array]

    @property
    def longevity(self) -> Array:
        """The whole longevity part."""
        return self.along["longevity"].sum(axis=(0, 1))

    @property
    def financial(self) -> Array:
        """The whole financial part."""
        return self.along["financial"].sum(axis=0)

    @property
    def benefit(self) -> Array:
        """The part due to a revision of the payments."""
        return self.along.get("benefit", np.zeros(self.total.shape))

    def over(self, other: "Split") -> "Split":
        """The split of a ratio, in log points."""
        along = {name: x - other.along[name] for name, x in self.along.items()}
        ends = {name: x - other.ends[name] for name, x in self.ends.items()}
        ends["value"] = self.ends["value"] / other.ends["value"]
        return Split(self.total - other.total, along, ends)


@dataclass(frozen=True)
class Splitter:
    """A contract, and how its changes are to be measured."""

    contract: Contract
    money: bool
    method: str = "exact"
    at: float = 0.0
    measure: str = "value"
    revised: Contract | None = None

    def __post_init__(self) -> None:
        require_contract(self.contract)
        check.choice("method", self.method, ("exact", "first-order"))
        check.number("at", self.at, least=0)
        check.choice("measure", self.measure, list(_GAUGES))
        if self.revised is not None:
            require_contract(self.revised, "revised")
            if self.measure != "value":
                raise ValueError("A revised contract is split by its value. Leave out measure.")

    @property
    def whole(self) -> Contract:
        """Every life and payment that the change involves."""
        return self.contract if self.revised is None else self.contract + self.revised

    def run(
        self,
        bases: BasisStack,
        ages: Bands = WHOLE,
        terms: Bands = WHOLE,
        also: Formulas | None = None,
    ) -> Split:
        """The step from each row of `bases` to the next."""
        if self.method != "exact" and len(np.unique(bases.mortality.limits(), axis=0)) > 1:
            raise ValueError(
                "These tables end (with a q of 1) at different ages, and a change in the limiting "
                "age has no first-order estimate. Use decompose with its exact method."
            )
        return self.steps(bases.rows(slice(-1)), bases.rows(slice(1, None)), ages, terms, also)

    def steps(
        self,
        before: BasisStack,
        after: BasisStack,
        ages: Bands = WHOLE,
        terms: Bands = WHOLE,
        also: Formulas | None = None,
    ) -> Split:
        """The step from each row of `before` to the same row of `after`."""
        cuts = Cuts(ages.cuts, terms.cuts)
        line = BasisPath(
            self.contract, before, after, float(self.at), cuts, _GAUGES[self.measure], self.revised
        )
        slopes = {
            "longevity": partial(longevity_slope, ages=ages),
            "financial": partial(financial_slope, terms=terms),
        }
        split = self._integrate(line, {**slopes, **(also or {})}, level=0)
        if self.measure == "entropy" and not self.money:  # the money entropy, over the value
            return split.over(
                replace(self, measure="value").steps(before, after, ages, terms, also)
            )
        return split

    def _integrate(self, line: BasisPath, formulas: Formulas, level: int) -> Split:
        """Rows that a rule does not resolve go on to a finer one. No residual is ever spread."""
        rule = exact_rule(level) if self.method == "exact" else FIRST_ORDER
        found = line.add_up(formulas, rule)
        V, ends = self._divisor(found), found.value[:2]
        if self.measure == "sd":  # d(sd) = dVar / (2 sd), and d(ln sd) = dVar / (2 Var)
            V, ends = 2 * (np.sqrt(found.value) if self.money else V), np.sqrt(ends)
        old, new = ends
        split = Split(
            total=new - old if self.money else np.log(new / old),
            along={name: over_lambda(x, V, rule) for name, x in found.sums.items()},
            ends={name: x[..., :2, :] / V[:2] for name, x in found.sums.items()},
        )
        split.ends["value"] = ends
        if self.method != "exact":
            return split

        scale = (found.gross / np.abs(V)).max(axis=0)
        residual = np.abs(split.total - split.longevity - split.financial - split.benefit)
        if level + 1 == LEVELS:
            if not (residual <= _ACCEPT * scale).all():
                raise ValueError(
                    f"The parts miss the change by {residual.max():.1e}: the two bases differ too "
                    "much at the oldest ages. Give the contract a term, or use money=True."
                )
            return split
        rough = np.abs(rule.roughness.T @ (found.sums["longevity"] / V)).max(axis=(0, 1, 2))
        aim = _AIM if line.gauge is None else 100 * _AIM  # a product of integrals rounds more
        again = np.flatnonzero((rough > 1e-5 * scale) | ~(residual <= aim * scale))
        if again.size:
            finer = self._integrate(line.rows(again), formulas, level + 1)
            for name, integral in split.along.items():
                integral[..., again] = finer.along[name]
        return split

    def _divisor(self, found: Totals) -> Array:
        if self.money and self.measure != "sd":
            return np.ones(found.value.shape)
        if (found.value * np.sign(found.value[0]) <= 1e-11 * found.gross).any():
            if self.measure == "sd":
                raise ValueError(
                    "The present value is certain on one of the bases, so the change in its "
                    "standard deviation cannot be split. Compare variance on each."
                )
            raise ValueError(
                f"The contract's {self.measure} is zero, or changes sign, between the two bases, "
                "so its change has no meaning in log points. Use money=True."
            )
        return found.value
