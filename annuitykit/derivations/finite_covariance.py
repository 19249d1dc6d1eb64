"""The covariance form of a finite step (lesson 15).

On the straight line between two bases the improvement is ρ = (μ_old − μ_new) / μ_λ, and

    level = ∫₀¹ ρ̄_f Hᵖ dλ,        covariance = longevity − level.
"""

import numpy as np

from .._types import Array
from ..engine.basis_path import (
    FIRST_ORDER,
    LEVELS,
    BasisPath,
    BasisStack,
    BlendedBlock,
    QuadratureRule,
    exact_rule,
)
from ..engine.grid import NO_CUTS
from ..inputs.forces import NO_FORCE, stack
from .path_integral import Splitter, over_lambda
from .sensitivity import proportional_entropy
from .time_derivative import deaths_of


def mean_improvement(f: BlendedBlock) -> Array:
    """ρ̄_f = ∫ ρ μ p ds. For an insurance of 1 at zero interest, cE is p."""
    return ((f.old.mu - f.new.mu) * f.cE * f.ds).sum(axis=-1)


def level_part(splitter: Splitter, bases: BasisStack) -> Array:
    """The level of the step from each row of `bases` to the next."""
    if splitter.measure != "value":
        raise ValueError("The covariance form is for the value. Leave out measure.")
    if len(np.unique(bases.mortality.limits(), axis=0)) > 1:
        raise ValueError(
            "These tables end (with a q of 1) at different ages, and a change in the limiting age "
            "has no rate of improvement to average. Build them from mx."
        )
    undiscounted = BasisStack(bases.mortality, stack([NO_FORCE] * bases.mortality.shape[0]))
    paid, deaths = (
        BasisPath(contract, each.rows(slice(-1)), each.rows(slice(1, None)), splitter.at, NO_CUTS)
        for contract, each in [
            (splitter.contract, bases),
            (deaths_of(splitter.contract), undiscounted),
        ]
    )

    def by_rule(rule: QuadratureRule) -> Array:
        rho = deaths.add_up({"rho": mean_improvement}, rule).sums["rho"]
        found = paid.add_up({"entropy": proportional_entropy}, rule)
        return over_lambda(rho * found.sums["entropy"], found.divisor(splitter.money), rule)

    if splitter.method != "exact":
        return by_rule(FIRST_ORDER)
    level = by_rule(exact_rule(0))
    for finer in range(1, LEVELS):
        rough, level = level, by_rule(exact_rule(finer))
        if np.abs(level - rough).max() <= 1e-7 * np.abs(level).max():
            return level
    raise ValueError(
        "The mean improvement does not settle: one of the tables has no deaths at its last age. "
        "Pool the oldest ages, or smooth the tables."
    )
