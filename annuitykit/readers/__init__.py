"""Turning files into life tables, rates and books. docs/data.md lists the layouts.

Every reader goes through `files.open_sheets`, and then three stages: `publishers`, the general
reader, and `sense`. It reports what it assumed in `notes`.
"""

from .causes import read_causes
from .deaths import read_counts, read_mortality
from .policies import read_policies
from .rates import read_rates
from .scales import read_improvement
from .sheet import DataError

__all__ = [
    "DataError",
    "read_causes",
    "read_counts",
    "read_improvement",
    "read_mortality",
    "read_policies",
    "read_rates",
]
