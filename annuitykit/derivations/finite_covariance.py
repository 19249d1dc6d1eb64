"""The covariance form of a finite step (lesson 15).

On the straight line between two bases, mortality improves at the rate ρ = (μ_old − μ_new) / μ_λ.
Let ρ̄_f be the mean of ρ over the ages at death. Then the longevity part has two parts of its own:

    level = ∫₀¹ ρ̄_f Hᵖ dλ,        covariance = longevity − level.
"""

import numpy as np

from .._types import Array, Indices
from ..engine.basis_path import BasisPath, BasisStack, BlendedBlock
from ..engine.grid import NO_CUTS
from ..engine.lambda_rules import QuadratureRule
from ..inputs.forces import NO_FORCE, stack
from .path_integral import Rows, Split, Splitter, integrate_until_resolved, over_lambda
from .sensitivity import proportional_entropy
from .time_derivative import unit_insurance_on

_ACCEPTED_ROUGHNESS = 1e-7  # relative to the level


def mean_improvement(f: BlendedBlock) -> Array:
    """ρ̄_f = ∫ ρ μ p ds, where p is survival. For an insurance of 1 at zero interest, cE is p."""
    return ((f.old.mu - f.new.mu) * f.cE * f.ds).sum(axis=-1)


def level_part(splitter: Splitter, bases: BasisStack) -> Array:
    """The level of the step from each row of `bases` to the next."""
    if splitter.measure != "value":
        raise ValueError("The covariance form is for the value. Leave out measure.")
    if bases.limits_differ:
        raise ValueError(
            "These tables end (with a q of 1) at different ages, and a change in the limiting age "
            "has no rate of improvement to average. Build them from mx."
        )
    undiscounted = BasisStack(bases.mortality, stack([NO_FORCE] * len(bases)))
    payments = BasisPath(splitter.contract, *bases.before_and_after(), splitter.at, NO_CUTS)
    deaths = BasisPath(
        unit_insurance_on(splitter.contract), *undiscounted.before_and_after(), splitter.at, NO_CUTS
    )

    def integrate(rule: QuadratureRule, rows: Rows) -> tuple[Split, Indices]:
        rho = deaths.rows(rows).add_up({"rho": mean_improvement}, rule).sums["rho"]
        totals = payments.rows(rows).add_up({"entropy": proportional_entropy}, rule)
        slope, V = rho * totals.sums["entropy"], totals.divisor(splitter.money)
        level = over_lambda(slope, V, rule)
        size = np.maximum(np.abs(level), 1e-6 * (totals.gross / np.abs(V)).max(axis=0))
        too_rough = ~(rule.roughness(slope / V) <= _ACCEPTED_ROUGHNESS * size)
        if rule.finest and too_rough.any():
            raise ValueError(
                "The mean improvement does not settle: one of the tables has no deaths at its last "
                "age. Pool the oldest ages, or smooth the tables."
            )
        return Split(level, {"level": level}, ends={}), np.flatnonzero(too_rough)

    return integrate_until_resolved(integrate, splitter.method).integrals["level"]
