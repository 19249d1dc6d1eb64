"""A pension scheme's liability, what moves it and what would hedge it (lesson 19).

`explorers.workbench` and the command `annuitykit scheme` are two ways in to these.
"""

from .assumptions import Assumptions, View
from .report import save_workbook
from .scheme_data import load_scheme
from .what_if import Scheme

__all__ = ["Assumptions", "Scheme", "View", "load_scheme", "save_workbook"]
