"""Gompertz's law where data is scarce: its closed forms, and three ways to estimate it.

The law is mu(age) = exp(beta0 + age / kappa), and `annuitykit.Gompertz` holds its two parameters.
The functions here come from three modules:

- `closed_forms`: the values of annuities and insurances under the law, and their derivatives in
  beta0.
- `fits`: estimates of the law, from deaths and exposures or from death rates alone.
- `incomplete_gamma`: the special function that the closed forms need. It is internal.
"""

from .closed_forms import (
    annuity,
    annuity_derivative,
    expectation,
    expectation_derivative,
    insurance,
    insurance_derivative,
    moment,
    policy,
    policy_derivative,
)
from .fits import GompertzFit, HazardLine, fit, fit_rates, hazard_line

__all__ = [
    "GompertzFit",
    "HazardLine",
    "annuity",
    "annuity_derivative",
    "expectation",
    "expectation_derivative",
    "fit",
    "fit_rates",
    "hazard_line",
    "insurance",
    "insurance_derivative",
    "moment",
    "policy",
    "policy_derivative",
]
