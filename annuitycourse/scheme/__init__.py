"""A pension scheme's liability, what moves it and what would hedge it (lesson 19).

Read the scheme's files with `load_scheme`, and value them with `Scheme`. Its methods then compare
the starting assumptions with another `View` of the future. `explorers.workbench` does this with
sliders, and the command `annuitykit scheme` does it from files.

The modules of this package are::

    assumptions       View and Assumptions, and the text file in which they are saved
    settings          the readers' arguments, as they are typed, checked and merged
    toml_text         how values are written in that text file
    input_files       reading each file with its settings, and a record of what it was
    scheme_data       load_scheme, which chooses the members, mortality, interest and deaths
    improved_tables   a table carried to another year, by a flat improvement or a scale
    what_if           Scheme, which values the liability and splits a change in it
    report            the members, the assumptions and the results as sentences
    pictures          the results as pictures
    workbook          save_workbook, and what each of its sheets holds
    printed_sheet     how a sheet is laid out and divided into pages
    summary_view      the members' totals and the assumptions, as the workbench shows them
    workbench_files   the workbench's upload panels, and the settings that they add up to
    workbench         the explorer, with its sliders, uploads and buttons
    command           the command line's options, and what it prints
"""

from .assumptions import Assumptions, View
from .scheme_data import load_scheme
from .what_if import Scheme
from .workbook import save_workbook

__all__ = ["Assumptions", "Scheme", "View", "load_scheme", "save_workbook"]
