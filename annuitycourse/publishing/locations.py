"""Where the lessons and the docs are.

An installed package holds them in its folder `bundled`. A checkout has them at its top level.
"""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_BUNDLED = _PACKAGE / "bundled"
ROOT = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parent  # holds README.md, docs and notebooks
NOTEBOOKS = ROOT / "notebooks"
