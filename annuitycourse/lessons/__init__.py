"""One module for each lesson, named after its notebook: its explorers, then its exercises.

`common` has the controls and pictures that several explorers share, and `examples` has the
contracts and bases that several exercises share. The right answer to an exercise is always
computed, and never stored.
"""

from importlib import import_module
from pkgutil import iter_modules

MODULES = [module.name for module in iter_modules(__path__) if module.name.startswith("lesson_")]

for _name in MODULES:  # importing a lesson registers its exercises
    import_module(f".{_name}", __name__)
