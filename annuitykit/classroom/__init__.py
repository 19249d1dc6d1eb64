"""What the lessons use beyond the mathematics: plots, explorers, exercise checks and saving."""

from . import explorers, export, plots
from .exercises import check

__all__ = ["check", "explorers", "export", "plots"]
