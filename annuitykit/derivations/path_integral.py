"""The tail identity, integrated from an old basis to a new one (lesson 04).

Both forces move along the straight line from the old basis (λ = 0) to the new (λ = 1):

    longevity from age s, cause i  =  − [μⁱ_new − μⁱ_old](s) ∫₀¹ (T − cE)_λ(s) / V_λ dλ
    financial from term s          =  − [δ_new − δ_old](s)   ∫₀¹ T_λ(s) / V_λ dλ

These add up to ln(V_new / V_old), or without the division to V_new − V_old. The variance and the
entropy have tail identities of their own, so the same integrals split them (lesson 14).

The code takes the integral over s first. That gives the two parts of the slope dV/dλ at each of a
few values of λ, and `over_lambda` then integrates those. Many changes are split at once: each is a
*step* from one basis to another, and the last axis of every result runs over the steps.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import _checks as check
from .._types import Array, Indices
from ..engine.bands import WHOLE, Bands
from ..engine.basis_path import BasisPath, BasisStack, BlendedBlock, Measure
from ..engine.grid import Cuts
from ..engine.lambda_rules import FIRST_ORDER, QuadratureRule, exact_rule
from ..engine.totals import Totals
from ..inputs.contracts import Contract, require_contract
from .variance import MONEY_ENTROPY, VARIANCE

Formulas: TypeAlias = Mapping[str, Callable[[BlendedBlock], Array]]
Rows: TypeAlias = slice | Indices  # some of the steps

# These three are relative to the value, with nothing netted.
_TARGET_RESIDUAL = 1e-13  # a step with a larger residual goes on to a finer rule
_ACCEPTED_RESIDUAL = 1e-10  # from the finest rule, a larger residual is an error
_ACCEPTED_ROUGHNESS = 1e-5  # a rule's error is about the square of this
_MEASURES: dict[str, Measure | None] = {"value": None, "sd": VARIANCE, "entropy": MONEY_ENTROPY}


def longevity_slope(f: BlendedBlock, ages: Bands) -> Array:
    """The part of dV/dλ that is ∫ (μ_old − μ_new) (T − cE) ds, by age band and cause."""
    return ages.sum((f.old.causes - f.new.causes) * f.ds * f.at_risk, by=f.age)


def financial_slope(f: BlendedBlock, terms: Bands) -> Array:
    """The part of dV/dλ that is ∫ (δ_old − δ_new) T ds, by term band."""
    return terms.sum((f.old.delta - f.new.delta) * f.ds * f.T, by=f.term)


def over_lambda(slope: Array, V: Array, rule: QuadratureRule) -> Array:
    """∫₀¹ slope / V dλ, from their values at the rule's nodes. In money, V is 1.

    `slope` is (..., λ, step) and `V` is (λ, step). The product with the weights sums over λ.
    """
    return rule.weights @ (slope / V)


class Split(NamedTuple):
    """Changes that have been split into parts. The last axis of each array runs over the steps.

    Attributes
    ----------
    total : the whole change, found from the two ends alone.
    integrals : each formula, integrated over λ. "longevity" is (age band, cause, step), and
        "financial" is (term band, step). Any other formula that was asked for is here too.
    ends : each formula at λ = 0 and λ = 1, as (..., 2, step), and the "value" itself there.

    Unless the split is in money, each formula is divided by the value.
    """

    total: Array
    integrals: dict[str, Array]
    ends: dict[str, Array]

    @property
    def longevity(self) -> Array:
        """The whole longevity part."""
        return self.integrals["longevity"].sum(axis=(0, 1))

    @property
    def financial(self) -> Array:
        """The whole financial part."""
        return self.integrals["financial"].sum(axis=0)

    @property
    def benefit(self) -> Array:
        """The part that is due to a revision of the payments; 0 if there was none."""
        return self.integrals.get("benefit", np.zeros(self.total.shape))

    @property
    def residual(self) -> Array:
        """What the parts leave unexplained."""
        return self.total - self.longevity - self.financial - self.benefit

    def divided_by(self, other: "Split") -> "Split":
        """The split of the ratio of two quantities. In log points, their parts subtract."""
        integrals = {name: x - other.integrals[name] for name, x in self.integrals.items()}
        ends = {name: x - other.ends[name] for name, x in self.ends.items()}
        ends["value"] = self.ends["value"] / other.ends["value"]
        return Split(self.total - other.total, integrals, ends)


def integrate_until_resolved(
    integrate: Callable[[QuadratureRule, Rows], tuple[Split, Indices]], method: str
) -> Split:
    """Integrate over λ with ever finer rules, for as long as any step needs it.

    Parameters
    ----------
    integrate : takes a rule and some of the steps. It returns their integrals by that rule, and the
        places among those steps of any for which the rule was too coarse. If the finest rule is
        too coarse, it must raise an error.
    method : "exact" or "first-order". The first-order method has one rule and is never refined, so
        its residual is reported as it is.
    """
    if method == "first-order":
        split, _ = integrate(FIRST_ORDER, slice(None))
        return split
    split, steps = integrate(exact_rule(0), slice(None))
    level = 0
    while steps.size:
        level += 1
        finer, unresolved = integrate(exact_rule(level), steps)
        for name, integral in split.integrals.items():
            integral[..., steps] = finer.integrals[name]
        steps = steps[unresolved]
    return split


@dataclass(frozen=True)
class Splitter:
    """A contract and the options of `decompose`, ready to split its change between any bases."""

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
        check.choice("measure", self.measure, list(_MEASURES))
        if self.revised is not None:
            require_contract(self.revised, "revised")
            if self.measure != "value":
                raise ValueError("A revised contract is split by its value. Leave out measure.")

    @property
    def with_revision(self) -> Contract:
        """The contract plus any revised one: every life and payment that the change involves."""
        return self.contract if self.revised is None else self.contract + self.revised

    def through(
        self,
        bases: BasisStack,
        ages: Bands = WHOLE,
        terms: Bands = WHOLE,
        also: Formulas | None = None,
    ) -> Split:
        """Split the step from each row of `bases` to the next. The rest is as for `between`."""
        if self.method != "exact" and bases.limits_differ:
            raise ValueError(
                "These tables end (with a q of 1) at different ages, and a change in the limiting "
                "age has no first-order estimate. Use decompose with its exact method."
            )
        return self.between(*bases.before_and_after(), ages, terms, also)

    def between(
        self,
        before: BasisStack,
        after: BasisStack,
        ages: Bands = WHOLE,
        terms: Bands = WHOLE,
        also: Formulas | None = None,
    ) -> Split:
        """Split the step from each row of `before` to the same row of `after`.

        Parameters
        ----------
        ages, terms : the bands into which the longevity part and the financial part are cut.
        also : further formulas to integrate over λ, such as the entropy, by name.
        """
        cuts, measure = Cuts(ages.cuts, terms.cuts), _MEASURES[self.measure]
        path = BasisPath(self.contract, before, after, float(self.at), cuts, measure, self.revised)
        formulas: Formulas = {
            "longevity": partial(longevity_slope, ages=ages),
            "financial": partial(financial_slope, terms=terms),
            **(also or {}),
        }
        split = integrate_until_resolved(partial(self._integrate, path, formulas), self.method)
        if self.measure == "entropy" and not self.money:
            # The entropy is the money entropy, which has just been split, divided by the value.
            of_value = replace(self, measure="value").between(before, after, ages, terms, also)
            return split.divided_by(of_value)
        return split

    def _integrate(
        self, path: BasisPath, formulas: Formulas, rule: QuadratureRule, rows: Rows
    ) -> tuple[Split, Indices]:
        """The split of some steps by one rule, and those among them that need a finer rule."""
        totals = path.rows(rows).add_up(formulas, rule)
        V, at_ends = self._divisor(totals), totals.value[:2]
        if self.measure == "sd":
            # The totals are variances: d(sd) = dVar / (2 sd), and d(ln sd) = dVar / (2 Var).
            V = 2 * (np.sqrt(totals.value) if self.money else totals.value)
            at_ends = np.sqrt(at_ends)
        old, new = at_ends
        split = Split(
            total=new - old if self.money else np.log(new / old),
            integrals={name: over_lambda(slope, V, rule) for name, slope in totals.sums.items()},
            ends={name: slope[..., :2, :] / V[:2] for name, slope in totals.sums.items()},
        )
        split.ends["value"] = at_ends
        scale = (totals.gross / np.abs(V)).max(axis=0)
        roughness = rule.roughness(totals.sums["longevity"] / V)
        return split, self._unresolved(np.abs(split.residual), roughness, scale, rule)

    def _unresolved(
        self, residual: Array, roughness: Array, scale: Array, rule: QuadratureRule
    ) -> Indices:
        """The steps that need a finer rule. A residual is never spread over the parts.

        A small residual is not enough, since the errors of two parts can cancel in their sum. So
        the longevity part must also be smooth enough in λ for the rule.
        """
        if rule.finest:
            if not (residual <= _ACCEPTED_RESIDUAL * scale).all():
                raise ValueError(
                    f"The parts miss the change by {residual.max():.1e}: {self._likely_cause()}"
                )
            return np.empty(0, int)
        # The other measures are products of integrals, which round more than the value does.
        target = _TARGET_RESIDUAL if self.measure == "value" else 100 * _TARGET_RESIDUAL
        resolved = (residual <= target * scale) & (roughness <= _ACCEPTED_ROUGHNESS * scale)
        return np.flatnonzero(~resolved)

    def _likely_cause(self) -> str:
        """Why even the finest rule may leave a residual, and what to do about it."""
        if self.measure == "sd":
            return (
                "the present value may be certain somewhere between the two bases, as an "
                "insurance's is at zero interest. Compare variance on each basis."
            )
        remedy = "Give the contract a term" + ("." if self.money else ", or use money=True.")
        return f"the two bases differ too much at the oldest ages. {remedy}"

    def _divisor(self, totals: Totals) -> Array:
        """The V of `over_lambda` at each (λ, step), once it is known to stay away from zero."""
        if self.money and self.measure != "sd":
            return np.ones(totals.value.shape)
        if (totals.value * np.sign(totals.value[0]) <= 1e-11 * totals.gross).any():
            if self.measure == "sd":
                raise ValueError(
                    "The present value is certain on one of the bases, so the change in its "
                    "standard deviation cannot be split. Compare variance on each."
                )
            raise ValueError(
                f"The contract's {self.measure} is zero, or changes sign, between the two bases, "
                "so its change has no meaning in log points. Use money=True."
            )
        return totals.value
