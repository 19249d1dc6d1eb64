"""A pension scheme's liability, what moves it and what would hedge it (lesson 19).

Read the scheme's files with `load_scheme`, and value them with `Scheme`. Its methods then compare
the starting assumptions with another `View` of the future. `explorers.workbench` does this with
sliders, and the command `annuitykit scheme` does it from files.

The modules of this package are::

    assumptions   View and Assumptions, and the text file in which they are saved
    scheme_data   load_scheme, which reads the members, mortality, interest and deaths
    what_if       Scheme, which values the liability and splits a change in it
    report        the results as pictures, as sentences and as a workbook
    workbench     the explorer, with its sliders, uploads and buttons
    command       the command line's options, and what it prints
"""

from .assumptions import Assumptions, View
from .report import save_workbook
from .scheme_data import load_scheme
from .what_if import Scheme

__all__ = ["Assumptions", "Scheme", "View", "load_scheme", "save_workbook"]
