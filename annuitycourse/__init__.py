"""The course that is built on the library `annuitykit`: what the lessons and a lecturer use.

    lessons      one module for each lesson, with its explorers and then its exercises
    explorers    the list of all the lessons' explorers
    display      charts, the explorer widget, listings of source code, and saving to files
    marking      checking a student's answer, and giving hints
    scheme       a pension scheme's files, assumptions, workbench and workbook
    publishing   a student's copy, the site, the hub and homework
    cli          the command `annuitykit`; `decompose_command` is its longest part

The mathematics is all in the library. A lesson needs only the names below.
"""

import sys

from . import explorers, lessons, scheme  # noqa: F401 - loading the lessons registers their exercises
from .display import export, plots
from .display.listing import source
from .marking import check, hint

__all__ = ["check", "explorers", "export", "hint", "plots", "scheme", "source"]

# So that `from annuitycourse.plots import lines` works, as it does for `explorers` and `scheme`.
sys.modules[f"{__name__}.export"], sys.modules[f"{__name__}.plots"] = export, plots
