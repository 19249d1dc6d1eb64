"""Checking the answers to the exercises.

Each lesson's module registers its exercises as it loads, and a student's answer is then marked
against that register.

    register   `exercise`, which records how to compute an answer, its hints and its likely mistakes
    verdicts   `check` and `hint`, which a student calls
"""

from .register import EXERCISES, exercise
from .verdicts import check, hint

__all__ = ["EXERCISES", "check", "exercise", "hint"]
