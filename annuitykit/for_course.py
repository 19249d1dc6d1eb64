"""All that `annuitycourse` uses of the library beyond the names that `annuitykit` exports.

The course must check input, offer the readers' options and find the shipped data by the library's
own rules, and not by copies of them. It imports those rules from here and from no other internal
module, so this list is the whole seam between the two packages. Other programs should not rely on
these names, which may change.
"""

from . import _checks as checks
from ._browser import ON_DEMAND_VARIABLE
from ._locations import DATA
from ._types import Array
from .derivations.experience import against_expected
from .engine.bands import bands_from_edges
from .inputs.contracts import groups_of
from .inputs.dated import in_years, year_of
from .inputs.interest import COMPOUNDING
from .inputs.membership import totals_by_status
from .inputs.notes import Assumption
from .inputs.policy_columns import MAX_GROWTH
from .inputs.products import RISES
from .readers.files import Source, open_soa_file
from .readers.insisting import GENERAL_STOPS, Stop, insisted_names
from .readers.options import CURVES, KINDS, UNITS, typed_pairs
from .readers.policies import statuses_in
from .readers.preview import preview
from .readers.ranges import Range, checked_ranges, letters
from .readers.roles import EXPOSURE_KEYS, ROLES
from .readers.sheet import LayoutError, NoHeader, Sheet
from .readers.sheet_choice import read_sheet
from .readers.sheet_grid import Grid
from .readers.showing import shortened
from .simulation.quick_split import QuickChange, QuickSplitter
from .simulation.risk_measures import tail_measures

__all__ = [
    "COMPOUNDING",
    "CURVES",
    "DATA",
    "EXPOSURE_KEYS",
    "GENERAL_STOPS",
    "KINDS",
    "MAX_GROWTH",
    "ON_DEMAND_VARIABLE",
    "RISES",
    "ROLES",
    "UNITS",
    "Array",
    "Assumption",
    "Grid",
    "LayoutError",
    "NoHeader",
    "QuickChange",
    "QuickSplitter",
    "Range",
    "Sheet",
    "Source",
    "Stop",
    "against_expected",
    "bands_from_edges",
    "checked_ranges",
    "checks",
    "groups_of",
    "in_years",
    "insisted_names",
    "letters",
    "open_soa_file",
    "preview",
    "read_sheet",
    "shortened",
    "statuses_in",
    "tail_measures",
    "totals_by_status",
    "typed_pairs",
    "year_of",
]
