"""The lessons' explorers. Each is one call, and each call makes a new, independent widget."""

from .basics import annuity, duration, entropy
from .change import bands, causes, finite_step, price_history, uk_study
from .own import own_data
from .risk import hedge, one_year_risk, scarce_data, stress, two_clocks

__all__ = [
    "annuity",
    "bands",
    "causes",
    "duration",
    "entropy",
    "finite_step",
    "hedge",
    "one_year_risk",
    "own_data",
    "price_history",
    "scarce_data",
    "stress",
    "two_clocks",
    "uk_study",
]
