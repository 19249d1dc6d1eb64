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
    "decompose_command": "decompose_command",
    "editions": "publishing",
    "editions.homework": "publishing.homework",
    "editions.homework.papers": "publishing.homework.papers",
    "editions.homework.questions": "publishing.homework.questions",
    "editions.homework.submissions": "publishing.homework.submissions",
    "editions.site": "publishing.site",
    "editions.site.live": "publishing.site.live",
    "editions.site.pages": "publishing.site.pages",
    "editions.working_copy": "publishing.working_copy",
    "exercises": "marking",
    "exercises.marking": "marking.verdicts",
    "exercises.register": "marking.register lessons.examples",
    "explorer": "display.explorer",
    "explorers.common": "lessons.common",
    "lettering": "display.lettering",
    "listing": "display.listing",
    "panel": "display.panel",
    "scheme.assumptions": "scheme.assumptions",
    "scheme.command": "scheme.command",
    "scheme.report": "scheme.report scheme.pictures scheme.workbook",
    "scheme.scheme_files": "scheme.scheme_data scheme.settings",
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

# These two were packages. A path lets `importlib` find their modules' files, as it must when a
# lecturer's hub runs `python -m annuitykit.classroom.editions.hub_student`.
_COURSE = Path(annuitycourse.__file__).parent
__path__ = [str(_COURSE), str(_COURSE / "display")]
sys.modules[f"{__name__}.editions"].__path__ = [str(_COURSE / "publishing")]
