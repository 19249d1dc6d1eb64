"""The course under its earlier name. New notebooks say `from annuitycourse import check, ...`."""

import sys
from pathlib import Path

import annuitycourse
from annuitycourse import check, explorers, export, hint, plots, scheme, source

from ._old_paths import forward

__all__ = ["check", "explorers", "export", "hint", "plots", "scheme", "source"]

# Each old module of the classroom, and the modules of `annuitycourse` that now hold its names.
MOVED = {
    "chart": "display.chart",
    "cli": "cli",
    "colours": "display.colours",
    "course": "publishing.course",
    "editions": "publishing",
    "editions.homework": "publishing.homework",
    "editions.homework.papers": "publishing.homework.papers",
    "editions.homework.questions": "publishing.homework.questions",
    "editions.site": "publishing.site",
    "editions.working_copy": "publishing.working_copy",
    "exercises": "marking",
    "exercises.marking": "marking.verdicts",
    "exercises.register": "marking.register lessons.examples",
    "explorer": "display.explorer",
    "listing": "display.listing",
    "panel": "display.panel",
    "scheme.assumptions": "scheme.assumptions",
    "scheme.report": "scheme.report",
    "scheme.scheme_files": "scheme.scheme_data",
    "scheme.what_if": "scheme.what_if",
    "widget": "display.explorer",
}
MOVED |= {
    f"explorers.explore_{module.removeprefix('lesson_')}": f"lessons.{module}"
    for module in annuitycourse.lessons.MODULES
}

for _name in ("explorers", "export", "plots", "scheme"):
    sys.modules[f"{__name__}.{_name}"] = getattr(annuitycourse, _name)
forward(MOVED, __name__, "annuitycourse")
# A lecturer's hub configuration may run `python -m annuitykit.classroom.editions.hub_student`.
sys.modules[f"{__name__}.editions"].__path__ = [
    str(Path(annuitycourse.__file__).with_name("publishing"))
]
